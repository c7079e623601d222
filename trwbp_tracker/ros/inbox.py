"""A subscription that can be emptied at once."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, QoSProfile, qos_check_compatible
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription
from rclpy.validate_topic_name import validate_topic_name

from trwbp_tracker.errors import InputError
from trwbp_tracker.ros.clock import now

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks  # type: ignore[no-redef]


@dataclass(frozen=True)
class Letter:
    """A message as it arrived.

    arrived: s by `clock.now`.
    number: its place among its publisher's messages, where the middleware tells.
    """

    topic: str
    message_type: Any
    data: bytes
    arrived: float
    number: int | None

    def open(self) -> Any:
        try:
            return deserialize_message(self.data, self.message_type)
        except Exception as error:  # Generated code, which fails in many ways.
            raise InputError(f"the message is not a valid {self.message_type.__name__}") from error


def checked_topic(topic: str, parameter: str) -> str:
    try:
        validate_topic_name(topic)
    except InvalidTopicNameException as error:
        raise InputError(f"{parameter} holds {topic!r}, which is not a valid topic name") from error
    return topic


def mismatch(offered: QoSProfile, asked: QoSProfile) -> str:
    """Why a publisher's messages cannot reach a subscription; empty if they can."""
    verdict, reason = qos_check_compatible(offered, asked)
    faults = [part.removeprefix("ERROR: ") for part in reason.split(";") if "ERROR" in part]
    return "; ".join(faults) if verdict == QoSCompatibility.ERROR else ""


class Inbox:
    """Collects a topic's messages, and calls `notify` when there are some.

    An executor hands over one message for each turn, which lets a fast topic such as /tf fall
    ever further behind. Messages stay serialised, so that a broken one cannot stop the executor.

    topic: its full name.  qos: with the user's overrides.
    """

    def __init__(
        self, node: Node, message_type: Any, topic: str, qos: QoSProfile, notify: Callable[[], None]
    ) -> None:
        self.message_type = message_type
        self._node, self._notify = node, notify
        self._letters: list[Letter] = []
        self._emptied = now()
        tells_arrival = hasattr(Subscription, "CallbackType")  # Not on Humble.
        receive: Any = self._receive if tells_arrival else lambda data: self._receive(data, {})
        self._subscription = node.create_subscription(
            message_type,
            topic,
            receive,
            qos,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            raw=True,
        )
        self.topic: str = node.resolve_topic_name(topic)
        self.qos: QoSProfile = self._subscription.qos_profile

    def take_all(self) -> list[Letter]:
        started = now()
        with self._subscription.handle:
            for _ in range(self.qos.depth):
                taken = self._subscription.handle.take_message(self.message_type, True)
                if taken is None:
                    break
                self._keep(*taken)
        letters, self._letters, self._emptied = self._letters, [], started
        return letters

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)

    def _receive(self, data: bytes, info: Any) -> None:
        self._keep(data, info)
        self._notify()

    def _keep(self, data: bytes, info: Any) -> None:
        received = info.get("received_timestamp")
        waited = max(time.time() - received / 1e9, 0) if received else 0
        # Bounded, since the system's clock may have been set meanwhile.
        arrived = max(now() - waited, self._emptied)
        number = info.get("publication_sequence_number")
        self._letters.append(Letter(self.topic, self.message_type, data, arrived, number))
