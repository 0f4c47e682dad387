"""Which nodes run with Nav2, and what its servers must be told."""

from pathlib import Path
from typing import Any

from thalweg.errors import InputError
from thalweg.files.assets import asset_root
from thalweg.files.yaml_file import read_yaml
from thalweg.robot.robot_file import Robot

Parameters = dict[str, dict[str, Any]]
MANAGER = "lifecycle_manager"
PANEL_MANAGER = "lifecycle_manager_navigation"  # RViz's Nav2 panel stays disabled until this one answers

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
    MANAGER: ("nav2_lifecycle_manager", ""),
    PANEL_MANAGER: ("nav2_lifecycle_manager", ""),
}


def bundled_file(mode: str) -> Path:
    return asset_root() / "params" / "nav2" / f"{mode}.yaml"


def manager_parameters(file: Path) -> dict[str, Any]:
    for key, section in read_yaml(file).items():
        if key.endswith(MANAGER) and "node_names" in section.get("ros__parameters", ()):
            return dict(section["ros__parameters"])
    raise InputError(file, MANAGER, "is missing; list the nodes to start in its node_names")


def listed_nodes(file: Path) -> list[str]:
    names = list(manager_parameters(file)["node_names"])
    for name in names:
        if not name.startswith("thalweg_") and name not in NAV2:
            raise InputError(file, "node_names", f"cannot start '{name}'; start it yourself, under another manager")
    return names


def nodes_to_manage(file: Path, staged: Parameters) -> list[str]:
    """The file's nodes that `staged` has use for, and those of its own that Nav2 has no part in."""
    optional, listed = ("thalweg_map", "thalweg_localization"), listed_nodes(file)
    usual = {"*", *listed, *listed_nodes(bundled_file("plugins"))}
    kept = [name for name in listed if name in staged or name not in optional]
    return [*(name for name in staged if name not in usual), *kept]


def left_to_the_file(staged: Parameters) -> Parameters:
    """A scenario's parameters, less the planner and the controller, which the parameter file chooses."""
    return {
        node: {name: value for name, value in values.items() if name not in ("planner", "controller")}
        for node, values in staged.items()
    }


def with_servers(added: Parameters, managed: list[str], robot: Robot, namespace: str) -> Parameters:
    """Adds what Nav2's servers must be told that ours read from the robot file."""
    base, footprint = {"robot_base_frame": robot.base_frame}, robot.footprint
    costmap: dict[str, Any] = {**base, "map_topic": f"{namespace}/map"}
    if footprint.is_disc:
        costmap["robot_radius"] = footprint.outer_radius
    else:
        costmap["footprint"] = str(footprint.corners.tolist())
    return added | {
        "global_costmap": costmap,
        "local_costmap": costmap,
        "behavior_server": base,
        "bt_navigator": base,
        "docking_server": {"base_frame": robot.base_frame, **added.get("thalweg_docking", {})},
        MANAGER: {"node_names": managed},
    }
