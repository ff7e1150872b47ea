"""Finding where an integrand jumps across an axis, from the points that the estimate uses anyway.

Such a jump lies in a single cell of each replicate. All their points in that cell can fall on the same side of it, and
then their spread does not show its error.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.estimate._interval import student_quantile

_REPLICATES, _POINTS, _AXES, _OUTPUTS = 16, 2**12, 16, 32  # the leading ones, which are searched
_SLICES = 2**9  # of an axis, at the finest
_FULLEST = 32  # points of a replicate in a slice, at the coarsest. Wider slices would take a steep slope for a jump.
_CHANCE = 1e-7  # that noise passes for a jump at one place, of thousands


class Probe:
    """The first points of an estimate, with the integrand's values there."""

    def __init__(self, replicates: int, dim: int) -> None:
        self.points = np.empty((min(replicates, _REPLICATES) if dim > 1 else 1, _POINTS, min(dim, _AXES)))
        self._values: dict[int, Array] = {}  # by output
        self._found: dict[tuple[int, int], float] = {}

    def keep_values(self, replicate: int, first: int, block: Array) -> None:
        """Take a block of values by replicate, point and output."""
        for k in range(min(block.shape[2], _OUTPUTS) if first < _POINTS else 0):
            keep(self._values.setdefault(k, np.empty(self.points.shape[:2])), replicate, first, block[..., k])

    def jump(self, n: int, output: int) -> float:
        """Return the largest jump of an output among the first n points of each replicate, or 0."""
        key = n, _ = min(n, _POINTS), output
        if key not in self._found and output in self._values:
            points, values = self.points[:, :n], self._values[output][:, :n]
            alone = points.shape[2] == 1
            self._found[key] = _between_points(points[0, :, 0], values[0]) if alone else _between_slices(points, values)
        return self._found.get(key, 0.0)


def keep(store: Array, replicate: int, first: int, block: Array) -> None:
    """Copy into a probe's array as much as fits of a block, which starts at that replicate and point."""
    part = store[replicate : replicate + len(block), first : first + block.shape[1]]
    part[:] = block[tuple(map(slice, part.shape))]


def _between_points(u: Array, values: Array) -> float:
    """Return the largest step between neighbouring points that is ten times the two steps on each side of it."""
    steps = np.abs(np.diff(values[np.argsort(u)]))
    around = np.maximum(np.maximum(steps[:-4], steps[1:-3]), np.maximum(steps[3:-1], steps[4:]))
    return float(steps[2:-2].max(where=steps[2:-2] > 10 * around, initial=0))


def _between_slices(points: Array, values: Array) -> float:
    """Cut each axis into slices, of several widths in turn. The other coordinates average out within a slice."""
    (replicates, n, axes), found = points.shape, 0.0
    if not (scale := np.abs(values).max()):
        return found
    totals = np.zeros((2, replicates, axes, min(1 << (n.bit_length() - 1), _SLICES)))
    for k in range(replicates):
        _add_by_slice(points[k], values[k] / scale, *totals[:, k])
    while totals.shape[-1] >= max(n // _FULLEST, 8):
        with np.errstate(invalid="ignore"):  # an empty slice has no mean, and shows no jump
            found = max(found, _largest_step(totals[0] / totals[1]))
        totals = totals[..., ::2] + totals[..., 1::2]
    return float(found * scale)


@kernel
def _add_by_slice(u: Array, values: Array, sums: Array, counts: Array) -> None:
    slices = sums.shape[1]
    for i in range(len(u)):
        for axis in range(len(sums)):
            k = np.uint64(min(int(u[i, axis] * slices), slices - 1))
            sums[axis, k] += values[i]
            counts[axis, k] += 1


def _largest_step(means: Array) -> float:
    """Return the largest rise or fall across a slice that the slope on neither side explains.

    `means` is by replicate, axis and slice. The rise must dwarf the curvature nearby, which rules out a smooth
    function. And the replicates must agree on it, which rules out noise from the other coordinates.
    """
    windows = sliding_window_view(means, 7, axis=-1)
    pooled = sliding_window_view(means.mean(axis=0), 7, axis=-1)
    bends = [np.abs(pooled[..., k] - 2 * pooled[..., k + 1] + pooled[..., k + 2]) for k in (0, 4)]
    left, right = _excesses(pooled)
    sizes = np.minimum(np.abs(left), np.abs(right))
    sharp = (left * right > 0) & (sizes > 4 * np.maximum(*bends))  # at a kink the signs differ
    noise = np.std(_excesses(windows[:, sharp]), axis=1, ddof=1).max(axis=0) / np.sqrt(len(means))
    agreed = sizes[sharp] > student_quantile(1 - _CHANCE, len(means)) * noise
    return float(sizes[sharp].max(where=agreed, initial=0))


def _excesses(windows: Array) -> tuple[Array, Array]:
    """Return the rise across the middle one of seven slices, less that at the slope on its left, and on its right."""
    rise = windows[..., 4] - windows[..., 2]
    return rise - 2 * (windows[..., 2] - windows[..., 1]), rise - 2 * (windows[..., 5] - windows[..., 4])
