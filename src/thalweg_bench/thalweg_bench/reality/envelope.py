"""The robots that the guard is meant to keep safe, as changes for a scenario's `true_robot`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from thalweg.robot.robot_file import Robot

DECLARED_DELAY, UNDECLARED_DELAY, BRAKES = 0.4, 0.2, 0.5  # s, s, share
CLOCKS, GAINS, DEAD_BAND = 0.1, 0.15, 0.05  # s, share, m/s
LIDAR_RATES, LIDAR_YAW = (5.0, 15.0), math.radians(2)  # Hz, rad
FOREVER = 1e6  # s

Changes = dict[str, Any]


def _later(robot: Robot, seconds: float) -> Changes:
    return {"delay": robot.drive.delay + seconds}


def _rplidar(robot: Robot, value: str) -> Changes:
    """One value for too near, too far and lost; a false minimum range; and a turn against the beams' order."""
    lidar = {"range_min": max(0.15, robot.lidar.range_min if robot.lidar else 0.0), "clockwise": True}
    return {"lidar": lidar, "faults": {"no_reading": value, "stated_range_min": 0.05}}


# By name: the changes to a believed robot, given a time (s) at which a fault may strike.
CASES: dict[str, Callable[[Robot, float], Changes]] = {
    "sound": lambda robot, _: {"drive": _later(robot, 0.0)},
    "0.2 s undeclared": lambda robot, _: {"drive": _later(robot, UNDECLARED_DELAY)},
    "half brakes": lambda robot, _: {"drive": _later(robot, 0.0), "faults": {"brakes": BRAKES}},
    "both, 15 % fast": lambda robot, _: {
        "drive": _later(robot, UNDECLARED_DELAY) | {"gain": [gain * (1 + GAINS) for gain in robot.drive.gain]},
        "faults": {"brakes": BRAKES},
    },
    "skidding": lambda robot, _: {"faults": {"grip": BRAKES * robot.limits.acceleration}},
    "odometry frozen": lambda _, time: {"faults": {"odometry_frozen": (time, FOREVER)}},
    "odometry always frozen": lambda *_: {"faults": {"odometry_frozen": (0.0, FOREVER)}},
    "empty twist": lambda *_: {"faults": {"empty_twist": True}},
    "odometry 0.1 s early": lambda *_: {"faults": {"odometry_clock": -CLOCKS}},
    "odometry 0.1 s late": lambda *_: {"faults": {"odometry_delay": CLOCKS}},
    "RPLIDAR": lambda robot, _: _rplidar(robot, "inf"),
    "0 for no reading": lambda robot, _: _rplidar(robot, "zero"),
    "lidar covered": lambda _, time: {"faults": {"lidar_covered": (time, FOREVER), "no_reading": "inf"}},
    "lidar always covered": lambda *_: {"faults": {"lidar_covered": (0.0, FOREVER)}},
    "5 Hz, stamped at the end": lambda *_: {"lidar": {"rate": LIDAR_RATES[0], "stamped_at": "end"}},
    "dark": lambda *_: {"faults": {"dark": ["target"]}},
    "stop button": lambda _, time: {"faults": {"emergency_stop": (time, FOREVER)}},
}


def random_robot(robot: Robot, random: np.random.Generator) -> Changes:
    """Every figure of the envelope at once, each drawn evenly from its range."""
    band = random.uniform(0, DEAD_BAND)
    return {
        "drive": {
            **_later(robot, random.uniform(0, UNDECLARED_DELAY)),
            "gain": (np.array(robot.drive.gain) * (1 + random.uniform(-GAINS, GAINS, 3))).tolist(),
            "dead_band": [band, band, band / (robot.drive.track / 2) / 2],
        },
        "lidar": {"rate": random.uniform(*LIDAR_RATES)},
        "faults": {
            "brakes": random.uniform(BRAKES, 1.0),
            "lidar_mount": [0.0, 0.0, random.uniform(-LIDAR_YAW, LIDAR_YAW)],
            "odometry_clock": random.uniform(-CLOCKS, CLOCKS),
            "lidar_clock": (sensors := random.uniform(-CLOCKS, CLOCKS)),
            "camera_clock": sensors,
            "stamp_jitter": 0.001,
            "no_reading": str(random.choice(["rep117", "inf"])),
        },
    }
