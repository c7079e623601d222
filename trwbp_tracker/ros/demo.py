"""The demo: run the simulator and the tracker, say what was tracked, and save a picture."""

import argparse
import math
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from ament_index_python.packages import get_package_prefix
from matplotlib.figure import Figure
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from trwbp_tracker import display
from trwbp_tracker.commands.progress import progress_bar
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.display.tracks import track_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.files import replacing
from trwbp_tracker.report.picture import draw_scan
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.simulation.lidar import START_NS, scan_count, usual_lidar
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.tracks import CLASSES, Track

# Seconds to wait for the first tracks, and for the next.
_START_TIME, _SILENCE = 60.0, 15.0
_TRAIL_SCANS = 25
_TOPICS = "tracks", "detections_3d", "detections"
# No robot waits for these tracks, so a busy machine may take its time and lose no scan.
_PATIENT = ["-p", "input.transform_timeout:=10", "-p", "input.max_delay:=10"]


class _Watcher(Node):
    """scans: by stamp, each topic's message."""

    def __init__(self) -> None:
        super().__init__("demo")
        self.scans: dict[int, dict[str, Any]] = defaultdict(dict)
        self.complete: list[int] = []
        self._poses: dict[int, Any] = {}
        for topic in _TOPICS:
            kind = message_class(display.TYPES[topic])
            self.create_subscription(kind, topic, partial(self._keep, topic), 100)
        transforms = message_class("tf2_msgs/msg/TFMessage")
        self.create_subscription(transforms, "/tf", self._keep_pose, 100)

    def tracks(self, stamp: int) -> list[Track]:
        scan = self.scans[stamp]
        pairs = zip(scan["tracks"].tracks, scan["detections_3d"].detections, strict=True)
        return [_classified(track_of(track), box) for track, box in pairs]

    def sensor(self, stamp: int) -> tuple[float, float, float] | None:
        if (pose := self._poses.get(stamp)) is None:
            return None
        return pose.translation.x, pose.translation.y, _yaw(pose.rotation)

    def _keep(self, topic: str, message: Any) -> None:
        stamp = stamp_ns_of(message.header)
        self.scans[stamp][topic] = message
        if len(self.scans[stamp]) == len(_TOPICS):
            self.complete.append(stamp)

    def _keep_pose(self, message: Any) -> None:
        for link in message.transforms:
            self._poses[stamp_ns_of(link.header)] = link.transform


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
        with replacing(args.picture) as draft:
            _watch(watcher, args.scene)
            history = {stamp: watcher.tracks(stamp) for stamp in watcher.complete}
            print(_summary(history))
            _picture(watcher, history).savefig(draft, dpi=110, bbox_inches="tight")
    except (InputError, OSError) as error:
        print(f"demo: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    finally:
        watcher.destroy_node()
        rclpy.try_shutdown()
    print(f"The picture is in {args.picture.absolute()}")
    return 0


def _watch(watcher: _Watcher, name: str) -> None:
    scene = SCENES[name](0)
    lidar = usual_lidar(scene)
    total = scan_count(scene, lidar)
    last_ns = START_NS + (total - 1.5) / lidar.rate * 1e9
    folder = Path(get_package_prefix("trwbp_tracker"), "lib", "trwbp_tracker")
    shared = ["--log-level", "warn", *(["-r", "points:=scan"] if scene.indoor else [])]
    nodes: list[subprocess.Popen] = []

    def wait(is_done: Callable[[], object], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not is_done():
            if time.monotonic() > deadline or any(node.poll() is not None for node in nodes):
                raise InputError("no more tracks came; the nodes' messages are above")
            rclpy.spin_once(watcher, timeout_sec=0.1)

    with ExitStack() as running:

        def start(executable: str, *arguments: str) -> None:
            command = [str(folder / executable), "--ros-args", *arguments, *shared]
            nodes.append(running.enter_context(subprocess.Popen(command)))
            running.callback(nodes[-1].terminate)

        print(f"Starting the simulator and the tracker on the scene {name} ...", flush=True)
        # The simulator goes first and waits for the tracker, which so never waits for scans.
        start("simulator_node", "-p", f"scene:={name}", "-p", "loop:=false")
        wait(lambda: watcher.count_publishers("/clock"), _START_TIME)
        preset = "indoor" if scene.indoor else "tracker"
        start("tracker_node", "--params-file", preset, "-p", "use_sim_time:=true", *_PATIENT)
        wait(lambda: watcher.complete, _START_TIME)
        print(f"Tracking {total} scans, {scene.duration:g} s ...", flush=True)
        with progress_bar(total) as show:
            while watcher.complete[-1] < last_ns:
                done = len(watcher.complete)
                show(done)
                wait(lambda: len(watcher.complete) > done, _SILENCE)  # noqa: B023


def _summary(history: dict[int, list[Track]]) -> str:
    lives: dict[int, list[tuple[int, Track]]] = defaultdict(list)
    for stamp, tracks in history.items():
        for track in tracks:
            lives[track.id].append((stamp, track))
    rows = [["Id", "Class", "Size (m)", "Speed (m/s)", "Tracked (s)"]]
    for life in lives.values():
        (first, _), (_, middle), (last, _) = life[0], life[len(life) // 2], life[-1]
        size = f"{2 * middle.semi_major:.1f} x {2 * middle.semi_minor:.1f}"
        speed = np.median([math.hypot(track.vx, track.vy) for _, track in life])
        span = f"{(first - START_NS) / 1e9:.1f} to {(last - START_NS) / 1e9:.1f}"
        rows.append([f"#{middle.id}", middle.class_name, size, f"{speed:.1f}", span])
    count = f"Followed {len(lives)} moving objects through {len(history)} scans"
    return f"{count}:\n{format_table(rows)}" if lives else f"{count}."


def _picture(watcher: _Watcher, history: dict[int, list[Track]]) -> Figure:
    """Of the last of the scans with the most tracks in view."""
    fullest = max(history, key=lambda stamp: (sum(each.seen for each in history[stamp]), stamp))
    trails = defaultdict(list)
    for stamp in [stamp for stamp in history if stamp <= fullest][-_TRAIL_SCANS:]:
        for track in history[stamp]:
            trails[track.id].append((track.x, track.y))
    cloud = watcher.scans[fullest]["detections"]
    rows = np.frombuffer(cloud.data, "<f4").reshape(-1, cloud.point_step // 4)
    figure = Figure(figsize=(12, 7), layout="constrained")
    axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)")
    ids = rows[:, 3].view("<u4")
    draw_scan(axes, rows[:, :2], ids, history[fullest], trails, watcher.sensor(fullest))
    return figure


def _classified(track: Track, box: Any) -> Track:
    scores = {each.hypothesis.class_id: each.hypothesis.score for each in box.results}
    chances = tuple(scores[name] / sum(scores.values()) for name in CLASSES)
    return replace(track, class_probabilities=chances, heading=_yaw(box.bbox.center.orientation))


def _yaw(turn: Any) -> float:
    return 2 * math.atan2(turn.z, turn.w)


if __name__ == "__main__":
    sys.exit(main())
