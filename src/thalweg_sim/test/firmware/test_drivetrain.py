from dataclasses import replace

import numpy as np
import pytest

from thalweg.geometry.pose import Twist
from thalweg.robot.robot_file import load_robot, with_gains
from thalweg_bench.cart import PLAIN_PI, following_errors
from thalweg_sim.engine.firmware_base import board_for
from thalweg_sim.firmware.board import SwitchBits
from thalweg_sim.firmware.drivetrain import Drivetrain


@pytest.fixture(scope="module")
def cart():
    return load_robot("cart")


class Held:
    def __init__(self, pwm):
        self.duty, self.edges = pwm / 255, []

    def step(self, time, edges):
        self.edges += edges
        return [self.duty] * 4


def held(robot, pwm, seed, seconds):
    drivetrain = Drivetrain(robot, Held(pwm), np.random.default_rng(seed))
    drivetrain.advance(0.0, seconds)
    return drivetrain


def test_the_carts_motors_break_away_at_190_give_or_take_10(cart):
    def turning(pwm):
        return np.mean([wheel.speed > 0 for seed in range(20) for wheel in held(cart, pwm, seed, 0.02).wheels])

    assert (turning(180), turning(200)) == (0, 1)
    assert 0.3 < turning(190) < 0.7


def test_its_wheels_differ_by_a_tenth_and_slip(cart):
    alike = replace(cart, motors=replace(cart.motors, breakaway_spread=0.0, friction_ripple=0.0))
    slow, fast = sorted(held(alike, 255, 0, 1.5).wheels, key=lambda wheel: wheel.speed)
    assert fast.speed / slow.speed == pytest.approx(1.1, abs=0.002)
    drivetrain = held(cart, 255, 0, 1.0)
    before = np.array([wheel.angle for wheel in drivetrain.wheels])
    travelled = drivetrain.advance(1.0, 4.0).vx * 4.0
    rolled = np.mean([wheel.angle for wheel in drivetrain.wheels] - before) * cart.drive.wheel_radius
    assert 0.93 < travelled / rolled < 0.99


def test_its_encoders_have_20_slots_and_one_channel(cart):
    drivetrain = held(cart, -255, 0, 2.0)
    edges = [edge for edge in drivetrain.pins.edges if edge.wheel == 0]
    assert sum(edge.a for edge in edges) == pytest.approx(-drivetrain.wheels[0].angle / (2 * np.pi) * 20, abs=1.5)
    assert not any(edge.b for edge in edges)


@pytest.mark.parametrize(
    ("switch", "retreat", "named"),
    [
        (SwitchBits.EMERGENCY_STOP, 0.0, "emergency"),
        (SwitchBits.FRONT_BUMPER, 0.2, "bumper"),
        (SwitchBits.FRONT_CLIFF, 0.2, "cliff"),
    ],
)
def test_a_switch_stops_the_cart_whatever_the_host_commands(cart, switch, retreat, named):
    board = board_for(cart)
    drivetrain = Drivetrain(cart, board, np.random.default_rng(0))

    def travel(speed, start):
        distance = 0.0
        for time in start + 0.05 * np.arange(40):
            board.command(time, Twist(speed))
            distance += 0.05 * drivetrain.advance(time, 0.05).vx
        return distance

    assert travel(0.2, 0.0) > 0.3
    board.switches = switch
    assert 0 < travel(0.2, 2.0) < 0.02
    assert named in board.status.text
    assert travel(-0.2, 4.0) == pytest.approx(-retreat, abs=0.03)


def test_the_firmware_follows_speeds_that_a_plain_pi_cannot(cart):
    ours, plain = (following_errors(robot, 3) for robot in (cart, with_gains(cart, {"firmware": PLAIN_PI})))
    assert max(ours) < 0.008
    assert ours[-1] < 0.003 < 0.009 < plain[-1]


@pytest.mark.parametrize("name", ["mecanum", "omni"])
def test_four_wheels_with_quadrature_reach_the_twist_that_the_host_means(cart, name):
    gains = {"edges_per_turn": 1320, "quadrature": True, "top_speed": 15, "feed_forward": 0.05, "dead_band": 0.05}
    motors = replace(cart.motors, breakaway=0.12, breakaway_spread=0.02)
    robot = replace(load_robot(name), motors=motors, gains={"firmware": gains})
    board, twist = board_for(robot), Twist(0.3, -0.2, 0.4)
    drivetrain = Drivetrain(robot, board, np.random.default_rng(0))
    for tick in range(20):
        board.command(tick / 10, twist)
        velocity = drivetrain.advance(tick / 10, 0.1)
    assert velocity == pytest.approx(twist, abs=0.03)
    assert robot.drive.twist(board.states.speeds) == pytest.approx(twist, abs=0.01)


def test_a_blocked_wheel_switches_both_motors_off_and_says_so(cart):
    board = board_for(cart)
    drivetrain = Drivetrain(cart, board, np.random.default_rng(0))
    drivetrain.wheels[1].blocked = True
    for tick in range(8):
        board.command(tick / 10, Twist(0.1))
        drivetrain.advance(tick / 10, 0.1)
    assert drivetrain.duties == [0, 0]
    assert board.status.level == 2
    assert "stalled" in board.status.text
