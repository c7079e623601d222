"""The report in headless Chromium. An error in its scripts, or any request, fails the test."""

import shutil

import pytest
from support.needs import need

from trwbp_tracker import Config
from trwbp_tracker.report import Report


@pytest.fixture(scope="session")
def tab():
    chromium = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    need(chromium, "Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # Emulating a GPU costs more than drawing without one.
        flags = ["--disable-gpu", "--disable-software-rasterizer"]
        launched = playwright.chromium.launch(executable_path=chromium, args=flags)
        # The tests share it, since a new one costs more than most of them.
        yield launched.new_context(offline=True).new_page()
        launched.close()


@pytest.fixture
def open_report(tab, tmp_path):
    page, faults = tab, []
    page.set_viewport_size({"width": 1280, "height": 720})
    own = "file:", "data:", "blob:"
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: message.type == "error" and faults.append(message.text),
        "request": lambda request: request.url.startswith(own) or faults.append(request),
    }
    for listener in listeners.items():
        page.on(*listener)

    def show(scans=None, title="street", settings=None):
        """Without scans, it opens the report.html that a command has written."""
        if scans is not None:
            report = Report(title, Config().updated(settings or {}))
            for result in scans:
                report.add(result)
            report.write(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    for listener in listeners.items():
        page.remove_listener(*listener)
    assert not faults
