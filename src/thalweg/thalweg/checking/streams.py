"""Each stream by itself: its rate, its gaps and its stamps, and what the lidar's and the camera's messages say."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.checking.capture import Capture, Stream
from thalweg.checking.report import Report, figure
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import Camera, Lidar

_SHARE = 0.12  # by which a figure may differ from the file's
_GAP, _LOST = 0.35, 0.1  # s without a reading beyond the usual, and the share of them that may be lost
_AMPLE_RATE = 50.0  # Hz, beyond which it does not matter that odometry or a gyro is faster than declared
_JITTER = 0.008  # s
_BLANK = 0.15  # share of the beams
CLOCK_SLACK = 0.035  # s that a stamp may lie in the future


def check_streams(capture: Capture, robot: Robot, streams: dict[str, Stream], report: Report) -> None:
    for name, key, what, part, least, most in (
        ("odom", "encoders", "odometry", robot.encoders, 5, 200),
        ("scan", "lidar", "the scan", robot.lidar, 0.1, 100),
        ("imu", "imu", "the gyro", robot.imu, 10, 1000),
        ("camera_info", "camera", "the camera", robot.camera, 0.1, 100),
    ):
        if part is None or (stream := streams.get(name)) is None:
            continue
        if len(set(stream.stamps)) < len(stream.stamps) / 2:
            report.add(f"{name} stamps", f"{what} repeats its stamps", "have its driver stamp each message")
        if not stream.period > 0:
            continue
        rate = report.measured[f"{key}.rate"] = figure(1 / stream.period)
        is_ample = key in ("encoders", "imu") and rate >= part.rate >= _AMPLE_RATE
        if abs(min(rate, most) / part.rate - 1) > _SHARE * (1 + (key == "camera")) and not is_ample:
            problem = f"{what} comes at {rate:g} Hz, not {part.rate:g}"
            if rate < least:
                report.add(f"{key}.rate", problem, f"raise its driver's rate to {least} Hz or more")
            else:
                report.correct(f"{key}.rate", problem, min(rate, most))
        if key != "camera":
            check_gaps(name, stream, capture, report)
        stamped, came = np.diff(stream.stamps), np.diff(stream.arrivals)
        if capture.shows_ages and (jitter := _spread(stamped)) > max(_JITTER, 2 * _spread(came)):
            problem = f"{what}'s stamps jitter by {jitter * 1000:.0f} ms, though it arrives steadily"
            report.add(f"{name} stamps", problem, "stamp each reading when it is measured, by one steady clock")
    if robot.lidar and "scan" in streams:
        _check_scans(robot.lidar, streams["scan"], report)
    if robot.camera and "camera_info" in streams:
        _check_camera(robot.camera, streams["camera_info"], capture, report)


def check_gaps(name: str, stream: Stream, capture: Capture, report: Report) -> None:
    gaps, period = np.diff(np.unique(stream.stamps)), stream.period
    if not period > 0:
        return
    ended = max(one.arrivals[-1] for one in capture.topics.values() if one.arrivals) if capture.topics else 0.0
    longest = max(float(gaps.max()), ended - stream.arrivals[-1] - 1.0)
    lost = 1 - (len(gaps) + 1) / (gaps.sum() / period + 1)
    if longest > 2 * period + _GAP or lost > _LOST:
        problem = f"{name} has gaps of up to {longest:.2f} s, where {period:.3f} s is usual"
        report.add(
            f"{name} gaps", problem, "look at its driver's log, the cable or the network, and the computer's load"
        )


def _spread(intervals: Floats) -> float:
    """The standard deviation of the times whose differences these are, unmoved by a few gaps."""
    return float(1.48 * np.median(np.abs(intervals - np.median(intervals))) / math.sqrt(2))


def _check_scans(lidar: Lidar, stream: Stream, report: Report) -> None:
    scan = stream.readings[len(stream.readings) // 2]
    if not (len(scan.ranges) >= 8 and 0 <= scan.range_min < scan.range_max and 0 < abs(scan.angle_increment) < 1):
        report.add("scan", "the scans' limits or angles make no sense, so they cannot be used", "correct the driver")
        return
    view = min(abs(scan.angle_increment) * len(scan.ranges), 6.28)
    for key, stated, words in (
        ("beams", min(len(scan.ranges), 10_000), "have {} beams"),
        ("field_of_view", figure(view), "cover {} rad"),
        ("range_max", figure(min(scan.range_max, 1000)), "reach {} m"),
    ):
        if abs(stated / getattr(lidar, key) - 1) > _SHARE / (1 + 2 * (key == "field_of_view")):
            report.correct(f"lidar.{key}", f"the scans {words.format(stated)}, not {getattr(lidar, key):g}", stated)
    if lidar.range_min + 0.01 < scan.range_min <= 5:  # a shorter one is what many drivers wrongly state
        report.correct(
            "lidar.range_min",
            f"the scans begin at {scan.range_min:.3g} m, not {lidar.range_min:g}",
            figure(scan.range_min),
        )
    ranges = np.concatenate([one.ranges for one in stream.readings])
    if (
        blank := float(np.mean(np.isnan(ranges) | (ranges == 0)))
    ) > _BLANK + lidar.dropout and not lidar.blank_is_clear:
        fix = (
            "clean the lidar"
            if np.isposinf(ranges).any()
            else "if that is how it reports open space, set lidar.blank_is_clear"
        )
        report.add(
            "lidar.blank_is_clear",
            f"{blank:.0%} of the beams read 0 or NaN, and the robot will not drive that way",
            fix,
        )
    echoes = [((one.ranges > 0) & (one.ranges < one.range_max)).any() for one in stream.readings]
    if (silent := len(echoes) - sum(echoes)) > 2:
        report.add(
            "scan echoes", f"{silent} of {len(echoes)} scans have no echo at all", "see whether the lidar is covered"
        )


def _check_camera(camera: Camera, stream: Stream, capture: Capture, report: Report) -> None:
    width, height, focal_length = stream.readings[-1]
    if (width, height) != (camera.width, camera.height) and 16 <= min(width, height) <= max(width, height) <= 4096:
        problem = f"the images are {width} x {height}, not {camera.width} x {camera.height}"
        report.add(
            "camera.width", problem, "set camera.width and height", {"camera.width": width, "camera.height": height}
        )
    if not focal_length > 0:
        report.add("camera_info", "the camera is not calibrated", "calibrate it, and give its driver the file")
    elif abs((view := 2 * math.atan(width / 2 / focal_length)) / camera.field_of_view - 1) > _SHARE and 0 < view < 3:
        report.correct(
            "camera.field_of_view", f"the camera sees {view:.2f} rad, not {camera.field_of_view:.2f}", figure(view)
        )
    if capture.shows_ages and not -CLOCK_SLACK < (age := stream.age) < 1:
        side = f"{abs(age):.2f} s {'behind' if age > 0 else 'ahead of'}"
        report.add("camera clock", f"the camera's stamps are {side} this computer's clock", "synchronise the clocks")
    elif capture.shows_ages and age > camera.delay + 0.1:
        report.correct("camera.delay", f"images are {age:.2f} s old on arrival, not {camera.delay:g}", figure(age))
