"""A robot of 1.0 x 0.5 m, sent to poses beside walls and in bays, with the search over poses and without."""

import itertools
import math
import tempfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import thread_time
from typing import Any, NamedTuple

import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.robot.robot_file import with_gains
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import ComputePathToPose
from thalweg.skills.router import Router
from thalweg_bench import Options, Results
from thalweg_bench.control.rig import Box
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import Placement, Scenario, ScenarioFile, Threshold
from thalweg_sim.scenarios.trial import Trial, prepare_trial

HALF_LENGTH, HALF_WIDTH = 0.5, 0.25  # m
GAPS = (0.08, 0.15)  # m between the outline and each wall that it is to stand by
_CONTROLS = 2  # poses of each kind that are also tried without the search, which takes long to fail
_ROOM = 3.5  # m from the middle of the room to each wall
_BODY = """<robot name="long">
  <link name="base_link">
    <collision><origin xyz="0 0 0.085"/><geometry><box size="1.0 0.5 0.15"/></geometry></collision>
  </link>
  <link name="laser"/>
  <joint name="laser" type="fixed"><parent link="base_link"/><child link="laser"/><origin xyz="0 0 0.25"/></joint>
</robot>"""
_ROBOT = """version: 1
body: long.urdf
drive: {kind: differential, wheel_radius: 0.04, track: 0.4}
footprint: {polygon: [[0.5, 0.25], [-0.5, 0.25], [-0.5, -0.25], [0.5, -0.25]]}
limits: {speed: 0.5, reverse_speed: 0.25, turn_rate: 1.5, acceleration: 1.0, turn_acceleration: 3.2}
lidar: {frame: laser}
"""


class TightPlace(NamedTuple):
    """A pose and the boxes round it, against a wall along y = 0 with the room above it."""

    pose: Pose
    boxes: tuple[Box, ...] = ()


Draw = Callable[[float, float], float]


def _beside_a_wall(draw: Draw) -> TightPlace:
    return TightPlace(Pose(draw(-1.5, 1.5), HALF_WIDTH + draw(*GAPS)))


def _in_a_corner(draw: Draw) -> TightPlace:
    return TightPlace(Pose(_ROOM - HALF_LENGTH - draw(*GAPS), HALF_WIDTH + draw(*GAPS)))


def _in_a_bay(draw: Draw) -> TightPlace:
    left, right, depth = -HALF_WIDTH - draw(*GAPS), HALF_WIDTH + draw(*GAPS), draw(1.0, 1.8)
    sides = (left - 1.5, 0.0, left, depth), (right, 0.0, right + 1.5, depth)
    return TightPlace(Pose(0.0, HALF_LENGTH + draw(*GAPS), math.pi / 2), sides)


def _off_an_aisle(draw: Draw) -> TightPlace:
    pose, sides = _in_a_bay(draw)
    far_side = sides[0][3] + draw(1.0, 1.3)
    return TightPlace(pose, (*sides, (-1.8, far_side, 1.8, far_side + 0.1)))


def _in_a_row(draw: Draw) -> TightPlace:
    behind, ahead, depth = -HALF_LENGTH - draw(0.2, 0.45), HALF_LENGTH + draw(0.2, 0.45), draw(0.5, 0.7)
    others = (behind - 1.0, 0.0, behind, depth), (ahead, 0.0, ahead + 1.0, depth)
    return TightPlace(Pose(0.0, HALF_WIDTH + draw(*GAPS)), others)


PLACES = {
    "beside a wall": _beside_a_wall,
    "in a corner": _in_a_corner,
    "in a bay": _in_a_bay,
    "in a bay off an aisle": _off_an_aisle,
    "in a row along a wall": _in_a_row,
}


def tight_trial(kind: str, seed: int, folder: Path) -> Trial:
    """To a place of that kind, facing either way, in a room that is turned on the map. A third of the runs also
    start beside a wall."""
    random = np.random.default_rng([seed, list(PLACES).index(kind)])
    draw, map_from_room = random.uniform, Pose(*random.uniform(-1, 1, 2).tolist())._replace(yaw=random.uniform(-3, 3))
    pose, boxes = PLACES[kind](draw)
    start = Pose(draw(-2.5, 2.5), draw(4.2, 6.0), draw(-math.pi, math.pi))
    if random.random() < 1 / 3:
        start = Pose(start.x, 2 * _ROOM - HALF_WIDTH - draw(*GAPS), math.pi * int(random.integers(2)))
    low, high, top = -_ROOM - 0.1, _ROOM + 0.1, 2 * _ROOM
    walls = (low, -0.1, high, 0.0), (low, top, high, top + 0.1), (low, 0.0, -_ROOM, top), (_ROOM, 0.0, high, top)
    solids = "".join(
        f'<collision name="{index}"><pose>{(left + right) / 2} {(near + far) / 2} 0.5 0 0 0</pose>'
        f"<geometry><box><size>{right - left} {far - near} 1</size></box></geometry></collision>"
        for index, (left, near, right, far) in enumerate((*walls, *boxes))
    )
    placed = f"<static>true</static><pose>{map_from_room.x} {map_from_room.y} 0 0 0 {map_from_room.yaw}</pose>"
    model = f'<model name="room">{placed}<link name="link">{solids}</link></model>'
    (folder / "room.sdf").write_text(f'<sdf version="1.9"><world name="room">{model}</world></sdf>')
    (folder / "long.urdf").write_text(_BODY)
    (folder / "long.yaml").write_text(_ROBOT)
    setup = ScenarioFile(
        robot="long.yaml",
        world="room.sdf",
        start=Placement(pose=map_from_room @ start),
        goal=map_from_room @ pose @ Pose(yaw=math.pi * int(random.integers(2))),
        time_limit=120.0,
        success={"goal_distance": Threshold(max=0.05), "goal_heading_error": Threshold(max=0.05)},
    )
    return prepare_trial(Scenario(kind, folder / "run.yaml", setup), seed)


def planning_time(trial: Trial) -> float:
    """Processor time (s) of the first plan, with the map already prepared."""
    assert trial.scenario.setup.goal is not None
    router, request = (
        Router(trial.robot, trial.prior_map),
        ComputePathToPose(Pose(*trial.scenario.setup.goal), start=trial.start),
    )
    began = thread_time()
    router.serve(request, Observation(0.0))
    return thread_time() - began


def run(options: Options) -> Results:
    """`--count` is the number of poses of each kind."""
    runs: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    failures: list[dict[str, Any]] = []
    with tempfile.TemporaryDirectory() as folder:
        planning_time(tight_trial("in a bay", 0, Path(folder)))  # loads the compiled loops
        for kind, seed in itertools.product(PLACES, options.seeds(20)):
            options.progress(f"long robot {kind}, seed {seed}")
            trial = tight_trial(kind, seed, Path(folder))
            result = run_trial(trial)
            plain = replace(trial, robot=with_gains(trial.robot, {"voronoi": {"pose_search": False}}))
            is_reached_without = run_trial(plain).success if seed < options.seed + _CONTROLS else math.nan
            metrics = (result.metrics[name] for name in ("contacts", "duration", "goal_distance"))
            runs[kind].append((result.success, is_reached_without, planning_time(trial), *metrics))
            failures += [{"goal": kind, "seed": seed, "outcome": result.reason}] * (not result.success)
    runs["all"] = [entry for entries in runs.values() for entry in entries]
    return {"A robot of 1.0 x 0.5 m in tight places": [_row(*item) for item in runs.items()], "Failed runs": failures}


def _row(kind: str, runs: list[tuple[float, ...]]) -> dict[str, Any]:
    reached, reached_without, seconds, contacts, durations, misses = np.array(runs).T
    return {
        "goal": kind,
        "reached": f"{int(reached.sum())}/{len(runs)}",
        "without the search": f"{int(np.nansum(reached_without))}/{np.isfinite(reached_without).sum()}",
        "contacts": int(contacts.sum()),
        "median plan (ms)": 1000 * float(np.median(seconds)),
        "worst plan (ms)": 1000 * float(seconds.max()),
        "median drive (s)": float(np.median(durations)),
        "worst miss (mm)": 1000 * float(misses.max()),
    }
