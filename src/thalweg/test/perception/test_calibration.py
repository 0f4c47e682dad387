import math

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg.errors import InputError
from thalweg.perception.calibration import Calibration, load_calibration

MATRIX = np.array([[440.0, 0, 310], [0, 438, 244], [0, 0, 1]])
LENSES = [
    ("plumb_bob", [-0.36, 0.11, 0.001, 0.0005, 0]),
    ("rational_polynomial", [-0.09, -0.12, -0.0002, 0, 0.007, 0.31, -0.25, 0, 0.002, 0, -0.001, 0, 0.01, -0.02]),
    ("equidistant", [-0.04, 0.006, -0.009, 0.003]),
]
ROS = """image_width: 640
image_height: 480
camera_matrix: {rows: 3, cols: 3, data: [440, 0, 310, 0, 438, 244, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.36, 0.11, 1e-3, 0, 0]}
"""
OPENCV = """%YAML:1.0
---
cameraMatrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 4.4e+02, 0., 310., 0., 438., 244., 0., 0., 1. ]
dist_coeffs: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ -0.36, 0.11, 0.001, 0., 0. ]
"""
SCRIPT = "camera_matrix: [[440, 0, 310], [0, 438, 244], [0, 0, 1]]\ndist_coeff: [[-0.36, 0.11, 0.001, 0, 0]]\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "camera.yaml").write_bytes(text.encode(encoding))
    return load_calibration(tmp_path / "camera.yaml")


@pytest.mark.parametrize(("model", "distortion"), LENSES)
@given(x=st.floats(-0.8, 0.8), y=st.floats(-0.6, 0.6))
def test_projection_is_opencvs_and_rays_undo_it(model, distortion, x, y):
    lens, point = Calibration(MATRIX, distortion, model), np.array([[[x, y, 1.0]]])
    project = cv2.fisheye.projectPoints if lens.is_fisheye else cv2.projectPoints
    expected = project(point, np.zeros(3), np.zeros(3), MATRIX, np.array(distortion))[0][0]
    assert lens.project(point[0]) == pytest.approx(expected, abs=1e-6)
    assert lens.rays(expected)[0] == pytest.approx((x, y), abs=1e-7)


def test_a_pixel_that_the_lens_model_cannot_reach_has_no_ray():
    assert np.isnan(Calibration(MATRIX, [-0.5, 0, 0, 0, 0]).rays([[639, 479]])).all()


@pytest.mark.parametrize("text", [ROS, OPENCV, SCRIPT, ROS.replace("plumb_bob", "Plumb_Bob").replace("\n", "\r\n")])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_dialect_gives_the_same_camera(tmp_path, text, encoding):
    lens = load(tmp_path, text, encoding)
    assert (lens.matrix.tolist(), lens.distortion.tolist()) == (MATRIX.tolist(), [-0.36, 0.11, 0.001, 0, 0])


def test_a_scaled_image_sees_along_the_same_rays(tmp_path):
    lens = load(tmp_path, ROS)
    assert lens.for_image(1280, 960).rays([[200.5, 100.5]]) == pytest.approx(lens.rays([[100, 50]]))
    assert Calibration.pinhole(640, 480, 1.0).rays([[639.5, 239.5]])[0] == pytest.approx((math.tan(0.5), 0))


@pytest.mark.parametrize(("text", "size", "words"), [(ROS, (1280, 720), "another shape"), (OPENCV, (1280, 960), "far")])
def test_an_image_that_does_not_fit_is_refused(tmp_path, text, size, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, text).for_image(*size)


@pytest.mark.parametrize(
    ("old", "new", "field"),
    [
        ("camera_matrix", "intrinsics", "camera_matrix"),
        ("distortion_coefficients", "other", "distortion_coefficients"),
        ("[440, 0, 310, ", "[", "camera_matrix"),
        ("440", "0", "camera_matrix"),
        ("440", ".nan", "camera_matrix"),
        ("440", "wide", "camera_matrix"),
        ("310, 0, 438, 244, 0, 0", "0, 0, 438, 0, 310, 244", "camera_matrix"),
        ("plumb_bob", "double_sphere", "distortion_model"),
        ("0.11, 1e-3, 0, 0", "0.11, 1e-3", "distortion_coefficients"),
        ("640", "64.5", "image_width"),
        ("640", "200", "camera_matrix"),
        ("image_height: 480", "", "image_width"),
    ],
)
def test_a_fault_names_the_file_and_field(tmp_path, old, new, field):
    with pytest.raises(InputError) as caught:
        load(tmp_path, ROS.replace(old, new))
    assert (caught.value.source, caught.value.field) == (str(tmp_path / "camera.yaml"), field)


def test_peoples_calibrations(shared_data):
    lenses = [load_calibration(path) for path in sorted((shared_data / "cameras").glob("*/*"))]
    assert [(lens.model, lens.width, round(lens.matrix[0, 0])) for lens in lenses] == [
        ("equidistant", 1440, 701),
        ("plumb_bob", 640, 453),
        ("plumb_bob", 0, 628),
        ("plumb_bob", 640, 439),
        ("rational_polynomial", 2880, 1520),
    ]
    for lens in lenses:
        pixels = lens.matrix[:2, 2] * np.array([[0.3, 0.3], [1.6, 0.4], [1.0, 1.7]])
        assert lens.pixels(lens.rays(pixels)) == pytest.approx(pixels, abs=1e-4)
