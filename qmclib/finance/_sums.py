"""Preintegration of an option on a sum of lognormal prices, some of which may count negatively."""

import math

import numpy as np

from qmclib._checks import Array
from qmclib._kernels import kernel, step_kernel, sum_step_kernel
from qmclib._special import exp, phi

WIDER = 1.3  # the standard deviation with which `widen` draws
_REACH = 8.5  # standard deviations, beyond which a crossing changes nothing


def widen(z: Array) -> Array:
    """Stretch the first two normals of each row in place, and return the weights that make up for it.

    That keeps one outlying point from dominating the error in few dimensions.
    """
    weights = (WIDER * np.exp((1 - WIDER**2) / 2 * z[:, :2] ** 2)).prod(axis=1)
    z[:, :2] *= WIDER
    return weights


def positive_part(logs: Array, slopes: Array, signs: Array) -> Array:
    """Return for each row the mean over a normal X of (sum_j signs[j] exp(logs[j] + slopes[j] X))^+.

    A strike is a term with no slope. `slopes` has one row, or one for each row of `logs`. The sum may cross zero any
    number of times.
    """
    order, out = np.argsort(-signs, kind="stable"), np.empty(len(logs))
    _positive_part(logs.take(order, axis=1), slopes.take(order, axis=1), np.count_nonzero(signs > 0), out)
    return out


@kernel
def _positive_part(logs: Array, slopes: Array, split: int, out: Array) -> None:
    """The terms before `split` are the positive ones."""
    found = np.empty((logs.shape[1] + 1, 3))
    for i in range(len(out)):
        a, b = logs[i], slopes[min(i, len(slopes) - 1)]
        inside, count = crossings(a, b, split, found)
        total = _beyond(a, b, split, -math.inf, 1.0) if inside else 0.0
        for k in range(count):
            total += found[k, 2] * _beyond(a, b, split, found[k, 0], found[k, 1])
        out[i] = max(total, 0.0)


@step_kernel
def crossings(a: Array, b: Array, split: int, found: Array) -> tuple[bool, int]:
    """March from 0 in each direction. Return whether the sum is positive at 0, and the number of its crossings.

    Each gets a row of `found`: its place, the direction, and 1 if the sum turns positive there or else -1.

    The logarithm of either side's sum is convex, and bends by at most a quarter of the squared range of its slopes. So
    their gap h cannot reach 0 before a known parabola does, nor before a line with its steepest slope does. A step
    that long passes no crossing.
    """
    (low, high), (other_low, other_high) = _extent(b, 0, split), _extent(b, split, a.size)
    (h_start, slope_start), count = gap(a, b, split, 0.0), 0
    for way in (-1.0, 1.0):
        end = _REACH + max(way * low, way * high, way * other_low, way * other_high, 0.0)
        x, h, slope, least = 0.0, h_start, slope_start, 1e-4
        while 0 < split < a.size:
            bend = (other_high - other_low if h > 0 else high - low) ** 2 / 4
            away = way * slope if h > 0 else -way * slope
            root = math.sqrt(away * away + 2 * bend * abs(h))
            safe = 2 * abs(h) / (root - away) if away < 0 else (away + root) / bend if bend > 0 else math.inf
            steepest = other_high - low if (h > 0) == (way > 0) else high - other_low
            safe = max(safe, abs(h) / steepest) if steepest > 0 else math.inf
            if not way * x + safe < end:
                break
            x, inside = x + way * (safe + least), h > 0
            h, slope = gap(a, b, split, x)
            if inside != (h > 0):
                if count == len(found):  # only rounding crosses this often, so it cancels the one before
                    count -= 1
                else:
                    found[count, 0] = x - way * min(abs(h) / max(abs(slope), 1e-300), least)
                    found[count, 1], found[count, 2] = way, -1.0 if inside else 1.0
                    count += 1
            least = min(2 * least, 0.1) if safe < least else 1e-4  # the two sides may be equal throughout
    return h_start > 0, count


@step_kernel
def _extent(b: Array, first: int, last: int) -> tuple[float, float]:
    low = high = b[first] if first < last else 0.0
    for j in range(first, last):
        low, high = min(low, b[j]), max(high, b[j])
    return low, high


@step_kernel
def gap(a: Array, b: Array, split: int, x: float) -> tuple[float, float]:
    """Return the logarithm of the positive terms' sum over the negative terms', and its derivative in x."""
    if not 0 < split < a.size:
        return split - 0.5, 0.0
    top, total, rise = _side(a, b, 0, split, x)
    other_top, other_total, other_rise = _side(a, b, split, a.size, x)
    return top - other_top + math.log(total / other_total), rise / total - other_rise / other_total


@sum_step_kernel
def _side(a: Array, b: Array, first: int, last: int, x: float) -> tuple[float, float, float]:
    """Return the largest logarithm of some terms; and their sum and its derivative, in units of the largest."""
    if last - first == 1:
        return a[first] + b[first] * x, 1.0, b[first]
    top, total, rise = -math.inf, 0.0, 0.0
    for j in range(np.uint64(first), np.uint64(last)):
        top = max(top, a[j] + b[j] * x)
    for j in range(np.uint64(first), np.uint64(last)):
        term = exp(a[j] + b[j] * x - top)
        total, rise = total + term, rise + term * b[j]
    return top, total, rise


@step_kernel
def _beyond(a: Array, b: Array, split: int, x: float, way: float) -> float:
    """Return the mean of the sum over the half line from x on, in this direction."""
    total = 0.0
    for j in range(a.size):
        total += (1 if j < split else -1) * exp(a[j] + b[j] ** 2 / 2) * phi(way * (b[j] - x))
    return total
