"""The kernels that take a fitted rule along paths. `rule` describes it, and fits it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import kernel, step_kernel

RANKS = 8  # prices that the regression sees
_TOP = 3  # and those that enter it to the second order
_CLEAR = 6.0  # standard errors that should separate a nested estimate from the payoff
_FEWEST = 32  # nested paths. A hedge overshoots on a rare large move, and fewer would not dilute that.


class Rule(NamedTuple):
    """Arrays by date, group and node of a binary tree, whose root is node 1."""

    ranks: tuple[int, ...]  # 0, 1, ...: a tuple, so that kernels are compiled for its length and their loops unroll
    sign: float
    strikes: Array
    carries: Array  # by date and asset: the mean growth to the next date
    covariances: Array  # by date and two assets: of the growth over its mean
    groups: NDArray[np.int64]  # by the largest asset and the next
    axes: NDArray[np.int64]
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
def _describe(rule: Rule, date: int, now: Array, later: Array, order: NDArray[np.int64], x: Array) -> tuple[int, int]:
    """Write the terms of a step into x, and the assets from the largest down into `order`. Return the cell."""
    ranks = len(rule.ranks)
    assets, top = ranks if ranks < RANKS else now.size, min(ranks, _TOP)
    for i in range(assets):
        rank = 0
        for k in range(assets):  # counting has no branch to mispredict, unlike sorting
            rank += (now[k] > now[i]) | ((now[k] == now[i]) & (k < i))
        order[rank] = i
    first = now[order[0]]
    unit, group, node, level = 1 / (first + rule.strikes[date]), rule.groups[order[0], order[min(1, ranks - 1)]], 1, 0
    x[0], x[1] = 1.0, first * unit
    for k in range(1, ranks):
        x[1 + k] = now[order[k]] / first
    while not math.isnan(rule.cuts[date, group, node]):
        node = 2 * node + int(x[1 + rule.axes[level]] >= rule.cuts[date, group, node])
        level += 1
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
    return group, node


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


@kernel
def accumulate(rule: Rule, date: int, now: Array, later: Array, cash: Array, grams: Array) -> None:
    order, x = np.empty(now.shape[1], dtype=np.int64), np.empty(grams.shape[3])
    grams[:] = 0
    for path in range(len(now)):
        group, node = _describe(rule, date, now[path], later[path], order, x)
        x[-1] = cash[path] / (now[path, order[0]] + rule.strikes[date])
        for i in range(term_counts(len(rule.ranks))[1] + 1):
            factor = x[i]
            for k in range(i + 1):
                grams[group, node, i, k] += factor * x[k]


@kernel
def step_back(rule: Rule, date: int, now: Array, later: Array, cash: Array) -> None:
    """Take each path's hedged cash flow one date back."""
    order, x = np.empty(now.shape[1], dtype=np.int64), np.empty(rule.coefficients.shape[3])
    for path in range(len(now)):
        group, node = _describe(rule, date, now[path], later[path], order, x)
        payoff, waiting, hedge = _judge(rule, date, group, node, now[path, order[0]], x)
        cash[path] = payoff if payoff > 0 and payoff >= waiting else cash[path] - hedge


@kernel
def follow(rule: Rule, date: int, start: Array, growth: Array, hedged: bool, out: Array) -> int:
    """Write the cash flow of each path that waits at `date` and then follows the rule. Return the steps taken.

    `growth` is by path, step from today and asset.
    """
    order, x = np.empty(start.size, dtype=np.int64), np.empty(rule.coefficients.shape[3])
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
            group, node = _describe(rule, step, now, later, order, x)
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
    order, x = np.empty(prices.shape[1], dtype=np.int64), np.empty(rule.coefficients.shape[3])
    for i in range(len(prices)):
        group, node = _describe(rule, date, prices[i], prices[i], order, x)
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
