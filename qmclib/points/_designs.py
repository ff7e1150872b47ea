"""Point sets that are laid out for one n: Hammersley, stratified sampling and Latin hypercubes."""

import functools
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.points._digital import Halton
from qmclib.points._primes import prime_factors
from qmclib.points._pseudo import Random
from qmclib.points._sampler import SMALLEST, Fill, Sampler, add_modulo_one, side_by_side

_ROUNDS = 6  # of the Feistel network. With 4, some estimates have a quarter more variance than they should.


class _Design(Sampler):
    def _is_design(self) -> bool:
        return True

    def _length(self, dim: int, replicates: int = 1) -> int:
        return 2**32


@dataclass(frozen=True)
class Hammersley(_Design):
    """Hammersley's design: point :math:`i` is :math:`i/n`, followed by point :math:`i` of `Halton`.

    Parameters
    ----------
    randomize : {"scramble", "shift", None}
        ``"scramble"`` shifts the first coordinate modulo 1, and scrambles the others as `Halton` does. A net
        stays a net.

    Examples
    --------
    >>> q.Hammersley(randomize=None).points(4, 2).tolist()
    [[0.0, 0.0], [0.25, 0.5], [0.5, 0.25], [0.75, 0.75]]
    """

    randomize: str | None = "scramble"
    _randomizations = ("scramble", "shift", None)

    def _max_dim(self) -> int:
        return Halton()._max_dim()

    def _plain(self, n: int, dim: int) -> Fill:
        return side_by_side(functools.partial(_spaced, n, None), 1, Halton()._plain(n, max(dim - 1, 1)))

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        firsts = [functools.partial(_spaced, n, shift) for shift in rng.random((count, 1))]
        rests = Halton()._randomized(n, max(dim - 1, 1), rng, count)
        return [side_by_side(first, 1, rest) for first, rest in zip(firsts, rests, strict=True)]


def _spaced(n: int, shift: Array | None, out: Array, start: int) -> None:
    out[:, 0] = np.arange(start, start + len(out)) / n
    if shift is not None:
        add_modulo_one(out, shift)


@dataclass(frozen=True)
class _Jittered(_Design):
    """One point in each of n cells: uniform within its cell, or at the centre if unrandomised."""

    randomize: str | None = "seed"
    _randomizations = ("seed", "shift", None)

    @abstractmethod
    def _placer(self, n: int, dim: int, rng: np.random.Generator | None) -> Fill:
        """Return what moves points of the unit cube into their cells, in place."""

    def _plain(self, n: int, dim: int) -> Fill:
        return functools.partial(_in_turn, lambda out, _: out.fill(0.5), self._placer(n, dim, None))

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        jitters = Random()._randomized(n, dim, rng, count)
        return [functools.partial(_in_turn, jitter, self._placer(n, dim, rng)) for jitter in jitters]


def _in_turn(first: Callable[[Array, int], object], second: Fill, out: Array, start: int) -> None:
    first(out, start)
    second(out, start)


@dataclass(frozen=True)
class Stratified(_Jittered):
    r"""Stratified sampling: one uniform point in each cell of a grid of :math:`n` equal boxes.

    If :math:`n = k^d`, every axis is cut into :math:`k` parts. In general the prime factors of :math:`n` are
    dealt out, the largest first, each to the first axis that has the fewest parts so far. So 12 points in the
    square make a grid of 3 by 4, and a prime :math:`n` cuts only the first axis.

    Parameters
    ----------
    randomize : {"seed", "shift", None}
        With ``"seed"`` the cells are listed from a random one on. The fixed design is the midpoint rule.

    Examples
    --------
    >>> q.Stratified(randomize=None).points(4, 2).tolist()
    [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]]
    """

    def _placer(self, n: int, dim: int, rng: np.random.Generator | None) -> Fill:
        parts = np.ones(min(dim, n.bit_length()), dtype=np.int64)
        for prime in reversed(prime_factors(n)):
            parts[parts.argmin()] *= prime
        return functools.partial(_place_in_grid, parts, 0 if rng is None else int(rng.integers(n)))


@kernel
def _place_in_grid(parts: NDArray[np.int64], first: int, out: Array, start: int) -> None:
    for i in range(out.shape[0]):
        cell = first + start + i
        for j in range(parts.size):
            out[i, j] = _within(cell % parts[j], parts[j], out[i, j])
            cell //= parts[j]


@dataclass(frozen=True)
class LatinHypercube(_Jittered):
    r"""Latin hypercube sampling: each coordinate has one point in each of :math:`n` equal intervals.

    Coordinate :math:`j` of point :math:`i` is :math:`(\pi_j(i) + U_{ij})/n`, with independent uniforms
    :math:`U_{ij}` and a permutation :math:`\pi_j` for each coordinate. The permutations are pseudo-random: a keyed
    Feistel network computes them, so they take no memory.

    Parameters
    ----------
    randomize : {"seed", "shift", None}
        The fixed design has the permutations of one fixed key, and every :math:`U_{ij} = 1/2`.

    Examples
    --------
    >>> sorted((4 * q.LatinHypercube().points(4, 3, rng=0)[:, 2]).astype(int).tolist())
    [0, 1, 2, 3]
    """

    def _placer(self, n: int, dim: int, rng: np.random.Generator | None) -> Fill:
        rng = rng or np.random.default_rng(0)
        keys = rng.integers(2**64, size=(dim, _ROUNDS), dtype=np.uint64)
        half = max(((n - 1).bit_length() + 1) // 2, 4)  # narrower halves would mix badly
        return functools.partial(_place_in_slabs, n, half, keys, rng.integers(n, size=dim))


@kernel
def _place_in_slabs(
    n: int, half: int, keys: NDArray[np.uint64], turns: NDArray[np.int64], out: Array, start: int
) -> None:
    """Permute numbers of 2 * half bits until one is below n. A last turn modulo n makes each slab equally likely."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            slab = _feistel(start + i, half, keys, j)
            while slab >= n:
                slab = _feistel(slab, half, keys, j)
            slab += turns[j]
            out[i, j] = _within(slab - n * (slab >= n), n, out[i, j])


@kernel
def _feistel(index: int, half: int, keys: NDArray[np.uint64], j: int) -> int:
    left, right = np.uint64(index >> half), np.uint64(index & ((1 << half) - 1))
    for k in range(_ROUNDS):
        mixed = (right + keys[j, k]) * np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        left, right = right, left ^ (mixed >> np.uint64(64 - half))
    return int(np.int64((left << np.uint64(half)) | right))


@kernel
def _within(cell: int, cells: int, u: float) -> float:
    return min(max((cell + u) / cells, SMALLEST), 1 - SMALLEST)
