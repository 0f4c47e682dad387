"""ChArUco boards, chessboards with a marker in each white square: drawing ours, and finding the corners of any."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.errors import InputError
from thalweg.perception.markers.dictionaries import Dictionary
from thalweg.perception.markers.pattern_fit import SQUARE, side_lengths
from thalweg.perception.matrices import homography, inverse, transform_points
from thalweg.sensing.markers import Marker

BOARD_COLUMNS, BOARD_ROWS, BOARD_DICTIONARY, BOARD_MARKER = 7, 9, "DICT_5X5_100", 0.0175  # m; it fills A4 or Letter
LEAST_MARKERS = 10  # from which a board's layout is told
MAX_COLUMNS = 40
MISPLACED = 0.3  # squares by which a neighbour may miss its place


class BoardView(NamedTuple):
    """A board's inner corners in one image: their `places` (N, 2; squares) and their `pixels` (N, 2)."""

    places: Floats
    pixels: Floats


class CharucoLayout(NamedTuple):
    """Ids run in rows from the top left, whose square may be black; a marker is a `share` of a square."""

    dictionary: str
    columns: int
    starts_black: bool
    share: float = 0.0

    def square_of(self, marker_id: int) -> tuple[int, int]:
        """Its column and row."""
        pair, place = divmod(marker_id, self.columns)  # two rows hold a marker for each column
        in_first = (self.columns + (not self.starts_black)) // 2
        if place < in_first:
            return 2 * place + self.starts_black, 2 * pair
        return 2 * (place - in_first) + (not self.starts_black), 2 * pair + 1


def board_pattern(dictionary: Dictionary) -> Floats:
    """The cells of our board, top row first, laid out as OpenCV lays it out."""
    count, square = BOARD_COLUMNS * BOARD_ROWS // 2, dictionary.cells + 2
    if dictionary.book.light or dictionary.count < count:
        raise InputError("", "dictionary", f"{dictionary.name} does not suit a board; try {BOARD_DICTIONARY}")
    pattern, layout = np.zeros((BOARD_ROWS * square, BOARD_COLUMNS * square)), CharucoLayout("", BOARD_COLUMNS, True)
    for marker_id in range(count):
        left, top = (square * index for index in layout.square_of(marker_id))
        pattern[top : top + square, left : left + square] = dictionary.layout(marker_id)
    return pattern


def infer_layout(markers: Sequence[Marker]) -> CharucoLayout | None:
    """The board that the markers in one image are on, if there are enough to tell."""
    names = [marker.dictionary for marker in markers]
    name = max(sorted(set(names)), key=names.count, default="")
    ours = _seen_once([marker for marker in markers if marker.dictionary == name])
    if len(ours) < LEAST_MARKERS:
        return None
    # Each marker's diagonal neighbours, as it sees them. No lens bends so short a step by much.
    middles = np.array([marker.corners.mean(axis=0) for marker in ours])
    offsets = np.array([transform_points(homography(marker.corners, SQUARE / 2), middles) for marker in ours])
    lengths = np.abs(offsets).max(axis=2) + 99 * np.eye(len(ours))
    pitch = float(np.median(lengths.min(axis=1)))  # marker sides from one square to the next
    first, second = np.nonzero((np.abs(np.abs(offsets) / pitch - 1) < MISPLACED).all(axis=2))
    if len(first) < 2 * LEAST_MARKERS or not 1.05 < pitch < 3.5:
        return None
    steps = offsets[first, second]
    share = float(1 / np.median(np.abs(steps)))

    def agreement(layout: CharucoLayout) -> float:
        squares = np.array([layout.square_of(marker.id) for marker in ours])
        return float((squares[second] - squares[first] == np.sign(steps)).all(axis=1).mean())

    layouts = [
        CharucoLayout(name, columns, black, share) for columns in range(3, MAX_COLUMNS) for black in (True, False)
    ]
    best = max(layouts, key=agreement)
    return best if agreement(best) > 0.95 else None


def find_corners(image: Pixels, markers: Sequence[Marker], layout: CharucoLayout) -> BoardView:
    """The chessboard's corners that lie between two markers. Unlike a marker's own, glare does not move them."""
    guesses: dict[tuple[int, int], list[Floats]] = {}
    gaps: dict[tuple[int, int], float] = {}
    for marker in _seen_once([marker for marker in markers if marker.dictionary == layout.dictionary]):
        column, row = layout.square_of(marker.id)
        around = transform_points(inverse(homography(marker.corners, layout.share * SQUARE)), SQUARE)
        for (right, down), pixel in zip((SQUARE > 0).tolist(), around, strict=True):
            guesses.setdefault((column + right, row + down), []).append(pixel)
            gaps[column + right, row + down] = side_lengths(around).min() * (1 - layout.share) / 2
    places, pixels = [], []
    for place, pair in guesses.items():
        guess, reach = np.mean(pair, axis=0), int(min(max(gaps[place], 2), 10))
        is_inside = (guess > reach + 3).all() and (guess < np.array(image.shape[::-1]) - reach - 4).all()
        if len(pair) == 2 and is_inside and np.hypot(*(pair[0] - pair[1])) < 2 * reach:
            until = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 0.005
            found = cv2.cornerSubPix(image, guess.astype(np.float32)[None], (reach, reach), (-1, -1), until).ravel()
            if np.hypot(*(found - guess)) < reach:
                places.append(place)
                pixels.append(found)
    return BoardView(np.array(places, float).reshape(-1, 2), np.array(pixels, float).reshape(-1, 2))


def _seen_once(markers: Sequence[Marker]) -> list[Marker]:
    ids = [marker.id for marker in markers]
    return [marker for marker in markers if ids.count(marker.id) == 1]
