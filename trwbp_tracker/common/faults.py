"""Reasons not to trust the tracks, as values. Programs compare a `Cause`, and never a sentence."""

from dataclasses import dataclass
from enum import Enum


class Cause(Enum):
    """The values appear in /diagnostics and in files, and never change."""

    NOTHING_STATIC = "nothing_static"
    DEGENERATE = "degenerate"
    SENSOR_TURNED = "sensor_turned"
    SCANS_MIRRORED = "scans_mirrored"
    ODOMETRY_SCALE = "odometry_scale"
    ODOMETRY_CLOCK = "odometry_clock"
    ODOMETRY_SLIP = "odometry_slip"
    SILENT = "silent"
    BLIND = "blind"
    SECTOR_LOST = "sector_lost"
    SLOW = "slow"
    MOUNTING = "mounting"
    NO_GROUND = "no_ground"
    MOUNTS_DISAGREE = "mounts_disagree"
    CLOCKS_DISAGREE = "clocks_disagree"
    CLUTTER = "clutter"
    OWN_PART = "own_part"
    NOT_RUNNING = "not_running"
    JOURNAL = "journal"


_GIVE_ODOMETRY = "give the tracker odometry, or set odometry.enabled: false if the sensor is fixed"
_REMEDIES = {
    Cause.NOTHING_STATIC: _GIVE_ODOMETRY,
    Cause.DEGENERATE: _GIVE_ODOMETRY,
    Cause.SENSOR_TURNED: "check the sensor's yaw in TF",
    Cause.SCANS_MIRRORED: "check whether the sensor is upside down in TF, and the driver's "
    "direction of rotation",
    Cause.ODOMETRY_SCALE: "check the wheels' radius and separation",
    Cause.ODOMETRY_CLOCK: "check the clocks that stamp the scans and the odometry",
    Cause.ODOMETRY_SLIP: "check whether the wheels slip or the odometry is stuck",
    Cause.SILENT: "check its power, its cable and its driver",
    Cause.BLIND: "uncover and clean its window, and check its driver",
    Cause.SECTOR_LOST: "remove what covers it, clean its window, and check for lost packets",
    Cause.SLOW: "raise the sensor's rate, and check whether scans are lost on the way",
    Cause.MOUNTING: "move the sensor, or correct its mount if it does not really sit there",
    Cause.NO_GROUND: "lower the lidar or tilt it down until it sees some ground",
    Cause.MOUNTS_DISAGREE: "check whether one was knocked, and measure the mount with "
    "`trwbp calibrate`",
    Cause.CLOCKS_DISAGREE: "synchronise the clocks, or measure the offset with `trwbp calibrate`",
    Cause.CLUTTER: "shade the sensor from the sun, clean its window, or name that sector in "
    "projection.blind_sectors",
    Cause.OWN_PART: "set that to mask it from the first scan",
    Cause.NOT_RUNNING: "see the node's log for why it stopped",
    Cause.JOURNAL: "free some space, or check the folder that counting.journal names",
}


@dataclass(frozen=True)
class Fault:
    """finding: what was seen, with its figures.  sensors: the sources that it concerns.

    lag: s by which the second sensor's clock is behind the first's, where that is the cause.
    """

    cause: Cause
    finding: str
    sensors: tuple[str, ...] = ()
    lag: float = 0.0

    @property
    def remedy(self) -> str:
        return _REMEDIES[self.cause]

    @property
    def is_advice(self) -> bool:
        """The tracker copes with it, so it is told but is no warning."""
        return self.cause is Cause.OWN_PART

    @property
    def key(self) -> tuple[Cause, tuple[str, ...]]:
        """The same for as long as one fault lasts, while the figures in `finding` change."""
        return self.cause, self.sensors

    def __str__(self) -> str:
        return f"{self.finding}; {self.remedy}"
