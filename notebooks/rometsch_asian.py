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
#     order: 5
#     quick:
#       points: 2048
#       replicates: 8
# ---

# %% [markdown]
# # Rometsch: the arithmetic Asian option
#
# An Asian option pays on the average of a stock's prices, so its value is an integral with one dimension for each date.
# Can even points help in dozens of dimensions? Mario Rometsch asked that in section 1.10 of *Quasi-Monte Carlo Methods
# in Finance with Application to Optimal Asset Allocation* [(Rometsch, 2007)](../book/bibliography.md#rometsch), and found that it depends on how the
# points become paths.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# > **Note.** Our copy of the thesis ends before this experiment, and keeps only the captions of its figures. **His
# > parameters are unknown to us.** We test the captions on the option below, which is our choice. We do not redraw his
# > figures.

# %% tags=["parameters"]
spot = 100.0  # today's stock price
strike = 100.0
rate = 0.1  # interest rate, continuously compounded
vol = 0.2  # volatility
maturity = 1.0  # years
dates = 64  # equally spaced, the last at maturity
points = 65_536  # the largest run, rounded down to a power of two
replicates = 48  # independent runs at each size
seed = 0

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the limits of the parameters", "code_prompt_show": "Show the limits of the parameters"} tags=["check", "hide-input"]
import qmclib as q
from qmclib.report import check_range

check_range("vol", vol, 1e-3, 3)
check_range("maturity", maturity, 1e-3, 50)
check_range("dates", dates, 2, 1000)
check_range("points", points, 1024, 2**22)
check_range("replicates", replicates, 4, 1000)
check_range("seed", seed, 0)
option, model = q.Asian(strike, maturity, dates), q.BlackScholes(spot, rate, vol)
truth = q.reference_price(option, model)

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["definitions", "hide-input"]
import timeit
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import norm

from qmclib.report import (
    COLOURS,
    WIDTH,
    Claim,
    Curve,
    Ledger,
    Within,
    look,
    plot_curves,
    record,
    run_means,
    table,
    two_digits,
    use_style,
)

use_style()
rng, ledger = np.random.default_rng(seed), Ledger("rometsch_asian")
sizes = 2 ** np.arange(8, points.bit_length())
PATHS = {"incremental": "incremental", "bridge": "bridge", "pca": "PCA"}

skip = ""  # the reason to withhold the verdicts, if there is one
if (spot, strike, rate, vol, maturity, dates) != (100, 100, 0.1, 0.2, 1, 64):
    skip = "The verdict is for our stated option and market."
    np.seterr(all="ignore")  # an option that never pays has no variance to divide by
    warnings.simplefilter("ignore", q.ConvergenceWarning)  # an estimate that has not converged also says so itself
elif sizes[-1] != 2**16 or replicates < 48:
    skip = "Needs runs up to 65,536 points, and 48 replicates."

# %% [markdown]
# <a id="asian-integral"></a>
#
# ## The integral, and its true value
#
# The stock is $S_t = S_0\, e^{(r - \sigma^2/2)\,t + \sigma W_t}$ for a Brownian motion $W$. With dates $t_j = jT/d$,
# the call is worth
#
# $$
# C = e^{-rT}\, \mathbb{E}\,(A - K)^+, \qquad A = \frac{1}{d} \sum_{j=1}^d S_{t_j} .
# $$
#
# A point $u$ of the cube gives $d$ normals $z_j = \Phi^{-1}(u_j)$, those give a path, and the path gives a payoff.

# %% tags=["definitions"]
times = maturity * np.arange(1, dates + 1) / dates
centres = np.log(spot) + (rate - vol**2 / 2) * times  # the mean of ln S at each date
discount = np.exp(-rate * maturity)


def log_prices(z: np.ndarray, path: str) -> np.ndarray:
    return centres + vol * q.brownian_paths(z, times, path)


def payoff(u: np.ndarray, path: str) -> np.ndarray:
    average = np.exp(log_prices(q.normals(u), path)).mean(axis=1)
    return discount * np.maximum(average - strike, 0)


# %% [markdown]
# A sum of lognormals has no known formula, yet to measure errors we need the truth. Let $R_j$ be the log return up to
# date $j$ from the date before. These are independent normals, and the sum nests:
#
# $$
# d \cdot A = S_0\, e^{R_1} \big(1 + e^{R_2} (1 + \dots + e^{R_{d-1}} (1 + e^{R_d}))\big) .
# $$
#
# Work from the inside out. Put $Y_d = R_d$ and $Y_j = R_j + \ln(1 + e^{Y_{j+1}})$. Each step maps one variable and adds
# an independent normal, so each density follows from the one before by a *one*-dimensional integral. On an even grid,
# that is a matrix product. Given $Y_2$ the average is lognormal, and the Black–Scholes formula does the last step.


# %%
def call_on(centre: np.ndarray, spread: float) -> np.ndarray:
    """Price a call on exp(centre + spread Z), for a standard normal Z."""
    x = (centre - np.log(strike)) / spread
    forward = np.exp(centre + spread**2 / 2)
    return discount * (forward * ndtr(x + spread) - strike * ndtr(x))


def by_recursion(nodes: int) -> float:
    step = norm(centres[0] - np.log(spot), vol * np.sqrt(times[0]))  # the law of R
    reach = abs(rate) * maturity + 9 * vol * np.sqrt(maturity) + vol**2 * maturity
    y, dy = np.linspace(-reach, np.log(dates) + reach, nodes, retstep=True)
    move = dy * step.pdf(y[:, None] - np.logaddexp(0, y))
    mass = dy * step.pdf(y)
    for _ in range(dates - 2):
        mass = move @ mass
    return mass @ call_on(centres[0] + np.logaddexp(0, y) - np.log(dates), step.std())


here, finer = by_recursion(1000), by_recursion(1100)
if np.isclose(here, finer, rtol=1e-6):
    say(f"The recursion gives {here:.10f} here, and `q.reference_price` gives {truth:.10f}.")
else:
    say(f"This grid is too coarse for the option, since its answer moves with the nodes. The price is {truth:.10f}.")

# %% [markdown]
# One even grid suits the default parameters. The library fits its grid to each date, so it also takes uneven dates and
# extreme volatilities, and we take its value as the truth.
#
# <a id="asian-paths"></a>
#
# ## Three ways to build a path
#
# The values $W_{t_j}$ are normal, with the covariance $\min(t_j, t_k)$. Any matrix $M$ for which $MM^\top$ is that
# covariance turns independent normals into a path: $W = Mz$. Column $k$ of $M$ is the shape that $z_k$ adds.
#
# **Incremental.** Step forward in time. Each $z_k$ lifts the path from date $k$ on.
#
# **Brownian bridge.** Let $z_1$ set the end of the path, $z_2$ its middle, the next two its quarters, and so on. [Birge's
# chapter](birge_call.ipynb#birge-remedies) has the formula.
#
# **Principal components (PCA).** Take the eigenvectors of the covariance, each scaled by the root of its eigenvalue, the
# largest first. They are sine waves. For every $k$, no other choice puts more of the path's variance into the first $k$
# normals.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The first four columns of the matrix for each of three path constructions"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.7), sharey=True)
for ax, (path, name) in zip(axes, PATHS.items(), strict=True):
    shapes = q.brownian_paths(np.eye(min(4, dates), dates), [0, *times], path)
    for k, (shape, line) in enumerate(zip(shapes, ["-", "--", "-.", ":"], strict=False)):
        ax.plot([0, *times], shape, line, color=plt.cm.cividis(k / 4.5), label=f"$z_{k + 1}$")
    ax.set(title=name, xlabel="time $t$")
axes[0].set_ylabel("$W_t$")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
plt.show()

# %% [markdown]
# <a id="asian-fig-shapes"></a>
# **Figure.** What each of the first four normals adds to the path. The scales are the same, so the incremental steps
# are small.

# %% [markdown]
# All three give paths with the same law, so to Monte Carlo they are the same. But even points are [most even in their
# first coordinates](sequences.ipynb#sequences-projections), and to them the choice matters.
#
# <a id="asian-experiment"></a>
#
# ## The experiment
#
# For each method we take the root mean square (RMS) error of independent runs at each size $n$: `replicates` of them,
# or more where a verdict needs them. The slope of that error on logarithmic axes is the method's *rate*. Monte
# Carlo's is $-1/2$, and we take Rometsch's "optimal" to mean $-1$.


# %%
def measure(f: Callable, sampler: q.Sampler, runs: int = replicates, largest: int = points) -> Curve:
    """Return the errors of independent runs that average f, at each size up to the largest."""
    some = sizes[sizes <= largest]
    return Curve(some, run_means(f, dates, sampler, some, runs, rng) - truth)


f = {name: partial(payoff, path=path) for path, name in PATHS.items()}
curves = {
    "Monte Carlo": measure(f["incremental"], q.Random()),
    "Sobol, incremental": measure(f["incremental"], q.Sobol(), 10 * replicates),
    "Sobol, bridge": measure(f["bridge"], q.Sobol()),
    "Sobol, PCA": measure(f["PCA"], q.Sobol(), 3 * replicates),
}

# %% [markdown]
# The pages that we have describe no scrambling, and his Sobol table was Jäckel's. Ours is Joe and Kuo's, and we
# scramble it, because one fixed run is too erratic to show a rate. The right panel of [the next figure](#asian-fig-sobol) shows
# such a run all the same.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Error against points for Monte Carlo and three path constructions, scrambled and unscrambled"}} tags=["hide-input"]
fixed = {f"Sobol, {name}": measure(f[name], q.Sobol(None)) for name in f}
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 4), sharey=True)
plot_curves(axes[0], curves)
plot_curves(axes[1], curves | fixed)
axes[0].set(title="scrambled", ylabel="error")
axes[1].set(title="one unscrambled run")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="asian-fig-sobol"></a>
# **Figure.** The test of Rometsch's captions 1.10 to 1.13. On the left is the RMS error with scrambled points. On the
# right is the error of the unscrambled sequence, without its origin, against the same Monte Carlo line.

# %% [markdown]
# <a id="asian-lattice"></a>
#
# ### The lattice, padding and Latin supercubes
#
# His last figure is for a rank-1 lattice. He also describes the two [ways to use only a few good
# coordinates](sequences.ipynb#sequences-projections). We pad 8 Sobol coordinates with random numbers, and make a Latin supercube from
# blocks of 8.

# %%
curves |= {f"lattice, {name}": measure(f[name], q.Lattice()) for name in f}
curves["lattice, tent"] = measure(f["PCA"], q.Lattice(tent=True))
hybrids = {"padded": q.Padded(leading=8), "supercube": q.LatinSupercube(block=8)}
for name in ("incremental", "PCA"):
    for label, sampler in hybrids.items():
        curves[f"{label}, {name}"] = measure(f[name], sampler, largest=2**14)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against points for lattices, padding and Latin supercubes"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 4.4), sharey=True)
for ax, kinds in zip(axes, [("Monte", "lattice"), ("Monte", "padded", "supercube")], strict=True):
    plot_curves(ax, {label: curve for label, curve in curves.items() if label.startswith(kinds)})
    ax.legend(loc="lower left", handlelength=3.2, fontsize=8.5)
axes[0].set(ylabel="RMS error", ylim=(axes[0].get_ylim()[0] / 8, None))
plt.show()

# %% [markdown]
# <a id="asian-fig-others"></a>
# **Figure.** RMS error of the shifted lattice (his caption 1.14), and of padding and Latin supercubes. The tent map is
# used with PCA.

# %% [markdown]
# The *gain* in this table is Monte Carlo's variance over the method's, at 16,384 points or at the largest size if that is
# fewer. It says how many random points one of these is worth, and is uncertain by a quarter or more.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
variance = f["PCA"](q.Sobol().points(2**13, dates, rng)).var()
at = min(6, sizes.size - 1)  # where gains are read


def gain(curve: Curve) -> float:
    error = curve.error[curve.sizes == sizes[at]][0]
    return variance / sizes[at] / error**2 if variance else np.nan


def summary(curve: Curve) -> dict[str, str]:
    fitted = f"{curve.rate.value:.2f} ± {curve.rate.stderr:.2f}"
    return {
        "rate": fitted.replace("-", "\N{MINUS SIGN}") if variance else "not measurable",
        "gain": two_digits(gain(curve)),
    }


table(pd.DataFrame.from_dict({label: summary(curve) for label, curve in curves.items()}, orient="index"))

# %% [markdown]
# ### Caption by caption
#
# We call two rates the same if they differ by less than 0.15, and one error better than another if it is at most half
# of it at every size.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
MARGIN = 0.15
OPTIMAL = {"fitted rate": Within(high=-1 + MARGIN)}
UNSCRAMBLED = "one run of unrandomised points"  # another reading of his experiment
fixed["lattice, PCA"] = measure(f["PCA"], q.Lattice(None))
rates, fixed_rates = ({label: curve.rate for label, curve in each.items()} for each in (curves, fixed))
judge = partial(ledger.judge, skip=skip)

# fmt: off
judge(Claim("rometsch.fig1_10", "figure 1.10", "Monte Carlo has its expected order", "-1/2",
            {"fitted rate": Within(-0.5 - MARGIN, -0.5 + MARGIN)}, "replicated", "asian-experiment"),
      rates["Monte Carlo"])
judge(Claim("rometsch.fig1_11", "figure 1.11", "Sobol with incremental paths has no higher order", "-1/2",
            {"fitted rate": Within(low=-0.5 - MARGIN)}, "convention", "asian-experiment",
            "A close call: the rate is measurably steeper, but within our margin."),
      rates["Sobol, incremental"], otherwise={UNSCRAMBLED: fixed_rates["Sobol, incremental"]})
judge(Claim("rometsch.fig1_12", "figure 1.12", "A bridge does better than incremental paths", "yes",
            {"largest ratio of the errors": Within(high=0.5, unit=" of the error, at worst")}, "replicated",
            "asian-experiment"),
      curves["Sobol, bridge"].worst_ratio(curves["Sobol, incremental"]))
judge(Claim("rometsch.fig1_13", "figure 1.13", "Sobol with PCA has the optimal order", "-1", OPTIMAL, "replicated",
            "asian-experiment"),
      rates["Sobol, PCA"], otherwise={UNSCRAMBLED: fixed_rates["Sobol, PCA"]})
judge(Claim("rometsch.fig1_14", "figure 1.14", "The lattice has the optimal order too", "-1", OPTIMAL, "convention",
            "asian-lattice", "Needs PCA, which his previous figure uses."),
      rates["lattice, PCA"],
      otherwise={UNSCRAMBLED: fixed_rates["lattice, PCA"], "incremental paths": rates["lattice, incremental"]})
# fmt: on
ledger.excerpt("asian-experiment", "asian-lattice")

# %% jupyter={"source_hidden": true} tags=["prose"]
gains = {name: gain(curves[f"Sobol, {name}"]) for name in f}
rate_incremental, fixed_gain = summary(curves["Sobol, incremental"])["rate"], gain(fixed["Sobol, incremental"])
if not variance:
    say("No sampled path of this option pays, so there is no rate or gain to measure.")
elif skip:
    say(f"""
    This is not our stated experiment, so the verdicts are withheld. With incremental paths this run's rate is
    {rate_incremental}. The unscrambled run has the rate {fixed_rates["Sobol, incremental"].value:.2f}, and at
    {sizes[at]:,} points its gain is {two_digits(fixed_gain)}.
    """)
else:
    say(f"""
    The second caption is a close call. With incremental paths our rate is {rate_incremental}, which is steeper than Monte
    Carlo's beyond doubt, and a stricter margin would make the verdict *differs*. The unscrambled run may explain his
    impression. Its fitted rate is steeper still, {fixed_rates["Sobol, incremental"].value:.2f}, but only because it starts
    so badly: at {sizes[at]:,} points its gain is {two_digits(fixed_gain)}. The lattice's caption names no path, and it
    holds with PCA but not with incremental paths.
    """)

# %% [markdown]
# <a id="asian-dimension"></a>
#
# ## Why: effective dimension
#
# The integral has $d$ dimensions, but they are not equally important. Keep the first $k$ coordinates of
# a point, redraw the rest, and see how much the payoff moves. Half its mean square change is the variance that the
# first $k$ leave *unexplained*. The *truncation dimension* is the $k$ at which that falls below 1% of the total.
#
# Redraw one coordinate at a time instead, and add up the results. An effect that needs two coordinates together is then
# counted twice, and one that needs three is counted three times. So the sum, over the total variance, is the *mean
# dimension*: how many coordinates act together, on average.


# %% tags=["definitions"]
def redrawn_variances(f: Callable, u: np.ndarray, v: np.ndarray, subsets: Sequence) -> np.ndarray:
    """Return half the mean square change in f when some coordinates of u are redrawn from v, for each subset."""
    before, found = f(u), []
    for subset in subsets:
        mixed = u.copy()
        mixed[:, subset] = v[:, subset]
        found.append(np.mean((f(mixed) - before) ** 2) / 2)
    return np.array(found)


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Unexplained share of the variance against the number of leading coordinates"}} tags=["hide-input"]
pairs = 2 ** np.clip(min(27 - 2 * dates.bit_length(), points.bit_length()), 8, 13)  # the work grows as dates squared
u, v = q.Sobol().points(pairs, 2 * dates, rng).reshape(-1, 2, dates).swapaxes(0, 1)
tails = [slice(k, None) for k in range(1, dates)]
unexplained = {name: redrawn_variances(f[name], u, v, tails) / variance for name in f}
together = {name: redrawn_variances(f[name], u, v, range(dates)).sum() / variance for name in f}
figure, ax = plt.subplots()
for path, name in PATHS.items():
    ax.plot(range(1, dates), unexplained[name], look(f"Sobol, {path}")["linestyle"], color=COLOURS["Sobol"], label=name)
ax.axhline(0.01, color="black", lw=0.6)
ax.set(xscale="log", yscale="log", xlabel="leading coordinates $k$", ylabel="unexplained share", ylim=(1e-7, 2))
ax.set_xticks(ticks := 2 ** np.arange(dates.bit_length()), ticks)
ax.minorticks_off()
ax.legend(loc="lower left", handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="asian-fig-dimension"></a>
# **Figure.** The share of the payoff's variance that the first k coordinates leave unexplained. The thin line is 1%.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
dimensions = {
    name: {
        "truncation dimension": 1 + np.sum(left > 0.01) if variance else np.nan,
        "mean dimension": together[name],
        "explained by the first": f"{1 - left[0]:.1%}",
        "gain of Sobol": two_digits(gain(curves[f"Sobol, {name}"])),
    }
    for name, left in unexplained.items()
}
table(pd.DataFrame.from_dict(dimensions, orient="index"))

# %% [markdown]
# At the default parameters, that is the order of the experiment. Under PCA that option is a problem in one dimension with
# small corrections, and in one dimension Sobol points are perfectly stratified. Incremental paths spread its variance
# over most of the coordinates. Sobol still gains something there, because the mean dimension is low: most of the variance
# is a sum of effects of single coordinates, and every coordinate is stratified by itself. What is left is integrated at
# nearly Monte Carlo's rate.

# %% jupyter={"source_hidden": true} tags=["prose"]
if dates <= 8:
    say(
        f"With {dates} dates, the 8 Sobol coordinates leave nothing to pad, so padding and a supercube are plain Sobol points."
    )
elif variance:
    ceiling = {name: two_digits(1 / left[7]) for name, left in unexplained.items()}
    say(f"""
    The same numbers predict padding. It leaves whatever the first 8 coordinates do not explain to chance, so its gain is
    at best the inverse of that share, give or take our noise. With incremental paths that ceiling is
    {ceiling["incremental"]}, and we measured {two_digits(gain(curves["padded, incremental"]))}. With PCA it is
    {ceiling["PCA"]}, and we measured {two_digits(gain(curves["padded, PCA"]))}. A supercube also removes the effects
    within its later blocks. At the default parameters it does better than padding, and neither beats plain Sobol points,
    which with today's tables are sound in 64 dimensions.
    """)

# %% [markdown]
# <a id="asian-today"></a>
#
# ## What one would do today
#
# **A control variate.** The *geometric* average $G$ of the prices stays close to $A$, and $\ln G$ is normal, so the
# call on $G$ has a formula. Simulate the difference between the two calls, which is small, and add the known price
# back.

# %%
geometric = q.Asian(strike, maturity, dates, average="geometric")
known = q.reference_price(geometric, model)


def controlled(u: np.ndarray) -> np.ndarray:
    x = log_prices(q.normals(u), "pca")
    both = np.maximum([np.exp(x).mean(axis=1), np.exp(x.mean(axis=1))], strike)
    return discount * (both[0] - both[1]) + known


# %% [markdown]
# **Preintegration.** Even points reward smooth integrands, and the payoff has a kink at $A = K$. We can integrate it
# away. Write $\ln S_{t_j} = X_j + b_j z_1$, where $X_j$ depends on the other normals and every $b_j$ is positive. Then
# $A$ rises with $z_1$, and passes $K$ at a single root $x$. Above the root the payoff is a sum of exponentials, and
# each has the same integral as in the Black–Scholes formula:
#
# $$
# \mathbb{E}\big[(A - K)^+ \mid z_2, \dots, z_d\big] = \frac{1}{d} \sum_j e^{X_j + b_j^2/2}\, \Phi(b_j - x) - K\, \Phi(-x) .
# $$
#
# This is a smooth function of the remaining normals. It has also lost the coordinate that, at the default
# parameters, carried nearly all the variance.

# %%
b = vol * q.brownian_paths(np.eye(1, dates), times, "pca")[0]


def preintegrated(u: np.ndarray) -> np.ndarray:
    z = np.roll(q.normals(u), 1, axis=1)  # the best coordinate now drives z_2
    z[:, 0] = 0
    logs = log_prices(z, "pca")
    x = (np.log(strike) - logs.mean(axis=1)) / b.mean()  # the root for G
    for _ in range(3):  # Newton's method on ln A
        prices = np.exp(logs + np.outer(x, b))
        x -= np.log(prices.mean(axis=1) / strike) * prices.sum(axis=1) / (prices @ b)
    above = np.exp(logs + b**2 / 2) * ndtr(b - x[:, None])
    return discount * (above.mean(axis=1) - strike * ndtr(-x))


# %% [markdown]
# `q.price` does both: it preintegrates the two options, and uses one as a control for the other. It fits the control's
# coefficient on a small pilot, and draws the leading normals a little more often in their tails. It may also simulate
# the put, whose payoff is bounded, and return the call by parity.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against points for Monte Carlo, Sobol with PCA, and three improvements"}} tags=["hide-input"]
def by_library(n: int) -> list[float]:
    return [q.price(option, model, n=n, replicates=1, rng=rng).value - truth for _ in range(replicates)]


def seconds(run: Callable[..., q.Estimate]) -> float:
    return min(timeit.repeat(lambda: run(n=sizes[at], replicates=2), number=1, repeat=2))


trials = {
    "Monte Carlo": (f["incremental"], q.Random()),
    "Monte Carlo with control": (controlled, q.Random()),
    "Sobol with PCA": (f["PCA"], q.Sobol()),
    "with control": (controlled, q.Sobol()),
    "with preintegration": (preintegrated, q.Sobol()),
}
again = {"Monte Carlo": curves["Monte Carlo"], "Sobol with PCA": curves["Sobol, PCA"]}
today = {label: again.get(label) or measure(*trial, largest=sizes[at]) for label, trial in trials.items()}
today["q.price"] = Curve(some := sizes[at % 2 : at + 1 : 2], np.array([by_library(n) for n in some]))
runs = {
    label: partial(q.integrate, each, dates, sampler=sampler, threaded=True)
    for label, (each, sampler) in trials.items()
}
costs = {label: seconds(run) for label, run in (runs | {"q.price": partial(q.price, option, model)}).items()}

looks = [look("Monte Carlo"), look("Monte Carlo") | {"linestyle": "--", "marker": "o"}, look("Sobol, PCA")]
looks += [look("Sobol, PCA") | {"marker": marker, "markersize": 7, "fillstyle": "none"} for marker in "os"]
looks += [look("Sobol") | {"marker": "*", "markersize": 10}]
figure, ax = plt.subplots(figsize=(WIDTH, 4.6))
plot_curves(ax, today, looks=looks)
ax.set_ylabel("RMS error")
figure.legend(loc="outside upper center", ncols=3, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="asian-fig-today"></a>
# **Figure.** RMS error with a control variate, with preintegration, and with both as the library does them. All but the
# grey curves use scrambled Sobol points and PCA.

# %% [markdown]
# A better integrand costs more for each point. The *efficiency* is the gain at equal computing time, on the machine
# that ran this chapter.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
speeds = {label: two_digits(gain(curve) * costs["Monte Carlo"] / costs[label]) for label, curve in today.items()}
table(
    pd.DataFrame.from_dict(
        {label: summary(today[label]) | {"efficiency": speeds[label]} for label in today}, orient="index"
    )
)

# %% jupyter={"source_hidden": true} tags=["prose"]
gain_best, gain_control, gain_both = (gain(today[k]) for k in ("q.price", "Monte Carlo with control", "with control"))
needed = (q.normals(0.995) / 1e-4) ** 2 * variance
if variance:
    say(f"""
    The control alone gives {two_digits(gain_control)} and PCA alone {two_digits(gains["PCA"])}, and together they give
    {two_digits(gain_both)}. At the default parameters that is far less than the product. Both remove the same smooth bulk
    of the payoff, and the difference of two calls is little but its two kinks. Removing the kink is what lets the others
    work.

    A 99% interval of ±0.0001 would take Monte Carlo about
    {f"{two_digits(needed / 1e9)} billion" if needed > 1e9 else two_digits(np.ceil(needed))} paths.
    """)

# %% [markdown]
# Here is the library, to that tolerance, on this option and on one with a dividend, uneven dates and today's price in the
# average:

# %%
uneven = q.Asian(95, maturity=2, dates=[0, 0.1, 0.5, 1.75], kind="put")
paying = q.BlackScholes(spot=100, rate=0.03, vol=0.4, dividend=0.05)
estimates = []
for pair in [(option, model), (uneven, paying)]:
    estimates.append(q.price(*pair, tol=1e-4, max_n=2**21, rng=seed))
    print(f"{estimates[-1]}; the recursion gives {q.reference_price(*pair):.7g}")

# %% jupyter={"source_hidden": true} tags=["prose"]
record(price=estimates[0], reference_price=truth, gain_pca=gains["PCA"])
record(gain_incremental=gains["incremental"], gain_bridge=gains["bridge"], gain_best=gain_best)
record(gain_control=gain_control, gain_both=gain_both)
record(
    **{f"rate_{label.lower().replace(', ', '_').replace(' ', '_')}": rate for label, rate in rates.items() if variance}
)
if variance:
    best = f"each is worth {two_digits(gain_best)}" if np.isfinite(gain_best) else "no error is left to measure"
    found = f"""The same Sobol points are worth {two_digits(gains["incremental"])} random ones each if the path is built day
by day, and {two_digits(gains["PCA"])} if it is built from its principal components. With the library's method, which
integrates one coordinate exactly and adds a control variate, {best}."""
    if vol * np.sqrt(maturity) > 1.5:
        found += " This payoff has so long a tail that the measured variances, and so all gains, are very rough."
else:
    found = "No sampled path pays, so there is no gain to measure."
lead = f"This run's option is worth {truth:.6g}." if skip else "He is right."
say(f"**The answer.** {lead} {found}", replace="answer")

# %% [markdown]
# ## Exercises
#
# **1.** Show that the geometric call can never be worth more than the arithmetic one. What holds for puts?

# %% jupyter={"source_hidden": true} tags=["prose"]
say(rf"""
<details><summary>Solution</summary>

$G \le A$ on every path, by the inequality of the means, so $(G - K)^+ \le (A - K)^+$. Here the prices are {known:.4f} and
{truth:.4f}. A put falls as the average rises, so the geometric put is the dearer one.

</details>
""")

# %% [markdown]
# **2.** Find the price of the put from that of the call, without simulating.

# %% jupyter={"source_hidden": true} tags=["prose"]
forward_gap = discount * (np.exp(centres + vol**2 * times / 2).mean() - strike)
put = q.reference_price(q.Asian(strike, maturity, dates, "put"), model)
say(rf"""
<details><summary>Solution</summary>

$(A - K)^+ - (K - A)^+ = A - K$, and $\mathbb{{E}}\,S_t = S_0 e^{{rt}}$. So the call less the put is
$e^{{-rT}} \big(\frac{{1}}{{d}} \sum_j S_0 e^{{r t_j}} - K\big)$, which is {forward_gap:.4f}. The put is worth {put:.4f}.

</details>
""")

# %% [markdown]
# **3.** Preintegration works with incremental paths too, since their first normal also lifts every price. Why does it
# gain so much less?
#
# <details><summary>Solution</summary>
#
# Every $b_j$ is then $\sigma\sqrt{T/d}$, the size of one step. The kink is smoothed over only that narrow band, and the
# coordinate that is removed explains only a few per cent of the variance at the default parameters.
#
# </details>

# %% [markdown]
# **4.** PCA is best for the variance of the *path*. Give a payoff for which a bridge is better, and one for which
# incremental paths are.
#
# <details><summary>Solution</summary>
#
# A European call depends on $W_T$ alone, which is the bridge's first coordinate: that is [Birge's
# experiment](birge_call.ipynb#birge-today). A call that expires at the first date depends on the first incremental coordinate alone.
# Effective dimension belongs to the payoff and the construction together.
#
# </details>
#
# ## The ledger
#
# Each of his captions 1.10 to 1.14 has a rule, and the rule gives its verdict from this run. The rules are
# model-labelled, and were written with trial runs in view, so each row shows its measurement. A verdict is about our
# option, not his. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
