"""`python -m training` and `python -m training adapt`, at a tiny size."""

import hashlib
import json

import numpy as np
import pytest

from training.manifest import layout_of
from trwbp_tracker.detection.inputs import CLOUD, FLAT
from trwbp_tracker.detection.weights import WEIGHTS, Weights


def manifest_in(folder):
    return json.loads((folder / "manifest.json").read_text())


def test_the_shipped_weights_are_those_of_their_manifest_and_fit_todays_inputs():
    manifest = manifest_in(WEIGHTS)
    files = {path.name: path.read_bytes() for path in WEIGHTS.glob("*.npz")}
    assert {n: hashlib.sha256(data).hexdigest() for n, data in files.items()} == manifest["sha256"]
    assert sum(map(len, files.values())) < 2e6 and manifest["share"] == 1
    for model in (FLAT, CLOUD):
        made = manifest[model.name]
        assert made["inputs"] == layout_of(model)
        assert made["detector"]["clean"] and made["modes"]["clean"]
    assert {each["licence"] for each in manifest["recordings"]} == {"CC BY 3.0", "BSD-3-Clause"}


def test_one_command_makes_all_the_weights_and_says_from_what(tiny_run):
    manifest = manifest_in(tiny_run.output)
    assert manifest["sha256"].keys() == manifest_in(WEIGHTS)["sha256"].keys()
    assert [each["labels"] for each in manifest["recordings"]] == ["model-labelled"] * 2
    assert manifest["flat"]["detector"]["validation"]["loss"] > 0
    fresh = Weights(str(tiny_run.output)).layers("cloud_modes")["output"]
    assert np.abs(fresh - Weights().layers("cloud_modes")["output"]).max() > 0.01


def test_a_run_that_was_cut_short_resumes_and_gives_the_same_weights(tiny_run, training):
    before = manifest_in(tiny_run.output)
    [stages] = tiny_run.cache.iterdir()
    for name in ("flat_detector.stage", "flat.checkpoint", "flat.npz"):
        (stages / name).unlink()
    assert training(*tiny_run.options).returncode == 0
    after = manifest_in(tiny_run.output)
    assert after["sha256"] == before["sha256"] and after["cloud"] == before["cloud"]


def test_adapting_changes_only_the_network_of_the_recordings_sensor(shared, training, tmp_path):
    listing = tmp_path / "mine.yaml"
    bag = shared / "data/laser/nobody/scans.bag"
    listing.write_text(f"- {{input: {bag}, truth: nobody, config: indoor, end: 8}}")
    done = training("adapt", listing, "--output", tmp_path / "mine", "--share", "0.01")
    assert done.returncode == 0, done.stderr
    assert "flat, held back" in done.stdout and "flat, simulated" in done.stdout
    assert {path.name for path in (tmp_path / "mine").iterdir()} == {"flat.npz", "manifest.json"}
    mine, shipped = (Weights(each).layers("flat")["head"] for each in (str(tmp_path / "mine"), ""))
    assert 0 < np.abs(mine - shipped).max() < 0.05


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("input: a.bag", "must be a list"),
        ("- a.bag", "recording 1 has no `input`"),
        ("- {input: missing.bag}", "missing.bag does not exist"),
        ("- {input: ., truht: nobody}", "'truht' is not one of"),
        ("- {input: ., truth: noone}", "the truth"),
        ("- {input: ., end: soon}", "number of seconds"),
        ("- [", "cannot read"),
    ],
)
def test_a_faulty_list_is_refused_with_its_cause(tmp_path, text, cause):
    from training.recordings.listing import read_listing
    from trwbp_tracker import InputError

    (tmp_path / "list.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_listing(tmp_path / "list.yaml")
