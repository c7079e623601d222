"""Drive the live node with full scans at 10 Hz: python benchmarks/live.py [MINUTES]"""

import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support.ros import Peer
from trwbp_tracker.msg import TrackArray
from visualization_msgs.msg import MarkerArray

from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.display.parts import header
from trwbp_tracker.ros.messages import make
from trwbp_tracker.ros.simulator import scan_message, transform_message
from trwbp_tracker.simulation.lidar import START_NS, Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

LIDAR = Lidar(beams=64, columns=2048, elevations=(-0.43, 0.04))
PERIOD = 0.1


def spread(seconds):
    median, slow, slowest = 1e3 * np.percentile(seconds, [50, 99, 100])
    return f"{median:.0f}, {slow:.0f} ({slow / median:.2f} times), {slowest:.0f}"


def drive(peer, count):
    """The street again and again, each time farther along, with time going on."""
    frames = list(simulate(SCENES["street"](1), LIDAR))
    clouds = [scan_message(frame.scan) for frame in frames]
    sent, delays, megabytes, worked = {}, [], [], []

    def on_tracks(message):
        delays.append(time.monotonic() - sent.pop(stamp_ns_of(message.header)))
        # The main thread's CPU time, which unlike the delay holds on a busy machine too.
        worked.append(int(Path(f"/proc/{node.pid}/schedstat").read_text().split()[0]) / 1e9)

    peer.node.create_subscription(TrackArray, "tracks", on_tracks, 100)
    peer.node.create_subscription(MarkerArray, "markers", lambda _: None, 10, raw=True)
    node = psutil.Process(peer.start().popen.pid)
    start = time.monotonic()
    for index, frame, cloud in zip(range(count), itertools.cycle(frames), itertools.cycle(clouds)):
        stamp_ns, pose = START_NS + round(index * PERIOD * 1e9), frame.pose.copy()
        pose[0, 3] += 60 * (index // len(frames))
        cloud.header = header(make, stamp_ns, frame.scan.frame)
        peer.tf.publish(transform_message(stamp_ns, "odom", frame.scan.frame, pose))
        sent[stamp_ns] = time.monotonic()
        peer.scans.publish(cloud)
        peer.tracks.clear()
        megabytes.append(node.memory_info().rss / 1e6)
        peer.wait(start + (index + 1) * PERIOD - time.monotonic())
    peer.wait(3)
    tenths = [f"{part.max():.0f}" for part in np.array_split(megabytes, 10)]
    return [
        ["Live node", "Value"],
        ["Points a scan", f"{np.mean([cloud.width for cloud in clouds]):,.0f}"],
        ["Scans sent", f"{count:,}"],
        ["Scans lost", str(len(sent))],
        ["Delay (ms): median, 99 %, most", spread(delays)],
        ["CPU time (ms): median, 99 %, most", spread(np.diff(worked))],
        ["Resident MB in each tenth", ", ".join(tenths)],
    ]


if __name__ == "__main__":
    minutes = float(sys.argv[1]) if len(sys.argv) > 1 else 10
    with tempfile.TemporaryDirectory() as folder:
        peer = Peer(Path(folder))
        try:
            print(format_table(drive(peer, round(60 * minutes / PERIOD))))
        finally:
            peer.close()
