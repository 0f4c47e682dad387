"""Simulated depth cameras, 3D lidars and range sensors that watch for obstacles."""

import math
from typing import Any

import numpy as np

from thalweg.arrays import Floats
from thalweg.robot.sensors import DepthSensor, Lidar, ObstacleSensor, RangeSensor
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.obstacles.readings import CloudReading, RangeReading, cloud_of
from thalweg_sim.engine.depth import SimulatedDepthCamera
from thalweg_sim.engine.lidar import beam_angles, cast_rays
from thalweg_sim.engine.scene import SEEN_BY_ALL, SEEN_BY_CAMERA, SEEN_BY_LIDAR, sensor_name

_WITH_FLOOR = np.isin(np.arange(6), (SEEN_BY_ALL, SEEN_BY_CAMERA, SEEN_BY_LIDAR)).astype(np.uint8)
_CONE_RAYS = 9  # across a range sensor's cone, which is taken to be flat


class SimulatedObstacleSensor:
    """Any but a flat lidar. Use and close it on the thread that first reads from it."""

    def __init__(self, sensor: ObstacleSensor, index: int, model: Any, data: Any, random: np.random.Generator) -> None:
        self._sensor, self._model, self._data, self._random = sensor, model, data, random
        self._name, self._camera = sensor_name(index), None
        if isinstance(sensor, DepthSensor):
            self._camera = SimulatedDepthCamera(sensor, model, data, random, self._name)
        elif isinstance(sensor, Lidar):
            tilts = np.linspace(-0.5, 0.5, sensor.rings) * sensor.vertical_field_of_view
            self._rays = _directions(beam_angles(sensor), tilts)
        elif isinstance(sensor, RangeSensor):
            self._rays = _directions(np.linspace(-0.5, 0.5, _CONE_RAYS) * sensor.field_of_view, np.zeros(1))

    def read(self, time: float) -> DepthImage | CloudReading | RangeReading:
        sensor, random = self._sensor, self._random
        if self._camera:
            image = self._camera.read(time)
            return cloud_of(image) if sensor.message == "points" else image
        assert isinstance(sensor, Lidar | RangeSensor)
        site = self._data.site(self._name)
        rays = self._rays @ site.xmat.reshape(3, 3).T
        ranges = cast_rays(self._model, self._data, site.xpos.copy(), rays, _WITH_FLOOR, sensor.range_max)[0]
        if isinstance(sensor, RangeSensor):
            nearest = float(ranges.min() + random.normal(0.0, sensor.noise))
            nearest = -math.inf if nearest < sensor.range_min else math.inf if nearest > sensor.range_max else nearest
            return RangeReading(time, nearest, sensor.field_of_view, sensor.range_min, sensor.range_max)
        ranges += random.normal(0.0, sensor.noise, len(ranges))
        kept = (
            (sensor.range_min < ranges) & (ranges < sensor.range_max) & (random.random(len(ranges)) >= sensor.dropout)
        )
        return CloudReading(time, (self._rays[kept] * ranges[kept, None]).astype(np.float32))

    def close(self) -> None:
        if self._camera:
            self._camera.close()


def _directions(bearings: Floats, tilts: Floats) -> Floats:
    bearing, tilt = (grid.ravel() for grid in np.meshgrid(bearings, tilts))
    return np.column_stack([np.cos(tilt) * np.cos(bearing), np.cos(tilt) * np.sin(bearing), np.sin(tilt)])
