"""The kernels that take a fitted rule along paths. `rule` describes it, and fits it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import STEP, kernel, stack, step_kernel, sum_kernel
from qmclib._special import exp
from qmclib.finance._early import crowd
from qmclib.finance._early.problem import RANKS
from qmclib.finance._models import MAX_ASSETS

Ints = NDArray[np.int64]

TIEBREAK = 1e-4  # of the first coordinate, added to the others: a cut where assets move as one still halves a cell
_TOP = 3  # coordinates that enter the regression to the second order
_TERMS = 40  # that makes this many terms at most
_ROOM = crowd.ROWS * MAX_ASSETS
_BATCH = 64  # paths whose terms are multiplied together
_CLEAR = 6.0  # standard errors that should separate a nested estimate from the payoff
_FEWEST = 32  # nested paths. A hedge overshoots on a rare large move, and fewer would not dilute that.


class Rule(NamedTuple):
    """Arrays by date, group and node of a binary tree, whose root is node 1."""

    ranks: tuple[int, ...]  # 0, 1, ...: a tuple, so that kernels are compiled for its length and their loops unroll
    sign: float
    strikes: Array
    exponents: Array  # by date and asset: the power of the next growth that the hedge is a polynomial in
    carries: Array  # likewise: the mean of that power, under the risk-neutral law
    covariances: Array  # by date and two assets: of those powers over their means
    powers: Array  # this and the next four are those of a `Measure`
    boosts: Array
    levels: Array
    bound: float
    spans: Ints
    lifts: Array  # the boosts, raised to the exponents
    groups: Ints  # by the largest asset and the next
    axes: Ints
    cuts: Array  # NaN at a cell
    centres: Array
    reaches: Array  # how far from its cell's centre a coordinate may count, so that no fit is taken beyond its data
    coefficients: Array
    noises: Array  # the hedged cash flow's standard deviation; infinite if there was too little to fit
    crowd: Any  # a `Crowd` if there are more assets than ranks, or else None


class Sample(NamedTuple):
    """Training paths at one date."""

    cells: Ints  # the group and the node
    prices: Array
    tamed: Array  # the growth to the next date, raised to the rule's exponents
    cash: Array  # what waiting will pay, less the hedge's gains after the next date


class Draws(NamedTuple):
    """The randomness of some paths, from whichever date and state they start."""

    picks: Array  # a uniform, which picks the measure's component
    growth: Array  # by path, step from today and asset, under the risk-neutral law
    tamed: Array  # that, raised to the rule's exponents


@numba.extending.register_jitable(inline="always")
def term_counts(ranks: int) -> tuple[int, int]:
    """Return the number of terms in the state, and of all terms."""
    top = min(ranks, _TOP)
    pairs = top * (top + 1) // 2
    return 1 + ranks + pairs, 1 + 2 * ranks + 2 * pairs + top * top + 2


def _either(few: Callable[..., Any], many: Callable[..., Any]) -> Any:
    """Return a step that is `many` if its rule has a crowd, and `few` if not. Only the one in use is compiled."""

    def step(*arguments: Any) -> Any:
        raise NotImplementedError("only kernels can take a step")

    def choose(*kinds: Any) -> Callable[..., Any]:
        return few if kinds[0][-1] == numba.types.none else many

    numba.extending.overload(step, jit_options=STEP, strict=False)(choose)
    return step


def _rank(rule: Rule, date: int, now: Array, order: Ints, room: Array) -> None:
    """Write the assets into `order`, from the largest down."""
    assets = len(rule.ranks)
    for i in range(assets):
        rank = 0
        for k in range(assets):  # counting has no branch to mispredict, unlike sorting
            rank += (now[k] > now[i]) | ((now[k] == now[i]) & (k < i))
        order[rank] = i


def _survey(rule: Rule, date: int, now: Array, order: Ints, room: Array) -> None:
    order[0] = order[1] = crowd.survey(rule.crowd, date, rule.strikes[date], now, room)


def _ranked_coordinate(rule: Rule, date: int, now: Array, order: Ints, room: Array, k: int) -> float:
    first = now[order[0]]
    return now[order[k]] / first if k else first / (first + rule.strikes[date])


def _crowd_coordinate(rule: Rule, date: int, now: Array, order: Ints, room: Array, k: int) -> float:
    return room[crowd.COORDINATES, k]


_look, _coordinate = _either(_rank, _survey), _either(_ranked_coordinate, _crowd_coordinate)


@step_kernel
def _find(rule: Rule, date: int, now: Array, order: Ints, room: Array) -> tuple[np.uint64, np.uint64]:
    """Return the group and the node of a state's cell. Unsigned indices need no test for wrapping around."""
    ranks = len(rule.ranks)
    group = np.uint64(rule.groups[order[0], order[min(1, ranks - 1)]])
    x = _coordinate(rule, date, now, order, room, np.int64(0))
    y = _coordinate(rule, date, now, order, room, min(1, ranks - 1)) + TIEBREAK * x
    z = _coordinate(rule, date, now, order, room, min(2, ranks - 1)) + TIEBREAK * x
    cuts, node, level = rule.cuts[date, group], np.uint64(1), 0
    while not math.isnan(cuts[node]):
        axis = rule.axes[level] if ranks > 1 else 0
        node = node + node + np.uint64((x if axis == 0 else y if axis == 1 else z) >= cuts[node])
        level += 1
    return group, node


@step_kernel
def _weigh(rule: Rule, date: int, now: Array, chances: Array) -> float:
    """Write the chance of each component of the measure, given the state. Return 1 / Z."""
    components, most, total = len(rule.powers), -math.inf, 0.0
    for c in range(components):
        chances[c] = rule.levels[date, c]
        for k in range(rule.spans[c, 0], rule.spans[c, 1]):
            chances[c] += rule.powers[c, k] * math.log(now[k])
    for c in range(components):
        most = max(most, chances[c])
    for c in range(components):
        chances[c] = exp(chances[c] - most)
        total += chances[c]
    for c in range(components):
        chances[c] /= total
    return exp(-most) / total


@step_kernel
def _pay(rule: Rule, date: int, first: float, now: Array, chances: Array) -> tuple[float, float]:
    """Return the payoff and the regression's unit of money, both over Z. `first` is the largest price."""
    strike = rule.strikes[date]
    payoff = max(rule.sign * (first - strike), 0.0)
    if not rule.powers.size:
        return payoff, strike + (rule.sign > 0) * first
    weight = _weigh(rule, date, now, chances)
    return payoff * weight, 1 / (1 / (weight * (first if rule.sign > 0 else strike)) + 1 / (4 * rule.bound))


@step_kernel
def _describe(rule: Rule, date: int, group: int, node: int, now: Array, order: Ints, room: Array, x: Array) -> None:
    """Write the terms in the state into x."""
    ranks, x[0] = len(rule.ranks), 1.0
    for k in range(ranks):
        x[1 + k] = _coordinate(rule, date, now, order, room, k)
        reach = rule.reaches[date, group, node, k]
        x[1 + k] = min(max(x[1 + k] - rule.centres[date, group, node, k], -reach), reach)
    at = 1 + ranks
    for i in range(min(ranks, _TOP)):
        for k in range(i + 1):
            x[at], at = x[1 + i] * x[1 + k], at + 1


def _ranked_surprise(
    rule: Rule, date: int, group: int, node: int, tamed: Array, order: Ints, room: Array, chances: Array, x: Array
) -> None:
    """Write the terms of the hedge into x, after those of the state. Each has mean zero under the rule's measure."""
    ranks, leader = len(rule.ranks), order[0]
    top, gains = min(ranks, _TOP), term_counts(ranks)[0]
    errors, sizes, moments = stack(RANKS, np.float64), stack(RANKS, np.float64), stack(_TERMS, np.float64)
    for k in range(ranks):
        errors[k] = tamed[order[k]] / rule.carries[date, order[k]]
    for i in range(top):
        for k in range(i + 1):
            moments[i * _TOP + k] = rule.covariances[date, order[i], order[k]]
    third = moments[0] ** 2 * (moments[0] + 3)
    if rule.powers.size:
        lifts = stack(RANKS, np.float64)
        for k in range(ranks):
            lifts[k] = 0.0
            for c in range(len(rule.powers)):
                lifts[k] += chances[c] * rule.lifts[date, c, order[k]]
            errors[k] /= lifts[k]
        within, between, skew = moments[0], 0.0, 0.0
        for c in range(len(rule.powers)):
            lifted = rule.lifts[date, c, leader] / lifts[0] - 1
            between, skew = between + chances[c] * lifted**2, skew + chances[c] * lifted**3
        third = (1 + 3 * between) * third + 6 * within * between + skew * (1 + within) ** 3
        for i in range(top):
            for k in range(i + 1):
                between = 0.0
                for c in range(len(rule.powers)):
                    one, other = rule.lifts[date, c, order[i]] / lifts[i], rule.lifts[date, c, order[k]] / lifts[k]
                    between += chances[c] * (one - 1) * (other - 1)
                moments[i * _TOP + k] += between * (1 + moments[i * _TOP + k])
    for k in range(ranks):
        errors[k] -= 1
        sizes[k] = x[1 + k] + rule.centres[date, group, node, k] if k else 1.0
        x[gains + k] = errors[k] * sizes[k]
    at = gains + ranks
    for i in range(top):
        for k in range(top):
            x[at], at = x[gains + i] * x[1 + k], at + 1
    for i in range(top - 1, -1, -1):
        for k in range(i + 1):
            x[at], at = (errors[i] * errors[k] - moments[i * _TOP + k]) * sizes[i], at + 1
    x[at], x[at + 1] = x[at - 1] * x[1], errors[0] ** 3 - third


def _crowd_surprise(
    rule: Rule, date: int, group: int, node: int, tamed: Array, order: Ints, room: Array, chances: Array, x: Array
) -> None:
    errors, variances, pulls = room[crowd.ERRORS], room[crowd.VARIANCES], room[crowd.PULLS]
    for k in range(tamed.size):
        errors[k] = variances[k] = pulls[k] = 0.0
    for c in range(len(rule.powers)):  # sum the first two moments of the lifts, less 1, over the components
        first, last = (rule.spans[c, 0], rule.spans[c, 1]) if rule.crowd.independent else (0, tamed.size)
        for k in range(np.uint64(first), np.uint64(last)):
            more = rule.lifts[date, c, k] - 1
            errors[k] += chances[c] * more
            variances[k] += chances[c] * more * more
            pulls[k] += chances[c] * rule.powers[c, k]
    for k in range(tamed.size if rule.powers.size else 0):
        variances[k] = (variances[k] - errors[k] ** 2) / (1 + errors[k]) ** 2 if len(rule.powers) > 1 else 0.0
        errors[k] = 1 + errors[k] if len(rule.powers) > 1 else rule.lifts[date, 0, k]
    for k in range(tamed.size):
        within, lift = rule.crowd.variances[date, k], errors[k] if rule.powers.size else 1.0
        errors[k], variances[k] = tamed[k] / (rule.carries[date, k] * lift) - 1, within + variances[k] * (1 + within)
    leader, at = order[0], term_counts(len(rule.ranks))[0]
    crowd.hedge_terms(rule.crowd, date, leader, rule.covariances[date, leader], len(rule.powers) > 1, room, x, at)


_surprise = _either(_ranked_surprise, _crowd_surprise)


@step_kernel
def _waiting(rule: Rule, date: int, group: int, node: int, x: Array) -> float:
    """Return the fitted value of waiting, in the regression's unit."""
    total = 0.0
    for k in range(term_counts(len(rule.ranks))[0]):
        total += rule.coefficients[date, group, node, k] * x[k]
    return total if rule.noises[date, group, node] < math.inf else math.inf


@step_kernel
def _hedge(rule: Rule, date: int, group: int, node: int, x: Array) -> float:
    """Return the hedge's gain, in the regression's unit."""
    (states, terms), total = term_counts(len(rule.ranks)), 0.0
    for k in range(states, terms):
        total += rule.coefficients[date, group, node, k] * x[k]
    return total


@numba.njit(inline="always")  # its arrays would not outlive a call
def _scratch() -> tuple[Ints, Array, Array, Array]:
    """Return an order of the assets, a crowd's room, a step's terms and the components' chances, all on the stack."""
    order, x = numba.carray(stack(RANKS, np.int64), RANKS), numba.carray(stack(_TERMS, np.float64), _TERMS)
    room = numba.carray(stack(_ROOM, np.float64), (crowd.ROWS, MAX_ASSETS))
    return order, room, x, numba.carray(stack(MAX_ASSETS, np.float64), MAX_ASSETS)


@kernel
def accumulate(rule: Rule, date: int, sample: Sample, grams: Array) -> None:
    """Write the paths' cells, and add to the lower triangle of each cell's products: the terms, then the cash flow."""
    cells, now, tamed, cash = sample
    order, room, x, chances = _scratch()
    for path in range(len(now)):
        _look(rule, date, now[path], order, room)
        cells[path, 0], cells[path, 1] = _find(rule, date, now[path], order, room)
    terms, nodes = term_counts(len(rule.ranks))[1], grams.shape[1]
    paths, ends = _by_cell(cells, len(grams), nodes)
    batch, begin = np.empty((terms + 1, _BATCH)), 0
    for cell, end in enumerate(ends):
        group, node = np.uint64(cell // nodes), np.uint64(cell % nodes)
        for first in range(begin, end, _BATCH):
            size = min(_BATCH, end - first)
            for i in range(size):
                path = paths[first + i]
                _look(rule, date, now[path], order, room)
                unit = _pay(rule, date, now[path, order[0]], now[path], chances)[1]
                _describe(rule, date, group, node, now[path], order, room, x)
                _surprise(rule, date, group, node, tamed[path], order, room, chances, x)
                for k in range(terms):
                    batch[k, i] = x[k]
                batch[terms, i] = cash[path] / unit
            for i in range(size, _BATCH):
                for k in range(terms + 1):
                    batch[k, i] = 0.0
            _add_products(batch, grams[group, node])
        begin = end


@kernel
def _by_cell(cells: Ints, groups: int, nodes: int) -> tuple[NDArray[np.uint32], Ints]:
    """Return the paths in order of their cells, and where each cell ends."""
    paths, counts = np.empty(len(cells), dtype=np.uint32), np.zeros(groups * nodes, dtype=np.int64)
    for path in range(len(cells)):
        counts[cells[path, 0] * nodes + cells[path, 1]] += 1
    places, total = counts, np.int64(0)
    for cell, count in enumerate(counts):
        places[cell], total = total, total + count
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
def step_back(rule: Rule, date: int, sample: Sample) -> None:
    """Take each path's hedged cash flow one date back."""
    cells, now, tamed, cash = sample
    order, room, x, chances = _scratch()
    for path in range(len(now)):
        group, node = np.uint64(cells[path, 0]), np.uint64(cells[path, 1])
        _look(rule, date, now[path], order, room)
        payoff, unit = _pay(rule, date, now[path, order[0]], now[path], chances)
        _describe(rule, date, group, node, now[path], order, room, x)
        _surprise(rule, date, group, node, tamed[path], order, room, chances, x)
        stops = 1.0 * ((payoff > 0) & (payoff >= unit * _waiting(rule, date, group, node, x)))  # with no branch
        cash[path] = stops * payoff + (1 - stops) * (cash[path] - unit * _hedge(rule, date, group, node, x))


@kernel
def pay(rule: Rule, date: int, prices: Array, out: Array) -> None:
    """Write the payoff over Z for each row of prices."""
    order, room, _, chances = _scratch()
    for i in range(len(prices)):
        _look(rule, date, prices[i], order, room)
        out[i] = _pay(rule, date, prices[i, order[0]], prices[i], chances)[0]


@kernel
def locate(rule: Rule, date: int, prices: Array, out: Array) -> None:
    """Write the coordinates of each row of prices."""
    order, room, _, _ = _scratch()
    for i in range(len(prices)):
        _look(rule, date, prices[i], order, room)
        for k in range(len(rule.ranks)):
            out[i, k] = _coordinate(rule, date, prices[i], order, room, k)


@kernel
def pick(rule: Rule, date: int, now: Array, u: Array, out: Ints) -> None:
    """Write a component of the measure for each uniform, by their chances given the prices at a date."""
    chances = _scratch()[3]
    _weigh(rule, date, now, chances)
    for i in range(out.size):
        out[i] = _picked(chances, len(rule.powers), u[i])


@step_kernel
def _picked(chances: Array, components: int, u: float) -> int:
    for c in range(components - 1):
        u -= chances[c]
        if u < 0:
            return c
    return components - 1


@kernel
def follow(rule: Rule, date: int, start: Array, draws: Draws, hedged: bool, out: Array) -> int:
    """Write the cash flow of each path that waits at `date` and then follows the rule. Return the steps taken."""
    order, room, x, chances = _scratch()
    now = numba.carray(stack(MAX_ASSETS, np.float64), start.size)
    tamed, taken, c = numba.carray(stack(MAX_ASSETS, np.float64), start.size), 0, 0
    assets, last = len(rule.ranks) if len(rule.ranks) < RANKS else start.size, len(rule.carries)
    for path in range(out.size):
        gains = 0.0
        for k in range(assets):
            now[k] = start[k]
        for step in range(date, last + 1):
            _look(rule, step, now, order, room)
            payoff, unit = _pay(rule, step, now[order[0]], now, chances)
            if step == last:
                break
            group, node = _find(rule, step, now, order, room)
            _describe(rule, step, group, node, now, order, room, x)
            taken += 1
            if step > date and payoff > 0 and payoff >= unit * _waiting(rule, step, group, node, x):
                break
            for k in range(assets):
                now[k], tamed[k] = now[k] * draws.growth[path, step, k], draws.tamed[path, step, k]
            if rule.powers.size:
                c = _picked(chances, len(rule.powers), draws.picks[path]) if step == date else c
                for k in range(assets):
                    now[k], tamed[k] = now[k] * rule.boosts[step, c, k], tamed[k] * rule.lifts[step, c, k]
            _surprise(rule, step, group, node, tamed, order, room, chances, x)
            gains += unit * _hedge(rule, step, group, node, x)
        out[path] = payoff - hedged * gains
    return taken


@kernel
def assess(rule: Rule, date: int, prices: Array, out: Array) -> None:
    """Write the payoff, the fitted value of waiting and the noise of one hedged path, for each row of prices."""
    order, room, x, chances = _scratch()
    for i in range(len(prices)):
        _look(rule, date, prices[i], order, room)
        group, node = _find(rule, date, prices[i], order, room)
        out[i, 0], unit = _pay(rule, date, prices[i, order[0]], prices[i], chances)
        _describe(rule, date, group, node, prices[i], order, room, x)
        out[i, 1], out[i, 2] = unit * _waiting(rule, date, group, node, x), unit * rule.noises[date, group, node]


@kernel
def duality_gaps(rule: Rule, prices: Array, nested: Draws, out: Array) -> int:
    """Write the gap of each outer path, and return the steps that the nested paths took.

    `prices` is by path, date from today and asset. A date near the rule's boundary gets all the `nested` paths, a power
    of two of them, and one far from it gets only a block of a few. The fit decides that beforehand, so each estimate is
    unbiased.
    """
    most = len(nested.picks)
    found, cash, taken = np.empty((1, 3)), np.empty(most), 0
    assess(rule, np.int64(0), prices[0, :1], found)  # a literal argument would compile a kernel of its own
    finest = _CLEAR * found[0, 2] / math.sqrt(most)  # the least distance worth resolving
    for path in range(len(prices)):
        worst = regret = 0.0  # the first exercise, or else the last date, gives the term 0
        for date in range(1, len(rule.carries)):
            assess(rule, date, prices[path, date : date + 1], found)
            payoff, fitted, noise = found[0, 0], found[0, 1], found[0, 2]
            if payoff > 0:  # exercising for nothing is never best, so the other dates need no term
                count, distance = min(_FEWEST, most), max(abs(payoff - fitted), finest)
                while count < most and (noise == math.inf or math.sqrt(count) * distance < _CLEAR * noise):
                    count *= 2
                first = path * count % most  # so that one wild nested path cannot spoil every outer one
                some = Draws(nested.picks[first:], nested.growth[first:], nested.tamed[first:])
                taken += follow(rule, date, prices[path, date], some, np.bool_(True), cash[:count])
                waiting = 0.0
                for i in range(count):
                    waiting += cash[i]
                waiting /= count
                if payoff >= fitted:
                    worst, regret = max(worst, regret), regret + waiting - payoff
                else:
                    worst = max(worst, regret + payoff - waiting)
        out[path] = max(worst, regret)
    return taken
