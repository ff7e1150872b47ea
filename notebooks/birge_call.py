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
#     order: 4
#     quick:
#       n: 6000
#       streams: 10
# ---

# %% [markdown]
# # A call in up to 180 dimensions (Birge)
#
# In the primer, Sobol points priced a call in two dimensions far better than random points did. A realistic simulation
# takes a step every day, and needs a dimension for each. Do low-discrepancy points still win when there are 10, 30 or 180
# days? John R. Birge tried it in *Quasi-Monte Carlo Approaches to Option Pricing*
# [(Birge, undated)](../book/bibliography.md#birge), and we repeat his experiment. You will learn
#
# - why a fair comparison with Monte Carlo needs many random runs, and not one;
# - why it is unsafe to stop a simulation because its estimate has settled down;
# - why two classical sequences fail badly in 180 dimensions;
# - how scrambling the points, and building each path from its end, bring the advantage back.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The defaults below are Birge's parameters. Each case is one call option. We look most closely at the longest call, or
# the first such if several tie, and name it the main case.

# %% tags=["parameters"]
spot = 40.0  # today's stock price
rate = 0.1  # interest rate, continuously compounded
cases = [
    [10, 0.3, 40],
    [30, 0.3, 40],
    [180, 0.3, 40],
    [180, 0.1, 40],
    [180, 0.6, 40],
    [180, 0.3, 35],
    [180, 0.3, 45],
]  # [days, volatility, strike] of each call; at most 1,000 days
n = 100_000  # points in a run, rounded down to a multiple of 500
streams = 100  # pseudo-random streams, as far as the generator's period allows
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
import ast
import math

import qmclib as q
from qmclib.report import check_range

check_range("rate", rate, -1.0, 1.0)
check_range("n", n, 2000, 10**7)
check_range("streams", streams, 2, 10_000)
check_range("seed", seed, 0)
q.BlackScholes(spot, rate, vol=0.3)  # refuses a bad spot
try:
    rows = ast.literal_eval(cases.strip()) if isinstance(cases, str) else cases  # papermill's -p passes a list as text
    for days, vol, strike in rows:
        check_range("days", days, 1, 1000)  # a little beyond this, Halton's sequence ends before the index we skip to
        check_range("vol", vol, 1e-4, 5)
        if q.reference_price(q.European(strike, days / 365), q.BlackScholes(spot, rate, vol)) < 1e-100:
            raise ValueError(f"with this spot and rate, {[days, vol, strike]} is worthless and has no relative error")
except (TypeError, ValueError, SyntaxError) as error:
    raise ValueError(f"cases must be a list of [days, vol, strike], such as [[30, 0.3, 40]]: {error}") from None
cases = [(int(days), float(vol), float(strike)) for days, vol, strike in rows]
if not 1 <= len(set(cases)) == len(cases) <= 30:
    raise ValueError(f"cases must list from 1 to 30 different cases, got {rows}")

n, seed, period = int(n) // 500 * 500, int(seed), 2**31 - 2
room = period // ((n + 1) * max(cases)[0])  # the streams that the generator's period holds
while room > 1 and math.gcd(room, period) > 1:  # q.Lehmer cuts it into a number of parts that shares no factor with it
    room -= 1
if room < 2:
    raise ValueError(f"n = {n:,} at {max(cases)[0]} days is more than the 16807 generator holds")
streams = min(int(streams), room)

# %% tags=["imports"]
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numba
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import qmclib as q
from qmclib.report import run_means, say

rng = np.random.default_rng(seed)

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import timeit
from collections.abc import Sequence
from functools import cache, reduce

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, polygamma

from qmclib.report import (
    Claim,
    Curve,
    Digits,
    Ledger,
    Measured,
    Share,
    Within,
    ZScore,
    look,
    record,
    share,
    table,
    two_digits,
    use_style,
)

use_style()
ledger = Ledger("birge_call")
QUASI = ["alpha", "Halton", "Faure", "Sobol"]
LOOKS = {name: look({"pseudo": "Monte Carlo", "alpha": "Kronecker"}.get(name, name)) for name in ["pseudo", *QUASI]}
COLOURS, MARKERS = ({name: each[key] for name, each in LOOKS.items()} for key in ("color", "marker"))


def rounded(number: float, sign: str = "") -> str:
    """Show two significant digits."""
    if not np.isfinite(number):
        return "too large to compute"  # the number or its square has overflowed
    text = f"{number:#.2g}" if 1e-3 <= abs(number) < 9.95 else two_digits(number)
    return (sign * bool(number > 0) + text).replace("-", "\N{MINUS SIGN}")


def percent(number: float, sign: str = "") -> str:
    return rounded(number, sign) + "%" * bool(np.isfinite(number))


# %% [markdown]
# <a id="birge-integral"></a>
#
# ## A path is a point in the cube
#
# Take three days and the point $u = (0.9,\ 0.2,\ 0.6)$. The inverse normal distribution function turns its coordinates
# into the normals $1.28$, $-0.84$ and $0.25$. So the Brownian motion takes a large step up on the first day, a smaller step
# down on the second, and a small step up on the third. One point has become one path.
#
# In general, cut the time to maturity $T$ into $d$ days of length $h = T/d$. On day $j$ we add the step
# $\sqrt{h}\,z_j$ to the Brownian motion, where $z_j = \Phi^{-1}(u_j)$. A recipe that turns normals into a path is called a
# *path construction*, and this day-by-day recipe is the *incremental construction*. The call's price $C$ is then an
# integral over the unit cube in $d$ dimensions:
#
# <a id="birge-cube"></a>
#
# $$
# C = \int_{[0,1]^d} e^{-rT} (S_T - K)^+ \, du , \tag{1}
# $$
#
# where the final price comes from the sum of the steps,
#
# $$
# \begin{aligned}
# S_T &= S_0\, e^{(r - \sigma^2/2)\,T + \sigma W_T} , \\
# W_T &= \sqrt{h}\, (z_1 + \dots + z_d) .
# \end{aligned}
# $$
#
# Nobody needs a simulation for this price, since the Black–Scholes formula gives it. That is just what makes it a good
# test: we know every error exactly. In the code, a year has 365 days, and a `Case` holds the terms of one call.


# %% tags=["definitions"]
class Case(NamedTuple):
    days: int
    vol: float
    strike: float


def path_end(u: np.ndarray) -> np.ndarray:
    """W_T for each row of u, with one coordinate a day."""
    return np.sqrt(1 / 365) * q.normals(u).sum(axis=1)


def payoff(w: np.ndarray, case: Case) -> np.ndarray:
    """The discounted payoff, if the Brownian motion ends at w."""
    maturity = case.days / 365
    stock = spot * np.exp((rate - case.vol**2 / 2) * maturity + case.vol * w)
    return np.exp(-rate * maturity) * np.maximum(stock - case.strike, 0)


def true_price(case: Case, year: int = 365) -> float:
    option = q.European(case.strike, case.days / year)
    return q.reference_price(option, q.BlackScholes(spot, rate, case.vol))


cases = [Case(*row) for row in cases]
main = max(cases, key=lambda case: case.days)
truth = true_price(main)


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def describe(case: Case) -> str:
    return f"{case.days} day{'s' * (case.days > 1)}, \N{GREEK SMALL LETTER SIGMA} = {case.vol:g}, K = {case.strike:g}"


def standard_error(case: Case, points: int | np.ndarray) -> float | np.ndarray:
    """The exact standard error of so many random points, in per cent of the price."""
    maturity = case.days / 365
    spread, cash = case.vol * math.sqrt(maturity), case.strike * math.exp(-rate * maturity)
    d = math.log(spot / cash) / spread + spread / 2
    square = spot**2 * math.exp(spread**2) * ndtr(d + spread) - 2 * spot * cash * ndtr(d) + cash**2 * ndtr(d - spread)
    ratio = max(square / true_price(case) ** 2, 1 / ndtr(d - spread))  # a lower bound, in case rounding spoils the sum
    return 100 * np.sqrt((ratio - 1) / points)


HIS_CASES = [Case(days, 0.3, 40) for days in (10, 30, 180)]
HIS_CASES += [Case(180, 0.1, 40), Case(180, 0.6, 40), Case(180, 0.3, 35), Case(180, 0.3, 45)]
DAYS_10, DAYS_30, DAYS_180, LOW_VOL, HIGH_VOL, STRIKE_35, STRIKE_45 = HIS_CASES
rare = [case for case in cases if standard_error(case, n) > 50]  # the price lies in paths that a run hardly sees

# The reasons to withhold verdicts, if there are any.
other_market = "" if (spot, rate) == (40, 0.1) else "This run's spot or rate is not the paper's."
skip = other_market or ("" if n == 100_000 and streams >= 100 else "Needs 100,000 points and at least 100 streams.")
as_published = not skip and cases == HIS_CASES
if not as_published:
    warnings.simplefilter("ignore", RuntimeWarning)  # at a very high volatility an extreme path can overflow
    warnings.simplefilter("ignore", q.ConvergenceWarning)  # an estimate that has not converged also says so itself

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"The main case ({describe(main)}) is worth {truth:.5g}.")
if not as_published:
    say(f"""
    > **Note.** This run is not Birge's experiment. It has a spot of {spot:g}, a rate of {rate:g}, {n:,} points and
    > {streams:,} streams. The figures and tables show this run. A sentence that says "at Birge's parameters" describes
    > the defaults, and need not be true here. Comparisons with his results are marked "skipped".
    """)

# %% [markdown]
# What must the points get right? The payoff sees only the *standardised sum*
#
# $$
# Z = \frac{W_T}{\sqrt{T}} = \frac{z_1 + \dots + z_d}{\sqrt{d}} ,
# $$
#
# which ought to be standard normal. It is not enough that each coordinate is evenly spread on its own.
# [The figure](#birge-fig-paths) shows paths from points on the cube's diagonal, whose coordinates are all equal. Each
# coordinate is spread perfectly, but every day repeats the first, and the paths are absurd.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Paths from random points stay near zero, while paths from points on the diagonal fan out in straight lines"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 2.6), sharey=True)
diagonal = np.tile((np.arange(12) + 0.5)[:, None] / 12, 180)
examples = [("random points", rng.random((12, 180)), COLOURS["pseudo"]), ("points on the diagonal", diagonal, "black")]
for ax, (title, points, colour) in zip(axes, examples, strict=True):
    ax.plot(np.pad(q.normals(points).cumsum(axis=1), [(0, 0), (1, 0)]).T / np.sqrt(365), color=colour, linewidth=0.7)
    ax.set(title=title, xlabel="day", xticks=[0, 60, 120, 180])
axes[0].set_ylabel("Brownian motion $W_t$")
plt.show()

# %% [markdown]
# <a id="birge-fig-paths"></a>
# **Figure.** Twelve paths of 180 days from each of two sets of points, on the same scale.

# %% [markdown]
# Far milder dependence is enough to do harm. Suppose that, over our points, each $z_j$ has variance 1, and that the
# correlation between two days is $\rho$ on average. The variance of their sum is $d$ from the days themselves, plus $\rho$
# for each of the $d(d-1)$ ordered pairs of days. Dividing by $d$ gives
#
# <a id="birge-variance"></a>
#
# $$
# \operatorname{Var} Z = 1 + (d - 1)\,\rho . \tag{2}
# $$
#
# With 180 days, a correlation of only $-0.001$ removes 18% of the variance. We would then be pricing a call on a calmer
# stock, which is worth less. **The more days there are, the more nearly independent the coordinates must be.**
#
# <a id="birge-experiment"></a>
#
# ## Birge's experiment
#
# ### Five sequences
#
# Birge averages the payoff over five kinds of points. The first stands for Monte Carlo. The others are low-discrepancy
# sequences, and we met the last three in [the chapter on sequences](sequences.ipynb#sequences-halton). We keep his names.
#
# - **Pseudo** uses a *linear congruential generator*, which makes each number from the last by a multiplication and a
#   remainder: $x_k = 16807\,x_{k-1}$ modulo $2^{31} - 1$. We scale these numbers to lie between 0 and 1, and take $d$ at
#   a time. The numbers that follow one starting value form a *stream*.
# - **Alpha** is a *Kronecker sequence*, made from the multiples of irrational numbers.
#   Coordinate $j$ of point $i$ is the fractional part of $i\sqrt{p_j}$, where $p_j$ is
#   the $j$-th prime.
# - **Halton** writes $i$ in base $p_j$, and reflects its digits to get coordinate $j$, the radical inverse.
# - **Faure** uses one base $b$ for all coordinates, the first prime that is at least $d$. It mixes the digits differently
#   in each coordinate.
# - **Sobol** uses base 2 throughout, and mixes the digits by a table of direction numbers.
#
# A run takes $n$ consecutive points of one sequence, with no scrambling. At regular *checkpoints* we note the
# *relative error* of the average so far, which is its error as a percentage of the true price.

# %% tags=["definitions"]
counts = np.arange(100, n + 1, 100)  # the closest checkpoints that we will need


def path_ends(
    sampler: q.Sampler,
    days: int,
    start: int = 1,
    key: int = seed,
    end: Callable = path_end,
) -> np.ndarray:
    """W_T for n points from index `start` on. The key seeds a random sampler."""
    w, block = np.empty(n), 2**17 // days  # a block at a time, to save memory
    for k in range(0, n, block):
        w[k : k + block] = end(sampler.points(min(block, n - k), days, key, start + k))
    return w


def running_errors(sampler: q.Sampler, chosen: list = cases, **how: object) -> np.ndarray:
    """The relative error of one run, by case and checkpoint."""
    horizons = {case.days for case in chosen}
    w = {days: path_ends(sampler, days, **how) for days in horizons}
    sums = [payoff(w[case.days], case).cumsum() / true_price(case) for case in chosen]
    return 100 * (np.array(sums)[:, counts - 1] / counts - 1)


# %% [markdown]
# ### What the paper leaves open
#
# Our copy of the paper has no figures, so we go by what its text says of them. It also omits some settings, and we have had
# to infer them. We start every sequence at index 1, just after the origin, and read the error at every 500th point. (The code
# keeps every 100th, so that we can try other spacings.) For Sobol points we use the direction numbers in the table of Bratley
# and Fox, whom he cites. We chose these settings because they reproduce small details of his account.
#
# Two things cannot be inferred. One is his random stream. The other is his Sobol table beyond 40 dimensions, where
# Bratley and Fox's ends. So we run many streams that do not overlap, and many tables. Each of these continues Bratley and
# Fox's with valid direction numbers that are drawn at random.


# %% tags=["definitions"]
def extended_table(dim: int) -> q.DirectionNumbers:
    """Bratley and Fox's table, with random odd initial numbers past dimension 40."""
    known = q.DirectionNumbers.named("bratley-fox")
    longer = q.DirectionNumbers.named("joe-kuo", dim).polynomials
    added = [p for p in longer if p not in known.polynomials][: max(dim - 40, 0)]
    odd = [2 * rng.integers(2 ** np.arange(p.bit_length() - 1)) + 1 for p in added]
    initial = tuple(tuple(numbers.tolist()) for numbers in odd)
    return q.DirectionNumbers(known.polynomials + tuple(added), known.initial + initial)


# %% [markdown]
# Now we run them all. `q.Lehmer` is his generator, and `randomize=None` asks for a sequence without scrambling. The library
# would warn us that Sobol points are best used from index 0 and in powers of two, but we want them as Birge used them.

# %%
warnings.simplefilter("ignore", q.BalanceWarning)
tables = [extended_table(main.days) for _ in range(streams if main.days > 40 else 1)]
sequences = {
    "pseudo": [q.Lehmer(stream=k, streams=streams) for k in range(streams)],
    "alpha": [q.Kronecker(randomize=None)],
    "Halton": [q.Halton(randomize=None)],
    "Faure": [q.Faure(randomize=None)],
    "Sobol": [q.Sobol(randomize=None, directions=each) for each in tables],
}

errors = {}  # for each sequence, by run, case and checkpoint
with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:  # several runs at once
    for name, samplers in sequences.items():
        errors[name] = np.array(list(pool.map(running_errors, samplers)))

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
SPACING, LATE = 500, n / 20  # we read every 500th point, and leave the first twentieth of a run out of summaries


class NotRunError(LookupError):
    """This run lacks a case, or a stretch of sample sizes."""


def checkpoints(spacing: int = SPACING, low: float = 0, high: float = n) -> slice:
    """Select the multiples of a spacing from low to high."""
    first, last = max(math.ceil(low / spacing), 1) * spacing, int(min(high, n))
    if first > last:
        raise NotRunError("This run is too short.")
    return slice(first // 100 - 1, last // 100, spacing // 100)


@cache
def summarise(statistic: Callable, name: str, spacing: int, low: float, high: float) -> np.ndarray:
    kept = checkpoints(spacing, low, high)
    return statistic(errors[name][..., kept], counts[kept])


class Reading(NamedTuple):
    """One way to fill in what the paper leaves open: the spacing, and which runs stand for three of the sequences."""

    spacing: int = SPACING
    pseudo: str = "resampled"
    Sobol: str = "Sobol"
    Faure: str = "Faure"

    def of(self, statistic: Callable, name: str, chosen: Sequence[Case], low: float = 0, high: float = n) -> np.ndarray:
        """A statistic of the errors and their counts, by run and case."""
        if missing := [case for case in chosen if case not in cases]:
            raise NotRunError(f"This run lacks the case {tuple(missing[0])}.")
        found = summarise(statistic, self._asdict().get(name, name), self.spacing, low, high)
        return found[:, [cases.index(case) for case in chosen]]

    def trials(self, statistic: Callable, name: str, chosen: Sequence[Case], low: float = 0) -> np.ndarray:
        """The same by Sobol table, stream and case."""
        return np.expand_dims(self.of(statistic, name, chosen, low), 0 if name == "pseudo" else 1)

    def below(
        self, statistic: Callable, first: str, second: str, chosen: Sequence[Case], low: float = 0, by: float = 1
    ) -> np.ndarray:
        """Whether the first sequence's statistic is below the second's by at least a factor, by trial and case."""
        a, b = (self.trials(statistic, name, chosen, low) for name in (first, second))
        return (a < b) & (by * a <= b)


def signed(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return errors


def final(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return errors[..., -1]


def rms(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(errors**2, axis=-1))


def travel(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The total distance that the error moves, up and down."""
    return np.abs(np.diff(errors)).sum(axis=-1)


def resample(runs: np.ndarray, count: int) -> np.ndarray:
    """Make new runs from blocks of 100 paths that are drawn at random from these. The cases share their blocks."""
    blocks = np.hstack(np.diff(runs * counts, prepend=0))  # by case and block
    drawn = blocks[:, rng.integers(blocks.shape[1], size=(count, counts.size))]
    return drawn.cumsum(axis=-1).swapaxes(0, 1) / counts


actual = Reading(pseudo="pseudo")  # the streams themselves

# %% [markdown]
# <a id="birge-errors"></a>
#
# ### The errors
#
# [The figure](#birge-fig-horizons) follows the relative error as points are added. The grey band shows what random points
# do. A sequence is worth using if it stays well inside that band.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Relative error against the number of points for five sequences, with a panel for each case"}} tags=["hide-input"]
def draw(ax: Axes, case: Case, names: Sequence[str], convert: Callable = np.asarray) -> None:
    """Draw a band for 90% of the streams, and a line for each sequence. Sobol's is for the first table."""
    x = counts[checkpoints()]
    for name in names:
        runs = convert(actual.of(signed, name, [case])[:, 0])
        if name == "pseudo":
            ax.fill_between(x, *np.percentile(runs, [5, 95], axis=0), color=COLOURS[name], alpha=0.2, lw=0, label=name)
        else:
            marked = slice(5 * QUASI.index(name) % x.size, None, max(n // 4000, 1))
            ax.plot(x, runs[0], lw=1.1, ms=3.5, label=name, markevery=marked, **LOOKS[name])
    ax.axhline(convert(0), color="black", lw=0.7)
    ax.set_xlim(0, n)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.locator_params(axis="x", nbins=5)


def reach(case: Case) -> float:
    """The largest error that a panel shows, in per cent."""
    return np.clip(5 * standard_error(case, n), 1e-9, 200)


def error_panels(shown: Sequence[Case]) -> None:
    figure, axes = plt.subplots(len(shown), figsize=(5, 1.9 * len(shown) + 0.7), sharex=True, squeeze=False)
    for ax, case in zip(axes.flat, shown, strict=True):
        absent = [name for name in QUASI if abs(actual.of(signed, name, [case], n / 2)[0]).min() > reach(case)]
        draw(ax, case, [name for name in sequences if name not in absent])
        ax.set(title=describe(case), ylabel="error (%)", ylim=(-reach(case), reach(case)))
        if absent:
            ends = ", ".join(f"{name} {percent(actual.of(final, name, [case])[0, 0], '+')}" for name in absent)
            ax.text(0.99, 0.97, f"off the scale: {ends}", transform=ax.transAxes, ha="right", va="top", fontsize=8.5)
    ax.set_xlabel("points $n$")
    handles = {line.get_label(): line for ax in figure.axes for line in ax.get_legend_handles_labels()[0]}
    figure.legend(handles=list(handles.values()), loc="outside upper center", ncols=5, columnspacing=1)
    plt.show()


error_panels(cases[:3])

# %% [markdown]
# <a id="birge-fig-horizons"></a>
# **Figure.** The first three cases, as in Birge's figures 1 to 3. The grey band holds 90% of the pseudo-random streams.
# Sobol's line is for the first of our tables. A sequence that is off the scale is listed with its final error.

# %% [markdown]
# At Birge's parameters, the picture changes with the dimension. At 10 days all four sequences do better than a typical
# stream. At 30 days Halton and Faure start badly. Alpha leads until Faure recovers and overtakes it, near the 28,500 points
# where Birge saw the same change. At 180 days Halton and Faure are off the scale, as they were for him.
#
# To compare whole runs we need one number for each. We take the RMS of its errors over the checkpoints, leaving out the
# first twentieth of the run.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
typical = {name: np.median(actual.of(rms, name, cases, LATE), axis=0) for name in sequences}
table(pd.DataFrame(typical, index=[describe(case) for case in cases]).map(rounded))

# %% [markdown]
# <a id="birge-tab-errors"></a>
# **Table.** The RMS error over a run, in per cent of the price. Pseudo is the median over our streams, and Sobol the
# median over our tables, so their second digits are rough.

# %% jupyter={"source_hidden": true} tags=["prose"]
if rare:
    say(f"""
    In some cases the price comes from paths so rare that Monte Carlo's standard error at {n:,} points is over half of it:
    {"; ".join(map(describe, rare))}. A run that misses those paths has an error of -100%, whatever its sequence. These
    cases cannot rank the sequences, here or below.
    """)

# %% [markdown]
# <a id="birge-horizons"></a>
#
# ## One stream is a poor benchmark
#
# Birge found alpha generally the most accurate at 180 days. At his parameters, we find it a little behind a typical
# stream in the main case. Who is right? He compared each sequence with one stream, and [the figure](#birge-fig-streams) shows how much
# depends on which stream that was.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "One dot for the RMS error of each stream and of each Sobol table, with alpha's error as a vertical line"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 2.3))
spreads = {name: actual.of(rms, name, [main], LATE)[:, 0] for name in ("pseudo", "Sobol", "alpha")}
for row, name in enumerate(["pseudo", "Sobol"]):
    heights = row + 0.5 * ((0.618 * np.arange(spreads[name].size) + 0.5) % 1 - 0.5)
    ax.plot(spreads[name], heights, MARKERS[name], color=COLOURS[name], ms=3)
ax.axvline(spreads["alpha"][0], color=COLOURS["alpha"], lw=2, label="alpha")
ax.set(title=describe(main), xlabel="RMS error over the run (%)", xlim=(0, None), ylim=(1.5, -0.5))
ax.set_yticks([0, 1], ["streams", "Sobol\ntables"])
ax.grid(False, axis="y")
figure.legend(loc="outside upper right")
plt.show()

# %% [markdown]
# <a id="birge-fig-streams"></a>
# **Figure.** Each mark is one run in the main case. Alpha beats the runs to the right of its line.

# %% jupyter={"source_hidden": true} tags=["prose"]
beats = {name: share(actual.below(rms, name, "pseudo", [main], LATE)) for name in QUASI}
alpha_beats = f"{streams * beats['alpha'].value:,.0f} of our {streams:,}"
moved = {name: rounded(np.median(actual.of(travel, name, [main], LATE))) for name in spreads}
say(f"""
The best stream has an RMS error of {percent(spreads["pseudo"].min())}, and the worst {percent(spreads["pseudo"].max())}.
Alpha beats {alpha_beats} streams. Call one stream paired with one Sobol table a *trial*: it is one experiment that Birge
might have run. Sobol beats the stream in {beats["Sobol"].value:.0%} of our trials.

He also found that the errors of alpha and Sobol oscillate less. To measure that, add up all the moves of the error, up and
down, from one checkpoint to the next. The total is {moved["pseudo"]} percentage points for a typical stream,
{moved["alpha"]} for alpha and {moved["Sobol"]} for Sobol. Keep in mind that a steady estimate can be steadily wrong.
""")

# %% [markdown]
# Since the winner can change from trial to trial, we ask two questions of each of his comparisons. Is it **plausible**, in that a fair share of
# trials give his result? And is it **typical**, in that most do? The first says whether we have reproduced his experiment,
# and the second whether you should rely on his conclusion. We accept a result as plausible if at least 5% of trials give it.
#
# To measure such small shares we need more streams than his generator holds. So we cut our streams into blocks of 100
# paths, and draw blocks at random to assemble many more. Resampling one's own data in this way is called the *bootstrap*.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def far_start(days: int) -> int:
    """b^4 - 1, where b is Faure's base. Point 1 of his sequence is 1/b in every coordinate."""
    return round(1 / q.Faure(randomize=None).points(1, days, start=1)[0, 0]) ** 4 - 1


resamples = max(streams, min(20 * streams, 14_000_000 // errors["alpha"].size))  # the second limit is for memory
errors["resampled"] = resample(errors["pseudo"], resamples)
errors["fewer"] = errors["resampled"][: max(streams, resamples // 4)]  # for the closest checkpoints, to save time
errors["Joe-Kuo"] = running_errors(q.Sobol(randomize=None))[None]
errors["skipping"] = np.stack([running_errors(q.Faure(None), [c], start=far_start(c.days)) for c in cases], axis=1)
summarise.cache_clear()

OTHER_READINGS = {
    "Joe and Kuo's Sobol table": Reading(Sobol="Joe-Kuo"),
    "Faure's first points skipped": Reading(Faure="skipping"),
    "checkpoints every 100 points": Reading(100, pseudo="fewer"),
    "checkpoints every 1,000 points": Reading(1000),
}

# The same word of his gets the same threshold throughout.
PLAUSIBLE = Share(0.05)  # for what he saw with his one stream, or his one Sobol table
TYPICAL = Share(0.5)  # for a general conclusion, or where the streams are only our yardstick
CONSISTENTLY = 2 / 3  # of the checkpoints
FALLING = Within(high=1, unit=" as a ratio", digits=2)
INACCURATE = Within(low=2, unit="% at best", digits=2)  # his own limit for showing a sequence in figure 3


def judge(claim: Claim, measure: Callable[[Reading], object], jointly: str = "", **further: Callable) -> None:
    """Judge a claim about his runs, as we read the paper and under the other readings."""
    try:
        otherwise = {name: measure(reading) for name, reading in OTHER_READINGS.items()}
        otherwise |= {name: other(Reading()) for name, other in further.items()}
        ledger.judge(claim, measure(Reading()), otherwise=otherwise, jointly=jointly, skip=skip)
    except NotRunError as reason:
        ledger.skip(claim, str(reason))


def leads(r: Reading, name: str, case: Case, low: float, high: float) -> np.ndarray:
    """Whether a sequence is consistently the best of the five, by stream. Up to 40 days the Sobol tables agree."""
    sizes = {each: abs(r.of(signed, each, [case], low, high)[:, 0]) for each in sequences}
    sizes["Sobol"] = sizes["Sobol"][:1]
    return (sizes.pop(name) < reduce(np.minimum, sizes.values())).mean(axis=-1) >= CONSISTENTLY


def faure_draws_level(r: Reading) -> float:
    faure, sobol = (abs(r.of(signed, name, [DAYS_10], LATE)[0, 0]) for name in ("Faure", "Sobol"))
    return np.where(faure <= sobol, counts[checkpoints(r.spacing, LATE)], np.inf).min()


def both_beat_pseudo(r: Reading, statistic: Callable, chosen: Sequence[Case]) -> Measured:
    alpha, sobol = (r.below(statistic, name, "pseudo", chosen, LATE) for name in ("alpha", "Sobol"))
    return share((alpha & sobol).all(axis=-1))


def alpha_best(r: Reading) -> Measured:
    pseudo, sobol = (r.below(rms, "alpha", rival, [DAYS_180], LATE) for rival in ("pseudo", "Sobol"))
    return share(pseudo & sobol)


# fmt: off
judge(Claim("birge.fig1_sobol_best", "figure 1", "10 days: Sobol is the most accurate before 28,000 points",
            "consistently", {"share of trials where it is at two thirds of the checkpoints": PLAUSIBLE}, "convention",
            "birge-horizons"),
      lambda r: share(leads(r, "Sobol", DAYS_10, 0, 27_999)))
judge(Claim("birge.fig1_faure_28000", "figure 1", "10 days: the point at which Faure draws level with Sobol",
            "about 28,000", {"first checkpoint from 5,000 on where it does": Within(28000 / 2, 28000 * 2)}, "convention",
            "birge-horizons"),
      faure_draws_level)
judge(Claim("birge.fig1_alpha", "figure 1", "10 days: alpha's error after 5,000 points", "under 0.5%",
            {"largest error": Within(high=0.5, unit="% at worst", digits=2)}, "convention", "birge-horizons"),
      lambda r: abs(r.of(signed, "alpha", [DAYS_10], 5001)).max())
judge(Claim("birge.fig2_crossover", "figure 2", "30 days: alpha is the best up to 28,500 points, and Faure after",
            "consistently", {"share of trials where each is at two thirds of its checkpoints": PLAUSIBLE}, "convention",
            "birge-horizons"),
      lambda r: share(leads(r, "alpha", DAYS_30, 0, 28_499) & leads(r, "Faure", DAYS_30, 28_500, n)))
judge(Claim("birge.fig3_halton", "figures 3, 4", "180 days: Halton's error", "always over 2%",
            {"smallest error from 5,000 points on": INACCURATE}, "replicated", "birge-horizons"),
      lambda r: abs(r.of(signed, "Halton", [DAYS_180], LATE)).min())
judge(Claim("birge.fig3_faure", "figures 3, 4", "180 days: Faure's error", "always over 2%",
            {"smallest error from 5,000 points on": INACCURATE}, "convention", "birge-horizons"),
      lambda r: abs(r.of(signed, "Faure", [DAYS_180], LATE)).min())
judge(Claim("birge.fig3_alpha_best", "figure 3", "180 days: alpha is the most accurate", "generally",
            {"share of trials where its RMS error is below both pseudo's and Sobol's": PLAUSIBLE}, "replicated",
            "birge-horizons", "It is plausible for one stream and one table, but not typical."),
      alpha_best)
judge(Claim("birge.qmc_fast", "section 4", "Alpha and Sobol reach low errors sooner than pseudo",
            "at 10, 30 and 180 days", {"share of trials where both beat pseudo's RMS error at all three": PLAUSIBLE},
            "convention", "birge-horizons", "It is typical at 10 and 30 days, and only plausible at 180."),
      lambda r: both_beat_pseudo(r, rms, HIS_CASES[:3]))
judge(Claim("birge.pseudo_oscillates", "figures 1-3, 6, 7; section 5", "Pseudo oscillates more than alpha and Sobol",
            "in general", {"share of trials where its error moves furthest in all five cases": TYPICAL}, "replicated",
            "birge-horizons"),
      lambda r: both_beat_pseudo(r, travel, HIS_CASES[:5]))
# fmt: on
ledger.excerpt("birge-horizons")

# %% [markdown]
# <a id="birge-tab-published"></a>
# **Table.** What Birge reports of the errors, beside what we find. A share of trials says how often we see what he saw.
# "Convention" means that the result holds with the settings that we inferred, but not with every other that we tried. The
# [audit](#birge-rules) explains how his words became rules.

# %% [markdown]
# At Birge's parameters, then, nothing here suggests a mistake on his side. But alpha's lead at 180 days is plausible
# without being typical. On a typical trial, alpha and Sobol are steadier than Monte Carlo there, and only about as accurate.
#
# <a id="birge-stopping"></a>
#
# ## When to stop
#
# In practice we do not know the error, and an unscrambled sequence has no error bar. So we need a *stopping rule*, which
# looks at the estimates so far and says when we have enough points. Birge tries two.
#
# - The *doubling rule* stops when the estimate agrees, to within 0.5%, with the estimate from half as many points.
# - The *range rule* stops when all the estimates over the last 5,000 points lie within 0.5% of each other.
#
# As yardsticks he also notes the last time that the true error exceeds 1%, and the last time that it exceeds 0.5%. After
# that time we say that the run has settled to 1%, or to 0.5%. In the code, `100 + errors` is the estimate as a percentage of the price, and a run that never
# stops gets an infinite time.


# %% tags=["definitions"]
def first_count(met: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The number of points at which a condition is first met."""
    return np.where(met, counts, np.inf).min(axis=-1, initial=np.inf)


def stop_on_doubling(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    later = 100 + errors[..., 1::2]  # checkpoints 2, 4, 6, ...
    earlier = 100 + errors[..., : later.shape[-1]]  # checkpoints 1, 2, 3, ...
    return first_count(abs(later - earlier) < 0.005 * later, counts[1::2])


def stop_on_range(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    steps = 5000 // counts[0]
    if steps >= counts.size:  # the run is shorter than the window
        return np.full(errors.shape[:-1], np.inf)
    recent = sliding_window_view(100 + errors, steps + 1, axis=-1)
    return first_count(np.ptp(recent, axis=-1) < 0.005 * recent[..., -1], counts[steps:])


def last_excess(errors: np.ndarray, counts: np.ndarray, tol: float) -> np.ndarray:
    """The last checkpoint with an error above tol, or the first if there is none."""
    above = abs(errors) > tol
    last = np.where(above, counts, counts[0]).max(axis=-1)
    return np.where(above[..., -1], np.inf, last)


STOPPING_RULES = {
    "doubling rule": stop_on_doubling,
    "range rule": stop_on_range,
    "settled to 1%": partial(last_excess, tol=1.0),
    "settled to 0.5%": partial(last_excess, tol=0.5),
}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Stopping times of four sequences under four rules, against a wide grey bar for the pseudo-random streams"}} tags=["hide-input"]
shown, never = list(dict.fromkeys([cases[0], main])), 2.5 * n
figure, axes = plt.subplots(len(shown), figsize=(5, 2 * len(shown) + 0.7), sharex=True, squeeze=False)
for ax, case in zip(axes.flat, shown, strict=True):
    for offset, name in zip([0, -0.24, -0.08, 0.08, 0.24], sequences, strict=True):
        times = [actual.of(rule, name, [case])[:, 0] for rule in STOPPING_RULES.values()]
        low, middle, high = np.minimum(np.percentile(times, [5, 50, 95], axis=1, method="nearest"), never)
        if name == "pseudo":
            ax.barh(range(4), high - low, left=low, height=0.75, color=COLOURS[name], alpha=0.2, label=name)
            ax.vlines(middle, np.arange(4) - 0.375, np.arange(4) + 0.375, color=COLOURS[name], lw=1)
        else:
            ax.plot(middle, np.arange(4) + offset, MARKERS[name], color=COLOURS[name], label=name)
    ax.set(title=describe(case), xscale="log", xlim=(400, 1.4 * never), ylim=(3.5, -0.5))
    ticks = [10**k for k in range(3, 8) if 10**k <= n]
    ax.set_xticks([*ticks, never], [*(f"{tick:,}" for tick in ticks), "never"], fontsize=8.5)
    ax.set_yticks(range(4), list(STOPPING_RULES))
    ax.minorticks_off()
    ax.grid(False, axis="y")
ax.set_xlabel("points used")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5, columnspacing=1, handletextpad=0.4)
plt.show()

# %% [markdown]
# <a id="birge-fig-stopping"></a>
# **Figure.** When each run stops, in the first case and the main case. The grey bar holds 90% of the streams, with a line at
# their median. Sobol's mark is the median over our tables. "Never" means not by the end of the run.

# %% [markdown]
# Birge's figures 10 to 13 divide each sequence's stopping time by that of his one stream. At his parameters the grey bars are
# wide, so such a ratio says as much about the stream as about the sequence. Again we ask how many trials give what he saw.

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
DOUBLING, RANGE, TO_ONE, TO_HALF = STOPPING_RULES.values()
SAME_TABLE = "the other stopping times of Sobol points, which rule out Joe and Kuo's table"


def wins(r: Reading, rule: Callable, name: str, least: int, by: float = 1) -> np.ndarray:
    """Whether a sequence stops before pseudo in at least so many of the seven cases, by trial."""
    return r.below(rule, name, "pseudo", HIS_CASES, by=by).sum(axis=-1) >= least


def speed_up(r: Reading, rule: Callable, name: str, chosen: Sequence[Case], about: float, less: int = 0) -> Measured:
    """The share of trials whose best speed-up is about so much. A run that never stops counts at its full length."""
    ours, pseudo = (np.clip(r.trials(rule, each, chosen), less + r.spacing, n) - less for each in (name, "pseudo"))
    best = (pseudo / ours).max(axis=-1)
    return share((about / 2 <= best) & (best <= 2 * about))


def short_horizons_only(r: Reading) -> Measured:
    pattern = [case.days < 180 for case in HIS_CASES]
    halton, faure = (r.below(RANGE, name, "pseudo", HIS_CASES) == pattern for name in ("Halton", "Faure"))
    return share((halton & faure).all(axis=-1))


def sobol_more_consistent(r: Reading) -> Measured:
    sobol, alpha = (r.below(TO_HALF, name, "pseudo", HIS_CASES).sum(axis=-1) for name in ("Sobol", "alpha"))
    return share(sobol >= np.maximum(alpha, 6))


def halton_faure_finals(r: Reading, chosen: Sequence[Case]) -> np.ndarray:
    return np.abs([r.of(final, name, chosen) for name in ("Halton", "Faure")])


# fmt: off
judge(Claim("birge.fig10_alpha", "figure 10", "Doubling rule: alpha stops in half pseudo's time", "6 of 7 cases",
            {"share of trials where it does in at least 6": PLAUSIBLE}, "differs", "birge-stopping",
            "The times depend strongly on how often the error is read, which he does not state."),
      lambda r: share(wins(r, DOUBLING, "alpha", 6, by=2)))
judge(Claim("birge.fig10_sobol", "figure 10", "Doubling rule: Sobol stops before pseudo", "6 of 7 cases",
            {"share of trials where it does in at least 6": PLAUSIBLE}, "convention", "birge-stopping"),
      lambda r: share(wins(r, DOUBLING, "Sobol", 6)))
judge(Claim("birge.fig10_halton", "figure 10", "Doubling rule: Halton stops before pseudo", "at 10 and 30 days",
            {"share of trials where it does at both": PLAUSIBLE}, "differs", "birge-stopping",
            "At 30 days our Halton run never meets the rule, so no stream could give his result. Why his did is unknown."),
      lambda r: share(r.below(DOUBLING, "Halton", "pseudo", [DAYS_10, DAYS_30]).all(axis=-1)))
judge(Claim("birge.fig10_faure", "figure 10", "Doubling rule: Faure has difficulties", "at 30 and 180 days",
            {"share of trials where it takes at least twice pseudo's time in all 6 cases": PLAUSIBLE}, "convention",
            "birge-stopping"),
      lambda r: share(r.below(DOUBLING, "pseudo", "Faure", HIS_CASES[1:], by=2).all(axis=-1)))
judge(Claim("birge.fig11_alpha", "figure 11", "Range rule: alpha stops before pseudo", "7 of 7 cases",
            {"share of trials where it does in all 7": PLAUSIBLE}, "replicated", "birge-stopping"),
      lambda r: share(wins(r, RANGE, "alpha", 7)))
judge(Claim("birge.fig11_sobol", "figure 11", "Range rule: Sobol stops before pseudo", "7 of 7 cases",
            {"share of trials where it does in all 7": PLAUSIBLE}, "convention", "birge-stopping",
            "With Joe and Kuo's table the share is borderline."),
      lambda r: share(wins(r, RANGE, "Sobol", 7)), jointly=SAME_TABLE)
judge(Claim("birge.fig11_tenfold", "figure 11", "Range rule: alpha's best speed-up", "as much as 10",
            {"share of trials where it is from 5 to 20": PLAUSIBLE}, "differs", "birge-stopping",
            "We count the 5,000 points of the window as time, and he may not have."),
      lambda r: speed_up(r, RANGE, "alpha", HIS_CASES, 10),
      **{"the window not counted": lambda r: speed_up(r, RANGE, "alpha", HIS_CASES, 10, less=5000)})
judge(Claim("birge.fig11_halton_faure", "figure 11", "Range rule: Halton and Faure stop before pseudo",
            "at 10 and 30 days only", {"share of trials that give this pattern": PLAUSIBLE}, "differs",
            "birge-stopping", "At 30 days nearly all of our streams stop before Faure. Why his did not is unknown."),
      short_horizons_only)
judge(Claim("birge.fig12_alpha", "figure 12", "Alpha settles to 1% in half pseudo's time",
            "7 of 7 cases, and in a tenth in several",
            {"share of trials where it does in all 7, and in a tenth in at least 2,": PLAUSIBLE}, "differs",
            "birge-stopping", "This is borderline, and another seed may change the verdict. In three of the 180-day "
            "cases our alpha run settles late, so his result needs an unusually poor stream."),
      lambda r: share(wins(r, TO_ONE, "alpha", 7, by=2) & wins(r, TO_ONE, "alpha", 2, by=10)))
judge(Claim("birge.fig12_sobol", "figure 12", "Sobol settles to 1% before pseudo", "7 of 7 cases",
            {"share of trials where it does in all 7": PLAUSIBLE}, "convention", "birge-stopping"),
      lambda r: share(wins(r, TO_ONE, "Sobol", 7)))
judge(Claim("birge.fig12_fifty", "figure 12", "10 days: Sobol's speed-up in settling to 1%", "almost 50",
            {"share of trials where it is from 25 to 100": PLAUSIBLE}, "convention", "birge-stopping"),
      lambda r: speed_up(r, TO_ONE, "Sobol", [DAYS_10], 50), jointly=SAME_TABLE)
judge(Claim("birge.fig1213_halton_faure", "figures 12, 13", "180 days: Halton and Faure fail to settle to 1%", "yes",
            {"number of their 10 runs that end within 1%": Within(high=0, unit=" of 10 settle")},
            "convention", "birge-stopping"),
      lambda r: np.sum(halton_faure_finals(r, HIS_CASES[2:]) <= 1))
judge(Claim("birge.fig13_alpha", "figure 13", "Alpha settles to 0.5% before pseudo", "yes, less consistently",
            {"share of trials where it does in at least 6 cases": PLAUSIBLE}, "replicated", "birge-stopping"),
      lambda r: share(wins(r, TO_HALF, "alpha", 6)))
judge(Claim("birge.fig13_sobol", "figure 13", "Sobol settles to 0.5% before pseudo", "more consistently than alpha",
            {"share of trials where it does in at least 6 cases, and in as many as alpha,": PLAUSIBLE},
            "convention", "birge-stopping"),
      sobol_more_consistent)
# fmt: on
ledger.excerpt("birge-stopping")

# %% [markdown]
# <a id="birge-tab-stopping"></a>
# **Table.** Birge's comparisons of stopping times, beside the share of our trials that give the same result. The
# [audit](#birge-claims) says what we know of each difference.

# %% [markdown]
# At Birge's parameters, most of these are plausible. Alpha's settling to 1% is borderline: its share is so close to 5% that
# another seed may change the verdict. Only under the range rule, which rewards a steady estimate, do alpha and Sobol typically
# stop first in all seven cases.
#
# But stopping early is no virtue if the answer is wrong. Since we know the true price, we can look at the error at the
# moment when each rule says that we are done.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def errors_at_stop(rule: Callable, name: str) -> np.ndarray:
    """The size of the error when the rule stops, in the main case, for each run that does stop."""
    times = actual.of(rule, name, [main])[:, 0]
    (stopped,) = np.isfinite(times).nonzero()
    return abs(errors[name][stopped, cases.index(main), times[stopped].astype(int) // 100 - 1])


at_stop = {rule: {name: errors_at_stop(STOPPING_RULES[rule], name) for name in sequences} for rule in STOPPING_RULES}
medians = pd.DataFrame(at_stop).iloc[:, :2].map(lambda each: percent(np.median(each)) if each.size else "never stops")
table(medians)

# %% [markdown]
# <a id="birge-tab-stops"></a>
# **Table.** The size of the true error when a rule stops, in the main case. Both rules aim at 0.5%. For pseudo and Sobol it is
# the median over the runs that stop.

# %% jupyter={"source_hidden": true} tags=["prose"]
too_soon = at_stop["doubling rule"]["pseudo"] > 0.5
found = f"The doubling rule stops {too_soon.size:,} streams, and {too_soon.sum():,} of them are then wrong by more than 0.5%."
say(f"""
{found if too_soon.size else "In this run the doubling rule stops none of the streams."}
A rule of this kind can be fooled in two ways. It asks again and again whether noisy numbers agree, and sooner or
later they do so by chance. And an estimate that drifts slowly agrees with its own past, however far it is from the truth.
""")

# %% [markdown]
# <a id="birge-intervals"></a>
#
# ### Why not use a confidence interval?
#
# Monte Carlo does have an error bar, but Birge doubts that it applies to a deterministic generator, and reports that his
# confidence interval often missed the price. That can happen with perfectly random numbers too. A 95% interval makes its promise for one sample size, chosen in advance, and not for
# a whole run.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def missed(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The share of the checkpoints at which a 95% interval, with the exact variance, misses the price."""
    return (abs(errors) > ndtri(0.975) * np.array([standard_error(case, counts) for case in cases])).mean(axis=-1)


# fmt: off
judge(Claim("birge.ci_violated", "section 4", "His stream's confidence interval misses the price", "often",
            {"share of trials where a 95% interval misses at a tenth or more of the checkpoints": PLAUSIBLE},
            "replicated", "birge-intervals", "He gives no confidence level. Over all streams it misses as it should."),
      lambda r: share(r.of(missed, "pseudo", HIS_CASES, LATE).mean(axis=-1) >= 0.1))
# fmt: on

# %% jupyter={"source_hidden": true} tags=["prose"]
misses = actual.of(missed, "pseudo", [main], LATE)[:, 0]
if main in rare:
    say("In this main case the paths that matter are too rare for the usual interval to apply at all.")
else:
    say(f"""
    In the main case, our streams' intervals miss the price at {share(100 * misses)} per cent of all checkpoints, where 5 is
    promised. The misses come in spells, because a running average changes slowly. Of the {streams:,} streams,
    {np.sum(misses > 0):,} miss at some time, and {np.sum(misses >= 0.1):,} miss at a tenth or more of their checkpoints.
    """)

# %% [markdown]
# <a id="birge-failure"></a>
#
# ## Why Halton and Faure fail at 180 days
#
# A coordinate in base $b$ climbs from 0 to 1 in $b$ small steps before it starts again, and in 180 dimensions the bases are
# large. Halton's last two are 1,063 and 1,069. For the first thousand points those coordinates are simply $i/1063$ and
# $i/1069$, so they rise together. Faure's base is 181, and its point $i$ is $(i/181, \dots, i/181)$ for $i$ up to 180.
# These are points on the diagonal, with the absurd paths that we drew at the start. By [(2)](#birge-variance) with
# $\rho = 1$, their $Z$ is $\sqrt{180} \approx 13$ times too large.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Scatter plots of two coordinates of Halton and Faure points, above histograms of their standardised sums against the normal curve"}} tags=["hide-input"]
dim, edges = max(main.days, 2), np.linspace(-6, 6, 49)
figure, axes = plt.subplots(2, 2, figsize=(5, 4.9), sharey="row")
for (top, bottom), name in zip(axes.T, ["Halton", "Faure"], strict=True):
    top.scatter(*sequences[name][0].points(2000, dim, start=1)[:, -2:].T, s=2, lw=0, color=COLOURS[name])
    top.set(title=name, xlabel=f"$u_{{{dim - 1}}}$", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    top.grid(False)
    z = path_ends(sequences[name][0], main.days) / np.sqrt(main.days / 365)
    bottom.hist(z, edges, color=COLOURS[name], alpha=0.75)
    bottom.plot((edges[1:] + edges[:-1]) / 2, n * np.diff(ndtr(edges)), color="black", lw=1)
    bottom.set(xlabel="standardised sum $Z$", yscale="log", ylim=(0.5, n), xticks=[-6, -3, 0, 3, 6])
    bottom.minorticks_off()
    bottom.text(0.03, 0.97, f"← {np.sum(z < -6)}", transform=bottom.transAxes, va="top")
    bottom.text(0.97, 0.97, f"{np.sum(z > 6)} →", transform=bottom.transAxes, va="top", ha="right")
axes[0, 0].set_ylabel(f"$u_{{{dim}}}$")
axes[1, 0].set_ylabel("paths")
plt.show()

# %% [markdown]
# <a id="birge-fig-sums"></a>
# **Figure.** Above: the last two coordinates of the first 2,000 points in the main case, which should fill the square.
# Below: the standardised sums of a whole run, which should follow the black normal curve. The corners count the paths that
# lie beyond the axis.

# %% [markdown]
# At Birge's parameters the histograms show two faults. A few paths are extreme, with $|Z| > 6$, which should happen about
# twice in a billion paths. And the remaining paths vary too little.
#
# Do these two faults explain the errors? We can test that. Keep the extreme paths, and replace all the others by a perfect
# normal sample with the same mean and standard deviation. If the price stays as wrong as it was, nothing else matters much.
#
# From here on, Sobol points use the library's default table, by Joe and Kuo, in place of our many tables. In Birge's main
# case, without scrambling, it has a larger RMS error than they do, so the Sobol numbers below differ from those above.

# %%
KINDS = {"alpha": q.Kronecker, "Halton": q.Halton, "Faure": q.Faure, "Sobol": q.Sobol}
root_t = np.sqrt(main.days / 365)


def price_error(z: np.ndarray) -> float:
    """The relative error in the main case, from these standardised sums."""
    return 100 * (payoff(root_t * z, main).mean() / truth - 1)


def diagnose(z: np.ndarray) -> dict[str, float]:
    extreme, rest = z[abs(z) > 6], z[abs(z) <= 6]
    perfect = q.normals((np.arange(rest.size) + 0.5) / rest.size)
    replaced = np.concatenate([extreme, rest.mean() + rest.std() * perfect])
    return {
        "extreme paths": extreme.size,
        "mean of the rest": rest.mean(),
        "their standard deviation": rest.std(),
        "error after replacing": price_error(replaced),
        "actual error": price_error(z),
    }


sums = {name: path_ends(KINDS[name](randomize=None), main.days) / root_t for name in KINDS}
diagnosis = {name: diagnose(z) for name, z in sums.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
formats = ["{:,.0f}".format, *[lambda x: f"{x:z.3f}".replace("-", "\N{MINUS SIGN}")] * 2]
formats += [partial(percent, sign="+")] * 2
cells = {name: [f(x) for f, x in zip(formats, row.values(), strict=True)] for name, row in diagnosis.items()}
table(pd.DataFrame(cells, index=list(diagnosis["alpha"])))

# %% [markdown]
# <a id="birge-tab-sums"></a>
# **Table.** The standardised sums of a whole run in the main case. Ideally there is no extreme path, the mean is 0 and the
# standard deviation is 1.

# %% jupyter={"source_hidden": true} tags=["prose"]
from_extremes = {name: 100 * payoff(root_t * z[abs(z) > 6], main).sum() / n / truth for name, z in sums.items()}
if as_published:
    halton, faure = sums["Halton"], sums["Faure"]
    carried = [np.sum(z[abs(z) > 6] ** 2) / np.sum(z**2) for z in (halton, faure)]
    say(f"""
    The last two rows are close, so these faults explain most of each error.

    How can coordinates that rise together give sums that vary too little? Over the whole run the variance of $Z$ is nearly right:
    {halton.var():.2f} for Halton and {faure.var():.2f} for Faure. But the few extreme paths supply {carried[0]:.0%} and
    {carried[1]:.0%} of it, which leaves too little for the rest. So the right variance is not enough: the shape matters too.

    - **Faure** makes two errors of opposite sign. Its extreme paths reach $Z$ = {sums["Faure"].max():.0f}, and they alone
      add {percent(from_extremes["Faure"])} of the true price to the estimate. The other paths vary too little, which takes
      about half of that away again.
    - **Halton** starts with nearly every coordinate close to 0, so its extreme paths are crashes, down to $Z$ =
      {sums["Halton"].min():.0f}. They pay nothing. The other paths vary too little and are too low on average, so the
      price is too low.
    - **Alpha and Sobol** have no extreme paths, but their sums are slightly too narrow. For alpha, a correlation between
      days of only {(sums["alpha"].var() - 1) / (main.days - 1):.5f} would be enough in [(2)](#birge-variance) to do that.
    """)
else:
    say("""
    Where the last two rows agree, the two faults explain the error. At Birge's parameters they do so for all four sequences.
    There, Faure's extreme paths make its price far too high. The other three give too low a price, since their sums are too narrow.
    """)

# %% [markdown]
# <a id="birge-remedies"></a>
#
# ## Three remedies
#
# **Skip the start.** The trouble is worst among the first points, so we can begin further on. We try index $b^4 - 1$, where
# $b$ is Faure's base, for all four sequences.
#
# **Scramble.** Shuffling the digits of each coordinate separately stops the coordinates from rising together. It also makes
# every point uniform on the cube, so the estimate has no bias. Alpha has no digits to shuffle, and gets a random shift
# modulo 1 instead.
#
# **Change the path construction.** The incremental construction gives every coordinate an equal say in $W_T$. The *Brownian
# bridge* construction draws the end of the path first, from the first coordinate alone: $W_T = \sqrt{T}\,z_1$. The next
# normal sets the middle of the path, the next two set its quarters, and so on. Given the path at two times $s < t$, its
# value halfway between them is
#
# $$
# W_{(s+t)/2} = \frac{W_s + W_t}{2} + \frac{\sqrt{t - s}}{2}\, z ,
# $$
#
# where $z$ is the next unused normal. The paths have the same distribution as before, so Monte Carlo gains nothing. But our
# call depends only on $W_T$, and so now only on $u_1$. **The bridge turns the integral [(1)](#birge-cube) into one of a single
# dimension.** [The next chapter](rometsch_asian.ipynb#asian-paths) derives the bridge, and uses it on a payoff that
# depends on the whole path, where one coordinate is not enough.


# %%
def bridge_end(u: np.ndarray) -> np.ndarray:
    """W_T in the main case, under a Brownian bridge."""
    return root_t * q.normals(u[:, 0])


base = round(1 / q.Faure(randomize=None).points(1, main.days, start=1)[0, 0])  # Faure's b
REMEDIES = {  # scrambled?, first index, path construction
    "none": (False, 1, path_end),
    "skipping": (False, base**4 - 1, path_end),
    "scrambling": (True, 0, path_end),
    "bridge": (False, 1, bridge_end),
    "scrambling and bridge": (True, 0, bridge_end),
}


def remedied(kind: type, scrambled: bool, start: int, end: Callable) -> list[np.ndarray]:
    """The running errors in the main case: of eight scrambles, or of the fixed points."""
    sampler = kind() if scrambled else kind(randomize=None)
    keys = rng.integers(2**32, size=8 if scrambled else 1).tolist()
    return [running_errors(sampler, [main], start=start, key=k, end=end) for k in keys]


remedies = {}
for name, kind in KINDS.items():
    remedies[name] = {how: remedied(kind, *REMEDIES[how]) for how in REMEDIES}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def root_mean(squares: np.ndarray) -> Measured:
    """The root of a mean of independent squares, with its standard error."""
    mean = share(squares)
    return Measured(mean.value**0.5, mean.stderr / (2 * np.sqrt(mean.value)))


def over_run(runs: list[np.ndarray]) -> Measured | str:
    found = root_mean(np.mean(np.vstack(runs)[:, checkpoints(low=LATE)] ** 2, axis=1))
    return found if found.stderr > 1e-6 * found.value else rounded(found.value)


random_rms = np.sqrt(np.mean(standard_error(main, counts[checkpoints(low=LATE)]) ** 2))
table(pd.DataFrame({name: {how: over_run(runs) for how, runs in each.items()} for name, each in remedies.items()}))

# %% [markdown]
# <a id="birge-tab-remedies"></a>
# **Table.** The RMS error over a run in the main case, in per cent, with each remedy. The scrambled rows average over eight
# scrambles.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
The number to beat is Monte Carlo's RMS error, which is {percent(random_rms)}. At Birge's parameters, skipping removes the
very large errors, but leaves Halton behind Monte Carlo. Scrambling puts all four sequences ahead. The bridge does better still,
except with Faure's points, for a reason that Exercise 4 explores. Scrambled Sobol points with a bridge do best of all.
""")

# %% [markdown]
# <a id="birge-today"></a>
#
# ## What one would do today
#
# Take scrambled Sobol points, in runs whose length is a power of two, and keep the first point. Build the path so that
# the first coordinates matter most. Then measure the error over independent scrambles.
#
# `run_means` returns the estimates of many such replicates, at each of several sizes. With the bridge we need to generate only
# the first coordinate, so we can afford many more replicates.


# %%
def replicate_errors(end: Callable, dim: int, runs: int) -> np.ndarray:
    """The relative errors of scrambled Sobol points, by size and replicate."""
    means = run_means(lambda u: payoff(end(u), main), dim, q.Sobol(), sizes, runs, rng)
    return 100 * (means / truth - 1)


sizes = 2 ** np.arange(6, min(n.bit_length(), 17), 2)
today = {
    "Sobol, incremental": replicate_errors(path_end, main.days, runs=64),
    "Sobol, bridge": replicate_errors(bridge_end, 1, runs=1024),
}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against points on logarithmic axes, for Monte Carlo and for Sobol points with two path constructions"}} tags=["hide-input"]
curves = {name: Curve(sizes, each) for name, each in today.items()}
figure, ax = plt.subplots(figsize=(5, 3.4))
ax.loglog(sizes, standard_error(main, sizes), label="Monte Carlo", **look("Monte Carlo"))
for name, curve in curves.items():
    ax.loglog(sizes, curve.error, label=name, **look(name))
ax.set(xlabel="points $n$", ylabel="RMS error (%)", title=describe(main))
ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
ax.yaxis.set_major_formatter("{x:g}")
ax.minorticks_off()
ax.legend(loc="lower left", handlelength=3)
plt.show()

# %% [markdown]
# <a id="birge-fig-today"></a>
# **Figure.** The RMS error of one replicate in the main case. Monte Carlo's line is its exact standard error.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
largest = int(sizes[-1])
plain = standard_error(main, largest)
measurable = plain < 25  # otherwise rare paths carry the price, and the replicates do not show their own variance
rows = {"Monte Carlo": {"RMS error (%)": rounded(plain), "rate": "\N{MINUS SIGN}0.5", "gain": "1"}}
gains = {}
for name, curve in curves.items():
    size = root_mean(curve.errors[-1] ** 2)
    gain = np.divide(plain, size.value) ** 2 if measurable else np.nan
    gains[name] = Measured(gain, 2 * gain * size.stderr / np.float64(size.value))
    rows[name] = {"RMS error (%)": size, "rate": curve.rate, "gain": gains[name]}
table(pd.DataFrame(rows).T.iloc[:, : None if measurable else 1])

# %% [markdown]
# <a id="birge-tab-today"></a>
# **Table.** The error and the gain at the largest size in the figure, and the convergence rate over all the sizes.

# %% jupyter={"source_hidden": true} tags=["prose"]
bridge_gain = gains["Sobol, bridge"]
today_gain = Measured(np.sqrt(bridge_gain.value), bridge_gain.stderr / (2 * np.sqrt(bridge_gain.value)))
if measurable:
    batches = np.mean(today["Sobol, bridge"][-1].reshape(-1, 32) ** 2, axis=1)
    say(f"""
    At {largest:,} points, Monte Carlo's error is about {two_digits(np.sqrt(gains["Sobol, incremental"].value))} times that
    of scrambled Sobol points, and about {two_digits(today_gain.value)} times if they also use the bridge.

    Notice the error bars on the gains. A variance is hard to estimate, and harder still when a few replicates have much larger
    errors than the rest. With only 32 replicates, the bridge's variance would be uncertain by about
    {batches.std(ddof=1) / batches.mean():.0%}. Indeed, if we split ours into batches of 32, their gains range from
    {two_digits(plain**2 / batches.max())} to {two_digits(plain**2 / batches.min())}. So do not read much into a factor of two
    between gains from a few dozen replicates.
    """)
else:
    say("In this run the paths that matter are too rare to measure a gain, so the table gives only the errors.")

# %% [markdown]
# Independent scrambles also answer Birge's question of when to stop. Their spread gives a real standard error, so
# `q.integrate` can double the points until a 99% interval is as narrow as we ask. Unlike one run and its own past,
# independent scrambles share no bias that could make them agree on a wrong price. Here we ask for 0.05% of the price, which is
# ten times finer than his rules. `q.brownian_paths` builds whole paths, so this pattern serves for any payoff. For a standard
# contract, `q.price` does it all and chooses the integrand too.


# %%
def call(u: np.ndarray) -> np.ndarray:
    times = np.arange(1, main.days + 1) / 365
    paths = q.brownian_paths(q.normals(u), times, path="bridge")
    return payoff(paths[:, -1], main)


tol = 0.0005 * truth
integrated = q.integrate(call, main.days, tol=tol, max_n=2**21, rng=seed)
option = q.European(main.strike, main.days / 365)
priced = q.price(option, q.BlackScholes(spot, rate, main.vol), tol=tol, rng=seed)
print("integrate:", integrated)
print("price:    ", priced)
print("formula:  ", f"{truth:.6g}")

# %% jupyter={"source_hidden": true} tags=["prose"]
last = {name: actual.of(final, name, [main])[:, 0] / 100 for name in sequences}  # each run's final error
record(price=priced, reference_price=truth, today_gain=today_gain, price_by_bridge=integrated)
record(**{f"{name.lower()}_error": last[name][0] for name in QUASI[:3]}, sobol_median_error=np.median(last["Sobol"]))
record(**{f"{name.lower()}_beats_pseudo": beats[name] for name in QUASI})
record(gain_scrambled=gains["Sobol, incremental"], gain_bridge=bridge_gain)
record(doubling_stops_wrong=share(too_soon) if too_soon.size else np.nan)

if not measurable:
    cure = (
        "The paths that matter are too rare to measure what scrambling and building each path from its end would gain."
    )
else:
    cure = "Scrambling Sobol points and building each path from its end " + (
        f"makes the error about {two_digits(today_gain.value)} times smaller than Monte Carlo's, at {largest:,} points."
        if today_gain.value > 1.5
        else "gains little or nothing over Monte Carlo here."
    )
if as_published:
    found = f"""At 10 and 30 days Birge's best sequences clearly beat random points, as he reported. At 180 days Halton's and
Faure's sequences fail, as he also reported: after {n:,} points their prices are wrong by
{percent(100 * last["Halton"][0], "+")} and {percent(100 * last["Faure"][0], "+")}. His other two sequences are then only about
as accurate as random points: the one that he found most accurate beats {alpha_beats} random runs."""
else:
    found = f"This run is not Birge's experiment. Its main case ({describe(main)}) is worth {truth:.6g}. "
    shares = ", ".join(f"{beats[name].value:.0%} for {name}" for name in QUASI)
    found += (
        f"Runs of {n:,} points are too short to rank the sequences on it."
        if main in rare
        else f"The share of {streams:,} random runs that each of his four sequences beats is {shares}."
    )
say(f"**The answer.** {found} {cure}", replace="answer")

# %% [markdown]
# ## Summary
#
# - A path of $d$ days is a point in $d$ dimensions. The call sees the sum of $d$ normals, and a sum magnifies any small
#   correlation between the coordinates.
# - At Birge's parameters, the best unscrambled sequences beat Monte Carlo at 10 and 30 days. At 180 days alpha and Sobol are
#   only about level with it, and Halton and Faure fail, because their coordinates rise together in large bases.
# - Monte Carlo's error is itself random. Compare a method with many streams, or with the standard error.
# - An estimate that has stopped moving need not be right. Stop on an error bar from independent scrambles.
# - The dimension that matters depends on the path construction. A Brownian bridge puts all of this call into the first
#   coordinate.
#
# ## Exercises
#
# **1.** How many random points would give a 99% interval of ±0.05% in the main case? Compare your answer with the count that
# `q.integrate` printed above.
#
# <details><summary>Solution</summary>
#
# If the payoff has the standard deviation $s$, the half-width of the interval is $2.576\,s/\sqrt{n}$. Set that equal to
# $0.0005\,C$, solve for $n$, and estimate $s$ from a sample.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
deviation = payoff(root_t * rng.standard_normal(1_000_000), main).std()
needed = (2.576 * deviation / tol) ** 2
print(f"about {needed / 1e6:.3g} million random points" if needed else "no path paid")
print(f"q.integrate used {integrated.n:,}")

# %% [markdown]
# **2.** Birge warns that alpha needs many digits of each square root. Compute its points in single precision, and price the
# main case. What goes wrong?
#
# <details><summary>Solution</summary>
#
# Single precision has 24 binary digits. At $i = 10^5$ and $p = 1069$, the whole part of $i\sqrt{p}$ takes 22 of them. So the
# coordinate has only four possible values, and one of them is 0. Since $\Phi^{-1}(0) = -\infty$, a single such day
# makes the stock crash. (`q.normals` returns a large negative number in place of $-\infty$.)
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
first_point = q.Halton(randomize=None).points(1, main.days, start=1)[0]  # it is 1/p
roots = np.sqrt(np.rint(1 / first_point), dtype=np.float32)
zeros, coarse_ends = 0, []
for indices in np.arange(1, n + 1, dtype=np.float32).reshape(-1, 500):
    coarse = np.outer(indices, roots) % 1
    zeros += np.sum(coarse == 0)
    coarse_ends.append(path_end(coarse))
print(f"coordinates that are exactly 0: {zeros / (n * main.days):.1%}")
print(f"error: {price_error(np.concatenate(coarse_ends) / root_t):+.3g}%")

# %% [markdown]
# **3.** Birge suggests that antithetic variates may help against an error that keeps to one side. Use both $u$ and $1 - u$ for
# each Halton point in the main case. Before you run it, predict the sign of the error at his parameters.
#
# <details><summary>Solution</summary>
#
# Reflection turns $Z$ into $-Z$, which makes the mean of the sums exactly right. But each early crash becomes an equally
# extreme boom, and a call's payoff has no ceiling. At his parameters the error turns positive, and is larger than before.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
reflected = np.concatenate([sums["Halton"], -sums["Halton"]])
before, after = price_error(sums["Halton"]), price_error(reflected)
say(f"The error goes from {before:+.3g}% to {after:+.3g}%.")

# %% [markdown]
# **4.** With a bridge, only the first coordinate matters. Why do Faure's points still do poorly at 180 days? Which lengths of
# run would suit them?
#
# <details><summary>Solution</summary>
#
# Their first coordinate is in base $b = 181$, where Halton's and Sobol's are in base 2. It climbs from 0 to 1 in sweeps of $b$
# points, so a run that stops within a sweep has too many low values. Each sweep also lies a little above the one before, and
# it takes $b$ sweeps to fill the gaps. So the points are balanced only when $n$ is near a multiple of $b^2$.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
index = np.arange(1, 181**2)
coordinate = index % 181 / 181 + index // 181 / 181**2  # the two digits, reflected
lengths = {"30.5 sweeps": 5520, "31 sweeps": 31 * 181 - 1, "181 sweeps": 181**2 - 1}
for label, length in lengths.items():
    print(f"{label}: {price_error(q.normals(coordinate[:length])):+.3g}%")

# %% [markdown]
# **5.** With a bridge and $n = 2^m$, scrambled Sobol points put one value of $u_1$ in each of $n$ equal cells, just as stratified
# sampling does. For a smooth integrand that gives the rate $-3/2$. Why is the rate near $-1$ at Birge's parameters?
#
# <details><summary>Solution</summary>
#
# The variance of the estimate is $n^{-2} \sum_k v_k$, where $v_k$ is the variance of the integrand within cell $k$. A bounded
# slope would make each $v_k$ of order $n^{-2}$, and so the error of order $n^{-3/2}$. But the payoff grows without bound as
# $u_1 \to 1$, and the last cell's variance hardly shrinks as $n$ grows. That one cell gives an error of about $n^{-1}$.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
for cell_count in (64, 256, 1024):
    inside = np.arange(cell_count)[:, None] + (np.arange(2000) + 0.5) / 2000
    v = payoff(root_t * q.normals(inside / cell_count), main).var(axis=1)
    print(f"n = {cell_count}: last cell {v[-1]:.2g}, the others {v[:-1].sum():.2g}")

# %% [markdown]
# ## Further reading
#
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, treats the Brownian bridge in chapter 3, and compares
#   low-discrepancy sequences on options in chapter 5.
# - William J. Morokoff and Russel E. Caflisch, *Quasi-Random Sequences and Their Discrepancies*, studies the poor pairs of
#   coordinates that these sequences have in high dimensions.
# - Spassimir H. Paskov and Joseph F. Traub, *Faster Valuation of Financial Derivatives*, is the experiment on mortgage
#   securities that drew finance to quasi-Monte Carlo. Birge compares his results with theirs.
# - Art B. Owen, *On Dropping the First Sobol' Point*, explains why to keep the first point and to use powers of two.
#
# ## The audit
#
# This part checks the rest of what the paper says, and lists every claim with its rule. You can skip it on a first reading.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="birge-rules"></a>
#
# ### How we turn his words into rules

# %% [markdown]
# Birge describes his figures in words. A language model turned each description into a numerical rule, so the rules are
# model-labelled. It did so with trial runs in view, and each row shows the measurement so that you can judge for yourself.
#
# - **What he saw with his one stream or table** holds if at least 5% of our trials show it. Such a verdict says that his
#   report is plausible, and not that the sequence is better: some of these rules would even pass a second random stream. A general
#   conclusion must hold in at least half of the trials, and so must his remarks that Sobol's error is low at 30 days
#   and Halton's high.
# - **Two verdicts are borderline** at Birge's parameters: that alpha settles to 1% in half pseudo's time, and that Sobol lies
#   above the true price. Their shares are only a little under 5%, so another seed may carry either over the threshold. The
#   last cell then reports an unexpected verdict. Read both as "rare in our trials", and not as "refuted".
# - **"Consistently"** means at two thirds of the checkpoints, and **"often"** at a tenth of them. A rough number holds within a
#   factor of two.
# - **"Slightly"** steadier means by a tenth. A test of such a remark must be able to see a difference of that size.
# - **A summary of a run** starts at 5,000 points. Before that, even Halton's error at 180 days passes through zero.
#
# One experiment had one set of settings, so we commit to those that we inferred. We also try four others: Joe and Kuo's Sobol
# table, a start at index $b^4 - 1$ for Faure, and checkpoints every 100 or every 1,000 points. A claim that holds with our settings
# but fails with one of these is a *convention*. One that holds only with another setting *differs*, and its row says so.
#
# The shares come from bootstrap streams, 2,000 of them at the default parameters, or 500 with checkpoints every 100
# points. These treat blocks of 100 paths as independent,
# and their error bars leave out the noise of the streams from which the blocks came. Those streams use most of the generator's
# cycle, whose second half mirrors the first, so some pairs of them lean in opposite directions. For both reasons the error bars
# are approximate.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="birge-year"></a>
#
# ### The length of his year

# %% [markdown]
# Birge prints two Black–Scholes prices, for a spot of 40 and a rate of 0.1. We infer from them that his year has 365 days.

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
prices = {}
for case, printed in {Case(10, 0.1, 40): "0.322", HIGH_VOL: "7.52"}.items():
    years = {year: true_price(case, year) for year in (365, 360, 252)}
    prices[describe(case)] = {"Birge": printed} | {f"{year} days": price for year, price in years.items()}
    # fmt: off
    ledger.judge(
        Claim(f"birge.bs_{case.days}d", "(7) and section 4", f"Call price at {case.days} days, volatility {case.vol}",
              printed, {"price": Digits(printed)}, "convention", "birge-year", "Needs a 365-day year.", kind="formula"),
        years[365], otherwise={f"a {year}-day year": years[year] for year in (360, 252)}, skip=other_market)
    # fmt: on
if other_market:
    say(f"Our columns are for this run's spot of {spot:g} and rate of {rate:g}, so they do not test his values.")
table(pd.DataFrame.from_dict(prices, orient="index"), "{:.4f}")

# %% [markdown]
# <a id="birge-tab-year"></a>
# **Table.** His two prices, and ours with three lengths of the year.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="birge-prices"></a>
#
# ### Above or below the true price

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Estimated price against points, on a wide and on a narrow scale"}} tags=["hide-input"]
figure, (wide, close) = plt.subplots(2, figsize=(5, 4.6), sharex=True)
draw(wide, main, list(sequences), lambda error: truth * (1 + error / 100))
draw(close, main, ["pseudo", "alpha", "Sobol"], lambda error: truth * (1 + error / 100))
margin = truth * reach(main) / 100
wide.set(title=describe(main), ylabel="price", yscale="log", ylim=(truth / 2.5, truth * 15))
wide.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter())
close.set(title="close-up", xlabel="points $n$", ylabel="price", ylim=(truth - margin, truth + margin))
figure.legend(*wide.get_legend_handles_labels(), loc="outside upper center", ncols=5, columnspacing=1)
plt.show()

# %% [markdown]
# <a id="birge-fig-prices"></a>
# **Figure.** The estimated price in the main case, as in his figures 4 and 5. The black line is the true price.

# %% jupyter={"source_hidden": true} tags=["prose"]
pseudo_above, sobol_above = (f"{np.sum(last[name] > 0):,} of {last[name].size:,}" for name in ("pseudo", "Sobol"))
say(f"""
Birge saw alpha below the true price, and pseudo and Sobol above it, though he adds that this was not always so. In this run
alpha ends {"above" if last["alpha"][0] > 0 else "below"} it. Pseudo ends above it with {pseudo_above} streams, and Sobol with
{sobol_above} tables.
""")


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def on_side(r: Reading, name: str, sign: int) -> np.ndarray:
    """The share of the checkpoints on one side of the true price, by run."""
    return (sign * r.of(signed, name, [DAYS_180], LATE)[:, 0] > 0).mean(axis=-1)


# fmt: off
judge(Claim("birge.fig5_alpha_sign", "figure 5", "180 days: alpha lies below the true price", "yes",
            {"share of checkpoints": Share(CONSISTENTLY, of="checkpoints")}, "replicated", "birge-prices"),
      lambda r: on_side(r, "alpha", -1).item())
judge(Claim("birge.fig5_sobol_sign", "figure 5", "180 days: Sobol lies above the true price", "yes",
            {"share of tables where it does at two thirds of the checkpoints": PLAUSIBLE}, "differs", "birge-prices",
            "This is borderline, and another seed may change the verdict. Nearly all of our tables give too low a "
            "price. His may have been built otherwise, and we lack it."),
      lambda r: share(on_side(r, "Sobol", 1) >= CONSISTENTLY))
judge(Claim("birge.fig5_pseudo_sign", "figure 5", "180 days: his stream lies above the true price", "yes",
            {"share of streams that do at two thirds of the checkpoints": PLAUSIBLE}, "replicated", "birge-prices",
            "A stream is about as likely to lie below."),
      lambda r: share(on_side(r, "pseudo", 1) >= CONSISTENTLY))
# fmt: on

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="birge-variations"></a>
#
# ### Other volatilities and strikes

# %% [markdown]
# The same paths drive every case with the same number of days. So at Birge's parameters the curves below are much alike, and
# mainly their scale changes. The relative errors grow with the volatility and with the strike. The paper lists "out of" and
# "in the money" in the opposite order to its strikes: $K = 35$ is the one in the money.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Relative error against points in the remaining cases"}} tags=["hide-input"]
error_panels(cases[3:] or [main])

# %% [markdown]
# <a id="birge-fig-variations"></a>
# **Figure.** The remaining cases, as in his figures 6 to 9, or the main case if none remain. Each panel has its own scale.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def worst_doubling(r: Reading, name: str, case: Case) -> float:
    """The largest ratio of the RMS error over a doubling of n to that over the one before, of the last four."""
    found = np.array([r.of(rms, name, [case], end / 2, end).item() for end in (n / 8, n / 4, n / 2, n)])
    return np.max(found[1:] / found[:-1])


def volatility_ratio(r: Reading) -> float:
    found = np.array([np.median(r.of(rms, name, [LOW_VOL, DAYS_180, HIGH_VOL], LATE), axis=0) for name in spreads])
    return np.max(found[:, :-1] / found[:, 1:])


def correlation(r: Reading, name: str, case: Case) -> float:
    """The median over runs of the correlation of a case's error curve with that at the strike 40."""
    both = r.of(signed, name, [DAYS_180, case], LATE)
    a, b = (both - both.mean(axis=-1, keepdims=True)).swapaxes(0, 1)
    return np.median((a * b).sum(axis=-1) / np.sqrt((a * a).sum(axis=-1) * (b * b).sum(axis=-1)))


def travel_ratio(r: Reading, chosen: Sequence[Case], low: float) -> Measured:
    """How far Sobol's error moves, over how far alpha's does. His one table has the spread of our tables."""
    alpha = r.of(travel, "alpha", chosen, low)
    ours, tables = ((each.of(travel, "Sobol", chosen, low) / alpha).mean(axis=-1) for each in (r, Reading(r.spacing)))
    return share(ours)._replace(theirs=tables.std())


STEADY, MOVES = "largest ratio of RMS errors over successive doublings", "Sobol's total movement over alpha's"
UNKNOWN_TABLE = "Most of our Sobol tables are steadier than alpha, but they vary widely, and we lack his."
# fmt: off
judge(Claim("birge.fig1_halton", "figure 1", "10 days: Halton improves steadily", "yes",
            {STEADY: FALLING}, "replicated", "birge-errors"),
      lambda r: worst_doubling(r, "Halton", DAYS_10))
judge(Claim("birge.fig2_sobol", "figure 2", "30 days: Sobol's error is quite low", "yes",
            {"share of streams with a larger RMS error": TYPICAL}, "replicated", "birge-errors"),
      lambda r: share(r.below(rms, "Sobol", "pseudo", [DAYS_30], LATE)))
judge(Claim("birge.fig2_halton", "figure 2", "30 days: Halton is steady but inaccurate", "yes",
            {STEADY: FALLING, "share of streams with a smaller RMS error": TYPICAL}, "replicated", "birge-errors"),
      lambda r: [worst_doubling(r, "Halton", DAYS_30), share(r.below(rms, "pseudo", "Halton", [DAYS_30], LATE))])
judge(Claim("birge.fig67_volatility", "figures 6, 7", "Errors grow with volatility", "yes",
            {"largest ratio of RMS error to that at the next volatility, for pseudo, alpha and Sobol,":
             Within(high=0.95, unit=" as a ratio", digits=2)},
            "replicated", "birge-variations"),
      volatility_ratio)
judge(Claim("birge.fig67_halton_faure", "figures 6, 7", "Halton and Faure stay inaccurate at volatilities 0.1 and 0.6",
            "yes", {"smallest final error in per cent": INACCURATE}, "convention", "birge-variations",
            "We judge only the final errors. At volatility 0.1, Faure's passes through zero near 5,000 points."),
      lambda r: halton_faure_finals(r, [LOW_VOL, HIGH_VOL]).min())
judge(Claim("birge.fig67_alpha_vs_sobol", "figures 6, 7", "Alpha is steadier than Sobol at volatilities 0.1 and 0.6",
            "slightly", {MOVES: ZScore(1.1, 0, matters=0.1)}, "untestable", "birge-variations", UNKNOWN_TABLE),
      lambda r: travel_ratio(r, [LOW_VOL, HIGH_VOL], LATE))
judge(Claim("birge.fig89_similar", "figures 8, 9", "Strikes 35 and 45 give the same picture as 40", "yes",
            {"lowest median correlation with the error curve at 40, for pseudo, alpha and Sobol,":
             Within(low=0.8, unit=" correlation", digits=2)},
            "replicated", "birge-variations"),
      lambda r: np.min([correlation(r, name, case) for name in spreads for case in (STRIKE_35, STRIKE_45)]))
judge(Claim("birge.fig9_sobol", "figure 9", "Strike 45: Sobol is steadier than alpha beyond 70,000 points", "slightly",
            {MOVES: ZScore(0.9, 0, matters=0.1)}, "untestable", "birge-variations", UNKNOWN_TABLE),
      lambda r: travel_ratio(r, [STRIKE_45], 70_000))
# fmt: on

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="birge-generator"></a>
#
# ### The generator

# %% [markdown]
# The points of a linear congruential generator lie on a family of parallel planes. In his section 2, Birge remarks that such a
# lattice structure may do particular harm when the integrand depends on a sum of the coordinates. He raises it as a general
# possibility, and does not offer it as the cause of anything in his experiment. We can still look for it in ours.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def score_size(chosen: Sequence[Case]) -> Measured:
    """The RMS of the streams' final errors, in standard errors."""
    scores = actual.of(final, "pseudo", chosen) / [standard_error(case, n) for case in chosen]
    return root_mean((scores**2).mean(axis=-1))


tested = [case for case in cases[:3] if case not in rare]
score = score_size(tested) if tested else Measured(np.nan)
u, v = q.Random().points(2000, main.days, rng).reshape(2, 1000, -1)
v[:, 0] = ndtr(path_end(u) / root_t)  # hand the bridge each path's sum, with unrelated numbers for the rest
paid = payoff(path_end(u), main)
# fmt: off
ledger.judge(
    Claim("birge.lcg_lattice", "section 2", "A generator's lattice structure can inflate the error of a sum", "it may",
          {}, "untestable", "birge-generator",
          "He raises only a possibility. Ours is the RMS final error in standard errors, which is 1 for ideal numbers.",
          kind="remark"),
    score)
ledger.judge(
    Claim("birge.schrage", "section 4", "The generator is Schrage's", "named, with no seed",
          {"10,000th state from seed 1, against the customary check value,": Digits("1043618065")}, "replicated",
          "birge-generator", "This checks our generator. The check value is not Birge's.", kind="remark"),
    round(q.Lehmer(randomize=None).points(10_000, 1)[-1, 0] * (2**31 - 1)))
ledger.judge(
    Claim("birge.one_dimensional", "(6) and (7)", "The integrand depends on one sum of normals", "implied",
          {"largest relative change in a payoff when only the sum is kept": Within(high=1e-8, digits=1)},
          "replicated", "birge-remedies", kind="remark"),
    abs(paid - call(v)).max() / (spot + paid.max()), skip="" if paid.any() else "No sampled path of the main case pays.")
# fmt: on
if tested:
    say(f"""
    We take the final errors of our streams in {len(tested)} of the cases, and divide each by its standard error. Their RMS is {score}.
    Ideal random numbers give 1. At Birge's parameters we see no harm.
    """)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="birge-timing"></a>
#
# ### The cost of the points

# %% [markdown]
# His Table 1 gives the time to generate each sequence, relative to pseudo. It measures his Fortran on an IBM RS6000, so we can
# only set it beside ours. Sobol was his most expensive sequence. It needs one exclusive-or for each number, and he notes that
# Bratley and Fox gained a factor of ten from a compiler that had this operation.


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def generation_time(sampler: q.Sampler, days: int) -> float:
    count = 2 ** int(np.log2(2**22 / days))
    return min(timeit.repeat(lambda: sampler.points(count, days), number=1, repeat=5))


timed = {"pseudo": q.Lehmer(randomize=None)} | {name: sequences[name][0] for name in QUASI}
horizons = sorted({case.days for case in cases})
seconds = pd.DataFrame({f"ours, d = {d}": {name: generation_time(timed[name], d) for name in timed} for d in horizons})
ratios = (seconds / seconds.loc["pseudo"]).loc[QUASI]
TABLE_1 = {"alpha": "1.2", "Halton": "2.5", "Faure": "5-10", "Sobol": "9-10"}
# fmt: off
ledger.judge(
    Claim("birge.table1", "Table 1", "Time to generate alpha, Halton, Faure and Sobol, over pseudo's",
          "; ".join(TABLE_1.values()), {}, "untestable", "birge-timing",
          "It measures his Fortran on an IBM RS6000. Ours is this run's timing."),
    ratios.mean(axis=1).round(1).tolist())
# fmt: on
table(pd.concat([pd.Series(TABLE_1, name="Birge"), ratios.map(rounded)], axis=1))

# %% [markdown]
# <a id="birge-tab-timing"></a>
# **Table.** The time to generate each sequence, over pseudo's. Ours is the best of five timings of up to four million
# numbers, and varies with the machine.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="birge-bounds"></a>
#
# ### His error bounds

# %% [markdown]
# Birge motivates the experiment with two bounds on the error. They are $c_1 (1 + \ln n)/n$ for alpha, and $c_2 (\ln n)^d / n$
# for Halton, which he evaluates at $d = 3$. He asks how many points bring each bound down to a tenth and to a hundredth of its
# constant. His experiment does not depend on these counts. As he says himself, the call's integrand has infinite variation.
# That puts it outside the second bound.


# %% jupyter={"source_hidden": true} tags=["definitions", "claims", "hide-input"]
def alpha_bound(n: float) -> float:
    return (1 + math.log(n)) / n


def points_needed(bound: Callable[[float], float]) -> list[float]:
    """Where a bound falls to 0.1 and to 0.01. Each of ours falls steadily beyond e^3."""
    return [brentq(lambda n, level: bound(n) - level, math.exp(3), 1e15, (to,), maxiter=500) for to in (0.1, 0.01)]


def pell_error(n: int, terms: int = 200) -> float:
    """The error of n alpha points on the function g that is defined below.

    Each cosine averages to a Dirichlet kernel. Beyond `terms` that kernel is 1 to double precision.
    """
    j = np.arange(1, terms + 1)
    gap = (math.sqrt(2) - 1) ** j
    means = np.sinc(n * gap) / np.sinc(gap) * np.cos(np.pi * (n + 1) * gap)
    return (means / j**2).sum() + polygamma(1, terms + 1)


for_alpha, for_halton = points_needed(alpha_bound), points_needed(lambda n: math.log(n) ** 3 / n)
slip = points_needed(lambda n: math.log(n) / n)[1]
remark = partial(Claim, section="birge-bounds", kind="remark")
# fmt: off
ledger.judge(
    remark("birge.alpha_tenth", "after (9)", "Points that bring the alpha bound to 0.1", "49", {"root": Digits("49")}),
    for_alpha[0])
ledger.judge(
    remark("birge.alpha_hundredth", "after (9)", "Points that bring the alpha bound to 0.01", "647",
           {"root": Digits("647")}, "misprint", note="His figure is the root with the bound's 1 left out."),
    for_alpha[1], corrected=slip)
ledger.judge(
    remark("birge.halton_tenth", "after (10)", "Points that bring the Halton bound to 0.1", "6910",
           {"root": Digits("6910")}),
    for_halton[0])
ledger.judge(
    remark("birge.halton_hundredth", "after (10)", "Points that bring the Halton bound to 0.01", "176000",
           {"root": Digits("1.76e5")}),
    for_halton[1])
ledger.judge(
    remark("birge.digit_cost_halton", "after (10)", "Factor in points for one more digit, Halton", "25",
           {"ratio of roots": Digits("25")}),
    for_halton[1] / for_halton[0])
ledger.judge(
    remark("birge.digit_cost_alpha", "after (10)", "Factor in points for one more digit, alpha", "13",
           {"ratio of roots": Digits("13")}, "misprint", note="It inherits the slip in 647."),
    for_alpha[1] / for_alpha[0], corrected=slip / for_alpha[0])
ledger.judge(
    remark("birge.mc_counts", "section 3", "Random points for 1/10 and 1/100 of a standard deviation", "100; 10000",
           {"first count": Digits("100"), "second count": Digits("10000")}, "convention",
           note="Needs an interval of one standard error."),
    points_needed(lambda n: 1 / n**0.5), otherwise={"a 95% interval": points_needed(lambda n: ndtri(0.975) / n**0.5)})
ledger.judge(
    Claim("birge.theorem1", "Theorem 1", "An absolutely convergent Fourier series gives an error of order (1 + ln n)/n",
          "always",
          {"growth of error/bound from a thousand to a billion points": Within(high=10, unit="-fold growth")},
          "differs", "birge-bounds",
          "A series on the Pell numbers is a counterexample: the coefficients need a rate of decay.", kind="formula"),
    (pell_error(10**9) / alpha_bound(10**9)) / (pell_error(10**3) / alpha_bound(10**3)))
# fmt: on
ledger.excerpt("birge-bounds")

# %% [markdown]
# <a id="birge-tab-bounds"></a>
# **Table.** Birge's arithmetic on the bounds, beside ours.

# %% [markdown]
# > **Erratum.** Birge, after equation (9): the count of 647 points solves $(\ln N)/N = 0.01$, which lacks the leading 1 of
# > his bound. The factor for one more digit, after equation (10), inherits the slip. His argument survives the
# > correction. <!-- birge.alpha_hundredth birge.digit_cost_alpha -->
# >
# > - **Printed:** $(1 + \ln N)/N = 0.01$ at $N = 647$, which is 13 times the count for 0.1
# > - **Corrected:** $(1 + \ln N)/N = 0.01$ at $N = 764$, which is 16 times the count for 0.1
#
# The bound for alpha, his Theorem 1, is stated for every integrand with an absolutely convergent Fourier series. That is too
# generous. Let $q_j = 1, 2, 5, 12, 29, \dots$ be the Pell numbers, which are the denominators of the best fractions for
# $\sqrt{2}$, and take
#
# $$
# g(u) = \sum_{j \ge 1} \frac{\cos 2\pi q_j u}{j^2} .
# $$

# %% jupyter={"source_hidden": true} tags=["prose"]
say(rf"""
This series converges absolutely, and its integral is 0. But $q_j \sqrt{{2}}$ is only $(\sqrt{{2}} - 1)^j$ away from a whole
number. So for $j$ beyond a multiple of $\ln n$, term $j$ is close to $1/j^2$ at all of the first $n$ points. Those terms add up
to an error of order $1/\ln n$. It is {pell_error(10**3):.3f} at a thousand points, {pell_error(10**6):.3f} at a million and
{pell_error(10**9):.3f} at a billion.
""")

# %% [markdown]
# To mend the theorem, let $\alpha$ be the vector of square roots, and $\|x\|$ the distance from $x$ to the nearest whole number.
# The Fourier term with frequency $k$ sums over the points as a geometric series, whose size is at most
# $1/(2\|k \cdot \alpha\|)$. Adding these bounds gives the condition below.
#
# > **Erratum.** Birge, Theorem 1: an error of order $(1 + \ln N)/N$ for the alpha sequence needs more than an absolutely
# > convergent Fourier series. Here $a_k$ are the Fourier coefficients, $\alpha$ is the vector of square roots of primes, and
# > $\|x\|$ is the distance to the nearest whole number. He quotes the theorem from Hammersley and Handscomb, whose wording we have
# > not seen. <!-- birge.theorem1 -->
# >
# > - **Printed:** it is enough that $\sum_k |a_k| < \infty$
# > - **Corrected:** it is enough that $\sum_{k \ne 0} |a_k| / \|k \cdot \alpha\| < \infty$

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="birge-claims"></a>
#
# ### Every claim

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ledger

# %%
ledger.check()  # raises an error if a verdict is not the expected one
