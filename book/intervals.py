# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Can the intervals be trusted?
#
# A 99% interval should hold the true value 99 times in 100. To see whether ours do, we run problems with known answers, and
# count: a few problems on many seeds, and then thousands of [random contracts](#intervals-contracts) on one seed each. We
# aim for at least 93% at the 95% level, and 98% at 99%.

# %% tags=["prose"]
import matplotlib.pyplot as plt
import pandas as pd

from qmclib.report import COLOURS, WIDTH, say, table, use_style

use_style()
AIMS = {0.95: 0.93, 0.99: 0.98}
found, drawn = pd.read_csv("measured/coverage.csv"), pd.read_csv("measured/contracts.csv", index_col="family")
found["label"] = found["problem"].where(found["group"] != "textbook", found["problem"] + ", textbook")
found["met"] = found["ours"] >= found["confidence"].map(AIMS)
ordinary = found[found["group"] != "hard"]
lowest, total = ordinary.groupby("confidence")[["ours", "students"]].min(), drawn.sum()
say(f"""
**The answer.** Of the {len(ordinary)} measurements on ordinary problems, {ordinary["met"].sum()} meet that aim. The lowest
are {lowest["ours"][0.95]:.1%} and {lowest["ours"][0.99]:.1%}. Student's interval alone would fall to
{lowest["students"][0.99]:.0%} at the 99% level. Of {total["contracts"]:,.0f} random contracts, those that gave no warning
were held {total["held 0.95"] / total["tried 0.95"]:.1%} and {total["held 0.99"] / total["tried 0.99"]:.1%} of the time. Two
kinds of integrand remain [beyond mending](#intervals-limits).
""")


def coverage(*groups: str) -> pd.DataFrame:
    """Return the coverage in percent, with a dagger where it is short of the aim."""
    rows = {}
    for each in found[found["group"].isin(groups)].itertuples():
        mark = "" if each.met else "\N{DAGGER}"
        rows.setdefault(each.label, {})[each.mode, f"{each.confidence:.0%}"] = f"{mark}{100 * each.ours:.1f}"
    return pd.DataFrame.from_dict(rows, orient="index").loc[list(rows)].fillna("")


# %% [markdown]
# ## How an interval is made
#
# Each of 16 independent scrambles gives one mean, and Student's interval assumes that those means are normal. With random
# points they nearly are, since each sums many small errors. Sobol points remove most of those errors, and what is left can
# come from *one cell*. The library allows for three consequences.
#
# A long tail
# : If the integrand is unbounded, the point nearest the edge decides the error, and the means are skewed. So the interval
#   widens when the replicates are skewed, or when their most extreme values account for their errors.
#
# A jump
# : If the integrand jumps inside one cell, all 16 points in that cell may fall on the same side. The replicates then
#   agree, and are all wrong. So the interval widens by a few points' worth of the jump, which shows when replicates tie,
#   or as a step in the values along one axis.
#
# Stopping by luck
# : A search for a tolerance would stop just when the replicates happen to agree. So it never believes a standard error
#   below half of that at the size before. An integrand that has returned only zeros never counts as converged.
#
# {class}`qmclib.Estimate` has the formulas. We chose their constants on problems like those below, so this is a check of
# the method, and not a blind test.

# %% mystnb={"figure": {"caption": "How often a 99% interval misses, at a fixed size. The solid line is the nominal 1%, and the dashed line is our limit. The scale is linear up to 1%. The last two rows are the hard cases.", "name": "intervals-fig"}, "image": {"alt": "Miss rates of Student's interval and of the library's, for each problem"}} tags=["hide-input"]
shown = found[(found["mode"] == "fixed n") & (found["confidence"] == 0.99)]
shown = shown[~shown["label"].str.contains("share|bracket")]
labels = shown["label"].tolist()
figure, ax = plt.subplots(figsize=(WIDTH, 4.8))
before, after = 100 * (1 - shown["students"]), 100 * (1 - shown["ours"])
ax.hlines(labels, after, before, color="#bbbbbb", lw=1)
ax.plot(before, labels, "o", color="black", fillstyle="none", ms=7, label="Student's interval alone")
ax.plot(after, labels, "D", color=COLOURS["Sobol"], label="the library's")
ax.axvline(1, color="black", lw=0.6)
ax.axvline(2, color="black", lw=0.6, ls="--")
ax.set_xscale("symlog", linthresh=1, linscale=0.5)
ax.set_xticks(ticks := [0, 1, 2, 5, 10, 20, 50, 100], [f"{tick}%" for tick in ticks])
ax.set(xlabel="intervals that miss the true value", xlim=(-0.1, 100))
ax.invert_yaxis()
figure.legend(loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# ## The counts
#
# Each problem has 1,000 seeds. The study takes three minutes, so `make calibrate` runs it and stores the counts for this page. Continuous integration
# runs it again, and fails if they have changed or fall short.
#
# Each entry is the percentage of intervals that held the true value, and a dagger marks one below our aim. Its own standard
# error is about 0.7 at the 95% level, and 0.3 at 99%. A fixed size is 256 points in each replicate. The tolerances are
# set so that a typical search doubles that a few times.
#
# The **options** have $S_0 = K = 100$, $r = 0.05$, $\sigma = 0.2$ and $T = 1$. They are calls, with 6 dates for the Asian
# and barriers at 80 and 130; the Bermudan is a put with 2 dates, whose rule has 4,096 paths and whose bracket has the least
# effort. The investor is that of the [allocation chapter](../notebooks/rometsch_allocation.py), at 5 years. *Textbook* means `reduce_variance=False`.

# %% tags=["hide-input"]
table(coverage("default", "textbook"))

# %% [markdown]
# <a id="intervals-tab-options"></a>
# **Table.** The percentage of the pricers' intervals that held the true value, at a fixed size and to a tolerance.

# %% [markdown]
# The interval of a Bermudan `price` is for the value of its fitted rule, which is a little below the price. We count it
# against the true price all the same. With many dates or assets that gap outgrows the interval, and only `bracket` is
# meant to hold the price.
#
# The **integrands** are $e^{\bar u}$ for the mean $\bar u$ of four coordinates; $e^{z/2}$ for a normal $z$; the indicator
# of $u < c = 1/\sqrt 2$, alone, times $u$, and plus a second coordinate; a quarter disc; and a three-sigma
# event in four dimensions. That $c$ lies very near the edge of a cell, which is the worst case.

# %% tags=["hide-input"]
table(coverage("integrate"))

# %% [markdown]
# <a id="intervals-tab-integrands"></a>
# **Table.** The same for `q.integrate`.

# %% [markdown]
# (intervals-contracts)=
# ## Random contracts
#
# Friendly contracts hide faults. So `make contracts` draws them over each pricer's whole range, and compares each estimate
# with a reference that takes no sample. The unit tests run the first few of each family.
#
# Maturities run from a day to 50 years, rates and dividends from −5% to 30%, and $\sigma\sqrt T$ from 0.02 to the
# pricer's limit, evenly in its logarithm. A strike may be six standard deviations from the forward. Dates are even,
# uneven or crowded, and there may be 5,000 for an Asian or a barrier option and 1,000 for a Bermudan. A barrier may be
# five standard deviations from the spot. A basket's weights have either sign. One time in five a number takes a corner,
# such as no volatility, one date, or a correlation of 1. `tools/random_contracts/` has the details.
#
# The reference is `q.reference_price` or `q.reference_share`, and we allow for its own stated error. For a Bermudan
# option on more than two assets there is none, so those contracts reduce to simpler ones, without the pricer being told:
# either every asset moves as one of two leaders does, or the option is never exercised early and quadrature gives its
# price.
#
# A basket has a reference if one or two independent motions drive its assets, of which there may be 100; beyond eight, we
# keep $\sigma\sqrt T$ at most 6 to save time. With three or four motions we use Gauss-Hermite quadrature, and keep only
# the contracts on which two of its grids agree. That leaves out many of the most volatile.
#
# Under Heston's model the truth is a Fourier integral, so these intervals must allow for the bias of the time steps. Andersen's
# three cases run at his three strikes. The other two families have $2\kappa\theta$ at most half the squared vol of vol, far from
# Feller's condition, and maturities from a week to 15 years. Most run to a tolerance, from 0.03% to 1% of the asset's
# standard deviation.
#
# A `Payoff` is an Asian, average-strike, forward-start, barrier or digital option, written as a function, with $\sigma\sqrt T$ up
# to 4. Many of those warn, since a strike far from the forward leaves hardly a path that pays. The truth for a Greek is the slope
# of a polynomial through seven reference prices. For a basket, the error that we must allow that slope is often larger than our
# interval, so that row is lenient.
#
# For `q.multilevel` we build approximations to a known mean. Their bias shrinks by a ratio of 0.1 to 0.8 a level, and may change
# sign or swing.
#
# Half of the contracts have a 95% interval and half a 99% one. All columns after the second count only contracts that gave no
# warning. The *worst miss* is how far the truth lay outside an interval, in half-widths. For an estimate with a known bias, only
# the end that is a bound counts.

# %% tags=["hide-input"]
held = {f"held, {c:.0%}": (drawn[f"held {c}"] / drawn[f"tried {c}"]).map("{:.1%}".format) for c in AIMS}
table(
    pd.DataFrame(
        {"contracts": drawn["contracts"], "warned": drawn["warned"], **held, "worst miss": drawn["worst miss"]}
    ),
    "{:.1f}",
)

# %% [markdown]
# <a id="intervals-tab-contracts"></a>
# **Table.** Random contracts: how many were drawn, how many gave a warning, and how often the others' intervals held the
# true value.

# %% tags=["prose"]
loss = drawn["worst loss"]
say(f"""
With no warning, a Bermudan `price` was at worst {loss.filter(like="Bermudan").max():.2%} below the truth, and a bracket at
worst {loss.filter(like="bracket").max():.2%} of it wide. A bracket gets a tenth of the default effort here, and all of it only if
that leaves it wider than 2%. The textbook estimators warn so often because much of the range is beyond a plain average.
The default for a basket warns where a very volatile asset is too much for its sample.
The Bermudan families are small, so their percentages are rough. We mended the faults that the first contracts of each
family showed, so this too is a check, and not a blind test.
""")

# %% [markdown]
# (intervals-limits)=
# ## What cannot be mended
#
# Sixteen replicates cannot report what none of them has seen.

# %% tags=["hide-input"]
table(coverage("hard"))

# %% [markdown]
# <a id="intervals-tab-hard"></a>
# **Table.** The percentage of intervals that held the true value, for two integrands that defeat them.

# %% [markdown]
# The first is $1_{u_1 < 0.004} + u_2$. Its smooth part keeps the replicates from tying, and so near the end of an axis
# a step cannot be told from a steep tail. A step also goes unseen if it is small beside the rest of the integrand, lies
# beyond the 16th axis, or has only a few replicates to confirm it. Cut the integral there with `q.stratify`, integrate that
# coordinate by hand, or raise `replicates` to several hundred.
#
# The second is $u^{-0.4}$, whose variance is only just finite. Most of its error comes from values that a typical run never
# meets. Make such an integrand bounded by importance sampling, as the default pricers do.
#
# For the same reason, a feature too small for any point to have met is not seen at all, unless the integrand is zero
# everywhere else.
