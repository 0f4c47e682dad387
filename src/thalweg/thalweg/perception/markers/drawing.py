"""Detections drawn on their image."""

from collections.abc import Sequence

import cv2
import numpy as np

from thalweg.arrays import Floats, Ints, Pixels
from thalweg.perception.calibration import Calibration
from thalweg.sensing.markers import Marker

_RED, _GREEN, _BLUE, _YELLOW = (40, 40, 255), (40, 220, 40), (255, 120, 40), (0, 230, 255)
_SHIFT = 4  # bits of a pixel that lines keep


def draw_markers(image: Pixels, markers: Sequence[Marker], calibration: Calibration | None = None) -> Pixels:
    """A BGR copy with each marker's outline, first corner and id, and with a calibration its axes and range."""
    picture: Pixels = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image[..., :3].copy()
    height, width = picture.shape[:2]
    pen = max(1, round(max(height, width) / 900))
    for marker in markers:
        outline, label = _fixed_point(marker.corners), str(marker.id)
        cv2.polylines(picture, [outline], True, _YELLOW, pen, cv2.LINE_AA, _SHIFT)
        cv2.circle(picture, outline[0].tolist(), 3 * pen << _SHIFT, _RED, pen, cv2.LINE_AA, _SHIFT)
        if calibration and marker.size and (pose := marker.camera_from_marker) is not None:
            points = np.vstack([pose[:3, 3], pose[:3, 3] + pose[:3, :3].T * marker.size / 2])
            origin, *tips = _fixed_point(calibration.for_image(width, height).project(points)).tolist()
            for tip, colour in zip(tips, (_RED, _GREEN, _BLUE), strict=True):
                cv2.line(picture, origin, tip, colour, 2 * pen, cv2.LINE_AA, _SHIFT)
            label += f": {np.linalg.norm(pose[:3, 3]):.3f} m"
        (text_width, text_height), _ = cv2.getTextSize(label, cv2.FONT_HERSHEY_SIMPLEX, 0.4 * pen, pen)
        left = int(np.clip(marker.corners[:, 0].mean() - text_width / 2, 0, max(0, width - text_width)))
        base = int(max(marker.corners[:, 1].min() - 6 * pen, text_height + 2))
        cv2.rectangle(picture, (left - 1, base - text_height - 2), (left + text_width, base + 2), (0, 0, 0), -1)
        cv2.putText(picture, label, (left, base), cv2.FONT_HERSHEY_SIMPLEX, 0.4 * pen, _YELLOW, pen, cv2.LINE_AA)
    return picture


def _fixed_point(pixels: Floats) -> Ints:
    return np.asarray(np.rint(np.clip(pixels, -1e5, 1e5) * (1 << _SHIFT)), dtype=np.int32)
