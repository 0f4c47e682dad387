"""Thalweg with Nav2, as plugins or as servers, on a robot or with the embedded simulator."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from thalweg.errors import InputError
from thalweg.files.assets import asset_root
from thalweg.files.yaml_file import read_yaml
from thalweg.robot.robot_file import Robot, load_robot

Parameters = dict[str, dict[str, Any]]

ARGUMENTS = {
    "mode": ("plugins", "plugins: in Nav2's stock servers. servers: Thalweg's nodes serve the actions."),
    "robot": ("", "A bundled robot's name, or a robot file."),
    "map": ("", "The map's YAML file. Without one, another node must publish map."),
    "docks": ("", "A dock database."),
    "scenario": ("", "Simulate this scenario's robot, world, map and docks, in place of hardware."),
    "seed": ("0", "The scenario's seed."),
    "controller": ("", "A controller in place of the parameter file's: tracker, vfh, napvig, pid or module:Class."),
    "localization": ("true", "false leaves map -> odom to another node, such as AMCL or SLAM Toolbox."),
    "params_file": ("", "Your copy of params/nav2/<mode>.yaml. The nodes in its node_names are started."),
    "namespace": ("", "The namespace of every node and topic, TF included."),
    "use_sim_time": ("false", "Follow /clock. A scenario always does."),
}
CHOICES = {"mode": ["plugins", "servers"], "localization": ["true", "false"], "use_sim_time": ["true", "false"]}

# Nav2's nodes: the package of each, and the guard's input that its cmd_vel goes to.
NAV2 = {
    "planner_server": ("nav2_planner", ""),
    "controller_server": ("nav2_controller", "cmd_vel_nav"),
    "behavior_server": ("nav2_behaviors", "cmd_vel_recovery"),
    "docking_server": ("opennav_docking", "cmd_vel_dock"),
    "bt_navigator": ("nav2_bt_navigator", ""),
    "waypoint_follower": ("nav2_waypoint_follower", ""),
    "smoother_server": ("nav2_smoother", ""),
    "map_server": ("nav2_map_server", ""),
    "amcl": ("nav2_amcl", ""),
    "lifecycle_manager": ("nav2_lifecycle_manager", ""),
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning, choices=CHOICES.get(name))
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    folder, namespace = Path(tempfile.mkdtemp(prefix="thalweg-")), f"/{given['namespace'].strip('/')}".rstrip("/")
    file = Path(given["params_file"] or asset_root() / "params" / "nav2" / f"{given['mode']}.yaml")
    robot, added = _simulated(given, folder) if given["scenario"] else _on_hardware(given)
    if given["controller"]:
        added["thalweg_controller"] = {"controller": given["controller"]}
    left_out = {"thalweg_map"} - added.keys()
    if given["localization"] == "false" or (given["scenario"] and "thalweg_localization" not in added):
        left_out.add("thalweg_localization")
    managed = [name for name in _managed_nodes(file) if name not in left_out]
    if robot.motors and given["scenario"] and "thalweg_wheels" not in managed:
        managed.insert(0, "thalweg_wheels")
    added |= _for_nav2(robot, added, namespace)
    added["lifecycle_manager"] = {"node_names": managed}
    sections = {"/**" if name == "*" else f"/**/{name}": {"ros__parameters": values} for name, values in added.items()}
    # By way of JSON, since ROS cannot read the aliases that YAML would write for shared values.
    (folder / "added.yaml").write_text(yaml.safe_dump(json.loads(json.dumps(sections))))
    names = [*(["thalweg_simulator"] if given["scenario"] else []), *managed, "lifecycle_manager"]
    tidy = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
    return [*(_node(name, namespace, file, folder / "added.yaml") for name in names), RegisterEventHandler(tidy)]


def _managed_nodes(file: Path) -> list[str]:
    for key, section in read_yaml(file).items():
        if key.endswith("lifecycle_manager"):
            return list(section["ros__parameters"]["node_names"])
    raise InputError(file, "lifecycle_manager", "is missing; list the nodes to start in its node_names")


def _on_hardware(given: dict[str, str]) -> tuple[Robot, Parameters]:
    if not given["robot"]:
        raise InputError("nav2.launch.py", "robot", "is missing; give robot:=FILE, or scenario:=demo to simulate")
    robot = load_robot(given["robot"])
    added: Parameters = {"*": {"robot": str(robot.source.absolute()), "use_sim_time": given["use_sim_time"] == "true"}}
    if given["map"]:
        added["thalweg_map"] = added["map_server"] = {"yaml_filename": str(Path(given["map"]).absolute())}
    if given["docks"]:
        added["thalweg_docking"] = {"dock_database": str(Path(given["docks"]).absolute())}
    return robot, added


def _simulated(given: dict[str, str], folder: Path) -> tuple[Robot, Parameters]:
    from thalweg_ros.nodes.simulator.staging import stage
    from thalweg_sim.overrides import Overrides, choose_scenario
    from thalweg_sim.trial import prepare_trial

    trial = prepare_trial(choose_scenario(given["scenario"], Overrides(robot=given["robot"])), int(given["seed"]))
    added = stage(trial, folder).parameters
    del added["thalweg_controller"], added["thalweg_planner"]["planner"]  # the parameter file chooses these
    added["thalweg_simulator"] = {"scenario": given["scenario"], "seed": trial.seed, "autostart_node": True}
    return trial.robot, {name: values for name, values in added.items() if values}


def _for_nav2(robot: Robot, added: Parameters, namespace: str) -> Parameters:
    """What Nav2's servers must be told that ours read from the robot file."""
    base, footprint = {"robot_base_frame": robot.base_frame}, robot.footprint
    costmap: dict[str, Any] = {**base, "map_topic": f"{namespace}/map"}
    if footprint.is_disc:
        costmap["robot_radius"] = footprint.outer_radius
    else:
        costmap["footprint"] = str(footprint.corners.tolist())
    return {
        "global_costmap": costmap,
        "local_costmap": costmap,
        "behavior_server": base,
        "bt_navigator": base,
        "docking_server": {"base_frame": robot.base_frame, **added.get("thalweg_docking", {})},
    }


def _node(name: str, namespace: str, *files: Path) -> Node:
    if name.startswith("thalweg_"):
        package, executable, topics = "thalweg_ros", name.removeprefix("thalweg_"), {}
    elif name in NAV2:
        (package, guard_input), executable = NAV2[name], "opennav_docking" if name == "docking_server" else name
        # A costmap is a node in a namespace below its server's, so the new names must be absolute.
        topics = {"/tf": "tf", "/tf_static": "tf_static", "scan": "scan"}
        topics |= {"cmd_vel": guard_input} if guard_input else {}
    else:
        raise InputError(files[0], "node_names", f"cannot start '{name}'; start it yourself, under another manager")
    return Node(
        package=package,
        executable=executable,
        namespace=namespace or None,
        parameters=[str(file) for file in files],
        remappings=[(old, f"{namespace}/{new}") for old, new in topics.items()],
        respawn=name not in ("thalweg_simulator", "lifecycle_manager"),
        respawn_delay=0.5,
        output="screen",
    )
