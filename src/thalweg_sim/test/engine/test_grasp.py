"""The gripper, loose objects and the depth camera, with no skill involved."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from thalweg import Pose, load_robot
from thalweg.arm.picking.manipulator import Manipulator
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.tabletop.segmentation import point_cloud
from thalweg.sensing.depth import DepthImage
from thalweg_sim.engine.simulator import Simulator
from thalweg_sim.world.model import Prop, Shape, World

YOUBOT = replace(load_robot("youbot"), lidar=None, camera=None)
ARM = Manipulator(YOUBOT)
TABLE = Prop("table_1", from_rpy((0.75, 0, 0.11)), (Shape("cylinder", (0.4, 0.4, 0.11), np.eye(4)),))


def joints_at(x, y, z):
    return ARM.solve(ARM.hand_pose(np.array([x, y, z]), 0.6), ARM.rest)


def thing(y=0.0, kind="box", mass=0.2, x=0.5):
    return Prop("thing", from_rpy((x, y, 0.27)), (Shape(kind, (0.02, 0.02, 0.05), np.eye(4)),), mass=mass)


def simulator_with(*props, joints=None):
    start = dict(zip(ARM.chain.joint_names, joints_at(0.5, 0, 0.295) if joints is None else joints, strict=True))
    robot = replace(YOUBOT, posture={**YOUBOT.posture, **start})
    return Simulator(robot, World(Path("rig"), (TABLE, *props)), Pose(), 0)


def move(simulator, joints, finger, seconds=1.0):
    start = simulator.servos.targets[[simulator.servos.names.index(name) for name in ARM.chain.joint_names]]
    for share in np.linspace(0, 1, round(seconds * 20)):
        targets = start + (joints - start) * share**2 * (3 - 2 * share)
        simulator.command_joints(
            {**dict(zip(ARM.chain.joint_names, targets, strict=True)), ARM.jaws.joint.name: finger}
        )
        for _ in range(5):
            simulator.step()


@pytest.mark.parametrize(
    ("kind", "mass", "friction", "rise"),
    [("box", 0.2, 0.8, 0.075), ("cylinder", 0.2, 0.8, 0.075), ("box", 0.2, 0.05, 0.0), ("box", 3.0, 0.8, 0.0)],
)
def test_only_friction_lifts_an_object(kind, mass, friction, rise):
    simulator = simulator_with(thing(kind=kind, mass=mass))
    simulator.model.geom_friction[simulator.model.geom_priority == 1, 0] = friction
    move(simulator, joints_at(0.5, 0, 0.295), 0.0)
    assert simulator.servos.read(0).positions[ARM.jaws.joint.name] == pytest.approx(0.02, abs=0.001)
    assert (simulator.contacts, simulator.held) == (0, {simulator.model.body("prop/1").id})
    for _ in range(3):
        move(simulator, joints_at(0.5, 0, 0.37), 0.0)
    assert simulator.data.body("prop/1").xpos[2] - 0.27 == pytest.approx(rise, abs=0.003)


def test_the_fingers_open_at_once_after_a_long_hold():
    simulator = simulator_with(thing())
    move(simulator, joints_at(0.5, 0, 0.295), 0.0, seconds=5)
    move(simulator, joints_at(0.5, 0, 0.295), 0.035)
    assert simulator.servos.read(0).positions[ARM.jaws.joint.name] == pytest.approx(0.035, abs=0.001)


@pytest.mark.parametrize(
    ("props", "finger", "end"),
    [
        ([thing(0.08)], 0.035, (0.5, 0.04, 0.295)),
        ([], 0.035, (0.5, 0, 0.22)),
        ([thing(), thing(x=0.555)], 0.0, (0.525, 0, 0.3)),
    ],
    ids=["a neighbour", "the table", "a neighbour of the load"],
)
def test_any_other_touch_is_a_contact(props, finger, end):
    simulator = simulator_with(*props)
    move(simulator, joints_at(0.5, 0, 0.295), finger)
    assert simulator.contacts == 0
    move(simulator, joints_at(*end), finger)
    assert simulator.contacts > 0


def test_depth_images_come_only_when_asked_for_and_show_the_table_where_it_is():
    joints = joints_at(0.42, 0, 0.37)
    with closing(simulator_with(joints=joints)) as simulator:
        images = []
        for tick in range(60):
            simulator.depth_on = tick > 30
            images += [reading for reading in simulator.step() if isinstance(reading, DepthImage)]
    assert [image.stamp for image in images] == pytest.approx([0.4])
    points = point_cloud(images, ARM.base_from_camera(joints))
    heights = points[np.hypot(points[:, 0] - 0.75, points[:, 1]) < 0.35, 2]
    assert heights.mean() == pytest.approx(0.22, abs=3e-4)
    assert 2e-4 < np.percentile(np.abs(heights - 0.22), 68) < 2e-3
