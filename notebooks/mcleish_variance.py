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
# # McLeish: variance reduction
#
# Monte Carlo's error is $\operatorname{sd}(f)/\sqrt{n}$. The last chapter attacked the $\sqrt{n}$ with better points.
# This one attacks the $\operatorname{sd}(f)$, by finding a calmer function with the same integral. How far can that go?
# Don L. McLeish tries the classical methods on one call option, in chapter 4 of his text [(McLeish, undated)](../book/bibliography.md#mcleish), and then
# combines five of them.

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% tags=["parameters"]
n = 1_000_000  # random points in each simulation, as in his
theta = 2.5  # the mean that the quantile example samples from
seed = 0

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the limits of the parameters", "code_prompt_show": "Show the limits of the parameters"} tags=["check", "hide-input"]
from qmclib.report import check_range

check_range("n", n, 2000, 10**7)
check_range("theta", theta, 1.5, 4)
check_range("seed", seed, 0)

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["definitions", "hide-input"]
import itertools
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, stats

import qmclib as q
from qmclib.report import (
    COLOURS,
    WIDTH,
    Claim,
    Curve,
    Digits,
    Ledger,
    Measured,
    Rerun,
    Within,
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
ledger = Ledger("mcleish_variance")

# %% [markdown]
# <a id="variance-call"></a>
#
# ## One call, one uniform
#
# A stock at $S_0 = 10$ has the volatility $\sigma = 0.2$, and the interest rate is $r = 0.05$. After $T = 0.25$ years
# it stands at
#
# $$S_T = S_0 \exp\big((r - \sigma^2/2)\,T + \sigma\sqrt{T}\,\Phi^{-1}(u)\big)$$
#
# for a uniform $u$. A call with the strike $K = 10$ then pays $(S_T - K)^+$, and its price is the integral of that
# payoff, discounted. Our excerpt starts after he has stated these numbers. We infer them, since they give his value of 0.4615, and a payoff
# that starts at his $u = 0.47$.
#
# Every simulation below splits its `n` random points into 2,000 replicates, whose spread gives the variance of one point.

# %% tags=["definitions"]
rng = np.random.default_rng(seed)
random = {"sampler": q.Random(), "n": n // 2000, "replicates": 2000, "rng": rng}


def spread(e: q.Estimate) -> float:
    """Return the variance of one point. It is good to about 3% if each replicate has many points."""
    return e.stderr**2 * e.n


# %%
def f(u: np.ndarray) -> np.ndarray:
    stock = 10 * np.exp((0.05 - 0.2**2 / 2) * 0.25 + 0.1 * q.normals(u[:, 0]))
    return np.exp(-0.05 * 0.25) * np.maximum(stock - 10, 0)


crude = q.integrate(f, 1, **random)
print(crude)

# %% [markdown]
# A method's *gain* is this crude variance over its own. With one uniform, every variance is itself a one-dimensional
# integral. So beside each simulation we can give the exact figure, by quadrature. We cut the interval into
# small panels, and use a Gauss–Legendre rule on each. The panels shrink towards the ends, where a payoff may have no
# bound, and they break at the integrand's kinks.


# %% tags=["definitions"]
def panels(edges: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes and weights of a Gauss-Legendre rule on each panel between the rising edges."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


class Exact:
    """Moments of functions of one uniform, which may bend at the kinks."""

    def __init__(self, *kinks: float) -> None:
        ends = 2.0 ** -np.arange(8.5, 44, 0.5)
        nodes, self.weights = panels(np.unique([*ends, *np.linspace(0, 1, 257), *(1 - ends), *kinks]), 8)
        self.nodes = nodes[:, None]

    def mean(self, f: Callable) -> float:
        return float(self.weights @ f(self.nodes))

    def covariance(self, functions: Sequence[Callable]) -> np.ndarray:
        return np.atleast_2d(np.cov([f(self.nodes) for f in functions], aweights=self.weights, bias=True))

    def variance(self, f: Callable) -> float:
        return float(self.covariance([f])[0, 0])


# %%
pays_from = stats.norm.cdf(-0.075)  # the u at which the stock ends at the strike
moved = (pays_from - 0.47) / np.array([0.53, 0.37])  # where the estimators below move that kink to
exact = Exact(0.47, pays_from, 1 - pays_from, moved[0] ** 2, *moved, *(1 - moved))
value, crude_variance = exact.mean(f), exact.variance(f)
print(f"exactly, the value is {value:.6f} and the variance is {crude_variance:.4f}")

# %% [markdown]
# ## Four ways to calm it
#
# **Antithetic pairs.** Average $f(u)$ and $f(1 - u)$. If $f$ rises, one is high when the other is low, and their errors
# partly cancel.
#
# **Strata.** Cut the interval into pieces, and estimate each piece's integral by itself. That removes the variance
# *between* the pieces. We use his cuts at 0.47 and 0.84. The first piece pays nothing, so it needs no points at all.
#
# <a id="variance-control"></a>
#
# **A control variate.** Find a function $g$ that is close to $f$, and whose integral we know. Then simulate only the
# difference. He finds $g = 6 v^2 + v$ by eye, with $v = (u - 0.47)^+$. More generally we may subtract
# $\beta\,(g - \int g)$. The variance of what is left is a parabola in $\beta$, which is least at the regression slope
# $\operatorname{Cov}(f, g)/\operatorname{Var}(g)$. It is then $1 - \text{correlation}^2$ times the crude variance.
#
# <a id="variance-importance"></a>
#
# **Importance sampling.** Draw $x$ from a density $p$ and average $f(x)/p(x)$, whose mean is $\int (f/p)\,p = \int f$.
# If $p$ were proportional to $f$, the ratio would be constant. He takes the ramp $p = 2v/0.53^2$, which is easy to draw
# from: $x = 0.47 + 0.53\sqrt{u}$.


# %%
def g(u: np.ndarray) -> np.ndarray:
    v = np.maximum(u[:, 0] - 0.47, 0)
    return 6 * v**2 + v


def ramp(x: np.ndarray) -> np.ndarray:
    return 2 * np.maximum(x[:, 0] - 0.47, 0) / 0.53**2


def from_ramp(u: np.ndarray) -> np.ndarray:
    return 0.47 + 0.53 * np.sqrt(u)


known = 2 * 0.53**3 + 0.53**2 / 2  # the integral of g
runs = {
    "antithetic": q.antithetic(f, 1, **random),
    "strata": q.stratify(lambda u: 0.53 * f(0.47 + 0.53 * u), 1, 37 / 53, **random),
    "control": q.control_variates(f, 1, g, known, coefficients=1, **random),
    "control by regression": q.control_variates(f, 1, g, known, **random),
    "importance": q.importance_sample(f, 1, from_ramp, ramp, **random),
}

# %% [markdown]
# Each method in effect averages a new function of $u$. Here are those of the control and of importance sampling.


# %%
def controlled(u: np.ndarray, beta: float = 1) -> np.ndarray:
    return f(u) - beta * g(u) + beta * known


def weighted(u: np.ndarray) -> np.ndarray:
    return f(from_ramp(u)) / ramp(from_ramp(u))


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The payoff with its control, and the calmer functions that two methods leave"}} tags=["hide-input"]
u = np.linspace(0.0005, 0.9995, 1000)[:, None]
figure, (left, right) = plt.subplots(1, 2, sharey=True)
for ax in (left, right):
    ax.plot(u, f(u), color="black", label="payoff $f$")
left.plot(u, g(u), "--", color=COLOURS["Kronecker"], label="control $g$")
right.plot(u, controlled(u), "--", color=COLOURS["Kronecker"], label="with the control")
right.plot(u, weighted(u), "-.", color=COLOURS["Faure"], label="importance sampling")
for ax in (left, right):
    ax.set_xlabel("$u$")
    ax.legend(loc="upper left")
left.set_ylabel("value")
plt.show()

# %% [markdown]
# <a id="variance-fig-control"></a>
# **Figure.** Left: our version of his figure 4.4. Right: three integrands with the same integral. What remains is
# mostly the spike at the right end, where the payoff has no bound.


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide how we allow for his noise", "code_prompt_show": "Show how we allow for his noise"} tags=["definitions", "hide-input"]
HIS_DRAWS = 10**6
ROUNDING = Within(high=1e-6, unit=" off")


def about(figure: float) -> Within:
    """Return the rule for a round figure: within 5% of it."""
    return Within(round(0.95 * figure, 12), round(1.05 * figure, 12))


def noise(rule: Exact, influence: np.ndarray, draws: int = HIS_DRAWS) -> float:
    """Return the standard error of a statistic from so many draws, given each node's influence on it."""
    return math.sqrt(rule.weights @ (influence - rule.weights @ influence) ** 2 / draws)


def against(printed: str, ours: float, his_noise: float) -> Measured:
    """Return our exact figure, with the noise and the rounding of the simulated one that he printed."""
    unit = 10.0 ** Decimal(printed).as_tuple().exponent
    return Measured(ours, 0.0, math.hypot(his_noise, unit / math.sqrt(12)))


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def mean_of(estimator: Callable, printed: str) -> Measured:
    return against(printed, exact.mean(estimator), noise(exact, estimator(exact.nodes)))


def variance_of(estimator: Callable, printed: str, draws: int = HIS_DRAWS) -> Measured:
    """Return the variance of the mean of so many draws, times 10^8."""
    squares = (estimator(exact.nodes) - value) ** 2
    return against(printed, 1e8 * exact.variance(estimator) / draws, 1e8 / draws * noise(exact, squares, draws))


one_year = q.reference_price(q.European(10, maturity=1), q.BlackScholes(10, 0.05, 0.2))
printed_integral = 2 * 0.53**2 + 0.53**3 / 2

# fmt: off
ledger.judge(Claim("mcleish4.fn", "pp. 226-240", "The call's value", "0.4615", {"integral": Digits("0.4615")},
                   "convention", "variance-call",
                   "The excerpt does not state the option. Ours also starts to pay at his 0.47."),
             value, otherwise={"a maturity of one year": one_year})
ledger.judge(Claim("mcleish4.control_integral", "p. 226", "The control's integral", "2(0.53)² + (0.53)³/2",
                   {"gap from quadrature": ROUNDING}, "misprint", "variance-control",
                   "The powers are exchanged. His code is right."),
             abs(printed_integral - exact.mean(g)), corrected=abs(known - exact.mean(g)))
ledger.judge(Claim("mcleish4.control_estimate", "p. 227", "Estimate with the control", "0.4616",
                   {"mean": Rerun("0.4616")}, "replicated", "variance-control"),
             mean_of(controlled, "0.4616"))
ledger.judge(Claim("mcleish4.control_var", "p. 227", "Its variance, times 10⁸", "1.46", {"variance": Rerun("1.46")},
                   "replicated", "variance-control"),
             variance_of(controlled, "1.46"))
ledger.judge(Claim("mcleish4.control_gain", "p. 227", "Its gain", "around 30", {"gain": about(30)}, "replicated",
                   "variance-control"),
             crude_variance / exact.variance(controlled))
ledger.judge(Claim("mcleish4.importance_cdf", "p. 229", "The importance law's distribution function reaches 1",
                   "factor 0.53²", {"gap at u = 1": ROUNDING}, "misprint", "variance-importance",
                   "The factor is its inverse. The minus sign may be lost only in our copy."),
             abs(0.53**2 * 0.53**2 - exact.mean(ramp)), corrected=abs(0.53**-2 * 0.53**2 - exact.mean(ramp)))
ledger.judge(Claim("mcleish4.importance_estimate", "p. 230", "Estimate by importance sampling", "0.4616",
                   {"mean": Rerun("0.4616")}, "replicated", "variance-importance"),
             mean_of(weighted, "0.4616"))
ledger.judge(Claim("mcleish4.importance_var", "p. 230", "Its variance, times 10⁸", "1.28", {"variance": Rerun("1.28")},
                   "convention", "variance-importance", "Needs a million draws. His call is cut off in our copy."),
             variance_of(weighted, "1.28"),
             otherwise={"the 1,000 draws of his comment": variance_of(weighted, "1.28", 1000)})
ledger.judge(Claim("mcleish4.importance_gain", "p. 230", "Its gain", "around 35", {"gain": about(35)}, "replicated",
                   "variance-importance"),
             crude_variance / exact.variance(weighted))
# fmt: on

covariance = exact.covariance([f, g])
beta = covariance[0, 1] / covariance[1, 1]
pieces = [lambda u: 0.37 * f(0.47 + 0.37 * u), lambda u: 0.16 * f(0.84 + 0.16 * u)]
truths = {  # the exact variance, the evaluations of f, and his gain
    "crude": (crude_variance, 1, ""),
    "antithetic": (exact.variance(lambda u: (f(u) + f(1 - u)) / 2), 2, ""),
    "strata": (sum(map(exact.variance, pieces)), 2, ""),
    "control": (exact.variance(controlled), 1, "30"),
    "control by regression": (exact.variance(partial(controlled, beta=beta)), 1, ""),
    "importance": (exact.variance(weighted), 1, "35"),
}
rows = {
    name: {"estimate": f"{e.value:.4f}", "variance": f"{spread(e):.3g}", "exact": f"{truths[name][0]:.4g}"}
    | {"gain for each evaluation": crude_variance / truths[name][0] / truths[name][1], "his": truths[name][2]}
    for name, e in ({"crude": crude} | runs).items()
}
table(pd.DataFrame.from_dict(rows, orient="index"), "{:.1f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
At the default parameters the simulated variances are good to a few per cent. The gains are exact, and his two are right.
The best coefficient is {beta:.3f}, so near 1 that regression adds little. The library fits it on a separate pilot, which
keeps the estimate unbiased.
""")

# %% [markdown]
# <a id="variance-combination"></a>
#
# ## Use them all
#
# Why choose? Let $k$ estimators of the same integral have the covariance matrix $V$. Any weights $b$ that add up to 1
# give another, with the variance $b^\top V b$. A Lagrange multiplier shows that at the minimum all entries of $Vb$ are
# equal, so
#
# $$
# b = \frac{V^{-1} 1}{1^\top V^{-1} 1}, \qquad \text{variance} = \frac{1}{1^\top V^{-1} 1} .
# $$
#
# He calls $1^\top V^{-1} 1$ the *information*. His five estimators all use the same uniform: an antithetic pair on the
# part that pays, two mixtures of strata and pairs, the control, and importance sampling.


# %%
def piece(start: float, width: float) -> Callable:
    """Estimate the integral over one piece. A negative width runs backwards."""
    return lambda u: abs(width) * f(start + width * u)


def pair(start: float, width: float) -> Callable:
    return lambda u: (piece(start, width)(u) + piece(start + width, -width)(u)) / 2


five = [
    pair(0.47, 0.53),
    lambda u: pair(0.47, 0.37)(u) + pair(0.84, 0.16)(u),
    lambda u: piece(0.47, 0.37)(u) + piece(1, -0.16)(u),
    controlled,
    weighted,
]
evaluations = [2, 4, 2, 1, 1]  # of f, by each of the five
best = q.best_combination(five, 1, pilot=min(n, 2**20), **random)
print(best)

# %% [markdown]
# The library estimates $V$ from a pilot run. Quadrature gives it exactly, and with it the exact weights.


# %% tags=["definitions"]
def combine(rule: Exact, estimators: Sequence[Callable]) -> tuple[np.ndarray, float]:
    """Return the best weights, and the information."""
    sums = np.linalg.solve(rule.covariance(estimators), np.ones(len(estimators)))
    return sums / sums.sum(), float(sums.sum())


# %%
weights, information = combine(exact, five)
gain_best = crude_variance * information
gain_each = gain_best / sum(evaluations)

# %% [markdown]
# The table also has the information that is lost if an estimator is left out, with the standard error that his figure
# would have from a million draws.


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the noise of an information", "code_prompt_show": "Show the noise of an information"} tags=["definitions", "hide-input"]
def influence(rule: Exact, estimators: Sequence[Callable]) -> np.ndarray:
    """Return each node's influence on an estimate of the information, up to a constant."""
    weights, information = combine(rule, estimators)
    return -((information * weights @ [each(rule.nodes) - rule.mean(each) for each in estimators]) ** 2)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
HIS_WEIGHTS = ("-0.5499", "1.4478", "0.1011", "0.0491", "-0.0481")
HIS_LOSSES = ("88048", "87989", "28017", "55725", "32323")
SHORTER = "About 2% high. That would be ordinary noise in a run of 100,000, so the table may come from a shorter run."

errors = np.array([each(exact.nodes) - value for each in five])
pulls = np.linalg.solve(exact.covariance(five), errors) - np.outer(weights, information * weights @ errors)
weight_noises = [noise(exact, pull * (weights @ errors)) for pull in pulls]
his_noise, cost = noise(exact, influence(exact, five)), sum(evaluations)
losses = []
for k, printed in enumerate(HIS_LOSSES):
    others = five[:k] + five[k + 1 :]
    lost = information - combine(exact, others)[1]
    losses.append(against(printed, lost, noise(exact, influence(exact, five) - influence(exact, others))))
worth = np.array([loss.value for loss in losses]) / evaluations

# fmt: off
ledger.judge(Claim("mcleish4.optimal_estimate", "p. 240", "The combined estimate", "0.4615", {"mean": Digits("0.4615")},
                   "replicated", "variance-combination"),
             weights @ [exact.mean(each) for each in five])
ledger.judge(Claim("mcleish4.optimal_weights", "p. 240", "The five weights", "; ".join(HIS_WEIGHTS),
                   {f"weight {k}": Rerun(printed) for k, printed in enumerate(HIS_WEIGHTS, 1)}, "replicated",
                   "variance-combination"),
             list(map(against, HIS_WEIGHTS, weights, weight_noises)))
ledger.judge(Claim("mcleish4.optimal_var", "p. 240", "Variance for one uniform, times 10⁵", "1.13",
                   {"variance": Rerun("1.13")}, "replicated", "variance-combination"),
             against("1.13", 1e5 / information, 1e5 * his_noise / information**2))
ledger.judge(Claim("mcleish4.optimal_var_mean", "p. 240", "Variance of the mean of a million", "1.13e-10",
                   {"ours over his": about(1)}, "misprint", "variance-combination",
                   "It is 1.13e-11, so the standard error is a third of his."),
             1 / information / HIS_DRAWS / 1.13e-10, corrected=1 / information / HIS_DRAWS / 1.13e-11)
ledger.judge(Claim("mcleish4.optimal_gain", "p. 240", "Gain; for each evaluation; crude draws that it is worth",
                   "40,000; 4,000; 4e10", {"gain": about(4e4), "for each": about(4e3), "draws": about(4e10)},
                   "replicated", "variance-combination"),
             [gain_best, gain_each, gain_best * HIS_DRAWS])
ledger.judge(Claim("mcleish4.information", "p. 241", "Information; for each evaluation", "88757; 8876",
                   {"total": Rerun("88757"), "for each": Rerun("8876")}, "replicated", "variance-combination"),
             [against("88757", information, his_noise), against("8876", information / cost, his_noise / cost)])
for k, (printed, loss) in enumerate(zip(HIS_LOSSES, losses, strict=True), 1):
    expected, note = ("differs", SHORTER) if k in (3, 5) else ("replicated", "")
    ledger.judge(Claim(f"mcleish4.delete_{k}", "p. 241", f"Information lost without estimator {k}", printed,
                       {"loss": Rerun(printed)}, expected, "variance-combination", note),
                 loss)
ledger.judge(Claim("mcleish4.delete_decision", "p. 242", "The weakest estimator; and it is still worth keeping", "3; yes",
                   {"its number": Digits("3"), "its information for each evaluation, over the average,": Within(low=1)},
                   "replicated", "variance-combination"),
             [worth.argmin() + 1, worth.min() / (information / cost)])
# fmt: on

columns = {
    ("", "evaluations"): evaluations,
    ("weight", "his"): [float(each) for each in HIS_WEIGHTS],
    ("weight", "simulated"): best.coefficients,
    ("weight", "exact"): weights,
    ("information lost", "his"): [f"{int(each):,}" for each in HIS_LOSSES],
    ("information lost", "exact"): [f"{each.value:,.0f} ± {each.theirs:.0f}" for each in losses],
}
table(pd.DataFrame(columns, index=[f"estimator {k}" for k in range(1, 6)]), "{:.4f}")

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
The exact information is {information:,.0f}, against his 88,757. Two weights are negative, and that is the
secret of the gain. Estimators 1 and 2 have the same spike at the end of the interval, in different sizes, and the
combination subtracts one from the other.
""")

# %% [markdown]
# Two of his losses are about 2% high, which is more than a million draws would allow. It would be ordinary for 100,000,
# so that table may come from a shorter run. His conclusion stands: even the weakest, estimator 3, brings more
# information for each evaluation than the average, so all five should stay.
#
# <a id="variance-quantile"></a>
#
# ## A quantile far in the tail
#
# Let $S$ be the sum of ten exponentials with mean 1. What is its 99.9% point? Crude sampling wastes 999 draws in a
# thousand. So draw from exponentials with a larger mean $\theta$, and give each sum the weight
# $w = \theta^{10} e^{-S (1 - 1/\theta)}$, the ratio of the two densities.


# %%
def total(u: np.ndarray, mean: float = theta) -> np.ndarray:
    return -mean * np.log(u).sum(axis=1)


def weight(u: np.ndarray) -> np.ndarray:
    return theta**10 * np.exp(-total(u) * (1 - 1 / theta))


size = min(max(n // 50, 2000), 160_000)  # enough to reach the tail, and few enough to hold in memory
how = {"sampler": q.Random(), "n": size, "replicates": 50, "rng": rng}
point = stats.gamma.ppf(0.999, 10)
crude_point = q.quantile(partial(total, mean=1), 10, 0.999, **how)
weighted_point = q.quantile(total, 10, 0.999, weight, **how)
print(f"crude:    {crude_point}\nweighted: {weighted_point}\nexact:    {point:.4f}")

# %% [markdown]
# It matters which tail we add up. Beyond the quantile the weights are tiny and even. Below it they are wild, since we
# now seldom go there. His formula (4.28) adds up the lower tail, and that makes things far *worse* than crude sampling.
# One minus the upper tail is what gives a gain of the size that he reports.
#
# We find the gain of each tail exactly, and then by simulation. The mean square of a weighted tail is again a gamma
# probability, at the rate $2 - 1/\theta$.


# %% tags=["definitions"]
def quantile_gain(mean: float, upper: bool = True) -> float:
    """Return the exact gain on the distribution function at the 99.9% point, for a sampling mean."""
    rate, x = 2 - 1 / mean, stats.gamma.ppf(0.999, 10)
    square = (mean / rate) ** 10 * (stats.gamma.sf if upper else stats.gamma.cdf)(rate * x, 10)
    return 0.999 * 0.001 / (square - (0.001 if upper else 0.999) ** 2)


# %%
upper = q.integrate(lambda u: weight(u) * (total(u) > point), 10, **random)
lower = q.integrate(lambda u: weight(u) * (total(u) <= point), 10, **random)
tail_gains = [0.999 * 0.001 / spread(e) for e in (upper, lower)]

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "The gain against the sampling mean, for the upper and the lower tail"}} tags=["hide-input"]
means = np.linspace(1, 5, 200)
figure, ax = plt.subplots(figsize=(WIDTH, 3))
for gain, side, line, label in zip(
    tail_gains, (True, False), ("-", "--"), ("upper tail", "lower tail, as printed"), strict=True
):
    ax.semilogy(means, [quantile_gain(each, side) for each in means], line, color="black", lw=1, label=label)
    ax.plot(theta, gain, "o", color=COLOURS["Monte Carlo"], ms=7)
ax.plot(2.5, 180, "x", color=COLOURS["lattice"], ms=8, mew=1.5)
ax.set(xlabel=r"sampling mean $\theta$", ylabel="gain")
ax.legend(loc="center right")
plt.show()

# %% [markdown]
# <a id="variance-fig-quantile"></a>
# **Figure.** The gain in estimating the distribution function at the 99.9% point. Lines are exact, dots are simulated at
# this run's $\theta$, and the cross is his figure. Wild weights can put the lower dot far from its line in a short run.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# fmt: off
ledger.judge(Claim("mcleish4.quantile_gain", "Example 36", "Gain on the 99.9% point, at a mean of 2.5", "about 180",
                   {"gain": about(180)}, "differs", "variance-quantile", "His is from a simulation of unstated size."),
             quantile_gain(2.5))
ledger.judge(Claim("mcleish4.quantile_formula", "(4.28)", "The estimator behind the quantile's gain", "the lower tail",
                   {"its gain": Within(low=90)}, "misprint", "variance-quantile",
                   "It must be 1 less the estimated upper tail."),
             quantile_gain(2.5, upper=False), corrected=quantile_gain(2.5))
# fmt: on
own = rf"At this run's $\theta = {theta:g}$ it is {quantile_gain(theta):.0f}." if theta != 2.5 else ""
say(rf"""
The exact gain at his $\theta = 2.5$ is {quantile_gain(2.5):.0f}, and he found about 180, from a simulation whose size
he does not give. {own}
""")

# %% [markdown]
# <a id="variance-saddlepoint"></a>
#
# ## Tilting, and the saddlepoint
#
# That change of mean is an *exponential tilt*. For any density $p$ with the cumulant function
# $K(t) = \ln \mathbb{E}\,e^{tX}$, the function $p_t(x) = e^{tx - K(t)}\,p(x)$ is again a density, with the mean $K'(t)$
# and the variance $K''(t)$.
#
# Tilting also approximates densities. A normal approximation is good at the centre and poor in the tails. So to find
# $p(x)$, tilt until $x$ *is* the centre, approximate there, and tilt back:
#
# $$
# p(x) \approx \frac{e^{K(t) - tx}}{\sqrt{2\pi K''(t)}}, \qquad \text{where } K'(t) = x .
# $$
#
# This is the *saddlepoint* approximation. For a gamma law it is exact, apart from Stirling's constant. For a sum of $m$
# terms its relative error is of order $1/m$, or $m^{-3/2}$ once it is scaled to integrate to 1.
#
# He uses it to draw from a noncentral chi-square, for which $K(t) = 2\lambda t/(1 - 2t) - \frac{\nu}{2} \ln(1 - 2t)$.
# His $\lambda$ is half the usual noncentrality. The idea is to draw the tilt $t$ by rejection, and return $K'(t)$. But
# he proposes $t$ uniformly from $[0, 1/2]$, and every value below the mean has a *negative* tilt. Over half of the law
# is never drawn.
#
# A right envelope appears in the variable $y = 1/(1 - 2t)$. Its density is a gamma density times
# $\sqrt{4\lambda y + \nu}\; e^{-\lambda (y - 1)^2}$, and that factor is bounded.


# %% tags=["definitions"]
def saddlepoint_draws(lam: float, nu: float, proposals: int) -> np.ndarray:
    def factor(y: np.ndarray) -> np.ndarray:
        return np.sqrt(4 * lam * y + nu) * np.exp(-lam * (y - 1) ** 2)

    peak = np.roots([4 * lam, nu - 4 * lam, -nu - 1]).max()
    y = rng.gamma(nu / 2, 2 / nu, proposals)
    y = y[rng.random(proposals) * factor(peak) < factor(y)]
    return 2 * lam * y**2 + nu * y  # this is K'(t)


# %%
drawn = saddlepoint_draws(lam=5, nu=10, proposals=n)

# %% [markdown]
# The approximation itself is also simplest in $y$. A sum of noncentral chi-squares is again one, so we can set it
# against the true density for any number of terms.


# %% tags=["definitions"]
def saddlepoint(x: np.ndarray, lam: float, nu: float) -> np.ndarray:
    """Return the approximate density, before it is scaled."""
    y = 2 * x / (nu + np.sqrt(nu * nu + 8 * lam * x))  # solves K'(t) = x
    exponent = -lam * (y - 1) ** 2 + nu / 2 * (np.log(y) - y + 1)  # K(t) - t x
    return np.exp(exponent) / np.sqrt(2 * np.pi * (8 * lam * y**3 + 2 * nu * y * y))


def mass(lam: float, nu: float, sds: float = 40) -> float:
    """Return its integral up to so many standard deviations above the mean."""
    top = 2 * lam + nu + sds * np.sqrt(8 * lam + 2 * nu)
    roots, weights = panels(np.linspace(0, np.sqrt(top), 200), 12)
    return weights @ (2 * roots * saddlepoint(roots**2, lam, nu))


def relative_errors(terms: int) -> np.ndarray:
    """Return those of the normal, saddlepoint and scaled densities, half a standard deviation above a sum's mean."""
    lam, nu = terms, 2 * terms
    law = stats.ncx2(nu, 2 * lam)
    x = np.array(law.mean() + law.std() / 2)
    saddle = saddlepoint(x, lam, nu)
    return np.abs(np.array([stats.norm.pdf(0.5) / law.std(), saddle, saddle / mass(lam, nu)]) / law.pdf(x) - 1)


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "A histogram of draws against the true density, and three errors against the number of terms"}} tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3.3))
heights, edges = np.histogram(drawn, np.arange(0, 61, 1.0), density=True)
left.bar(
    edges[:-1],
    heights,
    1,
    align="edge",
    color=[COLOURS["Monte Carlo"] + ("50" if x < 20 else "d0") for x in edges[:-1]],
)
left.plot(x := np.linspace(0, 60, 300), stats.ncx2.pdf(x, 10, 10), color="black", lw=1)
left.set(xlabel="$x$", ylabel="density")
terms = 2 ** np.arange(1, 9)
errors = np.transpose([relative_errors(each) for each in terms])
for k, (name, marks) in enumerate([("normal", "o-"), ("saddlepoint", "s--"), ("scaled", "D:")]):
    right.loglog(terms, errors[k], marks, color="black", ms=3.5, lw=1, label=name)
    reference_slope(right, terms[4], terms[-1], errors[k, 4] / 2.2, -(k + 1) / 2, f"$m^{{{-(k + 1) / 2:g}}}$")
right.set(xlabel="terms $m$", ylabel="relative error", xlim=(1.6, 900))
right.legend(loc="lower left")
plt.show()

# %% [markdown]
# <a id="variance-fig-saddlepoint"></a>
# **Figure.** Left: our draws, with λ = 5 and ν = 10, against the true density. His envelope can give only the darker
# part. Right: relative errors for a sum of m terms, half a standard deviation above its mean.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def negative_tilts(lam: float, nu: float) -> float:
    """Return the share of the approximate law that lies below the mean."""
    return mass(lam, nu, sds=0) / mass(lam, nu)


def cumulant_gap(noncentrality: float, t: float = 0.1, lam: float = 2, nu: float = 3) -> float:
    """Return how far his K(t) is from that of a noncentral chi-square, found by quadrature."""
    his = 2 * lam * t / (1 - 2 * t) - nu / 2 * np.log(1 - 2 * t)
    return abs(math.log(stats.ncx2(nu, noncentrality).expect(lambda x: np.exp(t * x), ub=400)) - his)


x = np.linspace(0.5, 60, 50)
ratios = [saddlepoint(x, 0, nu) / stats.chi2.pdf(x, nu) for nu in (2, 20)]  # a central chi-square is a gamma law

# fmt: off
ledger.judge(Claim("mcleish4.saddle_gamma", "pp. 234-235", "For a gamma law the saddlepoint is exact, up to a constant",
                   "yes", {"spread of its ratio to the density": ROUNDING}, "replicated", "variance-saddlepoint"),
             np.ptp(ratios, axis=1).max())
ledger.judge(Claim("mcleish4.saddle_order", "p. 234", "Orders of the normal, saddlepoint and renormalised errors",
                   "-1/2; -1; -3/2",
                   {"first": Within(-0.6, -0.4), "second": Within(-1.1, -0.9), "third": Within(-1.6, -1.4)},
                   "replicated", "variance-saddlepoint"),
             list(np.log(relative_errors(256) / relative_errors(64)) / math.log(4)))
ledger.judge(Claim("mcleish4.ncx2_cgf", "(4.33)", "The cumulant function of a noncentral chi-square", "a formula",
                   {"gap from quadrature": ROUNDING}, "convention", "variance-saddlepoint",
                   "His parameter is half the usual noncentrality."),
             cumulant_gap(4), otherwise={"the usual noncentrality": cumulant_gap(2)})
ledger.judge(Claim("mcleish4.ncx2_envelope", "p. 236", "A uniform law on [0, 1/2] serves as an envelope", "yes",
                   {"least mass that it misses, in four cases,": Within(high=0.001)}, "differs", "variance-saddlepoint",
                   "The tilt is negative for every value below the mean."),
             min(negative_tilts(lam, nu) for lam, nu in [(1, 2), (5, 2), (5, 10), (50, 100)]))
# fmt: on
ledger.excerpt("variance-saddlepoint")

# %% [markdown]
# <a id="variance-coupling"></a>
#
# ## Common random numbers
#
# To estimate a *difference* we want the two errors to agree, since
#
# $$\operatorname{Var}(X - Y) = \operatorname{Var} X + \operatorname{Var} Y - 2 \operatorname{Cov}(X, Y).$$
#
# Which joint law makes the covariance largest? It can be written as
#
# $$
# \operatorname{Cov}(X, Y) = \iint \big( \Pr(X \le x,\, Y \le y) - F(x)\,G(y) \big)\,dx\,dy ,
# $$
#
# where $F$ and $G$ are the two distribution functions. The joint probability is at most $\min(F, G)$ and at least
# $(F + G - 1)^+$. Drawing both by inversion from the *same* uniform reaches the upper limit everywhere, and using $u$
# and $1 - u$ reaches the lower one. So common and antithetic numbers are the two extreme couplings. Here is the value
# of raising the strike from 10 to 10.1:


# %%
def dearer(u: np.ndarray) -> np.ndarray:
    return np.maximum(f(u) - 0.1 * np.exp(-0.05 * 0.25), 0)


couplings = ["common", "independent", "antithetic"]
gaps = {how: q.difference(f, dearer, 1, how, **random) for how in couplings}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# His example on page 247: six points (x, y), and their probabilities before and after he moves some mass.
xs, ys = np.array([[0, 0.25, 0.25, 0.75, 0.75, 1], [0, 0.25, 0.75, 0.25, 0.75, 1]])
before, after = np.array([[0.1, 0.2, 0.2, 0.1, 0.2, 0.2], [0.1, 0.3, 0, 0.1, 0.3, 0.2]])


def marginal_change(probabilities: np.ndarray) -> float:
    """Return the largest change in either marginal law, from his first table to another."""
    return max(np.abs(np.bincount((4 * axis).astype(int), probabilities - before)).max() for axis in (xs, ys))


# fmt: off
ledger.judge(Claim("mcleish4.coupling", "p. 247", "The table after moving mass keeps both marginal laws", "a table",
                   {"largest change in a marginal": ROUNDING}, "misprint", "variance-coupling",
                   "Two entries are exchanged."),
             marginal_change(after), corrected=marginal_change(after[[0, 1, 3, 2, 4, 5]]))
# fmt: on

bend = optimize.brentq(lambda x: f(np.array([[x]]))[0] - 0.1 * np.exp(-0.0125), 0.48, 0.9)
rule = Exact(pays_from, bend, 1 - bend)
ideal = [
    rule.variance(lambda u: f(u) - dearer(u)),
    crude_variance + rule.variance(dearer),
    rule.variance(lambda u: f(u) - dearer(1 - u)),
]
rows = {
    how: {"estimate": e.value, "variance": spread(e), "exact variance": v}
    for (how, e), v in zip(gaps.items(), ideal, strict=True)
}
table(pd.DataFrame.from_dict(rows, orient="index"), "{:.4f}")

# %% [markdown]
# <a id="variance-conditioning"></a>
#
# ## Conditioning
#
# Whatever can be averaged by hand should be. For any $Z$, the conditional mean $\mathbb{E}[X \mid Z]$ has the same mean
# as $X$, and its variance is smaller by the mean of $\operatorname{Var}(X \mid Z)$.
#
# *Hit-or-miss* finds an area by throwing points under a bounding curve, and counting those that fall under the true
# one. Given a point's $x$, the chance of a hit is just the ratio of the two heights. Using that chance in place of the
# hit turns the method into importance sampling. His bounding curve is $x/2$. The excerpt does not give the other, so we
# take $x(1 - x)/2$, whose area is $1/12$.


# %%
def hit(u: np.ndarray) -> np.ndarray:
    return (u[:, 1] < 1 - np.sqrt(u[:, 0])) / 4


def chance(u: np.ndarray) -> np.ndarray:
    return (1 - np.sqrt(u[:, 0])) / 4


areas = [q.integrate(each, 2, **random) for each in (hit, chance)]
print(f"variances: 1/{1 / spread(areas[0]):.0f} and 1/{1 / spread(areas[1]):.0f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
hit_variance, chance_variance = exact.mean(chance) * (1 / 4 - exact.mean(chance)), exact.variance(chance)
# fmt: off
ledger.judge(Claim("mcleish4.hit_or_miss", "Example 42", "Conditioning beats hit-or-miss", "yes",
                   {"ratio of variances": Within(high=1)}, "replicated", "variance-conditioning",
                   "The excerpt does not give his function, so this is on ours."),
             chance_variance / hit_variance)
# fmt: on
say(f"Exactly, they are 1/{1 / hit_variance:.0f} and 1/{1 / chance_variance:.0f}.")

# %% [markdown]
# <a id="variance-asian"></a>
#
# ## A control in many dimensions
#
# The same ideas carry over when there are many uniforms. An *Asian* call pays on the average of the stock over 13
# weeks. The sum of lognormals has no formula. But their *geometric* average is lognormal, and it moves almost in step,
# so its option is a fine control.

# %%
weeks = 0.25 * np.arange(1, 14) / 13


def asian(u: np.ndarray, mean: Callable) -> np.ndarray:
    w = q.brownian_paths(q.normals(u), weeks)
    stock = 10 * np.exp((0.05 - 0.2**2 / 2) * weeks + 0.2 * w)
    return np.exp(-0.05 * 0.25) * np.maximum(mean(stock, axis=1) - 10, 0)


def geometric(stock: np.ndarray, axis: int) -> np.ndarray:
    return np.exp(np.log(stock).mean(axis))


model, target = q.BlackScholes(10, 0.05, 0.2), partial(asian, mean=np.mean)
price = q.reference_price(q.Asian(10, 0.25, 13, average="geometric"), model)
plain = q.integrate(target, 13, **random)
helped = q.control_variates(target, 13, partial(asian, mean=geometric), price, **random)
print(plain, helped, sep="\n")
print(f"{q.reference_price(q.Asian(10, 0.25, 13), model):.6f} exactly")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
asian_gain = spread(plain) / spread(helped)
drift = (0.05 - 0.02) * 0.25  # of the logarithm, over all 13 weeks
# fmt: off
ledger.judge(Claim("mcleish5.asian_mean", "p. 257", "The mean logarithm of a geometric average", "a formula",
                   {"gap from a direct sum": ROUNDING}, "replicated", "variance-asian"),
             abs(drift * 14 / 26 - np.mean(drift * np.arange(1, 14) / 13)))
ledger.judge(Claim("mcleish5.asian_control", "p. 256", "The geometric average is a useful control", "yes",
                   {"gain": Within(low=10, unit="-fold")}, "replicated", "variance-asian", "On his call, with 13 dates."),
             asian_gain)
# fmt: on
say(f"The gain is about {two_digits(asian_gain)}.")

# %% [markdown]
# [Rometsch's chapter](rometsch_asian.ipynb) takes this option much further.
#
# ## Errata
#
# Each slip in the excerpt is shown here by two separate computations. Our copy may be a draft, and a lost sign may be
# the copy's fault.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
grid = (np.arange(1000) + 0.5) / 1000
common = [np.sort(each)[np.searchsorted(before[np.argsort(each)].cumsum(), grid)] for each in (xs, ys)]
shifted = before + min(before[2], before[3]) * np.array([0, 1, -1, -1, 1, 0])
errata = {
    "integral of the control": (printed_integral, known, exact.mean(g), "algebra; quadrature"),
    "ramp's distribution at 0.8": (
        (0.53 * 0.33) ** 2,
        Exact(0.47, 0.8).mean(lambda u: ramp(u) * (u[:, 0] < 0.8)),
        np.mean(from_ramp(rng.random(n)) < 0.8),
        "quadrature; draws",
    ),
    "variance of the mean": (1.13e-10, 1e-6 / information, 1e-6 * spread(best), "quadrature; simulation"),
    f"gain of (4.28) at θ = {theta:g}": (
        180 if theta == 2.5 else np.nan,  # he gives it for no other
        quantile_gain(theta, upper=False),
        tail_gains[1],
        "formula; simulation",
    ),
    "mass with a negative tilt": (0, negative_tilts(5, 10), np.mean(drawn < 20), "quadrature; draws"),
    "mass at (0.25, 0.75), p. 247": (
        after[2],
        shifted[2],
        np.mean((common[0] == xs[2]) & (common[1] == ys[2])),
        "moving it; inversion",
    ),
}
table(
    pd.DataFrame.from_dict(errata, orient="index", columns=["printed", "first", "second", "by"]), "{:.3g}", missing=""
)

# %% [markdown]
# ## What one would do today
#
# His combination works hard to flatten $f$, and still converges like $n^{-1/2}$. Even points need no such work. To be
# fair to both, we count evaluations of $f$, of which his combination uses ten for each point. For each method we take
# the root mean square (RMS) error of independent runs, at several sizes.


# %%
def combined(u: np.ndarray) -> np.ndarray:
    return weights @ [each(u) for each in five]


count = 128 if n >= 10**5 else 16  # runs at each size
top = min(max(n.bit_length() - 3, 11), 17)  # the largest run has 2**top points, and grows with n
sizes = 2 ** np.arange(6, top + 1)
curves = {}
for name, sampler in [("Monte Carlo", q.Random()), ("Sobol", q.Sobol())]:
    curves[f"{name}, with his combination"] = Curve(
        sum(evaluations) * sizes[:-3], run_means(combined, 1, sampler, sizes[:-3], count, rng) - value
    )
    curves[name] = Curve(sizes[3:], run_means(f, 1, sampler, sizes[3:], count, rng) - value)
call = partial(q.price, q.European(10, 0.25), model, replicates=1, rng=rng)
some = sizes[3:][::-2][::-1]
curves["q.price"] = Curve(some, np.array([[call(n=size).value - value for _ in range(count // 2)] for size in some]))

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against evaluations of the payoff, for random and Sobol points, with and without his combination"}} tags=["hide-input"]
opened = {"linestyle": "--", "marker": "o", "fillstyle": "none"}
looks = [
    look("Monte Carlo") | opened,
    look("Monte Carlo"),
    look("Sobol") | opened,
    look("Sobol"),
    look("Sobol") | {"marker": "*", "markersize": 9, "linestyle": ":"},
]
figure, ax = plt.subplots(figsize=(WIDTH, 4.6))
plot_curves(ax, curves, steepest=-1.5, looks=looks)
ax.set(xlabel="evaluations of $f$", ylabel="RMS error")
figure.legend(loc="outside upper center", ncols=3, handlelength=3)
plt.show()

# %% [markdown]
# <a id="variance-fig-today"></a>
# **Figure.** RMS error over independent runs, against evaluations of the payoff. The last curve is the library's own
# integrand for a European option.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def gain_at(curve: Curve, k: int = -1) -> Measured:
    """Return the gain for each evaluation at one size, with its standard error."""
    squares = curve.errors[k] ** 2
    gain = crude_variance / curve.sizes[k] / squares.mean()
    return Measured(gain, gain * stats.sem(squares) / squares.mean())


gains = {name: gain_at(curve) for name, curve in curves.items()}
rows = {
    name: {
        "evaluations": f"{curve.sizes[-1]:,}",
        "rate": curve.rate.value,
        "gain for each evaluation": two_digits(gains[name].value),
    }
    for name, curve in curves.items()
}
table(pd.DataFrame.from_dict(rows, orient="index"))

# %% jupyter={"source_hidden": true} tags=["prose"]
sobol, both, library = (gains[name] for name in ("Sobol", "Sobol, with his combination", "q.price"))
record(gain_sobol=sobol, quantile_gain_at_theta=quantile_gain(theta), gain_each=gain_each)
record(gain_best=gain_best, gain_both=both, gain_library=library, evaluations=sizes[-1], information=information)
record(quantile_gain=quantile_gain(2.5), quantile_weighted=weighted_point, quantile_crude=crude_point)
record(price_combined=best, price_crude=crude, reference_price=value, control_coefficient=beta)
record(asian_price=helped, asian_gain=asian_gain)

if sobol.value < gain_each:
    race = "His combination is still ahead at the end of these runs."
elif gain_at(curves["Sobol"], 0).value < gain_each:
    race = "His combination is ahead on short runs, and then Sobol points overtake it."
else:
    race = "Sobol points are ahead of his combination even on the shortest of these runs."
product = "less" if both.value < sobol.value * gain_each else "in this run no less"
largest = "The largest gain" if library.value > max(both.value, sobol.value) else "Another large gain"
say(f"""
{race} His gain is a constant, while that of Sobol points grows with the run. The two together gain
{two_digits(both.value)} for each evaluation, which is {product} than the product of their gains. His weights are best for
random points, and both methods are held back by the same spike. {largest} comes from removing the spike. `q.price` samples
in units of the stock, so that its integrand is bounded and smooth, and its error falls like $n^{{-3/2}}$.
""")
say(
    f"""
    **The answer.** His combination does lower the variance about 40,000 times, as he says: exactly, it is
    {gain_best:,.0f}. But that takes ten evaluations of the payoff, and some tuning by hand. For the same {sizes[-1]:,}
    evaluations, scrambled Sobol points gain {two_digits(sobol.value)} ± {two_digits(sobol.stderr)} with no tuning,
    against his {gain_each:,.0f}.
    """,
    replace="answer",
)

# %% [markdown]
# <a id="variance-exercises"></a>
#
# ## Exercises
#
# These are his problems, in our words. Unless stated otherwise, the integrand is $h(u) = (e^u - 1)/(e - 1)$.


# %%
def h(u: np.ndarray) -> np.ndarray:
    return np.expm1(u[:, 0]) / math.expm1(1)


smooth = Exact()  # h has no kink
h_variance = smooth.variance(h)

# %% [markdown]
# **1.** What do antithetic pairs gain on $h$? How many points, with and without them, give four decimals at 95%
# confidence? What about the pair $u/2$ and $1 - u/2$?


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def paired(u: np.ndarray) -> np.ndarray:
    return (h(u) + h(1 - u)) / 2


pair_variance, scale = smooth.variance(paired), (1.96 / 5e-5) ** 2
say(f"""
<details><summary>Solution</summary>

They gain {h_variance / pair_variance / 2:.1f} for each evaluation. A half-width of 0.00005 takes $(1.96/0.00005)^2$ times the
variance: {two_digits(scale * h_variance)} crude points, or {two_digits(scale * pair_variance)} pairs. The other pair has the
same law as the first, only listed with its smaller member first. So it gains the same.

</details>
""")

# %% [markdown]
# **2.** For which functions do antithetic pairs leave no variance at all? What is the antithetic twin of a normal draw
# $x$ with mean $\mu$?
#
# <details><summary>Solution</summary>
#
# Those for which $f(u) + f(1 - u)$ is constant, such as straight lines. By symmetry $\Phi^{-1}(1 - u) = -\Phi^{-1}(u)$,
# so the twin is $2\mu - x$, however $x$ was drawn.
#
# </details>

# %% [markdown]
# **3.** Two unbiased estimators have the variances $a$ and $b$, and the covariance $c$. Find their best mixture.
#
# <details><summary>Solution</summary>
#
# The first gets the weight $(b - c)/(a + b - 2c)$, and the variance is $(ab - c^2)/(a + b - 2c)$. If they are
# independent, the weights go as $1/a$ and $1/b$, and their informations add.
#
# </details>

# %% [markdown]
# **4.** Choose two strata for $h$, and then three. How should the points be shared?


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def strata_gain(cuts: np.ndarray) -> float:
    sds = [
        (b - a) * math.sqrt(smooth.variance(lambda u, a=a, b=b: h(a + (b - a) * u)))
        for a, b in itertools.pairwise([0, *cuts, 1])
    ]
    return h_variance / sum(sds) ** 2


one, two = (optimize.minimize(lambda x: -strata_gain(x), np.arange(1, k) / k, method="Nelder-Mead").x for k in (2, 3))
say(f"""
<details><summary>Solution</summary>

In proportion to width times standard deviation, which here is almost equally. The best single cut is at {one[0]:.2f}, and
gains {strata_gain(one):.1f}. The best two are at {two[0]:.2f} and {two[1]:.2f}, and gain {strata_gain(two):.1f}.

</details>
""")

# %% [markdown]
# **5.** Use $u$ as a control for $h$, with the coefficient 1 and then with the best one. Does adding $u^2$ help?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
powers = smooth.covariance([h, lambda u: u[:, 0], lambda u: u[:, 0] ** 2])
gain_unit = h_variance / ([1, -1] @ powers[:2, :2] @ [1, -1])
gain_fitted, gain_quadratic = (h_variance * np.linalg.inv(powers[:k, :k])[0, 0] for k in (2, 3))
# fmt: off
ledger.judge(Claim("mcleish4.p7", "Problem 7", "Gain with u as a control", "about 60", {"gain": about(60)},
                   "replicated", "variance-exercises"),
             gain_unit)
ledger.judge(Claim("mcleish4.p8", "Problem 8", "The same with a fitted coefficient", "about 60", {"gain": about(60)},
                   "replicated", "variance-exercises"),
             gain_fitted)
# fmt: on
say(f"""
<details><summary>Solution</summary>

The gains are {gain_unit:.1f} and {gain_fitted:.1f}, both near his 60. With $u^2$ as well it is {two_digits(gain_quadratic)}.

</details>
""")

# %% [markdown]
# **6.** Daily returns have a density proportional to $(1 + x^2)^{-2}$, which is Student's with three degrees of
# freedom. The 95% point of a five-day sum is near 3.343. Find an importance law for that tail.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def week(u: np.ndarray, shift: float) -> np.ndarray:
    """Return the weighted event that five returns add up to more than 3.343, with one random day shifted up."""
    days = stats.t.ppf(u[:, :5], 3) / math.sqrt(3) + shift * (np.arange(5) == (5 * u[:, 5:]).astype(int))
    return (days.sum(axis=1) > 3.343) / np.mean(((1 + days**2) / (1 + (days - shift) ** 2)) ** 2, axis=1)


points = q.Random().points(min(n, 50_000), 6, rng)
unshifted, raised = week(points, 0), week(points, 2)
say(f"""
<details><summary>Solution</summary>

No tilt exists, since $K(t)$ is infinite. With heavy tails, a large sum usually comes from one large day. So shift one
day, chosen at random, up by 2, and weight by the mixture's density. That gives the tail probability
{raised.mean():.4f} ± {stats.sem(raised):.4f}, with a gain of {unshifted.var() / raised.var():.1f}.

</details>
""")

# %% [markdown]
# **7.** $Y_1$, $Y_2$ and $Y_3$ are unbiased for $\theta_1$, $\theta_1 + \theta_2$ and $\theta_2$. Each has the variance
# 1, and each pair has the covariance $-1/2$. Estimate $\theta_1$.
#
# <details><summary>Solution</summary>
#
# The covariance matrix is singular, so it cannot be inverted. But $Y_1$ and $Y_2 - Y_3$ are both unbiased for
# $\theta_1$, with the variances 1 and 3 and no covariance. By exercise 3 the best is $(3 Y_1 + Y_2 - Y_3)/4$, which
# needs three quarters as many runs as $Y_1$.
#
# </details>

# %% [markdown]
# **8.** Combine four estimators of $\int h$: the antithetic pair, a pair in each half of the interval, importance
# sampling from the density $2x$, and the control $u$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
four = [
    paired,
    lambda u: (paired(u / 2) + paired((1 - u) / 2)) / 2,
    lambda u: h(u**0.5) / (2 * u[:, 0] ** 0.5),
    lambda u: h(u) - u[:, 0] + 0.5,
]
gain_four = h_variance * combine(smooth, four)[1] / 8
say(f"""
<details><summary>Solution</summary>

`q.best_combination` does it. The gain is {two_digits(gain_four)} for each of the eight evaluations. Nearly all the weight is
on the first two, at about $-1/3$ and $4/3$. Their errors have the same shape, in the ratio 4 to 1, so this is
Richardson extrapolation.

</details>
""")

# %% [markdown]
# **9.** For fixed $x$, let $y = e^{-(2m - x)^2/2}$ with $2m > x$. Find $|\partial m / \partial y|$.
#
# <details><summary>Solution</summary>
#
# $m = (x + \sqrt{-2 \ln y})/2$, so it is $1/(2y\sqrt{-2 \ln y})$, as he says. The [chapter on barriers](mcleish_barriers.ipynb#barriers-one)
# uses this to draw a path's high.
#
# </details>

# %% jupyter={"source_hidden": true} tags=["hide-input"]
highs = np.sqrt(-2 * np.log(0.4 + np.array([1e-6, -1e-6]))) / 2  # m - x/2, on each side of y = 0.4
# fmt: off
ledger.judge(Claim("mcleish4.p12", "Problem 12", "A Jacobian", "a formula", {"gap from a finite difference": ROUNDING},
                   "replicated", "variance-exercises"),
             abs(np.diff(highs)[0] / 2e-6 - 1 / (2 * 0.4 * math.sqrt(-2 * math.log(0.4)))))
# fmt: on
ledger.excerpt("variance-exercises")

# %% [markdown]
# ## The ledger
#
# Each checkable statement has a rule, and the rule gives its verdict. His simulated figures are set against our exact
# ones, allowing for his noise, and a round figure must be within 5%. The rules are model-labelled, and were written
# with trial runs in view. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
