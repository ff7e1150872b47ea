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
#       groups: 40
#       reruns: 2
#       smoothed_groups: 2
# ---

# %% [markdown]
# # Miller: American options
#
# An American option may be exercised early, so its price is the best that any exercise rule can do, and not simply a
# mean. Does quasi-Monte Carlo still help? Anastasiia Miller tried it on random trees and on least squares, and proposed
# a new *smoothed tree*, in *Simulation Model of American Option* [(Miller, 2017)](../book/bibliography.md#miller). We rerun
# all 59 rows of her tables.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% tags=["parameters"]
groups = 600  # groups of 25 runs, in a row of Tables 4.1 to 4.8
reruns = 48  # of a whole row, where her software makes its groups dependent
smoothed_groups = 40  # groups in a row of Table 4.9
seed = 0

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the limits of the parameters", "code_prompt_show": "Show the limits of the parameters"} tags=["check", "hide-input"]
from qmclib.report import check_range

check_range("groups", groups, 10, 6000)
check_range("reruns", reruns, 2, 1000)
check_range("smoothed_groups", smoothed_groups, 2, 1000)
check_range("seed", seed, 0)

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["definitions", "hide-input"]
import csv
import itertools
import math
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import matplotlib.pyplot as plt
import numba
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from threadpoolctl import threadpool_limits

import qmclib as q
from qmclib.report import (
    COLOURS,
    WIDTH,
    Claim,
    Digits,
    Ledger,
    Measured,
    Rerun,
    Share,
    Within,
    record,
    table,
    two_digits,
    use_style,
)

use_style()
rng, ledger = np.random.default_rng(seed), Ledger("miller_american")
trials = max(2 * reruns, 8)  # runs behind each figure of our own experiments
HER_GROUPS, HER_SMOOTHED_GROUPS = 600, 40
skip = ""  # the reason to withhold the verdicts, if there is one
if groups != HER_GROUPS or reruns < 48 or smoothed_groups < HER_SMOOTHED_GROUPS:
    skip = "Needs 600 groups, 48 reruns and 40 groups of smoothed trees."


def boxes(ax: Axes, samples: list, positions: list, colour: str, hatch: str = "", size: float = 0.6) -> None:
    """Draw boxes for the middle half of each sample, with whiskers to its 5th and 95th percentiles."""
    style = {"facecolor": COLOURS[colour] + ("40" if hatch else "b0"), "hatch": hatch, "lw": 0.6}
    lines = {f"{part}props": {"color": "black", "lw": 0.7} for part in ("median", "whisker")}
    how = {"whis": (5, 95), "showfliers": False, "showcaps": False, "manage_ticks": False, "patch_artist": True}
    ax.boxplot(samples, positions=positions, widths=size, boxprops=style, **lines, **how)
    ax.grid(False, axis="x")


# %% [markdown]
# <a id="miller-examples"></a>
#
# ## Optimal stopping
#
# A *Bermudan* option may be exercised on $m$ dates, and an American one is its limit as the dates grow dense. Let $X_j$
# be the assets' prices at date $j$, and $h_j(X_j)$ the payoff in today's money. The holder picks a date $\tau$, using
# only what she has seen so far. The price is the largest $\mathbb{E}\,h_\tau$ that she can reach.
#
# Reason backwards. On the last date she takes the payoff, so $V_m = h_m$. On any earlier date she takes the larger of
# the payoff and the *value of waiting*:
#
# <a id="miller-bellman"></a>
#
# $$
# V_j = \max\{ h_j, Q_j \}, \qquad Q_j(x) = \mathbb{E}\big[ V_{j+1}(X_{j+1}) \mid X_j = x \big] . \tag{1}
# $$
#
# With one or two assets we can do this on a grid, and `q.reference_price` does. With more we must simulate, and the
# difficulty is $Q_j$: a path tells us one future of each state, and we need the mean of all of them. Every method below
# is a way to estimate $Q_j$.
#
# Miller's four examples are calls on the largest of several assets. All have $S_0 = K = 100$, $r = 0.05$,
# $\sigma = 0.2$ and a dividend yield of 0.1. She quotes their true values from Broadie and Glasserman. Ours are from
# the grid, or for five assets from the bounds of the [next chapter](american_bounds.ipynb).


# %% tags=["definitions"]
@dataclass(frozen=True)
class Example:
    """A call on the largest of several assets. Its prices are discounted, and have the assets on their first axis."""

    assets: int
    correlation: float
    maturity: float
    dates: int

    @cached_property
    def option(self) -> q.Bermudan:
        return q.Bermudan(100, self.maturity, self.dates)

    @cached_property
    def model(self) -> q.BlackScholes:
        return q.BlackScholes([100] * self.assets, rate=0.05, vol=0.2, dividend=0.1, correlation=self.correlation)

    @cached_property
    def factor(self) -> np.ndarray:
        """The matrix that gives independent normals the assets' correlation."""
        return np.linalg.cholesky(np.where(np.eye(self.assets), 1, self.correlation))

    def grow(self, prices: np.ndarray | float, z: np.ndarray, steps: int = 1) -> np.ndarray:
        """Take the prices some dates on, with one normal for each."""
        time, vol = steps * self.maturity / self.dates, self.model.vol
        moves = np.tensordot(vol * time**0.5 * self.factor, z, axes=1)
        moves -= (self.model.dividend + vol**2 / 2) * time
        return prices * np.exp(moves, out=moves)

    def payoff(self, date: int, prices: np.ndarray) -> np.ndarray:
        strike = self.option.strike * np.exp(-self.model.rate * self.maturity * date / self.dates)
        return np.maximum(prices.max(axis=0) - strike, 0)


P1, P2, P3 = Example(2, 0.3, 1, 3), Example(5, 0.3, 1, 3), Example(5, 0, 3, 3)
P4 = Example(2, 0.3, 1, 22)  # it may be exercised at any time, and her Table 4.9 gives it 22 steps
EXAMPLES = {"P1": P1, "P2": P2, "P3": P3, "P4": P4}
TRUE_VALUES = {"P1": 9.361, "P2": 15.900, "P3": 25.280, "P4": 9.637}  # each table's mean less its bias


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def on_grid(example: Example) -> float:
    return q.reference_price(example.option, example.model)


notes = {
    "P2": "It lies just above our bounds. She quotes it, and we have not seen its source.",
    "P4": "For exercise at any time. Her 22 dates are worth less.",
}
truths, brackets, shown = {}, {}, {}
for name, example in EXAMPLES.items():
    hers = TRUE_VALUES[name]
    if example.assets == 2:
        truths[name] = ours = on_grid(example)
        text = f"{ours:.4f}"
    else:
        brackets[name] = bounds = q.bracket(example.option, example.model, effort=0.01 if skip else 0.7, rng=rng)
        truths[name], ours = bounds.lower.value, np.clip(hers, bounds.low, bounds.high)
        text = f"{bounds.low:.4f} to {bounds.high:.4f}"
    if name == "P4":  # the price is nearly linear in the gap between dates
        ours = 2 * on_grid(replace(P4, dates=44)) - ours
        text = f"{ours:.3f} ({text} with 22 dates)"
    near = Within(round(hers - 0.005, 3), round(hers + 0.005, 3), digits=6)
    claim = Claim(
        f"miller.true_{name.lower()}", "chapter 4, from Broadie and Glasserman", f"True value of {name}", f"{hers:.3f}",
        {"our value, or the nearest within our bounds,": near}, "differs" if name == "P2" else "replicated",
        "miller-examples", notes.get(name, ""),
    )  # fmt: skip
    ledger.judge(claim, ours, skip=skip if name in brackets else "")
    facts = {"assets": example.assets, "correlation": f"{example.correlation:g}", "years": f"{example.maturity:g}"}
    shown[name] = facts | {"dates": "any" if name == "P4" else example.dates, "hers": hers, "ours": text}
table(pd.DataFrame.from_dict(shown, orient="index"), "{:.3f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
if TRUE_VALUES["P2"] > brackets["P2"].high:
    found = "Her value for P2 is slightly too high."
else:
    found = "Her value for P2 is not above this run's bounds, though it is at the default parameters."
say(f"She counts today as a fourth date of P1 to P3. Exercise would pay nothing then, so we leave it out. {found}")

# %% [markdown]
# ## Four estimators
#
# **Foresight.** The naive estimate is $\max_j h_j$ along each path. That holder knows the future, so the estimate is
# too high, however many paths we take.
#
# **The random tree** gives each state $b$ independent successors, and takes their mean for $Q_j$. Noise passes through
# a maximum, and by Jensen's inequality it raises it: this estimate is *high*. To get a *low* one, let $b - 1$ of the
# children decide, and be paid by the one left out. The decision then cannot see its own reward, so it is some exercise
# rule, and no rule beats the best.
#
# Her tables need millions of runs, so each of our functions does many at once. A row of `z` holds the normals of one run.


# %% tags=["definitions"]
def random_tree(example: Example, b: int, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each run's high and low estimate. A node's children take their normals first, and then their subtrees."""

    def value(date: int, prices: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        h = example.payoff(date, prices)
        if date == example.dates:
            return h, h
        children = example.grow(prices[:, None], z[:, :b])
        subtrees = z[:, b:].reshape(example.assets, b, -1, *z.shape[2:]).swapaxes(1, 2)
        high, low = value(date + 1, children, subtrees)
        others = (low.sum(axis=0) - low) / (b - 1)
        return np.maximum(h, high.mean(axis=0)), np.where((h > 0) & (others <= h), h, low).mean(axis=0)

    today = np.reshape(example.model.spot, (-1, 1))
    return value(0, today, z.reshape(len(z), -1, example.assets).T)  # by asset, node and run


# %%
high, low = random_tree(P1, 5, rng.standard_normal((300, 2 * (5 + 5**2 + 5**3))))
print(f"low {low.mean():.2f}, true {q.reference_price(P1.option, P1.model):.2f}, high {high.mean():.2f}")

# %% [markdown]
# Both estimates converge as $b$ grows. But the tree has $b^m$ leaves, so it is for three or four dates.
#
# **The stochastic mesh** draws $b$ paths, and lets every node use *all* $b$ nodes of the next date as its successors.
# They were not drawn from that node, so they are weighted by importance sampling. With the transition density $p$,
#
# $$
# Q_j(x) \approx \sum_{k=1}^b \frac{p(x, y_k)}{\sum_i p(x_i, y_k)}\; V_{j+1}(y_k) .
# $$
#
# This too is high, and following its rule on fresh paths is low. These are Broadie and Glasserman's average-density
# weights, which keep the high estimate high. Miller describes a normalised variant, and runs neither.
#
# **Least squares**, the method of Longstaff and Schwartz, also draws $b$ paths. At each date it regresses their later
# cash flows on a few functions of the prices, over the paths in the money, and takes the fit for $Q_j$. Here is her
# version. Her text leaves the functions open. In her published program they are the largest price $M$ and $M^2$, with
# no constant.


# %% tags=["definitions"]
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


def least_squares(example: Example, b: int, z: np.ndarray) -> np.ndarray:
    """Return each run's estimate from b paths, by her Algorithm 1."""
    z = z.reshape(len(z), b, example.dates, example.assets).transpose(2, 3, 1, 0)  # by date, asset, path and run
    prices = list(itertools.accumulate(z, example.grow, initial=np.reshape(example.model.spot, (-1, 1, 1))))
    cash = example.payoff(example.dates, prices[-1])
    for date in range(example.dates - 1, 0, -1):
        h = example.payoff(date, prices[date])
        used = (h > 0) | ~h.any(axis=0)  # the paths in the money, or all if there are none
        cash = np.where(h > regression(prices[date].max(axis=0), cash, used), h, cash)
    return cash.mean(axis=0)


# %%
estimates = least_squares(P1, 5, rng.standard_normal((25, 5 * 3 * 2)))
print(f"25 runs of five paths each give {estimates.mean():.2f}")

# %% [markdown]
# Note that a path out of the money is "exercised", for nothing, if its fit is negative. That is what her Algorithm 1
# says. The library's `q.LeastSquares` does not do it.
#
# <a id="miller-compared"></a>
#
# ### The methods compared
#
# To see how much an estimate varies, we repeat it with independent random numbers.


# %% tags=["definitions"]
def repeat(run: Callable[[int, np.random.Generator], np.ndarray | float], count: int) -> np.ndarray:
    """Stack run(k, rng) for each k. Each has a generator of its own, so they can share the processor's cores."""
    with threadpool_limits(1), ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        return np.array(list(pool.map(run, range(count), rng.spawn(count))))


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Box plots of the estimates of four methods at several sizes"}} tags=["hide-input"]
def runs_of(method: q.BermudanMethod, example: Example, count: int = trials) -> np.ndarray:
    """Return single runs of one of the library's methods."""
    once = partial(q.price, example.option, example.model, method=method, sampler=q.Random(), n=1, replicates=1)
    return repeat(lambda _, rng: once(rng=rng).value, count)


def single_runs(method: Callable[[np.ndarray], np.ndarray], width: int) -> np.ndarray:
    """Return single runs of a function of so many normals."""
    return repeat(lambda _, rng: method(q.normals(q.Random().points(1, width, rng)))[0], trials)


def runs_of_squares(example: Example, b: int) -> np.ndarray:
    return single_runs(partial(least_squares, example, b), b * example.dates * example.assets)


def foresight(paths: int) -> list[float]:
    how = {"method": q.Foresight(), "sampler": q.Random(), "n": paths, "replicates": 1, "rng": rng}
    return [q.price(P3.option, P3.model, **how).value for _ in range(trials)]


paths, branches = (10, 50, 100, 500), (10, 20, 50, 100)
found = {
    "foresight": [[foresight(b) for b in paths]],
    "random tree": [[runs_of(q.RandomTree(b, side), P3, trials // 2) for b in branches] for side in ("high", "low")],
    "mesh": [[runs_of(q.StochasticMesh(b, side), P3) for b in paths] for side in ("high", "low")],
    "her least squares": [[runs_of_squares(P3, b) for b in paths]],
}
figure, axes = plt.subplots(1, 4, figsize=(WIDTH, 3.4), sharey=True)
for ax, (name, sides) in zip(axes, found.items(), strict=True):
    for k, samples in enumerate(sides):
        boxes(ax, samples, np.arange(4) + 0.4 * k - 0.2 * (len(sides) - 1), "Monte Carlo", "////" * k, 0.35)
    ax.axhline(truths["P3"], color="black", lw=0.8)
    ax.set(title=name, xlabel="branches $b$" if "tree" in name else "paths $b$", xlim=(-0.6, 3.6))
    ax.set_xticks(range(4), branches if "tree" in name else paths)
axes[0].set_ylabel("estimate")
plt.show()

# %% [markdown]
# <a id="miller-fig-methods"></a>
# **Figure.** Our version of her figure 4.1, on P3, with the mesh and the low estimates (hatched) added. Boxes hold half
# of the runs, and whiskers 90%. The black line is the true value.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
spreads = {name: np.std(sides[0][-1], ddof=1) for name, sides in found.items()}
foresight_bias = np.mean(found["foresight"][0][-1]) - truths["P3"]
draws = [method.dimension(P3.option, P3.model) for method in (q.RandomTree(100), q.LeastSquares(500))]
tree_over_squares = spreads["random tree"] / spreads["her least squares"]
SMALLER, NEAR_ONE, ALIKE = Within(high=1, unit=" as a ratio"), Within(0.9, 1.1), Within(0.5, 2)
# fmt: off
ledger.judge(Claim("miller.naive", "chapter 1", "The naive estimate's fault is its variance", "yes",
                   {"its sd over that of least squares, on 500 paths,": Within(low=2, unit=" as a ratio")}, "differs",
                   "miller-compared", "Its fault is its bias."),
             spreads["foresight"] / spreads["her least squares"], skip=skip)
ledger.judge(Claim("miller.fig4_1", "section 4.1", "A tree with b = 100 and least squares with b = 500 vary about alike",
                   "yes", {"ratio of their sds": ALIKE}, "replicated", "miller-compared"),
             tree_over_squares, skip=skip)
ledger.judge(Claim("miller.draws", "section 4.1", "Normals that those two take", "5,050,500; 7,500",
                   {"tree": Digits("5050500"), "least squares": Digits("7500")}, "replicated", "miller-compared"),
             draws)
# fmt: on

correlated = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 10**6)  # to test her formula for a control, below

# %% jupyter={"source_hidden": true} tags=["prose"]
agreement = "and we agree" if ALIKE.holds(Measured(tree_over_squares)) else "but this run does not"
say(f"""
She finds that a tree with $b = 100$ varies about as much as least squares on 500 paths, {agreement}: their standard
deviations are {spreads["random tree"]:.1f} and {spreads["her least squares"]:.1f}. The tree takes five million normals
for that, and least squares 7,500. She faults the naive estimate for its variance, but its trouble is a bias of
{foresight_bias:.1f}.
""")

# %% [markdown]
# ## Her experiment
#
# One run of a method turns a fixed number of normals into one estimate. That number is its *constructive dimension*:
# for a tree with $b = 2$ on P1 it is $2\,(2 + 4 + 8) = 28$. Miller compares two ways to use a sequence. One point may
# supply a whole run. Or the points may have only as many coordinates as there are assets, so that a run uses many
# consecutive ones.
#
# In both cases she lays the points end to end, and makes normals from each pair $(u, v)$ by the *Box–Muller* formula,
# $\sqrt{-2 \ln u}\,(\cos 2\pi v, \sin 2\pi v)$. Her Sobol table ends at 40 dimensions, which is why her $b$ is so
# small. A row of a table is 600 groups of 25 runs, and each group gets a random shift of its own. The *mean* and *sd*
# are those of the group averages.


# %% tags=["definitions"]
@dataclass(frozen=True, order=True)
class Setting:
    """What a row of her tables was computed with."""

    example: str
    method: str  # "tree", "LSM" for least squares, or "smoothed"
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


GROUP = 25  # runs
SEQUENCES = {"Sobol": q.Sobol(None, "bratley-fox"), "Halton": q.Halton(None)}
warnings.simplefilter("ignore", q.BalanceWarning)  # her sizes are not powers of two, and she leaves out the origin


def to_normals(stream: np.ndarray) -> np.ndarray:
    """Apply Box-Muller along a stream. A last number with no partner is given the angle of a quarter turn."""
    return q.box_muller(np.append(stream, 0.25) if stream.size % 2 else stream)[: stream.size]


def group_means(setting: Setting, stream: np.ndarray) -> np.ndarray:
    """Cut a stream of normals into runs of a tree or of least squares, and return the average of each group."""
    example, z, found = EXAMPLES[setting.example], stream.reshape(-1, setting.width), []
    for block in np.array_split(z, min(1 + z.size // 2**16, len(z))):  # small arrays are faster
        if setting.method == "tree":
            found.append(random_tree(example, setting.b, block)[0])
        else:
            found.append(least_squares(example, setting.b, block))
    return np.concatenate(found).reshape(-1, GROUP).mean(axis=1)


# %% [markdown]
# ### What her software does
#
# Her program is public, and we know it at [second hand](../book/bibliography.md). It differs from her text in two ways.
# It makes points a buffer at a time, about a million numbers.
#
# 1. A new shift takes hold only when the buffer is refilled. So a row of Tables 4.1 to 4.8 has one to five shifts, not
#    600.
# 2. Each refill starts the Sobol sequence again. We infer this from the match below. In Table 4.9 the buffer holds only
#    about 100 numbers, so the same few points come round and round.
#
# We therefore run every row under two *readings*: as her *software* does it, and as her *text* describes it.

# %% tags=["definitions"]
BUFFER, SMALL_BUFFER = 10**6, 100  # numbers, in Tables 4.1 to 4.8 and in Table 4.9


def buffer_points(numbers: int, dim: int) -> int:
    """Return the points that hold so many numbers, rounded up to an even count."""
    return 2 * math.ceil(numbers / (2 * dim))


def shifted(points: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Add a shift to each point, modulo 1, and lay the points end to end."""
    u = (points + shift).reshape(-1)
    u -= u >= 1
    return u


def uniforms(points: np.ndarray, sequence: str, shifts: np.ndarray, reading: str, buffer: int = BUFFER) -> np.ndarray:
    """Return the stream that the points become. `shifts` has the initial shift, and then one for each group."""
    count, dim = points.shape
    group = count // (len(shifts) - 1)
    if reading == "text":
        return shifted(points.reshape(-1, group, dim), shifts[1:, None])
    size, fills = buffer_points(buffer, dim), []
    for first in range(0, count, size):
        start = 0 if sequence == "Sobol" else first
        fills.append(shifted(points[start:][: min(size, count - first)], shifts[1 + first // group if first else 0]))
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


# %% jupyter={"source_hidden": true} tags=["prose"]
caveat = """**This run has other sizes than the verdicts need, so its daggers are only a rough guide.** The ledger skips
what it cannot decide. It needs 600 groups, at least 48 reruns, and at least 40 groups of smoothed trees."""
say(f"""
In the tables below, a dagger marks a figure that is more than four standard errors from hers, counting the noise of
both. With so few shifts, her figure is a single draw from a wide distribution, which we measure by {reruns} reruns of
the whole row and show after a ± sign. Her tables also print a bias and a root mean square error. Those follow from the
mean and the sd, and the ledger checks that they do.

{caveat if skip else ""}
""")

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide her tables", "code_prompt_show": "Show her tables"} tags=["definitions", "hide-input"]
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


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide how a row is judged", "code_prompt_show": "Show how a row is judged"} tags=["definitions", "hide-input"]
@cache
def means_of(setting: Setting, reading: str) -> np.ndarray:
    """Return our group averages, by rerun and group. Rows with the same setting share them."""
    if reading == "software" and setting.method == "tree":
        return seeded[setting][None]
    if reading == "software" and setting.sampling == "MC":  # it has no buffer
        return means_of(setting, "text")
    if setting.method == "smoothed":
        fewer = reading == "text" and setting.sampling != "MC"
        return run_smoothed_row(setting, reading, max(smoothed_groups // (1 + fewer), 2))[None]
    full = reading == "software" or setting.width <= 12  # the smallest rows cost little
    return run_row(setting, reading, reruns if full else max(reruns // 8, 1))


def summary(means: np.ndarray, independent: bool, her_groups: int) -> dict[str, Measured]:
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
        return summary(means, True, HER_SMOOTHED_GROUPS)
    if reading == "software" and setting.method == "tree":  # her own random numbers
        return {"mean": Measured(means.mean()), "sd": Measured(means.std())}
    return summary(means, reading == "text" or setting.sampling == "MC", HER_GROUPS)


def claims_of(row: Row) -> dict[str, Claim]:
    """Return the claims that a row makes: its mean, and its sd if she prints one."""
    if row.setting.sampling != "MC" and row.table == "4.3":
        expected, note = "misprint", "Table 4.3 repeats Table 4.7, whose points are Halton's."
    elif row.setting.sampling != "MC" and row.setting.dim <= 5:
        expected, note = "convention", "Needs her software's buffer."
    else:
        expected, note = "replicated", ""
    method, section = {
        "LSM": ("least squares", "miller-least-squares"),
        "tree": ("random tree", "miller-trees"),
        "smoothed": ("smoothed tree", "miller-smoothed"),
    }[row.setting.method]
    return {
        name: Claim(f"miller.t{row.table.replace('.', '_')}.{row.number}.{name}", f"Table {row.table}, row {row.number}",
                    f"{row.setting}: {name}, {method}", hers, {name: Rerun(hers)}, expected, section, note)
        for name, hers in row.figures.items() if name in ("mean", "sd")
    }  # fmt: skip


def refuted_by(row: Row) -> str:
    """Name the rows which show that this one needs her software, or in Table 4.3 that its label is wrong."""
    mislabelled = row.table == "4.3"

    def kind(each: Row) -> tuple[str, str, bool]:
        return each.table, each.setting.sampling, mislabelled or each.setting.dim > 5

    def fails(each: Row) -> bool:
        ours = measure(each.setting, "software" if mislabelled else "text")
        return not all(claim.holds(ours[name]) for name, claim in claims_of(each).items())

    refuted = row.setting.sampling != "MC" and any(fails(each) for each in ROWS if kind(each) == kind(row))
    return f"the like rows of Table {row.table}" if refuted else ""


def entry(claim: Claim, ours: Measured, spread: bool = False) -> str:
    """Show a figure, perhaps with the spread of one run such as hers, and mark it if it does not agree with hers."""
    text = f"{ours.value:.3f}" if math.isnan(ours.stderr) else f"{ours.value:.2f}"
    text += f" ± {ours.theirs:.2f}" if spread and ours.theirs else ""
    return text + ("" if claim.holds(ours) else "†")


def judge_tables(*numbers: str) -> pd.DataFrame:
    """Judge the rows of some tables, and return hers beside ours."""
    shown = {}
    for row in (row for row in ROWS if row.table in numbers):
        software, text = measure(row.setting, "software"), measure(row.setting, "text")
        relabelled = row.table == "4.3" and row.setting.sequence
        halton = measure(replace(row.setting, sequence="Halton"), "software") if relabelled else {}
        jointly, cells = refuted_by(row), {}
        for name, claim in claims_of(row).items():
            as_text = {"the method as her text describes it": text[name]}
            ledger.judge(
                claim, software[name], otherwise=as_text, corrected=halton.get(name), jointly=jointly, skip=skip
            )
            cells[name, "hers"] = claim.published
            cells[name, "software"] = entry(claim, software[name], spread=True)
            cells[name, "text"] = entry(claim, text[name]) if row.setting.sampling != "MC" else ""
        shown[f"{row.table}: " * (len(numbers) > 1) + str(row.setting).removeprefix("P4, ")] = cells
    return pd.DataFrame.from_dict(shown, orient="index").loc[list(shown)]


# %% [markdown]
# <a id="miller-trees"></a>
#
# ### Trees: Tables 4.4 and 4.8
#
# Her program seeds these rows, so here we can use her very numbers, in her order and always with her 600 groups.


# %% tags=["definitions"]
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
                stream = uniforms(points, sequence, state.random_sample((1 + 600, dim)), "software")
                found[Setting(example, "tree", b, "RQMC", sequence, dim)] = group_means(plain, to_normals(stream))
    return found


# %% [markdown]
# With those numbers, all ten means and all ten sds match to the last digit. Each label ends with the sequence and its
# dimension.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
seeded = with_her_seed("Sobol") | with_her_seed("Halton")
table(judge_tables("4.4", "4.8"))

# %% [markdown]
# <a id="miller-least-squares"></a>
#
# ### Least squares: Tables 4.1 to 4.3 and 4.5 to 4.7
#
# These runs were not seeded. At the default parameters, rows at the constructive dimension agree with her text, except in
# Table 4.3, and rows at the asset's dimension need the buffer.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
gaps = []
for row in (row for row in ROWS if "se" in row.figures):
    mean, sd, se, bias = (float(row.figures[name]) for name in ("mean", "sd", "se", "bias"))
    gaps += [abs(mean - bias - TRUE_VALUES[row.setting.example]), abs(math.hypot(sd, bias) - se)]
# fmt: off
verdict = ledger.judge(Claim("miller.derived_columns", "Tables 4.1-4.9", "The columns se and bias follow from the mean and sd", "yes",
                   {"largest gap": Within(high=0.002)}, "replicated", "miller-least-squares"),
             max(gaps))
# fmt: on
table(judge_tables("4.1", "4.2", "4.3"))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(judge_tables("4.5", "4.6", "4.7"))

# %% jupyter={"source_hidden": true} tags=["prose"]
sd_sobol, sd_halton = (measure(Setting("P3", "LSM", 2, "RQMC", name, 30), "software")["sd"] for name in SEQUENCES)
hers = next(row.figures["sd"] for row in ROWS if row.table == "4.3" and row.setting.dim == 30)
if abs(sd_halton.value - float(hers)) < abs(sd_sobol.value - float(hers)):
    found = "So the one row that seems to speak against Sobol is a slip of copying."
else:
    found = "In this run Sobol's is the nearer, but at the default parameters Halton's is."
say(f"""
**Table 4.3 holds Halton's numbers.** It is labelled Sobol, but it is identical to Table 4.7, Monte Carlo rows and
all. The row at 30 dimensions shows which of the two is the original. She prints an sd of {hers}, and we get
{sd_halton.value:.1f} with Halton's points and {sd_sobol.value:.1f} with Sobol's. {found}
""")

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Box plots of group averages for Monte Carlo, Sobol and Halton points in eight settings"}} tags=["hide-input"]
cases = [("P1", "LSM", 2), ("P1", "LSM", 5), ("P1", "LSM", 10), ("P1", "tree", 2), ("P2", "LSM", 2), ("P2", "LSM", 5)]
cases += [("P3", "LSM", 2), ("P1", "tree", 5)]
figure, axes = plt.subplots(2, 4, figsize=(WIDTH, 5))
for ax, plain in zip(axes.flat, itertools.starmap(Setting, cases), strict=True):
    boxes(ax, [means_of(plain, "text")[0]], [0], "Monte Carlo")
    for k, (dim, sequence) in enumerate(itertools.product([plain.width, EXAMPLES[plain.example].assets], SEQUENCES)):
        if dim <= 40:
            means = run_row(replace(plain, sampling="QMC", sequence=sequence, dim=dim), "text", 1)
            boxes(ax, list(means), [k + 1], sequence, "////" * (k > 1))
    ax.axhline(truths[plain.example], color="black", lw=0.8)
    ax.set(
        title=f"{plain.example}, {plain.method.replace('LSM', 'squares')}, $b$ = {plain.b}", xticks=[], xlim=(-0.6, 4.6)
    )
for ax in axes[:, 0]:
    ax.set_ylabel("group average")
keys = [Patch(color=COLOURS[name], label=name) for name in ("Monte Carlo", *SEQUENCES)]
figure.legend(handles=keys, loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="miller-fig-groups"></a>
# **Figure.** Our version of her figures 4.2, 4.3, 4.5 and 4.6: the averages of consecutive groups of 25 runs, with no
# shift. Hatched boxes have points of the asset's dimension, and plain ones have the constructive dimension, where that
# is at most 40. The black line is the true value.

# %% [markdown]
# At the default parameters, even the Monte Carlo boxes lie well above the true value. With two or five paths, a regression
# on two functions fits each path's own future, which is foresight again. Her experiment is about variance, and these are
# not usable prices.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The sd and the RMS error against the number of groups, for Monte Carlo, Sobol and Halton"}} tags=["hide-input"]
def running(means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sd and the RMS error of the first g groups, for each g."""
    count = np.arange(1, means.shape[-1] + 1)
    first, second = (np.cumsum((means - TRUE_VALUES["P1"]) ** power, axis=-1) / count for power in (1, 2))
    return np.sqrt((second - first**2).clip(0)), np.sqrt(second)


plain = Setting("P1", "tree", 2)
her_trees = {"Monte Carlo": seeded[plain]}
her_trees |= {name: seeded[replace(plain, sampling="RQMC", sequence=name, dim=28)] for name in SEQUENCES}
figure, axes = plt.subplots(1, 2, sharex=True)
for (name, means), line in zip(her_trees.items(), ["-", "--", "-."], strict=True):
    for ax, curve, again in zip(axes, running(means), running(rng.choice(means, (200, means.size))), strict=True):
        g, noise = np.arange(20, means.size + 1), again.std(axis=0)[19:]
        ax.plot(g, curve[19:], line, color=COLOURS[name], label=name)
        ax.fill_between(g, curve[19:] - noise, curve[19:] + noise, color=COLOURS[name], alpha=0.2, lw=0)
axes[0].set(xlabel="groups $g$", ylabel="sd")
axes[1].set(xlabel="groups $g$", ylabel="RMS error")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="miller-fig-running"></a>
# **Figure.** Our version of her figures 4.4 and 4.7, from her own random numbers: the tree with b = 2 on P1, over the
# first g groups. Bands are one bootstrap standard error.

# %% [markdown]
# ## Why points of the asset's dimension change the answer
#
# At the constructive dimension, a shifted point is uniform on the whole cube. So each run has exactly the law that it
# has under Monte Carlo, and only the dependence *between* runs has changed. At the asset's dimension, the normals
# *within* a run come from consecutive points. Each is still normal, but consecutive points are built to avoid each
# other. The steps of a path are then correlated, and the path is not a Brownian motion.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Two correlation matrices of the twelve normals of one run"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.3))
steps_apart = {}
for ax, dim in zip(axes, (12, 2), strict=True):
    points = SEQUENCES["Sobol"].points(2000 * GROUP * 12 // dim, dim, start=1)
    stream = uniforms(points, "Sobol", rng.random((2001, dim)), "text")
    correlations = np.corrcoef(to_normals(stream).reshape(-1, 12).T)
    steps_apart[dim] = correlations[0, 2]
    image = ax.imshow(correlations, cmap="RdBu_r", vmin=-1, vmax=1, extent=(0.5, 12.5, 12.5, 0.5))
    ax.set(title=f"Sobol points of dimension {dim}", xlabel="normal", ylabel="normal")
    ax.grid(False)
figure.colorbar(image, ax=axes, label="correlation")
plt.show()

# %% [markdown]
# <a id="miller-fig-correlation"></a>
# **Figure.** The correlations among the 12 normals of one run of least squares, on P1 with b = 2, under proper shifts.
# Normals 1 to 6 drive the first path, and 7 to 12 the second.

# %% jupyter={"source_hidden": true} tags=["prose"]
mean_plain = measure(Setting("P1", "LSM", 2))["mean"]
mean_narrow = measure(Setting("P1", "LSM", 2, "RQMC", "Sobol", 2))["mean"]
if abs(mean_narrow.value - truths["P1"]) < (mean_plain.value - truths["P1"]) / 4:
    found = "That happens to be near the true value of P1, as in her Table 4.1."
else:
    found = "At the default parameters it happens to land near the true value of P1, as in her Table 4.1."
say(f"""
An asset's first two steps have the correlation {steps_apart[2]:.2f}. Its moves tend to undo each other, so it
spreads less, and the mean {"falls" if mean_narrow.value < mean_plain.value else "should fall. In this run it goes"} from
{mean_plain.value:.1f} to {mean_narrow.value:.1f}. {found} It is one bias cancelling another. She is right to reject
this use of the points.
""")

# %% [markdown]
# ## What Box–Muller does to Halton
#
# She finds Halton worse than Monte Carlo, and puts that down to the dimension. That is part of it. A coordinate in base
# 37 creeps from 0 to 1 over 37 runs, so a group of 25 is lopsided in all the late coordinates together. But she also
# chose Box–Muller, which mixes each such coordinate with its neighbour, whose base is nearly the same. Here is the sd
# with the inverse normal in its place:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
wide = sorted({row.setting for row in ROWS if row.setting.sequence == "Halton" and row.setting.dim > 5})
by_transform = {
    f"{each.example}, {each.method.replace('LSM', 'least squares')}, b = {each.b}": {
        ("", "dimension"): each.dim,
        ("", "Monte Carlo"): measure(each.monte_carlo)["sd"].value,
        **{
            (sequence, label): run_row(replace(each, sequence=sequence), "text", 4, transform).std()
            for sequence in ("Halton", "Sobol")
            for label, transform in [("Box-Muller", to_normals), ("inverse", q.normals)]
        },
    }
    for each in wide
}
by_transform = pd.DataFrame.from_dict(by_transform, orient="index")
table(by_transform)

# %% [markdown]
# At the default parameters, the inverse normal lowers Halton's sd by about a quarter or more in every row, and makes
# little difference to Sobol. In 12 dimensions that turns her result round: Halton then beats Monte Carlo. Near 30
# dimensions it still loses, so her conclusion stands there.
#
# <a id="miller-smoothed"></a>
#
# ## The smoothed tree: Table 4.9
#
# Her new method makes a tree affordable on many dates. Grow $n$ short trees of height $h$ from points at some date.
# Each gives an estimate of the value of waiting at its root. Regress those on the prices, and use the fit to value the
# leaves of the generation before. The cost is then linear in the dates. The roots may be picked from the earlier
# leaves, or drawn afresh so that one backward pass is enough. She uses the second way, on P4 with 22 steps, 40 groups,
# and the basis $S_1, S_2, S_1^2, S_2^2$, fitted in the money. Her table takes over a billion normals, so we
# have Numba compile the loops.


# %% tags=["definitions"]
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


def smoothed_tree(example: Example, b: int, h: int, n: int, z: np.ndarray) -> np.ndarray:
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


# %% [markdown]
# Sobol points drive either the roots ("grid") or the trees ("tree"), and are shifted (RQMC) or not (QMC). The other
# normals are pseudo-random.


# %% tags=["definitions"]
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
                if reading == "software":  # so small a buffer takes each group's shift at once, but it repeats
                    points = np.roll(buffer, -k * needed, axis=0)
                else:
                    points = SEQUENCES["Sobol"].points(needed, dim, start=1 + k * needed)
                stream = np.tile(to_normals(shifted(points, shift)), math.ceil(needed / len(points)))
                z[:, first:last] = stream[: needed * dim].reshape(batch, -1)
            found.append(smoothed_tree(example, b, h, n, z))
        return np.mean(found)

    return repeat(run, count)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(judge_tables("4.9"), missing="")

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Box plots of group averages of the smoothed tree, under her software and as her text describes it"}} tags=["hide-input"]
variants = [row.setting for row in ROWS if row.setting.n == 200]
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.3), sharey=True)
for ax, reading in zip(axes, ("software", "text"), strict=True):
    for k, each in enumerate(variants):
        boxes(ax, list(means_of(each, reading)), [k], "Sobol" if k else "Monte Carlo")
    ax.axhline(truths["P4"], color="black", lw=0.8)
    ax.set(title=f"as her {reading} has it", xlim=(-0.6, 4.6))
    ax.set_xticks(range(5), [each.sampling.replace(" ", "\n") for each in variants])
axes[0].set_ylabel("group average")
plt.show()

# %% [markdown]
# <a id="miller-fig-smoothed"></a>
# **Figure.** Our version of her figure 4.9, for b = 14, h = 2 and n = 200. The black line is the true value with 22
# dates.

# %% [markdown]
# Her most striking figures, the means near 2.4 and the sds near 5, come from the buffer: every tree is one of the same
# four. As her text describes it, the choice of points hardly matters: at the default parameters all the means are near 13.
#
# <a id="miller-thirteen"></a>
#
# ### Why 13, for an option worth 9.6
#
# Her basis is a function of $S_1$ plus a function of $S_2$. The value of waiting is not: it has a ridge where the
# larger asset changes. So the fit is too high in some places and too low in others. Then [(1)](#miller-bellman) takes the
# larger of the fit and the payoff, which keeps the overshoots and throws the undershoots away. The next regression is
# fitted to those raised values, and the ratchet turns once for each date.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Her fit against the true value of waiting along a slice, and the estimate against the number of dates"}} tags=["hide-input"]
def prices_and_squares(prices: np.ndarray) -> np.ndarray:
    return np.hstack([prices, prices**2])


def waiting(prices: np.ndarray) -> np.ndarray:
    """Return the value of waiting one step before the end, by averaging over 1,024 even points."""
    moves = P4.grow(1, q.normals(q.Sobol().points(1024, 2, rng)).T).T
    return np.maximum((prices[:, None] * moves).max(axis=2) - 100 * np.exp(-0.05 / 22), 0).mean(axis=1)


def on_her_basis(example: Example) -> float:
    """Return the mean of her smoothed tree on two Sobol points, padded where their table ends."""
    width = q.SmoothedTree(14, 2, 200).dimension(example.option, example.model)
    sampler = q.Sobol() if width <= 21_201 else q.Padded(q.Sobol(), 21_201)
    return smoothed_tree(example, 14, 2, 200, q.normals(sampler.points(2, width, rng))).mean()


def on_sorted_cubic(example: Example) -> float:
    return q.price(example.option, example.model, method=q.SmoothedTree(14, 2, 200), n=2, replicates=1, rng=rng).value


def averaged(runs: np.ndarray) -> Measured:
    return Measured(runs.mean(), runs.std(ddof=1) / runs.size**0.5)


roots = P4.grow(100, q.normals(q.Sobol().points(2048, 2, rng)).T, steps=21).T * np.exp(0.05 * 21 / 22)
roots = roots[roots.max(axis=1) > 100]
line = np.column_stack([np.linspace(70, 140, 141), np.full(141, 110)])
fit = prices_and_squares(line) @ np.linalg.lstsq(prices_and_squares(roots), waiting(roots))[0]
best = np.maximum(waiting(line), line.max(axis=1) - 100)
figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.5))
left.plot(line[:, 0], waiting(line), color="black", label="value of waiting")
left.plot(line[:, 0], line.max(axis=1) - 100, ":", color="black", label="payoff")
left.plot(line[:, 0], fit, "--", color=COLOURS["lattice"], label="her fit")
left.fill_between(line[:, 0], best, np.maximum(fit, best), color=COLOURS["lattice"], alpha=0.25, lw=0)
left.set(xlabel="first asset $S_1$", ylabel="value")
left.legend(loc="upper left")

counts = (1, 2, 4, 8, 14, 22)
shorter = [replace(P4, dates=count) for count in counts]
bases = {
    "her basis": (on_her_basis, "s--", COLOURS["lattice"]),
    "cubic in sorted prices": (on_sorted_cubic, "o-.", COLOURS["Sobol"]),
}
for label, (method, marks, colour) in bases.items():
    found = [averaged(np.array([method(each) for _ in range(max(trials // 6, 2))])) for each in shorter]
    right.errorbar(
        counts, [e.value for e in found], [2 * e.stderr for e in found], fmt=marks, color=colour, label=label
    )
right.plot(counts, [*map(on_grid, shorter[:-1]), truths["P4"]], color="black", label="true")
right.set(xlabel="dates $m$", ylabel="estimate, with two standard errors", ylim=(min(right.get_ylim()[0], 6), None))
right.legend(loc="lower right")
plt.show()

# %% [markdown]
# <a id="miller-fig-ratchet"></a>
# **Figure.** Left: her first regression, one step before the end, with the second asset at 110. The shaded overshoot is
# kept. Right: the mean estimate against the number of dates, with b = 14, h = 2 and n = 200.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
thirteen, width = measure(variants[0])["mean"], Setting("P4", "smoothed", 100, h=2, n=1000).width
larger = averaged(
    repeat(lambda _, rng: smoothed_tree(P4, 100, 2, 1000, rng.standard_normal((1, width))), max(trials // 8, 2))
)
forward = averaged(runs_of(q.SmoothedTree(14, 2, 200, prices_and_squares, forward=True), P4))
# fmt: off
verdict = ledger.judge(
    Claim("miller.theorem2", "Theorem 2", "The smoothed tree converges as b and n grow", "yes",
          {"error at b = 100, n = 1,000, over that at 14 and 200,": Within(high=0.5, unit=" as a ratio")}, "differs",
          "miller-thirteen", "The basis must grow too."),
    (larger.value - truths["P4"]) / (thirteen.value - truths["P4"]), skip=skip)
# fmt: on

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
More sampling cannot mend that. With $b = 100$ and $n = 1{{,}}000$ the mean is {larger.value:.1f}. Her Theorem 2 says
that the estimate converges as $b$ and $n$ grow, but the argument needs the basis to grow too. Nor is the backward
shortcut to blame: the forward variant on her basis, fitted on all roots, gives {forward.value:.1f}. *Sorting* the
prices lets a polynomial follow the ridge, and at the default parameters removes most of the error.
""")

# %% [markdown]
# Least squares suffers far less from a poor basis. It uses the fit only to *decide*, and carries back the cash flows
# themselves. So an error costs something only where it changes a decision.
#
# <a id="miller-equal-cost"></a>
#
# ### Against least squares, at equal cost
#
# She reports that the smoothed tree has a lower variance than least squares with as many normals.

# %% jupyter={"source_hidden": true} tags=["prose"]
budget = variants[0].width
say(f"We give each method the {budget:,} normals of her largest setting, and measure single runs.")


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Box plots of single runs of four methods with the same number of normals"}} tags=["hide-input"]
def runs_of_smoothed(setting: Setting) -> np.ndarray:
    return single_runs(partial(smoothed_tree, P4, setting.b, setting.h, setting.n), setting.width)


per_path = P4.dates * P4.assets  # normals
singles = {
    "her smoothed tree": runs_of_smoothed(variants[0]),
    "improved tree": runs_of(q.SmoothedTree(14, 2, 191, starts=200), P4),
    "her least squares": runs_of_squares(P4, budget // per_path),
    "least squares, sorted cubic": runs_of(q.LeastSquares(budget // per_path), P4),
}
figure, ax = plt.subplots(figsize=(WIDTH, 2.9))
boxes(ax, list(singles.values()), range(4), "Monte Carlo", size=0.4)
ax.axhline(truths["P4"], color="black", lw=0.8)
ax.set(ylabel="estimate", xlim=(-0.5, 3.5), xticks=range(4), xticklabels=list(singles))
plt.show()

# %% [markdown]
# <a id="miller-fig-cost"></a>
# **Figure.** Our version of her figure 4.8, on P4. The improved tree has 200 trees today in place of one, slightly
# fewer roots to pay for them, and a cubic in the sorted prices. The black line is the true value.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
scores = {
    label: {"mean": each.mean(), "sd": each.std(ddof=1), "RMS error": np.sqrt(np.mean((each - truths["P4"]) ** 2))}
    for label, each in singles.items()
}
table(pd.DataFrame.from_dict(scores, orient="index"))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
her_settings = [row.setting for row in ROWS if row.setting.h and row.setting.sampling == "MC"]
sd_ratios = [runs_of_smoothed(each).std() / runs_of_squares(P4, each.width // per_path).std() for each in her_settings]
# fmt: off
verdict = ledger.judge(
    Claim("miller.fig4_8", "section 4.3", "Smoothed trees vary less than least squares, for as many normals", "yes",
          {"least ratio of sds, over her three settings,": SMALLER}, "differs", "miller-equal-cost",
          "Her figure and its settings are not in our copy."),
    min(sd_ratios), skip=skip)
# fmt: on

# %% jupyter={"source_hidden": true} tags=["prose"]
against = sum(ratio > 1 for ratio in sd_ratios)
say(f"""
We find the opposite at {["none", "one", "two", "all three"][against]} of her settings. Her first generation is a single
tree, so the whole estimate rests on 14 draws of the first step. With that mended, at the default parameters the two vary
about alike, and least squares is still much nearer the truth. Her figure and its settings are not in our copy, so we
cannot say what she compared.
""")

# %% [markdown]
# <a id="miller-conclusions"></a>
#
# ## Her conclusions


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def over_monte_carlo(setting: Setting, reading: str = "text") -> float:
    return measure(setting, reading)["sd"].value / measure(setting.monte_carlo)["sd"].value


def changes_mean(setting: Setting) -> bool:
    a, b = measure(setting)["mean"], measure(setting.monte_carlo)["mean"]
    return abs(a.value - b.value) > 4 * math.hypot(a.stderr, b.stderr)


def unshifted_error(setting: Setting, part: str) -> float:
    unshifted = replace(setting, sampling=f"QMC {part}", sequence="Sobol")
    return abs(measure(unshifted, "software")["mean"].value - truths["P4"])


settings = sorted({row.setting for row in ROWS})
sobol, halton = ([over_monte_carlo(s) for s in settings if s.sequence == name and s.dim > 5] for name in SEQUENCES)
inverse = by_transform["Halton", "inverse"] / by_transform["", "Monte Carlo"]
sds = {name: running(means)[0][99:] for name, means in her_trees.items()}
grid, trees = (np.array([unshifted_error(each, part) for each in her_settings]) for part in ("grid", "tree"))
software, text = (
    np.median([over_monte_carlo(each, reading) for each in settings if each.h and each.sampling.startswith("R")])
    for reading in ("software", "text")
)
# fmt: off
ledger.judge(Claim("miller.sobol_gains", "section 4.2.1", "Sobol at the constructive dimension lowers the variance", "yes",
                   {"largest sd over Monte Carlo's": SMALLER}, "replicated", "miller-conclusions"),
             max(sobol), skip=skip)
ledger.judge(Claim("miller.fig4_4", "figure 4.4", "On the tree, that gain is no accident of the sample size", "yes",
                   {"share with the smaller sd": Share(0.95, of="sizes from 100 groups")}, "replicated", "miller-conclusions"),
             np.mean(sds["Sobol"] < sds["Monte Carlo"]))
ledger.judge(Claim("miller.asset_dimension", "section 4.2.1", "Points of the asset's dimension give no meaningful result",
                   "yes", {"share whose mean is not Monte Carlo's": Share(2 / 3, of="settings")}, "replicated",
                   "miller-conclusions"),
             np.mean([changes_mean(each) for each in settings if 0 < each.dim <= 5]), skip=skip)
ledger.judge(Claim("miller.halton_loses", "section 4.2.2", "Halton at the constructive dimension raises the variance", "yes",
                   {"least sd over Monte Carlo's": Within(low=1, unit=" as a ratio")}, "convention", "miller-conclusions",
                   "Needs Box-Muller, which she states but does not name as a cause."),
             min(halton), otherwise={"the inverse normal": inverse.min()}, skip=skip)
ledger.judge(Claim("miller.fig4_7", "figure 4.7", "On the tree, Halton's loss is no accident either", "yes",
                   {"share with the larger sd": Share(0.95, of="sizes from 100 groups")}, "replicated", "miller-conclusions"),
             np.mean(sds["Halton"] > sds["Monte Carlo"]))
ledger.judge(Claim("miller.fig4_9", "section 4.4", "Unrandomised points err less in the trees than in the grid", "yes",
                   {"largest ratio of errors": SMALLER}, "misprint", "miller-conclusions",
                   "It is the grid that errs less, as her own table and explanation say."),
             max(trees / grid), corrected=max(grid / trees), skip=skip)
ledger.judge(Claim("miller.smoothed_rqmc", "section 4.4", "Randomised points bring smoothed trees no large gain", "yes",
                   {"median sd over Monte Carlo's": Within(low=0.5, unit=" as a ratio")}, "replicated", "miller-conclusions"),
             software, otherwise={"her text's shifts": text}, skip=skip)
# fmt: on
ledger.excerpt("miller-conclusions")

# %% [markdown]
# <a id="miller-slips"></a>
#
# A few formulas have slips, none of which touches her results:

# %% jupyter={"source_hidden": true} tags=["hide-input"]
nodes = q.RandomTree(10).dimension(P3.option, P3.model) / P3.assets
small, large = (b * q.StochasticMesh(b).dimension(P3.option, P3.model) for b in (100, 200))  # each node has b weights
x, y = correlated.T
(var_x, covariance), (_, var_y) = np.cov(x, y)
remaining = np.var(x - covariance / var_y * y) / var_x
sizes = np.array([2**10, 2**20])
errors = np.array([abs(q.Halton(None).points(n, 1).mean() - 0.5) for n in sizes]) / np.log(sizes)
printed, mended = (np.divide(*(errors * sizes**power)[::-1]) for power in (2, 1))
tens = np.full(HER_GROUPS, 10.0)  # group means whose true mean is 10
primes = [k for k in range(2, 1000) if all(k % divisor for divisor in range(2, k))]
# fmt: off
ledger.judge(Claim("miller.tree_cost", "section 1.1", "A tree's time is of order m to the power b", "yes",
                   {"nodes over that, for 3 dates and 10 branches,": Within(1, 2)}, "misprint", "miller-slips",
                   "It is b to the power m, as she says a page earlier."),
             nodes / 3**10, corrected=nodes / 10**3)
ledger.judge(Claim("miller.mesh_cost", "section 1.2", "A mesh's time is of order m b", "yes",
                   {"growth of its weights when b doubles": Within(1.9, 2.1)}, "differs", "miller-slips",
                   "Each of b nodes weighs b others. Only the memory is of that order."),
             large / small)
ledger.judge(Claim("miller.control_formula", "chapter 2", "A control leaves a variance of 1 less the covariance", "yes",
                   {"true share over that, at a correlation of 1/2,": NEAR_ONE}, "misprint", "miller-slips",
                   "It is 1 less the squared correlation."),
             remaining / (1 - covariance), corrected=remaining / (1 - covariance**2 / var_x / var_y))
ledger.judge(Claim("miller.qmc_rate", "section 2.1", "QMC's error is of order ln(N) over N squared, in one dimension", "yes",
                   {"growth of the error over that, from a thousand points to a million,": Within(high=2, unit="-fold")},
                   "misprint", "miller-slips", "It is N, not its square."),
             printed, corrected=mended)
ledger.judge(Claim("miller.mean_formula", "(2.2)", "The mean is the sum of the group means over N", "yes",
                   {"ratio to the true mean": NEAR_ONE}, "misprint", "miller-slips", "The divisor is g, as in her tables."),
             tens.sum() / (25 * HER_GROUPS) / 10, corrected=tens.sum() / HER_GROUPS / 10)
ledger.judge(Claim("miller.prime", "section 2.3.2", "The 150th prime", "853", {"prime": Digits("853")}, "differs",
                   "miller-slips", "A slip that leaves her argument as it is."),
             primes[149])
# fmt: on
ledger.excerpt("miller-slips")

# %% [markdown]
# ## What one would do today
#
# Her limit of 40 dimensions has gone: Joe and Kuo's table has 21,201. In the library any classical method takes any
# sampler, at its constructive dimension, with scrambling, the inverse normal and groups whose size is a power of two.

# %%
option, model = P1.option, P1.model
print(q.price(option, model, method=q.RandomTree(10, "low"), n=64, rng=seed))
print(q.price(option, model, method=q.RandomTree(10, "high"), n=64, rng=seed))

# %% [markdown]
# So we can try sizes that she could not. The table gives Monte Carlo's variance over scrambled Sobol's on P1, for
# groups of 32 and of 256 runs. At the default parameters, each ratio is uncertain by about a quarter.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def variance(method: q.BermudanMethod, sampler: q.Sampler, n: int, replicates: int) -> float:
    e = q.price(option, model, method=method, sampler=sampler, n=n, replicates=replicates, rng=rng)
    return e.stderr**2 * e.n


bigger = {f"tree, b = {b}": q.RandomTree(b) for b in (2, 5, 10, 20)}
bigger |= {f"least squares, b = {b:,}": q.LeastSquares(b) for b in (10, 100, 1000)}
bigger["mesh, b = 50"] = q.StochasticMesh(50)
ratios = {}
for label, method in bigger.items():
    plain = variance(method, q.Random(), 1, 8 * trials)
    gains = {f"{n} runs": two_digits(plain / variance(method, q.Sobol(), n, trials // 2)) for n in (32, 256)}
    ratios[label] = {"dimension": f"{method.dimension(option, model):,}"} | gains
table(pd.DataFrame.from_dict(ratios, orient="index"))

# %% jupyter={"source_hidden": true} tags=["prose"]
record(sobol_sd_ratio=max(sobol), thirteen=thirteen, p4_dates=truths["P4"])
record(halton_sd_ratio=min(halton), mean_plain=mean_plain, mean_narrow=mean_narrow, step_correlation=steps_apart[2])
record(sd_tree=spreads["random tree"], sd_least_squares=spreads["her least squares"], foresight_bias=foresight_bias)
record(sd_p3_sobol=sd_sobol, sd_p3_halton=sd_halton, smoothed_sd_ratio=min(sd_ratios))
record(smoothed_mean_larger=larger, smoothed_mean_forward=forward)
if max(sobol) < 1:
    lead = "Her main conclusion holds: Sobol points help, if one point supplies a whole run."
else:
    lead = f"""Her main conclusion is that Sobol points help, if one point supplies a whole run. In this run they do so in
only {sum(ratio < 1 for ratio in sobol)} of her {len(sobol)} settings."""
caveat = "This run has other sizes than the verdicts need, so the ledger skips most of them." if skip else ""
say(
    f"""**The answer.** {lead} Her two tree tables come out to every printed digit, but only with two habits of her software
that her text does not describe. The smoothed tree gives about {thirteen.value:.1f} for an option worth
{truths["P4"]:.2f}, and the fault is in its regression, not its sampling. {caveat}""",
    replace="answer",
)

# %% [markdown]
# At the default parameters the gain does not fade with the dimension, and it is larger than hers. A large run is nearly a
# sum of many small effects, each of a few coordinates, and Sobol points stratify every coordinate. In a tree, the first
# level also matters far more than the rest.
#
# But a smaller variance about a biased mean is not yet a price. The better use of even points is to fit an exercise
# rule once, and then spend one point on each *path*. That is the [next chapter](american_bounds.ipynb), which brackets all
# four examples.
#
# ## Exercises
#
# **1.** Show that the tree's high estimate has a mean of at least the true price.
#
# <details><summary>Solution</summary>
#
# It is exact on the last date. Suppose that each child's estimate has a mean of at least $V_{j+1}$ at that child. Then
# the children's average has a mean of at least $Q_j$. The maximum is convex, so
# $\mathbb{E} \max\{h_j, \text{average}\} \ge \max\{h_j, Q_j\} = V_j$.
#
# </details>

# %% [markdown]
# **2.** How many nodes has a tree with 50 branches and nine dates? What does the library do with it?
#
# <details><summary>Solution</summary>
#
# $50 + 50^2 + \dots + 50^9$, which is about $2 \cdot 10^{15}$. At a hundred million nodes a second that is over seven
# months. `q.price` refuses at once, and gives the count.
#
# </details>

# %% [markdown]
# **3.** With $b = 2$ and both paths in the money, what does her regression predict? Use that to explain the means of
# Table 4.1.
#
# <details><summary>Solution</summary>
#
# Two functions fit two points exactly, so the fit *is* each path's own later cash flow. One point is fitted exactly
# too. Every path in the money is then exercised with perfect foresight, so the mean is near that of the naive estimate.
# Compare it with `method=q.Foresight()`.
#
# </details>

# %% [markdown]
# **4.** Why does a random shift not repair points of the asset's dimension?
#
# <details><summary>Solution</summary>
#
# A shift makes each point uniform, but it leaves the differences between points as they were, modulo 1. A run uses
# several points together, and needs them to be independent.
#
# </details>
#
# ## The ledger
#
# The mean and the sd of every row is a claim, and so are her true values and her conclusions. A row is *replicated* if
# it holds both as her software runs it and as her text describes it, and a *convention* if it needs the software. We
# decide that once for the like rows of a table, such as all those at the asset's dimension: one program made them, and
# figure by figure the seed would decide a few. The daggers still show each figure. In the same way, all the Sobol rows
# of Table 4.3 are one *misprint*. That pooling and the rules for her prose are model-labelled, and were written with
# trial runs in view. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
