"""Velocity commands on their way to the guard."""

from typing import Any

from geometry_msgs.msg import PolygonStamped, Twist, TwistStamped

from thalweg.control.command import Command
from thalweg.geometry.pose import STOP
from thalweg_ros.conversions.geometry import to_header, to_polygon, to_velocity
from thalweg_ros.hosting.node import ManagedNode

CONTACT_ZONE_TOPIC = "contact_zone"


def velocity_type(node: ManagedNode[Any]) -> Any:
    return TwistStamped if node.settings.enable_stamped_cmd_vel else Twist


class CommandPublisher:
    """Publishes on one of the guard's inputs, in the type that `enable_stamped_cmd_vel` chooses."""

    def __init__(self, node: ManagedNode[Any], topic: str, base_frame: str, *, contact: bool = False) -> None:
        self._node, self._base_frame = node, base_frame
        self._velocities = node.publisher(velocity_type(node), topic, 1)
        self._zones = node.publisher(PolygonStamped, CONTACT_ZONE_TOPIC, 1) if contact else None
        self._driving = False

    def send(self, command: Command) -> None:
        now, settings = self._node.now(), self._node.settings
        if self._zones and command.contact_zone is not None:
            self._zones.publish(to_polygon(command.contact_zone, to_header(now, settings.odom_frame)))
        header = to_header(now, self._base_frame) if settings.enable_stamped_cmd_vel else None
        self._velocities.publish(to_velocity(command.twist, header))
        self._driving = True

    def stop(self) -> None:
        """Send one zero if anything was sent since the last, and then leave the robot to others."""
        if self._driving:
            self.send(Command(STOP))
            self._driving = False
