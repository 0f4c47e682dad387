from types import SimpleNamespace

import pytest

from thalweg import TaskError, load_robot
from thalweg.arm.picking.jaws import Jaws
from thalweg.skills.manipulation.arm_moves import work_fingers


def open_fingers(openings):
    arm = SimpleNamespace(jaws=Jaws(load_robot("youbot")))
    routine, later = SimpleNamespace(arm=arm, context=SimpleNamespace(), period=0.05, opening=0.045), iter(openings)
    for _ in work_fingers(routine, shut=False):
        routine.opening = next(later, routine.opening)
    return routine.opening


def test_fingers_that_twitch_and_rest_before_they_open_are_not_taken_for_blocked():
    assert open_fingers([0.046] * 10 + [0.055, 0.065]) == 0.065
    with pytest.raises(TaskError, match="does not open"):
        open_fingers([0.046])
