"""`follow_target` and the IK service over DDS."""

import math
from unittest.mock import Mock, patch

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState, PointCloud2, PointField
from std_msgs.msg import Bool
from thalweg_interfaces.action import FollowTarget
from thalweg_interfaces.msg import ArmObstacle
from thalweg_interfaces.srv import PlanArm, SolveIk
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from network import until
from rig import Latest, Rig
from thalweg.sensing.observation import JointStates
from thalweg_ros.conversions.geometry import to_duration
from thalweg_ros.nodes.simulator.arm import ArmController

LOCOBOT = "package://thalweg_assets/description/locobot.urdf.xacro"


@pytest.fixture(scope="module")
def rig(shared_ros):
    rig = Rig(shared_ros, "lock-open", speed=2.0)
    rig.parameters["thalweg_ik"] = {"description": LOCOBOT, "tip": "camera_link"}
    rig.start("simulator", "guard localization controller", "following ik")
    states = Latest(shared_ros, JointState, "joint_states")
    rig.joints = lambda: list(until(states, "joint states").position)
    rig.is_folded = lambda: rig.joints() == pytest.approx(list(rig.trial.robot.posture.values()), abs=0.01)
    return rig


def follow(rig, **fields):
    return rig.ros.send(FollowTarget, "follow_target", **{"marker_id": 1} | fields)


def solve(rig, position, frame="", **fields):
    request = SolveIk.Request(**fields)
    place, request.pose.header.frame_id = request.pose.pose.position, frame
    place.x, place.y, place.z = position
    return rig.ros.call(SolveIk, "thalweg_ik/solve", request)


def test_ik_answers_nearest_to_the_joint_states_or_says_what_is_wrong(rig):
    at_rest = rig.trial.robot.body.transform("base_link", "camera_link", rig.trial.robot.posture)[:3, 3].tolist()
    until(lambda: rig.values("ik")["hears_joints"] == "True", "the node to hear joint states")
    for task in range(3):
        answer = solve(rig, at_rest, task=task, axis=[1.0, 0.0, 0.0])
        assert (answer.success, list(answer.positions)) == (True, pytest.approx(rig.joints(), abs=0.01))
    assert solve(rig, (0.3, 0.0, 0.3), "lidar_link", task=1).success
    far = solve(rig, (2.0, 0.0, 0.26), task=1)
    assert (far.success, far.position_error) == (False, pytest.approx(1.416, abs=0.005))
    assert "moon" in solve(rig, at_rest, "moon").message
    assert "waist, shoulder" in solve(rig, at_rest, seed=[0.0]).message
    assert "finite" in solve(rig, (math.nan, 0.0, 0.0)).message


def test_ik_plans_round_obstacles_and_says_what_blocks_it(rig):
    def plan(**fields):
        ends = {"start": JointState(position=[-1, 0.4, 0, 0, 0.0]), "goal": JointState(position=[1, 0.4, 0, 0, 0.0])}
        return rig.ros.call(PlanArm, "thalweg_ik/plan", PlanArm.Request(**{"task": 3, **ends, **fields}))

    post = ArmObstacle(name="post")
    post.shape.type, post.shape.dimensions = post.shape.CYLINDER, [0.4, 0.03]
    post.pose.pose.position.x, post.pose.pose.position.z = 0.35, 0.2
    fields = [PointField(name=name, offset=4 * k, datatype=7, count=1) for k, name in enumerate("xyz")]
    data = np.linspace((0.35, 0, 0), (0.35, 0, 0.4), 40, dtype=np.float32).tobytes()
    cloud = PointCloud2(height=1, width=40, fields=fields, point_step=12, row_step=480, data=data)
    for things, swerves in (({}, False), ({"obstacles": [post]}, True), ({"clouds": [cloud]}, True)):
        rows = np.array([point.positions for point in plan(**things).trajectory.points])
        assert rows[[0, -1], 0].tolist() == [-1, 1]
        assert (np.ptp(rows[:, 1:], axis=0).max() > 0.05) == swerves
    blocked = plan(obstacles=[post], goal=JointState(position=[0, 0.4, 0, 0, 0.0]))
    assert (blocked.error_code, "touches 'post'" in blocked.message) == (blocked.GOAL_IN_COLLISION, True)
    assert "the held object touches" in plan(held=[ArmObstacle(shape=post.shape)]).message
    cloud.width = 41
    assert plan(clouds=[cloud]).error_code == blocked.INVALID_GOAL


def test_the_simulated_arm_plays_a_trajectory(rig):
    points = [JointTrajectoryPoint(positions=[a], time_from_start=to_duration(t)) for t, a in ((0.5, 0.5), (1, 0.0))]
    for name, accepted in (("tail", False), ("waist", True)):
        trajectory = JointTrajectory(joint_names=[name], points=points)
        goal = rig.ros.send(FollowJointTrajectory, "arm_controller/follow_joint_trajectory", trajectory=trajectory)
        assert goal.handle.accepted == accepted
    until(lambda: rig.joints()[0] > 0.2, "the waist to turn")
    assert goal.wait().status == GoalStatus.STATUS_SUCCEEDED


def test_a_trajectory_ramps_from_the_measured_position_and_not_the_last_command():
    servos, node = Mock(names=["a"], gripper=None), Mock(active=True, now=lambda: 10.0)
    servos.read.return_value = JointStates(10.0, {"a": 0.2}, {"a": 0.0})
    node.inbox.return_value.latest.return_value = None
    with patch("thalweg_ros.nodes.simulator.arm.ActionServer"):
        controller = ArmController(node, servos)
    for velocities, expected in (([], 0.4), ([0.0], 0.2 + 0.8 * 0.15625)):
        point = JointTrajectoryPoint(positions=[1.0], velocities=velocities, time_from_start=to_duration(1.0))
        controller._play(JointTrajectory(joint_names=["a"], points=[point]))
        controller.step(10.25)
        assert servos.command.call_args.args[0] == {"a": pytest.approx(expected)}


def test_a_senseless_goal_aborts_with_its_code(rig):
    ended = follow(rig, dictionary="qr").wait()
    assert (ended.status, ended.result.error_code) == (GoalStatus.STATUS_ABORTED, FollowTarget.Result.INVALID_GOAL)


def test_cancelling_stops_the_base_and_folds_the_arm(rig):
    goal = follow(rig)
    rig.wait_until_moving()
    goal.cancel()
    assert goal.wait().status == GoalStatus.STATUS_CANCELED
    assert rig.stops_within(0.6)
    until(rig.is_folded, "the arm to fold")


def test_it_stops_short_of_the_marker(rig):
    goal, marker = follow(rig), rig.trial.world.props[-1].pose[:2, 3]
    result = goal.wait().result
    assert result.error_code == 0, result.error_msg
    assert (math.dist(rig.truth.pose[:2], marker), rig.contacts) == (pytest.approx(0.4, abs=0.05), 0)
    assert list(goal.feedback[-1].target) == pytest.approx([*marker, 0.55], abs=0.08)


@pytest.mark.parametrize("interface", ["follow_joint_trajectory", "commands"])
def test_the_other_interfaces_move_the_arm_too(rig, interface):
    until(rig.is_folded, "the arm to fold")
    assert rig.ros.change("thalweg_following", "deactivate", "cleanup")
    value = Parameter("arm_interface", value=interface).to_parameter_msg()
    rig.ros.call(SetParameters, "thalweg_following/set_parameters", SetParameters.Request(parameters=[value]))
    assert rig.ros.change("thalweg_following", "configure", "activate")
    goal = follow(rig, drive=False)
    until(lambda: rig.joints()[2] < 0.5 and goal.feedback and goal.feedback[-1].state == 1, "the arm to rise and lock")
    assert rig.ros.node.count_publishers("arm_controller/joint_trajectory") == 0
    goal.cancel()
    assert not rig.ros.errors()


def test_the_emergency_stop_ends_the_goal_and_holds_the_arm_where_it_is(rig):
    button = rig.ros.publisher(Bool, "emergency_stop", listeners=4)
    until(rig.is_folded)
    goal = follow(rig, drive=False, duration=to_duration(60.0))
    until(lambda: not rig.is_folded())
    button.publish(Bool(data=True))
    assert goal.wait().status == GoalStatus.STATUS_ABORTED
    rig.sleep(0.5)
    held = rig.joints()
    rig.sleep(2.0)
    assert (rig.joints(), rig.is_folded()) == (pytest.approx(held, abs=0.005), False)
    button.publish(Bool(data=False))
