import numpy as np

from thalweg.robot.body import load_body
from thalweg_bench import Options, arm
from thalweg_bench.arm.problems import read_problems
from thalweg_bench.arm.reference_checker import ReferenceChecker


def test_public_problems_are_solved_with_short_free_paths(shared_data):
    ours = arm.run(Options(shared_data / "arm-problems", count=3))["Planners"][0]
    assert ours["solved and free"] == "21/21"
    assert ours["median length (rad)"] < 5.4


def test_the_referee_refuses_the_direct_way_into_a_cage(shared_data):
    folder = shared_data / "arm-problems" / "panda"
    body = load_body(folder / "panda_spherized.urdf")
    tip, problems = read_problems(folder / arm.ARCHIVE, body, 1)
    referee, cage = (
        ReferenceChecker(body, tip, folder / "panda.srdf"),
        next(one for one in problems if "cage" in one.scene),
    )
    assert referee.passes(np.array([cage.start, cage.goal]), [])
    assert not referee.passes(np.array([cage.start, cage.goal]), cage.obstacles)
    assert not referee.passes(np.zeros((1, 7)), [])  # the hand is in the forearm
