"""Warnings for an estimate whose error may lie where its sample has not been."""

from scipy.special import ndtri

from qmclib.estimate._estimate import Estimate, doubted

USE_DEFAULT = "use reduce_variance=True"


def check_tails(estimate: Estimate, spread: float, bounded: bool, paths: int, remedy: str) -> Estimate:
    """Doubt a plain average of payoffs if vol * sqrt(T) is too large for so many paths.

    The mean of a lognormal price comes from normals near that spread, and the largest of n normals is near the quantile
    1 - 1/n. The variance comes from twice as far out, so an error bar fails sooner than the mean does. A `bounded`
    payoff, such as a put's, depends less on either.
    """
    if spread <= max(-ndtri(1 / paths) - 2.5 * (not bounded), 1):
        return estimate
    return doubted(
        estimate,
        f"with vol * sqrt(maturity) = {spread:.3g}, the price depends on paths too rare for {paths:,} to hold, so the "
        f"error bar cannot be trusted; {remedy}",
    )


def check_plain(estimate: Estimate, spread: float, bounded: bool) -> Estimate:
    """Check the tails for a contract that has a better estimator. A price that is known to be 0 needs no check."""
    if estimate.converged and estimate.value == 0:
        return estimate
    return check_tails(estimate, spread, bounded, estimate.n, USE_DEFAULT)
