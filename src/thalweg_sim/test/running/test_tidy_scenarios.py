"""Surveying, picking and placing against the simulator, in a small room."""

import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg import InputError, Pose, load_robot
from thalweg.codes import PickCode
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.observation import JointStates, Observation
from thalweg.skills.manipulation import Manipulation
from thalweg.skills.requests import BackUp, FoldArm, PickObject, PlaceObject, SurveyTables
from thalweg.skills.skill import Outcome
from thalweg_sim.judging.judge import judge
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_sim.world.table_setting import TableSurface
from thalweg_web.report.tables import table_data

WALLS = (0, 2, 8, 0.1), (0, -2, 8, 0.1), (4, 0, 0.1, 4), (-4, 0, 0.1, 4)


@pytest.fixture
def trial_with(world_file, scenario_of):
    def prepare(objects, tables=(-1.0, 1.0), seed=0):
        include = "<include><uri>model://table</uri><name>table_{}</name><pose>{} 0 0 0 0 0</pose></include>"
        world = world_file(*WALLS, more="".join(include.format(*table) for table in enumerate(tables)))
        text = f"robot: youbot\nworld: {world}\nstart: {{pose: [0, 0.1, 0]}}\ntree: tidy_table\nobjects: {objects}"
        return prepare_trial(scenario_of(text), seed)

    return prepare


class Bench:
    """Serves one request after another. `meddle` is called every cycle with the running skill."""

    def __init__(self, trial):
        self.trial, self.simulator, self.recording = trial, trial.simulator(), Recording()
        self.onboard, self.lost = OnboardStack(trial, self.recording), ()
        self.simulator.camera_on = False
        self.source, self.target = (Pose(*table.pose[:2, 3]) for table in (trial.laid.source, trial.laid.target))
        place = self.simulator.model.body(f"prop/{trial.world.props.index(trial.laid.objects[0])}").jntadr[0]
        self.object = self.simulator.data.joint(place).qpos

    def serve(self, request, meddle=lambda job: None):
        simulator, stack = self.simulator, self.onboard.stack
        job = stack.start(request)
        while job.outcome is None:
            assert simulator.time < 120
            simulator.depth_on = stack.wants_depth
            for _ in range(5):
                for reading in simulator.step():
                    if not isinstance(reading, self.lost):
                        self.onboard.receive(reading)
                self.recording.add_truth(simulator)
            simulator.command(stack.step(self.onboard.observe(simulator.time)).twist)
            simulator.command_joints(stack.joint_targets)
            meddle(job)
        return job.outcome

    @property
    def is_folded(self):
        positions, posture = self.simulator.servos.read(0).positions, self.trial.robot.posture
        return all(abs(positions[name] - posture[name]) < 0.01 for name in posture)


@pytest.fixture
def bench_with(trial_with):
    benches = []
    yield lambda *arguments: benches.append(Bench(trial_with(*arguments))) or benches[-1]
    for bench in benches:
        bench.simulator.close()


@pytest.mark.slow
def test_the_tree_moves_a_box_and_a_cylinder_to_opposite_sides_of_the_empty_table(trial_with):
    result = run_trial(trial_with("{count: 2}"), detailed=True)
    assert result.success, result.reason
    judged = [result.metrics[name] for name in ("contacts", "objects_placed", "objects_fallen", "least_spacing")]
    assert judged == [0, 2, 0, pytest.approx(2 * (0.4 - 0.12), abs=0.05)]
    shown = table_data(result)
    assert len(shown["looks"]) == len(result.recording.depths.entries) >= 11
    ends = np.array([thing["places"][-1][:2] for thing in shown["objects"]])
    assert TableSurface.of(result.trial.laid.target).inset(ends) == pytest.approx(0.12, abs=0.03)


@pytest.mark.slow
def test_the_survey_tells_objects_from_a_heap_and_from_none(bench_with):
    bench = bench_with("{count: 4}", (-2.2, -0.9, 1.0))
    found = bench.serve(SurveyTables()).values
    assert sorted(found["counts"]) == [0, 0, 4]
    assert max(found["source"].distance_to(bench.source), found["target"].distance_to(bench.target)) < 0.04
    gaps = [place.distance_to(found["places"][index - 1]) for index, place in enumerate(found["places"])]
    assert gaps == pytest.approx([0.28 * math.sqrt(2)] * 4, abs=0.02)
    assert (found["target_height"], bench.is_folded) == (pytest.approx(0.22, abs=0.002), True)


@pytest.mark.slow
def test_a_grasp_that_comes_up_empty_is_tried_again_and_a_dropped_object_is_missed(bench_with):
    bench, moved = bench_with("{count: 1, inset: [0.08, 0.1]}"), []

    def push_it_away(job):
        if job.skill.phase == "grasping" and not moved:
            moved.append(True)
            bench.object[:2] += 0.07 * np.array(
                [math.cos(bench.simulator.pose.yaw), math.sin(bench.simulator.pose.yaw)]
            )

    outcome = bench.serve(PickObject(bench.source), push_it_away)
    assert (outcome.code, outcome.values["num_retries"], bench.simulator.contacts) == (0, 1, 0)
    assert bench.simulator.held
    assert bench.serve(PickObject(bench.source)).code == PickCode.INVALID_GOAL
    bench.object[:3] = 3.5, 1.5, 0.1
    assert bench.serve(PlaceObject(bench.target)).code == PickCode.NOT_HOLDING
    for _ in range(100):  # until the judge has looked
        bench.simulator.step()
        bench.recording.add_truth(bench.simulator)
    metrics = judge(bench.trial, bench.recording, outcome, 0.0).metrics
    assert (metrics["objects_left"], metrics["objects_fallen"]) == (1, 1)


def test_after_a_cancel_at_the_object_the_arm_comes_back_without_touching_it(bench_with):
    bench = bench_with("{count: 3}")
    hand, objects = bench.simulator.data.body("link/grasp_link").xpos, bench.trial.laid.objects
    is_there = lambda: any(math.dist(hand[:2], thing.pose[:2, 3]) < 0.01 for thing in objects)  # noqa: E731
    bench.serve(PickObject(bench.source), lambda job: is_there() and job.cancel())
    assert not bench.is_folded
    before = bench.simulator.pose
    assert not bench.serve(BackUp(0.2, 0.1, 2.0)).succeeded
    assert bench.simulator.pose.distance_to(before) < 0.001
    assert bench.serve(FoldArm()).succeeded
    assert (bench.is_folded, bench.simulator.contacts) == (True, 0)
    assert bench.serve(BackUp(0.2, 0.1, 5.0)).succeeded


@pytest.mark.slow
def test_a_differential_base_with_a_turning_jaw_works_at_tables_that_its_map_shows_as_legs():
    scenario = load_scenario("clear-desk")
    trial = prepare_trial(
        replace(scenario, setup=replace(scenario.setup, objects=replace(scenario.setup.objects, count=1))), 0
    )
    assert not trial.prior_map.values_at(np.array([table.pose[:2, 3] for table in trial.world.tables])).any()
    result = run_trial(trial)
    assert result.success, result.reason
    assert [result.metrics[name] for name in ("contacts", "objects_placed", "objects_fallen")] == [0, 1, 0]
    assert math.dist(trial.laid.objects[0].pose[:2, 3], trial.laid.heaps[0].pose[:2, 3]) < 0.16


def test_a_box_that_is_out_of_reach_along_its_own_axes_is_taken_askew():
    trial = prepare_trial(load_scenario("clear-desk"), 18)
    box, others = trial.laid.objects[0], {one.name for one in trial.laid.objects[1:]}
    world = replace(trial.world, props=tuple(prop for prop in trial.world.props if prop.name not in others))
    result = run_trial(replace(trial, world=world, laid=trial.laid._replace(objects=(box,))))
    assert (result.success, result.metrics["contacts"], result.metrics["objects_placed"]) == (True, 0, 1), result.reason


def test_each_fault_ends_with_its_own_code(bench_with):
    bench = bench_with("{count: 1}")
    assert bench.serve(PlaceObject(bench.target)).code == PickCode.NOT_HOLDING
    bench.lost = DepthImage
    outcome = bench.serve(PickObject(Pose(1, 0)))
    assert (outcome.code, "depth image" in outcome.reason, bench.is_folded) == (PickCode.NO_DATA, True, True)
    bench.lost = ()
    assert (bench.serve(PickObject(Pose(0, 1.1))).code, bench.is_folded) == (PickCode.NO_TABLE, True)
    bench.simulator.command_joints = lambda _: None
    assert bench.serve(PickObject(Pose(0, 1.1))).code == PickCode.ARM_BLOCKED
    bench.lost = JointStates
    assert "arm_joint_1" in bench.serve(PickObject(bench.source)).reason


def test_a_robot_with_no_gripper_and_a_map_with_no_table_say_so(trial_with, locobot):
    trial = trial_with("{count: 1}")
    assert "gripper: picking needs one" in run_trial(replace(trial, robot=locobot)).reason
    assert run_trial(replace(trial, prior_map=None)).error_code == PickCode.NO_TABLE


def test_the_seed_chooses_the_tables_and_the_objects():
    laid = [prepare_trial(load_scenario("tidy-table"), seed).laid for seed in (0, 1, 2)]
    assert len({(one.source.name, one.target.name) for one in laid}) > 1
    for one in laid:
        spots = np.array([thing.pose[:2, 3] for thing in one.objects])
        assert {thing.shapes[0].kind for thing in one.objects} == {"box", "cylinder"}
        assert (len(spots), len(one.heaps)) == (5, 5)
        assert TableSurface.of(one.source).inset(spots).min() >= 0.06


@pytest.mark.parametrize(
    ("objects", "tables", "words"), [("{count: 50}", (-1, 1), "lower `count`"), ("{}", (1,), "two")]
)
def test_objects_that_cannot_be_laid_out_are_refused(trial_with, objects, tables, words):
    with pytest.raises(InputError, match=words):
        trial_with(objects, tables)


def test_a_clock_that_is_first_heard_after_the_goal_does_not_use_up_the_wait_for_a_pose():
    skill = Manipulation(load_robot("youbot"), None, lambda: None).start(FoldArm())
    answers = [skill.step(Observation(time)) for time in (0.0, *np.arange(12.0, 18.0, 0.05))]
    waited = next(index for index, answer in enumerate(answers) if isinstance(answer, Outcome))
    assert (waited * 0.05, answers[-1].code) == (pytest.approx(5.0, abs=0.2), PickCode.NO_DATA)
