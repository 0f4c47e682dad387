"""The laws that steer onto a dock's axis and along it.

A lane frame has its origin where the base should stop, and +x the way that it travels. Poses here are
of the leading end: the base itself, or the base turned about if it is reversing.
"""

import math
from collections.abc import Callable

from thalweg.geometry.pose import Pose, Twist, wrap_angle
from thalweg.robot.robot_file import Robot, as_steered
from thalweg.sensing.history import Odometry
from thalweg.skills.docking.parameters import DockingParameters

# The least and greatest heading allowed at a position in the lane.
Headings = Callable[[float, float], tuple[float, float]]

ABOUT_TURN = Pose(0.0, 0.0, math.pi)
MOUTH = 0.06  # m before the end, from where the robot only goes straight
ARRIVED = 0.0005  # m
CONVERGENCE = 2.5  # the sideways error falls with this power of the distance to go
TURN_FIRST = 0.5  # rad of heading error at which the robot stops to turn


def any_heading(x: float, y: float) -> tuple[float, float]:
    return -math.pi, math.pi


def reversed_twist(twist: Twist) -> Twist:
    """The base's twist for a twist of its rear end."""
    return Twist(-twist.vx, -twist.vy, twist.wz)


class DockSteering:
    def __init__(self, robot: Robot, settings: DockingParameters) -> None:
        self._limits, self._settings = robot.limits, settings
        self.holonomic = robot.drive.holonomic and as_steered(robot).limits.side_speed > 0
        self._lags = robot.drive.time_constant
        self._gain = min(settings.gain, 0.8 / (max(self._lags) + robot.drive.delay + 0.05))

    def resting_pose(self, predicted: Odometry) -> Pose:
        """Where the base would come to rest if told to stop now. Steering from there takes out its delay and lag."""
        return predicted.pose @ Pose(*(speed * lag for speed, lag in zip(predicted.velocity, self._lags, strict=True)))

    def speed(self, distance: float) -> float:
        """Romanello's law, linear in the `distance` (m) to go, and a last braking so as to stop on the spot."""
        settings = self._settings
        share = min(1.0, distance / settings.slowing_distance)
        law = settings.min_speed + (settings.max_speed - settings.min_speed) * share
        braking = min(self._gain * distance, math.sqrt(self._limits.acceleration * max(distance, 0.0)))
        return max(min(law, braking, self._limits.speed), settings.creep_speed) if distance > ARRIVED else 0.0

    def turn(self, error: float, top_rate: float = math.inf) -> float:
        """The turn rate (rad/s) that closes a heading error."""
        braking = math.sqrt(self._limits.turn_acceleration * abs(error))
        rate = min(self._gain * abs(error), braking, top_rate, self._settings.turn_rate, self._limits.turn_rate)
        return math.copysign(rate, error)

    def along_lane(self, pose: Pose, headings: Headings = any_heading) -> Twist:
        """Onto the axis as steeply as `headings` allow, then along it to the origin."""
        if self.holonomic:
            return self._slide(pose, headings)
        course = self._course(pose.x, pose.y, headings)
        error = wrap_angle(course - pose.yaw)
        speed = self.speed(-pose.x) * max(0.0, 1 - (error / TURN_FIRST) ** 2)
        ahead = pose @ Pose(0.01)
        bend = (self._course(ahead.x, ahead.y, headings) - course) / 0.01
        return Twist(speed, 0.0, self.turn(error) + speed * min(max(bend, -5.0), 5.0))

    def towards(self, x: float, y: float) -> Twist:
        """To a point in the frame of the leading end."""
        bearing = math.atan2(y, x)
        speed = self.speed(math.hypot(x, y) + 0.4) * max(0.0, 1 - (bearing / TURN_FIRST) ** 2)
        return Twist(speed, 0.0, self.turn(bearing))

    def can_align(self, pose: Pose, headings: Headings, by: float) -> bool:
        """Whether `along_lane` would be on the axis while there is still `by` (m) to go."""
        x, y = pose.x, pose.y
        if self.holonomic:
            return x < -by - abs(y) / 3 or (x < 0 and abs(y) < self._settings.lateral_tolerance)
        for _ in range(400):
            if x >= -by or abs(y) < self._settings.lateral_tolerance / 2:
                break
            course, step = self._course(x, y, headings), max(0.02, -x / 15)
            x, y = x + step * math.cos(course), y + step * math.sin(course)
        return x < 0 and abs(y) < self._settings.lateral_tolerance

    def _course(self, x: float, y: float, headings: Headings) -> float:
        lookahead = max(self._settings.lookahead, (-x - self._settings.straight_distance) / CONVERGENCE)
        course = -math.atan(y / lookahead) * min(max(-x / MOUTH - 0.5, 0.0), 1.0)
        least, greatest = headings(x, y)
        return min(max(course, least), greatest)

    def _slide(self, pose: Pose, headings: Headings) -> Twist:
        """A holonomic base faces the marker and closes the sideways error directly."""
        least, greatest = headings(pose.x, pose.y)
        spare = (greatest - least) / 4
        error = wrap_angle(min(max(0.0, least + spare), greatest - spare) - pose.yaw)
        room = max(-pose.x - self._settings.straight_distance, self._settings.lookahead)
        forward = self.speed(-pose.x) / math.hypot(1.0, 2 * CONVERGENCE * pose.y / room)
        sideways = -math.copysign(min(self._gain * abs(pose.y) / 2, self.speed(abs(pose.y) + 0.4)), pose.y)
        velocity = Pose(yaw=-pose.yaw) @ Pose(forward, sideways)
        share = max(0.0, 1 - (error / TURN_FIRST) ** 2)
        return Twist(share * velocity.x, share * velocity.y, self.turn(error))
