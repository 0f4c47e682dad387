"""Which nodes run on a real robot, and with what parameters."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from thalweg.errors import InputError
from thalweg.robot.robot_file import Robot, load_robot
from thalweg_ros.agent import HOW_TO_GET_IT, find_agent
from thalweg_ros.bringup import drivers, nav2
from thalweg_ros.bringup.arguments import FLAG, Argument, namespace_of, numbers_of, path_of, shared, zone_parameters
from thalweg_ros.bringup.nav2 import Parameters
from thalweg_ros.processes import FRUGAL, PROCESSES

ARGUMENTS = {
    "robot": Argument(None, "A bundled robot's name, or a robot file."),
    **shared("map", "start", "docks", "zones", "filters", "controller", "localization"),
    "slam": Argument("false", "Make a map while driving.", FLAG),
    "nav2": Argument("none", "Run with Nav2, as in nav2.launch.py's mode.", ("none", "plugins", "servers")),
    **shared("params_file"),
    **drivers.ARGUMENTS,
    "transport": Argument(
        "serial",
        "For a robot with gains.firmware: how the agent reaches the board. none: you run the agent.",
        ("serial", "udp", "none"),
    ),
    "device": Argument("/dev/ttyUSB0", "The board's serial port. A Pico is /dev/ttyACM0."),
    "baud": Argument("921600", "Its speed."),
    "port": Argument("8888", "The agent's UDP port."),
    "namespace": Argument("", "The namespace of every node and topic. The firmware must be built with the same."),
    **shared("use_sim_time", "rviz"),
    "processes": Argument(
        "few", "With nav2:=none: few saves memory, and each gives every node its own.", ("few", "each")
    ),
}


class Layout(NamedTuple):
    """The nodes of one launch.

    `nodes` are names, the manager's last. `parameters` go over those of `files`. `agent` is a command, or empty.
    """

    nodes: list[str]
    files: list[Path]
    parameters: Parameters
    remappings: dict[str, str]
    agent: list[str]
    groups: Sequence[Sequence[str]] = ()
    """The executables that share a process."""


def lay_out(given: Mapping[str, str], launch_file: str) -> Layout:
    """From the values of `ARGUMENTS`."""
    robot = load_robot(given["robot"])
    wiring = drivers.drivers_of(robot, given, launch_file)
    has_board = "firmware" in robot.gains
    if has_board and (fixed := {"cmd_vel", "battery_state"} & wiring.remappings.keys()):
        raise InputError(launch_file, min(fixed), "our firmware's topics cannot be renamed; use a namespace")
    agent = _agent(given, launch_file) if has_board else []
    own = {f"thalweg_{name}": values for name, values in _own_nodes(robot, given, launch_file).items()}
    common = {"robot": str(robot.source.absolute()), "use_sim_time": given["use_sim_time"] == "true"}
    parameters = {"*": common | wiring.parameters(), **own}
    if given["nav2"] == "none":
        if given["params_file"]:
            raise InputError(launch_file, "params_file", "is for Nav2; add nav2:=plugins or nav2:=servers")
        groups = PROCESSES if given["processes"] == "few" else ()
        parameters["*"] |= FRUGAL
        parameters["thalweg_mission"] = {"alias": "bt_navigator"}
        parameters["thalweg_manager"] = {"node_names": list(own), "alias": nav2.PANEL_MANAGER}
        return Layout([*own, "thalweg_manager"], [], parameters, wiring.remappings, agent, groups)
    if given["nav2"] == "plugins" and not own["thalweg_planner"]["use_map"]:
        raise InputError(launch_file, "map", "Nav2's costmap needs one; give map:=FILE or slam:=true")
    file = Path(given["params_file"] or nav2.bundled_file(given["nav2"]))
    managed = nav2.nodes_to_manage(file, own)
    if "amcl" in managed and "thalweg_localization" in own:
        raise InputError(file, "node_names", "lists amcl beside our localization; add localization:=false")
    if "map_server" in managed and "thalweg_map" in own:
        managed = [name for name in managed if name != "thalweg_map"]
        parameters["map_server"] = own["thalweg_map"]
    parameters = nav2.with_servers(parameters, managed, robot, namespace_of(given["namespace"]))
    parameters[nav2.PANEL_MANAGER] = nav2.manager_parameters(file) | parameters.pop(nav2.MANAGER)
    return Layout([*managed, nav2.PANEL_MANAGER], [file], parameters, wiring.remappings, agent)


def _own_nodes(robot: Robot, given: Mapping[str, str], launch_file: str) -> Parameters:
    """By executable, in the order to activate them."""
    slam, localize = given["slam"] == "true", given["localization"] == "true"
    pose = numbers_of(launch_file, "start", given["start"], "1.0 2.0 0")
    start: dict[str, Any] = {"initial_pose": pose} if pose else {}
    if slam and (given["map"] or not robot.lidar):
        raise InputError(launch_file, "slam", "makes a new map from a lidar; leave out map:=, and describe the lidar")
    if pose and not localize:
        raise InputError(launch_file, "start", "is for our localization; give the start to yours")
    own: Parameters = {"wheels": {} if robot.lidar else start} if "firmware" in robot.gains else {}
    if localize and not robot.lidar and not own:
        raise InputError(launch_file, "localization", "needs a lidar; publish map -> odom, with localization:=false")
    own["guard"] = {}
    if given["map"]:
        own["map"] = {"yaml_filename": path_of(given["map"])}
    if (zones := zone_parameters(given)) or given["nav2"] == "none":  # beside Nav2 it would cost a process
        own["zones"] = zones
    if slam:
        own["mapping"] = {"localize": localize, **start}
    elif localize and robot.lidar:
        own["localization"] = {"use_map": bool(given["map"]), "alias": "amcl", **start}
    growing = slam or not (localize or given["map"])  # SLAM Toolbox's, or anyone's, on the topic `map`
    own["planner"] = {"use_map": bool(given["map"]) or growing}
    if growing and not slam:
        own["planner"]["map_is_growing"] = True
    if growing and "allow_unknown" not in robot.gains.get("router", {}):
        own["planner"]["gains.router.allow_unknown"] = True
    own["controller"] = {"controller": given["controller"]} if given["controller"] else {}
    own["docking"] = {"dock_database": path_of(given["docks"])} if given["docks"] else {}
    return own | {"mission": {}}


def _agent(given: Mapping[str, str], launch_file: str) -> list[str]:
    if given["transport"] == "none":
        return []
    if (agent := find_agent()) is None:
        raise InputError(launch_file, "transport", f"micro_ros_agent is not installed; {HOW_TO_GET_IT}")
    if given["transport"] == "serial":
        return [str(agent), "serial", "--dev", given["device"], "-b", given["baud"]]
    return [str(agent), "udp4", "--port", given["port"]]
