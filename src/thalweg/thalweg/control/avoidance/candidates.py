"""The dodges that are tried in one cycle."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.control.avoidance.forecast import TIMES
from thalweg.control.vehicle import VehicleModel

ONWARDS = np.array([np.nan, 0.0, 0.0, np.nan, 0.0, 0.0])
_VARIATIONS = 96  # of the last dodge, in each cycle
FIRST_NEW = 2 + _VARIATIONS  # the index of the first candidate that owes nothing to the last dodge
_BOLDNESS = np.array([(0.15, 0.15), (0.15, 1.0), (0.4, 0.4), (0.0, 1.0)])  # of variations in turn, in each stage
_STEPS = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0])  # of a sequence that fills a cube evenly, with no randomness


def dodge_lattice(vehicle: VehicleModel) -> Floats:
    """Half of it is tried in each cycle."""
    top, courses = vehicle.speed, np.radians([15, 30, 50, 70, 90, 120, 150]).tolist()
    courses = [0.0, math.pi, *courses, *(-course for course in courses)]
    stages = [(math.nan, share * top, until) for share in (0.0, 0.25, 0.5, 0.75) for until in (0.4, 0.8, 1.5, 2.5, 4.0)]
    stages += [(course, share * top, until) for course in courses for share in (0.5, 1.0) for until in (0.7, 1.4, 2.6)]
    if vehicle.reverse_speed and not vehicle.side_speed:
        stages += [(course, -vehicle.reverse_speed, until) for course in courses[1:] for until in (0.8, 2.0)]
    direct = [(*stage, math.nan, 0.0, 0.0) for stage in stages]
    waiting = [(*stage, math.nan, 0.0, TIMES[-1]) for stage in stages if stage[1] and 0.5 < stage[2] < 2.2]
    return np.array(direct + waiting)


def carried_over(dodge: Floats, turned: float, seconds: float) -> Floats:
    """What is left of it after the robot has turned (rad) and time has passed."""
    left: Floats = dodge - (turned, 0.0, seconds, turned, 0.0, seconds)
    return left if left[2] > 0 else np.tile(left[3:], 2) if left[5] > 0 else ONWARDS


@compiled
def candidates(vehicle: VehicleModel, last: Floats, lattice: Floats, bearing: float, cycle: int) -> Floats:
    """(N, 6): the `last` dodge, going on, variations of the last, and half the lattice about the route's `bearing`."""
    dodges = np.empty((FIRST_NEW + (len(lattice) + 1 - cycle % 2) // 2, 6))
    spans = 1.5, vehicle.speed, 1.2  # rad, m/s and s
    for index in range(len(dodges)):
        dodge, count = dodges[index], cycle * _VARIATIONS + index - 2
        for column in range(6):
            if index < 2:
                dodge[column] = ONWARDS[column] if index else last[column]
            elif index >= FIRST_NEW:
                dodge[column] = lattice[2 * (index - FIRST_NEW) + cycle % 2, column] + bearing * (column % 3 == 0)
            else:
                about = max(last[5], dodge[2]) if column == 5 else last[column]
                about = bearing if column == 3 and math.isnan(about) and count % 2 else about
                offset = 2 * (count * _STEPS[column] % 1) - 1
                dodge[column] = about + offset * spans[column % 3] * _BOLDNESS[count % 4, column // 3]
        for stage in (0, 3):
            slowest = 0.0 if math.isnan(dodge[stage]) else -vehicle.reverse_speed
            dodge[stage + 1] = min(max(dodge[stage + 1], slowest), vehicle.speed)
    return dodges
