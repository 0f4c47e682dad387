"""A scenario's `true_robot`: what the simulator makes of a robot whose file is only a belief."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thalweg.errors import InputError, suggest
from thalweg.files.assets import resolve
from thalweg.parameters import parse
from thalweg.robot.robot_file import Robot, make_robot, read_robot_file
from thalweg_sim.engine.faults import Faults
from thalweg_sim.engine.surfaces import shapes_named
from thalweg_sim.world.model import Shape, World

_IDEAL_DRIVE_ONLY = ("brakes", "grip", "turn_slip", "odometry_frozen", "odometry_scale", "empty_twist")


class TrueRobot(NamedTuple):
    robot: Robot
    faults: Faults


def make_true_robot(
    belief: Robot, changes: Mapping[str, Any], world: World, scenario: Path, seed: int = 0
) -> TrueRobot:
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
    return TrueRobot(robot, _drawn(faults, seed) if faults.calibration_by_seed else faults)


def _drawn(faults: Faults, seed: int) -> Faults:
    random = np.random.default_rng([seed, 20])
    most = {name: getattr(faults, name) for name in ("camera_mount", "camera_focal", "camera_centre", "marker_print")}
    drawn: dict[str, Any] = {name: (random.uniform(-1, 1, np.shape(one)) * one).tolist() for name, one in most.items()}
    return replace(faults, calibration_by_seed=False, **drawn)


def misprinted(world: World, share: float) -> World:
    """With each textured plate, which is what carries a marker, larger by a `share`."""

    def printed(shape: Shape) -> Shape:
        if not shape.texture or shape.mesh:
            return shape
        x, y, z = shape.half_size
        return replace(shape, half_size=(x * (1 + share), y * (1 + share), z))

    return replace(world, props=tuple(replace(prop, shapes=tuple(map(printed, prop.shapes))) for prop in world.props))


def merged_in_depth(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(values)
    for key, change in changes.items():
        old = merged.get(key)
        merged[key] = (
            merged_in_depth(old, change) if isinstance(old, Mapping) and isinstance(change, Mapping) else change
        )
    return merged
