"""Remeasure `bracket` on the 60 max-calls of Becker, Cheridito and Jentzen, *Deep optimal stopping*, tables 1 and 2.

book/measured/becker.csv holds their figures, from a transcription of their preprint of April 2019, and ours in the
columns after `source`. Each row runs in a process of its own and is saved at once, there and in the chapter's data
cell. So a run that is interrupted resumes where it stopped. It exits with 1 if a measured row misses a target.
"""

import argparse
import csv
import json
import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILE, CHAPTER = ROOT / "book/measured/becker.csv", ROOT / "notebooks/american_bounds.py"
OURS = ("low", "high", "seconds", "processor_seconds", "megabytes")
THREADS, MEGABYTES, SHARE = 2, 2000, 0.25  # the last is of their seconds, which are on a GTX 1080 graphics card

Row = dict[str, str]


def name(row: Row) -> str:
    return f"{row['case']}-{row['d']}-{row['spot']}"


def their_seconds(row: Row) -> float:
    return float(row["lower_seconds"]) + float(row["upper_seconds"])


def measure(row: Row, seed: int) -> Row:
    """Time one bracket at the default effort, after a tiny one that compiles."""
    import numpy as np

    import qmclib as q

    assets = int(row["d"])
    unlike = np.linspace(0.08, 0.4, assets) if assets <= 5 else 0.1 + np.arange(1, assets + 1) / (2 * assets)
    model = q.BlackScholes([float(row["spot"])] * assets, 0.05, 0.2 if row["case"] == "symmetric" else unlike, 0.1)
    option = q.Bermudan(100, 3, 9)
    q.bracket(option, model, effort=0.001, rng=seed)
    wall, processor = time.perf_counter(), time.process_time()
    found = q.bracket(option, model, rng=seed)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    ends = np.floor(found.low * 1e4) / 1e4, np.ceil(found.high * 1e4) / 1e4
    figures = f"{ends[0]:.4f}", f"{ends[1]:.4f}", f"{wall:.1f}", f"{processor:.1f}", f"{peak:.0f}"
    return dict(zip(OURS, figures, strict=True))


def misses(row: Row) -> list[str]:
    """Name the targets that a measured row misses."""
    low, high, their_low, their_high = (float(row[key]) for key in ("low", "high", "ci95_low", "ci95_high"))
    targets = {
        "does not overlap theirs": low <= their_high and their_low <= high,
        "is not narrower than theirs": high - low < their_high - their_low,
        f"takes over {SHARE:.0%} of their seconds": float(row["seconds"]) <= SHARE * their_seconds(row),
        f"takes over {MEGABYTES} MB": float(row["megabytes"]) < MEGABYTES,
    }
    return [fault for fault, met in targets.items() if not met]


def data_cell(rows: list[Row]) -> str:
    """Return the measured rows as the chapter holds them, so that the notebook needs no other file."""
    lines = ["case,assets,spot,their_low,their_high,their_seconds,low,high,seconds,megabytes"]
    for row in rows:
        if row["low"]:
            theirs = [row[key] for key in ("case", "d", "spot", "ci95_low", "ci95_high")]
            ours = [row[key] for key in ("low", "high", "seconds", "megabytes")]
            lines.append(",".join([*theirs, f"{their_seconds(row):.1f}", *ours]))
    return 'STORED = """\n' + "\n".join(lines) + '\n"""'


def load() -> list[Row]:
    return list(csv.DictReader(FILE.read_text("utf-8").splitlines()))


def save(rows: list[Row]) -> None:
    with FILE.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    source, count = re.subn(r'^STORED = """.*?"""', data_cell(rows), CHAPTER.read_text("utf-8"), flags=re.M | re.S)
    if count != 1:
        raise SystemExit(f"{CHAPTER.name} must have one cell that sets STORED")
    CHAPTER.write_text(source, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help="such as asymmetric-500-100; by default, all that lack our figures")
    parser.add_argument("--fresh", action="store_true", help="first forget all our figures")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--here", action="store_true", help="measure one row in this process, and only print it")
    given, rows = parser.parse_args(), load()
    named = {name(row): row for row in rows}
    if unknown := [each for each in given.rows if each not in named]:
        parser.error(f"there is no row {unknown[0]}; a name is case-assets-spot, such as symmetric-5-100")
    if given.here:
        if len(given.rows) != 1:
            parser.error("--here takes one row")
        print(json.dumps(measure(named[given.rows[0]], given.seed)))
        return
    for row in rows if given.fresh else []:
        row.update(dict.fromkeys(OURS, ""))
    for each in given.rows or [name(row) for row in rows if not row["low"]]:
        command = [sys.executable, __file__, "--here", each, f"--seed={given.seed}"]
        row = named[each]
        row.update(json.loads(subprocess.check_output(command, env=os.environ | {"NUMBA_NUM_THREADS": str(THREADS)})))
        save(rows)
        print(
            f"{each}: {row['low']} to {row['high']} in {row['seconds']} s and {row['megabytes']} MB;",
            f"theirs {row['ci95_low']} to {row['ci95_high']} in {their_seconds(row):.1f} s",
            flush=True,
        )
    measured = [row for row in rows if row["low"]]
    faults = [f"{name(row)} {fault}" for row in measured for fault in misses(row)]
    print(f"{len(measured)} of {len(rows)} rows are measured, with {len(faults)} missed targets", *faults, sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
