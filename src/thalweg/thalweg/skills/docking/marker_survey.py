"""Where a dock's marker lies, and how large it is, from what the camera saw while the robot backed out.

The camera's errors are fitted first. Then the record is played backwards through the filter that docking uses, which
makes it an approach that ends on the dock. What that filter then believes is what it will believe whenever the robot
stands there, so whatever is still wrong in the calibration, the mounting or the print is the same both times.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.geometry.transforms import from_pose
from thalweg.perception.camera_error import CameraError
from thalweg.perception.markers.estimator import MarkerEstimator, OdometryErrors
from thalweg.perception.markers.planar_pose import initial_poses
from thalweg.perception.markers.self_calibration import MarkerSighting, calibrate_on_marker
from thalweg.sensing.markers import Marker, MarkerFrame

LEAST_SIGHTINGS = 10
LEAST_TRAVEL = 0.3  # m towards the marker, over which it must have been seen
SAME_BEARING = 0.2  # rad between two sightings of one marker
MAX_RANGE_SCATTER = 0.04  # share by which the marker's range and the odometry may disagree
MAX_CAMERA_ERROR = 0.3  # m, rad or share
MAX_DISTANCE, MAX_OFFSET = 3.0, 1.0  # m from the docked base to a marker that can be the dock's


class DockView(NamedTuple):
    """One image's markers, with the base's pose in the dock frame and its turn rate (rad/s) when it was taken."""

    frame: MarkerFrame
    dock_from_base: Pose
    turn_rate: float


class SurveyedMarker(NamedTuple):
    """`size` and `height` (m) and the planar pose are as this camera sees them; `camera` is its own error."""

    dictionary: str
    id: int
    size: float
    dock_from_marker: Pose
    height: float
    camera: CameraError


class MarkerTrail:
    """The sightings of one marker, by the index of their view."""

    def __init__(self, marker: Marker) -> None:
        self.name = marker.dictionary, marker.id
        self.markers: dict[int, Marker] = {}
        self.bearing = 0.0
        self._nearest, self._farthest = -math.inf, math.inf

    def add(self, index: int, marker: Marker, bearing: float, base: Pose) -> None:
        self.markers[index], self.bearing = marker, bearing
        self._nearest, self._farthest = max(self._nearest, base.x), min(self._farthest, base.x)

    @property
    def travel(self) -> float:
        """The stretch (m) of the dock's axis from which it was seen."""
        return self._nearest - self._farthest if len(self.markers) >= LEAST_SIGHTINGS else 0.0


class MarkerSurvey:
    """`mount_error` (rad) is the one that docking gives its filter."""

    def __init__(self, errors: OdometryErrors, mount_error: float) -> None:
        self._errors, self._mount_error = errors, mount_error
        self._views: list[DockView] = []
        self.trails: list[MarkerTrail] = []

    def add(self, view: DockView) -> None:
        index = len(self._views)
        self._views.append(view)
        turn = (from_pose(view.dock_from_base) @ view.frame.base_from_camera)[:3, :3]
        for marker in view.frame.markers:
            if marker.rays is None:
                continue
            x, y, _ = turn @ np.append(marker.rays.mean(axis=0), 1.0)
            bearing, name = math.atan2(y, x), (marker.dictionary, marker.id)
            free = [trail for trail in self.trails if trail.name == name and index not in trail.markers]
            trail = min(free, key=lambda trail: abs(wrap_angle(trail.bearing - bearing)), default=None)
            if trail is None or abs(wrap_angle(trail.bearing - bearing)) > SAME_BEARING:
                self.trails.append(trail := MarkerTrail(marker))
            trail.add(index, marker, bearing, view.dock_from_base)

    def nearest(self, docked: Pose) -> SurveyedMarker | None:
        """The marker nearest to the dock, of those that could be measured. `docked` is the base in the dock frame."""
        placed = []
        for trail in self.trails:
            if trail.travel >= LEAST_TRAVEL and (found := self._triangulate(trail)):
                size, (x, y, _) = found
                if 0 < x < MAX_DISTANCE and abs(y) < MAX_OFFSET:
                    placed.append((math.hypot(x, 2 * y), size, trail))
        if not placed:
            return None
        # One print may read as a marker of two dictionaries; its own is the one that reads it more often.
        least = min(distance for distance, _, _ in placed)
        _, size, trail = max((one for one in placed if one[0] < least + 0.03), key=lambda one: len(one[2].markers))
        camera, size = calibrate_on_marker(self._sightings(trail), size, self._errors)
        if not (np.abs(camera).max() < MAX_CAMERA_ERROR and size > 0):
            fix = "check the camera's frame in the URDF, and its calibration"
            raise TaskError(DockCode.DOCK_NOT_VALID, f"what the camera saw does not fit how the robot moved; {fix}")
        estimator = MarkerEstimator(size, self._errors, self._mount_error, camera)
        for index, (frame, base, turn_rate) in reversed(list(enumerate(self._views))):
            if marker := trail.markers.get(index):
                estimator.update(marker, frame.base_from_camera, base, turn_rate=turn_rate, expected_yaw=-base.yaw)
            else:
                estimator.move_to(base)
        dock_from_marker = docked @ estimator.base_from_marker(docked)
        return SurveyedMarker(*trail.name, size, dock_from_marker, estimator.height, camera)

    def _triangulate(self, trail: MarkerTrail) -> tuple[float, Floats] | None:
        """The size (m) and position that make the marker stand still. None if it moves, or the odometry is wrong."""
        cameras, offsets = [], []
        for index, marker in trail.markers.items():
            view = self._views[index]
            dock_from_camera = from_pose(view.dock_from_base) @ view.frame.base_from_camera
            cameras.append(dock_from_camera[:3, 3])
            offsets.append(dock_from_camera[:3, :3] @ initial_poses(np.asarray(marker.rays), 1.0)[0][:3, 3])
        camera, offset = np.array(cameras), np.array(offsets)
        # Along the axis alone: across it, a small error in the camera's angles outweighs the size.
        ranges = np.linalg.norm(offset, axis=1)
        slope, intercept = np.polyfit(offset[:, 0], camera[:, 0], 1, w=1 / ranges)
        size = float(-slope)
        scatter = np.median(np.abs(camera[:, 0] + size * offset[:, 0] - intercept) / ranges)
        if not (0.005 < size < 2 and scatter < MAX_RANGE_SCATTER * size):
            return None
        return size, np.average(camera + size * offset, axis=0, weights=ranges**-2.0)

    def _sightings(self, trail: MarkerTrail) -> list[MarkerSighting]:
        sightings = []
        for index, marker in trail.markers.items():
            frame, base, turn_rate = self._views[index]
            assert marker.rays is not None
            assert marker.ray_covariance is not None
            sightings.append(
                MarkerSighting(marker.rays, marker.ray_covariance, frame.base_from_camera, base, turn_rate)
            )
        return sightings
