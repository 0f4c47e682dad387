"""Nav2's own parameter file, as the owner of a simulated robot would fill it in."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from ament_index_python import PackageNotFoundError, get_package_share_directory

from thalweg.errors import ThalwegError
from thalweg.mapping.map_file import save_map
from thalweg_sim.scenarios.trial import Trial
from thalweg_sim.scenarios.true_robot import merged_in_depth


def stock_launch(trial: Trial, folder: Path, *changes: Mapping[str, Any]) -> list[str]:
    """The command that starts Nav2's bringup, with AMCL and the collision monitor. `changes` go over its parameters."""
    try:
        stock = Path(get_package_share_directory("nav2_bringup"), "params", "nav2_params.yaml")
    except PackageNotFoundError:
        raise ThalwegError("this needs Nav2; install ros-jazzy-nav2-bringup, and build again") from None
    assert trial.prior_map is not None
    robot, (x, y, yaw) = trial.robot, map(float, trial.told_start)
    size = {"ros__parameters": {"robot_radius": robot.footprint.outer_radius}}
    start = {"set_initial_pose": True, "initial_pose": {"x": x, "y": y, "yaw": yaw}}
    own = {
        "amcl": {"ros__parameters": {"base_frame_id": robot.base_frame, **start}},
        "collision_monitor": {"ros__parameters": {"base_frame_id": robot.base_frame}},
        **{costmap: {costmap: size} for costmap in ("local_costmap", "global_costmap")},
    }
    document = yaml.safe_load(stock.read_text())
    for change in (own, *changes):
        document = merged_in_depth(document, change)
    (folder / "nav2_params.yaml").write_text(yaml.safe_dump(json.loads(json.dumps(document))))  # ROS reads no aliases
    save_map(trial.prior_map, folder / "map.yaml")
    arguments = [f"map:={folder / 'map.yaml'}", f"params_file:={folder / 'nav2_params.yaml'}", "use_sim_time:=true"]
    return ["ros2", "launch", "nav2_bringup", "bringup_launch.py", *arguments]
