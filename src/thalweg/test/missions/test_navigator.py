import math

import pytest

from thalweg import Path, Pose
from thalweg.missions.navigator import Navigator
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import FollowWaypoints, NavigateToPose, RunMission
from thalweg.skills.skill import Outcome


class Task:
    def __init__(self, request, outcome):
        self.request, self.outcome, self.cancelled = request, outcome, False

    def cancel(self):
        self.cancelled = True


class Script:
    """Servers that answer each kind of request with the listed codes in turn (None: never), and then succeed."""

    def __init__(self, **codes):
        self.codes, self.tasks = codes, []

    def start(self, request):
        code = (self.codes.get(type(request).__name__) or [0]).pop(0)
        values = {"path": Path.through([(0, 0), (1, 0)])} if type(request).__name__.startswith("Compute") else {}
        self.tasks.append(Task(request, None if code is None else Outcome(code, f"failed with {code}", values)))
        return self.tasks[-1]

    def kinds(self):
        return [type(task.request).__name__ for task in self.tasks]


def run(skill, seconds=5.0, since=0.0):
    for tick in range(round(seconds / 0.05)):
        if outcome := skill.step(Observation(since + tick * 0.05)):
            return outcome
    return None


def test_planning_goes_on_while_following_and_each_new_path_is_sent_without_a_cancel():
    servers = Script(FollowPath=[None] * 99)
    skill = Navigator(servers).start(NavigateToPose(Pose(1, 0, 0)))
    assert run(skill, 1.0) is None
    assert servers.kinds() == ["ComputePathToPose", "FollowPath"] * 4
    skill.cancel()
    assert [task.cancelled for task in servers.tasks[1::2]] == [False, False, False, True]


def test_a_new_goal_is_planned_at_once_by_the_same_run():
    servers = Script(FollowPath=[None] * 99)
    navigator = Navigator(servers)
    run(first := navigator.start(NavigateToPose(Pose(1, 0, 0))), 0.1)
    assert navigator.start(NavigateToPose(Pose(2, 0, 0))) is first
    run(first, 0.05, since=0.1)
    assert servers.tasks[-2].request.goal == (2, 0, 0)


def test_recoveries_take_turns_and_the_cause_is_reported():
    servers = Script(FollowPath=[105] * 99)
    outcome = run(Navigator(servers).start(NavigateToPose(Pose())))
    recoveries = [kind for kind in servers.kinds() if kind not in ("ComputePathToPose", "FollowPath")]
    assert recoveries[:7] == ["Wait", "BackUp", "ClearCostmap", "ClearCostmap", "Spin", "Wait", "Wait"]
    assert (outcome.code, outcome.reason, servers.kinds().count("FollowPath")) == (105, "failed with 105", 9)


def test_a_goal_outside_the_map_gets_no_recovery():
    servers = Script(ComputePathToPose=[204])
    assert run(Navigator(servers).start(NavigateToPose(Pose()))).code == 204
    assert servers.kinds() == ["ComputePathToPose"]


def test_waypoints_that_fail_are_passed_over_and_listed():
    servers, poses = Script(NavigateToPose=[0, 208]), (Pose(1, 0, 0), Pose(2, 0, 0))
    outcome = run(Navigator(servers).start(FollowWaypoints(poses, number_of_loops=1)))
    assert [task.request.pose for task in servers.tasks] == [*poses, *poses]
    assert outcome == Outcome(values={"missed_waypoints": ((1, poses[1], 208),)})


@pytest.mark.parametrize(
    ("body", "codes", "kinds", "code"),
    [
        ("<Fallback><Spin/><Wait/></Fallback>", {"Spin": [703]}, ["Spin", "Wait"], 0),
        ("<Sequence><Spin/><Wait/></Sequence>", {"Spin": [703]}, ["Spin"], 703),
        ('<Repeat num_cycles="3"><Action ID="Spin"/></Repeat>', {}, ["Spin"] * 3, 0),
        ('<Timeout msec="200"><Spin/></Timeout>', {"Spin": [None]}, ["Spin"], 9000),
        (
            '<RetryUntilSuccessful num_attempts="2"><SequenceWithMemory><Wait/><Spin/></SequenceWithMemory>'
            "</RetryUntilSuccessful>",
            {"Spin": [703]},
            ["Wait", "Spin", "Spin"],
            0,
        ),
        ('<NavigateToPose goal="{unset}"/>', {}, [], 9000),
    ],
)
def test_control_nodes_mean_what_they_do_in_behaviortree_cpp(tree_file, body, codes, kinds, code):
    servers = Script(**codes)
    assert (run(Navigator(servers).start(RunMission(tree_file(body)))).code, servers.kinds()) == (code, kinds)
    assert all(task.outcome or task.cancelled for task in servers.tasks), "nothing is left running"


def test_a_subtree_gets_its_ports_from_its_caller(tree_file):
    body = """<Sequence><SetBlackboard output_key="door" value="0;map;1;2;0;0;0;1;0"/>
        <SubTree ID="Go" place="{door}"/><SubTree ID="Go" place="3;4;0.5"/></Sequence>"""
    servers, subtree = Script(), '<BehaviorTree ID="Go"><NavigateToPose goal="{place}"/></BehaviorTree>'
    run(Navigator(servers).start(RunMission(tree_file(body, subtree))))
    assert [task.request.pose for task in servers.tasks] == [pytest.approx((1, 2, math.pi)), (3, 4, 0.5)]


def test_a_tree_that_does_not_load_ends_the_goal_with_the_cause():
    outcome = run(Navigator(Script()).start(NavigateToPose(Pose(), "absent.xml")))
    assert (outcome.code, outcome.reason) == (9001, "absent.xml: no such file; check the path")


@pytest.mark.parametrize(("codes", "visited"), [([0, 0, 0], [1, 2, 3]), ([0, 9505, 0], [1, 2])])
def test_for_each_pose_runs_its_child_with_each_until_one_fails(tree_file, codes, visited):
    tree = tree_file('<ForEachPose poses="1;0;0;2;0;0;3;0;0" pose="{p}"><PlaceObject place="{p}"/></ForEachPose>')
    servers = Script(PlaceObject=list(codes))
    assert run(Navigator(servers).start(RunMission(tree))).code == max(codes)
    assert [task.request.place.x for task in servers.tasks] == visited


def test_a_move_that_is_marked_as_no_recovery_is_not_counted_as_one(tree_file):
    tree = tree_file('<Sequence><Spin is_recovery="false"/><BackUp is_recovery="false"/><Spin/><Wait/></Sequence>')
    run(mission := Navigator(Script()).start(RunMission(tree)))
    assert mission.feedback()["number_of_recoveries"] == 2


def test_sleeping_is_no_recovery(tree_file):
    run(mission := Navigator(Script()).start(RunMission(tree_file('<Sleep msec="10"/>'))))
    assert mission.feedback()["number_of_recoveries"] == 0


def test_a_first_waypoint_past_the_last_is_refused():
    servers = Script()
    outcome = run(Navigator(servers).start(FollowWaypoints((Pose(1, 0, 0), Pose(2, 0, 0)), goal_index=2)))
    assert (outcome.code, outcome.reason, servers.tasks) == (600, "goal_index is 2; give one from 0 to 1", [])
