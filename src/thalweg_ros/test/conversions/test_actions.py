import math

import numpy as np
import pytest
from nav2_msgs import action

from network import pose, several
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.skills import requests
from thalweg.skills.skill import Outcome
from thalweg_ros.conversions.actions import outcome_from, request_from, to_goal, to_result
from thalweg_ros.conversions.geometry import path_from, to_header, to_path

HEADER = to_header(1.5, "map")
FRAMES = {"map": Pose(), "odom": Pose(1.0, 0.0, math.pi / 2)}.get
A, B = Pose(1.0, 2.0, 0.0), Pose(-3.0, 0.5, 0.0)


@pytest.mark.parametrize(
    "sent",
    [
        requests.ComputePathToPose(A),
        requests.ComputePathToPose(A, B, "astar"),
        requests.ComputePathThroughPoses((A, B)),
        requests.Spin(1.5, 4.0),
        requests.BackUp(0.25, 0.125, 3.0),
        requests.Wait(2.5),
        requests.NavigateToPose(A, "tree.xml"),
        requests.NavigateThroughPoses((A, B)),
        requests.FollowWaypoints((A, B), 2, 1),
        requests.DockRobot("home"),
        requests.DockRobot(dock_pose=A, dock_type="charger", navigate_to_staging_pose=False),
        requests.UndockRobot("charger", 5.0),
    ],
    ids=repr,
)
def test_a_request_survives_the_trip(sent):
    assert request_from(type(sent), to_goal(sent, HEADER), FRAMES) == sent


def test_poses_come_into_the_map_frame():
    goal = action.NavigateToPose.Goal(pose=pose(1.0, 0.0, 0.0, "odom"))
    assert request_from(requests.NavigateToPose, goal, FRAMES).pose == pytest.approx((1.0, 1.0, math.pi / 2))


def test_an_unknown_frame_gets_the_actions_own_code():
    goal = action.ComputePathThroughPoses.Goal(goals=several([pose(1.0, 0.0, 0.0, "moon")]))
    with pytest.raises(TaskError, match="moon") as raised:
        request_from(requests.ComputePathThroughPoses, goal, FRAMES)
    assert raised.value.code == 302


def test_backing_up_sideways_is_invalid():
    goal = action.BackUp.Goal()
    goal.target.y = 0.1
    with pytest.raises(TaskError) as raised:
        request_from(requests.BackUp, goal, FRAMES)
    assert raised.value.code == 713


def test_a_failed_docking_says_so_in_every_field():
    result = to_result(requests.DockRobot, Outcome(904, "no marker", {"num_retries": 3}), HEADER, succeeded=False)
    assert (result.success, result.error_code, result.error_msg, result.num_retries) == (False, 904, "no marker", 3)


def test_an_abort_with_an_unfilled_result_is_no_success():
    assert outcome_from(requests.DockRobot, action.DockRobot.Result(), FRAMES, succeeded=False).code == 999


def test_a_sparse_path_keeps_its_corners_and_gains_poses_between():
    sparse = Path.through([(0, 0), (1.03, 0), (1.03, 0), (1.03, 0.5)], final_heading=3.0)
    dense = path_from(to_path(sparse, HEADER))
    assert np.diff(dense.distances).max() <= 0.1 + 1e-9
    assert dense.length == pytest.approx(1.53)
    assert dense.end == pytest.approx((1.03, 0.5, 3.0))
