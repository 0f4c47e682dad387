"""A marker's corners from a fit of all its edges at once, in undistorted space.

The pixels are compared with the known pattern under a homography, a Gaussian blur and uneven light.
Unlike a corner or line finder this stays unbiased when neighbouring edges blur into one another.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.compiled import borrowing, compiled
from thalweg.perception.calibration import Calibration
from thalweg.perception.matrices import homography, inverse, transform_points

SQUARE = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])  # the marker's corners, y down
MAX_SIDE = 48  # px; a larger marker is averaged down first, which loses little and bounds the cost
SOFTENING = 0.7  # px of blur that hide a webcam's sharpening and aliasing, where the cells are large enough for it
MAX_STEPS = 12
ROUGH_SAMPLES = 300  # that are enough for the first steps
COVERED = 0.07  # share of the contrast by which a cell may always be off
CORNER_FLOOR = 0.01  # px of error that no amount of averaging removes

# The unknowns after the homography's eight. BLEED is white spreading into black, by gamma or by ink;
# SURROUND is how far the scene beyond the layout differs from white.
BLUR, BLACK, CONTRAST, SLOPE_X, SLOPE_Y, BLEED, SURROUND = range(8, 15)
_PRIOR_WEIGHTS = np.array([*[0.0] * 11, 1 / 0.3**2, 1 / 0.3**2, 1 / 0.2**2, 1 / 0.5**2])
_PRIOR = np.diag(_PRIOR_WEIGHTS + 1e-9)
_RING = np.vstack([SQUARE, (SQUARE + SQUARE[[1, 2, 3, 0]]) / 2])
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


def fit_pattern(
    image: Pixels, corners: Floats, layout: Floats, cells: int, calibration: Calibration
) -> PatternFit | None:
    """Refine the rough `corners` (4, 2; px) of a square of `cells` in the middle of a dictionary's `layout`.

    None if the fit does not hold.
    """
    sides, rim = side_lengths(corners).tolist(), (len(layout) - cells) // 2
    side, extent = sum(sides) / 4, 1 + (2 * rim - 0.6) / cells
    stride = max(1, min(math.ceil(side * (cells + 2 * rim - 2) / cells / MAX_SIDE), int(min(sides) / cells / 2.5)))
    rough = calibration.rays(corners)
    if not math.isfinite(rough.sum()):
        return None
    square_from_ray = homography(rough, SQUARE)
    blur = 0.55 * stride if stride > 1 else SOFTENING * (side > 3.5 * cells)
    samples = _samples(*_window(image, stride, blur, square_from_ray, extent, calibration), square_from_ray, extent)
    if len(samples) < 0.7 * cells * cells or not math.isfinite(samples.sum()):
        return None
    half_side = side / stride / 2
    padded = cv2.copyMakeBorder(layout, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=math.nan)
    unknowns, spread, misfit, wrong = _refine(samples, square_from_ray, padded, cells, half_side, stride)
    if not math.isfinite(misfit):
        return None

    ray_from_square = inverse(square_from_ray)
    fitted = transform_points(ray_from_square, SQUARE)
    drift = np.abs(transform_points(square_from_ray, rough) - SQUARE).max()
    if unknowns[CONTRAST] < 2 or not drift < max(3 / cells, 3.5 / half_side):
        return None
    sensitivity = _corner_sensitivity(ray_from_square, fitted)
    covariance = sensitivity @ spread[:8, :8] @ sensitivity.T
    covariance += np.eye(8) * (CORNER_FLOOR * side_lengths(rough).mean() / side) ** 2
    return PatternFit(fitted, covariance, misfit, wrong)


def _window(
    image: Pixels, stride: int, blur: float, square_from_ray: Floats, extent: float, calibration: Calibration
) -> tuple[Floats, Floats]:
    """The blurred (px) shades about a marker at every `stride`-th pixel, and their rays with a row and column more."""
    outline = calibration.pixels(transform_points(inverse(square_from_ray), extent * _RING))
    left, top = np.clip(outline.min(axis=0) - stride, 0, image.shape[::-1]).astype(int).tolist()
    right, bottom = np.clip(outline.max(axis=0) + stride + 1, 0, image.shape[::-1]).astype(int).tolist()
    window = image[top:bottom, left:right].astype(np.float32)
    if blur and window.size:
        reach = max(3 * stride | 1, 5)
        window = cv2.GaussianBlur(window, (reach, reach), blur)[::stride, ::stride].copy()
    height, width = window.shape
    pixels = np.empty((height + 1, width + 1, 2))
    pixels[..., 0], pixels[..., 1] = left + stride * np.arange(width + 1), top + stride * np.arange(height + 1)[:, None]
    return window, calibration.rays(pixels.reshape(-1, 2)).reshape(pixels.shape)


def _corner_sensitivity(ray_from_square: Floats, rays: Floats) -> Floats:
    """How the corners' rays (8) move with the homography's unknowns (8), up to sign."""
    depths = SQUARE @ ray_from_square[2, :2] + ray_from_square[2, 2]
    by_position = (ray_from_square[:2, :2] - rays[:, :, None] * ray_from_square[2, :2]) / depths[:, None, None]
    return np.asarray((by_position @ _CORNER_MOTION).reshape(8, 8))


@compiled
def _samples(window: Floats, rays: Floats, h: Floats, extent: float) -> Floats:
    """For each pixel within `extent` of the square: its ray, that ray's steps right and down, and its shade."""
    samples, count = np.empty((window.size, 7)), 0
    for row in range(window.shape[0]):
        for column in range(window.shape[1]):
            x, y = rays[row, column, 0], rays[row, column, 1]
            reach = extent * abs(h[2, 0] * x + h[2, 1] * y + h[2, 2])
            if max(abs(h[0, 0] * x + h[0, 1] * y + h[0, 2]), abs(h[1, 0] * x + h[1, 1] * y + h[1, 2])) < reach:
                for axis in range(2):
                    here = samples[count, axis] = rays[row, column, axis]
                    samples[count, 2 + axis] = rays[row, column + 1, axis] - here
                    samples[count, 4 + axis] = rays[row + 1, column, axis] - here
                samples[count, 6], count = window[row, column], count + 1
    return samples[:count]


@compiled
def _refine(
    samples: Floats, square_from_ray: Floats, padded: Floats, cells: int, half_side: float, stride: int
) -> tuple[Floats, Floats, float, int]:
    """Move `square_from_ray` onto the marker. Gives the unknowns, their covariance, the misfit and the wrong cells.

    Cells that fit far worse than most, as covered ones do, are left out.
    """
    unknowns, count = np.zeros(15), len(padded)
    mean, deviation = samples[:, 6].mean(), samples[:, 6].std()
    unknowns[BLUR], unknowns[BLACK], unknowns[CONTRAST] = 1.0, mean - 1.15 * deviation, max(2.4 * deviation, 1.0)
    trust, sums = np.ones((count, count)), np.empty((count, count, 4))
    rows, spread = np.empty((len(samples), 16)), np.zeros((15, 15))
    noise, skip = unknowns[CONTRAST], min(max(1, len(samples) // ROUGH_SAMPLES), 5) | 1
    for iteration in range(MAX_STEPS):
        used = _linearise(samples, skip, square_from_ray, (padded, trust), cells, unknowns, 2.5 * noise, (rows, sums))
        noise = max(1.25 * (sums[..., 1] * trust).sum() / max((sums[..., 0] * trust).sum(), 1.0), 0.3)
        products = rows[:used].T @ rows[:used] / noise**2
        spread = products[:15, :15] + _PRIOR
        _invert(spread)
        step = spread @ (products[:15, 15] - _PRIOR_WEIGHTS * unknowns)
        shift = np.abs(step[:8]).max() * half_side
        if not math.isfinite(shift):
            return unknowns, spread, math.nan, 0
        step /= max(1.0, shift / 1.5)
        before = square_from_ray.copy()
        for index in range(8):
            for column in range(3):
                square_from_ray[index // 3, column] += step[index] * before[index % 3, column]
        blur = min(max(unknowns[BLUR] + step[BLUR], 0.6 * unknowns[BLUR], 0.4), 1.6 * unknowns[BLUR])
        unknowns += step
        unknowns[BLUR] = blur
        is_settled = iteration == 0 or _judge_cells(sums, unknowns[CONTRAST], trust)
        if skip == 1 and iteration and is_settled and shift < max(0.03 / stride, 0.008):
            break
        if (iteration and shift < 0.1) or iteration > 5:
            skip = 1

    # Noise averages out within a cell, and a model that does not fit does not: then fewer samples are independent.
    spread *= max(1.0, (sums[..., 2] ** 2 * trust).sum() / ((sums[..., 3] * trust).sum() + 1e-9))
    own_share = max(1 - 0.4 * unknowns[BLUR] * cells / half_side, 0.45) ** 2  # of its shade that the blur leaves a cell
    wrong, margin = 0, 1 if count > cells + 4 else 2
    for row in range(margin, count - margin):
        for column in range(margin, count - margin):
            towards_other_colour = sums[row, column, 2] / max(sums[row, column, 0], 1.0) * (1 - 2 * padded[row, column])
            wrong += towards_other_colour > 0.4 * own_share * unknowns[CONTRAST]
    return (
        unknowns,
        spread,
        math.sqrt(sums[..., 3].sum() / max(sums[..., 0].sum(), 1.0)) / abs(unknowns[CONTRAST]),
        wrong,
    )


@compiled
def _judge_cells(sums: Floats, contrast: float, trust: Floats) -> bool:
    """Lower the `trust` in cells by their residuals. Gives whether it has stayed much the same."""
    typical, change = sums[..., 1].sum() / max(sums[..., 0].sum(), 1.0), 0.0
    for _ in range(2):
        total = pixels = 1e-9
        for row in range(len(trust)):
            for column in range(len(trust)):
                if sums[row, column, 1] < 2 * typical * sums[row, column, 0]:
                    total, pixels = total + sums[row, column, 1], pixels + sums[row, column, 0]
        typical = total / pixels
    for row in range(len(trust)):
        for column in range(len(trust)):
            pixels = max(sums[row, column, 0], 1.0)
            allowed = max(typical * (2 + 3 / math.sqrt(pixels)), COVERED * contrast)
            new = min(max(2 - sums[row, column, 1] / pixels / allowed, 0.0), 1.0) ** 2
            change, trust[row, column] = max(change, trust[row, column] - new), new
    return change < 0.7


@borrowing
def _invert(matrix: Floats) -> None:
    """In place, for one that is positive definite."""
    for pivot in range(len(matrix)):
        scale, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1.0
        for column in range(len(matrix)):
            matrix[pivot, column] *= scale
        for row in range(len(matrix)):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(len(matrix)):
                    matrix[row, column] -= factor * matrix[pivot, column]


@borrowing
def _edge(offset: float) -> tuple[float, float]:
    """A blurred unit step and its slope, `offset` standard deviations past it."""
    if not abs(offset) < _REACH:
        return (1.0 if offset > 0 else 0.0), 0.0
    place = (offset + _REACH) * _TABLE_STEPS
    index = int(place)
    rise = _EDGE[index + 1] - _EDGE[index]
    return _EDGE[index] + (place - index) * rise, rise * _TABLE_STEPS


@borrowing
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
    samples: Floats,
    skip: int,
    h: Floats,
    pattern: tuple[Floats, Floats],
    cells: int,
    unknowns: Floats,
    outlier: float,
    out: tuple[Floats, Floats],
) -> int:
    """Fill `rows` (N, 16) with every `skip`-th sample's derivatives and residual, under Huber's weights and its cell's
    trust, and `sums` with each cell's samples and their absolute, plain and squared residuals. Gives the rows used."""
    (padded, trust), (rows, sums) = pattern, out
    count, half, used = len(padded), cells / 2, 0
    across, down = np.zeros((count, 3)), np.zeros((count, 3))
    sums[:] = 0.0
    for index in range(0, len(samples), skip):
        ray_x, ray_y = samples[index, 0], samples[index, 1]
        scale = 1 / (h[2, 0] * ray_x + h[2, 1] * ray_y + h[2, 2])
        x = (h[0, 0] * ray_x + h[0, 1] * ray_y + h[0, 2]) * scale
        y = (h[1, 0] * ray_x + h[1, 1] * ray_y + h[1, 2]) * scale
        own_row, own_column = (
            int(min(max(y * half + count / 2, 0), count - 1)),
            int(min(max(x * half + count / 2, 0), count - 1)),
        )
        if math.isnan(padded[own_row, own_column]):
            continue
        stretch_x = stretch_y = shear = 0.0
        for axis in range(2):
            along_x, along_y = samples[index, 2 + 2 * axis], samples[index, 3 + 2 * axis]
            step_x = (h[0, 0] - x * h[2, 0]) * along_x + (h[0, 1] - x * h[2, 1]) * along_y
            step_y = (h[1, 0] - y * h[2, 0]) * along_x + (h[1, 1] - y * h[2, 1]) * along_y
            stretch_x, stretch_y, shear = stretch_x + step_x**2, stretch_y + step_y**2, shear + step_x * step_y
        blur = unknowns[BLUR] * half * abs(scale)
        left, right = _spread(x * half + count / 2, blur * math.sqrt(stretch_x), count, across)
        top, bottom = _spread(y * half + count / 2, blur * math.sqrt(stretch_y), count, down)

        white = by_x = by_y = by_both = by_blur = surround = 0.0
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                shade = padded[row, column]
                share = down[row, 0] * across[column, 0]
                if math.isnan(shade):
                    surround += share
                    shade = 1 + unknowns[SURROUND]
                white += shade * share
                by_x += shade * down[row, 0] * across[column, 1]
                by_y += shade * down[row, 1] * across[column, 0]
                by_both += shade * down[row, 1] * across[column, 1]
                by_blur += shade * (down[row, 0] * across[column, 2] + down[row, 2] * across[column, 0])
        white += by_both * shear * blur**2  # seen askew, a round blur is a slanted one on the marker

        light = 1 + unknowns[SLOPE_X] * x + unknowns[SLOPE_Y] * y
        tone = white + unknowns[BLEED] * white * (1 - white)
        unlit = unknowns[BLACK] + unknowns[CONTRAST] * tone
        residual = samples[index, 6] - unlit * light
        for part, value in enumerate((1.0, abs(residual), residual, residual * residual)):
            sums[own_row, own_column, part] += value
        weight = math.sqrt(trust[own_row, own_column] * outlier / max(abs(residual), outlier))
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
            rows[used, column] = derivatives[column]
        used += 1
    return used
