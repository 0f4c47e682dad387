"""Pictures of a marker at an exactly known pose, through any lens, for measuring detectors."""

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.planar_pose import marker_points
from thalweg.perception.matrices import transform_points

SUBPIXELS = 5
BLACK, WHITE = 25.0, 225.0


def cluttered_background(width: int, height: int, random: np.random.Generator) -> Floats:
    """Grey patches, so that a detector has other edges and corners to consider."""
    scene = np.full((height, width), random.uniform(70, 170), dtype=np.float32)
    for _ in range(25):
        centre, sides = random.uniform(0, (width, height)), random.uniform(10, width / 4, 2)
        box = cv2.boxPoints((tuple(centre), tuple(sides), random.uniform(0, 90)))
        cv2.fillConvexPoly(scene, box.astype(np.int32), random.uniform(30, 210))
    return scene


def draw_marker(
    scene: Floats, calibration: Calibration, pattern: Floats, size: float, pose: Floats, margin: float = 1.0
) -> None:
    """Ray-trace a marker with a white `margin` (cells) into `scene`, at the 4x4 `pose` in the optical frame."""
    cells = len(pattern)
    corners = marker_points(size * (1 + 2 * margin / cells))
    rim = np.vstack([corners + share * (corners[[1, 2, 3, 0]] - corners) for share in (0, 0.25, 0.5, 0.75)])
    outline = calibration.project(rim @ pose[:3, :3].T + pose[:3, 3])
    left, top = np.clip(outline.min(axis=0) - 2, 0, scene.shape[::-1]).astype(int)
    right, bottom = np.clip(outline.max(axis=0) + 3, 0, scene.shape[::-1]).astype(int)
    window = scene[top:bottom, left:right]
    centres = np.stack(np.meshgrid(np.arange(left, right), np.arange(top, bottom)), axis=-1).reshape(-1, 2)
    cells_from_marker = np.array([[cells / size, 0, cells / 2], [0, -cells / size, cells / 2], [0, 0, 1]])
    cells_from_ray = cells_from_marker @ np.linalg.inv(pose[:3, [0, 1, 3]])
    middle, across, down = (
        transform_points(cells_from_ray, calibration.rays(centres + step)) for step in ((0, 0), (0.5, 0), (0, 0.5))
    )
    shades = BLACK + (WHITE - BLACK) * np.pad(pattern, 1, constant_values=1.0)
    total, count = np.zeros(len(centres)), SUBPIXELS**2
    for index in range(count):
        # A lattice with no two samples in one row or column, so that upright edges are not rounded to fifths.
        x, y = 2 * (index + 0.5) / count - 1, 2 * (index * 7 % count + 0.5) / count - 1
        points = np.nan_to_num(middle + x * (across - middle) + y * (down - middle), nan=-99.0)
        column, row = np.clip(points + 1, 0, cells + 1).astype(int).T
        beside = np.abs(points - cells / 2)
        on_plate = np.maximum(beside[:, 0], beside[:, 1]) < cells / 2 + margin
        total += np.where(on_plate, shades[row, column], window.ravel())
    window[:] = (total / count).reshape(window.shape)


def photograph(
    scene: Floats, random: np.random.Generator, *, noise: float = 4.0, blur: float = 1.0, gamma: float = 1.0
) -> Pixels:
    """`scene` under light that falls by up to 30 % across it, blurred (px), with a `gamma` curve and noise."""
    height, width = scene.shape
    slope_x, slope_y = random.uniform(-0.15, 0.15, 2)
    light = 0.85 + slope_x * np.linspace(-0.5, 0.5, width) + slope_y * np.linspace(-0.5, 0.5, height)[:, None]
    linear = ((scene * light.astype(np.float32)) / 255) ** gamma
    shades = 255 * (cv2.GaussianBlur(linear, (0, 0), blur) if blur else linear) ** (1 / gamma)
    shades += noise * random.standard_normal(scene.shape, dtype=np.float32)
    return np.asarray(np.clip(np.rint(shades), 0, 255), dtype=np.uint8)
