import numpy as np
import pytest

from thalweg import Footprint, Grid, Pose, Zone, Zones
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import ComputePathToPose, IsPathValid
from thalweg.skills.router import Router


def box(left, bottom, right, top, kind="keep_out", **fields):
    return Zone(kind=kind, polygon=[(left, bottom), (right, bottom), (right, top), (left, top)], **fields)


def router_with(robot, *polygons, planner="voronoi", has_map=True, walls=()):
    cells = np.zeros((160, 240), np.int8)
    for wall in walls:
        cells[wall] = 100
    router = Router(robot, Grid(cells, 0.05) if has_map else None, planner)
    router.set_zones(Zones(polygons))
    return router


def route(router, start, goal):
    return router.serve(ComputePathToPose(Pose(*goal), start=Pose(*start)), Observation(0.0))


def gaps(zone, outcome):
    return Footprint.polygon(zone.corners).distances(outcome.values["path"].resampled(0.02).points)


@pytest.mark.parametrize(("planner", "has_map"), [("voronoi", True), ("astar", True), ("voronoi", False)])
def test_a_route_goes_round_a_zone_until_it_is_taken_away(locobot, room, planner, has_map):
    wall = box(5, 2, 5.01, 6)
    router = router_with(locobot, wall, planner=planner, has_map=has_map)
    assert gaps(wall, route(router, (2, 4), (9, 4))).min() > locobot.footprint.outer_radius + 0.05
    router.set_zones(Zones())
    straight = route(router, (2, 4), (9, 4)).values["path"]
    assert straight.length == pytest.approx(7, abs=0.1)
    router.set_zones(Zones((wall,)))
    assert not router.serve(IsPathValid(straight), room(locobot).observe(0.0, Pose(2, 4))).values["is_valid"]


def test_a_goal_in_a_zone_is_refused_by_name_and_one_beside_it_moves(locobot):
    router = router_with(locobot, box(5, 2, 7, 6, name="stairs"))
    refused = route(router, (2, 4), (5.1, 4))
    assert (refused.code, refused.reason) == (206, "the goal (5.10, 4.00) is in the keep-out zone 'stairs'")
    assert route(router, (2, 4), (4.9, 4)).values["path"].end.x == pytest.approx(4.66, abs=0.06)


@pytest.mark.parametrize("planner", ["voronoi", "straight"])
def test_from_inside_the_route_leaves_by_the_nearest_edge_that_is_no_wall(locobot, planner):
    zone = box(3.6, 2, 8, 6)
    free, walled = (router_with(locobot, zone, planner=planner, walls=w) for w in ((), [np.s_[20:140, 72:74]]))
    for router, way in ((free, (-1, 0)), (walled, (0, -1))):
        outcome = route(router, (4.2, 3.5), (10, 1))
        step = outcome.values["path"].resampled(0.02).points[np.argmax(gaps(zone, outcome) > 0)] - (4.2, 3.5)
        assert step @ way / np.hypot(*step) > 0.85
        assert outcome.values["path"].end[:2] == (10, 1)


@pytest.mark.parametrize("x", [4.7, 4.9, 4.93, 4.945])
def test_a_robot_that_touches_a_thin_zone_does_not_cross_it(locobot, x):
    assert route(router_with(locobot, box(5, -1, 5.01, 9)), (x, 4), (9, 4)).code == 208


@pytest.mark.parametrize("planner", ["voronoi", "astar"])
def test_a_lane_is_kept_to_through_a_narrow_door_unless_it_is_too_far_round(locobot, planner):
    lanes = box(1, 1, 2, 7, "lane"), box(1, 6, 11, 7, "lane"), box(10, 1, 11, 7, "lane")
    walls = np.s_[:70, 120:122], np.s_[100:125, 120:122], np.s_[135:, 120:122]
    router = router_with(locobot, *lanes, planner=planner, walls=walls)
    outcome = route(router, (1.5, 3), (10.5, 3))
    outside = np.min([gaps(lane, outcome) for lane in lanes], axis=0)
    assert (outside.max() < 0, np.percentile(outside, 90) < -locobot.footprint.inner_radius) == (True, True)
    router.set_zones(Zones(tuple(Zone(kind="lane", cost=3, polygon=lane.polygon) for lane in lanes)))
    assert route(router, (1.5, 3), (10.5, 3)).values["path"].length < 11


def test_dear_floor_is_gone_round_on_a_smooth_path(locobot):
    carpet = box(5, 3, 7, 5.5, "cost")
    outcome = route(router_with(locobot, carpet), (2, 4), (10, 4))
    path = outcome.values["path"].resampled(0.2)
    assert gaps(carpet, outcome).min() > 0.1
    assert path.length < 8.8
    assert np.abs(np.diff(np.unwrap(path.headings[:-1]))).max() < 0.25
