"""Thalweg's public Python names. Everything not listed here may change between releases."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that someone who wants only one part does not wait for the others.
_HOME_OF = {
    "Board": "thalweg.perception.boards",
    "Calibration": "thalweg.perception.calibration",
    "AStarParameters": "thalweg.planning.astar",
    "AStarPlanner": "thalweg.planning.astar",
    "Chain": "thalweg.arm.chain",
    "Controller": "thalweg.control.controller",
    "Footprint": "thalweg.geometry.footprint",
    "Grid": "thalweg.mapping.grid",
    "InputError": "thalweg.errors",
    "Marker": "thalweg.sensing.markers",
    "MarkerDetector": "thalweg.perception.marker_detector",
    "Path": "thalweg.geometry.path",
    "Planner": "thalweg.planning.planner",
    "Pose": "thalweg.geometry.pose",
    "Situation": "thalweg.control.controller",
    "StepTest": "thalweg.control.step_test",
    "TaskError": "thalweg.errors",
    "ThalwegError": "thalweg.errors",
    "Twist": "thalweg.geometry.pose",
    "load_board": "thalweg.perception.boards",
    "cartesian_control": "thalweg.control.unicycle",
    "posture_control": "thalweg.control.unicycle",
    "tracking_control": "thalweg.control.unicycle",
    "load_calibration": "thalweg.perception.calibration",
    "VoronoiParameters": "thalweg.planning.voronoi",
    "VoronoiPlanner": "thalweg.planning.voronoi",
    "load_map": "thalweg.mapping.map_file",
    "load_robot": "thalweg.robot.robot_file",
    "save_map": "thalweg.mapping.map_file",
}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'thalweg' has no attribute {name!r}")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
