"""The tracker node: messages -> intake -> backlog -> pipeline -> outputs."""

from collections.abc import Callable
from typing import cast

from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from trwbp_tracker.display import Robot
from trwbp_tracker.errors import InputError
from trwbp_tracker.intake import Intake
from trwbp_tracker.parameters.loading import NODE_NAME
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.ros.arguments import Arguments
from trwbp_tracker.ros.backlog import Backlog
from trwbp_tracker.ros.clock import now
from trwbp_tracker.ros.configured_node import ConfiguredNode
from trwbp_tracker.ros.counting import Counting
from trwbp_tracker.ros.following import Following
from trwbp_tracker.ros.health import Health
from trwbp_tracker.ros.inbox import Letter
from trwbp_tracker.ros.monitor import Monitor
from trwbp_tracker.ros.outputs import Outputs
from trwbp_tracker.ros.pose_topics import PoseTopics
from trwbp_tracker.ros.scan_topic import ReceivedScan, ScanTopic, scan_in
from trwbp_tracker.ros.speed_limit import SpeedLimitTopic
from trwbp_tracker.scan import PosedScan


class TrackerNode(ConfiguredNode):
    """One thread does it all. Each step tracks at most one scan, so services stay responsive."""

    def __init__(self, arguments: Arguments) -> None:
        super().__init__(NODE_NAME, arguments)
        self._intake = Intake(self.config, self._log.report, len(self.config.topics))
        self._backlog = Backlog()
        self._pipeline = Pipeline(self.config)
        self._collected = now()
        self._advice = ""

        self._step_soon = self.create_guard_condition(self._step).trigger
        self._topics = [
            ScanTopic(self, topic, self.config.input.reliability, self._step_soon)
            for topic in self.config.topics
        ]
        names = [topic.name for topic in self._topics]
        self._poses = PoseTopics(
            self, self.config.input, names, self._intake, self._log.report, self._on_transform
        )
        self._outputs = Outputs(self, names, self.config)
        self._counting = Counting(self, self.config, names)
        self._following = Following(self, self._log.write, self._intake, self._outputs.own_frames)
        self._speed_limit = SpeedLimitTopic(self)
        self._check_topics(names)
        self._health = Health(names, now())
        monitor = self._monitor = Monitor(
            self, self._topics, self._health, self._intake, self._following
        )
        self.create_service(Trigger, "~/reset", self._on_reset)

        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(0.1, self._on_tick, clock=steady)
        self.create_timer(0.5, monitor.complain_of_silence, clock=steady)
        self.create_timer(1.0, monitor.publish_diagnostics, clock=steady)
        for topic in self.qos_overrides.unused("publisher"):
            self._log.write("warning", f"ignored qos_overrides for {topic}, which is not an output")
        self._log.report("info", f"waiting for scans on {', '.join(names)}")

    def destroy_node(self) -> None:
        self._counting.close()
        if fault := self._counting.fault:
            self._log.write("error", fault.finding)
        super().destroy_node()

    def reconfigure(self) -> None:
        self._intake.configure(self.config)
        self._pipeline.configure(self.config)

    def set_active(self, active: bool) -> None:
        """While it is not active, the node follows TF and leaves scans unread."""
        self._monitor.is_active = active
        self._health.resume(now())
        if not active:
            self._reset()

    def _step(self) -> None:
        self._collect()
        if not self._monitor.is_active:
            self._backlog = Backlog()
        skipped = self._backlog.drop_older_than(now() - self.config.input.max_delay)
        self._count_dropped(skipped, "they come faster than they can be tracked")
        if self._backlog:
            self._track(self._backlog.pop())
        if self._backlog:
            self._step_soon()

    def _collect(self) -> None:
        """Give the intake what has arrived, in order of arrival, and queue what it releases."""
        earlier, self._collected = self._collected, now()
        mail: list[tuple[Letter, Callable[[Letter], None]]] = []
        for topic in self._topics:
            lost = topic.lost
            mail += [(letter, self._read_scan) for letter in topic.take_all()]
            self._count_dropped(topic.lost - lost, f"{topic.name} lost them on the way here")
        mail += self._poses.take_all()
        for letter, handle in sorted(mail, key=lambda item: item[0].arrived):
            handle(letter)
        for posed in self._intake.ready(self._collected):
            # Waiting for TF is not falling behind.
            self._backlog.add(posed, max(cast(ReceivedScan, posed.scan).arrived, earlier))

    def _read_scan(self, letter: Letter) -> None:
        if not self._monitor.is_active:
            return
        self._health.received(letter.topic, letter.arrived)
        try:
            self._intake.add_scan(scan_in(letter), letter.arrived)
        except InputError as error:
            self._refuse("unreadable", f"{letter.topic}: {error}")

    def _track(self, posed: PosedScan) -> None:
        began, scan = now(), cast(ReceivedScan, posed.scan)
        try:
            result = self._pipeline.process(posed)
            self._intake.heed(result)
            robot = Robot.of(posed, result)
            target = self._following.publish(result, robot, scan, self.config.following)
            self._speed_limit.publish(result, robot, self.config.speed_limit)
            self._outputs.publish(result, scan, robot, target, self.config)
            self._counting.add(result, posed.restart)
        except InputError as error:
            self._refuse("over a limit", f"{scan.source}: {error}")
        except Exception as error:  # A robot is better off with new tracks than with none.
            self._refuse("internal error", f"{error!r}; this is a bug, and tracks start afresh")
            self._reset(keep_pose=False)
        else:
            self._health.tracked(scan.arrived, began, now(), len(result.tracks))
            if result.motion.advice not in ("", self._advice):
                self._log.write("info", result.motion.advice)
            self._advice = result.motion.advice
            for news in self._health.judge(result):
                self._log.write(*news)

    def _refuse(self, cause: str, text: str) -> None:
        self._health.refused(cause, text, now())
        self._log.report("warning", f"skipped a scan: {text}")

    def _count_dropped(self, count: int, reason: str) -> None:
        if count:
            self._health.dropped(count, now())
            self._log.report("warning", f"dropping scans: {reason}")

    def _reset(self, keep_pose: bool = True) -> None:
        self._pipeline.reset(keep_pose)
        self._outputs.withdraw(keep_pose)
        self._following.reset()
        self._health.forget_tracks()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._reset()
        response.success, response.message = True, "tracks and maps are cleared"
        self._log.report("info", f"reset: {response.message}")
        return response

    def _on_transform(self) -> None:
        if self._intake.is_waiting:
            self._step_soon()

    def _on_tick(self) -> None:
        self._poses.follow_publishers()
        if self._counting.fault and not self._health.journal_fault:
            self._log.write("error", str(self._counting.fault))
        self._health.journal_fault = self._counting.fault
        for topic in self._topics:
            if topic.follow_publishers(self.config.input.reliability):
                self._log.report("info", f"subscribing to {topic.name} as {topic.delivery}")
        if self._monitor.is_active:
            self._speed_limit.check_silence(self.config.speed_limit)
        # Waits run out, and transforms pile up, even when no scan comes.
        self._step_soon()

    def _check_topics(self, names: list[str]) -> None:
        own = {publisher.topic_name for publisher in self.publishers}
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"topics holds {name} twice")
            if name in own:
                raise InputError(f"{name} is an input and an output of this node; remap one")
