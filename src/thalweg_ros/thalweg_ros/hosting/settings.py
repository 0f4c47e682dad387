"""ROS parameters, declared from parameter sets and checked by them."""

import json
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor

from thalweg.errors import InputError
from thalweg.parameters import Description, describe, parameters, parse, setting
from thalweg.robot.robot_file import Robot, load_robot, with_gains

T = TypeVar("T")
_BOUNDS = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}


@parameters
class NodeSettings:
    share_subscriptions: bool = setting(False, "", "Read tf, odom, scan and /clock once for all nodes of the process.")
    bond_heartbeat_period: float = setting(0.25, "s", "Time between heartbeats to the manager; 0 sends none.", ge=0)
    autostart_node: bool = setting(False, "", "Configure and activate without a manager.")
    alias: str = setting("", "", "Also answer `get_state` under this name, for clients that wait for a node of Nav2's.")
    global_frame: str = setting("map", "", "The frame of maps and goals.")
    odom_frame: str = setting("odom", "", "The frame of odometry.")


@parameters
class RobotSettings(NodeSettings):
    robot: str = setting(..., "", "A bundled robot's name, or the path of a robot file.")
    enable_stamped_cmd_vel: bool = setting(False, "", "Velocity commands are TwistStamped, not Twist.")


def declare(node: Any, settings: type[Any], gains: Mapping[str, type[Any]]) -> None:
    """Declare a node's settings, and `gains.<part>.<name>`, which stand for the robot file's while unset."""
    for field in describe(settings):
        default = list(field.default) if isinstance(field.default, tuple) else field.default
        node.declare_parameter(field.name, None if default in (..., []) else default, _descriptor(field))
    for part, cls in gains.items():
        for field in describe(cls):
            node.declare_parameter(f"gains.{part}.{field.name}", None, _descriptor(field))
    for name in _undeclared(node):
        if name.startswith("gains."):
            node.declare_parameter(name, None, ParameterDescriptor(dynamic_typing=True))
        elif nearest := get_close_matches(name, [field.name for field in describe(settings)], 1, 0.85):
            # A file may hold parameters for every node, so only a near miss is worth a warning.
            node.get_logger().warning(f"{name}: unknown parameter; did you mean '{nearest[0]}'?")


def read(node: Any, settings: type[T]) -> T:
    """The node's parameters as they are now. Raises InputError for a wrong one."""
    given = node.get_parameters_by_prefix("")
    values = {field.name: _plain(given[field.name].value) for field in describe(settings)}
    return parse(settings, {name: value for name, value in values.items() if value is not None}, node.get_name())


def robot_of(node: Any, name: str) -> Robot:
    """A robot file, with the node's `gains.*` parameters in place of the file's."""
    return with_gains(load_robot(name), given_gains(node))


def given_gains(node: Any) -> dict[str, dict[str, Any]]:
    """The `gains.<part>.<name>` parameters that are set."""
    gains: dict[str, dict[str, Any]] = {}
    for key, parameter in node.get_parameters_by_prefix("gains").items():
        part, _, field = key.partition(".")
        if not field:
            raise InputError(node.get_name(), f"gains.{key}", "name a part and a parameter, as in gains.guard.margin")
        if parameter.value is not None:
            gains.setdefault(part, {})[field] = _plain(parameter.value)
    return gains


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _undeclared(node: Any) -> Iterator[str]:
    # rclpy has no public way to list the overrides that nothing has declared.
    return (name for name in list(node._parameter_overrides) if not node.has_parameter(name))


def _descriptor(field: Description) -> Any:
    # Typing is left to the parameter set, so that 1 serves for 1.0 and a wrong type gets its message.
    unit = f" [{field.unit}]" if field.unit else ""
    bounds = ", ".join(f"{_BOUNDS[kind]} {json.dumps(bound)}" for kind, bound in field.bounds.items())
    return ParameterDescriptor(description=field.meaning + unit, additional_constraints=bounds, dynamic_typing=True)
