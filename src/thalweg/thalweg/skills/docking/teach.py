"""`teach_dock`: from the dock, back out and learn its marker."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from thalweg.arrays import Floats
from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose, wrap_angle
from thalweg.perception.markers.estimator import OdometryErrors
from thalweg.robot.robot_file import Robot
from thalweg.sensing.markers import MarkerFrame
from thalweg.skills.docking.base import DockingSkill, Steps, clear_to_turn, dock_outline, is_charging
from thalweg.skills.docking.database import Dock
from thalweg.skills.docking.marker_survey import LEAST_TRAVEL, DockView, MarkerSurvey, SurveyedMarker
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.steering import ABOUT_TURN
from thalweg.skills.docking.visibility import MarkerVisibility

SPEED, TURN_RATE = 0.15, 0.3  # m/s and rad/s; slowly, so that late and smeared images do little harm
STILL = 1.0  # s of images from the dock itself
SEEN_TRAVEL, MAX_TRAVEL = 0.7, 2.0  # m with the marker in view, and in all
GLANCE = 0.2  # rad to each side, which shows how the odometry's turns compare with the camera's
SILENCE = 1.0  # s without an image, after which the robot waits for one
MAX_MARKER_YAW = 0.8  # rad


class DockTeaching(DockingSkill):
    """`dock` has the name, the type and the direction. `keep` stores the taught one, and says where."""

    wants_markers = True

    def __init__(
        self,
        dock: Dock,
        marker_id: int,
        robot: Robot,
        settings: DockingParameters,
        view: MarkerVisibility,
        keep: Callable[[Dock], str],
    ) -> None:
        """A `marker_id` below 0 takes any."""
        super().__init__(robot, settings)
        self._dock, self._marker_id, self._view, self._keep = dock, marker_id, view, keep
        self._docked = ABOUT_TURN if dock.kind.direction == "backward" else Pose()
        self._survey = MarkerSurvey(OdometryErrors.of(robot), settings.mount_error)
        self._odom_from_dock: Pose | None = None
        self._frame: MarkerFrame | None = None
        self._last_frame = 0.0
        self._other_ids: set[int] = set()
        self._values: dict[str, Any] = {}

    def feedback(self) -> Mapping[str, Any]:
        return {"distance_traveled": self._travel if self._odom_from_dock else 0.0}

    def _results(self) -> Mapping[str, Any]:
        return self._values

    @property
    def _travel(self) -> float:
        assert self._odom_from_dock is not None
        return self._odom_from_dock.distance_to(self.odometry.pose)

    @property
    def _seen_travel(self) -> float:
        return max((trail.travel for trail in self._survey.trails), default=0.0)

    def _contact_zone(self) -> Floats | None:
        outline = dock_outline(self._robot, self._dock.kind)
        return None if self._odom_from_dock is None else self._odom_from_dock.apply(outline)

    def _perceive(self) -> None:
        frame, observation = self.observation.markers, self.observation
        if self._odom_from_dock is None:
            self._odom_from_dock, self._frame = self.odometry.pose @ self._docked, frame
        if frame is None or frame is self._frame:
            return
        self._frame = frame
        if (odom_from_base := observation.history.pose_at(frame.stamp)) is not None:
            self._last_frame = self._elapsed
            self._other_ids |= {marker.id for marker in frame.markers}
            wanted = replace(frame, markers=tuple(one for one in frame.markers if self._marker_id in (one.id, -1)))
            self._survey.add(
                DockView(wanted, self._odom_from_dock.inverse() @ odom_from_base, self.odometry.velocity.wz)
            )

    def _run(self) -> Steps:
        while self.observation.map_from_odom is None:
            if self._elapsed > self._settings.detection_timeout:
                raise TaskError(
                    DockCode.DOCK_NOT_VALID, "the robot has no pose on the map; localize it, and teach again"
                )
            yield STOP
        while not self._last_frame:
            yield from self._wait_for_image()
        yield from self._pause(STILL)
        charges = is_charging(self.observation, self._settings, or_full=True)
        for twist in self._moves():
            while self._elapsed - self._last_frame > SILENCE:
                yield from self._wait_for_image()
            if self._stalled_for > self._settings.blocked_timeout:
                if self._seen_travel < LEAST_TRAVEL:
                    fix = f"clear a metre behind it, and check that it docks {self._dock.kind.direction}"
                    raise TaskError(DockCode.FAILED_TO_CONTROL, f"something blocks the way out of the dock; {fix}")
                break
            yield twist
        yield from self._pause(0.5)
        self.wants_markers = False
        self._store(self._measured(), charges=charges)

    def _wait_for_image(self) -> Steps:
        if self._elapsed - self._last_frame > SILENCE + self._settings.detection_timeout:
            reason = "no camera images came, or their stamps do not match the odometry's; check its driver"
            raise TaskError(DockCode.FAILED_TO_DETECT_DOCK, reason)
        yield STOP

    def _moves(self) -> Steps:
        """An approach in reverse, as nearly as the robot can drive one."""
        forward, rear_camera = self._dock.kind.direction == "forward", self._view.faces_backwards
        if not self._robot.limits.reverse_speed:
            yield from self._drive_out(SEEN_TRAVEL + 0.2, rear_first=forward, top_speed=SPEED)
            yield from self._turn_by(-math.pi)
            yield from self._glance()
            yield from self._drive_out(SEEN_TRAVEL, rear_first=False, top_speed=SPEED)
            return
        if forward == rear_camera:  # the camera looks away from the dock
            room = 0.04 - clear_to_turn(self._robot, self._dock.kind)
            yield from self._drive_out(room, rear_first=forward, top_speed=SPEED)
            yield from self._turn_by(-math.pi)  # docking turns left here
        for twist in self._drive_out(MAX_TRAVEL, rear_first=not rear_camera, top_speed=SPEED):
            if self._seen_travel > SEEN_TRAVEL:
                break
            yield twist
        yield from self._pause(0.3)
        if self._seen_travel > LEAST_TRAVEL:
            yield from self._glance()

    def _glance(self) -> Steps:
        for angle in (GLANCE, -2 * GLANCE, GLANCE):
            yield from self._turn_by(angle, TURN_RATE)

    def _measured(self) -> SurveyedMarker:
        marker = self._survey.nearest(self._docked)
        if marker and abs(wrap_angle(marker.dock_from_marker.yaw)) < MAX_MARKER_YAW:
            return marker
        ids = ", ".join(map(str, sorted(self._other_ids)))
        if marker:
            reason = f"marker {marker.id} does not face along the dock's axis; turn it to the robot"
        elif self._seen_travel >= LEAST_TRAVEL:
            reason = f"no marker that was seen ({ids}) stands still before the dock; fix it there, and check the wheels"
        elif self._survey.trails:
            reason = f"the marker ({ids}) was seen too briefly; print it larger, and fix it near the camera's height"
        else:
            wanted = f"marker {self._marker_id} was not seen, only {ids}" if ids else "no marker was seen"
            reason = f"{wanted}; check that it is lit and uncovered, and name its dictionary"
        raise TaskError(DockCode.FAILED_TO_DETECT_DOCK, reason)

    def _store(self, marker: SurveyedMarker, *, charges: bool) -> None:
        x, y, yaw = marker.dock_from_marker
        lengths = {"size": marker.size, "distance": x, "offset": y, "height": marker.height, "yaw": wrap_angle(yaw)}
        learnt: dict[str, Any] = {f"marker_{name}": round(float(value), 5) for name, value in lengths.items()}
        learnt["camera_error"] = tuple(round(part, 5) for part in marker.camera)
        kind = replace(
            self._dock.kind,
            dictionary=marker.dictionary or self._dock.kind.dictionary,
            marker_id=marker.id,
            charges=charges,
            **learnt,
        )
        if (map_from_odom := self.observation.map_from_odom) is None or self._odom_from_dock is None:
            raise TaskError(DockCode.UNKNOWN, "the robot's pose on the map was lost")
        pose = map_from_odom @ self._odom_from_dock
        where = self._keep(replace(self._dock, pose=pose, kind=kind, placed_at=self.observation.time))
        self._success = (
            f"taught '{self._dock.name}' at ({pose.x:.2f}, {pose.y:.2f}): marker {marker.id} of {kind.dictionary}, "
            f"{marker.size * 1000:.0f} mm wide and {x:.3f} m ahead; "
            f"{'' if charges else 'the battery did not charge there, so docking will not wait for that; '}{where}"
        )
        found = {"found_id": marker.id, "found_dictionary": kind.dictionary, "marker_size": kind.marker_size}
        self._values = {"summary": self._success, "dock_pose": pose, "charges": charges, **found}
