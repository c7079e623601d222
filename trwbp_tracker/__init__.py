"""Track extended objects in lidar scans with the TRWBP-MF filter.

The names exported here are the whole public Python API.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trwbp_tracker.errors import InputError
    from trwbp_tracker.lidar_tracker import LidarTracker, TrackedScan
    from trwbp_tracker.parameters.config import Config
    from trwbp_tracker.parameters.loading import load_config
    from trwbp_tracker.paths import Paths, predict_paths
    from trwbp_tracker.tracker import Tracker
    from trwbp_tracker.tracks import Track, Tracks

# Run from a checkout, this folder would otherwise hide the messages that colcon generates.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "Config",
    "InputError",
    "LidarTracker",
    "Paths",
    "Track",
    "TrackedScan",
    "Tracker",
    "Tracks",
    "load_config",
    "predict_paths",
]

_HOMES = {
    "Config": "parameters.config",
    "InputError": "errors",
    "LidarTracker": "lidar_tracker",
    "Paths": "paths",
    "Track": "tracks",
    "TrackedScan": "lidar_tracker",
    "Tracker": "tracker",
    "Tracks": "tracks",
    "load_config": "parameters.loading",
    "predict_paths": "paths",
}


def __dir__() -> list[str]:
    return [*globals(), *__all__]


# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Lazy, so that the node and the command can limit BLAS threads before NumPy loads.
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
