"""Catching a marker of the wrong size, which would make the robot stop short of its dock or run into it."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_pose

ENOUGH_TRAVEL = 0.35  # m towards the marker
FARTHEST = 15  # marker sides; beyond this a range is too rough
LONGEST_STEP = 0.15  # m between two sightings that are compared


class SizeCheck:
    """Compares how much nearer the marker looks with how far the wheels say that the camera has come."""

    def __init__(self, size: float) -> None:
        self._size = size
        self._last: tuple[Floats, float] | None = None
        self._by_eye = self._by_wheels = 0.0

    @property
    def ratio(self) -> float:
        """The marker's true size over its stated one; 1 until that can be told."""
        return self._by_wheels / max(self._by_eye, 1e-3) if self._by_wheels > ENOUGH_TRAVEL else 1.0

    def add(self, position: Floats, base_from_camera: Floats, odom_from_base: Pose) -> None:
        """`position` is the marker's in the optical frame, taking it to have its stated size."""
        odom_from_camera, distance = from_pose(odom_from_base) @ base_from_camera, float(np.linalg.norm(position))
        if distance > FARTHEST * self._size:
            return
        if self._last is not None:
            step = odom_from_camera[:3, 3] - self._last[0]
            if np.linalg.norm(step) < LONGEST_STEP:
                self._by_wheels += float(step @ odom_from_camera[:3, :3] @ position) / distance
                self._by_eye += self._last[1] - distance
        self._last = odom_from_camera[:3, 3], distance
