"""What the manipulation skills know and have ordered, from one request to the next."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from thalweg.arm.picking.manipulator import Manipulator
from thalweg.arm.picking.scenery import table_solid, upright
from thalweg.arm.planning.obstacles import Solid
from thalweg.arm.planning.planner import ArmPlanner
from thalweg.arm.planning.timing import Trajectory
from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.perception.tabletop.items import Item
from thalweg.perception.tabletop.segmentation import Tabletop
from thalweg.skills.manipulation.parameters import ManipulationParameters
from thalweg.skills.skill import Servers


class HeldObject(NamedTuple):
    """The `item` in the gripper, the `planner` that carries it, the `pitch` (rad) at which it is upright, how far (m)
    its foot then is below the fingers, and the `width` (m) between them."""

    item: Item
    planner: ArmPlanner
    pitch: float
    drop: float
    width: float


@dataclass(eq=False)
class ArmMotion:
    """A trajectory that the arm has been following for `elapsed` (s). If it is cut short, the arm must be halted."""

    trajectory: Trajectory
    elapsed: float = 0.0
    is_cut_short: bool = False


@dataclass
class ManipulationContext:
    """The state that picking and placing keep between requests.

    `folded` is where the arm goes for driving. `is_out` says that it may be anywhere else, so the base must stay.

    `scene` is the table at hand, in the odom frame, and `retreat` the line on which the hand has come in among its
    objects. `tables` holds the last whole view of each table, and `seen` the last look, in the map frame.

    `motion` and `finger` are the arm's and the gripper's latest orders. `targets` is the same for this cycle alone.
    """

    arm: Manipulator
    settings: ManipulationParameters
    servers: Servers
    get_map: Callable[[], Grid | None]
    folded: Floats
    is_out: bool = False
    held: HeldObject | None = None
    scene: Tabletop | None = None
    retreat: Floats | None = None
    tables: list[Tabletop] = field(default_factory=list)
    seen: Tabletop | None = None
    motion: ArmMotion | None = None
    finger: float | None = None
    targets: dict[str, float] = field(default_factory=dict)

    @property
    def planner(self) -> ArmPlanner:
        return self.held.planner if self.held else self.arm.planner

    def obstacles(self, base: Pose, but: Item | None = None) -> list[Solid]:
        """The scene's table and then its items, for a base at that pose in the odom frame.

        Every sighting of the item `but` is left out.
        """
        if self.scene is None:
            return []
        here = base.inverse()
        items = (item.transformed(here) for item in self.scene.items if but is None or not item.coincides(but))
        return [table_solid(self.scene.table.transformed(here), self.arm.waist), *map(item_solid, items)]

    def remember(self, table: Tabletop) -> None:
        """In the map frame. It replaces what was known of that table."""
        self.tables = [*(other for other in self.tables if other.table.beside(table.table.centre[None])[0] > 0), table]


def item_solid(item: Item) -> Solid:
    return upright(item.pose, item.size, item.top, is_round=item.is_round, name="object")
