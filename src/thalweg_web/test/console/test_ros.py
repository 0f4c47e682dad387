"""The console attached to lifecycle nodes over real DDS, in headless Chromium."""

import math
import re
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

pytest.importorskip("thalweg_interfaces", reason="needs ROS 2: run ./test, or source a built workspace")
sys.path.insert(0, str(Path(__file__).parents[3] / "thalweg_ros" / "test" / "support"))

from geometry_msgs.msg import PoseWithCovarianceStamped, TwistStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import AssistedTeleop
from rclpy.action import ActionServer, CancelResponse
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CompressedImage, LaserScan
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from network import Network, until
from rig import Rig
from thalweg import Grid, Pose, load_map
from thalweg.geometry.path import Path as Route
from thalweg.mapping.map_file import GRAPH_SUFFIX
from thalweg.sensing.tracking.tracks import Tracks
from thalweg.skills.docking import load_docks
from thalweg_ros.conversions.drawings import to_lines, to_tracks
from thalweg_ros.conversions.geometry import pose_from, to_header, to_path, to_polygon, to_transform
from thalweg_ros.conversions.grids import to_occupancy_grid
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import ManagedNode
from thalweg_web.console.ros.bulk import diagram_from, path_points
from thalweg_web.console.ros.stop import StopOutput


@pytest.fixture
def ros():
    with Network() as network:
        yield network


def attach(ros, *command):
    process = ros.processes.start([sys.executable, "-m", *map(str, command)])
    found = until(lambda: re.search(r"http://\S+\n", ros.log) or process.poll() is not None, "the console's link")
    assert process.poll() is None
    return process, found[0].strip()


@pytest.mark.parametrize("frame", ["", "map", "odom", "a/longer_frame"])
def test_paths_and_diagrams_are_read_from_their_bytes(frame):
    points, header = np.array([(0.0, 1.0), (0.05, 1.0), (0.1, 1.05)]), to_header(3.5, frame)
    assert path_points(serialize_message(to_path(Route.through(points), header))).tolist() == points.tolist()
    assert len(path_points(serialize_message(to_path(Route.through([]), header)))) == 0
    lines = [points[::2], points[::2] + 4]
    read = diagram_from(serialize_message(to_lines(lines, header, frame)))
    assert [line.tolist() for line in read] == [line.tolist() for line in lines]
    assert diagram_from(serialize_message(to_lines([], header, frame))) == []


@pytest.mark.slow
def test_a_running_robot_is_watched_sent_stopped_and_fenced_in(ros, open_page, hall, tmp_path):
    rig = Rig(ros, str(hall()), namespace="one", speed=2.0)
    rig.start("simulator", "guard", "map zones localization planner controller mission")
    options = "--ros", "--namespace", "one", "--port", 0, "--no-browser", "--folder", tmp_path / "site"
    process, link = attach(ros, "thalweg_cli", "ui", *options)
    user = open_page(link)
    until(lambda: len(user.drawn("scan")) > 100 and len(user.drawn("diagram")), "the scan and the diagram")
    until(lambda: user.page.get_attribute("#camera image", "href"), "the camera")
    user.press("#camera-view summary")  # or the simulator would go on rendering
    until(lambda: "thalweg_guard" in user.page.text_content("#nodes"), "the nodes' states")
    until(lambda: user.status == "Not moving: it has no goal.")
    assert user.page.is_hidden("#explore")
    assert user.page.is_hidden("#tool-crate")
    assert np.abs(user.drawn("scan") - (3.5, 2.5)).max(axis=0) == pytest.approx((3.4, 2.4), abs=0.3)

    until(lambda: {"zones", "go", "drive"} <= {*user.page.evaluate("latest.state.abilities")}, "the servers")
    user.press("#tool-keep_out")
    user.stroke((3.0, 0.05), (3.5, 1.0), (4.0, 1.9))
    until(lambda: rig.values("zones")["polygons"] == "1", "the zone to be in force")
    user.press("#tool-goal")
    user.stroke((5.8, 2.0))
    until(lambda: len(plan := user.drawn("plan")) and plan[:, 1].max() > 3.25, "a route above the block")
    until(lambda: user.status == "Arrived.", "the arrival", 300)
    assert math.dist(rig.truth.pose[:2], (5.8, 2.0)) < 0.3

    def press_key():
        user.page.keyboard.up("a")
        user.page.keyboard.down("a")
        rig.sleep(0.5)
        return rig.truth.velocity.wz > 0.2

    until(press_key, "the robot to turn")
    user.press("#stop")
    user.page.keyboard.up("a")
    until(lambda: "emergency stop" in rig.status("guard").message, "the guard to hold")
    until(lambda: max(map(abs, rig.truth.velocity)) < 0.01, "the robot to rest")
    user.press("#release")
    until(lambda: "emergency stop" not in rig.status("guard").message, "the guard to let go")

    before = user.page.get_attribute("#map image", "href")
    user.press("#tool-erase")
    user.stroke((3.5, 2.5))
    until(lambda: user.page.get_attribute("#map image", "href") != before, "the map server to take the edit")

    def give_pose():
        user.press("#tool-pose")
        user.stroke((5.8, 2.0), (5.8, 2.5), (5.8, 3.0))
        until(lambda: user.page.get_attribute("body", "data-tool") == "move", "the pose to be sent")
        return poses

    poses = ros.record(PoseWithCovarianceStamped, "one/initialpose")
    assert pose_from(until(give_pose)[0].pose.pose) == pytest.approx((5.8, 2.0, math.pi / 2), abs=0.05)
    ros.processes.stop(process)
    assert (process.returncode, rig.contacts, ros.errors()) == (0, 0, [])


@pytest.mark.slow
def test_a_running_robot_docks_by_a_tree_and_is_taught_its_dock(ros, open_page, tmp_path):
    rig = Rig(ros, "dock", seed=1).start("simulator", "guard", "map localization docking mission")
    user = open_page(attach(ros, "thalweg_cli", "ui", "--ros", "--port", 0, "--no-browser", "--folder", tmp_path)[1])
    until(lambda: {"dock", "teach", "trees"} <= {*user.page.evaluate("latest.state.abilities")}, "the servers")

    def ends_with(words):
        until(lambda: user.status.startswith(words) or "failed" in user.status, words, 300)
        assert user.status.startswith(words)

    user.page.select_option("#tree-name", "dock")
    user.press("#run-tree")
    until(lambda: "Dock" in user.page.text_content("#activity"), "the running leaf")
    until(lambda: "Marker 0" in user.page.text_content("#camera-note"), "the marker's detection")
    ends_with("Finished dock")
    docked = rig.truth.pose
    user.press("#undock")
    ends_with("Undocked")
    assert rig.truth.pose.distance_to(docked) > 0.3
    user.press("#dock")
    ends_with("Docked")
    user.show_tab("site")
    user.press("#teach")
    user.page.fill("#form input", "garage")
    user.press("#form .primary")
    ends_with("Learnt the dock garage")
    assert load_docks(tmp_path / "docks.yaml").named("garage").pose[:2] == pytest.approx((0.479, 3.0), abs=0.08)
    assert (rig.truth.pose.x > 1.0, rig.contacts, ros.errors()) == (True, 0, [])


@pytest.mark.slow
def test_a_running_robot_explores_and_its_map_is_saved(ros, open_page, hall, tmp_path):
    rig = Rig(ros, str(hall("map: live"))).start("simulator", "guard", "mapping planner controller exploration mission")
    options = "--ros", "--port", 0, "--no-browser", "--folder", tmp_path / "site"
    user = open_page(attach(ros, "thalweg_cli", "ui", *options)[1])
    user.press("#camera-view summary")
    user.press("#explore")
    until(lambda: user.status.startswith("Explor") and user.status.endswith(("reached.", "failed")), "exploring", 300)
    user.show_tab("site")
    user.press("#save-map")
    user.page.fill("#form input", "hall")
    user.press("#form .primary")
    until(lambda: "Saved" in user.page.text_content("#toasts"), "the map to be saved")
    saved = load_map(tmp_path / "site/hall.yaml")
    assert (saved.cells == 0).sum() * saved.resolution**2 > 26  # of 28.8 m^2
    assert (tmp_path / "site" / f"hall{GRAPH_SUFFIX}").exists()
    assert (rig.contacts, ros.errors()) == (0, [])


def test_the_node_never_releases_a_stop_that_is_not_its_own(ros):
    class Host(ManagedNode):
        NAME = "host"

    heard = ros.record(Bool, "emergency_stop")
    ros.callback((node := Host(context=ros.context)).destroy_node)
    stop, button = StopOutput(node), ros.publisher(Bool, "emergency_stop", LATCHED, listeners=5)

    def says(message):
        button.publish(Bool(data=message))
        until(lambda: stop.update() or stop._others.is_on == message, "the button to be heard")

    def values():
        return [message.data for message in heard]

    until(lambda: stop._publisher.get_subscription_count() == 5)
    says(True)
    stop.set(True)
    stop.set(False)
    stop.set(True)
    until(lambda: len(heard) == 3)
    says(False)
    until(lambda: len(heard) >= 5)
    assert (values()[:3], values().count(False)) == ([True] * 3, 1)
    stop.set(False)
    until(lambda: values().count(False) == 2)


def test_the_node_finds_a_robot_that_has_only_nav2s_interfaces(ros, open_page, tmp_path):
    """Those, and a track, come from the test, so this checks our side of them and says nothing of Nav2."""
    node, ended = ros.node, []
    outline = to_polygon(np.array([(1.3, 2.0), (0.8, 2.2), (0.8, 1.8)]), to_header(0.0, "odom"))
    scan = LaserScan(header=to_header(0.0, "base_link"), angle_increment=math.pi / 2, range_max=9.0)
    scan.ranges = [1.0, 2.0, math.nan, math.inf]
    jpeg = CompressedImage(format="jpeg", data=cv2.imencode(".jpg", np.zeros((30, 40, 3), np.uint8))[1].tobytes())
    frames = [("map", "odom", Pose(0.5)), ("odom", "base_link", Pose(1.0, 2.0))]
    row, pair = np.array([0.2]), np.array([(1.0, 0.5)])
    walker = Tracks(ids=np.array([7]), positions=3 * pair, velocities=pair, radii=row, position_errors=row)
    messages = {
        "map": to_occupancy_grid(Grid(np.zeros((50, 50), np.int8), 0.1), to_header(0.0, "map")),
        "tf_static": TFMessage(transforms=[to_transform(at, to_header(0.0, one), two) for one, two, at in frames]),
        "local_costmap/published_footprint": outline,
        "scan": scan,
        "tracks": to_tracks(walker, Pose(), to_header(0.0, "odom")),
        "front/image_raw/compressed": jpeg,
    }
    publishers = [(node.create_publisher(type(one), topic, LATCHED), one) for topic, one in messages.items()]
    node.create_timer(0.2, lambda: [publisher.publish(one) for publisher, one in publishers])
    node.create_service(GetState, "test/get_state", lambda *_: GetState.Response(current_state=State(label="active")))
    commands, goals = ros.record(TwistStamped, "cmd_vel_teleop"), []

    def refuse_to_cancel(goal):
        ended.append(goal)
        return CancelResponse.REJECT

    callbacks = {"handle_accepted_callback": goals.append, "cancel_callback": refuse_to_cancel}
    ActionServer(node, AssistedTeleop, "assisted_teleop", lambda _: None, **callbacks)
    _, link = attach(ros, "thalweg_web.console.ros.node", "--ros-args", "-p", "port:=0", "-p", f"folder:={tmp_path}")
    user = open_page(link)
    until(lambda: user.drawn("scan").tolist() == [[2.5, 2.0], [1.5, 4.0]], "the scan")
    until(lambda: user.page.get_attribute("#map .robot", "d").startswith("M0.3 0L-0.2 0.2"), "the footprint")
    until(lambda: user.page.get_attribute("#camera", "viewBox") == "0 0 40 30", "the camera")
    until(lambda: user.page.text_content("#nodes") == "testactive", "the node's state")
    until(lambda: user.page.evaluate("latest.state.people") == [[3.5, 1.5, 1.0, 0.5, 0.2]], "the track")
    user.page.wait_for_selector("#stick")
    assert not any(map(user.page.is_visible, ("#tool-goal", "#dock", "#run-tree")))

    def drive_briefly():
        user.page.keyboard.press("w", delay=400)
        return ended

    until(drive_briefly, "assisted teleoperation to be asked for and cancelled")
    until(lambda: commands[-1].twist.linear.x == 0.0, "a last zero")
    assert (max(one.twist.linear.x for one in commands), goals[0].request.time_allowance.sec) == (0.25, 3)
    user.press("#tool-keep_out")
    user.stroke((3.0, 3.0), (3.5, 3.5), (4.0, 4.0))
    until(lambda: "not in force" in user.page.text_content("#zones"), "the zone to be marked")
