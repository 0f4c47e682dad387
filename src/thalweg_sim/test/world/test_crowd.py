from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import InputError
from thalweg.sensing.scan import Scan
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_sim.world.crowd import read_tracks

TRACKS = "t,id,x,y\n11,ann,3,0\n10.5,ann,2,0\n10,7,0,3\n14,7,0,-1\n90,late,1,1\n91,late,1,2\n"


def trial_with(tmp_path, tracks=TRACKS, start=10):
    (tmp_path / "people.csv").write_text(tracks)
    (tmp_path / "field.sdf").write_text("<sdf><world/></sdf>")
    crowd = f"{{tracks: people.csv, radius: 0.3, start: {start}}}"
    text = f"version: 1\nworld: field.sdf\nmap: none\ngoal: [5, 5]\ntime_limit: 20\ncrowd: {crowd}\n"
    (tmp_path / "run.yaml").write_text(text)
    return prepare_trial(load_scenario(tmp_path / "run.yaml"), 0)


def test_each_person_is_there_from_the_first_row_to_the_last_and_can_be_touched(tmp_path):
    trial, ahead = trial_with(tmp_path), {}
    assert [prop.name for prop in trial.world.props] == ["person ann", "person 7"]
    with closing(trial.simulator()) as simulator:
        simulator.camera_on = False
        while not simulator.contacts:
            for scan in (reading for reading in simulator.step() if isinstance(reading, Scan)):
                ahead[round(scan.stamp, 1)] = np.nanmin(scan.ranges[358:363]) + scan.base_from_sensor[0, 3]
        assert (ahead[0.3], ahead[0.7], ahead[1.1]) == pytest.approx((np.inf, 2.2, np.inf), abs=0.04)
        assert (simulator.time, "person 7" in simulator.first_touched) == (pytest.approx(2.53, abs=0.03), True)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.permutations(range(6)), st.sampled_from([",", ";", "\t"]))
def test_rows_come_in_any_order_and_with_any_separator(tmp_path_factory, order, separator):
    header, *rows = TRACKS.splitlines()
    path = tmp_path_factory.mktemp("tracks") / "people.csv"
    path.write_text("\r\n".join([header.upper(), *(rows[index] for index in order)]).replace(",", separator))
    assert read_tracks(path)["ann"].position_at(10.75) == pytest.approx((2.5, 0, 0))


@pytest.mark.parametrize(
    ("tracks", "start", "message"),
    [
        ("t,who,x,y\n0,1,2,3\n", 0, r"people.csv.*id.*name the columns"),
        ("t,id,x (cm),y (cm)\n0,1,2,3\n", 0, r"x \(cm\).*metres"),
        ("t,id,x,y\n0,1,2,3\n1,1,,3\n", 0, r"line 3.*fill it in"),
        ("t,id,x,y\n0,1,2,3\n0,1,2,4\n", 0, r"line 3.*two places"),
        ("t,id,x,y\n0,1,2,3\n#DIV/0!,1,2,4\n", 0, r"line 3, t.*not a number"),
        (TRACKS, 200, r"crowd.start.*covers 10 to 91 s"),
    ],
)
def test_faults_in_the_tracks_are_named(tmp_path, tracks, start, message):
    with pytest.raises(InputError, match=message):
        trial_with(tmp_path, tracks, start)


def test_a_column_that_is_not_used_is_named(tmp_path):
    with pytest.warns(UserWarning, match="heading: not used"):
        trial_with(tmp_path, "time [s],id,x,y,heading\n10,1,2,3,0\n")
