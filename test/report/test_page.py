"""The report in headless Chromium."""

import shutil
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from support.needs import need

from trwbp_tracker import Config, Tracks
from trwbp_tracker.checks import transform
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.report import Report
from trwbp_tracker.result import SensorMotion, Workings
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

HOSTILE = '</script><img src=x onerror="document.title=1">/*SCRIPT*/&amp;'


@cache
def results():
    """Without their workings, which hold only until the next scan."""
    pipeline, scene = Pipeline(Config()), replace(SCENES["street"](1), duration=6)
    frames = simulate(scene, Lidar(beams=16, columns=720, elevations=(-0.25, 0.05)))
    return [replace(pipeline.process(frame.posed), workings=None) for frame in frames]


def objects(places, **columns):
    """Walkers at these places, with any other columns as given."""
    count = len(places)
    plain = [1, 1, [0, 0, 1, 0], np.eye(4), [0.3, 0.3], 0, [0, 1], 1, 1, True, [0, 1, 0, 0]]
    tracks = Tracks(*(np.array([each] * count) for each in plain))
    states = np.column_stack([places, tracks.states[:, 2:]])
    return replace(tracks, ids=np.arange(count) + 1, states=states, **columns)


def planar(x, y, yaw):
    return transform((x, y, yaw), "pose")


@pytest.fixture(scope="module")
def browser():
    chromium = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    need(chromium, "Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def open_report(browser, tmp_path):
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:")) or faults.append(request),
    )

    def show(scans, title="street"):
        report = Report(title, Config())
        for result in scans:
            report.add(result)
        report.write(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    page.context.close()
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


def test_labels_give_the_class_and_never_overlap(open_report):
    huddle = objects([(20 + 0.7 * (index % 3), 0.7 * (index // 3)) for index in range(9)])
    page = open_report([replace(results()[30], tracks=huddle)])
    labels = page.evaluate("state.labels")
    assert [each["text"] for each in labels] == [f"#{n} person 1.0 m/s" for n in range(1, 10)]
    for one, other in combinations(labels, 2):
        beside = one["right"] <= other["left"] or other["right"] <= one["left"]
        assert beside or one["bottom"] <= other["top"] or other["bottom"] <= one["top"]
    assert page.inner_text("#rows tr:first-child td:nth-child(2)") == "person"


def test_trails_stay_in_the_world_when_the_frame_rides_on_the_robot(open_report):
    def scan(time):
        pose = planar(3 * time, 0, 0.5 * time)
        to_frame = np.linalg.inv(pose)
        walker = objects([(to_frame @ (10, time, 0, 1))[:2]])
        motion = SensorMotion(pose, to_frame, doubt="it is lost" if time == 2 else "")
        return replace(results()[0], stamp_ns=time * 10**9, tracks=walker, motion=motion)

    page = open_report(map(scan, (1, 2, 3)))
    trail = page.evaluate("trailOf(scans[2].sightings[0], scans[2], 9)")
    expected = [(np.linalg.inv(planar(9, 0, 1.5)) @ (10, y, 0, 1))[:2] for y in (3, 2, 1)]
    assert np.add(trail, page.evaluate("data.origin")) == pytest.approx(
        np.array(expected), abs=1e-3
    )
    page.fill("#scrub", "1")
    assert page.inner_text("#hint") == "It is lost."


def test_the_layers_show_ground_map_and_candidates_where_they_are(open_report):
    held = objects([(4, 1), (6, 3)], moving=np.array([0.99, 0.4]), existences=np.array([1, 0.8]))
    points, heights = np.array([[2, 1, 0], [2.1, 1.1, 0], [5, 5, 1]]), np.array([0.15, 0, 1])
    cells = np.array([[8, -2, 0.9], [1, 1, 0.01]])
    workings = Workings(held, np.array([1, 0]), None, lambda: cells, lambda: (points, heights))
    motion = SensorMotion(planar(1, 0, 0), planar(10, 0, np.pi / 2))
    result = replace(results()[0], motion=motion, workings=lambda: workings)
    page = open_report([result])
    views = [painted(page, "view")]
    for name in ("ground", "map", "candidates"):
        page.check(f"#show-{name}")
        views.append(painted(page, "view"))
    assert len(set(views)) == 4

    origin = np.array(page.evaluate("data.origin"))
    for name, place, share in (("ground", (9, 2), 0.5), ("map", (12, 8), 0.9)):
        patch = f"scans[0].{name}"
        assert page.evaluate(f"[...{patch}.values]") == pytest.approx([255 * share], abs=1)
        shown = page.evaluate(f"fromWorld(scans[0], ...placeOf({patch}, 0))")
        assert shown + origin == pytest.approx(place, abs=0.01)
    sensor = page.evaluate("Object.values(scans[0].sensor)")
    assert np.add(sensor, (*origin, 0)) == pytest.approx([10, 1, np.pi / 2])
    assert [each["text"] for each in page.evaluate("state.labels")] == ["40%"]
    x, y = page.evaluate("([x, y]) => toScreen(x, y)", ((7, 6) - origin).tolist())
    page.hover("#view", position={"x": x, "y": y})
    assert "40% likely to move and 80% to exist, 1.0 m/s, 0.6 × 0.6 m" in page.inner_text("#hint")  # noqa: RUF001


def test_a_table_of_detections_has_no_sensor_and_no_layers(open_report):
    page = open_report([replace(results()[0], motion=SensorMotion())])
    assert "Sensor" not in page.inner_text("#legend") and not page.is_visible("#layers")
    assert "Sensor" in open_report(results()[:1]).inner_text("#legend")


def test_thousands_of_full_scans_stay_under_20_mb(open_report, tmp_path):
    last, rng = results()[-1], np.random.default_rng(0)
    tracks = replace(
        last.tracks, **{name: column.repeat(20, 0) for name, column in vars(last.tracks).items()}
    )
    scenery, crowd = rng.uniform(0, 50, (30_000, 3)), objects(rng.uniform(0, 50, (500, 2)))
    points = scenery, np.zeros(len(scenery))
    workings = Workings(crowd, 0 * crowd.ids, None, lambda: scenery / (1, 1, 50), lambda: points)
    full = replace(
        last,
        workings=lambda: workings,
        tracks=tracks,
        detections=rng.uniform(-50, 50, (6000, 3)),
        detection_ids=rng.integers(2, size=6000),
    )
    page = open_report(replace(full, stamp_ns=index * 10**8) for index in range(2000))
    assert (tmp_path / "report.html").stat().st_size < 20e6
    assert "2,000 scans over 199" in page.inner_text("#summary")
    assert "detections of a scan are shown" in page.inner_text("#summary")
    assert "candidates of a scan are shown" in page.inner_text("#summary")
    page.check("#show-map")
    page.fill("#scrub", "20")
    assert page.inner_text("#hint") == "The static map is that of 0.0 s."
