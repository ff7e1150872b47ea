"""A barrier on dates under Black-Scholes, with the last price integrated out.

A path is a Brownian bridge plus a straight line to its close. Given the bridge, it survives if the close lies in an
interval, and the mean payoff over that interval has a formula. This is several times as efficient as conditioning
each step, unless survival or a touch is rare; but it has kinks, so the Greeks do not use it.
"""

import math
from collections.abc import Callable

import numpy as np

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.finance._barrier_dates import Corridor, last_step
from qmclib.finance._law import Law
from qmclib.paths._brownian import paths_without


def given_bridge(corridor: Corridor, law: Law, times: Array, path: str) -> Callable[[Array], Array]:
    """Return the undiscounted knock-out option as a function of one normal fewer than the positive dates."""
    received, drifts, spreads = (each[0] for each in corridor.measure(law))
    centres, spread, shares = np.cumsum(drifts), math.sqrt(spreads @ spreads), times / times[-1]
    bridges, close = paths_without(times, shares * math.sqrt(times[-1]), path), centres[-1] - corridor.strike
    # The closes, measured from the strike, at which a straight path would touch each level.
    lowers, uppers = (close + (levels - centres) / shares for levels in (corridor.lowers, corridor.uppers))
    slopes = spread / math.sqrt(times[-1]) / shares

    def f(z: Array) -> Array:
        _given_bridge(lowers, uppers, slopes, corridor.sign, close, spread, bridges(z), out := np.empty(len(z)))
        return received * out

    return f


@kernel
def _given_bridge(
    lowers: Array, uppers: Array, slopes: Array, sign: float, close: float, spread: float, bridges: Array, out: Array
) -> None:
    for i in range(out.size):
        low, high = -math.inf, math.inf
        for j in range(slopes.size):
            moved = slopes[j] * bridges[i, j]
            low, high = max(low, lowers[j] - moved), min(high, uppers[j] - moved)
        out[i] = last_step(sign, close, spread, low, high) if low < high else 0.0
