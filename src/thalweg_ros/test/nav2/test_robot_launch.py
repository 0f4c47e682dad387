"""robot.launch.py, with the simulator as the drivers of a ros2_control base."""

import math
import signal
import sys

import pytest
from geometry_msgs.msg import TwistStamped
from std_srvs.srv import Trigger

from network import until
from rig import Rig

pytestmark = pytest.mark.nav2
SCRIPT = """
import sys, rclpy
from nav2_simple_commander.robot_navigator import BasicNavigator, TaskResult
from network import pose
rclpy.init()
navigator = BasicNavigator()
navigator.setInitialPose(pose(*map(float, sys.argv[1:])))
navigator.waitUntilNav2Active()
navigator.goToPose(pose(6.8, 6.4, 1.57))
while not navigator.isTaskComplete():
    pass
sys.exit(navigator.getResult() != TaskResult.SUCCEEDED)
"""


@pytest.mark.parametrize("mode", ["none", "plugins"])
def test_an_unchanged_commander_script_drives_it_and_rvizs_manager_answers(ros, mode):
    robot = Rig(ros, speed=1.0, command_type=TwistStamped, enable_stamped_cmd_vel=True)
    drivers = [sys.executable, "-m", "thalweg_ros.nodes.container", "simulator"]
    drivers += ros.processes.ros_arguments(robot.parameters)
    for rule in ("cmd_vel:=diff_drive_controller/cmd_vel", "odom:=diff_drive_controller/odom", "scan:=lidar/scan"):
        drivers += ["-r", rule]
    ros.wait_until_active("thalweg_simulator", ros.processes.start(drivers))
    arguments = ["robot:=locobot", "preset:=diff_drive_controller", "scan:=/lidar/scan", "use_sim_time:=true"]
    arguments.append(f"map:={robot.parameters['thalweg_map']['yaml_filename']}")
    launch = ros.processes.start(["ros2", "launch", "thalweg_bringup", "robot.launch.py", f"nav2:={mode}", *arguments])
    commander = ros.processes.start([sys.executable, "-c", SCRIPT, *map(str, robot.trial.told_start)])
    until(lambda: commander.poll() is not None or launch.poll() is not None, "the script", 400)
    assert commander.poll() == 0
    assert math.dist(robot.truth.pose[:2], (6.8, 6.4)) < 0.3
    assert robot.contacts == 0
    assert ros.call(Trigger, "lifecycle_manager_navigation/is_active").success
    assert "cannot hear" not in ros.log
    launch.send_signal(signal.SIGINT)
    assert launch.wait(60) == 0
