"""Finding the tables, and telling the one to clear from the one to fill."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import PickCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.geometry.prism import Prism
from thalweg.perception.tabletop.segmentation import Tabletop, combine
from thalweg.perception.tabletop.table_candidates import TableCandidate
from thalweg.skills.manipulation.arm_moves import fold
from thalweg.skills.manipulation.base import ManipulationSkill, Steps
from thalweg.skills.manipulation.base_moves import islands, side_of, view_table
from thalweg.skills.manipulation.pick import grasp_bearings

_SECOND_VIEW = math.radians(100)
_ELBOW_ROOM = 0.1  # m between two places


class Survey(ManipulationSkill):
    """Looks at everything in the map that has a table's size; from two sides if one object could hide another."""

    def work(self) -> Steps[Mapping[str, Any]]:
        waiting, tables = islands(self), []
        if not waiting:
            sizes = f"{self.settings.table_min:g} to {self.settings.table_max:g} m across"
            problem = (
                f"the map shows nothing free-standing, and no four legs, {sizes}"
                if self.context.get_map()
                else "there is no map"
            )
            raise TaskError(PickCode.NO_TABLE, problem)
        failure = TaskError(PickCode.NO_TABLE, "nothing of a table's size in the map has a level top within reach")
        while waiting:
            waiting.sort(key=lambda island: math.dist(island.centre, self.map_pose[:2]))
            try:
                if table := (yield from self._inspect(waiting.pop(0))):
                    tables.append(table)
            except TaskError as error:
                if error.code != PickCode.UNREACHABLE:
                    raise
                failure = error
        if not tables:
            raise failure
        return self._choose(tables)

    def finish(self) -> Steps[None]:
        yield from fold(self)

    def _inspect(self, island: TableCandidate) -> Steps[Tabletop | None]:
        """In the map frame."""
        if (first := (yield from view_table(self, island, side_of(island, self.map_pose)))) is None:
            return None
        first = first.transformed(self.map_from_odom)
        if not first.items:
            return first
        second = yield from view_table(self, island, side_of(island, self.map_pose) + _SECOND_VIEW)
        self.context.seen = combine([first, second.transformed(self.map_from_odom)] if second else [first])
        self.context.remember(self.context.seen)
        return self.context.seen

    def _choose(self, tables: list[Tabletop]) -> Mapping[str, Any]:
        counts = [sum(bool(grasp_bearings(self.arm, item)) for item in table.items) for table in tables]
        source, count = tables[int(np.argmax(counts))].table, max(counts)
        if not count:
            raise TaskError(
                PickCode.NO_OBJECT, f"nothing that the gripper can take is on the {len(tables)} tables seen"
            )
        empty = [table.table for table in tables if not table.items]
        if not empty:
            raise TaskError(PickCode.NO_ROOM, f"none of the {len(tables)} tables seen is empty")
        target = min(empty, key=lambda table: math.dist(table.centre, source.centre))
        places = spread(target, count, self.settings.inset)
        if count > 1 and math.dist(*places[:2]) < _ELBOW_ROOM:
            raise TaskError(PickCode.NO_ROOM, f"{count} objects do not fit round the empty table")
        return {
            "tables": tuple(Pose(*table.table.centre.tolist()) for table in tables),
            "counts": tuple(counts),
            "source": Pose(*source.centre.tolist()),
            "target": Pose(*target.centre.tolist()),
            "target_height": target.top,
            "places": tuple(Pose(*place) for place in places.tolist()),
        }


def spread(table: Prism, count: int, inset: float) -> Floats:
    """Places (count, 2), evenly spaced along a line that runs `inset` (m) inside the table's edge."""
    low, high = table.outline.min(axis=0), table.outline.max(axis=0)
    points = np.mgrid[low[0] : high[0] : 0.004, low[1] : high[1] : 0.004].reshape(2, -1).T
    inside = -table.beside(points)
    ring = Prism.around(points[inside >= min(inset, 0.8 * inside.max())], table.top).rim(0.001)
    return np.asarray(ring[np.arange(count) * len(ring) // count])
