"""The joints' position servos: a setpoint that moves no faster than the joint may, and a PID loop on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalweg.parameters import parameters, setting
from thalweg.robot.body import Joint
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import JointStates

_BAND = 0.05  # rad or m of error that is integrated, and the most that the integral may make up


@parameters
class ServoGains:
    proportional: float = setting(100.0, "N m/rad", "Of each simulated joint; N/m for one that slides.", gt=0)
    integral: float = setting(40.0, "N m/(rad s)", "Acts once the joint has stopped.", ge=0)
    derivative: float = setting(5.0, "N m s/rad", "On the joint's speed.", ge=0)
    ramp: float = setting(0.0, "s", "Least time in which a joint is led to a new target, as by a trajectory.", ge=0)


def servo_joints(robot: Robot) -> list[Joint]:
    """The joints that are simulated. Wheels and casters are not: the base moves as a whole."""
    joints = robot.body.joints.values()
    return [joint for joint in joints if joint.moves and (joint.kind != "continuous" or joint.name in robot.posture)]


def finger_joints(robot: Robot) -> list[Joint]:
    """The gripper's joint and those that mimic it."""
    name = robot.gripper and robot.gripper.joint
    return [joint for joint in robot.body.joints.values() if (joint.mimic.joint if joint.mimic else joint.name) == name]


def pad_links(robot: Robot) -> set[str]:
    """The links that may press on an object: the fingers and, opposite a lone jaw, those of the hand."""
    fingers = finger_joints(robot)
    hand = [fingers[0].parent] if len(fingers) == 1 else []
    hand += [joint.child for joint in robot.body.joints.values() if joint.parent in hand and not joint.moves]
    return {*hand, *(joint.child for joint in fingers)}


class Servos:
    """The engine's actuators apply the proportional and derivative terms, and the URDF's effort limit."""

    def __init__(self, robot: Robot, model: Any, data: Any) -> None:
        self._joints, self._data = servo_joints(robot), data
        self.names = [joint.name for joint in self._joints]
        self.gripper = robot.gripper.joint if robot.gripper else None
        gains = robot.settings("servos", ServoGains)
        # A finger that holds something never gets where it is sent, and its integral would wind up.
        integrates = [joint not in finger_joints(robot) for joint in self._joints]
        self._integral_rate = gains.integral / gains.proportional * np.array(integrates)
        found = [model.joint(f"joint/{name}") for name in self.names]
        self._places = np.array([joint.qposadr[0] for joint in found], dtype=int)
        self._rates = np.array([joint.dofadr[0] for joint in found], dtype=int)
        self._actuators = np.array([model.actuator(f"joint/{name}").id for name in self.names], dtype=int)
        self._speeds = np.array([joint.velocity for joint in self._joints])
        self.targets, self._integrals = np.zeros(len(found)), np.zeros(len(found))
        self._ramp, self._ramp_left = gains.ramp, 0.0
        self.command({joint.name: 0.0 for joint in robot.body.joints.values()} | dict(robot.posture))
        self._setpoints = self.targets.copy()
        data.qpos[self._places] = data.ctrl[self._actuators] = self.targets
        self._is_idle = True

    def command(self, positions: Mapping[str, float]) -> None:
        """Set targets (rad or m). Mimic joints follow their leaders."""
        for index, joint in enumerate(self._joints):
            leader, multiplier, offset = joint.mimic or (joint.name, 1.0, 0.0)
            if np.isfinite(positions.get(leader, np.nan)):
                self.targets[index] = min(joint.upper, max(joint.lower, positions[leader] * multiplier + offset))
                self._is_idle, self._ramp_left = False, self._ramp

    def push(self, seconds: float) -> None:
        if self._is_idle:  # until the first command, which most runs never give
            return
        step = (self.targets - self._setpoints) * (seconds / max(self._ramp_left, seconds))
        step, self._ramp_left = step.clip(-self._speeds * seconds, self._speeds * seconds), self._ramp_left - seconds
        self._setpoints += step
        error = self._setpoints - self._data.qpos[self._places]
        resting = (np.abs(self._data.qvel[self._rates]) < 0.01) & (np.abs(error) < _BAND)
        self._integrals = (self._integrals + self._integral_rate * seconds * error * resting).clip(-_BAND, _BAND)
        self._data.ctrl[self._actuators] = self._setpoints + self._integrals

    def read(self, time: float) -> JointStates:
        positions, velocities = self._data.qpos[self._places].tolist(), self._data.qvel[self._rates].tolist()
        return JointStates(time, *(dict(zip(self.names, values, strict=True)) for values in (positions, velocities)))
