"""Where the user has told a sensor not to look: its blind sectors, and the ignore zones."""

import logging
import math
from dataclasses import dataclass, field, replace

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Mask
from trwbp_tracker.common.polygons import enclosed
from trwbp_tracker.parameters.lidar import ProjectionParameters
from trwbp_tracker.parameters.masks import (
    BlindSector,
    IgnoreZone,
    parse_blind_sectors,
    parse_ignore_zones,
)
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan, Scan

# Seconds after the first scan by which every sensor should have sent one.
_ROLL_CALL_TIME = 3.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Blindness:
    """Of one scan. Its methods take places of any shape, in the world frame."""

    sectors: tuple[BlindSector, ...] = ()
    zones: tuple[IgnoreZone, ...] = ()
    motion: SensorMotion = field(default_factory=SensorMotion)

    @classmethod
    def of(cls, scan: Scan, motion: SensorMotion, settings: ProjectionParameters) -> "Blindness":
        return cls(sectors_of(scan, settings), parse_ignore_zones(settings.ignore_zones), motion)

    def __bool__(self) -> bool:
        return bool(self.sectors or self.zones)

    def covers(self, places: Complexes) -> Mask:
        """Whether the sensor cannot see each place, so that a miss there says nothing."""
        pose = self.motion.pose
        offsets = places - complex(*pose[:2, 3])
        x, y = (offsets.real * pose[0, axis] + offsets.imag * pose[1, axis] for axis in (0, 1))
        return in_sectors(np.arctan2(y, x), self.sectors) | self.ignores(places)

    def ignores(self, places: Complexes) -> Mask:
        """Whether each place lies in an ignore zone."""
        to_frame = self.motion.to_frame
        along_x, along_y, up, shift = to_frame[0] + 1j * to_frame[1]
        in_frame = along_x * places.real + along_y * places.imag + up * self.motion.pose[2, 3]
        return in_zones(in_frame + shift, self.zones)


class RollCall:
    """Warns of a blind sector whose sensor does not exist, and which therefore masks nothing."""

    def __init__(self) -> None:
        self._first_ns: int | None = None
        self._present: set[str] = set()
        self._missed = {""}

    def add(self, scan: Scan, settings: ProjectionParameters) -> None:
        named = {sector.sensor for sector in parse_blind_sectors(settings.blind_sectors)}
        if not named:
            return
        self._first_ns = scan.stamp_ns if self._first_ns is None else self._first_ns
        self._present |= named & {scan.source.lstrip("/"), scan.frame}
        if scan.stamp_ns - self._first_ns >= _ROLL_CALL_TIME * 1e9:
            for name in sorted(named - self._present - self._missed):
                self._missed.add(name)
                _log.warning(
                    f"projection.blind_sectors names {name!r}, from which no scan has come; "
                    f"name a topic or frame, such as {scan.frame!r}"
                )


def sectors_of(scan: Scan, settings: ProjectionParameters) -> tuple[BlindSector, ...]:
    names = "", scan.source.lstrip("/"), scan.frame
    return tuple(s for s in parse_blind_sectors(settings.blind_sectors) if s.sensor in names)


def in_sectors(angles: Floats, sectors: tuple[BlindSector, ...]) -> Mask:
    """angles: rad in the sensor's frame."""
    inside = np.zeros(angles.shape, bool)
    for sector in sectors:
        inside |= (angles - sector.start) % math.tau <= sector.width
    return inside


def in_zones(places: Complexes, zones: tuple[IgnoreZone, ...]) -> Mask:
    """places: m in the frame of the tracks."""
    inside = np.zeros(places.size, bool)
    for zone in zones:
        inside |= enclosed(places.ravel(), zone.outline)
    return inside.reshape(places.shape)


def masked_detections(scan: Scan, places: Complexes, settings: ProjectionParameters) -> Mask:
    """(N,) for points that are taken as detections. places: theirs in the frame of the tracks."""
    angles = np.arctan2(scan.points[:, 1], scan.points[:, 0])
    zones = parse_ignore_zones(settings.ignore_zones)
    return in_sectors(angles, sectors_of(scan, settings)) | in_zones(places, zones)


def blinded(
    posed: PosedScan, own: Mask | None, settings: ProjectionParameters
) -> tuple[PosedScan, Mask | None]:
    """Treat the blind sectors as a part of the robot, which hides all that lies behind it.

    own: (N,) the points on the robot. The mask that comes back also holds those in the sectors.
    """
    scan = posed.scan
    if not (sectors := sectors_of(scan, settings)):
        return posed, own
    is_blind = in_sectors(np.arctan2(scan.points[:, 1], scan.points[:, 0]), sectors)
    if beams := scan.beams:  # There, a beam without a return shows no free space either.
        is_silent = np.isinf(beams.ranges) & in_sectors(beams.angles, sectors)
        beams = replace(beams, ranges=np.where(is_silent, np.nan, beams.ranges))
        posed = replace(posed, scan=replace(scan, beams=beams))
    return posed, is_blind if own is None else is_blind | own
