"""The simulated lidar."""

import math
from typing import Any

import mujoco
import numpy as np

from thalweg.robot.robot_file import Robot
from thalweg.sensing.scan import Scan
from thalweg_sim.engine.scene import SEEN_BY_ALL, SEEN_BY_LIDAR

# Newer releases of MuJoCo take an argument for surface normals.
_NO_NORMALS = (None,) if "normal" in mujoco.mj_multiRay.__doc__ else ()


class SimulatedLidar:
    def __init__(self, robot: Robot, model: Any, data: Any, random: np.random.Generator) -> None:
        assert robot.lidar is not None
        self._lidar, self._model, self._data, self._random = robot.lidar, model, data, random
        self._base_from_sensor = robot.body.transform(robot.base_frame, robot.lidar.frame, robot.posture)
        view, beams = min(robot.lidar.field_of_view, math.tau), robot.lidar.beams
        self._angles = np.linspace(-view / 2, view / 2, beams, endpoint=view < math.tau - 0.01)
        self._directions = np.column_stack([np.cos(self._angles), np.sin(self._angles), np.zeros(beams)])
        self._groups = np.isin(np.arange(6), (SEEN_BY_ALL, SEEN_BY_LIDAR)).astype(np.uint8)
        self._site = data.site("lidar")

    def read(self, time: float) -> Scan:
        lidar, beams = self._lidar, self._lidar.beams
        rays = (self._directions @ self._site.xmat.reshape(3, 3).T).ravel()
        struck, distances = np.empty(beams, np.int32), np.empty(beams)
        query = (self._site.xpos, rays, self._groups, True, -1, struck, distances, *_NO_NORMALS)
        mujoco.mj_multiRay(self._model, self._data, *query, beams, lidar.range_max)
        ranges = distances + self._random.normal(0.0, lidar.noise, beams)
        ranges[ranges < lidar.range_min] = -np.inf
        ranges[(distances < 0) | (ranges > lidar.range_max)] = np.inf
        ranges[self._random.random(beams) < lidar.dropout] = np.nan
        first, spacing = float(self._angles[0]), float(self._angles[1] - self._angles[0])
        return Scan(time, ranges, first, spacing, lidar.range_min, lidar.range_max, self._base_from_sensor)
