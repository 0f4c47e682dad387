"""Mapping, beacons and exploring through ROS, in two small rooms."""

import numpy as np
import pytest

from thalweg import load_map
from thalweg_ros.nodes.simulator.runner import run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

WALLS = (2.5, 0, 5.1, 0.1), (2.5, 3, 5.1, 0.1), (0, 1.5, 0.1, 3.1), (5, 1.5, 0.1, 3.1), (3, 1, 0.1, 2)


@pytest.mark.slow
def test_a_tree_finds_the_pose_by_beacons_explores_and_saves_the_map(tmp_path):
    walls = "".join(
        f"<collision><pose>{x} {y} 0.5 0 0 0</pose><geometry><box><size>{a} {b} 1</size></box></geometry></collision>"
        for x, y, a, b in WALLS
    )
    beacons = "".join(
        f"<include><uri>model://beacon</uri><name>beacon_{x}{y}</name><pose>{x} {y} 1 0 0 0</pose></include>"
        for x in (0, 5)
        for y in (0, 3)
    )
    (tmp_path / "w.sdf").write_text(
        f"<sdf><world><model><static>1</static><link>{walls}</link></model>{beacons}</world></sdf>"
    )
    leaves = f'<LocalizeByBeacons/><Explore/><SaveMap file="{tmp_path / "made.yaml"}"/>'
    (tmp_path / "t.xml").write_text(f"<root><BehaviorTree><Sequence>{leaves}</Sequence></BehaviorTree></root>")
    (tmp_path / "s.yaml").write_text(
        "version: 1\nrobot: youbot\nworld: w.sdf\nmap: live\npose_source: beacons\nstart: {pose: [2.2, 1.2, 0]}\n"
        "tree: t.xml\nsuccess: {mapped_floor: {min: 0.9}, localization_rms: {max: 0.15}}\n"
    )
    result = run_trial(prepare_trial(load_scenario(tmp_path / "s.yaml"), 0), real_time_factor=4.0)
    assert (result.success, result.reason) == (True, "done")
    assert load_map(tmp_path / "made.yaml").values_at(np.array([(1.0, 1.0), (4.3, 1.0)])).tolist() == [0, 0]
