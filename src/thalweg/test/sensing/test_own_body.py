import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg import Pose


@pytest.fixture
def world(room, locobot):
    """The minimum range reaches past the outline, so "too near" does not say whose the thing is."""
    return room(replace(locobot, lidar=replace(locobot.lidar, range_min=0.25)))


def too_near(world, time, yaw, own, others=()):
    pose = Pose(yaw=yaw)
    world.discs = [*((*pose.apply(np.array(disc[:2])), disc[2]) for disc in own), *others]
    sweep = world.observe(time, pose).sweep
    return np.degrees(sweep.bearings[sweep.too_near])


def test_posts_that_were_there_from_the_start_are_the_robots_own_and_a_newcomer_is_not(world):
    posts = [(-0.08, 0.09, 0.01), (0.08, -0.09, 0.01)]
    assert not len(too_near(world, 0.0, 0.0, posts))
    assert too_near(world, 0.1, 0.0, posts, [(0.22, 0.0, 0.02)]) == pytest.approx(0, abs=8)
    assert len(too_near(world, 0.2, 0.0, posts, [(0.22, 0.0, 0.02)])) > 15


def test_a_wide_part_is_an_obstacle_until_it_has_turned_with_the_robot(world):
    counts = [len(too_near(world, 0.1 * step, 0.2 * step, [(-0.12, 0.0, 0.05)])) for step in range(12)]
    assert (min(counts[:8]) > 50, counts[-2:]) == (True, [0, 0])


def test_a_table_leg_that_was_taken_for_a_post_is_an_obstacle_once_the_robot_turns(world):
    leg = [(0.22 * math.cos(1), 0.22 * math.sin(1), 0.015)]
    counts = [len(too_near(world, 0.1 * step, 0.3 * (step in (1, 2, 3)), [], leg)) for step in range(5)]
    assert (counts[0], min(counts[1:]) > 10) == (0, True)


def test_noise_does_not_put_a_post_at_the_rim_outside_the_robot(room, locobot):
    world, random = room(locobot, discs=[(-0.11, 0.135, 0.008)]), np.random.default_rng(0)
    for step in range(40):
        scan = world.scan(0.1 * step, Pose())
        scan.ranges[:] += random.normal(0, 0.01, 720)
        assert world.observe(0.1 * step, scan=scan).sweep.lengths.min() > 1
