"""The exponential, logarithm and normal distribution for kernels, where the C library's would take most of the time."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from qmclib._checks import Array
from qmclib._kernels import bits_of_float, float_from_bits, kernel, step_kernel


def piecewise(f: Callable[[Array], Array], edges: Array, degree: int, local: bool = True) -> Array:
    """Return a row for each interval: the polynomial that meets f at its Chebyshev points, highest power first.

    Its variable is the distance from the interval's middle if `local`, and otherwise that of f.
    """
    nodes = np.polynomial.chebyshev.chebpts1(degree + 1)
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    values = f(middles[:, None] + np.outer(halves, nodes))
    rows = np.linalg.solve(np.vander(nodes), values.T).T / np.vander(halves, degree + 1)
    for last in range(0 if local else degree, 0, -1):  # Horner's scheme moves the origin
        for k in range(1, last + 1):
            rows[:, k] -= middles * rows[:, k - 1]
    return np.ascontiguousarray(rows)


_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32  # its multiples are exact
_LN2_LOW = 1.9082149292705877e-10  # the rest of ln 2
_ARTANH = tuple(2 / k for k in range(19, 0, -2))
_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.uint64)
_ONE = np.float64(1).view(np.uint64)
_REACH, _PIECES = 8, 32  # of the table of Phi, and its pieces in each unit
_PHI = piecewise(special.ndtr, np.linspace(-_REACH, _REACH, 2 * _REACH * _PIECES + 1), 7)


@step_kernel
def exp(x: float) -> float:
    """Return 2^k e^r for x = k ln 2 + r, with no branch, so that loops vectorise. It is 0 below -708.8."""
    x = min(max(x, -709.0), 710.0)
    k = np.floor(x * (1 / math.log(2)) + 0.5)
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    odd, even = _TAYLOR[0], _TAYLOR[1]
    for j in range(2, len(_TAYLOR) - 2, 2):  # two chains overlap their latencies
        odd, even = odd * (r * r) + _TAYLOR[j], even * (r * r) + _TAYLOR[j + 1]
    return ((odd * r + even) * (r * r) + r + 1) * float_from_bits(bits_of_float(k + (2.0**52 + 1023)) << np.uint64(52))


@step_kernel
def log(x: float) -> float:
    """Return k ln 2 + ln r for x = 2^k r, with no branch, so that loops vectorise. It is about -709 at 0."""
    biased = (bits_of_float(x) + (_ONE - _ROOT_HALF)) >> np.uint64(52)
    r = float_from_bits(bits_of_float(x) + _ONE - (biased << np.uint64(52)))
    t = (r - 1) / (r + 1)
    odd, even, fourth = _ARTANH[0], _ARTANH[1], (t * t) * (t * t)
    for j in range(2, len(_ARTANH), 2):
        odd, even = odd * fourth + _ARTANH[j], even * fourth + _ARTANH[j + 1]
    return (np.float64(np.int32(biased)) - 1023) * math.log(2) + t * (odd * (t * t) + even)


@kernel
def exponentiate(x: Array) -> None:
    """Replace each number of a flat array by its exponential."""
    for i in range(x.size):
        x[i] = exp(x[i])


@step_kernel
def phi(x: float) -> float:
    """Return the normal distribution function."""
    if not -_REACH < x < _REACH - 1 / _PIECES:
        return 1.0 if x > 8.3 else math.erfc(-x / math.sqrt(2)) / 2
    piece = int((x + _REACH) * _PIECES)
    row, t = np.uint64(piece), x - ((piece + 0.5) / _PIECES - _REACH)
    value = _PHI[row, 0]
    for k in range(1, 8):
        value = value * t + _PHI[row, k]
    return value
