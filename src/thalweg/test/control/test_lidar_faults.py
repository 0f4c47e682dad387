"""Scans as drivers really send them, through every controller and the guard."""

import math

import numpy as np
import pytest

from thalweg import Path, Pose, Twist
from thalweg.control.command import Command
from thalweg.control.controller import BUILT_IN
from thalweg.geometry.transforms import from_rpy
from thalweg.robot.robot_file import with_gains
from thalweg.safety.guard import Guard
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observer
from thalweg.sensing.scan import Scan
from thalweg.skills.pilot import Pilot
from thalweg.skills.requests import FollowPath

pytestmark = pytest.mark.parametrize("name", list(BUILT_IN))
STEP = math.tau / 720
ROUTE = Path.through([(0, 0), (1.5, 0.1), (3, 0.8)]).resampled(0.1)
SCENE = [(1.03, -0.52, 0.21), (2.07, 1.13, 0.3), (-1.0, 0.4, 0.2), (0.31, 0.77, 0.1)]  # x, y and radius


def scan_of(discs, stamp, pose, first=-math.pi, step=STEP, mount=(0, 0, 0), range_max=12.0, empty=np.inf):
    base_from_sensor, angles = from_rpy(rpy=mount), first + step * np.arange(720)
    rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ base_from_sensor[:2, :2].T
    ranges = np.full(720, np.inf)
    for x, y, radius in discs:
        centre = pose.inverse().apply(np.array([x, y]))
        along = rays @ centre
        depth = radius**2 - (centre @ centre - along**2)
        ranges = np.where((depth > 0) & (along > 0), np.minimum(ranges, along - np.sqrt(np.abs(depth))), ranges)
    return Scan(stamp, np.where(ranges < range_max, ranges, empty), first, step, 0.05, range_max, base_from_sensor)


class Rig:
    def __init__(self, robot, name, route=ROUTE):
        self.observer, self.pilot, self.guard = Observer(robot.footprint), Pilot(robot, name), Guard(robot)
        self.observer.map_from_odom = Pose()
        self.route, self.skill = route, self.pilot.start(FollowPath(route))

    def step(self, scan, pose, velocity):
        """What the controller asks for, and what the guard lets through."""
        self.observer.add_odometry(Odometry(scan.stamp, pose, velocity))
        self.observer.add_scan(scan)
        observation = self.observer.observe(scan.stamp)
        self.pilot.observe(observation)
        command = self.skill.step(observation)
        if not isinstance(command, Command):
            command, self.skill = Command(Twist()), self.pilot.start(FollowPath(self.route))
        self.guard.offer("controller", command, scan.stamp)
        return command.twist, self.guard.step(observation).twist


def run(robot, name, scanner, cycles=20):
    rig, pose, twist, commands, poses = Rig(robot, name), Pose(), Twist(), [], []
    for cycle in range(cycles):
        twist = robot.limits.approach(twist, rig.step(scanner(cycle * 0.05, pose), pose, twist)[1], 0.05)
        pose = pose.advanced(twist, 0.05)
        commands.append(twist)
        poses.append(pose)
    return np.array(commands), np.array(poses)


@pytest.fixture
def robot(tuned):
    return tuned("locobot")


@pytest.fixture
def usual(robot, name):
    commands, _ = run(robot, name, lambda *when: scan_of(SCENE, *when))
    assert commands[-1, 0] > 0.3
    return commands


@pytest.mark.parametrize(
    "variant",
    [{"first": math.pi - STEP, "step": -STEP}, {"mount": (math.pi, 0, 0)}, {"mount": (0, 0, math.pi)}, {"first": 0.0}],
    ids=["reversed", "rolled over", "rear-facing", "from zero"],
)
def test_however_the_lidar_is_mounted_the_commands_are_the_same(robot, name, usual, variant):
    assert run(robot, name, lambda *when: scan_of(SCENE, *when, **variant))[0] == pytest.approx(usual, abs=0.01)


@pytest.mark.parametrize("invalid", [0.0, np.nan])
def test_beams_with_no_reading_are_no_obstacles(robot, name, usual, invalid):
    def scanner(*when):
        scan = scan_of(SCENE, *when)
        scan.ranges[np.isinf(scan.ranges) & (np.arange(720) % 3 == 0)] = invalid
        return scan

    assert run(robot, name, scanner)[0] == pytest.approx(usual, abs=0.03)


def test_a_changing_range_max_makes_no_phantom_wall(robot, name, usual):
    def scanner(stamp, pose):
        reach = 2.6 + round(stamp * 20) % 3
        return scan_of(SCENE, stamp, pose, range_max=reach, empty=reach)

    assert run(robot, name, scanner)[0] == pytest.approx(usual, abs=0.03)


@pytest.mark.parametrize("invalid", [0.0, np.nan, -np.inf])
def test_a_scan_with_nothing_valid_stops_the_robot(robot, name, invalid):
    def scanner(stamp, pose):
        scan = scan_of(SCENE, stamp, pose)
        scan.ranges[: 720 * (stamp > 0.5)] = invalid
        return scan

    commands, _ = run(robot, name, scanner, cycles=35)
    assert np.isfinite(commands).all()
    assert commands[10, 0] > 0.2
    assert not commands[-1].any()


def test_posts_inside_the_footprint_change_nothing_and_one_outside_is_avoided(robot, name, usual):
    def with_posts(scene):
        posts = np.array([(0.1, 0.1), (-0.1, 0.1), (0.1, -0.1), (-0.1, -0.1)])
        return lambda stamp, pose: scan_of([*scene, *((x, y, 0.005) for x, y in pose.apply(posts))], stamp, pose)

    assert run(robot, name, with_posts(SCENE))[0] == pytest.approx(usual, abs=0.03)
    _, poses = run(robot, name, with_posts([*SCENE, (0.23, 0.0, 0.02)]), cycles=60)
    assert np.hypot(poses[:, 0] - 0.23, poses[:, 1]).min() > 0.178 + 0.02


@pytest.mark.parametrize("bag", ["bag_tb3_walker_db3", "bag_tilt_laser_ros1/tilt_laser.bag"])
def test_recorded_scans_give_finite_commands_within_the_limits(robot, name, shared_data, bag):
    reader = pytest.importorskip("rosbags.highlevel").AnyReader
    types = pytest.importorskip("rosbags.typesys")
    # The recorded robot does not answer our commands, which the guard would take for a weak drive and make up for.
    rig, commands = Rig(with_gains(robot, {"guard": {"adapts": False}}), name), []
    with reader([shared_data / "scans" / bag], default_typestore=types.get_typestore(types.Stores.ROS2_HUMBLE)) as log:
        for connection, _, raw in log.messages([one for one in log.connections if one.topic == "/scan"]):
            scan = log.deserialize(raw, connection.msgtype)
            stamp = scan.header.stamp.sec + scan.header.stamp.nanosec * 1e-9
            fields = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
            commands.append(rig.step(Scan(stamp, scan.ranges, *fields, np.eye(4)), Pose(), Twist()))
    assert len(commands) >= 99
    assert np.isfinite(commands).all()
    assert (np.abs(commands) <= (0.7001, 0.0, 1.9001)).all()
    assert np.array(commands)[:, 1].any()
