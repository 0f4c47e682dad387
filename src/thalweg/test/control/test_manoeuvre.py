import numpy as np
import pytest

from thalweg import Grid, Pose, Twist, load_robot
from thalweg.codes import FollowCode
from thalweg.control.controller import Situation
from thalweg.control.manoeuvre import ManoeuvreDriver
from thalweg.errors import TaskError
from thalweg.geometry.stretches import path_along


def test_a_robot_that_has_slid_off_its_manoeuvre_fails_with_a_code_that_trees_recover_from():
    path = path_along(np.column_stack([np.linspace(2, 3, 26), np.full(26, 2.0), np.zeros(26)]))
    driver, floor = ManoeuvreDriver(path, load_robot("jackal")), Grid(np.zeros((100, 100), np.int8), 0.05)
    assert driver.step(Situation(0.0, Pose(2.0, 2.0), Twist(), path, floor, None, 1.0)).vx > 0
    with pytest.raises(TaskError, match="off its manoeuvre") as caught:
        driver.step(Situation(0.1, Pose(2.1, 2.4), Twist(), path, floor, None, 1.0))
    assert caught.value.code == FollowCode.NO_VALID_CONTROL
