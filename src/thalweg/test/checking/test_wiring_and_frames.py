import numpy as np
import pytest

from thalweg.checking.capture import Capture, Endpoint, Stream
from thalweg.checking.check import check_robot
from thalweg.checking.frames import check_frames
from thalweg.checking.report import Report
from thalweg.checking.wiring import find_streams
from thalweg.geometry.transforms import from_rpy

GRAPH = {
    "odom": Endpoint("/odom", "base", "Odometry", True),
    "scan": Endpoint("/scan", "lidar", "LaserScan", True, is_reliable=False),
    "image": Endpoint("/image", "camera", "Image", True),
    "info": Endpoint("/camera_info", "camera", "CameraInfo", True),
    "wheels": Endpoint("/cmd_vel", "base", "Twist", False),
    "static": Endpoint("/tf_static", "states", "TFMessage", True, is_latched=True),
}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, []),
        ({"scan": None}, ["nobody publishes /scan"]),
        ({"odom": GRAPH["odom"]._replace(topic="/base/odom")}, ["nobody publishes /odom, but there is /base/odom"]),
        ({"wheels": None}, ["nobody listens to /cmd_vel"]),
        (
            {"wheels": GRAPH["wheels"]._replace(kind="TwistStamped")},
            ["takes TwistStamped, and Thalweg would send Twist"],
        ),
        ({"keys": Endpoint("/cmd_vel", "keys", "TwistStamped", True)}, ["keys sends TwistStamped"]),
        ({"more": GRAPH["odom"]._replace(node="ekf")}, ["/odom has 2 publishers: base, ekf"]),
        ({"amcl": Endpoint("/scan", "amcl", "LaserScan", False)}, ["as best effort, so amcl"]),
        ({"static": GRAPH["static"]._replace(is_latched=False)}, ["/tf_static as volatile, so Thalweg"]),
    ],
)
def test_the_graph_is_judged(jackal, changes, words):
    capture, report = Capture(), Report()
    capture.endpoints = list(filter(None, (GRAPH | changes).values()))
    capture.topics = {end.topic: Stream(end.kind) for end in capture.endpoints}
    find_streams(capture, jackal, "", report)
    assert [word in one.problem for word, one in zip(words, report.findings, strict=True)] == [True] * len(words)


def moving(times, *speeds):
    """From one publisher for each speed."""
    rows = [(time, time, from_rpy((speed * time, 0, 0))) for time in times for speed in speeds]
    return Stream("tf", "odom", *map(list, zip(*rows, strict=True)))


TIMES, BASE, LIDAR = np.arange(0, 5, 0.05), ("odom", "base_link"), ("base_link", "lidar_link")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, []),
        ({BASE: None}, ["does not lead from odom to base_link"]),
        ({LIDAR: None}, ["does not lead from base_link to the lidar's frame"]),
        ({LIDAR: Stream("static", "", [0], [0], [np.eye(4)])}, ["from where jackal.urdf.xacro has 'lidar_link'"]),
        ({BASE: moving(np.delete(TIMES, range(40, 60)), 0.3)}, ["gaps of up to 1.05 s"]),
        ({BASE: moving(TIMES, 0.3, 0.35)}, ["two publishers contradict each other on odom -> base_link"]),
        ({("wheel_odom", "base_link"): moving(TIMES, 0.3)}, ["two parents"]),
    ],
)
def test_tf_is_judged(jackal, changes, words):
    capture, report = Capture(), Report()
    links = {BASE: moving(TIMES, 0.3), LIDAR: Stream("static", "", [0], [0], [jackal.body.transform(*LIDAR)])}
    capture.links = {link: stream for link, stream in (links | changes).items() if stream}
    check_frames(capture, jackal, {"scan": Stream("LaserScan", "lidar_link")}, report)
    assert [word in one.problem for word, one in zip(words, report.findings, strict=True)] == [True] * len(words)


def test_real_bags_get_a_report(shared_data, jackal):
    for bag in ("bag_tb3_walker_db3", "bag_tilt_laser_ros1"):
        report = check_robot(Capture.of_bag(shared_data / "scans" / bag), jackal)
        assert "lidar.rate" in report.changes
