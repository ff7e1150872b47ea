"""Argument checks. Each returns the clean value, or raises a ValueError that names the argument."""

import math
import numbers
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | None


def real(name: str, value: Any, *, least: float = -math.inf, above: float = -math.inf, most: float = math.inf) -> float:
    """Return a finite float in [least, most] that is greater than `above`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not _finite(value):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    number = float(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least:g}, got {value!r}")
    if number <= above:
        raise ValueError(f"{name} must be greater than {above:g}, got {value!r}")
    if number > most:
        raise ValueError(f"{name} must be at most {most:g}, got {value!r}")
    return number


def _finite(value: numbers.Real) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # an int beyond the range of floats
        return False


def whole(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """Return an int in [least, most]. A float such as 1e5 counts as whole."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    number = int(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least:,}, got {number:,}")
    if number > most:
        raise ValueError(f"{name} must be at most {most:,}, got {number:,}")
    return number


def probability(name: str, value: Any) -> float:
    """Return a float strictly between 0 and 1."""
    if not 0 < real(name, value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """Return a bool, and refuse anything that only behaves like one."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def switch(name: str, value: Any) -> bool:
    """Return a bool, for a flag that also takes an int or None."""
    return bool(value) if value is None or isinstance(value, numbers.Integral) else flag(name, value)


def choice(name: str, value: Any, options: Collection[str | None]) -> None:
    """Refuse a value that is not among the options."""
    if not (value is None or isinstance(value, str)) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")


def floats(name: str, value: Any) -> Array:
    """Return a C-ordered float64 array, with no copy if `value` is one already."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("they are complex")
        return np.asarray(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def generator(rng: Seed) -> np.random.Generator:
    """Return the Generator that an `rng` argument stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a non-negative int, a numpy.random.Generator or None, got {rng!r}") from None
