"""The simulated depth camera: rendered depths with a stereo camera's faults."""

from typing import Any

import numpy as np

from thalweg.perception.calibration import Calibration
from thalweg.robot.sensors import DepthCamera
from thalweg.sensing.depth import DepthImage
from thalweg_sim.engine.renderer import Renderer

_STEP = 0.001  # m; what a 16-bit depth image resolves
_EDGE = 0.05  # share of the depth by which neighbours differ across an edge
_MIXED = 0.15  # share of the pixels on an edge that land anywhere between its two sides


class SimulatedDepthCamera:
    """Renders depth images with a stereo camera's faults.

    `latest` is the last image read. Use and close it on the thread that first reads from it.
    """

    def __init__(
        self, camera: DepthCamera, model: Any, data: Any, random: np.random.Generator, name: str = "depth_camera"
    ) -> None:
        self._camera, self._random = camera, random
        self._renderer = Renderer(model, data, name, camera.width, camera.height)
        self._rays = Calibration.pinhole(camera.width, camera.height, camera.field_of_view).all_rays
        self.latest: DepthImage | None = None

    def read(self, time: float) -> DepthImage:
        camera, random, depths = self._camera, self._random, self._renderer.depths()
        for axis in (0, 1):
            steps = np.diff(depths, axis=axis, append=depths.take([-1], axis))
            edges = np.nonzero(np.abs(steps) > _EDGE * depths)
            count = len(edges[0])
            depths[edges] += steps[edges] * random.random(count) * (random.random(count) < _MIXED)
        lost = (depths < camera.range_min) | (depths > camera.range_max)
        lost |= random.random(depths.shape) < camera.dropout
        depths += camera.noise * depths**2 * random.standard_normal(depths.shape)
        depths[lost] = np.nan
        self.latest = DepthImage(time, (np.round(depths / _STEP) * _STEP).astype(np.float32), self._rays)
        return self.latest

    def close(self) -> None:
        self._renderer.close()
