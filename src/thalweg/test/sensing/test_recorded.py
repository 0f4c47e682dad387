import numpy as np
import pytest
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from thalweg import InputError, Pose, RecordedScans, make_sweep

TYPES = get_typestore(Stores.ROS2_JAZZY)


def new(kind, *fields):
    return TYPES.types[kind.replace("/", "/msg/")](*fields)


def header(stamp, frame):
    return new("std_msgs/Header", new("builtin_interfaces/Time", *divmod(round(stamp * 1e9), 10**9)), frame)


def record(path, stamps, places, odometry_ahead=0.0):
    """A scan at each stamp, and before it the odometry's x, unless that is None."""
    with Writer(path, version=9) as writer:
        kinds = {"/tf": "tf2_msgs/msg/TFMessage", "/scan": "sensor_msgs/msg/LaserScan"}
        links = {topic: writer.add_connection(topic, kind, typestore=TYPES) for topic, kind in kinds.items()}
        for index, (stamp, x) in enumerate(zip(stamps, places, strict=True)):
            still = new("geometry_msgs/Quaternion", 0, 0, 0, 1)
            moved = new("geometry_msgs/Transform", new("geometry_msgs/Vector3", x or 0, 0, 0), still)
            link = new("geometry_msgs/TransformStamped", header(stamp + odometry_ahead, "odom"), "laser", moved)
            beams = 0.0, 0.2, 0.1, 0.0, 0.0, 0.1, 9.0, np.ones(3, np.float32), np.zeros(0, np.float32)
            messages = {} if x is None else {"/tf": new("tf2_msgs/TFMessage", [link])}
            for topic, message in (
                messages | {"/scan": new("sensor_msgs/LaserScan", header(stamp, "laser"), *beams)}
            ).items():
                writer.write(links[topic], (index + 1) * 10**8, TYPES.serialize_cdr(message, kinds[topic]))
    return path


def places_in(path):
    return [sweep.odom_from_base.x for sweep in RecordedScans(path)]


def test_stamps_that_run_backwards_or_begin_again_keep_their_odometry(tmp_path):
    stamps = np.tile(100 + 0.1 * np.arange(40), 2) + np.tile([0, 0.25, 0, 0], 20)
    assert places_in(record(tmp_path / "bag", stamps, range(80))) == list(range(80))


def test_odometry_on_another_clock_is_paired_as_recorded(tmp_path):
    with pytest.warns(UserWarning, match="stamped 3600.0 s apart"):
        places = places_in(record(tmp_path / "bag", 0.1 * np.arange(20), range(20), 3600.0))
    assert places == pytest.approx(range(20), abs=1e-3)


def test_scans_without_odometry_are_kept_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="of 40 scans have no odometry"):
        assert places_in(record(tmp_path / "some", 0.1 * np.arange(40), [1, 2] + [None] * 38)) == [1] + [2] * 39
    with pytest.warns(UserWarning, match="has no odometry"):
        assert not RecordedScans(record(tmp_path / "none", [1, 2], [None, None])).has_odometry


def test_a_sweep_from_arrays_is_in_the_base_frame():
    sweep = make_sweep([2, np.nan, np.inf], 0.0, 0.1, (1, 2, 3), 0.0, base_from_sensor=Pose(0.3, 0, np.pi / 2))
    assert (sweep.points.tolist(), sweep.odom_from_base) == ([pytest.approx([0.3, 2])], Pose(1, 2, 3))
    with pytest.raises(InputError, match="odom_from_base"):
        make_sweep([2], 0.0, 0.1, Pose(np.nan), 0.0)
