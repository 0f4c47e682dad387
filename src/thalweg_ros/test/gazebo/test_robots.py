"""Every bundled robot and world in real Gazebo, beside the embedded simulator."""

import itertools
import math
import signal
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
import pytest
import tf2_ros
from cv_bridge import CvBridge
from geometry_msgs.msg import Twist as TwistMessage
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo, Image, JointState, LaserScan
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from in_gazebo import InGazebo, start_bare
from network import until
from rig import Latest
from thalweg import MarkerDetector, load_robot
from thalweg.files.assets import bundled
from thalweg.geometry.pose import Pose, Twist
from thalweg.geometry.transforms import from_pose
from thalweg.sensing.scan import Scan
from thalweg_ros.conversions.geometry import matrix_from, to_duration
from thalweg_ros.conversions.markers import calibration_from
from thalweg_ros.nodes.gazebo.settings import GazeboSettings, trial_of
from thalweg_sim.engine.simulator import Simulator

pytestmark = pytest.mark.gazebo


def scan_errors(trial, scan, pose):
    """Against the embedded simulator's rays, along the same bearings and with no noise."""
    robot = replace(trial.robot, lidar=replace(trial.robot.lidar, noise=0.0, dropout=0.0))
    turned = pose @ Pose(yaw=scan.angle_min + min(robot.lidar.field_of_view, math.tau) / 2)
    with closing(Simulator(robot, trial.world, turned, 0)) as simulator:
        readings = itertools.chain.from_iterable(simulator.step() for _ in range(1000))
        exact = next(reading for reading in readings if isinstance(reading, Scan)).ranges
    measured = np.array(scan.ranges)
    got_out = ~np.isneginf(exact)  # Gazebo draws nothing inside the minimum range, a robot's own posts included
    assert np.mean((np.isfinite(exact) == np.isfinite(measured))[got_out]) > 0.98
    both = np.isfinite(exact) & np.isfinite(measured)
    return np.abs(exact[both] - measured[both])


def transforms(ros):
    """Gives a function that looks a frame up in TF, waiting until it is there."""
    static = ros.record(TFMessage, "tf_static", QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    moving, buffer = Latest(ros, TFMessage, "tf", 100), tf2_ros.Buffer()

    def find(target, source):
        for messages, store in ((static, buffer.set_transform_static), (moving.take(), buffer.set_transform)):
            for transform in (transform for message in list(messages) for transform in message.transforms):
                store(transform, "")
        with suppress(tf2_ros.TransformException):
            return buffer.lookup_transform(target, source, Time())

    def look_up(target, source):
        return matrix_from(until(lambda: find(target, source), f"{source} in TF").transform)

    return look_up


@pytest.mark.parametrize("world", bundled("worlds", ".sdf"))
def test_a_world_loads_and_looks_to_the_lidar_as_in_the_embedded_simulator(ros, world):
    trial = trial_of(GazeboSettings(robot="locobot", world=world))
    start_bare(ros, trial)
    errors = scan_errors(trial, until(Latest(ros, LaserScan, "scan"), "a scan"), trial.start)
    print(f"figures: {world} median {np.median(errors):.4f} m, {np.mean(errors > 0.1):.1%} over 0.1 m")
    assert np.median(errors) < 0.015
    assert np.mean(errors > 0.1) < 0.06  # beams that graze a wall, or pass an edge
    assert "[Err]" not in ros.log


@pytest.mark.parametrize("name", bundled("params/robots", ".yaml"))
def test_a_robot_drives_with_true_odometry_and_stops_when_the_guard_is_silent(ros, name):
    body, robot = load_robot(name), InGazebo(ros, robot=name, world="dock_room", start="1.8 2.6 0.3")
    look_up = transforms(ros)
    for link in body.body.links:
        look_up("map", link)
    if body.lidar:
        scan = until(Latest(ros, LaserScan, "scan"), "a scan")
        assert scan.header.frame_id == body.lidar.frame
        trial = trial_of(GazeboSettings(robot=name, world="dock_room"))
        assert np.median(scan_errors(trial, scan, robot.truth.pose)) < 0.015
    for twist in (Twist(0.2, 0, 0), Twist(0, 0, 0.5), *([Twist(0, 0.2, 0)] * body.drive.holonomic)):
        truth, odometry = robot.truth.pose, robot.odometry.pose
        robot.drive(twist, 3.0)
        robot.sleep(1.5)
        moved, counted = truth.inverse() @ robot.truth.pose, odometry.inverse() @ robot.odometry.pose
        print(f"figures: {name} {twist} moved {np.round(moved, 4)}, counted {np.round(counted, 4)}")
        assert counted == pytest.approx(moved, abs=0.01)
        assert moved == pytest.approx(twist.scaled(3.0), rel=0.3, abs=0.02)
    past_the_guard, turn = ros.publisher(TwistMessage, "cmd_vel", 1), TwistMessage()
    turn.angular.z = 0.5
    robot.signal("guard", signal.SIGSTOP)
    until(lambda: past_the_guard.publish(turn) or robot.truth.velocity.wz > 0.3, "the robot to turn")
    robot.sleep(1.0)
    assert abs(robot.truth.velocity.wz) < 0.01
    assert "[Err]" not in ros.log


@pytest.mark.parametrize("name", ["locobot", "cart"])
def test_a_marker_seen_through_the_optical_frame_lands_where_it_is(ros, name):
    robot = InGazebo(ros, robot=name, world="dock_room", start="1.1 2.7 2.9")
    image, info = (until(Latest(ros, *topic), topic) for topic in ((Image, "image"), (CameraInfo, "camera_info")))
    assert image.header.frame_id == info.header.frame_id == "camera_optical_frame"
    detector = MarkerDetector("DICT_APRILTAG_36h11", calibration_from(info, "camera_info"), 0.1)
    (marker,) = detector.detect(CvBridge().imgmsg_to_cv2(image, "mono8"))
    placed = from_pose(robot.truth.pose) @ transforms(ros)("base_link", image.header.frame_id)
    placed = placed @ marker.camera_from_marker
    print(f"figures: {name} sees the marker at {placed[:3, 3]}, facing {placed[:3, 2]}")
    assert placed[:3, 3] == pytest.approx((0.061, 3.0, 0.3), abs=0.005)
    assert placed[:3, :3] == pytest.approx(np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]]), abs=0.03)


def test_the_youbot_measures_depth_and_moves_its_arm_and_fingers(ros):
    robot, look_up = InGazebo(ros, robot="youbot", world="dock_room", start="3 3 0"), transforms(ros)
    image = until(Latest(ros, Image, "depth/image"), "a depth image")
    info = until(Latest(ros, CameraInfo, "depth/camera_info"), "its calibration")
    lens = from_pose(robot.truth.pose) @ look_up("base_link", image.header.frame_id)
    depths = CvBridge().imgmsg_to_cv2(image)
    for column, row, axis, surface in ((160, 60, 0, 4.5), (20, 100, 0, 4.5), (100, 235, 2, 0.0)):
        ray = np.linalg.solve(np.reshape(info.k, (3, 3)), (column, row, 1))
        assert (lens @ (*ray * depths[row, column], 1))[axis] == pytest.approx(surface, abs=0.01)
    wanted = {"arm_joint_1": 1.0, "arm_joint_2": 0.3, "gripper_finger_joint_l": 0.01}
    point = JointTrajectoryPoint(positions=list(wanted.values()), time_from_start=to_duration(2.0))
    trajectory = JointTrajectory(joint_names=list(wanted), points=[point])
    states = Latest(ros, JointState, "joint_states")
    publisher = ros.publisher(JointTrajectory, "arm_controller/joint_trajectory")
    robot.sleep(1.0)  # a best-effort reader drops what comes before it has discovered the writer in turn
    publisher.publish(trajectory)
    robot.sleep(3.0)
    reached = dict(zip(states().name, states().position, strict=True))
    wanted |= {"gripper_finger_joint_r": 0.01, "arm_joint_3": 0.98}
    assert {name: reached[name] for name in wanted} == pytest.approx(wanted, abs=1e-3)
