import cv2
import numpy as np
import pytest

from thalweg import Pose
from thalweg.mapping.grid import Grid
from thalweg.perception.tabletop.table_candidates import find_islands, find_legs


@pytest.mark.parametrize("origin", [Pose(), Pose(-700.0, 90.0, 0.7)])
def test_tables_are_told_from_walls_pots_and_sofas_in_a_scanned_map(origin):
    cells = np.full((200, 200), 255, np.uint8)  # unknown
    cv2.rectangle(cells, (10, 10), (190, 190), 0, -1)
    cv2.rectangle(cells, (10, 10), (190, 190), 100)
    cv2.circle(cells, (50, 60), 8, 255, -1)
    cv2.ellipse(cells, (50, 60), (8, 8), 0, 10, 350, 100)  # a round table: only its rim, and that with a gap
    cv2.rectangle(cells, (120, 50), (140, 64), 100)  # an oblong one, free underneath
    cv2.circle(cells, (60, 140), 4, 100, -1)  # a pot
    cv2.rectangle(cells, (100, 120), (140, 136), 100, -1)  # a sofa
    cv2.rectangle(cells, (174, 90), (189, 106), 100, -1)  # a cupboard by the wall
    cv2.rectangle(cells, (80, 90), (96, 106), 255, -1)  # floor that has not been seen
    grid = Grid(cells.view(np.int8), 0.05, origin)
    islands = sorted(find_islands(grid, 0.6, 1.3), key=lambda island: island.radius)
    assert [island.radius for island in islands] == pytest.approx([0.41, 0.61], abs=0.02)
    centres = grid.from_cell_units(np.array([(50, 60), (130, 57)]))
    assert np.array([island.centre for island in islands]) == pytest.approx(centres, abs=0.03)


@pytest.mark.parametrize("yaw", [0.0, 0.4, 1.1])
def test_four_legs_in_a_rectangle_are_a_table_and_other_posts_are_not(yaw):
    grid, pose = Grid(np.zeros((120, 120), np.int8), 0.05), Pose(2.0, 3.0, yaw)
    assert find_legs(grid, 0.5, 1.3) == []
    legs = pose.apply(np.array([(0.44, 0.24), (-0.44, 0.24), (-0.44, -0.24), (0.44, -0.24)]))
    chair = np.array([(4.5, 1.0), (4.8, 1.0), (4.8, 1.3), (4.5, 1.3)])
    columns, rows = np.round(grid.to_cell_units(np.vstack([legs, chair, (2.9, 3.9)]))).astype(int).T
    grid.cells[rows, columns] = 100
    (table,) = find_legs(grid, 0.5, 1.3)
    assert table.centre == pytest.approx(pose[:2], abs=0.03)
    assert np.abs(pose.inverse().apply(table.outline)) == pytest.approx(np.tile((0.52, 0.32), (4, 1)), abs=0.04)
