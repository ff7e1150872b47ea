"""`price` for a Bermudan option: by a fitted rule on fresh paths, or by runs of a classical method."""

import dataclasses
import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._evaluate import Integrand
from qmclib.estimate._integrate import Sampling
from qmclib.finance._early import walk
from qmclib.finance._early.method import BermudanMethod
from qmclib.finance._early.problem import Problem, grow
from qmclib.finance._early.rule import fit
from qmclib.paths._normals import normals
from qmclib.points._hybrids import Padded
from qmclib.points._sampler import MAX_DIM, Sampler, check_sampler

MAX_WORK = 10**10  # nodes or weights in one call: several minutes
MAX_NUMBERS = 20_000  # dates times assets, for a fitted rule
_TRAINING = 2**23  # prices held at once while fitting


@dataclass(frozen=True)
class FittedRule:
    """The default method for a `Bermudan`: fit an exercise rule, then follow it on fresh paths.

    The rule comes from least squares on pseudo-random paths, with a separate quadratic in the sorted prices for each of
    up to 256 regions of equal probability at each date. The same regressions fit a hedge, which is the control variate.
    One point of the sampler is one fresh path, so the estimate is biased low. Dates times assets may be up to 20,000.

    Parameters
    ----------
    paths : int, optional
        Paths to fit on: by default :math:`2^{22}` over the number of dates, and at most :math:`2^{19}`. Paths times
        assets may be up to :math:`2^{23}`. Where too few are left to fit on, the rule waits.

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
    worthless = problem.ceiling <= 2.0**-52 * problem.strikes[0]
    if isinstance(method, BermudanMethod):
        return _by_runs(problem, method, path, sampling, worthless)
    paths, rng = method.paths or training_paths(problem, 0.5), check.generator(sampling.rng)
    if paths * problem.assets > _TRAINING:
        raise ValueError(f"paths must be at most {_TRAINING // problem.assets:,} with {problem.assets} assets")
    dim = check_numbers(problem)
    sampling.check()  # before the slow fit
    rule = fit(problem, paths, rng)
    f = (
        (lambda u: np.full(len(u), problem.floor))
        if stops_today(problem, rule)
        else cash_flow(problem, rule, path, hedged)
    )
    estimate = sampling._replace(sampler=_widened(sampling.sampler, dim), rng=rng).run(f, dim, known_zero=worthless)
    return dataclasses.replace(estimate, bias="low")


def check_numbers(problem: Problem) -> int:
    """Return the dimension of one path."""
    return check.whole("dates times assets", problem.steps * problem.assets, most=MAX_NUMBERS)


def training_paths(problem: Problem, effort: float) -> int:
    return max(int(min(effort * min(2**20, 2**23 / problem.steps), _TRAINING / problem.assets)), 256)


def today(problem: Problem, rule: walk.Rule) -> Array:
    """Return today's payoff, the fitted value of waiting, and the noise of one hedged path."""
    out = np.empty((1, 3))
    walk.assess(rule, 0, problem.spots[None], out)
    return out[0]


def stops_today(problem: Problem, rule: walk.Rule) -> bool:
    return problem.floor > 0 and problem.floor >= today(problem, rule)[1]


def growth(problem: Problem, u: Array, path: str) -> Array:
    """Return the growth of the prices, by point, step and asset."""
    z, steps = normals(u), np.diff(problem.times)
    if path == "incremental":
        moves = z * np.repeat(np.sqrt(steps), problem.assets)
    else:
        moves = problem.motions(z, path)
        moves[:, 1:] -= moves[:, :-1]
    out = z.reshape(-1, problem.assets)  # the normals are spent
    grow(problem.loadings, np.outer(steps, problem.drifts), moves.reshape(out.shape), out)
    return out.reshape(len(u), problem.steps, problem.assets)


def cash_flow(problem: Problem, rule: walk.Rule, path: str, hedged: bool) -> Integrand:
    """Return the integrand of waiting today, and then following the rule."""

    def f(u: Array) -> Array:
        out = np.empty(len(u))
        walk.follow(rule, 0, problem.spots, growth(problem, u, path), hedged, out)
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
    sampling = sampling._replace(sampler=_widened(sampling.sampler, dim), n=n, max_n=max_n)
    estimate = sampling.run(
        lambda u: method._estimates(problem, normals(u), path), dim, known_zero=worthless, cost=work
    )
    return dataclasses.replace(estimate, bias=method._bias())


def _widened(sampler: Sampler, dim: int) -> Sampler:
    """Return the sampler, padded with pseudo-random coordinates if it has fewer than `dim`."""
    if dim <= sampler._max_dim():
        return sampler
    return Padded(sampler, sampler._max_dim(), randomize="seed" if sampler.randomize else None)
