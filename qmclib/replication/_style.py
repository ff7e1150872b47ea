"""One look for the figures and tables of every chapter."""

from typing import Any

import matplotlib as mpl
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator

WIDTH = 7.6  # inches: the text column

# Okabe and Ito's palette, which readers with colour-blindness can tell apart. A method keeps its colour.
COLOURS = {"pseudo": "#707070", "alpha": "#E69F00", "Halton": "#009E73", "Faure": "#CC79A7", "Sobol": "#0072B2"}
MARKERS = {"pseudo": "x", "alpha": "o", "Halton": "s", "Faure": "^", "Sobol": "D"}
COLOURS |= {"lattice": "#D55E00", "supercube": "#56B4E9", "padded": "#000000"}
MARKERS |= {"lattice": "v", "supercube": "P", "padded": "*"}
COLOURS |= {"Hammersley": "#332288", "stratified": "#882255", "Latin hypercube": "#999933"}  # from Paul Tol's
MARKERS |= {"Hammersley": "p", "stratified": "h", "Latin hypercube": "X"}
PATH_LINES = {"incremental": "-", "bridge": "--", "pca": ":", "tent": "-."}


def use_style() -> None:
    """Set Matplotlib's defaults. Figures have their own white ground, so the dark theme can show them."""
    if shell := get_ipython():  # the layout is tight already, and cropping would draw each figure again
        shell.config.InlineBackend.print_figure_kwargs = {"bbox_inches": None}
    mpl.rcParams.update(
        {
            "figure.figsize": (WIDTH, 3.2),
            "figure.dpi": 150,
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "font.size": 9.5,
            "axes.titlesize": 9.5,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "grid.color": "#e8e8e8",
            "lines.linewidth": 1.4,
            "lines.markersize": 4.5,
            "legend.frameon": False,
        }
    )


def look(label: str) -> dict[str, Any]:
    """Return the colour, marker and line of a curve labelled "method" or "method, path"."""
    method, _, path = label.replace("Monte Carlo", "pseudo").partition(", ")
    return {"color": COLOURS[method], "marker": MARKERS[method], "linestyle": PATH_LINES.get(path.lower(), "-")}


def binary_axis(ax: Axes, first: float, last: float, label: str = "points $n$") -> None:
    """Label a horizontal axis of powers of two, with room on the right for the labels of reference slopes."""
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_locator(LogLocator(base=2, numticks=6))
    ax.set(xlabel=label, xlim=(first / 1.3, last * (last / first) ** 0.22))
    ax.minorticks_off()


def points_axis(ax: Axes) -> None:
    """Label a linear horizontal axis of sample sizes."""
    ax.xaxis.set_major_formatter(FuncFormatter(lambda n, _: f"{n / 1000:g}k" if n else "0"))
    ax.set_xlabel("points $n$")


def reference_slope(ax: Axes, first: float, last: float, height: float, slope: float, label: str) -> None:
    """Draw a power law on log axes from (first, height), with its label at the right end."""
    end = height * (last / first) ** slope
    ax.plot([first, last], [height, end], color="black", linewidth=0.6)
    ax.annotate(label, (last, end), xytext=(3, 0), textcoords="offset points", va="center")


def table(frame: pd.DataFrame, number: str = "{:,.2f}") -> HTML:
    """Show a table with floats in one format. On a narrow screen it scrolls."""

    def cell(value: float) -> str:
        text = number.format(value)
        return text.replace("-", "\N{MINUS SIGN}") if text.strip("+-0.") else text.lstrip("+-")

    html = frame.to_html(border=0, classes="numbers", float_format=cell, na_rep="", index_names=False)
    return HTML(f'<div class="scrolls">{html.replace("dataframe ", "")}</div>')


def two_digits(number: float) -> str:
    """Round to two significant digits, with no exponent unless the number is tiny or huge."""
    return f"{float(f'{number:.2g}'):,.10g}"
