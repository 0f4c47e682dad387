"""Reading the id in a quadrilateral."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints, Pixels
from thalweg.compiled import borrowing, compiled

LEAST_CELL = 1.0  # px; below this a pattern cannot be told from another
LEAST_BORDER = 0.75  # share of the border along which the two sides must differ as they should
SHARPENING = 0.14  # share of each neighbour that is taken from a cell's shade, against the blur
ID, ERRORS, CORRELATION, BORDER = range(4)  # the columns of a reading


class CodeBook(NamedTuple):
    """Each id's bits as a `words`, white being 1; the cell (column, row) of each bit in `places`, from the top left
    corner of a square of `cells`; and whether that square is `light` inside its edge."""

    words: Ints
    places: Ints
    cells: int
    light: bool


@compiled
def read_quads(image: Pixels, quads: Floats, book: CodeBook) -> Floats:
    """For each of the `quads` (N, 4, 2): the likeliest id or -1, its wrong bits, the correlation with it, and the share
    of the border that is whole. The corners are turned to start at the marker's top left."""
    readings = np.full((len(quads), 4), -1.0)
    rim = max(0, -book.places.min()) + 1
    shades, bits = np.zeros((book.cells + 2 * rim, book.cells + 2 * rim)), np.empty(len(book.places))
    ring, warp, light = np.empty((4 * book.cells, 4)), np.empty(8), np.empty((2, 3))
    for index in range(len(quads)):
        quad = quads[index]
        if not _warp_to(quad, image, book.cells, warp):
            continue
        whole = _measure_light(image, warp, book, ring, light)
        if whole < LEAST_BORDER:
            continue
        for row in range(len(shades)):
            for column in range(len(shades)):
                u, v = (column - rim + 0.5) / book.cells, (row - rim + 0.5) / book.cells
                black = light[0, 0] + light[0, 1] * (u - 0.5) + light[0, 2] * (v - 0.5)
                white = light[1, 0] + light[1, 1] * (u - 0.5) + light[1, 2] * (v - 0.5)
                shade = (_shade_at(image, warp, u, v) - black) / max(white - black, (light[1, 0] - light[0, 0]) / 3)
                shades[row, column] = min(max(shade, -0.5), 1.5) - 0.5 if shade == shade else 0.0
        start = 0
        for turns in range(4):
            for bit in range(len(bits)):
                x, y = book.places[bit, 0] + rim, book.places[bit, 1] + rim
                for _ in range(turns):
                    x, y = len(shades) - 1 - y, x
                beside = shades[y - 1, x] + shades[y + 1, x] + shades[y, x - 1] + shades[y, x + 1]
                bits[bit] = shades[y, x] - SHARPENING * beside
            marker_id, errors, correlation = _nearest(bits, book.words)
            if correlation > readings[index, CORRELATION]:
                start, readings[index, ID], readings[index, ERRORS] = turns, marker_id, errors
                readings[index, CORRELATION], readings[index, BORDER] = correlation, whole
        for _ in range(start):
            for axis in range(2):
                for corner in range(3):
                    quad[corner, axis], quad[corner + 1, axis] = quad[corner + 1, axis], quad[corner, axis]
    return readings


@borrowing
def _warp_to(quad: Floats, image: Pixels, cells: int, warp: Floats) -> bool:
    """Fill `warp` with the homography from the unit square. False for a quad too small, or out of the image."""
    for corner in range(4):
        x, y = quad[corner, 0], quad[corner, 1]
        side = math.sqrt((x - quad[corner - 1, 0]) ** 2 + (y - quad[corner - 1, 1]) ** 2)
        outside = max(-x, x - image.shape[1], -y, y - image.shape[0])
        if not (side > LEAST_CELL * cells - 1 and outside < side / cells):
            return False
    x0, y0, x1, y1 = quad[0, 0], quad[0, 1], quad[1, 0], quad[1, 1]
    x2, y2, x3, y3 = quad[2, 0], quad[2, 1], quad[3, 0], quad[3, 1]
    bend_x, bend_y, area = x0 - x1 + x2 - x3, y0 - y1 + y2 - y3, (x1 - x2) * (y3 - y2) - (x3 - x2) * (y1 - y2)
    g, h = (bend_x * (y3 - y2) - (x3 - x2) * bend_y) / area, ((x1 - x2) * bend_y - bend_x * (y1 - y2)) / area
    warp[0], warp[1], warp[2], warp[6] = x1 - x0 + g * x1, x3 - x0 + h * x3, x0, g
    warp[3], warp[4], warp[5], warp[7] = y1 - y0 + g * y1, y3 - y0 + h * y3, y0, h
    return bool(min(g, h) > -0.7 and max(g, h) < 2.3)


@borrowing
def _shade_at(image: Pixels, warp: Floats, u: float, v: float) -> float:
    """NaN outside the image."""
    scale = 1 / (warp[6] * u + warp[7] * v + 1)
    x, y = (warp[0] * u + warp[1] * v + warp[2]) * scale, (warp[3] * u + warp[4] * v + warp[5]) * scale
    if not (0 <= x < image.shape[1] - 1 and 0 <= y < image.shape[0] - 1):
        return math.nan
    column, row = int(x), int(y)
    x, y = x - column, y - row
    upper = image[row, column] * (1 - x) + image[row, column + 1] * x
    return float(upper * (1 - y) + (image[row + 1, column] * (1 - x) + image[row + 1, column + 1] * x) * y)


@borrowing
def _measure_light(image: Pixels, warp: Floats, book: CodeBook, ring: Floats, light: Floats) -> float:
    """Fill `light` with planes of black and of white, from beside the edge. Gives the share of it that holds."""
    count, reversed_count, contrast, cell = 0, 0, 0.0, 1 / book.cells
    for place in range(book.cells):
        for side in range(4):
            along = (place + 0.5) * cell
            u, v = (along, side / 2) if side & 1 == 0 else ((side - 1) / 2, along)
            out_u, out_v = (0.0, (side - 1) * cell) if side & 1 == 0 else ((side - 2) * cell, 0.0)
            inner = _shade_at(image, warp, u - 0.5 * out_u, v - 0.5 * out_v)
            outer = _shade_at(image, warp, u + 0.5 * out_u, v + 0.5 * out_v)
            near = _shade_at(image, warp, u + 0.2 * out_u, v + 0.2 * out_v)  # for a margin of less than a cell
            outer = near if not (outer < near if book.light else outer > near) else outer
            black, white = (outer, inner) if book.light else (inner, outer)
            if black == black and white == white:
                ring[count, 0], ring[count, 1], ring[count, 2], ring[count, 3] = black, white, u - 0.5, v - 0.5
                count, contrast, reversed_count = count + 1, contrast + white - black, reversed_count + (white <= black)
        if reversed_count > (1 - LEAST_BORDER) * len(ring):
            return 0.0
    if count < len(ring) / 2 or contrast < 2 * count:
        return 0.0
    whole = 0
    for index in range(count):
        if ring[index, 1] - ring[index, 0] > 0.3 * contrast / count:
            for part in range(4):
                ring[whole, part] = ring[index, part]
            whole += 1
    for colour in range(2):
        mean = ring[:whole, colour].mean()
        light[colour, 0] = mean
        for axis in range(2):
            moment = spread = 0.0
            for index in range(whole):
                moment += (ring[index, colour] - mean) * ring[index, 2 + axis]
                spread += ring[index, 2 + axis] ** 2
            light[colour, 1 + axis] = moment / (spread + 0.1)
    return whole / count


@borrowing
def _nearest(bits: Floats, words: Ints) -> tuple[int, int, float]:
    """Of the words that differ from the shades `bits` in few places, the one that correlates best."""
    count, threshold = len(bits), 0.0
    for _ in range(2):  # gamma and ink move the shade that parts black from white
        whites, white_sum, black_sum = 0, 0.0, 0.0
        for shade in bits:
            is_white = shade > threshold
            whites, white_sum, black_sum = (
                whites + is_white,
                white_sum + shade * is_white,
                black_sum + shade * (not is_white),
            )
        if 0 < whites < count:
            threshold = min(max((white_sum / whites + black_sum / (count - whites)) / 2, -0.2), 0.3)
    word, mean, energy = 0, bits.mean(), 1e-9
    for bit in range(count):
        word, energy = word | (int(bits[bit] > threshold) << bit), energy + (bits[bit] - mean) ** 2
    best, best_errors, best_correlation, most_errors = -1, 0, -1.0, count // 4 - 1
    for marker_id in range(len(words)):
        errors = _ones(word ^ words[marker_id])
        if errors <= most_errors:
            product, whites = 0.0, _ones(words[marker_id])
            for bit in range(count):
                product += (bits[bit] - mean) * ((words[marker_id] >> bit) & 1)
            correlation = product / math.sqrt(energy * max(whites * (count - whites) / count, 1e-9))
            if correlation + (errors == 0) > best_correlation + (best >= 0 and best_errors == 0):
                best, best_errors, best_correlation = marker_id, errors, correlation
    return best, best_errors, best_correlation


@borrowing
def _ones(word: int) -> int:
    word -= (word >> 1) & 0x5555555555555555
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333)
    return ((((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56) & 0xFF
