"""Independent randomisations of one integral, which a search can double."""

from dataclasses import dataclass

import numpy as np

from qmclib._checks import Array
from qmclib._progress import Progress
from qmclib.estimate._evaluate import Integrand, sum_blocks
from qmclib.estimate._interval import Tally, half_width, standard_error
from qmclib.estimate._jumps import Probe
from qmclib.points._sampler import Sampler


@dataclass
class Replicates:
    """The sums so far. `n` and `used` count the points of one replicate, without and with those discarded.

    `means` is by output and replicate, and `stderr` by output. The options are as for `Sampling.run`.
    """

    f: Integrand
    dim: int
    sampler: Sampler
    first: int  # points in a replicate
    count: int
    random: np.random.Generator
    progress: Progress
    threaded: bool
    may_jump: bool
    ratio: bool = False
    cost: int = 1

    def __post_init__(self) -> None:
        self.n, self.used, self._observed = 0, 0, np.zeros(1)
        self.shape: tuple[int, ...] | None = (2,) if self.ratio else None  # of f's value at one point

    @property
    def step(self) -> int:
        """The points that doubling would add to a replicate. A design is drawn afresh."""
        return self.n * (1 + self.sampler._is_design())

    def half_width(self, output: int, confidence: float, searched: bool = True) -> float:
        """Return that of one output's interval. Unless it is `searched`, no jump is looked for."""
        jump = self._probe.jump(self.n, output) if self._probe and searched else 0.0
        tally = None if self.ratio else self.tallies[output]
        return half_width(self.means[output], float(self.stderr[output]), confidence, tally, self.n, jump)

    def grow(self) -> None:
        """Take the first points, or double them."""
        n, start = 2 * self.n or self.first, 0 if self.sampler._is_design() else self.n
        if not start:
            self._fills = self.sampler._replicates(n, self.dim, self.random, self.count)
            self._probe = Probe(self.count, self.dim) if self.may_jump and self.count > 1 else None
        more = sum_blocks(
            self.f, self.dim, self._fills, start, n, self.threaded, self.shape, self.cost, self._probe, self.progress
        )
        self._tally: Tally = self._tally.merged(more) if start else more
        self.n, self.used, self.shape = n, self.used + n - start, more.sums.shape[1:]
        self.tallies = self._tally.outputs()
        self.means = [_linearised(self._tally.sums)] if self.ratio else [each.sums / n for each in self.tallies]
        # Replicates can agree by luck, and a search would stop just then.
        floors, self._observed = self._observed / 2, np.array([standard_error(each) for each in self.means])
        self.stderr = np.maximum(self._observed, floors)


def _linearised(totals: Array) -> Array:
    """Return a number for each replicate. Their mean is the pooled ratio, and their spread the delta method's."""
    above, below = totals.T
    if not below.any():
        return below
    pooled = above.sum() / below.sum()
    return pooled + (above - pooled * below) / below.mean()
