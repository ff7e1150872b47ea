"""His series for a standard Brownian motion on [0, 1] with low a < 0, high b > 0 and close u; and our checks."""

import numpy as np
from scipy.special import ndtr

from qmclib._checks import Array
from qmclib._quadrature import panels

Number = Array | float
_TERMS = 14  # on each side: enough for a range of _NARROWEST
_NARROWEST = 0.4  # the range is smaller than this with probability 1e-11


def phi(x: Number, derivative: int = 0) -> Array:
    """Return the normal density, or its first or second derivative."""
    return np.exp(-np.square(x) / 2) / np.sqrt(2 * np.pi) * (-x if derivative == 1 else x * x - 1 if derivative else 1)


def sine_density(a: Number, b: Number, u: Number) -> Array:
    """Return the density of the close on paths that stay in (a, b), from the modes of the heat equation."""
    waves = [k * np.pi / (b - a) for k in range(1, 80)]
    return 2 / (b - a) * np.sum([np.sin(-a * w) * np.sin((u - a) * w) * np.exp(-w * w / 2) for w in waves], axis=0)


def theorem_47(a: float, b: float, u: float, corrected: bool) -> float:
    """Return the chance of leaving (-a, b), given the close. Here, as in his theorem, a is positive."""
    far = 2 * (a + b) * np.arange(1, 60)
    odd = phi(far - 2 * a - u) + phi(far + 2 * a + u - corrected * 2 * (a + b))
    return float((odd + (-1 if corrected else 1) * (phi(far + u) + phi(far - u))).sum() / phi(u))


def probability(a: Number, b: Number, u: Number, v: Number) -> Array:
    """Return (5.31): the chance of staying in (a, b) and closing in (u, v)."""
    shifts = [2 * k * (b - a) for k in range(-_TERMS, _TERMS + 1)]
    return np.sum([ndtr(v + s) - ndtr(u + s) - ndtr(2 * b - u + s) + ndtr(2 * b - v + s) for s in shifts], axis=0)


def joint_density(a: Number, b: Number, u: Number) -> Array:
    """Return (5.32): the density of low, high and close."""
    shifts = {k: 2 * k * (b - a) for k in range(-_TERMS, _TERMS + 1)}
    return 4 * np.sum([k * k * phi(u + s, 2) - k * (1 + k) * phi(2 * b - u + s, 2) for k, s in shifts.items()], axis=0)


def low_cdf(a: Array, b: Array, u: Array) -> Array:
    """Return (5.33): the chance that the low is at most a, given the high and the close."""
    total = np.zeros(np.broadcast(a, b, u).shape)
    for k in range(1, _TERMS + 1):
        for j in (k, -k):
            total += (1 + j) * phi(2 * b - u + 2 * j * (b - a), 1) - j * phi(u + 2 * j * (b - a), 1)
    certain = (b - a < _NARROWEST) | (a >= np.minimum(u, 0))
    return np.where(certain, 1, (-total / phi(2 * b - u, 1)).clip(0, 1))


def _triples() -> tuple[Array, Array, Array, Array]:
    """Return a rule for the law of low, high and close: its nodes, and their probabilities."""
    (widths, first), (shares, second) = panels([_NARROWEST, 1, 1.6, 2.5, 4, 8], 10), panels([0, 0.5, 1], 8)
    w, below, above = np.meshgrid(widths, shares, shares, indexing="ij")
    a, b, u = -below * w, (1 - below) * w, (above - below) * w
    return a, b, u, np.einsum("i,j,k->ijk", first * widths**2, second, second) * joint_density(a, b, u)


def total_mass() -> float:
    return float(_triples()[3].sum())


def same_interval(parts: int) -> float:
    """Return the chance that the high and the low fall in the same one of so many equal parts, with no drift.

    Take that part as the unit of time. The path before it, run backwards, must stay within its range, and so must the
    path after it.
    """
    a, b, u, masses = _triples()

    def stays(start: Number, time: int) -> Array | float:
        if time == 0:
            return 1.0
        waves = [k * np.pi / (b - a) for k in range(1, 30, 2)]
        return np.sum([4 / (w * (b - a)) * np.sin(w * (start - a)) * np.exp(-w * w * time / 2) for w in waves], axis=0)

    return float(sum((masses * stays(0, k) * stays(u, parts - 1 - k)).sum() for k in range(parts)))


def survival_by_parts(level: float, parts: int) -> float:
    """Return the chance of staying within the level either way, if each part's high and low were independent."""
    x, weights = panels(np.linspace(-level, level, 11))

    def move(start: Array) -> Array:
        up, down = (-np.expm1(-2 * parts * np.outer(level - side * start, level - side * x)) for side in (1, -1))
        return phi(np.sqrt(parts) * (x - start[:, None])) * np.sqrt(parts) * up * down * weights

    return float((move(np.zeros(1)) @ np.linalg.matrix_power(move(x), parts - 1)).sum())
