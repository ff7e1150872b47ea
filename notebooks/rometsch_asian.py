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
#     check: qmclib.replication._rometsch.asian:Experiment
#     order: 4
#     quick:
#       points: 2048
#       replicates: 8
# ---

# %% [markdown]
# # Rometsch: the arithmetic Asian option
#
# An Asian option pays on the average of a stock's prices, so its value is an integral with one dimension for each date.
# Can even points help in dozens of dimensions? Mario Rometsch asked that in section 1.10 of *Quasi-Monte Carlo Methods
# in Finance with Application to Optimal Asset Allocation* {cite:p}`rometsch`, and found that it depends on how the
# points become paths.
#
# **The answer.** He is right. The same Sobol points are worth {glue:text}`gain_incremental` random ones each if the
# path is built day by day, and {glue:text}`gain_pca` if it is built from its principal components. Doing one coordinate
# by hand and adding a control variate raises that to {glue:text}`gain_best`.
#
# ```{note}
# Our copy of the thesis ends before this experiment, and keeps only the captions of its figures. **His parameters are
# unknown to us.** We test the captions on the option below, which is our choice. We do not redraw his figures.
# ```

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

# %% mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["hide-input"]
import timeit
from collections.abc import Callable
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import norm

import qmclib as q
from qmclib.replication._curves import Curve, draw
from qmclib.replication._glue import glue
from qmclib.replication._rometsch.asian import Experiment, redrawn_variances
from qmclib.replication._style import COLOURS, PATH_LINES, WIDTH, look, table, two_digits, use_style

use_style()
experiment = Experiment(spot, strike, rate, vol, maturity, dates, points, replicates, seed)
option, model, sizes, rng = experiment.option, experiment.model, experiment.sizes, experiment.rng
PATHS = {"incremental": "incremental", "bridge": "bridge", "pca": "PCA"}
if experiment.skip:
    print(
        "This is not the stated experiment. The prose may not fit the figures, and the ledger withholds its verdicts."
    )
    np.seterr(all="ignore")  # an option that never pays has no variance to divide by

# %% [markdown]
# (asian-integral)=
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

# %%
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


truth = q.reference_price(option, model)
print(f"{by_recursion(1000):.10f} here, and {truth:.10f} from the library")

# %% [markdown]
# The library's version fits its grid to each date, so it also takes uneven dates and extreme volatilities.
#
# (asian-paths)=
# ## Three ways to build a path
#
# The values $W_{t_j}$ are normal, with the covariance $\min(t_j, t_k)$. Any matrix $M$ for which $MM^\top$ is that
# covariance turns independent normals into a path: $W = Mz$. Column $k$ of $M$ is the shape that $z_k$ adds.
#
# Incremental
# : Step forward in time. Each $z_k$ lifts the path from date $k$ on.
#
# Brownian bridge
# : Let $z_1$ set the end of the path, $z_2$ its middle, the next two its quarters, and so on. [Birge's
#   chapter](birge-remedies) has the formula.
#
# Principal components (PCA)
# : Take the eigenvectors of the covariance, each scaled by the root of its eigenvalue, the largest first. They are sine
#   waves. For every $k$, no other choice puts more of the path's variance into the first $k$ normals.

# %% mystnb={"figure": {"caption": "What each of the first four normals adds to the path. The scales are the same, so the incremental steps are small.", "name": "asian-fig-shapes"}, "image": {"alt": "The first four columns of the matrix for each of three path constructions"}} tags=["hide-input"]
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
# All three give paths with the same law, so to Monte Carlo they are the same. But even points are [most even in their
# first coordinates](sequences-projections), and to them the choice matters.
#
# (asian-experiment)=
# ## The experiment
#
# For each method we take the root mean square (RMS) error of {glue:text}`replicates` independent runs at each size $n$,
# or of more where a verdict needs them. The slope of that error on logarithmic axes is the method's *rate*. Monte
# Carlo's is $-1/2$, and we take Rometsch's "optimal" to mean $-1$.

# %%
measure = experiment.curve  # the errors of independent runs, at each size
f = {name: partial(payoff, path=path) for path, name in PATHS.items()}
curves = {
    "Monte Carlo": measure(f["incremental"], q.Random()),
    "Sobol, incremental": measure(f["incremental"], q.Sobol(), 10 * replicates),
    "Sobol, bridge": measure(f["bridge"], q.Sobol()),
    "Sobol, PCA": measure(f["PCA"], q.Sobol(), 3 * replicates),
}

# %% [markdown]
# The pages that we have describe no scrambling, and his Sobol table was Jäckel's. Ours is Joe and Kuo's, and we
# scramble it, because one fixed run is too erratic to show a rate. The right panel of {numref}`asian-fig-sobol` shows
# such a run all the same.

# %% mystnb={"figure": {"caption": "The test of Rometsch's captions 1.10 to 1.13. On the left is the RMS error with scrambled points. On the right is the error of the unscrambled sequence, without its origin, against the same Monte Carlo line.", "name": "asian-fig-sobol"}, "image": {"alt": "Error against points for Monte Carlo and three path constructions, scrambled and unscrambled"}} tags=["hide-input"]
fixed = {f"Sobol, {name}": measure(f[name], q.Sobol(None)) for name in f}
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 4), sharey=True)
draw(axes[0], curves)
draw(axes[1], curves | fixed)
axes[0].set(title="scrambled", ylabel="error")
axes[1].set(title="one unscrambled run")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, handlelength=3.2)
plt.show()

# %% [markdown]
# (asian-lattice)=
# ### The lattice, padding and Latin supercubes
#
# His last figure is for a rank-1 lattice. He also describes the two [ways to use only a few good
# coordinates](sequences-projections). We pad 8 Sobol coordinates with random numbers, and make a Latin supercube from
# blocks of 8.

# %%
curves |= {f"lattice, {name}": measure(f[name], q.Lattice()) for name in f}
curves["lattice, tent"] = measure(f["PCA"], q.Lattice(tent=True))
hybrids = {"padded": q.Padded(leading=8), "supercube": q.LatinSupercube(block=8)}
for name in ("incremental", "PCA"):
    for label, sampler in hybrids.items():
        curves[f"{label}, {name}"] = measure(f[name], sampler, largest=2**14)

# %% mystnb={"figure": {"caption": "RMS error of the shifted lattice (his caption 1.14), and of padding and Latin supercubes. The tent map is used with PCA.", "name": "asian-fig-others"}, "image": {"alt": "RMS error against points for lattices, padding and Latin supercubes"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 4.4), sharey=True)
for ax, kinds in zip(axes, [("Monte", "lattice"), ("Monte", "padded", "supercube")], strict=True):
    draw(ax, {label: curve for label, curve in curves.items() if label.startswith(kinds)})
    ax.legend(loc="lower left", handlelength=3.2, fontsize=8.5)
axes[0].set(ylabel="RMS error", ylim=(axes[0].get_ylim()[0] / 8, None))
plt.show()

# %% [markdown]
# The *gain* in this table is Monte Carlo's variance over the method's, at {glue:text}`middle` points. It says how many
# random points one of these is worth, and is uncertain by a quarter or more.

# %% tags=["hide-input"]
variance = f["PCA"](q.Sobol().points(2**13, dates, rng)).var()
at = min(6, sizes.size - 1)  # where gains are read


def gain(curve: Curve) -> float:
    return variance / sizes[at] / curve.error[curve.sizes == sizes[at]][0] ** 2


def summary(curve: Curve) -> dict[str, str]:
    fitted = f"{curve.rate.value:.2f} ± {curve.rate.stderr:.2f}"
    return {"rate": fitted.replace("-", "\N{MINUS SIGN}"), "gain": two_digits(gain(curve))}


table(pd.DataFrame.from_dict({label: summary(curve) for label, curve in curves.items()}, orient="index"))

# %% [markdown]
# ### Caption by caption
#
# We call two rates the same if they differ by less than 0.15, and one error better than another if it is at most half
# of it at every size.

# %% tags=["hide-input"]
fixed["lattice, PCA"] = measure(f["PCA"], q.Lattice(None))
ledger = experiment.judge(curves, fixed)
ledger.excerpt("asian-experiment", "asian-lattice")

# %% tags=["remove-cell"]
glue(
    replicates=f"{replicates}",
    middle=f"{sizes[at]:,}",
    gain_incremental=two_digits(gain(curves["Sobol, incremental"])),
    gain_pca=two_digits(gain(curves["Sobol, PCA"])),
    rate_incremental=summary(curves["Sobol, incremental"])["rate"],
    rate_fixed=f"{fixed['Sobol, incremental'].rate.value:.2f}",
    gain_fixed=two_digits(gain(fixed["Sobol, incremental"])),
)

# %% [markdown]
# The second caption is a close call. With incremental paths our rate is {glue:text}`rate_incremental`, which is steeper
# than Monte Carlo's beyond doubt, and a stricter margin would make the verdict *differs*. The unscrambled run may
# explain his impression. Its fitted rate is steeper still, {glue:text}`rate_fixed`, but only because it starts so
# badly: at {glue:text}`middle` points its gain is {glue:text}`gain_fixed`. The lattice's caption names no path, and it
# holds with PCA but not with incremental paths.
#
# (asian-dimension)=
# ## Why: effective dimension
#
# The integral has {glue:text}`dates` dimensions, but they are not equally important. Keep the first $k$ coordinates of
# a point, redraw the rest, and see how much the payoff moves. Half its mean square change is the variance that the
# first $k$ leave *unexplained*. The *truncation dimension* is the $k$ at which that falls below 1% of the total.
#
# Redraw one coordinate at a time instead, and add up the results. An effect that needs two coordinates together is then
# counted twice, and one that needs three is counted three times. So the sum, over the total variance, is the *mean
# dimension*: how many coordinates act together, on average.

# %% mystnb={"figure": {"caption": "The share of the payoff's variance that the first k coordinates leave unexplained. The thin line is 1%.", "name": "asian-fig-dimension"}, "image": {"alt": "Unexplained share of the variance against the number of leading coordinates"}} tags=["hide-input"]
pairs = 2 ** np.clip(min(27 - 2 * dates.bit_length(), points.bit_length()), 8, 13)  # the work grows as dates squared
u, v = q.Sobol().points(pairs, 2 * dates, rng).reshape(-1, 2, dates).swapaxes(0, 1)
tails = [slice(k, None) for k in range(1, dates)]
unexplained = {name: redrawn_variances(f[name], u, v, tails) / variance for name in f}
together = {name: redrawn_variances(f[name], u, v, range(dates)).sum() / variance for name in f}
figure, ax = plt.subplots()
for path, name in PATHS.items():
    ax.plot(range(1, dates), unexplained[name], PATH_LINES[path], color=COLOURS["Sobol"], label=name)
ax.axhline(0.01, color="black", lw=0.6)
ax.set(xscale="log", yscale="log", xlabel="leading coordinates $k$", ylabel="unexplained share", ylim=(1e-7, 2))
ax.set_xticks(ticks := 2 ** np.arange(dates.bit_length()), ticks)
ax.minorticks_off()
ax.legend(loc="lower left", handlelength=3.2)
plt.show()

# %% tags=["hide-input"]
dimensions = {
    name: {
        "truncation dimension": 1 + np.sum(left > 0.01),
        "mean dimension": together[name],
        "explained by the first": f"{1 - left[0]:.1%}",
        "gain of Sobol": two_digits(gain(curves[f"Sobol, {name}"])),
    }
    for name, left in unexplained.items()
}
table(pd.DataFrame.from_dict(dimensions, orient="index"))

# %% tags=["remove-cell"]
beyond = {name: left[7] if dates > 8 else np.nan for name, left in unexplained.items()}
glue(
    dates=f"{dates}",
    padded_limit=two_digits(1 / beyond["PCA"]),
    padded_gain=two_digits(gain(curves["padded, PCA"])),
    padded_limit_incremental=two_digits(1 / beyond["incremental"]),
    padded_gain_incremental=two_digits(gain(curves["padded, incremental"])),
)

# %% [markdown]
# That is the order of the experiment. Under PCA the option is a problem in one dimension with small corrections, and in
# one dimension Sobol points are perfectly stratified. Incremental paths spread the variance over most of the
# coordinates. Sobol still gains something there, because the mean dimension is low: most of the variance is a sum of
# effects of single coordinates, and every coordinate is stratified by itself. What is left is integrated at nearly
# Monte Carlo's rate.
#
# The same numbers predict padding. It leaves whatever the first 8 coordinates do not explain to chance, so its gain is
# at best the inverse of that share, give or take our noise. With incremental paths that ceiling is
# {glue:text}`padded_limit_incremental`, and we measured {glue:text}`padded_gain_incremental`. With PCA it is
# {glue:text}`padded_limit`, and we measured {glue:text}`padded_gain`. A supercube also removes the effects within its
# later blocks, so it does better. Neither beats plain Sobol points here, which with today's tables are sound in 64
# dimensions.
#
# (asian-today)=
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
# This is a smooth function of the remaining normals. It has also lost the coordinate that carried nearly all the
# variance.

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


# %% mystnb={"figure": {"caption": "RMS error with a control variate, with preintegration, and with both as the library does them. All but the grey curves use scrambled Sobol points and PCA.", "name": "asian-fig-today"}, "image": {"alt": "RMS error against points for Monte Carlo, Sobol with PCA, and three improvements"}} tags=["hide-input"]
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

looks = [look("pseudo"), look("pseudo") | {"linestyle": "--", "marker": "o"}, look("Sobol, PCA")]
looks += [look("Sobol, PCA") | {"marker": marker, "markersize": 7, "fillstyle": "none"} for marker in "os"]
looks += [look("Sobol") | {"marker": "*", "markersize": 10}]
figure, ax = plt.subplots(figsize=(WIDTH, 4.6))
draw(ax, today, looks=looks)
ax.set_ylabel("RMS error")
figure.legend(loc="outside upper center", ncols=3, handlelength=3.2)
plt.show()

# %% [markdown]
# A better integrand costs more for each point. The *efficiency* is the gain at equal computing time, on the machine
# that ran this chapter.

# %% tags=["hide-input"]
speeds = {label: two_digits(gain(curve) * costs["Monte Carlo"] / costs[label]) for label, curve in today.items()}
table(
    pd.DataFrame.from_dict(
        {label: summary(today[label]) | {"efficiency": speeds[label]} for label in today}, orient="index"
    )
)

# %% tags=["remove-cell"]
glue(
    gain_best=two_digits(gain(today["q.price"])),
    gain_control=two_digits(gain(today["Monte Carlo with control"])),
    gain_both=two_digits(gain(today["with control"])),
    mc_needed=f"{two_digits((q.normals(0.995) / 1e-4) ** 2 * variance / 1e9)} billion",
    known=f"{known:.4f}",
    truth=f"{truth:.4f}",
    forward_gap=f"{discount * (np.exp(centres + vol**2 * times / 2).mean() - strike):.4f}",
    put=f"{q.reference_price(q.Asian(strike, maturity, dates, 'put'), model):.4f}",
)

# %% [markdown]
# The gains do not multiply. The control alone gives {glue:text}`gain_control` and PCA alone {glue:text}`gain_pca`, but
# together they give only {glue:text}`gain_both`. Both remove the same smooth bulk of the payoff, and the difference of
# two calls is little but its two kinks. Removing the kink is what lets the others work.
#
# A 99% interval of ±0.0001 would take Monte Carlo about {glue:text}`mc_needed` paths. Here is the library, on this
# option and on one with a dividend, uneven dates and today's price in the average:

# %%
uneven = q.Asian(95, maturity=2, dates=[0, 0.1, 0.5, 1.75], kind="put")
paying = q.BlackScholes(spot=100, rate=0.03, vol=0.4, dividend=0.05)
for pair in [(option, model), (uneven, paying)]:
    estimate = q.price(*pair, tol=1e-4, max_n=2**21, rng=seed)
    print(f"{estimate}; the recursion gives {q.reference_price(*pair):.6f}")

# %% [markdown]
# ## Exercises
#
# **1.** Show that the geometric call can never be worth more than the arithmetic one. What holds for puts?
#
# ```{admonition} Solution
# :class: dropdown
# $G \le A$ on every path, by the inequality of the means, so $(G - K)^+ \le (A - K)^+$. Here the prices are
# {glue:text}`known` and {glue:text}`truth`. A put falls as the average rises, so the geometric put is the dearer one.
# ```
#
# **2.** Find the price of the put from that of the call, without simulating.
#
# ```{admonition} Solution
# :class: dropdown
# $(A - K)^+ - (K - A)^+ = A - K$, and $\mathbb{E}\,S_t = S_0 e^{rt}$. So the call less the put is
# $e^{-rT} \big(\frac{1}{d} \sum_j S_0 e^{r t_j} - K\big)$, which is {glue:text}`forward_gap`. The put is worth
# {glue:text}`put`.
# ```
#
# **3.** Preintegration works with incremental paths too, since their first normal also lifts every price. Why does it
# gain so much less?
#
# ```{admonition} Solution
# :class: dropdown
# Every $b_j$ is then $\sigma\sqrt{T/d}$, the size of one step. The kink is smoothed over only that narrow band, and the
# coordinate that is removed explains only a few per cent of the variance, as the table of dimensions shows.
# ```
#
# **4.** PCA is best for the variance of the *path*. Give a payoff for which a bridge is better, and one for which
# incremental paths are.
#
# ```{admonition} Solution
# :class: dropdown
# A European call depends on $W_T$ alone, which is the bridge's first coordinate: that is [Birge's
# experiment](birge-today). A call that expires at the first date depends on the first incremental coordinate alone.
# Effective dimension belongs to the payoff and the construction together.
# ```
#
# ## The ledger
#
# Each of his captions 1.10 to 1.14 has a rule, and the rule gives its verdict from this run. The rules are
# model-labelled, and were written with trial runs in view, so each row shows its measurement. A verdict is about our
# option, not his. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a claim has no verdict, or an unexpected one
