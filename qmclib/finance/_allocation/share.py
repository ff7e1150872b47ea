"""The two ways to an investor's share of wealth in the stock: by simulation, and explicitly."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array, Seed
from qmclib.estimate._estimate import Estimate, doubted
from qmclib.estimate._integrate import DEFAULT_SAMPLER, Sampling
from qmclib.finance._allocation.formula import hedge
from qmclib.finance._allocation.investor import Investor, MeanRevertingMarket, mean_variance_share
from qmclib.finance._allocation.schemes import SCHEMES, Scheme, changed_measure, textbook
from qmclib.paths._brownian import MAX_PCA_TIMES, PATHS, brownian_paths
from qmclib.paths._normals import normals
from qmclib.points._sampler import Sampler, check_sampler

_MAX_STEPS = 2**14
_UNEVEN = 1.5  # the fourth-moment norm of the weights, over their mean, beyond which they are steered
_FEWEST = 100  # paths' worth of weight that an error bar needs


def optimal_share(
    investor: Investor,
    market: MeanRevertingMarket,
    *,
    sampler: Sampler = DEFAULT_SAMPLER,
    path: str | None = None,
    reduce_variance: bool = True,
    scheme: str | None = None,
    steps: int | None = None,
    n: int | None = None,
    replicates: int = 16,
    tol: float | None = None,
    confidence: float = 0.99,
    max_n: int | None = None,
    rng: Seed = None,
) -> Estimate:
    r"""Estimate by simulation the share of wealth to hold in the stock today.

    With :math:`\rho = 1 - 1/\gamma` and the state-price density :math:`\xi`, the Clark-Ocone formula gives

    .. math:: \pi = \frac{\theta_0}{\gamma\sigma}
              - \frac{\rho}{\sigma} \frac{\mathbb{E}[\xi_T^\rho H_T]}{\mathbb{E}[\xi_T^\rho]}, \qquad
              H_t = \int_0^t s\,e^{-\kappa u}\,(dW_u + \theta_u\,du).

    For a consumer, each expectation is integrated over its date :math:`t`, with the weight
    :math:`e^{-\beta t/\gamma}`. All replicates are pooled in one ratio, whose error is by the delta method.

    Parameters
    ----------
    investor : Investor
    market : MeanRevertingMarket
    path : {"incremental", "bridge", "pca"}, optional
        How normals become a path: a bridge by default.
    reduce_variance : bool
        If False, simulate the formula as it stands. If True, change the measure so that no stochastic integral is
        left, step :math:`\theta` exactly, and integrate by trapezoids; the bias is then of second order. Should the
        weights still be uneven, as at long horizons, each step is also steered towards the paths that matter.
    scheme : {"euler", "milstein"}, optional
        The step for :math:`\ln \xi`, with ``reduce_variance=False`` only. The default is Euler's.
    steps : int, optional
        Time steps, and so the dimension; at most 16,384. By default they double from 16 until the bias is at most a
        quarter of `tol`; or without `tol`, from 64 until it is at most 0.001.
    sampler, n, replicates, tol, confidence, max_n, rng
        As for `integrate`; `tol` is in units of the share.

    Returns
    -------
    Estimate
        Its interval covers the discretisation bias too, and so does `tol`; `stderr` is sampling error alone. The
        model is Gaussian, so the bias is known exactly. It widens the interval, and is never subtracted.

    Raises
    ------
    ValueError
        If the problem has no finite solution.

    Warns
    -----
    ConvergenceWarning
        If `tol` is missed, or if so few paths carry the weight that the error bar cannot be trusted.

    Examples
    --------
    >>> market = q.MeanRevertingMarket(0.0168, 0.151, 0.2712, 0.273, -0.0655, 0.273)
    >>> round(q.optimal_share(q.Investor(4, horizon=5), market, tol=1e-5, rng=0).value, 4)
    0.5238
    """
    _check_pair(investor, market)
    check_sampler(sampler)
    check.choice("path", path, (*PATHS, None))
    check.choice("scheme", scheme, (*SCHEMES, None))
    if check.flag("reduce_variance", reduce_variance) and scheme:
        raise ValueError("scheme applies only with reduce_variance=False: the changed measure has an exact step")
    exact = hedge(investor, market)

    def build(count: int) -> Scheme:
        if reduce_variance:
            return changed_measure(investor, market, count)
        return textbook(investor, market, count, scheme or "euler")

    most = min(_MAX_STEPS, sampler._max_dim(), MAX_PCA_TIMES if path == "pca" else _MAX_STEPS)
    if steps is not None:
        first = most = check.whole("steps", steps, most=most)
    else:
        first = min(64 if tol is None else 16, most)
    with np.errstate(all="ignore"):  # too few steps can overflow, and then get more
        walk, bias = _refine(build, exact, first, most, 1e-3 if tol is None else check.real("tol", tol, above=0) / 4)
    walk, unevenness = _evened(walk.normalised(), investor.consumes) if reduce_variance else (walk.normalised(), None)
    times, base = np.arange(1.0, len(walk.move) + 1), mean_variance_share(investor, market)

    def f(u: Array) -> Array:
        return walk.sums(brownian_paths(normals(u), times, path or "bridge"))

    margin = bias + 2.0**-46 * (abs(base) + abs(exact))
    e = Sampling(sampler, n, replicates, tol, confidence, max_n, rng).run(f, times.size, ratio=True, margin=margin)
    unevenness = unevenness or walk.unevenness(2)
    if not (unevenness < 2 or e.n >= _FEWEST * unevenness**2):
        cause = "have infinite variance" if unevenness == math.inf else f"rest on about {e.n / unevenness**2:.2g} paths"
        e = doubted(e, f"the weights {cause}, so the error bar cannot be trusted")
    return dataclasses.replace(e, value=base + e.value, low=base + e.low, high=base + e.high)


def reference_share(investor: Investor, market: MeanRevertingMarket) -> float:
    r"""Return the explicit share of wealth to hold in the stock today.

    Put :math:`\rho = 1 - 1/\gamma`, :math:`a = -\rho/\gamma`, :math:`k = \kappa + \rho s` and
    :math:`\eta^2 = k^2 - a s^2`. For final wealth,

    .. math:: \pi = \frac{\theta_0}{\gamma\sigma} + \frac{s}{\sigma}\,(B + C\,\theta_0), \quad
              B = \frac{a \kappa \bar\theta\,(\cosh \eta T - 1)}{\eta\,\Delta}, \quad
              C = \frac{a \sinh \eta T}{\Delta},

    with :math:`\Delta = \eta \cosh \eta T + k \sinh \eta T`. A consumer averages that over the horizons from 0 to
    :math:`T`, weighted by today's value of what is consumed at each.

    Parameters
    ----------
    investor : Investor
    market : MeanRevertingMarket

    Returns
    -------
    float

    Raises
    ------
    ValueError
        If there is no finite solution. With :math:`\gamma < 1`, :math:`\eta` can be imaginary, and expected utility
        is then infinite from the first zero of :math:`\Delta` on.

    Examples
    --------
    >>> market = q.MeanRevertingMarket(0.0168, 0.151, 0.2712, 0.273, -0.0655, 0.273)
    >>> round(q.reference_share(q.Investor(4, horizon=5), market), 6)
    0.523799
    """
    _check_pair(investor, market)
    return mean_variance_share(investor, market) + hedge(investor, market)


def _refine(build: Callable[[int], Scheme], exact: float, steps: int, most: int, goal: float) -> tuple[Scheme, float]:
    """Double the steps until the bias meets the goal. Return that scheme, and the size of its bias."""
    while not (bias := abs((walk := build(steps)).limit() - exact)) <= goal and 2 * steps <= most:
        steps *= 2
    if not math.isfinite(bias):
        raise ValueError(f"{steps:,} steps are too few: the discretised problem has no finite solution")
    return walk, bias


def _evened(walk: Scheme, consumes: bool) -> tuple[Scheme, float]:
    """Steer the scheme if its weights are uneven and that helps. Also return their root mean square."""
    if walk.unevenness(4) > _UNEVEN:
        steered = walk.steered()
        if not consumes:
            return steered, 1.0
        walk = min(walk, steered, key=lambda each: (each.unevenness(4), each.unevenness(2)))
    return walk, walk.unevenness(2)


def _check_pair(investor: Investor, market: MeanRevertingMarket) -> None:
    if not isinstance(investor, Investor):
        raise ValueError(f"investor must be an Investor, got {investor!r}")
    if not isinstance(market, MeanRevertingMarket):
        raise ValueError(f"market must be a MeanRevertingMarket, got {market!r}")
