"""What a program sees when the kernels are missing, and what becomes of its BLAS threads."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from trwbp_tracker import InputError, LidarTracker
from trwbp_tracker.common.blas import blas_name, one_blas_thread
from trwbp_tracker.kernels.sources import library_name
from trwbp_tracker.pipeline import Pipeline

WALKERS = """
import itertools, json
from trwbp_tracker import load_config
from trwbp_tracker.kernels.library import path_in_use
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES
pipeline = Pipeline(load_config("indoor"))
for frame in itertools.islice(simulate(SCENES["room"](0)), 20):
    tracks = pipeline.process(frame.posed).tracks
print(json.dumps([path_in_use(), tracks.states.tolist()]))
"""


def walkers(kernels=None):
    environment = {**os.environ, **({"TRWBP_KERNELS": str(kernels)} if kernels else {})}
    root = Path(__file__).resolve().parents[2]
    done = subprocess.run(
        [sys.executable, "-c", WALKERS], cwd=root, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return *json.loads(done.stdout), done.stderr


@pytest.fixture(scope="module")
def usual_states():
    return np.array(walkers()[1])


@pytest.mark.parametrize(
    ("name", "reason"),
    [("compiled_000000000000.so", "not been built"), (f"{library_name()}.so", "cannot be loaded")],
    ids=["stale", "damaged"],
)
def test_without_its_library_it_warns_once_and_finds_the_same_tracks(
    name, reason, usual_states, tmp_path
):
    (tmp_path / name).write_bytes(b"not a library")
    path, states, log = walkers(tmp_path)
    [warning] = log.splitlines()
    assert path == "NumPy" and "slower" in warning and reason in warning
    assert len(states) >= 2 and np.array(states) == pytest.approx(usual_states, abs=0.05)


def test_kernels_that_are_switched_off_are_not_missed():
    path, _, log = walkers("off")
    assert (path, log) == ("NumPy", "")


def numpy_blas():
    """SciPy's wheels bring a second one."""
    found = [each for each in threadpool_info() if each["internal_api"] == "openblas"]
    found = [each for each in found if "scipy.libs" not in each["filepath"]]
    if not found:
        pytest.skip("NumPy does not use OpenBLAS here")
    return found[0]


def test_the_blas_is_named_with_its_version():
    assert blas_name() == f"OpenBLAS {numpy_blas()['version']}"


def test_a_step_uses_one_thread_and_leaves_the_programs_own_setting(monkeypatch):
    during, process = [], Pipeline.process

    def spy(pipeline, posed):
        during.append(numpy_blas()["num_threads"])
        if len(during) == 2:
            raise InputError("past a limit")
        return process(pipeline, posed)

    monkeypatch.setattr(Pipeline, "process", spy)
    with threadpool_limits(3):
        LidarTracker().step(np.ones((5, 3)), 0.0)
        with pytest.raises(InputError):
            LidarTracker().step(np.ones((5, 3)), 0.0)
        assert (during, numpy_blas()["num_threads"]) == ([1, 1], 3)


def test_steps_that_overlap_restore_the_threads_when_the_last_ends():
    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(3):
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert numpy_blas()["num_threads"] == 1
        second.__exit__(None, None, None)
        assert numpy_blas()["num_threads"] == 3
