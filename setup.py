"""The pip install, which needs no ROS. colcon builds with CMakeLists.txt instead."""

from pathlib import Path
from runpy import run_path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup

NAME = "trwbp_tracker"
MANIFEST = ElementTree.parse(Path(__file__).with_name("package.xml"))
# ROS wants these folders at the top; an installed package carries them inside.
DATA_FOLDERS = {f"{NAME}.presets": "config", f"{NAME}.definitions": "msg"}
SOURCES = run_path(f"{NAME}/kernels/sources.py")
# A plain C library for ctypes, which suits any Python. Without a compiler, NumPy does its work.
KERNELS = Extension(
    f"{NAME}.kernels.{SOURCES['library_name']()}",
    list(map(str, SOURCES["C_FILES"])),
    extra_compile_args=[*SOURCES["compile_flags"](), "-g0"],
    libraries=["m"],
    optional=True,
    py_limited_api=True,
)

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    packages=[*find_packages(include=[NAME, f"{NAME}.*"]), *DATA_FOLDERS],
    package_dir={NAME: NAME, **DATA_FOLDERS},
    ext_modules=[KERNELS],
    options={"bdist_wheel": {"py_limited_api": "cp310"}},
)
