"""The truth about the camera and its target at every frame, and the figures that judge a target lock."""

import math
from itertools import pairwise
from typing import NamedTuple

import mujoco
import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg_sim.engine.scene import ROBOT
from thalweg_sim.engine.simulator import Simulator

CENTRED, HELD = math.radians(5), 0.3  # a marker is found once it stays this near the centre for this long (s)
NEAR = math.radians(30)  # from where it vanished, or from where its velocity then would have taken it
_EDGE_ON = math.radians(75)
_SEEN_GROUPS = np.array([1, 1, 1, 0, 0, 0], dtype=np.uint8)
_CORNERS = np.array([(0, 0, 1), (-1, -1, 1), (-1, 1, 1), (1, 1, 1), (1, -1, 1)])


class TargetView(NamedTuple):
    """Where the target truly is in one camera frame.

    `angles` (rad) are right of and below the optical axis. `exposed` means that nothing hides the marker.
    """

    time: float
    target: Floats
    camera: Floats
    angles: tuple[float, float]
    error: float
    exposed: bool
    in_view: bool
    references: Floats
    states: Floats


class TargetLog:
    """Records how well the camera holds its target.

    For a robot with a camera, in a world whose prop number `prop` is the target.
    """

    def __init__(self, simulator: Simulator, prop: int) -> None:
        assert simulator.robot.camera is not None
        model, self.camera, body = simulator.model, simulator.robot.camera, simulator.robot.body
        self.sights: list[TargetView] = []
        self.joint_names, self.arm_clearance = simulator.servos.names, 0.3
        self._marker = np.flatnonzero((model.geom_bodyid == model.body(f"prop/{prop}").id) & (model.geom_matid >= 0))[0]
        self._waist = next((joint for joint in body.joints_to(self.camera.frame) if joint.moves), None)
        depths = {
            model.body(f"link/{link}").id: sum(joint.name in self.joint_names for joint in body.joints_to(link))
            for link in body.links
        }
        solid = {geom: depths[model.geom_bodyid[geom]] for geom in np.flatnonzero(model.geom_contype == ROBOT)}
        self._pairs = [(arm, base) for arm in solid for base in solid if solid[arm] > 1 and not solid[base]]
        self._frames = 0

    def add(self, simulator: Simulator) -> None:
        """Call after every step. SdfFrames count while the camera is on, whether or not they reach the robot."""
        if simulator.time * self.camera.rate < self._frames - 1e-9:
            return
        self._frames += 1
        if not simulator.camera_on or not simulator.time:
            return
        model, data, camera = simulator.model, simulator.data, self.camera
        lens, marker = data.camera("camera"), data.geom(self._marker)
        axes = marker.xmat.reshape(3, 3)
        rays = marker.xpos + (_CORNERS * model.geom_size[self._marker]) @ axes.T - lens.xpos
        x, y, z = (rays @ lens.xmat.reshape(3, 3) * (1, -1, -1)).T
        slope = math.tan(camera.field_of_view / 2)
        in_view = ((np.abs(x) < slope * z) & (np.abs(y) < slope * z * camera.height / camera.width)).all()
        faces = -rays[0] @ axes[:, 2] > math.cos(_EDGE_ON) * math.hypot(*rays[0])
        hit = np.zeros(1, dtype=np.int32)
        reached = (mujoco.mj_ray(model, data, lens.xpos, ray, _SEEN_GROUPS, 1, -1, hit) for ray in rays)
        exposed = faces and not any(0 <= share < 0.98 for share in reached)
        angles, error = (
            (math.atan2(x[0], z[0]), math.atan2(y[0], math.hypot(x[0], z[0]))),
            math.atan2(math.hypot(x[0], y[0]), z[0]),
        )
        states = np.array(list(simulator.servos.read(simulator.time).positions.values()))
        places, joints = (marker.xpos.copy(), lens.xpos.copy()), (simulator.servos.targets.copy(), states)
        self.sights.append(TargetView(simulator.time, *places, angles, error, bool(exposed), bool(in_view), *joints))
        for arm, base in self._pairs:
            self.arm_clearance = min(
                self.arm_clearance, mujoco.mj_geomDistance(model, data, arm, base, self.arm_clearance, None)
            )

    def measure(self, end: tuple[float, float]) -> dict[str, float]:
        """`end` is where the base stopped."""
        if not self.sights:
            return {}
        (turning, turns), (searching, near, anywhere) = self.rapid_turns(), self.searches()
        judged = [sight for sight, out in zip(self.sights, turning | searching, strict=True) if not out]
        return {
            "target_distance": math.dist(end, self.sights[-1].target[:2]),
            "target_in_view": float(np.mean([sight.in_view for sight in judged] or [False])),
            "target_error": math.sqrt(np.mean([sight.error**2 for sight in judged] or [math.pi**2])),
            "refind_near": near,
            "refind_anywhere": anywhere,
            "rapid_turns": turns,
            "arm_clearance": self.arm_clearance,
        }

    def rapid_turns(self) -> tuple[Bools, int]:
        """The frames in which the waist is racing over half a turn from one of its limits, and how often it did."""
        turning, waist = np.zeros(len(self.sights), dtype=bool), self._waist
        if waist is None or waist.name not in self.joint_names or len(self.sights) < 2:
            return turning, 0
        angles = np.array([sight.states[self.joint_names.index(waist.name)] for sight in self.sights])
        speeds = np.abs(np.diff(angles)) / np.diff([sight.time for sight in self.sights])
        edges = np.flatnonzero(np.diff(speeds > min(waist.velocity, 2.0) * 0.8, prepend=False, append=False))
        count = 0
        for first, last in zip(edges[::2], edges[1::2], strict=True):
            at_limit = min(angles[first] - waist.lower, waist.upper - angles[first]) < 0.25
            if at_limit and (abs(angles[last] - angles[first]) > math.pi or last == len(angles) - 1):
                turning[first : last + round(HELD * self.camera.rate)], count = True, count + 1
        return turning, count

    def searches(self) -> tuple[Bools, float, float]:
        """The frames from each occlusion, or the start, until the marker is found; the two longest waits (s)."""
        sights, held = self.sights, round(HELD * self.camera.rate)
        searching, turning = np.ones(len(sights), dtype=bool), self.rapid_turns()[0]
        centred = np.array([sight.error < CENTRED for sight in sights])
        edges = np.flatnonzero(np.diff([sight.exposed for sight in sights], prepend=False, append=False)).tolist()
        longest, last_seen = {True: 0.0, False: 0.0}, None
        for first, end in list(pairwise(edges))[::2]:
            found = next((index for index in range(first, end) if centred[index : index + held].all()), end)
            is_near = last_seen is not None and self._is_expected(last_seen, first)
            longest[is_near] = max(longest[is_near], float((~turning[first:found]).sum()) / self.camera.rate)
            searching[found:end] = False
            last_seen = end - 1 if found < end else last_seen
        return searching, longest[True], longest[False]

    def _is_expected(self, vanished: int, reappeared: int) -> bool:
        before, last, now = self.sights[max(0, vanished - 1)], self.sights[vanished], self.sights[reappeared]
        carried_on = last.target + (last.target - before.target) * self.camera.rate * (now.time - last.time)
        actual, *expected = (place - now.camera for place in (now.target, last.target, carried_on))
        return any(ray @ actual > math.cos(NEAR) * math.hypot(*ray) * math.hypot(*actual) for ray in expected)
