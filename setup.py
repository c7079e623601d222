"""The pip install, which needs no ROS. colcon builds with CMakeLists.txt instead."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "trwbp_tracker"
MANIFEST = ElementTree.parse(Path(__file__).with_name("package.xml"))
# ROS wants these folders at the top; an installed package carries them inside.
DATA_FOLDERS = {f"{NAME}.presets": "config", f"{NAME}.definitions": "msg"}

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    packages=[*find_packages(include=[NAME, f"{NAME}.*"]), *DATA_FOLDERS],
    package_dir={NAME: NAME, **DATA_FOLDERS},
)
