"""Print the built book to one PDF with Chromium. Solutions and audits are unfolded, and folded code is left out."""

import io
import os
import posixpath
import shutil
import sys
from html import escape
from pathlib import Path
from urllib.parse import urlsplit

import matplotlib
import yaml
from bs4 import BeautifulSoup, Tag
from playwright.sync_api import Browser, Error, sync_playwright
from pypdf import PdfReader

ROOT = Path(__file__).parents[1]
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# The scoreboard's own lists would repeat the ledger of every chapter.
LEFT_OUT = "details.hide, .scoreboard, p.notebook, a.headerlink, .toctree-wrapper, script, style"
FONTS = [
    ("Text", "STIXGeneral", ""),
    ("Text", "STIXGeneralBol", "font-weight: bold"),
    ("Text", "STIXGeneralItalic", "font-style: italic"),
    ("Text", "STIXGeneralBolIta", "font-weight: bold; font-style: italic"),
    ("Code", "DejaVuSansMono", ""),
]
MATHJAX = 'MathJax = {options: {processHtmlClass: "math", enableMenu: false, enableAssistiveMml: false}}'
NUMBER_PAGES = """pages => document.querySelectorAll("nav a").forEach(
    link => link.lastChild.textContent = pages[link.hash.slice(1)])"""
# Paper cannot scroll, so shrink what is too wide.
FIT = """() => {
    document.querySelectorAll("figure img").forEach(image => image.style.width = `${0.55 * image.naturalWidth}px`);
    for (const block of document.querySelectorAll(".scrolls, div.math, .pst-scrollable-table-container")) {
        if (block.scrollWidth > block.clientWidth + 1) block.style.zoom = block.clientWidth / block.scrollWidth;
    }
}"""


def find_chromium() -> str | None:
    return os.environ.get("QMCLIB_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)


def styles(site: Path) -> str:
    """Return the style sheet. Its fonts are Matplotlib's, so that the PDF is the same on every machine."""
    fonts = Path(matplotlib.get_data_path(), "fonts/ttf")
    faces = (
        f'@font-face {{ font-family: {family}; src: url("{(fonts / file).as_uri()}.ttf"); {style} }}'
        for family, file, style in FONTS
    )
    return "\n".join(
        [*faces, *(each.read_text("utf-8") for each in (site / "_static/pygments.css", ROOT / "book/print.css"))]
    )


def label(page: str, anchor: str = "") -> str:
    return f"{page.replace('/', '-')}--{anchor}"


def article(site: Path, page: str) -> Tag:
    """Return a page's text, with its ids and links made those of one document."""
    body = BeautifulSoup((site / f"{page}.html").read_text("utf-8"), "html.parser").article
    for tag in body.select(LEFT_OUT):
        tag.decompose()
    for tag in body.select("details, summary"):
        tag.name = "div"
    for tag in body.select("[id]"):
        tag["id"] = label(page, tag["id"])
    for image in body.select("img"):
        image["src"] = posixpath.join(posixpath.dirname(page), image["src"])
    for link in body.select("a[href]"):
        if not (url := urlsplit(link["href"])).scheme:
            target = posixpath.normpath(posixpath.join(posixpath.dirname(page), url.path)) if url.path else page
            link["href"] = f"#{label(target.removesuffix('.html'), url.fragment)}"
    body["id"] = label(page)
    return body


def document(site: Path, parts: dict[str, list[str]], title: str, author: str) -> str:
    """Return the whole book as one page, with a cover and contents."""
    contents, articles = "", []
    for part, pages in parts.items():
        contents += f'<p class="part">{escape(part)}</p>' if part else ""
        for page in pages:
            articles.append(body := article(site, page))
            lines = [("chapter", body["id"], body.h1.text)]
            lines += [("section", h.parent["id"], h.text) for h in body.select("h2:has(.section-number)")]
            for level, anchor, text in lines:
                contents += f'<a class="{level}" href="#{anchor}"><span>{escape(text)}</span><span>000</span></a>'
    anchors = {f"#{tag['id']}" for body in articles for tag in [body, *body.select("[id]")]}
    for link in (link for body in articles for link in body.select("a[href^='#']")):
        if link["href"] not in anchors:  # a download, or something that we left out
            link.unwrap()
    return f"""<!doctype html><html lang="en" data-theme="light"><meta charset="utf-8">
        <title>{escape(title)}</title>
        <style>{styles(site)}</style>
        <script>{MATHJAX}</script>
        <script defer src="_static/mathjax/tex-chtml.js"></script>
        <header><p class="title">{escape(title)}</p><p>by {escape(author)}</p></header>
        <nav><h1>Contents</h1>{contents}</nav>{"".join(map(str, articles))}"""


def print_pdf(browser: Browser, site: Path, html: str) -> bytes:
    """Print twice, since the contents need the page numbers of the first printing."""
    draft = site / "print.html"
    draft.write_text(html, "utf-8")
    page = browser.new_page(viewport={"width": 642, "height": 900})  # the width of the printed text
    try:
        page.goto(draft.resolve().as_uri(), timeout=0)
        page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready }")
        page.evaluate(FIT)
        reader = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
        found = reader.named_destinations.items()
        page.evaluate(
            NUMBER_PAGES, {name.lstrip("/"): reader.get_destination_page_number(at) + 1 for name, at in found}
        )
        return page.pdf(prefer_css_page_size=True, print_background=True, outline=True, tagged=True)
    finally:
        page.close()
        draft.unlink()


def main() -> None:
    toc, config = (yaml.safe_load((ROOT / name).read_text("utf-8")) for name in ("_toc.yml", "_config.yml"))
    parts = {"": [toc["root"]]} | {
        part["caption"]: [each["file"] for each in part["chapters"]] for part in toc["parts"]
    }
    site, target = ROOT / "_build/html", ROOT / "_build/quasi-monte-carlo-in-finance.pdf"
    try:
        html = document(site, parts, config["title"], config["author"])
    except FileNotFoundError as error:
        sys.exit(f"{error.filename} is missing; run make book first")
    with sync_playwright() as driver:
        try:
            browser = driver.chromium.launch(executable_path=find_chromium(), args=QUIET)
        except Error as error:
            sys.exit(
                f"{error.message.splitlines()[0]}\nThe PDF needs Chromium or Chrome. Put it on the path, give its file "
                f"in QMCLIB_CHROMIUM, or run: {sys.executable} -m playwright install chromium"
            )
        target.write_bytes(print_pdf(browser, site, html))
    print(f"Written to {target}")


if __name__ == "__main__":
    main()
