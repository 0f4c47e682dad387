"""`pick_object` and `place_object` over DDS, and the depth images that they read."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from cv_bridge import CvBridge
from thalweg_interfaces.action import PickObject, PlaceObject
from visualization_msgs.msg import MarkerArray

from network import pose, until
from rig import Latest, Rig
from thalweg import InputError
from thalweg_ros.conversions.tabletops import tabletop_from
from thalweg_ros.hosting.depth import depths_from
from thalweg_ros.hosting.inbox import LATCHED

TABLE = "<include><uri>model://table</uri><name>table_{}</name><pose>{} 0 0 0 0 0</pose></include>"
# The robot starts where it would drive to for its first look, so that no navigator is needed.
SCENARIO = """version: 1
robot: youbot
world: room.sdf
pose_source: odometry
start: {pose: [0.05, 0, 0]}
objects: {count: 1, inset: [0.1, 0.15]}
tree: tidy_table
"""
SEED = 14  # puts the object on the near side


def test_an_object_is_picked_by_its_depth_images(ros, tmp_path):
    (tmp_path / "room.sdf").write_text(f"<sdf><world>{TABLE.format(1, 1)}{TABLE.format(2, -3)}</world></sdf>")
    (tmp_path / "room.yaml").write_text(SCENARIO)
    rig = Rig(ros, str(tmp_path / "room.yaml"), SEED).start("simulator", "guard map manipulation")
    (truth,) = rig.trial.laid.objects
    ended = ros.send(PlaceObject, "place_object", place=pose(1, 0)).wait()
    assert (ended.status, ended.result.error_code) == (GoalStatus.STATUS_ABORTED, PlaceObject.Result.NOT_HOLDING)
    goal = ros.send(PickObject, "pick_object", table=pose(1, 0))
    result = goal.wait().result
    assert result.error_code == 0, result.error_msg
    assert list(result.size) == pytest.approx(2 * np.array(truth.shapes[0].half_size), abs=0.004)
    assert (rig.values("manipulation")["holding"], rig.contacts) == ("True", 0)
    seen = tabletop_from(until(Latest(ros, MarkerArray, "thalweg_manipulation/tabletop", LATCHED), "the last look"))
    assert [item.pose[:2] for item in seen.items] == [pytest.approx(truth.pose[:2, 3], abs=0.03)]


def test_depths_are_read_in_metres_or_millimetres_and_nothing_else():
    bridge = CvBridge()
    for pixels in (np.array([[0, 750]], np.uint16), np.array([[np.inf, 0.75]], np.float32)):
        assert depths_from(bridge.cv2_to_imgmsg(pixels))[0] == pytest.approx([np.nan, 0.75], nan_ok=True)
    with pytest.raises(InputError, match="publish 32FC1"):
        depths_from(bridge.cv2_to_imgmsg(np.zeros((2, 2), np.uint8), "mono8"))
