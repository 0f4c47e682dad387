"""The files for Gazebo agree with each other, and with the robot and the world that they come from."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

from thalweg import load_robot
from thalweg.files.assets import bundled
from thalweg.geometry.transforms import from_quaternion, to_pose
from thalweg_sim.gazebo.bridge import bridge_entries
from thalweg_sim.gazebo.robot import write_robot
from thalweg_sim.gazebo.world import mover_positions, mover_topics, write_world
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

ROVER = Path(__file__).parents[1] / "fixtures" / "rover.yaml"
# What each of Gazebo's systems and sensors sends or takes on the topic in an element.
CARRIED = {
    ("Drive", "topic"): ("Twist", "ROS_TO_GZ"),
    ("Drive", "odom_topic"): ("Odometry", "GZ_TO_ROS"),
    ("Drive", "tf_topic"): ("Pose_V", "GZ_TO_ROS"),
    ("OdometryPublisher", "odom_topic"): ("Odometry", "GZ_TO_ROS"),
    ("JointStatePublisher", "topic"): ("Model", "GZ_TO_ROS"),
    ("JointPositionController", "topic"): ("Double", "ROS_TO_GZ"),
    ("gpu_lidar", "topic"): ("LaserScan", "GZ_TO_ROS"),
    ("camera", "topic"): ("Image", "GZ_TO_ROS"),
}
ROS_NAMES = {"Pose_V": "TFMessage", "Model": "JointState", "Double": "Float64"}


@pytest.fixture(scope="module", params=[*bundled("params/robots", ".yaml"), ROVER], ids=lambda name: Path(name).stem)
def robot(request):
    return load_robot(request.param)


@pytest.fixture(scope="module")
def world():
    world = prepare_trial(load_scenario("lock-standing"), 0).world
    return replace(world, props=(*world.props, replace(world.props[-1], route=None, mass=0.2)))


def pose_of(element):
    numbers = np.array(element.findtext("pose").split(), float)
    return from_quaternion(numbers[:3], numbers[3:])


def test_the_bridge_carries_exactly_gazebos_topics_in_their_types(robot, world, tmp_path):
    used = {"/clock": ("Clock", "GZ_TO_ROS")}
    for document in (write_robot(robot), write_world(world, tmp_path)):
        for topic in document.iter("topic", "odom_topic", "tf_topic"):
            owner = topic.getparent().get("type") or topic.getparent().get("name")
            (used[topic.text],) = (
                use for (kind, tag), use in CARRIED.items() if owner.endswith(kind) and tag == topic.tag
            )
            if owner.endswith("camera"):
                used[topic.text.rpartition("/")[0] + "/camera_info"] = ("CameraInfo", "GZ_TO_ROS")
    entries = bridge_entries(robot, world)
    bridged = {
        one["gz_topic_name"]: (one["gz_type_name"].removeprefix("gz.msgs."), one["direction"]) for one in entries
    }
    assert bridged == used
    assert len({entry["ros_topic_name"] for entry in entries}) == len(entries)
    for entry in entries:
        kind = bridged[entry["gz_topic_name"]][0]
        assert entry["ros_type_name"].endswith(f"/msg/{ROS_NAMES.get(kind, kind)}")


def test_the_tyres_grip_as_hard_as_the_guard_expects_to_brake(robot):
    tyres = [surface for surface in write_robot(robot).iter("ode") if surface.find("fdir1") is not None]
    grips = [float(tyre.findtext("mu")) * float(tyre.findtext("fdir1").split()[0]) for tyre in tyres]
    assert robot.limits.acceleration < 9.8 * min(grips)


def test_every_frame_is_a_link_and_each_sensor_stands_and_looks_as_its_frame_does(robot):
    model = write_robot(robot)
    frames = {element.text for element in model.iter("gz_frame_id", "optical_frame_id", "child_frame_id")}
    sensors = [sensor for sensor in (robot.lidar, robot.camera, robot.depth_camera, *robot.obstacle_sensors) if sensor]
    assert frames == {robot.base_frame, *(sensor.frame for sensor in sensors)}
    assert len(model.findall(".//sensor")) == len(sensors)
    for sensor in model.iter("sensor"):
        placed = pose_of(sensor.getparent()) @ pose_of(sensor)
        frame = robot.body.transform(robot.base_frame, sensor.findtext("gz_frame_id"), robot.posture)
        if sensor.find("camera") is not None:  # Gazebo's look along x with z up; optical frames along z with y down
            frame = np.column_stack([frame[:, 2], -frame[:, 0], -frame[:, 1], frame[:, 3]])
        assert placed == pytest.approx(frame, abs=1e-9)


def test_the_drive_turns_joints_that_exist_and_stand_where_the_robot_file_says(robot):
    model = write_robot(robot).find("model")
    (drive,) = (plugin for plugin in model.findall("plugin") if plugin.get("name").endswith("Drive"))
    wheels = [element for element in drive if element.tag.endswith("_joint")]
    assert len(wheels) in (2, 4)
    for wheel in wheels:
        link = model.find(f"""link[@name='{model.findtext(f"joint[@name='{wheel.text}']/child")}']""")
        x, y, z = pose_of(link)[:3, 3]
        assert y == pytest.approx(robot.drive.track / 2 * (1 if "left" in wheel.tag else -1))
        assert z == pytest.approx(robot.drive.wheel_radius)
        if robot.drive.holonomic:
            assert x == pytest.approx(robot.drive.wheelbase / 2 * (1 if "front" in wheel.tag else -1))


def test_joined_links_keep_their_mass_and_its_centre():
    robot = load_robot("locobot")
    model = write_robot(robot)
    theirs = ours = np.zeros(4)
    for link in model.iter("link"):
        centre = [*map(float, link.findtext("inertial/pose").split()[:3]), 1]
        theirs = theirs + float(link.findtext("inertial/mass")) * pose_of(link) @ centre
    for name, link in robot.body.links.items():
        if (inertial := link.find("inertial")) is not None:
            centre = [*map(float, inertial.find("origin").get("xyz").split()), 1]
            placed = robot.body.transform(robot.base_frame, name, robot.posture) @ centre
            ours = ours + float(inertial.find("mass").get("value")) * placed
    assert theirs == pytest.approx(ours)


def test_no_beam_lies_on_a_seam_of_the_lidars_cube_map(robot):
    for beams in write_robot(robot).iter("horizontal"):
        first, last, count = (float(beams.findtext(tag)) for tag in ("min_angle", "max_angle", "samples"))
        assert np.abs(np.linspace(first, last, int(count)) % (math.pi / 2) - math.pi / 4).min() > 1e-3


def test_a_mover_is_sent_along_its_route_facing_the_robot(world, tmp_path):
    (index,) = (index for index, prop in enumerate(world.props) if prop.route)
    model = write_world(world, tmp_path).find(f"world/model[@name='prop_{index}']")
    assert [f"/thalweg/{topic}" for topic in mover_topics(world)] == [topic.text for topic in model.iter("topic")]
    *shift, turn = mover_positions(world, 7.0, (0.1, 0.2))
    place = pose_of(model)[:3, 3] + shift
    assert place == pytest.approx(world.props[index].route.position_at(7.0))
    assert turn + to_pose(world.props[index].pose).yaw == pytest.approx(math.atan2(0.2 - place[1], 0.1 - place[0]))


def test_a_world_refers_to_nothing_but_the_textures_beside_it(world, tmp_path):
    document = write_world(world, tmp_path)
    assert not document.findall(".//uri")
    assert b"://" not in etree.tostring(document.find("world")).replace(document.nsmap["gz"].encode(), b"")
    assert {Path(texture.text) for texture in document.iter("albedo_map")} == set(tmp_path.iterdir()) != set()


def test_four_hidden_wheels_stand_in_for_three_omni_wheels():
    robot = load_robot("omni")
    robot = replace(robot, drive=replace(robot.drive, wheel_angles=(1.047, 3.142, -1.047), track=0.6, wheelbase=0.0))
    drive = next(one for one in write_robot(robot).iter("plugin") if "MecanumDrive" in one.get("name"))
    assert [one.text[:6] for one in drive if one.tag.endswith("_joint")] == ["hidden"] * 4
    assert float(drive.findtext("wheelbase")) == pytest.approx(0.6 / math.sqrt(2))
