import pytest

from thalweg_ros.hosting.cycle import Cycle


def ticks(speed, clock_step, wall_seconds=20.0):
    """The node's times at which cycles run, when its clock moves in steps."""
    cycle, wall, times = Cycle(0.05), 0.0, []
    while wall < wall_seconds:
        now = wall * speed // clock_step * clock_step
        if cycle.is_due(now, wall):
            times.append(now)
        wall += cycle.wake_period
    return times


@pytest.mark.parametrize("speed", [0.2, 1.0, 4.0])
@pytest.mark.parametrize("clock_step", [0.001, 0.02])
def test_the_rate_holds_in_the_nodes_own_time(speed, clock_step):
    assert len(ticks(speed, clock_step)) == pytest.approx(20.0 * speed / 0.05, rel=0.04)


def test_a_paused_clock_runs_no_cycles():
    assert len(ticks(0.0, 0.01)) == 1


def test_a_clock_that_jumps_back_runs_one_at_once():
    cycle = Cycle(0.05)
    assert cycle.is_due(100.0, 0.0)
    assert cycle.is_due(3.0, 0.05)
