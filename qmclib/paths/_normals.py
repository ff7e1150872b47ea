"""From uniforms to standard normals."""

import math

import numba
import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._kernels import bits_of_float, four_cubics, kernel, prefetch, stack, step_kernel
from qmclib._special import piecewise
from qmclib._threads import run_blocks

_TINY = 2.0**-1022  # the smallest normal float
_SPLIT, _OCTAVES = 8, 16  # each halving of the tail probability p, down to 2^-17, is cut into 2^8 pieces
_PIECES = (_OCTAVES << _SPLIT) + 1  # the last holds 1/2 itself
_FIRST = (1022 - _OCTAVES) << _SPLIT  # the leading bits of p number its piece, from this one on
_EDGES = ((_FIRST + np.arange(_PIECES + 1, dtype=np.int64)) << (52 - _SPLIT)).view(np.float64)
# Dividing out the zero at 1/2 keeps the relative error small there.
_CUBICS = piecewise(lambda p: ndtri(p) / (p - 0.5), _EDGES, 3, local=False)
_NOT_UNIFORM = "u must lie in [0, 1], with no NaN"
_RUN = 256  # numbers between two looks for one that has no piece


def normals(u: ArrayLike) -> Array:
    r"""Return the inverse normal distribution function :math:`\Phi^{-1}(u)`, element by element.

    The relative error is below :math:`10^{-12}` down to :math:`u = 10^{-300}`. A tail probability under
    :math:`2^{-1022}` counts as that number, so 0 and 1 give the finite values -37.5 and 37.5.

    Parameters
    ----------
    u : array_like
        Numbers in [0, 1], of any shape.

    Returns
    -------
    numpy.ndarray
        The shape of `u`.

    Examples
    --------
    >>> q.normals([0, 0.5, 0.975]).round(2).tolist()
    [-37.52, 0.0, 1.96]
    """
    values = check.floats("u", u)
    z = np.empty(values.shape)
    source, target = values.reshape(-1), z.reshape(-1)
    run_blocks(lambda part: _invert(source[part], target[part]), source.size, 1)
    return z[()]


def box_muller(u: ArrayLike) -> Array:
    r"""Turn pairs of uniforms into pairs of independent normals.

    Each consecutive pair :math:`(u, v)` along the last axis gives :math:`\sqrt{-2 \ln u} \cos 2\pi v`, then
    :math:`\sqrt{-2 \ln u} \sin 2\pi v`. It is finite at :math:`u = 0`. With quasi-random points prefer
    `normals`, which does not mix coordinates.

    Parameters
    ----------
    u : array_like
        Numbers in [0, 1]. The last axis has even length.

    Returns
    -------
    numpy.ndarray
        The shape of `u`.

    Examples
    --------
    >>> q.box_muller([0.5, 0.125]).round(3).tolist()
    [0.833, 0.833]
    """
    values = check.floats("u", u)
    if values.ndim == 0 or values.shape[-1] % 2:
        raise ValueError(f"u needs an even length along its last axis, got shape {values.shape}")
    z = np.empty(values.shape)
    source, target = values.reshape(-1, 2), z.reshape(-1, 2)
    run_blocks(lambda rows: _rotate(source[rows], target[rows]), len(source), 2)
    return z


@kernel
def _rotate(u: Array, z: Array) -> None:
    for i in range(u.shape[0]):
        _check_uniform(u[i, 0])
        _check_uniform(u[i, 1])
        radius, angle = math.sqrt(-2 * math.log(max(u[i, 0], _TINY))), 2 * math.pi * u[i, 1]
        z[i, 0], z[i, 1] = radius * math.cos(angle), radius * math.sin(angle)


def _invert(u: Array, z: Array) -> None:
    rare = np.empty(u.size, dtype=np.int64)
    if count := _by_cubics(u, z, rare):
        tails = u[rare[:count]]
        if not ((tails >= 0) & (tails <= 1)).all():
            raise ValueError(_NOT_UNIFORM)
        z[rare[:count]] = np.copysign(ndtri(np.minimum(tails, 1 - tails).clip(_TINY)), tails - 0.5)


@kernel
def _by_cubics(u: Array, z: Array, rare: np.ndarray) -> int:
    """Evaluate the cubic that the leading bits of the tail probability choose. List the places that have none."""
    pieces, values = numba.carray(stack(_RUN, np.uint64), _RUN), numba.carray(stack(_RUN, np.float64), _RUN)
    count = 0
    for i in range(_RUN):  # the last four may reach past the end of u
        pieces[i], values[i] = 0, 0
    for first in range(0, u.size, _RUN):
        source, target, outside = u[first : first + _RUN], z[first : first + _RUN], 0
        for i in range(source.size):
            values[i] = 1 - source[i] if source[i] > 0.5 else source[i]
            piece = _piece(values[i])
            pieces[i] = piece if piece < np.uint64(_PIECES) else np.uint64(0)
            outside += piece >= np.uint64(_PIECES)
        for i in range(0, source.size, 4):
            four_cubics(_CUBICS, pieces, values, i)
            prefetch(u, first + 2 * _RUN + i)  # memory would otherwise idle during this loop, and stall the others
            prefetch(z, first + 2 * _RUN + i)
        for i in range(source.size):
            target[i] = (source[i] - 0.5) * values[i]
        for i in range(source.size if outside else 0):
            if pieces[i] == 0:
                rare[count] = first + i
                count += 1
    return count


@step_kernel
def quantile(p: float) -> float:
    """Return the normal quantile of one probability, which is at most 1/2."""
    piece = _piece(p)
    if piece >= np.uint64(_PIECES):
        return _tail(p)
    return (p - 0.5) * (((_CUBICS[piece, 0] * p + _CUBICS[piece, 1]) * p + _CUBICS[piece, 2]) * p + _CUBICS[piece, 3])


@step_kernel
def _piece(p: float) -> np.uint64:
    """Return the piece of p. That of a far tail, a negative number or NaN is past the last."""
    return (bits_of_float(p) >> np.uint64(52 - _SPLIT)) - np.uint64(_FIRST)


@kernel
def _tail(p: float) -> float:
    """Solve ln Phi(-x) = ln p by Newton's method, from the asymptotic root."""
    log_p = math.log(max(p, _TINY))
    x = math.sqrt(-2 * log_p - math.log(-4 * math.pi * log_p))
    for _ in range(3):
        tail = math.erfc(x / math.sqrt(2)) / 2
        x += (math.log(tail) - log_p) * tail * math.sqrt(2 * math.pi) / math.exp(-x * x / 2)
    return -x


@kernel
def _check_uniform(u: float) -> None:
    if not 0 <= u <= 1:
        raise ValueError(_NOT_UNIFORM)
