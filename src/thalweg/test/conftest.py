import math

import numpy as np
import pytest

from thalweg import Pose, Twist, load_robot
from thalweg.geometry.transforms import to_pose
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observer
from thalweg.sensing.scan import Scan


@pytest.fixture(scope="session")
def locobot():
    return load_robot("locobot")


@pytest.fixture(scope="session")
def jackal():
    return load_robot("jackal")


class Room:
    """Boxes (left, bottom, right, top) and discs (x, y, radius) that a noiseless lidar sees, inside four walls."""

    def __init__(self, robot, boxes=(), discs=(), size=4.0):
        self.robot, self.boxes, self.discs = robot, [(-size, -size, size, size), *boxes], list(discs)
        self.observer = Observer(robot.footprint, robot.lidar)
        self.observer.map_from_odom = Pose()

    def scan(self, time, pose):
        lidar = self.robot.lidar
        mount = self.robot.body.transform(self.robot.base_frame, lidar.frame)
        sensor, spacing = pose @ to_pose(mount), lidar.field_of_view / lidar.beams
        angles = sensor.yaw - lidar.field_of_view / 2 + spacing * np.arange(lidar.beams) + 1e-9
        rays, ranges = np.column_stack([np.cos(angles), np.sin(angles)]), np.full(lidar.beams, math.inf)
        for box in self.boxes:
            slabs = np.sort((np.reshape(box, (2, 1, 2)) - sensor[:2]) / rays, axis=0)
            enter, leave = slabs[0].max(axis=1), slabs[1].min(axis=1)
            ranges = np.minimum(ranges, np.where((enter < leave) & (leave > 0), np.where(enter > 0, enter, leave), 99))
        for x, y, radius in self.discs:
            along = rays @ (x - sensor.x, y - sensor.y)
            chord = radius**2 - math.dist((x, y), sensor[:2]) ** 2 + along**2
            ranges = np.minimum(ranges, np.where((chord > 0) & (along > 0), along - np.sqrt(np.abs(chord)), 99))
        ranges[ranges < lidar.range_min] = -math.inf
        return Scan(time, ranges, -lidar.field_of_view / 2, spacing, lidar.range_min, lidar.range_max, mount)

    def observe(self, time, pose=None, velocity=None, *, odometry=None, scan=True):
        """The observation at a true pose; `odometry` is where the wheels think that is."""
        pose = pose or Pose()
        self.observer.add_odometry(Odometry(time, odometry or pose, velocity or Twist()))
        if scan:
            self.observer.add_scan(self.scan(time, pose) if scan is True else scan)
        return self.observer.observe(time)


@pytest.fixture
def room():
    return Room
