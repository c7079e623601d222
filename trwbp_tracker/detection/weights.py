"""Load the learned weights: the user's own where there are any, and otherwise the shipped ones."""

import json
import zipfile
import zlib
from functools import cache
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.detection.inputs import CLOUD, FLAT, sensor_model
from trwbp_tracker.detection.network import WEIGHTS, Network
from trwbp_tracker.errors import InputError
from trwbp_tracker.lidar.ray_image import RayImage
from trwbp_tracker.parameters.config import Config

MANIFEST = "manifest.json"
_NAMES = [f"{model.name}{part}" for model in (FLAT, CLOUD) for part in ("", "_modes")]


@cache
def network(name: str, folder: str) -> Network:
    """folder: the parameter `detection.weights`."""
    return Network(layers(name, folder))


def modes_weights(rays: RayImage, config: Config) -> dict[str, Floats]:
    return layers(f"{sensor_model(rays).name}_modes", config.detection.weights)


def check_weights(folder: str) -> None:
    """Raise InputError now for what would otherwise fail at the first scan."""
    if not folder:
        return
    own = [name for name in _NAMES if Path(folder, f"{name}.npz").expanduser().is_file()]
    if not own:
        raise InputError(
            f"detection.weights is {folder}, which is not a folder with flat.npz or cloud.npz; "
            "`python -m training adapt` makes one"
        )
    for name in own:
        layers(name, folder)


@cache
def layers(name: str, folder: str) -> dict[str, Floats]:
    path, remedy = Path(folder, f"{name}.npz").expanduser(), "make it again with this release"
    if not folder or not path.is_file():
        path, remedy = WEIGHTS / f"{name}.npz", "install trwbp_tracker again"
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            found = {layer: np.asarray(matrix, np.float32) for layer, matrix in stored.items()}
        shapes = json.loads((WEIGHTS / MANIFEST).read_text())["shapes"][name]
    except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"the weights in {path} cannot be read ({error}); {remedy}") from None
    if {layer: list(matrix.shape) for layer, matrix in found.items()} != shapes:
        raise InputError(f"the weights in {path} are for another network; {remedy}")
    if not all(np.isfinite(matrix).all() for matrix in found.values()):
        raise InputError(f"the weights in {path} hold values that are not finite; {remedy}")
    return found
