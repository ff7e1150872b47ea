"""The lookback option. Given the close, a path's extreme has an exact law, so no path is stepped.

Throughout, x is ln(S_T / S_0) in units of its standard deviation, which is `spread`.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, ndtr

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._quadrature import panels
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._evaluate import Integrand
from qmclib.finance._doubts import check_plain
from qmclib.finance._european import Function, flattened, over
from qmclib.finance._models import STILL, Asset, BlackScholes, black, black_scholes, check_spread, single, values
from qmclib.finance._route import Contract, Job, Model
from qmclib.finance._terms import SIGNS
from qmclib.paths._normals import normals


@dataclass(frozen=True)
class Lookback(Contract):
    r"""Pays :math:`S_T - \min_t S_t` for a call, or :math:`\max_t S_t - S_T` for a put, at maturity.

    The price is watched continuously, from today on. A lookback that has already begun, with an extreme from the past,
    is not offered; on dates it is a `Payoff`.

    Parameters
    ----------
    maturity : float
        :math:`T \ge 0`, in years.
    kind : {"call", "put"}

    Examples
    --------
    >>> model = q.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> round(q.price(q.Lookback(maturity=1), model, tol=1e-4, rng=0).value, 2)
    17.22
    """

    maturity: float
    kind: str = "call"

    def __post_init__(self) -> None:
        object.__setattr__(self, "maturity", check.real("maturity", self.maturity, least=0))
        check.choice("kind", self.kind, SIGNS)

    def _price(self, model: Model, job: Job) -> Estimate:
        terms = Floating(self, single(black_scholes(model, self)))
        if terms.certain is not None:
            return job.sampling.constant(terms.certain)
        worthless = terms.closed_form() < 1e-290
        if job.reduce_variance:
            return job.sampling.run(terms.weighted(), 1, known_zero=worthless)
        return check_plain(job.sampling.run(terms.textbook, 2, known_zero=worthless), terms.spread, False)

    def _reference(self, model: Model) -> float:
        return Floating(self, single(black_scholes(model, self))).closed_form()

    def _has_formula(self, model: BlackScholes) -> bool:
        return True

    def _unstepped(self, model: BlackScholes) -> Function:
        terms = Floating(self, single(model))
        return terms.textbook if terms.certain is None else lambda u: np.full(len(u), terms.certain)


class Floating:
    """A lookback option in units of the spread. `certain` is its price if there is nothing to simulate."""

    def __init__(self, option: Lookback, model: Asset) -> None:
        self.sign, self.carry = SIGNS[option.kind], (model.rate - model.dividend) * option.maturity
        self.asset, self.cash, self.spread = values(model.spot, option.maturity, model)
        self.at_the_money = float(black(self.asset, self.cash, self.spread, self.sign))
        check_spread(self.spread)
        self.certain = self.at_the_money if self.spread < STILL else None
        self.drift = self.carry / max(self.spread, STILL) - self.spread / 2

    def closed_form(self) -> float:
        """Return the option at the money, plus the value of resetting its strike."""
        if self.certain is not None:
            return self.certain
        c, s, b = self.sign, self.spread, self.carry
        if abs(b) > 0.1 * min(s, 1):
            slope = (self.cash * ndtr(c * (b / s - s / 2)) - self.asset * ndtr(-c * (b / s + s / 2))) / b
        else:  # that difference cancels, so average its derivative in b
            nodes, weights = panels([0, 1], 8)
            t = b * nodes
            density = np.exp(-((t / s - s / 2) ** 2) / 2) / math.sqrt(2 * math.pi)
            slope = self.cash * weights @ (2 * c / s * density - np.exp(t) * ndtr(-c * (t / s + s / 2)))
        return self.at_the_money + float(c * s * s / 2 * slope)

    def textbook(self, u: Array) -> Array:
        """Draw the close from the first coordinate, and the extreme given the close from the second."""
        x = self.drift + normals(u[:, 0])
        extreme = (x - self.sign * np.sqrt(x * x - 2 * np.log1p(-u[:, 1]))) / 2
        return self.sign * self.cash * (np.exp(self.spread * x) - np.exp(self.spread * extreme))

    def weighted(self) -> Integrand:
        """Integrate the extreme out, and draw a close on each side of the open, in units that keep it bounded."""
        c, s = self.sign, self.spread

        def reset(x: Array) -> Array:
            """Return the mean gain from the extreme going beyond the nearer end of the path, relative to that end."""
            return s * math.sqrt(math.pi / 8) * erfcx((np.abs(x) + c * s / 2) / math.sqrt(2))

        def rising(x: Array) -> Array:
            return self.asset * (reset(x) if c < 0 else np.exp(-s * x) * reset(x) - np.expm1(-s * x))

        def falling(x: Array) -> Array:
            return self.asset * reset(x) if c > 0 else self.cash * (reset(x) - np.expm1(s * x))

        above = over(0, math.inf, self.drift + s, rising, s)
        below = over(-math.inf, 0, self.drift + s * (c > 0), falling, s)
        return flattened(lambda u: above(u) + below(u))
