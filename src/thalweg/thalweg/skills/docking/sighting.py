"""Where the dock is: by its stored pose until its marker has been seen, and by the marker from then on."""

import math

import numpy as np

from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_pose, invert
from thalweg.perception.markers.estimator import MarkerEstimator, OdometryErrors
from thalweg.robot.robot_file import Robot
from thalweg.sensing.markers import Marker, MarkerFrame
from thalweg.sensing.observation import Observation
from thalweg.skills.docking.base import docked_reach
from thalweg.skills.docking.database import Dock
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.presence import odom_from_dock
from thalweg.skills.docking.size_check import SizeCheck
from thalweg.skills.docking.visibility import MarkerVisibility

CONFIRMATIONS = 3  # sightings before the marker is believed
LATEST_IMAGE = 0.5  # s that the estimate is kept behind the present, for late images
MAX_STORED_ERROR = 1.0  # m; a marker further from where the database has it belongs to another dock
SIZE_TOLERANCE = 0.05


class DockSighting:
    """The dock frame has its origin where the base stops, and +x into the dock."""

    def __init__(self, dock: Dock, robot: Robot, settings: DockingParameters, view: MarkerVisibility) -> None:
        self._dock, self._view = dock, view
        self.dock_from_marker = Pose(
            docked_reach(robot, dock.kind) + dock.kind.contact_distance, dock.kind.marker_offset
        )
        self._errors, self._mount_error = OdometryErrors.of(robot), settings.mount_error
        self._frame: MarkerFrame | None = None
        self._stored: Pose | None = None
        self._other_ids: set[int] = set()
        self._had_image = False
        self._misplaced_by = 0.0
        self.forget()

    def forget(self) -> None:
        self._estimator = MarkerEstimator(self._dock.kind.marker_size, self._errors, self._mount_error)
        self._size_check = SizeCheck(self._dock.kind.marker_size)
        self._stamp = -math.inf
        self.count = 0

    @property
    def found(self) -> bool:
        return self.count >= CONFIRMATIONS

    @property
    def veer(self) -> float:
        return self._estimator.veer

    def dock_from_base(self, odom_from_base: Pose) -> Pose | None:
        if self.found:
            return self.dock_from_marker @ self._estimator.base_from_marker(odom_from_base).inverse()
        return None if self._stored is None else self._stored.inverse() @ odom_from_base

    def observe(self, observation: Observation, *, looking: bool) -> None:
        self._stored = odom_from_dock(self._dock, observation)
        frame, self._frame = self._frame, observation.markers
        if looking and self._frame and self._frame is not frame:
            self._use(self._frame, observation)
        behind = observation.time - LATEST_IMAGE
        if not behind <= self._stamp <= observation.time + 1 and (pose := observation.history.pose_at(behind)):
            self._estimator.move_to(pose)
            self._stamp = behind

    def check_size(self) -> None:
        """Raises TaskError once the marker and the odometry clearly disagree about distance."""
        size, ratio = self._dock.kind.marker_size, self._size_check.ratio
        if abs(ratio - 1) > SIZE_TOLERANCE + 2 * self._errors.scale:
            reason = f"by odometry the marker is {ratio * size:.3f} m wide, not {size:g}"
            raise TaskError(DockCode.DOCK_NOT_VALID, f"{reason}; check marker_size, the calibration and the wheels")

    def why_not_found(self) -> str:
        kind = self._dock.kind
        wanted = f"marker {kind.marker_id} of {kind.dictionary}"
        if not self._had_image:
            return "no camera images came, or their stamps do not match the odometry's"
        if self._misplaced_by:
            return f"{wanted} was seen only {self._misplaced_by:.1f} m from the dock's pose; check that and its size"
        others = f", only {', '.join(map(str, sorted(self._other_ids)))}" if self._other_ids else ""
        return f"{wanted} was not seen{others}; check that it is there, lit and uncovered"

    def _use(self, frame: MarkerFrame, observation: Observation) -> None:
        odom_from_base = observation.history.pose_at(frame.stamp)
        if odom_from_base is None or not frame.stamp > observation.time - 3 * LATEST_IMAGE:
            return
        self._had_image, self._view.base_from_camera = True, frame.base_from_camera
        kind = self._dock.kind
        self._other_ids |= {marker.id for marker in frame.markers} - {kind.marker_id}
        dock_from_base = self.dock_from_base(odom_from_base)
        expected = None if dock_from_base is None else dock_from_base.inverse() @ self.dock_from_marker
        misses = [
            (self._miss(marker, frame, expected), marker)
            for marker in frame.markers
            if marker.id == kind.marker_id and marker.dictionary in ("", kind.dictionary) and marker.rays is not None
        ]
        if not misses:
            return
        miss, marker = min(misses, key=lambda pair: pair[0])
        if expected is not None and miss > MAX_STORED_ERROR + 0.15 * math.hypot(expected.x, expected.y):
            self._misplaced_by = miss
            return
        if marker.camera_from_marker is not None and marker.size:
            position = marker.camera_from_marker[:3, 3] * kind.marker_size / marker.size
            self._size_check.add(position, frame.base_from_camera, odom_from_base)
        turn_rate = observation.odometry.velocity.wz if observation.odometry else 0.0
        self.count += self._estimator.update(
            marker,
            frame.base_from_camera,
            odom_from_base,
            turn_rate=turn_rate,
            expected_yaw=None if expected is None else expected.yaw,
        )
        self._stamp = frame.stamp
        if self.found:
            self._view.height = self._estimator.height

    def _miss(self, marker: Marker, frame: MarkerFrame, expected: Pose | None) -> float:
        """Roughly how far (m) a marker is from where it was expected, or else from the camera."""
        assert marker.rays is not None
        longest_side = np.hypot(*(marker.rays - np.roll(marker.rays, 1, axis=0)).T).max()
        position = np.append(marker.rays.mean(axis=0), 1.0) * self._dock.kind.marker_size / longest_side
        if expected is None:
            return float(np.linalg.norm(position))
        x, y, _, _ = invert(from_pose(expected)) @ frame.base_from_camera @ np.append(position, 1.0)
        return math.hypot(x, y)
