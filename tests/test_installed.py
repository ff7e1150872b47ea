"""The package as a user installs it, in a new environment outside the checkout. Run it with `make installed`."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.installed
ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_quick_profile_runs_every_chapter(origin, tmp_path):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*command, cwd=tmp_path):
        return subprocess.run(command, cwd=cwd, env=env, check=True, stdout=subprocess.PIPE, text=True).stdout

    if origin == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
        (source,) = tmp_path.glob("*.whl")
    else:
        source = f"git+{ROOT.as_uri()}"
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(tools / "pip", "install", "--quiet", "--no-compile", "--constraint", ROOT / "requirements.lock", source)
    assert run(tools / "python", "-c", "import qmclib; print(qmclib.__file__)").startswith(str(tmp_path))
    assert not {"qmcpy", "quantlib", "distributed", "sphinx"} & set(run(tools / "pip", "list").lower().split())

    run(tools / "qmclib", "reproduce", "--profile", "quick", "--jobs", "2", "--out", "out")
    runs = json.loads((tmp_path / "out/manifest.json").read_text())["runs"]
    assert sorted(each["chapter"] for each in runs) == sorted(path.stem for path in ROOT.glob("notebooks/*.py"))
    assert len(runs) == 8 and {each["status"] for each in runs} == {"ok"}
