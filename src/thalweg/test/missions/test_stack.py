import numpy as np
import pytest

from thalweg import Pose
from thalweg.mapping.correction import MapCorrection
from thalweg.missions.stack import Stack
from thalweg.skills import requests
from thalweg.skills.docking.database import Dock, Docks, DockType
from thalweg.skills.requests import BackUp, NavigateToPose, Spin, Wait
from thalweg.skills.skill import Outcome


def test_a_job_that_is_cut_short_ends_with_a_code_of_its_own_action(locobot):
    stack = Stack(locobot, None)
    jobs = [stack.start(request) for request in (Spin(1.0), BackUp(0.1, 0.1), Wait(1.0), NavigateToPose(Pose()))]
    for job in jobs:
        job.cancel()
    cancelled = [Outcome(code, "cancelled") for code in (710, 740, 9000)]
    assert [job.outcome for job in jobs] == [Outcome(700, "replaced by a newer request"), *cancelled]


def test_goals_and_docks_move_with_the_map(room, locobot):
    docks = Docks({frame: Dock(frame, Pose(1, 1), DockType(), frame) for frame in ("map", "odom")})
    stack, world = Stack(locobot, None, docks), room(locobot)
    stack.start(requests.FollowWaypoints((Pose(2, 0), Pose(2, 2), Pose(30, 0))))
    for step in range(20):
        if step == 5:
            stack.move_with_map(MapCorrection(np.zeros((1, 3)), np.array([(0, 0.5, 0)]), np.zeros(1)))
        stack.step(world.observe(0.05 * step))
    (path,) = (job.request.path for job in stack.jobs if isinstance(job.request, requests.FollowPath))
    assert path.points[-1] == pytest.approx((2, 0.5), abs=0.02)
    assert [dock.pose for dock in stack.docking.docks.docks.values()] == [Pose(1, 1.5), Pose(1, 1)]
    for goal in (Pose(2, 2.5), Pose(30, 0)):  # the last was beyond the map, and stays
        next(job for job in stack.jobs if job.kind == "navigation").cancel()
        for step in range(step + 1, step + 3):  # noqa: B020
            stack.step(world.observe(0.05 * step))
        assert next(job.request.pose for job in stack.jobs if job.kind == "navigation") == goal
