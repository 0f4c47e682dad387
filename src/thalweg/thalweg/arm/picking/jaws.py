"""What a gripper's joint means: how wide it is open, and where it holds an object."""

import numpy as np

from thalweg.arm.planning.surfaces import link_shapes
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.transforms import moved
from thalweg.robot.robot_file import Robot

_SAMPLES = 60  # positions of a turning jaw at which the gap is measured


class Jaws:
    """Two fingers that slide, or jaws of which one or both turn. `shut` and `open` are positions of `joint`.

    `widest` (m) is the gap when open. Gaps are taken along the y axis of the gripper's frame.
    """

    def __init__(self, robot: Robot) -> None:
        assert robot.gripper is not None
        self.joint = joint = robot.body.joints[robot.gripper.joint]
        self._fixed_pad, self._side = 0.0, 0.0
        if joint.kind == "prismatic":
            self._positions: Floats = np.array([joint.lower, joint.upper])
            self._gaps: Floats = np.array([0.0, 2 * (joint.upper - joint.lower)])
        else:
            self._measure(robot, robot.gripper.frame)
        self.shut, self.open, self.widest = joint.lower, float(self._positions[-1]), float(self._gaps[-1])

    def gap(self, position: float) -> float:
        return float(np.interp(position, self._positions, self._gaps))

    def centre(self, width: float, room: float) -> float:
        """The y (m) of the middle of an object so wide, which a fixed jaw is to pass with `room` (m) to spare."""
        return self._fixed_pad + self._side * (width / 2 + room)

    def _measure(self, robot: Robot, frame: str) -> None:
        body, joint = robot.body, self.joint
        hand = [one for one in body.joints_to(frame) if one.moves]
        drivers = [one for one in body.joints.values() if (one.mimic.joint if one.mimic else one.name) == joint.name]
        carriers = {link: [one for one in body.joints_to(link) if one.moves] for link in body.links}
        links = [link for link, joints in carriers.items() if [one for one in joints if one not in drivers] == hand]
        surfaces = {link: link_shapes(body, link, "collision", 0.01)[0].triangles for link in links}

        def crossings(position: float, *, moving: bool) -> Floats:
            some = (link for link in links if (carriers[link] != hand) == moving)
            placed = (moved(body.transform(frame, link, {joint.name: position}), surfaces[link]) for link in some)
            return np.concatenate([np.empty(0), *map(_along_y, placed)])

        fixed = crossings(joint.lower, moving=False)
        if len(fixed):
            self._fixed_pad = float(fixed[np.abs(fixed).argmin()])
            self._side = float(np.sign(self._fixed_pad - fixed.mean()))
        positions, gaps = [], []
        for position in np.linspace(joint.lower, robot.posture.get(joint.name, joint.upper), _SAMPLES).tolist():
            if len(ys := crossings(position, moving=True)):  # a jaw that is wide open no longer reaches so far out
                positions.append(position)
                gaps.append(((ys - self._fixed_pad) * self._side).min() if self._side else 2 * np.abs(ys).min())
        if len(gaps) < 2 or gaps[-1] < gaps[0] + 0.01:
            problem = "its y axis must cross the collision shapes of both jaws, which open as the joint rises"
            raise InputError(robot.source, "gripper.frame", f"{problem}; put it between the pads")
        self._positions, self._gaps = np.array(positions), np.maximum.accumulate(gaps).clip(0)


def _along_y(triangles: Floats) -> Floats:
    """Where the y axis pierces triangles (N, 3, 3)."""
    after, last = np.roll(triangles, -1, axis=1), np.roll(triangles, -2, axis=1)
    weights = after[..., 0] * last[..., 2] - after[..., 2] * last[..., 0]
    areas = weights.sum(axis=1, keepdims=True)
    is_hit = (np.abs(areas[:, 0]) > 1e-12) & (weights * np.sign(areas) >= -1e-15).all(axis=1)
    return np.asarray((weights[is_hit] / areas[is_hit] * triangles[is_hit, :, 1]).sum(axis=1))
