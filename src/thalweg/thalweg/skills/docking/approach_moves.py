"""The moves of one attempt to dock: back off, find the marker, and drive onto the dock's axis and along it."""

import itertools
import math
from collections.abc import Sequence

from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.robot.robot_file import Robot
from thalweg.skills.docking.approach import ApproachGeometry
from thalweg.skills.docking.base import DockingSkill, Steps
from thalweg.skills.docking.database import Dock
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.sighting import DockSighting
from thalweg.skills.docking.steering import ABOUT_TURN, ARRIVED, MOUTH, Headings, any_heading, reversed_twist
from thalweg.skills.docking.visibility import MarkerVisibility

NEAR_STAGING = 0.5  # m within which the robot does not navigate first, as in Nav2
MAX_UNSTAGED = 4.0  # m that the robot drives towards a dock that it has not seen, without navigation
SPARE_ROOM = 0.1  # m that a path onto the axis must have in hand before it is taken
UNSEEN_STOP = 0.7  # s without a marker that should be in view, after which the robot waits for it
SQUARE = 0.002  # rad of heading error that the last turn leaves


class ApproachMoves(DockingSkill):
    """A manoeuvre that knows where it is in a dock's frame. Its `_perceive` must feed `_sighting`."""

    def __init__(
        self, dock: Dock, robot: Robot, settings: DockingParameters, view: MarkerVisibility, others: Sequence[Dock]
    ) -> None:
        super().__init__(robot, settings)
        self._sighting = DockSighting(dock, robot, settings, view, others)
        self._approach = ApproachGeometry(robot, dock.kind, view, self._sighting.dock_from_marker, settings.view_margin)
        self._sightings, self._last_expected = 0, 0.0
        self._lateral_tolerance = settings.lateral_tolerance

    @property
    def _is_placed(self) -> bool:
        return self._sighting.dock_from_base(self.odometry.pose) is not None

    @property
    def _pose(self) -> Pose:
        """Where in the dock frame the base would come to rest."""
        pose = self._sighting.dock_from_base(self._resting_pose)
        if pose is None:
            raise TaskError(DockCode.UNKNOWN, "the robot's pose on the map was lost")
        return pose

    def _back_off(self, *, has_failed: bool) -> Steps:
        """Straight out of the dock if the robot is in it, and after a failed attempt."""
        if not self._is_placed:
            return
        pose = self._pose
        inside = self._approach.clear_to_turn - (0.0 if self._sighting.found else 0.1) < pose.x < 0.3
        if (inside or has_failed) and abs(pose.y) < 0.3 and abs(math.sin(pose.yaw)) < 0.5:
            distance = min(pose.x - self._approach.staging, 1.5)
            if distance > 0.1:
                yield from self._drive_out(distance, rear_first=math.cos(pose.yaw) > 0)

    def _search(self) -> Steps:
        for twist in self._look_around():
            if self._sighting.found:
                return
            yield twist
        raise TaskError(DockCode.FAILED_TO_DETECT_DOCK, self._sighting.why_not_found())

    def _look_around(self) -> Steps:
        """Where the dock should be; from its staging pose, if the marker may be too far to read; then all round."""
        if self._is_placed:
            yield from self._turn_by(self._approach.turn_to_marker(self._pose))
            yield from self._pause(0.5)
            if NEAR_STAGING < self._pose.distance_to(Pose(self._approach.staging)) < MAX_UNSTAGED:
                while (twist := self._towards_staging()) is not None:
                    yield twist
                yield from self._turn_by(self._approach.turn_to_marker(self._pose))
        yield from self._pause(self._settings.detection_timeout if self._is_placed else 0.5)
        yield from self._turn_by(math.tau, self._settings.search_turn_rate)

    def _towards_staging(self) -> Twist | None:
        """None once there."""
        x, y, _ = self._pose.inverse() @ Pose(self._approach.staging)
        if math.hypot(x, y) < 0.05:
            return None
        behind = x < -abs(y) * 2 and math.hypot(x, y) < 1.0
        if self._robot.limits.reverse_speed and (behind or (self._approach.rear_leads and x < 0)):
            return reversed_twist(self._steering.towards(-x, -y))
        return self._steering.towards(x, y)

    def _drive_in(self) -> Steps:
        approach = self._approach
        yield from self._reach_staging_line()
        yield from self._follow_lane(approach.end, approach.rear_leads, approach.headings)
        if approach.turns_about:
            yield from self._square_up(approach.leading_end @ ABOUT_TURN, 15.0)
            yield from self._follow_lane(0.0, not approach.rear_leads, any_heading)

    def _reach_staging_line(self) -> Steps:
        """The first phase, as far as the staging pose, with the marker in view if the geometry allows.

        From too far to the side it does not, and the robot cuts across by odometry until it does.
        """
        approach, self._last_expected = self._approach, self._elapsed
        cutting_across = True
        for cycle in itertools.count():
            if cycle % 4 == 0:
                room = self._settings.straight_distance + (SPARE_ROOM if cutting_across else 0.0)
                cutting_across = not self._steering.can_align(approach.lane_pose(self._pose), approach.headings, room)
            twist = self._towards_staging() if cutting_across else None
            if twist is None and self._pose.x > approach.staging - 0.05:
                return
            yield twist or self._lane_twist(approach.lane_pose(self._pose), approach.rear_leads, approach.headings)

    def _lane_twist(self, pose: Pose, rear_leads: bool, headings: Headings) -> Twist:
        twist = self._steering.along_lane(pose, headings) if self._marker_is_where_expected() else STOP
        twist = reversed_twist(twist) if rear_leads else twist
        return twist._replace(wz=twist.wz - self._sighting.veer * twist.vx)

    def _follow_lane(self, end: float, rear_leads: bool, headings: Headings) -> Steps:
        leading_end = ABOUT_TURN if rear_leads else Pose()
        checked = False
        while (pose := Pose(-end) @ self._pose @ leading_end).x < -ARRIVED:
            if pose.x > -self._settings.depth_tolerance and self._stalled_for > 1.5:
                break  # against the dock's contacts
            if not checked and pose.x > -MOUTH / 2:
                self._check_alignment(pose)
                checked = True
            yield self._lane_twist(pose, rear_leads, headings)
        self._check_alignment(pose)
        if not end:
            yield from self._square_up(leading_end, 1.5)

    def _square_up(self, leading_end: Pose, allowed: float) -> Steps:
        until = self._elapsed + allowed
        while abs(error := (self._pose @ leading_end).yaw) > SQUARE and self._elapsed < until:
            # An about-turn always goes left, so that the odometry errs in it as it did when the dock was taught.
            yield Twist(wz=self._steering.turn(math.pi if abs(error) > 2.5 else -error))

    def _check_alignment(self, pose: Pose) -> None:
        if abs(pose.y) > self._lateral_tolerance or abs(pose.yaw) > self._settings.heading_tolerance:
            reason = f"reached the dock {abs(pose.y) * 1000:.0f} mm and {abs(math.degrees(pose.yaw)):.1f} degrees off"
            raise TaskError(DockCode.FAILED_TO_CONTROL, reason)

    def _marker_is_where_expected(self) -> bool:
        """False while the robot should wait for it. Only where it cannot be seen does the robot drive blind."""
        pose = self._pose
        nearly_blind = pose.x > min(self._approach.blind_from, -MOUTH) - 0.03
        if self._sighting.count != self._sightings or nearly_blind or not self._approach.surely_shows(pose):
            self._sightings, self._last_expected = self._sighting.count, self._elapsed
        if self._elapsed - self._last_expected > UNSEEN_STOP + self._settings.detection_timeout:
            raise TaskError(DockCode.FAILED_TO_DETECT_DOCK, "lost sight of the marker; check that nothing covers it")
        return self._elapsed - self._last_expected < UNSEEN_STOP
