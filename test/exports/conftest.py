"""One run that writes every export, from the scan files of a tilted lidar that drives and turns."""

from types import SimpleNamespace

import numpy as np
import pytest

from trwbp_tracker.cli import main
from trwbp_tracker.simulation.bodies import block, car, person
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene

FIRST_NUMBER = 100


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """scans: by name, the simulator's frame, the file's (R, 4) and which of those are returns."""
    folder, rng = tmp_path_factory.mktemp("exports"), np.random.default_rng(0)
    lidar = Lidar(beams=32, columns=400, elevations=(-0.3, 0.2), pitch=0.1, roll=0.1)
    bodies = [car(moving(12, -6, 1.3, 4)), person(moving(5, 4, -2.5, 1.4)), block(-6, -5, 2, 2, 3)]
    scene = Scene(2.5, [*bodies, *walls(-12, -12, 19, 12, 3)], moving(0, 0, 0.2, 1, 0.05))
    (folder / "scans").mkdir()
    scans = {}
    for number, frame in enumerate(simulate(scene, lidar), FIRST_NUMBER):
        count = len(frame.scan.points) + 50
        is_return = rng.permutation(count) >= 50
        records = np.column_stack([np.full((count, 3), np.nan), rng.random(count)]).astype("<f4")
        records[is_return, :3] = frame.scan.points
        header = f"FIELDS x y z intensity\nPOINTS {count}\nDATA binary\n".encode()
        (folder / "scans" / f"{number:06d}.pcd").write_bytes(header + records.tobytes())
        scans[f"{number:06d}"] = frame, records, is_return
    np.savetxt(folder / "poses.txt", [frame.pose[:3].ravel() for frame, _, _ in scans.values()])
    formats = "semantickitti", "sustechpoints", "kitti", "openpcdet", "mot"
    flags = [f"--export={name}:{folder / name}" for name in formats]
    flags += [f"--labels={folder}/labels", f"-o{folder}/result.mcap", "--with-scans", "--smooth"]
    flags += [f"-o{folder}/tracks.csv", f"--trajectory={folder}/trajectory.txt"]
    assert main(["track", f"{folder}/scans", f"--poses={folder}/poses.txt", *flags]) == 0
    return SimpleNamespace(folder=folder, scans=scans)
