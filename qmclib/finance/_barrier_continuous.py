"""A barrier that is watched continuously. Given the close, survival has an exact law, so no path is stepped.

Throughout, x is ln(S_T / S_0) in units of its standard deviation, which is `spread`.
"""

import cmath
import math

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from qmclib._checks import Array
from qmclib.estimate._evaluate import Integrand
from qmclib.finance._european import European, Function, flattened, over
from qmclib.finance._models import STILL, Asset, black, check_spread, values
from qmclib.finance._terms import SIGNS
from qmclib.paths._normals import normals
from qmclib.paths._survival import NARROW, TERMS, images, survival


class Knockout:
    """A barrier option in units of the spread. `certain` is its price if there is nothing to simulate."""

    def __init__(self, option: European, lower: float, upper: float, model: Asset) -> None:
        self.sign, self.certain = SIGNS[option.kind], None
        self.asset, self.cash, self.spread = values(option.strike, option.maturity, model)
        self.without_barriers = float(black(self.asset, self.cash, self.spread, self.sign))
        check_spread(self.spread)
        carry = (model.rate - model.dividend) * option.maturity
        levels = [math.log(level / model.spot) if level else -math.inf for level in (lower, upper, option.strike)]
        if not lower < model.spot < upper:
            self.certain = 0.0
        elif self.spread < STILL:  # the path is monotone, so its end decides
            self.certain = (levels[0] < carry < levels[1]) * max(self.sign * (self.asset - self.cash), 0.0)
        else:
            self.lower, self.upper, self.strike = (level / self.spread for level in levels)
            self.drift = carry / self.spread - self.spread / 2
            call = self.sign > 0
            self.paying = (
                (max(self.lower, self.strike), self.upper) if call else (self.lower, min(self.upper, self.strike))
            )
            if self.paying[0] >= self.paying[1]:
                self.certain = 0.0

    def closed_form(self) -> float:
        """Return the Black-Scholes formula with each probability replaced by that of surviving and paying."""
        if self.certain is not None:
            return self.certain
        chances = self._chance(self.spread), self._chance()
        return max(self.sign * (self.asset * chances[0] - self.cash * chances[1]), 0.0)

    def unseen(self, paths: int) -> float:
        """Return what the barriers take from the price, if fewer than ten of so many paths would show it; or else 0."""
        in_the_money = float(ndtr(self.sign * (self.drift - self.strike)))
        if (in_the_money - self._chance()) * paths >= 10:
            return 0.0
        return self.without_barriers - self.closed_form()

    def _chance(self, lift: float = 0.0) -> float:
        """Return the chance to survive and pay. A `lift` to the drift comes last, lest it round away."""
        drift, width, total = self.drift + lift, self.upper - self.lower, 0.0
        if width >= NARROW:
            for centre, sign in images(self.lower, self.upper):
                logarithm = drift * centre + _log_mass(*(x - centre - self.drift - lift for x in self.paying))
                total += sign * math.exp(min(logarithm, 0))
            return total
        for wave in (math.pi / width * np.arange(1, TERMS + 1)).tolist():
            ends = [
                cmath.exp(drift * (x - drift / 2) - wave**2 / 2 + 1j * wave * (x - self.lower)) for x in self.paying
            ]
            total += 2 / width * math.sin(-wave * self.lower) * ((ends[1] - ends[0]) / (drift + 1j * wave)).imag
        return total

    def textbook(self, u: Array, survives: bool) -> Array:
        """Draw the close from the first coordinate, and from the second whether the path `survives` as it must."""
        x = self.drift + normals(u[:, 0])
        payoff = np.maximum(self.sign * self.cash * np.expm1(self.spread * (x - self.strike)), 0)
        return payoff * ((u[:, 1] < survival(x, self.lower, self.upper)) == survives)

    def weighted(self) -> Integrand:
        """Draw only closes that can pay, in units of what the holder receives, and weigh each by its survival."""
        received, drift = (self.asset, self.drift + self.spread) if self.sign > 0 else (self.cash, self.drift)

        def payoff(x: Array) -> Array:
            return -received * np.expm1(-self.spread * np.abs(x - self.strike)) * survival(x, self.lower, self.upper)

        return flattened(over(*self.paying, drift, payoff, self.spread))

    def knocked_in(self) -> Integrand:
        """Return the integrand of the knock-in option, in the same units.

        A close past a barrier has touched it. For a close inside, the chance of a touch times the normal density is
        a sum of densities about the spot's mirror images, so those closes are drawn about the nearest images. That
        finds the paths that matter however remote the barrier is. If touches are common, parity does as well.
        """
        if self.closed_form() < 0.9 * self.without_barriers or self.upper - self.lower < NARROW:
            knockout = self.weighted()
            return lambda u: self.without_barriers - np.asarray(knockout(u))
        received, drift = (self.asset, self.drift + self.spread) if self.sign > 0 else (self.cash, self.drift)
        first, last = (self.strike, math.inf) if self.sign > 0 else (-math.inf, self.strike)
        pieces = [(first, min(last, self.lower), 0.0, 1), (max(first, self.upper), last, 0.0, 1)]
        pieces += [(*self.paying, centre, -sign) for centre, sign in images(self.lower, self.upper) if centre]

        def payoff(x: Array) -> Array:
            return -received * np.expm1(-self.spread * np.abs(x - self.strike))

        parts = []
        for low, high, centre, sign in pieces:
            mass = _log_mass(low - centre - drift, high - centre - drift) if low < high else -math.inf
            if drift * centre + mass > -700:
                parts.append((sign * math.exp(min(drift * centre + mass, 0)), _given(low, high, centre + drift)))
        return flattened(lambda u: sum((chance * payoff(draw(u)) for chance, draw in parts), np.zeros(u.shape)))


def _log_mass(first: float, last: float) -> float:
    """Return the logarithm of a standard normal's chance to lie between two points, even far in a tail."""
    near, far = (log_ndtr(-first), log_ndtr(-last)) if first > 0 else (log_ndtr(last), log_ndtr(first))
    return float(near + math.log(-math.expm1(far - near))) if far < near else -math.inf


def _given(first: float, last: float, mean: float) -> Function:
    """Return the quantile function of a normal of variance 1, given that it lies between two points, however remote."""
    side = -1 if first > mean else 1
    far, near = sorted(float(log_ndtr(side * (end - mean))) for end in (first, last))

    def draw(u: Array) -> Array:
        logarithms = near + np.log(np.maximum(u + (1 - u) * math.exp(far - near), 1e-300))
        return np.clip(mean + side * ndtri_exp(np.minimum(logarithms, -1e-300)), first, last)

    return draw
