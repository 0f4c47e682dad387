"""Nav2's `dock_robot`: stage, find the marker, drive onto the dock's axis and along it, and confirm the charge."""

import itertools
import math
from collections.abc import Mapping
from enum import IntEnum
from typing import Any

from thalweg.arrays import Floats
from thalweg.codes import DockCode
from thalweg.control.command import Command
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.robot.robot_file import Robot
from thalweg.sensing.markers import MarkerFrame
from thalweg.skills.docking.approach import Approach
from thalweg.skills.docking.berth import SAME_DOCK, Berth, odom_from_dock
from thalweg.skills.docking.database import Dock
from thalweg.skills.docking.manoeuvre import Manoeuvre, Steps, dock_outline, is_charging
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.sighting import DockSighting
from thalweg.skills.docking.steering import ABOUT_TURN, ARRIVED, MOUTH, Headings, any_heading, reversed_twist
from thalweg.skills.docking.view import View
from thalweg.skills.requests import DockRobot, NavigateToPose
from thalweg.skills.skill import Servers, Skill, Task

NEAR_STAGING = 0.5  # m within which the robot does not navigate first, as in Nav2
MAX_UNSTAGED = 4.0  # m that the robot drives towards a dock that it has not seen, without navigation
SPARE_ROOM = 0.1  # m that a path onto the axis must have in hand before it is taken
UNSEEN_STOP = 0.7  # s without a marker that should be in view, after which the robot waits for it
SILENT_FRAMES = 2.85  # camera periods without an image, after which the robot waits for one
SQUARE = 0.002  # rad of heading error that the last turn leaves
WORTH_A_RETRY = (DockCode.FAILED_TO_DETECT_DOCK, DockCode.FAILED_TO_CONTROL, DockCode.FAILED_TO_CHARGE)


class DockState(IntEnum):
    """Nav2's feedback states."""

    NONE = 0
    NAV_TO_STAGING_POSE = 1
    INITIAL_PERCEPTION = 2
    CONTROLLING = 3
    WAIT_FOR_CHARGE = 4
    RETRY = 5


class DockOnMarker(Manoeuvre):
    def __init__(
        self,
        request: DockRobot,
        dock: Dock,
        robot: Robot,
        settings: DockingParameters,
        view: View,
        servers: Servers,
        berth: Berth,
        undock: Skill,
    ) -> None:
        """`undock` is run first if the robot is on another dock."""
        super().__init__(robot, settings)
        self._request, self._dock, self._servers, self._berth = request, dock, servers, berth
        self._sighting = DockSighting(dock, robot, settings, view)
        self._approach = Approach(robot, dock.kind, view, self._sighting.dock_from_marker, settings.view_margin)
        self._outline = dock_outline(robot, dock.kind)
        self._state, self._retries = DockState.NONE, 0
        self._navigation: Task | None = None
        self._undock = undock
        self._other_zone: Floats | None = None
        self._sightings, self._last_expected = 0, 0.0
        self._frame: MarkerFrame | None = None
        self._last_frame = 0.0

    def feedback(self) -> Mapping[str, Any]:
        return {"state": int(self._state), "docking_time": self._elapsed, "num_retries": self._retries}

    def cancel(self) -> None:
        super().cancel()
        if self._navigation and self._navigation.outcome is None:
            self._navigation.cancel()
        self._navigation = None

    def _results(self) -> dict[str, Any]:
        return {"num_retries": self._retries}

    def _perceive(self) -> None:
        if self.observation.markers is not self._frame:
            self._frame, self._last_frame = self.observation.markers, self._elapsed
        self._sighting.observe(self.observation, looking=self.wants_markers)

    def _contact_zone(self) -> Floats | None:
        if self._other_zone is not None:
            return self._other_zone
        pose = self._sighting.dock_from_base(self.odometry.pose)
        if pose is None or not (self._sighting.found or pose.x > self._approach.clear_to_turn - 0.2):
            return None
        return (self.odometry.pose @ pose.inverse()).apply(self._outline)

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

    def _run(self) -> Steps:
        name = f"'{self._dock.name}'" if self._dock.name else "the dock"
        if self._berth.is_docked(self.observation):
            if self._is_placed and math.hypot(*self._pose[:2]) > SAME_DOCK:
                yield from self._leave_other_dock()
            elif is_charging(self.observation, self._settings) or not self._dock.kind.charges:
                self._success = f"already on {name}"
                return
        if self._request.navigate_to_staging_pose:
            yield from self._stage()
        self.wants_markers = True
        while True:
            try:
                yield from self._watched(self._attempt())
                break
            except TaskError as error:
                if self._retries >= self._settings.max_retries or error.code not in WORTH_A_RETRY:
                    raise
            self._retries += 1
            self._state = DockState.RETRY
            yield STOP
        self._berth.arrive(self._dock, self.odometry.pose)
        self._success = f"docked on {name}"

    def _stage(self) -> Steps:
        self._state = DockState.NAV_TO_STAGING_POSE
        began = self._elapsed
        while (map_from_odom := self.observation.map_from_odom) is None:
            if self._elapsed - began > self._settings.detection_timeout:
                reason = "the robot has no pose on the map; localize it, or dock without navigating to the staging pose"
                raise TaskError(DockCode.FAILED_TO_STAGE, reason)
            yield STOP
        pose, staging = self._pose, Pose(self._approach.staging)
        if pose.distance_to(staging) > NEAR_STAGING and not (staging.x < pose.x < 0.2 and abs(pose.y) < 0.2):
            stored = odom_from_dock(self._dock, self.observation) or Pose()
            goal = NavigateToPose(map_from_odom @ stored @ staging @ self._approach.leading_end)
            yield from self._navigate(goal)

    def _navigate(self, goal: NavigateToPose) -> Steps:
        navigation = self._navigation = self._servers.start(goal)
        began, allowed = self._elapsed, self._request.max_staging_time
        while (outcome := navigation.outcome) is None:
            if self._elapsed - began > allowed:
                raise TaskError(DockCode.FAILED_TO_STAGE, f"could not reach the staging pose within {allowed:g} s")
            yield None
        if not outcome.succeeded:
            reason = f"could not reach the staging pose: {outcome.reason or outcome.code}"
            raise TaskError(DockCode.FAILED_TO_STAGE, reason)

    def _leave_other_dock(self) -> Steps:
        while isinstance(result := self._undock.step(self.observation), Command):
            self._other_zone = result.contact_zone
            yield result.twist
        self._other_zone = None
        if result and not result.succeeded:
            raise TaskError(DockCode.FAILED_TO_STAGE, f"could not leave the dock that it is on: {result.reason}")

    def _watched(self, steps: Steps) -> Steps:
        began = self._last_frame = self._elapsed
        for twist in steps:
            yield from self._wait_for_images()
            self._sighting.check_size()
            if self._stalled_for > self._settings.blocked_timeout:
                raise TaskError(DockCode.FAILED_TO_CONTROL, "something blocks the way to the dock")
            if self._elapsed - began > self._settings.approach_timeout:
                code = DockCode.FAILED_TO_CONTROL if self._sighting.found else DockCode.FAILED_TO_DETECT_DOCK
                raise TaskError(code, f"the approach took over {self._settings.approach_timeout:g} s")
            yield twist

    def _wait_for_images(self) -> Steps:
        """A camera that has fallen silent stops the robot at once; a marker that is hidden gets more time."""
        longest = SILENT_FRAMES / (self._robot.camera.rate if self._robot.camera else 10.0)
        while (silence := self._elapsed - self._last_frame) > longest:
            if silence > UNSEEN_STOP + self._settings.detection_timeout:
                raise TaskError(DockCode.FAILED_TO_DETECT_DOCK, "no images come from the camera; check its driver")
            yield STOP

    def _attempt(self) -> Steps:
        yield from self._back_off()
        self._sighting.forget()
        self._state = DockState.INITIAL_PERCEPTION
        yield from self._search()
        self._state = DockState.CONTROLLING
        approach = self._approach
        yield from self._reach_staging_line()
        yield from self._follow_lane(approach.end, approach.rear_leads, approach.headings)
        if approach.turns_about:
            yield from self._square_up(approach.leading_end @ ABOUT_TURN, 15.0)
            yield from self._follow_lane(0.0, not approach.rear_leads, any_heading)
        self._state = DockState.WAIT_FOR_CHARGE
        yield from self._confirm_charge()

    def _back_off(self) -> Steps:
        """Straight out of the dock if the robot is in it, and after a failed attempt."""
        if not self._is_placed:
            return
        pose = self._pose
        inside = self._approach.clear_to_turn - (0.0 if self._sighting.found else 0.1) < pose.x < 0.3
        if (inside or self._retries) and abs(pose.y) < 0.3 and abs(math.sin(pose.yaw)) < 0.5:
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
            yield Twist(wz=self._steering.turn(-error))

    def _check_alignment(self, pose: Pose) -> None:
        if abs(pose.y) > self._settings.lateral_tolerance or abs(pose.yaw) > self._settings.heading_tolerance:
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

    def _confirm_charge(self) -> Steps:
        arrived, until = self.observation.time, self._elapsed + self._settings.charge_timeout
        yield from self._pause(0.3)
        while self._dock.kind.charges:
            battery = self.observation.battery
            if battery and battery.stamp >= arrived and is_charging(self.observation, self._settings):
                return
            if self._elapsed > until:
                silent = "no battery readings came; publish them, or give the dock's type 'charges: false'"
                reason = f"docked, but the battery's current is {battery.current:.2f} A" if battery else silent
                raise TaskError(DockCode.FAILED_TO_CHARGE, reason)
            yield STOP
