import numpy as np
import pytest
from scipy import special

import qmclib as q

RANGES = {
    "uniform": np.random.default_rng(0).random(500_000),
    "lower tail": np.logspace(-300, -0.31, 200_000),
    "upper tail": 1 - np.logspace(-16, -0.31, 50_000),
    "centre": 0.5 + np.outer([-1, 1], np.logspace(-16, -1, 1000)),
    "joins": np.multiply.outer(
        np.outer(2.0 ** -np.arange(2, 28), np.arange(256, 512) / 256), [1 - 2e-16, 1, 1 + 2e-16]
    ),
}


@pytest.mark.parametrize("name", RANGES)
def test_agrees_with_ndtri(name):
    np.testing.assert_allclose(q.normals(RANGES[name]), special.ndtri(RANGES[name]), rtol=1e-12, atol=0)


def test_finite_and_ordered_at_the_ends():
    z = q.normals([0, 5e-324, 1e-300, 0.5, 1 - 2.0**-53, 1])
    assert np.isfinite(z).all() and (np.diff(z) >= 0).all() and z[0] == -z[-1] and z[3] == 0


def test_any_shape_and_layout_and_the_input_is_kept():
    u = np.random.default_rng(1).random((4, 5, 6))
    kept = u.copy()
    u.flags.writeable = False
    for view in (u, u.T, u[::2, :, 1], u.astype(np.float32), u[:0], 0.3):
        assert np.shape(q.normals(view)) == np.shape(view)
        np.testing.assert_allclose(q.normals(view), special.ndtri(np.float64(view)), rtol=1e-12)
    assert np.array_equal(u, kept)


@pytest.mark.parametrize("transform", [q.normals, q.box_muller])
@pytest.mark.parametrize("bad", [np.nan, -1e-300, 1 + 1e-15, np.inf])
def test_a_bad_uniform_is_refused_in_any_block(transform, bad):
    u = np.full(300_000, 0.5)
    u[-3] = bad
    with pytest.raises(ValueError, match="u must lie in"):
        transform(u)


@pytest.mark.parametrize("bad", ["half", [0.5j], [[0.1], [0.1, 0.2]]])
def test_what_is_not_an_array_of_reals_is_refused(bad):
    with pytest.raises(ValueError, match="u must be an array"):
        q.normals(bad)


def test_box_muller_equals_its_formula():
    u = np.random.default_rng(2).random((40_000, 4))
    z, pairs = q.box_muller(u), np.sqrt(-2 * np.log(u[:, ::2])) * np.exp(2j * np.pi * u[:, 1::2])
    np.testing.assert_allclose(z[:, ::2] + 1j * z[:, 1::2], pairs, atol=1e-13)
    assert np.isfinite(q.box_muller([0, 0, 1, 1])).all()
    with pytest.raises(ValueError, match="even"):
        q.box_muller(u[:, :3])
