"""The limit of ever finer approximations, as a sum of corrections that are each integrated with their own points."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qmclib import _checks as check
from qmclib._checks import Array, Seed
from qmclib._progress import Progress
from qmclib.estimate._estimate import Estimate, doubted
from qmclib.estimate._evaluate import evaluate
from qmclib.estimate._integrate import _ROUNDING, DEFAULT_SAMPLER, Sampling
from qmclib.estimate._interval import student_quantile
from qmclib.estimate._replicates import Replicates
from qmclib.points._sampler import MAX_STATE, Sampler

_FEWEST, _MOST = 4, 64  # levels. Fewer than three corrections cannot show how fast they shrink.
_REAL, _CLEAR = 3, 4  # standard errors, beyond which a correction's mean is taken as real; and its size as known
_UNKNOWN_RATIO = math.sqrt(0.5)  # of successive corrections, if noise hides it: that of a barrier or a maximum
_DEFAULT_MAX_COST = 2**30  # in points of level 0: a cap on points alone would let the fine levels run for days


@dataclass(frozen=True, eq=False)
class MultilevelEstimate(Estimate):
    """An `Estimate` from `multilevel`. Its `stderr` is that of sampling alone, and its interval is for the limit.

    Attributes
    ----------
    levels : tuple of Estimate
        The mean of each level's correction, with its own error bar and points. Their values add up to `value`.
    cost : float
        The points of each level times the cost of one, summed over the levels.
    allowance : float
        The part of the half-width that allows for the bias. It is infinite if the corrections were not seen to shrink.
    """

    levels: tuple[Estimate, ...] = ()
    cost: float = 0.0
    allowance: float = 0.0


def multilevel(
    correction: Callable[[Array, int], ArrayLike],
    dim: int | Callable[[int], int],
    *,
    cost: Callable[[int], float] | None = None,
    levels: int = 5,
    max_levels: int | None = None,
    sampler: Sampler = DEFAULT_SAMPLER,
    n: int | None = None,
    replicates: int = 16,
    tol: float | None = None,
    confidence: float = 0.99,
    max_n: int | None = None,
    rng: Seed = None,
    threaded: bool = False,
) -> MultilevelEstimate:
    r"""Estimate the limit of the means of ever finer approximations :math:`P_0, P_1, \dots`, bias included.

    .. math:: \lim \mathbb{E} P_\ell = \mathbb{E} P_0 + \sum_{\ell \ge 1} \mathbb{E}(P_\ell - P_{\ell-1})

    Each term has its own independent randomisations. With `tol`, the search doubles the points of the level whose
    squared error is largest for its cost, and adds a level when the bias takes over a third of the half-width.

    Parameters
    ----------
    correction : callable
        ``correction(u, level)`` maps points of shape (m, dim) to m finite values: :math:`P_0` at level 0, and
        :math:`P_\ell - P_{\ell-1}` above it. Compute both from the same random outcome, so that their difference is
        small. It is called on blocks, so memory does not grow with `n`.
    dim : int or callable
        The dimension, or a function that gives it for a level.
    cost : callable, optional
        The work of one point of a level, in any unit. By default it is the dimension.
    levels : int
        The number of levels, from 4 to 64, counting level 0. With `tol` it is the first number tried.
    max_levels : int, optional
        Where a search stops adding levels: by default at 16, or at `levels` if that is more.
    sampler, replicates, confidence, rng, threaded
        As for `integrate`.
    n : int, optional
        Points in a replicate of each level: 4,096 by default. With `tol` it is the first size tried: 256 by default.
    tol : float, optional
        The largest half-width of the interval, with the allowance for bias in it.
    max_n : int, optional
        A cap on the points of all levels and replicates. Without it a search stops at :math:`2^{26}` points, or at the
        cost of :math:`2^{30}` points of level 0.

    Returns
    -------
    MultilevelEstimate

    Warns
    -----
    ConvergenceWarning
        If `tol` is not met within the limits, if the corrections are not seen to shrink, or if all values were zero.

    Notes
    -----
    The half-width is :math:`\sqrt{\sum_\ell h_\ell^2} + b`, where :math:`h_\ell` is a level's own, as in `Estimate`.
    The allowance :math:`b` is twice the sum of the corrections beyond the last level :math:`L`, if they go on shrinking
    by a ratio :math:`r`:

    .. math:: b = \frac{2r}{1 - r} \max_{j = 0, 1, 2} r^j a_{L-j} .

    Here :math:`a_\ell` is the size of a correction's mean plus its standard error. Three levels count, since one may be
    small by chance or at a change of sign. The ratio is the slower of the falls to the last two levels, from the latest
    one before them that is clear of its noise. If they are lost in theirs, the fall among the clear levels goes on, or
    failing that :math:`1/\sqrt{2}`. The ratio is never taken below 1/2.

    This is an extrapolation, and no proof. It cannot see an error that starts to shrink only beyond the last level, as
    when all grids so far miss a feature of the problem. Start from a finer level 0 then, or raise `levels`. It also
    allows too little for corrections that shrink very slowly, if all of them are hidden in their noise.

    A level that is zero at all its points is taken to be exact, unless its neighbours are so seldom other than zero
    that it may have missed such values by chance.

    Examples
    --------
    Growth at a uniform random rate, compounded :math:`2^\ell` times. The limit is :math:`e - 1 = 1.71828`.

    >>> def correction(u, level):
    ...     grown = lambda steps: (1 + u[:, 0] / steps) ** steps
    ...     return grown(2**level) - grown(2 ** (level - 1)) if level else grown(1)
    >>> e = q.multilevel(correction, dim=1, tol=1e-3, rng=0)
    >>> e.low < 1.71828 < e.high, len(e.levels)
    (True, 11)
    """
    if not callable(correction):
        raise ValueError(f"correction must be a function of points and a level, got {correction!r}")
    if not (cost is None or callable(cost)):
        raise ValueError(f"cost must be a function of the level, got {cost!r}")
    levels = check.whole("levels", levels, least=_FEWEST, most=_MOST)
    max_levels = check.whole(
        "max_levels", max(16, levels) if max_levels is None else max_levels, least=levels, most=_MOST
    )
    first, most, replicates, tol, confidence = Sampling(sampler, n, replicates, tol, confidence, max_n, rng).check()
    if max_n is not None and first * levels > most:
        if n is not None or most < levels:
            needed = (first if n else 1) * replicates * levels
            raise ValueError(f"n * replicates * levels = {needed:,} is more than max_n = {max_n:,}")
        first = 1 << ((most // levels).bit_length() - 1)
    threaded, random = check.switch("threaded", threaded), check.generator(rng)

    with Progress() as progress:
        run = _Run(correction, dim, cost, sampler, first, replicates, confidence, random, threaded, progress)
        ladder = [_Level(run, index) for index in range(levels)]  # all are checked before any is sampled
        progress.goal = f" of {first * replicates * levels:,}" * (tol is None)
        for level in ladder:
            level.grow()
        budget = _DEFAULT_MAX_COST / replicates * ladder[0].cost if max_n is None else math.inf
        limit = "" if tol is None else _search(run, ladder, tol, max_levels, most, budget)

    halves, allowance, _ = _errors(run, ladder)
    parts = tuple(
        Estimate(each.mean, each.stderr, each.mean - h, each.mean + h, each.used * replicates, True, confidence)
        for each, h in zip(ladder, halves.tolist(), strict=True)
    )
    value, stderr = math.fsum(each.value for each in parts), math.hypot(*(each.stderr for each in parts))
    half, used = math.hypot(*halves) + allowance, sum(each.n for each in parts)
    spent = replicates * sum(each.used * each.cost for each in ladder)
    estimate = MultilevelEstimate(
        value, stderr, value - half, value + half, used, True, confidence, None, parts, spent, allowance
    )
    if not any(each.tally.informative for each in ladder):
        message = f"correction was zero at all or nearly all {used:,} points, so the error is unknown"
    elif allowance == math.inf:
        sizes = ", ".join(f"{each.value:.2g} +/- {each.stderr:.1g}" for each in parts[-3:])
        message = (
            f"the corrections were not seen to shrink, so the bias is unknown: the last of {len(parts)} are {sizes}"
        )
    elif limit:
        reached = f"a half-width of {half:.2g} against tol={tol:g}, of which {allowance:.2g} allows for bias"
        message = f"{limit} stopped the search at {len(parts)} levels and {used:,} points, with {reached}"
    else:
        return estimate
    return doubted(estimate, message)


class _Run(NamedTuple):
    """What the levels share."""

    correction: Callable[[Array, int], ArrayLike]
    dim: int | Callable[[int], int]
    cost: Callable[[int], float] | None
    sampler: Sampler
    first: int
    replicates: int
    confidence: float
    random: np.random.Generator
    threaded: bool
    progress: Progress

    def size(self, level: int) -> tuple[int, float]:
        """Return a level's dimension and the cost of a point."""
        dim = check.whole(f"dim at level {level}", self.dim(level) if callable(self.dim) else self.dim)
        return dim, check.real(f"cost at level {level}", self.cost(level) if self.cost else dim, above=0)

    def reaches(self, dim: int, n: int) -> bool:
        """Return whether the sampler has so many dimensions, and so many points in them."""
        widest = min(self.sampler._max_dim(), MAX_STATE // self.replicates)
        return dim <= widest and n <= self.sampler._length(dim, self.replicates)


class _Level:
    """The replicates of one correction, and what they show. A second output marks the values that are not zero."""

    def __init__(self, run: _Run, index: int) -> None:
        self.run, self.index, (dim, self.cost) = run, index, run.size(index)
        run.sampler._check_range(run.first, run.sampler._check_dim(dim), 0, run.replicates)
        self.sample = Replicates(
            self._values, dim, run.sampler, run.first, run.replicates, run.random, run.progress, run.threaded, True
        )

    def _values(self, u: Array) -> Array:
        values = evaluate(lambda u: self.run.correction(u, self.index), u, name=f"correction at level {self.index}")
        return np.column_stack([values, values != 0])

    def grow(self) -> None:
        """Take the first points, or double them."""
        sample = self.sample
        sample.grow()
        self.n, self.used, self.tally = sample.n, sample.used, sample.tallies[0]
        self.mean, self.share = (float(each.mean()) for each in sample.means)
        self.largest = float(max(self.tally.highs.max(), -self.tally.lows.min()))
        self.stderr, self.half = float(sample.stderr[0]), sample.half_width(0, self.run.confidence)


def _search(run: _Run, ladder: list[_Level], tol: float, max_levels: int, most: int, budget: float) -> str:
    """Add points and levels until the half-width is within tol. Return the limit that stopped that, if one did."""

    def fits(points: int, cost: float) -> bool:
        used, spent = sum(each.used for each in ladder), sum(each.used * each.cost for each in ladder)
        return used + points <= most and spent + points * cost <= budget

    def add_level() -> str:
        if len(ladder) == max_levels:
            return "max_levels"
        dim, cost = run.size(len(ladder))
        if not run.reaches(dim, run.first):
            return "the sampler's dimension"
        if not fits(run.first, cost):
            return "max_n"
        ladder.append(_Level(run, len(ladder)))
        ladder[-1].grow()
        return ""

    def double(level: _Level, half: float) -> str:
        if 0 < half <= _rounding(ladder):
            return "rounding"
        if not run.reaches(level.sample.dim, 2 * level.n):
            return "the sampler's length"
        if not fits(level.sample.step, level.cost):
            return "max_n"
        level.grow()
        return ""

    while True:
        halves, allowance, unclear = _errors(run, ladder)
        noise, blind = math.hypot(*halves), not any(each.tally.informative for each in ladder)
        if noise + allowance <= tol and not blind:
            return ""
        run.progress.goal = f" on {len(ladder)} levels: +/- {noise + allowance:.2g}, tol={tol:g}"
        if allowance > noise / 2 and not blind:
            # A finer level helps only once the last ones stand clear of their noise.
            limit = add_level() if unclear is None else double(ladder[unclear], halves[unclear])
            if not limit:
                continue
            if allowance >= max(tol, noise):
                return limit
        worth = (halves + blind) / np.sqrt([each.n * each.cost for each in ladder])
        best = int(np.argmax(worth * (halves > _rounding(ladder)) if not blind else worth))
        if limit := double(ladder[best], halves[best]):
            return limit


def _rounding(ladder: Sequence[_Level]) -> float:
    """Return the least half-width of a level. A difference has the rounding error of the approximations."""
    return _ROUNDING * max(each.largest for each in ladder)


def _errors(run: _Run, ladder: Sequence[_Level]) -> tuple[Array, float, int | None]:
    """Return each level's half-width, the allowance for bias, and the level whose noise decides that, if one does."""
    if run.replicates == 1:
        return np.full(len(ladder), math.nan), math.nan, None
    halves = np.maximum([each.half + _unseen(each, ladder) for each in ladder], _rounding(ladder))
    # The interval's widening for skewness and jumps counts as noise here too.
    noise = halves / student_quantile(run.confidence, run.replicates)
    return halves, *_allowance(np.abs([each.mean for each in ladder]), noise)


def _unseen(level: _Level, ladder: Sequence[_Level]) -> float:
    """Return what rare values could add to the mean of a level that has met few or none, as a digital option's may."""
    others = [each for each in ladder if each.tally.informative]
    if level.tally.informative or not others:
        return 0.0
    near, points = min(others, key=lambda each: abs(each.index - level.index)), level.n * level.run.replicates
    expected = points * near.share / 2 ** abs(near.index - level.index)  # values other than zero
    size = max(level.largest, near.largest if expected < 64 else 0.0)
    return -math.log1p(-level.run.confidence) * size / points


def _allowance(sizes: Array, noise: Array) -> tuple[float, int | None]:
    """Return the allowance that `multilevel` describes, and the level whose noise decides it, if one does."""
    index, upper, clear = np.arange(len(sizes)), sizes + noise, sizes > _CLEAR * noise
    late, known = index[-2:], index[1:-2][clear[1:-2]]

    def fall(start: int, end: Any) -> Array:
        return (upper[end] / sizes[start]) ** (1 / (end - start))

    if known.size:
        # A level that is lost in its noise is no evidence that the fall has slowed.
        before = fall(known[-3:][0], known[-1]) if known.size > 1 else _UNKNOWN_RATIO
        ratios = np.minimum(fall(known[-1], late), np.where(clear[late], np.inf, before))
    else:
        ratios = np.where(clear[late] & (sizes[late] > upper[1:-2].max()), 1, _UNKNOWN_RATIO)
    ratio = max(float(ratios.max()), 0.5)
    if ratio >= 1 - 1e-9:
        allowance, decisive = math.inf, late[ratios.argmax()]
    else:
        reach = upper[-3:] * ratio ** np.array([2, 1, 0])
        allowance, decisive = 2 * float(reach.max()) * ratio / (1 - ratio), index[-3:][reach.argmax()]
    return allowance, None if sizes[decisive] > _REAL * noise[decisive] else int(decisive)
