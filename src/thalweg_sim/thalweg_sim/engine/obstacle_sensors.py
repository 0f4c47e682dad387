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
    """Any but a lidar. Use and close it on the thread that first reads from it."""

    def __init__(self, sensor: ObstacleSensor, index: int, model: Any, data: Any, random: np.random.Generator) -> None:
        self._sensor, self._model, self._data, self._random = sensor, model, data, random
        self._name, self._camera = sensor_name(index), None
        if isinstance(sensor, DepthSensor):
            self._camera = SimulatedDepthCamera(sensor, model, data, random, self._name)
        elif isinstance(sensor, RangeSensor):
            self._rays = _directions(np.linspace(-0.5, 0.5, _CONE_RAYS) * sensor.field_of_view, np.zeros(1))

    def read(self, time: float) -> DepthImage | CloudReading | RangeReading:
        sensor, random = self._sensor, self._random
        if self._camera:
            image = self._camera.read(time)
            return cloud_of(image) if sensor.message == "points" else image
        assert isinstance(sensor, RangeSensor)
        nearest = float(_ranges(self._model, self._data, self._name, self._rays, sensor).min())
        nearest += random.normal(0.0, sensor.noise)
        nearest = -math.inf if nearest < sensor.range_min else math.inf if nearest > sensor.range_max else nearest
        return RangeReading(time, nearest, sensor.field_of_view, sensor.range_min, sensor.range_max)

    def close(self) -> None:
        if self._camera:
            self._camera.close()


class SimulatedRingLidar:
    """A 3D lidar. Each column of beams is cast in the tick that it is due in, so call `advance` in every tick."""

    def __init__(self, lidar: Lidar, index: int, model: Any, data: Any, random: np.random.Generator) -> None:
        self._lidar, self._model, self._data, self._random, self._name = lidar, model, data, random, sensor_name(index)
        tilts = np.linspace(-0.5, 0.5, lidar.rings) * lidar.vertical_field_of_view
        self._rays = _directions(beam_angles(lidar)[:: -1 if lidar.clockwise else 1], tilts)
        self._ranges, self._times = np.empty(len(self._rays)), np.empty(len(self._rays))
        self._turns, self._measured = 0, 0

    def is_due(self, time: float) -> bool:
        return self._lidar.swept or time * self._lidar.rate >= self._turns + 1 - 1e-9

    def advance(self, time: float) -> CloudReading | None:
        """Gives the cloud if the beams that are due by `time` (s) complete one."""
        lidar, count = self._lidar, len(self._rays)
        due = slice(
            self._measured, min(count, lidar.rings * int((time * lidar.rate - self._turns + 1e-9) * lidar.beams))
        )
        if due.stop > due.start:
            self._ranges[due] = _ranges(self._model, self._data, self._name, self._rays[due], lidar)
            self._times[due], self._measured = time, due.stop
        if self._measured < count:
            return None
        self._turns, self._measured = self._turns + 1, 0
        ranges = self._ranges + self._random.normal(0.0, lidar.noise, count)
        kept = (lidar.range_min < ranges) & (ranges < lidar.range_max) & (self._random.random(count) >= lidar.dropout)
        stamp = float(self._times[-1 if lidar.stamped_at == "end" else 0])
        points = (self._rays[kept] * ranges[kept, None]).astype(np.float32)
        return CloudReading(stamp, points, (self._times[kept] - stamp).astype(np.float32) if lidar.swept else None)


def _ranges(model: Any, data: Any, name: str, rays: Floats, sensor: ObstacleSensor) -> Floats:
    site = data.site(name)
    return cast_rays(model, data, site.xpos.copy(), rays @ site.xmat.reshape(3, 3).T, _WITH_FLOOR, sensor.range_max)[0]


def _directions(bearings: Floats, tilts: Floats) -> Floats:
    bearing, tilt = (grid.ravel() for grid in np.meshgrid(bearings, tilts, indexing="ij"))
    return np.column_stack([np.cos(tilt) * np.cos(bearing), np.cos(tilt) * np.sin(bearing), np.sin(tilt)])
