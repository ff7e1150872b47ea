"""From normals to the shocks of several independent Brownian motions.

A shock is a step of a motion divided by its standard deviation. Shocks are independent standard normals too, so each
way to build paths is an orthogonal map. It decides only how much of the paths the first coordinates control.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.paths._brownian import bridge_plan, principal_components

Map: TypeAlias = Callable[[Array], Array]


class Motions(NamedTuple):
    """Independent Brownian motions at the same positive times. Their shocks lie by step, with the motion fastest."""

    times: Array
    weights: Array  # how much each motion matters, which orders the coordinates

    @property
    def size(self) -> int:
        return self.times.size * self.weights.size


def shocks(motions: Sequence[Motions], path: str) -> Map:
    """Return the map from rows of normals to rows of shocks, with those of each set of motions in turn."""
    sets = [each for each in motions if each.size]
    plans = [_plan(each.times.tobytes(), path) for each in sets]
    if path == "incremental":
        keys = [np.repeat(each.times, each.weights.size) for each in sets]
    else:
        keys = [-np.outer(sizes, each.weights).ravel() for each, (_, sizes) in zip(sets, plans, strict=True)]
    ranks = np.argsort(np.argsort(np.concatenate(keys), kind="stable"))
    shuffled, ends = (np.diff(ranks) < 0).any(), np.cumsum([each.size for each in sets])

    def build(z: Array) -> Array:
        parts = np.split(z.take(ranks, axis=1) if shuffled else z, ends[:-1], axis=1)
        built = [
            mix(np.ascontiguousarray(part).reshape(len(z), each.times.size, -1)).reshape(len(z), -1)
            for part, each, (mix, _) in zip(parts, sets, plans, strict=True)
        ]
        return built[0] if len(built) == 1 else np.hstack(built)

    return build


def turned(build: Map, directions: Array) -> Map:
    """Rotate the normals before `build`, so that the first ones move along these orthonormal rows.

    Householder's reflections do that, and change the later coordinates little, so they keep their order of importance.
    """
    count, dim = directions.shape
    packed, scales = np.linalg.qr(directions.T, mode="raw")
    mirrors = np.triu(packed, 1) + np.eye(count, dim)
    parts = scales[:, None] * mirrors
    for k in range(count):  # their product takes z to z - (z @ mirrors.T) @ parts
        parts[k] -= (parts[k] @ mirrors[:k].T) @ parts[:k]

    def turn(z: Array) -> Array:
        return build(z - (z @ mirrors.T) @ parts)

    if dim > 256:
        return turn
    matrix = turn(np.eye(dim))
    return lambda z: z @ matrix


@functools.lru_cache(maxsize=16)
def _plan(packed_times: bytes, path: str) -> tuple[Map, Array]:
    """Return the map on arrays by path, step and motion; and how far each of its normals moves a path, in order."""
    times = np.frombuffer(packed_times)
    if path == "incremental" or times.size == 1:
        return lambda z: z, np.sqrt(times)
    if path == "pca":
        components = principal_components(times)
        # Between two close times the components' differences are mostly rounding, so make them orthogonal again.
        basis, triangle = np.linalg.qr((np.diff(components, prepend=0) / np.sqrt(np.diff(times, prepend=0))).T)
        matrix = basis * np.where(np.diag(triangle) < 0, -1, 1)
        sizes = np.linalg.norm(components, axis=1) / np.sqrt(times.size)
        return lambda z: z[..., 0] @ matrix.T if z.shape[2] == 1 else matrix @ z, np.minimum.accumulate(sizes)
    places, weights = bridge_plan(times)
    cosines = np.sqrt(weights[:, :2])
    sizes = weights[:, 2] * np.sqrt(np.maximum(places[:, 2], places[:, 1]) - places[:, 0]) / np.sqrt(3 * times.size)

    def bridge(z: Array) -> Array:
        _split(places, cosines, z, out := np.empty(z.shape))
        return out

    return bridge, np.minimum.accumulate(sizes)


@kernel
def _split(places: NDArray[np.uint32], cosines: Array, z: Array, out: Array) -> None:
    """Keep each gap's shock at its first step. A new normal splits it in two, by a rotation."""
    for i in range(z.shape[0]):
        for m in range(z.shape[2]):
            out[i, 0, m] = z[i, 0, m]
            for k in range(1, z.shape[1]):
                whole, new = out[i, places[k, 0], m], z[i, k, m]
                out[i, places[k, 0], m] = cosines[k, 1] * whole + cosines[k, 0] * new
                out[i, places[k, 1], m] = cosines[k, 0] * whole - cosines[k, 1] * new
