"""Following a route as fast as the footprint, clearance, curvature and braking distance allow."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import FollowCode
from thalweg.control.controller import CYCLE, Controller, Situation, command_latency
from thalweg.control.tracker import rollout
from thalweg.control.tracker.lane import SPACING, centred_lane, square_up
from thalweg.control.tracker.rollout import Rollout, VehicleModel, is_arc_clear, roll_out, turn_rate_for
from thalweg.control.tracker.yield_policy import YieldPolicy
from thalweg.drive.response import stopping_distance
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose, Twist, wrap_angle
from thalweg.mapping.nearby import cells_near
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot

_SWITCH_COST = 0.04  # s by which another way of pursuit must win
_REVERSAL_COST = 0.5  # s by which a change of direction must win
_NUDGE_SPEED = 0.12  # m/s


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


class _Pursuit(NamedTuple):
    mode: int
    lookahead: float
    pivot_above: float


class _CycleProblem(NamedTuple):
    """One cycle's problem, in the frame in which the robot will stand when this cycle's command takes effect."""

    obstacles: Floats
    unseen: Floats
    lane: Floats
    vehicle: VehicleModel
    goal_heading: float
    end_speed: float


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
        self._horizon = max(1.6, stop + limits.speed**2 / (2 * acceleration) + 0.8)
        # Arriving and being stuck come late in a run, and must not wait for the compiler then.
        is_arc_clear(footprint.corners, self._vehicle, np.empty((0, 2)), 0.0, 0.0, turn_rate_for(0.0, self._vehicle))
        self.reset()

    def reset(self) -> None:
        self._way: _Pursuit | None = None
        self._arrived = False
        self._yield_policy = YieldPolicy(self._vehicle, self._settings.personal_space, self._latency)
        self._refuge: Floats | None = None
        self._nudge, self._nudge_until = Twist(), -math.inf

    def step(self, situation: Situation) -> Twist:
        pose = situation.pose.advanced(situation.velocity, self._latency)
        scene = self._scene(situation, pose)
        to_goal = pose.distance_to(situation.path.end)
        tolerance = self._settings.arrival * (3 if self._arrived else 1)
        self._arrived = to_goal < tolerance and situation.path.length < 0.3
        scene, speed_limit = self._give_way(situation, pose, scene)
        if self._refuge is not None:
            self._way, best = self._best_way(scene, Pose(), situation.velocity)
            twist = Twist(best.vx, best.vy, best.wz)
        elif not speed_limit:
            twist = Twist()
        elif self._arrived:
            twist = self._final_turn(scene)
        elif situation.time < self._nudge_until and self._is_open(scene, self._nudge.scaled(2 * CYCLE)):
            twist = self._nudge
        else:
            self._way, best = self._best_way(scene, Pose(), situation.velocity)
            twist = Twist(best.vx, best.vy, best.wz)
            if best.blocked and best.driven < 0.06:
                twist = self._start_nudge(scene, best, situation.time)
            elif scene.end_speed == 0 and twist.speed > 3 * to_goal + 0.02:
                twist = twist.scaled((3 * to_goal + 0.02) / twist.speed)  # gently, for the base's lag
        return self.robot.limits.clamp(twist, speed_limit)

    def _give_way(self, situation: Situation, pose: Pose, scene: _CycleProblem) -> tuple[_CycleProblem, float]:
        """The scene, with its lane leading aside if something would run into the robot, and the speed to keep to."""
        limit, self._refuge = self._yield_policy.yield_action(situation, pose, scene.lane)
        if (refuge := self._refuge) is None:
            return scene, min(limit, situation.speed_limit)
        lane = np.outer(np.linspace(0, 1, max(2, round(math.hypot(*refuge) / SPACING) + 1)), refuge)
        return scene._replace(lane=lane, goal_heading=0.0, end_speed=0.0), situation.speed_limit

    def _scene(self, situation: Situation, pose: Pose) -> _CycleProblem:
        path, settings, radius = situation.path, self._settings, self.robot.footprint.outer_radius
        ends = path.length <= self._horizon
        length = min(path.length, self._horizon)
        steps = max(1, round(length / SPACING))
        route = pose.inverse().apply(path.points_at(np.arange(steps + 1) * (length / steps)))
        obstacles = cells_near(situation.grid, pose, self._horizon + radius + settings.comfort)
        lane = centred_lane(route, obstacles, self._box, settings.comfort, settings.margin, ends)
        if not self.robot.footprint.is_disc:
            square_up(lane, obstacles, self._box, 2 * (radius + settings.margin), ends)
        unseen = cells_near(situation.grid, pose, radius + 0.4, unknown=True)
        unseen = unseen[unseen[:, 0] < 0]
        vehicle = self._vehicle._replace(speed=min(self._vehicle.speed, situation.speed_limit))
        goal_heading = wrap_angle(path.end.yaw - pose.yaw)
        return _CycleProblem(obstacles, unseen, lane, vehicle, goal_heading, 0.0 if ends else vehicle.speed / 2)

    def _ways(self, scene: _CycleProblem, speed: float, stuck: bool) -> Iterator[_Pursuit]:
        limits, ends = self.robot.limits, scene.end_speed == 0
        shortest = 0.12 + 1.2 * self._latency * speed  # any shorter, and the lag makes pursuit swing
        lookaheads = (shortest, shortest + 0.15, shortest + 0.4)
        if stuck:
            yield _Pursuit(rollout.FORWARDS, shortest, 0.15)
            yield _Pursuit(rollout.FORWARDS, shortest + 0.2, 0.15)
            yield _Pursuit(rollout.FORWARDS, shortest + 0.2, 1.5)
            yield from (_Pursuit(rollout.BACKWARDS, ahead, 0.8) for ahead in lookaheads[:2] if limits.reverse_speed)
            yield from (_Pursuit(rollout.FACING_GOAL, ahead, math.inf) for ahead in lookaheads[:1] if limits.side_speed)
        elif limits.side_speed:
            pivot_above = math.inf if limits.reverse_speed else 1.2
            yield from (_Pursuit(rollout.FACING_AHEAD, ahead, pivot_above) for ahead in lookaheads[:2])
            yield _Pursuit(rollout.FACING_AHEAD, shortest, 0.3)
            if ends:
                yield _Pursuit(rollout.FACING_GOAL, shortest, math.inf)
        else:
            yield from (_Pursuit(rollout.FORWARDS, ahead, 0.8) for ahead in lookaheads)
            if ends and limits.reverse_speed and (len(scene.lane) <= 5 or self._refuge is not None):
                yield _Pursuit(rollout.BACKWARDS, shortest, 0.8)

    def _best_way(self, scene: _CycleProblem, start: Pose, velocity: Twist) -> tuple[_Pursuit, Rollout]:
        tried: list[tuple[float, _Pursuit, Rollout]] = []
        for stuck in (False, True):
            for way in self._ways(scene, velocity.speed, stuck):
                speed = {rollout.FORWARDS: velocity.vx, rollout.BACKWARDS: -velocity.vx}.get(way.mode, velocity.speed)
                state = np.array([*start, speed])
                problem = self.robot.footprint.corners, scene.vehicle, scene.obstacles, scene.unseen, scene.lane, state
                trial = roll_out(*problem, *way, scene.goal_heading, scene.end_speed)
                tried.append((trial.cost + self._reluctance(scene, way), way, trial))
            _, way, trial = min(tried, key=lambda entry: entry[0])
            if not trial.blocked or trial.driven > 0.8:
                break
        return way, trial

    def _reluctance(self, scene: _CycleProblem, way: _Pursuit) -> float:
        """Seconds added to a way's cost: for changing one's mind, and for a turn left until the goal."""
        last = self._way or way
        cost = _REVERSAL_COST * (way.mode != last.mode) + _SWITCH_COST * (abs(way.lookahead - last.lookahead) > 0.08)
        if scene.end_speed == 0 and way.mode != rollout.FACING_GOAL and self._refuge is None:
            final_x, final_y = scene.lane[-1] - scene.lane[-2]
            heading = math.atan2(final_y, final_x) + math.pi * (way.mode == rollout.BACKWARDS)
            cost += abs(wrap_angle(scene.goal_heading - heading)) / scene.vehicle.turn_rate
        return cost

    def _start_nudge(self, scene: _CycleProblem, stuck: Rollout, time: float) -> Twist:
        """The short move after which pursuit gets furthest."""
        limits, best_cost = self.robot.limits, stuck.cost - 1.0
        moves = [Twist(0, 0, turn) for turn in (-0.4, 0.4)]
        for distance in (0.06, 0.18, -0.06, -0.18, -0.35)[: 5 if limits.reverse_speed else 2]:
            moves += [Twist(distance, 0, distance * curvature) for curvature in (0.0, -2.5, 2.5)]
        moves += [Twist(0, side, 0) for side in (-0.1, 0.1) if limits.side_speed]
        chosen = None
        for move in moves:
            if self._is_open(scene, move):
                seconds = max(move.speed / _NUDGE_SPEED, abs(move.wz) / min(0.8, scene.vehicle.turn_rate))
                cost = seconds + self._best_way(scene, Pose().advanced(move, 1.0), Twist())[1].cost
                if cost < best_cost:
                    best_cost, chosen = cost, (move.scaled(1 / seconds), time + seconds)
        if chosen is None:
            raise TaskError(FollowCode.NO_VALID_CONTROL, "the way is blocked, and there is no room to get round")
        self._nudge, self._nudge_until = chosen
        return self._nudge

    def _final_turn(self, scene: _CycleProblem) -> Twist:
        short_way = scene.goal_heading
        for angle in (short_way, short_way - math.copysign(math.tau, short_way)):
            if self._is_open(scene, Twist(wz=angle)):
                return Twist(wz=turn_rate_for(angle, scene.vehicle))
        raise TaskError(FollowCode.NO_VALID_CONTROL, "there is no room to turn to the goal's heading")

    def _is_open(self, scene: _CycleProblem, move: Twist) -> bool:
        """Whether a second of `move` keeps the footprint clear."""
        corners, arc = self.robot.footprint.corners, tuple(map(float, move))
        in_the_way = ((scene.vehicle, scene.obstacles), (scene.vehicle._replace(margin=0.0), scene.unseen))
        return all(is_arc_clear(corners, vehicle, points, *arc) for vehicle, points in in_the_way)
