"""When a run is over, and whether it succeeded. The same for a run in one process and through ROS."""

import math
from dataclasses import dataclass
from typing import Any

from thalweg.skills.skill import Outcome
from thalweg_sim.judging.metrics import measure
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import Trial

_SETTLING_TIME = 0.5  # s
_AT_GOAL, _AT_REST = 0.12, 0.03  # m, m/s


@dataclass(frozen=True, eq=False)
class Result:
    trial: Trial
    recording: Recording
    success: bool
    reason: str
    error_code: int
    metrics: dict[str, float]
    wall_seconds: float

    def summary(self) -> dict[str, Any]:
        """What `thalweg run --json` prints."""
        recording = self.recording
        return {
            "success": self.success,
            "reason": self.reason,
            "error_code": self.error_code,
            "scenario": self.trial.scenario.name,
            "robot": self.trial.robot.name,
            "seed": self.trial.seed,
            "sim_seconds": recording.times[-1],
            "wall_seconds": self.wall_seconds,
            "contacts": recording.contacts,
            "advice": recording.advice,
            "metrics": self.metrics,
            "trajectory": [[time, *pose] for time, pose in zip(recording.times, recording.poses, strict=True)],
        }


def settling_time(trial: Trial) -> float:
    """Seconds for which the robot is still watched after the outcome; none if it has only to cross a finish line."""
    return 0.0 if trial.scenario.setup.finish_within else _SETTLING_TIME


def early_outcome(trial: Trial, recording: Recording) -> Outcome | None:
    """An outcome if the run should be ended now, although the robot's task has not."""
    setup, pose = trial.scenario.setup, recording.poses[-1]
    if recording.contacts:
        return Outcome(1, "stopped after a contact")
    if setup.goal:
        distance = math.dist(setup.goal[:2], pose[:2])
        # A goal without a heading is reached on arrival; the task's last turn is not part of it.
        has_stopped_there = distance < _AT_GOAL and recording.velocities[-1].speed < _AT_REST
        if distance < setup.finish_within or (len(setup.goal) == 2 and has_stopped_there):
            return Outcome()
    if recording.times[-1] >= setup.time_limit:
        return Outcome(1, f"not done within the time limit of {setup.time_limit:.0f} s")
    return None


def judge(trial: Trial, recording: Recording, outcome: Outcome, wall_seconds: float) -> Result:
    metrics = measure(trial, recording)
    faults = [] if outcome.succeeded else [outcome.reason or f"the task failed with code {outcome.code}"]
    if recording.contacts:
        what = recording.first_touched and f": {recording.first_touched}"
        faults = [f"touched an obstacle at {recording.first_contact:.2f} s{what}"]
    for name, threshold in trial.scenario.setup.success.items():
        if name not in metrics:
            faults.append(f"{name} cannot be measured in this scenario")
        elif not threshold.min <= metrics[name] <= threshold.max:
            bound = f"above {threshold.max:g}" if metrics[name] > threshold.max else f"below {threshold.min:g}"
            faults.append(f"{name} is {metrics[name]:.4g}, {bound}")
    done = "docked and charging" if metrics.get("charging") else "arrived" if "goal_distance" in metrics else "done"
    code = int(outcome.code) if outcome.code > 1 else 0
    return Result(trial, recording, not faults, faults[0] if faults else done, code, metrics, wall_seconds)
