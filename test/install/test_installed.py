"""The package as users install it, run outside the checkout."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.kernels import COMPILER
from support.needs import need

ROOT = Path(__file__).resolve().parents[2]
WITHOUT_ROS = {
    name: value
    for name, value in os.environ.items()
    if name not in ("PYTHONPATH", "AMENT_PREFIX_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
}
NAME_THE_PATH = "from trwbp_tracker.kernels.library import path_in_use; print(path_in_use())"


def run(*command, cwd, env=WITHOUT_ROS):
    result = subprocess.run(
        list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


@pytest.fixture
def source(tmp_path):
    """The files of the checkout, without what git ignores."""
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.splitlines():
        if (ROOT / name).is_file():
            (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tmp_path / "source" / name)
    return tmp_path / "source"


@pytest.fixture
def quick_compiler(tmp_path):
    """Settings for the builds that test packaging alone. The wheel is built as for users."""
    path = tmp_path / "quick-cc"
    path.write_text(f'#!/bin/sh\nexec {COMPILER} "$@" -O1 -DBASELINE_ONLY\n')
    path.chmod(0o755)
    return {"CC": str(path)}


def check_the_command_works(folder, python, *command, env=WITHOUT_ROS, kernels="compiled"):
    """python: the words that start the interpreter that the command uses."""
    assert run(*python, "-c", NAME_THE_PATH, cwd=folder, env=env).startswith(kernels)
    run(*command, "simulate", "room", "-o", "bag", "--rate", 5, cwd=folder, env=env)
    outputs = "-o", "tracks.csv", "-o", "result.mcap", "--report", "report.html"
    assert "4 tracks" in run(
        *command, "track", "bag", "--config", "indoor", *outputs, cwd=folder, env=env
    )
    assert "drawReplay" in (folder / "report.html").read_text()


def test_pip_installs_from_a_wheel_built_from_the_sdist_from_git_and_without_a_compiler(
    source, quick_compiler, tmp_path
):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", source, cwd=tmp_path)
    [wheel], [sdist] = (list(tmp_path.glob(f"dist/*{suffix}")) for suffix in (".whl", ".tar.gz"))
    with tarfile.open(sdist) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert {"CMakeLists.txt", "launch/tracker.launch.py", "msg/Track.msg", "LICENSE"} <= names

    identity = "-c", "user.name=test", "-c", "user.email=test@example.com"
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *command, cwd=source)
    with zipfile.ZipFile(wheel) as archive:
        assert "trwbp_tracker/py.typed" in archive.namelist()
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    programs = tmp_path / "venv" / "bin"
    for name, requirement, settings, kernels in (
        ("wheel", wheel, {}, "compiled"),
        ("git", f"git+{source.as_uri()}", quick_compiler, "compiled"),
        ("sdist", sdist, {"CC": "no-such-compiler"}, "NumPy"),
    ):
        (tmp_path / name).mkdir()
        run(
            programs / "pip",
            "install",
            "--no-compile",
            requirement,
            cwd=tmp_path,
            env=WITHOUT_ROS | settings,
        )
        python = [programs / "python"]
        check_the_command_works(tmp_path / name, python, programs / "trwbp", kernels=kernels)
        run(programs / "pip", "uninstall", "--yes", "trwbp_tracker", cwd=tmp_path)


def test_a_plain_colcon_build_works_without_its_sources_and_passes_colcon_test(
    source, quick_compiler, tmp_path
):
    """scripts/test itself runs on a build with --symlink-install."""
    need(find_spec("colcon_core") and find_spec("rclpy"), "colcon and ROS 2: use scripts/test")
    # The tests that `colcon test` runs are among the node tests, so here one of them is enough.
    env = os.environ | quick_compiler | {"PYTEST_ADDOPTS": "-k test_every_output_describes"}
    for name in ("PYTHONPATH", "AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "LD_LIBRARY_PATH"):
        paths = env.get(name, "").split(":")
        env[name] = ":".join(path for path in paths if "/install/trwbp_tracker" not in path)
    env.pop("PYTEST_XDIST_WORKER", None)
    run("colcon", "build", cwd=tmp_path, env=env)
    run("colcon", "test", "--return-code-on-test-failure", cwd=tmp_path, env=env)
    summary = run("colcon", "test-result", cwd=tmp_path, env=env)
    assert " 0 errors, 0 failures, 0 skipped" in summary and " 0 tests" not in summary

    shutil.rmtree(source)
    sourced = "bash", "-c", 'source install/local_setup.bash && exec "$@"', "-"
    python = *sourced, sys.executable
    check_the_command_works(tmp_path, python, *python, "-m", "trwbp_tracker", env=env)
    assert list(tmp_path.glob("install/**/trwbp_tracker/py.typed"))
    share = tmp_path / "install" / "trwbp_tracker" / "share" / "trwbp_tracker"
    assert (share / "launch" / "tracker.launch.py").is_file() and (
        share / "config" / "tracker.rviz"
    ).is_file()
