"""The host's end of the motor firmware: it sends the robot's setup, and turns wheel states into `odom` and TF."""

import math
import time
from collections.abc import Mapping
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs import msg as nav_msgs
from rcl_interfaces.msg import SetParametersResult
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32MultiArray

from thalweg.drive.firmware import FirmwareParameters, setup_values
from thalweg.drive.odometry import BoardOdometry
from thalweg.errors import InputError
from thalweg.geometry.pose import STOP, Pose
from thalweg.parameters import parameters, parse, setting
from thalweg.sensing.history import Odometry
from thalweg_ros.conversions.board import SETUP_TOPIC, STATUS_TOPIC, WHEEL_TOPIC, wheel_states_from
from thalweg_ros.conversions.geometry import to_header, to_transform
from thalweg_ros.conversions.sensors import to_odometry
from thalweg_ros.hosting.frames import Broadcaster
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.settings import RobotSettings, robot_of

PERIOD = 0.02  # s, as the board's
SETUP_PERIOD = 0.5  # wall seconds; repeated, since a board forgets its setup when it restarts
SILENCE = 5.0  # s; a board takes a few to connect
_GAINS = "gains.firmware."


@parameters
class WheelsSettings(RobotSettings):
    publish_tf: bool = setting(True, "", "Publish odom -> base. Turn it off if a filter does.")
    initial_pose: tuple[float, ...] = setting((), "m, m, rad", "With no localization: the odom frame on the map.")

    def __post_init__(self) -> None:
        if len(self.initial_pose) not in (0, 3):
            raise ValueError("initial_pose: give x, y and yaw")


class WheelsNode(ManagedNode[WheelsSettings]):
    """Unlike other parameters, `gains.firmware.*` can be set while it runs."""

    NAME = "thalweg_wheels"
    SETTINGS = WheelsSettings
    GAINS: ClassVar = {"firmware": FirmwareParameters}

    def configure(self) -> None:
        settings = self.settings
        robot = self._robot = robot_of(self, settings.robot)
        self._odometry = BoardOdometry(robot.drive, robot.firmware())
        self._wheels = len(robot.drive.wheel_speeds(STOP))
        self._sent_at = -math.inf
        self._use_gains(robot.gains["firmware"])
        self._states = self.inbox(JointState, WHEEL_TOPIC, best_effort(25))
        self._statuses = self.inbox(DiagnosticStatus, STATUS_TOPIC, best_effort(1))
        self._setups = self.publisher(Float32MultiArray, SETUP_TOPIC, 1)
        self._odometries = self.publisher(nav_msgs.Odometry, "odom", 25)
        self._transforms = Broadcaster(self) if settings.publish_tf else None
        if settings.initial_pose:
            on_map = to_transform(Pose(*settings.initial_pose), self.map_header(), settings.odom_frame)
            Broadcaster(self, static=True).send(on_map)
        self._status: Any = None
        self._heard_at: float | None = None
        self.period = PERIOD

    def tick(self, now: float) -> None:
        for message in self._states.take():
            states = wheel_states_from(message)
            if len(states.angles) == len(states.speeds) == self._wheels and self._odometry.update(states):
                self._heard_at = now
                self._publish(Odometry(states.stamp, self._odometry.pose, self._odometry.velocity))
        if (wall := time.monotonic()) - self._sent_at >= SETUP_PERIOD:
            self._sent_at = wall
            self._setups.publish(self._setup)
            self._check_board(now)

    def diagnose(self) -> Mapping[str, object]:
        if self._status is None:
            return {}
        return {"board": self._status.message, **{pair.key: pair.value for pair in self._status.values}}

    def _publish(self, odometry: Odometry) -> None:
        frame, base_frame = self.settings.odom_frame, self._robot.base_frame
        self._odometries.publish(to_odometry(odometry, frame, base_frame))
        if self._transforms:
            self._transforms.send(to_transform(odometry.pose, to_header(odometry.stamp, frame), base_frame))

    def _check_board(self, now: float) -> None:
        self._status = self._statuses.latest() or self._status
        self._heard_at = now if self._heard_at is None else min(self._heard_at, now)
        problem = ""
        if now - self._heard_at > SILENCE:
            problem = f"no {WHEEL_TOPIC} from the board; check its cable, the agent, and the firmware's domain"
            if self._status and self.count_publishers(WHEEL_TOPIC):
                problem = f"no {WHEEL_TOPIC} from the board, which last said: {self._status.message}"
        elif self._status and self._status.level != DiagnosticStatus.OK:
            problem = self._status.message
        # Waiting for its setup is how a board starts: that is shown in the diagnostics, and logged only if it lasts.
        if problem != self.warning and problem and not problem.startswith("waiting"):
            self.get_logger().warning(problem)
        self.warning = problem

    def _use_gains(self, gains: Mapping[str, Any]) -> None:
        checked = parse(FirmwareParameters, gains, self.get_name(), "gains.firmware")
        values = setup_values(self._robot.drive, checked, stamped=self.settings.enable_stamped_cmd_vel)
        self._gains, self._setup, self._sent_at = gains, Float32MultiArray(data=values), -math.inf
        self._odometry.settings = checked

    def _check_parameter_change(self, changed: list[Any]) -> Any:
        if self.state == "unconfigured" or not all(parameter.name.startswith(_GAINS) for parameter in changed):
            return super()._check_parameter_change(changed)
        try:
            self._use_gains({**self._gains, **{one.name.removeprefix(_GAINS): one.value for one in changed}})
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def main() -> None:
    run_nodes(WheelsNode)
