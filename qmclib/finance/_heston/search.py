"""A price on one grid, and a search over grids for an interval that holds the true price."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate, doubted, output
from qmclib.estimate._functional import Functional, average, beyond_reach
from qmclib.estimate._integrate import Sampling
from qmclib.finance._heston.claim import Claim
from qmclib.finance._heston.process import Process
from qmclib.finance._heston.scheme import Counts, Scheme, step_counts
from qmclib.finance._law import Dynamics
from qmclib.finance._route import Job
from qmclib.finance._terms import MAX_DATES

MAX_STEPS = 2**14
_WORK = 2**33  # steps of all paths, at which a search gives up unless max_n is given
_ROUNDING = 1e-13  # of the spot: the error to allow for in a difference of prices
_SEEN, _WELL_SEEN = 20, 100  # paths with much variance that a sample must expect to hold; and that a search starts with
_RARE = 3.0  # times what rare paths add along one direction, to allow for them in all directions
_BLIND = 2**20  # paths at which a search gives up if none of them pays
_SLOWEST = 0.9  # the largest ratio of one halving's effect to that of the halving before, which we allow for


class Trial(NamedTuple):
    """An estimate on one grid. Its interval is for sampling alone. The arrays have an entry for each output."""

    estimate: Estimate
    noise: Array  # the half-width to allow for sampling
    bias: Array  # and for bias
    proven: Array  # the part of that which sampling is unlikely to have caused
    blind: list[int]  # the outputs that were zero on nearly every path


class Pricer:
    """Prices one contract on the grids that `scheme` makes from the counts of steps to each date."""

    def __init__(
        self, functional: Callable[[Dynamics], Functional], scheme: Callable[[Counts], Scheme], times: Array, job: Job
    ) -> None:
        self.functional, self.scheme, self.times, self.job = functional, scheme, times, job
        self.claim = Claim(functional, scheme(step_counts(times, 1)), job.reduce_variance)
        self.rarity = self.claim.process.rarity(self.claim.time)

    def estimate(self) -> Estimate:
        job, claim = self.job, self.claim
        _, _, replicates, tol, _ = job.sampling.check()
        # Without a tolerance there is no search, so the only grid is finer than a search's first.
        counts = step_counts(self.times, _first_steps(claim.process, claim.time) * (1 if tol else 2))
        scheme = self.scheme(step_counts(self.times, job.steps) if job.steps else 4 * counts)
        if job.reduce_variance:
            claim.control(scheme, exact=not job.steps)
        if job.steps or replicates == 1:
            estimate = dataclasses.replace(average(self._on(scheme), self._path(scheme), job.sampling), bias="either")
            paths = estimate.n
        else:
            estimate, paths = self._search(counts)
        if not estimate.converged or replicates == 1 or claim.given.known_zero:
            return estimate
        if claim.infinite_variance():
            return doubted(
                estimate,
                "the payoff grows with a power of the price that has infinite variance at this maturity (a moment "
                "explosion), so the error bar cannot be trusted; price a bounded payoff, and add the rest by parity",
            )
        if paths < _SEEN * self.rarity:
            return doubted(
                estimate,
                f"only about one path in {self.rarity:,.0f} has much variance, which is too few among {paths:,} for "
                "the error bar to be trusted; raise n or max_n",
            )
        return estimate

    def _path(self, scheme: Scheme) -> str:
        """Return how to build paths. Here a pilot seldom repays its cost, and PCA's matrix can be too large to make."""
        path = self.job.path
        return "bridge" if path == "auto" or (path == "pca" and scheme.hidden.size > MAX_DATES) else path

    def _on(self, scheme: Scheme) -> Functional:
        """Return the payoff, with its controls, on one grid."""
        steps, claim = scheme.hidden.size, self.claim

        def value(shocks: Array) -> Array:
            values = claim.value(scheme.law(shocks), shocks[:, steps:])
            return values[:, 0] if claim.single else values

        plain = self.functional(Dynamics(scheme.visible, (scheme.hidden,), scheme.law))
        margin = _ROUNDING * float(scheme.spots[0]) * self.job.reduce_variance
        return plain._replace(value=value, known_zero=claim.may_be_zero, margin=margin)

    def _trial(self, counts: Counts, sampling: Sampling) -> Trial:
        """Price with 4, 2 and 1 times these steps, on the same Brownian paths, and bound the finest grid's bias.

        The bound is the range of the three prices. That holds if four times the steps at least halve the bias. If the
        prices clearly settle more slowly than that, the bound is the rest of their geometric series.
        """
        schemes, claim = [self.scheme(counts * parts) for parts in (4, 2, 1)], self.claim
        steps = schemes[0].hidden.size

        def value(shocks: Array) -> Array:
            hidden, prices = shocks, list[Array]()
            for scheme in schemes:
                if prices:
                    size = 2 * scheme.hidden.size
                    hidden = (hidden[:, :size:2] + hidden[:, 1:size:2]) * math.sqrt(0.5)
                prices.append(claim.value(scheme.law(hidden), shocks[:, steps:]))
            return np.hstack([prices[0], prices[0] - prices[1], prices[0] - prices[2], prices[0] != 0])

        motions = (schemes[0].hidden, *claim.given.motions)
        path = self._path(schemes[0])
        found = average(Functional(motions, value, known_zero=True, may_jump=claim.given.may_jump), path, sampling)
        _, near, far, paying = found.value.reshape(4, -1)
        halves, errors = (found.high - found.value).reshape(4, -1), found.stderr.reshape(4, -1)
        last, before = np.abs(near), np.abs(far - near)
        ratio = np.clip((last - errors[1]) / (before + errors[2] + 1e-300), 0, _SLOWEST) * (near * (far - near) > 0)
        bias = np.max([np.abs(far), before, last, last * ratio / (1 - ratio)], axis=0)
        # Controls follow the payoff where paths are common, so much of the error may lie where they are rare.
        finest = self._on(schemes[0])
        rare = _RARE * beyond_reach(finest, found.n)
        noise = np.maximum(halves[0], halves[2]) + rare + finest.margin
        blind = [] if claim.may_be_zero else np.flatnonzero(paying * found.n < 2.5).tolist()
        return Trial(output(found, slice(near.size)), noise, bias, bias - 2 * errors[1:3].max(axis=0), blind)

    def _search(self, counts: Counts) -> tuple[Estimate, int]:
        """Add steps while the bias is clearly too large, and otherwise points. Each trial has fresh points.

        Return the last trial's estimate, and its number of paths.
        """
        sampling = self.job.sampling
        n, most, replicates, tol, _ = sampling.check()
        sampling, spent, work, limit = sampling._replace(rng=check.generator(sampling.rng), tol=None), 0, 0, ""

        def obstacle(n: int, counts: Counts) -> str:
            """Return what forbids another trial of this size, if anything does."""
            steps, sampler = 4 * int(counts.sum()), sampling.sampler
            if n > sampler._length(min(steps + self.claim.given.dim, sampler._max_dim()), replicates):
                return "the sampler's length"
            if sampling.max_n is None and work + n * replicates * steps > _WORK:
                return "the limit on work, which max_n replaces,"
            return "max_n" * (spent + n > most)

        while tol and n * replicates < _WELL_SEEN * self.rarity and not obstacle(8 * n, counts):
            n *= 2
        while True:
            trial = self._trial(counts, sampling._replace(n=n))
            spent, work, used = spent + n, work + n * replicates * 4 * int(counts.sum()), (n, counts)
            missed = trial.noise + trial.bias > (tol or math.inf)
            if tol is None or (n * replicates >= _BLIND if trial.blind else not missed.any()):
                break
            excess = float(trial.proven[missed].max(initial=0)) / tol
            finer = 4 if excess > 4 and 16 * counts.sum() <= MAX_STEPS else 2
            if excess > 1 / 3 and 4 * finer * counts.sum() <= MAX_STEPS:
                counts, wanted = counts * finer, 1.0
            elif excess > 1:
                limit = f"the limit of {MAX_STEPS:,} steps"
                break
            else:
                room = tol - np.minimum(trial.bias, tol / 4)
                wanted = 8.0 if trial.blind else max(float((trial.noise / room).max()) ** 2, 2)
            # Stop short of a long leap, so that a large bias shows before most of the work is done.
            n <<= math.ceil(math.log2(wanted if wanted <= 16 else min(wanted / 8, 16)))
            least = n if counts is not used[1] else 2 * used[0]
            while n > least and obstacle(n, counts):
                n //= 2
            if limit := obstacle(n, counts):
                break
        return self._report(trial, used[0] * replicates, spent * replicates, used[1], limit), used[0] * replicates

    def _report(self, trial: Trial, paths: int, spent: int, counts: Counts, limit: str) -> Estimate:
        found, half = trial.estimate, trial.noise + trial.bias
        found = dataclasses.replace(found, low=found.value - half, high=found.value + half)
        found = output(found, 0) if self.claim.single else found
        if trial.blind:
            what = "the payoff" if self.claim.single else f"output {trial.blind[0]}"
            found = doubted(found, f"{what} was zero on nearly all of {paths:,} paths, so the error is unknown")
        elif limit:
            found = doubted(
                found,
                f"{limit} stopped the search at {spent:,} points and {4 * counts.sum():,} steps, with a half-width of "
                f"{half.max():.2g} against tol={self.job.sampling.tol:g}; {trial.bias[half.argmax()]:.2g} of it allows "
                "for the steps' bias",
            )
        return dataclasses.replace(found, n=spent)


def _first_steps(process: Process, time: float) -> int:
    """Return the steps of a coarsest grid, which are short against the times in which the variance changes."""
    _, kappa, _, sigma, _ = process
    rough = (sigma * time) ** 2 / max(process.total_variance(time), 1e-300) / 8
    return math.ceil(max(min(time * max(kappa, 2 * sigma), 256), kappa * time / 4, min(rough, 64), 8))
