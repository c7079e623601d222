"""`trwbp evaluate` on class and heading, on the released tracks format, and on region.csv."""

import json

import pytest

TRUTH = """stamp,id,class,x,y,vx,vy
1,a,Pedestrian,0,0,-1,0
1,b,Large Vehicle,10,0,0,5
1,c,Dog,20,0,1,0
1,d,car,30,0,0,0
"""
RELEASED = "stamp,id,x,y,vx,vy,semi_major,semi_minor,yaw,existence,rate,z_min,z_max,age,seen"
ROWS = [f"1,{index + 1},{10 * index},0,0,0,1,1,0,1,5,0,1,2,1" for index in range(4)]
# Right across the cut at pi; wrong by 0.4 rad; right; and on something that has no course.
ENDS = ["person,-3.1", "cyclist,1.17", "person,0.3", "vehicle,2"]


@pytest.fixture
def evaluate(trwbp, tmp_path):
    def run(lines, region=None):
        (tmp_path / "truth.csv").write_text(TRUTH)
        (tmp_path / "tracks.csv").write_text("\n".join(lines))
        if region:
            (tmp_path / "region.csv").write_text(f"stamp,x,y,heading,half_angle,range\n{region}")
        result = trwbp("evaluate", tmp_path / "tracks.csv", tmp_path, "--json")
        return result.err if result.status else json.loads(result.out)

    return run


def test_class_and_heading_are_scored_where_both_files_give_them(evaluate):
    new = evaluate([f"{RELEASED},class,heading", *map(",".join, zip(ROWS, ENDS, strict=True))])
    assert (new["class_accuracy"], new["heading_accuracy"]) == pytest.approx((2 / 3, 2 / 3))
    assert new["mota"] == 1
    assert evaluate([RELEASED, *ROWS]) == new | {"class_accuracy": None, "heading_accuracy": None}


def test_a_class_that_is_not_known_is_named(evaluate, trwbp, tmp_path):
    evaluate([RELEASED, *ROWS])
    assert "not scored: 'Dog'\n" in trwbp("evaluate", tmp_path / "tracks.csv", tmp_path).err


def test_only_tracks_in_the_region_can_be_false(evaluate):
    strays = ["stamp,id,x,y", "1,1,5,8", "1,2,5,-8", "1,3,50,80"]
    assert evaluate(strays, "1,0,0,1,0.5,40")["false"] == 1


@pytest.mark.parametrize(
    ("region", "cause"), [("1,0,0,0,38,40", "in radians"), ("1,0,0,0,1,-40", "not be negative")]
)
def test_a_region_that_cannot_be_meant_is_refused(evaluate, region, cause):
    complaint = evaluate([RELEASED, *ROWS], region)
    assert "region.csv, line 2" in complaint and cause in complaint
