"""Fixtures for the recordings and tools that lie beside the checkout, in ../shared."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# Before NumPy loads, as in the node and the command line.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the recordings in ../shared, which are not part of the repository")
    return folder


@pytest.fixture(scope="session")
def kitti_bags(shared, tmp_path_factory):
    """The folder of kitti_junction and kitti_street; TRWBP_TEST_BAGS names one to reuse."""
    pytest.importorskip("rosbags")
    kept = os.environ.get("TRWBP_TEST_BAGS")
    folder = Path(kept) if kept else tmp_path_factory.mktemp("kitti")
    command = [sys.executable, shared / "tools" / "make_bags.py", folder]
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
