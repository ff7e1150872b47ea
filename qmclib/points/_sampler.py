"""What all samplers share: the public `points` method, its checks, and the random shift."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, TypeAlias

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array, Seed
from qmclib._kernels import float_from_bits, kernel, step_kernel
from qmclib._threads import run_blocks
from qmclib._warnings import BalanceWarning, caller_level

MAX_DIM = 2**20
MAX_NUMBERS = 2**34  # in one array of points: 137 GB
MAX_STATE = 2**28  # replicates times dimensions, each of which holds its randomisation
BITS = 52  # binary digits in a coordinate, and in an index
SMALLEST = 2.0**-53  # randomised coordinates lie in [SMALLEST, 1 - SMALLEST]

# fill(out, start) writes points start, start + 1, ... of one randomisation into the rows of out.
Fill: TypeAlias = Callable[[Array, int], None]


class Sampler(ABC):
    """The common type of all samplers: a recipe for points in the unit cube, with no cursor.

    Every sampler takes ``randomize=None`` for its fixed sequence and ``randomize="shift"`` for
    ``(u + s) mod 1``, with one uniform vector ``s`` for all points. Use this class in annotations and
    ``isinstance``; subclassing it is not part of the public interface.

    Most samplers are *sequences*: more points extend those before. A *design*, such as `LatinHypercube`, is laid
    out for one ``n``, and has no ``start``.
    """

    randomize: str | None
    _randomizations: ClassVar[tuple[str | None, ...]]

    def __post_init__(self) -> None:
        check.choice("randomize", self.randomize, self._randomizations)

    def points(self, n: int, dim: int, rng: Seed = None, start: int = 0) -> Array:
        """Return points ``start`` to ``start + n - 1`` of the sequence.

        Parameters
        ----------
        n : int
            Number of points.
        dim : int
            Coordinates of each point.
        rng : int, numpy.random.Generator or None
            Picks the randomisation. The same int gives the same sequence, whatever `n` and `start` are.
        start : int
            Index of the first point, counted from 0. The cost of skipping does not grow with it. A design
            takes only 0.

        Returns
        -------
        numpy.ndarray
            Float64, shape (n, dim). Strictly inside (0, 1) if randomised, and in [0, 1) if not.

        Raises
        ------
        ValueError
            If the sampler has fewer dimensions or points than were asked for, or if ``n * dim`` is over
            :math:`2^{34}` or does not fit in memory.
        """
        n, dim = check.whole("n", n), self._check_dim(dim)
        start = check.whole("start", start, least=0)
        self._check_range(n, dim, start)
        try:
            out = np.empty((check.whole("n * dim", n * dim, most=MAX_NUMBERS) // dim, dim))
        except MemoryError:
            raise ValueError(f"n * dim = {n * dim:,} numbers do not fit in memory; integrate works in blocks") from None
        (fill,) = self._replicates(n, dim, check.generator(rng), 1)
        run_blocks(lambda rows: fill(out[rows], start + rows.start), n, dim)
        return out

    def _check_dim(self, dim: int) -> int:
        return check.whole(f"dim of this {type(self).__name__} sampler", dim, most=self._max_dim())

    def _check_range(self, n: int, dim: int, start: int, replicates: int = 1) -> None:
        if start and self._is_design():
            raise ValueError(f"start must be 0: this {type(self).__name__} sampler is laid out for one n")
        check.whole("replicates * dim", replicates * dim, most=MAX_STATE)
        length = self._length(dim, replicates)
        if start + n > length:
            each = f" for each of {replicates} replicates" if replicates > 1 else ""
            raise ValueError(
                f"start + n = {start + n:,} is past the end: this {type(self).__name__} sampler has "
                f"{length:,} points in {dim} dimensions{each}"
            )
        if self._is_binary(dim) and (n & (n - 1) or start % n):
            warnings.warn(
                f"{type(self).__name__} points lose their balance unless n is a power of two and start is a multiple "
                f"of n; got n={n}, start={start}",
                BalanceWarning,
                stacklevel=caller_level(),
            )

    def _replicates(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        """Draw `count` independent randomisations. Only a design heeds `n`: a sequence can be filled past it."""
        if self.randomize is None:
            return [self._plain(n, dim)] * count
        if self.randomize == "shift":
            plain = self._plain(n, dim)
            return [_shifted(plain, shift) for shift in rng.random((count, dim))]
        return self._randomized(n, dim, rng, count)

    def _is_design(self) -> bool:
        return False

    def _is_binary(self, dim: int) -> bool:
        """Return whether the points are even only in whole blocks of a power of two."""
        return False

    def _max_dim(self) -> int:
        return MAX_DIM

    def _length(self, dim: int, replicates: int = 1) -> int:
        """Return the number of points that each replicate has."""
        return 2**BITS

    @abstractmethod
    def _plain(self, n: int, dim: int) -> Fill:
        """Return the fixed sequence."""

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        """Draw the randomisations of the sampler's own kind, if it has one beyond the shift."""
        raise NotImplementedError


def check_sampler(sampler: Sampler, name: str = "sampler") -> Sampler:
    """Refuse an argument that is not a sampler."""
    if not isinstance(sampler, Sampler):
        raise ValueError(f"{name} must be a sampler such as Sobol(), got {sampler!r}")
    return sampler


def side_by_side(first: Fill, width: int, rest: Fill) -> Fill:
    """Take the first `width` coordinates from one source, and any others from another."""

    def fill(out: Array, start: int) -> None:
        for source, columns in ((first, out[:, :width]), (rest, out[:, width:])):
            if columns.size:
                part = np.empty(columns.shape)  # the sources write only to whole arrays
                source(part, start)
                columns[:] = part

    return fill


def _shifted(plain: Fill, shift: Array) -> Fill:
    def fill(out: Array, start: int) -> None:
        plain(out, start)
        add_modulo_one(out, shift)

    return fill


@kernel
def add_modulo_one(out: Array, shift: Array) -> None:
    for i in range(out.shape[0]):
        row = out[i]
        for j in range(row.size):
            u = row[j] + shift[j]
            row[j] = max(u - np.floor(u), SMALLEST)


@step_kernel
def fraction(bits: np.uint64) -> float:
    """Read the top 52 of 64 bits as a binary fraction: put them in the mantissa of 1.0 and subtract 1."""
    return float_from_bits((bits >> np.uint64(12)) | np.uint64(0x3FF << 52)) - 1.0
