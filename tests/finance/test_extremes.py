import math

import numpy as np
import pytest
from scipy import integrate, linalg, stats

import qmclib as q
from qmclib.paths._survival import survival

B, MODEL = q.BlackScholes, q.BlackScholes(100, 0.05, 0.25, 0.02)
BARRIERS = {  # strike, maturity, lower, upper, model
    "down": (100, 1, 80, None, MODEL),
    "down, above the strike": (70, 1, 90, None, MODEL),
    "up": (95, 2, None, 140, B(100, -0.02, 0.4, 0.03)),
    "both": (100, 1, 70, 150, MODEL),
    "just wide": (100, 1, 85, 85 * math.exp(0.376), MODEL),
    "just narrow": (100, 1, 85, 85 * math.exp(0.374), MODEL),
    "narrow": (100, 1, 95, 106, MODEL),
    "near a barrier": (101, 0.5, 99.9, 130, MODEL),
    "strong drift": (110, 2, 90, 150, B(100, 0.15, 0.05)),
    "wild": (100, 5, 10, 2000, B(100, 0.03, 1.2)),
}
barriers = pytest.mark.parametrize("setting", BARRIERS.values(), ids=BARRIERS)
kinds = pytest.mark.parametrize("kind", ["call", "put"])
LOOKBACKS = [
    (1, MODEL),
    (2, B(50, 0.03, 0.3, 0.03)),
    (1, B(50, 0.03, 0.3, 0.03 + 1e-11)),
    (0.5, B(80, -0.04, 0.02, 0.1)),
]
LOOKBACKS += [(9, B(10, 0.1, 1.5)), (1, B(100, 0.0199, 0.2)), (1, B(100, 0.0201, 0.2))]
lookbacks = pytest.mark.parametrize(("maturity", "model"), LOOKBACKS, ids=str)


def contract(setting, kind):
    return q.Barrier(*setting[:2], kind, *setting[2:4]), setting[4]


def by_differences(option, model, nodes):
    """Solve the pricing equation on a grid in ln S, exactly in time. A missing barrier is put far away."""
    reach = 9 * model.vol * math.sqrt(option.maturity)
    low, high = option.lower or model.spot * math.exp(-reach), option.upper or model.spot * math.exp(reach)
    x, dx = np.linspace(math.log(low), math.log(high), nodes + 2, retstep=True)
    cells = np.exp(x[1:-1, None] + dx * np.linspace(-0.495, 0.495, 100))
    payoff = np.maximum((cells - option.strike) * (1 if option.kind == "call" else -1), 0).mean(axis=1)
    tilt = (model.rate - model.dividend) / model.vol**2 - 0.5  # removes the drift, so the matrix is symmetric
    rates, modes = linalg.eigh_tridiagonal(np.full(nodes, -1.0), np.full(nodes - 1, 0.5))
    decay = np.exp((model.vol**2 * (rates / dx**2 - tilt**2 / 2) - model.rate) * option.maturity)
    value = modes @ (decay * (modes.T @ (payoff * np.exp(tilt * (x[1:-1] - math.log(model.spot))))))
    return np.interp(math.log(model.spot), x, [0, *value, 0])


@barriers
@kinds
def test_barrier_formula_equals_finite_differences(setting, kind):
    assert q.reference_price(*contract(setting, kind)) == pytest.approx(
        by_differences(*contract(setting, kind), 2000), rel=1e-3, abs=1e-7 * (setting[4].vol < 0.1)
    )


@barriers
@kinds
def test_barrier_price_holds_a_relative_tolerance(setting, kind):
    truth = q.reference_price(*contract(setting, kind))
    e = q.price(*contract(setting, kind), tol=1e-5 * truth or 1e-9, confidence=0.9999, rng=0)
    assert e.converged and abs(e.value - truth) <= 1e-5 * truth


@pytest.mark.parametrize("name", ["down", "up", "both", "just narrow"])
@kinds
def test_the_textbook_barrier_has_no_bias(name, kind):
    e = q.price(*contract(BARRIERS[name], kind), reduce_variance=False, n=2**15, confidence=0.99999, rng=0)
    assert e.low <= q.reference_price(*contract(BARRIERS[name], kind)) <= e.high


@pytest.mark.parametrize("width", [0.1, 0.8, 1.49, 1.51, 4])
def test_survival_equals_the_sine_series_and_kolmogorovs_law(width):
    x, waves = np.linspace(-0.3, 0.7, 9)[1:-1] * width, np.pi / width * np.arange(1, 60)
    density = (
        2 / width * np.sin(np.outer(x + 0.3 * width, waves)) @ (np.sin(0.3 * width * waves) * np.exp(-(waves**2) / 2))
    )
    np.testing.assert_allclose(survival(x, -0.3 * width, 0.7 * width), density / stats.norm.pdf(x), rtol=1e-10)
    assert survival(np.zeros(1), -width / 2, width / 2)[0] == pytest.approx(
        stats.kstwobign.cdf(width / 2), rel=1e-9, abs=0
    )


@kinds
@pytest.mark.parametrize("levels", [(None, None), (1e-9, 1e12), (1e-300, 1e300), (1e-3, None)])
def test_a_very_wide_corridor_is_european(kind, levels):
    european = q.reference_price(q.European(110, 1, kind), MODEL)
    assert q.reference_price(q.Barrier(110, 1, kind, *levels), MODEL) == pytest.approx(european, rel=1e-13)
    assert q.price(q.Barrier(110, 1, kind, *levels), MODEL, rng=0).value == pytest.approx(european, rel=1e-6)


def test_a_very_narrow_corridor_keeps_its_relative_accuracy():
    option = q.Barrier(90, 1, "call", 98.5, 101.5)
    assert 0 < q.reference_price(option, MODEL) < 1e-140
    assert q.price(option, MODEL, rng=0).value == pytest.approx(q.reference_price(option, MODEL), rel=2e-5, abs=0)
    assert q.reference_price(q.Barrier(90, 1, "call", 100 - 1e-9, 100 + 1e-9), MODEL) == 0


@pytest.mark.parametrize("reduce_variance", [True, False])
@pytest.mark.parametrize("terms", [(90, "call", 100), (90, "call", 120), (110, "put", 50, 100), (130, "call", 50, 120)])
def test_at_or_past_a_barrier_or_with_no_room_to_pay_it_is_exactly_zero(reduce_variance, terms):
    option = q.Barrier(terms[0], 1, *terms[1:])
    e = q.price(option, MODEL, tol=1e-6, reduce_variance=reduce_variance, rng=0)
    assert e.converged and e.value == e.high == q.reference_price(option, MODEL) == 0


@pytest.mark.parametrize("vol", [0, 1e-14, 1e-9, 1e-4])
@pytest.mark.parametrize("pricer", [q.reference_price, lambda *pair: q.price(*pair, rng=0).value])
def test_with_little_or_no_volatility_the_drift_decides(vol, pricer):
    model, forward = B(100, 0.1, vol), 100 - 100 * math.exp(-0.1)
    assert pricer(q.Barrier(100, 1, "call", 99, 111), model) == pytest.approx(forward, abs=1e-6)
    assert pricer(q.Barrier(100, 1, "call", 99, 110), model) == pytest.approx(0, abs=1e-12)
    assert pricer(q.Lookback(1), model) == pytest.approx(forward, abs=1e-5)
    assert pricer(q.Lookback(1, "put"), model) == pytest.approx(0, abs=1e-5)


@lookbacks
@kinds
def test_lookback_formula_equals_an_integral_of_the_extremes_law(maturity, model, kind):
    c, s = (1 if kind == "put" else -1), model.vol * math.sqrt(maturity)
    drift = c * ((model.rate - model.dividend) * maturity - s * s / 2)

    def beyond(y):
        tails = stats.norm.logsf([(y - drift) / s, (y + drift) / s])
        return np.exp(c * y + tails + [0, 2 * drift * y / s**2]).sum()

    end = abs(drift) + s * s + 12 * s
    mean = 1 + c * integrate.quad(beyond, 0, end, points=end * np.geomspace(1e-3, 0.5, 6), epsabs=1e-13)[0]
    expected = c * model.spot * (math.exp(-model.rate * maturity) * mean - math.exp(-model.dividend * maturity))
    assert q.reference_price(q.Lookback(maturity, kind), model) == pytest.approx(expected, rel=1e-7)


@lookbacks
@kinds
def test_lookback_price_holds_its_tolerance_and_the_textbook_has_no_bias(maturity, model, kind):
    option = q.Lookback(maturity, kind)
    truth = q.reference_price(option, model)
    e = q.price(option, model, tol=1e-5 * truth, confidence=0.9999, rng=0)
    assert e.converged and abs(e.value - truth) <= 1e-5 * truth
    if model.vol < 1:
        assert q.price(option, model, reduce_variance=False, rng=0).value == pytest.approx(truth, rel=1e-3)


@pytest.mark.parametrize(
    "bad",
    [{"lower": 0}, {"lower": math.nan}, {"upper": 80, "lower": 80}, {"upper": -1}, {"kind": "out"}, {"strike": 0}],
)
def test_bad_barriers_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        q.Barrier(**{"strike": 100, "maturity": 1, **bad})


@pytest.mark.parametrize("reduce_variance", [True, False])
@pytest.mark.parametrize(
    ("spot", "kind", "levels", "truth"),
    [(100, "call", (88, None), 2.0600470), (100, "put", (None, 115), 1.9819441), (85, "call", (88, None), 3.8890356)],
)
def test_known_knock_in_values(spot, kind, levels, truth, reduce_variance):
    option, model = q.Barrier(102, 0.75, kind, *levels, "in"), B(spot, 0.04, 0.3, 0.01)
    assert q.reference_price(option, model) == pytest.approx(truth, abs=1e-7)
    e = q.price(option, model, reduce_variance=reduce_variance, rng=0)
    assert e.converged and abs(e.value - truth) <= 2 * (e.high - e.value) + 1e-7


@barriers
@kinds
def test_a_knock_in_and_a_knock_out_make_a_european(setting, kind):
    strike, maturity, lower, upper, model = setting
    pair = [q.price(q.Barrier(strike, maturity, kind, lower, upper, k), model, tol=1e-6, rng=0) for k in ("in", "out")]
    whole = q.reference_price(q.European(strike, maturity, kind), model)
    assert pair[0].value + pair[1].value == pytest.approx(whole, abs=4e-6)


@pytest.mark.parametrize("lower", [70, 50, 30, 10])
def test_a_remote_knock_in_keeps_its_relative_accuracy(lower):
    # By reflection, it is a multiple of the European call from the spot's mirror image.
    mirrored = q.reference_price(q.European(100, 1), B(lower**2 / 100, 0.05, 0.25, 0.02))
    truth, option = (lower / 100) ** (2 * 0.03 / 0.25**2 - 1) * mirrored, q.Barrier(100, 1, lower=lower, knock="in")
    assert q.reference_price(option, MODEL) == pytest.approx(truth, abs=1e-12)
    assert q.price(option, MODEL, rng=0).value == pytest.approx(truth, rel=1e-4, abs=0)


def test_a_knock_in_with_no_barrier_is_worthless():
    option = q.Barrier(100, 1, knock="in")
    assert q.reference_price(option, MODEL) == pytest.approx(0, abs=1e-13) and q.price(option, MODEL, rng=0).value == 0
