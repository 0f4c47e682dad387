"""The Python half of the Nav2 plugins, called as the C++ half calls it."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Twist as TwistMessage
from thalweg_interfaces.srv import ComputeVelocity, PlanPath, QueryDock

from network import pose, until
from patches import patch_for
from rig import Rig
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, Twist
from thalweg_ros.conversions.geometry import pose_from, to_time, to_velocity

OPEN = np.zeros((120, 120), np.uint8)


@pytest.fixture(scope="module")
def rig(shared_ros):
    rig = Rig(shared_ros, "dock", speed=1.0, serve_actions=False)
    rig.parameters["thalweg_planner"] = {"robot": "", "planners": ["plugins:Slow"]}
    rig.parameters["thalweg_controller"]["controllers"] = ["heedless=plugins:Heedless"]
    return rig.start("simulator", "guard map localization planner controller docking")


def plan(rig, patch, **fields):
    fields = {"plugin": "test", "radius": 0.2, "start": [1.0, 1.0, 0.0], "goal": [5.0, 1.0, 2.0], **fields}
    return rig.ros.call(PlanPath, "thalweg_planner/plan_path", PlanPath.Request(costmap=patch, **fields))


def test_no_action_is_served_beside_nav2s(rig):
    assert not [
        name for name, _ in rig.ros.node.get_service_names_and_types() if "/_action/" in name and "dock_robot" in name
    ]
    assert not rig.ros.node.count_publishers("/follow_path/_action/status")
    assert not rig.ros.node.count_publishers("/compute_path_to_pose/_action/status")


def test_a_plan_goes_round_a_keep_out_zone_that_a_patch_adds(rig):
    straight = np.reshape(plan(rig, patch_for(OPEN, 1)).path, (-1, 3))
    assert straight[[0, -1], :2] == pytest.approx(np.array([[1.0, 1.0], [5.0, 1.0]]))
    assert (straight[:, 1].max(), straight[-1, 2]) == pytest.approx((1.0, 2.0), abs=0.1)
    fenced = OPEN.copy()
    fenced[:80, 58:62] = 254
    assert np.reshape(plan(rig, patch_for(fenced, 2, OPEN)).path, (-1, 3))[:, 1].max() > 4.2
    shut = fenced.copy()
    shut[:116, 58:62] = 254
    assert plan(rig, patch_for(shut, 3, fenced)).error_code == 208
    assert plan(rig, patch_for(OPEN, 9, shut)).resend


def test_a_mark_on_the_goal_is_planned_up_to_within_the_tolerance(rig):
    marked = OPEN.copy()
    marked[20, 100] = 254
    assert plan(rig, patch_for(marked, 1)).error_code == 206
    assert 0.2 < math.dist(plan(rig, patch_for(marked, 1), tolerance=0.5).path[-3:-1], (5.0, 1.0)) < 0.3


def test_a_request_chooses_among_configured_planners_and_loads_none(rig):
    assert len(plan(rig, patch_for(OPEN, 1), planner="plugins:Slow").path) == 6
    assert plan(rig, patch_for(OPEN, 1), planner="thalweg.planning.voronoi:VoronoiPlanner").error_code == 201


class Caller:
    """Plays the controller server, with the true pose as the costmap frame's."""

    def __init__(self, rig):
        self.rig, self.commands = rig, rig.ros.publisher(TwistMessage, "cmd_vel_nav")

    def ask(self, path, costs, number, ahead=0.0, **fields):
        truth = self.rig.truth
        request = ComputeVelocity.Request(plugin="test", goal_number=number, plan_number=number, **fields)
        request.stamp, request.pose, request.costmap = (
            to_time(truth.stamp + ahead),
            list(truth.pose),
            patch_for(costs, 1),
        )
        if path is not None:
            request.plan = np.column_stack([path.points, path.headings]).ravel().tolist()
        return self.rig.ros.call(ComputeVelocity, "thalweg_controller/compute_velocity", request)

    def drive(self, goal, costs, number, seconds, **fields):
        """Gives the places passed."""
        path, end = Path.through([self.rig.truth.pose[:2], goal[:2]], goal.yaw), self.rig.truth.stamp + seconds
        places = []
        while self.rig.truth.stamp < end and not np.allclose(self.rig.truth.pose, goal, atol=0.1):
            answer = self.ask(None if places else path.resampled(0.05), costs, number, **fields)
            self.commands.publish(to_velocity(Twist(*answer.velocity), None))
            places.append(self.rig.truth.pose[:2])
            self.rig.sleep(0.04)
        return np.array(places)


def test_the_controller_asks_for_a_plan_that_it_lacks_and_names_an_unknown_controller(rig):
    caller = Caller(rig)
    assert caller.ask(None, OPEN, 1).resend
    assert caller.ask(Path.through([(1, 1)]), OPEN, 1, controller="os:system").error_code == 101
    assert caller.ask(Path.through([(math.nan, 1)]), OPEN, 1).error_code == 103
    assert "use_sim_time" in caller.ask(Path.through([(1, 1)]), OPEN, 1, ahead=1e9).error_msg


def test_the_controller_follows_a_plan_and_stays_out_of_a_zone_that_no_lidar_shows(rig):
    caller, goal = Caller(rig), Pose(1.3, 3.0, math.pi - 0.11)
    caller.drive(Pose(2.3, 3.0, 3.0), OPEN, 2, 30.0)
    fenced = OPEN.copy()
    fenced[:, 32:36] = 254
    assert caller.drive(goal, fenced, 3, 2.5)[:, 0].min() > 1.8 + 0.178 + 0.1
    assert caller.drive(goal, fenced, 5, 2.5, controller="heedless")[:, 0].min() > 1.8 + 0.178 + 0.1
    caller.drive(goal, OPEN, 4, 30.0)
    assert rig.truth.pose == pytest.approx(goal, abs=0.2)


def test_the_dock_is_staged_and_then_refined_by_its_marker(rig):
    def ask(question):
        request = QueryDock.Request(question=question, dock_type=stored.type_name, pose=pose(*stored.pose))
        return rig.ros.call(QueryDock, "thalweg_docking/query_dock", request)

    stored = rig.trial.docks.docks["home"]
    staging = ask(QueryDock.Request.STAGING_POSE)
    assert pose_from(staging.pose.pose) == pytest.approx(stored.pose @ Pose(-0.7), abs=1e-6)
    assert (staging.docked, staging.charging) == (False, False)
    until(lambda: ask(QueryDock.Request.REFINED_POSE).found)
    refined = ask(QueryDock.Request.REFINED_POSE).pose
    assert refined.header.frame_id == "base_link"
    assert (rig.truth.pose @ pose_from(refined.pose))[:2] == pytest.approx((0.479, 3.0), abs=0.03)
