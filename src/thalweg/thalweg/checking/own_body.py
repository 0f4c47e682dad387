"""The robot's own body in its scans."""

import math
from contextlib import suppress

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.checking.capture import Stream
from thalweg.checking.report import Report
from thalweg.errors import InputError
from thalweg.robot.drafting.outline import enclosing
from thalweg.robot.robot_file import Robot
from thalweg.robot.shapes import read_shapes
from thalweg.sensing.own_body import OwnBodyMask

_SCANS = 150  # that are looked at
_STEADY, _ALWAYS = 0.035, 0.85  # m by which an echo of the robot may vary, and the share of the scans that have it
_NEAR = 0.5  # m beyond the footprint
_SLACK = math.radians(4)  # by which a known part's shadow may be off


def check_own_body(robot: Robot, scan: Stream, yaws: Floats, mount: Floats, report: Report, *, has_moved: bool) -> None:
    """`yaws` (rad) are the base's at each scan. Only motion tells a part outside the footprint from a wall."""
    first = scan.readings[len(scan.readings) // 2]
    chosen = [index for index, one in enumerate(scan.readings) if len(one.ranges) == len(first.ranges)]
    chosen = chosen[:: 1 + len(chosen) // _SCANS]
    ranges = np.array([scan.readings[index].ranges for index in chosen], float)
    angles = first.angle_min + first.angle_increment * np.arange(len(first.ranges))
    rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ mount[:2, :2].T
    bearings, is_echo = (
        np.arctan2(rays[:, 1], rays[:, 0]),
        (ranges >= first.range_min) & (ranges > 0) & np.isfinite(ranges),
    )
    usual = np.median(np.where(is_echo, ranges, first.range_max), axis=0)
    points = mount[:2, 3] + usual[:, None] * rays
    beyond = robot.footprint.distances(points)
    is_steady = (np.abs(ranges - usual) < _STEADY).mean(axis=0) > _ALWAYS
    outside = is_steady & (beyond > 0) & (beyond < _NEAR) & has_moved
    mask = OwnBodyMask()
    own: Bools = np.zeros(len(angles), bool)
    for index, row, echoes in zip(chosen, ranges, is_echo, strict=True):
        stopped = ((row < first.range_min) & (row != 0)) | (echoes & (beyond <= 0) & (np.abs(row - usual) < _STEADY))
        mask.yaw = float(yaws[index])
        own = mask(bearings, stopped, (row >= first.range_min) & ~stopped)
    if outside.any():
        changes = {
            "footprint": enclosing(np.vstack([robot.footprint.outline(), points[outside] + 0.02 * rays[outside]]))
        }
        problem = f"the lidar sees a part of the robot {beyond[outside].max():.2f} m outside the footprint, "
        problem += _where(bearings, outside)
        report.add("footprint", f"{problem}, which the guard takes for an obstacle", "enlarge the footprint", changes)
    elif (unknown := own & ~_shadows(robot, mount, bearings)).any():
        problem = f"the lidar sees a part of the robot that the URDF lacks, {_where(bearings, unknown)}"
        report.add(
            "own body", f"{problem}, and is blind behind it", "move it out of the lidar's plane, or add it to the URDF"
        )


def _where(bearings: Floats, chosen: Bools) -> str:
    degrees = np.unique(np.degrees(bearings[chosen]).round().astype(int))
    runs = np.split(degrees, np.flatnonzero(np.diff(degrees) > 4) + 1)
    return "at bearings of " + ", ".join(f"{run[0]} to {run[-1]}" for run in runs[:6]) + " degrees"


def _shadows(robot: Robot, mount: Floats, bearings: Floats) -> Bools:
    """The beams that meet a shape of the URDF."""
    shaded = np.zeros(len(bearings), bool)
    for link in robot.body.links:
        for shape in read_shapes(robot.body, link):
            with suppress(InputError):
                x, y, z = (shape.extremes(robot.body.transform(robot.base_frame, link, robot.posture)) - mount[:3, 3]).T
                middle = complex(x.mean(), y.mean())
                spread = np.angle((x + 1j * y) * middle.conjugate())
                is_housing = np.ptp(spread) > math.pi or abs(middle) < 1e-3
                if z.min() < 0.01 and z.max() > -0.01 and not is_housing:
                    off = np.angle(np.exp(1j * bearings) * middle.conjugate())
                    shaded |= (off > spread.min() - _SLACK) & (off < spread.max() + _SLACK)
    return shaded
