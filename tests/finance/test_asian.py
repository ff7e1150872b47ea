import math

import numpy as np
import pytest
from scipy import integrate, stats

import qmclib as q
from qmclib.finance import _asian, _asian_density

MODEL, BASE = q.BlackScholes(spot=100, rate=0.1, vol=0.2), q.Asian(strike=100, maturity=1, dates=64)
# spot, rate, vol, dividend, strike, maturity, dates
FAR = {
    "dividends": (80, 0.02, 0.35, 0.09, 75, 3, 36),
    "negative rate, two dates": (1.1, -0.03, 0.1, 0.01, 1.08, 0.5, 2),
    "fixing at 0, paid late": (100, 0.05, 0.3, 0, 95, 2, [0, 0.1, 0.15, 0.9]),
    "two close dates": (100, 0.05, 0.8, 0, 110, 10, [1, 1 + 1e-9, 10]),
    "a date near 0": (100, 0.05, 0.3, 0, 100, 1, [1e-5, 0.5, 1]),
    "forward start": (100, 0.05, 0.4, 0.02, 100, 5, list(4.9 + np.arange(30) / 365)),
    "early cluster": (100, 0.05, 0.4, 0, 100, 1, [*np.arange(1, 40) * 1e-3, 1]),
    "wild": (10, 0.03, 1.5, 0, 12, 10, 12),
    "calm": (100, 0.03, 1e-4, 0.03, 100, 1, 20),
    "far above": (100, 0.03, 0.2, 0, 170, 1, 12),
    "far below": (100, 0.03, 0.2, 0, 60, 1, 12),
}
far = pytest.mark.parametrize("setting", FAR.values(), ids=FAR)
kinds = pytest.mark.parametrize("kind", ["call", "put"])
averages = pytest.mark.parametrize("average", ["arithmetic", "geometric"])


def contract(setting, *how):
    return q.Asian(*setting[4:], *how), q.BlackScholes(*setting[:4])


# Computed apart from this library, by a density recursion on one fine grid and by the geometric closed form.
@pytest.mark.parametrize(
    ("setting", "kind", "prices"),
    [
        ((100, 0.1, 0.2, 0, 100, 1, 64), "call", {"arithmetic": 7.1376068746, "geometric": 6.8662313498}),
        ((50, 0.05, 0.3, 0, 50, 1, 64), "call", {"arithmetic": 4.0224431169, "geometric": 3.7973872489}),
        ((100, 0.1, 0.2, 0, 100, 1, 64), "put", {"arithmetic": 2.3844015862, "geometric": 2.4694056547}),
        ((100, 0.1, 0.2, 0, 100, 1, 12), "call", {"arithmetic": 7.5560053617, "geometric": 7.2850538893}),
    ],
)
@averages
def test_reference_values(setting, kind, prices, average):
    assert q.reference_price(*contract(setting, kind, average)) == pytest.approx(prices[average], abs=1e-10)
    e = q.price(*contract(setting, kind, average), tol=1e-4, rng=0)
    assert e.converged and abs(e.value - prices[average]) < 2e-4


def test_the_average_leaves_out_todays_price():
    option, model = contract((120, 0.02, 0.5, 0, 120, 0.25, 13))  # trapezoids would give 7.022
    assert q.reference_price(option, model) == pytest.approx(7.434, abs=5e-4)
    assert q.price(option, model, rng=0).value == pytest.approx(7.434, abs=5e-4)


@kinds
@pytest.mark.parametrize(("vol", "first"), [(0.3, 0.4), (2.0, 0.9), (0.3, 1e-7), (0.3, 1e-14), (0.3, 1 - 1e-10)])
def test_two_random_dates_equal_quadrature_over_the_first(kind, vol, first):
    def given(z):
        stock = 100 * math.exp((0.03 - vol**2 / 2) * first + vol * math.sqrt(first) * z)
        strike, later = 3 * 105 - 100 - stock, q.BlackScholes(stock, 0.05, vol, 0.02)
        if strike > 0:
            return q.reference_price(q.European(strike, 1 - first, kind), later)
        return (kind == "call") * (stock * math.exp(-0.02 * (1 - first)) - strike * math.exp(-0.05 * (1 - first)))

    kinks = [(math.log(level / 100) - (0.03 - vol**2 / 2) * first) / vol / math.sqrt(first) for level in (107.5, 215)]
    how = {"points": np.clip(kinks, -11, 11), "epsabs": 1e-11, "epsrel": 0, "limit": 200}
    value, _ = integrate.quad(lambda z: given(z) * stats.norm.pdf(z), -12, 12, **how)
    option = q.Asian(105, 1.5, [0, first, 1], kind)
    expected = math.exp(-0.05 * (0.5 + first)) * value / 3
    assert q.reference_price(option, q.BlackScholes(100, 0.05, vol, 0.02)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("setting", [*FAR.values(), (100, 0.1, 0.2, 0, 100, 1, 1000)], ids=[*FAR, "1,000 dates"])
def test_a_finer_grid_changes_nothing(setting):
    terms = _asian.average(*contract(setting))
    assert _asian_density.put_price(*terms) == pytest.approx(_asian_density.put_price(*terms, nodes=13), abs=1e-9)


@far
@kinds
@averages
def test_price_holds_its_tolerance_far_from_the_base_case(setting, kind, average):
    tol = 2e-5 * setting[4]
    e = q.price(*contract(setting, kind, average), tol=tol, confidence=0.9999, rng=0)
    assert e.converged and abs(e.value - q.reference_price(*contract(setting, kind, average))) <= tol


@far
@averages
@pytest.mark.filterwarnings("ignore:.*too rare")  # the wild one is near the limit, and right all the same
def test_the_textbook_put_agrees_with_the_reference(setting, average):
    option, model = contract((*setting[:4], 1.2 * setting[4] + 0.2 * setting[0], *setting[5:]), "put", average)
    e = q.price(option, model, n=1024, confidence=0.99999, reduce_variance=False, rng=0)
    assert e.low <= q.reference_price(option, model) <= e.high


def test_a_thousand_uneven_dates():
    option = q.Asian(100, 2, np.sort(2 * np.random.default_rng(0).random(1000)))
    e = q.price(option, MODEL, tol=1e-3, confidence=0.9999, rng=0)
    assert e.converged and e.low <= q.reference_price(option, MODEL) <= e.high


@kinds
@averages
def test_textbook_estimator_is_the_mean_discounted_payoff(kind, average):
    sampler, times = q.Random(randomize=None), np.array([0, 0.3, 0.5, 1.7])
    steps = np.sqrt(np.diff(times)) * stats.norm.ppf(sampler.points(999, 3))
    stock = 36 * np.exp((-0.02 - 0.07 - 0.08) * times + 0.4 * np.c_[np.zeros(999), steps.cumsum(axis=1)])
    mean = stock.mean(axis=1) if average == "arithmetic" else stats.gmean(stock, axis=1)
    option, model = contract((36, -0.02, 0.4, 0.07, 35, 2, times), kind, average)
    e = q.price(option, model, n=999, sampler=sampler, path="incremental", reduce_variance=False)
    assert e.value == pytest.approx(math.exp(0.04) * np.maximum(mean - 35 if kind == "call" else 35 - mean, 0).mean())


@pytest.mark.parametrize("path", ["incremental", "bridge", "pca"])
@pytest.mark.parametrize("sampler", [q.Random(), q.Lattice(tent=True), q.LatinSupercube()], ids=repr)
def test_variance_reduction_is_unbiased_with_any_path_and_sampler(path, sampler):
    option = q.Asian(100, 1, 12)
    e = q.price(option, MODEL, sampler=sampler, path=path, n=1024, confidence=0.99999, rng=0)
    assert e.low <= q.reference_price(option, MODEL) <= e.high and e.stderr < 0.005


def test_the_default_is_ten_million_times_better_than_monte_carlo():
    plain = q.price(BASE, MODEL, sampler=q.Random(), reduce_variance=False, n=16, replicates=2048, rng=0)
    best = q.price(BASE, MODEL, n=2**14, replicates=32, rng=0)
    assert plain.stderr**2 * plain.n / (best.stderr**2 * best.n) > 1e7


@pytest.mark.parametrize("name", ["dividends", "negative rate, two dates", "wild"])
def test_intervals_cover(name):
    option, model = contract(FAR[name])
    runs = [q.price(option, model, n=64, confidence=0.95, rng=seed) for seed in range(200)]
    truth = q.reference_price(option, model)
    assert np.mean([e.low <= truth <= e.high for e in runs]) > 0.86


@kinds
@averages
def test_one_date_is_a_european_option(kind, average):
    european = q.reference_price(q.European(105, 2, kind), MODEL)
    assert q.reference_price(q.Asian(105, 2, 1, kind, average), MODEL) == pytest.approx(european, rel=1e-13)
    assert q.price(q.Asian(105, 2, 1, kind, average), MODEL, tol=1e-6, rng=0).value == pytest.approx(european, abs=2e-6)


@kinds
@averages
@pytest.mark.parametrize("reduce_variance", [True, False])
@pytest.mark.parametrize(("vol", "maturity", "dates"), [(0, 2, 4), (0, 2, [0, 1]), (0.3, 2, [0]), (0.3, 0, 3)])
@pytest.mark.filterwarnings("error")
def test_with_no_randomness_the_price_is_the_discounted_payoff(kind, average, reduce_variance, vol, maturity, dates):
    option, model = q.Asian(90, maturity, dates, kind, average), q.BlackScholes(100, 0.05, vol, 0.02)
    mean = (np.mean if average == "arithmetic" else stats.gmean)(100 * np.exp(0.03 * option.times))
    expected = pytest.approx((kind == "call") * math.exp(-0.05 * maturity) * (mean - 90), abs=1e-12)
    e = q.price(option, model, tol=1e-9, reduce_variance=reduce_variance, rng=0)
    assert e.converged and e.value == expected and q.reference_price(option, model) == expected


def test_a_known_fixing_that_covers_the_strike_leaves_a_forward():
    call, put = (q.Asian(40, 1, [0, 1], kind) for kind in ("call", "put"))
    assert q.price(call, MODEL, rng=0).value == pytest.approx(50 + 10 * math.exp(-0.1), rel=1e-14)
    assert q.price(put, MODEL, rng=0).value == q.reference_price(put, MODEL) == 0


@pytest.mark.parametrize(("strike", "kind"), [(1e5, "call"), (1e-3, "put"), (400, "call")])
def test_a_worthless_option_converges_at_once_and_is_not_negative(strike, kind):
    e = q.price(q.Asian(strike, 1, 12, kind), MODEL, tol=1e-6, rng=0)
    assert e.converged and 0 <= e.value < 1e-12 and e.n <= 16 * 512


def test_a_tolerance_below_rounding_is_reported_at_once():
    with pytest.warns(q.ConvergenceWarning, match="out of reach"):
        assert not q.price(BASE, MODEL, tol=1e-15, rng=0).converged


def test_dates_become_a_hashable_value():
    assert q.Asian(1, 1, np.arange(1, 5) / 4) == q.Asian(1, 1, [0.25, 0.5, 0.75, 1])
    assert len({q.Asian(1, 1, 4), q.Asian(1, 1, 4.0), q.Asian(1, 1, np.int64(4))}) == 1
    assert q.Asian(1, 0.3, np.cumsum([0.1] * 3)).times[-1] == q.Asian(1, 0.3, 3).times[-1] == 0.3


@pytest.mark.parametrize(
    "dates", [0, [], [0.5, 0.25], [0.5, 0.5], [0.5, 1.01], [-0.1, 1], [math.nan], 2.5, True, None, "12", [[1]], 10**6]
)
def test_bad_dates_are_named(dates):
    with pytest.raises(ValueError, match=r"^dates "):
        q.Asian(100, 1, dates)


@pytest.mark.parametrize("bad", [{"strike": 0}, {"maturity": -1}, {"kind": "Call"}, {"average": "harmonic"}])
def test_bad_terms_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        q.Asian(**{"strike": 100, "maturity": 1, "dates": 4, **bad})


@pytest.mark.parametrize("pricer", [q.price, q.reference_price])
@pytest.mark.parametrize(("model", "cause"), [((100, 0.1, 40), "vol"), ((100, 900, 0.2), "rate")])
def test_a_model_out_of_range_is_named(pricer, model, cause):
    with pytest.raises(ValueError, match=f"^{cause} "):
        pricer(BASE, q.BlackScholes(*model))


SEASONED = q.BlackScholes(100, 0.04, 0.3, 0.01)


@pytest.mark.parametrize(
    ("strike", "kind", "average", "past", "truth"),
    [
        (101, "call", "arithmetic", [94, 103, 108], 3.0568005),
        (101, "put", "arithmetic", [94, 103, 108], 2.7033396),
        (101, "call", "geometric", [94, 103, 108], 2.7609495),
        (45, "call", "arithmetic", [94, 103, 108], 55.0254607),
        (45, "put", "arithmetic", [94, 103, 108], 0),
        (101, "call", "arithmetic", [], 5.8039743),
    ],
)
def test_known_values_with_past_fixings(strike, kind, average, past, truth):
    option = q.Asian(strike, 0.6, [0.1, 0.35, 0.6], kind, average, past)
    assert q.reference_price(option, SEASONED) == pytest.approx(truth, abs=1e-7)
    for reduce_variance in (True, False):
        e = q.price(option, SEASONED, reduce_variance=reduce_variance, rng=0)
        assert e.converged and abs(e.value - truth) <= 2 * (e.high - e.value) + 1e-7


@kinds
@averages
@pytest.mark.parametrize("dates", [[0, 0.2, 0.5], [0.4]])
def test_past_fixings_agree_with_the_general_route(kind, average, dates):
    past, sign = [80, 95, 121, 104], 1 if kind == "call" else -1

    def payoff(s):
        fixings = np.hstack([np.tile(past, (len(s), 1)), s])
        return np.maximum(sign * ((np.mean if average == "arithmetic" else stats.gmean)(fixings, axis=1) - 99), 0)

    e = q.price(q.Payoff(payoff, 0.6, dates), SEASONED, rng=0)
    truth = q.reference_price(q.Asian(99, 0.6, dates, kind, average, np.array(past)), SEASONED)
    assert abs(e.value - truth) <= 2 * (e.high - e.value)


@pytest.mark.parametrize("strike", [20, 50, 50 + 1e-9])
def test_past_fixings_that_cover_the_strike_leave_a_forward(strike):
    forward = math.exp(-0.04) * ((200 + 100 * math.exp(0.015) + 100 * math.exp(0.03)) / 4 - strike)
    for kind, truth in (("call", forward), ("put", 0)):
        e = q.price(q.Asian(strike, 1, 2, kind, past=[90, 110]), SEASONED, tol=1e-8, rng=0)
        assert e.converged and e.value == pytest.approx(truth, abs=1e-8)


@pytest.mark.parametrize("past", [100, [0], [-1], [math.nan], {90, 100}, [[90, 100]], "100", None])
def test_bad_past_fixings_are_named(past):
    with pytest.raises(ValueError, match="past"):
        q.Asian(100, 1, 4, past=past)
