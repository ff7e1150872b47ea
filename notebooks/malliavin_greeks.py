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
#     order: 10
#     quick:
#       dates: 16
#       points: 1024
#       replicates: 8
#       reruns: 3
# ---

# %% [markdown]
# # Malliavin calculus and the Greeks
#
# A bank that sells an option needs more than its price. To hedge, it must know how the price moves when the stock or the
# volatility does. These derivatives are called the Greeks. How can a simulation find a derivative, even of a payoff that
# jumps? One answer is to differentiate with respect to the Brownian path itself, which is the subject of Malliavin
# calculus. You need to have met Brownian motion, but no stochastic calculus. You will learn
#
# - what the derivative with respect to a path is, and how integration by parts undoes it;
# - how the Clark–Ocone formula turns that derivative into a hedge, which [the next chapter](rometsch_allocation.ipynb) needs;
# - five ways to estimate a Greek, where each fails, and which of them suit Sobol points;
# - how to get the Greeks of [your own contract](#greeks-today) from the library.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# > **Note.** The first half follows the headings of chapter 2 of Mario Rometsch's thesis
# > [(Rometsch, 2007)](../book/bibliography.md#rometsch). Our copy has only those headings and the caption of one figure, so
# > the derivations and examples are our own. We argue with finitely many time steps, and leave the passage to the limit to
# > the further reading. If you came for the Greeks, read the first two sections and then go to
# > [the second half](#greeks-problem).

# %% tags=["parameters"]
spot = 100.0  # today's stock price
strike = 100.0  # the options pay above this
rate = 0.1  # interest rate, continuously compounded
vol = 0.2  # volatility
maturity = 1.0  # years, for the Greeks; the first half always takes one year
dates = 64  # of the Asian option, equally spaced, the last at maturity
points = 4096  # in one run, rounded down to a power of two
replicates = 32  # independent runs of each estimator
reruns = 20  # repeats of Broadie and Glasserman's experiment; Fournié's takes a multiple
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
import qmclib as q
from qmclib.report import check_range

check_range("strike", strike, 1e-6)
check_range("rate", rate, -0.5, 0.5)
check_range("vol", vol, 0.02, 1)
check_range("maturity", maturity, 1e-3, 10)
check_range("dates", dates, 2, 512)
check_range("points", points, 256, 2**18)
check_range("replicates", replicates, 4, 256)
check_range("reruns", reruns, 2, 1000)
check_range("seed", seed, 0)
option, model = q.Asian(strike, maturity, dates), q.BlackScholes(spot, rate, vol)

# %% tags=["imports"]
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from numpy import ndarray as Array
from scipy.special import ndtr  # Phi, the standard normal distribution function

import qmclib as q
from qmclib.report import run_means, say

rng = np.random.default_rng(seed)


def phi(x: Array) -> Array:
    """The standard normal density."""
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import warnings

import matplotlib.pyplot as plt
import pandas as pd

from qmclib.report import (
    COLOURS,
    Claim,
    Curve,
    Digits,
    Ledger,
    Measured,
    Rerun,
    Within,
    ZScore,
    binary_axis,
    look,
    record,
    table,
    two_digits,
    use_style,
)

use_style()
ledger = Ledger("malliavin_greeks")

skip = ""  # the reason to withhold the verdicts on our own examples, if there is one
if (spot, strike, rate, vol, maturity) != (100, 100, 0.1, 0.2, 1):
    skip = "The verdict is for the default market."
    np.seterr(all="ignore")  # an option that never pays has no Greek to divide by
    warnings.simplefilter("ignore", q.ConvergenceWarning)  # an estimate that has not converged also says so itself
elif replicates < 32 or points < 4096:
    skip = "Needs 32 replicates of 4,096 points."
few_reruns = "Needs 20 reruns." if reruns < 20 else ""

# By name: the section of each identity, and what it says.
IDENTITIES = {
    "parts": ("malliavin-parts", "Integration by parts for one normal"),
    "duality": ("malliavin-parts", "The duality formula"),
    "ito_isometry": ("malliavin-chaos", "The Itô isometry"),
    "iterated": ("malliavin-chaos", "An iterated Itô integral is a Hermite polynomial"),
    "coefficients": ("malliavin-chaos", "A chaos coefficient is the mean of a derivative"),
    "variance": ("malliavin-chaos", "The squared coefficients add up to the variance"),
    "adapted": ("malliavin-skorohod", "The Skorohod integral of an adapted process is its Itô integral"),
    "factor": ("malliavin-skorohod", "Taking a random factor out of a Skorohod integral"),
    "raises": ("malliavin-skorohod", "The Skorohod integral raises the order of a Hermite polynomial"),
    "isometry": ("malliavin-skorohod", "The variance of a Skorohod integral"),
    "chain": ("malliavin-derivative", "The chain rule"),
    "commutation": ("malliavin-derivative", "The derivative of a Skorohod integral"),
    "lowers": ("malliavin-derivative", "The size of the derivative, from the chaos coefficients"),
    "examples": ("malliavin-examples", "The derivatives of six quantities"),
    "diffusion": ("malliavin-diffusion", "The derivative of a diffusion, from its first variation"),
    "first_variation": ("malliavin-diffusion", "The first variation is the derivative in the starting point"),
    "hedge_call": ("malliavin-clark-ocone", "The Clark\N{EN DASH}Ocone formula rebuilds a call"),
    "hedge_asian": ("malliavin-clark-ocone", "The Clark\N{EN DASH}Ocone formula rebuilds an Asian call"),
    "generalised_stake": ("malliavin-generalised", "The first stake under a change of measure"),
    "generalised": ("malliavin-generalised", "The generalised formula rebuilds the end of the path"),
    "several_duality": ("malliavin-several", "The duality formula with two Brownian motions"),
    "several_diffusion": ("malliavin-several", "The derivative of a diffusion in two dimensions"),
    "several_generalised": ("malliavin-several", "A stake under a change of measure in two dimensions"),
    "several_hedge": ("malliavin-several", "Two stakes rebuild an exchange option"),
    "diffusion_weight": ("greeks-weights", "The weight for a diffusion's starting point"),
}


def judge_identity(name: str, published: str, rules: dict, ours: float | Measured) -> bool:
    section, text = IDENTITIES[name]
    claim = Claim(f"malliavin.{name}", "this chapter", text, published, rules, section=section, kind="formula")
    ledger.judge(claim, ours, skip=skip)
    return claim.holds(ours)


def pooled(means: Array) -> Measured:
    """The mean of independent runs, with its standard error."""
    return Measured(means.mean(), means.std(ddof=1) / np.sqrt(means.size))


def same_mean(name: str, left: Array, right: Array | float) -> None:
    """Compare the means of two quantities, on paths that come one replicate after another."""
    left, right = (np.broadcast_to(each, left.shape).reshape(replicates, -1).mean(axis=1) for each in (left, right))
    holds = judge_identity(name, "0", {"difference of the means": ZScore(0, 0, limit=5)}, pooled(left - right))
    other = pooled(right) if np.ptp(right) else f"{right[0]:.5f}"
    outcome = "They agree within the noise." if holds else "They differ by more than five standard errors."
    say(f"{IDENTITIES[name][1]}: the left side is {pooled(left)}, and the right side is {other}. {outcome}")


def same_values(name: str, left: Array, right: Array | float) -> None:
    """Compare two quantities entry by entry, allowing for the error of a numerical derivative or integral."""
    gap = np.abs(left - right).max() / (np.abs(right).max() or 1)
    holds = judge_identity(name, "0", {"largest relative difference": Within(high=1e-5, digits=1)}, gap)
    digits = int(-np.log10(np.clip(gap, 1e-15, 1)))
    outcome = f"agree to about {digits} digits" if holds else f"differ by {gap:.2g} of their size"
    say(f"{IDENTITIES[name][1]}: the two sides {outcome}.")


def judge_limit(name: str, errors: list[float]) -> bool:
    """Judge an identity that holds in the limit. Sixteen times the steps should leave at most about a quarter of the error."""
    rules = {"RMS error with 192 steps over that with 12": Within(high=0.35, digits=2)}
    return judge_identity(name, "tends to 0", rules, errors[-1] / errors[0] if errors[0] else np.nan)


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


# %% [markdown]
# <a id="malliavin-push"></a>
#
# ## Pushing a path
#
# Take a Brownian path, and at one moment give it a small push $\varepsilon$. Every later move stays as it was, so the whole
# path from then on is lifted by $\varepsilon$. Rometsch's figure 2.1, by its caption, shows a path perturbed at the time
# 0.3. Here is our version.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A Brownian path, and a copy that is lifted by a constant from the time 0.3 on"}} tags=["hide-input"]
clock = np.linspace(0, 1, 401)
wander = q.brownian_paths(rng.standard_normal((1, 400)), clock)[0]
figure, ax = plt.subplots(figsize=(5, 2.8))
ax.plot(clock[120:], wander[120:] + 0.4, color="#aaaaaa", linewidth=1, label="pushed at $t = 0.3$")
ax.plot(clock, wander, color="black", linewidth=1, label="the path")
ax.annotate(
    "", (0.3, wander[120] + 0.4), (0.3, wander[120]), arrowprops={"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0}
)
ax.annotate(r"$\varepsilon$", (0.3, wander[120] + 0.3), xytext=(-10, 0), textcoords="offset points")
ax.set(xlabel="time $t$, in years", ylabel="$W_t$")
figure.legend(loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# <a id="malliavin-fig-push"></a>
# **Figure.** A push at the time 0.3 leaves the past alone and lifts the future. We drew it large, so that it can be seen.

# %% [markdown]
# Let $F$ be any number that depends on the path, such as an option's payoff. A push at the time $t$ changes it by about
# $\varepsilon$ times some factor. That factor is the *Malliavin derivative* $D_t F$. The push lifts the path's end $W_T$ by
# $\varepsilon$, so $D_t W_T = 1$. It lifts the area under the path by $\varepsilon\,(T - t)$, so the area has the derivative
# $T - t$.
#
# In a simulation this is ordinary calculus. Cut the time into steps of length $h$, with $t_k = kh$. The path is the running
# total of its moves $\Delta W_k = W_{t_{k+1}} - W_{t_k}$, which are independent normals of variance $h$. So $F$ is a function of
# finitely many numbers, and a push in step $k$ changes just one of them:
#
# $$
# D_k F = \frac{\partial F}{\partial\, \Delta W_k} .
# $$
#
# We can therefore compute it for any $F$, by pushing each move in turn. Until we reach the Greeks, $T$ is one year in all the
# code, and most checks use 16 steps.


# %% tags=["definitions"]
def derivative(f: Callable, dw: Array, push: float = 1e-5) -> Array:
    """D_k f for each path and step k. A row of dw holds the moves of one path."""
    pushes = push * np.eye(dw.shape[1])
    return np.stack([f(dw + e) - f(dw - e) for e in pushes], axis=1) / (2 * push)


def moves(n: int, steps: int) -> Array:
    """The moves of n Brownian paths over one year, from Sobol points."""
    z = q.normals(q.Sobol().points(n, steps, rng))
    return np.diff(q.brownian_paths(z, np.linspace(0, 1, steps + 1)))


def path(dw: Array) -> Array:
    return dw.cumsum(axis=1)  # W at the end of each step


def start(dw: Array) -> Array:
    return path(dw) - dw  # W at the start of each step


def end(dw: Array) -> Array:
    return dw.sum(axis=1)  # W_T


h = 1 / 16
dw = np.vstack([moves(512, 16) for _ in range(replicates)])
few = dw[:100]

# %% [markdown]
# We shall check every identity on these paths, with two helpers. `same_values` compares two sides path by path. `same_mean`
# compares their means, and takes its error bar from the replicates. Each also enters its result in the chapter's audit, under
# the name that we give it.
#
# <a id="malliavin-parts"></a>
#
# ## It is all integration by parts
#
# Begin with one standard normal $z$. Its density satisfies $\varphi'(z) = -z\,\varphi(z)$. So if we integrate $g'\varphi$ by parts,
# and $g$ does not grow too fast, we get
#
# <a id="malliavin-one-normal"></a>
#
# $$
# \mathbb{E}\, g'(z) = \mathbb{E}\,[\,g(z)\, z\,] . \tag{1}
# $$
#
# **Inside an expectation, we can trade a derivative for a weight.** The right side needs no derivative of $g$, so it makes
# sense even if $g$ jumps. For the step $g = 1_{z > 1}$, the derivative is a spike at 1, which no simulated point would ever
# hit. Its mean is $\varphi(1)$, and the weight finds that.

# %% tags=["definitions"]
z = end(dw)  # a standard normal, since T = 1
same_mean("parts", (z > 1) * z, phi(1))

# %% [markdown]
# Now take a whole path. A move has the variance $h$, so for it [(1)](#malliavin-one-normal) reads
# $\mathbb{E}[D_k G]\,h = \mathbb{E}[G\,\Delta W_k]$. Put $G = F b_k$, where $b_k$ is any other function of the path, and use the product
# rule:
#
# $$
# \mathbb{E}[D_k F\; b_k]\,h = \mathbb{E}\big[F\,(b_k\,\Delta W_k - h\,D_k b_k)\big] .
# $$
#
# A quantity with a value $b_k$ for each step is called a process. Add up over the steps, and give the weight on the right
# a name:
#
# <a id="malliavin-delta"></a>
#
# $$
# \delta(b) = \sum_k b_k\,\Delta W_k - h \sum_k D_k b_k . \tag{2}
# $$
#
# As the steps shrink, $h$ times a sum becomes an integral. We have found the *duality formula*,
#
# <a id="malliavin-duality"></a>
#
# $$
# \mathbb{E} \int_0^T D_t F\; b_t\,dt = \mathbb{E}\,[\,F\,\delta(b)\,] . \tag{3}
# $$
#
# On the left we push the path at every moment, by an amount in proportion to $b_t$, and see how $F$ responds. On the right we leave the
# path alone and multiply $F$ by a weight. The rest of the chapter applies this one formula. To check it, we choose
# an $F$ and a $b$ with no special structure. The code calls $\delta$ by its proper name, which we explain below.


# %% tags=["definitions"]
def skorohod(b: Callable, dw: Array) -> Array:
    """Formula (2). b returns one value for each path and step."""
    own_step = np.einsum("nkk->n", derivative(b, dw))  # the sum of D_k b_k
    return (b(dw) * dw).sum(axis=1) - own_step / dw.shape[1]


def f(dw: Array) -> Array:
    return np.exp(path(dw)).mean(axis=1)


def b(dw: Array) -> Array:
    return np.cos(path(dw) + end(dw)[:, None])


weight = skorohod(b, dw)
same_mean("duality", h * (derivative(f, dw) * b(dw)).sum(axis=1), f(dw) * weight)

# %% [markdown]
# <a id="malliavin-chaos"></a>
#
# ## The chaos expansion
#
# ### The Itô integral
#
# Think of $b_k$ as a stake that we bet on the move $\Delta W_k$. An honest gambler fixes it before the move, knowing only the path so
# far. Such a process is called *adapted*. Her winnings are $\sum b_k\,\Delta W_k$, and their limit for small steps is the
# *Itô integral* $\int b\,dW$.
#
# Every bet is fair, so the integral has the mean 0. In its square, a product of two different bets has the mean 0 too, because
# the later move is independent of all else in the product. The squares remain, and give the *Itô isometry*,
#
# $$
# \mathbb{E}\Big( \int_0^T b\,dW \Big)^2 = \mathbb{E} \int_0^T b^2\,dt .
# $$


# %% tags=["definitions"]
def honest(dw: Array) -> Array:
    return np.sin(start(dw))  # an adapted process


def ito(stakes: Array, dw: Array) -> Array:
    return (stakes * dw).sum(axis=1)


same_mean("ito_isometry", ito(honest(dw), dw) ** 2, h * (honest(dw) ** 2).sum(axis=1))

# %% [markdown]
# ### A function of one normal
#
# A smooth function has a Taylor series. A random payoff has something like it, even if it is not smooth. Start again with
# one normal, and apply the weight of [(2)](#malliavin-delta) over and over, beginning from the constant 1:
#
# $$
# H_0 = 1, \qquad H_{n+1}(z) = z\,H_n(z) - H_n'(z) .
# $$
#
# These are the *Hermite polynomials*: $1$, $z$, $z^2 - 1$, $z^3 - 3z$ and so on. They satisfy $H_n' = n H_{n-1}$. By [(1)](#malliavin-one-normal) and the recursion,
# $\mathbb{E}[g\,H_n] = \mathbb{E}[g'\,H_{n-1}]$. Repeating that step gives $\mathbb{E}[g\,H_n] = \mathbb{E}\,g^{(n)}$. Take for $g$ a Hermite polynomial of lower degree, and this is 0.
# Take $H_n$ itself, and it is $n!$. So the polynomials $H_n/\sqrt{n!}$ are orthonormal, like the sine waves of a Fourier series, and
# any $g(z)$ of finite variance can be expanded in them:
#
# $$
# g(z) = \sum_{n=0}^\infty c_n \frac{H_n(z)}{\sqrt{n!}} , \qquad c_n = \frac{\mathbb{E}[g\,H_n]}{\sqrt{n!}} .
# $$
#
# The first coefficient $c_0$ is the mean, and the squares of the others add up to the variance. We expand three payoffs: the stock,
# a call, and a digital option that pays 1 above the strike. The stock follows the Black–Scholes model,
#
# $$
# S_t = S_0\,e^{(r - \sigma^2/2)\,t + \sigma W_t} ,
# $$
#
# so after one year each payoff is a function of $z = W_1$. One normal needs no simulation, so we integrate on a fine grid.


# %% tags=["definitions"]
def stock(t: Array | float, w: Array) -> Array:
    return spot * np.exp((rate - vol**2 / 2) * t + vol * w)


grid, dz = np.linspace(-12, 12, 24_001, retstep=True)
mass, final = phi(grid) * dz, stock(1, grid)
payoffs = {"stock": final, "call": np.maximum(final - strike, 0)}
payoffs["digital"] = 1.0 * (final > strike)

basis = [np.ones_like(grid), grid]  # H_n over the root of n!
for n in range(1, 256):
    basis.append((grid * basis[n] - np.sqrt(n) * basis[n - 1]) / np.sqrt(n + 1))
basis = np.array(basis)
coefficients = {name: basis @ (mass * g) for name, g in payoffs.items()}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Hermite sums of order 1, 4 and 64 approach a call's payoff quickly and a digital's slowly, with ripples at its jump"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 2.8))
middle = np.abs(grid) < 2.5
for ax, name in zip(axes, ["call", "digital"], strict=True):
    ax.plot(grid[middle], payoffs[name][middle], color="#cccccc", linewidth=4, label="payoff")
    for order, line in [(1, ":"), (4, "--"), (64, "-")]:
        partial_sum = coefficients[name][: order + 1] @ basis[: order + 1, middle]
        ax.plot(grid[middle], partial_sum, line, color="black", linewidth=0.9, label=f"order {order}")
    ax.set(title=name, xlabel="$z = W_T$")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, columnspacing=1)
plt.show()

# %% [markdown]
# <a id="malliavin-fig-chaos"></a>
# **Figure.** Two payoffs, and their expansions up to three orders. A kink is easy to approximate, and a jump is hard.

# %% [markdown]
# The stock gives us two checks. Each derivative in $z$ multiplies it by $\sigma$, so $c_n$ should be $S_0 e^{r} \sigma^n/\sqrt{n!}$. And
# its variance is that of a lognormal variable.

# %% tags=["definitions"]
c, mean = coefficients["stock"], spot * np.exp(rate)
factorials = np.cumprod([1, *range(1, 10)])
same_values("coefficients", c[:10], mean * vol ** np.arange(10) / np.sqrt(factorials))
same_values("variance", np.sum(c[1:] ** 2), mean**2 * (np.exp(vol**2) - 1))

# %% [markdown]
# ### A function of the whole path
#
# With many moves, we expand in products of Hermite polynomials, one factor for each move, and collect the terms by their
# total degree $n$. As the steps shrink, the terms that use one move twice come to matter less and less. What remains of degree
# $n$ is a sum of products of $n$ different moves. In the order of time, that is an Itô integral of an Itô integral, $n$ deep:
#
# $$
# J_n(f_n) = \int\limits_{t_1 < \dots < t_n} f_n(t_1, \dots, t_n)\; dW_{t_1} \cdots dW_{t_n} .
# $$
#
# The function $f_n$ is not random. The Wiener–Itô *chaos expansion* says that every $F$ of finite variance is a sum of
# such terms, which are uncorrelated with each other:
#
# $$
# F = \mathbb{E}\,F + J_1(f_1) + J_2(f_2) + \cdots .
# $$
#
# As with one normal, the coefficients are the means of derivatives, where those exist: $f_n = \mathbb{E}[D_{t_1} \cdots D_{t_n} F]$.
# For $F = H_n(W_1)$, the $n$-th derivative is $n!$ and all the others have the mean 0. So we should find that
# $H_n(W_1) = n!\,J_n(1)$. This holds only in the limit, so we try it with more and more steps.

# %% tags=["definitions"]
fine = {steps: moves(1024, steps) for steps in (12, 48, 192)}
iterated = {"order 2": [], "order 3": []}
for each in fine.values():
    once, z = start(each), end(each)
    twice = start(once * each)  # the integral of W dW, up to the start of each step
    iterated["order 2"].append(2 * ito(once, each) - (z**2 - 1))
    iterated["order 3"].append(6 * ito(twice, each) - (z**3 - 3 * z))


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def by_steps(errors: dict[str, list[Array]]) -> pd.DataFrame:
    return pd.DataFrame({name: map(rms, each) for name, each in errors.items()}, [f"{n} steps" for n in fine])


judge_limit("iterated", by_steps(iterated).sum(axis=1).tolist())
table(by_steps(iterated))

# %% [markdown]
# <a id="malliavin-tab-iterated"></a>
# **Table.** The RMS difference between $n!\,J_n(1)$ and $H_n(W_1)$. Four times the steps roughly halve it.

# %% [markdown]
# Look at order 2. It says that $W_T^2 = 2\int W\,dW + T$, where ordinary calculus would have no $T$. That term is the sum of the
# squared moves, which does not vanish as the steps shrink. It is the simplest case of Itô's formula, the chain rule that
# the next chapter states.
#
# The expansion also says something about quasi-Monte Carlo. A term of order $n$ involves at most $n$ normals at a time. So a payoff
# whose variance lies in the first few orders has a low [effective dimension](rometsch_asian.ipynb#asian-dimension), in the sense that few
# coordinates act together.
#
# <a id="malliavin-skorohod"></a>
#
# ## The Skorohod integral
#
# Suppose that a gambler cheats. She knows where the path will end, and stakes $b_k = W_T$ on every move. She wins
# $\sum W_T\,\Delta W_k = W_T^2$, which is never negative and has the mean $T$. The second term of [(2)](#malliavin-delta) takes away
# just that advantage. Here $D_k b_k = 1$, so
#
# $$
# \delta(W_T) = W_T^2 - T .
# $$
#
# The weight $\delta(b)$, in the limit of small steps, is called the *Skorohod integral* of $b$. It extends the Itô integral to stakes
# that look into the future. Its mean is always 0, as you can see by putting $F = 1$ in [(3)](#malliavin-duality). It has four more
# properties that are worth knowing.
#
# **For an adapted process it is the Itô integral.** An honest stake does not depend on its own move, so $D_k b_k = 0$.

# %% tags=["definitions"]
same_values("adapted", skorohod(honest, few), ito(honest(few), few))

# %% [markdown]
# **A random factor comes out at a price.** Put $F b$ into [(2)](#malliavin-delta), and use the product rule. This is how one
# computes a Skorohod integral by hand:
#
# <a id="malliavin-factor"></a>
#
# $$
# \delta(F b) = F\,\delta(b) - \int_0^T D_t F\; b_t\,dt . \tag{4}
# $$

# %% tags=["definitions"]
left = skorohod(lambda dw: f(dw)[:, None] * b(dw), few)
right = f(few) * skorohod(b, few) - h * (derivative(f, few) * b(few)).sum(axis=1)
same_values("factor", left, right)

# %% [markdown]
# **It raises the order of the chaos by one.** With $b = 1$ and $F = H_n(W_1)$, formula [(4)](#malliavin-factor) is the very recursion
# that defined the Hermite polynomials. So $\delta(H_n) = H_{n+1}$. Many texts start from this end, and define the integral by what
# it does to each term of the expansion.

# %% tags=["definitions"]
left = skorohod(lambda dw: np.outer(end(dw) ** 2 - 1, np.ones(16)), few)
same_values("raises", left, end(few) ** 3 - 3 * end(few))

# %% [markdown]
# **Its variance has one more term than Itô's.** Exercise 1 derives
#
# $$
# \begin{aligned}
# \mathbb{E}\,\delta(b)^2 = {} & \mathbb{E} \int_0^T b_t^2\,dt \\
# & + \mathbb{E} \int_0^T\!\!\int_0^T D_t b_v\; D_v b_t\;dv\,dt .
# \end{aligned}
# $$
#
# For an adapted process, one of the two factors in the new term is always 0, because a push cannot change an earlier stake.

# %% tags=["definitions"]
slopes = derivative(b, dw)  # by path, pushed step and stake
crossed = h**2 * np.einsum("njk,nkj->n", slopes, slopes)
same_mean("isometry", weight**2, h * (b(dw) ** 2).sum(axis=1) + crossed)

# %% [markdown]
# <a id="malliavin-derivative"></a>
#
# ## The derivative and its rules
#
# The derivative $D_t F$ is the limit of a partial derivative, so it is linear and obeys the usual product and chain rules:
#
# $$
# \begin{aligned}
# D_t (FG) &= F\,D_t G + G\,D_t F , \\
# D_t\,g(F) &= g'(F)\,D_t F .
# \end{aligned}
# $$
#
# It passes through an integral over time, as through any sum. If $F$ is already known at the time $v$, then $D_t F = 0$ for
# $t > v$. But $D_t F$ is not itself known at the time $t$: what a push does to a payoff depends on how the path goes on. Here are the
# first two rules together, for $F \sin F$.

# %% tags=["definitions"]
left = derivative(lambda dw: f(dw) * np.sin(f(dw)), few)
slope = np.sin(f(few)) + f(few) * np.cos(f(few))
same_values("chain", left, slope[:, None] * derivative(f, few))

# %% [markdown]
# On an integral against $dW$, a push acts twice. It enlarges the move on which $b_t$ is staked, and it may change the other stakes.
# Differentiating [(2)](#malliavin-delta) gives $D_t\,\delta(b) = b_t + \delta(D_t b)$. For an adapted process only the later stakes can
# change, and so
#
# <a id="malliavin-of-integral"></a>
#
# $$
# D_t \int_0^T b_v\,dW_v = b_t + \int_t^T D_t b_v\,dW_v . \tag{5}
# $$

# %% tags=["definitions"]
k = 5  # the step that we push
left = derivative(partial(skorohod, b), few, push=1e-4)[:, k]
right = b(few)[:, k] + skorohod(lambda dw: derivative(b, dw, push=1e-4)[:, k], few)
same_values("commutation", left, right)

# %% [markdown]
# ### Which payoffs have a derivative?
#
# Since $H_n' = n H_{n-1}$, the derivative lowers the order of the chaos by one, and multiplies the mean square of the term of
# order $n$ by $n$. So for a function of $W_1$,
#
# $$
# \mathbb{E} \int_0^1 (D_t F)^2\,dt = \sum_n n\,c_n^2 .
# $$
#
# We say that $F$ has a Malliavin derivative if this sum is finite. The books call the set of such variables $\mathbb{D}^{1,2}$. The
# stock's derivative is $\sigma S_T$, which lets us check the formula. Then we add up the series for all three payoffs.

# %% tags=["definitions"]
sums = {name: np.cumsum(np.arange(257) * c**2) for name, c in coefficients.items()}
same_values("lowers", sums["stock"][-1], mass @ (vol * final) ** 2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {f"up to order {n}": {name: each[n] for name, each in sums.items()} for n in (1, 4, 16, 64, 256)}
rows["by the chain rule"] = {"stock": mass @ (vol * final) ** 2, "call": mass @ (vol * final * (final > strike)) ** 2}
table(pd.DataFrame(rows).T, "{:.4g}", missing="none")

# %% [markdown]
# <a id="malliavin-tab-sums"></a>
# **Table.** Partial sums of the series for the mean square of the derivative.

# %% [markdown]
# At the default parameters the call's sum creeps up to its limit, and the digital's roughly doubles from row to row.
# **A kink has a Malliavin derivative, and a jump has none.** The digital's slope is 0 on almost every path, but it would be wrong to call
# that its derivative: all of its change happens at the jump. We shall meet this again as the failure of one of the Greeks' estimators.
#
# <a id="malliavin-examples"></a>
#
# ### Examples
#
# | $F$ | $D_t F$ | Why |
# |---|---|---|
# | $\int_0^T v\,dW_v$ | $t$ | the stakes are not random |
# | $\int_0^T \sin W_v\,dW_v$ | $\sin W_t + \int_t^T \cos W_v\,dW_v$ | formula [(5)](#malliavin-of-integral) |
# | $S_T$ | $\sigma S_T$ | the chain rule |
# | $(S_T - K)^+$ | $\sigma S_T\, 1_{S_T > K}$ | the chain rule, with a kink |
# | $\frac1T \int_0^T S_v\,dv$ | $\frac\sigma T \int_t^T S_v\,dv$ | only later prices move |
# | $\max_v W_v$ | 1 before the peak, 0 after it | a later push misses the peak |
#
# <a id="malliavin-tab-examples"></a>
# **Table.** Six Malliavin derivatives. The stock $S$ follows the Black–Scholes model.
#
# The next cell writes each row as a pair, the function and its claimed derivative, and compares that with a push.


# %% tags=["definitions"]
def from_now(x: Array) -> Array:
    """For each step, the sum of x over that step and all later ones."""
    return x[:, ::-1].cumsum(axis=1)[:, ::-1]


t = h * np.arange(1, 17)  # the end of each step
s, bets = stock(t, path(few)), np.cos(start(few)) * few
last, peak = s[:, -1:], path(few).argmax(axis=1)[:, None]
examples = [
    (lambda dw: ito(t, dw), t),
    (lambda dw: ito(honest(dw), dw), honest(few) + from_now(bets) - bets),
    (lambda dw: stock(1, end(dw)), vol * last),
    (lambda dw: np.maximum(stock(1, end(dw)) - strike, 0), vol * last * (last > strike)),
    (lambda dw: stock(t, path(dw)).mean(axis=1), vol * h * from_now(s)),
    (lambda dw: path(dw).max(axis=1), np.arange(16) <= peak),
]
pushed = np.array([derivative(g, few, push=1e-7) for g, _ in examples])
claimed = np.array([np.broadcast_to(each, few.shape) for _, each in examples])
same_values("examples", pushed, claimed)

# %% [markdown]
# <a id="malliavin-diffusion"></a>
#
# ## The derivative of a diffusion
#
# Most models give no formula for the path. They give a *stochastic differential equation*,
#
# $$
# dX_t = \mu(X_t)\,dt + s(X_t)\,dW_t ,
# $$
#
# whose solution is called a *diffusion*. Read it as a recipe for a simulation, the *Euler scheme*: in each step, add
# $\mu(X)\,h + s(X)\,\Delta W$ to $X$.
#
# A push $\varepsilon$ at the time $t$ moves $X$ at once by $s(X_t)\,\varepsilon$. From then on the pushed and the original process see
# the same moves, and differ only in where they stand. So we need to know how a small gap between two solutions grows or fades. By the
# chain rule, each step multiplies it by $1 + \mu'(X)\,h + s'(X)\,\Delta W$. The product of these factors is the
# *first-variation process* $Y_t = \partial X_t/\partial X_0$, which solves
#
# $$
# dY_t = \mu'(X_t)\,Y_t\,dt + s'(X_t)\,Y_t\,dW_t , \qquad Y_0 = 1 .
# $$
#
# Between the times $t$ and $v$ a gap is multiplied by $Y_v/Y_t$. Therefore, for $t \le v$,
#
# <a id="malliavin-first-variation"></a>
#
# $$
# D_t X_v = \frac{Y_v}{Y_t}\; s(X_t) . \tag{6}
# $$
#
# In other words, as $v$ runs on, $D_t X_v$ solves the same linear equation as $Y$, starting from $s(X_t)$. **One extra process, simulated
# beside $X$, gives the derivative for every time of pushing.** For the stock, $Y_t = S_t/S_0$ and $s = \sigma S$, and we get $\sigma S_v$ again.
# We check the formula on a process that is pulled back to 0, with $\mu(x) = -x$ and $s(x) = \frac12\sqrt{1 + x^2}$.


# %% tags=["definitions"]
def noise(x: Array) -> Array:
    return np.sqrt(1 + x**2) / 2


def euler(dw: Array, x0: float = 1.0) -> tuple[Array, Array]:
    """X and Y for each path, at the time 0 and after each step."""
    x, y, h = [np.full(len(dw), x0)], [np.ones(len(dw))], 1 / dw.shape[1]
    for move in dw.T:
        slope = x[-1] / (4 * noise(x[-1]))  # s'(X)
        y.append(y[-1] * (1 - h + slope * move))
        x.append(x[-1] - x[-1] * h + noise(x[-1]) * move)
    return np.transpose(x), np.transpose(y)


def by_first_variation(dw: Array) -> Array:
    """Formula (6). A push has its effect at the end of its step, so Y starts there."""
    x, y = euler(dw)
    return y[:, -1:] / y[:, 1:] * noise(x[:, :-1])


nudged = (euler(few, 1 + 1e-5)[0] - euler(few, 1 - 1e-5)[0]) / 2e-5
same_values("first_variation", nudged, euler(few)[1])
pushed = derivative(lambda dw: euler(dw)[0][:, -1], few)
same_values("diffusion", pushed, by_first_variation(few))

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "One Brownian path, and below it the derivatives of its maximum, its area and a mean-reverting diffusion against the time of the push"}} tags=["hide-input"]
one, ends = fine[192][:1], np.arange(1, 193) / 192
figure, (above, below) = plt.subplots(2, 1, figsize=(5, 4), sharex=True, height_ratios=[1, 1.5])
above.plot(ends, path(one)[0], color="black", linewidth=1)
above.plot(ends[path(one).argmax()], path(one).max(), "o", color="black", fillstyle="none", markersize=8)
below.plot(ends, derivative(lambda dw: path(dw).max(axis=1), one)[0], ":", color="black", label="the maximum")
below.plot(ends, derivative(lambda dw: path(dw).mean(axis=1), one)[0], "--", color="black", label="the area")
below.plot(ends, by_first_variation(one)[0], color="black", label="the diffusion's end")
above.set_ylabel("$W_t$")
below.set(xlabel="time $t$ of the push", ylabel="$D_t F$")
figure.legend(loc="outside lower center", ncols=3, columnspacing=1)
plt.show()

# %% [markdown]
# <a id="malliavin-fig-derivatives"></a>
# **Figure.** Three derivatives on one path. The maximum feels only a push before the circled peak. The area feels an early push
# most. The diffusion tends to forget an early push, because it is pulled back to 0.

# %% [markdown]
# <a id="malliavin-clark-ocone"></a>
#
# ## The Clark–Ocone formula
#
# In [the primer's toy market](primer.ipynb#primer-expectation), the hedge was a slope: the change in the option's value over the change in
# the stock. We can now find that slope for a payoff that depends on the whole path.
#
# Write $\mathbb{E}_t F$ for the expectation of $F$ given the path up to the time $t$, and call it the forecast. It starts at
# $\mathbb{E}\,F$ and ends at $F$. Over one small step it changes by about $b_k\,\Delta W_k$, for some slope $b_k$ that is known at the start of the
# step. As in a regression, that slope is a covariance over a variance, $\mathbb{E}_t[F\,\Delta W_k]/h$. Integration by parts turns this
# into $\mathbb{E}_t[D_k F]$. Adding up the changes gives the *Clark–Ocone formula*:
#
# <a id="malliavin-representation"></a>
#
# $$
# F = \mathbb{E}\,F + \int_0^T \mathbb{E}_t[D_t F]\;dW_t . \tag{7}
# $$
#
# **A payoff is its mean plus the winnings of an honest gambler, and her stake is the forecast of the derivative.** For
# $F = W_T^2$ the derivative is $2W_T$ and its forecast is $2W_t$, so we get $W_T^2 = T + 2\int W\,dW$ once more. A payoff that jumps has no
# derivative, but it still has a stake: the slope of the regression, before we integrated by parts.
#
# ### Rebuilding a payoff by hedging
#
# Let $F$ be a discounted payoff, under the risk-neutral probability. We cannot bet on $W$ directly, but we can hold the stock. Its
# discounted price $e^{-rt} S_t$ has a constant mean, and the Malliavin derivative $\sigma e^{-rt} S_t$, so by [(7)](#malliavin-representation) it changes by
# $\sigma e^{-rt} S_t\,dW$. One share is therefore a stake of $\sigma e^{-rt} S_t$, and the hedge holds
#
# $$
# \frac{\mathbb{E}_t[D_t F]}{\sigma\,e^{-rt} S_t}
# $$
#
# shares. Take a call on a weighted average $A$ of the stock's prices. A European call puts all the weight on the last price. By our examples, $D_t F$ is $\sigma e^{-rT} 1_{A > K}$ times the
# part of $A$ that is still to come. We need no formula for its forecast: at each trading date, we simulate 256 futures and average.


# %% tags=["definitions"]
def hedge(shares_of_average: Array, dw: Array) -> tuple[Array, Array]:
    """The discounted winnings of the hedge on each path, and the discounted payoff."""
    steps = dw.shape[1]
    t = np.linspace(0, 1, steps + 1)
    s = stock(t, np.pad(path(dw), [(0, 0), (1, 0)]))
    discounted, past, winnings = np.exp(-rate * t) * s, np.zeros(len(dw)), 0
    for k in range(steps):
        ahead = t[1 : steps - k + 1]
        w = q.brownian_paths(q.normals(q.Sobol().points(256, ahead.size, rng)), ahead)
        growth = stock(ahead, w) / spot @ shares_of_average[k:]
        pays = growth > ((strike - past) / s[:, k])[:, None]  # by path and future
        stake = vol * np.exp(-rate) * s[:, k] * (pays @ growth) / 256  # E_t D_t F
        held = stake / (vol * discounted[:, k])
        winnings += held * (discounted[:, k + 1] - discounted[:, k])
        past += shares_of_average[k] * s[:, k + 1]
    return winnings, np.exp(-rate) * np.maximum(past - strike, 0)


hedges, market = {}, q.BlackScholes(spot, rate, vol)
for name, fixings in {"call": 1, "Asian call": 12}.items():
    price = q.reference_price(q.Asian(strike, 1, fixings), market)
    for steps, each in fine.items():
        counted = np.arange(1, steps + 1) % (steps // fixings) == 0
        winnings, owed = hedge(counted / fixings, each)
        hedges[name, steps] = price + winnings, owed

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The hedge's final value against the Asian payoff: a loose cloud with 12 trades, and a tight diagonal with 192"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 2.8), sharex=True, sharey=True)
for ax, steps in zip(axes, [12, 192], strict=True):
    built, owed = hedges["Asian call", steps]
    ax.plot(owed, built, ".", color=COLOURS["Sobol"], markersize=1.5)
    ax.axline((0, 0), slope=1, color="black", linewidth=0.5)
    ax.set(title=f"{steps} trades", xlabel="discounted payoff")
axes[0].set_ylabel("price plus winnings")
plt.show()

# %% [markdown]
# <a id="malliavin-fig-hedge"></a>
# **Figure.** Hedging a call on the average of 12 monthly prices, on 1,024 paths. On the diagonal, the hedge pays exactly what
# the option does.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
missed = by_steps({name: [np.subtract(*hedges[name, steps]) for steps in fine] for name in ("call", "Asian call")})
rebuilt = [judge_limit(f"hedge_{name.split()[0].lower()}", missed[name].tolist()) for name in missed]
unhedged = {name: hedges[name, 192][1].std() for name in missed}
table(pd.concat([pd.DataFrame(unhedged, ["no hedge"]), missed]))

# %% [markdown]
# <a id="malliavin-tab-hedge"></a>
# **Table.** The RMS amount by which the hedge misses the payoff, with one trade in each step.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(
    "Four times the trades leave about half the error. We started with the price, used only what was known at each date, and ended with nearly the payoff."
    if all(rebuilt)
    else "For this option the error does not fall as steadily as it should. Our 1,024 paths and 256 futures may be too few to show it."
)

# %% [markdown]
# <a id="malliavin-generalised"></a>
#
# ## The generalised Clark–Ocone formula
#
# An investor describes the market by its real probabilities, but the cost of a hedge is a risk-neutral mean. So she needs the
# formula for a payoff that is written in terms of one Brownian motion, and hedged with another. The two differ by a drift,
# an adapted process $\theta$:
#
# $$
# d\tilde W_t = dW_t + \theta_t\,dt .
# $$
#
# We borrow one fact, Girsanov's theorem, which [the next chapter](rometsch_allocation.ipynb) explains. If we give each path the weight
#
# $$
# L_T = \exp\Big( -\int_0^T \theta\,dW - \frac12 \int_0^T \theta^2\,dt \Big) ,
# $$
#
# and write $\tilde{\mathbb{E}}\,F = \mathbb{E}[L_T F]$, then under these new probabilities $\tilde W$ is a Brownian motion.
#
# As before, the stake is the response of the forecast to the latest move. The new forecast is $\tilde{\mathbb{E}}_t F = \mathbb{E}_t[F\,L_T/L_t]$,
# and a push now acts on two things. It changes the payoff, by $D_t F$. It also changes the later values of $\theta$, and with them the
# weights of the possible futures. By [(5)](#malliavin-of-integral) and the chain rule, the derivative of $\ln(L_T/L_t)$ is $-H_t$, where
#
# $$
# H_t = \int_t^T D_t\theta_v\,(dW_v + \theta_v\,dv) = \int_t^T D_t\theta_v\;d\tilde W_v .
# $$
#
# This $H$ has nothing to do with the Hermite polynomials. The product rule puts the two effects together, in the *generalised Clark–Ocone formula* of Ocone and Karatzas:
#
# <a id="malliavin-changed"></a>
#
# $$
# F = \tilde{\mathbb{E}}\,F + \int_0^T \tilde{\mathbb{E}}_t\big[ D_t F - F H_t \big]\;d\tilde W_t . \tag{8}
# $$
#
# If $\theta$ is not random, $H_t$ is 0 and nothing has changed. If it is random, the second term is a hedge against changes in $\theta$
# itself. It is the source of the next chapter's hedging demand.
#
# Here is an example that we can solve by hand. Take $\theta_t = W_t$ and $F = W_T$. Then $dW = -W\,dt + d\tilde W$, so under the new probabilities
# $W$ is pulled back to 0, and a move at the time $t$ has faded by the factor $e^{-(T - t)}$ at the end. That factor must be the
# stake, whereas $D_t F$ alone is 1. We first check that [(8)](#malliavin-changed) gives it at the time 0, by weighting our paths. With 16 steps the
# factor is $(1 - h)^{15}$.

# %% tags=["definitions"]
theta = start(dw)
new_moves = dw + theta * h
girsanov = np.exp(-ito(theta, dw) - h * (theta**2).sum(axis=1) / 2)  # L_T
later = new_moves[:, 1:].sum(axis=1)  # H_0, since D_0 theta is 1 after the first step
same_mean("generalised_stake", girsanov * (1 - end(dw) * later), (1 - h) ** 15)

# %% [markdown]
# Then we rebuild $F$, whose new mean is 0, with the right stake and with the first term alone.

# %% tags=["definitions"]
changed = {"both terms": [], "first term alone": []}
for steps, each in fine.items():
    new_moves = each + start(each) / steps
    stakes = np.exp(np.arange(1, steps + 1) / steps - 1)
    changed["both terms"].append(ito(stakes, new_moves) - end(each))
    changed["first term alone"].append(ito(1, new_moves) - end(each))

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
judge_limit("generalised", by_steps(changed)["both terms"].tolist())
table(by_steps(changed), "{:.2g}")

# %% [markdown]
# <a id="malliavin-tab-generalised"></a>
# **Table.** The RMS error in rebuilding $W_T$ from bets on $\tilde W$. Without the second term, more trading does not help.

# %% [markdown]
# <a id="malliavin-several"></a>
#
# ## Several Brownian motions
#
# With $m$ independent Brownian motions, we can push any one of them. So $D_t F$ becomes a row of $m$ derivatives $D^i_t F$, and a
# stake $b_t$ has $m$ entries too. A simulation still has finitely many independent normals, so every argument above stands, with
# one more sum. In this section a superscript is an index, and not a power. The duality formula and the Clark–Ocone formula become
#
# $$
# \begin{gathered}
# \mathbb{E} \sum_i \int_0^T D^i_t F\; b^i_t\,dt = \mathbb{E}\,[\,F\,\delta(b)\,] , \\
# F = \mathbb{E}\,F + \sum_i \int_0^T \mathbb{E}_t[D^i_t F]\;dW^i_t .
# \end{gathered}
# $$
#
# Here $\delta(b)$ is the sum of the $m$ Skorohod integrals. In the generalised formula, the stake on $\tilde W^i$ has
# $H^i_t = \sum_j \int_t^T D^i_t\theta^j_v\;d\tilde W^j_v$.
#
# A diffusion may have several components as well. Then $s$ is a matrix, with a column $s_i$ for each Brownian motion. The first
# variation is a matrix too, which starts as the identity. With $\partial\mu$ and $\partial s_i$ for the matrices of partial derivatives,
#
# <a id="malliavin-matrix"></a>
#
# $$
# \begin{gathered}
# dY = \partial\mu\;Y\,dt + \sum_i \partial s_i\;Y\,dW^i , \\
# D_t X_v = Y_v\,Y_t^{-1}\,s(X_t) .
# \end{gathered} \tag{9}
# $$
#
# The order of the factors now matters. We check this on a small model of a log price $X^1$ with the random volatility $e^{X^2}$:
#
# $$
# \begin{aligned}
# dX^1 &= e^{X^2} dW^1 , \\
# dX^2 &= -(X^1 + X^2)\,dt + \tfrac12\,dW^2 .
# \end{aligned}
# $$
#
# The first 16 columns of an array hold the moves of $W^1$, and the other 16 those of $W^2$.


# %% tags=["definitions"]
def two_factors(both: Array) -> tuple[Array, Array]:
    """X_T, and by formula (9) its derivative with respect to each of the 32 moves."""
    n = len(both)
    x, y, pulled_back = np.zeros((n, 2)), np.eye(2), []
    for first, second in zip(both.T[:16], both.T[16:], strict=True):
        s, factor = np.zeros((2, n, 2, 2))
        s[:, 0, 0], s[:, 1, 1] = np.exp(x[:, 1]), 0.5
        factor[:] = [[1, 0], [-h, 1 - h]]  # the identity plus h times the drift's slopes
        factor[:, 0, 1] = s[:, 0, 0] * first
        x = x + np.column_stack([s[:, 0, 0] * first, second / 2 - h * x.sum(axis=1)])
        y = factor @ y
        pulled_back.append(np.linalg.solve(y, s))
    return x, (y @ pulled_back).transpose(1, 3, 0, 2).reshape(n, 32, 2)


both = np.sqrt(h) * rng.standard_normal((len(dw), 32))
pushed = derivative(lambda both: two_factors(both)[0], both[:20])
same_values("several_diffusion", pushed, two_factors(both[:20])[1])

# %% [markdown]
# For the duality formula, take $F = \sin X^1_T$ and the stake 1 on each motion, so that $\delta(b) = W^1_T + W^2_T$.

# %% tags=["definitions"]
x, slopes = two_factors(both)
left = h * np.cos(x[:, 0]) * slopes[:, :, 0].sum(axis=1)
same_mean("several_duality", left, np.sin(x[:, 0]) * end(both))

# %% [markdown]
# For the generalised formula, take $F = W^1_T$, with $\theta^1 = W^2/2$ and $\theta^2 = 0$. The payoff does not involve $W^2$, so $D^2_t F = 0$. But
# $W^1_T = \tilde W^1_T - \frac12 \int W^2\,dt$, so the stake on the second motion must be $-(T - t)/2$. All of it comes from the term $-F H^2_t$.

# %% tags=["definitions"]
first, theta = both[:, :16], start(both[:, 16:]) / 2
girsanov = np.exp(-ito(theta, first) - h * (theta**2).sum(axis=1) / 2)
later = (first + theta * h)[:, 1:].sum(axis=1) / 2
same_mean("several_generalised", -girsanov * end(first) * later, -(1 - h) / 2)

# %% [markdown]
# Finally, we rebuild the right to exchange one stock for another, $F = (S^1_T - S^2_T)^+$. Both start at 100, there is no interest, and
# each is driven by its own Brownian motion, with the volatilities 0.3 and 0.2. The derivatives are $0.3\,S^1_T$ and $-0.2\,S^2_T$ where
# the option pays. Their forecasts are lognormal integrals, like the two terms of the Black–Scholes formula.

# %% tags=["definitions"]
exchange, spread = {"both stakes": [], "first stake alone": []}, np.hypot(0.3, 0.2)
for steps, first in fine.items():
    second, t = rng.permutation(moves(1024, steps)), np.arange(steps + 1) / steps
    s1, s2 = (
        100 * np.exp(v * np.pad(path(each), [(0, 0), (1, 0)]) - v**2 * t / 2)
        for v, each in [(0.3, first), (0.2, second)]
    )
    owed, s1, s2 = np.maximum(s1 - s2, 0)[:, -1], s1[:, :-1], s2[:, :-1]
    remaining = spread * np.sqrt(1 - t[:-1])
    x = np.log(s1 / s2) / remaining - remaining / 2
    built = 100 * (2 * ndtr(spread / 2) - 1) + ito(0.3 * s1 * ndtr(x + remaining), first)
    exchange["first stake alone"].append(built - owed)
    exchange["both stakes"].append(built + ito(-0.2 * s2 * ndtr(x), second) - owed)

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
judge_limit("several_hedge", by_steps(exchange)["both stakes"].tolist())
table(by_steps(exchange), "{:.1f}")

# %% [markdown]
# <a id="malliavin-tab-exchange"></a>
# **Table.** The RMS error in rebuilding the exchange option. Each source of risk needs a stake of its own.

# %% [markdown]
# <a id="greeks-problem"></a>
#
# ## The Greeks
#
# The *Greeks* are the derivatives of an option's price $C$ with respect to its inputs. Five are in daily use.
#
# | Name | Derivative | What it tells the seller |
# |---|---|---|
# | *delta* | $\partial C/\partial S_0$ | how many shares to hold |
# | *gamma* | $\partial^2 C/\partial S_0^2$ | how fast that number changes |
# | *vega* | $\partial C/\partial\sigma$ | the risk from a change in volatility |
# | *rho* | $\partial C/\partial r$ | the risk from a change in the interest rate |
# | *theta* | $-\partial C/\partial T$ | how the price changes as time passes |
#
# <a id="greeks-tab-names"></a>
# **Table.** The Greeks. Each is per unit of its input, so a vega of 20 means 0.2 for one percentage point of volatility. The Greeks
# delta and theta have nothing to do with the $\delta$ and $\theta$ of the first half.
#
# We study two options on the average $A$ of the stock's prices at $d$ dates. One is the [Asian call](rometsch_asian.ipynb#asian-integral),
# whose payoff $g(A) = (A - K)^+$ has a kink. The other is the digital, whose payoff $g(A) = 1_{A > K}$ has a jump. With a single date they
# are European options. A `Case` holds the inputs, and a path is made from one standard normal $z_j$ for each step.


# %% tags=["definitions"]
@dataclass(frozen=True)
class Case:
    spot: float
    strike: float
    rate: float
    vol: float
    maturity: float
    dates: int
    spacing: float  # between dates; the last is at maturity, and all move with it
    digital: bool = False
    dividend: float = 0.0

    @property
    def times(self) -> Array:
        return self.maturity - self.spacing * np.arange(self.dates)[::-1]

    @property
    def roots(self) -> Array:
        """The root of the length of each step."""
        return np.sqrt(np.diff(self.times, prepend=0))

    @property
    def drift(self) -> float:
        return self.rate - self.dividend - self.vol**2 / 2

    @property
    def discount(self) -> float:
        return np.exp(-self.rate * self.maturity)


def simulate(c: Case, z: Array) -> tuple[Array, Array]:
    """The Brownian motion and the stock on the dates, for each row of z."""
    w = path(z * c.roots)
    return w, c.spot * np.exp(c.drift * c.times + c.vol * w)


def pay(c: Case, average: Array) -> Array:
    excess = average - c.strike
    return c.discount * (excess > 0 if c.digital else np.maximum(excess, 0))


def value(c: Case, z: Array) -> Array:
    return pay(c, simulate(c, z)[1].mean(axis=1))


call = Case(spot, strike, rate, vol, maturity, dates, maturity / dates)
cases = {"call": call, "digital": replace(call, digital=True)}

# %% [markdown]
# An estimator will be a function of a case and of `z`, which returns a value of each Greek for each path. We try each with random
# and with Sobol points, and build the paths from [principal components](rometsch_asian.ipynb#asian-paths), which suit an average. We do
# not tune that choice for each estimator. The true Greeks come from differences of `q.reference_price`, which has no noise.

# %% tags=["definitions"]
GREEKS = ["delta", "gamma", "vega"]
samplers = {"Monte Carlo": q.Random(), "Sobol": q.Sobol()}
sizes = 2 ** np.arange(6, points.bit_length())  # 64, 128 and so on, up to points
short = np.array([max(64, sizes[-1] // 8)])  # for runs in which we vary a setting


def runs(estimator: Callable, c: Case, sampler: str, ns: Array = sizes) -> Array:
    """Independent estimates, by number of points, replicate and Greek."""

    def integrand(u: Array) -> Array:
        w = q.brownian_paths(q.normals(u), c.times, path="pca")
        found = estimator(c, np.diff(w, prepend=0) / c.roots)
        return np.column_stack([found[greek] for greek in GREEKS])

    return run_means(integrand, c.dates, samplers[sampler], ns, replicates, rng, (3,))


# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
def slope_in(name: str, price: Callable, c: Case, order: int = 1) -> float:
    """A derivative of a price with no noise, from five values."""
    step = 0.02 * getattr(c, name) * (1 if name == "vol" else min(c.vol * np.sqrt(c.maturity / 3), 0.5)) / 2
    values = [price(replace(c, **{name: getattr(c, name) + k * step})) for k in range(-2, 3)]
    return np.dot(values, [1, -8, 0, 8, -1] if order == 1 else [-1, 16, -30, 16, -1]) / (12 * step**order)


@cache
def true_price(c: Case) -> float:
    if c.digital:  # the call's payoff falls with the strike at the rate 1 wherever the digital pays
        return -slope_in("strike", true_price, replace(c, digital=False))
    return q.reference_price(
        q.Asian(c.strike, c.maturity, list(c.times)), q.BlackScholes(c.spot, c.rate, c.vol, dividend=c.dividend)
    )


def true_greeks(c: Case) -> Array:
    return np.array(
        [slope_in("spot", true_price, c), slope_in("spot", true_price, c, 2), slope_in("vol", true_price, c)]
    )


truth = {name: true_greeks(c) for name, c in cases.items()}
chance = true_price(cases["digital"]) / call.discount
rough = not 0.02 < chance < 0.98 or vol * np.sqrt(maturity) > 1.5  # a few rare paths carry the Greeks
found = {}  # by method, payoff and sampler


def try_out(method: str, estimator: Callable) -> object:
    """Run an estimator on both options with both kinds of point, and show its means beside the truth."""
    rows = {}
    for name, c in cases.items():
        for sampler in samplers:
            found[method, name, sampler] = runs(estimator, c, sampler)
        for k, greek in enumerate(GREEKS):
            means = {sampler: pooled(found[method, name, sampler][-1, :, k]) for sampler in samplers}
            rows[name, greek] = {"true": truth[name][k]} | {
                key: each if each.stderr else "0 ± 0" for key, each in means.items()
            }
    return table(pd.DataFrame(rows).T.astype({"true": float}), "{:.7g}")


def error_of(method: str, name: str, sampler: str, greek: str) -> float:
    """The RMS error of one run of the largest size."""
    k = GREEKS.index(greek)
    return rms(found[method, name, sampler][-1, :, k] - truth[name][k])


def sweep(settings: Array, estimator: Callable, panels: list[tuple[str, str]], label: str) -> dict:
    """Plot the RMS error against a setting, which the estimator takes first."""
    figure, axes = plt.subplots(1, 2, figsize=(5, 2.9))
    errors = {}
    for ax, (name, greek) in zip(axes, panels, strict=True):
        k = GREEKS.index(greek)
        for sampler in samplers:
            means = [runs(partial(estimator, each), cases[name], sampler, short)[0, :, k] for each in settings]
            errors[name, sampler] = np.array([rms(each - truth[name][k]) for each in means])
            ax.loglog(settings, np.maximum(errors[name, sampler], 1e-16), label=sampler, **look(sampler))
        ax.set(title=f"the {name}'s {greek}", xlabel=label)
    axes[0].set_ylabel("RMS error")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    plt.show()
    return errors


if rough:
    say("""
    > **Note.** With these parameters a few rare paths carry the Greeks, and a run may hold none of them. The error bars below can then
    > be far too small, and the comparisons between methods mean little. A true value that is tiny may be only the rounding error of the reference.
    """)

# %% [markdown]
# <a id="greeks-differences"></a>
#
# ## Three classical estimators
#
# ### Finite differences
#
# The obvious method is to price the option again with an input moved by a step $\varepsilon$. These are *finite differences*:
#
# $$
# \begin{aligned}
# \text{delta} &\approx \frac{C(S_0 + \varepsilon) - C(S_0 - \varepsilon)}{2\varepsilon} , \\
# \text{gamma} &\approx \frac{C(S_0 + \varepsilon) - 2C(S_0) + C(S_0 - \varepsilon)}{\varepsilon^2} .
# \end{aligned}
# $$
#
# All the prices must use [the same random numbers](mcleish_variance.ipynb#variance-coupling). Otherwise we would divide the whole noise
# of a price by a small step. The helper `try_out` runs an estimator on both options, and shows the mean of its replicates.


# %% tags=["definitions"]
def differences(c: Case, z: Array, **steps: float) -> dict[str, Array]:
    """The Greeks for the inputs that are given a step."""
    names = {"spot": "delta", "vol": "vega", "rate": "rho", "maturity": "theta"}
    out = {}
    for name, step in steps.items():
        now = getattr(c, name)
        up, down = (value(replace(c, **{name: now + e}), z) for e in (step, -step))
        out[names[name]] = (up - down) / (2 * step) * (-1 if name == "maturity" else 1)
        if name == "spot":
            out["gamma"] = (up - 2 * value(c, z) + down) / step**2
    return out


# %%
try_out("differences", partial(differences, spot=spot / 100, vol=0.01))

# %% [markdown]
# <a id="greeks-tab-differences"></a>
# **Table.** Finite differences, with steps of 1% in the spot and one percentage point in the volatility. After ± stands the standard error of the mean of the replicates. At the money, the call's true gamma
# and the digital's true delta are the same number. At the default parameters, Sobol points are accurate enough to expose a bias in the call's delta.
#
# **Where it fails.** The step has to be both small and large. The formulas have a bias of the order $\varepsilon^2$, which no error bar
# shows. But as the step shrinks, only the few paths that cross the strike contribute to the digital's delta or the call's gamma. Their share is of the
# order $\varepsilon$, and each contributes about $1/\varepsilon$, so the variance grows as $1/\varepsilon$.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The error of finite differences against the step: large steps are bad for both options, and small steps for the digital"}} tags=["hide-input"]
tried = spot * np.array([0.0003, 0.002, 0.01, 0.03, 0.1, 0.3])


def in_spot(step: float, c: Case, z: Array) -> dict[str, Array]:
    return differences(c, z, spot=step) | {"vega": np.zeros(len(z))}  # not plotted


by_step = sweep(tried, in_spot, [("call", "delta"), ("digital", "delta")], r"step $\varepsilon$ in the spot")

# %% [markdown]
# <a id="greeks-fig-step"></a>
# **Figure.** The error of one short run of finite differences, with an eighth of the usual points. For the call's delta, a small step does no harm. For the
# digital's, noise grows as the step shrinks. A large step gives both a bias, and then the kind of point makes no difference.

# %% [markdown]
# For the digital's delta with random points, the best step balances a squared bias $\varepsilon^4$ against a variance $1/(n\varepsilon)$. The error then falls only as
# $n^{-2/5}$, and to find that step we would need to know the bias.
#
# <a id="greeks-pathwise"></a>
#
# ### The pathwise method
#
# Why not let the step go to 0 on each path? The *pathwise method* holds the normals fixed, and differentiates the payoff by the chain
# rule. For an input $p$, such as the spot, and leaving the discount aside,
#
# $$
# \frac{\partial}{\partial p}\,\mathbb{E}\,g(A) = \mathbb{E}\Big[ g'(A)\,\frac{\partial A}{\partial p} \Big] .
# $$
#
# The formula for the stock gives $\partial S_t/\partial S_0 = S_t/S_0$, which is its first variation. It also gives
# $\partial S_t/\partial\sigma = S_t\,(W_t - \sigma t)$ and $\partial S_t/\partial r = t\,S_t$. A later maturity moves all our dates, so it lengthens
# only the first step. Rho and theta each have one more term, from the discount.


# %% tags=["definitions"]
def pathwise(c: Case, z: Array) -> dict[str, Array]:
    w, s = simulate(c, z)
    average, t = s.mean(axis=1), c.times
    slope = c.discount * (average > c.strike) * (not c.digital)  # g'(A), discounted
    ageing = average * (c.drift + c.vol * z[:, 0] / (2 * c.roots[0]))  # dA/dT
    return {
        "delta": slope * average / c.spot,
        "gamma": np.zeros(len(z)),  # g'' is 0 wherever it exists
        "vega": slope * (s * (w - c.vol * t)).mean(axis=1),
        "rho": slope * (s * t).mean(axis=1) - c.maturity * pay(c, average),
        "theta": c.rate * pay(c, average) - slope * ageing,
    }


# %%
try_out("pathwise", pathwise)

# %% [markdown]
# <a id="greeks-tab-pathwise"></a>
# **Table.** The pathwise method. Four of its six answers are 0, with an error bar of 0.
#
# **Where it fails.** We exchanged a derivative and an expectation, which is allowed for a kink but not for a jump. The digital's price
# moves because paths cross the strike, and the slope on each path knows nothing of that. The call's gamma fails in the same way, since
# its pathwise delta has a jump. This is the worst kind of failure: a wrong answer that claims to be exact.
#
# <a id="greeks-likelihood"></a>
#
# ### The likelihood ratio method
#
# We can instead hold the prices fixed, and let the input change how likely they are. If the prices $x$ have the density $\psi(x)$, which depends
# on $p$, then
#
# $$
# \frac{\partial}{\partial p} \int g\,\psi\,dx = \int g\,\frac{\partial \ln\psi}{\partial p}\,\psi\,dx .
# $$
#
# This is the *likelihood ratio method*, and the weight $\partial\ln\psi/\partial p$ is called the *score*. The payoff is never differentiated, so it
# may jump. Our log returns are independent normals. So up to terms with no input in them, $\ln\psi$ is the sum over the steps of
# $-z_j^2/2 - \ln(\sigma\sqrt{h_j})$, where $h_j$ is the length of step $j$, $q$ is the dividend yield, and
#
# $$
# z_j = \frac{\ln(S_{t_j}/S_{t_{j-1}}) - (r - q - \sigma^2/2)\,h_j}{\sigma\sqrt{h_j}} .
# $$
#
# The spot appears only in $z_1$, and so delta's score is $z_1/(S_0\,\sigma\sqrt{t_1})$. Gamma's weight is the square of that score plus its derivative.


# %% tags=["definitions"]
def likelihood(c: Case, z: Array) -> dict[str, Array]:
    paid, first, root = value(c, z), z[:, 0], c.roots[0]
    score, w_end = first / (c.vol * root), z @ c.roots
    ageing = (first**2 - 1) / (2 * root**2) + c.drift * score
    return {
        "delta": paid * score / c.spot,
        "gamma": paid * (score**2 - score - 1 / (c.vol * root) ** 2) / c.spot**2,
        "vega": paid * ((z**2 - 1).sum(axis=1) / c.vol - w_end),
        "rho": paid * (w_end / c.vol - c.maturity),
        "theta": paid * (c.rate - ageing),
    }


# %%
try_out("likelihood ratio", likelihood)

# %% [markdown]
# <a id="greeks-tab-likelihood"></a>
# **Table.** The likelihood ratio method. It has no bias, but it is noisy.
#
# **Where it fails.** The score divides by the root of the first step. So with $d$ equal steps the variance of delta grows as $d$, and that of
# gamma as $d^2$, although the option hardly changes. Vega's score adds one noisy term for every date. We shall see this in
# [a figure below](#greeks-fig-dates), beside the cure.
#
# <a id="greeks-weights"></a>
#
# ## Malliavin weights
#
# The likelihood ratio method puts the whole change of the spot into the first step. But the payoff sees only the average, and we could move that
# just as well by a gentle push along the whole path. The duality formula says what weight goes with such a push.
#
# Push every moment equally, and write $\bar D F = \int_0^T D_t F\,dt$ for the response. By the chain rule, $\bar D\,g(A) = g'(A)\,\bar D A$. So we can
# replace $g'(A)$ by $\bar D\,g(A)/\bar D A$, and then use [(3)](#malliavin-duality). For any random factor $G$,
#
# <a id="greeks-weight"></a>
#
# $$
# \mathbb{E}[\,g'(A)\,G\,] = \mathbb{E}\Big[\, g(A)\;\delta\Big( \frac{G}{\bar D A} \Big) \Big] . \tag{10}
# $$
#
# With $G = \partial A/\partial p$, the left side is the pathwise Greek. The right side has no derivative of $g$, and stays true when $g$ jumps.
# The Skorohod integral in it is called a *Malliavin weight*. The method is due to Fournié, Lasry, Lebuchoux, Lions and Touzi.
#
# To compute the weight, write $A_k$ for the average of $t_j^k\,S_{t_j}$, so that $A_0 = A$. Our push lifts $W_t$ in proportion to $t$, so $\bar D S_t = \sigma t\,S_t$ and
# $\bar D A_k = \sigma A_{k+1}$. Formula [(4)](#malliavin-factor), with $b = 1$ and so $\delta(b) = W_T$, then gives
#
# $$
# \begin{gathered}
# \delta\Big( \frac{G}{\bar D A} \Big) = \frac{G\,V - \bar D G}{\sigma A_1} , \\
# \text{where } V = W_T + \sigma A_2/A_1 .
# \end{gathered}
# $$
#
# For delta, $G = A/S_0$. The weight is $\pi/S_0$, with $\pi = RV - 1$ and $R = A/(\sigma A_1)$. For gamma we differentiate
# $\mathbb{E}[g(A)\,\pi]/S_0$ once more. Since $\pi$ does not depend on the spot, a second use of [(10)](#greeks-weight) gives the weight
# $(\pi^2 - R\,\bar D\pi - \pi)/S_0^2$. With one date, $\pi = W_T/(\sigma T)$, and we are back at the likelihood ratio.


# %% tags=["definitions"]
def weights(c: Case, z: Array) -> tuple[Array, Array, dict[str, Array]]:
    """The average, its derivative in the volatility, and the weight of each Greek."""
    (w, s), t = simulate(c, z), c.times
    a, a1, a2, a3 = (s @ t**k / c.dates for k in range(4))
    r, v = a / (c.vol * a1), w[:, -1] + c.vol * a2 / a1
    pi = r * v - 1
    pushed_v = c.maturity + c.vol**2 * (a3 / a1 - (a2 / a1) ** 2)
    pushed_pi = (1 - a * a2 / a1**2) * v + r * pushed_v
    by_vol = s * (w - c.vol * t)
    g, pushed_g = by_vol.mean(axis=1), c.vol * by_vol @ t / c.dates + a1
    weight = {
        "delta": pi / c.spot,
        "gamma": (pi**2 - r * pushed_pi - pi) / c.spot**2,
        "vega": (g * v - pushed_g) / (c.vol * a1),
    }
    return a, g, weight


def malliavin(c: Case, z: Array) -> dict[str, Array]:
    average, _, weight = weights(c, z)
    return {greek: pay(c, average) * each for greek, each in weight.items()}


# %%
try_out("Malliavin", malliavin)

# %% [markdown]
# <a id="greeks-tab-malliavin"></a>
# **Table.** Malliavin weights. Like the likelihood ratio, they have no bias even for the digital.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "With more dates the likelihood ratio's error grows, and the Malliavin weight's stays level, with either kind of point"}} tags=["hide-input"]
counts = [1, 4, 16, 64, 256]
figure, axes = plt.subplots(1, 2, figsize=(5, 3.2))
by_dates = {}
for method, estimator, line in [("likelihood ratio", likelihood, "--"), ("Malliavin", malliavin, "-")]:
    for sampler in samplers:
        each = [runs(estimator, replace(call, dates=d, spacing=maturity / d), sampler, short)[0] for d in counts]
        by_dates[method, sampler] = np.std(each, axis=1, ddof=1)
        for k, ax in enumerate(axes):
            style = look(sampler) | {"linestyle": line}
            ax.semilogy(
                counts, np.maximum(by_dates[method, sampler][:, k], 1e-16), label=f"{method}, {sampler}", **style
            )
for ax, greek in zip(axes, GREEKS, strict=False):
    ax.set_xscale("log", base=2)
    ax.set_xticks(counts, map(str, counts))
    ax.set(title=f"the call's {greek}", xlabel="dates $d$")
axes[0].set_ylabel("standard error")
figure.legend(
    *ax.get_legend_handles_labels(), loc="outside upper center", ncols=2, handlelength=3, columnspacing=1, fontsize=8.5
)
plt.show()

# %% [markdown]
# <a id="greeks-fig-dates"></a>
# **Figure.** The noise of one short run, as the number of dates grows. The likelihood ratio gets worse, and the Malliavin
# weight levels off.

# %% [markdown]
# The method also needs no density, so it works for a diffusion whose density nobody knows. To move $X_T$ as a change in $X_0$ would, choose
# $b_t = Y_t/(T\,s(X_t))$. Then [(6)](#malliavin-first-variation) gives $\int D_t X_T\,b_t\,dt = Y_T$. This $b$ is adapted, so its Skorohod integral is an Itô
# integral, and we have the *Bismut–Elworthy–Li formula*:
#
# $$
# \frac{\partial}{\partial X_0}\,\mathbb{E}\,g(X_T) = \mathbb{E}\Big[ \frac{g(X_T)}{T} \int_0^T \frac{Y_t}{s(X_t)}\,dW_t \Big] .
# $$
#
# We check it on our earlier diffusion, with $g(x) = x^+$, against the pathwise method. With finite steps, $Y$ is taken at the end of each step and so is
# not quite adapted. The function `skorohod` makes the small correction for that.


# %% tags=["definitions"]
def toward_start(dw: Array) -> Array:
    x, y = euler(dw)
    return y[:, 1:] / noise(x[:, :-1])


x, y = (each[:, -1] for each in euler(dw))
same_mean("diffusion_weight", (x > 0) * y, np.maximum(x, 0) * skorohod(toward_start, dw))

# %% [markdown]
# **Where it fails.** A weight multiplies the whole payoff, even far from the strike, where the payoff is smooth and the pathwise method has
# little noise. The weights also grow without limit as the maturity shrinks. And our weight is only for payoffs of the average: a payoff of something
# else needs its own, as Exercise 4 shows.
#
# <a id="greeks-localisation"></a>
#
# ### Localisation
#
# The first of these faults has a simple cure. Split the payoff into a smooth part and a remainder that is nearly 0 except close to the strike. Use the
# pathwise method for the smooth part, and the weight only for the remainder. This is called *localisation*. The two parts add up to the payoff, so there is
# no bias, however we split it.
#
# For the smooth part we blur the payoff with a normal density of width $w$. With $x = (A - K)/w$, the digital becomes $\Phi(x)$, and the call becomes
# $w\,(x\,\Phi(x) + \varphi(x))$.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A call and a digital payoff, each split into a smooth curve and a small remainder around the strike"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 2.5))
x = np.linspace(-3, 3, 600)
for ax, name, whole, smooth in zip(
    axes, cases, [np.maximum(x, 0), 1.0 * (x > 0)], [x * ndtr(x) + phi(x), ndtr(x)], strict=True
):
    ax.plot(x, whole, color="#cccccc", linewidth=4, label="payoff")
    ax.plot(x, smooth, "--", color="black", linewidth=1, label="smooth part")
    ax.plot(x, whole - smooth, color="black", linewidth=1, label="remainder")
    ax.set(title=name, xlabel="$x = (A - K)/w$")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="greeks-fig-split"></a>
# **Figure.** The two parts of each payoff, for $w = 1$. Only the remainder is multiplied by the noisy weight.


# %% tags=["definitions"]
def localised(width: float, c: Case, z: Array) -> dict[str, Array]:
    average, by_vol, weight = weights(c, z)
    x, by_spot = (average - c.strike) / width, average / c.spot
    # The blurred call and its three derivatives. The first of those is the digital.
    blurred = [width * (x * ndtr(x) + phi(x)), ndtr(x), phi(x) / width]
    blurred.append(-x * phi(x) / width**2)
    smooth, slope, bend = c.discount * np.array(blurred[1:] if c.digital else blurred[:3])
    remainder = pay(c, average) - smooth
    part = {"delta": slope * by_spot, "gamma": bend * by_spot**2, "vega": slope * by_vol}
    return {greek: part[greek] + remainder * weight[greek] for greek in GREEKS}


width = spot * vol * np.sqrt(maturity / 3) / 2  # about half the average's deviation

# %%
try_out("localised", partial(localised, width))

# %% [markdown]
# <a id="greeks-tab-localised"></a>
# **Table.** Localised Malliavin weights. The digital's remainder still jumps, and at the default parameters localisation hardly helps Sobol
# points with it.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The error of localised weights against the width, which is least at a moderate width"}} tags=["hide-input"]
widths = width * 4.0 ** np.arange(-3, 3)
by_width = sweep(widths, localised, [("call", "gamma"), ("digital", "delta")], "width $w$")

# %% [markdown]
# <a id="greeks-fig-width"></a>
# **Figure.** The error of one short run of localised weights. A narrow blur has the noise of a small finite difference. A wide one leaves
# a large remainder for the weight. But a bad width costs only noise, which the error bar shows.

# %% [markdown]
# <a id="greeks-preintegration"></a>
#
# ## Differentiating after preintegration
#
# Most of the integrands so far still have a jump or a kink at the strike, and Sobol points do best on smooth functions. For the price, we removed the kink by
# [preintegration](rometsch_asian.ipynb#asian-today), which integrates over one normal exactly. The result is smooth in the inputs too, so the pathwise
# method then works for every Greek, even those of a digital.
#
# Choose a unit vector $e$, and let $y = e \cdot z$ be the normal in that direction. It adds $m_j\,y$ to the Brownian path at date $j$, for some fixed numbers $m_j$, and is independent
# of the rest of the path. Given the rest, the price at date $j$ is $B_j\,e^{\sigma m_j y}$, with $B_j$ known. If no $m_j$ is negative, the average rises with $y$, and crosses
# the strike at one point $y^*$. With a bar for the average over the dates, and before discounting, the two options are worth
#
# $$
# \begin{aligned}
# \text{digital:}\quad & \Phi(-y^*) , \\
# \text{call:}\quad & \overline{B\,e^{\sigma^2 m^2/2}\,\Phi(\sigma m - y^*)} - K\,\Phi(-y^*) .
# \end{aligned}
# $$
#
# To differentiate these we need to know how the crossing moves. The average there must stay equal to $K$, so
#
# $$
# \frac{\partial y^*}{\partial p} = -\frac{\partial A/\partial p}{\partial A/\partial y} .
# $$
#
# The digital's Greek is $-\varphi(y^*)$ times this. It is exactly the flow of paths across the strike that the pathwise method missed. The call pays nothing at the
# crossing, so its delta and vega are just the pathwise ones, integrated over $y > y^*$. Its gamma is $K/S_0$ times the digital's delta. For the digital's gamma we use the chain
# rule once more. With primes for derivatives in $y$ at the crossing, and $v = K/A'$,
#
# $$
# \begin{aligned}
# \text{delta} &= \varphi(y^*)\,v/S_0 , \\
# \text{gamma} &= \text{delta} \cdot \big( (y^* + A''/A')\,v - 2 \big)/S_0 .
# \end{aligned}
# $$
#
# Unless we say otherwise, $e$ is the direction of the first principal component.


# %% tags=["definitions"]
def preintegrated(c: Case, z: Array, e: Array | None = None) -> dict[str, Array]:
    t = c.times
    if e is None:
        leading = q.brownian_paths(np.eye(1, c.dates), t, path="pca")[0]
        e = np.diff(leading, prepend=0) / c.roots
    m = np.cumsum(e * c.roots)
    rest, base = simulate(c, z - np.outer(z @ e, e))
    b, y = c.vol * m, np.zeros(len(z))
    for _ in range(50):  # Newton's method for ln A = ln K; beyond 40, phi(y) is 0
        s = base * np.exp(np.outer(y, b))
        average, rise = s.mean(axis=1), s @ b / c.dates  # A and dA/dy
        better = np.clip(y - np.log(average / c.strike) * average / rise, -40, 40)
        if np.abs(better - y).max() < 1e-9:
            break
        y = better
    shift = average / rise  # -S_0 dy*/dS_0
    density, by_vol = c.discount * phi(y), rest - c.vol * t
    flow = density * shift
    if c.digital:
        bend = s @ b**2 / c.dates / rise  # the second derivative in y over the first
        return {
            "delta": flow / c.spot,
            "gamma": flow * ((y + bend) * shift - 2) / c.spot**2,
            "vega": flow * (s * (by_vol + np.outer(y, m))).mean(axis=1) / average,
        }
    above = c.discount * base * np.exp(b**2 / 2) * ndtr(b - y[:, None])
    return {
        "delta": above.mean(axis=1) / c.spot,
        "gamma": flow * c.strike / c.spot**2,
        "vega": (above * (by_vol + m * b)).mean(axis=1) + density * rise / c.vol,
    }


# %%
try_out("preintegrated", preintegrated)

# %% [markdown]
# <a id="greeks-tab-preintegrated"></a>
# **Table.** The pathwise method after preintegration. It has no step or width to choose.
#
# **Where it fails.** We must be able to find where the payoff kinks or jumps along the chosen direction, so a new kind of payoff needs new work. And
# the direction must move the payoff a good deal. The last step alone hardly moves the average, so integrating over it blurs the strike only a little, and gamma's
# integrand is a tall narrow spike.

# %%
directions = {"first principal component": None}
directions |= {"first step": np.eye(dates)[0], "last step": np.eye(dates)[-1]}
by_direction = {
    (name, sampler): runs(partial(preintegrated, e=e), call, sampler, short)
    for name, e in directions.items()
    for sampler in samplers
}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def percent(error: float, true: float) -> str:
    """An error as a percentage of the true value, unless that value is lost in the reference's rounding."""
    return two_digits(100 * error / abs(true) if abs(true) > 1e-9 / spot**2 and not rough else np.nan)


gamma_errors = {key: rms(each[0, :, 1] - truth["call"][1]) for key, each in by_direction.items()}
table(
    pd.DataFrame({s: {name: percent(gamma_errors[name, s], truth["call"][1]) for name in directions} for s in samplers})
)

# %% [markdown]
# <a id="greeks-tab-direction"></a>
# **Table.** The RMS error of the call's gamma in one short run, in per cent of the true value, by the direction that we integrate over.

# %% [markdown]
# <a id="greeks-compared"></a>
#
# ## The methods side by side
#
# The tables above showed the mean of all the replicates. To compare the methods, we now ask how far a single run is from the truth.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
METHODS = ["differences", "pathwise", "likelihood ratio", "Malliavin", "localised", "preintegrated"]


def valid(method: str, name: str, greek: str) -> bool:
    return method != "pathwise" or (name == "call" and greek != "gamma")


def judge_estimator(method: str, section: str) -> None:
    """Judge that an estimator has no bias, wherever the chapter says that it is valid."""
    means = [
        (pooled(found[method, name, sampler][-1, :, k]), truth[name][k])
        for name in cases
        for sampler in samplers
        for k, greek in enumerate(GREEKS)
        if valid(method, name, greek)
    ]
    worst = max(abs(mean.value - true) / mean.stderr if mean.stderr else np.inf for mean, true in means)
    # fmt: off
    claim = Claim(f"malliavin.unbiased_{method.split()[0].lower()}", "this chapter", f"The {method} Greeks have no bias, in {len(means)} trials",
                  "0", {"largest error, in standard errors,": Within(high=5, digits=2)}, section=section, kind="formula")
    # fmt: on
    ledger.judge(claim, worst, skip=skip)


for method, section in zip(
    METHODS[1:], ["pathwise", "likelihood", "weights", "localisation", "preintegration"], strict=True
):
    judge_estimator(method, f"greeks-{section}")
rows = {
    (method, sampler): {
        (name, greek): percent(error_of(method, name, sampler, greek), truth[name][k])
        if valid(method, name, greek)
        else "fails"
        for name in cases
        for k, greek in enumerate(GREEKS)
    }
    for method in METHODS
    for sampler in samplers
}
table(pd.DataFrame(rows).T)

# %% [markdown]
# <a id="greeks-tab-compared"></a>
# **Table.** The RMS error of one run of the largest size, in per cent of the true value. It includes any bias. With 32 replicates, each entry is uncertain by about an
# eighth of itself.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The error of the call's gamma against the number of points for five estimators; Sobol points after preintegration are far the lowest and fall fastest"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(5, 3.8), sharey=True)
marks = {"differences": "s-", "likelihood ratio": "^--", "Malliavin": "v:", "localised": "x-.", "preintegrated": "o-"}
curves = {(m, s): Curve(sizes, found[m, "call", s][:, :, 1] - truth["call"][1]) for m in marks for s in samplers}
for ax, sampler in zip(axes, samplers, strict=True):
    for method, mark in marks.items():
        errors = np.maximum(curves[method, sampler].error, 1e-16)
        ax.semilogy(sizes, errors, mark, color=COLOURS[sampler], markersize=3.5, linewidth=1, label=method)
    binary_axis(ax, sizes[0], sizes[-1])
    ax.set(title=sampler, xlim=(sizes[0] / 1.3, sizes[-1] * 1.3))
axes[0].set_ylabel("RMS error of the call's gamma")
figure.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, handlelength=3, columnspacing=1
)
plt.show()

# %% [markdown]
# <a id="greeks-fig-compared"></a>
# **Figure.** The error of the Asian call's gamma with each estimator that can find it.


# %% jupyter={"source_hidden": true} tags=["prose"]
def gain_over(method: str, greek: str, better: str = "preintegrated") -> float:
    """The variance of a method with random points over that of a better one with Sobol points, for the call."""
    if rough:
        return np.nan
    return (error_of(method, "call", "Monte Carlo", greek) / error_of(better, "call", "Sobol", greek)) ** 2


gains = {"delta": gain_over("pathwise", "delta"), "gamma": gain_over("likelihood ratio", "gamma")}
if not rough:
    say(f"""
    At {sizes[-1]:,} points, Sobol points alone divide the variance of the call's pathwise delta by about {two_digits(gain_over("pathwise", "delta", "pathwise"))},
    and that of its likelihood ratio gamma by about {two_digits(gain_over("likelihood ratio", "gamma", "likelihood ratio"))}. Together with preintegration, they divide
    them by about {two_digits(gains["delta"])} and {two_digits(gains["gamma"])}. These ratios are good to about a factor of two. Gamma's error then has the convergence rate
    {curves["preintegrated", "Sobol"].rate}, against {curves["likelihood ratio", "Sobol"].rate} for the likelihood ratio on Sobol points.
    We have counted points, not time: a preintegrated path costs more than a plain one, because of Newton's method.
    """)

# %% [markdown]
# <a id="greeks-published"></a>
#
# ## Two published experiments
#
# ### Broadie and Glasserman's tables
#
# Mark Broadie and Paul Glasserman compared the three classical methods in *Estimating security price derivatives using simulation*, of 1996. We
# know their work only from a transcription of two tables. Table 1 is for a European call, and Table 2 for a call on the average of the last 30 daily
# prices. Each has three spots and 10,000 random paths. Finite differences, there called resimulation, take a step of 0.0001, or 0.05 for
# gamma. Each estimate is given with and without the final stock price as a [control variate](mcleish_variance.ipynb#variance-control).
#
# The tables have a pathwise gamma that is not 0. We read it as the pathwise method after preintegration over the last step. Table 2 has one more
# gamma, a finite difference of the pathwise delta, which we try in a forward and a central form.
#
# We run their experiment at their size, and repeat it many times. That tests their standard errors as well as their estimates, and it is the
# standard errors that rank the methods.


# %% tags=["definitions"]
def their_experiment(c: Case, z: Array) -> dict[tuple, tuple[float, float]]:
    """An estimate and its standard error, by quantity, method and use of the control."""
    small = differences(c, z, spot=1e-4, vol=1e-4, rate=1e-4, maturity=1e-4)
    last_step, slopes = np.eye(c.dates)[-1], pathwise(c, z)
    up, down = (pathwise(replace(c, spot=c.spot + e), z)["delta"] for e in (0.05, -0.05))
    methods = {
        "simulation": {"price": value(c, z)},
        "resimulation": small | {"gamma": differences(c, z, spot=0.05)["gamma"]},
        "pathwise": slopes | {"gamma": preintegrated(c, z, last_step)["gamma"]},
        "likelihood": likelihood(c, z),
        "forward": {"gamma": (up - slopes["delta"]) / 0.05},
        "central": {"gamma": (up - down) / 0.1},
    }
    final = c.spot * np.exp(c.drift * c.maturity + c.vol * z @ c.roots)
    control = final - c.spot * np.exp((c.rate - c.dividend) * c.maturity)
    centred, out = control - control.mean(), {}
    for method, quantities in methods.items():
        for quantity, plain in quantities.items():
            controlled = plain - (plain @ centred) / (centred @ centred) * control
            for used, x in [("no", plain), ("yes", controlled)]:
                out[quantity, method, used] = x.mean(), x.std(ddof=1) / np.sqrt(x.size)
    return out


def their_case(number: int, spot: float) -> Case:
    fixings = {1: 1, 2: 30}[number]  # by the number of the table
    return Case(spot, 100, 0.1, 0.25, 0.2, fixings, 1 / 365.25, dividend=0.03)


def repeat(number: int) -> dict[int, list[dict]]:
    shape, out = (10_000, their_case(number, 100).dates), {90: [], 100: [], 110: []}
    for _ in range(reruns):
        z = rng.standard_normal(shape)
        for each, results in out.items():
            results.append(their_experiment(their_case(number, each), z))
    return out


# %%
repeats = {number: repeat(number) for number in (1, 2)}

# %% jupyter={"source_hidden": true} tags=["definitions", "claims", "hide-input"]
# Broadie and Glasserman (1996), Tables 1 and 2, from a transcription. A row has the quantity, the method, whether the control is
# used, and the estimate and its standard error at the spots 90, 100 and 110. "forward" is their resimulated pathwise delta.
PRINTED = {
    1: """
        price simulation   no     1.182 0.034    4.993 0.073   12.171 0.107
        price simulation   yes    1.211 0.025    5.073 0.033   12.298 0.023
        delta resimulation no     0.217 0.005    0.561 0.005    0.844 0.004
        delta resimulation yes    0.221 0.003    0.566 0.003    0.848 0.002
        delta pathwise     no     0.217 0.005    0.561 0.005    0.844 0.004
        delta pathwise     yes    0.221 0.003    0.566 0.003    0.848 0.002
        delta likelihood   no     0.215 0.008    0.551 0.013    0.817 0.017
        delta likelihood   yes    0.220 0.006    0.562 0.008    0.834 0.010
        vega  resimulation no    11.640 0.268   16.932 0.295   10.719 0.390
        vega  resimulation yes   11.887 0.175   17.236 0.155   11.110 0.220
        vega  pathwise     no    11.640 0.268   16.932 0.294   10.720 0.390
        vega  pathwise     yes   11.887 0.175   17.236 0.155   11.111 0.220
        vega  likelihood   no    11.490 0.672   16.672 1.086   10.074 1.543
        vega  likelihood   yes   11.857 0.600   17.300 0.955   10.969 1.356
        gamma resimulation no     0.027 0.006    0.048 0.008    0.021 0.005
        gamma resimulation yes    0.027 0.006    0.048 0.008    0.021 0.005
        gamma likelihood   no     0.028 0.002    0.033 0.002    0.017 0.003
        gamma likelihood   yes    0.029 0.001    0.035 0.002    0.018 0.002
        rho   resimulation no     3.672 0.076   10.212 0.098   16.130 0.075
        rho   resimulation yes    3.739 0.053   10.306 0.060   16.188 0.057
        rho   pathwise     no     3.672 0.076   10.212 0.098   16.130 0.075
        rho   pathwise     yes    3.739 0.053   10.305 0.060   16.189 0.057
        rho   likelihood   no     3.625 0.134   10.012 0.241   15.544 0.361
        rho   likelihood   yes    3.723 0.107   10.229 0.162   15.889 0.222
        theta resimulation no    -8.524 0.191  -14.005 0.203  -11.979 0.245
        theta resimulation yes   -8.701 0.124  -14.226 0.090  -12.240 0.119
        theta pathwise     no    -8.525 0.191  -14.007 0.203  -11.980 0.245
        theta pathwise     yes   -8.702 0.124  -14.227 0.090  -12.241 0.119
        theta likelihood   no    -8.414 0.463  -13.774 0.754  -11.371 1.074
        theta likelihood   yes   -8.677 0.410  -14.240 0.649  -12.048 0.918
    """,
    2: """
        price simulation   no     0.785 0.025    4.412 0.063   11.794 0.095
        price simulation   yes    0.772 0.020    4.368 0.034   11.722 0.037
        delta resimulation no     0.173 0.004    0.567 0.005    0.873 0.004
        delta resimulation yes    0.171 0.003    0.564 0.003    0.871 0.003
        delta pathwise     no     0.173 0.004    0.567 0.005    0.873 0.004
        delta pathwise     yes    0.171 0.003    0.564 0.003    0.871 0.003
        delta likelihood   no     0.177 0.007    0.573 0.013    0.896 0.019
        delta likelihood   yes    0.174 0.006    0.566 0.010    0.886 0.014
        vega  resimulation no     8.872 0.225   15.190 0.251    8.846 0.344
        vega  resimulation yes    8.747 0.167   15.024 0.149    8.622 0.212
        vega  pathwise     no     8.871 0.225   15.190 0.251    8.843 0.345
        vega  pathwise     yes    8.747 0.167   15.024 0.149    8.618 0.212
        vega  likelihood   no     9.161 0.962   13.844 2.516    5.338 4.812
        vega  likelihood   yes    8.984 0.937   13.511 2.483    4.854 4.777
        gamma resimulation no     0.020 0.005    0.046 0.008    0.025 0.006
        gamma resimulation yes    0.020 0.005    0.046 0.008    0.025 0.006
        gamma pathwise     no     0.023 0.004    0.044 0.005    0.021 0.003
        gamma pathwise     yes    0.023 0.004    0.044 0.005    0.021 0.003
        gamma forward      no     0.024 0.007    0.041 0.009    0.016 0.005
        gamma forward      yes    0.024 0.007    0.041 0.009    0.016 0.005
        gamma likelihood   no     0.030 0.002    0.042 0.003    0.021 0.004
        gamma likelihood   yes    0.030 0.002    0.041 0.003    0.020 0.003
        rho   resimulation no     2.349 0.056    8.216 0.077   13.037 0.053
        rho   resimulation yes    2.320 0.043    8.170 0.052   13.014 0.045
        rho   pathwise     no     2.349 0.056    8.217 0.077   13.036 0.053
        rho   pathwise     yes    2.320 0.043    8.170 0.052   13.013 0.045
        rho   likelihood   no     2.378 0.095    8.189 0.196   13.139 0.316
        rho   likelihood   yes    2.334 0.079    8.071 0.134   12.931 0.189
        theta resimulation no    -8.622 0.224  -16.638 0.262  -13.432 0.334
        theta resimulation yes   -8.507 0.175  -16.489 0.189  -13.253 0.253
        theta pathwise     no    -8.622 0.224  -16.640 0.262  -13.429 0.334
        theta pathwise     yes   -8.507 0.175  -16.491 0.189  -13.249 0.253
        theta likelihood   no    -8.693 0.523  -16.792 0.978  -13.691 1.491
        theta likelihood   yes   -8.535 0.487  -16.481 0.903  -13.220 1.377
    """,
}
# The rows of Table 1 that have no standard error.
PRINTED_EXACT = {
    ("price", "exact"): "1.220 5.126 12.327",
    ("delta", "exact"): "0.222 0.568 0.844",
    ("vega", "exact"): "11.946 17.446 11.435",
    ("gamma", "exact"): "0.029 0.035 0.019",
    ("gamma", "pathwise"): "0.029 0.035 0.019",
    ("rho", "exact"): "3.751 10.344 16.108",
    ("theta", "exact"): "-8.742 -14.370 -12.415",
}
SPOTS, LIMIT = (90, 100, 110), 4.5
QUANTITIES = ["price", "delta", "vega", "gamma", "rho", "theta"]


def printed_rows(number: int) -> dict[tuple, Array]:
    """By quantity, method and control: the estimate and standard error at each spot."""
    lines = (line.split() for line in PRINTED[number].strip().splitlines())
    return {tuple(words[:3]): np.array(words[3:], float).reshape(3, 2) for words in lines}


def our_rows(results: dict[int, list[dict]], key: tuple) -> Array:
    """By rerun, spot, and estimate or standard error."""
    return np.array([[each[key] for each in results[at]] for at in SPOTS]).transpose(1, 0, 2)


def gaps(number: int, results: dict[int, list[dict]], quantity: str, reading: str = "forward") -> list[float]:
    """The largest gap of a printed estimate from ours, and of a printed standard error, each in units of its own noise."""
    scores = []
    for key, printed in printed_rows(number).items():
        if key[0] == quantity:
            ours = our_rows(results, tuple(reading if word == "forward" else word for word in key))
            scatter = np.column_stack([ours[:, :, 1].mean(axis=0), ours[:, :, 1].std(axis=0, ddof=1)])
            beyond_rounding = np.maximum(np.abs(printed - ours.mean(axis=0)) - 0.0005, 0)
            scores.append(beyond_rounding / (scatter * np.sqrt(1 + 1 / len(ours))))
    return np.max(scores, axis=(0, 1)).tolist()


def black_scholes(c: Case) -> dict[str, float]:
    """The price and Greeks of a European call, in closed form."""
    spread, kept = c.vol * np.sqrt(c.maturity), np.exp(-c.dividend * c.maturity)
    x = (np.log(c.spot / c.strike) + c.drift * c.maturity) / spread
    shares, loan = kept * ndtr(x + spread), c.strike * c.discount * ndtr(x)
    vega = c.spot * kept * phi(x + spread) * np.sqrt(c.maturity)
    return {
        "price": c.spot * shares - loan,
        "delta": shares,
        "vega": vega,
        "gamma": vega / (c.spot**2 * c.vol * c.maturity),
        "rho": c.maturity * loan,
        "theta": c.dividend * c.spot * shares - c.rate * loan - vega * c.vol / (2 * c.maturity),
    }


def our_exact(quantity: str, method: str) -> list[float]:
    if method == "pathwise":  # with one date, no normal is left to simulate
        return [preintegrated(their_case(1, at), np.zeros((1, 1)))[quantity][0] for at in SPOTS]
    return [black_scholes(their_case(1, at))[quantity] for at in SPOTS]


def judge_table(number: int, results: dict[int, list[dict]]) -> dict[str, str]:
    verdicts = {}
    for quantity in QUANTITIES:
        count = 3 * sum(key[0] == quantity for key in printed_rows(number))
        rule = Within(high=LIMIT, digits=2)
        rules = {
            "largest gap of an estimate, in its standard errors,": rule,
            "largest gap of a standard error, in its own,": rule,
        }
        note = "These estimates are noisy, and a gamma that is wrong by a sixth could pass." * (quantity == "gamma")
        note += " We read the difference of pathwise deltas as a forward one." * ((number, quantity) == (2, "gamma"))
        # fmt: off
        claim = Claim(f"broadie_glasserman.table{number}_{quantity}", f"Broadie and Glasserman (1996), Table {number}, at second hand",
                      f"The {'European' if number == 1 else 'Asian'} call's {quantity}: the largest gaps from our reruns, in standard deviations",
                      f"{count} estimates; their standard errors", rules, section=f"greeks-table-{number}", note=note)
        # fmt: on
        verdicts[quantity] = ledger.judge(claim, gaps(number, results, quantity), skip=few_reruns)
    return verdicts


wrong_digits = sum(
    not Digits(printed).holds(Measured(ours))
    for key, row in PRINTED_EXACT.items()
    for printed, ours in zip(row.split(), our_exact(*key), strict=True)
)
# fmt: off
_ = ledger.judge(Claim("broadie_glasserman.table1_exact", "Broadie and Glasserman (1996), Table 1, at second hand",
                   "The European call's exact price and Greeks: how many differ from ours in a printed digit", "21 values",
                   {"count": Within(0, 0)}, section="greeks-table-1"), wrong_digits)
# fmt: on

# %% jupyter={"source_hidden": true} tags=["hide-input"]
LABELS = {"likelihood": "likelihood ratio", "forward": "difference of deltas"}


def beside(number: int, key: tuple, column: int) -> dict[str, str]:
    printed, ours = printed_rows(number)[key][column], our_rows(repeats[number], key).mean(axis=0)[column]
    return {
        name: f"{x:.3f} ± {error:.3f}".replace("-", "\N{MINUS SIGN}")
        for name, (x, error) in [("published", printed), ("ours", ours)]
    }


verdicts = [verdict for number in (1, 2) for verdict in judge_table(number, repeats[number]).values()]
rows = {(key[0], LABELS.get(key[1], key[1])): beside(2, key, 1) for key in printed_rows(2) if key[2] == "no"}
table(pd.DataFrame(rows).T)

# %% [markdown]
# <a id="greeks-tab-broadie"></a>
# **Table.** Their Asian call at the spot 100, without the control. Ours is the mean of all the reruns, and after ± stands the standard error of one run of 10,000 paths, for
# comparison with theirs. The audit has [all of Table 1](#greeks-table-1) and [all of Table 2](#greeks-table-2).

# %% jupyter={"source_hidden": true} tags=["prose"]
largest = np.max([gaps(number, repeats[number], quantity) for number in (1, 2) for quantity in QUANTITIES], axis=0)
total = 3 * (len(printed_rows(1)) + len(printed_rows(2)))
noisier = np.divide(
    *(our_rows(repeats[2], ("vega", method, "no"))[:, 1, 1].mean() for method in ("likelihood", "pathwise"))
)
outcome = "Some of the rows do not agree with ours." if "differs" in verdicts else "Both tables hold."
outcome += f""" Of their {total} estimates, the farthest is {largest[0]:.1f} standard errors from our mean. A standard error is itself noisy, and the farthest of theirs is
{largest[1]:.1f} of its own standard deviations from ours."""
say(f"""
{"This run has too few reruns to judge their tables." if few_reruns else outcome} The lessons are those that we met above. With so small a step, resimulation is
the pathwise method in all but name. And the likelihood ratio is noisier where both apply: for this vega, by a factor of {noisier:.0f}.
""")

# %% [markdown]
# <a id="greeks-fournie"></a>
#
# ### The table of Fournié and others
#
# The paper that introduced the weights, *Applications of Malliavin calculus to Monte Carlo methods in finance* of 1999, compares them with finite differences on
# a European call and on a corridor option. The corridor pays 1 if the stock ends between 100 and 110, so it is the difference of two digitals. We have their table only
# at second hand, from a public program that quotes it. That program says that they used 10,000 low-discrepancy points. It gives no error bars, and names neither the points nor the steps.
#
# The table itself hints at a step. Undo the discount, and their three finite differences for the corridor become round numbers: −0.0035, 0.11 and −0.6. Each must be a whole number
# of paths, divided by 10,000 and by $2\varepsilon$ or $\varepsilon^2$. Steps of 0.1 in the spot and 0.001 in the volatility fit, with −7, 11 and −12 paths. Other steps would fit too, so this is an
# inference. We use Sobol points, and try two ways to make a normal from them: the inverse of $\Phi$, and the Box–Muller transform, which takes two coordinates.


# %% tags=["definitions"]
def fournie(estimator: Callable, z: Array) -> list[float]:
    """Delta, gamma and vega of the call, and then of the corridor."""
    c = Case(100, 100, 0.1, 0.2, 1, 1, 1)
    low, high = (estimator(replace(c, strike=k, digital=True), z) for k in (100, 110))
    plain = estimator(c, z)
    return [plain[g].mean() for g in GREEKS] + [(low[g] - high[g]).mean() for g in GREEKS]


estimators = {"differences": partial(differences, spot=0.1, vol=0.001)}
estimators["Malliavin"] = malliavin
transforms, their_runs = {"Box-Muller": q.box_muller, "inverse": q.normals}, {}
for _ in range(8 * reruns):
    u = q.Sobol().points(2**14, 2, rng)[:10_000]
    for transform, to_normals in transforms.items():
        z = to_normals(u)[:, :1]
        for method, estimator in estimators.items():
            their_runs.setdefault((method, transform), []).append(fournie(estimator, z))

# %% jupyter={"source_hidden": true} tags=["definitions", "claims", "hide-input"]
# Fournié, Lasry, Lebuchoux, Lions and Touzi (1999), page 410, as the repository iangrenda/monte-carlo-greeks quotes it.
FOURNIE = {
    "exact": ["0.725747", "0.016660", "33.320063", "-0.001335", "-0.000389", "-0.777516"],
    "differences": ["0.725639", "0.015330", "33.250709", "-0.003167", "0.099532", "-0.542902"],
    "Malliavin": ["0.725660", "0.016634", "33.267145", "-0.001335", "-0.000389", "-0.778695"],
}
WHERE = "Fournié and others (1999), page 410, at second hand"
ROWS = [(name, greek) for name in ("call", "corridor") for greek in GREEKS]
exact_six = fournie(preintegrated, np.zeros((1, 1)))  # with one date, preintegration is the closed form
six = dict(zip(ROWS, exact_six, strict=True))


def reran(method: str, transform: str) -> list[Measured]:
    return [pooled(each)._replace(theirs=each.std(ddof=1)) for each in np.transpose(their_runs[method, transform])]


# fmt: off
ledger.judge(Claim("fournie.exact", WHERE, "The exact delta, gamma and vega of the call and the corridor", "; ".join(FOURNIE["exact"]),
                   {f"the {row[0]}'s {row[1]}": Rerun(printed) for row, printed in zip(ROWS, FOURNIE["exact"], strict=True)}, "differs", "greeks-fournie",
                   "The call's gamma and both vegas are off in their last digits, by less than one part in 10,000. The cause is unknown."), exact_six)
for method, expected, note in [("differences", "convention", "The steps are our inference."), ("Malliavin", "replicated", "")]:
    rules = {f"the {row[0]}'s {row[1]}": Rerun(printed, matters=abs(six[row]) / 2) for row, printed in zip(ROWS, FOURNIE[method], strict=True)}
    ledger.judge(Claim(f"fournie.{method.lower()}", WHERE, f"Delta, gamma and vega of the call and the corridor, by {method}{' weights' * (method == 'Malliavin')}",
                       "; ".join(FOURNIE[method]), rules, expected, "greeks-fournie", note),
                 reran(method, "Box-Muller"), otherwise={"the inverse of the normal distribution function": reran(method, "inverse")}, skip=few_reruns)
# fmt: on

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {}
for k, (name, greek) in enumerate(ROWS):
    for method, printed in FOURNIE.items():
        cells = {"published": printed[k].replace("-", "\N{MINUS SIGN}")}
        for transform in transforms:
            if method == "exact":
                ours = f"{exact_six[k]:.6f}".replace("-", "\N{MINUS SIGN}")
            else:
                ours = Measured(reran(method, transform)[k].value, reran(method, transform)[k].theirs)
            cells[f"ours, {transform}".replace("-", "\N{EN DASH}")] = ours
        rows[f"{name}, {greek}", method] = cells
table(pd.DataFrame(rows).T)

# %% [markdown]
# <a id="greeks-tab-fournie"></a>
# **Table.** The table of Fournié and others beside our reruns. After ± stands the standard deviation of one run of 10,000 points, which is how far from our mean we should
# expect their figure to lie.


# %% jupyter={"source_hidden": true} tags=["prose"]
def farthest(method: str, transform: str) -> float:
    return max(
        abs(Rerun(printed).score(ours)) for printed, ours in zip(FOURNIE[method], reran(method, transform), strict=True)
    )


worse = reran("differences", "Box-Muller")[4].theirs / reran("Malliavin", "Box-Muller")[4].theirs
say(f"""
Their Malliavin estimates are at most {max(farthest("Malliavin", each) for each in transforms):.1f} standard deviations from ours, with either transform. Their finite differences are at most
{farthest("differences", "Box-Muller"):.1f} from ours with Box\N{EN DASH}Muller, and up to {farthest("differences", "inverse"):.1f} with the inverse, which leaves less noise than their figures show. Look at the
corridor's gamma. Finite differences have about {two_digits(worse)} times the weights' error there, and cannot even find the sign. A larger step would narrow that gap, at the price of a bias.

Three of their exact values differ from the closed forms in the last digits, by too little to matter. The largest gap is the call's vega, which we make {exact_six[2]:.6f}. For this call, vega is 2,000
times gamma, and their two figures keep that ratio. So a slip in copying one number would not explain both. We do not know the cause.
""")

# %% [markdown]
# <a id="greeks-today"></a>
#
# ## What one would do today
#
# We wrote each estimator by hand, for payoffs of an average. `q.greeks` finds delta, gamma, vega and rho from the same paths, and chooses a method that is valid
# for the contract. It needs the Black–Scholes model, and a contract with no early exercise. For our Asian call it preintegrates and then differentiates, as we did.
#
# Like `q.price`, it adds Sobol points until every 99% interval has at most the half-width `tol`, or warns if `max_n` points are not enough. Each Greek must meet `tol` in its own
# units, so the large ones, vega and rho, decide the work. It prints that half-width, where our tables showed one standard error.

# %%
option, model = q.Asian(strike, maturity, dates), q.BlackScholes(spot, rate, vol)
library = {"call": q.greeks(option, model, tol=1e-3, max_n=2**18, rng=seed)}
for greek, estimate in library["call"].items():
    print(f"{greek:5}", estimate)

# %% [markdown]
# The digital has no class of its own, so we write it as a `q.Payoff`. That takes a function of the prices, which come with a row for each path and a column for each date.
# The library cannot see inside the function to preintegrate it. So it takes finite differences with a wide step, which have little noise, and removes their bias with a likelihood
# ratio. Here we fix the work instead of the error: `n` is the number of points in each of 16 replicates.

# %%
digital = q.Payoff(lambda s: s.mean(axis=1) > strike, maturity, dates)
library["digital"] = q.greeks(digital, model, which=GREEKS, n=sizes[-1], rng=seed)
for greek, estimate in library["digital"].items():
    print(f"{greek:5}", estimate)

# %% jupyter={"source_hidden": true} tags=["prose"]
inside = sum(
    library[name][greek].low <= true <= library[name][greek].high
    for name in cases
    for greek, true in zip(GREEKS, truth[name], strict=True)
)


def unsigned(estimates: dict[str, q.Estimate]) -> str:
    """A sentence on the Greeks whose intervals hold 0, if there are any."""
    names = [greek for greek, each in estimates.items() if not (each.low > 0 or each.high < 0)]
    return f"The library's run cannot find even the sign of the digital's {' or '.join(names)}." * bool(names)


if not rough:
    looser = library["digital"]["delta"].stderr * np.sqrt(16) / error_of("preintegrated", "digital", "Sobol", "delta")
    say(f"""
    We know the true delta, gamma and vega of both options. Of the library's 6 intervals for them, {inside} {"holds" if inside == 1 else "hold"} the true value.
    On as many points, the digital's delta has about {two_digits(looser)} times the standard error of [our own preintegration](#greeks-preintegration), which knew where
    the payoff jumps. {unsigned(library["digital"])}
    """)

# %% [markdown]
# The keyword `method` asks for a textbook estimator instead: `"difference"`, `"pathwise"`, `"likelihood"` or `"malliavin"`. The last has our weight only for an arithmetic `q.Asian`,
# without localisation, and is the likelihood ratio for a `Payoff`. The library refuses a method that it finds to be invalid, such as the pathwise method for the digital.

# %%
try:
    print(q.greeks(digital, model, which="delta", method="pathwise", rng=seed))
except ValueError as refusal:
    print(refusal)

# %% [markdown]
# It finds the jump by searching between some pairs of paths, and can miss one that is small or rare. So leave `method` alone unless you know that your payoff is continuous.
#
# <a id="greeks-own"></a>
#
# ### Your own contract
#
# Your payoff may have both kinks and jumps. This one is a call that pays only if all of 12 equally spaced prices stay above nine tenths of the strike. Put your own in its place.


# %%
def my_payoff(s: Array) -> Array:
    return np.maximum(s[:, -1] - strike, 0) * (s.min(axis=1) > 0.9 * strike)


mine = q.greeks(q.Payoff(my_payoff, maturity, dates=12), model, n=sizes[-1], rng=seed)
for greek, estimate in mine.items():
    print(f"{greek:5}", estimate)

# %% [markdown]
# Our example happens to be a barrier option, which has a class of its own. That gives us a check by another method, because the library can smooth a contract that it knows.
# If you have changed `my_payoff`, skip this comparison.

# %%
barrier = q.Barrier(strike, maturity, lower=0.9 * strike, dates=12)
known = q.greeks(barrier, model, n=sizes[-1], rng=seed + 1)
for greek, estimate in known.items():
    print(f"{greek:5}", estimate)

# %% jupyter={"source_hidden": true} tags=["prose"]
overlap = sum(mine[greek].low <= each.high and each.low <= mine[greek].high for greek, each in known.items())
narrower = [mine[greek].stderr / each.stderr if each.stderr else np.nan for greek, each in known.items()]
if not rough and np.isfinite(narrower).all():
    say(f"""
    The two intervals overlap for {overlap} of the 4 Greeks. On as many points, the `Payoff` has from {two_digits(min(narrower))} to {two_digits(max(narrower))} times the
    standard error of the `Barrier`.{" So use a contract's own class if it has one." * bool(min(narrower) > 1)}
    """)

# %% jupyter={"source_hidden": true} tags=["prose"]
best = {greek: pooled(found["preintegrated", "call", "Sobol"][-1, :, k]) for k, greek in enumerate(GREEKS)}
record(**best, gain_delta=gains["delta"], gain_gamma=gains["gamma"], hedge_error=missed["Asian call"].iloc[-1])
record(
    **{
        f"digital_{greek}": pooled(found["preintegrated", "digital", "Sobol"][-1, :, k])
        for k, greek in enumerate(GREEKS)
    }
)
record(broadie_glasserman_largest_gap=largest[0], fournie_call_vega=exact_six[2])
classical = {greek: min(gain_over(m, greek) for m in METHODS[:3] if valid(m, "call", greek)) for greek in gains}
record(gain_delta_best_classical=classical["delta"], gain_gamma_best_classical=classical["gamma"])
record(
    **{f"library_{greek}": each for greek, each in library["call"].items()}, library_points=library["call"]["delta"].n
)
errors = [error_of(method, "digital", "Sobol", "delta") for method in ("likelihood ratio", "localised")]
record(digital_localised_variance_ratio=np.nan if rough else (errors[0] / errors[1]) ** 2)
compared = f"""With Sobol points, their variances are about {two_digits(classical["delta"])} and {two_digits(classical["gamma"])} times smaller than those of
the best of three classical estimators on as many random points."""
say(
    f"""**The answer.** Integration by parts trades the derivative of a payoff for a weight, which works even at a jump. It is better still, where we can, to integrate over one
normal exactly and differentiate the smooth result. For an Asian call with {dates} dates, the first and second derivatives in the stock's price, called delta and gamma, come out as
{best["delta"]} and {best["gamma"]}. {"A few rare paths carry them, so we cannot compare the methods on this option." if rough else compared}""",
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - The Malliavin derivative $D_t F$ is the response of $F$ to a push of the path at the time $t$. In a simulation it is a partial derivative, and for a diffusion
#   it comes from the first-variation process.
# - Integration by parts trades that derivative for a weight, the Skorohod integral. For adapted stakes this is the Itô integral. In the chaos expansion, one lowers the order and
#   the other raises it.
# - The Clark–Ocone formula says that the hedge is the forecast of the derivative. Under a change of measure with a random drift, it gains a second term.
# - Finite differences have a bias that no error bar shows. The pathwise method is excellent for a kink, and silently wrong for a jump.
# - The likelihood ratio and Malliavin weights allow jumps. The first gets noisier with more dates, and the second does not. Localisation cuts its noise further.
# - Sobol points gain most when the estimator is smooth. So where you can, preintegrate first and differentiate afterwards.
# - `q.greeks` chooses a valid method for you. Give it a contract's own class if there is one, and a `q.Payoff` if not.
#
# ## Exercises
#
# **1.** Derive the formula for the variance of a Skorohod integral. Check it for the cheat's stake, $b_t = W_T$.
#
# <details><summary>Solution</summary>
#
# Put $F = \delta(b)$ in the duality formula, and use $D_t\,\delta(b) = b_t + \delta(D_t b)$. The first term gives $\mathbb{E}\int b_t^2\,dt$. The second is
# $\int \mathbb{E}[\,b_t\,\delta(D_t b)\,]\,dt$, and the duality formula with $F = b_t$ turns it into the double integral. For the cheat each term is $T^2$, and $W_T^2 - T$ does have
# the variance $2T^2$.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
cheat = skorohod(lambda dw: np.outer(end(dw), np.ones(16)), dw)
print(f"The variance is {cheat.var():.2f}, and the formula gives 2.")

# %% [markdown]
# **2.** Find the stakes that rebuild the maximum of a Brownian path over one year, and try them. By the
# reflection principle of [the chapter on barriers](mcleish_barriers.ipynb), a Brownian motion rises by more than $a$ at some moment within a time $v$ with the probability $2\,\Phi(-a/\sqrt v)$.
#
# <details><summary>Solution</summary>
#
# The derivative is 1 if the peak is still to come, so the stake is the chance of that. If the maximum so far is $M_t$, the chance is $2\,\Phi(-(M_t - W_t)/\sqrt{1 - t})$. The mean of the
# maximum is $\sqrt{2/\pi}$. The error below includes the peaks that fall between our steps.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
for steps, each in fine.items():
    now, time_left = start(each), 1 - np.arange(steps) / steps
    below_peak = np.maximum.accumulate(now, axis=1) - now
    built = np.sqrt(2 / np.pi) + ito(2 * ndtr(-below_peak / np.sqrt(time_left)), each)
    error = built - np.maximum(path(each).max(axis=1), 0)
    print(f"{steps:3} steps: RMS error {np.sqrt(np.mean(error**2)):.2f}")

# %% [markdown]
# **3.** Take a European call whose strike is 10% below the spot. How does the noise of its delta change as the maturity shrinks to a day, with the pathwise method and with the weight? Does
# localisation help?
#
# <details><summary>Solution</summary>
#
# The call becomes sure to pay, so its pathwise delta is nearly 1 on every path. The weight $W_T/(S_0\,\sigma T)$ has a standard deviation that grows as $1/\sqrt T$, and it multiplies a payoff
# that stays near a tenth of the spot. Localisation removes that noise, because hardly any path ends near the strike.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
z = rng.standard_normal((20_000, 1))
print("days  pathwise  weight  localised   (standard deviation on one path)")
for days in (365, 30, 1):
    c = Case(100, 90, 0.1, 0.2, days / 365, 1, 1)
    local = partial(localised, 10 * np.sqrt(c.maturity))
    spreads = [each(c, z)["delta"].std() for each in (pathwise, malliavin, local)]
    print("{:4} {:9.2f} {:7.2f} {:10.2f}".format(days, *spreads))

# %% [markdown]
# **4.** The weight $W_T/(S_0\,\sigma T)$ gives the delta of any European payoff. Try it on the Asian call. What goes wrong?
#
# <details><summary>Solution</summary>
#
# That weight belongs to a steady push, which lifts $\ln S_t$ by only the share $t/T$ of what a change of the spot would. It is right for the last price and too small for the earlier ones, so
# we get about half the delta. Nothing in the error bar warns us.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
z = rng.standard_normal((20_000, dates))
borrowed = value(call, z) * (z @ call.roots) / (spot * vol * maturity)
print(f"{borrowed.mean():.3f} ± {borrowed.std() / np.sqrt(len(z)):.3f}")
print(f"The true delta is {truth['call'][0]:.3f}.")

# %% [markdown]
# **5.** A European payoff's weights for gamma and vega differ only by a constant factor. Find it. What does it say about the two Greeks?
#
# <details><summary>Solution</summary>
#
# With one date, $\pi = W_T/(\sigma T)$ and $R\,\bar D\pi = 1/(\sigma^2 T)$. Vega's weight works out as $W_T^2/(\sigma T) - W_T - 1/\sigma$, which is $S_0^2\,\sigma T$ times gamma's. So vega is
# $S_0^2\,\sigma T$ times gamma for every European payoff. In the table of Fournié and others that factor is 2,000, and their Malliavin estimates keep it.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
_, _, each = weights(Case(100, 100, 0.1, 0.2, 1, 1, 1), rng.standard_normal((4, 1)))
print((each["vega"] / each["gamma"]).round(6))

# %% [markdown]
# ## Further reading
#
# - Bernt Øksendal, *An Introduction to Malliavin Calculus with Applications to Economics*, starts from the chaos expansion. Rometsch says that he follows lecture notes, cited as
#   Øks97, and we infer that they are these.
# - David Nualart, *The Malliavin Calculus and Related Topics*, has the proofs and the conditions that we left out.
# - Daniel Ocone and Ioannis Karatzas, *A generalized Clark representation formula, with application to optimal portfolios*, is the source of the generalised formula.
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, treats differences, the pathwise method and the likelihood ratio in its seventh chapter.
# - Nan Chen and Paul Glasserman, *Malliavin Greeks without Malliavin calculus*, obtains the weights by combining the pathwise and likelihood ratio methods.
# - Mike Giles and Paul Glasserman, *Smoking adjoints: fast Monte Carlo Greeks*, shows how to get pathwise Greeks for many inputs at little more than the cost of one.
#
# ## The audit
#
# This part sets every number of Broadie and Glasserman's two tables beside ours, and lists every claim with its rule.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="greeks-table-1"></a>
#
# ### Broadie and Glasserman's Table 1

# %% [markdown]
# The strike is 100, the interest rate 0.1, the dividend yield 0.03, the volatility 0.25 and the maturity 0.2 years. First come the values that have no noise. With one date, integrating over the
# last step leaves nothing to simulate, which agrees with their printing a pathwise gamma with no standard error.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {
    key: {
        (f"spot {at}", name): text.replace("-", "\N{MINUS SIGN}")
        for at, printed, ours in zip(SPOTS, row.split(), our_exact(*key), strict=True)
        for name, text in [("published", printed), ("ours", f"{ours:.5f}")]
    }
    for key, row in PRINTED_EXACT.items()
}
table(pd.DataFrame(rows).T)

# %% [markdown]
# <a id="greeks-tab-exact"></a>
# **Table.** The European call's exact price and Greeks.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def whole_table(number: int) -> object:
    rows = {}
    for key in printed_rows(number):
        label = f"{key[0]}, {LABELS.get(key[1], key[1])}{', with control' * (key[2] == 'yes')}"
        for who in ("published", "ours"):
            rows[label, who] = {f"spot {at}": beside(number, key, k)[who] for k, at in enumerate(SPOTS)}
    return table(pd.DataFrame(rows).T)


whole_table(1)

# %% [markdown]
# <a id="greeks-tab-european"></a>
# **Table.** The European call, by simulation. Ours is the mean of all the reruns, with the standard error of one run of 10,000 paths.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="greeks-table-2"></a>
#
# ### Broadie and Glasserman's Table 2

# %% [markdown]
# The market is the same, and the average is over 30 dates that lie 1/365.25 of a year apart. Our transcription does not give the estimators' formulas, so three readings are our own. Theta moves all the dates
# with the maturity. The pathwise gamma integrates over the last step. And the difference of pathwise deltas is a forward one, from the spot to 0.05 above it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
whole_table(2)

# %% [markdown]
# <a id="greeks-tab-asian"></a>
# **Table.** The Asian call, by simulation. Ours is the mean of all the reruns, with the standard error of one run of 10,000 paths.

# %% jupyter={"source_hidden": true} tags=["prose"]
central = our_rows(repeats[2], ("gamma", "central", "no"))[:, :, 1].mean(axis=0)
say(f"""
We also ran that difference as a central one, which has half the variance. Its standard errors at the three spots are {", ".join(f"{each:.4f}" for each in central)}. The largest gap
among the gammas' standard errors is then {gaps(2, repeats[2], "gamma", "central")[1]:.1f} standard deviations, against {gaps(2, repeats[2], "gamma")[1]:.1f} with the forward one. The verdict is for the
forward difference.
""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="greeks-claims"></a>
#
# ### Every claim

# %% [markdown]
# The rules are model-labelled. Each of Broadie and Glasserman's claims covers all the rows for one quantity. We measure the gap between a printed number and the mean of our reruns, less the half
# unit of rounding, in standard deviations of that number. There are nearly 400 such numbers, so the limit is 4.5. For Fournié and others, we chose the steps and the two transforms with their table in view, so
# agreement there shows only that their figures are plausible. The identities and the estimators are our own statements, and count as formulas. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ledger

# %% [markdown]
# The last cell raises an error if a verdict is not the one that the book expects.

# %%
ledger.check()
