import math

import numpy as np
import pandas as pd
import pytest
from random_contracts.baskets import by_hermite
from scipy import integrate, optimize, special, stats

import qmclib as q
from qmclib.finance._sums import positive_part

B = q.BlackScholes
PAIR = B([105, 98], 0.04, [0.35, 0.25], [0.02, 0], 0.6)
kinds = pytest.mark.parametrize("kind", ["call", "put"])
both_ways = pytest.mark.parametrize("reduce_variance", [True, False])


def holds(estimate, truth, slack=0.0):
    return estimate.converged and abs(estimate.value - truth) <= 2 * (estimate.high - estimate.value) + slack


def between_roots(f):
    """Return the mean of f(Z)^+ for a normal Z, and the number of roots."""
    grid = np.linspace(-14, 14, 5601)
    signs = np.array([f(x) > 0 for x in grid])
    ends = [-14, *(optimize.brentq(f, *grid[k : k + 2]) for k in np.flatnonzero(np.diff(signs))), 14]

    def weighted(x):
        return max(f(x), 0) * math.exp(-x * x / 2) / math.sqrt(2 * math.pi)

    return integrate.quad(weighted, -14, 14, points=ends[1:-1] or None, epsabs=1e-12, limit=200)[0], len(ends) - 2


@pytest.mark.parametrize(
    ("strike", "kind", "truth"),
    [(0, "call", 15.7783689), (-20, "call", 27.3965975), (-120, "call", 116.9156181), (-120, "put", 0.00709305)],
)
def test_spreads_with_a_strike_of_zero_or_less(strike, kind, truth):
    option = q.Basket(strike, 1.5, [1, -1], kind)
    assert q.reference_price(option, PAIR) == pytest.approx(truth, abs=6e-8)
    assert holds(q.price(option, PAIR, tol=1e-5, rng=0), truth, 6e-8)
    assert holds(q.price(option, PAIR, reduce_variance=False, rng=0), truth)


# Choi (2018), tables 4 to 8, second-hand from PyFENG's tests and notebooks.
@pytest.mark.parametrize(
    ("option", "model", "printed"),
    [
        (q.Basket(0.4, 1, [1, -1]), B([100, 96], 0.1, [0.2, 0.1], 0.05, 0.5), "8.3124607"),
        (q.Basket(4, 1, [1, -1]), B([100, 96], 0.1, [0.2, 0.1], 0.05, 0.5), "6.6530651"),
        (q.Basket(100, 1, [1, -1]), B([200, 100], 0, [0.15, 0.3], 0, 0.9), "5.4792720"),
        (q.Basket(100, 1, [1, -1]), B([200, 100], 0, [0.15, 0.3], 0, -0.9), "23.1398674"),
        (q.Basket(50, 5, [0.25] * 4), B([100] * 4, 0, 0.4, 0, 0.5), "54.3101761"),
        (q.Basket(150, 5, [0.25] * 4), B([100] * 4, 0, 0.4, 0, 0.5), "15.1640103"),
        (q.Basket(100, 5, [0.25] * 4), B([100] * 4, 0, 0.4, 0, -0.1), "17.7569163"),
        (q.Basket(100, 5, [0.25] * 4), B([100] * 4, 0, [0.2, 0.2, 0.2, 1], 0, 0.5), "25.3794"),
        (q.Basket(100, 5, [0.25] * 4), B([100] * 4, 0, 1, 0, 0.5), "65.4256"),
    ],
)
def test_published_prices(option, model, printed):
    digit = 10.0 ** -len(printed.split(".")[1])
    assert holds(q.price(option, model, tol=2e-3, rng=0), float(printed), digit)
    if len(option.weights) == 2:
        assert q.reference_price(option, model) == pytest.approx(float(printed), abs=digit)


@pytest.mark.parametrize("correlation", [-1, -0.3, 0, 0.999999, 1])
@pytest.mark.parametrize("vols", [(0.3, 0.2), (0.3, 0.3), (0, 0.4), (1e-6, 2e-6), (4, 2.5), (20, 12)])
def test_the_reference_for_an_exchange_is_margrabes_formula(vols, correlation):
    spread = math.sqrt(2 * max(vols[0] ** 2 + vols[1] ** 2 - 2 * correlation * vols[0] * vols[1], 1e-30))
    got, given = 2 * 50 * math.exp(-0.02), 104 * math.exp(-0.06)
    d = math.log(got / given) / spread + spread / 2
    truth = got * stats.norm.cdf(d) - given * stats.norm.cdf(d - spread)
    model = B([50, 104], 0.07, vols, [0.01, 0.03], correlation)
    assert q.reference_price(q.Basket(0, 2, [2, -1]), model) == pytest.approx(truth, abs=2e-8)


@kinds
@pytest.mark.parametrize(
    ("weights", "slopes", "strike", "roots"),
    [
        ([1, 1], [0.4, -0.3], 2.1, 2),
        ([3, -1], [0.3, 0.8], 1.5, 2),
        ([11, -6, 1], [0.5, 1, 1.5], 6, 3),
        ([1, 1], [0.3, -0.3], 1, 0),
    ],
)
def test_one_motion_with_several_crossings(weights, slopes, strike, roots, kind):
    slopes, sign = np.array(slopes), 1 if kind == "call" else -1
    truth, found = between_roots(lambda x: sign * (np.exp(slopes * x - slopes**2 / 2) @ weights - strike))
    assert found == roots
    option = q.Basket(strike, 1, weights, kind)
    model = B(np.ones(slopes.size), 0, abs(slopes), 0, np.sign(np.outer(slopes, slopes)))
    assert q.reference_price(option, model) == pytest.approx(truth, abs=1e-10)
    assert holds(q.price(option, model, n=16, rng=0), truth, 1e-10)


@pytest.mark.parametrize(("weights", "strike"), [([1, 2], 300), ([1, 2], 90), ([1, -1], 20), ([1, 0.1], 1000)])
def test_the_reference_is_as_accurate_as_it_says(weights, strike):
    spreads, correlation = np.array([0.5, 0.3]) * math.sqrt(2), -0.3
    terms = np.multiply(weights, [95, 110 * math.exp(-0.08)])
    own, shared, cash = spreads[0] * math.sqrt(1 - correlation**2), spreads[0] * correlation, strike * math.exp(-0.06)

    def given_the_second(z):
        asset = terms[0] * math.exp(shared * z - shared**2 / 2)
        due = cash - terms[1] * math.exp(spreads[1] * z - spreads[1] ** 2 / 2)
        d = math.log(asset / due) / own + own / 2 if due > 0 else math.inf
        return (asset * special.ndtr(d) - due * special.ndtr(d - own)) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    truth = integrate.quad(given_the_second, -12, 12, epsabs=1e-10, epsrel=0, limit=400)[0]
    model = B([95, 110], 0.03, [0.5, 0.3], [0, 0.04], correlation)
    error = 1e-10 * (np.abs(terms).sum() + cash)
    assert q.reference_price(q.Basket(strike, 2, weights), model) == pytest.approx(truth, abs=error)


def test_preintegration_equals_quadrature_on_random_sums():
    rng = np.random.default_rng(0)
    for count in rng.integers(2, 8, 15):
        logs, slopes, signs = rng.normal(size=count), rng.uniform(-2, 2, count), rng.choice([-1.0, 1.0], count)
        truth, _ = between_roots(lambda x: signs @ np.exp(logs + slopes * x))  # noqa: B023
        assert positive_part(logs[None], slopes[None], signs)[0] == pytest.approx(truth, abs=1e-10, rel=1e-9)


@both_ways
@pytest.mark.parametrize(("strike", "kind", "paid"), [(-5, "call", 5), (5, "put", 5), (0, "call", 0), (0, "put", 0)])
@pytest.mark.parametrize("weights", [[1, -1], [0, 0]])
def test_assets_that_cancel_or_do_not_count_leave_the_strike(weights, strike, kind, paid, reduce_variance):
    option, model = q.Basket(strike, 2, weights, kind), B([100, 100], 0.03, 0.3, 0, 1)
    assert q.reference_price(option, model) == pytest.approx(paid * math.exp(-0.06), abs=1e-11)
    if paid or reduce_variance:
        estimate = q.price(option, model, reduce_variance=reduce_variance, n=256, rng=0)
        assert holds(estimate, paid * math.exp(-0.06), 1e-11)


@kinds
@both_ways
@pytest.mark.parametrize(
    ("weights", "strike", "model"),
    [
        ([2], 190, B(100, 0.04, 0.3, 0.01)),
        ([0, 2, 0], 190, B([7, 100, 30], 0.04, [0.9, 0.3, 0.1], 0.01, 0.4)),
        ([2, -3], 160, B([100, 10], 0.04, [0.3, 0], [0.01, 0.04], -0.5)),
        ([0.02] * 100, 190, B([100] * 100, 0.04, 0.3, 0.01, 1)),
    ],
    ids=["one asset", "zero weights", "zero vol", "a hundred copies"],
)
def test_a_basket_with_one_risk_is_european(weights, strike, model, kind, reduce_variance):
    truth = 2 * q.reference_price(q.European(95, 1.5, kind), B(100, 0.04, 0.3, 0.01))
    option = q.Basket(strike, 1.5, weights, kind)
    assert q.reference_price(option, model) == pytest.approx(truth, abs=1e-10)
    assert holds(q.price(option, model, reduce_variance=reduce_variance, n=512, rng=0), truth, 1e-10)


@both_ways
@pytest.mark.parametrize(("maturity", "vol"), [(0, 0.3), (2, 0)])
@pytest.mark.parametrize(("strike", "kind", "paid"), [(4, "call", 3), (4, "put", 0), (9, "call", 0), (9, "put", 2)])
def test_with_no_randomness_the_price_is_the_payoff(maturity, vol, strike, kind, paid, reduce_variance):
    option, model = q.Basket(strike, maturity, [1, -1], kind), B([105, 98], 0, vol, 0, 0.2)
    assert q.reference_price(option, model) == pytest.approx(paid, abs=1e-12)
    assert holds(q.price(option, model, reduce_variance=reduce_variance, rng=0), paid, 1e-12)


@kinds
@pytest.mark.parametrize("signed", [False, True])
def test_a_hundred_assets_agree_with_the_general_route(kind, signed):
    rng = np.random.default_rng(1)
    loadings = rng.normal(0.3, 1, (100, 130))
    model = B(rng.uniform(50, 150, 100), 0.03, rng.uniform(0.1, 0.6, 100), 0.01, np.corrcoef(loadings) * 0.7 + 0.3)
    weights, sign = rng.uniform(-signed, 1, 100) / 50, 1 if kind == "call" else -1
    strike = weights @ model.spot
    ours = q.price(q.Basket(strike, 1, weights, kind), model, n=256, rng=0)
    payoff = q.Payoff(lambda s: np.maximum(sign * (s[:, -1] @ weights - strike), 0), 1)
    general = q.price(payoff, model, path="pca", n=1024, rng=1)
    assert ours.converged and abs(ours.value - general.value) < 5 * math.hypot(ours.stderr, general.stderr)


@pytest.mark.parametrize(
    ("option", "vols", "correlation"),
    [
        (q.Basket(1500, 1, [1, 1, 1]), [0.5, 0.5, 0.5], 0),  # any one asset may get there alone
        (q.Basket(90, 1, [1, 1, 1], "put"), [0.2, 0.5, 0.3], 0.2),
        (q.Basket(500, 1, [1, 1, -1]), [0.3, 0.4, 0.2], 0.3),
        (q.Basket(20, 1, [1, -1, 1]), [2.5, 2, 3], 0.1),
    ],
)
def test_rare_or_wild_baskets_keep_their_relative_accuracy(option, vols, correlation):
    model = B([100, 100, 100], 0.02, vols, 0, np.where(np.eye(3), 1, correlation))
    truth, coarse = (by_hermite(option, model, order) for order in (300, 220))
    estimate = q.price(option, model, rng=0)
    assert holds(estimate, truth, 3 * abs(truth - coarse) + 1e-11) and estimate.stderr < 0.01 * truth


def test_a_basket_too_volatile_for_its_sample_warns():
    with pytest.warns(q.ConvergenceWarning, match="too rare"):
        assert not q.price(q.Basket(100, 1, [1, 1, 1], "put"), B([30] * 3, 0, 12), n=256, rng=0).converged


def test_weights_are_matched_by_label():
    model = B(pd.Series({"oil": 105, "gas": 98}), 0.04, [0.35, 0.25], [0.02, 0], 0.6)
    option = q.Basket(0, 1.5, pd.Series({"gas": -1, "oil": 1}))
    assert q.reference_price(option, model) == pytest.approx(15.7783689, abs=1e-7)
    for reduce_variance in (True, False):
        assert holds(q.price(option, model, reduce_variance=reduce_variance, n=256, rng=0), 15.7783689, 1e-7)
    for labels in (["oil", "coal"], ["oil", "oil"]):
        with pytest.raises(ValueError, match="label"):
            q.price(q.Basket(0, 1, pd.Series([1, -1], labels)), model)


@pytest.mark.parametrize(
    "bad",
    [{"weights": w} for w in ([], [1, math.nan], [1] * 501, {1, 2}, [[1, 2]], "12", [1, 2, 3])]
    + [{"strike": math.inf}, {"maturity": -1}, {"kind": "straddle"}],
)
def test_bad_terms_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        q.price(q.Basket(**{"strike": 1, "maturity": 1, "weights": [1, -1]} | bad), PAIR)


def test_three_motions_have_no_reference():
    with pytest.raises(ValueError, match="no reference"):
        q.reference_price(q.Basket(1, 1, [1, 1, 1]), B([1, 2, 3], 0, 0.2))
