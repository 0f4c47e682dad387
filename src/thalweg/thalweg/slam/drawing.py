"""Drawing scans into an occupancy grid."""

from collections.abc import Iterable

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.geometry.pose import Pose
from thalweg.mapping.log_odds import LogOddsMap
from thalweg.parameters import parameters, setting
from thalweg.scan_matching.correlation import Sliced
from thalweg.scan_matching.submap import Keyframe

_SCANS_A_SLICE = 4


@parameters
class MappingParameters:
    resolution: float = setting(0.05, "m", "A cell's side.", ge=0.01, le=1)
    reach: float = setting(12.0, "m", "How far from the lidar a scan is mapped.", gt=0, le=50)
    unmatched_reach: float = setting(6.0, "m", "The same for a scan that another localizer places.", gt=0, le=50)
    no_echo_reach: float = setting(
        5.0, "m", "How far a beam with no echo counts as free. 0 suits glass and dark walls, but not open halls.", ge=0
    )
    close_loops: bool = setting(True, "", "Recognize places that were seen before, and correct the map by them.")


def draw_scan(
    canvas: LogOddsMap, sensor: Pose, beams: tuple[Floats, Floats, Bools], reach: float, no_echo_reach: float
) -> None:
    """`beams` are bearings, lengths and hits, as in a `Sweep`."""
    bearings, lengths, hits = beams
    lengths = np.where(hits, lengths, np.minimum(lengths, no_echo_reach))
    used = lengths > 0
    canvas.add_beams(sensor, bearings[used].astype(float), lengths[used].astype(float), hits[used], reach)


def draw_keyframes(
    canvas: LogOddsMap, keyframes: Iterable[tuple[Keyframe, Pose]], settings: MappingParameters
) -> Sliced[None]:
    """Later scans outweigh earlier ones, so that what has changed is replaced."""
    for count, (keyframe, sensor) in enumerate(keyframes, 1):
        if count % _SCANS_A_SLICE == 1:
            yield
        draw_scan(canvas, sensor, keyframe[2:], settings.reach, settings.no_echo_reach)
