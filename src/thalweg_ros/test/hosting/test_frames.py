import pytest

from thalweg_ros.hosting.frames import _Pulse


@pytest.mark.parametrize(("period", "lead"), [(0.1, 0.3), (0.1, -0.5), (0.5, 1.0)])
def test_a_localizer_has_stopped_once_it_is_a_period_late_however_it_stamps(period, lead):
    pulse = _Pulse()
    for beat in range(10):
        pulse.beat(last := beat * period, last + lead)
    assert [pulse.has_stopped(last + periods * period) for periods in (1.5, 2.0)] == [False, True]


def test_a_transform_that_came_once_never_counts_as_stopped():
    (pulse := _Pulse()).beat(0.0, 0.0)
    assert not pulse.has_stopped(100.0)
