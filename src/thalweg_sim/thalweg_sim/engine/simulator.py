"""One robot in one world: commands in, late and noisy readings out, and the truth for whoever judges."""

import heapq
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import mujoco
import numpy as np

from thalweg.geometry.pose import Pose, Twist
from thalweg.geometry.transforms import to_pose
from thalweg.robot.robot_file import Robot
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Battery, JointStates
from thalweg.sensing.ranges import Ranges
from thalweg.sensing.scan import Scan
from thalweg_sim.engine.base import Base, Encoders
from thalweg_sim.engine.battery import BatterySetup, SimulatedBattery
from thalweg_sim.engine.beacons import SimulatedReceiver
from thalweg_sim.engine.camera import CameraFrame, SimulatedCamera
from thalweg_sim.engine.contacts import Contacts
from thalweg_sim.engine.depth import SimulatedDepthCamera
from thalweg_sim.engine.lidar import SimulatedLidar
from thalweg_sim.engine.scene import TIME_STEP, build_model
from thalweg_sim.engine.servos import Servos
from thalweg_sim.firmware.base import FirmwareBase
from thalweg_sim.world.model import World

TICK = 0.01  # s by which `step` advances
_CONTACT_GAP = 0.5  # s apart, after which touching counts as a new contact
_MOTION_CAPTURE_NOISE = (0.001, 0.001, 0.002)  # m, m, rad


class CapturedPose(NamedTuple):
    """The base in the map frame, from motion capture."""

    stamp: float
    pose: Pose


Reading = Odometry | Scan | CameraFrame | DepthImage | Battery | JointStates | Ranges | CapturedPose


@dataclass
class _Sensor:
    rate: float
    delay: float
    read: Callable[[float], Reading | None]
    taken: int = 0


class Simulator:
    """`pose`, `velocity` and `contacts` are the truth: they are for scoring, and must reach no controller.

    Frames are rendered only while `camera_on`, and depth images while `depth_on`. `tap` is shown each command and
    reading. Close it when done.
    """

    def __init__(
        self,
        robot: Robot,
        world: World,
        start: Pose,
        seed: int,
        *,
        battery: BatterySetup | None = None,
        motion_capture: bool = False,
    ) -> None:
        self.robot, self.world = robot, world
        self.model = build_model(robot, world)
        self.data = mujoco.MjData(self.model)
        self.camera_on, self.depth_on = True, False
        self._contacts = Contacts(robot, self.model, self.data)
        self.tap: Callable[[float, object], None] = lambda _time, _event: None
        self.contacts = 0
        self._ticks, self._touched_at = 0, -math.inf
        self._in_transit: list[tuple[float, int, Reading]] = []
        self._order = itertools.count()
        # Each sensor has its own stream, so that switching the camera on changes no other noise.
        wheels, lidar, camera, self._capture_random = np.random.default_rng([seed, 1]).spawn(4)
        self.firmware = FirmwareBase(robot, self.data, start, wheels) if robot.motors else None
        self._base = self.firmware or Base(robot, self.data, start)
        self.servos = Servos(robot, self.model, self.data)
        self._movers = [
            (self.model.body(f"prop/{index}").mocapid[0], prop.route, to_pose(prop.pose).yaw)
            for index, prop in enumerate(world.props)
            if prop.route
        ]
        self._move_props()
        mujoco.mj_forward(self.model, self.data)

        self.encoders = self.firmware or Encoders(robot, start, wheels)
        self.battery = SimulatedBattery(battery or BatterySetup(), robot.footprint, world.docks)
        self.camera = SimulatedCamera(robot.camera, self.model, self.data, camera) if robot.camera else None
        self._sensors = [
            _Sensor(robot.encoders.rate, 0.0, lambda time: self.encoders.read(time, self.pose)),
            _Sensor(5.0, 0.0, lambda time: self.battery.read(time, self.pose)),
        ]
        if self.servos.names:
            self._sensors.append(_Sensor(25.0, 0.0, self.servos.read))
        if robot.lidar:
            scanner = SimulatedLidar(robot, self.model, self.data, lidar)
            self._sensors.append(_Sensor(robot.lidar.rate, robot.lidar.delay, scanner.read))
        if robot.camera:
            self._sensors.append(_Sensor(robot.camera.rate, robot.camera.delay, self._read_camera))
        self.depth_camera = None
        if depth := robot.depth_camera:
            self.depth_camera = SimulatedDepthCamera(depth, self.model, self.data, np.random.default_rng([seed, 7]))
            self._sensors.append(_Sensor(depth.rate, depth.delay, self._read_depth))
        self.receiver: SimulatedReceiver | None = None
        if robot.beacon_receiver and world.beacons:
            receiver = self.receiver = SimulatedReceiver(robot, world.beacons, np.random.default_rng([seed, 11]))
            rate, delay = robot.beacon_receiver.rate, robot.beacon_receiver.delay
            self._sensors.append(_Sensor(rate, delay, lambda time: receiver.read(time, self.pose)))
        self.carry: tuple[float, Pose] | None = None
        """When (s) the robot is to be picked up, and where it is then set down. Its wheels do not notice."""
        if motion_capture:
            self._sensors.append(_Sensor(50.0, 0.0, self._capture_pose))

    @property
    def time(self) -> float:
        return self._ticks * TICK

    @property
    def pose(self) -> Pose:
        return self._base.pose

    @property
    def velocity(self) -> Twist:
        return self._base.velocity

    @property
    def is_touching(self) -> bool:
        """Whether the robot touches anything that it should not."""
        return self._contacts.survey()[0]

    @property
    def held(self) -> set[int]:
        """The engine's ids of the bodies that the gripper presses on."""
        return self._contacts.survey()[1]

    def command(self, twist: Twist) -> None:
        self.tap(self.time, twist)
        self._base.command(self.time, twist)

    def command_joints(self, positions: Mapping[str, float]) -> None:
        """Set servo targets (rad or m). Mimic joints follow their leaders."""
        self.servos.command(positions)

    def step(self) -> list[Reading]:
        """Advance by one tick, and return the readings that arrive in it."""
        if self.carry and self.time >= self.carry[0]:
            self._set_down(self.carry[1])
        self._base.push(self.time, TICK)
        self.servos.push(TICK)
        self._move_props()
        mujoco.mj_step(self.model, self.data, round(TICK / TIME_STEP))
        self._ticks += 1
        return self._sense()

    def _sense(self) -> list[Reading]:
        now = self.time
        if self.is_touching:
            self.contacts += now - self._touched_at > _CONTACT_GAP
            self._touched_at = now
        due = [sensor for sensor in self._sensors if now * sensor.rate >= sensor.taken - 1e-9]
        if due:  # a step leaves the frames where they were before it
            mujoco.mj_kinematics(self.model, self.data)
            mujoco.mj_camlight(self.model, self.data)
        for sensor in due:
            sensor.taken += 1
            if (reading := sensor.read(now)) is not None:
                heapq.heappush(self._in_transit, (now + sensor.delay, next(self._order), reading))
        arrived = []
        while self._in_transit and self._in_transit[0][0] <= now + 1e-9:
            arrived.append(heapq.heappop(self._in_transit)[2])
            self.tap(now, arrived[-1])
        return arrived

    def close(self) -> None:
        if self.camera:
            self.camera.close()
        if self.depth_camera:
            self.depth_camera.close()

    def _set_down(self, pose: Pose) -> None:
        assert isinstance(self.encoders, Encoders)
        self.encoders.carry(pose @ self.pose.inverse())
        self.data.qpos[:3], self.data.qvel[:3], self.carry = pose, 0.0, None

    def _move_props(self) -> None:
        for index, route, yaw in self._movers:
            position = route.position_at(self.time)
            self.data.mocap_pos[index, : len(position)] = position
            if route.faces_robot:
                turn = math.atan2(self.pose.y - position[1], self.pose.x - position[0]) - yaw
                self.data.mocap_quat[index] = math.cos(turn / 2), 0.0, 0.0, math.sin(turn / 2)

    def _read_camera(self, time: float) -> CameraFrame | None:
        return self.camera.read(time) if self.camera and self.camera_on else None

    def _read_depth(self, time: float) -> DepthImage | None:
        return self.depth_camera.read(time) if self.depth_camera and self.depth_on else None

    def _capture_pose(self, time: float) -> CapturedPose:
        return CapturedPose(time, Pose(*self._capture_random.normal(self.pose, _MOTION_CAPTURE_NOISE).tolist()))
