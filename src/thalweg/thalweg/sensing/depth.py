"""What a depth camera gives."""

from dataclasses import dataclass

from thalweg.arrays import Floats


@dataclass(frozen=True, eq=False)
class DepthImage:
    """One frame of a depth camera.

    `depths` (H, W) along the optical axis (m), NaN where there is no reading, taken at `stamp` (s).

    `rays` (H, W, 2) holds each pixel's x/z and y/z in the optical frame.
    """

    stamp: float
    depths: Floats
    rays: Floats
