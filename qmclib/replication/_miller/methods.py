"""Her variants of least squares and of the smoothed tree, compiled, since her tables need millions of runs."""

import numpy as np

import qmclib as q
from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.finance._early.problem import Problem
from qmclib.replication._miller.published import Setting


def prices_and_squares(prices: Array) -> Array:
    """Return her basis for smoothed trees, which has no constant."""
    return np.hstack([prices, prices**2])


class HerTree(q.SmoothedTree):
    """The backward variant on her basis, fitted on the roots in the money and applied everywhere.

    It takes a call on two assets, with even dates that make whole generations.
    """

    def _estimates(self, problem: Problem, z: Array, path: str) -> Array:
        (start, drifts, loadings), out = problem.log_steps, np.empty(len(z))
        shape = self.branches, self.height - 1, self.roots, self._generations(problem)[0][2]
        _smooth(start, drifts[0], loadings[0], problem.strikes, *shape, np.ascontiguousarray(z), out)
        return out


class HerLeastSquares(q.LeastSquares):
    """Her Algorithm 1, on the largest price and its square. The chapter has the same steps in NumPy."""

    def _estimates(self, problem: Problem, z: Array, path: str) -> Array:
        moves, out = z.reshape(len(z), self.paths, problem.steps, problem.assets), np.empty(len(z))
        _algorithm_1(*problem.log_steps, problem.strikes[1:], np.ascontiguousarray(moves), out)
        return out


def her_method(setting: Setting) -> q.BermudanMethod:
    if setting.method == "smoothed":
        return HerTree(setting.b, setting.h, setting.n)
    return q.RandomTree(setting.b) if setting.method == "tree" else HerLeastSquares(setting.b)


@kernel
def _algorithm_1(start: Array, drifts: Array, loadings: Array, strikes: Array, z: Array, out: Array) -> None:
    paths, steps, assets = z.shape[1:]
    largest, logs, cash = np.empty((steps, paths)), np.empty(assets), np.empty(paths)
    for run in range(len(z)):
        for path in range(paths):
            for date in range(steps):
                top = -np.inf
                for i in range(assets):
                    logs[i] = (logs[i] if date else start[i]) + drifts[date, i]
                    for k in range(i + 1):
                        logs[i] += loadings[date, i, k] * z[run, path, date, k]
                    top = max(top, logs[i])
                largest[date, path] = np.exp(top)
            cash[path] = max(largest[-1, path] - strikes[-1], 0.0)
        for date in range(steps - 2, -1, -1):
            first, second = _fit(largest[date], cash, strikes[date])
            for path in range(paths):
                payoff = max(largest[date, path] - strikes[date], 0.0)
                if payoff > largest[date, path] * (first + second * largest[date, path]):  # even if the payoff is 0
                    cash[path] = payoff
        out[run] = cash.mean()


@kernel
def _fit(m: Array, cash: Array, strike: float) -> tuple[float, float]:
    """Fit cash to m and m^2, in the money or else on all paths. That is a line through cash / m, with weights m^2."""
    strike = strike if m.max() > strike else 0.0
    total = centre = level = spread = slope = 0.0
    for i in range(m.size):
        if m[i] > strike:
            total, centre, level = total + m[i] ** 2, centre + m[i] ** 3, level + m[i] * cash[i]
    centre, level = centre / total, level / total
    for i in range(m.size):
        if m[i] > strike:
            spread, slope = spread + (m[i] * (m[i] - centre)) ** 2, slope + m[i] * (m[i] - centre) * cash[i]
    if spread < 1e-20 * total:  # one point: take the fit of least norm
        return level / (1 + centre**2), level * centre / (1 + centre**2)
    return level - centre * slope / spread, slope / spread


@kernel
def _smooth(
    start: Array,
    drift: Array,
    loading: Array,
    strikes: Array,
    b: int,
    depth: int,
    n: int,
    width: int,
    z: Array,
    out: Array,
) -> None:
    """Node 0 of a tree is its root, and the children of node k are b k + 1 to b k + b. `width` is its normals."""
    generations, nodes = (strikes.size - 1) // depth, width // 2 + 1
    logs, waiting, design, targets = np.empty((nodes, 2)), np.empty(nodes), np.empty((n, 4)), np.empty(n)
    levels = np.zeros(nodes, dtype=np.int64)
    for k in range(1, nodes):
        levels[k] = levels[(k - 1) // b] + 1
    parents = (np.arange(nodes) - 1) // b
    for run in range(len(z)):
        beta = np.zeros(4)
        for generation in range(generations - 1, -1, -1):
            date, trees = generation * depth, n if generation else 1
            for tree in range(trees):
                place = 2 * max(n * (generation - 1) + tree, 0)
                at = 2 * n * (generations - 1) + width * (1 + n * (generation - 1) + tree if generation else 0) - 2
                for i in range(2):
                    shock = loading[i, 0] * z[run, place] + loading[i, 1] * z[run, place + 1]
                    logs[0, i] = start[i] + date * drift[i] + np.sqrt(date) * shock
                    for k in range(1, nodes):
                        shock = loading[i, 0] * z[run, at + 2 * k] + loading[i, 1] * z[run, at + 2 * k + 1]
                        logs[k, i] = logs[parents[k], i] + drift[i] + shock
                waiting[:] = 0
                for k in range(nodes - 1, -1, -1):
                    x, y = np.exp(logs[k, 0]), np.exp(logs[k, 1])
                    if levels[k] == depth:
                        waiting[k] = x * (beta[0] + beta[2] * x) + y * (beta[1] + beta[3] * y)
                    if k:
                        payoff = max(max(x, y) - strikes[date + levels[k]], 0.0)
                        waiting[parents[k]] += max(payoff, waiting[k]) / b
                design[tree, 0], design[tree, 1], design[tree, 2], design[tree, 3] = x, y, x * x, y * y
                targets[tree] = waiting[0]
            if generation:
                used = np.maximum(design[:, 0], design[:, 1]) > strikes[date]
                used |= not used.any()
                beta = np.linalg.lstsq(design[used], targets[used])[0]
        out[run] = targets[0]
