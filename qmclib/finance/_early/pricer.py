"""`price` for a Bermudan option: by a fitted rule on fresh paths, or by runs of a classical method."""

import dataclasses
import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate, doubted
from qmclib.estimate._evaluate import Integrand
from qmclib.estimate._integrate import Sampling
from qmclib.finance._doubts import check_tails
from qmclib.finance._early import walk
from qmclib.finance._early.method import BermudanMethod
from qmclib.finance._early.problem import RANKS, Problem, grow
from qmclib.finance._early.rule import fit, tame
from qmclib.paths._normals import normals
from qmclib.points._hybrids import widened
from qmclib.points._sampler import MAX_DIM, check_sampler

MAX_WORK = 10**10  # nodes or weights in one call: several minutes
MAX_NUMBERS = 20_000  # dates times assets, for a fitted rule
_TRAINING = 2**23  # prices held at once while fitting
_FITTING = 2**29  # prices in all, beyond which a hard problem gets no more paths at effort 1
_NOISY, _TOO_NOISY = 0.12, 0.3  # of `_noise`: beyond the first a rule is fitted again, and beyond the second it warns
_TOO_MANY = 1000  # dates times unlike assets. Beyond 100, more assets hardly add to a crowd's loss.


@dataclass(frozen=True)
class FittedRule:
    r"""The default method for a `Bermudan`: fit an exercise rule, then follow it on fresh paths.

    The rule comes from least squares on pseudo-random paths, with a separate quadratic in the sorted prices for each of
    up to 256 regions of equal probability at each date. The same regressions fit a hedge, which is the control variate.
    One point of the sampler is one fresh path, so the estimate is biased low. Dates times assets may be up to 20,000,
    and :math:`\sigma\sqrt{T}` up to 10. A volatile call, or an option far out of the money, is importance-sampled.

    With the default `paths`, the estimate is within 1% of the price or comes with a `ConvergenceWarning`. It warns if
    an option on several assets is far out of the money, and one hedged path varies by more than 30% of its price. It
    also warns if three or more assets differ in more than their spots, and dates times assets exceed 1,000, counting at
    most 100 assets.

    With more than eight assets, the quadratic is in a few sums over all of them, which say how high the largest price
    is likely to go. The cost of a path is then linear in the number of assets, if they are independent.

    Parameters
    ----------
    paths : int, optional
        Paths to fit on. By default there are up to :math:`2^{19}`, fewer for more dates or many assets, and up to
        eight times as many for a hard problem. If you give them, paths times assets may be up to :math:`2^{23}`. Where
        too few are left to fit on, the rule waits.

    Examples
    --------
    >>> option, model = q.Bermudan(40, 1, dates=4, kind="put"), q.BlackScholes(36, 0.06, 0.2)
    >>> e = q.price(option, model, method=q.FittedRule(paths=2**14), rng=0)
    >>> round(e.value, 2), e.bias
    (4.36, 'low')
    """

    paths: int | None = None

    def __post_init__(self) -> None:
        if self.paths is not None:
            object.__setattr__(self, "paths", check.whole("paths", self.paths, most=_TRAINING))


def price_bermudan(
    problem: Problem, method: BermudanMethod | FittedRule | None, path: str, hedged: bool, sampling: Sampling
) -> Estimate:
    method = FittedRule() if method is None else method
    if not isinstance(method, BermudanMethod | FittedRule):
        raise ValueError(f"method must be a method such as FittedRule() or RandomTree(5), got {method!r}")
    check_sampler(sampling.sampler)
    if problem.steps == 0:
        return sampling.constant(problem.floor)
    worthless = problem.worthless
    if isinstance(method, BermudanMethod):
        return _by_runs(problem, method, path, sampling, worthless)
    if (method.paths or 0) * problem.assets > _TRAINING:
        raise ValueError(f"paths must be at most {_TRAINING // problem.assets:,} with {problem.assets} assets")
    check_numbers(problem)
    sampling.check()  # before the slow fit
    rng = check.generator(sampling.rng)
    rule = fit(problem, method.paths, rng) if method.paths else default_rule(problem, 0.5, rng)
    dim, worthless = dimension(problem, rule), worthless or not rule.bound
    f = (
        (lambda u: np.full(len(u), problem.floor))
        if stops_today(problem, rule)
        else cash_flow(problem, rule, path, hedged)
    )
    f, sampling = sampling.off_faces(f), sampling._replace(sampler=widened(sampling.sampler, dim), rng=rng)
    estimate = sampling.run(f, dim, known_zero=worthless)
    estimate = dataclasses.replace(estimate, bias="low")
    precise = estimate.high < 1.01 * estimate.value  # one date leaves no bias, but few paths may carry the price
    if method.paths or worthless or problem.assets == 1 or (problem.steps == 1 and precise):
        return estimate
    remote = estimate.value < 0.1 * min(problem.spread, 1) * problem.strikes[-1]  # a quarter of the price at the money
    if remote and _noise(problem, rule) > _TOO_NOISY:
        cause = "this option pays too seldom for a close fit"
    elif _unlike(problem) and problem.steps * min(problem.assets, 100) > _TOO_MANY:
        cause = "so many dates and unlike assets are too many for a close fit"
    else:
        return estimate
    return doubted(estimate, f"{cause}, so the estimate may be more than 1% below the price; use bracket")


def check_numbers(problem: Problem) -> None:
    check.whole("dates times assets", problem.steps * problem.assets, most=MAX_NUMBERS)


def dimension(problem: Problem, rule: walk.Rule) -> int:
    """Return the coordinates of one path. If the measure has several components, the first picks one."""
    return problem.steps * problem.assets + (len(rule.powers) > 1)


def default_rule(problem: Problem, effort: float, rng: np.random.Generator) -> walk.Rule:
    """Fit a rule on the usual paths for this effort, and on more if the problem needs them."""
    usual = max(min(2**20, 2**23 / problem.steps), 2**15 * min(problem.assets, 4))
    numbers, held = problem.steps * problem.assets, _TRAINING
    if problem.crowded:  # all states share their cells, so fewer paths will do
        usual, held = usual * thinning(problem) / 2, 4 * _TRAINING

    def count(factor: int) -> int:
        wanted = effort * max(usual, min(factor * usual, _FITTING / numbers))
        return max(int(min(wanted, held / problem.assets)), 256)

    first = count(4 if _unlike(problem) and numbers >= 200 and not problem.crowded else 1)
    rule = fit(problem, first, rng)
    noisy = _TOO_NOISY if problem.crowded else _NOISY
    if not (_simple(problem) or problem.worthless) and _noise(problem, rule) > noisy and count(8) >= 2 * first:
        return fit(problem, count(8), rng)
    return rule


def thinning(problem: Problem) -> float:
    """Return the factor on the paths of a crowd, by which its time grows only as the root of its size."""
    return math.sqrt(RANKS / problem.assets)


def _simple(problem: Problem) -> bool:
    """Return whether the usual paths always fit closely: there is one asset, or no choice before the last date."""
    return problem.assets == 1 or problem.steps == 1


def _unlike(problem: Problem) -> bool:
    """Return whether there are several assets, each of which needs cells of its own."""
    return problem.assets > 2 and not problem.interchangeable


def _noise(problem: Problem, rule: walk.Rule) -> float:
    """Return the standard deviation of one hedged path, over the price. A rule's loss grows with it."""
    _, waiting, noise = today(problem, rule).tolist()
    return noise / max(waiting, problem.floor, 1e-300)


def today(problem: Problem, rule: walk.Rule) -> Array:
    """Return today's payoff, the fitted value of waiting, and the noise of one hedged path."""
    out = np.empty((1, 3))
    walk.assess(rule, 0, problem.spots[None], out)
    return out[0]


def stops_today(problem: Problem, rule: walk.Rule) -> bool:
    return problem.floor > 0 and problem.floor >= today(problem, rule)[1]


def draws(problem: Problem, rule: walk.Rule, u: Array, path: str) -> walk.Draws:
    """Return the paths of some points."""
    z, steps = normals(u[:, -problem.steps * problem.assets :]), np.diff(problem.times)
    if path == "incremental":
        moves = z * np.repeat(np.sqrt(steps), problem.assets)
    else:
        moves = problem.motions(z, path)
        moves[:, 1:] -= moves[:, :-1]
    out = z.reshape(-1, problem.assets)  # the normals are spent
    grow(problem, np.outer(steps, problem.drifts), moves.reshape(out.shape), out)
    growth = out.reshape(len(u), problem.steps, problem.assets)
    return walk.Draws(u[:, 0].copy(), growth, tame(rule, rule.exponents, growth))


def paths(problem: Problem, rule: walk.Rule, u: Array) -> Array:
    """Return the prices under the rule's measure, by point, date from today and asset."""
    picks, growth, _ = draws(problem, rule, u, "bridge")
    if rule.powers.size:
        walk.pick(rule, 0, problem.spots, picks, picked := np.empty(len(u), dtype=np.int64))
        growth = growth * rule.boosts.swapaxes(0, 1)[picked]
    prices = np.tile(problem.spots, (len(u), problem.steps + 1, 1))
    prices[:, 1:] *= growth.cumprod(axis=1)
    return prices


def cash_flow(problem: Problem, rule: walk.Rule, path: str, hedged: bool) -> Integrand:
    """Return the integrand of waiting today, and then following the rule."""

    def f(u: Array) -> Array:
        out = np.empty(len(u))
        walk.follow(rule, 0, problem.spots, draws(problem, rule, u, path), hedged, out)
        return out

    return f


def _by_runs(problem: Problem, method: BermudanMethod, path: str, sampling: Sampling, worthless: bool) -> Estimate:
    (work, unit), name = method._work(problem), type(method).__name__
    replicates = check.whole("replicates", sampling.replicates) if sampling.sampler.randomize else 1
    if sampling.n is None:  # about a million nodes in a replicate, or as many as max_n allows
        room = math.inf if sampling.max_n is None else check.whole("max_n", sampling.max_n) // replicates
        n = 1 << (int(max(min(2**20 // work, 4096 if sampling.tol is None else 256, room), 1)).bit_length() - 1)
    else:
        n = check.whole("n", sampling.n)
    if work * n * replicates > MAX_WORK:
        count = f"{work:,}" if work < 10**30 else f"{Decimal(work):.3g}"
        raise ValueError(
            f"method is too large to finish: this {name} has {count} {unit}, and {n * replicates:,} runs of it are "
            f"more than the limit of {MAX_WORK:,} in all"
        )
    dim = method._sampled(problem, sampling.sampler._max_dim())
    if dim > MAX_DIM:
        raise ValueError(
            f"method is too large: a run of this {name} takes {dim:,} normals, and the limit is {MAX_DIM:,}"
        )
    max_n = sampling.max_n or (None if sampling.tol is None else max(min(MAX_WORK // work, 2**26), n * replicates))
    sampling = sampling._replace(sampler=widened(sampling.sampler, dim), n=n, max_n=max_n)
    estimate = sampling.run(
        lambda u: method._estimates(problem, normals(u), path), dim, known_zero=worthless, cost=work
    )
    estimate, (least, most) = dataclasses.replace(estimate, bias=method._bias()), problem.arbitrage_bounds
    low, high = (estimate.value,) * 2 if math.isnan(estimate.low) else (estimate.low, estimate.high)
    if high > most * (1 + 1e-12) or high < least * (1 - 1e-12):
        bounds = f"the no-arbitrage bounds {least:.6g} and {most:.6g}"
        return doubted(estimate, f"this {name} gives {low:.6g} to {high:.6g}, which leaves {bounds}; use bracket")
    if worthless:
        return estimate
    paths = estimate.n * max(method._dimension(problem) // (problem.steps * problem.assets), 1)
    return check_tails(estimate, problem.spread, problem.sign < 0, paths, "use bracket")
