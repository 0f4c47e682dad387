"""Reading photographs as cameras and phones save them, and writing pictures."""

import io
import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from thalweg.arrays import Pixels
from thalweg.errors import InputError
from thalweg.files.atomic import write_atomically
from thalweg.files.text import FileName, read_bytes

MAX_IMAGE_BYTES = 200 << 20
MAX_PIXELS = 70_000_000
PHOTO_FORMATS = ("JPEG", "PNG", "BMP", "TIFF", "PPM", "WEBP", "GIF")
_ORIENTATION = 0x0112


def read_grey_image(path: FileName, sensor_shape: float | None = None, *, as_stored: bool = False) -> Pixels:
    """A photograph (H, W) the way up that a viewer shows it. What is transparent counts as white paper.

    A calibration belongs to the sensor. Given its `sensor_shape` (width over height), a photograph that
    has that shape as stored is left so, whatever its EXIF orientation says. `as_stored` leaves any so.
    """
    data = read_bytes(path, MAX_IMAGE_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's, about size and odd metadata
            image = Image.open(io.BytesIO(data), formats=PHOTO_FORMATS)
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            image.draft("L", image.size)
            image.load()
            as_stored |= sensor_shape is not None and abs(image.width / image.height / sensor_shape - 1) < 0.01
            turned = image.getexif().get(_ORIENTATION, 1) != 1 and not as_stored
            return _to_grey((ImageOps.exif_transpose(image) or image) if turned else image)
    except Image.DecompressionBombError:
        raise InputError(path, "", f"has over {MAX_PIXELS // 10**6} million pixels; scale it down") from None
    except UnidentifiedImageError:
        raise InputError(path, "", "is not an image that can be read; save it as PNG or JPEG") from None
    except (OSError, SyntaxError, ValueError, EOFError, TypeError) as error:
        raise InputError(path, "", f"is damaged or cut off ({error}); copy it again") from None


def _to_grey(image: Image.Image) -> Pixels:
    if image.mode.startswith(("I", "F")):  # often 10 or 12 bits, kept in 16
        deep = np.nan_to_num(np.asarray(image, dtype=np.float32), posinf=0.0).clip(0)
        return np.asarray(np.rint(deep * (255 / max(float(deep.max()), 1e-9))), dtype=np.uint8)
    if "A" in image.mode or "transparency" in image.info:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return np.array(image.convert("L"))


def check_picture_name(path: FileName) -> str:
    """The format that a picture's name asks for."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".jpg", ".jpeg"):
        raise InputError(path, "", "cannot be written in that format; end its name in .png or .jpg")
    return "PNG" if suffix == ".png" else "JPEG"


def write_picture(path: FileName, bgr: Pixels) -> None:
    content = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(bgr[..., ::-1])).save(content, check_picture_name(path))
    write_atomically(path, content.getvalue())
