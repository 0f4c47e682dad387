"""Thalweg with Nav2, as plugins or as servers, on a robot or with the embedded simulator."""

from pathlib import Path
from typing import Any

from thalweg.errors import InputError
from thalweg.robot.robot_file import Robot, load_robot
from thalweg_ros.bringup import drivers, nav2
from thalweg_ros.bringup.actions import Launcher, describe
from thalweg_ros.bringup.arguments import Argument, path_of, shared, zone_parameters
from thalweg_ros.bringup.nav2 import Parameters

ARGUMENTS = {
    "mode": Argument(
        "plugins",
        "plugins: in Nav2's stock servers. servers: Thalweg's nodes serve the actions.",
        ("plugins", "servers"),
    ),
    **shared("robot", "map", "docks", "scenario", "seed", "controller", "params_file", "namespace", "rviz"),
    **shared("zones", "filters", "localization", "use_sim_time", "localhost_only"),
    **drivers.ARGUMENTS,
}


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, _start)


def _start(launcher: Launcher) -> list[Any]:
    given = launcher.given
    file = Path(given["params_file"] or nav2.bundled_file(given["mode"]))
    robot, added, managed = _simulated(launcher, file) if given["scenario"] else _on_hardware(launcher, file)
    wiring = drivers.drivers_of(None if given["scenario"] else robot, given, "nav2.launch.py")
    added["*"] |= wiring.parameters()
    if given["controller"]:
        added["thalweg_controller"] = {"controller": given["controller"]}
    if zones := zone_parameters(given):
        added["thalweg_zones"] = added.get("thalweg_zones", {}) | zones
        managed = list(dict.fromkeys(["thalweg_zones", *managed]))
    managed = [name for name in managed if name != "thalweg_localization" or launcher.is_on("localization")]
    files = [file, launcher.parameter_file(nav2.with_servers(added, managed, robot, launcher.namespace))]
    names = [*(["thalweg_simulator"] if given["scenario"] else []), *managed, nav2.MANAGER]
    isolation = launcher.isolation() if given["scenario"] else []
    return [
        *isolation,
        *launcher.stack(names, files, wiring.remappings),
        *launcher.rviz(use_sim_time=added["*"]["use_sim_time"]),
    ]


def _on_hardware(launcher: Launcher, file: Path) -> tuple[Robot, Parameters, list[str]]:
    given = launcher.given
    if not given["robot"]:
        raise InputError("nav2.launch.py", "robot", "is missing; give robot:=FILE, or scenario:=demo to simulate")
    robot = load_robot(given["robot"])
    added: Parameters = {"*": {"robot": str(robot.source.absolute()), "use_sim_time": launcher.is_on("use_sim_time")}}
    if given["map"]:
        added["thalweg_map"] = added["map_server"] = {"yaml_filename": path_of(given["map"])}
    if given["docks"]:
        added["thalweg_docking"] = {"dock_database": path_of(given["docks"])}
    return robot, added, [name for name in nav2.listed_nodes(file) if name != "thalweg_map" or given["map"]]


def _simulated(launcher: Launcher, file: Path) -> tuple[Robot, Parameters, list[str]]:
    from thalweg_ros.nodes.simulator.staging import stage
    from thalweg_sim.scenarios.overrides import Overrides, choose_scenario
    from thalweg_sim.scenarios.trial import prepare_trial

    given = launcher.given
    trial = prepare_trial(choose_scenario(given["scenario"], Overrides(robot=given["robot"])), int(given["seed"]))
    added = nav2.left_to_the_file(stage(trial, launcher.folder).parameters)
    managed = nav2.nodes_to_manage(file, added)
    added["thalweg_simulator"] = {"scenario": given["scenario"], "seed": trial.seed, "autostart_node": True}
    return trial.robot, added, managed
