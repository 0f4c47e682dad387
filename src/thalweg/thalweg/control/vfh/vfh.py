"""`vfh`: the vector field histogram of Mauri and Fasoli, with the stages of Ulrich and Borenstein's VFH+."""

import itertools
import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.codes import FollowCode
from thalweg.compiled import compiled
from thalweg.control.controller import Controller, Situation
from thalweg.control.spatial_horizon import SpatialHorizon, Subgoal
from thalweg.control.steering import Steering
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose, Twist, wrap_angle
from thalweg.mapping.nearby import cells_near
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot

SECTORS = 360
DIRECTIONS = np.arange(SECTORS) * math.tau / SECTORS  # in the odom frame, so that a sector outlasts a turn
_COS, _SIN = np.cos(DIRECTIONS), np.sin(DIRECTIONS)
_BESIDE_ROUTE = 0.5  # rad from the subgoal
_STEP_OUT = 0.4  # m by which the next sector must reach further for an obstacle to have ended
_LOOKAHEAD = 0.3  # m at rest to the point that is steered at


@parameters
class VfhParameters:
    comfort: float = setting(0.12, "m", "Room beside the turning circle that is kept where there is any.", ge=0, le=1)
    hysteresis: float = setting(0.04, "m", "Further room that a blocked sector needs to open again.", ge=0, le=1)
    shrink: float = setting(0.7, "", "Factor on the radius while no sector is open.", gt=0, le=0.95)
    least_radius: float = setting(0.15, "m", "Radius at which the search gives up.", ge=0.01)
    goal_weight: float = setting(5.0, "1/rad", "Cost of a direction's angle from the subgoal.", gt=0)
    motion_weight: float = setting(2.0, "1/rad", "Cost of its angle from the present motion.", ge=0)
    memory_weight: float = setting(2.0, "1/rad", "Cost of its angle from the last choice.", ge=0)


@compiled
def polar_histogram(obstacles: Floats, yaw: float, enlargement: float) -> Floats:
    """How far (m) a disc of radius `enlargement` can go in each of `DIRECTIONS`.

    `obstacles` (N, 2) are in a frame turned by `yaw`. One that is inside the disc blocks only the way towards it.
    """
    runs = np.full(SECTORS, np.inf)
    width = math.tau / SECTORS
    for index in range(len(obstacles)):
        distance = math.sqrt(obstacles[index, 0] ** 2 + obstacles[index, 1] ** 2)
        bearing = math.atan2(obstacles[index, 1], obstacles[index, 0]) + yaw
        x, y = distance * math.cos(bearing), distance * math.sin(bearing)
        radius = min(enlargement, 0.995 * distance)
        half = math.asin(radius / max(distance, 1e-9))
        first = math.ceil((bearing - half) / width)
        sector = (first - 1) % SECTORS
        for _ in range(first, math.floor((bearing + half) / width) + 1):
            sector = sector + 1 if sector + 1 < SECTORS else 0
            if distance - radius < runs[sector]:
                along, beside = x * _COS[sector] + y * _SIN[sector], y * _COS[sector] - x * _SIN[sector]
                runs[sector] = min(runs[sector], along - math.sqrt(max(0.0, radius * radius - beside * beside)))
    return runs


def turning_mask(obstacles: Floats, course: float, turning_radius: float, enlargement: float) -> Bools:
    """Which of `DIRECTIONS` a robot moving along `course` can turn to. `obstacles` have their x along that course."""
    angles, reachable = (DIRECTIONS - course + math.pi) % math.tau - math.pi, np.ones(SECTORS, dtype=bool)
    for side in (1.0, -1.0):
        x, y = obstacles[:, 0], side * obstacles[:, 1]
        in_the_way = (x > 0) & (y > 0) & (x**2 + (y - turning_radius) ** 2 < (turning_radius + enlargement) ** 2)
        reachable &= side * angles <= np.arctan2(y[in_the_way], x[in_the_way]).min(initial=math.pi)
    return reachable


def _first_opening(runs: Floats, blocked: Bools, start: int, side: int) -> int:
    """The first sector to one side that is open, or that sees past the end of the obstacle before it; or -1."""
    sectors = (start + side * np.arange(SECTORS)) % SECTORS
    reach = np.minimum(runs[sectors], 1e3)
    opens = ~blocked[sectors[1:]] | (np.diff(reach) > _STEP_OUT)
    return int(sectors[1 + opens.argmax()]) if opens.any() else -1


def _apart(sector: int, direction: float) -> float:
    return abs(wrap_angle(sector * math.tau / SECTORS - direction))


class Vfh(Controller):
    """Drives at the subgoal while the way is open, and otherwise along the cheapest edge of an opening."""

    predicts = True

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._settings = robot.settings("vfh", VfhParameters)
        self._steering, self._horizon = Steering(robot), SpatialHorizon(robot, cut=0.25, nearest=0.25)
        self._tight = robot.footprint.inner_radius + self._steering.settings.margin
        self._roomy = robot.footprint.outer_radius + self._settings.comfort
        polar_histogram(np.zeros((1, 2)), 0.0, 1.0)
        self.reset()

    def reset(self) -> None:
        self._steering.reset()
        self._horizon.reset()
        self._blocked: Bools = np.zeros(SECTORS, dtype=bool)
        self._direction: float | None = None
        self._is_detour = False  # from when the route is blocked until the subgoal is in the open again
        self._side = 0  # on which the obstacle in the way is being passed: 1 for the left

    def step(self, situation: Situation) -> Twist:
        steering = self._steering
        if sidestep := steering.look(situation):
            return sidestep
        pose = steering.pose
        obstacles = cells_near(situation.grid, pose, self._horizon.reach)
        subgoal = self._horizon.subgoal(situation, pose, obstacles)
        route_is_open = not subgoal.is_blocked
        if subgoal.is_goal and route_is_open and subgoal.distance < 2 * _LOOKAHEAD:
            return steering.arrive(pose.inverse() @ situation.path.end)
        self._direction, run = self._choose(obstacles, pose.yaw, situation.velocity, subgoal, route_is_open)
        bearing = wrap_angle(self._direction - pose.yaw)
        ahead = min(run, _LOOKAHEAD + 0.4 * situation.velocity.speed)
        return steering.towards(ahead * math.cos(bearing), ahead * math.sin(bearing), steering.speed_to_stop_in(run))

    def _choose(
        self, obstacles: Floats, yaw: float, velocity: Twist, subgoal: Subgoal, route_is_open: bool
    ) -> tuple[float, float]:
        """A direction in the odom frame, and the radius (m) to which it is open."""
        settings = self._settings
        target = yaw + math.atan2(subgoal.y, subgoal.x)
        # A route through a tight place shows how much room there is to ask for, and where to look first.
        self._is_detour = not route_is_open or (self._is_detour and bool(self._side))
        preferred = self._roomy if self._is_detour else min(self._roomy, max(self._tight, subgoal.room - 0.02))
        if route_is_open and not self._side and subgoal.view >= preferred:  # then no histogram could say otherwise
            return target, max(subgoal.distance, settings.least_radius)
        widths = (_BESIDE_ROUTE, math.pi) if route_is_open else (math.pi,)
        ahead, was_blocked = round(target / math.tau * SECTORS) % SECTORS, self._blocked
        for width, enlargement in itertools.product(widths, (preferred, self._tight)):
            runs = polar_histogram(obstacles, yaw, enlargement)
            wary = polar_histogram(obstacles, yaw, enlargement + settings.hysteresis) if self._side else runs
            radius = max(subgoal.distance, settings.least_radius)
            while radius >= settings.least_radius:
                self._blocked = (runs < radius) | (was_blocked & (wary < radius) & (wary > _STEP_OUT))
                if not self._blocked[ahead]:
                    self._side = 0
                    return target, radius
                edges = {side: _first_opening(runs, self._blocked, ahead, side) for side in (1, -1)}
                edges = {side: edge for side, edge in edges.items() if edge >= 0 and _apart(edge, target) <= width}
                if edges:
                    if not self._is_detour or self._side not in edges:
                        self._side = self._cheaper_side(edges, obstacles, yaw, velocity, target)
                    return float(DIRECTIONS[edges[self._side]]), min(radius, float(runs[edges[self._side]]))
                radius *= settings.shrink
        raise TaskError(FollowCode.NO_VALID_CONTROL, "no direction is open")

    def _cheaper_side(
        self, edges: dict[int, int], obstacles: Floats, yaw: float, velocity: Twist, target: float
    ) -> int:
        settings, slip = self._settings, math.atan2(velocity.vy, velocity.vx) if velocity.speed > 0.1 else 0.0
        turning_radius = velocity.speed**2 / self._steering.braking
        reachable = turning_mask(Pose(yaw=-slip).apply(obstacles), yaw + slip, turning_radius, self._tight)

        def cost(side: int) -> tuple[bool, float]:
            edge = edges[side]
            angles = settings.goal_weight * _apart(edge, target) + settings.motion_weight * _apart(edge, yaw + slip)
            change = 0.0 if self._direction is None else _apart(edge, self._direction)
            return turning_radius > 0.1 and not reachable[edge], angles + settings.memory_weight * change

        return min(edges, key=cost)
