"""Driving among things that move: DynaBARN (Nair et al., "DynaBARN: Benchmarking Metric Ground Navigation in Dynamic
Environments"), and the pedestrians of Lerner, Chrysanthou and Lischinski's "Crowds by Example"."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.errors import InputError
from thalweg.sensing.observation import Observation
from thalweg.sensing.tracking.tracks import NO_TRACKS
from thalweg_bench import Options, Results
from thalweg_sim.judging.judge import Result
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.scenario import Placement, Scenario, ScenarioFile
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_sim.world.crowd import CrowdSetup, read_tracks

_LEVELS = ("easy", "medium", "hard")  # twenty worlds each
_END, _ROOM, _HEAD_START, _TIME_LIMIT = 5.0, 0.9, 1.5, 60.0  # m from the middle; m and s that the start is clear for; s
_TOWARDS = 0.05  # m/s


class Untracked(OnboardStack):
    """The control: everything is taken to stand still."""

    def observe(self, time: float) -> Observation:
        return replace(super().observe(time), tracks=NO_TRACKS)


METHODS: dict[str, type[OnboardStack]] = {"tracked": OnboardStack, "tracking off": Untracked}


def dynabarn(options: Options) -> Results:
    worlds = sorted(_files(options, "world_*.csv"), key=_number)[: options.count]
    rows = []
    for method, onboard in METHODS.items():
        results = []
        for world in worlds:
            options.progress(f"DynaBARN {world.stem}, {method}")
            results.append(run_trial(prepare_trial(dynabarn_scenario(world), options.seed), make_onboard=onboard))
        levels = {}
        for index, level in enumerate(_LEVELS):
            passed = [one.success for one, world in zip(results, worlds, strict=True) if _number(world) // 20 == index]
            levels[level] = f"{sum(passed)}/{len(passed)}"
        rows.append({"method": method, **tally(results), **levels})
    return {"DynaBARN in the embedded simulator (not a contest result)": rows}


def dynabarn_scenario(world: Path) -> Scenario:
    setup = ScenarioFile(
        robot="jackal",
        world=str(world.absolute().with_name("arena.sdf")),
        map="none",
        start=Placement(pose=(11.0, 0.0, 3.14)),
        crowd=CrowdSetup(tracks=str(world.absolute()), radius=0.5),
        goal=(-9.0, 0.0),
        finish_within=1.0,
        time_limit=_TIME_LIMIT,
    )
    return Scenario(world.stem, world, setup)


def pedestrians(options: Options) -> Results:
    tracks, rows = _files(options, "zara*.csv")[0], []
    for robot, method, count in (
        ("jackal", "tracked", 100),
        ("jackal", "tracking off", 100),
        ("locobot", "tracked", 25),
    ):
        results = []
        for seed, scenario in zip(options.seeds(count), crossings(tracks, robot, options.seed), strict=False):
            options.progress(f"crossing {seed}: {robot}, {method}")
            results.append(run_trial(prepare_trial(scenario, seed), make_onboard=METHODS[method]))
        rows.append({"robot": robot, "method": method, **tally(results)})
    return {f"Crossing the pedestrians of {tracks.stem}": rows}


def crossings(tracks: Path, robot: str, seed: int) -> Iterator[Scenario]:
    """With the main flow and against it in turn, each from a time at which the start is clear."""
    people, random, side = read_tracks(tracks).values(), np.random.default_rng(seed), 1.0
    latest = max(person.times[-1] for person in people) - _TIME_LIMIT / 2
    while True:
        time, start = random.uniform(0.0, max(latest, 0.0)), (-side * _END, 0.0, 0.0)
        places = (person.position_at(time + ahead) for person in people for ahead in np.linspace(0, _HEAD_START, 16))
        if all(math.dist(place.tolist(), start) > _ROOM for place in places):
            setup = ScenarioFile(
                robot=robot,
                world="plaza",
                map="none",
                start=Placement(pose=(*start[:2], math.pi * (side < 0))),
                crowd=CrowdSetup(tracks=str(tracks.absolute()), start=time),
                goal=(side * _END, 0.0),
                time_limit=_TIME_LIMIT,
            )
            yield Scenario(tracks.stem, tracks, setup)
            side = -side


def tally(results: list[Result]) -> dict[str, Any]:
    touched = [result for result in results if result.recording.contacts]
    times = [result.metrics["duration"] for result in results if result.success]
    return {
        "arrived untouched": f"{len(times)}/{len(results)}",
        "contacts": len(touched),
        "while moving towards it": sum(speed_towards(result) > _TOWARDS for result in touched),
        "gave up": len(results) - len(times) - len(touched),
        "median time (s)": float(np.median(times)) if times else "",
    }


def speed_towards(result: Result) -> float:
    """The robot's own speed (m/s) towards the nearest of the crowd, just before its first contact."""
    log, time = result.recording, result.recording.first_contact or 0.0
    index = max(0, int(np.searchsorted(log.times, time)) - 1)
    pose, velocity = log.poses[index], log.velocities[index]
    places = (prop.route.position_at(time) for prop in result.trial.world.props if prop.route)
    x, y = pose.inverse().apply(min(places, key=lambda place: math.dist(place.tolist(), (pose.x, pose.y, 0.0)))[:2])
    return float((velocity.vx * x + velocity.vy * y) / math.hypot(x, y))


def _files(options: Options, pattern: str) -> list[Path]:
    if not (found := sorted(options.data.rglob(pattern)) if options.data else []):
        raise InputError("--data", "", f"no {pattern}; give a folder with those tracks, as t, id, x and y")
    return found


def _number(world: Path) -> int:
    return int(re.sub(r"\D", "", world.stem) or 0)
