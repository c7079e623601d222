"""The report's replay, in a browser."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from support.pages import pixel
from support.reports import objects, planar, result_of, results, two_walkers

from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.result import Reason, SensorMotion, Workings

HOSTILE = '</script><img src=x onerror="document.title=1">/*SCRIPT*/&amp;'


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
    page = open_report([replace(result, frame=HOSTILE) for result in results()[:1]], HOSTILE)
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
        motion = SensorMotion(pose, to_frame)
        return result_of(time * 10**9, walker, motion=motion)

    page = open_report(map(scan, (1, 2, 3)))
    trail = page.evaluate("trailOf(scans[2].sightings[0], scans[2], 9)")
    expected = [(np.linalg.inv(planar(9, 0, 1.5)) @ (10, y, 0, 1))[:2] for y in (3, 2, 1)]
    assert np.add(trail, page.evaluate("data.origin")) == pytest.approx(
        np.array(expected), abs=1e-3
    )


def test_the_layers_show_ground_map_and_candidates_where_they_are(open_report):
    held = objects([(4, 1), (6, 3)], moving=np.array([0.99, 0.4]), existences=np.array([1, 0.8]))
    points, heights = np.array([[2, 1, 0], [2.1, 1.1, 0], [5, 5, 1]]), np.array([0.15, 0, 1])
    cells = np.array([[8, -2, 0.9], [1, 1, 0.01]])
    workings = Workings(
        held,
        np.array([1, 0]),
        0 * results()[0].detection_ids,
        lambda: cells,
        lambda: (points, heights),
        lambda: (Reason.REPORTED, Reason.TOO_FAR),
    )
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
    assert Reason.TOO_FAR.value in page.inner_text("#hint")
    assert "40% likely to move and 80% to exist, 1.0 m/s, 0.6 × 0.6 m" in page.inner_text("#hint")  # noqa: RUF001


def test_a_table_of_detections_has_no_sensor_and_no_layers(open_report):
    page = open_report([replace(results()[0], motion=SensorMotion())])
    assert "Sensor" not in page.inner_text("#legend") and not page.is_visible("#layers")
    assert "Sensor" in open_report(results()[:1]).inner_text("#legend")


def test_thousands_of_full_scans_stay_under_20_mb(open_report, tmp_path):
    last, rng = result_of(0, None), np.random.default_rng(0)
    tracks = objects(rng.uniform(0, 50, (120, 2)))
    scenery, crowd = rng.uniform(0, 50, (30_000, 3)), objects(rng.uniform(0, 50, (500, 2)))
    points = scenery, np.zeros(len(scenery))
    workings = Workings(
        crowd, 0 * crowd.ids, np.zeros(6000, int), lambda: scenery / (1, 1, 50), lambda: points
    )
    workings = replace(workings, reasons=lambda: [Reason.STATIC] * 500)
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


def test_a_miss_is_explained_by_the_configured_threshold_and_never_lies_on_a_track(open_report):
    """As after smoothing, the filter's objects are reported under none of their own numbers."""
    held = objects(
        [(0.1, 0), (0.7, 0), (3, 0), (0, 3), (3, 3)],
        moving=np.array([0.5, 1, 1, 0.799, 1]),
        existences=np.array([1, 1, 1, 1, 0.3]),
    )
    nothing = np.zeros((0, 3)), np.zeros(0)
    workings = Workings(
        held, 0 * held.ids, np.array([3, 3, 4]), lambda: nothing[0], lambda: nothing
    )
    workings = replace(workings, reasons=lambda: [Reason.UNSURE] * 4 + [Reason.UNCONFIRMED])
    found = {"detections": np.zeros((3, 3)), "detection_ids": np.array([1, 1, 0])}
    result = result_of(0, objects([(0, 0)]), workings=lambda: workings, **found)
    settings = {"motion.report_probability": 0.8, "filter.report_existence": 0.6}
    page, reasons = open_report([result], settings=settings), set()
    for _ in range(4):
        page.keyboard.press("c")
        reasons.add(page.inner_text("#hint").split(" likely")[0])
    assert reasons == {
        f"Not reported. {Reason.UNSURE.value} The threshold is 80%. It is 79%",
        f"Not reported. {Reason.UNCONFIRMED.value} filter.report_existence is 60%. It is 100%",
    }


def test_the_clutter_is_drawn_where_it_was_measured(open_report):
    clutter, nothing = Clutter.unknown(0.001, 16), (np.zeros((0, 3)), np.zeros(0))
    clutter = clutter.counted(clutter.cells_of(np.array([1.2 + 2.2j])), np.ones(1), np.ones(1), 1)
    held = objects([(9, 9)])
    workings = Workings(held, held.ids, np.zeros(5, int), lambda: nothing[0], lambda: nothing)
    motion = SensorMotion(planar(0, 0, 0), planar(10, 0, np.pi / 2))
    page = open_report(
        [result_of(0, held, motion=motion, clutter=clutter, workings=lambda: workings)]
    )
    page.check("#show-clutter")
    red = "({ x, y }) => view.getContext('2d').getImageData(x, y, 1, 1).data[0]"
    assert (
        page.evaluate(red, pixel(page, 7.8, 1.2))
        > 150
        > 60
        > page.evaluate(red, pixel(page, 11.2, 2.2))
    )


def camera(page):
    return page.evaluate("[state.x + data.origin[0], state.y + data.origin[1], state.scale]")


def test_with_a_fixed_sensor_the_view_is_steady_and_holds_every_track(open_report):
    page = open_report(two_walkers())
    views = page.evaluate("""scans.map((scan, index) => {
        show(index);
        const pixels = scan.sightings.map(({ x, y }) => toScreen(x, y));
        const inside = pixels.every((at) => at.every((each, i) => each > 0 && each < viewSize[i]));
        return `${inside} ${[state.x, state.y, state.scale]}`;
    })""")
    assert len(set(views)) == 1 and views[0].startswith("true")


def test_the_view_travels_with_a_moving_sensor(open_report):
    page = open_report(results())
    page.fill("#scrub", "0")
    start = camera(page)
    page.fill("#scrub", "50")
    assert np.subtract(camera(page), start) == pytest.approx([25, 0, 0], abs=0.5)


def test_the_end_of_following_is_told_and_the_view_opens_again(open_report):
    page = open_report(two_walkers())
    whole = camera(page)
    page.click("#rows tr:first-child")
    page.click("#zoom-in")
    page.fill("#scrub", "60")
    close = camera(page)
    assert close[:2] == pytest.approx([3, 0]) and "Following #1" in page.inner_text("#hint")
    page.fill("#scrub", "61")
    assert page.inner_text("#hint") == "Track #1 ended at 6.0 s." and camera(page) == whole
    page.fill("#scrub", "60")
    assert camera(page) == close != whole


def test_zoom_goes_by_how_far_the_wheel_turned_and_about_the_pointer(open_report):
    page = open_report(two_walkers())

    def turn(count, delta):
        before = camera(page)[2], page.evaluate("fromScreen(200, 100)")
        page.evaluate(
            """([count, delta]) => {
                const { left, top } = view.getBoundingClientRect();
                const event = { deltaY: delta, clientX: left + 200, clientY: top + 100 };
                for (let i = 0; i < count; i++) view.dispatchEvent(new WheelEvent("wheel", event));
            }""",
            [count, delta],
        )
        assert page.evaluate("fromScreen(200, 100)") == pytest.approx(before[1], abs=0.02)
        return camera(page)[2] / before[0]

    assert [turn(25, -4), turn(1, 100), turn(3, 0)] == pytest.approx([1.2, 1 / 1.2, 1])


def test_on_a_narrow_screen_the_picture_stays_in_sight_of_the_table(open_report):
    page = open_report([result_of(0, objects([(n, 0) for n in range(40)]))])
    page.set_viewport_size({"width": 400, "height": 700})
    page.click("#rows tr:last-child")
    box = page.locator("#view").bounding_box()
    assert page.evaluate("scrollY") > 100 and box["y"] >= 0 and box["y"] + box["height"] < 400
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert "Following #40" in page.inner_text("#hint")


def test_every_ids_colour_can_be_read_on_a_selected_row(open_report):
    def luminance(css):
        channels = np.array(css[css.index("(") + 1 : -1].split(",")[:3], float) / 255
        return ((channels + 0.055) / 1.055) ** 2.4 @ (0.2126, 0.7152, 0.0722)

    page = open_report([result_of(0, objects([(n, 0) for n in range(100)]))])
    page.click("#rows tr:first-child")
    behind = page.evaluate("getComputedStyle(rows.firstChild).backgroundColor")
    texts = page.evaluate("[...rows.children].map((row) => getComputedStyle(row.firstChild).color)")
    assert (min(map(luminance, texts)) + 0.05) / (luminance(behind) + 0.05) >= 4.5
    assert len(set(texts)) > 80


@pytest.mark.parametrize("follows", [True, False])
def test_the_address_holds_the_moment_the_selection_and_the_view(open_report, follows):
    def on_show(page):
        shown = "[state.scan, state.selected.id, state.follows, rows.firstChild.track.id]"
        return page.evaluate(shown), pytest.approx(camera(page), abs=0.01)

    page = open_report(two_walkers())
    page.click("#rows tr:last-child")
    page.click("#zoom-in")
    if not follows:
        page.keyboard.press("Shift+ArrowUp")
    page.click("#headings th:first-child")
    page.fill("#scrub", "47")
    page.wait_for_url("**/*#t=4.7&track=2&*")
    before, address = on_show(page), page.url
    page.reload()
    assert on_show(page)[0] == before[0] and camera(page) == before[1]
    assert before[0] == [47, 2, "track" if follows else None, 2]
    page.goto(address.split("#")[0] + "#t=x&track=9&span=-1&centre=1&sort=no&places=[null]&%")
    page.wait_for_url("**/*#t=0")
    page.goto(address)
    page.locator("#clock", has_text="4.70 s").wait_for()
    assert camera(page) == before[1] and page.url == address
