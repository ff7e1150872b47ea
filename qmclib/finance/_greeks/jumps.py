"""Finding out whether a payoff jumps, by closing in on the roughest place between two paths."""

import contextlib

import numpy as np

from qmclib._checks import Array
from qmclib.estimate._functional import Functional
from qmclib.paths._shocks import Map

_PIECES, _ROUNDS = 8, 10  # so a segment shrinks to a billionth
_FAR = 8.0  # standard deviations


def jumps(payoff: Functional) -> bool:
    """Search between ordinary paths, and then between extreme ones."""
    if not payoff.dim:
        return False
    count = int(np.clip(2**14 // payoff.dim, 8, 64))
    starts, ends = np.random.default_rng(0).standard_normal((2, count, payoff.dim))
    if _found(payoff.value, starts, ends):
        return True
    if payoff.rays is not None:
        rays = np.vstack([payoff.rays, -payoff.rays])
        starts, ends = np.vstack([starts, 0 * rays]), np.vstack([2.5 * ends, _FAR * rays])
    with contextlib.suppress(Exception):  # a function need not be defined this far out
        return _found(payoff.value, starts, ends)
    return False


def _found(value: Map, starts: Array, ends: Array) -> bool:
    """Keep the piece of each segment whose rise is least like the others'. Only a jump stays as large as it was."""
    rows, spans, grid = np.arange(len(starts)), ends - starts, np.linspace(0, 1, _PIECES + 1)[:, None, None]
    for turn in range(_ROUNDS):
        values = value((starts + grid * spans).reshape(-1, starts.shape[1])).reshape(_PIECES + 1, len(starts), -1)
        if not turn:
            least = 1e-6 * np.ptp(values, axis=0) + 1e-11 * np.abs(values).max(axis=0)  # by segment and output
        rises = np.diff(values, axis=0)
        odd = (np.abs(rises - np.median(rises, axis=0)) / np.where(least > 0, least, np.inf)).max(axis=2)
        pieces = odd.argmax(axis=0)
        starts, spans = starts + grid[pieces, 0] * spans, spans / _PIECES
    return bool((odd[pieces, rows] > 1).any())
