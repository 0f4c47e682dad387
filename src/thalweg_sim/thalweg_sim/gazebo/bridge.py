"""What ros_gz_bridge is to carry for a trial."""

from collections.abc import Iterator
from typing import Any

from thalweg.files.assets import asset_root
from thalweg.files.yaml_file import read_yaml
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import DepthSensor, ObstacleSensor
from thalweg_sim.gazebo.robot import servo_topics
from thalweg_sim.gazebo.sdf import TOPICS
from thalweg_sim.gazebo.sensors import is_relayed, sensor_topic
from thalweg_sim.gazebo.world import mover_topics
from thalweg_sim.world.model import World

RAW = "gazebo"  # the ROS topics below this are between Gazebo and its node
_POSITION = {"ros_type_name": "std_msgs/msg/Float64", "gz_type_name": "gz.msgs.Double", "direction": "ROS_TO_GZ"}


def bridge_entries(robot: Robot, world: World) -> list[dict[str, Any]]:
    sections = read_yaml(asset_root() / "params" / "gazebo" / "bridge.yaml")
    parts = ["always", *(sensor for sensor in ("lidar", "camera", "depth_camera") if getattr(robot, sensor))]
    parts = [part for part in parts if part != "lidar" or robot.lidar not in robot.obstacle_sensors]
    sensors = [entry for index, one in enumerate(robot.obstacle_sensors) for entry in _sensor_entries(index, one)]
    positions = [
        {"ros_topic_name": f"{RAW}/{topic}", "gz_topic_name": f"{TOPICS}/{topic}", **_POSITION}
        for topic in (*servo_topics(robot), *mover_topics(world))
    ]
    return [*(entry for part in parts for entry in sections[part]), *sensors, *positions]


def _sensor_entries(index: int, sensor: ObstacleSensor) -> Iterator[dict[str, Any]]:
    def entry(ros_topic: str, gz_topic: str, ros_type: str, gz_type: str = "") -> dict[str, Any]:
        names = {"ros_topic_name": ros_topic, "gz_topic_name": f"{TOPICS}/{sensor_topic(index)}/{gz_topic}"}
        types = {"ros_type_name": f"sensor_msgs/msg/{ros_type}", "gz_type_name": f"gz.msgs.{gz_type or ros_type}"}
        return {**names, **types, "direction": "GZ_TO_ROS"}

    topic = f"{RAW}/{sensor_topic(index)}/raw" if is_relayed(sensor) else sensor.topic_name
    if isinstance(sensor, DepthSensor):
        yield entry(topic, "raw", "Image")
        if not sensor.cloud:
            yield entry(sensor.info_topic, "camera_info", "CameraInfo")
    elif sensor.message == "points":
        yield entry(topic, "raw/points", "PointCloud2", "PointCloudPacked")
    else:
        yield entry(topic, "raw", "LaserScan")
