"""What the overview keeps of a recording, and the PNG file that is made of it."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text
from support.reports import LOST, objects, planar, result_of, two_walkers

from trwbp_tracker import Config
from trwbp_tracker.report import Trouble, overview
from trwbp_tracker.report.heat import heat_of
from trwbp_tracker.report.overview_picture import OverviewPicture
from trwbp_tracker.result import SensorMotion, Workings


def gathered(results):
    whole = overview.Overview(Config())
    for result in results:
        whole.add(result)
    return whole


def test_the_heat_map_holds_each_second_once_and_a_fast_path_has_no_gaps():
    def scan(number):
        tracks = objects([(2 * number, 0), (10, 8)], class_probabilities=np.eye(4)[[3, 1]])
        tracks.states[0, 2] = 20
        return result_of(number * 10**8, tracks)

    heat = heat_of(gathered(map(scan, range(11))).paths())
    for name in ("vehicle", "person"):
        assert heat.densities[name].sum() * heat.cell**2 == pytest.approx(1)
    assert heat.densities["vehicle"].sum(0)[5:-5] * heat.cell == pytest.approx(1 / 20, rel=0.2)
    row, column = np.unravel_index(
        heat.densities["person"].argmax(), heat.densities["person"].shape
    )
    assert heat.corner + heat.cell * np.array([column, row]) == pytest.approx([10, 8], abs=0.15)


def test_a_long_recording_loses_points_and_keeps_the_ends_of_its_paths(monkeypatch):
    monkeypatch.setattr(overview, "MOST_POINTS", 30)
    whole = gathered(two_walkers())
    first, second = whole.paths()
    assert len(first.times) + len(second.times) <= 30 and whole.spacing == 0.8
    assert second.positions[[0, -1]] == pytest.approx([-3 + 2j, 4.9 + 2j])
    assert first.positions.real == pytest.approx(first.times - 3)
    monkeypatch.setattr(overview, "MOST_PATHS", 1)
    assert gathered(two_walkers()).full_at == 2


def test_the_static_map_keeps_what_is_left_behind_and_forgets_what_went_away():
    def scan(second, x, cells):
        workings = Workings(None, None, None, lambda: np.array(cells, float), None)
        motion = SensorMotion(planar(x, 0, 0))
        return result_of(
            second * 10**9, objects([(0, 0)]), motion=motion, workings=lambda: workings
        )

    scans = [(0, [(3, 0, 0.9), (4, 0, 0.9)]), (0, [(3, 0, 0.9), (4, 0, 0.2)]), (99, [(95, 0, 1)])]
    whole = gathered(scan(second, *rest) for second, rest in enumerate(scans))
    assert sorted(whole.static_cells().real) == [3, 95] and not whole.rides


def test_the_picture_names_its_counts_its_classes_and_its_trouble(tmp_path):
    (tmp_path / "p.yaml").write_text(
        "lines: {$a$: [[1, -1], [1, 3]]}\nzones: {b: [[2, 1], [4, 3]]}"
    )
    config, trouble = Config().updated({"counting.places": str(tmp_path / "p.yaml")}), Trouble()
    picture = OverviewPicture(r"$\nosuch$.bag", config, trouble)
    for result in two_walkers():
        picture.add(replace(result, faults=(LOST,)))
    texts = {each.get_text() for each in picture.figure().findobj(Text)}
    assert {"left_to_right: 2", "right_to_left: 0", "b\n1 visit", "person (2)"} < texts
    assert any(LOST.remedy in " ".join(text.split()) and "100 of 100" in text for text in texts)
    picture.write(tmp_path / "picture.png")


def test_the_command_writes_a_png_even_where_nothing_was_tracked(trwbp, tmp_path):
    (tmp_path / "points.csv").write_text("stamp,x,y\n0,1,2\n")
    assert trwbp("track", tmp_path / "points.csv", "--report", tmp_path / "a.PNG").status == 0
    image = imread(tmp_path / "a.PNG")
    assert min(image.shape[:2]) > 500 and image[..., :3].std() > 0.02
