"""Importance sampling from a mixture of shifted normals, for a mean that comes from several rare regions."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from qmclib._checks import Array


class Mixture(NamedTuple):
    """Normals about each row of `shifts`, which is drawn with the chance in `shares`."""

    shifts: Array
    shares: Array

    @staticmethod
    def of(shifts: Array, shares: Array) -> "Mixture":
        """Drop the shifts that have no share."""
        return Mixture(shifts[shares > 0], shares[shares > 0] / shares.sum())

    def draw(self, z: Array, choosers: Array) -> tuple[Array, Array]:
        """Shift each row of normals as one more normal chooses. Return them, and the logarithms of their weights."""
        moved = z + self.shifts[np.searchsorted(np.cumsum(self.shares[:-1]), ndtr(choosers))]
        logs = moved @ self.shifts.T + (np.log(self.shares) - (self.shifts**2).sum(axis=1) / 2)
        top = logs.max(axis=1)
        return moved, -top - np.log(np.exp(logs - top[:, None]).sum(axis=1))


def dealt(weights: Array, count: int) -> Array:
    """Deal out so many equal shares in proportion to the weights, and return the number that each gets."""
    return np.diff(np.round(count * np.cumsum(weights) / weights.sum()), prepend=0)
