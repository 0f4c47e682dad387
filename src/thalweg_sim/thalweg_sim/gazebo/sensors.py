"""A robot file's sensors as Gazebo's settings."""

import math
from typing import Any

import numpy as np

from thalweg.robot.sensors import Camera, DepthCamera, Lidar, ObstacleSensor, RangeSensor
from thalweg_sim.engine.lidar import beam_angles
from thalweg_sim.gazebo.sdf import TOPICS


def sensor_topic(index: int) -> str:
    """Below which Gazebo publishes the obstacle sensor of that index, as `raw`."""
    return f"sensors/sensor_{index}"


def is_relayed(sensor: ObstacleSensor) -> bool:
    """Whether our node, and not the bridge, publishes the sensor's topic."""
    return sensor.message == "range" or (sensor.message == "points" and not isinstance(sensor, Lidar))


def as_lidar(sensor: RangeSensor) -> Lidar:
    """Gazebo has no sonar, so a narrow scan stands in."""
    ranges: dict[str, Any] = {"range_min": sensor.range_min, "range_max": sensor.range_max, "noise": sensor.noise}
    return Lidar(frame=sensor.frame, rate=sensor.rate, beams=9, field_of_view=max(sensor.field_of_view, 0.02), **ranges)


def lidar_settings(lidar: Lidar, topic: str = "scan") -> dict[str, Any]:
    angles, tilt = beam_angles(lidar), lidar.vertical_field_of_view / 2

    def seam_distance(shift: float) -> float:
        return float(np.abs((angles + shift) % (math.pi / 2) - math.pi / 4).min())

    # Gazebo renders a cube map, and a beam on one of its seams can read the far side of a face.
    shift = max(np.arange(4) / 6 * (angles[1] - angles[0]), key=seam_distance)
    beams = {"samples": lidar.beams, "resolution": 1, "min_angle": angles[0] + shift, "max_angle": angles[-1] + shift}
    rings = {"samples": lidar.rings, "resolution": 1, "min_angle": -tilt, "max_angle": tilt}
    settings = {
        "scan": {"horizontal": beams, **({"vertical": rings} if lidar.rings > 1 else {})},
        "range": {"min": max(lidar.range_min, 0.01), "max": lidar.range_max, "resolution": 0.001},
        "noise": {"type": "gaussian", "mean": 0, "stddev": lidar.noise},
    }
    return {"topic": f"{TOPICS}/{topic}", "update_rate": lidar.rate, "lidar": settings}


def camera_settings(camera: Camera) -> dict[str, Any]:
    settings = {
        "horizontal_fov": camera.field_of_view,
        "image": {"width": camera.width, "height": camera.height, "format": "R8G8B8", "anti_aliasing": 4},
        "clip": {"near": 0.02, "far": 60},
        "noise": {"type": "gaussian", "mean": 0, "stddev": camera.noise / 255},
        "optical_frame_id": camera.frame,
    }
    return {"topic": f"{TOPICS}/image", "update_rate": camera.rate, "camera": settings}


def depth_settings(camera: DepthCamera, topic: str = "depth/image") -> dict[str, Any]:
    settings = {
        "horizontal_fov": camera.field_of_view,
        "image": {"width": camera.width, "height": camera.height, "format": "R_FLOAT32"},
        "clip": {"near": camera.range_min, "far": camera.range_max},
        "optical_frame_id": camera.frame,
    }
    return {"topic": f"{TOPICS}/{topic}", "update_rate": camera.rate, "camera": settings}
