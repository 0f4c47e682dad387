"""Trials in the empty hall with walls added, and a bare control loop on one fixed path."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path as FilePath
from time import thread_time
from typing import Any

from thalweg.control.command import Command
from thalweg.geometry.path import Path
from thalweg.geometry.transforms import from_rpy
from thalweg.skills.requests import FollowPath
from thalweg.skills.skill import Outcome
from thalweg_sim.engine.simulator import TICK
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import CONTROL_PERIOD, OnboardStack
from thalweg_sim.scenarios.scenario import Placement, Scenario, ScenarioFile, Triple
from thalweg_sim.scenarios.trial import Trial, prepare_trial
from thalweg_sim.world.floor_plan import floor_plan
from thalweg_sim.world.model import Prop, Shape

Box = tuple[float, float, float, float]  # least x and y, then most (m)
STARTS_AT = 0.3  # s that the sensors are given
_WATCHED_FOR = 1.0  # s after the end


def hall_trial(start: Triple, goal: Triple, seed: int = 0, boxes: Iterable[Box] = (), **setup: Any) -> Trial:
    """No map, and a hall that reaches 6 m along x and 4 m along y. `setup` holds more of a scenario file's fields."""
    spread = setup.pop("spread", (0.0, 0.0, 0.0))
    file = ScenarioFile(world="hall", map="none", start=Placement(pose=start, spread=spread), goal=goal, **setup)
    trial = prepare_trial(Scenario("hall", FilePath("hall"), file), seed)
    walls = tuple(
        Shape(
            "box",
            ((right - left) / 2, (top - bottom) / 2, 0.5),
            from_rpy(((left + right) / 2, (bottom + top) / 2, 0.5)),
        )
        for left, bottom, right, top in boxes
    )
    world = replace(trial.world, props=(*trial.world.props, Prop("added", from_rpy(), walls)))
    return replace(trial, world=world, floor_plan=floor_plan(world, trial.floor_plan.resolution))


@dataclass
class ControlRun:
    """`step_seconds` is the CPU time of each cycle, from the raw scan to the guard's verdict."""

    recording: Recording = field(default_factory=Recording)
    outcome: Outcome | None = None
    step_seconds: list[float] = field(default_factory=list)


def follow(trial: Trial, path: Path) -> ControlRun:
    """Only the controller and the guard run: no planner, tree or recovery."""
    drive, end = ControlRun(), trial.scenario.setup.time_limit
    onboard = OnboardStack(trial, drive.recording)
    pilot, guard = onboard.stack.pilot, onboard.stack.guard
    skill = pilot.start(FollowPath(path))
    with closing(trial.simulator()) as simulator:
        simulator.camera_on = False
        while simulator.time < end:
            for _ in range(round(CONTROL_PERIOD / TICK)):
                for reading in simulator.step():
                    onboard.receive(reading)
                drive.recording.add_truth(simulator)
            began = thread_time()
            observation = onboard.observe(simulator.time)
            pilot.observe(observation)
            if is_driving := drive.outcome is None and simulator.time >= STARTS_AT - 1e-9:
                result = skill.step(observation)
                if isinstance(result, Command):
                    guard.offer("controller", result, observation.time)
                else:
                    guard.withdraw("controller")
                    drive.outcome, end = result, simulator.time + _WATCHED_FOR
            verdict = guard.step(observation)
            observation.commands.add(guard.sent)
            if is_driving:
                drive.step_seconds.append(thread_time() - began)
            simulator.command(verdict.twist)
    return drive
