import pytest

from thalweg import InputError, TaskError
from thalweg_sim.scenarios.trial import prepare_trial


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("robot: locobot", "there is no task"),
        ("goal: [1]", "goal: .*at least 2"),
        ("goal: [4, 3]\nsucess: {}", "did you mean 'success'"),
        ("goal: [4, 3]\nsuccess: {goal_distanse: {max: 1}}", "did you mean 'goal_distance'"),
        ("goal: [4, 3]\nworld: flatt", "scenario.yaml: world: .*did you mean 'flat'"),
        ("follow: {marker_id: 1}\nrobot: jackal", "jackal"),
        ("goal: [4, 3]\nrobot: cart\nmap: live", "map: cart has no lidar"),
        ("goal: [4, 3]\nrobot: mine.yaml", "scenario.yaml: robot: cannot find 'mine.yaml'"),
        ("goal: [4, 3]\nstart: {pose: [6.05, 2.5, 0]}", "start: the robot does not fit"),
        ("goal: [4, 3]\nstart: {pose: [5.9, 2.5, 0]}", "start: the robot does not fit"),
    ],
)
def test_a_wrong_scenario_names_the_field_and_the_fix(scenario_of, text, message):
    with pytest.raises(InputError, match=message):
        prepare_trial(scenario_of(text), 0).simulator()


def test_a_goal_inside_a_wall_fails_before_the_robot_moves(scenario_of):
    with pytest.raises(TaskError, match="not on free floor") as caught:
        prepare_trial(scenario_of("start: {pose: [4, 3, 0]}\ngoal: [6.05, 2.5]"), 0)
    assert caught.value.code == 206
