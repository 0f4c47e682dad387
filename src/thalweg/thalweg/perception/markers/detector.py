"""Markers and their poses, from single images or a video stream."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats, Pixels
from thalweg.errors import InputError
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.ambiguity import PoseHypothesis, choose
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg.perception.markers.planar_pose import marker_poses
from thalweg.perception.markers.search import add_if_new, search_everywhere, search_near
from thalweg.sensing.markers import Marker


class _MarkerTrack(NamedTuple):
    marker: Marker
    beliefs: list[PoseHypothesis]


class MarkerDetector:
    """Finds the markers of one dictionary, or of several, by OpenCV's names.

    Poses need a `calibration` and the side (m) of the black square: `size`, or `sizes` by id.
    `track` searches the whole image every `search_interval` frames, and whenever a marker is lost.
    """

    def __init__(
        self,
        dictionary: str | Sequence[str],
        calibration: Calibration | None = None,
        size: float | None = None,
        *,
        sizes: Mapping[int, float] | None = None,
        search_interval: int = 15,
    ) -> None:
        names = [dictionary] if isinstance(dictionary, str) else dictionary
        self._dictionaries = {loaded.name: loaded for loaded in map(load_dictionary, names)}
        self._size, self._sizes = size, dict(sizes or {})
        for side in (size, *self._sizes.values()):
            if side is not None and not 0 < side < math.inf:
                raise InputError("", "size", f"must be above 0, not {side}; give the black square's side in metres")
        self.calibration = calibration
        self._search_interval = max(1, search_interval)
        self._lens: Calibration | None = None
        self._lens_from = calibration
        self._tracks: list[_MarkerTrack] = []
        self._frames = 0

    def detect(self, image: Pixels, *, up: ArrayLike | None = None) -> tuple[Marker, ...]:
        """The markers in a grey, BGR or BGRA image, by id.

        `up` is the vertical in the optical frame. Give it if the markers are plumb or level.
        """
        grey = _to_grey(image)
        return tuple(self._locate(marker, up, [], None).marker for marker in self._search(grey))

    def track(
        self, image: Pixels, *, up: ArrayLike | None = None, fixed_from_camera: Floats | None = None
    ) -> tuple[Marker, ...]:
        """Like `detect` for the next frame of a stream, but cheaper, and steadier between the two poses.

        `fixed_from_camera` is the camera's 4x4 pose in any fixed frame, such as odom, if that is known.
        """
        grey = _to_grey(image)
        lens = self._lens_for(grey)
        found: list[Marker] = []
        for last, _ in self._tracks:
            add_if_new(found, search_near(grey, last, self._dictionaries[last.dictionary], lens))
        is_due = self._frames % self._search_interval == 0
        self._frames += 1
        if is_due or len(found) < max(1, len(self._tracks)):
            for marker in self._search(grey):
                add_if_new(found, marker)
        found.sort(key=lambda marker: marker.id)
        self._tracks = [self._locate(marker, up, self._beliefs_in(marker), fixed_from_camera) for marker in found]
        return tuple(track.marker for track in self._tracks)

    def warm_up(self) -> None:
        """Compile the hot loops now, not in the first frame that shows a marker."""
        name, dictionary = next(iter(self._dictionaries.items()))
        cells = np.pad(dictionary.pattern(0), 3, constant_values=1.0)
        image = (np.kron(cells, np.ones((5, 5))) * 255).astype(np.uint8)
        lens = replace(Calibration.pinhole(len(image), len(image), 1.0), distortion=np.full(5, 1e-3))
        MarkerDetector(name, lens, 0.1).detect(image)

    def _search(self, grey: Pixels) -> list[Marker]:
        markers = search_everywhere(grey, list(self._dictionaries.values()), self._lens_for(grey))
        return sorted(markers, key=lambda marker: (marker.id, marker.corners[0, 0]))

    def _lens_for(self, grey: Pixels) -> Calibration:
        height, width = grey.shape
        if self.calibration is not self._lens_from:
            self._lens, self._lens_from = None, self.calibration
        if self._lens is None or (self._lens.width, self._lens.height) != (width, height):
            self._lens = (self.calibration or Calibration.pinhole(width, height, 1.0)).for_image(width, height)
            self._tracks = []
        return self._lens

    def _beliefs_in(self, marker: Marker) -> list[PoseHypothesis]:
        namesakes = [track for track in self._tracks if _same_name(track.marker, marker)]
        nearest = min(namesakes, key=lambda track: np.abs(track.marker.corners - marker.corners).sum(), default=None)
        return nearest.beliefs if nearest else []

    def _locate(
        self, marker: Marker, up: ArrayLike | None, earlier: list[PoseHypothesis], fixed_from_camera: Floats | None
    ) -> _MarkerTrack:
        size = self._sizes.get(marker.id, self._size)
        if self.calibration is None:
            return _MarkerTrack(replace(marker, rays=None, ray_covariance=None), [])
        if size is None or marker.rays is None or marker.ray_covariance is None:
            return _MarkerTrack(marker, [])
        fits = marker_poses(marker.rays, marker.ray_covariance, size, self.calibration.uncertainty)
        (best, *others), ambiguity, beliefs = choose(fits, _vertical(up), earlier, fixed_from_camera)
        located = replace(
            marker,
            size=size,
            camera_from_marker=best.pose,
            covariance=best.covariance,
            alternative=others[0].pose if others else None,
            ambiguity=ambiguity,
        )
        return _MarkerTrack(located, beliefs)


def parse_sizes(entries: Sequence[str]) -> tuple[float | None, dict[int, float]]:
    """The size of most markers and those of single ids, from entries such as '0.1' and '7=0.05'."""
    default, by_id = None, {}
    for entry in filter(None, entries):
        marker_id, _, size = entry.replace(":", "=").rpartition("=")
        try:
            if marker_id:
                by_id[int(marker_id)] = float(size)
            else:
                default = float(size)
        except ValueError:
            raise InputError(
                "", "size", f"cannot read '{entry}'; give metres, as in 0.1, or 7=0.05 for one id"
            ) from None
    return default, by_id


def _vertical(up: ArrayLike | None) -> Floats | None:
    vertical = None if up is None else np.asarray(up, dtype=float)
    if vertical is not None and (vertical.shape != (3,) or not 0 < np.linalg.norm(vertical) < math.inf):
        raise InputError("", "up", "must be a direction in the optical frame; for a level camera it is 0 -1 0")
    return vertical


def _same_name(first: Marker, second: Marker) -> bool:
    return (first.id, first.dictionary) == (second.id, second.dictionary)


def _to_grey(image: Pixels) -> Pixels:
    image = np.asarray(image)
    channels = image.shape[2] if image.ndim == 3 else 1
    if image.dtype != np.uint8 or image.ndim not in (2, 3) or channels not in (1, 3, 4) or not image.size:
        problem = f"got {image.dtype} of shape {image.shape}; give a grey, BGR or BGRA array of uint8"
        raise InputError("", "image", problem)
    if channels == 1:
        # The loops would be compiled again for an array that is read-only, as a message's is.
        return np.require(image.reshape(image.shape[:2]), requirements=["C", "W"])
    return np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY if channels == 3 else cv2.COLOR_BGRA2GRAY))
