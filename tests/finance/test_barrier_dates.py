import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

import qmclib as q

B, M = q.BlackScholes, q.BlackScholes(100, 0.04, 0.3, 0.01)
SETTINGS = {  # lower, upper, dates; at the strike 100 and maturity 1
    "down": (90, None, 12),
    "up": (None, 125, 7),
    "both": (80, 130, 20),
    "uneven": (85, 140, [0.01, 0.02, 0.5, 0.93, 1]),
    "very close": (90, 150, [0.3, 0.3 + 1e-13, 0.3 + 1e-6, 1 - 1e-10, 1]),
    "today": (95, None, [0, 0.5, 1]),
    "not at maturity": (90, 115, [0.2, 0.4]),
    "spot below": (108, None, 4),
    "spot above": (60, 95, [0.1, 0.6]),
    "spot on the barrier": (100, None, [1e-9, 0.5]),
}
settings = pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
kinds = pytest.mark.parametrize("kind", ["call", "put"])
knocks = pytest.mark.parametrize("knock", ["out", "in"])
both_ways = pytest.mark.parametrize("reduce_variance", [True, False])


def holds(estimate, truth, slack=1e-9):
    return estimate.converged and abs(estimate.value - truth) <= 2 * (estimate.high - estimate.value) + slack


def on_a_grid(option, model, order=300):
    """Return a knock-out's price by carrying the density forward on Gauss-Legendre nodes, for dates up to maturity."""
    times = np.array(option.dates, ndmin=1)
    times = option.maturity * np.arange(1, option.dates + 1) / option.dates if isinstance(option.dates, int) else times
    nodes, weights = np.polynomial.legendre.leggauss(order)
    sign, strike = 1 if option.kind == "call" else -1, math.log(option.strike / model.spot)
    drift, x, mass = model.rate - model.dividend - model.vol**2 / 2, np.zeros(1), np.ones(1)
    for time, step in zip(times, np.diff(times, prepend=0), strict=True):
        reach = 9 * model.vol * math.sqrt(time) + model.vol**2 * time
        low = max(math.log((option.lower or 1e-300) / model.spot), drift * time - reach)
        high = min(math.log((option.upper or 1e300) / model.spot), drift * time + reach)
        if time == times[-1]:
            low, high = (max(low, strike), high) if sign > 0 else (low, min(high, strike))
        y, spread = low + (high - low) * (1 + nodes) / 2, model.vol * math.sqrt(step)
        density = np.exp(-(((y[:, None] - x - drift * step) / spread) ** 2) / 2) / spread / math.sqrt(2 * math.pi)
        x, mass = y, density @ mass * weights * max(high - low, 0) / 2
    return math.exp(-model.rate * option.maturity) * sign * mass @ (model.spot * np.exp(x) - option.strike)


@pytest.mark.parametrize(("dates", "truth"), [(1, 13.1511373), (12, 8.5824137), (52, 6.8087537), (252, 5.8639716)])
def test_known_values(dates, truth):
    option = q.Barrier(100, 1, lower=95, dates=dates)
    assert q.reference_price(option, M) == pytest.approx(truth, abs=1e-7)
    assert holds(q.price(option, M, n=512, rng=0), truth, 1e-7)


# Broadie, Glasserman and Kou (1997), section 2; then Fusai, Abrahams and Sgarra (2006), second-hand.
@pytest.mark.parametrize(
    ("option", "spot", "vol", "printed"),
    [
        (q.Barrier(100, 0.2, lower=85, dates=50), 100, 0.3, "6.322"),
        (q.Barrier(100, 0.2, lower=99, dates=50), 100, 0.3, "2.337"),
        (q.Barrier(100, 0.2, lower=97, dates=5), 100, 0.3, "5.167"),
        (q.Barrier(100, 0.2, lower=93, dates=50), 100, 0.6, "7.563"),
        (q.Barrier(110, 0.2, lower=95, dates=50), 100, 0.3, "2.135"),
        (q.Barrier(100, 0.2, upper=130, dates=50), 110, 0.3, "6.922"),
        (q.Barrier(100, 0.5, lower=99.5, dates=25), 100, 0.2, "3.35558"),
        (q.Barrier(100, 0.5, lower=95, dates=125), 100, 0.2, "6.16864"),
    ],
)
def test_published_prices(option, spot, vol, printed):
    digit = 10.0 ** -len(printed.split(".")[1])
    assert q.reference_price(option, B(spot, 0.1, vol)) == pytest.approx(float(printed), abs=digit)


@pytest.mark.parametrize("seed", range(24))
def test_the_reference_is_as_accurate_as_it_says(seed):
    rng = np.random.default_rng(seed)
    spread, dates = math.exp(rng.uniform(-4, 2)), np.cumsum(rng.uniform(0.3, 1, rng.integers(1, 16)))
    model = B(1, rng.uniform(-0.1, 0.3) * spread, spread, rng.uniform(0, 0.3) * spread)
    lower, upper = np.exp(spread * np.sort(rng.normal([-1, 1])))
    levels = [(lower, None), (None, upper), (lower, upper)][seed % 3]
    terms = math.exp(spread * rng.normal()), 1, ["call", "put"][seed % 2], *levels
    option = q.Barrier(*terms, dates=dates / dates[-1])
    assert q.reference_price(option, model) == pytest.approx(on_a_grid(option, model), abs=1e-9 * max(terms[0], 1))


@kinds
@pytest.mark.parametrize("first", [1e-6, 0.4, 0.9999])
def test_one_watch_before_maturity_is_a_bivariate_normal_probability(kind, first):
    sign, times = 1 if kind == "call" else -1, np.array([first, 1])

    def chance(drift):
        limits = (drift * times - np.log([0.9999, 1.05])) / (0.3 * np.sqrt(times)) * [1, sign]
        correlation = sign * math.sqrt(first)
        return stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf(limits)

    truth = sign * (100 * math.exp(-0.01) * chance(0.075) - 105 * math.exp(-0.04) * chance(-0.015))
    assert q.reference_price(q.Barrier(105, 1, kind, 99.99, dates=[first]), M) == pytest.approx(truth, abs=1e-7)


@settings
@kinds
def test_every_route_agrees_and_in_and_out_make_a_european(setting, kind):
    (lower, upper, dates), sign = setting, 1 if kind == "call" else -1
    options = [q.Barrier(100, 1, kind, lower, upper, knock, dates) for knock in ("out", "in")]
    truths = [q.reference_price(option, M) for option in options]
    assert sum(truths) == pytest.approx(q.reference_price(q.European(100, 1, kind), M), abs=1e-12)
    for option, truth in zip(options, truths, strict=True):
        assert holds(q.price(option, M, path="bridge", n=512, rng=0), truth)
        if truth > 0.01:
            assert holds(q.price(option, M, path="bridge", reduce_variance=False, n=512, rng=0), truth)
    watched = np.arange(1, dates + 1) / dates if isinstance(dates, int) else dates

    def knockout(s):
        seen = s[:, : len(watched)]
        return np.maximum(sign * (s[:, -1] - 100), 0) * ((seen > (lower or 0)) & (seen < (upper or np.inf))).all(axis=1)

    if truths[0] > 0:
        general = q.price(q.Payoff(knockout, 1, np.union1d(watched, 1)), M, path="bridge", n=512, rng=0)
        assert holds(general, truths[0])


def test_dates_that_nearly_coincide_count_as_one():
    prices = [q.reference_price(q.Barrier(100, 1, lower=95, dates=d), M) for d in ([0.5, 1], [0.5, 0.5 + 1e-15, 1])]
    assert prices[1] == pytest.approx(prices[0], abs=1e-6)


@both_ways
@pytest.mark.parametrize("levels", [(100, None), (101, 120), (None, 100), (None, 80)])
def test_today_counts_only_if_it_is_listed(levels, reduce_variance):
    out, knocked_in = (q.Barrier(70, 1, "call", *levels, knock, [0, 0.5]) for knock in ("out", "in"))
    whole = q.reference_price(q.European(70, 1), M)
    assert (q.reference_price(out, M), q.reference_price(knocked_in, M)) == (0, whole)
    assert holds(q.price(out, M, reduce_variance=reduce_variance, n=256, rng=0), 0)
    assert holds(q.price(knocked_in, M, reduce_variance=reduce_variance, n=256, rng=0), whole)
    assert q.reference_price(dataclasses.replace(out, dates=[0.5]), M) > 0.5


@knocks
@both_ways
@pytest.mark.parametrize(
    ("model", "maturity", "levels", "dates", "survives"),
    [
        (B(100, 0.1, 0), 1, (None, 108), 4, False),
        (B(100, 0.1, 0), 1, (None, 108), [0.25, 0.5], True),
        (B(100, 0.1, 0), 1, (102, None), 4, True),
        (B(100, 0, 0), 1, (100, None), 4, False),
        (M, 0, (95, 105), 3, True),
        (M, 0, (100, None), 3, False),
        (B(100, 0.1, 0), 1, (95, None), [0], True),
    ],
)
def test_with_no_randomness_the_drift_decides(model, maturity, levels, dates, survives, knock, reduce_variance):
    option = q.Barrier(90, maturity, "call", *levels, knock, dates)
    truth = (100 - 90 * math.exp(-model.rate * maturity)) * (survives == (knock == "out"))
    assert q.reference_price(option, model) == pytest.approx(truth, abs=1e-12)
    assert holds(q.price(option, model, reduce_variance=reduce_variance, n=16, rng=0), truth)


def test_five_thousand_dates_are_near_a_shifted_continuous_barrier():
    option, shifted = q.Barrier(100, 1, lower=90, dates=5000), 90 * math.exp(-0.5826 * 0.3 / math.sqrt(5000))
    near = q.reference_price(q.Barrier(100, 1, lower=shifted), M)
    assert holds(q.price(option, M, path="bridge", n=64, rng=0), near, 1e-4)


@pytest.mark.parametrize(
    ("option", "model"),
    [
        (q.Barrier(100, 1, "call", 55, None, "in", 50), M),
        (q.Barrier(100, 1, "put", 20, 400, "in", 12), M),
        (q.Barrier(480, 1, "call", 90, None, "out", 50), M),
        (q.Barrier(400, 1, "call", 97, None, "in", 50), M),
        (q.Barrier(100, 1, "call", 92, 110, "out", 250), M),
        (q.Barrier(95, 1, "call", None, 103, "out", 50), B(100, 0.2, 0.04)),
    ],
    ids=["remote", "two remote", "far strike", "far strike, in", "narrow", "against the drift"],
)
def test_rare_events_keep_their_relative_accuracy(option, model):
    truth, estimate = q.reference_price(option, model), q.price(option, model, n=1024, rng=0)
    assert 0 < truth < 1e-3 and holds(estimate, truth, 1e-10) and estimate.stderr < 0.05 * truth


def test_a_knock_in_that_must_turn_back_to_pay_keeps_an_honest_interval():
    """Its estimate is a difference of larger terms, so it has little relative accuracy."""
    option = q.Barrier(100, 1, "put", None, 170, "in", [0.2, 0.5])
    truth, estimates = q.reference_price(option, M), [q.price(option, M, path="pca", n=256, rng=k) for k in range(40)]
    assert sum(e.low <= truth <= e.high for e in estimates) >= 36


def test_a_remote_barrier_is_not_missed_by_a_knock_out():
    option = q.Barrier(100, 1, "put", 25, dates=50)
    truth, estimate = q.reference_price(option, M), q.price(option, M, n=256, rng=0)
    assert holds(estimate, truth) and estimate.high < q.reference_price(q.European(100, 1, "put"), M)


@pytest.mark.parametrize("bad", [{"dates": 0}, {"dates": [0.5, 0.2]}, {"dates": [2]}, {"dates": 5001}, {"knock": "up"}])
def test_bad_terms_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        q.Barrier(100, 1, lower=90, **bad)
