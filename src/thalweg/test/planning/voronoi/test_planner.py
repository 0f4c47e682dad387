import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial import KDTree

from thalweg import Footprint, Grid, InputError, Path, Pose, TaskError, VoronoiPlanner, load_map
from thalweg.codes import PlanCode
from thalweg.compiled.signatures import all_kernels
from thalweg.planning.failures import NarrowGapError
from thalweg.planning.voronoi import VoronoiParameters

SEEDS = st.integers(0, 10**6)


def box(length, width):
    return Footprint.polygon(np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)]) * (length / 2, width / 2))


def curvatures(path):
    return np.abs(np.diff(np.unwrap(path.headings[:-1]))) / np.diff(path.distances)[1:]


def failure(planner, start, goal):
    with pytest.raises(TaskError) as caught:
        planner.plan(start, goal)
    return caught.value


@settings(max_examples=150)
@given(SEEDS, st.floats(0, 9), st.sampled_from([0.025, 0.05, 0.25]))
def test_paths_are_complete_safe_dense_and_exact_at_the_ends(maps, seed, radius_in_cells, resolution):
    random = np.random.default_rng(seed)
    grid = Grid(maps.clutter(random), resolution, Pose(*random.uniform(-3, 3, 3)))
    room = ndimage.distance_transform_edt(np.pad(~grid.blocked(), 1))[1:-1, 1:-1]
    regions, count = ndimage.label(room >= radius_in_cells + 1.5, np.ones((3, 3)))
    planner = VoronoiPlanner(grid, radius_in_cells * resolution)
    for cell in random.choice(np.argwhere(regions), 4) if count else ():
        cells = np.array([cell, random.choice(np.argwhere(regions == regions[tuple(cell)]))])
        start, goal = grid.from_cell_units(cells[:, ::-1] + random.uniform(-0.3, 0.3, (2, 2))).tolist()
        path = planner.plan(start, [*goal, 0.5])
        assert (path.points[0].tolist(), path.end) == (start, (*goal, 0.5))
        assert np.diff(path.distances).max() <= 0.1
        assert maps.least_clearance(grid, path) >= (radius_in_cells - 0.5) * resolution
        assert len(planner.invalid_points(path)) == 0


@given(SEEDS, st.floats(1, 7))
def test_any_request_gives_a_path_that_gets_no_closer_or_a_code(maps, seed, radius):
    random = np.random.default_rng(seed)
    grid = Grid(maps.clutter(random), 0.05)
    planner = VoronoiPlanner(grid, radius * 0.05)
    for start, goal in random.uniform(-0.1, 4.6, (10, 2, 2)):
        try:
            path = planner.plan(start, goal)
        except TaskError as error:
            code = error.code
        else:
            code = 0
            least = min(radius * 0.05, maps.clearances(grid, start))
            assert maps.least_clearance(grid, path) >= least - 0.025
        assert code in (0, 203, 204, 205, 206, 208)


@pytest.mark.parametrize("radius", [0.1, 0.25, 0.4])
@pytest.mark.parametrize("width", [1.0, 1.5])
def test_the_path_keeps_to_the_centre_line_of_an_l_shaped_corridor(maps, radius, width):
    grid = maps.room(6, 6, (0, width, 6 - width, 6))
    planner = VoronoiPlanner(grid, radius)
    path = planner.plan((1, width / 2), (6 - width / 2, 5))
    x, y = path.points.T
    inner = np.hypot(np.maximum(0, x - (6 - width)), np.maximum(0, width - y))
    assert np.abs(inner - np.minimum(y, 6 - x)).max() / 2 <= grid.resolution
    assert curvatures(path).max() < 5


@pytest.mark.parametrize("cells_wide", range(4, 21))
def test_doors_are_passed_in_their_middle_or_reported_with_their_width(maps, cells_wide):
    door = cells_wide * 0.05
    planner = VoronoiPlanner(maps.room(6, 5, (3, 0, 3.1, 2), (3, 2 + door, 3.1, 5)), 0.25)
    if door + 0.05 >= 0.499:
        path = planner.plan((1, 1), (5, 0.5))
        crossing = np.argmin(np.abs(path.points[:, 0] - 3.05))
        assert path.points[crossing, 1] == pytest.approx(2 + door / 2, abs=0.02)
        return
    error = failure(planner, (1, 1), (5, 0.5))
    assert (error.code, error.width) == (PlanCode.NO_VALID_PATH, pytest.approx(door + 0.05, abs=0.01))
    assert math.dist(error.position, (3.05, 2 + door / 2)) < 0.06
    assert f"{door + 0.05:.2f} m wide" in str(pickle.loads(pickle.dumps(error)))


def test_the_gap_reported_is_the_narrowest_of_the_widest_way(maps):
    walls = (2, 0, 2.1, 1), (2, 1.1, 2.1, 4), (2, 4.3, 2.1, 5), (4, 0, 4.1, 2), (4, 2.4, 4.1, 5)
    error = failure(VoronoiPlanner(maps.room(6, 5, *walls), 0.3), (1, 1), (5, 1))
    assert math.dist(error.position, (2.05, 4.15)) < 0.06


def test_halls_are_crossed_straight_and_near_goals_need_no_detour(maps):
    planner = VoronoiPlanner(maps.room(30, 20), 0.25)
    for start, goal in [((1.5, 1.5), (28, 3)), ((2, 2), (2.3, 2.1)), ((5, 1.2), (5.01, 1.2)), ((3, 3), (3, 3))]:
        assert planner.plan(start, goal).length == pytest.approx(math.dist(start, goal), abs=1e-3)
    for distance in (0.2, 0.5, 1.0):
        assert planner.plan((5, 0.4), (5 + distance, 0.4)).length < 1.1 * distance


def test_a_pillar_in_a_hall_is_passed_at_ample_clearance(maps):
    grid = maps.room(30, 20, (14.9, 3.9, 15.1, 4.1))
    for ample in (0.6, 1.0, 2.0):
        planner = VoronoiPlanner(grid, 0.25, parameters=VoronoiParameters(ample_clearance=ample))
        assert maps.least_clearance(grid, planner.plan((5, 4), (25, 4))) == pytest.approx(ample, rel=0.1)


def test_no_link_crosses_a_thin_wall(maps):
    grid = maps.room(6, 6, (3, 0, 3.05, 4.5))
    path = VoronoiPlanner(grid, 0.05).plan((2.9, 1), (3.15, 1))
    assert path.points[:, 1].max() > 4.5
    assert path.length < 12


def test_round_rooms_and_small_rings_have_paths_too(maps):
    distances = np.hypot(*(np.indices((28, 28)) - 13.5))
    for blocked in (distances > 12, (distances > 11) | (distances < 2)):
        grid = Grid(blocked.astype(np.int8) * 100, 0.025)
        assert maps.least_clearance(grid, VoronoiPlanner(grid, 0.09).plan((0.19, 0.35), (0.51, 0.35))) > 0.08


def test_a_start_in_the_inflated_zone_is_led_out(maps):
    grid = maps.room(6, 6, (0, 2, 4, 2.1))
    path = VoronoiPlanner(grid, 0.3).plan((2, 2.15), (2, 1))
    clearances = maps.clearances(grid, path.points)
    out = np.argmax(clearances >= 0.3)
    assert path.distances[out] < 0.4
    assert (np.diff(clearances[: out + 1]) > 0).all()
    assert clearances[out:].min() >= 0.3


def test_a_start_in_a_slot_is_led_along_it(maps):
    grid = maps.room(6, 4, (0, 0, 2, 1.8), (0, 2.2, 2, 4))
    assert maps.least_clearance(grid, VoronoiPlanner(grid, 0.3).plan((1.3, 2), (5, 2))) > 0.2


@pytest.mark.parametrize(
    ("start", "goal", "code", "words"),
    [
        ((-1, 1), (1, 1), PlanCode.START_OUTSIDE_MAP, "spans (0.00, 0.00) to (6.00, 4.00)"),
        ((1, 1), (1, 1e300), PlanCode.GOAL_OUTSIDE_MAP, "outside"),
        ((3.2, 1), (1, 1), PlanCode.START_OCCUPIED, "inside an obstacle"),
        ((1, 1), (2.9, 1), PlanCode.GOAL_OCCUPIED, "0.13 m from"),
        ((1, 1), (0.1, 2), PlanCode.GOAL_OCCUPIED, "edge"),
        ((1, 1), (0.2, 0.2), PlanCode.GOAL_OCCUPIED, "unknown"),
        ((1, 1), (5, 1), PlanCode.NO_VALID_PATH, "cut the goal off"),
    ],
)
def test_a_failure_has_its_code_and_cause(maps, start, goal, code, words):
    grid = maps.room(6, 4, (3, 0, 3.5, 4))
    grid.cells[:8, :8] = -1
    error = failure(VoronoiPlanner(grid, 0.25), start, goal)
    assert (error.code, words in str(error), isinstance(error, NarrowGapError)) == (code, True, False)


def test_bad_numbers_are_refused(maps):
    for radius in (-1, math.nan, math.inf):
        with pytest.raises(InputError, match="radius"):
            VoronoiPlanner(maps.room(2, 2), radius)
    with pytest.raises(InputError, match="goal"):
        VoronoiPlanner(maps.room(2, 2), 0.1).plan((1, 1), (1, 1, math.nan))


def test_unknown_space_and_the_border_open_on_request(maps):
    grid = maps.room(6, 4, (3, 0, 3.1, 3))
    grid.cells[60:] = -1
    assert failure(VoronoiPlanner(grid, 0.25), (1, 1), (5, 1)).code == PlanCode.NO_VALID_PATH
    path = VoronoiPlanner(grid, 0.25, allow_unknown=True).plan((1, 1), (5.97, 1))
    assert 3.25 < path.points[:, 1].max() < 5


def test_a_polygon_passes_a_door_that_its_turning_circle_would_not(maps):
    grid = maps.room(6, 4, (3, 0, 3.1, 1.75), (3, 2.275, 3.1, 4), resolution=0.025)
    body = box(0.458, 0.416)
    path = VoronoiPlanner(grid, 0.22, footprint=body).plan((2, 0.7), (4, 0.7))
    walls = grid.from_cell_units(np.argwhere(grid.blocked())[:, ::-1])
    poses = [Pose(*point, yaw) for point, yaw in zip(path.points, path.headings, strict=True)]
    assert min(body.distances(pose.inverse().apply(walls)).min() for pose in poses) > 0.01


def test_a_long_body_avoids_a_corner_that_it_cannot_turn(maps):
    shelves = (0, 0.6, 7.4, 3), (2, 0.6, 7.4, 4)
    start, goal = (1, 0.3), (7.7, 6)
    assert VoronoiPlanner(maps.room(8, 7, *shelves), 0.2).plan(start, goal).length < 13
    error = failure(VoronoiPlanner(maps.room(8, 7, *shelves), 0.2, footprint=box(1.4, 0.4)), start, goal)
    assert (error.code, "outline cannot get past (7." in str(error)) == (PlanCode.NO_VALID_PATH, True)

    grid = maps.room(30, 7, (22, 0.6, 29.4, 4), (2, 2, 22, 4))
    start, goal = (27, 0.3), (29, 6)
    assert VoronoiPlanner(grid, 0.2).plan(start, goal).length < 10
    assert VoronoiPlanner(grid, 0.2, footprint=box(1.4, 0.4)).plan(start, goal).length > 50


def test_a_goal_pose_in_which_the_outline_collides_is_refused(maps):
    planner = VoronoiPlanner(maps.room(6, 4), 0.2, footprint=box(1.0, 0.4))
    assert planner.plan((1, 2), (4, 0.3, 0)).end.yaw == 0
    assert failure(planner, (1, 2), (4, 0.3, 1.57)).code == PlanCode.GOAL_OCCUPIED


def test_a_new_obstacle_on_the_route_is_avoided_whatever_the_new_grid_s_shape(maps):
    planner = VoronoiPlanner(maps.room(8, 6), 0.25)
    before = planner.plan((1.5, 3), (6.5, 3))
    for grid in (maps.room(8, 6, (3.5, 2.5, 4.5, 3.5)), maps.room(9, 7, (3, 2, 4, 4), resolution=0.1)):
        planner.update(grid)
        assert len(planner.invalid_points(before)) > 0
        assert maps.least_clearance(grid, planner.plan((1.5, 3), (6.5, 3))) > 0.9


def test_lidar_noise_barely_moves_the_path(maps):
    random = np.random.default_rng(0)
    clean = maps.room(8, 5, (0, 1.5, 5, 1.6), (0, 2.5, 4, 2.6), (5, 1.5, 5.1, 5), (3.9, 2.6, 4, 5), resolution=0.025)
    fringe = ndimage.binary_dilation(clean.blocked())
    planner = VoronoiPlanner(clean, 0.22, footprint=box(0.458, 0.416), allow_unknown=True)
    reference = KDTree(planner.plan((1.5, 2.05), (4.5, 3.5)).resampled(0.002).points)
    for _ in range(10):
        planner.update(Grid(np.where(fringe & (random.random(fringe.shape) < 0.3), 100, -1).astype(np.int8), 0.025))
        path = planner.plan((1.5, 2.05), (4.5, 3.5))
        assert reference.query(path.points)[0].max() < 0.03
        assert curvatures(path).max() < 5


def test_the_diagram_has_every_passage_and_no_spurs_from_rough_walls(maps):
    grid = maps.room(10, 6, (2, 2, 4, 4), (6, 2, 8, 4))
    fringe = ndimage.binary_dilation(np.pad(grid.blocked(), 1, constant_values=True))[1:-1, 1:-1]
    grid.cells[fringe & (np.random.default_rng(1).random(fringe.shape) < 0.2)] = 100
    lines = VoronoiPlanner(grid, 0.25).diagram()
    assert len(lines) == 3
    assert sum(Path.through(line).length for line in lines) == pytest.approx(27, abs=1.5)
    assert maps.clearances(grid, np.vstack(lines)).min() > 0.9


@pytest.mark.filterwarnings("ignore:.*free_thresh")
def test_every_public_map_has_safe_paths(maps, shared_data):
    for file in shared_data.glob("maps/*/*.yaml"):
        grid = load_map(file)
        planner = VoronoiPlanner(grid, 0.25)
        line = max(planner.diagram(), key=len)
        assert maps.least_clearance(grid, planner.plan(line[0], line[len(line) // 2])) >= 0.25 - grid.resolution / 2


def test_bends_among_pillars_are_wide(maps):
    random = np.random.default_rng(0)
    grid = maps.room(60, 30, *((x, y, x + 1, y + 1) for x, y in random.uniform((4, 0), (55, 29), (25, 2))))
    planner = VoronoiPlanner(grid, 0.25)
    for start, goal in random.uniform(2, 28, (20, 2)):
        assert curvatures(planner.plan((1.5, start), (58.5, goal))).max() < 2


def test_nothing_is_compiled_after_the_warm_up(maps):
    def signatures():
        return sum(len(kernel.signatures) for kernel in all_kernels().values())

    VoronoiPlanner.warm_up()
    before = signatures()
    grid = maps.room(6, 4, (0, 0, 2, 1.8), (0, 2.2, 2, 4), (4, 0, 4.1, 3.7))
    planner = VoronoiPlanner(maps.room(6, 4), 0.3, footprint=box(0.6, 0.4))
    planner.update(grid, np.s_[:, :100])
    planner.invalid_points(planner.plan((1, 2), np.float32([3, 3, 0])))
    assert failure(planner, (3, 2), (5, 2)).code == PlanCode.NO_VALID_PATH
    assert signatures() == before


@pytest.mark.parametrize("kind", [bool, np.int64, np.uint8, np.float32])
def test_a_grid_may_be_made_from_any_array(maps, kind):
    grid = maps.room(6, 4, (3, 0, 3.1, 3))
    other = Grid(np.asfortranarray(grid.cells.astype(kind)), np.float32(0.05), (0, 0, 0))
    lengths = [VoronoiPlanner(each, 0.25).plan((1, 1), (5, 1)).length for each in (grid, other)]
    assert lengths[1] == pytest.approx(lengths[0], abs=0.01)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 2)])
@pytest.mark.parametrize("allow_unknown", [False, True])
def test_the_smallest_maps_work(shape, allow_unknown):
    grid, goal = Grid(np.zeros(shape, dtype=np.int8), 1.0), (shape[1] - 0.5, shape[0] - 0.5)
    assert VoronoiPlanner(grid, 0.0, allow_unknown=allow_unknown).plan((0.5, 0.5), goal).end[:2] == goal
    assert failure(VoronoiPlanner(grid, 900.0), (0.5, 0.5), goal).code == PlanCode.START_OCCUPIED


def test_a_map_whose_origin_has_a_yaw_gives_the_same_path_turned():
    cells = np.pad(np.zeros((78, 118), np.int8), 1, constant_values=100)
    cells[:50, 58:62], origin, ends = 100, Pose(2.0, -1.0, 1.56), np.array([[1.0, 1.0], [5.0, 1.0]])
    upright = VoronoiPlanner(Grid(cells, 0.05), 0.2).plan(*ends)
    turned = VoronoiPlanner(Grid(cells, 0.05, origin), 0.2).plan(*origin.apply(ends))
    assert origin.inverse().apply(turned.resampled(0.25).points) == pytest.approx(
        upright.resampled(0.25).points, abs=0.01
    )
