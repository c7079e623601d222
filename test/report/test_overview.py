"""The overview in a browser: its paths, its counts, its saved files and the run's trouble."""

import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from support.pages import labels, note_texts, pixel, saved
from support.reports import LOST, objects, planar, result_of, two_walkers
from support.walkers import PLACES, wandering

from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.result import SensorMotion


def rows_on_page(page):
    return page.evaluate("state.places.flatMap(countsOf)")


@pytest.mark.parametrize("origin", [0, 500_000 + 5_000_000j], ids=["near", "in UTM"])
def test_the_page_counts_as_the_command_does_with_the_file_that_it_saves(
    open_report, trwbp, tmp_path, origin
):
    shift = np.array([origin.real, origin.imag, 0, 0])
    scans = [(ns, replace(each, states=each.states + shift)) for ns, each in wandering(0)]
    with (tmp_path / "t.csv").open("w") as file:
        table = TracksTable(file)
        for scan in scans:
            table.add(*scan)
    (tmp_path / "given.yaml").write_text(PLACES)
    motion = SensorMotion(planar(origin.real - 4, origin.imag, 0))
    results = [result_of(*scan, motion=motion) for scan in scans]
    page = open_report(results, settings={"counting.places": str(tmp_path / "given.yaml")})
    page.click("#to-overview")
    for field in page.locator("[name=points]").all():
        points = np.array(json.loads(f"[{field.input_value()}]")) + shift[:2]
        field.fill(str(points.tolist())[1:-1])
        field.press("Enter")
    page.locator("[name=name]").first.fill('007: "Tür" #1')
    page.keyboard.press("Enter")
    saved(page, "#save-places").rename(tmp_path / "p.yaml")

    counts = json.loads(trwbp("count", tmp_path / "t.csv", tmp_path / "p.yaml", "--json").out)
    assert counts["lines"][0]["name"] == '007: "Tür" #1'
    expected = [
        (row["class"], row["direction"], row["crossings"], row["mean_speed"], row["speed_85"])
        for row in counts["lines"]
    ]
    expected += [
        (r["class"], r["visits"], r["seconds"], r["mean_seconds"]) for r in counts["zones"]
    ]
    assert sum(row["crossings"] for row in counts["lines"]) > 50
    found = [tuple(row.values()) for row in rows_on_page(page)]
    assert len(found) == len(expected)
    assert all(any(row == pytest.approx(each, abs=0.011) for row in found) for each in expected)


def test_a_line_is_drawn_and_dragged_with_the_mouse_and_survives_a_reload(open_report):
    page = open_report(two_walkers())
    page.click("#to-overview")
    page.click("#draw-line")
    for y in (-0.8, 2.8):
        page.click("#view", position=pixel(page, 1, y))
    assert [row["count"] for row in rows_on_page(page)] == [2, 0]
    view = page.locator("#view")
    view.drag_to(view, source_position=pixel(page, 1, 2.8), target_position=pixel(page, 1, 1))
    assert page.locator(".counts td").all_inner_texts()[2] == "1"
    page.wait_for_function("() => !addressIsStale")
    points = page.input_value("[name=points]")
    assert json.loads(f"[{points}]") == pytest.approx(np.array([[1, -0.8], [1, 1]]), abs=0.02)
    page.reload()
    assert page.input_value("[name=points]") == points
    page.click("#view", position=pixel(page, -1, 2))
    assert page.inner_text(".selected td:first-child") == "2"
    page.click("[name=remove]")
    assert page.is_disabled("#save-places")


def test_what_the_command_would_refuse_is_not_applied(open_report, tmp_path):
    (tmp_path / "p.yaml").write_text("zones: {a: [[0, 0], [1, 1]], b: [[2, 2], [3, 3]]}")
    page = open_report(two_walkers(), settings={"counting.places": str(tmp_path / "p.yaml")})
    page.click("#to-overview")
    form, before = page.locator("fieldset").first, page.evaluate("placesAsYaml()")
    for name, text, complaint in [
        ("name", "b", "Another zone"),
        ("name", " ", "Give it a name"),
        ("points", "[0,5, 1], [2, 2]", "two points in metres"),
        ("points", "[0, 0], [1, 1], [1, 0], [0, 1]", "crosses itself"),
        ("points", "[0, 0], [0, 1]", "no area"),
    ]:
        field = form.locator(f"[name={name}]")
        earlier = field.input_value()
        for value, fault in ((text, complaint), (earlier, "")):
            field.fill(value)
            field.press("Enter")
            shown = form.locator(".fault").text_content()
            assert fault in shown and bool(shown) == bool(fault)
            assert page.evaluate("placesAsYaml()") == before


def test_paths_and_heat_are_shown_by_class_where_they_lie(open_report):
    def colour_at(x, y):
        read = "({ x, y }) => [...view.getContext('2d').getImageData(x - 1, y - 1, 3, 3).data]"
        return np.reshape(page.evaluate(read, pixel(page, x, y)), (9, 4))[:, :3].max(0)

    classes = np.eye(4)[[1, 3]]
    scans = [
        objects([(n / 10, 0.3), (n / 10, 2.3)], class_probabilities=classes) for n in range(50)
    ]
    page = open_report(result_of(n * 10**8, tracks) for n, tracks in enumerate(scans))
    page.click("#to-overview")
    page.uncheck("#show-heat")
    blue, orange = colour_at(2.5, 0.3), colour_at(2.5, 2.3)
    assert blue[2] > blue[0] + 40 and orange[0] > orange[2] + 40
    page.uncheck("#show-paths")
    page.check("#show-heat")
    page.uncheck("#show-person")
    assert colour_at(2.5, 0.3).max() < 60 and colour_at(2.5, 2.3).max() > 200
    assert "Time spent (vehicle)" in page.inner_text("#legend")
    page.click("#draw-line")
    for y in (-0.5, 3):
        page.click("#view", position=pixel(page, 2, y))
    assert "left_to_right: 1 (vehicle only)" in labels(page)
    page.check("#show-person")
    assert "left_to_right: 2" in labels(page)


def test_arrowheads_show_which_way_each_path_went(open_report):
    page = open_report(
        result_of(n * 10**8, objects([(n / 10, 0), (3, 4 - n / 10)])) for n in range(40)
    )
    page.evaluate("""() => {
        window.ways = new Set();
        arrowhead = (pen, [x0, y0], [x1, y1]) => pen.canvas === view
            && ways.add(String([x1 - x0, y0 - y1].map((each) => Math.sign(each) + 0)));
    }""")
    page.click("#to-overview")
    assert page.evaluate("[...ways]") == ["1,0", "0,-1"]


def test_nothing_is_counted_in_a_frame_that_rides_on_the_robot(open_report):
    def scan(number):
        pose = planar(number / 10, 0, 0)
        motion = SensorMotion(pose, np.linalg.inv(pose))
        return result_of(number * 10**8, objects([(2, 0)]), motion=motion)

    page = open_report(map(scan, range(30)))
    page.click("#to-overview")
    assert not page.is_visible("#draw-line")
    assert "moves with the sensor" in page.inner_text("#places-note")
    assert page.evaluate("paths[0].points.at(-1).x + data.origin[0]") == pytest.approx(4.9)


def test_a_saved_picture_has_a_background_the_time_a_legend_and_a_scale(open_report):
    page = open_report(two_walkers(), "hall/east")
    page.fill("#scrub", "30")
    note_texts(page)
    download = saved(page, "#save-picture")
    image = imread(download)
    width, height = page.evaluate("viewSize")
    assert download.name == "hall_east_3.00s.png"
    assert image.shape[1] == 2 * width and image.shape[0] > 2 * height + 100
    assert image.shape[2] == 3 or image[..., 3].min() == 1
    written = " ".join(page.evaluate("written"))
    for text in ("hall/east At 3.00 s", "#2 person 1.0 m/s", "Static scene, or not tracked"):
        assert text in written
    bar = page.evaluate("inMetres(roundStep(50 / state.scale))")
    assert f"m/s {bar} hall/east" in written


def test_skipped_scans_and_warnings_are_in_the_header_and_on_the_timeline(
    open_report, trwbp, tmp_path
):
    (folder := tmp_path / "scans").mkdir()
    cloud = np.random.default_rng(0).uniform(-9, 9, (300, 4)).astype("<f4").tobytes()
    for number in range(30):
        (folder / f"{number}.bin").write_bytes(cloud[:-1] if number in (15, 16, 17, 29) else cloud)
    for flags in ((), ("--smooth",)):
        assert trwbp("track", folder, "--report", tmp_path / "report.html", *flags).status == 0
        page = open_report()
        assert "Skipped 4 of 30 scans (unreadable: 4)." in page.inner_text("#trouble-counts")
        assert "15.bin" in page.inner_text("#warnings")
        assert page.evaluate("[...inputTrouble.keys()]") == [15, 25]
        marks = page.evaluate("markPixel(15, element('marks').clientWidth)")
        page.click("#marks", position={"x": marks, "y": 2})
        assert page.inner_text("#hint").startswith("3 scans skipped here.")
    note_texts(page)
    saved(page, "#save-picture")
    assert "15.bin" in "".join(page.evaluate("written"))


def test_a_bag_that_was_cut_short_is_named_in_the_header_and_marked_where_it_ends(
    open_report, trwbp, tmp_path
):
    trwbp("simulate", "room", "--rate", 3, "-o", tmp_path / "room")
    [file] = (tmp_path / "room").glob("*.mcap")
    (tmp_path / "cut.mcap").write_bytes(file.read_bytes()[:-100])
    assert trwbp("track", tmp_path / "cut.mcap", "--report", tmp_path / "report.html").status == 0
    page = open_report()
    assert page.inner_text("#warnings").count("cut.mcap is cut short or damaged") == 1
    page.click("#next-trouble")
    assert "cut.mcap is cut short" in page.inner_text("#hint")
    assert page.evaluate("scans.length - state.scan") <= 2


def test_gaps_and_lost_motion_are_marked_and_a_healthy_run_has_no_marks(open_report):
    scans = list(two_walkers())
    page = open_report(scans)
    assert not any(map(page.is_visible, ("#trouble", "#marks", "#next-trouble")))
    scans[70] = replace(scans[70], faults=(LOST,))
    page, hints = open_report(scans[:30] + scans[50:]), []
    assert page.inner_text("#trouble-counts").startswith("1 gap between scans, 2.1 s in all.")
    assert LOST.remedy in page.inner_text(f"#warnings [data-cause={LOST.cause.value}]")
    for _ in range(3):
        page.click("#next-trouble")
        hints.append(page.inner_text("#hint"))
    assert hints == ["No scan was tracked in the last 2.1 s.", hints[1], hints[0]]
    assert hints[1] == f"It is lost. Remedy: {LOST.remedy}."
