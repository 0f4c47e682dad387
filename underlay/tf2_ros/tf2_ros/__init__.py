"""The part of `tf2_ros` that Thalweg calls: a buffer of transforms, looked up by time."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.time import Time

from tf2_ros._rigid import IDENTITY, Rigid, compose, interpolate, invert

_MAX_DEPTH = 1000


class TransformException(Exception):  # noqa: N818
    """A transform cannot be given."""


class LookupException(TransformException):
    """A frame is unknown."""


class ConnectivityException(TransformException):
    """Two frames belong to different trees."""


class ExtrapolationException(TransformException):
    """A time lies outside the stored history."""


@dataclass
class _Link:
    """The history of a frame's pose in its parent, stamped in nanoseconds."""

    parent: str
    static: bool
    stamps: list[int] = field(default_factory=list)
    poses: list[Rigid] = field(default_factory=list)

    def at(self, stamp: int) -> Rigid:
        if self.static:
            return self.poses[-1]
        after = bisect.bisect_left(self.stamps, stamp)
        if after < len(self.stamps) and self.stamps[after] == stamp:
            return self.poses[after]
        if after in (0, len(self.stamps)):
            raise ExtrapolationException(
                f"time {stamp / 1e9:.3f} is outside the history below frame '{self.parent}', "
                f"{self.stamps[0] / 1e9:.3f} to {self.stamps[-1] / 1e9:.3f}"
            )
        begin, end = self.stamps[after - 1 : after + 1]
        share = (stamp - begin) / (end - begin)
        return interpolate(self.poses[after - 1], self.poses[after], share)


class Buffer:
    """Keeps `cache_time` (a Duration, 10 s by default) of every transform it is given."""

    def __init__(self, cache_time: Any = None) -> None:
        self._keep = 10**10 if cache_time is None else cache_time.nanoseconds
        self._links: dict[str, _Link] = {}

    def set_transform(self, transform: Any, authority: str) -> None:
        """Add one sample of a moving frame."""
        self._insert(transform, static=False)

    def set_transform_static(self, transform: Any, authority: str) -> None:
        """Set a frame that holds for all time."""
        self._insert(transform, static=True)

    def lookup_transform(self, target_frame: str, source_frame: str, time: Any) -> Any:
        """Give the pose of the source in the target; time zero means the latest common time."""
        from_source, from_target = self._paths_to_common_ancestor(source_frame, target_frame)
        stamp = time.nanoseconds or min(
            (link.stamps[-1] for link in from_source + from_target if not link.static), default=0
        )
        position, rotation = compose(invert(_chain(from_target, stamp)), _chain(from_source, stamp))
        message = TransformStamped(child_frame_id=source_frame)
        message.header.frame_id = target_frame
        message.header.stamp = Time(nanoseconds=stamp).to_msg()
        p, q = message.transform.translation, message.transform.rotation
        p.x, p.y, p.z = position
        q.x, q.y, q.z, q.w = rotation
        return message

    def _insert(self, message: Any, *, static: bool) -> None:
        p, q = message.transform.translation, message.transform.rotation
        parent, child = message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/")
        unit = abs(q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w - 1.0) < 0.01
        if not (unit and abs(p.x + p.y + p.z) < float("inf") and parent and child != parent):
            return
        link = self._links.get(child)
        if link is None or static or link.static or link.parent != parent:
            link = self._links[child] = _Link(parent, static)
        stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
        index = bisect.bisect_right(link.stamps, stamp)
        link.stamps.insert(index, stamp)
        link.poses.insert(index, ((p.x, p.y, p.z), (q.x, q.y, q.z, q.w)))
        expired = bisect.bisect_left(link.stamps, link.stamps[-1] - self._keep)
        del link.stamps[:expired], link.poses[:expired]

    def _ancestry(self, frame: str) -> list[str]:
        if frame not in self._links and all(link.parent != frame for link in self._links.values()):
            raise LookupException(f"frame '{frame}' does not exist")
        frames = [frame]
        while frames[-1] in self._links:
            frames.append(self._links[frames[-1]].parent)
            if len(frames) > _MAX_DEPTH:
                raise LookupException(f"the tree above frame '{frame}' has a loop")
        return frames

    def _paths_to_common_ancestor(self, first: str, second: str) -> tuple[list[_Link], list[_Link]]:
        one, other = self._ancestry(first), self._ancestry(second)
        if one[-1] != other[-1]:
            raise ConnectivityException(f"frames '{first}' and '{second}' are not connected")
        while one and other and one[-1] == other[-1]:
            del one[-1], other[-1]
        return [self._links[frame] for frame in one], [self._links[frame] for frame in other]


def _chain(upwards: Sequence[_Link], stamp: int) -> Rigid:
    pose = IDENTITY
    for link in upwards:
        pose = compose(link.at(stamp), pose)
    return pose
