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
#     order: 12
#     quick:
#       finest: 2
#       points: 256
# ---

# %% [markdown]
# # Time steps, multilevel Monte Carlo and Heston's model
#
# In the Black–Scholes model we can draw the price at any date exactly. Most models that banks use have no such formula. They
# must be simulated in small steps of time, and the steps leave an error that no number of paths removes. How large is it, and
# how should we divide our work between more steps and more paths? You will learn
#
# - the two ways to measure the error of a time step, and what the schemes of Euler and Milstein do to each;
# - how to balance steps against paths, which Rometsch also varies in his thesis
#   [(Rometsch, 2007)](../book/bibliography.md#rometsch);
# - how multilevel Monte Carlo gets the accuracy of many steps for little more than the cost of few;
# - why Euler's scheme fails in Heston's model of random volatility, and how Andersen's scheme mends it.
#
# The chapter builds on [the primer](primer.ipynb#primer-monte-carlo), and uses the
# [Brownian bridge](rometsch_asian.ipynb#asian-paths).

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The first five parameters describe a call and a Black–Scholes market. The next five replace the constant volatility in
# [the section on the smile](#heston-smile), and we explain them when we reach Heston's model.

# %% tags=["parameters"]
spot = 100.0  # today's stock price
strike = 110.0  # of the call
maturity = 1.0  # in years
rate = 0.05  # interest rate, continuously compounded
vol = 0.2  # volatility in the Black-Scholes model
variance = 0.04  # Heston: today's variance, the square of the volatility
reversion = 0.5  # Heston: how fast the variance returns to its long-run level
long_run = 0.04  # Heston: that level
vol_of_vol = 1.0  # Heston: the size of the variance's own random moves
correlation = -0.9  # Heston: between the moves of the stock and of its variance
points = 2048  # in a replicate, a power of two; the experiments' sizes scale with it
finest = 32  # steps a year in the last of Andersen's rows that we rerun: 1, 2, 4, ..., 32
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
import qmclib as q
from qmclib.report import check_range

check_range("vol", vol, 0.01, 2)
check_range("maturity", maturity, 0.01, 30)
check_range("rate", rate, -0.2, 0.5)
check_range("points", points, 128, 2**16)
check_range("seed", seed, 0)
if points & (points - 1):
    raise ValueError(f"points must be a power of two, got {points}")
if finest not in (1, 2, 4, 8, 16, 32):
    raise ValueError(f"finest must be 1, 2, 4, 8, 16 or 32, got {finest}")
call, market = q.European(strike, maturity), q.BlackScholes(spot, rate, vol)
q.Heston(spot, rate, variance, reversion, long_run, vol_of_vol, correlation)
if vol * maturity**0.5 > 1:
    raise ValueError("vol * sqrt(maturity) must be at most 1, or rare paths carry the price and hide the steps' error")
if q.reference_price(call, market) < 0.01 * spot * vol * maturity**0.5:
    raise ValueError(
        f"strike = {strike:g} is so far out of the money that too few paths pay to measure the steps' error"
    )

# %% tags=["imports"]
from collections.abc import Callable
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr  # the normal distribution function

import qmclib as q
from qmclib.report import Measured, run_means, say, table

Array = np.ndarray
rng = np.random.default_rng(seed)
samplers = {"Monte Carlo": q.Random(), "Sobol": q.Sobol()}

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import warnings
from decimal import Decimal

from scipy.stats import ncx2

from qmclib.report import (
    COLOURS,
    Claim,
    Digits,
    Ledger,
    Within,
    ZScore,
    look,
    record,
    reference_slope,
    two_digits,
    use_style,
)

use_style()
ledger = Ledger("heston_multilevel")
# Colours stand for samplers in this book, so the schemes differ in line and marker.
SCHEMES = {
    "Euler": {"color": "black", "marker": "o", "linestyle": "-"},
    "Milstein": {"color": "black", "marker": "s", "linestyle": "--", "markerfacecolor": "white"},
    "QE": {"color": "black", "marker": "^", "linestyle": ":", "markerfacecolor": "white"},
    "QE-M": {"color": "black", "marker": "v", "linestyle": "-."},
}

too_few = "Needs 2,048 points." if points < 2048 else ""  # reasons to withhold a verdict
skip = too_few
if (spot, strike, maturity, rate, vol) != (100, 110, 1, 0.05, 0.2):
    skip = "The verdict is for the default option."


def slope(x: Array, y: Array) -> float:
    """The power of x that fits the size of y best, where it is known."""
    known = np.isfinite(y) & (y != 0)
    return np.polyfit(np.log(x[known]), np.log(np.abs(y[known])), 1)[0] if known.sum() > 1 else np.nan


def theory(name: str, what: str, stated: str, section: str, ranges: dict[str, tuple], ours: list[float]) -> None:
    """Judge one of this chapter's own statements."""
    rules = {label: Within(*ends, digits=2) for label, ends in ranges.items()}
    ledger.judge(Claim(name, "this chapter", what, stated, rules, section=section, kind="formula"), ours, skip=skip)


# %% [markdown]
# <a id="heston-schemes"></a>
#
# ## Stepping through time
#
# A model of a price is usually given as a *stochastic differential equation*,
#
# $$
# dS = a(S)\,dt + b(S)\,dW .
# $$
#
# It says that over a short time $h$ the price moves by about $a(S)\,h + b(S)\,\Delta W$, where $\Delta W$ is the move of a
# Brownian motion, normal with mean 0 and variance $h$. The *Euler scheme* takes this literally. It cuts the option's life into
# $d$ steps of length $h = T/d$, and holds $a$ and $b$ fixed during each.
#
# We try it first on Black–Scholes, where $a(S) = rS$ and $b(S) = \sigma S$. That model needs no steps, but we know its exact
# paths and prices, and so can see every error. Euler's step multiplies the price by $1 + rh + \sigma\,\Delta W$. The exact step
# multiplies it by
#
# $$
# e^{(r - \sigma^2/2)h + \sigma \Delta W} = 1 + rh + \sigma\,\Delta W + \tfrac12 \sigma^2 \big((\Delta W)^2 - h\big) + \cdots .
# $$
#
# Since $\Delta W$ is of size $\sqrt h$, the last term is of size $h$, as large as the interest, and yet Euler leaves it out. The
# *Milstein scheme* keeps it. In a general model it adds $\tfrac12 b\,b'\,((\Delta W)^2 - h)$ to Euler's step, where $b'$ is the derivative of $b$.


# %% tags=["definitions"]
def moves(u: Array) -> Array:
    """The moves of a Brownian bridge path, with one step for each column of u."""
    times = np.linspace(0, maturity, u.shape[1] + 1)
    return np.diff(q.brownian_paths(q.normals(u), times, "bridge"))


def euler(dw: Array, h: float) -> Array:
    """The factor by which each step multiplies the price."""
    return 1 + rate * h + vol * dw


def milstein(dw: Array, h: float) -> Array:
    return euler(dw, h) + vol**2 / 2 * (dw**2 - h)


def exact_step(dw: Array, h: float) -> Array:
    return np.exp((rate - vol**2 / 2) * h + vol * dw)


def final_price(scheme: Callable, dw: Array) -> Array:
    return spot * scheme(dw, maturity / dw.shape[1]).prod(axis=1)


def payoff(s: Array) -> Array:
    return np.exp(-rate * maturity) * np.maximum(s - strike, 0)


def coarsen(dw: Array, steps: int) -> Array:
    """The same Brownian path in fewer steps: add up neighbouring moves."""
    return dw.reshape(len(dw), steps, -1).sum(axis=2)


schemes = {"Euler": euler, "Milstein": milstein}
exact = q.reference_price(q.European(strike, maturity), q.BlackScholes(spot, rate, vol))

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "One exact path of the stock, with the Euler and Milstein paths of eight steps, and below it their errors"}} tags=["hide-input"]
fine = moves(q.Random().points(1, 256, rng))
truth = spot * np.append(1, exact_step(fine, maturity / 256).cumprod())
figure, (above, below) = plt.subplots(2, figsize=(5, 4.2), sharex=True, height_ratios=[1.6, 1])
above.plot(np.linspace(0, maturity, 257), truth, color="#aaaaaa", linewidth=0.9, label="exact")
for name, scheme in schemes.items():
    stepped = spot * np.append(1, scheme(coarsen(fine, 8), maturity / 8).cumprod())
    above.plot(np.linspace(0, maturity, 9), stepped, label=name, **SCHEMES[name])
    below.plot(np.linspace(0, maturity, 9), stepped - truth[::32], **SCHEMES[name])
above.set(ylabel="stock price")
below.set(xlabel="time, in years", ylabel="scheme less exact")
figure.legend(loc="outside upper center", ncols=3, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="heston-fig-path"></a>
# **Figure.** One Brownian path, turned into a price exactly and by eight steps of each scheme. The lower panel magnifies the
# errors.

# %% [markdown]
# <a id="heston-orders"></a>
#
# ### Strong and weak error
#
# There are two ways to be close. Write $\hat S_T$ for the scheme's final price, and $S_T$ for the exact one on the same
# Brownian path.
#
# - The *strong error* is the root mean square of $\hat S_T - S_T$. It asks whether each path is right.
# - The *weak error* is the mean payoff of $\hat S_T$ less the mean payoff of $S_T$. It asks only whether the price is right, so
#   it is the bias of our estimate.
#
# An error of size $h^p$ is said to have the order $p$, and we can guess the orders. The term that Euler leaves out has size $h$
# and mean 0. So $d$ of them add up as a random walk does, to about $h\sqrt d$, which is of size $\sqrt h$: his strong order is 1/2.
# The largest terms that Milstein leaves out have size $h^{3/2}$ and mean 0. They add up to $h^{3/2}\sqrt d$, which is of size $h$: his
# strong order is 1.
#
# In a mean, these random terms nearly cancel. Either scheme gets the mean, the variance and the third moment of a step right to within
# a multiple of $h^2$. Such errors do not cancel, and $d$ of them are of size $h$. So both weak orders are 1. Let us measure all four.

# %% tags=["definitions"]
step_counts = 2 ** np.arange(7)


def path_errors(scheme: Callable, u: Array) -> Array:
    """For each count of steps: the price's squared error, and the payoff's error."""
    dw = moves(u)
    true = final_price(exact_step, dw)[:, None]
    stepped = np.column_stack([final_price(scheme, coarsen(dw, d)) for d in step_counts])
    return np.hstack([(stepped - true) ** 2, payoff(stepped) - payoff(true)])


# %%
strong, weak = {}, {}
for name, scheme in schemes.items():
    found = q.integrate(partial(path_errors, scheme), 64, n=8 * points, rng=rng)
    squares, weak[name] = found.value.reshape(2, -1)
    strong[name] = np.sqrt(squares)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Strong and weak error against the number of steps, for the Euler and Milstein schemes"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 3.2), sharey=True)
for ax, errors, title in zip(axes, (strong, weak), ("strong error", "size of the weak error"), strict=True):
    for name in schemes:
        ax.loglog(step_counts, np.abs(errors[name]), label=name * (errors is strong), **SCHEMES[name])
    reference_slope(ax, 1, 64, min(abs(each[2]) for each in errors.values()) * 2, -1, "$h$")
    ax.set(title=title, xlabel="steps $d$", xlim=(0.8, 190))
    ax.set_xticks([1, 4, 16, 64], ["1", "4", "16", "64"])
    ax.minorticks_off()
reference_slope(axes[0], 1, 64, 1.7 * strong["Euler"][0], -0.5, r"$\sqrt{h}$")
axes[0].set_ylabel("error, in money")
figure.legend(loc="outside upper center", ncols=2, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="heston-fig-orders"></a>
# **Figure.** The error of the final stock price on each path (left) and the bias of the call's price (right). The thin lines
# show the orders 1/2 and 1.

# %% jupyter={"source_hidden": true} tags=["prose", "claims"]
orders = {name: [-slope(step_counts[2:], each[name][2:]) for each in (strong, weak)] for name in schemes}
say(f"""
From 4 to 64 steps, the fitted strong orders are {orders["Euler"][0]:.2f} for Euler and {orders["Milstein"][0]:.2f} for Milstein. The weak orders are
{orders["Euler"][1]:.2f} and {orders["Milstein"][1]:.2f}. With 16 steps, a typical Euler path ends {two_digits(strong["Euler"][4])} away from the exact one, and the
call's price of {exact:.4g} is off by {two_digits(abs(weak["Euler"][4]))}.
""")
# fmt: off
theory("steps.strong", "The strong orders of Euler and Milstein", "1/2 and 1", "heston-orders",
       {"Euler's": (0.4, 0.6), "Milstein's": (0.85, 1.15)}, [each[0] for each in orders.values()])
theory("steps.weak", "The weak orders of Euler and Milstein", "1 and 1", "heston-orders",
       {"Euler's": (0.85, 1.15), "Milstein's": (0.85, 1.15)}, [each[1] for each in orders.values()])
# fmt: on

# %% [markdown]
# A price's bias is the weak error alone, so Milstein's scheme seems to buy little. Keep the strong error in mind all the same:
# it will decide the cost of the multilevel method.
#
# <a id="heston-trade"></a>
#
# ## More steps or more paths?
#
# We count *work* as the number of steps on all paths together, so $n$ paths of $d$ steps take the work $w = nd$. Suppose that
# we can afford a million steps. With one step a path we get a precise estimate of the wrong number. With a million steps on
# one path we get the right mean, and an enormous error bar. The best choice lies between.
#
# Let the bias be $c/d$ for some constant $c$, and let one payoff have the standard deviation $s$. The mean square error of Monte Carlo is the squared
# bias plus the variance:
#
# $$
# \frac{c^2}{d^2} + \frac{s^2}{n} = \frac{c^2}{d^2} + \frac{s^2 d}{w} . \tag{1}
# $$
#
# Setting the derivative in $d$ to zero gives $d^3 = 2c^2 w/s^2$, which is the same as
#
# $$
# d = \frac{|c|}{s} \sqrt{2n} . \tag{2}
# $$
#
# **The steps should grow as the square root of the paths.** Both terms of (1) are then of size $w^{-2/3}$, so the error falls as
# $w^{-1/3}$. One more correct digit now takes a thousand times the work, where exact steps took a hundred.
#
# Better points change the balance. If the sampling error falls as $n^{-\alpha}$, the same argument asks for $d$ in proportion
# to $n^\alpha$, and gives an error of size $w^{-\alpha/(1 + \alpha)}$. Sobol points with a bridge come close to $\alpha = 1$ for
# a call. Even that gives only $w^{-1/2}$, which is what random points achieve when the steps are exact.
#
# Rometsch has sections on the sample size (1.10.3) and on the error of the steps beside that of the sample (4.4). His figure 4.2
# shows the dimension that follows from the number of paths. Our copy has only those headings and that caption, so we do not know
# his rule, and it is our inference that it is of the kind (2). We therefore draw such a figure for our call, by trying every split
# of the work into powers of two. [The chapter on allocation](rometsch_allocation.ipynb#allocation-ratios) tries rules of this
# kind on his own problem.


# %% tags=["definitions"]
def one_level(scheme: Callable, u: Array) -> Array:
    """The call's discounted payoff, with one step for each column of u."""
    return payoff(final_price(scheme, moves(u)))


# %%
work = 2 ** np.arange(7, (128 * points).bit_length())


def total_error(sampler: q.Sampler, steps: int) -> pd.Series:
    """The RMS distance of 32 estimates from the true price, for each amount of work."""
    enough = work[work >= 4 * steps]
    means = run_means(partial(one_level, euler), steps, sampler, enough // steps, 32, rng)
    return pd.Series(np.sqrt(np.mean((means - exact) ** 2, axis=1)), enough)


splits = {}
for name, sampler in samplers.items():
    splits[name] = pd.DataFrame({d: total_error(sampler, d) for d in 2 ** np.arange(10)})
least_error = {name: each.min(axis=1) for name, each in splits.items()}
best_steps = {name: each.idxmin(axis=1) for name, each in splits.items()}

# For comparison, the constants of rule (2). We take |c| from the bias with 16 steps.
bias_constant = {name: 16 * abs(weak[name][4]) for name in schemes}
spread = one_level(exact_step, q.Sobol().points(2**16, 1, rng)).std()  # this is s

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Total error against work. Each fixed number of steps levels off at its bias, and the best split keeps falling"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 3.3), sharey=True)
for ax, (name, errors) in zip(axes, splits.items(), strict=True):
    for d, line in {1: "-", 4: "--", 16: "-.", 64: ":"}.items():
        ax.loglog(errors[d], line, color="black", linewidth=0.8, label=f"$d = {d}$" * (name == "Sobol"))
    ax.loglog(least_error[name], **look(name) | {"linestyle": "none"})
    ax.set(title=name, xlabel="work $nd$")
    ax.minorticks_off()
axes[0].set_ylabel("RMS error, bias included")
figure.legend(loc="outside upper center", ncols=4)
plt.show()

# %% [markdown]
# <a id="heston-fig-work"></a>
# **Figure.** The total error of the call's price with Euler's scheme. With a fixed number of steps $d$ (lines), the error stops
# falling when it reaches the bias. The markers show the least error over all $d$.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The best number of steps against the number of paths, for Monte Carlo and for Sobol points"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3.2))
for name, steps in best_steps.items():
    ax.plot(work / steps, steps, label=name, **look(name) | {"linestyle": "none", "markersize": 6})
paths = np.geomspace(16, 2 * (work / best_steps["Monte Carlo"]).max(), 200)
ax.plot(
    paths,
    np.maximum(bias_constant["Euler"] / spread * np.sqrt(2 * paths), 1),
    color=COLOURS["Monte Carlo"],
    label="rule (2)",
)
ax.set(xscale="log", yscale="log", xlabel="paths $n$", ylabel="best number of steps $d$")
ax.set_yticks(4 ** np.arange(5), map(str, 4 ** np.arange(5)))
ax.minorticks_off()
figure.legend(loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="heston-fig-dimension"></a>
# **Figure.** The best number of steps, which is the integral's dimension, against the number of paths: our counterpart of Rometsch's figure 4.2, and not a copy of
# it. Each marker is the best split of one amount of work. Neighbouring splits are nearly as good, so the markers scatter. The
# line uses the measured $c$ and $s$, and never goes below one step.

# %% jupyter={"source_hidden": true} tags=["prose", "claims"]
work_rates = {name: slope(work, each.to_numpy()) for name, each in least_error.items()}
last = {
    name: (each.iloc[-1], work[-1] // each.iloc[-1], least_error[name].iloc[-1]) for name, each in best_steps.items()
}
split = {
    name: f"{d} steps on {n:,} paths, with an error of {two_digits(error)}" for name, (d, n, error) in last.items()
}
say(f"""
With the best split, the error falls as the work to the power {work_rates["Monte Carlo"]:.2f} for Monte Carlo, and {work_rates["Sobol"]:.2f} for Sobol
points. At the largest work, Monte Carlo does best with {split["Monte Carlo"]}. Sobol points do best with {split["Sobol"]}.
""")
# fmt: off
ledger.judge(Claim("rometsch.fig4_2", "figure 4.2", "The dimension that follows from the number of paths", "no numbers in our copy", {},
                   "untestable", "heston-trade", "We have only the caption, which states no rule. We draw the best split for a call of our own."), [])
theory("steps.trade", "The power of the work in Monte Carlo's error, at the best split", "-1/3", "heston-trade",
       {"fitted power": (-0.42, -0.25)}, [work_rates["Monte Carlo"]])
# fmt: on

# %% [markdown]
# <a id="heston-multilevel"></a>
#
# ## Multilevel Monte Carlo
#
# The best split is so costly because every path pays for the fine steps. But a path of 32 steps tells us nearly all that the same path
# with 64 steps would. So we could estimate the price with 32 steps, and then use just a few paths to estimate the small
# difference that 64 make. And we could treat the price with 32 steps in the same way, and so on down to one step.
#
# This is *multilevel Monte Carlo*, which Giles brought to finance. Let $P_\ell$ be the discounted payoff on *level* $\ell$, which has
# $2^\ell$ steps. Then
#
# $$
# \mathbb{E}\,P_L = \mathbb{E}\,P_0 + \sum_{\ell=1}^{L} \mathbb{E}\,(P_\ell - P_{\ell-1}) . \tag{3}
# $$
#
# We estimate each term from paths of its own. Within a *correction* $P_\ell - P_{\ell-1}$, both payoffs come from **the same
# Brownian path**. They are then close, so the correction has a small variance and needs few paths.


# %% tags=["definitions"]
def correction(scheme: Callable, u: Array, level: int) -> Array:
    """The payoff with 2**level steps, less that with half as many on the same path."""
    dw = moves(u)
    fine = payoff(final_price(scheme, dw))
    if level == 0:
        return fine
    return fine - payoff(final_price(scheme, dw[:, ::2] + dw[:, 1::2]))


def steps_on(level: int) -> int:
    return 2**level


def level_cost(level: int) -> float:
    """A correction takes the steps of both its paths."""
    return 1.5 * 2**level if level else 1


# %%
def level_variance(f: Callable, level: int) -> float:
    return f(q.Random().points(16 * points, steps_on(level), rng), level).var()


variances = pd.DataFrame(
    {
        name: [level_variance(partial(correction, scheme), level) for level in range(7)]
        for name, scheme in schemes.items()
    },
    index=[f"level {level}" for level in range(7)],
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(variances.map(two_digits))

# %% [markdown]
# <a id="heston-tab-variances"></a>
# **Table.** The variance $V_\ell$ of the payoff on level 0, and of the correction on each later level.

# %% jupyter={"source_hidden": true} tags=["prose", "claims"]
falls = {name: 2 ** -slope(step_counts[2:], variances[name].to_numpy()[2:]) for name in schemes}
say(f"""
From level 2 on, each level divides the variance by about {falls["Euler"]:.1f} with Euler's scheme and by {falls["Milstein"]:.1f} with Milstein's. Here
the strong error returns. A call's payoff changes by no more than the stock price does, so $V_\\ell$ is at most of the size of the
squared strong error: $h$ for Euler and $h^2$ for Milstein. Halving $h$ should divide these by 2 and by 4.
""")
# fmt: off
theory("steps.variances", "The factor by which a level divides the correction's variance", "2 and 4", "heston-multilevel",
       {"Euler's": (1.7, 2.4), "Milstein's": (3.3, 4.6)}, list(falls.values()))
# fmt: on

# %% [markdown]
# ### Sharing out the work
#
# Give level $\ell$ a number $n_\ell$ of paths, each at the cost $C_\ell$. The estimate has the variance $\sum V_\ell/n_\ell$, and the
# work is $\sum n_\ell C_\ell$. At the best sharing, one more unit of work lowers the variance equally on every level. So
# $V_\ell/(n_\ell^2 C_\ell)$ is the same for all, and $n_\ell = \lambda \sqrt{V_\ell/C_\ell}$ for some constant $\lambda$. The variance is then
# $\sum \sqrt{V_\ell C_\ell}$ divided by $\lambda$, and the work is the same sum times $\lambda$. So a standard error of $\varepsilon$ takes the work
#
# $$
# w = \frac{1}{\varepsilon^2} \Big( \sum_{\ell=0}^{L} \sqrt{V_\ell\, C_\ell} \Big)^2 . \tag{4}
# $$
#
# To bring the bias down to $\varepsilon$ as well, the last level needs of the order of $1/\varepsilon$ steps, so $L$ grows as
# $\ln(1/\varepsilon)$. The cost $C_\ell$ doubles at each level.
#
# - With Euler's scheme $V_\ell$ halves, so the terms of the sum are about equal. The work is of size $\varepsilon^{-2} (\ln\varepsilon)^2$.
# - With Milstein's the terms shrink, and the sum is bounded. The work is of size $\varepsilon^{-2}$, **as if the steps were exact**.
#
# One level alone took $\varepsilon^{-3}$. Nothing in (3) needs random points, so each level can also have its own scrambled
# Sobol points.
#
# `q.multilevel` does this for any sequence of approximations. It knows neither $V_\ell$ nor $L$ beforehand, so it keeps doubling
# the points of the level that has the most variance for its cost. It estimates the bias from the way the last three corrections
# shrink, adds levels until that is small, and widens its 99% interval to allow for the rest. That allowance is an extrapolation, and
# no proof. The argument `tol` is the tolerance: the largest half-width that we accept for the interval.

# %%
unit = float(f"{spot * vol * maturity**0.5 / 2000:.1g}")  # a small error for this stock
f = partial(correction, milstein)
estimate = q.multilevel(f, steps_on, cost=level_cost, n=32, tol=unit, rng=rng)
print(estimate)
print(f"{estimate.allowance:.2g} of that allows for bias. The true price is {exact:.4f}.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {
    f"level {level}": {
        "steps": f"{2**level:,}",
        "mean": each,
        "paths": f"{each.n:,}",
        "share of work": f"{each.n * level_cost(level) / estimate.cost:.0%}",
    }
    for level, each in enumerate(estimate.levels)
}
table(pd.DataFrame(rows).T)

# %% [markdown]
# <a id="heston-tab-levels"></a>
# **Table.** The levels of that estimate, with Milstein's scheme and Sobol points. Their means add up to the price, and ± is one
# standard error. Every level starts with 16 replicates of 32 paths, to measure its noise. A fine level may need far fewer, and then it
# takes a larger share of the work than the best sharing would give it.

# %% [markdown]
# <a id="heston-cost"></a>
#
# ### What it saves
#
# We now compare four methods: random or Sobol points, on one level or on many. We count the work that each needs to meet a tolerance $\varepsilon$. A single level
# cannot see its own bias, so we help it: we tell it the constant $c$ that we measured above, and give it the fewest steps that
# keep the bias within a third of the tolerance. The multilevel method must find its bias for itself.
#
# Plain Monte Carlo would take many minutes at the smaller tolerances. Its work is known in advance from $s$, so we compute it. The
# other three methods are run.


# %%
def single_work(name: str, sampler: str, tol: float) -> float:
    steps = min(int(np.ceil(3 * bias_constant[name] / tol)), 4096)
    rest = tol - bias_constant[name] / steps  # what the bias leaves for sampling
    if rest <= 0:
        return np.nan
    if sampler == "Monte Carlo":
        return steps * (2.576 * spread / rest) ** 2  # 99% is 2.576 standard errors
    f = partial(one_level, schemes[name])
    e = q.integrate(f, steps, n=16, tol=rest, max_n=2**28 // steps, rng=rng)
    return steps * e.n if e.converged else np.nan


def multilevel_run(name: str, sampler: str, tol: float) -> q.MultilevelEstimate:
    f, s = partial(correction, schemes[name]), samplers[sampler]
    return q.multilevel(f, steps_on, cost=level_cost, sampler=s, n=16, tol=tol, rng=rng)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
tolerances = unit * 2.0 ** np.arange(5, -2 if points >= 2048 else 2, -1)
costs, held = {}, []
with warnings.catch_warnings(action="ignore", category=q.ConvergenceWarning):  # such a run is left out
    for name in schemes:
        for sampler in samplers:
            costs[name, sampler, "one level"] = np.array([single_work(name, sampler, tol) for tol in tolerances])
            within_reach = tolerances[: None if sampler == "Sobol" else -2]
            runs = [multilevel_run(name, sampler, tol) for tol in within_reach]
            held += [e.low <= exact <= e.high for e in runs]
            spent = [e.cost if e.converged else np.nan for e in runs]
            costs[name, sampler, "multilevel"] = np.pad(spent, (0, tolerances.size - len(runs)), constant_values=np.nan)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Work against tolerance for Monte Carlo and Sobol points, on one level and multilevel, with the Euler and Milstein schemes"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 4), sharey=True)
for (name, sampler, how), spent in costs.items():
    ax, style = axes[int(name == "Milstein")], look(sampler)
    style |= {"linestyle": ":", "markerfacecolor": "white"} if how == "one level" else {}
    ax.loglog(tolerances, spent, label=f"{sampler}, {how}" * (name == "Euler"), **style)
    ax.set(title=name, xlabel="tolerance", xlim=(tolerances[0] * 1.4, tolerances[-1] / 1.4))
    ax.minorticks_off()
    ax.set_xticks(tolerances[::2], [f"{each:g}" for each in tolerances[::2]])
axes[0].set_ylabel("work, in steps")
figure.legend(loc="outside upper center", ncols=2, handlelength=2.6)
plt.show()

# %% [markdown]
# <a id="heston-fig-cost"></a>
# **Figure.** The work to price the call to a tolerance, bias included. Accuracy rises to the right. Each marker but plain Monte
# Carlo's is one run, whose sizes double, so it is uncertain by a factor of about two. To save time, multilevel Monte Carlo is
# not run at the last two tolerances.

# %% jupyter={"source_hidden": true} tags=["prose", "claims"]
powers = {key: -slope(tolerances, spent) for key, spent in costs.items()}


def saving(name: str, sampler: str, at: int) -> float:
    return costs[name, sampler, "one level"][at] / costs[name, sampler, "multilevel"][at]


def times(ratio: float) -> str:
    if not np.isfinite(ratio):
        return "could not be compared with one level"
    if 1 / 1.5 <= ratio <= 1.5:
        return "make little difference"
    return f"{'divide' if ratio > 1 else 'multiply'} the work by about {two_digits(max(ratio, 1 / ratio))}"


plain = costs["Milstein", "Monte Carlo", "one level"][-1]
sobol_alone, both = (plain / costs["Milstein", "Sobol", how][-1] for how in ("one level", "multilevel"))
say(f"""
**With random points**, at the tolerance {tolerances[-3]:g}, levels {times(saving("Euler", "Monte Carlo", -3))} with Euler's scheme. With Milstein's they
{times(saving("Milstein", "Monte Carlo", -3))}, and the work grows as $1/\\varepsilon$ to the power
{powers["Milstein", "Monte Carlo", "multilevel"]:.1f}, against {powers["Milstein", "Monte Carlo", "one level"]:.1f} on one level.

**With Sobol points**, at the tolerance {tolerances[-1]:g}, levels {times(saving("Euler", "Sobol", -1))} with Euler's scheme. With Milstein's they
{times(saving("Milstein", "Sobol", -1))}, and the power is {powers["Milstein", "Sobol", "multilevel"]:.1f}. Against plain Monte
Carlo with that scheme, Sobol points alone {times(sobol_alone)}, and the two ideas together {times(both)}.

The fitted powers describe only this range of tolerances: at the loose end, a run's starting size is much of its work. Of the {len(held)} multilevel intervals, {sum(held)} hold the true price.
""")
# fmt: off
theory("steps.multilevel", "The power of the accuracy in the work of multilevel Monte Carlo, with Milstein's scheme", "2", "heston-cost",
       {"fitted power": (1.25, 2.5)}, [powers["Milstein", "Monte Carlo", "multilevel"]])
# fmt: on

# %% [markdown]
# At the default parameters, **levels do not help Sobol points under Euler's scheme**. The multilevel method pays only if a correction
# is far less noisy than the payoff itself. With random points it is. Let us see what Sobol points do to each.


# %% tags=["definitions"]
def noise(f: Callable, dim: int, sampler: str) -> float:
    """The variance of an average of f, times the number of its points."""
    if sampler == "Monte Carlo":
        return f(q.Random().points(8 * points, dim, rng)).var()
    n = points // 4
    return n * run_means(f, dim, q.Sobol(), [n], 128, rng).var(ddof=1)


# %%
terms = {
    "Euler's payoff": partial(one_level, euler),
    "Euler's correction": partial(correction, euler, level=6),
    "Milstein's correction": partial(correction, milstein, level=6),
}
noises = {s: {name: noise(f, 64, s) for name, f in terms.items()} for s in samplers}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(pd.DataFrame(noises).map(two_digits))

# %% [markdown]
# <a id="heston-tab-noise"></a>
# **Table.** The variance of an average, times the number of its points, on the level with 64 steps. Those for Sobol points are
# for runs of `points // 4` points, and are uncertain by an eighth of their value or more.

# %% jupyter={"source_hidden": true} tags=["prose"]
quieter = {
    s: [two_digits(each["Euler's payoff"] / each[f"{name}'s correction"]) for name in schemes]
    for s, each in noises.items()
}
by_points = {name: two_digits(noises["Monte Carlo"][name] / noises["Sobol"][name]) for name in terms}
say(f"""
With random points, the payoff has about {quieter["Monte Carlo"][0]} times the variance of Euler's correction. With Sobol points the ratio is about
{quieter["Sobol"][0]}, because they divide the payoff's variance by about {by_points["Euler's payoff"]}, and the correction's by about
{by_points["Euler's correction"]}. For Milstein's correction with Sobol points, the ratio is about {quieter["Sobol"][1]}.
""")

# %% [markdown]
# Our reading is that the two ideas remove much the same variance. Sobol points with a bridge deal very well with the broad shape of the path, and so
# does a coarse level. What is left for both is the fine detail, and a correction is made of just that. A modest ratio is then
# used up by the cost of many levels, and of finding the bias. Milstein's scheme keeps the advantage, because its corrections are so
# much smaller. Our example flatters it, however. With several Brownian motions, his scheme in general needs further random terms that
# are hard to simulate. And a payoff with a jump has larger corrections than a call, as Exercise 3 shows.
#
# <a id="heston-model"></a>
#
# ## Heston's model
#
# Real volatility is not constant. It rises and falls, and it tends to rise when stocks fall. In the *Heston model* the variance
# $v = \sigma^2$ has an equation of its own:
#
# $$
# \begin{aligned}
# dS &= r S\,dt + \sqrt{v}\,S\,dW , \\
# dv &= \kappa\,(\theta - v)\,dt + \xi \sqrt{v}\,dB .
# \end{aligned} \tag{5}
# $$
#
# The variance is pulled towards its long-run level $\theta$, at a speed $\kappa$ that is called the reversion. The *volatility of
# variance* $\xi$, or vol of vol, sets the size of its random moves. The Brownian motions $W$ and $B$ have the correlation $\rho$.
#
# The variance is never negative, because its noise dies away as it nears 0. It stays clear of 0 if $2\kappa\theta \ge \xi^2$,
# which is the *Feller condition*. Parameters that are fitted to markets often break that condition, and then the variance spends
# long spells near 0, with brief bursts in between. Leif Andersen chose three such cases to test schemes, all with a spot of 100
# and no interest. We add a mild one of our own.

# %% tags=["definitions"]
# Heston(spot, rate, variance, reversion, long_run, vol_of_vol, correlation), maturity
cases = {
    "I": (q.Heston(100, 0, 0.04, 0.5, 0.04, 1.0, -0.9), 10),
    "II": (q.Heston(100, 0, 0.04, 0.3, 0.04, 0.9, -0.5), 15),
    "III": (q.Heston(100, 0, 0.09, 1.0, 0.09, 1.0, -0.3), 5),
    "mild": (q.Heston(100, 0, 0.04, 2.0, 0.04, 0.3, -0.5), 1),
}

# %% jupyter={"source_hidden": true} tags=["prose"]
feller = [f"{two_digits(2 * m.reversion * m.long_run / m.vol_of_vol**2)}" for m, _ in cases.values()]
say(rf"""
The ratio $2\kappa\theta/\xi^2$ is {feller[0]}, {feller[1]} and {feller[2]} in his cases, and {feller[3]} in the mild one. The condition asks for at least 1.
""")

# %% [markdown]
# European options have a formula in this model, in the form of a Fourier integral, and `q.reference_price` computes it.
# [The audit](#heston-prices) checks it against published prices. Nearly every other contract needs simulation, so once more we
# test our schemes on the call, where we can see their errors.
#
# ### Simulating only the variance
#
# Split the stock's noise into the part that it shares with the variance and an independent rest:
# $dW = \rho\,dB + \sqrt{1 - \rho^2}\,dZ$, where $Z$ is another Brownian motion. As in Black–Scholes, the logarithm of the price has the
# drift $r - v/2$. Write $I = \int v\,dt$ for the variance that builds up during a step. Then $\ln S$ changes by
#
# $$
# \begin{aligned}
# rh - \frac{I}{2} &+ \rho \int \sqrt v\,dB \\
# &+ \sqrt{1 - \rho^2} \int \sqrt v\,dZ .
# \end{aligned} \tag{6}
# $$
#
# Once the variance's path is known, only the last term is still random. It is normal, with mean 0 and variance $(1 - \rho^2) I$. So
# $\ln S_T$ is normal too, and we need not simulate $Z$ at all, since the Black–Scholes formula averages
# over it exactly. This is [conditioning](mcleish_variance.ipynb#variance-conditioning): it halves the dimension and lowers the
# noise, and leaves a scheme's bias just as it was.
#
# A scheme is now a function that takes $v$ and one normal $z$. It returns the next $v$, and the mean and the variance
# of the change (6). The interest rate is 0 in all four cases, so the code leaves it out.

# %% tags=["definitions"]
Step = tuple[Array, Array, Array]


def heston_calls(step: Callable, case: str, strikes: list[float], z: Array) -> Array:
    """The calls' prices given each variance path. z has one column for each step."""
    m, years = cases[case]
    v, mean, var = np.full(len(z), m.variance), 0.0, 1e-300  # never divide by 0
    for normal in z.T.copy():
        v, step_mean, step_var = step(m, v, normal, years / z.shape[1])
        mean, var = mean + step_mean, var + step_var
    k, sd = np.array(strikes)[:, None], np.sqrt(var)  # now the Black-Scholes formula
    x = (np.log(m.spot / k) + mean) / sd
    return (m.spot * np.exp(mean + var / 2) * ndtr(x + sd) - k * ndtr(x)).T


# %% [markdown]
# <a id="heston-euler"></a>
#
# ### Why Euler's scheme fails
#
# Euler's step for the variance is normal, so it can end below 0, and the next step cannot take the square root. The usual repair
# is *full truncation*: let the variance stay negative, but use $v^+$ wherever it appears on the right of (5). For the price we use (6)
# with $v^+$ held fixed during the step, so that $I = v^+ h$ and the shared noise $\int \sqrt v\,dB$ is $\sqrt{I}\,z$.


# %% tags=["definitions"]
def full_truncation(m: q.Heston, v: Array, z: Array, h: float) -> Step:
    used = np.maximum(v, 0) * h  # the variance that builds up during the step
    shock = np.sqrt(used) * z
    new = v + m.reversion * (m.long_run * h - used) + m.vol_of_vol * shock
    return new, m.correlation * shock - used / 2, (1 - m.correlation**2) * used


# %% jupyter={"source_hidden": true} tags=["prose"]
hard, years = cases["I"]
v, negative, accrued = np.full(16 * points, hard.variance), 0.0, 0.0
for _ in range(4 * years):
    accrued += np.maximum(v, 0) / (4 * years)
    v = full_truncation(hard, v, rng.standard_normal(v.size), 1 / 4)[0]
    negative += np.mean(v < 0) / (4 * years)
say(f"""
That keeps the program running, but the result is far from the model. In case I with four steps a year, {negative:.0%} of all
steps end below 0. A path that overshoots must then wait, with no volatility at all, until the drift has brought it back. And to
replace a negative variance by 0 is to add variance. Over the ten years, the variance that the stock feels averages
{Measured(accrued.mean(), accrued.std() / np.sqrt(accrued.size))}, where the model has {hard.long_run:g}. The scheme does converge as the steps shrink, but
we shall see that it takes very many.
""")

# %% [markdown]
# <a id="heston-qe"></a>
#
# ### Andersen's QE scheme
#
# The fault is the normal shape, as [the next figure](#heston-fig-step) shows. Write $v'$ for the value of $v$ after one step. Its true
# distribution is known, and is called a scaled noncentral chi-square, but its distribution function is slow to invert. Its first two moments
# are simple, however. With $E = e^{-\kappa h}$, the mean $\mu$ and the variance $\psi\mu^2$ of $v'$ are
#
# $$
# \begin{aligned}
# \mu &= \theta + (v - \theta)\,E , \\
# \psi\mu^2 &= \frac{\xi^2 (1 - E)}{\kappa} \Big( vE + \theta\,\frac{1 - E}{2} \Big) .
# \end{aligned}
# $$
#
# So $\sqrt\psi$ is the standard deviation of $v'$ as a multiple of its mean. Andersen's idea is to draw from an easy
# distribution that has those two moments and cannot be negative.
#
# - **If $\psi$ is small**, $v'$ is seldom near 0. Take the square of a shifted normal, $a\,(b + z)^2$, for two numbers $a$ and $b$. Its mean is
#   $a(1 + b^2)$ and its variance is $2a^2(1 + 2b^2)$. To match them, $b^2$ must solve $\psi\,(1 + b^2)^2 = 2\,(1 + 2b^2)$. This quadratic
#   equation has a root $b^2 \ge 0$ if $\psi \le 2$, and then $a = \mu/(1 + b^2)$.
# - **If $\psi$ is large**, $v'$ is often near 0. Take exactly 0 with a probability $p$, and otherwise an exponential variable
#   with the mean $\mu/(1 - p)$. The second moment is right if $p = (\psi - 1)/(\psi + 1)$, which needs $\psi \ge 1$. We draw it by
#   inverting its distribution function at $\Phi(z)$.
#
# This is the *quadratic-exponential scheme*, or QE. He switches between the two at $\psi = 1.5$.
#
# For the stock, (6) needs $I$ and the shared noise. For $I$ we use the trapezoid rule, $h(v + v')/2$. The shared noise can then be read off
# from the move of $v$, if we integrate the second equation of (5) over the step:
#
# $$
# \int \sqrt v\,dB = \frac{v' - v - \kappa\theta h + \kappa I}{\xi} .
# $$
#
# One flaw remains. After these approximations, the stock no longer earns exactly the interest rate on average, so the scheme
# misprices even a share. To see by how much, recall that the exponential of a normal variable has the mean
# $\exp(\text{mean} + \text{variance}/2)$. Apply that to (6), and collect the terms in $v'$. Given $v'$, a step multiplies the stock's mean by
# $e^{Av'}$ times a factor that is known beforehand, where
#
# $$
# A = \frac{\rho}{\xi} \Big( 1 + \frac{\kappa h}{2} \Big) - \frac{\rho^2 h}{4} .
# $$
#
# The *martingale correction* replaces that factor by $1/\mathbb{E}\,e^{Av'}$, so that the product has the mean 1, as it should with no interest.
# The corrected scheme is called QE-M. The mean $\mathbb{E}\,e^{Av'}$ has a formula for both of Andersen's distributions. It can be infinite if
# $A$ is large, but never if $\rho \le 0$, as in our cases.


# %% tags=["definitions"]
def qe(m: q.Heston, v: Array, z: Array, h: float, martingale: bool = False) -> Step:
    kappa, theta, xi, rho = m.reversion, m.long_run, m.vol_of_vol, m.correlation
    decay = np.exp(-kappa * h)
    mu = theta + (v - theta) * decay
    psi = xi**2 * (1 - decay) / kappa * (v * decay + theta * (1 - decay) / 2) / mu**2
    quadratic = psi <= 1.5

    ratio = 2 / np.minimum(psi, 1.5)
    b2 = ratio - 1 + np.sqrt(ratio * (ratio - 1))
    a = mu / (1 + b2)
    alive = 2 / (psi + 1)  # this is 1 - p
    exponential = mu / alive * np.maximum(np.log(alive / ndtr(-z)), 0)
    new = np.where(quadratic, a * (np.sqrt(b2) + z) ** 2, exponential)

    integral = h * (v + new) / 2
    var = (1 - rho**2) * integral
    if not martingale:
        shared = (new - v - kappa * theta * h + kappa * integral) / xi
        return new, rho * shared - integral / 2, var
    A = rho * (1 + kappa * h / 2) / xi - rho**2 * h / 4
    growth = np.where(  # the mean of exp(A * new)
        quadratic,
        np.exp(A * a * b2 / (1 - 2 * A * a)) / np.sqrt(1 - 2 * A * a),
        1 - alive + alive / (1 - A * mu / alive),
    )
    return new, A * new - np.log(growth) - var / 2, var


heston_steps = {"Euler": full_truncation, "QE": qe, "QE-M": partial(qe, martingale=True)}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The distribution function of the next variance: exact, by Euler's step, which is often negative, and by the QE step"}} tags=["hide-input"]
levels_of_chance = (np.arange(2000) + 0.5) / 2000
decay = np.exp(-hard.reversion / 4)
scale = hard.vol_of_vol**2 * (1 - decay) / (4 * hard.reversion)
freedom, grid = 4 * hard.reversion * hard.long_run / hard.vol_of_vol**2, np.geomspace(1e-12, 0.4, 600)
figure, ax = plt.subplots(figsize=(5, 3))
chance = ncx2.cdf(grid / scale, freedom, hard.variance * decay / scale)
ax.plot(np.append([-0.2, 0], grid), np.append([0, 0], chance), color="#bbbbbb", linewidth=4, label="exact")
for name in ("Euler", "QE"):
    drawn = heston_steps[name](hard, np.full(2000, hard.variance), q.normals(levels_of_chance), 1 / 4)[0]
    ax.plot(drawn, levels_of_chance, label=name, **SCHEMES[name] | {"marker": ""})
ax.set(xlim=(-0.2, 0.4), xlabel="the next variance", ylabel="chance of a value below it")
ax.legend(loc="lower right")
plt.show()

# %% [markdown]
# <a id="heston-fig-step"></a>
# **Figure.** The variance after one step of three months from 0.04, in case I. The true variance is very often close to 0.
# Euler's normal step spreads that probability over negative and moderate values, while QE follows the true shape.

# %% [markdown]
# <a id="heston-andersen"></a>
#
# ### Andersen's experiment
#
# Andersen priced calls at three strikes in each case, with 1 to 32 steps a year and a million random paths. He reports **the
# exact price less the estimate**, so a negative number means that the scheme's price is too high. We know his results from a
# transcription of the tables in his working paper of 2006, and have not read [the paper](../book/bibliography.md). We repeat them
# for three of his six schemes. With conditioning and Sobol points, we make do with far fewer paths, though some of our standard
# errors are larger than his.

# %% tags=["definitions"]
strikes = [70, 100, 140]


def shortfall(scheme: str, case: str, per_year: int) -> list[Measured]:
    """The exact price less the scheme's, at each strike."""
    model, years = cases[case]
    true = np.array([q.reference_price(q.European(k, years), model) for k in strikes])

    def f(u: Array) -> Array:
        return true - heston_calls(heston_steps[scheme], case, strikes, q.normals(u))

    e = q.integrate(f, years * per_year, n=points, replicates=20, rng=rng)
    return [Measured(*pair) for pair in zip(e.value, e.stderr, strict=True)]


# %%
per_year = [count for count in (1, 2, 4, 8, 16, 32) if count <= finest]
ours = {}
for case in ("I", "II", "III"):
    for scheme in heston_steps:
        rows = [shortfall(scheme, case, count) for count in per_year]
        for k, column in zip(strikes, zip(*rows, strict=True), strict=True):
            ours[case, scheme, k] = column

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
# Andersen's tables 2, 3 and 4, by case, scheme and strike: exact less estimate at 1, 2, ..., 32 steps a year, and the standard errors.
# fmt: off
ANDERSEN = {
    ("I", "Euler", 70): ([-3.955, -2.180, -1.222, -0.603, -0.268, -0.109], [0.038, 0.030, 0.026, 0.024, 0.023, 0.023]),
    ("I", "Euler", 100): ([-6.394, -3.685, -2.048, -1.051, -0.516, -0.243], [0.029, 0.021, 0.017, 0.015, 0.014, 0.014]),
    ("I", "Euler", 140): ([-4.273, -1.913, -0.756, -0.269, -0.105, -0.045], [0.019, 0.010, 0.006, 0.004, 0.003, 0.003]),
    ("I", "QE", 70): ([-0.853, -0.172, 0.003, 0.006, 0.004, -0.020], [0.023, 0.023, 0.023, 0.023, 0.022, 0.022]),
    ("I", "QE", 100): ([-1.022, -0.311, -0.049, -0.002, 0.004, -0.009], [0.013, 0.013, 0.013, 0.013, 0.013, 0.013]),
    ("I", "QE", 140): ([0.077, 0.023, 0.004, -0.002, 0.000, 0.000], [0.002, 0.002, 0.003, 0.003, 0.003, 0.003]),
    ("I", "QE-M", 70): ([-0.114, 0.012, 0.025, 0.008, 0.003, -0.021], [0.022, 0.023, 0.022, 0.022, 0.022, 0.022]),
    ("I", "QE-M", 100): ([-0.233, -0.133, -0.002, 0.006, 0.005, -0.009], [0.013, 0.013, 0.013, 0.013, 0.013, 0.013]),
    ("I", "QE-M", 140): ([0.086, 0.025, 0.004, -0.002, 0.000, 0.000], [0.002, 0.003, 0.003, 0.003, 0.003, 0.003]),
    ("II", "Euler", 70): ([-4.565, -2.698, -1.326, -0.632, -0.413, -0.150], [0.078, 0.069, 0.055, 0.050, 0.077, 0.048]),
    ("II", "Euler", 100): ([-7.039, -4.184, -2.187, -1.104, -0.664, -0.277], [0.073, 0.064, 0.050, 0.044, 0.073, 0.042]),
    ("II", "Euler", 140): ([-6.067, -3.351, -1.611, -0.749, -0.481, -0.172], [0.067, 0.058, 0.043, 0.038, 0.070, 0.036]),
    ("II", "QE", 70): ([-0.161, -0.090, -0.016, 0.021, -0.053, 0.033], [0.046, 0.049, 0.052, 0.051, 0.054, 0.047]),
    ("II", "QE", 100): ([0.459, 0.108, 0.019, 0.019, -0.051, 0.026], [0.041, 0.044, 0.047, 0.046, 0.050, 0.041]),
    ("II", "QE", 140): ([0.362, 0.021, -0.001, 0.009, -0.053, 0.010], [0.035, 0.039, 0.041, 0.041, 0.044, 0.034]),
    ("II", "QE-M", 70): ([-0.070, -0.076, -0.015, 0.021, -0.054, 0.033], [0.046, 0.050, 0.052, 0.051, 0.054, 0.047]),
    ("II", "QE-M", 100): ([0.528, 0.118, 0.019, 0.019, -0.042, 0.026], [0.041, 0.045, 0.047, 0.046, 0.050, 0.041]),
    ("II", "QE-M", 140): ([0.324, 0.006, -0.006, 0.007, -0.054, 0.010], [0.035, 0.039, 0.041, 0.041, 0.044, 0.034]),
    ("III", "Euler", 70): ([-2.957, -1.522, -0.737, -0.245, -0.166, -0.011], [0.080, 0.068, 0.063, 0.061, 0.060, 0.061]),
    ("III", "Euler", 100): ([-4.365, -2.277, -1.119, -0.439, -0.235, -0.060], [0.074, 0.062, 0.057, 0.054, 0.053, 0.055]),
    ("III", "Euler", 140): ([-4.495, -2.264, -1.092, -0.432, -0.209, -0.076], [0.066, 0.054, 0.048, 0.045, 0.045, 0.047]),
    ("III", "QE", 70): ([-0.188, -0.100, -0.124, 0.028, -0.100, 0.044], [0.058, 0.060, 0.063, 0.059, 0.061, 0.062]),
    ("III", "QE", 100): ([0.372, 0.123, -0.084, 0.024, -0.078, 0.023], [0.052, 0.054, 0.057, 0.053, 0.054, 0.055]),
    ("III", "QE", 140): ([0.557, 0.164, -0.071, 0.020, -0.067, 0.005], [0.044, 0.046, 0.049, 0.044, 0.046, 0.047]),
    ("III", "QE-M", 70): ([-0.010, -0.052, -0.113, 0.031, -0.099, 0.044], [0.059, 0.061, 0.063, 0.059, 0.061, 0.062]),
    ("III", "QE-M", 100): ([0.492, 0.144, -0.077, 0.025, -0.077, 0.023], [0.053, 0.054, 0.057, 0.053, 0.054, 0.055]),
    ("III", "QE-M", 140): ([0.529, 0.132, -0.074, 0.019, -0.067, 0.005], [0.045, 0.046, 0.049, 0.044, 0.046, 0.047]),
}
# fmt: on


def judge_biases(ours: dict[tuple, tuple[Measured, ...]]) -> None:
    for (case, scheme, k), found in ours.items():
        biases, errors = ANDERSEN[case, scheme, k]
        rules = {f"at {2**j} a year": ZScore(biases[j], errors[j]) for j in range(len(found))}
        claim = Claim(
            f"andersen.{case}_{scheme}_{k}".lower().replace("-", ""),
            f"table {len(case) + 1}, from a transcription",
            f"Case {case}, strike {k}: exact less {scheme}'s price, from 1 to {2 ** (len(found) - 1)} steps a year",
            "; ".join(f"{each:.3f}" for each in biases[: len(found)]),
            rules,
            section="heston-andersen",
        )
        ledger.judge(claim, found, skip=too_few or "Needs finest = 32." * (len(found) < 6))


def beside(case: str, k: int) -> pd.DataFrame:
    """Andersen's figures and ours, with the schemes one above another."""
    rows = {}
    for scheme in heston_steps:
        for count, mine, bias, error in zip(per_year, ours[case, scheme, k], *ANDERSEN[case, scheme, k], strict=False):
            rows[f"{scheme}, {count} a year"] = {
                "Andersen": f"{bias:.3f} ± {error:.3f}".replace("-", "\N{MINUS SIGN}"),
                "ours": mine,
            }
    return pd.DataFrame(rows).T


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The size of the bias against steps a year in Andersen's three cases. Euler's is far above those of QE and QE-M"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 3, figsize=(5, 3.3), sharey=True)
for ax, case in zip(axes, cases, strict=False):
    for scheme in heston_steps:
        values, errors = np.array(ours[case, scheme, 100]).T[:2]
        clear = np.abs(values) > 3 * errors
        ax.loglog(per_year, np.where(clear, np.abs(values), np.nan), label=scheme * (case == "I"), **SCHEMES[scheme])
        his, his_errors = np.abs(ANDERSEN[case, scheme, 100])
        label = "Andersen" * (case == "I" and scheme == "QE-M")
        ax.plot(
            2 ** np.arange(6),
            np.where(his > 3 * his_errors, his, np.nan),
            "o",
            color="#cccccc",
            markersize=10,
            zorder=1.5,
            label=label,
        )
    ax.set(title=f"case {case}", xlabel="steps a year", xlim=(0.7, 45))
    ax.set_xticks([1, 4, 16], ["1", "4", "16"])
    ax.minorticks_off()
axes[0].set_ylabel("size of the bias")
figure.legend(loc="outside upper center", ncols=4, handlelength=2.6, columnspacing=1.2)
plt.show()

# %% [markdown]
# <a id="heston-fig-bias"></a>
# **Figure.** The bias of the call with strike 100: ours in black, and Andersen's as grey discs. A bias within three standard errors
# of 0 is left out, which is why the lines of QE and QE-M end early. Among so many, a lone marker can be chance.
# [The audit](#heston-biases) has all the numbers.

# %% jupyter={"source_hidden": true} tags=["prose", "claims"]
judge_biases(ours)
scores = np.array(
    [
        (mine.value - bias) / np.hypot(mine.stderr, error)
        for key, found in ours.items()
        for mine, bias, error in zip(found, *ANDERSEN[key], strict=False)
    ]
)
hard_price = q.reference_price(q.European(100, years), hard)
coarse = min(2, len(per_year) - 1)
too_high = {s: [each._replace(value=-each.value) for each in ours["I", s, 100]] for s in heston_steps}
left_out = f"His rows with more than {finest} steps a year were not rerun; `finest = 32` reruns them. " * (finest < 32)
say(f"""
We reran {scores.size} of his figures, and {np.sum(np.abs(scores) <= 4)} agree within four standard errors, counting his noise and ours. The largest
gap is {np.abs(scores).max():.1f} standard errors. {left_out}We do not rerun his other three schemes, IM-IJK, TG and TG-M.

In case I the call with strike 100 is worth {hard_price:.3f}. With {per_year[-1] * years} steps, Euler's price exceeds that by {too_high["Euler"][-1]}. With
{per_year[coarse] * years} steps, QE-M's error is {too_high["QE-M"][coarse]}. An ordinary error bar shows none of this bias: with enough paths, it
closes tightly around the wrong price.
""")

# %% [markdown]
# The martingale correction does not always lower the bias of an option. At the money and with one step a year, it helps greatly in
# case I, and does a little harm in cases II and III. What it guarantees is the right price for the share, and so put–call parity.
#
# <a id="heston-gains"></a>
#
# ### Do Sobol points and levels still help?
#
# We measure both on the call with strike 100. For Sobol points we take QE-M with 32 steps, and feed it the normals either in
# order of time or through a bridge. For levels we take random points, and compare one level of 256 steps with the work (4)
# of several levels that end there, so that both have the same bias. We start them at whichever of 4 to 128 steps is best. As before, a coarse
# step gets the sum of two fine steps' Brownian moves. Other ways of pairing QE's paths might do better, and we have not tried them.


# %% tags=["definitions"]
def at_the_money(scheme: str, case: str, z: Array) -> Array:
    return heston_calls(heston_steps[scheme], case, [100], z)[:, 0]


def sobol_gain(case: str, path: str) -> float:
    def f(u: Array) -> Array:
        z = np.diff(q.brownian_paths(q.normals(u), np.arange(33), path))
        return at_the_money("QE-M", case, z)

    return noise(f, 32, "Monte Carlo") / noise(f, 32, "Sobol")


def levels_gain(case: str, scheme: str) -> float:
    z, prices = rng.standard_normal((4 * points, 256)), []
    for d in (4, 8, 16, 32, 64, 128, 256):
        prices.append(at_the_money(scheme, case, coarsen(z, d) * np.sqrt(d / 256)))
    works = []
    for first in range(6):  # the coarsest level has 4 * 2**first steps
        v = np.diff(prices[first:], axis=0, prepend=0).var(axis=1)
        c = 4 * 2**first * np.array([level_cost(level) for level in range(v.size)])
        works.append(np.sqrt(v * c).sum() ** 2)
    return prices[-1].var() * 256 / min(works)


# %%
gains = pd.DataFrame(
    {
        case: {f"Sobol, {p}": sobol_gain(case, p) for p in ("incremental", "bridge")}
        | {f"levels, {s}": levels_gain(case, s) for s in ("Euler", "QE-M")}
        for case in cases
    }
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(gains.map(two_digits))

# %% [markdown]
# <a id="heston-tab-gains"></a>
# **Table.** How many times more work plain Monte Carlo needs, in each case, on top of the conditioning that all methods share.
# A number below 1 is a loss. The Sobol gains are for runs of `points // 4` points, and are uncertain by an eighth of their value or more.

# %% jupyter={"source_hidden": true} tags=["prose"]
by_sobol, by_levels = gains.iloc[:2].max(), gains.iloc[2:].max()
say(f"""
With the better construction, Sobol points gain about {two_digits(by_sobol["mild"])} times in the mild case, and **only about
{two_digits(by_sobol["I"])} times in case I**. With the better scheme, levels {times(by_levels["mild"])} in the mild case, and in case I they
**{times(by_levels["I"])}**.
""")

# %% [markdown]
# We suspect one cause for both. Near 0 the square root is infinitely steep, so a small change in one normal can decide whether the
# variance dies out or bursts. The payoff is then a rough function of many normals, which does not suit Sobol points. And the coarse
# and fine paths part company, which does not suit levels. Exercise 4 tests this by changing $\xi$ alone. In such a case a better
# scheme is worth more than either method. And the gain from levels in the mild case counts only if we really need 256 steps.
#
# <a id="heston-smile"></a>
#
# ## The smile, and a price that allows for its bias
#
# Why take all this trouble? Traders quote an option by its *implied volatility*: the $\sigma$ at which the Black–Scholes formula
# gives its price. If that model were right, every strike would have the same one. In the market they differ, and their curve is
# called the *smile*. Heston's model produces such curves. Here it is with the parameters at the top of the chapter.

# %% tags=["definitions"]
heston = q.Heston(spot, rate, variance, reversion, long_run, vol_of_vol, correlation)


def implied_vol(model: q.Heston, k: float, years: float) -> float:
    """From the put or the call, whichever is out of the money at the forward price."""
    option = q.European(k, years, "put" if k < spot * np.exp(rate * years) else "call")
    price = q.reference_price(option, model)
    if price < 1e-7 * spot:  # too small to say anything about the volatility
        return np.nan

    def excess(sigma: float) -> float:
        return q.reference_price(option, q.BlackScholes(spot, rate, sigma)) - price

    return brentq(excess, 0, 25 / np.sqrt(years))


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Implied volatility against strike in Heston's model, with the chosen correlation, with none, and with no vol of vol"}} tags=["hide-input"]
quoted = spot * np.exp(rate * maturity + np.linspace(-2, 2, 41) * np.sqrt(max(variance, long_run, 1e-4) * maturity))
variants = {
    rf"$\rho = {correlation:g}$, $\xi = {vol_of_vol:g}$": (vol_of_vol, correlation, "-"),
    r"with $\rho = 0$": (vol_of_vol, 0, "--"),
    r"with $\xi = 0$": (0, 0, ":"),
}
figure, ax = plt.subplots(figsize=(5, 3.2))
for label, (xi, rho, line) in variants.items():
    model = q.Heston(spot, rate, variance, reversion, long_run, xi, rho)
    ax.plot(quoted, [100 * implied_vol(model, k, maturity) for k in quoted], line, color="black", label=label)
ax.set(xlabel="strike", ylabel="implied volatility, in %")
figure.legend(loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="heston-fig-smile"></a>
# **Figure.** The smile at the option's maturity. With no vol of vol it is flat, as in Black–Scholes. A random variance makes very
# large and very small moves more likely, which bends it. A negative correlation makes falls more violent than rises, which raises it
# at low strikes and lowers it at high ones.

# %% [markdown]
# `q.price` uses QE-M and conditioning, with control variates on top. Given `steps`, it keeps to one grid, and says that its estimate
# is biased. Otherwise it also follows each path with a half and a quarter of the steps. It widens the interval by the range of the three
# prices, as an estimate of the bias, and adds steps or paths until the tolerance is met. So that interval is for the true price.
#
# Its control variates then include sines and cosines of $\ln S_T$. Their true means come from the same formula as the Fourier price, so
# they remove bias as well as noise, and the call is an easy test. The method is meant for contracts like the Asian option in the last line,
# which has no formula in this model.

# %%
call, asian = q.European(strike, maturity), q.Asian(strike, maturity, dates=12)
heston_price = q.price(call, heston, tol=unit, rng=rng)
two_steps = q.price(call, heston, steps=2, rng=rng)
fourier = q.reference_price(call, heston)
asian_price = q.price(asian, heston, tol=unit, rng=rng)
print(f"two steps:      {two_steps}")
print(f"to a tolerance: {heston_price}")
print(f"Fourier price:  {fourier:.4f}")
print(f"Asian call:     {asian_price}")

# %% jupyter={"source_hidden": true} tags=["prose"]
holds = ["holds" if e.low <= fourier <= e.high else "misses" for e in (two_steps, heston_price)]
say(f"""
With two steps the estimate is off by {two_digits(abs(two_steps.value - fourier))}, and its interval {holds[0]} the Fourier price. The interval
that allows for the bias {holds[1]} it.
""")

# %% jupyter={"source_hidden": true} tags=["prose"]
record(heston_price=heston_price, multilevel_price=estimate, multilevel_sobol_saving=both)
record(heston_reference=fourier, black_scholes_price=exact)
record(euler_bias_case_1=too_high["Euler"][-1], qem_bias_case_1=too_high["QE-M"][coarse])
record(sobol_gain_case_1=by_sobol["I"], sobol_gain_mild=by_sobol["mild"])
record(levels_gain_case_1=by_levels["I"], levels_gain_mild=by_levels["mild"])
record(work_rate_monte_carlo=work_rates["Monte Carlo"], work_rate_sobol=work_rates["Sobol"])
say(
    f"""**The answer.** Once the steps are short, halving them halves the bias. With Monte Carlo, the number of steps should then grow as the square root of the
number of paths. The multilevel method does better, by mixing many coarse paths with a few fine ones. In pricing our call to within {tolerances[-1]:g} by Milstein's
scheme, Sobol points alone {times(sobol_alone)}. With the multilevel method as well, they {times(both)}.

A hard model needs a better scheme first. In the first of Andersen's tests of Heston's model, a call is worth {hard_price:.2f}. Euler's
scheme is off by {too_high["Euler"][-1]} with {per_year[-1] * years} steps, and Andersen's by {too_high["QE-M"][coarse]} with {per_year[coarse] * years}. There Sobol points gain only about
{two_digits(by_sobol["I"])} times, and several levels in place of one {times(by_levels["I"])}.""",
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - Time steps leave a bias that an ordinary error bar does not show. The weak error is that bias, and the strong error is the error
#   of each path. Both schemes have the weak order 1. The strong order is 1/2 for Euler and 1 for Milstein.
# - On one level, Monte Carlo's steps should grow as $\sqrt n$, and an error of $\varepsilon$ takes work of size $\varepsilon^{-3}$.
#   Sobol points call for more steps.
# - Multilevel Monte Carlo adds corrections from coarse and fine steps on the same path. With Milstein's scheme the work for a call is of size
#   $\varepsilon^{-2}$, and Sobol points lower it further. With Euler's, our Sobol points did no better on many levels than on one. The last corrections also estimate the bias.
# - Far from the Feller condition, Euler's scheme is badly biased in Heston's model. QE matches two moments of the next variance with
#   a distribution that is never negative, and needs only a few steps a year.
# - Neither Sobol points nor levels are a cure for everything. In the hard Heston cases Sobol points gain little, and levels little or nothing.
#
# ## Exercises
#
# **1.** If the bias is close to $c/d$, what is the bias of twice the price with $2d$ steps, less the price with $d$ steps? This is
# the Richardson extrapolation of [the chapter on allocation](rometsch_allocation.ipynb#allocation-solver). Try it on the weak errors that we measured.
#
# <details><summary>Solution</summary>
#
# The terms in $c$ cancel, since $2c/(2d) - c/d = 0$. What remains is of order $1/d^2$. The method relies on knowing the order, and so
# is unsafe where the bias has not yet settled to it.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
for j in range(3):
    coarser, finer = weak["Euler"][j : j + 2]
    print(f"{2 ** (j + 1)} steps: bias {finer:.3f}, extrapolated {2 * finer - coarser:.3f}")

# %% [markdown]
# **2.** Suppose that a correction took its two payoffs from independent paths. Would (3) still hold? What would happen to $V_\ell$?
#
# <details><summary>Solution</summary>
#
# The means do not change, so (3) holds. But the variance of a difference of independent payoffs is the sum of their variances, about
# $2s^2$ on every level. The method would cost more than one level alone.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
def uncoupled(u: Array, level: int) -> Array:
    other = q.Random().points(len(u), 2 ** (level - 1), rng)
    return one_level(euler, u) - one_level(euler, other)


for level in (2, 4, 6):
    print(f"level {level}: variance {level_variance(uncoupled, level):.3g}")
print(f"twice the payoff's variance: {2 * spread**2:.3g}")

# %% [markdown]
# **3.** A digital option pays 1 if the stock ends above the strike. With Euler's scheme, by what factor does each level divide the
# variance of its correction? What does (4) then say about the work?
#
# <details><summary>Solution</summary>
#
# The correction is 0 unless the two paths end on opposite sides of the strike, and then it is 1 or −1. The chance of that is of the
# size of the strong error, $\sqrt h$. So a level divides $V_\ell$ by only $\sqrt 2$. The terms of (4) now grow, and the last level
# dominates. There $V_L C_L$ is of size $\varepsilon^{-1/2}$, so the work is of size $\varepsilon^{-5/2}$.
# The first few levels fall more slowly still, so at the default parameters the factor that we fit is a little below $\sqrt 2$.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
def digital(u: Array, level: int) -> Array:
    dw = moves(u)
    fine, coarse = final_price(euler, dw), final_price(euler, dw[:, ::2] + dw[:, 1::2])
    return 1.0 * (fine > strike) - (coarse > strike)


logs = np.log([level_variance(digital, level) for level in range(1, 8)])
print(f"fitted factor: {np.exp(-np.polyfit(range(1, 8), logs, 1)[0]):.1f}")

# %% [markdown]
# **4.** Is it really the variance's visits to 0 that spoil case I? Keep its other parameters and its ten years, and lower $\xi$ until
# the Feller condition holds. Measure the gain of Sobol points with a bridge again, and that of levels with Euler's scheme.
#
# <details><summary>Solution</summary>
#
# The condition holds from $\xi = 0.2$ down. Both gains grow as $\xi$ falls, so the long maturity and the strong correlation are not
# the cause by themselves. That supports our explanation, though it does not prove it, since a smaller $\xi$ also makes the variance
# matter less.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
for xi in (1.0, 0.4, 0.2, 0.1):
    cases["changed"] = q.Heston(100, 0, 0.04, 0.5, 0.04, xi, -0.9), 10
    sobol, levels = sobol_gain("changed", "bridge"), levels_gain("changed", "Euler")
    print(f"xi = {xi}: Sobol gains {two_digits(sobol)}, and levels {two_digits(levels)}")
del cases["changed"]

# %% [markdown]
# **5.** A call with a strike of nearly 0 is just the share, and is worth 100. What do the three schemes make of it in case I, with one
# step a year?
#
# <details><summary>Solution</summary>
#
# QE is off, and QE-M is right by construction. Euler's scheme is right too, because each of its steps for $\ln S$ is an exact
# Black–Scholes step at some volatility. So a right price for the share is necessary, but far from enough.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
z = rng.standard_normal((64 * points, 10))
for name, step in heston_steps.items():
    shares = heston_calls(step, "I", [1e-9], z)
    print(name, Measured(shares.mean(), shares.std() / np.sqrt(shares.size)))

# %% [markdown]
# ## Further reading
#
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, has a chapter on time steps, and Peter Kloeden and Eckhard Platen,
#   *Numerical Solution of Stochastic Differential Equations*, prove the orders.
# - Darrell Duffie and Peter Glynn, *Efficient Monte Carlo simulation of security prices*, 1995, derive the balance of steps and paths.
# - Michael Giles, *Multilevel Monte Carlo path simulation*, 2008, and his survey *Multilevel Monte Carlo methods*, 2015. With Benjamin
#   Waterhouse, in *Multilevel quasi-Monte Carlo path simulation*, 2009, he joins it with QMC.
# - Steven Heston, *A closed-form solution for options with stochastic volatility*, 1993, has the model and its formula. Jim Gatheral,
#   *The Volatility Surface*, sets it beside the market's smiles.
# - Roger Lord, Remmert Koekkoek and Dick van Dijk, *A comparison of biased simulation schemes for stochastic volatility models*, 2010,
#   introduce full truncation. Leif Andersen, *Simple and efficient simulation of the Heston stochastic volatility model*, 2008, has QE.
#
# ## The audit
#
# Every published figure here is second-hand: we have transcribed tables, and not the papers. The rules are model-labelled.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="heston-biases"></a>
#
# ### Andersen's biases

# %% [markdown]
# One claim covers one case, scheme and strike. It holds if we are within four joint standard errors of him at each step size. Where
# his bias is itself within his noise, as for QE with short steps, agreement shows only that ours is small too.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(
    pd.concat(
        {f"strike {k}": pd.concat({f"case {c}": beside(c, k) for c in ("I", "II", "III")}) for k in strikes}, axis=1
    )
)

# %% [markdown]
# <a id="heston-tab-biases"></a>
# **Table.** The exact price less the estimate, by case, scheme and steps a year: from Andersen's tables 2 to 4, and from our rerun.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="heston-prices"></a>
#
# ### Published prices of European options

# %% [markdown]
# Every bias above rests on `q.reference_price`, so we check it against the prices that papers on this model use as benchmarks. Most come
# to us through the collections of PyFENG and QuantLib. A price agrees if it has the printed digits, rounded or cut off, to within
# $10^{-8}$ of the spot. That allowance is for the numerical integration on both sides.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
# By name: the source; spot, rate, variance, reversion, long_run, vol_of_vol, correlation and dividend; maturity; and the prices.
# Lewis gives 48 decimals, of which we keep 12.
# fmt: off
PRICES = {
    "andersen_i": ("Andersen's case I, as tabulated by Choi; via PyFENG", (100, 0, 0.04, 0.5, 0.04, 1, -0.9, 0), 10,
        [("call", 60, "44.32997507"), ("call", 70, "35.8497697"), ("call", 100, "13.08467014"), ("call", 140, "0.29577444")]),
    "andersen_ii": ("van Haastrecht and Pelsser 2010, tables 2 and 5; via PyFENG", (100, 0, 0.04, 0.3, 0.04, 0.9, -0.5, 0), 15,
        [("call", 60, "45.287"), ("call", 100, "16.649"), ("call", 140, "5.138")]),
    "choi_kwok": ("Choi and Kwok 2024, table 1; via the notes of a public pricer", (100, 0, 0.04, 0.3, 0.04, 0.9, -0.5, 0), 15,
        [("call", 100, "16.64922292")]),
    "andersen_iii_rate_5pct": ("van Haastrecht and Pelsser 2010, tables 2 and 4; via PyFENG", (100, 0.05, 0.09, 1, 0.09, 1, -0.3, 0), 5,
        [("call", 60, "56.575"), ("call", 100, "33.597"), ("call", 140, "18.157")]),
    "broadie_kaya_1": ("Broadie and Kaya 2006, tables 1 and 4, with Choi's digits; via PyFENG", (100, 0.0319, 0.010201, 6.21, 0.019, 0.61, -0.7, 0), 1,
        [("call", 100, "6.80611331")]),
    "broadie_kaya_2": ("Broadie and Kaya 2006, tables 2 and 5, with Choi's digits; via PyFENG", (100, 0.05, 0.09, 2, 0.09, 1, -0.3, 0), 5,
        [("call", 100, "34.99975835")]),
    "kahl_jaeckel": ("Kahl and Jäckel 2005, figure 6; via PyFENG", (1, 0, 0.16, 1, 0.16, 2, -0.8, 0), 10,
        [("call", 2, "0.0495212")]),
    "smith": ("Smith 2007; Tse and Wan 2013, case 6; via PyFENG", (100, 0, 0.0194, 1.0407, 0.0586, 0.5196, -0.6747, 0), 4,
        [("call", 100, "15.1679067")]),
    "lewis_short": ("Lewis 2019, reference prices; via PyFENG", (100, 0.01, 0.01, 4, 0.25, 1, -0.5, 0.02), 0.01,
        [("put", 90, "4.51836035868617e-08"), ("put", 95, "0.000461954855653851"), ("put", 100, "0.477781171629504"), ("call", 100, "0.467782671512844"),
         ("call", 105, "2.5274478231947e-06"), ("call", 110, "1.29932760052624e-13")]),
    "benchop_slv": ("von Sydow et al. 2018, table A3, set I; via PyFENG", (100, 0, 0.114, 2.58, 0.043, 1, -0.36, 0), 1,
        [("call", 400 / 3, "1.2113369712794946"), ("call", 100, "9.04665011922096"), ("call", 80, "22.81182911943896")]),
    "ball_roma_a": ("Ball and Roma 1994, table 1A; via PyFENG", (100, 0, 0.09, 4, 0.09, 0.4, 0, 0), 0.5,
        [("call", 80, "21.430"), ("call", 90, "13.935"), ("call", 100, "8.359"), ("call", 110, "4.680"),
         ("call", 120, "2.487")]),
    "ball_roma_b": ("Ball and Roma 1994, table 1B; via PyFENG", (100, 0, 0.1225, 8, 0.1225, 0.8, 0, 0), 0.5,
        [("call", 80, "22.192"), ("call", 90, "15.099"), ("call", 100, "9.726"), ("call", 110, "5.992"),
         ("call", 120, "3.576")]),
    "fang_oosterlee_1y": ("Fang and Oosterlee 2008, table 4; via PyFENG", (100, 0, 0.0175, 1.5768, 0.0398, 0.5751, -0.5711, 0), 1,
        [("call", 100, "5.785155450")]),
    "fang_oosterlee_10y": ("Fang and Oosterlee 2008, table 5; via PyFENG", (100, 0, 0.0175, 1.5768, 0.0398, 0.5751, -0.5711, 0), 10,
        [("call", 100, "22.318945791")]),
    "lord_sv_i": ("Lord, Koekkoek and van Dijk 2010, tables 3 and 4; from a transcription", (100, 0.05, 0.09, 2, 0.09, 1, -0.3, 0), 5,
        [("call", 100, "34.9998")]),
    "lord_sv_ii": ("Lord, Koekkoek and van Dijk 2010, tables 3 and 6; from a transcription", (100, 0, 0.04, 0.5, 0.04, 1, -0.9, 0), 10,
        [("call", 100, "13.0847")]),
    "lewis": ("Lewis's reference prices; via QuantLib's tests", (100, 0.01, 0.04, 4, 0.25, 1, -0.5, 0.02), 1,
        [("put", 80, "7.958878113256"), ("call", 80, "26.774758743998"), ("put", 90, "12.017966707346"), ("call", 90, "20.933349000596"),
         ("put", 100, "17.055270961270"), ("call", 100, "16.070154917028"), ("put", 110, "23.017825898442"), ("call", 110, "12.132211516709"),
         ("put", 120, "29.811026202682"), ("call", 120, "9.024913483457")]),
}
# fmt: on


def judge_prices() -> pd.DataFrame:
    """Judge each set of prices, and return a row for each price."""
    rows = []
    for name, (where, inputs, years, prices) in PRICES.items():
        model, rules, gaps = q.Heston(*inputs), {}, []
        for kind, k, printed in prices:
            found = q.reference_price(q.European(k, years, kind), model)
            digit, slack = 10.0 ** Decimal(printed).as_tuple().exponent, 1e-8 * model.spot
            low, high = (float(f"{each:.6g}") for each in (-digit / 2 - slack, digit + slack))
            rules[f"ours less the {kind} at {k:.4g}"] = Within(low, high, digits=2)
            gaps.append(found - float(printed))
            to_digits = Digits(printed).holds(Measured(found))
            rows.append(
                [
                    name,
                    printed,
                    found,
                    low <= gaps[-1] <= high,
                    digit >= slack / 1000,
                    to_digits,
                    float(printed) < slack,
                ]
            )
        what = f"Heston prices at the maturity {years:g}; ours is shown as the difference"
        published = "; ".join(printed for *_, printed in prices)
        ledger.judge(Claim(f"heston.price.{name}", where, what, published, rules, section="heston-prices"), gaps)
    return pd.DataFrame(rows, columns=["name", "printed", "ours", "agrees", "short", "to_digits", "tiny"])


# %% jupyter={"source_hidden": true} tags=["prose", "claims"]
checked = judge_prices()
off = checked[checked.short & ~checked.to_digits]
digits = "; ".join(
    f"{row.printed} against our {row.ours:.{len(row.printed.partition('.')[2]) + 1}f}" for row in off.itertuples()
)
say(f"""
Of {len(checked)} prices, {checked.agrees.sum()} agree. {checked.tiny.sum()} of them are smaller than the allowance, so the rule says little about those.
{f"Without the allowance, the last digits of these would differ, among the prices with at most nine decimals: {digits}." * bool(digits)}
""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="heston-claims"></a>
#
# ### Every claim

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ledger

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ledger.check()
