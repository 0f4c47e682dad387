from thalweg import Pose
from thalweg.missions.stack import Stack
from thalweg.skills.requests import BackUp, NavigateToPose, Spin, Wait
from thalweg.skills.skill import Outcome


def test_a_job_that_is_cut_short_ends_with_a_code_of_its_own_action(locobot):
    stack = Stack(locobot, None)
    jobs = [stack.start(request) for request in (Spin(1.0), BackUp(0.1, 0.1), Wait(1.0), NavigateToPose(Pose()))]
    for job in jobs:
        job.cancel()
    cancelled = [Outcome(code, "cancelled") for code in (710, 740, 9000)]
    assert [job.outcome for job in jobs] == [Outcome(700, "replaced by a newer request"), *cancelled]
