"""The simulated camera's lens and shutter, measured by where the dock's marker appears."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from thalweg import MarkerDetector
from thalweg.geometry.pose import Twist
from thalweg.perception.calibration import calibration_of
from thalweg_sim.engine.optics import true_calibration
from thalweg_sim.scenarios.scenario import Placement, load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


def frames(camera, faults=None, turn_rate=0.0, yaw=3.1416, count=1):
    scenario = load_scenario("dock")
    truth = {"camera": {"noise": 0, "dropout": 0, "uneven_light": 0, **camera}, "faults": faults or {}}
    setup = replace(scenario.setup, true_robot=truth, start=Placement(pose=(0.7, 3.0, yaw)))
    trial = prepare_trial(replace(scenario, setup=setup), 0)
    with closing(trial.simulator()) as simulator:
        simulator.camera_on = False
        while simulator.time < 0.4:
            simulator.command(Twist(wz=turn_rate))
            simulator.step()
        return trial, [simulator.camera.read(simulator.time).image for _ in range(count)]


def marker_in(image, lens=None):
    (marker,) = MarkerDetector("tag36h11", lens, 0.1).detect(image)
    return marker


def test_through_the_true_lens_the_marker_is_where_a_perfect_one_has_it():
    plain, (straight,) = frames({}, yaw=2.9)
    faults = {"camera_focal": 0.03, "camera_centre": [10, -8]}
    trial, (bent,) = frames({"distortion": [-0.3, 0.1, 0, 0, 0], "gamma": 2.2}, faults, yaw=2.9)
    expected = marker_in(straight, calibration_of(plain.robot.camera))
    found = marker_in(bent, true_calibration(trial.true_robot.camera, trial.truth.faults))
    assert found.camera_from_marker[:3, 3] == pytest.approx(expected.camera_from_marker[:3, 3], abs=0.001)
    assert np.abs(found.corners - expected.corners).max() > 5


def test_turning_left_leans_and_smears_the_image():
    turning = {"turn_rate": 1.0, "yaw": 2.85}
    still, rolled, smeared = (
        frames(one, **turning)[1][0] for one in ({"readout": 1e-4}, {"readout": 0.05}, {"exposure": 0.02})
    )
    corners = marker_in(still).corners
    # px/s: the focal length, times the turn rate and the camera's own swing about the base over the range
    speed = 457 * (1 + 0.168 / 0.47)
    late = (corners[:, 1] - 239.5) / 480 * 0.05
    assert (marker_in(rolled).corners - corners)[:, 0] == pytest.approx(speed * late, abs=0.5)
    across, down = (
        [np.abs(np.diff(one[200:340, 250:390].astype(int), axis=axis)).max() for one in (still, smeared)]
        for axis in (1, 0)
    )
    assert across[1] < 0.4 * across[0]
    assert down[1] > 0.8 * down[0]


def test_the_exposure_wanders():
    means = [image.mean() for image in frames({"flicker": 0.5}, count=40)[1]]
    assert 0.1 < np.log2(means).std() < 0.7
