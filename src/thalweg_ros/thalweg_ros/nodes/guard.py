"""The only publisher of `cmd_vel`."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

from geometry_msgs.msg import PolygonStamped
from trajectory_msgs.msg import MultiDOFJointTrajectory

from thalweg.arrays import Floats
from thalweg.control.command import Command
from thalweg.geometry.pose import STOP
from thalweg.safety.guard import Guard, Verdict
from thalweg.safety.parameters import GuardParameters
from thalweg.sensing.observation import stop_reason
from thalweg_ros.conversions.geometry import polygon_from, seconds_from, to_header, to_polygon, twist_from
from thalweg_ros.conversions.sensors import to_sent_command
from thalweg_ros.hosting import rehearsal
from thalweg_ros.hosting.commands import CONTACT_ZONE_TOPIC, CommandPublisher, velocity_type
from thalweg_ros.hosting.inbox import LATCHED, best_effort
from thalweg_ros.hosting.node import CONTROL_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SENT_TOPIC, SensorInputs
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.zones import ZoneInput

INPUTS = {
    "teleop": "cmd_vel_teleop",
    "manipulation": "cmd_vel_manipulation",
    "docking": "cmd_vel_dock",
    "recovery": "cmd_vel_recovery",
    "controller": "cmd_vel_nav",
}
RESTING_PERIOD = 0.1  # s; at rest the guard only has to keep up with the scans
ZONE_LIFE = 0.5  # s
WIRING_PERIOD = 5.0  # s between checks of who else uses our topics


class GuardNode(ManagedNode[RobotSettings]):
    """A command is checked and passed on as it arrives; the cycle covers the times when none does."""

    NAME = "thalweg_guard"
    SETTINGS = RobotSettings
    GAINS: ClassVar = {"guard": GuardParameters}

    def configure(self) -> None:
        robot = self._robot = robot_of(self, self.settings.robot)
        rehearsal.guard(robot)
        self._guard, self._senses = Guard(robot), SensorInputs(self, robot, located=False, stops=True, obstacles=True)
        self._zone_input = ZoneInput(self)
        self._output = CommandPublisher(self, "cmd_vel", robot.base_frame)
        self._sent = self.publisher(MultiDOFJointTrajectory, SENT_TOPIC, 10)
        self._advice: dict[str, str] = {}
        self._logged: set[str] = set()
        self._zones = self.inbox(PolygonStamped, CONTACT_ZONE_TOPIC, 1)
        self._zone: tuple[float, Floats | None] = (-math.inf, None)
        self._verdict, self._miswiring = Verdict(STOP), ""
        self._stepped = self._wiring_checked = -math.inf
        for source, topic in INPUTS.items():
            self.listen(velocity_type(self), topic, partial(self._offer, source), best_effort(1))
        self._outline = to_polygon(robot.footprint.outline(), to_header(0.0, robot.base_frame))
        self._outlines = self.publisher(PolygonStamped, "~/footprint", LATCHED)
        self._outlines.publish(self._outline)
        self.when_stopping.append(self._stop)

    def tick(self, now: float) -> None:
        if not 0 <= now - self._stepped < 0.9 * CONTROL_PERIOD:
            self._step()
        if self._outlines.get_subscription_count():
            self._outlines.publish(self._outline)  # RViz moves it with the robot only when it comes again
        if abs(now - self._wiring_checked) > WIRING_PERIOD:
            self._wiring_checked, self._miswiring = now, self._find_miswiring()
            if self._miswiring:
                self.get_logger().warning(self._miswiring, throttle_duration_sec=30.0)
            self._log_advice()

    def diagnose(self) -> Mapping[str, object]:
        return {"source": self._verdict.source, **self._guard.advice()}

    def _log_advice(self) -> None:
        """Each point once, and only if it has stood from one check to the next."""
        earlier, self._advice = self._advice, self._guard.advice()
        for key in (earlier.keys() & self._advice.keys()) - self._logged:
            self._logged.add(key)
            self.get_logger().warning(f"{self._robot.source.name}: {self._advice[key]}")

    def _offer(self, source: str, message: Any) -> None:
        if not self.active:
            return
        now = stamp = self.now()
        if self.settings.enable_stamped_cmd_vel:
            stamp, message = seconds_from(message.header.stamp) or now, message.twist
            if abs(now - stamp) > 1.0:
                problem = f"{INPUTS[source]} is stamped {now - stamp:.1f} s ago; do clocks and use_sim_time agree?"
                self.get_logger().warning(problem, throttle_duration_sec=5.0)
        zone = self._contact_zone(now) if source == "docking" else None
        self._guard.offer(source, Command(twist_from(message), zone), stamp)
        self._step()

    def _contact_zone(self, now: float) -> Floats | None:
        message = self._zones.latest()
        if message and message.header.frame_id == self.settings.odom_frame:
            self._zone = (
                seconds_from(message.header.stamp),
                self._senses.tf_from_odom().inverse().apply(polygon_from(message)),
            )
        return self._zone[1] if abs(now - self._zone[0]) < ZONE_LIFE else None

    def _step(self) -> None:
        if (zones := self._zone_input.take()) is not None:
            self._guard.set_zones(zones)
            self._senses.reads_map |= bool(zones)
        observation = self._senses.observe()
        was_driving = self._guard.sent.twist != STOP
        self._stepped, self._verdict = observation.time, self._guard.step(observation)
        self._output.send(Command(self._verdict.twist))
        if was_driving or self._verdict.source:
            self._sent.publish(to_sent_command(self._guard.sent, self._robot.base_frame))
        held_by = stop_reason(observation.stops) or self._guard.distrust
        self.warning = self._miswiring or self._verdict.reason or held_by
        if held_by and self._verdict.source:
            self.get_logger().warning(f"holding the robot: {held_by}", throttle_duration_sec=5.0)
        self.period = CONTROL_PERIOD if self._verdict.source else RESTING_PERIOD

    def _stop(self, _: str) -> None:
        for source in INPUTS:
            self._guard.withdraw(source)
        self._output.send(Command(STOP))

    def _find_miswiring(self) -> str:
        """ROS says nothing when Twist meets TwistStamped: the robot just stands still."""
        ours = f"geometry_msgs/msg/{velocity_type(self).__name__}"
        output = self.resolve_topic_name("cmd_vel")
        ends = [(output, end) for end in self.get_subscriptions_info_by_topic(output)]
        for topic in map(self.resolve_topic_name, INPUTS.values()):
            ends += [(topic, end) for end in self.get_publishers_info_by_topic(topic)]
        for topic, end in ends:
            if end.topic_type != ours:
                fix = "give every node the same enable_stamped_cmd_vel"
                return f"{end.node_name} uses {end.topic_type} on {topic}, and the guard {ours}; {fix}"
        if self._verdict.source and not self.count_subscribers(output):
            return f"nothing subscribes to {output}; start the base's driver, or give its topic as topics.cmd_vel"
        if self.count_publishers(output) > 1:
            return f"another node publishes {output}, past the guard; remap it to one of {', '.join(INPUTS.values())}"
        return ""


def main() -> None:
    run_nodes(GuardNode)
