"""Price random contracts, and write the counts that the book's page on intervals shows.

It prints each contract that is wrong or loose with no warning, and then fails. `python tools/sweep_contracts.py NAME`
reruns one family, and keeps the other rows.
"""

import csv
import math
import multiprocessing
import sys
import warnings
import zlib
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from random_contracts import FAMILIES
from random_contracts.draws import Problem

import qmclib as q

FILE = Path(__file__).parents[1] / "book/measured/contracts.csv"
LEVELS = (0.95, 0.99)  # in turn
# Contracts in a family, by the first of these that is part of its name.
COUNTS = {"Greeks, Asian": 200, "Greeks, Payoff": 200, "Greeks, textbook": 2000, "Greeks": 400}
COUNTS |= {"Andersen": 200, "Heston": 400}
COUNTS |= {"Payoff": 1500, "past": 500, "on dates": 600, "basket": 500, "knock-in": 1000, "multilevel": 600}
COUNTS |= {"Asian": 1500, "share": 1000, "tree": 200, "bracket": 30, "1 asset": 100, "assets": 40, "": 4000}
WIDEST, LOWEST = 0.02, 0.01  # of a bracket; and of a fitted rule's price below the truth


class Outcome(NamedTuple):
    level: float
    warned: bool
    miss: float  # how far outside its interval the truth lies, in half-widths
    loss: float  # a bracket's width or a fitted rule's shortfall, over the truth; otherwise NaN
    fault: str  # the call, if it was wrong or loose with no warning


def draw(family: str, index: int) -> Problem:
    return FAMILIES[family](np.random.default_rng([zlib.crc32(family.encode()), index]))


def judge(problem: Problem, index: int) -> Outcome:
    """Run one problem. A bracket gets a tenth of the default effort, and all of it only if that is too wide."""
    level, truth, bracketing = LEVELS[index % 2], problem.truth(), problem.run.func is q.bracket
    for how in [{"effort": 0.1}, {}] if bracketing else [{}]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", q.ConvergenceWarning)
            try:
                e = problem.run(confidence=level, rng=index, **how)
            except ValueError as error:
                if "steps are too few" not in str(error):  # the one refusal that is due within the range
                    raise
                return Outcome(level, True, 0.0, math.nan, "")
        if e.high - e.low <= WIDEST * truth + problem.slack:
            break
    bias = getattr(e, "bias", None)  # then only one end of the interval is a bound
    outside = max((e.low - truth) * (bias != "high"), (truth - e.high) * (bias != "low")) - problem.slack
    miss = 0.0 if outside <= 0 else outside / max((e.high - e.low) / 2, 1e-300)
    loss = math.nan
    if bracketing or (bias and "method" not in problem.run.keywords):
        loss = max((e.high - e.low if bracketing else truth - e.value) - problem.slack, 0) / max(truth, 1e-300)
    sound = miss <= 3 and not loss > (WIDEST if bracketing else LOWEST)
    fault = "" if sound or caught else f"{index}: {problem.run} gave {e}, and the truth is {truth}"
    return Outcome(level, bool(caught), miss, loss, fault)


def trial(family: str, index: int) -> Outcome:
    return judge(draw(family, index), index)


def summary(outcomes: Sequence[Outcome]) -> dict[str, float]:
    """Count the contracts. All but the first two figures are of those that gave no warning."""
    quiet = [each for each in outcomes if not each.warned]
    row: dict[str, float] = {"contracts": len(outcomes), "warned": len(outcomes) - len(quiet)}
    for level in LEVELS:
        held = [each.miss == 0 for each in quiet if each.level == level]
        row |= {f"tried {level}": len(held), f"held {level}": sum(held)}
    return row | {"worst miss": max(each.miss for each in quiet), "worst loss": max(each.loss for each in quiet)}


def main() -> None:
    stored = csv.DictReader(FILE.read_text("utf-8").splitlines()) if sys.argv[1:] and FILE.exists() else []
    rows, faults = {row["family"]: row for row in stored}, 0
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for family in sys.argv[1:] or FAMILIES:
            count = next(count for part, count in COUNTS.items() if part in family)
            outcomes = list(pool.map(trial, [family] * count, range(count), chunksize=max(count // 100, 1)))
            rows[family] = {"family": family} | {name: f"{value:.4g}" for name, value in summary(outcomes).items()}
            print(rows[family], *(each.fault for each in outcomes if each.fault), sep="\n", flush=True)
            faults += sum(bool(each.fault) for each in outcomes)
            with FILE.open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, rows[family], lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows[name] for name in FAMILIES if name in rows)
    if faults:
        raise SystemExit(f"{faults} contracts were wrong or loose with no warning")


if __name__ == "__main__":
    main()
