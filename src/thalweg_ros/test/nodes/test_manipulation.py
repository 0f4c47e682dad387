"""`pick_object` and `place_object` over DDS, and the depth images that they read."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from control_msgs.action import ParallelGripperCommand
from cv_bridge import CvBridge
from geometry_msgs.msg import Twist
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool
from thalweg_interfaces.action import FoldArm, PickObject, PlaceObject
from trajectory_msgs.msg import JointTrajectory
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


def start(ros, tmp_path, **settings):
    (tmp_path / "room.sdf").write_text(f"<sdf><world>{TABLE.format(1, 1)}{TABLE.format(2, -3)}</world></sdf>")
    (tmp_path / "room.yaml").write_text(SCENARIO)
    rig = Rig(ros, str(tmp_path / "room.yaml"), SEED)
    rig.parameters["thalweg_manipulation"] = settings
    rig.start("simulator", "guard map manipulation")
    # DDS may take 3 s over a latched transform, which is longer on this fast clock than a skill waits for its pose.
    until(lambda: ros.send(FoldArm, "fold_arm").wait().result.error_code == 0, "the pose and the joints to be heard")
    return rig


@pytest.mark.slow
def test_a_stop_halts_a_whole_trajectory_and_the_base_is_held_until_the_arm_is_folded(ros, tmp_path):
    gripper = {"gripper_controller": "parallel_gripper_controller", "gripper_interface": "parallel_gripper_command"}
    rig = start(ros, tmp_path, **gripper)
    sent, states = (
        Latest(ros, JointTrajectory, "arm_controller/joint_trajectory", 100),
        Latest(ros, JointState, "joint_states"),
    )
    stops = ros.node.create_publisher(Bool, "emergency_stop", 1)
    goal = ros.send(PickObject, "pick_object", table=pose(1, 0))
    until(lambda: goal.feedback and goal.feedback[-1].phase == "grasping", "the arm to reach out")
    stops.publish(Bool(data=True))
    assert goal.wait().status == GoalStatus.STATUS_ABORTED
    stops.publish(Bool(data=False))
    rig.sleep(1.0)
    *wholes, halt = sent.take()
    assert (2 <= len(wholes) <= 4, len(halt.points)) == (True, 1)
    assert all(len(whole.points) > 2 and not any(whole.points[-1].velocities) for whole in wholes)
    assert dict(zip(states().name, states().position, strict=True))["arm_joint_2"] == pytest.approx(
        halt.points[0].positions[1], abs=0.01
    )

    assert halt.points[0].positions != wholes[-1].points[-1].positions

    publisher, back = ros.node.create_publisher(Twist, "cmd_vel_nav", 1), Twist()
    back.linear.x = -0.1

    def moves():
        before = rig.truth
        until(lambda: publisher.publish(back) or rig.truth.stamp > before.stamp + 2, "two seconds")
        return rig.truth.pose.distance_to(before.pose) > 0.005

    assert "fold_arm" in rig.status("manipulation").message
    assert not moves()
    assert ros.send(FoldArm, "fold_arm").wait().result.error_code == 0
    assert (moves(), rig.contacts) == (True, 0)
    shut = ParallelGripperCommand.Goal().command
    shut.position = [0.0]
    assert (
        ros.send(ParallelGripperCommand, "parallel_gripper_controller/gripper_cmd", command=shut)
        .wait()
        .result.reached_goal
    )
    assert ros.send(FoldArm, "fold_arm").wait().result.error_code == 0
    assert dict(zip(states().name, states().position, strict=True))["gripper_finger_joint_l"] > 0.03


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {
            "arm_interface": "follow_joint_trajectory",
            "gripper_controller": "gripper_controller",
            "gripper_interface": "gripper_command",
        },
    ],
)
def test_an_object_is_picked_by_its_depth_images(ros, tmp_path, settings):
    rig = start(ros, tmp_path, **settings)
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
