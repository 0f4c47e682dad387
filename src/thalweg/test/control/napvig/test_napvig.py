import math

import numpy as np
import pytest

from thalweg import Path, Pose, Situation, TaskError, Twist
from thalweg.control.napvig import Napvig
from thalweg.control.napvig.landscape import survey
from thalweg.control.napvig.parameters import NapvigParameters
from thalweg.control.napvig.policies import Policy
from thalweg.control.napvig.search import LeadSearch

LINE = Path.through([(0, 0), (5, 0)])
POCKET = ((-1.0, 0.5, 3.0, 0.6), (-1.0, -0.6, 3.0, -0.5), (3.0, -0.6, 3.1, 0.6))
CELL = (*POCKET, (-1.1, -0.6, -1.0, 0.6))


def test_a_perfectly_symmetric_fork_is_taken_at_once_and_alike_every_time(tuned, floor, drive):
    grid = floor((2, -0.6, 3, 0.6), (-1, 1.6, 6, 1.7), (-1, -1.7, 6, -1.6))
    (poses, commands), (again, _) = (drive(Napvig(tuned("locobot")), grid, LINE, (0, 0, 0), 20) for _ in range(2))
    assert np.array_equal(poses, again)
    assert math.dist(poses[-1, :2], (5, 0)) < 0.03
    assert np.abs(np.diff(poses[:, 1])).sum() < 2.3 * np.abs(poses[:, 1]).max()
    assert commands[:, 0].min() >= 0


@pytest.mark.parametrize("goal", [(5, 0), (7.5, 0)])
def test_landmarks_lead_out_of_a_dead_end_that_points_at_the_goal(tuned, floor, drive, goal):
    poses, _ = drive(Napvig(tuned("locobot")), floor(*POCKET), Path.through([(0, 0), goal]), (0, 0, 0), 45)
    assert math.dist(poses[-1, :2], goal) < 0.03


def test_a_lead_that_has_proved_solid_is_not_gone_back_for(floor):
    search, corridor = LeadSearch(NapvigParameters(), 0.2), ((-2, 0.4, 3, 0.5), (-2, -0.5, 3, -0.4))
    landscape, vantage = survey(floor(*corridor), None, Pose()), np.array([-0.3, 0.0])
    assert search._is_phantom(landscape, vantage, np.array([0.5, 0.8]))
    assert not search._is_phantom(landscape, vantage, np.array([1.5, 0.0]))
    assert not search._is_phantom(landscape, np.array([-1.9, 0.0]), np.array([0.5, 0.8]))  # too far off to tell


def test_without_landmarks_that_dead_end_is_a_trap(tuned, floor, drive):
    poses, _ = drive(Napvig(tuned("locobot", napvig={"landmarks": 0})), floor(*POCKET), LINE, (0, 0, 0), 45)
    assert poses[:, 0].max() < 3


def test_the_search_for_an_unreachable_goal_ends(tuned, floor, drive):
    with pytest.raises(TaskError, match="has been tried"):
        drive(Napvig(tuned("locobot")), floor(*CELL), LINE, (0, 0, 0), 40)


def test_a_robot_that_starts_against_a_wall_gets_away(tuned, floor, drive):
    poses, _ = drive(Napvig(tuned("locobot")), floor((-1, 0.175, 1, 0.3)), LINE, (0, 0, 1.57), 20)
    assert math.dist(poses[-1, :2], (5, 0)) < 0.03


def test_a_route_that_comes_back_over_its_own_trail_is_followed(tuned, floor, drive):
    there_and_back = Path.through([(0, 0), (6, 0), (6, 0.6), (5, 0.6), (4.5, 0), (-0.5, 0)]).resampled(0.1)
    poses, _ = drive(Napvig(tuned("locobot")), floor(), there_and_back, (0, 0, 0), 35)
    assert poses[:, 0].max() > 5.5
    assert np.abs(poses[:, 1]).max() < 0.8
    assert math.dist(poses[-1, :2], (-0.5, 0)) < 0.03


def test_a_held_decision_is_checked_against_what_has_appeared(tuned, floor):
    napvig = Napvig(tuned("locobot"))
    assert napvig.step(Situation(0.0, Pose(), Twist(), LINE, floor(), None, math.inf)).vx > 0.5
    assert napvig.step(Situation(0.05, Pose(), Twist(), LINE, floor((0.2, -1, 0.3, 1)), None, math.inf)).vx <= 0


def test_all_six_policies_get_their_turn(tuned, floor):
    napvig, used = Napvig(tuned("locobot")), set()
    for act, grid in ((napvig.step, floor((2, -0.2, 2.4, 0.2))), (napvig.roam, floor(*CELL))):
        napvig.reset()
        pose, twist = Pose(), Twist()
        for cycle in range(600):
            twist = act(
                Situation(cycle * 0.05, pose, twist, Path.through([pose[:2], (5, 0)], 0.0), grid, None, math.inf)
            )
            used.add(napvig.policy)
            if twist is None:
                break
            pose = pose.advanced(twist, 0.05)
    assert twist is None
    assert used == set(Policy)
