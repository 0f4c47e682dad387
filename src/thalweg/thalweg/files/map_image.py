"""The images that maps are stored in, as grey levels."""

import io
import re
import warnings
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Bools, Pixels
from thalweg.errors import InputError
from thalweg.files.text import FileName, read_bytes, read_text

MAX_MAP_CELLS = 150_000_000
MAX_MAP_SIDE = 30_000
MAX_MAP_BYTES = 256 << 20
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_PGM_HEADER = re.compile(rb"P([25])" + (_GAP + rb"(\d{1,9})") * 3 + rb"\s")
_TEXT_PGM_STARTS = tuple(
    (mark + "P2").encode(encoding) for mark in ("", "\ufeff") for encoding in ("utf-8", "utf-16-le", "utf-16-be")
)


class MapImage(NamedTuple):
    """A map's picture.

    `grey` (rows from the top) runs from 0 to 255. `translucent` is None where the image has no alpha.
    """

    grey: Pixels
    translucent: Bools | None = None


def read_map_image(path: FileName) -> MapImage:
    """A PGM (binary or text), or a PNG, BMP, JPEG or TIFF of any colour type."""
    data = read_bytes(path, MAX_MAP_BYTES)
    if data.startswith(_TEXT_PGM_STARTS):
        return MapImage(_decode_pgm(read_text(path, MAX_MAP_BYTES).encode(), path))
    if data.startswith(b"P5"):
        return MapImage(_decode_pgm(data, path))
    return _decode_with_pillow(data, path)


def encode_pgm(grey: Pixels) -> bytes:
    return f"P5\n{grey.shape[1]} {grey.shape[0]}\n255\n".encode() + grey.tobytes()


def _check_size(width: int, height: int, path: FileName) -> None:
    if width * height == 0:
        raise InputError(path, "", "has no pixels; save the map again")
    if width * height > MAX_MAP_CELLS or max(width, height) > MAX_MAP_SIDE:
        limit = f"{MAX_MAP_CELLS:,} pixels and {MAX_MAP_SIDE:,} a side"
        raise InputError(path, "", f"is {width} x {height}, over the limit of {limit}; crop it or lower its resolution")


def _decode_pgm(data: bytes, path: FileName) -> Pixels:
    """Pillow reads text and 16-bit PGMs a pixel at a time, which takes minutes on a large map."""
    header = _PGM_HEADER.match(data[:65536])
    if header is None or not 0 < int(header[4]) < 65536:
        raise InputError(path, "", "its PGM header is damaged; save the map again")
    width, height, white = int(header[2]), int(header[3]), int(header[4])
    _check_size(width, height, path)
    count, start = width * height, header.end()
    if header[1] == b"2":
        text = re.sub(rb"#.*", b"", data[start:]).strip()
        if re.search(rb"[^\d\s]", text):
            raise InputError(path, "", "holds something other than grey levels; save the map again")
        levels = np.fromstring(text, dtype=np.uint32, sep=" ")
    else:
        depth = np.dtype(">u2" if white > 255 else "u1")
        if data[start - 1 : start + 1] == b"\r\n" and len(data) > start + count * depth.itemsize:
            start += 1
        levels = np.frombuffer(data, depth, min(count, (len(data) - start) // depth.itemsize), start)
    if len(levels) < count:
        raise InputError(path, "", f"is cut off after {len(levels):,} of {count:,} pixels; copy or save it again")
    levels = levels[:count].reshape(height, width)
    if levels.max() > white:
        raise InputError(path, "", f"has grey levels above its stated maximum of {white}; save the map again")
    return levels.astype(np.uint8) if white == 255 else _to_bytes(white)[levels]


def _to_bytes(white: int) -> Pixels:
    return np.rint(np.arange(white + 1) * (255 / white)).astype(np.uint8)


def _decode_with_pillow(data: bytes, path: FileName) -> MapImage:
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=("PNG", "PPM", "BMP", "JPEG", "TIFF"))
        _check_size(image.width, image.height, path)
        if image.mode.startswith("I"):
            return MapImage(_to_bytes(65535)[np.asarray(image).clip(0, 65535)])
        if "A" not in image.getbands() and "transparency" not in image.info:
            return MapImage(np.asarray(image.convert("L")))
        coloured = image.convert("RGBA")
        return MapImage(np.asarray(coloured.convert("L")), np.asarray(coloured.getchannel("A")) < 255)
    except Image.DecompressionBombError:
        problem = f"is over the limit of {MAX_MAP_CELLS:,} pixels; crop it or lower its resolution"
        raise InputError(path, "", problem) from None
    except UnidentifiedImageError:
        raise InputError(path, "", "is not a PGM, PNG, BMP, JPEG or TIFF image; save the map as one") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(path, "", f"is damaged or cut off ({error}); copy or save it again") from None
