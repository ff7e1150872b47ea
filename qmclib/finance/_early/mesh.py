"""Broadie and Glasserman's stochastic mesh."""

import math
from dataclasses import dataclass

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.finance._early.method import SIDES, BermudanMethod
from qmclib.finance._early.problem import Problem


@dataclass(frozen=True)
class StochasticMesh(BermudanMethod):
    r"""Broadie and Glasserman's mesh: :math:`b` paths, in which every node looks at all nodes of the next date.

    With the transition density :math:`p`, and nodes :math:`x_i` and :math:`y_k` at two consecutive dates, the value
    of waiting at :math:`x` is

    .. math:: \sum_k \frac{p(x, y_k)}{\sum_i p(x_i, y_k)}\, V(y_k).

    The high estimate is the mesh's own value today. The low estimate is the mean payoff of :math:`b` more paths,
    exercised where the mesh says. With :math:`m` dates a run takes time proportional to :math:`mb^2`. The weights
    grow uneven with many assets or close dates, and the high estimate is then far too high.

    Parameters
    ----------
    paths : int
        :math:`b \ge 2`.
    side : {"high", "low"}
        The estimate, named by its bias.

    Examples
    --------
    >>> option, model = q.Bermudan(40, 1, dates=4, kind="put"), q.BlackScholes(36, 0.06, 0.2)
    >>> low, high = (q.price(option, model, method=q.StochasticMesh(20, side), rng=0) for side in ("low", "high"))
    >>> low.value < q.reference_price(option, model) < high.value
    True
    """

    paths: int
    side: str = "high"

    def __post_init__(self) -> None:
        object.__setattr__(self, "paths", check.whole("paths", self.paths, least=2, most=100_000))
        check.choice("side", self.side, SIDES)

    def _dimension(self, problem: Problem) -> int:
        return (1 + (self.side == "low")) * self.paths * problem.steps * problem.assets

    def _bias(self) -> str:
        return self.side

    def _work(self, problem: Problem) -> tuple[int, str]:
        return super()._work(problem)[0] * self.paths, "weights"

    def _estimates(self, problem: Problem, z: Array, path: str) -> Array:
        w = problem.motions(z, path)
        payoffs = problem.payoff(np.arange(1, problem.steps + 1), problem.prices(problem.times[1:], w))
        # The density is that of the Brownian motions which move some price. It is regular even if the prices' is not.
        sizes = np.abs(problem.loadings).max(axis=0)
        nodes = w.reshape(len(z), -1, problem.steps, problem.assets)[..., sizes > 1e-6 * sizes.max()]
        nodes = np.ascontiguousarray(nodes.swapaxes(1, 2))
        payoffs = np.ascontiguousarray(payoffs.reshape(len(z), -1, problem.steps).swapaxes(1, 2))
        out = np.empty((len(z), 2))
        _induct(nodes, payoffs, np.diff(problem.times), self.paths, out)
        if self.side == "high":
            return np.maximum(out[:, 0], problem.floor)
        return np.where((problem.floor > 0) & (out[:, 0] <= problem.floor), problem.floor, out[:, 1])


@kernel
def _induct(nodes: Array, payoffs: Array, steps: Array, b: int, out: Array) -> None:
    """Write the mean value at the first date of the mesh's b paths, and of any fresh paths that follow them."""
    count = nodes.shape[2]
    densities, waiting = np.empty(count), np.empty(count)
    for run in range(len(nodes)):
        values = payoffs[run, -1].copy()
        for date in range(len(steps) - 2, -1, -1):
            waiting[:] = 0
            for k in range(b):
                total = 0.0
                for i in range(count if values[k] else 0):
                    square = 0.0
                    for axis in range(nodes.shape[3]):
                        square += (nodes[run, date + 1, k, axis] - nodes[run, date, i, axis]) ** 2
                    densities[i] = math.exp(-square / (2 * steps[date + 1]))
                    total += densities[i] * (i < b)
                for i in range(count if values[k] else 0):
                    waiting[i] += densities[i] * (values[k] / total)
            for i in range(count):
                if payoffs[run, date, i] > 0 and payoffs[run, date, i] >= waiting[i]:
                    values[i] = payoffs[run, date, i]
                elif i < b:
                    values[i] = waiting[i]
        out[run, 0], out[run, 1] = values[:b].sum() / b, values[b:].sum() / max(count - b, 1)
