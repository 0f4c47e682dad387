"""De-skewing recorded scans, whose driver may have stamped either end of a sweep and listed the beams either way."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.sensing.scan import DeskewedScan, Scan, place_scan
from thalweg.sensing.scan_odometry import ScanOdometry

PoseAt = Callable[[float], Pose]
"""The base in the odom frame, so many seconds after a scan's stamp."""

_TELLING_TURN = 0.03  # rad by which the turns during two sweeps must differ to tell the timings apart
_PAIRS, _MOST_SCANS = 60, 3000  # that are compared, and that are looked through for them
_MARGIN = 0.8  # of the misfit by the stated timing, under which another is believed
_A_RADIAN = 3.0  # of misfit, for each radian by which matching corrects odometry
_JUMP = 1.0  # m during a sweep, which is odometry's fault


class Timing(NamedTuple):
    """Whether a scan's stamp is that of its first listed beam or of its last, and of its oldest or of its newest."""

    of_first: bool
    of_oldest: bool


def stated_timing(scan: Scan) -> Timing:
    return Timing(True, scan.time_increment > 0)


def straightened(scan: Scan, pose_at: PoseAt, footprint: Footprint, timing: Timing) -> DeskewedScan | None:
    """The sweep as seen from the base at the scan's own stamp."""
    pose, increment, span = pose_at(0.0), abs(scan.time_increment), abs(scan.span)

    def pose_before(seconds: float) -> Pose:
        other = pose_at(-seconds if timing.of_oldest else seconds) if seconds else pose
        return other if other.distance_to(pose) < _JUMP else pose

    # A sweep is placed where its newest beam was measured, so time is mirrored if the stamp is the oldest's.
    start, step = (0.0, -increment) if timing.of_first else (-span, increment)
    sweep = place_scan(replace(scan, stamp=start, time_increment=step), pose_before, footprint)
    return sweep and replace(sweep, stamp=scan.stamp)


def find_timing(scans: Iterable[tuple[Scan, PoseAt]], footprint: Footprint) -> Timing | None:
    """The timing by which scans agree best with their neighbours where the rate of turn changes. None if as stated."""
    misfits = {Timing(*both): 0.0 for both in itertools.product((True, False), repeat=2)}
    stated, count = None, 0
    for pair in itertools.pairwise(itertools.islice(scans, _MOST_SCANS)):
        if not pair[0][0].span or count == _PAIRS:
            break
        turns = [wrap_angle(pose_at(abs(scan.span)).yaw - pose_at(0.0).yaw) for scan, pose_at in pair]
        if abs(turns[0] - turns[1]) > _TELLING_TURN:
            stated, count = stated_timing(pair[0][0]), count + 1
            for timing in misfits:
                misfits[timing] += _misfit([straightened(*one, footprint, timing) for one in pair])
    best = min(misfits, key=misfits.__getitem__)
    return best if stated and misfits[best] < _MARGIN * misfits[stated] else None


def _misfit(sweeps: list[DeskewedScan | None]) -> float:
    """A sweep that is bent fits badly, and one that is placed at the wrong moment disagrees with odometry."""
    matcher, misfit = ScanOdometry(), 1.0
    for found in map(matcher.update, filter(None, sweeps)):
        misfit = found.misfit + _A_RADIAN * abs(wrap_angle(found.pose.yaw - found.odom_from_base.yaw))
    return min(misfit, 1.0)
