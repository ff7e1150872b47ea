"""The European option, and importance sampling for a payoff of the last price alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr

from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._evaluate import Integrand
from qmclib.finance._doubts import check_plain
from qmclib.finance._law import Dynamics, Law
from qmclib.finance._models import Asset, BlackScholes, black, single, values
from qmclib.finance._route import Conditional, Contract, Job, Model, simulate
from qmclib.finance._terms import SIGNS, check_terms
from qmclib.paths._normals import normals

Function: TypeAlias = Callable[[Array], Array]

_WIDE = 3.0  # a vol * sqrt(T) beyond which the tails need points of their own
_BULK = 1.5  # standard deviations, where the tails begin


@dataclass(frozen=True)
class European(Contract):
    r"""Pays :math:`(S_T - K)^+` for a call, or :math:`(K - S_T)^+` for a put, at maturity.

    Parameters
    ----------
    strike : float
        :math:`K > 0`.
    maturity : float
        :math:`T \ge 0`, in years.
    kind : {"call", "put"}

    Examples
    --------
    >>> model = q.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> round(q.reference_price(q.European(strike=100, maturity=1, kind="put"), model), 4)
    5.5735
    """

    strike: float
    maturity: float
    kind: str = "call"

    def __post_init__(self) -> None:
        check_terms(self)

    def _payoff(self, prices: Array) -> Array:
        return np.maximum(SIGNS[self.kind] * (prices[:, -1, 0] - self.strike), 0)

    def _smoothed(self, dynamics: Dynamics) -> Conditional:
        def value(law: Law, _: Array) -> Array:
            drift, variance = law.drifts.sum(axis=(1, 2)), (law.spreads**2).sum(axis=(1, 2))
            return black(law.spots * np.exp(drift + variance / 2), self.strike, np.sqrt(variance), SIGNS[self.kind])

        return Conditional(value, takes_shocks=False)

    def _price(self, model: Model, job: Job) -> Estimate:
        if not isinstance(model, BlackScholes):
            return simulate(self, model, job)
        worthless = self._reference(model) == 0
        if job.reduce_variance:
            return job.sampling.run(weighted_payoff(self, single(model)), 1, known_zero=worthless)
        estimate = simulate(self, model, job, known_zero=worthless, rays=None, keeps_origin=True)
        return check_plain(estimate, model._spread(self.maturity), self.kind == "put")

    def _reference(self, model: Model) -> float:
        return model._vanilla(self.strike, self.maturity, self.kind)

    def _has_formula(self, model: BlackScholes) -> bool:
        return True


def weighted_payoff(option: European, model: Asset) -> Integrand:
    """Return a bounded integrand with no kink, by importance sampling.

    In units of what the holder receives, the payoff is (1 - exp(spread (z - d)))^+ for a standard normal z.
    Drawing z only below d, where the option is exercised, takes the weight Phi(d).
    """
    asset, cash, spread = values(option.strike, option.maturity, model)
    received, given = (asset, cash) if option.kind == "call" else (cash, asset)
    if spread == 0:
        return lambda u: np.full(len(u), max(received - given, 0.0))
    d = (math.log(received) - math.log(given)) / spread + spread / 2
    return flattened(over(-math.inf, d, 0, lambda z: -received * np.expm1(spread * (z - d)), spread))


def over(first: float, last: float, mean: float, g: Function, spread: float) -> Function:
    """Return a function on (0, 1) whose integral is that of g between two points, against a normal of variance 1.

    With a wide spread, a payoff does all its changing near an end of the range, which draws from the normal may never
    reach. So the stretch from the bulk to such an end is sampled evenly, and weighed by the density.
    """
    side = -1 if first > mean else 1  # work in the tail that floats can resolve
    low, high = sorted(float(ndtr(side * (end - mean))) for end in (first, last))
    ends = [first, last]
    stretches = []
    for k, way in enumerate((-1, 1)):
        if spread > _WIDE and _BULK < (distance := way * (ends[k] - mean)) < math.inf:
            edge = min(max(mean + way * _BULK, first), last)
            stretches.append((edge, way * max(min(distance, 38) - abs(edge - mean), 0)))
            ends[k] = edge

    def f(u: Array) -> Array:
        total = (high - low) * g(
            np.clip(mean + side * normals(np.minimum(low + (high - low) * u, 1)), ends[0], ends[1])
        )
        for edge, length in stretches:
            x = np.clip(edge + length * u, first, last)
            density = np.exp(-((x - mean) ** 2) / 2) / math.sqrt(2 * math.pi)
            total += abs(length) * density * (g(x) - g(np.array([edge])))
        return total

    return f


def flattened(payoff: Function) -> Integrand:
    """Substitute u = 3v^2 - 2v^3 in a bounded function on (0, 1).

    That flattens both ends, so that no single stratum dominates the error and the replicates are close to normal. Its
    weight multiplies only the distance from the median payoff.
    """
    median = payoff(np.array([0.5]))

    def f(u: Array) -> Array:
        v = u[:, 0]
        return median + 6 * v * (1 - v) * (payoff(np.minimum(v * v * (3 - 2 * v), 1)) - median)

    return f
