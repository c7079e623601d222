"""Reports from tracks or events alone, and the truth in a report."""

import json
import warnings

import numpy as np
import pytest
from matplotlib import font_manager
from support.pages import labels
from support.reports import two_walkers

from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.report.flows import read_flows

EVENTS = "stamp,place,id,class,direction,seconds,speed,table\n"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The two walkers' tracks, a line that both cross, and a truth that begins a second earlier."""
    monkeypatch.chdir(tmp_path)
    with (tmp_path / "tracks.csv").open("w") as file:
        table = TracksTable(file)
        for result in two_walkers():
            table.add(result.stamp_ns, result.tracks)
    rows = [f"{n / 10},bo,{n / 10 - 5},2\n" for n in range(-10, 100)]
    rows += [f"{n / 10},al,{n / 10 - 3},0\n" for n in range(50)]
    (tmp_path / "truth.csv").write_text("stamp,id,x,y\n" + "".join(rows))
    (tmp_path / "p.yaml").write_text("lines: {<b>入口: [[1, -1], [1, 3]]}", "utf-8")
    return tmp_path


def test_the_page_lists_the_spells_of_evaluate_and_jumps_to_each(open_report, trwbp, here):
    scores = json.loads(trwbp("evaluate", "tracks.csv", "truth.csv", "--json").out)
    result = trwbp("report", "tracks.csv", "--truth", "truth.csv", "-o", "report.html")
    page = open_report()
    assert result.err == "" and f"MOTA {scores['mota']:.3f}" in page.inner_text("#scores")
    rows = [row.split("\t")[:5] for row in page.locator("#spell-rows tr").all_inner_texts()]
    assert rows == [["missed", "bo", "", "0.0", "30"], ["false", "", "1", "6.0", "11"]]
    centre = "[state.x + data.origin[0], state.y + data.origin[1]]"
    page.click("#spell-rows tr:last-child")
    assert page.inner_text("#clock") == "6.00 s" and "false" in labels(page)
    assert page.evaluate(centre) == pytest.approx([2, 0], abs=0.01)
    page.keyboard.press("e")
    assert page.inner_text("#clock") == "0.00 s" and labels(page) == ["bo: missed"]
    assert page.evaluate(centre) == pytest.approx([-6, 2], abs=0.01)


def test_track_scores_what_it_tracked_and_a_truth_that_does_not_fit_costs_no_output(
    open_report, trwbp, here
):
    points = np.random.default_rng(0).normal(size=(20, 10, 2)) / 2
    rows = [f"{n / 10},{n / 10 - 3 + x},{y}\n" for n in range(20) for x, y in points[n]]
    (here / "points.csv").write_text("stamp,x,y\n" + "".join(rows))
    line = [
        "track",
        "points.csv",
        "-o",
        "new.csv",
        "--report",
        "report.html",
        "--truth",
        "truth.csv",
    ]
    assert trwbp(*line).status == 0
    assert "of 20 scans" in open_report().inner_text("#scores")
    assert open_report().locator("#spell-rows td").all_inner_texts()[:5] == [
        "missed",
        "bo",
        "",
        "0.0",
        "20",
    ]
    (here / "truth.csv").write_text("stamp,id,x,y\n500,a,0,0\n")
    assert trwbp(*line).status == 0
    assert "truth.csv" in open_report().inner_text("#warnings")
    assert "it is an input" in trwbp(*line, "-o", "truth.csv").err


def test_a_bare_table_gives_the_counts_and_speeds_and_no_false_trouble(open_report, trwbp, here):
    rows = [
        f"{t + n / 10},{name},{n / 5},0\n" for name, t in (("a", 0), ("b", 60)) for n in range(11)
    ]
    (here / "bare.csv").write_text("stamp,id,x,y\n" + "".join(rows))
    assert trwbp("report", "bare.csv", "--places", "p.yaml", "-o", "report.html").status == 0
    page = open_report()
    assert (
        page.evaluate("scans.map((scan) => scan.sightings.length).join('')")
        == "1" * 11 + "0" + "1" * 11
    )
    assert not page.is_visible("#marks") and not page.is_visible("#timing")
    page.click("#to-overview")
    assert page.locator(".counts td").all_inner_texts()[2:4] == ["2", "2.00"]


def test_a_journal_is_charted_with_its_outages_and_their_remedy(open_report, trwbp, here):
    assert trwbp("count", "tracks.csv", "p.yaml", "--events", "events-1.csv").status == 0
    (here / "events-2.csv").write_text(EVENTS + "12,zone a,1,car/van,,4,1,2\n13,zone a,1,pers")
    (here / "health-2.csv").write_text("start,end,cause,sensors,finding\n8,11,silent,/a,<i>off\n")
    flows = read_flows([here / "events-1.csv", here / "events-2.csv"], [], 5)
    counts = {place: [each.counts.tolist() for each in own] for place, own in flows.places.items()}
    assert counts == {"line <b>入口": [[2, 0]], "zone a": [[0, 1]]}
    assert trwbp("report", ".", "-o", "report.html").status == 0
    page = open_report()
    assert page.locator("h2").all_inner_texts() == list(counts) and page.locator("svg").count() == 2
    assert page.locator("td").all_inner_texts()[:4] == ["left_to_right", "person", "2", "1.00"]
    outage, cut = page.locator("li").all_inner_texts()
    assert "<i>off" in outage and Fault(Cause.SILENT, "").remedy in outage and "line 3" in cut


def test_a_name_that_no_font_has_gets_one_plain_warning(trwbp, here, monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    (here / "events.csv").write_text(EVENTS + "1,line 入口,1,person,in,,1,1\n", "utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        result = trwbp("report", "events.csv", "-o", "a.png")
    [warning] = result.err.splitlines()
    assert result.status == 0 and "入口" in warning


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("tracks.csv truth.csv -o a.html", "must come alone"),
        ("tracks.csv --every 5 -o a.html", "is for events"),
        ("tracks.csv -o a.pdf", "writes .html or .png"),
        ("p.yaml -o a.html", "needs a header"),
        (". -o a.html", "holds no journal"),
    ],
)
def test_a_mistake_gets_one_line(trwbp, here, line, complaint):
    result = trwbp("report", *line.split())
    assert result.status == 1 and complaint in result.err
