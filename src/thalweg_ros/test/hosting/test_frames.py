import pytest

from thalweg_ros.hosting.frames import _Pulse


@pytest.mark.parametrize(("period", "lead"), [(0.1, 0.0), (0.1, -0.5), (0.5, 0.3)])
def test_a_localizer_has_stopped_once_it_is_a_period_late(period, lead):
    pulse = _Pulse()
    for beat in range(10):
        pulse.beat(last := beat * period, last + lead)
    assert [pulse.has_stopped(last + periods * period) for periods in (1.5, 2.0)] == [False, True]


@pytest.mark.parametrize("period", [0.1, 0.2])
def test_amcl_may_lose_two_scans_in_a_row(period):
    pulse = _Pulse()
    for beat in range(10):
        pulse.beat(last := beat * period, last + 1.0)
    assert [pulse.has_stopped(last + periods * period) for periods in (3.5, 4.0)] == [False, True]


def test_a_transform_that_came_once_never_counts_as_stopped():
    (pulse := _Pulse()).beat(0.0, 0.0)
    assert not pulse.has_stopped(100.0)
