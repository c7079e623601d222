import ast
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[2]
# Only the command line imports these, and only once it reads a bag or a compressed .pcd file,
# or writes for Rerun.
FROM_PIP = {"rosbags", "lz4", "backports", "lzf", "compression", "rerun"}
# Used where a robot has them.
OPTIONAL = {"autoware_perception_msgs", "bond", "livox_ros_driver2", "nav2_msgs"}


def imported_packages():
    for file in [*ROOT.glob("trwbp_tracker/**/*.py"), *ROOT.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]
        yield from re.findall(r'"(\w+)/msg/', file.read_text())


def test_the_manifest_is_valid():
    package = pytest.importorskip("catkin_pkg.package").parse_package(
        ROOT, warnings=(warnings := [])
    )
    assert (package.name, package.licenses, warnings) == ("trwbp_tracker", ["Apache-2.0"], [])


def test_the_manifest_names_every_package_that_the_code_uses():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    keys = {item.text for item in manifest if item.tag in ("depend", "exec_depend")}
    used = set(imported_packages()) - sys.stdlib_module_names - FROM_PIP - OPTIONAL
    used -= {"trwbp_tracker", "tf"}
    assert "rclpy" in used
    assert {name for name in used if not {name, f"python3-{name}"} & keys} == set()
