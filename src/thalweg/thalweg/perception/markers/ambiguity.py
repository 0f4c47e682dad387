"""Choosing between a flat marker's two poses, by a known vertical and by earlier frames."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.perception.markers.planar_pose import PoseFit, rotation_between
from thalweg.perception.matrices import inverse

MOUNTING_ERROR = math.radians(2.0)  # of a marker meant to be plumb or level, and of the vertical itself
MAX_PENALTY = 12.0  # chi-square; a clear image overrules what was expected
CLEARLY_TURNED = math.radians(15.0)
TAILS = 6  # Student's degrees of freedom: in photographs, gross errors are commoner than a Gaussian has them
MEMORY = 0.9  # share of the evidence kept from one frame to the next
DRIFT_TRACKED, DRIFT_UNTRACKED = math.radians(1.5), math.radians(6.0)  # with and without the camera's motion


class PoseHypothesis(NamedTuple):
    """One of the two poses through time: its 3x3 `rotation` in the fixed frame, and the evidence against it."""

    rotation: Floats
    covariance: Floats
    penalty: float


class PoseChoice(NamedTuple):
    """The poses, likeliest first; a clearly different one's likelihood over the first's; and what to pass on."""

    fits: list[PoseFit]
    ambiguity: float
    beliefs: list[PoseHypothesis]


def choose(
    fits: list[PoseFit], up: Floats | None, earlier: list[PoseHypothesis], fixed_from_camera: Floats | None = None
) -> PoseChoice:
    """`up` is the vertical in the optical frame, for a marker with one of its axes along it.

    A true pose holds still in a fixed frame, while its mirror image swings with the line of sight.
    Without `fixed_from_camera`, the camera is taken to turn little between frames.
    """
    turn = np.eye(3) if fixed_from_camera is None else fixed_from_camera[:3, :3]
    drift = DRIFT_UNTRACKED if fixed_from_camera is None else DRIFT_TRACKED
    beliefs = []
    for fit in fits:
        rotation, covariance = turn @ fit.pose[:3, :3], turn @ fit.covariance[3:, 3:] @ turn.T
        penalty = fit.error + (0.0 if up is None else _lean_penalty(fit, up))
        penalty += min((_history_penalty(belief, rotation, covariance, drift) for belief in earlier), default=0.0)
        beliefs.append(PoseHypothesis(rotation, covariance, penalty))
    order = sorted(range(len(fits)), key=lambda index: beliefs[index].penalty)
    least = beliefs[order[0]].penalty
    beliefs = [beliefs[index]._replace(penalty=beliefs[index].penalty - least) for index in order]
    # With or without a mirror pose, a marker that is seen squarely from afar may be well turned from its best fit.
    margin = CLEARLY_TURNED**2 / float(np.linalg.eigvalsh(beliefs[0].covariance)[-1])
    margin = min(margin, beliefs[1].penalty) if len(fits) > 1 else margin
    ambiguity = (1 + margin / TAILS) ** (-TAILS / 2)
    return PoseChoice([fits[index] for index in order], ambiguity, beliefs)


def _lean_penalty(fit: PoseFit, up: Floats) -> float:
    up = up / np.linalg.norm(up)
    axis = fit.pose[:3, int(np.abs(up @ fit.pose[:3, :3]).argmax())]
    lean = np.cross(axis, up)
    spread = fit.covariance[3:, 3:] + MOUNTING_ERROR**2 * np.eye(3) + np.outer(up, up)
    return min(float(lean @ inverse(spread) @ lean), MAX_PENALTY)


def _history_penalty(belief: PoseHypothesis, rotation: Floats, covariance: Floats, drift: float) -> float:
    change = rotation_between(belief.rotation, rotation)
    spread = covariance + belief.covariance + drift**2 * np.eye(3)
    return min(MEMORY * belief.penalty + float(change @ inverse(spread) @ change), MAX_PENALTY)
