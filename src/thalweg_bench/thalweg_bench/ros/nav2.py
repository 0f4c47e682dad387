"""Our plugins beside Nav2's own, in its stock bringup: goals from room to room, through ever narrower doors."""

import itertools
import math
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from thalweg.errors import ThalwegError
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, Grid
from thalweg.mapping.map_file import save_map
from thalweg_bench import Options, Results
from thalweg_bench.ros.deployment import usage_of
from thalweg_bench.ros.scripted import START_UP, Script, ScriptedSimulator, directing, play
from thalweg_bench.ros.stock_nav2 import stock_launch
from thalweg_ros.conversions.geometry import to_pose_stamped
from thalweg_ros.processes import Processes
from thalweg_sim.judging.metrics import clearances
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import Trial, prepare_trial

ROOM, CELL = 3.0, 0.05  # m
DOORS = (0.9, 0.6, 0.5)  # m, for a robot 0.36 m wide
TIME_LIMIT = 45.0  # s for a goal
ARRIVED = 0.4  # m from the goal in truth: the stock goal checker's 0.25, and AMCL's error
_PARTS = ("controller", "planner")
_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
STACKS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "thalweg": ({"plugin": "thalweg_nav2::Planner"}, {"plugin": "thalweg_nav2::Controller"}),
    "pursuit": ({}, {"plugin": _PURSUIT}),
    "mppi": ({}, {"visualize": False}),
}


class Leg(NamedTuple):
    """`clearance` (m) is the least between the true outline and a wall."""

    arrived: bool
    seconds: float
    clearance: float


class Tour(NamedTuple):
    """`shares` are of one core, for controlling and for planning."""

    legs: list[Leg]
    shares: tuple[float, float]
    contacts: int


def run(options: Options) -> Results:
    options.check_only(STACKS)
    goals, tours = _goals(options.count or 20, options.seed), {}
    with tempfile.TemporaryDirectory() as folder:
        trial = _trial(Path(folder), options.seed)
        for name in options.only or STACKS:
            tours[name] = _tour(trial, name, goals, options)
    by_all = [index for index in range(len(goals)) if all(tour.legs[index].arrived for tour in tours.values())]
    rows = [
        {
            "stack": name,
            "arrived": sum(leg.arrived for leg in legs),
            "contacts": contacts,
            "all goals (s)": sum(leg.seconds for leg in legs),
            f"the {len(by_all)} that all reached (s)": sum(legs[index].seconds for index in by_all),
            "median least clearance (m)": float(np.median([leg.clearance for leg in legs])),
            "least clearance (m)": min(leg.clearance for leg in legs),
            "controller (% of a core)": 100 * shares[0],
            "planner (% of a core)": 100 * shares[1],
        }
        for name, (legs, shares, contacts) in tours.items()
    ]
    return {f"{len(goals)} goals in stock Nav2": rows}


def _trial(folder: Path, seed: int) -> Trial:
    """A row of rooms, with their doors on alternate sides."""
    side = round(ROOM / CELL)
    cells = np.full((side + 2, side * (len(DOORS) + 1) + 2), OCCUPIED, np.int8)
    for index, door in enumerate((*DOORS, 0.0)):
        cells[2:side, index * side + 2 : (index + 1) * side] = FREE
        low = side // 6 if index % 2 else side // 2
        cells[low : low + round(door / CELL), (index + 1) * side : (index + 1) * side + 2] = FREE
    save_map(Grid(cells, CELL), folder / "rooms.yaml")
    text = (
        "version: 1\nrobot: locobot\nworld: rooms.yaml\nmap: rooms.yaml\nstart: {pose: [1.5, 1.5, 0]}\ngoal: [2, 2]\n"
    )
    (folder / "tour.yaml").write_text(text)
    return prepare_trial(load_scenario(folder / "tour.yaml"), seed)


def _goals(count: int, seed: int) -> list[Pose]:
    random, rooms = np.random.default_rng(seed), [*range(1, len(DOORS) + 1), *reversed(range(len(DOORS)))]
    return [
        Pose(room * ROOM + random.uniform(0.7, ROOM - 0.6), random.uniform(0.7, ROOM - 0.6), random.uniform(-3, 3))
        for room in itertools.islice(itertools.cycle(rooms), count)
    ]


def _tour(trial: Trial, name: str, goals: list[Pose], options: Options) -> Tour:
    (planner, controller), legs, shares = STACKS[name], [], []
    changes = {
        "planner_server": {"ros__parameters": {"GridBased": planner}},
        "controller_server": {"ros__parameters": {"FollowPath": controller}},
        # In ms. With the stock 20, goals would fail for the computer's sake.
        "bt_navigator": {"ros__parameters": {"default_server_timeout": 1000, "wait_for_service_timeout": 10000}},
        # The stock 0.1 s would add the same few percent to every server's share.
        "/**": {"ros__parameters": {"bond_heartbeat_period": 1.0}},
    }

    def script(director: ScriptedSimulator, processes: Processes) -> Script:
        director.held = False
        if name == "thalweg":
            ours = ["plugins.launch.py", "robot:=locobot", "use_sim_time:=true"]
            processes.start(["ros2", "launch", "thalweg_bringup", *ours])
            for node in ("planner", "controller"):
                yield from _wait_for(
                    director, lambda node=node: director.state_of(node), lambda state: state == "active"
                )
        processes.start([*stock_launch(trial, processes.folder, changes), "use_composition:=False"])
        yield from _wait_for(
            director,
            lambda: director.call(Trigger, "lifecycle_manager_navigation/is_active"),
            lambda answer: answer and answer.success,
        )
        client = ActionClient(director, NavigateToPose, "navigate_to_pose")
        director.until_cleanup.callback(client.destroy)
        yield from director.wait(3.0)
        began, before = director.simulator.time, _processor_times(processes)
        for index, goal in enumerate(goals):
            options.progress(f"{name}, goal {index + 1}")
            legs.append((yield from _drive(director, client, goal)))
            options.progress(f"{name}: {legs[-1]}")
        shares.extend((_processor_times(processes) - before) / (director.simulator.time - began))

    with directing(lambda: ScriptedSimulator(trial, 1.0)) as (processes, (director,)):
        play((director, script(director, processes)))
        return Tour(legs, (shares[0], shares[1]), director.simulator.contacts)


def _wait_for(director: ScriptedSimulator, ask: Any, is_ready: Any) -> Script:
    for _ in range(round(START_UP / 3)):
        if is_ready((yield from ask())):
            return
        yield from director.wait_by_the_wall(1.0)
    raise ThalwegError("Nav2 or our plugins' nodes did not come up; run 'thalweg doctor'")


def _drive(director: ScriptedSimulator, client: Any, goal: Pose) -> Script:
    began, poses = director.simulator.time, [director.pose]
    reply = client.send_goal_async(NavigateToPose.Goal(pose=to_pose_stamped(goal, director.map_header())))
    if not (yield from director.wait(TIME_LIMIT, reply.done)) or not reply.result().accepted:
        raise ThalwegError("bt_navigator did not take a goal")
    result = reply.result().get_result_async()
    while not (yield from director.wait(0.1, result.done)) and director.simulator.time < began + TIME_LIMIT:
        poses.append(director.pose)
    seconds = director.simulator.time - began
    succeeded = result.done() and result.result().status == GoalStatus.STATUS_SUCCEEDED
    if not result.done():
        reply.result().cancel_goal_async()
        yield from director.wait(10.0, result.done)
    arrived = succeeded and math.dist(director.pose[:2], goal[:2]) < ARRIVED
    return Leg(arrived, seconds, float(clearances(director.trial, poses).min()))


def _processor_times(processes: Processes) -> Any:
    """Seconds so far of the controller's server and our node behind it, and the same for the planner's."""
    log = processes.log.read_text(errors="replace")
    started = (re.findall(rf"\[{part}(?:_server)?-\d+]: process started with pid \[(\d+)]", log) for part in _PARTS)
    return np.array([sum(usage_of(int(pid)).seconds for pid in pids) for pids in started])
