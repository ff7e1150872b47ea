"""The half-width of an interval: Student's, widened where the replicates are far from normal."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from qmclib._checks import Array

_TAIL_SKEW = 3.0  # the skewness to allow for when one extreme point decides a replicate's error


class Tally(NamedTuple):
    """Each replicate's sum of the integrand's values, and its least and greatest value."""

    sums: Array
    lows: Array
    highs: Array

    def merged(self, other: "Tally") -> "Tally":
        lows, highs = np.minimum(self.lows, other.lows), np.maximum(self.highs, other.highs)
        return Tally(self.sums + other.sums, lows, highs)

    def outputs(self) -> list["Tally"]:
        """Return a tally for each output."""
        return [Tally(*each) for each in zip(*(part.reshape(len(part), -1).T for part in self), strict=True)]

    @property
    def nonzero(self) -> int:
        """The number of replicates that have met a value other than zero."""
        return int(np.count_nonzero((self.lows != 0) | (self.highs != 0)))

    @property
    def informative(self) -> bool:
        """Whether the values show their own size. One or two stray ones do not, unless they are an indicator's."""
        return self.nonzero >= min(3, len(self.lows)) or 1 in self.highs


def student_quantile(confidence: float, replicates: int) -> float:
    """Return the number of standard errors in half an interval; NaN for one replicate."""
    return float(special.stdtrit(replicates - 1, (1 + confidence) / 2)) if replicates > 1 else math.nan


def standard_error(means: Array) -> float:
    if means.size == 1:
        return math.nan
    scale = np.abs(means).max() or 1.0  # so that the squares neither overflow nor underflow
    centred = (scaled := means / scale) - scaled.sum() / means.size
    return float(scale * math.sqrt(centred @ centred / (means.size * (means.size - 1))))


def half_width(means: Array, stderr: float, confidence: float, tally: Tally | None, n: int, seen: float) -> float:
    """Return the half-width for replicates with these means of n points each. `Estimate` gives the formulas.

    `seen` is the size of a jump that was found in the integrand, or 0.
    """
    t = student_quantile(confidence, means.size)
    if math.isnan(t):
        return t
    half = (t + _skew(means, tally, n) * (2 * t * t + 1) / (6 * math.sqrt(means.size))) * stderr
    if tally is None or not (jump := _tied_range(tally) or seen):
        return half
    slack = float(special.ndtri((1 + confidence) / 2)) ** 2 / 2 * jump / (n * means.size)
    return slack + math.hypot(slack, half)


def _skew(means: Array, tally: Tally | None, n: int) -> float:
    """Return the skewness to allow for.

    A sample that has missed the long tail looks symmetric, and those are the samples whose intervals fail. But it still
    shows whether each replicate's most extreme value accounts for its error.
    """
    spread = standard_error(means)
    if spread <= 2.0**-50 * np.abs(means).max():
        return 0.0
    scores = (means - means.mean()) / (spread * math.sqrt(means.size - 1))
    seen = 1.5 * (abs(float(np.mean(scores**3))) - 1)  # normal samples of 16 pass 1 about one time in twenty
    extremes = (tally.lows, tally.highs) if tally else ()
    share = max((_explained(scores, (each - each.mean()) / n / spread) for each in extremes), default=0.0)
    return max(seen, _TAIL_SKEW * min(2.5 * share - 1, 1), 0.0)


def _explained(scores: Array, parts: Array) -> float:
    """Return the lesser of the size of `parts`, given in standard errors of the mean, and their correlation with it."""
    size = standard_error(parts)
    return min(size, float(np.mean(scores * parts)) / (size * math.sqrt(parts.size - 1))) if size else 0.0


def _tied_range(tally: Tally) -> float:
    """Return the range of the integrand if two replicates tie, as only counts do; and otherwise 0."""
    order, jump = np.argsort(tally.sums), float(tally.highs.max() - tally.lows.min())
    sums, lows, highs = (np.diff(each[order]) for each in tally)
    return jump if ((sums <= 1e-9 * jump) & (lows == 0) & (highs == 0)).any() else 0.0
