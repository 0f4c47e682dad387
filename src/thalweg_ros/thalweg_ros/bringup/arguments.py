"""The launch files' arguments. One name means one thing in all of them."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from thalweg.errors import InputError

FLAG = ("true", "false")


class Argument(NamedTuple):
    """A default of None makes it required."""

    default: str | None
    meaning: str
    choices: tuple[str, ...] = ()


ARGUMENTS = {
    "robot": Argument("", "A bundled robot's name, or a robot file."),
    "scenario": Argument("", "A bundled scenario's name, or a file: the robot, world, map and docks to simulate."),
    "seed": Argument("0", "Chooses the start and whatever else the scenario varies."),
    "map": Argument("", "The map's YAML file."),
    "docks": Argument("", "A dock database."),
    "zones": Argument("", "A zone file, or a keep-out mask's YAML."),
    "filters": Argument("", "Nav2's CostmapFilterInfo topics whose masks are to be obeyed, as 'A B'."),
    "start": Argument("", "Where the robot stands on the map, as 'X Y YAW'."),
    "controller": Argument("", "Another controller: tracker, vfh, napvig, pid or module:Class."),
    "params_file": Argument("", "Your copy of a file in params/nav2. The nodes in its node_names are started."),
    "stamped": Argument("false", "Velocity commands are TwistStamped.", FLAG),
    "namespace": Argument("", "The namespace of every node and topic, TF included."),
    "localization": Argument("true", "false leaves map -> odom to another node, such as AMCL or SLAM Toolbox.", FLAG),
    "use_sim_time": Argument("false", "Follow /clock. A scenario always does.", FLAG),
    "localhost_only": Argument("true", "Keep a simulation from other computers, and so from real robots.", FLAG),
    "rviz": Argument("false", "Start RViz.", FLAG),
}


def shared(*names: str) -> dict[str, Argument]:
    return {name: ARGUMENTS[name] for name in names}


def namespace_of(text: str) -> str:
    """Empty, or with one slash before it and none after."""
    return f"/{text.strip('/')}".rstrip("/")


def path_of(text: str) -> str:
    return str(Path(text).expanduser().absolute())


def zone_parameters(given: Mapping[str, str]) -> dict[str, Any]:
    """The zones node's, from `zones` and `filters`; empty if neither is given."""
    topics = given["filters"].strip("[]").replace(",", " ").split()
    wanted = {"zone_file": given["zones"] and path_of(given["zones"]), "filter_info_topics": topics}
    return {name: value for name, value in wanted.items() if value}


def numbers_of(launch_file: str, name: str, text: str, example: str) -> list[float]:
    """As many numbers as `example` has, or none for an empty text."""
    try:
        numbers = [float(word) for word in text.strip("[]()").replace(",", " ").split()]
    except ValueError:
        numbers = [math.nan]
    count = len(example.split())
    if len(numbers) not in (0, count) or not all(map(math.isfinite, numbers)):
        wanted = {1: "a number", 2: "two numbers", 3: "three numbers"}[count]
        raise InputError(launch_file, name, f"cannot read '{text}'; give {wanted}, as in {name}:='{example}'")
    return numbers
