"""The report in a headless browser. An error in its scripts, or any request, fails the test.

The browser is Chromium, or Firefox with TRWBP_BROWSER=firefox.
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
# Firefox ESR cannot emulate these.
_NOT_EMULATED = dict.fromkeys(
    ("color_scheme", "reduced_motion", "forced_colors", "contrast"), "null"
)


@pytest.fixture(scope="session")
def tab():
    name = os.environ.get("TRWBP_BROWSER", "chromium")
    program = next(filter(None, map(shutil.which, _PROGRAMS[name])), None)
    need(program, f"{name.capitalize()} on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if name == "firefox":  # This channel drives an ordinary Firefox, over WebDriver BiDi.
            launched = playwright.firefox.launch(channel="moz-firefox", executable_path=program)
        else:  # Emulating a GPU costs more than drawing without one.
            flags = ["--disable-gpu", "--disable-software-rasterizer"]
            launched = playwright.chromium.launch(executable_path=program, args=flags)
        # The tests share it, since a new one costs more than most of them.
        yield launched.new_context(offline=name == "chromium", **_NOT_EMULATED).new_page()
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
