import numpy as np
import pytest

from thalweg import Grid, InputError, MonteCarloLocalizer, MonteCarloParameters, Pose, Twist
from thalweg.localization.last_pose import load_last_pose, save_last_pose
from thalweg.localization.localizer import make_localizer
from thalweg_bench.slam.localizing import worst_error_among_cabinets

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


def test_with_no_first_pose_the_map_is_searched_unless_that_is_off(room, locobot):
    truth, localizer = Pose(2.5, -2.0, 2.0), MonteCarloLocalizer(surveyed())
    assert settle(localizer, room(locobot, BOXES), truth, Pose())[-1] == pytest.approx(truth, abs=0.05)
    localizer.search()
    assert (localizer.map_from_odom, localizer.status) == (None, "searching the map")
    waiting = MonteCarloLocalizer(surveyed(), settings=MonteCarloParameters(relocalize=False))
    assert settle(waiting, room(locobot, BOXES), truth, Pose())[-1] is None
    assert waiting.status == "waiting for a first pose"


def bare():
    grid = surveyed()
    grid.cells[12:-12, 12:-12] = 0
    return grid


def test_an_ambiguous_place_gives_no_pose_until_the_last_one_decides(room, locobot):
    truth, localizer = Pose(2.5, -1.0, 2.0), MonteCarloLocalizer(bare())
    assert settle(localizer, world := room(locobot), truth, Pose()) == [None] * 25
    assert localizer.status.startswith("ambiguous: 4 places")
    localizer.recall(truth @ Pose(0.3, 0.1, 0.1))
    assert settle(localizer, world, truth, Pose(), 3.0)[-1] == pytest.approx(truth, abs=0.05)


def test_another_building_gives_no_pose(room, locobot):
    localizer = MonteCarloLocalizer(surveyed())
    assert settle(localizer, room(locobot, size=2.7), Pose(1, 0.3, 0.4), Pose(), scans=40) == [None] * 40
    assert localizer.status.startswith("lost")


@pytest.mark.parametrize("is_given_right", [True, False])
def test_of_a_given_and_a_recalled_pose_only_the_one_that_fits_is_ever_used(room, locobot, is_given_right):
    truth, wrong, localizer = Pose(2.5, -2.0, 2.0), Pose(-1, 0.5, 0.3), MonteCarloLocalizer(surveyed())
    localizer.set_pose(truth if is_given_right else wrong)
    localizer.recall(wrong if is_given_right else truth)
    beliefs = list(filter(None, settle(localizer, room(locobot, BOXES), truth, Pose())))
    assert max(map(truth.distance_to, beliefs)) < 0.05


def test_the_covariance_grows_along_a_bare_corridor_in_the_maps_axes(room, locobot):
    cells = np.zeros((41, 1200), np.int8)
    cells[[0, -1]] = 100
    localizer = MonteCarloLocalizer(Grid(cells, 0.05, Pose(1.025, -30, np.pi / 2)))
    world = room(locobot, [(-1, -40, 1, 40)], size=50)
    localizer.set_pose(Pose(0, 0, np.pi / 2), (0.02, 0.02))
    for step in range(100):
        localizer.update(world.observe(0.1 * step, Pose(0, 0.1 * step, np.pi / 2)).sweep)
    across, along, _ = np.sqrt(np.diag(localizer.covariance))
    assert (across, along) == (pytest.approx(0.025, abs=0.01), pytest.approx(0.05 * 10**0.5, rel=0.5))


@pytest.mark.parametrize("seed", [1, 3, 4, 10, 22])
def test_a_long_cabinet_is_not_taken_for_the_wall_behind_it(seed):
    assert worst_error_among_cabinets(seed) < 0.1


def test_the_last_pose_is_kept_for_its_own_map_alone(tmp_path):
    file = tmp_path / "new" / "pose.yaml"
    assert load_last_pose(file, 7) is None
    save_last_pose(file, 7, Pose(1, -2, 3))
    assert (load_last_pose(file, 7), load_last_pose(file, 8)) == (Pose(1, -2, 3), None)
    file.write_text("version: 1\nmap: 7\npose: [1, 2]")
    with pytest.raises(InputError, match="pose"):
        load_last_pose(file, 7)
