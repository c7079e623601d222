"""A node whose ROS parameters are those of `Config`."""

from collections.abc import Mapping, Sequence
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile

from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.config import Config, declaration_of
from trwbp_tracker.parameters.declaration import Declaration, Value
from trwbp_tracker.parameters.loading import is_ros_parameter
from trwbp_tracker.parameters.syntax import parse_assignment
from trwbp_tracker.ros.arguments import Arguments, uses_sim_time
from trwbp_tracker.ros.log import Log
from trwbp_tracker.ros.qos import QOS_PREFIX, QosOverrides


class ConfiguredNode(Node):
    """`config` always holds the present values. Bad ones raise InputError at the start."""

    def __init__(self, name: str, arguments: Arguments) -> None:
        # rclpy opens topics of its own before the node has a name to look up.
        self.qos_overrides = QosOverrides({})
        super().__init__(name)
        self._log = Log(self.get_logger())
        self._log.attach()
        values = arguments.values(self.get_fully_qualified_name())
        self.config = Config().updated(_own(values))
        for key, value in self.config.values().items():
            self.declare_parameter(key, _plain(value), _descriptor(declaration_of(key)))
        self.qos_overrides = QosOverrides(values)
        for key, policy in self.qos_overrides.parameters.items():
            self.declare_parameter(key, policy, ParameterDescriptor(read_only=True))
        if uses_sim_time(values):
            self.set_parameters([Parameter("use_sim_time", value=True)])

    def create_publisher(
        self, msg_type: Any, topic: str, qos_profile: QoSProfile | int, **options: Any
    ) -> Any:
        qos = self.qos_overrides.applied(self.resolve_topic_name(topic), "publisher", qos_profile)
        return super().create_publisher(msg_type, topic, qos, **options)

    def create_subscription(
        self,
        msg_type: Any,
        topic: str,
        callback: Any,
        qos_profile: QoSProfile | int,
        **options: Any,
    ) -> Any:
        name = self.resolve_topic_name(topic)
        qos = self.qos_overrides.applied(name, "subscription", qos_profile)
        return super().create_subscription(msg_type, topic, callback, qos, **options)

    def reconfigure(self) -> None:
        """Called after `config` has changed."""

    def set_parameters_atomically(self, parameter_list: Sequence[Parameter]) -> SetParametersResult:
        """Both parameter services end here.

        An on-set callback would come too late: by then rclpy has refused `1` for `1.0`, and
        unknown or read-only names without a hint.
        """
        try:
            for parameter in parameter_list:
                if parameter.name.startswith(QOS_PREFIX):
                    raise _needs_restart(parameter.name)
            values = _own({parameter.name: parameter.value for parameter in parameter_list})
            config = self.config.updated({n: _interpreted(n, v) for n, v in values.items()})
            changes = _live_changes(self.config, config)
        except InputError as error:
            self.get_logger().warning(f"refused a parameter: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        passed = [parameter for parameter in parameter_list if parameter.name not in values]
        passed += [Parameter(name, value=_plain(value)) for name, value in changes.items()]
        if not passed:
            return SetParametersResult(successful=True)
        result = super().set_parameters_atomically(passed)
        if result.successful and changes:
            self.config = config
            self.reconfigure()
        return result


def _own(values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if not is_ros_parameter(name)}


def _interpreted(name: str, value: object) -> object:
    # `ros2 param set` sends 1e-5 and [8, 6.5] as text.
    if isinstance(value, str) and declaration_of(name).item_type is not str:
        return parse_assignment(f"{name}:={value}")[1]
    return value


def _live_changes(old: Config, new: Config) -> dict[str, Value]:
    before = old.values()
    changes = {name: value for name, value in new.values().items() if value != before[name]}
    for name in changes:
        if not declaration_of(name).live:
            raise _needs_restart(name)
    return changes


def _needs_restart(name: str) -> InputError:
    return InputError(f"{name} cannot change while the node runs; it needs a restart")


def _plain(value: Value) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    unit = f" [{declaration.unit}]" if declaration.unit else ""
    descriptor = ParameterDescriptor(
        description=declaration.description + unit,
        additional_constraints=declaration.allowed,
        read_only=not declaration.live,
    )
    low = declaration.low if declaration.above is None else declaration.above
    if low is not None and declaration.high is not None:
        if isinstance(declaration.default, int):
            bounds = IntegerRange(from_value=int(low), to_value=int(declaration.high))
            descriptor.integer_range = [bounds]
        elif isinstance(declaration.default, float):
            bounds = FloatingPointRange(from_value=float(low), to_value=float(declaration.high))
            descriptor.floating_point_range = [bounds]
    return descriptor
