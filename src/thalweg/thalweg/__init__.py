"""Thalweg's public Python names. Everything not listed here may change between releases."""

import re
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
    from thalweg.mapping.zones.zone_file import load_zones as load_zones
    from thalweg.mapping.zones.zone_file import save_zones as save_zones
    from thalweg.mapping.zones.zones import Mask as Mask
    from thalweg.mapping.zones.zones import Zone as Zone
    from thalweg.mapping.zones.zones import Zones as Zones
    from thalweg.missions.leaf import Leaf as Leaf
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

# The imports above are made on first use, so that someone who wants only one part does not wait for the others.
with open(__file__, encoding="utf-8") as _source:  # noqa: PTH123 (`Path` is taken)
    _HOME_OF = {name: home for home, name in re.findall(r"^    from (\S+) import (\w+) as", _source.read(), re.M)}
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
