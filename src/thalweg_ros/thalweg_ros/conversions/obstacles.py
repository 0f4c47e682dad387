"""Point clouds and ranges."""

import array
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField, Range

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.sensing.obstacles.readings import CloudReading, RangeReading
from thalweg.sensing.scan import LONGEST_SWEEP
from thalweg_ros.conversions.geometry import seconds_from, to_header

_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
_NUMBERS = _FLOATS | {PointField.UINT32: "u4", PointField.INT32: "i4"}
_TIME_FIELDS = "time", "t", "timestamp", "time_stamp", "offset_time"  # each maker's driver has its own name


def cloud_from(message: Any, topic: str) -> CloudReading:
    """Of any layout: with more fields, padded rows or either byte order."""
    fields = {field.name: field for field in message.fields if field.datatype in _NUMBERS}
    if not all(name in fields and fields[name].datatype in _FLOATS for name in "xyz"):
        raise InputError(topic, "fields", "lack x, y and z as floating-point numbers; publish those")
    shape, order = (message.height, message.width), ">" if message.is_bigendian else "<"
    strides = max(message.row_step, message.width * message.point_step), message.point_step

    def column(field: Any) -> Floats:
        try:
            return np.ndarray(shape, order + _NUMBERS[field.datatype], message.data, field.offset, strides)
        except (TypeError, ValueError):
            reason = f"is too short for {shape[1]}x{shape[0]} points; fix its publisher"
            raise InputError(topic, "data", reason) from None

    stamp, points = seconds_from(message.header.stamp), np.empty((*shape, 3), np.float32)
    for axis, name in enumerate("xyz" if points.size else ""):
        points[..., axis] = column(fields[name])
    points, timing = points.reshape(-1, 3), next(filter(None, map(fields.get, _TIME_FIELDS)), None)
    return CloudReading(stamp, points, _times_after(stamp, column(timing), points) if timing and len(points) else None)


def _times_after(stamp: float, values: Floats, points: Floats) -> Floats | None:
    """Drivers count in s, ms, us or ns, from the stamp or from the epoch, and may not time a point with no echo."""
    values = values.astype(float).ravel()
    is_timed = (np.abs(points[:, 0]) > 0) & np.isfinite(values)
    first, last = values.min(initial=np.inf, where=is_timed), values.max(initial=-np.inf, where=is_timed)
    unit = next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if 0 < (last - first) * unit <= LONGEST_SWEEP), None)
    if unit is None:
        return None
    # A clock that is neither the stamp's nor counted from it is the lidar's own; its turn began at the stamp.
    zero = min(0.0, stamp, key=lambda zero: abs(first * unit - zero))
    zero = zero if abs(first * unit - zero) <= LONGEST_SWEEP else first * unit
    return np.asarray(np.nan_to_num(values.clip(first, last), nan=first) * unit - zero, np.float32)


def to_cloud(cloud: CloudReading, frame: str) -> Any:
    rows = cloud.points if cloud.times is None else np.column_stack([cloud.points, cloud.times])
    names = ("x", "y", "z", "time")[: rows.shape[1]]
    fields = [
        PointField(name=name, offset=4 * at, datatype=PointField.FLOAT32, count=1) for at, name in enumerate(names)
    ]
    layout = {"height": 1, "width": len(rows), "point_step": 4 * len(names), "row_step": 4 * rows.size}
    data = array.array("B", rows.astype("<f4").tobytes())
    return PointCloud2(header=to_header(cloud.stamp, frame), fields=fields, data=data, **layout)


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
