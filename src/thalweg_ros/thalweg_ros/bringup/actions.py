"""Launch actions."""

import posixpath
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from lxml import etree

from thalweg.files.assets import asset_root
from thalweg.robot.robot_file import Robot
from thalweg_ros.bringup.arguments import Argument, namespace_of
from thalweg_ros.bringup.nav2 import MANAGER, NAV2, PANEL_MANAGER
from thalweg_ros.bringup.robot import Layout
from thalweg_ros.processes import write_parameters

RESPAWN_DELAY = 0.5  # s
_OWN_TF = {"/tf": "tf", "/tf_static": "tf_static"}
_EXECUTABLES = {"docking_server": "opennav_docking", PANEL_MANAGER: MANAGER}
_NOT_RESPAWNED = ("thalweg_simulator", MANAGER, PANEL_MANAGER)
_ONLY_THIS_COMPUTER = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_STATIC_PEERS": "",
    "ROS_DISCOVERY_SERVER": "",
    "GZ_IP": "127.0.0.1",
}


class Launcher:
    """Makes the launch actions for our nodes and Nav2's.

    `given` holds the arguments' values, and `folder` is for files that last as long as the launch.
    """

    def __init__(self, given: dict[str, str], folder: Path) -> None:
        self.given, self.folder, self.namespace = given, folder, namespace_of(given["namespace"])

    def is_on(self, flag: str) -> bool:
        return self.given[flag] == "true"

    def parameter_file(self, parameters: Mapping[str, Mapping[str, Any]]) -> Path:
        """`parameters` are by node name, or `*` for all."""
        file = self.folder / f"parameters-{len(list(self.folder.iterdir()))}.yaml"
        write_parameters(parameters, file)
        return file

    def node(self, package: str, executable: str, files: Sequence[Path] = (), **options: Any) -> Any:
        return Node(
            package=package,
            executable=executable,
            namespace=self.namespace or None,
            parameters=[str(file) for file in files],
            output="screen",
            **options,
        )

    def stack(self, names: Sequence[str], files: Sequence[Path], topics: Mapping[str, str] = {}) -> list[Any]:
        """Our nodes and Nav2's by their names. They get `topics` remapped, and Nav2's drive through the guard."""
        nodes = []
        for name in names:
            options: dict[str, Any] = {"respawn": name not in _NOT_RESPAWNED, "respawn_delay": RESPAWN_DELAY}
            if name in NAV2:
                (package, guard_input), executable = NAV2[name], _EXECUTABLES.get(name, name)
                sensors = {topic: topics.get(topic, topic) for topic in ("scan", "odom")}
                renamed = {**_OWN_TF, **sensors, **({"cmd_vel": guard_input} if guard_input else {})}
                # A costmap is a node in a namespace below its server's, so the new names must be absolute.
                remappings = [(old, posixpath.join(f"{self.namespace}/", new)) for old, new in renamed.items()]
                options |= {"name": name} if name == PANEL_MANAGER else {}
            else:
                package, executable, remappings = "thalweg_ros", name.removeprefix("thalweg_"), list(topics.items())
            nodes.append(self.node(package, executable, files, remappings=remappings, **options))
        return nodes

    def robot(self, layout: Layout) -> list[Any]:
        """All that runs on a real robot."""
        agent = [ExecuteProcess(cmd=layout.agent, respawn=True, respawn_delay=2.0, output="screen")] * bool(
            layout.agent
        )
        files = [*layout.files, self.parameter_file(layout.parameters)]
        if layout.groups:
            executables = [name.removeprefix("thalweg_") for name in layout.nodes]
            nodes = self.grouped(executables, layout.groups, files, layout.remappings)
        else:
            nodes = self.stack(layout.nodes, files, layout.remappings)
        return [*agent, *nodes, *self.rviz(use_sim_time=self.is_on("use_sim_time"))]

    def isolation(self) -> list[Any]:
        """For a simulation, before any process. Sourcing ROS opens discovery to the subnet, where a robot may obey."""
        closed = _ONLY_THIS_COMPUTER if self.is_on("localhost_only") else {}
        return [SetEnvironmentVariable(name, value) for name, value in closed.items()]

    def grouped(
        self,
        executables: Sequence[str],
        groups: Sequence[Sequence[str]],
        files: Sequence[Path],
        topics: Mapping[str, str] = {},
    ) -> list[Any]:
        """Our nodes, with those of a group sharing one process."""
        sharing = [members for group in groups if len(members := [one for one in group if one in executables]) > 1]
        alone = [f"thalweg_{name}" for name in executables if not any(name in members for members in sharing)]
        options = {"respawn": True, "respawn_delay": RESPAWN_DELAY, "remappings": list(topics.items())}
        shared = [self.node("thalweg_ros", "container", files, arguments=members, **options) for members in sharing]
        return [*self.stack(alone, files, topics), *shared]

    def state_publisher(self, robot: Robot, *, use_sim_time: bool) -> Any:
        description = etree.tostring(robot.body.description, encoding="unicode")
        file = self.parameter_file({"*": {"robot_description": description, "use_sim_time": use_sim_time}})
        return self.node("robot_state_publisher", "robot_state_publisher", [file], remappings=list(_OWN_TF.items()))

    def rviz(self, *, use_sim_time: bool) -> list[Any]:
        """If the argument `rviz` asks for it."""
        if not self.is_on("rviz"):
            return []
        file = self.parameter_file({"*": {"use_sim_time": use_sim_time}})
        view = ["-d", str(asset_root() / "params" / "rviz" / "thalweg.rviz")]
        return [self.node("rviz2", "rviz2", [file], arguments=view, remappings=list(_OWN_TF.items()))]


def describe(arguments: Mapping[str, Argument], start: Callable[[Launcher], list[Any]]) -> Any:
    """The description of a launch file that takes `arguments`, and runs the actions that `start` gives."""

    def begin(context: Any) -> list[Any]:
        folder = Path(tempfile.mkdtemp(prefix="thalweg-"))
        try:
            actions = start(Launcher({name: context.launch_configurations[name] for name in arguments}, folder))
        except BaseException:
            shutil.rmtree(folder)
            raise
        tidy = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
        return [RegisterEventHandler(tidy), *actions]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning, choices=list(choices) or None)
        for name, (default, meaning, choices) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=begin)])
