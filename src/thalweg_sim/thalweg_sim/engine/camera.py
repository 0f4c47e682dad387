"""The simulated camera: rendered frames with a cheap camera's faults."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.robot.sensors import Camera
from thalweg_sim.engine.faults import Faults
from thalweg_sim.engine.optics import Optics
from thalweg_sim.engine.renderer import Renderer

FLICKER_TIME = 0.5  # s over which the exposure wanders


@dataclass(frozen=True, eq=False)
class CameraFrame:
    """A grey image taken at `stamp` (s)."""

    stamp: float
    image: Pixels


class SimulatedCamera:
    """Use and close it on the thread that first reads from it."""

    def __init__(self, camera: Camera, faults: Faults, model: Any, data: Any, random: np.random.Generator) -> None:
        self._camera, self._random = camera, random
        self._renderer = Renderer(model, data, "camera", camera.width, camera.height)
        self._optics = Optics(camera, faults, model, data) if Optics.are_needed(camera, faults) else None
        self._stops = 0.0
        self._to_light = (255 * np.linspace(0, 1, 256) ** camera.gamma).astype(np.float32)
        rows, columns = np.mgrid[-0.5 : 0.5 : camera.height * 1j, -0.5 : 0.5 : camera.width * 1j]
        bright_row, bright_column = random.uniform(-0.5, 0.5, 2)
        falloff = np.hypot(rows - bright_row, columns - bright_column)
        self._light: Floats = (1 - camera.uneven_light * falloff / falloff.max()).astype(np.float32)
        # Drawing fresh noise would cost more than rendering; a random stretch of a long strip is as good.
        self._noise = random.standard_normal(2 * rows.size, np.float32) * np.float32(camera.noise)

    def read(self, time: float) -> CameraFrame | None:
        """The frame for this moment, unless it is lost."""
        camera = self._camera
        if self._random.random() < camera.dropout:
            return None
        if self._optics:
            image = self._optics.expose(self._renderer, self._to_light) * self._light
        else:
            image = cv2.cvtColor(self.render(), cv2.COLOR_RGB2GRAY) * self._light
        if camera.blur:
            image = cv2.GaussianBlur(image, (0, 0), camera.blur)
        if camera.flicker:
            kept = math.exp(-1 / (camera.rate * FLICKER_TIME))
            self._stops = kept * self._stops + self._random.normal(0, camera.flicker * math.sqrt(1 - kept**2))
            image *= np.float32(2**self._stops)
        if camera.gamma != 1:
            image = 255 * cv2.pow(image / 255, 1 / camera.gamma)
        start = self._random.integers(image.size)
        noise = self._noise[start : start + image.size].reshape(image.shape)
        return CameraFrame(time, cv2.add(image, noise, dtype=cv2.CV_8U))

    def glance(self, time: float) -> CameraFrame:
        """A clean frame for onlookers. It uses no randomness, so the robot's own frames stay the same."""
        return CameraFrame(time, cv2.cvtColor(self.render(), cv2.COLOR_RGB2GRAY))

    def render(self) -> Pixels:
        """The clean colour image (RGB)."""
        return self._renderer.colours()

    def close(self) -> None:
        self._renderer.close()
