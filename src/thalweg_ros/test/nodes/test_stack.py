"""Nav2's actions, services and topics, served by our nodes to a simulated robot in the flat."""

import math
import random

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point, PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav2_msgs import action, srv
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Empty
from thalweg_interfaces.action import RunMission
from visualization_msgs.msg import MarkerArray

from network import pose, several, until
from rig import Latest, Rig
from thalweg.geometry.path import Path
from thalweg.geometry.pose import wrap_angle
from thalweg_ros.conversions.geometry import path_from, pose_from, seconds_from, to_duration, to_header, to_path
from thalweg_ros.hosting.inbox import LATCHED

SUCCEEDED = GoalStatus.STATUS_SUCCEEDED
HALL, NEARBY, BEDROOM, IN_A_WALL = (7.6, 1.6), (6.6, 1.6), (6.8, 6.4), (0.0, 1.0)
LONG = to_duration(30.0)


@pytest.fixture(scope="module")
def rig(shared_ros):
    return Rig(shared_ros).start("simulator", "guard map localization planner", "controller", "mission")


def plan(ros, goal, **fields):
    return ros.send(action.ComputePathToPose, "compute_path_to_pose", goal=goal, **fields).wait().result


def navigate(ros, place):
    return ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*place))


def test_a_path_runs_from_the_robot_to_the_goal_and_is_dense(rig):
    result = plan(rig.ros, pose(*BEDROOM, 1.0))
    path = path_from(result.path)
    assert (result.error_code, result.path.header.frame_id) == (0, "map")
    assert math.dist(path.points[0], rig.truth.pose[:2]) < 0.1
    assert path.end == pytest.approx((*BEDROOM, 1.0))
    assert np.diff(path.distances).max() < 0.101
    assert seconds_from(result.planning_time) > 0


@pytest.mark.parametrize(
    ("goal", "fields", "code"),
    [
        (pose(*HALL), {"planner_id": "os:system"}, 201),
        (pose(*HALL, frame="moon"), {}, 202),
        (pose(*HALL), {"use_start": True, "start": pose(-50.0, 0.0)}, 203),
        (pose(500.0, 0.0), {}, 204),
        (pose(*IN_A_WALL), {}, 206),
    ],
)
def test_a_failed_plan_has_nav2s_code_and_a_reason(rig, goal, fields, code):
    result = plan(rig.ros, goal, **fields)
    assert result.error_code == code
    assert result.error_msg


def test_a_path_through_poses_passes_each(rig):
    def through(*places):
        goals = [pose(*place) for place in places]
        return (
            rig.ros.send(action.ComputePathThroughPoses, "compute_path_through_poses", goals=several(goals))
            .wait()
            .result
        )

    points = path_from(through(BEDROOM, NEARBY).path).points
    assert np.hypot(*(points - BEDROOM).T).min() < 1e-6
    assert points[-1] == pytest.approx(NEARBY)
    assert (through().error_code, through(IN_A_WALL).error_code) == (309, 306)


def test_a_path_through_a_wall_is_not_valid(rig):
    def check(path):
        return rig.ros.call(srv.IsPathValid, "is_path_valid", srv.IsPathValid.Request(path=path))

    assert check(plan(rig.ros, pose(*BEDROOM)).path).is_valid
    answer = check(to_path(Path.through([rig.truth.pose[:2], (7.6, -1.0)]), to_header(0.0, "map")))
    assert not answer.is_valid
    assert answer.invalid_pose_indices


def test_the_diagram_is_drawn_on_free_floor(rig):
    with Latest(rig.ros, MarkerArray, "thalweg_planner/diagram", LATCHED) as drawing:
        points = np.array([(point.x, point.y) for point in until(drawing).markers[0].points])
    assert len(points) > 100
    assert not rig.trial.prior_map.values_at(points).any()


def test_navigation_arrives_with_feedback(rig):
    goal = navigate(rig.ros, (*HALL, 0.0))
    assert goal.wait().status == SUCCEEDED
    assert rig.truth.pose == pytest.approx((*HALL, 0.0), abs=0.12)
    assert pose_from(goal.feedback[-1].current_pose.pose)[:2] == pytest.approx(HALL, abs=0.2)


def test_recoveries(rig):
    ros, before = rig.ros, rig.truth
    assert ros.send(action.Spin, "spin", target_yaw=1.0, time_allowance=LONG).wait().status == SUCCEEDED
    assert wrap_angle(rig.truth.pose.yaw - before.pose.yaw) == pytest.approx(1.0, abs=0.1)
    backing = ros.send(action.BackUp, "backup", target=Point(x=0.2), speed=0.15, time_allowance=LONG)
    assert backing.wait().status == SUCCEEDED
    assert (before.pose.inverse() @ rig.truth.pose)[:2] == pytest.approx((-0.11, -0.17), abs=0.05)
    waited = ros.send(action.Wait, "wait", time=to_duration(1.0)).wait().result
    assert 1.0 <= seconds_from(waited.total_elapsed_time) < 2.0
    for costmap in ("local_costmap", "global_costmap"):
        assert ros.call(srv.ClearEntireCostmap, f"{costmap}/clear_entirely_{costmap}")


def test_follow_path_checks_its_controller_and_keeps_a_speed_limit(rig):
    ros, path = rig.ros, plan(rig.ros, pose(*NEARBY, math.pi)).path
    assert ros.send(action.FollowPath, "follow_path", path=path, controller_id="os:x").wait().result.error_code == 101
    assert ros.send(action.FollowPath, "follow_path").wait().result.error_code == 103
    limits = ros.publisher(SpeedLimit, "speed_limit")
    limits.publish(SpeedLimit(speed_limit=0.25))
    rig.sleep(0.5)
    rig.commands()
    assert ros.send(action.FollowPath, "follow_path", path=path, controller_id="tracker").wait().status == SUCCEEDED
    limits.publish(SpeedLimit(speed_limit=0.0))
    assert 0.2 < max(command.linear.x for command in rig.commands.take()) <= 0.2501


def test_waypoints_pass_over_one_in_a_wall(rig):
    poses = [pose(*IN_A_WALL), pose(7.2, 1.6)]
    ended = rig.ros.send(action.FollowWaypoints, "follow_waypoints", poses=poses).wait()
    assert ended.status == SUCCEEDED
    (missed,) = ended.result.missed_waypoints
    assert (missed.index if hasattr(missed, "index") else missed.waypoint_index, missed.error_code) == (0, 206)
    assert rig.truth.pose[:2] == pytest.approx((7.2, 1.6), abs=0.12)


def test_navigation_through_poses(rig):
    poses = [pose(7.8, 2.2), pose(6.6, 2.2, math.pi)]
    goal = rig.ros.send(action.NavigateThroughPoses, "navigate_through_poses", poses=several(poses))
    assert goal.wait().status == SUCCEEDED
    assert {2, 1} <= {feedback.number_of_poses_remaining for feedback in goal.feedback}


def test_a_tree_that_does_not_load_is_named(rig):
    goal = rig.ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*HALL), behavior_tree="/no/tree.xml")
    assert (goal.wait().result.error_code, "/no/tree.xml" in goal.wait().result.error_msg) == (9001, True)


def test_rviz_sets_a_goal_and_a_pose(rig):
    rig.ros.publisher(PoseStamped, "goal_pose").publish(pose(*HALL))
    until(lambda: math.dist(rig.truth.pose[:2], HALL) < 0.1 and abs(rig.truth.pose.yaw) < 0.08)
    rig.sleep(1.0)
    believed = Latest(rig.ros, PoseWithCovarianceStamped, "amcl_pose", LATCHED)
    guesses = rig.ros.publisher(PoseWithCovarianceStamped, "initialpose")

    def is_believed(place, tolerance):
        """A wrong guess is given up after three scans, so it is repeated until it has been seen."""
        guess = PoseWithCovarianceStamped(header=to_header(0.0, "map"))
        guess.pose.pose = pose(*place).pose
        guesses.publish(guess)
        return believed() and math.dist(pose_from(believed().pose.pose)[:2], place[:2]) < tolerance

    until(lambda: is_believed(BEDROOM, 1.5))
    until(lambda: is_believed(rig.truth.pose, 0.1))


def test_cancelling_around_a_replan_always_stops_the_robot(rig):
    moments = random.Random(10)
    for attempt in range(8):
        goal = navigate(rig.ros, (BEDROOM, HALL)[attempt // 4])
        rig.sleep(moments.uniform(0.0, 0.8))
        goal.cancel()
        assert goal.wait().status in (GoalStatus.STATUS_CANCELED, SUCCEEDED)
        assert rig.stops_within(0.8)


def test_a_bad_map_file_leaves_the_good_one(rig, tmp_path):
    def load(path):
        return rig.ros.call(srv.LoadMap, "map_server/load_map", srv.LoadMap.Request(map_url=str(path))).result

    (tmp_path / "empty.yaml").write_text("resolution: 0.05\n")
    assert load(tmp_path / "absent.yaml") == srv.LoadMap.Response.RESULT_MAP_DOES_NOT_EXIST
    assert load(tmp_path / "empty.yaml") != srv.LoadMap.Response.RESULT_SUCCESS
    published = until(Latest(rig.ros, OccupancyGrid, "map", LATCHED))
    assert published.data.tobytes() == rig.trial.prior_map.cells.tobytes()
    assert load(f"file://{rig.parameters['thalweg_map']['yaml_filename']}") == srv.LoadMap.Response.RESULT_SUCCESS


@pytest.mark.slow
def test_a_killed_controller_stops_the_robot_and_its_restart_ends_the_goal(rig, tmp_path):
    plan_once = '<ComputePathToPose goal="{goal}" path="{path}"/><FollowPath path="{path}"/>'
    tree = tmp_path / "tree.xml"
    tree.write_text(f'<root><BehaviorTree ID="Once"><Sequence>{plan_once}</Sequence></BehaviorTree></root>')
    goal = rig.ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*BEDROOM), behavior_tree=str(tree))
    rig.wait_until_moving()
    rig.processes["controller"].kill()
    assert rig.stops_within(0.5)
    rig.start("controller")
    assert goal.wait().result.error_code == action.FollowPath.Result.UNKNOWN


def test_teleoperation_cannot_drive_into_a_wall(rig):
    teleop, start = rig.ros.publisher(Twist, "cmd_vel_teleop"), rig.truth
    full_ahead = Twist()
    full_ahead.linear.x = 5.0

    def push():
        teleop.publish(full_ahead)
        rig.sleep(0.05)
        return rig.truth.stamp > start.stamp + 1.0 and rig.truth.velocity.speed < 0.01

    until(push)
    assert rig.truth.pose.distance_to(start.pose) > 0.1
    assert rig.contacts == 0
    assert [end.node_name for end in rig.ros.node.get_publishers_info_by_topic("/cmd_vel")] == ["thalweg_guard"]


def test_the_guard_names_a_publisher_of_the_wrong_type(rig):
    rig.ros.node.create_publisher(TwistStamped, "cmd_vel_dock", 1)
    until(lambda: "test uses geometry_msgs/msg/TwistStamped on /cmd_vel_dock" in rig.status("guard").message)


@pytest.mark.skipif(not hasattr(srv, "ClearCostmapAroundPose"), reason="needs a newer nav2_msgs")
def test_a_tree_drives_on_a_heading_smooths_clears_and_cancels_through_the_nodes(rig, tmp_path):
    (tmp_path / "tree.xml").write_text(
        """<root><BehaviorTree ID="T"><Sequence>
        <TransformAvailable parent="map" child="base_link"/><NavigateToPose goal="7.6;1.6;0"/>
        <DriveOnHeading dist_to_travel="0.1" speed="0.1" time_allowance="0"/>
        <DriveOnHeading dist_to_travel="-0.1" speed="-0.1" time_allowance="0"/>
        <ComputePathToPose goal="6.8;6.4;0" path="{path}"/>
        <SmoothPath unsmoothed_path="{path}" smoothed_path="{smooth}"/>
        <GetPoseFromPath path="{smooth}" index="-1" pose="{end}"/>
        <ArePosesNear ref_pose="{end}" target_pose="6.8;6.4;0"/>
        <ClearCostmapAroundRobot service_name="local"/><ClearCostmapAroundPose service_name="global" pose="1;1;0"/>
        <Parallel success_count="1"><Wait wait_duration="1e6"/>
        <KeepRunningUntilFailure><Delay delay_msec="500"><CancelWait/></Delay></KeepRunningUntilFailure></Parallel>
        </Sequence></BehaviorTree></root>"""
    )
    ended = rig.ros.send(RunMission, "run_mission", behavior_tree=str(tmp_path / "tree.xml")).wait()
    assert (ended.status, ended.result.error_msg) == (SUCCEEDED, "")


def test_assisted_teleop_ends_when_the_operator_says_or_with_nav2s_timeout(rig):
    assert (
        rig.ros.send(action.AssistedTeleop, "assisted_teleop", time_allowance=to_duration(0.3)).wait().result.error_code
        == 731
    )
    done = rig.ros.publisher(Empty, "preempt_teleop")
    sent = rig.ros.send(action.AssistedTeleop, "assisted_teleop")
    until(lambda: sent.feedback)
    done.publish(Empty())
    assert sent.wait().status == SUCCEEDED
