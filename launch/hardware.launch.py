"""A robot that runs our firmware: the micro-ROS agent, wheel odometry and the stack. It needs no Nav2 binary."""

from typing import Any

from launch.actions import ExecuteProcess

from thalweg.errors import InputError
from thalweg.robot.robot_file import Robot, load_robot
from thalweg_ros.agent import HOW_TO_GET_IT, find_agent
from thalweg_ros.bringup.actions import Launcher, describe
from thalweg_ros.bringup.arguments import Argument, numbers_of, path_of, shared

NAME = "hardware.launch.py"
ARGUMENTS = {
    "robot": Argument(None, "A bundled robot's name, or a robot file with gains.firmware."),
    "transport": Argument(
        "serial", "How the agent reaches the board. none: you run the agent.", ("serial", "udp", "none")
    ),
    "device": Argument("/dev/ttyUSB0", "The board's serial port. A Pico is /dev/ttyACM0."),
    "baud": Argument("921600", "Its speed."),
    "port": Argument("8888", "The agent's UDP port."),
    "image": Argument("image", "The camera's image topic."),
    "camera_info": Argument("camera_info", "Its calibration topic."),
    **shared("map", "start", "docks", "stamped", "rviz"),
    "namespace": Argument("", "The namespace of every node and topic. The firmware must be built with the same."),
}


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, _start)


def _start(launcher: Launcher) -> list[Any]:
    given = launcher.given
    robot = load_robot(given["robot"])
    robot.firmware()
    agent, own = _agent(given), {f"thalweg_{name}": values for name, values in _parameters(given, robot).items()}
    own["thalweg_manager"] = {"node_names": list(own)}
    common = {"robot": str(robot.source.absolute()), "enable_stamped_cmd_vel": launcher.is_on("stamped")}
    topics = {topic: given[topic] for topic in ("image", "camera_info")}
    nodes = launcher.stack(list(own), [launcher.parameter_file({"*": common, **own})], topics)
    return [*agent, *nodes, *launcher.rviz(use_sim_time=False)]


def _agent(given: dict[str, str]) -> list[Any]:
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
    pose = numbers_of(NAME, "start", given["start"], "1.0 2.0 0")
    has_map, start = {"use_map": bool(given["map"])}, {"initial_pose": pose} if pose else {}
    own: dict[str, dict[str, Any]] = {"wheels": {} if robot.lidar else start, "guard": {}}
    if given["map"]:
        own["map"] = {"yaml_filename": path_of(given["map"])}
    if robot.lidar:
        own["localization"] = {**has_map, **start}
    docks = {"dock_database": path_of(given["docks"])} if given["docks"] else {}
    return own | {"planner": has_map, "controller": {}, "docking": docks, "mission": {}}
