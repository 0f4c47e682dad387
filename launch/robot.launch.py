"""A real robot: with or without a map, Nav2 or our firmware. Start its drivers yourself."""

from typing import Any

from thalweg_ros.bringup.actions import describe
from thalweg_ros.bringup.robot import ARGUMENTS, lay_out


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, lambda launcher: launcher.robot(lay_out(launcher.given, "robot.launch.py")))
