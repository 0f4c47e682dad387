"""Drives a robot whose planner, markers and mission are on another host. Prints what it saw as JSON."""

import json
import sys
from dataclasses import replace
from functools import partial

from thalweg_interfaces.msg import MarkerDetections

from link import HERE, Link
from thalweg import Pose
from thalweg.skills.requests import NavigateToPose
from thalweg_bench.ros.deployment import Deployment
from thalweg_bench.ros.scripted import ScriptedSimulator, directing, play
from thalweg_sim.scenarios.scenario import Placement, load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

FACING_THE_DOCK, BEDROOM, KITCHEN = (1.6, 3.0, 3.14), Pose(6.8, 6.4, 1.57), Pose(2.6, 6.4, 3.14)
GROUPS = (("guard", "manager", "map", "localization"), ("controller", "docking"), ("planner", "mission"))


def drive(robot, goal, task=None):
    """Sends the goal again if it fails, and gives the reasons."""
    reasons = []
    for _ in range(3):
        yield from robot.wait_for_stack()
        task = task or robot.servers.start(NavigateToPose(goal))
        assert (yield from robot.wait(150.0, lambda: task.outcome)), "the goal has not ended"  # noqa: B023
        if task.outcome.succeeded:
            break
        reasons, task = [*reasons, task.outcome.reason], None
    return {"failures": reasons, "off (m)": robot.pose.distance_to(goal)}


def script(robot, link, processes, markers, seen):
    link.delay = (0.02, 0.04)
    detections = robot.inbox(MarkerDetections, "marker_detections", 1)
    yield from robot.wait_for_stack()
    robot.held = False
    seen["marker"] = yield from robot.wait(60.0, lambda: getattr(detections.latest(), "markers", None))
    processes.stop(markers)
    link.loss, carried, began = 0.03, link.carried, robot.now()
    seen["lossy"] = yield from drive(robot, BEDROOM)
    seen["link (kB/s)"] = (link.carried - carried) / (robot.now() - began) / 1e3
    task = robot.servers.start(NavigateToPose(KITCHEN))
    yield from robot.wait(30.0, lambda: robot.simulator.velocity.speed > 0.3)
    link.is_cut, began = True, robot.now()
    yield from robot.wait(
        30.0, lambda: robot.simulator.velocity.speed < 0.005 and "follow_path" not in robot.running_goals
    )
    seen["stopped after (s)"], stopped = robot.now() - began, robot.pose
    yield from robot.wait(5.0)
    seen["crept (m)"], seen["short of the goal (m)"] = robot.pose.distance_to(stopped), stopped.distance_to(KITCHEN)
    link.is_cut = False
    seen["mended"] = yield from drive(robot, KITCHEN, task)
    seen["contacts"] = robot.simulator.contacts


if __name__ == "__main__":
    demo, seen = load_scenario("demo"), {}
    trial = prepare_trial(replace(demo, setup=replace(demo.setup, start=Placement(pose=FACING_THE_DOCK))), 0)
    with Link() as link, directing(partial(ScriptedSimulator, trial, 1.0)) as (processes, (robot,)):
        there = [*link.there, "env", f"ROS_STATIC_PEERS={HERE}"]
        stack = Deployment(processes, trial, groups=GROUPS)
        stack.start("planner", prefix=there)
        stack.start()
        command = [*there, sys.executable, "-m", "thalweg_ros.nodes.container", "markers"]
        markers = processes.start([*command, *processes.ros_arguments({"*": {"autostart_node": True}})])
        while not robot.active:
            robot.over.wait(0.1)
        robot.pacer.ignored |= {"/thalweg_planner", "/thalweg_mission"}
        try:
            play((robot, script(robot, link, processes, markers, seen)))
        finally:
            print(processes.log.read_text(), file=sys.stderr)
            print(json.dumps(seen))
