"""The pose PID on Mauri and Fasoli's own steps, with motion capture as they had."""

import math
from typing import Any, NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.path import Path
from thalweg.geometry.pose import wrap_angle
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg_bench import Options, Results
from thalweg_bench.control.rig import STARTS_AT, follow, hall_trial
from thalweg_sim.scenarios.scenario import Triple

_SETUP: dict[str, Any] = {"controller": "pid", "pose_source": "motion_capture", "time_limit": 40.0}
_S_WALLS = ((-1.4, -4.0, -1.3, 0.6), (1.3, -0.6, 1.4, 4.0))


class Step(NamedTuple):
    """`settling` holds the paper's times (s) for x, y and heading."""

    robot: str
    start: Triple
    goal: Triple
    settling: Triple


STEPS = {
    "omni, short": Step("omni", (0.8512, -2.5971, -1.5089), (3.1, 0.1, 0.9389), (3.1, 3.3, 3.285)),
    "omni, long": Step("omni", (-1.5081, -2.4719, -2.0633), (3.1, 0.1, 0.9389), (4.36, 4.059, 3.525)),
    "mecanum, short": Step("mecanum", (0.7543, -2.6889, -2.5201), (2.72, 0.21, 0.6761), (3.135, 3.417, 2.642)),
    "mecanum, long": Step("mecanum", (-2.0218, -2.4925, -2.0218), (0.6761, 0.21, 0.6761), (4.274, 4.578, 2.896)),
}


class Response(NamedTuple):
    """`overshoot` (%) is the worst axis's, `settling` (s) is to 5 % on each, and the errors are in metres."""

    overshoot: float
    steady_error: float
    path_error: float
    settling: Floats


def step_response(step: Step, seed: int) -> Response:
    path = Path.through([step.start[:2], step.goal[:2]], step.goal[2]).resampled(0.1)
    recording = follow(hall_trial(step.start, step.goal, seed, robot=step.robot, **_SETUP), path).recording
    poses, times = np.array(recording.poses), np.array(recording.times) - STARTS_AT
    poses[:, 2] = np.unwrap(poses[:, 2])
    size = np.subtract(step.goal, step.start)
    size[2] = wrap_angle(size[2])
    shares = (poses - step.start) / size
    settling = [_settling_time(times, np.abs(share - 1)) for share in shares.T]
    overshoot = 100 * max(0.0, float(shares.max()) - 1)
    return Response(overshoot, math.dist(poses[-1, :2], step.goal[:2]), _path_error(poses, path), np.array(settling))


def curved_path_error(robot: str, seed: int) -> float:
    """The most (m) by which the robot leaves the planner's route through an S."""
    start, goal = (-3.5, -1.5, 0.0), (3.5, 1.5, 0.0)
    trial = hall_trial(start, goal, seed, _S_WALLS, robot=robot, **_SETUP)
    path = VoronoiPlanner(trial.floor_plan, trial.robot.footprint.outer_radius).plan(start, goal)
    drive = follow(trial, path)
    return _path_error(np.array(drive.recording.poses), path) if drive.outcome and drive.outcome.succeeded else math.inf


def run(options: Options) -> Results:
    seeds = options.seeds(20)
    rows = []
    for name, step in STEPS.items():
        options.progress(f"pid: {name}")
        responses = [step_response(step, seed) for seed in seeds]
        settling = np.max([response.settling for response in responses], axis=0)
        rows.append(
            {
                "step": name,
                "overshoot (%)": max(response.overshoot for response in responses),
                "steady error (m)": max(response.steady_error for response in responses),
                "path error (m)": max(response.path_error for response in responses),
                "settling x, y, yaw (s)": ", ".join(f"{seconds:.2f}" for seconds in settling),
                "paper's (s)": ", ".join(f"{seconds:.2f}" for seconds in step.settling),
            }
        )
    curves = [
        {"robot": robot, "path error (m)": max(curved_path_error(robot, seed) for seed in seeds), "paper's (m)": 0.03}
        for robot in ("omni", "mecanum")
    ]
    return {"PID steps, worst seed": rows, "PID on a planned S, worst seed": curves}


def _settling_time(times: Floats, errors: Floats) -> float:
    last = int(np.flatnonzero(errors > 0.05)[-1])
    if last == len(times) - 1:
        return math.inf
    return float(np.interp(0.05, errors[[last + 1, last]], times[[last + 1, last]]))


def _path_error(poses: Floats, path: Path) -> float:
    dense = path.resampled(0.002).points
    return max(float(np.hypot(*(dense - position).T).min()) for position in poses[:, :2])
