"""Markers in photographs, and in ray-traced images with known truth, beside OpenCV and AprilTag 3 at their best."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.errors import InputError
from thalweg.files.text import is_folder
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg_bench import Options, Results
from thalweg_bench.marker_boards import is_within_bounds, pose_error, poses_on_boards
from thalweg_bench.marker_peers import Finder, apriltag, opencv, square_pose
from thalweg_bench.marker_photographs import Rows, false_ids, spoilt
from thalweg_bench.stopwatch import one_opencv_thread, timed
from thalweg_sim.engine.marker_images import cluttered_background, draw_marker, photograph

DICTIONARY, SIZE = "DICT_APRILTAG_36h11", 0.10
CAMERA = Calibration.pinhole(640, 480, math.radians(70))
WIDE_LENS = replace(CAMERA, distortion=np.array([-0.36, 0.11, 0.001, 0.0005, 0.0]))
LEVEL = (0.0, -1.0, 0.0)
FLIP = math.radians(8)


class PeerLocator:
    """A peer's corners, and `solvePnP`."""

    def __init__(self, find: Finder, camera: Calibration) -> None:
        self._find, self._camera = find, camera

    def locate(self, image: Pixels, marker_id: int) -> Floats | None:
        corners = dict(self._find(image)).get(marker_id)
        return None if corners is None else square_pose(corners, SIZE, self._camera)


def _peers(camera: Calibration) -> dict[str, PeerLocator]:
    return {"OpenCV": PeerLocator(opencv(DICTIONARY), camera), "AprilTag 3": PeerLocator(apriltag(DICTIONARY), camera)}


def run(options: Options) -> Results:
    """`--only` takes the cases below; `--count` is the ray-traced images for each row. Photographs need `--data`."""
    real: dict[str, tuple[str, Callable[[Options], Rows]]] = {
        "photographs": ("Tags in photographs: found (+ others) / px that a corner moved, 95th percentile / ms", spoilt),
        "false": ("Photographs with no marker: ids reported / ms", false_ids),
        "boards": ("Single markers' poses on photographed boards", poses_on_boards),
    }
    traced: dict[str, tuple[str, Callable[[Options], Rows]]] = {
        "accuracy": ("Pose error (medians), tilts up to 45 degrees", _accuracy),
        "lens": ("The same through a barrel lens and a gamma of 2.2", _through_a_real_lens),
        "flips": ("Flipped poses in a moving camera's frames, 0 to 15 degrees off the axis", _flips),
        "speed": ("Time for a 640x480 frame (median ms, one thread)", _speed),
    }
    options.check_only(real | traced)
    has_photographs = options.data is not None and is_folder(options.data / "testimages")
    if not has_photographs and real.keys() & options.only:
        raise InputError(
            "--data", "", "holds no photographs; name the folder test-resources of PhotonVision's repository"
        )
    cases = real | traced if has_photographs else traced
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
    detector, peers = MarkerDetector(DICTIONARY, camera, SIZE), _peers(camera)
    errors: dict[str, list[Floats]] = {name: [] for name in ("ours", *peers)}
    inside, misread = [], 0
    for _ in range(count):
        marker_id, sight = int(random.integers(587)), np.append(random.uniform(-1, 1, 2) * (0.35, 0.2), 1.0)
        tilts = random.uniform(-1, 1, 3) * np.radians((20, 45, 20))
        truth = from_rpy(sight * distance / np.linalg.norm(sight), tilts + np.array([math.pi, 0, 0]))
        image = _picture(cluttered_background(640, 480, random), camera, marker_id, truth, random, gamma)
        for marker in detector.detect(image):
            misread += marker.id != marker_id
            if marker.id == marker_id and marker.camera_from_marker is not None and marker.covariance is not None:
                errors["ours"].append(error := pose_error(marker.camera_from_marker, truth))
                inside.append(all(is_within_bounds(error, marker.covariance)))
        for name, peer in peers.items():
            if (pose := peer.locate(image, marker_id)) is not None:
                errors[name].append(pose_error(pose, truth))
    row: dict[str, Any] = {"range (m)": distance}
    for name, found in errors.items():
        lengths = np.linalg.norm(np.reshape(found, (-1, 2, 3)), axis=2)
        position, rotation = np.median(lengths, axis=0) if found else (math.nan, math.nan)
        row |= {
            f"{name} found": f"{len(found)}/{count}",
            f"{name} (mm)": float(position * 1000),
            f"{name} (deg)": math.degrees(rotation),
        }
    return row | {"within our 95 % bounds": f"{sum(inside)}/{len(inside)}", "our false ids": misread}


def _flips(options: Options) -> Rows:
    return [_flips_at(distance, options) for distance in (0.3, 1.0, 1.5, 2.0, 3.0)]


def _flips_at(distance: float, options: Options) -> dict[str, Any]:
    """Clips of 20 frames, in which a level camera slides 0.2 m past a plumb marker that hangs above it."""
    options.progress(f"flips at {distance} m")
    random, peers = np.random.default_rng([options.seed, round(distance * 100), 1]), _peers(CAMERA)
    flips: dict[str, list[bool]] = {name: [] for name in (*peers, "ours", "with vertical", "tracked with motion")}
    flagged = 0
    for _ in range(max(1, (options.count or 200) // 20)):
        scene, detector = cluttered_background(640, 480, random), MarkerDetector(DICTIONARY, CAMERA, SIZE)
        yaw, height = math.radians(random.uniform(-15, 15)), distance * random.uniform(0, 0.15)
        for shift in np.linspace(-0.1, 0.1, 20) * min(1.0, distance):
            truth = from_rpy((-shift, -height, distance), (math.pi, yaw, 0))
            image = _picture(scene.copy(), CAMERA, 0, truth, random)
            for name, peer in peers.items():
                if (pose := peer.locate(image, 0)) is not None:
                    flips[name].append(_is_flipped(pose, truth))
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
        peers = _peers(CAMERA) | {
            "OpenCV, unrefined": PeerLocator(opencv(DICTIONARY, cv2.aruco.CORNER_REFINE_NONE), CAMERA),
            "AprilTag 3, halved": PeerLocator(apriltag(DICTIONARY, 2.0), CAMERA),
        }
        times = []
        for index in range(options.count or 90):
            truth = from_rpy((0.2 * distance * math.sin(index / 8), 0, distance), (math.pi, 0.3, 0))
            image = _picture(scene.copy(), CAMERA, 0, truth, random)
            calls: list[tuple[Any, float]] = [timed(detector.track, image), timed(detector.detect, image)]
            calls += [timed(peer.locate, image, 0) for peer in peers.values()]
            times.append([milliseconds for _, milliseconds in calls])
        medians = dict(zip(("our track", "our detect", *peers), np.median(times, axis=0).tolist(), strict=True))
        rows.append({"range (m)": distance, **medians, "our track (mean)": float(np.mean(times, axis=0)[0])})
    return rows


def _picture(
    scene: Floats, camera: Calibration, marker_id: int, pose: Floats, random: np.random.Generator, gamma: float = 1.0
) -> Pixels:
    draw_marker(scene, camera, load_dictionary(DICTIONARY).pattern(marker_id), SIZE, pose, margin=2.0)
    return photograph(scene, random, gamma=gamma)


def _is_flipped(pose: Floats, truth: Floats) -> bool:
    """Whether the normal is well off, and nearer the true one's mirror image about the line of sight."""
    sight, normal = truth[:3, 3] / np.linalg.norm(truth[:3, 3]), truth[:3, 2]
    mirrored = 2 * (normal @ sight) * sight - normal
    return bool(pose[:3, 2] @ normal < min(math.cos(FLIP), float(pose[:3, 2] @ mirrored)))
