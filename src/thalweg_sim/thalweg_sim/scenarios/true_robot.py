"""A scenario's `true_robot`: what the simulator makes of a robot whose file is only a belief."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from thalweg.errors import InputError, suggest
from thalweg.files.assets import resolve
from thalweg.parameters import parse
from thalweg.robot.robot_file import Robot, make_robot, read_robot_file
from thalweg_sim.engine.faults import Faults
from thalweg_sim.engine.surfaces import shapes_named
from thalweg_sim.world.model import World

_IDEAL_DRIVE_ONLY = ("brakes", "grip", "turn_slip", "odometry_frozen", "odometry_scale", "empty_twist")


class TrueRobot(NamedTuple):
    robot: Robot
    faults: Faults


def make_true_robot(belief: Robot, changes: Mapping[str, Any], world: World, scenario: Path) -> TrueRobot:
    """`changes` are robot-file keys, merged in depth over the believed robot's file, and `faults`."""
    keys = dict(changes)
    faults = parse(Faults, keys.pop("faults", None), scenario, "true_robot.faults")
    if isinstance(keys.get("body"), str):
        keys["body"] = str(resolve(keys["body"], scenario, "true_robot.body").absolute())
    values = merged_in_depth(read_robot_file(belief.source), keys)
    if isinstance(keys.get("footprint"), Mapping):
        values["footprint"] = keys["footprint"]  # a radius replaces a polygon
    try:
        robot = make_robot(values, belief.source) if keys else belief
    except InputError as error:
        if error.source != str(belief.source):
            raise
        raise InputError(scenario, f"true_robot.{error.field}", error.problem) from None
    if bool(robot.motors) != bool(belief.motors):
        raise InputError(scenario, "true_robot.motors", f"cannot add or remove motors; do that in {belief.source.name}")
    for name in _IDEAL_DRIVE_ONLY if robot.motors else ():
        if getattr(faults, name) != getattr(Faults(), name):
            problem = f"{belief.name} runs on simulated motors; change true_robot.motors instead"
            raise InputError(scenario, f"true_robot.faults.{name}", problem)
    for kind, patterns in (("dark", faults.dark), ("glass", faults.glass)):
        for pattern in patterns:
            if not any(True for _ in shapes_named(world, pattern)):
                fix = suggest(pattern, {prop.name for prop in world.props})
                raise InputError(scenario, f"true_robot.faults.{kind}", f"nothing is named '{pattern}'; {fix}")
    return TrueRobot(robot, faults)


def merged_in_depth(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(values)
    for key, change in changes.items():
        old = merged.get(key)
        merged[key] = (
            merged_in_depth(old, change) if isinstance(old, Mapping) and isinstance(change, Mapping) else change
        )
    return merged
