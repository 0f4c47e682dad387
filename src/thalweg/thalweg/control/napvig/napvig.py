"""Running NAPVIG's policies, one cycle at a time."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import FollowCode
from thalweg.control.controller import Controller, Situation
from thalweg.control.napvig.landscape import REACH, Landscape, survey
from thalweg.control.napvig.parameters import NapvigParameters
from thalweg.control.napvig.policies import Policy, PolicyResult, next_policy
from thalweg.control.napvig.rollouts import is_clear
from thalweg.control.napvig.search import LeadSearch
from thalweg.control.spatial_horizon import SpatialHorizon
from thalweg.control.steering import Steering
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.mapping.nearby import cells_near
from thalweg.robot.robot_file import Robot

_LOOKAHEAD = 0.25  # m at rest to the point of a rollout that is steered at
_THERE = 0.01  # m and rad


class Napvig(Controller):
    """A route is followed by its subgoals. Where a straight path is blocked, the way to its end is searched for.

    `policy` is the one that gave the last command.
    """

    predicts = True

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._settings = robot.settings("napvig", NapvigParameters)
        self._steering, self._horizon = Steering(robot), SpatialHorizon(robot, cut=0.3, nearest=0.5)
        self._radius = robot.footprint.inner_radius + self._steering.settings.margin
        self._search = LeadSearch(self._settings, self._radius)
        self._compile()
        self.reset()

    def reset(self) -> None:
        self._steering.reset()
        self._horizon.reset()
        self._search.forget()
        self.policy, self._next = Policy.HALT, Policy.LEGACY
        self._goal: Pose | None = None
        self._rollout: Path | None = None  # in the odom frame
        self._decided_at = -math.inf
        self._is_searching = False  # for the goal itself, since the straight way to it is blocked

    def step(self, situation: Situation) -> Twist:
        goal = situation.map_from_odom @ situation.path.end
        if self._goal is not None and goal.distance_to(self._goal) > self._settings.free_space:
            self.reset()  # ground that led nowhere for the last goal may lead to this one
        self._goal = goal
        twist = self._run(situation, has_goal=True)
        if twist is None:
            self.reset()
            raise TaskError(FollowCode.NO_VALID_CONTROL, "every way that leads on has been tried")
        return twist

    def roam(self, situation: Situation) -> Twist | None:
        """A step with no goal; the situation's path is passed over. None once there is no new ground left."""
        return self._run(situation, has_goal=False)

    def _run(self, situation: Situation, *, has_goal: bool) -> Twist | None:
        if sidestep := self._steering.look(situation):
            return sidestep
        self._landscape: Landscape | None = None
        policy = self._next
        while True:
            result, twist = self._apply(policy, situation, has_goal)
            self.policy, self._next = policy, next_policy(policy, result, has_goal=has_goal)
            if result is PolicyResult.COMPLETE:
                self.policy, self._next = self._next, Policy.FREE_SPACE
                return STOP
            if result is PolicyResult.ACCEPT:
                return None if policy is Policy.HALT and self._search.is_exhausted else twist
            policy = self._next

    def _apply(self, policy: Policy, situation: Situation, has_goal: bool) -> tuple[PolicyResult, Twist]:
        if policy is Policy.HALT:
            return PolicyResult.ACCEPT, STOP
        if policy is Policy.LEGACY:
            return self._legacy(situation)
        if policy is Policy.FREE_SPACE:
            return self._free_space(situation)
        landscape, pose = self._survey(situation), self._steering.pose
        goal, is_final = self._target(situation, policy is Policy.PARTLY_EXPLORATIVE) if has_goal else (None, False)
        if policy is Policy.FULLY_EXPLOITATIVE and goal is not None:
            x, y = goal.tolist()
            near = self._settings.free_space
            if is_final and math.hypot(x, y) <= near and self._is_in_view(landscape, x, y):
                return PolicyResult.FINALIZE, STOP
            rollout = self._search.towards(landscape, x, y, near) if math.hypot(x, y) < REACH else None
            if rollout is not None and not self._is_searching:
                self._search.forget()  # a route may well lead back over its own trail
        else:
            rollout = self._search.explore(landscape, situation.map_from_odom @ pose, goal, situation.time)
        if rollout is None:
            return PolicyResult.FAIL, STOP
        self._rollout, self._decided_at = Path.through(pose.apply(rollout)), situation.time
        return PolicyResult.ACCEPT, self._steering.along(self._rollout, _LOOKAHEAD)

    def _legacy(self, situation: Situation) -> tuple[PolicyResult, Twist]:
        if self._rollout is None or not 0 <= situation.time - self._decided_at < self._settings.hold - 1e-6:
            return PolicyResult.FAIL, STOP
        try:
            return PolicyResult.ACCEPT, self._steering.along(self._rollout, _LOOKAHEAD)
        except TaskError:
            return PolicyResult.FAIL, STOP

    def _free_space(self, situation: Situation) -> tuple[PolicyResult, Twist]:
        goal = self._steering.pose.inverse() @ situation.path.end
        distance = math.hypot(goal.x, goal.y)
        if distance > self._settings.free_space + 0.1:
            return PolicyResult.FAIL, STOP
        if max(distance, abs(goal.yaw)) < _THERE:
            return PolicyResult.COMPLETE, STOP
        self._next = Policy.FULLY_EXPLOITATIVE  # should the way turn out to be blocked
        return PolicyResult.ACCEPT, self._steering.arrive(goal)

    def _survey(self, situation: Situation) -> Landscape:
        if self._landscape is None:
            pose = self._steering.pose
            self._landscape = survey(situation.grid, situation.sweep, pose)
            self._search.visit(self._landscape, situation.map_from_odom @ pose, situation.time)
        return self._landscape

    def _is_in_view(self, landscape: Landscape, x: float, y: float) -> bool:
        return math.hypot(x, y) < 0.15 or is_clear(landscape, 0.0, 0.0, x, y, self._radius)

    def _target(self, situation: Situation, has_failed: bool) -> tuple[Floats, bool]:
        """The point to make for, in the robot's frame, and whether it is the goal itself."""
        path, pose = situation.path, self._steering.pose
        is_straight = path.length <= math.dist(path.points[0], path.points[-1]) + 1e-3
        self._is_searching &= is_straight
        if not self._is_searching:
            subgoal = self._horizon.subgoal(situation, pose, cells_near(situation.grid, pose, self._horizon.reach))
            self._is_searching = is_straight and (subgoal.is_blocked or has_failed)
            if not self._is_searching:
                return np.array([subgoal.x, subgoal.y]), subgoal.is_goal
        return pose.inverse().apply(path.points[-1]), True

    def _compile(self) -> None:
        landscape = survey(Grid(np.zeros((2, 2), np.int8), 4.0, Pose(-4.0, -4.0)), None, Pose())
        self._search.visit(landscape, Pose(), 0.0)
        self._search.explore(landscape, Pose(), np.ones(2), 0.0)
        self._is_in_view(landscape, 1.0, 0.0)
