import dataclasses
import math
from contextlib import closing

import cv2
import numpy as np
import pytest

from thalweg import Pose, Twist
from thalweg.sensing.history import Odometry
from thalweg.sensing.scan import Scan, read_scan
from thalweg_sim.engine.camera import CameraFrame
from thalweg_sim.engine.simulator import Simulator
from thalweg_sim.world.loading import load_world


def run(simulator, seconds, twist=None):
    """The readings, each with the time at which it came."""
    readings = []
    for _ in range(round(seconds * 100)):
        if twist:
            simulator.command(twist)
        readings += [(simulator.time, reading) for reading in simulator.step()]
    return readings


@pytest.fixture
def simulate(locobot, world_file):
    def make(*walls, seed=0, more="", **changes):
        robot = dataclasses.replace(locobot, camera=None, **changes)
        return Simulator(robot, load_world(world_file(*walls, more=more)), Pose(), seed)

    return make


def test_the_base_answers_with_its_gain_lag_and_delay(simulate, locobot):
    drive = dataclasses.replace(locobot.drive, gain=(0.8, 1, 1), time_constant=(0.2, 0.2, 0.1), delay=0.1)
    simulator = simulate(drive=drive)
    run(simulator, 0.3, Twist(0.2))
    assert simulator.velocity.vx == pytest.approx(0.16 * (1 - math.exp(-1)), rel=0.02)


def test_acceleration_is_limited_and_the_base_stops_when_commands_do(simulate):
    simulator = simulate()
    run(simulator, 0.42, Twist(0.7))
    assert simulator.velocity.vx == pytest.approx(0.4, abs=0.01)
    run(simulator, 1.6)
    assert simulator.velocity.speed < 1e-3


def test_a_wall_stops_the_robot_and_counts_as_one_contact(simulate):
    simulator = simulate((1.05, 0, 0.1, 4))
    run(simulator, 4, Twist(0.4))
    assert (simulator.contacts, simulator.pose.x) == (1, pytest.approx(1 - 0.178, abs=0.005))


def test_odometry_drifts_by_seed(simulate):
    errors = []
    for seed in range(4):
        simulator = simulate(seed=seed, lidar=None)
        odometry = [reading for _, reading in run(simulator, 6, Twist(0.5)) if isinstance(reading, Odometry)][-1]
        errors.append(odometry.pose.distance_to(simulator.pose))
    assert 0.03 < np.mean(errors) < 0.4
    assert len(set(errors)) == 4


def test_scans_come_late_with_their_noise_and_see_a_turned_prop(simulate, locobot):
    crate = "<include><uri>model://crate</uri><pose>4.9 2.4 0 0 0 0.7</pose></include>"
    came, scan = next(
        entry for entry in run(simulate((-2.05, 0, 0.1, 2), more=crate), 0.15) if isinstance(entry[1], Scan)
    )
    points = read_scan(scan, Pose(), locobot.footprint).points
    wall, on_crate = points[points[:, 0] < 0], Pose(4.9, 2.4, 0.7).inverse().apply(points[points[:, 0] > 0])
    assert (came - scan.finished, scan.span) == pytest.approx((0.02, 0.1 * 719 / 720))
    assert (wall[:, 0].mean(), wall[:, 0].std()) == pytest.approx((-2, 0.01), abs=0.003)
    assert len(on_crate) >= 9
    assert np.abs(on_crate).max(axis=1) == pytest.approx(0.225, abs=0.04)


def test_the_docks_marker_is_rendered_where_a_pinhole_puts_it(locobot):
    with closing(Simulator(locobot, load_world("flat"), Pose(0.729, 2.9, math.pi), 0)) as simulator:
        frames = [entry for entry in run(simulator, 0.4) if isinstance(entry[1], CameraFrame)]
        clean = simulator.camera.glance(0.0).image
    assert frames[0][0] - frames[0][1].stamp == pytest.approx(0.06)
    assert np.std(frames[0][1].image[:80, :80] - frames[1][1].image[:80, :80].astype(float)) == pytest.approx(
        5.7, abs=0.5
    )
    # 0.5 m from a lens that is 0.3435 m high; the white sheet is 0.15 m across, centred at 0.3 m.
    scale = 320 / math.tan(math.radians(35)) / 0.5
    left, top, width, height = cv2.boundingRect((clean[180:380, 230:410] > 150).view(np.uint8))
    expected = (320 - 0.075 * scale, 240 - 0.0315 * scale, 0.15 * scale, 0.15 * scale)
    assert (230 + left, 180 + top, width, height) == pytest.approx(expected, abs=1.5)


@pytest.mark.parametrize(
    ("pose", "charges"), [((0.479, 2.9, 3.14), True), ((0.479, 2.95, 3.14), False), ((0.479, 2.9, 2.9), False)]
)
def test_the_battery_charges_only_square_on_the_pads_which_are_no_contact(locobot, pose, charges):
    simulator = Simulator(dataclasses.replace(locobot, camera=None), load_world("flat"), Pose(*pose), 0)
    run(simulator, 0.3)
    assert (simulator.battery.state.current > 0, simulator.contacts) == (charges, 0)
