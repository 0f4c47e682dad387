"""The simulator node for `thalweg run --ros`: it also starts the trial's task, and records it for the judge."""

import threading
from collections import deque
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.parameter import Parameter
from std_msgs.msg import String
from thalweg_interfaces.msg import MarkerDetections
from visualization_msgs.msg import MarkerArray

from thalweg.geometry.transforms import from_quaternion
from thalweg.sensing.history import Odometry
from thalweg.sensing.markers import Marker
from thalweg.sensing.observation import Observer
from thalweg.sensing.scan import Scan
from thalweg.skills.skill import Outcome
from thalweg_ros.conversions.drawings import sketch_from
from thalweg_ros.conversions.geometry import path_from, seconds_from
from thalweg_ros.conversions.tabletops import tabletop_from
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import CONTROL_PERIOD
from thalweg_ros.nodes.simulator.judged_task import JudgedTask
from thalweg_ros.nodes.simulator.node import SimulatorNode
from thalweg_sim.engine.camera import CameraFrame
from thalweg_sim.engine.simulator import Reading
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import FIRST_READINGS, IDLE_PICTURES
from thalweg_sim.scenarios.trial import Trial


class JudgedSimulator(SimulatorNode):
    """A simulator node that runs a trial's task.

    Time stands still until `begin`, and again once `over` is set. Then `outcome` and `recording` are final.
    """

    def __init__(self, trial: Trial, recording: Recording, real_time_factor: float) -> None:
        overrides = {"autostart_node": True, "real_time_factor": float(real_time_factor), "bond_heartbeat_period": 0.0}
        super().__init__(parameter_overrides=[Parameter(name, value=value) for name, value in overrides.items()])
        self.trial, self.recording, self.over, self.held = trial, recording, threading.Event(), True
        self.outcome: Outcome | None = None
        self.activity = ""
        self.error: Exception | None = None

    def begin(self) -> None:
        self.held = False

    def load_trial(self) -> Trial:
        return self.trial

    def configure(self) -> None:
        super().configure()
        self.period, self._frames, self._observer = CONTROL_PERIOD, Frames(self), Observer(self.trial.robot.footprint)
        self._task = JudgedTask(self, self._frames, self.trial, self.recording)
        self._activities = self.inbox(String, "thalweg_mission/activity", LATCHED)
        self._images: deque[CameraFrame] = deque(maxlen=15)
        if self.recording.detailed:
            self._sketches = self.inbox(MarkerArray, "thalweg_exploration/sketch", LATCHED)
            self._plans = self.inbox(Path, "plan", 1)
            self._tabletops = self.inbox(MarkerArray, "thalweg_manipulation/tabletop", LATCHED)
            self._detections = [
                self.inbox(MarkerDetections, f"thalweg_{node}/marker_detections", 1)
                for node in ("docking", "following")
            ]
        self.recording.add_truth(self.simulator)

    def report_fault(self, error: Exception) -> str:
        self.error, self.held = error, True
        self.over.set()
        return str(error)

    def after_tick(self, readings: list[Reading]) -> None:
        if self.over.is_set():
            return
        self._task.watch(self.simulator)
        for reading in readings:
            if isinstance(reading, Odometry):
                self._observer.add_odometry(reading)
            elif isinstance(reading, Scan) and self.recording.detailed and self.recording.scans.is_due(reading.stamp):
                self._observer.add_scan(reading)
            elif isinstance(reading, CameraFrame):
                self._images.append(reading)
        self.outcome = self._task.outcome
        if self._task.is_over:
            self.held = True
            self.over.set()

    def tick(self, now: float) -> None:
        if self.outcome is not None:
            return
        self._observer.map_from_odom = self._frames.map_from(self.settings.odom_frame)
        observation = self._observer.observe(now)
        if now >= FIRST_READINGS:
            self._task.start()
        if message := self._activities.latest():
            self.activity = message.data
        self.recording.add_estimate(observation.map_pose, self.simulator.pose)
        self._task.record_map(now)
        if self.recording.detailed:
            self.recording.add_event(now, self.activity)
            if sketch := self._sketches.latest():
                self.recording.add_sketch(now, sketch_from(sketch))
            self.recording.add_sweep(observation.sweep, observation.map_from_odom)
            if self.recording.plans.is_due(now) and (message := self._plans.latest()):
                self.recording.add_plan(now, path_from(message))
            if message := self._tabletops.latest():
                self.recording.add_look(self.simulator, tabletop_from(message))
            self._record_picture(now)

    def _record_picture(self, now: float) -> None:
        pictures = self.recording.pictures.entries
        if detections := self._detections[0].latest() or self._detections[1].latest():
            stamp = seconds_from(detections.header.stamp)
            for frame in self._images:
                if abs(frame.stamp - stamp) < 1e-4:
                    self.recording.add_picture(frame, tuple(map(_marker_from, detections.markers)))
        elif self.simulator.camera and (not pictures or now - pictures[-1][0] >= IDLE_PICTURES):
            self.recording.add_picture(self.simulator.camera.glance(now), ())


def _marker_from(detection: Any) -> Marker:
    p, q = detection.pose.pose.position, detection.pose.pose.orientation
    pose = from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w)) if detection.size else None
    return Marker(detection.id, np.reshape(detection.corners, (4, 2)), pose)
