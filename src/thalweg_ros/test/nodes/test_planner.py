import array

import numpy as np
import pytest
from bond.msg import Status
from nav2_msgs.action import ComputePathToPose
from nav2_msgs.msg import Costmap

from network import pose, until
from thalweg_ros.conversions.geometry import path_from
from thalweg_ros.hosting.inbox import LATCHED


def send(ros, namespace, start, goal):
    fields = {"use_start": True, "start": pose(*start), "goal": pose(*goal)}
    return ros.send(ComputePathToPose, f"{namespace}/compute_path_to_pose", **fields)


def costmap(costs):
    message = Costmap(data=array.array("B", costs.tobytes()))
    message.metadata.size_y, message.metadata.size_x = costs.shape
    message.metadata.resolution = 0.05
    return message


def test_plans_on_a_costmap_and_keeps_it_when_a_broken_one_comes(ros):
    ros.bring_up("planner", namespace="left", robot="locobot", costmap_topic="costs")
    costs = np.zeros((80, 80), np.uint8)
    costs[:50, 38:42], costs[50:, 38:42] = 254, 253
    maps = ros.publisher(Costmap, "left/costs", LATCHED)
    maps.publish(costmap(costs))
    around = path_from(send(ros, "left", (0.7, 0.7), (3.3, 0.7)).wait().result.path)
    assert around.points[:, 1].max() == pytest.approx(3.25, abs=0.2)
    broken = costmap(costs)
    broken.metadata.size_x = 81
    maps.publish(broken)
    until(lambda: "costs: data: has 6400 cells, not 81 x 80" in ros.log)
    assert path_from(send(ros, "left", (0.7, 0.7), (3.3, 0.7)).wait().result.path).length == pytest.approx(
        around.length
    )


def test_heartbeats_and_acknowledgements_go_on_during_a_long_plan(ros):
    ros.bring_up("planner", robot="locobot", planner="plugins:Slow", use_map=False)
    beats = ros.record(Status, "bond")
    slow = send(ros, "", (0.0, 0.0), (0.0, 14.0))
    count = len(beats)
    crashing = send(ros, "", (0.0, 0.0), (0.0, -11.0))
    until(lambda: len(beats) > count + 2)
    assert not slow.done
    assert path_from(slow.wait().result.path).length == pytest.approx(14.0)
    assert (crashing.wait().result.error_code, crashing.wait().result.error_msg) == (200, "ZeroDivisionError: a bug")
