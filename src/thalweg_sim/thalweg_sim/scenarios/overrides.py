"""A scenario as the command line's options change it, or make it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from thalweg.errors import InputError
from thalweg.files.assets import find_named
from thalweg.files.text import read_bytes
from thalweg_sim.scenarios.scenario import Placement, Scenario, ScenarioFile, Threshold, load_scenario
from thalweg_sim.world.furnishing import Rearrangement

GOAL_TOLERANCE = 0.25  # m, as in Nav2's stock goal checker


@dataclass(frozen=True)
class Overrides:
    """Paths are relative to the working directory."""

    world: str | None = None
    robot: str | None = None
    start: tuple[float, float, float] | None = None
    goal: tuple[float, float] | None = None
    controller: str | None = None
    planner: str | None = None
    waypoints: tuple[tuple[float, float, float], ...] = ()
    zones: str | None = None


def choose_scenario(name: str | None, overrides: Overrides) -> Scenario:
    """With a goal and no name, a drive to that goal with no prior map; with neither, the demo."""
    for flag, values in (("--start", overrides.start), ("--goal", overrides.goal)):
        if values and not all(abs(value) <= 1e7 for value in values):
            raise InputError(flag, "", "is not a usable position; give finite numbers, in metres")
    if name is None and overrides.goal:
        return overridden(_plain_drive(overrides), overrides)
    if name is None and overrides.world and not overrides.waypoints:
        raise InputError("--world", "", "there is nothing to do in it; add --goal X Y, or name a scenario")
    return overridden(load_scenario(name or "demo"), overrides)


def overridden(scenario: Scenario, overrides: Overrides) -> Scenario:
    changes: dict[str, Any] = {"controller": overrides.controller, "planner": overrides.planner}
    if overrides.world:
        changes["world"] = _existing(find_named("world", overrides.world, "worlds", ".sdf"))
        if changes["world"] != str(find_named("world", scenario.setup.world, "worlds", ".sdf", scenario.source)):
            changes["rearrange"] = Rearrangement()  # it names the models of the scenario's own world
    if overrides.robot:
        changes["robot"] = _existing(find_named("robot", overrides.robot, "params/robots", ".yaml"))
    if overrides.zones:
        changes["zones"] = _existing(Path(overrides.zones).expanduser())
    if overrides.start:
        changes["start"] = Placement(pose=overrides.start)
    if overrides.goal:
        keeps_its_task = scenario.setup.goal is not None
        changes["goal"] = overrides.goal
        if not keeps_its_task:
            changes |= {
                "tree": "",
                "follow": None,
                "search": None,
                "waypoints": (),
                "visits": (),
                "success": _reaching_the_goal(),
            }
    given = {key: value for key, value in changes.items() if value is not None}
    if overrides.waypoints:
        given |= {"goal": None, "tree": "", "follow": None, "search": None, "finish_within": 0.0}
        given |= {"waypoints": overrides.waypoints, "visits": tuple(pose[:2] for pose in overrides.waypoints)}
        given |= {"success": {"visit_distance": Threshold(max=GOAL_TOLERANCE)}}
    return replace(scenario, setup=replace(scenario.setup, **given))


def _existing(path: Path) -> str:
    read_bytes(path)  # so that a wrong path is reported as the user's, not as the scenario's
    return str(path.absolute())


def _plain_drive(overrides: Overrides) -> Scenario:
    assert overrides.goal is not None
    start = load_scenario("demo").setup.start.pose if overrides.world is None else (0.0, 0.0, 0.0)
    setup = ScenarioFile(
        description="Drive to a goal with no prior map.",
        map="none",
        start=Placement(pose=start),
        goal=overrides.goal,
        time_limit=min(1e6, 120 + 40 * math.dist((overrides.start or start)[:2], overrides.goal)),
        success=_reaching_the_goal(),
    )
    return Scenario("goal", Path("run"), setup)


def _reaching_the_goal() -> dict[str, Threshold]:
    return {"goal_distance": Threshold(max=GOAL_TOLERANCE)}
