"""From a notebook's plain Markdown to the book's MyST. These need no build."""

import pytest
from markup import ORIGINAL, read, to_myst


@pytest.mark.parametrize(
    ("plain", "myst"),
    [
        ('<a id="a-b"></a>\n\n## Title', "(a-b)=\n## Title"),
        (
            "[one](#a-b), [two](other.ipynb#a-c) and [three](other.ipynb)",
            "[one](a-b), [two](a-c) and [three](other.py)",
        ),
        ("See [the next\nfigure](#a-fig-b).", "See {numref}`a-fig-b`."),
        ("[(Birge)](../book/bibliography.md#birge)", "{cite:p}`birge`"),
        ("> **Note.** One\n> two.\n\nAfter.", "```{note}\nOne\ntwo.\n```\n\nAfter."),
        (
            "<details><summary>Solution</summary>\n\n$x$\n\n</details>",
            "````{admonition} Solution\n:class: dropdown\n\n$x$\n````",
        ),
        (
            '|a|\n\n<a id="a-tab"></a>\n**Table.** Two\nlines.\n\nSee [it](#a-tab).',
            "|a|\n\n```{table-caption} a-tab\nTwo\nlines.\n```\n\nSee {numref}`a-tab`.",
        ),
        ("> **Erratum.** One.\n>\n> - a\n> - b", "```{admonition} Erratum\n:class: erratum\n\nOne.\n\n- a\n- b\n```"),
        ("$[0, 1](x)$ and [a page](../book/speed.md)", "$[0, 1](x)$ and [a page](../book/speed.md)"),
    ],
)
def test_a_form_becomes_myst(plain, myst):
    assert to_myst(plain) == myst


def test_a_caption_goes_to_the_figure_before_it():
    source = '# %%\nplot()\n\n# %% [markdown]\n# <a id="a-fig"></a>\n# **Figure.** Two\n# lines.\n#\n# After.\n'
    figure, caption = read(source).cells
    assert figure.metadata["mystnb"]["figure"] == {"name": "a-fig", "caption": "Two lines."}
    assert caption.source == "After." and "**Figure.** Two" in caption.metadata[ORIGINAL]
