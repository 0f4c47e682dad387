"""Timings under real Nav2. In a sourced workspace: python benchmark.py planners|loop MAP.yaml, or idle."""

import os
import re
import sys
import time
from pathlib import Path

import numpy as np
from ament_index_python import get_package_prefix
from geometry_msgs.msg import Twist
from nav2_msgs.action import ComputePathToPose, NavigateToPose
from rosgraph_msgs.msg import Clock
from scipy import ndimage
from tf2_msgs.msg import TFMessage

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))

from launched import Launched
from network import Network, pose, until
from thalweg import Pose, TaskError, VoronoiPlanner, load_map
from thalweg_ros.conversions.geometry import path_from, seconds_from, to_header, to_time, to_transform
from thalweg_ros.hosting.inbox import LATCHED

RADIUS, PAIRS = 0.25, 40
PLANNERS = {
    "Thalweg": {"plugin": "thalweg_nav2::Planner"},
    "NavFn": {"plugin": "nav2_navfn_planner::NavfnPlanner", "allow_unknown": False},
    "NavFnAStar": {"plugin": "nav2_navfn_planner::NavfnPlanner", "allow_unknown": False, "use_astar": True},
    "Smac2D": {
        "plugin": "nav2_smac_planner::SmacPlanner2D",
        "allow_unknown": False,
        "max_iterations": -1,
        "max_planning_time": 30.0,
    },
}


def solvable_pairs(grid, clearance, count):
    random, planner = np.random.default_rng(0), VoronoiPlanner(grid, RADIUS + 0.1)
    places, pairs = grid.from_cell_units(np.argwhere(clearance > RADIUS + 0.2)[:, ::-1]), []
    while len(pairs) < count:
        start, goal = random.choice(places, 2).tolist()
        try:
            pairs.append((start, goal, planner.plan(start, goal).length))
        except TaskError:
            continue
    return pairs


def planners(ros, map_file):
    """Every planner answers each pair in turn, so that load on the machine falls on all alike."""
    grid = load_map(map_file)
    clearance = ndimage.distance_transform_edt(~grid.blocked()) * grid.resolution
    pairs = solvable_pairs(grid, clearance, PAIRS)
    layers = {
        "plugins": ["static_layer", "inflation_layer"],
        "static_layer": {"plugin": "nav2_costmap_2d::StaticLayer"},
        "inflation_layer": {
            "plugin": "nav2_costmap_2d::InflationLayer",
            "cost_scaling_factor": 3.0,
            "inflation_radius": 0.7,
        },
    }
    parameters = {
        "planner_server": {"planner_plugins": list(PLANNERS), "expected_planner_frequency": 0.0, **PLANNERS},
        "global_costmap": {"robot_radius": RADIUS, "track_unknown_space": True, "publish_frequency": 0.0, **layers},
    }
    base = to_transform(Pose(*pairs[0][0]), to_header(0.0, "map"), "base_link")
    ros.node.create_publisher(TFMessage, "tf_static", LATCHED).publish(TFMessage(transforms=[base]))
    server = f"{get_package_prefix('nav2_planner')}/lib/nav2_planner/planner_server"
    ros.processes.start([server, *ros.processes.ros_arguments(parameters)])
    ros.bring_up("map", yaml_filename=str(map_file))
    ros.bring_up("planner", serve_actions=False)
    assert ros.change("planner_server", "configure", "activate")
    rows = {name: [] for name in PLANNERS}
    for start, goal, _ in [pairs[0], *pairs]:
        for name, row in rows.items():
            fields = {"use_start": True, "start": pose(*start), "goal": pose(*goal), "planner_id": name}
            result = ros.send(ComputePathToPose, "compute_path_to_pose", **fields).wait().result
            if result.error_code:
                row.append([np.nan] * 4)
                continue
            path = path_from(result.path)
            room = ndimage.map_coordinates(clearance, grid.to_cell_units(path.resampled(0.05).points).T[::-1], order=1)
            row.append([1e3 * seconds_from(result.planning_time), path.length, room.clip(max=1).mean(), room.min()])
    ours = np.array(rows["Thalweg"][1:])
    print(f"first call, with the whole costmap and the build: {rows['Thalweg'][0][0]:.0f} ms")
    print("planner     found  median ms  p90 ms  median m  ours/its  mean clearance  median least clearance")
    for name, row in rows.items():
        ms, length, mean, least = np.array(row[1:]).T
        print(
            f"{name:<12}{np.isfinite(ms).sum():>5}{np.nanmedian(ms):>11.2f}{np.nanpercentile(ms, 90):>8.1f}"
            f"{np.nanmedian(length):>10.2f}{np.nanmedian(ours[:, 1] / length):>10.3f}"
            f"{np.nanmean(mean):>16.3f}{np.nanmedian(least):>24.3f}"
        )


def loop(ros, map_file):
    """A long drive under the stock tree, which plans on the whole map once a second."""
    grid = load_map(map_file)
    pairs = solvable_pairs(grid, ndimage.distance_transform_edt(~grid.blocked()) * grid.resolution, 20)
    start, goal, length = max(pairs, key=lambda pair: pair[2])
    scenario = ros.processes.folder / "drive.yaml"
    scenario.write_text(
        f"version: 1\nworld: {map_file}\nmap: {map_file}\nstart: {{pose: {[*start, 0]}}}\ngoal: {goal}\n"
    )
    Launched(ros, "plugins", str(scenario))
    sent = []
    ros.node.create_subscription(Twist, "cmd_vel_nav", lambda _, info: sent.append(info["source_timestamp"]), 100)
    status = ros.send(NavigateToPose, "navigate_to_pose", pose=pose(*goal)).wait(600).status
    gaps = np.diff(sent) / 1e6
    print(
        f"{length:.0f} m, goal status {status}; ms between commands (1, 50, 99, 100 %):",
        np.percentile(gaps, [1, 50, 99, 100]).round(1),
    )
    print(*until(lambda: re.findall(r"forwarding added.*", ros.log)), sep="\n")


def idle(ros):
    """CPU of each node alone in a process, with nothing to do but follow /clock."""

    def cpu(process):
        return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")

    names = ("guard", "localization", "planner", "controller", "docking", "mission")
    nodes = {name: ros.bring_up(name, robot="locobot", use_sim_time=True) for name in names}
    clock, epoch = ros.publisher(Clock, "/clock", listeners=len(nodes)), time.monotonic()
    for rate in (100, 1000):
        began, before, count = time.monotonic(), {name: cpu(process) for name, process in nodes.items()}, 0
        while (now := time.monotonic()) < began + 15:
            clock.publish(Clock(clock=to_time(now - epoch)))
            count += 1
            time.sleep(max(0.0, began + count / rate - time.monotonic()))
        shares = (f"{name} {(cpu(process) - before[name]) / 15:.1%}" for name, process in nodes.items())
        print(f"/clock at {count / 15:.0f} Hz:", ", ".join(shares))


if __name__ == "__main__":
    with Network() as network:
        {"planners": planners, "loop": loop, "idle": idle}[sys.argv[1]](
            network, *(Path(name).resolve() for name in sys.argv[2:])
        )
