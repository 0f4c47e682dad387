from dataclasses import replace

import pytest

from thalweg import Pose, Twist, Zone, Zones
from thalweg.control.command import Command
from thalweg.safety.guard import Guard
from thalweg.safety.zone_check import KEEP_OUT, LEAVING, NOT_LOCATED


def strip(left, right, kind="keep_out", **fields):
    return Zones((Zone(kind=kind, polygon=[(left, -9), (right, -9), (right, 9), (left, 9)], **fields),))


class Driver:
    def __init__(self, world, zones, pose=None):
        self.world, self.guard, self.pose = world, Guard(world.robot), pose or Pose()
        self.guard.set_zones(zones)
        self.velocity, self.cycle, self.trail = Twist(), 0, []

    def drive(self, twist, seconds, source="teleop"):
        for _ in range(round(seconds / 0.05)):
            self.cycle += 1
            observation = self.world.observe(self.cycle * 0.05, self.pose, self.velocity, scan=self.cycle % 2 == 1)
            self.guard.offer(source, Command(twist), observation.time)
            self.verdict = self.guard.step(observation)
            self.velocity = self.world.robot.limits.approach(self.velocity, self.verdict.twist, 0.05)
            self.pose = self.pose.advanced(self.velocity, 0.05)
            self.trail.append((self.pose.x, self.velocity.speed))
        return self


@pytest.mark.parametrize("name", ["locobot", "jackal"])
def test_full_speed_at_a_thin_zone_ends_just_short_of_it(room, request, name):
    robot = request.getfixturevalue(name)
    driver = Driver(room(robot), strip(2.0, 2.001)).drive(Twist(9.0), 7)
    assert 0.05 < 2.0 - driver.pose.x - robot.footprint.reach(0) < 0.1
    assert driver.verdict.reason == KEEP_OUT
    driver.guard.set_zones(Zones())
    assert driver.drive(Twist(0.5), 2).pose.x > 2.1


def test_a_robot_with_no_lidar_obeys_too(room, locobot):
    world = room(locobot)
    driver = Driver(world, strip(1.0, 2.0))
    driver.guard = Guard(replace(locobot, lidar=None))
    driver.guard.set_zones(strip(1.0, 2.0))
    assert 0.6 < driver.drive(Twist(9.0), 6).pose.x < 1.0 - locobot.footprint.reach(0)


def test_it_enters_a_speed_zone_at_the_limit_and_speeds_up_after_it(room, jackal):
    trail = Driver(room(jackal, size=9.0), strip(3.0, 3.6, "speed", speed=0.3)).drive(Twist(9.0), 6).trail
    assert max(speed for x, speed in trail if 3.0 < x < 3.6) == pytest.approx(0.3, abs=0.01)
    assert min(max(speed for x, speed in trail if x < 3.0), max(speed for x, speed in trail if x > 3.6)) > 1.0


def test_from_inside_it_may_leave_slowly_but_go_no_deeper_and_not_return(room, locobot):
    driver = Driver(room(locobot), strip(-0.5, 3.0)).drive(Twist(0.5), 3)
    assert (driver.pose.x < 0.03, driver.verdict.reason) == (True, LEAVING)
    assert driver.drive(Twist(-0.5), 2.8).pose.x < -0.62
    assert max(speed for _, speed in driver.trail) == pytest.approx(0.25)
    assert driver.drive(Twist(0.5), 3, "controller").pose.x < -0.55


def test_an_edge_behind_a_wall_is_no_way_out(room, locobot):
    driver = Driver(room(locobot, [(-0.7, -4, -0.6, 4)]), strip(-0.8, 1.5))
    assert driver.drive(Twist(0.5), 9).pose.x > 1.8


def test_with_no_pose_yet_it_only_turns_or_creeps_and_with_a_lost_one_goes_by_odometry(room, locobot):
    driver = Driver(room(locobot), strip(1.5, 2.0))
    driver.world.observer.map_from_odom = None
    assert driver.drive(Twist(0.3), 0.5, "recovery").verdict == (Twist(), "recovery", NOT_LOCATED)
    assert driver.drive(Twist(0.6), 1).verdict.twist.vx == pytest.approx(0.25)
    driver.world.observer.map_from_odom = Pose()
    driver.drive(Twist(0.6), 0.1).world.observer.map_from_odom = None
    assert 1.1 < driver.drive(Twist(0.6), 4).pose.x < 1.5 - locobot.footprint.reach(0)


def test_it_holds_while_a_mask_is_awaited(room, locobot):
    driver = Driver(room(locobot), Zones(awaited="keepout_mask")).drive(Twist(0.3), 0.5)
    assert driver.verdict == (Twist(), "teleop", "the mask on keepout_mask has not come")
