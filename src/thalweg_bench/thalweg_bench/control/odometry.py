"""Cigarini's odometry trials: the end of a drive by wheel odometry, against the truth."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thalweg.geometry.pose import Twist
from thalweg.sensing.history import Odometry
from thalweg_bench import Options, Results
from thalweg_bench.control.rig import hall_trial
from thalweg_sim.engine.simulator import TICK

Legs = list[tuple[Twist, float]]  # each command, and for how many seconds

WHEELS: dict[str, dict[str, float]] = {
    "exact encoders": {"radius_error": 0.0, "slip": 0.0},
    "2 % slip": {"radius_error": 0.0},
    "and radii up to 1 % off": {},
}


class Course(NamedTuple):
    """`paper` is the paper's worst error (m) on this kind of course."""

    kind: str
    legs: Legs
    paper: float


def courses(random: np.random.Generator) -> Iterator[Course]:
    for speed in (0.1, 0.2):
        yield Course("straight, 4 m", [(Twist(speed), 4 / speed)], 0.0439)
    for rate in (0.1, 0.2, 0.3):
        yield Course("a turn on the spot", [(Twist(wz=rate), math.tau / rate)], 0.0006)
    for speed in (0.1, 0.2):
        for rate in (0.1, 0.2, 0.3):
            yield Course("a circle", [(Twist(speed, 0.0, rate), math.tau / rate)], 0.0604)
    for _ in range(3):
        legs = [(Twist(random.uniform(0, 0.2), 0.0, random.uniform(-0.5, 0.5)), 3.0) for _ in range(10)]
        yield Course("random, 30 s", legs, 0.0311)


def end_error(legs: Legs, seed: int, **wheels: float) -> float:
    """In metres, on `locobot`. `wheels` replaces fields of its `encoders`."""
    trial = hall_trial((-1.0, -1.0, 0.0), (0.0, 0.0, 0.0), seed, robot="locobot")
    encoders = replace(trial.robot.encoders, **wheels)
    robot = replace(trial.robot, lidar=None, camera=None, encoders=encoders)
    trial = replace(trial, robot=robot, world=replace(trial.world, props=()))
    with closing(trial.simulator()) as simulator:
        for twist, seconds in [*legs, (Twist(), 1.0)]:
            for _ in range(round(seconds / TICK)):
                simulator.command(twist)
                for reading in simulator.step():
                    if isinstance(reading, Odometry):
                        believed = trial.start @ reading.pose
        return believed.distance_to(simulator.pose)


def run(options: Options) -> Results:
    errors: dict[tuple[str, float], list[list[float]]] = {}
    for seed in options.seeds(5):
        for kind, legs, paper in courses(np.random.default_rng(seed)):
            options.progress(f"odometry: {kind}, seed {seed}")
            errors.setdefault((kind, paper), []).append([end_error(legs, seed, **wheels) for wheels in WHEELS.values()])
    rows = [
        {"course": kind, "paper's": paper, **dict(zip(WHEELS, np.max(values, axis=0).tolist(), strict=True))}
        for (kind, paper), values in errors.items()
    ]
    return {"Wheel odometry's worst error at the end (m)": rows}
