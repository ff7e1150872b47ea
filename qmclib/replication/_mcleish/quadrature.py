"""Exact moments of functions of one uniform, by quadrature."""

from collections.abc import Callable, Sequence

import numpy as np

from qmclib._checks import Array
from qmclib._quadrature import graded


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
