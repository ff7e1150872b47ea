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
#     order: 9
#     quick:
#       effort: 0.03
# ---

# %% [markdown]
# # Bounds that contain the true price
#
# The estimators of [the previous chapter](miller_american.ipynb) are biased, and an error bar does not show a bias. So an
# estimate of a Bermudan option can look precise and still be far from its price. The random tree has both a high and a
# low estimate, but its cost grows exponentially with the number of dates. Can a simulation of reasonable size give a narrow
# interval that contains the true price, even when the option depends on many assets? You will learn
#
# - why any exercise rule gives a lower bound on the price;
# - how a series of fair bets, called a martingale, gives an upper bound;
# - how to compute both bounds from one fitted rule, in a few lines of code;
# - how to bring the bounds close together, and how they compare with published ones.
#
# Here we go beyond Miller's thesis, and follow a method of Andersen and Broadie.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The first two parameters are for the whole chapter. The others describe [an option of your own](#bounds-own), which we
# price at the end.

# %% tags=["parameters"]
effort = 1.0  # scales the number of paths behind the library's intervals
seed = 0
spots = [100.0, 90.0]  # today's prices, one for each asset
vols = [0.2, 0.35]  # their volatilities
dividends = [0.1, 0.04]  # their dividend yields
correlation = -0.3  # between any two of the assets
rate = 0.05  # interest rate, continuously compounded
strike = 100.0
maturity = 2.0  # years
dates = 8  # exercise dates, equally spaced
kind = "call"  # or "put", on the largest price

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
import numpy as np

import qmclib as q
from qmclib.report import check_range

check_range("effort", effort, 0.01, 10)
check_range("seed", seed, 0)
check_range("dates", dates, 1, 100)
q.Bermudan(strike, maturity, dates, kind)  # these two check their own arguments
q.BlackScholes(spots, rate, vols, dividends, correlation)
check_range("the length of spots", np.size(spots), 1, 20)
if maturity == 0:
    raise ValueError("maturity must be greater than 0")
if np.max(vols) * np.sqrt(maturity) > 10:
    raise ValueError("vol * sqrt(maturity) must be at most 10; vol is a fraction, such as 0.2")
if np.abs(np.append(dividends, rate)).max() * maturity > 50:
    raise ValueError("rate or dividend times maturity must be at most 50; each is a fraction, such as 0.05")

# %% tags=["imports"]
import time
import warnings

import numpy as np
import pandas as pd
from scipy.stats import norm

import qmclib as q
from qmclib.report import Measured, say, table

rng = np.random.default_rng(seed)

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import io

import matplotlib.pyplot as plt
from scipy.signal import fftconvolve

from qmclib.report import COLOURS, Claim, Ledger, Within, ZScore, look, record, two_digits, use_style

use_style()
ledger = Ledger("american_bounds")
skip = "" if effort >= 0.5 else "Needs an effort of at least 0.5."


def ends(low: float, high: float, places: int = 3) -> str:
    """Write an interval, rounded outwards so that it still contains what it did."""
    scale = 10.0**places
    return f"{np.floor(scale * low) / scale:.{places}f} to {np.ceil(scale * high) / scale:.{places}f}"


def shown_width(bracket: q.Bracket) -> float:
    """Return the width of an interval as `ends` writes it."""
    return (np.ceil(1000 * bracket.high) - np.floor(1000 * bracket.low)) / 1000


# %% [markdown]
# <a id="bounds-dice"></a>
#
# ## The idea, with a die
#
# You roll a die. You may take its number in pounds, or give that up and take the number of a second roll. This game is a
# Bermudan option with two dates. The second roll is worth 3.5 on average, so the best rule is to stop on 4, 5 or 6. That
# earns 4.25 on average, which is the price of the game.
#
# Suppose that we could not work this out. We could still trap the price from both sides.
#
# **From below.** Play by any rule at all, such as "stop only on a six". No rule earns more than the best one, so this
# one's average is a lower bound.
#
# **From above.** Imagine a cheat who sees both rolls in advance, and takes the larger. He has perfect
# foresight. No honest player can beat him, so his average is an upper bound. It is too high to be of much use, because
# foresight is valuable.
#
# So let us charge for it. Whoever takes the second roll must pay a fee, equal to that roll less 3.5. After a low roll the
# fee is negative, so the player receives money. An honest player does not mind the fee, because she decides before she sees
# the roll, and its mean is 0. The cheat does mind. After the fee, the second roll always leaves him 3.5, so seeing it in
# advance is of no use. He can still do whatever she does, so his average is still an upper bound. We can check all this on
# the 36 equally likely outcomes.

# %% tags=["definitions"]
first, second = np.mgrid[1:7, 1:7]
fee = second - 3.5
winnings = {
    "stop only on a six": np.where(first == 6, first, second),
    "the best rule": np.where(first >= 4, first, second),
    "foresight": np.maximum(first, second),
    "foresight, with the fee": np.maximum(first, second - fee),
}
table(pd.DataFrame({"mean winnings": {k: v.mean() for k, v in winnings.items()}}))

# %% [markdown]
# <a id="bounds-tab-dice"></a>
# **Table.** Four ways to play the game. A poor rule earns less than the price, and foresight earns more. The fee takes
# away the whole advantage of foresight.
#
# The rest of the chapter does the same for options. We need a good rule for the lower bound, and a good fee for the upper
# one.
#
# <a id="bounds-lower"></a>
#
# ## Any rule gives a lower bound
#
# As in the previous chapter, the option may be exercised on the dates $j = 1, \dots, m$, and $h_j$ is its payoff at date $j$,
# discounted to today. An exercise rule picks a date $\tau$, using only the prices seen so far. The option's price is the
# value of the best rule,
#
# $$
# V_0 = \max_\tau\, \mathbb{E}\,h_\tau .
# $$
#
# So the value $\mathbb{E}\,h_\tau$ of any one rule is at most $V_0$. We must only make sure that our rule cannot see the
# future. A rule fitted by least squares has seen the future of the paths that it was fitted on. So we fit it on one set,
# the *training paths*, and measure its value on fresh ones.
#
# Our example is a put with four exercise dates, a quarter of a year apart. It has one asset, so `q.reference_price` can
# find its true price on a grid, and we can see whether the bounds are right.

# %% tags=["definitions"]
put = q.Bermudan(strike=40, maturity=1, dates=4, kind="put")
stock = q.BlackScholes(spot=36, rate=0.06, vol=0.2)
truth, step = q.reference_price(put, stock), 0.25


def paths(start: float | np.ndarray, u: np.ndarray) -> np.ndarray:
    """The stock's prices at the next dates: a path for each row of u."""
    drift = (stock.rate - stock.vol**2 / 2) * step
    moves = drift + stock.vol * np.sqrt(step) * q.normals(u)
    return start * np.exp(moves.cumsum(axis=1))


def payoff(j: int, s: np.ndarray) -> np.ndarray:
    """h_j, if the stock's price at date j is s."""
    return np.exp(-stock.rate * step * j) * np.maximum(put.strike - s, 0)


# %% [markdown]
# The rule stops when the payoff is positive and at least the fitted continuation value. We fit backwards from the
# last date, as before. On purpose we fit only a straight line, on only 500 paths, so that the rule has faults for the bounds
# to find.

# %% tags=["definitions"]
lines = {4: [0, 0]}  # slope and intercept; the last date's continuation value is 0


def stops(j: int, s: np.ndarray) -> np.ndarray:
    """Whether the rule exercises at date j."""
    h = payoff(j, s)
    return (h > 0) & (h >= np.polyval(lines[j], s))


def cash_flows(j: int, later: np.ndarray) -> np.ndarray:
    """What the rule earns after date j, on paths of prices at dates j + 1 to 4."""
    cash = 0.0
    for k in range(4, j, -1):  # backwards, so that the first exercise is kept
        s = later[..., k - j - 1]
        cash = np.where(stops(k, s), payoff(k, s), cash)
    return cash


training = paths(stock.spot, rng.random((500, 4)))
for j in (3, 2, 1):
    used = training[training[:, j - 1] < put.strike]  # the paths in the money
    lines[j] = np.polyfit(used[:, j - 1], cash_flows(j, used[:, j:]), deg=1)

# %% [markdown]
# Once the rule is fixed, its value is an ordinary integral with one point for each path. Its dimension is only 4, and we
# can use Sobol points as for any other option.

# %% tags=["definitions"]
lower = q.integrate(lambda u: cash_flows(0, paths(stock.spot, u)), 4, n=2**15, rng=rng)
earned = Measured(lower.value, lower.stderr)
say(f"The rule is worth {earned}, and the true price is {truth:.4f}.")

# %% [markdown]
# The error bar is for the value of this rule. It does not say how much more a better rule would earn, and with many
# assets there is no grid to tell us. For that we need an upper bound.
#
# <a id="bounds-upper"></a>
#
# ## Any martingale gives an upper bound
#
# ### Martingales
#
# The fee in the game was fair, in that its mean was 0 when the player had to decide. With many dates we need a running
# total of such fees. A *martingale* is a sequence of random variables $M_0, M_1, \dots$, where $M_j$ is known at date $j$,
# whose next change always has mean zero:
#
# $$
# \mathbb{E}_j\,[M_{j+1} - M_j] = 0 .
# $$
#
# Here $\mathbb{E}_j$ is the mean given everything that is known at date $j$. Think of your total winnings in a series of
# fair bets. Another example is the discounted price of a stock that pays no dividend, since the risk-neutral probability
# was chosen to make it one. We always subtract the starting value, so that $M_0 = 0$.
#
# You cannot profit from fair bets by choosing when to leave. For any rule $\tau$, the total $M_\tau$ is the sum of the
# changes that you stayed for:
#
# $$
# M_\tau = \sum_{j=0}^{m-1} 1_{\tau > j}\, (M_{j+1} - M_j) .
# $$
#
# The factor $1_{\tau > j}$ is 1 if you are still playing after date $j$, and 0 if not. It is already known at date $j$, while
# the next change still has mean zero. So every term has mean zero, and $\mathbb{E}\,M_\tau = 0$. This is the *optional stopping theorem*.
#
# ### The dual bound
#
# Now charge the fee $M_j$ for exercise at date $j$. By the theorem, that does not change the value of any rule. And on each
# path, the date that a rule picks is no better than the best date in hindsight. So
#
# $$
# \mathbb{E}\,h_\tau = \mathbb{E}\,[h_\tau - M_\tau] \le \mathbb{E} \max_j\,(h_j - M_j) .
# $$
#
# This holds for the best rule too, whose value is the price. So for every martingale,
#
# <a id="bounds-dual"></a>
#
# $$
# V_0 \le \mathbb{E} \max_j\,(h_j - M_j) . \tag{1}
# $$
#
# The right side is called the *dual bound*. It has no exercise rule in it: we simulate a path, take a maximum along it,
# and average. You can think of $M_j$ as the gains of the seller's hedge. The maximum is then the most that she can be out
# of pocket, whenever the holder exercises.
#
# The choice $M = 0$ gives perfect foresight. Which martingale is best? Let $V_j$ be the option's value at date $j$, in
# today's money, and charge at each date for the surprise in that value:
#
# <a id="bounds-doob"></a>
#
# $$
# M_j - M_{j-1} = V_j - \mathbb{E}_{j-1} V_j . \tag{2}
# $$
#
# This is the *Doob martingale* of the option's value. The mean $\mathbb{E}_{j-1} V_j$ is the continuation value $Q_{j-1}$.
# The holder is always free to wait, so $Q_{j-1} \le V_{j-1}$, and each step of $M$ is at least $V_j - V_{j-1}$. Sum over the
# dates, to get $M_j \ge V_j - V_0$. She is also free to exercise, so $h_j \le V_j$. Together these give $h_j - M_j \le V_0$,
# at every date and on every path. So with this martingale the dual bound is at most the price, and by
# [(1)](#bounds-dual) it is exactly the price.
#
# ### A martingale from our own rule
#
# We do not know $V_j$, for that is the very problem that we are trying to solve. Andersen and Broadie's idea is to use the
# value of our own rule in its place. Let $\tilde Q_j$ be the rule's continuation value: what we earn on average if we wait
# at date $j$, and follow our rule from then on. At the last date it is 0. The rule's value at date $j$ is
#
# $$
# \tilde V_j = \begin{cases} h_j & \text{if the rule stops,} \\ \tilde Q_j & \text{if it waits.} \end{cases}
# $$
#
# Seen from the date before, the mean of $\tilde V_j$ is $\tilde Q_{j-1}$. So we get a martingale from
#
# <a id="bounds-steps"></a>
#
# $$
# M_j - M_{j-1} = \tilde V_j - \tilde Q_{j-1} . \tag{3}
# $$
#
# We already have $\tilde Q_0$, which is the lower bound. For the later $\tilde Q_j$ it is tempting to use the fitted line, but
# that is only an approximation, and the fee would not be fair. Instead we use *nested simulation*. First we simulate an
# *outer path*. At each of its dates we then start a fresh set of *inner paths* from its price, and average what the rule
# earns on them. In the code, the outer paths of one replicate share the points that drive their inner paths, so the error
# bar comes from independent replicates.


# %% tags=["definitions"]
def after_fees(outer: np.ndarray, sampler: q.Sampler, inner: int) -> np.ndarray:
    """h_j - M_j, with a row for each outer path and a column for each date."""
    martingale, previous, columns = 0.0, lower.value, []
    for j, s in enumerate(outer.T, start=1):
        continuation = 0.0
        if j < 4:  # start inner paths from the price of each outer path
            branches = paths(s[:, None, None], sampler.points(inner, 4 - j, rng))
            continuation = cash_flows(j, branches).mean(axis=1)
        value = np.where(stops(j, s), payoff(j, s), continuation)
        martingale = martingale + value - previous  # equation (3)
        columns.append(payoff(j, s) - martingale)
        previous = continuation
    return np.column_stack(columns)


def upper_bound(sampler: q.Sampler, inner: int, replicates: int = 64) -> Measured:
    """The dual bound (1), from replicates of 64 outer paths each."""
    means = []
    for _ in range(replicates):
        outer = paths(stock.spot, q.Sobol().points(64, 4, rng))
        means.append(after_fees(outer, sampler, inner).max(axis=1).mean())
    error = np.std(means, ddof=1) / np.sqrt(replicates)
    return Measured(np.mean(means), np.hypot(error, lower.stderr))  # Q_0 has noise too


# %% [markdown]
# The inner averages are noisy. Does that spoil the bound? Their errors have mean zero, and the maximum of noisy numbers is
# on average at least the maximum of their means. So the noise can only raise the bound on average, and it remains an upper
# bound. Let us see how many inner paths it takes to make it a good one, with random points and with Sobol points.

# %%
samplers = {"Monte Carlo": q.Random(), "Sobol": q.Sobol()}
counts = [4, 16, 64, 256, 1024]
uppers = {name: [upper_bound(s, n) for n in counts] for name, s in samplers.items()}
upper = uppers["Sobol"][-1]  # the one with the most inner paths

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The upper bound falls towards the true price as inner paths are added, sooner with Sobol points than with random ones; the lower bound lies just below the price"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3.4))
for name, points in {"Monte Carlo": "random", "Sobol": "Sobol"}.items():
    values, errors, _ = np.transpose(uppers[name])
    ax.errorbar(counts, values, errors, label=f"upper bound, {points} inner paths", elinewidth=0.8, **look(name))
ax.axhline(truth, color="black", linewidth=0.8, label="true price")
ax.axhline(lower.value, color="black", linewidth=0.8, linestyle="--", label="lower bound")
ax.set(xscale="log", xlabel="inner paths at each date", ylabel="price of the put")
ax.set_xticks(counts, [f"{n:,}" for n in counts])
ax.minorticks_off()
handles = ax.get_legend_handles_labels()[0]
ax.legend(handles=handles[2:] + handles[:2], loc="upper right")
plt.show()

# %% [markdown]
# <a id="bounds-fig-inner"></a>
# **Figure.** Bounds on the put, from the straight-line rule. Too few inner paths make the upper bound loose, but do not
# make it wrong. The bars show one standard error.

# %% jupyter={"source_hidden": true} tags=["prose"]
overshoots = {name: each[1]._replace(value=each[1].value - truth) for name, each in uppers.items()}
say(f"""
With {counts[1]} inner paths, the upper bound exceeds the price by {overshoots["Monte Carlo"]} if they come from random points,
and by {overshoots["Sobol"]} if they come from Sobol points. In a nested simulation, less noise also means less bias.
""")

# %% [markdown]
# Each bound is itself an estimate. For a 95% confidence interval, we go 1.96 standard errors down from the lower bound, and
# 1.96 up from the upper one. Each end then falls on the wrong side of the price at most about 2.5% of the time.

# %%
interval = lower.value - 1.96 * lower.stderr, upper.value + 1.96 * upper.stderr

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
With {counts[-1]:,} inner paths on Sobol points, the upper bound is {upper}. So the interval is **{ends(*interval)}**. We
found it without using the true price, which is {truth:.3f}.

The distance between the two bounds is called the *duality gap*. Here it is {upper.value - lower.value:.3f}. Up to the error
bars, it is the most that we could gain by finding a better rule. In fact the best rule earns {truth - lower.value:.3f} more than
ours, and the rest of the gap is the amount by which the upper bound overshoots.
""")

# %% [markdown]
# <a id="bounds-gap"></a>
#
# ### Where the gap comes from
#
# Sum the steps [(3)](#bounds-steps) up to date $j$, and collect the two terms that belong to each date. This gives
#
# $$
# \begin{aligned}
# h_j - M_j = \tilde Q_0 &+ (h_j - \tilde V_j) \\
# &+ \sum_{i=1}^{j-1} (\tilde Q_i - \tilde V_i) .
# \end{aligned}
# $$
#
# The first term is the lower bound. The second is positive only if the rule waits at date $j$, although the payoff is
# above the continuation value $\tilde Q_j$. A term of the sum is positive only if the rule stops at date $i$, although the payoff is
# below $\tilde Q_i$. So the gap measures the rule's mistakes. The best rule makes none, and with exact inner averages it
# has no gap.
#
# <a id="bounds-test"></a>
#
# ## A harder option
#
# The usual test of such methods is a max-call, a call on the largest of several assets. In the standard test the assets
# are independent, and each has a volatility of 0.2 and a dividend yield of 0.1. The strike is 100, the interest rate is
# 0.05, and there are nine exercise dates in three years.


# %% tags=["definitions"]
def max_call(
    assets: int, spot: float = 100, years: int = 3, dates: int = 9, rho: float = 0
) -> tuple[q.Bermudan, q.BlackScholes]:
    """The option and its market. The defaults give the standard test."""
    market = q.BlackScholes([spot] * assets, 0.05, 0.2, dividend=0.1, correlation=rho)
    return q.Bermudan(strike=100, maturity=years, dates=dates), market


# %% [markdown]
# <a id="bounds-regions"></a>
#
# ### What the best rule looks like
#
# With only two assets we can still find the best rule, by dynamic programming on a grid of prices. At each date the option is
# worth the larger of its payoff and its continuation value. Here we keep each date's values in the money of that date, so the
# continuation value is the mean of the next date's value, discounted by one step. The two
# log prices take independent normal steps, so that mean is one matrix product along each axis of the grid. The matrix `move`
# holds the probabilities of a step from one grid point to another.


# %% tags=["definitions"]
def by_grid(option: q.Bermudan, model: q.BlackScholes, half: int = 300) -> tuple:
    """The price, the grid, and for each date the payoff less the continuation value."""
    dt = option.maturity / option.dates
    drift = (model.rate - model.dividend - model.vol**2 / 2) * dt
    x, dx = np.linspace(-2.1, 2.1, 2 * half + 1, retstep=True)  # log returns since today
    move = dx * norm.pdf(x, x[:, None] + drift, model.vol * np.sqrt(dt))  # row to column
    prices = model.spot[0] * np.exp(x)
    pays = np.maximum(np.maximum.outer(prices, prices) - option.strike, 0)
    value, surplus = pays, {}
    for j in reversed(range(option.dates)):
        continuation = np.exp(-model.rate * dt) * move @ value @ move.T
        value, surplus[j] = np.maximum(pays, continuation), pays - continuation
    return continuation[half, half], prices, surplus


# %%
best, prices, surplus = by_grid(*max_call(2))
say(f"With both assets at 100 today, the price is {best:.3f}.")

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "At dates 3 and 8, the best rule exercises in two separate regions, one on each side of the diagonal where the two prices are equal"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 2.7), sharey=True, gridspec_kw={"wspace": 0.08})
for ax, date in zip(axes, (3, 8), strict=True):
    ax.contourf(prices, prices, surplus[date], levels=[0, np.inf], colors=["#cccccc"])
    for x, y, word in [(172, 80, "exercise"), (80, 172, "exercise"), (82, 80, "wait")]:
        ax.text(x, y, word, ha="center", va="center")
    ax.set(title=f"date {date} of 9", xlabel="first asset's price", aspect=1, xlim=(50, 200), ylim=(50, 200))
    ax.set(xticks=[50, 100, 150, 200], yticks=[50, 100, 150, 200])
    ax.grid(False)
axes[0].set_ylabel("second asset's price")
plt.show()

# %% [markdown]
# <a id="bounds-fig-regions"></a>
# **Figure.** Where the best rule exercises the max-call on two assets.

# %% [markdown]
# The set of prices at which a rule stops is its *exercise region*. Here it has two separate parts. When the assets are
# level, it pays to wait and see which of them pulls ahead, however far the option is in the money (Exercise 4). A fitted rule
# has to reproduce that shape, and for five assets it has to do so in five dimensions.
#
# <a id="bounds-levers"></a>
#
# ### Making the interval narrow
#
# Three things make an interval wide: the rule's mistakes, the noise of the inner paths, and the error bars at its two ends.
# The library's function `q.bracket` computes the same two bounds as our code, and narrows the interval in four ways.
#
# 1. **A better fit.** It sorts the assets' prices, so that the largest always comes first. At each date it divides the
#    training paths into as many as 256 cells of similar prices, and fits a separate quadratic in each. This is called
#    *local regression*.
# 2. **A hedge as a control variate.** The same regression also has terms in the assets' returns over the next step, each
#    with its mean taken off. Their fitted sum imitates the gains of a hedge. It has mean zero whatever the coefficients
#    are, so we can subtract it from the cash flow without adding a bias.
# 3. **Inner paths where they matter.** A date at which the payoff is close to the fitted continuation value
#    gets up to some thousands of inner paths. A date with a clear decision gets as few as 32. A date with no payoff gets none,
#    since the best rule has no need to stop there.
# 4. **Sobol points.** All paths but the training paths come from scrambled Sobol points.
#
# How much do the hedge and the Sobol points each gain? We can measure that on the lower bound, which is what `q.price` returns
# for a Bermudan option. `q.FittedRule` sets the number of training paths, and `reduce_variance` switches the hedge on.

# %%
rule = q.FittedRule(paths=max(int(2**17 * effort), 2**13))
design = {"method": rule, "n": 2**10, "replicates": 128, "rng": seed}
stderrs = {
    (name, hedge): q.price(*max_call(5), sampler=s, reduce_variance=hedge, **design).stderr
    for name, s in samplers.items()
    for hedge in (False, True)
}
gains = {key: (stderrs["Monte Carlo", False] / e) ** 2 for key, e in stderrs.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
noise = 2 / np.sqrt(design["replicates"] - 1)  # of a ratio of two sample variances, relative to its size
gains = {key: Measured(gain, noise * gain) for key, gain in gains.items()} | {("Monte Carlo", False): "1"}
rows = {name: {"without the hedge": gains[name, False], "with the hedge": gains[name, True]} for name in samplers}
table(pd.DataFrame(rows).T)

# %% [markdown]
# <a id="bounds-tab-gains"></a>
# **Table.** The gain over plain Monte Carlo, for the lower bound on the five-asset max-call with 1,024 paths.

# %% jupyter={"source_hidden": true} tags=["prose"]
by_hedge, by_sobol = gains["Monte Carlo", True], gains["Sobol", False]
say(f"""
The hedge alone gains a factor of about {two_digits(by_hedge.value)}, and Sobol points alone about {two_digits(by_sobol.value)}.
{"So the hedge does most of the work." if by_hedge.value > 2 * by_sobol.value else ""} Two things probably hold Sobol
points back, though we have not tested them apart. The integrand has 45 dimensions, one for each asset and date. It also jumps
wherever a small change in a path changes the date of exercise. Exercise 5 looks at such jumps on the put.
""")

# %% [markdown]
# <a id="bounds-benchmarks"></a>
#
# ## The published intervals
#
# We compare with the 95% intervals of three papers on the standard test. Andersen and Broadie (2004) introduced the method
# above, and Broadie and Cao refined it. Becker, Cheridito and Jentzen (2019) learn the exercise rule with neural networks.
# Their tables go up to 500 assets, and we begin with the rows for two and five. All these figures are
# [second-hand](#bounds-sources).

# %% tags=["definitions"]
PUBLISHED = {  # by the number of assets, today's price and the source
    (2, 90, "Andersen and Broadie"): (8.053, 8.082),
    (2, 90, "Becker and others"): (8.060, 8.081),
    (2, 100, "Andersen and Broadie"): (13.892, 13.934),
    (2, 100, "Becker and others"): (13.880, 13.910),
    (2, 110, "Andersen and Broadie"): (21.316, 21.359),
    (2, 110, "Becker and others"): (21.336, 21.354),
    (5, 90, "Andersen and Broadie"): (16.602, 16.655),
    (5, 90, "Broadie and Cao"): (16.620, 16.653),
    (5, 90, "Becker and others"): (16.633, 16.648),
    (5, 100, "Andersen and Broadie"): (26.109, 26.292),
    (5, 100, "Broadie and Cao"): (26.115, 26.164),
    (5, 100, "Becker and others"): (26.138, 26.174),
    (5, 110, "Andersen and Broadie"): (36.704, 36.832),
    (5, 110, "Broadie and Cao"): (36.710, 36.798),
    (5, 110, "Becker and others"): (36.745, 36.789),
}

# %% jupyter={"source_hidden": true} tags=["definitions", "claims", "hide-input"]
BECKER = 5, 100, "Becker and others"


def judge_interval(key: tuple[int, int, str], bracket: q.Bracket, skip: str) -> str:
    (assets, spot, source), (low, high) = key, PUBLISHED[key]
    name, where = f"{source.lower().replace(' and ', '_')}.{assets}_{spot}", source
    if key == BECKER:
        name, where = "becker_5", "Becker, Cheridito and Jentzen, Table 1"
    claim = Claim(
        f"miller.beyond.{name}",
        f"{where}, at second hand",
        f"{source}: the max-call on {assets} assets at {spot}",
        f"{low:.3f} to {high:.3f}",
        {"the middle of our interval": Within(low, high, digits=4 + (low > 10))},
        section="bounds-benchmarks",
    )
    return ledger.judge(claim, (bracket.low + bracket.high) / 2, skip=skip)


# %% [markdown]
# `q.bracket` returns the two bounds as `lower` and `upper`, and the ends of the 95% interval as `low` and `high`. It also
# adds an allowance to the upper end, for mistakes of the rule that are too rare for any outer path to have met. Its
# argument `effort` scales the number of paths at every stage. We give the full effort to the cases at 100, and 40% of it to
# the others.

# %%
ours, seconds = {}, {}
for assets in (2, 5):
    for spot in (90, 110, 100):
        began = time.perf_counter()
        spent = effort if spot == 100 else 0.4 * effort
        ours[assets, spot] = q.bracket(*max_call(assets, spot), effort=spent, rng=rng)
        seconds[assets, spot] = time.perf_counter() - began
exact = {spot: q.reference_price(*max_call(2, spot)) for spot in (90, 100, 110)}

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
rows, inside, narrower = {}, 0, 0
for (assets, spot), each in sorted(ours.items()):
    case = f"{assets} at {spot}"
    for key, (low, high) in PUBLISHED.items():
        if key[:2] == (assets, spot):
            paired = key[2] != BECKER[2]  # the other two papers have two authors each
            if paired or key == BECKER:
                judge_interval(key, each, skip)
            inside += low <= (each.low + each.high) / 2 <= high
            narrower += each.high - each.low < high - low
            rows[case, key[2].replace(" and ", "\N{EN DASH}") if paired else key[2]] = (
                f"{low:.3f} to {high:.3f}",
                high - low,
            )
    rows[case, "ours"] = ends(each.low, each.high), shown_width(each)
    if assets == 2:
        rows[case, "grid"] = f"{exact[spot]:.4f}", np.nan
frame = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows), ["price", "width"])
table(frame, "{:.3f}", missing="")

# %% [markdown]
# <a id="bounds-tab-benchmarks"></a>
# **Table.** Published 95% intervals for the max-call, and ours, which are rounded outwards. "2 at 90" means two assets that
# each cost 90 today. For two assets, the grid of `q.reference_price` gives the true price.

# %% jupyter={"source_hidden": true} tags=["prose"]
headline = ours[5, 100]
width = headline.high - headline.low
their_width = PUBLISHED[BECKER][1] - PUBLISHED[BECKER][0]
held = sum(ours[2, spot].low <= price <= ours[2, spot].high for spot, price in exact.items())


def how_many(count: int, total: int) -> str:
    return f"all {total}" if count == total else f"{count or 'none'} of the {total}"


say(f"""
The middle of our interval lies inside {how_many(inside, len(PUBLISHED))} published intervals, and ours is narrower than
{how_many(narrower, len(PUBLISHED))}. For two assets, {how_many(held, 3)} intervals of ours contain the grid's price.
{"This run has a small `effort`, so expect our intervals to be wide." if skip else ""}
""")

# %% [markdown]
# A narrower interval does not by itself show a better method. The width depends on how much computing is spent, and we
# have not run these authors' programs at an equal cost. Our method is also tailored to options on the largest price.
#
# <a id="bounds-many"></a>
#
# ### Up to 500 assets
#
# Becker and others price 60 max-calls, on 2 to 500 assets that all start at 90, 100 or 110. Half are *symmetric*, as in the
# standard test. In the *asymmetric* half each asset has its own volatility. These are evenly spaced: from 0.08 to 0.4 for up to
# five assets, and from just above 0.1 to 0.6 for more.
#
# With so many assets, the few largest prices no longer describe the state. A volatile asset in twentieth place may be a
# greater threat to the leader than a quiet one in second. So beyond eight assets, `q.bracket` regresses on something else: a
# rough formula for how high the largest price is likely to stand at three later times. That formula is a sum over the assets,
# and its slopes say how much of each asset the hedge should hold. It need not be accurate, since any rule and any martingale give
# valid bounds. Here is an asymmetric case with 50 assets, at 40% of the effort.

# %%
fifty = q.BlackScholes([100] * 50, 0.05, 0.1 + np.arange(1, 51) / 100, dividend=0.1)
many = q.bracket(q.Bermudan(100, 3, 9), fifty, effort=0.4 * effort, rng=seed)

# %% jupyter={"source_hidden": true} tags=["prose"]
FIFTY = 227.247, 228.605  # Becker and others, Table 2
say(f"""
Our interval is {ends(many.low, many.high, 2)}, and theirs is {FIFTY[0]} to {FIFTY[1]}. The two
{"overlap" if many.low <= FIFTY[1] and FIFTY[0] <= many.high else "do not overlap"}, and ours is
{two_digits((many.high - many.low) / (FIFTY[1] - FIFTY[0]))} times as wide.
""")

# %% [markdown]
# All 60 cases would take too long to run here. So the next figure shows **stored results**, which do not change when you rerun
# this notebook. The command `make becker`, in the book's source, measures them and writes them into the next cell. Each is one
# call of `q.bracket` at its default effort, on two cores, and its time leaves out compiling.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
# Written by `make becker`. Columns that start with "their" are from Becker, Cheridito and Jentzen's Tables 1 and 2.
STORED = """
case,assets,spot,their_low,their_high,their_seconds,low,high,seconds,megabytes
symmetric,2,90,8.060,8.081,54.1,8.0722,8.0739,4.9,275
symmetric,2,100,13.880,13.910,54.0,13.9013,13.9030,5.2,276
symmetric,2,110,21.336,21.354,53.7,21.3422,21.3442,5.5,276
symmetric,3,90,11.276,11.290,55.1,11.2795,11.2819,5.9,373
symmetric,3,100,18.673,18.699,55.3,18.6893,18.6922,5.6,308
symmetric,3,110,27.545,27.591,53.9,27.5660,27.5692,6.8,308
symmetric,5,90,16.633,16.648,56.0,16.6361,16.6405,6.5,367
symmetric,5,100,26.138,26.174,56.4,26.1482,26.1545,7.5,366
symmetric,5,110,36.745,36.789,56.1,36.7717,36.7810,6.4,367
symmetric,10,90,26.189,26.289,64.3,26.2648,26.2801,8.8,417
symmetric,10,100,38.300,38.367,64.5,38.3558,38.3725,7.6,335
symmetric,10,110,50.834,50.937,64.8,50.9044,50.9213,7.5,335
symmetric,20,90,37.681,37.942,81.7,37.8551,37.8713,6.8,379
symmetric,20,100,51.549,51.803,81.8,51.7614,51.7785,7.5,379
symmetric,20,110,65.470,65.812,81.7,65.7308,65.7490,7.2,379
symmetric,30,90,44.777,45.161,101.3,45.0326,45.0477,9.0,410
symmetric,30,100,59.476,59.872,101.8,59.7615,59.7789,8.3,410
symmetric,30,110,74.196,74.566,101.5,74.5051,74.5248,9.1,410
symmetric,50,90,53.883,54.266,138.0,54.1794,54.2105,6.6,469
symmetric,50,100,69.560,69.945,138.4,69.9020,69.9360,6.3,469
symmetric,50,110,85.204,85.763,138.3,85.6314,85.6698,6.4,468
symmetric,100,90,66.321,66.842,243.2,66.6772,66.7434,7.7,575
symmetric,100,100,83.357,83.862,243.6,83.7600,83.8366,8.5,576
symmetric,100,110,100.394,100.989,243.1,100.8458,100.9319,8.5,576
symmetric,200,90,78.971,79.416,445.5,79.2900,79.3751,9.0,812
symmetric,200,100,97.381,97.889,444.4,97.7506,97.8484,8.6,815
symmetric,200,110,115.774,116.472,445.1,116.2167,116.3277,8.5,810
symmetric,500,90,95.934,96.407,1254.6,96.2565,96.3487,14.6,1364
symmetric,500,100,116.210,116.685,1255.2,116.5810,116.6855,15.8,1437
symmetric,500,110,136.521,137.064,1255.1,136.9086,137.0287,16.5,1446
asymmetric,2,90,14.299,14.367,52.2,14.3455,14.3482,5.0,289
asymmetric,2,100,19.772,19.829,52.5,19.8062,19.8093,5.2,288
asymmetric,2,110,27.138,27.163,51.9,27.1410,27.1435,6.1,288
asymmetric,3,90,19.065,19.104,53.3,19.0928,19.0962,6.4,317
asymmetric,3,100,26.648,26.701,53.9,26.6868,26.6913,5.7,316
asymmetric,3,110,35.806,35.835,53.0,35.8288,35.8326,6.4,317
asymmetric,5,90,27.630,27.680,56.6,27.6322,27.6605,6.3,405
asymmetric,5,100,37.940,38.014,56.1,37.9594,38.0102,6.8,404
asymmetric,5,110,49.445,49.533,56.7,49.4492,49.5181,5.0,405
asymmetric,10,90,85.857,86.087,66.2,86.0130,86.0716,8.5,342
asymmetric,10,100,104.603,104.864,65.1,104.7729,104.8368,7.4,336
asymmetric,10,110,123.570,123.904,65.4,123.8168,123.8856,6.6,334
asymmetric,20,90,125.819,126.383,84.0,126.2930,126.3669,6.8,379
asymmetric,20,100,149.480,150.053,83.4,149.9896,150.0701,7.9,378
asymmetric,20,110,173.144,173.937,83.7,173.7167,173.8058,7.5,379
asymmetric,30,90,154.378,155.039,104.0,154.9628,155.0548,9.5,412
asymmetric,30,100,181.155,182.033,103.9,181.8577,181.9578,9.0,410
asymmetric,30,110,208.091,209.086,103.8,208.7601,208.8702,8.8,410
asymmetric,50,90,195.793,196.963,141.8,196.6962,196.8746,7.4,468
asymmetric,50,100,227.247,228.605,141.7,228.2146,228.4076,7.3,468
asymmetric,50,110,258.661,260.092,141.8,259.7321,259.9453,7.3,468
asymmetric,100,90,263.043,264.425,249.7,264.1286,264.4735,9.7,574
asymmetric,100,100,301.924,303.843,249.4,303.1166,303.5035,9.6,575
asymmetric,100,110,340.580,342.781,248.9,342.1051,342.5287,8.7,575
asymmetric,200,90,344.397,346.134,456.4,345.5382,346.0087,9.2,812
asymmetric,200,100,391.996,394.052,455.8,393.5508,394.0760,9.8,803
asymmetric,200,110,439.819,441.990,455.9,441.5687,442.1501,9.8,810
asymmetric,500,90,476.069,478.481,1265.2,477.3316,478.0930,15.4,1446
asymmetric,500,100,538.499,540.817,1266.2,539.9807,540.8293,15.5,1443
asymmetric,500,110,600.988,603.707,1265.7,602.6328,603.5685,18.4,1428
"""
stored = pd.read_csv(io.StringIO(STORED))
stored["width"] = (stored.high - stored.low) / (stored.their_high - stored.their_low)
stored["time"] = stored.seconds / stored.their_seconds

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "For each stored case, against the number of assets: above, our interval as a bar on a band that stands for the published one; below, our seconds and the published seconds on logarithmic axes"}} tags=["hide-input"]
figure, axes = plt.subplots(3, figsize=(5, 6.6), sharex=True)
sizes = [2, 3, 5, 10, 20, 30, 50, 100, 200, 500]
stored["place"] = stored.assets.map(sizes.index) + (stored.spot - 100) / 45
for ax, case in zip(axes[:2], ("symmetric", "asymmetric"), strict=True):
    part = stored[stored.case == case]
    scaled = [(part[end] - part.their_low) / (part.their_high - part.their_low) for end in ("low", "high")]
    ax.axhspan(0, 1, color="#dddddd", linewidth=0)
    ax.vlines(part.place, *scaled, color=COLOURS["Sobol"], linewidth=3)
    ax.set(title=f"{case} cases", ylabel="price")
    ax.set_yticks([0, 1], ["their low", "their high"])
    ax.grid(False)
axes[2].semilogy(stored.place, stored.their_seconds, "o", color="#999999", markersize=3, label="theirs, graphics card")
axes[2].semilogy(stored.place, stored.seconds, "D", color=COLOURS["Sobol"], markersize=3, label="ours, two cores")
axes[2].set(xlabel="number of assets", ylabel="seconds", xlim=(-0.6, 9.6), ylim=(1, 3000))
axes[2].set_xticks(range(len(sizes)), sizes)
axes[2].yaxis.set_major_formatter("{x:g}")
axes[2].minorticks_off()
axes[2].legend(loc="upper left")
plt.show()

# %% [markdown]
# <a id="bounds-fig-many"></a>
# **Figure.** Stored results for the cases of Becker and others. In the upper two panels each bar is our 95% interval, on a
# scale that makes theirs the grey band. For each number of assets, the spots 90, 100 and 110 run from left to right. The
# last panel has the time for both bounds.

# %% jupyter={"source_hidden": true} tags=["prose"]
overlapping = int(((stored.low <= stored.their_high) & (stored.their_low <= stored.high)).sum())
say(f"""
We have stored {how_many(len(stored), 60)} cases, on up to {stored.assets.max()} assets. Our interval overlaps theirs in
{how_many(overlapping, len(stored))}, and is narrower in {how_many(int((stored.width < 1).sum()), len(stored))}. Its width is
{stored.width.median():.0%} of theirs in the median case, and {stored.width.max():.0%} at most. A case took from
{two_digits(stored.seconds.min())} to {two_digits(stored.seconds.max())} seconds, which is at most {stored.time.max():.0%} of the time
that they report for it, and the largest needed {stored.megabytes.max() / 1000:.1f} GB of memory.
""")

# %% [markdown]
# Their times are from a GTX 1080 graphics card, and they are a baseline for scale, not a race. The hardware is different, and
# their networks learn a rule for any payoff and model, while our formula knows that the payoff is on the largest price.
#
# <a id="bounds-time"></a>
#
# ## What more effort buys
#
# A small effort gives a poorer rule, and fewer paths of every kind. By our argument that should widen the interval, but not
# move it off the price. We repeat the five-asset case at smaller efforts to see. The least that `q.bracket` accepts is 0.001.

# %%
efforts = np.unique(np.maximum(effort / np.array([256, 64, 16, 4]), 0.001))
sweep = {spent: q.bracket(*max_call(5), effort=spent, rng=rng) for spent in efforts}
sweep[effort] = ours[5, 100]

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Above, five-asset intervals that shrink as the effort grows, on the band of a published interval. Below, their widths on a logarithmic scale, with the published width as a level line"}} tags=["hide-input"]
lows, highs = np.transpose([(each.low, each.high) for each in sweep.values()])
figure, (top, bottom) = plt.subplots(2, figsize=(5, 5.2), sharex=True)
top.axhspan(*PUBLISHED[BECKER], color="#cccccc", linewidth=0, label="Becker and others")
top.vlines(list(sweep), lows, highs, color=COLOURS["Sobol"], linewidth=4, label="ours")
top.set(ylabel="95% interval for the price")
top.legend(loc="upper right")
bottom.loglog(list(sweep), highs - lows, "D-", color=COLOURS["Sobol"])
bottom.axhline(their_width, color="#999999")
bottom.annotate("Becker and others", (0.02, their_width), (0, 3), ("axes fraction", "data"), "offset points")
bottom.set(xlabel="effort", ylabel="width of the interval")
bottom.margins(0.08, 0.15)
bottom.yaxis.set_major_locator(plt.LogLocator(subs=(1, 3)))
for axis in (bottom.xaxis, bottom.yaxis):
    axis.set_major_formatter("{x:g}")
bottom.minorticks_off()
plt.show()

# %% [markdown]
# <a id="bounds-fig-time"></a>
# **Figure.** The five-asset max-call at 100, with one run at each effort. Above: our intervals, on the published one. Below:
# their widths, on logarithmic axes. The grey line is the width of the published interval.

# %% jupyter={"source_hidden": true} tags=["prose"]
least = min(sweep)
common = "All these intervals overlap, as they should if each contains the price."
if lows.max() > highs.min():
    common = "These intervals have no point in common, so one has missed the price, as a 95% interval sometimes will."
gap = headline.upper.value - headline.lower.value
bars = headline.lower.value - headline.low + headline.upper.value - headline.upper.low
say(f"""
{common} With {effort / least:.0f} times the effort, the width goes from {two_digits(highs[0] - lows[0])} to
{two_digits(width)}, before rounding the ends. Of that last width, {gap / width:.0%} is the duality gap, {bars / width:.0%} is the two error bars, and the
rest is the allowance for rare mistakes.

The last interval took {two_digits(seconds[5, 100])} seconds on the machine that ran this chapter, including the fit. That time
changes with the machine and its load, but the intervals do not.
""")

# %% [markdown]
# <a id="bounds-own"></a>
#
# ## An option of your own
#
# In practice, then, report an interval for a Bermudan option, and raise the effort until it is narrow enough for your
# purpose. Here is the option of the parameters cell. If an interval is wide for the effort spent, `q.bracket` gives a
# warning. We silence that here, and report it in words.

# %%
option = q.Bermudan(strike, maturity, dates, kind)
model = q.BlackScholes(spots, rate, vols, dividends, correlation)
with warnings.catch_warnings(action="ignore", category=q.ConvergenceWarning):
    bracket = q.bracket(option, model, effort=0.4 * effort, rng=seed)
print(bracket)

# %% jupyter={"source_hidden": true} tags=["prose"]
record(low=bracket.low, high=bracket.high, lower_bound=bracket.lower, upper_bound=bracket.upper)
record(five_asset_low=headline.low, five_asset_high=headline.high, five_asset_width=width)
record(five_asset_seconds=seconds[5, 100], hedge_gain=by_hedge, sobol_gain=by_sobol, joint_gain=gains["Sobol", True])
record(put_price=truth, put_lower=lower, put_upper=upper)
bounds = [Measured(each.value, each.stderr) for each in (bracket.lower, bracket.upper)]
own_width = bracket.high - bracket.low
places = int(np.clip(1 - np.floor(np.log10(own_width)), 2, 12)) if own_width > 0 else 6  # two digits of the width
own_interval = ends(bracket.low, bracket.high, places)
said = f"So the 95% interval is {own_interval}. The lower bound is {bounds[0]}, and the upper bound is {bounds[1]}."
if np.size(spots) <= 2:
    grid = q.reference_price(option, model)
    record(reference_price=grid)
    said += f" The grid gives {grid:.4f}"
    if bracket.low <= grid <= bracket.high:
        said += ", which is inside the interval."
    else:
        said += f""", which is outside the interval by {max(bracket.low - grid, grid - bracket.high):.2g}. A 95% interval may
miss, and the grid has a small error of its own, which the help of `q.reference_price` bounds."""
caution = ""
if not bracket.upper.converged:
    advice = "A larger `effort` would narrow it." if bracket.low else "This run cannot tell the price from 0."
    caution = f"""That interval is still valid, but `q.bracket` warns that it is wide: its width is
{1 - bracket.low / bracket.high:.1%} of its upper end. {advice}"""
say(f"{said} {caution}")
say(
    f"""**The answer.** Yes. Following any rule for when to exercise gives a lower bound. A holder who could see the future,
but had to pay a fair fee for it, gives an upper bound. For the standard test, a call on the largest of five assets, our 95%
interval is {ends(headline.low, headline.high)}. That is {shown_width(headline):.3f} wide, against {their_width:.3f} for the narrowest of the
three published intervals that we quote for it. For the option in the parameters below, our 95% interval is {own_interval}. {caution}""",
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - Any exercise rule, valued on fresh paths, gives a lower bound on the price of a Bermudan option.
# - A martingale is a running total of fair bets, and no rule can profit from one. So for any martingale $M$ that starts at 0,
#   the mean of $\max_j (h_j - M_j)$ is an upper bound.
# - Nested simulation turns a rule into a martingale. The gap between the two bounds then measures the rule's mistakes, and the
#   noise of the inner paths.
# - A poor rule or a small sample makes the interval wide, and we can see that it is wide. A single biased estimate gives no
#   such warning.
# - With the rule fixed, each path is one point of the unit cube, so control variates and Sobol points apply as usual.
#
# ## Exercises
#
# **1.** Allow three rolls of the die. Find the price, and the bound from perfect foresight. Then build the Doob martingale
# [(2)](#bounds-doob), and check that the maximum of $h_j - M_j$ equals the price on every outcome.
#
# <details><summary>Solution</summary>
#
# The continuation value is 3.5 after the second roll. After the first it is 4.25, the price of the game with two rolls. So the
# price is the mean of $\max(h_1, 4.25)$, which is $14/3$. With the perfect martingale the dual bound has no variance at all,
# which is why a good rule needs few outer paths.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
rolls = np.mgrid[1:7, 1:7, 1:7].reshape(3, -1).T
worth = np.maximum(rolls, [4.25, 3.5, 0])
doob = (worth - worth.mean(axis=0)).cumsum(axis=1)  # the rolls are independent
maxima = (rolls - doob).max(axis=1)
print(f"price {worth[:, 0].mean():.4f}, foresight {rolls.max(axis=1).mean():.4f}")
print(f"the maximum runs from {maxima.min():.4f} to {maxima.max():.4f}")

# %% [markdown]
# **2.** Use [the formula for the gap](#bounds-gap) to show that the maximum of $h_j - M_j$ is at least the lower bound on every path, however noisy
# the inner averages are.
#
# <details><summary>Solution</summary>
#
# Take $j$ to be the first date at which the rule stops, or the last date if it never does. There $\tilde V_j = h_j$: in
# the second case, both are 0. Every term of the sum is 0, since the rule has waited until then. So $h_j - M_j = \tilde Q_0$ at that date, and the maximum cannot be less.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
fresh = paths(stock.spot, q.Sobol().points(2**14, 4, rng))
excess = after_fees(fresh, q.Random(), inner=2).max(axis=1) - lower.value
print(f"the least excess is {excess.min():z.6f}")

# %% [markdown]
# **3.** The put's stock pays no dividend, so holding $c$ shares gives the martingale $M_j = c\,(e^{-r t_j} S_j - S_0)$,
# where $t_j$ is the time of date $j$. It needs no rule and no inner paths. How good a bound does it give?
#
# <details><summary>Solution</summary>
#
# The choice $c = 0$ is perfect foresight. A put gains when the stock falls, so its hedge has $c < 0$. That removes about half of
# the excess over the price. A true hedge does better, by changing its number of shares as the stock moves.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
fresh, each_date = paths(stock.spot, q.Sobol().points(2**14, 4, rng)), np.arange(1, 5)
one_share = np.exp(-stock.rate * step * each_date) * fresh - stock.spot
print(f"the price is {truth:.2f}")
for shares in (0, -0.25, -0.5, -0.75, -1):
    bound = (payoff(each_date, fresh) - shares * one_share).max(axis=1).mean()
    print(f"c = {shares:5.2f}: bound {bound:.2f}")

# %% [markdown]
# **4.** In the standard test, let two assets both stand at a price $S$ above the strike, before the last date. Show that
# waiting beats exercising. Use the fact that after a step of length $t$, the mean of the larger price is
# $2 S e^{(r - q) t}\, \Phi(\sigma \sqrt{t/2})$, where $q$ is the dividend yield.
#
# <details><summary>Solution</summary>
#
# Exercising pays $S - K$. Waiting one step and then exercising is worth at least $a S - K e^{-rt}$, where
# $a = 2 e^{-qt}\, \Phi(\sigma \sqrt{t/2})$. That is more than $S - K$ for every $S$, provided that $a \ge 1$. This holds for the
# test's step of a third of a year. The argument fails for a step of two years, in which too much is paid out as dividends.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
for years in (1 / 3, 2):
    factor = 2 * np.exp(-0.1 * years) * norm.cdf(0.2 * np.sqrt(years / 2))
    print(f"a step of {years:.2f} years: a = {factor:.3f}")

# %% [markdown]
# **5.** On the put, measure the gain of Sobol points for the lower bound. Compare it with their gain for perfect foresight,
# $\max_j h_j$, which has the same dimension. Why do they differ?
#
# <details><summary>Solution</summary>
#
# The maximum is a continuous function of the path. The rule's cash flow is not. Of two paths that are almost the same, one may
# stop while the other goes on and earns something quite different. Such jumps are the likely reason why Sobol points gain so much less
# for the rule.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
integrands = {
    "the rule": lambda u: cash_flows(0, paths(stock.spot, u)),
    "foresight": lambda u: payoff(np.arange(1, 5), paths(stock.spot, u)).max(axis=1),
}
for label, f in integrands.items():
    sizes = {"dim": 4, "n": 2**12, "replicates": 64, "rng": seed}
    plain, sobol = (q.integrate(f, sampler=s, **sizes).stderr for s in samplers.values())
    gain = float(f"{(plain / sobol) ** 2:.1g}")  # only one digit is reliable
    print(f"{label}: a gain of about {gain:,.0f}")

# %% [markdown]
# ## Further reading
#
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, treats American options in its chapter 8, with a section on
#   duality. Read it first.
# - L. C. G. Rogers, *Monte Carlo valuation of American options*, and Martin Haugh and Leonid Kogan, *Pricing American options:
#   a duality approach*, are the two papers that brought the dual bound to simulation.
# - Leif Andersen and Mark Broadie, *Primal-dual simulation algorithm for pricing multidimensional American options*, is the
#   source of the martingale that we built from a rule.
# - Sebastian Becker, Patrick Cheridito and Arnulf Jentzen, *Deep optimal stopping*, takes both bounds to hundreds of assets.
# - David Williams, *Probability with Martingales*, is a short and rigorous course on martingales and optional stopping.
#
# ## The audit
#
# The results that we judge are ten of the published intervals: the six of Andersen and Broadie, the three of Broadie and Cao,
# and that of Becker and others for five assets at 100. Their other intervals are there for comparison, and have no
# verdict. We also judge [Longstaff and Schwartz's table of puts](#bounds-puts). The remaining claims test the chapter's own statements. No claim depends on the speed of
# the machine.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="bounds-sources"></a>
#
# ### Where the published intervals come from

# %% [markdown]
# We have the intervals of Andersen and Broadie, and of Broadie and Cao, from public code that quotes their tables. Those of
# Becker, Cheridito and Jentzen come from a transcription of Tables 1 and 2 in their preprint of April 2019, which quotes the same
# figures for Broadie and Cao. We have not read the three papers, and what we say of their methods is second-hand too.
#
# A published interval says that the price lies between its ends. We count it as replicated if it contains the middle of
# ours. That is a fair test only if ours is much the narrower, so we withhold the verdicts when `effort` is below 0.5. The
# test cannot detect an error that leaves the price inside the published interval.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="bounds-miller"></a>
#
# ### Miller's four examples

# %% [markdown]
# Miller measures the bias of her estimates against true values that she takes from the literature. We recover each as a
# table's mean less its bias, and set it beside our interval. Her P4 may be exercised at any time, while ours has the 22 dates
# that she simulates, so her value should be the larger. At the default effort her P2 also lies just above our interval.
# [The previous chapter](miller_american.ipynb) judges these values.

# %%
examples = {
    "P1": (max_call(2, years=1, dates=3, rho=0.3), 9.361),
    "P2": (max_call(5, years=1, dates=3, rho=0.3), 15.900),
    "P3": (max_call(5, years=3, dates=3), 25.280),
    "P4": (max_call(2, years=1, dates=22, rho=0.3), 9.637),
}
brackets = {}
for name, (pair, _) in examples.items():
    brackets[name] = q.bracket(*pair, effort=0.2 * effort, rng=rng)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {
    name: {
        "hers": hers,
        "ours": ends(brackets[name].low, brackets[name].high),
        "grid": q.reference_price(*pair) if len(pair[1].spot) == 2 else np.nan,
    }
    for name, (pair, hers) in examples.items()
}
table(pd.DataFrame.from_dict(rows, orient="index"), "{:.3f}", missing="")

# %% [markdown]
# <a id="bounds-tab-miller"></a>
# **Table.** The true values that Miller uses, our 95% intervals, and for two assets the price on a grid.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="bounds-puts"></a>
#
# ### Longstaff and Schwartz's puts

# %% [markdown]
# Table 1 of the paper that made least squares popular has 20 puts, with a strike of 40, an interest rate of 0.06 and 50 exercise
# dates a year. We have it from a transcription. For each put it gives a price by finite differences, the European price, and
# an estimate by least squares with its standard error. We compare the first with a grid of our own and the second with the formula,
# and allow one unit in the last printed digit. The estimates should be within four of their standard errors of the grid's
# price. That tests their values, and does not rerun their regression.

# %% jupyter={"source_hidden": true} tags=["definitions", "claims", "hide-input"]
PUTS = {  # by spot, volatility and years: finite differences, European, least squares and its standard error
    (36, 0.2, 1): (4.478, 3.844, 4.472, 0.010),
    (36, 0.2, 2): (4.840, 3.763, 4.821, 0.012),
    (36, 0.4, 1): (7.101, 6.711, 7.091, 0.020),
    (36, 0.4, 2): (8.508, 7.700, 8.488, 0.024),
    (38, 0.2, 1): (3.250, 2.852, 3.244, 0.009),
    (38, 0.2, 2): (3.745, 2.991, 3.735, 0.011),
    (38, 0.4, 1): (6.148, 5.834, 6.139, 0.019),
    (38, 0.4, 2): (7.670, 6.979, 7.669, 0.022),
    (40, 0.2, 1): (2.314, 2.066, 2.313, 0.009),
    (40, 0.2, 2): (2.885, 2.356, 2.879, 0.010),
    (40, 0.4, 1): (5.312, 5.060, 5.308, 0.018),
    (40, 0.4, 2): (6.920, 6.326, 6.921, 0.022),
    (42, 0.2, 1): (1.617, 1.465, 1.617, 0.007),
    (42, 0.2, 2): (2.212, 1.841, 2.206, 0.010),
    (42, 0.4, 1): (4.582, 4.379, 4.588, 0.017),
    (42, 0.4, 2): (6.248, 5.736, 6.243, 0.021),
    (44, 0.2, 1): (1.110, 1.017, 1.118, 0.007),
    (44, 0.2, 2): (1.690, 1.429, 1.675, 0.009),
    (44, 0.4, 1): (3.948, 3.783, 3.957, 0.017),
    (44, 0.4, 2): (5.647, 5.202, 5.622, 0.021),
}


def put_by_grid(spot: float, vol: float, years: int, yearly: int, half: int = 2**12) -> float:
    """Price a put as `by_grid` does a call. A step back is a convolution, which the Fourier transform makes quick."""
    x, dx = np.linspace(-4, 4, 2 * half + 1, retstep=True)
    move = dx * norm.pdf(-x, (0.06 - vol**2 / 2) / yearly, vol / np.sqrt(yearly))
    pays, continuation = np.maximum(40 - spot * np.exp(x), 0), np.zeros(x.size)
    for _ in range(years * yearly):
        continuation = np.exp(-0.06 / yearly) * fftconvolve(np.maximum(pays, continuation), move, "same")
    return continuation[half]


def compare_puts(yearly: int = 50) -> pd.DataFrame:
    """Their table, beside our prices with so many exercise dates a year."""
    columns = ["theirs", "their European", "least squares", "error"]
    frame = pd.DataFrame(PUTS.values(), pd.MultiIndex.from_tuples(PUTS, names=["spot", "vol", "years"]), columns)
    markets = [(q.BlackScholes(spot, 0.06, vol), years) for spot, vol, years in PUTS]
    frame["grid"] = [put_by_grid(*key, yearly) for key in PUTS]
    frame["European"] = [q.reference_price(q.European(40, t, "put"), market) for market, t in markets]
    return frame


def judge_puts(frame: pd.DataFrame) -> list[str]:
    where, close = (
        "Longstaff and Schwartz, Table 1, at second hand",
        {"the largest distance": Within(0, 0.001, digits=2)},
    )
    distances, hard = (frame.theirs - frame.grid).abs(), np.array([key[1:] == (0.4, 2) for key in PUTS])
    # fmt: off
    claims = [
        (Claim("miller.beyond.longstaff_schwartz.european", where, "The 20 European puts", "1.017 to 7.700", close,
               section="bounds-puts"), (frame["their European"] - frame.European).abs().max()),
        (Claim("miller.beyond.longstaff_schwartz.finite_differences", where,
               "The 15 puts by finite differences with a volatility of 0.2 or one year", "1.110 to 7.101", close,
               section="bounds-puts"), distances[~hard].max()),
        (Claim("miller.beyond.longstaff_schwartz.long_and_volatile", where,
               "The five puts by finite differences with a volatility of 0.4 and two years", "5.647 to 8.508", close,
               "differs", "bounds-puts", "All five are a little above our grid's prices. We do not know the cause."),
         distances[hard].max()),
        (Claim("miller.beyond.longstaff_schwartz.least_squares", where, "The 20 puts by least squares", "1.118 to 8.488",
               {"the largest distance, in their standard errors,": Within(0, 4, digits=2)}, section="bounds-puts"),
         ((frame["least squares"] - frame.grid) / frame.error).abs().max()),
    ]
    # fmt: on
    return [ledger.judge(*each) for each in claims]


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
puts = compare_puts()
judge_puts(puts)
shown = puts[["theirs", "least squares"]].map("{:.3f}".format).rename(columns={"theirs": "finite differences"})
table(shown.assign(grid=puts.grid.map("{:.4f}".format)))

# %% [markdown]
# <a id="bounds-tab-puts"></a>
# **Table.** Longstaff and Schwartz's two prices for each put, and the price on our grid.

# %% jupyter={"source_hidden": true} tags=["prose"]
surplus_of = puts.theirs - puts.grid
worst = spot, vol, years = surplus_of.abs().idxmax()
say(f"""
Of their prices by finite differences, {how_many(int((surplus_of.abs() > 0.001).sum()), len(puts))} are more than 0.001 from the
grid's. The largest difference is {surplus_of[worst]:.4f}, at a spot of {spot}, a volatility of {vol} and {years} years.
""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="bounds-claims"></a>
#
# ### Every claim


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def final_fee() -> float:
    """Return the mean of the martingale at the last date, over one replicate."""
    outer = paths(stock.spot, q.Sobol().points(256, 4, rng))
    return (payoff(4, outer[:, -1]) - after_fees(outer, q.Sobol(), 64)[:, -1]).mean()


fees = [final_fee() for _ in range(32)]
mean_fee = Measured(np.mean(fees), np.hypot(np.std(fees, ddof=1) / np.sqrt(len(fees)), lower.stderr))
# fmt: off
ledger.judge(Claim("miller.beyond.martingale", "this chapter, equation (3)", "The mean of the put's martingale at the last date",
                   "0", {"mean": ZScore(0, 0)}, section="bounds-upper", kind="formula"),
             mean_fee)
_ = ledger.judge(Claim("miller.beyond.duality", "this chapter, equation (1)",
                       "The put's price less its lower bound, and its upper bound less its price, in standard errors",
                       "neither is negative", {"the first": Within(low=-4, digits=3), "the second": Within(low=-4, digits=3)},
                       section="bounds-upper", kind="formula"),
                 [(truth - lower.value) / lower.stderr, (upper.value - truth) / upper.stderr])
# fmt: on

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
# fmt: off
ledger.judge(Claim("miller.beyond.width", "this chapter", "The width of our five-asset interval at 100",
                   f"{their_width:.3f} for Becker and others", {"our width": Within(high=their_width, digits=2)},
                   section="bounds-benchmarks", kind="remark"),
             width, skip=skip)
# fmt: on
ledger

# %%
ledger.check()  # raises if a claim has an unexpected verdict
