"""A trial's task as a goal for the nodes, watched until the run is over. Both simulators use it."""

import math
from typing import Any

from nav_msgs.msg import OccupancyGrid

from thalweg.skills.skill import Outcome, Task
from thalweg_ros.conversions.grids import grid_from
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.servers import RosServers
from thalweg_sim.engine.simulator import Simulator
from thalweg_sim.judging.judge import early_outcome, settling_time
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import Trial


class JudgedTask:
    """Sends a trial's goal, and decides when the run ends.

    `outcome` is set when the task ends or is cut short, and `is_over` once the robot has had time to settle.
    """

    def __init__(self, node: ManagedNode[Any], frames: Frames, trial: Trial, recording: Recording) -> None:
        self._trial, self._recording = trial, recording
        self._servers = RosServers(node, frames, [type(trial.request)])
        self._maps = node.inbox(OccupancyGrid, "map", LATCHED) if trial.scenario.setup.makes_map else None
        self._task: Task | None = None
        self._ends_at = math.inf
        self.outcome: Outcome | None = None
        self.is_over = False

    def start(self) -> None:
        """Send the goal, unless that has been done."""
        self._task = self._task or self._servers.start(self._trial.request)

    def watch(self, simulator: Simulator) -> None:
        """Record the truth. Call it whenever the simulator has moved."""
        self._recording.add_truth(simulator)
        if self.outcome is None:
            self.outcome = (self._task and self._task.outcome) or early_outcome(self._trial, self._recording)
            if self.outcome is not None:
                self._ends_at = simulator.time + settling_time(self._trial)
                if self._task:
                    self._task.cancel()
        self.is_over = simulator.time >= self._ends_at

    def record_map(self, time: float) -> None:
        """The newest version of a map that the robot is making."""
        if self._maps and (message := self._maps.latest()):
            self._recording.add_map(time, grid_from(message, "map"))
