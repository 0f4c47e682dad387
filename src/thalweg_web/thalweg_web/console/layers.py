"""The robot and its site as the layers of page/types.d.ts, each encoded once however many watch."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.mapping.grid import Grid
from thalweg.mapping.zones.zone_file import plain_zone
from thalweg_web.console.dispatcher import Dispatcher
from thalweg_web.console.link import CameraShot
from thalweg_web.console.site import Site, merged, zone_id
from thalweg_web.console.status import is_charging, status_of
from thalweg_web.console.throttle import Throttle
from thalweg_web.drawing.encoding import camera_picture, map_picture, rounded, thinned_sketch, wall_bounds

_MOST_ECHOES = 360
_PICTURE_WIDTH = 400  # px


class _Layer:
    """Encoded again when a source is another object, as often as `budget` (bytes/s) and its cost allow."""

    def __init__(self, encode: Callable[..., object], budget: float, share: float = 0.02) -> None:
        self._encode, self._budget, self._throttle = encode, budget, Throttle(0.0, share)
        self._sources: Sequence[object] = ()
        self.text = "null"

    def update(self, now: float, sources: Sequence[object]) -> None:
        if list(map(id, sources)) != list(map(id, self._sources)):
            self._throttle.run(now, lambda: self._renew(sources))

    def _renew(self, sources: Sequence[object]) -> float:
        self._sources, before = sources, self.text
        self.text = json.dumps(self._encode(*sources), separators=(",", ":"))
        return 0.0 if self.text == before else len(self.text) / self._budget


class Layers:
    def __init__(self, dispatcher: Dispatcher, site: Site) -> None:
        self._dispatcher, self._site = dispatcher, site
        self._layers = {
            "map": _Layer(_map, 40e3),
            "diagram": _Layer(lambda lines: [_simplified(line, 0.02) for line in lines], 15e3),
            "scan": _Layer(lambda points: _finite(points[:: 1 + len(points) // (_MOST_ECHOES + 1)]), 60e3),
            "plan": _Layer(lambda points: _simplified(points, 0.01), 15e3),
            "sketch": _Layer(thinned_sketch, 15e3),
            "props": _Layer(lambda outlines: [rounded(outline, 2) for outline in outlines], 25e3),
            "footprint": _Layer(lambda corners: _finite(corners, 3), 5e3),
            "nodes": _Layer(lambda nodes: nodes, 5e3),
            "camera": _Layer(_picture, 150e3, share=0.05),
            "site": _Layer(self._site_layer, math.inf, share=1.0),
        }

    def encode(self, now: float, *, can_undo: bool, site_problem: str) -> dict[str, str]:
        """JSON by layer."""
        view, site = self._dispatcher.link.view, self._site
        sources: dict[str, list[object]] = {"map": [view.grid], "camera": [view.shot]}
        sources["site"] = [site.places, site.zones, site.maps, site.trees, site.docks, view.zones, view.docks]
        for name, layer in self._layers.items():
            layer.update(now, sources.get(name) or [getattr(view, name)])
        state = json.dumps({**self._state(), "canUndo": can_undo, "siteProblem": site_problem}, separators=(",", ":"))
        return {"state": state, **{name: layer.text for name, layer in self._layers.items()}}

    def _state(self) -> dict[str, Any]:
        dispatcher, view = self._dispatcher, self._dispatcher.link.view
        (tone, sentence), assignment, battery, pose = (
            status_of(dispatcher),
            dispatcher.assignment,
            view.battery,
            view.pose,
        )
        return {
            "name": view.name,
            "where": view.where,
            "abilities": sorted(view.abilities),
            "tone": tone,
            "sentence": sentence,
            "activity": view.activity,
            "pose": pose and rounded(pose),
            "speed": round(view.velocity.speed, 2),
            "goal": assignment and assignment.goal and rounded(assignment.goal),
            "people": _finite(np.array(view.people)),
            "charge": round(battery.charge, 2) if battery and math.isfinite(battery.charge) else None,
            "isCharging": is_charging(view),
            "isBusy": bool(assignment or view.is_busy),
            "isStopped": dispatcher.is_stopped,
            "isMapping": view.is_mapping,
            "controller": view.controller,
            "controllers": view.controllers,
        }

    def _site_layer(self, *_: object) -> dict[str, Any]:
        view, site = self._dispatcher.link.view, self._site
        stored = {name: dock.pose for name, dock in site.docks.docks.items() if dock.frame == "map"}
        return {
            "folder": str(site.folder),
            "places": [{"name": name, "pose": pose} for name, pose in site.places.poses.items()],
            "routes": [{"name": name, "stops": stops} for name, stops in site.places.routes.items()],
            "zones": [
                {"id": zone_id(zone), "isInForce": zone in view.zones, "zone": plain_zone(zone)}
                for zone in merged(site.zones.polygons, view.zones)
            ],
            "docks": [{"name": name, "pose": rounded(pose)} for name, pose in (stored | dict(view.docks)).items()],
            "maps": list(site.maps),
            "trees": list(site.trees),
        }


def _map(grid: Grid | None) -> dict[str, Any] | None:
    if grid is None:
        return None
    corners = wall_bounds(grid)
    return {**map_picture(grid), "bounds": rounded([*corners.min(axis=0), *corners.max(axis=0)])}


def _finite(rows: Floats, decimals: int = 2) -> Any:
    """JSON has no NaN, and others' messages may."""
    return rounded(rows[np.isfinite(rows).all(axis=-1)], decimals) if len(rows) else []


def _simplified(line: Floats, tolerance: float) -> Any:
    if len(line) < 3 or not np.isfinite(line).all():
        return _finite(line)
    return rounded(line[0] + cv2.approxPolyDP((line - line[0]).astype(np.float32), tolerance, False)[:, 0], 2)


def _picture(shot: CameraShot | None) -> dict[str, Any] | None:
    if shot is None:
        return None
    height, width = shot.image.shape[:2]
    size = _PICTURE_WIDTH, max(1, min(2 * _PICTURE_WIDTH, round(_PICTURE_WIDTH * height / width)))
    small = cv2.resize(shot.image, size, interpolation=cv2.INTER_AREA)
    jpeg = cv2.imencode(".jpg", small[..., ::-1] if small.ndim == 3 else small, [cv2.IMWRITE_JPEG_QUALITY, 70])[1]
    return camera_picture(jpeg.tobytes(), (width, height), shot.markers)
