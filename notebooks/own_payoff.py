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
#     order: 7
#     quick:
#       points: 1024
#       replicates: 16
# ---

# %% [markdown]
# # A payoff of your own
#
# The last three chapters each studied one kind of option, and found the method that suits it. Your contract is probably none of the
# three. How do you price it, and how much of their advice carries over? You will learn
#
# - how to price any function of the path, in three lines;
# - why no path construction is best for every payoff, and how to fit one to yours;
# - what a jump in the payoff costs, and two ways to smooth it away;
# - how to handle several assets, prices that are already fixed, and several payoffs at once.
#
# Along the way we recompute published prices of options on several assets, and of barriers that are watched on dates.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% tags=["parameters"]
spot = 100.0  # today's stock price
strike = 100.0  # of the payoffs that have one
barrier = 90.0  # the barrier option is knocked out at or below this
rate = 0.05  # interest rate, continuously compounded
dividend = 0.0  # dividend yield
vol = 0.3  # volatility
maturity = 1.0  # years
dates = 32  # equally spaced, the last at maturity
points = 8192  # in one run, rounded down to a power of two
replicates = 48  # independent runs of each method
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
import qmclib as q
from qmclib.report import check_range

check_range("vol", vol, 1e-2, 3)
check_range("maturity", maturity, 1e-2, 50)
check_range("dates", dates, 2, 512)
check_range("points", points, 512, 2**20)
check_range("replicates", replicates, 8, 1000)
check_range("seed", seed, 0)
check_range("barrier", barrier, 1e-9)
option, model = q.Asian(strike, maturity, dates), q.BlackScholes(spot, rate, vol, dividend)

# %% tags=["imports"]
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr  # Phi, the standard normal distribution function

import qmclib as q
from qmclib.report import Curve, run_means, say, table

rng = np.random.default_rng(seed)

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
from scipy.special import roots_hermitenorm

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
    two_digits,
    use_style,
)

use_style()
ledger = Ledger("own_payoff")

default = (spot, strike, barrier, rate, dividend, vol, maturity, dates) == (100, 100, 90, 0.05, 0, 0.3, 1, 32)
if not default:
    np.seterr(all="ignore")  # an option that never pays has no variance to divide by
    warnings.simplefilter("ignore", q.ConvergenceWarning)  # an estimate that has not converged also says so itself

# %% [markdown]
# <a id="own-three-lines"></a>
#
# ## A payoff in three lines
#
# An *average-strike option* lets you buy the stock at maturity for its average price over the option's life. It pays
# $(S_T - A)^+$, where $A$ is the average of the prices on $d$ dates. The library has no such contract, so we write it ourselves.

# %%
model = q.BlackScholes(spot, rate, vol, dividend)
option = q.Payoff(lambda s: np.maximum(s[:, -1] - s.mean(axis=1), 0), maturity, dates)
print(q.price(option, model, tol=1e-3, max_n=2**22, rng=seed))

# %% [markdown]
# The function receives an array `s` of prices, with a row for each path and a column for each date. So `s[:, -1]` is the last
# price of every path, and `s.mean(axis=1)` is the average of every path. It returns one payoff for each row. `q.price` does the
# rest: it builds the paths from scrambled Sobol points, discounts, and adds points until the 99% interval is within `tol`, or
# until it has used `max_n` of them. Today's price is not among the columns, unless you give the dates as a list that starts with 0.
#
# The easiest slip is to forget `axis=1`. NumPy then averages over all the paths at once, and the result still has the right
# shape. `q.price` notices that one path's payoff depends on the others, and refuses.

# %%
careless = q.Payoff(lambda s: np.maximum(s[:, -1] - s.mean(), 0), maturity, dates)
try:
    q.price(careless, model)
except ValueError as error:
    say(f"`ValueError`: {error}")

# %% [markdown]
# That is all you need to get a price. The rest of the chapter is about getting it with fewer points.
#
# <a id="own-eight"></a>
#
# ## No path construction always wins
#
# For the Asian call, [PCA was far better than the bridge](rometsch_asian.ipynb#asian-experiment), and the bridge far better
# than incremental paths. To see whether that is a law, we try eight payoffs. Three kinds are new.
#
# - A *forward-start option* is a call whose strike is set later, here to the stock's price halfway to maturity.
# - A *cliquet* adds up the stock's returns from each date to the next, after limiting each one, here to between −2% and 2%. It
#   pays that share of the spot, if the sum is positive.
# - The sum of digitals pays a $d$-th of the stock's price for every date on which the stock has risen. Payoffs of this kind are
#   known as Papageorgiou's counterexample to the bridge.
#
# The digital Asian pays 1 if the average is above the strike. The [barrier and the lookback](mcleish_barriers.ipynb#barriers-today)
# now look at the stock only on the dates, as many real contracts do. So the grid is part of the contract, and causes no bias.


# %% tags=["definitions"]
def plus(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, 0)


def returns(s: np.ndarray) -> np.ndarray:
    """The relative change of the price in each step."""
    return s / np.insert(s[:, :-1], 0, spot, axis=1) - 1


payoffs = {
    "Asian": lambda s: plus(s.mean(axis=1) - strike),
    "average strike": lambda s: plus(s[:, -1] - s.mean(axis=1)),
    "forward start": lambda s: plus(s[:, -1] - s[:, dates // 2 - 1]),
    "lookback": lambda s: s[:, -1] - s.min(axis=1),
    "digital Asian": lambda s: 1.0 * (s.mean(axis=1) > strike),
    "barrier": lambda s: plus(s[:, -1] - strike) * (s.min(axis=1) > barrier),
    "cliquet": lambda s: spot * plus(returns(s).clip(-0.02, 0.02).sum(axis=1)),
    "sum of digitals": lambda s: (s * (returns(s) > 0)).mean(axis=1),
}

# %% [markdown]
# Recall that a [path construction](rometsch_asian.ipynb#asian-paths) is a matrix $M$, which turns a vector $z$ of independent
# normals into the Brownian path $Mz$. Its column $k$ is the path that $z_k$ makes by itself, so `q.brownian_paths` gives us each
# matrix if we feed it the identity. A payoff and a matrix together make a function $g(z)$, whose mean is the price.

# %% tags=["definitions"]
times = maturity * np.arange(1, dates + 1) / dates
centres = np.log(spot) + (rate - dividend - vol**2 / 2) * times  # the mean of ln S
discount = np.exp(-rate * maturity)
fixed = {}
for path in ("incremental", "bridge", "PCA"):
    fixed[path] = q.brownian_paths(np.eye(dates), times, path.lower()).T


def integrand(payoff: Callable, matrix: np.ndarray) -> Callable:
    """Return g, which gives the discounted payoff for each row of normals."""
    return lambda z: discount * payoff(np.exp(centres + z @ (vol * matrix.T)))


# %% [markdown]
# <a id="own-rotation"></a>
#
# ### A construction that looks at the payoff
#
# None of these three matrices knows what the payoff is. PCA puts the path's largest movements first, whether or not the payoff
# cares about them. Can we do better?
#
# Take two normals and the payoff $(z_1 + z_2)^+$. It seems to need both. But turn the axes by 45°, to
# $y_1 = (z_1 + z_2)/\sqrt2$ and $y_2 = (z_2 - z_1)/\sqrt2$. These are independent standard normals too, because their joint
# density depends only on the distance from the origin. The payoff is now $(\sqrt2\, y_1)^+$, and the problem has one dimension.
#
# The same works with $d$ normals. A matrix $Q$ is *orthogonal* if $QQ^\top$ is the identity, which means that it only turns or
# mirrors the axes. Then $MQ$ builds the same Brownian motion as $M$, since $(MQ)(MQ)^\top = MM^\top$. We are free to choose the
# first column of $Q$, so we point it in the direction in which $g$ rises fastest on average. We call the result a *rotated path*.
#
# To find that direction, we fit a linear function $a + v^\top z$ to $g(z)$ by least squares, on a pilot sample. Its slope $v$
# estimates the mean of the gradient of $g$ (Exercise 2). NumPy's QR decomposition then completes $v$ to an orthogonal matrix.
# We start from PCA, so that the later normals keep roughly their order of importance.

# %% tags=["definitions"]
pilot = q.normals(q.Sobol().points(2**14, dates, rng))


def rotated(payoff: Callable) -> np.ndarray:
    """PCA, turned so that the first normal follows the payoff's mean gradient."""
    values = integrand(payoff, fixed["PCA"])(pilot)
    slope = np.linalg.lstsq(pilot, values - values.mean(), rcond=None)[0]
    turn = np.linalg.qr(slope[:, None], mode="complete")[0]  # the matrix Q
    return fixed["PCA"] @ turn


matrices = {name: fixed | {"rotated": rotated(f)} for name, f in payoffs.items()}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The path that the first normal makes: a quarter of a sine wave under PCA, and after rotation a different shape for the Asian, average-strike and forward-start options"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3.2))
shapes = {"PCA, for any payoff": fixed["PCA"]} | {
    f"rotated, {name}": matrices[name]["rotated"] for name in ("Asian", "average strike", "forward start")
}
for (label, matrix), line in zip(shapes.items(), [":", "-", "--", "-."], strict=True):
    ax.plot([0, *times], [0, *matrix[:, 0] * np.sign(matrix[-1, 0])], line, color="black", label=label)
ax.set(xlabel="time $t$, in years", ylabel="$W_t$")
figure.legend(loc="outside upper center", ncols=2, handlelength=3)
plt.show()

# %% [markdown]
# <a id="own-fig-shapes"></a>
# **Figure.** The path that the first normal makes by itself. The Asian call profits most from an early rise, which lifts every
# later price. The average-strike and forward-start options profit most from a late one.

# %% [markdown]
# ### The experiment
#
# We now price each payoff with each construction. Most of the eight have no known price. But scrambled points give unbiased
# estimates, so the spread of independent runs measures their error. As before, the [gain](primer.ipynb#primer-sobol) is Monte
# Carlo's variance over the method's, at the same number of points.

# %% tags=["definitions"]
sizes = 2 ** np.arange(6, points.bit_length())  # 64, 128 and so on, up to points
variance = {name: integrand(f, fixed["PCA"])(pilot).var() for name, f in payoffs.items()}


def runs(g: Callable, sampler: q.Sampler, dim: int = dates) -> np.ndarray:
    """Estimates of the mean of g, with a row for each size and a column for each run."""
    return run_means(lambda u: g(q.normals(u)), dim, sampler, sizes, replicates, rng)


def gain(name: str, means: np.ndarray) -> float:
    """The gain at the largest size."""
    return variance[name] / sizes[-1] / means[-1].var(ddof=1)


# %%
integrands, estimates = {}, {}
for name, payoff in payoffs.items():
    for path, matrix in matrices[name].items():
        integrands[name, path] = integrand(payoff, matrix)
        estimates[name, path] = runs(integrands[name, path], q.Sobol())

# %% jupyter={"source_hidden": true} tags=["hide-input"]
PATHS = [*fixed, "rotated"]


def measurable(name: str) -> bool:
    """Whether the payoff's variance is spread over enough of the pilot's paths to be estimated."""
    values = integrands[name, "PCA"](pilot)
    squares = (values - values.mean()) ** 2
    return bool(variance[name] > 1e-20 and squares.sum() ** 2 > 50 * np.sum(squares**2))


def by_payoff(found: dict) -> pd.DataFrame:
    return pd.DataFrame({path: {name: found[name, path] for name in payoffs} for path in PATHS})


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


variance = {name: each if measurable(name) else np.nan for name, each in variance.items()}
gains = by_payoff({key: gain(key[0], means) for key, means in estimates.items()}).replace(np.inf, np.nan)
noise = np.sqrt(2 / (replicates - 1))  # the relative standard error of a variance from normal replicates
table(gains.map(two_digits))

# %% jupyter={"source_hidden": true} tags=["prose"]
known = gains.dropna()
regret = known.rdiv(known.max(axis=1), axis=0)  # the best gain in each row, over each gain
say(f"""
<a id="own-tab-gains"></a>
**Table.** The gain of {sizes[-1]:,} scrambled Sobol points, for each payoff and construction. Each has a standard error of
roughly {noise:.0%}, so two gains within a factor of {np.exp(2 * np.sqrt(2) * noise):.1f} may well be equal.
""")
if len(known) < len(gains):
    say(
        "Where a payoff never varies, or a few rare paths carry its variance, our sample is too small to measure a gain."
    )
if len(known):
    losses = [f"{path} by a factor of {two_digits(regret[path].max())} ({regret[path].idxmax()})" for path in PATHS]
    say(f"At its worst, each construction falls short of the best in the row: {listed(losses)}.")

# %% [markdown]
# At the default parameters, **every construction is clearly beaten on some payoff.** The rotation does well on the first three,
# each of which depends mainly on one weighted sum of the steps. Incremental paths, which were the worst choice for the Asian
# call, are the best for the last two. Why?
#
# <a id="own-dimension"></a>
#
# ## Effective dimension, payoff by payoff
#
# We met [two measures of effective dimension](rometsch_asian.ipynb#asian-dimension), which rest on the same experiment: draw
# some of the normals afresh, and see how much the payoff changes. Half the mean square of that change is the variance that the
# other normals leave unexplained.
#
# - Redraw all but the first $k$ normals. If little is left unexplained, the leading coordinates do the work.
# - Redraw one normal at a time, and add up the unexplained shares. This gives the mean dimension, which is 1 if every normal
#   acts alone, and larger if they act in groups.


# %% tags=["definitions"]
def unexplained(g: Callable, z: np.ndarray, fresh: np.ndarray, subsets: list) -> np.ndarray:
    """The share of the variance of g that is lost by redrawing each subset of z."""
    before, found = g(z), []
    for subset in subsets:
        mixed = z.copy()
        mixed[:, subset] = fresh[:, subset]
        found.append(np.mean((g(mixed) - before) ** 2) / 2)
    return np.array(found) / before.var()


# %%
pairs = min(sizes[-1], 4096 if dates < 64 else 512)  # the work grows fast with the dates
z, fresh = np.hsplit(q.normals(q.Sobol().points(pairs, 2 * dates, rng)), 2)
kept = 2 ** np.arange((dates - 1).bit_length())  # 1, 2, 4 and so on
left, mean_dimension = {}, {}
for key, g in integrands.items():
    left[key] = unexplained(g, z, fresh, [slice(k, None) for k in kept])
    mean_dimension[key] = unexplained(g, z, fresh, list(range(dates))).sum()

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Eight panels, one for each payoff, of the unexplained share of the variance against the number of leading coordinates, under four constructions"}} tags=["hide-input"]
LOOKS = {
    "incremental": look("Sobol"),
    "bridge": look("Sobol, bridge") | {"marker": "^", "markerfacecolor": "white"},
    "PCA": look("Sobol, PCA") | {"marker": "o", "markerfacecolor": "white"},
    "rotated": look("Sobol") | {"marker": "*", "linestyle": "-.", "markersize": 7},
}
FLOOR = 1e-4
figure, axes = plt.subplots(4, 2, figsize=(5, 7.2), sharex=True, sharey=True)
for ax, name in zip(axes.flat, payoffs, strict=True):
    ax.set(title=name, xscale="log", yscale="log", xlim=(0.8, 1.25 * kept[-1]), ylim=(FLOOR / 2, 2))
    for path in PATHS:
        shares = left[name, path].clip(FLOOR) if name in known.index else np.nan * kept
        ax.plot(kept, shares, label=path, **LOOKS[path] | {"linewidth": 1})
    if name not in known.index:
        ax.text(0.5, 0.5, "not measurable", transform=ax.transAxes, ha="center")
    ax.set_xticks(kept[:: 1 + kept.size // 7], kept[:: 1 + kept.size // 7])
    ax.minorticks_off()
figure.supxlabel("leading coordinates kept, $k$", fontsize="medium")
figure.supylabel("share of the variance unexplained", fontsize="medium")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, columnspacing=1, handlelength=2.6)
plt.show()

# %% [markdown]
# <a id="own-fig-leading"></a>
# **Figure.** The share of each payoff's variance that its first $k$ normals leave unexplained. Lower is better, and a share
# below 0.0001 is drawn at that level. The digital Asian's smallest shares are rough, since few redraws change its payoff.

# %% [markdown]
# At the default parameters, the first three panels tell the story of the Asian call again: the construction whose curve falls
# soonest has a large gain. The last two do not. There the incremental curve is the highest, and yet incremental paths won. So we
# turn to the second measure.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The gain against the mean dimension for 32 pairs of payoff and construction: large gains occur only where the mean dimension is near 1"}} tags=["hide-input"]
dimensions = by_payoff(mean_dimension).clip(lower=1).where(gains.notna())
figure, ax = plt.subplots(figsize=(5, 3.6))
ax.set(xscale="log", yscale="log", xlabel="mean dimension", ylabel="gain")
ax.set(xlim=(0.93, 1.2 * np.nanmax([2, *dimensions.max()])), ylim=(0.7, 2 * np.nanmax([10, *gains.max()])))
for path in PATHS:
    ax.plot(dimensions[path], gains[path], label=path, **LOOKS[path] | {"linestyle": "none"})
if "sum of digitals" in known.index:
    for path in ("incremental", "PCA"):
        place = dimensions.at["sum of digitals", path], gains.at["sum of digitals", path]
        line = {"arrowstyle": "-", "linewidth": 0.5}
        ax.annotate(f"sum of digitals, {path}", place, (35, 35), textcoords="offset points", arrowprops=line)
ticks = [each for each in (1, 1.5, 2, 3, 4, 6, 10, 20, 40) if each < ax.get_xlim()[1]]
ax.set_xticks(ticks, map(str, ticks))
ax.minorticks_off()
figure.legend(loc="outside upper center", ncols=4, columnspacing=1)
plt.show()

# %% [markdown]
# <a id="own-fig-mean"></a>
# **Figure.** The gain against the mean dimension, with one mark for each payoff and construction. Both axes are logarithmic.

# %% jupyter={"source_hidden": true} tags=["prose"]
if len(known) == len(gains):
    after_one = by_payoff({key: shares[0] for key, shares in left.items()})
    by_mean, by_first = (gains.stack().corr(each.stack(), method="spearman") for each in (dimensions, after_one))
    digitals = dimensions.loc["sum of digitals"]
    say(f"""
    Rank the {gains.size} cases by gain, and again by mean dimension. The two ranks have a correlation of {by_mean:.2f}. If we rank
    by the share that the first normal leaves unexplained, it is {by_first:.2f}. The sum of digitals has the mean dimension
    {digitals["incremental"]:.1f} with incremental paths, {digitals["bridge"]:.1f} with the bridge, and {digitals["PCA"]:.1f} with PCA.
    """)

# %% [markdown]
# The formula of the sum of digitals shows why. Whether the stock rises in step $j$ depends on that step alone, and with
# incremental paths the step is $z_j$. So the payoff is nearly a sum of $d$ functions of one normal each. All $d$ normals matter,
# but Sobol points spread every single coordinate evenly, and that is nearly all that such a sum needs. The other constructions
# mix several normals into each step, and so spoil the sum. The cliquet is built from the separate steps too.
#
# So there are two ways for an integral to be easy: a few coordinates do most of the work, or many coordinates act alone.
# Which construction brings that about depends on the payoff. The mean dimension is only a guide to the gain, as the scatter in
# [the figure](#own-fig-mean) shows. It counts how many normals act together, but not which ones, nor how smoothly.
#
# <a id="own-auto"></a>
#
# ### Letting a pilot choose
#
# You need not work this out for every contract. By default `q.price` has `path="auto"`. It makes a short trial of each
# construction, drops those that are clearly worse, and tries the rest again. One candidate is a rotation, which you can
# also ask for with `path="rotated"`. It has the same aim as ours, but finds its directions in its own way, so its gains differ.
#
# The trial uses points of its own. If we kept the points of the luckiest trial for the
# estimate itself, its error bar would tend to be too small. The result's `path` tells you what was chosen.

# %%
design = {"n": sizes[-1], "replicates": replicates, "rng": rng}
automatic = {}
for name, payoff in payoffs.items():
    automatic[name] = q.price(q.Payoff(payoff, maturity, dates), model, **design)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
auto_gains = pd.Series({name: variance[name] / np.float64(e.n * e.stderr**2) for name, e in automatic.items()})
auto_gains = auto_gains.replace(np.inf, np.nan)
rows = {
    name: {
        "price": e if e.converged else np.nan,
        "path": e.path.replace("pca", "PCA"),
        "its gain": two_digits(auto_gains[name]),
        "our best": two_digits(gains.loc[name].max()),
    }
    for name, e in automatic.items()
}
table(pd.DataFrame(rows).T, missing="unreliable")

# %% [markdown]
# <a id="own-tab-auto"></a>
# **Table.** What `q.price` chooses and gains, beside the best of our four constructions. The gain does not count the trial's
# points. The best of four noisy gains tends to be too high.

# %% jupyter={"source_hidden": true} tags=["prose"]
shortfall = (known.max(axis=1) / auto_gains).dropna()
if len(shortfall):
    say(f"""
    The variance of the automatic choice is {shortfall.median():.1f} times that of our best in the median case, and
    {shortfall.max():.1f} times in the worst ({shortfall.idxmax()}). A short trial is noisy, so another seed may choose otherwise
    among close rivals. The estimate is unbiased whichever it takes.
    """)

# %% [markdown]
# <a id="own-jumps"></a>
#
# ## What a jump costs
#
# Look again at the digital Asian and the barrier in [the table of gains](#own-tab-gains). At the default parameters no
# construction gives them anything like the Asian call's gain. Both payoffs *jump*: an arbitrarily small change in the path can
# switch the whole payment on or off. A picture in two dimensions shows why that hurts.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A square of 16 by 16 cells with one Sobol point in each. A curve divides it, and only the cells that the curve crosses are shaded"}} tags=["hide-input"]
def two_date_average(u: np.ndarray) -> np.ndarray:
    """The average of two half-yearly prices over the spot, at the default rate and volatility."""
    return np.exp(np.cumsum(0.0025 + 0.3 * np.sqrt(0.5) * q.normals(u), axis=-1)).mean(axis=-1)


fine = np.stack(np.meshgrid(*[(np.arange(320) + 0.5) / 320] * 2), -1)
height = two_date_average(fine)
paying = (height > 1).reshape(16, 20, 16, 20).mean(axis=(1, 3))
u = q.Sobol().points(256, 2, rng=0)  # the drawing is the same in every run
pays = two_date_average(u) > 1
figure, ax = plt.subplots(figsize=(4, 4.1))
cuts = np.linspace(0, 1, 17)
ax.pcolormesh(cuts, cuts, (paying > 0) & (paying < 1), cmap="Greys", vmax=4, edgecolors="#dddddd", linewidth=0.3)
ax.contour(fine[..., 0], fine[..., 1], height, [1], colors="black", linewidths=1.2)
ax.plot(*u[pays].T, "o", color=COLOURS["Sobol"], markersize=3, label="pays 1")
ax.plot(*u[~pays].T, "o", color=COLOURS["Sobol"], markersize=3, mfc="white", mew=0.7, label="pays 0")
ax.set(xlabel="$u_1$", ylabel="$u_2$", aspect=1)
figure.legend(loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# <a id="own-fig-jump"></a>
# **Figure.** A digital Asian option with two dates and incremental paths. Each of the 256 cells holds one Sobol point. The
# payoff jumps along the curve, and only the shaded cells, which the curve crosses, can cause an error.

# %% [markdown]
# With $n$ cells, the curve crosses roughly $\sqrt{n}$. In each of those the point falls on one side or the other by chance, which
# adds a variance of order $1/n^2$ to the estimate. If these chances are independent, the total is of order $n^{-3/2}$, and the
# error falls as $n^{-3/4}$. In $d$ dimensions a surface crosses roughly $n^{1 - 1/d}$ cells, and the same count gives an error of order
#
# <a id="own-count"></a>
#
# $$
# n^{-1/2 - 1/(2d)} . \tag{1}
# $$
#
# For large $d$ that is hardly better than Monte Carlo. The count is only a guide. A jump that lies across just one axis is a
# problem in one dimension, with the rate −1, which is why the sum of digitals did so well. A good construction can bring a jump
# near that position. But it is better to have no jump at all.
#
# <a id="own-preintegration"></a>
#
# ### Preintegration turns a jump into a slope
#
# We [removed the Asian call's kink](rometsch_asian.ipynb#asian-today) by integrating over the first normal exactly. For the
# digital that is even simpler. Under PCA, $\ln S_{t_j} = X_j + b_j z_1$, where every $b_j$ is positive and $X_j$ depends only on
# the other normals. So the average rises with $z_1$, and passes the strike at one value $z_1 = x$. The option pays if $z_1 > x$,
# and so
#
# $$
# \mathbb{E}\,\big[ 1_{A > K} \mid z_2, \dots, z_d \big] = \Phi(-x) .
# $$
#
# A small change in the other normals moves $x$ only a little. In place of a payoff that is 0 or 1, we average a probability that
# varies smoothly.


# %% tags=["definitions"]
def crossing(logs: np.ndarray, b: np.ndarray, level: float) -> np.ndarray:
    """For each row, the x at which the terms exp(logs + b x) add up to the level."""
    x = np.zeros(len(logs))
    for _ in range(50):  # Newton's method, for the logarithm of the sum
        terms = np.exp(logs + np.outer(x, b))
        total = terms.sum(axis=1)
        step = np.log(total / level) * total / (terms @ b)
        x -= step
        if np.abs(step).max() < 1e-5:
            break
    return x


def preintegrated(z: np.ndarray) -> np.ndarray:
    """The digital Asian's discounted mean over z_1, for each row (z_2, ..., z_d)."""
    loadings = vol * fixed["PCA"]
    x = crossing(centres + z @ loadings[:, 1:].T, loadings[:, 0], dates * strike)
    return discount * ndtr(-x)


# %%
digital = {
    "Monte Carlo": runs(integrands["digital Asian", "PCA"], q.Random()),
    "Sobol, PCA": estimates["digital Asian", "PCA"],
    "preintegrated, random": runs(preintegrated, q.Random(), dates - 1),
    "preintegrated, Sobol": runs(preintegrated, q.Sobol(), dates - 1),
}


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The error of the digital Asian option against the number of points. Preintegration with Sobol points is far lower and falls faster than the other three methods"}} tags=["hide-input"]
def curve(means: np.ndarray) -> Curve:
    """The runs' deviations from their mean, scaled so that their RMS is the sample standard deviation."""
    return Curve(sizes, (means - means.mean(axis=1, keepdims=True)) * np.sqrt(replicates / (replicates - 1)))


def draw(found: dict[str, np.ndarray], looks: list[dict]) -> None:
    figure, ax = plt.subplots(figsize=(5, 4.2))
    plot_curves(ax, {label: curve(means) for label, means in found.items()}, looks=looks)
    ax.set_ylabel("RMS error of the price")
    figure.legend(loc="outside upper center", ncols=2, handlelength=3)
    plt.show()


def gain_and_rate(name: str, means: np.ndarray) -> tuple[float, Measured]:
    seen = name in known.index and means[-1].std() > 1e-13 * abs(means[-1].mean())
    return (gain(name, means), curve(means).rate) if seen else (np.nan, Measured(np.nan))


SMOOTH = {"marker": "s", "markerfacecolor": "white"}
draw(digital, [look("Monte Carlo"), look("Sobol, PCA"), look("Monte Carlo") | SMOOTH, look("Sobol, PCA") | SMOOTH])

# %% [markdown]
# <a id="own-fig-digital"></a>
# **Figure.** The error of the digital Asian's price. Grey curves use random points and blue ones Sobol points. Open squares mark
# the smoothed integrand.

# %% jupyter={"source_hidden": true} tags=["prose"]
_, jumping, smooth_random, smooth = (gain_and_rate("digital Asian", means) for means in digital.values())
if np.isfinite([jumping[0], smooth[0]]).all():
    say(f"""
    With the jump, Sobol points and PCA converge at the rate {jumping[1]}, and gain {two_digits(jumping[0])}. After preintegration
    the rate is {smooth[1]}, and the gain {two_digits(smooth[0])}. Part of that is plain variance reduction, which random points
    enjoy too: they gain {two_digits(smooth_random[0])}, at the rate {smooth_random[1]}.
    """)
else:
    say("This digital option pays too seldom, or too surely, for us to measure a gain.")

# %% [markdown]
# <a id="own-survival"></a>
#
# ### Conditioning on survival
#
# A barrier has a jump at every date. We can remove them all by never letting a path die. Suppose that the next step has a 30%
# chance of ending below the barrier. We draw it from the other 70%, and multiply the path's weight by 0.7. The paths that we
# left out would have paid nothing, so the mean is unchanged. This is *conditioning on survival*.
#
# In general, let the next step add $m + s z$ to the logarithm of the price, which now stands at a height $h$ above that of the
# barrier. The path survives if $z > -(h + m)/s$, which has the probability
#
# $$
# p = \Phi\big( (h + m)/s \big) .
# $$
#
# The surviving values of $z$ are those whose upper tail, $\Phi(-z)$, is less than $p$. For an ordinary normal $z$ that tail is
# uniform between 0 and 1. So we shrink it by the factor $p$, and use the normal $z'$ that has the smaller tail:
#
# $$
# z' = -\Phi^{-1}\big( p\, \Phi(-z) \big) .
# $$
#
# Both $p$ and $z'$ vary smoothly with the path so far, so no jump is left, only the call's kink at the strike. Far from the barrier $p$ is 1, and nothing changes.


# %% tags=["definitions"]
def survive(z: np.ndarray, start: float, m: float, s: float) -> tuple[np.ndarray, ...]:
    """The last height and the weight of each path. Row i of z makes the steps of path i."""
    height, weight = np.full(len(z), start), np.ones(len(z))
    for tail in ndtr(-z.T):
        p = ndtr((height + m) / s)
        height += m - s * q.normals(p * tail)
        weight *= p
    return height, weight


def conditioned(z: np.ndarray, path: str) -> np.ndarray:
    """The barrier option's weighted payoff, for each row of normals."""
    dt = maturity / dates
    steps = z @ np.diff(fixed[path], axis=0, prepend=0).T / np.sqrt(dt)
    m, s = (rate - dividend - vol**2 / 2) * dt, vol * np.sqrt(dt)
    height, weight = survive(steps, np.log(spot / barrier), m, s)
    return discount * weight * plus(barrier * np.exp(height) - strike)


# %% [markdown]
# The method walks forward in time, but that does not tie us to incremental paths. The steps of any construction, divided by their
# standard deviation, are independent standard normals. So `conditioned` builds a path first, and then feeds its steps to `survive`.

# %%
knocked = {
    "Monte Carlo": runs(integrands["barrier", "bridge"], q.Random()),
    "Sobol, bridge": estimates["barrier", "bridge"],
    "conditioned, incremental": runs(partial(conditioned, path="incremental"), q.Sobol()),
    "conditioned, bridge": runs(partial(conditioned, path="bridge"), q.Sobol()),
}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The error of the barrier option against the number of points. Conditioning on survival with a bridge has the lowest error"}} tags=["hide-input"]
draw(knocked, [look("Monte Carlo"), look("Sobol, bridge"), look("Sobol") | SMOOTH, look("Sobol, bridge") | SMOOTH])

# %% [markdown]
# <a id="own-fig-barrier"></a>
# **Figure.** The error of the barrier option's price. All the blue curves use Sobol points, and open squares mark those that are
# conditioned on survival.

# %% jupyter={"source_hidden": true} tags=["prose"]
_, dying, stepwise, surviving = (gain_and_rate("barrier", means) for means in knocked.values())
survival_random = variance["barrier"] / conditioned(pilot, "bridge").var()
if np.isfinite([dying[0], surviving[0]]).all():
    say(f"""
    With a bridge, conditioning takes the gain from {two_digits(dying[0])} to {two_digits(surviving[0])}, and the rate from
    {dying[1]} to {surviving[1]}. With incremental paths the conditioned payoff gains {two_digits(stepwise[0])}, and with random
    points {two_digits(survival_random)}.
    """)
else:
    say("A few rare paths carry this barrier option's price, so we cannot measure a gain.")

# %% [markdown]
# At the default parameters it takes both the smoothing and a good construction to get a large gain. Even so, conditioning helps much
# less than preintegration helped the digital. That removed the most important normal
# along with the jump, whereas here all the normals remain. A conditioned path also costs more than a plain one, since each step
# takes $\Phi$ twice and its inverse once.
#
# The library cannot see inside your function, so it smooths only the contracts that it knows. For `q.Barrier` with `dates` it
# chooses between conditioning step by step and a form of preintegration, which Exercise 5 explores. The reference price comes from quadrature, one date at a time.

# %%
watched = q.Barrier(strike, maturity, lower=barrier, dates=dates)
by_contract = q.price(watched, model, **design)
print("as a Payoff: ", automatic["barrier"])
print("as a Barrier:", by_contract)
print(f"reference:    {q.reference_price(watched, model):.7g}")

# %% [markdown]
# <a id="own-more"></a>
#
# ## More assets, past prices and several payoffs
#
# ### Baskets and spreads
#
# A *basket option* is a call or a put on a weighted sum of several assets' prices. If the weights are 1 and −1 it is a
# *spread option*, which pays on the difference between two prices, such as those of petrol and of crude oil. The model now takes a
# list of spots, and the correlation between the assets' Brownian motions.
#
# A weighted sum of lognormal prices is just what an Asian option pays on, with assets in place of dates. So `q.Basket` is
# preintegrated too, along the direction in which the sum changes fastest. We compare it with the same spread as a `Payoff`. With
# several assets, your function receives an array whose axes are the path, the date and the asset.

# %%
two = q.BlackScholes([100, 96], rate=0.1, vol=[0.2, 0.1], dividend=0.05, correlation=0.5)
spread = q.Basket(strike=4, maturity=1, weights=[1, -1])
by_hand = q.Payoff(lambda s: plus(s[:, -1, 0] - s[:, -1, 1] - 4), maturity=1)
spread_plain, spread_smooth = (q.price(each, two, rng=rng) for each in (by_hand, spread))
print("as a Payoff:", spread_plain)
print("as a Basket:", spread_smooth)
print(f"reference:   {q.reference_price(spread, two):.7f}")

# %% [markdown]
# With two assets, preintegration leaves an integral in one dimension, so there is a reference price. This spread is the last row
# of table 4 in a [paper by Choi](#own-published), where the price is 6.6530651.
#
# ### Prices that are already fixed
#
# A price that enters an average is called a *fixing*. Once an Asian option has been running for a while, some fixings are known.
# List them as `past`, and give the dates of the others in years from today. In a `Payoff` they are simply constants.

# %%
market = q.BlackScholes(spot=100, rate=0.04, vol=0.3, dividend=0.01)
past, ahead = [94, 103, 108], [0.1, 0.35, 0.6]
running = q.Asian(strike=101, maturity=0.6, dates=ahead, past=past)
by_hand = q.Payoff(lambda s: plus((sum(past) + s.sum(axis=1)) / 6 - 101), 0.6, ahead)
print("as a Payoff:", q.price(by_hand, market, rng=rng))
print("as an Asian:", q.price(running, market, rng=rng))

# %% [markdown]
# ### Several payoffs on the same paths
#
# If your function returns a row of numbers for each path, you get a price for each column, and the paths are built only once.
# `q.integrate` does the same for any integrand. Here are Asian calls at two nearby strikes, and their difference.


# %%
def two_strikes(s: np.ndarray) -> np.ndarray:
    low, high = (plus(s.mean(axis=1) - k) for k in (strike, 1.01 * strike))
    return np.column_stack([low, high, low - high])


together = q.price(q.Payoff(two_strikes, maturity, dates), model, rng=rng)
print(together)

# %% [markdown]
# The result's `value`, `stderr`, `low` and `high` are now arrays. The columns share their paths, so their errors are related, and
# you cannot work out the error of a difference from the two separate bars. Give it a column of its own, as we did. Each interval
# holds at 99% by itself, so among many columns you should expect a few to miss.
#
# <a id="own-published"></a>
#
# ## Two sets of published prices
#
# Before you trust a method with your own contract, try it on one whose price is in print.
# [Jaehyuk Choi](../book/bibliography.md) gives spreads and baskets to as many as seven decimals. Broadie, Glasserman and Kou give
# barriers that are watched on dates, to test their [continuity correction](mcleish_barriers.ipynb#barriers-correction).
#
# > **Note.** We have not read these papers. Choi's figures are second-hand, from the tests and data of the libraries PyFENG
# > and QuantLib. The barrier figures are from a transcription of the paper's tables. A slip could be the fault of our copies.
#
# Here is one row from each. The basket has four assets, and the barrier is watched on 50 dates.

# %%
four = q.BlackScholes([100] * 4, rate=0, vol=0.4, correlation=0.5)
basket = q.Basket(strike=100, maturity=5, weights=[0.25] * 4)
print("published 28.0073695, ours", q.price(basket, four, tol=1e-3, rng=rng))

one = q.BlackScholes(spot=100, rate=0.1, vol=0.3)
down_and_out = q.Barrier(strike=100, maturity=0.2, lower=95, dates=50)
print("published 4.907, ours", q.price(down_and_out, one, tol=5e-3, rng=rng))

# %% [markdown]
# A simulation cannot check a seventh decimal, so we also compute every row by quadrature. [The audit](#own-choi) describes the
# methods, and shows each published number beside ours.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
# fmt: off
CHOI = {  # the prices in each of his tables, in the order of `choi_cases`
    4: "8.5132252 8.3124607 8.1149938 7.9208198 7.7299325 7.5423239 7.3579843 7.1769024 6.9990651 6.8244581 6.6530651",
    5: "5.4792720 9.3209439 11.9804918 14.1425869 16.0102190 17.6770249 19.1954201 20.5982705 21.9077989 23.1398674",
    6: "54.3101761 47.4811265 41.5225192 36.3517843 31.8768032 28.0073695 24.6605295 21.7625789 19.2493294 17.0655420 15.1640103",
    7: "17.7569163 21.6920965 25.0292992 28.0073695 32.0412265 33.9186874",
    8: "19.4591 20.9682 25.3794 36.0485 46.8189 56.7772 65.4256",
    9: "21.6065524428379092 3.88986167789384707 0.0238386363683683114 23.1411626921050093 6.2216810431377656 0.353558402011174056 26.0424328294544232 10.2156011934593263 2.05700439027528237 28.6992602369071967 13.7425580125613358 4.45783894060629216",
}
INDEX_WEIGHTS = [0.1, 0.15, 0.15, 0.05, 0.2, 0.1, 0.25]
INDICES = q.BlackScholes([100] * 7, 0.063, [0.1155, 0.2068, 0.1453, 0.1799, 0.1559, 0.1462, 0.1568],
                         [0.0169, 0.0239, 0.0136, 0.0192, 0.0081, 0.0362, 0.0166], [
    [1.00, 0.35, 0.10, 0.27, 0.04, 0.17, 0.71],
    [0.35, 1.00, 0.39, 0.27, 0.50, -0.08, 0.15],
    [0.10, 0.39, 1.00, 0.53, 0.70, -0.23, 0.09],
    [0.27, 0.27, 0.53, 1.00, 0.46, -0.22, 0.32],
    [0.04, 0.50, 0.70, 0.46, 1.00, -0.29, 0.13],
    [0.17, -0.08, -0.23, -0.22, -0.29, 1.00, -0.03],
    [0.71, 0.15, 0.09, 0.32, 0.13, -0.03, 1.00],
])
# fmt: on


def choi_cases() -> dict[int, dict[str, tuple[q.Basket, q.BlackScholes]]]:
    """The option and the market of each row, by table."""

    def four(k: float = 100, rho: float = 0.5, vols: float | list[float] = 0.4) -> tuple[q.Basket, q.BlackScholes]:
        return q.Basket(k, 5, [0.25] * 4), q.BlackScholes([100] * 4, 0, vols, 0, rho)

    first, years = q.BlackScholes([100, 96], 0.1, [0.2, 0.1], 0.05, 0.5), {"½": 183 / 365, "1": 1, "2": 2, "3": 3}
    return {
        4: {f"K = {k / 10:g}": (q.Basket(k / 10, 1, [1, -1]), first) for k in range(0, 41, 4)},
        5: {
            f"correlation {rho / 10:g}": (
                q.Basket(100, 1, [1, -1]),
                q.BlackScholes([200, 100], 0, [0.15, 0.3], 0, rho / 10),
            )
            for rho in range(9, -10, -2)
        },
        6: {f"K = {k}": four(k=k) for k in range(50, 151, 10)},
        7: {f"correlation {rho}": four(rho=rho) for rho in (-0.1, 0.1, 0.3, 0.5, 0.8, 0.95)},
        8: {f"volatility {v}": four(vols=[v, v, v, 1]) for v in (0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1)},
        9: {
            f"T = {name}, K = {k}": (q.Basket(k, t, INDEX_WEIGHTS), INDICES)
            for name, t in years.items()
            for k in (80, 100, 120)
        },
    }


def by_hermite(option: q.Basket, market: q.BlackScholes, nodes: list[int]) -> float:
    """A call on a basket with positive weights: preintegration, and then a product rule with these numbers of nodes."""
    count, t = len(option.weights), option.maturity
    spreads, rho = np.broadcast_to(market.vol, count) * np.sqrt(t), np.array(market.correlation)
    covariance = np.outer(spreads, spreads) * (rho if rho.ndim else rho + (1 - rho) * np.eye(count))
    means = np.multiply(option.weights, market.spot) * np.exp((market.rate - np.array(market.dividend)) * t)
    b = covariance @ means / np.sqrt(means @ covariance @ means)  # what the first normal adds to each logarithm
    b = np.maximum(b, 0.1 * spreads)  # it must raise every price, so that the sum crosses the strike once
    b /= np.sqrt(b @ np.linalg.solve(covariance, b))
    variances, vectors = np.linalg.eigh(covariance - np.outer(b, b))
    others = (vectors * np.sqrt(variances.clip(0)))[:, :0:-1]  # the same for the other normals, the largest first
    rules = [roots_hermitenorm(each) for each in nodes]
    z, weights = (np.stack(np.meshgrid(*part), -1).reshape(-1, count - 1) for part in zip(*rules, strict=True))
    logs = np.log(means) - spreads**2 / 2 + z @ others.T
    x = crossing(logs, b, option.strike)
    given = np.sum(np.exp(logs + b**2 / 2) * ndtr(b - x[:, None]), axis=1) - option.strike * ndtr(-x)
    return np.exp(-market.rate * t) * np.average(given, weights=weights.prod(axis=1))


NODES = {6: [20] * 3, 7: [28] * 3, 8: [80, 16, 16], 9: [10, 8, 7, 6, 5, 5]}

COLUMNS = ("on dates", "continuous", "corrected")


class Panel(NamedTuple):
    """Rows of a table that differ only in the barrier. The interest rate is 0.1, and there is no dividend."""

    table: str
    name: str
    barriers: Sequence[float]
    printed: tuple[str, ...]  # each of the COLUMNS
    spot: float = 100
    strike: float = 100
    vol: float = 0.3
    maturity: float = 0.2
    dates: int = 50
    correlation: float = 1  # of the stock that is watched with the one that pays
    delta: bool = False


# fmt: off
PANELS = [
    Panel("2.1", "", range(85, 100), (
        "6.322 6.306 6.281 6.242 6.184 6.098 5.977 5.810 5.584 5.288 4.907 4.427 3.834 3.126 2.337",
        "6.308 6.283 6.244 6.185 6.099 5.977 5.808 5.579 5.277 4.888 4.398 3.792 3.060 2.189 1.171",
        "6.322 6.306 6.281 6.242 6.184 6.098 5.977 5.810 5.585 5.288 4.907 4.428 3.836 3.121 2.271",
    )),
    Panel("2.2", "25 dates", range(85, 100, 2), (
        "6.326 6.292 6.210 6.032 5.688 5.081 4.116 2.813",
        "6.308 6.244 6.099 5.808 5.277 4.398 3.060 1.171",
        "6.327 6.293 6.210 6.033 5.688 5.084 4.113 2.673",
    ), dates=25),
    Panel("2.2", "5 dates", range(85, 100, 2), (
        "6.337 6.321 6.281 6.187 6.000 5.671 5.167 4.489",
        "6.308 6.244 6.099 5.808 5.277 4.398 3.060 1.171",
        "6.337 6.323 6.284 6.194 6.004 5.646 5.028 4.050",
    ), dates=5),
    Panel("2.3", "volatility 0.6", range(85, 100, 2), (
        "10.505 10.020 9.383 8.572 7.563 6.344 4.941 3.475",
        "10.048 9.404 8.578 7.547 6.293 4.803 3.067 1.084",
        "10.505 10.020 9.384 8.573 7.566 6.346 4.900 3.219",
    ), vol=0.6),
    Panel("2.3", "2 years", range(85, 100, 2), (
        "20.819 19.571 18.114 16.436 14.537 12.451 10.254 8.061",
        "18.856 17.232 15.361 13.227 10.815 8.111 5.104 1.782",
        "20.821 19.573 18.120 16.446 14.534 12.371 9.945 7.243",
    ), maturity=2),
    Panel("2.3", "strike 110", range(85, 100, 2), (
        "2.496 2.491 2.475 2.433 2.336 2.135 1.756 1.136",
        "2.494 2.485 2.459 2.394 2.250 1.964 1.446 0.591",
        "2.496 2.491 2.475 2.433 2.336 2.136 1.757 1.105",
    ), strike=110),
    Panel("2.4", "", range(85, 100), (
        "0.591 0.594 0.600 0.607 0.618 0.633 0.653 0.678 0.711 0.750 0.798 0.854 0.917 0.966 0.958",
        "0.594 0.599 0.607 0.618 0.633 0.653 0.679 0.711 0.752 0.800 0.857 0.921 0.994 1.073 1.158",
        "0.591 0.594 0.600 0.607 0.618 0.633 0.653 0.678 0.710 0.750 0.798 0.853 0.917 0.988 1.066",
    ), delta=True),
    Panel("2.5", "", range(85, 100), (
        "5.985 5.886 5.765 5.620 5.447 5.243 5.005 4.729 4.413 4.052 3.645 3.187 2.679 2.121 1.542",
        "5.893 5.772 5.626 5.452 5.246 5.005 4.726 4.404 4.038 3.623 3.158 2.639 2.066 1.435 0.747",
        "5.986 5.887 5.766 5.621 5.448 5.244 5.005 4.729 4.412 4.051 3.643 3.185 2.676 2.112 1.493",
    ), correlation=0.5),
    Panel("2.6", "", range(155, 114, -5), (
        "12.894 12.431 11.684 10.551 8.959 6.922 4.616 2.418 0.807",
        "12.775 12.240 11.395 10.144 8.433 6.314 4.012 1.938 0.545",
        "12.905 12.448 11.707 10.581 8.994 6.959 4.649 2.442 0.819",
    ), spot=110),
]
# fmt: on


def given_close(p: Panel, x: np.ndarray) -> np.ndarray:
    """The call's value today, given that the watched stock ends at its spot times exp(x)."""
    trend, spread = (0.1 - p.vol**2 / 2) * p.maturity, p.vol * np.sqrt(p.maturity * (1 - p.correlation**2)) + 1e-12
    centre = np.log(p.spot / p.strike) + trend + p.correlation * (x - trend)
    call = np.exp(centre + spread**2 / 2) * ndtr(centre / spread + spread) - ndtr(centre / spread)
    return np.exp(-0.1 * p.maturity) * p.strike * call


def by_density(p: Panel, level: float, watched: int | None) -> float:
    """Integrate the call against the density of the surviving paths: on so many dates, or by reflection if None."""
    trend, spread = (0.1 - p.vol**2 / 2) * p.maturity, p.vol * np.sqrt(p.maturity)
    wall, steps = np.log(level / p.spot), watched or 1
    ends = (wall, trend + 8 * spread) if wall < 0 else (trend - 8 * spread, wall)
    edges = np.linspace(*ends, int(2 * np.sqrt(steps)) + 8)
    edges = np.union1d(edges, np.clip(np.log(p.strike / p.spot), *ends))  # the kink lies between two pieces
    nodes, weights = np.polynomial.legendre.leggauss(14)
    halves = np.diff(edges)[:, None] / 2
    x, dx = (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()

    def step(move: np.ndarray) -> np.ndarray:
        z = (move - trend / steps) * np.sqrt(steps) / spread
        return np.exp(-np.minimum(z * z / 2, 200)) * np.sqrt(steps / (2 * np.pi)) / spread

    density = step(x)
    if watched is None:
        density *= -np.expm1(-2 * wall * (wall - x) / spread**2)
    else:
        moves = step(x[:, None] - x) * dx
        for _ in range(steps - 1):
            density = moves @ density
    return density @ (dx * given_close(p, x))


def knock_out(p: Panel, level: float, watched: int | None) -> tuple[q.Barrier, q.BlackScholes]:
    side = {"lower" if level < p.spot else "upper": level}
    return q.Barrier(p.strike, p.maturity, dates=watched, **side), q.BlackScholes(p.spot, 0.1, p.vol)


def by_library(p: Panel, level: float, watched: int | None) -> float:
    return q.reference_price(*knock_out(p, level, watched))


def recompute(p: Panel, method: Callable, beta: float = 0.5826) -> np.ndarray:
    """Our figures, by column and barrier."""
    if p.delta:
        up, down = (recompute(p._replace(spot=p.spot + h, delta=False), method, beta) for h in (0.001, -0.001))
        return (up - down) / 0.002
    shift = beta * p.vol * np.sqrt(p.maturity / p.dates)
    rows = [[(b, p.dates), (b, None), (b * np.exp(np.sign(b - p.spot) * shift), None)] for b in p.barriers]
    return np.array([[method(p, *each) for each in row] for row in rows]).T


def printed(p: Panel) -> np.ndarray:
    return np.array([column.split() for column in p.printed], dtype=float)


# %% jupyter={"source_hidden": true} tags=["definitions", "claims", "hide-input"]
audit_rng = np.random.default_rng([seed, 1])  # its own stream, so that the market above does not move the verdicts
ONE_UNIT = Within(high=1, unit=" units off in the last digit", digits=2)
ROUNDED = Within(high=0.5, unit=" units off in the last digit", digits=2)
CHOI_SUBJECTS = {
    4: "A spread at 11 strikes",
    5: "A spread at 10 correlations",
    6: "A basket of four at 11 strikes",
    7: "A basket of four at 6 correlations",
    8: "A basket of four at 7 volatilities",
    9: "A basket of seven at 12 maturities and strikes",
}


def judge_choi(number: int) -> pd.DataFrame:
    """Judge one of his tables, and return its rows beside ours."""
    cases, texts = choi_cases()[number], CHOI[number].split()
    theirs, decimals = np.array(texts, dtype=float), 4 if number == 8 else 7
    exact = [by_hermite(*c, NODES[number]) if number in NODES else q.reference_price(*c) for c in cases.values()]
    simulated = [q.price(*c, n=1024, replicates=32, rng=audit_rng) for c in cases.values()]
    scores = [plus(abs(e.value - x) - 10.0**-decimals / 2) / e.stderr for e, x in zip(simulated, theirs, strict=True)]
    rules = {
        f"largest gap to our quadrature, in units of decimal {decimals},": ONE_UNIT,
        "largest gap to our simulation, in standard errors,": Within(high=5.5, unit=" standard errors", digits=2),
    }
    where = f"table {number}, second-hand from {'QuantLib' if number == 9 else 'PyFENG'}"
    note = "The cases are Choi's, but the digits are QuantLib's recomputation. We test seven decimals." * (number == 9)
    published = f"{theirs[0]:.{decimals}f} to {theirs[-1]:.{decimals}f}"
    claim = Claim(f"choi.table{number}", where, CHOI_SUBJECTS[number], published, rules, section="own-choi", note=note)
    ledger.judge(claim, [np.abs(exact - theirs).max() * 10**decimals, max(scores)])
    columns = {"published": texts, "quadrature": [f"{x:.{decimals + 1}f}" for x in exact], "simulation": simulated}
    return pd.DataFrame(columns, index=[f"{number}: {name}" for name in cases])


def judge_barriers(number: str, ours: dict[Panel, np.ndarray]) -> None:
    """Judge one table: the figures on dates by panel, and the two columns of formulas together."""
    gaps = {p: 1000 * np.abs(found - printed(p)).max(axis=1) for p, found in ours.items() if p.table == number}
    name, where = f"bgk.table{number.replace('.', '_')}", f"table {number}, from a transcription"
    subject = {"2.4": "Deltas of down-and-out calls", "2.5": "Two-asset barriers", "2.6": "Up-and-out calls"}
    subject = subject.get(number, "Down-and-out calls")
    notes = {
        "2 years": "One row, 8.061, is too low by two units. Two independent quadratures agree on that. We do not know the cause.",
        "2.5": "The published prices are all a little above ours, by up to 0.5%. We do not know the cause.",
    }
    for p, gap in gaps.items():
        note, texts = notes.get(p.name or number, ""), p.printed[0].split()
        claim = Claim(
            "_".join([name, *p.name.replace(".", "_").split()]),
            where,
            f"{subject} on dates, at {len(texts)} barriers" + f" ({p.name})" * bool(p.name),
            f"{texts[0]} to {texts[-1]}",
            {"largest gap, in thousandths,": ONE_UNIT},
            "differs" if note else "replicated",
            "own-barriers",
            note,
        )
        ledger.judge(claim, gap[0])
    rules = {f"largest gap of the {column} figures, in thousandths,": ROUNDED for column in COLUMNS[1:]}
    count = f"{2 * sum(len(p.barriers) for p in gaps)} figures"
    claim = Claim(
        f"{name}_formulas", where, f"{subject}, continuous and corrected", count, rules, section="own-barriers"
    )
    ledger.judge(claim, list(np.max(list(gaps.values()), axis=0)[1:]))


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
baskets = {number: judge_choi(number) for number in CHOI}
densities = {p: recompute(p, by_density) for p in PANELS}
ours = {p: recompute(p, by_library) if p.correlation == 1 else densities[p] for p in PANELS}
for number in dict.fromkeys(p.table for p in PANELS):
    judge_barriers(number, ours)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Our price less the published one, against the barrier. The one-asset rows lie within a thousandth except one, while the two-asset rows fall steadily below"}} tags=["hide-input"]
gaps = {p: ours[p] - printed(p) for p in PANELS}
(slow,), (pair,) = [p for p in PANELS if p.name == "2 years"], [p for p in PANELS if p.correlation < 1]
figure, ax = plt.subplots(figsize=(5, 3.2))
ax.axhspan(-0.001, 0.001, color="#eeeeee", zorder=0)
down = np.hstack([[p.barriers, gaps[p][0]] for p in PANELS if p.table < "2.4"])
ax.plot(*down, ".", color="black", label="one asset")
ax.plot(pair.barriers, gaps[pair][0], "s", color="black", mfc="white", label="two assets")
ax.set(xlabel="barrier", ylabel="our price less the published one", xticks=range(85, 100, 2))
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# <a id="own-fig-published"></a>
# **Figure.** Broadie, Glasserman and Kou's down-and-out calls on dates, against our quadrature. The band is one unit of their last
# digit. In the two-asset option, one stock is watched and the call is on another.

# %% jupyter={"source_hidden": true} tags=["prose"]
single = np.abs(np.concatenate([gaps[p][0] for p in PANELS if p != pair]))
formulas = np.abs(np.concatenate([gap[1:].ravel() for gap in gaps.values()]))
basket_rows = sum(map(len, baskets.values()))
agreeing = sum(row["id"].startswith("choi.") and row["verdict"] == "replicated" for row in ledger.rows)
say(f"""
We replicate {agreeing} of Choi's {len(baskets)} tables, which hold {basket_rows} prices. Of the {single.size}
one-asset prices and deltas on dates, {np.sum(single <= 0.001)} are within one unit of the last printed digit, and
{np.sum(single <= 0.0005)} round to the printed figure. So do {np.sum(formulas <= 0.0005)} of the {formulas.size} figures for a
continuous barrier, with and without the correction.

The two-asset prices on dates agree less well: {np.sum(np.abs(gaps[pair][0]) > 0.001)} of the {len(pair.barriers)} are more than
a unit from ours, by up to {np.abs(gaps[pair][0]).max():.3f}. [A simulation](#own-slips) gives a second opinion. That gap is small beside
the one that the table is about, for the continuous formula is off by up to {np.abs(ours[pair][1] - ours[pair][0]).max():.2f}.
""")

# %% [markdown]
# <a id="own-yours"></a>
#
# ## Your own payoff
#
# Put your contract in the next cell, and its market in the parameters at the top. The example is a call that also locks in half of
# its best gain on any date.


# %%
def my_payoff(s: np.ndarray) -> np.ndarray:
    """s has a row for each path and a column for each date. Do not discount."""
    return np.maximum(plus(s[:, -1] - strike), plus(s.max(axis=1) - strike) / 2)


mine = q.price(q.Payoff(my_payoff, maturity, dates), model, tol=2e-3, max_n=2**22, rng=seed)
print(mine)
print("path:", mine.path)

# %% [markdown]
# Then check it in three ways.
#
# 1. Set its terms so that it becomes a contract with a reference price, and compare. Without the lock-in, ours is a European call.
# 2. If the result says "not converged", find out why before you use it. Either `tol` was out of reach, or the price rests on
#    paths too rare for the sample. [No error bar](../book/intervals.py) can allow for an event that no path has met.
# 3. If it is slow, look for a jump. Smooth it as we did, and give the smoothed function to `q.integrate`, as Exercise 3 does.

# %% jupyter={"source_hidden": true} tags=["prose"]
my_price = Measured(np.ravel(mine.value)[0], np.ravel(mine.stderr)[0])  # the first, if there are several
record(price=my_price, price_average_strike=automatic["average strike"], barrier_by_contract=by_contract)
for (name, path), each in gains.stack().reindex(list(estimates)).items():
    label = f"{name} {path}".lower().replace(" ", "_")
    record(**{f"gain_{label}": Measured(each, each * noise), f"mean_dimension_{label}": dimensions.at[name, path]})
record(**{f"price_{name.lower().replace(' ', '_')}": e for name, e in automatic.items()})
record(**{f"worst_loss_{path.lower()}": regret[path].max() for path in PATHS})
record(auto_median_loss=shortfall.median(), auto_worst_loss=shortfall.max())
record(gain_preintegrated=smooth[0], rate_preintegrated=smooth[1], rate_digital=jumping[1])
record(gain_conditioned=surviving[0], rate_conditioned=surviving[1], rate_barrier=dying[1])
record(spread_variance_ratio=(spread_plain.stderr / spread_smooth.stderr) ** 2)
found = ""
if len(known):
    found = f"""Which way of building the path is best depends on the payoff. On our examples, always using PCA would cost up to
{two_digits(regret["PCA"].max())} times the variance of the best choice, so the library makes a short trial first."""
if np.isfinite([jumping[0], smooth[0]]).all():
    found += f""" A jump in the payoff is worth removing. For a digital option, one Sobol point is worth about {two_digits(jumping[0])}
random ones with the jump, and about {two_digits(smooth[0])} once we integrate across it exactly."""
worth = f"is worth {my_price}" + ("" if mine.converged else ", though that estimate has not converged")
say(
    f"""**The answer.** Write the payoff as a NumPy function of the prices, and give it to `q.price`. {found}
The contract in [the cell for your own payoff](#own-yours) {worth}.""",
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - `q.Payoff` turns any NumPy function of the prices into a contract. It may take several assets, and return several payoffs.
# - No path construction is best for every payoff. A rotation suits a payoff that depends mainly on one weighted sum of the steps,
#   and incremental paths suit one that adds up a function of each step. A pilot can choose, at no cost in bias.
# - Sobol points gain much if a few coordinates do most of the work, or if the coordinates act alone. On our eight payoffs,
#   the largest gains all came with a mean dimension near 1.
# - A jump that cuts across many coordinates pulls the rate back towards Monte Carlo's. Preintegration removes it by
#   integrating across it exactly. Conditioning on survival removes a barrier's jumps one date at a time.
# - Where the library knows your contract, use its own class, which is already smoothed.
#
# ## Exercises
#
# **1.** A knock-in call pays only if the stock is at or below the barrier on some date. Price it and the knock-out as two columns of
# one `Payoff`. What must their sum be? Check the knock-in against `q.Barrier` with `knock="in"`.
#
# <details><summary>Solution</summary>
#
# On every path exactly one of the two is alive, so together they are a European call. The sum has no jump, so its estimate is
# usually more accurate than that of either part.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
def in_and_out(s: np.ndarray) -> np.ndarray:
    call, touched = plus(s[:, -1] - strike), s.min(axis=1) <= barrier
    return np.column_stack([call * touched, call * ~touched, call])


print(q.price(q.Payoff(in_and_out, maturity, dates), model, rng=rng))
knock_in = q.Barrier(strike, maturity, lower=barrier, knock="in", dates=dates)
print(f"knock-in: {q.reference_price(knock_in, model):.4f}")
print(f"European: {q.reference_price(q.European(strike, maturity), model):.4f}")

# %% [markdown]
# **2.** Show that the least-squares slope in `rotated` estimates the mean gradient of $g$. Why is it still useful for a digital
# option, whose gradient is zero wherever it exists? Compare the two for the Asian call.
#
# <details><summary>Solution</summary>
#
# The normals are independent with variance 1, so the slope in $z_k$ is $\mathbb{E}\,[z_k\, g(z)]$. The normal density has
# $\varphi'(z) = -z\,\varphi(z)$, so integration by parts turns that into $\mathbb{E}\,[\partial g/\partial z_k]$, if $g$ is
# continuous. The first form needs no derivative. For a digital it is the rate at which the price changes when we shift the mean of
# $z_k$, and that is not zero.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
g = integrands["Asian", "PCA"]
for k, nudge in enumerate(1e-4 * np.eye(dates)[:3]):
    slope = np.mean(pilot[:, k] * g(pilot))
    gradient = np.mean(g(pilot + nudge) - g(pilot)) / 1e-4
    print(f"z_{k + 1}: slope {slope:.2f}, mean gradient {gradient:.2f}")

# %% [markdown]
# **3.** A range option pays 1 if the average ends between the strike and 1.1 times the strike. It has two jumps. Preintegrate it, and
# compare the result with that of a plain `Payoff`.
#
# <details><summary>Solution</summary>
#
# The average rises with $z_1$, so it is in the range just when $z_1$ lies between two crossing points. The chance of that is a
# difference of two values of $\Phi$.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
def in_range(u: np.ndarray) -> np.ndarray:
    b, others = vol * fixed["PCA"][:, 0], vol * fixed["PCA"][:, 1:]
    logs = centres + q.normals(u) @ others.T
    low, high = (crossing(logs, b, dates * k) for k in (strike, 1.1 * strike))
    return discount * (ndtr(high) - ndtr(low))


plain = q.Payoff(lambda s: abs(s.mean(axis=1) / strike - 1.05) < 0.05, maturity, dates)
print("plain:        ", q.price(plain, model, n=1024, rng=rng))
print("preintegrated:", q.integrate(in_range, dates - 1, n=1024, rng=rng))

# %% [markdown]
# **4.** Test the rate [(1)](#own-count) on a jump that favours no axis: the function that is 1 on the third of the outcomes with the
# lowest $z_1 + \dots + z_d$, and otherwise 0. Try 1, 2, 4 and 16 dimensions. What would a rotation do to this function?
#
# <details><summary>Solution</summary>
#
# The formula predicts −1, −0.75, −0.62 and −0.53. The function depends on one sum of the normals, so an exact rotation would make it
# a function of the first alone, and the rate would be −1 in every dimension.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
for d in (1, 2, 4, 16):
    means = runs(lambda z: ndtr(z.sum(axis=1) / z.shape[1] ** 0.5) < 1 / 3, q.Sobol(), d)
    say(f"With d = {d} the rate is {Curve(sizes, means - 1 / 3).rate}.")

# %% [markdown]
# **5.** Preintegration can smooth the barrier option too, with no weights. Use the bridge, whose first normal sets the last price. Given
# the other normals, for which values of $z_1$ does the option pay? Measure the gain.
#
# <details><summary>Solution</summary>
#
# Again $\ln S_{t_j} = X_j + b_j z_1$, with every $b_j$ positive. So each date's barrier sets a lower limit on $z_1$, and so does the
# strike. The option pays above the largest of these limits, $x$, and its mean payoff is
# $e^{X_d + b_d^2/2}\, \Phi(b_d - x) - K\, \Phi(-x)$. All the jumps go at once, though a kink remains wherever the largest limit passes from one
# date to another.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
def above_limits(z: np.ndarray) -> np.ndarray:
    b, others = vol * fixed["bridge"][:, 0], vol * fixed["bridge"][:, 1:]
    logs, levels = centres + z @ others.T, np.full(dates, barrier)
    levels[-1] = max(barrier, strike)
    x = np.max((np.log(levels) - logs) / b, axis=1)
    stock = np.exp(logs[:, -1] + b[-1] ** 2 / 2) * ndtr(b[-1] - x)
    return discount * (stock - strike * ndtr(-x))


means = runs(above_limits, q.Sobol(), dates - 1)
say(f"The price is {means[-1].mean():#.4g}.")
say(f"The gain is {two_digits(gain('barrier', means))}.")

# %% [markdown]
# ## Further reading
#
# - Anargyros Papageorgiou, *The Brownian bridge does not offer a consistent advantage in quasi-Monte Carlo integration*, is the
#   source of the counterexample.
# - Junichi Imai and Ken Seng Tan, *A general dimension reduction technique for derivative pricing*, fits the path construction to the
#   payoff.
# - Art B. Owen, *The dimension distribution and quadrature test functions*, develops the mean dimension.
# - Zhijian He and Xiaoqun Wang, *On the convergence rate of randomized quasi-Monte Carlo for discontinuous functions*, proves bounds
#   where we only counted cells.
# - Paul Glasserman and Jeremy Staum, *Conditioning on one-step survival for barrier option simulations*, is the source of that method.
# - Jaehyuk Choi, *Sum of all Black–Scholes–Merton models: an efficient pricing method for spread, basket, and Asian options*, treats
#   all three as one problem.
#
# ## The audit
#
# This part sets every published figure beside ours, looks again at those that differ, and checks the chapter's own two smoothed
# integrands. The published markets are fixed, so the parameters at the top do not change them.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="own-choi"></a>
#
# ### Choi's spreads and baskets

# %% [markdown]
# All are calls, and all these figures are second-hand. Those of tables 4 to 8 come from PyFENG's tests and data. Table 9 has Choi's
# cases, but its digits are a recomputation in QuantLib's tests, where half a year is 183/365.
#
# | Table | Spots | Weights | Volatilities | Correlation | $r$ | $q$ | $T$ | $K$ |
# |---|---|---|---|---|---|---|---|---|
# | 4 | 100, 96 | 1, −1 | 0.2, 0.1 | 0.5 | 0.1 | 0.05 | 1 | varies |
# | 5 | 200, 100 | 1, −1 | 0.15, 0.3 | varies | 0 | 0 | 1 | 100 |
# | 6 | four of 100 | 1/4 | 0.4 | 0.5 | 0 | 0 | 5 | varies |
# | 7 | four of 100 | 1/4 | 0.4 | varies | 0 | 0 | 5 | 100 |
# | 8 | four of 100 | 1/4 | three vary, one is 1 | 0.5 | 0 | 0 | 5 | 100 |
#
# <a id="own-tab-markets"></a>
# **Table.** The markets of Choi's tables. That of table 9 has seven unlike assets, and is `INDICES` in the folded code
# [above](#own-published).
#
# Our quadrature for a spread is `q.reference_price`. For a larger basket we preintegrate as for the Asian call, and integrate over the
# other normals by a product of Gauss–Hermite rules, which are grids made for the normal density. The simulation is `q.price`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(pd.concat(baskets.values()))

# %% [markdown]
# <a id="own-tab-choi"></a>
# **Table.** Every price of a spread or a basket, by Choi's table and row.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="own-barriers"></a>
#
# ### Broadie, Glasserman and Kou's barriers

# %% [markdown]
# Unless a row says otherwise, the option is a down-and-out call with spot and strike 100, interest 0.1, volatility 0.3, a maturity of
# 0.2 years and 50 dates. Table 2.4 gives its delta, the derivative of the price with respect to the spot, which we find by a central
# difference. In table 2.5 the barrier is on a second stock with the same spot and volatility, and their correlation is 0.5. Table 2.6
# has an upper barrier, and a spot of 110.
#
# Each row has three figures: for the barrier on dates, for a continuous barrier, and for a continuous barrier that is moved by the
# correction. Ours for one asset are from `q.reference_price`. For two assets we carry the density of the watched stock's surviving
# paths forward on a grid, or take it from the reflection principle if the barrier is continuous. Given where that stock ends, the other is
# lognormal, and the call has a formula.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def beside(p: Panel) -> pd.DataFrame:
    columns = {}
    for column, texts, found, gap in zip(COLUMNS, p.printed, ours[p], gaps[p], strict=True):
        columns[column, "published"] = texts.split()
        columns[column, "ours"] = [
            "*" * int(np.sum(abs(off) > [0.0005, 0.001])) + f"{x:.4f}" for x, off in zip(found, gap, strict=True)
        ]
    return pd.DataFrame(columns, index=[f"{p.table}{f', {p.name}' * bool(p.name)}: B = {b}" for b in p.barriers])


table(pd.concat(map(beside, PANELS)))

# %% [markdown]
# <a id="own-tab-barriers"></a>
# **Table.** Every figure of tables 2.1 to 2.6, for the barrier $B$. One star marks a figure of ours that does not round to the
# published one, and two stars one that is more than 0.001 from it.
#
# Three more down-and-out calls test two more decimals. They are from Fusai, Abrahams and Sgarra, second-hand through the tests of the
# library spxa. The spot and strike are 100, the interest rate 0.1, the volatility 0.2 and the maturity half a year.

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
FUSAI = {(95, 25): "6.63156", (99.5, 25): "3.35558", (95, 125): "6.16864"}  # by barrier and dates
finer = np.array([by_library(PANELS[0]._replace(vol=0.2, maturity=0.5), *case) for case in FUSAI])
# fmt: off
ledger.judge(Claim("fusai.barriers", "second-hand from spxa, which names no table", "Three down-and-out calls on dates",
                   "; ".join(FUSAI.values()), {"largest gap, in units of decimal 5,": ONE_UNIT}, section="own-barriers"),
             1e5 * np.abs(finer - np.array([*FUSAI.values()], dtype=float)).max())
# fmt: on
table(pd.DataFrame({"published": FUSAI.values(), "ours": finer}, [f"B = {b}, {d} dates" for b, d in FUSAI]), "{:.6f}")

# %% [markdown]
# <a id="own-tab-fusai"></a>
# **Table.** Fusai, Abrahams and Sgarra's prices beside ours.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="own-slips"></a>
#
# ### A second opinion where we differ

# %% [markdown]
# A gap between their number and ours could be our fault. So we simulate the one-asset row that differs, with `q.price`, and two of the
# two-asset rows, with this chapter's `survive` for the watched stock.


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def by_survival(p: Panel, level: float, n: int) -> q.Estimate:
    """Simulate a lower barrier, conditioned on survival, with the call's value given the watched stock's close."""
    dt, start = p.maturity / p.dates, np.log(p.spot / level)
    steps = np.diff(q.brownian_paths(np.eye(p.dates), np.arange(p.dates + 1), "pca"))

    def f(u: np.ndarray) -> np.ndarray:
        height, weight = survive(q.normals(u) @ steps, start, (0.1 - p.vol**2 / 2) * dt, p.vol * np.sqrt(dt))
        return weight * given_close(p, height - start)

    return q.integrate(f, p.dates, n=n, rng=audit_rng, threaded=True)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
effort = min(sizes[-1], 2**13) ** 2 // 2**12
again = {
    (slow, 99): q.price(*knock_out(slow, 99, slow.dates), path="bridge", n=32 * effort, rng=audit_rng),
    (pair, 95): by_survival(pair, 95, effort),
    (pair, 99): by_survival(pair, 99, effort),
}
rows = {}
for (p, level), e in again.items():
    at = p.barriers.index(level)
    theirs, exact = printed(p)[0, at], ours[p][0, at]
    rows[f"{p.table}: B = {level}"] = [
        f"{theirs:.3f}",
        f"{exact:.4f}",
        e,
        (e.value - theirs) / e.stderr,
        (e.value - exact) / e.stderr,
    ]
second = pd.DataFrame.from_dict(
    rows, "index", columns=["published", "quadrature", "simulation", "z, theirs", "z, ours"]
)
table(second, "{:.1f}")

# %% [markdown]
# <a id="own-tab-slips"></a>
# **Table.** Three rows by a second method. Each z is the simulation less their figure, or less our quadrature, in standard errors.

# %% jupyter={"source_hidden": true} tags=["prose"]
sided = np.sum((second["z, theirs"].abs() > 3) & (second["z, ours"].abs() < second["z, theirs"].abs()))
between = max(np.abs(ours[p] - densities[p]).max() for p in PANELS if p != pair)
short = "" if sided == len(second) else "Otherwise it does not decide against the published figure."
say(f"""
In {sided} of these 3 rows, this run's simulation is more than three standard errors from the published figure, and nearer to our
quadrature. {short} The grid that we use for two assets also prices one, if we set the correlation to 1. It shares no code with
`q.reference_price`, and on all the one-asset figures the two differ by at most {between:.0e}.

We do not know why the published figures differ. A barrier on dates has no simple formula, so they must come from a numerical
method, and our guess is that we see its error. We seem to have read the two-asset contract rightly, since the largest gap in that
table's other two columns is {np.abs(gaps[pair][1:]).max():.5f}.
""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="own-claims"></a>
#
# ### Every claim

# %% [markdown]
# A claim covers a table or a panel of one, and its worst row decides. A figure from a formula must round to the printed digits. One
# that needs a numerical method may be off by one unit of its last digit, since that method has an error of its own. Under the stricter
# rule, each panel with a star in [the table of barriers](#own-tab-barriers) would differ. Our simulations of Choi's rows must
# lie within 5.5 standard errors, after allowing for his rounding, which is wide enough for 57 rows with 32 replicates each. The rules are
# model-labelled, and were written with trial runs in view. The [scoreboard](../book/scoreboard.md) explains the verdicts.
#
# The last two claims are our own: that smoothing leaves the price unchanged. The digital Asian's true price is minus the derivative
# of the Asian call's price with respect to the strike.

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
lower, higher = (q.reference_price(q.Asian(strike * k, maturity, dates), model) for k in (1 - 1e-5, 1 + 1e-5))
checks = {
    "preintegration": ("Preintegration", digital["preintegrated, Sobol"], (lower - higher) / (2e-5 * strike)),
    "survival": ("Conditioning on survival", knocked["conditioned, bridge"], q.reference_price(watched, model)),
}
for name, (method, means, truth) in checks.items():
    rules = {"mean error": ZScore(0, 0, limit=5)}
    ledger.judge(
        Claim(
            f"own.{name}", "this chapter", f"{method} adds no bias", "0", rules, section=f"own-{name}", kind="formula"
        ),
        Measured(means[-1].mean() - truth, means[-1].std(ddof=1) / np.sqrt(replicates)),
        skip=""
        if default and replicates >= 16
        else "The verdict is for the default market, with 16 replicates or more.",
    )
ledger

# %% [markdown]
# The last cell raises an error if a verdict is not the one that the book expects.

# %%
ledger.check()
