import numpy as np
import pytest

from thalweg import Footprint, Grid, Pose
from thalweg.geometry.path import Path
from thalweg.planning.exploring.frontier_map import FrontierMap
from thalweg.planning.exploring.loops import DrivenTrack

ROUND = [(10, 1.5), (28.5, 1.5), (28.5, 18.5), (1.5, 18.5), (1.5, 1.5), (4, 1.5)]


def revisits(corners, least_loop=40.0, wall_at=None):
    """Where it is sent, at two askings, after a drive in a ring of corridors that is 88 m round."""
    cells = np.full((200, 300), 100, np.int8)
    cells[5:-5, 5:-5], cells[25:-25, 25:-25] = 0, 100
    if wall_at:
        cells[:25, wall_at * 10] = 100
    track = DrivenTrack(least_loop)
    for point in Path.through(corners).resampled(0.1).points:
        track.add(Pose(*point))
    floor = FrontierMap(Grid(cells, 0.1), Footprint.disc(0.25), Pose(*corners[-1]))
    return [None if (node := track.take_revisit(floor)) is None else floor.graph.points[node] for _ in range(2)]


def test_at_the_end_of_a_ring_it_is_sent_on_along_its_first_metres_once():
    first, second = revisits(ROUND)
    assert (first, second) == (pytest.approx((22, 1.5), abs=1.1), None)


@pytest.mark.parametrize(
    ("corners", "options"),
    [
        (ROUND, {"wall_at": 7}),
        (ROUND, {"least_loop": 0}),
        (ROUND, {"least_loop": 100}),
        (ROUND[:4], {}),
        ([*ROUND[:4], *ROUND[2::-1], (6, 1.5)], {}),
    ],
    ids=["behind a wall", "switched off", "a short loop", "far from closing", "out and back"],
)
def test_otherwise_it_is_not(corners, options):
    assert revisits(corners, **options) == [None, None]
