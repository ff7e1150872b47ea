"""Every result's rules pass a right value and fail a plausible wrong one, with the noise of the built book's own run.

power/CHAPTER.yaml has a line for each result, with one number for each of its rules:

    smith.table_2: {right: [4.472, 0.01], wrong: [3.844, 0.02], as: the European put; twice the noise}

Run it with `make site`, after a build.
"""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import yaml

from qmclib import report
from qmclib.batch._chapters import find_chapters
from qmclib.report._rows import notebook_claims

pytestmark = pytest.mark.site
HERE = Path(__file__).parent
NAMES = vars(report) | {"inf": math.inf, "nan": math.nan, "np": np}


def weaknesses(rows, cases):
    """Describe each result that has no case, and each rule that takes its wrong value or refuses its right one."""
    known = {row["id"]: row for row in rows}
    needed = {name for name, row in known.items() if row["kind"] == "result" and row["verdict"] != "untestable"}
    found = [f"{name} has no case" for name in sorted(needed - cases.keys())]
    found += [f"{name} is no claim" for name in sorted(cases.keys() - known.keys())]
    for name in sorted(cases.keys() & known.keys()):
        case, (rules, ours) = cases[name], eval(known[name]["inputs"], dict(NAMES))
        right, wrong = (np.atleast_1d(case[side]).astype(float) for side in ("right", "wrong"))
        if (
            set(case) != {"right", "wrong", "as"}
            or not np.isfinite(wrong).all()
            or not len(rules) == len(right) == len(wrong)
        ):
            found.append(f"{name} needs {len(rules)} right and wrong numbers, and what would give the wrong ones")
            continue
        for rule, number, good, bad in zip(rules, ours, right, wrong, strict=True):
            if not rule.holds(number._replace(value=good)):
                found.append(f"{name} refuses {good}: {rule.describe(number)}")
            if rule.holds(number._replace(value=bad)) and not rule.too_noisy(number):
                found.append(f"{name} takes {bad}: {rule.describe(number)}")
    return found


@pytest.mark.parametrize("chapter", find_chapters())
def test_the_rules_tell_right_from_wrong(chapter):
    notebook = json.loads((HERE.parents[1] / f"_build/html/_sources/notebooks/{chapter}.ipynb").read_text("utf-8"))
    cases = yaml.safe_load((HERE / f"power/{chapter}.yaml").read_text("utf-8"))
    assert weaknesses(notebook_claims(notebook), cases) == []


@pytest.mark.parametrize(
    ("rule", "theirs", "fault"),
    [(report.Within(low=0), 0, "takes"), (report.Within(low=20), 0, "refuses"), (report.Rerun("10"), 1, "takes")],
)
def test_a_weak_rule_is_found(rule, theirs, fault):
    ledger = report.Ledger("small")
    ledger.judge(report.Claim("a.x", "p. 1", "a price", "10", {"price": rule}), report.Measured(10, 0.01, theirs))
    (found,) = weaknesses(ledger.rows, {"a.x": {"right": 10, "wrong": 11, "as": "a tenth too high"}})
    assert fault in found and weaknesses(ledger.rows, {}) == ["a.x has no case"]
