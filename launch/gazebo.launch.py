"""A robot in Gazebo Harmonic, with or without Nav2. With no arguments it runs the demo mission."""

import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, LogInfo, Shutdown

from thalweg.errors import InputError, ThalwegError
from thalweg.parameters import parse
from thalweg_ros.bringup import nav2
from thalweg_ros.bringup.actions import Launcher, describe
from thalweg_ros.bringup.arguments import FLAG, Argument, numbers_of, shared
from thalweg_ros.nodes.gazebo.settings import GazeboSettings, trial_of
from thalweg_ros.nodes.simulator.staging import stage
from thalweg_ros.processes import PROCESSES
from thalweg_sim.gazebo import robot, world
from thalweg_sim.gazebo.staging import Files, write_files
from thalweg_sim.scenarios.trial import Trial

NAME = "gazebo.launch.py"
ARGUMENTS = {
    **shared("scenario", "seed", "robot"),
    "world": Argument("", "A bundled world, an SDF world or a map YAML. With no scenario, the robot waits for goals."),
    "goal": Argument("", "A place to drive to, as 'X Y'. With no scenario, the robot gets no map."),
    "task": Argument("true", "Start the scenario's task and judge it. false waits for your goals.", FLAG),
    "nav2": Argument("none", "Run with Nav2, as in nav2.launch.py's mode.", ("none", "plugins", "servers")),
    **shared("start", "controller", "params_file", "stamped", "namespace", "rviz", "localhost_only"),
    "headless": Argument("false", "Show no Gazebo window, and render with no display.", FLAG),
    "real_time_factor": Argument("1.0", "Simulated seconds in a real one, at most."),
}


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, _start)


def _start(launcher: Launcher) -> list[Any]:
    settings = _settings(launcher)
    trial = trial_of(settings, launcher.given["controller"])
    speed = numbers_of(NAME, "real_time_factor", launcher.given["real_time_factor"], "0.5")
    if not speed or speed[0] <= 0:
        raise InputError(NAME, "real_time_factor", "must be above 0; 1 is real time")
    files = write_files(trial, launcher.folder, speed[0])
    own = {name: value for name, value in asdict(settings).items() if value not in ("", ())}
    own = {name: list(value) if isinstance(value, tuple) else value for name, value in own.items()}
    own_file = launcher.parameter_file({"*": {**own, "use_sim_time": True}})
    bridge_file = launcher.parameter_file({"*": {"config_file": str(files.bridge)}})
    after_spawning = [
        # With this node gone, nothing would time the last command out.
        launcher.node("thalweg_ros", "gazebo", [own_file], on_exit=Shutdown()),
        *_stack(launcher, trial),
        *launcher.rviz(use_sim_time=True),
    ]

    def spawned(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        return [LogInfo(msg="the robot could not be spawned"), Shutdown()] if event.returncode else after_spawning

    return [
        *launcher.isolation(),
        *_gazebo(launcher, files.world),
        launcher.node("ros_gz_bridge", "parameter_bridge", [bridge_file], on_exit=Shutdown()),
        launcher.state_publisher(trial.robot, use_sim_time=True),
        launcher.node("ros_gz_sim", "create", [_spawn_file(launcher, trial, files)], on_exit=spawned),
    ]


def _settings(launcher: Launcher) -> GazeboSettings:
    given = launcher.given
    values = {
        **{name: given[name] for name in ("scenario", "robot", "world")},
        "seed": int(given["seed"]) if given["seed"].isdecimal() else given["seed"],
        "start": numbers_of(NAME, "start", given["start"], "1.0 2.0 0"),
        "goal": numbers_of(NAME, "goal", given["goal"], "1.0 2.0"),
        "task": launcher.is_on("task"),
        "manager": "thalweg_manager" if given["nav2"] == "none" else nav2.MANAGER,
        "enable_stamped_cmd_vel": launcher.is_on("stamped"),
        "autostart_node": True,
        "bond_heartbeat_period": 0.0,
    }
    return parse(GazeboSettings, values, NAME)


def _gazebo(launcher: Launcher, world_file: Path) -> list[Any]:
    """Not by way of ros_gz_sim's launch file, whose shell splits paths and can leave the server running."""
    if (gz := shutil.which("gz")) is None:
        raise ThalwegError("Gazebo's gz command is missing; install ros-jazzy-ros-gz and source Jazzy again")
    headless = launcher.is_on("headless")
    parts = {"gazebo": ["-s", "-r", *(["--headless-rendering"] if headless else []), str(world_file)]}
    if not headless:
        parts["gazebo_window"] = ["-g"]
    return [
        ExecuteProcess(cmd=[gz, "sim", "--force-version", "8", *words], name=name, output="screen", on_exit=Shutdown())
        for name, words in parts.items()
    ]


def _spawn_file(launcher: Launcher, trial: Trial, files: Files) -> Path:
    x, y, yaw = map(float, trial.start)
    pose = {"x": x, "y": y, "z": robot.base_height(trial.robot), "Y": yaw}
    return launcher.parameter_file({"*": {"world": world.NAME, "name": robot.NAME, "file": str(files.robot), **pose}})


def _stack(launcher: Launcher, trial: Trial) -> list[Any]:
    given = launcher.given
    nodes, added = stage(trial, launcher.folder)
    added["*"]["enable_stamped_cmd_vel"] = launcher.is_on("stamped")
    if given["nav2"] == "none":
        if given["params_file"]:
            raise InputError(NAME, "params_file", "is for Nav2; add nav2:=plugins or nav2:=servers")
        managed = [f"thalweg_{name}" for name in nodes]
        added["thalweg_manager"] = {"node_names": managed, "bond_timeout": 15.0, "alias": nav2.PANEL_MANAGER}
        return launcher.grouped([*nodes, "manager"], PROCESSES, [launcher.parameter_file(added)])
    file = Path(given["params_file"] or nav2.bundled_file(given["nav2"]))
    if given["params_file"]:
        added = nav2.left_to_the_file(added)
    if given["controller"]:
        added["thalweg_controller"] = {"controller": given["controller"]}
    managed = nav2.nodes_to_manage(file, added)
    added = nav2.with_servers(added, managed, trial.robot, launcher.namespace)
    return launcher.stack([*managed, nav2.MANAGER], [file, launcher.parameter_file(added)])
