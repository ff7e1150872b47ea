"""The likeliest ways for a random walk to stay between levels, or to cross one. Importance sampling aims at them.

The walk starts at 0 and has no drift. Its clock is its variance so far, on which a likeliest path is straight wherever
it is free. A path is given by its shocks, so that their length says how rare it is, in standard deviations.
"""

import numpy as np

from qmclib._checks import Array
from qmclib.estimate._mixture import dealt

_CROSSINGS = 24  # paths that stand for all those that cross


def staying(spreads: Array, lows: Array, highs: Array) -> Array:
    """Return the likeliest path that lies between the levels after each step. It is a string pulled taut."""
    shocks, first, x = np.zeros(spreads.size), 0, 0.0
    while first < spreads.size:
        clock = np.cumsum(spreads[first:] ** 2)
        least, most = (np.append((each[first:] - x) / clock, 0) for each in (lows, highs))  # the far end is level
        blocked = np.maximum.accumulate(least) > np.minimum.accumulate(most)
        if not blocked.any():
            break
        end = int(blocked.argmax())
        slopes, way = (most, 1) if least[end] > most[:end].min() else (least, -1)
        knot = end - 1 - int((way * slopes[:end])[::-1].argmin())
        shocks[first : first + knot + 1] = slopes[knot] * spreads[first : first + knot + 1]
        first, x = first + knot + 1, x + slopes[knot] * clock[knot]
    return shocks


def crossing(spreads: Array, lows: Array, highs: Array, ending: tuple[float, float]) -> tuple[Array, Array]:
    """Return likely paths that are past a level after some step and stop within `ending`; and a share for each."""
    clock = np.cumsum(spreads**2)
    left = np.maximum(clock[-1] - clock, 1e-30 * clock[-1])
    straight = np.clip(0, *ending) * (clock / clock[-1])
    turns = np.append(np.minimum(straight, lows), np.maximum(straight, highs)).clip(-1e50, 1e50)
    steps = np.tile(np.arange(spreads.size), 2)
    rests = turns.clip(*ending) - turns
    before, after = turns / clock[steps], rests / left[steps]
    costs = before * turns + after * rests
    shares = dealt(np.exp((costs.min() - costs) / 4), _CROSSINGS)  # the root of the chance, so as to spread them
    kept = shares > 0
    slopes = np.where(np.arange(spreads.size) <= steps[kept, None], before[kept, None], after[kept, None])
    return slopes * spreads, shares[kept]
