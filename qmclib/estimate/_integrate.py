"""Integration over the unit cube, at a fixed size or to a tolerance."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qmclib import _checks as check
from qmclib._checks import Array, Seed
from qmclib._progress import Progress
from qmclib._warnings import ConvergenceWarning, caller_level
from qmclib.estimate._estimate import Estimate, output
from qmclib.estimate._evaluate import MAX_POINTS, MAX_REPLICATES, Integrand, check_problem
from qmclib.estimate._replicates import Replicates
from qmclib.points._sampler import Sampler, check_sampler
from qmclib.points._sobol import Sobol

DEFAULT_SAMPLER = Sobol()
_DEFAULT_N = 2**12
_FIRST_N = 2**8  # where the search for a tolerance starts
_FIRST_SMOOTH = 2**4  # or if the integrand is known to be smooth
_DEFAULT_MAX_N = 2**26  # and where it gives up
_ROUNDING = 2.0**-48  # the relative error of the sums themselves, and so the least half-width


def integrate(
    f: Integrand,
    dim: int,
    *,
    sampler: Sampler = DEFAULT_SAMPLER,
    n: int | None = None,
    replicates: int = 16,
    tol: float | None = None,
    confidence: float = 0.99,
    max_n: int | None = None,
    rng: Seed = None,
    threaded: bool = False,
) -> Estimate:
    r"""Estimate :math:`\int_{[0,1]^d} f(u)\,du`, with an error bar from independent randomisations.

    Each replicate averages `f` over the first `n` points of its own randomisation. With `tol`, all of them
    double in length until the interval is narrow enough. A design cannot be extended, so it is drawn afresh at each
    size; the discarded points count towards `max_n` and the result's `n`.

    Parameters
    ----------
    f : callable
        Maps points of shape (m, dim) to m finite values, or to shape (m, k) for k outputs from the same points. It is
        called on blocks, so memory does not grow with `n`.
    dim : int
        The dimension :math:`d`.
    sampler : Sampler
        An unrandomised one is run once, has no error bar, and cannot take `tol`.
    n : int, optional
        Points in a replicate: 4,096 by default. With `tol` it is the first size tried: 256 by default.
    replicates : int
        Independent randomisations.
    tol : float, optional
        The largest half-width of the interval, in the units of `f`. Every output must meet it.
    confidence : float
        The level of the interval.
    max_n : int, optional
        A cap on the points of all replicates. A search for `tol` has the cap :math:`2^{26}` by default.
    rng : int, numpy.random.Generator or None
        The same int gives the same result on any number of threads.
    threaded : bool
        Call `f` from several threads at once. That is faster, and safe if `f` changes no shared state.

    Returns
    -------
    Estimate

    Warns
    -----
    ConvergenceWarning
        If `tol` is not met within `max_n` or the sampler's length, or if `f` returned only zeros. Unless `f` is an
        indicator, at least three replicates must meet another value.

    Notes
    -----
    Replicates can agree by luck, and a search would stop just then. So it never reports less than half the
    standard error of the size before, and goes on to a second size if `max_n` allows. No error bar can
    account for a region so small that no point has fallen in it.

    After two seconds a run shows its progress in a notebook, or on standard error if that is a terminal. Ctrl-C stops
    it after the block in hand.

    Examples
    --------
    >>> e = q.integrate(lambda u: u.prod(axis=1), dim=3, tol=1e-5, rng=0)
    >>> round(e.value, 4), e.converged
    (0.125, True)
    """
    threaded = check.switch("threaded", threaded)
    sampling = Sampling(sampler, n, replicates, tol, confidence, max_n, rng)
    return sampling.run(f, dim, threaded=threaded, may_jump=True)


class Sampling(NamedTuple):
    """The arguments that every pricer shares with `integrate`, to be handed on."""

    sampler: Sampler
    n: int | None
    replicates: int
    tol: float | None
    confidence: float
    max_n: int | None
    rng: Seed

    def check(self) -> tuple[int, int, int, float | None, float]:
        """Return the first and the largest number of points in a replicate, the replicates, tol and confidence."""
        replicates = check.whole("replicates", self.replicates, most=MAX_REPLICATES)
        if check_sampler(self.sampler).randomize is None:
            replicates = 1
        confidence = check.probability("confidence", self.confidence)
        tol = None if self.tol is None else check.real("tol", self.tol, above=0)
        if tol is not None and replicates == 1:
            raise ValueError("tol needs an error bar: use a randomised sampler and at least 2 replicates")
        return *_sizes(self.n, self.max_n, replicates, searching=tol is not None), replicates, tol, confidence

    def run(
        self,
        f: Integrand,
        dim: int,
        *,
        threaded: bool = True,
        known_zero: bool | NDArray[np.bool_] = False,
        ratio: bool = False,
        margin: float | Array = 0.0,
        cost: int = 1,
        may_jump: bool = False,
        smooth: bool = False,
        least: Callable[[int], float] = lambda _: 0.0,
    ) -> Estimate:
        """Do the work of `integrate`, with options for the pricers.

        `known_zero` says that f may rightly be zero everywhere. With `ratio`, f returns two columns, and the estimate
        is the first integral over the second. `margin` bounds an error that sampling cannot see: it widens the
        interval, and so takes its share of `tol`. It and `known_zero` may have an entry for each output.
        `cost` is as for `sum_blocks`. If f `may_jump` across an axis, or has only one, it is searched for a jump.
        If it is `smooth`, with no rare feature, then a search for `tol` starts from fewer points. A search goes on
        until `least`, of the points in all replicates, is within `tol` too.
        """
        dim, sampler = check_problem(f, self.sampler, dim), self.sampler
        n, most, replicates, tol, confidence = self.check()
        n = min(n, _FIRST_SMOOTH) if smooth and tol is not None and self.n is None else n
        sampler._check_range(n, dim, 0, replicates)
        length, random = sampler._length(dim, replicates), check.generator(self.rng)
        may_jump = (may_jump or (dim == 1 and not smooth)) and not ratio

        def halves(searched: bool) -> Array:
            return np.array([sample.half_width(k, confidence, searched) for k in range(len(sample.means))]) + margin

        def blind() -> list[int]:
            """Return the outputs whose values have not shown their size."""
            parts = enumerate(sample.tallies[ratio:])
            return [k for k, part in parts if not (np.take(known_zero, k, mode="clip") or part.informative)]

        with Progress(f" of {n * replicates:,}" * (tol is None)) as progress:
            sample = Replicates(f, dim, sampler, n, replicates, random, progress, threaded, may_jump, ratio, cost)
            sample.grow()
            half = halves(searched=False)
            while tol is not None and sample.used + sample.step <= most and 2 * sample.n <= length:
                progress.goal = ", nearly all with the value 0" if blind() else f": +/- {half.max():.2g}, tol={tol:g}"
                sample.grow()
                half = halves(searched=False)
                # The last two are slow and can only widen the interval.
                met = half.max() <= tol and least(sample.used * replicates) <= tol
                met = met and (not may_jump or halves(searched=True).max() <= tol)
                if (met or np.max(margin) >= tol) and not blind():
                    break
        half = halves(searched=True) if may_jump else half

        value, used = np.array([each.mean() for each in sample.means]), sample.used * replicates
        converged = not blind() and (tol is None or bool(half.max() <= tol))
        half = np.maximum(half, _ROUNDING * np.abs(value))  # keeps a NaN
        several = bool(sample.shape) and not ratio
        if not converged:
            if blind() or tol is None:
                what = f"output {blind()[0]}" if several else "the integrand"
                where = "nearly all" if sample.tallies[blind()[0]].nonzero else "all"
                message = f"{what} was zero at {where} {used:,} points, so the error is unknown"
            elif np.max(margin) >= tol:
                message = f"tol={tol:g} is out of reach: bias or rounding alone can be {np.max(margin):.2g}"
            else:
                limit = "the sampler's length" if 2 * sample.n > length else "max_n"
                reached = f"a half-width of {half.max():.2g} against tol={tol:g}"
                message = f"{limit} stopped the search at {used:,} points, with {reached}"
            warnings.warn(message, ConvergenceWarning, stacklevel=caller_level())
        estimate = Estimate(value, sample.stderr, value - half, value + half, used, converged, confidence)
        return estimate if several else output(estimate, 0)

    def off_faces(self, f: Integrand) -> Integrand:
        """Return f, with an unrandomised coordinate of 0 read as 1/2. Its normal of -37.5 could swamp a mean."""
        return f if self.sampler.randomize else lambda u: f(np.where(u == 0, 0.5, u))

    def constant(self, value: float | Array, margin: float | Array = 0.0) -> Estimate:
        """Return a value that is certain as an estimate, with the arguments checked as in any other run."""
        shape = np.shape(value)
        return self.run(lambda u: np.full((len(u), *shape), value), 1, known_zero=True, margin=margin)


def _sizes(n: int | None, max_n: int | None, replicates: int, searching: bool) -> tuple[int, int]:
    """Return the first and the largest number of points in a replicate."""
    if n is not None:
        n = check.whole("n", n, most=MAX_POINTS // replicates)
    if max_n is None:
        n = n or (_FIRST_N if searching else _DEFAULT_N)
        return n, max(n, _DEFAULT_MAX_N // replicates)
    most = min(check.whole("max_n", max_n, least=replicates), MAX_POINTS) // replicates
    if n is None:
        n = min(_FIRST_N if searching else _DEFAULT_N, 1 << (most.bit_length() - 1))
    if n > most:
        raise ValueError(f"n * replicates = {n * replicates:,} is more than max_n = {max_n:,}")
    return n, most
