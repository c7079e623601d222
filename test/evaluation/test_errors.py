"""`trwbp evaluate --errors`, and the scores by class and by range."""

import csv
import json
from collections import Counter

import numpy as np
import pytest


@pytest.fixture
def evaluate(trwbp, tmp_path):
    def run(tracks, truth):
        for name, lines in (("tracks", tracks), ("truth", truth)):
            (tmp_path / f"{name}.csv").write_text("\n".join(lines))
        files = [tmp_path / f"{name}.csv" for name in ("tracks", "truth", "errors")]
        result = trwbp("evaluate", *files[:2], "--errors", files[2], "--json")
        assert result.status == 0, result.err
        return json.loads(result.out), list(csv.reader(files[2].read_text().splitlines()))

    return run


def test_each_spell_is_one_row_and_the_longest_comes_first(evaluate):
    truth = ["stamp,id,class,x,y,sensor_x,sensor_y"]
    truth += [f"{t},=ann,Pedestrian,{t},0,{t},-3" for t in range(10)]
    tracks = ["stamp,id,class,x,y", *(f"{t},7,person,{t},0" for t in (1, 2))]
    tracks += [f"{t},8,person,{t},0" for t in range(6, 10)]
    tracks += [f"{t},9,vehicle,{t},27" for t in (4, 5)]
    scores, (header, *rows) = evaluate(tracks, truth)
    assert (
        ",".join(header)
        == "kind,object_id,track_id,earlier_track_id,class,start,end,scans,x,y,range"
    )
    assert [[*row[:5], *map(float, row[5:])] for row in rows] == [
        ["missed", "'=ann", "", "7", "person", 3, 5, 3, 4, 0, 3],
        ["false", "", "9", "", "vehicle", 4, 5, 2, 5, 27, 30],
        ["missed", "'=ann", "", "", "person", 0, 0, 1, 0, 0, 3],
        ["switch", "'=ann", "8", "7", "person", 6, 6, 1, 6, 0, 3],
    ]
    assert [(each["class"], each["mota"]) for each in scores["by_class"]] == [
        ("person", 0.5),
        ("vehicle", None),
    ]
    bands = [
        (each["from"], each["to"], each["missed"], each["false"]) for each in scores["by_range"]
    ]
    assert bands == [(2.5, 5, 4, 0), (20, 40, 0, 2)]


@pytest.mark.parametrize("seed", range(3))
def test_the_spells_and_the_parts_add_up_to_the_scores_in_a_crowd(evaluate, seed):
    rng = np.random.default_rng(seed)

    def table(header, last):
        chosen = np.argwhere(rng.random((30, 8)) < 0.8)
        rows = [f"{t},{n},{rng.normal(2 * n, 2)},{rng.normal()},{last()}" for t, n in chosen]
        return [f"stamp,id,x,y,{header}", *rows]

    scores, (_, *rows) = evaluate(
        table("class", lambda: rng.choice(["person", "vehicle", ""])),
        table("required", lambda: rng.random() < 0.8),
    )
    sums = Counter()
    for row in rows:
        sums[row[0]] += int(row[7])
    assert sums == {
        "missed": scores["missed"],
        "false": scores["false"],
        "switch": scores["switches"],
    }
    for parts in (scores["by_class"], scores["by_range"]):
        for name in ("required", "missed", "false", "switches"):
            assert sum(each[name] for each in parts) == scores[name] > 0


def test_two_lidars_scans_of_one_stamp_are_scored_once(evaluate):
    scores, rows = evaluate(
        ["stamp,id,x,y,age", "0,1,5,0,2", "0,1,0,0,2"], ["stamp,id,x,y", "0,a,0,0"]
    )
    assert scores["mota"] == 1 and len(rows) == 1


def test_no_tracks_make_one_spell_for_each_object(evaluate):
    _, rows = evaluate(["stamp,id,x,y"], ["stamp,id,x,y", "0,a,0,0", "1,a,0,0", "2,,,"])
    assert [(row[0], row[7]) for row in rows[1:]] == [("missed", "2")]
