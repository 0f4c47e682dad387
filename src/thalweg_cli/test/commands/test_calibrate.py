import itertools
import json
import math
import sys
import time
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml

from thalweg import Calibration, load_calibration
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.markers.charuco import board_pattern
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg_cli.main import execute

LENS = Calibration([[520, 0, 328], [0, 523, 233], [0, 0, 1]], [-0.25, 0.09, 0.001, -0.001, 0], "plumb_bob", 640, 480)
FISHEYE = replace(
    LENS, matrix=[[330, 0, 328], [0, 331, 233], [0, 0, 1]], distortion=[-0.04, 0.01, 0, 0], model="equidistant"
)


def views(sheet, lens=LENS, count=14, tilt=0.6, spread=0.3, distance=1.45):
    """A sheet that is 1 m wide, seen from all round."""
    random, (height, width) = np.random.default_rng(1), sheet.shape
    sheet_from_plane = np.array([[width, 0, width / 2], [0, width, height / 2], [0, 0, 1]])
    for angle in np.linspace(0, math.tau, count, endpoint=False):
        place = distance * np.array([spread * math.cos(angle), 0.6 * spread * math.sin(angle), 1])
        pose = from_rpy(
            place, (tilt * math.sin(3 * angle), tilt * math.cos(3 * angle), math.pi / 2 + 0.2 * math.sin(angle))
        )
        sources = cv2.perspectiveTransform(lens.all_rays, sheet_from_plane @ np.linalg.inv(pose[:3, [0, 1, 3]]))
        image = cv2.remap(
            cv2.GaussianBlur(sheet, (0, 0), width / 600), sources.astype(np.float32), None, 1, borderValue=120
        )
        yield random.normal(25 + 0.8 * image, 2).clip(0, 255).astype(np.uint8)


def save(folder, images):
    folder.mkdir()
    for index, image in enumerate(images):
        cv2.imwrite(str(folder / f"{index}.png"), image)
    return folder


def drawn(pattern, cell=12):
    return np.pad(np.kron(pattern, np.full((cell, cell), 255)), 4 * cell, constant_values=255).astype(np.uint8)


@pytest.fixture(scope="module")
def board():
    return drawn(board_pattern(load_dictionary("5x5_100")))


@pytest.fixture
def calibrate(tmp_path, capsys):
    def run(source, *options):
        status = execute(["calibrate", str(source), "--out", str(tmp_path / "camera.yaml"), "--json", *options])
        assert (tmp_path / "camera.yaml").exists() == (status == 0)
        return status, json.loads(capsys.readouterr().out.splitlines()[-1])

    return run


def assert_calibrated(file, lens):
    found = load_calibration(file)
    assert found.matrix == pytest.approx(lens.matrix, abs=2.0)
    assert 0.003 <= found.uncertainty.focal < 0.006
    rays = lens.rays([[80, 60], [560, 420], [560, 60]])
    assert found.pixels(rays) == pytest.approx(lens.pixels(rays), abs=2.0)


def test_the_printed_board_calibrates_a_camera_in_ross_format(tmp_path, calibrate):
    assert execute(["marker", "--board", "--out", str(tmp_path / "board.png")]) == 0
    sheet = cv2.resize(cv2.imread(str(tmp_path / "board.png"), 0), None, fx=0.4, fy=0.4, interpolation=cv2.INTER_AREA)
    status, result = calibrate(save(tmp_path / "views", [*views(sheet), np.zeros((480, 640), np.uint8)]))
    assert (status, result["views"], result["without_board"]) == (0, 14, 1)
    assert all(line.startswith("show the board at") for line in result["advice"])
    assert_calibrated(tmp_path / "camera.yaml", LENS)
    document = yaml.safe_load((tmp_path / "camera.yaml").read_text())
    assert (document["projection_matrix"]["cols"], document["distortion_coefficients"]["cols"]) == (4, 5)


def test_a_video_of_a_fisheye(tmp_path, calibrate, board):
    video = cv2.VideoWriter(str(tmp_path / "board.avi"), cv2.VideoWriter_fourcc(*"MJPG"), 10, (640, 480), False)
    for image in views(board, FISHEYE, spread=0.5, distance=0.9):
        video.write(image)
    video.release()
    assert calibrate(tmp_path / "board.avi", "--model", "equidistant")[0] == 0
    assert_calibrated(tmp_path / "camera.yaml", FISHEYE)


@pytest.mark.slow
def test_a_topic_of_compressed_images(tmp_path, board, monkeypatch):
    pytest.importorskip("thalweg_interfaces", reason="needs ROS 2: run ./test, or source a built workspace")
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "thalweg_ros/test/support")
    from sensor_msgs.msg import CompressedImage

    from network import Network, until

    command = [sys.executable, "-m", "thalweg_cli", "calibrate", "/camera/png", "--out", str(tmp_path / "camera.yaml")]
    messages = [CompressedImage(format="png", data=cv2.imencode(".png", one)[1].tobytes()) for one in views(board)]
    with Network() as ros:
        process = ros.processes.start([*command, "--seconds", "20"])
        images, showing = ros.publisher(CompressedImage, "camera/png"), itertools.cycle(messages)
        until(lambda: images.publish(next(showing)) or time.sleep(0.2) or process.poll() is not None, "the calibration")
        assert process.returncode == 0
    assert_calibrated(tmp_path / "camera.yaml", LENS)


def test_a_plain_chessboard(tmp_path, calibrate):
    folder = save(
        tmp_path / "views", views(drawn(np.kron(np.indices((9, 7)).sum(axis=0) % 2, np.ones((7, 7)))), distance=1.9)
    )
    assert "--chessboard" in calibrate(folder)[1]["reason"]
    assert calibrate(folder, "--chessboard", "8x6")[0] == 0
    assert_calibrated(tmp_path / "camera.yaml", LENS)


def test_poor_views_get_advice_and_useless_ones_no_file(tmp_path, calibrate, board):
    status, result = calibrate(save(tmp_path / "square", views(board, count=6, tilt=0)))
    assert (status, "tilt the board" in result["reason"]) == (1, True)
    status, result = calibrate(save(tmp_path / "middle", views(board, count=7, tilt=0.25, spread=0.08, distance=1.8)))
    advice = " ".join(result["advice"])
    assert all(words in advice for words in ("more views", "top left", "bottom right", "up and down"))


def test_bad_input_is_named(tmp_path, calibrate, board):
    first, second = views(board, count=2)
    (tmp_path / "notes.mp4").write_text("no video")
    for source, options, words in (
        (save(tmp_path / "mixed", [first, cv2.resize(second, (800, 600))]), (), "1.png: is 800x600"),
        (save(tmp_path / "empty", []), (), "no pictures"),
        (tmp_path / "mixed/0.png", (), "single picture"),
        (tmp_path / "gone.mp4", (), "does not exist"),
        (tmp_path / "notes.mp4", (), "no video"),
        (tmp_path / "mixed", ("--chessboard", "8"), "inner corners"),
        (tmp_path / "mixed", ("--model", "plumbbob"), "did you mean 'plumb_bob'"),
    ):
        status, result = calibrate(source, *options)
        assert (status, words in result["reason"]) == (2, True), result
