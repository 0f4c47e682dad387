import pytest

from thalweg import InputError
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.trial import prepare_trial


@pytest.mark.parametrize(("middle", "words"), [(0.05, "below the lidar's plane (up to 0.090"), (0.25, "above")])
def test_a_contact_names_the_model_and_says_that_the_lidar_looked_past_it(scenario_of, world_file, middle, words):
    bar = f"<model name='bar'><static>1</static><pose>1 0 {middle} 0 0 0</pose><link><collision name='c'>"
    bar += "<geometry><box><size>0.1 3 0.08</size></box></geometry></collision></link></model>"
    world = world_file((3, 0, 0.1, 6), more=bar)
    reason = run_trial(prepare_trial(scenario_of(f"world: {world}\nmap: none\ngoal: [2, 0]"), 0)).reason
    assert ("' against 'bar'" in reason, words in reason) == (True, True), reason


def test_a_tree_that_needs_a_part_which_the_robot_lacks_is_refused_before_it_drives(scenario_of):
    with pytest.raises(InputError, match=r"tree: mecanum.yaml has no camera, which <DockRobot> needs"):
        prepare_trial(scenario_of("robot: mecanum\ntree: demo\nstart: {pose: [7.6, 1.6, 0]}"), 0)
