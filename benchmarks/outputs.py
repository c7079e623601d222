"""What each of the node's outputs costs to build and serialise, beside tracking itself.

Run it after `source scripts/environment.sh`.
"""

import time
from collections import Counter

from rclpy.serialization import serialize_message

from trwbp_tracker import display, load_config
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.ros.messages import make, message_class
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES

NOBODY = "no subscriber"


def main():
    config, seconds, tracks = load_config(), Counter(), []
    pipeline = Pipeline(config)
    names = [NOBODY, *(topic for topic, kind in display.TYPES.items() if message_class(kind))]
    builders = {name: display.Topics(make, "world") for name in names}
    for frame in simulate(SCENES["street"](0)):
        posed, start = PosedScan(frame.scan, frame.pose, "odom"), time.process_time()
        result = pipeline.process(posed)
        seconds["tracking"] += time.process_time() - start
        tracks.append(len(result.tracks))
        for name, topics in builders.items():
            start, robot = time.process_time(), display.Robot.of(posed, result)
            for _, message in topics.messages(result, "points", robot, config.output, [name]):
                serialize_message(message)
            seconds[name] += time.process_time() - start
    rows = [
        [name, f"{1e3 * spent / len(tracks):.2f}", f"{spent / seconds['tracking']:.1%}"]
        for name, spent in seconds.items()
    ]
    print(f"{len(tracks)} scans with {sum(tracks) / len(tracks):.1f} tracks on average")
    print(format_table([["", "CPU ms a scan", "Of tracking"], *rows]))


if __name__ == "__main__":
    main()
