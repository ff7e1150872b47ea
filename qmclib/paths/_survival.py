"""The chance that a Brownian bridge stays between two levels."""

import math

import numpy as np

from qmclib._checks import Array

NARROW = 1.5  # a corridor narrower than this many standard deviations takes the sine series
TERMS = 6  # of either series. The first one left out is below 1e-30.


def survival(close: Array, lower: float, upper: float) -> Array:
    """Return the probability that a standard Brownian motion on [0, 1] stays inside (lower, upper), given its close.

    It starts at 0, strictly inside. Either level may be infinite. The drift does not matter, given the close.
    """
    x, width = np.clip(close, lower, upper), upper - lower
    if width < NARROW:
        waves = np.pi / width * np.arange(1, TERMS + 1)
        density = np.sin(np.multiply.outer(x - lower, waves)) @ (np.sin(-lower * waves) * np.exp(-(waves**2) / 2))
        chance = 2 / width * density * math.sqrt(2 * math.pi) * np.exp(x * x / 2)
    else:
        chance = np.zeros(x.shape)
        for centre, sign in images(lower, upper):
            chance += sign * np.exp(centre * (x - centre / 2))
    return np.where((close > lower) & (close < upper), chance.clip(0, 1), 0)


def images(lower: float, upper: float) -> list[tuple[float, int]]:
    """Return the start and its mirror images, each with its sign in the reflection principle."""
    if math.isinf(upper - lower):
        return [(0.0, 1), *((2 * level, -1) for level in (lower, upper) if math.isfinite(level))]
    shifts = 2 * (upper - lower) * np.arange(-TERMS, TERMS + 1)
    return [pair for shift in shifts.tolist() for pair in ((shift, 1), (2 * upper + shift, -1))]
