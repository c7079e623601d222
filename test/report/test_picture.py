"""The still picture: its labels and its legend."""

from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from trwbp_tracker import Track
from trwbp_tracker.report.picture import Labels, draw_scan


def test_a_huddle_gets_labels_that_keep_clear_of_each_other_and_of_the_legend(tmp_path):
    rest = 1.0, 0.0, np.eye(4), 0.3, 0.3, 0.0, 0.0, 1.7, 5.0, 1.0, True, (0, 1, 0, 0)
    tracks = [Track(n + 1, 1.0, 0.7 * (n % 3), 0.7 * (n // 3), *rest) for n in range(9)]
    trails = {track.id: [(track.x, track.y)] for track in tracks}
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes, corners = figure.add_subplot(), np.array([[-30, -4], [30, 20]])
    draw_scan(axes, corners, np.zeros(2, int), tracks, trails, sensor=(-3, 0, 0))
    figure.savefig(tmp_path / "picture.png")

    [labels] = axes.findobj(Labels)
    assert [text for text, _ in labels.placed] == [f"#{n} person 1.0 m/s" for n in range(1, 10)]
    boxes = [box for _, box in labels.placed] + [axes.get_legend().get_window_extent()]
    assert not any(one.padded(-0.1).overlaps(other) for one, other in combinations(boxes, 2))
    assert "sensor" in [text.get_text() for text in axes.get_legend().get_texts()]
