"""Broadie and Glasserman's random tree."""

import itertools
from dataclasses import dataclass

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.finance._early.method import SIDES, BermudanMethod
from qmclib.finance._early.problem import Problem

_WIDEST = 2**15  # coordinates that a tree takes from its sampler


@dataclass(frozen=True)
class RandomTree(BermudanMethod):
    r"""Broadie and Glasserman's random tree: every node has :math:`b` independent children, down to the last date.

    The high estimate at a node is the larger of its payoff and its children's mean. The low estimate lets all
    children but one decide whether to exercise, is paid by the one left out, and averages over that choice. Both
    converge to the price as :math:`b` grows.

    With :math:`m` dates a tree has :math:`b + \dots + b^m` nodes. It is walked depth first, in memory proportional to
    :math:`mb`: the children of a node take their normals together, the asset fastest, and then come their subtrees in
    turn. The sampler supplies as many whole levels as fit in its dimensions and in 32,768. Any deeper levels are
    pseudo-random, seeded by the point.

    Parameters
    ----------
    branches : int
        :math:`b \ge 2`.
    side : {"high", "low"}
        The estimate, named by its bias.

    Examples
    --------
    >>> option, model = q.Bermudan(100, 1, dates=3), q.BlackScholes([100, 100], 0.05, 0.2)
    >>> q.RandomTree(branches=2).dimension(option, model)
    28
    """

    branches: int
    side: str = "high"

    def __post_init__(self) -> None:
        object.__setattr__(self, "branches", check.whole("branches", self.branches, least=2, most=10_000))
        check.choice("side", self.side, SIDES)

    def _widths(self, problem: Problem) -> list[int]:
        """Return the normals in the first level, in the first two, and so on."""
        return list(itertools.accumulate(problem.assets * self.branches**k for k in range(1, problem.steps + 1)))

    def _dimension(self, problem: Problem) -> int:
        return max(self._widths(problem), default=0)

    def _sampled(self, problem: Problem, widest: int) -> int:
        first, *others = self._widths(problem)
        return max([first, *(width for width in others if width <= min(widest, _WIDEST))])

    def _bias(self) -> str:
        return self.side

    def _estimates(self, problem: Problem, z: Array, path: str) -> Array:
        levels = self._widths(problem).index(z.shape[1]) + 1
        rng, out = np.random.default_rng(z[0, :4].copy().view(np.uint64)), np.empty((len(z), 2))
        market = *problem.log_steps, problem.strikes, problem.sign, problem.floor
        _walk(*market, self.branches, levels, np.ascontiguousarray(z), rng, out)
        return out[:, SIDES.index(self.side)]


@kernel
def _walk(
    start: Array,
    drifts: Array,
    loadings: Array,
    strikes: Array,
    sign: float,
    floor: float,
    b: int,
    levels: int,
    z: Array,
    rng: np.random.Generator,
    out: Array,
) -> None:
    """Write each tree's high and low estimate. Row d of each stack holds the current family at date d."""
    steps, assets = drifts.shape
    logs, normals = np.empty((steps + 1, b, assets)), np.empty(assets)
    payoffs, highs, lows = np.empty((steps + 1, b)), np.empty((steps + 1, b)), np.empty((steps + 1, b))
    at = np.zeros(steps + 1, dtype=np.int64)  # the member of each family that the walk is in
    logs[0, 0], payoffs[0, 0] = start, floor
    for run in range(len(z)):
        date = used = at[0] = 0
        while at[0] == 0:
            for child in range(b):
                for k in range(assets):
                    normals[k] = z[run, used + k] if date < levels else rng.standard_normal()
                used += assets * (date < levels)
                top = -np.inf
                for i in range(assets):
                    x = logs[date, at[date], i] + drifts[date, i]
                    for k in range(assets):
                        x += loadings[date, i, k] * normals[k]
                    logs[date + 1, child, i], top = x, max(top, x)
                payoff = max(sign * (np.exp(top) - strikes[date + 1]), 0.0)
                payoffs[date + 1, child] = highs[date + 1, child] = lows[date + 1, child] = payoff
            date += 1
            at[date] = b if date == steps else 0
            while date > 0 and at[date] == b:  # the family is done, so value its parent
                payoff, high, total, low = payoffs[date - 1, at[date - 1]], 0.0, 0.0, 0.0
                for child in range(b):
                    high, total = high + highs[date, child], total + lows[date, child]
                for child in range(b):
                    stop = payoff > 0 and total - lows[date, child] <= (b - 1) * payoff
                    low += payoff if stop else lows[date, child]
                date -= 1
                highs[date, at[date]], lows[date, at[date]] = max(payoff, high / b), low / b
                at[date] += 1
        out[run, 0], out[run, 1] = highs[0, 0], lows[0, 0]
