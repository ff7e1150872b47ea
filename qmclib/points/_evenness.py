"""Exact measures of how evenly a point set fills the cube."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qmclib import _checks as check
from qmclib._checks import Array

_MAX_CORNERS = 2**31  # of the boxes that star_discrepancy tries
_MAX_SLICE = 2**24  # and of those that it holds at once
_MAX_COUNTS = 2**32  # points that t_value sorts into boxes


def star_discrepancy(points: ArrayLike) -> float:
    r"""Return the exact star discrepancy: the largest gap between a box's share of the points and its volume.

    .. math:: D^* = \sup_{y \in [0,1]^d} \Big| \frac{\#\{i : u_i \le y\}}{n} - y_1 \cdots y_d \Big|

    The supremum is reached at a corner whose every coordinate is 1 or that of some point, with the box either
    closed or open. All such corners are tried, about :math:`n^d` of them. The limit is :math:`2^{31}`: some
    46,000 points in two dimensions, 1,200 in three and 200 in four. For more, SciPy's ``stats.qmc.discrepancy``
    has mean-square discrepancies.

    Parameters
    ----------
    points : array_like, shape (n, d) or (n,)
        Numbers in [0, 1].

    Returns
    -------
    float

    Examples
    --------
    >>> q.star_discrepancy([0.125, 0.375, 0.625, 0.875])
    0.125
    """
    u = _unit_points(points)
    n, dim = u.shape
    if dim == 1:
        return float(np.abs(np.sort(u[:, 0]) - (np.arange(n) + 0.5) / n).max() + 0.5 / n)
    grids = [np.union1d(column, 1.0) for column in u.T]
    corners = math.prod(grid.size for grid in grids)
    if dim > 24 or corners > _MAX_CORNERS or corners // grids[0].size > _MAX_SLICE:
        raise ValueError(f"points has too many corners for the star discrepancy: {n:,} points in {dim} dimensions")
    ranks = np.column_stack([np.searchsorted(grid, column) for grid, column in zip(grids, u.T, strict=True)])
    ranks = ranks[np.argsort(ranks[:, 0])]

    # Sweep along the first axis. `closed` and `opened` count the points passed so far, at each corner of a slice.
    areas = n * functools.reduce(np.multiply.outer, grids[1:])
    closed, opened = np.zeros((2, *areas.shape), dtype=np.int32)
    worst, passed = 0.0, 0
    for step, depth in enumerate(grids[0]):
        expected = depth * areas
        worst = max(worst, (expected - opened).max())
        while passed < n and ranks[passed, 0] == step:
            closed[tuple(slice(rank, None) for rank in ranks[passed, 1:])] += 1
            opened[tuple(slice(rank + 1, None) for rank in ranks[passed, 1:])] += 1
            passed += 1
        worst = max(worst, (closed - expected).max())
    return float(worst / n)


def t_value(points: ArrayLike, base: int = 2) -> int:
    r"""Return the least :math:`t` for which :math:`b^m` points are a :math:`(t, m, d)`-net in base :math:`b`.

    That is, every box :math:`\prod_j [a_j b^{-k_j}, (a_j + 1)\,b^{-k_j})` of volume :math:`b^{t-m}` holds exactly
    :math:`b^t` points. Smaller is better, and any set has :math:`t \le m`. The boxes are counted, so the points need
    not be a digital net. A coordinate within rounding of a box's lower edge is taken to be on it.

    Parameters
    ----------
    points : array_like, shape (n, d) or (n,)
        Numbers in [0, 1). Their count must be a power of `base`.
    base : int
        The base :math:`b \ge 2`.

    Returns
    -------
    int

    Raises
    ------
    ValueError
        If the shapes of box still to be tried, times the points, exceed :math:`2^{32}`.

    Examples
    --------
    >>> q.t_value(q.Faure().points(81, 3, rng=0), base=3)
    0
    """
    u, base = _unit_points(points), check.whole("base", base, least=2)
    n, dim = u.shape
    m = round(math.log(n, base))
    if base**m != n:
        raise ValueError(f"points must number a power of base = {base}, got {n:,}")
    if u.max() == 1:
        raise ValueError("points must be below 1, since boxes are open above")
    cells = np.minimum((u.T * (n * (1 + 2.0**-50))).astype(np.int64), n - 1)
    for digits in range(1, m + 1):
        if math.comb(digits + dim - 1, digits) * max(n, 4096) > _MAX_COUNTS:
            raise ValueError(f"points has too many shapes of box to count; its t-value is at most {m - digits + 1}")
        if not _balanced(cells, base, np.zeros(n, dtype=np.int64), digits, base**digits):
            return m - digits + 1
    return 0


def _balanced(cells: NDArray[np.int64], base: int, box: NDArray[np.int64], digits: int, boxes: int) -> bool:
    """Return whether all boxes hold equally many points, however `digits` more digits refine the index `box`."""
    if digits == 0:
        return bool(np.bincount(box).max() * boxes == box.size)
    return all(
        _balanced(cells[axis + 1 :], base, box * base**k + cells[axis] // (box.size // base**k), digits - k, boxes)
        for axis in range(len(cells))
        for k in range(1 if axis + 1 < len(cells) else digits, digits + 1)
    )


def _unit_points(points: ArrayLike) -> Array:
    u = check.floats("points", points)
    if u.ndim not in (1, 2) or u.size == 0:
        raise ValueError(f"points must have shape (n, d) or (n,), and not be empty; got shape {u.shape}")
    if not ((u >= 0) & (u <= 1)).all():
        raise ValueError("points must lie in [0, 1], with no NaN")
    return u.reshape(len(u), -1)
