"""Point clouds and ranges."""

import array
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField, Range

from thalweg.errors import InputError
from thalweg.sensing.obstacles.readings import CloudReading, RangeReading
from thalweg_ros.conversions.geometry import seconds_from, to_header

_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}


def cloud_from(message: Any, topic: str) -> CloudReading:
    """Of any layout: with more fields, padded rows or either byte order."""
    fields = {field.name: field for field in message.fields if field.datatype in _FLOATS}
    if not fields.keys() >= {"x", "y", "z"}:
        raise InputError(topic, "fields", "lack x, y and z as floating-point numbers; publish those")
    shape, order = (message.height, message.width), ">" if message.is_bigendian else "<"
    strides = max(message.row_step, message.width * message.point_step), message.point_step
    points = np.empty((*shape, 3), np.float32)
    try:
        for axis, field in enumerate(map(fields.__getitem__, "xyz") if points.size else ()):
            points[..., axis] = np.ndarray(shape, order + _FLOATS[field.datatype], message.data, field.offset, strides)
    except (TypeError, ValueError):
        raise InputError(topic, "data", f"is too short for {shape[1]}x{shape[0]} points; fix its publisher") from None
    return CloudReading(seconds_from(message.header.stamp), points.reshape(-1, 3))


def to_cloud(cloud: CloudReading, frame: str) -> Any:
    fields = [
        PointField(name=name, offset=4 * axis, datatype=PointField.FLOAT32, count=1) for axis, name in enumerate("xyz")
    ]
    count, data = len(cloud.points), array.array("B", cloud.points.astype("<f4").tobytes())
    header = to_header(cloud.stamp, frame)
    return PointCloud2(
        header=header, height=1, width=count, fields=fields, point_step=12, row_step=12 * count, data=data
    )


def range_from(message: Any) -> RangeReading:
    stamp = seconds_from(message.header.stamp)
    return RangeReading(stamp, message.range, message.field_of_view, message.min_range, message.max_range)


def to_range(reading: RangeReading, frame: str) -> Any:
    return Range(
        header=to_header(reading.stamp, frame),
        field_of_view=float(reading.field_of_view),
        min_range=float(reading.range_min),
        max_range=float(reading.range_max),
        range=float(reading.distance),
    )
