"""The topic on which the zones in force reach every node that obeys them."""

from typing import Any

from thalweg_interfaces.msg import ZoneSet

from thalweg.errors import InputError
from thalweg.mapping.zones.window import ZoneWindow
from thalweg.mapping.zones.zones import Zones
from thalweg_ros.conversions.zones import zones_from
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import ManagedNode

TOPIC = "zones"


class ZoneInput:
    def __init__(self, node: ManagedNode[Any]) -> None:
        ZoneWindow.warm_up()
        self._node, self._inbox = node, node.inbox(ZoneSet, TOPIC, LATCHED)

    def take(self) -> Zones | None:
        """The new zones, if any have come. A faulty message is reported, and the last zones stay."""
        if (message := self._inbox.latest()) is None:
            return None
        try:
            return zones_from(message, TOPIC, self._node.settings.global_frame)
        except InputError as error:
            self._node.report_fault(error)
            return None
