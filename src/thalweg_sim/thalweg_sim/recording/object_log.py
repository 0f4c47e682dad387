"""What became of the loose objects, from simulator truth."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg_sim.engine.simulator import Simulator
from thalweg_sim.world.table_setting import TableLayout, TableSurface

_PERIOD = 0.2  # s
_UPRIGHT, _TOPPLED = math.cos(math.radians(3)), math.cos(math.radians(45))
_SEATED = 0.003  # m


class ObjectSample(NamedTuple):
    """For each loose prop, where it is and how it has turned since the start; and the gripper's position."""

    time: float
    positions: Floats
    turns: Floats
    held: Bools
    tool: Floats | None


class ObjectLog:
    """Records what happens to the loose objects. `props` are the world's loose ones."""

    def __init__(self, simulator: Simulator) -> None:
        loose = {index: prop for index, prop in enumerate(simulator.world.props) if prop.mass and not prop.route}
        self.props = list(loose.values())
        self._bodies = [simulator.model.body(f"prop/{index}").id for index in loose]
        gripper = simulator.robot.gripper
        self._tool = simulator.data.body(f"link/{gripper.frame}") if gripper else None
        self._lowest = min(TableSurface.of(table).height for table in simulator.world.tables)
        self.moments: list[ObjectSample] = []

    def add(self, simulator: Simulator) -> None:
        if self.moments and simulator.time - self.moments[-1].time < _PERIOD - 1e-9:
            return
        data, bodies = simulator.data, self._bodies
        held, tool = np.isin(bodies, list(simulator.held)), self._tool and self._tool.xpos.copy()
        self.moments.append(
            ObjectSample(simulator.time, data.xpos[bodies], data.xmat[bodies].reshape(-1, 3, 3), held, tool)
        )

    def measure(self, laid: TableLayout) -> dict[str, float]:
        end, top = self.moments[-1], TableSurface.of(laid.target)
        placed = []
        for prop in laid.objects:
            index = self.props.index(prop)
            x, y, z = end.positions[index]
            is_on_it = (
                top.inset(np.array([(x, y)]))[0] > 0 and abs(z - prop.shapes[0].half_size[2] - top.height) < _SEATED
            )
            if is_on_it and end.turns[index, 2, 2] > _UPRIGHT and not end.held[index]:
                placed.append((x, y))
        fallen = np.any(
            [(at.positions[:, 2] < self._lowest) | ((at.turns[:, 2, 2] < _TOPPLED) & ~at.held) for at in self.moments],
            axis=0,
        )
        nearest = _nearest_neighbours(np.array(placed))
        return {
            "objects_placed": len(placed),
            "objects_left": len(laid.objects) - len(placed),
            "objects_fallen": sum(bool(fallen[self.props.index(prop)]) for prop in (*laid.objects, *laid.heaps)),
            "least_spacing": float(nearest.min()),
            "spacing_error": float(np.abs(nearest / nearest.mean() - 1).max()),
        }


def _nearest_neighbours(points: Floats) -> Floats:
    if len(points) < 2:
        return np.ones(1)
    return np.asarray(np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 1].clip(1e-6, 1.0))
