"""The scenario `cart-dock` over many seeds: our wheel loop, the paper's plain PI, and ours set up wrongly."""

from dataclasses import replace
from typing import Any

import numpy as np

from thalweg.geometry.pose import Twist
from thalweg.robot.robot_file import Robot, load_robot, with_gains
from thalweg_bench import Options, Results
from thalweg_bench.docking import dock_errors
from thalweg_sim.engine.firmware_base import board_for
from thalweg_sim.firmware.drivetrain import Drivetrain
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

SEEDS, VARIANT_SEEDS = 30, 5
SPEEDS = (0.01, 0.03, 0.1, 0.2, -0.1, -0.01)  # m/s, in turn
_HOLD, _SAMPLE = 3.0, 0.25  # s

# The paper gives no gains: these follow SPEEDS best of a grid.
PLAIN_PI = {"feed_forward": 0.0, "dead_band": 0.0, "crawl_speed": 0.0, "kp": 0.2, "ki": 1.2}
CASES: tuple[tuple[str, str, dict[str, float]], ...] = (
    ("ours", "ours", {}),
    ("paper", "the paper's plain PI", PLAIN_PI),
    ("rough", "ours, told a dead band of 0.3", {"dead_band": 0.3}),
    ("rough", "ours, told twice the feed-forward", {"feed_forward": 0.08}),
    ("rough", "ours, told half the time constant", {"time_constant": 0.075}),
)


def following_errors(robot: Robot, seed: int) -> list[float]:
    """For each of SPEEDS, the root mean square (m/s) by which the wheels miss it over quarter seconds."""
    board = board_for(robot)
    drivetrain, ticks, errors = Drivetrain(robot, board, np.random.default_rng(seed)), 0, []
    for speed in SPEEDS:
        angles = []
        for _ in range(round(_HOLD / _SAMPLE)):
            for _ in range(5):
                board.command(ticks * _SAMPLE / 5, Twist(speed))
                drivetrain.advance(ticks * _SAMPLE / 5, _SAMPLE / 5)
                ticks += 1
            angles.append([wheel.angle for wheel in drivetrain.wheels])
        misses = np.diff(angles, axis=0) * robot.drive.wheel_radius / _SAMPLE - speed
        errors.append(float(np.sqrt(np.mean(misses**2))))
    return errors


def run(options: Options) -> Results:
    """`--only` takes ours, paper and rough."""
    groups = [group for group, _, _ in CASES]
    options.check_only(groups)
    docking, following, failures = [], [], []
    for group, name, changes in (case for case in CASES if case[0] in (options.only or groups)):
        robot = with_gains(load_robot("cart"), {"firmware": changes})
        seeds, runs = options.seeds(VARIANT_SEEDS if group == "rough" else SEEDS), []
        for seed in seeds:
            options.progress(f"{name}, seed {seed}")
            result = run_trial(replace(prepare_trial(load_scenario("cart-dock"), seed), robot=robot))
            runs.append({**result.metrics, "success": result.success})
            if not result.success:
                failures.append({"method": name, "seed": seed, "reason": result.reason})
        docking.append({"method": name, **_summary(runs)})
        errors = np.mean([following_errors(robot, seed) for seed in seeds], axis=0) * 1000
        following.append({"method": name, **{f"{v:g} m/s": float(e) for v, e in zip(SPEEDS, errors, strict=True)}})
    tables = {"Cart docking: errors as median / 95th percentile": docking, "Wheel speed error (mm/s)": following}
    return tables | ({"Failures": failures} if failures else {})


def _summary(runs: list[dict[str, float]]) -> dict[str, Any]:
    row: dict[str, Any] = {
        "docked": f"{sum(bool(run['success']) for run in runs)}/{len(runs)}",
        "contacts": sum(int(run["contacts"]) for run in runs),
    }
    row |= {column: f"{median:.1f} / {high:.1f}" for column, (median, high) in dock_errors(runs).items()}
    return row | {"median time (s)": float(np.median([run["duration"] for run in runs]))}
