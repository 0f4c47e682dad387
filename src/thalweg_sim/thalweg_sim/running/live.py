"""A trial with no task and no end, in which someone gives the orders and moves things about as it runs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.errors import ThalwegError
from thalweg.geometry.pose import STOP, Pose
from thalweg.localization.localizer import make_localizer
from thalweg.mapping.grid import Grid
from thalweg.safety.guard import Verdict
from thalweg.sensing.markers import Marker
from thalweg.sensing.observation import Observation
from thalweg.slam.mapper import make_mapper
from thalweg_sim.engine.camera import CameraFrame
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import OnboardStack, advance
from thalweg_sim.scenarios.trial import Trial
from thalweg_sim.world.floor_plan import outlines
from thalweg_sim.world.model import OUT_OF_SIGHT, Route, Timetable
from thalweg_sim.world.sdf_file import read_model

SPARES = {"crate": "model://crate_stack", "person": "model://person"}
SPARES_OF_A_KIND = 6  # a running model cannot grow, so they wait under the floor; one more moves the oldest
WALKING_SPEED = 0.7  # m/s
_ROOM = 0.35  # m from the robot's outline to the centre of what is dropped
_SHORTEST_WALK = 0.2  # m
_ABSENT = Timetable((-1.0,), ((0.0, 0.0),))


class _LastPicture(Recording):
    """Keeps nothing that grows."""

    picture: tuple[CameraFrame, tuple[Marker, ...]] | None = None

    def add_picture(self, frame: CameraFrame, markers: tuple[Marker, ...]) -> None:
        self.picture = frame, markers


class OperatedStack(OnboardStack):
    """An onboard stack whose stop button, pose and map can be changed while it runs."""

    is_stopped = False

    def observe(self, time: float) -> Observation:
        observation = super().observe(time)
        if self.is_stopped:
            self.observation = replace(observation, stops=observation.stops | {"emergency_stop"})
        return self.observation

    def set_pose(self, map_from_base: Pose) -> None:
        if self.mapper:
            raise ThalwegError("the pose cannot be set while a map is being made; save it, and use the saved one")
        if self._localizer:
            self._localizer.set_pose(map_from_base)
        elif self._trial.scenario.setup.pose_source == "odometry" and self.observation.odometry:
            self._observer.map_from_odom = map_from_base @ self.observation.odometry.pose.inverse()
        else:
            raise ThalwegError(f"the pose comes from {self._trial.scenario.setup.pose_source}, and cannot be set")

    def use_map(self, grid: Grid) -> None:
        """Stop mapping, and go on from the present pose on this map."""
        self.mapper = self.stack.save_map = None
        self.stack.set_map(grid)
        self.stack.router.is_map_growing = False
        if self._localizer:
            self._localizer = make_localizer(self._trial.robot, grid, np.random.default_rng([self._trial.seed, 2]))
            self.stack.search_for_pose = getattr(self._localizer, "search", None)
            if pose := self.observation.map_pose:
                self._localizer.set_pose(pose)

    def start_mapping(self) -> None:
        """Forget the map, and make a new one in the same frame."""
        if self._trial.robot.lidar is None:
            raise ThalwegError(f"{self._trial.robot.name} has no lidar to make a map with")
        self.mapper, self.stack.search_for_pose = make_mapper(self._trial.robot), None
        if self._localizer:
            self._localizer = self.mapper
            self.mapper.set_pose(self.observation.map_pose or Pose())

    def find_markers(self, image: Pixels) -> tuple[Marker, ...]:
        return self.stack.docking.detector(self._calibration).detect(image)


class LiveTrial:
    """Step and close it on the thread that made it."""

    def __init__(self, trial: Trial) -> None:
        props, self._spares = [*trial.world.props], {}
        for kind, model in SPARES.items():
            self._spares[kind] = list(range(len(props), len(props) + SPARES_OF_A_KIND))
            props += [replace(read_model(model, trial.scenario.source), route=_ABSENT)] * SPARES_OF_A_KIND
        self.trial = replace(trial, world=replace(trial.world, props=tuple(props)))
        self._recording, self.verdict = _LastPicture(), Verdict(STOP)
        self.onboard = OperatedStack(self.trial, self._recording)
        self.simulator = self.trial.simulator()
        unmapped = {*trial.unmapped_props, *range(len(trial.world.props), len(props))}
        self._unmapped = [
            (self.simulator.data.body(f"prop/{index}"), [outline - prop.pose[:2, 3] for outline in outlines([prop])])
            for index, prop in enumerate(props)
            if index in unmapped
        ]

    def sense(self) -> Observation:
        """Let one control period pass."""
        if self.simulator.receiver:
            self.simulator.receiver.log.clear()
        return advance(self.onboard, self.simulator)

    def act(self, observation: Observation) -> None:
        self.verdict = self.onboard.stack.step(observation)
        self.simulator.command(self.verdict.twist)
        self.simulator.command_joints(self.onboard.stack.joint_targets)

    def picture(self) -> tuple[Pixels, tuple[Marker, ...]] | None:
        """The robot's own last frame while it is looking, and else a clean one."""
        if self.simulator.camera_on and self._recording.picture:
            return self._recording.picture[0].image, self._recording.picture[1]
        self._recording.picture = None
        if self.simulator.camera is None:
            return None
        image = self.simulator.camera.render().copy()
        return image, self.onboard.find_markers(image)

    def unmapped_outlines(self) -> Iterator[Floats]:
        """Of the things that the scenario or the user has added, where they truly are."""
        for body, shapes in self._unmapped:
            if body.xpos[2] > OUT_OF_SIGHT / 2:
                yield from (shape + body.xpos[:2] for shape in shapes)

    def drop(self, kind: str, start: Sequence[float], end: Sequence[float]) -> None:
        """One of `SPARES`. A person walks from `start` to `end` (m) and back, and gives way to nothing."""
        simulator = self.simulator
        if simulator.robot.footprint.distances(simulator.pose.inverse().apply(np.array([start])))[0] < _ROOM:
            raise ThalwegError(f"the {kind} would land on the robot; choose a place further from it")
        self._spares[kind].append(index := self._spares[kind].pop(0))
        if kind == "person" and math.dist(start, end) > _SHORTEST_WALK:
            walk = Route(((*start, 0.0), (*end, 0.0)), WALKING_SPEED, -WALKING_SPEED * simulator.time)
            simulator.reroute(index, walk)
        else:
            simulator.reroute(index, Timetable((-1.0, 1e12), ((start[0], start[1]),) * 2))

    def clear(self) -> None:
        for indices in self._spares.values():
            for index in indices:
                self.simulator.reroute(index, _ABSENT)

    def close(self) -> None:
        self.simulator.close()
