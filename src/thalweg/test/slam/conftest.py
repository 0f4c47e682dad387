from types import SimpleNamespace

import numpy as np
import pytest

from thalweg_bench.slam import plans


@pytest.fixture(scope="session")
def lap():
    """A lap and a bit of a 100 m ring, in which the front end drifts: its lidar sees 4 m, and the wheels err."""
    random = np.random.default_rng(3)
    walls, poses = plans.ring(32, 18, random, 8.0), plans.route([(0, 0), (32, 0), (32, 18), (0, 18), (0, 0), (14, 0)])
    reported = plans.odometry(poses, random, plans.Errors(noise=0.08))
    return SimpleNamespace(
        walls=walls, poses=poses, sweeps=list(plans.sweeps(walls, poses, reported, random, np.pi, 4))
    )


@pytest.fixture(scope="session")
def hall():
    boxes = [(0, 0, 14, 9), (3, 3, 4, 6), (7, 2.5, 10, 3), (8, 6, 8.5, 6.5), (12, 7.8, 14, 9), (5, 0, 5.4, 0.5)]
    return np.vstack([plans.box(*corners) for corners in boxes])
