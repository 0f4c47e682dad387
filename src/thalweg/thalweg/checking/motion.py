"""Odometry against scan matching: its scales and signs, and where the lidar really is."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thalweg.arrays import Floats
from thalweg.checking.capture import Stream
from thalweg.checking.replay import Corrections, Stretch, replay_scans
from thalweg.checking.report import Report, figure
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_pose, from_rpy, invert, to_pose
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import InputReport

_ENOUGH_DISTANCE, _ENOUGH_TURN = 0.7, 1.2  # m, rad
_SCALE, _TURN_SCALE = 0.04, 0.06  # errors that are worth a word
_YAW, _OFFSET = math.radians(1.5), 0.035  # rad, m
_SURE = 3.0  # standard errors
_PASSES = 4
_FROZEN = 0.06  # m or rad that the scans move in a stretch in which odometry hardly does
_UPSIDE_DOWN = from_rpy(rpy=(math.pi, 0, 0))


@dataclass(frozen=True, eq=False)
class Motion:
    """What makes odometry and scans agree. Distances, turns and the lidar's offset each need motion to show."""

    corrections: Corrections
    stretches: list[Stretch]
    inputs: InputReport
    shows_distance: bool = False
    shows_turn: bool = False
    offset_error: float = math.inf  # m; standard error


def measure_motion(robot: Robot, odom: Stream, scan: Stream, mount: Floats, signs: tuple[float, float]) -> Motion:
    """Replays with each correction that is found, until there is none left.

    `signs` are those of odometry's distance and turn against the commands, or 0. They tell a reversed odometry from a
    lidar that is mounted backwards or upside down, which look the same.
    """
    corrections = Corrections(mount, signs[0] or 1.0, signs[1] or 1.0)
    for _ in range(_PASSES):
        motion = _refined(corrections, *replay_scans(robot, odom, scan, corrections))
        found, change = motion.corrections, motion.corrections.mount @ invert(corrections.mount)
        scales = found.distance_scale / corrections.distance_scale, found.turn_scale / corrections.turn_scale
        if np.abs(change - np.eye(4)).max() < _YAW and np.abs(np.subtract(scales, 1)).max() < _SCALE:
            break
        corrections = found
    return motion


def _refined(corrections: Corrections, stretches: list[Stretch], inputs: InputReport) -> Motion:
    """In complex numbers, a lidar that is off by a turn r and an offset e sees (distance + i turn e) / r."""
    motion = Motion(corrections, stretches, inputs)
    if len(moving := [one for one in stretches if max(map(abs, one.told)) > 0.01]) < 4:
        return motion
    told, seen = (np.array([getattr(one, side) for one in moving]) for side in ("told", "seen"))
    ahead, mount, turn_gain, distance_gain = told[:, 0] + 1j * told[:, 1], corrections.mount, 1.0, 1.0
    (gain, _), (error, _) = _robust_fit(np.column_stack([told[:, 2], told[:, 0]]), seen[:, 2])  # unequal wheels veer
    if shows_turn := bool(np.abs(told[:, 2]).sum() > _ENOUGH_TURN and abs(gain) > max(0.05, 8 * error)):
        if gain < 0:
            return replace(motion, corrections=replace(corrections, mount=mount @ _UPSIDE_DOWN))
        turn_gain = float(gain) if _is_sure(gain, error) else 1.0
    (gain, lever), (error, lever_error) = _robust_fit(
        np.column_stack([ahead, seen[:, 2]]), seen[:, 0] + 1j * seen[:, 1]
    )
    if shows_distance := bool(np.abs(ahead).sum() > _ENOUGH_DISTANCE and abs(gain) > max(0.05, 8 * error)):
        gain = gain if _is_sure(gain, error) else 1.0
        distance_gain, yaw = float(abs(gain)), -cmath.phase(gain)
        offset = lever * cmath.exp(1j * yaw) / 1j if shows_turn and abs(lever) > _SURE * lever_error else None
        turned = from_pose(Pose(yaw=yaw))
        mount = turned @ mount
        if offset is None:  # then it is turned on its own axis
            mount[:3, 3] = corrections.mount[:3, 3]
        else:
            mount[:2, 3] += (offset.real, offset.imag)
    found = Corrections(mount, corrections.distance_scale / distance_gain, corrections.turn_scale / turn_gain)
    return Motion(found, stretches, inputs, shows_distance, shows_turn, float(lever_error))


def _is_sure(gain: complex, error: float) -> bool:
    """Whether a gain clearly is not 1, or is known too well for its error to pass for a fault."""
    return bool(abs(gain - 1) > _SURE * error or _SURE * error < _YAW)


def _robust_fit(causes: Any, effects: Any) -> tuple[Any, Floats]:
    """Least squares with Cauchy's weights: the coefficients, and their standard errors."""
    weights = np.ones(len(effects))
    for _ in range(8):
        inverse = np.linalg.inv((causes.conj().T * weights) @ causes + 1e-6 * np.eye(causes.shape[1]))
        coefficients = inverse @ (causes.conj().T * weights) @ effects
        misses = np.abs(effects - causes @ coefficients)
        spread = max(0.002, 1.5 * float(np.median(misses)))
        weights = 1 / (1 + (misses / (2 * spread)) ** 2)
    return coefficients, spread * np.sqrt(inverse.diagonal().real)


def report_motion(robot: Robot, motion: Motion, declared: Floats, report: Report) -> None:
    found, drive = motion.corrections, robot.drive
    if not motion.shows_distance:
        report.notes.append(
            "Not checked: odometry's distances and the lidar's mount. Drive a metre, with walls in sight."
        )
    if not motion.shows_turn:
        report.notes.append("Not checked: odometry's turns. Turn the robot by a half turn, with walls in sight.")
    distance, turn = abs(found.distance_scale), abs(found.turn_scale)
    if motion.shows_distance:
        report.measured["odometry distance scale"] = figure(found.distance_scale)
        if abs(distance - 1) > _SCALE:
            radius = figure(drive.wheel_radius / distance)
            fix = f"give the base's driver a wheel radius of {radius} m, if it has {drive.wheel_radius:g} now"
            problem = f"odometry shows {distance:.2f} times the distance that the scans do"
            report.add("odometry scale", problem, fix, {"drive.wheel_radius": radius})
    if motion.shows_turn:
        report.measured["odometry turn scale"] = figure(found.turn_scale)
        if abs((widening := turn / (distance if abs(distance - 1) > _SCALE else 1.0)) - 1) > _TURN_SCALE:
            track = figure(drive.track * widening)
            fix = f"give the base's driver a track of {track} m, if it has {drive.track:g} now; or use a gyro"
            problem = f"odometry shows {turn:.2f} times the turn that the scans do"
            report.add("odometry turn scale", problem, fix, {"drive.track": track})
    _report_mount(robot, motion, declared, report)
    stuck = [
        one
        for one in motion.stretches
        if (far := max(map(abs, one.seen))) > _FROZEN and max(map(abs, one.told)) < far / 3
    ]
    if stuck and (motion.shows_distance or motion.shows_turn or not any(any(one.told) for one in motion.stretches)):
        problem = f"odometry stands still in {len(stuck)} of {len(motion.stretches)} half seconds while the scans move"
        report.add("odometry frozen", problem, "check the encoders' cables, and the driver's link to the motors")


def _report_mount(robot: Robot, motion: Motion, declared: Floats, report: Report) -> None:
    assert robot.lidar is not None
    mount, problems = motion.corrections.mount, []
    if mount[2, 2] * declared[2, 2] < 0:
        problems.append("is upside down or lists its beams backwards (unless the base turns against its commands)")
    if abs(yaw := math.remainder(to_pose(mount).yaw - to_pose(declared).yaw, math.tau)) > _YAW:
        backwards = " (unless the base drives against its commands)" * (abs(yaw) > 3)
        problems.append(f"is turned by {math.degrees(yaw):+.1f} degrees{backwards}")
    x, y = mount[:2, 3] - declared[:2, 3]
    if math.hypot(x, y) > max(_OFFSET, _SURE * motion.offset_error):
        problems.append(f"is off by x {x:+.2f} m and y {y:+.2f} m (unless the base turns about another point)")
    if motion.shows_distance:
        report.measured["lidar yaw error"] = round(yaw, 3)
    if problems:
        place = " ".join(f"{value:.3f}" for value in mount[:3, 3])
        origin = f'xyz="{place}" rpy="{3.1416 * (mount[2, 2] < 0):g} 0 {to_pose(mount).yaw:.3f}"'
        fix = f"in the URDF, put {robot.lidar.frame} at {origin} from {robot.base_frame}"
        report.add("lidar mount", f"the lidar {' and '.join(problems)}", fix)
