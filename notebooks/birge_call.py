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
# # Birge: five sequences price a call
#
# Do evenly spread points price an option sooner than random ones? John R. Birge put the question to a European
# call, where the Black–Scholes formula tells us every error exactly, in *Quasi-Monte Carlo Approaches to Option
# Pricing* [(Birge, undated)](../book/bibliography.md#birge). He simulated the stock day by day, for 10, 30 and 180 days,
# with one pseudo-random sequence and four quasi-random ones.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# These are the chapter's parameters, and their defaults are Birge's. The *main case* is the first of those with the most
# days.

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

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the limits of the parameters", "code_prompt_show": "Show the limits of the parameters"} tags=["check", "hide-input"]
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

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["definitions", "hide-input"]
import timeit
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import matplotlib.pyplot as plt
import numba
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, polygamma

from qmclib.report import (
    WIDTH,
    Claim,
    Digits,
    Ledger,
    Measured,
    Share,
    Within,
    look,
    record,
    reference_slope,
    share,
    table,
    two_digits,
    use_style,
)

use_style()
rng, ledger = np.random.default_rng(seed), Ledger("birge_call")


def digits(number: float, decimals: int = 0, sign: str = "") -> str:
    """Show some decimals, or two significant digits if the number is too small or too large for that."""
    if not np.isfinite(number):
        return "over 1e+150"  # the number or its square has overflowed
    fits = (10.0**-decimals if decimals else 10) <= abs(number) < 1e6
    text = f"{number:,.{decimals}f}" if fits else two_digits(number)
    return (sign * bool(number > 0) + text).replace("-", "\N{MINUS SIGN}")


def percent(fraction: float, decimals: int = 0, sign: str = "") -> str:
    return digits(100 * fraction, decimals, sign) + "%"


# %% [markdown]
# <a id="birge-integral"></a>
#
# ## A call is an integral over the cube
#
# Under the risk-neutral measure a stock with volatility $\sigma$ is driven by a Brownian motion $W$, and a call with
# strike $K$ and maturity $T$ is worth its discounted mean payoff:
#
# $$
# S_t = S_0\, e^{(r - \sigma^2/2)\,t + \sigma W_t}, \qquad C = e^{-rT}\, \mathbb{E}\,(S_T - K)^+ .
# $$
#
# Cut $[0, T]$ into $d$ days of length $h = T/d$. Each day adds an independent normal step $\sqrt{h}\,z_j$ to $W$. If
# $u_j$ is uniform on $(0, 1)$, then $\Phi^{-1}(u_j)$ is such a $z_j$, because
# it is below $x$ with probability $\Pr(u_j \le \Phi(x)) = \Phi(x)$. So a point $u$ of the unit cube *is* a path of the
# stock, and the mean is an integral:
#
# <a id="birge-cube"></a>
#
# $$
# C = \int_{[0,1]^d} f(u)\, du, \qquad
# f(u) = e^{-rT} \Big( S_0\, e^{(r - \sigma^2/2)\,T + \sigma \sqrt{h} \sum_{j=1}^d \Phi^{-1}(u_j)} - K \Big)^+ . \tag{1}
# $$
#
# In code, $f$ has two steps: from a point to $W_T$, and from $W_T$ to the payoff. A `Case` holds the terms of
# one call.


# %% tags=["definitions"]
class Case(NamedTuple):
    days: int
    vol: float
    strike: float

    def __str__(self) -> str:
        return (
            f"{self.days} day{'s' * (self.days > 1)}, \N{GREEK SMALL LETTER SIGMA} = {self.vol:g}, K = {self.strike:g}"
        )


cases = [Case(*row) for row in cases]
main = max(cases, key=lambda case: case.days)


def path_end(u: np.ndarray, path: str = "incremental") -> np.ndarray:
    times = np.arange(1, u.shape[1] + 1) / 365  # one coordinate a day
    return q.brownian_paths(q.normals(u), times, path)[:, -1]


def payoff(w: np.ndarray, case: Case) -> np.ndarray:
    maturity = case.days / 365
    stock = spot * np.exp((rate - case.vol**2 / 2) * maturity + case.vol * w)
    return np.exp(-rate * maturity) * np.maximum(stock - case.strike, 0)


# %% [markdown]
# The steps add up to $W_T = \sqrt{T} Z$ with $Z$ standard normal. The call pays when $Z > -d_-$, and completing the
# square in the integral over that range gives the Black–Scholes formula:
#
# $$
# C = S_0\, \Phi(d_+) - K e^{-rT}\, \Phi(d_-), \qquad
# d_\pm = \frac{\ln(S_0/K) + (r \pm \sigma^2/2)\,T}{\sigma \sqrt{T}} .
# $$
#
# The same step gives the mean square of the payoff, so we also know Monte Carlo's standard error exactly.


# %% tags=["definitions"]
def true_price(case: Case, year: int = 365) -> float:
    return q.reference_price(q.European(case.strike, case.days / year), q.BlackScholes(spot, rate, case.vol))


def standard_error(case: Case, points: int | np.ndarray) -> float | np.ndarray:
    """Return the standard error of so many random points, in per cent of the price."""
    maturity = case.days / 365
    spread, cash = case.vol * math.sqrt(maturity), case.strike * math.exp(-rate * maturity)
    d = math.log(spot / cash) / spread + spread / 2
    square = spot**2 * math.exp(spread**2) * ndtr(d + spread) - 2 * spot * cash * ndtr(d) + cash**2 * ndtr(d - spread)
    ratio = max(square / true_price(case) ** 2, 1 / ndtr(d - spread))  # a lower bound, in case rounding spoils the sum
    return 100 * np.sqrt((ratio - 1) / points)


truth = true_price(main)

# %% [markdown]
# Nobody needs a simulation for this price, which is just why it makes a good test. Birge prints two values of it, for a
# spot of 40 and a rate of 0.1. They tell us something that he leaves out: his year has 365 days.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
HIS_CASES = [Case(days, 0.3, 40) for days in (10, 30, 180)]
HIS_CASES += [Case(180, 0.1, 40), Case(180, 0.6, 40), Case(180, 0.3, 35), Case(180, 0.3, 45)]
DAYS_10, DAYS_30, DAYS_180, CALM, WILD, STRIKE_35, STRIKE_45 = HIS_CASES

# The reasons to withhold verdicts, if there are any.
other_market = "" if (spot, rate) == (40, 0.1) else "This run's spot or rate is not the paper's."
skip = other_market or ("" if n == 100_000 and streams >= 100 else "Needs 100,000 points and at least 100 streams.")
as_published = not skip and cases == HIS_CASES

prices = {}
for case, printed in {Case(10, 0.1, 40): "0.322", WILD: "7.52"}.items():
    years = {f"{year}-day year": true_price(case, year) for year in (360, 252)}
    prices[str(case)] = {"Birge": printed, "365-day year": true_price(case)} | years
    # fmt: off
    ledger.judge(
        Claim(f"birge.bs_{case.days}d", "section 4", f"Call price at {case.days} days, volatility {case.vol}", printed,
              {"price": Digits(printed)}, "convention", "birge-integral", "Needs a 365-day year."),
        true_price(case), otherwise={f"a {year}": price for year, price in years.items()}, skip=other_market)
    # fmt: on
table(pd.DataFrame.from_dict(prices, orient="index"), "{:.4f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
if other_market:
    say(f"Our columns are for this run's spot of {spot:g} and rate of {rate:g}, so they do not test his values.")
if not as_published:
    warnings.simplefilter("ignore", RuntimeWarning)  # at an extreme volatility a wild path can overflow
    warnings.simplefilter("ignore", q.ConvergenceWarning)  # an estimate that has not converged also says so itself
    say(f"""
    This run has {n:,} points and {streams:,} streams, and its main case is {main}. It is not the paper's experiment, so
    the ledger skips what it cannot decide.
    """)

# %% [markdown]
# <a id="birge-experiment"></a>
#
# ## Five ways to fill the cube
#
# Every method averages $f$ over points $u^{(1)}, \dots, u^{(n)}$. Only the points differ.
#
# **Pseudo.** Schrage's generator $x_k = 16807\,x_{k-1} \bmod (2^{31} - 1)$, scaled to $(0, 1)$ and read $d$ numbers at a
# time. If it imitates chance well, the error is about $\operatorname{sd}(f)/\sqrt{n}$ in any dimension.
#
# **Alpha.** Coordinate $j$ of point $i$ is the fractional part of $i\sqrt{p_j}$, for the $j$-th prime $p_j$. This is a
# Kronecker sequence; "alpha" is Birge's name for it.
#
# **Halton.** Write $i$ in base $p_j$ and mirror its digits about the point. In base 2, $6 = 110_2$ becomes $0.011_2$.
#
# **Faure.** Use one base for all coordinates, the first prime $b \ge d$. Before mirroring, coordinate $j$ mixes the digits
# with power $j - 1$ of Pascal's triangle, modulo $b$.
#
# **Sobol.** Use base 2 throughout, and mix the bits with a matrix for each coordinate. The matrices come from a table of
# *direction numbers*.
#
# A *run* takes $n$ consecutive points of one sequence. At every 100th point, a *checkpoint*, we note the relative error of
# the average so far. Cases with the same number of days share their paths.

# %% tags=["definitions"]
counts = np.arange(100, n + 1, 100)  # the checkpoints


def walk(sampler: q.Sampler, days: int, start: int = 1, key: int = seed, f: Callable = path_end) -> np.ndarray:
    """Return f at n consecutive points, a block at a time. The key picks the randomisation, if there is one."""
    values, block = np.empty(n), 2**17 // days
    for k in range(0, n, block):
        values[k : k + block] = f(sampler.points(min(block, n - k), days, key, start + k))
    return values


def running_errors(
    samplers: Sequence[q.Sampler],
    chosen: Sequence[Case] = cases,
    start: Callable[[int], int] = lambda days: 1,
    path: str = "incremental",
    fresh: bool = False,
) -> np.ndarray:
    """Return the error in per cent, by sampler, case and checkpoint.

    The samplers share one key, which keeps streams disjoint, unless each is to have a fresh one.
    """
    keys, f = np.random.SeedSequence(seed).generate_state(len(samplers)).tolist(), partial(path_end, path=path)

    def run(sampler: q.Sampler, key: int) -> list[np.ndarray]:
        ends = {days: walk(sampler, days, start(days), key, f) for days in {case.days for case in chosen}}
        totals = {case: payoff(ends[case.days], case).reshape(-1, 100).sum(axis=1).cumsum() for case in chosen}
        return [100 * (totals[case] / counts / true_price(case) - 1) for case in chosen]

    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:  # as many threads as the library uses
        return np.array(list(pool.map(run, samplers, keys if fresh else keys[:1] * len(samplers))))


# %% [markdown]
# ### What the paper leaves open
#
# Our copy of the paper has no figures, so we test what its prose says of them. It also omits some settings. We infer
# the following, because together they reproduce details of his description, such as a change of leader at 28,500
# points.
#
# - Every sequence starts at index 1, just after the origin, and the error is read every 500 points.
# - Sobol uses the table of Bratley and Fox, whom he cites. It goes back to Sobol and Levitan, and ends at 40 dimensions.

# %% jupyter={"source_hidden": true} tags=["prose"]
guesses = (
    "as many Sobol tables with random numbers beyond dimension 40"
    if main.days > 40
    else "just one Sobol table, since no case has more than 40 days"
)
say(f"""
Two things cannot be inferred: his seed, and his direction numbers for days 41 to 180. One guess at either would
test our luck, not his claims. So we run {streams:,} disjoint streams of his generator, and {guesses}. A *trial* pairs one
stream with one table, and "A beats B" holds if it does so in most trials. (At the default parameters the 180-day streams
use most of the generator's period, whose second half mirrors the first. Each stream is sound, but some pairs lean in
opposite directions, so error bars on shares are approximate.)
""")


# %% tags=["definitions"]
def levitan_table(dim: int, rng: np.random.Generator) -> q.DirectionNumbers:
    """Return Bratley and Fox's table, continued past 40 dimensions with random odd initial numbers."""
    known = q.DirectionNumbers.named("bratley-fox")
    spare = [p for p in q.DirectionNumbers.named("joe-kuo", dim).polynomials if p not in known.polynomials]
    added = tuple(spare[: max(dim - len(known), 0)])
    initial = tuple(tuple((2 * rng.integers(2 ** np.arange(p.bit_length() - 1)) + 1).tolist()) for p in added)
    return q.DirectionNumbers(known.polynomials + added, known.initial + initial)


# %%
warnings.simplefilter("ignore", q.BalanceWarning)  # Sobol points are best in runs of 2^m from index 0, and his are not
SPACING = 500  # points between his readings of the error

tables = [levitan_table(main.days, rng) for _ in range(streams if main.days > 40 else 1)]
sequences = {
    "pseudo": [q.Lehmer(stream=k, streams=streams) for k in range(streams)],
    "alpha": [q.Kronecker(randomize=None)],
    "Halton": [q.Halton(randomize=None)],
    "Faure": [q.Faure(randomize=None)],
    "Sobol": [q.Sobol(randomize=None, directions=each) for each in tables],
}
errors = {name: running_errors(samplers) for name, samplers in sequences.items()}

# %% [markdown]
# We also try three other readings: Joe and Kuo's later table for Sobol, a start at index $b^4 - 1$ for Faure, and
# checkpoints every 100 points. A claim that holds as we read the paper, but fails under one of these, gets the verdict
# *convention*.


# %%
def faure_base(days: int) -> int:
    """Return Faure's base b. Point 1 of his sequence is 1/b in every coordinate."""
    return round(1 / q.Faure(randomize=None).points(1, days, start=1)[0, 0])


def far_start(days: int) -> int:
    return faure_base(days) ** 4 - 1


errors["Sobol, Joe-Kuo"] = running_errors([q.Sobol(randomize=None)])
errors["Faure, skipping"] = running_errors(sequences["Faure"], start=far_start)


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the tools that read the runs", "code_prompt_show": "Show the tools that read the runs"} tags=["definitions", "hide-input"]
class NotRunError(LookupError):
    """This run lacks a case, or a stretch of sample sizes."""


@dataclass(frozen=True)
class Curves:
    """For each method, the error in per cent by run, case and checkpoint."""

    errors: dict[str, np.ndarray]
    counts: np.ndarray

    def of(self, method: str, case: Case) -> np.ndarray:
        """Return the errors by run and checkpoint."""
        if case not in cases:
            raise NotRunError(f"This run lacks the case {tuple(case)}.")
        return self.errors[method][:, cases.index(case)]

    def read(self, statistic: Callable, method: str, chosen: Sequence[Case]) -> np.ndarray:
        """Return a statistic of the errors and their counts, by run and case."""
        return np.stack([statistic(self.of(method, case), self.counts) for case in chosen], axis=-1)

    def keep(self, kept: slice) -> "Curves":
        if not self.counts[kept].size:
            raise NotRunError("This run is too short.")
        return Curves({name: each[..., kept] for name, each in self.errors.items()}, self.counts[kept])

    def every(self, spacing: int) -> "Curves":
        step = spacing // self.counts[0]
        return self.keep(slice(step - 1, None, step))

    def between(self, low: float, high: float = np.inf) -> "Curves":
        return self.keep(slice(self.counts.searchsorted(low), self.counts.searchsorted(high, side="right")))

    def late(self) -> "Curves":
        """Drop the first twentieth of the run: for Birge, everything before 5,000 points."""
        return self.between(n / 20)


def final(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return errors[..., -1]


def rms(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(errors**2, axis=-1))


def wander(errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the total distance that the error moves, up and down."""
    return np.abs(np.diff(errors)).sum(axis=-1)


def trials(c: Curves, statistic: Callable, chosen: Sequence[Case], *methods: str) -> list[np.ndarray]:
    """Return a statistic by Sobol table, stream and case, for each method."""
    return [np.expand_dims(c.read(statistic, method, chosen), 0 if method == "pseudo" else 1) for method in methods]


def below(c: Curves, statistic: Callable, chosen: Sequence[Case], first: str, second: str, by: float = 1) -> np.ndarray:
    """Return, by trial and case, whether the first method's statistic is below the second's, by at least a factor."""
    a, b = trials(c, statistic, chosen, first, second)
    return (a < b) & (by * a <= b)


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide how claims are judged", "code_prompt_show": "Show how claims are judged"} tags=["hide-input"]
errors["scores"] = errors["pseudo"] / [standard_error(case, counts) for case in cases]  # in standard errors
finest = Curves(errors, counts)
curves = finest.every(SPACING)
late = curves.late()
readings = {
    "Joe and Kuo's Sobol table": Curves(errors | {"Sobol": errors["Sobol, Joe-Kuo"]}, counts).every(SPACING),
    "Faure's first points skipped": Curves(errors | {"Faure": errors["Faure, skipping"]}, counts).every(SPACING),
    "checkpoints every 100 points": finest,
}
QUASI, ACCURATE = ["alpha", "Halton", "Faure", "Sobol"], ["pseudo", "alpha", "Sobol"]

# The same word of his gets the same threshold throughout.
MAJORITY = Share(1 / 2)  # for a comparison with his one stream, or his one Sobol table
CONSISTENTLY = Share(2 / 3, of="checkpoints")
FALLING = Within(high=1, unit=" as a ratio")
INACCURATE = Within(low=2, unit="% at best")  # his own limit for showing a sequence in figure 3
ONE_STREAM = "His was one stream, and most streams give another picture."


def judge(claim: Claim, measure: Callable[[Curves], object]) -> None:
    """Judge a claim about his runs, as we read the paper and under the other readings."""
    try:
        otherwise = {reading: measure(other) for reading, other in readings.items()}
        ledger.judge(claim, measure(curves), otherwise=otherwise, skip=skip)
    except NotRunError as reason:
        ledger.skip(claim, str(reason))


def state_10000(first: int) -> int:
    return round(q.Lehmer(randomize=None, state=first).points(10_000, 1)[-1, 0] * (2**31 - 1))


# fmt: off
_ = ledger.judge(
    Claim("birge.schrage", "section 4", "Schrage's generator can be rebuilt", "no seed given",
          {"10,000th state, against the customary check value,": Digits("1043618065")}, "convention",
          "birge-experiment", "The check value is for seed 1, and is not Birge's. His own stream is lost."),
    state_10000(1), otherwise={"seed 2": state_10000(2)})
# fmt: on

# %% [markdown]
# <a id="birge-horizons"></a>
#
# ## The experiment
#
# ### Longer horizons, more dimensions
#
# [The next figure](#birge-fig-horizons) follows the relative error as points are added. The grey band is what chance does. A
# sequence earns its keep by staying well inside it.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Relative error against points for five sequences at three horizons"}} tags=["hide-input"]
LOOKS = {name: look({"pseudo": "Monte Carlo", "alpha": "Kronecker"}.get(name, name)) for name in sequences}
COLOURS, MARKERS = ({name: each[key] for name, each in LOOKS.items()} for key in ("color", "marker"))


def draw(ax: Axes, case: Case, methods: Sequence[str], convert: Callable = np.asarray) -> None:
    """Draw each method's first run, and a band for 90% of its runs."""
    for name in methods:
        runs = convert(curves.of(name, case))
        if len(runs) > 1:
            ax.fill_between(curves.counts, *np.percentile(runs, [5, 95], axis=0), color=COLOURS[name], alpha=0.18, lw=0)
        marked = slice(3 * list(LOOKS).index(name), None, max(n // 4000, 1))
        ax.plot(
            curves.counts, runs[0], lw=0.9 if name == "pseudo" else 1.4, label=name, markevery=marked, **LOOKS[name]
        )
    ax.axhline(convert(0), color="black", lw=0.7)
    ax.set(xlim=(0, n), xlabel="points $n$")
    ax.xaxis.set_major_formatter(lambda count, _: f"{count / 1000:g}k" if count else "0")


def reach(case: Case) -> float:
    """Return the largest error that a panel shows, in per cent."""
    return np.clip(5 * standard_error(case, n), 1e-9, 200)


def error_panels(shown: Sequence[Case], columns: int, height: float) -> None:
    rows = -(-len(shown) // columns)
    figure, axes = plt.subplots(rows, columns, figsize=(WIDTH, height * rows + 0.4), squeeze=False)
    figure.get_layout_engine().set(hspace=0.08)
    for ax, case in zip(axes.flat, shown, strict=False):
        absent = [name for name in QUASI if abs(curves.between(n / 2).of(name, case)[0]).min() > reach(case)]
        draw(ax, case, [name for name in sequences if name not in absent])
        ax.set(title=str(case), ylabel="error (%)", ylim=(-reach(case), reach(case)))
        if absent:
            ends = ", ".join(f"{name} {percent(curves.of(name, case)[0, -1] / 100, sign='+')}" for name in absent)
            ax.text(0.99, 0.97, f"off the scale: {ends}", transform=ax.transAxes, ha="right", va="top", fontsize=8.5)
    for ax in axes.flat[len(shown) :]:
        ax.remove()
    handles = {line.get_label(): line for ax in figure.axes for line in ax.get_legend_handles_labels()[0]}
    figure.legend(handles=list(handles.values()), loc="outside upper center", ncols=5)
    plt.show()


error_panels(cases[:3], columns=1, height=2.7)

# %% [markdown]
# <a id="birge-fig-horizons"></a>
# **Figure.** The first three cases: at the default parameters, our version of Birge's figures 1 to 3. The grey band holds
# 90% of the pseudo-random streams, and the grey line is the first of them. The blue band holds 90% of the Sobol tables,
# which differ only beyond 40 days.

# %% [markdown]
# At the default parameters all four sequences beat chance at 10 days. At 30 days Halton has dropped out, and alpha leads
# until Faure overtakes it, near the 28,500 points where Birge saw the same. At 180 days Halton and Faure are off the scale.

# %% jupyter={"source_hidden": true} tags=["prose"]
rare = [case for case in cases if standard_error(case, n) > 50]
if rare:
    say(f"""
    In some cases the price lies in paths so rare that Monte Carlo's standard error at {n:,} points is over half of it:
    {"; ".join(map(str, rare))}. A run that misses those paths errs by -100%, whatever its sequence. So in these cases there is
    no real contest to measure, here or below.
    """)
say(f"""
The table sums up each run by its root mean square (RMS) error from {late.counts[0]:,} points on. In brackets
is the percentage of streams that the sequence beats.
""")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def beats(name: str, case: Case) -> Measured:
    """Return the share of trials in which a sequence has a smaller RMS error than pseudo."""
    return share(below(late, rms, [case], name, "pseudo"))


def summary(name: str, case: Case) -> str:
    size = np.median(late.read(rms, name, [case]))
    text = digits(size, 0 if size >= 100 else 2)
    return text if name == "pseudo" else f"{text} ({100 * beats(name, case).value:.0f})"


columns = [*sequences, "Sobol, Joe-Kuo"]
table(pd.DataFrame({name: {str(case): summary(name, case) for case in cases} for name in columns}))

# %% jupyter={"source_hidden": true} tags=["prose"]
alpha_beats = f"{streams * beats('alpha', main).value:,.0f} of our {streams:,}"
found = f"beats {alpha_beats} streams, and Sobol wins {beats('Sobol', main).value:.0%} of its trials"
if as_published:
    say(f"""
    Here we part from Birge. He found alpha the most accurate in the main case. It {found}. Nothing suggests a mistake
    on his side: many single streams give his picture, but most do not.
    """)
else:
    say(f"""
    Birge found alpha the most accurate in his main case, and at the default parameters most streams give another picture.
    In this run's main case alpha {found}.
    """)

travel = {name: np.median(late.read(wander, name, [main])) for name in ACCURATE}
if main in rare:
    lead = "He also found these two *steadier*, which this main case cannot test."
elif max(travel["alpha"], travel["Sobol"]) < travel["pseudo"]:
    lead = "He is right that these two are *steadier*."
else:
    lead = "He also found these two *steadier*, but in this run at least one of them is not."
say(f"""
{lead} Over the run a typical stream's error travels {digits(travel["pseudo"])} percentage points up and down, alpha's
{digits(travel["alpha"])} and Sobol's {digits(travel["Sobol"])}. But a steady estimate can be steadily wrong.
""")


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the claims and their tests", "code_prompt_show": "Show the claims and their tests"} tags=["hide-input"]
def best_share(c: Curves, method: str, case: Case) -> float:
    """Return the share of checkpoints where a method is the best of five. Pseudo enters by its median stream."""
    sizes = np.array([np.median(abs(c.of(name, case)), axis=0) for name in sequences])
    return np.mean(sizes.argmin(axis=0) == list(sequences).index(method))


def worst_doubling(c: Curves, method: str, case: Case) -> float:
    """Return the largest ratio of the RMS error over a doubling of n to that over the one before, of the last four."""
    sizes = np.array([c.between(end / 2, end).read(rms, method, [case]).item() for end in (n / 8, n / 4, n / 2, n)])
    return np.max(sizes[1:] / sizes[:-1])


def faure_draws_level(c: Curves) -> float:
    level = abs(c.late().of("Faure", DAYS_10)[0]) <= abs(c.late().of("Sobol", DAYS_10)[0])
    return np.where(level, c.late().counts, np.inf).min()


def both_beat_pseudo(c: Curves, statistic: Callable, chosen: Sequence[Case]) -> Measured:
    alpha, sobol = (below(c.late(), statistic, chosen, method, "pseudo") for method in ("alpha", "Sobol"))
    return share((alpha & sobol).all(axis=-1))


def alpha_best(c: Curves) -> Measured:
    pseudo, sobol = (below(c.late(), rms, [DAYS_180], "alpha", rival) for rival in ("pseudo", "Sobol"))
    return share(pseudo & sobol)


STEADY = "largest ratio of RMS errors over successive doublings"
# fmt: off
judge(Claim("birge.fig1_sobol_best", "figure 1", "10 days: Sobol is the most accurate before 28,000 points",
            "consistently", {"share of checkpoints": CONSISTENTLY}, "convention", "birge-horizons"),
      lambda c: best_share(c.between(0, 27_999), "Sobol", DAYS_10))
judge(Claim("birge.fig1_faure_28000", "figure 1", "10 days: the point at which Faure draws level with Sobol", "28000",
            {"first checkpoint from 5,000 on where it does": Within(0.8 * 28000, 1.2 * 28000)}, "convention",
            "birge-horizons"),
      faure_draws_level)
judge(Claim("birge.fig1_alpha", "figure 1", "10 days: alpha's error after 5,000 points, in per cent", "under 0.5",
            {"largest error": Within(high=0.5, unit="% at worst")}, "convention", "birge-horizons"),
      lambda c: abs(c.between(5001).of("alpha", DAYS_10)).max())
judge(Claim("birge.fig1_halton", "figure 1", "10 days: Halton improves steadily", "yes",
            {STEADY: FALLING}, "replicated", "birge-horizons"),
      lambda c: worst_doubling(c, "Halton", DAYS_10))
judge(Claim("birge.pseudo_oscillates", "figures 1-3, 6, 7", "Pseudo-random errors wander more than alpha's and Sobol's",
            "yes", {"share of streams that do in all five cases": MAJORITY}, "replicated", "birge-horizons"),
      lambda c: both_beat_pseudo(c, wander, HIS_CASES[:5]))
judge(Claim("birge.fig2_crossover", "figure 2", "30 days: alpha is best up to 28,500 points, and Faure after",
            "consistently", {"alpha's share of checkpoints before": CONSISTENTLY, "Faure's after": CONSISTENTLY},
            "convention", "birge-horizons"),
      lambda c: [best_share(c.between(0, 28_499), "alpha", DAYS_30), best_share(c.between(28_500), "Faure", DAYS_30)])
judge(Claim("birge.fig2_sobol", "figure 2", "30 days: Sobol's error is low", "yes",
            {"share of streams with a larger RMS error": MAJORITY}, "replicated", "birge-horizons"),
      lambda c: share(below(c.late(), rms, [DAYS_30], "Sobol", "pseudo")))
judge(Claim("birge.fig2_halton", "figure 2", "30 days: Halton is steady but inaccurate", "yes",
            {STEADY: FALLING, "share of streams with a smaller RMS error": MAJORITY}, "replicated", "birge-horizons"),
      lambda c: [worst_doubling(c, "Halton", DAYS_30), share(below(c.late(), rms, [DAYS_30], "pseudo", "Halton"))])
judge(Claim("birge.fig3_halton", "figures 3, 4", "180 days: Halton's error, in per cent", "always over 2",
            {"smallest error from 5,000 points on": INACCURATE}, "replicated", "birge-failure"),
      lambda c: abs(c.late().of("Halton", DAYS_180)).min())
judge(Claim("birge.fig3_faure", "figures 3, 4", "180 days: Faure's error, in per cent", "always over 2",
            {"smallest error from 5,000 points on": INACCURATE}, "convention", "birge-failure"),
      lambda c: abs(c.late().of("Faure", DAYS_180)).min())
judge(Claim("birge.fig3_alpha_best", "figure 3", "180 days: alpha is the most accurate", "generally",
            {"share of trials where its RMS error is below both pseudo's and Sobol's": MAJORITY}, "differs",
            "birge-horizons", ONE_STREAM),
      alpha_best)
judge(Claim("birge.qmc_fast", "section 4", "Alpha and Sobol reach low errors sooner", "at 10, 30 and 180 days",
            {"share of trials where both beat pseudo's RMS error at all three": MAJORITY}, "differs", "birge-horizons",
            "They do at 10 and 30 days. At 180 they are about level with a typical stream."),
      lambda c: both_beat_pseudo(c, rms, HIS_CASES[:3]))
# fmt: on

# %% [markdown]
# <a id="birge-prices"></a>
#
# ### The prices themselves

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Estimated price against points, on a wide and on a narrow scale"}} tags=["hide-input"]
figure, (wide, close) = plt.subplots(1, 2)
draw(wide, main, list(sequences), lambda error: truth * (1 + error / 100))
draw(close, main, ACCURATE, lambda error: truth * (1 + error / 100))
margin = truth * reach(main) / 100
wide.set(title=str(main), ylabel="price", yscale="log", ylim=(truth / 2.5, truth * 15))
wide.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter())
close.set(title="close-up", ylabel="price", ylim=(truth - margin, truth + margin))
figure.legend(*wide.get_legend_handles_labels(), loc="outside upper center", ncols=5)
plt.show()

# %% [markdown]
# <a id="birge-fig-prices"></a>
# **Figure.** Our version of figures 4 and 5: the estimated price in the main case. At the default parameters Halton and
# Faure need a logarithmic scale (left); the other three need a close-up (right). The black line is the true price.

# %% jupyter={"source_hidden": true} tags=["prose"]
last = {name: curves.of(name, main)[:, -1] / 100 for name in sequences}  # each run's final error
pseudo_above, sobol_above = (f"{np.sum(last[name] > 0):,} of {last[name].size:,}" for name in ("pseudo", "Sobol"))
if as_published:
    found = f"""Alpha is below here too. Pseudo has no side: {pseudo_above} streams end above. Sobol ends above with only
{sobol_above} tables. [We will see](#birge-failure) why ours runs low; why his ran high we cannot tell without his table."""
else:
    found = f"""In this run alpha ends {"above" if last["alpha"][0] > 0 else "below"} it. Pseudo ends above with
{pseudo_above} streams, and Sobol with {sobol_above} tables."""
say(f"Birge saw alpha below the true price, and pseudo and Sobol above it. {found}")


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the claims and their tests", "code_prompt_show": "Show the claims and their tests"} tags=["hide-input"]
def on_side(c: Curves, method: str, sign: int) -> Measured:
    return share((sign * c.late().of(method, DAYS_180) > 0).mean(axis=-1))


# fmt: off
judge(Claim("birge.fig5_alpha_sign", "figure 5", "180 days: alpha lies below the true price", "yes",
            {"share of checkpoints": CONSISTENTLY}, "replicated", "birge-prices"),
      lambda c: on_side(c, "alpha", -1))
judge(Claim("birge.fig5_sobol_sign", "figure 5", "180 days: Sobol lies above the true price", "yes",
            {"share of checkpoints, over all tables,": CONSISTENTLY}, "differs", "birge-prices",
            "Ours lies below, because its paths vary too little. Why his lay above is unknown: we lack his table."),
      lambda c: on_side(c, "Sobol", 1))
judge(Claim("birge.fig5_pseudo_sign", "figure 5", "180 days: pseudo lies above the true price", "yes",
            {"share of checkpoints, over all streams,": CONSISTENTLY}, "differs", "birge-prices",
            "The side is a coin toss, decided by the seed."),
      lambda c: on_side(c, "pseudo", 1))
# fmt: on

# %% [markdown]
# <a id="birge-variations"></a>
#
# ### Other volatilities and strikes
#
# The same paths drive every 180-day case, so at the default parameters the curves in [the next figure](#birge-fig-variations)
# are much alike. Their scale changes. Relative errors grow with the volatility and with the strike, since both put more of
# the price into rare paths. (The paper lists "out of" and "in the money" in the opposite order to the strikes; $K = 35$ is
# the one in the money.) At those parameters alpha and Sobol have a modest edge over chance in the two easier cases, and
# none in the two harder ones.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Relative error against points in the remaining cases"}} tags=["hide-input"]
error_panels(cases[3:] or [main], columns=2 if len(cases) > 4 else 1, height=2.8)

# %% [markdown]
# <a id="birge-fig-variations"></a>
# **Figure.** The remaining cases, or the main one if none remain: at the default parameters, our version of figures 6 to 9.
# Each panel spans five Monte Carlo standard errors either way, up to 200%, so mind the scales.


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the claims and their tests", "code_prompt_show": "Show the claims and their tests"} tags=["hide-input"]
def volatility_ratio(c: Curves) -> float:
    sizes = np.array([np.median(c.late().read(rms, method, [CALM, DAYS_180, WILD]), axis=0) for method in ACCURATE])
    return np.max(sizes[:, :-1] / sizes[:, 1:])


def failing_finals(c: Curves, chosen: Sequence[Case]) -> np.ndarray:
    return np.abs([c.read(final, method, chosen) for method in ("Halton", "Faure")])


def correlation(c: Curves, method: str, case: Case) -> float:
    """Return the median over runs of the correlation of a case's error curve with that at the strike 40."""
    a, b = (e - e.mean(axis=-1, keepdims=True) for e in (c.late().of(method, DAYS_180), c.late().of(method, case)))
    return np.median((a * b).sum(axis=-1) / np.sqrt((a * a).sum(axis=-1) * (b * b).sum(axis=-1)))


# fmt: off
judge(Claim("birge.fig67_volatility", "figures 6, 7", "Errors grow with volatility", "yes",
            {"largest ratio of RMS error to that at the next volatility, for pseudo, alpha and Sobol,": FALLING},
            "replicated", "birge-variations"),
      volatility_ratio)
judge(Claim("birge.fig67_halton_faure", "figures 6, 7", "Halton and Faure stay inaccurate at volatilities 0.1 and 0.6",
            "yes", {"smallest final error in per cent": INACCURATE}, "convention", "birge-variations"),
      lambda c: failing_finals(c, [CALM, WILD]).min())
judge(Claim("birge.fig67_alpha_vs_sobol", "figures 6, 7", "Alpha is steadier than Sobol at both volatilities",
            "slightly", {"share of tables that wander more than alpha in both": MAJORITY}, "differs",
            "birge-variations", "The two are close. Nearly all of our tables are the steadier, and we lack his."),
      lambda c: share(below(c.late(), wander, [CALM, WILD], "alpha", "Sobol").all(axis=-1)))
judge(Claim("birge.fig89_similar", "figures 8, 9", "Strikes 35 and 45 give the same picture as 40", "yes",
            {"lowest median correlation with the error curve at 40, for pseudo, alpha and Sobol,":
             Within(low=0.8, unit=" correlation")},
            "replicated", "birge-variations"),
      lambda c: np.min([correlation(c, method, case) for method in ACCURATE for case in (STRIKE_35, STRIKE_45)]))
judge(Claim("birge.fig9_sobol", "figure 9", "Strike 45: Sobol is steadier than alpha beyond 70,000 points", "slightly",
            {"share of tables that wander less than alpha": MAJORITY}, "replicated", "birge-variations"),
      lambda c: share(below(c.between(70_000), wander, [STRIKE_45], "Sobol", "alpha")))
# fmt: on

# %% [markdown]
# <a id="birge-stopping"></a>
#
# ### When to stop
#
# A fixed sequence has no standard error, so Birge compares the methods by when they could stop. His first two rules
# look only at the estimates. The other two need the true price, so they are yardsticks, not methods.
#
# | His figure | Rule | The stopping time is |
# |---|---|---|
# | 10 | doubling | the first $2n$ whose estimate is within 0.5% of that at $n$ |
# | 11 | range | the first $n$ at which the estimates over the last 5,000 points span less than 0.5% |
# | 12 | error of 1% | the last $n$ with a true error above 1% |
# | 13 | error of 0.5% | the last $n$ with a true error above 0.5% |
#
# In code, a rule takes errors in per cent, with the checkpoints along the last axis, and the number of points at each
# checkpoint. A run that never stops has an infinite stopping time.


# %% tags=["definitions"]
def first_count(met: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return np.where(met, counts, np.inf).min(axis=-1)


def stop_on_doubling(errors: np.ndarray, counts: np.ndarray, tol: float = 0.5) -> np.ndarray:
    later = 100 + errors[..., 1::2]
    earlier = 100 + errors[..., : later.shape[-1]]
    return first_count(100 * abs(later - earlier) < tol * later, counts[1::2])


def stop_on_range(errors: np.ndarray, counts: np.ndarray, tol: float = 0.5, window: int = 5000) -> np.ndarray:
    steps = window // counts[0]
    if steps >= counts.size:
        return np.full(errors.shape[:-1], np.inf)
    recent = sliding_window_view(100 + errors, steps + 1, axis=-1)
    return first_count(100 * np.ptp(recent, axis=-1) < tol * recent[..., -1], counts[steps:])


def last_excess(errors: np.ndarray, counts: np.ndarray, tol: float) -> np.ndarray:
    """Return the last checkpoint whose true error is above tol, or the first if there is none."""
    above = abs(errors) > tol
    return np.where(above[..., -1], np.inf, np.maximum((above * counts).max(axis=-1), counts[0]))


STOPPING_RULES = {  # by the number of his figure
    10: stop_on_doubling,
    11: stop_on_range,
    12: partial(last_excess, tol=1.0),
    13: partial(last_excess, tol=0.5),
}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Stopping times of four sequences relative to pseudo, under four rules, in each case"}} tags=["hide-input"]
TITLES = {10: "doubling rule", 11: "range rule", 12: "last error above 1%", 13: "last error above 0.5%"}
NEVER = 80  # where a run that never stops is drawn
figure, axes = plt.subplots(2, 2, figsize=(WIDTH, 1.8 + 0.8 * len(cases)), sharey=True)
figure.get_layout_engine().set(hspace=0.06)
for ax, (number, rule) in zip(axes.flat, STOPPING_RULES.items(), strict=True):
    typical = np.median(np.minimum(curves.read(rule, "pseudo", cases), n), axis=0)
    for offset, name in zip([0, -0.27, -0.09, 0.09, 0.27], sequences, strict=True):
        times = np.percentile(curves.read(rule, name, cases), [10, 50, 90], axis=0, method="nearest")
        low, middle, high = np.minimum(times, n) / typical
        rows = np.arange(len(cases)) + offset
        if name == "pseudo":
            ax.barh(rows, high - low, left=low, height=0.8, color=COLOURS[name], alpha=0.18, label=name)
        else:
            ax.hlines(rows, low, high, color=COLOURS[name], lw=1)
            ax.plot(np.where(times[1] > n, NEVER, middle), rows, MARKERS[name], color=COLOURS[name], label=name)
    ax.axvline(1, color="black", lw=0.7)
    ax.set(title=f"{number}: {TITLES[number]}", xscale="log", xlim=(0.006, 140), xlabel="time over pseudo's")
    ax.set_xticks([0.01, 0.1, 1, 10, NEVER], ["0.01", "0.1", "1", "10", "never"])
    ax.set_yticks(range(len(cases)), [str(case) for case in cases])
    ax.set_ylim(len(cases) - 0.5, -0.5)
    ax.minorticks_off()
    ax.grid(False, axis="y")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
plt.show()

# %% [markdown]
# <a id="birge-fig-stopping"></a>
# **Figure.** Our version of figures 10 to 13: stopping time over that of the median stream, or over the length of the run
# if that stream never stops. Left of the line is sooner. Bars span the middle 80% of streams (grey) and of Sobol tables
# (blue). A mark in the last column had not stopped by the end of the run.

# %% [markdown]
# At the default parameters the gains at 10 days are plain under the last two rules. But the grey bars are wide: from one
# stream to the next, the stopping time varies severalfold. A ratio to one stream's time says as much about that stream as
# about the sequence. At those parameters, only under the range rule, which rewards steadiness, does Birge's ranking over
# all seven cases hold in most trials. Here are his claims beside this run:


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def sooner(c: Curves, figure: int, method: str, chosen: Sequence[Case] = HIS_CASES, by: float = 1) -> np.ndarray:
    return below(c, STOPPING_RULES[figure], chosen, method, "pseudo", by)


def wins(c: Curves, figure: int, method: str, least: int, by: float = 1) -> Measured:
    """Return the share of trials where a method stops before pseudo in at least so many of the seven cases."""
    return share(sooner(c, figure, method, by=by).sum(axis=-1) >= least)


def speed_up(c: Curves, figure: int, method: str, chosen: Sequence[Case]) -> float:
    """Return the median over trials of the best speed-up. A run that never stops counts at its full length."""
    ours, pseudo = (np.minimum(times, n) for times in trials(c, STOPPING_RULES[figure], chosen, method, "pseudo"))
    return np.median((pseudo / ours).max(axis=-1))


def short_horizons_only(c: Curves) -> Measured:
    pattern = [case.days < 180 for case in HIS_CASES]
    return share(((sooner(c, 11, "Halton") == pattern) & (sooner(c, 11, "Faure") == pattern)).all(axis=-1))


# fmt: off
judge(Claim("birge.fig10_alpha", "figure 10", "Doubling rule: alpha stops in half pseudo's time", "6 of 7 cases",
            {"share of streams where it does in at least 6": MAJORITY}, "differs", "birge-stopping",
            "Most streams stop early by luck, and the times depend on the checkpoints."),
      lambda c: wins(c, 10, "alpha", 6, by=2))
judge(Claim("birge.fig10_sobol", "figure 10", "Doubling rule: Sobol stops before pseudo", "6 of 7 cases",
            {"share of trials where it does in at least 6": MAJORITY}, "differs", "birge-stopping",
            "Most streams stop early by luck."),
      lambda c: wins(c, 10, "Sobol", 6))
judge(Claim("birge.fig10_halton", "figure 10", "Doubling rule: Halton stops before pseudo", "at 10 and 30 days",
            {"share of streams where it does at both": MAJORITY}, "differs", "birge-stopping",
            "Halton's estimate drifts, while most streams stop early by luck."),
      lambda c: share(sooner(c, 10, "Halton", [DAYS_10, DAYS_30]).all(axis=-1)))
judge(Claim("birge.fig10_faure", "figure 10", "Doubling rule: Faure stops late", "at 30 and 180 days",
            {"share of streams that stop before it in all 6 cases": MAJORITY}, "convention", "birge-stopping"),
      lambda c: share(below(c, stop_on_doubling, HIS_CASES[1:], "pseudo", "Faure").all(axis=-1)))
judge(Claim("birge.fig11_alpha", "figure 11", "Range rule: alpha stops before pseudo", "7 of 7 cases",
            {"share of streams where it does in all 7": MAJORITY}, "replicated", "birge-stopping"),
      lambda c: wins(c, 11, "alpha", 7))
judge(Claim("birge.fig11_sobol", "figure 11", "Range rule: Sobol stops before pseudo", "7 of 7 cases",
            {"share of trials where it does in all 7": MAJORITY}, "convention", "birge-stopping"),
      lambda c: wins(c, 11, "Sobol", 7))
judge(Claim("birge.fig11_tenfold", "figure 11", "Range rule: alpha's best speed-up", "10",
            {"median over streams": Within(10 / 2, 10 * 2)}, "differs", "birge-stopping",
            "The cause is unknown. We count the 5,000-point window as time, and he may not have."),
      lambda c: speed_up(c, 11, "alpha", HIS_CASES))
judge(Claim("birge.fig11_halton_faure", "figure 11", "Range rule: Halton and Faure stop before pseudo",
            "at 10 and 30 days only", {"share of streams that give this pattern": MAJORITY}, "differs",
            "birge-stopping", "At 30 days both still drift when most streams have stopped."),
      short_horizons_only)
judge(Claim("birge.fig12_alpha", "figure 12", "Error of 1%: alpha settles in half pseudo's time",
            "7 of 7 cases, and in a tenth in several",
            {"share of streams where it does in all 7": MAJORITY, "share with at least 2 tenfold gains": MAJORITY},
            "differs", "birge-stopping", ONE_STREAM),
      lambda c: [wins(c, 12, "alpha", 7, by=2), wins(c, 12, "alpha", 2, by=10)])
judge(Claim("birge.fig12_sobol", "figure 12", "Error of 1%: Sobol settles before pseudo", "7 of 7 cases",
            {"share of trials where it does in all 7": MAJORITY}, "differs", "birge-stopping", ONE_STREAM),
      lambda c: wins(c, 12, "Sobol", 7))
judge(Claim("birge.fig12_fifty", "figure 12", "Error of 1%: Sobol's speed-up at 10 days", "almost 50",
            {"median over streams": Within(50 / 2, 50 * 2)}, "convention", "birge-stopping"),
      lambda c: speed_up(c, 12, "Sobol", [DAYS_10]))
judge(Claim("birge.fig1213_halton_faure", "figures 12, 13", "Halton and Faure fail to settle at 180 days", "yes",
            {"number of their 10 runs that end within 1%": Within(high=0, unit=" of 10 settle")},
            "convention", "birge-stopping"),
      lambda c: np.sum(failing_finals(c, HIS_CASES[2:]) <= 1))
judge(Claim("birge.fig13_alpha", "figure 13", "Error of 0.5%: alpha settles before pseudo", "yes, less uniformly",
            {"share of streams where it does in at least 6 cases": MAJORITY}, "differs", "birge-stopping",
            "At 180 days alpha's own error is still near 0.5% late in the run, in three cases."),
      lambda c: wins(c, 13, "alpha", 6))
judge(Claim("birge.fig13_sobol", "figure 13", "Error of 0.5%: Sobol settles before pseudo", "more uniformly than alpha",
            {"share of trials where it does in at least 6 cases": MAJORITY}, "differs", "birge-stopping",
            "At 180 days neither settles dependably, and Sobol's result depends on its table."),
      lambda c: wins(c, 13, "Sobol", 6))
# fmt: on
ledger.excerpt("birge-stopping")

# %% [markdown]
# Stopping early is no virtue if the answer is wrong. The doubling rule asks again at every checkpoint whether two noisy
# numbers happen to agree, and sooner or later they do. The more often it asks, the sooner it tends to stop, and the worse
# its answer. Here it is on pseudo, in the main case. A stream that never stops is read at its last checkpoint.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def doubling_stops(spacing: int, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return each run's stopping time, or its end, and its error at that time."""
    read = finest.every(spacing)
    times = np.minimum(stop_on_doubling(read.of(name, main), read.counts), read.counts[-1]).astype(int)
    return times, read.of(name, main)[np.arange(times.size), times // spacing - 1]


def alpha_halves(spacing: int) -> str:
    """Count the cases in which alpha stops within half the median stream's time."""
    alpha, pseudo = (finest.every(spacing).read(stop_on_doubling, name, cases) for name in ("alpha", "pseudo"))
    return f"{np.sum(2 * alpha <= np.median(np.minimum(pseudo, n), axis=0))} of {len(cases)}"


stops = {spacing: doubling_stops(spacing, "pseudo") for spacing in (100, 500, 1000)}
luck = {
    f"read every {spacing:,}": {
        "median stopping time": f"{np.median(times):,.0f}",
        "median true error": percent(np.median(abs(wrong)) / 100, 1),
        "stops with an error above 0.5%": f"{np.mean(abs(wrong) > 0.5):.0%}",
        "cases where alpha needs half the time": alpha_halves(spacing),
    }
    for spacing, (times, wrong) in stops.items()
}
table(pd.DataFrame.from_dict(luck, orient="index"))

# %% jupyter={"source_hidden": true} tags=["prose"]
(halton_time,), (halton_miss,) = doubling_stops(SPACING, "Halton")
if np.isinf(curves.read(stop_on_doubling, "Halton", [main]).item()):
    found = "A slow drift can fool the rule as well, though in this run it never stops Halton."
else:
    lead = (
        "A slow drift fools the rule as well."
        if abs(halton_miss) > 0.5
        else "In this run Halton does not fool the rule."
    )
    found = f"{lead} It stops Halton at {halton_time:,} points with an error of {percent(halton_miss / 100)}."
say(f"""
The last column is Birge's comparison, over all cases. He found 6 of 7, and at the default parameters our count moves with
a setting that he does not state, so his figure 10 may rest on another spacing than ours.

{found}
""")

# %% [markdown]
# <a id="birge-intervals"></a>
#
# ### Is the pseudo-random interval to blame?
#
# Birge reports that the usual confidence interval often missed the price, and he suspects the lattice that the points
# of such a generator form.


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the claims and their tests", "code_prompt_show": "Show the claims and their tests"} tags=["hide-input"]
def misses(c: Curves, chosen: Sequence[Case]) -> np.ndarray:
    """Return whether pseudo's 95% interval misses the price, by case, stream and checkpoint."""
    return np.abs([c.late().of("scores", case) for case in chosen]) > ndtri(0.975)


def score_size(c: Curves, chosen: Sequence[Case]) -> Measured:
    """Return the RMS of pseudo's final errors, in standard errors."""
    square = share((c.read(final, "scores", chosen) ** 2).mean(axis=-1))
    return Measured(square.value**0.5, square.stderr / (2 * square.value**0.5))


# fmt: off
judge(Claim("birge.ci_violated", "section 4", "The pseudo-random confidence interval misses the price", "often",
            {"share of 95% intervals that miss, over all streams and checkpoints,": Share(0.1, of="intervals")},
            "differs", "birge-intervals",
            "At a fixed size it misses as seldom as it should. Watching a whole run finds more."),
      lambda c: share(misses(c, HIS_CASES).mean(axis=(0, 2))))
judge(Claim("birge.lcg_lattice", "section 2", "The generator's lattice structure inflates the error of a sum", "it may",
            {"RMS of the final errors in standard errors": Within(low=1.25, unit=" of ideal")}, "differs",
            "birge-intervals", "He raises only the possibility. We find no harm in this experiment."),
      lambda c: score_size(c, HIS_CASES[:3]))
# fmt: on

# %% jupyter={"source_hidden": true} tags=["prose"]
(missed,) = misses(curves, [main])
tested = [case for case in cases[:3] if case not in rare] or [main]
score_rms = score_size(curves, tested)
if main in rare:
    say("The paths that matter in this main case are too rare for a normal interval, so it cannot test the generator.")
else:
    if missed.mean() < 0.1 and score_rms.value < 1.25:
        lead = "We find no fault with the generator."
    else:
        lead = "This run does worse than it should, as can happen with any generator if the streams are few."
    over = "the three horizons" if tested == HIS_CASES[:3] else " and ".join(f"the case ({each})" for each in tested)
    say(f"""
    {lead} With the exact variance, 95% intervals miss at {missed.mean():.1%} of checkpoints in the main case. Final errors
    over {over} have an RMS of {score_rms.value:.2f} standard errors, where true randomness gives 1.
    """)
    if missed.any():
        say(f"""
        But {missed.any(axis=1).mean():.0%} of streams leave the interval at *some* checkpoint, and errors change slowly, so a
        stream that is out stays out for a while. Someone who watches one run may well see what he saw.
        """)

# %% [markdown]
# <a id="birge-timing"></a>
#
# ### The cost of the points
#
# His Table 1 gives the time to generate each sequence, relative to pseudo. It measures his Fortran on an IBM RS6000, so
# it cannot be replicated, only set beside ours: the best of five timings of about four million numbers, at each
# horizon.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def generation_time(sampler: q.Sampler, days: int) -> float:
    count = 2 ** int(np.log2(2**22 / days))
    return min(timeit.repeat(lambda: sampler.points(count, days), number=1, repeat=5))


horizons = sorted({case.days for case in cases})
timed = {"pseudo": q.Lehmer(randomize=None)} | {name: sequences[name][0] for name in QUASI}
seconds = pd.DataFrame({f"ours, {d} days": {name: generation_time(timed[name], d) for name in timed} for d in horizons})
ratios = (seconds / seconds.loc["pseudo"]).loc[QUASI]
TABLE_1 = {"alpha": "1.2", "Halton": "2.5", "Faure": "5-10", "Sobol": "9-10"}
# fmt: off
ledger.judge(
    Claim("birge.table1", "Table 1", "Time to generate alpha, Halton, Faure and Sobol, over pseudo's",
          "; ".join(TABLE_1.values()), {}, "untestable", "birge-timing",
          "It measures his Fortran on an IBM RS6000. Ours is this run's timing."),
    ratios.mean(axis=1).round(2).tolist())
# fmt: on
table(pd.concat([pd.Series(TABLE_1, name="Birge"), ratios], axis=1), "{:.1f}")

# %% [markdown]
# Sobol was his dearest sequence. It needs one exclusive-or for each number, which is now about the cheapest thing that
# a processor can do. Birge saw this coming: he notes that Bratley and Fox gained a factor of ten from a compiler with
# that operation.
#
# <a id="birge-failure"></a>
#
# ## Why Halton and Faure fail at 180 days
#
# Both sequences are even only over whole cycles of their bases, and in 180 dimensions the bases are large. Halton's last
# two are 1,063 and 1,069. For the first thousand points those coordinates are simply $i/1063$ and $i/1069$, so they
# rise together. Faure's base is 181, and its first 180 points are $(i/181, \dots, i/181)$: the diagonal of the cube.
# Later points fall on a few lines parallel to it ([the next figure](#birge-fig-projections)).

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Six scatter plots of two coordinates of Halton and Faure points"}} tags=["hide-input"]
dim = max(main.days, 2)
figure, axes = plt.subplots(2, 3, figsize=(WIDTH, 5.1), sharex=True, sharey=True)
for row, kind in zip(axes, [q.Halton, q.Faure], strict=True):
    views = {"from index 1": (None, 1), "from $b^4 - 1$": (None, far_start(dim)), "scrambled": ("scramble", 0)}
    for ax, (label, (how, start)) in zip(row, views.items(), strict=True):
        square = kind(randomize=how).points(2000, dim, rng=seed, start=start)
        ax.scatter(square[:, -2], square[:, -1], s=2, lw=0, color=COLOURS[kind.__name__])
        ax.set(title=f"{kind.__name__}, {label}", xlabel=f"$u_{{{dim - 1}}}$", ylabel=f"$u_{{{dim}}}$", aspect=1)
        ax.label_outer()
        ax.grid(False)
plt.show()

# %% [markdown]
# <a id="birge-fig-projections"></a>
# **Figure.** The last two coordinates of 2,000 points in the main case, or in two dimensions if it has only one day. At 180
# days, skipping only moves a stripe. Scrambling spreads it out, though one pair in one scramble can still show a pattern.

# %% [markdown]
# The call does not see pairs of coordinates. It sees their sum $Z = W_T/\sqrt{T}$, which should be standard normal. When
# all 180 days move together, $Z$ is $\sqrt{180} \approx 13$ times too large. [The next figure](#birge-fig-sums) shows
# the sums in the main case.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Histograms of the standardised sum for Halton, Faure and Sobol against the normal curve"}} tags=["hide-input"]
shown = ["Halton", "Faure", "Sobol"]
ends = {name: walk(sequences[name][0], main.days) for name in shown}
sums = {name: w / np.sqrt(main.days / 365) for name, w in ends.items()}
edges = np.linspace(-6, 6, 61)
figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.8), sharey=True)
for ax, name in zip(axes, shown, strict=True):
    ax.hist(sums[name], edges, color=COLOURS[name], alpha=0.75)
    ax.plot((edges[1:] + edges[:-1]) / 2, n * np.diff(ndtr(edges)), color="black", lw=1)
    ax.set(title=name, xlabel="$Z$", yscale="log", ylim=(0.5, n))
    ax.minorticks_off()
    ax.text(0.03, 0.97, f"← {np.sum(sums[name] < -6)}", transform=ax.transAxes, va="top")
    ax.text(0.97, 0.97, f"{np.sum(sums[name] > 6)} →", transform=ax.transAxes, va="top", ha="right")
axes[0].set_ylabel("paths")
plt.show()

# %% [markdown]
# <a id="birge-fig-sums"></a>
# **Figure.** The distribution of the standardised sum over a whole run, on a logarithmic scale. It should follow the
# black curve. Values beyond the axis are counted in the corners.

# %% jupyter={"source_hidden": true} tags=["prose"]
faure, halton, diagonal = sums["Faure"], sums["Halton"], faure_base(main.days) - 1
faure_paid, tame = payoff(ends["Faure"], main), halton[halton > -6]
found = {
    "diagonal": f"""Its diagonal reaches $Z$ = {faure[:diagonal].max():z.0f}, and those few paths alone add
{percent(faure_paid[:diagonal].sum() / n / truth)} of the true price to the final average.""",
    "rest": f"""a standard deviation of {faure[diagonal:].std():.2f}; by themselves they give an error of
{percent(faure_paid[diagonal:].mean() / truth - 1)}""",
}
halton_error = percent(last["Halton"][0])
if as_published:
    say(f"""
**Faure** makes two errors of opposite sign. {found["diagonal"]} All its other paths are too tame, with {found["rest"]}.
The smooth descent in [the figure of the prices](#birge-fig-prices) is mostly the first error being divided by $n$.

**Halton** begins with nearly every coordinate close to 0, so its wild paths are crashes, down to $Z$ = {halton.min():.0f}.
They pay nothing, yet they carry a good part of the variance: the paths above $-6$ have a standard deviation of only
{tame.std():.2f}. Crashes and unfinished cycles also pull the mean of $Z$ down to {halton.mean():.3f}. Together that makes
an error of {halton_error}.
""")
else:
    spread = f"The paths above $-6$ have a standard deviation of {tame.std():.2f}." if tame.size > 1 else ""
    say(f"""
**Faure**, at the default parameters, makes two errors of opposite sign: its diagonal is too wild, and its other paths are
too tame. Here is this run. {found["diagonal"]} Its other paths have {found["rest"]}.

**Halton**, at the default parameters, begins with crashes that carry a good part of the variance and pay nothing. In this
run its lowest $Z$ is {halton.min():.1f}, and its mean is {halton.mean():z.3f}. {spread} Its error is {halton_error}.
""")

# %% [markdown]
# **Alpha and Sobol** have a mild case of the same disease. At the default parameters their sums are centred but slightly
# too narrow, and a call on a calmer stock is cheaper. The table gives the error that an exactly normal $Z$ of the same mean
# and spread would imply. At those parameters it accounts for nearly all of their final error.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
quantiles = q.normals((np.arange(2**18) + 0.5) / 2**18)
moments = {}
for name, sampler in {"alpha": q.Kronecker(randomize=None), "Sobol, Joe-Kuo": q.Sobol(randomize=None)}.items():
    for start in (1, far_start(main.days)):
        w = walk(sampler, main.days, start)
        implied, actual = (100 * (payoff(x, main).mean() / truth - 1) for x in (w.mean() + w.std() * quantiles, w))
        moments[f"{name}, from {start:,}"] = {
            "mean of Z": w.mean() / np.sqrt(main.days / 365),
            "sd of Z": w.std() / np.sqrt(main.days / 365),
            "implied error (%)": digits(implied, 2, "+"),
            "actual error (%)": digits(actual, 2, "+"),
        }
table(pd.DataFrame.from_dict(moments, orient="index"), "{:.4f}")

# %% [markdown]
# At the default parameters the narrowness goes when the run starts far from the origin. We infer that the omitted origin
# is its cause. That is the one point at which all days crash together, and the points after it are spread as if it were
# there to supply its share of the variance.
#
# <a id="birge-remedies"></a>
#
# ## Three remedies
#
# **Skipping** starts far into the sequence, where the high digits of the index have given each coordinate its own
# offset. Pairs still form stripes, but different pairs have them in different places, and their correlations
# largely cancel in the sum.
#
# **Scrambling** permutes the digits at random, separately in each coordinate. The points stay evenly spread, and each
# one becomes uniform on the cube, so the estimate is unbiased. Alpha has no digits, and gets a random shift modulo 1.
#
# **A Brownian bridge** leaves the points alone and changes the integrand. It takes the end of the path from the first
# coordinate, $W_T = \sqrt{T}\,z_1$, and then fills in each middle date $m$ between two known dates $a$ and $c$:
#
# $$
# W_m = \frac{(c - m)\,W_a + (m - a)\,W_c}{c - a} + \sqrt{\frac{(m - a)(c - m)}{c - a}}\; z .
# $$
#
# The paths have the same law as before. But this call depends on $W_T$ alone, so under a bridge it depends on $u_1$
# alone. The other dimensions of [(1)](#birge-cube) were never needed. To check, we hand the bridge each path's sum as its
# first coordinate, with unrelated numbers for the rest:

# %%
u, v = q.Random().points(2000, main.days, rng).reshape(2, 1000, -1)
v[:, 0] = ndtr(q.normals(u).sum(axis=1) / np.sqrt(main.days))
gap = abs(payoff(path_end(u), main) - payoff(path_end(v, "bridge"), main)).max()
print(f"largest change in a payoff: {gap:.0e}")

# %% [markdown]
# Now we apply the remedies to all four sequences. Sobol uses Joe and Kuo's table from here on, and each scrambled
# figure is the RMS over eight independent scrambles.

# %%
KINDS = {"alpha": q.Kronecker, "Halton": q.Halton, "Faure": q.Faure, "Sobol": q.Sobol}
REMEDIES = {  # scrambled?, first index, path
    "none": (False, 1, "incremental"),
    "skipping": (False, far_start(main.days), "incremental"),
    "scrambling": (True, 0, "incremental"),
    "bridge": (False, 1, "bridge"),
    "scrambling and bridge": (True, 0, "bridge"),
}
counted = (counts % SPACING == 0) & (counts >= n / 20)  # the checkpoints that enter the RMS, as before


def remedied(kind: type, scrambled: bool, start: int, path: str) -> float:
    samplers = [kind()] * 8 if scrambled else [kind(randomize=None)]
    found = running_errors(samplers, [main], lambda days: start, path, fresh=True)
    return np.sqrt(np.mean(found[..., counted] ** 2))


remedies = pd.DataFrame({name: {how: remedied(KINDS[name], *REMEDIES[how]) for how in REMEDIES} for name in KINDS})
chance = np.sqrt(np.mean(standard_error(main, counts[counted]) ** 2))

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error of four sequences under five treatments, on a logarithmic axis"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(WIDTH, 3))
for row in (0, 2, 4):
    ax.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", zorder=0)
ax.grid(False, axis="y")
ax.axvline(chance, color=COLOURS["pseudo"], label="pseudo")
for offset, name in zip([-0.24, -0.08, 0.08, 0.24], KINDS, strict=True):
    ax.plot(remedies[name], np.arange(5) + offset, MARKERS[name], color=COLOURS[name], ms=6, label=name)
ax.set(xscale="log", xlabel="RMS error (%)", yticks=range(5), yticklabels=list(REMEDIES), ylim=(4.5, -0.5))
ax.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
figure.legend(loc="outside upper center", ncols=5)
plt.show()

# %% [markdown]
# <a id="birge-fig-remedies"></a>
# **Figure.** RMS error over the run in the main case, with each remedy. The grey line is the RMS error of Monte Carlo.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
largest = payoff(path_end(u), main).max()
# fmt: off
ledger.judge(
    Claim("birge.one_dimensional", "(6) and (7)", "The integrand depends on one sum of normals", "implied",
          {"largest relative change in a payoff when only the sum is kept": Within(high=1e-8, unit=" left over")},
          "replicated", "birge-remedies"),
    gap / (spot + largest), skip="" if largest else "No sampled path of the main case pays.")
# fmt: on
table(remedies.assign(pseudo=chance).map(digits, decimals=3))

# %% [markdown]
# At the default parameters the remedies rank as follows. Skipping ends the disasters, but it is a gamble on one offset,
# and it leaves Halton behind Monte Carlo. Scrambling puts all four sequences ahead. A bridge gains more still, except for
# Faure. Only the first coordinate now matters, and Faure's is in base 181: it sweeps slowly from 0 to 1, so a run that
# stops within a sweep is lopsided.
#
# Expect less from a bridge when the payoff depends on the whole path. It concentrates the variance in the first few
# coordinates; only a payoff like this one puts all of it in the first.
#
# <a id="birge-bounds"></a>
#
# ## What the error bounds promise
#
# Birge motivates the experiment with two bounds on the error: $c_1 (1 + \ln n)/n$ for alpha, and $c_2 (\ln n)^d / n$
# for Halton, which he evaluates at $d = 3$. He asks how many points bring each to a tenth and to a hundredth of its
# constant.


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def alpha_bound(n: float) -> float:
    return (1 + math.log(n)) / n


def points_needed(bound: Callable[[float], float]) -> list[float]:
    """Return where a bound falls to 0.1 and to 0.01. Each of ours falls steadily beyond e^3."""
    return [brentq(lambda n, level: bound(n) - level, math.exp(3), 1e15, (to,), maxiter=500) for to in (0.1, 0.01)]


def pell_error(n: int, terms: int = 200) -> float:
    """Return the error of n alpha points on the function g that is defined below.

    Each cosine averages to a Dirichlet kernel. Beyond `terms` that kernel is 1 to double precision.
    """
    j = np.arange(1, terms + 1)
    gap = (math.sqrt(2) - 1) ** j
    means = np.sinc(n * gap) / np.sinc(gap) * np.cos(np.pi * (n + 1) * gap)
    return (means / j**2).sum() + polygamma(1, terms + 1)


for_alpha, for_halton = points_needed(alpha_bound), points_needed(lambda n: math.log(n) ** 3 / n)
slip = points_needed(lambda n: math.log(n) / n)[1]
# fmt: off
ledger.judge(
    Claim("birge.alpha_tenth", "after (9)", "Points that bring the alpha bound to 0.1", "49",
          {"root": Digits("49")}, "replicated", "birge-bounds"),
    for_alpha[0])
ledger.judge(
    Claim("birge.alpha_hundredth", "after (9)", "Points that bring the alpha bound to 0.01", "647",
          {"root": Digits("647")}, "misprint", "birge-bounds", "His figure is the root with the bound's 1 left out."),
    for_alpha[1], corrected=slip)
ledger.judge(
    Claim("birge.halton_tenth", "after (10)", "Points that bring the Halton bound to 0.1", "6910",
          {"root": Digits("6910")}, "replicated", "birge-bounds"),
    for_halton[0])
ledger.judge(
    Claim("birge.halton_hundredth", "after (10)", "Points that bring the Halton bound to 0.01", "176000",
          {"root": Digits("1.76e5")}, "replicated", "birge-bounds"),
    for_halton[1])
ledger.judge(
    Claim("birge.digit_cost_halton", "after (10)", "Factor in points for one more digit, Halton", "25",
          {"ratio of roots": Digits("25")}, "replicated", "birge-bounds"),
    for_halton[1] / for_halton[0])
ledger.judge(
    Claim("birge.digit_cost_alpha", "after (10)", "Factor in points for one more digit, alpha", "13",
          {"ratio of roots": Digits("13")}, "misprint", "birge-bounds", "It inherits the slip in 647."),
    for_alpha[1] / for_alpha[0], corrected=slip / for_alpha[0])
ledger.judge(
    Claim("birge.mc_counts", "section 3", "Random points for 1/10 and 1/100 of a standard deviation", "100; 10000",
          {"first count": Digits("100"), "second count": Digits("10000")}, "convention", "birge-bounds",
          "Needs an interval of one standard error."),
    points_needed(lambda n: 1 / n**0.5), otherwise={"a 95% interval": points_needed(lambda n: ndtri(0.975) / n**0.5)})
ledger.judge(
    Claim("birge.theorem1", "Theorem 1", "An absolutely convergent Fourier series gives an error of order (1 + ln n)/n",
          "always",
          {"growth of error/bound from a thousand to a billion points": Within(high=10, unit="-fold growth")},
          "differs", "birge-bounds",
          "A series on the Pell numbers is a counterexample: the coefficients need a rate of decay."),
    (pell_error(10**9) / alpha_bound(10**9)) / (pell_error(10**3) / alpha_bound(10**3)))
# fmt: on
ledger.excerpt("birge-bounds")

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
One figure is a slip. Without the leading 1, the bound reaches 0.01 at $n$ = {slip:.1f}, which is his number.
The factor of 13 inherits it, and his argument survives the correction. His Monte Carlo counts are those of one
standard error, not of a 95% interval.
""")

# %% [markdown]
# The bound for alpha, his Theorem 1, is stated for every $f$ with an absolutely convergent Fourier series. That is too
# generous. Let $q_j = 1, 2, 5, 12, 29, \dots$ be the denominators of the best fractions for $\sqrt{2}$, and take
#
# $$
# g(u) = \sum_{j \ge 1} \frac{\cos 2\pi q_j u}{j^2}, \qquad \int_0^1 g(u)\,du = 0 .
# $$

# %% jupyter={"source_hidden": true} tags=["prose"]
say(rf"""
The series converges absolutely. But $q_j \sqrt{{2}}$ is only $(\sqrt{{2}} - 1)^j$ away from a whole number, so for $j$
beyond a multiple of $\ln n$, term $j$ is close to $1/j^2$ at all of the first $n$ points. Those terms add up to an error
of order $1/\ln n$. It is {pell_error(10**3):.3f} at a thousand points, {pell_error(10**6):.3f} at a million and
{pell_error(10**9):.3f} at a billion. The theorem needs a rate of decay for the coefficients. Birge quotes it from
Hammersley and Handscomb without proof, and we have not seen their wording.
""")

# %% [markdown]
# Neither bound covers the call in any case. As he says himself, its integrand is not of bounded variation.
#
# <a id="birge-today"></a>
#
# ## What one would do today
#
# Take scrambled Sobol points, in runs whose length is a power of two, and keep the first point. Build the path so that
# the first coordinates matter most: by a bridge, or by principal components (PCA). Then measure the error over
# independent scrambles.


# %%
def call(u: np.ndarray, path: str) -> np.ndarray:
    return payoff(path_end(u, path), main)


sizes = [2**k for k in range(6, min(n.bit_length(), 17), 2)]
setting = {"dim": main.days, "sizes": sizes, "exact": truth, "rng": rng}
study = partial(q.convergence_study, **setting, threaded=True)

plain = study(partial(call, path="incremental"), sampler=q.Random())
paths = ["incremental", "bridge", "pca"]
studies = {path: study(partial(call, path=path), baseline=plain) for path in paths}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against points on logarithmic axes, for Monte Carlo and three path constructions"}} tags=["hide-input"]
labelled = {"Monte Carlo": plain} | {f"Sobol, {path.replace('pca', 'PCA')}": each for path, each in studies.items()}
figure, ax = plt.subplots(figsize=(WIDTH, 3.8))
for label, each in labelled.items():
    ax.loglog(sizes, 100 * each.rmse / truth, label=label, **look(label))
reference_slope(ax, sizes[0], sizes[-1], 200 * plain.rmse[0] / truth, -0.5, "$n^{-1/2}$")
reference_slope(ax, sizes[0], sizes[-1], 40 * studies["bridge"].rmse[0] / truth, -1, "$n^{-1}$")
ax.set(xlabel="points $n$", ylabel="RMS error (%)", title=str(main), xlim=(sizes[0] / 1.3, sizes[-1] * 1.9))
ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
ax.yaxis.set_major_formatter("{x:g}")
ax.minorticks_off()
ax.legend(loc="lower left", handlelength=4)
plt.show()

# %% [markdown]
# <a id="birge-fig-today"></a>
# **Figure.** RMS error over 32 independent runs at each size, in the main case. The thin black lines are reference
# slopes.

# %% jupyter={"source_hidden": true} tags=["prose"]
measurable = 1 / 4 < plain.variance_ratio[-1] < 4  # Monte Carlo's own ratio should be 1
say(f"""
The table is for {sizes[-1]:,} points. The *variance ratio* says how many Monte Carlo points one of these points is
worth. The *efficiency* says the same of a second of computing, on the machine that ran this chapter. With 32 runs, both
are uncertain by about a quarter of their value.
""")
if not measurable:
    say("In this run the paths that matter are too rare to measure a variance, so the table gives only the errors.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
gains = {
    label: {
        "RMS error (%)": two_digits(100 * each.rmse[-1] / truth),
        "fitted rate": each.rate,
        "variance ratio": two_digits(each.variance_ratio[-1]),
        "efficiency": two_digits(each.efficiency[-1]),
    }
    for label, each in labelled.items()
}
table(pd.DataFrame.from_dict(gains, orient="index").iloc[:, : None if measurable else 1])

# %% [markdown]
# At the default parameters the bridge beats PCA, because it captures this payoff in one coordinate exactly, and PCA only
# approximately.
#
# Independent scrambles also answer Birge's question of when to stop. Their spread is a real standard error, so
# `integrate` can double the points until a 99% interval is as narrow as we ask. Here we ask for 0.05% of the price,
# ten times finer than his rules. For a standard contract, `price` does all this and picks the integrand too.

# %%
tol = 0.0005 * truth
option = q.European(strike=main.strike, maturity=main.days / 365)
model = q.BlackScholes(spot=spot, rate=rate, vol=main.vol)

integrated = q.integrate(partial(call, path="bridge"), main.days, tol=tol, max_n=2**21, rng=seed)
priced = q.price(option, model, tol=tol, rng=seed)
print("integrate:", integrated)
print("price:    ", priced)
print("formula:  ", f"{truth:.7g}")

# %% jupyter={"source_hidden": true} tags=["prose"]
today_gain = np.sqrt(studies["bridge"].variance_ratio[-1]) if measurable else np.nan
record(price=priced, reference_price=truth, today_gain=today_gain, price_by_bridge=integrated)
record(**{f"{name.lower()}_error": last[name][0] for name in QUASI[:3]}, sobol_median_error=np.median(last["Sobol"]))
record(**{f"{name.lower()}_beats_pseudo": beats(name, main) for name in QUASI})

if not measurable:
    today = (
        "The paths that matter are too rare to measure what scrambling and building the path from its end would gain."
    )
else:
    today = "Scrambling the points and building the path from its end " + (
        f"makes the error about {two_digits(today_gain)} times smaller than Monte Carlo's."
        if today_gain > 1.5
        else "gains little or nothing over Monte Carlo here."
    )
if as_published:
    found = f"""At 10 and 30 days his best sequences beat chance clearly, as he reported. At 180 days two of them
fail badly, as he also reported, but the other two are only about level with chance: in the main case his favourite
beats {alpha_beats} pseudo-random runs."""
else:
    found = f"This run is not Birge's experiment. Its main case ({main}) is worth {truth:.6g}. "
    shares = ", ".join(f"{beats(name, main).value:.0%} for {name}" for name in QUASI)
    found += (
        f"Runs of {n:,} points are too short to rank the sequences on it."
        if main in rare
        else f"Set against {streams:,} pseudo-random runs, the share of trials in which a sequence has the smaller error is {shares}."
    )
say(f"**The answer.** {found} {today}", replace="answer")

# %% [markdown]
# ## Exercises

# %% jupyter={"source_hidden": true} tags=["prose"]
relative_sd = standard_error(main, 1) / 100
say(rf"""
**1.** In the main case the payoff's standard deviation is {digits(relative_sd, 2)} times the price. How many random
points give a 99% interval of ±0.05%? Compare with the count that `integrate` printed above.

<details><summary>Solution</summary>

The half-width is $2.576\,\operatorname{{sd}}(f)/\sqrt{{n}}$. Setting it to $0.0005\,C$ gives
$n = (2.576\,\operatorname{{sd}}(f) / 0.0005\,C)^2$, about {two_digits(np.ceil((ndtri(0.995) * relative_sd / 0.0005) ** 2))}.

</details>
""")

# %% [markdown]
# **2.** Birge warns that alpha needs many digits of each root. Compute $i\sqrt{p_j} \bmod 1$ in single precision and price
# the main case. What goes wrong?

# %% jupyter={"source_hidden": true} tags=["prose"]
primes = np.rint(1 / q.Halton(randomize=None).points(1, main.days, start=1)[0])  # Halton's point 1 is 1/p
roots = np.sqrt(primes, dtype=np.float32)
single = np.zeros(3)  # share of zeros, then the price with and without them
for indices in np.arange(1, n + 1, dtype=np.float32).reshape(-1, 500):
    coarse = np.outer(indices, roots) % 1
    block = [coarse == 0, call(coarse, "incremental"), call(coarse.clip(2.0**-24), "incremental")]
    single += [each.mean() * 500 / n for each in block]
single_error, clipped_error = (percent(price / truth - 1, sign="+") for price in single[1:])
if single[0]:
    found = f"""Over this run {percent(single[0], 1)} of all coordinates are exactly 0, and each is a crash in the stock. The
error is {single_error}. Raising the zeros to $2^{{-24}}$ leaves {clipped_error}."""
else:
    found = f"This run is too small for any coordinate to be exactly 0, and its error is {single_error}."
say(f"""
<details><summary>Solution</summary>

Single precision has 24 bits. At $i = 10^5$ and $p = 1069$ the whole part takes 22 of them, so the coordinate has only
four possible values, and one of them is 0. {found}

</details>
""")

# %% [markdown]
# **3.** He suggests antithetic variates against a one-sided error. Average $f(u)$ and $f(1 - u)$ over the Halton points
# in the main case. Predict the sign of the error first.

# %% jupyter={"source_hidden": true} tags=["prose"]
mirrored = walk(sequences["Halton"][0], main.days, f=lambda u: path_end(1 - u))
antithetic = (payoff(ends["Halton"], main) + payoff(mirrored, main)).mean() / 2
say(f"""
<details><summary>Solution</summary>

Reflection turns $Z$ into $-Z$. That corrects the mean, but any early crash becomes an equally wild boom, and a call's
payoff has no ceiling. In this run the error goes from {halton_error} to {percent(antithetic / truth - 1, sign="+")}.

</details>
""")

# %% [markdown]
# **4.** Show that under a bridge, scrambled Sobol points with $n = 2^m$ cannot have a larger variance than Monte Carlo on
# this call. Why, at the default parameters, is the rate in [the last figure](#birge-fig-today) near $n^{-1}$, when
# stratifying a smooth function gives $n^{-3/2}$?
#
# <details><summary>Solution</summary>
#
# The first coordinate puts one uniform point in each of $n$ equal cells, and pairs of them are independent. The variance
# is then $n^{-2} \sum_k v_k$, where $v_k$ is the variance of $f$ within cell $k$. By the law of total variance
# $n^{-1} \sum_k v_k \le \operatorname{Var} f$, which is the claim.
#
# A bounded slope would make each $v_k$ of order $n^{-2}$, and the error of order $n^{-3/2}$. But $f$ is unbounded as
# $u_1 \to 1$, and the last cell's variance hardly shrinks with $n$. That one cell contributes about $n^{-1}$. `price`
# avoids this with a bounded integrand.
#
# </details>
#
# ## The ledger
#
# Each checkable statement of the paper has a rule, and the rule gives its verdict from this run. Turning prose into a
# rule takes judgement. Ours are model-labelled, and were written with trial runs in view, so each row shows the
# measurement for you to judge by your own. *Differs* often means only that Birge's one stream was not a typical one.
# The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
