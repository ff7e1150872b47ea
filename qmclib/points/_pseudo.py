"""Pseudo-random samplers: NumPy's PCG64, and the 16807 generator."""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib.points._sampler import SMALLEST, Fill, Sampler

MULTIPLIER = 16807
MODULUS = 2**31 - 1
PERIOD = MODULUS - 1
_LANES = 128  # independent recurrences that the kernel runs side by side


@dataclass(frozen=True)
class Random(Sampler):
    """Plain Monte Carlo: consecutive doubles of NumPy's PCG64, point by point.

    Parameters
    ----------
    randomize : {"seed", "shift", None}
        With ``"seed"``, `rng` seeds the generator. The fixed sequence is that of seed 0.

    Examples
    --------
    >>> q.integrate(lambda u: u[:, 0], 1, sampler=q.Random(), rng=0).stderr > 1e-4
    True
    """

    randomize: str | None = "seed"
    _randomizations = ("seed", "shift", None)

    def _plain(self, n: int, dim: int) -> Fill:
        return functools.partial(_fill_pcg, np.random.SeedSequence(0))

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        seeds = rng.integers(2**63, size=(count, 2)).tolist()
        return [functools.partial(_fill_pcg, np.random.SeedSequence(seed)) for seed in seeds]


def _fill_pcg(seed: np.random.SeedSequence, out: Array, start: int) -> None:
    bits = np.random.PCG64(seed)
    bits.advance(start * out.shape[1])
    np.random.Generator(bits).random(out=out)
    if not out.all():
        out[out == 0] = SMALLEST


@dataclass(frozen=True)
class Lehmer(Sampler):
    r"""The 16807 generator, cut into disjoint streams.

    The numbers :math:`x_k / (2^{31} - 1)`, with :math:`x_k = 16807\,x_{k-1} \bmod (2^{31} - 1)` and
    :math:`k = 1, 2, \dots`, fill the points one after another. The period is only :math:`2^{31} - 2`: this
    generator is for rerunning old experiments, and `Random` is for new ones.

    Parameters
    ----------
    randomize : {"seed", "shift", None}
        With ``"seed"``, `rng` draws :math:`x_0`, and the replicates of one estimate take disjoint parts of
        the stream. The fixed sequence starts from `state`.
    stream, streams : int
        The cycle that follows :math:`x_0` is cut into at least `streams` equal parts, and this sampler is part
        `stream`, counted from 0. Parts are disjoint when they share :math:`x_0`: give them the same int `rng`.
    state : int
        :math:`x_0` of the fixed sequence.

    Notes
    -----
    The second half of the cycle mirrors the first: :math:`u` becomes :math:`1 - u`. So the number of parts is
    raised until it shares no factor with the period, lest one stream be another's antithetic twin. Streams
    that together use over half the cycle must still mirror each other in places.

    Examples
    --------
    >>> (q.Lehmer(randomize=None).points(1, 2) * (2**31 - 1)).round().tolist()
    [[16807.0, 282475249.0]]
    """

    randomize: str | None = "seed"
    stream: int = 0
    streams: int = 1
    state: int = 1
    _randomizations = ("seed", "shift", None)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "streams", check.whole("streams", self.streams, most=10**6))
        object.__setattr__(self, "stream", check.whole("stream", self.stream, least=0, most=self.streams - 1))
        object.__setattr__(self, "state", check.whole("state", self.state, most=PERIOD))
        if self.randomize == "seed" and self.state != 1:
            raise ValueError('state has no effect with randomize="seed"; pass randomize=None to start from it')

    def _length(self, dim: int, replicates: int = 1) -> int:
        return self._spacing(replicates if self.randomize == "seed" else 1) // dim

    def _spacing(self, replicates: int) -> int:
        """Return the numbers that each replicate has. Several share half a stream, to keep off its mirror."""
        return PERIOD // _parts(self.streams) // _parts(2 * replicates - 1)

    def _plain(self, n: int, dim: int) -> Fill:
        return self._after(self.state, 0)

    def _randomized(self, n: int, dim: int, rng: np.random.Generator, count: int) -> list[Fill]:
        state = int(rng.integers(1, MODULUS))
        return [self._after(state, part * self._spacing(count)) for part in range(count)]

    def _after(self, state: int, skipped: int) -> Fill:
        skipped += self.stream * self._spacing(1)

        def fill(out: Array, start: int) -> None:
            jump = pow(MULTIPLIER, skipped + start * out.shape[1], MODULUS)
            _fill_lehmer(state * jump % MODULUS, out.reshape(-1))

        return fill


def _parts(least: int) -> int:
    return next(count for count in itertools.count(least) if math.gcd(count, PERIOD) == 1)


@kernel
def _fill_lehmer(state: int, out: Array) -> None:
    """Lane j makes numbers j, j + 128, ..., so that no product waits for the one before it."""
    x = np.empty(_LANES, dtype=np.uint32)
    leap = np.uint32(1)
    for j in range(_LANES):
        leap = _times(leap, np.uint32(MULTIPLIER))
        x[j] = _times(leap, np.uint32(state))
    for first in range(0, out.size, _LANES):
        part = out[first : first + _LANES]
        for j in range(part.size):
            part[j] = np.int32(x[j]) / MODULUS
            x[j] = _times(x[j], leap)


@kernel
def _times(a: np.uint32, b: np.uint32) -> np.uint32:
    """Multiply modulo 2^31 - 1, where 2^31 counts as 1."""
    product = np.uint64(a) * np.uint64(b)
    folded = np.uint32((product & np.uint64(MODULUS)) + (product >> np.uint64(31)))
    return min(folded, np.uint32(folded - np.uint32(MODULUS)))  # the difference wraps round if negative
