import math
import threading
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import qmclib as q


def smooth(u):
    return np.exp(u.sum(axis=1))


def exact(dim):
    return math.expm1(1) ** dim


def test_interval_is_students_on_the_replicate_means():
    means = []
    e = q.integrate(lambda u: means.append(smooth(u).mean()) or smooth(u), 3, n=64, replicates=5, confidence=0.9, rng=0)
    assert (e.value, e.stderr, e.n, e.converged) == (
        pytest.approx(np.mean(means)),
        pytest.approx(stats.sem(means)),
        320,
        True,
    )
    assert (e.low, e.high) == pytest.approx(stats.t.interval(0.9, 4, e.value, e.stderr), abs=1e-12)


@pytest.mark.parametrize(
    "sampler",
    [q.Sobol(), q.Halton(), q.Faure(), q.Kronecker(), q.Random(), q.Lehmer(), q.Lattice(), q.Lattice(tent=True),
     q.Hammersley(), q.Stratified(), q.LatinHypercube(), q.Padded(leading=2), q.LatinSupercube(block=2)],
    ids=repr,
)  # fmt: skip
def test_error_bars_are_honest(sampler):
    runs = [q.integrate(smooth, 3, sampler=sampler, n=128, confidence=0.95, rng=seed) for seed in range(400)]
    errors = np.array([e.value - exact(3) for e in runs])
    assert 0.8 < np.sqrt(np.mean([e.stderr**2 for e in runs]) / np.mean(errors**2)) < 1.25
    assert np.mean([e.low <= exact(3) <= e.high for e in runs]) > 0.89


@pytest.mark.parametrize(("f", "truth"), [(smooth, exact(2)), (lambda u: (u**2).sum(axis=1) < 1, math.pi / 4)])
def test_a_search_meets_its_tolerance_and_covers(f, truth):
    runs = [q.integrate(f, 2, tol=2e-3, rng=seed) for seed in range(200)]
    assert all(e.converged and e.high - e.value <= 2e-3 for e in runs)
    assert np.mean([e.low <= truth <= e.high for e in runs]) >= 0.95


AWKWARD = {
    "unbounded": (lambda u: np.exp(q.normals(u[:, 0]) / 2), 1, math.exp(1 / 8)),
    "a step near a cell's edge": (lambda u: 0.9 * (u[:, 1] < 0.7501), 2, 0.9 * 0.7501),
    "a step on a slope": (lambda u: u[:, 0] * (u[:, 0] < 0.7501), 1, 0.7501**2 / 2),
    "a rare event": (lambda u: u.prod(axis=1) > 0.96, 2, 0.04 + 0.96 * math.log(0.96)),
}


@pytest.mark.filterwarnings("ignore::qmclib.ConvergenceWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_intervals_cover_where_the_replicates_are_far_from_normal(name):
    f, dim, truth = AWKWARD[name]
    runs = [q.integrate(f, dim, n=256, rng=seed, threaded=True) for seed in range(1000)]
    assert np.mean([e.low <= truth <= e.high for e in runs if e.converged]) >= 0.98
    assert np.mean([e.converged for e in runs]) > 0.9


def test_a_rule_that_is_exact_on_a_smooth_function_is_not_taken_for_a_count():
    e = q.integrate(lambda u: 1 + np.cos(2 * np.pi * u[:, 0]), 1, sampler=q.Lattice(), n=64, rng=0)
    assert e.high - e.low < 1e-13


def test_a_search_reuses_its_points():
    calls = []
    e = q.integrate(lambda u: calls.append(len(u)) or smooth(u), 4, tol=1e-4, rng=1)
    assert sum(calls) == e.n > 16 * 512
    assert e.value == pytest.approx(q.integrate(smooth, 4, n=e.n // 16, rng=1).value, rel=1e-14)


@pytest.mark.parametrize("sampler", [q.Hammersley(), q.Stratified(), q.LatinHypercube(), q.LatinSupercube()], ids=repr)
def test_a_search_draws_a_design_afresh_and_counts_every_point(sampler):
    calls = []
    e = q.integrate(lambda u: calls.append(len(u)) or smooth(u), 2, sampler=sampler, tol=1e-3, rng=1)
    assert e.converged and sum(calls) == e.n and abs(e.value - exact(2)) < 2e-3
    with pytest.warns(q.ConvergenceWarning, match="max_n"):
        assert q.integrate(smooth, 2, sampler=sampler, tol=1e-12, max_n=16 * 1791, rng=1).n == 16 * (256 + 512)


@pytest.mark.parametrize("max_n", [16, 1000, 50_000])
def test_max_n_warns_and_is_kept(max_n):
    with pytest.warns(q.ConvergenceWarning, match="max_n"):
        e = q.integrate(smooth, 4, tol=1e-12, max_n=max_n, rng=0)
    assert not e.converged and max_n / 2 < e.n <= max_n and "not converged" in str(e)


def test_a_short_sampler_ends_the_search():
    with pytest.warns(q.ConvergenceWarning, match="sampler's length"):
        assert not q.integrate(smooth, 2, sampler=q.Lehmer(streams=10_000), tol=1e-9, rng=0).converged


@pytest.mark.parametrize("how", [{"n": 64}, {"tol": 1e-3, "max_n": 2**14}])
def test_only_zeros_is_not_converged(how):
    with pytest.warns(q.ConvergenceWarning, match="zero"):
        assert not q.integrate(lambda u: u[:, 0] < 1e-14, 1, rng=0, **how).converged


def test_values_that_cancel_are_not_mistaken_for_zeros():
    assert q.integrate(lambda u: np.sign(u[:, 0] - 0.5), 1, tol=1e-6, rng=0).converged


def test_a_constant_lies_in_its_interval():
    e = q.integrate(lambda u: np.full(len(u), 0.1), 2, tol=1e-9, rng=0)
    assert e.converged and e.low <= 0.1 <= e.high


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_error_bar_scales_with_the_integrand(scale):
    scaled = q.integrate(lambda u: scale * smooth(u), 2, rng=0)
    assert scaled.stderr / scale == pytest.approx(q.integrate(smooth, 2, rng=0).stderr, rel=1e-6)


def test_unrandomised_sampler_has_no_error_bar():
    e = q.integrate(smooth, 40, sampler=q.Halton(randomize=None), n=10_001)
    assert e.value == pytest.approx(smooth(q.Halton(randomize=None).points(10_001, 40)).mean(), rel=1e-13)
    assert e.n == 10_001 and np.isnan([e.stderr, e.low, e.high]).all() and "no error bar" in str(e)
    with pytest.raises(ValueError, match="tol"):
        q.integrate(smooth, 2, sampler=q.Halton(randomize=None), tol=1e-3)


def test_an_unbalanced_size_warns_once():
    with pytest.warns(q.BalanceWarning) as caught:
        q.integrate(smooth, 2, n=1000, rng=0)
    assert len(caught) == 1 and caught[0].filename == __file__


def test_f_stays_on_the_callers_thread_unless_asked():
    threads = set()
    serial = q.integrate(lambda u: threads.add(threading.get_ident()) or smooth(u), 20, n=2**15, rng=0)
    assert threads == {threading.get_ident()}
    assert q.integrate(smooth, 20, n=2**15, rng=0, threaded=True).value == pytest.approx(serial.value, rel=1e-14)


def test_memory_does_not_grow_with_n():
    tracemalloc.start()
    q.integrate(smooth, 8, n=2**22, replicates=2, rng=0)  # 512 MB of points
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6


@pytest.mark.parametrize("threaded", [False, True])
@pytest.mark.parametrize(
    ("f", "cause"),
    [(lambda u: u.T, "shape"), (lambda u: 1.0, "shape"), (lambda u: u[:, 0] * 1j, "real"), (3, "function"),
     (lambda u: np.where(u[:, 0] < 1e-3, np.nan, 1), "not finite")],
)  # fmt: skip
def test_a_bad_integrand_is_explained(f, cause, threaded):
    with pytest.raises(ValueError, match=cause):
        q.integrate(f, 8, rng=0, threaded=threaded)


@pytest.mark.parametrize(
    "bad",
    [{"dim": 0}, {"n": 0}, {"n": 2**60}, {"tol": 0}, {"tol": math.nan}, {"confidence": 1}, {"replicates": 0},
     {"max_n": 3}, {"max_n": 100, "n": 64}, {"sampler": q.Sobol}, {"rng": 0.5}, {"replicates": 1, "tol": 1}],
)  # fmt: skip
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        q.integrate(smooth, **{"dim": 2, **bad})
