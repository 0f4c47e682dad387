"""One robot in one world: commands in, late and noisy readings out, and the truth for whoever judges."""

import heapq
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import mujoco
import numpy as np

from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.geometry.transforms import from_rpy, to_pose, to_quaternion
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import Lidar
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.gyro import TurnRate
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Battery, JointStates
from thalweg.sensing.obstacles.readings import ObstacleReading
from thalweg.sensing.ranges import Ranges
from thalweg.sensing.scan import Scan
from thalweg_sim.engine.base import Base, SimulatedEncoders
from thalweg_sim.engine.battery import BatterySetup, SimulatedBattery
from thalweg_sim.engine.beacons import SimulatedReceiver
from thalweg_sim.engine.camera import CameraFrame, SimulatedCamera
from thalweg_sim.engine.contact_report import describe_contact
from thalweg_sim.engine.contacts import Contacts
from thalweg_sim.engine.depth import SimulatedDepthCamera
from thalweg_sim.engine.faults import Faults, is_during
from thalweg_sim.engine.firmware_base import FirmwareBase
from thalweg_sim.engine.gyro import SimulatedGyro
from thalweg_sim.engine.lidar import SimulatedLidar
from thalweg_sim.engine.obstacle_sensors import SimulatedObstacleSensor, SimulatedRingLidar
from thalweg_sim.engine.scene import TIME_STEP, build_model, sensor_name
from thalweg_sim.engine.servos import Servos
from thalweg_sim.engine.surfaces import Surfaces
from thalweg_sim.world.model import Route, Timetable, World

TICK = 0.01  # s by which `step` advances
_CONTACT_GAP = 0.5  # s apart, after which touching counts as a new contact
_MOTION_CAPTURE_NOISE = (0.001, 0.001, 0.002)  # m, m, rad


class CapturedPose(NamedTuple):
    """The base in the map frame, from motion capture."""

    stamp: float
    pose: Pose


class StopButton(NamedTuple):
    stamp: float
    is_pressed: bool


Reading = (
    Odometry
    | Scan
    | CameraFrame
    | DepthImage
    | Battery
    | JointStates
    | Ranges
    | CapturedPose
    | TurnRate
    | StopButton
    | ObstacleReading
)


def restamped(reading: Reading, seconds: float) -> Reading:
    stamp = reading.stamp + seconds
    return reading._replace(stamp=stamp) if isinstance(reading, tuple) else replace(reading, stamp=stamp)


@dataclass
class _Sensor:
    rate: float
    delay: float
    read: Callable[[float], Reading | None]
    clock: float | None = None  # s that its stamps are off; None for a sensor on the host's own clock
    taken: int = 0


class Simulator:
    """Simulates one robot in one world.

    `pose`, `velocity` and `contacts` are the truth: they are for scoring, and must reach no controller.

    Frames are rendered only while `camera_on`, and depth images while `depth_on`. `tap` is shown each command and
    reading. `robot` is the true one; its scans claim the mount that `belief` gives. Close it when done.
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
        faults: Faults | None = None,
        belief: Robot | None = None,
    ) -> None:
        self.robot, self.world = robot, world
        self._faults = faults = faults or Faults()
        self.model = build_model(robot, world)
        if robot.camera and any(faults.camera_mount):
            _misplace(self.model.camera("camera"), faults.camera_mount)
        self.data = mujoco.MjData(self.model)
        self.camera_on, self.depth_on = True, False
        self._contacts = Contacts(robot, self.model, self.data)
        self.tap: Callable[[float, object], None] = lambda _time, _event: None
        self.contacts = 0
        self.first_touched = ""
        """In words, what the first contact was between."""
        self._ticks, self._touched_at = 0, -math.inf
        self._in_transit: list[tuple[float, int, Reading]] = []
        self._order = itertools.count()
        # Each sensor has its own stream, so that switching the camera on changes no other noise.
        wheels, lidar, camera, self._capture_random = np.random.default_rng([seed, 1]).spawn(4)
        self.firmware = FirmwareBase(robot, self.data, start, wheels) if robot.motors else None
        self._base = self.firmware or Base(robot, self.data, start, faults)
        self._jitter, self._frozen = np.random.default_rng([seed, 12]), Odometry(0.0, Pose(), STOP)
        self.servos = Servos(robot, self.model, self.data)
        self._movers: dict[int, tuple[int, Route | Timetable, float]] = {}
        for index, prop in enumerate(world.props):
            if prop.route:
                self.reroute(index, prop.route)
        self._move_props()
        mujoco.mj_forward(self.model, self.data)

        self.encoders = self.firmware or SimulatedEncoders(
            robot, start, wheels, (belief or robot).drive, faults.odometry_scale
        )
        self.battery = SimulatedBattery(battery or BatterySetup(), robot.footprint, world.docks)
        self.camera = SimulatedCamera(robot.camera, faults, self.model, self.data, camera) if robot.camera else None
        self._sensors = [
            _Sensor(robot.encoders.rate, faults.odometry_delay, self._read_odometry, faults.odometry_clock),
            _Sensor(5.0, 0.0, lambda time: self.battery.read(time, self.pose)),
        ]
        if self.servos.names:
            self._sensors.append(_Sensor(25.0, 0.0, self.servos.read))
        self._gyro: SimulatedGyro | None = None
        if robot.imu:
            self._gyro = SimulatedGyro(robot.imu, start.yaw, np.random.default_rng([seed, 13]))
            self._sensors.insert(0, _Sensor(robot.imu.rate, 0.0, self._read_gyro, faults.odometry_clock))
        if faults.emergency_stop:
            self._sensors.append(
                _Sensor(50.0, 0.0, lambda time: StopButton(time, is_during(faults.emergency_stop, time)))
            )
        self._lidars: list[tuple[SimulatedLidar | SimulatedRingLidar, _Sensor]] = []
        self._obstacle_sensors: list[SimulatedObstacleSensor] = []
        surfaces = Surfaces(world, faults, self.model)
        for index in range(len(robot.obstacle_sensors)):
            self._add_obstacle_sensor(index, belief or robot, surfaces, np.random.default_rng([seed, 14, index]))
        if robot.lidar and robot.lidar.rings == 1:
            told = belief if belief and belief.lidar else robot
            mount = told.body.transform(told.base_frame, (told.lidar or robot.lidar).frame, told.posture)
            main = SimulatedLidar(robot.lidar, faults, mount, surfaces, self.model, self.data, lidar)
            self._lidars.append((main, _Sensor(robot.lidar.rate, robot.lidar.delay, main.advance, faults.lidar_clock)))
        if robot.camera:
            self._sensors.append(_Sensor(robot.camera.rate, robot.camera.delay, self._read_camera, faults.camera_clock))
        self.depth_camera = None
        if depth := robot.depth_camera:
            self.depth_camera = SimulatedDepthCamera(depth, self.model, self.data, np.random.default_rng([seed, 7]))
            self._sensors.append(_Sensor(depth.rate, depth.delay, self._read_depth, faults.camera_clock))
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

    def reroute(self, index: int, route: Route | Timetable) -> None:
        """From now on move the world's prop of that index, which must have had a route, along this one."""
        self._movers[index] = (
            self.model.body(f"prop/{index}").mocapid[0],
            route,
            to_pose(self.world.props[index].pose).yaw,
        )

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
            if not self.contacts:
                self.first_touched = describe_contact(self.world, self.model, self.data)
            self.contacts += now - self._touched_at > _CONTACT_GAP
            self._touched_at = now
        due = [sensor for sensor in self._sensors if now * sensor.rate >= sensor.taken - 1e-9]
        due += [link for lidar, link in self._lidars if lidar.is_due(now)]
        if due:  # a step leaves the frames where they were before it
            mujoco.mj_kinematics(self.model, self.data)
            mujoco.mj_camlight(self.model, self.data)
        for sensor in due:
            sensor.taken += 1
            if (reading := sensor.read(now)) is not None:
                if sensor.clock is not None and (sensor.clock or self._faults.stamp_jitter):
                    reading = restamped(reading, self._jitter.normal(sensor.clock, self._faults.stamp_jitter))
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
        for sensor in self._obstacle_sensors:
            sensor.close()

    def _add_obstacle_sensor(self, index: int, belief: Robot, surfaces: Surfaces, random: np.random.Generator) -> None:
        """Its readings claim the mount that the belief gives. One that the belief lacks is not read."""
        if index >= len(belief.obstacle_sensors):
            return
        sensor, mount = self.robot.obstacle_sensors[index], belief.mount(belief.obstacle_sensors[index].frame)
        measure: Callable[[float], Any]

        def read(time: float) -> ObstacleReading | None:
            data = measure(time)
            return data and ObstacleReading(data.stamp, index, mount, data)

        if isinstance(sensor, Lidar) and sensor.rings == 1:
            faults = Faults(dark_range=self._faults.dark_range, glass_angle=self._faults.glass_angle)
            lidar = SimulatedLidar(sensor, faults, mount, surfaces, self.model, self.data, random, sensor_name(index))
            measure = lidar.advance
            self._lidars.append((lidar, _Sensor(sensor.rate, sensor.delay, read)))
        elif isinstance(sensor, Lidar):
            rings = SimulatedRingLidar(sensor, index, self.model, self.data, random)
            measure = rings.advance
            self._lidars.append((rings, _Sensor(sensor.rate, sensor.delay, read)))
        else:
            self._obstacle_sensors.append(SimulatedObstacleSensor(sensor, index, self.model, self.data, random))
            measure = self._obstacle_sensors[-1].read
            self._sensors.append(_Sensor(sensor.rate, sensor.delay, read))

    def _set_down(self, pose: Pose) -> None:
        assert isinstance(self.encoders, SimulatedEncoders)
        wheels_before = self._base.wheel_pose
        if self._gyro:
            self._gyro.carry(pose.yaw - self.pose.yaw)
        self.data.qpos[:3], self.data.qvel[:3], self.carry = pose, 0.0, None
        self.encoders.carry(self._base.wheel_pose @ wheels_before.inverse())

    def _move_props(self) -> None:
        for index, route, yaw in self._movers.values():
            position = route.position_at(self.time)
            self.data.mocap_pos[index, : len(position)] = position
            if route.faces_robot:
                turn = math.atan2(self.pose.y - position[1], self.pose.x - position[0]) - yaw
                self.data.mocap_quat[index] = math.cos(turn / 2), 0.0, 0.0, math.sin(turn / 2)

    def _read_odometry(self, time: float) -> Odometry | None:
        reading = self.encoders.read(time, self._base.wheel_pose)
        if reading is None:
            return None
        if is_during(self._faults.odometry_frozen, time):
            return Odometry(time, self._frozen.pose, STOP)
        self._frozen = reading
        return reading._replace(velocity=STOP) if self._faults.empty_twist else reading

    def _read_gyro(self, time: float) -> TurnRate | None:
        return self._gyro.read(time, self.pose.yaw) if self._gyro else None

    def _read_camera(self, time: float) -> CameraFrame | None:
        return self.camera.read(time) if self.camera and self.camera_on else None

    def _read_depth(self, time: float) -> DepthImage | None:
        return self.depth_camera.read(time) if self.depth_camera and self.depth_on else None

    def _capture_pose(self, time: float) -> CapturedPose:
        return CapturedPose(time, Pose(*self._capture_random.normal(self.pose, _MOTION_CAPTURE_NOISE).tolist()))


def _misplace(camera: Any, error: tuple[float, ...]) -> None:
    """Move one of the model's cameras by x, y, z, roll, pitch and yaw in its optical frame."""
    link_from_camera = from_rpy(error[:3], error[3:]) @ from_rpy(rpy=(math.pi, 0, 0))
    camera.pos[:], camera.quat[:] = link_from_camera[:3, 3], np.roll(to_quaternion(link_from_camera), 1)
