"""Writing identified models into a robot file."""

import math
import os
from collections.abc import Mapping
from pathlib import Path

import yaml

from thalweg.drive.drive_log import AXES
from thalweg.drive.identification import AxisModel
from thalweg.errors import InputError
from thalweg.files.atomic import write_atomically
from thalweg.files.yaml_file import read_yaml
from thalweg.robot.robot_file import Robot


def write_identified(
    robot: Robot, models: Mapping[str, AxisModel], gains: Mapping[str, Mapping[str, object]], path: Path
) -> None:
    """A copy of the robot's file, without its comments, with the fitted axes and with `gains` added by part.

    An acceleration that the base was seen to fall short of is lowered, and none is raised.
    """
    if path.exists() and path.samefile(robot.source):
        raise InputError(path, "", "is the robot file itself, whose comments would be lost; write to a new file")
    document = read_yaml(robot.source)
    if "://" not in document["body"] and "$(" not in document["body"]:
        document["body"] = os.path.relpath(robot.body.source.resolve(), path.resolve().parent)
    for key in ("gain", "time_constant", "dead_band"):
        old = zip(AXES, getattr(robot.drive, key), strict=True)
        document["drive"][key] = [round(getattr(models[axis], key), 4) if axis in models else was for axis, was in old]
    document["drive"]["delay"] = round(max(model.delay for model in models.values()), 4)
    for axis, model in models.items():
        key = "turn_acceleration" if axis == "yaw" else "acceleration"
        if math.isfinite(model.acceleration):
            document["limits"][key] = min(float(document["limits"][key]), round(model.acceleration, 3))
    for part, values in gains.items():
        document.setdefault("gains", {}).setdefault(part, {}).update(values)
    write_atomically(path, yaml.safe_dump(document, sort_keys=False, default_flow_style=None, allow_unicode=True))
