"""The arithmetic Asian option by a recursion for the density of its average.

With R_j the log return between dates j - 1 and j, the sum of the prices is S_0 e^R_1 (1 + e^R_2 (1 + ...)). So
Y_d = R_d and Y_j = R_j + ln(1 + e^Y_(j+1)) lead backwards to its logarithm, by one normal convolution a date.

The law of Y_j is held as masses on an even grid. That grid need not resolve the density, which two close dates can
make very sharp. It must resolve only the price as a function of Y_j, and all the randomness up to date j - 1 has
smoothed that. So a step too narrow for the grid is spread by a wider kernel with the same first 19 moments.
"""

import math

import numpy as np
from numpy.polynomial import hermite_e
from scipy.special import factorial, ndtr

from qmclib._checks import Array
from qmclib._kernels import kernel

_NODES = 9.0  # in one standard deviation of the smoothing
_WIDTH = 1.7  # the narrowest kernel, in nodes. Sums over it equal integrals, to rounding.
_ORDER = 10  # terms of the kernel's correction
_REACH = 10.0  # kernel widths on each side
_MOST = 2**20  # nodes. Only a first date very near 0 asks for more, and these resolve even a kink.
_NEGLIGIBLE = 1e-18  # mass


def put_price(times: Array, forwards: Array, vol: float, cash: float, nodes: float = _NODES) -> float:
    """Return the price of the put on an `Average`. Its payoff is bounded, so the tails of each law can be cut."""
    spreads = vol * np.sqrt(np.diff(times, prepend=0))
    drifts = np.diff(np.log(forwards), prepend=0) - spreads**2 / 2
    places, masses = np.zeros(1), np.ones(1)  # the law of ln(1 + e^Y), which is 0 after the last date
    for j in range(times.size - 1, 0, -1):
        smoothing = min(vol * math.sqrt(times[j - 1]), 0.5)  # ln(1 + e^y) itself bends on a scale of 1
        places, masses = _convolve(places + drifts[j], masses, spreads[j], smoothing / nodes)
        places = np.logaddexp(0, places)
    d = (math.log(cash) - places - drifts[0]) / spreads[0]
    ratios = np.exp(np.minimum(spreads[0] * (spreads[0] / 2 - d), 700))  # of each forward to the strike
    return cash * float(masses @ (ndtr(d) - ratios * ndtr(d - spreads[0])))


def _convolve(places: Array, masses: Array, spread: float, spacing: float) -> tuple[Array, Array]:
    """Add a centred normal variable to a law, and return the result on an even grid."""
    spacing = max(spacing, (places[-1] - places[0] + 2 * _REACH * spread) / _MOST)
    width = max(spread / spacing, _WIDTH)
    # The heat equation, run backwards as a Taylor series, takes away the variance that the wider kernel adds.
    series, order = np.zeros(2 * _ORDER), np.arange(_ORDER)
    series[::2] = (((spread / spacing / width) ** 2 - 1) / 2) ** order / factorial(order)
    reach = math.ceil(_REACH * width)
    positions = (places - places[0]) / spacing + reach
    grid = np.zeros(int(positions[-1]) + reach + 2)
    _scatter(positions, masses, width, reach, hermite_e.herme2poly(series)[::2][::-1].copy(), grid)
    first, last = np.flatnonzero(np.abs(grid) > _NEGLIGIBLE)[[0, -1]]
    kept = grid[first : last + 1]
    return places[0] + spacing * (np.arange(first, last + 1) - reach), kept / kept.sum()


@kernel
def _scatter(positions: Array, masses: Array, width: float, reach: int, correction: Array, grid: Array) -> None:
    """Spread each mass over the nodes near it. `correction` is a polynomial in the squared distance."""
    for i in range(masses.size):
        for k in range(int(positions[i]) - reach, int(positions[i]) + reach + 2):
            square, factor = ((k - positions[i]) / width) ** 2, 0.0
            for coefficient in correction:
                factor = factor * square + coefficient
            grid[k] += masses[i] * factor * math.exp(-square / 2) / (width * math.sqrt(2 * math.pi))
