"""Inverse kinematics on random reachable poses, beside TRAC-IK and EAIK, and forward kinematics against MuJoCo's."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import Any

import mujoco
import numpy as np
from lxml import etree
from scipy.spatial.transform import Rotation

from thalweg.arm.chain import Chain
from thalweg.arm.ik.search import TOLERANCE
from thalweg.arrays import Floats
from thalweg.files.assets import resolve
from thalweg.geometry.transforms import from_quaternion, invert, to_quaternion
from thalweg.robot.body import Body, load_body
from thalweg_bench import Options, Results
from thalweg_bench.stopwatch import timed

POSES, PEER_POSES, PAPER_POSES = 10_000, 1000, 200
# Base and tip for files that hold more than an arm. Any other file is taken from its root to its farthest link.
_ENDS = {
    "panda": ("panda_link0", "panda_hand_tcp"),
    "so100": ("base", "gripper"),
    "ur5_robot": ("base_link", "ee_link"),
    "wx200": ("/base_link", "/ee_gripper_link"),
    "youbot": ("arm_link_0", "arm_link_5"),
    "locobot": ("arm_base_link", "camera_link"),
}
Row = dict[str, Any]
Solver = Callable[[Floats], Floats | None]


def run(options: Options) -> Results:
    """Every URDF under `--data`, and the locobot's arm. `--only` takes the files' names."""
    bundled = resolve("package://thalweg_assets/description/locobot.urdf.xacro", __file__, "")
    found = sorted(options.data.rglob("*.urdf")) if options.data else []
    files = {path.name.partition(".")[0]: path for path in (*found, bundled)}
    options.check_only(files)
    rows, methods, branches = [], [], []
    for name in options.only or files:
        options.progress(name)
        row, by_method, by_branch = _measure(name, files[name], options)
        branches += by_branch
        rows.append(row)
        methods.append(by_method)
    return {"Full poses, no seed": rows, "All branches": branches, "Other methods: share solved, median time": methods}


def _measure(name: str, path: Path, options: Options) -> tuple[Row, Row, list[Row]]:
    body = load_body(path)
    farthest = max(body.links, key=lambda link: sum(joint.moves for joint in body.joints_to(link)))
    chain = Chain(body, *_ENDS.get(name, (body.root, farthest)))
    low, high = np.nan_to_num([chain.lower, chain.upper], posinf=math.pi, neginf=-math.pi)
    joints = np.random.default_rng(options.seed).uniform(low, high, (options.count or POSES, len(low)))
    poses = chain.forward(joints)
    chain.solve(poses[0])
    solved, times = _trials(chain, chain.solve, poses)
    row = {
        "arm": name,
        "joints": len(low),
        "method": "closed form" if chain.has_closed_form else "damped",
        "solved": f"{solved}/{len(poses)}",
        "median (us)": round(float(np.median(times)), 1),
        "99th percentile (us)": round(np.percentile(times, 99)),
        "largest gap to MuJoCo": float(np.abs(mujoco_poses(body, chain, joints[:200]) - poses[:200]).max()),
    }
    by_method = {"arm": name}
    for method in ("damped", "newton", "gradient"):
        solved, times = _trials(chain, lambda pose: chain.solve(pose, method=method), poses[:PAPER_POSES])  # noqa: B023
        by_method[method] = f"{solved / len(times):.1%}, {np.median(times):.0f} us"
    branches = [{"arm": name, **_beside_eaik(body, chain, poses)}] if chain.has_closed_form and len(low) == 6 else []
    return row | _beside_trac_ik(body, chain, poses[:PEER_POSES], (low + high) / 2), by_method, branches


def _beside_eaik(body: Body, chain: Chain, poses: Floats) -> Row:
    """EAIK is called without its Python wrapper. It knows no limits, and its least-squares answers do not count."""
    solvers: dict[str, tuple[Callable[[Floats], Any], Floats]] = {"": (chain.solve_all, poses)}
    with suppress(ImportError):
        joints, rest = [body.joints[name] for name in chain.joint_names], chain.forward(np.zeros(6))
        frames = np.array([body.transform(chain.base, joint.child) for joint in joints])
        axes = np.array([frame[:3, :3] @ joint.axis for frame, joint in zip(frames, joints, strict=True)])
        offsets = np.diff([np.zeros(3), *frames[:, :3, 3], rest[:3, 3]], axis=0)
        peer = import_module("eaik.pybindings.EAIK").Robot(axes.T, offsets.T, rest[:3, :3], [], True)
        if peer.has_known_decomposition():
            solvers["EAIK "] = peer.calculate_IK, np.array([pose.T for pose in poses]).transpose(0, 2, 1)
    times: dict[str, list[float]] = {name: [] for name in solvers}
    counts: dict[str, list[int]] = {name: [] for name in solvers}
    for first in range(0, len(poses), 50):  # in turns, so that load weighs on both alike
        for name, (solve, goals) in solvers.items():
            batch = list(goals[first : first + 50])
            answers, milliseconds = timed(list[Any], map(solve, batch))
            times[name].append(1e3 * milliseconds / len(batch))
            for pose, answer in zip(batch, answers, strict=True):
                rows = np.reshape(answer.Q if name else answer, (-1, 6))
                counts[name].append(int((np.abs(chain.forward(rows) - pose).max(axis=(1, 2)) <= TOLERANCE).sum()))
    row: Row = {}
    for name in solvers:
        row |= {f"{name}solutions": sum(counts[name]), f"{name}median (us)": round(float(np.median(times[name])), 2)}
    if "EAIK " not in solvers:
        return row | {"EAIK solutions": "pip install eaik"}
    return row | {"poses where EAIK has more": int((np.array(counts["EAIK "]) > counts[""]).sum())}


def _trials(chain: Chain, solve: Solver, poses: Floats) -> tuple[int, list[float]]:
    """How many answers are right, and the microseconds that each call took."""
    solved, times = 0, []
    for pose in poses:
        began = perf_counter()
        joints = solve(pose)
        times.append((perf_counter() - began) * 1e6)
        if joints is not None and (chain.lower <= joints).all() and (joints <= chain.upper).all():
            error = invert(pose) @ chain.forward(joints)
            angle = Rotation.from_matrix(error[:3, :3]).magnitude()
            solved += max(math.hypot(*error[:3, 3]), angle) <= TOLERANCE
    return solved, times


def _beside_trac_ik(body: Body, chain: Chain, poses: Floats, middle: Floats) -> dict[str, Any]:
    """TRAC-IK at its defaults, called without its Python wrapper. It runs two threads, so times are by the wall."""
    try:
        peer = import_module("pytracik")
    except ImportError:
        return {"TRAC-IK solved": "pip install pytracik"}
    solver = peer.TRAC_IK(chain.base, chain.tip, _bare_urdf(body), 0.005, TOLERANCE, peer.SolveType.Speed)
    if peer.get_num_joints(solver) != len(middle):
        return {"TRAC-IK solved": "cannot model this chain"}
    solved, theirs, ours = 0, [], []
    for batch in np.array_split(poses, math.ceil(len(poses) / 50)):  # in turns, so that load weighs on both alike
        for goal in [(*pose[:3, 3], *to_quaternion(pose)) for pose in batch]:
            began = perf_counter()
            solved += peer.ik(solver, middle, *goal)[0] >= 0
            theirs.append((perf_counter() - began) * 1e6)
        ours += _trials(chain, chain.solve, batch)[1]
    return {
        "TRAC-IK solved": f"{solved}/{len(poses)}",
        "TRAC-IK median (us)": round(float(np.median(theirs))),
        "times faster": round(float(np.median(theirs) / np.median(ours)), 1),
    }


def mujoco_poses(body: Body, chain: Chain, joints: Floats) -> Floats:
    """The tip's poses (N, 4, 4) by MuJoCo's own URDF reader and kinematics."""
    model = mujoco.MjModel.from_xml_string(_bare_urdf(body))
    data, poses = mujoco.MjData(model), []
    for row in joints:
        positions = dict(zip(chain.joint_names, row, strict=True))
        for joint in filter(lambda joint: joint.moves, body.joints.values()):
            leader, multiplier, offset = joint.mimic or (joint.name, 1.0, 0.0)
            data.joint(joint.name).qpos = positions.get(leader, 0.0) * multiplier + offset
        mujoco.mj_kinematics(model, data)
        links = map(data.body, (chain.base, chain.tip))
        base, tip = (from_quaternion(link.xpos, np.roll(link.xquat, -1)) for link in links)
        poses.append(invert(base) @ tip)
    return np.array(poses)


def _bare_urdf(body: Body) -> str:
    """The links' names and the joints, so that no peer looks for meshes."""
    robot = etree.Element("robot", name="arm")
    etree.SubElement(etree.SubElement(robot, "mujoco"), "compiler", fusestatic="false", boundmass="1", boundinertia="1")
    robot.extend(etree.Element("link", name=name) for name in body.links)
    for joint in body.description.findall("joint"):
        parts = map(joint.find, ("parent", "child", "origin", "axis", "limit", "mimic"))
        etree.SubElement(robot, "joint", joint.attrib).extend(deepcopy(part) for part in parts if part is not None)
    return str(etree.tostring(robot).decode())
