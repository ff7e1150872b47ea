"""Every argument of every public function and class takes the types of NumPy and pandas, or refuses them by name."""

import inspect
import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import qmclib as q


def f(u):
    return u[:, 0]


MODEL, PUT = q.BlackScholes(100, 0.05, 0.2), q.Bermudan(100, 1, 2, "put")
MARKET = dict(rate=0.02, vol=0.15, reversion=0.3, long_run=0.3, risk_price_vol=-0.06, risk_price=0.3)
HESTON = dict(spot=100, rate=0, variance=0.04, reversion=1, long_run=0.04, vol_of_vol=1, correlation=-0.5, dividend=0)
ALLOCATION = dict(investor=q.Investor(4, 1), market=q.MeanRevertingMarket(**MARKET))
FIXED = dict(sampler=q.Sobol(), n=16, replicates=4, confidence=0.9, rng=0)
SAMPLING = dict(FIXED, tol=10.0, max_n=2**12)
INTEGRAL = dict(f=f, dim=1, n=16, rng=0)
TERMS = dict(strike=100, maturity=1, kind="call")
NET = q.Sobol(None).points(4, 2)
GOOD = {
    "Asian": dict(TERMS, dates=4, average="geometric", past=[94, 103]),
    "Barrier": dict(TERMS, lower=80, upper=120, knock="in", dates=4),
    "Basket": dict(TERMS, weights=[1, -1]),
    "Bermudan": dict(TERMS, dates=4),
    "BlackScholes": dict(spot=[100, 90], rate=0.05, vol=0.2, dividend=0.0, correlation=0.3),
    "DirectionNumbers": dict(polynomials=[1, 3], initial=[[], [1]]),
    "European": TERMS,
    "FittedRule": dict(paths=100),
    "Heston": HESTON,
    "Investor": dict(risk_aversion=4, horizon=5, consumes=False, impatience=0.0),
    "LeastSquares": dict(paths=100, basis=f),
    "Lookback": dict(maturity=1, kind="put"),
    "MeanRevertingMarket": MARKET,
    "Payoff": dict(f=f, maturity=1, dates=4),
    "RandomTree": dict(branches=2, side="low"),
    "SmoothedTree": dict(branches=2, height=2, roots=5, basis=f, forward=False, starts=1),
    "StochasticMesh": dict(paths=10, side="low"),
    "antithetic": INTEGRAL,
    "best_combination": dict(estimators=[f, f], dim=1, pilot=16, rng=0, n=16),
    "box_muller": dict(u=NET),
    "bracket": dict(option=PUT, model=MODEL, confidence=0.9, effort=0.001, rng=0),
    "brownian_paths": dict(z=NET, times=[1, 2], path="pca"),
    "control_variates": dict(INTEGRAL, controls=f, means=0.5, coefficients=None, pilot=16),
    "convergence_study": dict(
        f=f, dim=1, sizes=[4, 8], sampler=q.Sobol(), exact=0.5, replicates=2, baseline=None, rng=0, threaded=False
    ),
    "difference": dict(INTEGRAL, g=lambda u: u[:, 0] ** 2, coupling="common"),
    "greeks": dict(SAMPLING, option=q.Asian(100, 1, 2), model=MODEL, which="delta", method="likelihood", path="pca"),
    "importance_sample": dict(INTEGRAL, draw=np.sqrt, density=f),
    "integrate": dict(SAMPLING, f=f, dim=2, threaded=False),
    "multilevel": dict(
        SAMPLING, correction=lambda u, level: f(u) / 4**level, dim=2, cost=None, levels=4, max_levels=6, threaded=False
    ),
    "normals": dict(u=NET),
    "optimal_share": dict(ALLOCATION, **SAMPLING, path="pca", reduce_variance=False, scheme="euler", steps=4),
    "price": dict(
        SAMPLING, option=PUT, model=MODEL, path="pca", reduce_variance=True, method=q.FittedRule(300), steps=None
    ),
    "quantile": dict(FIXED, f=f, dim=1, probability=0.5, weight=None),
    "reference_price": dict(option=q.European(100, 1), model=MODEL),
    "reference_share": ALLOCATION,
    "star_discrepancy": dict(points=NET),
    "stratify": dict(INTEGRAL, cuts=[0.5], counts=[1, 2]),
    "t_value": dict(points=NET, base=2),
}
SAMPLERS = [name for name in q.__all__ if q.Sampler in getattr(getattr(q, name), "__mro__", ())[1:]]
for name in SAMPLERS:
    GOOD[name] = {key: each.default for key, each in inspect.signature(getattr(q, name)).parameters.items()}
CALLS = {name: (getattr(q, name), good) for name, good in GOOD.items()}
CALLS |= {f"{name}.points": (getattr(q, name)().points, dict(n=4, dim=2, rng=0, start=0)) for name in SAMPLERS}
CALLS["DirectionNumbers.named"] = q.DirectionNumbers.named, dict(name="joe-kuo", dim=2)
CALLS["Foresight.dimension"] = q.Foresight().dimension, dict(option=PUT, model=MODEL)
CALLS["price, with steps"] = q.price, dict(option=q.European(100, 1), model=q.Heston(**HESTON), steps=2, n=256, rng=0)
CALLS["control_variates, fixed"] = q.control_variates, dict(INTEGRAL, controls=f, means=0.5, coefficients=1)

ARGUMENTS = [(name, argument) for name, (_, good) in CALLS.items() for argument in good]
NEVER_RIGHT = [math.nan, math.inf, 1j, "nonsense", [math.nan], np.full((2, 3, 2), math.nan), [[0.5, 0.5], [0.5]]]
SIGNED = {"rate", "dividend", "long_run", "risk_price", "risk_price_vol", "impatience", "means", "coefficients"}
SIGNED |= {"exact", "threaded", "weights"}


def test_the_table_covers_every_public_name_that_takes_arguments():
    results = {"Estimate", "FittedEstimate", "Bracket", "ConvergenceStudy", "BalanceWarning", "ConvergenceWarning"}
    assert set(q.__all__) - set(GOOD) == results | {"MultilevelEstimate", "Sampler", "BermudanMethod", "Foresight"}
    for name, good in GOOD.items():
        assert set(inspect.signature(getattr(q, name)).parameters) - {"options"} <= set(good), name


@pytest.mark.parametrize("name", CALLS)
def test_the_good_arguments_pass(name):
    call, good = CALLS[name]
    assert call(**good) is not None


@pytest.mark.parametrize(("name", "argument"), ARGUMENTS)
def test_a_bad_value_is_refused_by_name(name, argument):
    call, good = CALLS[name]
    for bad in NEVER_RIGHT + [-2] * (argument not in SIGNED and (name, argument) != ("Basket", "strike")):
        with pytest.raises(ValueError, match=rf"\b{argument}\b"):
            call(**good | {argument: bad})


def disguises(good):
    """Return the same numbers in other types, which must work; and in types that conversion would misread."""
    array = np.array(good)
    same = [array, np.ma.array(array), array.astype(object)]
    counts, hidden = np.ceil(array).astype(int), np.ma.array(array, mask=True)
    misread = [hidden, *(counts.astype(unit)[()] for unit in ("m8[M]", "m8[ns]", "M8[D]"))]
    if array.ndim == 0:
        same += [array[()], Decimal(str(good))]
        misread += [{good: 1}, {good}, pd.DataFrame([good]), pd.Timedelta(days=1), pd.NA]
    else:
        same.append(pd.Series(good, index=range(len(good), 0, -1)) if array.ndim == 1 else pd.DataFrame(good))
        misread += [list(hidden), list(counts.astype("m8[D]")), counts.astype("m8[D]").tolist()]
    return same, misread


def outcome(result):
    """Return what is to be compared of a result."""
    if isinstance(result, q.ConvergenceStudy):
        return result.rmse.tolist()
    return result.tolist() if isinstance(result, np.ndarray) else result


def is_numeric(value):
    cells = np.array(value, dtype=object).flat
    return all(isinstance(each, int | float) and not isinstance(each, bool) for each in cells)


@pytest.mark.parametrize(("name", "argument"), [(n, a) for n, a in ARGUMENTS if is_numeric(CALLS[n][1][a])])
def test_numbers_in_other_types_give_the_same_result_or_are_refused_by_name(name, argument):
    call, good = CALLS[name]
    expected, (same, misread) = outcome(call(**good)), disguises(good[argument])
    for each in same:
        assert outcome(call(**good | {argument: each})) == expected
    for each in misread:
        with pytest.raises(ValueError, match=rf"\b{argument}\b"):
            call(**good | {argument: each})


@pytest.mark.parametrize("name", [name for name, good in GOOD.items() if "f" in good and "dim" in good])
def test_an_integrand_may_return_a_series_but_no_masked_value(name):
    call, good = CALLS[name]
    for wrap in (pd.Series, np.ma.array):
        assert outcome(call(**good | {"f": lambda u, wrap=wrap: wrap(f(u))})) == outcome(call(**good))
    with pytest.raises(ValueError, match="masked"):
        call(**good | {"f": lambda u: np.ma.masked_less(f(u), 0.5)})


def test_a_masked_basis_is_refused():
    with pytest.raises(ValueError, match="basis has masked"):
        q.price(PUT, MODEL, method=q.LeastSquares(50, lambda s: np.ma.masked_less(s, 100)), n=2)


def test_controls_are_matched_with_their_means_by_label():
    controls, means = pd.Series({"u": f, "square": lambda u: f(u) ** 2}), pd.Series({"square": 1 / 3, "u": 1 / 2})
    assert q.control_variates(lambda u: 2 * f(u), 1, controls, means, rng=0).value == pytest.approx(1)
    with pytest.raises(ValueError, match="controls must be a list"):
        q.control_variates(f, 1, set(controls), [1 / 2, 1 / 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: q.European(10**400, 1), "strike"),
        (lambda: q.normals([10**400]), "u must"),
        (lambda: q.Sobol().points(4, 21_202), "dim .* at most 21,201"),
        (lambda: q.Random().points(2**30, 2**10), r"n \* dim must be at most"),
        (lambda: q.integrate(f, 2**40, sampler=q.Random()), "dim"),
        (lambda: q.integrate(f, 2, n=2**50), "n must be at most"),
        (lambda: q.integrate(f, 20_000, n=1, replicates=2**20), r"replicates \* dim"),
        (lambda: q.Heston(**HESTON | {"long_run": -0.01}), "long_run must be at least 0"),
        (lambda: q.Heston(**HESTON | {"correlation": 1.01}), "correlation must be at most 1"),
        (lambda: q.Heston(**HESTON | {"spot": [100, 90]}), "spot must be a finite number"),
        (lambda: q.price(q.European(100, 1), q.Heston(**HESTON | {"variance": 1e4})), "variance and long_run"),
        (lambda: q.price(q.European(100, 1), q.Heston(**HESTON), steps=10**6), "steps must be at most 16,384"),
        (lambda: q.price(q.European(100, 1), q.Heston(**HESTON | {"reversion": 1e4})), "reversion times maturity"),
        (lambda: q.price(q.European(100, 1), MODEL, steps=8), "steps does not apply to BlackScholes"),
        (lambda: q.Asian(100, 1, 10**9), "dates must be at most"),
        (lambda: q.price(q.Bermudan(100, 1, 50), MODEL, method=q.RandomTree(10)), "too large"),
        (lambda: q.BlackScholes([1] * 3, 0, 0.2, correlation=-0.6), "correlation .* not positive semidefinite"),
        (
            lambda: q.BlackScholes([1] * 3, 0, 0.2, correlation=[[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]),
            "correlation is not positive semidefinite",
        ),
    ],
)
def test_what_is_beyond_a_limit_is_refused_at_once(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("name", [name for name, good in GOOD.items() if "f" in good and "dim" in good])
@pytest.mark.parametrize("value", [math.nan, -math.inf])
def test_an_integrand_that_is_not_finite_is_named_as_such(name, value):
    with pytest.raises(ValueError, match="not finite"):
        getattr(q, name)(**GOOD[name] | {"f": lambda u: np.where(u[:, 0] < 0.5, value, 1)})
