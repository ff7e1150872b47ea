import numpy as np
import pytest

import qmclib as q
from qmclib.paths._shocks import Motions, shocks, turned

PATHS = ["incremental", "bridge", "pca"]
GRIDS = [np.ones(1), np.arange(1, 14) / 13, np.array([1e-9, 0.3, 0.3 + 1e-13, 0.9, 7])]


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("times", GRIDS, ids=len)
def test_shocks_are_independent_standard_normals(times, path):
    motions = [Motions(times, np.array([0.1, 0.5, 0])), Motions(np.array([0.5, 2]), np.ones(1))]
    matrix = shocks(motions, path)(np.eye(dim := 3 * times.size + 2))
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(dim), atol=1e-12)


@pytest.mark.parametrize("path", PATHS)
def test_one_motion_is_that_of_brownian_paths(path):
    times, z = np.array([0.1, 0.15, 0.4, 0.9, 1, 2.5]), np.random.default_rng(0).normal(size=(5, 6))
    steps = shocks([Motions(times, np.ones(1))], path)(z.copy()) * np.sqrt(np.diff(times, prepend=0))
    np.testing.assert_allclose(steps.cumsum(axis=1), q.brownian_paths(z, times, path), atol=1e-12)


@pytest.mark.parametrize("path", ["bridge", "pca"])
def test_the_first_normal_moves_the_motion_that_matters_most(path):
    first = shocks([Motions(GRIDS[1], np.array([0.1, 0.5]))], path)(np.eye(1, 26)).reshape(13, 2)
    assert not first[:, 0].any() and (first[:, 1] > 0).all()


@pytest.mark.parametrize("dim", [3, 20, 300])
def test_a_rotation_is_orthogonal_and_starts_with_its_directions(dim):
    directions = np.linalg.qr(np.random.default_rng(0).normal(size=(dim, 3)))[0].T
    matrix = turned(lambda z: z, directions)(np.eye(dim))
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(dim), atol=1e-12)
    np.testing.assert_allclose(np.abs(matrix[:3] @ directions.T), np.eye(3), atol=1e-12)
