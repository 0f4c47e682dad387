"""Saying where the robot has turned out to differ from its file, and which key to correct."""

import math
from collections.abc import Iterator

from thalweg.drive.estimator import DriveEstimator
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import InputReport
from thalweg.sensing.timing import LOOK_PERIOD

_AXES = (("forward", "m/s"), ("sideways", "m/s"), ("turning", "rad/s"))
_RATE_SHARE, _SECONDS = 0.15, 0.05  # differences that are worth a word
_GAIN_SHARE, _BAND = 0.08, (0.015, 0.015, 0.06)
_YAW = math.radians(1)


def advice(robot: Robot, inputs: InputReport, estimator: DriveEstimator) -> dict[str, str]:
    """A sentence for each difference, by the key or input that it is about."""
    return dict([*_about_odometry(robot, inputs), *_about_lidar(robot, inputs), *_about_drive(robot, estimator)])


def _about_odometry(robot: Robot, inputs: InputReport) -> Iterator[tuple[str, str]]:
    if inputs.odometry_period * robot.encoders.rate > 1 + _RATE_SHARE:
        rate = f"{1 / inputs.odometry_period:.3g} Hz, not {robot.encoders.rate:g}"
        yield "encoders.rate", f"odometry comes at {rate}; correct encoders.rate"
    if offset := inputs.odometry_offset:
        side = "behind ours, or it comes that late" if offset > 0 else "ahead of ours"
        yield "odometry clock", f"the odometry's clock is {abs(offset):.2f} s {side}; synchronise the clocks"
    if inputs.twist_is_empty:
        yield "odometry twist", "the odometry's twist is empty, so speeds are taken from its poses; fill it in"
    if robot.imu and inputs.odometry_period > 0 and not inputs.uses_gyro:
        yield "imu", "no gyro readings match the odometry's stamps, so the wheels give the heading; check the imu topic"


def _about_lidar(robot: Robot, inputs: InputReport) -> Iterator[tuple[str, str]]:
    if (lidar := robot.lidar) is None:
        return
    if abs(inputs.scan_period * lidar.rate - 1) > _RATE_SHARE:
        yield "lidar.rate", f"scans come at {1 / inputs.scan_period:.3g} Hz, not {lidar.rate:g}; correct lidar.rate"
    if (delay := inputs.scan_age - inputs.scan_shift - inputs.odometry_offset) > lidar.delay + _SECONDS + LOOK_PERIOD:
        yield "lidar.delay", f"scans are {delay:.2f} s old when they are used, not {lidar.delay:g}; correct lidar.delay"
    if abs(shift := inputs.scan_shift) > _SECONDS / 2:
        side = f"{abs(shift):.2f} s {'behind' if shift > 0 else 'ahead of'} the odometry's"
        yield "lidar clock", f"the scans' stamps are {side}; synchronise the clocks, or correct lidar.stamped_at"
    if abs(inputs.lidar_yaw) > _YAW:
        yaw = f"{math.degrees(inputs.lidar_yaw):+.1f} degrees"
        yield "lidar.frame", f"the lidar is turned by {yaw} from its mount; correct {lidar.frame}'s yaw in the body"
    if inputs.clockwise != lidar.clockwise:
        yield "lidar.clockwise", f"the lidar spins the other way; set lidar.clockwise: {str(inputs.clockwise).lower()}"


def _about_drive(robot: Robot, estimator: DriveEstimator) -> Iterator[tuple[str, str]]:
    told, found = robot.drive, estimator.drive
    if abs(estimator.delay - told.delay) > _SECONDS:
        yield "drive.delay", f"the base answers after {estimator.delay:.2f} s, not {told.delay:g}; correct drive.delay"
    if estimator.brakes < 1:
        share = f"about {estimator.brakes:.0%} of its limits"
        yield "limits.acceleration", f"the base brakes at {share}; lower limits.acceleration and turn_acceleration"
    for axis, (name, unit) in enumerate(_AXES):
        if abs(found.gain[axis] / told.gain[axis] - 1) > _GAIN_SHARE:
            gain = f"{found.gain[axis]:.2f}, not {told.gain[axis]:g}"
            yield f"drive.gain[{axis}]", f"the base's {name} gain is {gain}; correct drive.gain"
        if abs(found.dead_band[axis] - told.dead_band[axis]) > _BAND[axis]:
            band = f"{found.dead_band[axis]:.2f} {unit}, not {told.dead_band[axis]:g}"
            yield f"drive.dead_band[{axis}]", f"the base's {name} dead band is {band}; correct drive.dead_band"
