"""The package as a whole: its layers, its imports, its examples and its threads."""

import doctest
import inspect
import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController, threadpool_info

import qmclib as q
from qmclib import report
from qmclib._threads import run_tasks

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(module, name) for module in (q, report) for name in module.__all__}
WORK = """
import numpy as np, qmclib as q
def work():
    f = lambda u: np.exp(q.brownian_paths(q.normals(u), np.arange(1, 65) / 64, "pca")).mean(axis=1)
    return [q.integrate(f, 64, n=2**13, replicates=4, rng=0, threaded=t).value for t in (False, True)]
"""


def python(code, **env):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | env, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_notebook_from_an_older_book_is_told_what_to_do():
    with pytest.raises(ImportError, match=r"(?s)Download.*9095447"):
        from qmclib.replication._glue import glue  # noqa: F401


def test_import_loads_no_plotting_or_notebook_tool():
    loaded = python("import sys, qmclib; print(*sys.modules)").split()
    assert not {"pandas", "matplotlib", "papermill", "jupytext", "IPython", "nbformat"} & set(loaded)


@pytest.mark.parametrize("name", [name for name, each in PUBLIC.items() if ">>>" in inspect.getdoc(each)])
def test_docstring_examples(name):
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(PUBLIC[name]), {"q": q, "report": report}, name, None, 0
    )
    assert doctest.DocTestRunner().run(example).failed == 0


def test_the_number_of_threads_does_not_change_a_result():
    one, three = (python(WORK + "print(*work())", NUMBA_NUM_THREADS=count).split() for count in "13")
    np.testing.assert_allclose(np.array(one, float), np.array(three, float), rtol=1e-14)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_work():
    code = "import multiprocessing as m; first = work(); print(m.get_context('fork').Pool(1).apply(work) == first)"
    assert python(WORK + code).strip() == "True"


def test_calls_from_several_threads_agree():
    def run(seed):
        return q.integrate(lambda u: q.normals(u).max(axis=1), 32, rng=seed % 2, threaded=True).value

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(run, range(12))) == [run(0), run(1)] * 6


def test_helpers_leave_the_cores_to_several_callers():
    code = """
import threading
from qmclib._threads import run_tasks
inside_all, late = threading.Event(), set()
inside = threading.Barrier(3, inside_all.set)
def task(index):
    if threading.current_thread().name == "caller" and not waited.__dict__:
        waited.done = inside.wait(60)
    inside_all.wait(60)
    if index >= 50:
        late.add(threading.current_thread().name)
        if index == 60:
            inside.wait(60)
waited = threading.local()
callers = [threading.Thread(target=run_tasks, args=(task, 61), name="caller") for _ in range(3)]
[each.start() for each in callers], [each.join() for each in callers]
print(*late)
"""
    assert python(code, NUMBA_NUM_THREADS="3").split() == ["caller"]


@pytest.mark.parametrize("estimator", [q.price, q.greeks])
def test_a_pilots_matrix_products_are_on_one_thread_too(estimator):
    blas, seen = ThreadpoolController().select(user_api="blas"), set()

    def f(s):
        seen.update(each.num_threads for each in blas.lib_controllers)
        return s.mean(axis=1)

    with blas.limit(limits=2):
        estimator(q.Payoff(f, 1, 4), q.BlackScholes(100, 0.05, 0.2), n=256, rng=0)
        assert seen == {1} and {each.num_threads for each in blas.lib_controllers} == {2}


def _threads_at_work():
    seen = set()

    def task(_):
        seen.add((threading.get_ident(), max(each["num_threads"] for each in threadpool_info())))

    run_tasks(task, 50)
    print(len(seen), *{blas for _, blas in seen})


def test_a_worker_process_takes_one_core(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing as m, threading\nfrom threadpoolctl import threadpool_info\n"
        f"from qmclib._threads import run_tasks\n{inspect.getsource(_threads_at_work)}\n"
        "if __name__ == '__main__':\n    m.get_context('spawn').Process(target=_threads_at_work).start()"
    )
    env = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    assert subprocess.check_output([sys.executable, script], env=env, text=True, timeout=300).split() == ["1", "1"]


def test_a_failed_task_stops_the_rest_and_the_pool_survives():
    started = []

    def task(index):
        started.append(index)
        if index == 3:
            raise KeyError(index)

    with pytest.raises(KeyError):
        run_tasks(task, 10**7)
    assert len(started) < 10**7
    done = []
    run_tasks(done.append, 50)
    assert sorted(done) == list(range(50))


@pytest.mark.parametrize("page", ["README.md", "book/library.md"])
def test_the_manuals_examples_run(page, capsys):
    exec("".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)), {})
    assert "+/-" in capsys.readouterr().out


@pytest.mark.parametrize(("page", "module"), [("library", q), ("report", report)])
def test_the_reference_lists_exactly_the_public_names(page, module):
    listed = re.findall(r"\.\. (?:auto\w+|data):: (\w+)", (ROOT / f"book/{page}.md").read_text("utf-8"))
    assert sorted(listed) == sorted(module.__all__)
