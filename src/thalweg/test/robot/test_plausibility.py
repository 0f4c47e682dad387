import warnings

import numpy as np
import pytest

from thalweg import InputError, load_robot
from thalweg.files.assets import bundled

BODY = """<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro"><xacro:arg name="mast" default="false"/>
<link name="base_link"><collision><geometry><cylinder radius="0.15" length="0.1"/></geometry></collision></link>
<link name="camera"/><joint name="c" type="fixed"><parent link="base_link"/><child link="camera"/></joint>
<xacro:if value="$(arg mast)"><link name="mast"><collision><origin xyz="-0.1 0 0" rpy="0 1.5708 0"/>
<geometry><cylinder radius="0.01" length="0.4"/></geometry></collision></link>
<joint name="m" type="fixed"><parent link="base_link"/><child link="mast"/></joint></xacro:if></robot>"""
KEYS = {
    "version": 1,
    "body": "r.xacro",
    "drive": "{kind: differential, wheel_radius: 0.04, track: 0.2}",
    "footprint": "{radius: 0.15}",
    "limits": "{speed: 1, turn_rate: 1, acceleration: 1, turn_acceleration: 1}",
    "lidar": "null",
}


@pytest.fixture
def load(tmp_path):
    def load(**keys):
        (tmp_path / "r.xacro").write_text(BODY)
        (tmp_path / "r.yaml").write_text("".join(f"{key}: {value}\n" for key, value in (KEYS | keys).items()))
        return load_robot(tmp_path / "r.yaml")

    return load


def test_sound_robots_load_in_silence(load):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert "mast" not in load(xacro="{mast: no}").body.links
        assert all(map(load_robot, bundled("params/robots", ".yaml")))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"xacro": "{mast: true}"}, "r.yaml: footprint: link 'mast' sticks out of it by 0.15 m"),
        ({"xacro": "{mats: true}"}, "uses no xacro argument 'mats'; did you mean 'mast'"),
        ({"camera": "{frame: camera}"}, "camera.frame: the z axis of 'camera' points up"),
    ],
)
def test_what_is_very_likely_wrong_gets_a_warning(load, keys, words):
    with pytest.warns(UserWarning, match=words):
        load(**keys)


@pytest.mark.filterwarnings("error")
def test_a_camera_link_with_x_forward_gets_an_optical_frame(load):
    robot = load(camera="{frame: camera, optical: false}")
    mount = robot.body.transform("base_link", robot.camera.frame)
    assert mount[:3, :3] == pytest.approx(np.array([(0, 0, 1), (-1, 0, 0), (0, -1, 0)]), abs=1e-9)
    assert robot.lens_mount("camera", np.eye(4)) == pytest.approx(mount)
    assert load(camera="{frame: camera, optical: true}").camera.frame == "camera"


@pytest.mark.parametrize("form", ["{{polygon: '{}'}}", "'{}'", "{}"])
def test_a_footprint_may_be_written_as_nav2_has_it(load, form):
    robot = load(footprint=form.format("[ [1., 0.2], [-.2, 0.2], [-0.2, -0.2], [1, -0.2] ]"))
    assert robot.footprint.corners.tolist() == [[1, 0.2], [-0.2, 0.2], [-0.2, -0.2], [1, -0.2]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"footprint": "'[[1, 1], [2'"}, "footprint.polygon: is not a list of corners"),
        ({"lidar": "[{frame: camera}, {frame: rear}]"}, r"lidar\[1\].frame: r.xacro has no link 'rear'"),
        ({"lidar": "[{frame: camera}, {frame: camera, rte: 1}]"}, r"lidar\[1\].rte: unknown key; did you mean 'rate'"),
        ({"range_sensors": "[{frame: camera}, {frame: camera}]"}, "another sensor has camera/range"),
        ({"range_sensors": "[{frame: camera, topic: 'a b'}]"}, "topic: 'a b' is no ROS name"),
        ({"lidar": "{frame: camera, rte: 1}"}, "lidar.rte: unknown key; did you mean 'rate'"),
    ],
)
def test_what_cannot_be_read_is_named(load, keys, words):
    with pytest.raises(InputError, match=words):
        load(**keys)


def test_obstacle_sensors_get_their_topics_and_the_bodys_height(load):
    robot = load(
        lidar="[{frame: camera, topic: front}, {frame: base_link, rings: 16}]",
        depth_sensors="[{frame: camera, optical: false}]",
    )
    assert [sensor.topic_name for sensor in robot.obstacle_sensors] == ["base_link/points", "camera/image"]
    assert (robot.topics.scan, robot.obstacle_sensors[1].info_topic) == ("front", "camera/camera_info")
    assert robot.stature == pytest.approx((0.05, 0.1))
    assert load(range_sensors="[{frame: camera}]", height=1.2, base_height=0.2).stature == (0.2, 1.2)
