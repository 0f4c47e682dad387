"""Marker poses on ray-traced images with known truth, beside OpenCV's detector with `solvePnP`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg.perception.markers.planar_pose import marker_points, rotation_between
from thalweg_bench import Options, Results
from thalweg_bench.stopwatch import one_opencv_thread, timed
from thalweg_sim.engine.marker_images import cluttered_background, draw_marker, photograph

DICTIONARY, SIZE = "DICT_APRILTAG_36h11", 0.10
CAMERA = Calibration.pinhole(640, 480, math.radians(70))
WIDE_LENS = replace(CAMERA, distortion=np.array([-0.36, 0.11, 0.001, 0.0005, 0.0]))
LEVEL = (0.0, -1.0, 0.0)
FLIP = math.radians(8)
Rows = list[dict[str, Any]]


class PlainOpenCV:
    """What its tutorial does: the default detector, sub-pixel corners, and `solvePnP` for squares."""

    def __init__(self, camera: Calibration) -> None:
        self._camera, self._dictionary = camera, load_dictionary(DICTIONARY).native
        modern = hasattr(cv2.aruco, "ArucoDetector")
        self._settings = cv2.aruco.DetectorParameters() if modern else cv2.aruco.DetectorParameters_create()
        self._settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
        self._detector = cv2.aruco.ArucoDetector(self._dictionary, self._settings) if modern else None

    def locate(self, image: Pixels, marker_id: int) -> Floats | None:
        if self._detector:
            corners, ids, _ = self._detector.detectMarkers(image)
        else:
            corners, ids, _ = cv2.aruco.detectMarkers(image, self._dictionary, parameters=self._settings)
        if ids is None or marker_id not in ids:
            return None
        found, camera = corners[ids.ravel().tolist().index(marker_id)], self._camera
        _, rotation, position = cv2.solvePnP(
            marker_points(SIZE), found, camera.matrix, camera.distortion, flags=cv2.SOLVEPNP_IPPE_SQUARE
        )
        pose = from_rpy(position.ravel())
        pose[:3, :3] = cv2.Rodrigues(rotation)[0]
        return pose if np.isfinite(pose).all() else None


def run(options: Options) -> Results:
    """`--only` takes accuracy, lens, flips and speed; `--count` is the images for each row."""
    cases: dict[str, tuple[str, Callable[[Options], Rows]]] = {
        "accuracy": ("Pose error (medians), tilts up to 45 degrees", _accuracy),
        "lens": ("The same through a barrel lens and a gamma of 2.2", _through_a_real_lens),
        "flips": ("Flipped poses in a moving camera's frames, 0 to 15 degrees off the axis", _flips),
        "speed": ("Time for a 640x480 frame (median ms, one thread)", _speed),
    }
    options.check_only(cases)
    with one_opencv_thread():
        MarkerDetector(DICTIONARY).warm_up()
        return {title: case(options) for name, (title, case) in cases.items() if name in (options.only or cases)}


def _accuracy(options: Options) -> Rows:
    return [_accuracy_at(distance, CAMERA, 1.0, options) for distance in (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)]


def _through_a_real_lens(options: Options) -> Rows:
    return [_accuracy_at(distance, WIDE_LENS, 2.2, options) for distance in (0.5, 1.0, 2.0)]


def _accuracy_at(distance: float, camera: Calibration, gamma: float, options: Options) -> dict[str, Any]:
    options.progress(f"accuracy at {distance} m")
    random, count = np.random.default_rng([options.seed, round(distance * 100)]), options.count or 200
    detector, plain = MarkerDetector(DICTIONARY, camera, SIZE), PlainOpenCV(camera)
    errors: dict[str, list[Floats]] = {"ours": [], "OpenCV": []}
    inside, false_ids = [], 0
    for _ in range(count):
        marker_id, sight = int(random.integers(587)), np.append(random.uniform(-1, 1, 2) * (0.35, 0.2), 1.0)
        tilts = random.uniform(-1, 1, 3) * np.radians((20, 45, 20))
        truth = from_rpy(sight * distance / np.linalg.norm(sight), tilts + np.array([math.pi, 0, 0]))
        image = _picture(cluttered_background(640, 480, random), camera, marker_id, truth, random, gamma)
        for marker in detector.detect(image):
            false_ids += marker.id != marker_id
            if marker.id == marker_id and marker.camera_from_marker is not None and marker.covariance is not None:
                errors["ours"].append(error := _error(marker.camera_from_marker, truth))
                inside.append(error[:3] @ np.linalg.solve(marker.covariance[:3, :3], error[:3]) < 7.81)
        if (pose := plain.locate(image, marker_id)) is not None:
            errors["OpenCV"].append(_error(pose, truth))
    row: dict[str, Any] = {"range (m)": distance}
    for name, found in errors.items():
        lengths = np.linalg.norm(np.reshape(found, (-1, 2, 3)), axis=2)
        position, rotation = np.median(lengths, axis=0) if found else (math.nan, math.nan)
        row |= {
            f"{name} found": f"{len(found)}/{count}",
            f"{name} (mm)": float(position * 1000),
            f"{name} (deg)": math.degrees(rotation),
        }
    return row | {"within our 95 % bound": f"{sum(inside)}/{len(inside)}", "our false ids": false_ids}


def _flips(options: Options) -> Rows:
    return [_flips_at(distance, options) for distance in (0.3, 1.0, 1.5, 2.0, 3.0)]


def _flips_at(distance: float, options: Options) -> dict[str, Any]:
    """Clips of 20 frames, in which a level camera slides 0.2 m past a plumb marker that hangs above it."""
    options.progress(f"flips at {distance} m")
    random, plain = np.random.default_rng([options.seed, round(distance * 100), 1]), PlainOpenCV(CAMERA)
    flips: dict[str, list[bool]] = {name: [] for name in ("OpenCV", "ours", "with vertical", "tracked with motion")}
    flagged = 0
    for _ in range(max(1, (options.count or 200) // 20)):
        scene, detector = cluttered_background(640, 480, random), MarkerDetector(DICTIONARY, CAMERA, SIZE)
        yaw, height = math.radians(random.uniform(-15, 15)), distance * random.uniform(0, 0.15)
        for shift in np.linspace(-0.1, 0.1, 20) * min(1.0, distance):
            truth = from_rpy((-shift, -height, distance), (math.pi, yaw, 0))
            image = _picture(scene.copy(), CAMERA, 0, truth, random)
            if (pose := plain.locate(image, 0)) is not None:
                flips["OpenCV"].append(_is_flipped(pose, truth))
            for name, markers in (
                ("ours", detector.detect(image)),
                ("with vertical", detector.detect(image, up=LEVEL)),
                ("tracked with motion", detector.track(image, fixed_from_camera=from_rpy((shift, 0, 0)))),
            ):
                if markers and markers[0].camera_from_marker is not None:
                    flips[name].append(flipped := _is_flipped(markers[0].camera_from_marker, truth))
                    flagged += name == "ours" and flipped and (markers[0].ambiguity or 0.0) > 0.05
    counts = {name: f"{sum(found)}/{len(found)}" for name, found in flips.items()}
    return {"range (m)": distance, **counts, "our flips with ambiguity > 0.05": flagged}


def _speed(options: Options) -> Rows:
    rows = []
    for distance in (0.25, 1.0, 2.0):
        options.progress(f"speed at {distance} m")
        random = np.random.default_rng([options.seed, 2])
        scene, detector = cluttered_background(640, 480, random), MarkerDetector(DICTIONARY, CAMERA, SIZE)
        plain = PlainOpenCV(CAMERA)
        times = []
        for index in range(options.count or 90):
            truth = from_rpy((0.2 * distance * math.sin(index / 8), 0, distance), (math.pi, 0.3, 0))
            image = _picture(scene.copy(), CAMERA, 0, truth, random)
            calls = timed(detector.track, image), timed(detector.detect, image), timed(plain.locate, image, 0)
            times.append([milliseconds for _, milliseconds in calls])
        medians = dict(zip(("our track", "our detect", "OpenCV"), np.median(times, axis=0).tolist(), strict=True))
        rows.append({"range (m)": distance, **medians, "our track (mean)": float(np.mean(times, axis=0)[0])})
    return rows


def _picture(
    scene: Floats, camera: Calibration, marker_id: int, pose: Floats, random: np.random.Generator, gamma: float = 1.0
) -> Pixels:
    draw_marker(scene, camera, load_dictionary(DICTIONARY).pattern(marker_id), SIZE, pose, margin=2.0)
    return photograph(scene, random, gamma=gamma)


def _error(pose: Floats, truth: Floats) -> Floats:
    return np.concatenate([pose[:3, 3] - truth[:3, 3], rotation_between(truth, pose)])


def _is_flipped(pose: Floats, truth: Floats) -> bool:
    """Whether the normal is well off, and nearer the true one's mirror image about the line of sight."""
    sight, normal = truth[:3, 3] / np.linalg.norm(truth[:3, 3]), truth[:3, 2]
    mirrored = 2 * (normal @ sight) * sight - normal
    return bool(pose[:3, 2] @ normal < min(math.cos(FLIP), float(pose[:3, 2] @ mirrored)))
