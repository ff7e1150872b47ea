"""results.csv, grids, and notebooks of the user's own."""

import json
import re
import shutil
from pathlib import Path

import jupytext
import nbformat
import pandas as pd
import pytest

from qmclib.batch._chapters import plan_runs
from qmclib.batch._cli import main
from qmclib.batch._sweep import with_grid

ROOT, HERE = Path(__file__).parents[2], Path(__file__).parent


def reproduce(out, *words):
    return main(["reproduce", *map(str, words), "--out", str(out)])


def results(out):
    return pd.read_csv(out / "results.csv")


def test_a_grid_gives_a_row_for_each_number_and_a_wider_one_resumes(out, capsys):
    assert reproduce(out, "--grid", "size", "1", "2", "2.0", "-p", "label", "=x", "--jobs", "2") == 0
    printed = capsys.readouterr().out
    assert re.search(r"size=2/first +third +0.666667 +0.25", printed) and str(out / "results.csv") in printed
    (out / "results.csv").unlink()
    assert reproduce(out, "--grid", "size", "1", "2", "4", "-p", "label", "=x") == 0
    assert "Skipping 2 of 3" in capsys.readouterr().out
    table = results(out)
    assert list(table) == [
        "run",
        "chapter",
        "name",
        "value",
        "stderr",
        "seed",
        "size",
        "scale",
        "label",
        "loud",
        "sizes",
    ]
    thirds = table[table["name"] == "third"]
    assert thirds["run"].tolist() == ["size=1", "size=2", "size=4"] and thirds["value"].tolist() == [
        1 / 3,
        2 / 3,
        4 / 3,
    ]
    assert table.iloc[0, 4:].tolist() == [0.25, 0, 1, 1.0, "'=x", False, "[1, 2]"]
    assert table[table["name"] == "nothing"][["value", "stderr"]].isna().all(axis=None)


def test_a_grid_crosses_its_axes_and_names_each_run_safely(out):
    def names(*grid):
        return [run.name for run in with_grid(plan_runs([], "paper", {}, checked=False), grid, print)]

    assert names(["scale", "20%", "1"], ["size", "3", "4"]) == [
        f"scale={a},size={b}" for a in (0.2, 1.0) for b in (3, 4)
    ]
    assert names(["scale", "0.017"], ["size", "1"]) == ["scale=0.017,size=1"]  # the default size would fail the check
    odd = names(["label", "../a", "..\\a", "a", "A", "a.", "x" * 300], ["sizes", "[1, 2]", "[12]"])
    assert len({name.casefold() for name in odd}) == 12 and all(re.fullmatch(r"[\w=,.-]{1,99}\w", name) for name in odd)


def test_a_results_file_of_the_users_own_is_kept(out, capsys):
    shutil.copytree(HERE / "run_folder_v2", out)
    (out / "results.csv").write_text("run,chapter,name,value,stderr\n")
    assert reproduce(out) == 2 and "results.csv was not written by qmclib" in capsys.readouterr().err
    shutil.rmtree(out)
    shutil.copytree(HERE / "run_folder_v3", out)
    results(out).assign(mine=1).to_csv(out / "results.csv", index=False)
    assert reproduce(out) == 2 and "mine" in results(out)


def test_the_manuals_own_paper_and_its_plot(tmp_path, monkeypatch, capsys):
    source = ROOT / "book/examples/my_paper.py"
    assert reproduce(tmp_path / "grid", source, "--grid", "vol", "0.2", "0.4", "--jobs", "2") == 0
    assert pd.read_csv(tmp_path / "grid/claims.csv")["verdict"].tolist() == ["replicated", "skipped"]
    assert results(tmp_path / "grid")["value"].tolist() == pytest.approx([4.478, 7.101], abs=0.1)

    (tmp_path / "runs/grid").mkdir(parents=True)
    results(tmp_path / "grid").assign(dates=50).to_csv(tmp_path / "runs/grid/results.csv")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "book/running.md").read_text("utf-8"), re.DOTALL)[1], {})
    assert (tmp_path / "prices.png").stat().st_size


def test_an_executed_notebook_runs_again_under_its_own_name_and_is_never_replaced(out, tmp_path, capsys):
    assert reproduce(out, "-p", "size", "6") == 0
    assert reproduce(out, out / "first.ipynb", "--force") == 2 and "its own source" in capsys.readouterr().err
    shutil.copy(out / "first.ipynb", mine := tmp_path / "my paper.ipynb")
    assert reproduce(out, mine) == 0 and reproduce(out, mine) == 0 and "Skipping 1" in capsys.readouterr().out
    assert results(out).dropna(subset="value")[["chapter", "value"]].values.tolist() == [
        ["first", 2],
        ["my paper", 4 / 3],
    ]
    assert pd.read_csv(out / "claims.csv")["chapter"].tolist() == ["first", "my paper"]


def test_a_bare_notebook_runs_and_a_parameter_may_have_a_columns_name(out, tmp_path):
    text = '# %% tags=["parameters"]\nvalue = 2\n\n# %%\nfrom qmclib.report import record\nrecord(square=value**2)\n'
    nbformat.write(jupytext.reads(text, "py:percent"), bare := tmp_path / "bare.ipynb")
    assert reproduce(out, bare, "-p", "value", "3") == 0
    assert results(out)[["value", "value (parameter)"]].values.tolist() == [[9, 3]]


def test_claims_that_were_not_shown_and_rows_of_an_older_source_are_not_passed_over(out, tmp_path, capsys):
    text = '# %% tags=["parameters"]\nx = 1\n\n# %%\nfrom qmclib.report import Claim, Ledger\nledger = Ledger("a")\n'
    text += '_ = ledger.judge(Claim("a.b", "", "", "", {}, "untestable"), x)\n'
    (mine := tmp_path / "mine.py").write_text(text)
    assert reproduce(out, mine, "--grid", "x", "1") == 0 and "gave no claims" in capsys.readouterr().err
    mine.write_text(text + "ledger.check()\n")
    assert reproduce(out, mine, "--grid", "x", "2") == 0 and "1 from another version" in capsys.readouterr().err
    assert pd.read_csv(out / "claims.csv")["id"].tolist() == ["a.b"]


@pytest.mark.parametrize(
    ("name", "text"), [("a.ipynb", "{"), ("a.ipynb", json.dumps([])), ("a.py", '# %% tags=["parameters"]\nx = f()\n')]
)
def test_a_file_that_is_no_notebook_is_bad_input(out, tmp_path, capsys, name, text):
    (tmp_path / name).write_text(text)
    assert reproduce(out, tmp_path / name) == 2 and name in capsys.readouterr().err and not out.exists()
