import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg.geometry.transforms import from_rpy
from thalweg.perception.markers.ambiguity import choose
from thalweg.perception.markers.planar_pose import initial_poses, marker_points, marker_poses, rotation_between

PIXEL = 1 / 457
tilts = st.floats(-0.9, 0.9)


def rays_of(pose):
    points = marker_points(0.1) @ pose[:3, :3].T + pose[:3, 3]
    return points[:, :2] / points[:, 2:]


def noisy_fits(pose, noise, random):
    rays = rays_of(pose) + random.normal(0, noise * PIXEL, (4, 2))
    return marker_poses(rays, np.eye(8) * (noise * PIXEL) ** 2, 0.1)


def is_flipped(fit, truth):
    return np.linalg.norm(rotation_between(fit.pose, truth)) > 0.3


@given(x=st.floats(-0.3, 0.3), z=st.floats(0.2, 3), roll=tilts, pitch=tilts, spin=st.floats(-3.14, 3.14))
def test_exact_corners_give_the_exact_pose(x, z, roll, pitch, spin):
    truth = from_rpy((x * z, -0.1 * z, z), (math.pi + roll, pitch, spin))
    assert min(np.abs(start - truth).max() for start in initial_poses(rays_of(truth), 0.1)) < 0.01
    assert marker_poses(rays_of(truth), np.eye(8) * 1e-13, 0.1)[0].pose == pytest.approx(truth, abs=2e-3)


def test_the_covariance_is_the_spread_of_the_poses():
    random, truth = np.random.default_rng(0), from_rpy((0.1, 0.05, 0.8), (math.pi + 0.3, 0.5, 0.2))
    fits = [noisy_fits(truth, 0.05, random)[0] for _ in range(300)]
    errors = np.array([[*(fit.pose - truth)[:3, 3], *rotation_between(truth, fit.pose)] for fit in fits])
    predicted = np.sqrt(np.median([np.diag(fit.covariance) for fit in fits], axis=0))
    assert errors.std(axis=0) == pytest.approx(predicted, rel=0.15)


def test_flips_are_reported_as_ambiguous_and_a_vertical_or_motion_removes_them():
    random, up = np.random.default_rng(1), np.array([0.0, -1.0, 0.0])
    flips, beliefs = {"alone": [], "vertical": [], "motion": []}, []
    for shift in np.linspace(-0.5, 0.5, 60):
        truth = from_rpy((-shift, -0.7, 2.5), (math.pi, 0.25, 0))
        fits = noisy_fits(truth, 0.25, random)
        alone, moving = choose(fits, None, []), choose(fits, None, beliefs, from_rpy((shift, 0, 0)))
        beliefs = moving.beliefs
        for name, choice in (("alone", alone), ("vertical", choose(fits, up, [])), ("motion", moving)):
            flips[name] += [choice.ambiguity] * is_flipped(choice.fits[0], truth).item()
    assert len(flips["alone"]) >= 10
    assert min(flips["alone"]) > 0.02
    assert flips["vertical"] == []
    assert len(flips["motion"]) <= len(flips["alone"]) / 3
