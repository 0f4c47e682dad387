"""Choosing the localizer that suits what the robot has."""

from typing import Protocol

import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.localization.monte_carlo import MonteCarloLocalizer, MonteCarloParameters
from thalweg.mapping.grid import Grid
from thalweg.robot.robot_file import Robot
from thalweg.scan_matching.matcher import ScanMatcher
from thalweg.sensing.scan import DeskewedScan


class Localizer(Protocol):
    map_from_odom: Pose | None

    def set_pose(self, map_from_base: Pose) -> None: ...

    def update(self, sweep: DeskewedScan | None) -> None: ...


def make_localizer(robot: Robot, grid: Grid | None, random: np.random.Generator) -> MonteCarloLocalizer | ScanMatcher:
    """Monte Carlo localization on a map; without one, scan matching."""
    if grid is None:
        return ScanMatcher()
    return MonteCarloLocalizer(grid, random, robot.settings("localization", MonteCarloParameters))
