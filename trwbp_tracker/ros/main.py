"""Starts and stops the nodes. Heavy imports wait until signals and BLAS threads are set up."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from trwbp_tracker.common.process import tune_memory
from trwbp_tracker.errors import InputError

_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def tracker(managed: bool = False) -> int:
    def start(init: Callable[[list[str]], None]) -> Any:
        from trwbp_tracker.ros.arguments import Arguments
        from trwbp_tracker.ros.node import TrackerNode

        arguments = Arguments(sys.argv)
        init(arguments.for_ros)
        if managed:
            from trwbp_tracker.ros.managed import ManagedTrackerNode

            return ManagedTrackerNode(arguments)
        return TrackerNode(arguments)

    return _run("tracker_node", start)


def managed_tracker() -> int:
    return tracker(managed=True)


def simulator() -> int:
    def start(init: Callable[[list[str]], None]) -> Any:
        from trwbp_tracker.ros.simulator import SimulatorNode

        init(sys.argv)
        return SimulatorNode()

    return _run("simulator_node", start)


def _run(name: str, start: Callable[[Callable[[list[str]], None]], Any]) -> int:
    stops: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _: stops.append(received))
    for setting in _THREAD_SETTINGS:
        os.environ.setdefault(setting, "1")
    tune_memory()
    try:
        _spin(start, until=lambda: bool(stops))
    except InputError as error:
        print(f"{name}: error: {error}", file=sys.stderr)
        return 1
    except ModuleNotFoundError as error:
        print(f"{name}: error: {error}; is a ROS 2 installation sourced?", file=sys.stderr)
        return 1
    finally:
        # Python drops its handlers while it exits, and a second Ctrl-C would then kill it.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    return 0


def _spin(start: Callable[[Callable[[list[str]], None]], Any], until: Callable[[], bool]) -> None:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    with ExitStack() as cleanup:

        def init(arguments: list[str]) -> None:
            try:
                # rclpy's own handlers would shut the context down in the middle of a scan.
                rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
            except RuntimeError as error:
                raise InputError(f"ROS cannot start with these arguments: {error}") from error
            cleanup.callback(rclpy.try_shutdown)

        node = start(init)
        cleanup.callback(node.destroy_node)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while rclpy.ok() and not until():
            executor.spin_once(timeout_sec=0.2)
