"""The console attached to real Nav2 as it ships, with none of our nodes but the simulator."""

import math
import os
import re
import sys
from pathlib import Path

import pytest

pytest.importorskip("thalweg_interfaces", reason="needs ROS 2: run ./test, or source a built workspace")
sys.path.insert(0, str(Path(__file__).parents[3] / "thalweg_ros" / "test" / "support"))

from network import Network, until
from rig import Rig
from thalweg_bench.ros.stock_nav2 import stock_launch

pytestmark = pytest.mark.nav2


@pytest.fixture
def ros():
    if "nav2_bringup" not in pytest.importorskip("ament_index_python").get_packages_with_prefixes():
        pytest.skip("Nav2 is not installed (no nav2_bringup)")
    with Network() as network:
        yield network


def test_stock_nav2_is_watched_sent_stopped_and_driven(ros, open_page, tmp_path):
    rig = Rig(ros, speed=1.0).start("simulator")
    patient = {"bt_navigator": {"ros__parameters": {"default_server_timeout": 1000}}}
    changes = [patient] if os.environ.get("THALWEG_BUSY_COMPUTER") else []
    ros.processes.start(stock_launch(rig.trial, ros.processes.folder, *changes))
    options = ["--ros", "--port", "0", "--no-browser", "--folder", str(tmp_path)]
    ros.processes.start([sys.executable, "-m", "thalweg_cli", "ui", *options])
    user = open_page(until(lambda: re.search(r"http://\S+token\S+\n", ros.log), "the console's link")[0].strip())
    until(lambda: ros.log.count("Managed nodes are active") == 2, "Nav2", 300)
    until(lambda: len(user.drawn("scan")) > 100, "the scan")
    until(lambda: "bt_navigatoractive" in user.page.text_content("#nodes"), "the nodes' states")
    until(lambda: {"go", "drive"} <= {*user.page.evaluate("latest.state.abilities")}, "the servers")

    user.press("#tool-goal")
    user.stroke((6.8, 6.4))
    until(lambda: len(user.drawn("plan")) and rig.truth.velocity.speed > 0.1, "a plan, and the robot to set off")
    until(lambda: re.search("FollowPath|ComputePathToPose", user.page.text_content("#panel-run")), "the running leaf")
    user.press("#stop")
    until(lambda: max(map(abs, rig.truth.velocity)) < 0.01, "the robot to rest")
    assert math.dist(rig.truth.pose[:2], (6.8, 6.4)) > 1
    user.press("#release")

    def press_key():
        user.page.keyboard.up("a")
        user.page.keyboard.down("a")
        rig.sleep(1.0)
        return rig.truth.velocity.wz > 0.2

    until(press_key, "the robot to turn")
    user.page.keyboard.up("a")
    until(lambda: max(map(abs, rig.truth.velocity)) < 0.01, "the robot to rest")
    assert rig.contacts == 0
