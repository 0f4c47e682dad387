"""Finding the robot with no first pose, and holding it among furniture that the map does not show."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.localization.monte_carlo import MonteCarloLocalizer
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Grid
from thalweg.scan_matching.correlation import are_alike
from thalweg_bench import Options, Results
from thalweg_bench.slam import plans
from thalweg_bench.slam.logs import Log

_PATIENCE = 10.0  # s of driving
_RIGHT = (0.5, 0.3)  # m and rad
_FOLLOWED = 25  # scans for which a pose that was found is checked
_CHI_SQUARED_95 = 7.81  # of three degrees of freedom


def starts(logs: list[Log], options: Options) -> Results:
    """The truth is the mapper's trajectory. On another building's map, any pose is wrong."""
    seeds = options.seeds(100)
    rows = [_starts(log, log, seeds, options) for log in logs]
    others = zip(logs, logs[1:] + logs[:1], strict=True)
    rows += [_starts(log, other, seeds[::5], options) for log, other in others if other is not log]
    return {"From no pose": rows}


def _starts(log: Log, mapped: Log, seeds: range, options: Options) -> dict[str, Any]:
    sweeps, truth = list(log.sweeps()), log.built.trajectory
    is_moving = np.abs(np.diff([sweep.odom_from_base for sweep in sweeps], axis=0)).max(axis=1) > 0.004
    moving = 1 + np.flatnonzero(is_moving)  # pauses are left out, as they would give the search time for nothing
    driven = np.cumsum(np.diff(np.maximum.accumulate(truth[:, 0]))[is_moving])
    localizer, times, wrong, inside = MonteCarloLocalizer(mapped.built.grid), [], 0, []
    for seed in seeds:
        options.progress(f"{log.name} on the map of {mapped.name}, start {seed}")
        first = int(np.random.default_rng(seed).integers(np.searchsorted(driven, driven[-1] - 2 * _PATIENCE)))
        localizer.search()
        verdicts: list[bool] = []
        for index, seconds in zip(moving[first:], driven[first:] - driven[first], strict=True):
            if len(verdicts) == _FOLLOWED or seconds > _PATIENCE * (2 if verdicts else 1):
                break
            localizer.update(sweeps[index])
            if localizer.map_from_odom is not None:
                pose, true_pose = localizer.map_from_odom @ sweeps[index].odom_from_base, Pose(*truth[index, 1:])
                verdicts.append(mapped is log and are_alike(pose, true_pose, *_RIGHT))
                times += [seconds] if verdicts == [True] else []
                error = np.array([pose.x - true_pose.x, pose.y - true_pose.y, wrap_angle(pose.yaw - true_pose.yaw)])
                inside.append(error @ np.linalg.solve(localizer.covariance, error) < _CHI_SQUARED_95)
        wrong += not all(verdicts)
    row = {"log": log.name, "map": mapped.name, "found in 10 s": f"{len(times)}/{len(seeds)}", "wrong": wrong}
    return row | ({"median (s)": float(np.median(times)), "in the 95 % ellipsoid": np.mean(inside)} if times else {})


def cabinets(options: Options) -> Results:
    errors = []
    for seed in options.seeds(400):
        options.progress(f"cabinets, seed {seed}")
        errors.append(worst_error_among_cabinets(seed))
    row = {"runs": len(errors), "ever over 0.1 m off": sum(error > 0.1 for error in errors)}
    return {
        "Unmapped cabinets and a crowd": [
            row | {"median worst (m)": float(np.median(errors)), "worst (m)": max(errors)}
        ]
    }


def worst_error_among_cabinets(seed: int) -> float:
    """Metres, on a drive through a bare room with twelve people, where cabinets 0.2 to 0.6 m deep hide 40 to 85 % of
    one or two walls. Every other lidar sees 270°."""
    random = np.random.default_rng(seed)
    width, height = np.round(random.uniform((6, 4), (12, 8)), 1).tolist()
    floor = np.full((round(height / 0.05) - 1, round(width / 0.05) - 1), FREE, np.int8)
    cells = np.pad(np.pad(floor, 1, constant_values=OCCUPIED), 10, constant_values=UNKNOWN)
    walls = [plans.box(0, 0, width, height)]
    for side in random.choice(4, random.integers(1, 3), replace=False):
        run = random.uniform(0.4, 0.85) * (width, height)[side % 2]
        start, depth = random.uniform(0, (width, height)[side % 2] - run), random.uniform(0.2, 0.6)
        back = (0, 0, height - depth, width - depth)[side]
        corners = (start, back, start + run, back + depth), (back, start, back + depth, start + run)
        walls.append(plans.box(*corners[side % 2]))
    poses = plans.route([(1.2, 1.2), (width - 1.2, 1.4), (width - 1.4, height - 1.2)], 0.12)
    reported = plans.odometry(poses, random, plans.Errors(1.02, 0.98, 0.01, 0.01))
    crowd, strides = random.uniform((0, 0), (width, height), (12, 2)), random.normal(0, 0.05, (12, 2))
    localizer, worst = MonteCarloLocalizer(Grid(cells, 0.05, Pose(-0.525, -0.525)), random), 0.0
    localizer.set_pose(poses[0], (0.05, 0.03))
    for index, (pose, odom_from_base) in enumerate(zip(poses, reported, strict=True)):
        crowd += strides
        people = [
            plans.box(x - 0.17, y - 0.17, x + 0.17, y + 0.17) for x, y in crowd if math.dist((x, y), pose[:2]) > 0.5
        ]
        (sweep,) = plans.sweeps(np.vstack(walls + people), [pose], [odom_from_base], random, (math.tau, 4.7)[seed % 2])
        localizer.update(replace(sweep, stamp=index * plans.PERIOD))
        found = localizer.map_from_odom
        worst = max(worst, pose.distance_to(found @ odom_from_base) if found else math.inf)
    return worst
