"""An exercise rule with its hedge, fitted by local regression.

At each date the states are split into cells of equal probability. In each cell, one regression explains a path's later
cash flow by two kinds of term. Those in the state give the value of waiting. Those in the next returns have mean
zero whatever their coefficients, so subtracting them biases nothing: they are a hedge, and remove most of the noise
both from the regressions at earlier dates and from the bounds.

A state has bounded coordinates: S_1 / (S_1 + K) for the largest price S_1, then each next largest over S_1. Money is in
units of S_1 + K. Unless the assets are interchangeable, each pair of leading assets has cells of its own.
"""

import math

import numpy as np

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib._threads import keep_freed_memory, run_tasks, serial_blas
from qmclib.finance._early.problem import Problem, grow
from qmclib.finance._early.walk import RANKS, Rule, accumulate, step_back, term_counts
from qmclib.paths._normals import normals

_AXES = (0, 1, 0, 2, 1, 0, 1, 0, 2, 1, 0, 1)  # the coordinate that each level of cells halves, if there is one
_CHUNKS = 8  # of training paths at most, which threads share
_PER_TERM = 200  # paths that a cell needs for each term
_TIE = 1e-10  # states that differ only by rounding, as without volatility, fall on the same side of a cut
_DEEPEST = 8  # levels of cells


def fit(problem: Problem, paths: int, rng: np.random.Generator) -> Rule:
    """Fit on pseudo-random paths. A Brownian bridge draws them backwards, so only two dates are held at a time."""
    assets, ranks, times = problem.assets, min(problem.assets, RANKS), problem.times
    terms = term_counts(ranks)[1]
    covariance, steps = problem.loadings @ problem.loadings.T, np.diff(times)
    groups = _groups(problem)
    fullest = paths if groups.max() < assets else paths // assets  # about as many as a group can expect
    deepest = min(max(fullest // (_PER_TERM * terms), 1).bit_length() - 1, _DEEPEST if assets > 1 else 6)
    shape = problem.steps, groups.max() + 1, 2 ** (deepest + 1)
    rule = Rule(
        tuple(range(ranks)),
        problem.sign,
        problem.strikes,
        np.exp(-np.outer(steps, problem.dividends)),
        np.expm1(steps[:, None, None] * covariance),
        groups,
        np.array([axis if axis < assets else k % assets for k, axis in enumerate(_AXES)]),
        np.full(shape, np.nan),
        np.zeros((*shape, ranks)),
        np.zeros((*shape, terms)),
        np.full(shape, np.inf),
    )
    keep_freed_memory()
    chunks = min(_CHUNKS, 2 * max(paths >> 15, 1)) if paths >= 2**14 else 1
    sampled = min(64 * shape[1] << deepest, 2**15)  # paths that place the cells
    streams, rows = rng.spawn(chunks), -(-paths // chunks)
    w, prices = np.zeros((chunks, rows, assets)), np.zeros((2, chunks, rows, assets))
    cash, grams = np.empty((chunks, rows)), np.empty((chunks, *shape[1:], terms + 1, terms + 1))
    cells = np.empty((chunks, rows, 2), dtype=np.int64)

    def quote(date: int, w: Array, out: Array) -> Array:
        grow(problem.loadings, (np.log(problem.spots) + times[date] * problem.drifts)[None], w, out)
        return out

    def draw(chunk: int, date: int) -> None:
        """Take the Brownian motions back to a date. The first chunk also places that date's cells."""
        share = times[date] / times[date + 1] if date < problem.steps else 0.0
        spread = math.sqrt(share * steps[date] if date < problem.steps else times[date])
        _bridge_back(share, spread, normals(streams[chunk].random(rows * assets)), w[chunk].reshape(-1))
        if chunk == 0 and date < problem.steps:
            sample = quote(date, w[0, :sampled], np.empty_like(w[0, :sampled]))
            _partition(rule, date, sample, chunks * rows, deepest if date else 0)

    def begin(chunk: int) -> None:
        last = problem.steps
        draw(chunk, last)
        cash[chunk] = problem.payoff(last, quote(last, w[chunk], prices[last % 2, chunk]).T)
        draw(chunk, last - 1)

    def advance(chunk: int) -> None:
        """Use the fit at the next date, and sum the products at this one. Drawing ahead saves the threads a wait."""
        now, later = prices[date % 2, chunk], prices[1 - date % 2, chunk]
        if date + 1 < problem.steps:  # `now` still holds the date after that
            step_back(rule, date + 1, cells[chunk], later, now, cash[chunk])
        accumulate(rule, date, cells[chunk], quote(date, w[chunk], now), later, cash[chunk], grams[chunk])
        if date:
            draw(chunk, date - 1)

    with serial_blas():
        run_tasks(begin, chunks)
        for date in reversed(range(problem.steps)):
            run_tasks(advance, chunks)
            _solve(rule, date, grams.sum(axis=0))
    return rule


@kernel
def _bridge_back(share: float, spread: float, z: Array, w: Array) -> None:
    for i in range(w.size):
        w[i] = share * w[i] + spread * z[i]


def _groups(problem: Problem) -> np.ndarray:
    """Return the group of a state, by its largest asset and the next. Sorting the prices forgets which is which."""
    assets, covariance = problem.assets, problem.loadings @ problem.loadings.T
    traits = [problem.dividends, np.diag(covariance), covariance[np.triu_indices(assets, 1)]]
    first, second = np.indices((assets, assets))
    if all(np.allclose(each, each[:1], rtol=1e-9, atol=1e-12) for each in traits):
        return 0 * first
    return first if assets > RANKS else np.maximum(first * (assets - 1) + second - (second >= first), 0)


def _partition(rule: Rule, date: int, sample: Array, paths: int, deepest: int) -> None:
    """Halve each group's states at their median, for as long as a cell would hold enough of all the paths."""
    order = np.argsort(-sample, axis=1, kind="stable")[:, : len(rule.ranks)]
    ranked, labels = np.take_along_axis(sample, order, axis=1), rule.groups[order[:, 0], order[:, :2][:, -1]]
    coordinates = ranked / ranked[:, :1]
    coordinates[:, 0] = ranked[:, 0] / (ranked[:, 0] + rule.strikes[date])
    groups, fewest = rule.cuts.shape[1], _PER_TERM * rule.coefficients.shape[-1] * len(sample) / paths
    for group in range(groups):
        members = coordinates[labels == group]
        depth = min(max(int(len(members) / max(fewest, 16)), 1).bit_length() - 1, deepest)
        cells = members[: len(members) >> depth << depth][None]
        for level, axis in enumerate(rule.axes[:depth]):
            middle = cells.shape[1] // 2
            places = np.argpartition(cells[..., axis], middle) + 2 * middle * np.arange(len(cells))[:, None]
            cells = cells.reshape(-1, cells.shape[2]).take(places, axis=0)
            rule.cuts[date, group, 2**level : 2 ** (level + 1)] = cells[:, middle, axis] - _TIE
            cells = cells.reshape(-1, middle, cells.shape[2])
        if cells.size:
            rule.centres[date, group, 2**depth : 2 ** (depth + 1)] = cells.mean(axis=1)


def _solve(rule: Rule, date: int, grams: Array) -> None:
    """Solve each cell's normal equations. `grams` holds their lower triangles, with the cash flow as a last term."""
    counts, terms = grams[..., 0, 0], grams.shape[-1] - 1
    enough = counts >= 5 * terms
    full = np.tril(grams[enough]) + np.tril(grams[enough], -1).swapaxes(1, 2)
    full /= counts[enough, None, None]
    # The floor and the ridge quiet terms that do not vary, or that repeat others.
    sizes = np.sqrt(np.einsum("ckk->ck", full)[:, :terms, None]).clip(1e-11)
    scaled = full[:, :terms, :terms] / sizes / sizes.swapaxes(1, 2) + 1e-9 * np.eye(terms)
    found = (np.linalg.solve(scaled, full[:, :terms, terms:] / sizes) / sizes)[..., 0]
    rule.coefficients[date][enough] = found
    rule.noises[date][enough] = np.sqrt((full[:, -1, -1] - (found * full[:, -1, :terms]).sum(axis=1)).clip(0))
