"""The general route, through a payoff that the user writes."""

import math
import threading
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import qmclib as q

M = q.BlackScholes(100, 0.04, 0.3, 0.01)
PATHS = ["incremental", "bridge", "pca", "rotated", "auto"]
SURE = {"confidence": 0.9999, "rng": 0}


def holds(e, truth, within):
    return np.all((e.low <= truth) & (truth <= e.high) & (e.high - e.value <= within))


def average_strike(s):
    return np.maximum(s[:, -1] - s.mean(axis=1), 0)


@pytest.mark.parametrize("path", PATHS)
def test_an_average_strike_on_every_path(path):
    e = q.price(q.Payoff(average_strike, 0.75, 3), M, path=path, **SURE)
    assert holds(e, 4.7741096, 0.02) and e.path in ([path] if path != "auto" else PATHS[:-1])


def test_the_path_that_is_named_gives_the_same_estimate():
    option = q.Payoff(average_strike, 1, 12)
    for seed in range(3):
        e = q.price(option, M, rng=seed)
        assert q.price(option, M, path=e.path, rng=seed) == e == q.price(option, M, path=None, rng=seed)


def test_several_strikes_keep_their_order():
    calls = q.Payoff(lambda s: np.maximum(s.mean(axis=1)[:, None] - [120, 80, 100], 0), 0.75, [0.25, 0.5, 0.75])
    assert holds(q.price(calls, M, tol=3e-3, **SURE), [2.0673486, 21.6433201, 8.0501241], 3e-3)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(
    "correlation", [0, 1, -0.5, [[1, 0.8, -0.3], [0.8, 1, 0.1], [-0.3, 0.1, 1]], [[1, -1, 0], [-1, 1, 0], [0, 0, 1]]]
)
def test_prices_have_the_models_means_and_covariances(correlation, path):
    spots, vols, dividends, times = np.array([50, 100, 7]), np.array([0.1, 0.4, 0.25]), [0, 0.05, 0.02], [0, 0.2, 1.5]
    drifts = np.outer(times, 0.03 - np.array(dividends) - vols**2 / 2)

    def moments(s):
        assert s.shape[1:] == (3, 3) and (s[:, 0] == spots).all()
        x = (np.log(s / spots) - drifts)[:, 1:].reshape(len(s), 6)
        return 1 + np.hstack([x, (x[:, :, None] * x[:, None]).reshape(len(s), 36)])

    e = q.price(
        q.Payoff(moments, 2, times), q.BlackScholes(spots, 0.03, vols, dividends, correlation), path=path, rng=0
    )
    covariance = np.kron(
        np.minimum.outer(times[1:], times[1:]), np.outer(vols, vols) * np.where(np.eye(3), 1, correlation)
    )
    np.testing.assert_allclose(e.value * math.exp(0.06) - 1, np.append(np.zeros(6), covariance), atol=1e-3)


def test_an_exchange_option_is_margrabes():
    model = q.BlackScholes([105, 98], 0.04, [0.35, 0.25], [0.02, 0], 0.6)
    e = q.price(q.Payoff(lambda s: np.maximum(s[:, -1, 0] - s[:, -1, 1], 0), 1.5, 5), model, **SURE)
    assert holds(e, 15.7783689, 0.05)


@pytest.mark.parametrize("dates", [1, 8])
def test_the_interval_of_a_digital_on_a_slope_holds_although_one_normal_decides_it(dates):
    option = q.Payoff(lambda s: s[:, -1] * (s[:, -1] < 101), 0.5, dates)
    truth = 100 * math.exp(-0.005) * ndtr((math.log(1.01) - 0.075 / 2) / (0.3 * math.sqrt(0.5)))
    estimates = [q.price(option, M, n=256, path="bridge", rng=seed) for seed in range(100)]
    assert sum(e.low <= truth <= e.high for e in estimates) >= 94


@pytest.mark.parametrize(
    ("option", "model", "truth"),
    [
        (q.Payoff(lambda s: s.sum(axis=1), 0, 3), M, 300),
        (q.Payoff(lambda s: s[:, 0], 2, [0]), M, 100 * math.exp(-0.08)),
        (q.Payoff(lambda s: s[:, -1] > 200, 1, 4), q.BlackScholes(100, 0.04, 0), 0),
        (q.Payoff(lambda s: s[:, -1], 1, 4), q.BlackScholes([100, 5], 0.04, 0), [100, 5]),
        (q.Payoff(lambda s: np.ones(len(s)), 1, 4), M, math.exp(-0.04)),
    ],
)
def test_what_is_certain_comes_with_no_warning(option, model, truth):
    e = q.price(option, model, tol=1e-9, rng=0)
    assert e.converged and e.value == pytest.approx(truth, rel=1e-13)


@pytest.mark.parametrize(
    "sampler", [q.Sobol(None), q.Halton(), q.Random(), q.Sobol(directions="bratley-fox")], ids=repr
)
def test_any_sampler_serves(sampler):
    option = q.Payoff(lambda s: np.maximum(100 - s.mean(axis=1), 0), 1, 50)
    e = q.price(option, M, sampler=sampler, rng=0)
    assert e.value == pytest.approx(q.reference_price(q.Asian(100, 1, 50, "put"), M), rel=0.03)
    assert sampler.randomize or e == q.price(option, M, sampler=sampler)


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (lambda s: s.mean(axis=0), "must map shape"),
        (lambda s: s.max(), "must map shape"),
        (lambda s: None, "must map shape"),
        (lambda s: s.T, "must map shape"),
        (lambda s: s[:, :1] - s[:, -1], "must map shape"),
        (lambda s: s[:, -1] * 1j, "real numbers"),
        (lambda s: s[:, -1].astype(str), "real numbers"),
        (lambda s: np.log(s[:, -1] - 100), "not finite: nan at the prices"),
        (lambda s: np.where(s[:, -1] > 290, np.inf, 1), "not finite"),
        (lambda s: np.maximum(s[:, -1] - s.mean(), 0), "axis=1"),
        (lambda s: s[:, -1] * (s.min() > 60), "axis=1"),
        (lambda s: s.cumsum(axis=0)[:, -1], "axis=1"),
        (lambda s: s[:, -1] * np.random.default_rng().random(len(s)), "random numbers"),
    ],
)
def test_a_faulty_payoff_is_explained(f, cause):
    with pytest.raises(ValueError, match=cause):
        q.price(q.Payoff(f, 1, 12), M, rng=0)


def test_an_exception_comes_through_with_the_shape_and_does_no_harm():
    with pytest.raises(IndexError) as caught:
        q.price(q.Payoff(lambda s: s[:, 12], 1, 12), M, rng=0)
    assert "(paths, dates)" in caught.value.__notes__[0]
    assert q.price(q.Payoff(average_strike, 1, 12), M, rng=0).converged


def test_a_payoff_may_change_its_argument_reuse_its_result_and_keep_state():
    buffer, inside = np.empty(2**20), threading.Lock()

    def careless(s):
        assert inside.acquire(blocking=False)
        buffer[: len(s)] = average_strike(s)
        s[:] = np.nan
        inside.release()
        return buffer[: len(s)]

    def price(f):
        return q.price(q.Payoff(f, 1, 40), M, rng=0)

    assert price(careless) == price(average_strike) == price(lambda s: pd.Series(average_strike(s)))


@pytest.mark.parametrize(
    "f",
    [
        lambda s: np.maximum(s[:, -1] - 900, 0),
        lambda s: s[:, -1] > 900,
        lambda s: np.maximum(s[:, -1], 500),
        lambda s: s[:, -1] < 100 * math.exp(0.3 * 4.3 - 0.015),
        lambda s: np.minimum(s[:, -1], 100) + 1e12 * (s[:, -1] < 18),
        lambda s: (s[:, -1] / 100) ** 20,
        lambda s: np.column_stack([s[:, -1], s[:, -1] > 900]),
    ],
)
@pytest.mark.parametrize("how", [{}, {"tol": 1e-2, "max_n": 2**16}])
def test_a_payoff_that_depends_on_rare_paths_is_never_exact(f, how):
    with pytest.warns(q.ConvergenceWarning):
        assert not q.price(q.Payoff(f, 1, 4), M, rng=0, **how).converged


@pytest.mark.parametrize("how", [{"n": 256}, {"tol": 25.0}], ids=str)
def test_the_interval_of_a_call_allows_for_a_heavy_tail(how):
    wild = q.BlackScholes(100, 0.03, 2.5)
    call, truth = q.Payoff(lambda s: (s[:, 0] - 100).clip(0), 1), q.reference_price(q.European(100, 1), wild)
    with warnings.catch_warnings(action="ignore", category=q.ConvergenceWarning):
        found = [q.price(call, wild, rng=seed, **how) for seed in range(200)]
    trusted = [holds(e, truth, how.get("tol", math.inf)) for e in found if e.converged]
    assert len(trusted) > 180 and trusted.count(False) <= 7  # of 99% intervals


def test_a_payoff_need_not_be_defined_on_paths_that_never_occur():
    assert q.price(q.Payoff(lambda s: np.sqrt(900 - s[:, -1]), 1, 4), M, rng=0).converged


def test_memory_is_flat_at_100_assets_by_252_dates():
    model = q.BlackScholes([100] * 100, 0, 0.3, correlation=0.5)
    option, peaks = q.Payoff(lambda s: s.mean(axis=(1, 2)), 1, 252), []
    for n in (16, 32, 256):  # the first run fills the caches
        tracemalloc.start()
        e = q.price(option, model, n=n, replicates=4, **SURE)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert holds(e, 100, 3) and peaks[2] < peaks[1] + 40e6  # 1,024 paths would take 200 MB


def test_there_is_no_reference_and_a_bare_function_is_no_contract():
    with pytest.raises(ValueError, match="no reference price"):
        q.reference_price(q.Payoff(average_strike, 1, 4), M)
    with pytest.raises(ValueError, match="wrap a function in Payoff"):
        q.price(average_strike, M)
