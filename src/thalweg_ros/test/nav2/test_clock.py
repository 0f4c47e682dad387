import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock

from rig import Latest
from thalweg_ros.conversions.geometry import to_time

pytestmark = pytest.mark.nav2


@pytest.mark.parametrize("rate", [100, 1000])
def test_a_fast_clock_does_not_add_cycles(ros, rate):
    ros.bring_up("guard", robot="locobot", use_sim_time=True)
    clock, diagnostics = ros.publisher(Clock, "/clock"), Latest(ros, DiagnosticArray, "/diagnostics", 100)
    began = time.monotonic()
    while (now := time.monotonic() - began) < 6.0:
        clock.publish(Clock(clock=to_time(100.0 + now)))
        time.sleep(1 / rate)
    counts = [pair.value for message in diagnostics.take() for pair in message.status[0].values if pair.key == "cycles"]
    assert all(7 <= int(count) <= 12 for count in counts[-3:])
    assert len(counts) >= 3
