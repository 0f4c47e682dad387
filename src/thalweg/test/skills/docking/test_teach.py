import math

import pytest

from thalweg.codes import DockCode
from thalweg.geometry.pose import STOP, Pose
from thalweg.skills.docking import Docks, load_docks
from thalweg.skills.requests import TeachDock

POOR_CAMERA = {
    "mount_error": (0.03, -0.04, 0.05),
    "mount_shift": (0.008, -0.01, 0.005),
    "focal_error": 0.03,
    "centre_error": (-10, 8),
    "print_scale": 1.02,
}


def carry_away(robot):
    robot.pose = Pose(-1.6, 0.8, 2.0)
    for _ in range(20):
        robot.drive(STOP)
        robot.observe(False)


@pytest.mark.parametrize(
    ("direction", "options"),
    [("forward", {}), ("backward", {}), ("forward", {"holonomic": True, "camera": (0.2, 0, 0.34, 0, 0, 0)})],
)
def test_a_poor_camera_docks_within_three_millimetres_from_the_file_that_it_was_taught(
    rig, tmp_path, direction, options
):
    robot = rig((0, 0, math.pi * (direction == "backward")), kind={"direction": direction}, **POOR_CAMERA, **options)
    robot.docking.docks, robot.marker_id = Docks(), 17
    outcome = robot.run(TeachDock("home", str(tmp_path / "docks.yaml"), direction))
    assert (outcome.code, outcome.values["found_id"], outcome.values["charges"]) == (0, 17, True), outcome.reason
    assert outcome.values["marker_size"] == pytest.approx(0.102, rel=0.03)
    robot.docking.docks = load_docks(tmp_path / "docks.yaml")
    assert robot.docking.docks.named("home").pose == pytest.approx(robot.map_from_dock, abs=0.08)
    carry_away(robot)
    assert robot.dock().succeeded
    assert max(abs(robot.error.x), abs(robot.error.y)) < 0.003
    assert abs(robot.error.yaw) < math.radians(1)


def test_untaught_the_same_camera_ends_far_off(rig):
    robot = rig((-1.6, 0.8, 2.0), **POOR_CAMERA)
    robot.dock()
    assert math.hypot(robot.error.x, robot.error.y) > 0.01


def test_the_nearest_of_two_markers_is_taken_and_a_place_without_power_does_not_charge(rig):
    robot = rig((0, 0, 0), marker_places=[0.45, 0.0], powered=False)
    outcome = robot.run(TeachDock("park"))
    kind = robot.docking.docks.named("park").kind
    assert (kind.marker_offset, kind.marker_distance) == pytest.approx((0, 0.418), abs=0.008)
    assert not kind.charges
    assert all(words in outcome.reason for words in ("did not charge", "no file was named", "'home' is near"))


@pytest.mark.parametrize(
    ("request_", "options", "code", "words", "moves"),
    [
        (TeachDock(), {"covered": lambda: True}, DockCode.FAILED_TO_DETECT_DOCK, "no marker was seen", True),
        (TeachDock(marker_id=4), {}, DockCode.FAILED_TO_DETECT_DOCK, "marker 4 was not seen, only 0", True),
        (TeachDock(), {"blocked": lambda: True}, DockCode.FAILED_TO_CONTROL, "blocks the way", False),
        (TeachDock(), {"located": False}, DockCode.DOCK_NOT_VALID, "localize", False),
        (TeachDock(file="/nowhere/docks.yaml"), {}, DockCode.DOCK_NOT_VALID, "does not exist", False),
        (TeachDock(direction="sideways"), {}, DockCode.DOCK_NOT_VALID, "direction", False),
        (TeachDock(dictionary="qr"), {}, DockCode.DOCK_NOT_VALID, "unknown dictionary", False),
        (TeachDock(" "), {}, DockCode.DOCK_NOT_VALID, "a name", False),
    ],
)
def test_a_failure_says_why_and_teaches_nothing(rig, request_, options, code, words, moves):
    robot = rig((0, 0, 0), **options)
    before = robot.docking.docks
    outcome = robot.run(request_)
    assert (outcome.code, words in outcome.reason, robot.pose.x < -0.01) == (code, True, moves), outcome.reason
    assert robot.docking.docks == before
