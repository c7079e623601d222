"""A simulated scene as a bag, with its truth beside it."""

from collections.abc import Iterable
from pathlib import Path

from trwbp_tracker.files.bags.writer import BagWriter, writing_bag
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.simulation.lidar import BASE_FRAME, FIXED_FRAME, Frame, Lidar

_NUMBERS = ("x", "y", "vx", "vy", "length", "width", "yaw")


def write_scene(folder: Path, frames: Iterable[Frame], lidar: Lidar) -> None:
    """The truth lists what moves at some time, so a track on a parked car is false.

    Until an object first moves it is not required: only a smoother can know of it.
    """
    scans = []
    with writing_bag(folder) as bag:
        for frame in frames:
            _write_frame(bag, frame, lidar)
            sensor = "{:.4f},{:.4f}".format(*frame.pose[:2, 3])
            scans.append((format_stamp(frame.scan.stamp_ns), frame.truth, frame.required, sensor))
    lines = [f"stamp,id,{','.join(_NUMBERS)},required,kind,sensor_x,sensor_y"]
    for stamp, truth, required, sensor in scans:
        movers = scans[-1][1].moves.nonzero()[0]
        for row in movers:
            numbers = ",".join(f"{getattr(truth, name)[row]:.4f}" for name in _NUMBERS)
            what = f"{required[row]:d},{truth.kind[row]}"
            lines.append(f"{stamp},{truth.id[row]},{numbers},{what},{sensor}")
        if not len(movers):
            lines.append(stamp + "," * (len(_NUMBERS) + 4) + sensor)
    (folder / "truth.csv").write_text("\n".join(lines) + "\n", encoding="ascii")


def _write_frame(bag: BagWriter, frame: Frame, lidar: Lidar) -> None:
    scan, stamp_ns = frame.scan, frame.scan.stamp_ns
    bag.write_transform(stamp_ns, Transform.of(BASE_FRAME, scan.frame, stamp_ns, lidar.mount, True))
    bag.write_transform(stamp_ns, Transform.of(FIXED_FRAME, BASE_FRAME, stamp_ns, frame.base_pose))
    # A scan arrives a little after it was taken, and so after its pose.
    where = f"/{scan.source}", stamp_ns + 1_000_000, stamp_ns, scan.frame
    if scan.beams is None:
        bag.write_cloud(*where, scan.points)
    else:
        bag.write_laser(*where, scan.beams.angles, scan.beams.ranges, scan.beams.range_max)
