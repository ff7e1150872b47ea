"""The result of a simulation."""

import math
from dataclasses import dataclass

from scipy import special


@dataclass(frozen=True)
class Estimate:
    r"""A simulated value with its error bar.

    From :math:`R` independent replicates with mean :math:`\bar x` and sample standard deviation :math:`s`,
    the interval is :math:`\bar x \pm t_{R-1}\, s / \sqrt{R}`, with Student's quantile.

    Attributes
    ----------
    value : float
        The mean of the replicates.
    stderr : float
        Its standard error. NaN for an unrandomised sampler or a single replicate.
    low, high : float
        The ends of the interval. NaN when `stderr` is.
    n : int
        Points used, over all replicates.
    converged : bool
        False if a tolerance was missed, or if the integrand returned only zeros.
    confidence : float
        The level of the interval.
    bias : {None, "low", "high"}
        The side on which the estimator's expectation is known to miss the price, for early exercise. The interval
        is for that expectation.
    """

    value: float
    stderr: float
    low: float
    high: float
    n: int
    converged: bool
    confidence: float
    bias: str | None = None

    def __str__(self) -> str:
        half, note = (self.high - self.low) / 2, "" if self.converged else ", not converged"
        note += f", biased {self.bias}" if self.bias else ""
        if math.isnan(half):
            return f"{self.value:.8g} (no error bar, {self.n:,} points{note})"
        places = min(max(1 - math.floor(math.log10(half)), 0), 17) if half else 10
        value = f"{self.value:.{places}f}" if abs(self.value) > 1e-4 else f"{self.value:.6g}"
        return f"{value} +/- {half:.2g} ({100 * self.confidence:g}%, {self.n:,} points{note})"


def student_quantile(confidence: float, replicates: int) -> float:
    """Return the number of standard errors in half an interval; NaN for one replicate."""
    return float(special.stdtrit(replicates - 1, (1 + confidence) / 2)) if replicates > 1 else math.nan
