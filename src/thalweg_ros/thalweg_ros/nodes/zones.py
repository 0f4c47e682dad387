"""Publishes the zones in force: those of a zone file, and the masks of Nav2's filter servers."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import NameValidationException
from std_srvs.srv import Trigger
from thalweg_interfaces.msg import ZoneSet
from thalweg_interfaces.srv import SetZones

from thalweg.errors import InputError
from thalweg.mapping.zones.zone_file import load_zones, save_zones, unusable_values
from thalweg.mapping.zones.zones import NO_ZONES, Mask, Zones
from thalweg.parameters import parameters, setting
from thalweg_ros.conversions.zones import check_frame, mask_from_filter, to_zone_set, zone_list_from
from thalweg_ros.hosting.inbox import LATCHED, Inbox
from thalweg_ros.hosting.node import IDLE_PERIOD, REST_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.settings import NodeSettings
from thalweg_ros.hosting.zones import TOPIC
from thalweg_ros.nodes.map import logged_warnings, path_of_address


@parameters
class ZoneSettings(NodeSettings):
    zone_file: str = setting("", "", "A zone file, or a keep-out mask's YAML.")
    filter_info_topics: tuple[str, ...] = setting((), "", "Nav2's CostmapFilterInfo topics, whose masks are added.")


class FilterInput:
    """One of Nav2's filters: its info, and the mask on the topic that this names."""

    def __init__(self, node: ManagedNode[Any], topic: str) -> None:
        self._node, self._infos = node, node.inbox(CostmapFilterInfo, topic, LATCHED)
        self._grids: Inbox | None = None
        self._info: Any = None
        self.topic = topic
        """The info's until that has come, and then the mask's."""
        self.mask: Mask | None = None

    def take(self) -> bool:
        """Whether there is a new mask."""
        if info := self._infos.latest():  # a new subscription is given the latched mask again
            self._info, self.topic = info, info.filter_mask_topic
            try:
                self._grids = self._node.inbox(OccupancyGrid, self.topic, LATCHED)
            except (NameValidationException, ValueError):
                raise InputError("filter info", "filter_mask_topic", f"'{self.topic}' is no topic; fix it") from None
        if self._grids is None or (grid := self._grids.latest()) is None:
            return False
        check_frame(grid, self.topic, self._node.settings.global_frame)
        self.mask = mask_from_filter(self._info, grid, self.topic)
        if problem := unusable_values(self.mask):
            self._node.get_logger().warning(f"{self.topic}: {problem}")
        return True


class ZonesNode(ManagedNode[ZoneSettings]):
    """Whatever cannot be read, or saved, leaves the last good zones in force."""

    NAME = "thalweg_zones"
    SETTINGS = ZoneSettings

    def configure(self) -> None:
        self._file = path_of_address(self.settings.zone_file) if self.settings.zone_file else None
        self._own = self._load(self._file) if self._file else NO_ZONES
        self._filters = [FilterInput(self, topic) for topic in self.settings.filter_info_topics]
        self.period = IDLE_PERIOD if self._filters else REST_PERIOD
        self._publisher = self.publisher(ZoneSet, TOPIC, LATCHED)
        self.service(SetZones, "~/set_zones", self._set)
        self.service(Trigger, "~/reload", self._reload)
        self._publish()  # before any node is active, so that the robot never moves without them

    def tick(self, now: float) -> None:
        for source in self._filters:
            try:
                topic = source.topic
                if source.take() or source.topic != topic:
                    self._publish()
            except InputError as error:
                self.report_fault(error)

    def diagnose(self) -> Mapping[str, object]:
        masks = len(self._own.masks) + sum(source.mask is not None for source in self._filters)
        return {"polygons": len(self._own.polygons), "masks": masks}

    def _load(self, path: Path) -> Zones:
        with logged_warnings(self):
            return load_zones(path)

    def _publish(self) -> None:
        masks = (*self._own.masks, *(source.mask for source in self._filters if source.mask))
        awaited = next((source.topic or "a filter" for source in self._filters if source.mask is None), "")
        self.warning = awaited and f"waiting for {awaited}"
        self._publisher.publish(to_zone_set(replace(self._own, masks=masks, awaited=awaited), self.map_header()))

    def _set(self, request: Any, response: Any) -> Any:
        def change() -> Zones:
            zones = replace(self._own, polygons=zone_list_from(request.polygons, "set_zones"))
            if request.save:
                save_zones(zones, self._needed_file())
            return zones

        return self._answer(change, response)

    def _reload(self, _: Any, response: Any) -> Any:
        return self._answer(lambda: self._load(self._needed_file()), response)

    def _answer(self, change: Callable[[], Zones], response: Any) -> Any:
        try:
            self._own = change()
        except InputError as error:
            response.message = str(error)
        else:
            self._publish()
            response.success = True
        return response

    def _needed_file(self) -> Path:
        if self._file is None:
            raise InputError(self.NAME, "zone_file", "is not set; launch with zones:=FILE")
        return self._file


def main() -> None:
    run_nodes(ZonesNode)
