"""Choosing how to build paths, by a trial on points that the estimate does not use."""

import copy
import functools
import math
from collections.abc import Sequence

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._progress import Progress
from qmclib._threads import BLOCK, block_rows
from qmclib.estimate._evaluate import sum_blocks
from qmclib.estimate._integrate import Sampling
from qmclib.paths import _brownian
from qmclib.paths._normals import normals
from qmclib.paths._shocks import Map, Motions, shocks, turned
from qmclib.points._hybrids import widened
from qmclib.points._sobol import Sobol

PATHS = (*_brownian.PATHS, "rotated", "auto")
_SHARE = 1 / 6  # of the estimate's points, which the pilot may spend
_CHEAP, _MOST = 2**14, 2**18  # points that it may spend on a short path in any case; and on any
_REPLICATES = 16
_CLOSE = 3.0  # a construction stays in the trial if its variance is within this factor of the least
_GRADIENTS, _DIRECTIONS, _STEP = 16, 4, 1e-3


def choose(value: Map, motions: Sequence[Motions], path: str, sampling: Sampling) -> tuple[Map, str]:
    """Return the map from normals to shocks with which to average `value`, and its name.

    The choice depends on the seed, and never on the clock. It leaves the estimate's own random stream where it was.
    """
    if path not in ("auto", "rotated"):
        return shocks(motions, path), path
    dim, longest = sum(each.size for each in motions), max(each.times.size for each in motions if each.size)
    names = ["pca"] * (longest <= _brownian.PCA_STEPS) + ["bridge", "incremental"] * (longest > 1)
    first = names[0]
    n, most, replicates, tol, _ = sampling.check()
    points, most = n * replicates * (1.0 if tol is None else 2), most * replicates

    def allowance(points: float) -> int:
        return int(min(max(_SHARE * min(points, most), min(_CHEAP, 2**19 / dim)), _MOST))

    if dim == 1 or (path == "auto" and allowance(points) < 2**10):
        return shocks(motions, first), first
    rng = np.random.default_rng(
        copy.deepcopy(check.generator(sampling.rng)).integers(2**63, size=4) if sampling.sampler.randomize else 0
    )
    builds = {name: shocks(motions, name) for name in (names if path == "auto" else [first])}
    directions, spent = _directions(value, builds[first], dim, max(allowance(points) // 3, 2**9), rng)
    if len(directions):
        builds["rotated"] = turned(builds[first], directions)
    if path == "rotated":
        return builds.get(path, builds[first]), path if path in builds else first

    # Drop the constructions that are clearly worse, and try the others again on more points.
    size, scores = 0, dict.fromkeys(builds, 0.0)
    while len(scores) > 1:
        room = (allowance(points) - spent) // (len(scores) * _REPLICATES)
        following = _power_of_two(room) if size else max(_power_of_two(room // 2), 8)
        if following < max(size, 1):
            break
        size = following
        errors = {name: _error(value, builds[name], dim, size, rng) for name in scores}
        spent += size * _REPLICATES * len(scores)
        scores = {name: scores[name] / 2 + 2 * math.log(errors[name]) for name in scores}
        scores = {name: gap for name in scores if (gap := scores[name] - min(scores.values())) < math.log(_CLOSE)}
        if tol is not None:  # a cautious guess at the points that the search will take
            points = max(points, size * _REPLICATES * min(min(errors.values()) / 2 / tol, 1e9))
    best = min(scores, key=scores.__getitem__)
    return builds[best], best


def fixed_normals(count: int, dim: int) -> Array:
    """Return rows of normals that are the same in every call, on which an estimator can make its choices."""
    return _fixed_normals(count, dim).copy()


@functools.lru_cache(maxsize=4)
def _fixed_normals(count: int, dim: int) -> Array:
    return normals(widened(Sobol(), dim).points(count, dim, rng=0))


def _power_of_two(limit: int) -> int:
    return 1 << (limit.bit_length() - 1) if limit > 0 else 0


def _error(value: Map, build: Map, dim: int, n: int, rng: np.random.Generator) -> float:
    """Return the standard deviation of a mean over n scrambled Sobol points, pooled over the outputs.

    The first coordinate's tails are cut. On so few points their error would hide the rest, which shrinks more slowly.
    """

    def f(u: Array) -> Array:
        u[:, 0] = u[:, 0].clip(1 / n, 1 - 1 / n)
        return value(build(normals(u))).reshape(len(u), -1)

    fills = widened(Sobol(), dim)._replicates(n, dim, rng, _REPLICATES)
    with Progress(" of a pilot, to choose the path") as progress:
        means = sum_blocks(f, dim, fills, 0, n, True, None, progress=progress).sums / n
    scale = np.abs(means).max() or 1.0
    return max(scale * float(np.linalg.norm(np.std(means / scale, axis=0, ddof=1))), 1e-300)


def _mean_gradient(values: Map, dim: int, n: int, rng: np.random.Generator) -> Array:
    """Return the direction of the covariance of the normals with the values, as a row; or no row if there is none.

    By Stein's identity that is the mean gradient, and it needs no derivative, so it serves a function that only jumps.
    """
    width = min(dim, n // 16)

    def products(u: Array) -> Array:
        z = normals(u)
        return z[:, :width].copy() * values(z).sum(axis=1, keepdims=True)

    fills = widened(Sobol(), dim)._replicates(n, dim, rng, 1)
    slopes = sum_blocks(products, dim, fills, 0, n, True, (width,)).sums[0]
    if (size := np.linalg.norm(slopes)) <= 1e-300:
        return np.empty((0, dim))
    return np.pad(slopes / size, (0, dim - width))[None]


def _directions(value: Map, build: Map, dim: int, points: int, rng: np.random.Generator) -> tuple[Array, int]:
    """Return the directions in which `value` changes most, as orthonormal rows; and the points that this took.

    They are the leading singular vectors of a few gradients, so the first is near the mean gradient. Where the points
    do not stretch to all coordinates, the gradients have only the leading ones.
    """

    def values(z: Array) -> Array:
        return value(build(z)).reshape(len(z), -1)

    z = rng.standard_normal((min(256, points // 4, block_rows(dim, 8 * BLOCK)), dim))
    levels = values(z.copy())
    _, kinds, counts = np.unique(levels, axis=0, return_inverse=True, return_counts=True)
    moving = np.flatnonzero(counts[kinds.ravel()] == 1)  # where values tie, the function is flat
    moving = moving[: min(_GRADIENTS, max((points - len(z)) // dim, 4))]
    if not moving.size:
        n = _power_of_two(points - len(z))
        return _mean_gradient(lambda z: values(z) - levels.mean(axis=0), dim, n, rng), len(z) + n
    width = min(dim, (points - len(z)) // moving.size)
    starts, axes, rises = np.repeat(moving, width), np.tile(np.arange(width), moving.size), []
    for first in range(0, starts.size, rows := block_rows(dim)):
        part = slice(first, first + rows)
        moved = z[starts[part]]
        moved[np.arange(len(moved)), axes[part]] += _STEP
        rises.append(values(moved) - levels[starts[part]])
    gradients = np.concatenate(rises).reshape(moving.size, width, -1).swapaxes(1, 2).reshape(-1, width)
    sizes = np.abs(gradients).max(axis=1, keepdims=True)
    gradients = (gradients / np.maximum(sizes, 1e-300))[sizes[:, 0] > 0]  # so that one jump does not outweigh the rest
    _, strengths, vectors = np.linalg.svd(gradients, full_matrices=False)
    kept = vectors[strengths > 1e-3 * strengths.max(initial=0)][:_DIRECTIONS]
    return np.pad(kept, [(0, 0), (0, dim - width)]), len(z) + starts.size
