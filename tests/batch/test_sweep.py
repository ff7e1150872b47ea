"""Sweeps, here and on a real Dask cluster on loopback, with tiny chapters and real kernels."""

import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from qmclib.batch import _cluster, _fingerprint, _folder
from qmclib.batch._cli import main

HERE = Path(__file__).parent
posix = pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")


def words(out, text, *more):
    (file := out.parent / "runs.csv").write_text(text)
    return ["reproduce", "--runs", str(file), "--out", str(out), *more]


def sweep(out, text, *more):
    return main(words(out, text, *more))


def manifest(out):
    return json.loads((out / "manifest.json").read_text())


def statuses(out):
    return {run.get("run"): run["status"] for run in manifest(out)["runs"]}


def claims(out):
    return list(csv.DictReader((out / "claims.csv").read_text("utf-8").splitlines()))


def wait_for(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.1)
    raise TimeoutError


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def started(out, add_chapter, tmp_path):
    """Make the chapter log (seed, kernel, its parent). Seed 13 raises, and seed 99 hangs the first time."""
    log = tmp_path / "log"
    log.touch()
    body = f"""
        import os, time
        with open({str(log)!r}, "a+") as log:
            log.seek(0)
            before = [line.split()[0] for line in log]
            print(seed, os.getpid(), os.getppid(), file=log)
        time.sleep(600 * (seed == 99 and "99" not in before))
        assert seed != 13
        import qmclib as q
        scale = q.integrate(lambda u: 2.04 * u.mean(axis=1), 8, rng=seed).value
    """
    add_chapter("first", body)
    return lambda: [tuple(map(int, line.split())) for line in log.read_text().splitlines()]


def hanging(started):
    return wait_for(lambda: [each for each in started() if each[0] == 99])[0]


def test_a_sweep_merges_its_claims_and_a_failure_loses_no_other_run(out, started, capsys):
    assert sweep(out, "run,seed\n=1+1,1\nbad,13\n,2\n", "--jobs", "2") == 1
    assert statuses(out) == {"=1+1": "ok", "bad": "failed", "run-3": "ok"} and manifest(out)["format_version"] == 4
    assert [(row["run"], row["id"]) for row in claims(out)] == [("'=1+1", "first.one"), ("run-3", "first.one")]
    assert claims(out)[0]["ours"] != claims(out)[1]["ours"] and "bad/first: AssertionError" in capsys.readouterr().err
    files = sorted(path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
    assert files == [
        "=1+1/first.ipynb",
        "bad/first.ipynb",
        "claims.csv",
        "manifest.json",
        "results.csv",
        "run-3/first.ipynb",
    ]
    before = claims(out)
    assert sweep(out, "run,seed\n=1+1,1\nbad,13\n,2\n") == 1
    assert [seed for seed, *_ in started()[3:]] == [13] and claims(out) == before


def test_a_repeat_skips_only_what_is_finished_and_unchanged(out, started, tmp_path, monkeypatch):
    def executed(text="seed\n1\n2\n", *more):
        count = len(started())
        assert sweep(out, text, *more) == 0 and len(claims(out)) == 2
        return [seed for seed, *_ in started()[count:]]

    monkeypatch.setattr(_fingerprint, "PACKAGE", library := tmp_path / "library")
    library.mkdir()
    assert executed() == [1, 2]
    (out / "claims.csv").unlink()
    assert executed("Seed\r\n1.0\r\n2\r\n") == []
    assert executed("seed\n1\n3\n") == [3]
    (out / "run-1/first.ipynb").unlink()
    assert executed("seed\n1\n") == [1]
    with (tmp_path / "notebooks/first.py").open("a") as source:
        source.write("# edited\n")
    assert executed("seed\n1\n") == [1]
    (library / "new.py").write_text("edited = True")
    assert executed("seed\n1\n") == [1]
    assert executed("seed\n1\n", "--force") == [1]


def test_tables_that_are_slow_to_write_are_put_off_but_complete_at_the_end(out, monkeypatch):
    sizes, clock, table = [], [0.0], _folder.csv_text

    def slowly(rows, columns):
        clock[0] += 60
        sizes.append(len(rows := list(rows)))
        return table(rows, columns)

    monkeypatch.setattr(_folder, "csv_text", slowly)
    monkeypatch.setattr(_folder, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    assert sweep(out, "seed\n1\n2\n") == 0
    assert sizes == [0, 0, 2, 4] and list(statuses(out).values()) == ["ok", "ok"] and len(claims(out)) == 2


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_stored_folder_opens_whole_and_takes_a_sweep(out, version):
    shutil.copytree(stored := HERE / f"run_folder_v{version}", out)
    assert sweep(out, "run\nnew\n") == 0
    assert manifest(out)["runs"][:-1] == manifest(stored)["runs"]
    assert claims(out)[:-1] == [{"run": "", "kind": ""} | row for row in claims(stored)]
    assert (claims(out)[-1]["run"], claims(out)[-1]["kind"]) == ("new", "result")
    before = (stored / "results.csv").read_text("utf-8").splitlines() if version >= 3 else [""]
    rows = list(csv.DictReader((out / "results.csv").read_text("utf-8").splitlines()))
    assert len(rows) == len(before) + 1 and all(
        a.items() <= b.items() for a, b in zip(csv.DictReader(before), rows, strict=False)
    )
    assert all(file.read_bytes() == (out / file.relative_to(stored)).read_bytes() for file in stored.rglob("*.ipynb"))


@pytest.mark.parametrize("kind", ["file", "notebook", pytest.param("link", marks=posix), "replaced"])
def test_a_sweep_overwrites_nothing_that_is_not_ours(out, tmp_path, kind, capsys):
    if kind == "replaced":
        assert sweep(out, "run\na\n") == 0
    mine = tmp_path / "elsewhere/mine" if kind == "link" else out / ("a" if kind == "file" else "a/first.ipynb")
    mine.parent.mkdir(parents=True, exist_ok=True)
    mine.write_text("mine")
    if kind == "link":
        out.mkdir()
        (out / "a").symlink_to(mine.parent)
    assert sweep(out, "run\na\n") == 2
    assert "not written by qmclib" in capsys.readouterr().err
    assert mine.read_text() == "mine" and list(mine.parent.iterdir()) == [mine]


@posix
def test_ctrl_c_then_the_same_command_resumes(out, started, command_line, capsys):
    with command_line(*words(out, "seed\n1\n99\n2\n")) as command, ExitStack() as stack:
        stack.callback(command.kill)
        kernel = hanging(started)[1]
        assert sweep(out, "seed\n1\n99\n2\n") == 2 and "another qmclib" in capsys.readouterr().err
        command.send_signal(signal.SIGINT)
        assert command.wait(timeout=120) == 130 and gone(kernel)
    assert list(statuses(out).values()) == ["ok", "unfinished", "unfinished"]
    assert sweep(out, "seed\n1\n99\n2\n") == 0
    assert [seed for seed, *_ in started()] == [1, 99, 99, 2] and len(claims(out)) == 3


@contextmanager
def dask(folder, workers):
    """Start a scheduler and workers, each in an empty folder. Yield its address and its process."""
    pytest.importorskip("distributed", reason="needs the cluster extra")
    with ExitStack() as stack:

        def start(name, *more):
            (home := folder / name).mkdir()
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", "dask", *more, *local], cwd=home))
            stack.callback(process.kill)
            return process

        file = folder / "scheduler.json"
        scheduler = start("scheduler", "scheduler", "--port", "0", "--scheduler-file", file)
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        for k in range(workers):
            start(f"worker {k}", "worker", address, "--nthreads", "1", "--no-nanny")
        if workers:
            from distributed import Client

            with Client(address) as client:
                client.wait_for_workers(workers, timeout=120)
        yield address, scheduler


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """One worker, for the tests that leave it whole."""
    with dask(tmp_path_factory.mktemp("cluster"), 1) as (address, _):
        yield address


@pytest.fixture
def two_workers(tmp_path):
    with dask(tmp_path, 2) as (address, _):
        yield address


def outputs(file):
    return [cell.get("outputs", cell["source"]) for cell in json.loads(file.read_text("utf-8"))["cells"]]


def test_a_cluster_gives_the_local_results_though_a_worker_dies(out, started, two_workers, command_line, tmp_path):
    text = "seed\n99\n1\n13\n2\n"
    with command_line(*words(out, text, "--scheduler", two_workers)) as command, ExitStack() as stack:
        stack.callback(command.kill)
        _, kernel, worker = hanging(started)
        psutil.Process(worker).kill()
        assert command.wait(timeout=300) == 1
    assert list(statuses(out).values()) == ["ok", "ok", "failed", "ok"]
    assert len({parent for seed, _, parent in started() if seed == 99}) == 2 and wait_for(lambda: gone(kernel))
    assert not [file for k in range(2) for file in (tmp_path / f"worker {k}").rglob("*.ipynb")]
    assert sweep(local := tmp_path / "local", text, "--jobs", "2") == 1
    assert claims(out) == claims(local) and len(claims(out)) == 3
    assert (out / "results.csv").read_text() == (local / "results.csv").read_text() != ""
    assert outputs(out / "run-1/first.ipynb") == outputs(local / "run-1/first.ipynb")


@posix
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_stopped_caller_leaves_no_kernel_on_the_cluster(out, started, cluster, command_line, how):
    with command_line(*words(out, "seed\n99\n", "--scheduler", cluster)) as command, ExitStack() as stack:
        stack.callback(command.kill)
        kernel = hanging(started)[1]
        command.send_signal(getattr(signal, how))
        assert command.wait(timeout=120) == (130 if how == "SIGINT" else -9)
    assert wait_for(lambda: gone(kernel))
    assert sweep(out, "seed\n99\n", "--scheduler", cluster) == 0


def test_a_worker_with_other_code_is_refused(out, cluster, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(_fingerprint, "PACKAGE", tmp_path / "notebooks")
    assert sweep(out, "seed\n1\n", "--scheduler", cluster) == 1
    assert "other qmclib code" in capsys.readouterr().err


def test_a_cluster_with_no_worker_or_a_lost_scheduler_is_an_error(out, tmp_path, monkeypatch, capsys, command_line):
    monkeypatch.setattr(_cluster, "PATIENCE", 1)
    with dask(tmp_path, 0) as (address, scheduler):
        assert sweep(out, "seed\n1\n", "--scheduler", address) == 1 and "no worker" in capsys.readouterr().err
        with command_line(*words(out, "run\nb\n", "--scheduler", address)) as command, ExitStack() as stack:
            stack.callback(command.kill)
            wait_for(lambda: "b" in statuses(out))
            scheduler.kill()
            assert command.wait(timeout=120) == 1


@pytest.mark.parametrize("kind", ["closed", "silent", "malformed"])
def test_an_unreachable_scheduler_is_bad_input(out, kind, monkeypatch, capsys):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    monkeypatch.setattr(_cluster, "TIMEOUT", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if kind == "silent":
            ours.listen()
        address = f"{'nonsense' if kind == 'malformed' else 'tcp'}://127.0.0.1:{ours.getsockname()[1]}"
        assert sweep(out, "seed\n1\n", "--scheduler", address) == 2
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err and not out.exists()
