"""Collecting the views of a board that a calibration is fitted to."""

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.errors import InputError
from thalweg.perception.markers.charuco import BoardView, CharucoLayout, find_corners, infer_layout
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.perception.markers.dictionaries import usual_dictionaries

LEAST_CORNERS = 12
MAX_VIEWS = 40
SAME_VIEW = 0.02  # share of the image's width by which a board must have moved
_ROWS, _COLUMNS = ("top", "", "bottom"), ("left", "", "right")


class BoardViews:
    """Views of one ChArUco board, whose layout is found out, or of a plain `chessboard` with so many inner corners."""

    def __init__(self, dictionary: str = "", chessboard: tuple[int, int] | None = None) -> None:
        self._detector = None if chessboard else MarkerDetector(dictionary or usual_dictionaries())
        self._chessboard = chessboard
        self.layout: CharucoLayout | None = None
        self.size = 0, 0
        self.views: list[BoardView] = []
        self.images = self.without_board = 0

    def add(self, image: Pixels, source: str) -> None:
        """`source` names the grey image in errors."""
        size, image = (image.shape[1], image.shape[0]), np.ascontiguousarray(image)
        view = self._find(image)
        self.images += 1
        if view is None or len(view.places) < LEAST_CORNERS or min(len(set(axis)) for axis in view.places.T) < 3:
            self.without_board += 1
            return
        if self.views and size != self.size:
            problem = f"is {size[0]}x{size[1]}, and earlier images are {self.size[0]}x{self.size[1]}"
            raise InputError(source, "", f"{problem}; calibrate each size by itself")
        self.size = size
        if all(self._difference(view, other) > SAME_VIEW for other in self.views):
            self.views.append(view)

    def most_varied(self) -> list[BoardView]:
        chosen, distances = [], np.full(len(self.views), np.inf)
        for _ in range(min(len(self.views), MAX_VIEWS)):
            chosen.append(self.views[int(distances.argmax())])
            distances = np.minimum(distances, [self._difference(chosen[-1], view) for view in self.views])
        return chosen

    def unseen_parts(self) -> list[str]:
        """In words, the edges, corners and middle of the image that have hardly been shown the board."""
        pixels = np.concatenate([np.zeros((0, 2)), *(view.pixels for view in self.views)])
        bounds = [np.array([0, 0.2, 0.8, 1]) * max(length, 1) for length in self.size[::-1]]
        counts = np.histogram2d(pixels[:, 1], pixels[:, 0], bounds)[0]
        return [f"{_ROWS[row]} {_COLUMNS[column]}".strip() or "middle" for row, column in np.argwhere(counts < 3)]

    def _find(self, image: Pixels) -> BoardView | None:
        if self._chessboard:
            is_found, corners = cv2.findChessboardCornersSB(image, self._chessboard, flags=cv2.CALIB_CB_NORMALIZE_IMAGE)
            places = np.dstack(np.meshgrid(*map(range, self._chessboard))).reshape(-1, 2).astype(float)
            return BoardView(places, corners.reshape(-1, 2).astype(float)) if is_found else None
        assert self._detector is not None
        markers = self._detector.detect(image)
        if self.layout is None and (layout := infer_layout(markers)):
            self.layout, self._detector = layout, MarkerDetector(layout.dictionary)
        return find_corners(image, markers, self.layout) if self.layout else None

    def _difference(self, first: BoardView, second: BoardView) -> float:
        return float(np.abs(_outline(first) - _outline(second)).max()) / self.size[0]


def _outline(view: BoardView) -> Floats:
    """How far (px) the corners reach in eight directions."""
    reach = view.pixels @ np.array([[1, 0, 0.7, 0.7], [0, 1, 0.7, -0.7]])
    return np.concatenate([reach.min(axis=0), reach.max(axis=0)])
