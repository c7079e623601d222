import itertools
from dataclasses import dataclass
from pathlib import Path

import pytest

from trwbp_tracker.cli import main
from trwbp_tracker.files.bags.scenes import write_scene
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES


@dataclass
class Drive:
    """Three seconds of the simulated street, as frames, a bag, and the tracks of that bag."""

    frames: list
    bag: Path
    tracks: Path

    @property
    def mcap(self):
        return self.bag / "drive.mcap"


@pytest.fixture(scope="session")
def drive(tmp_path_factory):
    folder, lidar = (
        tmp_path_factory.mktemp("drive"),
        Lidar(beams=16, columns=512, elevations=(-0.3, 0.05)),
    )
    frames = list(itertools.islice(simulate(SCENES["street"](1), lidar), 30))
    write_scene(folder / "drive", frames, lidar)
    assert main(["track", str(folder / "drive"), "-o", str(folder / "tracks.csv")]) == 0
    return Drive(frames, folder / "drive", folder / "tracks.csv")
