import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Pose
from thalweg.control.avoidance.exposure import NEAR, ExposedBody, exposure
from thalweg.control.avoidance.forecast import X, Y, forecast
from thalweg.sensing.tracking.tracks import Tracks

BODY = ExposedBody(-0.3, 0.3, -0.2, 0.2, 0.0, 0.36, 0.4, 1.0, -0.7)


def standing(*places):
    count, still = len(places), np.zeros((len(places), 2))
    tracks = Tracks(0.0, np.arange(count), np.array(places, float), still, still, np.full(count, 0.2), *still.T)
    return forecast(tracks, Pose(), 0.0, 100.0)


def exposed(movers, step=0, speed=0.0):
    return exposure(BODY, movers[step], (0.0, 0.0, 1.0, 0.0), (speed, 0.0), (1.0, 0.0, 0.0))


def test_the_run_and_the_gap_are_those_of_the_nearest_person_ahead():
    contacts, crowding, free_run, nearest = exposed(standing((2.0, 0.0), (3.0, 0.0), (-0.7, 0.0)))
    assert (crowding, free_run, nearest) == pytest.approx((0.25, 1.44, 1.5), abs=1e-4)
    assert contacts < 0.01


def test_what_fills_the_lanes_up_counts_for_nothing():
    movers = standing((-9.0, 0.0))
    assert (movers.shape[2], movers[0, X, 0], movers[0, Y, 0]) == (8, -9.0, 0.0)
    contacts, crowding, free_run, nearest = exposed(movers, step=-1)
    assert (contacts, crowding, free_run > 100, nearest) == (0, 0, True, NEAR)


def test_a_contact_is_likelier_out_of_view_and_costs_more_when_driven_into():
    ahead, behind = standing((1.0, 0.0)), standing((-1.0, 0.0))
    assert 0 < exposed(ahead, -1)[0] < exposed(behind, -1)[0]
    assert exposed(ahead, -1, 0.3)[0] == pytest.approx(2.8 * exposed(ahead, -1, -0.3)[0], rel=1e-4)


@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(-3, 3)), min_size=1, max_size=45))
def test_a_crowd_is_the_sum_of_its_people(places):
    alone = np.array([exposed(standing(place), 12, 0.5) for place in places])
    expected = (*alone[:, :2].sum(axis=0), *alone[:, 2:].min(axis=0))
    assert exposed(standing(*places), 12, 0.5) == pytest.approx(expected, rel=1e-4, abs=1e-4)
