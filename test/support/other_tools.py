"""Other projects' readers. They need NumPy 2, so the run on the oldest versions goes without."""

from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
from support.needs import need


def reader(name):
    if np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.skip(f"{name} needs NumPy 2")
    need(find_spec(name), f"{name}, from requirements/readers.txt")
    return import_module(name)
