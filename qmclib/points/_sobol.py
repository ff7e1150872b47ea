"""The Sobol sequence and its scramble."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import kernel, reverse_bits, trailing_zeros
from qmclib.points._directions import SHIPPED, DirectionNumbers
from qmclib.points._sampler import BITS, SMALLEST, Fill, Sampler, fraction

Bits = NDArray[np.uint64]


@dataclass(frozen=True)
class Sobol(Sampler):
    r"""The Sobol sequence, in Gray-code order with the origin first.

    Coordinate :math:`j` of point :math:`i` is the exclusive-or of the direction numbers :math:`v_{jk}`
    for which bit :math:`k` of :math:`i \oplus \lfloor i/2 \rfloor` is set. There are :math:`2^{52}` points.

    Parameters
    ----------
    randomize : {"scramble", "shift", None}
        ``"scramble"`` is a nested scramble by hashing: each binary digit is flipped or not, depending on the
        digits before it. Reading the digits backwards as an integer :math:`x`, it takes
        :math:`y = ax + b` and then :math:`y \oplus 2y^2` modulo :math:`2^{52}`, with a random odd :math:`a`
        and a random :math:`b` for each dimension. Every pair of points has the same law as under Owen's
        nested uniform scramble, so the mean and variance of an estimate are Owen's too.
    directions : {"joe-kuo", "bratley-fox"} or DirectionNumbers
        Joe and Kuo's table has 21,201 dimensions, and Bratley and Fox's has 40.

    Warns
    -----
    BalanceWarning
        From `points`, unless ``n`` is a power of two and ``start`` is a multiple of it.

    Examples
    --------
    >>> q.Sobol(randomize=None).points(4, 2).tolist()
    [[0.0, 0.0], [0.5, 0.5], [0.75, 0.25], [0.25, 0.75]]
    """

    randomize: str | None = "scramble"
    directions: str | DirectionNumbers = "joe-kuo"
    _randomizations = ("scramble", "shift", None)

    def __post_init__(self) -> None:
        super().__post_init__()
        named = isinstance(self.directions, str) and self.directions in SHIPPED
        if not named and not isinstance(self.directions, DirectionNumbers):
            raise ValueError(
                f"directions must be a DirectionNumbers or one of {list(SHIPPED)}, got {self.directions!r}"
            )

    def _max_dim(self) -> int:
        return SHIPPED[self.directions] if isinstance(self.directions, str) else len(self.directions)

    def _is_binary(self, dim: int) -> bool:
        return True

    def _plain(self, n: int, dim: int) -> Fill:
        return functools.partial(_fill, _direction_integers(self.directions, dim)[0], None)

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        backwards = _direction_integers(self.directions, dim)[1]
        keys = rng.integers(2**64, size=(count, dim, 2), dtype=np.uint64).transpose(0, 2, 1).copy()
        keys[:, 0] |= np.uint64(1)
        return [functools.partial(_fill, backwards, key) for key in keys]


@functools.lru_cache(maxsize=8)
def _direction_integers(directions: str | DirectionNumbers, dim: int) -> Bits:
    """Return 2^64 v[k, j], and the same with its bits reversed, stacked. A last row of zeros ends the walk."""
    table = DirectionNumbers.named(directions, dim) if isinstance(directions, str) else directions
    m = np.ones((dim, BITS), dtype=np.int64)
    for j, row in enumerate(table.initial[:dim]):
        m[j, : len(row)] = row
    degrees = np.array([len(row) for row in table.initial[:dim]], dtype=np.int64)
    v = np.zeros((2, BITS + 1, dim), dtype=np.uint64)
    _recur(np.array(table.polynomials[:dim], dtype=np.int64), degrees, m, v)
    return v


@kernel
def _recur(polynomials: NDArray[np.int64], degrees: NDArray[np.int64], m: NDArray[np.int64], v: Bits) -> None:
    for j in range(degrees.size):
        s = degrees[j]
        for k in range(BITS):
            if 0 < s <= k:
                m[j, k] = m[j, k - s]
                for lag in range(1, s + 1):
                    m[j, k] ^= ((polynomials[j] >> (s - lag)) & 1) * (m[j, k - lag] << lag)
            v[0, k, j] = np.uint64(m[j, k]) << np.uint64(63 - k)
            v[1, k, j] = reverse_bits(v[0, k, j])


@kernel
def _fill(v: Bits, key: Bits | None, out: Array, start: int) -> None:
    """Walk the Gray code from `start`. With a key, `v` has its bits reversed and the points are scrambled."""
    x = np.zeros(out.shape[1], dtype=np.uint64)
    for k in range(BITS):
        if ((start ^ (start >> 1)) >> k) & 1:
            for j in range(x.size):
                x[j] ^= v[k, j]
    for i in range(out.shape[0]):
        k = trailing_zeros(start + i + 1)
        for j in range(x.size):
            y = x[j]
            x[j] = y ^ v[k, j]
            if key is None:
                out[i, j] = fraction(y)
            else:  # sums and products carry only upwards, so each digit depends on earlier digits alone
                y = y * key[0, j] + key[1, j]
                out[i, j] = fraction(reverse_bits(y ^ ((y * y) << np.uint64(1)))) + SMALLEST
