"""Telling late readings from wrong clocks."""

from dataclasses import replace

import numpy as np

from thalweg.checking.capture import Stream
from thalweg.checking.report import Report, figure
from thalweg.checking.streams import CLOCK_SLACK
from thalweg.robot.sensors import Lidar
from thalweg.sensing.history import Odometry
from thalweg.sensing.timing import LARGEST_OFFSET

_LATE, _SHIFT = 0.06, 0.035  # s
_SYNCHRONISE = "synchronise the clocks with chrony, and give every node the same use_sim_time"


def on_our_clock(stream: Stream, offset: float) -> Stream:
    """With `offset` (s) added to its stamps."""
    readings = [
        one._replace(stamp=one.stamp + offset) if isinstance(one, Odometry) else replace(one, stamp=one.stamp + offset)
        for one in stream.readings
    ]
    return replace(stream, stamps=[stamp + offset for stamp in stream.stamps], readings=readings)


def gross_offset(age: float) -> float:
    """As much of an age (s) as the estimators on the robot could not allow for."""
    return age if abs(age) > LARGEST_OFFSET - _SHIFT else 0.0


def scan_age(lidar: Lidar, scan: Stream) -> float:
    """Of a scan's newest beam on arrival (s), by its stamp."""
    return scan.age - _span(scan) * (lidar.stamped_at == "start")


def check_clocks(
    odom: Stream | None, scan: Stream | None, lidar: Lidar | None, shift: float | None, report: Report
) -> None:
    """`shift` (s) puts the scans' stamps on the odometry's clock; None if the robot has not moved enough to show it."""
    late = odom.age if odom else 0.0
    is_odometrys = late < -CLOCK_SLACK or (
        late > _SHIFT and (late > 2 or (shift is not None and abs(late + shift) < late / 2))
    )
    if odom:
        report.measured["odometry age"] = round(late, 3)
    if is_odometrys:
        report.add("odometry clock", f"the odometry's clock is {_side(late)} this computer's", _SYNCHRONISE)
    elif late > _LATE:
        doubt = ", or its clock is that far behind" * (shift is None)
        report.add(
            "odometry delay",
            f"odometry is {late:.2f} s old on arrival{doubt}",
            "shorten its driver's queues and filters",
        )
    if scan is None or lidar is None:
        return
    age, span = scan_age(lidar, scan), _span(scan)
    report.measured["scan age"] = round(age, 3)
    if shift is not None:
        behind = shift + late * is_odometrys
    else:
        behind = age - lidar.delay if not -CLOCK_SLACK < age < 2 else 0.0
    other, misread = ("end", -span) if lidar.stamped_at == "start" else ("start", span)
    if abs(behind) > _SHIFT and abs(behind - misread) < span / 5:
        report.correct("lidar.stamped_at", f"the driver stamps each scan at the {other} of its turn", other)
    elif abs(behind) > _SHIFT:
        fix = (
            _SYNCHRONISE
            if span or abs(behind) > scan.period
            else "have the driver fill in time_increment, and stamp the first beam"
        )
        report.add("lidar clock", f"the lidar's clock is {_side(behind)} this computer's", fix)
    if lidar.delay + _LATE < (delay := age - behind * (abs(behind) > _SHIFT)) <= 2:
        doubt = ", or the lidar's clock is behind" * (shift is None)
        report.correct(
            "lidar.delay", f"scans are {delay:.2f} s old on arrival, not {lidar.delay:g}{doubt}", figure(delay)
        )


def _span(scan: Stream) -> float:
    return max(0.0, float(np.median([one.span for one in scan.readings])))


def _side(behind: float) -> str:
    return f"{abs(behind):.2f} s {'behind' if behind > 0 else 'ahead of'}"
