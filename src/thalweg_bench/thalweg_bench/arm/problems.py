"""MotionBenchMaker's problems: an archive of MoveIt's sceneNNNN.yaml and requestNNNN.yaml, a folder to a scene."""

import tarfile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import yaml

from thalweg.arm.chain import Chain
from thalweg.arm.planning.obstacles import Solid
from thalweg.arm.planning.scene_file import solids_in
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.robot.body import Body


class PlanningProblem(NamedTuple):
    scene: str
    start: Floats
    goal: Floats
    obstacles: list[Solid]


def read_problems(archive: Path, body: Body, count: int | None) -> tuple[str, list[PlanningProblem]]:
    """The link that the last planned joint moves, and the first `count` problems of each scene, in the root link."""
    try:
        with tarfile.open(archive) as files:
            texts = {PurePosixPath(one.name): file.read() for one in files if (file := files.extractfile(one))}
        requests = sorted(name for name in texts if name.name.startswith("request"))
        problems, tip, names = [], "", list[str]()
        for name in (name for name in requests if count is None or int(name.stem[-4:]) <= count):
            request, scene = (
                yaml.load(texts[one], getattr(yaml, "CSafeLoader", yaml.SafeLoader))
                for one in (name, name.with_name(name.name.replace("request", "scene")))
            )
            goal = {one["joint_name"]: one["position"] for one in request["goal_constraints"][0]["joint_constraints"]}
            state = request["start_state"]["joint_state"]
            start = dict(zip(state["name"], state["position"], strict=True))
            if not tip:
                tip = max((body.joints[joint].child for joint in goal), key=lambda link: len(body.joints_to(link)))
                names = Chain(body, None, tip).joint_names
                if {*names} != goal.keys():
                    raise InputError(
                        archive, str(name), "plans for joints that are not one chain; leave this robot out"
                    )
            ends = (np.array([end[joint] for joint in names], float) for end in (start, goal))
            solids = solids_in(scene, archive / name, [body.root])
            problems.append(PlanningProblem(name.parent.name, next(ends), next(ends), solids))
    except (tarfile.TarError, yaml.YAMLError, OSError, EOFError, LookupError, TypeError, ValueError) as error:
        raise InputError(archive, "", f"does not hold MotionBenchMaker's problems ({error!r}); check it") from None
    if not problems:
        raise InputError(archive, "", "holds no requestNNNN.yaml; check that it is the right file")
    return tip, problems
