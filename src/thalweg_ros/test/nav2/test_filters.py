"""Masks from Nav2's own map server and filter-info server, obeyed by our plugins and guard."""

import numpy as np
import pytest
import yaml
from action_msgs.msg import GoalStatus
from nav2_msgs import action
from thalweg_interfaces.msg import ZoneSet

from launched import Launched
from network import pose, until
from thalweg import Grid, Pose, save_map
from thalweg_ros.hosting.inbox import LATCHED

pytestmark = pytest.mark.nav2


def serve_mask(ros, name, grid, **info):
    folder = ros.processes.folder
    prefix = pytest.importorskip("ament_index_python").get_package_prefix("nav2_map_server")
    save_map(grid, folder / f"{name}.yaml")
    servers = {
        "map_server": {"yaml_filename": str(folder / f"{name}.yaml"), "topic_name": f"{name}_mask"},
        "costmap_filter_info_server": {"filter_info_topic": f"{name}_info", "mask_topic": f"{name}_mask", **info},
    }
    for executable, values in servers.items():
        node = f"{name}_{executable}"
        (folder / f"{node}.yaml").write_text(yaml.safe_dump({node: {"ros__parameters": values}}))
        program = f"{prefix}/lib/nav2_map_server/{executable}"
        ros.processes.start([program, "--ros-args", "-r", f"__node:={node}", "--params-file", f"{folder}/{node}.yaml"])
        assert ros.change(node, "configure", "activate")


def test_a_goal_goes_round_the_keep_out_mask_and_slowly_through_the_speed_mask(ros, tmp_path):
    scenario = tmp_path / "hall.yaml"
    scenario.write_text("version: 1\nworld: hall\nstart: {pose: [-2, 0, 0]}\ngoal: [2.5, 0, 0]\n")
    robot = Launched(ros, "plugins", str(scenario), filters="keep_out_info,speed_info")
    published = ros.record(ZoneSet, "zones", LATCHED)
    serve_mask(ros, "keep_out", Grid(np.full((20, 6), 100, np.int8), 0.05, Pose(-0.5, -0.5)), type=0)
    serve_mask(ros, "speed", Grid(np.full((8, 1), 20, np.int8), 1.0, Pose(1.0, -4.0)), type=2, multiplier=0.01)
    until(lambda: published and len(published[-1].masks) == 2)
    check = {"use_start": True, "start": pose(-2.0, 0.0), "goal": pose(2.5, 0.0)}

    def is_planned_round():
        path = ros.send(action.ComputePathToPose, "compute_path_to_pose", **check).wait().result.path
        return any(abs(stamped.pose.position.y) > 0.7 for stamped in path.poses)

    until(is_planned_round)
    goal, trail = ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(2.5, 0.0)), []
    until(lambda: trail.append(robot.truth) or goal.done)
    assert goal.wait().status == GoalStatus.STATUS_SUCCEEDED
    places, speeds = np.array([truth.pose[:2] for truth in trail]), np.array([truth.velocity.speed for truth in trail])
    gaps = np.hypot(*np.maximum(np.abs(places - (-0.35, 0.0)) - (0.15, 0.5), 0).T)
    assert gaps.min() > robot.trial.robot.footprint.inner_radius
    assert speeds[np.abs(places[:, 0] - 1.5) < 0.4].max() == pytest.approx(0.2, abs=0.04)
