"""Running what was heard through the estimators that run on the robot."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.checking.capture import Stream
from thalweg.drive.estimator import DriveEstimator
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.robot.robot_file import Robot
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import InputReport, Observer
from thalweg.sensing.scan_odometry import ScanPose
from thalweg.sensing.timing import LOOK_PERIOD

_STRETCH = 0.45  # s of motion that make one comparison
_DECIDED = 0.9
_COMMAND_LIFE = 0.3  # s; what a base does longer after a command is its own affair


class Stretch(NamedTuple):
    """The base's motion (m, m, rad) between two times (s), as `told` by odometry and as `seen` in the scans."""

    began: float
    ended: float
    told: Twist
    seen: Twist


@dataclass(frozen=True, eq=False)
class Corrections:
    """The lidar's 4x4 `mount`, and odometry's distances and turns over the true ones."""

    mount: Floats
    distance_scale: float = 1.0
    turn_scale: float = 1.0


def rescaled(readings: list[Odometry], distance_scale: float, turn_scale: float) -> list[Odometry]:
    """Odometry with these errors taken out."""

    def true(twist: Twist) -> Twist:
        return Twist(twist.vx / distance_scale, twist.vy / distance_scale, twist.wz / turn_scale)

    mended = [readings[0]._replace(pose=Pose())]
    for last, reading in itertools.pairwise(readings):
        step = true(last.pose.twist_to(reading.pose, 1.0))
        mended.append(Odometry(reading.stamp, mended[-1].pose.advanced(step, 1.0), true(reading.velocity)))
    return mended


def replay_scans(
    robot: Robot, odom: Stream, scan: Stream, corrections: Corrections
) -> tuple[list[Stretch], InputReport]:
    """The stretches in which the scans decided the motion, and what was learnt of the inputs."""
    observer, stretches = Observer(robot.footprint, robot.lidar), []
    odometry = rescaled(odom.readings, corrections.distance_scale, corrections.turn_scale)
    first: ScanPose | None = None
    next_odometry = next_scan = 0
    yaw, inputs = 0.0, InputReport()
    for time in np.arange(odom.arrivals[0], odom.arrivals[-1], LOOK_PERIOD).tolist():
        while odom.arrivals[next_odometry] <= time:
            observer.add_odometry(odometry[next_odometry])
            next_odometry += 1
        while next_scan < len(scan.readings) and scan.arrivals[next_scan] <= time:
            observer.add_scan(replace(scan.readings[next_scan], base_from_sensor=corrections.mount))
            next_scan += 1
        observation = observer.observe(time)
        shift, inputs, now = inputs.scan_shift, observation.inputs, observation.scan_pose
        turned_by, yaw = yaw, 0.0 if math.isnan(inputs.lidar_yaw) else inputs.lidar_yaw
        if now is None or min(now.certainty) < _DECIDED or yaw != turned_by or abs(shift - inputs.scan_shift) > 0.02:
            first = None
        elif first is None:
            first = now
        elif now.stamp - first.stamp >= _STRETCH:
            seen = first.pose.twist_to(now.pose, 1.0)
            unturned = Pose(yaw=-yaw) @ Pose(seen.vx, seen.vy)  # the observer has begun to correct the lidar's yaw
            told = first.odom_from_base.twist_to(now.odom_from_base, 1.0)
            stretches.append(Stretch(first.stamp, now.stamp, told, Twist(unturned.x, unturned.y, seen.wz)))
            first = now
    return stretches, inputs


def replay_commands(robot: Robot, odometry: list[Odometry], arrivals: list[float], commands: Stream) -> DriveEstimator:
    """`odometry` is stamped on the clock of the commands' arrivals."""
    estimator = DriveEstimator(robot.drive, robot.limits, robot.footprint.outer_radius, 0.0)
    events = [*zip(commands.arrivals, commands.readings, strict=True), *zip(arrivals, odometry, strict=True)]
    command, commanded_at = STOP, -math.inf
    for time, event in sorted(events, key=lambda event: event[0]):
        if isinstance(event, Odometry):
            is_trusted = command == STOP or time - commanded_at < _COMMAND_LIFE
            estimator.add_odometry(time, event.stamp, event.pose, is_trusted=is_trusted)
        elif event.is_finite():
            command, commanded_at = event, time
            estimator.add_command(time, estimator.drive.settled(command), command)
    return estimator
