"""Halton and Faure: digital sequences in prime bases, on one kernel."""

import functools
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.points._primes import first_primes
from qmclib.points._sampler import BITS, Fill, Sampler

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class _Digital(Sampler):
    """Coordinate j has the digits P^t a in base b, for the index's digits a and Pascal's matrix P."""

    randomize: str | None = "scramble"
    _randomizations = ("scramble", "shift", None)

    @abstractmethod
    def _bases_and_powers(self, dim: int) -> tuple[Ints, Ints]:
        """Return b and t for each coordinate."""

    def _max_dim(self) -> int:
        return 100_000

    def _length(self, dim: int, replicates: int = 1) -> int:
        bases, _ = self._bases_and_powers(dim)
        return int((bases ** _digit_counts(bases)).min())

    def _plain(self, n: int, dim: int) -> Fill:
        bases, powers = self._bases_and_powers(dim)
        counts = _digit_counts(bases)
        ones = np.ones(counts.sum(), dtype=np.int64)
        return functools.partial(_fill, bases, powers, counts, ones, 0 * ones, 0.0)

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        bases, powers = self._bases_and_powers(dim)
        counts = _digit_counts(bases)
        each = np.repeat(bases, counts)  # the base of every digit of every coordinate
        return [
            functools.partial(_fill, bases, powers, counts, rng.integers(1, each), rng.integers(each), 0.5)
            for _ in range(count)
        ]


@dataclass(frozen=True)
class Halton(_Digital):
    r"""The Halton sequence, origin first.

    With :math:`b` the :math:`j`-th prime and :math:`i = \sum_k a_k b^k`, coordinate :math:`j` of point
    :math:`i` is :math:`\sum_k a_k b^{-k-1}`. A coordinate keeps the most digits :math:`m` with
    :math:`b^m \le 2^{52}`, and the sequence ends at the smallest :math:`b^m`, which is beyond
    :math:`4 \cdot 10^9` in all of its 100,000 dimensions.

    Parameters
    ----------
    randomize : {"scramble", "shift", None}
        ``"scramble"`` is random linear digit scrambling: digit :math:`y` becomes :math:`(hy + g) \bmod b`,
        with :math:`h \ne 0` and :math:`g` drawn for each digit position of each coordinate.

    Examples
    --------
    >>> q.Halton(randomize=None).points(2, 3, start=1).round(3).tolist()
    [[0.5, 0.333, 0.2], [0.25, 0.667, 0.4]]
    """

    def _bases_and_powers(self, dim: int) -> tuple[Ints, Ints]:
        return first_primes(dim), np.zeros(dim, dtype=np.int64)


@dataclass(frozen=True)
class Faure(_Digital):
    r"""The Faure sequence, origin first.

    The base :math:`b` is the smallest prime that is at least the dimension. With
    :math:`i = \sum_k a_k b^k`, coordinate :math:`j = 0, 1, \dots` of point :math:`i` is
    :math:`\sum_r y_r b^{-r-1}`, where :math:`y_r = \sum_{k \ge r} \binom{k}{r} j^{k-r} a_k \bmod b`.
    Its limits are those of `Halton`.

    Parameters
    ----------
    randomize : {"scramble", "shift", None}
        ``"scramble"`` is random linear digit scrambling, as for `Halton`.

    Examples
    --------
    >>> (9 * q.Faure(randomize=None).points(1, 3, start=3)).round().tolist()
    [[1.0, 4.0, 7.0]]
    """

    def _bases_and_powers(self, dim: int) -> tuple[Ints, Ints]:
        primes = first_primes(dim)
        return np.full(dim, primes[np.searchsorted(primes, dim)]), np.arange(dim, dtype=np.int64)


def _digit_counts(bases: Ints) -> Ints:
    return (BITS / np.log2(bases) + 1e-9).astype(np.int64)


@kernel
def _fill(
    bases: Ints,
    powers: Ints,
    counts: Ints,
    slopes: Ints,
    offsets: Ints,
    centre: float,
    out: Array,
    start: int,
) -> None:
    """Fill each column in turn. Digit r of a coordinate is scrambled to slope[r] * digit + offset[r]."""
    a, y = np.empty(BITS, dtype=np.int64), np.empty(BITS, dtype=np.int64)
    pascal, steps = np.zeros(BITS, dtype=np.int64), np.zeros((BITS + 1, BITS), dtype=np.int64)
    first = 0
    for j in range(bases.size):
        b, m = bases[j], counts[j]
        for r in range(m):
            y[r], pascal[r] = offsets[first + r], r == 0
        index, last = start, start + out.shape[0]
        k = 0
        while last and k < m:  # only the digits that this block's indices have
            a[k] = index % b
            index, last = index // b, last // b
            for r in range(k, -1, -1):
                if k:  # Pascal's rule takes column k - 1 of the generator matrix to column k
                    pascal[r] = (powers[j] * pascal[r] + (pascal[r - 1] if r else 0)) % b
                entry = slopes[first + r] * pascal[r]
                y[r] = (y[r] + entry * a[k]) % b
                steps[k, r] = (entry + (steps[k - 1, r] if r < k else 0)) % b
            k += 1
        _count(b, m, a, y, steps, centre, out[:, j])
        first += m


@kernel
def _count(b: int, m: int, a: Ints, y: Ints, steps: Ints, centre: float, column: Array) -> None:
    """Advance the index digits `a` like an odometer. A carry into digit k adds steps[k] to the digits `y`."""
    total, cells = 0, 1
    for r in range(m):
        total, cells = total * b + y[r], cells * b
    weights = np.empty(m, dtype=np.int64)
    weights[m - 1] = 1
    for r in range(m - 1, 0, -1):
        weights[r - 1] = weights[r] * b
    column[0] = (total + centre) / cells
    for i in range(1, column.size):
        k = 0
        while a[k] == b - 1:
            a[k] = 0
            k += 1
        a[k] += 1
        for r in range(k + 1):
            step = steps[k, r] - b * (y[r] + steps[k, r] >= b)
            y[r] += step
            total += step * weights[r]
        column[i] = (total + centre) / cells
