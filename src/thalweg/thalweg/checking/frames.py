"""TF: whether it joins the robot's frames, without gaps, from one source each, and as the URDF has them."""

import itertools
import math
from collections import defaultdict

import numpy as np

from thalweg.arrays import Floats
from thalweg.checking.capture import Capture, Stream
from thalweg.checking.report import Report
from thalweg.checking.streams import check_gaps
from thalweg.robot.optical import SUFFIX
from thalweg.robot.robot_file import Robot

_APART, _TURNED = 0.01, 0.02  # m, and of a rotation matrix's entries, by which two poses differ
_CONTESTED = 0.025  # share of a link's readings that must jump there and back


def check_frames(capture: Capture, robot: Robot, streams: dict[str, Stream], report: Report) -> None:
    if not capture.links and capture.endpoints is None:
        report.notes.append("Not checked: TF, since the bag has none.")
        return
    parents = defaultdict(list)
    for parent, child in capture.links:
        parents[child].append(parent)
    nodes = sorted({end.node for end in capture.endpoints or () if end.publishes and end.kind == "TFMessage"})
    fix = "let only one node publish it" + f" (TF comes from {', '.join(nodes)})" * bool(nodes)
    for child, above in parents.items():
        if len(above) > 1:
            report.add(f"TF of {child}", f"{child} has two parents, {' and '.join(above)}", fix)
        elif _is_contested(capture.links[above[0], child]):
            report.add(f"TF of {child}", f"two publishers contradict each other on {above[0]} -> {child}", fix)
    chain = capture.chain(robot.base_frame)
    odom = next((frame for frame in chain if "odom" in frame), None)
    if odom is None:
        fix = "have the base's driver or robot_localization publish it, or correct base_frame"
        report.add("TF of the base", f"TF does not lead from odom to {robot.base_frame}", fix)
    for child, parent in itertools.pairwise(chain):
        if parent == odom and capture.links[parent, child].kind == "tf":
            check_gaps(f"TF {parent} -> {child}", capture.links[parent, child], capture, report)
    for name, key, sensor in (
        ("scan", "lidar", robot.lidar),
        ("imu", "imu", robot.imu),
        ("camera_info", "camera", robot.camera),
    ):
        if sensor and name in streams:
            _check_sensor(capture, robot, key, sensor.frame.removesuffix(SUFFIX), streams[name].frame, report)


def mount_of(capture: Capture, robot: Robot, frame: str, declared: str) -> Floats:
    """A sensor on the base, as the nodes take it: from TF, or else from the URDF."""
    if (found := capture.transform(robot.base_frame, frame)) is not None:
        return found
    return robot.body.transform(robot.base_frame, frame if frame in robot.body.links else declared, robot.posture)


def _check_sensor(capture: Capture, robot: Robot, key: str, declared: str, frame: str, report: Report) -> None:
    body, in_tf = robot.body, capture.transform(robot.base_frame, frame)
    if frame != declared and frame in body.links:
        report.correct(f"{key}.frame", f"the {key}'s readings are stamped '{frame}', not '{declared}'", frame)
    if in_tf is None:
        fix = "start robot_state_publisher" if frame in body.links else f"set its driver's frame_id to {declared}"
        report.add(f"TF of the {key}", f"TF does not lead from {robot.base_frame} to the {key}'s frame '{frame}'", fix)
        return
    link = frame if frame in body.links else declared
    in_body = body.transform(robot.base_frame, link, robot.posture)
    if not any(joint.moves for joint in body.joints_to(link)) and _differ(in_tf, in_body):
        angle = math.degrees(math.acos(np.clip((np.trace(in_tf[:3, :3].T @ in_body[:3, :3]) - 1) / 2, -1, 1)))
        gap = f"{math.dist(in_tf[:3, 3], in_body[:3, 3]):.3f} m and {angle:.0f} degrees"
        problem = f"TF has the {key} {gap} from where {body.source.name} has '{link}'"
        report.add(f"TF of the {key}", problem, "give robot_state_publisher and the robot file the same URDF")


def _differ(first: Floats, second: Floats) -> bool:
    return bool(math.dist(first[:3, 3], second[:3, 3]) > _APART or np.abs(first - second)[:3, :3].max() > _TURNED)


def _is_contested(link: Stream) -> bool:
    if link.kind == "static":
        return any(_differ(link.readings[0], pose) for pose in link.readings[1:])
    if len(link.stamps) < 10:
        return False
    poses = np.array(link.readings)[:, :3].reshape(-1, 12)
    steps = np.diff(poses, axis=0)
    steps = steps[np.abs(steps).max(axis=1) > 3 * _APART]
    lengths = np.linalg.norm(steps, axis=1)
    returns = np.linalg.norm(steps[1:] + steps[:-1], axis=1) < lengths[1:] / 2
    is_wheel = np.ptp(poses[:, 3::4], axis=0).max() < 1e-9 and "odom" not in link.frame  # which may spin that fast
    return bool(returns.sum() > max(5, _CONTESTED * len(poses)) and not is_wheel and link.frame != "map")
