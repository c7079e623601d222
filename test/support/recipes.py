"""The code in the manual, as it is printed."""

import ast
import math
import re
import shlex
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = "sites.md", "recipes.md", "people.md", "robots.md"


def recipe(heading, language):
    """The first block in that language under that heading."""
    text = "\n## \n".join((DOCS / page).read_text() for page in PAGES)
    section = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.search(rf"```{language}\n(.*?)```", section, re.DOTALL)[1]


def node_arguments(heading):
    """Those after `--ros-args`, in the first command under that heading."""
    words = shlex.split(recipe(heading, "bash").replace("\\\n", ""))
    assert words[:5] == ["ros2", "run", "trwbp_tracker", "tracker_node", "--ros-args"]
    return words[5:]


def follower():
    """The constants and functions of the program that follows a person, without its ROS node."""
    tree = ast.parse(recipe("Follow without Nav2", "python"))
    tree.body = [each for each in tree.body if isinstance(each, ast.Assign | ast.FunctionDef)]
    names = {"math": math}
    exec(compile(tree, "people.md", "exec"), names)
    return names
