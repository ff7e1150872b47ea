"""Her four examples, and the 59 rows of her Tables 4.1 to 4.9, which tables.csv holds as she printed them."""

import csv
from collections import Counter
from importlib import resources
from typing import NamedTuple

import qmclib as q
from qmclib.finance._early.problem import Problem


def max_call(assets: int, maturity: float, dates: int, correlation: float) -> tuple[q.Bermudan, q.BlackScholes]:
    """Return a call on the largest of several assets. It is at the money, so exercise today would pay nothing."""
    return q.Bermudan(100, maturity, dates), q.BlackScholes([100] * assets, 0.05, 0.2, 0.1, correlation)


# P4 may be exercised at any time, and Table 4.9 gives it 22 steps.
EXAMPLES = {"P1": max_call(2, 1, 3, 0.3), "P2": max_call(5, 1, 3, 0.3), "P3": max_call(5, 3, 3, 0)}
EXAMPLES["P4"] = max_call(2, 1, 22, 0.3)
PROBLEMS = {name: Problem.of(*pair) for name, pair in EXAMPLES.items()}
TRUE_VALUES = {"P1": 9.361, "P2": 15.900, "P3": 25.280, "P4": 9.637}  # each table's mean less its bias
GROUP = 25  # runs


class Setting(NamedTuple):
    """What a row was computed with. `dim` is the dimension of the points; `h` and `n` are for smoothed trees."""

    example: str
    method: str
    b: int
    sampling: str = "MC"
    sequence: str = ""
    dim: int = 0
    h: int = 0
    n: int = 0

    def __str__(self) -> str:
        size = f"b = {self.b}" + (f", h = {self.h}, n = {self.n}" if self.h else "")
        return f"{self.example}, {size}, " + (f"{self.sequence} {self.dim}" if self.dim else self.sampling)


class Row(NamedTuple):
    """`figures` holds the mean, sd, se (an RMS error) and bias of a group's average. `number` counts from 1."""

    table: str
    number: int
    setting: Setting
    figures: dict[str, str]

    def id(self, figure: str) -> str:
        return f"miller.t{self.table.replace('.', '_')}.{self.number}.{figure}"


def _read() -> list[Row]:
    rows, counts = [], Counter[str]()
    for line in csv.DictReader(resources.files(__package__).joinpath("tables.csv").read_text("utf-8").splitlines()):
        counts[line["table"]] += 1
        b, dim, h, n = (int(line[name] or 0) for name in ("b", "dim", "h", "n"))
        setting = Setting(line["example"], line["method"], b, line["sampling"], line["sequence"], dim, h, n)
        figures = {name: line[name] for name in ("mean", "sd", "se", "bias") if line[name]}
        rows.append(Row(line["table"], counts[line["table"]], setting, figures))
    return rows


ROWS = _read()
