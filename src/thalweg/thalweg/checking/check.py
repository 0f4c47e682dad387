"""The whole check, in the order in which one fault would hide another."""

from dataclasses import replace

import numpy as np

from thalweg.arrays import Floats
from thalweg.checking.capture import LONGEST, Capture, Stream
from thalweg.checking.clocks import check_clocks, gross_offset, on_our_clock, scan_age
from thalweg.checking.frames import check_frames, mount_of
from thalweg.checking.motion import Motion, measure_motion, report_motion
from thalweg.checking.own_body import check_own_body
from thalweg.checking.replay import replay_commands, rescaled
from thalweg.checking.report import Report, figure
from thalweg.checking.streams import check_streams
from thalweg.checking.wiring import find_streams
from thalweg.drive.kinematics import Drive
from thalweg.geometry.pose import STOP
from thalweg.robot.robot_file import Robot
from thalweg.safety.advice import advice
from thalweg.sensing.observation import InputReport

_FEWEST = 5  # readings that anything can be said of
_COMMANDED = (0.3, 0.8)  # m and rad, after which the base must have moved
_GYRO_SCALE = 0.1
_BETTER = 0.8  # of the usual miss


def check_robot(capture: Capture, robot: Robot, namespace: str = "") -> Report:
    report = Report(notes=[f"Only the first {LONGEST:g} s were read."] * capture.is_cut_short)
    if robot.obstacle_sensors:
        report.notes.append(f"Not checked: {', '.join(sensor.topic_name for sensor in robot.obstacle_sensors)}.")
        robot = replace(robot, lidar=None) if robot.lidar in robot.obstacle_sensors else robot  # it sends no scans
    streams = find_streams(capture, robot, namespace, report)
    check_frames(capture, robot, streams, report)
    check_streams(capture, robot, streams, report)
    odom, scan = (_usable(streams.get(name)) for name in ("odom", "scan"))
    lidar, signs, shift, motion = robot.lidar, (0.0, 0.0), None, None
    if odom and (commands := streams.get("cmd_vel")):
        signs = _check_signs(odom, commands, report)
    if scan and lidar and not report.names("scan"):
        mount, yaws = mount_of(capture, robot, scan.frame, lidar.frame), np.zeros(len(scan.stamps))
        if odom:
            offsets = gross_offset(odom.age), gross_offset(scan_age(lidar, scan))
            timely = on_our_clock(odom, offsets[0]), on_our_clock(scan, offsets[1])
            motion = measure_motion(robot, *timely, mount, signs)
            report_motion(robot, motion, mount, report)
            is_misled = any(map(report.names, ("odometry frozen", "odom stamps", "scan stamps")))
            if (motion.shows_distance or motion.shows_turn) and not is_misled:
                shift = motion.inputs.scan_shift + offsets[1] - offsets[0]
            if motion.inputs.clockwise != lidar.clockwise and motion.corrections.mount[2, 2] * mount[2, 2] > 0:
                report.correct("lidar.clockwise", "the lidar spins the other way", motion.inputs.clockwise)
            mount, yaws = motion.corrections.mount, np.interp(scan.arrivals, odom.arrivals, _travel(odom)[1])
        has_moved = bool(motion and motion.shows_distance and motion.shows_turn)
        check_own_body(robot, scan, yaws, mount, report, has_moved=has_moved)
    if capture.shows_ages:
        check_clocks(odom, scan, lidar, shift, report)
    else:
        report.notes.append("Not checked: delays and clocks, since the simulated clock ticks too seldom to show them.")
    if odom:
        _check_twist(odom, report)
        if (commands := streams.get("cmd_vel")) and not report.names("odometry frozen"):
            _check_drive(robot, odom, commands, signs, capture, report)
        if robot.imu and motion and "imu" in streams:
            _check_gyro(streams["imu"], mount_of(capture, robot, streams["imu"].frame, robot.imu.frame), motion, report)
    return report


def _usable(stream: Stream | None) -> Stream | None:
    if stream and stream.kind == "Odometry":
        rows = [
            row for row in zip(stream.arrivals, stream.stamps, stream.readings, strict=True) if row[2].pose.is_finite()
        ]
        stream = Stream(stream.kind, stream.frame, *([row[column] for row in rows] for column in range(3)))
    return stream if stream and len(set(stream.stamps)) >= _FEWEST else None


def _travel(odom: Stream) -> Floats:
    """Two rows: the distance ahead (m) and the turn (rad) by each reading."""
    steps = [a.pose.twist_to(b.pose, 1.0) for a, b in zip(odom.readings, odom.readings[1:], strict=False)]
    return np.asarray(np.cumsum([STOP, *steps], axis=0)[:, ::2].T)


def _check_signs(odom: Stream, commands: Stream, report: Report) -> tuple[float, float]:
    """Those of odometry's distance and turn against the commands; 0 where that does not show."""
    latest = (np.searchsorted(commands.arrivals, odom.arrivals[1:]) - 1).clip(0)
    is_fresh = np.abs(np.subtract(odom.arrivals[1:], np.array(commands.arrivals)[latest])) < 0.3
    asked = np.nan_to_num(np.array(commands.readings)[latest, ::2].T) * np.diff(odom.arrivals) * is_fresh
    made, signs = np.diff(_travel(odom)), []
    is_asked = np.abs(asked).sum(axis=1) > _COMMANDED
    if is_asked.any() and (np.abs(made).sum(axis=1) < 0.03 * np.abs(asked).sum(axis=1))[is_asked].all():
        fix = "check the emergency stop, the motors' power, and that the base takes this topic and type"
        report.add("cmd_vel", "commands are sent, but by its odometry the base does not move", fix)
        return 0.0, 0.0
    for axis, (what, fix) in enumerate(
        (("drives", "reverse both wheels"), ("turns", "swap the left and right wheels"))
    ):
        agreement = asked[axis] @ made[axis] / (np.linalg.norm(asked[axis]) * np.linalg.norm(made[axis]) + 1e-12)
        signs.append(float(np.sign(agreement)) if is_asked[axis] and abs(agreement) > 0.3 else 0.0)
        if signs[-1] < 0:
            problem = f"by its odometry the base {what} the opposite way to its commands"
            report.add(
                f"odometry {'turn ' * axis}sign", problem, f"{fix} in the driver: their encoders, or else their motors"
            )
    return signs[0], signs[1]


def _check_twist(odom: Stream, report: Report) -> None:
    if np.ptp(_travel(odom), axis=1).max() > 0.1 and all(reading.velocity == STOP for reading in odom.readings):
        report.add("odometry twist", "the odometry's twist is empty, so speeds are taken from its poses", "fill it in")


def _check_drive(
    robot: Robot, odom: Stream, commands: Stream, signs: tuple[float, float], capture: Capture, report: Report
) -> None:
    if not any(signs):
        report.notes.append("Not checked: how the base answers commands, since too few moved it.")
        return
    is_misdated = not capture.shows_ages or report.names("odometry clock")
    odometry = rescaled(on_our_clock(odom, odom.age * is_misdated).readings, signs[0] or 1.0, signs[1] or 1.0)
    estimator = replay_commands(robot, odometry, odom.arrivals, commands)
    limits, report.measured["drive.delay"] = robot.limits, round(estimator.delay, 3)
    for subject, sentence in advice(replace(robot, lidar=None), InputReport(), estimator).items():
        key, (problem, _, fix) = subject.partition("[")[0], sentence.rpartition("; ")
        if key == "limits.acceleration":
            lowered = {
                f"limits.{name}": figure(getattr(limits, name) * estimator.brakes)
                for name in ("acceleration", "turn_acceleration")
            }
            report.add(subject, problem, fix, lowered)
        elif key == "drive.delay":
            if capture.shows_ages:
                report.correct(key, problem, round(estimator.delay, 2))
        elif report.names("odometry scale") or (subject.endswith("[2]") and report.names("odometry turn scale")):
            continue  # a gain is measured by the odometry, which must be mended first
        elif _fits_better(estimator.drive, robot.drive, int(subject[-2]), estimator.delay, odom, commands, signs):
            report.add(
                subject,
                problem,
                fix,
                {key: [round(value, 3) for value in getattr(estimator.drive, key.partition(".")[2])]},
            )


def _fits_better(
    found: Drive, told: Drive, axis: int, delay: float, odom: Stream, commands: Stream, signs: tuple[float, float]
) -> bool:
    """Whether a gain and dead band explain most of the time better. An operator's steps can mislead the filter."""
    times, misses = np.array(odom.arrivals[_FEWEST:]) - _FEWEST * odom.period / 2, []
    sent = np.searchsorted(commands.arrivals, times - delay - told.time_constant[axis]) - 1
    for index, before, after in zip(sent, odom.readings, odom.readings[_FEWEST:], strict=False):
        if index >= 0 and (command := commands.readings[index])[axis] and after.stamp > before.stamp:
            speed = before.pose.twist_to(after.pose, after.stamp - before.stamp)[axis] * (signs[axis // 2] or 1.0)
            misses.append([abs(drive.settled(command)[axis] - speed) for drive in (found, told)])
    return bool(misses and np.median(misses, axis=0) @ (1, -_BETTER) < 0)


def _check_gyro(imu: Stream, mount: Floats, motion: Motion, report: Report) -> None:
    rates = np.nan_to_num(np.array(imu.readings) @ mount[2, :3])
    yaws = np.concatenate([[0.0], np.cumsum(rates[1:] * np.diff(imu.stamps))])
    if motion.shows_turn:
        began, ended, seen = np.array([(one.began, one.ended, one.seen.wz) for one in motion.stretches]).T
        stamps = np.add(imu.stamps, gross_offset(imu.age))
        turned = np.interp(ended, stamps, yaws) - np.interp(began, stamps, yaws)
        scale = report.measured["gyro scale"] = figure(
            np.linalg.lstsq(np.column_stack([seen, ended - began]), turned, rcond=None)[0][0]
        )
        if abs(scale - 1) > _GYRO_SCALE:
            fix = (
                "correct its link's roll in the URDF"
                if scale < 0.5
                else "have its driver publish rad/s, at the right range"
            )
            report.add("imu scale", f"the gyro shows {scale:.2f} times the turn that the scans do", fix)
