# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Quasi-Monte Carlo in Finance
#
# Many financial contracts can be priced only by simulation: we draw thousands of random scenarios, and average what the
# contract pays. This is the Monte Carlo method, and it is slow. *Quasi-Monte Carlo* replaces the random numbers by points
# that are spread more evenly, and can reach the same accuracy with far less work. This book teaches how it works, when it
# helps and when it fails.
#
# It does so by repeating published experiments, those of John R. Birge, Don L. McLeish, Anastasiia Miller and Mario
# Rometsch. Each chapter derives a method, runs it in code that you can change, and sets our numbers beside the published ones.
# Further chapters price a payoff that you write yourself, estimate a price's derivatives, and let volatility be random. They
# repeat the standard tables of those subjects.
#
# **It is for** students who know calculus, probability and a little Python, and for anyone who wants to know which of those
# results hold. You need no finance: start with [the primer](../notebooks/primer.py).
#
# ## Five findings
#
# 1. **Evenly spread points can be worth thousands of random ones, if the simulation suits them.** For an option on the
#    average of 64 prices, in a run of 16,384 points, one such point is worth about {result}`rometsch_asian gain_incremental` random ones when we simulate the
#    stock step by step. It is worth roughly {result}`rometsch_asian gain_pca` when we
#    [draw the path's overall shape first](asian-experiment), and its details last.
# 2. **The function that we average matters as much as the points.** [Rewriting it](asian-today) to be smoother, and
#    simulating only the small part that no formula gives, raises that figure to {result}`rometsch_asian gain_best`.
# 3. **Some classical points fail when a simulation has many steps.** With 180 daily steps and 100,000 paths, two well-known
#    kinds [misprice a simple option](birge-failure) by {result}`birge_call halton_error +.0%` and
#    {result}`birge_call faure_error +.0%`. Shuffling their digits at random mends them, and supplies an error bar.
# 4. **Better points remove noise, but not a systematic error.** One [published method](miller-thirteen) for options that
#    allow early exercise gives {result}`miller_american thirteen .1f`, with a small error bar, for an option worth
#    {result}`miller_american p4_dates .1f`. The cure is to [bound the price from both sides](../notebooks/american_bounds.py).
# 5. **Most of the published results that we could test hold, but many depend on a detail that their source leaves out.** A few
#    formulas are misprinted in our copies, in ways that would break a program. The [errata](errata.md) correct them.

# %% mystnb={"figure": {"caption": "The error in the price of an option on the average of 64 stock prices, against the number of simulated paths. The three blue curves all use Sobol points, the most common kind of evenly spread points. Each error is the root mean square of 24 runs.", "name": "intro-fig"}, "image": {"alt": "Error against the number of paths: random points are highest, then Sobol points with paths built step by step, with the main shapes first, and with a rewritten payoff"}} tags=["remove-input"]
import matplotlib.pyplot as plt
import numpy as np

import qmclib as q
from qmclib.report import look, use_style

use_style()
pair = q.Asian(strike=100, maturity=1, dates=64), q.BlackScholes(spot=100, rate=0.1, vol=0.2)
rng, sizes, truth = np.random.default_rng(0), 2 ** np.arange(6, 15, 2), q.reference_price(*pair)
steps = {"path": "incremental", "reduce_variance": False}
methods = {
    "random points": (steps | {"sampler": q.Random()}, look("Monte Carlo")),
    "Sobol points": (steps, look("Sobol")),
    "and a better path": (steps | {"path": "pca"}, look("Sobol, PCA")),
    "and a better function": ({}, look("Sobol") | {"marker": "*", "markersize": 9}),
}
figure, ax = plt.subplots(figsize=(5, 3.2))
for label, (how, style) in methods.items():
    prices = [[q.price(*pair, n=n, replicates=1, rng=rng, **how).value for _ in range(24)] for n in sizes]
    errors = np.sqrt(np.mean((np.array(prices) - truth) ** 2, axis=1))
    ax.loglog(sizes, errors, **style)
    ax.annotate(label, (sizes[-1], errors[-1]), xytext=(8, 0), textcoords="offset points", va="center")
ax.set(xlabel="simulated paths", ylabel="error in the price", xlim=(50, 2e4))
ax.set_xticks(sizes, [f"{n:,}" for n in sizes])
ax.minorticks_off()
plt.show()

# %% [markdown]
# ## Which published results hold
#
# We turned each table, figure and conclusion of the sources into a test. A result is *replicated* if our rerun agrees with
# it. It is a *convention* if that depends on a setting which the source leaves out, and a *misprint* if it takes a small
# correction. Otherwise it *differs*, or is *untestable* if no rerun could contradict it.
# The [scoreboard](scoreboard.md) has every test, and counts the sources' formulas and remarks apart.
#
# ```{totals} result
# ```
#
# Our copies of the sources have no figures, and Rometsch's also lacks the text that describes his experiments. So we test
# what the remaining prose and captions say. Where an author used one stream of random numbers, we ask only whether his
# outcome is a plausible one.
#
# ## How to run it
#
# Every chapter is a Jupyter notebook, with a link to download it under its title. It needs Python 3.11 or newer and the
# book's small library, `qmclib`. In a copy of the book's source, run:
#
# ```bash
# pip install . jupyterlab
# jupyter lab
# ```
#
# Open the notebook that you downloaded, change its parameters and run all cells. The figures and the numbers in the text will follow. In the
# same folder, `make book` builds these pages afresh, and `make pdf` prints them. [](running.md) has the details.
#
# ## Where to go next
#
# | To | Go to |
# |---|---|
# | take the course | the twelve chapters in order, from [the primer](../notebooks/primer.py) |
# | take a short course | the primer, [sequences](../notebooks/sequences.py) and [the Asian option](../notebooks/rometsch_asian.py) |
# | have the advice on one page | [](choosing.md) |
# | see the slips in the sources | [](errata.md) |
# | know whether to believe an error bar, and how long it takes | [](intervals.py) and [](speed.md) |
# | price a contract of your own | [the chapter on that](../notebooks/own_payoff.py), and [](library.md) |
# | check a paper of your own | [](own_paper.md) |
# | look up a term or a symbol | the [glossary](glossary.md), the [index](terms.md) and the [notation](notation.md) |
#
# ## How to cite it
#
# The qmclib developers, *Quasi-Monte Carlo in Finance*, 2026. The file `CITATION.cff` has the same in a form that reference
# managers read. If you use a result that we repeat, please cite [its source](bibliography.md) too.
