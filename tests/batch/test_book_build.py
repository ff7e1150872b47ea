"""The book's own configuration and extensions, on tiny chapters."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]


@pytest.fixture
def build(tmp_path):
    shutil.copy(ROOT / "_config.yml", tmp_path)
    shutil.copytree(ROOT / "book", tmp_path / "book")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/scoreboard\nchapters:\n- file: notebooks/small\n")

    clean = {name: value for name, value in os.environ.items() if not name.startswith("GITHUB_")}

    def run(*flags, **env):
        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", ".", *flags]
        return subprocess.run(command, cwd=tmp_path, env=clean | env, capture_output=True, text=True)

    return run


def test_a_chapter_that_raises_fails_a_plain_build(build, add_chapter):
    add_chapter("small", "1 / 0")
    done = build()
    assert done.returncode != 0 and "ZeroDivisionError" in done.stdout + done.stderr


def test_pages_are_tidy_and_the_scoreboard_follows_each_build(build, add_chapter, tmp_path):
    body = """
        import os
        import matplotlib.pyplot as plt
        scale = float(os.environ["SCALE"])
        print("once", flush=True)
        print("only", flush=True)
        plt.title("a title")
    """
    add_chapter("small", body)
    for stray in [".venv/lib/example.py", "notebooks/draft.py"]:
        (tmp_path / stray).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / stray).write_text("# %%\nraise SystemError\n")
    (tmp_path / "notebooks/small.ipynb").write_text("a paired notebook, which the build must not read")

    with (tmp_path / "book/scoreboard.md").open("a") as text:
        text.write("\nIt is {result}`small third .3f` today.\n")
    with (tmp_path / "notebooks/small.py").open("a") as source:
        source.write('\n# %% [markdown] tags=["install"]\n# Install it.\n')
    hosted = {"GITHUB_SERVER_URL": "https://github.com", "GITHUB_REPOSITORY": "owner/book"}

    for scale, env in {"1.011": hosted, "1.022": {}}.items():  # no source changes between the two builds
        done = build("-W", "-n", SCALE=scale, **env)
        assert done.returncode == 0, done.stdout + done.stderr
        html = tmp_path / "_build/html"
        scoreboard = (html / "book/scoreboard.html").read_text("utf-8")
        assert f"<td>{scale}</td>" in scoreboard and 'href="../notebooks/small.html#evidence"' in scoreboard
        assert f",{scale},,replicated," in (html / "book/claims.csv").read_text("utf-8")
        assert f"It is {float(scale) * 4 / 3:.3f} today." in scoreboard
        page = (html / "notebooks/small.html").read_text("utf-8")
        assert "Install it." not in page
        if env:
            assert "https://github.com/owner/book/blob/main/notebooks/small.py" in page
            assert "colab.research.google.com/github/owner/book/blob/executed-notebooks/small.ipynb" in page
            assert "git+https://github.com/owner/book" in (html / "_sources/notebooks/small.ipynb").read_text("utf-8")
    assert "is 4,000." in page and "_images/" in page and "Text(" not in page
    cells = nbformat.read(html / "_sources/notebooks/small.ipynb", as_version=4).cells
    printed = "".join(output.get("text", "") for cell in cells for output in cell.get("outputs", []))
    assert '<a id="evidence">' in cells[0].source and "colab" not in page and "pip install" not in str(cells)
    assert printed.endswith("]\nonce\nonly\n")
    assert [path.name for path in (html / "notebooks").iterdir()] == ["small.html"]


LECTURE = r"""
# %% [markdown]
# ## Discs
#
# A *disc* is round.
#
# $$a \\ b \tag{1}$$
#
# | a |
# |---|
# | 1 |
#
# <a id="small-tab-one"></a>
# **Table.** One row.
#
# <details><summary>Solution</summary>
#
# See [the table](#small-tab-one).
#
# </details>

# %% tags=["solution"]
print(6 * 7)

# %% [markdown]
# ## The audit
#
# ### Slips
#
# Discs are discs.
#
# > **Erratum.** Smith's area. <!-- birge.area -->
# >
# > - **Printed:** 2
# > - **Corrected:** 3

# %%
ledger.judge(Claim("birge.area", "p. 2", "area", "2", {"it": Digits("2")}, "differs", section="evidence"), 3)
ledger.check()
"""


def test_captions_solutions_errata_and_terms_reach_their_pages(build, add_chapter, tmp_path):
    add_chapter("small")
    with (tmp_path / "notebooks/small.py").open("a") as source:
        source.write(LECTURE)
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/scoreboard\nparts:\n- numbered: 2\n  chapters:\n  - file: notebooks/small\n"
        "- chapters:\n  - file: book/glossary\n"
    )
    (tmp_path / "book/glossary.md").write_text(
        "# Terms\n```{glossary}\ndisc\n  Round.\n```\n```{index-of-terms}\n```\n```{errata} Birge\n```\n"
    )
    done = build("-W", "-n")
    assert done.returncode == 0, done.stdout + done.stderr
    chapter, terms = (
        BeautifulSoup((tmp_path / f"_build/html/{page}.html").read_text("utf-8"), "html.parser").article
        for page in ("notebooks/small", "book/glossary")
    )
    assert chapter.select_one(".table-caption").text.split()[:4] == ["Table", "1.1", "One", "row."]
    assert chapter.select_one("div.math").text.strip() == r"\[a \\ b \tag{1}\]"
    assert "Table 1.1" in (solution := chapter.select_one(".dropdown")).text and "42" in solution.text
    assert chapter.select_one("details.audit .erratum") and "Smith" in terms.select_one(".erratum").text
    assert terms.select_one(".erratum a")["href"] == "../notebooks/small.html#evidence"
    assert terms.select_one("dd a")["href"] == "../notebooks/small.html#discs"
    assert terms.select_one(".index-of-terms").text.strip() == "disc, 1.2, 1.3"
