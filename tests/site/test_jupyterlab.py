"""The notebooks that the built book offers, read and rerun in JupyterLab. Run it with `make site`."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import qmclib as q

pytestmark = pytest.mark.site
ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build/html"
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
CHAPTERS = [page for page in PAGES if page.startswith("notebooks/")]
RAW = re.compile(r"\\[a-zA-Z]{2,}|\\[(\[]|\$[^$\n]+\$|\$\$|\{(?:glue|cite|eq|numref)[:\w]*\}")
OPEN = """async ([path, kernel]) => {
    await jupyterapp.restored;
    if (window.panel) panel.model.dirty = false;  // or a dialog would ask whether to save it
    await jupyterapp.commands.execute("application:close-all");
    const kernelPreference = {shouldStart: kernel, canStart: kernel};
    window.panel = await jupyterapp.commands.execute("docmanager:open", {path, factory: "Notebook", kernelPreference});
    await panel.context.ready;
    await panel.revealed;
}"""
RERUN = """async (lines) => {
    await panel.sessionContext.ready;
    const cell = panel.content.widgets.find(each => each.model.getMetadata("tags")?.includes("parameters"));
    cell.model.sharedModel.setSource(cell.model.sharedModel.getSource() + lines);
    await jupyterapp.commands.execute("notebook:run-all-cells");
    await panel.context.save();
}"""
# Every cell is drawn, and its mathematics typeset. After 20 seconds, the survey reports what is left.
TYPESET = """() => {
    panel.since ??= Date.now();
    const texts = [...panel.node.querySelectorAll(".jp-RenderedMarkdown")].map(each => each.textContent);
    const drawn = panel.content.widgets.every(each => each.model.type == "code" ? !each.isPlaceholder()
        : each.node.querySelector(".jp-RenderedMarkdown")?.textContent);
    const done = drawn && !texts.join().includes("$") || Date.now() > panel.since + 20000;
    if (done) panel.since = null;
    return done;
}"""
LAB_SURVEY = """() => {
    const all = (selector, root = panel.node) => [...root.querySelectorAll(selector)];
    const texts = all(".jp-MarkdownOutput, .jp-OutputArea-output").map(each => {
        const copy = each.cloneNode(true);
        all("code, mjx-container, style", copy).forEach(part => part.remove());
        return copy.textContent.trim();
    });
    return {
        text: texts.join(" ").replace(/\\s+/g, " "),
        faults: all("mjx-merror, [data-mime-type$='stderr']").map(each => each.textContent),
        open: all("details[open]").length,
        folded: all("details").length,
        figures: all(".jp-RenderedImage img").length,
        captions: texts.filter(each => each.startsWith("Figure.")).length,
    };
}"""


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """Serve copies of the downloads in a real JupyterLab. Yield a function that opens one."""
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    shutil.copytree(SITE / "_sources/notebooks", folder / "notebooks")
    (folder / "settings").mkdir()
    # Draw every cell, and not only those in view.
    overrides = {"@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"}}
    (folder / "settings/overrides.json").write_text(json.dumps(overrides))
    names = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    env = os.environ | {name: str(folder / name) for name in names} | {"JUPYTER_TOKEN": token}
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
    ]
    command += [f"--LabApp.app_settings_dir={folder / 'settings'}", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.news_url=None"]
    command += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with subprocess.Popen(command, cwd=folder, env=env) as server, ExitStack() as stack:
        stack.callback(server.terminate)
        while not (files := [each for each in folder.glob("*/jpserver-*.json") if each.stat().st_size]):
            assert server.poll() is None
            time.sleep(0.2)
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.set_default_timeout(180_000)
        page.goto(f"{json.loads(files[0].read_text())['url']}lab?token={token}")
        page.wait_for_selector(".jp-Launcher")

        def open_notebook(chapter, kernel=False):
            page.evaluate(OPEN, [f"{chapter}.ipynb", kernel])
            return page

        yield open_notebook


def shown_in_lab(page):
    """Return the text that a reader sees in the open notebook, but for its code and its typeset mathematics."""
    page.evaluate("jupyterapp.commands.execute('notebook:expand-all-headings')")
    page.wait_for_function(TYPESET)
    seen = page.evaluate(LAB_SURVEY)
    assert RAW.findall(seen["text"]) == [] and re.findall(r"\b(?:nan|inf)\b|</?\w+>", seen["text"]) == []
    assert seen["faults"] == [] and seen["open"] == 0 < seen["folded"] and seen["figures"] == seen["captions"] > 0
    return seen["text"]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_download_reads_cleanly_in_jupyterlab(lab, chapter):
    page = lab(chapter)
    page.wait_for_function("panel.content.widgets.at(-1).isHidden")  # the audit is folded
    assert "The answer." in shown_in_lab(page)


def test_a_rerun_in_jupyterlab_rewrites_the_answer(lab):
    page = lab("notebooks/rometsch_asian", kernel=True)
    before = shown_in_lab(page)
    page.evaluate(RERUN, "\nvol, dates, points, replicates = 0.5, 6, 1024, 4")
    after = shown_in_lab(page)
    old, new = (
        q.reference_price(q.Asian(100, 1, d), q.BlackScholes(100, 0.1, vol)) for vol, d in [(0.2, 64), (0.5, 6)]
    )
    assert f"{old:.4f}" in before and f"{old:.4f}" not in after
    assert f"The answer. This run's option is worth {new:.6g}" in after
