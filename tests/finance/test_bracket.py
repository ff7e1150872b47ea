import math
import subprocess
import sys

import numpy as np
import pytest
from random_contracts.early import on_the_largest

import qmclib as q
from qmclib.finance._early import crowd, pricer, rule, walk
from qmclib.finance._early.problem import Problem

B = q.BlackScholes
PUT, STOCK = q.Bermudan(40, 1, 50, "put"), B(36, 0.06, 0.2)
CASES = {
    "put": (PUT, STOCK),
    "call with dividends": (q.Bermudan(100, 3, 12), B(110, 0.02, 0.35, 0.08)),
    "zero rate": (q.Bermudan(100, 1, 12), B(100, 0, 0.2)),
    "negative rate": (q.Bermudan(90, 2, 8), B(100, -0.03, 0.25)),
    "deep in": (q.Bermudan(200, 1, 10, "put"), B(100, 0.05, 0.2)),
    "few in the money": (q.Bermudan(50, 1, 6, "put"), B(100, 0.05, 0.2)),
    "none in the money": (q.Bermudan(30, 1, 6, "put"), B(100, 0.05, 0.2)),
    "today is best": (q.Bermudan(150, 1, [0, 0.5, 1], "put"), B(100, 0.08, 0.2)),
    "today is close": (q.Bermudan(114, 1, [0, 0.1, 0.5, 1], "put"), B(100, 0.08, 0.2)),
    "only today": (q.Bermudan(150, 1, [0], "put"), B(100, 0.08, 0.2)),
    "one date": (q.Bermudan(100, 1, 1), B([100, 105], 0.05, 0.3)),
    "unequal assets": (q.Bermudan(100, 2, 6), B([95, 110], 0.03, [0.4, 0.2], [0.08, 0.05], [[1, -0.5], [-0.5, 1]])),
    "put on two": (q.Bermudan(110, 1, [0.1, 0.15, 0.8], "put"), B([100, 90], 0.06, [0.3, 0.4], 0, 0.6)),
    "twins": (q.Bermudan(100, 3, 5), B([100, 100], 0.05, 0.2, 0.1, 1)),
    "a rare leader": (q.Bermudan(100, 1, 4), B([100, 40], 0.05, [0.2, 0.25], 0.1)),
    "one still asset": (q.Bermudan(100, 1, 4), B([105, 100], 0.05, [0, 0.3], 0.1)),
    "no volatility": (q.Bermudan(110, 1, 4, "put"), B([100, 90], 0.05, 0)),
}


@pytest.mark.parametrize("pair", CASES.values(), ids=CASES)
def test_a_tenth_of_the_default_effort_is_narrow_and_holds_the_reference(pair):
    b, truth = q.bracket(*pair, effort=0.1, confidence=0.9999, rng=0), q.reference_price(*pair)
    slack = 1e-6 * truth + 1e-10  # the reference's own error
    assert b.low - slack <= truth <= b.high + slack and 0 <= b.high - b.low < 0.05
    assert b.lower.value <= b.upper.value and (b.lower.bias, b.upper.bias) == ("low", "high")


def test_five_assets_lie_within_the_published_interval():
    b = q.bracket(q.Bermudan(100, 3, 9), B([100] * 5, 0.05, 0.2, 0.1), effort=0.25, rng=0)
    assert b.high - b.low < 0.049 and 26.115 < (b.low + b.high) / 2 < 26.164  # Broadie and Cao's, at second hand


@pytest.mark.parametrize("assets", [5, 9])
def test_idle_assets_leave_the_price_of_the_two_that_matter(assets):
    option, correlation = q.Bermudan(100, 1, 3), np.full((assets, assets), 0.3) + 0.7 * np.eye(assets)
    model = B([1] * (assets - 2) + [100, 95], 0.05, [0.1] * (assets - 2) + [0.2, 0.3], 0.1, correlation)
    b = q.bracket(option, model, effort=0.1, confidence=0.9999, rng=0)
    assert b.low <= q.reference_price(option, B([100, 95], 0.05, [0.2, 0.3], 0.1, 0.3)) <= b.high < b.low + 0.1


def test_intervals_cover_with_the_poorest_rule():
    option, model = CASES["unequal assets"]
    truth, runs = q.reference_price(option, model), [q.bracket(option, model, effort=0.001, rng=k) for k in range(60)]
    assert np.mean([b.low <= truth <= b.high for b in runs]) >= 0.88
    assert np.mean([b.lower.value for b in runs]) < truth < np.mean([b.upper.value for b in runs])


def test_a_rule_that_never_stops_has_a_gap_that_covers_its_loss():
    option = q.Bermudan(40, 1, 4, "put")
    problem = Problem.of(option, STOCK)
    lazy, gaps = rule.fit(problem, 8, np.random.default_rng(0)), np.empty(2048)  # too few paths to fit on
    prices = pricer.paths(problem, lazy, q.Sobol().points(2048, 4, 0))
    nested = pricer.draws(problem, lazy, q.Sobol().points(2048, 4, 1), "bridge")
    walk.duality_gaps(lazy, prices, nested, gaps)
    # The value of waiting is then the European price, so the gap has a formula on each path.
    surplus = [
        [math.exp(-0.015 * j) * (40 - s - q.reference_price(q.European(40, 1 - j / 4, "put"), B(s, 0.06, 0.2))) for s in
         prices[:, j, 0] * math.exp(0.015 * j)] for j in (1, 2, 3)
    ]  # fmt: skip
    assert gaps.mean() == pytest.approx(np.max(surplus, axis=0).clip(0).mean(), abs=0.02)
    assert gaps.mean() > q.reference_price(option, STOCK) - q.reference_price(q.European(40, 1, "put"), STOCK)


@pytest.mark.parametrize(
    ("scale", "strike", "kind"), [(1, 100, "call"), (8, 100, "call"), (8, 100, "put"), (1, 50, "put")]
)
def test_the_hedge_has_mean_zero_whatever_its_coefficients(scale, strike, kind):
    model = B([100, 90, 110, 95, 80], 0.05, scale * np.array([0.3, 0.2, 0.25, 0.1, 0.3]), 0.1, 0.4)
    problem = Problem.of(q.Bermudan(strike, 2, 2, kind), model)
    fitted, rng = rule.fit(problem, 2**15, np.random.default_rng(0)), np.random.default_rng(1)
    states, terms = walk.term_counts(5)
    for term in range(states, terms):
        fitted.coefficients[..., states:] = np.eye(terms)[term, states:]
        hedged, plain = (pricer.cash_flow(problem, fitted, "bridge", how) for how in (True, False))
        dim = pricer.dimension(problem, fitted)
        e = q.integrate(lambda u, f=hedged, g=plain: f(u) - g(u), dim, n=1024, confidence=0.999999, rng=rng)
        assert e.low <= 0 <= e.high and e.stderr > 0


@pytest.mark.parametrize("correlation", [0, 0.4])
@pytest.mark.parametrize(("scale", "strike", "kind"), [(1, 100, "call"), (6, 100, "call"), (1, 70, "put")])
def test_a_crowds_hedge_has_mean_zero_whatever_its_coefficients(scale, strike, kind, correlation):
    model = B(np.linspace(80, 110, 10), 0.05, scale * np.linspace(0.4, 0.1, 10), 0.1, correlation)
    problem = Problem.of(q.Bermudan(strike, 2, 2, kind), model)
    fitted, (states, terms) = rule.fit(problem, 2**12, np.random.default_rng(0)), walk.term_counts(8)
    draws = pricer.draws(problem, fitted, q.Random().points(2**14, pricer.dimension(problem, fitted), 1), "bridge")
    plain, hedged = np.empty((2, 2**14))
    walk.follow(fitted, 0, problem.spots, draws, False, plain)
    for term in range(states, terms):
        fitted.coefficients[..., states:] = np.eye(terms)[term, states:]
        walk.follow(fitted, 0, problem.spots, draws, True, hedged)
        assert abs((hedged - plain).mean()) <= 5 * (hedged - plain).std() / 2**7


def test_five_hundred_assets_with_no_dividends_have_the_european_price():
    pair = q.Bermudan(100, 1, 2), B(np.linspace(80, 100, 500), 0.05, np.linspace(0.4, 0.1, 500))
    truth, b = on_the_largest(*pair), q.bracket(*pair, effort=0.02, confidence=0.9999, rng=0)
    assert b.low <= truth <= b.high < b.low + 0.02 * truth
    assert q.price(*pair, method=q.FittedRule(2**12), n=256, rng=0).value == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize(("assets", "dates"), [(30, 1), (150, 1), (150, 2)])
def test_a_put_whose_price_underflows_is_worth_nothing(assets, dates):
    pair = q.Bermudan(1, 1, dates, "put"), B([1000] * assets, 0.04, 1.2)
    assert not Problem.of(*pair).worthless  # on any one of its assets, it has some value
    e, b = q.price(*pair, method=q.FittedRule(2**10), n=64, rng=0), q.bracket(*pair, effort=0.002, rng=0)
    assert e.converged and e.value == b.low == 0 <= b.high < 1e-90


def test_a_remote_put_on_many_assets_warns_even_with_one_date():
    with pytest.warns(q.ConvergenceWarning, match="too seldom"):
        assert not q.price(q.Bermudan(1, 1, 1, "put"), B([1000] * 9, 0.04, 1.2), n=256, rng=0).converged


def test_many_unlike_assets_beat_the_published_interval_at_a_small_effort():
    model = B([100] * 20, 0.05, 0.1 + np.arange(1, 21) / 40, 0.1)
    b = q.bracket(q.Bermudan(100, 3, 9), model, effort=0.1, rng=0)
    assert b.high - b.low < 0.573 and b.low < 150.053 and b.high > 149.480  # Becker, Cheridito and Jentzen's


def test_a_crowds_powers_are_those_of_numpy():
    x, exponents = np.exp(np.linspace(-300, 300, 30_000)).reshape(-1, 3), np.array([0.03, 0.5, 1])
    crowd.raise_to(exponents, x, out := np.empty_like(x))
    np.testing.assert_allclose(out, x**exponents, rtol=2e-13)


def test_price_is_biased_low_and_says_so():
    truth = q.reference_price(PUT, STOCK)
    assert truth == pytest.approx(4.478, abs=5e-4)
    e = q.price(PUT, STOCK, tol=1e-3, rng=0)
    assert e.converged and abs(e.value - truth) < 2e-3 and e.bias == "low" and "biased low" in str(e)
    values = [q.price(PUT, STOCK, method=q.FittedRule(64), n=64, rng=seed).value for seed in range(40)]
    assert np.mean(values) < truth


def test_a_call_with_no_interest_has_the_european_price():
    pair = CASES["zero rate"]
    assert q.reference_price(*pair) == pytest.approx(7.9656, abs=1e-3)
    assert q.price(*pair, rng=0).value == pytest.approx(7.9656, abs=0.01)


def test_price_without_the_hedge_agrees_and_is_noisier():
    pair, how = CASES["unequal assets"], {"method": q.FittedRule(2**15), "sampler": q.Random(), "rng": 0}
    hedged, plain = (q.price(*pair, reduce_variance=each, **how) for each in (True, False))
    assert abs(hedged.value - plain.value) < 5 * plain.stderr and hedged.stderr < plain.stderr / 2


def test_a_seed_gives_one_result_on_any_number_of_threads():
    code = (
        "import os, sys; os.environ['NUMBA_NUM_THREADS'] = sys.argv[1]; import qmclib as q;"
        "b = q.bracket(q.Bermudan(100, 1, 4), q.BlackScholes([100, 90], 0.05, 0.3, 0.1), effort=0.03, rng=3);"
        "print(round(b.low, 10), round(b.high, 10))"
    )
    one, three = (subprocess.check_output([sys.executable, "-c", code, count]) for count in "13")
    assert one == three


def test_the_printed_interval_is_rounded_outwards():
    e = q.Estimate(1, 0, 1, 1, 1, True, 0.95)
    assert str(q.Bracket(e, e, 26.14899, 26.16101)) == "[26.148, 26.162] (95%)"


@pytest.mark.parametrize(
    "bad",
    [
        {"option": q.European(1, 1)},
        {"model": None},
        {"confidence": 95},
        {"effort": 0},
        {"effort": math.nan},
        {"rng": "a"},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        q.bracket(**{"option": PUT, "model": STOCK, **bad})


def test_limits_are_stated():
    with pytest.raises(ValueError, match=r"^dates must be at most 1,000"):
        q.bracket(q.Bermudan(1, 1, 1001), STOCK)
    with pytest.raises(ValueError, match=r"^dates times assets"):
        q.price(q.Bermudan(1, 1, 500), B([1] * 50, 0, 0.2))
