import math

import numpy as np
import pytest

from thalweg.control.controller import Situation
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.skills.occupied_goal import is_occupied

BOX_ON_GOAL, WALL_BEFORE_IT = (1.75, -0.1, 2.1, 0.1), (1.45, -1.0, 1.5, 0.5)
STRAIGHT, ROUND_THE_WALL = [(0.6, 0), (2, 0)], [(0.6, 0), (1.3, 0.8), (2, 0.8), (2, 0)]


@pytest.mark.parametrize(
    ("boxes", "way", "expected"),
    [
        ([], STRAIGHT, False),
        ([BOX_ON_GOAL], STRAIGHT, True),
        ([BOX_ON_GOAL, WALL_BEFORE_IT], STRAIGHT, False),
        ([BOX_ON_GOAL, WALL_BEFORE_IT], ROUND_THE_WALL, True),
    ],
)
def test_marks_on_the_goal_count_only_where_the_path_leads_up_to_them(boxes, way, expected):
    y, x = (np.indices((240, 240)) + 0.5) * 0.025 - 3
    cells = np.zeros(x.shape, bool)
    for left, bottom, right, top in boxes:
        cells |= (left < x) & (x < right) & (bottom < y) & (y < top)
    grid = Grid(cells, 0.025, Pose(-3, -3))
    situation = Situation(0.0, Pose(0.6, 0), Twist(), Path.through(way, 1.0), grid, None, math.inf)
    assert is_occupied(situation, Footprint.disc(0.18)) is expected
