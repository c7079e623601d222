import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest


def _training(*options):
    command = [sys.executable, "-m", "training", *map(str, options)]
    return subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)


@pytest.fixture(scope="session")
def training():
    return _training


@pytest.fixture(scope="session")
def tiny_run(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    listing, output = folder / "recordings.yaml", folder / "weights"
    listing.write_text(
        "- {input: offices/aces.clf.bz2, config: indoor, end: 15, licence: CC BY 3.0}\n"
        "- {input: laser/people/scans.bag, config: indoor, end: 6}\n"
    )
    options = ["--share", "0.0005", "--recordings", listing, "--data", shared / "data"]
    options += ["--cache", folder / "cache", "--output", output]
    done = _training(*options)
    assert done.returncode == 0, done.stderr
    return SimpleNamespace(options=options, output=output, cache=folder / "cache")
