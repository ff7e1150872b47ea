"""The kernel's surroundings, a disk that fills, and notes in the manifest. Only one test starts a kernel."""

import errno
import json
import os
from collections import Counter
from types import SimpleNamespace

import pytest

from qmclib.batch import _cluster, _execute, _folder
from qmclib.batch._chapters import plan_runs
from qmclib.batch._cli import main
from qmclib.batch._fingerprint import library_digest


def test_a_kernel_limits_its_threads_and_imports_nothing_from_the_working_folder(
    out, add_chapter, tmp_path, monkeypatch
):
    body = """
        import os
        assert get_ipython().kernel.parent.ignore_cwd  # all that holds back an IPython before 9.7
        for name in ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]:
            assert os.environ[name] == "1"
    """
    add_chapter("first", body)
    for name in ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]:
        monkeypatch.delenv(name, raising=False)
    for name in ["numpy", "ipykernel_launcher"]:
        (tmp_path / f"{name}.py").write_text("raise SystemError")
    monkeypatch.chdir(tmp_path)
    result = _execute.execute(plan_runs([], "paper", {})[0], _execute.Kernels(threads=1))
    assert (result.status, result.error) == ("ok", "")


@pytest.fixture
def disk(out, monkeypatch):
    """Stand in for papermill. It cuts short the notebook of each seed in the returned mapping, with that errno."""
    faults = {}

    def execute_notebook(source, target, parameters, **_):
        notebook = json.loads(source.read_text("utf-8"))
        notebook["metadata"]["papermill"] = {}
        code = faults.get(parameters["seed"])
        target.write_text(json.dumps(notebook)[: 100 if code else None])
        if code:
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(_execute.papermill, "execute_notebook", execute_notebook)
    return faults


def sweep(out, *more):
    (file := out.parent / "runs.csv").write_text("seed\n1\n2\n3\n")
    return main(["reproduce", "--runs", str(file), "--out", str(out), *more])


def statuses(out):
    return [run["status"] for run in json.loads((out / "manifest.json").read_text())["runs"]]


def full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EIO])
def test_a_notebook_cut_short_gives_the_cause_and_the_command_resumes(out, disk, capsys, code):
    disk[2] = code
    assert sweep(out) == 1 and statuses(out) == ["ok", "failed", "ok"]
    said = capsys.readouterr().err
    assert "run-2/first: cannot write the temporary notebook" in said and os.strerror(code) in said
    disk.clear()
    assert sweep(out) == 0 and "Skipping 2 of 3" in capsys.readouterr().out


def test_a_forced_repeat_on_a_full_disk_keeps_the_finished_runs(out, disk, monkeypatch, capsys):
    assert sweep(out) == 0
    monkeypatch.setattr(_execute.nbformat, "write", full)
    assert sweep(out, "--force") == 1 and os.strerror(errno.ENOSPC) in capsys.readouterr().err
    assert statuses(out) == ["ok"] * 3


def test_a_worker_with_a_full_disk_returns_the_cause(disk, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    worker = SimpleNamespace(address="here:1", get_current_task=lambda: "key", state=SimpleNamespace(tasks={}))
    monkeypatch.setattr(distributed, "get_worker", lambda: worker)
    disk[0] = errno.ENOSPC
    result = _cluster._work(plan_runs([], "paper", {})[0], library_digest(), Counter())
    assert result.status == "failed" and os.strerror(errno.ENOSPC) in result.error


def test_a_full_run_folder_is_named_and_stays_whole(out, disk, monkeypatch, capsys):
    assert sweep(out) == 0
    before = {file: file.read_bytes() for file in out.rglob("*.*")}
    monkeypatch.setattr(_folder.RunFolder, "reserve", lambda *_: monkeypatch.setattr(os, "fsync", full))
    assert sweep(out, "--force") == 1 and "first.ipynb" in capsys.readouterr().err
    assert {file: file.read_bytes() for file in out.rglob("*.*")} == before


def test_a_changed_note_reaches_the_manifest_without_a_rerun(out, disk):
    def stored(text):
        (file := out.parent / "runs.csv").write_text(text)
        assert main(["reproduce", "--runs", str(file), "--out", str(out)]) == 0
        manifest = json.loads((out / "manifest.json").read_text())
        assert manifest["format_version"] == 4
        return manifest["runs"][0]

    first = stored("seed,comment\n1,for Ann\n")
    assert first.pop("notes") == {"comment": "for Ann"}
    disk[1] = errno.ENOSPC  # so a rerun would fail
    assert stored("seed,comment\n1,for Bo\n") == first | {"notes": {"comment": "for Bo"}}
    assert stored("seed\n1\n") == first
