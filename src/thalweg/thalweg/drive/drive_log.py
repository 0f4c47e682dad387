"""A log of velocity commands and the base's responses, from a CSV file or a bag."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.bag import Message, is_bag, read_bag, stamp_of
from thalweg.files.table import Table, read_table
from thalweg.files.text import FileName

AXES = ("x", "y", "yaw")
_TIME_WORDS = {"t", "time", "timestamp", "stamp", "sec", "secs", "seconds"}
_COMMAND_WORDS = {"cmd", "command", "commanded", "ref", "reference", "set", "setpoint", "sp", "target", "desired", "u"}
_RATE_WORDS = {"v", "vx", "vy", "w", "wz", "vyaw", "vth", "omega", "vel", "velocity", "speed", "rate", "twist"}
_AXIS_WORDS = {
    "yaw": {"w", "wz", "vyaw", "vth", "omega", "yaw", "theta", "heading", "angular", "turn"},
    "y": {"y", "vy", "lateral", "side"},
    "x": {"x", "vx", "v", "linear", "forward", "speed"},
}
_UNITS = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "mm": 1e-3, "cm": 1e-2, "deg": math.pi / 180}


class AxisLog(NamedTuple):
    """Rows of time (s) and speed (m/s or rad/s), in order of time. A command holds until the next."""

    commands: Floats
    responses: Floats


def read_drive_log(path: FileName) -> dict[str, AxisLog]:
    """The axes for which the log has both commands and responses. Time starts at 0."""
    commands, responses = _from_bag(path) if is_bag(path) else _from_table(read_table(path))
    logs = {
        axis: AxisLog(_tidy(commands[axis]), _tidy(responses[axis]))
        for axis in AXES
        if axis in commands.keys() & responses
    }
    logs = {axis: log for axis, log in logs.items() if len(log.commands) and len(log.responses)}
    start = min((log.commands[0, 0] for log in logs.values()), default=0.0)
    return {axis: AxisLog(*(series - (start, 0) for series in log)) for axis, log in logs.items()}


def _tidy(series: Floats) -> Floats:
    finite = series[np.isfinite(series).all(axis=1)]
    return np.asarray(finite[np.argsort(finite[:, 0], kind="stable")])


def _from_table(table: Table) -> tuple[dict[str, Floats], dict[str, Floats]]:
    columns: dict[tuple[str, str], Floats] = {}
    for index, header in enumerate(table.headers):
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower().replace("°", " deg ").replace("µ", "u")
        words = re.findall(r"[a-z]+", spaced.replace("ω", " omega "))
        if role := _role(set(words), "/s" in spaced):
            if role in columns and role[0] != "time":
                raise InputError(table.source, header, f"is a second {role[0]} column for {role[1]}; keep one")
            scale = next(
                (_UNITS[word] for word in words if word in _UNITS and (role[0] == "time") == (word[-1] == "s")), 1
            )
            columns.setdefault(role, table.numbers(index) * scale)
    times = columns.get(("time", ""))
    if times is not None and np.nanmedian(times) > 1e14:
        times = times * 1e-9  # ROS's nanoseconds since 1970
    by_role: dict[str, dict[str, Floats]] = defaultdict(dict)
    if times is not None:
        for (kind, axis), values in columns.items():
            by_role[kind][axis] = np.column_stack([times, values])
    responses = _velocities_from(by_role["pose"]) | by_role["response"]
    if not by_role["command"].keys() & responses.keys():
        fix = "name them time, cmd_vx, vx (and cmd_vy, vy, cmd_wz, wz)"
        raise InputError(table.source, "header", f"no time, command and response among {table.headers!r:.150}; {fix}")
    return by_role["command"], responses


def _role(words: set[str], per_second: bool) -> tuple[str, str] | None:
    axis = next((axis for axis, names in _AXIS_WORDS.items() if words & names), None)
    if axis is None:
        return ("time", "") if words & _TIME_WORDS else None
    is_out_of_plane = words & {"x", "y"} if "angular" in words else {"linear", "z"} <= words
    if is_out_of_plane or words & {"orientation", "covariance", "acceleration"}:
        return None
    if words & _COMMAND_WORDS:
        return "command", axis
    return "response" if per_second or words & (_RATE_WORDS | {"linear", "angular"}) else "pose", axis


def _velocities_from(pose: dict[str, Floats]) -> dict[str, Floats]:
    """Base-frame velocities from positions and headings, as motion capture gives them."""
    if pose.keys() != set(AXES):
        return {}
    times, x, y, yaw = _tidy(np.column_stack([pose["x"], pose["y"][:, 1], pose["yaw"][:, 1]])).T
    seconds, yaw = np.where(np.diff(times) > 0, np.diff(times), np.nan), np.unwrap(yaw)
    cos, sin = np.cos((yaw[1:] + yaw[:-1]) / 2), np.sin((yaw[1:] + yaw[:-1]) / 2)
    steps = cos * np.diff(x) + sin * np.diff(y), cos * np.diff(y) - sin * np.diff(x), np.diff(yaw)
    return {
        axis: np.column_stack([times[1:] - seconds / 2, step / seconds]) for axis, step in zip(AXES, steps, strict=True)
    }


def _from_bag(path: FileName) -> tuple[dict[str, Floats], dict[str, Floats]]:
    topics: dict[str, list[Message]] = defaultdict(list)
    for message in read_bag(path, ("Twist", "TwistStamped", "Odometry")):
        topics[message.topic].append(message)
    # The shortest name is the one that the base listens or speaks on: cmd_vel, not cmd_vel_nav.
    names = sorted(topics, key=len)
    command = next((name for name in names if topics[name][0].kind != "Odometry" and "cmd" in name), None)
    odometry = next((name for name in names if topics[name][0].kind == "Odometry"), None)
    if command is None or odometry is None:
        missing = "velocity commands" if command is None else "odometry"
        raise InputError(path, "", f"has no {missing}; record cmd_vel and odom")
    # Plain twists have no stamp. Under simulated time the recorder's clock runs at another pace than the stamps.
    logged, stamped = np.array([(one.logged_at, stamp_of(one.content.header)) for one in topics[odometry]]).T
    same_clock = np.ptp(stamped) == 0 or np.abs(np.median(logged - stamped)) < 1.0
    sent = np.array([message.logged_at for message in topics[command]])
    if not same_clock:
        sent = np.interp(sent, logged, stamped)
    return _series(sent, topics[command]), _series(logged if same_clock else stamped, topics[odometry])


def _series(times: Floats, messages: list[Message]) -> dict[str, Floats]:
    rows = []
    for message in messages:
        twist = message.content
        while hasattr(twist, "twist"):
            twist = twist.twist
        rows.append((twist.linear.x, twist.linear.y, twist.angular.z))
    return {axis: np.column_stack([times, speeds]) for axis, speeds in zip(AXES, np.array(rows).T, strict=True)}
