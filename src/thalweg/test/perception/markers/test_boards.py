import math

import numpy as np
import pytest

from thalweg import Board, InputError, Marker, load_board
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.calibration import Uncertainty
from thalweg.perception.markers.planar_pose import rotation_between

TRUTH = from_rpy((0.1, 0.0, 2.0), (math.pi + 0.1, 0.2, 0.3))
FILE = """version: 1
grid: {columns: 3, rows: 2, size: 0.1, gap: 0.05}
markers:
  - {id: 9, size: 0.08, position: [0.3, 0, 0.05], rpy: [0, -0.6, 0]}
"""


def sightings(board):
    random, markers = np.random.default_rng(0), []
    for marker_id, placement in board.markers.items():
        points = placement.points @ TRUTH[:3, :3].T + TRUTH[:3, 3]
        rays = points[:, :2] / points[:, 2:] + random.normal(0, 2e-4, (4, 2))
        markers.append(Marker(marker_id, rays, rays=rays, ray_covariance=np.eye(8) * 4e-8))
    return markers


def load(tmp_path, text):
    (tmp_path / "board.yaml").write_text(text)
    return load_board(tmp_path / "board.yaml")


def test_a_board_is_surer_than_one_of_its_markers(tmp_path):
    board = load(tmp_path, FILE)
    exact = Uncertainty(0, 0, 0)  # a calibration's error is the same for both
    whole, single = board.locate(sightings(board), lens=exact), board.locate(sightings(board)[:1], lens=exact)
    assert (whole.ids, single.ids, board.locate([])) == ((0, 1, 2, 3, 4, 5, 9), (0,), None)
    assert whole.camera_from_board[:3, 3] == pytest.approx(TRUTH[:3, 3], abs=0.003)
    assert np.linalg.norm(rotation_between(whole.camera_from_board, TRUTH)) < 0.01
    assert np.trace(whole.covariance[3:, 3:]) < np.trace(single.covariance[3:, 3:]) / 10
    assert whole.ambiguity < single.ambiguity / 20


def test_a_stray_marker_with_one_of_the_boards_ids_is_left_out():
    board = Board.grid(3, 2, 0.1, 0.05)
    stray, *others = sightings(board)
    stray.rays[:] = stray.rays * 1.5 + 0.3
    found = board.locate([stray, *others])
    assert (found.ids, found.camera_from_board[:3, 3]) == ((1, 2, 3, 4, 5), pytest.approx(TRUTH[:3, 3], abs=0.005))


@pytest.mark.parametrize(("text", "words"), [("version: 1", "has none"), (FILE.replace("id: 9", "id: 2"), "twice")])
def test_a_wrong_board_file_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, text)
