import math

import pytest

from thalweg import Pose, Twist
from thalweg.sensing.history import Odometry
from thalweg_sim.engine.simulator import restamped
from thalweg_sim.running.tampering import FaultyChannel, LyingWheels


@pytest.mark.parametrize(
    ("mode", "arrivals"),
    [
        ("stopped", [[1], [], [], [], [5]]),
        ("late", [[1], [], [], [2], [3, 4, 5]]),
        ("out of order", [[1], [], [3, 2], [], [4, 5]]),
        ("full of NaN", [[1], [-2], [-3], [-4], [5]]),
    ],
)
def test_a_wire_tampers_only_until_it_is_mended(mode, arrivals):
    wire = FaultyChannel(lambda item: -item)
    arrived = [wire.carry(1.0, [1])]
    wire.tamper(mode, 2.0)
    arrived += [wire.carry(float(item), [item]) for item in (2, 3, 4)]
    wire.mend()
    assert ([*arrived, wire.carry(5.0, [5])], wire.first_victim) == (arrivals, 2.0)


def test_wheels_overstate_while_they_slip_and_miss_being_carried():
    wheels, told = LyingWheels(), []
    for gain, carried, pose in (
        (2, False, Pose(1)),
        (1, True, Pose(5, 5, math.pi / 2)),
        (1, False, Pose(5, 6, math.pi / 2)),
    ):
        wheels.gain, wheels.is_carried = gain, carried
        told.append(wheels.report(Odometry(0.0, pose, Twist(1.0))))
    assert [(reading.pose.x, reading.velocity.vx) for reading in told] == [(2, 2), (2, 0), (pytest.approx(3), 1)]
    assert restamped(told[0], 7.0).stamp == 7.0
