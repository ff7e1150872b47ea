"""Rules for agreement between a published statement and our measurement. NaN satisfies none of them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from qmclib import _checks as check
from qmclib.estimate._estimate import Estimate
from qmclib.report._rows import NUMBER


class Measured(NamedTuple):
    """One of our numbers. As text, it has the digits that its standard error supports.

    Parameters
    ----------
    value : float
    stderr : float
        Its standard error. A deterministic number has none.
    theirs : float
        The standard error that the published figure would have, where we estimate that by rerunning its design.

    Examples
    --------
    >>> print(report.Measured(4.47231, 0.0104), report.Measured(481_234, 112_000), sep="; ")
    4.472 ± 0.010; 480,000 ± 110,000
    """

    value: float
    stderr: float = math.nan
    theirs: float = 0.0

    def __str__(self) -> str:
        if not (0 < self.stderr < math.inf and math.isfinite(self.value)):
            return f"{self.value:,.0f}" if 1e4 <= abs(self.value) < 1e12 else f"{self.value:.4g}"
        first, _, power = f"{self.stderr:.1e}".partition("e")
        places = (float(first) < 3) - int(power)  # an error that starts with 1 or 2 keeps a second digit
        if not -12 <= places <= 9:
            digits = math.floor(math.log10(abs(self.value) or self.stderr)) + places + 1
            return f"{self.value:.{min(max(digits, 1), 15)}g} ± {self.stderr:.1e}"
        return " ± ".join(f"{round(each, places):z,.{max(places, 0)}f}" for each in self[:2])


Number: TypeAlias = float | Measured | Estimate


def measured(name: str, number: Number) -> Measured:
    """Return a number of any kind as plain floats."""
    fields = (number.value, number.stderr) if isinstance(number, Estimate) else number
    array = check.floats(name, fields)
    if isinstance(number, Estimate) and array.ndim > 1:
        raise ValueError(f"{name} has several outputs: give each as Measured(e.value[k], e.stderr[k])")
    if number is None or isinstance(number, str) or array.ndim != isinstance(number, Estimate | Measured):
        raise ValueError(f"{name} must be one number, a Measured or an Estimate, got {number!r}")
    return Measured(*np.atleast_1d(array).tolist())


class Rule(ABC):
    @abstractmethod
    def holds(self, ours: Measured) -> bool: ...

    def show(self, ours: Measured) -> str:
        """Return the measurement for reading."""
        return str(ours)

    def describe(self, ours: Measured) -> str:
        """Return the rule in words, as it applies to this measurement."""
        return str(self)

    def too_noisy(self, ours: Measured) -> bool:
        """Return whether the source's own noise would hide a difference that matters, however exact our side."""
        return False


@dataclass(frozen=True)
class Digits(Rule):
    """The rule that ours, rounded or cut off at the last printed digit, is the printed number.

    Parameters
    ----------
    printed : str
        As the source has it. ``"1.76e5"`` has three digits, and ``"7.50"`` has two decimals.
    """

    printed: str

    def __post_init__(self) -> None:
        _check_printed(self.printed)

    def holds(self, ours: Measured) -> bool:
        if not math.isfinite(ours.value):
            return False
        printed = Decimal(self.printed)
        unit = Decimal(1).scaleb(int(printed.as_tuple().exponent))
        excess = (Decimal(repr(float(ours.value))) - printed) * (-1 if printed.is_signed() else 1)
        return -unit / 2 <= excess < unit

    def __str__(self) -> str:
        return f"is {self.printed} to the printed digits"


@dataclass(frozen=True)
class ZScore(Rule):
    r"""The rule that ours is within some standard errors of a published simulation, counting the noise of both.

    It holds if :math:`|x - p| \le k \sqrt{s_x^2 + s_p^2}`.

    Parameters
    ----------
    published, stderr : float
        The source's :math:`p` and :math:`s_p`. The `theirs` of a `Measured` adds to the second, in squares.
    limit : float
        :math:`k`.
    matters : float
        The least difference that a test must be able to see. If :math:`k s_p` is larger, the rule can still fail, but
        to meet it says nothing, and the claim is *untestable*.
    """

    published: float
    stderr: float
    limit: float = 4.0
    matters: float = math.inf

    def allowed(self, ours: Measured) -> float:
        return self.limit * math.hypot(self.stderr, ours.theirs, 0 if math.isnan(ours.stderr) else ours.stderr)

    def holds(self, ours: Measured) -> bool:
        return abs(ours.value - self.published) <= self.allowed(ours)

    def too_noisy(self, ours: Measured) -> bool:
        return self.allowed(ours._replace(stderr=0)) > self.matters

    def describe(self, ours: Measured) -> str:
        known = math.isfinite(ours.value) and math.isfinite(allowed := self.allowed(ours))
        return f"{self}, which allows ±{float(f'{allowed:.2g}'):,g}" if known else str(self)

    def __str__(self) -> str:
        return f"is within {self.limit:g} joint standard errors of {self.published:g}"


@dataclass(frozen=True)
class Rerun(Rule):
    """The rule for a published simulation with no error bar: `Digits` if ours has none either, and else `ZScore`.

    Ours has none when we have the source's own random numbers.

    Parameters
    ----------
    printed : str
    matters : float
        As for `ZScore`.
    """

    printed: str
    matters: float = math.inf

    def __post_init__(self) -> None:
        _check_printed(self.printed)

    def _rule(self, ours: Measured) -> Rule:
        return Digits(self.printed) if math.isnan(ours.stderr) else ZScore(float(self.printed), 0, matters=self.matters)

    def holds(self, ours: Measured) -> bool:
        return self._rule(ours).holds(ours)

    def too_noisy(self, ours: Measured) -> bool:
        return self._rule(ours).too_noisy(ours)

    def describe(self, ours: Measured) -> str:
        return self._rule(ours).describe(ours) if math.isfinite(ours.value) else str(self)

    def score(self, ours: Measured) -> float:
        return (ours.value - float(self.printed)) / math.hypot(ours.stderr, ours.theirs)

    def show(self, ours: Measured) -> str:
        text = str(ours) if ours.stderr > 0 else f"{ours.value:.{len(self.printed.partition('.')[2]) + 1}f}"
        return f"{text} (z = {self.score(ours):z.1f})" if ours.stderr + ours.theirs > 0 else text

    def __str__(self) -> str:
        return f"is {self.printed} with the same random numbers, or within 4 joint standard errors of it with others"


@dataclass(frozen=True)
class Within(Rule):
    """The rule that ours lies in a range.

    Parameters
    ----------
    low, high : float
        Both ends are included.
    unit : str
        Follows our number when it is shown.
    digits : int
        To show, if the usual four are too few.
    """

    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    digits: int = 0

    def show(self, ours: Measured) -> str:
        return (f"{ours.value:.{self.digits}g}" if self.digits else super().show(ours)) + self.unit

    def holds(self, ours: Measured) -> bool:
        return self.low <= ours.value <= self.high

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"is at least {self.low:.3g}"
        return f"is at most {self.high:.3g}" if self.low == -math.inf else f"is from {self.low:g} to {self.high:g}"


@dataclass(frozen=True)
class Share(Rule):
    """The rule for "A beats B": it must do so in at least a stated share of the trials, as `share` measures it.

    Parameters
    ----------
    least : float
        From 0 to 1.
    of : str
        What the trials are called.
    """

    least: float
    of: str = "trials"

    def holds(self, ours: Measured) -> bool:
        return ours.value >= self.least

    def show(self, ours: Measured) -> str:
        error = f" ± {100 * ours.stderr:.0f}" if ours.stderr >= 0.005 else ""
        return f"{100 * ours.value:.0f}{error}% of {self.of}"

    def __str__(self) -> str:
        return f"is at least {self.least:.0%}"


def share(outcomes: ArrayLike) -> Measured:
    """Return the mean of outcomes, with one axis for each independent set of seeds that was crossed.

    The variance of a mean over all pairs is, to first order, the sum over axes of the variance of that axis's
    own means.

    Parameters
    ----------
    outcomes : array_like of bool

    Returns
    -------
    Measured
    """
    table = np.asarray(outcomes, dtype=float)
    margins = [np.moveaxis(table, axis, 0).reshape(size, -1).mean(axis=1) for axis, size in enumerate(table.shape)]
    variances = [means.var(ddof=1) / means.size for means in margins if means.size > 1]
    return Measured(float(table.mean()), math.sqrt(sum(variances)) if variances else math.nan)


def _check_printed(printed: str) -> None:
    if not isinstance(printed, str) or not NUMBER.fullmatch(printed):
        raise ValueError(
            f'printed must be a number in quotes, such as "7.50", so that its digits count; got {printed!r}'
        )
