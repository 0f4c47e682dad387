"""Drawing the view of one of the model's cameras, with no screen."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cv2
import mujoco
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg_sim.engine.opengl import open_context

_FAR = 400.0  # m


class Renderer:
    """OpenGL is opened by the first image. Use and close it on that thread."""

    def __init__(self, model: Any, data: Any, camera: str, width: int, height: int) -> None:
        self._model, self._data, self._camera, self._size = model, data, camera, (height, width)
        self._frame = mujoco.MjrRect(0, 0, width, height)
        self._gl: Any = None

    def colours(self) -> Pixels:
        """RGB."""
        pixels = np.empty((*self._size, 3), np.uint8)
        self._draw(pixels, None)
        return np.asarray(cv2.flip(pixels, 0))

    def depths(self) -> Floats:
        """Along the optical axis (m)."""
        buffer = np.empty(self._size, np.float32)
        self._draw(None, buffer)
        return self._metres(buffer[::-1])

    def colours_and_depths(self, stride: int) -> tuple[Pixels, Floats]:
        """Both from one drawing; the depths at every `stride`-th pixel."""
        pixels, buffer = np.empty((*self._size, 3), np.uint8), np.empty(self._size, np.float32)
        self._draw(pixels, buffer)
        return np.asarray(cv2.flip(pixels, 0)), self._metres(buffer[::-1][stride // 2 :: stride, stride // 2 :: stride])

    def _metres(self, buffer: Floats) -> Floats:
        planes, extent = self._model.vis.map, self._model.stat.extent
        return np.asarray(planes.znear * extent / (1 - buffer.astype(float) * (1 - planes.znear / planes.zfar)))

    def close(self) -> None:
        if self._gl is not None:
            self._gl.make_current()
            self._context.free()
            self._gl.free()
            self._gl = None

    def _draw(self, colours: Pixels | None, depths: Floats | None) -> None:
        if self._gl is None:
            self._open()
        self._gl.make_current()
        everything = mujoco.mjtCatBit.mjCAT_ALL
        with self._near_the_origin():
            mujoco.mjv_updateScene(self._model, self._data, self._options, None, self._view, everything, self._scene)
        mujoco.mjr_render(self._frame, self._scene, self._context)
        mujoco.mjr_readPixels(colours, depths, self._frame, self._context)

    @contextmanager
    def _near_the_origin(self) -> Iterator[None]:
        """OpenGL has single precision, so far from the origin all but the floor is moved back to it meanwhile."""
        places = self._data.geom_xpos[1:, :2], self._data.cam_xpos[:, :2]
        shift, saved = np.round(self._data.qpos[:2] / _FAR) * _FAR, [one.copy() for one in places]
        for one in places:
            one -= shift
        yield
        for one, was in zip(places, saved, strict=True):
            one[:] = was

    def _open(self) -> None:
        self._gl = open_context(*self._size[::-1])
        self._context = mujoco.MjrContext(self._model, mujoco.mjtFontScale.mjFONTSCALE_50)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._scene, self._options = mujoco.MjvScene(self._model, self._model.ngeom + 16), mujoco.MjvOption()
        self._scene.flags[mujoco.mjtRndFlag.mjRND_REFLECTION] = False
        self._view = mujoco.MjvCamera()
        self._view.type, self._view.fixedcamid = mujoco.mjtCamera.mjCAMERA_FIXED, self._model.camera(self._camera).id
