"""The chapters that ship with the package, and the runs that a request asks of them."""

import copy
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType
from typing import Any

import jupytext
import nbformat

from qmclib.batch._fractions import fraction_warning
from qmclib.batch._parameters import InputError, Parameter, read_parameters, unknown

PROFILES = ("paper", "quick")
_FORMATS = {".py": "py:percent", ".ipynb": "ipynb"}


@dataclass(frozen=True)
class Chapter:
    """A notebook source: the book's, or the user's own. Its header may hold `order` and `quick`, under "qmclib"."""

    name: str
    source: str
    path: Path
    title: str
    parameters: dict[str, Parameter]
    order: int  # place in the book
    quick: dict[str, Any]  # the parameters that the quick profile changes
    check: str  # the code of the cells tagged "check", which raises ValueError on bad parameters

    @staticmethod
    def read(path: Path) -> "Chapter":
        source = path.read_text("utf-8-sig")
        notebook = _parsed(source, path.suffix)
        if path.suffix == ".ipynb":
            source = _unexecuted(notebook := copy.deepcopy(notebook))

        def tagged(tag: str) -> str:
            return "\n".join(cell.source for cell in notebook.cells if tag in cell.metadata.get("tags", []))

        header = notebook.metadata.get("qmclib", {})
        prose = [line for cell in notebook.cells if cell.cell_type == "markdown" for line in cell.source.splitlines()]
        return Chapter(
            name=path.stem,
            source=source,
            path=path,
            title=next((line[2:] for line in prose if line.startswith("# ")), ""),
            parameters=read_parameters(tagged("parameters")),
            order=header.get("order", 1000),
            quick=dict(header.get("quick", {})),
            check=tagged("check"),
        )

    def notebook(self) -> Any:
        """Return a new, unexecuted notebook, which is paired with no file."""
        notebook = copy.deepcopy(_parsed(self.source, self.path.suffix))
        notebook.metadata.pop("jupytext", None)
        notebook.metadata.kernelspec = {"display_name": "Python 3", "language": "python", "name": "python3"}
        return notebook


@functools.lru_cache(64)
def _parsed(source: str, suffix: str) -> Any:
    """Return the notebook, to be copied before any change. Parsing is slow, and each run of a sweep needs it."""
    return jupytext.reads(source, _FORMATS[suffix])


def _unexecuted(notebook: Any) -> str:
    """Return a notebook's text without what a run leaves in it, so that only an edit makes a stored run stale."""
    cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    for number, cell in enumerate(cells):
        cell.update(id=f"cell-{number}", **({"outputs": [], "execution_count": None} if "outputs" in cell else {}))
        cell.metadata = {key: value for key, value in cell.metadata.items() if key not in ("execution", "papermill")}
    return nbformat.writes(
        nbformat.v4.new_notebook(cells=cells, metadata={"qmclib": notebook.metadata.get("qmclib", {})})
    )


@dataclass(frozen=True)
class Run:
    """One execution of a chapter, with a value for every parameter. In a sweep it has a `name`."""

    chapter: Chapter
    profile: str
    parameters: dict[str, Any]
    name: str = ""
    notes: dict[str, str] = field(default_factory=dict)  # of its row in a sweep, by column
    warnings: dict[str, str] = field(default_factory=dict)  # by parameter
    texts: dict[str, str] = field(default_factory=dict)  # the parameters that were given, as typed

    @property
    def file(self) -> str:
        """The executed notebook's path in the run folder."""
        return f"{self.label}.ipynb"

    @property
    def label(self) -> str:
        return f"{self.name}/{self.chapter.name}" if self.name else self.chapter.name


def notebook_folder() -> Path:
    """Return the folder of sources: inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).parent.parent
    return package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"


def find_chapters() -> dict[str, Chapter]:
    """Return all chapters, in reading order."""
    chapters = [Chapter.read(path) for path in sorted(notebook_folder().glob("*.py"))]
    return {chapter.name: chapter for chapter in sorted(chapters, key=lambda chapter: chapter.order)}


def resolve(words: Sequence[str]) -> tuple[dict[str, Chapter], list[str]]:
    """Return the chapters that a request can name, and the names of those that it does. A word may be a file."""
    available, names, meanings = find_chapters(), [], dict[str, str]()
    for word in words:
        path = Path(word)
        own = path.suffix in _FORMATS
        name, meaning = (path.stem, str(path.resolve())) if own else (word, word)
        if meanings.setdefault(name.casefold(), meaning) != meaning:
            raise InputError(f"two notebooks have the name {name!r}; rename one, or run them into separate folders")
        if own:
            available[name] = _read_own(path)
        names.append(name)
    return available, names


def _read_own(path: Path) -> Chapter:
    try:
        return Chapter.read(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except Exception as error:  # its JSON, its header and its parameters can each be wrong in their own way
        raise InputError(f"{path} is not a notebook that qmclib can read: {error}") from None


def plan_runs(
    names: Sequence[str],
    profile: str,
    texts: Mapping[str, str],
    tell: Callable[[str], object] = lambda _: None,
    checked: bool = True,
) -> list[Run]:
    """Check a whole request and return its runs. A parameter goes to each chosen chapter that has it."""
    chosen = choose(*resolve(names), profile)
    refuse_unknown(texts, chosen)
    runs = [plan_run(chapter, profile, texts, checked) for chapter in chosen]
    for run in runs:
        for warning in run.warnings.values():
            tell(warning)
    return runs


def choose(available: Mapping[str, Chapter], names: Sequence[str], profile: str) -> list[Chapter]:
    """Return the chapters named, or all of them. Refuse an unknown chapter or profile."""
    if not available:
        raise InputError(f"there are no chapters in {notebook_folder()}")
    for name in names:
        if name not in available:
            raise unknown("chapter", name, available)
    if profile not in PROFILES:
        raise unknown("profile", profile, PROFILES)
    return [available[name] for name in dict.fromkeys(names or available)]


def refuse_unknown(names: Iterable[str], chosen: Sequence[Chapter]) -> None:
    """Refuse a parameter that none of the chapters has."""
    valid = {name: each.help for chapter in chosen for name, each in chapter.parameters.items()}
    for name in names:
        if name not in valid:
            raise unknown("parameter", name, valid, helps=valid)


def plan_run(chapter: Chapter, profile: str, texts: Mapping[str, str], checked: bool = True) -> Run:
    """Return a run, with those of the texts that are parameters of the chapter. One that a grid completes can wait."""
    values = {name: parameter.default for name, parameter in chapter.parameters.items()}
    if profile == "quick":
        values |= chapter.quick
    given, warnings = {name: text for name, text in texts.items() if name in values}, {}
    try:
        values |= {name: chapter.parameters[name].parse(text) for name, text in given.items()}
        for name, text in given.items():
            if warning := fraction_warning(chapter.parameters[name], text):
                warnings[name] = warning
        if checked:
            exec(_compiled(chapter.check), copy.deepcopy(values))
    except ValueError as error:
        raise InputError(f"{chapter.name}: {error}" + "".join(f" ({each})" for each in warnings.values())) from None
    except Exception as error:
        raise InputError(f'{chapter.name}: its cell tagged "check" failed: {type(error).__name__}: {error}') from None
    return Run(chapter, profile, values, warnings=warnings, texts=given)


@functools.cache
def _compiled(check: str) -> CodeType:
    return compile(check, "check", "exec")
