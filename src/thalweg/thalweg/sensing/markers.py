"""What one camera image showed of markers."""

from dataclasses import dataclass

from thalweg.arrays import Floats


@dataclass(frozen=True, eq=False)
class Marker:
    """One marker, in OpenCV's conventions: x right, y up, z out of its face.

    `corners` (4, 2) are pixels, clockwise from the marker's top left. With a calibration, `rays` (4, 2)
    are the same corners undistorted, as x/z and y/z, and `ray_covariance` (8, 8) says how well they are known.

    With a size too, `camera_from_marker` is its 4x4 pose in the optical frame. `covariance` (6, 6) is over
    position (m) and rotation about the camera's axes (rad). `alternative` is the mirror pose that also
    fits, if there is one, and `ambiguity` its likelihood, or that of a pose 15 degrees away, over the chosen one's:
    0 is certain, 1 a toss-up. Both allow for the calibration's uncertainty; `ray_covariance` does not.
    """

    id: int
    corners: Floats
    camera_from_marker: Floats | None = None
    covariance: Floats | None = None
    alternative: Floats | None = None
    ambiguity: float | None = None
    dictionary: str = ""
    size: float | None = None
    rays: Floats | None = None
    ray_covariance: Floats | None = None


@dataclass(frozen=True, eq=False)
class MarkerFrame:
    """The markers in the image taken at `stamp` (s), and the 4x4 pose of the optical frame then."""

    stamp: float
    base_from_camera: Floats
    markers: tuple[Marker, ...]
