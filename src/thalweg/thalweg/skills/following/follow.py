"""One request to follow a target: where to send the base, and when it is over."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from thalweg.arm.lock import LockState, TargetLock
from thalweg.arrays import Floats
from thalweg.codes import FollowCode, TargetCode
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.parameters import parameters, setting
from thalweg.sensing.observation import Observation, stop_reason
from thalweg.skills.requests import FollowPath, FollowTarget
from thalweg.skills.skill import Outcome, Servers, Skill, Task

_RESEND_PERIOD, _RESEND_DISTANCE = 0.25, 0.02  # s and m between goals for the base
_BACK_OFF = 0.2  # m at a time, so that the base reverses and does not turn its back
_PROGRESS = 0.3  # m
_SENSOR_PATIENCE = 3.0  # s
_PASSING = (FollowCode.PATIENCE_EXCEEDED, FollowCode.FAILED_TO_MAKE_PROGRESS, FollowCode.NO_VALID_CONTROL)


@parameters
class FollowingParameters:
    tolerance: float = setting(0.04, "m", "How near the standoff counts as there.", gt=0)
    settle: float = setting(0.7, "s", "How long robot and target must then stay so.", ge=0)
    lost_timeout: float = setting(20.0, "s", "How long the target may be unseen.", gt=0)
    blocked_timeout: float = setting(60.0, "s", "How long the base may get no nearer to it.", gt=0)


class FollowMarker(Skill):
    """Keeps a marker in view, and drives up to it.

    The arm's targets come from the lock; the base is driven through `follow_path`, and so through the guard.
    """

    wants_markers = True

    def __init__(
        self, request: FollowTarget, lock: TargetLock, servers: Servers, settings: FollowingParameters
    ) -> None:
        self.request, self._lock, self._servers, self._settings = request, lock, servers, settings
        self.is_running = True
        self._drive: Task | None = None
        self._sent_at, self._sent_goal = -math.inf, Pose()
        self._began: float | None = None
        self._sensed_at = self._away_at = self._progress_at = 0.0
        self._nearest = math.inf
        self._progress_target: Floats = np.zeros(2)
        self._distance, self._target = math.nan, [math.nan] * 3

    def feedback(self) -> Mapping[str, Any]:
        return {"state": int(self._lock.state), "distance": self._distance, "target": self._target}

    def cancel(self) -> None:
        self.is_running = False
        self._halt()

    def step(self, observation: Observation) -> Outcome | None:
        if observation.stops:  # it ends, so that nothing jumps when the stop is lifted
            self.cancel()
            return Outcome(TargetCode.UNKNOWN, stop_reason(observation.stops))
        outcome = self._follow(observation)
        if outcome is not None:
            self.cancel()
        return outcome

    def _follow(self, observation: Observation) -> Outcome | None:
        now, request, lock, settings = observation.time, self.request, self._lock, self._settings
        if self._began is None or now < self._began:
            self._began = self._sensed_at = self._away_at = self._progress_at = now
        odometry, map_from_odom = observation.fresh_odometry(), observation.map_from_odom
        if odometry is None or not lock.has_joint_states or (request.drive and map_from_odom is None):
            self._halt()
            missing = "pose" if lock.has_joint_states else f"state of the joints {', '.join(lock.mast.names)}"
            is_late = now - self._sensed_at > _SENSOR_PATIENCE
            return Outcome(TargetCode.NO_DATA, f"there is no fresh {missing}") if is_late else None
        self._sensed_at = now
        if now - max(lock.track.seen_at, self._began) > settings.lost_timeout:
            reason = f"marker {request.marker_id} of {request.dictionary} was not seen for {settings.lost_timeout:g} s"
            return Outcome(TargetCode.TARGET_LOST, reason)
        if not lock.track.exists:
            return None
        target = lock.track.position_at(now)
        self._distance = math.dist(target[:2], odometry.pose[:2])
        self._target = [*(map_from_odom or Pose()).apply(target[:2]).tolist(), float(target[2])]
        is_locked, is_there = (
            lock.state is LockState.LOCKED,
            abs(self._distance - request.standoff) <= settings.tolerance,
        )
        if not (is_locked and is_there) or lock.track.drift.any() or odometry.velocity.speed > 0.03:
            self._away_at = now
        if request.duration:
            if is_locked and now - self._began >= request.duration:
                return Outcome()
        elif request.drive and now - self._away_at > settings.settle:
            return Outcome()
        if not request.drive or map_from_odom is None:
            return None
        if (
            is_there
            or self._distance < self._nearest - _PROGRESS
            or math.dist(target[:2], self._progress_target) > _PROGRESS
        ):
            self._nearest, self._progress_target, self._progress_at = self._distance, target[:2], now
        if now - self._progress_at > settings.blocked_timeout:
            return Outcome(TargetCode.BLOCKED, f"got no nearer to the target for {settings.blocked_timeout:g} s")
        return self._steer(now, odometry.pose, map_from_odom, is_there)

    def _steer(self, now: float, pose: Pose, map_from_odom: Pose, is_there: bool) -> Outcome | None:
        if self._drive and (ended := self._drive.outcome):
            self._drive = None
            if not ended.succeeded and ended.code not in _PASSING:
                return Outcome(ended.code, ended.reason)
        if not self._lock.is_clear:
            self._halt()
        elif now - self._sent_at >= _RESEND_PERIOD - 1e-6:
            goal = self._goal(now, pose)
            if goal.distance_to(self._sent_goal) > _RESEND_DISTANCE if self._drive else not is_there:
                path = Path.through([pose[:2], goal[:2]], goal.yaw).transformed(map_from_odom)
                self._drive = self._servers.start(FollowPath(path, self.request.controller_id))
                self._sent_at, self._sent_goal = now, goal
        return None

    def _goal(self, now: float, pose: Pose) -> Pose:
        """In the odom frame, facing the target from the side that it was last seen from."""
        track = self._lock.track
        target = track.position_at(now)[:2]  # not ahead of it, since it may stop at any moment
        x, y = (target - (pose[:2] if self._lock.state is LockState.LOCKED else track.seen_from[:2])).tolist()
        standoff = min(self.request.standoff, math.dist(target, pose[:2]) + _BACK_OFF)
        return Pose(float(target[0]), float(target[1]), math.atan2(y, x)) @ Pose(-standoff)

    def _halt(self) -> None:
        if self._drive is not None:
            self._drive.cancel()
            self._drive = None
