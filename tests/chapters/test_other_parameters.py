"""Whole chapters, far from their defaults. Run it with `make installed`, which is where the quick runs are."""

import csv
import json
import math
import re

import pytest

from qmclib.batch._cli import main

pytestmark = pytest.mark.installed
RUNS = [
    {"chapter": "birge_call", "spot": 55, "rate": -0.01, "cases": [[45, 0.25, 50]]},
    {"chapter": "malliavin_greeks", "dates": 3, "strike": 300, "rate": 0.0, "maturity": 0.1},
    {"chapter": "rometsch_asian", "dates": 8, "strike": 200},
    {"chapter": "heston_multilevel", "strike": 70, "vol": 0.5, "maturity": 3, "vol_of_vol": 0, "correlation": 1},
    {"chapter": "sequences", "dim": 100},
    {"chapter": "own_payoff", "spot": 40, "dates": 3, "dividend": 0.08},
    {"chapter": "rometsch_allocation", "risk_aversion": 0.8},
]


def test_a_chapter_shows_no_nan_or_warning_and_withholds_its_verdicts(tmp_path):
    (tmp_path / "runs.json").write_text(json.dumps(RUNS))
    words = ["--profile", "quick", "--jobs", "2", "--runs", str(tmp_path / "runs.json"), "--out", str(tmp_path / "out")]
    assert main(["reproduce", *words]) == 0
    for number, run in enumerate(RUNS, 1):
        cells = json.loads((tmp_path / f"out/run-{number}/{run['chapter']}.ipynb").read_text("utf-8"))["cells"]
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        figures = [output["data"].pop("image/png") for output in outputs if "image/png" in output.get("data", {})]
        shown = json.dumps([output.get("data") or output["text"] for output in outputs])
        assert "The answer." in shown and not re.findall(r"(?<![\\\w])(?:nan|inf)\b", shown)
        assert figures and not [output for output in outputs if output.get("name") == "stderr"]

    rows = {row["id"]: row for row in csv.DictReader((tmp_path / "out/claims.csv").read_text("utf-8").splitlines())}
    assert rows["birge.bs_10d"]["verdict"] == rows["birge.fig3_halton"]["verdict"] == "skipped"
    assert float(rows["birge.bs_10d"]["ours"]) == pytest.approx(55 - 40 * math.exp(0.1 / 365))
    assert rows["birge.alpha_hundredth"]["verdict"] == "misprint"
