"""`thalweg run --ros`"""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import rclpy
from geometry_msgs.msg import Twist
from rclpy.executors import SingleThreadedExecutor

from network import until
from thalweg.errors import InputError
from thalweg.files.assets import asset_root
from thalweg_ros.nodes.simulator.runner import run_trial
from thalweg_sim.scenarios.overrides import Overrides, choose_scenario
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


@pytest.mark.slow
def test_the_demo_docks_and_records_what_the_report_shows():
    result = run_trial(prepare_trial(choose_scenario("demo", Overrides()), 3), detailed=True, real_time_factor=3.0)
    recording = result.recording
    assert (result.success, result.reason, recording.contacts) == (True, "docked and charging", 0)
    assert result.metrics["localization_error"] < 0.15
    assert {"Go to the bedroom", "Dock"} <= {text for _, text in recording.events}
    assert min(len(recording.plans.entries), len(recording.scans.entries)) > 20
    assert any(picture.markers for _, picture in recording.pictures.entries)


@pytest.mark.slow
def test_the_tree_that_navigates_and_then_docks_runs_under_our_mission_node(tmp_path):
    task = "start: {pose: [2.2, 3.0, 3.14]}\ngoal: [1.4, 2.9, 3.14]\ntree: navigate_then_dock\n"
    (tmp_path / "s.yaml").write_text(f"version: 1\ndocks: {asset_root()}/params/docks/flat.yaml\n{task}")
    result = run_trial(prepare_trial(load_scenario(tmp_path / "s.yaml"), 0), real_time_factor=3.0)
    assert (result.success, result.metrics["charging"], result.recording.contacts) == (True, 1, 0), result.reason


@pytest.mark.slow
def test_a_late_robot_that_skids_docks_by_its_gyro_whose_odometry_is_not_that_of_tf(tmp_path):
    stock = (asset_root() / "params/robots/locobot.yaml").read_text()
    (tmp_path / "robot.yaml").write_text(stock + "imu: {frame: lidar_link}\n")
    task = "start: {pose: [2.8, 3.0, 0.5]}\ngoal: [1.4, 2.9, 3.14]\ntree: navigate_then_dock\nrobot: robot.yaml\n"
    truth = "true_robot: {drive: {delay: 0.2, dead_band: [0.04, 0, 0.1]}, faults: {turn_slip: 0.2}}\n"
    (tmp_path / "s.yaml").write_text(f"version: 1\ndocks: {asset_root()}/params/docks/flat.yaml\n{task}{truth}")
    result = run_trial(prepare_trial(load_scenario(tmp_path / "s.yaml"), 0), real_time_factor=3.0)
    assert (result.success, result.metrics["charging"], result.recording.contacts) == (True, 1, 0), result.reason
    assert result.metrics["localization_error"] < 0.15


def test_a_wrong_gain_is_bad_input(tmp_path):
    robot = tmp_path / "robot.yaml"
    robot.write_text((asset_root() / "params/robots/locobot.yaml").read_text() + "gains: {guard: {margn: 1}}\n")
    with pytest.raises(InputError, match=r"robot\.yaml: gains\.guard\.margn: .* did you mean 'margin'"):
        run_trial(prepare_trial(choose_scenario("demo", Overrides(robot=str(robot))), 0))


def children_of(process):
    return [
        Path("/proc", child) for child in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    ]


@pytest.mark.slow
def test_ctrl_c_leaves_zero_velocity_and_no_process():
    repository = Path(__file__).resolve().parents[5]
    paths = os.pathsep.join([str(repository / "src" / "thalweg_cli"), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, "-m", "thalweg_cli", "run", "demo", "--ros"]
    environment = {**os.environ, "PYTHONPATH": paths}
    context, commands = rclpy.Context(), []
    in_the_foreground = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True, **in_the_foreground) as run:
        try:
            until(lambda: len(children_of(run)) >= 2)
            children = children_of(run)
            domain = int(re.search(rb"ROS_DOMAIN_ID=(\d+)", (children[0] / "environ").read_bytes())[1])
            rclpy.init(args=[], context=context, domain_id=domain)
            node, executor = rclpy.create_node("test", context=context), SingleThreadedExecutor(context=context)
            node.create_subscription(Twist, "cmd_vel", lambda message: commands.append(message), 100)
            executor.add_node(node)
            until(lambda: executor.spin_once(0.1) or (commands and commands[-1].linear.x > 0.3), patience=300)
            os.killpg(run.pid, signal.SIGINT)
            until(lambda: executor.spin_once(0.1) or run.poll() is not None)
        finally:
            run.kill()
            context.try_shutdown()
        assert (run.returncode, "Traceback" in run.stderr.read()) == (130, False)
    assert commands[-1] == Twist()
    assert not any(child.exists() for child in children)
