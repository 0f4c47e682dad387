"""All that a page can ask for. Each order is a method, whose annotations check what the page sent."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints, ValidationError, validate_call

from thalweg.errors import InputError, ThalwegError, suggest
from thalweg.geometry.pose import Pose
from thalweg.mapping.editing import rubbed_out
from thalweg.mapping.grid import Grid
from thalweg.mapping.map_file import load_map, save_map
from thalweg.mapping.zones.zone_file import polygons_from
from thalweg.mapping.zones.zones import Zone
from thalweg.skills import requests
from thalweg.skills.skill import Task
from thalweg_web.console.dispatcher import Assignment, Dispatcher
from thalweg_web.console.link import PropKind
from thalweg_web.console.site import DOCKS, Site, merged, zone_id


def _printable(name: str) -> str:
    if not name.isprintable():
        raise ValueError("may hold no control characters")
    return name


Metres = Annotated[float, Field(ge=-1e7, le=1e7)]
Position = tuple[Metres, Metres]
Placing = tuple[Metres, Metres, Annotated[float, Field(ge=-7, le=7)]]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60), AfterValidator(_printable)]
Order = TypeVar("Order", bound=Callable[..., Awaitable[str | None]])

EDITED_MAP = "edited"
MOST_ENTRIES, MOST_POINTS = 500, 400  # places, routes or zones; points of a stroke or stops of a route
_FOR_EVER = 1_000_000  # loops
_UNDO_STEPS = 10
_ORDERS: dict[str, tuple[Callable[..., Awaitable[str | None]], bool]] = {}


def _order(*, edits: bool = False) -> Callable[[Order], Order]:
    """Orders that edit run one at a time, each on the files as they are then."""

    def register(method: Order) -> Order:
        _ORDERS[method.__name__] = validate_call(method, config=ConfigDict(allow_inf_nan=False)), edits  # type: ignore[call-overload]
        return method

    return register


class Orders:
    """Runs on the server's thread. Files are read and written on others, and never on the robot's."""

    def __init__(self, dispatcher: Dispatcher, site: Site) -> None:
        self._dispatcher, self._link, self._site = dispatcher, dispatcher.link, site
        self.editing = asyncio.Lock()
        self.earlier_maps: deque[Grid] = deque(maxlen=_UNDO_STEPS)

    async def carry_out(self, name: str, arguments: Mapping[str, Any]) -> str:
        """Gives a note for the user, if there is one. Raises a ThalwegError to refuse."""
        if name not in _ORDERS:
            raise InputError("", "order", f"there is no '{name:.60}'; {suggest(name[:60], _ORDERS)}")
        method, edits = _ORDERS[name]
        try:
            if not edits:
                return await method(self, **arguments) or ""
            async with self.editing:
                await asyncio.to_thread(self._site.refresh)
                return await method(self, **arguments) or ""
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError("", ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")) from None

    @_order()
    async def stop(self) -> None:
        await self._call(self._dispatcher.set_stop, True)

    @_order()
    async def release(self) -> None:
        await self._call(self._dispatcher.set_stop, False)

    @_order()
    async def cancel(self) -> None:
        await self._call(self._dispatcher.cancel)

    @_order()
    async def go(self, pose: Placing) -> None:
        await self._assign(
            Assignment("Driving to the goal", "Arrived", Pose(*pose)), requests.NavigateToPose(Pose(*pose))
        )

    @_order()
    async def visit(self, name: str, repeat: bool = False) -> None:
        stops = self._site.places.stops(name)
        if name in self._site.places.poses:
            assignment = Assignment(f"Driving to {name}", f"Arrived at {name}", stops[0])
            await self._assign(assignment, requests.NavigateToPose(stops[0]))
        else:
            assignment = Assignment(f"{'Patrolling' if repeat else 'Driving'} {name}", f"Finished {name}")
            await self._assign(assignment, requests.FollowWaypoints(stops, _FOR_EVER * repeat))

    @_order()
    async def set_pose(self, pose: Placing) -> None:
        await self._call(self._link.set_pose, Pose(*pose))

    @_order()
    async def dock(self, name: str = "") -> None:
        await self._assign(Assignment("Docking", "Docked"), requests.DockRobot(name))

    @_order()
    async def undock(self) -> None:
        await self._assign(Assignment("Undocking", "Undocked"), requests.UndockRobot())

    @_order()
    async def teach_dock(self, name: Name) -> None:
        request = requests.TeachDock(name, str(self._site.to_write(DOCKS)))
        await self._assign(Assignment(f"Learning the dock {name}", f"Learnt the dock {name}"), request)

    @_order()
    async def explore(self) -> str:
        await self._assign(Assignment("Exploring", "Explored all that can be reached"), requests.Explore())
        is_finished = "mapping" in self._link.view.abilities and not self._link.view.is_mapping
        return "This map does not grow; to make one that does, press New map under Site" if is_finished else ""

    @_order()
    async def run_tree(self, name: str) -> None:
        if name not in (trees := self._site.trees):
            raise InputError("", "name", f"there is no tree '{name:.60}'; {suggest(name[:60], trees)}")
        await self._assign(Assignment(f"Running {name}", f"Finished {name}"), requests.RunMission(trees[name]))

    @_order()
    async def run_scenario(self) -> None:
        if self._link.own_task is None:
            raise ThalwegError("only a simulated scenario has a task of its own")
        await self._assign(Assignment("Running the scenario", "Finished the scenario"), self._link.own_task)

    @_order()
    async def choose_controller(self, name: str) -> None:
        await self._call(self._link.choose_controller, name)

    @_order()
    async def drop(self, kind: PropKind, start: Position, end: Position) -> None:
        await self._call(self._link.drop, kind, start, end)

    @_order()
    async def clear_props(self) -> None:
        await self._call(self._link.clear_props)

    @_order(edits=True)
    async def new_map(self) -> None:
        await self._call(self._link.start_mapping)
        self.earlier_maps.clear()

    @_order(edits=True)
    async def save_map(self, name: Name) -> str:
        file = self._site.map_to_write(name)
        await asyncio.to_thread(await self._call(self._link.map_writer, file))
        await asyncio.to_thread(self._site.refresh)
        await self._finish(lambda: self._link.save_graph(file), f"{file.name} is saved, but cannot be extended later: ")
        return f"Saved {file}"

    @_order(edits=True)
    async def use_map(self, name: str) -> str:
        file = self._site.map_named(name)
        grid = await asyncio.to_thread(load_map, file)
        await self._finish(lambda: self._link.use_map(grid, file))
        self.earlier_maps.clear()
        return f"The robot now plans on {file.name}"

    @_order(edits=True)
    async def rub_out(
        self,
        stroke: Annotated[list[Position], Field(min_length=1, max_length=MOST_POINTS)],
        radius: Annotated[float, Field(gt=0, le=2)],
    ) -> str:
        if (grid := self._link.view.grid) is None or self._link.view.is_mapping:
            raise ThalwegError("only a finished map can be edited; save it, and use the saved one")
        edited = await asyncio.to_thread(rubbed_out, grid, stroke, radius)
        if edited is grid:
            return "There is nothing to rub out there"
        note = await self._replace_map(edited)
        self.earlier_maps.append(grid)
        return note

    @_order(edits=True)
    async def undo_rub_out(self) -> str:
        if not self.earlier_maps:
            raise ThalwegError("there is nothing to undo")
        note = await self._replace_map(self.earlier_maps[-1])
        self.earlier_maps.pop()
        return note

    @_order(edits=True)
    async def put_place(self, name: Name, pose: Placing, replaces: str = "") -> None:
        """A new place, or one that is moved or renamed."""
        places = self._site.places
        poses = _put(places.poses, name, Pose(*pose), replaces)
        routes = {
            key: tuple(name if stop == replaces else stop for stop in stops) for key, stops in places.routes.items()
        }
        await asyncio.to_thread(self._site.keep_places, replace(places, poses=poses, routes=routes))

    @_order(edits=True)
    async def put_route(
        self, name: Name, stops: Annotated[tuple[str, ...], Field(max_length=MOST_POINTS)], replaces: str = ""
    ) -> None:
        places = self._site.places
        await asyncio.to_thread(
            self._site.keep_places, replace(places, routes=_put(places.routes, name, stops, replaces))
        )

    @_order(edits=True)
    async def remove_place(self, name: str) -> None:
        """A place or a route."""
        places = self._site.places
        if users := [route for route, stops in places.routes.items() if name in stops]:
            raise ThalwegError(f"the route '{users[0]}' stops at {name}; change that first")
        poses = {key: pose for key, pose in places.poses.items() if key != name}
        routes = {key: stops for key, stops in places.routes.items() if key != name}
        await asyncio.to_thread(self._site.keep_places, replace(places, poses=poses, routes=routes))

    @_order(edits=True)
    async def put_zone(self, zone: dict[str, Any], replaces: str = "") -> None:
        await self._change_zones(polygons_from([zone], ""), replaces)

    @_order(edits=True)
    async def remove_zone(self, replaces: str) -> None:
        await self._change_zones((), replaces)

    @_order(edits=True)
    async def apply_zones(self) -> None:
        await self._change_zones((), "")

    async def _change_zones(self, added: tuple[Zone, ...], removed: str) -> None:
        """The robot's zones and the folder's are both kept, so that neither is lost to the other."""
        zones = {zone_id(zone): zone for zone in merged(self._site.zones.polygons, self._link.view.zones)}
        if removed and zones.pop(removed, None) is None:
            raise ThalwegError("that zone has just been changed by someone else")
        if added and len(zones) >= MOST_ENTRIES:
            raise ThalwegError(f"there are {MOST_ENTRIES} zones already; remove some")
        polygons = merged(zones.values(), added)
        await asyncio.to_thread(self._site.keep_zones, polygons)
        await self._finish(lambda: self._link.set_zones(polygons), "the zones are saved, but not in force: ")

    async def _replace_map(self, grid: Grid) -> str:
        file = self._site.map_to_write(EDITED_MAP)
        await asyncio.to_thread(save_map, grid, file)
        await asyncio.to_thread(self._site.refresh)
        await self._finish(lambda: self._link.use_map(grid, file), f"{file.name} is saved, but not in use: ")
        return f"Saved {file}"

    async def _assign(self, assignment: Assignment, request: requests.Request) -> None:
        await self._call(self._dispatcher.assign, assignment, request)

    async def _call(self, function: Callable[..., Any], *arguments: object) -> Any:
        return await asyncio.wrap_future(self._dispatcher.call(lambda: function(*arguments)))

    async def _finish(self, begin: Callable[[], Task], preface: str = "") -> None:
        if not (outcome := await asyncio.wrap_future(self._dispatcher.finish(begin))).succeeded:
            raise ThalwegError(preface + outcome.reason)


def _put(entries: Mapping[str, Any], name: str, value: object, replaces: str) -> dict[str, Any]:
    """An entry that is replaced keeps its place in the order."""
    if name in entries and name != replaces:
        raise InputError("", "name", f"'{name}' is taken; choose another")
    if replaces not in entries and len(entries) >= MOST_ENTRIES:
        raise ThalwegError(f"there are {MOST_ENTRIES} already; remove some")
    return {name if key == replaces else key: old for key, old in entries.items()} | {name: value}
