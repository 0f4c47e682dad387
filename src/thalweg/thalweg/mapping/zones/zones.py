"""The zones of a building: polygons and Nav2's filter masks, in the map frame."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from thalweg.arrays import Floats
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting

DEFAULT_COST = 50.0
DEFAULT_MARGIN = 0.05  # m; about the error of a pose from lidar localization
_LEAST_AREA = 1e-8  # m^2


def _spelled(word: Any) -> str:
    """Nav2 writes keepout, and people keep-out."""
    return str(word).strip().lower().replace("-", "_").replace(" ", "_").replace("keepout", "keep_out")


ZoneKind = Annotated[Literal["keep_out", "speed", "cost", "lane"], BeforeValidator(_spelled)]
MaskKind = Annotated[Literal["keep_out", "speed", "speed_percent"], BeforeValidator(_spelled)]
_Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]


@parameters
class Zone:
    """A polygon of the floor with a rule."""

    name: str = setting("", "", "For messages.")
    kind: ZoneKind = setting(..., "", "keep_out, speed, cost or lane.")
    polygon: tuple[tuple[_Coordinate, _Coordinate], ...] = setting(..., "m", "Corners (x, y) in the map frame.")
    speed: float = setting(0.0, "m/s", "Top speed in a speed zone.", ge=0, le=100)
    percent: float = setting(0.0, "%", "Or that as a share of the robot's top speed.", ge=0, le=100)
    cost: float = setting(0.0, "", "Of a cost zone, or of the floor outside all lanes; 0 means 50.", ge=0, le=99)

    def __post_init__(self) -> None:
        corners = np.array(self.polygon).reshape(-1, 2)
        sides = corners[1:] - corners[:1]
        fan = sides[:-1, 0] * sides[1:, 1] - sides[:-1, 1] * sides[1:, 0]
        if not np.abs(fan).sum() > _LEAST_AREA:
            raise ValueError("polygon: has no area; give three or more corners that are not in line")
        if self.kind == "speed" and bool(self.speed) == bool(self.percent):
            raise ValueError("a speed zone needs a speed or a percent above 0; give one of them")
        if self.kind != "speed" and (self.speed or self.percent):
            raise ValueError(f"a {self.kind} zone has no speed; remove it, or add a speed zone of the same shape")
        if self.kind not in ("cost", "lane") and self.cost:
            raise ValueError(f"a {self.kind} zone has no cost; remove it, or add a cost zone of the same shape")

    @property
    def corners(self) -> Floats:
        return np.array(self.polygon, dtype=float)


@dataclass(frozen=True, eq=False)
class Mask:
    """One of Nav2's filter masks. Cells that are 0, unknown or off the grid have no rule.

    In a `keep_out` mask 100 forbids a cell, and less is its cost. In the others the limit is `base + multiplier *
    value`, in m/s or in percent of the top speed. `source` is the map file or the topic that it came from.
    """

    kind: MaskKind
    grid: Grid
    base: float = 0.0
    multiplier: float = 1.0
    source: str = ""


@dataclass(frozen=True, eq=False)
class Zones:
    """Every zone that is in force; false if there is none. Where several overlap, the strictest holds.

    Keep-out zones are widened by `margin` (m). `awaited` names a topic whose mask has not come yet.
    """

    polygons: tuple[Zone, ...] = ()
    masks: tuple[Mask, ...] = ()
    margin: float = DEFAULT_MARGIN
    awaited: str = ""

    def __bool__(self) -> bool:
        return bool(self.polygons or self.masks or self.awaited)


NO_ZONES = Zones()
