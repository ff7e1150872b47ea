import dataclasses
import math

import numpy as np
import pytest
from scipy import special, stats

import qmclib as q
from qmclib.paths._survival import survival

FUND = ("fund_open", "fund_close", "fund_lower", "fund_upper", "fund_vol")


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions("mcleish_barriers")


@pytest.mark.parametrize("drift", [0, 2])
def test_one_part_always_holds_both_extremes_and_two_do_as_a_fine_walk_says(chapter, drift):
    assert chapter.same_interval(1, drift) == pytest.approx(1, abs=1e-5)
    walks = np.random.default_rng(0).normal(drift / math.sqrt(1000), size=(8000, 1000)).cumsum(axis=1)
    assert chapter.same_interval(2, drift) == pytest.approx(
        np.mean(walks.argmax(1) // 500 == walks.argmin(1) // 500), abs=0.025
    )


@pytest.mark.parametrize(("low", "high"), [(-0.1, 0.1), (-0.5, 0.99), (-0.5, 1.01), (-2, 3), (-0.6, math.inf)])
def test_the_chance_of_survival_is_the_librarys(chapter, low, high):
    closes = np.linspace(low, min(high, 4), 281)[1:-1]
    np.testing.assert_allclose(chapter.survival(-low, high, closes), survival(closes, low, high), rtol=1e-9, atol=1e-60)


def test_the_shortfall_tends_to_its_constant(chapter):
    assert chapter.mean_shortfall(10**6) == pytest.approx(-special.zeta(0.5) / math.sqrt(2 * math.pi), abs=3e-4)
    assert round(-special.zeta(0.5) / math.sqrt(2 * math.pi), 4) == 0.5826


def test_a_grids_exact_price_is_what_its_simulation_estimates(chapter):
    european = q.reference_price(q.European(chapter.strike, chapter.maturity), chapter.model)
    assert chapter.exact_grid_price(12, 1e-9) == pytest.approx(european, rel=1e-8)
    cheap = q.reference_price(q.European(81, chapter.maturity), chapter.model)
    assert chapter.exact_grid_price(12, 1e-9, strike=81) == pytest.approx(cheap, rel=1e-8)
    for level in (90, 98):
        simulated = chapter.grid_price(12, level)
        assert chapter.exact_grid_price(12, level) == pytest.approx(simulated.value, abs=5 * simulated.stderr)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("vol", [0.001, 0.25, 5.0])
@pytest.mark.parametrize("ends", [(100.0, 112.0), (1e250, 1e249), (1e-250, 1e250), (1e250, 1e-250)])
def test_far_barriers_leave_the_usual_estimate(definitions, ends, vol):
    fund = (*ends, 1e-300, 1e300, vol)
    chapter = definitions("mcleish_barriers", **dict(zip(FUND, fund, strict=True)))
    seen, *found = chapter.describe(chapter.Fund(*fund)).values()
    assert seen == pytest.approx(math.log(ends[1]) - math.log(ends[0]))
    assert found == pytest.approx([seen, vol, *stats.norm.interval(0.95, seen, vol), seen], abs=1e-4 * vol)


def test_a_drifts_interval_covers_among_simulated_survivors(chapter):
    fund, rng = chapter.his_funds[0], np.random.default_rng(0)
    x = rng.normal(0.1 / 4000, 0.5 / math.sqrt(4000), (1500, 4000)).cumsum(axis=1)
    closes = 40 * np.exp(x[(x.min(axis=1) > math.log(0.755)) & (x.max(axis=1) < math.log(2.49)), -1])
    noise = 0.26 / math.sqrt(closes.size)
    assert np.log(closes / 40).mean() == pytest.approx(chapter.mean_return(fund, 0.1), abs=4.5 * noise)
    intervals = np.array([chapter.drift_interval(dataclasses.replace(fund, close=close)) for close in closes[:150]])
    assert 0.87 < np.mean((intervals[:, 0] < 0.1) & (intervals[:, 1] > 0.1)) < 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "fund",
    [
        (100, 85.02, 85, 200, 0.25),
        (100, 101, 99, 102, 0.14),
        (100, 190, 85, 200, 0.001),
        (100, 85.01, 85, 200, 0.001),
        (85.01, 85.01, 85, 1e300, 5),
        (1.0002e-300, 0.9998e300, 1e-300, 1e300, 0.001),
        (0.9998e300, 1.0002e-300, 1e-300, 1e300, 5),
    ],
)
def test_extreme_funds_are_accepted_and_have_a_drift_inside_its_interval(definitions, fund):
    chapter = definitions("mcleish_barriers", **dict(zip(FUND, fund, strict=True)))
    low, high = chapter.drift_interval(chapter.Fund(*fund))
    assert low < chapter.estimate_drift(chapter.Fund(*fund))[0] < high


@pytest.mark.parametrize(
    "bad", [{"fund_close": 80}, {"fund_open": 200}, {"fund_lower": 0}, {"fund_upper": 50}, {"fund_vol": 25}]
)
def test_a_bad_fund_is_named(definitions, bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        definitions("mcleish_barriers", **bad)


@pytest.mark.parametrize(("width", "verdict"), [(1, "replicated"), (1.03, "differs")])
def test_a_normal_distribution_too_wide_moves_verdicts(definitions, monkeypatch, width, verdict):
    monkeypatch.setattr(special, "ndtr", lambda x, right=special.ndtr: right(x / width))
    cells = ["mcleish5.eq531", "mcleish5.independent_extremes"]
    verdicts = {row["id"]: row["verdict"] for row in definitions("mcleish_barriers", also=cells).ledger.rows}
    assert verdicts["mcleish5.eq531"] == verdicts["mcleish5.independent_extremes"] == verdict
    assert verdicts["mcleish5.eq532"] == "replicated"
