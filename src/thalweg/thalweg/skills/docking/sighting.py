"""Where the dock is: by its stored pose until its marker has been seen, and by the marker from then on."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.perception.camera_error import CameraError
from thalweg.perception.markers.estimator import MarkerEstimator, OdometryErrors
from thalweg.robot.robot_file import Robot
from thalweg.sensing.markers import Marker, MarkerFrame
from thalweg.sensing.observation import Observation
from thalweg.skills.docking.base import dock_from_marker
from thalweg.skills.docking.database import Dock
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.presence import odom_from_dock
from thalweg.skills.docking.size_check import SizeCheck
from thalweg.skills.docking.visibility import MarkerVisibility

CONFIRMATIONS = 3  # sightings before the marker is believed
LATEST_IMAGE = 0.5  # s that the estimate is kept behind the present, for late images
MAX_STORED_ERROR = 1.0  # m; a marker further from where the database has it belongs to another dock
MAX_JUMP = 0.15  # m, and as much for each metre of range, that a marker may be from where it was just seen
TOWARDS_NEIGHBOUR = 0.4  # share of the way to a dock with the same marker, beyond which a marker is not taken
SAME_MARKER = 0.15  # m
SIZE_TOLERANCE = 0.05


class DockSighting:
    """The dock frame has its origin where the base stops, and +x into the dock."""

    def __init__(
        self, dock: Dock, robot: Robot, settings: DockingParameters, view: MarkerVisibility, others: Sequence[Dock]
    ) -> None:
        self._dock, self._view = dock, view
        self.dock_from_marker = dock_from_marker(robot, dock.kind)
        self._twins = [(other, dock_from_marker(robot, other.kind)) for other in others if other.looks_like(dock)]
        self._mistaken_for = ""
        self._errors, self._camera = OdometryErrors.of(robot), CameraError(*dock.kind.camera_error or ())
        self._mount_error = settings.mount_error
        self._frame: MarkerFrame | None = None
        self._stored: Pose | None = None
        self._other_ids: set[int] = set()
        self._had_image = False
        self._misplaced_by = 0.0
        self.forget()

    def forget(self) -> None:
        taught = self._camera if self._dock.kind.is_taught else None
        self._estimator = MarkerEstimator(self._dock.kind.marker_size, self._errors, self._mount_error, taught)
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
        if self._mistaken_for:
            if self._stored is None:
                return f"'{self._mistaken_for}' has {wanted} too; localize the robot, or give each dock its own marker"
            return (
                f"{wanted} was seen only nearer to the dock '{self._mistaken_for}'; check that this one's is uncovered"
            )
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
        places = [
            (self._place(marker, frame), marker)
            for marker in frame.markers
            if marker.id == kind.marker_id and marker.dictionary in ("", kind.dictionary) and marker.rays is not None
        ]
        misses = [
            (place.distance_to(expected or Pose()), marker)
            for place, marker in places
            if not self._may_be_a_twins(odom_from_base @ place, observation)
        ]
        if not misses:
            return
        miss, marker = min(misses, key=lambda pair: pair[0])
        allowed = MAX_JUMP if self.found else MAX_STORED_ERROR
        if expected is not None and miss > allowed + MAX_JUMP * math.hypot(expected.x, expected.y):
            self._misplaced_by = miss
            return
        if marker.camera_from_marker is not None and marker.size:
            position = marker.camera_from_marker[:3, 3] * kind.marker_size / marker.size * (1 + self._camera.focal)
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

    def _may_be_a_twins(self, seen: Pose, observation: Observation) -> bool:
        """Whether a marker, in the odom frame, is not clearly nearer this dock than each other one that has its id."""
        for twin, twin_from_marker in self._twins:
            stored = odom_from_dock(twin, observation)
            if self._stored is None:
                is_doubtful = True
            elif stored is None:
                continue
            else:
                own = np.array((self._stored @ self.dock_from_marker)[:2])
                across = np.array((stored @ twin_from_marker)[:2]) - own
                # Two entries for one marker, such as a place to charge and one to park before it, are no rivals.
                apart = float(np.hypot(*across))
                is_doubtful = apart > SAME_MARKER and (seen[:2] - own) @ across > TOWARDS_NEIGHBOUR * apart**2
            if is_doubtful:
                self._mistaken_for = twin.name
                return True
        return False

    def _place(self, marker: Marker, frame: MarkerFrame) -> Pose:
        """Roughly where a marker is in the base frame."""
        assert marker.rays is not None
        rays = self._camera.true_rays(marker.rays)
        longest_side = np.hypot(*(rays - np.roll(rays, 1, axis=0)).T).max()
        position = np.append(rays.mean(axis=0), 1.0) * self._dock.kind.marker_size / longest_side
        x, y, _, _ = (self._camera.true_mount(frame.base_from_camera) @ np.append(position, 1.0)).tolist()
        return Pose(x, y)
