"""How the nodes reach a real robot's drivers: by the robot file's `topics`, and the launch arguments over them."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from thalweg.errors import InputError
from thalweg.robot.robot_file import Robot
from thalweg.robot.topics import PRESET_NAMES, TOPIC_NAMES, Topics
from thalweg_ros.bringup.arguments import FLAG, Argument

ARGUMENTS = {
    "preset": Argument("", "Ready topics for a common base, in place of the robot file's topics.preset.", PRESET_NAMES),
    "stamped": Argument("", "Velocity commands are TwistStamped. Default: as the robot file has it.", ("", *FLAG)),
    **{name: Argument("", f"The robot's topic for {name}, in place of the robot file's.") for name in TOPIC_NAMES},
}
_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


class DriverTopics(NamedTuple):
    """The topics of a robot's drivers. `stamped` is None where nothing chooses the type."""

    remappings: dict[str, str]
    stamped: bool | None

    def parameters(self) -> dict[str, Any]:
        """For every node."""
        return {} if self.stamped is None else {"enable_stamped_cmd_vel": self.stamped}


def drivers_of(robot: Robot | None, given: Mapping[str, str], launch_file: str) -> DriverTopics:
    changes: dict[str, Any] = {name: given[name] for name in ("preset", *TOPIC_NAMES) if given.get(name)}
    topics = replace(robot.topics if robot else Topics(), **changes)
    for name, topic in topics.remappings().items():
        if not _TOPIC.fullmatch(topic):
            source, field = (robot.source, f"topics.{name}") if robot and name not in changes else (launch_file, name)
            raise InputError(source, field, f"'{topic}' is no topic's name; use letters, digits, _ and /")
    stamped = given["stamped"] == "true" if given.get("stamped") else topics.stamped
    if stamped is None and (topics.preset or os.environ.get("ROS_DISTRO") == "kilted"):
        stamped = True
    return DriverTopics(topics.remappings(), stamped)
