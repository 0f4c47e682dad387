import numpy as np

from thalweg.geometry.transforms import from_rpy
from thalweg.sensing.markers import Marker
from thalweg_ros.conversions.drawings import to_plates
from thalweg_ros.conversions.geometry import to_header
from thalweg_ros.conversions.markers import to_detections


def test_a_marker_with_a_pose_is_drawn_there_at_its_size():
    placed = Marker(7, np.zeros((4, 2)), from_rpy((0.1, 0.2, 1.5)), np.eye(6), size=0.12)
    detections = to_detections([Marker(3, np.zeros((4, 2))), placed], "", to_header(2.0, "lens"))
    (plate,) = to_plates(detections).markers
    assert (plate.id, plate.header.frame_id, plate.pose.position.z, plate.scale.x) == (7, "lens", 1.5, 0.12)
    assert plate.lifetime.sec == 1
