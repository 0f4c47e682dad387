import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import InputError
from thalweg.drive.drive_log import read_drive_log


def read(folder, text, encoding="utf-8"):
    (folder / "log.csv").write_bytes(text.encode(encoding))
    return read_drive_log(folder / "log.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time,cmd_vx,vx\n0,0.5,0\n1.5,0.25,-0.125\n", "utf-8"),
        ("Prüfung 3;;\r\n\r\nTime (s);Command vx (m/s);Vx (m/s)\r\n0;0,5;0\r\n;;\r\n1,5;0,25;-0,125\r\n", "cp1252"),
        ("t [ms]\tu_x\tmeasured vx [mm/s]\n0\t0.5\t0\n1500\t0.25\t-125\n", "utf-16"),
        ('sep=,\n"t","cmdVx","odomVx"\n"0","0,5","0"\n"1,5","0,25","-0,125"\n', "utf-8-sig"),
        ("# t ref_x v_x\n0 0.5 0\n1.5 2.5e-1 -0.125\n", "utf-8"),
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    commands, responses = read(tmp_path, text, encoding)["x"]
    assert commands == pytest.approx(np.array([[0, 0.5], [1.5, 0.25]]))
    assert responses == pytest.approx(np.array([[0, 0], [1.5, -0.125]]))


def test_poses_become_speeds_in_the_base_frame(tmp_path):
    log = read(tmp_path, "t,cmd_vx,cmd_vy,x,y,yaw (deg)\n0,1,0,5,5,90\n2,,,4,8,90\n")
    assert (log["x"].responses.tolist(), log["y"].responses.tolist()) == (
        [pytest.approx([1, 1.5])],
        [pytest.approx([1, 0.5])],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,c\n1,2,3\n", "name them time, cmd_vx, vx"),
        ("t,cmd_vx,vx\n0,1,2\n1,1,fast\n", "line 3, vx: 'fast' is not a number"),
        ("t;cmd_vx;vx\n0;1;0,5\n1;1;0.25\n", "line 3, vx"),
        ("t,cmd_vx,vx,odom_vx\n0,1,2,3\n", "second response column"),
        ("1,2,3\n4,5,6\n", "no row of column names"),
    ],
)
def test_an_unusable_log_names_the_place_and_the_fix(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@given(st.text('01.,;"-e \n\t#', max_size=40))
def test_any_rows_give_finite_numbers_or_an_input_error(tmp_path_factory, rows):
    with contextlib.suppress(InputError):
        for log in read(tmp_path_factory.getbasetemp(), f"t,cmd_vx,vx\n{rows}").values():
            assert np.isfinite(np.vstack(log)).all()


def test_real_bags_give_their_axes_or_say_what_is_missing(shared_data):
    log = read_drive_log(shared_data / "scans" / "bag_tb3_walker_db3")["x"]
    assert (len(log.commands), len(log.responses)) == (99, 582)
    with pytest.raises(InputError, match="has no velocity commands"):
        read_drive_log(shared_data / "scans" / "bag_tilt_laser_ros1" / "tilt_laser.bag")
