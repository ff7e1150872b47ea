import itertools
import math

import numpy as np
import pytest
from scipy import stats

import qmclib as q
from qmclib.points import _evenness


def by_definition(u):
    corners = np.array(list(itertools.product(*(np.append(column, 1) for column in u.T))))[:, None]
    closed, opened = (inside.all(axis=2).mean(axis=1) for inside in (u <= corners, u < corners))
    volumes = corners.prod(axis=(1, 2))
    return max((closed - volumes).max(), (volumes - opened).max())


@pytest.mark.parametrize(("n", "dim"), [(1, 1), (1, 3), (40, 1), (40, 2), (15, 3), (7, 4), (3, 6)])
@pytest.mark.parametrize("ties", [False, True])
def test_star_discrepancy_equals_the_definition(n, dim, ties):
    for seed in range(5):
        u = np.random.default_rng(seed).random((n, dim))
        u = (4 * u).round() / 4 if ties else u  # also puts points on the faces
        assert q.star_discrepancy(u) == pytest.approx(by_definition(u), abs=1e-14)


def test_in_one_dimension_it_is_kolmogorovs_statistic():
    u = np.random.default_rng(0).random(100_000)
    assert q.star_discrepancy(u) == pytest.approx(stats.kstest(u, "uniform").statistic, abs=1e-15)


@pytest.mark.parametrize(("k", "dim"), [(30, 2), (10, 3), (4, 6)])
def test_a_grid_of_midpoints_has_its_known_discrepancy(k, dim):
    assert q.star_discrepancy(q.Stratified(None).points(k**dim, dim)) == pytest.approx(1 - (1 - 0.5 / k) ** dim)


def t_from_ranks(u, m):
    """For a digital net in base 2: the leading rows of its generator matrices must be independent."""
    columns = (u[2 ** np.arange(m)] * 2**m).astype(int)  # these points span the net
    rows = [[sum((int(x) >> (m - 1 - r) & 1) << c for c, x in enumerate(axis)) for r in range(m)] for axis in columns.T]

    def independent(vectors):
        basis = []
        for vector in vectors:
            for other in basis:
                vector = min(vector, vector ^ other)
            basis.append(vector)
        return all(basis)

    shapes = [shape for shape in itertools.product(range(m + 1), repeat=len(rows)) if sum(shape) <= m]
    failing = [sum(s) for s in shapes if not independent(v for row, k in zip(rows, s, strict=True) for v in row[:k])]
    return m + 1 - min(failing, default=m + 1)


@pytest.mark.parametrize("m", [3, 6, 9])
@pytest.mark.parametrize("axes", [[0], [0, 1], [0, 1, 2], [2, 5, 7, 8], [28, 29]])
def test_t_value_equals_the_rank_test_and_survives_scrambling(m, axes):
    plain, scrambled = (q.Sobol(how).points(2**m, 30, rng=0)[:, axes] for how in (None, "scramble"))
    assert q.t_value(plain) == q.t_value(scrambled) == t_from_ranks(plain, m)


@pytest.mark.parametrize(("base", "m"), [(3, 7), (5, 5), (7, 4), (11, 3)])
def test_faure_is_a_net_though_its_points_lie_on_rounded_edges(base, m):
    assert q.t_value(q.Faure(randomize=None).points(base**m, base, start=2 * base**m), base) == 0


def test_t_value_of_poor_sets():
    assert q.t_value([[0.3, 0.3]]) == 0
    assert q.t_value(np.full((16, 2), 0.3)) == 4
    assert q.t_value(q.Stratified().points(64, 2, rng=0)) == 3


@pytest.mark.parametrize("measure", [q.star_discrepancy, q.t_value])
@pytest.mark.parametrize("points", [[], 0.5, [[[0.5]]], [0.5, math.nan], [0.5, 1.5], [-0.1, 0.5], ["a"]])
def test_bad_points_are_named(measure, points):
    with pytest.raises(ValueError, match=r"^points "):
        measure(points)


def test_limits(monkeypatch):
    for n, dim in [(50_000, 2), (1000, 4), (2, 100)]:
        with pytest.raises(ValueError, match="too many corners"):
            q.star_discrepancy(q.Random().points(n, dim, rng=0))
    for points, base, cause in [([0.1] * 6, 2, "power of base"), ([0.1, 1], 2, "below 1"), ([0.1], 1, "^base")]:
        with pytest.raises(ValueError, match=cause):
            q.t_value(points, base)
    monkeypatch.setattr(_evenness, "_MAX_COUNTS", 4096 * 10)
    with pytest.raises(ValueError, match="at most 4"):
        q.t_value(q.Faure().points(3**7, 3, rng=0), 3)
