"""The nodes' parameters, topics, services and actions in docs/released.txt. To add new ones, run this file."""

import contextlib
import runpy
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "support"))
sys.path.insert(0, str(Path(__file__).parents[3] / "scripts"))

from network import Network, until
from thalweg.parameters import describe
from thalweg_ros.hosting.process import shared_memory_of
from thalweg_ros.nodes.container import node_class, node_names
from thalweg_web.console.ros.node import ConsoleSettings

SCRIPTS = Path(__file__).parents[3] / "scripts"
STORED = SCRIPTS.parent / "src" / "thalweg_cli" / "test" / "stored" / "1"
PARAMETERS = {
    "*": {"autostart_node": True, "robot": "locobot"},
    "thalweg_ik": {"description": "package://thalweg_assets/description/locobot.urdf.xacro", "tip": "camera_link"},
    "thalweg_manager": {"node_names": ["thalweg_map"], "autostart": False},
    "thalweg_manipulation": {"robot": "youbot"},
    "thalweg_map": {"yaml_filename": str(STORED / "room.yaml")},
    "thalweg_wheels": {"robot": "cart"},
}
EVERY_NODES = ("_parameter", "/get_available_", "/get_transition_graph", "/get_type_description", "/rosout", "/pace")


def start(ros):
    beacons = ros.processes.folder / "beacons.yaml"
    beacons.write_text("version: 1\nbeacons: {a: [0, 0, 2], b: [5, 0, 2], c: [0, 5, 2], d: [5, 5, 2]}\n")
    for_beacons = {"thalweg_beacons": {"robot": "youbot", "beacon_file": str(beacons)}}
    process = ros.processes.start_nodes(node_names(), PARAMETERS | for_beacons)
    for name in set(node_names()) - {"manager"}:
        ros.wait_until_active(f"thalweg_{name}", process)
    return process


def current(ros):
    lines, node = {f"node console parameter {field.name}" for field in describe(ConsoleSettings)}, ros.node
    ends = {
        "publishes": node.get_publisher_names_and_types_by_node,
        "reads": node.get_subscriber_names_and_types_by_node,
        "serves": node.get_service_names_and_types_by_node,
    }
    for name in node_names():
        lines |= {f"node {name} parameter {field.name}" for field in describe(node_class(name).SETTINGS)}
        for verb, listed in ends.items():
            with contextlib.suppress(RuntimeError):  # not discovered yet
                for topic, (kind, *_) in listed(f"thalweg_{name}", "/"):
                    is_ros_own = any(part in topic for part in (*EVERY_NODES, "/parameter_events"))
                    if not is_ros_own and ("/_action/" not in topic or topic.endswith("send_goal")):
                        lines.add(
                            f"node {name} {verb} {topic[1:]} {kind}".replace("/_action/send_goal", "").removesuffix(
                                "_SendGoal"
                            )
                        )
    return lines


def test_nothing_that_a_node_offered_has_gone_and_they_end_cleanly(ros):
    listed = {line for line in runpy.run_path(str(SCRIPTS / "released.py"))["released"]() if line.startswith("node ")}
    assert len(listed) > 200
    process = start(ros)
    with contextlib.suppress(AssertionError):
        until(lambda: listed <= current(ros), patience=30.0)
    assert sorted(listed - current(ros)) == []
    segments = shared_memory_of(process.pid)
    ros.processes.stop(process)
    assert (process.returncode, [segment.exists() for segment in segments]) == (0, [False, False])


if __name__ == "__main__":
    with Network() as network:
        start(network)
        time.sleep(5.0)  # there is no sign that discovery is complete
        runpy.run_path(str(SCRIPTS / "released.py"))["add"](current(network))
