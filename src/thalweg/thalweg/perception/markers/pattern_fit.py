"""A marker's corners from a fit of all its edges at once, in undistorted space.

The pixels are compared with the known pattern under a homography, a Gaussian blur and uneven light.
Unlike a corner or line finder this stays unbiased when neighbouring edges blur into one another.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.compiled import compiled
from thalweg.perception.calibration import Calibration
from thalweg.perception.matrices import homography, inverse, transform_points

SQUARE = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])  # the marker's corners, y down
MAX_SIDE = 48  # px; a larger marker is averaged down first, which loses little and bounds the cost
MAX_STEPS = 15
CORNER_FLOOR = 0.01  # px of error that no amount of averaging removes

# The unknowns after the homography's eight. BLEED is white spreading into black, by gamma or by ink;
# SURROUND is how far the scene beyond a margin of one cell differs from white.
BLUR, BLACK, CONTRAST, SLOPE_X, SLOPE_Y, BLEED, SURROUND = range(8, 15)
_PRIOR_WEIGHTS = np.array([*[0.0] * 11, 1 / 0.3**2, 1 / 0.3**2, 1 / 0.2**2, 1 / 0.5**2])
_PRIOR = np.diag(_PRIOR_WEIGHTS + 1e-9)
_CORNER_MOTION = np.array([[[x, y, 1, 0, 0, 0, -x * x, -x * y], [0, 0, 0, x, y, 1, -x * y, -y * y]] for x, y in SQUARE])

_REACH, _TABLE_STEPS = 4.0, 128  # the blur's reach in standard deviations, and table entries for each
_OFFSETS = np.arange(-_REACH * _TABLE_STEPS, _REACH * _TABLE_STEPS + 2) / _TABLE_STEPS
_EDGE = np.array([0.5 + 0.5 * math.erf(offset / math.sqrt(2)) for offset in _OFFSETS])


class PatternFit(NamedTuple):
    """Corner `rays` (4, 2) and their `covariance` (8, 8).

    `misfit` is the residual over the contrast, and `wrong_cells` counts cells nearer the other colour.
    """

    rays: Floats
    covariance: Floats
    misfit: float
    wrong_cells: int


def side_lengths(corners: Floats) -> Floats:
    return np.asarray(np.hypot(*(corners - corners[[1, 2, 3, 0]]).T))


def fit_pattern(image: Pixels, corners: Floats, pattern: Floats, calibration: Calibration) -> PatternFit | None:
    """Refine rough `corners` (4, 2; px) of a marker with the cells `pattern`. None if the fit does not hold."""
    cells, sides = len(pattern), side_lengths(corners)
    stride = max(1, min(math.ceil(sides.mean() / MAX_SIDE), int(sides.min() / cells / 2.5)))
    rough = calibration.rays(corners)
    if not np.isfinite(rough).all():
        return None
    square_from_ray = homography(rough, SQUARE)
    rays, pitches, shades = _samples(image, stride, square_from_ray, cells, calibration)
    if len(shades) < 0.7 * cells * cells or not np.isfinite(pitches).all():
        return None

    unknowns = np.zeros(15)
    dark, light = np.partition(shades, [len(shades) // 10, -len(shades) // 10])[[len(shades) // 10, -len(shades) // 10]]
    unknowns[[BLUR, BLACK, CONTRAST]] = 1.0, dark, max(light - dark, 1.0)
    padded = cv2.copyMakeBorder(pattern, 2, 2, 2, 2, cv2.BORDER_CONSTANT, value=1.0)
    rows, residuals = np.empty((len(shades), 16)), np.empty(len(shades))
    noise, half_side = float(unknowns[CONTRAST]), sides.mean() / stride / 2
    for _ in range(MAX_STEPS):
        _linearise((rays, shades), square_from_ray, pitches, padded, unknowns, 2.5 * noise, (rows, residuals))
        products = rows.T @ rows
        noise = max(1.25 * float(np.abs(residuals).mean()), 0.3)
        spread = inverse(products[:15, :15] / noise**2 + _PRIOR)
        step = spread @ (products[:15, 15] / noise**2 - _PRIOR_WEIGHTS * unknowns)
        shift = float(np.abs(step[:8]).max()) * half_side
        if not math.isfinite(shift):
            return None
        step /= max(1.0, shift / 1.5)
        square_from_ray = (np.eye(3) + np.append(step[:8], 0.0).reshape(3, 3)) @ square_from_ray
        blur = min(max(unknowns[BLUR] + step[BLUR], 0.6 * unknowns[BLUR], 0.4), 1.6 * unknowns[BLUR])
        unknowns[8:] += step[8:]
        unknowns[BLUR] = blur
        if shift < max(0.03 / stride, 0.004):
            break

    ray_from_square = inverse(square_from_ray)
    fitted = transform_points(ray_from_square, SQUARE)
    drift = np.abs(transform_points(square_from_ray, rough) - SQUARE).max()
    if unknowns[CONTRAST] < 2 or not drift < max(3 / cells, 3.5 / half_side):
        return None
    sensitivity = _corner_sensitivity(ray_from_square, fitted)
    # Averaging down leaves neighbouring samples with noise in common.
    covariance = sensitivity @ spread[:8, :8] @ sensitivity.T * (2.5 if stride > 1 else 1.0)
    covariance += np.eye(8) * (CORNER_FLOOR * side_lengths(rough).mean() / sides.mean()) ** 2
    shares = residuals / unknowns[CONTRAST]
    blur_in_cells = unknowns[BLUR] * cells / (2 * half_side)
    wrong = _count_wrong_cells(transform_points(square_from_ray, rays), shares, pattern, blur_in_cells)
    return PatternFit(fitted, covariance, float(np.sqrt(np.mean(shares**2))), wrong)


def _samples(
    image: Pixels, stride: int, square_from_ray: Floats, cells: int, calibration: Calibration
) -> tuple[Floats, Floats, Floats]:
    """For the pixels on the marker and just around it: rays (N, 2), their steps right and down (N, 4), and shades."""
    extent = 1 + 1.4 / cells
    ring = extent * np.vstack([SQUARE, (SQUARE + SQUARE[[1, 2, 3, 0]]) / 2])
    outline = calibration.pixels(transform_points(inverse(square_from_ray), ring))
    left, top = np.clip(outline.min(axis=0) - stride, 0, image.shape[::-1]).astype(int)
    right, bottom = np.clip(outline.max(axis=0) + stride + 1, 0, image.shape[::-1]).astype(int)
    window = image[top:bottom, left:right].astype(np.float32)
    if stride > 1 and window.size:
        window = cv2.GaussianBlur(window, (3 * stride | 1, 3 * stride | 1), 0.55 * stride)[::stride, ::stride]
    height, width = window.shape
    pixels = np.empty((height + 1, width + 1, 2))
    pixels[..., 0], pixels[..., 1] = left + stride * np.arange(width + 1), top + stride * np.arange(height + 1)[:, None]
    rays = calibration.rays(pixels.reshape(-1, 2))
    across, down = np.abs(transform_points(square_from_ray, rays)).T
    inside = ((across < extent) & (down < extent)).reshape(height + 1, width + 1)
    inside[-1], inside[:, -1] = False, False
    chosen = np.flatnonzero(inside)
    here, beside, below = (rays.take(chosen + step, axis=0) for step in (0, 1, width + 1))
    return here, np.hstack([beside - here, below - here]), window[inside[:-1, :-1]].astype(float)


def _corner_sensitivity(ray_from_square: Floats, rays: Floats) -> Floats:
    """How the corners' rays (8) move with the homography's unknowns (8), up to sign."""
    depths = SQUARE @ ray_from_square[2, :2] + ray_from_square[2, 2]
    by_position = (ray_from_square[:2, :2] - rays[:, :, None] * ray_from_square[2, :2]) / depths[:, None, None]
    return np.asarray((by_position @ _CORNER_MOTION).reshape(8, 8))


def _count_wrong_cells(points: Floats, residuals: Floats, pattern: Floats, blur: float) -> int:
    """`points` (N, 2) are in the square, `residuals` are shares of the contrast, and `blur` is in cells."""
    cells = len(pattern)
    column, row = np.clip((points + 1) * (cells / 2) + 1, 0, cells + 1).astype(int).T
    index, count = row * (cells + 2) + column, (cells + 2) ** 2
    means = np.bincount(index, residuals, count) / np.maximum(np.bincount(index, minlength=count), 1)
    towards_other_colour = means.reshape(cells + 2, -1)[1:-1, 1:-1] * (1 - 2 * pattern)
    own_share = max(1 - 0.8 * blur, 0.45) ** 2  # of a cell's shade that the blur leaves inside it
    return int(np.count_nonzero(towards_other_colour > 0.4 * own_share))


@compiled
def _edge(offset: float) -> tuple[float, float]:
    """A blurred unit step and its slope, `offset` standard deviations past it."""
    if not abs(offset) < _REACH:
        return (1.0 if offset > 0 else 0.0), 0.0
    place = (offset + _REACH) * _TABLE_STEPS
    index = int(place)
    rise = _EDGE[index + 1] - _EDGE[index]
    return _EDGE[index] + (place - index) * rise, rise * _TABLE_STEPS


@compiled
def _spread(position: float, blur: float, count: int, shares: Floats) -> tuple[int, int]:
    """Which of `count` cells a blurred point draws on, along one axis; the outermost cells have no end.

    Fills `shares` (count, 3) with each one's weight, and its derivatives by position and by log blur.
    """
    first = int(min(max(position - _REACH * blur, 0.0), count - 1.0))
    last = int(min(max(position + _REACH * blur, 0.0), count - 1.0))
    before, before_slope, before_widening = 1.0, 0.0, 0.0
    for cell in range(first, last + 1):
        offset = (position - cell - 1) / blur
        after, slope = _edge(offset) if cell < last else (0.0, 0.0)
        shares[cell, 0] = before - after
        shares[cell, 1] = (before_slope - slope) / blur
        shares[cell, 2] = before_widening + slope * offset
        before, before_slope, before_widening = after, slope, -slope * offset
    return first, last


@compiled
def _linearise(
    samples: tuple[Floats, Floats],
    square_from_ray: Floats,
    pitches: Floats,
    padded: Floats,
    unknowns: Floats,
    outlier: float,
    out: tuple[Floats, Floats],
) -> None:
    """Fill `rows` (N, 16) with each sample's derivatives and residual, under Huber's weights."""
    (rays, shades), (rows, residuals) = samples, out
    h, count = square_from_ray, len(padded)
    half = (count - 4) / 2
    across, down = np.zeros((count, 3)), np.zeros((count, 3))
    for index in range(len(rays)):
        ray_x, ray_y = rays[index, 0], rays[index, 1]
        scale = 1 / (h[2, 0] * ray_x + h[2, 1] * ray_y + h[2, 2])
        x = (h[0, 0] * ray_x + h[0, 1] * ray_y + h[0, 2]) * scale
        y = (h[1, 0] * ray_x + h[1, 1] * ray_y + h[1, 2]) * scale
        stretch_x = stretch_y = shear = 0.0
        for axis in range(2):
            along_x, along_y = pitches[index, 2 * axis], pitches[index, 2 * axis + 1]
            step_x = (h[0, 0] - x * h[2, 0]) * along_x + (h[0, 1] - x * h[2, 1]) * along_y
            step_y = (h[1, 0] - y * h[2, 0]) * along_x + (h[1, 1] - y * h[2, 1]) * along_y
            stretch_x, stretch_y, shear = stretch_x + step_x**2, stretch_y + step_y**2, shear + step_x * step_y
        blur = unknowns[BLUR] * half * abs(scale)
        left, right = _spread((x + 1) * half + 2, blur * math.sqrt(stretch_x), count, across)
        top, bottom = _spread((y + 1) * half + 2, blur * math.sqrt(stretch_y), count, down)

        white = by_x = by_y = by_both = by_blur = surround = 0.0
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                shade = padded[row, column]
                share = down[row, 0] * across[column, 0]
                if min(row, column) == 0 or max(row, column) == count - 1:
                    surround += share
                    shade += unknowns[SURROUND]
                white += shade * share
                by_x += shade * down[row, 0] * across[column, 1]
                by_y += shade * down[row, 1] * across[column, 0]
                by_both += shade * down[row, 1] * across[column, 1]
                by_blur += shade * (down[row, 0] * across[column, 2] + down[row, 2] * across[column, 0])
        white += by_both * shear * blur**2  # seen askew, a round blur is a slanted one on the marker

        light = 1 + unknowns[SLOPE_X] * x + unknowns[SLOPE_Y] * y
        tone = white + unknowns[BLEED] * white * (1 - white)
        unlit = unknowns[BLACK] + unknowns[CONTRAST] * tone
        residual = residuals[index] = shades[index] - unlit * light
        weight = 1.0 if abs(residual) < outlier else math.sqrt(outlier / abs(residual))
        gain = weight * light * unknowns[CONTRAST] * (1 + unknowns[BLEED] * (1 - 2 * white))
        by_x, by_y = by_x * gain * half, by_y * gain * half
        outwards = by_x * x + by_y * y
        derivatives = (
            *(by_x * x, by_x * y, by_x, by_y * x, by_y * y, by_y, -outwards * x, -outwards * y),
            gain * by_blur / unknowns[BLUR],
            weight * light,
            weight * light * tone,
            weight * unlit * x,
            weight * unlit * y,
            weight * light * unknowns[CONTRAST] * white * (1 - white),
            gain * surround,
            weight * residual,
        )
        for column in range(16):
            rows[index, column] = derivatives[column]
