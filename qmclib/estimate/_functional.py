"""The mean of a function of Brownian paths."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._threads import block_rows
from qmclib.estimate._estimate import Estimate, doubted
from qmclib.estimate._integrate import Sampling
from qmclib.estimate._interval import student_quantile
from qmclib.estimate._pilot import choose
from qmclib.paths._normals import normals
from qmclib.paths._shocks import Map, Motions
from qmclib.points._hybrids import widened

_BEYOND = np.arange(0, 6, 0.25)  # standard deviations past the sample's reach, at which to look
_RARE = 2.0  # times what lies there is the least standard error: a sample that misses a tail has too small a spread


class Functional(NamedTuple):
    """A function of Brownian paths, given by their shocks, and what is known of it."""

    motions: tuple[Motions, ...]
    value: Map  # from rows of shocks, which it may overwrite, to one number or one row each
    rays: Array | None = None  # rows of unit length: directions in which rare paths may matter
    known_zero: bool | NDArray[np.bool_] = False  # these three are as for Sampling.run
    margin: float | Array = 0.0
    may_jump: bool = False
    keeps_origin: bool = False  # whether it is harmless at the origin of unrandomised points, where normals are -37.5

    @property
    def dim(self) -> int:
        return sum(each.size for each in self.motions)


def average(functional: Functional, path: str, sampling: Sampling) -> Estimate:
    """Estimate the mean, with paths built as `path` says."""
    _, _, replicates, tol, confidence = sampling.check()  # before the pilot
    sampling, dim = sampling._replace(rng=check.generator(sampling.rng)), functional.dim
    if not any(each.weights.any() for each in functional.motions if each.size):
        return sampling.constant(functional.value(np.zeros((1, dim)))[0], functional.margin)
    build, name = choose(functional.value, functional.motions, path, sampling)

    def f(u: Array) -> Array:
        return functional.value(build(normals(u)))

    unseen = functools.cache(functools.partial(beyond_reach, functional))
    allowance = _RARE * student_quantile(confidence, replicates)
    estimate = sampling._replace(sampler=widened(sampling.sampler, dim)).run(
        f if functional.keeps_origin else sampling.off_faces(f),
        dim,
        known_zero=functional.known_zero,
        margin=functional.margin,
        may_jump=functional.may_jump,
        least=lambda paths: allowance * unseen(paths).max(),
    )
    estimate = dataclasses.replace(estimate, path=name)
    if functional.rays is None or not estimate.converged or replicates == 1:
        return estimate
    constant = np.where(estimate.stderr <= 1e-15 * np.abs(estimate.value), estimate.value, np.nan)
    rare = unseen(estimate.n) if np.isnan(constant).all() else beyond_reach(functional, estimate.n, constant)
    return _allowing_for(rare, allowance, estimate, tol)


def _allowing_for(rare: Array, allowance: float, estimate: Estimate, tol: float | None) -> Estimate:
    """Widen an interval to `allowance` times what rare paths add. Doubt it if they add more than its sample allowed."""
    sampled = estimate.high - estimate.value
    trusted = (rare <= np.maximum(sampled, 3 * estimate.stderr)).all()
    half = np.maximum(sampled, allowance * rare)
    if (half > sampled).any():
        half = half if half.ndim else float(half)
        estimate = dataclasses.replace(estimate, low=estimate.value - half, high=estimate.value + half)
    if trusted and (allowance * rare <= (tol or np.inf)).all():
        return estimate
    return doubted(
        estimate,
        f"the value depends on paths too rare for {estimate.n:,} to hold, by {rare.max():.2g} or more, so the error "
        "bar cannot be trusted; raise n",
    )


def beyond_reach(functional: Functional, paths: int, constant: Array | float = np.nan) -> Array:
    """Return the most that the function's change along one ray adds to its mean, beyond the reach of so many paths.

    The change is from its value at that reach; or from `constant`, for an output that had that value on every path.
    """
    if (rays := functional.rays) is None:
        return np.zeros(())
    steps = -ndtri(0.5 / paths) + _BEYOND
    chances, found, both = -np.diff(ndtr(-steps)), np.zeros(()), np.vstack([rays, -rays])
    for first in range(0, len(both), count := max(block_rows(rays.shape[1]) // steps.size, 1)):
        some = both[first : first + count]
        try:
            values = functional.value((some[:, None] * steps[:, None]).reshape(-1, rays.shape[1]))
        except Exception:  # a function need not be defined this far out
            continue
        values = values.reshape(len(some), steps.size, *values.shape[1:])
        changes = np.abs(values - np.where(np.isnan(constant), values[:, :1], constant))
        found = np.maximum(found, np.tensordot(chances, changes[:, 1:] + changes[:, :-1], (0, 1)).max(axis=0) / 2)
    return np.asarray(found)
