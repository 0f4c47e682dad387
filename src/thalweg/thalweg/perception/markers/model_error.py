"""The errors in markers' corners that do not come from image noise, and that no averaging removes."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.perception.calibration import Uncertainty

# Set on photographs; see the markers' benchmark.
CORRELATION = 3.5  # times the variance from noise: what the fit takes up does not show in its residuals
WARP = 0.0015  # share of the side by which a corner is out of place, on paper that is not quite flat
SPREAD = 0.003  # share by which a marker looks larger or smaller than it is, by its print or by glare


def model_error(rays: Floats, covariance: Floats, lens: Uncertainty) -> Floats:
    """The covariance (2N, 2N) of the corner `rays` (N, 2) of one or more markers, beyond that of their noise."""
    quads = rays.reshape(-1, 4, 2)
    outwards = quads - quads.mean(axis=1, keepdims=True)
    sides = np.sqrt((outwards**2).sum(axis=(1, 2)) / 2)
    shifts = np.array(
        [
            lens.focal * rays,
            lens.radial * rays * (rays**2).sum(axis=1, keepdims=True),
            np.broadcast_to((lens.centre, 0.0), rays.shape),
            np.broadcast_to((0.0, lens.centre), rays.shape),
            SPREAD * (rays - rays.mean(axis=0)),
        ]
    ).reshape(5, -1)
    return np.asarray(CORRELATION * covariance + np.diag(np.repeat(WARP * sides, 8) ** 2) + shifts.T @ shifts)
