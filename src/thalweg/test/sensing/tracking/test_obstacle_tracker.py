import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import Pose, Twist
from thalweg.sensing.tracking.circles import fitted_centre

PILLARS = [(1.5, -0.6, 0.1), (2.5, 0.5, 0.08), (3.0, -1.0, 0.2), (0.8, 0.7, 0.1)]


def watched(world, discs_at, seconds, pose_at=lambda _: Pose(), **keywords):
    for time in np.arange(0.0, seconds + 0.01, 0.1):
        world.discs = discs_at(time)
        yield world.observe(time, pose_at(time), **{key: value(time) for key, value in keywords.items()})


def test_a_walker_is_followed_from_a_moving_robot_and_pillars_are_not(room, locobot):
    *_, last = watched(
        room(locobot),
        lambda time: [*PILLARS, (0.2, -2.5 + 0.8 * time, 0.2)],
        1.5,
        lambda time: Pose(0.5 * time),
        odometry=lambda time: Pose(0.5 * time, 0, 0.02 * time),
    )
    tracks = last.tracks
    assert (*tracks.positions.ravel(), *tracks.radii) == pytest.approx((0.2, -1.3, 0.2), abs=0.06)
    assert tracks.velocities[0] == pytest.approx((0, 0.8), abs=0.1)
    still = last.still_sweep.odom_from_base.apply(last.still_sweep.points)
    assert np.hypot(*(still - (0.2, -1.3)).T).min() > 0.5
    assert len(still) + len(tracks.points) == len(last.sweep.points)


def test_a_hidden_walker_keeps_its_id_while_its_uncertainty_grows(room, locobot):
    world = room(locobot, boxes=[(1.0, -0.35, 1.2, 0.35)])
    tracks = [one.tracks for one in watched(world, lambda time: [(2.5, -2.5 + time, 0.2)], 4.5)]
    before, hidden, after = tracks[14], tracks[30], tracks[45]
    assert before.ids.tolist() == hidden.ids.tolist() == after.ids.tolist() == [1]
    assert (len(hidden.points), hidden.positions[0]) == (0, pytest.approx((2.5, 0.5), abs=0.25))
    assert hidden.position_errors[0] > 10 * max(before.position_errors[0], after.position_errors[0])


def test_two_who_walk_shoulder_to_shoulder_are_two_and_a_pair_of_legs_is_one(room, locobot):
    def crowd(time):
        stride = 0.12 * math.sin(6 * time)
        legs = [(-1.5 + 0.7 * time + side * stride, 2.0 + side * 0.1, 0.06) for side in (-1, 1)]
        return [(3.4 - 0.8 * time, 0.0, 0.25), (3.4 - 0.8 * time, 0.5, 0.25), *legs]

    *_, last = watched(room(locobot), crowd, 2.0)
    order = np.argsort(last.tracks.positions[:, 1])
    assert last.tracks.positions[order] == pytest.approx(np.array([(1.8, 0.0), (1.8, 0.5), (-0.1, 2.0)]), abs=0.15)
    assert last.tracks.velocities[order] == pytest.approx(np.array([(-0.8, 0), (-0.8, 0), (0.7, 0)]), abs=0.35)


def test_one_who_stops_becomes_scenery_and_one_who_vanishes_is_dropped(room, locobot):
    def crowd(time):
        return [(2.0, -2.0 + min(time, 1.5), 0.2), *[(-2.0, -2.0 + time, 0.2)] * int(time < 2.0)]

    counts = [len(one.tracks) for one in watched(room(locobot), crowd, 6.0)]
    assert (counts[15], counts[26], counts[60]) == (2, 1, 0)


def test_a_shadow_that_slides_along_a_wall_is_nothing(room, jackal):
    world = room(jackal, boxes=[(1.0, y, 1.1, y + 0.25) for y in np.arange(-2.0, 2.0, 0.5)])
    sightings = watched(world, lambda _: [], 3.0, lambda time: Pose(0, -1.5 + time, 0.5))
    assert not any(len(one.tracks) for one in sightings)


def test_people_who_walk_past_a_standing_robot_do_not_move_it_by_scan_matching(room, jackal):
    world = room(jackal, size=14.0)
    *_, last = watched(
        world, lambda time: [(x - 1.2 * time, y, 0.3) for x in (3, 4.2, 5.5) for y in (-2, -0.9, 1, 2.2)], 2.0
    )
    early = last.scan_pose.pose
    for time in np.arange(2.1, 3.0, 0.1):
        world.discs = [(x - 0.12, y, radius) for x, y, radius in world.discs]
        last = world.observe(time, velocity=Twist())
    assert last.scan_pose.pose == pytest.approx(early, abs=0.005)
    assert (last.inputs.scan_shift, early.distance_to(Pose()) < 0.3) == (0.0, True)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(-3.1, 3.1), st.floats(1.0, 8.0), st.floats(0.15, 0.6), st.floats(-1.2, 0.2))
def test_the_centre_is_found_from_part_of_the_near_side(bearing, distance, radius, first):
    centre = distance * np.array([math.cos(bearing), math.sin(bearing)])
    angles = bearing + math.pi + np.linspace(first, first + 1.0, 12)
    points = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    x, y, variance = fitted_centre(points, radius, *(centre + 0.1))
    assert math.dist((x, y), centre) < max(0.01, 2 * math.sqrt(variance)) < radius
