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
# # The Asian option and the choice of path (Rometsch)
#
# An Asian option pays on the average of a stock's prices at many dates, so its price is an integral with one dimension for
# each date. Do low-discrepancy points still beat random ones when there are 64 dates? Mario Rometsch studies such an option,
# which he calls an arithmetic option, in section 1.10 of his thesis [(Rometsch, 2007)](../book/bibliography.md#rometsch).
# The captions of his figures report a different outcome for each way of turning the points into paths. You will learn
#
# - three ways to build the same Brownian motion, and why Sobol points can do far better with one than with another;
# - how to measure how many of an integral's dimensions really matter;
# - how to rewrite the integrand, in four steps, so that a few thousand paths give a very accurate price.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# > **Note.** Our copy of the thesis ends before this experiment. We have its table of contents and the captions of its
# > figures, but not the figures, the text or the parameters. So the options in this chapter are our own choice, and we
# > test only what the captions say.

# %% tags=["parameters"]
spot = 100.0  # today's stock price
strike = 100.0  # the call pays if the average price is above this
rate = 0.1  # interest rate, continuously compounded
vol = 0.2  # volatility
maturity = 1.0  # years
dates = 64  # equally spaced, the last at maturity
points = 65_536  # the largest run, rounded down to a power of two
replicates = 48  # independent runs at each size; some experiments take a multiple
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
import qmclib as q
from qmclib.report import check_range

check_range("vol", vol, 1e-3, 3)
check_range("maturity", maturity, 1e-3, 50)
check_range("dates", dates, 2, 1000)
check_range("points", points, 1024, 2**22)
check_range("replicates", replicates, 4, 1000)
check_range("seed", seed, 0)
truth = q.reference_price(q.Asian(strike, maturity, dates), q.BlackScholes(spot, rate, vol))

# %% tags=["imports"]
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtr  # Phi, the standard normal distribution function

import qmclib as q
from qmclib.report import Curve, run_means, say, two_digits

rng = np.random.default_rng(seed)

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import timeit
import warnings

import matplotlib.pyplot as plt
import pandas as pd

from qmclib.report import (
    COLOURS,
    Claim,
    Ledger,
    Measured,
    Within,
    ZScore,
    look,
    plot_curves,
    record,
    table,
    use_style,
)

use_style()
ledger = Ledger("rometsch_asian")

default = (spot, strike, rate, vol, maturity, dates) == (100, 100, 0.1, 0.2, 1, 64)
if not default:
    np.seterr(all="ignore")  # an option that never pays has no variance to divide by
    warnings.simplefilter("ignore", q.ConvergenceWarning)  # an estimate that has not converged also says so itself
# The captions are judged on six fixed options, so only too small a sample withholds the verdicts.
skip = "Needs runs of 16,384 points, and 48 replicates." if points < 2**14 or replicates < 48 else ""

# %% [markdown]
# <a id="asian-integral"></a>
#
# ## The price as an integral
#
# A firm that buys fuel every week cares about the average price over the year, and not about the price on its last day. An
# Asian call protects it. Take $d$ equally spaced dates $t_j = jT/d$. At maturity the call pays $(A - K)^+$, where $A$ is the
# average of the stock's prices on those dates, so it is worth
#
# $$
# C = e^{-rT}\, \mathbb{E}\,(A - K)^+, \qquad A = \frac{1}{d} \sum_{j=1}^d S_{t_j} .
# $$
#
# In the [Black–Scholes model](primer.ipynb#primer-expectation), $\ln S_t$ is $\ln S_0 + (r - \sigma^2/2)\, t$ plus the random
# part $\sigma W_t$. So the payoff is a function of the Brownian motion's values at the $d$ dates.

# %% tags=["definitions"]
times = maturity * np.arange(1, dates + 1) / dates
centres = np.log(spot) + (rate - vol**2 / 2) * times  # the mean of ln S at each date
discount = np.exp(-rate * maturity)


def payoff(w: np.ndarray) -> np.ndarray:
    """The discounted payoff for each row of w, which is one Brownian path."""
    average = np.exp(centres + vol * w).mean(axis=1)
    return discount * np.maximum(average - strike, 0)


# %% [markdown]
# A sum of lognormal variables is not lognormal, and there is no simple formula for $C$. To measure errors we still need the
# true price. `q.reference_price` finds it without simulation, by a method that is special to this option and is explained
# [at the end of the chapter](#asian-reference).

# %% tags=["definitions"]
option, model = q.Asian(strike, maturity, dates), q.BlackScholes(spot, rate, vol)
truth = q.reference_price(option, model)
say(f"The true price is {truth:.9g}.")

# %% [markdown]
# <a id="asian-paths"></a>
#
# ## Three ways to build a path
#
# A point $u$ of the unit cube gives $d$ independent normals, $z_k = \Phi^{-1}(u_k)$. A path construction turns them
# into a Brownian path. [The last chapter](birge_call.ipynb#birge-remedies) used two constructions. Here we see what they have in
# common, and add a third.
#
# ### An example with two dates
#
# Let the dates be 1 and 2. We need normal variables $W_1$ and $W_2$ with the variances 1 and 2, and the covariance 1. You can
# check that each row of this table supplies them, up to rounding.
#
# | Name | $W_1$ | $W_2$ |
# |---|---|---|
# | incremental | $z_1$ | $z_1 + z_2$ |
# | bridge | $0.71 z_1 + 0.71 z_2$ | $1.41 z_1$ |
# | PCA | $0.85 z_1 - 0.53 z_2$ | $1.38 z_1 + 0.32 z_2$ |
#
# <a id="asian-tab-two-dates"></a>
# **Table.** Three ways to build a Brownian motion at two dates from the same two normals. The names are explained below.
#
# An Asian option depends mostly on the sum $W_1 + W_2$, whose variance is 5. In the first row the sum is $2 z_1 + z_2$, so
# $z_1$ accounts for 80% of that variance. In the second row it accounts for 90%. In the third the sum is about
# $2.23 z_1 - 0.2 z_2$, and $z_1$ accounts for 99%. The problem has become almost one-dimensional.
#
# Random points cannot tell the rows apart, since the paths have the same distribution in all three. But Sobol points are
# [most evenly spread](sequences.ipynb#sequences-projections) in their first few coordinates, which we call the
# *leading coordinates*. With them it pays to put what matters first.
#
# ### The general case
#
# The values of a Brownian motion at the dates $t_j$ and $t_k$ share the path up to the earlier date, and what follows is
# independent of it. So their covariance is $\Sigma_{jk} = \min(t_j, t_k)$. These numbers form the path's *covariance matrix*,
# $\Sigma$. For any matrix $M$, the vector $Mz$ is normal with mean 0 and the covariance matrix $MM^\top$. So we can build the
# vector $W$ of the path's $d$ values as
#
# $$
# W = Mz \quad \text{for any } M \text{ with } MM^\top = \Sigma .
# $$
#
# Column $k$ of $M$ is the shape that $z_k$ adds to the path. Here are the three usual choices.
#
# **Step by step.** The incremental construction walks forward in time. The normal $z_k$ makes step $k$, and so lifts the
# path by the same amount at every date from $t_k$ on.


# %% tags=["definitions"]
def incremental(t: np.ndarray) -> np.ndarray:
    steps = np.diff(t, prepend=0)
    return np.tri(t.size) * np.sqrt(steps)  # np.tri has ones on and below the diagonal


# %% [markdown]
# **From coarse to fine.** The Brownian bridge lets $z_1$ set the end of the path, $z_2$ its middle, the next two its
# quarters, and so on. Suppose that the path is known at $t_a$ and $t_c$, and that $t_m$ lies a fraction $\lambda$ of the
# way between them. Our best guess at $W_{t_m}$ lies on the straight line between the two known values, and the next unused
# normal supplies the deviation from that line:
#
# $$
# \begin{aligned}
# W_{t_m} = {} & (1 - \lambda)\, W_{t_a} + \lambda\, W_{t_c} \\
# & + \sqrt{\lambda\, (t_c - t_m)}\; z_k .
# \end{aligned}
# $$
#
# To check this, subtract $\lambda$ times the whole move, $W_{t_c} - W_{t_a}$, from its first part, $W_{t_m} - W_{t_a}$. What
# remains is the deviation. It has no covariance with the whole move, so it is independent of it, and its variance is
# $(t_m - t_a) - \lambda^2 (t_c - t_a)$, which equals $\lambda\, (t_c - t_m)$.


# %% tags=["definitions"]
def bridge(t: np.ndarray) -> np.ndarray:
    d, t = t.size, np.append(0, t)
    rows = np.zeros((d + 1, d))  # row j holds the weight of each normal in W at t[j]
    rows[d, 0] = np.sqrt(t[d])
    gaps = [(0, d)]  # pairs of known dates, with unknown ones between them
    for k in range(1, d):
        a, c = gaps.pop(0)
        m = (a + c) // 2
        fraction = (t[m] - t[a]) / (t[c] - t[a])
        rows[m] = (1 - fraction) * rows[a] + fraction * rows[c]
        rows[m, k] = np.sqrt(fraction * (t[c] - t[m]))
        gaps += [(i, j) for i, j in [(a, m), (m, c)] if j - i > 1]
    return rows[1:]


# %% [markdown]
# **The largest movements first.** The eigenvectors of $\Sigma$ are called the path's *principal components*, and each
# eigenvalue is the variance of the path in that direction. *Principal component analysis* (PCA) takes the eigenvectors as the
# columns of $M$, each scaled so that its length is the root of its eigenvalue, with the largest first. For every $k$, no other
# choice of $M$ puts more of the path's variance, summed over the dates, into the first $k$ normals.


# %% tags=["definitions"]
def pca(t: np.ndarray) -> np.ndarray:
    variances, vectors = np.linalg.eigh(np.minimum.outer(t, t))  # the smallest first
    vectors *= np.sign(vectors[-1])  # let each one raise the end of the path
    return (vectors * np.sqrt(variances))[:, ::-1].copy()


constructions = {"incremental": incremental, "bridge": bridge, "PCA": pca}
matrices = {name: build(times) for name, build in constructions.items()}
for matrix in matrices.values():
    assert np.allclose(matrix @ matrix.T, np.minimum.outer(times, times))

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "What the first three normals add to a path: small steps for the incremental construction, a ramp and triangles for the bridge, and sine waves for PCA"}} tags=["hide-input"]
figure, axes = plt.subplots(3, 1, figsize=(5, 5), sharex=True, sharey=True)
sixteen = np.arange(1, 17) / 16
for ax, (name, build) in zip(axes, constructions.items(), strict=True):
    for k, line in enumerate(["-", "--", ":"]):
        ax.plot([0, *sixteen], [0, *build(sixteen)[:, k]], line, color="black", label=f"$z_{k + 1}$")
    ax.set(title=name, ylabel="$W_t$")
ax.set_xlabel("time $t$, in years")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3, handlelength=3)
plt.show()

# %% [markdown]
# <a id="asian-fig-shapes"></a>
# **Figure.** The first three columns of each matrix, for 16 dates. Each is what one normal adds to the path. An incremental
# normal adds one step, the bridge adds a ramp and then triangles, and the principal components are sine waves.

# %% [markdown]
# <a id="asian-experiment"></a>
#
# ## The experiment
#
# We price the option many times with each method, and watch the RMS error fall as the number of points $n$ grows. We use
# two tools of the library. `run_means` averages a function over the first $n$ points of independent replicates, for each
# $n$ in a list. A `Curve` holds the errors, and gives their RMS as `error` and the fitted convergence rate as `rate`.

# %% tags=["definitions"]
sizes = 2 ** np.arange(8, points.bit_length())  # 256, 512 and so on, up to points
shorter = sizes[sizes <= 2**14]  # for the later experiments


def plain(z: np.ndarray, path: str) -> np.ndarray:
    """The discounted payoff for each row of normals."""
    return payoff(z @ matrices[path].T)


def measure(
    g: Callable,
    sampler: q.Sampler,
    runs: int,
    ns: np.ndarray = shorter,
    dim: int = dates,
) -> Curve:
    """The errors of independent runs that average g, a function of dim normals."""
    means = run_means(lambda u: g(q.normals(u)), dim, sampler, ns, runs, rng)
    return Curve(ns, means - truth)


integrands = {path: partial(plain, path=path) for path in matrices}

# %%
curves = {"Monte Carlo": measure(integrands["incremental"], q.Random(), replicates, sizes)}
for path, g in integrands.items():
    curves[f"Sobol, {path}"] = measure(g, q.Sobol(), 2 * replicates, sizes)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against the number of points, for Monte Carlo and for Sobol points with each of three path constructions"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 4.2))
plot_curves(ax, curves)
ax.set_ylabel("RMS error of the price")
figure.legend(loc="outside upper center", ncols=2, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="asian-fig-sobol"></a>
# **Figure.** The error of the Asian call's price. The three blue curves all use scrambled Sobol points, and differ only in
# the path construction. The thin lines show the rates −1/2 and −1.

# %% [markdown]
# To find a method's gain, we divide Monte Carlo's variance by the method's. Monte Carlo's is the variance of one payoff divided
# by $n$. That is the same under every construction, so we measure it once, on a large sample.

# %% tags=["definitions"]
sample = q.normals(q.Sobol().points(2**14, dates, rng))
variance = plain(sample, "PCA").var()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
log_spread = vol * np.linalg.norm(matrices["PCA"].mean(axis=0))
rarely_pays = ndtr((centres.mean() + np.log(np.exp(centres - centres.mean()).mean() / strike)) / log_spread) < 0.01
rough = rarely_pays or vol * np.sqrt(maturity) > 1.5  # a few rare paths carry the price
if rough:
    variance = np.nan
RESOLUTION = 1e-12 * (spot + strike)  # of the true price
UNKNOWN = Measured(np.nan)


def gain(curve: Curve) -> Measured:
    """The gain at the largest of the shorter sizes, or at the curve's own largest if that is less."""
    at = min(shorter.size, curve.sizes.size) - 1
    squares = curve.errors[at] ** 2
    if rough or curve.error[at] < RESOLUTION:
        return UNKNOWN
    value = variance / curve.sizes[at] / squares.mean()
    return Measured(value, value * squares.std(ddof=1) / squares.mean() / np.sqrt(squares.size))


def rate_of(curve: Curve) -> Measured:
    return UNKNOWN if rough else curve.rate


def summary(found: dict[str, Curve]) -> object:
    heading = f"gain at {shorter[-1]:,} points"
    rows = {
        label: {"rate": rate_of(curve), heading: "1" if label == "Monte Carlo" else gain(curve)}
        for label, curve in found.items()
    }
    return table(pd.DataFrame(rows).T)


summary(curves)

# %% [markdown]
# <a id="asian-tab-paths"></a>
# **Table.** The convergence rate and the gain of Sobol points with each path construction.

# %% jupyter={"source_hidden": true} tags=["prose"]
gains = {path: gain(curves[f"Sobol, {path}"]) for path in matrices}
if rough:
    flat = "If no path of any run pays, the error is the whole price, and the curve is flat." if rarely_pays else ""
    say(f"""
    A few rare paths carry much of this option's price, and a sample of our size may hold none of them. {flat} We cannot measure rates, gains or shares of the
    variance for such an option, so the tables leave them out. The errors in the figures are still real.
    """)
else:
    say(f"""
    With incremental paths, one Sobol point is worth about {two_digits(gains["incremental"].value)} random ones. With the
    bridge it is worth about {two_digits(gains["bridge"].value)}, and with PCA about {two_digits(gains["PCA"].value)}. The
    option, the model and the kind of point are the same in all three. We changed only the matrix $M$.
    """)
    if replicates < 24:
        say(f"With only {replicates} replicates, this run's rates and gains are rough, and so are their error bars.")

# %% [markdown]
# <a id="asian-lattice"></a>
#
# ### The same with a lattice
#
# Rometsch's last figure on this option is for a [rank-1 lattice](sequences.ipynb#sequences-lattices). `q.Lattice()` gives
# one, with a random shift in place of a scramble. Lattices suit periodic integrands, and ours is not periodic, so we also try
# the tent transform, which folds each coordinate so that the integrand takes the same values on opposite faces of the cube.

# %%
lattices, tent = {}, q.Lattice(tent=True)
for path, g in integrands.items():
    lattices[f"lattice, {path}"] = measure(g, q.Lattice(), replicates)
lattices["lattice, PCA, tent"] = measure(integrands["PCA"], tent, replicates)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
summary(lattices)

# %% [markdown]
# <a id="asian-tab-lattice"></a>
# **Table.** The convergence rate and the gain of a randomly shifted lattice.

# %% [markdown]
# At the default parameters the constructions rank as they do for Sobol points. With PCA, the lattice needs the tent transform to
# reach a gain like theirs.
#
# <a id="asian-dimension"></a>
#
# ## Why the path matters: effective dimension
#
# The integral has $d$ dimensions under every construction, but they are not equally important. The effective dimension is a
# loose name for the number that really matter. Here are two ways to make it precise, which both rest on one experiment.
#
# Write $g(z)$ for the discounted payoff. Make $z'$ from $z$ by drawing some of its coordinates afresh. Given the
# coordinates that we kept, the payoffs $g(z)$ and $g(z')$ are independent and have the same distribution. The variance of
# their difference is therefore twice the variance of either, and
#
# $$
# \tfrac12\, \mathbb{E}\big[ (g(z) - g(z'))^2 \big]
# $$
#
# is the variance that remains, on average, once the kept coordinates are known. We call it the *unexplained variance*.
#
# **How many leading coordinates matter?** Keep the first $k$ and redraw the rest. The *truncation dimension* is the smallest
# $k$ that leaves at most 1% of the variance unexplained.
#
# **How many coordinates act together?** Redraw one coordinate at a time, and add up the $d$ results. A term such as $z_1$ is
# disturbed by one coordinate, so its variance is counted once. A term such as $z_1 z_2$ is disturbed by two, and is counted
# twice. The sum, divided by the payoff's variance, is the *mean dimension*. It is 1 for a sum of functions of one coordinate
# each, however many there are.


# %% tags=["definitions"]
def unexplained(g: Callable, z: np.ndarray, fresh: np.ndarray, subsets: list) -> np.ndarray:
    """Half the mean square change in g when each subset of the coordinates is redrawn."""
    before, found = g(z), []
    for subset in subsets:
        mixed = z.copy()
        mixed[:, subset] = fresh[:, subset]
        found.append(np.mean((g(mixed) - before) ** 2) / 2)
    return np.array(found)


# %%
pairs = min(sizes[-1], 8192 if dates < 128 else 512)  # the work grows fast with the dates
z, fresh = np.hsplit(q.normals(q.Sobol().points(pairs, 2 * dates, rng)), 2)
later = [slice(k, None) for k in range(1, dates)]  # all but the first k coordinates
single = list(range(dates))  # one coordinate at a time
left, mean_dimension = {}, {}
for path, g in integrands.items():
    left[path] = unexplained(g, z, fresh, later) / variance
    mean_dimension[path] = unexplained(g, z, fresh, single).sum() / variance

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The unexplained share of the payoff's variance against the number of leading coordinates, for each path construction"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3.3))
marked = [2**k - 1 for k in range((dates - 1).bit_length())]
for path, shares in left.items():
    ax.plot(range(1, dates), shares, label=path, **look(f"Sobol, {path}") | {"markevery": marked})
ax.axhline(0.01, color="black", linewidth=0.6)
ax.set(xlim=(0.9, dates), ylim=(1e-6, 2), xscale="log", yscale="log")
ax.set(xlabel="leading coordinates kept, $k$", ylabel="share of the variance unexplained")
ax.set_xticks(ticks := 2 ** np.arange(dates.bit_length()), ticks)
ax.minorticks_off()
ax.legend(loc="lower left", handlelength=3.2)
if rough:
    ax.text(0.5, 0.5, "not measurable for this option", transform=ax.transAxes, ha="center")
plt.show()

# %% [markdown]
# <a id="asian-fig-dimension"></a>
# **Figure.** The share of the payoff's variance that the leading coordinates leave unexplained. The truncation dimension is
# where a curve first lies below the thin line at 1%.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
truncation = {path: np.nan if rough else 1 + np.sum(shares > 0.01) for path, shares in left.items()}
rows = {
    path: {
        "truncation dimension": f"{truncation[path]}",
        "mean dimension": f"{max(mean_dimension[path], 1):.1f}",
    }
    for path in matrices
}
table(pd.DataFrame(rows).T)

# %% [markdown]
# <a id="asian-tab-dimension"></a>
# **Table.** Two measures of the payoff's effective dimension, under each construction.

# %% [markdown]
# At the default parameters, both measures rank the constructions as the experiment did. Under PCA the default option is almost
# a problem in one dimension, and Sobol points are at their best in the leading coordinates.
#
# Why, then, do they gain anything on that option with incremental paths, where most of the coordinates matter? The mean dimension
# is still close to 1. So most of the variance comes from coordinates that act alone, and Sobol points spread every single
# coordinate evenly. We can test whether that is the whole reason, because a Latin hypercube does the same and nothing more.

# %% jupyter={"source_hidden": true} tags=["prose"]
hypercube = gain(measure(integrands["incremental"], q.LatinHypercube(), 8 * replicates, sizes[2:3]))
same_size = gain(Curve(sizes[2:3], curves["Sobol, incremental"].errors[2:3]))
if rough:
    say("For this run's option we cannot measure the gain of either.")
else:
    beyond = "This run shows no clear lead for Sobol points."
    if same_size.value - hypercube.value > 2 * np.hypot(same_size.stderr, hypercube.stderr):
        beyond = """So spreading each coordinate evenly is only part of the reason. The rest of the gain comes from
    doing the same for pairs and larger groups of coordinates."""
    say(f"""
    With incremental paths and 1,024 points, a Latin hypercube gains {hypercube} in this run, and Sobol points gain {same_size}.
    {beyond}
    """)

# %% [markdown]
# <a id="asian-captions"></a>
#
# ## What Rometsch's captions say
#
# Five captions report his results. Four of them speak of the *convergence order*, which we take to be the rate without its
# sign. None gives a number, so a language model turned each into a numerical test (the tests are model-labelled).
#
# - **Caption 1.10** says that Monte Carlo has the expected order. We ask that its rate be within four standard errors of −1/2.
# - **Caption 1.11** says that Sobol points "without integrand transformation" reach no higher order. We take that to mean
#   incremental paths, and apply the same test.
# - **Caption 1.12** says that a Brownian bridge gives better results. We ask for at most half the error of incremental paths,
#   at every $n$.
# - **Caption 1.13** says that Sobol points with PCA reach the optimal order. We take that to be a rate of −1, and accept −0.85
#   or steeper. The theory of discrepancy allows factors of $\ln n$ in the error, and at our sizes one such factor flattens the
#   fitted rate by about 0.13.
# - **Caption 1.14** says that a rank-1 lattice reaches that order too. It names no construction, so we keep PCA.
#
# Since we do not know his option, we repeat the experiment on six options, with at most 16,384 points. The first is the default
# option of this chapter, and each of the others changes one of its parameters. The list stays the same if you change the
# parameters above. These are new runs, and some cover a shorter range of $n$, so the default option's rates will differ a little
# from those in the earlier tables.

# %% tags=["definitions"]
OPTIONS = {  # strike, volatility and dates; spot 100, interest 0.1 and one year for all
    "default": (100, 0.2, 64),
    "strike 80": (80, 0.2, 64),
    "strike 120": (120, 0.2, 64),
    "volatility 0.5": (100, 0.5, 64),
    "12 dates": (100, 0.2, 12),
    "128 dates": (100, 0.2, 128),
}

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
survey_rng = np.random.default_rng([seed, 1])  # its own stream, so that the parameters above do not move the verdicts
ONE_RUN = 2 ** np.arange(8, 17)  # the sizes of a single unscrambled run


def six_payoffs(u: np.ndarray, matrix: np.ndarray, terms: list[tuple]) -> np.ndarray:
    """The discounted payoffs of some OPTIONS that have the same dates, on the same paths."""
    w, t = q.normals(u) @ matrix.T, np.arange(1, len(matrix) + 1) / len(matrix)
    average = {s: np.exp(s * w) @ (100 * np.exp((0.1 - s**2 / 2) * t) / t.size) for s in {each[1] for each in terms}}
    return np.exp(-0.1) * np.maximum(np.column_stack([average[s] - k for k, s, _ in terms]), 0)


def survey(sampler: q.Sampler, path: str, runs: int, ns: np.ndarray = shorter, only: str = "") -> dict[str, Curve]:
    """The errors on each of the OPTIONS, or on only one. The costly one with 128 dates has half as many runs."""
    chosen, found = {only: OPTIONS[only]} if only else OPTIONS, {}
    for d in sorted({each[2] for each in chosen.values()}):
        group = {name: each for name, each in chosen.items() if each[2] == d}
        f = partial(six_payoffs, matrix=constructions[path](np.arange(1, d + 1) / d), terms=list(group.values()))
        means = run_means(f, d, sampler, ns, runs // 2 if d > 64 else runs, survey_rng, (len(group),))
        for i, (name, (k, s, _)) in enumerate(group.items()):
            found[name] = Curve(ns, means[..., i] - q.reference_price(q.Asian(k, 1, d), q.BlackScholes(100, 0.1, s)))
    return {name: found[name] for name in chosen}


def measure_captions() -> dict[str, dict]:
    """For each caption, our measurement on each option."""
    stepwise, bridged = survey(q.Sobol(), "incremental", 4 * replicates), survey(q.Sobol(), "bridge", replicates)
    # This option's rate is the nearest to -1/2, so it takes the most runs to decide.
    stepwise |= survey(q.Sobol(), "incremental", 10 * replicates, only="strike 120")
    # The bridge's lead tends to be least at the smallest size, where many more runs cost little.
    first = [survey(q.Sobol(), path, 20 * replicates, shorter[:1]) for path in ("bridge", "incremental")]
    ratios = {}
    for name in OPTIONS:
        later = bridged[name].error[1:] / stepwise[name].error[1:]
        ratios[name] = max(first[0][name].worst_ratio(first[1][name]), later.max())
    rated = {
        "1.10": survey(q.Random(), "incremental", 2 * replicates),
        "1.11": stepwise,
        "1.13": survey(q.Sobol(), "PCA", 8 * replicates),
        "1.14": survey(q.Lattice(), "PCA", replicates),
    }
    return {figure: {name: curve.rate for name, curve in each.items()} for figure, each in rated.items()} | {
        "1.12": ratios
    }


def one_run(sampler: q.Sampler, path: str, runs: int = 1) -> Curve:
    return survey(sampler, path, runs, ONE_RUN, "default")["default"]


def judge_captions(found: dict[str, dict], scatter: float, stepwise_lattice: Measured, skip: str) -> None:
    """Give the verdicts. `scatter` is the standard deviation of a rate that is fitted to one run."""
    half, optimal = {"fitted rate": ZScore(-0.5, 0)}, {"fitted rate": Within(high=-0.85)}
    unscrambled = "one run of unrandomised points on the default option"

    def judge(
        figure: str, quantity: str, published: str, rules: dict, expected: str, note: str, **others: dict
    ) -> None:
        name = f"rometsch.fig{figure.replace('.', '_')}"
        claim = Claim(name, f"figure {figure}", quantity, published, rules, expected, "asian-captions", note, "result")
        ledger.judge(claim, found[figure]["default"], settings=found[figure], skip=skip, **others)

    # fmt: off
    judge("1.10", "Monte Carlo has its expected order", "as expected", half, "replicated", "")
    judge("1.11", "Sobol points with incremental paths have no higher order", "no higher", half, "differs",
          "Over many scrambles the rate is steeper than Monte Carlo's. We do not know why he saw otherwise. One unscrambled "
          "run passes, but only because we allow its slope the wide scatter of single scrambled runs.",
          otherwise={unscrambled: Measured(one_run(q.Sobol(None), "incremental").rate.value, scatter)})
    judge("1.12", "A bridge gives better results than incremental paths", "better",
          {"largest ratio of the errors": Within(high=0.5, unit=" of the error, at worst", digits=2)}, "convention",
          "The bridge has the smaller error on every option, but does not always halve it.")
    judge("1.13", "Sobol points with PCA have the optimal order", "optimal", optimal, "replicated", "",
          otherwise={unscrambled: one_run(q.Sobol(None), "PCA").rate})
    judge("1.14", "The lattice has the optimal order too", "optimal", optimal, "convention",
          "The caption names no construction. We use PCA, as the caption before it does.",
          otherwise={unscrambled: one_run(q.Lattice(None), "PCA").rate, "incremental paths": stepwise_lattice})
    # fmt: on


# %% jupyter={"source_hidden": true} tags=["hide-input"]
captions = measure_captions()
headings = {"1.10": "Monte Carlo", "1.11": "Sobol, incremental", "1.13": "Sobol, PCA", "1.14": "lattice, PCA"}
columns = {heading: pd.Series(captions[figure]) for figure, heading in headings.items()}
table(pd.DataFrame(columns | {"bridge's error ratio": pd.Series(captions["1.12"])}))

# %% [markdown]
# <a id="asian-tab-options"></a>
# **Table.** Convergence rates on the six options. The last column is the error of Sobol points with a bridge, divided by their
# error with incremental paths, at the $n$ where that ratio is largest.

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
single_runs = one_run(q.Sobol(), "incremental", min(replicates, 16))
scatter = np.polyfit(np.log(ONE_RUN), np.log(np.abs(single_runs.errors)), 1)[0].std(ddof=1)
stepwise_lattice = survey(q.Lattice(), "incremental", replicates, only="default")["default"].rate
judge_captions(captions, scatter, stepwise_lattice, skip)
ledger.excerpt("asian-captions")

# %% [markdown]
# <a id="asian-tab-captions"></a>
# **Table.** The five captions beside our measurement on the default option. A "setting" is one of the six options, and
# "convention" means that the caption passes our test only for some options or constructions.


# %% jupyter={"source_hidden": true} tags=["prose"]
def passing(figure: str, rule: Within | ZScore) -> str:
    count = sum(
        rule.holds(each if isinstance(each, Measured) else Measured(each)) for each in captions[figure].values()
    )
    return "all six" if count == 6 else ["none", "one", "two", "three", "four", "five"][count] + " of the six"


close = any(abs(each.value + 0.85) < 3 * each.stderr for each in captions["1.14"].values())
caution = ", but not every rate is far enough from -0.85 for that count to be firm" if close else ""
stepwise_rates = [each.value for each in captions["1.11"].values()]
if skip:
    say("This run is too small to test the captions. It needs 16,384 points and 48 replicates.")
else:
    say(f"""
    Monte Carlo has its expected rate on {passing("1.10", ZScore(-0.5, 0))} options, and Sobol points with PCA reach the optimal
    rate on {passing("1.13", Within(high=-0.85))}.

    The tests of the bridge and the lattice depend more on our choices. The bridge's error is at most {max(captions["1.12"].values()):.2f} of the
    incremental error, and it meets our stricter demand for a half on {passing("1.12", Within(high=0.5))}. The lattice with PCA
    passes on {passing("1.14", Within(high=-0.85))}{caution}. With
    incremental paths on the default option, its rate is only {stepwise_lattice}.

    That leaves caption 1.11. With incremental paths, the rates of Sobol points run from {max(stepwise_rates):.2f} to
    {min(stepwise_rates):.2f}. They agree with −1/2 on {passing("1.11", ZScore(-0.5, 0))} options.
    """)  # noqa: RUF001

# %% [markdown]
# <a id="asian-one-run"></a>
#
# ### What one unscrambled run shows
#
# At the default sizes, Sobol points with incremental paths converge somewhat faster than Monte Carlo, whereas caption 1.11
# reports no higher order. Why might Rometsch have seen something else? We average over many scrambles, and the pages in our copy describe no scrambling. What
# would we have concluded from one run of the unscrambled sequence? `q.Sobol(None)` gives those points. We leave out the first,
# which is the origin and has no finite normals.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The error of one unscrambled Sobol run with incremental paths lies near Monte Carlo's RMS error, and well above that of scrambled points"}} tags=["hide-input"]
unscrambled = one_run(q.Sobol(None), "incremental")
deviation = six_payoffs(q.Sobol().points(2**14, 64, survey_rng), pca(np.arange(1, 65) / 64), [OPTIONS["default"]]).std()
expected = Curve(ONE_RUN, deviation / np.sqrt(ONE_RUN)[:, None])
figure, ax = plt.subplots(figsize=(5, 3.8))
plot_curves(
    ax,
    {"Monte Carlo, RMS": expected, "one unscrambled Sobol run": unscrambled, "scrambled Sobol, RMS": single_runs},
    looks=[
        look("Monte Carlo"),
        look("Sobol") | {"marker": "o", "markerfacecolor": "white", "linewidth": 0.7},
        look("Sobol"),
    ],
)
ax.set_ylabel("error of the price")
figure.legend(loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# <a id="asian-fig-one-run"></a>
# **Figure.** The default option with incremental paths. One run of unscrambled Sobol points is shown beside the RMS errors of
# Monte Carlo and of scrambled points.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
The unscrambled run has a larger error than Monte Carlo's RMS at {np.sum(unscrambled.error > expected.error)} of the
{ONE_RUN.size} sizes. Someone who saw only such a curve could reasonably conclude that Sobol points bring no clear improvement.

That does not quite explain the caption, which is about the slope. This run's slope is {unscrambled.rate.value:.2f}, so it too
is steeper than Monte Carlo's. But one run is weak evidence: the slopes of our single scrambled runs have a standard deviation of
about {scatter:.2f}. And his run would not have been ours, since he uses Jäckel's table of direction numbers (p. 18), and we use
Joe and Kuo's. So we can only guess that he judged from one such curve.
""")

# %% [markdown]
# <a id="asian-today"></a>
#
# ## What one would do today
#
# So far we have changed only the path. We can gain much more by replacing the payoff with another function that has the same
# mean and is easier to integrate. Starting from Sobol points and PCA, we do that in four steps, and measure each.
#
# ### Step 1: integrate over the first normal exactly
#
# At $A = K$ the payoff has a *kink*, a sudden change of slope, and low-discrepancy points do best on smooth functions. To
# integrate over one variable exactly, and simulate only the others, is called *preintegration*. It is a form of
# [conditioning](mcleish_variance.ipynb#variance-conditioning), and it smooths the kink away. Applied to the first
# principal component, it also removes the variable that carries the most variance.
#
# Write $\ln S_{t_j} = X_j + b_j z_1$, where $b_j = \sigma M_{j1}$, and $X_j$ holds everything that does not depend on $z_1$.
# The first principal component lifts the path at every date, so every $b_j$ is positive. Hence $A$ rises with $z_1$, and
# passes the strike at a single value $z_1 = x$. Above that value the payoff is an average of exponentials, less $K$. To
# integrate one of them, we complete the square, writing $bz - z^2/2$ as $b^2/2 - (z - b)^2/2$. This gives
#
# $$
# \int_x^\infty e^{bz}\, \varphi(z)\, dz = e^{b^2/2}\, \Phi(b - x) ,
# $$
#
# where $\varphi$ is the normal density. So the mean of the payoff over $z_1$ is
#
# $$
# \frac{1}{d} \sum_{j=1}^d e^{X_j + b_j^2/2}\, \Phi(b_j - x) - K\, \Phi(-x) .
# $$
#
# This is a smooth function of the other $d - 1$ normals. We find $x$ by Newton's method. A put pays below $x$, and its formula
# differs only in signs, so one function does both: `sign` is 1 for the call and −1 for the put, which we need in step 3.


# %% tags=["definitions"]
def preintegrated(z: np.ndarray, sign: int = 1, path: str = "PCA") -> np.ndarray:
    """The discounted payoff's mean over z_1, for each row (z_2, ..., z_d)."""
    b = vol * matrices[path][:, 0]
    logs = centres + vol * z @ matrices[path][:, 1:].T  # the X_j
    x = (np.log(strike) - logs.mean(axis=1)) / b.mean()  # a first guess
    for _ in range(50):  # Newton's method for ln A = ln K
        prices = np.exp(logs + np.outer(x, b))
        average, slope = prices.mean(axis=1), prices @ b / dates
        step = np.log(average / strike) * average / slope
        x -= step
        if np.abs(step).max() < 1e-3:  # the result is insensitive to small errors in x
            break
    terms = np.exp(logs + b**2 / 2) * ndtr(sign * (b - x[:, None]))
    return sign * discount * (terms.mean(axis=1) - strike * ndtr(-sign * x))


# %% [markdown]
# ### Step 2: subtract a control variate
#
# The geometric average of the prices, $G = (S_{t_1} \cdots S_{t_d})^{1/d}$, stays close to $A$ unless the volatility is
# high. Its logarithm is an average of normal variables, and so is normal, and an option on $G$ has a formula of the
# Black–Scholes kind. That makes it a good [control variate](mcleish_variance.ipynb#variance-control): we subtract a
# multiple of its payoff, and add back the same multiple of its known price.
#
# The control should resemble what we simulate, so we preintegrate it too. Now $\ln G$ is a constant plus a weighted sum of the
# normals, and the code calls the weights `loadings`. If we fix every normal but $z_1$, then $\ln G$ is still normal, with the
# first weight as its standard deviation. So one formula, `lognormal_option`, gives both the preintegrated control and its price.
#
# We fit the multiple by least squares, in a small pilot run. Our functions now take only $d - 1$ normals, so we drop one column
# of the pilot.

# %% tags=["definitions"]
loadings = vol * matrices["PCA"].mean(axis=0)  # ln G = centres.mean() + loadings @ z
pilot = q.normals(q.Sobol().points(512, dates, rng))


def lognormal_option(centre: np.ndarray, spread: float, sign: int = 1) -> np.ndarray:
    """The price of a call or a put on exp(centre + spread * Z), for a normal Z."""
    x = sign * (centre - np.log(strike)) / spread
    mean = np.exp(centre + spread**2 / 2)
    return sign * discount * (mean * ndtr(x + sign * spread) - strike * ndtr(x))


def geometric(z: np.ndarray, sign: int = 1) -> np.ndarray:
    """The preintegrated option on G, less its known price."""
    known = lognormal_option(centres.mean(), np.linalg.norm(loadings), sign)
    return lognormal_option(centres.mean() + z @ loadings[1:], loadings[0], sign) - known


def with_control(g: Callable, control: Callable, z: np.ndarray) -> Callable:
    """Return g less a multiple of a control whose mean is 0, fitted on the normals z."""
    covariance = np.cov(g(z), control(z))
    # The best multiple is near 1. A pilot in which the control hardly moves could give any.
    multiple = np.clip(covariance[0, 1] / max(covariance[1, 1], 1e-200), 0, 2)
    return lambda z: g(z) - multiple * control(z)


controlled_call = with_control(preintegrated, geometric, pilot[:, :-1])

# %% [markdown]
# ### Step 3: simulate the put, and use parity
#
# On every path the call's payoff less the put's is $A - K$, and we know the mean of $A$. So, as for European options, the
# put's price $P$ gives the call's:
#
# $$
# C = P + e^{-rT} \Big( \frac{1}{d} \sum_{j=1}^d S_0\, e^{r t_j} - K \Big) .
# $$
#
# We may therefore simulate whichever is easier. After step 2, what we simulate is roughly the gap between $A$ and $G$ on the
# paths where the option pays, and zero on the others. That favours the option that pays less often, as Exercise 5
# checks. At the default parameters it is the put, because interest makes the stock drift up. The put's payoff is also
# bounded, which helps when a high volatility gives the call's payoff a long tail.

# %% tags=["definitions"]
put = partial(preintegrated, sign=-1)
controlled_put = with_control(put, partial(geometric, sign=-1), pilot[:, :-1])
parity = discount * (spot * np.exp(rate * times).mean() - strike)


def by_parity(z: np.ndarray) -> np.ndarray:
    return controlled_put(z) + parity


# %% [markdown]
# ### Step 4: sample the tails more often
#
# In each coordinate, $n$ Sobol points put one point in each of $n$ equal intervals. Most of those become short intervals of
# $z$. But the first and the last stretch to infinity, and the integrand can vary greatly within them. At the default
# parameters, these few outermost points cause much of the error that is left after step 3, as Exercise 6 shows.
#
# The remedy is [importance sampling](mcleish_variance.ipynb#variance-importance). The two leading normals are now $z_2$
# and $z_3$. We widen the distribution of each by a modest factor, using $cz$ in place of $z$, with $c = 1.3$. To correct for that,
# we weight the result by a likelihood ratio for each. At the point $cz$, the standard normal density over the wider one is
#
# $$
# \frac{\varphi(cz)}{\varphi(z)/c} = c\, e^{(1 - c^2)\, z^2/2} .
# $$
#
# The weight falls to zero in the tails, so the outermost points hardly count. But a weight that varies would add noise even
# to a constant integrand. So we subtract a typical value from the integrand before weighting it, and add that back afterwards.

# %% tags=["definitions"]
typical = np.median(by_parity(pilot[:, :-1]))


def wider_tails(z: np.ndarray, c: float = 1.3) -> np.ndarray:
    weight = np.prod(c * np.exp((1 - c**2) * z[:, :2] ** 2 / 2), axis=1)
    wider = np.hstack([c * z[:, :2], z[:, 2:]])
    return typical + weight * (by_parity(wider) - typical)


# %% [markdown]
# ### What each step gains
#
# Each step includes those before it. All four functions have the call's price as their mean, so we measure their errors against
# the same true value as before.

# %%
steps = {
    "1. preintegration": preintegrated,
    "2. control variate": controlled_call,
    "3. put and parity": by_parity,
    "4. wider tails": wider_tails,
}
improved = {}
for name, g in steps.items():
    improved[name] = measure(g, q.Sobol(), 2 * replicates, dim=dates - 1)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against the number of points, for Monte Carlo, for Sobol points with PCA, and after each of the four steps"}} tags=["hide-input"]
starts = {name: Curve(shorter, curves[name].errors[: shorter.size]) for name in ("Monte Carlo", "Sobol, PCA")}
marks = [{"color": COLOURS["Sobol"], "linestyle": ":", "marker": f"${k}$", "markersize": 8} for k in range(1, 5)]
figure, ax = plt.subplots(figsize=(5, 4.8))
plot_curves(ax, starts | improved, looks=[*map(look, starts), *marks])
ax.set_ylabel("RMS error of the price")
figure.legend(ax.lines[:6], [name.lstrip("1234. ") for name in starts | improved], loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# <a id="asian-fig-today"></a>
# **Figure.** The error after each of the four steps. All the blue curves use scrambled Sobol points and PCA.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def geometric_payoff(z: np.ndarray) -> np.ndarray:
    """The call on G with no preintegration, less its known price."""
    known = lognormal_option(centres.mean(), np.linalg.norm(loadings))
    return discount * np.maximum(np.exp(centres.mean() + z @ loadings) - strike, 0) - known


def random_gain(g: Callable, dim: int) -> float:
    """With random points, a gain is the ratio of the variances of single values."""
    spread = g(sample[: 4 * shorter[-1], :dim]).std()
    return variance / spread**2 if spread > RESOLUTION else np.nan


control_only = with_control(integrands["PCA"], geometric_payoff, pilot)
gain_control = random_gain(control_only, dates)
gain_both = gain(measure(control_only, q.Sobol(), 2 * replicates, shorter[-1:]))
with_random = {"PCA alone": 1.0} | {name: random_gain(g, dates - 1) for name, g in steps.items()}
with_sobol = {"PCA alone": gains["PCA"]} | {name: gain(curve) for name, curve in improved.items()}
rows = {name: {"random points": two_digits(with_random[name]), "Sobol points": with_sobol[name]} for name in with_sobol}
table(pd.DataFrame(rows).T)

# %% [markdown]
# <a id="asian-tab-steps"></a>
# **Table.** The gain over plain Monte Carlo after each step, with random points and with Sobol points. With random points a
# gain does not depend on $n$. With Sobol points we give it at the largest $n$ of the figure.

# %% jupyter={"source_hidden": true} tags=["prose"]
ladder = [each.value for each in with_sobol.values()]
factors = [f"{float(f'{after / before:.1g}'):,g}" for before, after in zip(ladder, ladder[1:], strict=False)]  # noqa: RUF007
last = [curve.error[-1] for curve in (starts["Sobol, PCA"], *improved.values())]
if min(last) < RESOLUTION:
    say(
        f"Some errors are below {RESOLUTION:.0e}, which is too near the accuracy of the true price itself, so we give no gain for them."
    )
if np.isfinite(ladder).all():
    say(f"""
    At {shorter[-1]:,} Sobol points, the four steps multiply the gain by roughly {", ".join(factors[:3])} and {factors[3]}.
    """)
if harmful := [str(k) for k in range(1, 5) if last[k] > max(2 * last[k - 1], RESOLUTION)]:
    say(f"Not every step suits every option. In this run the error more than doubles at step {' and '.join(harmful)}.")

# %% [markdown]
# At the default parameters, preintegration is by far the largest step for Sobol points. It gains a factor of the same order
# with random points, which get nothing from smoothness. This suggests that at this $n$ it helps mainly by removing variance. The
# control variate of step 2 does much more for random points than for Sobol points. So a gain that was measured with one kind of
# point need not carry over to the other.

# %% jupyter={"source_hidden": true} tags=["prose"]
if not rough:
    say(f"""
    Nor can we simply multiply the gains of two methods. Without preintegration, the control variate gains about
    {two_digits(gain_control)} with random points, while Sobol points with PCA alone gain about {two_digits(gains["PCA"].value)}.
    The product is roughly {two_digits(float(f"{gain_control * gains['PCA'].value:.1g}"))}, and the two together gain about
    {two_digits(gain_both.value)}.
    """)

# %% [markdown]
# ### The same with the library
#
# `q.price` follows the same plan in compiled code, with a closer control variate. After preintegration, the call is exercised
# when the first normal passes a root that depends on the other normals. Suppose that we exercised at one fixed threshold instead,
# whatever the others are. That rule is slightly worse, and its value has a formula. So the library simulates only what the rule
# loses, which is tiny, because the root hardly moves from path to path. To keep it so, the library takes as its first normal
# the direction in which the average rises fastest, which is close to the first principal component.
#
# Here it prices our option to a tolerance of 0.0001. It also prices a put with uneven dates, in another market.

# %%
estimate = q.price(option, model, tol=1e-4, max_n=2**21, rng=seed)
print(estimate)

uneven = q.Asian(95, maturity=2, dates=[0.1, 0.5, 1.75], kind="put")
market = q.BlackScholes(spot=100, rate=0.03, vol=0.4)
print(q.price(uneven, market, tol=1e-4, rng=seed))

# %% jupyter={"source_hidden": true} tags=["prose"]
by_library = [q.price(option, model, n=shorter[-1], replicates=1, rng=rng).value for _ in range(3 * replicates)]
gain_best = gain(Curve(shorter[-1:], np.array([by_library]) - truth))
timed = (
    lambda: q.price(option, model, n=2**14, replicates=2, rng=0),
    lambda: run_means(lambda u: plain(q.normals(u), "incremental"), dates, q.Random(), [2**14], 2, 0),
)
ours, monte_carlo = (min(timeit.repeat(each, number=1, repeat=3)) for each in timed)
needed = (q.normals(0.995) / 1e-4) ** 2 * variance
if np.isfinite(gain_best.value):
    say(f"""
    At {shorter[-1]:,} points, new runs with the library give a gain of {gain_best}. On the machine that ran this chapter, one of its paths takes
    about {ours / monte_carlo:.1f} times as long as a path of our plain Monte Carlo. To reach a tolerance of 0.0001 with 99%
    confidence, plain Monte Carlo would need about
    {f"{two_digits(needed / 1e9)} billion" if needed > 1e9 else two_digits(np.ceil(needed))} paths.
    """)

record(price=estimate, reference_price=truth, gain_pca=gains["PCA"])
record(gain_incremental=gains["incremental"], gain_bridge=gains["bridge"], gain_best=gain_best)
record(gain_control=gain_control, gain_both=gain_both, gain_hypercube=hypercube)
names = ["gain_preintegration", "gain_preintegration_control", "gain_parity", "gain_wider_tails"]
record(**{name: with_sobol[step] for name, step in zip(names, steps, strict=True)})
record(**{f"truncation_{path.lower()}": each for path, each in truncation.items()})
for label, curve in (curves | lattices).items():
    name = label.lower().replace("pca, tent", "tent").replace(",", "").replace(" ", "_")
    record(**{f"rate_{name}": rate_of(curve)})

if rough:
    found = "A few rare paths carry much of its price, so our sample is too small to say what Sobol points gain."
else:
    found = f"""With {shorter[-1]:,} points, one Sobol point is worth about {two_digits(gains["incremental"].value)} random ones
if we build a path step by step, and about {two_digits(gains["PCA"].value)} if we build its largest movements first."""
    if np.isfinite(gain_best.value):
        found += f" Rewriting the integrand as well brings that to about {two_digits(gain_best.value)}."
    else:
        found += " If we rewrite the integrand as well, no error is left to measure."
lead = (
    "Sobol points still win, by a margin that depends on how we build the path."
    if default
    else f"This run's option is worth {truth:.6g}."
)
say(f"**The answer.** {lead} {found}", replace="answer")

# %% [markdown]
# ## Summary
#
# - Many matrices turn independent normals into the same Brownian motion. The choice makes no difference to Monte Carlo, but can
#   change the gain of Sobol points several hundredfold.
# - The effective dimension explains which construction does best. It belongs to the payoff and the construction together.
#   For our default option, PCA puts nearly all the variance into the first normal.
# - On our six options, Sobol points converge at a rate near −1 with PCA, which is how we read the "optimal" order of
#   Rometsch's caption. With incremental paths the rate is much less steep, though still steeper than Monte Carlo's −1/2,
#   whereas he reports no higher order.
# - Preintegration removes the kink and the most important normal at once. For the default option a control variate, parity and
#   wider tails each add a smaller factor.
#
# ## Exercises
#
# **1.** Show that the call on the geometric average can never be worth more than the call on the arithmetic average. What holds
# for puts?
#
# <details><summary>Solution</summary>
#
# A geometric mean never exceeds the arithmetic mean, so $G \le A$ on every path, and $(G - K)^+ \le (A - K)^+$. A put's payoff
# falls as the average rises, so the geometric put is worth at least as much as the arithmetic one.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
for kind, sign in {"call": 1, "put": -1}.items():
    on_g = lognormal_option(centres.mean(), np.linalg.norm(loadings), sign)
    on_a = q.reference_price(q.Asian(strike, maturity, dates, kind), model)
    print(f"{kind}: {on_g:.4f} on G, and {on_a:.4f} on A")

# %% [markdown]
# **2.** Extend the two-date example to $d$ dates. Under each construction, what share of the variance of the sum of the
# $W_{t_j}$ is due to $z_1$? What is the limit for the bridge as $d$ grows?
#
# <details><summary>Solution</summary>
#
# The weight of $z_k$ in the sum is the sum of column $k$ of $M$, and the variance is the sum of the squared weights. For the
# limit, take $T = 1$. The average of the path becomes $\int_0^1 W_t\, dt$, whose variance is $1/3$. The bridge's first normal
# adds the ramp $t z_1$, whose integral has the variance $1/4$. So the share tends to $3/4$.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
for path, matrix in matrices.items():
    weights = matrix.sum(axis=0)
    print(f"{path}: {weights[0] ** 2 / np.sum(weights**2):.1%}")

# %% [markdown]
# **3.** Preintegration works with incremental paths too, since their first normal also lifts every price. How much variance does
# it remove then?
#
# <details><summary>Solution</summary>
#
# Preintegration removes the variance of the difference between the payoff and its mean over $z_1$. Now $z_1$ makes only one
# step among $d$, so with many dates that is a small share. The kink is also smoothed over only the width of that one step.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
for path in matrices:
    removed = plain(sample, path) - preintegrated(sample[:, 1:], path=path)
    say(f"Share of the variance removed, {path}: {removed.var() / variance:.0%}")

# %% [markdown]
# **4.** PCA is best for the variance of the path, but not for every payoff. Give a payoff for which the bridge is better, and one
# for which incremental paths are.
#
# <details><summary>Solution</summary>
#
# A European call depends on $W_T$ alone, and the bridge builds that from $z_1$ alone. A call that expires at the first date
# depends on the first step alone, which is $z_1$ in the incremental construction. The code prices both calls in the default
# market, with 64 dates and 1,024 Sobol points, and gives the standard deviation of 20 replicates.
# [A later chapter](own_payoff.ipynb#own-eight) compares the constructions on eight payoffs.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
grid = np.arange(1, 65) / 64
scrambles = q.normals(np.array([q.Sobol().points(1024, 64, rng) for _ in range(20)]))
for path, build in constructions.items():
    ends = 100 * np.exp(0.08 * grid[[0, -1]] + 0.2 * scrambles @ build(grid)[[0, -1]].T)
    prices = np.exp(-0.1 * grid[[0, -1]]) * np.maximum(ends - 100, 0).mean(axis=1)
    early, late = prices.std(axis=0)
    say(f"{path}: {late:.1g} at the last date, {early:.1g} at the first")

# %% [markdown]
# **5.** Suppose that the call pays with probability $p$. Use the argument of step 3 to predict by what factor the put reduces the
# variance, with random points. When is the call the better choice?
#
# <details><summary>Solution</summary>
#
# After preintegration, the call less its control is roughly $p$ times the gap between $A$ and $G$. For the put it is
# $1 - p$ times that gap, with the opposite sign. So the variances have a ratio of roughly $p^2/(1 - p)^2$, and the call is
# better when $p$ is well below a half. The prediction is crude, because it treats the gap as the same on the paths where
# the call pays and on those where the put does. At a high volatility it fails altogether. Rerun the notebook with a strike
# of 90, and then of 120, to see the ratio swing.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
p = np.mean(plain(sample, "PCA") > 0)
if 0.01 < p < 0.99:
    ratio = controlled_call(pilot[:, :-1]).var() / by_parity(pilot[:, :-1]).var()
    predicted = two_digits((p / (1 - p)) ** 2)
    say(f"With p = {p:.2f} we predict {predicted}, and measure {two_digits(ratio)}.")
else:
    say("One of the two options almost never pays, so a small sample cannot tell.")

# %% [markdown]
# **6.** Step 4 blames the outermost points. Test that. Of 1,024 Sobol points, at most four lie in the first or last
# interval of the two leading coordinates. Over many scrambles, how much of the estimate's variance can you predict from
# those points alone?
#
# <details><summary>Solution</summary>
#
# The share that a linear prediction explains is the squared correlation between the sum over those points and the whole estimate.
# At the default parameters these few points explain a large share before step 4, and almost none after it.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 6
for name, g in {"before": by_parity, "after": wider_tails}.items():
    outer, whole = [], []
    for _ in range(2 * replicates):
        u = q.Sobol().points(1024, dates - 1, rng)
        values = g(q.normals(u)) - typical
        outermost = (np.abs(u[:, :2] - 0.5) > 0.5 - 1 / 1024).any(axis=1)
        outer.append(values[outermost].sum())
        whole.append(values.mean())
    say(f"Share explained {name} step 4: {np.corrcoef(outer, whole)[0, 1] ** 2:.1f}")

# %% [markdown]
# ## Further reading
#
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, derives all three path constructions in its third chapter, and
#   tries them with low-discrepancy points in its fifth.
# - Russel E. Caflisch, William Morokoff and Art B. Owen, *Valuation of mortgage-backed securities using Brownian bridges to reduce
#   effective dimension*, is the usual source for the idea of effective dimension.
# - Peter Acworth, Mark Broadie and Paul Glasserman, *A comparison of some Monte Carlo and quasi Monte Carlo techniques for option
#   pricing*, brought principal components to this problem.
# - Andreas Griewank, Frances Y. Kuo, Hernan Leövey and Ian H. Sloan, *High dimensional integration of kinks and jumps: smoothing by
#   preintegration*, proves when preintegration makes a payoff smooth.
# - Pierre L'Ecuyer, *Quasi-Monte Carlo methods with applications in finance*, is a survey that combines these tools with variance
#   reduction.
#
# ## The audit
#
# This part shows where the true price comes from, tries two more samplers that Rometsch's table of contents names, and
# lists every claim with its rule.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="asian-reference"></a>
#
# ### The true price, without simulation

# %% [markdown]
# Let $R_j$ be the change in $\ln S$ between dates $j - 1$ and $j$. These are independent normal variables, and the sum of the
# prices can be nested. With three dates,
#
# $$
# 3A = S_0\, e^{R_1} \big(1 + e^{R_2} (1 + e^{R_3})\big) .
# $$
#
# Work from the inside out. Put $Y_d = R_d$ and $Y_j = R_j + \ln(1 + e^{Y_{j+1}})$, so that $A = S_0\, e^{Y_1}/d$. Each step
# transforms one variable and adds an independent normal, so each density follows from the one before by an integral in one
# dimension. On an equally spaced grid, that integral is a matrix product. Given $Y_2$ the average is lognormal, and
# `lognormal_option` does the last step.


# %%
def by_recursion(nodes: int) -> float:
    mean, spread = centres[0] - np.log(spot), vol * np.sqrt(times[0])  # of each R_j
    reach = (abs(rate) + vol**2) * maturity + 9 * vol * np.sqrt(maturity)
    y, dy = np.linspace(-reach, np.log(dates) + reach, nodes, retstep=True)

    def chance(r: np.ndarray) -> np.ndarray:
        """The density of R_j at r, times the spacing of the grid."""
        x = (r - mean) / spread
        return dy * np.exp(-x * x / 2) / (spread * np.sqrt(2 * np.pi))

    move, mass = chance(y[:, None] - np.logaddexp(0, y)), chance(y)
    for _ in range(dates - 2):
        mass = move @ mass
    return mass @ lognormal_option(centres[0] + np.logaddexp(0, y) - np.log(dates), spread)


# %% jupyter={"source_hidden": true} tags=["prose"]
coarse, fine = by_recursion(1000), by_recursion(1100)
if np.isclose(coarse, fine, rtol=1e-6, atol=0):
    agreement = f"With 1,000 nodes the recursion gives {coarse:.10g}, and `q.reference_price` gives {truth:.10g}."
else:
    agreement = "A grid of 1,000 nodes is too coarse for this option, since the result moves when we add more."
say(f"""{agreement} The library uses the same recursion, but fits a grid to each date, so it also handles uneven dates and extreme
volatilities.""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="asian-padding"></a>
#
# ### Padding and Latin supercubes

# %% [markdown]
# Rometsch's sections 1.8.1 and 1.8.2, which our copy lacks, are on two ways to use low-discrepancy points in
# [only a few coordinates at a time](sequences.ipynb#sequences-projections). Padding takes the first coordinates from Sobol points
# and the rest from random numbers. A Latin supercube gives each block of coordinates its own Sobol points, in a random order. No
# caption reports either on this option, so the experiment is our own. We use 8 coordinates, and blocks of 8.

# %%
samplers = {"padded": q.Padded(leading=8), "supercube": q.LatinSupercube(block=8)}
hybrids = {
    f"{name}, {path}": measure(integrands[path], sampler, replicates)
    for path in ("incremental", "PCA")
    for name, sampler in samplers.items()
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
record(**{f"rate_{label.lower().replace(', ', '_')}": rate_of(curve) for label, curve in hybrids.items()})
summary(hybrids)

# %% [markdown]
# <a id="asian-tab-padding"></a>
# **Table.** The convergence rate and the gain of padding and of Latin supercubes.

# %% jupyter={"source_hidden": true} tags=["prose"]
if dates <= 8:
    say(f"With {dates} dates there is nothing to pad and only one block, so both samplers are plain Sobol points.")
elif not rough:
    ceiling = {path: two_digits(1 / shares[7]) for path, shares in left.items()}
    say(f"""
    Padding leaves to chance whatever the first 8 coordinates do not explain, so its gain can be at most the inverse of that share.
    By [the figure of unexplained shares](#asian-fig-dimension), this limit is {ceiling["incremental"]} with incremental paths and
    {ceiling["PCA"]} with PCA. A measured gain can exceed it only by noise. Once the gain nears the limit, the rate must
    return to Monte Carlo's, however steep it was before. At the default parameters, neither sampler does
    measurably better than Sobol points in all 64 coordinates.
    """)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="asian-claims"></a>
#
# ### Every claim

# %% [markdown]
# Each claim is one of Rometsch's captions. Its rule is model-labelled, and was written with trial runs of the default option in
# view. The list of the other five options was fixed before we ran them. We chose the numbers of replicates after a trial on
# all six, so that the verdicts should not depend on the seed. A
# verdict is about our options, since we do not know his. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ledger

# %% [markdown]
# The last cell raises an error if a verdict is not the one that the book expects.

# %%
ledger.check()
