"""No state of the cache of compiled code changes a number or stops a run. Each test has its own copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qmclib as q

# Both signatures of the Sobol kernel, which takes a helper from another file.
WORK = """
import qmclib as q
from qmclib.points._sobol import _walk
assert q.__file__.startswith(os.getcwd())
for randomize in ORDER:
    q.Sobol(randomize).points(4, 1, rng=0)
q.Sobol("shift").points(4, 1, rng=0)
print(q.Sobol(None).points(4, 1).sum(), q.Sobol().points(64, 1, rng=0).mean(), len(_walk.stats.cache_misses))
"""
CALL = "import qmclib as q; print(q.price(q.European(100, 1), q.BlackScholes(100, 0.05, 0.2), rng=0).value)"


def start(folder, code=WORK, order=(None, "scramble")):
    env = os.environ | {"XDG_CACHE_HOME": str(folder / "home"), "NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"}
    code = f"import os, sys; sys.path.insert(0, os.getcwd()); ORDER = {order}\n{code}"
    return subprocess.Popen([sys.executable, "-c", code], cwd=folder, env=env, stdout=subprocess.PIPE, text=True)


def finish(process):
    words = process.communicate(timeout=300)[0].split()
    assert process.returncode == 0
    return [float(word) for word in words]


def right(compiled):
    return pytest.approx([1.5, 0.5, compiled], abs=0.01)


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    """A cache that two processes filled at once, in opposite orders."""
    folder = tmp_path_factory.mktemp("warm")
    shutil.copytree(Path(q.__file__).parent, folder / "qmclib", ignore=shutil.ignore_patterns("__pycache__"))
    for process in [start(folder), start(folder, order=("scramble", None))]:
        assert finish(process)[:2] == pytest.approx([1.5, 0.5], abs=0.01)
    return folder


@pytest.fixture
def copy(warm, tmp_path):
    return Path(shutil.copytree(warm, tmp_path / "copy"))


def test_a_raced_cache_is_right_and_is_used(copy):
    assert finish(start(copy)) == right(compiled=0)


def test_files_that_are_swapped_or_damaged_are_compiled_again_and_mended(copy):
    first, second = copy.rglob("*._walk-*.kernel")
    codes = first.read_bytes(), second.read_bytes()
    first.write_bytes(codes[1]), second.write_bytes(codes[0])
    (shift,), (fraction,) = copy.rglob("*.add_modulo_one-*.kernel"), copy.rglob("*.fraction-*.kernel")
    shift.write_bytes(shift.read_bytes()[:500])
    fraction.write_bytes(b"")
    assert finish(start(copy)) == right(compiled=2)
    assert finish(start(copy)) == right(compiled=0)


def test_a_change_in_a_helper_reaches_the_kernels_of_other_files(copy):
    helper = copy / "qmclib/points/_sampler.py"
    before = helper.stat()
    helper.write_text(helper.read_text("utf-8").replace("<< 52)) - 1.0", "<< 52)) - 0.0"), "utf-8")
    os.utime(helper, ns=(before.st_atime_ns, before.st_mtime_ns))  # so neither its size nor its time has changed
    assert finish(start(copy)) == pytest.approx([5.5, 1.5, 2], abs=0.01)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_stops_nothing_and_leaves_no_part(copy):
    for path in list(copy.rglob("*.kernel")):
        path.unlink()
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    assert finish(start(copy, full + WORK)) == right(compiled=2)
    assert not [*copy.rglob("*.kernel"), *copy.rglob("*.part")]


@pytest.mark.parametrize("home", ["writable", "blocked"])
def test_a_price_from_an_install_that_cannot_be_written_to(copy, home):
    """A file stands where each cache folder would go, which stops even the superuser."""
    for package in list(copy.rglob("__init__.py")):
        shutil.rmtree(package.with_name("__pycache__"), ignore_errors=True)
        package.with_name("__pycache__").touch()
    if home == "blocked":
        (copy / "home").touch()
    assert finish(start(copy, CALL)) == pytest.approx([10.4506], abs=1e-3)
    if sys.platform == "linux":
        assert any(copy.rglob("*.kernel")) == (home == "writable")
