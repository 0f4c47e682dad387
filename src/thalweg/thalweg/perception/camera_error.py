"""How a camera differs from its description and its calibration."""

from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.transforms import from_rpy


class CameraError(NamedTuple):
    """Its place (m) and angles (rad) along and about the base's axes, and its focal length and image centre as shares
    of the focal length."""

    x: float = 0.0
    y: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0
    focal: float = 0.0
    centre_x: float = 0.0
    centre_y: float = 0.0

    def true_mount(self, base_from_camera: Floats) -> Floats:
        """Of one 4x4 pose that the description gave, or of several."""
        mount = base_from_camera.copy()
        mount[..., :3, :3] = from_rpy(rpy=(self.roll, self.pitch, self.yaw))[:3, :3] @ mount[..., :3, :3]
        mount[..., :2, 3] += self.x, self.y
        return mount

    def true_rays(self, rays: Floats) -> Floats:
        """Of `rays` (N, 2) that the calibration gave."""
        return np.asarray((rays - (self.centre_x, self.centre_y)) / (1 + self.focal))
