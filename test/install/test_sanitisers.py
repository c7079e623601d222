"""The kernels under the address and undefined-behaviour sanitisers, with warnings as errors."""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.kernels import COMPILER, assert_alike, build
from support.needs import need

from trwbp_tracker.kernels.binding import TWINS, bound
from trwbp_tracker.kernels.sources import FOLDER

need(shutil.which(COMPILER), "a C compiler")

ROOT = Path(__file__).resolve().parents[2]
SANITISED = "-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"


def test_the_property_tests_pass_under_the_sanitisers(tmp_path):
    runtime = subprocess.check_output([COMPILER, "-print-file-name=libasan.so"], text=True).strip()
    need(Path(runtime).is_file(), "GCC's address sanitiser")
    # Copies for other instruction sets would double the time, and come from the same source.
    build(tmp_path, *SANITISED, "-DBASELINE_ONLY")
    # Python leaves memory to the system at exit, and some of its modules throw in C++.
    preload = f"{runtime} {Path(runtime).with_name('libstdc++.so')}"
    options = "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=8"
    settings = {"LD_PRELOAD": preload, "ASAN_OPTIONS": options, "CI": "1"}
    tests = "-m", "pytest", "-qs", "-p", "no:cacheprovider", "test/properties/test_kernels.py"
    environment = {**os.environ, **settings, "TRWBP_KERNELS": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, *tests], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[:4000]


@pytest.mark.parametrize("flag", ["-DBASELINE_ONLY", "-DWITHOUT_AVX512", "-DEVERY_SET"])
def test_the_layers_are_right_with_each_instruction_set(flag, tmp_path):
    library = ctypes.CDLL(str(build(tmp_path, flag, files=[FOLDER / "layers.c"])))
    convolved, rng = bound(TWINS["convolved"], library.convolved), np.random.default_rng(0)
    for cells, width in ((1, 3), (7, 16), (200, 21), (193, 32), (50, 48), (9, 64), (400, 112)):
        shapes = (30, 5), (cells, 18), (9 * 5 + 19, width)
        values, positions, matrix = (rng.normal(size=shape).astype("f4") for shape in shapes)
        table = np.minimum(rng.integers(60, size=(cells, 9)), 30)
        assert_alike("convolved", convolved, [values, table, positions, matrix])
