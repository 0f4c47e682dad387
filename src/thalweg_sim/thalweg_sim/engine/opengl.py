"""An OpenGL context that needs no screen."""

import os
import sys
from importlib import import_module
from typing import Any

from thalweg.errors import ThalwegError

INSTALL_HINT = "sudo apt-get install libegl1 libgl1 libegl-mesa0 libgl1-mesa-dri"


def open_context(width: int, height: int) -> Any:
    """A current context, by the backend in MUJOCO_GL or else the platform's own (EGL on Linux)."""
    backend = os.environ.get("MUJOCO_GL") or {"linux": "egl", "darwin": "cgl"}.get(sys.platform, "glfw")
    try:
        context = import_module(f"mujoco.{backend.lower()}").GLContext(width, height)
        context.make_current()
    except Exception as error:  # each missing library fails in a way of its own
        raise ThalwegError(f"the simulated camera needs OpenGL ({backend}: {error}); run: {INSTALL_HINT}") from error
    return context
