"""Writing all the files of a trial in Gazebo."""

from pathlib import Path
from typing import NamedTuple

import yaml

from thalweg.files.atomic import write_atomically
from thalweg_sim.gazebo.bridge import bridge_entries
from thalweg_sim.gazebo.robot import write_robot
from thalweg_sim.gazebo.sdf import to_text
from thalweg_sim.gazebo.world import write_world
from thalweg_sim.scenarios.trial import Trial


class Files(NamedTuple):
    world: Path
    robot: Path
    bridge: Path


def write_files(trial: Trial, folder: Path, real_time_factor: float = 1.0) -> Files:
    files = Files(folder / "world.sdf", folder / "robot.sdf", folder / "bridge.yaml")
    write_atomically(files.world, to_text(write_world(trial.world, folder, real_time_factor)))
    write_atomically(files.robot, to_text(write_robot(trial.robot)))
    write_atomically(files.bridge, yaml.safe_dump(bridge_entries(trial.robot, trial.world)))
    return files
