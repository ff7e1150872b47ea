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
#     order: 6
#     quick:
#       n: 10000
# ---

# %% [markdown]
# # McLeish: barriers and survivorship
#
# A barrier option dies if the stock *ever* touches a level, and a simulation sees the stock only on a grid. How can it
# know what happened in between? Don L. McLeish answers with the reflection principle, in chapter 5 of his text
# [(McLeish, undated)](../book/bibliography.md#mcleish). He then turns the same formulas on funds, which we get to see only if they have
# survived.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The first five parameters describe a fund of your own, over one year. [A later section](#barriers-drift) estimates its
# drift.

# %% tags=["parameters"]
fund_open = 100.0  # its price at the start of the year
fund_close = 112.0  # and at the end
fund_lower = 85.0  # it would have been closed at this price
fund_upper = 200.0  # or taken over at this one; make it huge for no upper barrier
fund_vol = 0.25
n = 200_000  # paths in a simulation
seed = 0

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the limits of the parameters", "code_prompt_show": "Show the limits of the parameters"} tags=["check", "hide-input"]
import math

from qmclib.report import check_range

check_range("n", n, 2000, 10**7)
check_range("seed", seed, 0)
for name, least, level in [("fund_lower", 0, fund_lower), ("fund_upper", fund_lower, fund_upper)]:
    if not least < level < math.inf:
        raise ValueError(f"{name} must be finite and greater than {least:g}, got {level!r}")
for name, level in [("fund_open", fund_open), ("fund_close", fund_close)]:
    if not fund_lower * 1.0001 < level < fund_upper / 1.0001:
        raise ValueError(
            f"{name} must lie strictly between the barriers {fund_lower:g} and {fund_upper:g}, or the fund is no survivor"
        )
check_range("fund_vol", fund_vol, 0.001, min(5, 5 * math.log(fund_upper / fund_lower)))

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["definitions", "hide-input"]
import itertools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.special import ndtr, softmax

import qmclib as q
from qmclib.report import (
    COLOURS,
    WIDTH,
    Claim,
    Digits,
    Ledger,
    Measured,
    Within,
    ZScore,
    binary_axis,
    record,
    reference_slope,
    table,
    two_digits,
    use_style,
)

use_style()
rng, ledger = np.random.default_rng(seed), Ledger("mcleish_barriers")
Values = float | np.ndarray

ROUNDING = Within(high=1e-6, unit=" off")  # the rule for a formula
SINES = {"largest gap from the sine series": ROUNDING}


def about(value: float) -> Within:
    """Return the rule for a round figure: within 5% of it."""
    return Within(round(0.95 * value, 12), round(1.05 * value, 12))


# %% [markdown]
# <a id="barriers-one"></a>
#
# ## One barrier
#
# Let $W$ be a standard Brownian motion on $[0, 1]$, with the *close* $C = W_1$, the *high* $H$ and the *low* $L$. Any
# other volatility and horizon only rescale it. Given the close, a drift changes nothing, since it weights all paths
# with the same close alike.
#
# Take a path that touches the level $b$ and closes at $x < b$. From its first touch on, mirror it in that level. The
# result is an equally likely path that closes at $2b - x$. And every path that closes there must have touched $b$. This
# is the *reflection principle* (see [the next figure](#barriers-fig-reflection)). With the normal density $\varphi$,
#
# <a id="barriers-touch"></a>
#
# $$
# \Pr(H \ge b \mid C = x) = \frac{\varphi(2b - x)}{\varphi(x)} = e^{-2b\,(b - x)} . \tag{1}
# $$
#
# Setting that equal to a uniform $u$, and solving for $b$, draws the high exactly:
# $H = \big(x + \sqrt{x^2 - 2 \ln u}\big)/2$.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A path that touches two barriers, with its mirror images"}} tags=["hide-input"]
t = np.linspace(0, 1, 401)
noise = q.brownian_paths(rng.standard_normal((1, 400)), t)[0]
knots = [0, 0.3, 0.7, 1]
path = np.interp(t, knots, [0, 0.9, -0.7, 0.1]) + 0.5 * (noise - np.interp(t, knots, np.interp(knots, t, noise)))
first = np.argmax(path >= 0.7)
second = first + np.argmax(path[first:] <= -0.5)
figure, ax = plt.subplots(figsize=(WIDTH, 3.4))
ax.plot(t, path, color="black", lw=1, label="the path")
ax.plot(t[first:], 1.4 - path[first:], "--", color=COLOURS["Kronecker"], lw=1, label="mirrored once")
ax.plot(t[second:], 2.4 + path[second:], ":", color=COLOURS["Faure"], lw=1.2, label="mirrored twice")
for level, name in [(-0.5, "$-a$"), (0.7, "$b$"), (1.9, "$2b + a$")]:
    ax.axhline(level, color=COLOURS["Monte Carlo"], lw=0.8)
    ax.text(1.01, level, name, va="center")
ax.set(xlabel="time $t$", ylabel="$W_t$", xlim=(0, 1))
ax.grid(False)
figure.legend(loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="barriers-fig-reflection"></a>
# **Figure.** The reflection principle, after his figure 5.7. A path that touches b is mirrored from there on. If it
# then touches the lower barrier, its image touches that barrier's image, and is mirrored again.

# %% [markdown]
# <a id="barriers-two"></a>
#
# ## Two barriers
#
# Now let the path die at $-a$ or at $b$, and put $w = a + b$. Add the chance of touching the top to that of touching
# the bottom. That counts twice the paths which touch both, so subtract those that go top then bottom, and bottom then
# top. That subtracts too much, and so on. Each alternation is one more reflection, and every two of them move the close
# by $2w$. So the chance of leaving, given the close, is
#
# <a id="barriers-exit"></a>
#
# $$
# \frac{1}{\varphi(x)} \sum_{k \ge 1} \big[ \varphi(2kw - 2a - x) + \varphi(2kw - 2b + x) - \varphi(2kw + x) - \varphi(2kw - x) \big] . \tag{2}
# $$
#
# His proof has these alternating signs, but his Theorem 47 adds all four terms. It also starts the second family one
# step late, which drops the plain chance of touching the bottom.
#
# We can check by a quite different road. The density of the surviving paths solves the heat equation, and is 0 at both
# barriers. So it is a sum of sine waves, each fading at its own rate:
#
# $$
# \frac{2}{w} \sum_{k \ge 1} \sin\frac{k\pi a}{w}\; \sin\frac{k\pi (x + a)}{w}\; e^{-k^2 \pi^2 / 2w^2} .
# $$
#
# Here are both series. We compare them in four corridors.


# %% tags=["definitions"]
def phi(x: Values, derivative: int = 0) -> Values:
    """Return the normal density, or its first or second derivative."""
    factor = -x if derivative == 1 else x * x - 1 if derivative == 2 else 1
    return np.exp(-np.square(x) / 2) / np.sqrt(2 * np.pi) * factor


def theorem_47(a: float, b: float, x: float, corrected: bool) -> float:
    """Return the chance of leaving (-a, b) given the close x, by reflections."""
    far = 2 * (a + b) * np.arange(1, 60)
    sign, shift = (-1, 2 * (a + b)) if corrected else (1, 0)
    odd = phi(far - 2 * a - x) + phi(far + 2 * a + x - shift)
    even = phi(far + x) + phi(far - x)
    return (odd + sign * even).sum() / phi(x)


def sine_density(low: float, high: float, x: Values) -> Values:
    """Return the density of the close x on the paths that stay in (low, high)."""
    waves = [k * np.pi / (high - low) for k in range(1, 80)]
    terms = [np.sin(-low * w) * np.sin((x - low) * w) * np.exp(-w * w / 2) for w in waves]
    return 2 / (high - low) * np.sum(terms, axis=0)


def leaves(a: float, b: float, x: float) -> float:
    """Return the same chance as Theorem 47, by sine waves."""
    return 1 - sine_density(-a, b, x) / phi(x)


corridors = [(1, 1, 0), (0.3, 0.3, 0.1), (0.5, 1.5, 1), (2, 0.7, -1.2)]  # a, b and x

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {
    f"a = {a:g}, b = {b:g}, x = {x:g}": [theorem_47(a, b, x, False), theorem_47(a, b, x, True), leaves(a, b, x)]
    for a, b, x in corridors
}
chances = pd.DataFrame.from_dict(rows, orient="index", columns=["as printed", "corrected", "sine series"])
gaps = chances.sub(chances["sine series"], axis=0).abs().max()
# fmt: off
ledger.judge(Claim("mcleish5.theorem47", "Theorem 47", "The chance of leaving a corridor, given the close", "a series",
                   SINES, "misprint", "barriers-two", "Two families of terms need minus signs, and one term is missing."),
             gaps["as printed"], corrected=gaps["corrected"])
# fmt: on
table(chances, "{:.6f}")

# %% [markdown]
# The two series suit opposite cases. Reflections converge fast in a wide corridor, and sine waves in a narrow one,
# where the reflections nearly cancel. The library switches between them, and so does this function, which we shall use
# for the funds.


# %% tags=["definitions"]
def survival(low: float, high: float, close: np.ndarray) -> np.ndarray:
    """Return the chance of staying in (low, high), given the close. High may be infinite."""
    x, width = close.clip(low, high), high - low
    if width < 1.5:
        chance = sine_density(low, high, x) / phi(x)
    else:
        images = [(0, 1), (2 * low, -1)]  # the start and its mirror image, with their signs
        if width < np.inf:
            shifts = 2 * width * np.arange(-6, 7)
            images = [pair for s in shifts for pair in [(s, 1), (2 * high + s, -1)]]
        chance = sum(sign * np.exp(start * (x - start / 2)) for start, sign in images)
    return np.where((low < close) & (close < high), chance.clip(0, 1), 0)


# %% [markdown]
# <a id="barriers-exact"></a>
#
# ## High, low and close, exactly
#
# Integrating the reflections over the close gives his (5.31), the chance of staying in a corridor and closing in a
# given range. Differentiating it in both barriers gives the joint density (5.32). Differentiating in only the upper one
# gives (5.33), the law of the low once the high and the close are known. All three agree with the sine series. For a
# level $\ell$ below both ends of the path, and $w = H - \ell$,
#
# $$
# \Pr(L \le \ell \mid H, C) = \frac{\sum_{k \ne 0} \big[ k\,\varphi'(C + 2kw) - (1 + k)\,\varphi'(2H - C + 2kw) \big]}{\varphi'(2H - C)} .
# $$
#
# Here are his three formulas. To check them, and for the integrals that follow, we use Gauss–Legendre quadrature on
# short intervals, or *panels*.

# %% tags=["definitions"]
TERMS = 14  # on each side of 0: enough for a range of NARROWEST
NARROWEST = 0.4  # the range is smaller than this with probability 1e-11


def probability(low: float, high: float, u: float, v: float) -> float:
    """Return (5.31): the chance of staying in (low, high) and closing in (u, v)."""
    shifts = [2 * k * (high - low) for k in range(-TERMS, TERMS + 1)]
    return np.sum([ndtr(v + s) - ndtr(u + s) - ndtr(2 * high - u + s) + ndtr(2 * high - v + s) for s in shifts])


def joint_density(low: Values, high: Values, close: Values) -> Values:
    """Return (5.32): the density of low, high and close."""
    shifts = {k: 2 * k * (high - low) for k in range(-TERMS, TERMS + 1)}
    terms = [k * k * phi(close + s, 2) - k * (1 + k) * phi(2 * high - close + s, 2) for k, s in shifts.items()]
    return 4 * np.sum(terms, axis=0)


def low_cdf(level: Values, high: Values, close: Values) -> np.ndarray:
    """Return (5.33): the chance that the low is at most a level, given high and close."""
    total, width, mirrored = 0, high - level, 2 * high - close
    for j in range(1, TERMS + 1):
        for k in (j, -j):
            total += k * phi(close + 2 * k * width, 1) - (1 + k) * phi(mirrored + 2 * k * width, 1)
    certain = (width < NARROWEST) | (level >= np.minimum(close, 0))
    return np.where(certain, 1, np.clip(total / phi(mirrored, 1), 0, 1))


def panels(edges: Sequence[float], order: int = 12) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes and weights, with one panel between each pair of neighbouring edges."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    starts, halves = np.array(edges)[:-1, None], np.diff(edges)[:, None] / 2
    return (starts + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


def triples() -> tuple[np.ndarray, ...]:
    """Return nodes for low, high and close, and their probabilities under (5.32)."""
    widths, outer = panels([NARROWEST, 1, 1.6, 2.5, 4, 8], 10)
    shares, inner = panels([0, 0.5, 1], 8)  # where in the range the path starts, or ends
    w, start, end = np.meshgrid(widths, shares, shares, indexing="ij")
    nodes = -start * w, (1 - start) * w, (end - start) * w
    return *nodes, np.einsum("i,j,k->ijk", outer * widths**2, inner, inner) * joint_density(*nodes)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def slope(f: Callable[[float], float], x: float) -> float:
    """Differentiate by a central difference of fourth order."""
    return np.dot([1, -8, 8, -1], [f(x + 0.002 * k) for k in (-2, -1, 1, 2)]) / 0.024


def gaps_from_sines(low: float, high: float, x: float) -> np.ndarray:
    """Compare (5.31) with an integral of the sine series, and (5.32) and (5.33) with its derivatives."""

    def by_high(level: float) -> float:
        return slope(lambda top: sine_density(level, top, x), high)

    closes, weights = panels(np.linspace(low / 2, high, 5))
    his = [probability(low, high, low / 2, high), joint_density(low, high, x), low_cdf(low, high, x)]
    sines = [
        weights @ sine_density(low, high, closes),
        -slope(by_high, low),
        1 + by_high(low) / (2 * phi(2 * high - x, 1)),
    ]
    return np.abs(np.subtract(his, sines))


wide = [(-a, b, x) for a, b, x in corridors if b > 0.5]  # low, high and close
gaps = np.max([gaps_from_sines(*each) for each in wide], axis=0)
# fmt: off
ledger.judge(Claim("mcleish5.eq531", "(5.31)", "The joint law of low, high and close", "a series", SINES, "replicated",
                   "barriers-exact", "Here a is the lower level itself, and negative."),
             gaps[0])
ledger.judge(Claim("mcleish5.eq532", "(5.32)", "Their joint density", "a series",
                   SINES | {"gap of its mass from 1": ROUNDING}, "replicated", "barriers-exact"),
             [gaps[1], abs(triples()[3].sum() - 1)])
ledger.judge(Claim("mcleish5.eq533", "(5.33)", "The law of the low, given the high and the close", "a series", SINES,
                   "replicated", "barriers-exact"),
             gaps[2])
# fmt: on
ledger.excerpt("barriers-exact")

# %% [markdown]
# So three uniforms give the close, the high and the low, with no path at all. The last step inverts (5.33) by bisection.


# %%
def draw_high(close: np.ndarray, u: np.ndarray) -> np.ndarray:
    return (close + np.sqrt(close**2 - 2 * np.log(u))) / 2


def draw_low(high: np.ndarray, close: np.ndarray, u: np.ndarray) -> np.ndarray:
    low, step = np.minimum(close, 0) - 2, 1.0
    for _ in range(24):
        low += np.where(low_cdf(low, high, close) < u, step, -step)
        step /= 2
    return low


u = q.Random().points(min(n, 40_000), 3, rng)
close = q.normals(u[:, 0])
high = draw_high(close, u[:, 1])
low = draw_low(high, close, u[:, 2])


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A scatter of highs against lows, and a histogram of the range"}} tags=["hide-input"]
def range_density(width: np.ndarray) -> np.ndarray:
    """Return the second derivative in the width of the mass that a corridor keeps, summed over its positions."""
    k = np.arange(1, 80, 2)[:, None] * np.pi
    kept = [(8 * w / k**2 * np.exp(-((k / w) ** 2) / 2)).sum(axis=0) for w in (width - 1e-3, width, width + 1e-3)]
    return np.diff(kept, 2, axis=0)[0] / 1e-6


figure, (left, right) = plt.subplots(1, 2)
left.scatter(low[:3000], high[:3000], s=2, lw=0, color=COLOURS["Monte Carlo"])
left.set(xlabel="low $L$", ylabel="high $H$")
edges = np.linspace(0, 4, 41)
right.hist(high - low, edges, density=True, color=COLOURS["Monte Carlo"], alpha=0.5)
right.stairs(
    np.histogram(high + draw_high(-close, u[:, 2]), edges, density=True)[0],
    edges,
    color=COLOURS["lattice"],
    ls="--",
    lw=1.2,
)
right.plot(widths := np.linspace(0.2, 4, 200), range_density(widths), color="black", lw=1)
right.set(xlabel="range $H - L$", ylabel="density")
plt.show()

# %% [markdown]
# <a id="barriers-fig-extremes"></a>
# **Figure.** Left: exact draws of the high and the low. Right: their range, against its law from the sine series
# (line). Drawing the low without regard to the high (dashed) gives too many narrow paths.

# %% [markdown]
# <a id="barriers-parts"></a>
#
# ### A shortcut
#
# He offers a cheaper way. Cut time into ten parts, and within each draw the high and the low as if they were
# independent given its ends. That is wrong only when one part holds both the overall high and the overall low, which is
# rare. We find its chance by a triple integral of (5.32), and again by simulation. We also measure the harm that the
# shortcut does to the chance of staying in a corridor.


# %% tags=["definitions"]
def same_interval(parts: int) -> float:
    """Return the chance that one of so many parts holds both extremes, with no drift.

    Take that part as the unit of time. The path before it, run backwards, must stay
    within its range, and so must the path after it.
    """
    low, high, close, masses = triples()
    waves = [k * np.pi / (high - low) for k in range(1, 30, 2)]

    def stays(start: Values, time: int) -> Values:
        terms = (np.sin(w * (start - low)) * np.exp(-w * w * time / 2) / w for w in waves)
        return 4 / (high - low) * sum(terms) if time else 1

    return sum((masses * stays(0, k) * stays(close, parts - 1 - k)).sum() for k in range(parts))


def survival_by_parts(level: float, parts: int) -> float:
    """Return the shortcut's chance of staying in (-level, level)."""
    x, weights = panels(np.linspace(-level, level, 11))

    def move(start: np.ndarray) -> np.ndarray:
        up, down = (-np.expm1(-2 * parts * np.outer(level - side * start, level - side * x)) for side in (1, -1))
        return phi(np.sqrt(parts) * (x - start[:, None])) * np.sqrt(parts) * up * down * weights

    return (move(np.zeros(1)) @ np.linalg.matrix_power(move(x), parts - 1)).sum()


both_extremes = {parts: same_interval(parts) for parts in (5, 10)}
shortcut_error = max(abs(survival_by_parts(x, 10) - probability(-x, x, -x, x)) for x in (0.5, 1, 2))


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def same_part(parts: int, drift: float, count: int = 4 * min(n, 200_000)) -> str:
    """Draw each part's close and high, and the low of the highest part. The other lows are averaged out."""
    steps, u = rng.normal(drift / np.sqrt(parts), size=(count, parts)), rng.random(count)
    starts, highs = steps.cumsum(axis=1) - steps, draw_high(steps, 1 - rng.random(steps.shape))
    top = np.arange(parts) == (starts + highs).argmax(axis=1)[:, None]
    # Most paths need no more: that low is not even below the ends of all the parts.
    deep = u < low_cdf((starts + steps).min(axis=1).clip(max=0) - starts[top], highs[top], steps[top])
    steps, starts, highs, top, chances = steps[deep], starts[deep], highs[deep], top[deep], np.zeros(count)
    lowest = starts[top] + draw_low(highs[top], steps[top], u[deep])
    chances[deep] = np.where(top, 1, 1 - low_cdf(lowest[:, None] - starts, highs, steps)).prod(axis=1)
    if chances.mean() < 1e-5:
        return f"too rare for {count:,} paths"
    return f"{chances.mean():.5f} ± {stats.sem(chances):.5f}"


# fmt: off
ledger.judge(Claim("mcleish5.same_interval_5", "p. 286", "High and low fall in the same one of 5 parts",
                   "under about 0.011", {"probability": Within(high=1.05 * 0.011)}, "differs", "barriers-parts",
                   "Slightly more, with no drift."),
             both_extremes[5])
ledger.judge(Claim("mcleish5.same_interval_10", "p. 286", "And in the same one of 10 parts", "around 0.0008",
                   {"probability": about(0.0008)}, "differs", "barriers-parts",
                   "Less than he says, which helps his argument."),
             both_extremes[10])
ledger.judge(Claim("mcleish5.independent_extremes", "pp. 286-287",
                   "With 10 parts, high and low may be taken as independent", "a very small error",
                   {"largest error in a chance of survival": Within(high=1e-4)}, "replicated", "barriers-parts"),
             shortcut_error)
# fmt: on
rows = {
    f"{parts} parts": {
        "his": his,
        "quadrature": both_extremes[parts],
        "simulated": same_part(parts, 0),
        "with drift 2": same_part(parts, 2),
    }
    for parts, his in [(5, "under 0.011"), (10, "0.0008")]
}
table(pd.DataFrame.from_dict(rows, orient="index"), "{:.5f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
say(rf"""
His figures are a little off, but his advice is good. With ten parts, the shortcut misses the chance of staying within
$\pm 0.5$, $\pm 1$ or $\pm 2$ by at most {two_digits(1e6 * shortcut_error)} in a million.
""")

# %% [markdown]
# <a id="barriers-options"></a>
#
# ## Barrier options and lookbacks
#
# A *knock-out* call pays $(S_T - K)^+$ unless the stock has touched a barrier. The obvious simulation checks the
# barrier on a grid. It misses the paths that dip below and return between two dates, so it is too high. The better one
# draws only the close, and *weights* the payoff by the chance of survival from [(1)](#barriers-touch). That is
# [conditioning](mcleish_variance.ipynb#variance-conditioning), so it lowers the variance too.
#
# The next cell sets our option, a *down-and-out* call, whose one barrier lies below the spot. You can put in your own.

# %%
spot, strike, barrier, maturity = 100, 100, 90, 1
rate, vol = 0.05, 0.3
size = 2 ** min(n.bit_length() - 6, 14)  # Sobol points in each of 16 replicates


def prices(u: np.ndarray) -> np.ndarray:
    """Return the stock at as many equally spaced dates as u has coordinates."""
    times = maturity * np.arange(1, u.shape[1] + 1) / u.shape[1]
    w = q.brownian_paths(q.normals(u), times)
    return spot * np.exp((rate - vol**2 / 2) * times + vol * w)


def call(s: np.ndarray) -> np.ndarray:
    return np.exp(-rate * maturity) * np.maximum(s - strike, 0)


def on_a_grid(u: np.ndarray, upper: float = np.inf) -> np.ndarray:
    s = prices(u)
    return call(s[:, -1]) * (s.min(axis=1) > barrier) * (s.max(axis=1) < upper)


def by_weight(u: np.ndarray) -> np.ndarray:
    s = prices(u)[:, 0]
    before, after = np.log(spot / barrier), np.log(s / barrier).clip(min=0)
    return call(s) * (1 - np.exp(-2 * before * after / (vol**2 * maturity)))


option = q.Barrier(strike, maturity, lower=barrier)
model = q.BlackScholes(spot, rate, vol)
daily = q.integrate(on_a_grid, round(252 * maturity), n=size, rng=rng)
exact = q.reference_price(option, model)
print("daily grid:", daily)
print("weights:   ", q.integrate(by_weight, 1, n=size, rng=rng))
print(f"formula:    {exact:.6f}")

# %% [markdown]
# The formula is the same weight, integrated by hand: a Black–Scholes term for the stock, less one for its mirror image.
# With two barriers the weight is 1 less [(2)](#barriers-exit).
#
# A *lookback* call pays $S_T - \min_t S_t$, and its put pays $\max_t S_t - S_T$. A grid misses their extremes too, and
# now errs on the low side. In each case the grid falls short by about one step's standard deviation, so the bias fades
# only like $1/\sqrt{d}$ with $d$ dates.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Relative bias against the number of dates for three options"}} tags=["hide-input"]
def lookback_on_a_grid(u: np.ndarray) -> np.ndarray:
    s = prices(u)
    return np.exp(-rate * maturity) * (s[:, -1] - s.min(axis=1).clip(max=spot))


contracts = {
    "down-and-out call": option,
    "double knock-out": replace(option, upper=1.5 * spot),
    "lookback call": q.Lookback(maturity),
}
payoffs = [on_a_grid, partial(on_a_grid, upper=1.5 * spot), lookback_on_a_grid]
counts = 4 ** np.arange(1, 6)
figure, ax = plt.subplots()
for (name, contract), payoff, marks in zip(contracts.items(), payoffs, ["o-", "s--", "D:"], strict=True):
    truth = q.reference_price(contract, model)
    with warnings.catch_warnings(action="ignore", category=q.ConvergenceWarning):  # such a point is left out
        found = [q.integrate(payoff, d, n=size, rng=rng, threaded=True) for d in counts]
    found = [(abs(e.value - truth), e.high - e.value) if e.converged else (np.nan, np.nan) for e in found]
    biases, bars = 100 * np.transpose(found) / truth
    ax.errorbar(counts, biases, bars, fmt=marks, color=COLOURS["Sobol"], label=name)
reference_slope(ax, counts[0], counts[-1], 14, -0.5, "$d^{-1/2}$")
ax.set(yscale="log", ylabel="bias (%)")
ax.yaxis.set_major_formatter("{x:g}")
binary_axis(ax, counts[0], counts[-1], "dates $d$")
ax.legend(loc="upper right", handlelength=3)
plt.show()

# %% [markdown]
# <a id="barriers-fig-bias"></a>
# **Figure.** The size of the bias from watching only d dates, with 99% intervals. A bar that runs off the bottom marks a
# bias that is lost in the noise, and a point is left out if too few paths paid. The double knock-out also has an upper
# barrier, at 1.5 times the spot.

# %% [markdown]
# ### What one would do today
#
# `q.price` never steps a path for these options. Its plain estimator draws the close, and then the survival or the
# extreme from a second uniform. By default it averages that second draw out, and samples only closes that can pay.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"Here are the standard errors from {16 * size:,} points.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ways = {"plain, Monte Carlo": (False, q.Random()), "plain, Sobol": (False, q.Sobol()), "default": (True, q.Sobol())}
estimates, rows = {}, {}
with warnings.catch_warnings(action="ignore", category=q.ConvergenceWarning):  # the next cell reports these in words
    for name, contract in (contracts | {"lookback put": q.Lookback(maturity, "put")}).items():
        rows[name] = {"price": f"{q.reference_price(contract, model):.6f}"}
        for way, (reduce, sampler) in ways.items():
            each = q.price(contract, model, reduce_variance=reduce, sampler=sampler, n=size, rng=rng)
            estimates[name, way], rows[name][way] = each, each.stderr if each.converged else np.nan
table(pd.DataFrame.from_dict(rows, orient="index"), "{:.1e}", missing="unreliable")

# %% jupyter={"source_hidden": true} tags=["prose"]
if not all(each.converged for each in estimates.values()):
    say("""
    Where the table says *unreliable*, `q.price` warned that its error bar cannot be trusted. The price then depends on
    paths too rare for a sample of this size, as it does when the volatility is very high or the option hardly ever pays.
    """)

# %% [markdown]
# <a id="barriers-survivors"></a>
#
# ## Survivorship
#
# A fund is closed if its price falls to a barrier, and a study made afterwards sees only those that are left. Their
# returns are a knock-out's payoffs. McLeish compares two funds that opened at 40, stayed above 30, and closed a year
# later at 56.625 and 56.25. Their volatilities are 0.5 and 0.2. Did they do equally well?
#
# Let $\mu$ be the drift of the *logarithm* of the price, and $a = \ln(40/30)$. The survivors' log returns have the
# normal density times the weight $1 - e^{-2a(a + x)/\sigma^2}$. That product is the normal density less a multiple of
# its mirror image. So the survivors' mean close is a ratio of two Black–Scholes differences, which is his (5.37):


# %% tags=["definitions"]
def survivors_close(mu: float, vol: float) -> float:
    a = np.log(40 / 30)

    def kept(drift: float) -> float:
        """The chance of survival."""
        image = np.exp(-2 * a * drift / vol**2)
        return ndtr((drift + a) / vol) - image * ndtr((drift - a) / vol)

    return 40 * np.exp(mu + vol**2 / 2) * kept(mu + vol**2) / kept(mu)


def drift_for(mean: float, vol: float) -> float:
    """Return the drift at which all funds, survivors or not, have this mean close."""
    return np.log(mean / 40) - vol**2 / 2


# %% [markdown]
# To check it, and to allow an upper barrier later, we also find the survivors' law by quadrature. Each node is a log
# return, and its probability is proportional to the normal density times the chance of survival.


# %% tags=["definitions"]
@dataclass(frozen=True)
class Fund:
    """A fund's prices at both ends of a year, its barriers and its volatility."""

    open: float
    close: float
    lower: float
    upper: float
    vol: float

    @property
    def log_return(self) -> float:
        return math.log(self.close / self.open)

    def nodes(self, centre: float) -> tuple[np.ndarray, np.ndarray]:
        """Return log returns around a centre, and their weights times their survival."""
        low, high = math.log(self.lower / self.open), math.log(self.upper / self.open)
        centre, reach = np.clip(centre, low, high), 14 * self.vol + self.vol**2
        first, last = max(low, centre - reach), min(high, centre + reach)
        ends = 2.0 ** -np.arange(8.5, 44, 0.5)  # a strong drift piles survivors up at a barrier
        edges = first + (last - first) * np.r_[ends, np.linspace(0, 1, 257), 1 - ends]
        x, weights = panels(np.union1d(edges, centre), 8)
        return x, weights * survival(low / self.vol, high / self.vol, x / self.vol)

    def law(self, drift: float, nodes: tuple | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return log returns, and their probabilities among the survivors."""
        x, weights = nodes or self.nodes(drift)
        with np.errstate(divide="ignore"):
            return x, softmax(np.log(weights) + x * (drift - x / 2) / self.vol**2)


his_funds = Fund(40, 56.625, 30, 100, 0.5), Fund(40, 56.25, 30, 100, 0.2)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The survivors' mean close against volatility, and the density of the close split into survivors and others"}} tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2)
vols = np.linspace(0.1, 0.8, 71)
left.plot(vols, survivors_close(drift_for(56.25, vols), vols), color="black", label="survivors")
left.axhline(56.25, color=COLOURS["Monte Carlo"], ls="--", label="all funds")
left.set(xlabel=r"volatility $\sigma$", ylabel="mean close")
left.legend(loc="upper left")
closes = np.linspace(1, 150, 600)
density = stats.lognorm.pdf(closes, 0.5, scale=40 * np.exp(drift_for(56.25, 0.5)))
lost = density * (1 - survival(np.log(30 / 40) / 0.5, np.inf, np.log(closes / 40) / 0.5))
right.fill_between(closes, lost, color=COLOURS["Monte Carlo"], alpha=0.6, lw=0, label="touched 30")
right.fill_between(closes, lost, density, color=COLOURS["Halton"], alpha=0.3, lw=0, label="survivors")
right.plot(closes, density, color="black", lw=1)
right.set(xlabel="close", ylabel="density")
right.legend(loc="upper right")
plt.show()

# %% [markdown]
# <a id="barriers-fig-survivors"></a>
# **Figure.** Left, our version of his figure 5.8: the survivors' mean close, when the mean over all funds is held at
# 56.25. Right, after his figure 5.9: the close at volatility 0.5, split by survival.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def by_quadrature(drift: float, vol: float, geometric: bool = False) -> float:
    """Return the mean close of a fund that opened at 40 and stayed above 30."""
    x, p = replace(his_funds[0], upper=np.inf, vol=vol).law(drift)
    return 40 * (np.exp(p @ x) if geometric else p @ np.exp(x))


def seen(mean: float, vol: float) -> float:
    """Return the survivors' mean close, given that of all funds."""
    return survivors_close(drift_for(mean, vol), vol)


vols = np.arange(1, 9) / 10
gaps = [max(abs(survivors_close(0.2, v) / by_quadrature(0.2 - k * v * v / 2, v) - 1) for v in vols) for k in (0, 1)]
calm, wild, eight = seen(56.25, 0.2), seen(56.25, 0.8), seen(1.08 * 40, 0.5)
eight_geometric = by_quadrature(drift_for(1.08 * 40, 0.5), 0.5, geometric=True)
needed = optimize.brentq(lambda mean: seen(mean, 0.5) - 56.625, 20, 60) / 40 - 1
# fmt: off
ledger.judge(Claim("mcleish5.returns", "p. 292", "The two funds' log returns, in per cent", "35; 34",
                   {"first": Digits("35"), "second": Digits("34")}, "replicated", "barriers-survivors"),
             [100 * fund.log_return for fund in his_funds])
ledger.judge(Claim("mcleish5.eq537", "(5.37)", "The survivors' mean close", "a formula",
                   {"largest relative gap from quadrature": ROUNDING}, "convention", "barriers-survivors",
                   "His drift here is that of the logarithm, not that of (5.34)."),
             gaps[0], otherwise={"the drift of (5.34)": gaps[1]})
ledger.judge(Claim("mcleish5.fig58_low", "figure 5.8",
                   "At volatility 0.2: the survivors' close; their return in per cent", "near 56.25; around 40",
                   {"close": about(56.25), "return": about(40)}, "replicated", "barriers-survivors"),
             [calm, 100 * (calm / 40 - 1)])
ledger.judge(Claim("mcleish5.fig58_high", "figure 5.8", "The same at volatility 0.8", "around 100; near 150",
                   {"close": about(100), "return": about(150)}, "replicated", "barriers-survivors"),
             [wild, 100 * (wild / 40 - 1)])
ledger.judge(Claim("mcleish5.fig58_linear", "figure 5.8", "From volatility 0.3 on, that close rises almost linearly",
                   "yes", {"share of its variance that a line explains": Within(low=0.95)}, "replicated",
                   "barriers-survivors", "It is a little convex."),
             np.corrcoef(vols[2:], seen(56.25, vols[2:]))[0, 1] ** 2)
ledger.judge(Claim("mcleish5.eight_percent", "p. 295", "The survivors' close, at a return of 8% and volatility 0.5",
                   "56.625", {"close": about(56.625)}, "differs", "barriers-survivors",
                   "Their geometric mean does come close."),
             eight, otherwise={"the geometric mean": eight_geometric})
ledger.judge(Claim("mcleish5.paradox", "pp. 296-297", "The survivors' mean can rise while the true mean falls", "yes",
                   {"its rise, as the mean falls to 50 and the volatility rises to 0.5,": Within(low=0)}, "replicated",
                   "barriers-survivors"),
             seen(50, 0.5) - calm)
# fmt: on
ledger.excerpt("barriers-survivors")

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
At a volatility of 0.2 the survivors look like everyone else. At 0.8, funds with the very same mean return of 41% seem
to earn {wild / 40 - 1:.0%}. A volatile fund that is still there has probably been lucky.

He goes on to say that the first fund's close is what survivors average when the true return is 8%. We get {eight:.2f}
for that, and it takes a true return of {needed:.1%} to give 56.625. So the correction is larger than he says. At 8% it
is the survivors' *geometric* mean, {eight_geometric:.2f}, that comes close, and he may have used that.
""")

# %% [markdown]
# <a id="barriers-drift"></a>
#
# ## What a survivor's return says of its drift
#
# Now add an upper barrier at 100, where a manager is promoted away. He estimates $\mu$ by asking which drift makes the
# survivors' mean log return equal to the one observed. With the survival weight $p(x)$, that mean is
#
# $$
# \frac{\int x\; p(x)\, \varphi\big((x - \mu)/\sigma\big)\,dx}{\int p(x)\, \varphi\big((x - \mu)/\sigma\big)\,dx} .
# $$
#
# His equation has no denominator. As printed it has no solution for the first fund (see [the next figure](#barriers-fig-drift)). With
# the denominator, its root is also the most likely drift, and its standard error is $\sigma^2$ over the standard
# deviation of the survivors' returns. Both that mean and the chance of beating the observed return rise with the drift,
# so one root finder gives the estimate and the ends of its interval.


# %% tags=["definitions"]
def mean_return(fund: Fund, drift: float) -> float:
    """Return the survivors' mean log return."""
    return np.dot(*fund.law(drift))


def printed_mean(fund: Fund, drift: float) -> float:
    """Return that integral as he prints it, with no denominator."""
    x, weights = fund.nodes(drift)
    return x * weights @ phi((x - drift) / fund.vol) / fund.vol


def solve(fund: Fund, rising: Callable[[np.ndarray], np.ndarray], target: float) -> float:
    """Return the drift at which a rising function of the survivors' return has this mean."""
    observed, reach = fund.log_return, fund.vol
    nodes = fund.nodes(observed)

    def excess(drift: float) -> float:
        x, p = fund.law(drift, nodes)
        return p @ rising(x) - target

    while excess(observed - reach) > 0 or excess(observed + reach) < 0:
        reach *= 2
    return optimize.brentq(excess, observed - reach, observed + reach, xtol=1e-10)


def estimate_drift(fund: Fund) -> tuple[float, float]:
    """Return the most likely drift, and its standard error."""
    drift = solve(fund, lambda x: x, fund.log_return)
    x, p = fund.law(drift, fund.nodes(fund.log_return))
    return drift, fund.vol**2 / np.sqrt(p @ (x - fund.log_return) ** 2)


def drift_interval(fund: Fund) -> list[float]:
    """Return the drifts at which 2.5% and 97.5% of the survivors beat this fund."""
    return [solve(fund, lambda x: x > fund.log_return, share) for share in (0.025, 0.975)]


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The survivors' mean log return against the drift, for two funds"}} tags=["hide-input"]
def draw_means(ax: plt.Axes, fund: Fund, drifts: np.ndarray) -> None:
    ax.plot(drifts, [mean_return(fund, each) for each in drifts], color="black", label="corrected")
    ax.plot(drifts, [printed_mean(fund, each) for each in drifts], "--", color=COLOURS["lattice"], label="as printed")
    ax.axhline(fund.log_return, color=COLOURS["Monte Carlo"], lw=0.9)
    ax.plot(estimate_drift(fund)[0], fund.log_return, "o", color="black")
    ax.set(xlabel=r"drift $\mu$", title=f"volatility {fund.vol:g}")


figure, axes = plt.subplots(1, 2, sharey=True)
for ax, fund in zip(axes, his_funds, strict=True):
    draw_means(ax, fund, np.linspace(-1.5, 2, 71))
axes[0].set_ylabel("mean log return")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# <a id="barriers-fig-drift"></a>
# **Figure.** The survivors' mean log return against the drift, with and without the denominator. The horizontal line is
# the observed return. A flat curve means that the return says little about the drift.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def his_weight(a: float, b: float, x: float, first: int) -> float:
    """Return his chance of survival w at volatility 1. His function frac1 is 0 below the whole number `first`."""

    def beyond(level: Values, close: float) -> Values:
        return np.exp(-2 * level * (level - close))

    laps = (a + b) * np.arange(first, 20)
    mean = sum((beyond(laps + level, close) - beyond(laps + a + b, close)).sum() for level, close in [(b, x), (a, -x)])
    return 1 - beyond(b, x) + beyond(a + b, x) - beyond(a, -x) + beyond(a + b, -x) - mean


def describe(fund: Fund) -> dict[str, float | str]:
    drift, error = estimate_drift(fund)
    return {
        "log return": fund.log_return,
        "drift": drift,
        "standard error": error,
        "95% interval": "{:.3f} to {:.3f}".format(*drift_interval(fund)).replace("-", "\N{MINUS SIGN}"),
        "lower barrier only": estimate_drift(replace(fund, upper=np.inf))[0],
    }


fund = his_funds[0]
a, b = math.log(fund.open / fund.lower) / fund.vol, math.log(fund.upper / fund.open) / fund.vol
gaps = [max(abs(his_weight(a, b, x, first) - 1 + leaves(a, b, x)) for x in (-0.3, 0.6, 1.5)) for first in (1, 0)]
printed, corrected = (max(f(fund, drift) for drift in np.linspace(-1, 2, 61)) for f in (printed_mean, mean_return))
first_drift, second_drift = (Measured(*estimate_drift(each)) for each in his_funds)
# fmt: off
ledger.judge(Claim("mcleish5.weight_w", "p. 297", "The chance of surviving two barriers", "a formula", SINES,
                   "convention", "barriers-drift",
                   "The excerpt does not define frac1. It must be 0 below 1, and the fractional part above."),
             gaps[0], otherwise={"the plain fractional part": gaps[1]})
ledger.judge(Claim("mcleish5.two_barrier_formula", "pp. 297-298",
                   "The survivors' mean log return reaches the first fund's", "an integral",
                   {"its largest value, over that return,": Within(low=1)}, "misprint", "barriers-drift",
                   "It must be divided by the chance of survival."),
             printed / fund.log_return, corrected=corrected / fund.log_return)
ledger.judge(Claim("mcleish5.mu1", "p. 298", "The first fund's drift", "0", {"root": Digits("0.0")}, "differs",
                   "barriers-drift",
                   "His figure is near the root with the upper barrier left out. Both are far within one standard error."),
             first_drift.value)
ledger.judge(Claim("mcleish5.mu2", "p. 298", "The second fund's drift", "0.3", {"root": Digits("0.3")}, "replicated",
                   "barriers-drift"),
             second_drift.value)
# fmt: on
rows = {
    f"fund {k + 1}": {"his drift": his} | describe(fund)
    for k, (fund, his) in enumerate(zip(his_funds, ["0", "0.3"], strict=True))
}
table(pd.DataFrame.from_dict(rows, orient="index"), "{:.3f}")

# %% [markdown]
# For the calm fund we agree. For the volatile one he gets 0, which is near our root with the upper barrier left out.
# The upper barrier removes the luckiest funds, and so undoes most of the lower one's flattery. But look at the standard
# error. Between two barriers, survivors end in much the same place whatever their drift, so the difference between his
# figure and ours is nothing beside it. The intervals are exact: they hold every drift under which this return is in
# neither 2.5% tail of the survivors'.
#
# ### Your own fund
#
# This is the fund of the parameters cell.

# %%
own = Fund(fund_open, fund_close, fund_lower, fund_upper, fund_vol)
own_drift, own_error = estimate_drift(own)
own_low, own_high = drift_interval(own)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(pd.DataFrame.from_dict({f"{own.open:g} to {own.close:g}": describe(own)}, orient="index"), "{:.3f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
if abs(own_drift - own.log_return) < 0.0005:
    effect = "Allowing for its survival hardly moves the estimate of its drift."
else:
    effect = f"Allowing for its survival {'lowers' if own_drift < own.log_return else 'raises'} the estimate of its drift to {own_drift:,.3f}."
if own_error > 1:
    effect += f" Its standard error is {two_digits(own_error)}, so the estimate by itself means little."
if own_low <= 0 <= own_high:
    sign = "holds 0, so this one year does not even settle the drift's sign"
else:
    sign = f"lies {'above' if own_low > 0 else 'below'} 0"
say(f"Your fund's log return is {own.log_return:.3f}. {effect} The 95% interval {sign}.")

# %% [markdown]
# ## Errata
#
# Each slip is shown by two separate computations. Our copy may be a draft, so it need not be in the printed book.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def walk_highs(close: int) -> tuple[float, float, float]:
    """Return the mean high of 8 steps of -1, 0 or 1, given the close: as printed, as corrected, and by counting."""
    paths = np.cumsum([(0, *steps) for steps in itertools.product((-1, 0, 1), repeat=8)], axis=1)
    ends, top = paths[:, -1], max(close, 0)
    printed, corrected = (ends > close) & ((ends - top) % 2 == 0), (ends > abs(close)) & ((ends - close) % 2 == 0)
    count = np.sum(ends == close)
    return top + printed.sum() / count, top + corrected.sum() / count, paths[ends == close].max(axis=1).mean()


def gap_in_density(high: float, close: float) -> float:
    """Compare his density of high and close with (5.32), integrated over the low."""
    lows, weights = panels(np.linspace(-9, min(close, 0), 30))
    his = 2 * phi(close) * (2 * high - close) * math.exp(-2 * high * (high - close))
    return abs(weights @ joint_density(lows, high, close) - his)


def survivors(drift: float, upper: float, steps: int = 50) -> tuple[np.ndarray, np.ndarray]:
    """Simulate the first fund in short steps, each weighted by its two one-barrier chances."""
    x = np.cumsum(rng.normal(drift / steps, 0.5 / np.sqrt(steps), (min(n, 200_000), steps)), axis=1)
    x, weights = np.pad(x, [(0, 0), (1, 0)]), 1
    for room in (np.maximum(x - np.log(30 / 40), 0), np.maximum(np.log(upper / 40) - x, 0)):
        weights = weights * (-np.expm1(-2 * steps / 0.25 * room[:, 1:] * room[:, :-1])).prod(axis=1)
    return x[:, -1], weights


*formulas, counted = np.transpose([walk_highs(end) for end in range(-3, 4)])
gaps = np.abs(formulas - counted).max(axis=1)
heights = np.exp(-((2 * high - close) ** 2) / 2)
shares = [heights / np.exp(power * close**2 / 2) for power in (1, -1)]  # of the printed curve, and of ours
printed, corrected = (Measured(each.mean(), each.std() / np.sqrt(each.size)) for each in shares)
# fmt: off
ledger.judge(Claim("mcleish5.p1", "Problem 1", "The mean high of a walk, given its close", "a formula",
                   {"largest gap from a count of all paths": ROUNDING}, "misprint", "barriers-exercises",
                   "It holds for a close of at least 0. In general, count closes above its absolute value, with its parity."),
             gaps[0], corrected=gaps[1])
ledger.judge(Claim("mcleish5.p2", "Problem 2", "The joint density of close and high", "a formula",
                   {"largest gap from (5.32), with the low integrated out,": ROUNDING}, "replicated",
                   "barriers-exercises"),
             max(gap_in_density(b, x) for _, b, x in wide))
ledger.judge(Claim("mcleish5.p3", "Problem 3", "A pair is uniform under a curve", "exp(x²/2)",
                   {"mean height, as a share of the curve's,": ZScore(0.5, 0)}, "misprint", "barriers-exercises",
                   "The exponent is negative."),
             printed, corrected=corrected)
# fmt: on

fund, root = his_funds[0], first_drift.value
x, weights = survivors(drift_for(1.08 * 40, 0.5), 1e9)
at_eight = 40 * np.average(np.exp(x), weights=weights)
at_root, at_zero = (np.average(x, weights=weights) for x, weights in (survivors(root, 100), survivors(0, 100)))
errata = {
    "Theorem 47 at a = b = 1, x = 0": (
        theorem_47(1, 1, 0, False),
        theorem_47(1, 1, 0, True),
        leaves(1, 1, 0),
        "reflections; sines",
    ),
    "survivors' close at 8%": (56.625, eight, at_eight, "(5.37); simulation"),
    "mean log return at our root": (
        printed_mean(fund, root),
        mean_return(fund, root),
        at_root,
        "quadrature; simulation",
    ),
    "mean log return at drift 0": (fund.log_return, mean_return(fund, 0), at_zero, "quadrature; simulation"),
    "Problem 1, closing at -2": (*walk_highs(-2), "reflection; counting"),
    "Problem 3, top of the region at 1": (np.exp(0.5), np.exp(-0.5), heights[abs(close) >= 1].max(), "algebra; draws"),
}
table(pd.DataFrame.from_dict(errata, orient="index", columns=["printed", "first", "second", "by"]), "{:.3f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
daily_bias = Measured(daily.value / exact - 1, daily.stderr / exact)
knock_in = q.reference_price(q.European(strike, maturity), model) - exact
record(fund_drift=Measured(own_drift, own_error), fund_drift_low=own_low, fund_drift_high=own_high)
record(price=estimates["down-and-out call", "default"], reference_price=exact, daily_price=daily, daily_bias=daily_bias)
record(knock_in_price=knock_in, fund_log_return=own.log_return)
record(first_fund_drift=first_drift, second_fund_drift=second_drift, shortcut_error=shortcut_error)
record(volatile_survivors_return=wild / 40 - 1, first_fund_true_return=needed)
record(close_at_eight_percent=eight, geometric_close_at_eight_percent=eight_geometric)
if daily.low > exact:
    grid = f"""A daily grid overprices our down-and-out call by {daily_bias.value:.1%}, with a standard error of
{daily_bias.stderr:.1%}, and the formula removes that bias exactly."""
else:
    grid = f"""A daily grid overprices a down-and-out call, though this run's {daily.n:,} points are too few to show it. The
formula has no such bias."""
say(
    f"""**The answer.** Given a path's two ends, the chance that it touched a barrier has a formula, so no grid is needed.
{grid} Survivorship does flatter a volatile fund, as he says, but one year's return says almost nothing of its drift: our
estimate for his first fund is {first_drift.value:.2f}, with a standard error of {first_drift.stderr:.2f}. For your own fund
it is {own_drift:,.3f}, with a 95% interval from {own_low:,.3f} to {own_high:,.3f}.""",
    replace="answer",
)

# %% [markdown]
# <a id="barriers-exercises"></a>
#
# ## Exercises
#
# The first three are his problems, in our words.
#
# **1.** A symmetric walk starts at 0, and moves by at most 1 at each step. Find its mean high, given that it closes at
# $x$.
#
# <details><summary>Solution</summary>
#
# The high is at least $M = \max(0, x)$. For $b > M$, reflection gives $\Pr(H \ge b,\, C = x) = \Pr(C = 2b - x)$. Adding
# these up, the mean is $M$ plus the chance of a close above $|x|$ with the parity of $x$, over $\Pr(C = x)$. His
# formula is this for $x \ge 0$, and fails below.
#
# </details>

# %% [markdown]
# **2.** Find the joint density of the close and the high of a standard Brownian motion. What changes with a drift
# $\mu$?
#
# <details><summary>Solution</summary>
#
# Differentiate [(1)](#barriers-touch) in $b$, and multiply by the close's density:
# $2\,(2b - x)\,e^{-2b(b - x)}\,\varphi(x)$, for $b > \max(0, x)$. A drift changes only the close's density, to
# $\varphi(x - \mu)$.
#
# </details>

# %% [markdown]
# **3.** Show that the close and $Y = e^{-(2H - C)^2/2}$ are uniform on a region of the plane. Which?
#
# <details><summary>Solution</summary>
#
# $Y = e^{-C^2/2}\, e^{-2H(H - C)}$, and by [(1)](#barriers-touch) the second factor is uniform given the close. So the
# pair is uniform under the curve $e^{-x^2/2}$. Our copy has the exponent's sign reversed, and that region has no finite
# area.
#
# </details>

# %% [markdown]
# **4.** A *knock-in* call pays only if the barrier has been touched. Price the one on our barrier.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
<details><summary>Solution</summary>

Every path pays exactly one of the knock-in and the knock-out, so together they are a European call. With the barrier at
{barrier:g}, the difference is {knock_in:.4f}.

</details>
""")

# %% [markdown]
# ## The ledger
#
# Each checkable statement has a rule, and the rule gives its verdict. A formula must agree with a second method to
# $10^{-6}$, and a round figure must be within 5%. The rules are model-labelled, and were written with trial runs in
# view. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
