"""Andersen's quadratic-exponential (QE) steps for the variance, and the law of the price given them."""

import math
from typing import Any, TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from qmclib._checks import Array
from qmclib._kernels import four_cubics, kernel, stack, step_kernel
from qmclib._special import log, piecewise
from qmclib.finance._heston.process import Process, decayed
from qmclib.finance._law import Law
from qmclib.paths._shocks import Motions

Counts: TypeAlias = NDArray[np.int64]  # of the steps to each positive date

_SWITCH = 1.5  # the next variance's own variance over its squared mean, above which it is drawn as an exponential
_SAFE = 0.9  # the martingale correction is infinite where the price's loading on the variance takes this to 1
_LANES = 64  # paths that advance together, in vector registers
_FLUSH = 8  # steps whose corrections are multiplied before one logarithm is taken
_LOW, _HIGH, _PIECES = -8, 16, 64  # of the table that takes a normal to an exponential, and its pieces in each unit
_EXPONENTIAL = piecewise(lambda z: -log_ndtr(-z), np.linspace(_LOW, _HIGH, (_HIGH - _LOW) * _PIECES + 1), 3)


def step_counts(times: Array, steps: int) -> Counts:
    """Return the fewest equal steps to each positive date for which none is longer than the last date over `steps`."""
    gaps = np.diff(times[times > 0], prepend=0)
    return np.ceil(gaps / (times[-1] or 1) * steps * (1 - 1e-9)).astype(np.int64).clip(1)


class Scheme:
    """Steps that cut the gap before each positive date into so many equal parts."""

    def __init__(self, process: Process, spot: float, carry: float, times: Array, counts: Counts) -> None:
        _, kappa, theta, sigma, rho = self.process = process
        self.spots, self.counts, self.known = np.array([spot]), counts, int((times == 0).sum())
        gaps = np.diff(times[times > 0], prepend=0)
        self.carries, h = carry * gaps, gaps / counts
        decay, span = np.exp(-kappa * h), h * (1 - decayed(kappa * h))
        inflow, loading = kappa * theta * span, rho * (1 + kappa * h / 2) - sigma * rho**2 * h / 4
        self.table = np.column_stack([decay, inflow, decay * span, inflow * span / 2, loading, (1 - rho**2) * h / 2])
        # A motion's weight is roughly the volatility that it causes.
        end, dates = float(times[-1]), times[times > 0]
        vol = math.sqrt(process.total_variance(end) / end) if end else 0.0
        left = np.repeat(np.cumsum(counts), counts) - np.arange(counts.sum()) - 1
        grid = np.repeat(dates, counts) - left * np.repeat(h, counts)
        self.hidden = Motions(grid, np.array([vol * math.hypot(rho, min(math.sqrt(process.rarity(end)) / 2, 1))]))
        self.visible = Motions(dates, np.array([vol * math.sqrt(max(1 - rho**2, 1e-6))]))

    def mean_noise(self) -> float:
        """Return the mean of the law's summed squared spreads. Each step gives the variance its true mean."""
        means = self.process.mean(np.append(0, self.hidden.times))
        return float(np.repeat(self.table[:, -1], self.counts) @ (means[1:] + means[:-1]))

    def law(self, shocks: Array) -> Law:
        """Return the law of the prices. Each row starts with one shock for each step."""
        drifts, spreads = np.empty((2, len(shocks), self.counts.size))
        start, sigma, rows = self.process.variance, self.process.vol_of_vol, np.ascontiguousarray(shocks)
        _walk(start, sigma, self.table, self.counts, self.carries, rows, drifts, spreads)
        return Law(self.spots, drifts[..., None], spreads[..., None], None, self.known)


@kernel
def _walk(
    start: float,
    sigma: float,
    table: Array,
    counts: Counts,
    carries: Array,
    shocks: Array,
    drifts: Array,
    spreads: Array,
) -> None:
    """Each lane holds a variance; and since the last date, the sum of variances and the log return of the forward.

    Part of that return is half the logarithm of `factor`. A step is quadratic in every lane, and is then replaced in
    those where it should be exponential, so no loop over lanes has a branch. The loops are short, so that the processor
    can overlap their divisions and square roots.
    """
    v, z, e, new, gain, part, total = _lanes(), _lanes(), _lanes(), _lanes(), _lanes(), _lanes(), _lanes()
    growth, factor, psi, ratio, share, size, odds = _lanes(), _lanes(), _lanes(), _lanes(), _lanes(), _lanes(), _lanes()
    pieces = numba.carray(stack(_LANES, np.uint64), _LANES)
    pieces[:], e[:] = 0, 0.0
    for first in range(0, len(shocks), _LANES):
        count, step = min(_LANES, len(shocks) - first), 0
        for k in range(count):
            v[k], factor[k] = start, 1.0
        for date in range(counts.size):
            # The next variance has the mean decay v + inflow, and the variance sigma^2 (slope v + floor).
            decay, inflow, slope, floor = table[date, 0], table[date, 1], table[date, 2], table[date, 3]
            loading, weight = table[date, 4], table[date, 5]
            for k in range(count):
                total[k], growth[k] = 0.0, carries[date]
            for left in range(counts[date] - 1, -1, -1):
                for k in range(count):
                    z[k] = shocks[np.uint64(first + k), np.uint64(step)]
                step, wild = step + 1, 0
                for k in range(count):
                    ratio[k] = sigma / max(decay * v[k] + inflow, 1e-140)
                    psi[k] = (slope * v[k] + floor) * ratio[k] * ratio[k]
                    wild += psi[k] > _SWITCH
                for k in range(count):
                    share[k] = math.sqrt(1 - min(psi[k], _SWITCH) / 2)
                for k in range(count):
                    size[k], share[k] = math.sqrt((slope * v[k] + floor) / (2 + 2 * share[k])), math.sqrt(share[k])
                for k in range(count):
                    mean, width = decay * v[k] + inflow, size[k] * ratio[k]
                    new[k], gain[k], part[k] = _quadratic(mean, share[k], width, loading * size[k], z[k])
                if wild:
                    for k in range(count):
                        place = (min(max(z[k], _LOW), _HIGH - 1e-9) - _LOW) * _PIECES
                        pieces[k], e[k] = np.int32(place), (place - np.floor(place) - 0.5) * (1 / _PIECES)
                    for k in range(0, count, 4):
                        four_cubics(_EXPONENTIAL, pieces, e, k)
                    for k in range(count):
                        odds[k] = (psi[k] + 1) / 2
                        e[k] = max(e[k] - log(odds[k]), 0.0)
                    for k in range(count):
                        a, b, c = _exponential(decay * v[k] + inflow, odds[k], loading / sigma, e[k])
                        x, y, w, chosen = new[k], gain[k], part[k], psi[k] > _SWITCH
                        new[k], gain[k], part[k] = a if chosen else x, b if chosen else y, c if chosen else w
                for k in range(count):
                    total[k] += v[k] + new[k]
                    growth[k] += gain[k]
                    v[k], factor[k] = new[k], factor[k] * part[k]
                for k in range(0 if left % _FLUSH else count):
                    growth[k] += log(factor[k]) / 2
                    factor[k] = 1.0
            for k in range(count):
                z[k] = math.sqrt(weight * total[k])
            for k in range(count):
                i = np.uint64(first + k)
                drifts[i, date], spreads[i, date] = growth[k] - weight * total[k] / 2, z[k]


@numba.njit(inline="always")
def _lanes() -> Any:
    return numba.carray(stack(_LANES, np.float64), _LANES)


@step_kernel
def _quadratic(mean: float, centre: float, width: float, loading: float, z: float) -> tuple[float, float, float]:
    """Return the next variance, mean (centre + width z)^2, and the two parts of the forward's log return.

    That return is `loading` times 2 centre z + width z^2, less what keeps the forward a martingale. It is Andersen's
    with the vol of vol cancelled from his fractions, so that may be 0.
    """
    tilt, bend = 2 * loading * centre, min(loading * width, _SAFE / 2)
    return mean * (centre + width * z) ** 2, (tilt + bend * z) * z - tilt * tilt / (2 - 4 * bend), 1 - 2 * bend


@step_kernel
def _exponential(mean: float, odds: float, loading: float, e: float) -> tuple[float, float, float]:
    """Return the same for an `e` that is a standard exponential one time in `odds`, and otherwise 0."""
    bend = min(loading * mean * odds, _SAFE)
    room = (1 - bend) * odds
    return mean * odds * e, bend * e, (room / (room + bend)) ** 2
