"""The robot as the controllers' compiled loops see it."""

from typing import NamedTuple

LANE_SPACING = 0.1  # m between the points of a lane: the stretch of route that is being driven


class VehicleModel(NamedTuple):
    """The footprint's size and the limits that are planned with, in SI units. See `Limits` and `TrackerParameters`."""

    rounding: float
    outer_radius: float
    speed: float
    reverse_speed: float
    side_speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float
    side_acceleration: float
    margin: float
    speed_per_clearance: float
