"""Noticing a rate or a volatility that was given in per cent, without the sign."""

from typing import Any

from qmclib.batch._parameters import PERCENT, Parameter

# The chapters' parameters that are fractions, or lists of them.
FRACTIONS: tuple[str, ...] = ("rate", "vol", "vols", "fund_vol", "risk_price_vol", "variance")
FRACTIONS += ("dividend", "dividends", "impatience", "correlation")
# Those that are lists of rows, and the place of the fraction in a row.
_IN_ROWS = {"cases": (1, "the volatility")}


def fraction_warning(parameter: Parameter, text: str) -> str:
    """Return a warning if a fraction is 100% or more, unless it was written with a percent sign."""
    name = parameter.name
    if (name not in FRACTIONS and name not in _IN_ROWS) or text.rstrip().endswith("%"):
        return ""
    value: Any = parameter.parse(PERCENT.sub("0", text))
    if name in _IN_ROWS and isinstance(value, list):
        place, what = _IN_ROWS[name]
        name, value = f"{what} in {name}", [row[place] for row in value if isinstance(row, list) and len(row) > place]
    elif isinstance(value, list):
        name = f"each of {name}"
    for number in value if isinstance(value, list) else [value]:
        if type(number) in (int, float) and 1 <= abs(number) < 1e300:
            if parameter.name == "correlation" and abs(number) == 1:
                continue
            return (
                f"{name} is a fraction, so {number:g} means {100 * number:g}%; "
                f"for {number:g}%, write {number / 100:g} or {number:g}%"
            )
    return ""
