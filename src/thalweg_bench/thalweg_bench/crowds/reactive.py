"""The reactive controllers in BARN: alone, with the planner, and with their own method taken out."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.control.controller import Controller, Situation
from thalweg.control.spatial_horizon import SpatialHorizon
from thalweg.control.steering import Steering
from thalweg.geometry.pose import Twist
from thalweg.mapping.nearby import cells_near
from thalweg.robot.robot_file import Robot
from thalweg_bench import Options, Results
from thalweg_bench.barn import scenario_for, score, seconds_taken, worlds_in
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.trial import prepare_trial

CONTROLLERS = {"vfh": "vfh", "napvig": "napvig", "neither": f"{__name__}:SteeringOnly"}
PLANNERS = {"alone": "straight", "with the planner": "voronoi"}
_LOOKAHEAD = 0.3  # m, as `vfh` has it


class SteeringOnly(Controller):
    """What `vfh` and `napvig` share, and no more: it steers straight at the subgoal, and checks the footprint."""

    predicts = True

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._steering, self._horizon = Steering(robot), SpatialHorizon(robot, cut=0.25, nearest=0.25)

    def reset(self) -> None:
        self._steering.reset()
        self._horizon.reset()

    def step(self, situation: Situation) -> Twist:
        steering = self._steering
        if sidestep := steering.look(situation):
            return sidestep
        pose = steering.pose
        subgoal = self._horizon.subgoal(situation, pose, cells_near(situation.grid, pose, self._horizon.reach))
        if subgoal.is_goal and subgoal.distance < 2 * _LOOKAHEAD:
            return steering.arrive(pose.inverse() @ situation.path.end)
        share = min(1.0, (_LOOKAHEAD + 0.4 * situation.velocity.speed) / max(subgoal.distance, 1e-6))
        return steering.towards(share * subgoal.x, share * subgoal.y, steering.speed_to_stop_in(subgoal.distance))


def run(options: Options) -> Results:
    worlds = worlds_in(options)[: options.count]
    rows = [sweep(worlds, controller, route, options) for controller in CONTROLLERS for route in PLANNERS]
    return {"Reactive controllers in BARN": rows}


def sweep(worlds: list[Path], controller: str, route: str, options: Options) -> dict[str, Any]:
    """One row: a key of `CONTROLLERS` with one of `PLANNERS`."""
    runs = []
    for world in worlds:
        options.progress(f"{controller} {route} in {world.stem}")
        scenario = scenario_for(world, CONTROLLERS[controller])
        scenario = replace(scenario, setup=replace(scenario.setup, planner=PLANNERS[route]))
        result = run_trial(prepare_trial(scenario, options.seed))
        seconds = seconds_taken(result.summary()["trajectory"])
        runs.append((result.success, result.recording.contacts, seconds, score(world, seconds) * result.success))
    reached, contacts, times, scores = np.array(runs).T
    return {
        "controller": controller,
        "route": route,
        "reached": f"{int(reached.sum())}/{len(runs)}",
        "contacts": int(contacts.sum()),
        "median time (s)": float(np.median(times[reached > 0])) if reached.any() else "",
        "score": float(scores.mean()),
    }
