"""The tracker as a managed (lifecycle) node: it tracks only while it is active."""

from collections.abc import Callable
from functools import partial
from typing import Any
from uuid import uuid4

from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn
from rclpy.node import Node

from trwbp_tracker.ros.arguments import Arguments
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.ros.node import TrackerNode

# Seconds, as in Nav2's own servers.
_HEARTBEAT_PERIOD, _HEARTBEAT_TIMEOUT = 0.1, 4.0


class ManagedTrackerNode(LifecycleNodeMixin, TrackerNode):
    """Parameters are checked and topics opened at the start, which leaves `configure` nothing."""

    def __init__(self, arguments: Arguments) -> None:
        TrackerNode.__init__(self, arguments)
        LifecycleNodeMixin.__init__(self)
        self._bond = _Bond(self)
        self.set_active(False)
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(self._change_state, service.callback)
        self.get_logger().info("managed: nothing is tracked until it is configured and activated")

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._switch(True)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._switch(False)

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._switch(False)

    def _switch(self, active: bool) -> TransitionCallbackReturn:
        self.set_active(active)
        self._bond.set_active(active)
        self.get_logger().info("active" if active else "not active")
        return TransitionCallbackReturn.SUCCESS

    def _change_state(self, change: Callable[[Any, Any], Any], request: Any, response: Any) -> Any:
        """rclpy raises on a transition that the state does not have, which would stop the node.

        Nav2's manager asks for one whenever it resets a node that has been restarted.
        """
        try:
            return change(request, response)
        except RuntimeError:
            self.get_logger().warning(f"refused transition {request.transition.id} in this state")
            response.success = False
            return response


class _Bond:
    """The heartbeat without which Nav2's lifecycle manager gives a node up.

    It beats on the tracker's own thread, so that it stops if the tracker hangs.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._instance = node, ""
        self._kind = message_class("bond/msg/Status")
        if self._kind:
            self._publisher = node.create_publisher(self._kind, "bond", 10)
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            node.create_timer(_HEARTBEAT_PERIOD, partial(self._beat, True), clock=steady)

    def set_active(self, active: bool) -> None:
        if not active:
            self._beat(False)
        self._instance = str(uuid4()) if active and self._kind else ""

    def _beat(self, alive: bool) -> None:
        if self._instance:
            status = self._kind(
                id=self._node.get_name(),
                instance_id=self._instance,
                active=alive,
                heartbeat_timeout=_HEARTBEAT_TIMEOUT,
                heartbeat_period=_HEARTBEAT_PERIOD,
            )
            status.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(status)
