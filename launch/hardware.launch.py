"""A robot that runs our firmware: the micro-ROS agent, wheel odometry and the stack. It needs no Nav2 binary."""

from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch_ros.actions import Node

from thalweg.errors import InputError
from thalweg.robot.robot_file import Robot, load_robot
from thalweg_ros.agent import HOW_TO_GET_IT, find_agent

NAME = "hardware.launch.py"
ARGUMENTS = {
    "robot": (None, "A bundled robot's name, or a robot file with gains.firmware."),
    "transport": ("serial", "How the agent reaches the board. none: you run the agent."),
    "device": ("/dev/ttyUSB0", "The board's serial port. A Pico is /dev/ttyACM0."),
    "baud": ("921600", "Its speed."),
    "port": ("8888", "The agent's UDP port."),
    "map": ("", "The map's YAML file."),
    "start": ("", "Where the robot stands on the map, as 'X Y YAW'."),
    "docks": ("", "A dock database."),
    "image": ("image", "The camera's image topic."),
    "camera_info": ("camera_info", "Its calibration topic."),
    "stamped": ("false", "Velocity commands are TwistStamped. The board follows this."),
    "namespace": ("", "The namespace of every node and topic. The firmware must be built with the same."),
}
CHOICES = {"transport": ["serial", "udp", "none"], "stamped": ["true", "false"]}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning, choices=CHOICES.get(name))
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    robot = load_robot(given["robot"])
    robot.firmware()
    agent, own = _agent(given), _parameters(given, robot)
    own["manager"] = {"node_names": [f"thalweg_{name}" for name in own]}
    shared = {"robot": str(robot.source.absolute()), "enable_stamped_cmd_vel": given["stamped"] == "true"}
    nodes = (
        Node(
            package="thalweg_ros",
            executable=name,
            namespace=given["namespace"].strip("/") or None,
            parameters=[shared | values],
            remappings=[(topic, given[topic]) for topic in ("image", "camera_info")],
            respawn=True,
            respawn_delay=2.0,
            output="screen",
        )
        for name, values in own.items()
    )
    return [*agent, *nodes]


def _agent(given: dict[str, str]) -> list[ExecuteProcess]:
    if given["transport"] == "none":
        return []
    if (agent := find_agent()) is None:
        raise InputError(NAME, "transport", f"micro_ros_agent is not installed; {HOW_TO_GET_IT}")
    words = ["udp4", "--port", given["port"]]
    if given["transport"] == "serial":
        words = ["serial", "--dev", given["device"], "-b", given["baud"]]
    return [ExecuteProcess(cmd=[str(agent), *words], respawn=True, respawn_delay=2.0, output="screen")]


def _parameters(given: dict[str, str], robot: Robot) -> dict[str, dict[str, Any]]:
    """By executable, in the order to activate them."""
    has_map, start = {"use_map": bool(given["map"])}, _start_pose(given["start"])
    own: dict[str, dict[str, Any]] = {"wheels": {} if robot.lidar else start, "guard": {}}
    if given["map"]:
        own["map"] = {"yaml_filename": str(Path(given["map"]).expanduser().absolute())}
    if robot.lidar:
        own["localization"] = has_map | start
    docks = {"dock_database": str(Path(given["docks"]).expanduser().absolute())} if given["docks"] else {}
    return own | {"planner": has_map, "controller": {}, "docking": docks, "mission": {}}


def _start_pose(text: str) -> dict[str, list[float]]:
    if not text:
        return {}
    try:
        x, y, yaw = map(float, text.strip("[]()").replace(",", " ").split())
    except ValueError:
        raise InputError(NAME, "start", f"cannot read '{text}'; give three numbers, as in start:='1.0 2.0 0'") from None
    return {"initial_pose": [x, y, yaw]}
