"""What a lidar cannot see: the scenario `furnished`, and the cost of a depth frame."""

from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from thalweg.geometry.pose import Pose, Twist
from thalweg.robot.sensors import DepthSensor
from thalweg.sensing.observation import Observer
from thalweg.sensing.obstacles.intake import ObstacleIntake
from thalweg.sensing.obstacles.memory import SensedObstacles
from thalweg.sensing.obstacles.readings import ObstacleReading
from thalweg_bench import Options, Results
from thalweg_bench.stopwatch import timed
from thalweg_sim.running.runner import hand_over, run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

_FRAMES = 40


def run(options: Options) -> Results:
    scenario, rows = load_scenario("furnished"), []
    for name in ("lidar and depth camera", "lidar alone"):
        results = []
        for seed in options.seeds(20):
            options.progress(f"furnished with {name}, seed {seed}")
            trial = prepare_trial(scenario, seed)
            robot = replace(trial.robot, obstacle_sensors=()) if name == "lidar alone" else trial.robot
            results.append(run_trial(replace(trial, robot=robot)))
        times = [result.metrics["duration"] for result in results if result.success]
        falls = sum("went over" in result.recording.first_touched for result in results)
        touched = sum(bool(result.recording.contacts) for result in results) - falls
        outcome = {"there and back": f"{len(times)}/{len(results)}", "contacts": touched, "falls": falls}
        rows.append({"sensors": name, **outcome, "median time (s)": float(np.median(times)) if times else ""})
    costs = [frame_cost(options.seed, cloud=cloud) for cloud in (False, True)]
    return {"A furnished hall": rows, "One 640x480 frame: finding its obstacles, and updating one memory": costs}


def frame_cost(seed: int, *, cloud: bool) -> dict[str, Any]:
    """While turning on the spot among the furniture."""
    trial = prepare_trial(load_scenario("furnished"), seed)
    sensors = (
        replace(one, width=640, height=480, cloud=cloud)
        for one in trial.robot.obstacle_sensors
        if isinstance(one, DepthSensor)
    )
    robot = replace(trial.robot, obstacle_sensors=tuple(sensors))
    observer, memory = Observer(robot.footprint, robot.lidar, ObstacleIntake(robot)), SensedObstacles(robot, 30.0, 4.0)
    times: list[float] = []

    def take(reading: ObstacleReading, time: float) -> bool:
        observer.add_obstacle_reading(reading)
        return memory.add(observer.observe(time).views, Pose())

    with closing(replace(trial, robot=robot, start=Pose(1.7, -2.0, 0.0)).simulator()) as simulator:
        while len(times) <= _FRAMES:
            simulator.command(Twist(wz=1.5))
            for reading in simulator.step():
                if isinstance(reading, ObstacleReading):
                    is_new, milliseconds = timed(take, reading, simulator.time)
                    times += [milliseconds] * is_new
                else:
                    hand_over(reading, observer, robot)
                    observer.observe(simulator.time)
    median, worst = np.percentile(times[1:], (50, 100)).tolist()
    return {"reading": "point cloud" if cloud else "depth image", "median (ms)": median, "worst (ms)": worst}
