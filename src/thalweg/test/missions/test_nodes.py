import math
import re
import sys
from pathlib import Path as FilePath
from typing import ClassVar

import numpy as np
import pytest

from thalweg import InputError, Leaf, Path, Pose, TaskError, Twist
from thalweg.missions.leaf import leaf_kind
from thalweg.missions.navigator import Navigator
from thalweg.missions.stack import Stack
from thalweg.missions.tree_file import TreeFile
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Battery, Observation
from thalweg.skills.requests import AssistedTeleop, DriveOnHeading, NavigateToPose, RunMission

LOG = []


class Step(Leaf):
    """Answers with the letters of `says` in turn, and then the last again: Success, Failure, Running, Error, Task."""

    ports: ClassVar = {"tag": str, "says": "S"}
    ticks = 0

    def tick(self):
        LOG.append(self["tag"])
        letter, self.ticks = self["says"][min(self.ticks, len(self["says"]) - 1)], self.ticks + 1
        if letter == "T":
            raise TaskError(42, "no cup")
        return {"S": True, "F": False, "R": None}[letter]

    def halt(self):
        LOG.append(self["tag"].upper())


@pytest.fixture
def start(tree_file, monkeypatch):
    """In a tree's text `a:RS` stands for a Step."""
    monkeypatch.setitem(sys.modules, "leaves_under_test", sys.modules[__name__])
    LOG.clear()

    def begin(body):
        leaf = r'<Action ID="leaves_under_test:Step" tag="\1" says="\2"/>'
        return Navigator(None).start(RunMission(tree_file(re.sub(r"(\w|\{\w\}):([SFRET]+)", leaf, body))))

    return begin


def at(time, x=0.0, speed=0.0, **more):
    return Observation(time, Odometry(time, Pose(x), Twist(speed)), Pose(), **more)


def finish(run):
    return next(filter(None, (run.step(at(0.05 * tick)) for tick in range(40))), None)


@pytest.mark.parametrize(
    ("body", "log", "succeeds"),
    [
        ("<Parallel>a:RS b:RRS</Parallel>", "ababb", True),
        ("<Parallel success_count='1'>a:R b:RS</Parallel>", "ababA", True),
        ("<Parallel>a:R b:F</Parallel>", "abA", False),
        ("<Parallel success_count='2' failure_count='3'>a:F b:F c:S</Parallel>", "ab", False),
        ("<ParallelAll>a:F b:RS</ParallelAll>", "abb", False),
        ("<ParallelAll max_failures='2'>a:F b:RS</ParallelAll>", "abb", True),
        ("<IfThenElse>a:SF b:RS c:S</IfThenElse>", "abb", True),
        ("<IfThenElse>a:F b:S</IfThenElse>", "a", False),
        ("<WhileDoElse>a:SF b:R c:S</WhileDoElse>", "abaBc", True),
        ("<Switch2 variable='2.0' case_1='1' case_2='2'>a:S b:S c:S</Switch2>", "b", True),
        ("<Switch2 variable='{unset}' case_1='1' case_2='2'>a:S b:S c:F</Switch2>", "c", False),
        ("<TryCatch>a:S b:RF c:S d:RS</TryCatch>", "abbdd", False),
        ("<TryCatch>a:S d:S</TryCatch>", "a", True),
        ("<Parallel success_count='1'><TryCatch catch_on_halt='1'>a:R d:S</TryCatch>b:S</Parallel>", "abAd", True),
        ("<Parallel><Delay delay_msec='100'>a:S</Delay>b:RRS</Parallel>", "bbab", True),
        ("<Repeat num_cycles='2'><Sequence><RunOnce>a:S</RunOnce>b:S</Sequence></Repeat>", "abb", True),
        ("<Repeat num_cycles='2'><Fallback><RunOnce>a:S</RunOnce>b:S</Fallback></Repeat>", "ab", True),
        ("<LoopString queue='x;y;z' value='{v}'>{v}:S</LoopString>", "xyz", True),
        ("<ReactiveSequence><SingleTrigger>a:S</SingleTrigger>b:R</ReactiveSequence>", "abB", False),
        ("<AreErrorCodesPresent error_code='104' error_codes_to_check='103;104'/>", "", True),
        ("<WouldASmootherRecoveryHelp error_code='501'/>", "", False),
        (
            "<Sequence><GetCurrentPose current_pose='{p}'/>"
            "<ArePosesNear ref_pose='{p}' target_pose='0.4;0;1'/></Sequence>",
            "",
            True,
        ),
        ("<ArePosesNear ref_pose='0;0;0' target_pose='0.6;0;0'/>", "", False),
        ("<InitialPoseReceived/>", "", True),
        (
            "<Sequence><GoalCheckerSelector selected_goal_checker='{g}' default_goal_checker='x'/>{g}:S</Sequence>",
            "x",
            True,
        ),
    ],
)
def test_nodes_tick_and_halt_their_children_as_in_behaviortree_cpp(start, body, log, succeeds):
    assert (finish(start(body)).succeeded, "".join(LOG)) == (succeeds, log)


def test_a_users_leaf_fails_with_its_reason_and_its_fault_halts_the_rest(start):
    outcome = finish(start("a:T"))
    assert (outcome.code, outcome.reason) == (42, "no cup")
    outcome = finish(start("<Parallel>b:R c:RE</Parallel>"))
    assert ("line 3: <leaves_under_test:Step>: KeyError" in outcome.reason, LOG[-1]) == (True, "B")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<Action ID='absent:Leaf'/>", "line 3: absent:Leaf: cannot load"),
        ("<Action ID='pathlib:Path'/>", "subclass thalweg.Leaf"),
        ("<Action ID='leaves_under_test:Step'/>", "needs the port 'tag'"),
        ("<ComputeRoute/>", "no route server"),
    ],
)
def test_a_wrong_leaf_is_refused_on_opening(start, tree_file, body, message):
    with pytest.raises(InputError, match=message):
        TreeFile(tree_file(body))


def test_a_goal_loads_no_leaf_that_its_host_has_not_listed(start, tree_file):
    navigator, request = Navigator(None), RunMission(tree_file("<Action ID='leaves_under_test:Step' tag='a'/>"))
    navigator.leaves = {}
    assert "add it to the mission node's parameter" in finish(navigator.start(request)).reason
    navigator.leaves = {"leaves_under_test:Step": leaf_kind("leaves_under_test:Step")}
    assert finish(navigator.start(request)).succeeded


def test_the_manuals_leaf_runs(tree_file, tmp_path, monkeypatch):
    page = (FilePath(__file__).parents[4] / "docs" / "trees.md").read_text(encoding="utf-8")
    (tmp_path / "my_leaves.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    monkeypatch.syspath_prepend(tmp_path)
    run = Navigator(None).start(RunMission(tree_file(re.search(r"<Action ID=\"my_leaves.*", page)[0])))
    assert (finish(run).succeeded, run.board.get("how_far")) == (False, pytest.approx(math.hypot(2.6, 6.4)))


LINE = Path.through([(0, 0), (4, 0)]).resampled(0.1)


@pytest.mark.parametrize(
    ("body", "ends"),
    [
        ("<TruncatePath input_path='{path}' output_path='{out}' distance='0.95'/>", (0, 3)),
        (
            "<TruncatePathLocal input_path='{path}' output_path='{out}' "
            "distance_forward='1.05' distance_backward='0.55'/>",
            (1.5, 3),
        ),
        ("<ConcatenatePaths input_path1='{path}' input_path2='{none}' output_path='{out}'/>", (0, 4)),
    ],
)
def test_a_cut_path_has_its_ends_and_stays_the_same_path_from_tick_to_tick(start, body, ends):
    run = start(f"<ReactiveSequence>{body} a:R</ReactiveSequence>")
    run.board.set("path", LINE)
    first, second = (run.step(at(time, 2.0)) or run.board.get("out") for time in (0.0, 0.05))
    assert (first.points[[0, -1], 0], first is second) == (pytest.approx(ends), True)


def test_only_a_detour_near_the_goal_makes_the_robot_wait(start):
    run = start(
        "<ReactiveSequence><PathLongerOnApproach path='{path}'>w:RS</PathLongerOnApproach>f:R</ReactiveSequence>"
    )
    for points in ([(0, 0)], [(0, 0), (2, 9)], [(3, 0)], [(3, 0), (3, 2)], [(3, 0), (3, 2)], [(3, 0), (3, 2)]):
        run.board.set("path", Path.through([*points, (4, 0)]))
        run.step(at(0.0))
    assert "".join(LOG) == "fffwFwff"


@pytest.mark.parametrize(("speed", "runs"), [(0.0, 2), (0.25, 5), (0.9, 8)])
def test_the_speed_controller_runs_its_child_more_often_at_speed(start, speed, runs):
    run = start(
        "<PipelineSequence><SpeedController min_rate='1' max_rate='4'>a:S</SpeedController>b:R</PipelineSequence>"
    )
    for tick in range(40):
        run.step(at(0.05 * tick, speed=speed))
    assert LOG.count("a") == runs


@pytest.mark.parametrize(
    ("condition", "observations"),
    [
        ("<DistanceTraveled distance='1'/>", [at(0, 5), at(1, 5.9), at(2, 6.1)]),
        ("<IsStuck/>", [at(0, speed=1), at(0.05, speed=0.8), at(0.1)]),
        (
            "<IsBatteryLow min_battery='11' is_voltage='true'/>",
            [at(0, battery=Battery(0, 0.1, 0, v)) for v in (12, 10)],
        ),
        ("<IsBatteryCharging/>", [at(0, battery=Battery(0, 0.1, math.nan, says_charging=on)) for on in (False, True)]),
    ],
)
def test_a_condition_holds_only_at_the_last_observation(start, condition, observations):
    run = start(f"<ReactiveFallback>{condition} a:R</ReactiveFallback>")
    assert [run.step(one) is not None for one in observations] == [False] * (len(observations) - 1) + [True]


def test_an_updated_goal_holds_until_a_new_goal(start, tree_file):
    tree = tree_file(
        "<GoalUpdater input_goal='{goal}' output_goal='{out}'><Delay delay_msec='999'><IsStuck/></Delay></GoalUpdater>"
    )
    navigator, seen = Navigator(None), []
    run = navigator.start(NavigateToPose(Pose(1), tree))
    for change in (
        None,
        lambda: navigator.update_goal(Pose(2)),
        lambda: navigator.start(NavigateToPose(Pose(3), tree)),
    ):
        change and change()
        seen.append(run.step(at(0.0)) or run.board.get("out").x)
    assert seen == [1, 2, 3]


def outcome_of(stack, world, request):
    task = stack.start(request)
    for step in range(30):
        stack.step(world.observe(0.05 * step))
    return task.outcome


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("<Parallel><Wait wait_duration='99'/><Delay delay_msec='200'><CancelWait/></Delay></Parallel>", 0),
        ("<AssistedTeleop time_allowance='0.5'/>", 0),
        ("<AssistedTeleop time_allowance='0.5' is_recovery='true'/>", 731),
        ("<DriveOnHeading dist_to_travel='1' speed='-0.1'/>", 724),
        ("<TransformAvailable parent='map' child='base_link'/>", 0),
        ("<TransformAvailable parent='map' child='moon'/>", 9000),
        ("<ReinitializeGlobalLocalization/>", 9000),
    ],
)
def test_nodes_that_ask_the_stack(tree_file, room, locobot, body, code):
    assert outcome_of(Stack(locobot, None), room(locobot), RunMission(tree_file(body))).code == code


def test_teleoperation_ends_when_the_operator_says_and_a_drive_goes_backwards_on_request(room, locobot):
    stack, world = Stack(locobot, None), room(locobot)
    assert outcome_of(stack, world, AssistedTeleop(0.0)) is None
    (job,) = stack.jobs
    stack.pilot.end_teleoperation()
    stack.step(world.observe(1.5))
    stack.start(DriveOnHeading(-0.3, -0.1))
    assert (job.outcome.code, stack.step(world.observe(1.55)).twist.vx < 0) == (0, True)


@pytest.mark.parametrize("costmap", ["local", "global"])
@pytest.mark.parametrize(
    ("node", "left"),
    [
        ("ClearCostmapAroundRobot reset_distance='1'", 1.0),
        ("ClearCostmapAroundRobot reset_distance='20'", 0.0),
        ("ClearCostmapExceptRegion reset_distance='1'", 0.0),
        ("ClearCostmapExceptRegion reset_distance='20'", 1.0),
        ("ClearCostmapAroundPose reset_distance='20' pose='0;10;0'", 0.5),
    ],
)
def test_clearing_a_region_forgets_just_that(tree_file, room, locobot, costmap, node, left):
    stack = Stack(locobot, None)
    world = room(locobot, size=2.0)
    for step in range(6):
        stack.step(observation := world.observe(0.05 * step))
    grid = stack.pilot.grid if costmap == "local" else stack.router._live.grid
    before = np.sum(grid.cells == 100)
    stack.navigator.start(RunMission(tree_file(f"<{node} service_name='{costmap}_costmap/x'/>"))).step(observation)
    assert np.sum(grid.cells == 100) / before == pytest.approx(left, abs=0.1)
