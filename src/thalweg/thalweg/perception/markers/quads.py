"""The dark quadrilaterals in a grey image, or the light ones.

The image is thresholded midway between the darkest and lightest pixel nearby, as in Wang and Olson's "AprilTag 2:
Efficient and robust fiducial detection". The outlines between dark and light are then followed, and each gives
quadrilaterals in two ways: by its four extreme points, and by four straight stretches, for one whose corner is covered.
"""

import math

import cv2
import numpy as np

from thalweg.arrays import Floats, Ints, Pixels
from thalweg.compiled import borrowing, compiled, unsigned

TILE = 4  # px; a pixel's threshold comes from the nine tiles about it
LEAST_CONTRAST, NOISE_RANGE = 4.0, 6.0  # grey levels, and standard deviations that noise alone spans in those tiles
LEAST_RATIO = 8  # black is at least one such part darker than white
FINE_WINDOW, FINE_RATIO = 5, 70  # px, and the part of the contrast by which a dark pixel is below their mean
FINE_CONTRAST = 60  # grey levels
LEAST_SIDE = 5.0  # px
LEAST_STRETCH, STRAIGHT = 9.0, 1.3  # px: how long a stretch of outline must be, and how far it may stray from a line
MAX_QUADS = 20_000
_TILE_KERNEL, _NEIGHBOURS = np.ones((TILE, TILE), np.uint8), np.ones((3, 3), np.uint8)


def find_quads(image: Pixels, *, light: bool, fine: bool = False) -> Floats:
    """Corners (N, 4, 2; px), clockwise. With `light`, of the light quadrilaterals within a dark border.

    `fine` adds those that a threshold by the mean of the nearest pixels gives, where the contrast is high.
    That keeps a border of one or two pixels whole.
    """
    low, high = (
        spread(np.ascontiguousarray(spread(image, _TILE_KERNEL, anchor=(0, 0))[::TILE, ::TILE]), _NEIGHBOURS)
        for spread in (cv2.erode, cv2.dilate)
    )
    low, high = np.asarray(low, np.uint8), np.asarray(high, np.uint8)
    contrast, least = high - low, max(LEAST_CONTRAST, NOISE_RANGE * noise_of(image))
    middle = (low + contrast // 2 + 1) * ((contrast >= least) & (contrast >= high // LEAST_RATIO))
    quads = _quads_in(_darker(image, image, middle, False), image.shape[1] + 2, light)
    is_stark = (contrast >= max(3 * least, FINE_CONTRAST)) & (contrast >= high // 2)
    if not (fine and is_stark.any()):
        return quads
    below = np.where(is_stark, contrast // FINE_RATIO, np.uint8(255))
    mask = _darker(image, cv2.blur(image, (FINE_WINDOW, FINE_WINDOW)), below, True)
    return np.concatenate([quads, _quads_in(mask, image.shape[1] + 2, light)])


@compiled
def _darker(image: Pixels, mean: Pixels, tiles: Pixels, by_mean: bool) -> Pixels:
    """A flattened mask with a light rim, of the pixels below their tile's value, or by so much below the `mean`."""
    height, width = image.shape
    dark, line = np.zeros(((height + 2) * (width + 2) + 7) // 8 * 8, np.uint8), np.empty(width, np.int16)
    for row in range(height):
        if row % TILE == 0:
            for column in range(width):
                line[column] = tiles[row // TILE, unsigned(column) // unsigned(TILE)]
        shades, means, out = image[row], mean[row], dark[(row + 1) * (width + 2) + 1 :]
        if by_mean:
            for column in range(width):
                out[column] = np.int16(shades[column] + line[column]) < means[column]
        else:
            for column in range(width):
                out[column] = shades[column] < line[column]
    return dark


def noise_of(image: Pixels) -> float:
    """Standard deviation (grey levels), from the differences between neighbours on a sparse grid."""
    steps = np.abs(image[::11, :-1:11].astype(np.int16) - image[::11, 1::11]).ravel()
    if not len(steps):
        return 0.0
    counts = np.cumsum(np.bincount(steps))
    return 1.05 * float(np.interp(len(steps) / 2, np.append(0, counts), np.arange(len(counts) + 1) - 0.5).clip(0))


@compiled
def _quads_in(dark: Pixels, width: int, light: bool) -> Floats:
    """`dark` is a flattened mask with a light rim."""
    quads, count = np.empty((MAX_QUADS, 4, 2)), 0
    room = 8 * (width + len(dark) // width)
    points, stretches, lines = np.empty((room, 2)), np.empty((room, 5)), np.empty((4, 5))
    vertices, pending = np.empty(4, np.int64), np.empty(room, np.int64)
    around, steps = np.array([-width - 1, -width, 0, -1]), np.array([-width, 1, width, -1])
    start, words = 0, dark.view(np.uint64)
    while True:
        start = _next_outline(dark, words, start + 1)
        if start < 0:
            break
        length, turns = _follow(dark, width, start, around, steps, points)
        if not 4 * LEAST_SIDE <= length <= room or count >= MAX_QUADS - 1:
            continue
        outline = points[:length]
        for index in range(length // 2 if light else 0):
            for axis in range(2):
                outline[index, axis], outline[-1 - index, axis] = outline[-1 - index, axis], outline[index, axis]
        fit = _by_extremes(outline, vertices, lines, quads[count]) if (turns < 0) == light else 0.0
        count += fit > 0
        if fit < 0.9 and length > 6 * LEAST_STRETCH:
            count += _by_stretches(stretches[: _straighten(outline, pending, stretches)], lines, quads[count:])
    return quads[:count].copy()


@borrowing
def _next_outline(dark: Pixels, words: Ints, start: int) -> int:
    """The next dark pixel that has a light one to its left, and that no outline has passed. `words` are its bytes."""
    for index in range(start >> 3, len(words)):
        word, before = words[unsigned(index)], words[unsigned(max(index - 1, 0))]
        left = (word << unsigned(8)) | (before >> unsigned(56))
        if word & ~(left | (left >> unsigned(1))) & unsigned(0x0101010101010101):
            for place in range(max(start, 8 * index), 8 * index + 8):
                if dark[place] == 1 and not dark[place - 1]:
                    return place
    return -1


@borrowing
def _follow(dark: Pixels, width: int, start: int, around: Ints, steps: Ints, points: Floats) -> tuple[int, int]:
    """Walk between the pixels with the dark on the right. Gives the steps, and the right turns less the left ones."""
    corner, heading, length, turns = start + width, 0, 0, 0
    x, y = start % width - 1.5, start // width - 0.5
    while True:
        if heading == 0:
            dark[corner - width] = 2
        step_x, step_y = (heading == 1) - (heading == 3) + 0.0, (heading == 2) - (heading == 0) + 0.0
        if length < len(points):
            points[length, 0], points[length, 1] = x + step_x / 2, y + step_y / 2
        corner, x, y, length = corner + steps[heading], x + step_x, y + step_y, length + 1
        right = dark[unsigned(corner + around[(heading + 1) & 3])] != 0
        turn = 1 - right - (right & (dark[unsigned(corner + around[heading & 3])] != 0))
        heading, turns = (heading + turn) & 3, turns + turn
        if corner == start + width and heading == 0:
            return length, turns


@borrowing
def _farthest(outline: Floats, along_x: float, along_y: float) -> int:
    best, most = 0, -math.inf
    for index in range(len(outline)):
        reach = outline[index, 0] * along_x + outline[index, 1] * along_y
        if reach > most:
            best, most = index, reach
    return best


@borrowing
def _by_extremes(outline: Floats, vertices: Ints, lines: Floats, quad: Floats) -> float:
    """Fill `quad`. Gives the share of the outline that lies on its sides; 0 if it is no quadrilateral."""
    count = len(outline)
    for turn in range(2):  # to the two ends of its longest chord
        origin, most = vertices[0] if turn else 0, -1.0
        for index in range(count):
            distance = (outline[index, 0] - outline[origin, 0]) ** 2 + (outline[index, 1] - outline[origin, 1]) ** 2
            if distance > most:
                vertices[2 * turn], most = index, distance
        if count > (12 - 6 * turn) * math.sqrt(most):  # too winding
            return 0.0
    for turn in range(3):  # each diagonal's ends are the points farthest from the other diagonal
        first, second = vertices[turn & 1], vertices[(turn & 1) + 2]
        x, y = outline[second, 0] - outline[first, 0], outline[second, 1] - outline[first, 1]
        vertices[(turn & 1) + 1] = _farthest(outline, y, -x)
        vertices[((turn & 1) + 3) & 3] = _farthest(outline, -y, x)
    on_sides = 0.0
    for side in range(4):
        first, last = vertices[side], vertices[(side + 1) & 3]
        x, y = outline[last, 0] - outline[first, 0], outline[last, 1] - outline[first, 1]
        length = math.sqrt(x * x + y * y)
        if length < LEAST_SIDE - 2:
            return 0.0
        support = _fit_line(outline, first, last, 1.0 + 0.06 * length, lines[side]) / (abs(x) + abs(y))
        if support < 0.35:
            return 0.0
        on_sides += (abs(x) + abs(y)) * min(1.0, support / 0.76) * (lines[side, 4] < STRAIGHT / 2)
    return max(on_sides / count, 0.01) if _intersect(lines, quad) else 0.0


@borrowing
def _fit_line(outline: Floats, first: int, last: int, tolerance: float, line: Floats) -> int:
    """Fill `line` with a point, a direction and the scatter, from the points near the chord's middle. Gives their
    number."""
    x0, y0 = outline[first, 0], outline[first, 1]
    chord_x, chord_y = outline[last, 0] - x0, outline[last, 1] - y0
    squared = chord_x * chord_x + chord_y * chord_y
    reach = tolerance * math.sqrt(squared)
    count, sum_x, sum_y, xx, xy, yy = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    for place in range(first, last if last > first else last + len(outline)):
        index = place if place < len(outline) else place - len(outline)
        x, y = outline[index, 0] - x0, outline[index, 1] - y0
        if 0.12 * squared < x * chord_x + y * chord_y < 0.88 * squared and abs(x * chord_y - y * chord_x) < reach:
            count, sum_x, sum_y, xx, xy, yy = count + 1, sum_x + x, sum_y + y, xx + x * x, xy + x * y, yy + y * y
    if count < 2:
        return 0
    x, y = sum_x / count, sum_y / count
    xx, xy, yy = xx / count - x * x, xy / count - x * y, yy / count - y * y
    largest = (xx + yy) / 2 + math.sqrt((xx - yy) ** 2 / 4 + xy * xy)
    along_x, along_y = (largest - yy, xy) if xx > yy else (xy, largest - xx)
    scale = math.copysign(math.sqrt(along_x**2 + along_y**2) + 1e-12, along_x * chord_x + along_y * chord_y)
    line[0], line[1], line[2], line[3] = x0 + x, y0 + y, along_x / scale, along_y / scale
    line[4] = math.sqrt(max(xx + yy - largest, 0.0))
    return count


@borrowing
def _crossing(first: Floats, second: Floats) -> tuple[float, float, float]:
    """The sine of the right turn from one line to the other, and how far along each they cross."""
    sine = first[2] * second[3] - first[3] * second[2]
    x, y = second[0] - first[0], second[1] - first[1]
    return sine, (x * second[3] - y * second[2]) / sine, (x * first[3] - y * first[2]) / sine


@borrowing
def _intersect(lines: Floats, quad: Floats) -> bool:
    """Fill `quad` with the corners of four lines, if they bound a convex one."""
    for side in range(4):
        line = lines[side]
        sine, ahead, behind = _crossing(line, lines[(side + 1) & 3])
        if not (sine > 0.2 and ahead > 1 and behind < -1):
            return False
        quad[side, 0], quad[side, 1] = line[0] + ahead * line[2], line[1] + ahead * line[3]
    return True


@borrowing
def _straighten(outline: Floats, pending: Ints, stretches: Floats) -> int:
    """Fill `stretches` with the middle, direction and length of each straight one (Douglas and Peucker's splitting)."""
    total, count, depth = len(outline), 0, 2
    first = _farthest(outline, -1.0, -0.7)  # a corner, so that no side is cut in two
    opposite = _farthest(outline, 1.0, 0.7)
    pending[0], pending[1] = first + total, opposite if opposite > first else opposite + total
    while depth:
        last, split, most = pending[depth - 1], 0, 0.0
        x0, y0 = outline[first % total, 0], outline[first % total, 1]
        x, y = outline[last % total, 0] - x0, outline[last % total, 1] - y0
        length = math.sqrt(x * x + y * y)
        for place in range(first + 1, last if last - first >= LEAST_STRETCH else 0):
            index = place if place < total else place - total
            aside = abs((outline[index, 0] - x0) * y - (outline[index, 1] - y0) * x)
            if aside > most:
                split, most = place, aside
        if most > (STRAIGHT + 0.01 * length) * length:
            pending[depth], depth = split, depth + 1
            continue
        if length >= LEAST_STRETCH and _fit_line(outline, first % total, last % total, 2 * STRAIGHT, stretches[count]):
            stretches[count, 4], count = length, count + 1
        first, depth = last, depth - 1
    return count


@borrowing
def _by_stretches(stretches: Floats, lines: Floats, quads: Floats) -> int:
    """Fill `quads` from runs of four stretches that each turn right and nearly meet. Gives how many."""
    total, count = len(stretches), 0
    for first in range(total if total >= 4 else 0):
        last, used = first, 0
        for side in range(4):
            for part in range(5):
                lines[side, part] = stretches[last, part]
            best, longest = -1, 0.25 * lines[side, 4]
            for skipped in range(1, min(total - used, 9) if side < 3 else 0):
                other = stretches[(last + skipped) % total]
                if other[4] > longest and _nearly_meet(lines[side], other):
                    best, longest = skipped, other[4]
            if best < 0:
                break
            last, used = (last + best) % total, used + best
        if side == 3 and count < len(quads) and _nearly_meet(lines[3], lines[0]) and _intersect(lines, quads[count]):
            is_new = count == 0 or abs(quads[count].sum() - quads[count - 1].sum()) > 1e-6
            count += is_new
    return count


@borrowing
def _nearly_meet(first: Floats, second: Floats) -> bool:
    sine, ahead, behind = _crossing(first, second)
    return sine > 0.4 and 0.35 * first[4] < ahead < 1.6 * first[4] and 0.35 * second[4] < -behind < 1.6 * second[4]
