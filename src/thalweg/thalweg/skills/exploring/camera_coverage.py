"""Which floor the camera has looked over, and where it saw the target."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_pose
from thalweg.mapping.grid import Grid
from thalweg.planning.exploring.spots import SpotSet, spots_within
from thalweg.planning.exploring.visibility import VisibilityGrid, plain_map
from thalweg.sensing.markers import MarkerFrame
from thalweg.sensing.observation import Observation

_USED_VIEW = 0.8  # of the field of view; at its edge a marker is cut off
_IN_FRONT = 0.2  # m from the marker towards the camera, which is clear of whatever the marker is on


class CameraCoverage:
    """Records which floor the camera has seen.

    `target` (x, y, z) is the marker in the map frame, and `in_front` (x, y) open floor beside it.
    """

    def __init__(self, marker_id: int, field_of_view: float, reach: float) -> None:
        self._marker_id, self._half_view, self._reach = marker_id, _USED_VIEW * field_of_view / 2, reach
        self._frame: MarkerFrame | None = None
        self._grid: Grid | None = None
        self._sight: VisibilityGrid | None = None
        self._camera = Pose()  # on the base, seen from above
        self.looked = SpotSet()
        self.target: Floats | None = None
        self.in_front: Floats | None = None

    def add(self, observation: Observation, grid: Grid) -> bool:
        """Take in the newest image, and say whether there was a new one."""
        frame = observation.markers
        if frame is None or frame is self._frame or observation.map_from_odom is None:
            return False
        if (odom_from_base := observation.history.pose_at(frame.stamp)) is None:
            return False
        if self._sight is None or grid is not self._grid:
            self._grid, self._sight = grid, VisibilityGrid(plain_map(grid, 0.2))
        mount, base = frame.base_from_camera, observation.map_from_odom @ odom_from_base
        self._frame, self._camera = frame, Pose(mount[0, 3], mount[1, 3], math.atan2(mount[1, 2], mount[0, 2]))
        camera = base @ self._camera
        eye = np.array(camera[:2])
        spots = spots_within(eye - self._reach, eye + self._reach)
        spots = spots[np.abs(_bearings(camera, spots)) < self._half_view]
        self.looked.add(spots[self._sight.between(eye[None], spots, self._reach)[0]])
        poses = (marker.camera_from_marker for marker in frame.markers if marker.id == self._marker_id)
        if places := [(from_pose(base) @ mount @ pose)[:3, 3] for pose in poses if pose is not None]:
            self.target = target = min(places, key=lambda place: math.dist(place[:2], eye))
            self.in_front = target[:2] + _IN_FRONT * (eye - target[:2]) / max(math.dist(eye, target[:2]), 1e-6)
        return True

    def turn_over(self, pose: Pose, spots: Floats) -> float:
        """The smaller turn (rad), left or right, that sweeps the camera over some spots (N, 2)."""
        bearings = _bearings(pose @ Pose(yaw=self._camera.yaw), spots)
        bearings = bearings[np.abs(bearings) > self._half_view / 2]
        left, right = (float((side * bearings % math.tau).max(initial=self._half_view)) for side in (1, -1))
        return left - self._half_view / 2 if left < right else self._half_view / 2 - right


def _bearings(pose: Pose, spots: Floats) -> Floats:
    ahead, left = pose.inverse().apply(spots).T
    return np.asarray(np.arctan2(left, ahead))
