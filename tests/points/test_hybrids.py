import tracemalloc

import numpy as np
import pytest
from scipy import stats

import qmclib as q


def variance(sampler, f, dim, n=256):
    return n * q.convergence_study(f, dim, [n], sampler=sampler, exact=0, replicates=1000, rng=0).rmse[0] ** 2


def pair(i, j):
    return lambda u: 12 * (u[:, i] - 0.5) * (u[:, j] - 0.5)  # variance 1, and no main effect


def test_padding_keeps_the_leading_points_and_fills_the_rest():
    u = q.Padded(q.Halton(), 3, q.LatinHypercube()).points(100, 7, rng=5)
    assert np.array_equal(u[:, :3], q.Halton().points(100, 3, rng=5))
    assert (np.sort((100 * u[:, 3:]).astype(int), axis=0) == np.arange(100)[:, None]).all()
    assert np.array_equal(q.Padded(leading=9).points(8, 4, rng=1), q.Sobol().points(8, 4, rng=1))


def test_padding_goes_beyond_the_samplers_dimensions():
    assert q.Padded(q.Sobol(directions="bratley-fox"), 40).points(4, 500, rng=0).shape == (4, 500)


@pytest.mark.parametrize(
    "sampler", [q.Padded(leading=2), q.Padded(q.Sobol(), 2, q.LatinHypercube()), q.LatinSupercube(block=2)], ids=repr
)
def test_an_interaction_gains_within_a_block_and_not_between_blocks(sampler):
    assert variance(sampler, pair(0, 1), 5) < 0.01
    assert variance(sampler, pair(0, 2), 5) == pytest.approx(1, rel=0.25)
    assert variance(sampler, pair(2, 4), 5) == pytest.approx(1, rel=0.25)


def test_each_block_of_a_supercube_is_the_whole_set_reordered():
    u = q.LatinSupercube(q.Halton(randomize=None), 3, randomize=None).points(50, 8)
    halton = q.Halton(randomize=None).points(50, 3)
    for first in (0, 3, 6):
        block = u[:, first : first + 3]
        assert sorted(map(tuple, block)) == sorted(map(tuple, halton[:, : block.shape[1]]))
    assert not np.array_equal(u[:, :3], u[:, 3:6])


def test_a_long_supercube_keeps_its_blocks_whole_in_bounded_memory():
    u = q.LatinSupercube(block=2).points(2**17, 100, rng=0)  # four stretches
    assert q.t_value(u[:, :2]) == q.t_value(u[:, -2:]) == 0
    assert abs(stats.pearsonr(u[:, 0], u[:, 2]).statistic) < 5 / 2**8.5
    tracemalloc.start()
    q.integrate(lambda u: u[:, 0], 64, sampler=q.LatinSupercube(), n=2**20, replicates=2, rng=0)  # 1 GB of points
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6


@pytest.mark.parametrize("kind", [q.Padded, q.LatinSupercube])
def test_a_sobol_part_still_warns_of_balance(kind):
    with pytest.warns(q.BalanceWarning):
        kind().points(100, 20, rng=0)
    kind(q.Halton()).points(100, 20, rng=0)


@pytest.mark.parametrize(
    ("kind", "bad"),
    [(q.Padded, {"sampler": q.Sobol}), (q.Padded, {"leading": 0}), (q.Padded, {"leading": 30_000}),
     (q.Padded, {"padding": q.Random(None)}), (q.LatinSupercube, {"sampler": q.Sobol(None)}),
     (q.LatinSupercube, {"block": 1.5})],
)  # fmt: skip
def test_bad_parts_are_named(kind, bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        kind(**bad)
