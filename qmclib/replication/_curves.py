"""Error against sample size: the sizes of a run, fitted rates, and their plots."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.replication._rules import Measured
from qmclib.replication._style import binary_axis, look, reference_slope

SMALLEST = 2**8


def sizes_up_to(points: int) -> np.ndarray:
    """Return the powers of two from 256 to `points`."""
    most = check.whole("points", points, least=4 * SMALLEST, most=2**22)
    return 2 ** np.arange(SMALLEST.bit_length() - 1, most.bit_length())


class Curve(NamedTuple):
    """The RMS error of `runs` independent runs at each size."""

    sizes: np.ndarray
    rmse: Array
    runs: int

    @property
    def rate(self) -> Measured:
        """The fitted power of n. Its standard error takes the errors to be normal."""
        if not (self.rmse > 0).all():
            return Measured(math.nan)
        x = np.log(self.sizes) - np.log(self.sizes).mean()
        noise = 1 / math.sqrt(2 * self.runs * (x @ x)) if self.runs > 1 else math.nan
        return Measured(float(x @ np.log(self.rmse) / (x @ x)), noise)

    def up_to(self, largest: int) -> "Curve":
        return Curve(self.sizes[self.sizes <= largest], self.rmse[self.sizes <= largest], self.runs)

    def lead(self, other: "Curve") -> Measured:
        """Return how much steeper this curve falls than another, independent one."""
        return Measured(other.rate.value - self.rate.value, math.hypot(self.rate.stderr, other.rate.stderr))

    def worst_ratio(self, other: "Curve") -> float:
        """Return the largest ratio of this error to another, over the sizes."""
        return float(np.max(self.rmse / other.rmse)) if other.rmse.all() else math.nan

    def gain(self, other: "Curve") -> float:
        """Return the variance ratio over another curve, averaged in logarithm over the last two sizes."""
        return float(np.prod(other.rmse[-2:] / self.rmse[-2:])) if self.rmse[-2:].all() else math.nan


def draw(ax: Axes, curves: Mapping[str, Curve], steepest: float = -1, looks: Sequence[dict[str, Any]] = ()) -> None:
    """Plot curves, with the slopes -1/2 above them and `steepest` below. By default a label decides the look."""
    for (label, curve), style in zip(curves.items(), looks or map(look, curves), strict=True):
        ax.plot(curve.sizes, curve.rmse, label=label, **style)
    first, last = curve.sizes[[0, -1]]
    top = max((each.rmse * np.sqrt(each.sizes / first)).max() for each in curves.values())
    bottom = min((each.rmse / (each.sizes / first) ** steepest).min() for each in curves.values())
    reference_slope(ax, first, last, 1.6 * top, -0.5, "$n^{-1/2}$")
    reference_slope(ax, first, last, bottom / 1.6, steepest, f"$n^{{{steepest:g}}}$")
    ax.set_yscale("log")
    binary_axis(ax, first, last)
