"""The work that is timed: ours, each peer's, and the check of every answer."""

import functools
import itertools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import qmcpy
import QuantLib as ql
from scipy.special import ndtri
from scipy.stats import qmc

import qmclib as q

warnings.filterwarnings("ignore", module="qmcpy")
warnings.filterwarnings("ignore", "BrownianBridge is most efficient")

TODAY = ql.Settings.instance().evaluationDate = ql.Date(1, 1, 2026)
N, DIM = 2**18, 64
ASIAN = q.Asian(100, 1, DIM), q.BlackScholes(100, 0.05, 0.2)
PUT = q.Bermudan(40, 1, 50, "put"), q.BlackScholes(36, 0.06, 0.2)
MAX_CALL = q.Bermudan(100, 3, 9), q.BlackScholes([100] * 5, 0.05, 0.2, 0.1)

Work = Callable[[int], Any]  # from a seed to an answer


class Contest(NamedTuple):
    """`error` measures an answer against the reference, and neither side may err by more than `allowed`."""

    gain: str  # where it comes from
    target: float | None  # the least ratio of the peer's time to ours
    ours: Work
    peers: dict[str, Work]  # the fastest one counts
    error: Callable[[Any], float]
    allowed: float


@functools.cache
def truth(option: Any, model: q.BlackScholes) -> float:
    if np.size(model.spot) <= 2:
        return q.reference_price(option, model)
    bounds = q.bracket(option, model, rng=0)
    return (bounds.low + bounds.high) / 2


def qmcpy_asian(points: Any) -> Any:
    option, model = ASIAN
    terms = {"start_price": model.spot, "strike_price": option.strike, "t_final": option.maturity}
    market = {"volatility": model.vol, "interest_rate": model.rate}
    return qmcpy.FinancialOption(points, **terms, **market, decomp_type="PCA", asian_mean_quadrature_rule="RIGHT")


def qmcpy_textbook(n: int, seed: int) -> float:
    points = qmcpy.DigitalNetB2(DIM, seed=seed)
    return float(qmcpy_asian(points).f(points(n)).mean())


def our_textbook(n: int, seed: int, **how: Any) -> float:
    return q.price(*ASIAN, n=n, replicates=1, path="pca", reduce_variance=False, rng=seed, **how).value


def _off(pair: tuple[Any, q.BlackScholes]) -> Callable[[float], float]:
    return lambda value: value - truth(*pair)


def _moments_off(mean: float, square: float) -> Callable[[np.ndarray], float]:
    """Return the measure of an array's worst column. Random points would be off by more than we allow."""
    return lambda x: max(np.abs(x.mean(axis=0) - mean).max(), np.abs(np.einsum("ij,ij->j", x, x) / N - square).max())


def quantlib_assets(model: q.BlackScholes) -> list[Any]:
    days, rates = ql.Actual365Fixed(), (model.dividend, model.rate)
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, days)) for rate in rates]
    return [
        ql.BlackScholesMertonProcess(
            ql.QuoteHandle(ql.SimpleQuote(float(spot))),
            *curves,
            ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), float(vol), days)),
        )
        for spot, vol in np.broadcast(np.atleast_1d(model.spot), model.vol)
    ]


def quantlib_payoff(option: Any) -> Any:
    return ql.PlainVanillaPayoff(ql.Option.Call if option.kind == "call" else ql.Option.Put, option.strike)


def _quantlib(option: q.Bermudan, model: q.BlackScholes, paths: int) -> Work:
    """Least squares on pseudo-random paths and all monomials up to degree 2, then as many fresh paths."""

    def work(seed: int) -> float:
        assets, payoff = quantlib_assets(model), quantlib_payoff(option)
        exercise = ql.AmericanExercise(TODAY, TODAY + round(365 * option.maturity))
        how = {"timeSteps": option.dates, "requiredSamples": paths, "nCalibrationSamples": paths, "seed": seed + 1}
        if len(assets) == 1:
            contract, engine = ql.VanillaOption(payoff, exercise), ql.MCAmericanEngine(assets[0], "pr", **how)
        else:
            basket = ql.StochasticProcessArray(assets, np.eye(len(assets)).tolist())
            contract = ql.BasketOption(ql.MaxBasketPayoff(payoff), exercise)
            engine = ql.MCAmericanBasketEngine(basket, "pr", **how)
        contract.setPricingEngine(engine)
        return contract.NPV()

    return work


def _fitted(pair: tuple[q.Bermudan, q.BlackScholes], allowed: float) -> Contest:
    def ours(seed: int) -> float:
        return q.price(*pair, method=q.FittedRule(2**16), n=2**12, replicates=16, rng=seed).value

    return Contest("estimator and code", 10, ours, {"QuantLib": _quantlib(*pair, 2**16)}, _off(pair), allowed)


def _same_basis(pair: tuple[q.Bermudan, q.BlackScholes], allowed: float) -> Contest:
    def basis(prices: np.ndarray) -> np.ndarray:
        x = [np.ones(len(prices)), *prices.T / pair[0].strike]
        products = [a * b for a, b in itertools.combinations_with_replacement(x, 2)]
        return np.array(products + [prices.max(axis=1)] * (len(x) > 2)).T  # QuantLib adds the payoff

    def ours(seed: int) -> float:
        how = {"sampler": q.Random(), "path": "incremental", "n": 1, "replicates": 2, "rng": seed}
        return q.price(*pair, method=q.LeastSquares(2**14, basis), **how).value

    return Contest("code", None, ours, {"QuantLib": _quantlib(*pair, 2**14)}, _off(pair), allowed)


def _our_sobol(seed: int) -> np.ndarray:
    return q.Sobol().points(N, DIM, rng=seed)


def _scipy_sobol(seed: int) -> np.ndarray:
    return qmc.Sobol(DIM, rng=seed).random(N)


_UNIFORM = _moments_off(1 / 2, 1 / 3), 2e-4
FILL = "filling an array"  # its answer is not checked
CONTESTS = {
    "Asian, same estimator": Contest(
        "code", 10, functools.partial(our_textbook, N), {"QMCPy": functools.partial(qmcpy_textbook, N)},
        _off(ASIAN), 2e-3,
    ),
    "Sobol normals": Contest(
        "code", 8, lambda seed: q.normals(_our_sobol(seed)), {"SciPy": lambda seed: ndtri(_scipy_sobol(seed))},
        _moments_off(0, 1), 8e-4,
    ),
    "Sobol points": Contest(
        "code", 1, _our_sobol,
        {"SciPy": _scipy_sobol, "QMCPy": lambda seed: qmcpy.DigitalNetB2(DIM, seed=seed, order="GRAY")(N)}, *_UNIFORM,
    ),
    "Sobol points, against memory": Contest(
        "code", 1 / 1.3, _our_sobol, {FILL: lambda _: np.full((N, DIM), 0.5)}, *_UNIFORM
    ),
    "Halton points": Contest(
        "code", 1, lambda seed: q.Halton().points(N, DIM, rng=seed),
        {"SciPy": lambda seed: qmc.Halton(DIM, rng=seed).random(N),
         "QMCPy": lambda seed: qmcpy.Halton(DIM, seed=seed, randomize="QRNG")(N)},
        _UNIFORM[0], 5e-4,
    ),
    "Put, 50 dates": _fitted(PUT, 0.08),
    "Max-call, 5 assets": _fitted(MAX_CALL, 0.6),
    "Put, same basis": _same_basis(PUT, 0.12),
    "Max-call, same basis": _same_basis(MAX_CALL, 0.9),
}  # fmt: skip
