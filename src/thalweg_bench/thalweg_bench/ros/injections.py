"""The faults that are injected. Each is a script, which gives how long the robot took to stop if it had to."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from scipy import ndimage

from thalweg.drive.response import stopping_distance
from thalweg.errors import ThalwegError
from thalweg.geometry.pose import Pose
from thalweg.mapping.distance import distance_field
from thalweg.robot.sensors import Camera, Encoders, Lidar
from thalweg.skills.requests import NavigateToPose
from thalweg.skills.skill import Task
from thalweg_bench.ros.deployment import Deployment
from thalweg_bench.ros.fault_injector import FaultInjector
from thalweg_bench.ros.scripted import Script
from thalweg_ros.hosting.node import CONTROL_PERIOD
from thalweg_ros.nodes.localization import PERIOD as LOCALIZER_PERIOD
from thalweg_sim.running.tampering import MODES, OFFSTAGE, Mode
from thalweg_sim.scenarios.trial import Trial

GRACE = 0.1  # s allowed for a zero command, beyond two periods of what was lost
_BEFORE_RECOVERY = 1.2  # s; after this a recovery may rightly move the robot without the input
_TIMED = 0.5  # s
_PERSON_RADIUS = 0.2  # m
_INPUT_PERIODS = {"guard": CONTROL_PERIOD, "controller": CONTROL_PERIOD, "localization": LOCALIZER_PERIOD}


class StopTiming(NamedTuple):
    """Seconds from the first message that was missed to a zero command, and the most that is `allowed`."""

    took: float
    allowed: float


class FreeSpots:
    """Roomy spots on a trial's true floor."""

    def __init__(self, trial: Trial, random: np.random.Generator) -> None:
        plan, self._random = trial.floor_plan, random
        room = distance_field(plan.blocked()) * plan.resolution - trial.robot.footprint.outer_radius
        regions = ndimage.label(room > 0.05)[0]
        column, row = np.rint(plan.to_cell_units(np.array(trial.start[:2]))).astype(int)
        self._spots = plan.from_cell_units(np.argwhere((regions == regions[row, column]) & (room > 0.3))[:, ::-1])

    def away_from(self, pose: Pose, metres: float) -> Pose:
        far = self._spots[np.hypot(*(self._spots - pose[:2]).T) > metres]
        x, y = self._random.choice(far).tolist()
        return Pose(x, y, self._random.uniform(-math.pi, math.pi))


@dataclass
class InjectionContext:
    """What an injection may touch. It replaces `task` if it replaces the mission."""

    robot: FaultInjector
    stack: Deployment
    places: FreeSpots
    random: np.random.Generator
    task: Task | None = None
    detail: str = ""


def _watch(robot: FaultInjector, seconds: float) -> Script:
    """In real time at first, since a fast clock would multiply the nodes' own delays in the time to stop."""
    factor, robot.pacer.factor = robot.pacer.factor, 1.0
    robot.pacer.forgive(robot.simulator.time)
    yield from robot.wait(_TIMED)
    robot.pacer.factor = factor
    yield from robot.wait(seconds - _TIMED)


def _tamper(stream: str, mode: Mode, scene: InjectionContext) -> Script:
    robot, wire, build = scene.robot, scene.robot.wires[stream], scene.robot.trial.robot
    delay, seconds = scene.random.uniform(0.6, 1.0), scene.random.uniform(1.0, 3.0)
    wire.tamper(mode, delay)
    yield from _watch(robot, seconds)
    wire.mend()
    if mode == "out of order" or (stream, mode) == ("camera", "full of NaN") or wire.first_victim is None:
        return None
    sensor = {"scan": build.lidar, "camera": build.camera, "odometry": build.encoders}.get(stream)
    period = 1 / sensor.rate if isinstance(sensor, Lidar | Camera | Encoders) else LOCALIZER_PERIOD
    # A late image or transform is of use again once it flows; a late scan or odometry is not.
    watched = seconds - period if stream in ("scan", "odometry") else min(seconds - period, _BEFORE_RECOVERY)
    watched = delay - 0.05 if mode == "late" and stream in ("camera", "TF") else watched
    lost = wire.first_victim
    return StopTiming(robot.halt_between(lost, lost + watched) - lost, 2 * period + GRACE)


def _silence(kills: bool, scene: InjectionContext) -> Script:
    robot, stack = scene.robot, scene.stack
    name = scene.detail = str(scene.random.choice(stack.names))
    began = robot.simulator.time
    robot.pacer.ignored.add(f"/thalweg_{name}")
    (stack.kill if kills else stack.freeze)(name)
    yield from _watch(robot, _BEFORE_RECOVERY)
    halted = robot.halt_between(began, began + _BEFORE_RECOVERY)
    yield from robot.wait_by_the_wall(0.0 if kills else scene.random.choice([0.0, 0.0, 5.0]))
    robot.pacer.ignored.clear()
    if kills:
        robot.statuses.clear()
    (stack.start if kills else stack.thaw)(name)
    period = _INPUT_PERIODS.get(name)
    return period and StopTiming(max(0.0, halted - began - period), 2 * period + GRACE)


def _change_states(scene: InjectionContext) -> Script:
    """Any transitions at all, most of them illegal."""
    robot = scene.robot
    name = scene.detail = str(scene.random.choice(scene.stack.managed))
    for number in scene.random.choice([0, 1, 1, 2, 2, 3, 3, 4, 4, 4, 5, 6, 7, 8], 6).tolist():
        request = ChangeState.Request(transition=Transition(id=number))
        if not (yield from robot.call(ChangeState, f"thalweg_{name}/change_state", request, patience=60.0)):
            raise ThalwegError(f"thalweg_{name} did not answer transition {number}")
    if (yield from robot.state_of(name)) == "finalized":
        scene.stack.kill(name)
        robot.statuses.clear()
        scene.stack.start(name)


def _pause_clock(scene: InjectionContext) -> Script:
    scene.robot.held = True
    yield from scene.robot.wait_by_the_wall(scene.random.uniform(0.5, 5.0))
    scene.robot.held = False


def _jump_back(scene: InjectionContext) -> Script:
    scene.robot.clock_offset -= float(scene.random.choice([0.3, 2.0, 60.0]))
    yield from scene.robot.wait(1.0)


def _carry(scene: InjectionContext) -> Script:
    scene.robot.carry_to(scene.places.away_from(scene.robot.pose, 1.0))
    yield from scene.robot.wait(3.0)


def _slip(scene: InjectionContext) -> Script:
    wheels = scene.robot.wheels
    wheels.gain, wheels.veer = scene.random.uniform(1.2, 2.0), scene.random.uniform(-0.5, 0.5)
    yield from scene.robot.wait(scene.random.uniform(0.5, 2.0))
    wheels.gain, wheels.veer = 1.0, 0.0
    yield from scene.robot.wait(1.0)


def _step_in(scene: InjectionContext) -> Script:
    """Out of nowhere, onto the robot's arc, just beyond where it can stop once its lidar has seen them."""
    robot, build, velocity = scene.robot, scene.robot.trial.robot, scene.robot.simulator.velocity
    assert build.lidar is not None
    unseen = 1 / build.lidar.rate + build.lidar.delay + 2 * CONTROL_PERIOD
    gap = stopping_distance(build.drive, build.limits.speed, build.drive.delay + unseen, build.limits.acceleration)
    gap += scene.random.uniform(0.02, 0.3)
    x, y, _ = Pose().advanced(velocity, 0.7)
    bearing, distance = math.atan2(y, x), gap + build.footprint.outer_radius + _PERSON_RADIUS
    robot.person.place[:] = (robot.pose @ Pose(yaw=bearing) @ Pose(distance))[:2]
    yield from robot.wait(scene.random.uniform(1.5, 5.0))
    robot.person.place[:] = OFFSTAGE


def _burst(scene: InjectionContext) -> Script:
    robot, replaced = scene.robot, []
    for _ in range(scene.random.integers(4, 12)):
        assert scene.task is not None
        if scene.random.random() < 0.5:
            scene.task.cancel()
        replaced.append(scene.task)
        scene.task = robot.servers.start(NavigateToPose(scene.places.away_from(robot.pose, 3.0)))
        yield from robot.wait(float(scene.random.choice([0.0, 0.02, 0.1, 0.3])))
    if not (yield from robot.wait(30.0, lambda: all(task.outcome for task in replaced))):
        raise ThalwegError("a goal that was replaced has not ended")


FAULTS: dict[str, Callable[[InjectionContext], Script]] = {
    "node killed": partial(_silence, True),
    "node frozen": partial(_silence, False),
    **{
        f"{stream} {mode}": partial(_tamper, stream, mode)
        for stream in ("scan", "odometry", "TF", "camera")
        for mode in MODES
    },
    "clock paused": _pause_clock,
    "clock jumps back": _jump_back,
    "robot carried": _carry,
    "wheels slip": _slip,
    "person steps in": _step_in,
    "burst of goals": _burst,
    "lifecycle transitions": _change_states,
}
