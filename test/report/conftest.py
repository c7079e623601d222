"""The report in a headless browser. An error in its scripts, or any request, fails the test.

The browser is Chromium, or Firefox with TRWBP_BROWSER=firefox. That needs Playwright 1.60, since
1.66 sends a command that Firefox 157 does not know.
"""

import os
import shutil

import pytest
from support.needs import need

from trwbp_tracker import Config
from trwbp_tracker.report import Report

_PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox", "firefox-esr"),
}


@pytest.fixture(scope="session")
def tab(tmp_path_factory):
    name = os.environ.get("TRWBP_BROWSER", "chromium")
    program = next(filter(None, map(shutil.which, _PROGRAMS[name])), None)
    need(program, f"{name.capitalize()} on the PATH")
    from playwright.sync_api import sync_playwright

    folder = tmp_path_factory.mktemp("downloads")
    with sync_playwright() as playwright:
        if name == "firefox":  # This channel drives an ordinary Firefox, over WebDriver BiDi.
            launched = playwright.firefox.launch(
                channel="moz-firefox", executable_path=program, downloads_path=folder
            )
        else:  # Emulating a GPU costs more than drawing without one.
            flags = ["--disable-gpu", "--disable-software-rasterizer"]
            launched = playwright.chromium.launch(executable_path=program, args=flags)
        # The tests share it, since a new one costs more than most of them.
        page = launched.new_context(offline=name == "chromium").new_page()
        page.download_folder = folder
        yield page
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
