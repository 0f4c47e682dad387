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


def settle(localizer, world, truth, wheels, start=0.0, scans=25):
    """What the localizer believes after each scan of a robot that stands still."""
    beliefs = []
    for step in range(scans):
        localizer.update(world.observe(start + step * 0.1, truth, odometry=wheels).sweep)
        beliefs.append(localizer.map_from_odom and localizer.map_from_odom @ wheels)
    return beliefs


@pytest.mark.parametrize("put_down", [Pose(2.5, -2.0, 2.0), Pose(-1.0, 2.6, -1.0), Pose(0.7, -1.0, 0.3)])
def test_a_robot_that_is_carried_is_found_again(room, locobot, put_down):
    world, start = room(locobot, BOXES), Pose(0, -1.2, 0)
    localizer = make_localizer(locobot, surveyed(), np.random.default_rng(0))
    localizer.set_pose(start)
    settle(localizer, world, start, Pose(), scans=2)
    assert settle(localizer, world, put_down, Pose(), 1.0)[-1] == pytest.approx(put_down, abs=0.05)


def test_there_is_no_pose_where_the_scan_refutes_the_old_and_fits_several_others(room, locobot):
    empty = surveyed()
    empty.cells[12:-12, 12:-12] = 0
    localizer = make_localizer(locobot, empty, np.random.default_rng(0))
    localizer.set_pose(Pose(-3, -3, 0))
    settle(localizer, world := room(locobot), Pose(-3, -3, 0), Pose(), scans=2)
    assert settle(localizer, world, Pose(1.0, 0.3, 0.7), Pose(), 1.0)[3:] == [None] * 22


def test_a_crowd_that_hides_the_walls_does_not_lose_the_robot(room, locobot):
    crowd = [(0.8 * np.cos(angle), 0.8 * np.sin(angle) - 1.2, 0.25) for angle in np.linspace(0, 5, 9)]
    localizer = make_localizer(locobot, surveyed(), np.random.default_rng(0))
    localizer.set_pose(truth := Pose(0, -1.2, 0), (0.02, 0.02))
    assert max(map(truth.distance_to, settle(localizer, room(locobot, BOXES, crowd), truth, Pose()))) < 0.15


@pytest.mark.parametrize("slip", [Pose(0.2), Pose(-0.35), Pose(0.5), Pose(0.0, 0.3), Pose(0.3, 0.0, 0.05)])
def test_a_slip_is_mended_at_rest_though_the_walls_along_it_still_fit(room, locobot, slip):
    world, truth = room(locobot, BOXES), Pose(0, -1.2, 0)
    localizer = make_localizer(locobot, surveyed(), np.random.default_rng(0))
    localizer.set_pose(truth)
    settle(localizer, world, truth, Pose(), scans=2)
    assert settle(localizer, world, truth, slip, 1.0, scans=10)[-1] == pytest.approx(truth, abs=0.05)
