"""`thalweg check` on bags of a simulated robot that differs from its file."""

import math
from contextlib import closing
from pathlib import Path

import pytest

from thalweg import Twist, load_robot
from thalweg.checking.capture import Capture
from thalweg.checking.check import check_robot
from thalweg.checking.corrected_file import corrected_text
from thalweg_sim.recording.bag import recording_bag
from thalweg_sim.scenarios.trial import prepare_trial

ROVER = Path(__file__).parents[1] / "fixtures" / "rover.yaml"
# An operator's drive, as seconds, speed and turn rate.
DRIVE = [
    (0.5, 0, 0),
    (2.5, 0.4, 0),
    (1, 0, 0),
    (2, 0, 1.2),
    (1.5, 0.2, 0),
    (1.5, 0.35, -0.6),
    (1, 0, 0),
    (1.5, 0, -1.2),
]
DRIVE += [(1.5, 0.1, 0.4), (1.5, 0.4, 0), (1.2, 0, 1.2), (1, 0, 0)]
WALLS = (4, 0, 0.1, 8), (-4, 0, 0.1, 8), (0, 4, 8, 0.1), (0, -4, 8, 0.1), (-2, 2, 1, 0.6), (-1, -2.5, 0.5, 1.5)


@pytest.fixture
def check(scenario_of, world_file, tmp_path):
    def drive(true_robot="{}", robot=ROVER, seed=0):
        scenario = scenario_of(f"robot: {robot}\nworld: {world_file(*WALLS)}\ngoal: [1, 1]\ntrue_robot: {true_robot}")
        trial, bag = prepare_trial(scenario, seed), tmp_path / f"bag{len(list(tmp_path.iterdir()))}"
        with recording_bag(bag, trial.robot) as recorder, closing(trial.simulator()) as simulator:
            simulator.tap, simulator.camera_on, command = recorder.add, False, Twist()
            for seconds, speed, turn_rate in DRIVE:
                for tick in range(round(seconds * 100)):
                    if tick % 5 == 0:
                        command = trial.robot.limits.approach(command, Twist(speed, 0, turn_rate), 0.05)
                        simulator.command(trial.robot.drive.compensated(command))
                    simulator.step()
        return check_robot(Capture.of_bag(bag), trial.robot)

    return drive


@pytest.mark.parametrize("robot", [ROVER, "jackal", "mecanum"])
def test_a_sound_robot_gets_no_finding(check, robot):
    report = check(robot=robot)
    assert (report.findings, report.measured["odometry distance scale"]) == ([], pytest.approx(1, abs=0.025))


FAULTS = [
    ("lidar: {stamped_at: end}", "lidar.stamped_at", "end"),
    ("lidar: {clockwise: true}", "lidar.clockwise", True),
    ("drive: {delay: 0.25}", "drive.delay", 0.25),
    ("drive: {gain: [0.75, 0.9, 0.85]}", "drive.gain[0]", None),
    ("drive: {wheel_radius: 0.044}", "odometry scale", 0.044),
    ("drive: {track: 0.35}", "odometry turn scale", 0.35),
    ("faults: {brakes: 0.3}", "limits.acceleration", None),
    ("faults: {odometry_scale: [-1, 1]}", "odometry sign", None),
    ("faults: {odometry_scale: [1, -1]}", "odometry turn sign", None),
    ("faults: {odometry_clock: -0.12}", "odometry clock", None),
    ("faults: {odometry_delay: 0.12}", "odometry delay", None),
    ("faults: {odometry_frozen: [1.5, 2.8]}", "odometry frozen", None),
    ("faults: {lidar_clock: -0.1}", "lidar clock", None),
    ("faults: {lidar_clock: 3}", "lidar clock", None),
    ("faults: {lidar_mount: [0, 0, 0.05]}", "lidar mount", None),
    ("faults: {lidar_mount: [0, 0, 3.1416]}", "lidar mount", None),
    ("faults: {lidar_mirrored: true}", "lidar mount", None),
]


@pytest.mark.parametrize(("planted", "subject", "value"), FAULTS)
def test_a_planted_fault_is_named_and_nothing_else_is(check, planted, subject, value):
    findings = check(f"{{{planted}}}").findings
    assert [finding.subject for finding in findings] == [subject], findings
    assert value is None or list(findings[0].changes.values()) == [pytest.approx(value, rel=0.12)]


def test_several_faults_at_once_are_each_named(check):
    lidar = "{rate: 4.5, delay: 0.18, beams: 240, field_of_view: 4.7, range_min: 0.3, range_max: 6, dropout: 0.25}"
    report = check(
        f"{{lidar: {lidar}, encoders: {{rate: 12.5}}, faults: {{empty_twist: true, lidar_covered: [4, 5]}}}}"
    )
    keys = ("rate", "delay", "beams", "field_of_view", "range_min", "range_max")
    measured = {f"lidar.{key}": value for key, value in zip(keys, (4.5, 0.18, 240, 4.7, 0.3, 6), strict=True)}
    assert report.changes == pytest.approx(measured | {"encoders.rate": 12.5}, rel=0.1)
    others = {finding.subject for finding in report.findings if not finding.changes}
    assert others == {"lidar.blank_is_clear", "scan echoes", "odometry twist"}


def test_a_lidars_true_mount_is_given_for_the_urdf(check):
    (finding,) = check("{faults: {lidar_mount: [-0.08, 0.05, 1.5708]}}").findings
    numbers = [float(word) for part in finding.fix.split('"')[1::2] for word in part.split()]
    robot = load_robot(ROVER)
    x, y, z, _ = robot.body.transform(robot.base_frame, robot.lidar.frame) @ (-0.08, 0.05, 0, 1)
    assert numbers == pytest.approx([x, y, z, math.pi, 0, 1 - math.pi / 2], abs=0.025)  # it hangs upside down


@pytest.mark.parametrize(("behind", "subject"), [(0.1, "own body"), (0.45, "footprint")])
def test_a_post_that_the_urdf_lacks_is_found(check, tmp_path, behind, subject):
    post = f"<collision><origin xyz='{-behind} 0 0'/><geometry><box size='0.03 0.03 0.1'/></geometry></collision>"
    mast = f"<link name='post'>{post}</link>"
    mast += "<joint name='post' type='fixed'><parent link='laser'/><child link='post'/></joint>"
    (tmp_path / "true.urdf").write_text(ROVER.with_suffix(".urdf").read_text().replace("</robot>", f"{mast}</robot>"))
    assert [one.subject for one in check("{body: true.urdf, footprint: {radius: 0.6}}").findings] == [subject]


def test_the_corrected_file_keeps_its_comments_and_then_passes(check, tmp_path):
    planted, out = (
        "{lidar: {rate: 5, stamped_at: end}, encoders: {rate: 20}, drive: {delay: 0.2}}",
        tmp_path / "new.yaml",
    )
    old = ROVER.read_text().replace("rover.urdf", str(ROVER.with_suffix(".urdf")))
    (tmp_path / "old.yaml").write_text(f"# My rover\n{old}")
    out.write_text(corrected_text(load_robot(tmp_path / "old.yaml"), check(planted, tmp_path / "old.yaml"), out))
    assert (out.read_text().startswith("# My rover"), check(planted, out).findings) == (True, [])
