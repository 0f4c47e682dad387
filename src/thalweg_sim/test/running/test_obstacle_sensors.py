"""Robots that see above and below their lidar, driven at what only those sensors show."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from thalweg import Pose, Twist
from thalweg.control.command import Command
from thalweg.geometry.transforms import from_rpy
from thalweg.safety.guard import Guard
from thalweg.sensing.observation import Observer
from thalweg.sensing.obstacles.intake import ObstacleIntake
from thalweg.sensing.obstacles.readings import ObstacleReading
from thalweg_sim.running.runner import hand_over, run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_sim.world.model import Prop, Shape

MOUNTS = {
    "low": "0.1 0 0.25 0 0 0",
    "rear": "-0.1 0 0.25 0 0 3.14159",
    "top": "0 0 0.68 0 0 0",
    "eye": "0.15 0 0.66 0 0.5 0",
    "tipped": "0.15 0 0.66 0.02 0.535 0",
    "sonar": "0.2 0 0.04 0 0 0",
    "cliff": "0.2 0 0.3 0 0.55 0",
}
LIDAR = "lidar: {frame: low, beams: 360}\n"
DEPTH = "depth_sensors: [{{frame: {}, optical: false, width: 160, height: 120, field_of_view: 1.5, cloud: {}}}]"
SENSORS = {
    "image": LIDAR + DEPTH.format("eye", "false"),
    "cloud": LIDAR + DEPTH.format("eye", "true"),
    "rings": "lidar: {frame: top, rings: 32, beams: 360, vertical_field_of_view: 1.4}",
    "sonar": LIDAR + "range_sensors: [{frame: sonar}]",
    "cliff": LIDAR + "range_sensors: [{frame: cliff, field_of_view: 0.05, range_max: 0.9, rate: 30}]",
    "two": "lidar: [{frame: low, field_of_view: 3.4}, {frame: rear, field_of_view: 3.4}]",
    "front": "lidar: {frame: low, field_of_view: 3.4}",
    "none": LIDAR,
}


@pytest.fixture
def trial_with(tmp_path):
    def make(sensors, prop, place="0, 0, 0", more=""):
        joints = "".join(
            f'<link name="{name}"/><joint name="{name}" type="fixed"><parent link="base_link"/><child link="{name}"/>'
            f'<origin xyz="{" ".join(pose.split()[:3])}" rpy="{" ".join(pose.split()[3:])}"/></joint>'
            for name, pose in MOUNTS.items()
        )
        shape = '<origin xyz="0 0 0.36"/><geometry><cylinder radius="0.2" length="0.68"/></geometry>'
        body = f'<robot name="r"><link name="base_link"><collision>{shape}</collision></link>{joints}</robot>'
        (tmp_path / "r.urdf").write_text(body)
        (tmp_path / "r.yaml").write_text(
            "version: 1\nbody: r.urdf\ndrive: {kind: differential, wheel_radius: 0.05, track: 0.3}\n"
            "footprint: {radius: 0.2}\nlimits: {speed: 0.5, reverse_speed: 0.5, turn_rate: 1.5, acceleration: 1.5, "
            f"turn_acceleration: 4}}\n{SENSORS[sensors]}\n"
        )
        (tmp_path / "run.yaml").write_text(
            "version: 1\nrobot: r.yaml\nworld: hall\nstart: {pose: [-2.2, 0, 0]}\ngoal: [2.2, 0, 0]\ntime_limit: 50\n"
            f'props: [{{model: "model://{prop}", pose: [{place}]}}]\n{more}'
        )
        return prepare_trial(load_scenario(tmp_path / "run.yaml"), 0)

    return make


def teleoperated(trial, *stages, is_cut=lambda _: False):
    """The last true pose, the contacts and the last verdict, after each stage's twist for its seconds."""
    robot = trial.robot
    observer, guard = Observer(robot.footprint, robot.lidar, ObstacleIntake(robot)), Guard(robot)
    with closing(trial.simulator()) as simulator:
        for twist in (twist for twist, seconds in stages for _ in range(round(seconds / 0.05))):
            for reading in (reading for _ in range(5) for reading in simulator.step()):
                if not (isinstance(reading, ObstacleReading) and is_cut(simulator.time)):
                    hand_over(reading, observer, robot)
            guard.offer("teleop", Command(twist), simulator.time)
            verdict = guard.step(observer.observe(simulator.time))
            simulator.command(verdict.twist)
        return simulator.pose, simulator.contacts, verdict


@pytest.mark.parametrize(
    ("sensors", "prop", "edge"),
    [
        ("image", "kerb", -0.075),
        ("image", "stairwell", -0.75),
        ("cloud", "pedestal_table", -0.6),
        ("rings", "kerb", -0.075),
        ("rings", "pedestal_table", -0.6),
        ("sonar", "kerb", -0.075),
        ("cliff", "stairwell", -0.75),
    ],
)
def test_the_guard_stops_short_of_it_and_holds_there(trial_with, sensors, prop, edge):
    pose, contacts, verdict = teleoperated(trial_with(sensors, prop), (Twist(0.5), 7.0))
    assert (contacts, "lidar does not show" in verdict.reason) == (0, True)
    assert 0.005 < edge - 0.2 - pose.x < 0.2


def test_with_the_lidar_alone_it_falls(trial_with):
    assert "went over the edge of 'stairwell'" in run_trial(trial_with("none", "stairwell")).reason


def test_what_has_left_the_view_is_not_reversed_into(trial_with):
    stages = (Twist(0.5), 2.5), (Twist(wz=1.0), 3.2), (Twist(-0.5), 4.0)
    pose, contacts, _ = teleoperated(trial_with("image", "kerb"), *stages)
    assert (contacts, pose.x, abs(pose.yaw) > 2.8) == (0, pytest.approx(-0.35, abs=0.07), True)


def test_a_silent_sensor_stops_the_robot_and_is_named(trial_with):
    pose, _, verdict = teleoperated(trial_with("sonar", "crate", "4, 3, 0"), (Twist(0.5), 3), is_cut=lambda at: at > 1)
    assert (verdict.twist, verdict.reason) == (Twist(), "no fresh, valid reading from sonar on sonar/range")
    assert -2.0 < pose.x < -1.4


def test_a_rear_lidar_lets_the_robot_reverse_up_to_what_it_sees(trial_with):
    ends = [
        teleoperated(trial_with(name, "crate_stack", "-4.4, 0, 0"), (Twist(-0.5), 6))[:2] for name in ("two", "front")
    ]
    (with_it, contacts), (without, _) = ends
    assert (contacts, -4.1 < with_it.x < -3.7, without.x > -2.6) == (0, True, True)


@pytest.mark.parametrize(("sensors", "prop"), [("image", "stairwell"), ("rings", "pedestal_table")])
def test_the_planner_goes_round_it(trial_with, sensors, prop):
    result = run_trial(trial_with(sensors, prop))
    assert result.success, result.reason
    assert (result.metrics["duration"] < 20, result.metrics["localization_error"] < 0.1) == (True, True)


def test_a_camera_that_is_two_degrees_off_its_mount_sees_the_kerb_and_not_the_floor(trial_with):
    trial = trial_with("image", "kerb", more=f"true_robot:\n  {DEPTH.format('tipped', 'false')}")
    for sign in (1, -1):  # the floor then seems to rise, or to fall away
        robot, truth = (trial.robot, trial.truth.robot)[::sign]
        swapped = replace(trial, robot=robot, truth=trial.truth._replace(robot=truth))
        pose, contacts, _ = teleoperated(swapped, (Twist(0.5), 6.0))
        assert (contacts, pose.x) == (0, pytest.approx(-0.33, abs=0.06))


def test_what_is_taken_away_is_forgotten(trial_with):
    leaving = "route: [[0, 0], [0, 3.5]], speed: 5, sets_off: [2.5, 2.5]"
    trial = trial_with("image", "kerb", f"0, 0, 0], {leaving}, spread: [0, 0, 0")
    pose, contacts, _ = teleoperated(trial, (Twist(0.2), 3.5), (Twist(0.5), 5.0))
    assert (contacts, pose.x > 0.6) == (0, True)


@pytest.mark.slow
def test_the_furnished_hall_is_crossed_and_recrossed():
    result = run_trial(prepare_trial(load_scenario("furnished"), 1))
    assert result.success, result.reason
    assert np.hypot(*(np.array(result.recording.poses)[:, :2] - Pose(5.2)[:2]).T).min() < 0.1


def test_a_camera_that_is_blind_before_a_wall_lets_the_robot_leave():
    trial = prepare_trial(load_scenario("furnished"), 0)
    wall = Prop("wall", from_rpy(), (Shape("box", (0.05, 2.0, 1.0), from_rpy((1.0, 0.0, 1.0))),))
    trial = replace(trial, world=replace(trial.world, props=(wall,)), start=Pose())
    near, _, verdict = teleoperated(trial, (Twist(0.5), 4.0))
    assert (near.x, verdict.twist) == (pytest.approx(0.69, abs=0.03), Twist())
    assert "gives no depth" in verdict.reason
    pose, contacts, _ = teleoperated(trial, (Twist(0.5), 4.0), (Twist(wz=1.5), 2.1), (Twist(0.5), 2.0))
    assert (pose.x < 0.2, contacts) == (True, 0)


def test_a_turning_robot_sees_straight_walls_by_a_3d_lidar(trial_with):
    def wall_error(has_times):
        trial = trial_with("rings", "kerb")
        observer = Observer(trial.robot.footprint, trial.robot.lidar, ObstacleIntake(trial.robot))
        with closing(trial.simulator()) as simulator:
            for twist in [Twist()] * 30 + [Twist(wz=1.5)] * 100:
                simulator.command(twist)
                for reading in simulator.step():
                    is_cut = isinstance(reading, ObstacleReading) and not has_times
                    hand_over(
                        replace(reading, data=replace(reading.data, times=None)) if is_cut else reading,
                        observer,
                        trial.robot,
                    )
                sweep = observer.observe(simulator.time).sweep
                if twist == Twist() and sweep:
                    walls = KDTree(sweep.odom_from_base.apply(sweep.points))
        return np.median(walls.query(sweep.odom_from_base.apply(sweep.points))[0])

    assert wall_error(has_times=True) < 0.05 < wall_error(has_times=False) / 2
