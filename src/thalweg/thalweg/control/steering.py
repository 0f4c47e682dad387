"""From a point to drive at, to a velocity that keeps the footprint clear. `vfh`, `napvig` and `pid` share it."""

import math

import numpy as np

from thalweg.codes import FollowCode
from thalweg.control.avoidance.arc_check import HERE, ArcChecker
from thalweg.control.avoidance.escape import Escape
from thalweg.control.avoidance.yield_policy import YieldPolicy
from thalweg.control.controller import CYCLE, Situation, command_latency
from thalweg.control.vehicle import VehicleModel
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import STOP, Pose, Twist, wrap_angle
from thalweg.mapping.nearby import cells_near
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot

_CREEP = 0.08  # m/s with no room to spare
_PIVOT_ABOVE, _PIVOT_UNTIL = 0.9, 0.3  # rad off course
_LEAST_RUN = 0.05  # m that must be clear for a way to be open
_BACK_IN = 0.25  # m within which a goal behind the robot is reversed to
_LEAST_SIGHT, _MOST_STOPPING = 0.5, 2.5  # m checked ahead: always, and at most for stopping in
_REACTION = 0.2  # s of travel that the check adds to the braking distance
_LOOKAHEAD_TIME = 0.4  # s of travel by which the point that is steered at lies further on
_LEAST_TURN_RATE = 1.2  # rad/s below which `effort` does not lower the robot's
_MOST_GAIN, _GAIN_BY_LAG = 4.0, 0.6  # 1/s, and gain times lag; more would overshoot
_LEAST_APPROACH, _LEAST_SWING = 0.01, 0.05  # m/s, rad/s
_ARRIVAL_SLACK = 2.5  # times `arrival` that a robot may drift in its final turn
_ROOM_TO_TURN, _TURN_WITHIN = 0.15, 0.3  # m of clearance, or from the goal, at which a sliding base takes its heading
_EITHER_WAY, _KEEP_TURNING = 1.0, 2.5  # rad beyond which the long way round is tried, and one that has begun is kept
_ON_COURSE_SLIDING, _ON_COURSE = 0.05, 0.02  # rad within which turning opens nothing
_SAME_RUN = 0.02  # m by which one way must get further than another
_ARC_DIVISORS = (2, 4, 10)  # of the distance in sight, for the lengths of the arcs that are tried
_ESCAPE_PACE = 0.02  # m that each second of an escape move must gain
_ARRIVING = 2.5  # m from the goal, within which a dodge makes for it and not along the last course
_FAST = 20.0  # m/s, beyond any limit


@parameters
class SteeringParameters:
    margin: float = setting(0.025, "m", "Least room to obstacles; keep it above the guard's.", gt=0, le=1)
    speed_per_clearance: float = setting(4.0, "1/s", "Speed allowed for each metre of room.", gt=0)
    effort: float = setting(0.7, "", "Share of the turn rate and accelerations that is planned with.", gt=0, le=1)
    acceleration: float = setting(2.0, "m/s^2", "Most that is planned with, braking and in curves.", gt=0)
    personal_space: float = setting(0.3, "m", "Room kept from where moving obstacles will be.", ge=0, le=5)
    arrival: float = setting(0.025, "m", "Distance from the goal at which the final turn begins.", gt=0)


class Steering:
    """Turns a point to drive at into a velocity that keeps the footprint clear.

    Call `look` first in each cycle. Points are in the frame of `pose`, where the robot will be when this
    cycle's command takes effect. Methods raise TaskError when no move is open.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot, limits = robot, robot.limits
        self.settings = settings = robot.settings("steering", SteeringParameters)
        self.latency = command_latency(robot)
        self.braking = min(settings.acceleration, settings.effort * limits.acceleration)
        self.slides = bool(limits.side_speed and limits.reverse_speed)
        self._turn_rate = min(limits.turn_rate, max(_LEAST_TURN_RATE, settings.effort * limits.turn_rate))
        self._gain = min(_MOST_GAIN, _GAIN_BY_LAG / self.latency)
        self._vehicle = VehicleModel(
            rounding=robot.footprint.rounding,
            outer_radius=robot.footprint.outer_radius,
            speed=limits.speed,
            reverse_speed=limits.reverse_speed,
            side_speed=limits.side_speed * self.slides,
            turn_rate=self._turn_rate,
            acceleration=self.braking,
            turn_acceleration=settings.effort * limits.turn_acceleration,
            side_acceleration=self.braking,
            margin=settings.margin,
            speed_per_clearance=settings.speed_per_clearance,
        )
        self.pose, self._time, self._speed_limit, self._sight = HERE, 0.0, math.inf, _LEAST_SIGHT
        self._arcs = ArcChecker(robot.footprint, np.empty((0, 2)), np.empty((0, 2)), settings.margin)
        self._reach, self._speed = _LEAST_SIGHT, 0.0
        self._arcs.share(STOP)  # loads its loop
        self.reset()

    def reset(self) -> None:
        self._pivot = 0.0  # the sign of a turn on the spot that is under way
        self._arrived = False
        self._yield_policy = YieldPolicy(self._robot, self._vehicle, self.settings.personal_space, self.latency)
        # In the odom frame (rad). A point would be reached during a long dodge, and circled for ever.
        self._course: float | None = None
        self._escape = Escape(self._robot)

    def look(self, situation: Situation) -> Twist | None:
        """Take in the situation. Returns a command if the robot must get out of something's way first."""
        speed, footprint = situation.velocity.speed, self._robot.footprint
        self.pose = situation.pose.advanced(situation.velocity, self.latency)
        self._time, self._speed, self._speed_limit = situation.time, speed, situation.speed_limit
        self._sight = _LEAST_SIGHT + min(_MOST_STOPPING, _REACTION * speed + speed**2 / (2 * self.braking))
        reach = footprint.outer_radius + self.settings.margin + self._sight
        obstacles, not_free = (cells_near(situation.grid, self.pose, reach, unknown=flag) for flag in (False, True))
        self._arcs, self._reach = ArcChecker(footprint, obstacles, not_free, self.settings.margin), reach
        end = situation.path.end
        course = math.atan2(end.y - self.pose.y, end.x - self.pose.x) if self._course is None else self._course
        is_arriving = self.pose.distance_to(end) < _ARRIVING and situation.path.length < _ARRIVING
        limit, dodge = self._yield_policy.decide(situation, self.pose, None if is_arriving else course)
        self._speed_limit = min(self._speed_limit, limit)
        return None if dodge is None else self._limited(dodge)

    def towards(self, x: float, y: float, speed: float = math.inf, heading: float | None = None) -> Twist:
        """Drive at a point, no faster than `speed` (m/s). A base that can slide turns to `heading`, or to the point."""
        self._course = self.pose.yaw + math.atan2(y, x)
        if self._escape.is_running(self._time, self._arcs):
            return self._limited(self._escape.twist)
        spare = max(0.0, min(self._arcs.clearance, self._reach) - self.settings.margin)
        speed = min(speed, _CREEP + self.settings.speed_per_clearance * spare)
        twist = self._slide(x, y, speed, heading) if self.slides else self._roll(x, y, speed)
        return self._limited(twist or self._start_escape(x, y))

    def along(self, way: Path, lookahead: float) -> Twist:
        """Drive a short way, in the odom frame, that began where the robot lately was: at the point `lookahead` (m)
        on, or further at speed, and no faster than its next bend and its end allow."""
        done, ahead = math.dist(way.points[0], self.pose[:2]), lookahead + _LOOKAHEAD_TIME * self._speed
        near, far = self.pose.inverse().apply(way.points_at(done + np.array([ahead, 2 * ahead])))
        bend = abs(math.atan2(near[0] * far[1] - near[1] * far[0], near @ far))
        speed = min(
            self.speed_to_stop_in(max(way.length - done, _LEAST_RUN)),
            math.sqrt(self.braking * ahead / max(2 * bend, 1e-6)),
        )
        return self.towards(float(near[0]), float(near[1]), speed)

    def arrive(self, goal: Pose) -> Twist:
        """The final approach: straight to the goal's position, and round to its heading."""
        distance = math.hypot(goal.x, goal.y)
        self._arrived = distance < _ARRIVAL_SLACK * self.settings.arrival and (
            self._arrived or distance < self.settings.arrival or self._arcs.share(Twist(goal.x, goal.y)) < 1
        )
        speed = self.speed_to_stop_in(distance)
        if self._arrived:
            turn = self._way_round(goal.yaw)
            if turn is None:
                raise TaskError(FollowCode.NO_VALID_CONTROL, "there is no room to turn to the goal's heading")
            creep = Twist(goal.x, goal.y if self.slides else 0.0)
            creep = creep.scaled(self._gain * self._arcs.is_clear(creep))
            return self._limited(creep._replace(wz=self._rate_for(turn)))
        if not self.slides and self._robot.limits.reverse_speed and distance < _BACK_IN and goal.x < -2 * abs(goal.y):
            arc = Twist(-distance, 0.0, 2 * math.atan2(-goal.y, -goal.x))
            if self._arcs.is_clear(arc):
                return self._limited(arc.scaled(speed / distance))
        has_room_to_turn = self._arcs.clearance > _ROOM_TO_TURN
        return self.towards(goal.x, goal.y, speed, goal.yaw if has_room_to_turn or distance < _TURN_WITHIN else None)

    def checked(self, twist: Twist, x: float, y: float) -> Twist:
        """A controller's own `twist`, slowed to what is clear; if nothing is, our way to its point."""
        self._course = self.pose.yaw + math.atan2(y, x)
        if not self._escape.is_running(self._time, self._arcs):
            seconds = max(2 * CYCLE, twist.speed / (2 * self._robot.limits.acceleration * self.settings.effort))
            share = self._arcs.share(twist.scaled(seconds), straight=self.slides)
            if share == 1 and not self._pivot:
                return self._limited(twist)
        return self.towards(x, y, max(twist.speed, _CREEP))

    def speed_to_stop_in(self, distance: float) -> float:
        return min(math.sqrt(2 * self.braking * distance), self._gain * distance + _LEAST_APPROACH)

    def _limited(self, twist: Twist) -> Twist:
        return self._robot.limits.clamp(twist, self._speed_limit)

    def _rate_for(self, angle: float) -> float:
        braking = self.settings.effort * self._robot.limits.turn_acceleration
        return math.copysign(min(self._turn_rate, math.sqrt(2 * braking * abs(angle)), _MOST_GAIN * abs(angle)), angle)

    def _way_round(self, angle: float, start: Pose = HERE) -> float | None:
        """The turn on the spot, one way or the other, that is clear."""
        other = angle - math.copysign(math.tau, angle)
        keeps_turning = abs(angle) > _KEEP_TURNING and self._pivot * angle < 0
        turns = (other, angle) if keeps_turning else (angle, other) if abs(angle) > _EITHER_WAY else (angle,)
        return next((turn for turn in turns if self._arcs.is_clear(Twist(wz=turn), start)), None)

    def _slide(self, x: float, y: float, speed: float, heading: float | None) -> Twist | None:
        distance, bearing = math.hypot(x, y), math.atan2(y, x)
        length, turn = min(distance, self._sight), bearing if heading is None else heading
        cos, sin = math.cos(bearing), math.sin(bearing)
        speed = min(speed, self._robot.limits.clamp(Twist(_FAST * cos, _FAST * sin)).speed)
        rate = self._rate_for(turn)
        while_moving = math.copysign(min(abs(turn), abs(rate) * length / max(speed, _LEAST_APPROACH)), turn)
        ways = [
            (self._arcs.share(Twist(length * cos, length * sin, angle), straight=True), turn_rate)
            for angle, turn_rate in ((while_moving, rate), (0.0, 0.0))
        ]
        share, rate = max(ways, key=lambda way: way[0])
        if share < 1 and share * length < _LEAST_RUN:
            return self._turn_to(bearing) if abs(bearing) > _ON_COURSE_SLIDING else None
        speed = min(speed, self.speed_to_stop_in(self._sight if share == 1 else share * length))
        course = bearing - rate * self.latency / 4  # a lagging velocity is carried round with the turn
        return Twist(speed * math.cos(course), speed * math.sin(course), rate)

    def _turn_to(self, bearing: float) -> Twist | None:
        turn = self._way_round(bearing)
        self._pivot = math.copysign(1.0, turn) if turn and not self.slides else 0.0
        return None if turn is None else Twist(wz=self._rate_for(turn))

    def _roll(self, x: float, y: float, speed: float) -> Twist | None:
        """The widest arc onto the point's bearing that is clear, with the straight after it."""
        distance, bearing = math.hypot(x, y), math.atan2(y, x)
        if abs(bearing) > (_PIVOT_UNTIL if self._pivot else _PIVOT_ABOVE):
            return self._turn_to(bearing)
        self._pivot, length = 0.0, min(distance, self._sight)
        best_run, best_arc = -1.0, 0.0
        for arc in (length / divisor for divisor in _ARC_DIVISORS):
            run = self._run_after(Twist(arc, 0.0, bearing), length - arc)
            if run > best_run + _SAME_RUN:
                best_run, best_arc = run, arc
            if run >= length - 1e-9:
                break
        is_clear = best_run >= length - _SAME_RUN
        if best_run < _LEAST_RUN and not is_clear:
            is_open = abs(bearing) > _ON_COURSE and self._run_after(Twist(wz=bearing), length) >= _LEAST_RUN
            return Twist(wz=self._rate_for(bearing)) if is_open else None
        curvature = bearing / max(best_arc, 1e-3)
        speed = min(
            speed,
            math.sqrt(2 * self.braking * self._sight) if is_clear else self.speed_to_stop_in(best_run),
            min(self._turn_rate, _LEAST_SWING + abs(bearing) / self.latency * _GAIN_BY_LAG) / max(abs(curvature), 1e-6),
            math.sqrt(self.braking / max(abs(curvature), 1e-6)),
        )
        return Twist(speed, 0.0, speed * curvature)

    def _run_after(self, move: Twist, straight: float, start: Pose = HERE) -> float:
        """How far (m) the robot gets with a second of `move`, and then `straight` (m) ahead."""
        share = self._arcs.share(move, start)
        if share < 1:
            return share * move.speed
        return move.speed + straight * self._arcs.share(Twist(straight), start.advanced(move, 1.0))

    def _start_escape(self, x: float, y: float) -> Twist:
        """By the short move after which the way to the point is most open."""

        def gain(end: Pose, seconds: float) -> float:
            distance = math.hypot(x - end.x, y - end.y)
            turn = self._way_round(wrap_angle(math.atan2(y - end.y, x - end.x) - end.yaw), end)
            if turn is None:
                return -math.inf
            run = self._run_after(Twist(wz=turn), min(distance, _LEAST_SIGHT), end)
            return math.hypot(x, y) - distance + run - _ESCAPE_PACE * seconds - _SAME_RUN

        return self._escape.start(self._time, self._arcs, gain)
