"""Velocity commands on their way to the guard."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PolygonStamped, Twist, TwistStamped

from thalweg.control.command import Command
from thalweg.geometry.pose import STOP, Pose
from thalweg_ros.conversions.geometry import to_header, to_polygon, to_velocity
from thalweg_ros.hosting.node import ManagedNode

CONTACT_ZONE_TOPIC = "contact_zone"


def velocity_type(node: ManagedNode[Any]) -> Any:
    return TwistStamped if node.settings.enable_stamped_cmd_vel else Twist


class CommandPublisher:
    """Publishes on one of the guard's inputs, in the type that `enable_stamped_cmd_vel` chooses.

    With `tf_from_odom` (see `Senses`) it publishes contact zones too. `echo` is a second topic for the velocities.
    """

    def __init__(
        self,
        node: ManagedNode[Any],
        topic: str,
        base_frame: str,
        *,
        tf_from_odom: Callable[[], Pose] | None = None,
        echo: str = "",
    ) -> None:
        self._node, self._base_frame, self._tf_from_odom = node, base_frame, tf_from_odom
        self._velocities = [node.publisher(velocity_type(node), name, 1) for name in (topic, echo) if name]
        self._zones = node.publisher(PolygonStamped, CONTACT_ZONE_TOPIC, 1) if tf_from_odom else None
        self._driving = False

    def send(self, command: Command) -> None:
        now, settings = self._node.now(), self._node.settings
        if self._zones and self._tf_from_odom and command.contact_zone is not None:
            zone = self._tf_from_odom().apply(command.contact_zone)
            self._zones.publish(to_polygon(zone, to_header(now, settings.odom_frame)))
        header = to_header(now, self._base_frame) if settings.enable_stamped_cmd_vel else None
        for publisher in self._velocities:
            publisher.publish(to_velocity(command.twist, header))
        self._driving = True

    def stop(self) -> None:
        """Send one zero if anything was sent since the last, and then leave the robot to others."""
        if self._driving:
            self.send(Command(STOP))
            self._driving = False
