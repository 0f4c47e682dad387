"""Benchmarks. Each suite is a module here with `run(options: Options) -> Results`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thalweg.errors import InputError, suggest

SUITES: dict[str, str] = {
    "docking": "Docking accuracy: taught, with a miscalibrated camera, and beside the paper's plain method.",
    "cart": "The cheap cart docking on our firmware, beside the paper's plain PI.",
    "markers": "Markers in photographs, poses, flips and speed, beside OpenCV and AprilTag 3.",
    "ik": "Inverse kinematics on random poses of every arm, beside TRAC-IK and EAIK.",
    "arm": "Arm planning on MotionBenchMaker's problems, beside OMPL.",
    "lock": "The target lock's scenarios, beside the paper's plain law.",
    "missions": "Exploring, beacons, searching and tidying in the house, beside the papers' plain rules.",
    "slam": "Maps of real buildings, finding the robot on them, and a ring of corridors.",
    "scenario": "Any scenarios, over many seeds.",
    "planner": "The Voronoi planner on every map, beside scikit-image, pyastar2d and OpenCV.",
    "control": "The controllers: scenarios, landmarks, PID steps, odometry, step time and narrow doors.",
    "barn": "Controllers in the BARN challenge's worlds.",
    "crowds": "Driving where it is crowded or tight.",
    "reality": "Robots that differ from their files: teleoperated at obstacles, in the demo and in BARN.",
    "patrol": "A patrol of 8 simulated hours, to see memory and step time level off.",
    "console": "The live console's traffic and load on Nav2's warehouse, and how soon driving by hand ends.",
    "faults": "Through ROS: faults injected into running missions.",
    "load": "Through ROS: an idle stack, 1,000 goals, and three robots in one world.",
    "nav2": "Through ROS: our plugins in stock Nav2, beside Regulated Pure Pursuit and MPPI.",
}
ROS_SUITES = ("faults", "load", "nav2")  # modules of `thalweg_bench.ros`

# Tables by title; a row maps column names, units included, to values.
Results = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class Options:
    """What a benchmark is asked to run.

    `data` holds the maps, worlds or arms to measure on, and `only` the cases to keep (empty: all).

    `count` replaces the suite's number of seeds or samples, which start from `seed`.
    """

    data: Path | None = None
    count: int | None = None
    seed: int = 0
    only: tuple[str, ...] = ()
    progress: Callable[[str], None] = lambda _: None

    def seeds(self, usual_count: int) -> range:
        return range(self.seed, self.seed + (self.count or usual_count))

    def check_only(self, cases: Collection[str]) -> None:
        """Raises InputError if `only` names anything else."""
        for name in self.only:
            if name not in cases:
                raise InputError(name, "--only", f"unknown case; {suggest(name, set(cases))}")
