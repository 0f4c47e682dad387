"""Starts a trial's task when the stack is ready, and judges it by Gazebo's truth."""

import json
import math
import time
from typing import Any

from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from std_srvs.srv import Trigger

from thalweg.geometry.transforms import to_pose
from thalweg.skills.skill import Outcome
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.inbox import LATCHED, best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.obstacle_feeds import MESSAGES
from thalweg_ros.nodes.simulator.judged_task import JudgedTask
from thalweg_sim.gazebo.mirror import MirroredSimulator
from thalweg_sim.judging.judge import judge
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import Trial

READY = "the stack is ready"
_ASKING_PERIOD = 0.5  # wall seconds
_ESTIMATE_PERIOD = 0.2  # s


class Readiness:
    """True once the manager has activated every node, all sensors are heard, and TF places the robot on the map."""

    def __init__(self, node: ManagedNode[Any], frames: Frames, trial: Trial) -> None:
        self._frames, self._base_frame = frames, trial.robot.base_frame
        if trial.beacons:  # finding the pose is then part of the task
            self._base_frame = node.settings.global_frame
        robot = trial.robot
        topics = [(MESSAGES[sensor.message], sensor.topic_name) for sensor in robot.obstacle_sensors]
        topics += [(LaserScan, "scan")] * bool(robot.lidar and robot.lidar.rings == 1)
        self._unheard = [node.inbox(kind, topic, best_effort(1)) for kind, topic in topics]
        self._client = node.create_client(Trigger, f"{node.settings.manager}/is_active")
        node.until_cleanup.callback(node.destroy_client, self._client)
        self._asked_at, self._is_active = -math.inf, False

    def check(self) -> bool:
        self._unheard = [inbox for inbox in self._unheard if inbox.latest() is None]
        if time.monotonic() > self._asked_at + _ASKING_PERIOD and self._client.service_is_ready():
            self._asked_at = time.monotonic()
            self._client.call_async(Trigger.Request()).add_done_callback(self._hear)
        return self._is_active and not self._unheard and self._frames.map_from(self._base_frame) is not None

    def _hear(self, reply: Any) -> None:
        self._is_active = reply.result().success


class GazeboJudge:
    """Runs a trial's task in Gazebo, and judges it.

    The verdict goes to the log, and to `~/result` as the JSON of `thalweg run`. The simulation then goes on.
    """

    def __init__(self, node: ManagedNode[Any], frames: Frames, trial: Trial) -> None:
        self._node, self._frames, self._trial = node, frames, trial
        self._results = node.publisher(String, "~/result", LATCHED)
        self._recording = Recording()
        self._task = JudgedTask(node, frames, trial, self._recording)
        self._began, self._estimated_at = math.inf, -math.inf

    def watch(self, mirror: MirroredSimulator) -> None:
        """Call whenever the mirror has moved. The first call starts the task."""
        if self._task.is_over:
            return
        self._began = min(self._began, time.monotonic())
        self._task.start()
        self._task.watch(mirror)
        if self._task.outcome is not None:
            mirror.camera_on = False  # the arm now folds away, which is no part of holding a target
            if self._task.is_over:
                self._announce(self._task.outcome)

    def check_estimate(self, mirror: MirroredSimulator, stamp: float) -> None:
        """`stamp` (s) is Gazebo's time of the mirror's pose."""
        if not self._task.is_over and stamp >= self._estimated_at + _ESTIMATE_PERIOD:
            believed = self._frames.matrix(self._node.settings.global_frame, self._trial.robot.base_frame, stamp)
            if believed is not None:
                self._estimated_at = stamp
                self._recording.add_estimate(to_pose(believed), mirror.pose)

    def _announce(self, outcome: Outcome) -> None:
        self._node.stop_work("the trial is over")  # measuring takes a moment, in which nothing times a command out
        self._task.record_map(self._recording.times[-1])
        result = judge(self._trial, self._recording, outcome, time.monotonic() - self._began)
        self._results.publish(String(data=json.dumps(result.summary())))
        figures = ", ".join(f"{name} {value:.4g}" for name, value in result.metrics.items())
        verdict = "succeeded" if result.success else "failed"
        self._node.get_logger().info(f"{self._trial.scenario.name} {verdict}: {result.reason} ({figures})")
