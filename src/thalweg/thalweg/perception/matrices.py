"""Small matrices. At these sizes numpy's own overhead is most of the cost."""

import cv2
import numpy as np

from thalweg.arrays import Floats


def inverse(matrix: Floats) -> Floats:
    """Zeros if there is none."""
    inverted: Floats = cv2.invert(matrix)[1]
    return inverted


def homography(source: Floats, target: Floats) -> Floats:
    """The 3x3 matrix that takes four points to four others, to single precision."""
    matrix: Floats = cv2.getPerspectiveTransform(source.astype(np.float32), target.astype(np.float32))
    return matrix


def transform_points(matrix: Floats, points: Floats) -> Floats:
    """Points (N, 2) through a 3x3 homography."""
    moved: Floats = cv2.perspectiveTransform(points[None], matrix)[0] if len(points) else points
    return moved
