"""Boards: several markers fixed to one another, which give one pose."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_versioned_yaml
from thalweg.geometry.transforms import from_rpy, invert, moved
from thalweg.parameters import parameters, parse, setting
from thalweg.perception.calibration import Uncertainty
from thalweg.perception.markers.ambiguity import choose
from thalweg.perception.markers.planar_pose import PoseFit, initial_poses, marker_points, refine_poses, reprojection
from thalweg.sensing.markers import Marker

VERSION = 1
MISPLACED = 0.25  # of its own side, by which a marker must miss its place on the board to be left out


class MarkerPlacement(NamedTuple):
    size: float
    board_from_marker: Floats

    @property
    def points(self) -> Floats:
        return moved(self.board_from_marker, marker_points(self.size))


class BoardPose(NamedTuple):
    """The pose of a board of markers.

    `camera_from_board` and the rest as in `Marker`; `ids` are the markers that it rests on.
    """

    camera_from_board: Floats
    covariance: Floats
    alternative: Floats | None
    ambiguity: float
    ids: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Board:
    """Each marker's size (m) and 4x4 pose on the board, by id. They need not lie in one plane."""

    markers: Mapping[int, MarkerPlacement]

    @classmethod
    def grid(cls, columns: int, rows: int, size: float, gap: float, first_id: int = 0) -> Board:
        """Ids run in rows from the top left, as on OpenCV's grid boards. The origin is in the middle."""
        pitch = size + gap
        places = [
            ((column - (columns - 1) / 2) * pitch, ((rows - 1) / 2 - row) * pitch, 0.0)
            for row in range(rows)
            for column in range(columns)
        ]
        return cls({first_id + index: MarkerPlacement(size, from_rpy(place)) for index, place in enumerate(places)})

    @property
    def sizes(self) -> dict[int, float]:
        return {marker_id: placement.size for marker_id, placement in self.markers.items()}

    def locate(
        self, markers: Sequence[Marker], *, up: ArrayLike | None = None, lens: Uncertainty | None = None
    ) -> BoardPose | None:
        """The pose from those of `markers` that are on the board; None if none is. They need a calibration,
        whose uncertainty is `lens`.

        An id that is seen twice, or far from its place among the others, is left out.
        """
        counts = Counter(marker.id for marker in markers)
        seen = [one for one in markers if one.id in self.markers and counts[one.id] == 1 and one.rays is not None]
        if not seen:
            return None
        seen.sort(key=_side_of, reverse=True)
        starts = [start for marker in seen[:3] for start in self._poses_from(marker)]
        agreeing = max(([one for one in seen if self._miss(one, start) < 1] for start in starts), key=len)
        fits = self._fit(agreeing if 2 * len(agreeing) > len(seen) else seen)
        fitting = [marker for marker in seen if self._miss(marker, fits[0].pose) < MISPLACED] or seen[:1]
        (best, *others), ambiguity, _ = choose(
            self._fit(fitting, lens or Uncertainty()), None if up is None else np.asarray(up, float), []
        )
        ids = tuple(sorted(marker.id for marker in fitting))
        return BoardPose(best.pose, best.covariance, others[0].pose if others else None, ambiguity, ids)

    def _poses_from(self, marker: Marker) -> list[Floats]:
        size, board_from_marker = self.markers[marker.id]
        return [pose @ invert(board_from_marker) for pose in initial_poses(np.asarray(marker.rays), size)]

    def _miss(self, marker: Marker, camera_from_board: Floats) -> float:
        residuals = reprojection(camera_from_board, self.markers[marker.id].points, np.asarray(marker.rays))[:, 6]
        return float(np.abs(residuals).max()) / _side_of(marker)

    def _fit(self, markers: Sequence[Marker], lens: Uncertainty | None = None) -> list[PoseFit]:
        covariance = np.zeros((8 * len(markers), 8 * len(markers)))
        for start, marker in zip(range(0, len(covariance), 8), markers, strict=True):
            covariance[start : start + 8, start : start + 8] = marker.ray_covariance
        points = np.vstack([self.markers[marker.id].points for marker in markers])
        rays = np.vstack([np.asarray(marker.rays) for marker in markers])
        return refine_poses(self._poses_from(markers[0]), points, rays, covariance, lens)


def _side_of(marker: Marker) -> float:
    return float(np.ptp(np.asarray(marker.rays), axis=0).max())


@parameters
class _Grid:
    columns: int = setting(..., "", "Markers across.", ge=1, le=40)
    rows: int = setting(..., "", "Markers down.", ge=1, le=40)
    size: float = setting(..., "m", "Side of each black square.", gt=0)
    gap: float = setting(..., "m", "White between two markers.", gt=0)
    first_id: int = setting(0, "", "Id of the top left marker.", ge=0)


@parameters
class _MarkerEntry:
    id: int = setting(..., "", "The marker's id.", ge=0)
    size: float = setting(..., "m", "Side of its black square.", gt=0)
    position: tuple[float, float, float] = setting(..., "m", "Its centre on the board.")
    rpy: tuple[float, float, float] = setting((0.0, 0.0, 0.0), "rad", "Its roll, pitch and yaw on the board.")


@parameters
class _BoardFile:
    grid: _Grid | None = setting(None, "", "Markers in rows and columns.")
    markers: tuple[_MarkerEntry, ...] = setting((), "", "Markers one by one.")


def load_board(path: FileName) -> Board:
    """Read a board file: a `grid`, a list of `markers`, or both."""
    file = parse(_BoardFile, read_versioned_yaml(path, "board file", VERSION), path)
    markers = dict(Board.grid(**vars(file.grid)).markers) if file.grid else {}
    for index, entry in enumerate(file.markers):
        if entry.id in markers:
            raise InputError(path, f"markers.{index}.id", f"{entry.id} is on the board twice; give each its own id")
        markers[entry.id] = MarkerPlacement(entry.size, from_rpy(entry.position, entry.rpy))
    if not markers:
        raise InputError(path, "markers", "the board has none; add a grid or a list of markers")
    return Board(markers)
