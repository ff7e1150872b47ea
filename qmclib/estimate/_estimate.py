"""The result of a simulation."""

import dataclasses
import math
import warnings
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np

from qmclib._warnings import ConvergenceWarning, caller_level

Numbers: TypeAlias = Any  # a float, or an array with one for each output
_Result = TypeVar("_Result", bound="Estimate")
_NUMBERS = ("value", "stderr", "low", "high")


@dataclass(frozen=True)
class Estimate:
    r"""A simulated value with its error bar.

    From :math:`R` independent replicates with mean :math:`\bar x` and sample standard deviation :math:`s`,
    the interval is :math:`\bar x \pm t_{R-1}\, s / \sqrt{R}`, with Student's quantile. The notes give three cases in
    which it is wider.

    If the function has several outputs, `value`, `stderr`, `low` and `high` are arrays with one entry for each. Each
    interval holds at the stated confidence by itself, and not all of them together.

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
        False if a tolerance was missed, or if the estimate came with another `ConvergenceWarning`.
    confidence : float
        The level of the interval.
    bias : {None, "low", "high", "either"}
        The side on which the estimator's expectation is known to miss the price, for early exercise; or "either",
        for a fixed grid of time steps. The interval is for that expectation.
    path : str or None
        How `price` built its paths, or None if it needed none.

    Notes
    -----
    **Skewed replicates** add Edgeworth's term :math:`g\,(2t^2 + 1)/(6\sqrt{R})` to :math:`t`. The allowance :math:`g`
    is 1.5 times the excess of their skewness over 1. It is at least :math:`3 \min(2.5v - 1, 1)`, where :math:`v` is how
    far a replicate's most extreme value accounts for its mean: the lesser of their correlation, and of its standard
    deviation over :math:`ns`. That is near 1 for an unbounded integrand in few dimensions.

    **A jump** of size :math:`J` can leave all replicates on the same side. The half-width :math:`h` then becomes
    :math:`c + \sqrt{c^2 + h^2}`, as in the score interval for a Poisson mean, with :math:`c = z^2 J / (2nR)` for the
    normal quantile :math:`z`. If two replicates tie, as counts do, :math:`J` is the range of the values. Otherwise
    it is sought in the first 4,096 points of each: between neighbouring points in one dimension, and in more,
    between the means over neighbouring slices of each of the first 16 axes. The first 32 outputs are searched.

    **A heavy tail** makes the spread of a sample too small. So for a `Payoff` or a `Basket`, the half-width is at least
    :math:`2t` times what a few paths too extreme to be in the sample add to the mean.

    Examples
    --------
    >>> e = q.integrate(lambda u: u[:, 0] ** 2, dim=1, n=256, rng=0)
    >>> e.low < 1 / 3 < e.high, e.n
    (True, 4096)
    """

    value: Numbers
    stderr: Numbers
    low: Numbers
    high: Numbers
    n: int
    converged: bool
    confidence: float
    bias: str | None = None
    path: str | None = field(default=None, kw_only=True)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(
            np.array_equal(mine, vars(other)[name], equal_nan=name in _NUMBERS) for name, mine in vars(self).items()
        )

    def __str__(self) -> str:
        if np.ndim(self.value):
            return "\n".join(str(output(self, k)) for k in range(len(self.value)))
        half, note = (self.high - self.low) / 2, "" if self.converged else ", not converged"
        note += f", biased {self.bias}" + " way" * (self.bias == "either") if self.bias else ""
        if not math.isfinite(half) or not (half or self.converged):
            return f"{self.value:.8g} (no error bar, {self.n:,} points{note})"
        places = min(max(1 - math.floor(math.log10(half)), 0), 17) if half else 10
        value = f"{self.value:.{places}f}" if abs(self.value) > 1e-4 else f"{self.value:.6g}"
        return f"{value} +/- {half:.2g} ({100 * self.confidence:g}%, {self.n:,} points{note})"


def output(estimate: Estimate, index: Any) -> Estimate:
    """Return the estimate of one output, or of those that a NumPy index selects."""
    parts: dict[str, Any] = {name: getattr(estimate, name)[index] for name in _NUMBERS}
    parts = {name: each if each.ndim else float(each) for name, each in parts.items()}
    return dataclasses.replace(estimate, **parts)


def doubted(estimate: _Result, message: str) -> _Result:
    """Warn, and return the estimate marked as not converged."""
    warnings.warn(message, ConvergenceWarning, caller_level())
    return dataclasses.replace(estimate, converged=False)
