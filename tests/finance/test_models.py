import math

import numpy as np
import pytest

import qmclib as q
from qmclib.finance._early.problem import Problem

MATRIX = [[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]]


@pytest.mark.parametrize("correlation", [MATRIX, 0.3, 1, -0.5])
@pytest.mark.parametrize("path", ["incremental", "bridge", "pca"])
def test_simulated_prices_have_the_models_law(correlation, path):
    vols, dividends = np.array([0.1, 0.3, 0.5]), np.array([0.02, 0, -0.04])
    problem = Problem.of(q.Bermudan(1, 2, [0.5, 2]), q.BlackScholes([1, 2, 3], 0.05, vols, dividends, correlation))
    w = problem.motions(q.normals(q.Sobol().points(2**14, 6, rng=0)), path)
    prices = problem.prices(problem.times[1:], w)
    np.testing.assert_allclose(prices[..., 1].mean(axis=1), [1, 2, 3] * np.exp(-2 * dividends), rtol=3e-3)
    covariance = np.outer(vols, vols) * np.where(np.eye(3), 1, correlation)
    found = np.cov(np.log(prices).transpose(2, 0, 1).reshape(6, -1))
    np.testing.assert_allclose(found, np.kron([[0.5, 0.5], [0.5, 2]], covariance), atol=3e-3)


def test_a_model_is_a_hashable_value_and_one_asset_stays_a_number():
    first, second = (q.BlackScholes(kind([1, 2, 3]), 0, kind([0.1] * 3), 0, kind(MATRIX)) for kind in (list, np.array))
    assert first == second and hash(first) == hash(second)
    assert q.BlackScholes([100], 0.05, [0.2]) == q.BlackScholes(100, 0.05, 0.2)


@pytest.mark.parametrize(
    "bad",
    [{"spot": []}, {"spot": [1, -1, 1]}, {"spot": [[1, 1, 1]]}, {"spot": [1] * 101}, {"vol": [0.1, 0.2]},
     {"vol": [0.1, 0.2, math.nan]}, {"dividend": "abc"}, {"correlation": 1.1}, {"correlation": -0.6},
     {"correlation": np.eye(2)}, {"correlation": np.triu(MATRIX)}, {"correlation": 2 * np.eye(3)},
     {"correlation": np.full((3, 3), math.nan)}, {"correlation": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}],
)  # fmt: skip
def test_bad_fields_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        q.BlackScholes(**{"spot": [1, 1, 1], "rate": 0, "vol": 0.2, **bad})


@pytest.mark.parametrize("option", [q.European(1, 1), q.Asian(1, 1, 4)])
@pytest.mark.parametrize("pricer", [q.price, q.reference_price])
def test_a_contract_on_one_asset_refuses_several(option, pricer):
    with pytest.raises(ValueError, match=r"^model must have one asset"):
        pricer(option, q.BlackScholes([1, 1], 0, 0.2))
