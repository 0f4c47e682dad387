"""Camera calibrations and detected markers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseArray, PoseStamped
from thalweg_interfaces.msg import MarkerDetection, MarkerDetections

from thalweg.arrays import Floats
from thalweg.geometry.transforms import to_quaternion
from thalweg.perception.calibration import Calibration
from thalweg.sensing.markers import Marker


def calibration_from(info: Any, topic: str, *, rectified: bool = False) -> Calibration:
    """A CameraInfo, for its raw or its `rectified` images. Raises InputError for an uncalibrated camera."""
    matrix = np.reshape(info.p, (3, 4))[:, :3].copy() if rectified else np.reshape(info.k, (3, 3)).copy()
    width, height = info.width, info.height
    if info.roi.width and info.roi.height:  # binning needs no care: it is a change of scale like any other
        matrix[:2, 2] -= info.roi.x_offset, info.roi.y_offset
        width, height = info.roi.width, info.roi.height
    if rectified:
        return Calibration(matrix, width=width, height=height, source=topic)
    return Calibration(matrix, np.array(info.d), info.distortion_model, width, height, topic)


def to_spatial_pose(transform: Floats, header: Any) -> Any:
    """A PoseStamped."""
    message = PoseStamped()
    message.header = header
    _fill_spatial_pose(message.pose, transform)
    return message


def to_detections(markers: Sequence[Marker], dictionary: str, header: Any) -> Any:
    message = MarkerDetections(header=header, dictionary=dictionary)
    for marker in markers:
        detection = MarkerDetection(id=marker.id, corners=marker.corners.ravel())
        if marker.camera_from_marker is not None and marker.covariance is not None:
            detection.size, detection.ambiguity = float(marker.size or 0.0), float(marker.ambiguity or 0.0)
            detection.pose.covariance = marker.covariance.ravel()
            _fill_spatial_pose(detection.pose.pose, marker.camera_from_marker)
        message.markers.append(detection)
    return message


def to_pose_array(detections: Any) -> Any:
    return PoseArray(header=detections.header, poses=[marker.pose.pose for marker in detections.markers if marker.size])


def _fill_spatial_pose(pose: Any, transform: Floats) -> None:
    p, q = pose.position, pose.orientation
    p.x, p.y, p.z = transform[:3, 3].tolist()
    q.x, q.y, q.z, q.w = to_quaternion(transform).tolist()
