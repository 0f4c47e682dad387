"""Zones, and Nav2's filter masks."""

import math
from typing import Any

from geometry_msgs.msg import Point
from thalweg_interfaces import msg

from thalweg.errors import InputError
from thalweg.mapping.zones.zone_file import polygons_from
from thalweg.mapping.zones.zones import Mask, MaskKind, Zone, Zones
from thalweg_ros.conversions.grids import grid_from, to_occupancy_grid

_FILTER_TYPES: dict[int, MaskKind] = {0: "keep_out", 1: "speed_percent", 2: "speed"}
_FIELDS = ("name", "kind", "speed", "percent", "cost")


def to_zone(zone: Zone) -> Any:
    polygon = [Point(x=x, y=y) for x, y in zone.polygon]
    return msg.Zone(polygon=polygon, **{field: getattr(zone, field) for field in _FIELDS})


def zone_list_from(messages: Any, source: str) -> tuple[Zone, ...]:
    """From `thalweg_interfaces/Zone` messages, checked as those of a file are."""
    entries = [
        {"polygon": [(point.x, point.y) for point in zone.polygon]} | {field: getattr(zone, field) for field in _FIELDS}
        for zone in messages
    ]
    return polygons_from(entries, source)


def to_zone_set(zones: Zones, header: Any) -> Any:
    masks = [
        msg.ZoneMask(
            kind=mask.kind,
            grid=to_occupancy_grid(mask.grid, header),
            base=float(mask.base),
            multiplier=float(mask.multiplier),
            source=mask.source,
        )
        for mask in zones.masks
    ]
    polygons = [to_zone(zone) for zone in zones.polygons]
    return msg.ZoneSet(header=header, polygons=polygons, masks=masks, margin=zones.margin, awaited=zones.awaited)


def zones_from(message: Any, topic: str, frame: str) -> Zones:
    """A ZoneSet, which must be in `frame`."""
    check_frame(message, topic, frame)
    if not 0 <= message.margin <= 2:
        raise InputError(topic, "margin", f"is {message.margin:g}; give from 0 to 2 m")
    masks = [_mask(mask.kind, mask, mask.grid, mask.source or topic) for mask in message.masks]
    return Zones(zone_list_from(message.polygons, topic), tuple(masks), message.margin, message.awaited)


def mask_from_filter(info: Any, grid: Any, topic: str) -> Mask:
    """From Nav2's CostmapFilterInfo and the OccupancyGrid on `topic` that it names."""
    return _mask(_FILTER_TYPES.get(info.type, info.type), info, grid, topic)


def check_frame(message: Any, topic: str, frame: str) -> None:
    if (given := message.header.frame_id.lstrip("/")) not in ("", frame):
        raise InputError(topic, "frame_id", f"is '{given}'; publish zones and masks in '{frame}'")


def _mask(kind: Any, scale: Any, grid: Any, source: str) -> Mask:
    if kind not in _FILTER_TYPES.values():
        known = ", ".join(f"{name} ({number})" for number, name in _FILTER_TYPES.items())
        raise InputError(source, "type", f"is {kind}, which is no mask that Thalweg obeys; choose from {known}")
    if not math.isfinite(scale.base + scale.multiplier):
        raise InputError(source, "multiplier", "it or the base is not a number; fix the filter's info")
    return Mask(kind, grid_from(grid, source), scale.base, scale.multiplier, source)
