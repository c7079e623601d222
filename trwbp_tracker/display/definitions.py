"""The text of the message types that a ROS 2 core installation lacks."""

import os
from pathlib import Path


def message_definitions(package: str = "trwbp_tracker") -> dict[str, str]:
    """Each of a package's .msg files by the name of its type; none if it is not installed."""
    if package == "trwbp_tracker":
        own = Path(__file__).absolute().parent.parent
        folders = [own / "definitions", own.parent / "msg"]
    else:
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        folders = [Path(prefix, "share", package, "msg") for prefix in prefixes]
    files = next(filter(None, (sorted(folder.glob("*.msg")) for folder in folders)), [])
    return {f"{package}/msg/{file.stem}": file.read_text("utf-8") for file in files}
