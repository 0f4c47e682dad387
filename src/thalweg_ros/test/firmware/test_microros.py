"""The firmware's rclc layer against the real agent and client library."""

import math
import os
import select
import shutil
import signal
import socket
import threading
import time
from contextlib import nullcontext
from dataclasses import replace

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from nav2_msgs.action import DockRobot
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import BatteryState, CameraInfo, Image, JointState
from std_msgs.msg import Bool, Float32MultiArray

from microros import LinuxBoard, Motors
from network import until
from rig import Latest
from thalweg.drive.firmware import setup_values, wheel_joints
from thalweg.geometry import pose
from thalweg.perception.calibration import Calibration
from thalweg.robot.robot_file import load_robot
from thalweg_ros.conversions.geometry import seconds_from, to_header, to_velocity
from thalweg_ros.conversions.sensors import to_camera_info
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.nodes.simulator import runner
from thalweg_sim.firmware.board import SwitchBits
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import Trial, prepare_trial

pytestmark = pytest.mark.microros
MTU, FRAMING, LINK_CAPACITY = 512, 20, 921600 / 10


class Host:
    """Sends the setup, and `twist` 20 times a second unless it is None."""

    def __init__(self, ros, program, robot=None, stamped=False):
        robot = robot or load_robot("cart")
        self.board = LinuxBoard(ros, program)
        self.motors = Motors(ros, robot, self.board)
        self.twist, self.age, self.sent_at = None, 0.0, 0.0
        self._ros, self._stamped, self._running = ros, stamped, True
        self._setup = setup_values(robot.drive, robot.firmware(), stamped=stamped)
        self._setups = ros.node.create_publisher(Float32MultiArray, "base_setup", 1)
        self._commands = ros.node.create_publisher(TwistStamped if stamped else Twist, "cmd_vel", 1)
        self._status = Latest(ros, DiagnosticStatus, "base_status", best_effort(1))
        thread = threading.Thread(target=self._send, daemon=True)
        thread.start()
        ros.callback(thread.join)
        ros.callback(setattr, self, "_running", False)
        self.board.start_agent()

    def now(self):
        return self._ros.node.get_clock().now().nanoseconds * 1e-9

    def _send(self):
        while self._running:
            self._setups.publish(Float32MultiArray(data=self._setup))
            for _ in range(10):
                if (twist := self.twist) is not None:
                    header = to_header(self.now() - self.age, "base_link") if self._stamped else None
                    self._commands.publish(to_velocity(twist, header))
                    self.sent_at = time.monotonic()
                time.sleep(0.05)

    def drive(self):
        self.twist = pose.Twist(0.15)
        self.motors.wait_until_driven()

    def counts(self):
        self._status.take()
        return {pair.key: int(pair.value) for pair in until(self._status.take, "the status")[-1].values}


@pytest.mark.parametrize("stamped", [False, True])
def test_either_type_of_command_drives_and_the_motors_stop_when_it_ceases_or_is_absurd(ros, program, stamped):
    host = Host(ros, program, stamped=stamped)
    for ending in (None, pose.Twist(math.nan), pose.Twist(1e4)):
        host.drive()
        host.twist = ending
        run_on = host.motors.run_on(time.monotonic())
        print(f"motors off {run_on * 1000:.0f} ms after {ending}")
        assert run_on < 0.25
    assert host.counts()["refused"] >= 2


def test_a_command_with_an_old_stamp_moves_nothing(ros, program):
    host = Host(ros, program, stamped=True)
    host.drive()
    host.age = 1.0
    assert host.motors.run_on(time.monotonic()) < 0.25
    assert host.counts()["late_commands"] > 0


def test_each_switch_holds_the_motors_and_only_its_own_topic_tells_of_it(ros, program):
    switches = {
        "bumper": SwitchBits.FRONT_BUMPER,
        "cliff": SwitchBits.FRONT_CLIFF,
        "emergency_stop": SwitchBits.EMERGENCY_STOP,
    }
    heard = {topic: ros.record(Bool, topic, 100) for topic in switches}
    host = Host(ros, program)
    for topic, switch in switches.items():
        host.drive()
        assert not heard[topic], "a switch that has not changed must not cancel another's true"
        host.board.switches = switch
        run_on = host.motors.run_on(time.monotonic())
        print(f"motors off {run_on * 1000:.0f} ms after the {topic}")
        assert run_on < 0.05
        until(lambda: len(heard[topic]) >= 3, "true to be repeated")  # noqa: B023
        host.board.switches = 0
        until(lambda: not heard[topic][-1].data, "the release")  # noqa: B023
    assert host.motors.run_on(time.monotonic()) < 0, "releasing the emergency stop must start nothing"
    host.twist = pose.STOP
    host.motors.run_on(time.monotonic())
    host.drive()
    assert all([one.data for one in messages].index(False) == len(messages) - 1 for messages in heard.values())


def test_a_release_while_the_agent_is_away_is_told_when_it_is_back(ros, program):
    heard, host = ros.record(Bool, "emergency_stop", best_effort(100)), Host(ros, program)
    host.board.switches = SwitchBits.EMERGENCY_STOP
    until(lambda: heard, "the press")
    host.board.kill_agent()
    host.board.switches = 0
    host.motors.run_on(time.monotonic())
    host.board.start_agent()
    until(lambda: not heard[-1].data, "the release")
    host.drive()


@pytest.mark.parametrize("frozen", ["board", "agent"])
def test_commands_that_were_held_up_move_nothing(ros, program, frozen):
    host = Host(ros, program)
    process = host.board.process if frozen == "board" else host.board.agent
    for seconds in (0.35, 2.0):
        host.drive()
        process.send_signal(signal.SIGSTOP)
        began = time.monotonic()
        try:
            time.sleep(seconds - 0.25)
            host.twist = None
            time.sleep(0.25)
        finally:
            process.send_signal(signal.SIGCONT)
        assert host.motors.run_on(began, seconds + 1.5) < 0.25, f"after a pause of {seconds} s"


@pytest.mark.timeout(1200)
def test_a_hundred_lost_agents_stop_the_motors_and_leak_nothing(ros, program):
    host, heaps, run_ons = Host(ros, program), [], []
    for cycle in range(100):
        host.drive()
        if cycle % 11 == 0:
            heaps.append(host.counts()["heap_bytes"])
        host.board.kill_agent()
        run_ons.append(host.motors.run_on(time.monotonic(), 0.3))
        if cycle % 5 == 0:  # and once more, part of the way through making the entities
            time.sleep(1.2)
            host.board.start_agent()
            until_board_has_written(host.board, 100 + 5 * cycle)
            host.board.kill_agent()
        host.board.start_agent()
    host.drive()
    counts = host.counts()
    print(f"motors off within {max(run_ons) * 1000:.0f} ms; heap {heaps}; {counts}")
    assert max(run_ons) < 0.25
    assert counts["connections"] >= 101
    assert counts["heap_bytes"] <= min(heaps) + 64  # malloc rounds by where a block falls


def until_board_has_written(board, count):
    goal = board.bytes_written() + count
    while board.bytes_written() < goal:
        time.sleep(0.0002)


@pytest.mark.parametrize("name", ["cart", "mecanum"])
def test_each_message_fits_the_mtu_and_all_fit_the_link(ros, program, name):
    cart = load_robot("cart")
    host = Host(ros, program, replace(load_robot(name), motors=cart.motors, gains=cart.gains))
    kinds = {"wheel_states": JointState, "battery_state": BatteryState, "base_status": DiagnosticStatus}
    heard = {topic: ros.record(kind, topic, best_effort(100)) for topic, kind in kinds.items()}
    until(lambda: all(heard.values()), "every topic")
    host.drive()
    began, written = host.motors.time, host.board.bytes_written()
    until(lambda: host.motors.time > began + 4)
    rate = (host.board.bytes_written() - written) / (host.motors.time - began)
    sizes = {topic: max(len(serialize_message(one)) for one in messages) for topic, messages in heard.items()}
    print(f"{name}: {rate:.0f} bytes a second; {sizes}; {host.counts()}")
    assert max(sizes.values()) + FRAMING <= MTU
    at_full_rate = sum((size + FRAMING) * hertz for size, hertz in zip(sizes.values(), (50, 5, 2), strict=True))
    assert 0 < rate < LINK_CAPACITY / 4 > at_full_rate
    states = heard["wheel_states"][-1]
    assert states.name == wheel_joints(len(host.motors.drivetrain.wheels))
    assert abs(host.now() - seconds_from(states.header.stamp)) < 1.0


def test_the_cart_docks_through_the_agent(ros, program, monkeypatch):
    board, make_simulator = LinuxBoard(ros, program, clock="simulated"), Trial.simulator
    board.start_agent()

    def wired_to_the_board(trial):
        simulator = make_simulator(trial)
        simulator.firmware.drivetrain.pins = board
        board.battery = lambda: simulator.battery.state.current
        return simulator

    monkeypatch.setattr(Trial, "simulator", wired_to_the_board)
    monkeypatch.setattr(runner, "private_domain", lambda: nullcontext(ros.domain))
    result = runner.run_trial(prepare_trial(load_scenario("cart-dock"), 1))
    print(result.metrics)
    assert result.success, result.reason


def film_a_blank_wall(ros, camera, namespace):
    """Docking moves only while images come."""
    calibration = Calibration.pinhole(camera.width, camera.height, camera.field_of_view)
    image = Image(width=camera.width, height=camera.height, step=camera.width, encoding="mono8")
    image.data.frombytes(bytes([128]) * camera.width * camera.height)
    images = ros.node.create_publisher(Image, f"{namespace}/image", 1)
    calibrations = ros.node.create_publisher(CameraInfo, f"{namespace}/camera_info", 1)

    def shoot():
        image.header = to_header(ros.node.get_clock().now().nanoseconds * 1e-9, camera.frame)
        calibrations.publish(to_camera_info(calibration, image.header))
        images.publish(image)

    ros.node.create_timer(1 / camera.rate, shoot)


@pytest.mark.skipif(not shutil.which("ros2"), reason="needs ros2 launch")
def test_the_launch_file_brings_up_agent_odometry_and_stack(ros, program):
    board, cart = LinuxBoard(ros, program, namespace="cart1"), load_robot("cart")
    motors, odometry = Motors(ros, cart, board), Latest(ros, Odometry, "cart1/odom")
    film_a_blank_wall(ros, cart.camera, "cart1")
    arguments = ["robot:=cart", f"device:={board.port}", "namespace:=cart1", "stamped:=true", "start:=1 2 0"]
    launch = ros.processes.start(["ros2", "launch", "thalweg_bringup", "hardware.launch.py", *arguments])
    until(lambda: "all nodes are active" in ros.log or launch.poll() is not None, "the stack", patience=400)
    until(odometry, "odometry")
    goal = DockRobot.Goal(use_dock_id=False, navigate_to_staging_pose=False)
    goal.dock_pose.header.frame_id, goal.dock_pose.pose.position.x = "map", 3.0
    goal.dock_pose.pose.position.y = 2.0
    assert ros.send(DockRobot, "cart1/dock_robot", goal).handle.accepted
    until(lambda: odometry() and odometry().pose.pose.position.x > 0.2, "the cart to set out")
    motors.wait_until_driven()
    os.killpg(launch.pid, signal.SIGKILL)
    run_on = motors.run_on(time.monotonic())
    print(f"motors off {run_on * 1000:.0f} ms after the host died")
    assert run_on < 0.25


@pytest.mark.skipif(not shutil.which("ros2"), reason="needs ros2 launch")
@pytest.mark.usefixtures("program")
def test_the_launch_file_starts_an_agent_that_answers_over_udp(ros):
    arguments = ["robot:=cart", "transport:=udp", "port:=8899"]
    launch = ros.processes.start(["ros2", "launch", "thalweg_bringup", "hardware.launch.py", *arguments])
    ros.callback(os.killpg, launch.pid, signal.SIGKILL)
    # DDS-XRCE's CREATE_CLIENT, with which a board opens its session: cookie, version, vendor, key, session and MTU.
    greeting = bytes.fromhex("80000000 00011000") + b"XRCE" + bytes.fromhex("0100 010f 0a0b0c0d 81 00 fc01")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as board:
        until(
            lambda: board.sendto(greeting, ("127.0.0.1", 8899)) and select.select([board], [], [], 0.5)[0], "the agent"
        )
        answer = board.recv(512)
    assert (answer[4], answer[8]) == (4, 0), "STATUS_AGENT, and OK"
