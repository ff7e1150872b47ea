import math

import numpy as np
import pandas as pd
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
    [{"spot": []}, {"spot": [1, -1, 1]}, {"spot": [[1, 1, 1]]}, {"spot": [1] * 501}, {"vol": [0.1, 0.2]},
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


NAMES = ["a", "b", "c"]
MATRIX = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
LISTS = {"spot": [90, 100, 110], "vol": [0.1, 0.2, 0.3], "dividend": [0.01, 0.02, 0.03], "correlation": MATRIX}


def labelled(names=NAMES):
    series = {key: pd.Series(each, names) for key, each in LISTS.items() if key != "correlation"}
    return series | {"correlation": pd.DataFrame(MATRIX, names, names)}


@pytest.mark.parametrize("names", [NAMES, [0, 1, 2], [2, 0, 1], [7, 3, 5]], ids=str)
def test_labels_decide_which_asset_a_number_belongs_to(names):
    given, rng = labelled(names), np.random.default_rng(0)
    for _ in range(20):
        mixed = {key: given[key].iloc[rng.permutation(3)] for key in ("vol", "dividend", "correlation")}
        mixed["correlation"] = mixed["correlation"].iloc[:, rng.permutation(3)]
        assert q.BlackScholes(given["spot"], 0.05, **mixed) == q.BlackScholes(rate=0.05, **LISTS)


def test_what_has_no_labels_goes_by_position():
    expected, turned = q.BlackScholes(rate=0.05, **LISTS), np.array(MATRIX)[::-1, ::-1]
    for other in (
        {"vol": LISTS["vol"]},
        {"spot": LISTS["spot"]},
        {"vol": pd.Series(LISTS["vol"])},
        {"correlation": pd.DataFrame(MATRIX)},
        {"correlation": pd.DataFrame(turned, columns=NAMES[::-1])},
    ):
        assert q.BlackScholes(rate=0.05, **labelled() | other) == expected


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"vol": pd.Series(LISTS["vol"], ["a", "b", "x"])}, "vol must have each label of spot"),
        ({"vol": pd.Series(LISTS["vol"], ["a", "a", "b"])}, "vol must have each label of spot"),
        ({"correlation": pd.DataFrame(MATRIX, NAMES, ["x", "y", "z"])}, "correlation must have each label"),
        ({"spot": LISTS["spot"], "vol": labelled()["vol"][::-1]}, "different orders, and spot has none"),
        ({"vol": dict(zip([1, 2, 3], LISTS["vol"], strict=True))}, "vol must be a list"),
        ({"vol": pd.DataFrame([LISTS["vol"]])}, "vol must be a list"),
        ({"spot": b"100"}, "spot must be a finite number"),
    ],
)
def test_what_cannot_be_matched_is_refused(other, message):
    with pytest.raises(ValueError, match=message):
        q.BlackScholes(rate=0.05, **labelled() | other)


def test_single_precision_is_forgiven():
    returns = np.random.default_rng(0).normal(size=(6, 3)).astype(np.float32)  # too few, so the matrix is singular
    option, prices = q.Bermudan(100, 1, 1), []
    for kind in (np.float32, np.float64):
        model = q.BlackScholes([100] * 6, 0.05, 0.2, correlation=np.corrcoef(returns.astype(kind), dtype=kind))
        prices.append(q.price(option, model, method=q.Foresight(), rng=0).value)
    assert prices[0] == pytest.approx(prices[1], rel=1e-3)
    assert q.BlackScholes([1] * 4, 0, 0.2, correlation=np.float32(-1 / 3)).correlation == -1 / 3
    assert q.Asian(100, 0.3, np.array([0.1, 0.2, 0.3], dtype=np.float32)).times[-1] == 0.3
    assert q.Bermudan(100, np.float32(0.7), [0.35, 0.7]).times[-1] == pytest.approx(0.7)
