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
#     order: 1
#     quick:
#       trials: 100
# ---

# %% [markdown]
# # Options and Monte Carlo: a primer
#
# What is a fair price for the right to buy a share a year from now, and how can a computer find it? This chapter
# assumes calculus, basic probability and a little Python, but no finance. You will learn
#
# - what an option is, and why its price is an expectation;
# - how Monte Carlo simulation estimates that expectation, and how to read its error bar;
# - what changes when evenly spread points take the place of random ones, which is the subject of this book.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# Every chapter is a notebook, and starts with its parameters. Change one and run the notebook again, and the figures and
# the numbers in the text will follow. The next sections explain what each parameter means.

# %% tags=["parameters"]
spot = 100.0  # today's stock price
strike = 100.0  # the price at which the option lets us buy
maturity = 1.0  # years until we may use it
rate = 0.05  # interest rate, continuously compounded
vol = 0.2  # volatility: how widely the stock's price moves
trials = 1000  # times that we repeat a simulation, to see how it varies
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
import qmclib as q
from qmclib.report import check_range

check_range("vol", vol, 1e-3, 3)
check_range("maturity", maturity, 1e-3, 50)
check_range("trials", trials, 20, 100_000)
check_range("seed", seed, 0)
option, model = q.European(strike, maturity), q.BlackScholes(spot, rate, vol)

# %% [markdown]
# We use NumPy and SciPy throughout, and `qmclib`, the book's own small library, under the name `q`. The function `say`
# writes a sentence, and `table` shows a table. A `Measured` is a number with its error bar.

# %% tags=["imports"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import norm

import qmclib as q
from qmclib.report import Measured, say, table

rng = np.random.default_rng(seed)  # the source of all random numbers

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
from scipy.integrate import quad

from qmclib.report import (
    COLOURS,
    Claim,
    Curve,
    Ledger,
    Within,
    ZScore,
    plot_curves,
    record,
    share,
    two_digits,
    use_style,
)

use_style()
ledger = Ledger("primer")

skip = ""  # the reason to withhold the verdicts, if there is one
if (spot, strike, maturity, rate, vol) != (100, 100, 1, 0.05, 0.2):
    skip = "The verdict is for the default option."
    np.seterr(all="ignore")  # an option that never pays has no variance to divide by
elif trials < 1000:
    skip = "Needs 1,000 trials."

# %% [markdown]
# <a id="primer-option"></a>
#
# ## What an option is
#
# A share of a company's stock costs $S_0$ today, which is called the *spot* price. A *call option* is the right, but not
# the duty, to buy that share at a fixed price $K$, the *strike*, at a fixed time $T$, the *maturity*.
#
# Suppose that the strike is 100. If the share costs 130 at maturity, you *exercise* the option: you buy for 100, sell for
# 130 and keep 30. If it costs 80, you let the option lapse and get nothing. So if the price at maturity is $S_T$, the
# *payoff* of the call is
#
# $$
# (S_T - K)^+ , \qquad \text{where } x^+ = \max(x, 0) .
# $$
#
# A *put option* is the right to sell, and pays $(K - S_T)^+$. An option that would pay something at today's price is *in
# the money*, and one that would not is *out of the money*. With the spot equal to the strike, it is *at the money*.
#
# These two are *European* options, which can be exercised only at maturity. Later chapters price options that depend on
# the whole path of the stock, and options that can be exercised early. In every case the payoff may be positive and is never
# negative, so nobody will give an option away. What should it cost?
#
# <a id="primer-expectation"></a>
#
# ## The price is an expectation
#
# ### A market with two outcomes
#
# Start with a toy market that pays no interest. The share costs 100 today, and in a year it will cost either 130 or 80. The
# call with strike 100 will then pay either 30 or 0.
#
# We can copy that payoff without buying the option. The call's two outcomes differ by 30 and the share's by 50, so we need
# $30/50 = 0.6$ of a share. That will be worth either 78 or 48, which is 48 too much in both cases, and a loan of 48 takes away
# the excess. So borrow 48, add 12 of your own, and buy 0.6 of a share for 60. In a year, sell it and repay the loan.
#
# | The share ends at | Your 0.6 of a share | Less the loan | The call pays |
# |---|---|---|---|
# | 130 | 78 | 30 | 30 |
# | 80 | 48 | 0 | 0 |
#
# <a id="primer-tab-hedge"></a>
# **Table.** Shares and a loan copy the call's payoff, whichever way the market goes.
#
# What you hold and owe is called your position. It pays exactly what the call pays, and it cost you 12. So the call must
# cost 12 too. At any other price,
# someone could buy the cheaper of the two, sell the dearer, and keep the difference with no risk. Such a sure profit is
# called *arbitrage*, and the position that copies the option is its *hedge*.
#
# We never asked how likely the share is to rise. Still, the price can be written as an expectation. Choose the
# probability $p$ of a rise so that the share, on average, earns just what money in the bank earns, which here is
# nothing. Then $130p + 80(1 - p) = 100$, so $p = 0.4$, and the call's expected payoff is $0.4 \times 30 = 12$.
#
# It is no accident that we get 12 again. With this $p$, the shares and the loan are each worth, on average, what they cost
# today. So the same is true of the hedge, which is made from them and pays what the call pays. We call $p$ the *risk-neutral*
# probability. It is a tool for finding the cost of the hedge, and not a forecast.
#
# ### The Black–Scholes model
#
# A real share can end at many prices, and money earns interest. If interest is added continuously at the *interest rate* $r$,
# one unit in the bank grows to $e^{rT}$ by the time $T$. So a payment at time $T$ is worth $e^{-rT}$ times as much today. To multiply by that factor is to *discount*.
#
# Divide the time into many small steps, each like the toy market, and adjust the hedge at every step. Each step multiplies
# the share's price by one of two factors. The logarithm of the price is then a sum of many small independent moves, so in the limit it is normal. That limit is the *Black–Scholes
# model*. Under the risk-neutral probability,
#
# $$
# S_t = S_0 \exp\big( (r - \sigma^2/2)\, t + \sigma W_t \big) . \tag{1}
# $$
#
# Here $W$ is a *Brownian motion*, a random walk in continuous time. It starts at 0, and its change over any time $h$ is
# normal with mean 0 and variance $h$, independently of its past. The *volatility* $\sigma$ sets the size of the moves: 0.2
# means that the price typically moves by about 20% in a year. A variable such as $S_t$, whose logarithm is normal, is called
# *lognormal*.
#
# Why the term $-\sigma^2/2$? Write $\mathbb{E}$ for the expectation. A normal $W_t$ has $\mathbb{E}\,e^{\sigma W_t} = e^{\sigma^2 t/2}$,
# and the term cancels that factor. So $\mathbb{E}\,S_t = S_0 e^{rt}$, and the share again earns what the bank pays.
#
# To simulate a path of the price, we add up normal moves, here one for each of a year's 252 trading days.


# %% tags=["definitions"]
def stock(t: np.ndarray | float, w: np.ndarray) -> np.ndarray:
    """The price at time t, if the Brownian motion is at w."""
    return spot * np.exp((rate - vol**2 / 2) * t + vol * w)


times, h = np.linspace(0, maturity, 253, retstep=True)
moves = np.sqrt(h) * rng.standard_normal((20, 252))
paths = stock(times, np.pad(moves.cumsum(axis=1), [(0, 0), (1, 0)]))

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Twenty simulated stock prices over time, with the strike as a level line"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3))
for path in paths:
    ax.plot(times, path, color="black" if path[-1] > strike else "#bbbbbb", linewidth=0.7)
ax.axhline(strike, color="black", linestyle="--", label="strike $K$")
ax.set(xlabel="time $t$, in years", ylabel="stock price $S_t$")
ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# <a id="primer-fig-paths"></a>
# **Figure.** Twenty possible paths of the stock. The call pays on the dark ones, which end above the strike.

# %% [markdown]
# The argument of the toy market carries over. **The price of an option is its expected payoff under the risk-neutral
# probability, discounted to today.** So the call's price is
#
# $$
# C = e^{-rT}\, \mathbb{E}\,(S_T - K)^+ . \tag{2}
# $$
#
# This expectation is an integral against the normal density, and can be worked out by completing the square. With $\Phi$ for
# the standard normal distribution function, the result is the *Black–Scholes formula*,
#
# $$
# \begin{aligned}
# C &= S_0\, \Phi(x + \sigma\sqrt{T}) - K e^{-rT}\, \Phi(x) , \\
# x &= \frac{\ln(S_0/K) + (r - \sigma^2/2)\, T}{\sigma\sqrt{T}} .
# \end{aligned}
# $$

# %% tags=["definitions"]
discount, spread = np.exp(-rate * maturity), vol * np.sqrt(maturity)
x = (np.log(spot / strike) + (rate - vol**2 / 2) * maturity) / spread
exact = spot * norm.cdf(x + spread) - strike * discount * norm.cdf(x)
say(f"The formula gives {exact:.6g}.")

# %% [markdown]
# Most options have no such formula, and need a numerical method. We try our methods on the call because we know its
# price, and so can see their errors.
#
# <a id="primer-monte-carlo"></a>
#
# ## Monte Carlo and its error bar
#
# To estimate an expectation, simulate many outcomes and take their average. That is the *Monte Carlo* method.
#
# A computer supplies numbers $u$ that are uniform between 0 and 1. Then $z = \Phi^{-1}(u)$ is standard normal, because
# $z \le a$ just when $u \le \Phi(a)$, which has the probability $\Phi(a)$. So $\sqrt{T} z$ can stand for $W_T$ in (1), and the
# discounted payoff becomes a function $f(u)$. Its expectation is its integral, which we estimate from $n$ random points $u_i$:
#
# $$
# C = \int_0^1 f(u)\, du \approx \frac{1}{n} \sum_{i=1}^n f(u_i) . \tag{3}
# $$
#
# We call $f$ the *integrand*. If $f(u)$ has the standard deviation $s$, then an average of $n$ independent values has the
# standard deviation $s/\sqrt{n}$. This is the *standard error*, and the same sample gives us an estimate of $s$.


# %% tags=["definitions"]
def f(u: np.ndarray) -> np.ndarray:
    """The call's discounted payoff. q.normals is the inverse of Phi."""
    w = np.sqrt(maturity) * q.normals(u)
    return discount * np.maximum(stock(maturity, w) - strike, 0)


def monte_carlo(n: int) -> Measured:
    values = f(rng.random(n))
    return Measured(values.mean(), values.std(ddof=1) / np.sqrt(n))


# %%
estimates = {f"{n:,} points": monte_carlo(n) for n in (100, 10_000, 1_000_000)}
rows = {n: {"estimate": e, "true error": e.value - exact} for n, e in estimates.items()}
table(pd.DataFrame(rows).T, "{:.3f}")

# %% [markdown]
# <a id="primer-tab-estimates"></a>
# **Table.** Monte Carlo estimates of the call's price. Here and throughout the book, the number after ± is one standard
# error, unless we say otherwise.

# %% [markdown]
# **One more correct digit takes a hundred times the work.** That is the weakness of Monte Carlo. Its strength is that it
# tells us its own error. By the central limit theorem the average is nearly normal, so the interval of 1.96 standard
# errors on either side should contain the true price in 95% of simulations. It is called a 95% *confidence interval*.
# We can check that promise by repeating the simulation many times.

# %%
repeats = [monte_carlo(4096) for _ in range(trials)]
covered = [abs(each.value - exact) <= 1.96 * each.stderr for each in repeats]
say(f"Of {trials:,} intervals, {np.mean(covered):.1%} contain the true price.")

# %% [markdown]
# The promise needs a sample that is large enough to show how the payoff varies. It fails for an option that almost never
# pays, as Exercise 3 shows. The error bar also measures only the noise of sampling. A method may also be wrong on
# average. That mean error is called its *bias*, and averaging more runs does not remove it. Later chapters meet several kinds.
#
# <a id="primer-sobol"></a>
#
# ## What Sobol points change
#
# Random points fall in clumps and leave gaps, so by chance they give some outcomes too much weight and others too little.
# But the average in (3) does not need random points. It needs points that are spread evenly.
# *Quasi-Monte Carlo* (QMC) takes the same average over points that are designed for that, and *Sobol points* are the
# most widely used design.
#
# Evenness is easier to see in a square than on a line, so let us simulate the stock in two steps of half the time each.
# One path now takes two uniform numbers, which are one point in the unit square. We say that the integral has *dimension*
# 2. With a step for each trading day of a year it would have dimension 252, and a point would lie in the *unit cube* of
# that dimension.
#
# Fixed points would give the same answer every time, and no error bar. So we *scramble* them: we shuffle their digits at
# random, in a way that keeps them evenly spread. Each independent scramble gives one estimate, called a *replicate*,
# and the spread of several replicates gives the error bar.
#
# In the library, a source of points is called a sampler. Its method `points(n, 2, rng)` returns $n$ points in the square,
# drawn or scrambled afresh at each call.


# %% tags=["definitions"]
def two_steps(u: np.ndarray) -> np.ndarray:
    """The discounted payoff for each row (u_1, u_2) of u."""
    w = np.sqrt(maturity / 2) * q.normals(u).sum(axis=1)
    return discount * np.maximum(stock(maturity, w) - strike, 0)


def errors(sampler: q.Sampler, n: int) -> np.ndarray:
    """The errors of independent estimates, each from n points."""
    means = [two_steps(sampler.points(n, 2, rng)).mean() for _ in range(trials // 5)]
    return np.array(means) - exact


samplers = {"Monte Carlo": q.Random(), "Sobol": q.Sobol()}

# %% [markdown]
# We measure a method by its *root mean square error*, or RMS error: square the errors of many replicates, average them,
# and take the root.

# %%
sizes = 2 ** np.arange(4, 13, 2)
found = {name: np.array([errors(s, n) for n in sizes]) for name, s in samplers.items()}
rms = {name: np.sqrt(np.mean(each**2, axis=1)) for name, each in found.items()}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Random points clump and Sobol points fill every cell of a grid; below, the Sobol error falls faster"}} tags=["hide-input"]
curves = {name: Curve(sizes, each) for name, each in found.items()}
figure, axes = plt.subplot_mosaic([list(samplers), ["error", "error"]], figsize=(5, 5.6), height_ratios=[1, 1.15])
for name, title in {"Monte Carlo": "256 random points", "Sobol": "256 Sobol points"}.items():
    axes[name].plot(*samplers[name].points(256, 2, rng).T, ".", color=COLOURS[name], markersize=4)
    axes[name].set(title=title, xlabel="$u_1$", ylabel="$u_2$", xlim=(0, 1), ylim=(0, 1), aspect=1)
    for axis in (axes[name].xaxis, axes[name].yaxis):
        axis.set_ticks(np.linspace(0, 1, 9), ["0", *[""] * 7, "1"])
    axes[name].grid(color="#cccccc")
plot_curves(axes["error"], curves)
axes["error"].set_ylabel("RMS error of the price")
axes["error"].legend(loc="lower left")
plt.show()

# %% [markdown]
# <a id="primer-fig-sobol"></a>
# **Figure.** Above: each small square holds exactly four Sobol points, while the number of random points varies. Below:
# the error of the call's price with each kind of point. Both axes are logarithmic, so a power of $n$ is a straight line.
# The thin lines show two such powers for comparison.

# %% jupyter={"source_hidden": true} tags=["prose"]
gain = (rms["Monte Carlo"][-1] / rms["Sobol"][-1]) ** 2
rates = {name: curve.rate for name, curve in curves.items()}
rough = spread > 1.5 or trials * sizes[0] * norm.cdf(x) < 200  # rare paths carry the price
said = f"Here Monte Carlo's rate is {rates['Monte Carlo']}, and that of Sobol points is {rates['Sobol']}."
gained = f"At {sizes[-1]:,} points the gain is about {two_digits(gain)}."
if rough:
    said, gained = "", "A few rare paths carry this option's price, so our sample is too small to measure either."
say(rf"""
Two numbers sum up such a figure, and we use them throughout the book. The *convergence rate* is the slope of the line: the
power of $n$ in the error. We often call it just the *rate*, though it has nothing to do with interest. Theory gives $-1/2$ for Monte Carlo. {said}

The *gain* of a method is Monte Carlo's variance divided by the method's, at the same $n$. It says how many times more
points Monte Carlo would need for the same accuracy. {gained}
""")

# %% [markdown]
# Two dimensions are an easy case. Whether such gains survive in 64 or 180 dimensions, and what we must do to keep them, is
# the question of the rest of the book.
#
# <a id="primer-today"></a>
#
# ## The same with the library
#
# `q.integrate` does all of this for any function on the unit cube. It averages over scrambled Sobol points, takes its
# error bar from the spread of the replicates, and adds points until the 99% confidence interval is as narrow as we ask.
# We ask with `tol`, the largest half-width that we accept. When the library prints an estimate, the number after `+/-` is
# that half-width, and not one standard error.

# %%
estimate = q.integrate(two_steps, dim=2, tol=0.01, max_n=2**20, rng=seed)
print(estimate)

# %% [markdown]
# For the options that it knows, and for [a payoff of your own](own_payoff.ipynb#own-three-lines), `q.price` also writes the
# integrand. For our call, `q.reference_price` gives the exact value. The
# error bar is now far smaller, because `q.price` takes one step and smooths the integrand, as
# [a later chapter](mcleish_variance.ipynb#variance-today) explains.

# %%
call = q.European(strike, maturity)
model = q.BlackScholes(spot, rate, vol)
print(q.price(call, model, rng=seed))
print(q.reference_price(call, model))

# %% jupyter={"source_hidden": true} tags=["prose"]
plain = estimates["10,000 points"]
record(price=exact, monte_carlo=plain, sobol_gain=np.nan if rough else gain, coverage=share(covered))
record(rate_monte_carlo=rates["Monte Carlo"], rate_sobol=rates["Sobol"])
compared = f"""With {sizes[-1]:,} outcomes that are spread evenly, by a design called Sobol points, we do as well as with about
{two_digits(gain * sizes[-1])} random ones."""
say(
    f"""**The answer.** The fair price is an average of what that right will be worth, over all that the share might do.
In our example the share costs {spot:g}, and a formula gives the price {Measured(exact)}. Ten thousand random outcomes give
{plain}. {gained if rough else compared}""",
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - An option's price is the cost of its hedge. That equals its expected discounted payoff under the risk-neutral
#   probability.
# - A simulation turns uniform numbers into a payoff, so the price is an integral over the unit cube. Its dimension is the
#   count of uniform numbers that one path takes.
# - Monte Carlo averages over random points. Its error falls as $n^{-1/2}$, and it supplies its own error bar.
# - Quasi-Monte Carlo averages over evenly spread points, and its error can fall much faster. Independent scrambles supply
#   the error bar.
#
# ## Exercises
#
# **1.** In the toy market, what is the put with strike 100 worth? Find its hedge too.
#
# <details><summary>Solution</summary>
#
# The put pays 0 if the share rises and 20 if it falls, and a fall has the risk-neutral probability $1 - p = 0.6$. So the
# put is worth $0.6 \times 20 = 12$. The hedge solves two linear
# equations, one for each outcome. A negative number of shares means that we borrow shares and sell them.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
shares, cash = np.linalg.solve([[130, 1], [80, 1]], [0, 20])
print(f"{shares:.1f} shares and {cash:.0f} in cash cost {100 * shares + cash:.0f}")

# %% [markdown]
# **2.** Let $P$ be the price of a put with the same strike and maturity as the call. Show that the two prices satisfy
# *put–call parity*, $C - P = S_0 - K e^{-rT}$. Check it by simulating the put.
#
# <details><summary>Solution</summary>
#
# On every path, the call's payoff less the put's is $S_T - K$, whichever of the two pays. Take expectations, use
# $\mathbb{E}\,S_T = S_0 e^{rT}$, and discount.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
closes = stock(maturity, np.sqrt(maturity) * rng.standard_normal(100_000))
puts = discount * np.maximum(strike - closes, 0)
print("simulated:", Measured(puts.mean(), puts.std() / np.sqrt(puts.size)))
print(f"by parity: {exact - spot + strike * discount:.3f}")

# %% [markdown]
# **3.** A *digital option* pays 1 if the stock ends above the strike, and otherwise nothing. Take one that pays with
# probability 0.001, and ignore interest. How often does the 95% interval from 1,000 points contain its price?
#
# <details><summary>Solution</summary>
#
# With probability $0.999^{1000} \approx 0.37$ no path pays. The estimate is then 0, and so is its standard error: a wrong
# answer that claims to be exact. So at most 63% of the intervals are right in the long run, and the simulation below finds
# that share to within its own noise. The cure is to sample rare outcomes more
# often, which we learn in [the chapter on variance reduction](mcleish_variance.ipynb#variance-importance).
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
pays = rng.random((2000, 1000)) < 0.001
error_bars = 1.96 * pays.std(axis=1, ddof=1) / np.sqrt(1000)
right = np.abs(pays.mean(axis=1) - 0.001) <= error_bars
print(f"{right.mean():.0%} of the intervals contain the price")

# %% [markdown]
# ## Further reading
#
# - John C. Hull, *Options, Futures, and Other Derivatives*, explains how options are traded and used.
# - Steven E. Shreve, *Stochastic Calculus for Finance*, builds the theory of pricing from the market with two outcomes in
#   its first volume, and from Brownian motion in its second.
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, is the standard text on our subject. Start with its
#   first chapter.
# - Art B. Owen, *Monte Carlo Theory, Methods and Examples*, is free on its author's web page, and needs no finance.
#
# ## The audit
#
# The later chapters repeat published experiments, and each ends with an audit. You can skip it on a first
# reading. It lists each *claim*, a statement that can be checked, with the published value beside ours. A rule compares
# the two and gives a *verdict*, such as *replicated* or *differs*. The [scoreboard](../book/scoreboard.md) explains the
# verdicts. This chapter has no single source, so as an example it audits its own textbook statements.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="primer-claims"></a>
#
# ### Every claim

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
integral = quad(
    lambda z: discount * (stock(maturity, np.sqrt(maturity) * z) - strike) * norm.pdf(z),
    max(-x, -12),
    max(-x, 0) + spread + 12,
)[0]
pooled = Measured(np.mean([e.value for e in repeats]), np.std([e.value for e in repeats], ddof=1) / np.sqrt(trials))
# fmt: off
ledger.judge(Claim("primer.formula", "this chapter", "The Black–Scholes formula less the integral that defines the price",  # noqa: RUF001
                   "0", {"difference": Within(-1e-8, 1e-8)}, section="primer-expectation", kind="formula"),
             exact - integral, skip=skip)
ledger.judge(Claim("primer.unbiased", "this chapter", "The mean error of Monte Carlo", "0", {"mean error": ZScore(0, 0)},
                   section="primer-monte-carlo", kind="formula"),
             pooled._replace(value=pooled.value - exact), skip=skip)
ledger.judge(Claim("primer.coverage", "this chapter", "The share of 95% intervals that contain the price", "0.95",
                   {"share": ZScore(0.95, np.sqrt(0.95 * 0.05 / trials))}, section="primer-monte-carlo", kind="formula"),
             np.mean(covered), skip=skip)
ledger.judge(Claim("primer.rate", "this chapter", "Monte Carlo's rate", "-1/2", {"fitted rate": ZScore(-0.5, 0)},
                   section="primer-sobol", kind="formula"),
             rates["Monte Carlo"], skip=skip)
ledger.judge(Claim("primer.sobol", "this chapter", "The error falls faster with Sobol points", "yes",
                   {"fitted rate": Within(high=-0.7)}, section="primer-sobol", kind="remark"),
             rates["Sobol"], skip=skip)
# fmt: on
ledger

# %% [markdown]
# The last cell raises an error if a verdict is not the one that the book expects, so a broken chapter cannot be published.

# %%
ledger.check()
