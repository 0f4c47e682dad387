import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from thalweg.geometry.transforms import from_quaternion, from_rpy, invert, to_quaternion


@given(st.tuples(*[st.floats(-np.pi, np.pi)] * 3))
def test_rotations_agree_with_scipy_and_survive_a_round_trip(rpy):
    transform = from_rpy((1, 2, 3), rpy)
    assert transform[:3, :3] == pytest.approx(Rotation.from_euler("xyz", rpy).as_matrix(), abs=1e-12)
    assert from_quaternion((1, 2, 3), to_quaternion(transform)) == pytest.approx(transform, abs=1e-12)
    assert invert(transform) @ transform == pytest.approx(np.eye(4), abs=1e-12)
