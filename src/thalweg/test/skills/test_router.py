import math

import numpy as np
import pytest

from thalweg import Grid, Pose
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import ComputePathThroughPoses, ComputePathToPose, IsPathValid
from thalweg.skills.router import Router

GOAL = ComputePathToPose(Pose(3, 0, 1))


def empty_map():
    return Grid(np.pad(np.zeros((160, 160), np.int8), 1, constant_values=100), 0.05, Pose(-4.05, -4.05))


def plan(router, observation, request=GOAL):
    router.observe(observation)
    return router.serve(request, observation)


@pytest.mark.parametrize("has_map", [True, False])
def test_a_new_obstacle_invalidates_the_path_and_the_next_goes_round(room, locobot, has_map):
    router, world = Router(locobot, empty_map() if has_map else None), room(locobot)
    straight = plan(router, world.observe(0.0)).values["path"]
    assert (straight.length, straight.end) == (pytest.approx(3, abs=0.02), pytest.approx((3, 0, 1)))
    world.boxes.append((1.4, -0.5, 1.5, 0.5))
    assert not plan(router, world.observe(0.2), IsPathValid(straight)).values["is_valid"]
    detour = plan(router, world.observe(0.4)).values["path"]
    assert np.abs(detour.points[:, 1]).max() > 0.5 + 0.178
    assert plan(router, world.observe(0.6), IsPathValid(detour)).values["is_valid"]
    router.clear()
    assert router.serve(GOAL, world.observe(0.7, scan=False)).values["path"].length < 3.05


def test_what_was_seen_from_a_wrong_pose_is_forgotten_when_the_pose_jumps(room, locobot):
    router, world = Router(locobot, empty_map()), room(locobot, [(-1.1, -0.5, -1.0, 0.5)])
    world.observer.map_from_odom = Pose(2.0, 2.0, math.pi / 2)
    behind_the_box = ComputePathToPose(Pose(2.0, 1.0), start=Pose(2.0, 2.0))
    assert plan(router, world.observe(0.0), behind_the_box).code == 208
    world.observer.map_from_odom, world.boxes[1] = Pose(), (0.5, 0.1, 0.6, 0.6)
    assert plan(router, world.observe(0.2), behind_the_box).succeeded


def test_a_goal_that_someone_stands_on_is_worth_waiting_for_and_one_in_a_wall_is_not(room, locobot):
    router, observation = Router(locobot, empty_map()), room(locobot, discs=[(3.1, 0, 0.2)]).observe(0.0)
    assert plan(router, observation, ComputePathToPose(Pose(3.0))).values["path"].end == pytest.approx(Pose(3.0))
    assert plan(router, observation, ComputePathToPose(Pose(3.0), start=Pose())).code == 208, (
        "no robot is there to wait"
    )
    assert plan(router, observation, ComputePathToPose(Pose(-4.03))).code == 206


@pytest.mark.parametrize("gap", [0.05, 0.1, 0.2])
def test_a_goal_beside_a_wall_moves_to_where_the_robot_fits(room, locobot, gap):
    router, observation = Router(locobot, empty_map()), room(locobot).observe(0.0)
    beside = Pose(gap - 4.0, 0.0, 1.0)
    end = plan(router, observation, ComputePathToPose(beside)).values["path"].end
    assert (end.x, end.yaw) == pytest.approx((-3.76, 1.0), abs=0.05)
    assert plan(router, observation, ComputePathThroughPoses((beside, GOAL.goal))).values["path"].length > 10


def test_a_mappers_next_map_keeps_the_obstacles_in_view_until_they_are_seen_to_go(room, locobot):
    router, world = Router(locobot, empty_map()), room(locobot, [(1.4, -0.5, 1.5, 0.5)])
    assert plan(router, world.observe(0.0)).values["path"].length > 3.2
    router.set_map(Grid(np.pad(empty_map().cells, 10, constant_values=-1), 0.05, Pose(-4.55, -4.55)))
    assert router.serve(GOAL, world.observe(0.1, scan=False)).values["path"].length > 3.2
    world.boxes.pop()
    lengths = [plan(router, world.observe(0.2 * step)).values["path"].length for step in range(1, 8)]
    assert router.planner.grid.values_at(np.array([(1.42, 0.02)]))[0] == 0, lengths


def test_a_pose_a_little_off_does_not_thicken_the_maps_walls(room, locobot):
    router, world = Router(locobot, empty_map()), room(locobot)
    world.observer.map_from_odom = Pose(0.06, 0.06, 0)
    plan(router, world.observe(0.0))
    assert (router.planner.grid.cells == empty_map().cells).all()


def test_a_gap_that_the_robot_is_stuck_in_front_of_is_given_up_for_a_while(room, locobot):
    router, world = Router(locobot, None), room(locobot, [(0.5, 0.225, 0.6, 0.7), (0.5, -3.9, 0.6, -0.225)])
    paths = [plan(router, world.observe(time)).values["path"] for time in np.arange(0, 10, 0.5)]
    assert paths[10].points[:, 1].max() < 0.2
    assert paths[-1].points[:, 1].max() > 0.85
    checks = [router.serve(IsPathValid(paths[10]), world.observe(time, scan=False)) for time in (100.0, 200.0)]
    assert [check.values["is_valid"] for check in checks] == [False, True]


def test_several_goals_are_passed_in_order(room, locobot):
    goals = (Pose(2, 2, 0), Pose(-2, 2, 0), Pose(-2, -2, 0.5))
    path = plan(Router(locobot, empty_map()), room(locobot).observe(0.0), ComputePathThroughPoses(goals)).values["path"]
    assert (path.length, path.end) == (pytest.approx(math.sqrt(8) + 8, abs=0.1), pytest.approx(goals[-1]))


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (GOAL, 202),
        (ComputePathToPose(Pose(1, 1, 0), Pose(), "Smac"), 201),
        (ComputePathToPose(Pose(9, 9, 0), Pose()), 204),
        (ComputePathToPose(Pose(math.nan, 0, 0), Pose()), 204),
        (ComputePathThroughPoses((Pose(4.02, 0, 0),), Pose()), 306),
        (ComputePathThroughPoses((), Pose()), 309),
    ],
)
def test_failures_carry_nav2s_codes(locobot, request_, code):
    assert plan(Router(locobot, empty_map()), Observation(0.0), request_).code == code


def test_the_straight_planner_never_keeps_to_an_earlier_line(room, locobot):
    router, world = Router(locobot, None, "straight"), room(locobot)
    world.boxes.append((1.0, 0.3, 1.1, 0.6))
    plan(router, world.observe(0.0))
    path = plan(router, world.observe(0.2), ComputePathToPose(GOAL.goal, Pose(0.1, 0.25))).values["path"]
    assert path.length == pytest.approx(math.hypot(2.9, 0.25))
