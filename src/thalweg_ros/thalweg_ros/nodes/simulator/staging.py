"""The nodes that a simulated trial needs, and their parameters: only what the robot may know."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, get_args

import yaml

from thalweg.files.atomic import write_atomically
from thalweg.files.text import read_text
from thalweg.mapping.map_file import save_map
from thalweg.mapping.zones.zone_file import save_zones
from thalweg.missions.tree_file import TreeFile
from thalweg.sensing import ranges
from thalweg.skills.docking import Docks
from thalweg.skills.docking.database_file import VERSION
from thalweg.skills.manipulation import ManipulationRequest
from thalweg_sim.scenarios.trial import Trial

_MANIPULATING = [kind.__name__ for kind in get_args(ManipulationRequest)]


class TrialNodes(NamedTuple):
    """The nodes of one trial.

    `nodes` are executables, in the order to activate them. `parameters` are by node name, or `*` for all.
    """

    nodes: list[str]
    parameters: dict[str, dict[str, Any]]


def stage(trial: Trial, folder: Path) -> TrialNodes:
    """Writes the trial's prior map, zones and dock database into `folder`."""
    setup, has_map = trial.scenario.setup, trial.prior_map is not None
    own: dict[str, dict[str, Any]] = {"wheels": {}, "guard": {}} if trial.robot.motors else {"guard": {}}
    if (least_echoes := trial.robot.gains.get("guard", {}).get("least_echoes")) is not None:
        own["guard"] = {"gains.guard.least_echoes": least_echoes}  # the trial's, which the robot's file may lack
    if trial.prior_map is not None:
        save_map(trial.prior_map, folder / "map.yaml")
        own["map"] = {"yaml_filename": str(folder / "map.yaml")}
    if trial.zones:  # a copy, so that edits to a simulation's zones leave the user's file alone
        save_zones(trial.zones, folder / "zones.yaml")
        own["zones"] = {"zone_file": str(folder / "zones.yaml")}
    if trial.beacons:
        places = {name: place.tolist() for name, place in trial.beacons.items()}
        write_atomically(folder / "beacons.yaml", yaml.safe_dump({"version": ranges.VERSION, "beacons": places}))
        own["beacons"] = {"beacon_file": str(folder / "beacons.yaml"), "seed": trial.seed}
    if setup.makes_map:
        own["mapping"] = {"localize": setup.pose_source == "lidar"}
        own["mapping"] |= {"initial_pose": list(trial.told_start)} if setup.pose_source == "lidar" else {}
    elif setup.pose_source == "lidar" and trial.robot.lidar:
        own["localization"] = {"use_map": has_map, "initial_pose": list(trial.told_start), "seed": trial.seed}
        own["localization"] |= {"pose_file": str(folder / f"last_pose-{trial.seed}.yaml")}  # not a real robot's
    own["planner"] = {"use_map": has_map or setup.makes_map, "planner": setup.planner}
    own["controller"] = {"controller": setup.controller}
    own["docking"] = {}
    if trial.docks.docks:
        write_atomically(folder / "docks.yaml", yaml.safe_dump(_database(trial.docks)))
        own["docking"] = {"dock_database": str(folder / "docks.yaml")}
    tree = getattr(trial.request, "behavior_tree", "")
    if setup.follow or (tree and "FollowTarget" in read_text(tree)):
        own["following"] = {}
    if trial.robot.gripper and tree and (setup.objects or any(leaf in read_text(tree) for leaf in _MANIPULATING)):
        own["manipulation"] = {}
    if setup.search or setup.makes_map or (tree and re.search("Explore|SearchTarget", read_text(tree))):
        own["exploration"] = {}
    leaves = sorted(tag for tag in TreeFile(tree).tags if ":" in tag) if tree else []
    own["mission"] = {"leaves": leaves} if leaves else {}
    shared = {"use_sim_time": True, "robot": str(trial.robot.source.absolute())}
    return TrialNodes(list(own), {"*": shared, **{f"thalweg_{name}": values for name, values in own.items()}})


def _database(docks: Docks) -> dict[str, Any]:
    entries = {
        name: {"type": dock.type_name, "frame": dock.frame, "pose": list(dock.pose), "id": str(dock.kind.marker_id)}
        | ({"taught": asdict(dock.kind)} if dock.kind.is_taught else {})
        for name, dock in docks.docks.items()
    }
    return {"version": VERSION, "docks": entries, "dock_types": {name: asdict(t) for name, t in docks.types.items()}}
