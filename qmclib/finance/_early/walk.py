"""The kernels that take a fitted rule along paths. `rule` describes it, and fits it."""

import math
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import kernel, stack, step_kernel, sum_kernel
from qmclib.finance._models import MAX_ASSETS

Ints = NDArray[np.int64]

RANKS = 8  # prices that the regression sees
_TOP = 3  # and those that enter it to the second order
_TERMS = 40  # that makes this many terms at most
_BATCH = 64  # paths whose terms are multiplied together
_CLEAR = 6.0  # standard errors that should separate a nested estimate from the payoff
_FEWEST = 32  # nested paths. A hedge overshoots on a rare large move, and fewer would not dilute that.


class Rule(NamedTuple):
    """Arrays by date, group and node of a binary tree, whose root is node 1."""

    ranks: tuple[int, ...]  # 0, 1, ...: a tuple, so that kernels are compiled for its length and their loops unroll
    sign: float
    strikes: Array
    carries: Array  # by date and asset: the mean growth to the next date
    covariances: Array  # by date and two assets: of the growth over its mean
    groups: Ints  # by the largest asset and the next
    axes: Ints
    cuts: Array  # NaN at a cell
    centres: Array
    coefficients: Array
    noises: Array  # the hedged cash flow's standard deviation; infinite if there was too little to fit


@step_kernel
def term_counts(ranks: int) -> tuple[int, int]:
    """Return the number of terms in the state, and of all terms."""
    top = min(ranks, _TOP)
    pairs = top * (top + 1) // 2
    return 1 + ranks + pairs, 1 + 2 * ranks + 2 * pairs + top * top + 2


@step_kernel
def _rank(rule: Rule, now: Array, order: Ints) -> None:
    """Write the assets into `order`, from the largest down."""
    assets = len(rule.ranks) if len(rule.ranks) < RANKS else now.size
    for i in range(assets):
        rank = 0
        for k in range(assets):  # counting has no branch to mispredict, unlike sorting
            rank += (now[k] > now[i]) | ((now[k] == now[i]) & (k < i))
        order[rank] = i


@step_kernel
def _place(rule: Rule, date: int, now: Array, order: Ints) -> tuple[np.uint64, tuple[float, float, float]]:
    """Return a state's group and its coordinates. Unsigned indices need no test for wrapping around."""
    ranks, first = len(rule.ranks), now[order[0]]
    second, third = now[order[min(1, ranks - 1)]], now[order[min(2, ranks - 1)]]
    group = np.uint64(rule.groups[order[0], order[min(1, ranks - 1)]])
    return group, (first / (first + rule.strikes[date]), second / first, third / first)


@step_kernel
def _find(rule: Rule, date: int, now: Array, order: Ints) -> tuple[np.uint64, np.uint64]:
    """Return the group and the node of a state's cell."""
    (group, x), node, level, ranks = _place(rule, date, now, order), np.uint64(1), 0, len(rule.ranks)
    cuts = rule.cuts[date, group]
    while not math.isnan(cuts[node]):
        axis = rule.axes[level] if ranks > 1 else 0
        node = node + node + np.uint64((x[0] if axis == 0 else x[1] if axis == 1 else x[2]) >= cuts[node])
        level += 1
    return group, node


@step_kernel
def _describe(rule: Rule, date: int, group: int, node: int, now: Array, later: Array, order: Ints, x: Array) -> None:
    """Write the terms of a step into x."""
    ranks, first = len(rule.ranks), now[order[0]]
    top, unit = min(ranks, _TOP), 1 / (first + rule.strikes[date])
    x[0], x[1] = 1.0, first * unit
    for k in range(1, ranks):
        x[1 + k] = now[order[k]] / first
    for k in range(ranks):
        x[1 + k] -= rule.centres[date, group, node, k]
    at = 1 + ranks
    for i in range(top):
        for k in range(i + 1):
            x[at], at = x[1 + i] * x[1 + k], at + 1

    gains = at  # each asset's surprise, in money
    for k in range(ranks):
        x[at], at = (later[order[k]] / rule.carries[date, order[k]] - now[order[k]]) * unit, at + 1
    for i in range(top):
        for k in range(top):
            x[at], at = x[gains + i] * x[1 + k], at + 1
    for i in range(top - 1, -1, -1):
        for k in range(i + 1):
            mean = now[order[i]] * now[order[k]] * unit * unit * rule.covariances[date, order[i], order[k]]
            x[at], at = x[gains + i] * x[gains + k] - mean, at + 1
    variance = rule.covariances[date, order[0], order[0]]
    x[at] = x[at - 1] * x[1]
    x[at + 1] = x[gains] ** 3 - (first * unit) ** 3 * variance**2 * (variance + 3)


@step_kernel
def _judge(rule: Rule, date: int, group: int, node: int, first: float, x: Array) -> tuple[float, float, float]:
    """Return the payoff, the fitted value of waiting and the hedge's gain."""
    (states, terms), waiting, hedge = term_counts(len(rule.ranks)), 0.0, 0.0
    for k in range(states):
        waiting += rule.coefficients[date, group, node, k] * x[k]
    for k in range(states, terms):
        hedge += rule.coefficients[date, group, node, k] * x[k]
    unit = first + rule.strikes[date]
    waiting = waiting * unit if rule.noises[date, group, node] < math.inf else math.inf
    return max(rule.sign * (first - rule.strikes[date]), 0.0), waiting, hedge * unit


@numba.njit(inline="always")  # its arrays would not outlive a call
def _scratch() -> tuple[Ints, Array]:
    """Return room for an order of the assets and for the terms of a step, on the stack of the kernel that calls."""
    return numba.carray(stack(MAX_ASSETS, np.int64), MAX_ASSETS), numba.carray(stack(_TERMS, np.float64), _TERMS)


@kernel
def _locate(rule: Rule, date: int, now: Array, cells: Ints) -> None:
    """Write each path's group and node, as `_find` would. A batch descends level by level, so no search waits."""
    order, _ = _scratch()
    x, cuts = np.empty((3, _BATCH)), rule.cuts[date]
    for first in range(0, len(now), _BATCH):
        states, found = now[first : first + _BATCH], cells[first : first + _BATCH]
        for i in range(len(states)):
            _rank(rule, states[i], order)
            group, point = _place(rule, date, states[i], order)
            found[i, 0], found[i, 1] = group, 1
            for k in range(min(len(rule.ranks), 3)):
                x[k, i] = point[k]
        level = 0
        while 2 << level < cuts.shape[1]:
            axis, level = np.uint64(rule.axes[level]), level + 1
            for i in range(len(states)):
                node = found[i, 1]
                cut = cuts[np.uint64(found[i, 0]), np.uint64(node)]
                found[i, 1] = node + node * (not math.isnan(cut)) + (x[axis, i] >= cut)


@kernel
def accumulate(rule: Rule, date: int, cells: Ints, now: Array, later: Array, cash: Array, grams: Array) -> None:
    """Write the paths' cells, and the lower triangle of each cell's sums of products: the terms, then the cash flow."""
    _locate(rule, date, now, cells)
    order, x = _scratch()
    terms, nodes = term_counts(len(rule.ranks))[1], grams.shape[1]
    paths, ends = _by_cell(cells, len(grams), nodes)
    batch, begin = np.empty((terms + 1, _BATCH)), 0
    grams[:] = 0
    for cell, end in enumerate(ends):
        group, node = divmod(cell, nodes)
        for first in range(begin, end, _BATCH):
            size = min(_BATCH, end - first)
            for i in range(size):
                path = paths[first + i]
                _rank(rule, now[path], order)
                _describe(rule, date, group, node, now[path], later[path], order, x)
                for k in range(terms):
                    batch[k, i] = x[k]
                batch[terms, i] = cash[path] / (now[path, order[0]] + rule.strikes[date])
            if size < _BATCH:
                batch[:, size:] = 0
            _add_products(batch, grams[group, node])
        begin = end


@kernel
def _by_cell(cells: Ints, groups: int, nodes: int) -> tuple[NDArray[np.uint32], Ints]:
    """Return the paths in order of their cells, and where each cell ends."""
    paths, counts = np.empty(len(cells), dtype=np.uint32), np.zeros(groups * nodes, dtype=np.int64)
    for path in range(len(cells)):
        counts[cells[path, 0] * nodes + cells[path, 1]] += 1
    places = counts.cumsum() - counts
    for path in range(len(cells)):
        cell = cells[path, 0] * nodes + cells[path, 1]
        paths[places[cell]] = path
        places[cell] += 1
    return paths, places


@sum_kernel
def _add_products(batch: Array, gram: Array) -> None:
    for i in range(len(batch)):
        for k in range(i + 1):
            total = 0.0
            for path in range(_BATCH):
                total += batch[i, path] * batch[k, path]
            gram[i, k] += total


@kernel
def step_back(rule: Rule, date: int, cells: Ints, now: Array, later: Array, cash: Array) -> None:
    """Take each path's hedged cash flow one date back."""
    order, x = _scratch()
    for path in range(len(now)):
        group, node = np.uint64(cells[path, 0]), np.uint64(cells[path, 1])
        _rank(rule, now[path], order)
        _describe(rule, date, group, node, now[path], later[path], order, x)
        payoff, waiting, hedge = _judge(rule, date, group, node, now[path, order[0]], x)
        stops = 1.0 * ((payoff > 0) & (payoff >= waiting))  # a branch would be mispredicted
        cash[path] = stops * payoff + (1 - stops) * (cash[path] - hedge)


@kernel
def follow(rule: Rule, date: int, start: Array, growth: Array, hedged: bool, out: Array) -> int:
    """Write the cash flow of each path that waits at `date` and then follows the rule. Return the steps taken.

    `growth` is by path, step from today and asset.
    """
    order, x = _scratch()
    now, later, taken = np.empty(start.size), np.empty(start.size), 0
    assets = len(rule.ranks) if len(rule.ranks) < RANKS else start.size
    for path in range(out.size):
        gains = 0.0
        for k in range(assets):
            later[k] = start[k]
        for step in range(date, growth.shape[1]):
            top = 0.0
            for k in range(assets):
                now[k] = later[k]
                later[k] *= growth[path, step, k]
                top = max(top, later[k])
            _rank(rule, now, order)
            group, node = _find(rule, step, now, order)
            _describe(rule, step, group, node, now, later, order, x)
            payoff, waiting, hedge = _judge(rule, step, group, node, now[order[0]], x)
            taken += 1
            if step > date and payoff > 0 and payoff >= waiting:
                break
            gains, payoff = gains + hedge, max(rule.sign * (top - rule.strikes[step + 1]), 0.0)
        out[path] = payoff - hedged * gains
    return taken


@kernel
def assess(rule: Rule, date: int, prices: Array, out: Array) -> None:
    """Write the payoff, the fitted value of waiting and the noise of one hedged path, for each row of prices."""
    order, x = _scratch()
    for i in range(len(prices)):
        _rank(rule, prices[i], order)
        group, node = _find(rule, date, prices[i], order)
        _describe(rule, date, group, node, prices[i], prices[i], order, x)
        out[i, 0], out[i, 1], _ = _judge(rule, date, group, node, prices[i, order[0]], x)
        out[i, 2] = rule.noises[date, group, node] * (prices[i, order[0]] + rule.strikes[date])


@kernel
def duality_gaps(rule: Rule, prices: Array, growth: Array, out: Array) -> int:
    """Write the gap of each outer path, and return the steps that the nested paths took.

    `prices` is by path, date from today and asset. A date near the rule's boundary gets all the nested paths in
    `growth`, a power of two of them, and one far from it gets only a block of a few. The fit decides that beforehand,
    so each estimate is unbiased.
    """
    found, cash, taken = np.empty((1, 3)), np.empty(len(growth)), 0
    assess(rule, 0, prices[0, :1], found)
    finest = _CLEAR * found[0, 2] / math.sqrt(len(growth))  # the least distance worth resolving
    for path in range(len(prices)):
        worst = regret = 0.0  # the first exercise, or else the last date, gives the term 0
        for date in range(1, growth.shape[1]):
            assess(rule, date, prices[path, date : date + 1], found)
            payoff, fitted, noise = found[0]
            if payoff > 0:  # exercising for nothing is never best, so the other dates need no term
                count, distance = min(_FEWEST, len(growth)), max(abs(payoff - fitted), finest)
                while count < len(growth) and (noise == math.inf or math.sqrt(count) * distance < _CLEAR * noise):
                    count *= 2
                first = path * count % len(growth)  # so that one wild nested path cannot spoil every outer one
                taken += follow(rule, date, prices[path, date], growth[first:], True, cash[:count])
                waiting = cash[:count].mean()
                if payoff >= fitted:
                    worst, regret = max(worst, regret), regret + waiting - payoff
                else:
                    worst = max(worst, regret + payoff - waiting)
        out[path] = max(worst, regret)
    return taken
