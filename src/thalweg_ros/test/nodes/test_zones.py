"""The zones node, and the nodes that obey it."""

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav2_msgs.action import ComputePathToPose
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from std_srvs.srv import Trigger
from thalweg_interfaces.msg import ZoneSet
from thalweg_interfaces.srv import PlanPath, SetZones

from network import pose, until
from patches import patch_for
from rig import Latest, Rig
from thalweg import Grid, Pose, Zone, load_zones
from thalweg_ros.conversions.geometry import to_header
from thalweg_ros.conversions.grids import to_occupancy_grid
from thalweg_ros.conversions.zones import to_zone, zones_from
from thalweg_ros.hosting.inbox import LATCHED

WALL = Zone(name="wall", kind="keep_out", polygon=[(3.0, -1.0), (3.1, -1.0), (3.1, 4.0), (3.0, 4.0)])


def test_zones_are_set_saved_and_reloaded_and_a_fault_changes_nothing(ros, tmp_path):
    file = tmp_path / "zones.yaml"
    file.write_text("version: 1\nmargin: 0.1\n")
    ros.bring_up("zones", "planner", zone_file=str(file), robot="locobot", use_map=False)
    published = ros.record(ZoneSet, "zones", LATCHED)

    def set_zones(*polygons, save=False):
        return ros.call(SetZones, "thalweg_zones/set_zones", SetZones.Request(polygons=polygons, save=save))

    def planned_to_the_wall():
        fields = {"use_start": True, "start": pose(1.0, 1.0), "goal": pose(3.05, 1.0)}
        return ros.send(ComputePathToPose, "compute_path_to_pose", **fields).wait().result.error_code

    def highest_of_the_plugin():
        fields = {"plugin": "test", "radius": 0.2, "start": [1.0, 1.0, 0.0], "goal": [5.0, 1.0, 0.0]}
        request = PlanPath.Request(costmap=patch_for(np.zeros((120, 120), np.uint8), 1), **fields)
        return max(ros.call(PlanPath, "thalweg_planner/plan_path", request).path[1::3])

    assert (planned_to_the_wall(), highest_of_the_plugin() < 1.2) == (0, True)
    assert set_zones(to_zone(WALL), save=True).success
    until(lambda: planned_to_the_wall() == 206)
    assert highest_of_the_plugin() > 4.3
    assert (load_zones(file).polygons, load_zones(file).margin) == ((WALL,), 0.1)

    slow = to_zone(WALL)
    slow.kind = "speed"
    assert "zones.0: a speed zone needs a speed" in set_zones(slow, save=True).message
    file.write_text("version: 1\nzones: 3\n")
    assert "zones.yaml: zones:" in ros.call(Trigger, "thalweg_zones/reload").message
    until(lambda: published and published[-1].polygons)
    assert zones_from(published[-1], "zones", "map").polygons == (WALL,)

    file.write_text("version: 1\n")
    assert ros.call(Trigger, "thalweg_zones/reload").success
    until(lambda: planned_to_the_wall() == 0)


def test_the_guard_waits_for_nav2s_masks_and_holds_teleoperation_to_them(ros):
    rig = Rig(ros, "zones")
    rig.parameters["thalweg_zones"] = {"filter_info_topics": ["keep_out_info", "speed_info"]}
    rig.start("simulator", "guard", "zones map localization")
    teleop, ahead, start = ros.publisher(Twist, "cmd_vel_teleop"), Twist(), rig.truth.pose
    statuses = Latest(ros, DiagnosticArray, "/diagnostics", 100)

    def is_held_by(words):
        teleop.publish(ahead)
        rig.sleep(0.05)
        return any(words in message.status[0].message for message in statuses.take() if message.status)

    def publish(name, kind, cells, **scale):
        info = CostmapFilterInfo(type=kind, filter_mask_topic=f"{name}_mask", **scale)
        ros.publisher(CostmapFilterInfo, f"{name}_info", LATCHED).publish(info)
        mask = to_occupancy_grid(Grid(cells, 0.05, start @ Pose(-1.0, -1.0)), to_header(0.0, "map"))
        ros.publisher(OccupancyGrid, f"{name}_mask", LATCHED).publish(mask)

    ahead.angular.z = 1e-4
    until(lambda: is_held_by("the mask on keep_out_info has not come"))
    line = np.zeros((40, 40), np.int8)
    line[:, 30] = 100
    publish("keep_out", 0, line, multiplier=1.0)
    until(lambda: is_held_by("the mask on speed_info has not come"))
    ahead.linear.x = 0.6
    rig.commands.take()
    publish("speed", 1, np.full((40, 40), 80, np.int8), base=100.0, multiplier=-1.0)
    speeds = []
    until(lambda: speeds.extend(c.linear.x for c in rig.commands.take()) or is_held_by("a keep-out zone is in the way"))
    for _ in range(30):
        is_held_by("")
    assert max(speeds) == pytest.approx(0.2 * rig.trial.robot.limits.speed, rel=0.2)
    assert 0 < 0.5 - (start.inverse() @ rig.truth.pose).x - rig.trial.robot.footprint.reach(0) < 0.2
