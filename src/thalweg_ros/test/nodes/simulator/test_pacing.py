import pytest

from thalweg_ros.nodes.simulator.pacing import CATCH_UP, SILENCE, Pacer


def test_time_follows_the_wall_clock_times_the_factor():
    pacer = Pacer(2.0)
    assert pacer.limit(0.0, 100.0) == 0.0
    assert pacer.limit(0.0, 100.1) == pytest.approx(0.2)


def test_the_slowest_node_holds_time_until_it_falls_silent():
    pacer = Pacer(1.0)
    pacer.limit(0.0, 0.0)
    pacer.allow("slow", 0.1, 0.0)
    pacer.allow("stopped", 0.0, 0.0)
    assert pacer.limit(0.1, SILENCE - 0.1) == 0.1
    assert pacer.limit(0.1, SILENCE + 0.1) == pytest.approx(0.1 + CATCH_UP)
