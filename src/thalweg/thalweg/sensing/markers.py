"""What one camera image showed of markers."""

from dataclasses import dataclass

from thalweg.arrays import Floats


@dataclass(frozen=True, eq=False)
class Marker:
    """One marker: its corners (4, 2) in pixels and, with a calibration, its 4x4 pose in the optical frame."""

    id: int
    corners: Floats
    camera_from_marker: Floats | None = None


@dataclass(frozen=True, eq=False)
class MarkerFrame:
    """The markers in the image taken at `stamp` (s), and the 4x4 pose of the optical frame then."""

    stamp: float
    base_from_camera: Floats
    markers: tuple[Marker, ...]
