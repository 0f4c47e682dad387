"""Following a route as fast as the footprint, clearance, curvature and braking distance allow."""

import math
from collections.abc import Iterator

import numpy as np

from thalweg.codes import FollowCode
from thalweg.control.avoidance.arc_check import ArcChecker
from thalweg.control.avoidance.escape import Escape
from thalweg.control.avoidance.yield_policy import YieldPolicy
from thalweg.control.controller import CYCLE, Controller, Situation, command_latency
from thalweg.control.tracker import rollout
from thalweg.control.tracker.lane import centred_lane, square_up
from thalweg.control.tracker.rollout import Pursuit, PursuitProblem, Rollout, roll_out, turn_rate_for
from thalweg.control.vehicle import LANE_SPACING, VehicleModel
from thalweg.drive.response import stopping_distance
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose, Twist, wrap_angle
from thalweg.mapping.nearby import cells_near
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot

_SWITCH_COST = 0.04  # s by which another way of pursuit must win
_REVERSAL_COST = 0.5  # s by which a change of direction must win
_ESCAPE_GAIN = 1.0  # s by which an escape move must win
_STUCK_WITHIN, _OPEN_BEYOND = 0.06, 0.8  # m that a blocked rollout gets: so little is stuck, and so much will do
_LEAST_HORIZON, _BEYOND_STOP = 1.6, 0.8  # m of lane: at least, and past the stopping distance
_UNSEEN_REACH = 0.4  # m from the footprint in which the unseen is looked at
_ARRIVAL_SLACK = 3  # times `arrival` that a robot may drift in its final turn
_LAST_STRETCH = 0.3  # m of path, so that a route that passes its own end does not arrive early
_APPROACH_GAIN, _LEAST_APPROACH = 3.0, 0.02  # 1/s and m/s near the goal: gently, for the base's lag
_LEAST_LOOKAHEAD, _LOOKAHEAD_PER_LAG = 0.12, 1.2  # m, and share of the lag's travel; less makes pursuit swing
_LONGER_LOOKAHEADS, _STUCK_LOOKAHEAD = (0.15, 0.4), 0.2  # m more
_SAME_LOOKAHEAD = 0.08  # m
_PIVOT_EXACTLY, _PIVOT_EARLY, _PIVOT, _PIVOT_LATE, _PIVOT_LAST = 0.15, 0.3, 0.8, 1.2, 1.5  # rad off course
_BACK_IN_POINTS = 5  # of a lane that is short enough to reverse along


@parameters
class TrackerParameters:
    margin: float = setting(0.025, "m", "Least room to obstacles; keep it above the guard's.", gt=0, le=1)
    comfort: float = setting(0.25, "m", "Room beside the robot that is worth leaving the route for.", gt=0, le=1)
    speed_per_clearance: float = setting(9.0, "1/s", "Speed allowed for each metre of room.", gt=0)
    effort: float = setting(0.7, "", "Share of the turn rate and accelerations that is planned with.", gt=0, le=1)
    acceleration: float = setting(4.0, "m/s^2", "Most that is planned with, whatever the base can do.", gt=0)
    side_acceleration: float = setting(3.0, "m/s^2", "Most acceleration in a curve.", gt=0)
    personal_space: float = setting(0.3, "m", "Room kept from where moving obstacles will be.", ge=0, le=5)
    arrival: float = setting(0.025, "m", "Distance from the goal at which the final turn begins.", gt=0)


class Tracker(Controller):
    """Centres the route in the room that the lidar shows, tries several ways of pursuing it, and takes the
    quickest that keeps the footprint clear. Where none does, it looks for a short move that opens one."""

    predicts = True

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._settings = settings = robot.settings("tracker", TrackerParameters)
        footprint, limits = robot.footprint, robot.limits
        acceleration = min(settings.acceleration, settings.effort * limits.acceleration)
        self._vehicle = VehicleModel(
            footprint.rounding,
            footprint.outer_radius,
            limits.speed,
            limits.reverse_speed,
            limits.side_speed,
            settings.effort * limits.turn_rate,
            acceleration,
            settings.effort * limits.turn_acceleration,
            min(settings.side_acceleration, limits.acceleration),
            settings.margin,
            settings.speed_per_clearance,
        )
        (back, right), (front, left) = footprint.corners.min(axis=0), footprint.corners.max(axis=0)
        self._box = np.array([back, front, right, left, footprint.rounding])
        self._latency = command_latency(robot)
        stop = stopping_distance(robot.drive, limits.speed, CYCLE / 2, limits.acceleration)
        self._horizon = max(_LEAST_HORIZON, stop + limits.speed**2 / (2 * acceleration) + _BEYOND_STOP)
        # Arriving and being stuck come late in a run, and their loops must not be loaded only then.
        nothing = np.empty((0, 2))
        ArcChecker(footprint, nothing, nothing, settings.margin).share(Twist(wz=turn_rate_for(0.0, self._vehicle)))
        self.reset()

    def reset(self) -> None:
        self._way: Pursuit | None = None
        self._arrived = False
        self._yield_policy = YieldPolicy(self.robot, self._vehicle, self._settings.personal_space, self._latency)
        self._escape = Escape(self.robot)

    def step(self, situation: Situation) -> Twist:
        pose = situation.pose.advanced(situation.velocity, self._latency)
        limit, dodge = self._yield_policy.decide(situation, pose)
        speed_limit = min(limit, situation.speed_limit)
        if dodge is not None:
            return self.robot.limits.clamp(dodge, speed_limit)
        problem = self._problem(situation, pose)
        to_goal = pose.distance_to(situation.path.end)
        tolerance = self._settings.arrival * (_ARRIVAL_SLACK if self._arrived else 1)
        self._arrived = to_goal < tolerance and situation.path.length < _LAST_STRETCH
        arcs = ArcChecker(self.robot.footprint, problem.obstacles, problem.unseen, self._settings.margin)
        if not speed_limit:
            twist = Twist()
        elif self._arrived:
            twist = self._final_turn(problem, arcs)
        elif self._escape.is_running(situation.time, arcs):
            twist = self._escape.twist
        else:
            self._way, best = self._best_way(problem, Pose(), situation.velocity)
            twist = Twist(best.vx, best.vy, best.wz)
            if best.blocked and best.driven < _STUCK_WITHIN:
                twist = self._start_escape(problem, arcs, best, situation.time)
            elif problem.end_speed == 0 and twist.speed > (gentle := _APPROACH_GAIN * to_goal + _LEAST_APPROACH):
                twist = twist.scaled(gentle / twist.speed)
        return self.robot.limits.clamp(twist, speed_limit)

    def _problem(self, situation: Situation, pose: Pose) -> PursuitProblem:
        path, settings, radius = situation.path, self._settings, self.robot.footprint.outer_radius
        ends = path.length <= self._horizon
        length = min(path.length, self._horizon)
        steps = max(1, round(length / LANE_SPACING))
        route = pose.inverse().apply(path.points_at(np.arange(steps + 1) * (length / steps)))
        obstacles = situation.scenery(pose, self._horizon + radius + settings.comfort)
        lane = centred_lane(route, obstacles, self._box, settings.comfort, settings.margin, ends)
        if not self.robot.footprint.is_disc:
            square_up(lane, obstacles, self._box, 2 * (radius + settings.margin), ends)
        unseen = cells_near(situation.grid, pose, radius + _UNSEEN_REACH, unknown=True)
        unseen = unseen[unseen[:, 0] < 0]
        vehicle = self._vehicle._replace(speed=min(self._vehicle.speed, situation.speed_limit))
        goal_heading = wrap_angle(path.end.yaw - pose.yaw)
        end_speed = 0.0 if ends else vehicle.speed / 2
        return PursuitProblem(self.robot.footprint.corners, vehicle, obstacles, unseen, lane, goal_heading, end_speed)

    def _ways(self, problem: PursuitProblem, speed: float, stuck: bool) -> Iterator[Pursuit]:
        limits, ends = self.robot.limits, problem.end_speed == 0
        shortest = _LEAST_LOOKAHEAD + _LOOKAHEAD_PER_LAG * self._latency * speed
        lookaheads = (shortest, *(shortest + more for more in _LONGER_LOOKAHEADS))
        if stuck:
            yield Pursuit(rollout.FORWARDS, shortest, _PIVOT_EXACTLY)
            yield Pursuit(rollout.FORWARDS, shortest + _STUCK_LOOKAHEAD, _PIVOT_EXACTLY)
            yield Pursuit(rollout.FORWARDS, shortest + _STUCK_LOOKAHEAD, _PIVOT_LAST)
            yield from (Pursuit(rollout.BACKWARDS, ahead, _PIVOT) for ahead in lookaheads[:2] if limits.reverse_speed)
            yield from (Pursuit(rollout.FACING_GOAL, ahead, math.inf) for ahead in lookaheads[:1] if limits.side_speed)
        elif limits.side_speed:
            pivot_above = math.inf if limits.reverse_speed else _PIVOT_LATE
            yield from (Pursuit(rollout.FACING_AHEAD, ahead, pivot_above) for ahead in lookaheads[:2])
            yield Pursuit(rollout.FACING_AHEAD, shortest, _PIVOT_EARLY)
            if ends:
                yield Pursuit(rollout.FACING_GOAL, shortest, math.inf)
        else:
            yield from (Pursuit(rollout.FORWARDS, ahead, _PIVOT) for ahead in lookaheads)
            if ends and limits.reverse_speed and len(problem.lane) <= _BACK_IN_POINTS:
                yield Pursuit(rollout.BACKWARDS, shortest, _PIVOT)

    def _best_way(self, problem: PursuitProblem, start: Pose, velocity: Twist) -> tuple[Pursuit, Rollout]:
        tried: list[tuple[float, Pursuit, Rollout]] = []
        for stuck in (False, True):
            for way in self._ways(problem, velocity.speed, stuck):
                speed = {rollout.FORWARDS: velocity.vx, rollout.BACKWARDS: -velocity.vx}.get(way.mode, velocity.speed)
                trial = roll_out(problem, way, np.array([*start, speed]))
                tried.append((trial.cost + self._switching_cost(problem, way), way, trial))
            _, way, trial = min(tried, key=lambda entry: entry[0])
            if not trial.blocked or trial.driven > _OPEN_BEYOND:
                break
        return way, trial

    def _switching_cost(self, problem: PursuitProblem, way: Pursuit) -> float:
        """Seconds added to a way's cost: for changing one's mind, and for a turn left until the goal."""
        last = self._way or way
        cost = _REVERSAL_COST * (way.mode != last.mode)
        cost += _SWITCH_COST * (abs(way.lookahead - last.lookahead) > _SAME_LOOKAHEAD)
        if problem.end_speed == 0 and way.mode != rollout.FACING_GOAL:
            final_x, final_y = problem.lane[-1] - problem.lane[-2]
            heading = math.atan2(final_y, final_x) + math.pi * (way.mode == rollout.BACKWARDS)
            cost += abs(wrap_angle(problem.goal_heading - heading)) / problem.vehicle.turn_rate
        return cost

    def _start_escape(self, problem: PursuitProblem, arcs: ArcChecker, stuck: Rollout, time: float) -> Twist:
        """By the short move after which pursuit gets furthest."""

        def gain(end: Pose, seconds: float) -> float:
            return stuck.cost - _ESCAPE_GAIN - seconds - self._best_way(problem, end, Twist())[1].cost

        return self._escape.start(time, arcs, gain)

    def _final_turn(self, problem: PursuitProblem, arcs: ArcChecker) -> Twist:
        short_way = problem.goal_heading
        for angle in (short_way, short_way - math.copysign(math.tau, short_way)):
            if arcs.is_clear(Twist(wz=angle)):
                return Twist(wz=turn_rate_for(angle, problem.vehicle))
        raise TaskError(FollowCode.NO_VALID_CONTROL, "there is no room to turn to the goal's heading")
