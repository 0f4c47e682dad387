import pytest
import yaml

from thalweg.errors import InputError
from thalweg.files.assets import asset_root
from thalweg.parameters import describe
from thalweg_ros.bringup.robot import ARGUMENTS, lay_out
from thalweg_ros.nodes.container import node_class


@pytest.fixture(autouse=True)
def jazzy(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "jazzy")


def layout(**given):
    defaults = {name: argument.default for name, argument in ARGUMENTS.items()}
    return lay_out(defaults | {"robot": "locobot", "transport": "none"} | given, "robot.launch.py")


def robot_with(folder, **topics):
    document = yaml.safe_load((asset_root() / "params/robots/locobot.yaml").read_text())
    (folder / "mine.yaml").write_text(yaml.safe_dump(document | {"topics": topics}))
    return str(folder / "mine.yaml")


@pytest.mark.parametrize(
    ("given", "placing", "use_map", "allow_unknown"),
    [
        ({}, {"localization"}, False, None),
        ({"map": "a.yaml"}, {"map", "localization"}, True, None),
        ({"map": "a.yaml", "localization": "false"}, {"map"}, True, None),
        ({"localization": "false"}, set(), True, True),
        ({"slam": "true"}, {"mapping"}, True, True),
        ({"robot": "cart", "start": "1 2 0"}, {"wheels"}, False, None),
        ({"slam": "true", "nav2": "plugins"}, {"mapping"}, True, True),
        ({"nav2": "servers"}, {"localization"}, False, None),
    ],
)
def test_the_nodes_suit_the_map_and_know_each_parameter(given, placing, use_map, allow_unknown):
    laid = layout(**given)
    ours = {name.removeprefix("thalweg_") for name in laid.nodes if name.startswith("thalweg_")}
    always = {"guard", "planner", "controller", "docking", "mission", *["zones"] * ("nav2" not in given)}
    assert ours - {"manager"} == {*always, *placing}
    planner = laid.parameters["thalweg_planner"]
    assert (planner["use_map"], planner.get("gains.router.allow_unknown")) == (use_map, allow_unknown)
    assert laid.parameters[laid.nodes[-1]]["node_names"] == laid.nodes[:-1]
    for name in ours:
        known = {field.name for field in describe(node_class(name).SETTINGS)}
        assert {key for key in laid.parameters[f"thalweg_{name}"] if "." not in key} <= known


def test_nav2s_manager_has_the_name_that_rviz_waits_for_and_the_files_settings():
    laid = layout(map="a.yaml", nav2="plugins")
    assert laid.nodes[-2:] == ["bt_navigator", "lifecycle_manager_navigation"]
    assert laid.parameters["lifecycle_manager_navigation"]["autostart"] is True


def test_an_argument_goes_over_the_file_and_the_file_over_its_preset(tmp_path):
    robot = robot_with(tmp_path, preset="diff_drive_controller", odom="/odometry/filtered", scan="front/scan")
    laid = layout(robot=robot, scan="scan")
    assert laid.remappings == {"cmd_vel": "diff_drive_controller/cmd_vel", "odom": "/odometry/filtered"}
    assert laid.parameters["*"]["enable_stamped_cmd_vel"] is True
    assert layout(robot=robot, stamped="false").parameters["*"]["enable_stamped_cmd_vel"] is False


def test_commands_are_stamped_by_default_only_on_kilted(monkeypatch):
    assert "enable_stamped_cmd_vel" not in layout().parameters["*"]
    monkeypatch.setenv("ROS_DISTRO", "kilted")
    assert layout().parameters["*"]["enable_stamped_cmd_vel"] is True


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"odom": "wheel odom"}, "odom: 'wheel odom' is no topic's name"),
        ({"slam": "true", "map": "a.yaml"}, "leave out map"),
        ({"nav2": "plugins"}, "map:=FILE or slam:=true"),
        ({"robot": "cart", "cmd_vel": "other"}, "cannot be renamed"),
        ({"localization": "false", "start": "1 2 0"}, "give the start to yours"),
        ({"params_file": "a.yaml"}, "is for Nav2"),
    ],
)
def test_arguments_that_cannot_work_are_refused_with_the_fix(given, said):
    with pytest.raises(InputError, match=said):
        layout(**given)


def test_the_guard_shares_no_process_and_the_other_nodes_do_unless_told_not_to():
    laid = layout(map="a.yaml")
    running = [{name for name in group if f"thalweg_{name}" in laid.nodes} for group in laid.groups]
    others = {name.removeprefix("thalweg_") for name in laid.nodes} - {"guard"}
    assert list(filter(None, running)) == [{"guard"}, others]
    assert not layout(processes="each").groups
