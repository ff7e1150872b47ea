import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

from qmclib.replication._mcleish import funds, saddlepoint, series, variance
from qmclib.replication._mcleish.quadrature import Exact


def test_exact_moments_of_an_unbounded_function_with_a_kink():
    def f(u):
        return np.maximum(-np.log(u[:, 0]) - 1, 0)

    rule = Exact(1 / math.e)
    assert (rule.mean(f), rule.variance(f)) == pytest.approx((1 / math.e, 2 / math.e - 1 / math.e**2), rel=1e-10)


def test_the_noise_of_an_information_is_that_of_repeated_runs():
    pair = [lambda u: u[..., 0], lambda u: 2 * (1 - u[..., 0]) ** 3]
    _, information, influence = Exact().combine(pair)
    found = [
        np.linalg.inv(np.cov([f(u) for f in pair])).sum() for u in np.random.default_rng(0).random((1000, 2000, 1))
    ]
    assert np.mean(found) == pytest.approx(information, rel=0.01)
    assert np.std(found) == pytest.approx(Exact().noise(influence, 2000), rel=0.12)


def test_the_quantiles_gain_equals_quadrature():
    x, law = stats.gamma.ppf(0.999, 10), stats.gamma(10)
    square = law.expect(lambda s: law.pdf(s) / stats.gamma.pdf(s, 10, scale=3), lb=x, ub=200)
    assert variance.quantile_gain(3) == pytest.approx(0.999 * 0.001 / (square - 1e-6), rel=1e-5)


def test_the_saddlepoint_is_close_to_the_true_density_far_into_both_tails():
    x = np.array([20.0, 100, 200, 500])
    np.testing.assert_allclose(saddlepoint.density(x, 50, 100), stats.ncx2.pdf(x, 100, 100), rtol=0.003)


def test_one_part_always_holds_both_extremes_and_two_do_as_a_fine_walk_says():
    assert series.same_interval(1) == pytest.approx(1, abs=1e-8)
    walks = np.random.default_rng(0).normal(size=(8000, 1000)).cumsum(axis=1)
    assert series.same_interval(2) == pytest.approx(
        np.mean(walks.argmax(1) // 500 == walks.argmin(1) // 500), abs=0.025
    )


def test_far_barriers_leave_the_usual_estimate():
    fund = funds.Fund(100, 112, 1e-6, math.inf, 0.25)
    assert fund.drift() == pytest.approx((math.log(1.12), 0.25))
    assert fund.interval() == pytest.approx(stats.norm.interval(0.95, math.log(1.12), 0.25))


def test_a_drifts_interval_covers_among_simulated_survivors():
    fund, rng = funds.HIS[0], np.random.default_rng(0)
    x = rng.normal(0.1 / 4000, 0.5 / math.sqrt(4000), (1500, 4000)).cumsum(axis=1)
    closes = 40 * np.exp(x[(x.min(axis=1) > math.log(0.755)) & (x.max(axis=1) < math.log(2.49)), -1])
    assert np.log(closes / 40).mean() == pytest.approx(fund.mean(0.1), abs=4.5 * 0.26 / math.sqrt(closes.size))
    intervals = np.array([dataclasses.replace(fund, close=close).interval() for close in closes[:150]])
    assert 0.87 < np.mean((intervals[:, 0] < 0.1) & (intervals[:, 1] > 0.1)) < 1


@pytest.mark.parametrize("fund", [(100, 85.02, 85, 200, 0.25), (100, 101, 99, 102, 0.14), (100, 190, 85, 200, 0.001)])
def test_extreme_funds_have_a_drift_inside_its_interval(fund):
    own = funds.own_fund(*fund, n=2000, seed=0)
    low, high = own.interval()
    assert low < own.drift()[0] < high


@pytest.mark.parametrize("bad", [{"fund_close": 80}, {"fund_open": 200}, {"fund_upper": 50}, {"fund_vol": 25}])
def test_a_bad_fund_is_named(bad):
    good = {"fund_open": 100, "fund_close": 112, "fund_lower": 85, "fund_upper": 200, "fund_vol": 0.25}
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        funds.own_fund(**good | bad, n=2000, seed=0)
