"""TF, on the relative topics that Nav2 uses so that each namespace has a tree of its own."""

import math
import statistics
from collections import defaultdict, deque
from typing import Any

import tf2_ros
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg_ros.conversions.geometry import matrix_from, seconds_from, yaw_from
from thalweg_ros.hosting.node import ManagedNode

DEPTH = 100
MAX_AGE = 2.0  # s after which the latest transform no longer counts
SHORTEST_PERIOD = 0.1  # s that a localizer is always allowed between updates
LOST_SCANS = 3.8  # periods: two in a row, and most of a third
_STATIC = QoSProfile(depth=DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _Pulse:
    """When a transform last came. Localizers stamp ahead or behind as they like, so age is counted from arrival."""

    def __init__(self) -> None:
        self._heard, self._stamp = -math.inf, math.inf
        self._gaps: deque[float] = deque(maxlen=7)

    def beat(self, now: float, stamp: float) -> None:
        if stamp > self._stamp:
            self._gaps.append(stamp - self._stamp)
        self._heard, self._stamp = now, stamp

    def has_stopped(self, now: float) -> bool:
        period = statistics.median(self._gaps) if len(self._gaps) > 2 else math.inf
        # AMCL sends once a scan, and stamps ahead by as long as its transform may be used.
        vouched = min(self._stamp - self._heard, MAX_AGE / 2)
        return now - self._heard > max(1.8 * max(period, SHORTEST_PERIOD), min(vouched, LOST_SCANS * period))


class Frames:
    """Looks up transforms. It never waits, and takes in new ones only when asked."""

    def __init__(self, node: ManagedNode[Any]) -> None:
        self._node = node
        self._buffer = tf2_ros.Buffer()
        self._moving = node.fast_inbox(TFMessage, "tf", QoSProfile(depth=DEPTH))
        self._static = node.inbox(TFMessage, "tf_static", _STATIC)
        self._fixed: dict[str, Any] = {}
        self._time = 0.0
        self._pulses: dict[str, _Pulse] = defaultdict(_Pulse)

    def matrix(self, target: str, source: str, stamp: float = 0.0) -> Floats | None:
        """The 4x4 pose of `source` in `target` at a time (s), or the latest; None if TF does not know."""
        found = self._look_up(target, source, stamp)
        return None if found is None else matrix_from(found.transform)

    def pose(self, target: str, source: str) -> Pose | None:
        """The latest pose of `source` in `target`, seen from above; None if it is unknown or stale."""
        if target == source:
            return Pose()
        found = self.stamped_pose(target, source)
        return None if found is None or 0 < found[0] < self._time - MAX_AGE else found[1]

    def stamped_pose(self, target: str, source: str) -> tuple[float, Pose] | None:
        """The same with its stamp (s), however old."""
        if (found := self._look_up(target, source, 0.0)) is None:
            return None
        position = found.transform.translation
        return seconds_from(found.header.stamp), Pose(position.x, position.y, yaw_from(found.transform.rotation))

    def map_from(self, frame: str) -> Pose | None:
        """A frame in the map frame. An empty name means the map frame."""
        global_frame = self._node.settings.global_frame
        return self.pose(global_frame, frame.lstrip("/") or global_frame)

    def forget(self) -> None:
        """Drop the moving transforms, as a jump back of the node's own clock does."""
        self._time = math.inf

    def has_fallen_silent(self, child: str) -> bool:
        """As of the last look-up: whether a moving frame is most of a period late."""
        return child in self._pulses and self._pulses[child].has_stopped(self._time)

    def _look_up(self, target: str, source: str, stamp: float) -> Any | None:
        self._take_in()
        try:
            return self._buffer.lookup_transform(target.lstrip("/"), source.lstrip("/"), Time(seconds=stamp))
        except tf2_ros.TransformException:
            return None

    def _take_in(self) -> None:
        now = self._node.now()
        static = [transform for message in self._static.take() for transform in message.transforms]
        self._fixed.update((transform.child_frame_id, transform) for transform in static)
        if now < self._time:
            self._buffer, static = tf2_ros.Buffer(), list(self._fixed.values())
            self._pulses.clear()
        self._time = now
        for transform in static:
            self._buffer.set_transform_static(transform, "")
        for message in self._moving.take():
            for transform in message.transforms:
                place, turn = transform.transform.translation, transform.transform.rotation
                if math.isfinite(place.x + place.y + place.z + turn.x + turn.y + turn.z + turn.w):
                    self._buffer.set_transform(transform, "")
                    if transform.child_frame_id == self._node.settings.odom_frame:
                        self._pulses[transform.child_frame_id].beat(now, seconds_from(transform.header.stamp))


class Broadcaster:
    """Publishes TransformStamped messages. A static one must be given all its transforms in one call."""

    def __init__(self, node: ManagedNode[Any], *, static: bool = False) -> None:
        self._publisher = node.publisher(TFMessage, "tf_static" if static else "tf", _STATIC if static else DEPTH)

    def send(self, *transforms: Any) -> None:
        self._publisher.publish(TFMessage(transforms=list(transforms)))
