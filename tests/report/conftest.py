import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

from otolith.report import write_report


@pytest.fixture(scope="module")
def browser(unavailable):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        unavailable("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page, offline, and requires it to load whole and in silence."""

    def opening(results, write=write_report):
        url = write(results, tmp_path / "report.html").as_uri()
        page, complaints, requests = browser.new_page(offline=True), [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url)
        assert complaints == []
        assert [request for request in requests if not request.startswith("data:")] == [url]
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt)")
        assert not re.search(r"\b(nan|None|inf)\b", page.inner_text("body"))
        return page

    return opening
