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
#     order: 2
#     quick:
#       points: 4096
#       replicates: 16
# ---

# %% [markdown]
# # Sequences: how to fill a cube evenly
#
# A mean over $d$ random inputs is an integral over the unit cube in $d$ dimensions, and a computer estimates it by
# averaging over $n$ points. Where should the points go? This chapter builds the standard answers from nothing, and
# checks the worked examples of two introductions as it goes: chapter 1 of Mario Rometsch's thesis
# [(Rometsch, 2007)](../book/bibliography.md#rometsch), and chapter 6 of a text by Don L. McLeish
# [(McLeish, undated)](../book/bibliography.md#mcleish).

# %% [markdown] tags=["install"]
# This notebook needs `qmclib` and Python 3.11 or newer. To install it, run `pip install .` in a copy of the book's source.

# %% jupyter={"source_hidden": true} tags=["prose"]
from qmclib.report import say

say("*The answer appears here once all cells have run.*", name="answer")

# %% [markdown]
# The parameters set the closing experiment. The sources' examples keep their own sizes.

# %% tags=["parameters"]
dim = 8  # dimension of the test function in the last experiment
points = 65_536  # its largest run, rounded down to a power of two
replicates = 64  # independent runs at each size
seed = 0

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the limits of the parameters", "code_prompt_show": "Show the limits of the parameters"} tags=["check", "hide-input"]
from qmclib.report import check_range

check_range("dim", dim, 1, 1000)
check_range("points", points, 1024, 2**22)
check_range("replicates", replicates, 4, 10_000)
check_range("seed", seed, 0)

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the imports", "code_prompt_show": "Show the imports"} tags=["definitions", "hide-input"]
import itertools
import math
import timeit
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from numpy.typing import ArrayLike
from scipy.stats import qmc

import qmclib as q
from qmclib.report import (
    COLOURS,
    WIDTH,
    Claim,
    Curve,
    Digits,
    Ledger,
    Measured,
    Share,
    Within,
    ZScore,
    binary_axis,
    look,
    plot_curves,
    record,
    reference_slope,
    share,
    table,
    two_digits,
    use_style,
)

use_style()
rng, ledger = np.random.default_rng(seed), Ledger("sequences")

# Rules that several claims share
ENTRIES = {"share that match": Share(1, of="entries")}
NOT_ABOVE = Within(high=1, unit=" as a ratio")
ROUNDING = Within(high=1e-9, unit=" off")


def printed(*rows: str) -> np.ndarray:
    """Read a published table of fractions."""
    return np.array([[Fraction(word) for word in row.split()] for row in rows], dtype=float)


def matching(ours: ArrayLike, published: ArrayLike) -> float:
    """Return the share of a table's entries that we reproduce."""
    return np.mean(np.abs(np.subtract(ours, published)) < 1e-12)


def mean_of(values: np.ndarray) -> Measured:
    return Measured(values.mean(), values.std(ddof=1) / math.sqrt(values.size))


def square(ax: Axes, u: np.ndarray, title: str, colour: str, size: float = 16) -> None:
    """Draw points in the unit square."""
    ax.scatter(*u.T, s=size, lw=0, color=COLOURS[colour], clip_on=False, zorder=3)
    ax.set(title=title, xlim=(0, 1), ylim=(0, 1), xticks=[0, 1], yticks=[0, 1], aspect=1)
    ax.spines[:].set_visible(True)
    ax.grid(False)


# %% [markdown]
# <a id="sequences-grids"></a>
#
# ## Grids, and the curse of dimension
#
# We want $I = \int_{[0,1]^d} f(u)\,du$. Our test function is smooth, and has $I = 1$ in every dimension:
#
# $$
# f(u) = \prod_{j=1}^d \frac{e^{u_j}}{e - 1} .
# $$
#
# In one dimension, cut the interval into $m$ steps. Taking $f$ at the left end of each step makes an error of order
# $1/m$. Trapezoids are exact for straight lines, so by Taylor's theorem their error is of order $1/m^2$.
#
# A *product rule* uses such a rule on every axis. Its error is still of order $1/m^2$, but it now costs $n = (m + 1)^d$
# points. In terms of the work, the error is of order $n^{-2/d}$. What 100 points do in one dimension takes $100^5$ in
# five. This is the *curse of dimension*.
#
# *Monte Carlo* averages $f$ over independent uniform points instead. Variances of independent terms add, so the average
# has the mean square error $\operatorname{Var}(f)/n$. Its error is of order $n^{-1/2}$, whatever $d$ is. The two rates
# tie at $d = 4$, as [the next figure](#sequences-fig-curse) shows. Our $f$ is a product, so its moments and its sum over
# a grid are powers of those in one dimension, and we can compute both errors exactly.


# %% tags=["definitions"]
def f(u: np.ndarray) -> np.ndarray:
    return np.prod(np.exp(u) / math.expm1(1), axis=-1)  # expm1(1) is e - 1


def moment(k: int, d: int) -> float:
    """Return the integral of f to the power k, in d dimensions."""
    return (math.expm1(k) / k / math.expm1(1) ** k) ** d


def variance(d: int) -> float:
    return moment(2, d) - 1


def trapezoid_error(steps: int, d: int) -> float:
    nodes = np.linspace(0, 1, steps + 1)[:, None]
    return np.trapezoid(f(nodes), dx=1 / steps) ** d - 1


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Error against points for the product rule and Monte Carlo in four dimensions"}} tags=["hide-input"]
figure, axes = plt.subplots(1, 4, figsize=(WIDTH, 2.7), sharey=True)
for ax, d in zip(axes, (1, 2, 4, 8), strict=True):
    steps = np.unique(np.geomspace(1, 10 ** (7 / d) - 1, 12).astype(int))
    errors, ends = [trapezoid_error(m, d) for m in steps], np.array([1, 1e7])
    ax.loglog((steps + 1.0) ** d, errors, "o-", color="black", ms=3, lw=0.8, label="trapezoids")
    ax.loglog(ends, np.sqrt(variance(d) / ends), color=COLOURS["Monte Carlo"], label="Monte Carlo")
    ax.set(title=f"$d = {d}$", xlabel="points $n$", ylim=(1e-8, 3), xticks=[1, 1e3, 1e6])
    ax.minorticks_off()
axes[0].set_ylabel("error")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# <a id="sequences-fig-curse"></a>
# **Figure.** The error of the product trapezoid rule (dots), and the root mean square error of Monte Carlo (line), on
# the test function. Both are exact.

# %% [markdown]
# The grid's fault is easy to see. Its $n$ points take only $m + 1$ distinct values on each axis, so if $f$ depends
# mostly on one coordinate, nearly all of them are wasted. Random points never repeat a value, but they leave clumps and
# holes. We want neither.
#
# <a id="sequences-discrepancy"></a>
#
# ## Discrepancy measures evenness
#
# Lay a box over the points. An even set puts a share of its points in the box that is close to the box's volume. The
# *star discrepancy* is the worst gap, among boxes with a corner at the origin:
#
# $$
# D^* = \sup_{y \in [0,1]^d} \Big| \frac{\#\{i : u^{(i)} \le y\}}{n} - y_1 y_2 \cdots y_d \Big| .
# $$
#
# In one dimension this is the Kolmogorov–Smirnov statistic. The count jumps by $1/n$ at each point, so
# $D^* \ge 1/(2n)$, and the midpoints of $n$ equal cells achieve that.
#
# The *extreme discrepancy* $D$ allows every box with sides parallel to the axes. It adds little. Any such box is a
# signed sum of $2^d$ boxes at the origin, so $D^* \le D \le 2^d D^*$.
#
# The gap is largest when the box's edges touch points, which leaves about $n^d$ boxes to try. `q.star_discrepancy`
# tries them all, so it is for few dimensions. [The next figure](#sequences-fig-boxes) shows what it finds.


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the search for the extreme discrepancy", "code_prompt_show": "Show the search for the extreme discrepancy"} tags=["definitions", "hide-input"]
def extreme_discrepancy(u: np.ndarray) -> float:
    """Return the largest gap over all boxes of the square, by trying each. This is for a few dozen points."""
    sides = [np.array(list(itertools.combinations_with_replacement(np.union1d(x, [0, 1]), 2))) for x in u.T]
    areas = np.outer(*(side[:, 1] - side[:, 0] for side in sides))

    def shares(below: np.ufunc) -> np.ndarray:
        first, second = (below(side[:, :1], x) & below(x, side[:, 1:]) for side, x in zip(sides, u.T, strict=True))
        return first.astype(float) @ second.T / len(u)

    return max((shares(np.less_equal) - areas).max(), (areas - shares(np.less)).max())


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Three sets of 64 points, each with its worst box shaded"}} tags=["hide-input"]
def worst_corner(u: np.ndarray) -> np.ndarray:
    corners = np.array(list(itertools.product(*np.vstack([u, [1, 1]]).T)))[:, None]
    gaps = [abs(inside.all(axis=2).mean(axis=1) - corners.prod(axis=(1, 2))) for inside in (u <= corners, u < corners)]
    return corners[np.max(gaps, axis=0).argmax(), 0]


sets = [("random", q.Random(), "Monte Carlo"), ("grid", q.Stratified(None), "padded"), ("Sobol", q.Sobol(), "Sobol")]
figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.9))
for ax, (name, sampler, colour) in zip(axes, sets, strict=True):
    u = sampler.points(64, 2, rng)
    square(ax, u, f"{name}: $D^*$ = {q.star_discrepancy(u):.3f}, $D$ = {extreme_discrepancy(u):.3f}", colour)
    ax.add_patch(plt.Rectangle((0, 0), *worst_corner(u), facecolor="#F0E44255", edgecolor="black", lw=0.6))
    ax.set(xlabel="$u_1$", ylabel="$u_2$")
plt.show()

# %% [markdown]
# <a id="sequences-fig-boxes"></a>
# **Figure.** Three sets of 64 points, each with its worst box at the origin. The grid looks the most regular, but a box
# that just takes in its last row and column holds too many points.

# %% [markdown]
# <a id="sequences-koksma"></a>
#
# ## Even points integrate well
#
# Take $d = 1$, and let $F_n(x)$ be the share of the points up to $x$. Integrating by parts,
#
# $$
# \frac{1}{n} \sum_i f(u^{(i)}) - I = \int_0^1 f(x)\; d\big(F_n(x) - x\big) = -\int_0^1 \big(F_n(x) - x\big)\, f'(x)\,dx .
# $$
#
# The bracket is never larger than $D^*$, so the error is at most $D^* \int |f'|$. Doing this on each axis in turn gives
# the *Koksma–Hlawka inequality*:
#
# $$
# \Big| \frac{1}{n} \sum_i f(u^{(i)}) - I \Big| \le V(f)\, D^* .
# $$
#
# $V(f)$ is the *variation* in the sense of Hardy and Krause. For each nonempty set of coordinates, fix the others at 1,
# differentiate once in each coordinate of the set, and integrate the absolute value. Then add up. For our $f$ in two
# dimensions, the pair gives 1 and each single coordinate gives $e/(e - 1)$. So we can compute both sides, for random
# points and for three constructions that follow.

# %%
variation = 1 + 2 * np.e / (np.e - 1)


def both_sides(u: np.ndarray) -> dict[str, float]:
    return {"error": abs(f(u).mean() - 1), "bound": variation * q.star_discrepancy(u)}


# None asks for the points as they are built, with no randomisation.
kinds = {"random": q.Random(), "Halton": q.Halton(None), "Hammersley": q.Hammersley(None), "Sobol": q.Sobol(None)}
found = {f"{name}, n = {n:,}": both_sides(kinds[name].points(n, 2, rng)) for name in kinds for n in (64, 4096)}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sides = pd.DataFrame.from_dict(found, orient="index")
sides["error over bound"] = sides["error"] / sides["bound"]
table(sides, "{:.4f}")

# %% [markdown]
# The inequality splits the error into a property of $f$ and a property of the points, and tells us to make $D^*$ small.
# It is no use as an error estimate. Both factors are harder to compute than $I$, and for an option's payoff $V(f)$ is
# usually infinite.
#
# How small can $D^*$ be? The best known infinite sequences have $D^*$ of order $(\ln n)^d / n$, and are called
# *low-discrepancy* sequences. A set built for one $n$ can save a factor of $\ln n$. Averaging over such points is
# *quasi-Monte Carlo* (QMC).


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the checks of the sources on grids and discrepancy", "code_prompt_show": "Show the checks of the sources on grids and discrepancy"} tags=["hide-input"]
def trapezoid_rate(d: int) -> float:
    return math.log(trapezoid_error(2000, d) / trapezoid_error(1000, d)) / (d * math.log(2001 / 1001))


def fewest_nodes(g: Callable, integral: float, goal: float) -> int:
    """Return the fewest nodes on an axis with which trapezoids meet the goal."""
    errors = (np.trapezoid(g(np.linspace(0, 1, k + 1)), dx=1 / k) - integral for k in itertools.count(1))
    return next(count for count, error in enumerate(errors, 2) if abs(error) <= goal * (1 + 1e-9))


# fmt: off
claim = partial(Claim, section="sequences-grids")
coarse, fine = (1 - f(np.arange(n)[:, None] / n).mean() for n in (100, 1000))
ledger.judge(claim("mcleish6.rates", "McLeish (6.1), (6.4)", "Powers of n in the errors of rectangles and trapezoids",
                   "-1; -2", {"first rate": Within(-1.05, -0.95), "second": Within(-2.05, -1.95)}),
             [math.log10(fine / coarse), trapezoid_rate(1)])
ends = np.array([1e6, 1e2])
ledger.judge(claim("mcleish6.limsup", "McLeish p. 302", "An error is of order 1/n if error/n stays bounded",
                   "a definition", {"growth of that test, on an error of 1/√n from 100 to a million points,":
                                    Within(low=10, unit="-fold")},
                   "misprint", note="The exponent has the wrong sign: it is n times the error."),
             np.divide(*(ends**-0.5 / ends)), corrected=np.divide(*(ends**-0.5 * ends)))
# A function of one coordinate is the kindest case, and a product rule spends as much on the others.
ledger.judge(claim("mcleish6.curse", "McLeish p. 306", "Nodes in five dimensions that match 100 in one", "1e10",
                   {"count": Digits("1.0e10")}),
             fewest_nodes(lambda x: f(x[:, None]), 1, trapezoid_error(99, 1)) ** 5)
ledger.judge(claim("rometsch.product_rule", "Rometsch p. 1",
                   "Power of n in the product rule's error, in three dimensions", "-2/3",
                   {"rate": Within(-0.72, -0.62)}),
             trapezoid_rate(3))
ledger.judge(claim("rometsch.substitution", "Rometsch p. 1",
                   "Steps on an axis, from the number N of nodes in s dimensions", "N to the power -s",
                   {"ratio to the true steps, for a million nodes in three dimensions,": Within(0.9, 1.1)},
                   "misprint", note="The power is 1/s, as his next formula needs. Our copy may be at fault."),
             1e6**-3 / 99, corrected=1e6 ** (1 / 3) / 99)
ledger.judge(claim("rometsch.two_digits", "Rometsch p. 1", "Nodes on an axis for an error of 0.01", "roughly 10",
                   {"count": Within(7, 15)}, "convention", note="Needs a second derivative of about 12."),
             fewest_nodes(lambda x: 6 * x**2, 2, 0.01),
             otherwise={"an exponential in place of 6u²": fewest_nodes(np.exp, math.expm1(1), 0.01)})
errors = f(rng.random((4000, 50, 5))).mean(axis=1) - 1
ledger.judge(claim("rometsch.mc_variance", "Rometsch p. 2",
                   "Monte Carlo's mean square error, over the variance divided by n", "1", {"ratio": ZScore(1, 0)}),
             mean_of(50 * errors**2 / variance(5)))
ledger.judge(claim("rometsch.crossover", "Rometsch p. 2",
                   "First dimension in which Monte Carlo's rate beats trapezoids", "5", {"dimension": Digits("5")}),
             next(d for d in itertools.count(1) if trapezoid_rate(d) > -0.5))

claim = partial(Claim, section="sequences-discrepancy")
ledger.judge(claim("rometsch.midpoints", "Rometsch p. 4", "Star discrepancy of n midpoints", "1/(2n)",
                   {"largest relative gap, up to 1,000 points,": ROUNDING}),
             max(abs(2 * n * q.star_discrepancy((np.arange(n) + 0.5) / n) - 1) for n in range(1, 1001)))
sets = [sampler.points(16, 2, rng) for sampler in (q.Random(), q.Sobol()) for _ in range(20)]
ratios = [round(float(extreme_discrepancy(u) / q.star_discrepancy(u)), 12) for u in sets]
ledger.judge(claim("rometsch.extreme", "Rometsch p. 4", "Extreme over star discrepancy, in two dimensions",
                   "from 1 to 4", {"least of 40 sets": Within(1, 4), "greatest": Within(1, 4)}),
             [min(ratios), max(ratios)])
_ = ledger.judge(Claim("rometsch.koksma_hlawka", "Rometsch Theorem 1.3.7",
                       "The error is at most variation times discrepancy", "always",
                       {"largest error over bound": NOT_ABOVE}, section="sequences-koksma"),
                 sides["error over bound"].max())
# fmt: on

# %% [markdown]
# <a id="sequences-halton"></a>
#
# ## Mirroring digits: van der Corput, Halton, Hammersley
#
# Write the index $i$ in base $b$, and mirror its digits about the point. In base 2, $13 = 1101_2$ becomes
# $0.1011_2 = 11/16$. Call the result $\phi_b(i)$. The last digit of $i$ changes fastest, and it now has the most
# weight. So the points keep jumping between the halves, then between the quarters, and each lands in one of the largest
# holes. This is the *van der Corput* sequence.
#
# *Halton's* sequence uses a different prime base for each coordinate: $(\phi_2(i), \phi_3(i), \phi_5(i), \dots)$. To
# see why that works, note that $\phi_2(i)$ lies in a given quarter when $i$ has a given remainder modulo 4, and
# $\phi_3(i)$ lies in a given third when $i$ has a given remainder modulo 3. Any 12 consecutive indices meet each pair
# of remainders once.


# %%
def mirror(i: int, base: int) -> Fraction:
    return (i % base + mirror(i // base, base)) / base if i else Fraction(0)


halton = [[mirror(i, base) for base in (2, 3, 5)] for i in range(1, 10)]
library = q.Halton(randomize=None).points(9, 3, start=1)
assert np.allclose(library, np.array(halton, dtype=float))


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def fractions(rows: list, names: list[str], first: int = 0) -> pd.DataFrame:
    """Lay out points with one coordinate a row."""
    frame = pd.DataFrame(
        rows, columns=names, index=[f"i\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{first + i}" for i in range(len(rows))]
    )
    return frame.T.map(lambda x: str(Fraction(x).limit_denominator()))


table(fractions(halton, ["base 2", "base 3", "base 5"], first=1))

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the checks of the sources on Halton's points", "code_prompt_show": "Show the checks of the sources on Halton's points"} tags=["hide-input"]
sieve = np.arange(1_300_000) > 1  # long enough for 100,000 primes
for p in range(2, math.isqrt(sieve.size) + 1):
    if sieve[p]:
        sieve[p * p :: p] = False
primes = np.flatnonzero(sieve)


def discrepancy_bound(n: ArrayLike, d: int, bases: int) -> np.ndarray:
    """Return the explicit bound on star discrepancy: `bases` is d for Halton, and d - 1 for Hammersley."""
    b = primes[:bases]
    return (d + np.prod((b - 1) / (2 * np.log(b)) * np.log(n)[..., None] + (b + 1) / 2, axis=-1)) / n


def against_random(u: np.ndarray) -> float:
    """Return the L2 star discrepancy over its exact root mean square for as many random points."""
    n, d = u.shape
    return qmc.discrepancy(u, method="L2-star") / math.sqrt((2**-d - 3**-d) / n)


# fmt: off
claim = partial(Claim, section="sequences-halton")
u = q.Halton(None).points(4097, 3)
corput = u[1:, 0]
ledger.judge(claim("rometsch.vdc_table", "Rometsch p. 7", "Nine van der Corput points", "a table", ENTRIES),
             matching(corput[:9], printed("0.5 0.25 0.75 0.125 0.625 0.375 0.875 0.0625 0.5625")))
ledger.judge(claim("mcleish6.vdc_points", "McLeish p. 311",
                   "Seven van der Corput points; the 13th; equal gaps at 1,023 points", "a list; 11/16; equal",
                   ENTRIES | {"13th": Digits("0.6875"), "spread of the gaps": ROUNDING}),
             [matching(corput[:7], printed("1/2 1/4 3/4 1/8 5/8 3/8 7/8")), corput[12],
              np.ptp(np.diff(np.sort(corput[:1023]), prepend=0, append=1))])
early, late = (max(n * q.star_discrepancy(corput[:n]) / math.log(n) for n in range(top // 2, top + 1))
               for top in (128, 4096))
ledger.judge(claim("mcleish6.vdc_discrepancy", "McLeish p. 311",
                   "Van der Corput's star discrepancy is of order ln(n)/n", "yes",
                   {"its peak over that order, near 4,096 points against near 128,": NOT_ABOVE},
                   note="A check on a finite range."),
             late / early)
HALTON_TABLE = printed("1/2 1/4 3/4 1/8 5/8 3/8 7/8 1/16 9/16",
                       "1/3 2/3 1/9 4/9 7/9 2/9 5/9 8/9 1/27",
                       "1/5 2/5 3/5 4/5 1/25 6/25 11/25 16/25 21/25")
ledger.judge(claim("mcleish6.halton_table", "McLeish p. 312", "Halton points 1 to 7, 9 and 10", "a table", ENTRIES,
                   "misprint", note="The last two rows are points 8 and 9."),
             matching(u[[1, 2, 3, 4, 5, 6, 7, 9, 10]].T, HALTON_TABLE), corrected=matching(u[1:10].T, HALTON_TABLE))
# His listing takes the primes up to six times the dimension, and counts digits by a floored ratio of logarithms.
has_primes = primes[:1000] <= 6 * np.arange(1, 1001)
has_digits = {(b**k, b): math.floor(math.log(b**k) / math.log(b)) == k for b in (2, 3, 5, 7, 11) for k in range(1, 7)}
ledger.judge(claim("mcleish6.halton_code", "McLeish pp. 312-313", "The Halton listing works for any size", "implied",
                   {"share with enough primes": Share(1, of="dimensions to 1,000"),
                    "share with enough digits": Share(1, of="sizes tried")}, "differs",
                   note="It fails in two edge cases. We evaluated his two expressions in Python, and did not run MATLAB."),
             [has_primes.mean(), np.mean(list(has_digits.values()))])
ledger.judge(claim("mcleish6.halton_uniform", "McLeish figures 6.1-6.4", "Halton points are more even than random ones",
                   "yes", {"largest mean-square discrepancy of his three plots, over its random value,":
                           Within(high=0.5, unit=" as a ratio")}),
             max(map(against_random, [u[1:501], u[1:101, :2], u[1:101, 1:]])))
twisters = [np.random.Generator(np.random.MT19937(each)) for each in rng.integers(2**32, size=40)]
theirs = np.array([q.star_discrepancy(each.random((1000, 2))) for each in twisters])
ledger.judge(claim("rometsch.fig1_1", "Rometsch figure 1.1",
                   "1,000 Halton points fill the square better than the Twister's", "yes",
                   {"share with a larger star discrepancy": Share(0.9, of="streams")}),
             share(theirs > q.star_discrepancy(u[1:1001, :2])))
tried, BOUND = (16, 100, 1000, 4096), {"largest discrepancy over the bound, for 16 to 4,096 points,": NOT_ABOVE}
ledger.judge(claim("rometsch.halton_bound", "Rometsch p. 8", "The explicit bound on Halton's discrepancy", "holds",
                   BOUND),
             max(q.star_discrepancy(u[1 : n + 1, :d]) / discrepancy_bound(n, d, d) for n in tried for d in (1, 2)))
_ = ledger.judge(claim("rometsch.hammersley_bound", "Rometsch p. 8", "The explicit bound on Hammersley's discrepancy",
                       "holds", BOUND),
                 max(q.star_discrepancy(q.Hammersley(None).points(n, 2)) / discrepancy_bound(n, 2, 1) for n in tried))
# fmt: on

# %% jupyter={"source_hidden": true} tags=["prose"]
short = [f"{n:,} points in base {b}" for (n, b), right in has_digits.items() if not right]
say(f"""
McLeish prints these same values, but labels the last two as points 9 and 10. His short listing for them has two edge
cases. It runs out of primes at {has_primes.argmin() + 1} dimensions, and a rounded logarithm drops a digit at
{short[0] if short else "no size that we tried"}.
""")

# %% [markdown]
# If $n$ is known beforehand, one coordinate can simply be $i/n$. That is *Hammersley's* set. Rometsch quotes explicit
# bounds for both constructions. Halton's is
#
# $$
# D^* < \frac{d}{n} + \frac{1}{n} \prod_{j=1}^d \Big( \frac{b_j - 1}{2 \ln b_j} \ln n + \frac{b_j + 1}{2} \Big),
# $$
#
# and Hammersley's has one factor fewer.

# %% jupyter={"source_hidden": true} tags=["prose"]
useless_from = next(d for d in itertools.count(1) if discrepancy_bound(1e6, d, d) > 1)
say(f"""
They hold, as [the next figure](#sequences-fig-discrepancy) shows, but they soon stop saying anything. With a million
points, Halton's bound exceeds 1 from {useless_from} dimensions on.
""")

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Star discrepancy against points for random, Halton and Hammersley points, with two bounds"}} tags=["hide-input"]
counts = 2 ** np.arange(4, 13)
figure, ax = plt.subplots(figsize=(WIDTH, 3.6))
for name, bases in [("random", 0), ("Halton", 2), ("Hammersley", 1)]:
    found = [
        np.mean([q.star_discrepancy(kinds[name].points(n, 2, rng)) for _ in range(1 if bases else 8)]) for n in counts
    ]
    ax.plot(counts, found, label=name, **look(name if bases else "Monte Carlo"))
    if bases:
        ax.plot(counts, discrepancy_bound(counts, 2, bases), "--", lw=0.8, color=COLOURS[name])
reference_slope(ax, counts[0], counts[-1], 0.6, -0.5, "$n^{-1/2}$")
reference_slope(ax, counts[0], counts[-1], 0.1, -1, "$n^{-1}$")
ax.set(yscale="log", ylabel="star discrepancy $D^*$")
binary_axis(ax, counts[0], counts[-1])
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# <a id="sequences-fig-discrepancy"></a>
# **Figure.** The exact star discrepancy in two dimensions. Random points are the mean of eight sets. Thin dashed lines
# are the bounds for Halton and Hammersley.

# %% [markdown]
# <a id="sequences-nets"></a>
#
# ## Strata, Latin hypercubes and nets
#
# Statisticians reached evenness by another road. *Stratified sampling* cuts the cube into $n$ equal cells and draws one
# point in each. The variance of $f$ is that within the cells plus that between them, and stratifying removes the second
# part. So it never does harm. But halving every axis takes $2^d$ cells, and the curse is back.
#
# A *Latin hypercube* stratifies each axis by itself: every one of $n$ slabs holds one point, and the slabs of different
# axes are matched at random. That works in any dimension. It all but removes the part of $f$ that is a sum of functions
# of one coordinate, and leaves the rest to chance. At worst its variance is $n/(n-1)$ times Monte Carlo's.
#
# A *net* does both at once, and more. An *elementary box* in base $b$ is a cell of a grid whose every axis is cut into
# a power of $b$ equal parts. A set of $b^m$ points is a $(t, m, d)$-*net* if every elementary box of volume $b^{t-m}$
# holds exactly its fair share of $b^t$ points. The smaller $t$ is, the finer the boxes. Rometsch writes $s$ for our
# $d$.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Three sets of 16 points under five shapes of box, with empty boxes shaded"}} tags=["hide-input"]
designs = [("stratified", q.Stratified()), ("Latin hypercube", q.LatinHypercube()), ("Sobol", q.Sobol())]
figure, axes = plt.subplots(3, 5, figsize=(WIDTH, 4.9))
for row, (name, sampler) in zip(axes, designs, strict=True):
    u = sampler.points(16, 2, rng)
    for k, ax in enumerate(row):
        held, x, y = np.histogram2d(*u.T, bins=(2 ** (4 - k), 2**k), range=[(0, 1)] * 2)
        ax.pcolormesh(
            x, y, held.T == 0, cmap=ListedColormap(["white", "#F0E44290"]), vmin=0, vmax=1, edgecolors="#bbbbbb", lw=0.3
        )
        square(ax, u, f"{2 ** (4 - k)} by {2**k}" if name == "stratified" else "", name, size=12)
        ax.set(xticks=[], yticks=[])
    row[0].set_ylabel(f"{name}\n$t$ = {q.t_value(u)}")
plt.show()

# %% [markdown]
# <a id="sequences-fig-nets"></a>
# **Figure.** Sixteen points under all five shapes of elementary box of area 1/16. Empty boxes are shaded. Only the net
# has one point in every box of every shape.

# %% [markdown]
# `q.t_value` finds the least $t$ by counting. Perfection is scarce: from $m = 2$ on, a net with $t = 0$ exists only up
# to $b + 1$ dimensions. Beyond that we must raise the base or accept a larger $t$. Faure chose the first, and Sobol the
# second.


# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the checks of the sources on strata and nets", "code_prompt_show": "Show the checks of the sources on strata and nets"} tags=["hide-input"]
def one_each(u: np.ndarray, *grids: tuple[int, int]) -> float:
    """Return the share of the cells of some grids on the square that hold exactly one point."""
    return np.mean([np.histogramdd(u, parts, [(0, 1)] * 2)[0].ravel() == 1 for parts in grids])


# fmt: off
claim = partial(Claim, section="sequences-nets")
errors = np.array([f(q.Stratified().points(16, 2, rng)).mean() - 1 for _ in range(500)])
ledger.judge(claim("rometsch.fig1_3", "Rometsch figure 1.3, p. 10",
                   "Sixteen strata, with no more variance than Monte Carlo", "yes",
                   {"variance ratio on our test function": NOT_ABOVE}),
             mean_of(16 * errors**2 / variance(2)))
ledger.judge(claim("rometsch.fig1_4", "Rometsch figure 1.4", "A Latin hypercube stratifies each coordinate", "yes",
                   {"share with one point": Share(1, of="slabs")}),
             one_each(q.LatinHypercube().points(16, 2, rng), (16, 1), (1, 16)))
# Each pair of coordinates is a hypercube of its own. The product of their signs has variance 1.
signs = np.sign(q.LatinHypercube().points(4, 40_000, rng) - 0.5).reshape(4, 2, -1)
ledger.judge(claim("rometsch.latin_bound", "Rometsch p. 11", "Worst variance of 4 Latin points, over Monte Carlo's",
                   "4/3", {"ratio on a pure interaction": ZScore(4 / 3, 0)}),
             mean_of(4 * signs.prod(axis=1).mean(axis=0) ** 2))
net = q.Sobol(None).points(16, 2)
ledger.judge(claim("rometsch.fig1_6", "Rometsch figure 1.6", "A (0, 4, 2)-net is both stratified and a Latin hypercube",
                   "yes", {"t": Digits("0"), "share with one point": Share(1, of="cells and slabs")},
                   note="His points are not in our copy. Ours are Sobol's first 16."),
             [q.t_value(net), one_each(net, (4, 4), (16, 1), (1, 16))])
# A box of volume 1/4 cuts at most two axes, so four points are a net if each pair of coordinates is.
columns, most = list(itertools.permutations(np.arange(4) / 4)), 1
fits = {pair for pair in itertools.combinations(columns, 2) if q.t_value(np.transpose(pair)) == 0}
while any(fits.issuperset(itertools.combinations(some, 2)) for some in itertools.combinations(columns, most + 1)):
    most += 1
_ = ledger.judge(claim("rometsch.net_limit", "Rometsch p. 12", "Most dimensions of a binary net with t = 0", "3",
                       {"result of a full search on 4 points": Digits("3")}),
                 most)
# fmt: on

# %% [markdown]
# <a id="sequences-digital"></a>
#
# ## Digital nets: Faure and Sobol
#
# Both mix the digits before they mirror them. Write the digits of $i$ as a vector $a$, the last digit first. Each
# coordinate has a *generator matrix* $C$, and its own digits are $Ca \bmod b$:


# %%
def digital(i: int, matrix: np.ndarray, base: int) -> Fraction:
    digits = [i // base**k % base for k in range(len(matrix))]
    mixed = matrix @ digits % base
    return sum(Fraction(int(y), base ** (k + 1)) for k, y in enumerate(mixed))


# %% [markdown]
# An elementary box fixes the first few digits of each coordinate. Those are linear equations for $a$, and the box gets
# its fair share of solutions when the equations are independent. So making a good net is a problem in linear algebra.
#
# **Faure** takes a prime base $b \ge d$. Coordinate $j$ uses power $j - 1$ of Pascal's triangle, and that gives
# $t = 0$.

# %%
pascal = np.array([[math.comb(k, r) for k in range(4)] for r in range(4)])
powers = [np.linalg.matrix_power(pascal, j) for j in range(2)]
faure = [[digital(i, matrix, 2) for matrix in powers] for i in range(10)]
assert np.array_equal(faure, q.Faure(randomize=None).points(10, 2))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(fractions(faure, ["first", "second"]))

# %% [markdown]
# **Sobol** stays in base 2, where adding digits is the exclusive-or, $\oplus$. Column $k$ of the matrix holds the
# binary digits of $m_k / 2^k$, for odd numbers $m_k < 2^k$. Each coordinate has its own polynomial
# $x^p + c_1 x^{p-1} + \dots + c_{p-1} x + 1$. It must be *primitive*: the powers of $x$, reduced by it, run through all
# $2^p - 1$ nonzero remainders. The first $p$ numbers are free, and the rest follow from
#
# $$
# m_k = 2 c_1 m_{k-1} \oplus 4 c_2 m_{k-2} \oplus \dots \oplus 2^p m_{k-p} \oplus m_{k-p} .
# $$
#
# Here is Rometsch's example, with $x^3 + x^2 + 1$ and the initial numbers 1, 3, 3.

# %%
m = [1, 3, 3]
while len(m) < 5:
    m.append(2 * m[-1] ^ 8 * m[-3] ^ m[-3])
matrix = np.array([[(m[k] << r >> k) & 1 for k in range(5)] for r in range(5)])
print(f"m = {m}", matrix, f"point 3 is {digital(3, matrix, 2)}", sep="\n")

# %% [markdown]
# Programs list the points in *Gray-code* order, with $i \oplus \lfloor i/2 \rfloor$ in place of $i$. Then one bit
# changes at a time, and each point costs one exclusive-or. The first $2^m$ points are the same set in either order.

# %%
numbers = q.DirectionNumbers(polynomials=[0b1101], initial=[[1, 3, 3]])
library = q.Sobol(randomize=None, directions=numbers).points(32, 1)[:, 0]
assert list(library) == [digital(i ^ (i >> 1), matrix, 2) for i in range(32)]

# %% [markdown]
# McLeish's table of Sobol points is in that order, though he does not say so, and no initial numbers give it in the
# natural one. His recurrence also lacks the last term, without which the $m_k$ turn even.

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the checks of the sources on digital nets", "code_prompt_show": "Show the checks of the sources on digital nets"} tags=["definitions", "hide-input"]
FAURE_TABLE = printed("0 1/2 1/4 3/4 1/8 5/8 3/8 7/8 1/16 9/16", "0 1/2 3/4 1/4 5/8 1/8 3/8 7/8 15/16 7/16")
SOBOL_TABLE = printed("0 1/2 1/4 3/4 3/8 7/8 1/8 5/8 5/16 13/16", "0 1/2 1/4 3/4 1/8 5/8 3/8 7/8 11/16 3/16")
SOBOL_MATRIX = printed("1 1 0 1 0", "0 1 1 1 0", "0 0 1 1 1", "0 0 0 1 0", "0 0 0 0 1")
PRIMITIVE = {0b11, 0b111, 0b1011, 0b1101}


def is_primitive(polynomial: int) -> bool:
    """Return whether the powers of x, modulo the polynomial, first return to 1 after 2^degree - 1 steps."""
    degree, power = polynomial.bit_length() - 1, 1
    for step in range(1, 2**degree):
        power = min(power << 1, (power << 1) ^ polynomial)
        if power == 1:
            return step == 2**degree - 1
    return False


def coordinate(polynomial: int, initial: tuple[int, ...], gray: bool) -> np.ndarray:
    """Return 32 points of one Sobol coordinate, in Gray-code or in natural order."""
    u, index = q.Sobol(None, q.DirectionNumbers([polynomial], [initial])).points(32, 1)[:, 0], np.arange(32)
    return u if gray else u[np.argsort(index ^ (index >> 1))]


def best_match(gray: bool) -> float:
    """Return the best match with McLeish's Sobol table, over all initial numbers for his two polynomials."""
    seconds = (coordinate(0b1011, initial, gray) for initial in itertools.product([1], [1, 3], [1, 3, 5, 7]))
    return max(matching([coordinate(0b11, (1,), gray)[:10], row[:10]], SOBOL_TABLE) for row in seconds)


def judge_digital(ledger: Ledger) -> None:
    claim = partial(Claim, section="sequences-digital")
    # fmt: off
    ledger.judge(claim("mcleish6.faure_table", "McLeish p. 316", "Ten Faure points in base 2", "a table", ENTRIES),
                 matching(q.Faure(None).points(10, 2).T, FAURE_TABLE))
    # His formula for the entries of matrix i, against his recursion.
    c = np.array([[[math.comb(k, r) * i ** max(k - r, 0) for k in range(6)] for r in range(6)] for i in range(7)])
    ledger.judge(claim("rometsch.faure_recursion", "Rometsch p. 14", "Faure's matrices are the powers of the first",
                       "yes", ENTRIES),
                 matching(c[1] @ c[:-1], c[1:]))
    ledger.judge(claim("rometsch.faure_net", "Rometsch p. 15", "Faure's sequence has t = 0", "0",
                       {"largest t of whole blocks in bases 2, 3 and 5": Digits("0")}),
                 max(q.t_value(q.Faure(None).points(b**4, b, start=k * b**4), b) for b in (2, 3, 5) for k in range(3)))
    ledger.judge(claim("rometsch.primitive", "Rometsch p. 17", "All primitive polynomials up to degree 3", "four",
                       {"share on which his list and a full search agree": Share(1, of="polynomials")}),
                 np.mean([is_primitive(each) == (each in PRIMITIVE) for each in range(2, 16)]))
    example = coordinate(0b1101, (1, 3, 3), gray=False)
    directions = example[2 ** np.arange(5)]
    ledger.judge(claim("rometsch.sobol_numbers", "Rometsch p. 17", "The fourth and fifth numbers of the Sobol example",
                       "15; 5", {"fourth": Digits("15"), "fifth": Digits("5")}),
                 [16 * directions[3], 32 * directions[4]])
    ledger.judge(claim("rometsch.sobol_matrix", "Rometsch p. 18", "Its generator matrix", "a matrix", ENTRIES),
                 matching(np.outer(2 ** np.arange(1, 6), directions) // 1 % 2, SOBOL_MATRIX))
    ledger.judge(claim("rometsch.sobol_point", "Rometsch p. 18", "Its point 3, before Gray codes are brought in", "1/4",
                       {"point": Digits("0.25")}),
                 example[3])
    ledger.judge(claim("rometsch.sobol_permutes", "Rometsch p. 18",
                       "A Sobol coordinate permutes van der Corput's points", "yes", ENTRIES),
                 matching(np.sort(example), np.sort(q.Halton(None).points(32, 1)[:, 0])))
    ledger.judge(claim("mcleish6.sobol_table", "McLeish p. 319", "Ten Sobol points", "a table", ENTRIES, "convention",
                       note="Needs Gray-code order, and the initial numbers 1, 3, 7."),
                 best_match(gray=True), otherwise={"natural order": best_match(gray=False)})
    m1, m2 = 1, 3  # for x^3 + x + 1, his recurrence takes 4 m2 and 8 m1
    ledger.judge(claim("mcleish6.sobol_recurrence", "McLeish p. 319",
                       "The recurrence gives the fourth number that his table needs", "5", {"number": Digits("5")},
                       "misprint", note="Its last term is missing."),
                 4 * m2 ^ 8 * m1, corrected=16 * coordinate(0b1011, (m1, m2, 7), gray=False)[8])
    # fmt: on


# %% jupyter={"source_hidden": true} tags=["hide-input"]
ours = [coordinate(0b11, (1,), gray=True)[:10], coordinate(0b1011, (1, 3, 7), gray=True)[:10]]
rows = np.column_stack([SOBOL_TABLE[0], ours[0], SOBOL_TABLE[1], ours[1]])
table(fractions(rows.tolist(), ["McLeish, first", "ours", "McLeish, second", "ours"]))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
judge_digital(ledger)
ledger.excerpt("sequences-digital")

# %% [markdown]
# <a id="sequences-lattices"></a>
#
# ## Lattices
#
# A *rank-1 lattice* needs no digits at all. Pick a vector $z$ of whole numbers, and take the $n$ points $kz/n \bmod 1$
# for $k = 0, \dots, n - 1$. Think of $f$ as a sum of waves $e^{2\pi \mathrm{i}\, h \cdot u}$ with whole frequencies
# $h$. Over the lattice a wave is a geometric series, which sums to 0 unless $h \cdot z$ is a multiple of $n$. So the
# error is exactly the sum of the Fourier coefficients at those $h \ne 0$. A good $z$ lets only high frequencies
# through.

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Two lattices of 64 points, and one of them shifted and folded"}} tags=["hide-input"]
shown = {
    "$z = (1, 3)$": q.Lattice(None, vector=[1, 3]),
    "$z = (1, 27)$": q.Lattice(None, vector=[1, 27]),
    "shifted and folded": q.Lattice(tent=True, vector=[1, 27]),
}
figure, axes = plt.subplots(1, 3, figsize=(WIDTH, 2.9))
for ax, (title, sampler) in zip(axes, shown.items(), strict=True):
    square(ax, sampler.points(64, 2, rng), title, "lattice")
    ax.set(xlabel="$u_1$", ylabel="$u_2$")
plt.show()

# %% [markdown]
# <a id="sequences-fig-lattices"></a>
# **Figure.** Lattices of 64 points. With z = (1, 3) the slow wave h = (3, −1) is constant on the points, which crowd
# onto three lines. The tent map folds a shifted copy of the better lattice.

# %% [markdown]
# Fourier coefficients fall quickly only if $f$ is periodic, and ours jumps from one face of the cube to the opposite
# one. The *tent map* $u \mapsto 1 - |2u - 1|$ mends that. It keeps $u$ uniform, and runs through $f$ forwards and then
# backwards.
#
# There is no formula for a good $z$, so we search for one, *component by component*: keep the components so far, and
# try every value for the next, to minimise the worst error over a class of smooth functions. A fast Fourier transform
# scores all candidates at once. `q.Lattice` ships the result of our search, which looked at all sizes from $2^6$ to
# $2^{20}$ together. It uses $\phi_2(k)$ in place of $k/n$, so that doubling $n$ keeps the points that we have.
#
# <a id="sequences-projections"></a>
#
# ## Bad projections
#
# All these guarantees are for $n \to \infty$. With a thousand points in 30 dimensions, look at two coordinates at a
# time.


# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Six scatter plots of pairs of coordinates"}} tags=["hide-input"]
def emptiness(u: np.ndarray) -> int:
    """Count the empty cells of a 16 by 16 grid."""
    return 256 - np.unique((16 * u).astype(int) @ [16, 1]).size


views = [("Halton", q.Halton(None).points(1000, 30, start=1), pair) for pair in [(0, 1), (13, 14), (28, 29)]]
views += [("Faure", q.Faure(None).points(1000, 15, start=1), (13, 14))]
for name, sampler in [("Sobol", q.Sobol(None)), ("lattice", q.Lattice(None))]:
    u = sampler.points(1024, 30)
    views += [(name, u, max(itertools.combinations(range(30), 2), key=lambda pair, u=u: emptiness(u[:, pair])))]
figure, axes = plt.subplots(2, 3, figsize=(WIDTH, 5.5))
for ax, (name, u, pair) in zip(axes.flat, views, strict=True):
    square(ax, u[:, pair], f"{name}: $D^*$ = {q.star_discrepancy(u[:, pair]):.3f}", name, size=3)
    ax.set(xlabel=f"$u_{{{pair[0] + 1}}}$", ylabel=f"$u_{{{pair[1] + 1}}}$")
plt.show()

# %% [markdown]
# <a id="sequences-fig-projections"></a>
# **Figure.** Pairs of coordinates of about 1,000 points. The top row and the Faure plot are the views that the two
# sources show. The last two are the pairs, among the first 30 coordinates, that leave the most holes.

# %% [markdown]
# Halton's coordinates 29 and 30 have the bases 109 and 113. Each climbs from 0 to 1 in about 110 steps, nearly in time
# with the other, and it takes $109 \times 113$ points for the stripes to cover the square. The constant in Halton's
# bound tells the same story: it grows roughly like $d^d$. But no family is immune. A thousand points cannot be even in
# every one of 435 pairs, and the builders of Sobol tables and lattices spend their effort on the early coordinates.
#
# The constant in Faure's bound tends to 0, and McLeish says that Faure is more regular than Halton in high dimensions.
# At the size of his plots we find the opposite. The table gives the *centred discrepancy* of 1,000 points: a
# mean-square relative of $D^*$ that can be computed in any dimension. Smaller is better. One column starts Faure's
# sequence later, for a reason that we come to next.


# %% tags=["definitions"]
def faure_skip(d: int) -> int:
    """Return b^4 - 1, where Faure's base b is the first prime that is at least d."""
    base = next(b for b in itertools.count(max(d, 2)) if all(b % k for k in range(2, b)))
    return base**4 - 1


def centred_discrepancies(d: int, n: int = 1000) -> dict[str, float]:
    """Measure each sequence after its origin. For random points there is a formula for the root mean square."""
    runs = {
        "Halton": q.Halton(None).points(n, d, start=1),
        "Faure": q.Faure(None).points(n, d, start=1),
        "Faure, skipping": q.Faure(None).points(n, d, start=faure_skip(d)),
        "Sobol": q.Sobol(None).points(2 ** n.bit_length(), d)[1 : n + 1],
    }
    squares = {"random": ((5 / 4) ** d - (13 / 12) ** d) / n} | {name: qmc.discrepancy(u) for name, u in runs.items()}
    return {name: math.sqrt(each) for name, each in squares.items()}


centred = {d: centred_discrepancies(d) for d in (5, 15, 30, 50)}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
table(pd.DataFrame.from_dict({f"d = {d}": row for d, row in centred.items()}, orient="index"), "{:.3f}")

# %% [markdown]
# The cause is Faure's start: his first $b$ points lie on the diagonal of the cube. McLeish knows of it, and advises
# skipping $b^4 - 1$ points. Then Faure does win at 30 and 50 dimensions. Let us try the skip on the 180-dimensional
# integral of [Birge's chapter](birge_call.ipynb#birge-failure), with 100,000 points. It is the price of a call option,
# which that chapter derives. Here we need only the integrand and its true value.


# %%
def call_payoff(u: np.ndarray, option: q.European, model: q.BlackScholes) -> np.ndarray:
    """Return a call's discounted payoff, with one coordinate for each of equal time steps."""
    spread = model.vol * math.sqrt(option.maturity)
    stock = model.spot * np.exp(spread * q.normals(u).sum(axis=1) / math.sqrt(u.shape[1]) - spread**2 / 2)
    return np.maximum(stock - option.strike * math.exp(-model.rate * option.maturity), 0)


def faure_error(start: int) -> float:
    """Return the relative error on Birge's call, of Faure's points from `start` on."""
    call = q.European(strike=40, maturity=180 / 365), q.BlackScholes(spot=40, rate=0.1, vol=0.3)
    blocks = (q.Faure(None).points(5000, 180, start=start + 5000 * k) for k in range(20))
    return np.mean([call_payoff(u, *call) for u in blocks]) / q.reference_price(*call) - 1


from_start, after_skip = faure_error(1), faure_error(faure_skip(180))

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
The skip takes the error from {abs(from_start):.1%} to {abs(after_skip):.3%}, though so small a figure is partly luck.
Notice too that at 50 dimensions nothing in the table is much better than random points. QMC succeeds there only if $f$
depends mostly on a few coordinates, or on few at a time.
""")

# %% [markdown]
# If we trust only a few coordinates, there are two ways to use no more. *Padding* takes the first few from a good
# sequence, and the rest from random numbers or a Latin hypercube. *Latin supercube sampling* cuts the coordinates into
# blocks, gives each block a good point set, and shuffles the order of each set. Within a block we have QMC, and between
# blocks we have chance, which is at least free of stripes. The [Asian option](rometsch_asian.ipynb) puts both to the test.

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the checks of the sources on high dimensions", "code_prompt_show": "Show the checks of the sources on high dimensions"} tags=["hide-input"]
# fmt: off
claim, LESS_EVEN = partial(Claim, section="sequences-projections"), Within(low=2, unit=" times")
u = q.Halton(None).points(1000, 30, start=1)
ledger.judge(claim("mcleish6.halton_high", "McLeish figure 6.5", "Halton's coordinates 14 and 15 are less even", "yes",
                   {"mean-square discrepancy over that of coordinates 1 and 2": LESS_EVEN}),
             against_random(u[:, 13:15]) / against_random(u[:, :2]))
ledger.judge(claim("rometsch.fig1_2", "Rometsch figure 1.2", "Halton's coordinates 29 and 30 are less even", "yes",
                   {"star discrepancy over that of coordinates 1 and 2": LESS_EVEN}),
             q.star_discrepancy(u[:, 28:]) / q.star_discrepancy(u[:, :2]))
logs, dims = np.log((primes - 1) / (2 * np.log(primes))), 10 ** np.arange(1, 6)  # each base's factor in the constant
ledger.judge(claim("rometsch.halton_constant", "Rometsch p. 9", "The logarithm of Halton's constant, over d ln d",
                   "tends to 1", {"largest gap from 1, times ln d, up to 100,000 dimensions,": Within(high=2)},
                   note="A check on a finite range."),
             np.abs(logs.cumsum()[dims - 1] / dims - np.log(dims)).max())
ledger.judge(claim("rometsch.faure_constant", "Rometsch p. 15", "The constant in Faure's bound", "tends to 0",
                   {"its logarithm in base 10, in 100 dimensions,": Within(high=-10, unit=" as a power of 10")},
                   note="A check on a finite range."),
             (100 * logs[np.searchsorted(primes, 100)] - math.lgamma(101)) / math.log(10))
plain, skipping = ([centred[d][name] / centred[d]["Halton"] for d in (30, 50)] for name in ("Faure", "Faure, skipping"))
ledger.judge(claim("mcleish6.faure_better", "McLeish p. 316", "Faure is more even than Halton in high dimensions",
                   "yes", {"centred discrepancy of 1,000 points over Halton's, in 30 dimensions,": NOT_ABOVE,
                           "in 50": NOT_ABOVE},
                   "differs", note="Not from the start of the sequence, at the size of his plots."),
             plain, otherwise={"the skip that he advises": skipping})
ledger.judge(claim("mcleish6.faure_startup", "McLeish pp. 318-319", "Faure starts badly, and skipping helps", "yes",
                   {"error on a call with 180 steps, over that after the skip,": LESS_EVEN}),
             abs(from_start / after_skip))
_ = ledger.judge(claim("rometsch.jaeckel", "Rometsch p. 18",
                       "Jäckel's initial numbers improve Sobol in high dimensions", "his opinion", {}, "untestable",
                       note="He names no test, and we lack that table."),
                 [])
# fmt: on

# %% [markdown]
# <a id="sequences-call"></a>
#
# ## A first price
#
# McLeish ends with a call option. For now it is just an integral in one dimension, with $\Phi$ the normal distribution
# function:
#
# $$
# \int_0^1 \max\big(10\, e^{0.1\,\Phi^{-1}(u) - 0.005} - 10\, e^{-0.0125},\; 0\big)\,du .
# $$
#
# That is `call_payoff` with one step. We keep a running average over van der Corput's points. Its *gain* is Monte Carlo's
# mean square error with as many points, over its own squared error.

# %%
call = q.European(strike=10, maturity=0.25), q.BlackScholes(spot=10, rate=0.05, vol=0.2)
truth, used = q.reference_price(*call), np.arange(1, 100_001)
estimates = call_payoff(q.Halton(None).points(used.size, 1, start=1), *call).cumsum() / used
call_variance = call_payoff(q.Stratified(None).points(2**20, 1), *call).var()  # by the midpoint rule
call_gains = call_variance / used / (estimates - truth) ** 2

# %% jupyter={"source_hidden": true} mystnb={"code_prompt_hide": "Hide the checks of McLeish's call", "code_prompt_show": "Show the checks of McLeish's call"} tags=["hide-input"]
# fmt: off
claim = partial(Claim, section="sequences-call")
ledger.judge(claim("mcleish6.vdc_estimate", "McLeish p. 318", "A call priced with 100,000 van der Corput points",
                   "0.4614", {"price": Digits("0.4614")}),
             estimates[-1])
_ = ledger.judge(claim("mcleish6.vdc_gain", "McLeish p. 318", "Its gain over Monte Carlo, as a ratio of variances",
                       "over 100", {"gain": Within(low=100)}, "convention",
                       note="Needs a long run, such as his 100,000 points."),
                 call_gains[-1], otherwise={f"{n:,} points": call_gains[n - 1] for n in (1000, 10_000)})
# fmt: on

# %% jupyter={"source_hidden": true} tags=["prose"]
say(f"""
The call is worth {truth:.6f}. From {used[-1]:,} van der Corput points we get {estimates[-1]:.6f}, and he got 0.4614. He
puts the gain at more than 100. It is {call_gains[-1]:.0f} here, but no one number describes it, since the two errors fall
at different rates. It is {call_gains[999]:.0f} at 1,000 points, and stays above 100 only after
{used[call_gains < 100].max(initial=0):,}.
""")

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "Error of van der Corput and of Monte Carlo against points"}} tags=["hide-input"]
figure, ax = plt.subplots()
ax.loglog(used[9:], np.sqrt(call_variance / used[9:]), color=COLOURS["Monte Carlo"], label="Monte Carlo")
ax.loglog(used[9:], abs(estimates - truth)[9:], color=COLOURS["Halton"], lw=0.7, label="van der Corput")
reference_slope(ax, 10, used[-1], 0.4, -0.5, "$n^{-1/2}$")
reference_slope(ax, 10, used[-1], 0.1, -1, "$n^{-1}$")
ax.set(xlabel="points $n$", ylabel="error", xlim=(8, 3e5))
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# <a id="sequences-fig-call"></a>
# **Figure.** The error on McLeish's call after each van der Corput point, against the root mean square error of Monte
# Carlo.

# %% [markdown]
# <a id="sequences-today"></a>
#
# ## What one would do today: randomise
#
# We could draw that error only because we knew the answer. A fixed sequence gives no sign of how wrong it is. The cure
# is to put some randomness back, in such a way that each point is uniform on the cube while the set stays even. The
# estimate is then unbiased, and a few independent copies give a standard error.
#
# **Shift.** Add one random vector to all points, modulo 1. A lattice stays a lattice.
#
# **Scramble.** Permute each coordinate's first digit at random, then its second digit by a permutation that depends on
# the first, and so on. Elementary boxes only trade places, so a net stays a net with the same $t$.
#
# A full scramble has a bonus. It leaves each point uniform within its own small cell, so errors in different cells
# cancel, and on a smooth function the error falls almost like $n^{-3/2}$. The library's samplers are randomised unless
# told otherwise. We measure their errors on our test function, in two dimensions and in `dim`.

# %%
samplers = {
    "Monte Carlo": q.Random(),
    "stratified": q.Stratified(),
    "Latin hypercube": q.LatinHypercube(),
    "Halton": q.Halton(),
    "lattice": q.Lattice(),
    "lattice, tent": q.Lattice(tent=True),
    "Sobol": q.Sobol(),
}
sizes = 2 ** np.arange(8, int(points).bit_length())  # from 256 up to points
study = partial(q.convergence_study, exact=1, replicates=replicates, threaded=True)
studies = {2: {}, dim: {}}
for d, name in itertools.product(studies, samplers):
    studies[d][name] = study(f, d, sizes, sampler=samplers[name], rng=rng)

# %% jupyter={"source_hidden": true} mystnb={"image": {"alt": "RMS error against points for seven randomised samplers, in two dimensions and in more"}} tags=["hide-input"]
figure, axes = plt.subplots(1, len(studies), figsize=(WIDTH, 4.4), squeeze=False)
for ax, d in zip(axes.flat, studies, strict=True):
    curves = {name: Curve(sizes, each.rmse[:, None]) for name, each in studies[d].items()}
    plot_curves(ax, curves, steepest=-2 if d <= 2 else -1)
    ax.set(title=f"$d = {d}$")
axes[0, 0].set_ylabel("RMS error")
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, handlelength=3)
plt.show()

# %% [markdown]
# <a id="sequences-fig-randomised"></a>
# **Figure.** Root mean square (RMS) error on the test function, over independent randomisations. Thin black lines are
# reference slopes.

# %% jupyter={"source_hidden": true} tags=["prose"]
rate = {name: f"{each.rate:.2f}" for name, each in studies[2].items()}
rate_noise = 1 / math.sqrt(2 * replicates * sizes.size * np.log(sizes).var())  # if the errors are normal
say(f"""
In two dimensions the theory's rates are about $n^{{-1}}$ for Halton and the lattice, $n^{{-3/2}}$ for scrambled Sobol,
and $n^{{-2}}$ with the tent. The powers fitted to this run are {rate["Halton"]}, {rate["lattice"]}, {rate["Sobol"]} and
{rate["lattice, tent"]}, each with a standard error of {two_digits(rate_noise)} or more. At the default parameters all of
them flatten in eight dimensions. There stratifying gains little, and a Latin hypercube lowers Monte Carlo's line
without tilting it.
""")

# A variance measured from N values has a relative error of about the root of kurtosis / N.
kurtosis = (moment(4, dim) - 4 * moment(3, dim) + 6 * moment(2, dim) - 3) / variance(dim) ** 2
measurable = kurtosis < sizes[-1] * replicates
if not measurable:
    say(f"""
    > **Note.** In {dim:,} dimensions these runs are too few to measure an RMS error. The variance of $f$ comes from rare,
    > huge values towards the corner $(1, \\dots, 1)$, which most runs miss. So the errors that we see, and their slopes,
    > can be far from the true ones, and we give no gains. At {sizes[-1]:,} points Monte Carlo's true RMS error is
    > {two_digits(math.sqrt(variance(dim) / sizes[-1]))}, and these runs show {two_digits(studies[dim]["Monte Carlo"].rmse[-1])}.
    """)

# %% [markdown]
# <a id="sequences-cost"></a>
#
# ### What the points cost
#
# Rometsch's section on the cost of the generators is not in our copy, so here is our own. The *rate* is the fitted
# power of $n$, and the *gain* is how many random points one point is worth; both are for `dim` dimensions, and the gain
# is at the largest size. The last column is the time to make one coordinate of $2^{16}$ points in 64 dimensions: the best of
# three tries, on the machine that ran this chapter.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def nanoseconds(sampler: q.Sampler) -> float:
    return 1e9 * min(timeit.repeat(lambda: sampler.points(2**16, 64, rng), number=1, repeat=3)) / 2**22


gains = {name: variance(dim) / sizes[-1] / each.rmse[-1] ** 2 for name, each in studies[dim].items()}
timed = samplers | {"Faure": q.Faure(), "Hammersley": q.Hammersley(), "Latin supercube": q.LatinSupercube()}
costs = {name: nanoseconds(each) for name, each in timed.items()}
results = {
    "rate": {name: each.rate for name, each in studies[dim].items()},
    "gain": {name: two_digits(gain) if measurable else "too few runs" for name, gain in gains.items()},
    "nanoseconds": {name: f"{cost:.1f}" for name, cost in costs.items()},
}
table(pd.DataFrame(results, index=list(timed)), missing="")

# %% jupyter={"source_hidden": true} tags=["prose"]
if (dearest := max(costs["Sobol"], costs["lattice"]) / costs["Monte Carlo"]) <= 1:
    cost = "Evenness is free: Sobol and lattice points cost no more than random numbers."
else:
    cost = f"In this run's timing, Sobol and lattice points cost up to {dearest:.2f} times as much as random numbers."
winner = max(gains, key=gains.get)
if not measurable:
    verdict = "These runs cannot say which sampler is best."
else:
    verdict = f"""The largest gain on our smooth function is in the row "{winner}", though from {replicates:,} runs each gain \
is uncertain by {math.sqrt(2 / replicates):.0%} or more."""
say(f"{cost} {verdict}")

# %% [markdown]
# The usual choice is scrambled Sobol points, whose variance is never much above Monte Carlo's on any function, with $n$
# a power of two and the first point kept. That is what `integrate` does. It runs 16 scrambles, and doubles $n$ until
# their 99% interval is as narrow as we ask.

# %%
print(q.integrate(f, dim=4, tol=1e-6, rng=seed))

# %% jupyter={"source_hidden": true} tags=["prose"]
for name in dict.fromkeys(["Sobol", *samplers]):
    each, prefix = studies[dim][name], name.lower().replace(",", "").replace(" ", "_")
    measures = {"gain": gains[name], "rate": each.rate, "rms_error": each.rmse[-1]}
    record(**{f"{prefix}_{what}": number if measurable else math.nan for what, number in measures.items()})
record(call_estimate=estimates[-1], call_reference_price=truth, call_gain=call_gains[-1])
record(faure_error_from_start=from_start, faure_error_after_skip=after_skip)
where = f"on our test function in {dim:,} dimension{'s' * (dim > 1)}"
if measurable:
    worth = f": {where}, {sizes[-1]:,} Sobol points are worth {two_digits(gains['Sobol'])} times as many random ones."
else:
    worth = f". But {where}, rare values carry the variance, and these runs are too few to measure a gain."
say(
    f"""
    **The answer.** A grid is hopeless beyond a few dimensions, and random points gain only one digit for a hundred times
    the work. Points built from the digits of their index are far more even, in their first coordinates above all.
    Scrambled, they give an error bar too{worth}
    """,
    replace="answer",
)

# %% [markdown]
# ## Exercises
#
# **1.** Find $\phi_3(17)$ by hand. Which indices put $\phi_3$ in $[8/9, 1)$?
#
# <details><summary>Solution</summary>
#
# $17 = 122_3$, so $\phi_3(17) = 0.221_3 = 25/27$. The interval is that of the numbers which begin $0.22$, so the index
# must end in $22_3$. Those are the indices with remainder 8 modulo 9.
#
# </details>

# %% [markdown]
# **2.** Show that the grid of $k^d$ cell midpoints has $D^* \ge 1 - (1 - 1/2k)^d$. What is that for a million points in
# six dimensions?
#
# <details><summary>Solution</summary>
#
# The box that ends at the last midpoint of every axis holds all the points, and its volume is $(1 - 1/2k)^d$. With
# $k = 10$ and $d = 6$ the gap is $1 - 0.95^6$, more than a quarter. A million random points have a $D^*$ of order
# $1/\sqrt{n}$, a few thousandths at most.
#
# </details>

# %% [markdown]
# **3.** Take $f(u) = 12\,(u_1 - \tfrac12)(u_2 - \tfrac12)$. What does a Latin hypercube gain on it? What does a
# scrambled net gain?
#
# <details><summary>Solution</summary>
#
# Averaging $f$ over either coordinate gives 0, so it has no part that depends on one coordinate alone. The hypercube
# gains nothing, and loses a factor of nearly $n/(n-1)$. The net stratifies both coordinates together, and $f$ is
# smooth, so its error falls almost like $n^{-3/2}$. `q.convergence_study` confirms both in a line each.
#
# </details>

# %% [markdown]
# **4.** Older programs drop the first Sobol point, because unscrambled it is the origin and $\Phi^{-1}(0)$ is infinite.
# Use points 1 to 1,024 of a scrambled sequence on our $f$ in two dimensions, in place of points 0 to 1,023. What is
# lost?

# %% jupyter={"source_hidden": true} tags=["prose"]
scrambles = (q.Sobol().points(2048, 2, rng) for _ in range(200))
kept, dropped = (np.array([(f(u[:1024]).mean(), f(u[1:1025]).mean()) for u in scrambles]).T - 1) ** 2
loss = math.sqrt(dropped.mean() / kept.mean())
record(origin_loss=Measured(loss, loss / 2 * mean_of(dropped / dropped.mean() - kept / kept.mean()).stderr))
say(f"""
<details><summary>Solution</summary>

One point of the net is replaced by a stranger, which changes the average by about $1/n$. That swamps an error of
order $n^{{-3/2}}$. Over {kept.size} scrambles, the RMS error is {two_digits(loss)} times larger.

</details>
""")

# %% [markdown]
# ## The ledger
#
# Each worked example and checkable statement of the two sources has a rule, and the rule gives its verdict. The rules
# are model-labelled, and were written with trial runs in view. A statement about a limit can be checked only on a
# finite range. Our copies have no figures, and McLeish's may be a draft, so a slip here need not be in his printed
# book. The [scoreboard](../book/scoreboard.md) explains the verdicts.

# %% mystnb={"code_prompt_hide": "Hide the ledger", "code_prompt_show": "Show the ledger"} tags=["hide-cell"]
ledger

# %%
ledger.check()  # raises if a verdict is not the expected one
