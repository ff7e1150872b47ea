"""What a model tells a contract: the law of the prices on the contract's dates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib._special import exp
from qmclib.paths._shocks import Motions


class Law(NamedTuple):
    """Log prices that take independent normal steps to each positive date.

    `drifts` and `spreads` are the steps' means and standard deviations, by path, step and asset. They have one row
    if they are the same on all paths.
    """

    spots: Array
    drifts: Array
    spreads: Array
    factor: Array | None = None  # an asset's shock is its row times the independent ones; None if they are its own
    known: int = 0  # dates at time 0, which come before the steps

    def prices(self, shocks: Array) -> Array:
        """Return the prices by path, date and asset."""
        count, (_, steps, assets) = len(shocks), self.drifts.shape
        if self.factor is not None:
            shocks = shocks.reshape(-1, self.factor.shape[1]) @ self.factor.T
        out = np.empty((count, self.known + steps, assets))
        rows = (np.ascontiguousarray(each).reshape(len(each), -1) for each in (self.drifts, self.spreads))
        spots = np.tile(self.spots, self.known + steps)
        _grow(spots, assets, *rows, np.ascontiguousarray(shocks).reshape(count, -1), out.reshape(count, -1))
        return out


class Dynamics(NamedTuple):
    """A model on some dates. Given the shocks of its `hidden` motions, such as a variance's, prices are lognormal."""

    visible: Motions  # those whose shocks `Law.prices` takes
    hidden: tuple[Motions, ...]
    law: Callable[[Array], Law]  # from rows of hidden shocks

    def centre(self) -> Law:
        """Return the law when every hidden shock is 0."""
        return self.law(np.zeros((1, sum(each.size for each in self.hidden))))


@kernel
def _grow(spots: Array, assets: int, drifts: Array, spreads: Array, shocks: Array, out: Array) -> None:
    known = out.shape[1] - shocks.shape[1]
    for i in range(len(out)):
        row, k = out[i], min(i, len(drifts) - 1)
        for j in range(known):
            row[j] = 0.0
        for first in range(assets):
            total = 0.0
            for j in range(first, shocks.shape[1], assets):
                place = np.uint64(j)
                total += drifts[k, place] + spreads[k, place] * shocks[i, place]
                row[np.uint64(known + j)] = total
        for j in range(row.size):
            row[j] = spots[j] * exp(row[j])
