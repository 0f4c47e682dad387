"""Fitting a calibration to views of a board, with its uncertainty and advice."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import cv2
import numpy as np
import yaml

from thalweg.arrays import Floats
from thalweg.errors import ThalwegError
from thalweg.perception.calibrating.views import BoardViews
from thalweg.perception.calibration import Calibration, Uncertainty
from thalweg.perception.markers.charuco import BoardView

MODELS = ("plumb_bob", "rational_polynomial", "equidistant")
LEAST_VIEWS, ENOUGH_VIEWS, GROUPS = 4, 12, 8
ENOUGH_TILT = math.radians(25)
USELESS, DOUBTFUL = 0.1, 0.01  # shares by which the focal length is uncertain
POOR_FIT = 0.0008  # share of the image's width
DRIFT = Uncertainty(0.003, 0.003, 0.005)  # what warmth and handling add, and no set of views shows


class CalibrationFit(NamedTuple):
    """`error` is the root mean square (px) over the corners of so many `views`."""

    calibration: Calibration
    error: float
    views: int
    advice: list[str]


class _Solution(NamedTuple):
    calibration: Calibration
    misses: list[Floats]  # px, for each view's corners
    normals: Floats  # of each view's board, in the optical frame


def calibrate(collected: BoardViews, model: str = "plumb_bob") -> CalibrationFit:
    """The uncertainty is the jackknife's: how the result moves as groups of views are left out. The fit's own figure
    is far smaller, since it takes the corners of one view for independent."""
    views, size = collected.most_varied(), collected.size
    if len(views) < LEAST_VIEWS:
        raise ThalwegError(_too_few(collected))
    first = _solve(views, size, model, None)
    limit = max(4 * float(np.median(np.concatenate(first.misses))), 0.3)
    kept = [(view, misses < limit) for view, misses in zip(views, first.misses, strict=True)]
    sound = [BoardView(view.places[keep], view.pixels[keep]) for view, keep in kept if keep.mean() > 0.7]
    views = sound if len(sound) >= LEAST_VIEWS else views
    calibration, misses, normals = _solve(views, size, model, first.calibration)

    groups = min(GROUPS, len(views))
    others = ([view for index, view in enumerate(views) if index % groups != group] for group in range(groups))
    trials = np.array([_summary(_solve(rest, size, model, calibration).calibration) for rest in others])
    focal, x, y, radial = np.sqrt((groups - 1) * trials.var(axis=0)).tolist()
    spread = focal / calibration.matrix[0, 0], math.hypot(x, y) / math.sqrt(2) / calibration.matrix[0, 0], radial
    uncertainty = Uncertainty(*(round(min(math.hypot(*pair), 1.0), 5) for pair in zip(spread, DRIFT, strict=True)))
    error = float(np.sqrt(np.mean(np.concatenate(misses) ** 2)))
    advice = _advice(collected, len(views), normals, error, uncertainty)
    tilts = np.arccos(np.abs(normals[:, 2]).clip(0, 1))
    if not uncertainty.focal < USELESS or tilts.max() < ENOUGH_TILT / 5:
        raise ThalwegError(f"these views do not fix the focal length; {'; '.join(advice)}")
    return CalibrationFit(replace(calibration, uncertainty=uncertainty), error, len(views), advice)


def calibration_text(calibration: Calibration, name: str) -> str:
    """As ROS's `camera_calibration` writes it, and with the `uncertainty`, which ROS passes over."""

    def matrix(values: Floats) -> dict[str, Any]:
        return {
            "rows": len(values),
            "cols": values.shape[1],
            "data": [round(one, 8) for one in values.ravel().tolist()],
        }

    document = {
        "image_width": calibration.width,
        "image_height": calibration.height,
        "camera_name": name,
        "camera_matrix": matrix(calibration.matrix),
        "distortion_model": calibration.model,
        "distortion_coefficients": matrix(calibration.distortion[None]),
        "rectification_matrix": matrix(np.eye(3)),
        "projection_matrix": matrix(np.column_stack([calibration.matrix, np.zeros(3)])),
        "uncertainty": calibration.uncertainty._asdict(),
    }
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=200)


def _solve(views: Sequence[BoardView], size: tuple[int, int], model: str, start: Calibration | None) -> _Solution:
    points = [np.column_stack([view.places, np.zeros(len(view.places))]) for view in views]
    matrix = (start or Calibration.pinhole(*size, 1.2)).matrix.copy()
    try:
        if model == "equidistant":
            fisheye: Any = cv2.fisheye if hasattr(cv2.fisheye, "CALIB_FIX_SKEW") else cv2
            flags = fisheye.CALIB_RECOMPUTE_EXTRINSIC | fisheye.CALIB_FIX_SKEW | fisheye.CALIB_USE_INTRINSIC_GUESS
            matrix = matrix if start else _solve(views, size, "plumb_bob", None).calibration.matrix
            pixels = [view.pixels[None] for view in views]
            found = cv2.fisheye.calibrate([one[None] for one in points], pixels, size, matrix, np.zeros(4), flags=flags)
        else:
            flags = cv2.CALIB_USE_INTRINSIC_GUESS | cv2.CALIB_RATIONAL_MODEL * (model == "rational_polynomial")
            places, pixels = (
                [one.astype(np.float32) for one in points],
                [view.pixels.astype(np.float32) for view in views],
            )
            found = cv2.calibrateCamera(places, pixels, size, matrix, np.zeros(8), flags=flags)
        count = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}[model]
        calibration = Calibration(np.asarray(found[1], float), found[2].ravel()[:count].astype(float), model, *size)
    except (cv2.error, ThalwegError):
        fix = "show the board tilted in several ways, and check the model"
        raise ThalwegError(f"no {model} calibration fits these views; {fix}") from None
    turns = [cv2.Rodrigues(turn)[0] for turn in found[3]]
    misses = [
        np.hypot(*(calibration.project(one @ turn.T + shift.ravel()) - view.pixels).T)
        for one, turn, shift, view in zip(points, turns, found[4], views, strict=True)
    ]
    return _Solution(calibration, misses, np.array(turns)[:, :, 2])


def _summary(calibration: Calibration) -> list[float]:
    """The focal length and centre (px), and the one radial coefficient that bends as much halfway to the edge."""
    (focal, _, x), (_, _, y), _ = calibration.matrix.tolist()
    ray = 0.3 * calibration.width / focal
    bent = np.ptp(calibration.pixels(np.array([[-ray, 0], [ray, 0]]))[:, 0]) / 2 / focal
    return [focal, x, y, float(bent - ray) / ray**3]


def _too_few(collected: BoardViews) -> str:
    if not collected.views:
        fix = "print one with 'thalweg marker --board', or give --chessboard or --dictionary for your own"
        return f"no board was found in {collected.images} images; {fix}"
    return f"only {len(collected.views)} different views of the board were found; take {ENOUGH_VIEWS} or more"


def _advice(collected: BoardViews, views: int, normals: Floats, error: float, uncertainty: Uncertainty) -> list[str]:
    advice = []
    if views < ENOUGH_VIEWS:
        advice.append(f"take more views: {views} were of use, and {ENOUGH_VIEWS} is the least that does well")
    if parts := collected.unseen_parts():
        advice.append(f"show the board at the image's {', '.join(parts)}")
    slopes = normals[:, :2] * np.sign(normals[:, 2:])
    for axis, ways in enumerate(("to the left and to the right", "up and down")):
        if np.ptp(np.arcsin(slopes[:, axis].clip(-1, 1))) < 2 * ENOUGH_TILT:
            advice.append(f"tilt the board {ways} by 30 degrees or more")
    if error > POOR_FIT * collected.size[0]:
        advice.append("the fit is poor: keep the board flat and still, fix the focus, or try another --model")
    if uncertainty.focal > DOUBTFUL and not advice:
        advice.append("the views disagree on the focal length: turn autofocus off")
    return advice
