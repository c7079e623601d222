"""The parameter `detection.weights`."""

import itertools

import numpy as np
import pytest

from trwbp_tracker import InputError, load_config
from trwbp_tracker.detection.network import OBJECT
from trwbp_tracker.detection.weights import WEIGHTS
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES


def pipeline_with(folder):
    return Pipeline(load_config("indoor", {"detection.weights": str(folder)}))


def test_the_users_weights_take_the_place_of_the_shipped_ones(tmp_path):
    blind = dict(np.load(WEIGHTS / "flat.npz"))
    blind["output"][-1, OBJECT] = -1000
    np.savez(tmp_path / "flat.npz", **blind)
    scans = [frame.posed for frame in itertools.islice(simulate(SCENES["room"](0)), 15)]
    shipped, own = (list(map(pipeline_with(each).process, scans))[-1] for each in ("", tmp_path))
    assert len(shipped.tracks) > 0 and len(own.tracks) == 0


@pytest.mark.parametrize("kept", [0, 3, 5000, -40])
def test_damaged_weights_are_refused_with_their_path(tmp_path, kept):
    (tmp_path / "cloud.npz").write_bytes((WEIGHTS / "cloud.npz").read_bytes()[:kept])
    with pytest.raises(InputError, match=r"cloud\.npz: they are damaged"):
        pipeline_with(tmp_path)


def test_other_weights_and_a_folder_without_any_are_refused(tmp_path):
    with pytest.raises(InputError, match="no folder with flat"):
        pipeline_with(tmp_path)
    layers = dict(np.load(WEIGHTS / "cloud.npz"))
    np.savez(tmp_path / "flat.npz", **layers)
    with pytest.raises(InputError, match="for another network"):
        pipeline_with(tmp_path)
    np.savez(tmp_path / "flat.npz", **layers | {"head": np.nan * layers["head"]})
    with pytest.raises(InputError, match="not finite"):
        pipeline_with(tmp_path)
