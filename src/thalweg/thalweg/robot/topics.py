"""The ROS topics of a robot's drivers, for the launch files."""

import os
from dataclasses import asdict
from typing import Literal, get_args

from thalweg.parameters import parameters, setting

Preset = Literal["", "diff_drive_controller", "mecanum_drive_controller", "turtlebot3", "turtlebot4"]
PRESET_NAMES: tuple[str, ...] = get_args(Preset)
# Every one of these takes TwistStamped.
_PRESETS = {
    "diff_drive_controller": {"cmd_vel": "diff_drive_controller/cmd_vel", "odom": "diff_drive_controller/odom"},
    "mecanum_drive_controller": {
        "cmd_vel": "mecanum_drive_controller/reference",
        "odom": "mecanum_drive_controller/odometry",
    },
    "turtlebot3": {"image": "camera/image_raw", "camera_info": "camera/camera_info"},
    "turtlebot4": {"image": "oakd/rgb/preview/image_raw", "camera_info": "oakd/rgb/preview/camera_info"},
}


@parameters
class Topics:
    preset: Preset = setting("", "", f"Ready settings for {', '.join(_PRESETS)}.")
    stamped: bool | None = setting(None, "", "The base takes TwistStamped. Default: with a preset, and on Kilted.")
    cmd_vel: str = setting("", "", "Where the base takes commands.")
    odom: str = setting("", "", "Its odometry.")
    scan: str = setting("", "", "The lidar's scans.")
    imu: str = setting("", "", "The gyro's readings.")
    image: str = setting("", "", "The camera's images. A name that ends in /compressed is read as JPEG or PNG.")
    camera_info: str = setting("", "", "Its calibration.")
    battery_state: str = setting("", "", "The battery's state.")

    @property
    def is_stamped(self) -> bool:
        """Whether the base is sent TwistStamped."""
        is_default = os.environ.get("ROS_DISTRO", "") == "kilted"
        return bool(self.preset or is_default) if self.stamped is None else self.stamped

    def remappings(self) -> dict[str, str]:
        """From our nodes' names to the robot's, where they differ."""
        given = {name: topic for name, topic in asdict(self).items() if name in TOPIC_NAMES and topic}
        return {name: topic for name, topic in {**_PRESETS.get(self.preset, {}), **given}.items() if name != topic}


TOPIC_NAMES = ("cmd_vel", "odom", "scan", "imu", "image", "camera_info", "battery_state")
