"""The robot's camera and its detections, read only while a page shows them."""

import math
from typing import Any

import cv2
import numpy as np
from cv_bridge import CvBridge, CvBridgeError
from sensor_msgs.msg import CompressedImage, Image
from thalweg_interfaces.msg import MarkerDetections

from thalweg.geometry.transforms import from_rpy
from thalweg.sensing.markers import Marker
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_web.console.link import CameraShot, RobotView
from thalweg_web.console.ros.on_demand import OnDemand
from thalweg_web.console.throttle import Throttle

_TYPES = {"sensor_msgs/msg/CompressedImage": CompressedImage, "sensor_msgs/msg/Image": Image}
_DETECTIONS = ("marker_detections", "thalweg_docking/marker_detections", "thalweg_following/marker_detections")
_DETECTION_LIFE = 0.5  # s


class RosCamera:
    def __init__(self, node: ManagedNode[Any], view: RobotView) -> None:
        self._node, self._view, self._bridge, self._filming = node, view, CvBridge(), Throttle(0.2, share=0.1)
        self._images: OnDemand | None = None
        self._detections = [OnDemand(node, MarkerDetections, topic, best_effort(1)) for topic in _DETECTIONS]
        self._markers: tuple[float, list[Marker]] = (-math.inf, [])

    def find_topic(self) -> bool:
        """`image` or else any camera's in the namespace, compressed if it is offered so. False if there is none."""
        if self._images is None:
            node, wanted = self._node, self._node.resolve_topic_name("image")
            offered = {
                topic: _TYPES[kinds[0]]
                for topic, kinds in node.get_topic_names_and_types()
                if kinds[0] in _TYPES and node.count_publishers(topic)
            }
            ours = node.get_namespace().rstrip("/") + "/"
            others = sorted(topic for topic in offered if topic.startswith(ours) and "depth" not in topic.lower())
            choices = [
                topic for name in (wanted, *others) for topic in (f"{name}/compressed", name) if topic in offered
            ]
            self._images = OnDemand(node, offered[choices[0]], choices[0], best_effort(1)) if choices else None
        return self._images is not None

    def update(self, now: float, *, is_wanted: bool) -> None:
        for topic in filter(None, (self._images, *self._detections)):
            topic.want(is_wanted)
        self._filming.run(now, lambda: self._take(now))

    def _take(self, now: float) -> None:
        for message in filter(None, (topic.latest() for topic in self._detections)):
            self._markers = now, [_marker(found) for found in message.markers if np.isfinite(found.corners).all()]
        if self._images and (message := self._images.latest()) and (image := self._decoded(message)) is not None:
            self._view.shot = CameraShot(image, self._markers[1] if now - self._markers[0] < _DETECTION_LIFE else [])

    def _decoded(self, message: Any) -> Any:
        try:
            if isinstance(message, CompressedImage):
                image = cv2.imdecode(np.frombuffer(message.data, np.uint8), cv2.IMREAD_COLOR)[..., ::-1]
            else:
                image = self._bridge.imgmsg_to_cv2(message, "passthrough" if message.encoding == "8UC1" else "rgb8")
        except (CvBridgeError, cv2.error, RuntimeError, TypeError, ValueError):
            self._node.warning = "the camera's images cannot be decoded; publish mono8, rgb8, bgr8, JPEG or PNG"
            return None
        return image if image.size else None


def _marker(found: Any) -> Marker:
    place = found.pose.pose.position
    has_pose = found.size and math.isfinite(place.x + place.y + place.z)
    return Marker(
        found.id, np.reshape(found.corners, (4, 2)), from_rpy((place.x, place.y, place.z)) if has_pose else None
    )
