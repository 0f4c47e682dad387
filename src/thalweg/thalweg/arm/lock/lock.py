"""From sightings, odometry and joint states to joint targets, once a control cycle."""

import math
from collections import deque
from enum import IntEnum

import numpy as np

from thalweg.arm.lock.mast import CameraMast
from thalweg.arm.lock.overhang import ArmOverhang
from thalweg.arm.lock.pan_search import PanSearch
from thalweg.arm.lock.parameters import LockParameters
from thalweg.arm.lock.track import Track
from thalweg.arrays import Floats
from thalweg.geometry.pose import STOP, Pose, wrap_angle
from thalweg.geometry.transforms import from_pose
from thalweg.robot.robot_file import Robot
from thalweg.sensing.history import Odometry
from thalweg.sensing.markers import MarkerFrame
from thalweg.sensing.observation import Observation

STALE = 0.5  # s; older joint states and scans are not acted on
IN_SIGHT = 0.4  # s without a sighting that lost frames explain
_CYCLE, _LONGEST_CYCLE = 0.05, 0.15  # s
_RAISING_TIME = 0.8  # s in which the arm can draw itself in
_HEIGHT_LAG = 0.25  # s; the wrist does the quick work
_SLACK = 0.004  # m of overhang that counts as none
_FORESIGHT = 6  # cycles of the waist's motion that the height allows for
_BEND_SHARE = 0.7  # of the elbow's top speed


class LockState(IntEnum):
    """As in the feedback of the `follow_target` action."""

    SEARCHING = 0
    LOCKED = 1
    REMEMBERING = 2
    TURNING = 3


class TargetLock:
    """Aims a camera on an arm at a marker, and searches for it when it is lost.

    Call `observe` every cycle, and then `aim` or `fold`. Raises InputError for a robot with no fitting arm.

    The arm overhangs the footprint only as far as the lidar shows room for, and otherwise stands taller.
    """

    def __init__(self, robot: Robot, settings: LockParameters | None = None) -> None:
        self._robot, self._settings = robot, settings or robot.settings("lock", LockParameters)
        self.mast = CameraMast(robot, self._settings)
        self.arm_overhang = ArmOverhang(robot, self.mast)
        self._joints: deque[tuple[float, Floats]] = deque(maxlen=60)
        self._observation, self._seconds = Observation(-math.inf), _CYCLE
        self._targets: Floats | None = None
        self._bend = self._room = 0.0
        self.begin(0, "")

    def begin(self, marker_id: int, dictionary: str) -> None:
        """Start afresh on this marker."""
        self._wanted = marker_id, dictionary
        self.track, self.state = Track(self._settings), LockState.SEARCHING
        self._frame: MarkerFrame | None = self._observation.markers
        self._pan_search: PanSearch | None = None
        self._turning, self._turning_to, self._turned_at = False, 0.0, -math.inf

    @property
    def has_joint_states(self) -> bool:
        return bool(self._joints) and abs(self._observation.time - self._joints[-1][0]) <= STALE

    @property
    def is_clear(self) -> bool:
        """Whether the arm, as measured, takes up no more room than there is. If not, the base must wait."""
        if not self.has_joint_states:
            return False
        joints = self._joints[-1][1]
        overhang = self.arm_overhang.overhang(self.mast.bearing_of(joints), self.mast.bend_of(joints))
        return overhang <= max(2 * _SLACK, self._room + self._settings.keep_off)

    def observe(self, observation: Observation) -> None:
        seconds = observation.time - self._observation.time
        if not 0 <= seconds <= STALE:  # the arm may have been moved since, or the clock set back
            self._targets, seconds = None, _CYCLE
            self._joints.clear()
        self._observation, self._seconds = observation, min(seconds, _LONGEST_CYCLE)
        if (states := observation.joints) and (not self._joints or states.stamp > self._joints[-1][0]):
            joints = np.array([states.positions.get(name, math.nan) for name in self.mast.names])
            if np.isfinite(joints).all():
                self._joints.append((states.stamp, joints))
        if not self.has_joint_states:
            self._targets = None
        elif self._targets is None:
            self._targets = self._joints[-1][1]
            self._bend = self.mast.bend_of(self._targets)
        self._room = self._room_around(observation)
        if observation.markers is not self._frame and observation.markers and self._joints:
            self._frame = observation.markers
            self._sight(observation.markers)

    def aim(self) -> dict[str, float]:
        """Joint targets that hold the target, or look for it. Empty without fresh joint states."""
        if self._targets is None:
            return {}
        mast, settings, now = self.mast, self._settings, self._observation.time
        bearing, unseen = mast.bearing_of(self._targets), now - self.track.seen_at
        point = self._target_in_base(settings.lead)
        if self._turning:  # it cannot be seen meanwhile, so that is no reason to search
            self._turned_at = now
        if point is None or min(unseen, now - self._turned_at + settings.memory / 2) > settings.memory:
            return self._search(bearing, point)
        wanted = self._reachable(mast.bearing_to(point), bearing)
        self._turning = abs(wanted - bearing) > (self._seconds * mast.speeds[0] if self._turning else math.pi)
        in_sight = LockState.LOCKED if unseen <= IN_SIGHT else LockState.REMEMBERING
        self.state, self._pan_search = LockState.TURNING if self._turning else in_sight, None
        self._bend_towards(self._bend + (mast.bend_for(point) - self._bend) * self._seconds / _HEIGHT_LAG, wanted)
        return self._move_to(mast.joints(wanted, self._bend, mast.elevation_to(point, self._bend)))

    def fold(self) -> dict[str, float]:
        """Joint targets back to the driving posture: round first, and then down. Empty once they are there."""
        mast = self.mast
        if self._targets is None or np.array_equal(self._targets, mast.rest):
            return {}
        if abs(self._targets[0] - mast.rest[0]) < 0.3:
            return self._move_to(mast.rest)
        self._bend_towards(self._bend, mast.rest_bearing)
        return self._move_to(mast.joints(mast.rest_bearing, self._bend, 0.0))

    def _sight(self, frame: MarkerFrame) -> None:
        """The image is older than the newest joints and odometry, so both are taken at its stamp."""
        odom_from_base = self._observation.history.pose_at(frame.stamp)
        stamps, joints = (np.array(column) for column in zip(*self._joints, strict=True))
        if odom_from_base is None or not stamps[0] <= frame.stamp <= stamps[-1] + _CYCLE:
            return
        then = [np.interp(frame.stamp, stamps, column) for column in joints.T]
        odom_from_camera = from_pose(odom_from_base) @ self.mast.chain.forward(then)
        places = [(odom_from_camera @ place)[:3] for place in self._places_in(frame)]
        if places:
            expected = self.track.position_at(frame.stamp) if self.track.exists else odom_from_camera[:3, 3]
            self.track.add(frame.stamp, min(places, key=lambda p: math.dist(p, expected)), odom_from_camera[:3, 3])

    def _places_in(self, frame: MarkerFrame) -> list[Floats]:
        """Homogeneous positions, in the optical frame, of the markers that could be the target."""
        poses = (
            marker.camera_from_marker for marker in frame.markers if (marker.id, marker.dictionary) == self._wanted
        )
        return [pose[:, 3] for pose in poses if pose is not None and np.isfinite(pose).all() and pose[2, 3] > 0]

    def _target_in_base(self, lead: float, longer: float = 0.0) -> Floats | None:
        """Where the target will be in `lead + longer` seconds, seen from where the base will be in `lead`."""
        if not self.track.exists:
            return None
        observation = self._observation
        last = observation.odometry.pose if observation.odometry else Pose()
        _, pose, velocity = observation.fresh_odometry() or Odometry(observation.time, last, STOP)
        position = self.track.position_at(observation.time + lead + longer)
        return np.append(pose.advanced(velocity, lead).inverse().apply(position[:2]), position[2])

    def _reachable(self, wanted: float, bearing: float) -> float:
        """The nearest way round to `wanted`; past the waist's limit, the limit itself, and then the long way."""
        least, most = self.mast.least_bearing, self.mast.most_bearing
        if self._turning:
            bearing = self._turning_to
        near = bearing + wrap_angle(wanted - bearing)
        held = min(max(near, least), most)
        other = near - math.copysign(math.tau, near - held)
        later = self._target_in_base(self._settings.lead, IN_SIGHT)
        # A target that is sweeping past is not waited for. The base's own turns are, since they often end short.
        further = 0.0 if later is None else wrap_angle(self.mast.bearing_to(later) - wanted)
        passed = abs(near - held) + max(0.0, further * math.copysign(1.0, near - held))
        is_better = max(least - other, other - most) < abs(near - held)
        turns = near != held and is_better and passed > self._settings.overrun
        self._turning_to = min(max(other, least), most) if turns else held
        return self._turning_to

    def _search(self, bearing: float, point: Floats | None) -> dict[str, float]:
        mast, camera = self.mast, self._robot.camera
        assert camera is not None
        middle = mast.rest_bearing if math.isinf(mast.most_bearing) else (mast.least_bearing + mast.most_bearing) / 2
        expected = middle, 0.0
        if point is not None:
            expected = middle + wrap_angle(mast.bearing_to(point) - middle), mast.elevation_to(point, self._bend)
        if self._pan_search is None:
            ends = max(mast.least_bearing, middle - math.pi), min(mast.most_bearing, middle + math.pi)
            self._pan_search = PanSearch(ends, camera.field_of_view, bearing - middle, is_known=point is not None)
        stride = min(self._settings.search_speed, mast.speeds[0]) * self._seconds
        bearing, elevation = self._pan_search.step(bearing, stride, expected)
        self.state, self._turning = LockState.SEARCHING, False
        self._bend_towards(mast.least_bend, bearing)
        return self._move_to(mast.joints(bearing, self._bend, elevation))

    def _bend_towards(self, bend: float, bearing: float) -> None:
        """As far as the elbow's speed allows, and the room on the way round to `bearing`."""
        assert self._targets is not None
        now = self.mast.bearing_of(self._targets)
        most = self.arm_overhang.most_bend(
            now, bearing + min(max(_FORESIGHT * (bearing - now), -1), 1), max(0.0, self._room)
        )
        stride = _BEND_SHARE * float(self.mast.speeds[1:4].min()) * self._seconds
        self._bend += min(max(min(bend, most) - self._bend, -stride), stride)

    def _move_to(self, joints: Floats) -> dict[str, float]:
        assert self._targets is not None
        mast, strides = self.mast, self.mast.speeds * self._seconds
        targets = joints.clip(self._targets - strides, self._targets + strides)
        before, after = (
            self.arm_overhang.overhang(mast.bearing_of(q), mast.bend_of(targets)) for q in (self._targets, targets)
        )
        if after > max(
            before, _SLACK, self._room + self._settings.keep_off / 2
        ):  # the waist waits for the arm to draw in
            targets[0] = self._targets[0]
        self._targets = targets
        return dict(zip(mast.names, targets.tolist(), strict=True))

    def _room_around(self, observation: Observation) -> float:
        """How far (m) the arm may overhang and still be drawn in before anything comes near; below 0 if not at all."""
        sweep, odometry = observation.sweep, observation.fresh_odometry()
        if sweep is None or odometry is None or observation.time - sweep.stamp > STALE:
            return -math.inf
        clearance = float(self._robot.footprint.distances(sweep.points).min(initial=10.0))
        return clearance - self._settings.keep_off - _RAISING_TIME * odometry.velocity.speed
