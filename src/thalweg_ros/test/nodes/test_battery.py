"""Trees, and a battery as our firmware reports it."""

import math

from action_msgs.msg import GoalStatus
from sensor_msgs.msg import BatteryState
from thalweg_interfaces.action import RunMission

TREE = """<root BTCPP_format="4"><BehaviorTree ID="UntilLow"><ForceSuccess><KeepRunningUntilFailure><Inverter>
<IsBatteryLow min_battery="0.3" battery_topic="pack"/>
</Inverter></KeepRunningUntilFailure></ForceSuccess></BehaviorTree></root>"""


def test_a_voltage_alone_on_the_leafs_own_topic_makes_the_battery_low(ros, tmp_path):
    (tmp_path / "tree.xml").write_text(TREE)
    process = ros.processes.start_nodes(["mission"], {"*": {"autostart_node": True, "robot": "locobot"}}, "")
    ros.wait_until_active("thalweg_mission", process)
    goal = ros.send(RunMission, "run_mission", behavior_tree=str(tmp_path / "tree.xml"))
    pack = ros.publisher(BatteryState, "pack")
    timer = ros.node.create_timer(0.05, lambda: pack.publish(BatteryState(voltage=10.7, percentage=math.nan)))
    assert goal.wait().status == GoalStatus.STATUS_SUCCEEDED
    timer.cancel()
