"""The processor time of a cycle with dozens of moving things in view."""

import math
from dataclasses import replace
from pathlib import Path
from time import thread_time
from typing import Any

import numpy as np

from thalweg.missions.stack import Stack
from thalweg.safety.guard import Verdict
from thalweg.sensing.observation import Observation
from thalweg.skills.router import Router, RouterRequest
from thalweg.skills.skill import Outcome
from thalweg_bench import Options, Results
from thalweg_bench.stopwatch import timed
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.scenario import Placement, Scenario, ScenarioFile
from thalweg_sim.scenarios.trial import Trial, prepare_trial
from thalweg_sim.world.crowd import CrowdSetup, person
from thalweg_sim.world.model import Prop, Timetable

_PEOPLE, _SECONDS = 70, 30.0
BANDS = (25, 35), (36, _PEOPLE)


class _Timed(OnboardStack):
    """Appends to `cycles` the things tracked, and the milliseconds of the whole cycle and of its route planning."""

    def __init__(self, trial: Trial, recording: Recording, cycles: list[tuple[int, float, float]]) -> None:
        super().__init__(trial, recording)
        self._began = self._planning = 0.0

        def serve(request: RouterRequest, observation: Observation) -> Outcome:
            outcome, self._planning = timed(Router.serve, self.stack.router, request, observation)
            return outcome

        def step(observation: Observation) -> Verdict:
            verdict = Stack.step(self.stack, observation)
            cycles.append((len(observation.tracks), 1e3 * (thread_time() - self._began), self._planning))
            return verdict

        vars(self.stack.router)["serve"], vars(self.stack)["step"] = serve, step

    def observe(self, time: float) -> Observation:
        self._began, self._planning = thread_time(), 0.0
        return super().observe(time)


def run(options: Options) -> Results:
    setup = ScenarioFile(
        robot="jackal",
        world="plaza",
        map="none",
        pose_source="motion_capture",
        start=Placement(pose=(-11.0, 0.0, 0.0)),
        goal=(11.0, 0.0),
        time_limit=_SECONDS,
    )
    cycles: list[tuple[int, float, float]] = []
    for seed in range(options.seed - 1, options.seed + (options.count or 10)):
        options.progress(f"timing a crowd, seed {seed}")
        trial = prepare_trial(Scenario("crowd", Path("crowd"), setup), max(seed, 0))
        trial = replace(trial, world=replace(trial.world, props=(*trial.world.props, *_strollers(max(seed, 0)))))
        run_trial(trial, make_onboard=lambda trial, recording: _Timed(trial, recording, cycles))
        if seed < options.seed:  # the first round loads the compiled code
            cycles.clear()
    counts, whole, planning = np.array(cycles).reshape(-1, 3).T
    rows: list[dict[str, Any]] = []
    for least, most in BANDS:
        if (chosen := (least <= counts) & (counts <= most)).any():
            median, high = np.percentile((whole - planning)[chosen], (50, 99)).tolist()
            figures = {"median (ms)": median, "99th percentile (ms)": high}
            figures["99th percentile with route planning (ms)"] = float(np.percentile(whole[chosen], 99))
            rows.append({"things tracked": f"{least} to {most}", "cycles": int(chosen.sum()), **figures})
    return {"A cycle in a crowd: the scan, tracking, grids, controller and guard": rows}


def _strollers(seed: int) -> list[Prop]:
    """Each round a circle of its own, at a walk."""
    random, times, people = np.random.default_rng([seed, 21]), np.arange(0.0, _SECONDS + 1, 0.4), []
    for index in range(_PEOPLE):
        centre, radius = random.uniform((-5, -7), (7, 7)), random.uniform(2.0, 4.0)
        angles = random.uniform(0, math.tau) + times * random.choice((-1, 1)) * random.uniform(0.6, 1.3) / radius
        points = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        people.append(
            person(f"person {index}", Timetable(tuple(times), tuple(map(tuple, points))), CrowdSetup(tracks=""))
        )
    return people
