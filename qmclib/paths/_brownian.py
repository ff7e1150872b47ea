"""From normals to Brownian paths on any time grid."""

import functools
import math
from collections import deque
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib._threads import run_blocks

PATHS = ("incremental", "bridge", "pca")
MAX_PCA_TIMES = 5000  # the eigenvectors cost the cube of this
PCA_STEPS = 512  # beyond this a bridge is the sooner way to an answer, so PCA is used only if asked for

# build(z, w) writes the path of each row of z into the same row of w.
Build: TypeAlias = Callable[[Array, Array], object]


def brownian_paths(z: ArrayLike, times: ArrayLike, path: str = "bridge") -> Array:
    r"""Return a standard Brownian motion at `times`, one path for each row of normals.

    Each construction is :math:`W = Az` with :math:`(AA^\top)_{jk} = \min(t_j, t_k)`, so all three have the
    same law. They differ in how much of the path the first coordinates decide.

    Parameters
    ----------
    z : array_like, shape (n, d)
        Independent standard normals, one column for each positive time.
    times : array_like
        Strictly increasing. The first may be 0, where :math:`W = 0` and no normal is used.
    path : {"bridge", "incremental", "pca"}
        ``"incremental"`` steps forward: :math:`W_j = W_{j-1} + \sqrt{t_j - t_{j-1}}\,z_j`.
        ``"bridge"`` sets the last value from :math:`z_1`, then the middle date of each gap, level by level.
        ``"pca"`` gives :math:`z_k` the :math:`k`-th largest principal component, signed to raise the last
        value. It takes up to 5,000 times.

    Returns
    -------
    numpy.ndarray, shape (n, len(times))

    Examples
    --------
    >>> q.brownian_paths([[1.0, 0.0]], times=[0, 2, 4], path="bridge").tolist()
    [[0.0, 1.0, 2.0]]
    """
    check.choice("path", path, PATHS)
    grid, source = check.floats("times", times), check.floats("z", z)
    if grid.ndim != 1:
        raise ValueError(f"times must be a list of times, got shape {grid.shape}")
    build, width = _construction(grid.tobytes(), path)
    if source.ndim != 2 or source.shape[1] != width:
        raise ValueError(f"z must have shape (n, {width}), a column for each positive time, got {source.shape}")
    w = np.empty(source.shape)

    def block(rows: slice) -> None:
        if not _all_finite(source[rows].reshape(-1)):
            raise ValueError("z must be finite, with no NaN")
        build(source[rows], w[rows])

    if width:
        run_blocks(block, len(w), width)
    return w if width == grid.size else np.hstack([np.zeros((len(w), 1)), w])


def usual_path(path: str, steps: int) -> str:
    """Return a construction for an estimator that integrates its own first normal out, and so needs no pilot."""
    return path if path in PATHS else "pca" if steps <= PCA_STEPS else "bridge"


def paths_without(times: Array, first: Array, path: str) -> Callable[[Array], Array]:
    """Return the map from one normal fewer than the positive `times` to Brownian paths with no part along `first`.

    That is an increasing path whose shocks have unit length. A reflection takes the construction's own first normal to
    it, and leaves the others nearly their roles.
    """
    build, width = _construction(times.tobytes(), path)

    def built(z: Array) -> Array:
        build(z, w := np.empty(z.shape))
        return w

    mirror = first + built(np.eye(1, width))[0]
    across = -np.diff(np.diff(mirror, prepend=0) / np.diff(times, prepend=0), append=0)
    image = 2 * mirror / (across @ mirror)

    def rests(z: Array) -> Array:
        w = built(np.hstack([np.zeros((len(z), 1)), z]))
        w -= np.outer(w @ across, image)
        return w

    if width > 64:
        return rests
    matrix = rests(np.eye(width - 1))  # on a short path, one product is quicker
    return lambda z: z @ matrix


@functools.lru_cache(maxsize=8)
def _construction(packed_times: bytes, path: str) -> tuple[Build, int]:
    """Return the construction on the positive times, and their number."""
    times = np.frombuffer(packed_times)
    if times.size == 0 or not (np.isfinite(times).all() and times[0] >= 0 and (np.diff(times) > 0).all()):
        raise ValueError(f"times must be finite, not negative, strictly increasing and not empty, got {times}")
    times = times[times > 0]
    if path == "incremental" or times.size == 0:
        return functools.partial(_accumulate, np.sqrt(np.diff(times, prepend=0))), times.size
    if path == "bridge":
        return functools.partial(_bridge, *bridge_plan(times)), times.size
    components = principal_components(times)
    return lambda z, w: np.matmul(z, components, out=w), times.size


def bridge_plan(times: Array) -> tuple[NDArray[np.uint32], Array]:
    """For each normal, return (left, middle, right) and the weights of both ends and of the normal."""
    t, last = [0.0, *times.tolist()], times.size  # position 0 is time 0
    positions, weights = [(0, last, 0)], [(0.0, 0.0, math.sqrt(t[last]))]
    gaps = deque([(0, last)])
    while gaps:
        left, right = gaps.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            before, after, span = t[middle] - t[left], t[right] - t[middle], t[right] - t[left]
            positions.append((left, middle, right))
            weights.append((after / span, before / span, math.sqrt(before * after / span)))
            gaps += [(left, middle), (middle, right)]
    return np.array(positions, dtype=np.uint32), np.array(weights)


def principal_components(times: Array) -> Array:
    """Return the scaled eigenvectors of the covariance as rows, the largest first."""
    if times.size > MAX_PCA_TIMES:
        raise ValueError(f'path="pca" takes at most {MAX_PCA_TIMES:,} times, got {times.size:,}')
    counts, step = np.arange(1, times.size + 1), times[-1] / times.size
    if np.abs(times - step * counts).max() <= 1e-15 * times[-1]:  # on an even grid they are sines
        period, odd = 4 * times.size + 2, 2 * counts - 1
        sines = np.sin(2 * np.pi / period * np.arange(period))
        scales = (-1) ** (counts - 1) * math.sqrt(2 * step / period) / np.sin(np.pi / period * odd)
        return scales[:, None] * sines[np.outer(odd, counts) % period]
    variances, vectors = np.linalg.eigh(np.minimum.outer(times, times))
    scales = np.copysign(np.sqrt(variances.clip(0)), vectors[-1])
    return np.ascontiguousarray((vectors * scales).T[::-1])


@kernel
def _accumulate(scales: Array, z: Array, w: Array) -> None:
    for i in range(z.shape[0]):
        total = 0.0
        for j in range(scales.size):
            total += scales[j] * z[i, j]
            w[i, j] = total


@kernel
def _bridge(positions: NDArray[np.uint32], weights: Array, z: Array, w: Array) -> None:
    path = np.zeros(z.shape[1] + 1)
    for i in range(z.shape[0]):
        for k in range(z.shape[1]):
            ends = weights[k, 0] * path[positions[k, 0]] + weights[k, 1] * path[positions[k, 2]]
            path[positions[k, 1]] = ends + weights[k, 2] * z[i, k]
        for j in range(z.shape[1]):
            w[i, j] = path[j + 1]


@kernel
def _all_finite(values: Array) -> bool:
    finite = True
    for i in range(values.size):
        finite &= abs(values[i]) < math.inf
    return finite
