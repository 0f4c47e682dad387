"""Finding the robot, keeping its pose, and going on with a saved map, through ROS."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import Path
from std_srvs.srv import Empty
from thalweg_interfaces.action import SaveMap

from network import pose, until
from rig import Latest, Rig
from thalweg import load_map
from thalweg.mapping.correction import MapCorrection
from thalweg_ros.conversions.geometry import pose_from, seconds_from, to_header
from thalweg_ros.hosting import corrections
from thalweg_ros.hosting.inbox import LATCHED


def restart(rig, node):
    rig.processes[node].kill()
    rig.processes[node].wait()
    rig.start(node)


@pytest.mark.slow
def test_the_robot_is_found_with_no_pose_on_request_and_after_a_restart(ros):
    rig = Rig(ros)
    own = rig.parameters["thalweg_localization"]
    del own["initial_pose"]
    believed = Latest(ros, PoseWithCovarianceStamped, "amcl_pose", LATCHED)

    def found():
        since = rig.truth.stamp + 0.3
        message = until(lambda: believed() and seconds_from(believed().header.stamp) > since and believed(), "a pose")
        assert pose_from(message.pose.pose).distance_to(rig.truth.pose) < 0.1
        return message

    rig.start("simulator map", "localization")
    assert all(0.002 < spread < 0.1 for spread in np.sqrt(found().pose.covariance[[0, 7, 35]]))
    ros.call(Empty, "reinitialize_global_localization")
    found()
    until(lambda: list(ros.processes.folder.glob("last_pose*")), "the pose to be kept")
    own["initial_pose"] = [rig.truth.pose.x + 1.0, rig.truth.pose.y + 0.7, rig.truth.pose.yaw + 0.8]
    heard = ros.record(PoseWithCovarianceStamped, "amcl_pose")
    restart(rig, "localization")
    found()
    assert max(pose_from(message.pose.pose).distance_to(rig.truth.pose) for message in list(heard)) < 0.1


@pytest.mark.slow
def test_a_saved_map_is_gone_on_with_and_goals_move_with_it(ros, tmp_path):
    (tmp_path / "s.yaml").write_text(
        "version: 1\nrobot: locobot\nworld: flat\nmap: live\nstart: {pose: [7.6, 1.6, 3]}\ngoal: [3, 6.4]"
    )
    rig, file = Rig(ros, str(tmp_path / "s.yaml")), tmp_path / "flat.yaml"
    rig.start("simulator", "guard planner controller mission", "mapping").sleep(1.0)
    assert ros.send(SaveMap, "save_map", file=str(file)).wait().result.error_code == 0
    assert load_map(file).values_at(np.array([(3.0, 6.4)]))[0] == -1
    rig.parameters["thalweg_mapping"] = {"extend": str(file)}
    restart(rig, "mapping")
    plans = Latest(ros, Path, "plan")
    until(lambda: not rig.status("mapping").message.startswith(("waiting", "searching", "ambiguous", "lost")))
    rig.sleep(1.0)
    goal = ros.send(NavigateToPose, "navigate_to_pose", pose=pose(3, 6.4))
    assert pose_from(until(plans, "a plan beyond the map").poses[-1].pose)[:2] == pytest.approx((3, 6.4), abs=0.05)
    shift = MapCorrection(np.array([(3, 6, 0.0)]), np.array([(3.3, 6, 0.0)]), np.zeros(1))
    ros.publisher(Path, corrections.TOPIC).publish(corrections.to_message(shift, to_header(0.0, "map")))
    assert goal.wait().result.error_code == 0
    assert math.dist(rig.truth.pose[:2], (3.3, 6.4)) < 0.15
