"""The package as a user installs it, in a new environment outside the checkout. Run it with `make installed`."""

import csv
import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.installed
ROOT = Path(__file__).parents[1]


def test_the_quick_profile_runs_every_chapter_from_a_git_url_and_from_a_wheel(tmp_path):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*command, cwd=tmp_path):
        return subprocess.run(command, cwd=cwd, env=env, check=True, stdout=subprocess.PIPE, text=True).stdout

    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    (wheel,), git = tmp_path.glob("*.whl"), f"git+{ROOT.as_uri()}"
    for source in (git, wheel):
        run(tools / "pip", "uninstall", "--quiet", "--yes", "qmclib")
        run(tools / "pip", "install", "--quiet", "--constraint", ROOT / "requirements.lock", source)
        assert run(tools / "python", "-c", "import qmclib; print(qmclib.__file__)").startswith(str(tmp_path))
        assert not {"qmcpy", "quantlib", "distributed", "sphinx"} & set(run(tools / "pip", "list").lower().split())

        # The second time, this repeats a chapter only if its source, or the library's code or data, differs.
        run(tools / "qmclib", "reproduce", "--profile", "quick", "--jobs", "2", "--out", "out")
        runs = json.loads((tmp_path / "out/manifest.json").read_text())["runs"]
        assert sorted(each["chapter"] for each in runs) == sorted(path.stem for path in ROOT.glob("notebooks/*.py"))
        assert len(runs) == 12 and {each["status"] for each in runs} == {"ok"}

    assert list(tmp_path.glob("env/**/qmclib/points/data/NOTICE"))
    claims = csv.DictReader((tmp_path / "out/claims.csv").read_text("utf-8").splitlines())
    assert set((ROOT / "tests/chapters/released_claims.txt").read_text().split()) <= {row["id"] for row in claims}
