"""Obstacle sensors and tracks over DDS."""

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from visualization_msgs.msg import MarkerArray

from network import pose, until
from rig import Latest, Rig
from sensor_robot import write_scenario
from thalweg.files.assets import asset_root

WALKER = """version: 1
world: hall
pose_source: odometry
start: {pose: [-2, 0, 0]}
props: [{model: "model://person", route: [[0, -3], [0, 3]], speed: 0.6}]
goal: [2, 0]
"""


@pytest.mark.slow
def test_every_kind_of_sensor_is_heard_and_a_stairwell_is_driven_round(ros, tmp_path):
    rig = Rig(ros, write_scenario(tmp_path, asset_root()), speed=2.0)
    rig.start("simulator", "guard map localization planner controller mission")
    until(lambda: rig.status("guard").message == "active", "the guard to hear every sensor")
    # A goal that comes before the first pose is refused, and costs nothing.
    until(
        lambda: (
            ros.send(NavigateToPose, "navigate_to_pose", pose=pose(2.4, 0)).wait().status == GoalStatus.STATUS_SUCCEEDED
        ),
        "the robot to arrive",
    )
    assert (rig.truth.pose[:2], rig.contacts) == (pytest.approx((2.4, 0), abs=0.15), 0)


def test_a_walker_is_published_with_its_size_and_velocity(ros, tmp_path):
    (tmp_path / "run.yaml").write_text(WALKER)
    Rig(ros, str(tmp_path / "run.yaml"), speed=1.5).start("simulator", "controller")
    tracks = Latest(ros, MarkerArray, "tracks")

    def walking():
        markers = {marker.ns: marker for marker in tracks().markers} if tracks() else {}
        if arrow := markers.get("velocities"):
            (start, end), body = arrow.points, markers["bodies"]
            found = start.x, abs(end.y - start.y), body.scale.x
            return found == pytest.approx((2.0, 0.6, 0.4), abs=0.08) and body
        return None

    assert until(walking, "a track at the walker's place, speed and size").header.frame_id == "odom"
