import numpy as np
import pytest
from sensor_msgs.msg import PointCloud2, PointField

from thalweg import InputError
from thalweg.sensing.obstacles.readings import CloudReading, RangeReading
from thalweg_ros.conversions.geometry import to_header
from thalweg_ros.conversions.obstacles import cloud_from, range_from, to_cloud, to_range

POINTS = np.array([(1, 2, 3), (4, 5, 6), (np.nan, 0, 0), (7, 8, 9)], np.float32)


@pytest.mark.parametrize("order", "<>")
def test_a_cloud_is_read_with_other_fields_padded_rows_and_either_byte_order(order):
    point = np.dtype(
        {"names": ["z", "ring", "x", "y"], "formats": [f"{order}{one}" for one in ("f8", "u2", "f4", "f4")]}
    )
    rows = np.zeros((2, 3), point)
    for axis, name in enumerate("xyz"):
        rows[name][:, :2] = POINTS[:, axis].reshape(2, 2)
    kinds = {"z": PointField.FLOAT64, "ring": PointField.UINT16, "x": PointField.FLOAT32, "y": PointField.FLOAT32}
    fields = [
        PointField(name=name, offset=point.fields[name][1], datatype=kind, count=1) for name, kind in kinds.items()
    ]
    layout = {"height": 2, "width": 2, "point_step": 18, "row_step": 54, "is_bigendian": order == ">"}
    message = PointCloud2(fields=fields, data=rows.tobytes(), **layout)
    assert cloud_from(message, "points").points == pytest.approx(POINTS, nan_ok=True)
    message.height = 3
    with pytest.raises(InputError, match=r"points: data: is too short"):
        cloud_from(message, "points")
    with pytest.raises(InputError, match="lack x, y and z"):
        cloud_from(PointCloud2(fields=fields[:3]), "points")


@pytest.mark.parametrize(
    ("name", "kind", "zero", "unit"),
    [
        ("time", "f4", 0, 1),
        ("t", "u4", 0, 1e-9),
        ("timestamp", "f8", 1.7e9, 1),
        ("timestamp", "f8", 1.7e9, 1e-9),
        ("timestamp", "f8", 5000, 1e-6),  # by the lidar's own clock
    ],
)
def test_each_points_time_is_read_as_its_driver_counts_it(name, kind, zero, unit):
    rows = np.zeros(4, [("x", "f4"), ("y", "f4"), ("z", "f4"), (name, kind)])
    rows["x"], rows[name] = POINTS[:, 0], (zero + np.array([0.0, 0.03, -zero, 0.1])) / unit
    kinds = {"f4": PointField.FLOAT32, "f8": PointField.FLOAT64, "u4": PointField.UINT32}
    fields = [
        PointField(name=key, offset=at, datatype=kinds[of.str[1:]]) for key, (of, at) in rows.dtype.fields.items()
    ]
    layout = {"height": 1, "width": 4, "point_step": rows.itemsize}
    message = PointCloud2(header=to_header(1.7e9, "a"), fields=fields, data=rows.tobytes(), **layout)
    assert cloud_from(message, "points").times == pytest.approx([0.0, 0.03, 0.0, 0.1], abs=1e-5)


def test_clouds_and_ranges_come_back_as_they_went():
    for points in (POINTS, POINTS[:0]):
        assert cloud_from(to_cloud(CloudReading(2.5, points), "a"), "").points == pytest.approx(points, nan_ok=True)
    for times, read in (([-0.1, -0.05, -0.05, 0.0], pytest.approx([-0.1, -0.05, -0.05, 0.0])), ([0.0] * 4, None)):
        assert cloud_from(to_cloud(CloudReading(2.5, POINTS, np.array(times)), "a"), "").times == read
    reading = RangeReading(2.5, np.inf, 0.5, 0.25, 2.0)
    assert range_from(to_range(reading, "a")) == reading
