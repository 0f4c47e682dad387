"""The planner plugin and what only a depth camera shows."""

import numpy as np
from thalweg_interfaces.srv import PlanPath

from network import until
from patches import patch_for
from rig import Rig

SCENARIO = """version: 1
robot: courier
world: hall
start: {pose: [-2.0, 0.0, 0.0]}
props: [{model: "model://kerb", pose: [-0.3, 0.0, 0.0]}]
goal: [2.0, 0.0]
"""


def test_a_plan_goes_round_a_kerb_that_the_costmap_lacks_unless_no_way_is_left(ros, tmp_path):
    (tmp_path / "kerb.yaml").write_text(SCENARIO)
    Rig(ros, str(tmp_path / "kerb.yaml"), speed=1.0, serve_actions=False).start("simulator", "map localization planner")
    floor = np.zeros((120, 120), np.uint8)

    def detour(costs):
        request = PlanPath.Request(plugin="test", radius=0.2, start=[-2.0, 0.0, 0.0], goal=[2.0, 0.0, 0.0])
        request.costmap = patch_for(costs, 1, origin=(-3.0, -3.0))
        return np.abs(ros.call(PlanPath, "thalweg_planner/plan_path", request).path[1::3]).max()

    until(lambda: detour(floor) > 1.0, "a plan round the kerb")
    aisle = floor.copy()
    aisle[:50] = aisle[70:] = 254
    assert detour(aisle) < 0.1
    assert detour(floor) > 1.0
