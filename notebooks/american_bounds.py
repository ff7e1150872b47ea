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
#     order: 8
#     quick:
#       effort: 0.03
# ---

# %% [markdown]
# # Bounds that contain the true price
#
# Every estimator in [Miller's chapter](miller_american.ipynb) is biased, by an amount that it cannot tell us. Can a
# simulation give an interval that holds the true price of a Bermudan option? This chapter goes beyond her thesis.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The first two parameters are for the whole chapter. The others describe an option of your own, which the last section
# brackets.

# %% tags=["parameters"]
effort = 1.0  # of the headline bracket; the others take a part of it
seed = 0
spots = [100.0, 90.0]  # one for each asset
vols = [0.2, 0.35]
dividends = [0.1, 0.04]
correlation = -0.3
rate = 0.05
strike = 100.0
maturity = 2.0  # years
dates = 8  # equally spaced
kind = "call"  # or "put", on the largest price

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the limits of the parameters", "code_prompt_show": "Show the limits of the parameters"} tags=["check", "hide-input"]
import numpy as np

import qmclib as q
from qmclib.report import check_range

check_range("effort", effort, 0.01, 10)
check_range("seed", seed, 0)
check_range("dates", dates, 1, 100)
q.Bermudan(strike, maturity, dates, kind)  # these two check their own arguments
q.BlackScholes(spots, rate, vols, dividends, correlation)
check_range("the length of spots", np.size(spots), 1, 20)
if maturity == 0:
    raise ValueError("maturity must be greater than 0")
if np.max(vols) * np.sqrt(maturity) > 10:
    raise ValueError("vol * sqrt(maturity) must be at most 10; vol is a fraction, such as 0.2")
if np.abs(np.append(dividends, rate)).max() * maturity > 50:
    raise ValueError("rate or dividend times maturity must be at most 50; each is a fraction, such as 0.05")

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["definitions", "hide-input"]
import time
import warnings

import matplotlib.pyplot as plt
import pandas as pd
from scipy.stats import norm

from qmclib.report import COLOURS, WIDTH, Claim, Ledger, Within, record, reference_slope, table, two_digits, use_style

use_style()
rng, ledger = np.random.default_rng(seed), Ledger("american_bounds")

# %% [markdown]
# <a id="bounds-lower"></a>
#
# ## Any rule gives a lower bound
#
# As before, $h_j$ is the payoff at date $j$ in today's money, and the price $V$ is the largest $\mathbb{E}\,h_\tau$
# over all exercise rules $\tau$. So the value of any one rule is at most $V$. We need only take care that it *is* a
# rule, which cannot see the future. So fit it on one set of paths, and value it on fresh ones.
#
# That second step is an ordinary integral, with one point for each path, and everything in this book applies to it.
# Here it is for a put with four dates. We fit a straight line on purpose, to get a rule with visible faults.

# %% tags=["definitions"]
put, stock = q.Bermudan(40, 1, dates=4, kind="put"), q.BlackScholes(36, 0.06, 0.2)


def paths(start: float, u: np.ndarray) -> np.ndarray:
    steps = (0.06 - 0.2**2 / 2) / 4 + 0.2 / 2 * q.normals(u)
    return start * np.exp(steps.cumsum(axis=1))


def payoff(j: int, s: np.ndarray) -> np.ndarray:
    return np.exp(-0.06 * j / 4) * np.maximum(40 - s, 0)


def stops(j: int, s: np.ndarray) -> np.ndarray:
    return (payoff(j, s) > 0) & (payoff(j, s) >= np.polyval(fits[j], s))


def cash_flows(after: int, s: np.ndarray) -> np.ndarray:
    """Follow the rule along paths whose columns are the dates after this one."""
    cash = payoff(4, s[:, -1])
    for j in range(3, after, -1):
        cash = np.where(stops(j, s[:, j - 5]), payoff(j, s[:, j - 5]), cash)
    return cash


fits, training = {}, paths(36, q.Random().points(2000, 4, rng))
for j in (3, 2, 1):
    used = training[training[:, j - 1] < 40]
    fits[j] = np.polyfit(used[:, j - 1], cash_flows(j, used), deg=1)
lower = q.integrate(lambda u: cash_flows(0, paths(36, u)), dim=4, n=2**15, rng=rng)
print(f"lower bound {lower}; true price {q.reference_price(put, stock):.4f}")

# %% [markdown]
# <a id="bounds-upper"></a>
#
# ## Any martingale gives an upper bound
#
# Foresight, $\mathbb{E} \max_j h_j$, is an upper bound, but a loose one. The remedy is to charge for the foresight. Let
# $M_j$ be a *martingale* that starts at 0: the running gain of some fair bet. No rule can profit from a fair bet, so
# $\mathbb{E}\,M_\tau = 0$, and
#
# $$
# \mathbb{E}\,h_\tau = \mathbb{E}\,[h_\tau - M_\tau] \le \mathbb{E} \max_j\,(h_j - M_j) .
# $$
#
# That holds for the best rule too, so the right side is at least $V$. Think of $M$ as the seller's hedge, and of the
# maximum as the most that she can lose. The perfect hedge gains exactly the surprises in the option's value, and then
# the bound is $V$ on every path.
#
# Andersen and Broadie take the surprises in the value of *our rule*. Let $Q_j$ be the value of waiting at date $j$, and
# following the rule from then on. Let $L_j$ be $h_j$ where the rule stops, and $Q_j$ where it waits. Then
# $M_j - M_{j-1} = L_j - Q_{j-1}$. In the sum, $L_i$ cancels $Q_i$ at each date where the rule waits, which leaves
#
# $$
# h_j - M_j = Q_0 + (h_j - L_j) + \sum_{i < j} (Q_i - h_i)\,1_{\text{stops at } i} .
# $$
#
# $Q_0$ is the lower bound. So the upper bound is the lower one plus a *gap*, and the gap has a plain meaning. The first
# bracket is positive where the rule waits and should have stopped. A term of the sum is positive where it stopped and
# should have waited. A perfect rule has no gap.
#
# We estimate each $Q_j$ by *nested* paths that branch off an outer path. Their noise passes through a maximum, so it
# can only raise the bound.


# %% tags=["definitions"]
def gap(outer: np.ndarray, nested: int) -> float:
    """Return the gap on one outer path, with this many nested paths at each date."""
    terms, regret = [], 0.0
    for j, s in enumerate(outer[:-1], start=1):
        inner = paths(s, q.Sobol().points(nested, 4 - j, rng))
        surplus = payoff(j, s) - cash_flows(j, inner).mean()  # h - Q
        terms.append(regret if stops(j, s) else regret + surplus)
        regret -= surplus * stops(j, s)
    return max(*terms, regret)


# %%
outer = paths(36, q.Sobol().points(1024, 4, rng))
for nested in (4, 32, 256):
    upper = lower.value + np.mean([gap(path, nested) for path in outer])
    print(f"upper bound with {nested} nested paths: {upper:.3f}")

# %% [markdown]
# <a id="bounds-levers"></a>
#
# ## Making the interval narrow
#
# The interval has three parts: what the rule loses, the noise of the nested paths, and the sampling error at both ends.
# `q.bracket` works on each.
#
# **A local fit in the sorted prices.** One polynomial cannot follow the value of waiting everywhere. At each date we
# sort the prices, split the states into as many as 256 cells of equal probability, and fit a quadratic in each.
#
# **A hedge, as a control variate.** The same regression has terms in the *next* returns, such as each asset's gain less
# its mean. Those have mean zero whatever their coefficients are, so subtracting them biases nothing. They quiet the
# regressions at earlier dates, the lower bound and the nested paths alike. Over a long, volatile step a return has too
# heavy a tail for that, so we use a root of it instead.
#
# **Nested paths only where they matter.** A date at which the payoff is 0 needs none. A date far from the rule's
# boundary gets 32, since its noise cannot reach the maximum. A close call gets up to some thousands.
#
# **Even points.** Fresh, outer and nested paths all use scrambled Sobol points.
#
# We try them on the [standard test](#bounds-benchmarks), a call on the largest of several assets.


# %% tags=["definitions"]
def max_call(
    assets: int, spot: float = 100, years: float = 3, dates: int = 9, correlation: float = 0
) -> tuple[q.Bermudan, q.BlackScholes]:
    """Return a call on the largest of several like assets, and its market. The defaults are the standard test."""
    market = q.BlackScholes([spot] * assets, rate=0.05, vol=0.2, dividend=0.1, correlation=correlation)
    return q.Bermudan(strike=100, maturity=years, dates=dates), market


# %% [markdown]
# The lower bound by itself is what `q.price` gives for a Bermudan. Here is its standard error on the five-asset call,
# with and without two of these levers.

# %%
method = q.FittedRule(paths=max(int(2**17 * effort), 2**13))
errors = {
    label: {
        name: q.price(*max_call(5), method=method, sampler=sampler, reduce_variance=hedged, n=2**12, rng=seed).stderr
        for name, sampler in [("Monte Carlo", q.Random()), ("Sobol", q.Sobol())]
    }
    for label, hedged in [("no hedge", False), ("hedge", True)]
}
table(pd.DataFrame.from_dict(errors, orient="index"), "{:.4f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
plain = errors["no hedge"]["Monte Carlo"]
by_hedge, by_sobol = plain / errors["hedge"]["Monte Carlo"], plain / errors["no hedge"]["Sobol"]
say(f"""
The hedge alone divides the error by {by_hedge:.1f}, and even points alone by {by_sobol:.1f}.
{"So the hedge does most of the work." if by_hedge > by_sobol else ""} Even points gain less here than in earlier
chapters, because an exercise rule puts jumps into the integrand.
""")

# %% [markdown]
# <a id="bounds-regions"></a>
#
# ## What the best rule looks like
#
# With only two assets we can find the best rule without simulating, by *backward induction* on a grid of prices. At the
# last date the option is worth its payoff. At each earlier one it is worth the larger of its payoff and the value of
# waiting, which is the mean of the next date's value. The two log prices take independent normal steps, so that mean is
# one matrix product along each axis.


# %% tags=["definitions"]
def by_grid(option: q.Bermudan, model: q.BlackScholes, half: int = 300) -> tuple[float, np.ndarray, dict]:
    """Price a call on two like, independent assets. Also return the grid, and by date the payoff less waiting."""
    dt, drift = option.maturity / option.dates, model.rate - model.dividend - model.vol**2 / 2
    x, dx = np.linspace(-2.1, 2.1, 2 * half + 1, retstep=True)  # the log return since today
    move = dx * norm.pdf(x, x[:, None] + drift * dt, model.vol * np.sqrt(dt))  # from the row's node to the column's
    prices = model.spot[0] * np.exp(x)
    pays = np.maximum(np.maximum.outer(prices, prices) - option.strike, 0)
    value, surplus = pays, {}
    for j in reversed(range(option.dates)):
        waiting = np.exp(-model.rate * dt) * move @ value @ move.T
        value, surplus[j] = np.maximum(pays, waiting), pays - waiting
    return waiting[half, half], prices, surplus


# %% [markdown]
# We check its price against the library's own grid. We also follow the library's fitted rule along one fixed set of a
# million fresh paths, which gives its value to about a cent, to see how near it comes to the best rule.

# %%
call, market = max_call(2)
best, prices, surplus = by_grid(call, market)
method = q.FittedRule(paths=max(int(2**20 * min(effort, 1)), 2**15))
fitted = q.price(call, market, method=method, sampler=q.Random(None), n=2**20, rng=rng)
print(f"best rule {best:.3f}; q.reference_price {q.reference_price(call, market):.3f}; fitted rule {fitted.value:.2f}")

# %% [markdown]
# The shading in [the next figure](#bounds-fig-regions) shows where the best rule exercises. The region has two
# parts, with a channel between them. When the assets are level, it pays to wait and see which pulls ahead, however deep
# in the money the option is. That is the ridge which [Miller's basis](miller_american.ipynb#miller-thirteen) could not follow.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Exercise regions of a two-asset call at three dates"}} tags=["hide-input"]
angles = np.linspace(0, 2 * np.pi, 200)
circle = np.sqrt(-2 * np.log(0.01)) * np.array([np.cos(angles), np.sin(angles)])  # holds 99% of pairs of normals
drift = market.rate - market.dividend - market.vol**2 / 2
figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 3), sharey=True)
for ax, date in zip(axes, (3, 6, 8), strict=True):
    t = call.times[date - 1]
    ax.contourf(prices, prices, surplus[date], levels=[0, np.inf], colors=["#0072B270"])
    ax.plot(*market.spot[0] * np.exp(drift * t + market.vol * np.sqrt(t) * circle), "--", color="black", lw=0.7)
    ax.set(title=f"date {date} of {call.dates}", xlabel="$S_1$", aspect=1, xlim=(50, 200), ylim=(50, 200))
axes[0].set_ylabel("$S_2$")
plt.show()

# %% [markdown]
# <a id="bounds-fig-regions"></a>
# **Figure.** Where the best rule exercises (shaded) a call with strike 100 on the larger of two independent assets,
# which has nine dates in three years. The dashed line encloses 99% of the paths. Beyond it a fitted rule has little
# data, and its mistakes hardly matter.

# %% [markdown]
# <a id="bounds-time"></a>
#
# ## Width against time
#
# The argument `effort` scales the paths of every stage. A small effort gives a poor rule and a wide interval, but the
# interval still holds the price. We time the standard test at efforts that rise by factors of four.


# %%
def timed(option: q.Bermudan, model: q.BlackScholes, effort: float) -> tuple[q.Bracket, float]:
    """Return a bracket, and the seconds that it took."""
    began = time.perf_counter()
    bracket = q.bracket(option, model, effort=effort, rng=rng)
    return bracket, time.perf_counter() - began


LEAST = 0.001  # the least effort that q.bracket takes
efforts, sweeps = np.unique(np.maximum(effort * 4.0 ** np.arange(-4, 1), LEAST)), {}
for assets in (2, 5):
    timed(*max_call(assets), LEAST)  # so that compiling is not counted
    sweeps[assets] = [timed(*max_call(assets), each) for each in efforts]

# %% [markdown]
# Two papers give 95% intervals for this test, which we set beside ours here and in the next section.

# %%
PUBLISHED = {  # by source, number of assets and today's price
    ("Andersen and Broadie", 2, 90): (8.053, 8.082),
    ("Andersen and Broadie", 2, 100): (13.892, 13.934),
    ("Andersen and Broadie", 2, 110): (21.316, 21.359),
    ("Andersen and Broadie", 5, 90): (16.602, 16.655),
    ("Andersen and Broadie", 5, 100): (26.109, 26.292),
    ("Andersen and Broadie", 5, 110): (36.704, 36.832),
    ("Broadie and Cao", 5, 90): (16.620, 16.653),
    ("Broadie and Cao", 5, 100): (26.115, 26.164),
    ("Broadie and Cao", 5, 110): (36.710, 36.798),
}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Interval width against time, and the intervals themselves against effort"}} tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.4))
for assets, marks in [(2, "o--"), (5, "D-")]:
    seconds, widths = np.transpose([(took, each.high - each.low) for each, took in sweeps[assets]])
    left.loglog(seconds, widths, marks, color=COLOURS["Sobol"], label=f"{assets} assets")
reference_slope(left, seconds[0], seconds[-1], 0.15 * widths[0], -0.5, "$t^{-1/2}$")
left.set(xlabel="seconds $t$", ylabel="width", xlim=(None, 3 * seconds[-1]))
left.xaxis.set_minor_formatter("")  # over a short range of times, minor labels would collide
left.legend(loc="upper right")
right.axhspan(*PUBLISHED["Broadie and Cao", 5, 100], color=COLOURS["Monte Carlo"], alpha=0.2, lw=0)
right.vlines(efforts, *np.transpose([(each.low, each.high) for each, _ in sweeps[5]]), color=COLOURS["Sobol"], lw=4)
right.set(xscale="log", xlabel="effort", ylabel="price")
plt.show()

# %% [markdown]
# <a id="bounds-fig-time"></a>
# **Figure.** Left: the width of the 95% interval against wall-clock time, on the machine that ran this chapter. Right:
# the five-asset intervals, on the grey band of Broadie and Cao's.

# %% [markdown]
# <a id="bounds-benchmarks"></a>
#
# ## The benchmarks
#
# The standard test is a call on the largest of independent assets, with $K = 100$, $r = 0.05$, $\sigma = 0.2$, a
# dividend yield of 0.1, and nine dates in three years. The published 95% intervals are those of Andersen and Broadie,
# and of Broadie and Cao. We have them at second hand, from public code that quotes the papers. The rows at 100 are from
# the last section, and the others take a part of its effort.

# %%
part = 0.4 * effort
ours = {
    (assets, spot): sweeps[assets][-1][0] if spot == 100 else q.bracket(*max_call(assets, spot), effort=part, rng=rng)
    for assets in (2, 5)
    for spot in (90, 100, 110)
}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def columns(option: q.Bermudan, model: q.BlackScholes, bracket: q.Bracket) -> dict[str, str]:
    grid = f"{q.reference_price(option, model):.4f}" if np.size(model.spot) <= 2 else ""
    return {"ours": f"{bracket.low:.4f} to {bracket.high:.4f}", "grid": grid}


rows = {"{} assets at {}".format(*case): columns(*max_call(*case), bracket) for case, bracket in ours.items()}
skip, narrower = "" if effort >= 0.5 else "Needs an effort of at least 0.5.", 0
for (source, assets, spot), (low, high) in PUBLISHED.items():
    case, printed, bracket = f"{assets} assets at {spot}", f"{low:.3f} to {high:.3f}", ours[assets, spot]
    rows[case][source] = printed
    narrower += bracket.high - bracket.low < high - low
    claim = Claim(
        f"miller.beyond.{source.lower().replace(' and ', '_')}.{assets}_{spot}",
        f"{source}, at second hand",
        f"{source}: {case}",
        printed,
        {"the middle of our interval": Within(low, high, digits=5)},
        section="bounds-benchmarks",
    )
    ledger.judge(claim, (bracket.low + bracket.high) / 2, skip=skip)
table(pd.DataFrame.from_dict(rows, orient="index"), missing="")

# %% jupyter={"source_hidden": true} tags=["prose"]
count = {0: "none", len(PUBLISHED): "all"}.get(narrower, narrower)
say(f"""
With an effort of {effort:g} for the rows at 100 and {part:g} for the others, our intervals are narrower than {count} of
the {len(PUBLISHED)} published ones.
{"Those date from slower computers, so that is partly the machine's doing." if narrower else "More effort would narrow ours."}
""")

# %% [markdown]
# And here are Miller's examples, with the true values that her tables imply: each table's mean less its bias. Her P4 may
# be exercised at any time, and ours on her 22 dates, so her true value is rightly larger than the grid's.

# %%
examples = {
    "P1": (max_call(2, years=1, dates=3, correlation=0.3), 9.361),
    "P2": (max_call(5, years=1, dates=3, correlation=0.3), 15.900),
    "P3": (max_call(5, years=3, dates=3), 25.280),
    "P4": (max_call(2, years=1, dates=22, correlation=0.3), 9.637),
}
brackets = {name: q.bracket(*pair, effort=part, rng=rng) for name, (pair, _) in examples.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {name: columns(*pair, brackets[name]) | {"her true value": hers} for name, (pair, hers) in examples.items()}
table(pd.DataFrame.from_dict(rows, orient="index"), "{:.3f}")

# %% [markdown]
# ## An option of your own
#
# This is the option of the parameters cell. If its interval is wide for the effort spent, `q.bracket` gives a
# `ConvergenceWarning` and marks the upper bound as not converged. We silence it here, and report any warning in words.

# %%
option = q.Bermudan(strike, maturity, dates, kind)
model = q.BlackScholes(spots, rate, vols, dividends, correlation)
with warnings.catch_warnings(action="ignore", category=q.ConvergenceWarning):
    bracket = q.bracket(option, model, effort=part, rng=seed)
print(f"interval {bracket}\nlower    {bracket.lower}\nupper    {bracket.upper}")
grid = q.reference_price(option, model) if np.size(spots) <= 2 else None
if grid is not None:
    print(f"grid     {grid:.4f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
headline, took = sweeps[5][-1]
width = headline.high - headline.low
record(low=bracket.low, high=bracket.high, lower_bound=bracket.lower, upper_bound=bracket.upper)
if grid is not None:
    record(reference_price=grid)
record(five_asset_low=headline.low, five_asset_high=headline.high, five_asset_width=width, five_asset_seconds=took)

caution = ""
if not bracket.upper.converged:
    advice = "A larger `effort` would narrow it." if bracket.low else "This run cannot tell the price from 0."
    caution = f"""That interval is still valid, but `q.bracket` warns that it is wide: its width is
{1 - bracket.low / bracket.high:.1%} of its upper end. {advice}"""
    say(caution)
if grid is not None and not bracket.low <= grid <= bracket.high:
    say(f"""
    The grid's price lies outside the interval, by {max(bracket.low - grid, grid - bracket.high):.2g}. A 95% interval may
    miss, and the grid has an error of its own, which the help of `q.reference_price` bounds.
    """)
theirs = min(high - low for (_, *case), (low, high) in PUBLISHED.items() if case == [5, 100])
answer = f"""**The answer.** Yes. Any exercise rule gives a lower bound, and the same rule gives an upper bound by duality.
On the standard test, a call on the largest of five assets, we get {headline.low:.3f} to {headline.high:.3f} in
{two_digits(took)} seconds. That is {width:.3f} wide, against {theirs:.3f} for the narrower of the two published intervals
that we quote. For the option of the parameters cell we get {bracket}. {caution}"""
say(answer, replace="answer")

# %% [markdown]
# Expect wider intervals with several assets that differ much from each other, since sorting the prices remembers only
# which two lead. Expect them too with hundreds of dates, since the nested work grows as their square.
#
# ## Exercises
#
# **1.** Which upper bound comes from the martingale $M = 0$?
#
# <details><summary>Solution</summary>
#
# $\mathbb{E} \max_j h_j$, the naive estimate with foresight. So that estimate is a valid upper bound, only a poor one.
#
# </details>

# %% [markdown]
# **2.** Show that the gap is never negative, on any path, however noisy the nested estimates are.
#
# <details><summary>Solution</summary>
#
# Take $j$ to be the first date at which the rule stops, or the last date if it never does. There $L_j = h_j$, and the
# sum is empty. So one term of the maximum is exactly 0.
#
# </details>

# %% [markdown]
# **3.** Why may we skip the dates at which the payoff is 0? May we also skip those at which our fit says that waiting
# is far better?
#
# <details><summary>Solution</summary>
#
# The proof needs the maximum to include only the date that the *best* rule picks. That rule has no need to exercise for
# nothing before the end. But it may well disagree with our fit, and skipping those dates would assume what the bound is
# meant to test. Giving them few nested paths is safe, and nearly as cheap.
#
# </details>

# %% [markdown]
# **4.** A call on one asset with no dividend and $r \ge 0$ is never worth exercising early. What should `q.bracket`
# return, and what does it teach about a fitted rule?
#
# <details><summary>Solution</summary>
#
# An interval about the Black–Scholes price. Deep in the money, with $r = 0$, waiting and stopping are worth almost the
# same. The rule then often stops by mistake, but each mistake costs almost nothing. A rule can look wrong over a large
# region and still give tight bounds.
#
# </details>
#
# ## The ledger
#
# A published interval is *replicated* if it holds the middle of ours. The [scoreboard](../book/scoreboard.md) explains
# the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a claim has an unexpected verdict
