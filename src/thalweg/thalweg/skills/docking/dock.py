"""Nav2's `dock_robot`: stage, make attempts under watchdogs, and confirm the charge."""

import math
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any

from thalweg.arrays import Floats
from thalweg.codes import DockCode
from thalweg.control.command import Command
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose
from thalweg.robot.robot_file import Robot
from thalweg.sensing.markers import MarkerFrame
from thalweg.skills.docking.approach_moves import NEAR_STAGING, UNSEEN_STOP, ApproachMoves
from thalweg.skills.docking.base import Steps, dock_outline, is_charging
from thalweg.skills.docking.database import Dock
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.presence import SAME_DOCK, DockPresence, odom_from_dock
from thalweg.skills.docking.visibility import MarkerVisibility
from thalweg.skills.requests import DockRobot, NavigateToPose
from thalweg.skills.skill import Servers, Skill, Task

SILENT_FRAMES = 2.85  # camera periods without an image, after which the robot waits for one
FIRST_TRY = 0.3  # share of the lateral tolerance that the first attempt at a taught dock must meet
WORTH_A_RETRY = (DockCode.FAILED_TO_DETECT_DOCK, DockCode.FAILED_TO_CONTROL, DockCode.FAILED_TO_CHARGE)


class DockState(IntEnum):
    """Nav2's feedback states."""

    NONE = 0
    NAV_TO_STAGING_POSE = 1
    INITIAL_PERCEPTION = 2
    CONTROLLING = 3
    WAIT_FOR_CHARGE = 4
    RETRY = 5


class DockOnMarker(ApproachMoves):
    def __init__(
        self,
        request: DockRobot,
        dock: Dock,
        robot: Robot,
        settings: DockingParameters,
        view: MarkerVisibility,
        servers: Servers,
        presence: DockPresence,
        undock: Skill,
        others: Sequence[Dock],
    ) -> None:
        """`undock` is run first if the robot is on one of the `others`."""
        super().__init__(dock, robot, settings, view, others)
        self._others = others
        self._request, self._dock, self._servers, self._presence = request, dock, servers, presence
        self._outline = dock_outline(robot, dock.kind)
        self._state, self._retries = DockState.NONE, 0
        self._navigation: Task | None = None
        self._undock = undock
        self._other_zone: Floats | None = None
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

    def _run(self) -> Steps:
        name = f"'{self._dock.name}'" if self._dock.name else "the dock"
        if self._presence.is_docked(self.observation):
            if self._may_be_on_another_dock():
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
        self._presence.arrive(self._dock, self.odometry.pose)
        self._success = f"docked on {name}"

    def _may_be_on_another_dock(self) -> bool:
        if (known := self._presence.arrived_on) and known.name and self._dock.name:
            return known.name != self._dock.name
        if not self._is_placed:
            return bool(self._others)
        distance = math.hypot(*self._pose[:2])
        places = filter(None, (odom_from_dock(other, self.observation) for other in self._others))
        return distance > SAME_DOCK or any(self.odometry.pose.distance_to(place) < 1.5 * distance for place in places)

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
        # What is left of a taught camera's errors shows in a steep approach, and hardly in the straight one of a retry.
        is_strict = self._dock.kind.is_taught and self._retries == 0 < self._settings.max_retries
        self._lateral_tolerance = self._settings.lateral_tolerance * (FIRST_TRY if is_strict else 1.0)
        yield from self._back_off(has_failed=self._retries > 0)
        self._sighting.forget()
        self._state = DockState.INITIAL_PERCEPTION
        yield from self._search()
        self._state = DockState.CONTROLLING
        yield from self._drive_in()
        self._state = DockState.WAIT_FOR_CHARGE
        yield from self._confirm_charge()

    def _confirm_charge(self) -> Steps:
        arrived, until = self.observation.time, self._elapsed + self._settings.charge_timeout
        yield from self._pause(0.3)
        while self._dock.kind.charges:
            battery = self.observation.battery
            if battery and battery.stamp >= arrived and is_charging(self.observation, self._settings, or_full=True):
                return
            if self._elapsed > until:
                silent = "no battery readings came; publish them, or give the dock's type 'charges: false'"
                reason = f"docked, but the battery's current is {battery.current:.2f} A" if battery else silent
                if battery and not abs(battery.current) > 0:
                    reason = (
                        "docked, but the battery reports no current or charging; if it never does, set 'charges: false'"
                    )
                raise TaskError(DockCode.FAILED_TO_CHARGE, reason)
            yield STOP
