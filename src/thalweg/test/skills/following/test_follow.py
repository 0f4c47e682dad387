"""The skill and the lock on an ideal arm and camera. The scenarios' tests add physics and images."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from thalweg import Marker, Pose, Twist
from thalweg.arm.lock import LockState
from thalweg.codes import FollowCode, TargetCode
from thalweg.geometry.transforms import from_pose, from_rpy
from thalweg.sensing.markers import MarkerFrame
from thalweg.sensing.observation import JointStates
from thalweg.skills.following import Following
from thalweg.skills.requests import FollowTarget
from thalweg.skills.skill import Outcome

CYCLE = 0.05


class Rig:
    """Joints reach their targets a cycle later, and images arrive a cycle late. `target(time)` is None while hidden."""

    def __init__(self, robot, room, **request):
        self.room, self.following, self.drives = room, Following(robot, self), []
        self.skill = self.following.start(FollowTarget(**{"marker_id": 1, "drive": False} | request))
        self.lock, self.joints = self.following.lock, dict(robot.posture)
        self.time, self.pose, self.twist, self.outcome = 0.0, Pose(), Twist(), None
        self.states_flow, self.log, self._frame = True, [], None

    def start(self, request):
        task = SimpleNamespace(request=request, outcome=None)
        task.cancel = lambda: setattr(task, "outcome", Outcome(1, "cancelled"))
        self.drives.append(task)
        return task

    def run(self, seconds, target):
        for _ in range(round(seconds / CYCLE)):
            self.time, self.pose = self.time + CYCLE, self.pose.advanced(self.twist, CYCLE)
            observer, joints = self.room.observer, list(self.joints.values())
            observer.markers, error = self._frame, self._look(target(self.time), joints)
            if self.states_flow:
                observer.joints = JointStates(self.time, dict(self.joints), {})
            observation = self.room.observe(self.time, self.pose, self.twist, scan=round(self.time / CYCLE) % 5 == 1)
            targets = self.following.move_arm(observation)
            assert all(abs(targets[name] - self.joints[name]) <= math.pi * CYCLE + 1e-9 for name in targets)
            self.joints |= targets
            if self.outcome is None and getattr(self.skill, "is_running", True):
                self.outcome = self.skill.step(observation)
            self.log.append(SimpleNamespace(error=error, state=self.lock.state, joints=np.array(joints)))
        return self

    def _look(self, place, joints):
        self._frame = MarkerFrame(self.time, np.eye(4), ())
        if place is None:
            return math.nan
        x, y, z, _ = np.linalg.solve(from_pose(self.pose) @ self.lock.mast.chain.forward(joints), [*place, 1])
        if abs(x) < 0.66 * z and abs(y) < 0.48 * z:
            marker = Marker(1, np.zeros((4, 2)), from_rpy((x, y, z)), dictionary=FollowTarget.dictionary)
            self._frame = MarkerFrame(self.time, np.eye(4), (marker,))
        return math.degrees(math.atan2(math.hypot(x, y), z))

    def time_to_find(self, place, patience):
        began = self.time
        while self.time - began < patience:
            self.run(CYCLE, lambda _: place)
            if self.log[-1].error < 5 and self.lock.state is LockState.LOCKED:
                break
        return self.time - began

    @property
    def turns(self):
        turning = [entry.state is LockState.TURNING for entry in self.log]
        return int((np.diff(turning, prepend=0) > 0).sum())


@pytest.fixture
def rig(locobot, room):
    return lambda boxes=(), **request: Rig(locobot, room(locobot, boxes), **request)


def around(degrees, height=0.55, distance=2.0):
    return 0.097 + distance * math.cos(math.radians(degrees)), distance * math.sin(math.radians(degrees)), height


def ahead(_):
    return around(0)


def hidden(_):
    return None


@pytest.mark.parametrize(
    "place",
    [
        around(-100),
        around(179),
        around(-140, 2.5),
        around(60, 2.5),
        around(-20, 0, 0.8),
        around(0, 0.2, 0.5),
        around(0, 2.5),
    ],
)
def test_the_periscope_finds_a_target_anywhere_within_8_seconds(rig, place):
    assert rig().time_to_find(place, 10) < 8


@pytest.mark.parametrize("seconds", [1.0, 2.9, 3.3, 4.0, 4.7, 5.2, 6.0])
def test_a_target_that_comes_back_where_it_was_is_found_within_2_seconds(rig, seconds):
    assert rig().run(1.5, ahead).run(seconds, hidden).time_to_find(around(0), 10) <= 2


@pytest.mark.parametrize("place", [around(170), around(-170), around(-90, 2.5)])
def test_a_target_that_jumps_elsewhere_is_found_within_8_seconds(rig, place):
    assert rig().run(1.5, ahead).time_to_find(place, 10) < 8


def test_a_hidden_target_is_taken_to_move_on(rig):
    moving = rig().run(3, lambda time: (2, 0.4 * time - 1, 0.6)).run(2, hidden)
    assert moving.lock.state is LockState.REMEMBERING
    assert moving.run(CYCLE, lambda time: (2, 0.4 * time - 1, 0.6)).log[-1].error < 2


def test_the_bases_turning_is_fed_forward_and_the_waist_turns_back_at_its_limit(rig):
    spinning = rig().run(1.5, ahead)
    spinning.twist = Twist(wz=1.0)
    spinning.run(6, ahead)
    # The ideal arm answers 0.03 s sooner than the lock allows for, which is 1.7 degrees.
    assert max(entry.error for entry in spinning.log[35:85] + spinning.log[-10:]) < 2
    assert spinning.turns == 1


def test_a_target_that_dithers_about_the_waists_limit_causes_no_turn(rig):
    dithering = rig().run(3, lambda _: around(170)).run(8, lambda time: around(178 - 8 * math.cos((time - 3) / 2)))
    assert dithering.turns == 0
    assert max(entry.error for entry in dithering.log[-160:]) == pytest.approx(6, abs=0.5)
    assert dithering.run(4, lambda _: around(200)).turns == 1


def test_the_arm_stays_over_the_footprint_beside_a_wall_and_comes_down_in_the_open(rig):
    walled, free = (rig(boxes).run(4, lambda _: around(175, 0.3)) for boxes in ([(0.24, -1, 0.5, 1)], []))
    mast, arm_overhang = walled.lock.mast, walled.lock.arm_overhang
    assert max(arm_overhang.overhang(mast.bearing_of(e.joints), mast.bend_of(e.joints)) for e in walled.log) < 0.005
    assert mast.bend_of(free.log[-1].joints) == pytest.approx(mast.most_bend, abs=0.01)
    assert max(walled.log[-1].error, free.log[-1].error) < 0.5


def test_cancelling_stops_the_base_and_folds_the_arm(rig, locobot):
    driving = rig(drive=True).run(3, lambda _: around(120))
    (drive,) = driving.drives
    assert drive.request.controller_id == "napvig"
    assert math.dist(drive.request.path.end[:2], around(120)[:2]) == pytest.approx(0.4, abs=0.01)
    driving.skill.cancel()
    driving.run(3, hidden)
    assert (drive.outcome.reason, driving.following.is_moving_arm) == ("cancelled", False)
    assert driving.joints == locobot.posture


def test_without_joint_states_the_base_stops_and_the_task_fails(rig):
    driving = rig(drive=True).run(1, ahead)
    driving.states_flow = False
    assert driving.run(0.6, ahead).drives[-1].outcome.reason == "cancelled"
    assert driving.run(3.1, ahead).outcome.code == TargetCode.NO_DATA


def test_another_marker_is_not_followed(rig):
    searching = rig(drive=True, marker_id=2).run(20.2, ahead)
    assert (searching.outcome.code, searching.drives) == (TargetCode.TARGET_LOST, [])


def test_a_blocked_drive_is_tried_again_but_a_wrong_controller_is_not(rig):
    driving = rig(drive=True).run(1, ahead)
    driving.drives[-1].outcome = Outcome(FollowCode.PATIENCE_EXCEEDED, "blocked")
    driving.run(0.5, ahead).drives[1].outcome = Outcome(FollowCode.INVALID_CONTROLLER, "no such")
    assert driving.run(0.1, ahead).outcome.code == FollowCode.INVALID_CONTROLLER
    assert rig(drive=True).run(61, ahead).outcome.code == TargetCode.BLOCKED


@pytest.mark.parametrize(
    "wrong", [{"dictionary": "qr"}, {"marker_id": 9999}, {"marker_size": 0}, {"standoff": 0.1}, {"duration": -1}]
)
def test_a_senseless_request_is_refused(rig, wrong):
    refused = rig(drive=True, **wrong).run(CYCLE, ahead)
    assert (refused.outcome.code, refused.following.is_moving_arm) == (TargetCode.INVALID_GOAL, False)
