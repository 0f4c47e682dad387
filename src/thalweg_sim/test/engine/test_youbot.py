from contextlib import closing

import numpy as np
import pytest

from thalweg import Chain, Pose, Twist, load_robot
from thalweg.sensing.scan import Scan
from thalweg_sim.engine.robot_shapes import link_shapes
from thalweg_sim.engine.simulator import Simulator
from thalweg_sim.world.floor_plan import corner_points
from thalweg_sim.world.loading import load_world

YOUBOT = load_robot("youbot")


def test_the_arm_has_kukas_lengths_and_a_closed_form():
    arm = Chain(YOUBOT.body, "arm_link_0", "arm_link_5")
    assert arm.has_closed_form
    assert arm.forward(np.zeros(5))[:3, 3] == pytest.approx((0.055, 0, 0.535))


def test_folded_it_lies_within_its_footprint():
    for link, shapes in link_shapes(YOUBOT).items():
        placed = YOUBOT.body.transform("base_link", link, YOUBOT.posture)
        for shape in shapes:
            points = corner_points(shape) @ placed[:3, :3].T + placed[:3, 3]
            assert YOUBOT.footprint.distances(np.ascontiguousarray(points[:, :2])).max() < 1e-6, link


def test_it_slides_sideways_and_its_lidar_sees_all_round():
    with closing(Simulator(YOUBOT, load_world("flat"), Pose(7.6, 1.6, 0), 0)) as simulator:
        simulator.camera_on, readings = False, []
        for _ in range(100):
            simulator.command(Twist(0, 0.3, 0))
            readings += simulator.step()
    assert simulator.velocity == pytest.approx((0, 0.3, 0), abs=1e-3)
    scan = next(reading for reading in readings if isinstance(reading, Scan))
    assert (scan.ranges > 0.35).mean() > 0.95
