"""Write points as binary PCD or PLY."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Floats

CLOUD_SUFFIXES = (".pcd", ".ply")
# Metres. Up to here single precision, which every viewer reads, is exact to a millimetre.
SINGLE_PRECISION_REACH = 16_000.0
_FIELD_TYPES = {"label": "<u4", "intensity": "<f4"}


def write_cloud(
    path: Path,
    parts: Iterable[Floats],
    count: int,
    reach: float,
    fields: Mapping[str, NDArray | None] | None = None,
) -> None:
    """parts: (N, 3) each, `count` points in all, with no coordinate larger than `reach`.

    fields: "label" and "intensity", each (N,) or None, where there is one part.
    """
    number = "<f4" if reach < SINGLE_PRECISION_REACH else "<f8"
    given = {name: values for name, values in (fields or {}).items() if values is not None}
    layout = np.dtype([(name, _FIELD_TYPES.get(name, number)) for name in (*"xyz", *given)])
    header = _ply_header if path.suffix.lower() == ".ply" else _pcd_header
    with path.open("wb") as file:
        file.write("".join(f"{line}\n" for line in header(layout, count)).encode())
        for points in parts:
            records = np.empty(len(points), layout)
            for name, column in zip(layout.names or (), [*points.T, *given.values()], strict=True):
                records[name] = column
            file.write(records.data)


def write_scan(path: Path, points: Floats, **fields: NDArray | None) -> None:
    """points: (N, 3), of which some may be NaN."""
    reach = np.abs(points).max(initial=0, where=np.isfinite(points))
    write_cloud(path, [points], len(points), reach, fields)


def _pcd_header(layout: np.dtype, count: int) -> list[str]:
    names = layout.names or ()
    return [
        "VERSION 0.7",
        f"FIELDS {' '.join(names)}",
        f"SIZE {' '.join(str(layout[name].itemsize) for name in names)}",
        f"TYPE {' '.join(layout[name].kind.upper() for name in names)}",
        f"COUNT{' 1' * len(names)}",
        *(f"WIDTH {count}", "HEIGHT 1", "VIEWPOINT 0 0 0 1 0 0 0", f"POINTS {count}"),
        "DATA binary",
    ]


def _ply_header(layout: np.dtype, count: int) -> list[str]:
    types = {"<f4": "float", "<f8": "double", "<u4": "uint"}
    return [
        *("ply", "format binary_little_endian 1.0", f"element vertex {count}"),
        *(f"property {types[layout[name].str]} {name}" for name in layout.names or ()),
        "end_header",
    ]
