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
#     order: 3
#     quick:
#       n: 20000
# ---

# %% [markdown]
# # Variance reduction (McLeish)
#
# Monte Carlo's standard error is $s/\sqrt{n}$, where $s$ is the standard deviation of the integrand. The last chapter
# improved on the $\sqrt{n}$ by choosing better points. This one keeps the random points and makes $s$ smaller, by finding
# another integrand that has the same integral but varies less. That is called *variance reduction*.
#
# How much can it gain, and is it still worth the trouble once we have Sobol points? We follow chapter 4 of a text by Don L.
# McLeish [(McLeish, undated)](../book/bibliography.md#mcleish), who tries the classical methods on one call option and then
# combines them. You will learn
#
# - four classical ways to reduce variance, and what each one gains;
# - how to combine several estimates so that their errors cancel;
# - how to simulate a rare event, and how the same idea can go badly wrong;
# - how these methods compare with Sobol points, and how to use both together.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% tags=["parameters"]
n = 1_000_000  # random points in each simulation, as in McLeish's
theta = 2.5  # the mean that the rare-event example samples from
seed = 0

# %% jupyter={"source_hidden": true} tags=["check", "hide-input"]
from qmclib.report import check_range

check_range("n", n, 2000, 10**7)
check_range("theta", theta, 1.5, 4)
check_range("seed", seed, 0)

# %% tags=["imports"]
from collections.abc import Callable

import numpy as np
from scipy import stats

import qmclib as q
from qmclib.report import Measured, run_means, say

rng = np.random.default_rng(seed)

# %% jupyter={"source_hidden": true} tags=["imports", "hide-input"]
from decimal import Decimal

import matplotlib.pyplot as plt
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import nnls

from qmclib.report import (
    COLOURS,
    Claim,
    Digits,
    Ledger,
    Rerun,
    Within,
    binary_axis,
    look,
    record,
    table,
    two_digits,
    use_style,
)

use_style()
ledger = Ledger("mcleish_variance")

# %% [markdown]
# <a id="variance-call"></a>
#
# ## The test problem
#
# McLeish's example is a European call with spot and strike 10, volatility 0.2, interest rate 0.05 and a maturity of three
# months. (Our excerpt of his text begins after he has set it up, so we inferred these values. They give his price of
# 0.4615.) As in [the primer](primer.ipynb#primer-monte-carlo), the price is the integral of a function $f(u)$ of one uniform
# number.
#
# An *estimator* is a recipe that turns random numbers into an estimate, and it is *unbiased* if its mean is the true value.
# The simplest one averages $f$ itself over random points. We call that *plain Monte Carlo*; McLeish calls it crude.


# %% tags=["definitions"]
def f(u: np.ndarray, strike: float = 10) -> np.ndarray:
    """The call's discounted payoff."""
    stock = 10 * np.exp((0.05 - 0.2**2 / 2) * 0.25 + 0.2 * np.sqrt(0.25) * q.normals(u))
    return np.exp(-0.05 * 0.25) * np.maximum(stock - strike, 0)


def average(values: np.ndarray) -> Measured:
    """The mean of independent values, with its standard error."""
    return Measured(values.mean(), values.std(ddof=1) / np.sqrt(values.size))


u = rng.random(n)
plain = average(f(u))
say(f"Plain Monte Carlo with {n:,} points gives {plain}.")

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The discounted payoff against u: zero up to 0.47, then rising, and very steeply near 1"}} tags=["hide-input"]
line = np.linspace(0.0002, 0.9998, 2000)
figure, ax = plt.subplots(figsize=(5, 2.8))
ax.plot(line, f(line), color="black", label="discounted payoff $f(u)$")
ax.axhline(f(line).mean(), color="black", linestyle=":", linewidth=1, label="its integral, the price")
ax.set(xlabel="$u$", ylabel="value")
ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# <a id="variance-fig-payoff"></a>
# **Figure.** The integrand. It is zero up to $u = 0.47$, where the stock ends at the strike. It grows without bound as $u$
# approaches 1, and we will call that part its spike.

# %% [markdown]
# The variance is the mean square distance between the curve and the dotted line. Our aim is to replace the curve by a flatter
# one with the same area.
#
# With only one dimension we have a luxury. Every mean and variance is an ordinary integral, so we can compute it to many
# digits as a weighted sum over a fine grid, which is called *quadrature*. We call such numbers exact, and use them to check
# both McLeish's simulations and our own. Our grid is evenly spaced in $z = \Phi^{-1}(u)$, so that it reaches far into the spike.
#
# The function `covariance` below returns the covariance matrix of several functions. That is the table of the covariances of
# every pair, with the variances on its diagonal.


# %% tags=["definitions"]
def grid(size: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Values of u, and the probability that each one stands for."""
    z = np.linspace(-reach, reach, size)
    return stats.norm.cdf(z), stats.norm.pdf(z) / stats.norm.pdf(z).sum()


nodes, masses = grid(2**16, reach=7)


def covariance(*functions: Callable) -> np.ndarray:
    """The exact covariance matrix of some functions of one uniform number."""
    return np.cov([each(nodes) for each in functions], aweights=masses, bias=True)


def variance(function: Callable) -> float:
    return float(covariance(function))


price = masses @ f(nodes)
say(f"The exact price is {price:.6f}, and the variance of $f$ is {variance(f):.4f}.")

# %% [markdown]
# <a id="variance-methods"></a>
#
# ## Four ways to reduce the variance
#
# ### Antithetic variates
#
# If $u$ is uniform, so is $1 - u$. Since $f$ rises, one of $f(u)$ and $f(1 - u)$ tends to be high when the other is low, and
# in their average the two errors partly cancel. This is the method of *antithetic variates*. If the two values have the
# correlation $\rho$, then
#
# $$
# \operatorname{Var} \frac{f(u) + f(1 - u)}{2} = \frac{1 + \rho}{2} \operatorname{Var} f .
# $$
#
# Two independent points have $\rho = 0$ and already halve the variance, so the pairing helps only if $\rho$ is negative. To keep
# such comparisons fair, **we measure every gain at an equal number of evaluations of $f$**, unless we say otherwise. By that measure the gain is
# $1/(1 + \rho)$.


# %% tags=["definitions"]
def antithetic(u: np.ndarray) -> np.ndarray:
    return (f(u) + f(1 - u)) / 2


# %% [markdown]
# <a id="variance-strata"></a>
#
# ### Stratification
#
# By chance, a random sample has too many points in some parts of the interval and too few in others. *Stratification* removes
# that source of error. We cut the interval into pieces called *strata*, give each a fixed number of points, and add up the
# estimates of their integrals. If stratum $k$ has the width $a_k$ and gets $n_k$ points, and $f$ has the standard deviation
# $s_k$ within it, then the estimate has the variance
#
# $$
# \sum_k \frac{a_k^2\, s_k^2}{n_k} .
# $$
#
# Only the variation within each stratum appears here. The differences between strata add nothing. The last chapter
# used equal strata with one point each, but we are free to choose. For a given total of points, the sum is least when $n_k$ is
# proportional to $a_k s_k$.
#
# McLeish cuts at 0.47 and 0.84. The first stratum pays nothing and needs no points, and we give one point to each of the others.


# %% tags=["definitions"]
def stratum(start: float, end: float) -> Callable:
    """An estimator of the integral of f between two points, given in either order."""
    return lambda u: abs(end - start) * f(start + (end - start) * u)


middle, top = stratum(0.47, 0.84), stratum(0.84, 1)
stratified_values = middle(u) + top(rng.random(n))  # an independent point in each

# %% [markdown]
# <a id="variance-control"></a>
#
# ### Control variates
#
# Suppose that another function $g$ is close to $f$, and that we know its integral $\mu$. On any sample we can see how far the
# average of $g$ is from $\mu$, and the average of $f$ is probably wrong by about as much. So we subtract that error. Such a
# $g$ is a *control variate*, and the new integrand is
#
# $$
# f(u) - \beta\, \big( g(u) - \mu \big) .
# $$
#
# Its integral is the price, whatever the coefficient $\beta$. Its variance is a parabola in $\beta$, which is least at
#
# $$
# \beta = \frac{\operatorname{Cov}(f, g)}{\operatorname{Var} g} ,
# $$
#
# the slope of a regression of $f$ on $g$. If $\rho$ is the correlation of $f$ with $g$, the gain is then $1/(1 - \rho^2)$. So
# a control must be very close to be useful: a correlation of 0.9 gains only 5, and one of 0.99 gains 50.
#
# McLeish finds the control $g = 6v^2 + v$ by experiment, where $v = (u - 0.47)^+$, and he uses $\beta = 1$.


# %% tags=["definitions"]
def g(u: np.ndarray) -> np.ndarray:
    v = np.maximum(u - 0.47, 0)
    return 6 * v**2 + v


mu = 2 * 0.53**3 + 0.53**2 / 2  # the integral of g
best_beta = covariance(f, g)[0, 1] / variance(g)


def controlled(u: np.ndarray, beta: float = 1) -> np.ndarray:
    return f(u) - beta * (g(u) - mu)


# %% [markdown]
# <a id="variance-importance"></a>
#
# ### Importance sampling
#
# Nearly half of our points land where the call pays nothing. *Importance sampling* sends more points to the places that
# matter, and makes up for it by counting each of them less. If we draw $x$ from a density $p$, then
#
# $$
# \mathbb{E}\, \frac{f(x)}{p(x)} = \int_0^1 \frac{f(x)}{p(x)}\, p(x)\, dx = \int_0^1 f(x)\, dx .
# $$
#
# The factor $1/p(x)$ is the original density, here 1, divided by the one that we sample from. It is called the *likelihood
# ratio*. The method is unbiased as long as $p$ is positive wherever $f$ is not zero.
#
# If $p$ were proportional to $f$, the ratio $f/p$ would be constant and have no variance at all. To build that density we would
# need to know the price, so we settle for a similar shape that is easy to draw from. McLeish takes the straight line
# $p(x) = 2(x - 0.47)^+/0.53^2$. We draw from it as the primer drew normals, by inverting its distribution function. Setting
# $(x - 0.47)^2/0.53^2$ equal to $u$ gives $x = 0.47 + 0.53 \sqrt{u}$.


# %% tags=["definitions"]
def importance(u: np.ndarray) -> np.ndarray:
    x = 0.47 + 0.53 * np.sqrt(u)
    return f(x) / (2 * (x - 0.47) / 0.53**2)


# %% [markdown]
# ### The four compared
#
# Each method has in effect given us a new function to average. [The next figure](#variance-fig-control) shows how much flatter
# they are, and [the table](#variance-tab-methods) gives their gains.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Four panels, each with the payoff in grey and the flatter integrand of one method in black"}} tags=["hide-input"]
which = np.searchsorted([0.47, 0.84], line)
levels = np.array([0, masses @ middle(nodes) / 0.37, masses @ top(nodes) / 0.16])
flatter = {
    "antithetic variates": antithetic(line),
    "stratification": np.where(np.diff(which, prepend=0), np.nan, f(line) - levels[which] + price),
    "control variate": controlled(line),
    "importance sampling": importance(line),
}
figure, axes = plt.subplots(2, 2, figsize=(5, 4.2), sharex=True, sharey=True)
for ax, (name, values) in zip(axes.flat, flatter.items(), strict=True):
    ax.plot(line, f(line), color="#bbbbbb")
    ax.plot(line, values, color="black")
    ax.set(title=name, xlabel="$u$", ylabel="value")
    ax.label_outer()
plt.show()

# %% [markdown]
# <a id="variance-fig-control"></a>
# **Figure.** The payoff in grey, and in black what each method leaves to chance. All the curves have the same area. For
# stratification we have shifted each stratum to the same mean, since differences between strata add no variance.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
plain_variance = variance(f)


def simulated_gain(values: np.ndarray, cost: float = 1) -> Measured:
    """The gain that a sample shows, if each value takes `cost` evaluations of f."""
    spread = average((values - values.mean()) ** 2)
    gain = plain_variance / cost / spread.value
    return Measured(gain, gain * spread.stderr / spread.value)


def row(values: np.ndarray, exact: float, cost: int = 1, his: str = "") -> list:
    return [average(values), f"{plain_variance / exact / cost:#.3g}", his]


rows = {
    "plain": [plain, "1", ""],
    "antithetic": row(antithetic(u), variance(antithetic), 2),
    "stratified": row(stratified_values, variance(middle) + variance(top), 2),
    "control": row(controlled(u), variance(controlled), his="about 30"),
    "control, best β": row(controlled(u, best_beta), variance(lambda u: controlled(u, best_beta))),
    "importance": row(importance(u), variance(importance), his="about 35"),
}
table(pd.DataFrame(rows, index=["estimate", "gain", "his gain"]).T)

# %% [markdown]
# <a id="variance-tab-methods"></a>
# **Table.** The call's price as simulated by each method, and the method's exact gain over plain Monte Carlo. The antithetic
# and stratified estimates took twice as many evaluations as the others, and their gains allow for that. Our excerpt has
# McLeish's gains for only two of the methods.

# %% jupyter={"source_hidden": true} tags=["prose"]
left = masses * (controlled(nodes) - price) ** 2
say(f"""
Both of his gains are right. Antithetic variates use only the fact that $f$ rises, and gain the least. The control variate and
importance sampling use its shape, and gain the most. The best coefficient for the control is {best_beta:.2f}, so his choice of 1
loses little.

None of the methods removes the spike. With the control variate, the last hundredth of the interval causes
{left[nodes > 0.99].sum() / left.sum():.0%} of the variance that remains.
""")

# %% [markdown]
# <a id="variance-combination"></a>
#
# ## Combining estimators
#
# We need not choose among the methods. Take several unbiased estimators of the same price, all computed from the same $u$, and
# let $V$ be their covariance matrix. Any weights $b$ that add up to 1 give another unbiased estimator, whose variance is
# $b^\top V b$.
#
# The gradient of that variance is $2Vb$. At the best weights all its entries must be equal, or we could lower the variance by
# moving a little weight from one estimator to another. So $Vb$ is a multiple of $\mathbf{1}$, the vector of ones, and
#
# $$
# b = \frac{V^{-1} \mathbf{1}}{\mathbf{1}^\top V^{-1} \mathbf{1}} , \qquad
# b^\top V b = \frac{1}{\mathbf{1}^\top V^{-1} \mathbf{1}} .
# $$
#
# McLeish combines five estimators. The first three mix strata with antithetic pairs, and the last two are his control variate
# and his importance sampling. Together they evaluate $f$ ten times for each $u$.
#
# In practice $V$ is unknown. He estimates it from the simulation itself, which brings a slight bias. We use a separate
# *pilot run*, a preliminary simulation whose only job is to tune the method.


# %% tags=["definitions"]
def pair(start: float, end: float) -> Callable:
    """An antithetic pair within one stratum."""
    return lambda u: (stratum(start, end)(u) + stratum(end, start)(u)) / 2


five = [
    pair(0.47, 1),  # 1: a pair where the call pays
    lambda u: pair(0.47, 0.84)(u) + pair(0.84, 1)(u),  # 2: a pair in each stratum
    lambda u: middle(u) + top(1 - u),  # 3: two strata, in opposite directions
    controlled,  # 4
    importance,  # 5
]
costs = np.array([2, 4, 2, 1, 1])  # evaluations of f


def best_weights(matrix: np.ndarray) -> np.ndarray:
    b = np.linalg.solve(matrix, np.ones(len(matrix)))
    return b / b.sum()


def combine(estimators: list[Callable], b: np.ndarray) -> Callable:
    return lambda u: sum(b[k] * each(u) for k, each in enumerate(estimators))


pilot = rng.random(min(n, 1_000_000))
fitted = best_weights(np.cov([each(pilot) for each in five]))
combined_values = combine(five, fitted)(u)
say(f"The combination gives {average(combined_values)}.")

# %% [markdown]
# Quadrature gives us $V$ exactly, and with it the exact weights and gain.

# %% tags=["definitions"]
weights = best_weights(covariance(*five))
combined = combine(five, weights)
gain_best = variance(f) / variance(combined)  # for each u
gain_each = gain_best / costs.sum()  # for each evaluation of f

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
HIS_WEIGHTS = ("-0.5499", "1.4478", "0.1011", "0.0491", "-0.0481")
HIS_DRAWS = 10**6


def noise(influence: np.ndarray, draws: int = HIS_DRAWS) -> float:
    """The standard error of a statistic from so many draws, given each node's first-order influence on it."""
    return np.sqrt(masses @ (influence - masses @ influence) ** 2 / draws)


information = 1 / variance(combined)
errors = np.array([each(nodes) - price for each in five])
residual = weights @ errors
on_weights = (np.linalg.solve(covariance(*five), errors) - np.outer(weights, information * residual)) * residual

rows = {
    f"weight {k + 1}": [
        HIS_WEIGHTS[k].replace("-", "\N{MINUS SIGN}"),
        Measured(fitted[k], noise(on_weights[k], pilot.size)),
        f"{weights[k]:.4f}".replace("-", "\N{MINUS SIGN}"),
    ]
    for k in range(5)
}
rows["gain for each point"] = ["40,000", simulated_gain(combined_values), f"{gain_best:,.0f}"]
rows["gain for each evaluation"] = ["4,000", simulated_gain(combined_values, costs.sum()), f"{gain_each:,.0f}"]
table(pd.DataFrame(rows, index=["his", "simulated", "exact"]).T[["his", "exact", "simulated"]])

# %% [markdown]
# <a id="variance-tab-weights"></a>
# **Table.** The best combination of the five estimators. A point takes ten evaluations of the payoff, so the last row is the fair
# comparison with plain Monte Carlo.

# %% [markdown]
# McLeish's remarkable gain is real. To see where it comes from, notice that the first weight is large and negative, and look at
# the errors of the first two estimators.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The errors of estimators 1 and 2 are U-shaped curves of different sizes, and that of the combination is almost flat"}} tags=["hide-input"]
figure, ax = plt.subplots(figsize=(5, 3))
ax.plot(line, five[0](line) - price, "--", color="black", linewidth=1, label="estimator 1")
ax.plot(line, five[1](line) - price, ":", color="black", label="estimator 2")
ax.plot(line, combined(line) - price, color="black", label="all five combined")
ax.set(xlabel="$u$", ylabel="estimate less the price", ylim=(-0.1, 0.4))
ax.legend(loc="upper center")
plt.show()

# %% [markdown]
# <a id="variance-fig-cancel"></a>
# **Figure.** The errors of the first two estimators have nearly the same shape, in different sizes. Subtracting a multiple of one
# from the other leaves very little.

# %% jupyter={"source_hidden": true} tags=["prose"]
matrix = covariance(*five)
correlation = matrix[0, 1] / np.sqrt(matrix[0, 0] * matrix[1, 1])
root = np.linalg.cholesky(matrix)
positive = nnls(root.T, np.linalg.solve(root, np.ones(5)))[0]  # the best weights that are not negative, unscaled
gain_positive = plain_variance / variance(combine(five, positive / positive.sum()))
gain_two = plain_variance / variance(combine(five[:2], best_weights(matrix[:2, :2])))
say(f"""
The two errors have a correlation of {correlation:.3f}, so each serves as a control variate for the other. These two
estimators alone gain {two_digits(gain_two)} for each point. If negative weights were forbidden, the best combination of all five
would gain only {two_digits(gain_positive)} for each point.
""")

# %% [markdown]
# <a id="variance-quantile"></a>
#
# ## Rare events
#
# Importance sampling is at its best when the outcome that we care about is rare. A bank may ask, for example, what loss it will
# exceed only once in a thousand days. That level is the 99.9% *quantile* of the loss, which bankers call its *value at risk*.
#
# In McLeish's example the loss $X$ is a sum of ten independent exponential variables with mean 1. Such a sum has a gamma
# distribution, so we know the quantile $x$ and can check our answers. To find a quantile by simulation we estimate the *tail
# probability* $\Pr(X > x)$, and adjust $x$ until that is $\alpha = 0.001$. In a large sample, a gain in estimating the probability is an equal gain
# for the quantile, so we study the probability.
#
# Plain Monte Carlo sees the tail only once in a thousand draws. So we draw exponentials with a larger mean $\theta$. A term
# $y$ then has the density $e^{-y/\theta}/\theta$, in place of $e^{-y}$. The likelihood ratio $w$ is the product of the ten ratios of
# these densities, and it depends only on the sum:
#
# $$
# w = \theta^{10}\, e^{-(1 - 1/\theta) X} .
# $$
#
# We have in effect multiplied the density of $X$ by an exponential function of $X$, which is called *exponential tilting*. There
# are three natural ways to use the weighted draws.
#
# 1. **Upper tail.** Average $w\, 1_{X > x}$, where $1_A$ is 1 if $A$ holds and 0 if not.
# 2. **Lower tail.** Average $w\, 1_{X \le x}$, which is McLeish's formula (4.28), and subtract the result from 1.
# 3. **Self-normalised.** Divide by the sum of the likelihood ratios, in place of $n$. This is his (4.29), and it gives the same
#    answer from either tail.
#
# The first two are unbiased. The third, the *self-normalised* estimator, is a ratio of two averages, and has a bias of order
# $1/n$. Its merits are that its probabilities always lie between 0 and 1, and that it needs $w$ only up to a constant factor.

# %% tags=["definitions"]
alpha = 0.001
quantile = stats.gamma.ppf(1 - alpha, 10)  # the exact value of x

losses = rng.gamma(10, theta, n)  # sums of ten exponentials with mean theta
w = theta**10 * np.exp(-(1 - 1 / theta) * losses)
beyond = losses > quantile

ratio = np.sum(w * beyond) / np.sum(w)
ratio_error = average(w * (beyond - ratio)).stderr / w.mean()
tails = {
    "upper tail": average(w * beyond),
    "lower tail": average(1 - w * ~beyond),
    "self-normalised": Measured(ratio, ratio_error),
}

# %% [markdown]
# We can also find the three variances exactly. A variance is a mean square less a squared mean, so we need the mean squares
# $M_+$ of $w\, 1_{X > x}$ and $M_-$ of $w\, 1_{X \le x}$. The density that we draw from, times $w^2$, is a multiple of another gamma
# density, which decays as $e^{-(2 - 1/\theta) X}$. So both follow from the gamma distribution function. The code calls them `above`
# and `below`.
#
# The self-normalised estimator takes one more step. Its error is the sum of $w\,(1_{X > x} - \alpha)$ divided by the sum of $w$. In
# a large sample that denominator is nearly $n$, so the error is nearly an ordinary average. That is how we found its error bar
# above. The three variances for one draw are then
#
# $$
# \begin{aligned}
# \text{upper tail:} \quad & M_+ - \alpha^2 , \\
# \text{lower tail:} \quad & M_- - (1 - \alpha)^2 , \\
# \text{self-normalised:} \quad & (1 - \alpha)^2 M_+ + \alpha^2 M_- .
# \end{aligned}
# $$


# %% tags=["definitions"]
def tail_gains(theta: float) -> dict[str, float]:
    """The exact gains over plain Monte Carlo, whose variance is alpha (1 - alpha)."""
    decay = 2 - 1 / theta
    above = (theta / decay) ** 10 * stats.gamma.sf(decay * quantile, 10)
    below = (theta / decay) ** 10 * stats.gamma.cdf(decay * quantile, 10)
    variances = {
        "upper tail": above - alpha**2,
        "lower tail": below - (1 - alpha) ** 2,
        "self-normalised": (1 - alpha) ** 2 * above + alpha**2 * below,
    }
    return {name: alpha * (1 - alpha) / each for name, each in variances.items()}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
rows = {
    name: [tails[name], np.format_float_positional(gain, 3, fractional=False, trim="-")]
    for name, gain in tail_gains(theta).items()
}
table(pd.DataFrame(rows, index=["estimate", "exact gain"]).T)

# %% [markdown]
# <a id="variance-tab-tails"></a>
# **Table.** Three estimates of a probability of 0.001, from the same draws. At the default $\theta = 2.5$, McLeish reports a gain
# of about 180. A short run may miss the largest likelihood ratios, and the last two error bars are then too small.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Gain against the sampling mean: the upper tail rises to about 200, the self-normalised estimator peaks lower, and the lower tail falls far below 1"}} tags=["hide-input"]
thetas = np.linspace(1, 4, 600)
figure, ax = plt.subplots(figsize=(5, 3.4))
for (name, gain), style in zip(tail_gains(thetas).items(), ("-", ":", "--"), strict=True):
    ax.semilogy(thetas, gain, style, color="black", label=name)
ax.axhline(1, color=COLOURS["Monte Carlo"], linewidth=1, label="plain Monte Carlo")
ax.plot(2.5, 180, "o", color="black", fillstyle="none", markersize=8, label="McLeish's result")
ax.set(xlabel=r"mean $\theta$ of the exponentials that we draw", ylabel="gain")
figure.legend(loc="outside upper center", ncols=3, columnspacing=1)
plt.show()

# %% [markdown]
# <a id="variance-fig-quantile"></a>
# **Figure.** The exact gain of each estimator. At $\theta = 1$ all three are plain Monte Carlo.

# %% jupyter={"source_hidden": true} tags=["prose"]
at_his = tail_gains(2.5)
say(rf"""
The choice matters enormously. At his $\theta = 2.5$ the upper tail gains {at_his["upper tail"]:.0f}, while the lower tail is
{two_digits(1 / at_his["lower tail"])} times *worse* than plain Monte Carlo. The reason is in the likelihood ratios. Beyond the
quantile they are all below {two_digits(2.5**10 * np.exp(-0.6 * quantile))}. But at an ordinary loss of 10, which we seldom
draw, the ratio is {2.5**10 * np.exp(-6):.0f}, and at a loss of 5 it is {2.5**10 * np.exp(-3):.0f}. A few such draws dominate
any sum that includes them. The self-normalised estimator has them in its denominator, and gains only
{at_his["self-normalised"]:.0f}.

**So average only over the region that you have made more likely.** McLeish credits his gain of about 180 to the lower tail. Only
the upper tail comes near that figure, so we infer that it is the one that he computed.
""")

# %% [markdown]
# > **Erratum.** McLeish, Example 36: the gain of about 180 is credited to the estimator (4.28) of a distribution function. That
# > estimator is unbiased, but far worse than plain Monte Carlo. The gain needs the upper tail. Here $S_i$ are the simulated sums
# > and $W_i$ their likelihood ratios. <!-- mcleish4.quantile_formula mcleish4.quantile_gain -->
# >
# > - **Printed:** $\frac{1}{n} \sum_i W_i\, 1_{S_i \le x}$
# > - **Corrected:** $1 - \frac{1}{n} \sum_i W_i\, 1_{S_i > x}$
#
# The library's `q.quantile` solves for the quantile itself, and always sums over the nearer tail. It takes the loss and the
# likelihood ratio as functions of points in the unit cube, here of dimension 10.


# %%
def loss(u: np.ndarray, mean: float = theta) -> np.ndarray:
    return -mean * np.log(u).sum(axis=1)  # -log(u) is exponential with mean 1


def likelihood_ratio(u: np.ndarray) -> np.ndarray:
    return theta**10 * np.exp(-(1 - 1 / theta) * loss(u))


size = min(max(n // 50, 2000), 160_000)  # points in each of 50 replicates
how = {"sampler": q.Random(), "n": size, "replicates": 50, "rng": rng}
quantile_plain = q.quantile(lambda u: loss(u, mean=1), 10, 0.999, **how)
quantile_tilted = q.quantile(loss, 10, 0.999, likelihood_ratio, **how)

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
The exact quantile is {quantile:.3f}. Plain Monte Carlo gives {Measured(quantile_plain.value, quantile_plain.stderr)}, and
importance sampling gives {Measured(quantile_tilted.value, quantile_tilted.stderr)}.
""")

# %% [markdown]
# ## Three more tools
#
# <a id="variance-coupling"></a>
#
# ### Common random numbers
#
# Often we want the difference between two prices, for instance to see how a price responds when an input changes. Then we want
# the two errors to be alike, since
#
# $$
# \begin{aligned}
# \operatorname{Var}(X - Y) = {} & \operatorname{Var} X + \operatorname{Var} Y \\
# & - 2 \operatorname{Cov}(X, Y) .
# \end{aligned}
# $$
#
# The method of *common random numbers* simply uses the same $u$ for both. If both payoffs rise with $u$, no other way of pairing
# the draws gives a larger covariance, and the antithetic pairing gives the smallest. [The audit](#variance-pairing) has the
# reason. Here is how much cheaper the call becomes when its strike rises from 10 to 10.1.

# %%
partners = {"independent": rng.random(n), "common": u, "antithetic": 1 - u}
differences = {name: average(f(u) - f(v, strike=10.1)) for name, v in partners.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
apart = plain_variance + variance(lambda u: f(u, 10.1))
exact = [apart, variance(lambda u: f(u) - f(u, 10.1)), variance(lambda u: f(u) - f(1 - u, 10.1))]
rows = {name: [each, two_digits(apart / v)] for (name, each), v in zip(differences.items(), exact, strict=True)}
table(pd.DataFrame(rows, index=["estimate", "exact gain"]).T)

# %% [markdown]
# <a id="variance-tab-common"></a>
# **Table.** The difference between two calls' prices, with three ways to pair their random numbers. The gain is over independent
# simulations.

# %% [markdown]
# <a id="variance-conditioning"></a>
#
# ### Conditioning
#
# If part of the randomness can be averaged out by a formula, we need not simulate it. *Conditioning* replaces an estimator $X$ by
# its conditional mean $\mathbb{E}[X \mid Z]$, given some of the random inputs $Z$. The mean stays the same, and the variance cannot
# rise, because
#
# $$
# \begin{aligned}
# \operatorname{Var} X = {} & \operatorname{Var} \mathbb{E}[X \mid Z] \\
# & + \mathbb{E} \operatorname{Var}(X \mid Z) .
# \end{aligned}
# $$
#
# McLeish's example is to find the area under a curve by throwing random points into a triangle that contains it, and counting
# the hits. His triangle lies under the line $y = x/2$ for $x$ from 0 to 1, and has the area $1/4$. Our excerpt lacks his curve, so
# we take $y = x(1 - x)/2$. Once we know a point's $x$, its chance of a hit is the ratio of the two heights, $1 - x$. We can average
# that chance and never draw $y$.

# %%
x = np.sqrt(u)  # (x, y) is uniform in the triangle
y = rng.random(n) * x / 2
hits, chances = y < x * (1 - x) / 2, 1 - x
say(f"""The area is 1/12 = 0.08333. Counting hits gives {average(hits / 4)},
and conditioning gives {average(chances / 4)}.""")

# %% [markdown]
# A hit has the variance $2/9$ and its chance has the variance $1/18$, so the gain is 4. The [chapter on
# barriers](mcleish_barriers.ipynb) uses the same idea for an option that is cancelled if the stock touches a given level.
#
# <a id="variance-asian"></a>
#
# ### A control variate in many dimensions
#
# A polynomial fitted by eye will not do when a path takes many uniform numbers. The usual control is then a similar option whose
# price has a formula.
#
# An *Asian option* pays on the average of the stock's price over several dates, here 13 weekly ones, in place of its final price. An
# average of lognormal prices has no simple distribution. But their *geometric average*, the exponential of their mean logarithm,
# is lognormal, so an option on it has a formula like that of Black and Scholes. The two averages are nearly equal on every path.
#
# Below, `q.reference_price` supplies that formula. Then `q.control_variates` fits $\beta$ on a pilot run and averages the
# controlled integrand. We ask for 2,000 replicates, from whose spread it finds the error bar.


# %% tags=["definitions"]
def asian(u: np.ndarray, geometric: bool = False) -> np.ndarray:
    """The discounted payoff for each row of 13 uniform numbers."""
    week = 0.25 / 13
    moves = (0.05 - 0.2**2 / 2) * week + 0.2 * np.sqrt(week) * q.normals(u)
    logs = np.log(10) + moves.cumsum(axis=1)
    mean = np.exp(logs.mean(axis=1)) if geometric else np.exp(logs).mean(axis=1)
    return np.exp(-0.05 * 0.25) * np.maximum(mean - 10, 0)


model = q.BlackScholes(spot=10, rate=0.05, vol=0.2)
known = q.reference_price(q.Asian(10, 0.25, dates=13, average="geometric"), model)

how = {"sampler": q.Random(), "n": n // 2000, "replicates": 2000, "rng": rng}
asian_plain = q.integrate(asian, 13, **how)
asian_price = q.control_variates(asian, 13, lambda u: asian(u, True), known, **how)

# %% jupyter={"source_hidden": true} tags=["definitions", "prose"]
asian_gain = (asian_plain.stderr / asian_price.stderr) ** 2
# A variance from 2,000 normal replicates has the relative error sqrt(2 / 1999), and this is a ratio of two.
asian_gain = Measured(asian_gain, asian_gain * np.sqrt(4 / 1999))
say(f"""
Plain Monte Carlo gives {Measured(asian_plain.value, asian_plain.stderr)}, and the control variate gives
{Measured(asian_price.value, asian_price.stderr)}. For the same number of paths, the gain is about {two_digits(asian_gain.value)}.
The [chapter on Asian options](rometsch_asian.ipynb) takes this much further.
""")

# %% [markdown]
# <a id="variance-today"></a>
#
# ## What one would do today
#
# With random points, variance reduction lowers the constant $s$ in the error $s/\sqrt{n}$, but leaves the rate at $-1/2$. That is
# true of stratification too, as long as the strata stay fixed. Sobol points improve the rate, so on a long enough run they must
# win. How long is that for McLeish's call?
#
# In one dimension we can answer exactly. If $n$ is a power of 2, scrambled Sobol points put one uniform point in each of $n$
# equal intervals. That is stratification in which the strata multiply with the points. We already have the formula for its
# variance, now with $a_k = 1/n$ and $n_k = 1$, and we find each $s_k$ by quadrature.


# %% tags=["definitions"]
def by_stratum(estimator: Callable, points: int) -> np.ndarray:
    """What each stratum adds to the variance of an average over Sobol points."""
    inside, mass = grid(23, reach=5.5)
    values = estimator((np.arange(points)[:, None] + inside) / points)
    deviations = values - (values @ mass)[:, None]
    return deviations**2 @ mass / points**2


parts = by_stratum(f, 1024)
say(f"Of 1,024 strata, the last causes {parts[-1] / parts.sum():.0%} of the variance.")

# %% [markdown]
# The spike is to blame again. Within a narrow stratum a smooth function hardly varies, but $f$ is unbounded in the last one however
# narrow we make it.
#
# This suggests a different use of importance sampling. Sobol points do not need an integrand that is nearly constant, only one that
# varies little within each narrow stratum, with no spike and no jump. So we choose a density that grows without bound near 1, and
# faster than $f$ does. We draw $x = 1 - 0.53\,(1 - u)^2$, which runs from 0.47 to 1. Its density is $du/dx$, so the likelihood ratio
# is $dx/du = 1.06\,(1 - u)$. That factor pulls the integrand down to zero at $u = 1$.


# %% tags=["definitions"]
def no_spike(u: np.ndarray) -> np.ndarray:
    return f(1 - 0.53 * (1 - u) ** 2) * 1.06 * (1 - u)


# %% [markdown]
# We now try Sobol points on three integrands: the payoff, McLeish's combination, and the one with no spike. The combination takes
# ten evaluations for each point, so we give it an eighth of the points, which keeps their number a power of 2. We check the exact
# variances by simulation, with `run_means`, which returns the estimate from each of several independent replicates.


# %%
def replicates(estimator: Callable, points: int) -> np.ndarray:
    return run_means(lambda u: estimator(u[:, 0]), 1, q.Sobol(), [points], runs, rng)[0]


runs = 128 if n >= 100_000 else 32
largest = min(max(n.bit_length() - 3, 11), 17)  # a smaller n shortens these runs too
sizes = 2 ** np.arange(9, largest + 1)
trials = {  # the integrand, and its numbers of points
    "Sobol": (f, sizes),
    "Sobol, combination": (combined, sizes // 8),  # each takes ten evaluations
    "Sobol, no spike": (no_spike, sizes),
}
exact_variances, simulated = {}, {}
for name, (estimator, points) in trials.items():
    exact_variances[name] = np.array([by_stratum(estimator, k).sum() for k in points])
    simulated[name] = replicates(estimator, points[-1])

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against evaluations of the payoff. Sobol points overtake McLeish's combination, and fall fastest when the spike is removed"}} tags=["hide-input"]
work = {name: points * (costs.sum() if each is combined else 1) for name, (each, points) in trials.items()}
curves = {
    "Monte Carlo": (sizes, plain_variance / sizes),
    "Monte Carlo, combination": (sizes, plain_variance / gain_each / sizes),
} | {name: (work[name], exact_variances[name]) for name in trials}
figure, ax = plt.subplots(figsize=(5, 4.4))
for name, (evaluations, each) in curves.items():
    style = {"": "-", "combination": "--", "no spike": ":"}[name.partition(", ")[2]]
    ax.semilogy(evaluations, np.sqrt(each), label=name, **look(name) | {"linestyle": style, "markersize": 3.5})
binary_axis(ax, sizes[0], sizes[-1], "evaluations of $f$")
ax.set(ylabel="RMS error", xlim=(sizes[0] / 1.3, sizes[-1] * 1.6))
figure.legend(loc="outside upper center", ncols=2, handlelength=3)
plt.show()

# %% [markdown]
# <a id="variance-fig-today"></a>
# **Figure.** The exact RMS error of the call's price. With random points, McLeish's combination lowers the line but keeps its
# slope. Sobol points make it steeper, and removing the spike makes it steeper still.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
gains = {name: plain_variance / evaluations / each for name, (evaluations, each) in curves.items()}
rates = {name: np.polyfit(np.log(evaluations), np.log(each) / 2, 1)[0] for name, (evaluations, each) in curves.items()}
seen = {"Monte Carlo": "1", "Monte Carlo, combination": simulated_gain(combined_values, costs.sum())}
seen |= {name: simulated_gain(simulated[name], work[name][-1]) for name in trials}


def in_millions(gain: Measured) -> str:
    return f"{Measured(gain.value / 1e6, gain.stderr / 1e6)} million"


def rounded(gain: float) -> str:
    return f"{two_digits(gain / 1e6)} million" if gain >= 1e6 else two_digits(gain)


rows = {
    name: [rates[name], rounded(gains[name][-1]), in_millions(seen[name]) if gains[name][-1] >= 1e6 else seen[name]]
    for name in curves
}
table(pd.DataFrame.from_dict(rows, orient="index", columns=["rate", "exact gain", "simulated gain"]))

# %% [markdown]
# <a id="variance-tab-today"></a>
# **Table.** The rate of each line in the figure, and the gain at its right end. A gain that is simulated from a few replicates is
# rough, above all when one stratum causes most of the variance.

# %% [markdown]
# For an integrand of your own, the library has `q.antithetic`, `q.stratify`, `q.control_variates`, `q.importance_sample` and
# `q.best_combination`, which all use Sobol points unless you choose others. For a European option, `q.price` removes the spike
# by itself, with a similar change of variable. We measure its gain from 64 replicates.

# %%
call = q.European(strike=10, maturity=0.25)
prices = [q.price(call, model, n=sizes[-1], replicates=1, rng=rng) for _ in range(64)]

# %% jupyter={"source_hidden": true} tags=["prose"]
gain_library = simulated_gain(np.array([each.value for each in prices]), sizes[-1])
overtakes = sizes[np.argmax(gains["Sobol"] > gain_each)]
record(gain_sobol=gains["Sobol"][-1], quantile_gain_at_theta=tail_gains(theta)["upper tail"], gain_each=gain_each)
record(gain_best=gain_best, gain_both=gains["Sobol, combination"][-1], gain_no_spike=gains["Sobol, no spike"][-1])
record(gain_sobol_simulated=seen["Sobol"], gain_library=gain_library, evaluations=sizes[-1], sobol_overtakes=overtakes)
record(control_coefficient=best_beta, quantile_gain=at_his["upper tail"])
record(quantile_gain_lower_tail=at_his["lower tail"], quantile_gain_self_normalised=at_his["self-normalised"])
record(quantile_weighted=quantile_tilted, quantile_crude=quantile_plain, price_combined=average(combined_values))
record(
    price_crude=plain, reference_price=q.reference_price(call, model), asian_price=asian_price, asian_gain=asian_gain
)
say(f"""
Its gain at {sizes[-1]:,} evaluations is {in_millions(gain_library)}.

So Sobol points, with no tuning at all, are ahead of McLeish's combination from {overtakes:,} evaluations on. Variance reduction
is still worth doing, but its aim has changed. With random points, removing the spike gains only
{plain_variance / variance(no_spike):.0f}, which is less than his control variate gains. With Sobol points it is the best of the
integrands in the figure. **Random points reward an integrand that is flat, and Sobol points reward one that is smooth.**

One dimension is the best case for Sobol points, and you should not expect such gains on a long path. The next chapters measure
what remains.
""")
say(
    f"""
    **The answer.** McLeish reports that a combination of five estimates divides the variance by 40,000, and he is right: the
    exact factor is {gain_best:,.0f}. The combination evaluates the payoff ten times for each random number, so for equal work it gains
    {two_digits(gain_each)}. Scrambled Sobol points need no tuning, and do better than that from {overtakes:,} evaluations on. At
    {sizes[-1]:,} evaluations they gain {two_digits(gains["Sobol"][-1])}, and they gain far more if we first make the integrand
    smoother. These gains are for a problem with one dimension, which is the easiest case.
    """,
    replace="answer",
)

# %% [markdown]
# ## Summary
#
# - Variance reduction replaces the integrand by another with the same integral and a smaller variance. Compare methods at equal
#   work, and not at an equal number of random points.
# - Antithetic variates pair $u$ with $1 - u$. Stratification fixes the number of points in each region. A control variate subtracts
#   a similar function whose integral is known. Importance sampling draws more points where the integrand is large, and corrects by
#   the likelihood ratio.
# - The best combination of several estimators follows from their covariance matrix. Negative weights let their errors cancel.
# - Importance sampling can also make things far worse. Keep large likelihood ratios out of the sum.
# - Use common random numbers for a difference, and condition on some inputs if a formula can average over the rest.
# - With random points and fixed strata, all these methods leave the rate at $-1/2$. Sobol points improve the rate, and they improve it most when
#   the integrand is bounded and smooth.
#
# <a id="variance-exercises"></a>
#
# ## Exercises
#
# All but the last are adapted from McLeish's problems. Several use the following smooth integrand, which rises from 0 to 1.


# %% tags=["definitions"]
def h(u: np.ndarray) -> np.ndarray:
    return (np.exp(u) - 1) / (np.e - 1)


# %% [markdown]
# **1.** What do antithetic variates gain on $h$? With and without them, how many evaluations bring the half-width of a 95%
# confidence interval down to 0.00005?
#
# <details><summary>Solution</summary>
#
# The half-width is $1.96\, s/\sqrt{n}$, so we need $n = (1.96\, s/0.00005)^2$. A pair costs two evaluations. The gain is far
# larger than for the call, because $h$ is nearly a straight line.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 1
alone = (1.96 / 0.00005) ** 2 * variance(h)
paired = (1.96 / 0.00005) ** 2 * variance(lambda u: (h(u) + h(1 - u)) / 2) * 2
print(f"{alone / 1e6:.0f} million without pairs, {paired / 1e6:.1f} million with")
print(f"gain {alone / paired:.1f}")

# %% [markdown]
# **2.** For which integrands do antithetic variates leave no variance at all? For which do they do the most harm?
#
# <details><summary>Solution</summary>
#
# No variance is left if $f(u) + f(1 - u)$ is constant, as it is for a straight line. Then $\rho = -1$. The worst case is a function
# that is symmetric about $1/2$. Then $\rho = 1$, the second evaluation only repeats the first, and the gain is $1/2$.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 2
for label, values in {"3u + 1": 3 * nodes + 1, "u(1 - u)": nodes * (1 - nodes)}.items():
    both = np.cov(values, values[::-1], aweights=masses)  # the nodes reversed are 1 - u
    print(f"{label}: correlation {both[0, 1] / both[0, 0]:.0f}")

# %% [markdown]
# **3.** Choose two strata for $h$. Where should the cut be, how should the points be shared, and what is the gain?
#
# <details><summary>Solution</summary>
#
# Share $n$ points in proportion to $a_k s_k$. The variance is then $(a_1 s_1 + a_2 s_2)^2/n$, and we search for the cut that makes
# it least. For a straight line, $k$ equal strata would gain exactly $k^2$.
#
# </details>


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 3
def width_times_sd(start: float, end: float) -> float:
    return (end - start) * np.sqrt(variance(lambda u: h(start + (end - start) * u)))


cuts = np.arange(30, 71) / 100
cut = min(cuts, key=lambda c: width_times_sd(0, c) + width_times_sd(c, 1))
first, second = width_times_sd(0, cut), width_times_sd(cut, 1)
print(f"cut at {cut}, with {first / (first + second):.0%} of the points below it")
print(f"gain {variance(h) / (first + second) ** 2:.1f}")

# %% [markdown]
# **4.** Use $u$ as a control variate for $h$, first with $\beta = 1$ and then with the best $\beta$. McLeish says that both gain
# about 60. Does it help to add $u^2$ as a second control?
#
# <details><summary>Solution</summary>
#
# With several controls, the best coefficients are those of a multiple regression. The second control helps greatly, because a
# parabola fits $h$ much better than a line does.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 4
print(f"beta = 1: gain {variance(h) / variance(lambda u: h(u) - u):,.1f}")
for label, controls in {"u": [lambda u: u], "u and u^2": [lambda u: u, np.square]}.items():
    joint = covariance(h, *controls)
    betas = np.linalg.solve(joint[1:, 1:], joint[1:, 0])
    remaining = joint[0, 0] - betas @ joint[1:, 0]
    print(f"regression on {label}: gain {joint[0, 0] / remaining:,.1f}")

# %% [markdown]
# **5.** Two unbiased estimators have the variances $v_1$ and $v_2$, and the covariance $c$. Find their best weights. When is one
# of them negative? Try your formula on the first two of McLeish's five.
#
# <details><summary>Solution</summary>
#
# Give the first the weight $b$ and the second $1 - b$, and set the derivative of the variance to zero:
#
# $$
# b = \frac{v_2 - c}{v_1 + v_2 - 2c} .
# $$
#
# This is negative when $c > v_2$, that is, when the first estimator is the noisier one and the two are strongly correlated. For
# independent estimators, the weights are proportional to $1/v_1$ and $1/v_2$.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 5
(v1, c), (_, v2) = covariance(*five[:2])
print(f"by the formula: {(v2 - c) / (v1 + v2 - 2 * c):.4f}")
print("by best_weights:", best_weights(covariance(*five[:2])).round(4))

# %% [markdown]
# **6.** Combine four estimators of the integral of $h$: an antithetic pair, a pair in each half of the interval, importance
# sampling from the density $2x$, and the control variate $u$. Can you explain the weights?
#
# <details><summary>Solution</summary>
#
# Nearly all the weight is on the first two, at about $-1/3$ and $4/3$. A pair is exact for a straight line, so its error comes from
# the curvature of $h$, and is proportional to the square of the stratum's width. Halving the width divides that error by 4, and
# these weights cancel it.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 6
four = [
    lambda u: (h(u) + h(1 - u)) / 2,
    lambda u: (h(u / 2) + h((1 - u) / 2) + h((1 + u) / 2) + h(1 - u / 2)) / 4,
    lambda u: h(np.sqrt(u)) / (2 * np.sqrt(u)),
    lambda u: h(u) - (u - 1 / 2),
]
mixture = best_weights(covariance(*four))
print("weights:", *(f"{each:z.3f}" for each in mixture))
print(f"gain {variance(h) / variance(combine(four, mixture)) / 8 / 1e6:.1f} million")

# %% [markdown]
# **7.** Large moves of real prices are more common than a normal distribution allows: they have heavy tails. Let five daily losses be independent, with a density proportional to
# $(1 + x^2)^{-2}$. Their sum exceeds 3.343 with a probability of about 5%. Estimate that probability by importance sampling.
#
# <details><summary>Solution</summary>
#
# Exponential tilting is impossible, because this density times an exponential has no finite integral. With heavy tails, a large sum
# usually comes from one large term. So we choose one day at random and add 2 to its loss. The density that we sample from is then the
# average of five densities, one for each choice. The gain is modest, since an event of 5% is not very rare.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 7
days = rng.standard_t(3, (100_000, 5)) / np.sqrt(3)  # these have the given density
days[np.arange(100_000), rng.integers(5, size=100_000)] += 2
ratios = 1 / np.mean(((1 + days**2) / (1 + (days - 2) ** 2)) ** 2, axis=1)
weighted = ratios * (days.sum(axis=1) > 3.343)
print(f"probability {average(weighted)}, gain {0.05 * 0.95 / weighted.var():.1f}")

# %% [markdown]
# **8.** Show that in one dimension, scrambled Sobol points have the rate $-3/2$ on an integrand with a bounded, continuous
# derivative, such as $h$.
#
# <details><summary>Solution</summary>
#
# Within a stratum of width $1/n$, the function is nearly a line of slope $h'$, so its variance there is about $h'^2/(12 n^2)$. The
# stratum adds $1/n^2$ times that to the variance of the estimate. Summing over the $n$ strata gives
#
# $$
# \frac{1}{12\, n^3} \int_0^1 h'(u)^2\, du ,
# $$
#
# and the RMS error is the square root of this.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["solution"]
# Solution 8
slope_squared = masses @ (np.exp(nodes) / (np.e - 1)) ** 2
for count in (4, 64):
    formula = slope_squared / (12 * count**3)
    print(f"n = {count}: variance {by_stratum(h, count).sum():.3e}, formula {formula:.3e}")

# %% [markdown]
# ## Further reading
#
# - Paul Glasserman, *Monte Carlo Methods in Financial Engineering*. Its chapter on variance reduction applies each of these methods
#   to options, and a later chapter applies importance sampling to value at risk.
# - Art B. Owen, *Monte Carlo Theory, Methods and Examples*, has chapters on variance reduction and on importance sampling, with
#   advice on how to tell that a few likelihood ratios have taken over.
# - Søren Asmussen and Peter W. Glynn, *Stochastic Simulation: Algorithms and Analysis*, gives the theory of simulating rare events,
#   with both light and heavy tails.
# - Ronald W. Butler, *Saddlepoint Approximations with Applications*, develops the approximation that the audit below touches on.
#
# ## The audit
#
# We checked the numbers and formulas on pages 226 to 257 of McLeish's text. Our copy has no pictures and may be a draft, so a slip
# here need not be in the printed book.
#
# Each of his simulated numbers is compared with our exact one. We allow four standard errors of the noise that his million draws
# would have, and count the test as meaningful only if it could detect an error of a tenth. A number that he gives as rough must
# be right within a factor of 2, and a round one, such as 40,000, to its one digit. A language model turned his words into these
# rules, with trial runs in view, so they are model-labelled.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="variance-slips"></a>
#
# ### The control variate and importance sampling

# %% [markdown]
# His estimates and variances agree with the exact ones. The size of his importance-sampling run is cut off in our copy, and his
# variance fits a million draws, like his other runs. Two formulas in the text have slips, but his programs use the right ones.
#
# > **Erratum.** McLeish, page 226: in the integral of the control variate $6v^2 + v$, where $v = (u - 0.47)^+$, the two powers are
# > exchanged. His program has them right. <!-- mcleish4.control_integral -->
# >
# > - **Printed:** $2\,(0.53)^2 + \tfrac12 (0.53)^3$
# > - **Corrected:** $2\,(0.53)^3 + \tfrac12 (0.53)^2$
#
# The next slip shows at $u = 1$, where a distribution function must reach 1.
#
# > **Erratum.** McLeish, page 229: in the distribution function for importance sampling, an exponent lacks its minus sign. The sign
# > may be lost only in our copy. <!-- mcleish4.importance_cdf -->
# >
# > - **Printed:** $0.53^{2}\, [(u - 0.47)^+]^2$
# > - **Corrected:** $0.53^{-2}\, [(u - 0.47)^+]^2$

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
ROUNDING = Within(high=1e-6, unit=" off")


def rough(figure: float) -> Within:
    return Within(figure / 2, figure * 2)


def rerun(printed: str) -> Rerun:
    """The rule for a simulated figure. An error of a tenth of it matters."""
    return Rerun(printed, matters=abs(float(printed)) / 10)


def against(printed: str, ours: float, his_noise: float) -> Measured:
    """Our exact figure, with the noise and the rounding of the simulated one that he printed."""
    unit = 10.0 ** Decimal(printed).as_tuple().exponent
    return Measured(ours, 0.0, np.hypot(his_noise, unit / np.sqrt(12)))


def mean_of(estimator: Callable, printed: str) -> Measured:
    return against(printed, masses @ estimator(nodes), noise(estimator(nodes)))


def variance_of(estimator: Callable, printed: str, draws: int = HIS_DRAWS) -> Measured:
    """The variance of the mean of so many draws, times 10^8."""
    squares = (estimator(nodes) - price) ** 2
    return against(printed, 1e8 * variance(estimator) / draws, 1e8 / draws * noise(squares, draws))


one_year = q.reference_price(q.European(10, maturity=1), model)
total_mass = masses @ (2 * np.maximum(nodes - 0.47, 0) / 0.53**2)
# fmt: off
ledger.judge(Claim("mcleish4.fn", "pp. 226-240", "The call's price", "0.4615", {"integral": Digits("0.4615")},
                   "convention", "variance-call",
                   "The excerpt does not state the option, and we inferred it from this price. Ours also starts to pay at his 0.47.",
                   "remark"),
             price, otherwise={"a maturity of one year": one_year})
ledger.judge(Claim("mcleish4.control_integral", "p. 226", "The control variate's integral", "2(0.53)² + (0.53)³/2",
                   {"gap from quadrature": ROUNDING}, "misprint", "variance-slips",
                   "The powers are exchanged. His program is right.", "formula"),
             abs(2 * 0.53**2 + 0.53**3 / 2 - masses @ g(nodes)), corrected=abs(mu - masses @ g(nodes)))
ledger.judge(Claim("mcleish4.control_estimate", "p. 227", "Estimate with the control variate", "0.4616",
                   {"mean": rerun("0.4616")}, "replicated", "variance-control"),
             mean_of(controlled, "0.4616"))
ledger.judge(Claim("mcleish4.control_var", "p. 227", "Variance with the control variate, times 10⁸", "1.46",
                   {"variance": rerun("1.46")}, "replicated", "variance-control"),
             variance_of(controlled, "1.46"))
ledger.judge(Claim("mcleish4.control_gain", "p. 227", "Gain of the control variate", "around 30", {"gain": rough(30)},
                   "replicated", "variance-control"),
             variance(f) / variance(controlled))
ledger.judge(Claim("mcleish4.importance_cdf", "p. 229", "The distribution function for importance sampling",
                   "factor 0.53²", {"gap at u = 1": ROUNDING}, "misprint", "variance-slips",
                   "The factor is its inverse. The minus sign may be lost only in our copy.", "formula"),
             abs(0.53**2 * 0.53**2 - total_mass), corrected=abs(0.53**-2 * 0.53**2 - total_mass))
ledger.judge(Claim("mcleish4.importance_estimate", "p. 230", "Estimate by importance sampling", "0.4616",
                   {"mean": rerun("0.4616")}, "replicated", "variance-importance"),
             mean_of(importance, "0.4616"))
ledger.judge(Claim("mcleish4.importance_var", "p. 230", "Variance of importance sampling, times 10⁸", "1.28",
                   {"variance": rerun("1.28")}, "convention", "variance-importance",
                   "It needs a million draws. The number is cut off in our copy."),
             variance_of(importance, "1.28"),
             otherwise={"the 1,000 draws of a comment in his program": variance_of(importance, "1.28", 1000)})
ledger.judge(Claim("mcleish4.importance_gain", "p. 230", "Gain of importance sampling", "around 35", {"gain": rough(35)},
                   "replicated", "variance-importance"),
             variance(f) / variance(importance))
# fmt: on
ledger.excerpt("variance-control", "variance-importance")

# %% [markdown]
# <a id="variance-tab-single"></a>
# **Table.** His numbers for the two methods, beside the exact ones. Here z is the difference in standard errors of his simulation.

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="variance-information"></a>
#
# ### Is each of the five estimators worth its cost?

# %% [markdown]
# McLeish calls the reciprocal of the combination's variance its *information*. He asks how much of it is lost if one estimator is
# left out, and would drop any estimator whose loss, for each evaluation that it saves, is below the average.

# %% jupyter={"source_hidden": true} tags=["definitions", "hide-input"]
HIS_LOSSES = ("88048", "87989", "28017", "55725", "32323")


def information_of(estimators: list[Callable]) -> tuple[float, np.ndarray]:
    """The information of the best combination, and each node's influence on an estimate of it."""
    best = combine(estimators, best_weights(covariance(*estimators)))
    total = 1 / variance(best)
    return total, -((total * (best(nodes) - masses @ best(nodes))) ** 2)


on_information = information_of(five)[1]
without = [information_of(five[:k] + five[k + 1 :]) for k in range(5)]
lost = np.array([information - total for total, _ in without])
on_lost = np.array([on_information - influence for _, influence in without])
worth = lost / costs

rows = {
    f"without {k + 1}": [f"{int(HIS_LOSSES[k]):,}", f"{lost[k]:,.0f}", two_digits(noise(on_lost[k]))] for k in range(5)
}
table(pd.DataFrame(rows, index=["his loss", "exact loss", "his standard error"]).T)

# %% [markdown]
# <a id="variance-tab-losses"></a>
# **Table.** The information that is lost without each estimator. The last column is our calculation of the noise that a million
# draws would leave in his figure.

# %% jupyter={"source_hidden": true} tags=["prose"]
gaps = np.array([88757, *map(int, HIS_LOSSES)]) - [information, *lost]
joint = np.cov([on_information, *on_lost], aweights=masses, bias=True)
misfit = {draws: gaps @ np.linalg.solve(joint / draws + np.eye(6) / 12, gaps) for draws in (10**6, 10**5)}
say(f"""
The exact information is {information:,.0f}, against his 88,757. His conclusion stands. The weakest estimator is number
{worth.argmin() + 1}, and even that one brings {two_digits(worth.min())} for each evaluation, against an average of
{two_digits(information / costs.sum())}. So all five should stay.

His losses for estimators 3 and 5 are about 2% too high, which is more than a million draws can explain. We guess that this table
comes from a second, shorter run, though he mentions none. To test the guess, we measure the distance of all six numbers from
the exact ones by a chi-square statistic, which should be near 6. It is {misfit[10**6]:.0f} if he used a million draws, and
{misfit[10**5]:.1f} if he used 100,000. So a shorter run would explain the table, though we cannot show that he made one.
""")

# %% [markdown]
# One more slip understates the accuracy of his own result.
#
# > **Erratum.** McLeish, page 240: the combined estimator has the variance $1.13 \times 10^{-5}$ for one point. For the mean of a
# > million points, the variance is a tenth of what he prints. <!-- mcleish4.optimal_var_mean -->
# >
# > - **Printed:** $1.13 \times 10^{-10}$
# > - **Corrected:** $1.13 \times 10^{-11}$

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
SHORTER = "His is about 2% high. That would be ordinary noise in 100,000 draws, so we guess that the table is from a shorter run."
his_noise, cost = noise(on_information), costs.sum()
# fmt: off
ledger.judge(Claim("mcleish4.optimal_estimate", "p. 240", "The combined estimate", "0.4615", {"mean": Digits("0.4615")},
                   "replicated", "variance-combination"),
             masses @ combined(nodes))
ledger.judge(Claim("mcleish4.optimal_weights", "p. 240", "The five weights", "; ".join(HIS_WEIGHTS),
                   {f"weight {k}": rerun(printed) for k, printed in enumerate(HIS_WEIGHTS, 1)}, "replicated",
                   "variance-combination"),
             list(map(against, HIS_WEIGHTS, weights, map(noise, on_weights))))
ledger.judge(Claim("mcleish4.optimal_var", "p. 240", "The combination's variance for one point, times 10⁵", "1.13",
                   {"variance": rerun("1.13")}, "replicated", "variance-combination"),
             against("1.13", 1e5 / information, 1e5 * his_noise / information**2))
ledger.judge(Claim("mcleish4.optimal_var_mean", "p. 240", "The combination's variance for a million points", "1.13e-10",
                   {"ours over his": Within(0.9, 1.1, unit=" of his")}, "misprint", "variance-information",
                   "It is 1.13e-11, so the standard error is a third of his.", "remark"),
             1 / information / HIS_DRAWS / 1.13e-10, corrected=1 / information / HIS_DRAWS / 1.13e-11)
ledger.judge(Claim("mcleish4.optimal_gain", "p. 240",
                   "The combination's gain; for each evaluation; and the plain draws that his run is worth",
                   "40,000; 4,000; 4e10", {"gain": Digits("4e4"), "for each": Digits("4e3"), "draws": Digits("4e10")},
                   "replicated", "variance-combination"),
             [gain_best, gain_each, gain_best * HIS_DRAWS])
ledger.judge(Claim("mcleish4.information", "p. 241", "The combination's information; for each evaluation", "88757; 8876",
                   {"total": rerun("88757"), "for each": rerun("8876")}, "replicated", "variance-information"),
             [against("88757", information, his_noise), against("8876", information / cost, his_noise / cost)])
for k, printed in enumerate(HIS_LOSSES):
    expected, note = ("differs", SHORTER) if k + 1 in (3, 5) else ("replicated", "")
    ledger.judge(Claim(f"mcleish4.delete_{k + 1}", "p. 241", f"Information lost without estimator {k + 1}", printed,
                       {"loss": rerun(printed)}, expected, "variance-information", note),
                 against(printed, lost[k], noise(on_lost[k])))
ledger.judge(Claim("mcleish4.delete_decision", "p. 242", "The weakest estimator; and it is still worth keeping", "3; yes",
                   {"its number": Digits("3"), "its information for each evaluation, over the average,": Within(low=1)},
                   "replicated", "variance-information"),
             [worth.argmin() + 1, worth.min() / (information / cost)])
# fmt: on
record(information=information)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="variance-saddlepoint"></a>
#
# ### The saddlepoint approximation

# %% [markdown]
# McLeish also uses exponential tilting to approximate a density $p$. Let $\psi(t) = \ln \mathbb{E}\, e^{tX}$, which is called the
# *cumulant generating function*. The tilted density $e^{tx - \psi(t)}\, p(x)$ has the mean $\psi'(t)$ and the variance $\psi''(t)$.
#
# A normal approximation is good at the centre of a distribution and poor in its tails. So to find $p(x)$, we tilt until $x$ is the
# mean, use the normal approximation there, and undo the tilt. The result is the *saddlepoint approximation*,
#
# $$
# p(x) \approx \frac{e^{\psi(t) - tx}}{\sqrt{2\pi\, \psi''(t)}} , \quad \text{where } \psi'(t) = x .
# $$
#
# It does not integrate to exactly 1, so one may normalise it by dividing by its integral. For a gamma distribution that makes it
# exact. For a sum of $m$ independent terms, McLeish quotes errors of order $m^{-1/2}$ for the normal approximation and $m^{-1}$ for
# the saddlepoint, and says that $m^{-3/2}$ is possible after normalising.
#
# We test this on his example, the *noncentral chi-square* distribution. It is that of a sum of $\nu$ squared normals with variance 1,
# whose squared means add up to $2\lambda$. (Most texts, and SciPy, take $2\lambda$ as the parameter.) It has
#
# $$
# \psi(t) = \frac{2\lambda t}{1 - 2t} - \frac{\nu}{2} \ln(1 - 2t) .
# $$
#
# A sum of such variables is again one, so we know the true density for every $m$. The formulas are simplest in terms of
# $y = 1/(1 - 2t)$.


# %% tags=["definitions"]
def saddlepoint(x: np.ndarray, lam: float, nu: float) -> np.ndarray:
    """The approximate density, before it is normalised."""
    y = 2 * x / (nu + np.sqrt(nu**2 + 8 * lam * x))  # solves psi'(t) = x
    exponent = -lam * (y - 1) ** 2 + nu / 2 * (np.log(y) - y + 1)  # psi(t) - t x
    return np.exp(exponent) / np.sqrt(2 * np.pi * (8 * lam * y**3 + 2 * nu * y**2))


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Relative errors of three approximations against the number of terms. Near the mean their slopes all differ; in the tail the two saddlepoint lines are parallel"}} tags=["definitions", "hide-input"]
def saddlepoint_mass(lam: float, nu: float, sds: float = 40) -> float:
    """The approximation's integral, up to so many standard deviations above the mean."""
    mean, sd = 2 * lam + nu, np.sqrt(8 * lam + 2 * nu)
    return quad(saddlepoint, max(mean - 40 * sd, 0), mean + sds * sd, (lam, nu), epsabs=1e-12, epsrel=1e-12, limit=200)[
        0
    ]


def relative_errors(m: int, in_tail: bool) -> np.ndarray:
    """Those of the normal, saddlepoint and normalised densities, for a sum of m terms."""
    lam, nu = m, 2 * m
    law = stats.ncx2(nu, 2 * lam)
    x = 2 * law.mean() if in_tail else law.mean() + law.std() / 2
    normal, saddle = stats.norm.pdf(x, law.mean(), law.std()), saddlepoint(x, lam, nu)
    return np.abs(np.array([normal, saddle, saddle / saddlepoint_mass(lam, nu)]) / law.pdf(x) - 1)


terms = 2 ** np.arange(1, 9)
near, far = (np.array([relative_errors(m, in_tail) for m in terms]) for in_tail in (False, True))
orders_near, orders_far = (np.log(each[-1] / each[-3]) / np.log(4) for each in (near, far))

figure, axes = plt.subplots(1, 2, figsize=(5, 3.2), sharey=True)
for ax, found, title in zip(axes, (near, far), ("near the mean", "in the tail"), strict=True):
    for each, style in zip(found.T, (":", "--", "-"), strict=True):
        ax.loglog(terms, each, style, color="black")
    ax.set(title=title, xlabel="terms $m$")
axes[0].set_ylabel("relative error")
figure.legend(axes[0].lines, ["normal", "saddlepoint", "normalised"], loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# <a id="variance-fig-saddlepoint"></a>
# **Figure.** Errors in the density of a sum of $m$ terms, each with $\lambda = 1$ and $\nu = 2$. Left: half a standard deviation
# above the sum's mean. Right: at twice its mean, so that the average of the terms stays at a fixed point of the tail.

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
Near the mean the three powers of $m$ are {orders_near[0]:.2f}, {orders_near[1]:.2f} and {orders_near[2]:.2f}, as he says. In the tail the
normal approximation fails altogether, and the saddlepoint keeps its power of {orders_far[1]:.2f}. But there normalising does not improve
the power, which stays at {orders_far[2]:.2f}. The theory explains why. The leading error is $1/m$ times a function of the tilt $t$, and dividing by a constant can
cancel it only where $t$ is near 0.
""")

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="variance-envelope"></a>
#
# ### Drawing from the saddlepoint approximation

# %% [markdown]
# McLeish suggests drawing the tilt $t$ at random and returning $x = \psi'(t)$. He would draw $t$ by *rejection sampling*: propose
# values from a simple density, and keep each with a probability proportional to the wanted density over the simple one. That works
# only if every possible value can be proposed. He proposes $t$ uniformly between 0 and $1/2$, but every $x$ below the mean has a
# negative tilt.
#
# > **Erratum.** McLeish, page 236: a uniform density cannot be used to draw the tilt $t$ of a noncentral chi-square by rejection.
# > His range leaves out every value below the mean, which is over half of the distribution. <!-- mcleish4.ncx2_envelope -->
# >
# > - **Printed:** $0 \le t \le 1/2$
# > - **Corrected:** $-\infty < t < 1/2$
#
# The method can be repaired. The density of $y = 1/(1 - 2t)$ is a gamma density times the bounded factor
#
# $$
# \sqrt{4\lambda y + \nu}\; e^{-\lambda (y - 1)^2} ,
# $$
#
# so we can propose $y$ from that gamma distribution.


# %% tags=["definitions"]
def saddlepoint_draws(lam: float, nu: float, proposals: int) -> np.ndarray:
    def factor(y: np.ndarray) -> np.ndarray:
        return np.sqrt(4 * lam * y + nu) * np.exp(-lam * (y - 1) ** 2)

    peak = np.roots([4 * lam, nu - 4 * lam, -nu - 1]).max()  # where factor is largest
    y = rng.gamma(nu / 2, 2 / nu, proposals)
    y = y[rng.random(proposals) * factor(peak) < factor(y)]
    return 2 * lam * y**2 + nu * y  # this is psi'(t)


drawn = saddlepoint_draws(lam=5, nu=10, proposals=n)  # the mean is 20
say(f"""The share of our draws below the mean is {average(drawn < 20)}. For the true
distribution it is {stats.ncx2.cdf(20, 10, 10):.4f}, and his method would give none.""")


# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
def cumulant_gap(noncentrality: float, t: float = 0.1, lam: float = 2, nu: float = 3) -> float:
    """How far his formula is from the cumulant generating function that quadrature gives."""
    his = 2 * lam * t / (1 - 2 * t) - nu / 2 * np.log(1 - 2 * t)
    return abs(np.log(stats.ncx2(nu, noncentrality).expect(lambda x: np.exp(t * x), ub=400)) - his)


places = np.linspace(0.5, 60, 50)
to_gamma = [saddlepoint(places, 0, nu) / stats.chi2.pdf(places, nu) for nu in (2, 20)]  # with lam = 0 it is a gamma
missed = [saddlepoint_mass(*case, sds=0) / saddlepoint_mass(*case) for case in [(1, 2), (5, 2), (5, 10), (50, 100)]]
# fmt: off
ledger.judge(Claim("mcleish4.saddle_gamma", "pp. 234-235",
                   "For a gamma distribution the saddlepoint approximation is exact, up to a constant", "yes",
                   {"spread of its ratio to the density": ROUNDING}, "replicated", "variance-saddlepoint", kind="formula"),
             np.ptp(to_gamma, axis=1).max())
ledger.judge(Claim("mcleish4.saddle_order", "p. 234", "Orders of the normal, saddlepoint and normalised approximations",
                   "-1/2; -1; -3/2",
                   {"first": Within(-0.6, -0.4), "second": Within(-1.1, -0.9), "third": Within(-1.6, -1.4)},
                   "convention", "variance-saddlepoint", "These are the orders of the relative error near the mean.", "remark"),
             list(orders_near), otherwise={"a fixed point of the tail": list(orders_far)})
ledger.judge(Claim("mcleish4.ncx2_cgf", "(4.33)", "The cumulant generating function of a noncentral chi-square", "a formula",
                   {"gap from quadrature": ROUNDING}, "convention", "variance-saddlepoint",
                   "His parameter is half the usual noncentrality.", "formula"),
             cumulant_gap(4), otherwise={"the usual noncentrality": cumulant_gap(2)})
ledger.judge(Claim("mcleish4.ncx2_envelope", "p. 236", "The tilt can be drawn by rejection from a uniform on [0, 1/2]", "yes",
                   {"least probability that it misses, in four cases,": Within(high=0.001, unit=" missed")}, "differs",
                   "variance-envelope", "The tilt is negative for every value below the mean.", "formula"),
             min(missed))
# fmt: on
record(saddlepoint_order_near_mean=orders_near[2], saddlepoint_order_in_tail=orders_far[2])

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="variance-pairing"></a>
#
# ### Why common random numbers are the best pairing

# %% [markdown]
# Let $X$ and $Y$ have the distribution functions $F$ and $G$, and let $H(x, y) = \Pr(X \le x, Y \le y)$. An identity of Hoeffding's
# says that
#
# $$
# \operatorname{Cov}(X, Y) = \iint (H - FG)\, dx\, dy .
# $$
#
# Two events cannot occur together more often than the rarer one occurs, so $H \le \min(F, G)$. If $X$ and $Y$ both rise with the same
# $u$, this bound is reached everywhere, and so the covariance is as large as it can be. In the same way $H \ge (F + G - 1)^+$, and the
# antithetic pairing reaches that bound.
#
# McLeish illustrates this with six points. He moves a probability of 0.1 from each of two points, $(0.25, 0.75)$ and $(0.75, 0.25)$,
# on to the diagonal. They start with 0.2 and 0.1, so they should be left with 0.1 and 0.
#
# > **Erratum.** McLeish, page 247: in the second table of joint probabilities, two entries are exchanged. As printed, the table
# > changes the distributions of $X$ and $Y$, which it is meant to keep. <!-- mcleish4.coupling -->
# >
# > - **Printed:** 0.1, 0.3, 0, 0.1, 0.3, 0.2
# > - **Corrected:** 0.1, 0.3, 0.1, 0, 0.3, 0.2

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
quarters = np.array([[0, 1, 1, 3, 3, 4], [0, 1, 3, 1, 3, 4]])  # four times x and y, at his six points
before, after = np.array([[0.1, 0.2, 0.2, 0.1, 0.2, 0.2], [0.1, 0.3, 0, 0.1, 0.3, 0.2]])


def marginal_change(probabilities: np.ndarray) -> float:
    """The largest change in the distribution of X or of Y, from his first table to another."""
    return max(np.abs(np.bincount(axis, probabilities - before)).max() for axis in quarters)


# fmt: off
ledger.judge(Claim("mcleish4.coupling", "p. 247", "Moving probability keeps the distributions of X and Y", "a table",
                   {"largest change in either": ROUNDING}, "misprint", "variance-pairing", "Two entries are exchanged.",
                   "remark"),
             marginal_change(after), corrected=marginal_change(after[[0, 1, 3, 2, 4, 5]]))
# fmt: on
say(
    f"The printed table misplaces a probability of {marginal_change(after):.1f} in each distribution, and the corrected one keeps both."
)

# %% [markdown] jp-MarkdownHeadingCollapsed=true
# <a id="variance-claims"></a>
#
# ### Every claim

# %% [markdown]
# The [scoreboard](../book/scoreboard.md) explains the verdicts. The last rows check two formulas that the chapter has not needed.
# Over $k$ equally spaced dates, the mean of $\ln(S_t/S_0)$ has the expectation
#
# $$
# (r - \sigma^2/2)\, T\, \frac{k + 1}{2k} .
# $$
#
# And McLeish's problem 12 says that if $y = e^{-(2m - x)^2/2}$ with $2m > x$, then
#
# $$
# \left| \frac{\partial m}{\partial y} \right| = \frac{1}{2y \sqrt{-2 \ln y}} .
# $$

# %% jupyter={"source_hidden": true} tags=["claims", "hide-input"]
his_theta = tail_gains(2.5)
mean_ratio = stats.gamma(10, scale=2.5).expect(lambda x: 2.5**10 * np.exp(-0.6 * x))
hit_rate = masses @ (1 - np.sqrt(nodes))
line_fit = covariance(h, lambda u: u)
drift = (0.05 - 0.2**2 / 2) * 0.25
highs = np.sqrt(-2 * np.log(0.4 + np.array([1e-6, -1e-6]))) / 2  # m - x/2, on each side of y = 0.4
# fmt: off
ledger.judge(Claim("mcleish4.quantile_gain", "Example 36", "Gain at the 99.9% quantile, with a sampling mean of 2.5",
                   "about 180", {"gain": rough(180)}, "misprint", "variance-quantile",
                   "His figure holds with the upper tail in place of the lower, which he names."),
             his_theta["lower tail"], corrected=his_theta["upper tail"])
ledger.judge(Claim("mcleish4.quantile_formula", "(4.28)", "The weighted distribution function reduces the variance",
                   "the lower tail", {"its gain": Within(low=1)}, "misprint", "variance-quantile",
                   "It is unbiased, but to gain it must be 1 less the estimated upper tail.", "formula"),
             his_theta["lower tail"], corrected=his_theta["upper tail"])
ledger.judge(Claim("mcleish4.self_normalised", "(4.29)", "The self-normalised estimator's denominator has the mean n", "yes",
                   {"gap of the mean likelihood ratio from 1": ROUNDING}, "replicated", "variance-quantile", kind="formula"),
             abs(mean_ratio - 1))
ledger.judge(Claim("mcleish4.hit_or_miss", "Example 42", "Conditioning has less variance than counting hits", "yes",
                   {"ratio of variances": Within(high=1)}, "replicated", "variance-conditioning",
                   "The excerpt does not give his curve, so this is on ours.", "formula"),
             variance(lambda u: 1 - np.sqrt(u)) / (hit_rate * (1 - hit_rate)))
ledger.judge(Claim("mcleish5.asian_control", "p. 256", "The geometric average is a useful control variate", "yes",
                   {"gain": Within(low=10)}, "replicated", "variance-asian", "On his call, with 13 dates.", "remark"),
             asian_gain)
ledger.judge(Claim("mcleish4.p7", "Problem 7", "Gain on his exercise, with u as a control variate", "about 60",
                   {"gain": rough(60)}, "replicated", "variance-exercises", kind="remark"),
             variance(h) / variance(lambda u: h(u) - u))
ledger.judge(Claim("mcleish4.p8", "Problem 8", "Gain on his exercise, with the best coefficient", "about 60",
                   {"gain": rough(60)}, "replicated", "variance-exercises", kind="remark"),
             line_fit[0, 0] * np.linalg.inv(line_fit)[0, 0])
ledger.judge(Claim("mcleish5.asian_mean", "p. 257", "The mean logarithm of a geometric average", "a formula",
                   {"gap from a direct sum": ROUNDING}, "replicated", "variance-claims", kind="formula"),
             abs(drift * 14 / 26 - np.mean(drift * np.arange(1, 14) / 13)))
ledger.judge(Claim("mcleish4.p12", "Problem 12", "The derivative for a change of variable", "a formula",
                   {"gap from a finite difference": ROUNDING}, "replicated", "variance-claims", kind="formula"),
             abs(np.diff(highs)[0] / 2e-6 - 1 / (2 * 0.4 * np.sqrt(-2 * np.log(0.4)))))
# fmt: on
ledger

# %%
ledger.check()
