"""Argument checks. Each returns the clean value, or raises a ValueError that names the argument.

All knowledge of NumPy's and pandas' types is here: masks, times, labels and single precision.
"""

import math
import numbers
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | None

ROUNDING = 1e-6  # the relative error to forgive in an input, which may have been held in single precision
_TIMES = np.timedelta64 | np.datetime64  # NumPy would turn these into counts of their unit
_NOT_TIMES = "{} must be in plain numbers, such as years, and not dates or time spans"


def _scalar(name: str, value: Any) -> Any:
    """Return the number in a Decimal, or in an array with no axes."""
    if type(value) in (int, float):  # tables of direction numbers come this way, by the hundred thousand
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = unmasked(name, value)[()]
    if isinstance(value, _TIMES):
        raise ValueError(f"{_NOT_TIMES.format(name)}; got {value!r}")
    if isinstance(value, Decimal) and value.is_finite():
        return int(value) if value == value.to_integral_value() and value.adjusted() < 300 else float(value)
    return value


def real(name: str, value: Any, *, least: float = -math.inf, above: float = -math.inf, most: float = math.inf) -> float:
    """Return a finite float in [least, most] that is greater than `above`."""
    value = _scalar(name, value)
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
    value = _scalar(name, value)
    if isinstance(value, float | np.floating) and value.is_integer():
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
    value = _scalar(name, value)
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def switch(name: str, value: Any) -> bool:
    """Return a bool, for a flag that also takes an int or None."""
    value = _scalar(name, value)
    return bool(value) if value is None or isinstance(value, numbers.Integral) else flag(name, value)


def choice(name: str, value: Any, options: Collection[str | None]) -> None:
    """Refuse a value that is not among the options."""
    if not (value is None or isinstance(value, str)) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")


def unmasked(name: str, value: Any) -> np.ndarray:
    """Return an array of any type. Refuse masked entries, since converting would bring back what they hide."""
    if any(map(np.ma.is_masked, value if isinstance(value, list | tuple) else [value])):
        raise ValueError(f"{name} has masked entries: fill them in first, as with .filled(0)")
    try:
        return np.asarray(value)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def floats(name: str, value: Any, order: Literal["C", "F"] = "C") -> Array:
    """Return a float64 array, with no copy if `value` is one already."""
    array = unmasked(name, value)
    kinds = {np.asarray(each).dtype.kind for each in array.flat} if array.dtype == object else {array.dtype.kind}
    if kinds & {"m", "M"}:
        raise ValueError(_NOT_TIMES.format(name))
    try:
        if "c" in kinds:
            raise TypeError("they are complex")
        return np.asarray(array, dtype=np.float64, order=order)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def several(value: Any) -> bool:
    """Return whether an argument is a collection, and not a single value."""
    return np.iterable(value) and not isinstance(value, str | bytes | bytearray)


def items(name: str, value: Any) -> list[Any]:
    """Return a list of the values, or of the single one. Refuse what has no order, or would yield its keys."""
    if isinstance(value, set | frozenset | Mapping) or hasattr(value, "columns"):
        raise ValueError(f"{name} must be a list, an array or a Series, and not a {type(value).__name__}")
    return list(value) if several(value) else [value]


class _Labelled(tuple[float, ...]):
    """A tuple that remembers the labels of the Series that it was made from."""

    labels: tuple[Any, ...]


def labelled(numbers: Any, source: Any) -> Any:
    """Return a tuple of numbers with the labels of its source, so that it can be matched with another one later."""
    if not (isinstance(numbers, tuple) and labels(source)):
        return numbers
    kept = _Labelled(numbers)
    kept.labels = labels(source)
    return kept


def labels(value: Any) -> tuple[Any, ...]:
    """Return the labels of a pandas object, or nothing if it has only the default ones."""
    if isinstance(value, _Labelled):
        return value.labels
    found: list[Any] = next((axis.tolist() for axis in getattr(value, "axes", ())), [])
    return () if found == [*range(len(found))] else tuple(found)


def aligned(**arguments: Any) -> list[Any]:
    """Return arguments that are paired by position, with pandas objects in the order of the first one's labels.

    An index of 0, 1, ... that shares no label with the others is pandas' default, and counts as no labels.
    """
    axes = {name: [axis.tolist() for axis in getattr(value, "axes", ())] for name, value in arguments.items()}
    given = {label for each in axes.values() for axis in each if axis != [*range(len(axis))] for label in axis}
    labelled = {name: [axis for axis in each if given.intersection(axis)] for name, each in axes.items()}
    if not given:
        return list(arguments.values())
    leader, order = next((name, each[0]) for name, each in labelled.items() if each)
    unlabelled = [name for name, value in arguments.items() if several(value) and not labelled[name]]
    for name, each in labelled.items():
        if all(axis == order for axis in each):
            continue
        if len(set(order)) < len(order) or any(len(axis) != len(order) or set(axis) != set(order) for axis in each):
            found = " by ".join(map(str, each))
            raise ValueError(f"{name} must have each label of {leader} once, but has {found} against {order}")
        if unlabelled:
            raise ValueError(f"{name} and {leader} have their labels in different orders, and {unlabelled[0]} has none")
        places = [[axis.index(label) for label in order] for axis in each]
        # If only a frame's rows or only its columns have labels, the others go with them.
        arguments[name] = arguments[name].iloc[tuple(places * 2)[: len(axes[name])]]
    return list(arguments.values())


def generator(rng: Seed) -> np.random.Generator:
    """Return the Generator that an `rng` argument stands for."""
    seed = _scalar("rng", rng)
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a non-negative int, a numpy.random.Generator or None, got {rng!r}") from None
