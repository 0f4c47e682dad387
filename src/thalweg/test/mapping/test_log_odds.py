import numpy as np
import pytest

from thalweg import Pose
from thalweg.mapping.log_odds import LogOddsMap

BEARINGS = np.linspace(-np.pi, np.pi, 720, endpoint=False)


def add_ring(built, sensor, radius):
    built.add_beams(sensor, BEARINGS, np.full(720, radius), np.ones(720, bool), 12.0)


@pytest.mark.parametrize("sensor", [Pose(), Pose(-6.4, 6.39, 1.0), Pose(500.3, -20.0, -2.0)])
def test_a_round_room_is_mapped_where_it_is_whichever_tiles_it_lies_on(sensor):
    built = LogOddsMap(0.05)
    assert built.whole() is None
    add_ring(built, sensor, 4.0)
    grid = built.whole()
    walls = grid.from_cell_units(np.argwhere(grid.cells == 100)[:, ::-1])
    assert np.hypot(*(walls - sensor[:2]).T) == pytest.approx(4.0, abs=0.04)
    assert (grid.cells == 0).sum() * 0.05**2 == pytest.approx(np.pi * 16, rel=0.02)
    assert max(grid.cells.shape) <= 166
    assert (built.around(sensor, 4.5).values_at(walls) == 100).all()


def test_the_map_keeps_all_it_has_seen_and_forgets_what_has_gone():
    built = LogOddsMap(0.05)
    add_ring(built, Pose(), 1.02)
    add_ring(built, Pose(60.0), 1.02)
    places = np.array([(1.02, 0.01), (30.0, 0.0), (61.02, 0.01)])
    assert built.whole().values_at(places).tolist() == [100, -1, 100]
    for _ in range(3):
        add_ring(built, Pose(), 2.0)
    assert built.whole().values_at(places).tolist() == [0, -1, 100]
