"""robot.launch.py, for a robot that must have our firmware."""

from typing import Any

from thalweg.robot.robot_file import load_robot
from thalweg_ros.bringup.actions import Launcher, describe
from thalweg_ros.bringup.robot import ARGUMENTS, lay_out


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, _start)


def _start(launcher: Launcher) -> list[Any]:
    load_robot(launcher.given["robot"]).firmware()
    return launcher.robot(lay_out(launcher.given, "hardware.launch.py"))
