"""The built book, served on loopback and read in headless Chromium. Run it with `make site`."""

import csv
import functools
import io
import json
import re
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from print_book import document, print_pdf
from pypdf import PdfReader

pytestmark = pytest.mark.site
ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build/html"
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
CHAPTERS = [page for page in PAGES if page.startswith("notebooks/")]
RAW = re.compile(r"\\[a-zA-Z]{2,}|\\[(\[]|\$[^$\n]+\$|\$\$|\{(?:glue|cite|eq|numref)[:\w]*\}")
NOISE = re.compile(r"Traceback \(most recent|(Warning|Error):|^[\[(]?(Text\(|<matplotlib)", re.MULTILINE)
SURVEY = """() => {
    const all = (selector, root = document) => [...root.querySelectorAll(selector)];
    const prose = document.querySelector("article").cloneNode(true);
    all("pre, code, mjx-container, script, style", prose).forEach(each => each.remove());
    return {
        prose: prose.textContent,
        math: all("mjx-merror, mjx-container [style*='color: red'], [mathcolor=red]").map(each => each.textContent),
        outputs: all(".cell_output .output").map(each => each.textContent),
        stderr: all(".cell_output .stderr, .cell_output .traceback").map(each => each.textContent),
        images: all("img").filter(each => !each.naturalWidth).map(each => each.src),
        links: all("a[href]").map(each => each.href),
        cut: all("article :is(table, mjx-container[display] > mjx-math)")
            .filter(each => each.checkVisibility() && each.getBoundingClientRect().right > innerWidth)
            .filter(each => !each.closest(":has(+ .swipe:not([hidden]))")).map(each => each.textContent),
        overflow: document.documentElement.scrollWidth - innerWidth,
    };
}"""

# The hints beside wide tables come from resize observers, which run once in a frame.
SETTLE = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
}"""


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def serve(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def site(browser):
    assert SITE.is_dir(), "run make book first"
    with serve(SITE) as address:
        yield address


@contextmanager
def visit(browser, address, path):
    """Open a page at a phone's width. Yield it, and a list of what went wrong. Nothing leaves the server's origin."""
    found, page = [], browser.new_page(viewport={"width": 390, "height": 800})

    def route(request):
        if request.request.url.startswith(address):
            return request.continue_()
        found.append(f"another host: {request.request.url}")
        return request.abort()

    page.route("**/*", route)
    page.on("response", lambda response: response.status >= 400 and found.append(f"missing: {response.url}"))
    # Not "networkidle", which on a busy machine can come before the page has loaded.
    page.goto(address + path, wait_until="load", timeout=120_000)
    page.evaluate(SETTLE)
    yield page, found
    page.close()


@functools.cache
def anchors(file):
    return {tag["id"] for tag in BeautifulSoup(file.read_text("utf-8"), "html.parser").find_all(id=True)}


def faults(browser, address, folder, path):
    with visit(browser, address, path) as (page, found):
        seen = page.evaluate(SURVEY)
    found += [f"raw TeX: {text}" for text in RAW.findall(seen["prose"])]
    found += [f"math error: {text}" for text in seen["math"]]
    found += [f"noisy output: {text[:200]}" for text in seen["stderr"] + list(filter(NOISE.search, seen["outputs"]))]
    found += [f"broken image: {url}" for url in seen["images"]]
    found += [f"cut short with no hint: {text[:80]}" for text in seen["cut"]]
    found += [f"too wide: by {seen['overflow']} pixels"] * (seen["overflow"] > 1)
    for url in (urlsplit(link) for link in set(seen["links"]) if link.startswith(address)):
        file = folder / unquote(url.path[1:])
        if not file.is_file() or (url.fragment and unquote(url.fragment) not in anchors(file)):
            found.append(f"broken link: {url.geturl()}")
    return found


@pytest.mark.parametrize("page", PAGES)
def test_a_page_is_sound(browser, site, page):
    assert faults(browser, site, SITE, f"{page}.html") == []


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        (r"<p>Take $\sigma$.</p>", "raw TeX"),
        (r'<span class="math">\(\frac{1}\)</span>', "math error"),
        (r'<span class="math">\(\nosuchmacro\)</span>', "math error"),
        ('<img src="../none.png">', "broken image"),
        ('<a href="none.html">a</a>', "broken link"),
        ('<a href="#nowhere">a</a>', "broken link"),
        ('<div class="cell_output"><div class="output">RuntimeWarning: overflow</div></div>', "noisy output"),
        ('<div class="cell_output"><div class="output">Traceback (most recent call last)</div></div>', "noisy output"),
        ('<div style="overflow: hidden"><table width="900"><td>a</td></table></div>', "cut short with no hint"),
        ('<img src="OTHER">', "another host"),
    ],
)
def test_the_check_sees_a_planted_fault(browser, site, tmp_path, html, fault):
    (tmp_path / "_static").symlink_to(SITE / "_static")
    (tmp_path / "book").mkdir()
    page = BeautifulSoup((SITE / "book/notation.html").read_text("utf-8"), "html.parser")
    for link in page.find_all("a"):
        link.decompose()
    page.article.append(BeautifulSoup(html.replace("OTHER", site + "book/claims.csv"), "html.parser"))
    (tmp_path / "book/page.html").write_text(str(page), "utf-8")
    with serve(tmp_path) as address:
        assert fault in [each.partition(":")[0] for each in faults(browser, address, tmp_path, "book/page.html")]


def test_a_page_is_read_only_once_it_has_loaded(browser, tmp_path):
    busy = "<script>for (const end = Date.now() + 1500; Date.now() < end; );</script>"
    (tmp_path / "slow.html").write_text(f"<!doctype html>{busy}<p>a</p>{busy}<p>b</p>{busy}")
    with serve(tmp_path) as address, visit(browser, address, "slow.html") as (page, _):
        assert page.evaluate("document.readyState") == "complete"


def test_a_search_for_halton_finds_its_chapter(browser, site):
    with visit(browser, site, "search.html?q=Halton") as (page, found):
        page.wait_for_selector("#search-results a[href*='notebooks/sequences']", timeout=60_000)
    assert found == []


def test_the_scoreboard_links_every_claim_and_a_count_unfolds_its_group(browser, site):
    rows = list(csv.DictReader((SITE / "book/claims.csv").read_text("utf-8").splitlines()))
    assert {f"notebooks/{row['chapter']}" for row in rows} == set(CHAPTERS)
    assert set((ROOT / "tests/chapters/released_claims.txt").read_text().split()) <= {row["id"] for row in rows}
    assert [row["id"] for row in rows if row["verdict"] == "skipped"] == []
    assert [row["id"] for row in rows if row["verdict"] == "differs" and not row["note"]] == []
    with visit(browser, site, "book/scoreboard.html") as (page, _):
        assert page.locator("table.claims td > a").count() == len(rows)
        page.click("a[href='#birge-results-replicated']")
        page.wait_for_selector("#birge-results-replicated table", state="visible")


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_offers_its_executed_notebook(site, chapter):
    page = SITE / f"{chapter}.html"
    link = BeautifulSoup(page.read_text("utf-8"), "html.parser").select_one("p.notebook a")["href"]
    text = (page.parent / link).read_text("utf-8")
    assert all(cell["execution_count"] for cell in json.loads(text)["cells"] if cell["cell_type"] == "code")
    assert "image/png" in text and "pip install" in text


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_every_table_but_the_last_has_a_caption_and_the_audit_is_folded(chapter):
    article = BeautifulSoup((SITE / f"{chapter}.html").read_text("utf-8"), "html.parser").article
    parts = article.select("table, .table-caption")
    assert [part.text[:80] for part, after in pairwise(parts) if part.name == after.name == "table"] == []
    assert parts[-1].find_parent("details", class_="audit", open=False)
    assert len(article.select("figure figcaption")) == len(article.select("img[alt]")) > 0


def test_the_readme_has_the_counts_of_this_build():
    rows = list(csv.DictReader((SITE / "book/claims.csv").read_text("utf-8").splitlines()))
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    kinds = Counter(row["kind"] for row in rows)
    assert f"{kinds['result']} results" in readme
    assert f"{kinds['formula']} formulas and {kinds['remark']} remarks" in readme
    for verdict, count in Counter(row["verdict"] for row in rows if row["kind"] == "result").items():
        assert f"| {verdict} | {count} |" in readme


def test_the_pdf_has_contents_with_true_page_numbers_and_typeset_text(browser):
    html = document(SITE, {"": ["book/intro"], "A part": ["notebooks/primer", "book/notation"]}, "A title", "us")
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(print_pdf(browser, SITE, html))).pages]
    assert "A title" in pages[0] and RAW.findall(" ".join(pages)) == []
    assert "Further reading" in pages[int(re.search(r"Further reading\s+(\d+)", pages[1])[1]) - 1]
    assert "in cash cost 12" in " ".join(pages)  # the output of a folded solution
