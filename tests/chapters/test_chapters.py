"""What every chapter must have, checked without running it."""

import ast
import re
from itertools import pairwise, product
from pathlib import Path

import jupytext.cli
import pytest

import qmclib as q
from qmclib import report
from qmclib.batch._chapters import PROFILES, find_chapters, plan_runs
from qmclib.batch._parameters import InputError
from qmclib.batch._sweep import plan_sweep

CHAPTERS = find_chapters()
every = pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)


def test_the_book_and_the_command_list_the_same_chapters_in_order():
    contents = (Path(__file__).parents[2] / "_toc.yml").read_text().split()
    assert [word for word in contents if word.startswith("notebooks/")] == [f"notebooks/{name}" for name in CHAPTERS]


def test_the_sweep_of_other_seeds_covers_every_chapter():
    runs = plan_sweep(Path(__file__).parents[2] / "tools/seeds.yaml", [], "paper", {})
    assert {(run.chapter.name, run.parameters["seed"]) for run in runs} == set(product(CHAPTERS, range(1, 11)))


@every
def test_has_a_seed_and_valid_profiles_and_ends_by_checking_its_ledger(chapter):
    assert "seed" in chapter.parameters and chapter.quick and set(chapter.quick) <= set(chapter.parameters)
    paper, quick = (plan_runs([chapter.name], profile, {})[0].parameters for profile in PROFILES)
    assert quick == paper | chapter.quick != paper
    assert chapter.notebook().cells[-1].source.startswith("ledger.check()")


@every
def test_pairs_with_a_notebook_and_survives_the_round_trip(chapter, tmp_path):
    source = tmp_path / f"{chapter.name}.py"
    source.write_text(chapter.source, "utf-8")
    assert jupytext.cli.jupytext(["--sync", str(source)]) == 0
    notebook = jupytext.read(source.with_suffix(".ipynb"))
    assert notebook.metadata.kernelspec.name == "python3"
    assert jupytext.writes(notebook, "py:percent") == chapter.source


@every
def test_uses_only_public_names(chapter):
    for node in ast.walk(ast.parse(chapter.source)):
        match node:
            case ast.Import(names):
                assert not [each.name for each in names if each.name.startswith("qmclib.")]
            case ast.ImportFrom(module, names) if module.startswith("qmclib"):
                assert module == "qmclib.report" and {each.name for each in names} <= set(report.__all__)
            case ast.Attribute(ast.Name("q"), name):
                assert name in q.__all__
            case ast.Attribute(_, name):
                assert not re.match("_[a-z]", name) or name in ("_replace", "_fields", "_asdict"), name


@every
def test_has_only_markdown_that_jupyter_shows_and_says_how_to_install(chapter):
    cells = [cell for cell in chapter.notebook().cells if cell.cell_type == "markdown"]
    myst = r"\{[a-z:]+\}`|^(?:```|:::)\{|^\([\w-]+\)=|^: |\$\$ +\([\w-]+\)$"
    assert re.findall(myst, "\n".join(cell.source for cell in cells), re.MULTILINE) == []
    assert sum("install" in cell.metadata.get("tags", []) and "pip install" in cell.source for cell in cells) == 1


@every
def test_ends_as_a_lecture_does_and_every_solution_has_code(chapter):
    assert re.findall("^# ## (.*)", chapter.source, re.MULTILINE)[-4:] == [
        "Summary",
        "Exercises",
        "Further reading",
        "The audit",
    ]
    followers = [after for cell, after in pairwise(chapter.notebook().cells) if "<summary>Solution" in cell.source]
    assert len(followers) == chapter.source.count("<summary>Solution") >= 3
    assert all("solution" in cell.metadata.get("tags", []) for cell in followers)


@pytest.mark.parametrize(
    ("chapter", "texts", "cause"),
    [
        ("sequences", {"dim": "0"}, "dim"),
        ("sequences", {"points": "100"}, "points"),
        ("rometsch_asian", {"dates": "1"}, "dates"),
        ("rometsch_asian", {"vol": "20"}, "vol"),
        ("rometsch_allocation", {"risk_aversion": "1"}, "no hedge"),
        ("rometsch_allocation", {"risk_aversion": "0.3", "risk_price_vol": "0.3"}, "no finite solution"),
        *((name, {"seed": "-1"}, "seed") for name in CHAPTERS),
    ],
)
def test_bad_parameters_are_refused_before_anything_runs(chapter, texts, cause):
    with pytest.raises(InputError, match=cause):
        plan_runs([chapter], "paper", texts)
