"""Thalweg's public Python names. Everything not listed here may change between releases."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thalweg.arm.chain import Chain as Chain
    from thalweg.arm.planning.obstacles import Box as Box
    from thalweg.arm.planning.obstacles import Cylinder as Cylinder
    from thalweg.arm.planning.obstacles import PointCloud as PointCloud
    from thalweg.arm.planning.obstacles import Sphere as Sphere
    from thalweg.arm.planning.planner import ArmPlanner as ArmPlanner
    from thalweg.arm.planning.timing import Trajectory as Trajectory
    from thalweg.control.controller import Controller as Controller
    from thalweg.control.controller import Situation as Situation
    from thalweg.control.step_test import StepTest as StepTest
    from thalweg.control.unicycle import cartesian_control as cartesian_control
    from thalweg.control.unicycle import posture_control as posture_control
    from thalweg.control.unicycle import tracking_control as tracking_control
    from thalweg.errors import InputError as InputError
    from thalweg.errors import TaskError as TaskError
    from thalweg.errors import ThalwegError as ThalwegError
    from thalweg.geometry.footprint import Footprint as Footprint
    from thalweg.geometry.path import Path as Path
    from thalweg.geometry.pose import Pose as Pose
    from thalweg.geometry.pose import Twist as Twist
    from thalweg.localization.beacons.trilateration import trilaterate as trilaterate
    from thalweg.localization.monte_carlo.filter import MonteCarloLocalizer as MonteCarloLocalizer
    from thalweg.localization.monte_carlo.filter import MonteCarloParameters as MonteCarloParameters
    from thalweg.mapping.grid import Grid as Grid
    from thalweg.mapping.map_file import load_map as load_map
    from thalweg.mapping.map_file import save_map as save_map
    from thalweg.perception.calibration import Calibration as Calibration
    from thalweg.perception.calibration import load_calibration as load_calibration
    from thalweg.perception.markers.boards import Board as Board
    from thalweg.perception.markers.boards import load_board as load_board
    from thalweg.perception.markers.detector import MarkerDetector as MarkerDetector
    from thalweg.planning.grid.astar import AStarParameters as AStarParameters
    from thalweg.planning.grid.astar import AStarPlanner as AStarPlanner
    from thalweg.planning.planner import Planner as Planner
    from thalweg.planning.voronoi import VoronoiParameters as VoronoiParameters
    from thalweg.planning.voronoi import VoronoiPlanner as VoronoiPlanner
    from thalweg.robot.robot_file import load_robot as load_robot
    from thalweg.sensing.markers import Marker as Marker
    from thalweg.sensing.recorded import RecordedScans as RecordedScans
    from thalweg.sensing.recorded import make_sweep as make_sweep
    from thalweg.slam.building import BuiltMap as BuiltMap
    from thalweg.slam.building import build_map as build_map
    from thalweg.slam.drawing import MappingParameters as MappingParameters
    from thalweg.slam.mapper import Mapper as Mapper

__version__ = "0.1.0"

# Imported on first use, so that someone who wants only one part does not wait for the others.
_HOME_OF = {
    "AStarParameters": "thalweg.planning.grid.astar",
    "AStarPlanner": "thalweg.planning.grid.astar",
    "ArmPlanner": "thalweg.arm.planning.planner",
    "Board": "thalweg.perception.markers.boards",
    "Box": "thalweg.arm.planning.obstacles",
    "BuiltMap": "thalweg.slam.building",
    "Calibration": "thalweg.perception.calibration",
    "Chain": "thalweg.arm.chain",
    "Controller": "thalweg.control.controller",
    "Cylinder": "thalweg.arm.planning.obstacles",
    "Footprint": "thalweg.geometry.footprint",
    "Grid": "thalweg.mapping.grid",
    "InputError": "thalweg.errors",
    "Mapper": "thalweg.slam.mapper",
    "MappingParameters": "thalweg.slam.drawing",
    "Marker": "thalweg.sensing.markers",
    "MarkerDetector": "thalweg.perception.markers.detector",
    "MonteCarloLocalizer": "thalweg.localization.monte_carlo.filter",
    "MonteCarloParameters": "thalweg.localization.monte_carlo.filter",
    "Path": "thalweg.geometry.path",
    "Planner": "thalweg.planning.planner",
    "PointCloud": "thalweg.arm.planning.obstacles",
    "Pose": "thalweg.geometry.pose",
    "RecordedScans": "thalweg.sensing.recorded",
    "Situation": "thalweg.control.controller",
    "Sphere": "thalweg.arm.planning.obstacles",
    "StepTest": "thalweg.control.step_test",
    "TaskError": "thalweg.errors",
    "ThalwegError": "thalweg.errors",
    "Trajectory": "thalweg.arm.planning.timing",
    "Twist": "thalweg.geometry.pose",
    "VoronoiParameters": "thalweg.planning.voronoi",
    "VoronoiPlanner": "thalweg.planning.voronoi",
    "build_map": "thalweg.slam.building",
    "cartesian_control": "thalweg.control.unicycle",
    "load_board": "thalweg.perception.markers.boards",
    "load_calibration": "thalweg.perception.calibration",
    "load_map": "thalweg.mapping.map_file",
    "load_robot": "thalweg.robot.robot_file",
    "make_sweep": "thalweg.sensing.recorded",
    "posture_control": "thalweg.control.unicycle",
    "save_map": "thalweg.mapping.map_file",
    "tracking_control": "thalweg.control.unicycle",
    "trilaterate": "thalweg.localization.beacons.trilateration",
}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'thalweg' has no attribute {name!r}")
    try:
        home = import_module(_HOME_OF[name])
    except AttributeError as error:  # which would pass for a missing name, and hide the cause
        raise ImportError(f"cannot load thalweg.{name}: {error}; 'thalweg doctor' gives the remedy") from error
    return getattr(home, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
