"""Simulated prices under Heston's model."""

import dataclasses
import math
import tracemalloc

import numpy as np
import pytest
from random_contracts.heston import geometric_price
from scipy.special import ndtr

import qmclib as q
from qmclib.finance._heston.process import Process
from qmclib.finance._heston.scheme import Scheme, step_counts

CASE_I = q.Heston(100, 0, 0.04, 0.5, 0.04, 1, -0.9)
CASE_II = q.Heston(100, 0, 0.04, 0.3, 0.04, 0.9, -0.5)
MILD = q.Heston(100, 0.03, 0.04, 2, 0.04, 0.3, -0.7, 0.01)
EXPLOSIVE = q.Heston(100, 0.03, 0.04, 0.4, 0.05, 1, 0.7, 0.01)  # the price has infinite variance after 1.6 years
CALL = q.European(100, 1)


def holds(e, truth):
    """Allow half as much again as the 99% interval, so that a right program passes on nearly any seed."""
    return e.converged and np.all(np.abs(e.value - truth) <= 1.5 * (e.high - e.value))


def textbook_step(process, v, h, z):
    """Return the next variance, and the log price's drift and variance, by Andersen's formulas as they stand."""
    _, kappa, theta, sigma, rho = process
    e = math.exp(-kappa * h)
    m = theta + (v - theta) * e
    psi = sigma**2 * (1 - e) / kappa * (v * e + theta * (1 - e) / 2) / m**2
    k2, k4 = h / 2 * (kappa * rho / sigma - 0.5) + rho / sigma, h / 2 * (1 - rho**2)
    big = k2 + k4 / 2
    if psi <= 1.5:
        b2 = 2 / psi - 1 + math.sqrt(2 / psi * (2 / psi - 1))
        a = m / (1 + b2)
        new, log_mean = a * (math.sqrt(b2) + z) ** 2, big * b2 * a / (1 - 2 * big * a) - math.log(1 - 2 * big * a) / 2
    else:
        p = (psi - 1) / (psi + 1)
        beta = (1 - p) / m
        new, log_mean = max(math.log((1 - p) / ndtr(-z)), 0) / beta, math.log(p + beta * (1 - p) / (beta - big))
    return new, k2 * new - log_mean - k4 * v / 2, k4 * (v + new)


@pytest.mark.parametrize("model", [CASE_I, MILD, EXPLOSIVE])
def test_the_kernel_takes_andersens_steps(model):
    times, counts = np.array([0, 0.3, 0.35, 4]), np.array([2, 1, 19])
    shocks = 1.5 * np.random.default_rng(0).standard_normal((70, 22))
    law = Scheme(model._process, 100, 0.02, times, counts).law(shocks)
    for row, drifts, spreads in zip(shocks, law.drifts, law.spreads, strict=True):
        v, sums = model.variance, np.zeros((3, 2))
        for date, z in zip(np.repeat(range(3), counts), row, strict=True):
            v, *parts = textbook_step(model._process, v, np.diff(times)[date] / counts[date], z)
            sums[date] += parts
        assert np.hstack([drifts - 0.02 * np.diff(times)[:, None], spreads**2]) == pytest.approx(sums, abs=1e-8)


@pytest.mark.parametrize("variance", [0, 0.04, 10])
@pytest.mark.parametrize("correlation", [-1, 0.5, 1])
def test_a_step_keeps_the_forward_even_where_the_correction_does_not_exist(variance, correlation):
    z = np.linspace(-15, 15.9, 200_001) * (1 + (variance > 1))
    process = Process(variance, 3, 0.3, 1.5 + (variance < 1), correlation)
    scheme = Scheme(process, 1, 0, np.array([1.0 if variance > 1 else 4.0]), np.array([1]))
    law, weights = scheme.law(z[:, None]), np.exp(-z * z / 2) * (z[1] - z[0]) / math.sqrt(2 * math.pi)
    assert weights @ np.exp(law.drifts + law.spreads**2 / 2).ravel() == pytest.approx(1, abs=1e-5)
    assert weights @ law.spreads.ravel() ** 2 == pytest.approx(scheme.mean_noise(), rel=1e-6)


@pytest.mark.parametrize(
    ("model", "maturity", "strike", "steps", "bias", "error"),
    [(CASE_I, 10, 100, 10, 0.233, 0.013), (CASE_I, 10, 140, 10, -0.086, 0.002), (CASE_II, 15, 100, 15, -0.528, 0.041)],
)
def test_a_fixed_grid_has_the_bias_that_andersen_found_and_says_so(model, maturity, strike, steps, bias, error):
    option = q.European(strike, maturity)
    e = q.price(option, model, steps=steps, rng=0)
    assert abs(e.value - q.reference_price(option, model) - bias) < 4 * math.hypot(error, e.stderr)
    assert e.bias == "either" and "biased either way" in str(e)


def test_every_date_is_on_the_grid_and_no_step_is_too_long():
    assert step_counts(np.array([0, 0.1, 0.35, 1]), 10).tolist() == [1, 3, 7]
    assert step_counts(0.7 * np.arange(1, 13) / 12, 36).tolist() == [3] * 12
    assert step_counts(np.arange(1, 13) / 12, 5).tolist() == [1] * 12


@pytest.mark.parametrize(
    ("process", "how"),
    [
        ((0.04, 0.5, 0.04, 1, -0.9), {"tol": 0.01}),
        ((0.04, 0.5, 0.04, 1, -0.9), {"tol": 0.1, "reduce_variance": False}),
        ((0.04, 0.5, 0.04, 1, -0.9), {"n": 512}),
        ((0.04, 2, 0.04, 0.3, -0.7), {"tol": 3e-4}),
        ((0.09, 1.2, 0.04, 0, -0.6), {"tol": 1e-3}),
        ((0.09, 0, 0.04, 1e-8, -0.6), {"tol": 1e-2}),
        ((0, 1, 0.04, 0.5, 1), {"tol": 0.03}),
        ((0.2, 1, 0, 0.5, -1), {"tol": 0.03}),
        ((0.04, 40, 0.04, 2, -0.5), {"tol": 0.01}),
        ((0.04, 0.4, 0.05, 1, 0.7), {"tol": 0.03}),
    ],
)
def test_the_interval_holds_the_true_price(process, how):
    option, model = q.European(105, 2), q.Heston(100, 0.03, *process, dividend=0.01)
    e = q.price(option, model, rng=0, **how)
    assert holds(e, q.reference_price(option, model)) and e.bias is None
    assert e.high - e.value <= how.get("tol", 0.1) and e.stderr > 0


def test_the_interval_is_wider_than_a_bias_that_sampling_would_show():
    model, payoff = q.Heston(100, 0, 0.5, 8, 0.01, 0, 0), q.European(100, 1)
    e, truth = q.price(payoff, model, rng=0), q.reference_price(payoff, model)
    assert 100 * e.stderr < abs(e.value - truth) < e.high - e.value


def test_the_steps_are_continuous_as_the_vol_of_vol_vanishes():
    models = (dataclasses.replace(MILD, vol_of_vol=each) for each in (0, 1e-200, 1e-8))
    first, *others = (q.price(CALL, model, steps=4, n=256, rng=0).value for model in models)
    assert others == pytest.approx([first] * 2, abs=1e-6)


@pytest.mark.parametrize(
    "option",
    [
        q.Asian(100, 1, [0, 0.2, 0.9], past=[95]),
        q.Asian(100, 1, 4, "put", "geometric"),
        q.Barrier(100, 1, lower=90, upper=140, dates=6),
        q.Barrier(100, 1, "put", lower=85, knock="in", dates=[0.3, 0.6]),
    ],
)
@pytest.mark.parametrize("model", [CASE_I, EXPLOSIVE])
def test_smoothing_and_controls_keep_a_grids_price(option, model):
    model = dataclasses.replace(model, vol_of_vol=0.7)
    smooth, plain = (q.price(option, model, steps=12, reduce_variance=each, rng=1) for each in (True, False))
    assert abs(smooth.value - plain.value) < 5 * math.hypot(smooth.stderr, plain.stderr)


def test_every_output_of_a_payoff_holds_its_true_price():
    def f(s):
        return np.column_stack([np.exp(np.log(s).mean(axis=1)).clip(max=100), (s[:, 1] - 110).clip(0), s[:, 2] > 100])

    dates = [0.5, 1, 2]
    e = q.price(q.Payoff(f, 2, dates), CASE_I, tol=0.05, rng=0)
    low, high = (q.reference_price(q.European(100 + each, 2), CASE_I) for each in (-0.01, 0.01))
    capped = 100 - geometric_price(q.Asian(100, 2, dates, "put", "geometric"), CASE_I)
    assert holds(e, [capped, q.reference_price(q.European(110, 1), CASE_I), (low - high) / 0.02])
    assert (e.high - e.value <= 0.05).all()


def test_with_infinite_variance_calls_are_still_right():
    truth = q.reference_price(q.European(120, 5), EXPLOSIVE)
    for option in q.European(120, 5), q.Payoff(lambda s: (s[:, -1] - 120).clip(0), 5, 2), q.Asian(120, 5, 1):
        assert holds(q.price(option, EXPLOSIVE, n=256, rng=0), truth)
    dates, how = np.arange(1, 6), {"steps": 20, "n": 1024, "rng": 0}
    put = q.price(q.Asian(120, 5, 5, "put"), EXPLOSIVE, **how)
    parity = math.exp(-0.15) * (100 * np.exp(0.02 * dates).mean() - 120)
    for option in q.Asian(120, 5, 5), q.Payoff(lambda s: (s.mean(axis=1) - 120).clip(0), 5, 5):
        call = q.price(option, EXPLOSIVE, **how)
        assert call.converged and abs(call.value - put.value - parity) < 5 * math.hypot(call.stderr, put.stderr) < 0.5


@pytest.mark.parametrize(
    ("option", "model", "how", "message"),
    [
        (q.Payoff(lambda s: s.max(axis=1), 5, 4), EXPLOSIVE, {"n": 256}, "infinite variance"),
        (q.Payoff(lambda s: 1 / s[:, 0], 10), CASE_I, {"n": 256}, "infinite variance"),
        (q.European(100, 5), EXPLOSIVE, {"n": 256, "reduce_variance": False}, "infinite variance"),
        (CALL, q.Heston(100, 0, 1e-4, 0, 0, 2, 0), {"n": 64}, "one path in 13,333"),
        (q.Payoff(lambda s: s[:, 0] > 1e4, 1), MILD, {"n": 64}, "zero on nearly all"),
        (CALL, CASE_I, {"tol": 1e-5, "max_n": 2**14}, "max_n stopped .* bias"),
        (CALL, dataclasses.replace(MILD, reversion=8000), {"tol": 1e-5, "n": 16, "max_n": 2**12}, "16,384 steps"),
    ],
)
def test_what_cannot_be_trusted_warns(option, model, how, message):
    with pytest.warns(q.ConvergenceWarning, match=message):
        e = q.price(option, model, rng=0, **how)
    assert not e.converged and e.n <= how.get("max_n", math.inf)


@pytest.mark.parametrize("how", [{"sampler": q.Sobol(None)}, {"replicates": 1}])
def test_a_run_with_no_error_bar_is_marked_as_biased(how):
    e = q.price(CALL, MILD, rng=0, **how)
    assert math.isnan(e.low) and e.bias == "either" and e.n == 4096
    assert e.value == pytest.approx(q.reference_price(CALL, MILD), abs=0.02)
    with pytest.raises(ValueError, match="tol needs an error bar"):
        q.price(CALL, MILD, tol=0.1, **how)


def test_a_seed_fixes_the_result():
    first, again, other = (q.price(q.Asian(100, 1, 3), MILD, tol=0.01, rng=seed) for seed in (0, 0, 1))
    assert first == again != other


def test_memory_is_flat_in_n():
    peaks = []
    for n in (2**11, 2**11, 2**15):
        tracemalloc.start()
        q.price(CALL, MILD, n=n, replicates=2, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_with_no_time_or_no_variance_the_price_is_certain():
    assert q.price(q.European(90, 0), CASE_I, tol=1e-9).value == pytest.approx(10)
    assert q.price(q.Asian(110, 1, 4, "put"), q.Heston(100, 0, 0, 1, 0, 1, 0), steps=4).value == pytest.approx(10)


@pytest.mark.parametrize(
    "option", [q.Lookback(1), q.Barrier(100, 1, lower=90), q.Basket(100, 1, [1]), q.Bermudan(100, 1, 3)]
)
def test_other_contracts_are_refused(option):
    for call in (q.price, q.reference_price, *[q.bracket] * isinstance(option, q.Bermudan)):
        with pytest.raises(ValueError, match="model must be a BlackScholes"):
            call(option, MILD)


@pytest.mark.parametrize("option", [q.Asian(100, 1, 3), q.Barrier(100, 1, lower=90, dates=3), q.Payoff(np.ravel, 1)])
def test_only_a_european_option_has_a_reference(option):
    with pytest.raises(ValueError, match="price"):
        q.reference_price(option, MILD)
