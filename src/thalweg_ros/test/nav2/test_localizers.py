"""robot.launch.py beside robot_localization, which owns `odom -> base_link`, and AMCL or SLAM Toolbox."""

import sys
from pathlib import Path

import pytest
import yaml
from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import OccupancyGrid, Odometry

from network import pose, until
from rig import Latest, Rig
from thalweg import Pose
from thalweg.files.assets import asset_root
from thalweg_bench.ros.stock_nav2 import stock_launch
from thalweg_ros.conversions.sensors import odometry_from
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.processes import write_parameters

pytestmark = pytest.mark.nav2
START, GOAL = Pose(7.6, 1.6, 3.0), Pose(6.8, 6.4, 1.57)
FILTER = {
    "use_sim_time": True,
    "two_d_mode": True,
    "odom0": "odom",
    "odom0_config": [index in (6, 7) for index in range(15)],  # the wheels' speeds
    "imu0": "imu",
    "imu0_config": [index == 11 for index in range(15)],  # the gyro's turn rate
}


def start_drivers(ros):
    """Wheels that misjudge every turn by a fifth and publish no transform; only the filter reads the gyro."""
    folder = ros.processes.folder
    stock = (asset_root() / "params/robots/locobot.yaml").read_text()
    (folder / "gyro.yaml").write_text(stock + "imu: {frame: lidar_link}\n")
    task = f"start: {{pose: {list(START)}}}\ngoal: {list(GOAL)}\nworld: flat\nmap: world\n"
    (folder / "s.yaml").write_text(f"version: 1\nrobot: gyro.yaml\n{task}true_robot: {{faults: {{turn_slip: 0.2}}}}\n")
    robot = Rig(ros, str(folder / "s.yaml"), speed=1.0)
    drivers = [sys.executable, "-m", "thalweg_ros.nodes.container", "simulator"]
    drivers += [*ros.processes.ros_arguments(robot.parameters), "-r", "tf:=wheels/tf"]
    ros.wait_until_active("thalweg_simulator", ros.processes.start(drivers))
    return robot


def start_slam_toolbox(ros, prefix):
    document = yaml.safe_load(Path(prefix, "share/slam_toolbox/config/mapper_params_online_async.yaml").read_text())
    document["slam_toolbox"]["ros__parameters"]["base_frame"] = "base_link"
    (file := ros.processes.folder / "slam.yaml").write_text(yaml.safe_dump(document))
    ros.processes.start(["ros2", "launch", "slam_toolbox", "online_async_launch.py", f"slam_params_file:={file}"])


@pytest.mark.parametrize("localizer", ["nav2_amcl", "slam_toolbox"])
def test_it_arrives_though_the_wheels_and_the_filter_have_drifted_apart(ros, localizer):
    packages = pytest.importorskip("ament_index_python").get_packages_with_prefixes()
    ekf = Path(packages.get("robot_localization", ""), "lib/robot_localization/ekf_node")
    if localizer not in packages or not ekf.exists():
        pytest.skip(f"needs {localizer} and robot_localization")
    robot, folder = start_drivers(ros), ros.processes.folder
    write_parameters({"*": FILTER}, folder / "filter.yaml")
    ros.processes.start([str(ekf), "--ros-args", "--params-file", str(folder / "filter.yaml")])
    if localizer == "slam_toolbox":
        start_slam_toolbox(ros, packages[localizer])
    else:
        ros.processes.start([word.replace("bringup_l", "localization_l") for word in stock_launch(robot.trial, folder)])
    maps = ros.record(OccupancyGrid, "map", LATCHED)
    wheels, filtered = (Latest(ros, Odometry, topic) for topic in ("odom", "odometry/filtered"))
    arguments = ["robot:=locobot", "localization:=false", "use_sim_time:=true"]
    ros.wait_until_active(
        "thalweg_mission", ros.processes.start(["ros2", "launch", "thalweg_bringup", "robot.launch.py", *arguments])
    )
    until(lambda: maps, "a map")
    robot.sleep(2.0)
    goal = START.inverse() @ GOAL if localizer == "slam_toolbox" else GOAL
    assert ros.send(NavigateToPose, "navigate_to_pose", pose=pose(*goal)).wait().status == GoalStatus.STATUS_SUCCEEDED
    apart, off = (
        odometry_from(wheels()).pose.distance_to(odometry_from(filtered()).pose),
        robot.truth.pose.distance_to(GOAL),
    )
    print(f"{localizer}: {off:.3f} m from the goal, with the two odometries {apart:.2f} m apart")
    assert (apart > 0.5, off < 0.25, robot.contacts) == (True, True, 0)
