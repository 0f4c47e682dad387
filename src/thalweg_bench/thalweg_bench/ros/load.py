"""What the stack costs under ROS: to start, at rest, driving, after many goals, and for each robot of several."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from time import monotonic
from typing import Any

import numpy as np

from thalweg.errors import ThalwegError
from thalweg.geometry.pose import Pose
from thalweg.skills.requests import NavigateToPose
from thalweg_bench import Options, Results
from thalweg_bench.ros.deployment import Deployment
from thalweg_bench.ros.fleet import FleetMember
from thalweg_bench.ros.injections import FreeSpots
from thalweg_bench.ros.scripted import Script, ScriptedSimulator, directing, play
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.processes import PROCESSES
from thalweg_sim.scenarios.scenario import Placement, load_scenario
from thalweg_sim.scenarios.trial import Trial, prepare_trial

_SETTLING, _WATCHED_FOR = 5.0, 20.0  # s
_ROOMS = (Pose(7.6, 1.6, 0.0), Pose(6.8, 6.4, 1.57), Pose(2.6, 6.4, 3.14))
_GOALS = (Pose(2.6, 3.2, 3.14), Pose(6.6, 2.2, 0.0), Pose(6.8, 5.6, 0.0))


def _begin(robot: ScriptedSimulator) -> Script:
    yield from robot.wait_for_stack()
    robot.held = False
    yield from robot.wait(2.0)


def _cost(robot: ScriptedSimulator, stack: Deployment, activity: Script) -> Script:
    """Gives each process's share (%) of a core, had the clock kept real time, and its memory."""
    before, began = stack.usage(), robot.now()
    yield from activity
    seconds, after = robot.now() - began, stack.usage()
    return {
        name: (100 * (used.seconds - before[name].seconds) / seconds, used.megabytes) for name, used in after.items()
    }


def idle(options: Options) -> Results:
    """Active nodes that hear scans, odometry and the clock: with no goal, and then on the demo's drive to its dock."""
    rows: dict[str, dict[str, Any]] = {}
    trial, start_up = prepare_trial(load_scenario("demo"), options.seed), dict[str, float]()

    def measure(label: str, activity: Script) -> Script:
        costs = yield from _cost(robot, stack, activity)
        costs["all"] = np.sum(list(costs.values()), axis=0).tolist()
        for name, (cpu, size) in costs.items():
            rows.setdefault(name, {"process": name}).update({f"{label}, CPU (%)": cpu, f"{label}, memory (MB)": size})

    def script() -> Script:
        yield from robot.wait_for_stack()
        start_up["until all nodes are active (s)"] = monotonic() - launched
        start_up["their processor time (s)"] = sum(used.seconds for used in stack.usage().values())
        robot.held = False
        yield from robot.wait(_SETTLING)
        yield from measure("at rest", robot.wait(_WATCHED_FOR))
        task = robot.servers.start(trial.request)
        yield from measure("driving", robot.wait(trial.scenario.setup.time_limit, lambda: task.outcome))
        if not (task.outcome and task.outcome.succeeded):
            raise ThalwegError(f"the demo failed: {task.outcome.reason if task.outcome else 'it ran out of time'}")

    with directing(partial(ScriptedSimulator, trial, 1.0)) as (processes, (robot,)):
        stack, launched = Deployment(processes, trial, groups=PROCESSES), monotonic()
        stack.start()
        play((robot, script()))
    return {"Start-up": [start_up], "The stack, simulator aside": list(rows.values())}


def goals(options: Options) -> Results:
    """Navigation goals across the flat, each cancelled or replaced once the robot has begun to follow its path."""
    trial, random = prepare_trial(load_scenario("demo"), options.seed), np.random.default_rng(options.seed)
    rows: list[dict[str, Any]] = []
    places, count = FreeSpots(trial, random), options.count or 1000

    def script() -> Script:
        yield from _begin(robot)
        for batch in np.array_split(np.arange(count), min(5, count)):
            waits, failures = [], 0
            for number in batch.tolist():
                options.progress(f"goal {number + 1} of {count}")
                known, began = _newest_goal(robot), monotonic()
                task = robot.servers.start(NavigateToPose(places.away_from(robot.pose, 3.0)))
                yield from robot.wait(60.0, lambda: task.outcome or _newest_goal(robot) != known)  # noqa: B023
                waits.append(monotonic() - began)
                failures += task.outcome is not None
                task.cancel()
                yield from robot.wait(60.0, lambda: not robot.running_goals)
            median, high = (1e3 * np.percentile(waits, (50, 99))).tolist()
            row = {
                "goals": number + 1,
                "failed": failures,
                "goal to path following (ms)": median,
                "99th percentile": high,
            }
            row |= {"goals in a status message": max(map(len, robot.statuses.values()))}
            rows.append(row | {"memory (MB)": sum(used.megabytes for used in stack.usage().values())})

    with directing(partial(ScriptedSimulator, trial, 2.0)) as (processes, (robot,)):
        stack = Deployment(processes, trial, groups=PROCESSES)
        stack.start()
        play((robot, script()))
    return {"Successive navigation goals": rows}


def _newest_goal(robot: ScriptedSimulator) -> tuple[int, int]:
    stamps = (goal.goal_info.stamp for goal in robot.statuses.get("follow_path", ()))
    return max(((stamp.sec, stamp.nanosec) for stamp in stamps), default=(0, 0))


def _starting_at(start: Pose, seed: int) -> Trial:
    scenario = load_scenario("demo")
    return prepare_trial(replace(scenario, setup=replace(scenario.setup, start=Placement(pose=start), props=())), seed)


def _traffic(robot: ScriptedSimulator, counts: Counter[str]) -> None:
    """Count the bytes on the robot's topics, but for those that are sent only when someone listens."""
    for topic, (kind, *_) in robot.get_topic_names_and_types():
        if topic.startswith(f"{robot.get_namespace()}/") and "/msg/" in kind and robot.count_subscribers(topic):
            count = lambda data, topic=topic: counts.update({topic: len(data)})  # noqa: E731
            *package, name = kind.split("/")
            robot.create_subscription(
                getattr(import_module(".".join(package)), name), topic, count, best_effort(50), raw=True
            )


def fleet(options: Options, speed: float = 1.0) -> Results:
    """Three robots cross the flat at once, each to a goal of its own."""
    members: list[FleetMember] = []
    trials = {f"robot{index}": _starting_at(start, options.seed + index) for index, start in enumerate(_ROOMS)}
    makers = (partial(FleetMember, trial, speed, name, members, len(trials)) for name, trial in trials.items())
    rows: dict[str, dict[str, Any]] = {name: {"robot": name} for name in trials}

    def script(robot: FleetMember, stack: Deployment, goal: Pose, row: dict[str, Any]) -> Script:
        yield from _begin(robot)
        _traffic(robot, counts := Counter[str]())
        began, task = robot.now(), robot.servers.start(NavigateToPose(goal))
        costs = yield from _cost(robot, stack, robot.wait(120.0, lambda: task.outcome))
        if task.outcome is None:
            raise ThalwegError(f"{row['robot']} did not arrive in two minutes")
        seconds, (cpu, size) = robot.now() - began, np.sum(list(costs.values()), axis=0).tolist()
        row |= {"code": task.outcome.code, "off its goal (m)": robot.pose.distance_to(goal), "time (s)": seconds}
        row |= {"contacts": robot.simulator.contacts, "nearest other (m)": robot.nearest_other}
        row |= {"CPU (%)": cpu, "memory (MB)": size, "topics (kB/s)": counts.total() / seconds / 1e3}
        shared = (topic for topic, _ in robot.get_topic_names_and_types() if not topic.startswith("/robot"))
        row["topics outside the namespaces"] = " ".join(sorted(filter(robot.count_publishers, shared)))

    with directing(*makers) as (processes, robots):
        stacks = [Deployment(processes, trial, name, groups=PROCESSES) for name, trial in trials.items()]
        for stack in stacks:
            stack.start()
        parts = zip(robots, stacks, _GOALS, rows.values(), strict=True)
        play(*((part[0], script(*part)) for part in parts))
    return {"Three robots in one world": list(rows.values())}


CASES: dict[str, Callable[[Options], Results]] = {"idle": idle, "goals": goals, "fleet": fleet}


def run(options: Options) -> Results:
    options.check_only(CASES)
    return {title: rows for name in options.only or CASES for title, rows in CASES[name](options).items()}
