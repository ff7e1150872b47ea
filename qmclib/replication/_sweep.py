"""From the rows of a --runs file to checked runs."""

import dataclasses
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from qmclib.replication._chapters import Chapter, Run, choose, find_chapters, plan_run, refuse_unknown
from qmclib.replication._parameters import InputError
from qmclib.replication._sweep_file import Line, plain_name, read_lines

MAX_RUNS = 10_000  # notebooks in one sweep
_RESERVED = ("run", "name", "chapter", "profile")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a thousand and more, or one and a bit
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.IGNORECASE)
# What Linux, macOS or Windows would refuse as a folder's name, or would read as a path or as one of our files.
_UNSAFE = re.compile(
    r'[/\\:*?"<>|\x00-\x1f\x7f]|^[.\']|\.$|\.ipynb$|^(claims\.csv|manifest\.json|(con|prn|aux|nul|com\d|lpt\d)(\..*)?)$',
    re.IGNORECASE,
)


def plan_sweep(path: Path, names: Sequence[str], profile: str, texts: Mapping[str, str]) -> list[Run]:
    """Check a whole sweep and return its runs. A row's values override those of the command line."""
    available = find_chapters()
    usual, known = choose(available, names, profile), {name for each in available.values() for name in each.parameters}
    try:
        lines = read_lines(path, {*known, *_RESERVED})
        count = sum(1 if line.texts.get("chapter") else len(usual) for line in lines)
        if count > MAX_RUNS:
            raise InputError(f"it asks for {count:,} runs, and the limit is {MAX_RUNS:,}")
        commas = any(_DECIMAL_COMMA.fullmatch(text) for line in lines for text in line.texts.values())
        runs, places, spellings = [], dict[tuple[str, str], str](), dict[str, str]()
        for number, line in enumerate(lines, 1):
            try:
                name, own = _name(line, number), {k: v for k, v in line.texts.items() if v and k not in _RESERVED}
                size = plain_name(line.texts.get("profile") or profile)
                chapter = line.texts.get("chapter")
                chosen = choose(available, [plain_name(chapter)] if chapter else names, size)
                refuse_unknown(own, chosen)
                refuse_unknown([key for key in line.texts if key not in _RESERVED], list(available.values()))
                if spellings.setdefault(unicodedata.normalize("NFC", name).casefold(), name) != name:
                    raise InputError(f"the run {name!r} differs from an earlier one only in its capitals")
                for each in chosen:
                    if places.setdefault((name, each.name), line.place) != line.place:
                        raise InputError(f"the run {name!r} is also in {places[name, each.name]}")
                    values = {key: _plain_number(each, key, text, line, commas) for key, text in own.items()}
                    runs.append(dataclasses.replace(plan_run(each, size, {**texts, **values}), name=name))
            except InputError as error:
                raise InputError(f"{line.place}: {error}") from None
    except InputError as error:
        raise InputError(f"--runs {path}: {error}") from None
    refuse_unknown(texts, [run.chapter for run in runs])
    return runs


def _name(line: Line, number: int) -> str:
    if "run" in line.texts and "name" in line.texts:
        raise InputError("'run' and 'name' are the same column; give only one")
    name = line.texts.get("run") or line.texts.get("name") or f"run-{number}"
    if _UNSAFE.search(name) or not name.isprintable() or len(name.encode()) > 100:
        raise InputError(
            f"the run's name {name!r} cannot be a folder inside --out; "
            "use up to 100 letters, digits, spaces, - and _, and no name of a file or a device"
        )
    return name


def _plain_number(chapter: Chapter, name: str, text: str, line: Line, commas: bool) -> str:
    """Turn a decimal comma into a point. Refuse a mark that could as well separate thousands.

    `commas` says whether the file has any decimal comma.
    """
    kind = type(chapter.parameters[name].default) if name in chapter.parameters else str
    if kind not in (int, float):
        return text
    text = text.replace("\N{MINUS SIGN}", "-")
    if grouped := _GROUPED.fullmatch(text):
        decimal = line.delimiter == ";" if grouped[1] == "," else not commas
        if not decimal or (kind is int and line.delimiter):
            readings = f"{text.replace(grouped[1], '')} or {text.replace(',', '.').rstrip('0').rstrip('.')}"
            raise InputError(f"{name} = {text!r} could be {readings}; write it without a thousands separator")
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text
