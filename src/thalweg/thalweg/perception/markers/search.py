"""Finding and naming markers in a grey image.

OpenCV finds the dark quadrilaterals and reads those that it can. The rest, mostly too small or blurred for
it, are matched against the dictionary by correlation and kept if the fitted pattern explains their pixels.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.dictionaries import Dictionary
from thalweg.perception.markers.pattern_fit import SQUARE, PatternFit, fit_pattern, side_lengths
from thalweg.perception.matrices import homography
from thalweg.sensing.markers import Marker

MIN_CELL = 1.2  # px; below this a pattern cannot be told from another
MIN_CORRELATION = 0.62
MAX_MISFIT = 0.17
TRACKED_SIDE = 40  # px that a tracked marker is shrunk to for the search
ROUGH_CORNER = 0.7  # px of error in a corner that could not be refined
_MODERN = hasattr(cv2.aruco, "ArucoDetector")  # since OpenCV 4.7


class MarkerCandidate(NamedTuple):
    """An `id` and its rough `corners` (4, 2; px). `certain` if its bits were read, not guessed."""

    id: int
    corners: Floats
    certain: bool


class MarkerSearch:
    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        # The fewer bits a dictionary has to spare, the more easily something else passes for a marker.
        self._spare_bits = (dictionary.cells - 2) ** 2 - math.log2(4 * len(dictionary.codes))

    def everywhere(self, image: Pixels, calibration: Calibration, *, thorough: bool) -> list[Marker]:
        """Every marker in the image, without poses. A `thorough` search finds all that plain OpenCV does, too."""
        windows = (3, 13, 23) if max(image.shape) < 1500 else (7, 29, 51)
        # Noise above the threshold makes thousands of contours, which is where OpenCV's time goes.
        passes = [_settings(image, windows, max(7.0, 3 * _noise_of(image)))]
        passes += [_default_settings()] if thorough else []
        found = [candidate for settings in passes for candidate in self._candidates(image, settings)]
        markers: list[Marker] = []
        for candidate in sorted(found, key=lambda candidate: not candidate.certain):
            if not any(_same_place(candidate.corners, marker.corners) for marker in markers):
                add_if_new(markers, self._measure(image, candidate, calibration))
        return markers

    def near(self, image: Pixels, last: Marker, calibration: Calibration) -> Marker | None:
        """The marker `last`, if it is within a small window around where it was."""
        sides = side_lengths(last.corners)
        margin = 0.3 * sides.max() + 0.06 * image.shape[1]
        left, top = np.maximum(last.corners.min(axis=0) - margin, 0).astype(int)
        right, bottom = (last.corners.max(axis=0) + margin).astype(int)
        window = image[top:bottom, left:right]
        shrink = max(1, int(sides.min() / TRACKED_SIDE))
        height, width = (length // shrink for length in window.shape)
        if min(height, width) < self.dictionary.cells:
            return None
        if shrink > 1:
            window = window[: height * shrink, : width * shrink]
            window = cv2.resize(window, (width, height), interpolation=cv2.INTER_AREA)
        candidates = [
            MarkerCandidate(last.id, (found.corners + 0.5) * shrink - 0.5 + (left, top), found.certain)
            for found in self._candidates(window, _settings(window, (13,), 7.0))
            if found.id == last.id
        ]
        candidates.sort(key=lambda found: float(np.abs(found.corners - last.corners).sum()))
        for candidate in (*candidates, MarkerCandidate(last.id, last.corners, False)):
            if marker := self._measure(image, candidate, calibration):
                return marker
        return None

    def _measure(self, image: Pixels, candidate: MarkerCandidate, calibration: Calibration) -> Marker | None:
        fit = fit_pattern(image, candidate.corners, self.dictionary.pattern(candidate.id), calibration)
        if not candidate.certain and (fit is None or not self._is_convincing(fit)):
            return None
        if fit and self._spare_bits < 12 and fit.wrong_cells > 2 and fit.misfit > 0.35:
            return None  # read by chance
        if fit is None:
            corners, rays = candidate.corners, calibration.rays(candidate.corners)
            covariance = np.eye(8) * (ROUGH_CORNER / calibration.matrix[0, 0]) ** 2
        else:
            corners, rays, covariance = calibration.pixels(fit.rays), fit.rays, fit.covariance
        if not np.isfinite(rays).all():
            return Marker(candidate.id, corners, dictionary=self.dictionary.name)
        return Marker(candidate.id, corners, dictionary=self.dictionary.name, rays=rays, ray_covariance=covariance)

    def _is_convincing(self, fit: PatternFit) -> bool:
        return fit.wrong_cells <= (self._spare_bits > 22) and fit.misfit < MAX_MISFIT * min(1.0, self._spare_bits / 26)

    def _candidates(self, image: Pixels, settings: Any) -> Iterator[MarkerCandidate]:
        """Those that OpenCV read, then guesses at the others."""
        if _MODERN:
            read, ids, unread = cv2.aruco.ArucoDetector(self.dictionary.native, settings).detectMarkers(image)
        else:
            read, ids, unread = cv2.aruco.detectMarkers(image, self.dictionary.native, parameters=settings)
        for corners, marker_id in zip(read, () if ids is None else ids.ravel(), strict=True):
            yield MarkerCandidate(int(marker_id), corners.reshape(4, 2).astype(float), True)
        for corners in unread:
            if guess := self._guess(image, corners.reshape(4, 2).astype(float)):
                yield guess

    def _guess(self, image: Pixels, corners: Floats) -> MarkerCandidate | None:
        cells = self.dictionary.cells
        if side_lengths(corners).min() < MIN_CELL * cells - 2:
            return None
        # A contour runs through the centres of the outermost dark pixels and cuts blurred corners.
        outwards = corners - corners.mean(axis=0)
        corners = corners + 0.8 * outwards / np.hypot(*outwards.T)[:, None]
        image_from_cells = homography((SQUARE + 1) * cells / 2 + 0.5, corners)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        shades = cv2.warpPerspective(
            image, image_from_cells, (cells + 2, cells + 2), flags=flags, borderMode=cv2.BORDER_REPLICATE
        ).astype(float)
        inner, whole = shades[2:-2, 2:-2], shades[1:-1, 1:-1]
        border = (whole.sum() - inner.sum()) / (whole.size - inner.size)
        margin = (shades.sum() - whole.sum()) / (shades.size - whole.size)
        if min(margin, inner.max()) < border + 8:
            return None
        neighbours = shades[1:-3, 2:-2] + shades[3:-1, 2:-2] + shades[2:-2, 1:-3] + shades[2:-2, 3:-1]
        marker_id, turns, correlation = self.dictionary.nearest(inner - 0.15 * neighbours)
        return (
            MarkerCandidate(marker_id, np.roll(corners, turns, axis=0), False)
            if correlation > MIN_CORRELATION
            else None
        )


def add_if_new(markers: list[Marker], marker: Marker | None) -> None:
    if marker is None:
        return
    rivals = (other for other in markers if other.dictionary == marker.dictionary)
    if not any(_same_place(marker.corners, other.corners) for other in rivals):
        markers.append(marker)


def _same_place(first: Floats, second: Floats) -> bool:
    """Whether two sets of corners (4, 2) outline one marker."""
    return bool(np.hypot(*(first - second).mean(axis=0)) < 0.4 * side_lengths(second).min())


def _default_settings() -> Any:
    return cv2.aruco.DetectorParameters() if _MODERN else cv2.aruco.DetectorParameters_create()


def _settings(image: Pixels, windows: tuple[int, ...], threshold: float) -> Any:
    """For small and blurred markers. A pixel is dark if it is `threshold` below its window's (px) mean."""
    settings = _default_settings()
    settings.adaptiveThreshWinSizeMin, settings.adaptiveThreshWinSizeMax = windows[0], windows[-1]
    settings.adaptiveThreshWinSizeStep = windows[1] - windows[0] if len(windows) > 1 else 1
    settings.adaptiveThreshConstant = threshold
    settings.minMarkerPerimeterRate = max(28 / max(image.shape), 0.015)
    settings.polygonalApproxAccuracyRate = 0.05
    settings.minMarkerDistanceRate = 0.03  # or the outline of a narrow white margin displaces the marker's own
    settings.minDistanceToBorder = 1
    return settings


def _noise_of(image: Pixels) -> float:
    """Standard deviation (grey levels), from the differences between neighbours on a sparse grid."""
    steps = np.abs(image[::7, :-1:7].astype(np.int16) - image[::7, 1::7]).ravel()
    return float(np.partition(steps, len(steps) // 2)[len(steps) // 2]) * 1.05 if len(steps) else 0.0
