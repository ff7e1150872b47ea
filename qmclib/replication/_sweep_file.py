"""Reading a --runs file, as people and their spreadsheets write it. Every value stays text."""

import codecs
import csv
import io
import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from qmclib.replication._parameters import InputError

MAX_BYTES = 10**7
_MAX_VALUES = 10**6  # after YAML's aliases are expanded
_TITLE_ROWS = 50  # that may stand above a header
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)


class Line(NamedTuple):
    """One run of the file: where it stands, and its values by name. `delimiter` is that of a CSV file."""

    place: str
    texts: dict[str, str]
    delimiter: str = ""


def plain_name(text: str) -> str:
    """Return a name without the capitals and spaces that a spreadsheet's user may have given it."""
    return re.sub(r"[\s_-]+", "_", _trimmed(text).casefold())


def read_lines(path: Path, known: Collection[str]) -> list[Line]:
    """Return the runs of a file. The `known` names tell a CSV header from a title."""
    text, suffix = _read_text(path), path.suffix.lower()
    if suffix not in (".csv", ".tsv", ".json", ".yaml", ".yml"):  # such as the .txt that Notepad adds
        listed = re.match(r"(\s*#.*\n)*\s*([\[{]|-\s|---|runs:)", text)
        suffix = ".csv" if not listed else ".json" if path.stem.lower().endswith(".json") else ".yaml"
    try:
        if suffix in (".csv", ".tsv"):
            lines = list(_csv_lines(text, known))
        else:
            lines = list(_listed_lines(_json(text) if suffix == ".json" else _yaml(text)))
    except RecursionError:
        raise InputError("its lists are nested too deeply") from None
    if not lines:
        raise InputError("it holds no runs")
    return lines


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES:,} bytes")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("it is a workbook; save it as CSV")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # A byte of an unknown code page does no harm in a title. In a value, `_line` refuses it.
    return re.sub(r"\r\n?", "\n", data.decode(encoding, errors="replace")).lstrip("\ufeff").rstrip("\x1a")


def _trimmed(text: str) -> str:
    return re.sub("[\u200b\ufeff]", "", text).strip()


def _line(place: str, pairs: list[tuple[str, str]], delimiter: str = "") -> Line:
    texts: dict[str, str] = {}
    for name, text in pairs:
        if "\ufffd" in name + text:
            raise InputError(f"{place}: {name + ' = ' + text!r} is in an unknown encoding; save the file as UTF-8")
        if plain_name(name) in texts:
            raise InputError(f"{place}: {name!r} is given twice")
        texts[plain_name(name)] = _trimmed(text)
    return Line(place, texts, delimiter)


def _csv_lines(text: str, known: Collection[str]) -> Iterator[Line]:
    delimiters = ";,\t|"  # one column may hold decimal commas, so a tie goes to the semicolon
    if hint := re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE):
        delimiters, text = hint[1], text[hint.end() - 1 :]
    candidates = [
        (score, sum(map(bool, cells)), -rank, number if score else -number, number, delimiter)
        for rank, delimiter in enumerate(delimiters)
        for number, cells in _rows("\n".join(text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS]), delimiter, strict=False)
        for score in [sum(plain_name(cell) in known for cell in cells)]
    ]
    if not candidates:
        return
    # The header has the most known names, under the delimiter that finds the most. An equal above it is a title.
    *_, first, delimiter = max(candidates)
    rows = dict(_rows(text, delimiter, strict=True))
    header = rows.pop(first, [])
    if not any(plain_name(name) in known for name in header):
        yield _line(f"row {first}", [(name, "?") for name in header if name], delimiter)  # to be refused by name
    width = max(index + 1 for index, name in enumerate(["?", *header[1:]]) if name)
    for number, cells in rows.items():
        place, filled = f"row {number}", [cell for cell in cells if cell]
        if number < first:
            if len(filled) == sum(map(bool, header)) and any(map(_NUMBER.fullmatch, filled)):
                raise InputError(f"{place} looks like a run, but the header is below it, in row {first}")
            continue
        stray = [cell for index, cell in enumerate(cells) if cell and not "".join(header[index : index + 1])]
        if stray:
            advice = "; put quotes around a value that holds a comma" if delimiter == "," else ""
            raise InputError(f"{place}: {stray[0]!r} is in a column with no name{advice}")
        if len(cells) < width:
            raise InputError(f"{place} has {len(cells)} of the header's {width} cells; an empty cell keeps a default")
        yield _line(place, [pair for pair in zip(header, cells, strict=False) if pair[0]], delimiter)


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that are neither empty nor comments, with their numbers in a spreadsheet."""
    number, text = 0, re.sub(rf'" +(?=[{re.escape(delimiter)}\n]|\Z)', '"', text)  # a space after a closing quote
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
        for number, row in enumerate(reader, 1):
            cells = [_trimmed(cell) for cell in row]
            if any(cells) and not cells[0].startswith("# "):
                yield number, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"row {number + 1}: {error}; check its quotes") from None


class _Pairs(list[tuple[Any, Any]]):
    """A mapping that keeps a repeated key, so that it can be refused."""


def _json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_Pairs) if text.strip() else []
    except ValueError as error:
        raise InputError(f"it is not JSON: {error}") from None


def _yaml(text: str) -> Any:
    """Build only lists, pairs and text. YAML's own types would read 010 as 8, and a run named "no" as false."""
    budget = iter(range(_MAX_VALUES))

    def build(node: Any, listed: bool = False) -> Any:
        if next(budget, None) is None:
            raise InputError(f"it holds more than the limit of {_MAX_VALUES:,} values")
        if node.tag.rpartition(":")[2] not in ("str", "seq", "map", "int", "float", "bool"):
            raise InputError(f"line {node.start_mark.line + 1}: the tag {node.tag!r} is not plain data")
        if isinstance(node, yaml.SequenceNode):
            return [build(each, listed=True) for each in node.value]
        if isinstance(node, yaml.MappingNode):
            pairs = [(build(key), build(value)) for key, value in node.value]
            own = _Pairs(pair for pair in pairs if pair[0] != "<<" or not isinstance(pair[1], _Pairs))
            merged = [pair for key, value in pairs if (key, value) not in own for pair in value]
            return _Pairs([*(pair for pair in merged if pair[0] not in [key for key, _ in own]), *own])
        if not node.style and node.value in ("", "~", "null", "Null", "NULL"):
            return None
        if listed and not node.style and _NUMBER.fullmatch(node.value) and "," not in node.value:
            return int(node.value) if node.value.lstrip("+-").isdigit() else float(node.value)
        return node.value

    try:
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise InputError(
            "it is not YAML: " + " ".join(str(error).replace('in "<unicode string>",', "at").split())
        ) from None
    return [] if root is None else build(root)


def _listed_lines(runs: Any) -> Iterator[Line]:
    if isinstance(runs, _Pairs) and len(runs) == 1 and runs[0][0] == "runs":
        runs = runs[0][1]
    if type(runs) is not list:
        raise InputError("it must hold a list of runs, such as [{seed: 1}, {seed: 2}]")
    for number, run in enumerate(runs, 1):
        if run is None:
            continue
        if not isinstance(run, _Pairs):
            raise InputError(f"row {number} must map names to values, but is {run!r:.60}")
        pairs = []
        for name, value in run:
            pairs += value if name == "parameters" and isinstance(value, _Pairs) else [(name, value)]
        for name, value in pairs:
            if isinstance(value, _Pairs):
                raise InputError(f"row {number}: {name!r} must be a number, a text or a list, not a mapping")
        yield _line(f"row {number}", [(str(name), "" if value is None else str(value)) for name, value in pairs])
