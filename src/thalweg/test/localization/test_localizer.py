import numpy as np
import pytest

from thalweg import Grid, Pose, Twist
from thalweg.localization.localizer import make_localizer

BOXES = [(1.0, 2.0, 2.0, 2.5), (-3.0, -2.0, -2.5, 0.5)]


def surveyed():
    x, y = np.meshgrid(*[np.arange(-90, 91) * 0.05] * 2)
    blocked = np.maximum(abs(x), abs(y)) > 3.99
    for left, bottom, right, top in BOXES:
        blocked |= (x > left - 0.01) & (x < right + 0.01) & (y > bottom - 0.01) & (y < top + 0.01)
    return Grid((100 * blocked).astype(np.int8), 0.05, Pose(-4.525, -4.525))


@pytest.mark.parametrize("has_map", [True, False])
def test_the_pose_holds_while_odometry_drifts_and_clutter_is_in_view(room, locobot, has_map):
    world, truth, wheels = room(locobot, BOXES, [(0.3, 0.2, 0.25)]), Pose(0, -1.2, 0), Pose()
    localizer = make_localizer(locobot, surveyed() if has_map else None, np.random.default_rng(0))
    localizer.set_pose(truth @ Pose(0.15, -0.1, 0.1) if has_map else truth)
    for step in range(150):
        localizer.update(world.observe(step * 0.1, truth, odometry=wheels).sweep)
        error = truth.inverse() @ localizer.map_from_odom @ wheels
        assert max(map(abs, error)) < 0.03
        truth, wheels = truth.advanced(Twist(0.6, 0, 0.45), 0.1), wheels.advanced(Twist(0.61, 0, 0.5), 0.1)
    assert (Pose(0, -1.2, 0) @ wheels).distance_to(truth) > 0.5, "odometry alone would have been lost"


def test_there_is_no_pose_before_a_first_guess(room, locobot):
    localizer = make_localizer(locobot, surveyed(), np.random.default_rng(0))
    localizer.update(room(locobot).observe(0.0).sweep)
    assert localizer.map_from_odom is None
