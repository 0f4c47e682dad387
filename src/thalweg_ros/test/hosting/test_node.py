import signal
import sys
import time

import pytest
from action_msgs.msg import GoalStatus
from bond.msg import Status
from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from nav2_msgs.action import Spin, Wait
from nav2_msgs.srv import ManageLifecycleNodes
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from network import until
from thalweg_ros.conversions.geometry import to_time


def start_turner(ros, namespace="", name="turner", **parameters):
    arguments = ros.processes.ros_arguments({"*": parameters}, namespace)
    return ros.processes.start([sys.executable, "-m", "turner", *arguments, "-r", f"__node:={name}"])


@pytest.fixture(scope="module")
def commands(shared_ros):
    start_turner(shared_ros)
    return shared_ros.record(Twist, "cmd_vel_nav")


@pytest.fixture
def turner(shared_ros, commands):
    for transition in ("deactivate", "configure", "activate"):
        shared_ros.change("turner", transition)
    assert shared_ros.state("turner") == "active"
    return shared_ros


def start_turning(ros, commands, action=Spin, name="spin", **fields):
    commands.clear()
    goal = ros.send(action, name, **(fields or {"target_yaw": 1000.0}))
    until(lambda: commands and commands[-1].angular.z)
    return goal


def stops(commands):
    until(lambda: commands[-1].angular.z == 0, "a zero command")
    count = len(commands)
    time.sleep(0.2)
    return len(commands) == count


def set_parameter(ros, name, value):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return ros.call(SetParameters, "turner/set_parameters", request).results[0]


def test_a_skill_drives_gives_feedback_and_stops(turner, commands):
    goal = start_turning(turner, commands, target_yaw=0.6)
    ended = goal.wait()
    assert (ended.status, ended.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, 0)
    assert ended.result.total_elapsed_time.sec or ended.result.total_elapsed_time.nanosec > 5e8
    assert goal.feedback[-1].angular_distance_traveled > 0
    assert stops(commands)


def test_a_new_goal_replaces_the_old_without_a_stop(turner, commands):
    first = start_turning(turner, commands)
    second = turner.send(Spin, "spin", target_yaw=1000.0)
    assert first.wait().status == GoalStatus.STATUS_ABORTED
    until(lambda: second.feedback)
    assert all(command.angular.z for command in commands)
    second.cancel()
    assert second.wait().status == GoalStatus.STATUS_CANCELED
    assert stops(commands)


def test_a_crash_in_a_skill_stops_the_robot_with_a_code(turner, commands):
    result = turner.send(Spin, "spin", target_yaw=-1000.0).wait().result
    assert (result.error_code, result.error_msg) == (Spin.Result.UNKNOWN, "ZeroDivisionError: a bug")
    assert stops(commands)


def test_a_goal_that_is_not_finite_is_refused_with_the_field(turner):
    assert "target_yaw" in turner.send(Spin, "spin", target_yaw=float("nan")).wait().result.error_msg


def test_deactivation_stops_the_robot_and_refuses_goals(turner, commands):
    goal = start_turning(turner, commands)
    assert turner.change("turner", "deactivate")
    assert goal.wait().result.error_msg == "turner was deactivated"
    assert stops(commands)
    assert not turner.send(Spin, "spin").handle.accepted


def test_a_request_reaches_its_server_and_so_does_its_cancel(turner, commands):
    assert turner.send(Wait, "wait", time=Duration(nanosec=10**8)).wait().status == GoalStatus.STATUS_SUCCEEDED
    start_turning(turner, commands, Wait, "wait", time=Duration(sec=1000)).cancel()
    assert stops(commands)


def test_every_transition_from_every_state_is_answered(ros):
    process = start_turner(ros)
    legal = {"unconfigured": {1, 5}, "inactive": {2, 3, 6}, "active": {4, 7}, "finalized": set()}
    for state, onwards in zip(legal, ("configure", "activate", "shutdown", None), strict=True):
        for transition in [*(set(range(9)) | {10, 11, 60, 255}) - legal[state], "fly"]:
            assert not ros.change("turner", transition)
            assert ros.state("turner") == state
        assert onwards is None or ros.change("turner", onwards)
    assert process.poll() is None


def test_parameters_are_described_checked_and_fixed_while_configured(turner):
    faults = turner.record(DiagnosticArray, "/diagnostics")
    described = turner.call(
        DescribeParameters, "turner/describe_parameters", DescribeParameters.Request(names=["rate"])
    )
    assert described.descriptors[0].description == "How fast to turn. [rad/s]"
    assert "clean up first" in set_parameter(turner, "rate", 2.0).reason
    assert turner.change("turner", "deactivate", "cleanup")
    assert set_parameter(turner, "rate", -2.0).successful
    assert not turner.change("turner", "configure")
    until(lambda: faults and "rate: should be greater than 0" in faults[-1].status[0].message)
    assert faults[-1].status[0].level == DiagnosticStatus.ERROR
    assert set_parameter(turner, "rate", 1).successful
    assert turner.change("turner", "configure")


def test_namespace_simulated_time_and_ctrl_c(ros):
    process = start_turner(ros, "left", autostart_node=True, use_sim_time=True, enable_stamped_cmd_vel=True)
    commands, beats = ros.record(TwistStamped, "left/cmd_vel_nav"), ros.record(Status, "left/bond")
    ros.wait_until_active("left/turner")
    clock = ros.publisher(Clock, "/clock")
    goal = ros.send(Spin, "left/spin", target_yaw=1000.0)
    until(lambda: clock.publish(Clock(clock=to_time(100.0))) or (commands and commands[-1].header.stamp.sec == 100))
    count = len(beats)
    until(lambda: len(beats) > count + 2, "heartbeats while the clock stands still")
    assert sum(command.header.stamp.sec == 100 for command in commands) == 1
    process.send_signal(signal.SIGINT)
    assert process.wait(20) == 0
    until(lambda: commands[-1].twist.angular.z == 0 and not beats[-1].active)
    assert goal.wait().status == GoalStatus.STATUS_ABORTED


@pytest.mark.slow
def test_manager_pauses_resumes_and_recovers_from_a_death(ros):
    def is_active():
        answer = ros.call(Trigger, "thalweg_manager/is_active", patience=1.0)
        return answer and answer.success

    def manage(command):
        request = ManageLifecycleNodes.Request(command=command)
        return ros.call(ManageLifecycleNodes, "thalweg_manager/manage_nodes", request).success

    start_turner(ros, name="one")
    victim = start_turner(ros, name="other")
    ros.start("manager", node_names=["one", "other"], bond_timeout=2.0)
    until(is_active)
    for _ in range(20):
        assert manage(ManageLifecycleNodes.Request.PAUSE)
        assert ros.state("one") == "inactive"
        assert manage(ManageLifecycleNodes.Request.RESUME)
    assert not ros.errors()
    victim.kill()
    until(lambda: ros.state("one") == "inactive")
    start_turner(ros, name="other")
    until(is_active)
    assert ros.state("one") == "active"


def test_manager_activates_nothing_when_one_node_cannot_configure(ros):
    start_turner(ros, name="one")
    start_turner(ros, name="other", broken=True)
    ros.start("manager", node_names=["one", "other"])
    until(lambda: "other did not become inactive" in ros.log)
    assert "turner.yaml: broken: set it false" in ros.log
    assert ros.state("one") != "active"
