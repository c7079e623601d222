"""The manual's worked study."""

import csv
import re
from pathlib import Path

import pytest

MANUAL = (Path(__file__).parents[2] / "docs" / "counting.md").read_text().split("### Where")[0]


def test_the_worked_study_counts_the_two_groups_of_ten(trwbp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("places.yaml").write_text(re.search(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[1])
    for command in re.findall(r"^trwbp (.*)", MANUAL, re.MULTILINE):
        result = trwbp(*command.split())
        assert result.status == 0, result.err
        if command == "count tracks.csv places.yaml":
            for table in result.out.split("\n\n"):
                assert table.splitlines()[0].split() in map(str.split, MANUAL.splitlines())
    rows = list(csv.DictReader(Path("totals.csv").read_text().splitlines()))
    for place, direction in (("south", "in"), ("north", "out"), ("east", "in")):
        own = [r for r in rows if (r["place"], r["direction"]) == (f"line {place}", direction)]
        assert sum(int(row["crossings"]) for row in own) == pytest.approx(10, abs=2)
    assert Path("study.png").read_bytes().startswith(b"\x89PNG")
