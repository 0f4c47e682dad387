"""OpenCV's and AprilTag 3's marker detectors, and ours, behind one interface."""

from collections.abc import Callable
from importlib import import_module

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.errors import ThalwegError
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.perception.markers.planar_pose import marker_points

Found = list[tuple[int, Floats]]  # ids, and corners as we give them
Finder = Callable[[Pixels], Found]


def ours(dictionary: str) -> Finder:
    detector = MarkerDetector(dictionary)
    detector.warm_up()
    return lambda image: [(marker.id, marker.corners) for marker in detector.detect(image)]


def opencv(dictionary: str, refinement: int = cv2.aruco.CORNER_REFINE_APRILTAG) -> Finder:
    modern = hasattr(cv2.aruco, "ArucoDetector")  # since OpenCV 4.7
    native = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, dictionary))
    settings = cv2.aruco.DetectorParameters() if modern else cv2.aruco.DetectorParameters_create()
    settings.cornerRefinementMethod = refinement
    detector = cv2.aruco.ArucoDetector(native, settings) if modern else None
    shift = 0.5 * (refinement == cv2.aruco.CORNER_REFINE_APRILTAG)  # that mode counts from a pixel's corner

    def find(image: Pixels) -> Found:
        if detector:
            corners, ids, _ = detector.detectMarkers(image)
        else:
            corners, ids, _ = cv2.aruco.detectMarkers(image, native, parameters=settings)
        pairs = zip(() if ids is None else ids.ravel(), corners, strict=True)
        return [(int(marker_id), found.reshape(4, 2).astype(float) - shift) for marker_id, found in pairs]

    return find


def apriltag(dictionary: str, decimate: float = 1.0) -> Finder:
    """At full size it finds most; by default it halves the image, which is quicker."""
    try:
        library = import_module("pyapriltags")
    except ImportError:
        raise ThalwegError("this benchmark needs its peer; run 'pip install pyapriltags'") from None
    family = dictionary.replace("DICT_APRILTAG_", "tag")
    detector = library.Detector(families=family, nthreads=1, quad_decimate=decimate)
    order = [1, 0, 3, 2] if hasattr(cv2.aruco, dictionary) else [3, 2, 1, 0]  # OpenCV prints its families upside down
    most_errors = 0 if family == "tag16h5" else 2  # with any more, that family is seen everywhere
    return lambda image: [
        (tag.tag_id, tag.corners[order] - 0.5) for tag in detector.detect(image) if tag.hamming <= most_errors
    ]


def square_pose(corners: Floats, size: float, camera: Calibration) -> Floats | None:
    """By `solvePnP` for squares, refined, as a peer's user gets it."""
    arguments = marker_points(size), np.ascontiguousarray(corners), camera.matrix, camera.distortion
    _, rotation, position = cv2.solvePnP(*arguments, flags=cv2.SOLVEPNP_IPPE_SQUARE)
    if not np.isfinite(rotation + position).all():
        return None
    rotation, position = cv2.solvePnPRefineLM(*arguments, rotation, position)
    pose = from_rpy(position.ravel())
    pose[:3, :3] = cv2.Rodrigues(rotation)[0]
    return pose
