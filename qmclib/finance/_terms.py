"""The terms that several contracts share: strike, kind and dates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array

SIGNS = {"call": 1.0, "put": -1.0}
MAX_DATES = 5000


def check_terms(option: Any) -> None:
    object.__setattr__(option, "strike", check.real("strike", option.strike, above=0))
    object.__setattr__(option, "maturity", check.real("maturity", option.maturity, least=0))
    check.choice("kind", option.kind, SIGNS)


def checked_dates(dates: Any, maturity: float) -> int | tuple[float, ...]:
    if not check.several(dates):
        return check.whole("dates", dates, most=MAX_DATES)
    times = check.floats("dates", dates)
    if times.ndim != 1 or not 1 <= times.size <= MAX_DATES:
        raise ValueError(f"dates must be a count, or a list of 1 to {MAX_DATES:,} times; got shape {times.shape}")
    inside = (times >= 0) & (times <= maturity * (1 + check.ROUNDING))
    if not inside.all():
        raise ValueError(f"dates must lie from 0 to the maturity {maturity:g}, got {float(times[inside.argmin()])}")
    times = times.clip(max=maturity)
    if (np.diff(times) <= 0).any():
        first, second = times[(np.diff(times) <= 0).argmax() :][:2]
        raise ValueError(f"dates must be strictly increasing, but {second:g} follows {first:g}")
    return tuple(times.tolist())


def times_of(dates: int | Sequence[float], maturity: float) -> Array:
    return maturity * (np.arange(1, dates + 1) / dates) if isinstance(dates, int) else np.array(dates)
