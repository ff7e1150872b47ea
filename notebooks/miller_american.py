# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: qmclib,-jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   qmclib:
#     order: 8
#     quick:
#       groups: 40
#       reruns: 2
#       smoothed_groups: 2
# ---

# %% [markdown]
# # American options by simulation (Miller)
#
# Many options can be exercised before they mature, on a date that the holder chooses. How can a simulation price a
# choice, and do low-discrepancy points still help? Anastasiia Miller studied both questions in her thesis, *Simulation
# Model of American Option* [(Miller, 2017)](../book/bibliography.md#miller), and proposed a new method. We repeat her
# experiments. You will learn
#
# - why the right to exercise early makes simulated prices systematically too high or too low;
# - three classical ways to simulate such a price, and Miller's own;
# - how to feed low-discrepancy points to an algorithm that needs many random numbers, and how not to.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The options are Miller's, so the parameters set only the size of the experiments. Her tables average the estimates in
# groups of 25, and each row of a table sums up many such groups.

# %% tags=["parameters"]
groups = 600  # groups of 25 runs, in a row of her Tables 4.1 to 4.8
reruns = 48  # times that we repeat a whole row, to see how it varies
smoothed_groups = 40  # groups in a row of her Table 4.9
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
from qmclib.report import check_range

check_range("groups", groups, 10, 6000)
check_range("reruns", reruns, 2, 1000)
check_range("smoothed_groups", smoothed_groups, 2, 1000)
check_range("seed", seed, 0)

# %% tags=["imports"]
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

import qmclib as q
from qmclib.report import Measured, say, table

rng = np.random.default_rng(seed)
trials = max(2 * reruns, 8)  # runs behind a figure of our own experiments

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import csv
import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import matplotlib.pyplot as plt
import numba
from threadpoolctl import threadpool_limits

from qmclib.report import (
    COLOURS,
    Claim,
    Digits,
    Ledger,
    Rerun,
    Share,
    Within,
    ZScore,
    record,
    two_digits,
    use_style,
)

use_style()
warnings.simplefilter("ignore", q.BalanceWarning)  # her sizes are not powers of two, and she leaves out the origin
ledger = Ledger("miller_american")
HER_GROUPS, HER_SMOOTHED_GROUPS = 600, 40
skip = ""  # the reason to withhold the verdicts, if there is one
if groups != HER_GROUPS or reruns < 48 or smoothed_groups < HER_SMOOTHED_GROUPS:
    skip = "Needs 600 groups, 48 reruns and 40 groups of smoothed trees."


def repeat(run: Callable[[int, np.random.Generator], np.ndarray | float], count: int) -> np.ndarray:
    """Stack run(k, rng) for each k. Each has a generator of its own, so they can share the processor's cores."""
    with threadpool_limits(1), ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        return np.array(list(pool.map(run, range(count), rng.spawn(count))))


def ratio(top: Measured, bottom: Measured, power: float = 1) -> Measured:
    """Return a power of the ratio of two independent measurements."""
    value = float(top.value / bottom.value) ** power
    return Measured(value, power * value * math.hypot(top.stderr / top.value, bottom.stderr / bottom.value))


def deviation(runs: np.ndarray) -> Measured:
    """Return the standard deviation of nearly normal runs."""
    return Measured(runs.std(ddof=1), runs.std(ddof=1) / math.sqrt(2 * (runs.size - 1)))


# %% [markdown]
# <a id="miller-stopping"></a>
#
# ## The right to exercise early
#
# An *American option* may be exercised at any time up to its maturity. A *Bermudan option* may be exercised on any one of
# a fixed list of dates. A simulation moves in steps, so what it prices is a Bermudan option. With many dates, that is
# close to the American one.
#
# ### A market with four paths
#
# Take the primer's toy market, and let it run for two years. The share starts at 100, and each year it rises by 30% or
# falls by 20%. This time the bank pays 10% a year, so the risk-neutral probability of a rise is 0.6, which makes the
# share's mean 110 after a year. We hold a put with strike 100, and may exercise it after one year or after two.
#
# | The share's path | Probability | Exercise in year 1 | Exercise in year 2 |
# |---|---|---|---|
# | 130, 169 | 0.36 | 0 | 0 |
# | 130, 104 | 0.24 | 0 | 0 |
# | 80, 104 | 0.24 | 18.18 | 0 |
# | 80, 64 | 0.16 | 18.18 | 29.75 |
#
# <a id="miller-tab-toy"></a>
# **Table.** What the put pays on each path, discounted to today.
#
# The only real decision comes after one year, if the share is at 80. Exercise then pays 18.18. Waiting pays 29.75 with
# probability 0.4, which is 11.90 on average. So we should exercise. The share falls to 80 with probability 0.4, and the
# put is worth $0.4 \times 18.18 = 7.27$.
#
# There are two ways to get this wrong, and every method in this chapter suffers from one or both.
#
# - **Decide badly.** A holder who always waits earns $0.16 \times 29.75 = 4.76$. No way of deciding beats the best one, so
#   a poor decision gives too low a price. We call this *low bias*.
# - **Look ahead.** Suppose that we simulate whole paths and take the best payoff on each. We then exercise early on the
#   third path and wait on the fourth, and earn $0.24 \times 18.18 + 0.16 \times 29.75 = 9.12$. No real holder can do
#   that, since the two paths look the same after one year. This is *perfect foresight*. Even a little knowledge of the
#   future raises the estimate, and we call that *high bias*.
#
# ### Working backwards
#
# Call today date 0, and number the later dates $1, \dots, m$. Let $S_j$ hold the prices of one or several assets at date
# $j$, and let $h_j(S_j)$ be the payoff of exercise then, discounted to today. An *exercise rule* picks a date $\tau$,
# using only the prices seen so far. Probabilists call such a $\tau$ a *stopping time*. The seller must be ready for the
# best rule, so the price is the largest value of $\mathbb{E}\,h_\tau(S_\tau)$ over all rules.
#
# We find the best rule as we did in the toy market, by starting at the end. The prices $x$ at a date are the market's
# *state*. Write $V_j(x)$ for the option's value in that state at date $j$, again in today's money. On the last date the
# holder takes the payoff, so $V_m = h_m$. On an earlier date she compares the payoff with the value of waiting, $Q_j$,
# which is called the *continuation value*:
#
# <a id="miller-bellman"></a>
#
# $$
# \begin{aligned}
# Q_j(x) &= \mathbb{E}\big[ V_{j+1}(S_{j+1}) \mid S_j = x \big] , \\
# V_j(x) &= \max\{ h_j(x),\, Q_j(x) \} .
# \end{aligned} \tag{1}
# $$
#
# The price is $V_0(S_0)$. This backward recursion is called *dynamic programming*. With one or two assets it can be solved
# on a grid of prices, but a grid for five assets is far too large, and we must simulate. The difficulty is then $Q_j$. A
# simulated path shows one future of each state, and we need the mean over all of its futures.
#
# <a id="miller-examples"></a>
#
# ### Miller's four options
#
# All of her examples are *max-calls*: they pay the largest of several prices less the strike, if that is positive. Each
# asset follows the Black–Scholes model, and also pays its owner a *dividend yield* $q$ of 10% a year. That lowers its
# risk-neutral growth rate from $r$ to $r - q$. It also gives a reason to exercise early, since the option's holder gets no
# dividends.
#
# The options start at the money, so exercise today would pay nothing.
#
# The assets' moves may be correlated. From independent normals $z_1$ and $z_2$, the pair $z_1$ and
# $\rho z_1 + \sqrt{1 - \rho^2}\, z_2$ has the correlation $\rho$. The matrix `factor` below, called a Cholesky factor,
# does the same for any number of assets. In the code, the last axis of an array of prices runs over the assets.
# `q.Bermudan` and `q.BlackScholes` describe the same option and market to the library.

# %% tags=["definitions"]
SPOT, STRIKE, RATE, DIVIDEND, VOL = 100.0, 100.0, 0.05, 0.1, 0.2
DRIFT = RATE - DIVIDEND - VOL**2 / 2  # of a price's logarithm, in a year


@dataclass(frozen=True)
class Example:
    """A Bermudan max-call, with equally spaced dates."""

    assets: int
    correlation: float  # between any two assets
    maturity: float
    dates: int

    @cached_property
    def factor(self) -> np.ndarray:
        """The matrix that turns independent normals into correlated ones."""
        return np.linalg.cholesky(np.where(np.eye(self.assets), 1, self.correlation))

    def grow(self, prices: np.ndarray | float, z: np.ndarray, steps: int = 1) -> np.ndarray:
        """Move prices on by so many dates, with one normal for each price."""
        time = steps * self.maturity / self.dates
        return prices * np.exp(DRIFT * time + VOL * time**0.5 * z @ self.factor.T)

    def paths(self, z: np.ndarray) -> dict[int, np.ndarray]:
        """Turn normals by path, date and asset into the paths' prices at each date."""
        prices = SPOT * self.grow(1, z).cumprod(axis=1)
        return {date + 1: prices[:, date] for date in range(self.dates)}

    def payoff(self, date: int, prices: np.ndarray) -> np.ndarray:
        discount = math.exp(-RATE * self.maturity * date / self.dates)
        return discount * np.maximum(prices.max(axis=-1) - STRIKE, 0)

    @cached_property
    def option(self) -> q.Bermudan:
        return q.Bermudan(STRIKE, self.maturity, self.dates)

    @cached_property
    def model(self) -> q.BlackScholes:
        spots = [SPOT] * self.assets
        return q.BlackScholes(spots, RATE, VOL, DIVIDEND, correlation=self.correlation)


P1 = Example(assets=2, correlation=0.3, maturity=1, dates=3)
P2 = Example(assets=5, correlation=0.3, maturity=1, dates=3)
P3 = Example(assets=5, correlation=0.0, maturity=3, dates=3)
P4 = Example(assets=2, correlation=0.3, maturity=1, dates=22)

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
EXAMPLES = {"P1": P1, "P2": P2, "P3": P3, "P4": P4}
TRUE_VALUES = {"P1": 9.361, "P2": 15.900, "P3": 25.280, "P4": 9.637}  # hers: each table's mean less its bias


@cache
def on_grid(example: Example) -> float:
    return q.reference_price(example.option, example.model)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
truths, brackets, shown = {}, {}, {}
for name, example in EXAMPLES.items():
    if example.assets == 2:
        truths[name] = on_grid(example)
    else:
        brackets[name] = bounds = q.bracket(example.option, example.model, effort=0.01 if skip else 0.7, rng=rng)
        truths[name] = (bounds.low + bounds.high) / 2
    facts = {"assets": example.assets, "correlation": f"{example.correlation:g}", "years": f"{example.maturity:g}"}
    shown[name] = facts | {"dates": example.dates, "true price": truths[name]}
table(pd.DataFrame.from_dict(shown, orient="index"))

# %% [markdown]
# <a id="miller-tab-examples"></a>
# **Table.** The four options. Our true prices come from a grid for two assets, and from the method of the
# [next chapter](american_bounds.ipynb) for five. P4 stands for an American option, which Miller simulates in 22 steps.

# %% [markdown]
# <a id="miller-methods"></a>
#
# ## Three ways to estimate the continuation value
#
# The classical methods all use the recursion [(1)](#miller-bellman). They differ in where they find the many futures of a
# state. A simulated state is called a *node*.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Three diagrams: a tree in which each node has three children, a mesh in which one node is joined to all nodes of the next date, and separate paths"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 3, figsize=(5, 2.1), sharey=True)
faint, bold = {"color": "#bbbbbb", "marker": "o", "ms": 3, "lw": 0.8}, {"color": "black", "marker": "o", "ms": 3}
for parent in (-1.5, 0, 1.5):
    axes[0].plot([0, 1], [0, parent], **faint)
    for child in (-0.5, 0, 0.5):
        axes[0].plot([1, 2], [parent, parent + child], **(bold if parent > 0 else faint))
sketch = np.array([[0, 1.5, 1.1], [0, 0.6, 2], [0, -0.1, -1], [0, -0.7, 0.1], [0, -1.5, -1.9]])
for ax in axes[1:]:
    ax.plot(sketch.T, **faint)
for end in sketch[:, 2]:
    axes[1].plot([1, 2], [1.5, end], **bold)
axes[2].plot([1, 2], sketch[:3, 1:].T, **bold)
for ax, title in zip(axes, ("random tree", "stochastic mesh", "least squares"), strict=True):
    ax.set(title=title, xticks=[0, 1, 2], yticks=[], xlabel="date")
    ax.grid(False)
axes[0].set_ylabel("price")
plt.show()

# %% [markdown]
# <a id="miller-fig-sketch"></a>
# **Figure.** The dark steps are those that each method uses to estimate the continuation value at the top node of date 1.
# The tree simulates new futures from that node. The mesh borrows the nodes of all the paths. Least squares fits a curve to
# what happened on several paths.

# %% [markdown]
# ### The random tree
#
# Broadie and Glasserman's *random tree* is the direct approach. From each node, grow $b$ branches: simulate $b$
# independent next states, its children. Take the mean of their values for $Q_j$.
#
# This gives high bias. When the children happen to be lucky we wait and collect their luck, and when they are unlucky we
# exercise and escape it. To get an estimate with low bias, separate the decision from the reward. Let $b - 1$ of the
# children decide whether to exercise, and if they say wait, take the value of the child that was left out. That child had
# no say in the decision, so its luck cannot be exploited. Then average over the choice of that child. The true price lies
# between the means of the two estimates.
#
# Each of our methods gets its standard normals by calling `draw(shape)`, so that we can later change where they come from.
# One call of a method is a *run*, and gives one estimate.

# %% tags=["definitions"]
Draw = Callable[[tuple[int, ...]], np.ndarray]


def random_tree(example: Example, b: int, draw: Draw) -> tuple[float, float]:
    """Return the high and the low estimate from one tree."""

    def value(date: int, prices: np.ndarray) -> tuple[float, float]:
        h = example.payoff(date, prices)
        if date == example.dates:
            return h, h
        children = example.grow(prices, draw((b, example.assets)))
        high, low = np.array([value(date + 1, child) for child in children]).T
        others = (low.sum() - low) / (b - 1)  # for each child, the mean of the others
        exercise = (h > 0) & (h >= others)
        return max(h, high.mean()), np.where(exercise, h, low).mean()

    return value(0, np.full(example.assets, SPOT))


def average(runs: np.ndarray | list[float]) -> Measured:
    return Measured(np.mean(runs), np.std(runs, ddof=1) / math.sqrt(len(runs)))


# %%
trees = np.array([random_tree(P1, 5, rng.standard_normal) for _ in range(10 * trials)])
high, low = average(trees[:, 0]), average(trees[:, 1])
say(f"On P1, with five branches, the low estimate is {low} and the high one is {high}.")

# %% [markdown]
# Both biases vanish as $b$ grows. But the last date has $b^m$ nodes, so the tree is practical only for a few dates.
#
# ### The stochastic mesh
#
# The *stochastic mesh*, by the same authors, keeps only $b$ nodes at each date, which come from $b$ independent paths. A
# node $x_i$ treats all the nodes $y_1, \dots, y_b$ of the next date as its children. They were not simulated from $x_i$, so
# we weight them, as in [importance sampling](mcleish_variance.ipynb#variance-importance). If $p(x, y)$ is the probability
# density of a step from $x$ to $y$, then
#
# $$
# Q_j(x_i) \approx \sum_{k=1}^b \frac{p(x_i, y_k)}{\sum_l p(x_l, y_k)}\; V_{j+1}(y_k) . \tag{2}
# $$
#
# To see why, note that we want children with the density $p(x_i, y)$. Those that we have came one from each node, so
# together they have the density $\frac{1}{b} \sum_l p(x_l, y)$. Weight each by the ratio of the two densities and take
# the mean, and the two factors of $b$ cancel. So a child counts for more if it is a likelier step from $x_i$ than from
# the other nodes.


# %% tags=["definitions"]
def density(example: Example, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the matrix p(x_i, y_k), without a factor that cancels in (2)."""
    time = example.maturity / example.dates
    moves = (np.log(y / x[:, None]) - DRIFT * time) / (VOL * time**0.5)
    z = moves @ np.linalg.inv(example.factor).T  # the normals that lead from x_i to y_k
    return np.exp(-(z**2).sum(axis=-1) / 2)


def mesh(example: Example, b: int, draw: Draw, density: Callable = density) -> float:
    prices = example.paths(draw((b, example.dates, example.assets)))
    values = example.payoff(example.dates, prices[example.dates])
    for date in range(example.dates - 1, 0, -1):
        p = density(example, prices[date], prices[date + 1])
        waiting = (p / p.sum(axis=0)) @ values
        values = np.maximum(example.payoff(date, prices[date]), waiting)
    return values.mean()


# %%
meshes = [mesh(P1, 100, rng.standard_normal) for _ in range(2 * trials)]
say(f"On P1, with 100 paths, the mesh gives {average(meshes)}.")

# %% [markdown]
# The bias is high, for the same reason as in the tree. For a low estimate, simulate fresh paths and exercise them where the
# mesh says to. The work is proportional to $m b^2$, so many dates are affordable. Miller describes a mesh with different
# weights, but reports no experiment with it.
#
# <a id="miller-regression"></a>
#
# ### Least squares
#
# A regression fits a curve to noisy data, by making the sum of the squared errors as small as possible. The curve
# estimates the mean of the data at each $x$, and $Q_j(x)$ is just such a mean. *Least-squares Monte Carlo*, the method of
# Longstaff and Schwartz, chooses a few *basis functions* $\psi_1, \psi_2, \dots$ of the prices, and supposes that
#
# $$
# Q_j(x) \approx \beta_1 \psi_1(x) + \beta_2 \psi_2(x) + \dots \tag{3}
# $$
#
# Simulate $b$ paths, and give each a *cash flow*, which at first is its payoff on the last date. Then step backwards. At
# each date, choose the $\beta$s by regressing the cash flows on the basis functions. Use only the paths in the money, since
# only they face a decision. Wherever the payoff exceeds the fitted value, exercise: that payoff becomes the path's cash
# flow. The estimate is the mean cash flow.
#
# Miller's version has two particular features. Her program's basis is the largest price and its square. And her algorithm
# also "exercises" a path that is out of the money, for nothing, if its fitted value is negative. The standard method
# never does that. We try both, and also a richer basis, the *sorted cubic*: a polynomial of degree 3 in the largest price
# and the second largest.


# %% tags=["definitions"]
def largest(prices: np.ndarray) -> np.ndarray:
    """Miller's basis for least squares."""
    return prices.max(axis=-1, keepdims=True) ** [1, 2]


def regress(basis: np.ndarray, targets: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Return the betas, fitted on the rows that are used, or on all if none is."""
    used = used | ~used.any()
    return np.linalg.lstsq(basis[used], targets[used])[0]


def least_squares(
    example: Example,
    b: int,
    draw: Draw,
    basis: Callable = largest,
    standard: bool = False,
) -> float:
    prices = example.paths(draw((b, example.dates, example.assets)))
    cash = example.payoff(example.dates, prices[example.dates])
    for date in range(example.dates - 1, 0, -1):
        h, psi = example.payoff(date, prices[date]), basis(prices[date])
        exercise = h > psi @ regress(psi, cash, used=h > 0)
        if standard:
            exercise &= h > 0
        cash = np.where(exercise, h, cash)
    return cash.mean()


def sorted_cubic(prices: np.ndarray) -> np.ndarray:
    """A richer basis: the ten terms of a cubic in the two largest prices."""
    second, first = np.sort(prices / SPOT)[:, -2:].T
    return np.column_stack([first**i * second**j for i in range(4) for j in range(4 - i)])


# %% jupyter={"source_hidden": true} tags=["hide-input"]
versions = {"Miller's": (largest, False), "standard": (largest, True), "richer basis": (sorted_cubic, True)}


def each_version(b: int, _: int, rng: np.random.Generator) -> list[float]:
    z = rng.standard_normal((b, P1.dates, P1.assets))
    return [least_squares(P1, b, lambda _: z, *version) for version in versions.values()]


by_paths = {b: repeat(partial(each_version, b), trials * min(10, math.ceil(4000 / b))) for b in (10, 100, 1000, 10_000)}
shown = {f"{b:,} paths": dict(zip(versions, map(average, runs.T), strict=True)) for b, runs in by_paths.items()}
table(pd.DataFrame.from_dict(shown, orient="index"))

# %% [markdown]
# <a id="miller-tab-regression"></a>
# **Table.** The mean estimate of least squares on P1, whose true price is 9.36. The second column has Miller's basis, but
# never exercises out of the money. The third also replaces her basis by `sorted_cubic`.
#
# Least squares has both biases. With few paths, the regression partly fits each path's own future, which is foresight, and
# the estimate is high. With many paths that effect fades. What remains is an imperfect exercise rule, which pulls the
# estimate down. A richer basis gives a better rule, but it needs more paths before its foresight fades.
#
# <a id="miller-compared"></a>
#
# ### The methods compared
#
# Here they all are on the five-asset option P3, together with perfect foresight, which Miller calls the naive estimate.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Four panels of estimates against size. Foresight stays above the true price, the tree's two estimates close in on it, the mesh's do so slowly, and least squares crosses it"}} tags=["hide-input"]
def runs_of(method: q.BermudanMethod, example: Example, count: int = trials) -> np.ndarray:
    """Return single runs of one of the library's methods."""
    once = partial(q.price, example.option, example.model, method=method, sampler=q.Random(), n=1, replicates=1)
    return repeat(lambda _, rng: once(rng=rng).value, count)


def runs_of_squares(example: Example, b: int, count: int = trials) -> np.ndarray:
    return repeat(lambda _, rng: least_squares(example, b, rng.standard_normal), count)


def foresight(example: Example, b: int) -> np.ndarray:
    prices = example.paths(rng.standard_normal((trials * b, example.dates, example.assets)))
    return np.max([example.payoff(*each) for each in prices.items()], axis=0).reshape(trials, b).mean(axis=1)


paths, branches, sides = (10, 50, 100, 500), (10, 20, 50), ("high", "low")
found = {
    "perfect foresight": {"": {b: foresight(P3, b) for b in paths}},
    "random tree": {side: {b: runs_of(q.RandomTree(b, side), P3, trials // 2) for b in branches} for side in sides},
    "stochastic mesh": {side: {b: runs_of(q.StochasticMesh(b, side), P3) for b in paths} for side in sides},
    "Miller's least squares": {"": {b: runs_of_squares(P3, b) for b in paths}},
}
found["random tree"]["high"][100] = runs_of(q.RandomTree(100), P3, trials // 2)
figure, axes = plt.subplots(2, 2, figsize=(5, 4.6), sharey=True)
for ax, (name, curves) in zip(axes.flat, found.items(), strict=True):
    for side, runs in curves.items():
        mean, sd = (np.array([summary(each) for each in runs.values()]) for summary in (np.mean, np.std))
        ax.plot(
            list(runs), mean, {"high": "^-", "low": "v--", "": "o-"}[side], color=COLOURS["Monte Carlo"], label=side
        )
        ax.fill_between(list(runs), mean - sd, mean + sd, color=COLOURS["Monte Carlo"], alpha=0.15, lw=0)
    ax.axhline(truths["P3"], color="black", lw=0.9)
    ticks = (*branches, 100) if "tree" in name else paths
    ax.set(title=name, xlabel="branches $b$" if "tree" in name else "paths $b$", xscale="log")
    ax.set_xticks(ticks, map(str, ticks))
    ax.minorticks_off()
axes[0, 1].legend(loc="upper right")
figure.supylabel("estimate", fontsize="medium")
plt.show()

# %% [markdown]
# <a id="miller-fig-methods"></a>
# **Figure.** The mean estimate of each method on P3, with a band of one standard deviation of a single run. The black line
# is the true price. This follows Miller's figure 4.1, and adds the mesh and the low estimates.

# %% jupyter={"source_hidden": true} tags=["prose"]
sd_tree, sd_squares = deviation(found["random tree"]["high"][100]), deviation(found["Miller's least squares"][""][500])
foresight_bias = found["perfect foresight"][""][500].mean() - truths["P3"]
say(f"""
More paths cannot cure foresight, which is too high by {foresight_bias:.0f}. Miller finds that a tree with 100 branches
varies about as much as least squares on 500 paths. Our standard deviations are {sd_tree} and {sd_squares}. But such a tree
takes five million normals, and least squares takes 7,500. Economy of this kind has made least squares the usual method.
""")

# %% [markdown]
# <a id="miller-experiment"></a>
#
# ## Miller's experiment with low-discrepancy points
#
# One run turns a fixed number of normals into one estimate. Miller calls that number the method's *constructive dimension*.
# Least squares with two paths on P1 takes 12 normals: two paths, three dates and two assets. She compares two ways to supply
# them.
#
# - **One point for a whole run.** The points have 12 coordinates, and each run uses one point.
# - **One point for each step.** The points have 2 coordinates, one for each asset, and each run uses six consecutive points.
#   This is tempting, because low-discrepancy points are at their best in few dimensions.
#
# In both cases she lays the points' coordinates end to end. She turns each pair $(u, v)$ into two independent normals by the
# *Box–Muller transform*, which is `q.box_muller`:
#
# $$
# \sqrt{-2 \ln u}\; (\cos 2\pi v,\ \sin 2\pi v) .
# $$
#
# She averages the runs in groups of 25. To randomise a group, she adds one uniform random vector to all its points, modulo 1.
# This random shift makes the groups independent, so the standard deviation of their averages measures the noise. We call
# it the *sd*, as her tables do. Her Sobol points go up to only 40 dimensions, so she has to keep $b$ very small.

# %% tags=["definitions"]
GROUP = 25
# Unscrambled points. Sobol's use the 40-dimensional table of Bratley and Fox.
SEQUENCES = {"Sobol": q.Sobol(None, "bratley-fox"), "Halton": q.Halton(None)}


def reader(normals: np.ndarray) -> Draw:
    """Return a draw that hands out these normals in order."""
    stream = iter(normals)
    return lambda shape: np.fromiter(stream, float, math.prod(shape)).reshape(shape)


def group_average(sequence: str, dim: int, group: int) -> float:
    """Average 25 runs of least squares on P1, with two paths and so 12 normals each."""
    count = GROUP * 12 // dim
    if sequence == "Monte Carlo":
        points = rng.random((count, dim))
    else:  # each group takes the next stretch of the sequence
        points = SEQUENCES[sequence].points(count, dim, start=1 + group * count)
    shifted = (points + rng.random(dim)) % 1
    draw = reader(q.box_muller(shifted.ravel()))
    return np.mean([least_squares(P1, 2, draw) for _ in range(GROUP)])


# %%
ways = [("Monte Carlo", 12), ("Sobol", 12), ("Halton", 12), ("Sobol", 2), ("Halton", 2)]
averages = {way: [group_average(*way, g) for g in range(groups // 3)] for way in ways}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Five horizontal box plots of group averages. With one point a run the boxes share Monte Carlo's centre, and with one point a step they move to the left"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3.1))
lines = {f"{part}props": {"color": "black", "lw": 0.9} for part in ("median", "whisker")}
how = {"whis": (5, 95), "showfliers": False, "showcaps": False, "patch_artist": True, "orientation": "horizontal"}
places = [0, 1.3, 2.3, 3.6, 4.6]
drawn = ax.boxplot(list(averages.values()), positions=places, widths=0.6, **lines, **how)
for box, (name, _) in zip(drawn["boxes"], ways, strict=True):
    box.set(facecolor=COLOURS[name] + "b0", lw=0.6)
ax.axvline(truths["P1"], color="black", lw=0.9, linestyle="--")
ax.set_yticks(places, [ways[0][0], *(f"{name},\none point a {'run' if dim > 2 else 'step'}" for name, dim in ways[1:])])
ax.set(xlabel="average of 25 runs", ylim=(5.2, -0.6))
ax.grid(False, axis="y")
plt.show()

# %% [markdown]
# <a id="miller-fig-groups"></a>
# **Figure.** Group averages of least squares with two paths, on P1. A box holds the middle half of the groups, and its
# whiskers hold 90%. The dashed line is the true price.
#
# First notice that Monte Carlo itself is far above the true price. A regression on two functions fits two paths exactly, so
# this is nearly perfect foresight (Exercise 3). The experiment is about variance, and its estimates are not usable prices.
#
# At the default parameters, the boxes with one point for a run have about the same centre as Monte Carlo's. Sobol's is
# narrower, and Halton's is wider. With one point for a step, the centre moves. We take these two observations in turn.
#
# <a id="miller-gains"></a>
#
# ### One point for a run: Sobol helps, and Halton does not
#
# Miller's tables repeat this experiment for other options, methods and sizes, with 600 groups in each row. To rerun them
# all, we use faster versions of the functions above, which do many runs at once and give the same numbers.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
# Her tables.
METHODS = {"tree": "tree", "LSM": "least squares", "smoothed": "smoothed tree"}
TABLES = """\
table,example,method,sequence,b,h,m,n,sampling,dim,mean,sd,se,bias
4.1,P1,LSM,,2,,4,,MC,,12.562,1.856,3.700,3.201
4.1,P1,LSM,Sobol,2,,4,,RQMC,2,9.516,1.112,1.123,0.155
4.1,P1,LSM,Sobol,2,,4,,RQMC,12,12.535,1.139,3.372,3.174
4.1,P1,LSM,,5,,4,,MC,,10.992,1.045,1.937,1.631
4.1,P1,LSM,Sobol,5,,4,,RQMC,2,7.938,0.606,1.546,-1.423
4.1,P1,LSM,Sobol,5,,4,,RQMC,30,10.957,0.843,1.806,1.596
4.2,P2,LSM,,2,,4,,MC,,19.907,2.077,4.513,4.007
4.2,P2,LSM,Sobol,2,,4,,RQMC,5,14.446,1.154,1.856,-1.454
4.2,P2,LSM,Sobol,2,,4,,RQMC,30,19.851,1.528,4.236,3.951
4.2,P2,LSM,,5,,4,,MC,,17.557,1.270,2.088,1.657
4.2,P2,LSM,Sobol,5,,4,,RQMC,5,13.058,1.205,3.087,-2.842
4.3,P3,LSM,,2,,4,,MC,,32.438,3.421,7.934,7.158
4.3,P3,LSM,Sobol,2,,4,,RQMC,30,32.285,7.987,10.623,7.005
4.3,P3,LSM,Sobol,2,,4,,RQMC,5,35.431,1.825,10.314,10.151
4.3,P3,LSM,,5,,4,,MC,,28.570,1.990,3.845,3.290
4.3,P3,LSM,Sobol,5,,4,,RQMC,5,25.258,2.010,2.010,-0.022
4.4,P1,tree,,2,,4,,MC,,11.232,1.456,2.370,1.871
4.4,P1,tree,Sobol,2,,4,,RQMC,2,10.983,0.638,1.743,1.622
4.4,P1,tree,Sobol,2,,4,,RQMC,28,11.275,0.801,2.075,1.914
4.4,P1,tree,,5,,4,,MC,,10.324,0.762,1.228,0.963
4.4,P1,tree,Sobol,5,,4,,RQMC,2,9.617,0.280,0.380,0.256
4.5,P1,LSM,,2,,4,,MC,,12.535,1.818,3.658,3.174
4.5,P1,LSM,Halton,2,,4,,RQMC,12,12.540,2.339,3.947,3.179
4.5,P1,LSM,Halton,2,,4,,RQMC,2,6.119,0.543,3.287,-3.242
4.5,P1,LSM,,5,,4,,MC,,10.979,1.094,1.953,1.618
4.5,P1,LSM,Halton,5,,4,,RQMC,30,10.967,2.810,3.237,1.606
4.5,P1,LSM,Halton,5,,4,,RQMC,2,7.349,0.208,2.023,-2.012
4.5,P1,LSM,,10,,4,,MC,,10.120,0.736,1.058,0.759
4.5,P1,LSM,Halton,10,,4,,RQMC,2,11.696,0.117,2.338,2.335
4.6,P2,LSM,,2,,4,,MC,,19.753,1.956,4.321,3.853
4.6,P2,LSM,Halton,2,,4,,RQMC,30,19.860,5.361,6.665,3.960
4.6,P2,LSM,Halton,2,,4,,RQMC,5,15.481,0.713,0.827,-0.419
4.6,P2,LSM,,5,,4,,MC,,17.478,1.243,2.009,1.578
4.6,P2,LSM,Halton,5,,4,,RQMC,5,19.220,0.622,3.377,3.320
4.7,P3,LSM,,2,,4,,MC,,32.438,3.421,7.934,7.158
4.7,P3,LSM,Halton,2,,4,,RQMC,30,32.285,7.987,10.623,7.005
4.7,P3,LSM,Halton,2,,4,,RQMC,5,35.431,1.825,10.314,10.151
4.7,P3,LSM,,5,,4,,MC,,28.570,1.990,3.845,3.290
4.7,P3,LSM,Halton,5,,4,,RQMC,5,25.258,2.010,2.010,-0.022
4.8,P1,tree,,2,,4,,MC,,11.232,1.456,2.370,1.871
4.8,P1,tree,Halton,2,,4,,RQMC,2,11.014,0.429,1.708,1.653
4.8,P1,tree,Halton,2,,4,,RQMC,28,11.273,1.969,2.745,1.912
4.8,P1,tree,,5,,4,,MC,,10.324,0.762,1.228,0.963
4.8,P1,tree,Halton,5,,4,,RQMC,2,9.879,0.217,0.562,0.518
4.9,P4,smoothed,,4,3,22,100,MC,,12.952,0.371,3.336,3.315
4.9,P4,smoothed,Sobol,4,3,22,100,QMC grid,,11.669,,,2.032
4.9,P4,smoothed,Sobol,4,3,22,100,QMC tree,,2.373,,,-7.264
4.9,P4,smoothed,Sobol,4,3,22,100,RQMC grid,,13.006,0.934,3.496,3.369
4.9,P4,smoothed,Sobol,4,3,22,100,RQMC tree,,13.202,4.744,5.935,3.565
4.9,P4,smoothed,,14,2,22,100,MC,,13.321,0.224,3.691,3.684
4.9,P4,smoothed,Sobol,14,2,22,100,QMC grid,,11.709,,,2.072
4.9,P4,smoothed,Sobol,14,2,22,100,QMC tree,,2.532,,,-7.105
4.9,P4,smoothed,Sobol,14,2,22,100,RQMC grid,,13.383,1.025,3.884,3.746
4.9,P4,smoothed,Sobol,14,2,22,100,RQMC tree,,13.540,4.642,6.065,3.903
4.9,P4,smoothed,,14,2,22,200,MC,,13.379,0.208,3.748,3.742
4.9,P4,smoothed,Sobol,14,2,22,200,QMC grid,,11.632,,,1.995
4.9,P4,smoothed,Sobol,14,2,22,200,QMC tree,,2.458,,,-7.179
4.9,P4,smoothed,Sobol,14,2,22,200,RQMC grid,,13.426,0.893,3.893,3.789
4.9,P4,smoothed,Sobol,14,2,22,200,RQMC tree,,14.784,5.571,7.584,5.147
"""


@dataclass(frozen=True, order=True)
class Setting:
    """What a row of her tables was computed with."""

    example: str
    method: str  # a key of METHODS
    b: int
    sampling: str = "MC"  # or "QMC" for the plain sequence, or "RQMC" with random shifts
    sequence: str = ""
    dim: int = 0  # of the points
    h: int = 0  # this and n are for the smoothed tree
    n: int = 0

    @cached_property
    def width(self) -> int:
        """The constructive dimension."""
        example = EXAMPLES[self.example]
        method = {"tree": q.RandomTree, "LSM": q.LeastSquares}.get(self.method)
        method = method(self.b) if method else q.SmoothedTree(self.b, self.h, self.n)
        return method.dimension(example.option, example.model)

    @property
    def monte_carlo(self) -> "Setting":
        return replace(self, sampling="MC", sequence="", dim=0)

    def __str__(self) -> str:
        size = f"b = {self.b}" + (f", h = {self.h}, n = {self.n}" if self.h else "")
        return f"{self.example}, {size}, " + (f"{self.sequence} {self.dim}" if self.dim else self.sampling)


class Row(NamedTuple):
    """`figures` holds the mean, sd, se (an RMS error) and bias of a group's average, as she printed them."""

    table: str
    number: int
    setting: Setting
    figures: dict[str, str]


ROWS: list[Row] = []
for _, lines in itertools.groupby(csv.DictReader(TABLES.splitlines()), lambda line: line["table"]):
    for number, line in enumerate(lines, 1):
        words = {name: line[name] for name in ("example", "method", "sampling", "sequence")}
        setting = Setting(**words, **{name: int(line[name] or 0) for name in ("b", "dim", "h", "n")})
        printed = {name: line[name] for name in ("mean", "sd", "se", "bias") if line[name]}
        ROWS.append(Row(line["table"], number, setting, printed))


# The fast versions. Their prices are discounted and have the assets on the first axis, and a row of z serves one run.
def grow_many(example: Example, prices: np.ndarray, z: np.ndarray) -> np.ndarray:
    time = example.maturity / example.dates
    moves = np.tensordot(VOL * time**0.5 * example.factor, z, axes=1)
    moves += (DRIFT - RATE) * time
    return prices * np.exp(moves, out=moves)


def pay_many(example: Example, date: int, prices: np.ndarray) -> np.ndarray:
    return np.maximum(prices.max(axis=0) - STRIKE * np.exp(-RATE * example.maturity * date / example.dates), 0)


def many_trees(example: Example, b: int, z: np.ndarray) -> np.ndarray:
    """Return each run's high estimate."""

    def value(date: int, prices: np.ndarray, z: np.ndarray) -> np.ndarray:
        h = pay_many(example, date, prices)
        if date == example.dates:
            return h
        children = grow_many(example, prices[:, None], z[:, :b])
        subtrees = z[:, b:].reshape(example.assets, b, -1, *z.shape[2:]).swapaxes(1, 2)
        return np.maximum(h, value(date + 1, children, subtrees).mean(axis=0))

    return value(0, np.full((example.assets, 1), SPOT), z.reshape(len(z), -1, example.assets).T)  # asset, node, run


def regression(m: np.ndarray, cash: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Fit cash to m and m^2 on the paths that are used. That is a line through cash / m, with the weights m^2."""
    weights = used * m**2
    weights /= weights.sum(axis=0)
    centre, level = (weights * m).sum(axis=0), (weights * cash / m).sum(axis=0)
    gap = m - centre
    spread, covariance = (weights * gap**2).sum(axis=0), (weights * gap * cash / m).sum(axis=0)
    least_norm = level * centre / (1 + centre**2)  # one path does not fix a line, so take the smallest coefficients
    slope = np.divide(covariance, spread, out=least_norm, where=spread > 1e-20)
    return m * (level + slope * gap)


def many_least_squares(example: Example, b: int, z: np.ndarray) -> np.ndarray:
    """Return each run's estimate by her Algorithm 1."""
    z = z.reshape(len(z), b, example.dates, example.assets).transpose(2, 3, 1, 0)  # by date, asset, path and run
    prices = list(itertools.accumulate(z, partial(grow_many, example), initial=np.full((example.assets, 1, 1), SPOT)))
    cash = pay_many(example, example.dates, prices[-1])
    for date in range(example.dates - 1, 0, -1):
        h = pay_many(example, date, prices[date])
        used = (h > 0) | ~h.any(axis=0)  # the paths in the money, or all if there are none
        cash = np.where(h > regression(prices[date].max(axis=0), cash, used), h, cash)
    return cash.mean(axis=0)


@numba.njit(nogil=True, fastmath={"contract"}, error_model="numpy")
def backward_pass(
    start: float, drift: np.ndarray, loading: np.ndarray, strikes: np.ndarray, b: int, h: int, n: int, z: np.ndarray
) -> float:
    """Return one run's estimate, on two assets. Its normals place all the roots, and then grow each tree in turn."""
    generations, nodes = (strikes.size - 1) // (h - 1), (b**h - 1) // (b - 1)
    parents, levels = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    for k in range(1, nodes):  # node 0 of a tree is its root
        parents[k] = (k - 1) // b
        levels[k] = levels[parents[k]] + 1
    logs, waiting, basis, targets = np.empty((nodes, 2)), np.empty(nodes), np.empty((n, 4)), np.empty(n)
    beta = np.zeros(4)  # the fit's coefficients: after the last date, waiting is worth nothing
    for generation in range(generations - 1, -1, -1):
        date = generation * (h - 1)
        for tree in range(n if generation else 1):  # a single tree starts today
            number = 1 + n * (generation - 1) + tree if generation else 0
            root, at = 2 * max(number - 1, 0), 2 * (n * (generations - 1) + (nodes - 1) * number - 1)  # places in z
            for i in range(2):  # grow the tree
                shock = loading[i, 0] * z[root] + loading[i, 1] * z[root + 1]
                logs[0, i] = start + date * drift[i] + np.sqrt(date) * shock
                for k in range(1, nodes):
                    shock = loading[i, 0] * z[at + 2 * k] + loading[i, 1] * z[at + 2 * k + 1]
                    logs[k, i] = logs[parents[k], i] + drift[i] + shock
            waiting[:] = 0
            for k in range(nodes - 1, -1, -1):  # value it, from the leaves to the root
                x, y = np.exp(logs[k, 0]), np.exp(logs[k, 1])
                if levels[k] == h - 1:
                    waiting[k] = x * (beta[0] + beta[2] * x) + y * (beta[1] + beta[3] * y)
                if k:
                    payoff = max(max(x, y) - strikes[date + levels[k]], 0.0)
                    waiting[parents[k]] += max(payoff, waiting[k]) / b
            basis[tree, 0], basis[tree, 1], basis[tree, 2], basis[tree, 3] = x, y, x * x, y * y
            targets[tree] = waiting[0]
        if generation:
            used = np.maximum(basis[:, 0], basis[:, 1]) > strikes[date]
            used |= not used.any()  # the roots in the money, or all if there are none
            beta = np.linalg.lstsq(basis[used], targets[used])[0]
    return targets[0]


def many_smoothed_trees(example: Example, b: int, h: int, n: int, z: np.ndarray) -> np.ndarray:
    """Return each run's estimate."""
    option, model = example.option, example.model
    if example.assets != 2 or min(b, h) < 2 or example.dates % (h - 1):
        raise ValueError(f"This needs two assets, b and h of at least 2, and whole generations of {h - 1} dates")
    if z.shape[1] != (width := q.SmoothedTree(b, h, n).dimension(option, model)):
        raise ValueError(f"A run takes {width} normals, got {z.shape[1]}")
    step, loading = option.times[0], model.vol * example.factor
    drift = -step * (model.dividend + (loading**2).sum(axis=1) / 2)
    strikes = option.strike * np.exp(-model.rate * np.append(0, option.times))
    market = np.log(model.spot[0]), drift, np.sqrt(step) * loading, strikes
    return np.array([backward_pass(*market, b, h, n, run) for run in z])


# A row of her tables under two readings: as her "text" describes it, and as her "program" runs it, with its buffer.
BUFFER, SMALL_BUFFER = 10**6, 100  # numbers, in Tables 4.1 to 4.8 and in Table 4.9


def to_normals(stream: np.ndarray) -> np.ndarray:
    """Apply Box-Muller along a stream. A last number with no partner is given the angle of a quarter turn."""
    return q.box_muller(np.append(stream, 0.25) if stream.size % 2 else stream)[: stream.size]


def group_means(setting: Setting, stream: np.ndarray) -> np.ndarray:
    """Cut a stream of normals into runs of a tree or of least squares, and return the average of each group."""
    example, z, found = EXAMPLES[setting.example], stream.reshape(-1, setting.width), []
    for block in np.array_split(z, min(1 + z.size // 2**16, len(z))):  # small arrays are faster
        if setting.method == "tree":
            found.append(many_trees(example, setting.b, block))
        else:
            found.append(many_least_squares(example, setting.b, block))
    return np.concatenate(found).reshape(-1, GROUP).mean(axis=1)


def buffer_points(numbers: int, dim: int) -> int:
    """Return the points that hold so many numbers, rounded up to an even count."""
    return 2 * math.ceil(numbers / (2 * dim))


def add_shift(points: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Add a shift to each point, modulo 1, and lay the points end to end."""
    u = (points + shift).reshape(-1)
    u -= u >= 1
    return u


def uniforms(points: np.ndarray, sequence: str, shifts: np.ndarray, reading: str, buffer: int = BUFFER) -> np.ndarray:
    """Return the stream that the points become. `shifts` has the initial shift, and then one for each group."""
    count, dim = points.shape
    group = count // (len(shifts) - 1)
    if reading == "text":
        return add_shift(points.reshape(-1, group, dim), shifts[1:, None])
    size, fills = buffer_points(buffer, dim), []
    for first in range(0, count, size):
        start = 0 if sequence == "Sobol" else first
        fills.append(add_shift(points[start:][: min(size, count - first)], shifts[1 + first // group if first else 0]))
    return np.concatenate(fills)


def run_row(setting: Setting, reading: str, count: int, transform: Callable = to_normals) -> np.ndarray:
    """Run a row of Tables 4.1 to 4.8 so many times, and return the group averages by rerun and group."""
    numbers = groups * GROUP * setting.width
    if setting.sampling == "MC":
        return repeat(lambda _, rng: group_means(setting, rng.standard_normal(numbers)), count)
    points = SEQUENCES[setting.sequence].points(numbers // setting.dim, setting.dim, start=1)

    def run(_: int, rng: np.random.Generator) -> np.ndarray:
        shifts = rng.random((1 + groups, setting.dim)) * (setting.sampling == "RQMC")
        return group_means(setting, transform(uniforms(points, setting.sequence, shifts, reading)))

    return repeat(run, count)


def run_smoothed_row(setting: Setting, reading: str, count: int) -> np.ndarray:
    """Return the averages of so many groups, for a row of Table 4.9."""
    example, b, h, n = EXAMPLES[setting.example], setting.b, setting.h, setting.n
    placing = (example.dates // (h - 1) - 1) * n * example.assets
    first, last, dim = 0, 0, example.assets  # a run takes its normals from first to last from points of this dimension
    if setting.sampling.endswith("grid"):
        last = placing
    elif setting.sampling.endswith("tree"):
        first, last, dim = placing, setting.width, example.assets * sum(b**level for level in range(1, h))
    batch = 5  # runs at a time
    needed = batch * (last - first) // dim  # points
    buffer = SEQUENCES["Sobol"].points(buffer_points(SMALL_BUFFER, dim), dim, start=1)

    def run(group: int, rng: np.random.Generator) -> float:
        z, shift, found = np.empty((batch, setting.width)), rng.random(dim) * setting.sampling.startswith("R"), []
        for k in range(group * GROUP // batch, (group + 1) * GROUP // batch):
            for row in z:
                rng.standard_normal(out=row[:first])
                rng.standard_normal(out=row[last:])
            if needed:
                if reading == "program":  # so small a buffer takes each group's shift at once, but it repeats
                    points = np.roll(buffer, -k * needed, axis=0)
                else:
                    points = SEQUENCES["Sobol"].points(needed, dim, start=1 + k * needed)
                stream = np.tile(to_normals(add_shift(points, shift)), math.ceil(needed / len(points)))
                z[:, first:last] = stream[: needed * dim].reshape(batch, -1)
            found.append(many_smoothed_trees(example, b, h, n, z))
        return np.mean(found)

    return repeat(run, count)


@cache
def with_her_seed(sequence: str) -> dict[Setting, np.ndarray]:
    """Return the group averages of her tree table for a sequence. Her program also runs P2 and P3, which she omits."""
    state, found = np.random.RandomState(13), {}
    for example, b in [("P1", 2), ("P2", 2), ("P3", 2), ("P1", 5)]:
        plain = Setting(example, "tree", b)
        numbers = 600 * GROUP * plain.width
        found[plain] = group_means(plain, state.standard_normal(numbers))
        for dim in (EXAMPLES[example].assets, plain.width):
            if dim <= 40:
                points = SEQUENCES[sequence].points(numbers // dim, dim, start=1)
                stream = uniforms(points, sequence, state.random_sample((1 + 600, dim)), "program")
                found[Setting(example, "tree", b, "RQMC", sequence, dim)] = group_means(plain, to_normals(stream))
    return found


@cache
def means_of(setting: Setting, reading: str) -> np.ndarray:
    """Return our group averages, by rerun and group. Rows with the same setting share them."""
    if reading == "program" and setting.method == "tree":
        return with_her_seed(setting.sequence or "Sobol")[setting][None]
    if reading == "program" and setting.sampling == "MC":  # it has no buffer
        return means_of(setting, "text")
    if setting.method == "smoothed":
        fewer = reading == "text" and setting.sampling != "MC"
        return run_smoothed_row(setting, reading, max(smoothed_groups // (1 + fewer), 2))[None]
    if reading == "program":  # the windows of Sobol's sds are near the limit of what is testable, so they need more
        return run_row(setting, reading, reruns * (1 + (setting.sequence == "Sobol" and setting.dim > 5)))
    return run_row(setting, reading, reruns if setting.width <= 12 else max(reruns // 8, 1))


def summary_of(means: np.ndarray, independent: bool, her_groups: int) -> dict[str, Measured]:
    """Return the mean and sd of group averages, each with our noise and the noise of her one run."""
    if not independent:  # groups share a shift, so only whole reruns tell the noise
        found = {"mean": means.mean(axis=1), "sd": means.std(axis=1)}
        spreads = {name: each.std(ddof=1) for name, each in found.items()}
        return {k: Measured(found[k].mean(), spreads[k] / len(means) ** 0.5, spreads[k]) for k in found}
    sd = means.std(ddof=1)
    # Her sd has the divisor g. The spread of one group's part in it is by the delta method, and at least a normal's.
    centres = {"mean": means.mean(), "sd": sd * (1 - 1 / her_groups) ** 0.5}
    spreads = {"mean": sd, "sd": max(((means - means.mean()) ** 2).std() / (2 * sd), sd / 2**0.5)}
    return {k: Measured(centres[k], spreads[k] / means.size**0.5, spreads[k] / her_groups**0.5) for k in centres}


def measure(setting: Setting, reading: str = "text") -> dict[str, Measured]:
    """Return our mean and sd for a row."""
    means = means_of(setting, reading)
    if setting.method == "smoothed":
        return summary_of(means, True, HER_SMOOTHED_GROUPS)
    if reading == "program" and setting.method == "tree":  # her own random numbers
        return {"mean": Measured(means.mean()), "sd": Measured(means.std())}
    return summary_of(means, reading == "text" or setting.sampling == "MC", HER_GROUPS)


def gain(setting: Setting, reading: str = "text") -> Measured:
    return ratio(measure(setting.monte_carlo)["sd"], measure(setting, reading)["sd"], power=2)


def printed(setting: Setting, figure: str, number: str = "") -> float:
    """Return her figure for a setting, from the first table that has it or from a given one."""
    return next(float(row.figures[figure]) for row in ROWS if row.setting == setting and number in ("", row.table))


# %% jupyter={"source_hidden": true} tags=["hide-input"]
shown = {}
for row in (row for row in ROWS if row.setting.dim > 5):
    each = row.setting
    hers = (printed(each.monte_carlo, "sd", row.table) / float(row.figures["sd"])) ** 2
    cells = shown.setdefault(f"{each.example}, {METHODS[each.method]}, b = {each.b}", {("", "dimension"): each.dim})
    cells[each.sequence, "hers"], cells[each.sequence, "ours"] = (
        two_digits(hers) + "*" * (row.table == "4.3"),
        gain(each),
    )
table(pd.DataFrame.from_dict(shown, orient="index"))

# %% [markdown]
# <a id="miller-tab-gains"></a>
# **Table.** The gain over Monte Carlo with one point for a run, for averages of 25 runs. A gain below 1 is a loss. Hers are
# computed from her Tables 4.1 to 4.8, and are uncertain by up to a fifth. Ours follow the method that her text describes.
# The starred figure is from a table that [repeats her Halton results](#miller-copied) under Sobol's name.

# %% jupyter={"source_hidden": true} tags=["prose"]
settings = sorted({row.setting for row in ROWS})
sobol, halton = ([gain(each) for each in settings if each.sequence == name and each.dim > 5] for name in SEQUENCES)
sobol_range = f"{min(sobol).value:.1f} to {max(sobol).value:.1f}"
agreed = min(sobol).value > 1 > max(halton).value
say(f"""
Our gains with Sobol points run from {sobol_range}, and with Halton points from {two_digits(min(halton).value)} to
{two_digits(max(halton).value)}. {"**This confirms her main conclusion:**" if agreed else "Her main conclusion is that"} Sobol
points lower the variance, and Halton points raise it.
""")

# %% [markdown]
# We met [Halton's weakness in many dimensions](birge_call.ipynb#birge-failure) in Birge's chapter. The 30th Halton coordinate
# has the base 113, so it takes 113 points to climb once from 0 to 1, and a group of 25 runs sees less than a quarter of its range.
# The Box–Muller transform [adds to the loss](#miller-box-muller). In 12 dimensions it makes the difference: with
# $\Phi^{-1}$ in its place, Halton points beat Monte Carlo there.
#
# <a id="miller-short-points"></a>
#
# ### One point for a step: the mean changes
#
# A randomly shifted point is uniform on its cube. If one point supplies a whole run, the run therefore has exactly the
# distribution that it has under Monte Carlo. Different runs depend on each other, which changes the variance of their
# average, but not its mean.
#
# If a run uses several consecutive points, each of its normals is still normal, but they are no longer independent.
# Consecutive points are designed to avoid each other. Let us measure the correlations among the 12 normals of a run.


# %%
def normals_of_runs(dim: int) -> np.ndarray:
    """Return the 12 normals of each run, for 2,000 groups with their own shifts."""
    points = SEQUENCES["Sobol"].points(2000 * GROUP * 12 // dim, dim, start=1)
    shifted = (points.reshape(2000, -1, dim) + rng.random((2000, 1, dim))) % 1
    return q.box_muller(shifted.reshape(-1, 12))


z = {dim: normals_of_runs(dim) for dim in (12, 2)}
correlations = {dim: np.corrcoef(z[dim].T) for dim in z}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Two correlation matrices. With one point a run only the diagonal shows, and with one point a step there are stripes beside it"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 2.5), sharey=True)
for ax, (dim, matrix) in zip(axes, correlations.items(), strict=True):
    image = ax.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, extent=(0.5, 12.5, 12.5, 0.5))
    ax.set(title=f"one point a {'run' if dim > 2 else 'step'}", xlabel="normal", xticks=[1, 6, 12], yticks=[1, 6, 12])
    ax.grid(False)
axes[0].set_ylabel("normal")
figure.colorbar(image, ax=axes, label="correlation", shrink=0.8, ticks=[-1, 0, 1])
plt.show()

# %% [markdown]
# <a id="miller-fig-correlation"></a>
# **Figure.** The correlations among the normals of one run, with Sobol points. Normals 1, 3 and 5 are the three steps of the
# first asset on the first path. Independent normals would show only the diagonal. On the right, the second and third
# steps are the most strongly opposed.

# %% jupyter={"source_hidden": true} tags=["prose"]
mean_plain = measure(Setting("P1", "LSM", 2))["mean"]
mean_narrow = measure(Setting("P1", "LSM", 2, "RQMC", "Sobol", 2))["mean"]
step_correlation = correlations[2][0, 2]
say(f"""
With one point for a step, an asset's first two steps have the correlation {step_correlation:.2f}. Its moves tend to undo each
other: the sum of its three normals has the variance {z[2][:, 0:6:2].sum(axis=1).var():.1f}, where it should have 3. We are no
longer simulating the Black–Scholes model. The mean estimate goes from {mean_plain} to {mean_narrow}.
""")  # noqa: RUF001

# %% [markdown]
# In her Table 4.1 the same row comes out at 9.516, close to the true price. That is one error cancelling another, and she
# rightly rejects this use of the points. **Give each run one point, with a coordinate for every normal that it needs.**
#
# <a id="miller-program"></a>
#
# ### Her program and her text
#
# Most of her rows with one point for a step do not match what we get by following her text. The reason lies in her program,
# which is public, and which we know [at second hand](../book/bibliography.md). It makes its points in advance and stores them
# in a buffer, which has two side effects.
#
# 1. A new shift takes effect only when the buffer is refilled. The buffer holds about a million numbers, so a row has from one
#    to five different shifts, and not 600.
# 2. Each refill starts the Sobol sequence again from its beginning. We infer this from the match below.
#
# For her trees, the program also fixes the seed of its random numbers. So we can test this account with the very numbers
# that she used.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shown = {}
for row in (row for row in ROWS if row.table in ("4.4", "4.8") and row.setting.b == 2):
    each = row.setting
    label = f"{each.sequence}, one point a {'run' if each.dim > 5 else 'step'}" if each.dim else "Monte Carlo"
    for name in ("mean", "sd"):
        program = f"{measure(each, 'program')[name].value:.3f}"
        shown[label, name] = {"hers": row.figures[name], "as her program": program, "as her text": measure(each)[name]}
table(pd.DataFrame(list(shown.values()), pd.MultiIndex.from_tuples(shown)))

# %% [markdown]
# <a id="miller-tab-program"></a>
# **Table.** The tree's high estimate on P1, with two branches, from her Tables 4.4 and 4.8. We ran it with her seed and her
# program's buffer, and again with fresh shifts for every group, as her text describes.
#
# With the buffer, we get every digit that she prints. The buffer does little harm when one point supplies a run, so her
# main conclusion stands. But with one point for a step and so few shifts, a row's mean can come out almost anywhere. For
# least squares, where we have no seed, such rows can be [neither confirmed nor refuted](#miller-windows).
#
# <a id="miller-smoothed"></a>
#
# ## Miller's smoothed tree
#
# Her own method, the *smoothed tree*, makes trees affordable on many dates by cutting them short and joining the pieces with
# regressions. In its simplest form each tree has a single step. Work backwards, and suppose that we already have a fitted
# continuation value $\hat Q_{j+1}$, starting from $\hat Q_m = 0$. At date $j$:
#
# 1. Simulate $n$ states $x_1, \dots, x_n$ of that date, the roots.
# 2. Give each root $b$ children $y_{i1}, \dots, y_{ib}$, and estimate its continuation value by
#
# $$
# \begin{aligned}
# c_i &= \frac{1}{b} \sum_{k=1}^b \hat V_{j+1}(y_{ik}) , \\
# \hat V_{j+1} &= \max\{ h_{j+1},\, \hat Q_{j+1} \} .
# \end{aligned} \tag{4}
# $$
#
# 3. Regress the $c_i$ on basis functions of the $x_i$, over the roots in the money. The fit is $\hat Q_j$.
#
# At date 0 there is just one root, and its $c_1$ is the estimate. The work is proportional to $mnb$, so it grows only linearly
# with the dates. Her text leaves the basis open, and fits on all the roots. We follow her program, which takes each price
# and its square as the basis, and fits only on the roots in the money.


# %% tags=["definitions"]
def squares(prices: np.ndarray) -> np.ndarray:
    """Miller's basis for the smoothed tree."""
    return np.concatenate([prices, prices**2], axis=-1)


def smoothed_tree(example: Example, b: int, n: int, draw: Draw) -> float:
    beta = np.zeros(2 * example.assets)  # on the last date, waiting is worth nothing
    for date in range(example.dates - 1, -1, -1):
        count = n if date else 1
        roots = example.grow(SPOT, draw((count, example.assets)), steps=date)
        children = example.grow(roots[:, None], draw((count, b, example.assets)))
        values = np.maximum(example.payoff(date + 1, children), squares(children) @ beta)
        waiting = values.mean(axis=1)  # formula (4)
        beta = regress(squares(roots), waiting, used=example.payoff(date, roots) > 0)
    return waiting[0]


# %%
smoothed = [smoothed_tree(P4, 14, 200, rng.standard_normal) for _ in range(trials)]
say(f"On P4, with her largest sizes, the smoothed tree gives {average(smoothed)}.")

# %% [markdown]
# For these sizes, $b = 14$ and $n = 200$, her Table 4.9 has 13.379, so we agree with her. But the option is worth 9.59.
# Her table reports the bias. Where does it come from?
#
# <a id="miller-thirteen"></a>
#
# ### Why it gives 13 for an option worth 9.6
#
# Her basis can only make a function of the first price plus a function of the second. The continuation value is not of that
# form. It depends mostly on whichever price is larger, so it bends sharply where the two are equal. The fit is therefore too
# high in some places and too low in others.
#
# Those errors might cancel, but for the maximum in (4). Where the fit is too high, the maximum keeps it. Where it is too low,
# the payoff can take its place. The next regression is fitted to these raised values, and so the error builds up from date
# to date.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Above, her fitted continuation value overshoots the true one near the bend. Below, the estimate with her basis climbs away from the true price as dates are added"}} tags=["hide-input"]
def last_continuation(prices: np.ndarray) -> np.ndarray:
    """Return P4's continuation value one step before the end, in money of that date, from 1,024 Sobol points."""
    return P4.payoff(1, P4.grow(prices[:, None], q.normals(q.Sobol().points(1024, 2, rng)))).mean(axis=1)


def on_her_basis(example: Example) -> float:
    """Return the mean of her smoothed tree on two Sobol points, padded where their table ends."""
    width = q.SmoothedTree(14, 2, 200).dimension(example.option, example.model)
    sampler = q.Sobol() if width <= 21_201 else q.Padded(q.Sobol(), 21_201)
    return many_smoothed_trees(example, 14, 2, 200, q.normals(sampler.points(2, width, rng))).mean()


def on_sorted_cubic(example: Example) -> float:
    return q.price(example.option, example.model, method=q.SmoothedTree(14, 2, 200), n=2, replicates=1, rng=rng).value


HERS, RICHER = "#b2182b", "#5e3c99"
roots = P4.grow(SPOT, q.normals(q.Sobol().points(2048, 2, rng)), steps=21)
line = np.column_stack([np.linspace(70, 140, 141), np.full(141, 110)])
fit = squares(line) @ regress(squares(roots), last_continuation(roots), P4.payoff(21, roots) > 0)
exact, now = last_continuation(line), P4.payoff(0, line)
figure, (top, bottom) = plt.subplots(2, 1, figsize=(5, 5.6))
top.plot(line[:, 0], exact, color="black", label="true continuation value")
top.plot(line[:, 0], now, ":", color="black", label="payoff")
top.plot(line[:, 0], fit, "--", color=HERS, label="fit with her basis")
best = np.maximum(exact, now)
top.fill_between(line[:, 0], best, np.maximum(fit, best), color=HERS, alpha=0.25, lw=0)
top.set(xlabel="price of the first asset", ylabel="value")
top.legend(loc="upper left")

counts = (1, 2, 4, 8, 14, 22)
shorter = [replace(P4, dates=count) for count in counts]
bases = {"her basis": (on_her_basis, "s--", HERS), "cubic in the sorted prices": (on_sorted_cubic, "o-.", RICHER)}
for label, (method, marks, colour) in bases.items():
    means = [average([method(each) for _ in range(max(trials // 6, 2))]) for each in shorter]
    bottom.errorbar(
        counts, [e.value for e in means], [2 * e.stderr for e in means], fmt=marks, color=colour, label=label
    )
bottom.plot(counts, [on_grid(each) for each in shorter], color="black", label="true price")
bottom.set(xlabel="dates $m$", ylabel="mean estimate", xticks=counts, ylim=(min(bottom.get_ylim()[0], 6.5), None))
bottom.legend(loc="lower right")
plt.show()

# %% [markdown]
# <a id="miller-fig-ratchet"></a>
# **Figure.** Above: her regression one step before maturity, with the second asset at 110. The maximum keeps the shaded
# overshoot, and removes the undershoot on either side. Below: the smoothed tree's mean as the year is divided into more
# dates. The cubic is fitted on all the roots, and the bars are two standard errors.
#
# We can test this explanation by changing one thing at a time.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def without_maximum(_: int, rng: np.random.Generator) -> float:
    """Price P4 with no early exercise by the same chain of regressions, fitted on all roots."""
    beta = None
    for date in range(P4.dates - 1, -1, -1):
        roots = P4.grow(SPOT, rng.standard_normal((200, 2)), steps=date)
        children = P4.grow(roots[:, None], rng.standard_normal((200, 14, 2)))
        waiting = (P4.payoff(P4.dates, children) if beta is None else squares(children) @ beta).mean(axis=1)
        beta = np.linalg.lstsq(squares(roots), waiting)[0]
    return waiting.mean()


def runs_of_smoothed(setting: Setting, count: int = trials) -> np.ndarray:
    run = partial(many_smoothed_trees, P4, setting.b, setting.h, setting.n)
    return repeat(lambda _, rng: run(rng.standard_normal((1, setting.width)))[0], count)


her_settings = [row.setting for row in ROWS if row.setting.h and row.setting.sampling == "MC"]
biggest, per_path = her_settings[-1], P4.dates * P4.assets
thirteen = measure(biggest)["mean"]
larger = average(runs_of_smoothed(replace(biggest, b=100, n=1000), max(trials // 8, 2)))
forward = average(runs_of(q.SmoothedTree(14, 2, 200, squares, forward=True), P4))
all_roots, richer = (runs_of(q.SmoothedTree(14, 2, 191, basis, starts=200), P4) for basis in (squares, None))
same_basis = average(runs_of(q.LeastSquares(biggest.width // per_path, squares), P4))
changes = {
    "her smoothed tree": (thirteen, P4),
    "more sampling: b = 100, n = 1,000": (larger, P4),
    "fitted on all roots": (average(all_roots), P4),
    "all roots, and no maximum": (average(repeat(without_maximum, trials)), replace(P4, dates=1)),
    "all roots, and the sorted cubic": (average(richer), P4),
    "standard least squares, same basis": (same_basis, P4),
}
shown = {label: {"mean estimate": mean, "true price": on_grid(each)} for label, (mean, each) in changes.items()}
table(pd.DataFrame.from_dict(shown, orient="index"))

# %% [markdown]
# <a id="miller-tab-causes"></a>
# **Table.** Variations on the smoothed tree, on P4. The second and third rows each change the first, and the fourth and
# fifth each change the third. Without the maximum there is no early exercise, so that row prices a European option.
#
# At the default parameters, more sampling does not help, and fitting on all the roots makes matters worse. Without the
# maximum, the errors of her basis nearly cancel. A cubic in the sorted prices can follow the bend, and removes most of the
# bias. So the cause is the basis and the maximum together. Her Theorem 2 says that the estimate converges to the price as
# $b$ and $n$ grow, but for that the basis must grow too.
#
# The last row holds a general lesson. Least squares, with the very same basis, errs far less. It uses the fit only to
# decide, and carries back the cash flows themselves, so an error in the fit costs something only where it changes a decision.
#
# <a id="miller-equal-cost"></a>
#
# ### Against least squares, at equal cost
#
# Miller reports that the smoothed tree has a lower variance than least squares with the same number of normals. She chose
# the tree's sizes to make its variance least, but her text does not give them, and her figure is missing from our copy.
# So we start from the largest sizes in her Table 4.9. We cannot rule out that hers did better than any that we try.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
singles = {
    "her smoothed tree": np.array(smoothed),
    "200 trees at date 0, all roots": all_roots,
    "the same, with the sorted cubic": richer,
    "her least squares": runs_of_squares(P4, biggest.width // per_path),
    "standard least squares, sorted cubic": runs_of(q.LeastSquares(biggest.width // per_path), P4),
}
shown = {label: {"bias": average(each - truths["P4"]), "sd": deviation(each)} for label, each in singles.items()}
table(pd.DataFrame.from_dict(shown, orient="index"))

# %% [markdown]
# <a id="miller-tab-cost"></a>
# **Table.** The bias and the standard deviation of single runs on P4. Each takes about 120,000 normals. The second
# and third rows start from 200 trees in place of one, and fit their regressions on all the roots.

# %% jupyter={"source_hidden": true} tags=["prose"]
sd_ratios = {
    f"b = {each.b}, h = {each.h}, n = {each.n}": ratio(
        deviation(runs_of_smoothed(each)), deviation(runs_of_squares(P4, each.width // per_path))
    )
    for each in [*her_settings, replace(biggest, b=100, n=25), replace(biggest, b=10, h=3, n=50)]
}
least_ratio = min(sd_ratios.values())
say(f"""
{"We do not find her result. " * (least_ratio.value > 1)}Over her three sizes and two with more branches and fewer roots, the
smoothed tree's standard deviation is from {least_ratio.value:.1f} to {max(sd_ratios.values()).value:.1f} times that of her
least squares. It has only one tree at date 0, so the whole estimate rests on $b$ draws of the first step. At the default
parameters, 200 trees at date 0 remove most of that noise, but not the bias.
""")

# %% [markdown]
# <a id="miller-smoothed-points"></a>
#
# ### Sobol points in the smoothed tree
#
# A run takes far more normals than her Sobol points have coordinates. So she uses the points for just one part of it: either
# one point for each root, or one point for each small tree. She tries both with and without random shifts.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
PARTS = {"MC": "Monte Carlo", "QMC grid": "roots", "QMC tree": "trees"}
PARTS |= {"RQMC grid": "roots, shifted", "RQMC tree": "trees, shifted"}
shown = {}
for name in ("mean", "sd"):
    for row in (row for row in ROWS if row.setting.n == 200 and name in row.figures):
        ours = {f"as her {reading}": measure(row.setting, reading)[name] for reading in ("program", "text")}
        shown[name, PARTS[row.setting.sampling]] = {"hers": row.figures[name]} | ours
table(pd.DataFrame(list(shown.values()), pd.MultiIndex.from_tuples(shown)))

# %% [markdown]
# <a id="miller-tab-smoothed"></a>
# **Table.** The mean and sd of group averages of the smoothed tree on P4, with $b = 14$ and $n = 200$, from her Table 4.9.
# Each label names the part of a run that gets Sobol points. The last column does without her program's buffer, but keeps
# its regression. Her program uses 40 groups. If you set `smoothed_groups` much lower, our sds and the gains below are
# mostly noise.


# %% jupyter={"source_hidden": true} tags=["prose"]
def with_sobol(sampling: str) -> list[Setting]:
    return [replace(each, sampling=sampling, sequence="Sobol") for each in her_settings]


def pooled_gain(sampling: str, reading: str) -> Measured:
    """Return the geometric mean of the gains at her three sizes."""
    gains = [gain(each, reading) for each in with_sobol(sampling)]
    value = math.prod(each.value for each in gains) ** (1 / 3)
    return Measured(value, value * math.hypot(*(each.stderr / each.value for each in gains)) / 3)


def bias_of(settings: list[Setting], reading: str) -> Measured:
    """Return the size of the bias, averaged over some settings."""
    means = [measure(each, reading)["mean"] for each in settings]
    noise = math.hypot(*(each.stderr for each in means)) / len(means)
    return Measured(np.mean([abs(each.value - truths["P4"]) for each in means]), noise)


READINGS = ("program", "text")
bias_left = {each: ratio(bias_of(with_sobol("QMC grid"), each), bias_of(her_settings, each)) for each in READINGS}
shifted_gains = {each: [pooled_gain(f"RQMC {part}", each) for part in ("grid", "tree")] for each in READINGS}
confirmed = not skip and bool(max(shifted_gains["text"]).value <= 3)
say(f"""
Her most striking figures, the mean near 2.4 and the sd near 5, come from the buffer. For this table it holds only about 100
numbers, so all the trees of a group are built from the same four points, or all its roots from the same 50.

The buffer also explains an apparent success. With Sobol points for the roots her bias is smaller, and she puts that down to
a more accurate regression. Over her three sizes we find {bias_left["program"]} times Monte Carlo's bias with the buffer,
but {bias_left["text"]} times without it.

She concludes that shifted points bring the smoothed tree no large gain. Without the buffer, we measure gains of
{shifted_gains["text"][0]} for the roots and {shifted_gains["text"][1]} for the trees.
{"So her conclusion holds for the method itself, and not only for her program." * confirmed}
""")

# %% [markdown]
# <a id="miller-today"></a>
#
# ## What one would do today
#
# The limit of 40 dimensions has gone: the library's Sobol points have 21,201. `q.price` takes any of this chapter's methods,
# and gives each run one scrambled point. If a run needs still more coordinates, as a large smoothed tree does, random
# numbers supply the rest. Here `n` is the number of runs in a replicate.

# %%
for side in ("low", "high"):
    print(q.price(P1.option, P1.model, method=q.RandomTree(10, side), n=64, rng=seed))

# %% [markdown]
# So we can try sizes that Miller could not. For comparison we add a Latin hypercube, which spreads each coordinate evenly by
# itself and does nothing about their combinations.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def spread(method: q.BermudanMethod, sampler: q.Sampler, n: int, replicates: int) -> Measured:
    """Return the sd of an average of n runs, times the root of n."""
    e = q.price(P1.option, P1.model, method=method, sampler=sampler, n=n, replicates=replicates, rng=rng)
    return Measured(e.stderr * e.n**0.5, e.stderr * (e.n / (2 * (replicates - 1))) ** 0.5)


bigger = {f"tree, b = {b}": q.RandomTree(b) for b in (2, 5, 10)}
bigger |= {f"least squares, b = {b:,}": q.LeastSquares(b) for b in (10, 100, 1000)}
bigger["mesh, b = 50"] = q.StochasticMesh(50)
shown = {}
for label, method in bigger.items():
    plain = spread(method, q.Random(), 1, 8 * trials)
    shown[label] = {"dimension": f"{method.dimension(P1.option, P1.model):,}"}
    for name, sampler in {"Sobol": q.Sobol(), "Latin hypercube": q.LatinHypercube()}.items():
        shown[label][name] = ratio(plain, spread(method, sampler, 32, trials), power=2)
table(pd.DataFrame.from_dict(shown, orient="index"))

# %% [markdown]
# <a id="miller-tab-today"></a>
# **Table.** The gain over Monte Carlo on P1, for averages of 32 runs. The tree and the mesh give their high estimates, and least
# squares is the standard method with the sorted cubic.
#
# At the default parameters, the gains survive in thousands of dimensions. The Latin hypercube shows why, since it gains
# about as much, or more. It can remove only the variance that comes from each normal acting alone, so that must be most
# of a run's variance. Sobol points remove it too, because they also spread each coordinate evenly.
#
# Even the smallest tree gains more here than in Miller's experiment. The likely reasons are that the points are
# scrambled, and that Sobol points are most even when their number is a power of two, such as 32.
#
# But a smaller variance about a biased mean is not yet a price, and the two estimates above are still far apart. It is better to
# fit one exercise rule carefully, and then to spend one point on each path. The [next chapter](american_bounds.ipynb) does that,
# and pins the true price between two close bounds.

# %% jupyter={"source_hidden": true} tags=["prose"]
sd_sobol, sd_halton = (measure(Setting("P3", "LSM", 2, "RQMC", name, 30), "program")["sd"] for name in SEQUENCES)
sobol_ratio, halton_ratio = ratio(Measured(1, 0), min(sobol), 0.5), ratio(Measured(1, 0), max(halton), 0.5)
record(sobol_sd_ratio=sobol_ratio, thirteen=thirteen, p4_dates=truths["P4"])
record(halton_sd_ratio=halton_ratio, mean_plain=mean_plain, mean_narrow=mean_narrow, step_correlation=step_correlation)
record(sobol_gain_least=min(sobol), sobol_gain_most=max(sobol), least_squares_same_basis=same_basis)
record(sd_tree=sd_tree, sd_least_squares=sd_squares, foresight_bias=foresight_bias)
record(sd_p3_sobol=sd_sobol, sd_p3_halton=sd_halton, smoothed_sd_ratio=least_ratio)
record(smoothed_mean_larger=larger, smoothed_mean_forward=forward, smoothed_mean_cubic=average(richer))
lead = "Sobol points do help" if min(sobol).value > 1 else "Miller finds that Sobol points help"
caveat = "This run's sizes are not the book's, so treat its numbers as rough." if skip else ""
say(
    f"""**The answer.** A simulation must estimate what it is worth to wait, and its errors push the price up or down. {lead},
provided that one point supplies all the random numbers behind one estimate. In our reruns of her experiments, they divide the
variance by {sobol_range}. But they do not remove the bias. Her new method gives {thirteen.value:.1f} for an option worth
{truths["P4"]:.1f}, because the errors of its fitted curves build up from date to date. {caveat}""",
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - The price of a Bermudan option is the expected payoff of the best exercise rule. That rule exercises when the payoff is at
#   least the continuation value.
# - A poor rule gives low bias, and a decision that sees its own future gives high bias.
# - The random tree, the stochastic mesh and least squares are three ways to estimate the continuation value. The tree's cost
#   grows exponentially with the dates, and that of the other two only linearly.
# - Give each run one low-discrepancy point. Consecutive points are not independent, so using several in one run changes
#   the model. With one for each run, Sobol points lower the variance and leave the bias as it was.
# - Use a regression to decide, and carry back the cash flows. If fitted values are carried back through a maximum, their errors
#   build up, and only a richer basis removes them. More sampling does not.
#
# ## Exercises
#
# **1.** Show that the mean of the tree's high estimate is at least the true price. Check it exactly in the market with four paths,
# for a tree with two branches.
#
# <details><summary>Solution</summary>
#
# The estimate is exact on the last date. Suppose that each child's estimate has a mean of at least $V_{j+1}$ at that child. Then
# the children's average $A$ has a mean of at least $Q_j$. Now $\max\{h_j, A\}$ is at least $h_j$ and at least $A$, so its mean is
# at least $\max\{h_j, Q_j\} = V_j$. The result follows by induction.
#
# In the toy market, none, one or both of the children of the node at 80 fall to 64.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
chances, falls = np.array([0.36, 0.48, 0.16]), np.array([0, 1, 2])
at_80 = chances @ np.maximum(20 / 1.1, falls / 2 * 36 / 1.1**2)
print(f"the tree's mean is {0.4 * at_80:.2f}, and the price is {0.4 * 20 / 1.1:.2f}")

# %% [markdown]
# **2.** How many nodes has a tree with 50 branches and nine dates? How long would it take, at a hundred million nodes a second?
#
# <details><summary>Solution</summary>
#
# It has $50 + 50^2 + \dots + 50^9$ nodes, which would take more than seven months. A mesh with 50 paths has 450.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
tree_size = sum(50**level for level in range(1, 10))
print(f"{tree_size:.1e} nodes take {tree_size / 1e8 / 86_400:.0f} days")

# %% [markdown]
# **3.** What does Miller's regression predict when there are only two paths? Use your answer to explain why her Table 4.1 has a
# Monte Carlo mean of 12.56 for an option worth 9.36.
#
# <details><summary>Solution</summary>
#
# Two basis functions fit one or two points exactly. So for a path in the money, the fit is that path's own later cash flow, and the
# path is exercised with perfect foresight. The mean should be close to that of the best payoff along each path. It falls
# a little short, because her algorithm sometimes gives up a path that is out of the money.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
futures = P1.paths(rng.standard_normal((200_000, P1.dates, P1.assets)))
best_payoffs = np.max([P1.payoff(date, futures[date]) for date in futures], axis=0)
print("perfect foresight gives", average(best_payoffs))

# %% [markdown]
# **4.** Why does a random shift not repair the use of one point for each step? Look at the first coordinate of Halton's sequence,
# and take its points in consecutive pairs.
#
# <details><summary>Solution</summary>
#
# A shift makes each point uniform, but leaves the differences between points as they were, modulo 1. In base 2, the points numbered
# $2k$ and $2k + 1$ differ by exactly one half. So, whatever the shift, one of them gives a positive normal under $\Phi^{-1}$ and the
# other a negative one.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
pairs = SEQUENCES["Halton"].points(20_000, 1).reshape(-1, 2)
two_steps = q.normals((pairs + rng.random((len(pairs), 1))) % 1)
print(f"the two steps have the correlation {np.corrcoef(two_steps.T)[0, 1]:.2f}")

# %% [markdown]
# ## Further reading
#
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, chapter 8, treats the tree, the mesh and regression in one
#   framework, with their biases. Read it next.
# - Francis A. Longstaff and Eduardo S. Schwartz, *Valuing American options by simulation: a simple least-squares approach*, explains
#   least squares with an example that can be followed by hand.
# - Mark Broadie and Paul Glasserman, *Pricing American-style securities using simulation*, introduces the random tree and its two
#   estimates.
# - John N. Tsitsiklis and Benjamin Van Roy, *Regression methods for pricing complex American-style options*, analyses methods that
#   carry back fitted values, as the smoothed tree does.
# - Emmanuelle Clément, Damien Lamberton and Philip Protter, *An analysis of a least squares regression method for American option
#   pricing*, proves that least squares converges as the paths and the basis grow.
#
# ## The audit
#
# We rerun all 59 rows of Miller's tables, and test her conclusions and formulas. Her thesis is in Russian, and our copy has its
# text and tables but not its figures. A language model turned her words into the rules below, with trial runs in view, so they are
# model-labelled.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-windows"></a>
#
# ### How a row is judged

# %% [markdown]
# Each mean and each sd in her tables is a claim. Where we have her seed, it must match to the printed digits. Elsewhere it must lie
# in a window of four standard errors around ours, counting the noise of both. When her program uses only a few shifts, a whole row
# is one draw from a wide distribution, and we measure its noise by repeating the whole row.
#
# Agreement within a wide window shows nothing. Our principle is that a rerun must be able to see an error as large as the effects
# that she reports. Her Monte Carlo means are biased by 7% to 28% of their size, and Sobol points lower her sds by 19% to 45%. So
# we ask to see an error of a tenth in a mean, and of a quarter in an sd. If her own noise makes the window wider than that, a
# figure that lies inside it is *untestable*. One that lies outside would still fail.
#
# Any other figure that agrees is *replicated* if it holds both as her program runs it and as her text describes it. It is a
# *convention* if it needs the program's buffer. We decide that once for the similar rows of a table, such as all those with one
# point for a step, since one program made them all.

# %% jupyter={"source_hidden": true} tags=["definitions", "claims", "hide-input"]
MATTERS = {"mean": 0.1, "sd": 0.25}  # the error that a rerun must be able to see, as a share of her figure


def expected_of(row: Row, name: str) -> tuple[str, str]:
    """Return the verdict that we expect for a figure, and its explanation."""
    each = row.setting
    if each.sampling != "MC" and row.table == "4.3":
        return "misprint", "Table 4.3 repeats Table 4.7, whose points are Halton's."
    if each.method == "LSM" and (0 < each.dim <= 5 or (each.sequence, each.dim, name) == ("Sobol", 12, "sd")):
        return "untestable", "Her program uses so few shifts that one row varies widely."
    if each.method == "smoothed" and (name == "sd" or each.sampling == "RQMC tree"):
        return "untestable", "Her 40 groups are too few."
    if each.sampling != "MC" and each.dim <= 5:
        return "convention", "Needs her program's buffer."
    return "replicated", ""


def claims_of(row: Row) -> dict[str, Claim]:
    """Return the claims that a row makes: its mean, and its sd if she prints one."""
    section = {"LSM": "miller-least-squares", "tree": "miller-trees", "smoothed": "miller-smoothed-rows"}
    claims = {}
    for name in (name for name in MATTERS if name in row.figures):
        hers, (expected, note) = row.figures[name], expected_of(row, name)
        claims[name] = Claim(
            f"miller.t{row.table.replace('.', '_')}.{row.number}.{name}", f"Table {row.table}, row {row.number}",
            f"{row.setting}: {name}, {METHODS[row.setting.method]}", hers,
            {name: Rerun(hers, matters=MATTERS[name] * float(hers))}, expected, section[row.setting.method], note,
        )  # fmt: skip
    return claims


def refuted_by(row: Row) -> str:
    """Name the rows which show that this one needs her program, or in Table 4.3 that its label is wrong."""
    mislabelled = row.table == "4.3"

    def kind(each: Row) -> tuple[str, str, bool]:
        return each.table, each.setting.sampling, mislabelled or each.setting.dim > 5

    def fails(each: Row) -> bool:
        ours = measure(each.setting, "program" if mislabelled else "text")
        return not all(claim.holds(ours[name]) for name, claim in claims_of(each).items())

    refuted = row.setting.sampling != "MC" and any(fails(each) for each in ROWS if kind(each) == kind(row))
    return f"the similar rows of Table {row.table}" if refuted else ""


def window(ours: Measured) -> float:
    return ZScore(0, 0).allowed(ours)


def judge_tables(*numbers: str) -> pd.DataFrame:
    """Judge the rows of some tables, and return hers beside ours."""
    shown = {}
    for row in (row for row in ROWS if row.table in numbers):
        program, text = measure(row.setting, "program"), measure(row.setting, "text")
        relabelled = row.table == "4.3" and row.setting.sequence
        halton = measure(replace(row.setting, sequence="Halton"), "program") if relabelled else {}
        for name, claim in claims_of(row).items():
            ours, as_text = program[name], {"the method as her text describes it": text[name]}
            ledger.judge(claim, ours, otherwise=as_text, corrected=halton.get(name), jointly=refuted_by(row), skip=skip)
            seeded, noisy = math.isnan(ours.stderr), claim.rules[name].too_noisy(ours)
            shown[f"{row.table}: {row.setting}".replace("4.9: P4, ", ""), name] = {
                "hers": claim.published,
                "as her program": (f"{ours.value:.3f}" if seeded else str(ours)) + "†" * (not claim.holds(ours)),
                "window": "" if seeded else f"±{two_digits(window(ours))}" + "*" * bool(noisy),
                "as her text": (str(text[name]) + "†" * (not claim.holds(text[name]))) * (row.setting.sampling != "MC"),
            }
    frame = pd.DataFrame(list(shown.values()), pd.MultiIndex.from_tuples(shown))
    return frame.loc[:, (frame != "").any()]


# %% jupyter={"source_hidden": true} tags=["hide-input"]
kinds = {
    "least squares, Monte Carlo": lambda each: each.method == "LSM" and not each.dim,
    "least squares, one point a run": lambda each: each.method == "LSM" and each.dim > 5,
    "least squares, one point a step": lambda each: each.method == "LSM" and 0 < each.dim <= 5,
    "smoothed tree, shifted trees": lambda each: each.sampling == "RQMC tree",
    "smoothed tree, other rows": lambda each: each.method == "smoothed" and each.sampling != "RQMC tree",
}
windows = {
    (label, name): [
        window(measure(row.setting, "program")[name]) for row in ROWS if belongs(row.setting) and name in row.figures
    ]
    for label, belongs in kinds.items()
    for name in MATTERS
}
ranges = {key: f"±{two_digits(min(each))} to ±{two_digits(max(each))}" for key, each in windows.items()}
widest = windows["least squares, one point a step", "mean"]
record(step_window_least=min(widest), step_window_most=max(widest))
table(pd.DataFrame({name: {label: ranges[label, name] for label in kinds} for name in MATTERS}))

# %% [markdown]
# <a id="miller-tab-windows"></a>
# **Table.** The narrowest and the widest window for each kind of row. The options are worth from 9 to 25, so a mean of least squares
# with one point for a step could be almost anything and still agree.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-trees"></a>
#
# ### Trees: her Tables 4.4 and 4.8

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(judge_tables("4.4", "4.8"))

# %% [markdown]
# <a id="miller-tab-trees"></a>
# **Table.** The tree's high estimate. The number after a sequence's name is the dimension of its points. The middle column uses her
# own random numbers, always with 600 groups. A dagger marks a figure that disagrees with hers.
#
# In her figures 4.4 and 4.7 she checks that these sds have settled down. We can redraw those from the same random numbers.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The sd against the number of groups. Halton's curve stays above Monte Carlo's, and Sobol's stays below"}} tags=["hide-input"]
plain, g = Setting("P1", "tree", 2), np.arange(20, HER_GROUPS + 1)
her_trees = {"Monte Carlo": plain} | {
    name: replace(plain, sampling="RQMC", sequence=name, dim=28) for name in SEQUENCES
}
her_trees = {name: means_of(each, "program")[0] for name, each in her_trees.items()}
running = {name: np.array([means[:count].std() for count in g]) for name, means in her_trees.items()}
figure, ax = plt.subplots(figsize=(5, 2.8))
for (name, curve), style in zip(running.items(), ["-", "--", "-."], strict=True):
    ax.plot(g, curve, style, color=COLOURS[name], label=name)
ax.set(xlabel="groups", ylabel="sd", ylim=(0, None))
ax.legend(loc="lower right", ncols=3)
plt.show()

# %% [markdown]
# <a id="miller-fig-running"></a>
# **Figure.** The sd of the first so many group averages, for the tree with two branches on P1 and one point for a run.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-least-squares"></a>
#
# ### Least squares: her Tables 4.1 to 4.3 and 4.5 to 4.7

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(judge_tables("4.1", "4.2", "4.3"))

# %% [markdown]
# <a id="miller-tab-sobol-rows"></a>
# **Table.** Least squares with Sobol points. Her program does not seed these runs. A dagger marks a figure that disagrees with hers,
# and a star marks a window too wide to test her figure.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(judge_tables("4.5", "4.6", "4.7"))

# %% [markdown]
# <a id="miller-tab-halton-rows"></a>
# **Table.** The same with Halton points.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-copied"></a>
#
# ### Her Table 4.3 holds Halton's numbers

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
Table 4.3 is labelled Sobol, and Table 4.7 Halton. They are identical in every digit, so one must be a copy of the other. The row
in 30 dimensions shows which. She prints an sd of 7.987, and we get {sd_halton} with Halton points and {sd_sobol} with Sobol
points. We count all the Sobol figures of the table as misprints, including those that happen to lie in their windows.
""")

# %% [markdown]
# > **Erratum.** Miller, Table 4.3: the table for Sobol points repeats Table 4.7, which is for Halton points. It is the only place
# > where Sobol points, with one point for a run, seem to lose to Monte Carlo. The slip may be our copy's.
# > <!-- miller.t4_3.2.sd miller.t4_3.2.mean miller.t4_3.3.mean miller.t4_3.3.sd miller.t4_3.5.mean miller.t4_3.5.sd -->
# >
# > - **Printed:** an sd of 7.987 in 30 dimensions, against 3.421 for Monte Carlo
# > - **Corrected:** an sd of about 2.6, by our rerun

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-box-muller"></a>
#
# ### What Box–Muller does to Halton points

# %% [markdown]
# Miller puts Halton's loss down to the dimension. Her choice of the Box–Muller transform also plays a part, as we can see by
# replacing it with the inverse normal $\Phi^{-1}$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shown = {}
for each in (each for each in settings if each.sequence == "Halton" and each.dim > 5):
    cells = shown[f"{each.example}, {METHODS[each.method]}, b = {each.b}"] = {}
    for name in ("Halton", "Sobol"):
        inverse = summary_of(run_row(replace(each, sequence=name), "text", 4, q.normals), True, HER_GROUPS)["sd"]
        cells[name, "Box-Muller"] = gain(replace(each, sequence=name))
        cells[name, "inverse"] = ratio(measure(each.monte_carlo)["sd"], inverse, power=2)
table(pd.DataFrame.from_dict(shown, orient="index"))

# %% [markdown]
# <a id="miller-tab-transform"></a>
# **Table.** The gain over Monte Carlo with each way of making normals, and one point for a run. The first row has 12 dimensions, and
# the others have 28 or 30.
#
# At the default parameters, the inverse normal about doubles Halton's gain, and changes Sobol's much less. In 12 dimensions that
# turns Halton's loss into a gain. Our guess is that Box–Muller does harm by combining neighbouring coordinates, whose bases are
# close. Her conclusion is about the method that she states, and for that it holds.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-smoothed-rows"></a>
#
# ### The smoothed tree: her Table 4.9

# %% [markdown]
# Her general method allows taller trees between regressions. A tree of height $h$ has $h - 1$ steps, so our visible code
# has $h = 2$. Her table has $m = 22$, which we take as 22 steps. Her section 3.1 counts today among the $m$ dates, but
# the 21 steps that this leaves cannot be cut into trees of two steps, as it requires. In her labels, "grid" and "tree"
# say whether the Sobol points go to the roots or to the trees, and RQMC means that they are shifted.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(judge_tables("4.9"))

# %% [markdown]
# <a id="miller-tab-smoothed-rows"></a>
# **Table.** The smoothed tree on P4. A dagger marks a figure that disagrees with hers, and a star marks a window too wide to test
# her figure.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-smoothed-claims"></a>
#
# ### Her conclusions on the smoothed tree

# %% jupyter={"source_hidden": true} tags=["prose"]
unshifted_gains = {each: max(pooled_gain(f"QMC {part}", each) for part in ("grid", "tree")) for each in READINGS}
say(f"""
She also describes a version of the smoothed tree that picks its roots from the children of the date before. With her basis, fitted on all roots, it
gives {forward}, so it has the same trouble.

Her section 4.4 adds that unshifted Sobol points make the estimates scatter less than Monte Carlo's, though the table does not
show it. Taking the better of her two uses of the points, we find a gain of {unshifted_gains["program"]} with the buffer, and
{unshifted_gains["text"]} without. Here, and for shifted points, we count a gain if it is at least 3. That is
about the best that she finds for the classical methods, and her 40 groups could hardly show a smaller one.
""")

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
grid_error, tree_error = (bias_of(with_sobol(f"QMC {part}"), "program") for part in ("grid", "tree"))
SMALLER, NO_LARGE_GAIN = Within(high=1, unit=" as a ratio"), Within(high=3)
normals_of_tree = 2 * (4 + 4**2 + 4**3), 2 * (4 + 4**2)  # her formula for b = 4 and h = 3, as printed and corrected
taken = q.RandomTree(4).dimension(replace(P4, dates=2).option, P4.model)  # by a tree that spans three dates
# fmt: off
ledger.judge(Claim("miller.theorem2", "Theorem 2", "The smoothed tree converges to the price as b and n grow", "yes",
                   {"bias at b = 100, n = 1,000, over that at 14 and 200,": Within(high=0.5, unit=" as a ratio")}, "differs",
                   "miller-thirteen", "The basis must grow too.", "formula"),
             ratio(*(each._replace(value=each.value - truths["P4"]) for each in (larger, thirteen))), skip=skip)
ledger.judge(Claim("miller.fig4_8", "section 4.3", "Smoothed trees vary less than least squares, for as many normals", "yes",
                   {"ratio of sds": SMALLER}, "differs", "miller-equal-cost",
                   "The estimate rests on one tree at date 0. Her figure and its sizes are not in our copy, so we try five."),
             least_ratio, settings=sd_ratios, skip=skip)
ledger.judge(Claim("miller.fig4_9", "section 4.4", "Unshifted Sobol points err less in the trees than in the roots", "yes",
                   {"ratio of errors": SMALLER}, "misprint", "miller-smoothed-claims",
                   "They err less in the roots, as her own table and explanation say."),
             ratio(tree_error, grid_error), corrected=ratio(grid_error, tree_error), skip=skip)
ledger.judge(Claim("miller.grid_bias", "section 4.4", "More evenly spread roots remove part of the bias", "0.55 of it is left",
                   {"bias over Monte Carlo's": Within(high=0.8, unit=" as a ratio")}, "differs", "miller-smoothed-points",
                   "Her smaller bias comes from the buffer, which repeats 50 roots."),
             bias_left["text"], otherwise={"her program's buffer": bias_left["program"]}, skip=skip)
ledger.judge(Claim("miller.smoothed_rqmc", "section 4.4", "Shifted Sobol points bring smoothed trees no large gain", "yes",
                   {"gain in the roots": NO_LARGE_GAIN, "gain in the trees": NO_LARGE_GAIN}, "replicated",
                   "miller-smoothed-points", "Measured without the buffer, which would rule out any gain."),
             shifted_gains["text"], otherwise={"her program's buffer": shifted_gains["program"]}, skip=skip)
ledger.judge(Claim("miller.smoothed_scatter", "section 4.4", "Unshifted Sobol points make smoothed trees scatter less", "yes",
                   {"the better gain of her two uses": Within(low=3)}, "convention", "miller-smoothed-claims",
                   "Needs her program's buffer, which repeats four trees."),
             unshifted_gains["program"], otherwise={"the method as her text describes it": unshifted_gains["text"]}, skip=skip)
ledger.judge(Claim("miller.tree_dimension", "section 4.4", "Her formula counts a small tree's normals, for b = 4 and h = 3", "yes",
                   {"normals taken, over her formula's,": Within(1, 1, " as a ratio")}, "misprint", "miller-smoothed-claims",
                   "The sum ends at h less 1.", "formula"),
             taken / normals_of_tree[0], corrected=taken / normals_of_tree[1])
# fmt: on
ledger.excerpt("miller-thirteen", "miller-equal-cost", "miller-smoothed-points", "miller-smoothed-claims")

# %% [markdown]
# <a id="miller-tab-smoothed-claims"></a>
# **Table.** Her Theorem 2 and her sections 4.3 and 4.4, beside our measurements.
#
# > **Erratum.** Miller, Theorem 2: with a fixed basis, the smoothed tree does not converge to the price. Her proof assumes that the
# > error of each regression tends to zero, which needs an ever richer basis, or the nonparametric regression that she also allows.
# > <!-- miller.theorem2 -->
# >
# > - **Printed:** it converges as $b \to \infty$ and $n \to \infty$
# > - **Corrected:** the number of basis functions must grow too
#
# > **Erratum.** Miller, section 4.4: one sentence mixes up her two uses of Sobol points.
# > Her Table 4.9 and her next sentence both say the opposite. <!-- miller.fig4_9 -->
# >
# > - **Printed:** the error is smaller when they generate the trees
# > - **Corrected:** it is smaller when they generate the grid of roots
#
# > **Erratum.** Miller, section 4.4: a tree of height $h$ has $h - 1$ steps by her section 3.1, so it takes fewer normals for each
# > asset than she says. Our reruns match her table with the corrected count. <!-- miller.tree_dimension -->
# >
# > - **Printed:** $\sum_{i=1}^{h} b^i$
# > - **Corrected:** $\sum_{i=1}^{h-1} b^i$

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-conclusions"></a>
#
# ### Her conclusions on the classical methods

# %% [markdown]
# She rejects one point for a step because its effect on the variance is erratic. We test a stronger reason, that it
# changes the mean. She compares the spread of the tree and of least squares by the heights of box plots, and we use sds.
# She also says that the variance of the naive estimate is too large, but we do not know how many paths she gave it. So we
# try 1, 10 and 500, against least squares on 500, and that verdict depends on the choice.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def changes_mean(setting: Setting) -> bool:
    a, b = measure(setting)["mean"], measure(setting.monte_carlo)["mean"]
    return abs(a.value - b.value) > 4 * math.hypot(a.stderr, b.stderr)


naive = {f"{b} path{'s' * (b > 1)}": ratio(deviation(foresight(P3, b)), sd_squares) for b in (1, 10, 500)}
draws = [method.dimension(P3.option, P3.model) for method in (q.RandomTree(100), q.LeastSquares(500))]
settled = {name: curve[g >= 100] for name, curve in running.items()}
gaps = []
for row in (row for row in ROWS if "se" in row.figures):
    mean, sd, se, bias = (float(row.figures[name]) for name in ("mean", "sd", "se", "bias"))
    gaps += [abs(mean - bias - TRUE_VALUES[row.setting.example]), abs(math.hypot(sd, bias) - se)]
# fmt: off
ledger.judge(Claim("miller.naive", "chapter 1 and section 4.1", "The naive estimate varies too much", "yes",
                   {"its sd over that of least squares on 500 paths": Within(low=2, unit=" as a ratio")}, "convention",
                   "miller-conclusions", "It must have fewer paths than least squares. Its lasting fault is its bias."),
             naive["500 paths"], settings=naive, skip=skip)
ledger.judge(Claim("miller.fig4_1", "section 4.1", "A tree with b = 100 and least squares with b = 500 vary about alike",
                   "yes", {"ratio of their sds": Within(0.5, 2, " as a ratio")}, "replicated", "miller-conclusions"),
             ratio(sd_tree, sd_squares), skip=skip)
ledger.judge(Claim("miller.draws", "section 4.1", "Normals that those two take", "5,050,500; 7,500",
                   {"tree": Digits("5050500"), "least squares": Digits("7500")}, "replicated", "miller-conclusions",
                   kind="formula"),
             draws)
ledger.judge(Claim("miller.sobol_gains", "section 4.2.1", "Sobol points, one for a run, lower the variance", "yes",
                   {"largest sd over Monte Carlo's": Within(high=0.9, unit=" as a ratio")}, "replicated", "miller-conclusions"),
             sobol_ratio, skip=skip)
ledger.judge(Claim("miller.fig4_4", "figure 4.4", "On the tree, that gain is no accident of the sample size", "yes",
                   {"share with the smaller sd": Share(0.95, of="sizes from 100 groups")}, "replicated", "miller-conclusions"),
             np.mean(settled["Sobol"] < settled["Monte Carlo"]))
ledger.judge(Claim("miller.asset_dimension", "section 4.2.1", "One point for a step gives no meaningful result", "yes",
                   {"share whose mean is not Monte Carlo's": Share(2 / 3, of="settings")}, "replicated", "miller-conclusions"),
             np.mean([changes_mean(each) for each in settings if 0 < each.dim <= 5]), skip=skip)
ledger.judge(Claim("miller.halton_loses", "section 4.2.2", "Halton points, one for a run, raise the variance", "yes",
                   {"least sd over Monte Carlo's": Within(low=1.1, unit=" as a ratio")}, "replicated", "miller-conclusions",
                   "With Box-Muller normals, as she states."),
             halton_ratio, skip=skip)
ledger.judge(Claim("miller.fig4_7", "figure 4.7", "On the tree, Halton's loss is no accident either", "yes",
                   {"share with the larger sd": Share(0.95, of="sizes from 100 groups")}, "replicated", "miller-conclusions"),
             np.mean(settled["Halton"] > settled["Monte Carlo"]))
ledger.judge(Claim("miller.derived_columns", "Tables 4.1-4.9", "Her RMS errors and biases follow from her means and sds", "yes",
                   {"largest gap": Within(high=0.002, digits=1)}, "replicated", "miller-conclusions", kind="formula"),
             max(gaps))
# fmt: on
ledger.excerpt("miller-conclusions")

# %% [markdown]
# <a id="miller-tab-conclusions"></a>
# **Table.** Her conclusions in sections 4.1 and 4.2, beside our measurements.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-true-values"></a>
#
# ### Her true values

# %% [markdown]
# She takes her true values from two papers by Broadie and Glasserman, whose tables we have not seen. She does not print them, but each
# table's mean less its bias gives them. Our values for five assets are the middles of 95% intervals. For P4, which may be exercised
# at any time, we extrapolate from grids with 22 and 44 dates. We allow half a cent, and our own noise.

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
values = {name: Measured(truths[name], (each.high - each.low) / 4) for name, each in brackets.items()}
values |= {"P1": truths["P1"], "P4": 2 * on_grid(replace(P4, dates=44)) - truths["P4"]}
notes = {
    "P2": "It is right if it stands for 15.9, or is a simulated estimate. The gap affects none of her conclusions.",
    "P4": "For exercise at any time. Her 22 dates are worth less.",
}
for name, hers in TRUE_VALUES.items():
    claim = Claim(
        f"miller.true_{name.lower()}", "chapter 4, from Broadie and Glasserman", f"True value of {name}", f"{hers:.3f}",
        {"our value": ZScore(hers, 0.005 / 4)}, "differs" if name == "P2" else "replicated", "miller-true-values",
        notes.get(name, ""), "remark",
    )  # fmt: skip
    ledger.judge(claim, values[name], skip=skip if name in brackets else "")
ledger.excerpt("miller-true-values")

# %% [markdown]
# <a id="miller-tab-true-values"></a>
# **Table.** The true values that her tables imply, beside ours.

# %% jupyter={"source_hidden": true} tags=["prose"]
place = "inside" if brackets["P2"].low <= TRUE_VALUES["P2"] <= brackets["P2"].high else "outside"
say(f"""
Our interval for P2 is from {brackets["P2"].low:.3f} to {brackets["P2"].high:.3f}, so 15.900 lies {place} it. Her figure may be
15.9 rounded, or a simulated estimate whose error bar she does not quote. The biases that she measures against it are over 1 for
Monte Carlo, so a cent does not matter.
""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-theory"></a>
#
# ### What her section 1.3 says of least squares

# %% [markdown]
# She reports from Longstaff and Schwartz that the estimate is consistent, meaning that it converges to the price, and unbiased.
# [The table of its means](#miller-tab-regression) tests both. It also shows what her Algorithm 1 loses by exercising out of the
# money.
#
# She then makes the statement more precise, as Theorem 1. Its first part says that with a fixed basis, the fit converges as the
# paths grow in number. We read the limit as the best approximation to the continuation value that the basis allows. We test this at date 2
# of P1, where 16 times the paths should divide the distance from that limit by 4.
#
# Its second part calls the fit the best linear unbiased estimate. That is the Gauss–Markov theorem, which needs noise of the same
# variance on every path, and cash flows vary more where prices are high. For a counterexample take one asset and a strike of zero,
# and regress the price $y$ in year 3 on the price $x$ in year 2. The mean of the ratios $y / x$ is also a linear and unbiased
# estimate of the slope. For many paths, the variance of least squares is larger by the factor $e^{8\sigma^2}$, which is 1.38.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def last_fit(z: np.ndarray) -> np.ndarray:
    """Return her fit at date 2 of P1, for largest prices from 100 to 150."""
    prices = P1.paths(z.reshape(-1, 3, 2))
    beta = regress(largest(prices[2]), P1.payoff(3, prices[3]), P1.payoff(2, prices[2]) > 0)
    return largest(np.linspace(100, 150, 11)[:, None]) @ beta


limit = last_fit(q.normals(q.Sobol().points(2**17, 6, rng)))
far, near = (
    average([np.mean((last_fit(rng.standard_normal(6 * b)) - limit) ** 2) for _ in range(trials)]) for b in (250, 4000)
)
single = replace(P3, assets=1).paths(rng.standard_normal((2000 * 200, 3, 1)))
x, y = (single[date].reshape(2000, 200) for date in (2, 3))
slopes = ((x * y).sum(axis=1) / (x * x).sum(axis=1), (y / x).mean(axis=1))
her_runs, standard_runs, richer_runs = by_paths[10_000].T - truths["P1"]
# fmt: off
ledger.judge(Claim("miller.lsm_unbiased", "section 1.3", "Least squares is unbiased", "0",
                   {"bias of the standard method on P1, with 10 paths,": ZScore(0, 0)}, "differs", "miller-theory",
                   "It is high with few paths, as her own tables show.", "remark"),
             average(by_paths[10][:, 1] - truths["P1"]), skip=skip)
ledger.judge(Claim("miller.lsm_consistent", "section 1.3", "Least squares converges to the price", "0",
                   {"bias on P1, with 10,000 paths and the sorted cubic,": Within(-0.1, 0.1)}, "convention", "miller-theory",
                   "The basis must be rich enough.", "remark"),
             average(richer_runs), otherwise={"her basis and algorithm": average(her_runs)}, skip=skip)
ledger.judge(Claim("miller.algorithm1", "Algorithm 1", "Her algorithm gives what the standard one gives", "0",
                   {"difference on P1, with the same basis and 10,000 paths,": ZScore(0, 0)}, "differs", "miller-theory",
                   "It exercises out of the money where the fit is negative.", "formula"),
             average(her_runs - standard_runs), skip=skip)
ledger.judge(Claim("miller.theorem1", "Theorem 1", "The fit converges to the best that its basis allows", "yes",
                   {"fall in its distance, with 16 times the paths,": Within(low=2.5, unit="-fold")}, "replicated",
                   "miller-theory", kind="formula"),
             ratio(far, near, power=0.5), skip=skip)
ledger.judge(Claim("miller.theorem1_best", "Theorem 1", "The fit is the best linear unbiased estimate", "yes",
                   {"its variance over that of the mean ratio": Within(high=1, unit=" as a ratio")}, "differs", "miller-theory",
                   "That needs noise of constant variance. Nothing else in the thesis depends on it.", "formula"),
             ratio(*map(deviation, slopes), power=2))
# fmt: on
ledger.excerpt("miller-theory")

# %% [markdown]
# <a id="miller-tab-theory"></a>
# **Table.** The statements of her section 1.3, beside our measurements.
#
# > **Erratum.** Miller, section 1.3: the least-squares price is biased, as her own tables show. She may mean that the bias vanishes
# > in the limit. <!-- miller.lsm_unbiased -->
# >
# > - **Printed:** the estimate is consistent and unbiased
# > - **Corrected:** it is biased, and converges as the paths and the basis both grow
#
# > **Erratum.** Miller, Algorithm 1: a path with the payoff $P_i = 0$ is exercised if its fitted continuation value $H_i$ is
# > negative, which throws away its later cash flow. Her tables follow the printed form. <!-- miller.algorithm1 -->
# >
# > - **Printed:** exercise if $P_i > H_i$
# > - **Corrected:** exercise if $P_i > H_i$ and $P_i > 0$
#
# > **Erratum.** Miller, Theorem 1, which she takes from Longstaff and Schwartz: its last sentence needs a condition that cash flows
# > do not meet. <!-- miller.theorem1_best -->
# >
# > - **Printed:** the regression is the best linear unbiased estimate
# > - **Corrected:** it is so if the noise has the same variance on every path

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-slips"></a>
#
# ### Small slips

# %% [markdown]
# None of these touches her results, and some may be faults of our copy. For the two costs, we count the nodes and the densities
# that this chapter's code really computes. Her own mesh formula, (1.3), also has a weight for every pair of nodes. For her formula
# (2.2), we apply it to the 600 group averages behind the first row of her Table 4.4.


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def counted(function: Callable, run: Callable[[Callable], object]) -> int:
    """Return how many numbers a function returns in all, when `run` is given it to call."""
    sizes = []

    def counting(*arguments: object) -> np.ndarray:
        result = function(*arguments)
        sizes.append(result.size)
        return result

    run(counting)
    return sum(sizes)


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
nodes = counted(rng.standard_normal, partial(random_tree, P1, 10)) / P1.assets
small, large = (counted(density, partial(mesh, P1, b, rng.standard_normal)) for b in (100, 200))
x, y = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 10**6).T
(var_x, covariance), (_, var_y) = np.cov(x, y)
remaining = np.var(x - covariance / var_y * y) / var_x
sizes = np.array([2**10, 2**20])
errors = np.array([abs(q.Halton(None).points(n, 1).mean() - 0.5) for n in sizes]) / np.log(sizes)
as_printed, mended = (np.divide(*(errors * sizes**power)[::-1]) for power in (2, 1))
total = her_trees["Monte Carlo"].sum()
primes = [k for k in range(2, 1000) if all(k % divisor for divisor in range(2, k))]
# fmt: off
ledger.judge(Claim("miller.tree_cost", "section 1.1", "A tree's time is of order m to the power b", "yes",
                   {"nodes over that, for 3 dates and 10 branches,": Within(0.5, 2, " as a ratio")}, "misprint", "miller-slips",
                   "It is b to the power m, as she says earlier in the section.", "formula"),
             nodes / 3**10, corrected=nodes / 10**3)
ledger.judge(Claim("miller.mesh_cost", "section 1.2", "A mesh's time is of order m b", "2-fold when b doubles",
                   {"growth in the densities computed": Within(1.5, 2.5, "-fold")}, "differs", "miller-slips",
                   "Each of b nodes weighs b others. Only the memory can be of that order.", "formula"),
             large / small)
ledger.judge(Claim("miller.control_formula", "chapter 2", "A control variate leaves a share 1 less the covariance", "yes",
                   {"true share over that, at a correlation of 1/2,": Within(0.9, 1.1, " as a ratio", 2)}, "misprint",
                   "miller-slips", "It is 1 less the squared correlation.", "formula"),
             remaining / (1 - covariance), corrected=remaining / (1 - covariance**2 / var_x / var_y))
ledger.judge(Claim("miller.qmc_rate", "section 2.1", "QMC's error is of order ln(N) over N squared, in one dimension", "yes",
                   {"growth of the error over that, from a thousand points to a million,": Within(high=2, unit="-fold")},
                   "misprint", "miller-slips", "It is N, not its square.", "formula"),
             as_printed, corrected=mended)
ledger.judge(Claim("miller.mean_formula", "(2.2)", "The formula for the mean gives the first row of Table 4.4", "11.232",
                   {"mean": Rerun("11.232")}, "misprint", "miller-slips", "The divisor is the number of groups.", "formula"),
             total / (GROUP * HER_GROUPS), corrected=total / HER_GROUPS)
ledger.judge(Claim("miller.prime", "section 2.3.2", "The 150th prime", "853", {"prime": Digits("853")}, "differs",
                   "miller-slips", "A slip that leaves her argument as it is.", "remark"),
             primes[149])
# fmt: on
ledger.excerpt("miller-slips")

# %% [markdown]
# <a id="miller-tab-slips"></a>
# **Table.** Each formula as it is printed, beside our measurement.
#
# > **Erratum.** Miller, section 1.1: the time for a random tree with $b$ branches and $m$ dates has its letters exchanged. She has
# > it right earlier in the section. <!-- miller.tree_cost -->
# >
# > - **Printed:** $O(m^b)$
# > - **Corrected:** $O(b^m)$
#
# > **Erratum.** Miller, section 1.2: the time for a stochastic mesh with $b$ paths and $m$ dates must count a weight for every pair
# > of nodes at consecutive dates. <!-- miller.mesh_cost -->
# >
# > - **Printed:** $O(mb)$
# > - **Corrected:** $O(mb^2)$
#
# > **Erratum.** Miller, chapter 2: the share of the variance of $\xi$ that a control variate $\eta$ leaves depends on their squared
# > correlation. <!-- miller.control_formula -->
# >
# > - **Printed:** $1 - \operatorname{cov}(\xi, \eta)$
# > - **Corrected:** $1 - \operatorname{corr}(\xi, \eta)^2$
#
# > **Erratum.** Miller, section 2.1: the error of quasi-Monte Carlo with $N$ points in $s$ dimensions is divided by $N$
# > once too often. She defines the discrepancy with an extra factor of $N$, and then bounds it without that factor.
# > <!-- miller.qmc_rate -->
# >
# > - **Printed:** $O\big((\ln N)^s / N^2\big)$
# > - **Corrected:** $O\big((\ln N)^s / N\big)$
#
# > **Erratum.** Miller, equation (2.2): the overall mean is taken over the $g$ group averages, and not over the $N$ runs. Her tables
# > use the corrected form. <!-- miller.mean_formula -->
# >
# > - **Printed:** $\frac{1}{N} \sum_{i=1}^N \hat V_{i \cdot}$
# > - **Corrected:** $\frac{1}{g} \sum_{i=1}^g \hat V_{i \cdot}$
#
# > **Erratum.** Miller, section 2.3.2: the 150th prime, which is the last base of Halton's sequence in 150 dimensions, is slightly
# > larger than she says. <!-- miller.prime -->
# >
# > - **Printed:** 853
# > - **Corrected:** 863

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="miller-claims"></a>
#
# ### Every claim

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
