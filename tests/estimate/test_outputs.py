"""Several outputs from one set of points."""

import dataclasses

import numpy as np
import pytest

import qmclib as q

POWERS = np.array([1, 7, 2])


def moments(u):
    return u.prod(axis=1)[:, None] ** POWERS * [1, 1000, 1]


@pytest.mark.parametrize("sampler", [q.Sobol(), q.Random(), q.LatinHypercube(), q.Halton(None)], ids=repr)
@pytest.mark.parametrize("threaded", [False, True])
def test_each_output_is_what_it_would_be_alone(sampler, threaded):
    def f(u):
        return np.column_stack([moments(u), (u[:, 0] < 0.7) + u[:, 1]])

    e = q.integrate(f, 2, sampler=sampler, n=512, rng=0, threaded=threaded)
    for k in range(4):
        alone = q.integrate(lambda u, k=k: f(u)[:, k], 2, sampler=sampler, n=512, rng=0)
        np.testing.assert_allclose([e.value[k], e.stderr[k], e.low[k], e.high[k]], dataclasses.astuple(alone)[:4])
        assert str(e).splitlines()[k] == str(alone)


def test_every_output_meets_the_tolerance():
    e = q.integrate(moments, 2, tol=1e-2, confidence=0.9999, rng=0)
    truth = np.array([1, 1000, 1]) / (POWERS + 1) ** 2
    assert e.converged is True and (e.high - e.value <= 1e-2).all() and ((e.low < truth) & (truth < e.high)).all()
    assert e == q.integrate(moments, 2, tol=1e-2, confidence=0.9999, rng=0) != q.integrate(moments, 2, rng=0)


@pytest.mark.parametrize("outputs", [1, 16])
def test_the_shape_is_kept_even_if_a_block_is_square(outputs):
    e = q.integrate(lambda u: u * np.arange(1, outputs + 1), 1, n=16, rng=0)
    np.testing.assert_allclose(e.value, np.arange(1, outputs + 1) / 2, rtol=0.02)
    assert e.low.shape == (outputs,)


def test_an_output_that_is_always_zero_is_named():
    with pytest.warns(q.ConvergenceWarning, match="output 1 was zero at all"):
        assert not q.integrate(lambda u: u * [1, 0], 2, rng=0).converged


@pytest.mark.parametrize(
    "f", [lambda u: u[:, :1] - u[:, 1], lambda u: u[:, :0], lambda u: u[..., None], lambda u: (u[:, 0], u[:, 1])]
)
def test_a_shape_that_comes_from_a_slip_is_refused(f):
    with pytest.raises(ValueError, match="returned shape"):
        q.integrate(f, 2, n=64, rng=0)


def test_the_number_of_outputs_may_not_change():
    widths = iter(range(1, 99))
    with pytest.raises(ValueError, match=r"\(64, 1\), but returned shape \(64, 2\)"):
        q.integrate(lambda u: u * np.ones(next(widths)), 1, n=64, rng=0)
