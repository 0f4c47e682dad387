"""Drives the robot through the flat and onto its dock with nav2_simple_commander, as a user's script would."""

import sys

import rclpy
from nav2_simple_commander.robot_navigator import BasicNavigator, TaskResult

from network import pose


def finish(navigator, task):
    while not navigator.isTaskComplete():
        pass
    if navigator.getResult() != TaskResult.SUCCEEDED:
        sys.exit(f"{task} failed: {navigator.result_future.result().result}")


rclpy.init()
navigator = BasicNavigator(namespace=sys.argv[1])
navigator.waitUntilNav2Active(localizer="thalweg_localization")
for place in ((6.8, 6.4, 1.57), (2.6, 6.4, 3.14)):
    navigator.goToPose(pose(*place))
    finish(navigator, place)
navigator.dockRobotByID("home")
finish(navigator, "docking")
