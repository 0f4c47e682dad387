"""Finding and naming markers in a grey image.

Quadrilaterals are found and read at every halving of the image, since the coarse ones have less noise and blur. A
marker whose bits could not be read, mostly because it is too small, is kept if its fitted pattern explains its pixels.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.dictionaries import LEAST_SPARE_BITS, Dictionary
from thalweg.perception.markers.pattern_fit import PatternFit, fit_pattern, side_lengths
from thalweg.perception.markers.quads import find_quads
from thalweg.perception.markers.reading import CORRELATION, read_quads
from thalweg.sensing.markers import Marker

MIN_CORRELATION = 0.62
MAX_MISFIT = 0.17
SURE_BITS = 16.0  # spare bits with which a reading needs no second opinion
CLEAR_CELL = 4.0  # px
SMALLEST_LEVEL = 48  # px along the shorter side of the last halving
TRACKED_SIDE = 40  # px that a tracked marker is shrunk to for the search
ROUGH_CORNER = 0.04  # share of the side by which a corner is off that could not be refined


class MarkerCandidate(NamedTuple):
    """An `id` and its rough `corners` (4, 2; px), with its wrong bits; `None` for those of a mere guess."""

    dictionary: Dictionary
    id: int
    corners: Floats
    errors: int | None
    correlation: float = 0.0
    score: float = 0.0


def search_everywhere(image: Pixels, dictionaries: Sequence[Dictionary], calibration: Calibration) -> list[Marker]:
    """Every marker in the image, without poses."""
    markers: list[Marker] = []
    candidates = _candidates(image, dictionaries)
    centres = np.array([candidate.corners.mean(axis=0) for candidate in candidates])
    names = np.array([candidate.dictionary.name for candidate in candidates])
    is_guess = np.array([candidate.errors is None for candidate in candidates])
    is_open = np.ones(len(candidates), bool)
    for index, candidate in enumerate(candidates):
        if not is_open[index]:
            continue
        is_here = np.hypot(*(centres - centres[index]).T) < 0.4 * side_lengths(candidate.corners).min()
        if marker := _measure(image, candidate, calibration):
            markers.append(marker)
            is_open &= ~(is_here & (is_guess | (names == marker.dictionary)))
    return markers


def search_near(image: Pixels, last: Marker, dictionary: Dictionary, calibration: Calibration) -> Marker | None:
    """The marker `last`, if it is within a small window around where it was."""
    sides = side_lengths(last.corners)
    margin = (0.3 + 0.6 * dictionary.book.light) * sides.max() + 0.06 * image.shape[1]
    left, top = np.maximum(last.corners.min(axis=0) - margin, 0).astype(int)
    right, bottom = (last.corners.max(axis=0) + margin).astype(int)
    window = image[top:bottom, left:right]
    shrink = max(1, int(sides.min() / TRACKED_SIDE))
    height, width = (length // shrink for length in window.shape)
    if min(height, width) < dictionary.cells:
        return None
    window = cv2.resize(window[: height * shrink, : width * shrink], (width, height), interpolation=cv2.INTER_AREA)
    candidates = [
        found._replace(corners=(found.corners + 0.5) * shrink - 0.5 + (left, top))
        for found in _candidates(window, [dictionary])
        if found.id == last.id
    ]
    candidates.sort(key=lambda found: np.abs(found.corners - last.corners).max() // sides.min())
    for candidate in (*candidates, MarkerCandidate(dictionary, last.id, last.corners, None)):
        if marker := _measure(image, candidate, calibration):
            return marker
    return None


def add_if_new(markers: list[Marker], marker: Marker | None) -> None:
    if marker is None:
        return
    near = 0.4 * side_lengths(marker.corners).min()
    rivals = (other for other in markers if other.dictionary == marker.dictionary)
    if not any(np.hypot(*(marker.corners - other.corners).mean(axis=0)) < near for other in rivals):
        markers.append(marker)


def _candidates(image: Pixels, dictionaries: Sequence[Dictionary]) -> list[MarkerCandidate]:
    """Those that were read, the surest first, and then the guesses."""
    found, scale = [], 1
    while min(image.shape) >= (SMALLEST_LEVEL if scale > 1 else 6):
        quads = {
            light: find_quads(image, light=light, fine=scale == 1) for light in {one.book.light for one in dictionaries}
        }
        for dictionary in dictionaries:
            corners = quads[dictionary.book.light].copy()
            readings = read_quads(image, corners, dictionary.book)
            for index in np.flatnonzero(readings[:, CORRELATION] > MIN_CORRELATION):
                marker_id, errors, correlation, border = readings[index].tolist()
                wrong = int(errors) if errors <= dictionary.correctable else None
                if not _is_worth_fitting(dictionary, wrong, correlation, border):
                    continue
                whole = (corners[index] + 0.5) * scale - 0.5
                score = correlation + border - 0.05 * errors - 0.02 * scale
                found.append(MarkerCandidate(dictionary, int(marker_id), whole, wrong, correlation, score))
        height, width = (length // 2 for length in image.shape)
        image = cv2.resize(image[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
        scale *= 2
    return sorted(found, key=lambda candidate: (candidate.errors is None, -candidate.score))


def _is_worth_fitting(dictionary: Dictionary, errors: int | None, correlation: float, border: float) -> bool:
    if dictionary.spare_bits() > LEAST_SPARE_BITS:
        return errors is not None or dictionary.correctable > 0
    return errors is not None and correlation > 0.75 and border > 0.8  # so small a family is easily read by chance


def _measure(image: Pixels, candidate: MarkerCandidate, calibration: Calibration) -> Marker | None:
    dictionary = candidate.dictionary
    fit = fit_pattern(image, candidate.corners, dictionary.layout(candidate.id), dictionary.cells, calibration)
    if not _is_convincing(candidate, fit):
        return None
    if fit is None:
        corners, rays = candidate.corners, calibration.rays(candidate.corners)
        covariance = np.eye(8) * (ROUGH_CORNER * side_lengths(corners).mean() / calibration.matrix[0, 0]) ** 2
    else:
        corners, rays, covariance = calibration.pixels(fit.rays), fit.rays, fit.covariance
    if not np.isfinite(rays).all():
        return Marker(candidate.id, corners, dictionary=dictionary.name)
    return Marker(candidate.id, corners, dictionary=dictionary.name, rays=rays, ray_covariance=covariance)


def _is_convincing(candidate: MarkerCandidate, fit: PatternFit | None) -> bool:
    """The fewer bits a reading has to spare, the better the pattern must explain the pixels."""
    spare = candidate.dictionary.spare_bits(candidate.errors or 0)
    if candidate.errors is None:
        return fit is not None and fit.wrong_cells <= (spare > 22) and fit.misfit < MAX_MISFIT * min(1.0, spare / 26)
    if spare > SURE_BITS or fit is None:
        return spare > SURE_BITS
    cell = side_lengths(candidate.corners).mean() / candidate.dictionary.cells
    if cell > CLEAR_CELL and candidate.correlation > 0.8:  # then what does not fit is something in front of it
        return fit.misfit < (0.25 if spare > LEAST_SPARE_BITS or candidate.correlation > 0.92 else MAX_MISFIT)
    if spare > LEAST_SPARE_BITS:
        return fit.wrong_cells <= candidate.errors + 1 and fit.misfit < MAX_MISFIT
    return fit.wrong_cells == 0 and cell > 1.7 and fit.misfit < 0.06 + 0.025 * cell
