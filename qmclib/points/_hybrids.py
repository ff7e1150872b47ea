"""Samplers for many dimensions, put together from one that is good in few: padding and Latin supercubes."""

import functools
import threading
from dataclasses import KW_ONLY, dataclass

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._threads import block_rows
from qmclib.points._pseudo import Random
from qmclib.points._sampler import Fill, Sampler, check_sampler, side_by_side
from qmclib.points._sobol import Sobol

_STRETCH = 2**22  # numbers that a Latin supercube shuffles at once
_SOBOL, _RANDOM = Sobol(), Random()


def _check_part(name: str, part: Sampler, randomize: str | None) -> None:
    if check_sampler(part, name).randomize is None and randomize == "seed":
        raise ValueError(
            f"{name} must be randomised, or error bars would leave its error out. "
            "For fixed points, pass randomize=None to the sampler that holds it"
        )


def _fixed(part: Sampler, n: int, dim: int, seed: int) -> Fill:
    """Return a part as it is, with any randomisation of its own drawn from a fixed seed."""
    return part._replicates(n, dim, np.random.default_rng(seed), 1)[0]


@dataclass(frozen=True)
class Padded(Sampler):
    """One sampler for the leading coordinates, and an independent one for the rest.

    Parameters
    ----------
    sampler : Sampler
        Gives the leading coordinates.
    leading : int
        Their number.
    padding : Sampler
        Gives the others: `Random` by default, or for example `LatinHypercube`. If either part is a design, so
        is the whole.
    randomize : {"seed", "shift", None}
        With ``"seed"`` each part draws its own randomisation, and must have one. The fixed points take the parts
        as they are, with fixed seeds.

    Examples
    --------
    >>> u = q.Padded(q.Sobol(randomize=None), leading=1, randomize=None).points(4, 100)
    >>> u[:, 0].tolist()
    [0.0, 0.5, 0.75, 0.25]
    """

    sampler: Sampler = _SOBOL
    leading: int = 8
    padding: Sampler = _RANDOM
    _: KW_ONLY
    randomize: str | None = "seed"
    _randomizations = ("seed", "shift", None)

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_part("sampler", self.sampler, self.randomize)
        _check_part("padding", self.padding, self.randomize)
        object.__setattr__(self, "leading", check.whole("leading", self.leading, most=self.sampler._max_dim()))

    def _parts(self, dim: int) -> list[tuple[Sampler, int]]:
        """Return each part with its dimension. Padding that is not needed gets one, and is never called."""
        return [(self.sampler, min(dim, self.leading)), (self.padding, max(dim - self.leading, 1))]

    def _is_design(self) -> bool:
        return self.sampler._is_design() or self.padding._is_design()

    def _is_binary(self, dim: int) -> bool:
        return self.sampler._is_binary(dim) or (dim > self.leading and self.padding._is_binary(dim - self.leading))

    def _max_dim(self) -> int:
        return self.leading + self.padding._max_dim()

    def _length(self, dim: int, replicates: int = 1) -> int:
        return min(part._length(width, replicates) for part, width in self._parts(dim))

    def _plain(self, n: int, dim: int) -> Fill:
        first, rest = (_fixed(part, n, width, seed) for seed, (part, width) in enumerate(self._parts(dim)))
        return side_by_side(first, self.leading, rest)

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        firsts, rests = (part._replicates(n, width, rng, count) for part, width in self._parts(dim))
        return [side_by_side(first, self.leading, rest) for first, rest in zip(firsts, rests, strict=True)]


@dataclass(frozen=True)
class LatinSupercube(Sampler):
    r"""Latin supercube sampling: a design whose coordinates come in blocks, each even by itself.

    Every block takes the first :math:`n` points of its own randomisation of `sampler`, in its own random order.
    Interactions within a block are integrated as well as `sampler` does it, and those between blocks as by Monte
    Carlo. To bound the memory, a run of over :math:`2^{22}` numbers is shuffled in stretches of up to that many.

    Parameters
    ----------
    sampler : Sampler
        Gives each block.
    block : int
        Coordinates in a block. The last block may have fewer.
    randomize : {"seed", "shift", None}
        As for `Padded`.

    Examples
    --------
    >>> u = q.LatinSupercube(block=2).points(16, 6, rng=0)
    >>> q.t_value(u[:, 2:4])
    0
    """

    sampler: Sampler = _SOBOL
    block: int = 8
    _: KW_ONLY
    randomize: str | None = "seed"
    _randomizations = ("seed", "shift", None)

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_part("sampler", self.sampler, self.randomize)
        object.__setattr__(self, "block", check.whole("block", self.block, most=self.sampler._max_dim()))

    def _shape(self, dim: int) -> tuple[int, int]:
        """Return the width of a block, and the number of blocks."""
        return min(self.block, dim), -(-dim // self.block)

    def _is_design(self) -> bool:
        return True

    def _is_binary(self, dim: int) -> bool:
        return self.sampler._is_binary(min(self.block, dim))

    def _length(self, dim: int, replicates: int = 1) -> int:
        width, blocks = self._shape(dim)
        return self.sampler._length(width, replicates * blocks)

    def _plain(self, n: int, dim: int) -> Fill:
        return self._randomized(n, dim, np.random.default_rng(0), 1)[0]

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        width, blocks = self._shape(dim)
        parts = self.sampler._replicates(n, width, rng, count * blocks)
        seeds, rows = rng.integers(2**63, size=count).tolist(), block_rows(dim, _STRETCH)
        lock = threading.Lock()  # so that threads share a stretch, and do not each make it

        @functools.lru_cache(maxsize=2)
        def stretch(replicate: int, first: int) -> tuple[Array, np.ndarray]:
            """Return the points by block, and for each row of the stretch the point that each block gives it."""
            size, random = min(rows, n - first), np.random.default_rng([seeds[replicate], first])
            points = np.empty((blocks, size, width))
            for part, target in zip(parts[replicate * blocks : (replicate + 1) * blocks], points, strict=True):
                part(target, first)
            order = random.permuted(np.arange(blocks * size).reshape(blocks, size), axis=1)
            return points.reshape(-1, width), order.T

        def fill(replicate: int, out: Array, start: int) -> None:
            for first in range(start - start % rows, start + len(out), rows):
                with lock:
                    points, order = stretch(replicate, first)
                low, high = max(start, first), min(start + len(out), first + rows)
                chosen = points.take(order[low - first : high - first], axis=0)
                out[low - start : high - start] = chosen.reshape(high - low, -1)[:, :dim]

        return [functools.partial(fill, replicate) for replicate in range(count)]


def widened(sampler: Sampler, dim: int) -> Sampler:
    """Return the sampler, padded with pseudo-random coordinates if it has fewer than `dim`."""
    if dim <= sampler._max_dim():
        return sampler
    return Padded(sampler, sampler._max_dim(), randomize="seed" if sampler.randomize else None)
