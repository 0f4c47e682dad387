import numpy as np
import pytest
from sensor_msgs.msg import PointCloud2, PointField

from thalweg import InputError
from thalweg.sensing.obstacles.readings import CloudReading, RangeReading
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


def test_clouds_and_ranges_come_back_as_they_went():
    for points in (POINTS, POINTS[:0]):
        assert cloud_from(to_cloud(CloudReading(2.5, points), "a"), "").points == pytest.approx(points, nan_ok=True)
    reading = RangeReading(2.5, np.inf, 0.5, 0.25, 2.0)
    assert range_from(to_range(reading, "a")) == reading
