"""On drawn markers and on photographs. The simulator's tests measure poses on ray-traced images."""

import json
import math
import re
from dataclasses import replace

import cv2
import numpy as np
import pyapriltags
import pytest

from thalweg import Board, Calibration, InputError, MarkerDetector, load_calibration
from thalweg.files.images import read_grey_image
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.calibration import Uncertainty
from thalweg.perception.markers.dictionaries import dictionary_names, load_dictionary
from thalweg.perception.markers.planar_pose import rotation_between

APRILTAG = "DICT_APRILTAG_36h11"


def page(dictionary=APRILTAG, marker_id=5, cell=8, left=40):
    pattern = np.kron(load_dictionary(dictionary).pattern(marker_id), np.ones((cell, cell)))
    image = np.full((240, 320), 255, np.uint8)
    image[60 : 60 + len(pattern), left : left + len(pattern)] = 255 * pattern
    return image


@pytest.mark.parametrize("name", dictionary_names())
def test_every_dictionary_with_opencvs_corner_order(name):
    marker_id, side = load_dictionary(name).count - 2, 8 * load_dictionary(name).cells
    rim = (8 * len(load_dictionary(name).pattern(0)) - side) / 2
    (marker,) = MarkerDetector(name.lower()).detect(np.rot90(page(name, marker_id), 2))
    assert (marker.id, marker.dictionary, marker.camera_from_marker) == (marker_id, name, None)
    upright = np.array([[0, 0], [side, 0], [side, side], [0, side]]) + np.array([39.5, 59.5]) + rim
    assert marker.corners == pytest.approx((319, 239) - upright, abs=0.03)


@pytest.mark.parametrize("family", ["tagStandard41h12", "tagCircle21h7"])  # for the others it takes gigabytes
def test_apriltags_own_detector_agrees_on_its_families(family):
    image = cv2.warpAffine(page(family, 21), cv2.getRotationMatrix2D((90, 110), 110, 1), (320, 240), borderValue=255)
    (ours,), (theirs,) = MarkerDetector(family).detect(image), pyapriltags.Detector(families=family).detect(image)
    assert (ours.id, theirs.tag_id) == (21, 21)
    assert ours.corners == pytest.approx(theirs.corners[::-1] - 0.5, abs=0.5)


def turned_page(name=APRILTAG):
    turn = cv2.getRotationMatrix2D((70, 90), 20, 1)
    return cv2.GaussianBlur(cv2.warpAffine(page(name), turn, (320, 240), borderValue=255), (0, 0), 1.0)


@pytest.mark.parametrize("shade", [0, 128, 255])
@pytest.mark.parametrize("corner", range(4))
def test_a_covered_corner_stays_where_it_is(shade, corner):
    image, detector = turned_page(), MarkerDetector(APRILTAG)
    (whole,) = detector.detect(image)
    cv2.circle(image, whole.corners[corner].round().astype(int).tolist(), 13, shade, -1)
    (covered,) = detector.detect(image)
    assert (covered.id, covered.corners) == (5, pytest.approx(whole.corners, abs=0.3))


@pytest.mark.parametrize(("light", "noise", "blur"), [(0.03, 0, 0.1), (0.05, 3, 0.1), (1, 2, 3.5)])
def test_in_the_dark_and_out_of_focus(light, noise, blur):
    image = np.random.default_rng(0).normal(8 + 0.9 * light * cv2.GaussianBlur(turned_page(), (0, 0), blur), noise)
    (whole,), (spoilt,) = map(MarkerDetector(APRILTAG).detect, (turned_page(), image.clip(0, 255).astype(np.uint8)))
    assert (spoilt.id, spoilt.corners) == (5, pytest.approx(whole.corners, abs=0.7))


def test_bright_spots_and_print_are_no_markers():
    random, night = np.random.default_rng(0), np.full((480, 640), 5, np.uint8)
    for centre, axes in zip(
        random.integers(0, 480, (150, 2)).tolist(), random.integers(1, 7, (150, 2)).tolist(), strict=True
    ):
        cv2.ellipse(night, centre, axes, 0, 0, 360, 255, -1)
    text = np.full((480, 640), 240, np.uint8)
    for row in range(16):
        cv2.putText(text, "Board 08 DOQ oe@#g", (5, 28 * row + 25), 0, 0.3 + 0.06 * row, 20, 1 + row // 7, cv2.LINE_AA)
    detector = MarkerDetector(["4x4_1000", "tag16h5", "aruco_original"])
    assert [detector.detect(cv2.GaussianBlur(image, (0, 0), 0.8)) for image in (night, text)] == [(), ()]


def test_the_covariance_allows_for_the_calibrations_uncertainty():
    true = Calibration.pinhole(320, 240, 1.0)
    wrong = replace(true, matrix=true.matrix * [[1.015], [1.015], [1]])
    (truth,) = MarkerDetector(APRILTAG, true, 0.064).detect(turned_page())
    surprises = []
    for lens in (wrong, replace(wrong, uncertainty=Uncertainty(0, 0, 0))):
        (marker,) = MarkerDetector(APRILTAG, lens, 0.064).detect(turned_page())
        error = (marker.camera_from_marker - truth.camera_from_marker)[:3, 3]
        surprises.append(error @ np.linalg.solve(marker.covariance[:3, :3], error))
    assert 1 < surprises[0] < 7.81 < 100 < surprises[1]


def test_sizes_by_id_and_several_dictionaries_in_a_colour_image():
    image = cv2.cvtColor(np.minimum(page(), page("4x4_50", 9, left=200)), cv2.COLOR_GRAY2BGR)
    lens = Calibration.pinhole(320, 240, math.pi / 2)
    markers = MarkerDetector([APRILTAG, "4x4_50"], lens, 0.064, sizes={9: 0.096}).detect(image)
    assert [marker.camera_from_marker[2, 3] for marker in markers] == pytest.approx([0.16, 0.32], rel=0.002)
    assert markers[0].camera_from_marker[:3, :3] == pytest.approx(np.diag([1, -1, -1]), abs=0.01)


def test_tracking_follows_jumps_forgets_what_has_gone_and_notices_newcomers():
    detector = MarkerDetector(APRILTAG, search_interval=4)
    both = np.minimum(page(), page(marker_id=6, left=220))
    frames = [page(), page(left=50), page(left=200), np.full((240, 320), 255, np.uint8), page(), *[both] * 4]
    seen = [[(marker.id, round(marker.corners[0, 0] + 0.5)) for marker in detector.track(frame)] for frame in frames]
    assert seen[:5] == [[(5, 40)], [(5, 50)], [(5, 200)], [], [(5, 40)]]
    assert seen[-1] == [(5, 40), (6, 220)]


def test_a_tracked_marker_that_is_swapped_for_another_is_not_taken_for_it():
    detector = MarkerDetector("4x4_1000")
    assert [detector.track(page("4x4_1000", marker_id))[0].id for marker_id in range(12)] == list(range(12))


@pytest.mark.parametrize("shape", [(1, 1), (2, 700), (9, 9), (120, 160)])
def test_noise_and_tiny_images_show_nothing(shape):
    assert MarkerDetector(APRILTAG).track(np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)) == ()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: MarkerDetector("DICT_APRILTAG_36h12"), "did you mean 'DICT_APRILTAG_36h1"),
        (lambda: MarkerDetector(APRILTAG, size=0), "above 0"),
        (lambda: MarkerDetector(APRILTAG).detect(np.zeros((9, 9))), "uint8"),
        (
            lambda: MarkerDetector(APRILTAG, Calibration.pinhole(320, 240, 1), 0.1).detect(page(), up=(0, 0, 0)),
            "0 -1 0",
        ),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize("folder", ["opencv_single", "opencv_charuco"])
def test_opencvs_photographs(shared_data, folder):
    expected = json.loads((shared_data / "markers" / folder / "expected.json").read_text())
    image = read_grey_image(next((shared_data / "markers" / folder).glob("*.jpg")))
    found = {str(marker.id): marker.corners.ravel() for marker in MarkerDetector(expected["dictionary"]).detect(image)}
    assert found.keys() == expected["corners"].keys()
    for marker_id, corners in expected["corners"].items():
        assert found[marker_id] == pytest.approx(corners, abs=2.0)  # whole pixels, on the inside of the edge


def test_a_photographed_board_is_flat(shared_data):
    folder = shared_data / "markers/opencv_charuco"
    detector = MarkerDetector("6x6_250", load_calibration(folder / "tutorial_camera_charuco.yml"), 0.02)
    markers = detector.detect(read_grey_image(folder / "choriginal.jpg"))
    squares = Board.grid(5, 7, 0.02, 0.02).markers
    board = Board({marker_id: squares[2 * marker_id + 1] for marker_id in range(17)}).locate(markers)
    assert (board.ids, board.ambiguity) == (tuple(range(17)), pytest.approx(0, abs=1e-4))
    turns = [np.linalg.norm(rotation_between(board.camera_from_board, one.camera_from_marker)) for one in markers]
    assert np.median(turns) < math.radians(2)
    assert not any(turn > math.radians(15) and one.ambiguity < 0.05 for turn, one in zip(turns, markers, strict=True))


def test_many_small_tags_outdoors(shared_data):
    folder = shared_data / "markers/apriltag_nasa_1"
    markers = MarkerDetector(APRILTAG).detect(read_grey_image(next(folder.glob("*.jpg"))))
    assert {marker.id for marker in markers} == {0}
    for line in next(folder.glob("*.txt")).read_text().splitlines():
        # AprilTag counts from a pixel's corner, and lists the corners the other way round.
        corners = np.array(re.findall(r"\d+\.\d+", line), dtype=float).reshape(4, 2)[[1, 0, 3, 2]] - 0.5
        assert min(np.abs(marker.corners - corners).max() for marker in markers) < 1.2


@pytest.mark.parametrize("degrees", [-60, 0, 30])
def test_a_tag_on_a_turntable(shared_data, degrees):
    lens = Calibration([[329.873, 0, 528], [0, 332.946, 396], [0, 0, 1]])
    image = read_grey_image(shared_data / f"markers/duckietown_rotation_a/test_image_rotation_{degrees}.png")
    (marker,) = MarkerDetector(APRILTAG, lens, 0.065).detect(image)
    normal = marker.camera_from_marker[:3, 2]
    assert (marker.id, math.degrees(math.atan2(normal[0], -normal[2]))) == (76, pytest.approx(degrees, abs=4))


def test_a_marker_in_a_dim_room_lands_at_its_place_on_the_robot(shared_data):
    expected = json.loads((shared_data / "markers/ubiquity_403/expected.json").read_text())
    lens, mount = Calibration(expected["camera"]["K"], expected["camera"]["D"]), expected["base_link_to_camera_optical"]
    image = read_grey_image(shared_data / "markers/ubiquity_403/403.jpg")
    (marker,) = MarkerDetector(expected["dictionary"], lens, expected["marker_size_m"]).detect(image)
    found = from_rpy(mount["xyz"], mount["yaw_pitch_roll"][::-1]) @ marker.camera_from_marker
    known = from_rpy(*expected["marker_in_base_link"].values())
    assert (marker.id, found[:3, 3]) == (403, pytest.approx(known[:3, 3], abs=0.006))
    assert np.linalg.norm(rotation_between(found, known)) < math.radians(2)


def test_a_calibration_that_is_assigned_between_images_is_used():
    detector = MarkerDetector(APRILTAG, size=0.064)
    detector.track(page())
    detector.calibration = Calibration.pinhole(320, 240, math.pi / 2)
    assert detector.track(page())[0].camera_from_marker[2, 3] == pytest.approx(0.16, rel=0.002)
