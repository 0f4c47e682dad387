"""Romanello's docking as the thesis gives it, to measure ours against.

It steers from the latest image alone, bang-bang about a heading Phi until the robot is in a narrow wedge about
the axis, and then about zero. The thesis starts with the marker in view and takes it to be parallel to the odometry
frame. Here the robot first turns to the stored pose, takes that pose's heading, and has our detector.
"""

import math

from thalweg.codes import DockCode
from thalweg.control.command import Command
from thalweg.geometry.pose import STOP, Pose, Twist, wrap_angle
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.docking import Dock, Docking
from thalweg.skills.docking.base import dock_outline, docked_reach
from thalweg.skills.docking.server import DockingRequest
from thalweg.skills.skill import Outcome, Skill

# The thesis finds its constants by trial and gives none; these did best of those that we tried.
MIN_SPEED, MAX_SPEED, MAX_DISTANCE = 0.02, 0.3, 3.0  # m/s, m/s, m
TWIST_ONTO_AXIS, TWIST_ALONG_AXIS = 1.2, 2.5  # rad/s at MAX_DISTANCE
PHI_MIN, PHI_MAX, PHI_ANGLE = 0.25, 0.35, 1.0  # rad, rad, and for each rad off the axis
WEDGE, HEADING_BAND = 0.03, 0.01  # rad
LOST = 5.0  # s


class PlainDocking(Docking):
    def start(self, request: DockingRequest) -> Skill:
        return _PlainApproach(self._robot, self.docks.named(""))


class _PlainApproach(Skill):
    wants_markers = True

    def __init__(self, robot: Robot, dock: Dock) -> None:
        self._dock, self._outline = dock, dock_outline(robot, dock.kind)
        self._stop_distance = docked_reach(robot, dock.kind) + dock.kind.contact_distance
        self._seen: tuple[float, Pose] | None = None

    def step(self, observation: Observation) -> Command | Outcome:
        if observation.odometry is None or observation.map_from_odom is None:
            return Command(STOP)
        base_from_stored = (observation.map_from_odom @ observation.odometry.pose).inverse() @ self._dock.pose
        frame = observation.markers
        if frame and frame.markers and (pose := frame.markers[0].camera_from_marker) is not None:
            x, y = (frame.base_from_camera @ pose)[:2, 3].tolist()
            self._seen = frame.stamp, Pose(x, y, base_from_stored.yaw)
        if self._seen is None:
            x, y, _ = base_from_stored @ Pose(self._stop_distance)
            bearing = math.atan2(y, x)
            return Command(Twist(MAX_SPEED * (abs(bearing) < 0.2), 0.0, min(max(3 * bearing, -1.0), 1.0)))
        stamp, marker = self._seen
        if observation.time - stamp > LOST:
            return Outcome(DockCode.FAILED_TO_DETECT_DOCK, "lost the marker")
        x, y, _ = marker.inverse()
        distance, angle, heading = math.hypot(x, y), math.atan2(y, -x), -base_from_stored.yaw
        if distance <= self._stop_distance:
            return Outcome()
        share = min(1.0, distance / MAX_DISTANCE)
        if abs(angle) > WEDGE:
            phi = PHI_MIN + (PHI_MAX - PHI_MIN) * share + PHI_ANGLE * abs(angle)
            turn = math.copysign(TWIST_ONTO_AXIS, wrap_angle(-math.copysign(phi, angle) - heading))
        else:
            turn = math.copysign(TWIST_ALONG_AXIS, -heading) if abs(heading) > HEADING_BAND else 0.0
        zone = (observation.odometry.pose @ marker @ Pose(-self._stop_distance)).apply(self._outline)
        return Command(Twist(MIN_SPEED + (MAX_SPEED - MIN_SPEED) * share, 0.0, turn * share), zone)
