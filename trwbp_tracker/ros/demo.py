"""The demo: start the simulator and the tracker, print the tracks, and save a picture."""

import argparse
import math
import subprocess
import sys
import time
from collections import defaultdict, deque
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from ament_index_python.packages import get_package_prefix
from matplotlib.figure import Figure
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import PointCloud2

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.display.tracks import track_of
from trwbp_tracker.files import replacing
from trwbp_tracker.report.picture import draw_scan
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.simulation.lidar import START_NS
from trwbp_tracker.simulation.scenes import SCENES

# Seconds to wait for the first tracks, and for the next.
_START_TIME, _SILENCE = 60.0, 2.0
_TRAIL_SCANS = 25


class _Watcher(Node):
    """Prints the tracks twice a second, and keeps the fullest scan for the picture."""

    def __init__(self) -> None:
        super().__init__("demo")
        self.heard: float | None = None
        self.scans = 0
        self.trails: dict[int, deque] = defaultdict(lambda: deque(maxlen=_TRAIL_SCANS))
        self.fullest: tuple[Any, ...] | None = None
        self._tracks: Any = None
        self.create_subscription(
            message_class("trwbp_tracker/msg/TrackArray"), "tracks", self._on_tracks, 100
        )
        self.create_subscription(PointCloud2, "detections", self._on_detections, 10)

    def _on_tracks(self, message: Any) -> None:
        self.heard, self._tracks = time.monotonic(), message
        tracks = [track_of(each) for each in message.tracks]
        for track in tracks:
            self.trails[track.id].append((track.x, track.y))
        if self.scans % 5 == 0:
            print(f"{(stamp_ns_of(message.header) - START_NS) / 1e9:5.1f} s: {len(tracks)} tracks")
            for track in tracks:
                print(
                    f"    #{track.id:<3} at {track.x:6.1f} {track.y:6.1f} m, "
                    f"{math.hypot(track.vx, track.vy):4.1f} m/s, "
                    f"{2 * track.semi_major:4.1f} x {2 * track.semi_minor:3.1f} m"
                )
        self.scans += 1

    def _on_detections(self, cloud: PointCloud2) -> None:
        if self._tracks is None or self._tracks.header.stamp != cloud.header.stamp:
            return
        tracks = [track_of(each) for each in self._tracks.tracks]
        if self.fullest is None or len(tracks) >= len(self.fullest[2]):
            rows = np.frombuffer(cloud.data, "<f4").reshape(-1, cloud.point_step // 4)
            trails = {track.id: list(self.trails[track.id]) for track in tracks}
            self.fullest = rows[:, :2], rows[:, 3].view("<u4"), tracks, trails


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument(
        "--scene", choices=SCENES, default="street", metavar="SCENE", help=", ".join(SCENES)
    )
    parser.add_argument("--picture", type=Path, default=Path("demo.png"), help="default: demo.png")
    args = parser.parse_args()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    watcher = _Watcher()
    try:
        _watch(watcher, args.scene)
    except KeyboardInterrupt:
        return 130
    finally:
        watcher.destroy_node()
        rclpy.try_shutdown()
    if watcher.fullest is None:
        print("demo: error: no tracks arrived; the nodes' messages are above", file=sys.stderr)
        return 1
    figure = Figure(figsize=(12, 7), layout="constrained")
    draw_scan(figure.add_subplot(xlabel="x (m)", ylabel="y (m)"), *watcher.fullest)
    with replacing(args.picture) as draft:
        figure.savefig(draft, dpi=110, bbox_inches="tight")
    print(f"{watcher.scans} scans, {len(watcher.trails)} tracks. Saved {args.picture}.")
    return 0


def _watch(watcher: _Watcher, scene: str) -> None:
    folder = Path(get_package_prefix("trwbp_tracker"), "lib", "trwbp_tracker")
    preset = "indoor" if SCENES[scene](0).indoor else "tracker"
    commands = (
        ["tracker_node", "--ros-args", "--params-file", preset, "-p", "use_sim_time:=true"],
        ["simulator_node", "--ros-args", "-p", f"scene:={scene}", "-p", "loop:=false"],
    )
    with ExitStack() as running:
        nodes: list[subprocess.Popen] = []
        deadline = time.monotonic() + _START_TIME

        def goes_on() -> bool:
            rclpy.spin_once(watcher, timeout_sec=0.1)
            end = watcher.heard + _SILENCE if watcher.heard else deadline
            return time.monotonic() < end and all(node.poll() is None for node in nodes)

        for name, *arguments in commands:
            nodes.append(running.enter_context(subprocess.Popen([folder / name, *arguments])))
            running.callback(nodes[-1].terminate)
            # The simulator starts once the tracker is found, so that no scan goes unseen.
            while not watcher.count_publishers("tracks") and goes_on():
                pass
        while goes_on():
            pass


if __name__ == "__main__":
    sys.exit(main())
