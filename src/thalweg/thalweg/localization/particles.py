"""What the particle filters share."""

import numpy as np

from thalweg.arrays import Floats, Ints


def weights_from(log_weights: Floats) -> Floats:
    """Weights that sum to 1."""
    weights = np.exp(log_weights)
    return np.asarray(weights / weights.sum())


def systematic_picks(weights: Floats, random: np.random.Generator) -> Ints:
    """As many indices as weights, each picked in proportion to its weight, to within one pick."""
    count = len(weights)
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + random.random()) / count).clip(max=count - 1)
