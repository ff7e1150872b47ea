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
#     order: 11
#     quick:
#       points: 1024
#       replicates: 16
# ---

# %% [markdown]
# # Optimal asset allocation (Rometsch)
#
# So far we have priced options. In this chapter we advise an investor. What share of her wealth should she keep in
# a stock, if its expected return changes over time? The second half of Mario Rometsch's thesis
# [(Rometsch, 2007)](../book/bibliography.md#rometsch) follows Detemple, Garcia and Rindisbacher in writing that share as an
# expectation, and asks whether quasi-Monte Carlo computes it more accurately than Monte Carlo. You will learn
#
# - how to describe an investor's attitude to risk, and how to find her best strategy;
# - the tools of stochastic calculus that turn this strategy into an expectation;
# - how to tell the error of too few paths from the error of too few time steps;
# - why Sobol points lose much of their advantage when she plans further ahead, and how to win it back;
# - how to solve a market with many stocks, a random interest rate and up to 16 variables, where no formula or grid can help.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# > **Note.** Of this part of the thesis, our copy has only the headings, the figure captions and the
# > introduction. We have not seen Rometsch's figures, and **we do not know his parameters**. We infer his model from a
# > heading and a caption. The derivation and all the numbers below are our own, and what we test is whether his captions
# > and his introduction describe our experiments.
#
# The next sections explain each parameter. The default values are only an illustration.

# %% tags=["parameters"]
rate = 0.0168  # interest rate r
vol = 0.151  # the stock's volatility, sigma
reversion = 0.2712  # kappa: how fast the price of risk returns to its long-run level
long_run = 0.273  # theta bar: that level
risk_price_vol = -0.0655  # s: the volatility of the price of risk, with its sign
risk_price = 0.273  # theta_0: today's price of risk
risk_aversion = 4.0  # gamma
impatience = 0.0624  # beta, for an investor who spends as she goes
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
model = q.MeanRevertingMarket(rate, vol, reversion, long_run, risk_price_vol, risk_price)
longest = q.Investor(risk_aversion, horizon=5, impatience=impatience)
if q.reference_share(longest, model) == risk_price / (risk_aversion * vol):
    raise ValueError("there is no hedge to study, as with risk_aversion 1 or risk_price_vol 0")
with warnings.catch_warnings(action="ignore"):  # a trial of each scheme, which raises if it has no finite solution
    for count, scheme in itertools.product((2, steps), ("euler", "milstein", None)):
        how = {"steps": count, "scheme": scheme, "reduce_variance": not scheme}
        q.optimal_share(longest, model, sampler=q.Random(), n=2, replicates=2, rng=0, **how)

# %% tags=["imports"]
import time
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import NamedTuple

import numba
import numpy as np
from scipy.linalg import expm
from scipy.special import exprel

import qmclib as q
from qmclib.report import Curve, run_means, say

rng = np.random.default_rng(seed)

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
import matplotlib.pyplot as plt
import pandas as pd
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.stats import norm

from qmclib.report import (
    COLOURS,
    Claim,
    Ledger,
    Measured,
    Within,
    binary_axis,
    look,
    plot_curves,
    record,
    table,
    two_digits,
    use_style,
)

use_style()
ledger = Ledger("rometsch_allocation")

skip = ""  # the reason to withhold the verdicts, if there is one
stated = model == q.MeanRevertingMarket(0.0168, 0.151, 0.2712, 0.273, -0.0655, 0.273)
if not stated or (risk_aversion, steps) != (4, 64):
    skip = "The verdict is for our stated markets and steps."
    np.seterr(all="ignore")  # in an extreme market, prices and weights underflow
    warnings.simplefilter("ignore", q.ConvergenceWarning)  # an estimate that has not converged also says so itself
elif points < 2**14 or replicates < 128:
    skip = "Needs 16,384 points and 128 replicates."


def years(horizon: float) -> str:
    return f"{horizon:g} year{'s' * (horizon != 1)}"


def scientific(number: float) -> str:
    digits, _, power = f"{number:.1e}".partition("e")
    return rf"${digits} \times 10^{{{int(power)}}}$" if 0 < abs(number) < 0.01 else two_digits(number)


def gain(curve: Curve, plain: Curve, over: slice = slice(-1, None)) -> Measured:
    """The squared ratio of two mean absolute errors: at the largest size, or its geometric mean over several."""
    value, variance = np.exp(2 * np.mean(np.log(plain.error[over] / curve.error[over]))), 0.0
    for each in (curve, plain):
        influence = np.mean(np.abs(each.errors[over]) / each.error[over, None], axis=0)
        variance += influence.var(ddof=1) / influence.size
    return Measured(value, 2 * value * np.sqrt(variance))


# %% [markdown]
# <a id="allocation-utility"></a>
#
# ## The investor's problem
#
# An investor divides her wealth between a stock and a bank account, and will spend it at a time $T$, her *horizon*. If she
# cared only about her expected wealth, she would borrow without limit to buy the stock, which on average earns more than the
# bank. Real investors do not, because losing half of one's money hurts more than gaining half pleases.
#
# We describe this by a *utility* function $U(x)$, the satisfaction that she gets from the wealth $x$. It rises with $x$, but
# ever more slowly, and she wants its expectation to be as large as possible. The usual choice is
#
# $$
# U(x) = \frac{x^{1-\gamma}}{1-\gamma} , \qquad \text{so that} \quad U'(x) = x^{-\gamma} .
# $$
#
# The slope $U'$ is the *marginal utility*: what one more unit of money is worth to her. The number $\gamma > 0$ is her
# *risk aversion*, and $\gamma = 1$ stands for $U(x) = \ln x$. Offer her a coin toss between 50 and 150. With $\gamma = 1$ she
# would as soon have a sure 87, and with $\gamma = 4$ a sure 62.
#
# ### An example with two outcomes
#
# Return to the toy market of [the primer](primer.ipynb#primer-expectation). There is no interest, and a stock that costs 100
# will cost either 130 or 80. The risk-neutral probabilities are 0.4 and 0.6, so a payment of 1 after a rise costs 0.4 today,
# and a payment of 1 after a fall costs 0.6. An investor also cares how likely the outcomes really are. Say that they are equally
# likely, and that she has 100 to invest and a risk aversion of 2.
#
# Divide the price of money in each outcome by that outcome's real probability, and call the result $\xi$. It is 0.8 after a rise
# and 1.2 after a fall, so money after a rise is the better buy. We can now solve her problem in two stages.
#
# 1. **Choose the final wealth.** Suppose that she has bought the wealth $X$ in one outcome, and spends a little more on it. Each
#    unit that she spends adds to her expected utility the probability times $U'(X)$, divided by the price. That comes to $U'(X)/\xi$. At her best choice this
#    is the same in both outcomes, or she would gain by moving money from one to the other. So $U'(X) = X^{-2}$ is proportional to
#    $\xi$, and $X$ to $\xi^{-1/2}$. Her budget of 100 fixes the constant, and the table shows the result.
# 2. **Find the strategy that pays it.** This is the same task as hedging an option. Her wealth must differ by 20.6 between the
#    two outcomes, and the stock's price differs by 50. So she buys $20.6/50 = 0.41$ of one stock, which takes 41% of her wealth.
#
# | Stock | Probability | Price of 1 | $\xi$ | Best wealth |
# |---|---|---|---|---|
# | 130 | 0.5 | 0.4 | 0.8 | 112.4 |
# | 80 | 0.5 | 0.6 | 1.2 | 91.8 |
#
# <a id="allocation-tab-toy"></a>
# **Table.** The investor buys more wealth in the outcome where it is cheap for its probability.
#
# To choose the final wealth first, and the strategy afterwards, is called the *martingale method*. The next sections take the
# same two stages in continuous time.
#
# <a id="allocation-market"></a>
#
# ## A market whose prospects change
#
# In this chapter $W$ is a Brownian motion under the real probabilities, and not the risk-neutral ones. We describe the market by
# what happens in a short time $dt$, during which $W$ moves by $dW$:
#
# $$
# \begin{aligned}
# dS/S &= (r + \sigma\theta)\,dt + \sigma\,dW , \\
# d\theta &= \kappa\,(\bar\theta - \theta)\,dt + s\,dW .
# \end{aligned} \tag{1}
# $$
#
# These are *stochastic differential equations*. Read each as a recipe for one small step of a simulation. The coefficient of
# $dt$ is the drift.
#
# The first line says that the stock is expected to earn $\sigma\theta$ a year more than the bank. So $\theta$ is the extra
# return for each unit of volatility, and is called the *price of risk*. The second line says that $\theta$ itself wanders. It
# is pulled towards a long-run level $\bar\theta$ at the speed $\kappa$, and is shaken by the same Brownian motion as the stock.
# Our default $s$ is negative, so that when the stock falls, its prospects improve.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "One simulated path of the stock over five years, and below it the path of its price of risk"}} tags=["hide-input"]
t = np.linspace(0, 5, 1001)
shocks, thetas = rng.normal(scale=np.sqrt(t[1]), size=1000), [risk_price]
for shock in shocks:
    thetas.append(long_run + (thetas[-1] - long_run) * np.exp(-reversion * t[1]) + risk_price_vol * shock)
growth = (rate + vol * np.array(thetas[:-1]) - vol**2 / 2) * t[1] + vol * shocks
figure, axes = plt.subplots(2, 1, figsize=(5, 3.4), sharex=True)
axes[0].plot(t, np.exp(np.append(0, growth.cumsum())), color="black", lw=0.8)
axes[1].plot(t, thetas, color="black", lw=0.8)
axes[1].axhline(long_run, color="black", ls="--", lw=0.8)
axes[0].set_ylabel("stock $S_t / S_0$")
axes[1].set(xlabel="time $t$, in years", ylabel=r"price of risk $\theta_t$")
plt.show()

# %% [markdown]
# <a id="allocation-fig-path"></a>
# **Figure.** One path of the stock and of its price of risk, with the long-run level dashed. If $s$ is negative, their short-term
# moves mirror each other.

# %% [markdown]
# The investor keeps the fraction $\pi_t$ of her wealth $X_t$ in the stock. We call $\pi$ her *share*, and in this chapter the word
# never means one unit of the stock. She may change it at any moment. That part of her wealth earns $dS/S$ and the rest earns $r\,dt$, so
#
# $$
# dX/X = (r + \pi\sigma\theta)\,dt + \pi\sigma\,dW .
# $$
#
# This gives us a plan. If we can find her best wealth, then the coefficient of $dW$ in $dX/X$, divided by $\sigma$, is her best
# share. We want that share today, at time 0.
#
# <a id="allocation-tools"></a>
#
# ### Two tools of stochastic calculus
#
# We state the theorems of this chapter without proofs, and without the conditions that keep their expectations finite. The
# further reading has both.
#
# We first need a new kind of integral. Let $b_t$ be a *process*: a quantity that changes with time, and may depend on the path of $W$ so
# far, but not on its future. Cut time into steps of length $h$. Multiply each move $\Delta W$ by the value of $b$ at the start of that step, and
# add up the products. As $h$ shrinks, the sum tends to the *Itô integral* $\int b\,dW$. Think of it as the winnings from a series of fair bets
# with the stakes $b$. Its mean is zero.
#
# The first tool is a chain rule. The square of a move $\Delta W$ has the mean $h$, so we cannot neglect it beside $dt$. Over many steps its
# fluctuations average out, and we may replace $(dW)^2$ by $dt$. So if $dY = \mu\,dt + b\,dW$, then $(dY)^2 = b^2\,dt$, and Taylor's series for a
# smooth function $g$ keeps one more term than usual. This is *Itô's formula*:
#
# $$
# dg(Y) = g'(Y)\,dY + \tfrac12\, g''(Y)\, b^2\,dt .
# $$
#
# For example, the stock has $b = \sigma S$, so $d\ln S = dS/S - \sigma^2\,dt/2$. That explains the term $-\sigma^2/2$ in the Black–Scholes
# model. Notice that the extra term has no $dW$ in it. So when we want only a coefficient of $dW$, as we mostly shall, the ordinary chain and
# product rules will do.
#
# The second tool is importance sampling for whole paths. Choose a process $b$, give each path the weight
#
# $$
# L_T = \exp\Big( -\int_0^T b\,dW - \frac12 \int_0^T b^2\,dt \Big) ,
# $$
#
# and define new probabilities by $\tilde{\mathbb{E}}\,F = \mathbb{E}[L_T F]$ for every payoff $F$. This is called a *change of
# measure*. *Girsanov's theorem* says that it only adds a drift: under the new probabilities,
#
# $$
# dW = -b\,dt + d\tilde W ,
# $$
#
# where $\tilde W$ is a Brownian motion. You can check it for one step. The normal density of $\Delta W$, multiplied by
# $\exp(-b\,\Delta W - b^2 h/2)$, is the same density with its mean moved to $-bh$, as you can see by completing the square. And $L_T$ is
# the product of these factors over all the steps.
#
# <a id="allocation-martingale"></a>
#
# ## First stage: the best final wealth
#
# We need the price of money on each path. Take $b = \theta$ in Girsanov's theorem, and put $dW = -\theta\,dt + d\tilde W$ into
# [(1)](#allocation-market). The stock's drift becomes $r$, so the new probabilities are the risk-neutral ones.
#
# With one source of randomness and one stock to trade, any final wealth $X_T$ can be hedged like an option. So its price today is
# $e^{-rT}\,\tilde{\mathbb{E}}\,X_T$. In terms of the real probabilities this is $\mathbb{E}[\xi_T X_T]$, where $\xi_t = e^{-rt} L_t$.
# Written out, with $v$ for the earlier times,
#
# $$
# \ln \xi_t = -rt - \int_0^t \theta_v\,dW_v - \frac12 \int_0^t \theta_v^2\,dv .
# $$
#
# We call $\xi$ the *state-price density*. As in the toy market, it is the price of money on a path divided by that path's
# probability. And as there, the investor makes her marginal utility $X_T^{-\gamma}$ proportional to $\xi_T$. So for some
# constant $\lambda$, which her budget fixes,
#
# $$
# X_T = \lambda\,\xi_T^{-1/\gamma} .
# $$
#
# Her wealth at an earlier time $t$ is the price, at that time, of this final wealth. Write $\mathbb{E}_t$ for the expectation given
# the path up to time $t$, which we also call a forecast. Seen from time $t$, only the rest of the path needs discounting and weighting, so the
# state-price density is $\xi_T/\xi_t$ and $X_t = \mathbb{E}_t[\xi_T X_T]/\xi_t$. Now put in her final wealth, and write $\rho = 1 - 1/\gamma$:
#
# <a id="allocation-wealth"></a>
#
# $$
# \xi_t X_t = \mathbb{E}_t[\xi_T X_T] = \lambda\, \mathbb{E}_t[\xi_T^\rho] . \tag{2}
# $$
#
# A forecast of a fixed quantity is not expected to rise or to fall. So $\xi_t X_t$ is a [martingale](american_bounds.ipynb#bounds-upper), which
# gives the method its name. To read off her share, we need the coefficient of $dW$ on the right. That is, we need to know how a forecast responds
# to the latest move of the Brownian motion.
#
# <a id="allocation-malliavin"></a>
#
# ## Second stage: the strategy
#
# ### Differentiating with respect to the path
#
# The previous chapter has the tools for this, and we recall the two that we need. Let $F$ depend on the path of $W$ up to time $T$. Give
# the path a small extra push $\varepsilon$ at time $t$, which lifts it by $\varepsilon$ from then on. Then $F$ changes by about
# $\varepsilon\,D_t F$, where $D_t F$ is its [*Malliavin derivative*](malliavin_greeks.ipynb#malliavin-derivative). It obeys the ordinary
# chain rule. On an Itô integral the push acts twice. It enlarges the move on which $b_t$ is staked, and it may change all the later stakes:
#
# $$
# D_t \int_0^T b_v\,dW_v = b_t + \int_t^T D_t b_v\,dW_v .
# $$
#
# The [*Clark–Ocone formula*](malliavin_greeks.ipynb#malliavin-clark-ocone) says that a move $dW_t$ changes the forecast $\mathbb{E}_t F$ by
# $\mathbb{E}_t[D_t F]\,dW_t$. The forecast starts at $\mathbb{E}\,F$ and ends at $F$, so
#
# <a id="allocation-clark-ocone"></a>
#
# $$
# F = \mathbb{E}\,F + \int_0^T \mathbb{E}_t[D_t F]\,dW_t . \tag{3}
# $$
#
# We want only today's position, and so need only the first move. Let us rehearse that on a call in the Black–Scholes model, where the hedge
# is known. For this check alone, $W$ is risk-neutral and $F$ is the call's discounted payoff. By [(3)](#allocation-clark-ocone), the first
# move changes the call's value by $\mathbb{E}[D_0 F]\,dW$. It changes the stock's discounted price by $\sigma S_0\,dW$. So to copy the call
# we hold $\mathbb{E}[D_0 F] / (\sigma S_0)$ stocks today. We find the derivative just as we pictured it, by pushing simulated paths.


# %%
def call_hedge(spot: float, push: float = 1e-4) -> float:
    """The number of stocks that hedge a one-year call with strike 1."""

    def payoff(w: np.ndarray) -> np.ndarray:
        final = spot * np.exp(rate - vol**2 / 2 + vol * w)
        return np.exp(-rate) * np.maximum(final - 1, 0)

    def derivative(u: np.ndarray) -> np.ndarray:
        w = q.normals(u[:, 0])
        return (payoff(w + push) - payoff(w - push)) / (2 * push)

    return q.integrate(derivative, dim=1, rng=rng).value / (vol * spot)


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Simulated hedges of a call lie on the S-shaped curve of the Black-Scholes hedge"}} tags=["hide-input"]
def delta(spot: np.ndarray) -> np.ndarray:
    return norm.cdf((np.log(spot) + rate + vol**2 / 2) / vol)


spots, fine = (np.exp(np.linspace(-2.2, 2.2, count) * vol - rate) for count in (9, 100))
simulated = np.array([call_hedge(spot) for spot in spots])
assert not stated or abs(simulated - delta(spots)).max() < 1e-3, "the Clark-Ocone formula did not recover the hedge"
figure, ax = plt.subplots(figsize=(5, 2.7))
ax.plot(fine, delta(fine), color="black", lw=0.8, label="Black\N{EN DASH}Scholes")
ax.plot(spots, simulated, "D", color=COLOURS["Sobol"], label="Clark\N{EN DASH}Ocone, simulated")
ax.set(xlabel="stock price today", ylabel="stocks in the hedge")
ax.legend(loc="lower right")
plt.show()

# %% [markdown]
# <a id="allocation-fig-hedge"></a>
# **Figure.** The hedge of a one-year call with strike 1. The line is the exact hedge, which is the slope of the Black–Scholes
# formula in the stock's price.

# %% [markdown]
# ### The optimal share
#
# We can now compare the coefficients of $dW$ on the two sides of [(2)](#allocation-wealth), at time 0. On the left, the product rule
# adds the random part of $dX/X$, which is $\pi\sigma\,dW$, to that of $d\xi/\xi$, which is $-\theta\,dW$. On the right we use the
# Clark–Ocone formula with $F = \xi_T^\rho$. Since $\xi_0 = 1$, the comparison gives
#
# $$
# X_0\,(\pi\sigma - \theta_0) = \lambda\,\mathbb{E}[D_0 \xi_T^\rho] .
# $$
#
# To find the derivative on the right, we follow a push at time 0 through $\theta$, then through $\ln\xi_T$, and then through the power.
#
# By [(1)](#allocation-market), the push moves $\theta$ at once by $s$ times as much. After that, the pushed and the unpushed path have the same
# moves $dW$. Only the pull towards $\bar\theta$ differs, and it closes the gap between them at the rate $\kappa$. So
#
# $$
# D_0\theta_t = s\,e^{-\kappa t} .
# $$
#
# Next come the two integrals in $\ln\xi_T$. By our rule, the Itô integral has the derivative $\theta_0 + \int D_0\theta_t\,dW_t$. In the ordinary
# integral, $\theta_t^2/2$ has the derivative $\theta_t\,D_0\theta_t$. We collect the two integrals that result under the name $H$:
#
# $$
# \begin{aligned}
# D_0 \ln\xi_T &= -(\theta_0 + H) , \\
# H &= \int_0^T D_0\theta_t\,(dW_t + \theta_t\,dt) .
# \end{aligned}
# $$
#
# Last, the chain rule gives $D_0 \xi_T^\rho = \rho\,\xi_T^\rho\,D_0 \ln\xi_T$. Put this into the comparison, and divide by
# $X_0 = \lambda\,\mathbb{E}[\xi_T^\rho]$, which is [(2)](#allocation-wealth) at time 0. The unknown $\lambda$ cancels:
#
# $$
# \pi\sigma - \theta_0 = -\rho\,\theta_0 - \rho\, \frac{\mathbb{E}[\xi_T^\rho H]}{\mathbb{E}[\xi_T^\rho]} .
# $$
#
# Since $1 - \rho = 1/\gamma$, her best share is
#
# <a id="allocation-share"></a>
#
# $$
# \pi = \frac{\theta_0}{\gamma\sigma} - \frac{\rho}{\sigma}\, \frac{\mathbb{E}[\xi_T^\rho H]}{\mathbb{E}[\xi_T^\rho]} . \tag{4}
# $$
#
# The first term is the *mean–variance share*, which she would hold if $\theta$ never moved, since $H$ would then be 0.
# It grows with the reward for risk, and
# shrinks with her aversion to it. The toy market had an extra return of 5% and a volatility of 25%, so $\theta = 0.2$. With
# $\gamma = 2$ this term is 40%, close to the 41% that we found.
#
# The second term, with its minus sign, is the *hedging demand*: the extra stock that she holds as insurance against a change in her
# prospects. If $s$ is negative, the stock does well just when its prospects worsen, so an investor with $\gamma > 1$ holds more of it. The
# hedging demand is the part that we have to compute.
#
# > **Note.** An investor may instead spend as she goes, at a rate $c_t$, and maximise the expectation of
# > $\int_0^T e^{-\beta t}\, U(c_t)\,dt$. Here $\beta$ measures her impatience. Each date is then a problem like the one that we
# > solved: she makes $e^{-\beta t}\,U'(c_t)$ proportional to $\xi_t$, so that $c_t = \lambda\,e^{-\beta t/\gamma}\,\xi_t^{-1/\gamma}$. Her wealth is the
# > price of all this spending. So [(4)](#allocation-share) still holds, if we take each of its expectations at the horizon $t$, multiply it by
# > $e^{-\beta t/\gamma}$, and integrate from 0 to $T$.
#
# <a id="allocation-explicit"></a>
#
# ## An exact answer to test against
#
# Formula [(4)](#allocation-share) is useful because it [carries over](#allocation-general) to markets with many variables, where only simulation can
# evaluate it. Our market is simple enough to have an exact solution as well, which will let us see the errors of a simulation.
#
# ### Removing the Itô integral
#
# The hard part of $\xi_T^\rho$ is the Itô integral in its exponent, $-\rho \int \theta\,dW$. Girsanov's weight $L_T$ has the very same one if we now
# choose $b = \rho\theta$. The two differ only in the interest and in the multiple of $\int \theta^2\,dt$, which is $-\rho/2$ in the first and
# $-\rho^2/2$ in the second. So with $a = \rho\,(\rho - 1)$, which is also $-\rho/\gamma$,
#
# $$
# \xi_T^\rho = e^{-\rho r T}\, L_T\, \exp\Big( \frac{a}{2} \int_0^T \theta_t^2\,dt \Big) .
# $$
#
# When we take the expectation, the factor $L_T$ turns $\mathbb{E}$ into $\tilde{\mathbb{E}}$. (From here on the tilde means these new probabilities,
# and not the risk-neutral ones.) Under them $dW = -\rho\theta\,dt + d\tilde W$, which adds $-\rho s\theta$ to the drift of $\theta$ in
# [(1)](#allocation-market). So $\mathbb{E}[\xi_T^\rho] = e^{-\rho r T} G$, where, with $k = \kappa + \rho s$,
#
# <a id="allocation-changed"></a>
#
# $$
# \begin{aligned}
# G &= \tilde{\mathbb{E}} \exp\Big( \frac{a}{2} \int_0^T \theta_t^2\,dt \Big) , \\
# d\theta &= (\kappa\bar\theta - k\theta)\,dt + s\,d\tilde W .
# \end{aligned} \tag{5}
# $$
#
# This $G$ depends on the horizon and on today's price of risk, so write it as $G(T, \theta_0)$. Seen from a later time $t$, the market looks the
# same, except that it starts from $\theta_t$ and has $T - t$ left to run. So the forecast of $(\xi_T/\xi_t)^\rho$ is
# $e^{-\rho r (T - t)}\,G(T - t, \theta_t)$, and [(2)](#allocation-wealth) becomes
#
# $$
# X_t = \lambda\,e^{-\rho r (T - t)}\, \xi_t^{-1/\gamma}\, G(T - t, \theta_t) .
# $$
#
# Take logarithms, and read off the coefficients of $dW$ once more. On the left we get $\pi\sigma$. On the right, the power of $\xi$ gives
# $\theta/\gamma$, and $G$ gives $s\,\partial \ln G / \partial\theta$, because $\theta$ moves by $s\,dW$. Divided by $\sigma$, the first of these is the
# mean–variance share. So the second gives us
#
# <a id="allocation-slope"></a>
#
# $$
# \text{hedging demand} = \frac{s}{\sigma}\, \frac{\partial \ln G}{\partial\theta_0} . \tag{6}
# $$
#
# ### A differential equation for the expectation
#
# To find $G$ we need one more tool. The *Feynman–Kac formula* turns an expectation into a differential equation. Let
# $dY = \mu(Y)\,dt + s\,dW$ with $Y_0 = y$, and let $G(T, y)$ be the expectation of $\exp \int_0^T g(Y_t)\,dt$. The formula says that $G$ starts from
# $G(0, y) = 1$ and satisfies
#
# $$
# \frac{\partial G}{\partial T} = \mu\,\frac{\partial G}{\partial y} + \frac{s^2}{2}\,\frac{\partial^2 G}{\partial y^2} + g\,G .
# $$
#
# To see why, split off a first step of length $h$. It contributes a factor of about $1 + g(y)\,h$, and leaves the same problem with the new start $Y_h$:
#
# $$
# G(T + h, y) \approx \big(1 + g(y)\,h\big)\; \mathbb{E}\,G(T, Y_h) .
# $$
#
# Expand $G(T, Y_h)$ by Itô's formula, whose term in $dW$ has the mean zero. The terms of order $h$ are then the equation.
#
# In our case $Y$ is $\theta$ in [(5)](#allocation-changed). Since $\mu(y) = \kappa\bar\theta - ky$ is linear and $g(y) = ay^2/2$ is quadratic, we try
# $\ln G = A + By + Cy^2/2$, where $A$, $B$ and $C$ are functions of $T$ that start from 0. Put this into the equation and divide by $G$:
#
# $$
# \begin{aligned}
# &A' + B'y + \tfrac12 C'y^2 \\
# &\quad = (\kappa\bar\theta - ky)(B + Cy) + \tfrac12 a y^2 \\
# &\qquad + \tfrac12 s^2 \big( C + (B + Cy)^2 \big) .
# \end{aligned}
# $$
#
# This must hold for every $y$. We shall not need $A$, so we compare only the terms in $y^2$ and in $y$:
#
# $$
# \begin{aligned}
# C' &= s^2 C^2 - 2kC + a , \\
# B' &= \kappa\bar\theta\,C - kB + s^2 BC .
# \end{aligned}
# $$
#
# The first equation can be solved by separating the variables, and the second is then linear in $B$. We give only the result, which you can check by
# differentiating. With $\eta^2 = k^2 - a s^2$,
#
# $$
# \begin{aligned}
# C &= \frac{a \sinh\eta T}{\eta\cosh\eta T + k\sinh\eta T} , \\
# B &= \frac{\kappa\bar\theta\,C}{\eta}\, \tanh\frac{\eta T}{2} .
# \end{aligned}
# $$
#
# By [(6)](#allocation-slope), the hedging demand is $(s/\sigma)(B + C\theta_0)$. The library's `q.reference_share` evaluates this,
# for a `q.Investor` in a `q.MeanRevertingMarket`.

# %% tags=["definitions"]
model = q.MeanRevertingMarket(rate, vol, reversion, long_run, risk_price_vol, risk_price)
mean_variance = risk_price / (risk_aversion * vol)


def exact(horizon: float) -> float:
    """The exact hedging demand."""
    return q.reference_share(q.Investor(risk_aversion, horizon), model) - mean_variance


say(f"""The mean-variance share is {mean_variance:z,.1%}. At a horizon of five years the
hedging demand is {exact(5):z,.1%}, which makes {mean_variance + exact(5):z,.1%} in all.""")


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Above, the optimal share against the horizon; below, the hedging demand against risk aversion"}} tags=["hide-input"]
def explicit(horizon: float, consumes: bool = False, gamma: float = risk_aversion) -> float:
    try:
        return q.reference_share(q.Investor(gamma, horizon, consumes, impatience), model)
    except ValueError:  # no finite solution
        return np.nan


figure, (upper, lower) = plt.subplots(2, 1, figsize=(5, 5.2))
horizons, aversions = np.linspace(0, 30, 61), np.geomspace(0.7, 32, 50)
for consumes, line, label in [(False, "-", "spends at the horizon"), (True, "--", "spends as she goes")]:
    upper.plot(horizons, [explicit(each, consumes) for each in horizons], line, color="black", label=label)
    demands = [explicit(5, consumes, each) - risk_price / (each * vol) for each in aversions]
    lower.semilogx(aversions, demands, line, color="black")
upper.axhline(mean_variance, color="black", ls=":", lw=1, label="mean\N{EN DASH}variance share")
upper.set(xlabel="horizon $T$, in years", ylabel=r"share in the stock $\pi$")
lower.set(xlabel=r"risk aversion $\gamma$", ylabel="hedging demand at 5 years")
lower.set_xticks(ticks := 2 ** np.arange(6), ticks)
lower.minorticks_off()
figure.legend(loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-shares"></a>
# **Figure.** The exact solution. Above: at the default parameters, an investor with a longer horizon holds more stock. One who spends
# as she goes holds an average over all the horizons up to $T$. Below: the hedging demand changes sign at $\gamma = 1$, where
# $\rho = 0$. For $\gamma < 1$ the expected utility can be infinite, and a curve stops if it is.

# %% [markdown]
# <a id="allocation-simulation"></a>
#
# ## The share by simulation
#
# By [(4)](#allocation-share), the hedging demand is a weighted mean over paths. Each path has the weight $\xi_T^\rho$ and the value
# $-\rho H/\sigma$. We cut the horizon into $d$ steps of length $h$, so that one path takes $d$ normals, and carry $\theta$, its
# Malliavin derivative, $\ln\xi$ and $H$ along each path.
#
# The *Euler scheme* holds $\theta$ fixed during each step, and puts $h$ for $dt$ and $\Delta W = \sqrt{h}\,z$ for $dW$, where $z$ is a standard normal.
# So a step adds $\theta\,\Delta W$ to the integral $\int \theta\,dW$, and multiplies the derivative $D_0\theta$ by $1 - \kappa h$. The
# *Milstein scheme* also allows for the move of $\theta$ within the step, which adds a further $s\,((\Delta W)^2 - h)/2$ to that integral (see Exercise 1).
#
# We leave out the interest rate, because a factor that is the same in every weight cancels. The decorator `numba.njit` compiles the loops.


# %% tags=["definitions"]
class Market(NamedTuple):
    """The parameters that we shall vary, among them the investor's risk aversion."""

    kappa: float = reversion
    theta_bar: float = long_run
    s: float = risk_price_vol
    theta_0: float = risk_price
    gamma: float = risk_aversion


Paths = tuple[np.ndarray, np.ndarray]  # the log of each path's weight, and its value


@numba.njit(nogil=True)
def simulate(z: np.ndarray, horizon: float, market: Market, milstein: bool) -> Paths:
    """Follow n paths for d steps. Path i moves by dW = sqrt(h) z[j, i] in step j."""
    kappa, theta_bar, s, theta_0, gamma = market
    d, n = z.shape
    h, rho = horizon / d, 1 - 1 / gamma
    theta, log_xi, big_h = np.full(n, theta_0), np.zeros(n), np.zeros(n)
    derivative = s  # the Malliavin derivative of theta
    for j in range(d):
        for i in range(n):
            dw, now = np.sqrt(h) * z[j, i], theta[i]
            within = s / 2 * (dw**2 - h) if milstein else 0.0
            log_xi[i] -= now * (dw + h / 2 * now) + within
            big_h[i] += derivative * (dw + h * now)
            theta[i] = now + kappa * h * (theta_bar - now) + s * dw
        derivative *= 1 - kappa * h
    return rho * log_xi, -rho / vol * big_h


euler, milstein = partial(simulate, milstein=False), partial(simulate, milstein=True)
base = Market()

# %% [markdown]
# The moves can come from any of the [three ways to build a path](rometsch_asian.ipynb#asian-paths): incrementally, by a Brownian
# bridge, or from principal components (PCA). Here is a first estimate, from Sobol points and a bridge.


# %% tags=["definitions"]
def moves(normals: np.ndarray, path: str = "bridge") -> np.ndarray:
    """Build a path from each row of normals, and return its steps as a column."""
    w = q.brownian_paths(normals, np.arange(1, normals.shape[1] + 1), path)
    return np.diff(w.T.copy(), axis=0, prepend=0)


def relative(log_weights: np.ndarray) -> np.ndarray:
    """The weights, divided by the largest so that they cannot overflow."""
    return np.exp(log_weights - log_weights.max())


normals = q.normals(q.Sobol().points(4096, steps, rng))
log_weights, values = euler(moves(normals), 2.0, base)
estimate = np.average(values, weights=relative(log_weights))
say(f"The two-year hedging demand is {exact(2):.5f}, and we estimate {estimate:.5f}.")

# %% [markdown]
# ### Two kinds of error
#
# The estimate is wrong for two reasons. Too few paths leave a *sampling error*. Too few steps leave a *discretisation bias*, which
# would remain even with infinitely many paths.
#
# In this model we can separate the two, because we can compute exactly what infinitely many paths would give. Every step of $\theta$ is linear in
# the vector $z$ of a path's normals. So the value is a linear function of $z$, and the log weight, which multiplies $\theta$ by itself and by
# $\Delta W$, is a quadratic one. Write it as a constant plus $p^\top z + z^\top Q z/2$, with a vector $p$ of first derivatives and a matrix $Q$ of second
# derivatives.
#
# The normal density is proportional to $\exp(-z^\top z/2)$. Multiplied by the weight, it is still the exponential of a quadratic, and so is proportional to
# another normal density. The mean of that density is at its peak, where the gradient is zero. With $I$ for the identity matrix, that is where
#
# $$
# (I - Q)\,z = p .
# $$
#
# Since the value is linear, its weighted mean is just its value at this peak. The code finds $p$ and $Q$ by differences, and calls them `first` and `second`.

# %% tags=["definitions"]
Case = tuple[Callable[..., Paths], float, Market]  # a scheme, a horizon and a market


@cache
def derivatives(case: Case, d: int) -> tuple[np.ndarray, np.ndarray]:
    """The first and second derivatives of the log weight, at z = 0."""
    scheme, horizon, market = case
    unit = np.eye(d)

    def gradient(z: np.ndarray) -> np.ndarray:  # differences are exact for a quadratic
        up, down = (scheme(z[:, None] + e, horizon, market)[0] for e in (unit, -unit))
        return (up - down) / 2

    first = gradient(np.zeros(d))
    return first, np.array([gradient(e) - first for e in unit])


def limit(case: Case, d: int) -> float:
    """The hedging demand that d steps would give with infinitely many paths."""
    scheme, horizon, market = case
    first, second = derivatives(case, d)
    if not (np.isfinite(second).all() and np.linalg.eigvalsh(second).max() < 1):
        return np.nan  # there is no peak, and the mean weight is infinite
    peak = np.linalg.solve(np.eye(d) - second, first)
    return scheme(peak.reshape(d, 1), horizon, market)[1][0]


def bias(scheme: Callable[..., Paths], horizon: float, d: int) -> float:
    return limit((scheme, horizon, base), d) - exact(horizon)


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The size of the bias against the number of steps, for the Euler and Milstein schemes"}} tags=["hide-input"]
counts = 2 ** np.arange(2, 9)
figure, ax = plt.subplots(figsize=(5, 3))
for label, scheme, line in [("Euler", euler, "o-"), ("Milstein", milstein, "s--")]:
    ax.plot(counts, [abs(bias(scheme, 5.0, d)) for d in counts], line, color="black", lw=1, label=label)
ax.set_xscale("log", base=2)
ax.set(yscale="log", xlabel="steps $d$", ylabel="size of the bias")
ax.set_xticks(counts, counts)
ax.legend()
plt.show()

# %% [markdown]
# <a id="allocation-fig-bias"></a>
# **Figure.** The exact bias of the hedging demand at five years. Once the steps are short, doubling their number halves it.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
With {steps} steps the bias is {scientific(bias(euler, 5.0, steps))} for Euler's scheme and
{scientific(bias(milstein, 5.0, steps))} for Milstein's. Both are of order $1/d$. Milstein's extra term makes the weight of each
single path more accurate. But we want only a mean over paths, and for a mean it does not improve the order.
""")
unstable = reversion * 5 / steps > 2
if unstable:
    say(rf"""
    **This run needs more steps.** Over five years $\kappa h$ is {two_digits(reversion * 5 / steps)}. Above 2, each step of either
    scheme overshoots the long-run level by more than the last, so the errors below are those of an unstable scheme.
    """)

# %% [markdown]
# <a id="allocation-experiment"></a>
#
# ## Rometsch's experiment
#
# His captions compare Monte Carlo, Sobol points and [Latin supercube sampling](sequences.ipynb#sequences-projections), which
# gives each block of coordinates its own Sobol points and matches the blocks in random order. The horizons are one, two and five years,
# and a "small" one, which we take to be 0.1 years. We first measure the sampling error alone, with Euler's
# scheme, for an investor who spends at the horizon.
#
# Since we do not know his parameters, we run the experiment in five markets. One is the base market of the parameters above, and each
# of the others changes one thing. There is no need to vary $r$ and $\sigma$, since the first cancels and the second scales all
# errors alike.

# %% tags=["definitions"]
HORIZONS = (0.1, 1.0, 2.0, 5.0)
markets = {
    "base": base,
    "volatile": Market(s=-0.2268),  # the price of risk moves more widely
    "fast": Market(kappa=1.0),  # it returns sooner to its long-run level
    "generous": Market(theta_0=0.5, theta_bar=0.5),  # risk is better rewarded
    "bold": Market(gamma=2.0),  # the investor minds risk less
}
sizes = 2 ** np.arange(8, points.bit_length())

# %% [markdown]
# One run averages the weight times the value, averages the weight alone, and divides the first by the second. This is
# the [self-normalised estimator](mcleish_variance.ipynb#variance-quantile) of importance sampling. The library's `run_means`
# gives such averages for many independent runs at each size, and a `Curve` holds their errors and fits a rate to them.
#
# An occasional run has a very large error, which would make the RMS error erratic. So in this chapter we use the *mean absolute error*
# (that is `power=1` below), and a gain is the square of the ratio of two such errors. For normal errors this is the usual gain.


# %% tags=["definitions"]
class Method(NamedTuple):
    sampler: q.Sampler
    path: str
    signs: np.ndarray | int = 1  # multiplies the normals; we shall need it once


def estimates(
    method: Method,
    cases: list[Case],
    sizes: np.ndarray = sizes,
    d: int = steps,
    runs: int = replicates,
) -> np.ndarray:
    """Estimates of the hedging demand, by size, run and case. The cases share paths."""
    # Lest the weights overflow, we measure them against that of a path with no moves.
    levels = [scheme(np.zeros((d, 1)), *rest)[0] for scheme, *rest in cases]

    def f(u: np.ndarray) -> np.ndarray:
        z, both = moves(method.signs * q.normals(u), method.path), []
        for (scheme, horizon, market), level in zip(cases, levels, strict=True):
            log_weights, values = scheme(z, horizon, market)
            weights = np.exp(np.minimum(log_weights - level, 300))
            both.append([weights * values, weights])
        return np.moveaxis(both, -1, 0)

    means = run_means(f, d, method.sampler, sizes, runs, rng, shape=(len(cases), 2))
    return means[..., 0] / means[..., 1]


def sampling_errors(method: Method, runs: int = replicates) -> dict:
    """A curve of the sampling error for each market and horizon."""
    cases = {(m, t): (euler, t, markets[m]) for m in markets for t in HORIZONS}
    found = estimates(method, list(cases.values()), runs=runs)
    errors = found - [limit(case, steps) for case in cases.values()]
    return {key: Curve(sizes, errors[..., i], power=1) for i, key in enumerate(cases)}


methods = {
    "Monte Carlo": Method(q.Random(), "incremental"),
    "Sobol, incremental": Method(q.Sobol(), "incremental"),
    "Sobol, bridge": Method(q.Sobol(), "bridge"),
    "Sobol, PCA": Method(q.Sobol(), "pca"),
    "supercube, incremental": Method(q.LatinSupercube(block=8), "incremental"),
    "supercube, bridge": Method(q.LatinSupercube(block=8), "bridge"),
}

# %%
curves = {}
for label, method in methods.items():
    close = label == "supercube, incremental"  # its contest is close, and needs more runs
    curves[label] = sampling_errors(method, replicates * (2 if close else 1))

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Sampling error against points for Monte Carlo and three kinds of Sobol path, at 0.1 years and at 5 years"}} tags=["hide-input"]
figure, axes = plt.subplots(2, 1, figsize=(5, 6.2), sharex=True)
for ax, horizon in zip(axes, (0.1, 5), strict=True):
    plot_curves(ax, {label: curves[label]["base", horizon] for label in list(methods)[:4]})
    ax.set(title=f"horizon of {years(horizon)}", ylabel="mean absolute error")
    ax.label_outer()
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-horizons"></a>
# **Figure.** The sampling error of the share in the base market, at the shortest and the longest horizon. The thin black lines show the
# rates $-1/2$ and $-1$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
gains = {
    years(t): {label: gain(curves[label]["base", t], curves["Monte Carlo"]["base", t]) for label in list(methods)[1:]}
    for t in HORIZONS
}
table(pd.DataFrame(gains))

# %% [markdown]
# <a id="allocation-tab-gains"></a>
# **Table.** The gain over Monte Carlo in the base market, at the largest number of points. The supercube has blocks of eight coordinates.

# %% [markdown]
# At the default parameters, three things stand out. Sobol points beat Monte Carlo at every horizon. A bridge and PCA are about equally
# good, and much better than incremental paths. And every gain falls steeply as the horizon grows, which we shall
# [explain below](#allocation-tail).
#
# <a id="allocation-captions"></a>
#
# ### Do his captions hold?
#
# Ten of his captions state an outcome. In sum, they say that Monte Carlo converges as usual, that Sobol points with a bridge outclass it, and that the
# supercube has no advantage over it. They find PCA nearly optimal at the small horizon, but no faster than a bridge at the long ones. We add an eleventh
# claim: his figure 4.9 has Monte Carlo "again" outclassed at two years, so we infer that it was outclassed at one year too.
#
# To test these statements, we must turn their words into numbers. A language model did that, so these rules are model-labelled:
#
# - two rates are the same if they differ by at most 0.15, and the optimal rate is $-1$;
# - a method "outclasses" Monte Carlo if it has at most half the error at every size;
# - it has "no advantage" if its gain, averaged over the sizes, is at most 2.
#
# Besides the market, there are choices that the captions leave open. They name no path for the supercube, so we try both of ours. And
# our copy of the thesis does not mention scrambling, so he may well have used unscrambled Sobol points, which `q.Sobol(None)` gives. These
# allow only one run, and its error depends on arbitrary details, such as the sign given to each principal component. So we make that
# run twice, the second time with the sign of every second normal reversed. We call these *alternating signs*.

# %%
unscrambled, alternating = {}, {}
signs = (-1) ** np.arange(steps)
for label in ("Sobol, bridge", "Sobol, PCA"):
    path = methods[label].path
    unscrambled[label] = sampling_errors(Method(q.Sobol(None), path))
    alternating[label] = sampling_errors(Method(q.Sobol(None), path, signs))

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
MARGIN = 0.15
USUAL = {"fitted rate": Within(-0.5 - MARGIN, -0.5 + MARGIN)}
BETTER = {"largest ratio of the errors": Within(high=0.5, unit=" of the error", digits=2)}
NO_ADVANTAGE = {"gain, as a geometric mean over the sizes,": Within(high=2)}
MC, BRIDGE, PCA, CUBE = "Monte Carlo", "Sobol, bridge", "Sobol, PCA", "supercube, incremental"

# The ways to fill in what a caption leaves open. Each replaces some of the curves.
RANDOM = {"random": {}}
SOBOL = {"scrambled": {}, "unscrambled": unscrambled, "alternating": alternating}
SUPERCUBE = {"incremental": {}, "bridge": {CUBE: curves["supercube, bridge"]}}
caption = partial(Claim, section="allocation-captions")


def yardstick(market: str, horizon: float) -> Curve:
    """Monte Carlo's mean absolute error: by the central limit theorem up to two years, and as simulated beyond."""
    case, unit = (euler, float(horizon), markets[market]), np.eye(steps)
    first, second = derivatives(case, steps)
    if horizon > 2 or not (np.isfinite(second).all() and np.linalg.eigvalsh(second).max() < 0.5):
        return curves[MC][market, horizon]
    slope = (euler(unit, *case[1:])[1] - euler(-unit, *case[1:])[1]) / 2  # of the value
    once, twice = (np.linalg.solve(unit - p * second, p * first) for p in (1, 2))  # the peaks for w and for its square
    logs = [np.linalg.slogdet(unit - p * second)[1] for p in (1, 2)]
    mean_square = np.exp(first @ (twice - once) + logs[0] - logs[1] / 2)  # of the weight over its mean
    variance = mean_square * ((slope @ (twice - once)) ** 2 + slope @ np.linalg.solve(unit - 2 * second, slope))
    return Curve(sizes, np.outer(np.sqrt(2 / np.pi * variance / sizes), [1, -1]), power=1)


SAME_RATE = "If he meant only the rate, he is right for incremental paths."
# fmt: off
CAPTIONS = [
    (caption("rometsch.fig4_7", 'figure 4.7, by the word "again" in 4.9', "4.7: at 1 year, Sobol with a bridge outclasses Monte Carlo",
             "implied", BETTER, kind="remark", note="His caption names only a comparison. Its outcome is our inference."),
     1, SOBOL, lambda by: by[BRIDGE].worst_ratio(by["yardstick"])),
    (caption("rometsch.fig4_8", "figure 4.8", "4.8: at 2 years, Monte Carlo's rate", "as expected", USUAL),
     2, RANDOM, lambda by: by[MC].rate),
    (caption("rometsch.fig4_9", "figure 4.9", "4.9: at 2 years, Sobol with a bridge outclasses Monte Carlo", "yes", BETTER,
             note="With unscrambled points in the generous market, the ratio is only just within the rule's limit."),
     2, SOBOL, lambda by: by[BRIDGE].worst_ratio(by["yardstick"])),
    (caption("rometsch.fig4_10", "figure 4.10", "4.10: at 2 years, a bridge's lead over PCA in the rate", "a lead",
             {"lead in the rate": Within(low=MARGIN)}, "convention", note="It needs unscrambled points."),
     2, SOBOL, lambda by: by[BRIDGE].lead(by[PCA])),
    (caption("rometsch.fig4_12", "figure 4.12", "4.12: at 2 years, the gain of a Latin supercube", "no advantage", NO_ADVANTAGE,
             "differs", note=f"A supercube removes the variance that each block causes by itself. {SAME_RATE}"),
     2, SUPERCUBE, lambda by: gain(by[CUBE], by["yardstick"], over=slice(None))),
    (caption("rometsch.fig4_13", "figure 4.13", "4.13: at 5 years, Monte Carlo's rate", "as expected", USUAL),
     5, RANDOM, lambda by: by[MC].rate),
    (caption("rometsch.fig4_14", "figure 4.14", "4.14: at 5 years, Sobol with a bridge outclasses Monte Carlo", "yes", BETTER,
             "convention", note="It depends on both the market and the scrambling."),
     5, SOBOL, lambda by: by[BRIDGE].worst_ratio(by["yardstick"])),
    (caption("rometsch.fig4_15", "figure 4.15", "4.15: at 5 years, PCA's lead over a bridge in the rate", "no lead",
             {"PCA's lead in the rate": Within(high=MARGIN)}, "convention"),
     5, SOBOL, lambda by: by[PCA].lead(by[BRIDGE])),
    (caption("rometsch.fig4_17", "figure 4.17", "4.17: at 5 years, the gain of a Latin supercube", "no advantage", NO_ADVANTAGE,
             "convention", note=f"It needs incremental paths, and weights that vary widely. {SAME_RATE}"),
     5, SUPERCUBE, lambda by: gain(by[CUBE], by["yardstick"], over=slice(None))),
    (caption("rometsch.fig4_18", "figure 4.18", "4.18: at a small horizon, Monte Carlo's rate", "unchanged", USUAL),
     0.1, RANDOM, lambda by: by[MC].rate),
    (caption("rometsch.fig4_19", "figure 4.19", "4.19: at a small horizon, the rate of Sobol with PCA", "nearly optimal",
             {"fitted rate": Within(high=-1 + MARGIN)}, "convention", note="It needs scrambled points."),
     0.1, SOBOL, lambda by: by[PCA].rate),
]
# fmt: on
evidence = {claim.id: {} for claim, *_ in CAPTIONS}
for claim, horizon, readings, measurement in CAPTIONS:
    for (reading, changes), market in itertools.product(readings.items(), markets):
        by = {label: each[market, horizon] for label, each in (curves | changes).items()}
        evidence[claim.id][reading, market] = measurement(by | {"yardstick": yardstick(market, horizon)})


def judge_captions(skip: str) -> None:
    for claim, *_ in CAPTIONS:
        settings = {f"{market}, {reading}": each for (reading, market), each in evidence[claim.id].items()}
        ledger.judge(claim, next(iter(settings.values())), settings=settings, skip=skip)


judge_captions(skip)
ledger.excerpt("allocation-captions")

# %% [markdown]
# <a id="allocation-tab-captions"></a>
# **Table.** His captions, by the number of their figure, beside our measurements. Our number is for the base market, with scrambled points
# and an incremental path for the supercube. A setting is one market with one way to make the open choices. "Replicated" means that a caption
# holds at every setting, and "convention" that it holds at some. [The audit](#allocation-settings) has the number for each setting.

# %% [markdown]
# At the default parameters, this is what lies behind the table.
#
# - **Monte Carlo has its usual rate** in every market (4.8, 4.13 and 4.18).
# - **Sobol points with a bridge outclass it** at one and two years (4.7 and 4.9), though at one setting only just. At five years
#   (4.14) the outcome depends on both the market and the points. For example, it holds throughout for the bold investor, but in the
#   fast market it holds with scrambled points and fails with unscrambled ones.
# - **The supercube does have an advantage** at two years, in every market (4.12). That is to be expected: each block has evenly spread
#   points, which remove most of the variance that the block causes by itself. At five years (4.17) his caption holds only with incremental paths, in the volatile and generous markets. In fairness, with
#   incremental paths its rate is no better than Monte Carlo's, and that may be all that he meant.
# - **The captions about PCA depend mainly on scrambling.** PCA is nearly optimal at a small horizon (4.19) only with scrambled points,
#   while a bridge clearly beats it (4.10) only with unscrambled ones. That PCA has no higher rate at five years (4.15) holds at nearly every
#   setting. The exception is one unscrambled run in the fast market.
#
# So no single setting of ours fits all his captions. That need not mean that any of them misdescribes his own figures.
#
# <a id="allocation-ratios"></a>
#
# ### Paths against steps
#
# In practice we suffer both kinds of error, and the captions of his figures 4.3 to 4.5 speak of various proportions of paths and steps. Monte
# Carlo's sampling error is of order $n^{-1/2}$ and the bias is of order $1/d$, so the two stay in balance if $d$ grows like $\sqrt{n}$. We
# try three such rules in the base market. This time we measure the *total error*, which is the distance from the exact solution.

# %%
few_sizes, few_runs = sizes[::2], max(replicates // 2, 4)


def total_errors(method: Method, cases: list[Case], counts: np.ndarray) -> list[Curve]:
    """A curve for each case, with counts[i] steps at the size few_sizes[i]."""
    pairs = zip(few_sizes, counts, strict=True)
    found = np.vstack([estimates(method, cases, [n], d, few_runs) for n, d in pairs])
    errors = found - [exact(horizon) for _, horizon, _ in cases]
    return [Curve(few_sizes, errors[..., i], power=1) for i in range(len(cases))]


compared = ("Monte Carlo", "Sobol, bridge")
both_schemes = [(euler, 1.0, base), (milstein, 1.0, base)]
rules = {c: np.maximum(np.sqrt(few_sizes).astype(int) // c, 2) for c in (16, 4, 1)}
totals = {}
for label in compared:
    for divisor, counts in rules.items():
        totals[label, divisor] = total_errors(methods[label], both_schemes, counts)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Total error against points under three rules for the number of steps, for Monte Carlo and for Sobol points"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3.8))
for (label, divisor), (curve, _) in totals.items():
    style = look(label) | {"linestyle": {16: ":", 4: "--", 1: "-"}[divisor]}
    ax.plot(curve.sizes, curve.error, **style)
for label in compared:
    ax.plot([], [], label=label, **look(label) | {"linestyle": "none"})
ax.plot([], [], " ", label=" ")
for line, label in {":": r"$d = \sqrt{n}/16$", "--": r"$d = \sqrt{n}/4$", "-": r"$d = \sqrt{n}$"}.items():
    ax.plot([], [], line, color="black", label=label)
binary_axis(ax, few_sizes[0], few_sizes[-1])
ax.set(yscale="log", ylabel="mean absolute total error", xlim=(few_sizes[0] / 1.3, few_sizes[-1] * 1.3))
figure.legend(loc="outside upper center", ncols=2, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-ratios"></a>
# **Figure.** The total error at one year with Euler's scheme, when the number of steps $d$ grows with the number of points $n$. There are
# always at least two steps.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def last_error(curve: Curve, unit: float = 1e-6) -> Measured:
    found = np.abs(curve.errors[-1]) / unit
    return Measured(found.mean(), found.std(ddof=1) / np.sqrt(found.size))


ends = {
    f"{counts[-1]} steps ({rule})": {
        "Monte Carlo, Euler": last_error(totals[MC, divisor][0]),
        "Sobol, Euler": last_error(totals[BRIDGE, divisor][0]),
        "Euler's bias": two_digits(1e6 * abs(bias(euler, 1.0, counts[-1]))),
        "Sobol, Milstein": last_error(totals[BRIDGE, divisor][1]),
    }
    for (divisor, counts), rule in zip(rules.items(), ("√n/16", "√n/4", "√n"), strict=True)
}
table(pd.DataFrame(ends))

# %% [markdown]
# <a id="allocation-tab-totals"></a>
# **Table.** The total error at the right-hand end of that figure, in millionths, with the size of the bias for comparison. His figures 4.6,
# 4.11 and 4.16 try Milstein's scheme, but their captions do not say with what result.

# %% [markdown]
# At the default parameters, Monte Carlo hardly notices the number of steps, because its sampling error is far larger than the bias. Sobol
# points do notice. With the fewest steps, nearly all of their error is bias, and Milstein's scheme is no cure for that. **A better sampler
# needs more time steps**, or its accuracy is wasted.
#
# <a id="allocation-tail"></a>
#
# ## Why the gain falls at long horizons
#
# We look at Sobol points with a bridge. The dimension is the same at every horizon, so it cannot explain the fall in
# [the table of gains](#allocation-tab-gains). The natural suspect is the weight $\xi_T^\rho$. If $\theta$ stood still, the weight would be
# proportional to $\exp(-\rho\theta W_T)$, and $W_T$ is of size $\sqrt{T}$. So the weight is nearly constant over a short horizon, but over a long one
# it varies widely. At the default parameters it is largest where the stock falls far. There are three ways in which that might do harm.
#
# 1. A few paths might carry nearly all the weight, so that the rest are wasted.
# 2. The weight is a product over the steps, so it might make many coordinates interact, and raise the
#    [effective dimension](rometsch_asian.ipynb#asian-dimension).
# 3. The weight grows exponentially in the tail of $W_T$, and Sobol points might cope badly with that tail.
#
# The usual check of the first is the *effective sample size*, $(\sum w_i)^2 / \sum w_i^2$ for the weights $w_i$. It is $n$ if all the weights are
# equal, and 1 if one path has them all.

# %%
n = min(4096, sizes[-1])
normals = q.normals(q.Sobol().points(16 * n, steps, rng))
weights = relative(euler(moves(normals), 5.0, base)[0])
effective = weights.sum() ** 2 / np.sum(weights**2) / weights.size
say(f"At five years the effective sample size is {effective:.0%} of the paths.")

# %% [markdown]
# To test the other two, we alter the problem in one way at a time, and see whether the gain comes back. With a bridge, the first normal $z_1$
# alone sets $W_T$.
#
# - If interactions are to blame, the gain will return when we set all the other normals to zero, since one dimension has no interactions.
# - If the tail is to blame, it will return when we discard the paths with the most extreme $z_1$, one in 1,024 at each end.
# - In that case it should also return under [importance sampling](mcleish_variance.ipynb#variance-importance) of $z_1$ alone. We shift and
#   widen $z_1$ to match its weighted mean and standard deviation, which makes the weights nearly level along it. Unlike the first two changes,
#   this one leaves the answer as it was.

# %%
shift = np.average(normals[:, 0], weights=weights)
width = max(np.sqrt(np.average((normals[:, 0] - shift) ** 2, weights=weights)), 1)


def unaltered(z: np.ndarray, horizon: float = 5.0) -> Paths:
    """Here a row of z holds the normals of one path."""
    return euler(moves(z), horizon, base)


def first_normal_only(z: np.ndarray) -> Paths:
    return unaltered(z * (np.arange(steps) == 0))


def tails_discarded(z: np.ndarray) -> Paths:
    log_weights, values = unaltered(z)
    kept = np.abs(z[:, 0]) < q.normals(1 - 1 / 1024)
    return log_weights[kept], values[kept]


def importance_sampled(z: np.ndarray) -> Paths:
    first = shift + width * z[:, 0]
    log_weights, values = unaltered(np.column_stack([first, z[:, 1:]]))
    return log_weights + (z[:, 0] ** 2 - first**2) / 2, values  # the likelihood ratio


# %% [markdown]
# We solve each problem many times, with Monte Carlo and with Sobol points. We also note each run's most extreme $z_1$, on the side where the
# weights are heavy.

# %%
problems = {
    "0.1 years": partial(unaltered, horizon=0.1),
    "5 years": unaltered,
    "5 years, first normal only": first_normal_only,
    "5 years, tails discarded": tails_discarded,
    "5 years, importance sampling": importance_sampled,
}
found, extremes = {}, {}
for label in compared:
    for _ in range(replicates):
        z = q.normals(methods[label].sampler.points(n, steps, rng))
        extremes.setdefault(label, []).append(z[np.argmax(shift * z[:, 0]), 0])
        for name, problem in problems.items():
            log_weights, values = problem(z)
            estimate = np.average(values, weights=relative(log_weights))
            found.setdefault((label, name), []).append(estimate)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
spreads = {key: Curve(np.array([n]), np.array([each]) - np.mean(each), power=1) for key, each in found.items()}
causes = {name: gain(spreads[BRIDGE, name], spreads[MC, name]) for name in problems}
table(pd.DataFrame({f"gain at {n:,} points": pd.Series(causes, dtype=object)}))

# %% [markdown]
# <a id="allocation-tab-causes"></a>
# **Table.** The gain of Sobol points with a bridge over Monte Carlo on the same problem, in the base market. Errors are measured from the mean of
# the runs.

# %% jupyter={"source_hidden": true} tags=["prose"]
_, long_gain, alone_gain, cut_gain, steered_gain = (each.value for each in causes.values())
tail_is_cause = effective > 0.5 and alone_gain < 4 * long_gain < min(cut_gain, steered_gain)
if tail_is_cause:
    say(f"""
    **The tail is the cause.** Most paths carry a fair part of the weight, so the first explanation fails. The problem is about as hard in one
    dimension as in {steps}, so the second fails too. But discarding {n // 512} paths of {n:,} multiplies the gain by about
    {two_digits(cut_gain / long_gain)}, and importance sampling of one normal multiplies it by about {two_digits(steered_gain / long_gain)}.
    """)
else:
    say(f"""
    At the default parameters this test singles out the tail, but in this run the evidence is less clear. The effective sample size is {effective:.0%}, and the
    three changes multiply the gain by {two_digits(alone_gain / long_gain)}, {two_digits(cut_gain / long_gain)} and
    {two_digits(steered_gain / long_gain)}.
    """)

# %% [markdown]
# How can a few paths in the tail matter so much? Sobol points put exactly one value of $z_1$ in each of $n$ intervals of equal probability. The inner intervals
# are narrow, so it hardly matters where in them the point falls. But the outermost interval reaches to infinity, and if the weight grows exponentially
# across it, then the position of that one point matters a great deal. The next figure checks this.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The error of each run against its most extreme first normal, for Monte Carlo and for Sobol points"}} tags=["hide-input"]
figure, axes = plt.subplots(2, 1, figsize=(5, 4.8), sharex=True)
for ax, label in zip(axes, compared, strict=True):
    errors = np.array(found[label, "5 years"]) - limit((euler, 5.0, base), steps)
    ax.plot(extremes[label], errors, **look(label) | {"linestyle": "none", "markersize": 3})
    ax.axhline(0, color="black", lw=0.6)
    ax.set(title=label, ylabel="sampling error")
ax.locator_params(axis="x", nbins=6)
ax.set_xlabel("the run's most extreme $z_1$, on the side of the heavy weights")
plt.show()

# %% [markdown]
# <a id="allocation-fig-tail"></a>
# **Figure.** Each mark is one run at five years, and the two vertical scales differ. At the default parameters the Sobol runs lie close to one curve,
# so a single path largely decides their error.

# %% jupyter={"source_hidden": true} tags=["prose"]
explained = {label: np.corrcoef(extremes[label], found[label, "5 years"])[0, 1] ** 2 for label in compared}
say(f"""A run uses {n * steps:,} normals. A straight line fitted to just one of them, that extreme $z_1$, explains
{explained[BRIDGE]:.0%} of the variance between the Sobol runs, against {explained[MC]:.0%} for Monte Carlo.""")

# %% [markdown]
# A tail need not hold much of the answer to hold most of the error. At the default parameters, Sobol points
# remove nearly all the error from the middle of the distribution,
# and the tail is what remains. A healthy effective sample size gives no warning of this.
#
# <a id="allocation-unscrambled"></a>
#
# ## Why he may have found the bridge faster
#
# With scrambled points we found a bridge and PCA about equally good, but his caption 4.10 says that the bridge converges faster. At the
# default parameters we find that too if we do not scramble, as the upper panel of the next figure shows.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Error against points for unscrambled Sobol points with a bridge and with PCA, under two choices of signs"}} tags=["hide-input"]
figure, axes = plt.subplots(2, 1, figsize=(5, 5.6), sharex=True, sharey=True)
for ax, (title, view) in zip(
    axes, {"the library's signs": unscrambled, "alternating signs": alternating}.items(), strict=True
):
    plot_curves(ax, {label: each["base", 2] for label, each in ({MC: curves[MC]} | view).items()})
    ax.set(title=title, ylabel="absolute error")
    ax.label_outer()
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3, handlelength=2.6, columnspacing=1)
plt.show()

# %% [markdown]
# <a id="allocation-fig-unscrambled"></a>
# **Figure.** The sampling error of one unscrambled Sobol run at two years in the base market, beside the mean error of Monte Carlo. Reversing the sign
# of every second normal, as in the lower panel, leaves the distribution of the paths as it was.

# %% [markdown]
# The trouble lies with the first Sobol point, which is the origin. An unscrambled run must leave it out, since its normals are infinite. But it is
# the one point at which all the normals are very negative together, and without it they are slightly negatively correlated.
#
# A bridge sets $W_T$ from one normal, so these correlations do not affect it. Under PCA, $W_T$ is a weighted sum of all the normals, and with the
# library's signs every coefficient is positive. So the negative covariances add up, and $W_T$ gets too little variance. That matters, because the
# weight and the value both move with $W_T$, and the weighted mean depends on their covariance.
#
# To check this, we measure the variance of $W_T$. We also put the origin back. To give it finite normals, we add 1/2048, which is half the spacing of
# the points, to every coordinate of every point.

# %%
u = q.Sobol(None).points(1024, steps)
without_origin, with_origin = q.normals(u[1:]), q.normals(u + 1 / 2048)
trials = {
    "bridge": moves(without_origin, "bridge"),
    "PCA": moves(without_origin, "pca"),
    "PCA, origin put back": moves(with_origin, "pca"),
    "PCA, alternating signs": moves(signs * without_origin, "pca"),
}
excess = {name: z.sum(axis=0).var() / steps - 1 for name, z in trials.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(pd.DataFrame({"error in the variance": excess}), "{:+.1%}")

# %% [markdown]
# <a id="allocation-tab-origin"></a>
# **Table.** The relative error in the variance of $W_T$, over the first 1,024 unscrambled Sobol points.

# %% [markdown]
# Even the bridge falls a little short, because 1,023 points do not reach far into the tails of a normal. At the default number of steps, PCA falls short by
# much more. The origin alone turns that shortfall into an excess, so putting it back is no cure. With alternating signs the covariances mostly
# cancel, and in the lower panel of the figure PCA is about as accurate as the bridge.
#
# We cannot tell whether this is what happened in his experiment, though his introduction does warn that replacing random points by low-discrepancy ones takes
# care. But it shows that an unscrambled run can rank two methods by an accident, which is one more reason to scramble.

# %% [markdown]
# <a id="allocation-today"></a>
#
# ## What one would do today
#
# The exponential tail comes from the Itô integral in the weight, and in [(5)](#allocation-changed) Girsanov's theorem has already removed that integral.
# So let us simulate $\theta$ under the changed measure, and get the hedging demand from [(6)](#allocation-slope).
#
# That formula asks for $\partial G/\partial\theta_0$ divided by $G$, and we differentiate inside the expectation. The pull on $\theta$ now has the speed $k$, so a
# change in $\theta_0$ changes $\theta_t$ by $e^{-kt}$ times as much. The exponent in [(5)](#allocation-changed) therefore has the derivative
# $a \int e^{-kt}\,\theta_t\,dt$, and the chain rule multiplies this by the exponential itself. So the hedging demand is again a weighted mean, with
#
# $$
# \begin{aligned}
# \text{weight} &= \exp\Big( \frac{a}{2} \int_0^T \theta_t^2\,dt \Big) , \\
# \text{value} &= \frac{s\,a}{\sigma} \int_0^T e^{-kt}\,\theta_t\,dt .
# \end{aligned}
# $$
#
# This has two advantages. For $\gamma > 1$ the constant $a$ is negative, so the weight lies between 0 and 1 and has no long tail. And the value has lost
# its Itô integral too, which was a source of noise.
#
# We can also reduce the bias. The equation of $\theta$ is linear, so a step of any length is exactly normal, with a known mean and variance:
#
# $$
# \begin{aligned}
# \theta_{t+h} = e^{-kh}\,\theta_t &+ \kappa\bar\theta \int_0^h e^{-kv}\,dv \\
# &+ s\,z\, \Big( \int_0^h e^{-2kv}\,dv \Big)^{1/2} .
# \end{aligned}
# $$
#
# Here $z$ is a standard normal. Each push during the step fades by $e^{-kv}$ in the time $v$ that remains. So the second term adds up the drift, and the
# third adds up the variances of the random moves. The only bias then comes from the ordinary integrals in the weight and the value. We use the trapezoidal
# rule, which averages the two ends of each step, and makes that bias of order $1/d^2$.


# %% tags=["definitions"]
def changed(z: np.ndarray, horizon: float, market: Market) -> Paths:
    """Follow the paths under the changed measure. exprel(x) is (exp(x) - 1) / x."""
    kappa, theta_bar, s, theta_0, gamma = market
    h, rho = horizon / len(z), 1 - 1 / gamma
    a, k = -rho / gamma, kappa + rho * s
    pull = kappa * theta_bar * h * exprel(-k * h)
    spread = s * np.sqrt(h * exprel(-2 * k * h))
    theta = np.full((len(z) + 1, z.shape[1]), theta_0)
    for j, move in enumerate(z):
        theta[j + 1] = np.exp(-k * h) * theta[j] + pull + spread * move
    trapezoids = h * np.array([0.5, *np.ones(len(z) - 1), 0.5])
    fading = np.exp(-k * h * np.arange(len(z) + 1))
    return a / 2 * trapezoids @ theta**2, s * a / vol * (trapezoids * fading) @ theta


# %%
old_and_new = [(euler, 5.0, base), (changed, 5.0, base)]
counts = np.full(len(few_sizes), steps)
today = {label: total_errors(methods[label], old_and_new, counts) for label in compared}

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Total error against points for Monte Carlo and Sobol points, with and without the change of measure"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 4.2))
hollow = [
    look(label) | {"marker": "o" if label == MC else "D", "markersize": 6, "fillstyle": "none"} for label in today
]
shown = {label: each[0] for label, each in today.items()}
shown |= {f"{label}, new measure": each[1] for label, each in today.items()}
plot_curves(ax, shown, looks=[*map(look, today), *hollow])
ax.set_ylabel("mean absolute total error")
figure.legend(loc="outside upper center", ncols=2, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-today"></a>
# **Figure.** The total error at five years, with a fixed number of steps. Hollow marks are for the new scheme under the changed measure, and the
# others are for Euler's scheme. A curve that levels off has reached its bias.

# %% jupyter={"source_hidden": true} tags=["prose"]
plain = today[MC][0].error[-1]
sobol_gain, measure_gain = plain / today[BRIDGE][0].error[-1], plain / today[MC][1].error[-1]
today_gain = plain / today[BRIDGE][1].error[-1]
before, after = (scheme(moves(normals[:n]), 5.0, base)[1].std() for scheme in (euler, changed))
if max(sobol_gain, measure_gain) <= 1:
    moral = "In this run neither helps by itself."
elif measure_gain > 2 * sobol_gain:
    moral = "Here rewriting the expectation is worth more than choosing better points."
elif sobol_gain > 2 * measure_gain:
    moral = "In this run better points are worth more than rewriting the expectation."
else:
    moral = "In this run the two are within a factor of two of each other."
say(f"""
The change of measure takes the standard deviation of a path's value from {scientific(before)} to {scientific(after)}. The exact steps and
the trapezoidal rule take the bias from {scientific(bias(euler, 5.0, steps))} to {scientific(bias(changed, 5.0, steps))}.

With {few_sizes[-1]:,} paths, Sobol points alone divide Monte Carlo's total error by about {two_digits(sobol_gain)}. The new scheme alone
divides it by about {two_digits(measure_gain)}, and the two together by about {two_digits(today_gain)}. (Unlike the gains above, these ratios
are not squared, and they include the bias.) {moral}
""")

# %% [markdown]
# The library's `q.optimal_share` combines the two. It doubles the steps until the bias, which in this model it knows exactly, is at most a
# quarter of the tolerance. It widens its confidence interval by that bias, and then doubles the points until the interval is narrow enough. Here are the whole
# shares of an investor who spends at the horizon, and of one who spends as she goes.

# %%
shares, tol = [], 1e-5 * max(abs(mean_variance + exact(5)), 1)
for consumes in (False, True):
    investor = q.Investor(risk_aversion, 5, consumes, impatience)
    shares.append(q.optimal_share(investor, model, tol=tol, max_n=2**17, rng=seed))
    print(f"{shares[-1]}\n  exact: {q.reference_share(investor, model):.7f}")

# %% [markdown]
# <a id="allocation-general"></a>
#
# ## Several stocks and several state variables
#
# So far simulation has only confirmed what a formula told us. Rometsch's introduction gives the real reason for the method: it can handle
# nonlinear markets with many variables. His third chapter derives the share in such a market. Our copy has only its headings, so we derive the
# formula afresh, and his notation and assumptions may differ from ours.
#
# One thing will be new. Picture an investor so cautious that she wants a sure sum in five years. If the interest rate is random, the bank
# cannot give her that. Should the rate fall by one percentage point tomorrow and stay there, she will end with about 5% less. A five-year
# bond is safe for her, because its price rises by that 5% at the same moment. So we should expect a second hedging demand, for whatever
# gains when the interest rate falls.
#
# ### The market
#
# Let $W$ be a column of $m$ independent Brownian motions, and let there be $m$ risky assets. We call them stocks, though some may be bonds.
# The market's prospects depend on a column $Y$ of $\ell$ *state variables*, such as inflation or the ratio of dividends to prices. In place
# of [(1)](#allocation-market) we have
#
# <a id="allocation-states"></a>
#
# $$
# \begin{aligned}
# dS/S &= r\,\mathbf{1}\,dt + \sigma\,(\theta\,dt + dW) , \\
# dY &= \mu(Y)\,dt + s(Y)\,dW .
# \end{aligned} \tag{7}
# $$
#
# Here $dS/S$ is the column of the stocks' returns, and $\mathbf{1}$ is a column of ones. The volatility $\sigma$ is an $m \times m$ matrix,
# whose row $i$ says how stock $i$ responds to each Brownian motion, and $s$ is the corresponding matrix for the state variables. The column
# $\theta$ has a price of risk for each Brownian motion. All of $r$, $\theta$ and $\sigma$ may be any smooth functions of $Y$.
#
# The investor's shares form a column $\pi$, and her wealth follows
#
# $$
# dX/X = r\,dt + \pi^\top \sigma\,(\theta\,dt + dW) .
# $$
#
# So the shares matter only through $\sigma^\top \pi$, the response of her wealth to each Brownian motion, which we call her *exposure*. We
# assume that $\sigma$ is invertible. Then she can have any exposure that she likes, and so can hedge any final wealth. Such a market is
# called *complete*. The method needs this: it does not apply as it stands if a state variable has a risk that no stock shares.
#
# ### The two stages again
#
# Girsanov's theorem holds for a column $b$ of processes. With $|b|^2$ for the sum of their squares, the weight
#
# $$
# L_T = \exp\Big( -\int_0^T b^\top dW - \frac12 \int_0^T |b|^2\,dt \Big)
# $$
#
# makes $d\tilde W = dW + b\,dt$ a column of independent Brownian motions. It is enough that $b$ be bounded. As before, $b = \theta$ gives
# every stock the drift $r$, and so the state-price density is
#
# $$
# \ln \xi_T = -\int_0^T \big( r + \tfrac12 |\theta|^2 \big)\,dt - \int_0^T \theta^\top dW .
# $$
#
# The first stage never used the number of stocks. She can buy any final wealth whose price $\mathbb{E}[\xi_T X_T]$ is $X_0$, and the best
# is $X_T = \lambda\,\xi_T^{-1/\gamma}$. To be sure of that, take another final wealth $Z$ with the same price. The curve $U$ lies below its
# tangent, so $U(Z) - U(X_T) \le U'(X_T)\,(Z - X_T)$. Since $U'(X_T)$ is a multiple of $\xi_T$, the right side has the mean zero, and $Z$ is
# no better.
#
# So [(2)](#allocation-wealth) still holds. In the second stage, we can now push any of the $m$ Brownian motions, and [$D_0$ has an entry
# for each](malliavin_greeks.ipynb#malliavin-several). We write them as a row. The Clark–Ocone formula lets us compare the coefficients of
# each $dW$ in [(2)](#allocation-wealth), which gives
#
# $$
# \pi^\top \sigma - \theta_0^\top = \rho\, \frac{\mathbb{E}[\xi_T^\rho\, D_0 \ln\xi_T]}{\mathbb{E}[\xi_T^\rho]} .
# $$
#
# Follow the push once more. It moves the state at once by $s(Y_0)$, and after that it acts like a change in the starting point. So
# [the derivative of the state](malliavin_greeks.ipynb#malliavin-diffusion) is $D_0 Y_t = (\partial Y_t / \partial Y_0)\,s(Y_0)$, where the
# first factor is the first-variation process. (The previous chapter called that process $Y$, and the state $X$.)
# In our first market $D_0 Y_t$ was $s\,e^{-\kappa t}$, but in general it differs from path to
# path. By the chain rule, $D_0 r_t = r'(Y_t)\,D_0 Y_t$ and $D_0\theta_t = \theta'(Y_t)\,D_0 Y_t$, where a prime stands for the matrix of
# partial derivatives. We differentiate the integrals in $\ln\xi_T$ as before, and keep the part that comes from $r$ separate:
#
# $$
# \begin{aligned}
# (D_0 \ln\xi_T)^\top &= -(\theta_0 + H^r + H^\theta) , \\
# H^r &= \int_0^T (D_0 r_t)^\top dt , \\
# H^\theta &= \int_0^T (D_0\theta_t)^\top (dW_t + \theta_t\,dt) .
# \end{aligned}
# $$
#
# Put this into the comparison, and we have the general formula:
#
# <a id="allocation-general-share"></a>
#
# $$
# \begin{aligned}
# \sigma^\top \pi = \frac{\theta_0}{\gamma} &- \rho\, \frac{\mathbb{E}[\xi_T^\rho H^r]}{\mathbb{E}[\xi_T^\rho]} \\
# &- \rho\, \frac{\mathbb{E}[\xi_T^\rho H^\theta]}{\mathbb{E}[\xi_T^\rho]} .
# \end{aligned} \tag{8}
# $$
#
# These are $m$ linear equations for the $m$ shares, and only today's $\sigma$ enters them. The first term gives the mean–variance shares.
# The second gives the *interest-rate demand*, which is the one that we expected: if a push lowers the future interest rates, then $H^r$ is
# negative, and an investor with $\gamma > 1$ wants to gain from that push. The third gives the *price-of-risk demand*. With one stock and a
# constant $r$, we are back at [(4)](#allocation-share).
#
# > **Note.** We applied the Clark–Ocone formula to $\xi_T X_T$ under the real probabilities. One can instead hedge the discounted $X_T$
# > under the risk-neutral ones. That takes the [generalised formula](malliavin_greeks.ipynb#malliavin-generalised), whose extra term is our
# > $H^\theta$. For an investor who spends as she goes, integrate each expectation over the horizons, just as we did for
# > [(4)](#allocation-share). Exercise 6 does so.
#
# <a id="allocation-solver"></a>
#
# ### One solver for all such markets
#
# Our one-stock experiments taught us three things, and we use them all.
#
# **Change the measure.** Girsanov's theorem with $b = \rho\theta$ again takes the Itô integral out of the weight. We draw the moves of
# $\tilde W$, put $dW = d\tilde W - \rho\theta\,dt$, and replace $\xi_T^\rho$ by
#
# <a id="allocation-general-weight"></a>
#
# $$
# \begin{aligned}
# w &= \exp \int_0^T g(Y_t)\,dt , \\
# g &= -\rho\,r - \frac{\rho}{2\gamma}\, |\theta|^2 .
# \end{aligned} \tag{9}
# $$
#
# **Take out the Itô integral's noise.** In terms of the new moves,
#
# $$
# H^\theta = \int_0^T (D_0\theta_t)^\top \Big( d\tilde W_t + \frac{\theta_t}{\gamma}\,dt \Big) .
# $$
#
# The part with $d\tilde W$ is an Itô integral, which was a source of noise with one stock too. Its unweighted mean is zero, so we use it as a
# control variate: we subtract its plain average from the weighted mean of $H^\theta$. The less the weights vary, the more of its noise cancels.
#
# **Mind the bias.** A general market has no exact step, so we take Euler's, whose bias is of order $1/d$. We follow the same Brownian paths
# with 8, 16 and 32 steps. Twice a result, less the one with half its steps, has a bias of order $1/d^2$. This is called *Richardson
# extrapolation*. We get two such results, and the gap between them tells us whether there were enough steps.
#
# It remains to find the Malliavin derivatives, and we do that by pushing. Beside each path we follow $m$ copies, each with a tiny extra
# move of one Brownian motion at time 0. All the copies then get the same moves $dW$. So the solver needs only the four functions that
# define the market, and none of their derivatives. We call those functions an `Economy`.

# %% tags=["definitions"]
gamma = risk_aversion if risk_aversion > 1 else 4.0  # below 1, there may be no solution
rho = 1 - 1 / gamma
general_rng = np.random.default_rng([seed, 1])


class Economy(NamedTuple):
    """A market as in (7). In its functions, y has the axes (copy, variable, path)."""

    start: np.ndarray  # the state today
    stocks: int  # m
    drift: Callable  # mu(y)
    shake: Callable  # s(y) dw, from y and dw
    r: Callable
    theta: Callable


def follow(economy: Economy, z: np.ndarray, horizon: float) -> np.ndarray:
    """The terms of (8) on each path. The axes of z are (step, Brownian motion, path)."""
    d, m, n = z.shape
    h, push = horizon / d, 1e-6
    y = np.tile(economy.start[:, None], (m + 1, 1, n))
    y = y + economy.shake(y, push * np.eye(m + 1, m, -1)[..., None])  # copy 0 has no push
    log_w, h_r, h_theta, control = np.zeros((4, m, n))
    for move in np.sqrt(h) * z:
        r, theta = economy.r(y), economy.theta(y)
        dw = move - rho * theta[0] * h
        d_r, d_theta = (r[1:] - r[0]) / push, (theta[1:] - theta[0]) / push
        log_w -= rho * (r[0] + np.sum(theta[0] ** 2, axis=0) / (2 * gamma)) * h
        h_r += d_r * h
        h_theta += np.einsum("jin,in->jn", d_theta, dw + theta[0] * h)  # sums over i
        control += np.einsum("jin,in->jn", d_theta, move)
        y += economy.drift(y) * h + economy.shake(y, dw)
    w = np.exp(log_w)
    return np.array([w, w * h_r, w * h_theta, control])


# %% [markdown]
# A path now takes $32m$ normals. We give each Brownian motion a bridge of its own, and deal out the coordinates in turn, so that the first
# $m$ of them set all the final values.

# %% tags=["definitions"]
LEVELS = (8, 16, 32)  # the numbers of steps
run_count, path_count = max(replicates // 8, 4), min(sizes[-1] // 8, 512)
sobol = q.Sobol()


def demands(
    economy: Economy,
    horizon: float,
    sizes: list[int],
    runs: int = run_count,
    sampler: q.Sampler = sobol,
) -> np.ndarray:
    """Both demands as exposures, by level, size, run, demand and Brownian motion."""
    d, m = LEVELS[-1], economy.stocks

    def f(u: np.ndarray) -> np.ndarray:
        dealt = q.normals(u).reshape(-1, d, m).transpose(2, 0, 1)
        z = moves(dealt.reshape(-1, d)).reshape(d, m, -1)
        joined = (z.reshape(k, d // k, m, -1).sum(1) * np.sqrt(k / d) for k in LEVELS)
        return np.moveaxis([follow(economy, each, horizon) for each in joined], -1, 0)

    means = run_means(f, d * m, sampler, sizes, runs, general_rng, (len(LEVELS), 4, m))
    w, w_h_r, w_h_theta, control = means.transpose(3, 2, 0, 1, 4)
    return -rho * np.stack([w_h_r / w, w_h_theta / w - control], axis=-2)


def extrapolate(by_level: np.ndarray) -> np.ndarray:
    return 2 * by_level[1:] - by_level[:-1]


# %% [markdown]
# <a id="allocation-two"></a>
#
# ## A random interest rate and a random price of risk
#
# ### A linear market
#
# We first test the solver where there is an exact answer. In a linear market, the state is pulled towards zero by a matrix $\kappa$, so
# that $\mu(Y) = -\kappa Y$. The matrix $s$ is constant, and $r$ and $\theta$ are linear in $Y$.
#
# Our example has two assets: a stock with a volatility of 15%, and a fund of bonds with 8%. The first state variable sets the interest
# rate, $r = 0.03 + 0.015\,Y_1$, and its random moves are opposite to the bond fund's. The second sets the price of the stock's risk,
# $\theta_1 = 0.27 + 0.1\,Y_2$, and its random moves are opposite to the stock's. Both variables start at zero, and are pulled back at the speeds
# 0.2 and 0.3. The other price of risk is a constant, $\theta_2 = 0.1$. The two assets have a correlation of 0.28. All these numbers are our
# own illustration. Of the parameters that describe the first market and its investor, we keep only the risk aversion, and we take 4 if
# yours is not above 1.


# %% tags=["definitions"]
class Coefficients(NamedTuple):
    kappa: np.ndarray
    s: np.ndarray
    r_0: float
    r_slope: np.ndarray
    theta_0: np.ndarray
    theta_slope: np.ndarray


def linear(c: Coefficients) -> Economy:
    return Economy(
        start=np.zeros(len(c.s)),
        stocks=len(c.theta_0),
        drift=lambda y: -c.kappa @ y,
        shake=lambda y, dw: c.s @ dw,
        r=lambda y: c.r_0 + c.r_slope @ y,
        theta=lambda y: c.theta_0[:, None] + c.theta_slope @ y,
    )


sigma = np.array([[0.15, 0], [0.08 * 0.28, 0.08 * 0.96]])  # the stock, and the bond fund
pair = Coefficients(
    kappa=np.diag([0.2, 0.3]),
    s=-np.array([[0.28, 0.96], [1, 0]]),
    r_0=0.03,
    r_slope=np.array([0.015, 0]),
    theta_0=np.array([0.27, 0.1]),
    theta_slope=np.array([[0, 0.1], [0, 0]]),
)


def to_shares(exposure: np.ndarray) -> np.ndarray:
    return exposure @ np.linalg.inv(sigma)


# %% [markdown]
# The exact answer comes as it did for one variable. Let $G(T, y)$ be the mean of the weight [(9)](#allocation-general-weight) under the
# changed measure, when the state starts from $y$. Under that measure the state has the drift $\tilde\mu = \mu - \rho\,s\,\theta$. The
# Feynman–Kac formula for several variables says that $G$ starts from $G(0, y) = 1$ and satisfies
#
# <a id="allocation-pde"></a>
#
# $$
# \begin{aligned}
# \frac{\partial G}{\partial T} = {}& \sum_i \tilde\mu_i\, \frac{\partial G}{\partial y_i} + g\,G \\
# &+ \frac12 \sum_{i,j} (s s^\top)_{ij}\, \frac{\partial^2 G}{\partial y_i\,\partial y_j} .
# \end{aligned} \tag{10}
# $$
#
# Her wealth is again proportional to $\xi_t^{-1/\gamma}\,G(T - t, Y_t)$. So, as in [(6)](#allocation-slope), the two demands add up to the
# exposure $s^\top \nabla \ln G$, where $\nabla$ is the column of derivatives in $y$. All this holds in any market of the form
# [(7)](#allocation-states).
#
# In a linear market, append a constant 1 to the state, and a row of zeros to $s$. Then $\tilde\mu = My$ and $g = y^\top R\,y/2$, for a
# matrix $M$ and a symmetric matrix $R$. We try $\ln G = A + y^\top C y/2$ in [(10)](#allocation-pde), where the number $A$ and the
# symmetric matrix $C$ depend on $T$ and start from zero. The quadratic terms give the matrix form of our earlier equation for $C$:
#
# $$
# \frac{dC}{dT} = C s s^\top C + M^\top C + C M + R .
# $$
#
# This is a *Riccati equation*. Its solution is $C = V_2 V_1^{-1}$, as you can check by differentiating, where a matrix exponential gives
#
# $$
# \begin{pmatrix} V_1 \\ V_2 \end{pmatrix} = \exp\Big( T \begin{pmatrix} -M & -s s^\top \\ R & M^\top \end{pmatrix} \Big) \begin{pmatrix} I
# \\ 0 \end{pmatrix} .
# $$
#
# Here $I$ is the identity matrix. Since $\nabla \ln G = Cy$, the two demands add up to $s^\top C y$, and we do not need $A$. To separate them, notice that here $D_0 Y_t = e^{-\kappa t} s$ is the same on every path. So is $H^r$,
# and the interest-rate demand is simply the exposure $-\rho H^r$.


# %% tags=["definitions"]
def explicit_demands(c: Coefficients, horizon: float) -> np.ndarray:
    """Both demands of a linear market, as exposures."""
    states = len(c.s)
    s, theta = np.pad(c.s, ((0, 1), (0, 0))), np.column_stack([c.theta_slope, c.theta_0])
    r = np.outer(np.append(c.r_slope, c.r_0), np.eye(states + 1)[-1])
    big_m = -np.pad(c.kappa, (0, 1)) - rho * s @ theta
    big_r = -rho * (r + r.T + theta.T @ theta / gamma)
    flow = expm(horizon * np.block([[-big_m, -s @ s.T], [big_r, big_m.T]]))
    v_1, v_2 = np.split(flow[:, : states + 1], 2)
    both = s.T @ (v_2 @ np.linalg.inv(v_1))[:, -1]  # today's state is (0, ..., 0, 1)
    fading = np.linalg.solve(c.kappa, np.eye(states) - expm(-c.kappa * horizon))
    for_rate = -rho * c.r_slope @ fading @ c.s
    return np.array([for_rate, both - for_rate])


# %%
linear_runs = demands(linear(pair), 5.0, [8 * path_count])[:, 0]
linear_truth = explicit_demands(pair, 5.0)

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide how we measure errors", "code_prompt_show": "Show how we measure errors"} tags=["definitions", "hide-input"]
DEMANDS = ("interest-rate demand", "price-of-risk demand")


def mean_of(runs: np.ndarray) -> Measured:
    return Measured(runs.mean(), runs.std(ddof=1) / np.sqrt(runs.size))


def held(exposures: np.ndarray) -> np.ndarray:
    """The interest-rate demand for the bond fund, and the price-of-risk demand for the stock."""
    return to_shares(exposures)[..., [0, 1], [1, 0]]


def distance(exposures: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The length of the error in each column of exposures, over the length of the true column."""
    return np.linalg.norm(exposures - truth, axis=-1) / np.linalg.norm(truth, axis=-1)


def misses(by_level: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The relative error of each demand, extrapolated and averaged over the runs."""
    return distance(extrapolate(by_level)[-1].mean(axis=0), truth)


def by_steps(by_level: np.ndarray, truths: dict[str, np.ndarray]) -> pd.DataFrame:
    labels = [f"Euler, {d} steps" for d in LEVELS]
    labels += [f"extrapolated from {few} and {many}" for few, many in itertools.pairwise(LEVELS)]
    percents = 100 * held(np.concatenate([by_level, extrapolate(by_level)]))
    rows = {
        label: [mean_of(runs) if runs.std() > 1e-5 else f"{runs.mean():.3f}" for runs in each.T]
        for label, each in zip(labels, percents, strict=True)
    }
    rows |= {label: [f"{each:.3f}" for each in 100 * held(truth)] for label, truth in truths.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=DEMANDS)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(by_steps(linear_runs, {"exact": linear_truth}))

# %% [markdown]
# <a id="allocation-tab-linear"></a>
# **Table.** The two demands in the linear market at five years, in per cent of wealth. The first is held in the bond fund and the second in
# the stock. The first has no sampling error, since $H^r$ is not random.

# %% jupyter={"source_hidden": true} tags=["prose"]
euler_miss, linear_miss = (
    distance(linear_runs[-1].mean(axis=0), linear_truth).max(),
    misses(linear_runs, linear_truth).max(),
)
say(f"""
These are for a risk aversion of {gamma:g}, from {run_count} runs of {8 * path_count:,} paths. With 32 steps, Euler's scheme misses a demand by up to
{euler_miss:.2%} of its size, and its standard errors give no sign of that. After extrapolation the larger miss is {linear_miss:.2%}.
""")

# %% [markdown]
# <a id="allocation-nonlinear"></a>
#
# ### A nonlinear market
#
# A linear market lets the interest rate and the price of risk go negative, and makes them as volatile when they are low as when they are
# high. Let us bend it in three ways. The interest rate now stays above zero. Each price of risk stays between zero and twice today's value.
# And each state variable's volatility rises with its level, from half to one and a half times what it was. Today's values of $r$, $\theta$
# and $s$, and the slopes of $r$ and $\theta$, stay as they were. We know of no formula for this market, but the solver needs no change.


# %% tags=["definitions"]
def nonlinear(c: Coefficients) -> Economy:
    def r(y: np.ndarray) -> np.ndarray:
        change = c.r_slope @ y
        return change + np.sqrt(change**2 + c.r_0**2)

    middle = c.theta_0[:, None]
    return linear(c)._replace(
        shake=lambda y, dw: (1 + np.tanh(y) / 2) * (c.s @ dw),
        r=r,
        theta=lambda y: middle * (1 + np.tanh(c.theta_slope / middle @ y)),
    )


# %%
nonlinear_runs = demands(nonlinear(pair), 5.0, [8 * path_count])[:, 0]

# %% [markdown]
# How can we check the result? With only two state variables we can solve [(10)](#allocation-pde) on a grid. We keep $G$ at equally spaced
# *nodes*, and replace each derivative in $y$ by a difference between neighbours. That leaves one ordinary differential equation for each
# node, which SciPy solves. The error is of the order of the squared spacing, so we extrapolate here too, from two grids. This method has no
# paths and no Malliavin derivatives.
#
# The grid can also tell the demands apart. The exposure $s^\top \nabla \ln G$ is a sum with one term for each state variable. In our
# example $Y_1$ moves only $r$, and $Y_2$ only $\theta$, and neither enters the other's equation in [(7)](#allocation-states). So the two
# terms are the two demands.


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the solver on a grid", "code_prompt_show": "Show the solver on a grid"} tags=["definitions", "hide-input"]
def on_grid(economy: Economy, horizons: list[float], nodes: int, reach: float = 8) -> np.ndarray:
    """The hedging exposure by horizon, state variable and Brownian motion, from (10).

    Each axis has so many nodes, within `reach` of today's state. The number must be odd.
    """
    states, (axis, gap) = len(economy.start), np.linspace(-reach, reach, nodes, retstep=True)
    offsets = np.reshape(np.meshgrid(*[axis] * states, indexing="ij"), (1, states, -1))
    y, today = economy.start[:, None] + offsets, nodes**states // 2

    def along(i: int, matrix: np.ndarray) -> sparse.csr_array:
        factors = [matrix if j == i else np.eye(nodes) for j in range(states)]
        return reduce(partial(sparse.kron, format="csr"), map(sparse.csr_array, factors))

    first = [along(i, np.gradient(np.eye(nodes), gap, axis=0)) for i in range(states)]
    second = np.pad(np.diff(np.eye(nodes), 2, axis=0), ((1, 1), (0, 0))) / gap**2
    theta = economy.theta(y)[0]
    drift = (economy.drift(y) - rho * economy.shake(y, theta))[0]
    inside = abs(offsets[0]).max(axis=0) < reach  # at the edge we keep only the drift
    s = economy.shake(y, np.eye(economy.stocks)[..., None]) * inside
    change = sparse.diags_array(-rho * (economy.r(y)[0] + np.sum(theta**2, axis=0) / (2 * gamma)))
    for i in range(states):
        change += sparse.diags_array(drift[i]) @ first[i]
        for j in range(states):
            bend = along(i, second) if i == j else first[i] @ first[j]
            change += sparse.diags_array(np.sum(s[:, i] * s[:, j], axis=0) / 2) @ bend
    change, ones = change.tocsr(), np.ones(nodes**states)
    g = solve_ivp(lambda _, g: change @ g, (0, horizons[-1]), ones, t_eval=horizons, rtol=1e-8, atol=1e-10).y
    gradient = np.transpose([(each @ g)[today] / g[today] for each in first])
    return gradient[..., None] * s[..., today].T


def grid_demands(economy: Economy, horizons: list[float], nodes: int = 65, reach: float = 8) -> np.ndarray:
    """The same, extrapolated from that grid and one with twice the spacing."""
    fine, coarse = (on_grid(economy, horizons, count, reach) for count in (nodes, nodes // 2 + 1))
    return (4 * fine - coarse) / 3


# %% jupyter={"source_hidden": true} tags=["hide-input"]
rough_truth, nonlinear_truth = (grid_demands(nonlinear(pair), [5.0], nodes)[0] for nodes in (33, 65))
table(
    by_steps(nonlinear_runs, {"grids of 17² and 33² nodes": rough_truth, "grids of 33² and 65² nodes": nonlinear_truth})
)

# %% [markdown]
# <a id="allocation-tab-nonlinear"></a>
# **Table.** The same two demands in the nonlinear market, by simulation and on grids.

# %% jupyter={"source_hidden": true} tags=["prose"]
nonlinear_miss = misses(nonlinear_runs, nonlinear_truth).max()
rough, best = held(extrapolate(nonlinear_runs))
two_noise = max(mean_of(each).stderr / abs(each.mean()) for each in best.T)
two_gap = abs(rough.mean(axis=0) / best.mean(axis=0) - 1).max()
grid_miss = distance(grid_demands(linear(pair), [5.0])[0], linear_truth).max()
say(f"""
The last extrapolation and the finer grids differ by at most {nonlinear_miss:.2%} of a demand. Without the grids, we would have judged our error from the standard
error, which is up to {two_noise:.2%}, and from the gap between the two extrapolations, which is up to {two_gap:.2%}. We can check the grids too. In the linear market, their
relative error is {scientific(grid_miss)}. The nonlinear market is harder for them: there the table's last two rows differ by up to {distance(rough_truth, nonlinear_truth).max():.2%}.
{"With two state variables, then, a grid is the more accurate method." if distance(rough_truth, nonlinear_truth).max() < nonlinear_miss else ""}
""")

# %% [markdown]
# ### The two demands apart
#
# We can now give the investor her whole portfolio, and see how each demand grows with her horizon.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
parts = to_shares(np.vstack([pair.theta_0 / gamma, extrapolate(nonlinear_runs)[-1].mean(axis=0)]))
portfolio = pd.DataFrame(parts, index=["mean\N{EN DASH}variance share", *DEMANDS], columns=["stock", "bond fund"])
portfolio.loc["in all"] = portfolio.sum()
table(portfolio, "{:z.0%}")

# %% [markdown]
# <a id="allocation-tab-portfolio"></a>
# **Table.** Her shares in the nonlinear market at five years, by simulation. If they add up to more than 100%, she borrows the rest from the bank.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The interest-rate demand and the price-of-risk demand against the horizon, in the linear and the nonlinear market, with simulated values lying on the curves"}} tags=["hide-input"]
spans, marked = np.linspace(0, 10, 41), [1.0, 2.5, 5.0, 7.5, 10.0]
figure, axes = plt.subplots(2, 1, figsize=(5, 5), sharex=True)
for label, economy, line, truths in [
    ("linear, exact", linear(pair), "--", np.array([explicit_demands(pair, each) for each in spans])),
    ("nonlinear, grid", nonlinear(pair), "-", grid_demands(nonlinear(pair), spans, 33)),
]:
    marks = [extrapolate(demands(economy, each, [path_count], 4))[-1, 0].mean(axis=0) for each in marked]
    for ax, curve, dots in zip(axes, 100 * held(truths).T, 100 * held(np.array(marks)).T, strict=True):
        ax.plot(spans, curve, line, color="black", lw=1, label=label)
        ax.plot(marked, dots, "D", color=COLOURS["Sobol"], label="simulated" if line == "-" else None)
for ax, name, asset in zip(axes, DEMANDS, ("bond fund", "stock"), strict=True):
    ax.set(title=name, ylabel=f"% of wealth in the {asset}")
ax.set_xlabel("horizon $T$, in years")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="allocation-fig-demands"></a>
# **Figure.** The two hedging demands against the horizon, in the two markets. The vertical scales differ.

# %% jupyter={"source_hidden": true} tags=["prose"]
for_rate, for_risk = held(nonlinear_truth)
say(f"""
Each demand is held in the asset that gains when her prospects worsen. At five years she puts an extra {for_rate:.0%} of her wealth into bonds against a fall in
the interest rate, and an extra {for_risk:.0%} into the stock against a fall in its price of risk. The linear market has the same $r$, $\\theta$ and $s$ today, but would
have advised {held(linear_truth)[0]:.0%} and {held(linear_truth)[1]:.0%}.
""")

# %% [markdown]
# <a id="allocation-cost"></a>
#
# ## From 1 to 16 state variables
#
# A grid needs a fixed number of nodes along each axis, so every further state variable multiplies its cost. That is the curse of dimension.
# A simulation only has to follow one more variable along each path. But does it also need more paths?
#
# To find out, we take a family of nonlinear markets with as many stocks as state variables. Every variable moves the interest rate and one
# price of risk. It is correlated with the others, and pulled by its neighbour, so the problem does not fall apart into smaller ones. We
# divide $\theta$ and the slopes by $\sqrt{\ell}$, so that the market as a whole stays about as rewarding and as changeable. Otherwise we
# would be measuring the effect of ever wider weights as well.


# %% tags=["definitions"]
def family(states: int) -> Coefficients:
    i, each = np.arange(states), np.ones(states) / np.sqrt(states)
    return Coefficients(
        kappa=np.diag(0.15 + 0.3 * (i + 0.5) / states) - 0.05 * np.eye(states, k=1),
        s=-np.linalg.cholesky(0.3 ** abs(i - i[:, None])),
        r_0=0.03,
        r_slope=0.015 * each,
        theta_0=0.3 * each,
        theta_slope=np.diag(0.1 * each),
    )


# %% [markdown]
# We ask for the whole hedging exposure at five years, which is a column of $m$ numbers, with an RMS sampling error of 1% of that column's
# length. The spread between runs gives that error at each size, and a fitted line gives the size at which it is 1%. For Monte Carlo we need
# only one size, since we know its rate.

# %%
STATES, TARGET = (1, 2, 4, 8, 16), 0.01
ladder = [path_count // k for k in (8, 4, 2, 1)]
sobol_runs, random_runs, seconds = {}, {}, {}
for states in STATES:
    economy, runs = nonlinear(family(states)), run_count * (2 if states < 8 else 1)
    began = time.process_time()
    sobol_runs[states] = demands(economy, 5.0, ladder, runs).sum(axis=-2)
    seconds[states] = (time.process_time() - began) / (runs * ladder[-1])  # for a path
    random_runs[states] = demands(economy, 5.0, ladder[:1], runs, q.Random()).sum(axis=-2)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def paths_needed(by_level: np.ndarray) -> Measured:
    """The paths that give the target error, with a jackknife standard error. The rate is -1/2 or better."""

    def needed(runs: np.ndarray) -> float:
        errors = np.linalg.norm(runs.std(axis=1, ddof=1), axis=-1) / np.linalg.norm(runs[-1].mean(axis=0))
        x, y = np.log(ladder[: len(runs)]), np.log(errors / TARGET)
        slope = min(np.polyfit(x, y, 1)[0], -0.5) if len(runs) > 1 else -0.5
        return np.exp(x.mean() - y.mean() / slope)

    runs = extrapolate(by_level)[-1]
    without = [needed(np.delete(runs, i, axis=1)) for i in range(runs.shape[1])]
    return Measured(needed(runs), np.std(without) * np.sqrt(len(without) - 1))


needs = {
    label: {states: paths_needed(each) for states, each in study.items()}
    for label, study in {"Monte Carlo": random_runs, "Sobol, bridge": sobol_runs}.items()
}
euler_gaps, step_gaps = {}, {}
for states, each in sobol_runs.items():
    averages = each[:, -1].mean(axis=1)
    rough, best = extrapolate(averages)
    euler_gaps[states], step_gaps[states] = distance(averages[-1], best), distance(rough, best)
costs = {
    "paths, Monte Carlo": needs["Monte Carlo"],
    "paths, Sobol": needs["Sobol, bridge"],
    "milliseconds, Sobol": {k: two_digits(1000 * seconds[k] * needs["Sobol, bridge"][k].value) for k in STATES},
    "Euler's bias": euler_gaps,
    "gap": step_gaps,
}
table(pd.DataFrame(costs).rename(index=lambda k: f"{k} variable{'s' * (k > 1)}"), "{:.1%}")

# %% [markdown]
# <a id="allocation-tab-cost"></a>
# **Table.** The paths that a sampling error of 1% takes, and their processor time in this run. In practice, round the Sobol paths up to a
# power of two. The last two columns check the time steps. They give the distance from our answer to Euler's with 32 steps, and to the
# extrapolation from 8 and 16 steps.

# %% jupyter={"source_hidden": true} tags=["prose"]
fewest, most = (needs["Sobol, bridge"][k] for k in (1, 16))
many_gain = needs["Monte Carlo"][16].value / most.value
enough = max(step_gaps.values()) < TARGET
say(f"""
From 1 to 16 variables, the Sobol paths that we need go from about {two_digits(fewest.value)} to about {two_digits(most.value)}. At 16, where the integral has
{16 * LEVELS[-1]} dimensions, Monte Carlo needs about {two_digits(many_gain)} times as many. Each path does cost more, since it has
more variables and more copies: here about {two_digits(seconds[16] / seconds[1])} times as much as with one variable.

The spread between runs cannot see the bias, which is why the table checks it. Without extrapolation it would be up to {max(euler_gaps.values()):.1%}. The gap between the two extrapolations is at most
{max(step_gaps.values()):.1%}, and includes some sampling noise. If the bias is of order $1/d^2$, about a third of the gap remains in our answer.
{"So 32 steps are enough for our target, with few variables and with many." if enough else "**In this run the gap is too large, or too noisy, to show that 32 steps are enough.**"}
""")

# %% [markdown]
# For the grid, we find the fewest nodes along an axis that give an error of 1% with one and with two variables, and assume that the smaller
# of the two numbers will do for more. These grids reach from −4 to 4 in each variable. To compare the methods, we count the numbers that each must update. For a simulation that is the
# paths times their $8 + 16 + 32$ steps, times the $\ell$ variables of $m + 1$ copies. For a grid it is the nodes times the steps, of which
# we charge it only 32. Neither count includes the work of one update, which grows like $\ell$ for a path and like $\ell^2$ for a node.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Work against the number of state variables, on a logarithmic scale: the lines of the grids climb steadily, while those of Monte Carlo and Sobol points flatten"}} tags=["hide-input"]
def nodes_needed(economy: Economy) -> int:
    """The fewest nodes on an axis that meet the target, in a box half as wide as that of our fine grids."""
    truth = grid_demands(economy, [5.0])[0].sum(axis=0)
    errors = ((k, distance(on_grid(economy, [5.0], k, reach=4)[0].sum(axis=0), truth)) for k in range(3, 66, 2))
    return next((k for k, error in errors if error <= TARGET), 65)


per_axis = min(nodes_needed(nonlinear(family(k))) for k in (1, 2))
work = {label: np.array([each[k].value * sum(LEVELS) * k * (k + 1) for k in STATES]) for label, each in needs.items()}
figure, ax = plt.subplots(figsize=(5, 3.9))
for nodes, line in [(per_axis, "-"), (3, ":")]:
    ax.plot(
        STATES,
        LEVELS[-1] * float(nodes) ** np.array(STATES),
        line,
        color="black",
        lw=1,
        label=f"grid, {nodes} nodes an axis",
    )
for label, each in work.items():
    ax.plot(STATES, each, label=label, **look(label))
ax.set(yscale="log", xlabel=r"state variables $\ell$", ylabel="numbers updated", xticks=STATES)
figure.legend(loc="outside upper center", ncols=2, handlelength=3.2)
plt.show()

# %% [markdown]
# <a id="allocation-fig-cost"></a>
# **Figure.** The work for an error of 1%. The solid black line is projected from grids with one and two variables. The dotted line is the
# smallest full grid that has second differences at all, and would be far less accurate.

# %% jupyter={"source_hidden": true} tags=["prose"]
lead = np.log(LEVELS[-1] * float(per_axis) ** np.array(STATES) / work["Sobol, bridge"])
say(f"""
The grid and the Sobol points do equal work at about {np.interp(0, lead, STATES):.0f} state variables.
At 16, a grid with {per_axis} nodes on each axis would need {two_digits(8 * per_axis**16 / 1e12)} terabytes just to store $G$ once. The simulation takes about
{two_digits(seconds[16] * most.value)} seconds. Differences of higher order, or sparse grids, which leave out most of the nodes, should move the crossing to the right. We have not tried them.
""")

# %% [markdown]
# <a id="allocation-sixteen"></a>
#
# ### Is the answer right at 16?
#
# Runs that agree with each other can all be wrong, and no grid can check that market. So we give the same solver two other markets with 16
# variables, whose answers we know. One is the linear member of the family. The other puts eight independent copies of our nonlinear pair
# side by side, each in a different state today, and adds up their interest rates. Its $G$ is a product of eight factors, and a grid in two
# variables gives each of them. The solver is not told so.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def side_by_side(copy: Economy, starts: np.ndarray) -> Economy:
    """Independent copies of a market, one for each row of starts, whose interest rates add up."""

    def apart(x: np.ndarray) -> list[np.ndarray]:
        return np.split(x, len(starts), axis=-2)

    def together(f: Callable) -> Callable:
        return lambda *arrays: np.concatenate([f(*each) for each in zip(*map(apart, arrays), strict=True)], axis=-2)

    def r(y: np.ndarray) -> np.ndarray:
        return sum(map(copy.r, apart(y)))

    stocks = copy.stocks * len(starts)
    return Economy(starts.ravel(), stocks, together(copy.drift), together(copy.shake), r, together(copy.theta))


starts = np.array([each for each in itertools.product((-1.0, 0.0, 1.0), repeat=2) if any(each)])
known = {
    "linear": (linear(family(16)), explicit_demands(family(16), 5.0)),
    "eight nonlinear pairs": (
        side_by_side(nonlinear(pair), starts),
        np.hstack([grid_demands(nonlinear(pair)._replace(start=each), [5.0], 33)[0] for each in starts]),
    ),
}
large_misses, report_rows, run_errors = {}, {}, {}
for label, (economy, truth) in known.items():
    by_level = demands(economy, 5.0, [path_count], max(run_count // 2, 4))[:, 0]
    best = extrapolate(by_level)[-1]
    noise = np.linalg.norm(best.std(axis=0, ddof=1), axis=-1) / np.sqrt(len(best)) / np.linalg.norm(truth, axis=-1)
    large_misses[label] = misses(by_level, truth)
    run_errors[label] = np.linalg.norm(best.sum(axis=1).std(axis=0, ddof=1)) / np.linalg.norm(truth.sum(axis=0))
    for name, miss, spread in zip(("interest rate", "price of risk"), large_misses[label], noise, strict=True):
        report_rows[f"{label}: {name}"] = {"actual error": miss, "standard error": spread}
table(pd.DataFrame.from_dict(report_rows, orient="index"), "{:.2%}")

# %% [markdown]
# <a id="allocation-tab-sixteen"></a>
# **Table.** The error of each demand with 16 state variables, as a fraction of its length. The actual error includes the bias, and the
# standard error does not.

# %% jupyter={"source_hidden": true} tags=["prose"]
family_runs = extrapolate(sobol_runs[16])[-1, -1]
family_error = np.linalg.norm(family_runs.std(axis=0, ddof=1)) / np.linalg.norm(family_runs.mean(axis=0))
say(f"""
Does our count of paths rest on scaling the family down? The eight pairs are not scaled, so each adds its own risk to the
weight. One run of {path_count} paths has a sampling error of {run_errors["eight nonlinear pairs"]:.1%} in their whole hedging exposure, against {family_error:.1%} in the
family's nonlinear market with 16 variables.
""")

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
remark = partial(Claim, where="introduction", kind="remark")
CLOSE, NEAR = Within(high=0.5, unit="%", digits=2), Within(high=3, unit="%", digits=2)
# fmt: off
GENERAL = [
    (remark("rometsch.simulated_shares", quantity="The optimal shares are expectations that simulation can evaluate", published="yes",
            rules={"error in the linear market, in per cent,": CLOSE, "error in the nonlinear market, in per cent,": CLOSE},
            section="allocation-two", note="The formula and the two-variable markets are ours. We take the worse of the two demands."),
     [100 * linear_miss, 100 * nonlinear_miss]),
    (remark("rometsch.many_states", quantity="The method handles nonlinear markets with many state variables", published="yes",
            rules={"error in the linear market, in per cent,": NEAR, "error in the nonlinear market, in per cent,": NEAR,
                   "growth of the paths from 1 to 16 variables": Within(high=16, unit=" times the paths", digits=2)},
            section="allocation-cost", note='We read "a large number" as 16, and let the paths grow no faster than the variables.'),
     [*(100 * each.max() for each in large_misses.values()), most.value / fewest.value]),
    (remark("rometsch.qmc_many_states", quantity="Quasi-Monte Carlo improves on Monte Carlo and still suits high dimensions", published="its aim",
            rules={"Monte Carlo's paths over Sobol's, at 16 variables,": Within(low=2, unit=" times the paths", digits=2)},
            section="allocation-cost", note="He tests this with one state variable. The test with 16 is ours."),
     many_gain),
]
# fmt: on


def judge_general(skip: str) -> None:
    for claim, measured in GENERAL:
        ledger.judge(claim, measured, skip=skip)


judge_general(skip)
ledger.excerpt("allocation-two", "allocation-cost")

# %% [markdown]
# <a id="allocation-tab-general"></a>
# **Table.** What his introduction says of the method, beside our measurements. Where there are two errors, the first is for the linear
# market and the second for the nonlinear one.

# %% jupyter={"source_hidden": true} tags=["prose"]
gain_short, gain_long = (gains[years(t)][BRIDGE] for t in (0.1, 5))
record(share=shares[0], reference_share=explicit(5), hedging_demand=exact(5))
record(consumer_share=shares[1], reference_consumer_share=explicit(5, consumes=True))
record(gain_short=gain_short, gain_long=gain_long)
record(sobol_gain=sobol_gain, measure_gain=measure_gain, today_gain=today_gain)
record(bias_euler=bias(euler, 5.0, steps), bias_milstein=bias(milstein, 5.0, steps))
record(bias_changed=bias(changed, 5.0, steps), effective_sample_share=effective)
record(extreme_path_explains=explained[BRIDGE], supercube_gain=evidence["rometsch.fig4_12"]["incremental", "base"])
names = ("short", "long", "first_normal_only", "tails_discarded", "importance_sampled")
record(**{f"cause_gain_{name}": each for name, each in zip(names, causes.values(), strict=True)})
for label, each in curves.items():
    name = label.lower().replace(",", "").replace(" ", "_")
    record(**{f"rate_{name}_short": each["base", 0.1].rate, f"rate_{name}_long": each["base", 5].rate})
for name, each in zip(("rate_demand", "risk_demand"), held(extrapolate(linear_runs)[-1]).T, strict=True):
    record(**{f"linear_{name}": mean_of(each)})
for name, each in zip(("rate_demand", "risk_demand"), held(extrapolate(nonlinear_runs)[-1]).T, strict=True):
    record(**{f"nonlinear_{name}": mean_of(each)})
record(reference_linear_rate_demand=held(linear_truth)[0], reference_linear_risk_demand=held(linear_truth)[1])
record(reference_nonlinear_rate_demand=for_rate, reference_nonlinear_risk_demand=for_risk)
record(general_risk_aversion=gamma, grid_nodes_per_axis=per_axis)
record(**{f"sobol_paths_{k}_states": needs[BRIDGE][k] for k in STATES})
record(**{f"monte_carlo_paths_{k}_states": needs[MC][k] for k in STATES})

answer = f"""
**The answer.** With five years to go, our investor should keep {explicit(5):z,.1%} of her wealth in the stock. In computing such a share from
{sizes[-1]:,} paths, one Sobol point with a Brownian bridge is worth about {two_digits(gain_short.value)} random points if she plans a tenth of a
year ahead, and about {two_digits(gain_long.value)} if she plans five years ahead.
"""
if tail_is_cause and gain_short.value > 4 * gain_long.value:
    answer += "The advantage shrinks because the integrand grows a long tail, and the most extreme path then decides the error. "
if today_gain > 2:
    answer += f"""If we also rewrite the expectation, by a form of importance sampling, and make each time step more accurate,
the error at five years is about {two_digits(today_gain)} times smaller than that of plain Monte Carlo. """
if unstable:
    answer += (
        "But the simulation is unstable with so few time steps, so raise `steps` before you trust these comparisons."
    )
answer += f"""

The method carries over to nonlinear markets with many stocks. In a family of markets that are all about equally risky, to find her hedge to 1% takes about {two_digits(fewest.value)} Sobol paths if one variable
drives the market, and about {two_digits(most.value)} if 16 do. A grid would then need some $10^{{{16 * np.log10(per_axis):.0f}}}$ nodes."""
say(answer, replace="answer")

# %% [markdown]
# ## Summary
#
# - The martingale method first chooses the best final wealth, and then finds the strategy that pays it. The Clark–Ocone formula gives that strategy as
#   the expectation of a Malliavin derivative.
# - The optimal share is the mean–variance share plus a hedging demand, which is a weighted mean over paths.
# - A simulation has a sampling error and a discretisation bias. Sobol points reduce only the first, so they call for more time steps. Milstein's scheme
#   does not improve the order of the bias.
# - At the default parameters the gain of Sobol points falls steeply with the horizon. The cause is the exponential tail of the weight, and the effective
#   sample size does not reveal it.
# - For a risk aversion above 1, a change of measure removes that tail. Exact steps and the trapezoidal rule then make the bias of order $1/d^2$.
#   Look for a better integrand as well as for better points.
# - In a complete market with several stocks, the same argument gives two hedging demands. One insures against a fall in the interest rate,
#   and the other against a change in the prices of risk. One short solver finds both, and Richardson extrapolation removes most of its
#   bias.
# - With one or two state variables, solve the Feynman–Kac equation on a grid. But a grid's cost grows exponentially with their number,
#   whereas in our markets the paths that a simulation needs grow only a little.
#
# ## Exercises
#
# **1.** Apply the Clark–Ocone formula to $F = W_T^2$, and check the result on simulated paths. What has it to do with Milstein's scheme?
#
# <details><summary>Solution</summary>
#
# We have $D_t F = 2 W_T$, whose forecast at time $t$ is $2 W_t$. So $W_T^2 = T + \int_0^T 2 W\,dW$, which is also what Itô's formula says. In a
# simulation with $d$ steps, the gap between the two sides shrinks like $d^{-1/2}$.
#
# Now apply this to one step of length $h$, with $W$ measured from the start of the step. It reads $\int W\,dW = ((\Delta W)^2 - h)/2$. Within the step
# $\theta$ moves by about $sW$, which Euler's scheme ignores. So it misses $s \int W\,dW$, and that is Milstein's extra term.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
for count in (10, 100, 1000):
    dw = rng.standard_normal((1000, count)) / np.sqrt(count)
    w = dw.cumsum(axis=1)
    gap = w[:, -1] ** 2 - 1 - np.sum(2 * (w - dw) * dw, axis=1)
    print(f"{count} steps: RMS gap {np.sqrt(np.mean(gap**2)):.2f}")

# %% [markdown]
# **2.** Find the hedging demand at a short horizon, to first order in $T$. Which risk aversion above 1 makes it largest in size?
#
# <details><summary>Solution</summary>
#
# The differential equations give $C \approx aT$, while $B$ is of order $T^2$. So the hedging demand is about $s\,a\,\theta_0 T/\sigma$. The size of
# $a = (1 - \gamma)/\gamma^2$ is largest at $\gamma = 2$. A far more cautious investor holds too little stock to care much about its prospects.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
a = (1 - risk_aversion) / risk_aversion**2
first_order = risk_price_vol * a * risk_price * 0.1 / vol
say(f"At 0.1 years it is {first_order:.3g} to first order, and {exact(0.1):.3g} exactly.")

# %% [markdown]
# **3.** Once the steps are short, Euler's bias is nearly proportional to $1/d$. Combine the results for 32 and 64 steps so as to cancel it.
#
# <details><summary>Solution</summary>
#
# Take twice the finer result, less the coarser one. This is the Richardson extrapolation of [our general solver](#allocation-solver). In a
# simulation, use the same Brownian paths for both results. With independent paths, the sampling error would be $\sqrt{5}$ times as large as
# that of either.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
coarse, finer = bias(euler, 5.0, 32), bias(euler, 5.0, 64)
say(f"The biases {coarse:.3g} and {finer:.3g} combine to {2 * finer - coarse:.2g}.")

# %% [markdown]
# **4.** The weight $\xi_T^\rho$ can have an infinite variance, and then no error bar can be trusted. From which horizon on does that happen if
# $\gamma = 4$, $\kappa = 0.2712$ and $s = -0.2268$, as in our volatile market?
#
# <details><summary>Solution</summary>
#
# The square of the weight is $\xi_T^{2\rho}$, so repeat the exact solution with $2\rho$ in place of $\rho$. Then $a = 2\rho\,(2\rho - 1)$ and
# $k = \kappa + 2\rho s$. Here $a s^2 > k^2$, so $\eta = i\omega$ is imaginary, and the hyperbolic functions turn into a sine and a cosine. The denominator of $C$ is
# then proportional to $\omega\cos\omega T + k\sin\omega T$. At its first zero $C$ becomes infinite, and from then on so is the variance. The changed measure has
# no such trouble, since its weight is at most 1.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
power = 2 * (1 - 1 / 4)
a, k = power * (power - 1), 0.2712 - power * 0.2268
omega = np.sqrt(a * 0.2268**2 - k**2)
say(f"The variance is infinite from {np.arctan2(omega, -k) / omega:.1f} years on.")

# %% [markdown]
# **5.** Let the risk aversion grow without limit in [(8)](#allocation-general-share). Show that the investor then copies a bond that pays 1
# at her horizon. In our linear market, does she still have a price-of-risk demand?
#
# <details><summary>Solution</summary>
#
# In the limit $\rho = 1$, and her final wealth $\lambda\,\xi_T^{-1/\gamma}$ is a constant. So she holds that bond, whose price is
# $G = \mathbb{E}\,\xi_T$, and her mean–variance shares are zero. The price-of-risk demand need not vanish. The bond's price depends on the
# risk-neutral drift of the interest rate, and that drift contains $\theta_1$ if the rate is correlated with the stock.
#
# We can check this by hand. With $\rho = 1$ the function $g$ is just $-r$, so $\ln G$ is linear in the state. A change in $Y_0$ fades by
# the matrix $e^{-kt}$, where $k = \kappa + s\,\theta'$. So the bond's exposure is $-r' k^{-1} (I - e^{-kT})\,s$. The interest-rate demand
# is the same with $\kappa$ for $k$, and the rest is the price-of-risk demand.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
def bond_shares(k: np.ndarray) -> np.ndarray:
    return to_shares(-pair.r_slope @ np.linalg.solve(k, np.eye(2) - expm(-5 * k)) @ pair.s)


whole, from_rate = bond_shares(pair.kappa + pair.s @ pair.theta_slope), bond_shares(pair.kappa)
say(f"""At five years her interest-rate demand is {from_rate[1]:.1%} in the bond fund, and
her price-of-risk demand is {(whole - from_rate)[0]:.1%} in the stock.""")

# %% [markdown]
# **6.** Write the one-stock market [(1)](#allocation-market) as an `Economy`, with the default parameters. Use `follow` to find the hedging
# demand of an investor who spends as she goes for five years, and compare it with `q.reference_share`.
#
# <details><summary>Solution</summary>
#
# The only state variable is $\theta$ itself. We need each expectation in [(8)](#allocation-general-share) at every horizon $t$ up to five
# years, times $e^{-\beta t/\gamma}$, integrated over $t$. They are smooth in $t$, so Gauss's rule with four horizons is enough. The control
# variate has the mean zero, so we may subtract any multiple of it, and we take the mean weight.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 6
one_stock = Economy(
    start=np.array([0.273]),
    stocks=1,
    drift=lambda y: 0.2712 * (0.273 - y),
    shake=lambda y, dw: -0.0655 * dw,
    r=lambda y: np.full_like(y[:, 0], 0.0168),
    theta=lambda y: y,
)
z = moves(q.normals(q.Sobol().points(4096, 128, general_rng)))[:, None]
above = below = 0.0
for x, gauss in zip(*np.polynomial.legendre.leggauss(4), strict=True):
    t = 2.5 * (1 + x)
    w, _, w_h_theta, control = follow(one_stock, z, t).mean(axis=(1, 2))
    above += gauss * np.exp(-0.0624 * t / gamma) * (w_h_theta - w * control)
    below += gauss * np.exp(-0.0624 * t / gamma) * w
market = q.MeanRevertingMarket(0.0168, 0.151, 0.2712, 0.273, -0.0655, 0.273)
spender = q.reference_share(q.Investor(gamma, 5, True, 0.0624), market)
say(f"""With 128 steps we find {-rho * above / below / 0.151:.4f}, and the exact demand is
{spender - 0.273 / (gamma * 0.151):.4f}.""")

# %% [markdown]
# ## Further reading
#
# - Steven E. Shreve, *Stochastic Calculus for Finance II: Continuous-Time Models*, teaches Itô's formula, Girsanov's theorem and the Feynman–Kac formula,
#   with their conditions.
# - Jérôme Detemple, René Garcia and Marcel Rindisbacher, *A Monte Carlo Method for Optimal Portfolios*, is the paper to read for the method in markets
#   with many variables.
# - Ioannis Karatzas and Steven E. Shreve, *Methods of Mathematical Finance*, proves the martingale method for complete markets with several
#   stocks, and goes on to incomplete ones.
# - Jessica A. Wachter, *Portfolio and Consumption Decisions under Mean-Reverting Returns: An Exact Solution for Complete Markets*, solves this kind of
#   market exactly, and discusses the economics of the hedging demand.
# - Giulia Di Nunno, Bernt Øksendal and Frank Proske, *Malliavin Calculus for Lévy Processes with Applications to Finance*, begins with the Malliavin
#   derivative and the Clark–Ocone formula for Brownian motion.
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*, has a chapter on discretisation, with the Euler and Milstein schemes and the balance
#   between paths and steps.
#
# ## The audit
#
# Each of Rometsch's captions that asserts something is a claim. Those of his figures 4.1 to 4.7, 4.11 and 4.16 only name what is shown. We infer the
# outcome of 4.7 from the caption of 4.9, so it counts as a remark and not as a result. The rules are model-labelled, and were written with trial runs in
# view. The five markets were chosen before the comparison, but with the results of the first two already known. The
# [scoreboard](../book/scoreboard.md) explains the verdicts.
#
# A verdict here is about our experiment, which may differ from his in more than the market. We measure the sampling error at a fixed number of steps,
# whereas he may have plotted the total error with steps that grow. Our Sobol points have Joe and Kuo's direction numbers, whereas he used QuantLib's
# generator, with Jäckel's. And our supercube always has scrambled blocks of eight coordinates.
#
# Some rules compare an error with Monte Carlo's. Up to two years we take the latter from the central limit theorem, with the exact variance, because one
# setting of caption 4.9 is so close to its limit that the noise of a simulation would decide it. That is the generous market with unscrambled points, and it
# should be read as a tie. At five years we use the simulated error, because the theorem is a poor guide in the volatile market. Its weights still have a finite
# variance there, but the method of Exercise 4 shows that their third moment is infinite.
#
# His third chapter's formulas are not in our copy, so we cannot say whether [(8)](#allocation-general-share) is printed there in this form,
# or check his proofs. We test three statements of his introduction instead, and count them as remarks. Their rules are model-labelled too,
# and were written with trial runs in view. The markets are ours, and they are mild: smooth, with weights that vary little. The cost of a
# grid beyond two variables is a projection, and the family's nonlinear markets with more than two variables have no independent answer.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="allocation-settings"></a>
#
# ### Every caption at every setting

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cells = {}
for claim, *_ in CAPTIONS:
    for (reading, market), each in evidence[claim.id].items():
        value, noise = each[:2] if isinstance(each, Measured) else (each, np.nan)
        text = str(each) if noise > 0.1 else f"{value:z.2f}" + (f" ± {noise:.2f}" if noise > 0 else "")
        mark = " \N{CHECK MARK}" if claim.holds(each) else " \N{BALLOT X}"
        row = f"{claim.quantity.partition(':')[0]}, {reading}"
        text = (text + mark).replace("-", "\N{MINUS SIGN}").replace(" ", "\N{NO-BREAK SPACE}")
        cells.setdefault(row, {})[market] = text if np.isfinite(value) else np.nan
table(pd.DataFrame.from_dict(cells, orient="index"))

# %% [markdown]
# <a id="allocation-tab-settings"></a>
# **Table.** The measurements behind [the table of captions](#allocation-tab-captions), with a column for each market. A tick means that the caption's rule
# is met. The rows 4.7, 4.9 and 4.14 give the largest ratio of the Sobol error to Monte Carlo's, which with scrambled points is uncertain by about a tenth of itself. "Alternating" means
# unscrambled points with alternating signs.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# ### The fitted rates

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(pd.DataFrame({years(t): {label: each["base", t].rate for label, each in curves.items()} for t in HORIZONS}))

# %% [markdown]
# <a id="allocation-tab-rates"></a>
# **Table.** The rate of the sampling error in the base market, with scrambled points.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# ### A check of the exact solution
#
# We compare the formulas for $B$ and $C$, as printed above, with a numerical solution of their differential equations and with the library.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
s, power = risk_price_vol, 1 - 1 / risk_aversion
a, k, pull = -power / risk_aversion, reversion + power * s, reversion * long_run


def slopes(_: float, y: np.ndarray) -> list[float]:
    b, c = y
    return [(pull + s * s * b) * c - k * b, (s * s * c - 2 * k) * c + a]


eta = np.sqrt(complex(k * k - a * s * s)) or 1e-9
c = a / (eta / np.tanh(eta * np.array(HORIZONS)) + k)
solutions = {
    "formula": (pull * c / eta * np.tanh(eta * np.array(HORIZONS) / 2), c),
    "numerical": solve_ivp(slopes, (0, 5), [0, 0], t_eval=HORIZONS, rtol=1e-12, atol=1e-14).y,
}
checked = {name: np.real(s / vol * (b + c * risk_price)) for name, (b, c) in solutions.items()}
checked["library"] = [exact(t) for t in HORIZONS]
assert not stated or np.ptp(list(checked.values()), axis=0).max() < 1e-10, "the exact solutions disagree"
table(pd.DataFrame(checked, index=map(years, HORIZONS)), "{:.8f}")

# %% [markdown]
# <a id="allocation-tab-exact"></a>
# **Table.** The hedging demand by three routes, none of which is a simulation.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="allocation-claims"></a>
#
# ### Every claim

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
