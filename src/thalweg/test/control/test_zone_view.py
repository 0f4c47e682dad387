import math

import numpy as np
import pytest

from thalweg import Grid, Pose, Twist, Zone, Zones
from thalweg.control.zone_view import ZoneView
from thalweg.mapping.nearby import cells_near
from thalweg.mapping.zones.window import ZoneWindow

SQUARE = [(1.0, -0.4), (2.0, -0.5), (2.1, 0.5), (1.1, 0.6)]


@pytest.mark.parametrize("seed", range(5))
def test_a_controller_sees_a_keep_out_zone_no_further_away_than_the_guard_does(room, locobot, seed):
    zones, random = Zones((Zone(kind="keep_out", polygon=SQUARE),)), np.random.default_rng(seed)
    view, guards, world = ZoneView(locobot, 3.5), ZoneWindow(zones, locobot.footprint, 1.0, 3.0), room(locobot)
    map_from_odom = world.observer.map_from_odom = Pose(*random.uniform(-0.3, 0.3, 2), random.uniform(-3, 3))
    view.set_zones(zones)
    view.observe(world.observe(0.0))
    guards.move_to(map_from_odom)
    grid = view.with_keep_out(Grid(np.zeros((280, 280), np.int8), 0.025, Pose(-3.5, -3.5)))
    for angle in np.linspace(0, math.tau, 40):
        place = Pose(1.55 + 1.1 * math.cos(angle), 1.1 * math.sin(angle))
        seen, held = cells_near(grid, map_from_odom.inverse() @ place, 1), cells_near(guards.obstacles, place, 1)
        assert -0.055 < np.hypot(*seen.T).min() - np.hypot(*held.T).min() < 0.005


def test_the_speed_limit_falls_before_a_zone_ahead_and_not_for_one_behind(room, locobot):
    view = ZoneView(locobot, 3.5)
    view.set_zones(Zones((Zone(kind="speed", speed=0.2, polygon=SQUARE),)))
    limits = []
    for x in (-0.5, 0.8, 1.5, 2.2):
        view.observe(room(locobot).observe(0.0, Pose(x), Twist(0.5)))
        limits.append(view.speed_limit())
    assert limits[0] > locobot.limits.speed > limits[1] > limits[2] == pytest.approx(0.2)
    assert limits[3] == math.inf
