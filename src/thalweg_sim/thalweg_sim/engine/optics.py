"""What a real lens and shutter do to a rendered pinhole image: distortion, a rolling shutter and motion blur."""

import math
from dataclasses import replace
from typing import Any

import cv2
import mujoco
import numpy as np

from thalweg.arrays import Floats
from thalweg.perception.calibration import Calibration, calibration_of
from thalweg.robot.sensors import Camera
from thalweg_sim.engine.faults import Faults
from thalweg_sim.engine.renderer import Renderer

STRIDE = 8  # px between the points at which the image's motion is worked out
MAX_INSTANTS = 7  # that an exposure is averaged over
STILL = 0.02  # px of motion that is not worth drawing
MAX_SLOPE = 4.0  # of the widest ray that is rendered
_OPTICAL_AXES = np.array([1.0, -1.0, -1.0])  # the engine's cameras have y up and look along -z


def true_calibration(camera: Camera, faults: Faults) -> Calibration:
    stated = calibration_of(camera)
    matrix = stated.matrix.copy()
    matrix[[0, 1], [0, 1]] *= 1 + faults.camera_focal
    matrix[:2, 2] += np.clip(faults.camera_centre, -matrix[:2, 2], matrix[:2, 2])
    return replace(stated, matrix=matrix)


class Optics:
    """Widens the model's camera to take in every ray of the true lens, and resamples its image.

    The image moves with the camera's velocity and each point's depth; what moves by itself stays sharp. A frame's
    stamp is the middle of the middle row's exposure.
    """

    def __init__(self, camera: Camera, faults: Faults, model: Any, data: Any) -> None:
        self._camera, self._model, self._data, self._id = camera, model, data, model.camera("camera").id
        width, height = self._size = camera.width, camera.height
        rays = np.nan_to_num(true_calibration(camera, faults).all_rays, nan=MAX_SLOPE + 1)
        across, down = np.abs(rays[(np.abs(rays) < MAX_SLOPE).all(axis=2)]).max(axis=0)
        focal = min((width - 1) / 2 / across, (height - 1) / 2 / down)
        model.cam_fovy[self._id] = math.degrees(2 * math.atan(height / 2 / focal))
        self._focal, centre = focal, np.array([width - 1, height - 1]) / 2
        self._sources = (rays * focal + centre).astype(np.float32)
        columns, rows = np.meshgrid(np.arange(STRIDE // 2, width, STRIDE), np.arange(STRIDE // 2, height, STRIDE))
        self._x, self._y = (columns - centre[0]) / focal, (rows - centre[1]) / focal
        self._coarse_sources = np.ascontiguousarray(self._sources[rows, columns] - STRIDE // 2) / np.float32(STRIDE)
        self._row_times = ((rows - centre[1]) / height * camera.readout).astype(np.float32)[..., None]

    @staticmethod
    def are_needed(camera: Camera, faults: Faults) -> bool:
        lens = (*camera.distortion, faults.camera_focal, *faults.camera_centre)
        return any((*lens, camera.exposure, camera.readout, camera.gamma != 1))

    def expose(self, renderer: Renderer, to_light: Floats) -> Floats:
        """The light on each pixel. `to_light` (256) turns a rendered shade into light."""
        colours, depths = renderer.colours_and_depths(STRIDE)
        light = cv2.LUT(cv2.cvtColor(colours, cv2.COLOR_RGB2GRAY), to_light)
        flow = cv2.remap(self._flow(depths), self._coarse_sources, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        fastest, exposure = float(np.abs(flow).max()), self._camera.exposure
        if fastest * (exposure + self._camera.readout) < STILL:
            return self._sample(light, self._sources)
        count = min(max(math.ceil(fastest * exposure), 1), MAX_INSTANTS)
        total, places = np.zeros(light.shape, np.float32), np.empty_like(self._sources)
        for instant in ((np.arange(count) + 0.5) / count - 0.5) * exposure:
            cv2.resize(flow * (self._row_times + np.float32(instant)), self._size, places)
            total += self._sample(light, np.subtract(self._sources, places, out=places))
        return total / np.float32(count)

    def _sample(self, light: Any, places: Any) -> Floats:
        return np.asarray(cv2.remap(light, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE))

    def _flow(self, depths: Floats) -> Any:
        """How fast (px/s) each point of the rendered image moves."""
        twist = np.zeros(6)
        mujoco.mj_objectVelocity(self._model, self._data, mujoco.mjtObj.mjOBJ_CAMERA, self._id, twist, 1)
        (wx, wy, wz), (vx, vy, vz) = twist.reshape(2, 3) * _OPTICAL_AXES
        x, y = self._x, self._y
        across = (x * vz - vx) / depths + x * y * wx - (1 + x * x) * wy + y * wz
        down = (y * vz - vy) / depths + (1 + y * y) * wx - x * y * wy - x * wz
        return (self._focal * np.dstack([across, down])).astype(np.float32)
