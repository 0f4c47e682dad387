"""`gains.docking` in a robot file."""

from thalweg.parameters import parameters, setting


@parameters
class DockingParameters:
    max_speed: float = setting(0.4, "m/s", "Speed from `slowing_distance` outwards.", gt=0)
    min_speed: float = setting(0.04, "m/s", "What the speed falls to at the dock, before the last braking.", gt=0)
    slowing_distance: float = setting(1.0, "m", "Distance to go at which the speed starts to fall.", gt=0)
    creep_speed: float = setting(0.008, "m/s", "The least speed that still moves the base.", gt=0)
    turn_rate: float = setting(1.2, "rad/s", "Top turn rate.", gt=0)
    search_turn_rate: float = setting(0.7, "rad/s", "Turn rate while looking for the marker.", gt=0)
    gain: float = setting(3.0, "1/s", "Speed for each unit of heading or final position error.", gt=0, le=10)
    lookahead: float = setting(0.07, "m", "Least distance over which a sideways error is steered out.", gt=0)
    straight_distance: float = setting(0.15, "m", "Distance to go by which the robot aims to be on the axis.", ge=0)
    view_margin: float = setting(0.07, "rad", "Angle kept between the marker and the image's edge.", ge=0, le=1)
    lateral_tolerance: float = setting(0.008, "m", "Sideways error at the dock's mouth that costs a retry.", gt=0)
    heading_tolerance: float = setting(0.05, "rad", "Heading error at the dock's mouth that costs a retry.", gt=0)
    depth_tolerance: float = setting(0.02, "m", "A robot that is stopped this near the end has arrived.", gt=0)
    mount_error: float = setting(0.02, "rad", "How far the camera may be turned from its description.", ge=0, le=0.2)
    detection_timeout: float = setting(3.0, "s", "Wait for a marker that should be in view.", gt=0)
    blocked_timeout: float = setting(10.0, "s", "Wait for an obstacle to go.", gt=0)
    approach_timeout: float = setting(90.0, "s", "Longest that one attempt may take.", gt=0)
    charge_timeout: float = setting(5.0, "s", "Wait for the charging current.", gt=0)
    charging_current: float = setting(0.1, "A", "A battery current above this is charging.", ge=0)
    max_retries: int = setting(3, "", "Further attempts after the first.", ge=0, le=100)
    undock_distance: float = setting(0.5, "m", "How far undocking drives out.", gt=0, le=10)
