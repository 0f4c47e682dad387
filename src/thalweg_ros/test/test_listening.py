"""`thalweg check` on a running robot."""

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan

from rig import Rig
from thalweg.checking.check import check_robot
from thalweg_ros.listening import listen

SOUND = {"odom", "cmd_vel", "topics.cmd_vel", "topics.stamped"}


def test_a_running_robots_streams_and_graph_are_heard_and_nothing_is_sent(ros, monkeypatch):
    rig = Rig(ros, speed=1.0).start("simulator")
    ros.node.create_publisher(LaserScan, "scan", QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT))
    ros.record(LaserScan, "scan")
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    for seconds in (3, 10, 30):  # discovery is slow on a busy computer
        report = check_robot(listen(seconds), rig.trial.robot)
        named = {finding.subject: finding.problem for finding in report.findings}
        if (
            {"lidar.rate", "encoders.rate"} <= report.measured.keys()
            and "QoS of /scan" in named
            and not named.keys() & SOUND
        ):
            break
    assert ("2 publishers" in named["scan"], "best effort" in named["QoS of /scan"]) == (True, True)
    assert not named.keys() & SOUND
    assert rig.commands() is None
