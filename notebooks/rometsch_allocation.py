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
#     order: 9
#     quick:
#       points: 1024
#       replicates: 16
# ---

# %% [markdown]
# # Rometsch: asset allocation
#
# What share of her wealth should an investor hold in stocks, if their expected return changes over time? The second
# half of Mario Rometsch's thesis [(Rometsch, 2007)](../book/bibliography.md#rometsch) follows Detemple, Garcia and
# Rindisbacher in writing that share as an expectation, by Malliavin calculus. He then asks whether even points compute
# it sooner than random ones.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# > **Note.** Our copy of the thesis keeps only the headings and figure captions of this part. **His parameters are
# > unknown to us**, and we infer his model from a heading and a caption. The derivation is our own, and the values below
# > are illustrative. We test his captions on them. We do not redraw his figures.

# %% tags=["parameters"]
rate = 0.0168  # interest rate r
vol = 0.151  # the stock's volatility, sigma
reversion = 0.2712  # kappa
long_run = 0.273  # theta bar
risk_price_vol = -0.0655  # s
risk_price = 0.273  # today's theta
risk_aversion = 4.0  # gamma
impatience = 0.0624  # beta
steps = 64  # time steps, where the experiment does not vary them
points = 16_384  # the largest run, rounded down to a power of two
replicates = 128  # independent runs at each size
seed = 0

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the limits of the parameters", "code_prompt_show": "Show the limits of the parameters"} tags=["check", "hide-input"]
import itertools
import warnings

import qmclib as q
from qmclib.report import check_range

check_range("steps", steps, 2, 4096)
check_range("points", points, 1024, 2**22)
check_range("replicates", replicates, 4, 10_000)
check_range("seed", seed, 0)
market = q.MeanRevertingMarket(rate, vol, reversion, long_run, risk_price_vol, risk_price)
longest = q.Investor(risk_aversion, horizon=5, impatience=impatience)
if q.reference_share(longest, market) == risk_price / (risk_aversion * vol):
    raise ValueError("there is no hedge to study, as with risk_aversion 1 or risk_price_vol 0")
with warnings.catch_warnings(action="ignore"):  # a trial of each scheme, which raises if it has no finite solution
    for count, scheme in itertools.product((2, steps), ("euler", "milstein", None)):
        how = {"steps": count, "scheme": scheme, "reduce_variance": not scheme}
        q.optimal_share(longest, market, sampler=q.Random(), n=2, replicates=2, rng=0, **how)

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["definitions", "hide-input"]
from collections.abc import Callable, Sequence
from functools import partial

import matplotlib.pyplot as plt
import numba
import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator
from scipy.integrate import solve_ivp
from scipy.special import exprel, ndtr

from qmclib.report import (
    COLOURS,
    WIDTH,
    Claim,
    Curve,
    Ledger,
    Measured,
    Within,
    binary_axis,
    look,
    plot_curves,
    record,
    reference_slope,
    run_means,
    table,
    two_digits,
    use_style,
)

use_style()
rng, ledger = np.random.default_rng(seed), Ledger("rometsch_allocation")

skip = ""  # the reason to withhold the verdicts, if there is one
stated = market == q.MeanRevertingMarket(0.0168, 0.151, 0.2712, 0.273, -0.0655, 0.273)
if not stated or (risk_aversion, steps) != (4, 64):
    skip = "The verdict is for our stated market, investor and steps."
    np.seterr(all="ignore")  # in an extreme market, prices and weights underflow
    warnings.simplefilter("ignore", q.ConvergenceWarning)  # an estimate that has not converged also says so itself
elif points < 2**14 or replicates < 128:
    skip = "Needs 16,384 points and 128 replicates."


def signed(number: float, digits: int = 2) -> str:
    return f"{number:+#.{digits}g}".rstrip(".")


def years(horizon: float) -> str:
    return f"{horizon:g} year{'s' * (horizon != 1)}"


# %% [markdown]
# <a id="allocation-malliavin"></a>
#
# ## Differentiating with respect to the path
#
# Let $F$ be a payoff that depends on a Brownian path $W$ up to time $T$. Give the path a small extra kick $\varepsilon$
# at time $t$, so that all of it from $t$ on is lifted by $\varepsilon$. The rate at which $F$ changes is its *Malliavin
# derivative* $D_t F$. If the path is cut into steps, this is just the partial derivative of $F$ in the step $\Delta W$
# at time $t$. So the chain rule holds, and for $t \le T$,
#
# $$
# D_t W_T = 1, \qquad D_t\, g(W_T) = g'(W_T), \qquad
# D_t \int_0^T \theta_v\,dW_v = \theta_t + \int_t^T D_t\theta_v\,dW_v .
# $$
#
# In the last one the kick acts twice: directly on the step at $t$, and through every later value of $\theta$.
#
# Now watch our forecast of $F$ as the steps are revealed. Write $\mathbb{E}_t$ for the expectation given the path up to
# $t$. One short step changes the forecast by about $\Delta W$ times some slope. For a normal variable with variance
# $h$, integration by parts gives $\mathbb{E}[F\,\Delta W] = h\,\mathbb{E}[\partial F / \partial \Delta W]$, so that
# slope is $\mathbb{E}_t[D_t F]$. The changes add up to $F - \mathbb{E}\,F$, and this is the *Clark–Ocone formula*:
#
# <a id="allocation-clark-ocone"></a>
#
# $$
# F = \mathbb{E}\,F + \int_0^T \mathbb{E}_t[D_t F]\,dW_t . \tag{1}
# $$
#
# We have sketched it, not proved it; it holds when $D_t F$ exists and has a finite mean square. Its value is that it
# names the integrand. In finance the integrand is a trading strategy.
#
# ### A check: the Black–Scholes hedge
#
# Take a discounted call, $F = e^{-rT} (S_T - K)^+$, with $W$ the risk-neutral Brownian motion. A kick multiplies $S_T$
# by $e^{\sigma\varepsilon}$, so $D_t F = e^{-rT} \sigma S_T$ if the call ends in the money, and 0 if not. One share of
# stock gains $e^{-rt} \sigma S_t\,dW$ in today's money. So by [(1)](#allocation-clark-ocone), the hedge is to hold
# $\mathbb{E}_t[D_t F] / (e^{-rt} \sigma S_t)$ shares. We compute that with no calculus at all, by kicking simulated
# paths:


# %%
def shares(stock: float, left: float) -> float:
    """Hedge a call with strike 1, when `left` years remain."""

    def call(w: np.ndarray) -> np.ndarray:
        final = stock * np.exp((rate - vol**2 / 2) * left + vol * w)
        return np.exp(-rate * left) * np.maximum(final - 1, 0)

    def derivative(u: np.ndarray, kick: float = 1e-4) -> np.ndarray:
        w = np.sqrt(left) * q.normals(u[:, 0])
        return (call(w + kick) - call(w - kick)) / (2 * kick)

    return q.integrate(derivative, dim=1, rng=rng).value / (vol * stock)


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The simulated hedge against the Black-Scholes delta, and the hedging error against the number of steps"}} tags=["hide-input"]
def delta(stock: np.ndarray, left: np.ndarray) -> np.ndarray:
    return ndtr((np.log(stock) + (rate + vol**2 / 2) * left) / (vol * np.sqrt(left)))


def replication_gap(count: int) -> float:
    t = np.linspace(0, 1, count + 1)
    w = q.brownian_paths(q.normals(q.Sobol().points(1024, count, rng)), t)
    stock = np.exp(rate * (t - 1) - vol**2 / 2 * t + vol * w)  # its forward is the strike
    integrand = np.exp(-rate * t[:-1]) * vol * stock[:, :-1] * delta(stock[:, :-1], 1 - t[:-1])
    mean = q.reference_price(q.European(1, 1), q.BlackScholes(np.exp(-rate), rate, vol))
    gaps = np.exp(-rate) * np.maximum(stock[:, -1] - 1, 0) - mean - (integrand * np.diff(w)).sum(axis=1)
    return np.sqrt(np.mean(gaps**2))


figure, (left_ax, right_ax) = plt.subplots(1, 2)
misses = []
for left, line, marker in [(1, "-", "o"), (0.1, "--", "s")]:
    stocks, fine = (np.exp(np.linspace(-2.2, 2.2, count) * vol * np.sqrt(left) - rate * left) for count in (9, 100))
    found = [shares(stock, left) for stock in stocks]
    misses.append(abs(found - delta(stocks, left)).max())
    left_ax.plot(fine, delta(fine, left), line, color="black", lw=0.8)
    left_ax.plot(stocks, found, marker, color=COLOURS["Sobol"], label=f"{years(left)} left")
left_ax.set(xlabel="stock over strike", ylabel="shares held")
left_ax.legend(loc="upper left")
counts = 4 ** np.arange(1, 6)
gaps = [replication_gap(count) for count in counts]
right_ax.semilogy(counts, gaps, "o-", color="black")
reference_slope(right_ax, counts[0], counts[-1], 1.5 * gaps[0], -0.5, "$d^{-1/2}$")
binary_axis(right_ax, counts[0], counts[-1], "steps $d$")
right_ax.set_ylabel("RMS gap, over the strike")
right_ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
plt.show()

# %% [markdown]
# <a id="allocation-fig-hedge"></a>
# **Figure.** Left: the simulated Clark–Ocone integrand (dots) on the Black–Scholes delta (lines). Right: the root mean
# square (RMS) gap between the two sides of the formula for a one-year call struck at the forward, when the integral is
# a sum over steps.

# %% jupyter={"source_hidden": true} tags=["prose"]
rebuilt = gaps[-1] < gaps[0] / 4
assert not stated or (max(misses) < 1e-3 and rebuilt), "the Clark-Ocone formula did not recover the hedge"
if rebuilt:
    trading = "And trading that hedge does rebuild the payoff, path by path, as the steps shrink."
else:
    trading = f"In this market, {counts[-1]:,} steps do not show that trading the hedge rebuilds the payoff."
say(f"The dots miss the Black\N{EN DASH}Scholes delta by at most {max(misses):.2g}. {trading}")

# %% [markdown]
# <a id="allocation-martingale"></a>
#
# ## The investor's problem
#
# There is a bank account at the rate $r$, and one stock. The stock's excess return for each unit of risk, its *price of
# risk* $\theta$, wanders about a mean:
#
# $$
# \frac{dS}{S} = (r + \sigma\theta)\,dt + \sigma\,dW, \qquad d\theta = \kappa\,(\bar\theta - \theta)\,dt + s\,dW .
# $$
#
# From here on $W$ is the Brownian motion of the real world. The same one drives both equations, and our default $s$
# is negative: when the stock falls, its prospects improve.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "One simulated path of the stock and of its price of risk"}} tags=["hide-input"]
t = np.linspace(0, 5, 1001)
shocks, thetas = rng.normal(scale=np.sqrt(t[1]), size=1000), [risk_price]
for shock in shocks:
    thetas.append(long_run + (thetas[-1] - long_run) * np.exp(-reversion * t[1]) + risk_price_vol * shock)
growth = (rate + vol * np.array(thetas[:-1]) - vol**2 / 2) * t[1] + vol * shocks
figure, axes = plt.subplots(2, 1, figsize=(WIDTH, 3.2), sharex=True)
axes[0].plot(t, np.exp(np.append(0, growth.cumsum())), color="black", lw=0.8)
axes[1].plot(t, thetas, color="black", lw=0.8)
axes[1].axhline(long_run, color=COLOURS["Monte Carlo"], ls="--", lw=0.8)
axes[0].set_ylabel("stock $S_t / S_0$")
axes[1].set(xlabel="years", ylabel=r"price of risk $\theta_t$")
plt.show()

# %% [markdown]
# <a id="allocation-fig-path"></a>
# **Figure.** One path of the stock and of its price of risk. They mirror each other if $s < 0$. Rometsch's figure 4.1 shows such
# a pair.

# %% [markdown]
# The investor keeps a share $\pi_t$ of her wealth $X_t$ in the stock, so the random part of $dX$ is $X \pi \sigma\,dW$.
# She wants the largest mean of $X_T^{1-\gamma}/(1-\gamma)$. Her *relative risk aversion* $\gamma$ is a constant (CRRA),
# and $\gamma = 1$ stands for the logarithm.
#
# ### The martingale method
#
# Searching over all strategies is hard. The martingale method first chooses the final wealth, and only then asks how to
# get it. With one source of risk and one stock, any payoff $X_T$ can be built by trading. It costs
# $\mathbb{E}[\xi_T X_T]$ today, where
#
# $$
# \xi_t = \exp\Big( -rt - \int_0^t \theta_v\,dW_v - \frac12 \int_0^t \theta_v^2\,dv \Big)
# $$
#
# is the *state-price density*: the price of a unit of money on one path, over that path's probability. This is now a
# shopping problem. She buys wealth on each path until its marginal utility $X_T^{-\gamma}$ is proportional to its price
# $\xi_T$. So $X_T = \lambda\,\xi_T^{-1/\gamma}$ for some constant $\lambda$. With $\rho = 1 - 1/\gamma$, her wealth at
# any earlier time is the price of that:
#
# $$
# \xi_t X_t = \mathbb{E}_t[\xi_T X_T] = \lambda\; \mathbb{E}_t[\xi_T^\rho] .
# $$
#
# ### From wealth to the share
#
# Compare the $dW$ terms of the two sides at time 0. On the left, the product rule gives $X_0\,(\pi\sigma - \theta_0)$.
# On the right, Clark–Ocone gives $\lambda\,\mathbb{E}[D_0 \xi_T^\rho]$. A kick at time 0 moves $\theta$ by $s$, and the
# effect fades: $D_0\theta_v = s\,e^{-\kappa v}$. The rules above then give
#
# $$
# D_0 \xi_T^\rho = -\rho\,\xi_T^\rho\,(\theta_0 + H_T), \qquad H_t = \int_0^t D_0\theta_v\,(dW_v + \theta_v\,dv) .
# $$
#
# Divide by $X_0 = \lambda\,\mathbb{E}[\xi_T^\rho]$, and solve for the share:
#
# <a id="allocation-share"></a>
#
# $$
# \pi = \underbrace{\frac{\theta_0}{\gamma\sigma}}_{\text{mean-variance}} \;
# \underbrace{-\; \frac{\rho}{\sigma}\, \frac{\mathbb{E}[\xi_T^\rho H_T]}{\mathbb{E}[\xi_T^\rho]}}_{\text{hedging demand}} . \tag{2}
# $$
#
# The first part is what she would hold if $\theta$ never moved. The second insures her against its moves. With $s < 0$
# the stock does well just when future prospects worsen, so a cautious investor holds more of it. At $\gamma = 1$ we
# have $\rho = 0$, and no hedge.
#
# **With consumption**, she wants the largest mean of $\int_0^T e^{-\beta t} c_t^{1-\gamma}/(1-\gamma)\,dt$, where $c_t$
# is her rate of spending and $\beta$ her impatience. Each date is then its own shopping problem. So
# [(2)](#allocation-share) still holds, once both expectations are integrated over their date $t$ with the weight
# $e^{-\beta t/\gamma}$.
#
# <a id="allocation-explicit"></a>
#
# ## The explicit solution
#
# In this model the expectations can be done by hand, which gives us true errors. By Girsanov's theorem, the stochastic
# integral in $\xi_T^\rho$ can be absorbed into the probabilities, at the price of adding the drift $-\rho\theta$ to
# $W$. Under the new measure,
#
# <a id="allocation-changed"></a>
#
# $$
# d\theta = (\kappa\bar\theta - k\theta)\,dt + s\,d\tilde W, \qquad
# \mathbb{E}[\xi_T^\rho] = e^{-\rho r T}\, \tilde{\mathbb{E}} \exp\Big( \frac{a}{2} \int_0^T \theta_t^2\,dt \Big), \tag{3}
# $$
#
# with $k = \kappa + \rho s$ and $a = -\rho/\gamma$. An exponential of a quadratic in normal variables has a mean of the
# same form, so try $\exp(A + B\theta_0 + C\theta_0^2/2)$, with coefficients that depend on $T$. Putting that into the
# Feynman–Kac equation, and comparing powers of $\theta_0$, gives
#
# $$
# C' = s^2 C^2 - 2kC + a, \qquad B' = \kappa\bar\theta\,C - kB + s^2 BC ,
# $$
#
# both from 0. With $\eta^2 = k^2 - a s^2$ and $\Delta = \eta\cosh\eta T + k\sinh\eta T$, the solutions are
#
# $$
# C = \frac{a \sinh\eta T}{\Delta}, \qquad B = \frac{a\kappa\bar\theta\,(\cosh\eta T - 1)}{\eta\,\Delta} .
# $$
#
# A kick moves $\theta_0$ by $s$, so the hedging demand is $s/\sigma$ times the derivative of the exponent:
# $(s/\sigma)(B + C\theta_0)$. A consumer holds an average of that over all horizons up to $T$, each weighted by today's
# value of what she will spend then. `q.reference_share` has these formulas. Here it is beside a numerical solution of
# the two equations:

# %% tags=["definitions"]
HORIZONS = (0.1, 1, 2, 5)  # years
rho = 1 - 1 / risk_aversion
a, k, s = -rho / risk_aversion, reversion + rho * risk_price_vol, risk_price_vol
mean_variance = risk_price / (risk_aversion * vol)
market = q.MeanRevertingMarket(rate, vol, reversion, long_run, s, risk_price)


def explicit(horizon: float, consumes: bool = False, gamma: float = risk_aversion) -> float:
    try:
        return q.reference_share(q.Investor(gamma, horizon, consumes, impatience), market)
    except ValueError:  # no finite solution
        return np.nan


def slopes(_: float, y: np.ndarray) -> list[float]:
    b, c = y
    return [(reversion * long_run + s * s * b) * c - k * b, (s * s * c - 2 * k) * c + a]


b, c = solve_ivp(slopes, (0, 5), [0, 0], t_eval=HORIZONS, rtol=1e-12, atol=1e-14).y
solved = mean_variance + s / vol * (b + c * risk_price)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
found = {"explicit": [explicit(each) for each in HORIZONS], "numerical": solved}
found |= {"its hedge": solved - mean_variance, "with consumption": [explicit(each, True) for each in HORIZONS]}
table(pd.DataFrame(found, index=map(years, HORIZONS)), "{:.8f}")

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The optimal share against the horizon, and the hedging demand against risk aversion"}} tags=["hide-input"]
figure, (left_ax, right_ax) = plt.subplots(1, 2)
horizons, aversions = np.linspace(0, 30, 61), np.geomspace(0.7, 32, 50)
for consumes, line, label in [(False, "-", "final wealth"), (True, "--", "consumption")]:
    left_ax.plot(horizons, [explicit(each, consumes) for each in horizons], line, color="black", label=label)
    hedges = [explicit(5, consumes, each) - risk_price / (each * vol) for each in aversions]
    right_ax.semilogx(aversions, hedges, line, color="black")
left_ax.axhline(mean_variance, color=COLOURS["Monte Carlo"], ls=":", label="mean-variance part")
left_ax.set(xlabel="horizon $T$ (years)", ylabel=r"share in the stock $\pi$")
right_ax.set(xlabel=r"risk aversion $\gamma$", ylabel="hedging demand")
right_ax.set_xticks(ticks := 2 ** np.arange(6), ticks)
right_ax.minorticks_off()
figure.legend(loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="allocation-fig-shares"></a>
# **Figure.** Left: the optimal share. At the default parameters a consumer hedges less, because her money is spent
# sooner on average. Right: the hedging demand at five years. It changes sign at a risk aversion of 1. A curve stops
# where the problem has no finite solution.

# %% [markdown]
# If $\gamma < 1$, then $a$ is positive and $\eta$ can be imaginary. $\Delta$ then reaches 0 at a finite horizon, from
# which on the investor's mean utility is infinite. The library refuses such a problem.
#
# <a id="allocation-simulation"></a>
#
# ## The share by simulation
#
# Formula [(2)](#allocation-share) needs no explicit solution, and that is its point: it works with many state variables,
# and with nonlinear ones. Cut $[0, T]$ into $d$ steps of length $h$, and carry $\theta$, its derivative, $\ln\xi$ and
# $H$ along each path.
#
# *Euler's* scheme holds $\theta$ fixed during a step. *Milstein's* also counts its move within the step, which adds
# $s \int (W_v - W_t)\,dW_v = \tfrac{s}{2} (\Delta W^2 - h)$ to $\int \theta\,dW$. We step the logarithm of $\xi$, since
# stepping $\xi$ itself can make it negative.
#
# The hedging demand is a weighted mean of $-\rho H_T/\sigma$ over paths, with the *weight* $\xi_T^\rho$. A factor that
# is the same on every path cancels, so we leave out the interest rate. Numba compiles the loop, which the experiment runs
# billions of times.


# %% tags=["definitions"]
@numba.njit(nogil=True)
def textbook(z: np.ndarray, horizon: float, milstein: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each path's log weight and hedge. A row of z has its standardised steps."""
    n, d = z.shape
    h = horizon / d
    keep, pull = 1 - reversion * h, reversion * long_run * h
    log_weights, hedges = np.empty(n), np.empty(n)
    for i in range(n):
        theta, derivative, log_xi, hedging = risk_price, s, 0.0, 0.0
        for j in range(d):
            dw = np.sqrt(h) * z[i, j]
            log_xi -= theta * (dw + theta * h / 2)
            if milstein:
                log_xi -= s / 2 * (dw**2 - h)
            hedging += derivative * (dw + theta * h)
            theta = keep * theta + (pull + s * dw)
            derivative *= keep
        log_weights[i], hedges[i] = rho * log_xi, -rho / vol * hedging
    return log_weights, hedges


walks = {
    "euler": partial(textbook, milstein=False),
    "milstein": partial(textbook, milstein=True),
}


def standard_steps(normals: np.ndarray, path: str) -> np.ndarray:
    """Build Brownian paths, and return their steps, scaled to have variance 1."""
    w = q.brownian_paths(normals, np.arange(1, normals.shape[1] + 1), path)
    z = w.copy()
    z[:, 1:] -= w[:, :-1]
    return z


# %%
normals = q.normals(q.Sobol().points(4096, steps, rng=seed))
log_weights, hedges = walks["milstein"](standard_steps(normals, "bridge"), horizon=2.0)
here = mean_variance + np.average(hedges, weights=np.exp(log_weights - log_weights.max()))

how = {"scheme": "milstein", "steps": steps, "n": 4096, "replicates": 1, "rng": seed}
investor = q.Investor(risk_aversion, horizon=2)
library = q.optimal_share(investor, market, reduce_variance=False, **how)
print(f"{here:.8f} here, {library.value:.8f} by the library, {explicit(2):.8f} exactly")

# %% [markdown]
# ### Two errors
#
# The estimate is wrong for two reasons. Too few paths leave a *sampling error*. Too few steps leave a *bias*, which
# would remain with infinitely many paths. Here we can separate them exactly. In these schemes $\ln\xi$ is a quadratic
# in the normals and $H$ is linear, so the ratio of expectations in the *stepped* model is a Gaussian integral.
#
# A normal density times the exponential of a quadratic is another normal density, whose mean we find by completing the
# square. The function `limit` does that for one step at a time, from the last to the first. It returns the hedging demand
# that a scheme would give with infinitely many paths, and `bias` is that less the true one.


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide limit and bias", "code_prompt_show": "Show limit and bias"} tags=["definitions", "hide-input"]
def exact_step(h: float) -> tuple[float, float, float]:
    """Return (pull, keep, shock): under the changed measure, theta steps to pull + keep theta + shock z."""
    return reversion * long_run * h * exprel(-k * h), np.exp(-k * h), s * np.sqrt(h * exprel(-2 * k * h))


def limit(horizon: float, scheme: str, d: int) -> float:
    """Return the hedging demand with d steps and infinitely many paths, or NaN if the mean weight is infinite.

    Within a step, a vector holds the coefficients of (1, theta, z), and a matrix is a quadratic form in them. `after` is
    the next theta. The step adds `growth` to the log weight and `term` to the hedge; later terms fade by `keep` a step.
    """
    h, (one, theta, z) = horizon / d, np.eye(3)
    if scheme == "changed":
        after = np.array(exact_step(h))
        keep = after[1]
        growth = a * h / 4 * (np.outer(theta, theta) + np.outer(after, after))
        term = s * a / vol * h / 2 * (theta + keep * after)
    else:
        keep, dw = 1 - reversion * h, np.sqrt(h) * z
        after = reversion * long_run * h * one + keep * theta + s * dw
        growth = -rho * (np.outer(theta, dw + theta * h / 2) + (scheme == "milstein") * s / 2 * np.outer(dw, dw))
        term = -rho / vol * s * (dw + theta * h)
    own = (growth + growth.T - np.outer(z, z)) / 2  # with the normal density of z
    move = np.array([one, after])
    ahead, hedge = np.zeros((2, 2)), np.zeros(2)  # the later steps' log mean weight and mean hedge, in (1, theta)
    for _ in range(d):
        exponent = own + move.T @ ahead @ move
        if not exponent[2, 2] < 0:
            return np.nan
        mean = np.vstack([np.eye(2), -exponent[2, :2] / exponent[2, 2]])  # puts z at its weighted mean, given theta
        ahead, hedge = mean.T @ exponent @ mean, (term + keep * hedge @ move) @ mean
    return hedge @ [1, risk_price]


def bias(horizon: float, scheme: str, d: int) -> float:
    return limit(horizon, scheme, d) - (explicit(horizon) - mean_variance)


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Bias against the number of steps for Euler and Milstein steps, at two horizons"}} tags=["hide-input"]
SCHEMES = {
    "euler": ("Euler", "-", "o"),
    "milstein": ("Milstein", "--", "s"),
    "changed": ("change of measure", ":", "D"),
}
counts = 2 ** np.arange(2, 9)
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.6), sharey=True)
for ax, horizon in zip(axes, (1, 5), strict=True):
    for scheme, (label, line, marker) in SCHEMES.items():
        biases = [abs(bias(horizon, scheme, d)) for d in counts]
        ax.plot(counts, biases, line, color="black", lw=1, label=label)
        how = {"n": 2 ** (points.bit_length() - 1), "rng": rng}
        how |= {} if scheme == "changed" else {"reduce_variance": False, "scheme": scheme}
        for d in counts[:3][np.isfinite(biases[:3])]:
            e = q.optimal_share(q.Investor(risk_aversion, horizon), market, steps=d, **how)
            size = abs(e.value - explicit(horizon))
            ax.errorbar(d, size, 2.95 * e.stderr, fmt=marker, color=COLOURS["Sobol"], ms=4, lw=0.8)
        if scheme != "milstein":
            order = -2 if scheme == "changed" else -1
            reference_slope(ax, counts[2], counts[-1], biases[2] / 3.5, order, f"$d^{{{order}}}$")
    ax.set(title=years(horizon), yscale="log")
    binary_axis(ax, counts[0], counts[-1], "steps $d$")
axes[0].set_ylabel("size of the bias")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="allocation-fig-bias"></a>
# **Figure.** The size of the bias. Lines are exact, and dots are simulations with 99% intervals for their sampling
# error. The change of measure is the subject of the last section.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
Both schemes have a bias of order $1/d$. At 5 years and {steps} steps it is {signed(bias(5, "euler", steps))} for Euler
and {signed(bias(5, "milstein", steps))} for Milstein. That they share an order is no surprise. Milstein's term brings each
*path* closer to the true one, but we want a *mean*, and for means both schemes are of first order.
""")
unstable = reversion * 5 / steps > 2
if unstable:
    say(rf"""
    **This run needs more steps.** Over 5 years $\kappa h$ is {two_digits(reversion * 5 / steps)}. Above 2, each step of either
    scheme overshoots the mean by more than the last, so their errors below are those of an unstable scheme.
    """)

# %% [markdown]
# <a id="allocation-experiment"></a>
#
# ## The experiment
#
# A rare path can carry much of the weight, which makes a root mean square error too erratic to fit a rate to. So we take
# the *mean absolute* error of independent runs at each size. Rometsch has a "small" horizon, which we take to be 0.1, and
# then 1, 2 and 5 years. All four horizons share their random numbers.
#
# A run averages the weight times the hedge, and the weight alone, and divides one by the other. Its distance from `limit`
# is the sampling error, and its distance from the explicit hedging demand is the *total* error.

# %% tags=["definitions"]
sizes = 2 ** np.arange(8, points.bit_length())
Curves = dict[tuple[float, str], Curve]  # by horizon and scheme


def measure(
    sampler: q.Sampler,
    path: str,
    schemes: Sequence[str] = ("euler",),
    steps_for: Callable[[int], int] = lambda n: steps,
    sizes: np.ndarray = sizes,
    runs: int = replicates,
    total: bool = False,
    signs: np.ndarray | int = 1,  # of the normals
) -> Curves:
    """Return the sampling errors, or the total errors, of independent runs at each size."""
    cases = list(itertools.product(HORIZONS, schemes))

    def f(u: np.ndarray) -> np.ndarray:
        z, both = standard_steps(signs * q.normals(u), path), []
        for horizon, scheme in cases:
            log_weights, hedges = walks[scheme](z, float(horizon))
            # Lest the weights overflow, measure them against that of a path with no shocks.
            calm, _ = walks[scheme](np.zeros_like(z[:1]), float(horizon))
            weights = np.exp(np.clip(log_weights - calm, -300, 300))
            both.append([weights * hedges, weights])
        return np.moveaxis(both, -1, 0)

    errors = []
    for d, some in itertools.groupby(sizes, steps_for):
        means = run_means(f, d, sampler, list(some), runs, rng, shape=(len(cases), 2))
        truths = [explicit(t) - mean_variance if total else limit(t, scheme, d) for t, scheme in cases]
        errors.extend(means[..., 0] / means[..., 1] - truths)
    return {case: Curve(sizes, np.array(errors)[..., i], power=1) for i, case in enumerate(cases)}


# %% [markdown]
# First the sampling error alone, for final wealth, with Euler steps. As in the
# [Asian chapter](rometsch_asian.ipynb#asian-experiment), our Sobol points are scrambled, and a supercube has blocks of 8.

# %%
methods = {
    "Monte Carlo": (q.Random(), "incremental"),
    "Sobol, incremental": (q.Sobol(), "incremental"),
    "Sobol, bridge": (q.Sobol(), "bridge"),
    "Sobol, PCA": (q.Sobol(), "pca"),
    "supercube, incremental": (q.LatinSupercube(), "incremental"),
    "supercube, bridge": (q.LatinSupercube(), "bridge"),
}
close = ["Sobol, bridge", "Sobol, PCA"]  # a close contest, so they get more runs
curves = {label: measure(*method, runs=replicates * (3 if label in close else 1)) for label, method in methods.items()}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Sampling error against points for six methods at four horizons"}} tags=["hide-input"]
figure, axes = plt.subplots(2, 2, figsize=(WIDTH, 6.8))
for ax, horizon in zip(axes.flat, HORIZONS, strict=True):
    plot_curves(ax, {label: each[horizon, "euler"] for label, each in curves.items()})
    ax.set(title=years(horizon), ylabel="mean error")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-horizons"></a>
# **Figure.** The test of Rometsch's captions 4.7 to 4.19: the mean absolute sampling error of the share. Thin black
# lines are reference slopes.

# %% [markdown]
# Each cell of the table has the fitted rate, and in brackets the *gain* at the largest size: how many times more points
# Monte Carlo would need for the same error.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def gain(label: str, horizon: float) -> float:
    return (curves["Monte Carlo"][horizon, "euler"].error[-1] / curves[label][horizon, "euler"].error[-1]) ** 2


def cell(label: str, horizon: float) -> str:
    return f"{curves[label][horizon, 'euler'].rate.value:z.2f} ({two_digits(gain(label, horizon))})".replace(
        "-", "\N{MINUS SIGN}"
    )


table(pd.DataFrame({years(horizon): {label: cell(label, horizon) for label in curves} for horizon in HORIZONS}))

# %% [markdown]
# At the default parameters, the horizon matters a great deal. Why? Over a short one the weight $\xi_T^\rho$ is nearly
# constant and $H$ is a sum of normals. That is a sum of effects of single coordinates, which every method here stratifies. Over a long one the
# weight is strongly skewed. It multiplies the coordinates together, and a few paths in the tail decide the mean.
#
# ### Caption by caption
#
# As in that chapter, two rates are the same if they differ by less than 0.15, and an error is better if it is at most
# half at every size. He may not have scrambled his points, so we also make one unscrambled run.

# %%
fixed = {label: measure(q.Sobol(None), methods[label][1]) for label in close}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
MARGIN = 0.15
EXPECTED = {"fitted rate": Within(-0.5 - MARGIN, -0.5 + MARGIN)}
NO_HIGHER = {"fitted rate": Within(low=-0.5 - MARGIN)}
BETTER = {"largest ratio of the errors": Within(high=0.5, unit=" of the error, at worst")}
UNSCRAMBLED = "one run of unrandomised points"  # another reading of his experiment
BLOCKS = "Read as a statement about the rate, with incremental paths. The variance is smaller all the same."
caption = partial(Claim, section="allocation-experiment")


def judge(claim: Claim, horizon: float, measurement: Callable[[dict[str, Curve]], float | Measured]) -> None:
    """Judge a measurement of the curves at one horizon, as we read his experiment and in two other ways."""
    readings = {UNSCRAMBLED: fixed, "a bridge": {"supercube, incremental": curves["supercube, bridge"]}}

    def under(changes: dict[str, Curves]) -> float | Measured:
        return measurement({label: each[horizon, "euler"] for label, each in (curves | changes).items()})

    otherwise = {name: under(changes) for name, changes in readings.items()}
    if claim.rules is BETTER:  # a reading under which Sobol still wins does not contradict "beats"
        otherwise = {name: ratio for name, ratio in otherwise.items() if not ratio < 1}
    ledger.judge(claim, under({}), otherwise=otherwise, skip=skip)


# fmt: off
judge(caption("rometsch.fig4_18", "figure 4.18", "Short horizon: Monte Carlo keeps its order", "-1/2", EXPECTED),
      0.1, lambda by: by["Monte Carlo"].rate)
judge(caption("rometsch.fig4_19", "figure 4.19", "Short horizon: Sobol with PCA is nearly optimal", "near -1",
              {"fitted rate": Within(high=-1 + MARGIN)}, "convention"),
      0.1, lambda by: by["Sobol, PCA"].rate)
judge(caption("rometsch.fig4_7", 'figure 4.7, by the word "again" in 4.9',
              "1 year: Sobol with a bridge beats Monte Carlo", "implied", BETTER),
      1, lambda by: by["Sobol, bridge"].worst_ratio(by["Monte Carlo"]))
judge(caption("rometsch.fig4_8", "figure 4.8", "2 years: Monte Carlo has its expected order", "-1/2", EXPECTED),
      2, lambda by: by["Monte Carlo"].rate)
judge(caption("rometsch.fig4_9", "figure 4.9", "2 years: Sobol with a bridge beats Monte Carlo", "yes", BETTER),
      2, lambda by: by["Sobol, bridge"].worst_ratio(by["Monte Carlo"]))
judge(caption("rometsch.fig4_10", "figure 4.10", "2 years: a bridge converges faster than PCA", "yes",
              {"lead in the rate": Within(low=MARGIN, unit=" steeper")}, "differs",
              note="With scrambled points the two rates are about equal."),
      2, lambda by: by["Sobol, bridge"].lead(by["Sobol, PCA"]))
judge(caption("rometsch.fig4_12", "figure 4.12", "2 years: a Latin supercube has no advantage", "-1/2", NO_HIGHER,
              "convention", note=BLOCKS),
      2, lambda by: by["supercube, incremental"].rate)
judge(caption("rometsch.fig4_13", "figure 4.13", "5 years: Monte Carlo has its expected order", "-1/2", EXPECTED),
      5, lambda by: by["Monte Carlo"].rate)
judge(caption("rometsch.fig4_14", "figure 4.14", "5 years: Sobol with a bridge beats Monte Carlo", "yes", BETTER,
              note="Unscrambled points win too, but only about halve the error."),
      5, lambda by: by["Sobol, bridge"].worst_ratio(by["Monte Carlo"]))
judge(caption("rometsch.fig4_15", "figure 4.15", "5 years: PCA has no higher order than a bridge", "yes",
              {"PCA's lead in the rate": Within(high=MARGIN, unit=" steeper")}),
      5, lambda by: by["Sobol, PCA"].lead(by["Sobol, bridge"]))
judge(caption("rometsch.fig4_17", "figure 4.17", "5 years: a Latin supercube has no advantage", "-1/2", NO_HIGHER,
              "convention", note=BLOCKS),
      5, lambda by: by["supercube, incremental"].rate)
# fmt: on
ledger.excerpt("allocation-experiment")

# %% [markdown]
# The verdicts, and these remarks, are for the default parameters.
# The supercube's captions hold for its rate with incremental paths, though even there it lowers the variance. With a
# bridge it is as good as Sobol itself, since the first block then holds what matters. We do not know his block size or
# his path. The convention for PCA is about scrambling: one unscrambled run falls short of the optimal rate. Against
# Monte Carlo such a run wins too. At 5 years it only about halves the error, so that the seed would decide our test;
# having seen that, we count this reading against a caption only if it does not win at all.
#
# <a id="allocation-unscrambled"></a>
#
# ### Why he may have found the bridge faster
#
# At the default parameters, with scrambled points, we find a bridge and PCA about equally fast. But the pages that we have
# describe no scrambling, and without it the bridge does pull ahead ([the next figure](#allocation-fig-unscrambled), left).
#
# We trace that to the origin. It has to be left out of such a run, since its normals are infinite. It is the point at
# which all the normals are very negative *together*, and without it $W_T$ has too little variance. Under a bridge only
# one normal moves $W_T$. Under PCA all of them do, and with our signs they all push the same way.

# %% jupyter={"source_hidden": true} tags=["prose"]
first = q.normals(q.Sobol(None).points(1024, steps)[1:])
shortfall = {path: 1 - standard_steps(first, path).sum(axis=1).var() / steps for path in ("bridge", "pca")}
off = {path: f"{abs(each):.1%} too {'small' if each > 0 else 'large'}" for path, each in shortfall.items()}
say(f"At 1,023 points and {steps} steps, the variance is {off['pca']} under PCA, and {off['bridge']} under a bridge.")

# %% [markdown]
# But the sign of an eigenvector is arbitrary. If we reverse every second one, their pushes cancel, and at the default
# parameters PCA loses its handicap (right). We cannot tell which signs he had.

# %%
signs = (-1) ** np.arange(steps)
alternating = {label: measure(q.Sobol(None), methods[label][1], signs=signs) for label in close}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Error against points for unscrambled Sobol points with a bridge and with PCA, under two choices of signs"}} tags=["hide-input"]
views = {"our signs": fixed, "alternating signs": alternating}
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 3.6), sharey=True)
for ax, (title, view) in zip(axes, views.items(), strict=True):
    shown = {"Monte Carlo": curves["Monte Carlo"]} | view
    plot_curves(ax, {label: each[2, "euler"] for label, each in shown.items()})
    ax.set_title(title)
axes[0].set_ylabel("error")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-unscrambled"></a>
# **Figure.** The sampling error of one unscrambled Sobol run at two years. On the right, every second normal has its
# sign reversed, which leaves the law of the path as it was.

# %% [markdown]
# <a id="allocation-ratios"></a>
#
# ### Paths against steps
#
# In practice we pay for both errors, and his figures 4.3 to 4.6 try several proportions of paths to steps. Monte
# Carlo's error is of order $n^{-1/2}$ and the bias is of order $1/d$, so the classical advice is to let $d$ grow like
# $\sqrt{n}$. We try three such rules, and now measure the *total* error, against the explicit share.


# %%
def rule(divisor: int) -> Callable[[int], int]:
    return lambda n: max(round(n**0.5 / divisor), 2)


DIVISORS = (16, 4, 1)
compared = ["Monte Carlo", "Sobol, bridge", "Sobol, PCA", "supercube, bridge"]
fewer = {"sizes": sizes[::2], "runs": max(replicates // 4, 4), "total": True}
totals = {}
for label, divisor in itertools.product(compared, DIVISORS):
    totals[label, divisor] = measure(*methods[label], ["euler", "milstein"], rule(divisor), **fewer)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Total error against points for four methods, three rules for the steps and four horizons"}} tags=["hide-input"]
figure, axes = plt.subplots(4, 3, figsize=(WIDTH, 8.6), sharex=True, sharey="row")
for row, horizon in zip(axes, HORIZONS, strict=True):
    for ax, divisor in zip(row, DIVISORS, strict=True):
        plot_curves(ax, {label: totals[label, divisor][horizon, "euler"] for label in compared})
        biases = [abs(bias(horizon, "euler", rule(divisor)(n))) for n in fewer["sizes"]]
        ax.plot(fewer["sizes"], biases, "-.", color="black", lw=1, label="bias")
        ax.set(
            title=rf"{years(horizon)}, $d = \sqrt{{n}}" + (f"/{divisor}$" if divisor > 1 else "$"), ylabel="mean error"
        )
        ax.set_xlim(right=fewer["sizes"][-1] * 6)
        ax.label_outer()
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5, handlelength=2.8, columnspacing=1.2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-ratios"></a>
# **Figure.** Total error with Euler steps, when the steps d grow with the points n (but are at least 2). The
# dash-dotted black line is the bias alone.

# %% [markdown]
# At the default parameters Monte Carlo hardly notices the steps, because its sampling error dwarfs the bias. Even points
# do notice. With too few steps all three sit on the bias line, and fall no faster than Monte Carlo. So a better sampler
# needs *more* steps for each path, and much of its gain goes to pay for them. Milstein's scheme, which he tries in figures
# 4.6, 4.11 and 4.16, does not change that.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"This is the total error of Sobol with a bridge at {fewer['sizes'][-1]:,} points, in millionths:")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ends = {
    f"{rule(divisor)(fewer['sizes'][-1])} {SCHEMES[scheme][0]} steps": {
        years(horizon): 1e6 * totals["Sobol, bridge", divisor][horizon, scheme].error[-1] for horizon in HORIZONS
    }
    for divisor in DIVISORS
    for scheme in ("euler", "milstein")
}
millionths = pd.DataFrame.from_dict(ends, orient="index")
table(millionths.map(lambda error: f"{error:,.0f}" if 1 <= error < 1e9 else two_digits(error)))

# %% [markdown]
# <a id="allocation-today"></a>
#
# ## What one would do today
#
# At the default parameters, both errors come mostly from the stochastic integral in $\xi$, and
# [(3)](#allocation-changed) has already removed it. So
# simulate $\theta$ under the changed measure. The hedge is $s/\sigma$ times the derivative of
# $\ln \mathbb{E}[\xi_T^\rho]$ in $\theta_0$, and now $\partial\theta_t/\partial\theta_0 = e^{-kt}$:
#
# $$
# \text{hedging demand} = \frac{s\,a}{\sigma}\, \frac{\tilde{\mathbb{E}}\big[w \int_0^T e^{-kt}\,\theta_t\,dt\big]}{\tilde{\mathbb{E}}\,w},
# \qquad w = \exp\Big( \frac{a}{2} \int_0^T \theta_t^2\,dt \Big) .
# $$
#
# For $\gamma > 1$ the weight $w$ lies between 0 and 1, and at the default parameters it hardly varies. Each step of
# $\theta$ is exactly normal, with a mean and a standard deviation that `exact_step` gives. Only ordinary integrals are left.
# Trapezoids do those with a bias of order $1/d^2$, as [the figure of the biases](#allocation-fig-bias) shows.


# %% tags=["definitions"]
@numba.njit(nogil=True)
def trapezoids(z: np.ndarray, h: float, pull: float, keep: float, shock: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each path's log weight and hedge under the changed measure."""
    n, d = z.shape
    squares, faded = np.zeros(n), np.zeros(n)  # the two integrals
    for i in range(n):
        theta, fade = risk_price, 1.0
        for j in range(d):
            after = keep * theta + (pull + shock * z[i, j])
            squares[i] += h / 2 * (theta**2 + after**2)
            faded[i] += h / 2 * fade * (theta + keep * after)
            theta, fade = after, fade * keep
    return a / 2 * squares, s * a / vol * faded


def changed(z: np.ndarray, horizon: float) -> tuple[np.ndarray, np.ndarray]:
    h = horizon / z.shape[1]
    return trapezoids(z, h, *exact_step(h))


walks["changed"] = changed

# %%
today = {label: measure(*methods[label], ["euler", "changed"], **fewer) for label in compared[:2]}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Total error against points with and without the change of measure"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 4.2), sharey=True)
opened = [
    look(label) | {"marker": "o" if label == "Monte Carlo" else "D", "markersize": 6, "fillstyle": "none"}
    for label in today
]
for ax, horizon in zip(axes, (1, 5), strict=True):
    shown = {label: each[horizon, "euler"] for label, each in today.items()}
    shown |= {f"{label}, changed measure": each[horizon, "changed"] for label, each in today.items()}
    plot_curves(ax, shown, looks=[*map(look, today), *opened])
    ax.set_title(years(horizon))
axes[0].set_ylabel("mean total error")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-today"></a>
# **Figure.** Total error with a fixed number of steps: Euler's scheme (filled marks) and the change of measure (open
# marks). A curve that levels off has reached its bias.

# %% jupyter={"source_hidden": true} tags=["prose"]
plain = today["Monte Carlo"][5, "euler"].error[-1]
sobol_gain = plain / today["Sobol, bridge"][5, "euler"].error[-1]
measure_gain = plain / today["Monte Carlo"][5, "changed"].error[-1]
today_gain = plain / today["Sobol, bridge"][5, "changed"].error[-1]
if max(sobol_gain, measure_gain) <= 1:
    moral = "In this run neither helped by itself."
elif measure_gain > 2 * sobol_gain:
    moral = "The mathematics was worth more than the points."
elif sobol_gain > 2 * measure_gain:
    moral = "In this run the points were worth more than the mathematics."
else:
    moral = "In this run the two are within a factor of two of each other."
say(f"""
At 5 years, Sobol points with a bridge divide Monte Carlo's error by {two_digits(sobol_gain)}. The change of measure
divides it by {two_digits(measure_gain)}, and the two together by {two_digits(today_gain)}. {moral}
""")

# %% [markdown]
# This is what `q.optimal_share` does. It doubles the steps until the bias is a quarter of the tolerance, adds the bias
# to its interval, and then doubles the points until that interval is narrow enough.

# %%
estimates, tol = [], 1e-5 * max(abs(explicit(5)), 1)  # relative, if the share is large
for consumes in (False, True):
    investor = q.Investor(risk_aversion, 5, consumes, impatience)
    estimates.append(q.optimal_share(investor, market, tol=tol, max_n=2**17, rng=seed))
    print(f"{estimates[-1]}; explicitly {q.reference_share(investor, market):.7f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
gain_short, gain_long = gain("Sobol, bridge", 0.1), gain("Sobol, bridge", 5)
record(share=estimates[0], reference_share=explicit(5), hedging_demand=explicit(5) - mean_variance)
record(consumer_share=estimates[1], reference_consumer_share=explicit(5, consumes=True))
record(gain_short=gain_short, gain_long=gain_long)
record(sobol_gain=sobol_gain, measure_gain=measure_gain, today_gain=today_gain)
record(**{f"bias_{scheme}": bias(5, scheme, steps) for scheme in SCHEMES})
for label, each in curves.items():
    name = label.lower().replace(",", "").replace(" ", "_")
    record(**{f"rate_{name}_short": each[0.1, "euler"].rate, f"rate_{name}_long": each[5, "euler"].rate})

if min(gain("Sobol, bridge", horizon) for horizon in HORIZONS) < 2:
    sooner = "Even points do not clearly help at every horizon"
elif gain_short > 2 * gain_long:
    sooner = "Even points do compute it sooner, but less so as the horizon grows"
else:
    sooner = "Even points do compute it sooner"
both = f"{two_digits(today_gain)} times smaller than" if today_gain > 1 else "no smaller than"
answer = f"""
**The answer.** With 5 years to go, this run's investor should hold {explicit(5):z,.1%} of her wealth in the stock.
{sooner}. A Sobol point with a Brownian bridge is worth {two_digits(gain_short)} random ones at 0.1 years, and {two_digits(gain_long)}
at 5 years. Time steps add a bias that no points can remove, and Milstein's scheme is no cure for it. A change of measure
attacks both errors. With Sobol points, at 5 years, it leaves a total that is {both} plain Monte Carlo's.
"""
if unstable:
    answer += "But Euler's scheme is unstable with so few steps, so raise `steps` before you trust these comparisons."
say(answer, replace="answer")

# %% [markdown]
# ## Exercises
#
# **1.** Apply the Clark–Ocone formula to $F = W_T^2$.
#
# <details><summary>Solution</summary>
#
# $D_t F = 2 W_T$, and its forecast at time $t$ is $2 W_t$. So $W_T^2 = T + \int_0^T 2 W_t\,dW_t$, which is also what
# Itô's formula says. Over one step, this identity is Milstein's term.
#
# </details>

# %% [markdown]
# **2.** Find the hedging demand at a short horizon, to first order in $T$. Which risk aversion makes it largest?

# %% jupyter={"source_hidden": true} tags=["prose"]
say(rf"""
<details><summary>Solution</summary>

The equations give $C \approx aT$, while $B$ is of order $T^2$. So the hedge is about $s\,a\,\theta_0 T/\sigma$. At
0.1 years that is {s * a * risk_price * 0.1 / vol:z.3g}, against the exact {explicit(0.1) - mean_variance:#.3g}. The size of
$a = (1 - \gamma)/\gamma^2$ is largest, among $\gamma > 1$, at $\gamma = 2$. A very cautious investor holds too little
stock to care about its prospects.

</details>
""")

# %% [markdown]
# **3.** Euler's bias is nearly proportional to $1/d$, once the steps are short. Combine the results for 16 and 32 steps
# so as to cancel it.

# %% jupyter={"source_hidden": true} tags=["prose"]
coarse, finer = bias(5, "euler", 16), bias(5, "euler", 32)
combined = 2 * finer - coarse
if np.isfinite(combined):
    outcome = f"""At 5 years the biases are {signed(coarse, 4)} and {signed(finer, 3)}, and that of the combination is
{signed(combined)}.{" In this market the steps are too long for it to help." * bool(abs(combined) >= abs(finer))}"""
else:
    outcome = "In this market, so few steps over 5 years have no finite solution."
say(f"""
<details><summary>Solution</summary>

Take twice the finer result, less the coarser one. This is Richardson extrapolation. {outcome} Use the same paths for both,
or the sampling error more than doubles.

</details>
""")

# %% [markdown]
# **4.** When does the weight $\xi_T^\rho$ have an infinite variance? What happens to the error bar then?
#
# <details><summary>Solution</summary>
#
# Its square is $\xi_T^{2\rho}$, so repeat the explicit solution with $2\rho$ in place of $\rho$. Then
# $a = 2\rho\,(2\rho - 1)$, which is positive for $\gamma > 2$. If $a s^2 > (\kappa + 2\rho s)^2$, then $C$ explodes at
# a finite horizon. Beyond it the share is still finite, but the central limit theorem fails, and the error bar means
# nothing. `q.optimal_share` warns of this: try `reduce_variance=False` with $\gamma = 4$, $\kappa = 0.5$, $s = -0.3$ and 10 years.
# The changed measure has no such trouble, since $w \le 1$.
#
# </details>
#
# ## The ledger
#
# Each caption of figures 4.3 to 4.19 that asserts something has a rule, and the rule gives its verdict from this run.
# The others only name an experiment. The rules are model-labelled, and were written with trial runs in view, so each
# row shows its measurement. A verdict is about our market, not his. The [scoreboard](../book/scoreboard.md) explains
# the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
