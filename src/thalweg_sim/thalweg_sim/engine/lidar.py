"""The simulated lidar: swept over its period, and with the habits of real drivers."""

import math
from typing import Any

import mujoco
import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_pose, from_rpy
from thalweg.robot.sensors import Lidar
from thalweg.sensing.scan import Scan
from thalweg_sim.engine.faults import Faults, is_during
from thalweg_sim.engine.scene import SEEN_BY_ALL, SEEN_BY_LIDAR
from thalweg_sim.engine.surfaces import GLASS, Surfaces

# Newer releases of MuJoCo take an argument for surface normals.
_NO_NORMALS = (None,) if "normal" in mujoco.mj_multiRay.__doc__ else ()
_NO_READING = {"inf": np.inf, "zero": 0.0, "nan": np.nan}
_OPAQUE, _GLASS = (np.isin(np.arange(6), groups).astype(np.uint8) for groups in ((SEEN_BY_ALL, SEEN_BY_LIDAR), GLASS))
_PROBE = 0.002  # rad between the two rays that find a pane's slope


def beam_angles(lidar: Lidar) -> Floats:
    view = min(lidar.field_of_view, math.tau)
    return np.linspace(-view / 2, view / 2, lidar.beams, endpoint=view < math.tau - 0.01)


def cast_rays(model: Any, data: Any, origin: Floats, rays: Floats, groups: Any, reach: float) -> tuple[Floats, Any]:
    """How far (m; infinite for no hit) each of the unit `rays` (N, 3) gets among `groups`, and the geom it hits."""
    struck, distances = np.empty(len(rays), np.int32), np.empty(len(rays))
    query = (origin, rays.ravel(), groups, True, -1, struck, distances, *_NO_NORMALS)
    mujoco.mj_multiRay(model, data, *query, len(rays), reach)
    distances[distances < 0] = np.inf
    return distances, struck


class SimulatedLidar:
    """Casts a lidar's beams as it turns.

    `base_from_sensor` is the mount that the scans claim. `advance` must be called in every tick.
    """

    def __init__(
        self,
        lidar: Lidar,
        faults: Faults,
        base_from_sensor: Floats,
        surfaces: Surfaces,
        model: Any,
        data: Any,
        random: np.random.Generator,
        site: str = "lidar",
    ) -> None:
        self._lidar, self._faults, self._base_from_sensor, self._surfaces = lidar, faults, base_from_sensor, surfaces
        self._model, self._data, self._random, self._site = model, data, random, data.site(site)
        beams, self._angles = lidar.beams, beam_angles(lidar)
        self._increment = 1 / (lidar.rate * beams) if lidar.swept else 0.0
        self._in_turn = self._angles[::-1] if lidar.clockwise else self._angles
        self._mount_error = from_pose(Pose(*faults.lidar_mount)) @ from_rpy(rpy=(math.pi * faults.lidar_mirrored, 0, 0))
        self._distances = np.empty(beams)  # in the order of measuring
        self._turns, self._measured = 0, 0

    def is_due(self, time: float) -> bool:
        """Whether any beam is to be measured by `time` (s)."""
        return self._lidar.swept or time * self._lidar.rate >= self._turns - 1e-9

    def advance(self, time: float) -> Scan | None:
        """Measure the beams that are due by `time` (s). Gives the scan if that completes one."""
        lidar, scan = self._lidar, None
        while True:
            began = self._turns / lidar.rate + self._increment
            passed = (time - began + 1e-9) / self._increment + 1 if lidar.swept else lidar.beams * self.is_due(time)
            due = int(min(max(passed, 0), lidar.beams))
            if due > self._measured:
                ages = time - began - self._increment * np.arange(self._measured, due)
                self._distances[self._measured : due] = self._cast(self._in_turn[self._measured : due], ages)
                self._measured = due
            if due < lidar.beams:
                return scan
            scan = self._scan(began if lidar.swept else time, time)
            self._turns, self._measured = self._turns + 1, 0

    def _cast(self, angles: Floats, ages: Floats) -> Floats:
        """True ranges (m; infinite for none) of beams that left the sensor `ages` (s) ago, within this tick."""
        ages, velocity = ages * self._lidar.swept, self._data.qvel
        turn = self._site.xmat.reshape(3, 3)
        origin, turn = self._site.xpos + turn @ self._mount_error[:3, 3], turn @ self._mount_error[:3, :3]
        angles = angles - velocity[2] * ages * turn[2, 2]
        origin[:2] -= velocity[:2] * ages[len(ages) // 2]
        distances, struck = self._rays(origin, turn, angles, _OPAQUE)
        if self._surfaces.dark.any():
            distances[self._surfaces.dark[struck] & (distances > self._faults.dark_range)] = np.inf
        if self._surfaces.has_glass:
            panes, beside = (self._rays(origin, turn, angles + step, _GLASS)[0] for step in (0.0, _PROBE))
            with np.errstate(invalid="ignore"):
                is_square = np.abs(beside - panes) < panes * _PROBE * math.tan(self._faults.glass_angle)
            distances = np.where(is_square, np.minimum(panes, distances), distances)
        return distances

    def _rays(self, origin: Floats, turn: Floats, angles: Floats, groups: Any) -> tuple[Floats, Any]:
        rays = np.outer(np.cos(angles), turn[:, 0]) + np.outer(np.sin(angles), turn[:, 1])
        return cast_rays(self._model, self._data, origin, rays, groups, self._lidar.range_max)

    def _scan(self, began: float, time: float) -> Scan:
        lidar, faults, beams = self._lidar, self._faults, self._lidar.beams
        ranges = self._distances[:: -1 if lidar.clockwise else 1] + self._random.normal(0.0, lidar.noise, beams)
        ranges[ranges < lidar.range_min] = -np.inf
        ranges[ranges > lidar.range_max] = np.inf
        ranges[self._random.random(beams) < lidar.dropout] = np.nan
        if is_during(faults.lidar_covered, time):
            ranges[:] = np.inf
        if faults.no_reading in _NO_READING:
            ranges[~np.isfinite(ranges)] = _NO_READING[faults.no_reading]
        stamp = began + self._increment * (beams - 1) * (lidar.stamped_at == "end")
        range_min = lidar.range_min if faults.stated_range_min is None else faults.stated_range_min
        first, spacing = float(self._angles[0]), float(self._angles[1] - self._angles[0])
        return Scan(stamp, ranges, first, spacing, range_min, lidar.range_max, self._base_from_sensor, self._increment)
