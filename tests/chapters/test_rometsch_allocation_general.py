"""The allocation chapter's solver for several state variables, its explicit solution and its grid."""

import functools

import numpy as np
import pytest

import qmclib as q

CLAIMS = (
    *("linear_runs = ", "euler_miss, linear_miss = ", "nonlinear_runs = ", "rough_truth, nonlinear_truth = "),
    *("nonlinear_miss = ", "STATES, TARGET = ", "def paths_needed", "fewest, most = ", "known = {", "GENERAL = "),
)


@pytest.fixture(scope="module")
def chapter(definitions):
    return functools.cache(functools.partial(definitions, "rometsch_allocation"))


@pytest.fixture(scope="module")
def experiment(chapter):
    return chapter(also=CLAIMS)


def solve(c, economy, horizon, n=1024, runs=8):
    return c.extrapolate(c.demands(economy, horizon, [n], runs))[-1, 0].mean(axis=0)


def random_coefficients(c, states, stocks, seed):
    rng = np.random.default_rng(seed)
    return c.Coefficients(
        kappa=np.diag(rng.uniform(0.2, 0.5, states)) + rng.normal(0, 0.04, (states, states)),
        s=rng.normal(0, stocks**-0.5, (states, stocks)),
        r_0=0.03,
        r_slope=rng.normal(0, 0.01, states),
        theta_0=rng.uniform(0.15, 0.3, stocks),
        theta_slope=rng.normal(0, 0.05, (stocks, states)),
    )


@pytest.mark.parametrize("gamma", [1.5, 4.0, 30.0])
@pytest.mark.parametrize("horizon", [0.1, 5.0, 20.0])
def test_the_explicit_solution_with_one_stock_is_the_librarys(chapter, gamma, horizon):
    c = chapter(risk_aversion=gamma)
    one = np.ones((1, 1))
    market = c.Coefficients(c.reversion * one, one, c.rate, 0 * one[0], c.risk_price * one[0], c.risk_price_vol * one)
    expected = q.reference_share(q.Investor(gamma, horizon), c.model) - c.mean_variance
    np.testing.assert_allclose(c.explicit_demands(market, horizon)[:, 0] / c.vol, [0, expected], rtol=1e-9)


def test_an_extremely_cautious_investor_holds_vasiceks_bond(chapter):
    c, one = chapter(risk_aversion=1e9), np.ones((1, 1))
    market = c.Coefficients(0.2 * one, one, 0.03, 0.01 * one[0], 0.3 * one[0], 0 * one)
    bond_volatility = -0.01 * (1 - np.exp(-0.2 * 5)) / 0.2
    np.testing.assert_allclose(solve(c, c.linear(market), 5.0)[:, 0], [bond_volatility, 0], rtol=1e-3)


def test_the_bond_of_the_exercise_is_the_limit_of_the_explicit_solution(chapter):
    c = chapter(risk_aversion=1e9, also=("# Solution 5",))
    expected = c.to_shares(c.explicit_demands(c.pair, 5.0))
    np.testing.assert_allclose([c.from_rate, c.whole - c.from_rate], expected, atol=1e-8)


@pytest.mark.parametrize(("states", "stocks", "gamma"), [(1, 3, 4.0), (3, 1, 1.5), (2, 2, 30.0), (5, 4, 4.0)])
def test_the_solver_finds_each_demand_of_any_linear_market(chapter, states, stocks, gamma):
    c = chapter(risk_aversion=gamma)
    market = random_coefficients(c, states, stocks, seed=states)
    assert c.distance(solve(c, c.linear(market), 3.0), c.explicit_demands(market, 3.0)).max() < 0.01


@pytest.mark.parametrize(("states", "stocks"), [(1, 2), (2, 1), (2, 3)])
def test_the_grid_finds_the_explicit_solution(chapter, states, stocks):
    c = chapter()
    market = random_coefficients(c, states, stocks, seed=stocks)
    found = c.grid_demands(c.linear(market), [1.0, 5.0], reach=16).sum(axis=1)  # these states wander further
    assert c.distance(found, [c.explicit_demands(market, t).sum(axis=0) for t in (1, 5)]).max() < 1e-4


def test_the_edge_of_the_grid_is_far_enough(chapter):
    c = chapter()
    near, far = (c.grid_demands(c.nonlinear(c.pair), [10.0], 4 * reach + 1, reach)[0] for reach in (8, 12))
    assert c.distance(near, far).max() < 1e-3


def test_the_solver_agrees_with_the_grid_if_the_drift_is_nonlinear_and_the_states_are_coupled(chapter):
    c = chapter()
    economy = c.nonlinear(c.family(2))
    economy = economy._replace(start=np.array([0.7, -0.4]), drift=lambda y: 0.2 * np.sin(y[:, ::-1]) - 0.4 * y)
    assert c.distance(solve(c, economy, 3.0).sum(axis=0), c.grid_demands(economy, [3.0])[0].sum(axis=0)) < 0.01


def test_the_demands_are_parted_rightly_if_one_variable_moves_both_rate_and_price_of_risk(chapter):
    c = chapter()
    one = c.nonlinear(c.family(1))
    # The grid gets the variable twice, and reads the interest rate from one and the price of risk from the other.
    twice = one._replace(
        start=np.zeros(2),
        drift=lambda y: np.concatenate([one.drift(y[:, :1]), one.drift(y[:, 1:])], axis=1),
        r=lambda y: one.r(y[:, :1]),
        theta=lambda y: one.theta(y[:, 1:]),
    )
    assert c.distance(solve(c, one, 5.0, n=4096), c.grid_demands(twice, [5.0])[0]).max() < 0.01


def test_extrapolation_raises_the_order_of_the_bias_from_one_to_two(chapter):
    c = chapter()
    levels = c.demands(c.linear(c.pair), 5.0, [4096], 8)[:, 0].mean(axis=1)
    bias = c.held(levels - c.explicit_demands(c.pair, 5.0))
    np.testing.assert_allclose(bias[:-1] / bias[1:], 2, rtol=0.05)
    rough, best = c.extrapolate(bias)
    assert rough[0] / best[0] == pytest.approx(4, rel=0.1) and abs(best[1]) < abs(bias[-1, 1]) / 10


@pytest.mark.parametrize("kind", ["linear", "nonlinear"])
def test_the_control_variate_has_mean_zero_and_removes_most_of_the_variance(chapter, kind):
    c, z = chapter(), np.random.default_rng(0).normal(size=(16, 2, 20_000))
    w, _, w_h, control = c.follow(getattr(c, kind)(c.pair), z, 5.0)[:, 0]
    plain = (w_h - w * w_h.mean() / w.mean()) / w.mean()
    assert abs(control.mean()) < 4 * control.std() / np.sqrt(control.size)
    assert np.var(plain - control) < np.var(plain) / 4


def test_the_paths_needed_give_the_target_error(experiment):
    c = experiment
    economy = c.nonlinear(c.family(2))
    needed = c.paths_needed(c.demands(economy, 5.0, c.ladder, 128).sum(axis=-2)).value
    n = 2 ** round(np.log2(needed))
    runs = c.extrapolate(c.demands(economy, 5.0, [n], 128))[-1, 0].sum(axis=-2)
    errors = c.distance(runs, c.grid_demands(economy, [5.0])[0].sum(axis=0))
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(c.TARGET * np.sqrt(needed / n), rel=0.35)


def test_leaving_out_the_extrapolation_moves_a_verdict(experiment, monkeypatch):
    c = experiment
    cases = [(c.linear(c.pair), c.linear_truth), (c.nonlinear(c.pair), c.nonlinear_truth)]
    runs = [(c.demands(economy, 5.0, [4096], 8)[:, 0], truth) for economy, truth in cases]

    def verdict():
        return c.ledger.judge(c.GENERAL[0][0], [100 * c.misses(*each).max() for each in runs])

    assert verdict() == "replicated"
    monkeypatch.setitem(c.misses.__globals__, "extrapolate", lambda by_level: by_level[1:])
    assert verdict() == "differs"
