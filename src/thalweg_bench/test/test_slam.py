import math

import numpy as np
import pytest

from thalweg import InputError
from thalweg_bench import Options, slam
from thalweg_bench.slam import plans
from thalweg_bench.slam.logs import Log


def test_a_log_is_mapped_and_scored_by_its_reference_and_its_relations(tmp_path):
    walls = np.vstack([plans.box(0, 0, 14, 9), plans.box(3, 3, 4, 6), plans.box(7, 2.5, 10, 3)])
    poses = plans.route([(1.5, 1.5), (12, 1.5), (11.5, 7), (1.5, 7.5)])
    angles, lines = np.linspace(-math.pi / 2, math.pi / 2, 181), []
    for index, (pose, reported) in enumerate(zip(poses, plans.odometry(poses, np.random.default_rng(0)), strict=True)):
        numbers = " ".join(f"{number:.3f}" for number in (*plans.ranges_at(walls, pose, angles), *reported, *reported))
        lines.append(f"FLASER 181 {numbers} {0.1 * index:.1f} robot 0\n")
    (tmp_path / "hall.clf").write_text("".join(lines))
    np.savetxt(tmp_path / "hall-reference.txt", [(0.1 * n, -p.y, p.x + 5, 0, 0, 0, 0, 1) for n, p in enumerate(poses)])
    x, y, yaw = poses[10].inverse() @ poses[200]
    np.savetxt(tmp_path / "hall.relations", [(1, 20, x + 0.5, y, 0, 0, 0, yaw)] * 2)
    results = slam.run(Options(tmp_path, count=2, only=("maps", "starts")))
    row = results["Maps of real buildings"][0]
    assert (row["RMS (m)"], row["relations (m)"], row["doubts"]) == pytest.approx((0, 0.5, 0), abs=0.03)
    assert results["From no pose"][0]["found in 10 s"] == "2/2"
    (tmp_path / "hall.clf").write_text("FLASER a b\n")
    with pytest.raises(InputError, match="no CARMEN log"):
        slam.run(Options(tmp_path))


def test_the_aces_building_is_mapped_better_than_by_cartographer(shared_data):
    log = Log(shared_data / "slam" / "aces.clf.bz2")
    scores = log.scores(log.built.trajectory)
    assert (scores["relations (m)"] < 0.0375, scores["relations (°)"] < 0.37, log.built.doubts) == (True, True, ())
