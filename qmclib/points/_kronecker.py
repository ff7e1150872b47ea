"""The Kronecker sequence on the square roots of the primes."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.points._primes import first_primes
from qmclib.points._sampler import Fill, Sampler, fraction


@dataclass(frozen=True)
class Kronecker(Sampler):
    r"""The Kronecker sequence of square roots of primes (Birge's "alpha"), origin first.

    Coordinate :math:`j` of point :math:`i` is the fractional part of :math:`i \sqrt{p_j}`, for the
    :math:`j`-th prime :math:`p_j`. The roots are held to 128 binary places, so all :math:`2^{52}` points
    are good to double precision.

    Parameters
    ----------
    randomize : {"shift", None}

    Examples
    --------
    >>> q.Kronecker(randomize=None).points(1, 2, start=1).round(4).tolist()
    [[0.4142, 0.7321]]
    """

    randomize: str | None = "shift"
    _randomizations = ("shift", None)

    def _plain(self, n: int, dim: int) -> Fill:
        return functools.partial(_fill, *_roots(dim))


@functools.lru_cache(maxsize=8)
def _roots(dim: int) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Return binary places 1-64 and 65-128 of each root."""
    roots = [math.isqrt(p << 256) for p in first_primes(dim).tolist()]
    high, low = ([(root >> shift) % 2**64 for root in roots] for shift in (64, 0))
    return np.array(high, dtype=np.uint64), np.array(low, dtype=np.uint64)


@kernel
def _fill(high: NDArray[np.uint64], low: NDArray[np.uint64], out: Array, start: int) -> None:
    """Add in 128-bit fixed point, whose overflow drops the whole part. Reach `start` by doubling."""
    x, rest = np.zeros(high.size, dtype=np.uint64), np.zeros(high.size, dtype=np.uint64)
    for k in range(52, -1, -1):
        if start >> k:
            bit = np.uint64((start >> k) & 1)
            for j in range(x.size):
                x[j], rest[j] = _add(x[j], rest[j], x[j], rest[j])
                x[j], rest[j] = _add(x[j], rest[j], bit * high[j], bit * low[j])
    for i in range(out.shape[0]):
        for j in range(x.size):
            out[i, j] = fraction(x[j])
            x[j], rest[j] = _add(x[j], rest[j], high[j], low[j])


@kernel
def _add(a: np.uint64, a_low: np.uint64, b: np.uint64, b_low: np.uint64) -> tuple[np.uint64, np.uint64]:
    low = a_low + b_low
    return a + b + np.uint64(low < b_low), low
