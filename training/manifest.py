"""Record how the weights were made."""

import platform
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import Any

from training.recordings.listing import NOBODY, UNLABELLED, Listed

_LABELS = {NOBODY: "declared empty", UNLABELLED: "model-labelled"}


def provenance() -> dict[str, Any]:
    """The code that is running now."""
    libraries = {name: version(name) for name in ("numpy", "torch", "numba")}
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


def _git(*arguments: str) -> str:
    command = ["git", "-C", str(Path(__file__).parent), *arguments]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""
