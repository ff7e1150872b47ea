"""What a notebook takes and gives: checked parameters, recorded numbers, sentences and tables."""

import inspect
import math
import re
from typing import TYPE_CHECKING, Any

from IPython.display import HTML, display

from qmclib import _checks as check
from qmclib.estimate._estimate import Estimate
from qmclib.report._rows import RESULTS_KEY, UNMEASURED, minus_signs
from qmclib.report._rules import Measured, Number, measured

if TYPE_CHECKING:
    import pandas as pd

_VERBATIM = re.compile(r"(\$\$.*?\$\$|\$.*?\$|`+.*?`+|\]\(.*?\))", re.DOTALL)  # mathematics, code and addresses
_NOT_FINITE = re.compile(r"[-+\N{MINUS SIGN}]?(?<![\\\w])(nan|inf)\b%?( ± (nan|inf)\b)?")


def check_range(name: str, value: Any, least: float, most: float = math.inf) -> None:
    """Refuse a parameter that is not a finite number from `least` to `most`.

    Parameters
    ----------
    name : str
        For the message.
    value : number
    least, most : number
        Both are allowed. If `least` is an int, the value must be a whole number.

    Raises
    ------
    ValueError

    Examples
    --------
    >>> report.check_range("dates", 0, 1, 1000)
    Traceback (most recent call last):
    ValueError: dates must be at least 1, got 0
    """
    if isinstance(least, int):
        check.whole(name, value, least=least, most=most)
    else:
        check.real(name, value, least=least, most=most)


def record(**numbers: Number) -> None:
    """Store numbers in the notebook, unseen, for the ``results.csv`` of a batch.

    The command prints the first three that a notebook records. A name that is recorded again takes the later number.

    Parameters
    ----------
    **numbers : float, Measured or qmclib.Estimate
        By name. The last two have a standard error. A number that is not finite leaves its cell empty.
    """
    rows = []
    for name, number in numbers.items():
        value, stderr = (each if math.isfinite(each) else None for each in measured(name, number)[:2])
        rows.append([name, value, None if value is None else stderr])
    display({"text/markdown": ""}, raw=True, metadata={RESULTS_KEY: rows})


def say(text: str, *, name: str | None = None, replace: str | None = None) -> None:
    """Show Markdown as the cell's output, so that a rerun rewrites its numbers.

    Parameters
    ----------
    text : str
        Its common indentation is removed. A nan or an inf becomes the words "not measurable".
    name : str, optional
        Marks the output as one that a later cell will replace, such as the answer at the top of a notebook.
    replace : str, optional
        Put the text in place of the output with this name, and show nothing here.
    """
    parts = _VERBATIM.split(inspect.cleandoc(text))
    parts[::2] = [_for_reading(part) for part in parts[::2]]
    parts[1::2] = [
        _NOT_FINITE.sub(rf"\\text{{{UNMEASURED}}}", each) if each[0] == "$" else each for each in parts[1::2]
    ]
    shown = "".join(parts)
    display({"text/markdown": shown, "text/plain": shown}, raw=True, display_id=replace or name, update=bool(replace))


def table(frame: "pd.DataFrame", number: str = "{:,.2f}", missing: str = UNMEASURED) -> HTML:
    """Return a table for a cell to show. In the book it scrolls on a narrow screen.

    Parameters
    ----------
    frame : pandas.DataFrame
        A cell may hold a `Measured` or a `qmclib.Estimate`. It is shown with its standard error, to the digits that
        this supports.
    number : str
        The format of its floats.
    missing : str
        What stands for NaN. Give ``""`` if a cell may be empty by design.

    Returns
    -------
    IPython.display.HTML
    """

    def cell(value: float) -> str:
        text = number.format(value)
        return text.replace("-", "\N{MINUS SIGN}") if text.strip("+-0.") else text.lstrip("+-")

    def with_error(value: Any) -> Any:
        if not isinstance(value, Measured | Estimate):
            return value
        noisy = measured("a cell", value)
        return _for_reading(str(noisy)) if math.isfinite(noisy.value) else missing

    frame = frame.apply(lambda column: column.map(with_error) if column.dtype == object else column)
    html = frame.to_html(border=0, classes="numbers", float_format=cell, na_rep=missing, index_names=False)
    return HTML(f'<div class="scrolls">{_NOT_FINITE.sub(UNMEASURED, html).replace("dataframe ", "")}</div>')


def two_digits(number: float) -> str:
    """Round to two significant digits, with no exponent unless the number is tiny or huge.

    Examples
    --------
    >>> report.two_digits(31_416)
    '31,000'
    """
    return f"{float(f'{number:.2g}'):,.15g}" if math.isfinite(number) else UNMEASURED


def _for_reading(text: str) -> str:
    return minus_signs(_NOT_FINITE.sub(UNMEASURED, text))
