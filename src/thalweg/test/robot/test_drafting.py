import math

import numpy as np
import pytest

from thalweg import InputError, Twist, load_robot
from thalweg.files.assets import bundled
from thalweg.robot.drafting.draft import draft_robot

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CHASSIS = "<link name='base_link'><collision><origin xyz='-0.05 0 0.05'/><geometry>{}</geometry></collision></link>"
BOX = CHASSIS.format("<box size='0.4 0.2 0.1'/>")


def part(name, xyz, rpy="0 0 0", kind="fixed", shape="", parent="base_link"):
    collision = shape and f"<collision><geometry>{shape}</geometry></collision>"
    joint = f"<parent link='{parent}'/><child link='{name}'/><origin xyz='{xyz}' rpy='{rpy}'/><axis xyz='0 0 1'/>"
    return f"<link name='{name}'>{collision}</link><joint name='{name}_joint' type='{kind}'>{joint}</joint>"


def wheel(name, x, y, yaw=0.0):
    return part(name, f"{x} {y} 0", f"-1.5708 0 {yaw}", "continuous", "<cylinder radius='0.04' length='0.02'/>")


def plugin(file, inside=""):
    return f"<gazebo><plugin name='drive' filename='{file}'>{inside}</plugin></gazebo>"


def ray(link, view, more=""):
    scan = "<horizontal><samples>500</samples>"
    scan += f"<min_angle>{-view / 2}</min_angle><max_angle>{view / 2}</max_angle></horizontal>"
    sensor = f"<sensor type='gpu_lidar' name='s'><lidar><scan>{scan}</scan>{more}</lidar></sensor>"
    return f"<gazebo reference='{link}'>{sensor}</gazebo>"


TWO = wheel("l", 0, 0.12) + wheel("r", 0, -0.12)
FOUR = "".join(wheel(f"w{x}{y}", 0.1 * x, 0.12 * y) for x in (1, -1) for y in (1, -1))
THREE = "".join(
    wheel(f"w{a}", 0.15 * math.cos(a), 0.15 * math.sin(a), a - math.pi / 2) for a in (-1.0472, 1.0472, 3.1415)
)


@pytest.fixture
def draft(tmp_path):
    def make(body, params=None):
        (tmp_path / "r.urdf").write_text(f"<robot name='r'>{body}</robot>")
        (tmp_path / "p.yaml").write_text(params or "")
        made = draft_robot(tmp_path / "r.urdf", tmp_path / "r.yaml", [tmp_path / "p.yaml"] * bool(params))
        (tmp_path / "r.yaml").write_text(made.text)
        return load_robot(tmp_path / "r.yaml"), made

    return make


@pytest.mark.parametrize("name", bundled("params/robots", ".yaml"))
def test_a_bundled_robots_body_gives_back_its_wheels_and_sensors(name, tmp_path):
    known = load_robot(name)
    robot = draft_robot(known.body.source, tmp_path / "r.yaml").robot
    assert (robot.drive.wheel_radius, robot.drive.track) == pytest.approx(
        (known.drive.wheel_radius, known.drive.track), rel=0.05
    )
    assert (robot.lidar and robot.lidar.frame) == (known.lidar and known.lidar.frame)
    assert known.camera is None or robot.camera.frame == known.camera.frame


@pytest.mark.parametrize(
    ("wheels", "kind", "track", "wheelbase"),
    [
        (TWO + part("fork", "0.1 0 0", kind="continuous") + wheel("caster", 0.1, 0), "differential", 0.24, 0),
        (FOUR, "differential", 0.24, 0),
        (FOUR + plugin("libgazebo_ros_planar_move.so"), "mecanum", 0.24, 0.2),
        (FOUR + plugin("gz-sim-mecanum-drive-system"), "mecanum", 0.24, 0.2),
        (TWO + plugin("libgazebo_ros_planar_move.so"), "differential", 0.24, 0),
        (THREE, "omni", 0.3, 0),
        (
            plugin(
                "gz-sim-diff-drive-system", "<wheel_separation>0.3</wheel_separation><wheel_radius>0.04</wheel_radius>"
            ),
            "differential",
            0.3,
            0,
        ),
    ],
)
def test_the_drive_comes_from_joints_and_plugins(draft, wheels, kind, track, wheelbase):
    drive = draft(BOX + wheels)[0].drive
    assert (drive.kind, drive.wheel_radius, drive.track, drive.wheelbase) == (kind, 0.04, track, wheelbase)


def test_three_omni_wheels_roll_as_their_places_say(draft):
    drive = draft(BOX + THREE)[0].drive
    assert drive.wheel_speeds(Twist(wz=1.0)) == pytest.approx([0.15 / 0.04] * 3)
    assert drive.wheel_speeds(Twist(0.04)) == pytest.approx([0.866, -0.866, 0], abs=1e-3)
    assert drive.twist(drive.wheel_speeds(Twist(0.1, -0.2, 0.3))) == pytest.approx((0.1, -0.2, 0.3))


def test_the_footprint_holds_every_shape_and_little_more(draft):
    corners = draft(BOX + TWO)[0].footprint.corners
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([-0.25, -0.13, 0.15, 0.13], abs=0.0011)
    round_one = CHASSIS.format("<cylinder radius='0.2' length='0.1'/>").replace("-0.05 0", "0 0")
    assert draft(round_one + TWO)[0].footprint.rounding == 0.2


@pytest.mark.parametrize("chassis", ["<link name='hull'/>", CHASSIS.format("<mesh filename='gone.stl'/>") + TWO])
def test_what_a_body_does_not_say_is_guessed_and_marked(draft, chassis):
    robot, made = draft(chassis)
    marked = {line.split(":")[0].strip() for line in made.text.splitlines() if "GUESS:" in line}
    assert ({"footprint", "speed", "acceleration", "lidar"} <= marked, robot.footprint.inner_radius >= 0.099) == (
        True,
        True,
    )


def test_sensors_come_from_their_tags_and_a_range_finder_is_no_lidar(draft):
    links = (
        part("cliff", "0.1 0 0") + part("top", "0 0 0.2") + part("laser_mount", "0 0 0.1") + part("camera", "0.1 0 0.1")
    )
    tags = ray("cliff", 0.1) + ray("top", 4.0, "<range><min>0.2</min><max>9</max></range>")
    robot, made = draft(BOX + TWO + links + tags)
    assert (robot.lidar.frame, robot.lidar.beams, robot.lidar.field_of_view, robot.lidar.range_min) == (
        "top",
        500,
        4,
        0.2,
    )
    assert (made.facts["lidar.frame"].is_guess, made.facts["camera.frame"].is_guess) == (False, True)
    assert robot.body.transform("base_link", robot.camera.frame)[:3, 2] == pytest.approx(np.array([1, 0, 0]))


NAV2 = """
/**/controller_server:
  {ros__parameters: {enable_stamped_cmd_vel: true, FollowPath: {vx_max: 0.6, vx_min: -0.35, wz_max: 1.9}}}
velocity_smoother:
  {ros__parameters: {max_velocity: [0.5, 0.0, 2.0], max_accel: [2.5, 0, 3.2], max_decel: [-1.5, 0, -3.2]}}
docking_server: {ros__parameters: {controller: {v_linear_max: 0.15}}}
amcl: {ros__parameters: {scan_topic: /front/scan}}
local_costmap: {local_costmap: {ros__parameters: {robot_base_frame: ground, robot_radius: 0.1, footprint: "FOOTPRINT"}}}
"""


def test_nav2s_parameters_give_the_lowest_limits_the_footprint_frames_and_topics(draft):
    outline = [[0.2, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.2, -0.2]]
    robot, _ = draft(BOX + TWO + part("ground", "0 0 -0.04"), NAV2.replace("FOOTPRINT", str(outline)))
    assert list(vars(robot.limits).values()) == [0.5, 0.35, 0, 1.9, 1.5, 3.2]
    assert (robot.footprint.corners.tolist(), robot.base_frame) == (outline, "ground")
    assert (robot.topics.stamped, robot.topics.scan) == (True, "front/scan")


def test_a_footprint_of_nav2s_that_is_too_small_is_enlarged(draft):
    robot, made = draft(BOX + TWO, NAV2.replace("FOOTPRINT", "[]"))
    assert (robot.footprint.reach(math.pi), "sticks out" in made.text) == (pytest.approx(0.25, abs=0.0011), True)


def test_the_drive_controllers_file_is_found_in_the_clone(draft, tmp_path):
    (tmp_path / ".git").mkdir()
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "control.yaml").write_text(
        "controller_manager: {ros__parameters: {base: {type: diff_drive_controller/DiffDriveController}}}\n"
        "base: {ros__parameters: {left_wheel_names: [l_joint], linear.x.max_velocity: 0.7, publish_rate: 30}}"
    )
    robot, _ = draft(BOX + TWO + "<ros2_control name='c'/>")
    assert (robot.limits.speed, robot.encoders.rate, robot.topics.stamped) == (0.7, 30, True)


def test_names_stay_text_and_a_wrong_parameter_file_is_refused(draft):
    assert draft(BOX + TWO + part("laser: #1&#10;x", "0 0 0.2"))[0].lidar.frame == "laser: #1\nx"
    with pytest.raises(InputError, match=r"p\.yaml: holds no parameters of Nav2"):
        draft(BOX + TWO, "image: map.pgm")
