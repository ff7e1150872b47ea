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
#     order: 2
#     quick:
#       points: 4096
#       replicates: 16
# ---

# %% [markdown]
# # Low-discrepancy sequences
#
# In the primer, evenly spread points priced an option far more accurately than random ones. How are such points made,
# why do they work, and when do they fail? You will learn
#
# - how to measure how evenly points are spread, and why that limits the error of an integral;
# - how the points of Halton, Faure and Sobol are built, each in a few lines of code;
# - what goes wrong when there are many dimensions;
# - how scrambling supplies an error bar, and what it does not guarantee.
#
# We follow two introductions to the subject, and repeat their examples as we go. One is chapter 1 of Mario Rometsch's
# thesis [(Rometsch, 2007)](../book/bibliography.md#rometsch), and the other is chapter 6 of a text by Don L. McLeish
# [(McLeish, undated)](../book/bibliography.md#mcleish). Their theory is more than the later chapters need. On a first
# reading, look for four ideas: discrepancy, nets, projections and scrambling.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The parameters set the experiment near the end, which compares the methods. The sources' examples keep their own
# sizes.

# %% tags=["parameters"]
dim = 8  # dimension of the test function in the comparison of methods
points = 65_536  # the largest number of points there, rounded down to a power of two
replicates = 64  # independent runs at each size
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
from qmclib.report import check_range

check_range("dim", dim, 1, 1000)
check_range("points", points, 1024, 2**22)
check_range("replicates", replicates, 4, 10_000)
check_range("seed", seed, 0)

# %% tags=["imports"]
import math

import numpy as np
from scipy.stats import qmc

import qmclib as q
from qmclib.report import run_means, say

rng = np.random.default_rng(seed)

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import itertools
import timeit
from fractions import Fraction
from functools import partial

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from numpy.typing import ArrayLike
from scipy.special import ndtr

from qmclib.report import (
    COLOURS,
    Claim,
    Curve,
    Digits,
    Ledger,
    Measured,
    Share,
    Within,
    ZScore,
    binary_axis,
    look,
    plot_curves,
    record,
    reference_slope,
    share,
    table,
    two_digits,
    use_style,
)

use_style()
ledger = Ledger("sequences")

# Rules that several claims share
ENTRIES = {"share that match": Share(1, of="entries")}
NOT_ABOVE = Within(high=1, unit=" as a ratio")
ROUNDING = Within(high=1e-9, unit=" off")


def printed(*rows: str) -> np.ndarray:
    """Read a published table of fractions."""
    return np.array([[Fraction(word) for word in row.split()] for row in rows], dtype=float)


def matching(ours: ArrayLike, published: ArrayLike) -> float:
    """Return the share of a table's entries that we reproduce."""
    return np.mean(np.abs(np.subtract(ours, published)) < 1e-12)


def beside(published: np.ndarray, ours: np.ndarray, first: int) -> pd.DataFrame:
    """Lay out McLeish's points and ours as fractions. His have one coordinate a row, and ours one point a row."""
    columns = {
        name: [f"({', '.join(str(Fraction(x).limit_denominator()) for x in point)})" for point in each]
        for name, each in {"McLeish": published.T, "ours": ours}.items()
    }
    return pd.DataFrame(columns, index=[f"i\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{first + i}" for i in range(len(ours))])


def mean_of(values: np.ndarray) -> Measured:
    return Measured(values.mean(), values.std(ddof=1) / math.sqrt(values.size))


def square(ax: Axes, u: np.ndarray, title: str, method: str, size: float = 10) -> None:
    """Draw points in the unit square."""
    ax.scatter(*u.T, s=size, lw=0, color=COLOURS.get(method, "black"), clip_on=False, zorder=3)
    ax.set(title=title, xlim=(0, 1), ylim=(0, 1), xticks=[0, 1], yticks=[0, 1], aspect=1)
    ax.spines[:].set_visible(True)
    ax.grid(False)


def plot_projections(views: list[tuple[str, np.ndarray, tuple[int, int]]]) -> None:
    """Draw four pairs of coordinates, each from a name, its points and the pair's indices."""
    for ax, (name, u, pair) in zip(plt.subplots(2, 2, figsize=(5, 5.3))[1].flat, views, strict=True):
        title = f"{name}: $D^*$ = {q.star_discrepancy(u[:, pair]):.3f}"
        square(ax, u[:, pair], title, name.partition(",")[0].replace("random", "Monte Carlo"), size=3)
        ax.set_xlabel(f"$u_{{{pair[0] + 1}}}$", labelpad=-8)
        ax.set_ylabel(f"$u_{{{pair[1] + 1}}}$", labelpad=-6)
    plt.show()


# %% [markdown]
# <a id="sequences-grids"></a>
#
# ## Why not use a grid?
#
# Recall that a price is an integral $I$ of a function $f$ over the unit cube in $d$ dimensions. We estimate it from the
# values of $f$ at $n$ points. In this chapter we mostly put options aside, and practise on a smooth test function:
#
# $$
# f(u) = \prod_{j=1}^d \frac{e^{u_j}}{e - 1} .
# $$
#
# Each factor integrates to 1, so $I = 1$ in every dimension, and we can always see our error.


# %% tags=["definitions"]
def f(u: np.ndarray) -> np.ndarray:
    """The test function, for each row (u_1, ..., u_d) of u."""
    return np.prod(np.exp(u) / (np.e - 1), axis=-1)


# %% [markdown]
# The obvious way to spread points evenly is a grid. In one dimension, the trapezoid rule cuts the interval into $k$ equal
# steps, and joins the values of $f$ by straight lines. Its error is of order $1/k^2$, meaning at most a constant times that.
#
# In $d$ dimensions we can do the same along every axis, which is called a *product rule*. The error is still of order
# $1/k^2$, but the grid now has about $n = k^d$ points. So $k$ is only about $n^{1/d}$, and the error is of order $n^{-2/d}$.
# In the primer's words, the rate is $-2/d$.
#
# A grid that takes 100 points in one dimension takes $100^5$, or ten billion, in five. This explosion is called
# the *curse of dimension*. Monte Carlo escapes it, since its rate is $-1/2$ whatever $d$ is. The two rates are equal at
# $d = 4$, and beyond that random points converge faster than the grid.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The product rule's error falls faster than Monte Carlo's in two dimensions, and more slowly in eight"}} tags=["definitions", "hide-input"]
def moment(k: int, d: int) -> float:
    """Return the integral of f to the power k, in d dimensions."""
    return (math.expm1(k) / k / math.expm1(1) ** k) ** d


def variance(d: int) -> float:
    return moment(2, d) - 1


def trapezoid_error(steps: int, d: int) -> float:
    """Return the product rule's error. The sum of a product over a grid is the product of the sums along its axes."""
    return np.trapezoid(f(np.linspace(0, 1, steps + 1)[:, None]), dx=1 / steps) ** d - 1


figure, axes = plt.subplots(1, 2, figsize=(5, 2.8), sharey=True)
for ax, d in zip(axes, (2, 8), strict=True):
    steps, ends = np.unique(np.geomspace(1, 10 ** (7 / d) - 1, 12).astype(int)), np.array([1, 1e7])
    ax.loglog((steps + 1.0) ** d, [trapezoid_error(k, d) for k in steps], "o-", color="black", ms=3, label="grid")
    ax.loglog(ends, np.sqrt(variance(d) / ends), color=COLOURS["Monte Carlo"], label="Monte Carlo")
    ax.set(title=f"$d = {d}$", xlabel="points $n$", xticks=[1, 1e3, 1e6])
    ax.minorticks_off()
axes[0].set_ylabel("error")
axes[1].legend(loc="lower left")
plt.show()

# %% [markdown]
# <a id="sequences-fig-curse"></a>
# **Figure.** The error of the product trapezoid rule on the test function, and the RMS error of Monte Carlo. The grid
# wins in two dimensions, and loses in eight.

# %% [markdown]
# The grid's fault is that it repeats itself. A million points in six dimensions take only ten different values along
# each axis. If $f$ depends mostly on one coordinate, they tell us little more than ten points would. Random points
# never repeat a value, but they leave clumps and gaps. We want points with neither fault.
#
# <a id="sequences-discrepancy"></a>
#
# ## Discrepancy: how even are the points?
#
# Draw a box inside the unit square. If the points are evenly spread, a box with 30% of the area should hold about 30%
# of them. We look at boxes that have one corner at the origin, and call the opposite corner $y$. The
# *local discrepancy* $\Delta(y)$ is the share of the points that lie in the box, less the box's volume.
#
# Let us try it on a grid of 8 by 8 points, with the box that just takes in the last row and column.


# %% tags=["definitions"]
def local_discrepancy(u: np.ndarray, y: np.ndarray) -> float:
    return np.all(u <= y, axis=1).mean() - np.prod(y)


middles = (np.arange(8) + 0.5) / 8
grid = np.array([(first, second) for first in middles for second in middles])
print(f"{local_discrepancy(grid, grid[-1]):.3f}")

# %% [markdown]
# That box holds all of the points but only 88% of the area. The *star discrepancy* of a set of points is the size of
# the worst such mismatch, over all the boxes:
#
# $$
# D^* = \sup_{y \in [0,1]^d} |\Delta(y)| .
# $$
#
# You may read $\sup$ as "the largest value". The smaller $D^*$ is, the more even the points. `q.star_discrepancy` finds it
# by trying every box whose sides touch points. There are about $n^d$ of those, so this is possible only in a few dimensions.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Random points, a grid and Sobol points, each with its worst box shaded"}} tags=["hide-input"]
def worst_corner(u: np.ndarray) -> np.ndarray:
    corners = np.array(list(itertools.product(*np.vstack([u, [1, 1]]).T)))[:, None]
    gaps = [abs(inside.all(axis=2).mean(axis=1) - corners.prod(axis=(1, 2))) for inside in (u <= corners, u < corners)]
    return corners[np.max(gaps, axis=0).argmax(), 0]


three_sets = {"random": rng.random((64, 2)), "grid": grid, "Sobol": q.Sobol().points(64, 2, rng)}
figure, axes = plt.subplots(1, 3, figsize=(5, 2.1), sharey=True)
for ax, (name, u) in zip(axes, three_sets.items(), strict=True):
    square(ax, u, f"{name}\n$D^*$ = {q.star_discrepancy(u):.3f}", name.replace("random", "Monte Carlo"))
    ax.add_patch(plt.Rectangle((0, 0), *worst_corner(u), facecolor="#F0E44255", edgecolor="black", lw=0.6))
plt.show()

# %% [markdown]
# <a id="sequences-fig-boxes"></a>
# **Figure.** Three sets of 64 points, each with its worst box shaded. The grid looks the most regular, but the Sobol
# points have the smallest discrepancy.

# %% [markdown]
# <a id="sequences-koksma"></a>
#
# ### Small discrepancy means small error
#
# Why should boxes matter, when we want to integrate $f$? Take one dimension, and write $\hat I$ for the average of $f$
# over the points. By the fundamental theorem of calculus, at any point $u$,
#
# $$
# f(u) = f(1) - \int_u^1 f'(y)\, dy .
# $$
#
# The slope $f'(y)$ enters only if $u$ is below $y$. Now average this equation over our points. Each slope is counted once
# for every point below $y$, so if $F(y)$ is the share of such points,
#
# $$
# \hat I = f(1) - \int_0^1 F(y)\, f'(y)\, dy .
# $$
#
# The true integral $I$ is the average over all $u$ in the interval, of which a share $y$ lies below $y$. So $I$ obeys the
# same formula, with $y$ in place of $F(y)$. Subtract the two. Since $F(y) - y$ is the local discrepancy,
#
# <a id="sequences-error"></a>
#
# $$
# \hat I - I = -\int_0^1 \Delta(y)\, f'(y)\, dy . \tag{1}
# $$
#
# Since $|\Delta|$ is never more than $D^*$, the error is at most $D^*$ times $\int |f'|$. That last integral is the
# total distance that $f$ moves up and down, and is called its *variation*, $V(f)$. The same argument, made along each
# axis in turn, gives the *Koksma–Hlawka inequality* in any dimension:
#
# $$
# |\hat I - I| \le V(f)\, D^* . \tag{2}
# $$
#
# The bound has two factors. One depends only on the function, and the other only on the points. (In several dimensions
# $V(f)$ takes more work to define, and is called the variation of Hardy and Krause. [The audit](#sequences-audit-discrepancy)
# has the details.)
#
# The inequality is *sharp*, which means that no smaller bound holds for all functions. To see this in one dimension, let
# $f$ be 1 inside the worst box and 0 outside. It steps down once, so its variation is 1. Its average is the share of the
# points in the box, and its integral is the box's length, so the error is exactly $D^*$.
#
# For most functions, though, the bound is far too cautious to serve as an error bar. Worse, a call's payoff grows
# without limit as $u$ nears 1, so its variation is infinite and the bound says nothing. We use the inequality only as
# advice: make the discrepancy small.
#
# ### The error on a typical function
#
# You can skip this section on a first reading. It shows that the same advice holds if we care about a typical function,
# and not the worst one.
#
# To say what is typical, we draw $f$ at random: let its graph be a path of the primer's Brownian motion. Such a path is too
# rough to have a slope, but we can read $f'(y)\,dy$ in [(1)](#sequences-error) as its move over a short step $dy$. The moves
# are independent, with mean 0 and variance $dy$, and each is multiplied by $\Delta(y)$. Variances of independent terms add, so
#
# $$
# \mathbb{E}\,(\hat I - I)^2 = \int_0^1 \Delta(y)^2\, dy . \tag{3}
# $$
#
# The square root of the right side is the *mean-square discrepancy*. It averages over the boxes, where $D^*$ takes the worst.
#
# *Woźniakowski's theorem* extends this idea to $d$ dimensions. It says that well-placed points reach an average error
# $\varepsilon$ with about $1/\varepsilon$ values of $f$, apart from a power of a logarithm. Monte Carlo needs about
# $1/\varepsilon^2$. We know the theorem through a paper by Birge [(Birge, undated)](../book/bibliography.md#birge). He warns
# that it does not apply directly to simple options, whose payoffs are only a small part of the functions that it averages over.
#
# ### How small can the discrepancy be?
#
# For random points, $D^*$ is of order $n^{-1/2}$, like Monte Carlo's error. A *low-discrepancy sequence* is an endless
# list of points whose first $n$ satisfy
#
# <a id="sequences-order"></a>
#
# $$
# D^* \le c\, \frac{(\ln n)^d}{n} \tag{4}
# $$
#
# for some constant $c$ and every $n \ge 2$. No sequence is known that has a better order. A logarithm grows more slowly
# than any power, so in the long run this is almost $1/n$. Let us build such a sequence.
#
# <a id="sequences-halton"></a>
#
# ## Van der Corput and Halton: reverse the digits
#
# In one dimension, a sensible plan is to put each new point in the middle of one of the largest gaps: first 1/2, then
# 1/4 and 3/4, then 1/8, 5/8, 3/8 and 7/8. A trick with digits does this for us. Number the points $i = 1, 2, 3, \dots$, and
# call $i$ the point's index. Write it in base 2, reverse its digits, and put them after the "decimal" point.
#
# For example, $13 = 8 + 4 + 1$ is $1101$ in base 2, and its reflection is $0.1011$. The places after the point are worth
# 1/2, 1/4, 1/8 and 1/16, so point 13 is $1/2 + 1/8 + 1/16 = 11/16$.
#
# The last digit of $i$ changes at every step, and after the reflection it has the greatest weight. So the points
# alternate between the two halves of the interval, visit all four quarters in every four steps, and so on. The same
# works in any base $b$. The reflected number is the *radical inverse* $\phi_b(i)$, and these numbers form the
# *van der Corput sequence*.


# %% tags=["definitions"]
def radical_inverse(i: np.ndarray, base: int) -> np.ndarray:
    u, weight = np.zeros(i.shape), 1.0
    while i.any():
        i, digit = np.divmod(i, base)  # take off the last digit
        weight /= base
        u += weight * digit
    return u


print(radical_inverse(np.arange(1, 8), 2))

# %% [markdown]
# For several dimensions, the *Halton sequence* gives each coordinate its own prime base: 2 for the first, 3 for the
# second, 5 for the third, and so on.


# %% tags=["definitions"]
primes = [p for p in range(2, 410) if all(p % k for k in range(2, p))]


def halton(i: np.ndarray, d: int) -> np.ndarray:
    """The Halton points with the indices i, one in each row."""
    return np.column_stack([radical_inverse(i, base) for base in primes[:d]])


first_nine = halton(np.arange(1, 10), 3)

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
HALTON_TABLE = printed(
    "1/2 1/4 3/4 1/8 5/8 3/8 7/8 1/16 9/16",
    "1/3 2/3 1/9 4/9 7/9 2/9 5/9 8/9 1/27",
    "1/5 2/5 3/5 4/5 1/25 6/25 11/25 16/25 21/25",
)
table(beside(HALTON_TABLE, first_nine, first=1))

# %% [markdown]
# <a id="sequences-tab-halton"></a>
# **Table.** The first nine Halton points in three dimensions, beside those that McLeish lists.

# %% [markdown]
# Why different primes? With the same base twice, the two coordinates would be equal, and every point would lie on the
# diagonal. Now take the bases 2 and 3. The last two binary digits of $i$, which are its remainder on division by 4, decide
# which quarter $\phi_2(i)$ lies in. Likewise, its remainder on division by 3 decides which third $\phi_3(i)$ lies in.
#
# Because 4 and 3 have no common factor, any 12 indices in a row meet every pair of remainders once. So any 12 points in a
# row put one point in each cell of a 4 by 3 grid. The same is true of 72 points and an 8 by 9 grid, and so on at every scale.
#
# If we know $n$ beforehand, we can simply take $i/n$ as one coordinate, and Halton's for the others. This
# *Hammersley set* saves one factor of $\ln n$ in [(4)](#sequences-order), but it cannot be extended by adding points.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The star discrepancy of Halton and Hammersley points falls almost as one over n, faster than that of random points"}} tags=["hide-input"]
counts = 2 ** np.arange(4, 12)
figure, ax = plt.subplots(figsize=(5, 3.2))
typical = [np.mean([q.star_discrepancy(rng.random((n, 2))) for _ in range(8)]) for n in counts]
ax.plot(counts, typical, label="random", **look("Monte Carlo"))
for name, sampler in {"Halton": q.Halton(None), "Hammersley": q.Hammersley(None)}.items():
    ax.plot(counts, [q.star_discrepancy(sampler.points(n, 2)) for n in counts], label=name, **look(name))
reference_slope(ax, counts[0], counts[-1], 0.5, -0.5, "$n^{-1/2}$")
reference_slope(ax, counts[0], counts[-1], 0.11, -1, "$n^{-1}$")
ax.set(yscale="log", ylabel="star discrepancy $D^*$")
binary_axis(ax, counts[0], counts[-1])
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# <a id="sequences-fig-discrepancy"></a>
# **Figure.** The star discrepancy in two dimensions. For random points we show the mean of eight sets. The thin black
# lines are reference slopes: they show how steeply $n^{-1/2}$ and $1/n$ fall, and their height means nothing.

# %% [markdown]
# <a id="sequences-call"></a>
#
# ### A first price
#
# McLeish tries the van der Corput sequence on a call option. The integrand is that of the primer. We write it for any number
# of time steps, though one step is enough for now. He uses 100,000 points, and we keep the estimate after each of them.


# %% tags=["definitions"]
def call_payoff(u: np.ndarray, call: q.European, model: q.BlackScholes) -> np.ndarray:
    """The discounted payoff, with one time step for each coordinate of u."""
    t, rate, vol = call.maturity, model.rate, model.vol
    w = np.sqrt(t / u.shape[1]) * q.normals(u).sum(axis=1)
    stock = model.spot * np.exp((rate - vol**2 / 2) * t + vol * w)
    return np.exp(-rate * t) * np.maximum(stock - call.strike, 0)


call = q.European(strike=10, maturity=0.25)
model = q.BlackScholes(spot=10, rate=0.05, vol=0.2)
truth = q.reference_price(call, model)

used = np.arange(1, 100_001)
estimates = call_payoff(halton(used, 1), call, model).cumsum() / used

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
call_variance = call_payoff(q.Stratified(None).points(2**20, 1), call, model).var()  # by the midpoint rule
call_gains = call_variance / used / (estimates - truth) ** 2
columns = {
    "McLeish": ["0.4615", "0.4614", "over 100"],
    "ours": [f"{truth:.6f}", f"{estimates[-1]:.6f}", two_digits(call_gains[-1])],
}
table(pd.DataFrame(columns, index=["true price", "estimate", "gain"]))

# %% [markdown]
# <a id="sequences-tab-call"></a>
# **Table.** McLeish's call with 100,000 van der Corput points. These points are not random, and have no variance. So the
# gain here is Monte Carlo's variance divided by the square of their error.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The error with van der Corput points falls almost as one over n, below that of Monte Carlo"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3.2))
ax.loglog(used[9:], np.sqrt(call_variance / used[9:]), color=COLOURS["Monte Carlo"], label="Monte Carlo")
ax.loglog(used[9:], abs(estimates - truth)[9:], color=COLOURS["Halton"], lw=0.7, label="van der Corput")
reference_slope(ax, 10, used[-1], 0.1, -1, "$n^{-1}$")
ax.set(xlabel="points $n$", ylabel="error of the price", xlim=(8, 4e5))
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# <a id="sequences-fig-call"></a>
# **Figure.** The error on McLeish's call after each van der Corput point, and the RMS error of Monte Carlo. The thin
# black line is a reference slope.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
The two errors fall at different rates, so the gain is not one fixed number. It is {two_digits(call_gains[999])} at 1,000
points, {two_digits(call_gains[9999])} at 10,000 and {two_digits(call_gains[-1])} at 100,000. Whenever you read of a gain in
quasi-Monte Carlo, ask at what $n$ it was measured.
""")

# %% [markdown]
# <a id="sequences-nets"></a>
#
# ## Nets: a fair share in every box
#
# Halton's bases grow with the dimension, and we will see that large bases cause trouble. To do better, it helps to say
# exactly which boxes should get their fair share of the points. Statisticians have two classical answers.
#
# *Stratified sampling* cuts the cube into $n$ equal cells, and draws one random point in each. Its variance is never
# more than Monte Carlo's. But merely to halve every axis takes $2^d$ cells, so the curse of dimension is back.
#
# A *Latin hypercube* cuts each axis into $n$ slices, and puts one point in every slice. In a square, the points stand like
# rooks on a chessboard, one in each row and each column. The slices of different axes are paired at random, so it works in
# any dimension. It is very accurate for a sum such as $u_1^2 + u_2^2$, in which each term has only one coordinate. But it
# does nothing for the way in which coordinates act together, as Exercise 3 shows.
#
# [The next figure](#sequences-fig-nets) shows that one set of points can be both stratified and a Latin hypercube, and more.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Three sets of 16 points under five shapes of box; only the Sobol points leave no box empty"}} tags=["hide-input"]
designs = {"stratified": q.Stratified(), "Latin hypercube": q.LatinHypercube(), "Sobol": q.Sobol()}
figure, axes = plt.subplots(3, 5, figsize=(5, 3.3))
shades = ListedColormap(["white", "#F0E44290"])
for row, (name, sampler) in zip(axes, designs.items(), strict=True):
    u = sampler.points(16, 2, rng)
    for k, ax in enumerate(row):
        held, x, y = np.histogram2d(*u.T, bins=(2 ** (4 - k), 2**k), range=[(0, 1)] * 2)
        ax.pcolormesh(x, y, held.T == 0, cmap=shades, vmin=0, vmax=1, edgecolors="#bbbbbb", lw=0.3)
        square(ax, u, f"{2 ** (4 - k)} by {2**k}" if name == "stratified" else "", name, size=8)
        ax.set(xticks=[], yticks=[])
    row[0].set_ylabel(name.replace(" ", "\n"))
plt.show()

# %% [markdown]
# <a id="sequences-fig-nets"></a>
# **Figure.** Each row shows one set of 16 points five times, with the square cut into 16 boxes in five ways. Empty
# boxes are shaded. Stratified sampling is sure to fill the middle column, and a Latin hypercube the two outer ones.
# Sobol points fill all five.

# %% [markdown]
# The boxes in that figure are *elementary boxes* in base 2: we get them by cutting each axis into 1, 2, 4, 8 or 16 equal
# parts, and further halving gives smaller ones. In base $b$ we cut into $1, b, b^2, \dots$ parts. A set of $b^m$ points is a
# *net* if all the elementary boxes of a certain size hold their fair share of it, whatever their shape.
#
# The smaller those boxes, the better the net. At best, each box whose fair share is one point holds exactly one, as in the
# figure's last row. A weaker net is fair only to boxes that deserve $b$ points, or $b^2$, or in general $b^t$. The number $t$ is the
# *quality parameter*, and 0 is best.
#
# So in a $(t, m, d)$-net, which has $b^m$ points in $d$ dimensions, every elementary box of volume $b^t / b^m$ holds exactly
# $b^t$ points. The $2^4$ Sobol points above are a $(0, 4, 2)$-net in base 2.
#
# An endless sequence is a $(t, d)$-sequence if it is made of nets at every scale. That is, for every $m \ge t$, its
# first $b^m$ points form a $(t, m, d)$-net, and so do the next $b^m$, and the next. (Most books write $s$ for the
# dimension, and so speak of a *(t, s)-sequence*.) Every such sequence has low discrepancy:
#
# $$
# D^* \le c\, b^t\, \frac{(\ln n)^d}{n} + \text{smaller terms} , \tag{5}
# $$
#
# where $c$ depends only on $b$ and $d$. So each step up in $t$ costs a factor of $b$ in the bound.
#
# We would like both a small base and $t = 0$, but we cannot have both: a $(0, d)$-sequence needs a base of at least
# $d$. In many dimensions we must either raise the base or accept a larger $t$. Faure's sequence does the first, and
# Sobol's the second.
#
# <a id="sequences-digital"></a>
#
# ## Faure and Sobol: mix the digits first
#
# Both use one base for all the coordinates. To make the coordinates differ, each one mixes the digits of $i$ in its own
# way, in three steps.
#
# 1. Write the digits of $i$ as a vector, the last digit first.
# 2. Multiply it by the coordinate's *generator matrix*, and keep only the remainders on division by $b$.
# 3. Put the resulting digits after the point.
#
# For example, $i = 2$ is $10$ in base 2, so its vector is $(0, 1)$. The identity matrix leaves that alone, and gives $0.01$,
# which is van der Corput's $1/4$. Another matrix gives
#
# $$
# \begin{pmatrix} 1 & 1 \\ 0 & 1 \end{pmatrix} \begin{pmatrix} 0 \\ 1 \end{pmatrix} = \begin{pmatrix} 1 \\ 1 \end{pmatrix} ,
# $$
#
# and so $0.11$, which is $3/4$. With these two matrices for its two coordinates, point 2 is $(1/4, 3/4)$.


# %% tags=["definitions"]
def digital(i: int, matrix: np.ndarray, base: int) -> float:
    """One coordinate of point i, from that coordinate's generator matrix."""
    powers = base ** np.arange(len(matrix))
    digits = i // powers % base  # step 1
    mixed = matrix @ digits % base  # step 2
    return np.sum(mixed / (base * powers))  # step 3


# %% [markdown]
# Why matrices? The first digits of a point's coordinates say which elementary box it lies in. In base 2, for instance, the
# left half of the square is where $u_1$ begins $0.0$. So to ask which points lie in a box is to solve linear equations for
# the digits of $i$. If the equations are independent, every box of that shape has equally many solutions, and so gets its
# fair share. Making a good net is thus a problem in linear algebra.
#
# ### Faure's matrices
#
# The *Faure sequence* takes as its base the first prime that is at least $d$. Its matrices come from Pascal's triangle,
# whose rows we write as columns. For indices of up to four digits,
#
# $$
# P = \begin{pmatrix} 1 & 1 & 1 & 1 \\ 0 & 1 & 2 & 3 \\ 0 & 0 & 1 & 3 \\ 0 & 0 & 0 & 1 \end{pmatrix} .
# $$
#
# The first coordinate uses the identity matrix, the second $P$, the third $P^2$, and so on. Faure proved that this gives
# $t = 0$. Here it is in two dimensions, where the base is 2. Our example above was its point 2.

# %% tags=["definitions"]
pascal = np.array([[math.comb(k, r) for k in range(4)] for r in range(4)])
matrices = [np.linalg.matrix_power(pascal, j) for j in range(2)]
faure = np.array([[digital(i, each, 2) for each in matrices] for i in range(10)])

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
FAURE_TABLE = printed("0 1/2 1/4 3/4 1/8 5/8 3/8 7/8 1/16 9/16", "0 1/2 3/4 1/4 5/8 1/8 3/8 7/8 15/16 7/16")
table(beside(FAURE_TABLE, faure, first=0))

# %% [markdown]
# <a id="sequences-tab-faure"></a>
# **Table.** The first ten Faure points in two dimensions.

# %% [markdown]
# ### Sobol's matrices
#
# The *Sobol sequence* stays in base 2, which suits a computer. To add two columns of a matrix and keep the remainders is to
# add two binary numbers without carrying. That is a single operation, the exclusive-or, written $\oplus$, or `^` in Python.
# For example, $6 \oplus 3 = 5$, because in binary $110 \oplus 011 = 101$.
#
# So each column is stored as one binary fraction, called a *direction number*. That of column $k$ is $m_k / 2^k$, where
# $m_k$ is an odd number below $2^k$. If $m_3 = 3$, the third direction number is $3/8$, or $0.011$ in binary, and the third
# column begins 0, 1, 1.
#
# The first few $m_k$ of each coordinate come from a published table, and each later one is computed from those before it.
# Every coordinate has its own rule for that; [the audit](#sequences-audit-digital) gives the general form. Rometsch's
# example starts from 1, 3, 3 and continues with
#
# $$
# m_k = 2 m_{k-1} \oplus 8 m_{k-3} \oplus m_{k-3} .
# $$

# %% tags=["definitions"]
m = [1, 3, 3]
while len(m) < 5:
    m.append((2 * m[-1]) ^ (8 * m[-3]) ^ m[-3])

directions = np.array(m) / 2 ** np.arange(1, 6)
# Row 1 holds the first binary digit of each direction number, row 2 the second, ...
generator = np.array([directions * 2**row // 1 % 2 for row in range(1, 6)], dtype=int)
print(f"m = {m}", generator, f"point 3 is {digital(3, generator, 2)}", sep="\n")

# %% [markdown]
# The index 3 is $11$ in binary, so it adds the first two columns: $0.10 \oplus 0.11 = 0.01$, which is $1/4$. Rometsch finds
# the same numbers, matrix and point.
#
# From here on we let the library make the points. A *sampler* such as `q.Sobol()` is a recipe, and its method
# `points(n, d)` returns $n$ points in $d$ dimensions. It scrambles them, unless we write `q.Sobol(None)`. The function
# `q.t_value` finds the quality parameter by counting the points in boxes.

# %%
for d in (2, 4, 8):
    print(f"1,024 points in {d} dimensions: t = {q.t_value(q.Sobol(None).points(1024, d))}")

# %% [markdown]
# That is the cost of staying in base 2. With $t = 5$, a box must deserve $2^5 = 32$ points to be sure of its fair share.
#
# <a id="sequences-lattices"></a>
#
# ## Lattices: a tilted grid
#
# One more family needs no digits at all. Choose a vector $v$ of whole numbers, and let point $i$ be $i v / n$, keeping
# only the fractional part of each coordinate. This is a *rank-1 lattice*. With $n = 5$ and $v = (1, 2)$, for example, the
# points are $(0, 0)$, $(0.2, 0.4)$, $(0.4, 0.8)$, $(0.6, 0.2)$ and $(0.8, 0.6)$. They form a tilted grid, which repeats no
# value along either axis. How evenly a lattice fills the square depends on $v$.


# %% tags=["definitions"]
def lattice(n: int, v: list[int]) -> np.ndarray:
    return np.outer(np.arange(n), v) % n / n


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Two lattices of 64 points: one crowds onto three lines, and the other fills the square"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 2.7))
for ax, v in zip(axes, ([1, 3], [1, 27]), strict=True):
    square(ax, lattice(64, v), f"$v = {tuple(v)}$", "lattice", size=14)
plt.show()

# %% [markdown]
# <a id="sequences-fig-lattices"></a>
# **Figure.** A bad lattice and a good one, each of 64 points. Good vectors are found by a computer search, and
# `q.Lattice` comes with one.

# %% [markdown]
# Which functions suit a lattice? Call a function periodic if it has the same values on opposite faces of the cube. Such a
# function is a sum of sine and cosine waves, its Fourier series, and if it is smooth then the long waves matter most.
#
# A lattice integrates a wave exactly, unless the wave has the same value at all its points. For example,
# $\cos 2\pi(3u_1 - u_2)$ has the integral 0, but its crests run along the three lines of the bad lattice, so those points
# give it the average 1. A good lattice is fooled only by very short waves, so it excels on smooth periodic functions.
#
# Our $f$ is not periodic. The *tent transform* mends that, by replacing each coordinate $u$ with $1 - |2u - 1|$, which
# rises from 0 to 1 and falls back again. This runs through $f$ forwards and then backwards, so the two ends agree and the
# integral is unchanged.
#
# <a id="sequences-projections"></a>
#
# ## What goes wrong in many dimensions
#
# The promise [(4)](#sequences-order) is for the long run, and the run can be very long: $(\ln n)^d / n$ does not even
# start to fall until $n = e^d$. In 30 dimensions that is ten million million points. To learn what happens with a
# thousand, we must look. A *projection* shows the points in just a few of their coordinates, here two.
#
# ### Stripes
#
# Halton's coordinates 29 and 30 have the bases 109 and 113. So from one point to the next, one of them usually rises by
# $1/109$ and the other by $1/113$. They climb almost in step, and the points fall in stripes along the diagonal.
#
# McLeish mentions a remedy, the *leaped Halton sequence*, which uses only every $\ell$-th point. The leap $\ell$ should
# be a prime that is not one of the bases. We take 233, which is larger than any base that we use.

# %% tags=["definitions"]
indices = np.arange(1, 1001)
plain = halton(indices, 30)
leaped = halton(233 * indices, 30)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Halton's first two coordinates fill the square; its 29th and 30th form stripes, which a leap removes; a Sobol pair has holes"}} tags=["hide-input"]
sobol = q.Sobol(None).points(1024, 30)
cells = (16 * sobol).astype(int)
worst = min(itertools.combinations(range(30), 2), key=lambda pair: np.unique(cells[:, pair] @ [16, 1]).size)
plot_projections(
    [
        ("Halton", plain, (0, 1)),
        ("Halton", plain, (28, 29)),
        ("Halton, leaped", leaped, (28, 29)),
        ("Sobol", sobol, worst),
    ]
)

# %% [markdown]
# <a id="sequences-fig-projections"></a>
# **Figure.** Projections of about 1,000 points in 30 dimensions. The top row repeats Rometsch's figure 1.2. Below are
# the same late coordinates with a leap, and the pair of Sobol coordinates that leaves the most cells of a 16 by 16 grid
# empty.

# %% [markdown]
# The leap breaks up the stripes. Sobol points have no such wide gaps here, but the last panel shows that they too can
# leave holes. In both sequences, the most reliable projections are those that use only the first few coordinates. Later
# chapters take care to give those coordinates the most important work.
#
# McLeish compares Halton's, Faure's and Sobol's points in the last two of 15 dimensions, and we do the same. We leave out
# point 0, which is the origin. (The library likes to make Sobol points in powers of two, so we make 1,024 and keep 1,000.)

# %% tags=["definitions"]
fifteen = {
    "Halton": q.Halton(None).points(1000, 15, start=1),
    "Faure": q.Faure(None).points(1000, 15, start=1),
    "Sobol": q.Sobol(None).points(1024, 15)[1:1001],
    "random": rng.random((1000, 15)),
}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Coordinates 14 and 15 of Halton, Faure, Sobol and random points"}} tags=["hide-input"]
plot_projections([(name, u, (13, 14)) for name, u in fifteen.items()])

# %% [markdown]
# <a id="sequences-fig-fifteen"></a>
# **Figure.** Coordinates 14 and 15 of 1,000 points, as in McLeish's figures 6.5, 6.6 and 6.7, with random points for
# comparison. He does not give his direction numbers, so his Sobol picture may differ from ours.

# %% [markdown]
# In this projection our Sobol points are clearly the most even. Halton's form narrow stripes, and Faure's gather in
# small clumps.
#
# <a id="sequences-faure"></a>
#
# ### Is Faure's sequence better than Halton's?
#
# In theory it is. As the dimension grows, the constant $c$ in the bound [(4)](#sequences-order) explodes for Halton's
# sequence, and tends to 0 for Faure's. McLeish, too, says that Faure's is the more regular, particularly in high dimensions.
# Does that show with only 1,000 points?
#
# We cannot compute $D^*$ in so many dimensions, so we use a relative of it that SciPy computes quickly, the *centred
# discrepancy*. It averages the squared mismatch over boxes, instead of seeking the worst one. It draws them from every corner
# of the cube, and in every projection. We divide it by its RMS value for random points, so a result below 1 is better than random.
#
# It may matter where in the sequence we start. An index below the base $b$ has only one digit, which Faure's matrices leave
# alone. So each of his first $b$ points has all its coordinates equal, and lies on the cube's diagonal. McLeish passes on a
# report that the sequence starts badly, and Faure's own advice to skip $b^4 - 1$ points. We therefore start at point 1, at
# point $b$ and at point $b^4 - 1$, and to be fair we do the same for Halton's sequence.


# %% tags=["definitions"]
def centred(u: np.ndarray) -> float:
    """The centred discrepancy, as a multiple of its RMS value for random points."""
    n, d = u.shape
    if_random = ((5 / 4) ** d - (13 / 12) ** d) / n  # its mean square for random points
    return np.sqrt(qmc.discrepancy(u) / if_random)  # SciPy returns the square


def faure_base(d: int) -> int:
    return min(p for p in primes if p >= d)


def compare(d: int) -> dict[str, float]:
    b, found = faure_base(d), {}
    for label, start in {"1": 1, "b": b, "b⁴ - 1": b**4 - 1}.items():
        for name, sampler in {"Halton": q.Halton(None), "Faure": q.Faure(None)}.items():
            found[f"{name} from {label}"] = centred(sampler.points(1000, d, start=start))
    found["Halton, leaped"] = centred(halton(233 * indices, d))
    found["Sobol"] = centred(q.Sobol(None).points(1024, d)[1:1001])
    return found


# %%
compared = {d: compare(d) for d in (15, 30, 50)}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
frame = pd.DataFrame({f"d\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{d}": column for d, column in compared.items()})
table(frame.rename(index=lambda name: name.replace("-", "\N{MINUS SIGN}")))

# %% [markdown]
# <a id="sequences-tab-centred"></a>
# **Table.** The centred discrepancy of 1,000 points, as a multiple of that of random points. Smaller is better. "From
# $b$" means that we start at point $b$. Faure's base $b$ is 17, 31 and 53 in the three columns.

# %% jupyter={"source_hidden": true} tags=["prose"]
at_powers = {n: centred(q.Faure(None).points(n, 15)) / centred(q.Halton(None).points(n, 15)) for n in (17**2, 17**3)}
say(f"""
Compare the first two rows: from point 1, Faure's sequence is the less even in all three columns. The next two rows show
that in 30 and 50 dimensions the start is to blame. Both sequences improve without their first $b$ points, and Faure's moves
ahead. The longer skip does no better.

In 15 dimensions skipping does not help Faure's sequence, but a better choice of $n$ does. His points form a net when $n$ is a
power of the base, and 1,000 is far from any power of 17. With $17^2$ points his discrepancy is {at_powers[17**2]:.2f} times
Halton's, and with $17^3$ it is {at_powers[17**3]:.2f} times.

So a better bound need not mean better points at the size that we can afford. McLeish's ranking holds at some sizes and
starting points, and also if we judge only [pairs of coordinates](#sequences-audit-high), but it does not always hold.
""")

# %% [markdown]
# ### A bad start can spoil a price
#
# A point on the diagonal makes a strange path, in which the stock takes the same step every day. Near the far corner of the
# cube, it rises day after day to an absurd price. Let us see the effect on a call from
# [a later chapter](birge_call.ipynb#birge-failure), simulated in 180 daily steps with 100,000 Faure points. We make the
# points in blocks, to save memory.


# %%
def faure_error(start: int) -> float:
    """The error as a share of the price, with Faure's points from `start` on."""
    call = q.European(strike=40, maturity=180 / 365)
    model = q.BlackScholes(spot=40, rate=0.1, vol=0.3)
    blocks = (q.Faure(None).points(5000, 180, start=start + 5000 * k) for k in range(20))
    price = np.mean([call_payoff(u, call, model) for u in blocks])
    return price / q.reference_price(call, model) - 1


from_start, after_skip = faure_error(1), faure_error(faure_base(180) ** 4 - 1)

# %% jupyter={"source_hidden": true} tags=["prose"]
next_run = faure_error(faure_base(180) ** 4 - 1 + 100_000)
say(f"""
From the start of the sequence, the price is {from_start:.0%} too high. Skipping only the points on the diagonal is no cure: the
price is then {-faure_error(faure_base(180)):.0%} too low, so the points that follow them are badly spread too. The later chapter
explains both faults.

After Faure's long skip, the price is wrong by only {abs(after_skip):.3%}. That is partly luck, since the next 100,000 points
give a price that is wrong by {abs(next_run):.2%}.
""")

# %% [markdown]
# ### Why quasi-Monte Carlo can still work
#
# The last column of [the table](#sequences-tab-centred) holds a larger lesson. With 1,000 points in 50 dimensions, none
# of these sequences is much more even than random points. If they still integrate well, it is because the integrand
# does not need all of that evenness. Many integrands depend mostly on a few coordinates, or are nearly a sum of terms
# with a few coordinates each. They are said to have a low *effective dimension*, and for them a few good projections
# are enough.
#
# This suggests two ways to use a sequence only where it is good. *Padding* takes the first few coordinates from a
# low-discrepancy sequence, and the rest from random numbers. *Latin supercube sampling* splits the coordinates into
# groups, gives each group its own low-discrepancy points, and matches the groups in random order. The chapter on
# [Asian options](rometsch_asian.ipynb) tries both.
#
# <a id="sequences-today"></a>
#
# ## What one would do today: randomise
#
# We could see the errors above only because we knew the answers. A fixed sequence gives no sign of how wrong it is. The
# cure is *randomised quasi-Monte Carlo*: we move the points at random, so that each one is uniform on the cube while
# the set as a whole stays even. The estimate then has no bias, and a few independent replicates give a standard error.
#
# For a lattice we use a *random shift*. We add one random vector to all the points, and keep the fractional parts.
#
# For a net in base 2 we use *Owen's scrambling*. Take one axis, and toss a coin to decide whether to swap its two halves.
# Within each half, toss another coin to decide whether to swap its two quarters, and so on. Do the same for every axis.
# Elementary boxes only trade places, so a net stays a net, with the same $t$. The primer's Sobol points were scrambled by a
# fast version of this, which has the same variance. (For Halton's points the library uses a simpler shuffle of the digits.)
#
# Owen's scrambling has a bonus. It leaves each point at a random place within its own small box, so the errors of
# different boxes tend to cancel. For a smooth function the rate then approaches $-3/2$, which is better than the $-1$
# that the discrepancy suggests.
#
# Let us compare the methods on the test function, in two dimensions and in the number set by the parameter `dim`. The
# library's samplers are randomised unless we say otherwise, and `run_means` returns the average of `f` for each size
# and each replicate.

# %%
samplers = {
    "Monte Carlo": q.Random(),
    "stratified": q.Stratified(),
    "Latin hypercube": q.LatinHypercube(),
    "Halton": q.Halton(),
    "lattice": q.Lattice(),
    "lattice, tent": q.Lattice(tent=True),
    "Sobol": q.Sobol(),
}
sizes = 2 ** np.arange(8, int(np.log2(points)) + 1)  # 256, 512, ..., points
errors = {}
for d in sorted({2, dim}):
    for name, sampler in samplers.items():
        errors[d, name] = run_means(f, d, sampler, sizes, replicates, rng) - 1

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against points for five randomised methods"}} tags=["hide-input"]
# A variance measured from N values has a relative error of about the root of kurtosis / N.
kurtosis = (moment(4, dim) - 4 * moment(3, dim) + 6 * moment(2, dim) - 3) / variance(dim) ** 2
measurable = kurtosis < sizes[0] * replicates / 4
shown = sorted({2, dim}) if measurable else [2]
curves = {key: Curve(sizes, each) for key, each in errors.items()}

figure, axes = plt.subplots(len(shown), figsize=(5, 0.6 + 2.9 * len(shown)), squeeze=False)
for ax, d in zip(axes.flat, shown, strict=True):
    names = ["Monte Carlo", "Latin hypercube", "Halton", "Sobol", "lattice, tent"]
    plot_curves(ax, {name: curves[d, name] for name in names}, steepest=-2 if d <= 2 else -1)
    ax.set(title=f"$d = {d}$", ylabel="RMS error")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="sequences-fig-randomised"></a>
# **Figure.** The RMS error of five of the methods on the test function. The thin black lines are reference slopes.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def gain(d: int, name: str) -> Measured:
    """Return the gain at the largest size, over Monte Carlo's exact variance."""
    if name == "Monte Carlo":
        return Measured(1.0)
    squares = mean_of(errors[d, name][-1] ** 2)
    ratio = variance(d) / sizes[-1] / squares.value
    return Measured(ratio, ratio * squares.stderr / squares.value)


columns = {f"rate, d = {d}": [curves[d, name].rate for name in samplers] for d in shown}
table(pd.DataFrame(columns, index=list(samplers)))

# %% [markdown]
# <a id="sequences-tab-rates"></a>
# **Table.** The convergence rates, which are the slopes of straight lines fitted to the errors.

# %% jupyter={"source_hidden": true} tags=["prose"]
say("""
In two dimensions, theory gives rates near $-1$ for stratified sampling, Halton's points and the plain lattice, $-3/2$ for
Sobol's points, and $-2$ for the lattice with the tent transform. A Latin hypercube keeps Monte Carlo's rate of $-1/2$: it
lowers the line without making it steeper.
""")
if replicates < 16:
    say("With so few replicates, the rates, the gains and even their standard errors are only rough.")
if not measurable:
    say(f"""
    > **Note.** We show no results for {dim:,} dimensions, because these runs are too few to measure an RMS error there. The
    > variance of $f$ comes from rare, huge values towards the corner $(1, \\dots, 1)$, which most runs miss. The errors that
    > we see can then be far from the true ones. At {sizes[-1]:,} points, Monte Carlo's true RMS error is
    > {two_digits(math.sqrt(variance(dim) / sizes[-1]))}, and these runs show {two_digits(curves[dim, "Monte Carlo"].error[-1])}.
    """)
elif dim > 2:
    say(f"""
    In {dim} dimensions the rate of Sobol points is {curves[dim, "Sobol"].rate.value:.2f}. The theoretical rates are limits,
    and the more dimensions there are, the more points it takes to approach them.
    """)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
last = dim if measurable else 2
gains = {name: gain(last, name) for name in samplers}
table(pd.DataFrame({f"gain, d = {last}": list(gains.values())}, index=list(gains)))

# %% [markdown]
# <a id="sequences-tab-gains"></a>
# **Table.** The gain over Monte Carlo at the largest size, which the parameter `points` sets.

# %% [markdown]
# One size is not enough to rank two good methods. At the default parameters the lattice with the tent transform has the
# largest gain, but in eight dimensions its line in [the figure](#sequences-fig-randomised) crosses Sobol's several times.

# %% [markdown]
# <a id="sequences-worst-case"></a>
#
# ### Scrambled points can lose to Monte Carlo
#
# Are scrambled Sobol points at least safe, so that they never do much worse than random ones? They are not. A function that
# depends on a bad projection can do very badly, and here is one that we chose for the purpose.
#
# It takes four of twelve coordinates, rescales each to have mean 0 and variance 1, and multiplies them. The product also
# has mean 0 and variance 1, so Monte Carlo's variance is $1/n$. To compare Sobol points with that, we multiply their squared
# errors by $n$.

# %% tags=["definitions"]
chosen = [2, 6, 7, 11]  # coordinates 3, 7, 8 and 12, since Python counts from 0


def awkward(u: np.ndarray) -> np.ndarray:
    return np.prod(np.sqrt(12) * (u[:, chosen] - 0.5), axis=1)


tried = [256, 1024, 4096]
means = run_means(awkward, 12, q.Sobol(), tried, 200, rng)
ratios = {n: n * each**2 for n, each in zip(tried, means, strict=True)}

# %% [markdown]
# Theory does limit the damage, though the limit can be large. Take a scrambled net in base 2 that is made from generator
# matrices, as Sobol's is. Pan and Owen proved that for every integrand with a finite variance,
#
# $$
# \frac{\text{variance with the net}}{\text{variance of Monte Carlo}} \le 2^{\,t + d - 1} . \tag{6}
# $$

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
losses = {n: mean_of(each) for n, each in ratios.items()}
qualities = {n: q.t_value(q.Sobol(None).points(n, 12)[:, chosen]) for n in tried}
columns = {
    "variance ratio": list(losses.values()),
    "t": list(qualities.values()),
    "bound": [f"{2 ** (t + 3):,}" for t in qualities.values()],
}
table(pd.DataFrame(columns, index=[f"{n:,} points" for n in tried]))

# %% [markdown]
# <a id="sequences-tab-worst"></a>
# **Table.** The variance of scrambled Sobol points on the awkward function, as a multiple of Monte Carlo's, over 200
# scrambles. The quality parameter and the bound are for the four coordinates that it uses, so $d = 4$.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
With 1,024 points, the variance is about {two_digits(losses[1024].value)} times Monte Carlo's. To see why, let us count the points at which the
function is positive, in each of six scrambles. A fair sample would have about 512.
""")

# %%
print([int(np.sum(awkward(q.Sobol().points(1024, 12, rng)) > 0)) for _ in range(6)])

# %% [markdown]
# It is all of them or none. The sign of each factor depends on which half of its axis the point lies in. Among the first
# 1,024 points these four coordinates are linked: if we know the halves for three of them, we know the half for the fourth.
# The link gives the product the same sign at every point, so nothing cancels. Scrambling can flip that sign, but cannot
# break the link. With 4,096 points the link is gone, and Sobol points win again.
#
# Even here we would be warned, since the replicates disagree and so give a wide error bar. Scrambled Sobol points
# remain the usual choice. Take a power of two of them, so that they form a net, and keep the first point (Exercise 4
# shows why). That is what `q.integrate` does.

# %%
print(q.integrate(f, dim=4, tol=1e-6, rng=seed))

# %% jupyter={"source_hidden": true} tags=["prose"]
for name in dict.fromkeys(["Sobol", *samplers]):
    curve, prefix = curves[dim, name], name.lower().replace(",", "").replace(" ", "_")
    measures = {"gain": gain(dim, name), "rate": curve.rate, "rms_error": curve.error[-1]}
    record(**{f"{prefix}_{what}": number if measurable else math.nan for what, number in measures.items()})
record(call_estimate=estimates[-1], call_reference_price=truth, call_gain=call_gains[-1])
record(faure_error_from_start=from_start, faure_error_after_skip=after_skip, sobol_worst_loss=losses[1024])
worth = f"""On a smooth function in {last} dimension{"s" * (last > 1)}, Monte Carlo needs about
{two_digits(gain(last, "Sobol").value)} times as many points to match {sizes[-1]:,} scrambled Sobol points."""
if not measurable:
    worth += f" (In {dim:,} dimensions, rare values dominate that function, and our runs are too few to compare.)"
say(
    f"""**The answer.** The points are made by rearranging the digits of 1, 2, 3 and so on, so that each new point falls
in a gap. {worth}

In many dimensions, however, some groups of coordinates are badly spread. On a function chosen to depend on such a group,
1,024 Sobol points have about {two_digits(losses[1024].value)} times the variance of random ones.""",
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - A grid needs a number of points that grows exponentially with the dimension.
# - The star discrepancy measures how unevenly points are spread. By the Koksma–Hlawka inequality, the error of an average is
#   at most the discrepancy times the variation of the integrand.
# - Low-discrepancy sequences have a discrepancy of almost $1/n$ in the long run. Halton's reflects the digits of the index in
#   different bases. Faure's and Sobol's use one base and mix the digits first, which gives nets.
# - With many dimensions and few points, some projections are poor. Quasi-Monte Carlo then relies on an integrand with a low
#   effective dimension.
# - Randomised points give an estimate with no bias, and an error bar. Scrambled Sobol points are the usual choice, though
#   they do not beat Monte Carlo on every function.
#
# ## Exercises
#
# **1.** Find $\phi_3(17)$ by hand. Which indices $i$ have $\phi_3(i) \ge 8/9$?
#
# <details><summary>Solution</summary>
#
# In base 3, 17 is $122$, so $\phi_3(17)$ is $0.221$, which is $25/27$. The numbers from $8/9$ on are those that begin
# $0.22$, so the index must end in $22$. These are the indices that leave the remainder 8 on division by 9.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
thirds = radical_inverse(np.arange(40), 3)
print(f"{27 * thirds[17]:.0f}/27;", np.flatnonzero(thirds > 8 / 9 - 1e-12))

# %% [markdown]
# **2.** What goes wrong with a leaped Halton sequence if the leap is one of the bases? Try a leap of 3 in two
# dimensions.
#
# <details><summary>Solution</summary>
#
# Every index is then a multiple of 3, so its last digit in base 3 is 0. After the reflection that is the first digit,
# so the second coordinate never reaches $1/3$. Two thirds of the square stay empty, however many points we take.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
print("largest coordinates:", halton(3 * indices, 2).max(axis=0).round(3))

# %% [markdown]
# **3.** Take the function $12\,(u_1 - \tfrac12)(u_2 - \tfrac12)$, which has mean 0 and variance 1. What does a Latin
# hypercube of 256 points gain on it? What do scrambled Sobol points gain?
#
# <details><summary>Solution</summary>
#
# Averaging over either coordinate gives 0, so no part of this function depends on one coordinate alone. A Latin
# hypercube therefore gains nothing. The first two Sobol coordinates form a net with $t = 0$, which spreads the points
# in both coordinates together, so their gain is large.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
def saddle(u: np.ndarray) -> np.ndarray:
    return 12 * np.prod(u - 0.5, axis=1)


for name in ("Latin hypercube", "Sobol"):
    averages = run_means(saddle, 2, samplers[name], [256], 500, rng)
    rounded = float(f"{1 / 256 / np.mean(averages**2):.1g}")
    print(f"{name}: gain about {rounded:,g}")

# %% [markdown]
# **4.** Some programs drop the first Sobol point, because without scrambling it is the origin, and $\Phi^{-1}(0)$ is
# infinite. Integrate the test function in two dimensions with points 1 to 1,024 of a scrambled sequence, in place of
# points 0 to 1,023. What is lost?
#
# <details><summary>Solution</summary>
#
# The points no longer form a net: one small box is empty, and another has two points. That changes the average by an
# amount of order $1/n$, which swamps an error of order $n^{-3/2}$. A scrambled first point is not at the origin, so
# there is no reason to drop it.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
values = np.array([f(q.Sobol().points(2048, 2, rng)) for _ in range(200)])
kept = (values[:, :1024].mean(axis=1) - 1) ** 2
dropped = (values[:, 1:1025].mean(axis=1) - 1) ** 2
loss = np.sqrt(dropped.mean() / kept.mean())
print(f"The RMS error is {loss:.0f} times as large.")

# %% [markdown]
# **5.** Check equation (3) by simulation. Let $f$ be a Brownian path, and integrate it with the first eight van der
# Corput points, counting the origin. Repeat with many paths, and compare the mean square error with $\int \Delta^2$.
#
# <details><summary>Solution</summary>
#
# The points are $0, 1/8, \dots, 7/8$. Between one and the next, $\Delta$ falls in a straight line from $1/8$ to 0, so
# the integral of its square is $1/192$, or about 0.0052. We simulate each path in 256 steps.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
moves = rng.standard_normal((4000, 256)) / np.sqrt(256)
walks = np.pad(moves.cumsum(axis=1), [(0, 0), (1, 0)])
where = (256 * radical_inverse(np.arange(8), 2)).astype(int)
misses = walks[:, where].mean(axis=1) - np.trapezoid(walks, dx=1 / 256)
print(f"mean square error: {np.mean(misses**2):.4f}")

# %% [markdown]
# ## Further reading
#
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, chapter 5, covers the same constructions with finance in
#   mind. It is the natural next step.
# - Art B. Owen, *Practical Quasi-Monte Carlo Integration*, is free on its author's web page, and is the place to learn about
#   scrambling and effective dimension.
# - Harald Niederreiter, *Random Number Generation and Quasi-Monte Carlo Methods*, proves the bounds on discrepancy. We quote
#   them through Rometsch.
# - Josef Dick, Frances Y. Kuo and Ian H. Sloan, *High-dimensional integration: the quasi-Monte Carlo way*, surveys the modern
#   theory, and explains how good lattices are found.
# - Zexin Pan and Art B. Owen, *The nonzero gain coefficients of Sobol's sequences are always powers of two*, is the source of
#   the bound (6). We took it from their abstract.
#
# ## The audit
#
# Here we check the two sources statement by statement. Both chapters are introductions, so most of what they say is
# standard theory, which we count as formulas or remarks, as we do their sketches of a definition. Only their tables and plots
# of computed points, and their computed prices, count as results.
#
# A language model turned their words into numerical rules, with trial runs in view, so the rules are model-labelled. A
# statement about a limit can be checked only over a finite range. Our copies have no figures, and McLeish's may be a
# draft, so a slip here need not be in the printed work. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-audit-grids"></a>
#
# ### The cost of a grid

# %% [markdown]
# Each author illustrates the curse of dimension with a round number, and neither names an integrand. So we try a range
# of them, and accept a count of points along each axis that is within a factor of 2 of theirs. Both verdicts depend on
# the integrand.
#
# Rometsch says that two correct decimals take roughly $10^d$ points, or 10 along each axis. We ask for an error of 0.01
# on the test function, in 1 to 64 dimensions. McLeish says that the accuracy of 100 points in one dimension takes
# $100^5$ in five. For a function of just one of the five coordinates, that is true by arithmetic. We use the test
# function of two to five of them.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def fewest_nodes(d: int, goal: float) -> int:
    """Return the fewest points on an axis with which the product rule meets the goal."""
    return next(steps + 1 for steps in itertools.count(1) if trapezoid_error(steps, d) <= goal)


def trapezoid_rate(d: int) -> float:
    return math.log(trapezoid_error(2000, d) / trapezoid_error(1000, d)) / (d * math.log(2001 / 1001))


two_decimals = {f"d = {d}": fewest_nodes(d, 0.01) for d in (1, 2, 4, 8, 16, 32, 64)}
like_hundred = {f"{d} coordinates": fewest_nodes(d, trapezoid_error(99, 1)) for d in (2, 3, 4, 5)}
say(f"""
Rometsch's 10 becomes {two_decimals["d = 1"]} in one dimension, {two_decimals["d = 8"]} in eight and {two_decimals["d = 64"]}
in 64. McLeish's 100 becomes {like_hundred["2 coordinates"]} with two coordinates and {like_hundred["5 coordinates"]} with all five,
which makes {two_digits(like_hundred["5 coordinates"] ** 5 / 1e9)} billion points in place of his ten billion. The errors along the
axes add up, so in many dimensions the curse is worse than either round number suggests.
""")

# fmt: off
claim = partial(Claim, section="sequences-audit-grids", kind="remark")
ledger.judge(claim("mcleish6.curse", "McLeish p. 306", "Points on each of five axes that match 100 in one dimension",
                   "100", {"count": Within(50, 200)}, "convention",
                   note="His count leaves out a constant, which grows with the number of coordinates that matter."),
             like_hundred["5 coordinates"], settings=like_hundred)
ledger.judge(claim("rometsch.two_digits", "Rometsch p. 1", "Points on each axis for an error of 0.01", "roughly 10",
                   {"count": Within(5, 20)}, "convention", note="Ours is for the test function in eight dimensions."),
             two_decimals["d = 8"], settings=two_decimals)
ledger.judge(claim("rometsch.crossover", "Rometsch p. 2",
                   "First dimension in which Monte Carlo's rate beats trapezoids", "5", {"dimension": Digits("5")},
                   section="sequences-grids"),
             next(d for d in itertools.count(1) if trapezoid_rate(d) > -0.5))

claim = partial(claim, kind="formula")
ends = np.array([1e6, 1e2])
ledger.judge(claim("mcleish6.limsup", "McLeish p. 302", "An error is of order 1/n if error/n stays bounded",
                   "a definition", {"growth of that test, on an error of 1/√n from 100 to a million points,":
                                    Within(low=10, unit="-fold")},
                   "misprint", note="The exponent has the wrong sign: it is n times the error."),
             np.divide(*(ends**-0.5 / ends)), corrected=np.divide(*(ends**-0.5 * ends)))
ledger.judge(claim("rometsch.substitution", "Rometsch p. 1",
                   "Steps on an axis, from the number N of points in s dimensions", "N to the power -s",
                   {"ratio to the true steps, for a million points in three dimensions,": Within(0.9, 1.1)},
                   "misprint", note="The power is 1/s, as his next formula needs. Our copy may be at fault."),
             1e6**-3 / 99, corrected=1e6 ** (1 / 3) / 99)

claim = partial(claim, section="sequences-grids")
coarse, fine = (1 - f(np.arange(n)[:, None] / n).mean() for n in (100, 1000))
ledger.judge(claim("mcleish6.rates", "McLeish (6.1), (6.4)", "Powers of n in the errors of rectangles and trapezoids",
                   "-1; -2", {"first rate": Within(-1.05, -0.95), "second": Within(-2.05, -1.95)}),
             [math.log10(fine / coarse), trapezoid_rate(1)])
ledger.judge(claim("rometsch.product_rule", "Rometsch p. 1",
                   "Power of n in the product rule's error, in three dimensions", "-2/3",
                   {"rate": Within(-0.72, -0.62)}),
             trapezoid_rate(3))
_ = ledger.judge(claim("rometsch.mc_variance", "Rometsch p. 2",
                       "Monte Carlo's mean square error, over the variance divided by n", "1", {"ratio": ZScore(1, 0)}),
                 mean_of(50 * (f(rng.random((4000, 50, 5))).mean(axis=1) - 1) ** 2 / variance(5)))
# fmt: on

# %% [markdown]
# > **Erratum.** McLeish, page 302: the definition of an error $\varepsilon_N$ of order $1/N$ has the wrong sign in its exponent.
# > As printed, any bounded error would meet it. <!-- mcleish6.limsup -->
# >
# > - **Printed:** $\limsup N^{-1} \varepsilon_N < \infty$
# > - **Corrected:** $\limsup N \varepsilon_N < \infty$
#
# The next slip may be a fault of our copy, since the formula that follows it is right.
#
# > **Erratum.** Rometsch, page 1: a grid of $N$ points in $s$ dimensions has about $n$ steps along each axis, and the exponent
# > that gives $n$ is wrong in our copy. <!-- rometsch.substitution -->
# >
# > - **Printed:** $n = N^{-s}$
# > - **Corrected:** $n = N^{1/s}$

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-audit-discrepancy"></a>
#
# ### Discrepancy and variation

# %% [markdown]
# In one dimension, the share of the points in a box jumps by $1/n$ at each point, so $D^* \ge 1/(2n)$. The midpoints of
# $n$ equal cells achieve that. The *extreme discrepancy* $D$ allows every box with sides parallel to the axes, and not
# only those at the origin. Any such box can be made by adding and subtracting $2^d$ boxes at the origin, so
# $D^* \le D \le 2^d D^*$.
#
# To find the variation of Hardy and Krause, take a nonempty set of coordinates and fix the others at 1. Differentiate
# once in each coordinate of the set, and integrate the absolute value. Then add up over all such sets. For the test
# function in two dimensions, the pair gives 1 and each single coordinate gives $e/(e - 1)$. So we can compute both
# sides of the Koksma–Hlawka inequality.
#
# In our copy, McLeish's formula (6.8) for a set of $k$ coordinates has $\partial^s f$ above the line, where $s$ is the
# dimension. It differentiates only $k$ times, so it should have $\partial^k f$. The meaning is plain, and we count no claim for it.


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def extreme_discrepancy(u: np.ndarray) -> float:
    """Return the largest gap over all boxes of the square, by trying each. This is for a few dozen points."""
    sides = [np.array(list(itertools.combinations_with_replacement(np.union1d(x, [0, 1]), 2))) for x in u.T]
    areas = np.outer(*(side[:, 1] - side[:, 0] for side in sides))

    def shares(below: np.ufunc) -> np.ndarray:
        first, second = (below(side[:, :1], x) & below(x, side[:, 1:]) for side, x in zip(sides, u.T, strict=True))
        return first.astype(float) @ second.T / len(u)

    return max((shares(np.less_equal) - areas).max(), (areas - shares(np.less)).max())


def both_sides(u: np.ndarray) -> dict[str, float]:
    return {"error": abs(f(u).mean() - 1), "bound": (1 + 2 * np.e / (np.e - 1)) * q.star_discrepancy(u)}


kinds = {"random": q.Random(), "Halton": q.Halton(None), "Hammersley": q.Hammersley(None), "Sobol": q.Sobol(None)}
found = {f"{n:,} {name} points": both_sides(kinds[name].points(n, 2, rng)) for name in kinds for n in (64, 4096)}
sides = pd.DataFrame.from_dict(found, orient="index")
table(sides.map(two_digits))

# %% [markdown]
# <a id="sequences-tab-koksma"></a>
# **Table.** The error on the test function in two dimensions, and the Koksma–Hlawka bound on it. Each row of random
# points is a single draw, whose error may be small by luck.

# %% [markdown]
# Rometsch states that the bound is sharp even among smooth functions. We check this by rounding off the edges of the
# worst box for 64 Halton points, which leaves the variation at 1.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def smooth_step_error(u: np.ndarray, corner: np.ndarray) -> float:
    """Return the error on a smooth function that falls from 1 to 0 at the edges of a box."""
    return abs(ndtr((corner - u) / 1e-7).prod(axis=1).mean() - np.minimum(corner, 1).prod())


# fmt: off
claim = partial(Claim, section="sequences-audit-discrepancy", kind="formula")
ledger.judge(claim("rometsch.midpoints", "Rometsch p. 4", "Star discrepancy of n midpoints", "1/(2n)",
                   {"largest relative gap, up to 1,000 points,": ROUNDING}),
             max(abs(2 * n * q.star_discrepancy((np.arange(n) + 0.5) / n) - 1) for n in range(1, 1001)))
sets = [sampler.points(16, 2, rng) for sampler in (q.Random(), q.Sobol()) for _ in range(20)]
multiples = [round(float(extreme_discrepancy(u) / q.star_discrepancy(u)), 12) for u in sets]
ledger.judge(claim("rometsch.extreme", "Rometsch p. 4", "Extreme over star discrepancy, in two dimensions",
                   "from 1 to 4", {"least of 40 sets": Within(1, 4), "greatest": Within(1, 4)}),
             [min(multiples), max(multiples)])
ledger.judge(claim("rometsch.koksma_hlawka", "Rometsch Theorem 1.3.7",
                   "The error is at most variation times discrepancy", "always", {"largest error over bound": NOT_ABOVE}),
             (sides["error"] / sides["bound"]).max())
u = halton(np.arange(1, 65), 2)
corner = worst_corner(u)
nudged = [np.where(corner < 1, corner + nudge, 2) for nudge in (-1e-6, 1e-6)]  # leave out or take in the edges' points
ledger.judge(claim("rometsch.koksma_sharp", "Rometsch p. 6", "A smooth function comes as near to that bound as we like",
                   "yes", {"error over bound": Within(0.999, 1, digits=5)}),
             max(smooth_step_error(u, each) for each in nudged) / q.star_discrepancy(u))
record(origin_loss=Measured(loss, loss / 2 * mean_of(dropped / dropped.mean() - kept / kept.mean()).stderr))
# fmt: on

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-audit-halton"></a>
#
# ### Halton's points: bounds and slips

# %% [markdown]
# Rometsch quotes an explicit bound for Halton's sequence with the bases $b_j$:
#
# $$
# \begin{aligned}
# D^* &< \frac{d}{n} + \frac{1}{n} \prod_{j=1}^d B_j , \\
# B_j &= \frac{b_j - 1}{2 \ln b_j} \ln n + \frac{b_j + 1}{2} .
# \end{aligned}
# $$
#
# The bound for Hammersley's set has one factor fewer.

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
sieve = np.arange(1_300_000) > 1  # long enough for 100,000 primes
for p in range(2, math.isqrt(sieve.size) + 1):
    if sieve[p]:
        sieve[p * p :: p] = False
many_primes = np.flatnonzero(sieve)


def discrepancy_bound(n: float, d: int, bases: int) -> float:
    """Return the explicit bound on star discrepancy: `bases` is d for Halton, and d - 1 for Hammersley."""
    b = many_primes[:bases]
    return (d + np.prod((b - 1) / (2 * np.log(b)) * np.log(n) + (b + 1) / 2)) / n


def against_random(u: np.ndarray) -> float:
    """Return the mean-square discrepancy over its exact root mean square for as many random points."""
    n, d = u.shape
    return qmc.discrepancy(u, method="L2-star") / math.sqrt((2**-d - 3**-d) / n)


# McLeish's listing takes the primes up to six times the dimension, and counts digits by a floored ratio of logarithms.
has_primes = many_primes[:1000] <= 6 * np.arange(1, 1001)
has_digits = {(b**k, b): math.floor(math.log(b**k) / math.log(b)) == k for b in (2, 3, 5, 7, 11) for k in range(1, 7)}
short = [f"{n:,} points in base {b}" for (n, b), right in has_digits.items() if not right]
say(f"""
Both hold wherever we try them, but they soon say nothing. A discrepancy is never more than 1, and with a million points
Halton's bound exceeds 1 from {next(d for d in itertools.count(1) if discrepancy_bound(1e6, d, d) > 1)} dimensions on.

McLeish's program for Halton's points works for his examples, but not for every size. It first runs out of primes at
{has_primes.argmin() + 1} dimensions, and a rounded logarithm drops a digit at {short[0] if short else "no size that we tried"}. We
evaluated his two expressions in Python, and did not run MATLAB.
""")

# fmt: off
claim = partial(Claim, section="sequences-halton")
u = halton(np.arange(4097), 3)
corput = u[1:, 0]
ledger.judge(claim("rometsch.vdc_table", "Rometsch p. 7", "Nine van der Corput points", "a table", ENTRIES),
             matching(corput[:9], printed("0.5 0.25 0.75 0.125 0.625 0.375 0.875 0.0625 0.5625")))
ledger.judge(claim("mcleish6.halton_table", "McLeish p. 312", "Halton points 1 to 7, 9 and 10", "a table", ENTRIES,
                   "misprint", note="The last two rows are points 8 and 9."),
             matching(u[[1, 2, 3, 4, 5, 6, 7, 9, 10]].T, HALTON_TABLE), corrected=matching(u[1:10].T, HALTON_TABLE))
ledger.judge(claim("mcleish6.halton_uniform", "McLeish figures 6.1-6.4", "Halton points are more even than random ones",
                   "yes", {"largest mean-square discrepancy of his three plots, over its random value,":
                           Within(high=0.5, unit=" as a ratio")}),
             max(map(against_random, [u[1:501], u[1:101, :2], u[1:101, 1:]])))
twisters = [np.random.Generator(np.random.MT19937(each)) for each in rng.integers(2**32, size=40)]
theirs = np.array([q.star_discrepancy(each.random((1000, 2))) for each in twisters])
ledger.judge(claim("rometsch.fig1_1", "Rometsch figure 1.1",
                   "1,000 Halton points fill the square better than the Mersenne Twister's random ones", "yes",
                   {"share with a larger star discrepancy": Share(0.9, of="streams")}),
             share(theirs > q.star_discrepancy(u[1:1001, :2])))

claim = partial(claim, kind="formula")
ledger.judge(claim("mcleish6.vdc_points", "McLeish p. 311",
                   "Seven van der Corput points; the 13th; equal gaps at 1,023 points", "a list; 11/16; equal",
                   ENTRIES | {"13th": Digits("0.6875"), "spread of the gaps": ROUNDING}),
             [matching(corput[:7], printed("1/2 1/4 3/4 1/8 5/8 3/8 7/8")), corput[12],
              np.ptp(np.diff(np.sort(corput[:1023]), prepend=0, append=1))])
early, late = (max(n * q.star_discrepancy(corput[:n]) / math.log(n) for n in range(top // 2, top + 1))
               for top in (128, 4096))
ledger.judge(claim("mcleish6.vdc_discrepancy", "McLeish p. 311",
                   "Van der Corput's star discrepancy is of order ln(n)/n", "yes",
                   {"its peak over that order, near 4,096 points against near 128,": NOT_ABOVE},
                   note="A check on a finite range."),
             late / early)

claim = partial(claim, section="sequences-audit-halton")
ledger.judge(claim("mcleish6.halton_code", "McLeish pp. 312-313", "The Halton listing works for any size", "implied",
                   {"share with enough primes": Share(1, of="dimensions to 1,000"),
                    "share with enough digits": Share(1, of="sizes tried")}, "differs",
                   note="It can run out of primes, and can drop a digit."),
             [has_primes.mean(), np.mean(list(has_digits.values()))])
some, BOUND = (16, 100, 1000, 4096), {"largest discrepancy over the bound, for 16 to 4,096 points,": NOT_ABOVE}
ledger.judge(claim("rometsch.halton_bound", "Rometsch p. 8", "The explicit bound on Halton's discrepancy", "holds",
                   BOUND),
             max(q.star_discrepancy(u[1 : n + 1, :d]) / discrepancy_bound(n, d, d) for n in some for d in (1, 2)))
_ = ledger.judge(claim("rometsch.hammersley_bound", "Rometsch p. 8", "The explicit bound on Hammersley's discrepancy",
                       "holds", BOUND),
                 max(q.star_discrepancy(q.Hammersley(None).points(n, 2)) / discrepancy_bound(n, 2, 1) for n in some))
# fmt: on

# %% [markdown]
# > **Erratum.** McLeish, pages 312–313: the program for $n$ Halton points in $s$ dimensions finds too few primes if $s$ is large,
# > and can lose a digit if $n$ is a power of the base $b$. The correction serves up to 100,000 dimensions.
# > <!-- mcleish6.halton_code -->
# >
# > - **Printed:** primes up to $6s$, and the highest power $\lfloor \ln n / \ln b \rfloor$
# > - **Corrected:** primes up to $13s$, and the highest power $\lfloor \ln(n + \tfrac12) / \ln b \rfloor$
#
# His table of the points has the right values, under two wrong labels.
#
# > **Erratum.** McLeish, page 312: the last two rows of the table of Halton points have the wrong index $m$.
# > <!-- mcleish6.halton_table -->
# >
# > - **Printed:** $m = 9$ and $m = 10$
# > - **Corrected:** $m = 8$ and $m = 9$

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-audit-call"></a>
#
# ### McLeish's call

# %% [markdown]
# McLeish reads his gain of more than 100 from a figure that our copy lacks, so we do not know at what $n$ he measured
# it. We judge it at 1,000, 10,000 and 100,000 points, and the verdict depends on which. The call's parameters are in an
# earlier chapter, which we also lack. Ours give the true price that he quotes.

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
# fmt: off
claim = partial(Claim, section="sequences-call")
ledger.judge(claim("mcleish6.vdc_estimate", "McLeish p. 318", "A call priced with 100,000 van der Corput points",
                   "0.4614", {"price": Digits("0.4614")}),
             estimates[-1])
_ = ledger.judge(claim("mcleish6.vdc_gain", "McLeish p. 318", "Its gain over Monte Carlo", "over 100",
                       {"gain": Within(low=100)}, "convention", note="Needs a long run, such as his 100,000 points."),
                 call_gains[-1], settings={f"{n:,} points": call_gains[n - 1] for n in (1000, 10_000, 100_000)})
# fmt: on

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-audit-nets"></a>
#
# ### Stratified sampling and nets

# %% [markdown]
# Rometsch quotes two limits. The variance of a Latin hypercube is at most $n/(n-1)$ times Monte Carlo's, and we check
# that four points reach this on a product of two signs. A net with $t = 0$ and $m \ge 2$ exists only in up to $b + 1$
# dimensions, and we check that by a full search on four points in base 2.
#
# The bound (5) for a $(t, d)$-sequence, which he also quotes, has terms with unknown constants, so we can check only
# its order. We use Sobol's points in two dimensions, at sizes that lie well between powers of two.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def one_each(u: np.ndarray, *grids: tuple[int, int]) -> float:
    """Return the share of the cells of some grids on the square that hold exactly one point."""
    return np.mean([np.histogramdd(u, parts, [(0, 1)] * 2)[0].ravel() == 1 for parts in grids])


# fmt: off
claim = partial(Claim, section="sequences-nets", kind="remark")
ledger.judge(claim("rometsch.fig1_3", "Rometsch figure 1.3, p. 10",
                   "Sixteen strata have no more variance than Monte Carlo", "yes",
                   {"variance ratio on our test function": NOT_ABOVE}),
             mean_of(16 * (run_means(f, 2, q.Stratified(), [16], 500, rng)[0] - 1) ** 2 / variance(2)))
ledger.judge(claim("rometsch.fig1_4", "Rometsch figure 1.4", "A Latin hypercube stratifies each coordinate", "yes",
                   {"share with one point": Share(1, of="slices")}),
             one_each(q.LatinHypercube().points(16, 2, rng), (16, 1), (1, 16)))
net = q.Sobol(None).points(16, 2)
ledger.judge(claim("rometsch.fig1_6", "Rometsch figure 1.6", "A (0, 4, 2)-net is both stratified and a Latin hypercube",
                   "yes", {"t": Digits("0"), "share with one point": Share(1, of="cells and slices")},
                   note="His points are not in our copy. Ours are Sobol's first 16."),
             [q.t_value(net), one_each(net, (4, 4), (16, 1), (1, 16))])

claim = partial(Claim, section="sequences-audit-nets", kind="formula")
# Each pair of coordinates is a hypercube of its own. The product of their signs has variance 1.
signs = np.sign(q.LatinHypercube().points(4, 40_000, rng) - 0.5).reshape(4, 2, -1)
ledger.judge(claim("rometsch.latin_bound", "Rometsch p. 11",
                   "Worst variance of a Latin hypercube of 4 points, over Monte Carlo's", "4/3",
                   {"ratio on a product of signs": ZScore(4 / 3, 0)}),
             mean_of(4 * signs.prod(axis=1).mean(axis=0) ** 2))
# A box of volume 1/4 cuts at most two axes, so four points are a net if each pair of coordinates is.
orders, most = list(itertools.permutations(np.arange(4) / 4)), 1
fits = {pair for pair in itertools.combinations(orders, 2) if q.t_value(np.transpose(pair)) == 0}
while any(fits.issuperset(itertools.combinations(some, 2)) for some in itertools.combinations(orders, most + 1)):
    most += 1
ledger.judge(claim("rometsch.net_limit", "Rometsch p. 12", "Most dimensions of a binary net with t = 0", "3",
                   {"result of a full search on 4 points": Digits("3")}),
             most)
u = q.Sobol(None).points(2048, 2)
early, late = (n * q.star_discrepancy(u[:n]) / math.log(n) ** 2 for n in (85, 1365))
_ = ledger.judge(claim("rometsch.sequence_bound", "Rometsch p. 13",
                       "A (0, 2)-sequence has a star discrepancy of order (ln n)²/n", "yes",
                       {"discrepancy over that order, at 1,365 points against 85,": NOT_ABOVE},
                       note="A check on a finite range."),
                 late / early)
# fmt: on

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-audit-digital"></a>
#
# ### Sobol's recurrence, and the order of his points

# %% [markdown]
# Each Sobol coordinate has its own polynomial $x^p + c_1 x^{p-1} + \dots + c_{p-1} x + 1$, whose coefficients are 0
# or 1. It must be a *primitive polynomial*: in arithmetic modulo 2, the powers of $x$ leave all $2^p - 1$ nonzero
# remainders on division by it. The first $p$ numbers $m_k$ are free, and the rest follow from
#
# $$
# \begin{aligned}
# m_k = {} & 2 c_1 m_{k-1} \oplus 4 c_2 m_{k-2} \oplus \dots \\
# & \oplus 2^p m_{k-p} \oplus m_{k-p} .
# \end{aligned}
# $$
#
# Rometsch's example has the polynomial $x^3 + x^2 + 1$.
#
# > **Erratum.** McLeish, page 319: the recurrence for Sobol's direction numbers lacks its last term. Without it the $m_i$ become
# > even, and do not give his own table. We write $\oplus$ for his binary addition. <!-- mcleish6.sobol_recurrence -->
# >
# > - **Printed:** $m_i = \dots \oplus 2^p c_p m_{i-p}$
# > - **Corrected:** $m_i = \dots \oplus 2^p c_p m_{i-p} \oplus m_{i-p}$
#
# Most programs, and our library, list the points in *Gray code* order, which puts $i \oplus \lfloor i/2 \rfloor$ in
# place of $i$. Only one binary digit then changes from one index to the next, so each coordinate costs a single
# exclusive-or. The first $2^m$ points are the same set in either order. McLeish's table is in Gray code order, though
# he does not say so. With his polynomials, no initial numbers give it in the natural order.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
SOBOL_TABLE = printed("0 1/2 1/4 3/4 3/8 7/8 1/8 5/8 5/16 13/16", "0 1/2 1/4 3/4 1/8 5/8 3/8 7/8 11/16 3/16")
SOBOL_MATRIX = printed("1 1 0 1 0", "0 1 1 1 0", "0 0 1 1 1", "0 0 0 1 0", "0 0 0 0 1")
PRIMITIVE = {0b11, 0b111, 0b1011, 0b1101}


def is_primitive(polynomial: int) -> bool:
    """Return whether the powers of x, modulo the polynomial, first return to 1 after 2^degree - 1 steps."""
    degree, power = polynomial.bit_length() - 1, 1
    for step in range(1, 2**degree):
        power = min(power << 1, (power << 1) ^ polynomial)
        if power == 1:
            return step == 2**degree - 1
    return False


def coordinate(polynomial: int, initial: tuple[int, ...], gray: bool) -> np.ndarray:
    """Return 32 points of one Sobol coordinate, in Gray code order or in natural order."""
    u, index = q.Sobol(None, q.DirectionNumbers([polynomial], [initial])).points(32, 1)[:, 0], np.arange(32)
    return u if gray else u[np.argsort(index ^ (index >> 1))]


def best_match(gray: bool) -> float:
    """Return the best match with McLeish's Sobol table, over all initial numbers for his two polynomials."""
    seconds = (coordinate(0b1011, initial, gray) for initial in itertools.product([1], [1, 3], [1, 3, 5, 7]))
    return max(matching([coordinate(0b11, (1,), gray)[:10], row[:10]], SOBOL_TABLE) for row in seconds)


ours = np.column_stack([coordinate(0b11, (1,), gray=True), coordinate(0b1011, (1, 3, 7), gray=True)])
table(beside(SOBOL_TABLE, ours[:10], first=0))

# %% [markdown]
# <a id="sequences-tab-sobol"></a>
# **Table.** Ten Sobol points for the polynomials $x + 1$ and $x^3 + x + 1$. Ours are in Gray code order, and the second
# coordinate starts from the numbers 1, 3, 7.


# %% jupyter={"source_hidden": true} tags=["definitions", "claims", "hide-input"]
def judge_digital(ledger: Ledger) -> None:
    # fmt: off
    ledger.judge(Claim("mcleish6.faure_table", "McLeish p. 316", "Ten Faure points in base 2", "a table", ENTRIES,
                       section="sequences-digital"),
                 matching(faure.T, FAURE_TABLE))
    ledger.judge(Claim("mcleish6.sobol_table", "McLeish p. 319", "Ten Sobol points", "a table", ENTRIES, "convention",
                       section="sequences-audit-digital", note="Needs Gray code order, and the initial numbers 1, 3, 7."),
                 best_match(gray=True), otherwise={"natural order": best_match(gray=False)})

    claim = partial(Claim, section="sequences-digital", kind="formula")
    # His formula for the entries of matrix i, against his recursion.
    c = np.array([[[math.comb(k, r) * i ** max(k - r, 0) for k in range(6)] for r in range(6)] for i in range(7)])
    ledger.judge(claim("rometsch.faure_recursion", "Rometsch p. 14", "Faure's matrices are the powers of the first",
                       "yes", ENTRIES),
                 matching(c[1] @ c[:-1], c[1:]))
    ledger.judge(claim("rometsch.faure_net", "Rometsch p. 15", "Faure's sequence has t = 0", "0",
                       {"largest t of whole blocks in bases 2, 3 and 5": Digits("0")}),
                 max(q.t_value(q.Faure(None).points(b**4, b, start=k * b**4), b) for b in (2, 3, 5) for k in range(3)))
    ledger.judge(claim("rometsch.sobol_numbers", "Rometsch p. 17", "The fourth and fifth numbers of the Sobol example",
                       "15; 5", {"fourth": Digits("15"), "fifth": Digits("5")}),
                 m[3:])
    ledger.judge(claim("rometsch.sobol_matrix", "Rometsch p. 18", "Its generator matrix", "a matrix", ENTRIES),
                 matching(generator, SOBOL_MATRIX))
    example = [digital(i, generator, 2) for i in range(32)]
    ledger.judge(claim("rometsch.sobol_point", "Rometsch p. 18", "Its point 3, in the natural order", "1/4",
                       {"point": Digits("0.25")}),
                 example[3])
    ledger.judge(claim("rometsch.sobol_permutes", "Rometsch p. 18",
                       "A Sobol coordinate permutes van der Corput's points", "yes", ENTRIES),
                 matching(np.sort(example), np.sort(radical_inverse(np.arange(32), 2))))

    claim = partial(claim, section="sequences-audit-digital")
    ledger.judge(claim("rometsch.primitive", "Rometsch p. 17", "All primitive polynomials up to degree 3", "four",
                       {"share on which his list and a full search agree": Share(1, of="polynomials")}),
                 np.mean([is_primitive(each) == (each in PRIMITIVE) for each in range(2, 16)]))
    m1, m2 = 1, 3  # for x^3 + x + 1, his recurrence takes 4 m2 and 8 m1
    ledger.judge(claim("mcleish6.sobol_recurrence", "McLeish p. 319",
                       "The recurrence gives the fourth number that his table needs", "5", {"number": Digits("5")},
                       "misprint", note="Its last term is missing."),
                 4 * m2 ^ 8 * m1, corrected=16 * coordinate(0b1011, (m1, m2, 7), gray=False)[8])
    # fmt: on


judge_digital(ledger)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-audit-high"></a>
#
# ### Many dimensions

# %% [markdown]
# The constants in the bound [(4)](#sequences-order), for large $n$, are
#
# $$
# \begin{aligned}
# c_{\text{Halton}} &= \prod_{j=1}^d \frac{b_j - 1}{2 \ln b_j} , \\
# c_{\text{Faure}} &= \frac{1}{d!} \Big( \frac{b - 1}{2 \ln b} \Big)^d .
# \end{aligned}
# $$
#
# The logarithm of the first grows like $d \ln d$, and the second tends to 0. McLeish names no measure when he calls
# Faure's sequence the more regular, and if he means these constants he is right. We read him as speaking of the first
# 1,000 points, which he plots, and measure them in all their coordinates together.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def pairs_discrepancy(u: np.ndarray) -> float:
    """Return the root mean square of the local discrepancy, over all pairs of coordinates and 40 by 40 boxes."""
    n, d = u.shape
    edges = (np.arange(40) + 0.5) / 40
    inside, lengths = (u[:, :, None] <= edges).reshape(n, -1).astype(np.float32), np.tile(edges, d)
    squares = ((inside.T @ inside / n - np.outer(lengths, lengths)) ** 2).reshape(d, 40, d, 40).mean(axis=(1, 3))
    return math.sqrt(squares[np.triu_indices(d, 1)].mean())


def faure_over_halton(faure_start: str, halton_start: str) -> list[float]:
    return [compared[d][f"Faure from {faure_start}"] / compared[d][f"Halton from {halton_start}"] for d in (30, 50)]


in_pairs = [
    pairs_discrepancy(q.Faure(None).points(1000, d, start=1)) / pairs_discrepancy(halton(indices, d)) for d in (30, 50)
]
stripes = q.star_discrepancy(plain[:, 28:])
leaps = {
    f"leap {p}": q.star_discrepancy(np.column_stack([radical_inverse(p * indices, b) for b in primes[28:30]])) / stripes
    for p in primes[50:]
}
say(f"""
Another reading also favours him. If we look at only two coordinates at a time, as his pictures do, and average over all the
pairs, Faure's mean-square discrepancy is {in_pairs[0]:.2f} times Halton's in 30 dimensions and {in_pairs[1]:.2f} times in 50.

He names no leap for Halton's sequence, so we try all {len(leaps)} primes from {primes[50]} to {primes[-1]}. They leave the star
discrepancy of coordinates 29 and 30 between {min(leaps.values()):.2f} and {max(leaps.values()):.2f} times what it was.
""")

# fmt: off
claim, LESS_EVEN = partial(Claim, section="sequences-projections"), Within(low=2, unit=" times")
ledger.judge(claim("mcleish6.halton_high", "McLeish figure 6.5", "Halton's coordinates 14 and 15 are less even", "yes",
                   {"mean-square discrepancy over that of coordinates 1 and 2": LESS_EVEN}),
             against_random(plain[:, 13:15]) / against_random(plain[:, :2]))
last_two = {name: q.star_discrepancy(u[:, 13:]) for name, u in fifteen.items()}
ledger.judge(claim("mcleish6.fig6_6", "McLeish figure 6.6, p. 316",
                   "In those coordinates, Faure's points are not evidently more even than Halton's", "yes",
                   {"star discrepancy over Halton's": Within(0.5, 2, unit=" as a ratio")}),
             last_two["Faure"] / last_two["Halton"])
ledger.judge(claim("mcleish6.fig6_7", "McLeish figure 6.7", "The star discrepancy of Sobol's coordinates 14 and 15",
                   "a picture", {}, "untestable",
                   note="Our copy lacks the picture and his direction numbers, and ends before he draws a conclusion."),
             last_two["Sobol"])
ledger.judge(claim("rometsch.fig1_2", "Rometsch figure 1.2", "Halton's coordinates 29 and 30 are less even", "yes",
                   {"star discrepancy over that of coordinates 1 and 2": LESS_EVEN}),
             stripes / q.star_discrepancy(plain[:, :2]))

claim = partial(Claim, section="sequences-audit-high", kind="formula")
logs = np.log((many_primes - 1) / (2 * np.log(many_primes)))  # each base's factor in the constant
dims = 10 ** np.arange(1, 6)
ledger.judge(claim("rometsch.halton_constant", "Rometsch p. 9", "The logarithm of Halton's constant, over d ln d",
                   "tends to 1", {"largest gap from 1, times ln d, up to 100,000 dimensions,":
                                  Within(high=2, unit="/ln d off")},
                   note="A check on a finite range."),
             np.abs(logs.cumsum()[dims - 1] / dims - np.log(dims)).max())
ledger.judge(claim("rometsch.faure_constant", "Rometsch p. 15", "The constant in Faure's bound", "tends to 0",
                   {"its logarithm in base 10, in 100 dimensions,": Within(high=-10, unit=" as a power of 10")},
                   note="A check on a finite range."),
             (100 * logs[np.searchsorted(many_primes, 100)] - math.lgamma(101)) / math.log(10))

claim = partial(claim, kind="remark")
ledger.judge(claim("mcleish6.halton_leap", "McLeish p. 317", "A leap breaks up Halton's stripes", "a suggestion",
                   {"star discrepancy of coordinates 29 and 30, over that with no leap,":
                    Within(high=0.5, unit=" as a ratio")}),
             leaps["leap 233"], settings=leaps)
ledger.judge(claim("rometsch.jaeckel", "Rometsch p. 18", "Jäckel's initial numbers improve Sobol in high dimensions",
                   "his opinion", {}, "untestable", note="He names no test, and we lack that table."),
             [])
ledger.judge(claim("mcleish6.faure_better", "McLeish p. 316", "Faure is more even than Halton in high dimensions",
                   "yes", {"centred discrepancy of 1,000 points over Halton's, in 30 dimensions,": NOT_ABOVE,
                           "in 50": NOT_ABOVE}, "differs", section="sequences-faure",
                   note="Not for the first 1,000 points, of which the first b lie on the diagonal. Nor in 50 "
                        "dimensions if both sequences take Faure's skip."),
             faure_over_halton("1", "1"),
             otherwise={"both sequences started at point b": faure_over_halton("b", "b"),
                        "Faure's skip for his sequence alone": faure_over_halton("b⁴ - 1", "1"),
                        "Faure's skip for both": faure_over_halton("b⁴ - 1", "b⁴ - 1"),
                        "pairs of coordinates": in_pairs})
_ = ledger.judge(claim("mcleish6.faure_startup", "McLeish pp. 318-319",
                       "Faure's sequence starts badly, and his skip helps", "yes",
                       {"error on a call with 180 steps, over the larger of two runs after the skip,": LESS_EVEN},
                       section="sequences-faure"),
                 abs(from_start) / max(abs(after_skip), abs(next_run)))
# fmt: on

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-cost"></a>
#
# ### What the points cost

# %% [markdown]
# Rometsch's section on the cost of making the points is not in our copy, so we time the library's own samplers.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def nanoseconds(sampler: q.Sampler) -> float:
    return 1e9 * min(timeit.repeat(lambda: sampler.points(2**15, 64, rng), number=1, repeat=3)) / 2**21


timed = samplers | {"Faure": q.Faure(), "Hammersley": q.Hammersley(), "Latin supercube": q.LatinSupercube()}
table(pd.DataFrame({"nanoseconds": {name: two_digits(nanoseconds(each)) for name, each in timed.items()}}))

# %% [markdown]
# <a id="sequences-tab-cost"></a>
# **Table.** The time to make one coordinate of one randomised point, in a batch of $2^{15}$ points in 64 dimensions. It
# is the best of three tries, on the machine that ran this chapter.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="sequences-claims"></a>
#
# ### Every claim

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
ledger

# %%
ledger.check()  # raises an error if a verdict is not the one that the book expects
