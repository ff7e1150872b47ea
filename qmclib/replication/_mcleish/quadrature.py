"""Gauss-Legendre rules on panels, and exact moments of functions of one uniform."""

from collections.abc import Callable, Sequence

import numpy as np

from qmclib._checks import Array


def panels(edges: Sequence[float] | Array, order: int = 12) -> tuple[Array, Array]:
    """Return the nodes and weights of a rule with one panel between each pair of edges."""
    ends = np.unique(edges)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    halves = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


def graded(first: float, last: float, *inside: float) -> tuple[Array, Array]:
    """Return a rule whose panels shrink towards both ends, and break at the points `inside`."""
    ends = 2.0 ** -np.arange(6, 44, 0.5)
    return panels([*first + (last - first) * np.concatenate([ends, np.linspace(0, 1, 65), 1 - ends]), *inside])


class Exact:
    """Moments of integrands on the unit interval. Each takes points of shape (n, 1), and may bend at the `kinks`."""

    def __init__(self, *kinks: float) -> None:
        nodes, self.weights = graded(0, 1, *kinks)
        self.nodes = nodes[:, None]

    def mean(self, f: Callable[[Array], Array]) -> float:
        return float(self.weights @ f(self.nodes))

    def covariance(self, functions: Sequence[Callable[[Array], Array]]) -> Array:
        values = np.array([f(self.nodes) for f in functions], dtype=float)
        return np.atleast_2d(np.cov(values, aweights=self.weights, bias=True))

    def variance(self, f: Callable[[Array], Array]) -> float:
        return float(self.covariance([f])[0, 0])

    def noise(self, influence: Array, draws: float) -> float:
        """Return the standard error of a statistic from so many draws, given each node's influence on it."""
        return float(np.sqrt(self.weights @ (influence - self.weights @ influence) ** 2 / draws))

    def combine(self, functions: Sequence[Callable[[Array], Array]]) -> tuple[Array, float, Array]:
        """Return the best weights, the information (one over their variance), and each node's influence on that."""
        sums = np.linalg.solve(self.covariance(functions), np.ones(len(functions)))
        errors = sums @ np.array([f(self.nodes) - self.mean(f) for f in functions])
        return sums / sums.sum(), float(sums.sum()), -(errors**2)
