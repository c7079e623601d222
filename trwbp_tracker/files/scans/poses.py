"""Pose files in the two usual forms: KITTI's matrices and TUM's stamped quaternions."""

import csv
import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.common.quaternions import quaternion_of
from trwbp_tracker.common.text import read_lines
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.numbers import plain_number, seconds_to_ns

_TUM_WIDTH, _MATRIX_WIDTHS = 8, (12, 16)
_TUM_COLUMNS = (
    r"t|(time_?)?stamp|time",
    *(rf"(t|p|pos|position)?[_.]?{axis}" for axis in "xyz"),
    *(rf"(q|quat|orientation)[_.]?{axis}" for axis in "xyzw"),
)
# Rotations typed with two digits pass.
_ROTATION_TOLERANCE = 0.05
# Metres along its own z axis that no lidar on the ground travels.
_LEAST_CAMERA_TRAVEL = 2.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Poses:
    """The sensor in the fixed frame. positions: (N, 3) m.  quaternions: (N, 4) x, y, z, w."""

    positions: NDArray[np.float64]
    quaternions: NDArray[np.float64]
    stamps_ns: list[int] | None = None


@dataclass(frozen=True)
class _Columns:
    """Where a header puts TUM's eight columns; some tools write qw first, or add others."""

    separator: str
    places: list[int]

    @classmethod
    def named_in(cls, text: str) -> "_Columns | None":
        text = re.sub(r"\s*[(\[].*?[)\]]", "", text.lstrip("#\ufeff ").lower())
        separator = next((each for each in ";\t," if each in text), " ")
        names = _split(text, separator)
        found = [[k for k, n in enumerate(names) if re.fullmatch(c, n)] for c in _TUM_COLUMNS]
        places = [each[0] for each in found if len(each) == 1]
        # TUM's own order needs no help, however the rows below are spaced.
        is_usual = places == list(range(len(names)))
        return cls(separator, places) if len(places) == _TUM_WIDTH and not is_usual else None

    def pick(self, text: str) -> list[str]:
        for cells in _split(text, self.separator), _cells(text):
            if len(cells) > max(self.places):
                return [cells[place] for place in self.places]
        return []


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        return text.split()
    return [cell.strip() for cell in next(csv.reader([text[:10_000]], delimiter=separator), [])]


def read_poses(path: Path, scan_folder: Path) -> Poses:
    rows = _rows(path)
    lines, numbers = list(rows), np.array(list(rows.values()), np.float64)
    if numbers.shape[1] == _TUM_WIDTH:
        stamps = _stamps(path, rows)
        positions, quaternions = numbers[:, 1:4], numbers[:, 4:]
        _check_size(path, lines, numbers[:, 1:])
        is_bad = np.abs(np.linalg.norm(quaternions, axis=1) - 1) > _ROTATION_TOLERANCE
        _refuse_any(path, lines, is_bad, "the last four numbers are not a unit quaternion")
        return Poses(positions, quaternions, stamps)
    _check_size(path, lines, numbers)
    matrices = _square(numbers)
    _refuse_any(path, lines, ~_is_rigid(matrices), "this is not a rigid pose, given row by row")
    if _moves_as_a_camera(matrices):
        matrices = _from_camera(matrices, path, scan_folder)
    return Poses(matrices[:, :3, 3], np.array([quaternion_of(each) for each in matrices]))


def _rows(path: Path) -> dict[int, list[str]]:
    """The numbers on each line that has any. Lines of words above them are a title or header."""
    rows: dict[int, list[str]] = {}
    width = columns = None
    for line, text in enumerate(read_lines(path), start=1):
        if not rows and (header := _Columns.named_in(text)):
            columns = header
            continue
        cells = _cells(text)
        if columns and cells:
            cells = columns.pick(text)
            if not cells:
                raise InputError(f"{path}, line {line}: it has fewer columns than the header")
        numbers = [number for cell in cells if (number := plain_number(cell))]
        if not cells or (not rows and 2 * len(numbers) <= len(cells)):
            continue
        if len(numbers) < len(cells):
            word = next(cell for cell in cells if not plain_number(cell))
            raise InputError(f"{path}, line {line}: {word[:40]!r} is not a finite number")
        if len(numbers) not in ((width,) if width else (_TUM_WIDTH, *_MATRIX_WIDTHS)):
            expected = width or "12 (a 3 x 4 matrix) or 8 (stamp x y z qx qy qz qw)"
            raise InputError(
                f"{path}, line {line}: {len(numbers)} numbers, but a pose has {expected}"
            )
        rows[line], width = numbers, len(numbers)
    if not rows:
        raise InputError(f"{path} holds no poses")
    return rows


def _cells(text: str) -> list[str]:
    text = text.partition("#")[0].replace('"', " ").strip("\ufeff\x1a")
    # Where blanks or semicolons part all the numbers, a comma within one is its decimal mark.
    cells = [cell.strip(",") for cell in re.split(r"[\s;]+", text)]
    cells = [cell for cell in cells if cell]
    return cells if len(cells) >= _TUM_WIDTH else re.findall(r"[^\s;,]+", text)


def _stamps(path: Path, rows: dict[int, list[str]]) -> list[int]:
    stamps: list[int] = []
    for line, numbers in rows.items():
        try:
            stamps.append(seconds_to_ns(numbers[0]))
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {numbers[0][:40]}: {error}") from error
        if len(stamps) > 1 and stamps[-1] <= stamps[-2]:
            raise InputError(f"{path}, line {line}: the stamp is not later than the one before")
    return stamps


def _check_size(path: Path, lines: list[int], numbers: NDArray[np.float64]) -> None:
    is_bad = np.abs(numbers).max(axis=1) > MAX_COORDINATE
    _refuse_any(path, lines, is_bad, f"a number is over the limit of {MAX_COORDINATE:,.0f}")


def _refuse_any(path: Path, lines: list[int], is_bad: NDArray[np.bool_], fault: str) -> None:
    if is_bad.any():
        raise InputError(f"{path}, line {lines[is_bad.argmax()]}: {fault}")


def _square(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """(N, 12) or (N, 16) to (N, 4, 4)."""
    matrices = np.tile(np.eye(4).ravel(), (len(numbers), 1))
    matrices[:, : numbers.shape[1]] = numbers
    return matrices.reshape(-1, 4, 4)


def _is_rigid(matrices: NDArray[np.float64]) -> NDArray[np.bool_]:
    rotations = matrices[:, :3, :3]
    skew = np.abs(rotations @ rotations.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2))
    last_row = np.abs(matrices[:, 3] - [0, 0, 0, 1]).max(axis=1)
    return (np.maximum(skew, last_row) <= _ROTATION_TOLERANCE) & (np.linalg.det(rotations) > 0)


def _moves_as_a_camera(matrices: NDArray[np.float64]) -> bool:
    """KITTI's own poses are those of its camera, which looks and drives along z."""
    steps = np.diff(matrices[:, :3, 3], axis=0)
    x, y, z = np.abs(np.einsum("nij,ni->nj", matrices[:-1, :3, :3], steps)).sum(axis=0)
    return bool(z > max(_LEAST_CAMERA_TRAVEL, 3 * np.hypot(x, y)))


def calibration_files(poses: Path, scan_folder: Path) -> list[Path]:
    return [poses.parent / "calib.txt", scan_folder.absolute().parent / "calib.txt"]


def _from_camera(matrices: NDArray[np.float64], path: Path, scans: Path) -> NDArray[np.float64]:
    """The lidar's poses, by the `Tr` line of the sequence's calib.txt."""
    for calibration in calibration_files(path, scans):
        for text in read_lines(calibration) if calibration.is_file() else ():
            name, _, rest = text.partition(":")
            numbers = [plain_number(cell) for cell in _cells(rest)]
            if name.strip() != "Tr" or len(numbers) != 12 or None in numbers:
                continue
            to_camera = _square(np.array([numbers], np.float64))
            if _is_rigid(to_camera).all():
                _log.info(f"{path} holds a camera's poses; converting them by {calibration}")
                return np.linalg.inv(to_camera) @ matrices @ to_camera
    _log.warning(
        f"by {path}, the lidar moves along its z axis; if these are KITTI's camera poses, "
        "put the sequence's calib.txt beside them"
    )
    return matrices
