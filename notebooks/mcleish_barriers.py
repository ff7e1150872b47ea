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
#     order: 6
#     quick:
#       n: 10000
# ---

# %% [markdown]
# # Barriers and survivorship (McLeish)
#
# Some options are cancelled if the stock *ever* falls to a given level, called a barrier. But a simulation sees the stock
# only on a grid of dates. How can it know what happened in between? Don L. McLeish answers this in chapter 5 of his text
# [(McLeish, undated)](../book/bibliography.md#mcleish). He then applies the same formulas to investment funds, which we get
# to study only if they have not been shut down. You will learn
#
# - why a grid gives the wrong price for such an option, and how to correct it;
# - how to simulate the highest and lowest points of a path exactly, with no grid at all;
# - why the funds that survive look better than they are, and how little one year's return can tell us.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The first five parameters describe one year in the life of a fund. You can put in a fund of your own, and
# [a later section](#barriers-own) will estimate its true rate of growth.

# %% tags=["parameters"]
fund_open = 100.0  # its price at the start of the year
fund_close = 112.0  # and at the end
fund_lower = 85.0  # it would have been shut down at this price
fund_upper = 200.0  # or taken over at this one; make it huge for no upper barrier
fund_vol = 0.25  # its volatility
n = 200_000  # paths in a simulation
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
import math

from qmclib.report import check_range

check_range("n", n, 2000, 10**7)
check_range("seed", seed, 0)
for name, least, level in [("fund_lower", 0, fund_lower), ("fund_upper", fund_lower, fund_upper)]:
    if not least < level < math.inf:
        raise ValueError(f"{name} must be finite and greater than {least:g}, got {level!r}")
for name, level in [("fund_open", fund_open), ("fund_close", fund_close)]:
    if not fund_lower * 1.0001 < level < fund_upper / 1.0001:
        raise ValueError(
            f"{name} must lie between the barriers {fund_lower:g} and {fund_upper:g}, or the fund is no survivor, "
            f"and more than 0.01% from each; got {level!r}"
        )
check_range("fund_vol", fund_vol, 0.001, min(5, 5 * (math.log(fund_upper) - math.log(fund_lower))))

# %% tags=["imports"]
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq  # finds a root of a function
from scipy.special import ndtr as Phi  # the standard normal distribution function

import qmclib as q
from qmclib.report import Measured, say, table

rng = np.random.default_rng(seed)
Values = float | np.ndarray  # one number, or an array of them


def average(sample: np.ndarray) -> Measured:
    """The mean of independent values, with its standard error."""
    return Measured(sample.mean(), sample.std(ddof=1) / np.sqrt(sample.size))


# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import itertools
import warnings
from collections.abc import Callable, Sequence

import matplotlib.pyplot as plt
from scipy.stats import norm

from qmclib.report import Claim, Digits, Ledger, Within, ZScore, record, two_digits, use_style

use_style()
ledger = Ledger("mcleish_barriers")
GREY, RED = "#909090", "#b2182b"
ROUNDING = Within(high=1e-6, unit=" off", digits=2)  # the rule for a formula
SINES = {"largest gap from the sine series": ROUNDING}


def panels(edges: Sequence[float], order: int = 12) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights of Gauss-Legendre quadrature, on each interval between neighbouring edges."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    starts, halves = np.array(edges)[:-1, None], np.diff(edges)[:, None] / 2
    return (starts + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


# %% [markdown]
# <a id="barriers-options"></a>
#
# ## What a grid misses
#
# A *barrier option* depends on whether the stock touches a level $B$, the *barrier*, at any moment before maturity. A
# *knock-out* option is cancelled by a touch, and so it is cheaper than an ordinary one. Our example is a *down-and-out call*,
# whose barrier lies below the spot. It pays $(S_T - K)^+$ if the stock stays above $B$, and otherwise nothing.
#
# The obvious simulation computes the stock on $d$ equally spaced dates, and checks the barrier on each of them.
# [The next figure](#barriers-fig-missed) shows what can go wrong.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A stock price dips below the barrier between two monthly dates, although it is above the barrier on every date"}} tags=["hide-input"]
sketch = np.random.default_rng(1)  # for the drawings, which are the same in every run
t = np.linspace(0, 1, 481)
drawn = 100 * np.exp(0.3 * q.brownian_paths(sketch.standard_normal((300, 480)), t))
drawn = drawn[(drawn[:, ::40].min(axis=1) > 91) & (drawn[:, -1] > 105) & (drawn.max(axis=1) < 135)]
path = drawn[drawn.min(axis=1).argmin()]
figure, ax = plt.subplots(figsize=(5, 2.9))
ax.plot(t, path, color=GREY, lw=0.9, label="the stock")
ax.plot(t[::40], path[::40], "o", color="black", label="what the grid sees")
ax.axhline(90, color=RED, lw=1, label="barrier $B$")
ax.set(xlabel="time $t$, in years", ylabel="stock price $S_t$")
figure.legend(loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="barriers-fig-missed"></a>
# **Figure.** This path crosses the barrier, so the option is cancelled. A simulation with monthly dates sees only the dots,
# and pays the option in full.

# %% [markdown]
# A grid can miss a touch but can never invent one, so its price is too high. Let us see by how much, with a date for each
# trading day. `q.brownian_paths` turns normals into a path by the Brownian bridge construction, and `q.integrate` averages
# over scrambled Sobol points. This option also has an exact price, which `q.reference_price` supplies.

# %% tags=["definitions"]
spot, strike, barrier, maturity = 100, 100, 90, 1
rate, vol = 0.05, 0.3
size = 2 ** min(n.bit_length() - 6, 14)  # Sobol points in each of 16 replicates


def prices(u: np.ndarray) -> np.ndarray:
    """The stock on as many equally spaced dates as u has columns."""
    times = maturity * np.arange(1, u.shape[1] + 1) / u.shape[1]
    w = q.brownian_paths(q.normals(u), times)
    return spot * np.exp((rate - vol**2 / 2) * times + vol * w)


def call(s: np.ndarray) -> np.ndarray:
    return np.exp(-rate * maturity) * np.maximum(s - strike, 0)


def grid_price(d: int, level: float) -> q.Estimate:
    """The price if we check for a barrier at this level on d dates."""

    def payoff(u: np.ndarray) -> np.ndarray:
        s = prices(u)
        return call(s[:, -1]) * (s.min(axis=1) > level)

    return q.integrate(payoff, d, n=size, rng=rng)


model = q.BlackScholes(spot, rate, vol)
exact = q.reference_price(q.Barrier(strike, maturity, lower=barrier), model)

# %%
daily = grid_price(round(252 * maturity), barrier)
print("daily grid:", daily)
print(f"exact:      {exact:.3f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
daily_bias = Measured(daily.value / exact - 1, daily.stderr / exact)
percent = Measured(100 * daily_bias.value, 100 * daily_bias.stderr)
if daily.low > exact:
    say(f"""The grid's price is too high by {percent} per cent, and its confidence interval misses the exact price. This error
    is a bias. More points would only narrow the interval around the wrong number.""")
else:
    say("This run has too few points to tell the grid's bias from its noise. A larger `n` will show it.")

# %% [markdown]
# <a id="barriers-one"></a>
#
# ## The reflection principle
#
# To do better, we need the chance that a path touched the barrier between two known points. Start with the Brownian
# motion $W$ itself, from time 0 to time 1. As on a stock exchange, we call its last value the *close* $C$, its maximum the *high*
# $H$, and its minimum the *low* $L$.
#
# Take a path that touches a level $b > 0$ and closes at $x < b$. From its first touch on, mirror it in that level, as in
# [the next figure](#barriers-fig-reflection). Brownian motion is as likely to go up as down, so the mirrored path is just as
# likely as the original. It closes at $2b - x$. Conversely, every path that closes at $2b - x$ must have crossed $b$, and
# can be mirrored back. So the paths that touch $b$ and close at $x$ are exactly as likely as all the paths that close at
# $2b - x$. This is the *reflection principle*.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A path touches the level b and closes below it; its mirror image closes as far above"}} tags=["hide-input"]
noise = q.brownian_paths(sketch.standard_normal((1, 480)), t)[0]
knots = [0, 0.3, 0.7, 1]
path = np.interp(t, knots, [0, 0.9, -0.7, 0.1]) + 0.5 * (noise - np.interp(t, knots, np.interp(knots, t, noise)))
touch = np.argmax(path >= 0.7)
figure, ax = plt.subplots(figsize=(5, 3))
ax.plot(t, path, color="black", lw=1, label="the path")
ax.plot(t[touch:], 1.4 - path[touch:], color=GREY, lw=1, label="its mirror image")
ax.axhline(0.7, color=RED, lw=1)
for level, name in [(0.1, "$x$"), (0.7, "$b$"), (1.3, "$2b - x$")]:
    ax.text(1.015, level, name, va="center")
ax.set(xlabel="time $t$", ylabel="$W_t$", xlim=(0, 1))
ax.grid(False)
figure.legend(loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# <a id="barriers-fig-reflection"></a>
# **Figure.** The reflection principle. Each path that touches the level $b$ and closes at $x$ has a mirror image that closes
# at $2b - x$.

# %% [markdown]
# The close has the standard normal density $\varphi$. So the paths that close at $x$ have the density $\varphi(x)$, and those of
# them that touch $b$ have the density $\varphi(2b - x)$. The ratio is the chance of a touch, given the close:
#
# <a id="barriers-touch"></a>
#
# $$
# \begin{aligned}
# \Pr(H \ge b \mid C = x) &= \frac{\varphi(2b - x)}{\varphi(x)} \\
# &= e^{-2b\,(b - x)} .
# \end{aligned} \tag{1}
# $$
#
# The exponent is $-2$ times the product of two distances: from the barrier to the path's start, and from the barrier to its
# end. In that form the rule holds for a lower barrier too.
#
# It also holds if the path has a *drift*, a steady trend $\mu t$ that is added to it. To see why, cut the path into small steps.
# The drift multiplies the normal density of a step $y$ over a time $h$ by $e^{\mu y - \mu^2 h/2}$, and so that of the whole path
# by $e^{\mu x - \mu^2/2}$. This factor is the same for all paths that close at $x$, so it cancels in the ratio.
#
# ### A price with no grid
#
# The logarithm of the stock is a Brownian motion with a drift. To use [(1)](#barriers-touch), we measure its distances in
# units of $\sigma\sqrt{T}$. If the stock ends above the barrier, the chance that it never touched it is
#
# <a id="barriers-weight"></a>
#
# $$
# 1 - \exp\Big( -\frac{2 \ln(S_0/B)\, \ln(S_T/B)}{\sigma^2 T} \Big) . \tag{2}
# $$
#
# We call this the *survival probability*. Now we can simulate $S_T$ alone, and multiply the payoff by it. This is
# [conditioning](mcleish_variance.ipynb#variance-conditioning): we replace the payoff by its expectation given the close.


# %%
def weighted(u: np.ndarray) -> np.ndarray:
    s = prices(u)[:, 0]
    start, end = np.log(spot / barrier), np.log(s / barrier).clip(min=0)
    return call(s) * (1 - np.exp(-2 * start * end / (vol**2 * maturity)))


no_grid = q.integrate(weighted, 1, n=size, rng=rng)
print("no grid:", no_grid)
print(f"exact:   {exact:.4f}")

# %% [markdown]
# This estimate has no bias. It also suits Sobol points better, since the integral has one dimension in place of 252, and its
# integrand has no jump. Working out this integral on paper gives the exact price that we have been quoting.
#
# ### Drawing the high
#
# Equation [(1)](#barriers-touch) is the whole distribution of the high, given the close. So we can draw the high as we draw
# a normal, by inverting its distribution. Set (1) equal to a uniform number $u$, and solve the quadratic for $b$.


# %% tags=["definitions"]
def draw_high(close: np.ndarray, u: np.ndarray) -> np.ndarray:
    """The high of a Brownian motion from time 0 to 1, given its close."""
    return (close + np.sqrt(close**2 - 2 * np.log(u))) / 2


# %% [markdown]
# Turning the path upside down gives the low in the same way, as `-draw_high(-close, u)`.
#
# <a id="barriers-correction"></a>
#
# ## The continuity correction
#
# Sometimes we cannot do without a grid, for instance because the contract itself checks the barrier only once a day. So it
# is worth knowing how far the highest point on a grid falls short of the true high. This section goes beyond the pages of
# McLeish that we have.
#
# We can measure the shortfall. Take a walk of $d$ standard normal steps, draw the exact high within every step, and compare
# the largest of these with the largest value on the grid.
#
# There is also a formula to check against. By a classical identity of Kac and Spitzer, the mean of the walk's maximum, counting
# its start at 0, is the sum of $1/\sqrt{2\pi k}$ for $k$ from 1 to $d$. For the true high, reflection shows that reaching a level
# is twice as likely as closing above it. So the high is distributed as $|W_d|$, whose mean is $\sqrt{2d/\pi}$.


# %% tags=["definitions"]
def shortfall(d: int) -> Measured:
    """The true high less the grid's, in standard deviations of one step."""
    steps = q.normals(rng.random((min(n // 5, 40_000), d)))
    walk = steps.cumsum(axis=1)
    highs = walk - steps + draw_high(steps, 1 - rng.random(steps.shape))
    return average(highs.max(axis=1) - walk.max(axis=1).clip(min=0))


def mean_shortfall(d: int) -> float:
    return np.sqrt(2 * d / np.pi) - np.sum(1 / np.sqrt(2 * np.pi * np.arange(1, d + 1)))


# %%
shortfalls = {d: shortfall(d) for d in (4, 16, 64, 256)}
rows = {f"{d} steps": [each, mean_shortfall(d)] for d, each in shortfalls.items()}
table(pd.DataFrame.from_dict(rows, "index", columns=["simulated", "formula"]), "{:.3f}")

# %% [markdown]
# <a id="barriers-tab-shortfall"></a>
# **Table.** How far the highest point on a grid lies below the true high, on average. The unit is the standard deviation of
# one step.

# %% [markdown]
# As $d$ grows, the formula tends to a constant, which can be written with Riemann's zeta function:
#
# $$
# \beta = -\frac{\zeta(1/2)}{\sqrt{2\pi}} \approx 0.5826 .
# $$
#
# **A fine grid misses the extreme by 0.5826 standard deviations of one step, on average.** For the logarithm of our stock,
# that standard deviation is $\sigma\sqrt{T/d}$. So the bias falls only as $1/\sqrt{d}$, and to halve it takes four times as
# many dates.
#
# The constant also suggests a cure. A grid behaves as if the barrier were further away by that distance, so move the
# barrier to make up for it. With the factor
#
# $$
# c = \exp\big( \beta \sigma \sqrt{T/d} \big) , \tag{3}
# $$
#
# a lower barrier $B$ that is checked on $d$ dates acts like a barrier $B/c$ that is watched all the time. This is the
# *continuity correction* of Broadie, Glasserman and Kou. It works in both directions. To price a contract that has dates, put
# $B/c$ into the exact formula. To price a continuously watched barrier on a grid, check for $Bc$.
# [The next chapter](own_payoff.ipynb#own-survival) prices a contract that has dates with no such approximation.

# %%
beta = 0.5826


def correction(d: int) -> float:
    return np.exp(beta * vol * np.sqrt(maturity / d))


rows = {}
for d in (4, 12, 52, 252):
    moved = q.Barrier(strike, maturity, lower=barrier / correction(d))
    rows[f"{d} dates"] = {
        "grid at B": grid_price(d, barrier),
        "formula at B/c": q.reference_price(moved, model),
        "grid at Bc": grid_price(d, barrier * correction(d)),
    }
table(pd.DataFrame.from_dict(rows, "index"))

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
<a id="barriers-tab-correction"></a>
**Table.** The continuity correction in both directions. The first two columns price a barrier that is checked on the dates, so
they should agree. The last prices one that is watched all the time, so it should be near the exact {exact:.3f}.
""")

# %% [markdown]
# The error that remains soon drops below the noise of a simulation. To see it, we compute the grid's price without random
# numbers, by integrating numerically backwards from each date to the one before.


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def exact_grid_price(d: int, level: float, strike: float = strike) -> float:
    """The value that grid_price estimates. The nodes x are logarithms of the stock over its spot."""
    step, trend, reach = vol * np.sqrt(maturity / d), (rate - vol**2 / 2) * maturity, 7 * vol * np.sqrt(maturity)
    first = max(np.log(level / spot), min(trend, 0) - reach)
    last = max(first, trend + vol**2 * maturity, 0) + reach
    edges = np.linspace(first, last, int((last - first) / (4 * step)) + 2)
    x, weights = panels(np.union1d(edges, np.clip(np.log(strike / spot), first, last)))
    moves = norm.pdf(x - np.r_[x, 0][:, None], trend / d, step) * weights
    moves[moves < 1e-100] = 0  # such numbers only slow the products down
    values = np.exp(-rate * maturity) * np.maximum(spot * np.exp(x) - strike, 0)
    for _ in range(d - 1):
        values = moves[:-1] @ values
    return moves[-1] @ values


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The bias of a grid falls slowly with the number of dates; with the barrier moved it is far smaller and falls faster"}} tags=["hide-input"]
counts = np.array([4, 12, 26, 52, 126, 252, 1008])
plain_bias = np.array([exact_grid_price(d, barrier) / exact - 1 for d in counts])
corrected_bias = np.array([exact_grid_price(d, barrier * correction(d)) / exact - 1 for d in counts])
figure, ax = plt.subplots(figsize=(5, 3.1))
ax.plot(counts, 100 * np.abs(plain_bias), "o-", color="black", label="grid at $B$")
ax.plot(counts, 100 * np.abs(corrected_bias), "s--", color="black", mfc="white", label="grid at $Bc$")
ax.set(xscale="log", yscale="log", xlabel="dates $d$", ylabel="size of the bias, in per cent")
ax.set_xticks(counts, map(str, counts))
ax.minorticks_off()
ax.yaxis.set_major_formatter("{x:g}")
ax.legend(loc="lower left", handlelength=3)
plt.show()

# %% [markdown]
# <a id="barriers-fig-bias"></a>
# **Figure.** The bias of the down-and-out call's price on a grid, without and with the continuity correction. Both axes are
# logarithmic. The corrected price can err on either side, so its curve is uneven.

# %% jupyter={"source_hidden": true} tags=["prose"]
bias_at = dict(zip(counts.tolist(), zip(plain_bias, corrected_bias, strict=True), strict=True))
before, after = (two_digits(100 * abs(each)) for each in bias_at[252])
say(f"""
With 252 dates, the bias that we first estimated by simulation is in fact {before}%. The correction cuts it to {after}%, at no
extra cost. Is so small an error just luck? Let us keep the 252 dates, and try other barriers.
""")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def steps_away(level: float, d: int) -> float:
    """The distance from the spot to a barrier, in standard deviations of one step."""
    return np.log(spot / level) / (vol * np.sqrt(maturity / d))


def daily_biases(level: float, strike: float = strike) -> list[float]:
    """The relative bias with 252 dates, without and with the correction."""
    true = q.reference_price(q.Barrier(strike, maturity, lower=level), model)
    return [exact_grid_price(252, level * c, strike) / true - 1 for c in (1, correction(252))]


levels = {share: spot * share / 100 for share in range(70, 100)}
biases = {share: daily_biases(level) for share, level in levels.items()}
rows = {}
for share in (70, 80, 90, 95, 97, 98, 99):
    shown = (np.format_float_positional(100 * each, 2, fractional=False, trim="-") + "%" for each in biases[share])
    away = steps_away(levels[share], 252)
    rows[f"B = {levels[share]:g}"] = [away, *(each.replace("-", "\N{MINUS SIGN}") for each in shown)]
table(pd.DataFrame.from_dict(rows, "index", columns=["distance", "grid at B", "grid at Bc"]), "{:.1f}")

# %% [markdown]
# <a id="barriers-tab-levels"></a>
# **Table.** The bias of a grid of 252 dates, without and with the correction. The distance is from the spot to the barrier, in
# standard deviations of one step.

# %% jupyter={"source_hidden": true} tags=["prose"]
left = {share: abs(corrected) for share, (_, corrected) in biases.items()}
typical = np.median(list(left.values()))
worst_far = max((left[share] for share, level in levels.items() if steps_away(level, 252) > 3), default=np.nan)
say(f"""
Over {len(levels)} evenly spaced barriers from {levels[70]:g} to {levels[99]:g}, the median size of the error that remains is
{two_digits(100 * typical)}%. Among those at a distance of more than 3, the largest is {two_digits(100 * worst_far)}%. The payoff
matters too. If we lower our call's strike to {0.9 * barrier:g}, so that its payoff jumps at the barrier, the error is
{two_digits(100 * abs(daily_biases(barrier, 0.9 * barrier)[1]))}%.
""")

# %% [markdown]
# So for the default option the tiny error is typical, and not luck. But **the correction is poor if the barrier is within about
# one step of the spot.** The same happens on the coarsest grid of [the last figure](#barriers-fig-bias), where a single step
# can easily reach our own barrier.

# %% [markdown]
# <a id="barriers-two"></a>
#
# ## Two barriers
#
# Now let the Brownian motion be stopped at a lower barrier $-a$ as well as at the upper barrier $b$. The *corridor* between
# them has the width $w = a + b$. What is the chance that a path leaves it, given that it closes inside, at $x$?
#
# First add the chance of touching the top to the chance of touching the bottom. That counts twice the paths that touch both.
# So subtract the paths that touch the top and later the bottom, and those that touch the bottom and later the top. Now we
# have subtracted too much for paths that cross again, so we add those back, and so on.
#
# Each of these chances comes from mirroring the path once for every touch. For example, a path that touches the top and then
# the bottom is mirrored twice, and its image closes at $2w + x$. Collecting the terms gives the chance of leaving,
#
# <a id="barriers-exit"></a>
#
# $$
# \begin{aligned}
# \frac{1}{\varphi(x)} \sum_{k \ge 1} \big[ \, & \varphi(2kw - 2a - x) \\
# {} + {} & \varphi(2kw - 2b + x) \\
# {} - {} & \varphi(2kw + x) \\
# {} - {} & \varphi(2kw - x) \, \big] .
# \end{aligned} \tag{4}
# $$
#
# This is McLeish's Theorem 47, except that our copy of his text prints it differently. To decide between the two versions, we
# use a method that has nothing to do with mirrors. The density of the paths that are still in the corridor spreads as heat
# does along a rod whose ends are kept cold. Fourier solved that problem with a sum of sine waves, each fading at its own
# speed. At time 1, the density at $x$ is
#
# <a id="barriers-sines"></a>
#
# $$
# \begin{aligned}
# \frac{2}{w} \sum_{k \ge 1} & \sin\frac{k\pi a}{w}\, \sin\frac{k\pi (x + a)}{w} \\
# & \times e^{-k^2 \pi^2 / (2w^2)} .
# \end{aligned} \tag{5}
# $$
#
# Dividing this by $\varphi(x)$ gives the survival probability, and so also the chance of leaving.


# %% tags=["definitions"]
def phi(x: Values) -> Values:
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def leaves_by_reflection(a: float, b: float, x: float) -> float:
    """Equation (4)."""
    far = 2 * (a + b) * np.arange(1, 60)
    terms = phi(far - 2 * a - x) + phi(far - 2 * b + x) - phi(far + x) - phi(far - x)
    return terms.sum() / phi(x)


def leaves_as_printed(a: float, b: float, x: float) -> float:
    """Theorem 47, as our copy has it."""
    far = 2 * (a + b) * np.arange(1, 60)
    terms = phi(far - 2 * a - x) + phi(far + 2 * a + x) + phi(far + x) + phi(far - x)
    return terms.sum() / phi(x)


def sine_density(a: float, b: float, x: Values) -> Values:
    """Equation (5)."""
    waves = np.pi / (a + b) * np.arange(1, 21)
    terms = (np.sin(k * a) * np.sin(k * (x + a)) * np.exp(-k * k / 2) for k in waves)
    return 2 / (a + b) * sum(terms)


corridors = [(1, 1, 0), (0.3, 0.3, 0.1), (0.5, 1.5, 1), (2, 0.7, -1.2)]
rows = {
    f"a = {a}, b = {b}, x = {x}": {
        "as printed": leaves_as_printed(a, b, x),
        "equation (4)": leaves_by_reflection(a, b, x),
        "sine series": 1 - sine_density(a, b, x) / phi(x),
    }
    for a, b, x in corridors
}
chances = pd.DataFrame.from_dict(rows, "index")
table(chances, "{:.5f}")

# %% [markdown]
# <a id="barriers-tab-theorem"></a>
# **Table.** The chance of leaving a corridor, given the close. Equation (4) agrees with the sine series. The printed theorem
# does not, and in the narrowest corridor it gives a probability above 1.

# %% [markdown]
# > **Erratum.** McLeish, Theorem 47 (p. 287): the chance that a Brownian motion leaves $(-a, b)$, given that it closes at
# > $x$, where $w = a + b$. Two of the four terms need minus signs, which his own proof has in (5.30). Another term starts one
# > step late, which leaves out the plain chance of touching $-a$. Our copy may be a draft. <!-- mcleish5.theorem47 -->
# >
# > - **Printed:**
# >
# >   $$
# >   \begin{aligned}
# >   \frac{1}{\varphi(x)} \sum_{k \ge 1} \big[ \, & \varphi(2kw - 2a - x) \\
# >   {} + {} & \varphi(2kw + 2a + x) \\
# >   {} + {} & \varphi(2kw + x) \\
# >   {} + {} & \varphi(2kw - x) \, \big]
# >   \end{aligned}
# >   $$
# >
# > - **Corrected:**
# >
# >   $$
# >   \begin{aligned}
# >   \frac{1}{\varphi(x)} \sum_{k \ge 1} \big[ \, & \varphi(2kw - 2a - x) \\
# >   {} + {} & \varphi(2kw - 2b + x) \\
# >   {} - {} & \varphi(2kw + x) \\
# >   {} - {} & \varphi(2kw - x) \, \big]
# >   \end{aligned}
# >   $$
#
# The reflections (4) and the sine series (5) suit opposite cases. In a wide corridor a few reflections are enough. In a narrow one they nearly cancel,
# but a few sine waves are enough. The next function picks the better series, and we will use it for the funds. For a wide
# corridor it uses the terms of (4), rearranged to give the chance of staying in place of the chance of leaving.


# %% tags=["definitions"]
def survival(a: float, b: float, x: np.ndarray) -> np.ndarray:
    """The chance of staying in (-a, b), given a close x inside. b may be infinite."""
    if a + b < 1.5:
        return (sine_density(a, b, x) / phi(x)).clip(0, 1)

    def image(shift: float) -> np.ndarray:
        return np.exp(shift * (x - shift / 2))  # phi(x - shift) / phi(x)

    shifts = 2 * min(a + b, 1e9) * np.arange(-6, 7)
    return sum(image(s) - image(s - 2 * a) for s in shifts).clip(0, 1)


# %% [markdown]
# <a id="barriers-exact"></a>
#
# ## High, low and close together
#
# We can draw the high given the close, and we can draw the low given the close. But the two are not independent, since a path
# that climbs very high has little time left to fall very low. McLeish finds their joint distribution in three steps, and we
# keep his numbers for the three equations. The index $k$ now runs over all integers, negative ones too.
#
# First, integrate the reflections over the close. The chance of staying in the corridor and closing between $x$ and $y$ is
#
# $$
# \begin{aligned}
# \sum_k \big[ \, & \Phi(y + 2kw) \\
# {} - {} & \Phi(x + 2kw) \\
# {} - {} & \Phi(2b - x + 2kw) \\
# {} + {} & \Phi(2b - y + 2kw) \, \big] .
# \end{aligned} \tag{5.31}
# $$
#
# Second, differentiate with respect to the close and to both barriers. This gives the joint density of the low, the high and
# the close, at $L = -a$, $H = b$ and $C = x$:
#
# $$
# \begin{aligned}
# & 4 \sum_k \big[ \, k^2 \varphi''(x + 2kw) \\
# & \; - k(k + 1)\, \varphi''(2b - x + 2kw) \, \big] .
# \end{aligned} \tag{5.32}
# $$
#
# Third, differentiate (5.31) with respect to the close and the upper barrier only, and divide by the density of the high and
# the close. This is the chance that the low stays above $-a$, given that $H = b$ and $C = x$. Subtracting it from 1 cancels the
# term with $k = 0$, and leaves the chance that the low is below $-a$:
#
# $$
# \begin{aligned}
# & \frac{1}{\varphi'(2b - x)} \sum_{k \ne 0} \big[ \, k\, \varphi'(x + 2kw) \\
# & \; - (k + 1)\, \varphi'(2b - x + 2kw) \, \big] .
# \end{aligned} \tag{5.33}
# $$
#
# All three are right: [the audit](#barriers-series) checks them against the sine series. So three uniform numbers give us the
# close, then the high, and then the low, with no path at all. We invert (5.33) by bisection, that is, by repeatedly halving an
# interval that holds the answer.


# %% tags=["definitions"]
def low_below(a: Values, b: Values, x: Values) -> np.ndarray:
    """Equation (5.33), with phi'(y) = -y phi(y)."""
    w, mirrored, total = a + b, 2 * b - x, 0
    for k in [*range(-14, 0), *range(1, 15)]:
        y, z = x + 2 * k * w, mirrored + 2 * k * w
        total += k * y * phi(y) - (k + 1) * z * phi(z)
    # The low is below both ends, and all but 1e-11 of paths span more than 0.4.
    certain = (-a >= np.minimum(x, 0)) | (w < 0.4)
    return np.where(certain, 1, total / (mirrored * phi(mirrored))).clip(0, 1)


def draw_low(high: np.ndarray, close: np.ndarray, u: np.ndarray) -> np.ndarray:
    low, step = np.minimum(close, 0) - 2, 1.0
    for _ in range(24):
        low += np.where(low_below(-low, high, close) < u, step, -step)
        step /= 2
    return low


# %%
u = rng.random((min(n, 40_000), 3))
close = q.normals(u[:, 0])
high = draw_high(close, u[:, 1])
low = draw_low(high, close, u[:, 2])
careless_low = -draw_high(-close, u[:, 2])  # takes no notice of the high


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A histogram of high less low follows the exact density; with the low drawn independently it is too spread out"}} tags=["hide-input"]
def range_density(width: np.ndarray) -> np.ndarray:
    """The second derivative in the width of the mass that a corridor keeps, summed over its positions."""
    k = np.arange(1, 80, 2)[:, None] * np.pi
    kept = [(8 * w / k**2 * np.exp(-((k / w) ** 2) / 2)).sum(axis=0) for w in (width - 1e-3, width, width + 1e-3)]
    return np.diff(kept, 2, axis=0)[0] / 1e-6


figure, ax = plt.subplots(figsize=(5, 3))
edges, widths = np.linspace(0, 4, 41), np.linspace(0.2, 4, 200)
ax.hist(high - low, edges, density=True, color="#cccccc", label="low drawn by (5.33)")
careless = np.histogram(high - careless_low, edges, density=True)[0]
ax.stairs(careless, edges, color=RED, lw=1.1, label="low drawn independently")
ax.plot(widths, range_density(widths), color="black", lw=1, label="exact density")
ax.set(xlabel="high less low, $H - L$", ylabel="density")
ax.legend(loc="upper right")
plt.show()

# %% [markdown]
# <a id="barriers-fig-extremes"></a>
# **Figure.** The distance from the low to the high. Draws by (5.33) follow the exact density, which comes from the sine series.
# If we draw the low with no regard to the high, too many paths are very narrow.

# %% [markdown]
# McLeish also offers a shortcut that needs no series. Cut the time into ten parts, and within each part draw the high and the
# low independently. The high and the low of the whole path then nearly always come from different parts, so the dependence
# within a part hardly matters. [The audit](#barriers-parts) measures the error, and bears him out.
#
# <a id="barriers-survivors"></a>
#
# ## Survivorship bias
#
# Suppose that a fund is shut down if its price falls to a barrier. A study that is made afterwards sees only the funds that
# are left, and their average return overstates that of all funds. This is *survivorship bias*. The mathematics is that of a
# knock-out option, although the probabilities are now real ones and not risk-neutral.
#
# McLeish compares two funds. Both opened the year at 40, and both stayed above a barrier at 30. The first has the volatility
# 0.5 and closed at 56.625. The second has the volatility 0.2 and closed at 56.25. Did they do equally well?
#
# A fund's *log return* is the logarithm of its closing price over its opening price. We take it to be normal with mean $\mu$
# and standard deviation $\sigma$, so $\mu$ is the drift of the price's logarithm. Over all funds, whether or not they touch
# the barrier, the mean closing price is then $40\, e^{\mu + \sigma^2/2}$. Let us hold that mean at 56.25, simulate many funds
# with their exact lows, and keep the survivors.


# %% tags=["definitions"]
def drift_for(mean: float, sigma: Values) -> Values:
    """The drift at which all funds together have this mean closing price."""
    return np.log(mean / 40) - sigma**2 / 2


def simulate_survivors(mu: float, sigma: float) -> Measured:
    """The mean closing price of the funds that stay above 30."""
    x = mu / sigma + q.normals(rng.random(n))  # the log return, in units of sigma
    lowest = -draw_high(-x, 1 - rng.random(n))
    survived = 40 * np.exp(sigma * lowest) > 30
    return average(40 * np.exp(sigma * x[survived]))


# %% [markdown]
# There is a formula too. Let $a = \ln(40/30)$ be the distance to the barrier. Integrating the survival probability
# [(2)](#barriers-weight) over the close gives the share of funds that survive,
#
# $$
# P(\mu) = \Phi\Big(\frac{\mu + a}{\sigma}\Big) - e^{-2a\mu/\sigma^2}\, \Phi\Big(\frac{\mu - a}{\sigma}\Big) .
# $$
#
# For their mean price, we weight each log return $x$ by $e^x$. As in the Black–Scholes formula, that weight shifts the mean
# of the normal density by $\sigma^2$. So the survivors' mean closing price is
#
# $$
# 40\, e^{\mu + \sigma^2/2}\; \frac{P(\mu + \sigma^2)}{P(\mu)} , \tag{5.37}
# $$
#
# which is McLeish's equation (5.37) in a shorter form.


# %% tags=["definitions"]
def survivors_close(mu: Values, sigma: Values) -> Values:
    """Equation (5.37)."""
    a = np.log(40 / 30)

    def share(drift: Values) -> Values:
        image = np.exp(-2 * a * drift / sigma**2)
        return Phi((drift + a) / sigma) - image * Phi((drift - a) / sigma)

    return 40 * np.exp(mu + sigma**2 / 2) * share(mu + sigma**2) / share(mu)


# %%
columns = {}
for name, sigma, mean, published in [
    ("calm", 0.2, 56.25, 56.25),
    ("volatile", 0.8, 56.25, 100),
    ("first fund", 0.5, 43.2, 56.625),
]:
    mu = drift_for(mean, sigma)
    simulated = simulate_survivors(mu, sigma)
    columns[name] = {
        "volatility": str(sigma),
        "all funds": mean,
        "McLeish, roughly": str(published),
        "by (5.37)": survivors_close(mu, sigma),
        "simulated": simulated.value,
        "its standard error": simulated.stderr,
    }
table(pd.DataFrame(columns))

# %% [markdown]
# <a id="barriers-tab-survivors"></a>
# **Table.** The mean closing price of all funds and, in the rows below it, that of the survivors. We come back to the last
# column shortly.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Above, the density of the closing price split into survivors and funds that touched the barrier; below, the survivors' mean rises with volatility"}} tags=["hide-input"]
figure, (top, bottom) = plt.subplots(2, 1, figsize=(5, 5.2))
closes = np.linspace(1, 150, 600)
density = phi((np.log(closes / 40) - drift_for(56.25, 0.5)) / 0.5) / (0.5 * closes)
lost = density * (1 - survival(np.log(40 / 30) / 0.5, np.inf, np.log(closes.clip(min=30) / 40) / 0.5))
top.fill_between(closes, lost, color=RED, alpha=0.45, lw=0, label="touched 30")
top.fill_between(closes, lost, density, color="#cccccc", lw=0, label="survivors")
top.plot(closes, density, color="black", lw=1)
top.set(xlabel="closing price", ylabel="density")
top.legend(loc="upper right")
vols = np.linspace(0.1, 0.8, 71)
bottom.plot(vols, survivors_close(drift_for(56.25, vols), vols), color="black", label="survivors")
bottom.axhline(56.25, color=GREY, ls="--", label="all funds")
bottom.set(xlabel=r"volatility $\sigma$", ylabel="mean closing price")
bottom.legend(loc="upper left")
plt.show()

# %% [markdown]
# <a id="barriers-fig-survivors"></a>
# **Figure.** Above: at volatility 0.5, the barrier removes mostly the funds that would have ended low. Below: the more volatile
# the funds, the better the survivors look, although the mean of all funds stays at 56.25. Our copy lacks his figures 5.8 and
# 5.9, so we drew these from his description.


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def seen(mean: float, sigma: Values) -> Values:
    """The survivors' mean close, given that of all funds."""
    return survivors_close(drift_for(mean, sigma), sigma)


def by_quadrature(mu: float, sigma: float, geometric: bool = False) -> float:
    """The survivors' mean close, by integrating over their log returns."""
    a = np.log(40 / 30)
    x, weights = panels(np.linspace(-a, 10, 200))
    weights = weights * phi((x - mu) / sigma) * survival(a / sigma, np.inf, x / sigma)
    return 40 * (np.exp(np.average(x, weights=weights)) if geometric else np.average(np.exp(x), weights=weights))


calm, wild, eight = seen(56.25, 0.2), seen(56.25, 0.8), seen(1.08 * 40, 0.5)
eight_geometric = by_quadrature(drift_for(1.08 * 40, 0.5), 0.5, geometric=True)
needed = brentq(lambda mean: seen(mean, 0.5) - 56.625, 20, 60) / 40 - 1
needed_geometric = brentq(lambda mean: by_quadrature(drift_for(mean, 0.5), 0.5, True) - 56.625, 20, 60) / 40 - 1

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
A mean closing price of 56.25 is a return of {56.25 / 40 - 1:.0%}. At volatility 0.2 the survivors earn about the same,
because few funds come near the barrier. At volatility 0.8 they seem to earn {wild / 40 - 1:.0%}. This confirms McLeish's main
point: **the more volatile the funds, the more the survivors' returns overstate the truth.**

So his two funds are not equally impressive. The calm second fund's return needs almost no correction, but the first fund's
does. What true return would make it an average survivor? He says about 8%, which is a mean closing price of 43.2.
But as the table's last column shows, the survivors would then average {eight:.2f}. To bring that down to 56.625 takes a true
return of {needed:.1%}, so the bias is even larger than he says. At 8% it is the survivors' geometric mean,
{eight_geometric:.2f}, that comes close to his figure. Our guess is that he averaged their log returns.

> **Erratum.** McLeish, p. 295: the true mean return of funds that open at 40 with volatility 0.5, if those that stay above 30
> close at 56.625 on average. His figure fits their geometric mean, but not the mean of his equation (5.37).
> <!-- mcleish5.eight_percent -->
>
> - **Printed:** about 8%
> - **Corrected:** {needed:.1%}
""")

# %% [markdown]
# <a id="barriers-drift"></a>
#
# ## What a survivor's return says about its drift
#
# McLeish now adds an upper barrier at 100, where a fund is bought out or its manager is promoted. He estimates each fund's
# drift $\mu$ by the *method of moments*: choose the drift at which the survivors' mean log return equals the one observed.
#
# Let the barriers lie at the log returns $-a$ and $b$, and let $p(x)$ be the survival probability given the log return $x$.
# The density of $x$ among survivors is proportional to the normal density times $p(x)$. So their mean log return is
#
# <a id="barriers-mean"></a>
#
# $$
# m(\mu) = \frac{\int_{-a}^{b} x\, p(x)\, \varphi\big(\frac{x - \mu}{\sigma}\big)\,dx}{\int_{-a}^{b} p(x)\, \varphi\big(\frac{x - \mu}{\sigma}\big)\,dx} . \tag{6}
# $$
#
# We compute these integrals by cutting the range of $x$ into thin slices. The code works with logarithms, and rescales
# the weights, so that a very distant barrier or a very strong drift cannot make it overflow.


# %% tags=["definitions"]
@dataclass(frozen=True)
class Fund:
    open: float
    close: float
    lower: float
    upper: float
    vol: float

    @property
    def log_return(self) -> float:
        return np.log(self.close) - np.log(self.open)


@cache
def slices(fund: Fund) -> tuple[np.ndarray, np.ndarray]:
    """The midpoints x of the slices, and p(x) dx for each."""
    a, b = np.log(fund.open) - np.log(fund.lower), np.log(fund.upper) - np.log(fund.open)
    centre = fund.log_return  # the slices are thinnest here, where they matter most
    reach = np.clip([-14 * fund.vol, 14 * fund.vol], -a - centre, b - centre)
    edges = centre + np.union1d(np.outer(reach, np.geomspace(1e-8, 1, 2000)), 0)
    x = (edges[:-1] + edges[1:]) / 2
    return x, survival(a / fund.vol, b / fund.vol, x / fund.vol) * np.diff(edges)


def survivors(fund: Fund, mu: float) -> tuple[np.ndarray, np.ndarray]:
    """Log returns, and their probabilities among the survivors."""
    x, weights = slices(fund)
    y = x - fund.log_return
    exponent = y * (mu - fund.log_return - y / 2) / fund.vol**2  # phi's, less a constant
    weights = weights * np.exp(exponent - exponent.max())
    return x, weights / weights.sum()


def mean_return(fund: Fund, mu: float) -> float:
    """Equation (6)."""
    x, probabilities = survivors(fund, mu)
    return x @ probabilities


his_funds = Fund(40, 56.625, 30, 100, 0.5), Fund(40, 56.25, 30, 100, 0.2)


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The survivors' mean log return against the drift, for two funds; for the first, the printed formula never reaches the observed return"}} tags=["hide-input"]
def printed_mean(fund: Fund, mu: float) -> float:
    """The integral as he prints it, with no denominator."""
    x, weights = slices(fund)
    return x * weights @ phi((x - mu) / fund.vol) / fund.vol


figure, axes = plt.subplots(2, 1, figsize=(5, 5), sharex=True, sharey=True)
drifts = np.linspace(-1.5, 2, 71)
for ax, fund, name in zip(axes, his_funds, ["first", "second"], strict=True):
    ax.plot(drifts, [mean_return(fund, mu) for mu in drifts], color="black", label="equation (6)")
    ax.plot(drifts, [printed_mean(fund, mu) for mu in drifts], "--", color=RED, label="as printed")
    ax.axhline(fund.log_return, color=GREY, lw=1, label="observed")
    ax.set(ylabel="mean log return", title=f"the {name} fund, with volatility {fund.vol:g}")
ax.set_xlabel(r"drift $\mu$")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="barriers-fig-drift"></a>
# **Figure.** The survivors' mean log return against the drift. The estimate is the drift at which the black curve meets the
# observed return. The flatter the curve, the less that return says about the drift.

# %% [markdown]
# The dashed curves show the equation as our copy prints it, without the denominator. In effect it counts each lost fund as a
# survivor with a log return of 0. For the first fund it never reaches the observed return, so it has no solution.
#
# > **Erratum.** McLeish, pp. 297–298: the mean log return of the funds that stay between $-a$ and $b$, which he solves for the
# > drift $\mu$. Here $p(x)$ is the chance of staying there, given the log return $x$. The integral must be divided by the
# > share of funds that survive. <!-- mcleish5.two_barrier_formula -->
# >
# > - **Printed:**
# >
# >   $$
# >   \frac{1}{\sigma} \int_{-a}^{b} x\, p(x)\, \varphi\Big(\frac{x - \mu}{\sigma}\Big)\,dx
# >   $$
# >
# > - **Corrected:**
# >
# >   $$
# >   \frac{\int_{-a}^{b} x\, p(x)\, \varphi\big(\frac{x - \mu}{\sigma}\big)\,dx}{\int_{-a}^{b} p(x)\, \varphi\big(\frac{x - \mu}{\sigma}\big)\,dx}
# >   $$
#
# He gives no error bar, so we add one. Let $v$ be the variance of the survivors' log returns. Differentiating
# [(6)](#barriers-mean) shows that the curve has the slope $v/\sigma^2$. A typical error of $\sqrt{v}$ in the return therefore
# moves the estimate by about $\sigma^2/\sqrt{v}$, which is its standard error.
#
# That treats the curve as a straight line. For an exact 95% confidence interval, we find the drift at which only 2.5% of
# survivors would beat this fund, and the drift at which 97.5% would.


# %% tags=["definitions"]
def solve(fund: Fund, values: np.ndarray, target: float) -> float:
    """The drift at which rising values, one for each slice, have this mean."""

    def excess(mu: float) -> float:
        return values @ survivors(fund, mu)[1] - target

    centre, reach = fund.log_return, fund.vol
    while excess(centre - reach) > 0 or excess(centre + reach) < 0:
        reach *= 2  # until the root lies in between
    return brentq(excess, centre - reach, centre + reach)


def estimate_drift(fund: Fund) -> Measured:
    surprise = slices(fund)[0] - fund.log_return
    mu = solve(fund, surprise, 0)
    variance = surprise**2 @ survivors(fund, mu)[1]
    return Measured(mu, fund.vol**2 / np.sqrt(variance))


def drift_interval(fund: Fund) -> list[float]:
    better = slices(fund)[0] > fund.log_return
    return [solve(fund, better, share) for share in (0.025, 0.975)]


def describe(fund: Fund) -> dict[str, float]:
    (mu, error, _), (least, most) = estimate_drift(fund), drift_interval(fund)
    return {
        "log return": fund.log_return,
        "estimated drift": mu,
        "its standard error": error,
        "95% interval, from": least,
        "95% interval, to": most,
        "drift, if no upper barrier": estimate_drift(replace(fund, upper=np.inf)).value,
    }


# %%
first = {"McLeish's estimate": "0"} | describe(his_funds[0])
second = {"McLeish's estimate": "0.3"} | describe(his_funds[1])
table(pd.DataFrame({"first fund": first, "second fund": second}))

# %% [markdown]
# <a id="barriers-tab-drifts"></a>
# **Table.** The drifts of McLeish's two funds. The standard errors come from having only one year of data,
# and not from any simulation.

# %% jupyter={"source_hidden": true} tags=["prose"]
first_drift, second_drift = (estimate_drift(each) for each in his_funds)
lower_only = first["drift, if no upper barrier"]
say(f"""
For the second fund we agree with him, and the barriers hardly change the estimate. For the first he gets 0, and we get
{first_drift.value:.2f}. Without the upper barrier we would get {lower_only:.2f}, which is near his figure, so our guess is that
he left it out of his calculation. That barrier removes the luckiest funds, and so undoes much of the bias from the lower one.

But look at the standard error. With no barriers it would be the volatility, 0.5. With them it is {first_drift.stderr:.2f},
because funds that stay in a corridor end in much the same place whatever their drift. The gap between his estimate and ours is
small beside that. **One year's return says almost nothing about the drift of a volatile survivor.**

> **Erratum.** McLeish, p. 298: the estimated drift of a fund with volatility 0.5 that went from 40 to 56.625 in a year, between
> barriers at 30 and 100. The corrected figure solves his equation once its denominator is restored. Its standard error is
> {first_drift.stderr:.2f}, so he is right that a drift of 0 is consistent with the data. <!-- mcleish5.mu1 -->
>
> - **Printed:** $\\mu_1 = 0$
> - **Corrected:** $\\mu_1 = {first_drift.value:.2f}$
""")

# %% [markdown]
# <a id="barriers-own"></a>
#
# ### Your own fund
#
# Here is the same calculation for the fund in the parameters at the top of the chapter.

# %%
own = Fund(fund_open, fund_close, fund_lower, fund_upper, fund_vol)
found = describe(own)
decimals = 2 if found["its standard error"] > 0.1 else 4
table(pd.DataFrame({"your fund": found}), f"{{:,.{decimals}f}}")

# %% [markdown]
# <a id="barriers-tab-own"></a>
# **Table.** The drift of your own fund, given that it survived.

# %% jupyter={"source_hidden": true} tags=["prose"]
_, own_drift, own_error, own_low, own_high, _ = found.values()
if abs(own_drift - own.log_return) < 0.5 * 10**-decimals:
    effect = "Allowing for its survival hardly moves the estimate of its drift."
else:
    moves = "lowers" if own_drift < own.log_return else "raises"
    effect = f"Allowing for its survival {moves} the estimate of its drift to {own_drift:,.{decimals}f}."
if own_error > 1:
    effect += f" The standard error is {two_digits(own_error)}, so the estimate by itself means little."
if own_low <= 0 <= own_high:
    sign = "contains 0, so this one year does not even settle the sign of the drift"
else:
    sign = f"lies {'above' if own_low > 0 else 'below'} 0"
say(f"Your fund's log return is {own.log_return:,.{decimals}f}. {effect} The 95% interval {sign}.")

# %% [markdown]
# <a id="barriers-today"></a>
#
# ## What one would do today
#
# Under the Black–Scholes model, a continuously watched barrier needs no grid, and `q.price` uses none. It multiplies the payoff
# by the survival probability, as we did. It also uses importance sampling, to draw only closes at which the option can pay.

# %%
print(q.price(q.Barrier(strike, maturity, lower=barrier), model, n=size, rng=rng))

# %% [markdown]
# The same idea prices a *double knock-out* call, which has a barrier on each side. It also prices a *lookback option*, which
# lets its holder trade at the best price of the whole period. The lookback call pays $S_T$ less the stock's lowest price, and
# the put pays the highest price less $S_T$.
#
# The next table compares three estimators, none of which has any bias. The first two draw the close from one uniform number,
# and the survival or the extreme from a second. The third is the default of `q.price`. It averages over that second
# number exactly, and also uses importance sampling for the close.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
contracts = {
    "down-and-out call": q.Barrier(strike, maturity, lower=barrier),
    "double knock-out": q.Barrier(strike, maturity, lower=barrier, upper=1.5 * spot),
    "lookback call": q.Lookback(maturity),
    "lookback put": q.Lookback(maturity, "put"),
}
ways = {"Monte Carlo": (False, q.Random()), "Sobol": (False, q.Sobol()), "default": (True, q.Sobol())}
estimates, rows = {}, {}
with warnings.catch_warnings(action="ignore", category=q.ConvergenceWarning):  # the caption reports these in words
    for name, contract in contracts.items():
        rows[name] = {"price": f"{q.reference_price(contract, model):.4f}"}
        for way, (reduce, sampler) in ways.items():
            each = q.price(contract, model, reduce_variance=reduce, sampler=sampler, n=size, rng=rng)
            estimates[name, way] = each
            rows[name][way] = np.format_float_positional(each.stderr, 1, fractional=False) if each.converged else np.nan
table(pd.DataFrame.from_dict(rows, "index"), missing="unreliable")

# %% jupyter={"source_hidden": true} tags=["prose"]
unreliable = ""
if not all(each.converged for each in estimates.values()):
    unreliable = "An entry is unreliable if `q.price` warned that the price depends on paths too rare for this sample."
say(f"""
<a id="barriers-tab-today"></a>
**Table.** The exact price of four options, and the standard errors of three estimators with {16 * size:,} points each. The
double knock-out has its upper barrier at {1.5 * spot:g}. {unreliable}
""")

# %% [markdown]
# Other models may force us to simulate step by step. We can then still apply [(2)](#barriers-weight) within each step, as if
# the volatility were constant there, and multiply the survival probabilities of all the steps.

# %% jupyter={"source_hidden": true} tags=["prose"]
knock_in = q.reference_price(q.European(strike, maturity), model) - exact
record(fund_drift=Measured(own_drift, own_error), fund_drift_low=own_low, fund_drift_high=own_high)
record(price=estimates["down-and-out call", "default"], reference_price=exact, daily_price=daily, daily_bias=daily_bias)
record(knock_in_price=knock_in, fund_log_return=own.log_return, shortfall=shortfalls[256])
record(exact_daily_bias=bias_at[252][0], corrected_daily_bias=bias_at[252][1], median_corrected_daily_bias=typical)
record(first_fund_drift=first_drift, second_fund_drift=second_drift)
record(volatile_survivors_return=wild / 40 - 1, first_fund_true_return=needed)
record(close_at_eight_percent=eight, geometric_close_at_eight_percent=eight_geometric)
yours = ""
if own != Fund(100, 112, 85, 200, 0.25):
    yours = f"""The yearly growth rate of your own fund is estimated as {own_drift:,.{decimals}f}, with a 95% interval from
{own_low:,.{decimals}f} to {own_high:,.{decimals}f}."""
say(
    f"""**The answer.** Given the two ends of a path, a formula gives the chance that it touched the barrier, so no grid is needed.
A grid of 252 dates overprices our option by {before}%. Moving the barrier slightly removes nearly all of that error, unless the
stock starts very close to it.

Survival flatters volatile funds, as McLeish says. In his most volatile example, funds that earn {56.25 / 40 - 1:.0%} on average
seem to earn {wild / 40 - 1:.0%} if we see only the survivors. We can allow for this, but one year's return still says little about
a fund's true rate of growth. Two of his main formulas are misprinted in our copy, and we correct both.

{yours}""",
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - A grid misses what happens between its dates. Its extreme falls short by about 0.5826 standard deviations of one step, so
#   the bias of a barrier option falls only as $1/\sqrt{d}$.
# - The continuity correction moves the barrier by that distance, and removes most of the bias. It is poor if the barrier is
#   within about one step of the spot.
# - The reflection principle gives the chance of touching a barrier, given both ends of a path. Weighting the payoff by the
#   survival probability removes the bias altogether, and leaves an integral in one dimension.
# - Two barriers take a series of reflections. With it we can draw the close, the high and the low exactly.
# - Funds that survive a lower barrier look better than they are, and the more so the more volatile they are. We can correct an
#   estimate for that, but one year's return leaves it very uncertain.
#
# <a id="barriers-exercises"></a>
#
# ## Exercises
#
# **1.** A *knock-in* call pays $(S_T - K)^+$ only if the stock has touched the barrier. Price the one with our barrier,
# without a new simulation.
#
# <details><summary>Solution</summary>
#
# On every path, exactly one of the knock-in and the knock-out is alive at maturity. So together they are a European call, and
# we can subtract.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
european = q.reference_price(q.European(strike, maturity), model)
print(f"{european:.4f} - {exact:.4f} = {european - exact:.4f}")

# %% [markdown]
# **2.** Price the lookback call on a grid of 52 dates. Is the result too high or too low? Then correct it with the factor $c$
# of equation (3).
#
# <details><summary>Solution</summary>
#
# The grid's lowest price is above the true one, so the payoff is too low. In logarithms the gap is about $\ln c$, so we divide
# the grid's lowest price by $c$. That removes most of the bias, though not all.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
def lookback(u: np.ndarray, c: float) -> np.ndarray:
    s = prices(u)
    return np.exp(-rate * maturity) * (s[:, -1] - s.min(axis=1).clip(max=spot) / c)


c = correction(52)
print("grid:     ", q.integrate(lambda u: lookback(u, 1), 52, n=1024, rng=rng))
print("corrected:", q.integrate(lambda u: lookback(u, c), 52, n=1024, rng=rng))
print(f"exact:     {q.reference_price(q.Lookback(maturity), model):.3f}")

# %% [markdown]
# **3.** Find the joint density of the close and the high of $W$ from time 0 to 1. Then show that the close and
# $Y = e^{-(2H - C)^2/2}$ are uniform on a region of the plane. Which region? These are McLeish's problems 2 and 3.
#
# <details><summary>Solution</summary>
#
# Differentiate [(1)](#barriers-touch) with respect to $b$, change the sign, and multiply by the density of the close. For
# $b > \max(0, x)$ this gives
#
# $$
# 2\,(2b - x)\,e^{-2b(b - x)}\,\varphi(x) .
# $$
#
# Next, $Y$ is the product of $e^{-C^2/2}$ and $e^{-2H(H - C)}$. By (1), the second factor is uniform given the close. The first
# is proportional to the density of the close, so the pair is uniform under the curve $e^{-x^2/2}$. The code checks that a
# quarter of our draws lie in each quarter of the curve's height.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
fractions = np.exp(-((2 * high - close) ** 2) / 2) / np.exp(-(close**2) / 2)
print((np.histogram(fractions, bins=4, range=(0, 1))[0] / fractions.size).round(2))

# %% [markdown]
# **4.** A walk starts at 0 and takes 8 steps, each equally likely to be $-1$, 0 or 1. Use reflection to find its mean high,
# given that it closes at $x$. Check your formula at $x = -2$ by listing all the paths. This is a case of McLeish's problem 1.
#
# <details><summary>Solution</summary>
#
# The high is at least $M = \max(0, x)$. For each level $b > M$, the paths that reach $b$ and close at $x$ are as many as those
# that close at $2b - x$. The mean high is $M$ plus the sum of the chances of reaching these levels, which is
#
# $$
# M + \frac{\Pr(C > |x|,\ C - x \text{ even})}{\Pr(C = x)} .
# $$
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
walks = (np.indices([3] * 8).reshape(8, -1).T - 1).cumsum(axis=1)
ends = walks[:, -1]
print(f"formula: {np.sum((ends > 2) & (ends % 2 == 0)) / np.sum(ends == -2):.4f}")
print(f"listing: {walks[ends == -2].max(axis=1).clip(min=0).mean():.4f}")

# %% [markdown]
# **5.** A firm starts many funds at 40, none of which earns anything on average. It shuts each one that falls to 30, and after a
# year it advertises the mean return of the rest. What can it advertise at the volatilities 0.1, 0.3 and 0.5?
#
# <details><summary>Solution</summary>
#
# Use (5.37) with a mean closing price of 40. The survivors' gains exactly balance the losses of the funds that were shut, so the
# more funds the firm loses, the better its advertisement.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
for sigma in (0.1, 0.3, 0.5):
    print(f"{sigma}: {survivors_close(drift_for(40, sigma), sigma) / 40 - 1:.1%}")

# %% [markdown]
# ## Further reading
#
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, treats extremes and barrier crossings in its chapter on
#   discretisation, for models that must be simulated step by step.
# - Mark Broadie, Paul Glasserman and Steven Kou, *A Continuity Correction for Discrete Barrier Options*, proves the correction
#   that we tested.
# - Steven E. Shreve, *Stochastic Calculus for Finance II*, derives the exact prices of barrier and lookback options from the
#   reflection principle.
# - Stephen Brown, William Goetzmann, Roger Ibbotson and Stephen Ross, *Survivorship Bias in Performance Studies*, shows how
#   survival can make luck look like lasting skill.
#
# ## The audit
#
# Our copy of McLeish's chapter lacks pages 258 to 285, where his account of barriers begins, and has no figures. It may be a draft, so a slip that
# we find need not be in the printed book.
#
# A formula must agree with a second method to $10^{-6}$. A number that he gives as rough must be right within a factor of 2. The
# values that he reads from his figure 5.8 are the exception. They must be within 5%, since a factor of 2 would let through a
# curve that was drawn with the wrong drift. The rules are model-labelled, and were written with trial runs in view. The
# [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="barriers-series"></a>
#
# ### The series for two barriers

# %% [markdown]
# We compare (5.31) with an integral of the sine series [(5)](#barriers-sines), and (5.32) and (5.33) with its numerical
# derivatives. In these three equations he uses $a$ for the lower level itself, which is our $-a$.
#
# On page 297 he writes the survival probability in another way, with a function `frac1` that our copy does not define. His
# formula is right if that function is 0 below 1, and the fractional part from there on. It is wrong with the plain fractional
# part.


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def stays_and_closes(a: float, b: float, x: float, y: float) -> float:
    """Equation (5.31)."""
    s = 2 * (a + b) * np.arange(-14, 15)
    return np.sum(Phi(y + s) - Phi(x + s) - Phi(2 * b - x + s) + Phi(2 * b - y + s))


def joint_density(a: Values, b: Values, x: Values) -> Values:
    """Equation (5.32), with phi''(y) = (y^2 - 1) phi(y)."""
    total = 0
    for k in range(-14, 15):
        y, z = x + 2 * k * (a + b), 2 * b - x + 2 * k * (a + b)
        total += k * k * (y * y - 1) * phi(y) - k * (k + 1) * (z * z - 1) * phi(z)
    return 4 * total


def triples() -> tuple[np.ndarray, ...]:
    """Nodes for a, b and x, and their probabilities under (5.32)."""
    widths, outer = panels([0.4, 1, 1.6, 2.5, 4, 8], 10)
    shares, inner = panels([0, 0.5, 1], 8)  # where in the range the path starts, or ends
    w, start, end = np.meshgrid(widths, shares, shares, indexing="ij")
    nodes = start * w, (1 - start) * w, (end - start) * w
    return *nodes, np.einsum("i,j,k->ijk", outer * widths**2, inner, inner) * joint_density(*nodes)


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def slope(f: Callable[[float], float], x: float) -> float:
    """Differentiate by a central difference of fourth order."""
    return np.dot([1, -8, 8, -1], [f(x + 0.002 * k) for k in (-2, -1, 1, 2)]) / 0.024


def gaps_from_sines(a: float, b: float, x: float) -> np.ndarray:
    def by_high(depth: float) -> float:
        return slope(lambda top: sine_density(depth, top, x), b)

    closes, weights = panels(np.linspace(-a / 2, b, 5))
    his = [stays_and_closes(a, b, -a / 2, b), joint_density(a, b, x), low_below(a, b, x)]
    sines = [
        weights @ sine_density(a, b, closes),
        slope(by_high, a),
        1 - by_high(a) / (2 * (2 * b - x) * phi(2 * b - x)),
    ]
    return np.abs(np.subtract(his, sines))


def his_weight(a: float, b: float, x: float, start: int) -> float:
    """His survival probability of page 297, at volatility 1, if frac1 is 0 below the whole number `start`."""

    def beyond(level: Values, close: float) -> Values:
        return np.exp(-2 * level * (level - close))

    laps = (a + b) * np.arange(start, 20)
    mean = sum((beyond(laps + level, close) - beyond(laps + a + b, close)).sum() for level, close in [(b, x), (a, -x)])
    return 1 - beyond(b, x) + beyond(a + b, x) - beyond(a, -x) + beyond(a + b, -x) - mean


theorem = chances.sub(chances["sine series"], axis=0).abs().max()
wide = [each for each in corridors if each[1] > 0.5]
gaps = np.max([gaps_from_sines(*each) for each in wide], axis=0)
a, b = np.log(40 / 30) / 0.5, np.log(100 / 40) / 0.5
weight_gaps = [
    max(abs(his_weight(a, b, x, start) - sine_density(a, b, x) / phi(x)) for x in (-0.3, 0.6, 1.5)) for start in (1, 0)
]
# fmt: off
ledger.judge(Claim("mcleish5.theorem47", "Theorem 47", "The chance of leaving a corridor, given the close", "a series",
                   SINES, "misprint", "barriers-two", "Two terms need minus signs, and another starts one step late.",
                   kind="formula"),
             theorem["as printed"], corrected=theorem["equation (4)"])
ledger.judge(Claim("mcleish5.eq531", "(5.31)", "The joint distribution of low, high and close", "a series", SINES,
                   section="barriers-series", kind="formula"),
             gaps[0])
ledger.judge(Claim("mcleish5.eq532", "(5.32)", "The joint density of low, high and close", "a series",
                   SINES | {"gap of its integral from 1": ROUNDING}, section="barriers-series", kind="formula"),
             [gaps[1], abs(triples()[3].sum() - 1)])
ledger.judge(Claim("mcleish5.eq533", "(5.33)", "The distribution of the low, given the high and the close", "a series",
                   SINES, section="barriers-series", kind="formula"),
             gaps[2])
ledger.judge(Claim("mcleish5.weight_w", "p. 297", "The chance of surviving two barriers", "a formula", SINES,
                   "convention", "barriers-series",
                   "Our copy does not define frac1. It must be 0 below 1, and the fractional part above.", kind="formula"),
             weight_gaps[0], otherwise={"the plain fractional part": weight_gaps[1]})
# fmt: on
ledger.excerpt("barriers-series")

# %% [markdown]
# <a id="barriers-tab-series"></a>
# **Table.** The largest gap between each of his series and the sine series. The second number for the density is the gap
# between its integral and 1.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="barriers-parts"></a>
#
# ### The shortcut with ten parts

# %% [markdown]
# McLeish supports his shortcut with the chance that one part of the time holds both the high and the low. He puts it below
# roughly 1.1% for five parts, whatever the drift, and at roughly 0.08% for ten. We compute it by integrating (5.32), at drifts
# from 0 to 4, and check the case with no drift by simulation. We also compute the shortcut's error in the chance of staying
# within $\pm 0.5$, $\pm 1$ and $\pm 2$.


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def same_interval(parts: int, drift: float = 0) -> float:
    """The chance that one of so many parts holds both extremes.

    Take that part as the unit of time. The path before it, run backwards, must stay within its range, and so must the path
    after it.
    """
    a, b, x, masses = triples()
    w, trend = a + b, drift / np.sqrt(parts)

    def stays(start: np.ndarray, trend: float) -> list[Values]:
        """The chance of staying in (0, w), for each whole time."""
        k = np.arange(1, 20)[:, None, None, None]
        waves, fade = k * np.pi / w[:, :1, :1], trend**2 + (k * np.pi / w[:, :1, :1]) ** 2
        terms = 2 / w * np.sin(waves * start) * np.exp(-trend * start) * waves / fade
        terms *= 1 - (-1) ** k * np.exp(trend * w[:, :1, :1])
        return [1, *((terms * np.exp(-fade * time / 2)).sum(axis=0) for time in range(1, parts))]

    pairs = zip(stays(a, -trend), reversed(stays(a + x, trend)), strict=True)
    return np.sum(masses * np.exp(trend * (x - trend / 2)) * sum(earlier * later for earlier, later in pairs))


def simulate_same_interval(parts: int, count: int) -> Measured:
    """Draw each part's close and high, and the low of the highest part. The other lows are averaged out."""
    steps, u = rng.normal(size=(count, parts)), rng.random(count)
    starts, highs = steps.cumsum(axis=1) - steps, draw_high(steps, 1 - rng.random(steps.shape))
    top = np.arange(parts) == (starts + highs).argmax(axis=1)[:, None]
    # Most paths need no more: that low is not even below the ends of all the parts.
    deep = u < low_below(starts[top] - (starts + steps).min(axis=1).clip(max=0), highs[top], steps[top])
    steps, starts, highs, top, both = steps[deep], starts[deep], highs[deep], top[deep], np.zeros(count)
    lowest = starts[top] + draw_low(highs[top], steps[top], u[deep])
    both[deep] = np.where(top, 1, 1 - low_below(starts - lowest[:, None], highs, steps)).prod(axis=1)
    return average(both)


def shortcut_gap(level: float, parts: int) -> float:
    """The shortcut's error in the chance of staying in (-level, level)."""
    x, weights = panels(np.linspace(-level, level, 11))

    def move(start: np.ndarray) -> np.ndarray:
        up, down = (-np.expm1(-2 * parts * np.outer(level - side * start, level - side * x)) for side in (1, -1))
        return phi(np.sqrt(parts) * (x - start[:, None])) * np.sqrt(parts) * up * down * weights

    chance = (move(np.zeros(1)) @ np.linalg.matrix_power(move(x), parts - 1)).sum()
    return abs(chance - stays_and_closes(level, level, -level, level))


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
both_extremes = {parts: [same_interval(parts, drift) for drift in (0, 0.25, 0.5, 1, 2, 4)] for parts in (5, 10)}
shortcut_errors = {parts: max(shortcut_gap(level, parts) for level in (0.5, 1, 2)) for parts in (1, 5, 10)}
record(shortcut_error=shortcut_errors[10])
# fmt: off
ledger.judge(Claim("mcleish5.same_interval_5", "p. 286", "High and low fall in the same one of 5 parts, whatever the drift",
                   "under about 0.011", {"largest probability over the drifts": Within(high=2 * 0.011)},
                   section="barriers-parts", note="With no drift it is slightly above his rough bound."),
             max(both_extremes[5]))
ledger.judge(Claim("mcleish5.same_interval_10", "p. 286", "High and low fall in the same one of 10 parts", "around 0.0008",
                   {"largest probability over the drifts": Within(0.0008 / 2, 2 * 0.0008)}, section="barriers-parts",
                   note="It is less than he says, which helps his argument."),
             max(both_extremes[10]))
ledger.judge(Claim("mcleish5.independent_extremes", "pp. 286-287",
                   "With 10 parts, high and low may be taken as independent", "a very small error",
                   {"largest error in a chance of survival": Within(high=1e-4)}, section="barriers-parts"),
             shortcut_errors[10])
# fmt: on
columns = {}
for parts, his in [(5, "under about 1.1"), (10, "about 0.08")]:
    simulated = simulate_same_interval(parts, int(np.clip(2 * n, 40_000, 400_000)))
    columns[f"{parts} parts"] = {
        "McLeish": his,
        "no drift": 100 * both_extremes[parts][0],
        "simulated": Measured(100 * simulated.value, 100 * simulated.stderr),
        "drift 1": 100 * both_extremes[parts][3],
        "drift 2": 100 * both_extremes[parts][4],
    }
table(pd.DataFrame(columns), "{:.3f}")

# %% [markdown]
# <a id="barriers-tab-parts"></a>
# **Table.** The chance, in per cent, that the high and the low of a Brownian motion fall in the same part of the time. The
# simulation has no drift.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
His rough numbers are of the right size, and his advice is good. The largest error in a chance of staying is
{shortcut_errors[1]:.3f} with one part, {shortcut_errors[5]:.5f} with five, and {shortcut_errors[10]:.6f} with ten.
""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="barriers-funds"></a>
#
# ### The two funds

# %% [markdown]
# He uses the letter $\mu$ in two senses. In his model (5.34) it is the growth rate of the mean price. In deriving (5.37) he
# takes it to be the mean log return, which is less by $\sigma^2/2$. The formula is right in the second sense, and we use that
# sense throughout.
#
# Since we disagree with him about the first fund, we check equation [(6)](#barriers-mean) by a simulation that uses no series.
# It takes 50 short steps, and weights each by its chances of missing the one barrier and the other.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def simulate_mean_return(mu: float, steps: int = 50) -> Measured:
    """The mean log return of survivors like the first fund."""
    x = np.cumsum(rng.normal(mu / steps, 0.5 / np.sqrt(steps), (min(n, 100_000), steps)), axis=1)
    x, weights = np.pad(x, [(0, 0), (1, 0)]), 1
    for room in (np.maximum(x - np.log(30 / 40), 0), np.maximum(np.log(100 / 40) - x, 0)):
        weights = weights * (-np.expm1(-2 * steps / 0.5**2 * room[:, 1:] * room[:, :-1])).prod(axis=1)
    mean = np.average(x[:, -1], weights=weights)
    return Measured(mean, np.linalg.norm(weights * (x[:, -1] - mean)) / weights.sum())


def near(value: float) -> Within:
    """The rule for a value that he reads from a curve."""
    return Within(round(0.95 * value, 12), round(1.05 * value, 12))


fund, vols = his_funds[0], np.arange(1, 9) / 10
gaps = [max(abs(survivors_close(0.2, v) / by_quadrature(0.2 - k * v * v / 2, v) - 1) for v in vols) for k in (0, 1)]
printed, corrected = (max(f(fund, mu) for mu in np.linspace(-1, 2, 61)) for f in (printed_mean, mean_return))
# fmt: off
ledger.judge(Claim("mcleish5.returns", "p. 292", "The two funds' log returns, in per cent", "35; 34",
                   {"first": Digits("35"), "second": Digits("34")}, section="barriers-drift", kind="remark"),
             [100 * each.log_return for each in his_funds])
ledger.judge(Claim("mcleish5.eq537", "(5.37)", "The survivors' mean close", "a formula",
                   {"largest relative gap from numerical integration": ROUNDING}, "convention", "barriers-funds",
                   "The drift is that of the logarithm, as on his p. 293, and not that of (5.34).", kind="formula"),
             gaps[0], otherwise={"the drift of (5.34)": gaps[1]})
ledger.judge(Claim("mcleish5.fig58_low", "figure 5.8",
                   "At volatility 0.2: the survivors' mean close; their return in per cent", "near 56.25; around 40",
                   {"close": near(56.25), "return": near(40)}, section="barriers-survivors"),
             [calm, 100 * (calm / 40 - 1)])
ledger.judge(Claim("mcleish5.fig58_high", "figure 5.8",
                   "At volatility 0.8: the survivors' mean close; their return in per cent", "around 100; near 150",
                   {"close": near(100), "return": near(150)}, section="barriers-survivors"),
             [wild, 100 * (wild / 40 - 1)])
ledger.judge(Claim("mcleish5.fig58_linear", "figure 5.8",
                   "From volatility 0.3 on, the survivors' mean close rises almost linearly", "yes",
                   {"share of its variance that a line explains": Within(low=0.95)}, section="barriers-survivors",
                   note="It bends upwards: its slope more than doubles from one end to the other."),
             np.corrcoef(vols[2:], seen(56.25, vols[2:]))[0, 1] ** 2)
ledger.judge(Claim("mcleish5.eight_percent", "p. 295",
                   "The true return, in per cent, at which survivors average the first fund's close", "around 8",
                   {"return": Within(8 / 2, 2 * 8)}, "differs", "barriers-survivors",
                   "Our guess is that he averaged log returns."),
             100 * needed, otherwise={"the geometric mean": 100 * needed_geometric})
ledger.judge(Claim("mcleish5.paradox", "pp. 296-297", "The survivors' mean can rise while the true mean falls", "yes",
                   {"its rise, as the mean falls from 56.25 to 50 and the volatility rises from 0.2 to 0.5,": Within(low=0)},
                   section="barriers-survivors"),
             seen(50, 0.5) - calm)
ledger.judge(Claim("mcleish5.two_barrier_formula", "pp. 297-298",
                   "The equation for the first fund's drift has a solution", "an integral",
                   {"the integral's largest value, over the observed return,": Within(low=1)}, "misprint", "barriers-drift",
                   "It must be divided by the share of funds that survive.", kind="formula"),
             printed / fund.log_return, corrected=corrected / fund.log_return)
ledger.judge(Claim("mcleish5.mu1", "p. 298", "The first fund's drift", "0", {"estimate": Digits("0.0")}, "differs",
                   "barriers-drift",
                   "His figure is near the estimate with no upper barrier. The gap is far less than one standard error."),
             first_drift.value)
ledger.judge(Claim("mcleish5.mu2", "p. 298", "The second fund's drift", "0.3", {"estimate": Digits("0.3")},
                   section="barriers-drift", note="The barriers hardly affect this fund, so it does not test the correction."),
             second_drift.value)
# fmt: on
rows = {
    f"{whose} drift, {mu:.2f}": {
        "as printed": printed_mean(fund, mu),
        "equation (6)": mean_return(fund, mu),
        "simulated": simulate_mean_return(mu),
    }
    for whose, mu in [("his", 0), ("our", first_drift.value)]
}
table(pd.DataFrame.from_dict(rows, "index"), "{:.3f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
<a id="barriers-tab-check"></a>
**Table.** The mean log return of survivors like the first fund. At the right estimate of the drift, it equals the observed
return, {fund.log_return:.3f}.
""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="barriers-problems"></a>
#
# ### His problems

# %% [markdown]
# Exercises 3 and 4 solve his first three problems. We check the first by listing all the paths of a short walk, the second
# against (5.32), and the third with our exact draws. The second is right as printed.
#
# > **Erratum.** McLeish, chapter 5, problem 1: the mean high of a symmetric walk whose steps we take as $-1$, 0 or 1, given that its close
# > $C$ is $x$, where $M = \max(0, x)$. The printed form is right for $x \ge 0$, and fails below. <!-- mcleish5.p1 -->
# >
# > - **Printed:**
# >
# >   $$
# >   M + \frac{\Pr(C > x,\ C - M \text{ even})}{\Pr(C = x)}
# >   $$
# >
# > - **Corrected:**
# >
# >   $$
# >   M + \frac{\Pr(C > |x|,\ C - x \text{ even})}{\Pr(C = x)}
# >   $$
#
# The region of the third problem, as printed, has an infinite area, so nothing can be uniform on it.
#
# > **Erratum.** McLeish, chapter 5, problem 3: the region on which the close $C$ of a Brownian motion and
# > $Y = e^{-(2H - C)^2/2}$ are uniform, where $H$ is the high. The lost minus sign may be a fault of our copy.
# > <!-- mcleish5.p3 -->
# >
# > - **Printed:** $y < e^{x^2/2}$
# > - **Corrected:** $0 < y < e^{-x^2/2}$


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def walk_highs(close: int) -> tuple[float, float, float]:
    """The mean high of 8 steps of -1, 0 or 1, given the close: as printed, as corrected, and by counting."""
    paths = np.cumsum([(0, *steps) for steps in itertools.product((-1, 0, 1), repeat=8)], axis=1)
    ends, top = paths[:, -1], max(close, 0)
    printed, corrected = (ends > close) & ((ends - top) % 2 == 0), (ends > abs(close)) & ((ends - close) % 2 == 0)
    count = np.sum(ends == close)
    return top + printed.sum() / count, top + corrected.sum() / count, paths[ends == close].max(axis=1).mean()


def gap_in_density(b: float, x: float) -> float:
    """Compare his density of high and close with (5.32), integrated over the low."""
    depths, weights = panels(np.linspace(max(-x, 0), 9, 30))
    return abs(weights @ joint_density(depths, b, x) - 2 * phi(x) * (2 * b - x) * np.exp(-2 * b * (b - x)))


*formulas, counted = np.transpose([walk_highs(end) for end in range(-3, 4)])
gaps = np.abs(formulas - counted).max(axis=1)
heights = np.exp(-((2 * high - close) ** 2) / 2)
printed, corrected = (average(heights / np.exp(sign * close**2 / 2)) for sign in (1, -1))
# fmt: off
ledger.judge(Claim("mcleish5.p1", "Problem 1", "The mean high of a walk, given its close", "a formula",
                   {"largest gap from a count of all paths": ROUNDING}, "misprint", "barriers-problems",
                   "It holds only for a close of at least 0.", kind="formula"),
             gaps[0], corrected=gaps[1])
ledger.judge(Claim("mcleish5.p2", "Problem 2", "The joint density of close and high", "a formula",
                   {"largest gap from (5.32), with the low integrated out,": ROUNDING}, section="barriers-problems",
                   kind="formula"),
             max(gap_in_density(b, x) for _, b, x in wide))
ledger.judge(Claim("mcleish5.p3", "Problem 3", "The close and a function of the high are uniform under a curve", "exp(x²/2)",
                   {"mean height, as a share of the curve's,": ZScore(0.5, 0)}, "misprint", "barriers-problems",
                   "The exponent is negative.", kind="formula"),
             printed, corrected=corrected)
# fmt: on
ledger.excerpt("barriers-problems")

# %% [markdown]
# <a id="barriers-tab-problems"></a>
# **Table.** His problems as printed. For the third, ours is the mean height of the draws as a share of the printed curve's
# height, which would be 0.5 if they were uniform under it.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="barriers-claims"></a>
#
# ### Every claim

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
changed = (spot, strike, barrier, maturity, rate, vol) != (100, 100, 90, 1, 0.05, 0.3)
# fmt: off
ledger.judge(Claim("barriers.shortfall", "this chapter", "A grid of 256 steps misses the high by this share of a step",
                   f"{mean_shortfall(256):.4f}, tending to 0.5826", {"mean shortfall": ZScore(mean_shortfall(256), 0)},
                   section="barriers-correction", kind="remark"),
             shortfalls[256])
ledger.judge(Claim("barriers.correction", "this chapter", "The continuity correction removes most of a daily grid's bias",
                   "yes", {"share of the bias that is left": Within(high=0.1)}, section="barriers-correction", kind="remark"),
             abs(bias_at[252][1] / bias_at[252][0]), skip="The verdict is for the default option." if changed else "")
# fmt: on
ledger

# %%
ledger.check()  # raises an error if a verdict is not the expected one
