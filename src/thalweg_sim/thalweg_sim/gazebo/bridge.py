"""What ros_gz_bridge is to carry for a trial."""

from typing import Any

from thalweg.files.assets import asset_root
from thalweg.files.yaml_file import read_yaml
from thalweg.robot.robot_file import Robot
from thalweg_sim.gazebo.robot import servo_topics
from thalweg_sim.gazebo.sdf import TOPICS
from thalweg_sim.gazebo.world import mover_topics
from thalweg_sim.world.model import World

RAW = "gazebo"  # the ROS topics below this are between Gazebo and its node
_POSITION = {"ros_type_name": "std_msgs/msg/Float64", "gz_type_name": "gz.msgs.Double", "direction": "ROS_TO_GZ"}


def bridge_entries(robot: Robot, world: World) -> list[dict[str, Any]]:
    sections = read_yaml(asset_root() / "params" / "gazebo" / "bridge.yaml")
    parts = ["always", *(sensor for sensor in ("lidar", "camera", "depth_camera") if getattr(robot, sensor))]
    positions = [
        {"ros_topic_name": f"{RAW}/{topic}", "gz_topic_name": f"{TOPICS}/{topic}", **_POSITION}
        for topic in (*servo_topics(robot), *mover_topics(world))
    ]
    return [*(entry for part in parts for entry in sections[part]), *positions]
