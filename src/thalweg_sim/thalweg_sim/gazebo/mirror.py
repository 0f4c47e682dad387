"""The embedded simulator with its physics off, posed as Gazebo's world is.

So a run in Gazebo is judged by the same code as any other, and gets the sensors that Gazebo lacks.
"""

from collections.abc import Mapping
from dataclasses import replace

import mujoco
import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.transforms import to_quaternion
from thalweg.sensing.history import Odometry
from thalweg_sim.engine.battery import SimulatedBattery
from thalweg_sim.engine.scene import OBSTACLE, ROBOT
from thalweg_sim.engine.simulator import TICK, Reading, Simulator
from thalweg_sim.scenarios.trial import Trial

TOUCH = 0.0005  # m; Gazebo stops a body at a surface, so nearer than this counts as a contact


class MirroredSimulator(Simulator):
    """Copies Gazebo's poses into the embedded simulator, to judge by.

    Until `begin`, props wait at the start of their routes. From then on `time` is the trial's.
    """

    def __init__(self, trial: Trial) -> None:
        self._setup, self.has_begun = trial.scenario.setup, False
        robot = replace(trial.robot, lidar=None, depth_camera=None, motors=None, imu=None, obstacle_sensors=())
        captured = self._setup.pose_source == "motion_capture"
        super().__init__(
            robot, trial.world, trial.start, trial.seed, battery=self._setup.battery, motion_capture=captured
        )
        self.model.geom_margin[:] = TOUCH

    @property
    def is_touching(self) -> bool:
        """Loose things are reported too seldom to tell a grasp from a knock, so a gripper's robot may touch them."""
        if not self.robot.gripper or not self.data.ncon:
            return super().is_touching
        roles = self.model.geom_contype[self.data.contact.geom].sum(axis=1)
        return bool(((roles == ROBOT + OBSTACLE) & (self.data.contact.dist < 0)).any())

    def begin(self) -> None:
        self.has_begun, self._ticks, self.contacts, self._touched_at = True, 0, 0, -np.inf
        self.battery = SimulatedBattery(self._setup.battery, self.robot.footprint, self.world.docks)
        self._in_transit.clear()
        if self.receiver:
            self.receiver.log.clear()
        for sensor in self._sensors:
            sensor.taken = 0

    def place_joints(self, positions: Mapping[str, float]) -> None:
        for name in self.servos.names:
            self.data.joint(f"joint/{name}").qpos = positions[name]

    def place_prop(self, index: int, pose: Floats) -> None:
        """A loose one, at a 4x4 pose whose turn counts from how it first lay."""
        joint = self.model.body(f"prop/{index}").jntadr[0]
        self.data.joint(joint).qpos = np.append(pose[:3, 3], np.roll(to_quaternion(pose), 1))

    def follow(self, base: Odometry) -> list[Reading]:
        """In place of `step`: move to the base's true pose and time."""
        self._ticks = round(base.stamp / TICK)
        self.data.qpos[:3] = base.pose
        velocity = base.pose._replace(x=0.0, y=0.0).apply(np.array(base.velocity[:2]))
        self.data.qvel[:3] = *velocity, base.velocity.wz
        if self.has_begun:
            self._move_props()
        for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_camlight, mujoco.mj_collision):
            stage(self.model, self.data)
        self.data.contact.dist[:] -= TOUCH
        return self._sense()

    def _read_camera(self, time: float) -> None:
        """Gazebo renders the images."""
