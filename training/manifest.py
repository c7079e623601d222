"""Record how the weights were made."""

import hashlib
import json
import platform
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import Any

from training.recordings.listing import NOBODY, UNLABELLED, Listed
from trwbp_tracker.detection import inputs
from trwbp_tracker.tracking import cues

MANIFEST = "manifest.json"
_LABELS = {NOBODY: "declared empty", UNLABELLED: "model-labelled"}


def provenance() -> dict[str, Any]:
    """The code that is running now."""
    libraries = {name: version(name) for name in ("numpy", "torch")}
    commit, changes = _git("rev-parse", "HEAD"), _git("status", "--porcelain")
    return {
        "commit": commit or "unknown",
        "clean": bool(commit) and not changes,
        "versions": {"python": platform.python_version(), **libraries},
    }


def described(recordings: list[Listed]) -> list[dict[str, str]]:
    return [
        {
            "name": each.name,
            "labels": _LABELS.get(str(each.truth), "from its truth file"),
            "licence": each.licence,
            "credit": each.credit,
        }
        for each in recordings
    ]


def layout_of(model: inputs.SensorModel) -> dict[str, Any]:
    """What the weights take their inputs to be."""
    groups = (f"{name}: {rows.stop - rows.start}" for name, rows in inputs.layout_of(model).items())
    return {"pitch": model.pitch, "features": ", ".join(groups), "cues": cues.COUNT}


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    """With a checksum of each file of weights in the `folder`."""
    files = sorted(folder.glob("*.npz"))
    sums = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    (folder / MANIFEST).write_text(json.dumps(manifest | {"sha256": sums}, indent=2) + "\n")


def _git(*arguments: str) -> str:
    command = ["git", "-C", str(Path(__file__).parent), *arguments]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""
