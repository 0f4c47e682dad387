"""Running a trial in one process: the stack stepped against the simulator, repeatably."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from time import perf_counter

import numpy as np

from thalweg.geometry.pose import STOP
from thalweg.localization.localizer import Localizer, make_localizer
from thalweg.missions.stack import Stack
from thalweg.perception.calibration import calibration_of
from thalweg.robot.robot_file import Robot
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.gyro import TurnRate
from thalweg.sensing.history import Odometry
from thalweg.sensing.markers import MarkerFrame
from thalweg.sensing.observation import Battery, JointStates, Observation, Observer, stop_reason
from thalweg.sensing.obstacles.intake import ObstacleIntake
from thalweg.sensing.obstacles.readings import ObstacleReading
from thalweg.sensing.ranges import Ranges
from thalweg.sensing.scan import Scan
from thalweg.skills.beacon_fix import make_beacon_filter
from thalweg.skills.requests import FollowPath
from thalweg.skills.skill import Outcome
from thalweg.slam.mapper import MAP_PERIOD, Mapper, make_mapper
from thalweg_sim.engine.camera import CameraFrame
from thalweg_sim.engine.simulator import TICK, CapturedPose, Reading, Simulator, StopButton
from thalweg_sim.judging.judge import Result, early_outcome, judge, settling_time
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import Trial

CONTROL_PERIOD = 0.05  # s
FIRST_READINGS = 0.3  # s that the sensors are given before the task starts
IDLE_PICTURES = 1.0  # s between frames that are rendered only for the report


def hand_over(reading: Reading, observer: Observer, robot: Robot) -> None:
    """Give an observer a reading that it takes as it comes. Images, ranges and captured poses need more first."""
    if isinstance(reading, Odometry):
        observer.add_odometry(reading)
    elif isinstance(reading, Scan):
        observer.add_scan(reading)
    elif isinstance(reading, ObstacleReading):
        observer.add_obstacle_reading(reading)
    elif isinstance(reading, TurnRate) and robot.imu:
        observer.gyro.add(reading)
    elif isinstance(reading, StopButton):
        observer.stops = frozenset(["emergency_stop"] * reading.is_pressed)
    elif isinstance(reading, DepthImage):
        observer.depth = reading
    elif isinstance(reading, Battery):
        observer.battery = reading
    elif isinstance(reading, JointStates):
        observer.joints = reading


class OnboardStack:
    """All that runs on the robot. It is given readings, and never the simulator."""

    def __init__(self, trial: Trial, recording: Recording) -> None:
        robot, setup = trial.robot, trial.scenario.setup
        self._trial, self._recording = trial, recording
        random = np.random.default_rng([trial.seed, 2])
        self._beacons = make_beacon_filter(robot, trial.beacons, random) if trial.beacons else None
        self.stack = Stack(
            robot,
            trial.prior_map,
            trial.docks,
            controller=setup.controller,
            planner=setup.planner,
            beacons=self._beacons,
        )
        self.stack.set_zones(trial.zones)
        self.mapper, self._mapped_at = make_mapper(robot) if setup.makes_map else None, -MAP_PERIOD
        self._observer = Observer(robot.footprint, robot.lidar, ObstacleIntake(robot))
        self._localizer: Localizer | None = None
        if setup.pose_source == "lidar" and robot.lidar:
            self._localizer = self.mapper or make_localizer(robot, trial.prior_map, random)
            self._localizer.set_pose(trial.told_start)
            self.stack.search_for_pose = getattr(self._localizer, "search", None)
        elif setup.pose_source not in ("motion_capture", "beacons"):
            self._observer.map_from_odom = trial.told_start
        if camera := robot.camera:
            self._calibration = calibration_of(camera)
            self.stack.docking.detector(self._calibration)
        self.observation = Observation(0.0)

    def receive(self, reading: Reading) -> None:
        observer = self._observer
        if isinstance(reading, Ranges):
            if self._beacons:
                self._beacons.update(reading, self.observation.history)
        elif isinstance(reading, CameraFrame):
            self._detect(reading)
        elif not isinstance(reading, CapturedPose):
            hand_over(reading, observer, self._trial.robot)
        elif odom_from_base := self.observation.history.pose_at(reading.stamp):
            observer.map_from_odom = reading.pose @ odom_from_base.inverse()
            observer.captured_at = reading.stamp

    def observe(self, time: float) -> Observation:
        if self._beacons and self.observation.odometry:
            self._beacons.follow(self.observation.odometry.pose)
            self._observer.map_from_odom = self._beacons.map_from_odom
        self.observation = self._observer.observe(time)
        if self._localizer:
            self._localizer.update(self.observation.still_sweep)
            self._observer.map_from_odom = self._localizer.map_from_odom
            self.observation = self._observer.observe(time)
        if self.mapper:
            self._map(self.mapper, self.observation)
        return self.observation

    def _map(self, mapper: Mapper, observation: Observation) -> None:
        mapper.add_placed(observation.still_sweep, observation.map_from_odom)  # unless it has placed that scan itself
        self.stack.save_map = mapper.save
        if correction := mapper.take_correction():
            self.stack.move_with_map(correction)
        if (correction or observation.time - self._mapped_at >= MAP_PERIOD - 1e-9) and (grid := mapper.current_map()):
            self._mapped_at = observation.time
            self.stack.set_map(grid)
            self._recording.add_map(observation.time, grid)

    def _detect(self, frame: CameraFrame) -> None:
        robot, joints = self._trial.robot, self._observer.joints
        assert robot.camera is not None
        following = self.stack.following
        detector = (following if following.is_following else self.stack.docking).detector(self._calibration)
        if self.stack.exploring.is_searching:
            detector = self.stack.exploring.detector(self._calibration)
        markers = detector.track(frame.image)
        mount = robot.mount(robot.camera.frame, joints.positions if joints else None)
        self._observer.markers = MarkerFrame(frame.stamp, mount, markers)
        self._recording.add_picture(frame, markers)


def run_trial(
    trial: Trial,
    *,
    detailed: bool = False,
    progress: Callable[[str], None] = lambda _: None,
    make_onboard: Callable[[Trial, Recording], OnboardStack] = OnboardStack,
) -> Result:
    """`detailed` keeps what a report needs, and changes nothing that the robot does.

    A benchmark gives `make_onboard` to put another method, or wrong beliefs, on the robot.
    """
    began = perf_counter()
    recording = Recording(detailed=detailed)
    with closing(trial.simulator()) as simulator:
        recording.add_truth(simulator)
        outcome = _drive(trial, make_onboard(trial, recording), simulator, recording, progress)
        if seconds := settling_time(trial):
            simulator.camera_on = False
            simulator.command(STOP)
            for _ in range(round(seconds / TICK)):
                simulator.step()
                recording.add_truth(simulator)
    return judge(trial, recording, outcome, perf_counter() - began)


def advance(onboard: OnboardStack, simulator: Simulator, recording: Recording | None = None) -> Observation:
    """Let one control period pass, and give what the robot then knows."""
    simulator.camera_on, simulator.depth_on = onboard.stack.wants_markers, onboard.stack.wants_depth
    for _ in range(round(CONTROL_PERIOD / TICK)):
        for reading in simulator.step():
            onboard.receive(reading)
        if recording:
            recording.add_truth(simulator)
    return onboard.observe(simulator.time)


def _drive(
    trial: Trial, onboard: OnboardStack, simulator: Simulator, recording: Recording, progress: Callable[[str], None]
) -> Outcome:
    stack, task = onboard.stack, None
    while True:
        observation = advance(onboard, simulator, recording)
        if task is None and simulator.time >= FIRST_READINGS:
            task = stack.start(trial.request)
        verdict = stack.step(observation)
        simulator.command(verdict.twist)
        simulator.command_joints(stack.joint_targets)
        _record(recording, stack, observation, simulator)
        if outcome := (task and task.outcome) or early_outcome(trial, recording):
            recording.advice = list(stack.guard.advice().values())
            held_by = stop_reason(observation.stops) or stack.guard.distrust
            if not (task and task.outcome) and not outcome.succeeded:  # the time is up
                held_by = held_by or verdict.reason * (verdict.twist == STOP)
                outcome = replace(outcome, reason=f"{outcome.reason}{_doing(stack, simulator)}")
            blames = held_by and not outcome.succeeded
            return (
                replace(outcome, reason=f"{outcome.reason}; the guard holds the robot: {held_by}")
                if blames
                else outcome
            )
        if round(simulator.time / CONTROL_PERIOD) % 20 == 0:
            progress(f"{simulator.time:.0f} s simulated, {stack.activity}")


def _doing(stack: Stack, simulator: Simulator) -> str:
    speed, top = simulator.velocity.speed, simulator.robot.limits.speed
    pace = f", at its top speed of {top:g} m/s (limits.speed)" * (speed > 0.9 * top)
    return f" (it was at '{stack.activity}'{pace})" * bool(stack.activity)


def _record(recording: Recording, stack: Stack, observation: Observation, simulator: Simulator) -> None:
    recording.add_estimate(observation.map_pose, simulator.pose)
    if not recording.detailed:
        return
    recording.add_event(observation.time, stack.activity)
    recording.add_sweep(observation.sweep, observation.map_from_odom)
    recording.add_look(simulator, stack.manipulation.seen)
    recording.add_sketch(observation.time, stack.exploring.sketch())
    for job in stack.jobs:
        if isinstance(job.request, FollowPath):
            recording.add_plan(observation.time, job.request.path)
    pictures = recording.pictures.entries
    if simulator.camera and (not pictures or simulator.time - pictures[-1][0] >= IDLE_PICTURES):
        recording.add_picture(simulator.camera.glance(simulator.time), ())
