"""Gauss-Legendre rules on panels, and functions held as polynomials on panels."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qmclib._checks import Array
from qmclib._kernels import sum_kernel
from qmclib._special import exp

_TERMS = 12  # of a panel's polynomial
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_POINTS = np.polynomial.chebyshev.chebpts1(_TERMS)
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(_POINTS, _TERMS - 1))
_TO_POWERS = np.array([np.pad(np.polynomial.chebyshev.cheb2poly(row), (0, _TERMS))[:_TERMS] for row in np.eye(_TERMS)])
_DEEPEST, _MOST = 40, 2**12  # halvings of a panel, and panels halved at once: beyond these only rounding is left


def panels(edges: Sequence[float] | Array, order: int = 12) -> tuple[Array, Array]:
    """Return the nodes and weights of a rule with one panel between each pair of neighbouring edges."""
    ends = np.sort(edges)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    halves = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


def graded(first: float, last: float) -> tuple[Array, Array]:
    """Return a rule whose panels shrink towards both ends."""
    ends = 2.0 ** -np.arange(8.5, 44, 0.5)
    edges = first + (last - first) * np.concatenate([ends, np.linspace(0, 1, 257), 1 - ends])
    return panels(np.unique(edges), 8)


class Piecewise(NamedTuple):
    """A function that is a polynomial between neighbouring edges, and 0 outside them."""

    edges: Array
    powers: Array  # a row for each panel, lowest power first, in a variable that runs from -1 to 1 across it

    def integral(self) -> float:
        return float(np.diff(self.edges) @ self.powers[:, ::2] @ (1 / np.arange(1, _TERMS, 2)))

    def blurred(self, spread: float) -> Callable[[Array], Array]:
        """Return the function that takes x to the mean of this one at x + spread Z, for a standard normal Z."""

        def f(x: Array) -> Array:
            _blur(*self, spread, x, np.searchsorted(self.edges, x - 8.5 * spread), out := np.empty(x.size))
            return out

        return f


def approximate(f: Callable[[Array], Array], edges: Array, tol: float) -> Piecewise:
    """Interpolate f on panels, and halve each until its last Chebyshev coefficients are below `tol`."""
    lefts, rights, starts, rows = edges[:-1], edges[1:], [], []
    for depth in range(_DEEPEST + 1):
        middles = (lefts + rights) / 2
        x = middles[:, None] + np.outer(rights - middles, _POINTS)
        series = f(x.ravel()).reshape(x.shape) @ _TO_CHEBYSHEV.T
        rough = (np.abs(series[:, -2:]).sum(axis=1) > tol) & (lefts < middles) & (middles < rights)
        rough &= depth < _DEEPEST and rough.sum() < _MOST
        starts.append(lefts[~rough])
        rows.append(series[~rough])
        if not rough.any():
            break
        lefts, rights = np.append(lefts[rough], middles[rough]), np.append(middles[rough], rights[rough])
    order = np.argsort(np.concatenate(starts))
    return Piecewise(np.append(np.concatenate(starts)[order], edges[-1]), np.concatenate(rows)[order] @ _TO_POWERS)


@sum_kernel
def _blur(edges: Array, powers: Array, spread: float, x: Array, firsts: np.ndarray, out: Array) -> None:
    """Integrate over each panel within reach, in stretches of at most 4.5 standard deviations."""
    for i in range(x.size):
        total = 0.0
        for k in range(max(firsts[i] - 1, 0), len(powers)):
            low, high = max((edges[k] - x[i]) / spread, -8.5), min((edges[k + 1] - x[i]) / spread, 8.5)
            if low >= 8.5:
                break
            if low >= high:
                continue
            count, scale = math.ceil((high - low) / 4.5), 2 / (edges[k + 1] - edges[k])
            half, offset = (high - low) / count / 2, (x[i] - edges[k]) * scale - 1
            for stretch in range(count):
                for m in range(_NODES.size):
                    z = low + half * (2 * stretch + 1 + _NODES[m])
                    t, value = offset + z * spread * scale, 0.0
                    for power in range(_TERMS - 1, -1, -1):
                        value = value * t + powers[k, power]
                    total += half * _WEIGHTS[m] * exp(-z * z / 2) * value
        out[i] = total / math.sqrt(2 * math.pi)
