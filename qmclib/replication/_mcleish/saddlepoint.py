"""The saddlepoint approximation to a noncentral chi-square, in McLeish's parameters lam and p.

Everything is simplest in y = 1 / (1 - 2 t), which runs over the positive numbers as the tilt t runs up to 1/2.
"""

import numpy as np
from scipy import stats

from qmclib._checks import Array
from qmclib._quadrature import panels


def cumulant(t: float, lam: float, p: float) -> float:
    return 2 * lam * t / (1 - 2 * t) - p / 2 * float(np.log(1 - 2 * t))


def density(x: Array, lam: float, p: float) -> Array:
    """Return the approximation as it stands, without renormalising."""
    y = 2 * x / (p + np.sqrt(p * p + 8 * lam * x))  # solves K'(t) = 2 lam y^2 + p y = x
    exponent = -lam * (y - 1) ** 2 + p / 2 * (np.log(y) - y + 1)  # K(t) - t x
    return np.exp(exponent) / np.sqrt(2 * np.pi * (8 * lam * y**3 + 2 * p * y * y))


def mass(lam: float, p: float, below_mean: bool = False) -> float:
    """Return its integral over all x, or over those below the mean, where the tilt is negative."""
    mean, sd = 2 * lam + p, np.sqrt(8 * lam + 2 * p)
    roots, weights = panels(np.linspace(0, np.sqrt(mean + (0 if below_mean else 40 * sd)), 200))
    return float(weights @ (2 * roots * density(roots**2, lam, p)))


def relative_errors(terms: int) -> Array:
    """Return those of the normal, the saddlepoint and its renormalised form, for a sum, half an sd above its mean."""
    lam, p = terms, 2 * terms
    law = stats.ncx2(p, 2 * lam)
    x = np.array(law.mean() + law.std() / 2)
    saddle = density(x, lam, p)
    return np.abs(np.array([stats.norm.pdf(0.5) / law.std(), saddle, saddle / mass(lam, p)]) / law.pdf(x) - 1)
