"""An interval for the true price of a Bermudan option, from a fitted rule and its dual."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array, Seed
from qmclib.estimate._estimate import Estimate, doubted
from qmclib.estimate._integrate import DEFAULT_SAMPLER, Sampling
from qmclib.estimate._interval import student_quantile
from qmclib.finance._early import pricer, walk
from qmclib.finance._early.contract import Bermudan
from qmclib.finance._early.problem import RANKS, Problem
from qmclib.finance._models import BlackScholes

MAX_STEPS = 1000  # the nested work grows as their square
_REPLICATES = 32
_WORK = 2**27  # for the lower bound at effort 1, in steps times (assets + 2). The upper bound gets twice that.
_WIDEST = 0.0195  # of a bracket at effort 1, over its upper end, that needs no warning
_SHARED = 128  # outer paths that share one set of nested points
_OUTER = 2**12  # outer paths to make room for, by thinning the nested ones


@dataclass(frozen=True)
class Bracket:
    """Bounds on the true price of a Bermudan option, from `bracket`.

    Attributes
    ----------
    lower : Estimate
        The value of the fitted rule, which is biased low.
    upper : Estimate
        Its dual bound, which is biased high. Its `n` counts the outer paths.
    low, high : float
        The interval for the true price: from the low end of `lower` to the high end of `upper`. It is never below 0,
        nor below the payoff of exercise today if that is allowed.
    """

    lower: Estimate
    upper: Estimate
    low: float
    high: float

    def __str__(self) -> str:
        width = self.high - self.low
        places = min(max(1 - math.floor(math.log10(width)), 2), 12) if width > 0 else 6
        low, high = math.floor(self.low * 10**places) / 10**places, math.ceil(self.high * 10**places) / 10**places
        return f"[{low:.{places}f}, {high:.{places}f}] ({100 * self.lower.confidence:g}%)"


def bracket(
    option: Bermudan, model: BlackScholes, *, confidence: float = 0.95, effort: float = 1.0, rng: Seed = None
) -> Bracket:
    r"""Return an interval for the true price of a Bermudan option.

    A `FittedRule` on fresh scrambled Sobol paths gives the lower bound :math:`L`. The upper bound is Andersen and
    Broadie's. With the discounted payoff :math:`h_j`, and the value :math:`Q_j` of waiting at date :math:`j` and then
    following the rule, it is

    .. math:: L + \mathbb{E} \max_j \Big[ (h_j - Q_j)\,1_{\text{waits at } j}
              + \sum_{i < j} (Q_i - h_i)\,1_{\text{stops at } i} \Big].

    Each :math:`Q_j` comes from nested paths, whose noise can only raise the bound. A poor rule widens the interval,
    and does not move it off the price.

    Parameters
    ----------
    option : Bermudan
        With up to 1,000 dates. Beyond about 100, the interval widens at a given effort.
    model : BlackScholes
        With up to 500 assets. Dates times assets may be up to 20,000.
    confidence : float
        The interval holds the price with about this probability or more.
    effort : float
        Scales the paths of every stage, and so the time: from 0.001 to 100. At 1, a bracket takes about ten seconds
        on two cores, twenty with 500 independent assets, and up to two minutes with hundreds of dates. The first call
        also compiles: once for each number of assets up to eight, and once for all larger numbers.
    rng : int, numpy.random.Generator or None
        The same int gives the same result on any number of threads.

    Returns
    -------
    Bracket

    Warns
    -----
    ConvergenceWarning
        If the interval is wider than 2% of the price, or than 2% over `effort` if that is below 1.

    Notes
    -----
    Both estimates can turn on events so rare that no path has met one. So the upper interval is widened by
    :math:`\ln(2/\alpha)/n` times the likely size of such an event, for :math:`n` paths and the confidence
    :math:`1 - \alpha`.

    Examples
    --------
    >>> option, model = q.Bermudan(40, 1, dates=10, kind="put"), q.BlackScholes(36, 0.06, 0.2)
    >>> b = q.bracket(option, model, effort=0.02, rng=0)
    >>> round(b.low, 2), round(b.high, 2)
    (4.44, 4.44)
    """
    problem, random = Problem.of(option, model), check.generator(rng)
    effort = check.real("effort", effort, least=0.001, most=100)
    confidence = check.probability("confidence", confidence)
    certain = Estimate(problem.floor, 0.0, problem.floor, problem.floor, 0, True, confidence, "low")
    if check.whole("dates", problem.steps, least=0, most=MAX_STEPS) == 0:
        return Bracket(certain, dataclasses.replace(certain, bias="high"), problem.floor, problem.floor)
    pricer.check_numbers(problem)
    rule = pricer.default_rule(problem, effort, random)
    dim, steps = pricer.dimension(problem, rule), effort * _WORK / (min(problem.assets, RANKS) + 2)
    steps, path = (steps * pricer.thinning(problem) / 2, "incremental") if problem.crowded else (steps, "bridge")
    rounding = 2.0**-40 * min(float(problem.spots.max() + problem.strikes.max()), rule.bound)

    sampling = Sampling(DEFAULT_SAMPLER, _size(steps / problem.steps), _REPLICATES, None, confidence, None, random)
    waiting = sampling.run(pricer.cash_flow(problem, rule, path, True), dim, known_zero=True, margin=rounding)
    gap, largest = _duality_gap(problem, rule, 2 * steps, effort, sampling)

    spread = min((problem.spots.max() + problem.strikes[0]) * problem.spread, rule.bound)
    noise, unseen = float(pricer.today(problem, rule)[2]), math.log(2 / (1 - confidence))
    allowance = min(problem.ceiling, unseen * (spread / waiting.n + max(largest, min(noise, spread) / 4) / gap.n))
    value, stderr = waiting.value + gap.value, math.hypot(waiting.stderr, gap.stderr)
    half = student_quantile(confidence, _REPLICATES) * stderr + rounding
    value, low, high = (
        max(each, problem.floor or -math.inf) for each in (value, value - half, value + half + allowance)
    )
    upper = Estimate(value, stderr, low, float(high), gap.n, True, confidence, "high")
    lower = certain if pricer.stops_today(problem, rule) else dataclasses.replace(waiting, bias="low")
    low, high = max(lower.low, problem.floor), max(upper.high, 0.0)
    if high - low > _WIDEST / min(effort, 1) * high + 2.0**-38 * (problem.strikes.max() + problem.spots.max()):
        width = f"{(high - low) / high:.1%} of its upper end"
        upper = doubted(upper, f"the bracket holds the price, but its width is {width}; more effort would narrow it")
    return Bracket(lower, upper, low, high)


def _size(paths: float) -> int:
    """Return the power of two in a replicate that comes nearest to this many paths in all, and at least 8."""
    return 2 ** max(round(math.log2(paths / _REPLICATES)), 3)


def _duality_gap(
    problem: Problem, rule: walk.Rule, steps: float, effort: float, sampling: Sampling
) -> tuple[Estimate, float]:
    """Estimate the upper bound less the lower, in about so many nested steps. Also return the largest gap met."""
    dim, largest = pricer.dimension(problem, rule), [0.0]

    def gaps(u: Array, nested: int) -> tuple[Array, int]:
        prices, out, taken = pricer.paths(problem, rule, u), np.empty(len(u)), 0
        rng = np.random.default_rng(u[0, :4].copy().view(np.uint64))  # so that the order of the blocks cannot matter
        for first in range(0, len(u), _SHARED):
            draws = pricer.draws(problem, rule, DEFAULT_SAMPLER.points(nested, dim, rng), "incremental")
            taken += walk.duality_gaps(rule, prices[first : first + _SHARED], draws, out[first : first + _SHARED])
        return out, taken

    def f(u: Array) -> Array:
        out = gaps(u, nested)[0]
        largest.append(out.max())
        return out

    # A pilot counts steps, not seconds, so a seed gives the same result on any machine.
    pilot, nested = DEFAULT_SAMPLER.points(_SHARED, dim, sampling.rng), 4 if effort < 0.25 else 16
    cost = gaps(pilot, nested)[1] / _SHARED
    while 4 * nested <= min(4096 * math.sqrt(effort), 2**22 / dim) and cost * _OUTER * math.sqrt(effort) <= steps:
        finer = gaps(pilot, 4 * nested)[1] / _SHARED
        if finer * _OUTER * math.sqrt(effort) > steps:
            break
        nested, cost = 4 * nested, finer
    cost += problem.steps * (4 + nested / _SHARED)  # of the outer path itself, and of drawing the nested points
    estimate = sampling._replace(n=_size(steps / cost)).run(f, dim, known_zero=True, cost=int(cost))
    return estimate, float(max(largest))
