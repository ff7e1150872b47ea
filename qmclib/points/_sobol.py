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


def _direction_integers(directions: str | DirectionNumbers, dim: int) -> Bits:
    """Return 2^64 v[k, j], and the same with its bits reversed, stacked. A last row of zeros ends the walk."""
    most = SHIPPED[directions] if isinstance(directions, str) else len(directions)
    return _recurrence(directions, min(max(1 << dim.bit_length(), 256), most))[..., :dim].copy()


@functools.lru_cache(maxsize=8)
def _recurrence(directions: str | DirectionNumbers, dim: int) -> Bits:
    table = DirectionNumbers.named(directions, dim) if isinstance(directions, str) else directions
    degrees, m = np.array([len(row) for row in table.initial[:dim]]), np.ones((BITS, dim), dtype=np.int64)
    for j, row in enumerate(table.initial[:dim]):
        m[: len(row), j] = row
    lags = np.arange(1, degrees.max() + 1)[:, None]
    taps = (np.array(table.polynomials[:dim], dtype=np.int64) >> (degrees - lags).clip(0) & 1) * (lags <= degrees)
    for k in range(1, BITS):
        earlier = taps[:k] * (m[k - 1 :: -1][: len(lags)] << lags[:k])
        following = m[k - degrees, np.arange(dim)] ^ np.bitwise_xor.reduce(earlier, axis=0)
        m[k] = np.where((degrees > 0) & (degrees <= k), following, m[k])
    v = np.zeros((BITS + 1, dim), dtype=np.uint64)
    v[:BITS] = m.astype(np.uint64) << np.arange(63, 63 - BITS, -1, dtype=np.uint64)[:, None]
    mirrored = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little"))
    return np.stack([v, mirrored[v.byteswap().view(np.uint8)].view(np.uint64)])


def _fill(v: Bits, key: Bits | None, out: Array, start: int) -> None:
    _walk(v, key, out, start, np.zeros(out.shape[1], dtype=np.uint64))


@kernel
def _walk(v: Bits, key: Bits | None, out: Array, start: int, x: Bits) -> None:
    """Walk the Gray code from `start`. With a key, `v` has its bits reversed and the points are scrambled."""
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
