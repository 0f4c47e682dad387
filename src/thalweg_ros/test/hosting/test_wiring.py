import pytest
from lifecycle_msgs.srv import GetState
from nav_msgs.msg import OccupancyGrid
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import Trigger

from network import until


@pytest.mark.slow
def test_what_would_be_silence_is_named_and_nav2s_clients_find_their_names(ros):
    parameters = {
        "thalweg_localization": {"robot": "locobot", "alias": "amcl"},
        "thalweg_manager": {"node_names": ["thalweg_localization"], "alias": "lifecycle_manager_navigation"},
    }
    ros.processes.start_nodes(["localization", "manager"], parameters)
    ros.wait_until_active("thalweg_localization")
    assert ros.call(GetState, "amcl/get_state").current_state.label == "active"
    until(lambda: ros.call(Trigger, "lifecycle_manager_navigation/is_active").success)
    assert "cannot hear" not in ros.log
    for kind, topic, said in (
        (OccupancyGrid, "map", "cannot hear test on /map: it is volatile"),
        (String, "scan", "it sends std_msgs/msg/String; send sensor_msgs/msg/LaserScan"),
        (Clock, "/clock", "set use_sim_time:=true"),
    ):
        publisher = ros.node.create_publisher(kind, topic, 1)
        until(lambda: said in ros.log, said)  # noqa: B023
        with ros.lock:
            ros.node.destroy_publisher(publisher)
