"""A barrier that is watched on dates: an estimator conditioned on survival, and a price by quadrature."""

import math
from typing import NamedTuple

import numba
import numpy as np

from qmclib._checks import Array
from qmclib._kernels import kernel, stack, step_kernel
from qmclib._quadrature import approximate
from qmclib._special import exp, phi
from qmclib.estimate._mixture import Mixture
from qmclib.finance._law import Law
from qmclib.finance._likeliest import crossing, staying
from qmclib.paths._normals import quantile

_STILL = 1e-100  # stands for a step with no noise
_FAR = 8.3  # standard deviations, beyond which a barrier changes nothing
_LANES = 16  # paths that advance together, so that their latencies overlap
_RARE, _NEVER = 2.0, 35.0  # standard deviations, at which an event needs paths of its own; and cannot matter
_REMOTE = 2.75  # up to here, wider tails find a touch as well as paths of its own do


class Aim(NamedTuple):
    """How paths are steered towards those that matter. Any aim leaves the mean as it is."""

    tilts: Array  # the mean of each step's shock
    waves: Array  # pi over the corridor's width, at the steps that are pulled towards its middle; otherwise 0
    typical: bool = True  # whether the paths also suit the option with no barriers
    touches: Mixture | None = None  # further shifts towards a barrier, if a touch is rare

    @property
    def needed(self) -> bool:
        """Whether paths that are not steered would too seldom show what matters."""
        remote = self.touches and np.linalg.norm(self.touches.shifts[1:], axis=1).min() > _REMOTE
        return bool(not self.typical or remote or self.waves.any() or np.linalg.norm(self.tilts) > _RARE)


class Corridor(NamedTuple):
    """A knock-out option in logarithms of the price over the spot. It has a pair of levels for each positive date."""

    lowers: Array
    uppers: Array
    strike: float
    sign: float

    def moved(self, rise: float) -> "Corridor":
        """Return the same option after the logarithm of the spot has risen by so much."""
        return self._replace(lowers=self.lowers - rise, uppers=self.uppers - rise, strike=self.strike - rise)

    def measure(self, law: Law) -> tuple[Array, Array, Array]:
        """Return the mean of what the holder receives, and the steps' drifts and spreads with that as numeraire."""
        drifts, spreads = law.drifts[..., 0], law.spreads[..., 0]
        if self.sign < 0:
            return np.full(1, law.spots[0] * math.exp(self.strike)), drifts, spreads
        return law.spots[0] * np.exp((drifts + spreads**2 / 2).sum(axis=1)), drifts + spreads**2, spreads

    def aim(self, law: Law) -> Aim:
        """Aim at the likeliest path that survives and pays, and keep to the middle of a narrow corridor."""
        _, drifts, spreads = (each[0] for each in self.measure(law))
        centres, spreads, none = np.cumsum(drifts), np.maximum(spreads, 1e-30), np.zeros(spreads.size)
        lows, highs, strike = self.lowers - centres, self.uppers - centres, self.strike - centres[-1]
        paying = (strike, math.inf) if self.sign > 0 else (-math.inf, strike)
        touches, shares = crossing(spreads, lows, highs, paying)
        lows[-1], highs[-1] = max(lows[-1], paying[0]), min(highs[-1], paying[1])
        if (lows >= highs).any() or (rarity := np.linalg.norm(tilts := staying(spreads, lows, highs))) > _NEVER:
            return Aim(none, none, typical=False)
        typical, tilts = rarity**2 < (touches**2).sum(axis=1).min() + 1, tilts * (rarity > 1)
        if typical and _RARE < np.linalg.norm(shifts := touches - tilts, axis=1).min() < _NEVER:
            shifts[:, -1] = 0  # that step is integrated out
            return Aim(tilts, none, True, Mixture.of(np.vstack([none, shifts]), np.append(shares.sum() / 3, shares)))
        # Paths that last long between two barriers are spread as a sine that ends a little outside them.
        widths = self.uppers - self.lowers
        ahead = np.cumsum((spreads**2 * np.isfinite(widths))[::-1])[::-1] - spreads**2
        return Aim(tilts, np.where(3 * ahead > widths**2, math.pi / (widths + 2.5 * spreads), 0), bool(typical))

    def conditional(self, law: Law, shocks: Array, aim: Aim | None = None) -> tuple[Array, Array]:
        """Return unbiased values of the undiscounted option, and of the same option with no barriers.

        Each step is drawn given that it survives, and the path carries the product of those chances (Glasserman and
        Staum's one-step survival). The last step is integrated out. Both values are smooth in the shocks.
        """
        received, drifts, spreads = self.measure(law)
        out, aim = np.empty((2, len(shocks))), aim or Aim(*np.zeros((2, self.lowers.size)))
        if aim.touches:  # the last shock has no other use, so it chooses
            shocks, logs = aim.touches.draw(shocks, shocks[:, -1])
            received = received * np.exp(logs)
        steps = np.ascontiguousarray(drifts), np.maximum(spreads, _STILL, order="C")
        _survive(*self, *steps, aim.tilts, aim.waves, np.ascontiguousarray(shocks), out)
        return received * out[0], received * out[1]

    def quadrature(self, law: Law) -> float:
        """Return the undiscounted price, by one normal convolution for each date, from the last back to today.

        The value at a date is held as piecewise polynomials, which are refined where it is steep. So dates may be as
        close together as they like.
        """
        received, drifts, spreads = (each[0] for each in self.measure(law))
        centres, reaches = np.cumsum(drifts), 8.5 * np.sqrt(np.cumsum(spreads**2))
        # From here on, x is measured from its mean at each date.
        lows, highs = np.maximum(self.lowers - centres, -reaches), np.minimum(self.uppers - centres, reaches)
        strike = self.strike - centres[-1]
        low, high = (max(lows[-1], strike), highs[-1]) if self.sign > 0 else (lows[-1], min(highs[-1], strike))
        if low >= high:
            return 0.0
        value = approximate(lambda x: -np.expm1(-np.abs(x - strike)), np.linspace(low, high, 9), 1e-12)
        for j in range(spreads.size - 1, 0, -1):
            ends, spread = (low, high), max(spreads[j], _STILL)
            low, high = max(lows[j - 1], low - 8.5 * spread), min(highs[j - 1], high + 8.5 * spread)
            if low >= high:
                return 0.0
            near = np.add.outer(ends, spread * np.array([-6, -3, -1, 1, 3, 6])).ravel()
            edges = np.union1d(np.linspace(low, high, 13), near[(near > low) & (near < high)])
            value = approximate(value.blurred(spread), edges, 1e-11)
        return float(received * max(value.blurred(max(spreads[0], _STILL))(np.zeros(1))[0], 0))


@kernel
def _survive(
    lowers: Array,
    uppers: Array,
    strike: float,
    sign: float,
    drifts: Array,
    spreads: Array,
    tilts: Array,
    waves: Array,
    shocks: Array,
    out: Array,
) -> None:
    xs, frees = numba.carray(stack(_LANES, np.float64), _LANES), numba.carray(stack(_LANES, np.float64), _LANES)
    logs, free_logs = numba.carray(stack(_LANES, np.float64), _LANES), numba.carray(stack(_LANES, np.float64), _LANES)
    weights, last = out[0], lowers.size - 1
    for first in range(0, len(shocks), _LANES):
        count = min(_LANES, len(shocks) - first)
        for lane in range(count):
            xs[lane], frees[lane], weights[first + lane] = 0.0, 0.0, 1.0
            logs[lane], free_logs[lane] = 0.0, 0.0
        for j in range(last):
            for lane in range(count):
                i = np.uint64(first + lane)
                k = min(i, np.uint64(len(drifts) - 1))
                tilt, spread, z = tilts[j], spreads[k, j], shocks[i, j]
                frees[lane] += drifts[k, j] + spread * (tilt + z)
                free_logs[lane] -= tilt * (z + tilt / 2)
                if waves[j] > 0:
                    off = min(max(xs[lane], lowers[j]), uppers[j]) - (lowers[j] + uppers[j]) / 2
                    tilt -= spread * waves[j] * math.tan(waves[j] * off)
                mean = xs[lane] + drifts[k, j] + spread * tilt
                a, b = (lowers[j] - mean) / spread, (uppers[j] - mean) / spread
                if a > -_FAR or b < _FAR:
                    below, above = phi(a) if a > -_FAR else 0.0, phi(-b) if b < _FAR else 0.0
                    chance = 1 - below - above if a < 3 and b > -3 else _between(a, b)
                    tail = phi(-abs(z))
                    left = below + chance * (tail if z < 0 else 1 - tail)
                    right = above + chance * (1 - tail if z < 0 else tail)
                    z = math.copysign(quantile(min(left, right, 0.5)), left - right)
                    weights[i] *= chance
                xs[lane] = mean + spread * z
                logs[lane] -= tilt * (z + tilt / 2)
        for lane in range(count):
            i = np.uint64(first + lane)
            k = min(i, np.uint64(len(drifts) - 1))
            drift, spread = drifts[k, last] - strike, spreads[k, last]
            weights[i] *= last_step(sign, xs[lane] + drift, spread, lowers[last] - strike, uppers[last] - strike)
            out[1, i] = last_step(sign, frees[lane] + drift, spread, -math.inf, math.inf)
            weights[i] *= exp(min(logs[lane], 700.0))
            out[1, i] *= exp(free_logs[lane])


@step_kernel
def _between(a: float, b: float) -> float:
    """Return a standard normal's chance to lie between two points, in the tail that floats can resolve."""
    return phi(-a) - phi(-b) if a > 0 else phi(b) - phi(a)


@step_kernel
def last_step(sign: float, mean: float, spread: float, lower: float, upper: float) -> float:
    """Return the mean of (1 - exp(-sign X))^+ between two levels, for a normal X."""
    mean, low, high = sign * mean, max(min(sign * lower, sign * upper), 0.0), max(sign * lower, sign * upper)
    if low >= high:
        return 0.0
    a, b = (low - mean) / spread, (high - mean) / spread
    given = _between(a + spread, b + spread)
    return max(_between(a, b) - exp(min(spread**2 / 2 - mean, 700.0)) * given, 0.0) if given > 0 else _between(a, b)
