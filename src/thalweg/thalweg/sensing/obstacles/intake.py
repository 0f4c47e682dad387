"""From obstacle sensors' readings to views: placed by odometry, and without what is accounted for already."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_rpy
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import DepthSensor, Lidar, ObstacleSensor, RangeSensor
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.history import OdometryHistory
from thalweg.sensing.obstacles import readings
from thalweg.sensing.obstacles.deskewing import deskewed
from thalweg.sensing.obstacles.flattening import flattened
from thalweg.sensing.obstacles.floor import FloorFit
from thalweg.sensing.obstacles.readings import BLANK, CloudReading, ObstacleReading, RangeReading
from thalweg.sensing.obstacles.view import Band, ObstacleView, surveyed
from thalweg.sensing.own_body import OwnBodyMask
from thalweg.sensing.scan import DeskewedScan, Scan, place_scan
from thalweg.sensing.timing import CHECK_PERIOD
from thalweg.sensing.tracking.tracks import Tracks

_HEADROOM = 0.03  # m above the robot
_OWN_BODY = 0.01  # m outside the footprint within which a point is the robot's own
_SAME, _SAME_GROWTH = 0.03, 0.012  # m, and m for each m^2 away, within which a mark is what the lidar sees too
_ON_TRACK = 0.3  # m beyond a moving thing's radius: its arms, and its way since the last scan
_COVERED = 0.01  # share of pixels with a depth, below which a camera that should see the floor is blind


class ObstacleIntake:
    """`views` has the newest of each of the robot's obstacle sensors, or None.

    Unless it `makes_views`, it only flattens a 3D lidar's clouds.
    """

    def __init__(self, robot: Robot, *, makes_views: bool = True) -> None:
        self._robot, self._sensors, self._makes_views = robot, robot.obstacle_sensors, makes_views
        self._floors = [FloorFit() for _ in self._sensors]
        self._own_bodies = [OwnBodyMask() for _ in self._sensors]
        self.forget()

    def forget(self) -> None:
        self.views: tuple[ObstacleView | None, ...] = (None,) * len(self._sensors)
        self._waiting: list[deque[ObstacleReading]] = [deque(maxlen=4) for _ in self._sensors]
        self._taken_at = [-math.inf] * len(self._sensors)

    def add(self, reading: ObstacleReading, history: OdometryHistory) -> Scan | None:
        """Gives a flat scan if this is the 3D lidar that stands in for a flat one."""
        sensor = self._sensors[reading.index]
        if isinstance(sensor, Lidar) and isinstance(reading.data, Scan):
            reading = replace(reading, data=reading.data.as_driven(sensor.stamped_at, clockwise=sensor.clockwise))
        elif isinstance(reading.data, CloudReading) and (self._makes_views or sensor is self._robot.lidar):
            cloud = deskewed(reading.data, reading.base_from_sensor, history)
            reading = replace(reading, stamp=reading.stamp + cloud.stamp - reading.data.stamp, data=cloud)
        if self._makes_views:
            self._waiting[reading.index].append(reading)
        if sensor is self._robot.lidar and isinstance(sensor, Lidar) and isinstance(reading.data, CloudReading):
            return flattened(reading.stamp, reading.data.points, self._on_floor(reading.base_from_sensor), sensor)
        return None

    def update(self, history: OdometryHistory, offset: float, sweep: DeskewedScan | None, tracks: Tracks) -> None:
        """Take each sensor's newest reading that odometry has reached. `offset` (s) puts stamps on our clock."""
        for index, waiting in enumerate(self._waiting):
            for reading in reversed(waiting):
                stamp = reading.data.finished if isinstance(reading.data, Scan) else reading.stamp
                if stamp < self._taken_at[index] + CHECK_PERIOD and not isinstance(reading.data, RangeReading):
                    break
                if stamp > self._taken_at[index] and (pose := history.pose_at(stamp)):
                    self._taken_at[index] = stamp
                    waiting.clear()
                    if view := self._view(reading, stamp + offset, pose, history, sweep, tracks):
                        self.views = (*self.views[:index], view, *self.views[index + 1 :])
                    break

    def _on_floor(self, base_from_sensor: Floats) -> Floats:
        return np.asarray(from_rpy((0.0, 0.0, self._robot.stature.base)) @ base_from_sensor)

    def _view(
        self,
        reading: ObstacleReading,
        stamp: float,
        pose: Pose,
        history: OdometryHistory,
        main: DeskewedScan | None,
        tracks: Tracks,
    ) -> ObstacleView | None:
        """None if the reading says nothing, so that the sensor's timeout stops the robot."""
        sensor, data, sweep = self._sensors[reading.index], reading.data, None
        mount = self._on_floor(reading.base_from_sensor)
        if isinstance(data, Scan):
            if (sweep := self._placed(reading.index, data, pose, history)) is None:
                return None
            points, mount = readings.points_of_sweep(sweep), from_rpy(mount[:3, 3])
        elif isinstance(data, RangeReading):
            if not len(points := readings.points_of_range(data)):
                return None
        else:
            points = readings.points_of_image(data) if isinstance(data, DepthImage) else readings.points_of_cloud(data)
            if isinstance(data, DepthImage) and _is_covered(points, mount, sensor.range_max):
                nothing = surveyed(points[:0], np.ascontiguousarray(mount), self._band(sensor, mount))
                return ObstacleView(stamp, pose, mount, *nothing[:2], points[:0], *nothing[2:], is_blind=True)
            mount = self._floors[reading.index].levelled(points, mount, sensor.reach)
        marks, cells, ranges, nearest = surveyed(points, np.ascontiguousarray(mount), self._band(sensor, mount))
        is_new = self._robot.footprint.distances(np.ascontiguousarray(marks[:, :2])) > _OWN_BODY
        is_new |= marks[:, 3] == 0  # a drop under the robot's edge is no part of it
        if main and len(marks):
            is_known = _is_accounted_for(pose.apply(marks[:, :2]), main, tracks) & (marks[:, 3] > 0)
            is_new &= ~(is_known.any() if isinstance(sensor, RangeSensor) else is_known)  # one echo, wherever it was
        return ObstacleView(stamp, pose, mount, marks[is_new], cells, points, ranges, nearest, sweep)

    def _placed(self, index: int, scan: Scan, pose: Pose, history: OdometryHistory) -> DeskewedScan | None:
        lidar, own_body = self._sensors[index], self._own_bodies[index]
        assert isinstance(lidar, Lidar)
        own_body.yaw, footprint = pose.yaw, self._robot.footprint
        return place_scan(scan, history.pose_at, footprint, blank_is_clear=lidar.blank_is_clear, own_beams=own_body)

    def _band(self, sensor: ObstacleSensor, mount: Floats) -> Band:
        robot, is_dense = self._robot, isinstance(sensor, DepthSensor)
        top = max(robot.stature.top, float(mount[2, 3])) + _HEADROOM
        if isinstance(sensor, RangeSensor):  # one that points at the floor, well within its range, expects to find it
            blank_is_drop = bool(mount[2, 3] < -0.8 * sensor.range_max * mount[2, 0])
        else:
            blank_is_drop = isinstance(sensor, DepthSensor) and sensor.blank_is_drop
        return Band(float(robot.step), float(top), float(sensor.reach), 1 + is_dense, blank_is_drop)


def _is_covered(points: Floats, mount: Floats, range_max: float) -> bool:
    some = points[::7]
    if np.count_nonzero(some[:, 2] < BLANK) > _COVERED * len(some):
        return False
    return bool(((some @ mount[2, :3]) * (0.8 * range_max / BLANK) < -mount[2, 3]).mean() > 10 * _COVERED)


def _is_accounted_for(points: Floats, sweep: DeskewedScan, tracks: Tracks) -> Bools:
    """Which points (N, 2; odom frame) the lidar has too, more exactly; or belong to something that is moving."""
    x, y = (sweep.odom_from_base.inverse().apply(points) - sweep.origin).T
    distances, lengths = np.hypot(x, y), np.where(sweep.echoes, sweep.lengths, np.inf)
    after = np.searchsorted(sweep.bearings, bearings := np.arctan2(y, x))
    beams = (after[:, None] + np.arange(-2, 2)) % len(lengths)
    is_near = np.abs(lengths[beams] - distances[:, None]) < (_SAME + _SAME_GROWTH * distances**2)[:, None]
    is_known = (is_near & (np.abs(sweep.bearings[beams] - bearings[:, None]) < 3 * sweep.spacing)).any(axis=1)
    for centre, radius in zip(tracks.positions, tracks.radii, strict=True):
        is_known |= np.hypot(*(points - centre).T) < radius + _ON_TRACK
    return np.asarray(is_known)
