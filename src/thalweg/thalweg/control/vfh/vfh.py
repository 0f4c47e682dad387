"""`vfh`: the vector field histogram of Mauri and Fasoli, with Ulrich and Borenstein's VFH+ and VFH*."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.codes import FollowCode
from thalweg.control.controller import Controller, Situation
from thalweg.control.spatial_horizon import SpatialHorizon, Subgoal
from thalweg.control.steering import Steering
from thalweg.control.vfh.histogram import DIRECTIONS, SECTORS, polar_histogram, turning_mask
from thalweg.control.vfh.look_ahead import PARENT, RANK, STEP, LookAhead, grow, way_left
from thalweg.control.vfh.memory import ShortMemory
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, Twist
from thalweg.geometry.stretches import wrapped
from thalweg.mapping.nearby import cells_near
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot

_AIM = 0.3  # m at rest to the point that is steered at
_HOLD = 0.2  # s for which a branch is followed before the next search
_THINNING = 0.04  # m, the side of the squares in each of which one obstacle point is enough
_SNUG = 0.05  # m to spare, with less than which a straight path is taken for one that nobody has planned
_LEVER = 0.4  # m of way that a radian is worth, where its weight equals the goal's
_MASKED = 1.0  # m of way that it costs to set off where the robot would have to brake first
_UNDERSTATED = 0.9  # share of a branch that is learned; with all of it, lessons would feed on each other
_NEW_GOAL = 0.7  # m
_BARRIER_AHEAD = 0.25  # m beyond the turning circle


@parameters
class VfhParameters:
    comfort: float = setting(0.12, "m", "Room beside the turning circle that is kept where there is any.", ge=0, le=1)
    look_ahead: float = setting(2.8, "m", "Radius that a branch of steps must get out of.", ge=0.3, le=3.2)
    memory: float = setting(30.0, "s", "How long dead ends are remembered; 0 for not at all.", ge=0, le=600)
    hysteresis: float = setting(0.04, "m", "Further room that a blocked sector needs to open again.", ge=0, le=1)
    shrink: float = setting(0.7, "", "Factor on that radius while no branch gets out of it.", gt=0, le=0.95)
    least_radius: float = setting(0.15, "m", "Radius at which the search gives up.", ge=0.01)
    goal_weight: float = setting(5.0, "1/rad", "Weight of the way to the goal, against the next two.", gt=0)
    motion_weight: float = setting(2.0, "1/rad", "Cost of a step's angle from the motion before it.", ge=0)
    memory_weight: float = setting(2.0, "1/rad", "Cost of the first step's angle from the last choice.", ge=0)


class Vfh(Controller):
    """Drives at the subgoal while the way is open, and otherwise along the cheapest branch of steps through openings.

    Where a straight path is blocked, the branch makes for the goal itself.
    """

    predicts = True

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._settings = robot.settings("vfh", VfhParameters)
        self._steering, self._horizon = Steering(robot), SpatialHorizon(robot, cut=0.25, nearest=0.25)
        self._tight = robot.footprint.inner_radius + self._steering.settings.margin
        self._roomy = max(robot.footprint.outer_radius + self._settings.comfort, self._tight + _THINNING)
        self.reset()
        self._search(np.full((1, 2), 9.0), np.ones(2), Pose(), Twist())  # loads the loops
        self.reset()

    def reset(self) -> None:
        self._steering.reset()
        self._horizon.reset()
        self._memory = ShortMemory(self._settings.memory)
        self._blocked: Bools = np.zeros(SECTORS, dtype=bool)
        self._branch: Path | None = None  # in the odom frame
        self._goal: Pose | None = None  # while the straight way to it is blocked
        self._searched_at = -math.inf

    def step(self, situation: Situation) -> Twist:
        steering = self._steering
        if sidestep := steering.look(situation):
            return sidestep
        pose, time = steering.pose, situation.time
        subgoal = self._horizon.subgoal(situation, pose, cells_near(situation.grid, pose, self._horizon.reach))
        if subgoal.is_goal and not subgoal.is_blocked and subgoal.distance < 2 * _AIM:
            return steering.arrive(pose.inverse() @ situation.path.end)
        self._note_goal(situation.path, subgoal)
        # A route through a tight place shows how much room there is to ask for.
        wanted = min(self._roomy, max(self._tight, subgoal.room - 0.02))
        if self._goal is None and not subgoal.is_blocked and subgoal.view >= wanted:
            self._branch = None
            return steering.along(Path.through([pose[:2], (pose @ Pose(subgoal.x, subgoal.y))[:2]]), _AIM)
        if self._branch is None or not 0 <= time - self._searched_at < _HOLD - 1e-6:
            self._branch, self._searched_at = self._choose(situation, subgoal), time
        return steering.along(self._branch, _AIM)

    def _note_goal(self, path: Path, subgoal: Subgoal) -> None:
        is_straight = path.length <= math.dist(path.points[0], path.points[-1]) + 1e-3
        if self._goal is not None and (not is_straight or self._goal.distance_to(path.end) > _NEW_GOAL):
            self._goal, self._memory = None, ShortMemory(self._settings.memory)
        if is_straight and (self._goal is not None or subgoal.room < self._tight + _SNUG):
            self._goal = path.end

    def _choose(self, situation: Situation, subgoal: Subgoal) -> Path:
        pose, time, memory = self._steering.pose, situation.time, self._memory
        memory.fade(time)
        if self._goal is not None and memory.is_stuck(time, pose.x, pose.y) and self._branch is not None:
            ahead = np.array([self.robot.footprint.outer_radius + _BARRIER_AHEAD])
            if self._branch.length > 2 * ahead[0]:
                memory.bar(time, *self._branch.points_at(ahead)[0].tolist())
        seen = cells_near(situation.grid, Pose(pose.x, pose.y), self._settings.look_ahead + STEP + self._roomy)
        _, kept = np.unique(np.floor((seen + pose[:2]) / _THINNING) @ (1.0, 1e4), return_index=True)
        obstacles = np.vstack([seen[kept], memory.barriers - pose[:2]])
        target = np.subtract((self._goal or pose @ Pose(subgoal.x, subgoal.y))[:2], pose[:2])
        points, way = self._search(obstacles, target, pose, situation.velocity)
        if self._goal is not None:
            memory.learn(time, pose.x, pose.y, way)
        return Path.through(points + pose[:2])

    def _search(self, obstacles: Floats, target: Floats, pose: Pose, velocity: Twist) -> tuple[Floats, float]:
        """The cheapest branch (N, 2) from the robot, and the least length (m) of the way to the target by it."""
        settings = self._settings
        last_branch = self._branch.resampled(STEP / 2).points - pose[:2] if self._branch else np.empty((0, 2))
        lessons = self._memory.lessons - (pose.x, pose.y, 0.0)
        turn_cost, first_costs = (
            _LEVER * settings.motion_weight / settings.goal_weight,
            self._first_costs(obstacles, pose, velocity),
        )
        radius = settings.look_ahead
        nodes, node = grow(
            LookAhead(obstacles, target, radius, self._tight, self._roomy, first_costs, turn_cost, lessons, last_branch)
        )
        while node < 0:
            if (radius := radius * settings.shrink) < settings.least_radius:
                raise TaskError(FollowCode.NO_VALID_CONTROL, "no direction is open")
            ranks = np.where(np.hypot(*nodes[:, :2].T) >= radius, nodes[:, RANK], math.inf)
            node = int(ranks.argmin()) if np.isfinite(ranks).any() else -1
        chain = [node]
        while chain[-1] > 0:
            chain.append(int(nodes[chain[-1], PARENT]))
        x, y = nodes[node, :2].tolist()
        return nodes[chain[::-1], :2], _UNDERSTATED * math.hypot(x, y) + way_left(x, y, target, lessons)

    def _first_costs(self, obstacles: Floats, pose: Pose, velocity: Twist) -> Floats:
        """For setting off in each sector (m): VFH+'s weights, its hysteresis and its mask."""
        settings, near = self._settings, obstacles[np.hypot(*obstacles.T) < 2 * STEP + self._roomy]
        course = pose.yaw + (math.atan2(velocity.vy, velocity.vx) if velocity.speed > 0.1 else 0.0)
        angles = settings.motion_weight * np.abs(wrapped(DIRECTIONS - course))
        if self._branch is not None:
            angles += settings.memory_weight * np.abs(wrapped(DIRECTIONS - self._branch.headings[0]))
        runs, wary = (polar_histogram(near, 0.0, self._tight + more) for more in (0.0, settings.hysteresis))
        self._blocked = (runs < STEP) | (self._blocked & (wary < STEP))
        turning_radius = velocity.speed**2 / self._steering.braking
        is_masked = ~turning_mask(Pose(yaw=-course).apply(obstacles), course, turning_radius, self._tight)
        return np.asarray(
            _LEVER * angles / settings.goal_weight + _MASKED * (self._blocked | is_masked & (turning_radius > 0.1))
        )
