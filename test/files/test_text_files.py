"""Tables and parameter files as people save them."""

from contextlib import suppress

import numpy as np
import pytest

from trwbp_tracker import Config, InputError, load_config
from trwbp_tracker.files.detections import read_detections
from trwbp_tracker.parameters import reference
from trwbp_tracker.parameters.loading import file_values

CLEAN = "stamp,x,y\n1700000000.1,1.5,-2.25\n1700000000.1,0.00001,4\n1700000000.3,2.5,3\n"
SCANS = [
    (1_700_000_000_100_000_000, [[1.5, -2.25], [1e-5, 4]]),
    (1_700_000_000_300_000_000, [[2.5, 3]]),
]
YAML = "/**:\n  ros__parameters:\n    filter:\n      prune_existence: 0.00001\n      rho_phi: 1.0\n"
ENCODINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "1e-5": lambda text: text.replace("0.00001", "1e-5").encode(),
    "a comment in a code page": lambda text: f"# Straße\n{text}".encode("cp1252"),
}
TABLES = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "header in other case, with spaces and units": CLEAN.replace(
        "stamp,x,y", " Stamp , X (m),Y [m] "
    ),
    "extra columns": "".join(f"a,{line},b\n" for line in CLEAN.splitlines()),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "a title": f"Run 7, north gate\n\n{CLEAN}",
    "rows out of order": "".join(CLEAN.splitlines(True)[line] for line in (0, 3, 1, 2)),
}


def scans_in(tmp_path, content):
    (tmp_path / "d.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    events = read_detections(tmp_path / "d.csv").events
    return [(scan.stamp_ns, scan.points[:, :2].tolist()) for _, scan in events]


def config_in(tmp_path, content):
    (tmp_path / "p.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(tmp_path / "p.yaml")


@pytest.mark.parametrize("form", ENCODINGS)
def test_an_editors_habits_change_nothing(tmp_path, form):
    assert scans_in(tmp_path, ENCODINGS[form](CLEAN)) == SCANS
    expected = Config().updated({"filter.prune_existence": 1e-5, "filter.rho_phi": 1})
    assert config_in(tmp_path, ENCODINGS[form](YAML)) == expected


@pytest.mark.parametrize("form", TABLES)
def test_a_spreadsheets_habits_change_nothing(tmp_path, form):
    assert scans_in(tmp_path, TABLES[form]) == SCANS


def test_a_row_with_only_a_stamp_is_an_empty_scan(tmp_path):
    assert scans_in(tmp_path, "stamp,x,y\n2,,\n") == [(2 * 10**9, [])]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "is empty"),
        ("time,x,y\n1,2,3\n", "no column stamp"),
        ("stamp,x,y\n", "no rows"),
        ("stamp,x,y\n1,2,5,3,5\n", "decimal commas need semicolons"),
        ('stamp,x,y\n1,"1,234",2.5\n', "decimal mark or a thousands separator"),
        ("stamp,x (mm),y\n1,2,3\n", "column x is in 'mm'"),
        ("stamp,x,y\n1,2,3\n2,two,3\n", "line 3: x is 'two'"),
        ("stamp,x,y\n1,2,3\n#REF!,2,3\n", "line 3: stamp is '#REF!'"),
        ("stamp,x,y\n1,2,\n", "only one of x and y"),
        ("stamp,x,y\n1700000000000000000,2,3\n", "too large for a stamp in seconds"),
    ],
)
def test_an_ambiguous_table_is_refused_by_name(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        scans_in(tmp_path, text)


def test_fuzzed_files_give_a_result_or_an_input_error(tmp_path):
    rng, read = np.random.default_rng(0), 0
    pieces = [bytes([byte]) for byte in b',;"\n\r\t .-e9#:[{&*\0\xff'] + [
        b"nan",
        b"1e999",
        b"",
        b"\xff\xfe",
    ]
    for index in range(3000):
        content = bytearray((YAML if index % 3 == 0 else CLEAN).encode())
        for at in rng.integers(len(content), size=rng.integers(1, 4)):
            content[at : at + rng.integers(3)] = pieces[rng.integers(len(pieces))]
        with suppress(InputError):
            if index % 3 == 0:
                assert 0 < config_in(tmp_path, bytes(content)).filter.rho_phi <= 1
            else:
                assert all(
                    np.isfinite(points).all() for _, points in scans_in(tmp_path, bytes(content))
                )
            read += 1
    assert 100 < read < 2900


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [
        ("filter.rho_phi", 0, r"filter.rho_phi is 0, outside the allowed range \(0, 1\]"),
        ("filter.rho_phi", float("nan"), "outside the allowed range"),
        ("filter.rho_phi", True, "must be a number"),
        ("rho_phi", 1, "of the paper is 'filter.rho_phi'"),
        ("filter.detection_probabilty", 1, "the nearest is 'filter.detection_probability'"),
        ("birth.semi_axes", [1], "list of 2 numbers"),
        ("filter.mean_field_iterations", 1.5, "must be an integer"),
        ("input.reliability", "fast", "auto, reliable, best_effort"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(name, value, complaint):
    with pytest.raises(InputError, match=complaint):
        load_config("tracker", {name: value})


def test_whole_numbers_serve_as_floats_in_lists_too():
    config = load_config("tracker", {"birth.semi_axes": [8, 6.5], "filter.gate": 4})
    assert repr((config.birth.semi_axes, config.filter.gate)) == "((8.0, 6.5), 4.0)"


def test_a_file_for_another_node_is_never_ignored_in_silence(tmp_path, caplog):
    assert config_in(tmp_path, YAML.replace("/**", "my_tracker")).filter.rho_phi == 1
    assert "names the node /my_tracker" in caplog.text
    with pytest.raises(InputError, match="but this node is /robot/tracker_node"):
        file_values(tmp_path / "p.yaml", "/robot/tracker_node")


def test_the_default_preset_repeats_the_declared_defaults():
    assert load_config("tracker") == Config()


def test_the_reference_page_is_up_to_date():
    assert reference.PAGE.read_text() == reference.page(), (
        "run python -m trwbp_tracker.parameters.reference"
    )
