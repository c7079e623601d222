"""Real nodes in their own processes, and a peer in this one that talks to them on loopback."""

import fcntl
import itertools
import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import rclpy
from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2
from trwbp_tracker.msg import TrackArray

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.parameters.loading import preset_path
from trwbp_tracker.ros import tf
from trwbp_tracker.ros.simulator import scan_message, transform_message
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

PROFILE = preset_path("tracker").with_name("fastdds.xml")
BEST_EFFORT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
SMALL_LIDAR = Lidar(beams=16, columns=512, elevations=(-0.3, 0.05))
_domains = (1 + number % 100 for number in itertools.count(os.getpid()))


def free_domain():
    """A domain id that no other test on this machine has, and the open file that holds it."""
    for domain in itertools.islice(_domains, 100):
        lock = os.open(Path(tempfile.gettempdir(), f"trwbp_domain_{domain}"), os.O_CREAT)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain, lock
        except BlockingIOError:
            os.close(lock)
    raise RuntimeError("every domain id is taken")


@cache
def frames(scene="stop_and_go", count=30, lidar=SMALL_LIDAR):
    return list(itertools.islice(simulate(SCENES[scene](0), lidar), count))


class Process:
    def __init__(self, command, log_file, environment):
        self._log_file = log_file
        with log_file.open("w") as log:
            self.popen = subprocess.Popen(
                command, stdout=log, stderr=log, env=environment, cwd=log_file.parent
            )

    @property
    def log(self):
        return self._log_file.read_text()

    def stop(self, *signals):
        for number in signals or [signal.SIGINT]:
            self.popen.send_signal(number)
            time.sleep(0.01)
        try:
            return self.popen.wait(20)
        finally:
            self.popen.kill()


class Peer:
    """Plays the robot: its drivers, and the programs that use the tracks."""

    def __init__(self, folder):
        self.domain, self._lock = free_domain()
        self.environment = {
            **os.environ,
            "ROS_DOMAIN_ID": str(self.domain),
            "ROS_HOME": str(folder),
        }
        self.folder, self._processes, self._context = folder, [], rclpy.Context()
        rclpy.init(context=self._context, domain_id=self.domain)
        # As a driver should; the nodes under test keep the defaults.
        os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(PROFILE)
        self.node = rclpy.create_node("peer", context=self._context)
        del os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"]
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.tracks = self.listen(TrackArray, "tracks")
        self.diagnostics = self.listen(DiagnosticArray, "/diagnostics")
        self.tf = self.node.create_publisher(tf.TFMessage, "/tf", 100)
        self.tf_static = self.node.create_publisher(tf.TFMessage, "/tf_static", tf.STATIC_QOS)
        self.scans = None

    def close(self):
        for process in self._processes:
            process.stop()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)
        os.close(self._lock)

    def run(self, *command):
        log_file = self.folder / f"process_{len(self._processes)}.log"
        self._processes.append(Process(list(map(str, command)), log_file, self.environment))
        return self._processes[-1]

    def spawn(self, *arguments, name="tracker_node"):
        executable = Path(get_package_prefix("trwbp_tracker"), "lib", "trwbp_tracker", name)
        return self.run(sys.executable, executable, "--ros-args", *arguments)

    def start(self, *arguments, kind=PointCloud2, qos=50, name="tracker_node"):
        """A tracker, once it is connected to `scans`, TF and `tracks`."""
        self.scans = self.node.create_publisher(kind, "points", qos)
        # Tests run side by side, and a node that is kept waiting for a core must not skip scans.
        tracker = self.spawn("-p", "input.max_delay:=10", *arguments, name=name)
        self.connect(self.scans, self.tf)
        return tracker

    def connect(self, *publishers):
        self.until(lambda: all(each.get_subscription_count() for each in publishers))
        # Once its diagnostics arrive, the node has also matched this peer's subscriptions.
        self.health()

    def listen(self, kind, topic, qos=1000):
        received = []
        self.node.create_subscription(kind, topic, received.append, qos)
        return received

    def until(self, condition, timeout=30):
        deadline = time.monotonic() + timeout
        while not condition():
            logs = "\n".join(process.log for process in self._processes)
            assert "this is a bug" not in logs, logs
            assert time.monotonic() < deadline, f"gave up waiting; the logs say:\n{logs}"
            self._executor.spin_once(timeout_sec=0.02)

    def wait(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def send_pose(self, frame, pose=None):
        pose = frame.pose if pose is None else pose
        self.tf.publish(transform_message(frame.scan.stamp_ns, "odom", frame.scan.frame, pose))

    def play(self, frames, poses=True, message=scan_message):
        """Send each scan, and wait for its tracks."""
        for frame in frames:
            if poses:
                self.send_pose(frame)
            self.scans.publish(message(frame.scan))
            self.until_tracks_of(frame.scan.stamp_ns)

    def until_tracks_of(self, stamp_ns):
        self.until(lambda: self.tracks and stamp_ns_of(self.tracks[-1].header) == stamp_ns)

    @property
    def ids(self):
        return [track.id for track in self.tracks[-1].tracks]

    def health(self):
        """The next diagnostic status, as a dict."""
        count = len(self.diagnostics)
        self.until(lambda: len(self.diagnostics) > count)
        [status] = self.diagnostics[-1].status
        values = {each.key: each.value for each in status.values}
        return {"level": status.level[0], "message": status.message, **values}

    def call(self, kind, name, request):
        client = self.node.create_client(kind, f"/tracker_node/{name}")
        self.until(client.service_is_ready)
        answer = client.call_async(request)
        self.until(answer.done)
        return answer.result()

    def set(self, name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(SetParameters, "set_parameters", request).results[0]


def longest_first(tracks):
    """In `stop_and_go`, the car and then the walker, whichever was reported first."""
    return sorted(tracks, key=lambda track: -track.semi_major)
