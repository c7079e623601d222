"""Drawn places are never lost, and masks come out as the tracker's parameters."""

import numpy as np
import pytest
from support.pages import labels, pixel, saved
from support.reports import objects, planar, result_of, two_walkers

from trwbp_tracker import load_config
from trwbp_tracker.lidar.blindness import Blindness
from trwbp_tracker.report import replay
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import Scan

NAMES = "state.places.map((place) => place.name).join('')"
WARNS = "!dispatchEvent(new Event('beforeunload', { cancelable: true }))"
UPSIDE_DOWN = planar(4, 3, 2) @ np.diag([1.0, -1, -1, 1])


@pytest.fixture
def zones(open_report, tmp_path):
    (tmp_path / "p.yaml").write_text("zones: {a: &p [[0, 0], [1, 1]], b: *p, c: *p}")
    page = open_report(two_walkers(), settings={"counting.places": str(tmp_path / "p.yaml")})
    page.click("#to-overview")
    return page


def two_lasers(count=8):
    for number in range(count):
        source, pose = [("/front", planar(-4, 0, 0)), ("/back", UPSIDE_DOWN)][number % 2]
        wall = np.array([[pose[0, 3], 1.0, 0]])
        found = {"detections": wall, "detection_ids": np.zeros(1, int), "source": source}
        yield result_of(number * 10**8, objects([(0, 0)]), motion=SensorMotion(pose), **found)


def test_a_double_click_removes_one_place_and_undo_brings_it_back(zones):
    zones.locator("[name=remove]").first.dblclick()
    assert zones.evaluate(NAMES) == "bc"
    zones.keyboard.press("Space")
    assert zones.evaluate(NAMES) == "bc"
    zones.keyboard.press("Control+z")
    assert zones.evaluate(NAMES) == "abc" and zones.locator("fieldset").count() == 3
    zones.click("#redo")
    assert zones.evaluate(NAMES) == "bc"


def test_one_undo_takes_back_a_whole_drag(zones):
    box, before = zones.locator("#view").bounding_box(), zones.evaluate("placesAsYaml()")
    start = pixel(zones, 1, 1)
    zones.mouse.move(box["x"] + start["x"], box["y"] + start["y"])
    zones.mouse.down()
    zones.mouse.move(box["x"] + start["x"] + 50, box["y"] + start["y"], steps=4)
    zones.mouse.up()
    assert zones.evaluate("placesAsYaml()") != before
    zones.click("#undo")
    assert zones.evaluate("placesAsYaml()") == before and zones.is_disabled("#undo")


def test_unsaved_places_get_a_warning_and_are_there_when_the_page_is_opened_again(
    zones, open_report
):
    assert not zones.evaluate(WARNS)
    zones.locator("[name=name]").first.fill("入口\u3000東")
    assert zones.evaluate(WARNS)
    saved(zones, "#save-places")
    assert not zones.evaluate(WARNS)
    zones.goto("about:blank")
    page = open_report()
    assert page.evaluate(NAMES) == "入口\u3000東bc"
    page.click("#undo")
    assert page.evaluate(NAMES) == "abc"


def test_drawn_masks_cover_what_was_drawn_when_the_tracker_reads_them(open_report, tmp_path):
    page = open_report(two_lasers())
    page.fill("#scrub", "3")
    page.click("#masks summary")
    page.click("#draw-ignore")
    for corner in [(-2, 0), (-1, 0), (-1, 2)]:
        page.click("#view", position=pixel(page, *corner))
    page.click("#finish-mask")
    page.select_option("#sensor", "back")
    for edge in [(1, 3.3), (1, 2)]:
        page.click("#view", position=pixel(page, *edge))
    saved(page, "#save-masks").rename(tmp_path / "masks.yaml")
    assert (tmp_path / "masks.yaml").read_text() == page.text_content("#masks-yaml")

    settings = load_config(tmp_path / "masks.yaml").projection
    places = np.array([-1.2 + 0.5j, -1.8 + 1j, 2 + 2.8j, 2 + 3.4j, 2 + 2.1j, 6 + 3j])
    for source, in_sector in (("back", True), ("front", False)):
        scan = Scan(0, "laser", np.zeros((0, 3)), source=source)
        covered = Blindness.of(scan, SensorMotion(UPSIDE_DOWN), settings).covers(places)
        assert covered.tolist() == [True, False, in_sector, False, False, False]

    yaml, names = page.text_content("#masks-yaml"), ("ignore_zones", "blind_sectors")
    given = {f"projection.{name}": getattr(settings, name) for name in names}
    page = open_report(two_lasers(2), settings=given)
    assert page.text_content("#masks-yaml") == yaml and not page.evaluate(WARNS)


def test_every_sensor_is_shown_with_its_detections_also_where_scans_are_thinned(
    open_report, monkeypatch
):
    monkeypatch.setattr(replay, "MOST_SCANS", 6)
    page = open_report(two_lasers())
    assert page.evaluate("scans.map((scan) => scan.source)") == [0, 1, 0, 1]
    page.fill("#scrub", "2")
    read = "({ x, y }) => Math.max(...view.getContext('2d').getImageData(x - 2, y - 2, 4, 4).data.filter((_, i) => i % 4 === 0))"  # noqa: E501
    assert min(page.evaluate(read, pixel(page, x, 1)) for x in (-4, 4)) > 100
    for mode in ("#to-replay", "#to-overview"):
        page.click(mode)
        assert {"/front", "/back"} <= set(labels(page))
    assert page.evaluate("[sensorTravels, canCount]") == [False, True]


def test_on_a_phone_no_label_hides_the_sensor_and_two_fingers_zoom(open_report):
    ring = objects([(-4 + 0.8 * np.cos(a), 0.8 * np.sin(a)) for a in range(6)] + [(20, 0)])
    page = open_report([result_of(0, ring)])
    page.set_viewport_size({"width": 400, "height": 700})
    page.wait_for_function("() => viewSize[0] <= 400")
    x, y = pixel(page, -4, 0).values()
    boxes = page.evaluate("state.labels")
    assert len(boxes) == 7
    assert not any(
        b["left"] - 8 < x < b["right"] + 8 and b["top"] - 8 < y < b["bottom"] + 8 for b in boxes
    )

    before = page.evaluate("[state.scale, ...fromScreen(200, 100)]")
    page.evaluate("""() => {
        const { left, top } = view.getBoundingClientRect();
        view.setPointerCapture = () => {};  // It refuses a pointer that no hardware has.
        const steps = [["down", 1, 180], ["down", 2, 220], ["move", 1, 140], ["move", 2, 260], ["up", 1, 140], ["up", 2, 260]];
        for (const [type, pointerId, x] of steps) {
            const at = { clientX: left + x, clientY: top + 100 };
            view.dispatchEvent(new PointerEvent(`pointer${type}`, { pointerId, isPrimary: pointerId === 1, ...at }));
        }
    }""")  # noqa: E501
    assert page.evaluate("[state.scale / 3, ...fromScreen(200, 100)]") == pytest.approx(
        before, abs=0.1
    )


@pytest.mark.parametrize("control", ["#zoom-in", "#play", "#show-truth"])
def test_space_plays_and_leaves_the_last_control_alone(open_report, control):
    page = open_report(two_walkers())
    page.evaluate("element('layers').hidden = element('show-truth').parentNode.hidden = false")
    page.click(control)
    shown = "[Boolean(playing), state.scale, isShown('truth')]"
    was_playing, *rest = page.evaluate(shown)
    page.keyboard.press("Space")
    assert page.evaluate(shown) == [not was_playing, *rest]
