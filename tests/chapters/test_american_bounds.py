"""The chapter's own bounds and grid, against the library's reference prices."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import qmclib as q


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions("american_bounds")


def test_the_fee_takes_away_the_whole_advantage_of_foresight(chapter):
    means = [each.mean() for each in chapter.winnings.values()]
    assert means == pytest.approx([47 / 12, 4.25, 161 / 36, 4.25])


def test_the_straight_line_rule_and_its_dual_enclose_the_price(chapter):
    coarse, fine = (chapter.upper_bound(q.Sobol(), inner).value for inner in (4, 32))
    assert chapter.lower.high < q.reference_price(chapter.put, chapter.stock) < fine < coarse


def test_the_martingale_gives_the_gap_as_a_sum_of_mistakes(chapter):
    """The formula for the gap, with the same inner points on both sides."""
    points, outer = q.Sobol().points(8, 3, 0), chapter.paths(36, q.Sobol().points(256, 4, 1))
    fixed = SimpleNamespace(points=lambda n, dim, rng: points[:, :dim])
    for path, found in zip(outer, chapter.after_fees(outer, fixed, 8), strict=True):
        total = chapter.lower.value
        for j, s in enumerate(path[:-1], start=1):
            surplus = chapter.payoff(j, s) - chapter.cash_flows(j, chapter.paths(s, points[:, : 4 - j])).mean()
            assert found[j - 1] == pytest.approx(total if chapter.stops(j, s) else total + surplus)
            total -= surplus * chapter.stops(j, s)
        assert found[-1] == pytest.approx(total)


@pytest.mark.parametrize(("scale", "verdict"), [(1, "replicated"), (1.03, "differs")])
def test_normals_too_wide_lift_the_lower_bound_above_the_price(definitions, monkeypatch, scale, verdict):
    monkeypatch.setattr(q, "normals", lambda u, right=q.normals: scale * right(u))
    rows = definitions("american_bounds", also=["uppers = ", "def final_fee"]).ledger.rows
    verdicts = {row["id"]: row["verdict"] for row in rows}
    assert (verdicts["miller.beyond.duality"], verdicts["miller.beyond.martingale"]) == (verdict, "replicated")


@pytest.mark.parametrize(("dates", "verdict"), [(9, "replicated"), (8, "differs")])
def test_a_lost_exercise_date_leaves_the_published_interval(chapter, dates, verdict):
    bracket = q.bracket(*chapter.max_call(2, dates=dates), effort=0.05, rng=0)
    assert chapter.judge_interval((2, 100, "Andersen and Broadie"), bracket, skip="") == verdict


@pytest.mark.parametrize("terms", [{}, {"spot": 90, "years": 1, "dates": 3}])
def test_the_grid_has_the_reference_price(chapter, terms):
    pair = chapter.max_call(2, **terms)
    assert chapter.by_grid(*pair)[0] == pytest.approx(q.reference_price(*pair), abs=1e-3)


def test_the_grid_for_puts_has_the_reference_price(chapter):
    truth = q.reference_price(q.Bermudan(40, 2, 8, "put"), q.BlackScholes(44, 0.06, 0.4))
    assert chapter.put_by_grid(44, 0.4, 2, 4) == pytest.approx(truth, abs=3e-5)


def test_quarterly_exercise_leaves_the_published_puts(chapter):
    assert chapter.judge_puts(chapter.compare_puts(yearly=4)) == ["replicated", "differs", "differs", "differs"]


def test_the_stored_cases_are_those_of_the_measured_file(chapter):
    measured = pd.read_csv(Path(__file__).parents[2] / "book/measured/becker.csv")
    columns = ["case", "spot", "low", "high", "seconds", "megabytes"]
    assert len(measured) == 60 and measured.dropna()[columns].values.tolist() == chapter.stored[columns].values.tolist()


def test_the_best_rule_waits_while_the_assets_are_level(chapter):
    _, prices, surplus = chapter.by_grid(*chapter.max_call(2), half=100)
    shown, (low, high) = (prices > 50) & (prices < 200), np.searchsorted(prices, [80, 150])
    for date in range(1, 9):
        assert (surplus[date].diagonal()[shown] < 0).all()
        assert surplus[date][low, high] > 0 and surplus[date][high, low] > 0


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"effort": 0.005}, "effort"),
        ({"dates": 101}, "dates"),
        ({"maturity": 0.0}, "maturity"),
        ({"kind": "straddle"}, "kind"),
        ({"vols": [0.2]}, "vol must be one number"),
        ({"spots": [100] * 21, "vols": 0.2, "dividends": 0, "correlation": 0}, "length of spots"),
    ],
)
def test_bad_parameters_are_refused(definitions, parameters, message):
    with pytest.raises(ValueError, match=message):
        definitions("american_bounds", **parameters)


@pytest.mark.parametrize(("vol", "rate", "dividend"), [(5.01, 0, 0), (0.2, -12.6, 0), (0.2, 0, 12.6)])
def test_a_market_that_the_library_would_refuse_is_refused_at_once(definitions, vol, rate, dividend):
    market = [100, 90], rate, [0.2, vol], [0, dividend]
    with pytest.raises(ValueError) as late:
        q.bracket(q.Bermudan(100, 4, 8), q.BlackScholes(*market))
    with pytest.raises(ValueError) as early:
        definitions("american_bounds", maturity=4, rate=rate, vols=market[2], dividends=market[3])
    assert str(early.value) == str(late.value)
