from action_msgs.msg import GoalStatus, GoalStatusArray
from nav2_msgs.action import Wait
from rclpy.qos import qos_profile_action_status_default

from network import until
from thalweg_ros.conversions.geometry import to_duration


def test_a_goal_that_a_navigator_leaves_behind_is_stopped(ros):
    def announce(*statuses):
        navigator.publish(GoalStatusArray(status_list=[GoalStatus(status=status) for status in statuses]))

    ros.bring_up("controller", robot="locobot")
    navigator = ros.publisher(GoalStatusArray, "navigate_to_pose/_action/status", qos_profile_action_status_default)
    announce(GoalStatus.STATUS_EXECUTING)
    goal = ros.send(Wait, "wait", time=to_duration(1000.0))
    announce(GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_EXECUTING)
    count = len(goal.feedback)
    until(lambda: len(goal.feedback) > count + 2)
    announce(GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_CANCELED)
    assert goal.wait().result.error_msg == "the navigation that sent this goal has ended"
