"""`multilevel` against limits that are known in closed form."""

import math
import tracemalloc
import warnings

import numpy as np
import pytest

import qmclib as q
from qmclib import _progress

MEAN = math.e - 1


def sequence(bias, noise=0.3):
    """Return the corrections of approximations to MEAN with this bias, and with noise that shrinks as Euler's does."""

    def approximation(u, level):
        return (
            np.exp(u[:, 0]) + bias(level) + noise * 0.7**level * np.sin(40 * math.pi * u[:, 0] + 2 * math.pi * u[:, 1])
        )

    return lambda u, level: approximation(u, level) - (approximation(u, level - 1) if level else 0)


def doubling(level):
    return 2**level


def call(u, level):
    """Euler's scheme for a call. The first half of a bridge's normals make the coarse path."""

    def payoff(steps):
        w = q.brownian_paths(q.normals(u[:, :steps]), np.arange(steps + 1) / steps)
        return math.exp(-0.05) * np.maximum(100 * (1 + 0.05 / steps + 0.4 * np.diff(w)).prod(axis=1) - 110, 0)

    return payoff(2**level) - (payoff(2 ** (level - 1)) if level else 0)


def digital(u, level):
    """Its corrections are 0 but for rare ones, which the fine levels' first points all miss."""
    pays = [1.0 * (u.sum(axis=1) < 1 + 0.02 / 2**each) for each in (level, level - 1)]
    return pays[0] - pays[1] * (level > 0)


HALVING = sequence(lambda level: 0.5**level)
CASES = {
    "halving": (HALVING, MEAN, 0.03),
    "slow": (sequence(lambda level: 0.3 * 0.8**level), MEAN, 0.1),
    "like a power of the level": (sequence(lambda level: 1 / (level + 1) ** 2), MEAN, 0.05),
    "changes sign": (sequence(lambda level: 0.5**level - 64 / 3 * 0.25**level), MEAN, 0.03),  # level 6 has the mean 0
    "alternates": (sequence(lambda level: (-0.6) ** level), MEAN, 0.03),
    "grows at first": (sequence(lambda level: (level + 1) ** 2 * 0.5**level / 4), MEAN, 0.05),
    "every other level": (sequence(lambda level: 0.25 ** (level // 2)), MEAN, 0.03),
    "no bias": (sequence(lambda level: 0), MEAN, 0.03),
    "rare corrections": (digital, 0.5, 0.02),
}


@pytest.mark.parametrize("name", CASES)
def test_the_interval_holds_the_limit_and_meets_the_tolerance(name):
    correction, truth, tol = CASES[name]
    for seed in range(6):
        sampler = (q.Sobol(), q.Random())[seed % 2]
        e = q.multilevel(
            correction, 2, cost=doubling, max_levels=30, sampler=sampler, n=32, tol=tol, confidence=0.999, rng=seed
        )
        assert e.converged and e.low < truth < e.high and e.high - e.low <= 2 * tol


@pytest.mark.parametrize(("confidence", "least"), [(0.95, 0.93), (0.99, 0.98)])
def test_coverage(confidence, least):
    held = []
    for seed in range(12 * len(CASES)):
        correction, truth, tol = list(CASES.values())[seed % len(CASES)]
        how = dict(sampler=(q.Sobol(), q.Random())[seed % 2], n=32, tol=2 * tol, confidence=confidence, rng=seed)
        e = q.multilevel(correction, 2, cost=doubling, max_levels=30, **how)
        held.append(e.low < truth < e.high)
    assert np.mean(held) >= least


def test_a_call_by_eulers_scheme_has_its_black_scholes_price():
    exact = q.reference_price(q.European(110, 1), q.BlackScholes(100, 0.05, 0.4))
    e = q.multilevel(call, doubling, tol=0.03, rng=0)
    assert e.low < exact < e.high and e.high - e.low <= 0.06
    assert e.cost == sum(each.n * 2**level for level, each in enumerate(e.levels))


def test_the_levels_are_the_corrections_and_add_up():
    e = q.multilevel(HALVING, 2, levels=6, n=1024, rng=0)
    assert [each.value for each in e.levels] == pytest.approx([MEAN + 1, *-(0.5 ** np.arange(1, 6))], abs=3e-3)
    assert e.value == pytest.approx(sum(each.value for each in e.levels)) and e.n == 6 * 16 * 1024
    assert e.allowance == pytest.approx(2 / 32, rel=0.05) and e.low < MEAN < e.value - 10 * e.stderr


def test_the_levels_have_independent_points():
    found = [q.multilevel(lambda u, _: u[:, 0] - 0.5, 1, sampler=q.Random(), n=4, rng=k) for k in range(100)]
    assert np.std([e.value for e in found]) == pytest.approx(math.sqrt(5 / 12 / 64), rel=0.3)


def test_random_points_are_shared_out_as_the_root_of_variance_over_cost():
    e = q.multilevel(
        lambda u, k: (u[:, 0] - 0.5) / 2**k, 1, cost=lambda k: 4**k, sampler=q.Random(), n=2, tol=2e-3, rng=0
    )
    assert 4 <= e.levels[0].n / e.levels[2].n <= 64  # the optimum is 16, and sizes are powers of two


@pytest.mark.parametrize("last", [0, 1, 2])
def test_corrections_that_end_leave_no_bias(last):
    e = q.multilevel(lambda u, level: np.exp(u[:, 0]) * (level <= last), 1, tol=1e-5, levels=6, rng=0)
    assert e.low < (last + 1) * MEAN < e.high and e.allowance < 1e-12 and e.levels[-1].n == 4096


def test_corrections_that_are_only_rounding_need_not_shrink():
    e = q.multilevel(lambda u, level: np.full(len(u), 1e-16) if level else u[:, 0], 1, tol=1e-6, rng=0)
    assert e.converged and len(e.levels) == 5


def test_a_level_that_met_no_rare_value_is_not_taken_for_exact():
    e = q.multilevel(digital, 2, levels=12, n=64, sampler=q.Random(), rng=0)
    assert e.levels[-1].value == 0 and e.levels[-1].high > 1 / 1024


def test_a_sum_with_no_noise_and_a_first_level_of_zero():
    e = q.multilevel(lambda u, level: np.full(len(u), level / 2**level), 1, n=2, tol=1e-9, max_levels=64, rng=0)
    assert e.low < 2 < e.high


@pytest.mark.parametrize("tol", [None, 0.01])
@pytest.mark.parametrize("size", [lambda level: 1, doubling], ids=["approximations in place of differences", "growing"])
def test_corrections_that_do_not_shrink_leave_no_error_bar(size, tol):
    with pytest.warns(q.ConvergenceWarning, match="not seen to shrink"):
        e = q.multilevel(lambda u, level: np.full(len(u), size(level)), 1, n=16, tol=tol, rng=0)
    assert not e.converged and e.high == math.inf and "no error bar" in str(e)


def test_a_sum_that_diverges_slowly_does_not_converge():
    with pytest.warns(q.ConvergenceWarning, match="max_levels"):
        assert not q.multilevel(lambda u, level: u[:, 0] / (level + 1), 1, tol=0.5, max_levels=64, rng=0).converged


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        (dict(max_levels=6), "max_levels"),
        (dict(max_n=30_000), "max_n"),
        (dict(max_n=1000), "max_n"),
        (dict(max_n=30_000, sampler=q.LatinHypercube()), "max_n"),
        (dict(cost=lambda level: 16**level), "max_n"),
        (dict(dim=lambda level: 2 if level < 6 else 30_000), "the sampler's dimension"),
    ],
)
def test_a_limit_is_named_and_the_interval_still_holds(how, cause):
    with pytest.warns(q.ConvergenceWarning, match=f"{cause} stopped"):
        e = q.multilevel(HALVING, **dict(dim=2, tol=1e-4, rng=0) | how)
    assert not e.converged and e.low < MEAN < e.high and e.n <= how.get("max_n", 10**6)


def test_a_tolerance_below_rounding_ends_at_once():
    with pytest.warns(q.ConvergenceWarning, match="rounding"):
        assert q.multilevel(lambda u, level: np.full(len(u), level == 0), 1, tol=1e-20, rng=0).n == 5 * 4096


def test_nothing_but_zeros_is_doubted():
    with pytest.warns(q.ConvergenceWarning, match="zero at all"):
        assert not q.multilevel(lambda u, level: 0 * u[:, 0], 1, tol=0.1, max_n=2**16, rng=0).converged


@pytest.mark.parametrize("sampler", [q.Halton(), q.Lattice(), q.LatinHypercube(), q.Hammersley()], ids=repr)
def test_other_samplers_and_every_point_is_counted(sampler):
    seen = []
    e = q.multilevel(lambda u, k: seen.append(len(u)) or HALVING(u, k), 2, sampler=sampler, n=16, tol=0.01, rng=0)
    assert e.low < MEAN < e.high and e.n == sum(seen)


def test_an_unrandomised_sampler_has_no_error_bar():
    e = q.multilevel(HALVING, 2, sampler=q.Sobol(None))
    assert e.value == pytest.approx(MEAN + 1 / 16, abs=2e-3) and math.isnan(e.low) and e.converged


def test_threads_and_units_do_not_change_the_result():
    one, two = (q.multilevel(call, doubling, tol=0.1, rng=3, threaded=each) for each in (False, True))
    tiny = q.multilevel(lambda u, level: 2.0**-600 * call(u, level), doubling, tol=0.1 * 2.0**-600, rng=3)
    assert one.n == two.n == tiny.n and [two.value, tiny.value * 2.0**600] == pytest.approx([one.value] * 2, rel=1e-12)


def test_memory_is_flat():
    def peak(n):
        tracemalloc.start()
        q.multilevel(lambda u, level: u[:, 0] / 4**level, 16, levels=4, n=n, replicates=2, rng=0)
        found, _ = tracemalloc.get_traced_memory()[1], tracemalloc.stop()
        return found

    assert peak(2**19) < 1.5 * peak(2**17)


def test_progress_shows_the_levels(monkeypatch):
    lines = []
    monkeypatch.setattr(_progress, "DELAY", 0)
    monkeypatch.setattr(_progress, "INTERVAL", 0)
    monkeypatch.setattr(_progress._line, "show", lines.append)
    e = q.multilevel(HALVING, 2, tol=0.01, rng=0)
    assert lines[-2].startswith(f"{e.n:,} points on ") and lines[-2].endswith("tol=0.01") and lines[-1] == ""


@pytest.mark.parametrize(
    ("how", "message"),
    [
        (dict(levels=3), "levels must be at least 4"),
        (dict(levels=8, max_levels=6), "max_levels must be at least 8"),
        (dict(n=256, max_n=5000), r"n \* replicates \* levels = 20,480"),
        (dict(dim=lambda level: level), "dim at level 0"),
        (dict(cost=lambda level: 3 - level), "cost at level 3"),
        (dict(correction=lambda u, level: u), "correction at level 0 must map"),
        (dict(correction=lambda u, level: u[:, 0] + [0, 0, math.nan][level]), "correction at level 2 .* not finite"),
        (dict(sampler=q.Sobol(None), tol=0.1), "tol needs an error bar"),
    ],
)
def test_bad_input_is_named(how, message):
    with warnings.catch_warnings(action="error"), pytest.raises(ValueError, match=message):
        q.multilevel(**dict(correction=HALVING, dim=2) | how)
