"""Load the learned weights: the user's own where there are any, and otherwise the shipped ones."""

import io
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.detection.inputs import CLOUD, FLAT
from trwbp_tracker.detection.network import Network
from trwbp_tracker.errors import InputError

WEIGHTS = Path(__file__).parent
_NAMES = [f"{model.name}{part}" for model in (FLAT, CLOUD) for part in ("", "_modes")]


def own_files(folder: str) -> list[Path]:
    """The weights in the `folder` that the parameter `detection.weights` names."""
    paths = [Path(folder, f"{name}.npz").expanduser() for name in _NAMES if folder]
    return [path for path in paths if path.is_file()]


class Weights:
    """Each file is read when it is first needed. The user's are checked at once."""

    def __init__(self, folder: str = "") -> None:
        own = own_files(folder)
        if folder and not own:
            raise InputError(
                f"detection.weights is {folder}, which is no folder with flat.npz or cloud.npz; "
                "`python -m training adapt` makes one"
            )
        self._layers = {path.stem: _read(path, "make them again") for path in own}
        for path in own:
            if _shapes(self._layers[path.stem]) != _shapes(_shipped(path.stem)):
                raise InputError(
                    f"the weights in {path} are for another network; "
                    "make them again with this release"
                )
        self._networks: dict[str, Network] = {}

    def layers(self, name: str) -> dict[str, Floats]:
        if name not in self._layers:
            self._layers[name] = _shipped(name)
        return self._layers[name]

    def network(self, name: str) -> Network:
        if name not in self._networks:
            self._networks[name] = Network(self.layers(name))
        return self._networks[name]


def _shipped(name: str) -> dict[str, Floats]:
    return _read(WEIGHTS / f"{name}.npz", "install trwbp_tracker again")


def _shapes(layers: dict[str, Floats]) -> dict[str, tuple[int, ...]]:
    return {name: matrix.shape for name, matrix in layers.items()}


def _read(path: Path, remedy: str) -> dict[str, Floats]:
    try:
        layers = _decoded(path.read_bytes())
    except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        cause = error.strerror if isinstance(error, OSError) else "they are damaged"
        raise InputError(f"cannot read the weights in {path}: {cause}; {remedy}") from None
    if not all(np.isfinite(matrix).all() for matrix in layers.values()):
        raise InputError(f"the weights in {path} hold numbers that are not finite; {remedy}")
    return layers


@lru_cache(len(_NAMES))
def _decoded(content: bytes) -> dict[str, Floats]:
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        return {name: np.asarray(matrix, np.float32) for name, matrix in stored.items()}
