"""Reaching the ROS package from commands that also run without it."""

from importlib import import_module
from types import ModuleType

from thalweg.errors import InputError


def import_ros(module: str, asked_for: str) -> ModuleType:
    """A module that imports ROS. `asked_for` is the flag or argument that needs it."""
    try:
        return import_module(module)
    except ImportError as error:
        fix = "use ./run in a checkout, or source a built workspace"
        raise InputError(asked_for, "", f"ROS 2 is not ready ({error}); {fix}") from None
