"""A quantile by simulation, with or without importance weights."""

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array, Seed
from qmclib._threads import block_rows
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._evaluate import Integrand, check_problem, evaluate
from qmclib.estimate._integrate import DEFAULT_SAMPLER
from qmclib.estimate._interval import standard_error, student_quantile
from qmclib.points._sampler import Sampler

_MOST = 2**23  # points, whose values are all held


def quantile(
    f: Integrand,
    dim: int,
    probability: float,
    weight: Integrand | None = None,
    *,
    sampler: Sampler = DEFAULT_SAMPLER,
    n: int = 2**12,
    replicates: int = 16,
    confidence: float = 0.99,
    rng: Seed = None,
) -> Estimate:
    r"""Estimate the :math:`x` at which :math:`\Pr(f \le x) = p`.

    The nearer tail is the one estimated: for :math:`p > 1/2`, this solves :math:`\text{mean}(w\,1_{f > x}) = 1 - p`.
    Importance sampling that favours a tail makes the weights wild outside it, and this never uses those. The value
    pools all replicates, and the error bar is from the spread of their own quantiles.

    Parameters
    ----------
    probability : float
        :math:`p`, strictly between 0 and 1.
    weight : callable, optional
        Maps the same points to :math:`w \ge 0`: the true density of the draw, over the density that `f` draws it from.
    f, dim, sampler, n, replicates, confidence, rng
        As for `integrate`. All values are held, so there may be up to :math:`2^{23}` points in all.

    Returns
    -------
    Estimate

    Raises
    ------
    ValueError
        If a replicate has no point beyond the quantile, or none before it.

    Examples
    --------
    >>> round(q.quantile(lambda u: q.normals(u[:, 0]), dim=1, probability=0.975, rng=0).value, 2)
    1.96
    """
    dim, replicates = check_problem(f, sampler, dim), check.whole("replicates", replicates, most=2**16)
    replicates = replicates if sampler.randomize else 1
    n, rows = check.whole("n", n, most=_MOST // replicates), block_rows(dim, 2**18)
    probability, confidence = check.probability("probability", probability), check.probability("confidence", confidence)
    if weight is not None and not callable(weight):
        raise ValueError(f"weight must be a function or None, got {weight!r}")
    sampler._check_range(n, dim, 0, replicates)

    values, weights = np.ones((2, replicates, n))
    for k, fill in enumerate(sampler._replicates(n, dim, check.generator(rng), replicates)):
        for first in range(0, n, rows):
            fill(u := np.empty((min(rows, n - first), dim)), first)
            values[k, first : first + rows] = evaluate(f, u.copy())
            if weight is not None:
                weights[k, first : first + rows] = evaluate(weight, u, name="weight")
    if weights.min() < 0:
        raise ValueError("weight must not be negative")

    sign, tail = (1, probability) if probability <= 0.5 else (-1, 1 - probability)
    each = [_lower_quantile(sign * row, mass, tail) for row, mass in zip(values, weights, strict=True)]
    value = sign * _lower_quantile(sign * values.ravel(), weights.ravel(), tail)
    stderr = standard_error(np.array(each))
    half = student_quantile(confidence, replicates) * stderr
    return Estimate(value, stderr, value - half, value + half, n * replicates, True, confidence)


def _lower_quantile(values: Array, weights: Array, tail: float) -> float:
    """Interpolate the weighted distribution function, with each point at the middle of its jump."""
    order = np.argsort(values)
    shares = (weights[order].cumsum() - weights[order] / 2) / values.size
    if not shares[0] <= tail <= shares[-1]:
        raise ValueError(f"n is too small, or the weights are unsuitable, to reach a tail probability of {tail:.3g}")
    return float(np.interp(tail, shares, values[order]))
