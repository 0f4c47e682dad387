import pytest

from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.trial import prepare_trial

TREE = """<root><BehaviorTree ID="T"><Sequence>
  <DriveOnHeading dist_to_travel="0.5" speed="0.3"/>
  <ComputePathToPose goal="3;0;0" path="{path}"/>
  <SmoothPath unsmoothed_path="{path}" smoothed_path="{path}" check_for_collisions="true"/>
  <TruncatePath input_path="{path}" output_path="{path}" distance="0.5"/>
  <FollowPath path="{path}"/>
</Sequence></BehaviorTree></root>"""


def test_a_smoothed_and_truncated_path_is_driven_round_a_wall(scenario_of, world_file, tmp_path):
    (tmp_path / "tree.xml").write_text(TREE)
    world = world_file((1.5, 0, 0.1, 0.6), (2, 2, 6, 0.1), (2, -2, 6, 0.1))
    result = run_trial(prepare_trial(scenario_of(f"world: {world}\ntree: tree.xml"), 0))
    end = result.recording.poses[-1]
    assert (result.reason, abs(complex(end.x - 3, end.y))) == ("done", pytest.approx(0.55, abs=0.12))


def test_nav2s_stock_trees_that_end_at_the_goal_arrive(scenario_of, shared_data):
    trees = sorted((shared_data / "trees" / "nav2_jazzy").glob("nav*.xml"))
    scenarios = (
        scenario_of(f"start: {{pose: [7.6, 1.6, 3.14]}}\ngoal: [6.8, 1.6, 3.14]\ntree: {tree}") for tree in trees
    )
    assert [run_trial(prepare_trial(scenario, 0)).reason for scenario in scenarios] == ["arrived"] * 10
