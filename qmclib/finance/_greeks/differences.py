"""Differences of an estimator between nearby models, on the same shocks, with their error accounted for."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from qmclib._checks import Array
from qmclib.finance._greeks.plan import Columns, Greek
from qmclib.finance._models import MAX_SPREAD, BlackScholes
from qmclib.finance._route import Contract
from qmclib.paths._shocks import Map

Family: TypeAlias = Callable[[BlackScholes], Map]  # an estimator for each model, with one discount factor for all

ROUNDING = 2.0**-49  # of a value, over the size of its terms
_INPUTS = {"delta": "spot", "gamma": "spot", "vega": "vol", "rho": "rate"}
_NODES = {2: ((0, -1, 1), (0, 1, 2, 3)), 4: ((0, -1, 1, -2, 2), (0, 1, 2, 3, 4, 5))}  # central, and one-sided
_FINEST = 2.0**-31  # of an input's unit


class Line:
    """One input of the model, and an estimator as that input moves. It serves the Greeks that it is given."""

    def __init__(self, family: Family, option: Contract, model: BlackScholes, greeks: list[Greek]) -> None:
        self.greeks, self.input, self.asset = greeks, _INPUTS[greeks[0][0]], greeks[0][1]
        inputs = getattr(model, self.input) * np.ones(1 if self.input == "rate" else np.size(model.spot))
        last = float(option._dates[-1]) or 1.0
        self.value = value = float(inputs[self.asset])
        # The price is smooth between the limits, and a move of one unit changes the prices by about their own size.
        self.unit, limits = 1 / last, (-math.inf, math.inf)
        if self.input == "spot":
            self.unit, limits = value, option._smooth_spots(value)
        elif self.input == "vol":
            self.unit, most = last**-0.5, MAX_SPREAD * last**-0.5
            limits = 0.0, most if value <= most else math.inf
        self.below, self.above = value - limits[0], limits[1] - value

        @functools.cache
        def at(move: float) -> Map:
            moved = inputs + move * (np.arange(inputs.size) == self.asset)
            return family(dataclasses.replace(model, **{self.input: moved if moved.size > 1 else moved[0]}))

        self.at = at

    def stencils(self, step: float, order: int) -> tuple["Stencil", "Stencil"]:
        """Return the widest difference within this step that fits between the limits, and the one twice as wide."""
        step, (central, sided) = 2.0 ** math.floor(math.log2(step)), _NODES[order]  # so that the moves are exact
        while 2 * step * sided[-1] >= max(self.below, self.above) and 2 * step * central[-1] >= min(
            self.below, self.above
        ):
            step /= 2
        side = 1 if self.above > self.below else -1
        nodes = central if 2 * step * central[-1] < min(self.below, self.above) else tuple(side * k for k in sided)
        return Stencil(nodes, step), Stencil(nodes, 2 * step)


class Stencil(NamedTuple):
    """The derivatives of the polynomial through some moves of an input. The first move is 0."""

    nodes: tuple[int, ...]
    step: float

    @property
    def moves(self) -> list[float]:
        return [self.step * node for node in self.nodes[1:]]

    def weights(self, degree: int) -> Array:
        return _weights(self.nodes)[degree, 1:] * math.factorial(degree) / self.step**degree

    def apply(self, degree: int, rise: Callable[[float], Array]) -> Array:
        """Return a derivative, given the function that maps a move to the change that it makes."""
        return functools.reduce(
            np.add, (w * rise(move) for w, move in zip(self.weights(degree), self.moves, strict=True))
        )


@functools.cache
def _weights(nodes: tuple[int, ...]) -> Array:
    return np.linalg.inv(np.vander(np.array(nodes, float), increasing=True))


def degree(greek: Greek) -> int:
    return 1 + (greek[0] == "gamma")


def lines(family: Family, option: Contract, model: BlackScholes, wanted: list[Greek]) -> list[Line]:
    groups: dict[tuple[str, int], list[Greek]] = {}
    for name, asset in wanted:
        groups.setdefault((_INPUTS[name], asset), []).append((name, asset))
    return [Line(family, option, model, greeks) for greeks in groups.values()]


def rises(line: Line, shocks: Array, centre: Array) -> Callable[[float], Array]:
    """Return the function that maps a move to the change in the estimator on these shocks."""
    return functools.cache(lambda move: line.at(move)(shocks) - centre)


class Difference(NamedTuple):
    """How a line is differenced. With a `coarse` stencil, the run itself measures the bias by comparing the two."""

    line: Line
    fine: Stencil
    coarse: Stencil | None
    margins: Columns
    settled: bool = True

    def columns(self, shocks: Array, centre: Array) -> tuple[Columns, Columns]:
        rise = rises(self.line, shocks, centre)
        greeks = {each: self.fine.apply(degree(each), rise) for each in self.line.greeks}
        if self.coarse is None:
            return greeks, {}
        # At the fourth order the gap is 15 times the bias, so this allows for it three times over.
        return greeks, {each: (self.coarse.apply(degree(each), rise) - greeks[each]) / 5 for each in greeks}


def settle(line: Line, step: float, shocks: Array, centre: Array, size: Array, smooth: bool) -> Difference:
    """Halve the step until, on a pilot, doubling it changes the difference by no more than rounding or noise would.

    If each path's value is `smooth`, the step ends up tiny, and the pilot has measured the bias. If not, it stays as
    wide as it may, the difference is of the fourth order, and the bias is left to the run. `size` is that of the terms
    whose rounding the values carry.
    """
    rise, order = rises(line, shocks, centre), 2 if smooth else 4
    # A central first difference is blind to a kink at its centre, and a second difference is not.
    top = max(map(degree, line.greeks)) if smooth and len(shocks) > 1 else 2

    def errors(fine: Stencil, coarse: Stencil, degree: int) -> tuple[Array, Array, Array]:
        gaps = fine.apply(degree, rise) - coarse.apply(degree, rise)
        level = size + np.abs(rise(coarse.moves[-1])).mean(axis=0)
        rounding = ROUNDING * level * np.abs(fine.weights(degree)).sum()
        if smooth:
            return np.abs(gaps).mean(axis=0), rounding, 0 * rounding
        return (
            np.abs(gaps.mean(axis=0)),
            rounding,
            4 * np.abs(gaps - gaps.mean(axis=0)).max(axis=0) / len(gaps)
            + (4 * gaps.std(axis=0) / math.sqrt(len(gaps))),
        )

    fine, coarse = line.stencils(step, order)
    first, before = fine, np.full(np.shape(size), math.inf)
    while True:
        gap, rounding, noise = errors(fine, coarse, top)
        # Values may carry more rounding than their size suggests. Then the gap stops falling.
        settled = bool(((gap <= rounding + noise) | ((gap >= before) & (gap <= 1e3 * rounding))).all())
        if settled or fine.step < _FINEST * line.unit:
            break
        before, (fine, coarse) = gap, line.stencils(fine.step / 2, order)
    if not settled:  # the margin then covers the slopes on both sides
        most = np.max([np.abs(rise(move).mean(axis=0)) for move in first.moves], axis=0)
        return Difference(line, first, None, {each: most / first.step ** degree(each) for each in line.greeks}, False)
    found = {each: errors(fine, coarse, degree(each)) for each in line.greeks}
    margins = {each: rounding + smooth * gap for each, (gap, rounding, _) in found.items()}
    return Difference(line, fine, None if smooth else coarse, margins)
