"""The motor firmware's topics."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from sensor_msgs.msg import JointState

from thalweg.drive.firmware import WheelStates, wheel_joints
from thalweg_ros.conversions.geometry import seconds_from, to_header

WHEEL_TOPIC, SETUP_TOPIC, STATUS_TOPIC = "wheel_states", "base_setup", "base_status"


def wheel_states_from(message: Any) -> WheelStates:
    columns = (message.position, message.velocity, message.effort)
    return WheelStates(seconds_from(message.header.stamp), *(np.array(column, dtype=float) for column in columns))


def to_wheel_states(states: WheelStates) -> Any:
    return JointState(
        header=to_header(states.stamp, ""),
        name=wheel_joints(len(states.angles)),
        position=states.angles.tolist(),
        velocity=states.speeds.tolist(),
        effort=states.duties.tolist(),
    )


def to_board_status(level: int, text: str, counts: Mapping[str, int]) -> Any:
    values = [KeyValue(key=key, value=str(count)) for key, count in counts.items()]
    return DiagnosticStatus(level=bytes([level]), name="base", message=text, values=values)
