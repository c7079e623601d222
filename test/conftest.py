"""Fixtures for what lies beside the checkout in ../shared, and the choice of tests to repeat."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.needs import need

# Before NumPy loads, as in the node and the command line.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# These judge how well scenes are tracked, by code that quicker tests run too.
ACCURACY = (
    "filter/test_accuracy.py",
    "following/test_closed_loop.py",
    "lidar/test_model.py",
    "lidar/test_people.py",
    "lidar/test_recordings.py",
    "lidar/test_scenes.py",
)
# The cases of a test in these take one way through the code, with other seeds, sensors or scenes.
SCENES = ("calibration/", "health/", "lidar/", "odometry/", "simulation/", "smoothing/")


def pytest_addoption(parser):
    parser.addoption(
        "--other-versions",
        action="store_true",
        help="run only what can differ between versions of Python, NumPy and SciPy",
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--other-versions"):
        return
    kept = {}
    for item in items:
        name = item.nodeid.removeprefix("test/")
        if not name.startswith(ACCURACY):
            kept.setdefault(name.partition("[")[0] if name.startswith(SCENES) else name, item)
    items[:] = kept.values()


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    need((folder / "data").is_dir(), "the recordings in ../shared, which are not in the repository")
    return folder


@pytest.fixture(scope="session")
def kitti_bags(shared, tmp_path_factory):
    """The folder of kitti_junction and kitti_street; TRWBP_TEST_BAGS names one to reuse."""
    pytest.importorskip("rosbags")
    kept = os.environ.get("TRWBP_TEST_BAGS")
    folder = Path(kept) if kept else tmp_path_factory.mktemp("kitti")
    command = [sys.executable, shared / "tools" / "make_bags.py", folder]
    if not (kept and (folder / "kitti_street" / "metadata.yaml").exists()):
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    yield folder
    if not kept:
        shutil.rmtree(folder)


@pytest.fixture(scope="session")
def score(shared):
    """score(truth_folder, tracks_csv) gives the figures of the independent scorer as a dict."""

    def run(truth_folder, tracks_csv):
        command = [sys.executable, shared / "tools" / "score.py", truth_folder, tracks_csv]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)

    return run


@pytest.fixture
def trwbp(capsys):
    """trwbp(*arguments) runs the command in this process, and gives its status and output."""
    from trwbp_tracker.cli import main

    def run(*arguments):
        capsys.readouterr()
        try:
            status = main([str(each) for each in arguments])
        except SystemExit as stop:
            status = stop.code
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return run
