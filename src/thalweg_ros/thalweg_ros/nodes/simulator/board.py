"""The simulated board's topics: what the firmware's rclc layer and the agent would carry."""

import math
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32MultiArray

from thalweg_ros.conversions.board import SETUP_TOPIC, STATUS_TOPIC, WHEEL_TOPIC, to_board_status, to_wheel_states
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_sim.firmware.board import FirmwareBoard

STATUS_PERIOD = 0.5  # s


class BoardTopics:
    def __init__(self, node: ManagedNode[Any], board: FirmwareBoard) -> None:
        self._board, self._reported_at = board, -math.inf
        self._states = node.publisher(JointState, WHEEL_TOPIC, best_effort(25))
        self._statuses = node.publisher(DiagnosticStatus, STATUS_TOPIC, best_effort(1))
        self._setups = node.inbox(Float32MultiArray, SETUP_TOPIC, best_effort(1))

    def exchange(self) -> None:
        states = self._board.states
        self._states.publish(to_wheel_states(states))
        if setup := self._setups.latest():
            self._board.set_up(setup.data)
        if states.stamp - self._reported_at >= STATUS_PERIOD:
            self._reported_at, status = states.stamp, self._board.status
            self._statuses.publish(to_board_status(status.level, status.text, {"refused": status.refused}))
