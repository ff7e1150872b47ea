"""Error against sample size: runs at several sizes, their fitted rates, and their plots."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._evaluate import Integrand, sum_blocks
from qmclib.points._sampler import Sampler
from qmclib.replication._rules import Measured
from qmclib.replication._style import binary_axis, look, reference_slope

SMALLEST = 2**8


def sizes_up_to(points: int) -> np.ndarray:
    """Return the powers of two from 256 to `points`."""
    most = check.whole("points", points, least=4 * SMALLEST, most=2**22)
    return 2 ** np.arange(SMALLEST.bit_length() - 1, most.bit_length())


def run_means(
    f: Integrand,
    dim: int,
    sampler: Sampler,
    sizes: np.ndarray,
    runs: int,
    rng: np.random.Generator,
    shape: tuple[int, ...] = (),
) -> Array:
    """Return the mean of f, by size and run. Each value of f has the given shape.

    A run of a sequence is extended from one size to the next. An unrandomised sampler is run once, without its origin.
    """
    runs, first = (runs, 0) if sampler.randomize else (1, 1)
    means, totals, done = np.empty((len(sizes), runs, *shape)), np.zeros(()), first
    for k, n in enumerate(sizes.tolist()):
        if k == 0 or sampler._is_design():
            fills, totals, done = sampler._replicates(n, dim, rng, runs), np.zeros(()), first
        totals, done = totals + sum_blocks(f, dim, fills, done, n, True, shape).sums, n
        means[k] = totals / (n - first)
    return means


class Curve(NamedTuple):
    """The errors of independent runs, by size and run. `power` is 2 for their RMS, and 1 for their mean size."""

    sizes: np.ndarray
    errors: Array
    power: int = 2

    @property
    def error(self) -> Array:
        """The typical error at each size."""
        return np.mean(np.abs(self.errors) ** self.power, axis=1) ** (1 / self.power)

    @property
    def rate(self) -> Measured:
        """The fitted power of n. Its standard error comes from each run's influence on the fit."""
        if not self.error.all():
            return Measured(math.nan)
        x = np.log(self.sizes) - np.log(self.sizes).mean()
        influence = x @ np.abs(self.errors / self.error[:, None]) ** self.power / (self.power * (x @ x))
        noise = influence.std(ddof=1) / math.sqrt(influence.size) if influence.size > 1 else math.nan
        return Measured(float(x @ np.log(self.error) / (x @ x)), float(noise))

    def lead(self, other: "Curve") -> Measured:
        """Return how much steeper this curve falls than another, independent one."""
        return Measured(other.rate.value - self.rate.value, math.hypot(self.rate.stderr, other.rate.stderr))

    def worst_ratio(self, other: "Curve") -> float:
        """Return the largest ratio of this error to another, over the sizes."""
        return float(np.max(self.error / other.error)) if other.error.all() else math.nan


def draw(ax: Axes, curves: Mapping[str, Curve], steepest: float = -1, looks: Sequence[dict[str, Any]] = ()) -> None:
    """Plot curves, with the slopes -1/2 above them and `steepest` below. By default a label decides the look."""
    for (label, curve), style in zip(curves.items(), looks or map(look, curves), strict=True):
        ax.plot(curve.sizes, curve.error, label=label, **style)
    first, last = curve.sizes[0], max(each.sizes[-1] for each in curves.values())
    top = max((each.error * np.sqrt(each.sizes / first)).max() for each in curves.values())
    bottom = min((each.error / (each.sizes / first) ** steepest).min() for each in curves.values())
    reference_slope(ax, first, last, 1.6 * top, -0.5, "$n^{-1/2}$")
    reference_slope(ax, first, last, bottom / 1.6, steepest, f"$n^{{{steepest:g}}}$")
    ax.set_yscale("log")
    binary_axis(ax, first, last)
