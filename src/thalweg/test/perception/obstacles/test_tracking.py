import pytest

from thalweg import Pose
from thalweg.perception.obstacles.tracking import MovingObstacles

PILLARS = [(1.5, -0.6, 0.1), (2.5, 0.5, 0.08), (3.0, -1.0, 0.2), (0.8, 0.7, 0.1)]


def test_a_walker_is_followed_from_a_moving_robot_and_pillars_are_not(room, locobot):
    world, movers = room(locobot), MovingObstacles()
    for step in range(16):
        time = step * 0.1
        world.discs = [*PILLARS, (0.2, -2.5 + 0.8 * time, 0.2)]
        movers.update(world.observe(time, Pose(0.5 * time, 0, 0), odometry=Pose(0.5 * time, 0, 0.02 * time)).sweep)
    ((x, y, vx, vy, radius),) = movers.at(1.5)
    assert (x, y, radius) == pytest.approx((0.2, -1.3, 0.2), abs=0.07)
    assert (vx, vy) == pytest.approx((0, 0.8), abs=0.1)
    assert len(movers.at(2.5)) == 0, "what is no longer seen is dropped"
