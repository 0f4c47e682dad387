"""A depth camera's `depth/image` and `depth/camera_info` topics."""

from typing import Any

import numpy as np
from cv_bridge import CvBridge

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.perception.calibration import Calibration
from thalweg.sensing.depth import DepthImage
from thalweg_ros.conversions.geometry import seconds_from
from thalweg_ros.hosting.camera import CameraFeed
from thalweg_ros.hosting.node import ManagedNode

_METRES = {"32FC1": 1.0, "16UC1": 0.001, "mono16": 0.001}  # in a unit of each encoding, as REP 118 has it


class DepthFeed(CameraFeed):
    def __init__(self, node: ManagedNode[Any]) -> None:
        super().__init__(node, "depth/")
        self._fitted: tuple[Calibration, Calibration] | None = None

    def take_depth(self) -> DepthImage | None:
        """The newest image, if one has come since the last call and it can be used."""
        if (taken := self._take(depths_from)) is None:
            return None
        header, depths, given = taken
        height, width = depths.shape
        if self._fitted is None or self._fitted[0] is not given or self._fitted[1].all_rays.shape[:2] != depths.shape:
            self._fitted = given, given.for_image(width, height)
        return DepthImage(seconds_from(header.stamp), depths, self._fitted[1].all_rays)


def depths_from(image: Any, topic: str = "depth/image") -> Floats:
    """In metres, and NaN where there is no reading."""
    if image.encoding not in _METRES:
        raise InputError(topic, "encoding", f"is '{image.encoding}'; publish 32FC1 (m) or 16UC1 (mm)")
    try:
        depths = CvBridge().imgmsg_to_cv2(image).astype(np.float32) * np.float32(_METRES[image.encoding])
    except (TypeError, ValueError):
        raise InputError(topic, "step", f"is too short for {image.width} pixels; fix its publisher") from None
    return np.where(np.isfinite(depths) & (depths > 0), depths, np.float32(np.nan))
