"""The qmclib command, on tiny chapters with real kernels."""

import csv
import json
import os
import shutil
import signal
import time
from pathlib import Path

import pytest

from qmclib.batch._cli import main


def reproduce(out, *words):
    return main(["reproduce", *words, "--out", str(out)])


def runs(out):
    return {run["chapter"]: run for run in json.loads((out / "manifest.json").read_text())["runs"]}


def claims(out):
    return list(csv.DictReader((out / "claims.csv").read_text("utf-8").splitlines()))


def test_list_shows_every_parameter(out, capsys):
    assert main(["list"]) == 0
    shown = capsys.readouterr().out
    for text in ["first: A small chapter", "size = 4 (quick: 2)", "n = size", 'label = "a=b"', "scale = 1.0"]:
        assert text in shown


def test_values_reach_the_notebook_typed_and_as_data(out, capsys):
    label = "\"'); raise SystemExit #\n{x}"
    words = [
        "-p",
        "seed",
        "-1e3",
        "-p",
        "scale",
        "1",
        "-p",
        "label",
        label,
        "-p",
        "loud",
        "TRUE",
        "-p",
        "sizes",
        "[(1,2)]",
    ]
    assert reproduce(out, "--profile", "quick", *words) == 0
    values = [-1000, 2, 1.0, label, True, [[1, 2]]]
    cells = json.loads((out / "first.ipynb").read_text("utf-8"))["cells"]
    printed = ["".join(o["text"]) for cell in cells for o in cell.get("outputs", []) if "text" in o]
    assert printed == [repr(values) + "\n"]
    assert "The product is 2,000." in json.dumps(cells)
    run = runs(out)["first"]
    assert list(run["parameters"].values()) == values and run["status"] == "ok" and run["seconds"] > 0
    assert "numpy" in run["versions"]
    assert [(row["id"], row["ours"], row["verdict"]) for row in claims(out)] == [("first.one", "1", "replicated")]
    shown = capsys.readouterr()
    assert "first.one" in shown.out and "100%" in shown.err
    assert sorted(path.name for path in out.iterdir()) == ["claims.csv", "first.ipynb", "manifest.json", "results.csv"]


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["frist"], "did you mean 'first'"),
        (["-p", "sizee", "12"], "did you mean 'size'"),
        (["-p", "SEED", "12"], "did you mean 'seed'"),
        (["--profile", "qiuck"], "did you mean 'quick'"),
        (["-p", "size", "7.2"], "whole number, such as 7"),
        (["-p", "size", "1e999999999"], "whole number"),
        (["-p", "scale", "nan"], "finite number"),
        (["-p", "scale", "abc"], "'scale' takes a finite number"),
        (["-p", "loud", "2"], "true or false"),
        (["-p", "sizes", "3"], "a list"),
        (["-p", "sizes", "[open('x')]"], "a list"),
        (["--jobs", "0"], "--jobs"),
        (["-p", "size", "500"], "size is too large"),
        (["--grid", "size", "1", "500"], "at size = 500: first: size is too large"),
        (["--grid", "size"], "needs its values"),
        (["--grid", "size", "1", "--grid", "size", "2"], "all after one --grid"),
        (["--grid", "sizee", "1"], "did you mean 'size'"),
        (["--grid", "size", "1", "-p", "size", "2"], "give it once"),
        (["--grid", "seed", *map(str, range(101)), "--grid", "size", *map(str, range(100))], "limit is 10,000"),
        (["missing.py"], "cannot read missing.py"),
        (["first", "first.py"], "two notebooks have the name"),
    ],
)
def test_bad_input_exits_2_before_anything_runs(out, capsys, words, hint):
    assert reproduce(out, *words) == 2
    assert hint in capsys.readouterr().err and not out.exists()


def test_text_that_looks_like_a_negative_number_is_kept_as_typed(out):
    assert reproduce(out, "-p", "label", "-1e-3") == 0
    assert runs(out)["first"]["parameters"]["label"] == "-1e-3"


def test_unknown_command(capsys):
    assert main(["reproduse"]) == 2
    assert "did you mean 'reproduce'" in capsys.readouterr().err


def test_a_changed_verdict_exits_1_and_is_recorded(out, capsys):
    assert reproduce(out, "-p", "scale", "2") == 1
    assert runs(out)["first"]["status"] == "unexpected" and claims(out)[0]["verdict"] == "differs"
    assert "'replicated' was expected" in capsys.readouterr().err


def test_a_crash_or_a_dead_kernel_loses_no_other_chapter(out, add_chapter):
    add_chapter("crashes", "1 / 0")
    add_chapter("dies", "import os; os._exit(1)")
    assert reproduce(out, "--jobs", "2") == 1
    assert {name: run["status"] for name, run in runs(out).items()} == {
        "crashes": "failed",
        "dies": "failed",
        "first": "ok",
    }
    assert "ZeroDivisionError" in runs(out)["crashes"]["error"]
    assert "ZeroDivisionError" in (out / "crashes.ipynb").read_text("utf-8")
    assert [row["id"] for row in claims(out)] == ["first.one"]


def test_jobs_run_side_by_side(out, add_chapter, tmp_path):
    meet = """
        import pathlib, time
        pathlib.Path({0!r}).touch()
        for _ in range(600):
            if pathlib.Path({1!r}).exists():
                break
            time.sleep(0.1)
        else:
            raise TimeoutError
    """
    a, b = str(tmp_path / "a"), str(tmp_path / "b")
    add_chapter("left", meet.format(a, b))
    add_chapter("right", meet.format(b, a))
    assert reproduce(out, "left", "right", "--jobs", "2") == 0
    assert [row["chapter"] for row in claims(out)] == ["left", "right"]


def test_a_version_1_folder_opens_and_a_rerun_replaces_only_its_own_chapter(out):
    stored = Path(__file__).parent / "run_folder_v1"
    shutil.copytree(stored, out)
    assert reproduce(out, "-p", "scale", "2") == 1
    assert reproduce(out) == 0
    assert runs(out)["old"] == runs(stored)["old"] and runs(out)["first"]["status"] == "ok"
    assert claims(out)[0] == claims(stored)[0] | {"kind": ""}
    assert [row["verdict"] for row in claims(out)] == ["replicated"] * 2
    assert (out / "old.ipynb").read_bytes() == (stored / "old.ipynb").read_bytes()


@pytest.mark.parametrize(
    ("name", "text"),
    [("first.ipynb", "mine"), ("claims.csv", "mine"), ("results.csv", "mine"),
     ("manifest.json", "mine"), ("manifest.json", '{"runs": []}'),
     ("manifest.json", '{"format": "qmclib run folder", "format_version": 99}')],
)  # fmt: skip
def test_other_files_are_never_overwritten(out, name, text):
    out.mkdir()
    (out / name).write_text(text)
    assert reproduce(out) == 2
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [(name, text)]


def test_out_is_a_file(out, capsys):
    out.write_text("mine")
    assert reproduce(out) == 2
    assert "cannot write" in capsys.readouterr().err and out.read_text() == "mine"


def test_the_users_own_python3_kernel_is_not_used(out, tmp_path, monkeypatch):
    spec = tmp_path / "jupyter/kernels/python3/kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "x", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    assert reproduce(out) == 0


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_keeps_finished_chapters_and_leaves_no_kernel(out, add_chapter, tmp_path, command_line):
    pid = tmp_path / "pid"
    add_chapter(
        "slow", f"import os, pathlib, time; pathlib.Path({str(pid)!r}).write_text(str(os.getpid())); time.sleep(600)"
    )
    with command_line("reproduce", "--out", out) as command:
        try:
            while not (pid.exists() and pid.read_text()):
                assert command.poll() is None
                time.sleep(0.1)
            command.send_signal(signal.SIGINT)
            assert command.wait(timeout=120) == 130
        finally:
            command.kill()
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)
    assert {name: run["status"] for name, run in runs(out).items()} == {"first": "ok", "slow": "unfinished"}
