import itertools

import numpy as np
import pytest
from scipy import stats

import qmclib as q


def cells(u, parts):
    return (u * parts).astype(int)


@pytest.mark.parametrize("dim", [1, 2, 6])
def test_hammersley_is_a_ramp_beside_scipys_halton(dim):
    halton = stats.qmc.Halton(5, scramble=False).random(1000)
    expected = np.column_stack([np.arange(1000) / 1000, halton])[:, :dim]
    np.testing.assert_allclose(q.Hammersley(randomize=None).points(1000, dim), expected, atol=1e-15)


@pytest.mark.parametrize("seed", range(5))
def test_a_scrambled_hammersley_net_is_a_net(seed):
    assert q.t_value(q.Hammersley().points(512, 2, rng=seed)) == 0


@pytest.mark.parametrize(
    ("n", "parts"),
    [(1, [1, 1]), (7, [7]), (7, [7, 1]), (12, [3, 4]), (144, [12, 12]), (1000, [10, 10, 10]), (8, [2, 2, 2, 1, 1])],
)
@pytest.mark.parametrize("how", ["seed", None])
def test_stratified_has_one_point_in_each_cell(n, parts, how):
    found = cells(q.Stratified(how).points(n, len(parts), rng=0), parts)
    assert sorted(map(tuple, found)) == list(itertools.product(*map(range, parts)))


def test_stratified_variance_is_that_within_the_cells():
    means = [q.Stratified().points(16, 2, rng=seed).sum(axis=1).mean() for seed in range(2000)]
    assert np.var(means) == pytest.approx(2 / (12 * 4**2) / 16, rel=0.15)


@pytest.mark.parametrize("n", [1, 2, 3, 16, 257, 1000, 70_001])
@pytest.mark.parametrize("how", ["seed", None])
def test_latin_hypercube_has_one_point_in_each_slab(n, how):
    slabs = np.sort(cells(q.LatinHypercube(how).points(n, 5, rng=0), n), axis=0)
    assert (slabs == np.arange(n)[:, None]).all()


@pytest.mark.parametrize("n", [3, 4, 5])
def test_latin_hypercube_draws_every_permutation_equally_often(n):
    _, counts = np.unique(cells(q.LatinHypercube().points(n, 60_000, rng=1), n), axis=1, return_counts=True)
    assert counts.size == np.prod(range(1, n + 1)) and stats.chisquare(counts).pvalue > 1e-5


@pytest.mark.parametrize("n", [16, 256, 1000, 4096])
@pytest.mark.parametrize("waves", [1, 2, 7])
def test_latin_hypercube_columns_are_unrelated(n, waves):
    """For true permutations, sqrt(n - 1) times a correlation has variance 1, whatever function is taken of each."""
    slabs = cells(q.LatinHypercube().points(n, 4000, rng=2), n)
    scores = stats.zscore(np.cos(2 * np.pi * waves * slabs / n + 0.3))
    for other in (scores[:, ::-1], stats.zscore(np.arange(n))[:, None]):
        assert (n - 1) * np.mean((scores * other).mean(axis=0) ** 2) == pytest.approx(1, abs=0.15)
    neighbours = scores[::2] * scores[1::2]
    assert abs(neighbours.mean() + 1 / (n - 1)) < 5 / np.sqrt(neighbours.size)
