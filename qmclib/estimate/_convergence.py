"""How fast an estimator's error falls, and what it gains over plain Monte Carlo."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array, Seed
from qmclib._threads import block_rows
from qmclib.estimate._evaluate import (
    MAX_REPLICATES,
    Integrand,
    check_problem,
    check_sizes,
    evaluate,
    sum_blocks,
)
from qmclib.estimate._integrate import DEFAULT_SAMPLER
from qmclib.points._pseudo import Random
from qmclib.points._sampler import Sampler

_MC_POINTS = 2**17  # that measure the variance and the cost of plain Monte Carlo


@dataclass(frozen=True, eq=False)
class ConvergenceStudy:
    r"""The error and cost of one estimator at several sizes, from `convergence_study`.

    Attributes
    ----------
    sizes : numpy.ndarray
        Points :math:`n` in one run.
    rmse : numpy.ndarray
        Root mean square error of one run at each size.
    seconds : numpy.ndarray
        Wall-clock time of one run at each size.
    mc_variance, mc_seconds : float
        The variance :math:`\sigma^2` and the time :math:`\tau` of one plain Monte Carlo point.
    """

    sizes: np.ndarray
    rmse: Array
    seconds: Array
    mc_variance: float
    mc_seconds: float

    @property
    def rate(self) -> float:
        r"""The least-squares slope of :math:`\ln \text{RMSE}` on :math:`\ln n`, which is -0.5 for Monte Carlo.

        NaN if there is only one size, or an RMSE of zero.
        """
        if self.sizes.size < 2 or not self.rmse.all():
            return math.nan
        return float(np.polyfit(np.log(self.sizes), np.log(self.rmse), 1)[0])

    @property
    def variance_ratio(self) -> Array:
        r"""The gain over Monte Carlo at equal points, :math:`(\sigma^2 / n) / \text{RMSE}^2`, at each size."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.mc_variance / self.sizes / self.rmse**2

    @property
    def efficiency(self) -> Array:
        r"""The gain at equal time, :math:`\sigma^2 \tau / (\text{RMSE}^2 \cdot \text{seconds})`, at each size."""
        return self.variance_ratio * self.sizes * self.mc_seconds / self.seconds


def convergence_study(
    f: Integrand,
    dim: int,
    sizes: Iterable[int] = (2**8, 2**10, 2**12, 2**14),
    *,
    sampler: Sampler = DEFAULT_SAMPLER,
    exact: float | None = None,
    replicates: int = 32,
    baseline: ConvergenceStudy | None = None,
    rng: Seed = None,
    threaded: bool = False,
) -> ConvergenceStudy:
    r"""Measure the error of averaging `f` over `sampler`, at several sizes.

    Each size takes fresh randomisations. From :math:`R` replicates the RMSE is itself uncertain by about
    :math:`1/\sqrt{2R}` of its value, and a variance ratio by twice that.

    Parameters
    ----------
    f, dim, sampler, rng, threaded
        As for `integrate`.
    sizes : iterable of int
        Points in one run, strictly increasing.
    exact : float, optional
        The true integral. Without it the RMSE is the standard deviation of the replicates, which leaves out
        any bias. An unrandomised sampler needs it, and is run once.
    replicates : int
        Runs at each size.
    baseline : ConvergenceStudy, optional
        Measure gains against that study's plain Monte Carlo: use it to put several studies on one scale, or
        when `f` already has variance reduction. By default `f` is run on :math:`2^{17}` points of `Random`.

    Returns
    -------
    ConvergenceStudy

    Examples
    --------
    >>> study = q.convergence_study(lambda u: u[:, 0] ** 2, dim=1, exact=1 / 3, rng=0)
    >>> study.rate < -1.3
    True
    """
    dim = check_problem(f, sampler, dim)
    replicates = check.whole("replicates", replicates, most=MAX_REPLICATES)
    if sampler.randomize is None:
        replicates = 1
    if exact is not None:
        exact = check.real("exact", exact)
    elif replicates == 1:
        raise ValueError("exact is needed with an unrandomised sampler or a single replicate")
    if baseline is not None and not isinstance(baseline, ConvergenceStudy):
        raise ValueError(f"baseline must be a ConvergenceStudy, got {baseline!r}")
    counts = check_sizes(sizes, sampler, dim, replicates)
    random, threaded = check.generator(rng), check.switch("threaded", threaded)

    sum_blocks(f, dim, sampler._replicates(counts[0], dim, random, 1), 0, counts[0], threaded)  # compile, untimed
    rmse, seconds = np.empty((2, len(counts)))
    for k, n in enumerate(counts):
        began = time.perf_counter()
        means = sum_blocks(f, dim, sampler._replicates(n, dim, random, replicates), 0, n, threaded).sums / n
        seconds[k] = (time.perf_counter() - began) / replicates
        rmse[k] = means.std(ddof=1) if exact is None else math.sqrt(np.mean((means - exact) ** 2))
    plain = (baseline.mc_variance, baseline.mc_seconds) if baseline else _monte_carlo(f, dim, random, threaded)
    return ConvergenceStudy(np.array(counts), rmse, seconds, *plain)


def _monte_carlo(f: Integrand, dim: int, rng: np.random.Generator, threaded: bool) -> tuple[float, float]:
    """Return the variance and the time of one point of plain Monte Carlo, timed as the study's runs are."""
    rows = min(block_rows(dim, 2**20), _MC_POINTS)
    values = [evaluate(f, Random().points(rows, dim, rng)).copy() for _ in range(_MC_POINTS // rows)]
    began = time.perf_counter()
    sum_blocks(f, dim, Random()._replicates(_MC_POINTS // 4, dim, rng, 4), 0, _MC_POINTS // 4, threaded)
    seconds = time.perf_counter() - began
    return float(np.var(values, ddof=1)), seconds / _MC_POINTS
