"""Single markers' poses on photographed ChArUco boards, against the pose of the whole board.

That truth comes from OpenCV's chessboard corners and its calibration, so it owes nothing to our detector.
"""

import math
from typing import Any, NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.errors import ThalwegError
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.perception.markers.planar_pose import rotation_between
from thalweg_bench import Options
from thalweg_bench.marker_peers import opencv, square_pose
from thalweg_bench.marker_photographs import photographs

DICTIONARY, SQUARES, SQUARE, SIZE = "DICT_4X4_1000", 8, 0.0254, 0.01905
SESSIONS = {  # one webcam on two days, by image width
    1280: ("2024-05-07_lifecam_1280", "2024-06-19_lifecam_1280_Old_Pattern"),
    640: ("2024-05-07_lifecam_480", "2024-06-19_lifecam_480_Old_Pattern"),
}
WRONG, TRUSTED, CHI_SQUARE = math.radians(15), 0.05, 7.81  # the last holds 95 % in three dimensions


class BoardSession(NamedTuple):
    """For each image, its markers' 4x4 poses by id."""

    images: list[Pixels]
    camera: Calibration
    truths: list[dict[int, Floats]]


def board_session(options: Options, name: str) -> BoardSession:
    if not hasattr(cv2.aruco, "CharucoDetector"):
        raise ThalwegError("this benchmark needs OpenCV 4.8 or later")
    native = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, DICTIONARY))
    board = cv2.aruco.CharucoBoard((SQUARES, SQUARES), SQUARE, SIZE, native)
    board.setLegacyPattern("Old" in name)
    images, points, pixels = [], [], []
    for image in photographs(options, f"calibrationCharucoImg/lifecam/{name}"):
        corners, ids, _, _ = cv2.aruco.CharucoDetector(board).detectBoard(image)
        if ids is not None and len(ids) >= 20:
            images.append(image)
            points.append(np.asarray(board.getChessboardCorners())[ids.ravel()])
            pixels.append(corners)
    size = images[0].shape[1], images[0].shape[0]
    _, matrix, distortion, turns, shifts = cv2.calibrateCamera(points, pixels, size, np.eye(3), np.zeros(5))
    places = [from_rpy(corners.mean(axis=0), (math.pi, 0, 0)) for corners in board.getObjPoints()]
    truths: list[dict[int, Floats]] = []
    for turn, shift in zip(turns, shifts, strict=True):
        camera_from_board = from_rpy(shift.ravel())
        camera_from_board[:3, :3] = cv2.Rodrigues(turn)[0]
        truths.append({marker_id: camera_from_board @ place for marker_id, place in enumerate(places)})
    return BoardSession(
        images, Calibration(np.asarray(matrix, float), distortion.ravel().astype(float), "plumb_bob", *size), truths
    )


def poses_on_boards(options: Options) -> list[dict[str, Any]]:
    rows = []
    for width, names in SESSIONS.items():
        options.progress(f"boards, {width} px")
        first, second = sessions = [board_session(options, name) for name in names]
        cases = {
            f"{width} px": sessions,
            f"{width} px, with the other day's calibration": [
                first._replace(camera=second.camera),
                second._replace(camera=first.camera),
            ],
            f"{width} px, shrunk to half": [_halved(session) for session in sessions],
        }
        rows += [{"photographs": title, **_judged(both)} for title, both in cases.items()]
    return rows


def _halved(session: BoardSession) -> BoardSession:
    images = [np.asarray(cv2.resize(one, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)) for one in session.images]
    return session._replace(images=images, camera=session.camera.for_image(*images[0].shape[::-1]))


def _judged(sessions: list[BoardSession]) -> dict[str, Any]:
    errors: dict[str, list[Floats]] = {"ours": [], "OpenCV": []}
    peer, trusted, inside = opencv(DICTIONARY), [], []
    for images, camera, truths in sessions:
        detector = MarkerDetector(DICTIONARY, camera, SIZE)
        for image, truth in zip(images, truths, strict=True):
            for marker in detector.detect(image):
                if marker.id in truth and marker.camera_from_marker is not None and marker.covariance is not None:
                    errors["ours"].append(error := pose_error(marker.camera_from_marker, truth[marker.id]))
                    inside.append(is_within_bounds(error, marker.covariance))
                    trusted.append((marker.ambiguity or 0.0) < TRUSTED)
            for marker_id, corners in peer(image):
                if marker_id in truth and (pose := square_pose(corners, SIZE, camera)) is not None:
                    errors["OpenCV"].append(pose_error(pose, truth[marker_id]))
    row: dict[str, Any] = {}
    for name, found in errors.items():
        position, rotation = np.linalg.norm(np.reshape(found, (-1, 2, 3)), axis=2).T
        medians = f"{1000 * np.median(position):.1f} / {math.degrees(np.median(rotation)):.2f}"
        row[f"{name}: found / over 15 deg off / mm / deg"] = f"{len(found)} / {(rotation > WRONG).sum()} / {medians}"
    is_wrong, is_trusted = np.linalg.norm(np.array(errors["ours"])[:, 3:], axis=1) > WRONG, np.array(trusted)
    position, rotation = 100 * np.mean(inside, axis=0)[0], 100 * np.mean(np.array(inside)[is_trusted, 1])
    return row | {
        "trusted / of those over 15 deg off": f"{is_trusted.sum()} / {(is_wrong & is_trusted).sum()}",
        "within the 95 % bound (%): position / trusted rotation": f"{position:.0f} / {rotation:.0f}",
    }


def pose_error(pose: Floats, truth: Floats) -> Floats:
    return np.concatenate([pose[:3, 3] - truth[:3, 3], rotation_between(truth, pose)])


def is_within_bounds(error: Floats, covariance: Floats) -> list[bool]:
    """Of position, and of rotation."""
    parts = slice(0, 3), slice(3, 6)
    return [bool(error[part] @ np.linalg.solve(covariance[part, part], error[part]) < CHI_SQUARE) for part in parts]
