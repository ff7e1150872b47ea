"""The run folder: executed notebooks, claims.csv, results.csv and manifest.json."""

import csv
import json
import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from qmclib.batch._chapters import Run
from qmclib.batch._execute import Result
from qmclib.batch._fingerprint import digest, fingerprint, versions
from qmclib.batch._parameters import InputError
from qmclib.report._rows import COLUMNS, Row, csv_text, inert, notebook_claims

FORMAT = "qmclib run folder"
VERSION = 4  # 1 had no sweeps, 2 no results, and 3 no kind of claim
_SWEEP_COLUMNS = ("run", *COLUMNS)  # of claims.csv, once the folder holds a sweep
_HEADERS = (COLUMNS, _SWEEP_COLUMNS, COLUMNS[:-1], _SWEEP_COLUMNS[:-1])  # the last two are of formats 1 to 3
_RESULT_COLUMNS = ("run", "chapter", "name", "value", "stderr")
_SLOW = 1.0  # seconds. Tables that take longer to write are given a tenth of the time, and not rewritten for each run.


class RunFolder:
    """A folder that holds the latest result of each run and chapter. It replaces only files that it wrote."""

    def __init__(self, path: Path, library: str) -> None:
        self.path, self.library = path, library
        self.entries: dict[str, dict[str, Any]] = {}  # by notebook file
        self.claims: dict[tuple[str, str], list[Row]] = {}  # by run, as claims.csv spells it, and chapter
        self._has_results = False  # whether a results.csv here is ours
        self._handle: int | None = None
        self._unsaved, self._due = False, 0.0
        try:
            self._lock()
            if os.path.lexists(path / "manifest.json"):
                self._load()
        except InputError:
            self.close()
            raise

    def close(self) -> None:
        try:
            if self._unsaved:
                self._save()
        finally:
            if self._handle is not None:
                os.close(self._handle)
                self._handle = None

    def finished(self, run: Run) -> Result | None:
        """Return the stored result, if it ended well and nothing that it depends on has changed since."""
        entry = self.entries.get(run.file, {})
        if entry.get("status") == "ok" and entry.get("fingerprint") == fingerprint(run, self.library):
            with suppress(OSError, ValueError):
                text = (self.path / run.file).read_text("utf-8")
                if digest(text) == entry.get("sha256"):
                    claims = notebook_claims(json.loads(text))
                    self._keep_claims(run, claims)  # claims.csv may have been lost
                    entry.pop("notes", None)  # they may have changed, and are no part of the fingerprint
                    entry |= _notes(run)
                    return Result(
                        run, "ok", entry["seconds"], "", "", claims, entry["versions"], entry.get("results", {})
                    )
        return None

    def outdated(self, runs: Sequence[Run]) -> int:
        """Return how many stored runs are of these runs' notebooks, but from another version of them."""
        sources = {name: digest(source) for name, source in {(run.chapter.name, run.chapter.source) for run in runs}}
        stored = [(each["chapter"], each["source"]) for each in self.entries.values() if "source" in each]
        return sum(sources.get(name, source) != source for name, source in stored)

    def reserve(self, runs: Sequence[Run]) -> None:
        """Make sure that the runs can be stored, and list the new ones as unfinished."""
        foreign = ["claims.csv"] if not self.entries else []
        foreign += [] if self._has_results else ["results.csv"]
        foreign += [run.file for run in runs if not self._wrote(run.file)]
        folders = [self.path / run.name for run in runs if run.name]
        foreign += [path.name for path in folders if path.is_symlink() or not path.is_dir()]  # a link leads outside
        for name in foreign:
            if os.path.lexists(self.path / name):
                raise InputError(
                    f"{self.path / name} was not written by qmclib, or was edited; move it, or change --out"
                )
        for run in runs:
            if (self.path / run.file).resolve() == run.chapter.path.resolve():
                raise InputError(f"the run would replace its own source, {run.chapter.path}; choose another --out")
            self.entries.setdefault(run.file, _entry(run, "unfinished", versions()))
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock()
            self._save()
        except OSError as error:
            raise InputError(f"cannot write to --out {self.path}: {error.strerror}") from None

    def store(self, result: Result) -> None:
        """Replace one run, and keep the others. A full disk or a cluster may give a failure with no notebook."""
        run = result.run
        if result.notebook:
            self._write(run.file, result.notebook)
        elif self.finished(run):  # a forced repeat was lost, and the stored result still holds
            return
        self._keep_claims(run, result.claims)
        self.entries[run.file] = _entry(run, result.status, result.versions) | {
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "seconds": round(result.seconds, 2),
            "error": result.error,
            "fingerprint": fingerprint(run, self.library),
            "sha256": digest(result.notebook),
            "source": digest(run.chapter.source),
            "results": result.results,
        }
        self._unsaved = True
        if time.monotonic() >= self._due:
            self._save()

    def _keep_claims(self, run: Run, claims: list[Row]) -> None:
        self.claims[inert(run.name), run.chapter.name] = [
            row | {"run": run.name, "chapter": run.chapter.name} for row in claims
        ]

    def _wrote(self, file: str) -> bool:
        """Return whether the manifest lists a notebook, and the file is still one that we executed."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            return file in self.entries and "papermill" in json.loads((self.path / file).read_bytes())["metadata"]
        return False

    def _lock(self) -> None:
        """Keep a second command out, where the system can: each would drop the other's runs from the manifest."""
        if sys.platform != "win32" and self._handle is None and self.path.is_dir():
            import fcntl

            try:
                self._handle = os.open(self.path, os.O_RDONLY)
                fcntl.flock(self._handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another qmclib is writing to {self.path}; wait, or choose another --out") from None
            except OSError:  # a file system without locks
                pass

    def _load(self) -> None:
        try:
            manifest = json.loads((self.path / "manifest.json").read_text("utf-8-sig"))
            version = manifest["format_version"] if manifest["format"] == FORMAT else None
            if version in range(1, VERSION + 1):
                self.entries = {entry["notebook"]: entry for entry in manifest["runs"]}
                self.claims = {(inert(each.get("run", "")), each["chapter"]): [] for each in manifest["runs"]}
        except (OSError, ValueError, KeyError, TypeError):
            version = None
        if version is None:
            raise InputError(f"{self.path / 'manifest.json'} was not written by qmclib; choose another --out")
        if version not in range(1, VERSION + 1):
            raise InputError(f"{self.path} has format {version}, and this qmclib reads up to {VERSION}; upgrade it")
        self._has_results = version >= 3 and self._results_are_ours()
        claims = self.path / "claims.csv"
        if claims.exists():
            try:
                with claims.open(encoding="utf-8-sig", newline="") as lines:
                    header, *rows = csv.reader(lines)
                if tuple(header) not in _HEADERS:
                    raise ValueError("other columns")
                for cells in filter(None, rows):
                    row = {"run": "", "kind": ""} | dict(zip(header, cells, strict=True))
                    self.claims.setdefault((row["run"], row["chapter"]), []).append(row)
            except (OSError, ValueError, csv.Error):
                raise InputError(f"{claims} is no longer as qmclib wrote it; move it or choose another --out") from None

    def _results_are_ours(self) -> bool:
        """Return whether results.csv starts with our columns, and has no other that is not a parameter's."""
        try:
            with (self.path / "results.csv").open(encoding="utf-8-sig", newline="") as lines:
                header = next(csv.reader(lines), [])
        except (OSError, ValueError, csv.Error):
            return False
        known = {_column(name) for entry in self.entries.values() for name in entry.get("parameters", ())}
        return tuple(header[:5]) == _RESULT_COLUMNS and known.issuperset(header[5:])

    def _save(self) -> None:
        began, entries = time.monotonic(), list(self.entries.values())
        manifest = {"format": FORMAT, "format_version": VERSION, "runs": entries}
        self._write("manifest.json", json.dumps(manifest, indent=2) + "\n")
        # The manifest's order, so that the table is the same however the runs were shared out.
        order = dict.fromkeys([*((inert(entry.get("run", "")), entry["chapter"]) for entry in entries), *self.claims])
        rows = (row for key in order for row in self.claims.get(key, []))
        self._write("claims.csv", csv_text(rows, _SWEEP_COLUMNS if any("run" in each for each in entries) else COLUMNS))
        self._write("results.csv", _results_csv(entries))
        spent = time.monotonic() - began
        self._unsaved = False
        self._due = began + 10 * spent if spent > _SLOW else began

    def _write(self, name: str, text: str) -> None:
        """Write a file whole or not at all."""
        path = self.path / name
        path.parent.mkdir(exist_ok=True)
        draft = path.with_name(f".{path.name}.{os.getpid()}.part")
        try:
            with draft.open("w", encoding="utf-8", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        except OSError as error:  # a failed write names no file
            raise OSError(error.errno, error.strerror, str(path)) from None
        finally:
            draft.unlink(missing_ok=True)


def _results_csv(entries: Sequence[dict[str, Any]]) -> str:
    """Return one row for each number. The manifest holds them all, so the table can always be written again."""
    entries = [entry for entry in entries if entry.get("results")]
    columns = dict.fromkeys([*_RESULT_COLUMNS, *(_column(name) for each in entries for name in each["parameters"])], "")
    rows = []
    for entry in entries:
        shared = columns | {"run": entry.get("run", ""), "chapter": entry["chapter"]}
        shared |= {_column(name): _cell(value) for name, value in entry["parameters"].items()}
        for name, (value, stderr) in entry["results"].items():
            rows.append(shared | {"name": name, "value": _cell(value), "stderr": _cell(stderr)})
    return csv_text(rows, list(columns))


def _column(parameter: str) -> str:
    return f"{parameter} (parameter)" if parameter in _RESULT_COLUMNS else parameter


def _cell(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _entry(run: Run, status: str, packages: dict[str, str]) -> dict[str, Any]:
    return ({"run": run.name} if run.name else {}) | {
        "chapter": run.chapter.name,
        "notebook": run.file,
        "profile": run.profile,
        "parameters": run.parameters,
        "versions": packages,
        "status": status,
        "finished": None,
        "seconds": None,
        "error": "",
        **_notes(run),
    }


def _notes(run: Run) -> dict[str, dict[str, str]]:
    return {"notes": run.notes} if run.notes else {}
