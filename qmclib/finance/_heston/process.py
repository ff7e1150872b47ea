"""What is known exactly of Heston's process: the moments of its price, and of its integrated variance."""

import math
from typing import Any, NamedTuple

import numpy as np

from qmclib._checks import Array
from qmclib._quadrature import panels

_SMALL = 0.1  # below this, a series replaces a difference that would cancel
_EXP_SERIES = [(-1) ** (k + 1) / math.factorial(k + 1) for k in range(11, 0, -1)] + [0.0]
_LOG_SERIES = [(-1) ** (k + 1) / (k + 1) for k in range(16, 0, -1)] + [0.0]


class Process(NamedTuple):
    """The variance v, and the logarithm X of the price over its forward."""

    variance: float
    reversion: float
    long_run: float
    vol_of_vol: float
    correlation: float

    def mean(self, t: Array) -> Array:
        """Return the mean of v at these times."""
        return self.variance * np.exp(-self.reversion * t) - self.long_run * np.expm1(-self.reversion * t)

    def total_variance(self, time: float) -> float:
        """Return the mean of the integral of v."""
        return time * (self.variance + (self.long_run - self.variance) * float(decayed(self.reversion * time)))

    def rarity(self, time: float) -> float:
        """Return the variance of the integral of v over its squared mean: one path in about so many carries it."""
        t, weights = panels(time * np.append(0, 2.0 ** np.arange(-12, 1)), 6)
        effects = self.vol_of_vol * (time - t) * (1 - decayed(self.reversion * (time - t)))
        mean = self.total_variance(time)
        return float(weights @ (self.mean(t) * effects**2)) / mean / mean if mean > 1e-100 else 0.0

    def explained(self) -> "Process":
        """Return the process whose price is the mean of this one's, given the path of the variance."""
        v, kappa, theta, sigma, rho = self
        return Process(rho**2 * v, kappa, rho**2 * theta, abs(rho) * sigma, math.copysign(1, rho))

    def cumulant(self, z: Any, time: float) -> Any:
        """Return ln E exp(z X) for an array of complex z at which it is finite.

        This solves the Riccati equations in the form whose logarithm stays on its principal branch. Nothing is divided
        by the reversion or the vol of vol, and the terms that cancel at a correlation of 1 are taken out by hand.
        """
        v, kappa, theta, sigma, rho = self
        a, b = z * (z - 1), kappa - rho * sigma * z
        d = np.sqrt(kappa**2 + sigma * z * (sigma - 2 * kappa * rho) - (1 - rho) * (1 + rho) * (sigma * z) ** 2 + 0j)
        lost = decayed(d * time)
        span = time * np.where(np.abs(lost) < 0.5, 1 - lost, -np.expm1(-d * time) / np.where(d * time, d * time, 1))
        root = a / np.where(np.abs(b + d) > 1e-150, b + d, 1)
        y = sigma**2 * root * span / 2
        small = np.abs(y) < _SMALL
        rest = np.where(small, np.polyval(_LOG_SERIES, y * small), 1 - np.log(1 + y) / np.where(small, 1, y))
        return v * a * span / (2 + 2 * y) + kappa * theta * root * (time * lost + span * rest)

    def log_moment(self, power: float, time: float) -> float:
        """Return ln E exp(power X), which is infinite from the time that Andersen and Piterbarg give."""
        _, kappa, _, sigma, rho = self
        if 0 <= power <= 1 or not self.total_variance(time):
            return 0.0
        pull = rho * sigma * power - kappa
        square = pull**2 - sigma**2 * power * (power - 1)
        root = math.sqrt(abs(square))
        if square < 0:
            explodes = root * time >= 2 * math.atan2(root, pull)
        else:
            explodes = pull * (math.tanh(root * time / 2) / root if root else time / 2) >= 1
        return math.inf if explodes else float(self.cumulant(np.array(power + 0j), time).real)


def decayed(x: Any) -> Array:
    """Return the mean of 1 - exp(-x t) over t in (0, 1)."""
    small = np.abs(x) < _SMALL
    return np.where(small, np.polyval(_EXP_SERIES, x * small), 1 + np.expm1(-x) / np.where(small, 1, x))
