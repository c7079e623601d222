"""The standard `qos_overrides.<topic>.<publisher or subscription>.<policy>` parameters.

rclpy would apply them only as each topic is opened, and meet a bad one with a traceback.
"""

import re
from collections.abc import Mapping
from copy import copy
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import (
    DurabilityPolicy,
    HistoryPolicy,
    LivelinessPolicy,
    QoSProfile,
    ReliabilityPolicy,
)

from trwbp_tracker.errors import InputError

QOS_PREFIX = "qos_overrides."
_CHOICES = {
    "reliability": (ReliabilityPolicy, ("reliable", "best_effort")),
    "durability": (DurabilityPolicy, ("volatile", "transient_local")),
    "history": (HistoryPolicy, ("keep_last", "keep_all")),
    "liveliness": (LivelinessPolicy, ("automatic", "manual_by_topic")),
}
_DURATIONS = ("deadline", "lifespan", "liveliness_lease_duration")
_POLICIES = (*_CHOICES, "depth", *_DURATIONS)
_NAME = re.compile(rf"{QOS_PREFIX}(/[\w/]+)\.(publisher|subscription)\.({'|'.join(_POLICIES)})")
# Fast DDS sets room aside for every message of the history.
_MOST_DEPTH = 100_000


class QosOverrides:
    """Takes parameters by name, and raises InputError on a bad override."""

    def __init__(self, values: Mapping[str, object]) -> None:
        self.parameters = {name: v for name, v in values.items() if name.startswith(QOS_PREFIX)}
        self._policies: dict[tuple[str, str], dict[str, Any]] = {}
        for name, value in self.parameters.items():
            if not (parts := _NAME.fullmatch(name)):
                raise InputError(
                    f"{name} must read {QOS_PREFIX}/TOPIC.publisher.POLICY or "
                    f"{QOS_PREFIX}/TOPIC.subscription.POLICY, with one of: {', '.join(_POLICIES)}"
                )
            topic, role, policy = parts.groups()
            self._policies.setdefault((topic, role), {})[policy] = _checked(name, policy, value)
        self._unused = set(self._policies)

    def applied(self, topic: str, role: str, qos: QoSProfile | int) -> QoSProfile:
        """topic: its full name.  role: "publisher" or "subscription"."""
        profile = QoSProfile(depth=qos) if isinstance(qos, int) else copy(qos)
        for policy, value in self._policies.get((topic, role), {}).items():
            setattr(profile, policy, value)
        self._unused.discard((topic, role))
        return profile

    def unused(self, role: str) -> list[str]:
        """The topics whose overrides have not been asked for."""
        return sorted(topic for topic, its_role in self._unused if its_role == role)


def _checked(name: str, policy: str, value: object) -> Any:
    if policy in _CHOICES:
        kind, choices = _CHOICES[policy]
        if not isinstance(value, str) or value.lower() not in (*choices, "system_default"):
            raise InputError(f"{name} is {value!r}, but must be {' or '.join(choices)}")
        return kind[value.upper()]
    low, high = (1, _MOST_DEPTH) if policy == "depth" else (0, 2**63 - 1)
    if type(value) is not int or not low <= value <= high:
        wanted = f"from {low} to {high}" if policy == "depth" else "of nanoseconds"
        raise InputError(f"{name} is {value!r}, but must be a whole number {wanted}")
    return value if policy == "depth" else Duration(nanoseconds=value)
