"""The public function."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Seed
from qmclib._threads import serial_blas
from qmclib.estimate._estimate import Estimate, doubted, output
from qmclib.estimate._integrate import DEFAULT_SAMPLER, Sampling
from qmclib.estimate._pilot import PATHS
from qmclib.finance._doubts import check_tails
from qmclib.finance._greeks.methods import Problem
from qmclib.finance._greeks.plan import Greek, run
from qmclib.finance._models import BlackScholes
from qmclib.finance._price import check_pair
from qmclib.finance._route import Contract, Model, check_one_asset
from qmclib.points._sampler import Sampler

NAMES = ("delta", "gamma", "vega", "rho")
_METHODS = {
    None: Problem.best,
    "pathwise": Problem.pathwise,
    "likelihood": Problem.likelihood,
    "malliavin": Problem.malliavin,
    "difference": Problem.difference,
}


def greeks(
    option: Contract,
    model: Model,
    *,
    which: str | Sequence[str] = NAMES,
    method: str | None = None,
    sampler: Sampler = DEFAULT_SAMPLER,
    path: str | None = "auto",
    n: int | None = None,
    replicates: int = 16,
    tol: float | None = None,
    confidence: float = 0.99,
    max_n: int | None = None,
    rng: Seed = None,
) -> dict[str, Estimate]:
    r"""Estimate derivatives of the price :math:`V`, all from the same paths.

    .. math:: \text{delta} = \frac{\partial V}{\partial S_0}, \quad \text{gamma} = \frac{\partial^2 V}{\partial S_0^2},
              \quad \text{vega} = \frac{\partial V}{\partial \sigma}, \quad \text{rho} = \frac{\partial V}{\partial r}.

    Each is per unit of its input: a vega of 28 means that the price gains 0.28 as `vol` goes from 0.20 to 0.21.
    Strikes, barriers, past fixings, dividends and correlations stay fixed. Today's price moves with the spot wherever
    it is taken, so a `Lookback`'s extreme moves too: its delta is :math:`V / S_0`, and its gamma is 0. A `Payoff`'s
    function stays fixed, so rho leaves out any interest rate that is written into it.

    Parameters
    ----------
    option : European, Asian, Barrier, Lookback, Basket or Payoff
    model : BlackScholes
    which : str or sequence of str
        Any of ``"delta"``, ``"gamma"``, ``"vega"`` and ``"rho"``.
    method : {None, "pathwise", "likelihood", "malliavin", "difference"}
        None takes the best that we have for the contract. The others are the textbook estimators, on the payoff itself.
    path : {"auto", "incremental", "bridge", "pca", "rotated"}
        As for `price`.
    sampler, n, replicates, tol, confidence, max_n, rng
        As for `integrate`. Every number must meet `tol`, in its own units. Vega and rho are the largest, so they decide
        the work.

    Returns
    -------
    dict of Estimate
        One for each name in `which`. With several assets, delta, gamma and vega hold arrays with an entry for each
        asset; there are no cross gammas. A `Payoff` with several outputs adds a first axis for those.

    Raises
    ------
    ValueError
        For a Bermudan option or another model, and for a method that is not valid for the contract.

    Warns
    -----
    ConvergenceWarning
        As for `price`; and if the derivative does not exist, as at the strike when `maturity` or `vol` is 0. The
        numbers are then finite, but mean little.

    Notes
    -----
    **The default** has no bias beyond what its interval allows for, even if the payoff jumps.

    - A European option, a geometric Asian, a continuous barrier and a lookback have formulas. Those are differentiated
      numerically, and the interval holds the error of that. Beside a barrier the differences are one-sided. A spot that
      is on a barrier has touched it, and gets the Greeks of what is left.
    - For an arithmetic Asian or a basket, one normal is integrated out, and the result is differentiated exactly.
    - For a barrier on dates, the estimator that is conditioned on survival is smooth on each path, and is differenced
      with a tiny step; or as under ``"difference"``, if it is last watched just before maturity.
    - A `Payoff` is differenced with a wide step, and a likelihood ratio removes the bias exactly. Where there is no
      such ratio, it is treated as under ``"difference"``.

    ``"pathwise"`` differentiates the payoff along each path. It has no gamma, and is refused if the payoff jumps. A
    `Payoff` is searched for a jump between some hundred pairs of paths, which can miss one that is small or rare.

    ``"likelihood"`` multiplies the payoff by the derivative of the prices' log density. Its variance grows with the
    number of dates. It is refused where there is no density: with a `vol` of 0, a singular correlation or continuous
    watching, and for the delta and gamma of a payoff that takes today's price.

    ``"malliavin"`` multiplies it by a weight from integration by parts, with no localisation. For a general function
    of the prices on dates, that is the likelihood ratio's weight. An arithmetic Asian gets the weight for a function of
    the average, which does not grow with the number of dates, and allows today among them.

    ``"difference"`` reprices on the same normals. Central differences with two steps are extrapolated. A third step
    measures the bias that is left, and the interval is widened by three times that.

    Differences evaluate the payoff 7 times a path for the four Greeks of one asset, and 19 times if they are
    extrapolated. So ask only for those that you need. At a `vol` of 0, vega is the derivative from above.

    Examples
    --------
    >>> model = q.BlackScholes(spot=100, rate=0.04, vol=0.3, dividend=0.01)
    >>> g = q.greeks(q.Asian(strike=105, maturity=0.75, dates=3), model, tol=1e-3, rng=0)
    >>> {name: round(e.value, 2) for name, e in g.items()}
    {'delta': 0.46, 'gamma': 0.02, 'vega': 24.46, 'rho': 18.82}
    >>> digital = q.Payoff(lambda s: s[:, -1] > 101, maturity=0.5)
    >>> round(q.greeks(digital, model, which="delta", tol=1e-5, rng=0)["delta"].value, 4)
    0.0184
    """
    check_pair(option, model)
    if option._early:
        raise ValueError(
            "option must not be a Bermudan: its simulated price is biased, so no interval would hold for its Greeks. "
            "On one or two assets, take differences of reference_price"
        )
    if not isinstance(model, BlackScholes):
        raise ValueError(
            f"model must be a BlackScholes for greeks, got a {type(model).__name__}; take differences of price, with "
            "the same rng, n and steps"
        )
    for name in (names := check.items("which", which)) or [which]:
        check.choice("which", name, NAMES)
    check.choice("method", method, tuple(_METHODS))
    check.choice("path", path, (*PATHS, None))
    sampling, count = Sampling(sampler, n, replicates, tol, confidence, max_n, rng), np.size(model.spot)
    sampling.check()
    if option._one_asset:
        check_one_asset(count)

    wanted = [(name, asset) for name in dict.fromkeys(names) for asset in range(1 if name == "rho" else count)]
    with serial_blas():
        estimate = _estimate(option._matched(model), model, wanted, method, path or "auto", sampling)
    places = np.arange(estimate.value.size).reshape(estimate.value.shape)
    flat = output(estimate, np.unravel_index(places.ravel(), places.shape))
    firsts = {name: wanted.index((name, 0)) for name in names}
    return {
        name: output(flat, places[first] if name == "rho" or count == 1 else places[first : first + count].T)
        for name, first in firsts.items()
    }


def _estimate(
    option: Contract, model: BlackScholes, wanted: list[Greek], method: str | None, path: str, sampling: Sampling
) -> Estimate:
    """Run the method; and again with narrower steps, if its differences turn out too wide."""
    tol, sampling = sampling.check()[3], sampling._replace(rng=check.generator(sampling.rng))
    for shrink in (1, 1 / 2, 1 / 8, 1 / 64):
        plan = _METHODS[method](Problem(option, model, wanted, shrink))
        estimate, bias = run(plan, wanted, option.maturity, path, sampling)
        half = estimate.high - estimate.value
        estimate = dataclasses.replace(estimate, low=estimate.low - bias, high=estimate.high + bias)
        if plan.doubt or not estimate.converged:
            return doubted(estimate, plan.doubt) if plan.doubt else estimate
        # A bias is measured well only if it is small.
        wide = bias > np.maximum(half, 1e-3 * np.abs(estimate.value))
        if not (wide | (half + bias > (tol or math.inf))).any():
            return check_tails(estimate, plan.spread, True, estimate.n, "raise n")
    return doubted(estimate, f"the differences did not settle as their step shrank: a bias may be {bias.max():.2g}")
