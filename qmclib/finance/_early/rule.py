"""An exercise rule with its hedge, fitted by local regression.

At each date the states are split into cells of equal probability. In each cell, one regression explains a path's later
cash flow by two kinds of term. Those in the state give the value of waiting. Those in the next returns have mean
zero whatever their coefficients, so subtracting them biases nothing: they are a hedge, and remove most of the noise
both from the regressions at earlier dates and from the bounds.

A state has bounded coordinates: S_1 / (S_1 + K) for the largest price S_1, then each next largest over S_1. Money is in
a unit that bounds the payoff. Unless the assets are interchangeable, each pair of leading assets has cells of its own.
With more than eight assets, `crowd` supplies all coordinates but the first, and the terms of the hedge.

A power of a volatile return has its mean in values that no sample meets. So over a long step the hedge is a polynomial
in a root of the return, which is as tame as the return over a short one.
"""

import math

import numpy as np

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib._threads import keep_freed_memory, run_tasks, serial_blas
from qmclib.finance._early.crowd import Crowd, raise_to
from qmclib.finance._early.measure import choose_measure
from qmclib.finance._early.problem import RANKS, Problem, grow
from qmclib.finance._early.walk import TIEBREAK, Rule, Sample, accumulate, locate, pay, pick, step_back, term_counts
from qmclib.paths._normals import normals

_AXES = (0, 1, 0, 2, 1, 0, 1, 0, 2, 1, 0, 1)  # the coordinate that each level of cells halves, if there is one
_CROWD_AXES = (1, 2, 1, 0, 1, 2, 0, 1)  # in a crowd, the outlooks matter more than the largest price
_CHUNKS = 8  # of training paths at most, which threads share
_TIE = 1e-10  # states that differ only by rounding, as without volatility, fall on the same side of a cut
_REACH = 3.0  # of a cell's fit, over that of the states which placed it
_TAME = 0.3  # the largest standard deviation of the logarithm of what the hedge is a polynomial in
_DEEPEST = 8  # levels of cells


def fit(problem: Problem, paths: int, rng: np.random.Generator) -> Rule:
    """Fit on pseudo-random paths. A Brownian bridge draws them backwards, so only two dates are held at a time."""
    assets, ranks, times = problem.assets, min(problem.assets, RANKS), problem.times
    terms = term_counts(ranks)[1]
    steps, groups = np.diff(times), _groups(problem)
    fullest = paths if groups.max() < assets else paths // assets  # about as many as a group can expect
    fewest = _per_term(problem) * terms
    if assets == 1:  # with fewer than four cells, the quadratic's misfit costs more than the noise
        fewest = min(fewest, max(paths // 4, 50 * terms))
    deepest = min(max(fullest // fewest, 1).bit_length() - 1, _DEEPEST if assets > 1 else 6)
    shape = problem.steps, groups.max() + 1, 2 ** (deepest + 1)
    measure, exponents = choose_measure(problem), _TAME / np.sqrt(np.outer(steps, problem.variances)).clip(_TAME)
    covariances = np.expm1(steps[:, None, None] * exponents[:, None] * problem.covariance * exponents[..., None])
    axes = _CROWD_AXES if problem.crowded else [axis if axis < assets else k % assets for k, axis in enumerate(_AXES)]
    rule = Rule(
        tuple(range(ranks)),
        problem.sign,
        problem.strikes,
        exponents,
        np.exp(exponents * steps[:, None] * (problem.drifts + exponents * problem.variances / 2)),
        covariances,
        *measure,
        measure.boosts ** exponents[:, None],
        groups,
        np.array(axes),
        np.full(shape, np.nan),
        np.zeros((*shape, ranks)),
        np.ones((*shape, ranks)),
        np.zeros((*shape, terms)),
        np.full(shape, np.inf),
        Crowd.of(problem, covariances) if problem.crowded else None,
    )
    keep_freed_memory()
    chunks = min(_CHUNKS, 2 * max(paths >> 15, 1)) if paths >= 2**14 else 1
    sampled = min(64 * shape[1] << deepest, 2**15)  # paths that place the cells
    streams, rows = rng.spawn(chunks), -(-paths // chunks)
    w, prices, tamed = np.zeros((3, chunks, rows, assets))
    cash, grams = np.empty((chunks, rows)), np.empty((chunks, *shape[1:], terms + 1, terms + 1))
    samples = list(map(Sample, np.empty((chunks, rows, 2), dtype=np.int64), prices, tamed, cash))
    picked, boosts = np.zeros((chunks, rows), dtype=np.int64), rule.boosts.cumprod(axis=0)

    def quote(chunk: int, date: int, out: Array) -> Array:
        """Write the prices of a chunk's first paths. A component's drift leaves the bridge as it is."""
        grow(problem, (np.log(problem.spots) + times[date] * problem.drifts)[None], w[chunk, : len(out)], out)
        if date and boosts.size:
            out *= boosts[date - 1, picked[chunk, : len(out)]]
        return out

    def draw(chunk: int, date: int) -> None:
        """Take the Brownian motions back to a date. The first chunk also places that date's cells."""
        share = times[date] / times[date + 1] if date < problem.steps else 0.0
        spread = math.sqrt(share * steps[date] if date < problem.steps else times[date])
        _bridge_back(share, spread, normals(streams[chunk].random(rows * assets)), w[chunk].reshape(-1))
        if chunk == 0 and date < problem.steps:
            sample = quote(0, date, np.empty_like(w[0, :sampled]))
            _partition(rule, date, sample, fewest * len(sample) / (chunks * rows), deepest if date else 0)

    def begin(chunk: int) -> None:
        last = problem.steps
        if len(rule.powers) > 1:
            pick(rule, 0, problem.spots, streams[chunk].random(rows), picked[chunk])
        draw(chunk, last)
        pay(rule, last, quote(chunk, last, prices[chunk]), cash[chunk])
        draw(chunk, last - 1)

    def advance(chunk: int) -> None:
        """Use the fit at the next date, and sum the products at this one. Drawing ahead saves the threads a wait."""
        if date + 1 < problem.steps:
            step_back(rule, date + 1, samples[chunk])
        _settle(quote(chunk, date, tamed[chunk]).reshape(-1), prices[chunk].reshape(-1))
        tamed[chunk], grams[chunk] = tame(rule, exponents[date], tamed[chunk]), 0
        accumulate(rule, date, samples[chunk], grams[chunk])
        if date:
            draw(chunk, date - 1)

    with serial_blas():
        run_tasks(begin, chunks)
        for date in reversed(range(problem.steps)):
            run_tasks(advance, chunks)
            _solve(rule, date, grams.sum(axis=0), 1e-8 * min(problem.spread / 3, 1) ** 8)
    return rule


def tame(rule: Rule, exponents: Array, growth: Array) -> Array:
    """Return each path's growth, raised to the exponents."""
    if exponents.min() >= 1:
        return growth
    if rule.crowd is None:
        return growth**exponents
    out = np.empty(growth.shape)
    raise_to(exponents.reshape(-1), growth.reshape(len(out), -1), out.reshape(len(out), -1))
    return out


def _per_term(problem: Problem) -> int:
    """Return the paths that a cell needs for each term.

    With many dates the hedge leaves little noise, and with a wide spread one quadratic fits little of it. Both call for
    smaller cells.
    """
    return max(int(200 / max(problem.steps / 50, 1) / max(problem.spread, 1)), 20)


@kernel
def _bridge_back(share: float, spread: float, z: Array, w: Array) -> None:
    for i in range(w.size):
        w[i] = share * w[i] + spread * z[i]


@kernel
def _settle(growth: Array, prices: Array) -> None:
    """Go one date back. `growth` comes holding the prices there, and `prices` those of the date after."""
    for i in range(growth.size):
        growth[i], prices[i] = prices[i] / growth[i], growth[i]


def _groups(problem: Problem) -> np.ndarray:
    """Return the group of a state, by its largest asset and the next. Sorting the prices forgets which is which."""
    assets = problem.assets
    first, second = np.indices((assets, assets))
    if problem.crowded or problem.interchangeable:
        return 0 * first
    return np.maximum(first * (assets - 1) + second - (second >= first), 0)


def _partition(rule: Rule, date: int, sample: Array, fewest: float, deepest: int) -> None:
    """Halve each group's states at their median, for as long as a cell would hold `fewest` of the sample."""
    if rule.crowd is None:
        order = np.argsort(-sample, axis=1, kind="stable")
        ranked, labels = np.take_along_axis(sample, order, axis=1), rule.groups[order[:, 0], order[:, :2][:, -1]]
        coordinates = ranked / ranked[:, :1]
        coordinates[:, 0] = ranked[:, 0] / (ranked[:, 0] + rule.strikes[date])
    else:
        labels, coordinates = np.zeros(len(sample), dtype=np.int64), np.empty((len(sample), RANKS))
        locate(rule, date, sample, coordinates)
    for group in range(rule.cuts.shape[1]):
        members = coordinates[labels == group]
        depth = min(max(int(len(members) / max(fewest, 16)), 1).bit_length() - 1, deepest)
        cells = members[: len(members) >> depth << depth][None]
        for level, axis in enumerate(rule.axes[:depth]):
            middle = cells.shape[1] // 2
            keys = cells[..., axis] + TIEBREAK * cells[..., 0] if axis else cells[..., 0]
            places = np.argpartition(keys, middle) + 2 * middle * np.arange(len(cells))[:, None]
            cells = cells.reshape(-1, cells.shape[2]).take(places, axis=0)
            rule.cuts[date, group, 2**level : 2 ** (level + 1)] = keys.take(places[:, middle]) - _TIE
            cells = cells.reshape(-1, middle, cells.shape[2])
        if cells.size:
            leaves, centres = (date, group, slice(2**depth, 2 ** (depth + 1))), cells.mean(axis=1)
            rule.centres[leaves], rule.reaches[leaves] = centres, _REACH * np.abs(cells - centres[:, None]).max(axis=1)


def _solve(rule: Rule, date: int, grams: Array, ridge: float) -> None:
    """Solve each cell's normal equations. `grams` holds their lower triangles, with the cash flow as a last term.

    With a wide spread, a term can be tiny on every training path and large on a fresh one. `ridge` is a mean square
    below which a term is ignored.
    """
    counts, terms = grams[..., 0, 0], grams.shape[-1] - 1
    enough = counts >= 5 * terms
    full = np.tril(grams[enough]) + np.tril(grams[enough], -1).swapaxes(1, 2)
    full /= counts[enough, None, None]
    # The floor and the ridge quiet terms that do not vary, or that repeat others.
    sizes = np.sqrt(np.einsum("ckk->ck", full)[:, :terms, None]).clip(1e-11)
    scaled = full[:, :terms, :terms] / sizes / sizes.swapaxes(1, 2) + (1e-9 + ridge / sizes**2) * np.eye(terms)
    found = (np.linalg.solve(scaled, full[:, :terms, terms:] / sizes) / sizes)[..., 0]
    rule.coefficients[date][enough] = found
    rule.noises[date][enough] = np.sqrt((full[:, -1, -1] - (found * full[:, -1, :terms]).sum(axis=1)).clip(0))
