"""The mean of a function of Brownian paths."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._threads import block_rows
from qmclib.estimate._estimate import Estimate, doubted
from qmclib.estimate._integrate import Sampling
from qmclib.estimate._pilot import choose
from qmclib.paths._normals import normals
from qmclib.paths._shocks import Map, Motions
from qmclib.points._hybrids import widened

_BEYOND = np.arange(0, 6, 0.25)  # standard deviations past the sample's reach, at which to look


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
    sampling.check()  # before the pilot
    sampling, dim = sampling._replace(rng=check.generator(sampling.rng)), functional.dim
    if not any(each.weights.any() for each in functional.motions if each.size):
        return sampling.constant(functional.value(np.zeros((1, dim)))[0], functional.margin)
    build, name = choose(functional.value, functional.motions, path, sampling)
    centred = sampling.sampler.randomize is None and not functional.keeps_origin
    estimate = sampling._replace(sampler=widened(sampling.sampler, dim)).run(
        lambda u: functional.value(build(normals(np.where(u == 0, 0.5, u) if centred else u))),
        dim,
        known_zero=functional.known_zero,
        margin=functional.margin,
        may_jump=functional.may_jump,
        outputs=True,
    )
    return check_rays(functional, dataclasses.replace(estimate, path=name))


def check_rays(functional: Functional, estimate: Estimate) -> Estimate:
    """Doubt an estimate if paths too rare to be in its sample could move it by more than its error bar."""
    if functional.rays is None or not estimate.converged or np.isnan(estimate.stderr).any():
        return estimate
    constant = np.where(estimate.stderr <= 1e-15 * np.abs(estimate.value), estimate.value, np.nan)
    unseen = beyond_reach(functional, functional.rays, estimate.n, constant)
    if (unseen <= np.maximum(estimate.high - estimate.value, 3 * estimate.stderr)).all():
        return estimate
    half = estimate.high - estimate.value + (unseen if unseen.ndim else float(unseen))
    return doubted(
        dataclasses.replace(estimate, low=estimate.value - half, high=estimate.value + half),
        f"the value depends on paths too rare for {estimate.n:,} to hold, by {unseen.max():.2g} or more, so the error "
        "bar cannot be trusted; raise n",
    )


def beyond_reach(functional: Functional, rays: Array, paths: int, constant: Array | float = np.nan) -> Array:
    """Return the most that the function's change along one ray adds to its mean, beyond the reach of so many paths.

    The change is from its value at that reach; or from `constant`, for an output that had that value on every path.
    """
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
