import os

import pytest
from print_book import QUIET, find_chromium


@pytest.fixture(scope="session")
def browser():
    path = find_chromium()
    if not path:
        give_up = pytest.fail if os.environ.get("QMCLIB_NEEDS_BROWSER") else pytest.skip
        give_up("no Chromium on the path or in QMCLIB_CHROMIUM, so the built pages were not checked")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET)
