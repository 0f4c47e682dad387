"""From where the camera sees a dock's marker."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.perception.calibration import Calibration

SURE_SIDE = 24.0  # px; a marker this large in the image is always read


class FieldOfView(NamedTuple):
    """Half the angles of view (rad), and the focal length (px)."""

    half_width: float
    half_height: float
    focal: float

    @classmethod
    def of(cls, calibration: Calibration) -> "FieldOfView":
        (focal_x, _, x), (_, focal_y, y), _ = calibration.matrix.tolist()
        across = min(x, calibration.width - x) if calibration.width else x
        down = min(y, calibration.height - y) if calibration.height else y
        return cls(math.atan(across / focal_x), math.atan(down / focal_y), focal_x)


@dataclass
class MarkerVisibility:
    """A camera, and an upright marker of side `size` at `height` (m) above the base frame.

    Poses are the base in the marker's planar frame, whose +x points into the marker.
    """

    optics: FieldOfView
    base_from_camera: Floats
    size: float
    height: float
    plate: float = 0.65  # from the centre to the edge of what detection needs, in marker sides

    @property
    def faces_backwards(self) -> bool:
        return bool(self.base_from_camera[0, 2] < 0)

    def shows(self, pose: Pose) -> bool:
        """Whether the whole marker is in the image, and not too nearly edge-on."""
        half = self.plate * self.size
        edges = pose.inverse().apply(np.array([[0.0, -half], [0.0, half]]))
        corners = np.array([[x, y, self.height + z] for x, y in edges for z in (-half, half)])
        x, y, z = ((corners - self.base_from_camera[:3, 3]) @ self.base_from_camera[:3, :3]).T
        across, down = math.tan(self.optics.half_width), math.tan(self.optics.half_height)
        return abs(pose.y) < -2 * pose.x and bool(((np.abs(x) < across * z) & (np.abs(y) < down * z)).all())

    def surely_shows(self, pose: Pose) -> bool:
        """Whether the marker is in the image, and large enough that missing it means that it is not there."""
        squared_range = pose.x**2 + pose.y**2
        return self.size * self.optics.focal * -pose.x > SURE_SIDE * squared_range and self.shows(pose)

    def headings(self, x: float, y: float, margin: float) -> tuple[float, float]:
        """The least and greatest heading of the camera's end of the base that keep the marker in the image."""
        sign = -1.0 if self.faces_backwards else 1.0
        (_, _, forward_x, mount_x), (_, _, forward_y, mount_y) = (sign * self.base_from_camera[:2]).tolist()
        distance = max(math.hypot(x, y), 1e-3)
        spare = self.optics.half_width - math.atan2(self.plate * self.size, max(distance - mount_x, 1e-3)) - margin
        limits = []
        for side in (1, -1):
            ray = math.atan2(forward_y, forward_x) + side * max(spare, 0.0)
            parallax = (mount_y * math.cos(ray) - mount_x * math.sin(ray)) / distance
            limits.append(math.atan2(-y, -x) - ray - math.asin(min(max(parallax, -1.0), 1.0)))
        return limits[0], limits[1]
