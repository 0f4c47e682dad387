"""The markers that a skill sees, for whoever cares to listen."""

from collections.abc import Sequence
from typing import Any

from thalweg_interfaces.msg import MarkerDetections
from visualization_msgs.msg import MarkerArray

from thalweg.sensing.markers import Marker
from thalweg_ros.conversions.drawings import to_plates
from thalweg_ros.conversions.markers import to_detections
from thalweg_ros.hosting.node import ManagedNode


class DetectionPublisher:
    def __init__(self, node: ManagedNode[Any]) -> None:
        self._detections = node.publisher(MarkerDetections, "~/marker_detections", 1)
        self._plates = node.publisher(MarkerArray, "marker_plates", 1)

    def send(self, markers: Sequence[Marker], header: Any) -> None:
        if self._detections.get_subscription_count() or self._plates.get_subscription_count():
            detections = to_detections(markers, markers[0].dictionary if markers else "", header)
            self._detections.publish(detections)
            self._plates.publish(to_plates(detections))
