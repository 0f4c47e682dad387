"""The Python halves of the plugins, beside a Nav2 that you launch as you always do. They publish no commands."""

from typing import Any

from thalweg.errors import InputError
from thalweg.robot.robot_file import load_robot
from thalweg_ros.bringup import drivers
from thalweg_ros.bringup.actions import Launcher, describe
from thalweg_ros.bringup.arguments import Argument, path_of, shared, zone_parameters

NAME = "plugins.launch.py"
ARGUMENTS = {
    "robot": Argument("", "A bundled robot's name, or a robot file. Without one, only the planner is served."),
    "docks": Argument("", "The dock database that Nav2 has, to serve the dock plugin."),
    "planner": Argument("voronoi", "The planner: voronoi, astar or module:Class."),
    **shared("controller", "zones", "filters"),
    **{name: argument for name, argument in drivers.ARGUMENTS.items() if name not in ("cmd_vel", "stamped")},
    **shared("namespace", "use_sim_time"),
}


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, _start)


def _start(launcher: Launcher) -> list[Any]:
    given = launcher.given
    robot = load_robot(given["robot"]) if given["robot"] else None
    common: dict[str, Any] = {"use_sim_time": launcher.is_on("use_sim_time"), "serve_actions": False}
    common |= {"autostart_node": True, "bond_heartbeat_period": 0.0}
    own: dict[str, dict[str, Any]] = {"thalweg_planner": {"planner": given["planner"]}}
    if robot:
        common["robot"] = str(robot.source.absolute())
        own["thalweg_controller"] = {"controller": given["controller"]} if given["controller"] else {}
    elif given["docks"] or given["controller"]:
        raise InputError(NAME, "robot", "is missing; a controller and a dock need robot:=FILE")
    if given["docks"]:
        own["thalweg_docking"] = {"dock_database": path_of(given["docks"])}
    if zones := zone_parameters(given):
        own["thalweg_zones"] = zones
    topics = drivers.drivers_of(robot, given, NAME).remappings
    return launcher.stack(list(own), [launcher.parameter_file({"*": common, **own})], topics)
