from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import KDTree

from thalweg import Grid


def room(width, height, *walls, resolution=0.05):
    """A free grid with blocked boxes (left, bottom, right, top), all in metres."""
    cells = np.zeros((round(height / resolution), round(width / resolution)), dtype=np.int8)
    for wall in walls:
        left, bottom, right, top = (round(side / resolution) for side in wall)
        cells[bottom:top, left:right] = 100
    return Grid(cells, resolution)


def clutter(random, size=90):
    """Cells with speckle, caves, or thin walls at all angles."""
    kind = random.integers(3)
    blocked = random.random((size, size)) < random.choice([0.001, 0.004, 0.02])
    if kind == 1:
        noise = ndimage.gaussian_filter(random.normal(size=(size, size)), random.uniform(2, 6))
        blocked = noise > np.quantile(noise, random.uniform(0.5, 0.85))
    if kind == 2:
        for ends in random.uniform(0, size - 1, (random.integers(3, 12), 2, 2)):
            blocked[tuple(np.linspace(*ends, 3 * size).round().astype(int).T)] = True
    return np.where(blocked, np.int8(100), np.int8(0))


def true_clearances(grid, points):
    """By brute force, with the border blocked."""
    walls = np.argwhere(np.pad(grid.blocked(), 1, constant_values=True))[:, ::-1] - 1
    return KDTree(grid.from_cell_units(walls)).query(points)[0]


def least_clearance(grid, path):
    return true_clearances(grid, np.vstack([path.points, path.resampled(grid.resolution / 8).points])).min()


@pytest.fixture(scope="session")
def maps():
    return SimpleNamespace(room=room, clutter=clutter, clearances=true_clearances, least_clearance=least_clearance)
