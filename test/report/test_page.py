"""The report in headless Chromium."""

import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.needs import need

from trwbp_tracker import Config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.report import Report
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES

HOSTILE = '</script><img src=x onerror="document.title=1">/*SCRIPT*/&amp;'


@cache
def results():
    pipeline = Pipeline(Config())
    return [
        pipeline.process(frame.posed)
        for frame in simulate(replace(SCENES["street"](1), duration=6))
    ]


@pytest.fixture
def open_report(tmp_path):
    chromium = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    need(chromium, "Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, faults = browser.new_context(offline=True).new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:")) or faults.append(request),
        )

        def show(scans, title="street"):
            report = Report(title)
            for result in scans:
                report.add(result)
            report.write(tmp_path / "report.html")
            page.goto((tmp_path / "report.html").as_uri())
            return page

        yield show
        browser.close()
    assert not faults


def painted(page, canvas):
    return page.evaluate(f"document.getElementById('{canvas}').toDataURL()")


def test_play_scrub_and_zoom_change_the_view(open_report):
    page = open_report(results())
    views = [painted(page, "view")]
    page.fill("#scrub", "40")
    assert page.inner_text("#clock") == "4.00 s"
    views.append(painted(page, "view"))
    page.click("#zoom-in")
    views.append(painted(page, "view"))
    assert len(set(views)) == 3
    page.click("#play")
    page.locator("#clock", has_text="5.90 s").wait_for()
    page.locator("#play", has_text="Play").wait_for()
    page.click("#timing", position={"x": 41, "y": 50})
    assert page.inner_text("#clock") == "0.00 s"


def test_a_click_in_the_table_jumps_to_that_track(open_report):
    page = open_report(results())
    ids = sorted({track.id for result in results() for track in result.tracks})
    assert page.locator("#rows td:first-child").all_inner_texts() == list(map(str, ids))
    before = painted(page, "speed")
    page.click("#rows tr:last-child")
    index, track = next(
        (i, t) for i, r in enumerate(results()) for t in r.tracks if t.id == ids[-1]
    )
    assert page.input_value("#scrub") == str(index)
    centre = page.evaluate("[state.x + data.origin[0], state.y + data.origin[1]]")
    assert centre == pytest.approx([track.x, track.y], abs=0.01)
    assert painted(page, "speed") != before


def test_names_from_the_input_stay_text(open_report):
    page = open_report([replace(result, frame=HOSTILE) for result in results()[:2]], HOSTILE)
    assert page.inner_text("h1") == page.title() == HOSTILE
    assert HOSTILE in page.inner_text("#summary")
    assert page.locator("img").count() == 0
    assert page.inner_text("#list-note") == "Nothing was tracked."


def test_thousands_of_full_scans_stay_under_20_mb(open_report, tmp_path):
    last, rng = results()[-1], np.random.default_rng(0)
    tracks = replace(
        last.tracks, **{name: column.repeat(8, 0) for name, column in vars(last.tracks).items()}
    )
    full = replace(
        last,
        tracks=tracks,
        detections=rng.uniform(-50, 50, (6000, 3)),
        detection_ids=rng.integers(2, size=6000),
    )
    page = open_report(replace(full, stamp_ns=index * 10**8) for index in range(4000))
    assert (tmp_path / "report.html").stat().st_size < 20e6
    assert "4,000 scans over 399" in page.inner_text("#summary")
    assert "detections of a scan are shown" in page.inner_text("#summary")
