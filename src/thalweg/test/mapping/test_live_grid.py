import numpy as np
import pytest

from thalweg import Pose
from thalweg.mapping.live_grid import LiveGrid
from thalweg.mapping.nearby import cells_near


def add(live, world, time):
    sweep = world.observe(time).sweep
    live.follow(Pose(), 3.0)
    live.add_beams(Pose(), sweep.bearings, sweep.lengths, sweep.hits, sweep.blind_range, 3.0)


def test_space_is_free_up_to_an_obstacle_and_unknown_behind_it(room, locobot):
    live = LiveGrid(0.025)
    add(live, room(locobot, [(1.01, -0.5, 1.5, 0.5)]), 0.0)
    assert live.grid.values_at(np.array([(0.9, 0), (1.01, 0), (1.2, 0), (0, 3.3)])).tolist() == [0, 100, -1, -1]
    ring = 2.9 * np.column_stack([np.cos(angles := np.linspace(1, 5, 2000)), np.sin(angles)])
    assert (live.grid.values_at(ring) == 0).all(), "no unseen specks are left between beams"


def test_an_obstacle_that_leaves_is_cleared_within_four_scans(room, locobot):
    live, world = LiveGrid(0.025), room(locobot, discs=[(1, 0, 0.2)])
    occupied = []
    for scan in range(9):
        world.discs = world.discs if scan < 5 else []
        add(live, world, scan)
        occupied.append(len(cells_near(live.grid, Pose(), 2.0)))
    assert occupied[4] == occupied[7] > 10
    assert occupied[8] == 0


def test_a_fine_grid_places_a_wall_within_a_millimetre_and_keeps_it_when_it_moves(room, locobot):
    live = LiveGrid(0.025, fine=True)
    add(live, room(locobot, [(1.003, -0.3, 1.5, 0.3)]), 0.0)
    live.follow(Pose(2, 1, 0), 3.0)
    assert cells_near(live.grid, Pose(0.5, 0, 0), 1.0)[:, 0] == pytest.approx(0.503, abs=1e-3)


def test_growing_keeps_what_was_seen(room, locobot):
    live = LiveGrid(0.025)
    add(live, room(locobot, discs=[(1, 0, 0.2)]), 0.0)
    before = cells_near(live.grid, Pose(), 2.0)
    live.grow(np.array([(-9.0, 12.0)]), 1.0)
    assert cells_near(live.grid, Pose(), 2.0) == pytest.approx(before)
    assert (live.grid.to_cell_units(np.array([-9.0, 12.0])) > 39).all()
