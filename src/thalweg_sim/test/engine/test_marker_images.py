"""The detector on ray-traced images, whose truth is exact."""

import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg import Calibration, MarkerDetector
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg.perception.markers.planar_pose import marker_points, rotation_between
from thalweg_bench import Options, markers
from thalweg_sim.engine.marker_images import cluttered_background, draw_marker, photograph

FISHEYE = Calibration([[240, 0, 322], [0, 241, 236], [0, 0, 1]], [-0.04, 0.006, -0.009, 0.003], "equidistant", 640, 480)


def scene_with(lens, pose, random):
    scene = cluttered_background(lens.width, lens.height, random)
    draw_marker(scene, lens, load_dictionary(markers.DICTIONARY).pattern(17), 0.1, pose)
    return scene


@pytest.mark.parametrize(
    ("lens", "position", "faults", "millimetres"),
    [
        (markers.CAMERA, (0, 0, 0.25), {}, 0.1),
        (markers.CAMERA, (0.3, 0.2, 1.0), {"blur": 0, "noise": 0}, 1),
        (markers.CAMERA, (0.1, 0.0, 0.7), {"blur": 2.5, "gamma": 2.2}, 3),
        (markers.CAMERA, (-0.5, 0.1, 2.0), {}, 8),
        (markers.WIDE_LENS, (0.33, 0.2, 0.6), {}, 1),
        (FISHEYE, (-0.45, 0.1, 0.35), {}, 1),
    ],
)
def test_corners_and_pose_through_any_lens(lens, position, faults, millimetres):
    random, truth = np.random.default_rng(3), from_rpy(position, (math.pi + 0.2, -0.4, 0.3))
    image = photograph(scene_with(lens, truth, random), random, **faults)
    (marker,) = MarkerDetector(markers.DICTIONARY, lens, 0.1).detect(image)
    assert marker.corners == pytest.approx(lens.project(marker_points(0.1) @ truth[:3, :3].T + position), abs=0.3)
    assert np.linalg.norm(marker.camera_from_marker[:3, 3] - position) < millimetres / 1000
    assert np.linalg.norm(rotation_between(marker.camera_from_marker, truth)) < math.radians(1.5)


def test_a_fleck_of_glare_on_an_edge_barely_moves_the_pose():
    random, truth = np.random.default_rng(0), from_rpy((0, 0, 0.5), (math.pi, 0.2, 0))
    scene = scene_with(markers.CAMERA, truth, random)
    scene[205:213, 285:292] = 255
    (marker,) = MarkerDetector(markers.DICTIONARY, markers.CAMERA, 0.1).detect(photograph(scene, random))
    assert marker.camera_from_marker[:3, 3] == pytest.approx(truth[:3, 3], abs=0.0005)


def test_a_calibration_for_twice_the_size_gives_the_same_pose():
    random, truth = np.random.default_rng(0), from_rpy((0.2, 0.1, 0.8), (math.pi, 0.4, 0))
    image = photograph(scene_with(markers.WIDE_LENS, truth, random), random)
    large = replace(Calibration.pinhole(1280, 960, math.radians(70)), distortion=markers.WIDE_LENS.distortion)
    (marker,) = MarkerDetector(markers.DICTIONARY, large, 0.1).detect(image)
    assert marker.camera_from_marker[:3, 3] == pytest.approx(truth[:3, 3], abs=0.001)


@pytest.mark.slow
def test_the_benchmark_shows_under_half_of_opencvs_error_and_fewer_flips():
    accuracy, flips = markers.run(Options(count=8, only=("accuracy", "flips"))).values()
    compared = [row for row in accuracy if not math.isnan(row["OpenCV (mm)"])]
    assert len(compared) >= 4
    assert all(row["ours (mm)"] < row["OpenCV (mm)"] / 2 and not row["our false ids"] for row in compared)
    ours, theirs = (sum(int(row[name].split("/")[0]) for row in flips[:4]) for name in ("ours", "OpenCV"))
    assert ours < theirs
