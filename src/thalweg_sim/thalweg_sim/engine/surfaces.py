"""Which of a world's shapes a lidar sees badly."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from thalweg_sim.engine.faults import Faults
from thalweg_sim.world.model import World

GLASS = 5  # a geom group that neither the camera nor an ordinary ray sees


def shapes_named(world: World, pattern: str) -> Iterator[tuple[int, int]]:
    """The index of the prop, and of the shape in it, wherever either's name matches."""
    for index, prop in enumerate(world.props):
        for place, shape in enumerate(prop.shapes):
            if fnmatchcase(prop.name, pattern) or fnmatchcase(shape.name, pattern):
                yield index, place


class Surfaces:
    """`dark` is by geom. Glass geoms are moved to their own group in `model`."""

    def __init__(self, world: World, faults: Faults, model: Any) -> None:
        def geoms(patterns: tuple[str, ...]) -> list[int]:
            found = (shape for pattern in patterns for shape in shapes_named(world, pattern))
            return [model.body(f"prop/{index}").geomadr[0] + place for index, place in found]

        self.dark = np.zeros(model.ngeom, dtype=bool)
        self.dark[geoms(faults.dark)] = True
        panes = [geom for geom in geoms(faults.glass) if model.geom_contype[geom]]
        model.geom_group[panes], self.has_glass = GLASS, bool(panes)
