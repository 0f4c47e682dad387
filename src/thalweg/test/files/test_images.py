import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from thalweg.errors import InputError
from thalweg.files.images import read_grey_image

RAMP = np.tile(np.linspace(0, 255, 64).round().astype(np.uint8), (48, 1))


@pytest.mark.parametrize(
    ("name", "picture"),
    [
        ("colour é.JPG", Image.fromarray(RAMP).convert("RGB")),
        ("print.jpg", Image.fromarray(RAMP).convert("CMYK")),
        ("palette.png", Image.fromarray(RAMP).convert("P")),
        ("twelve bits.png", Image.fromarray(RAMP.astype(np.uint16) * 16)),
        ("ink on nothing.png", Image.fromarray(np.dstack([0 * RAMP, 255 - RAMP]))),
        ("plain.pgm", Image.fromarray(RAMP)),
    ],
)
def test_each_way_of_saving_gives_the_same_grey(tmp_path, name, picture):
    picture.save(tmp_path / name)
    assert np.abs(read_grey_image(tmp_path / name).astype(int) - RAMP).max() <= 3


def test_exif_turns_a_photograph_unless_the_calibration_is_for_the_sensor(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(RAMP).save(tmp_path / "phone.png", exif=exif)
    for shape, expected in ((None, np.rot90(RAMP, -1)), (3 / 4, np.rot90(RAMP, -1)), (4 / 3, RAMP)):
        assert np.array_equal(read_grey_image(tmp_path / "phone.png", shape), expected)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tiff", "bmp"])
def test_a_cut_off_file_is_refused(tmp_path, suffix):
    path = tmp_path / f"cut.{suffix}"
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (48, 64), dtype=np.uint8)).save(path)
    whole = path.read_bytes()
    for length in (0, 3, 30, len(whole) // 2):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"empty|not an image|cut off"):
            read_grey_image(path)


def test_a_vast_image_is_refused_from_its_header(tmp_path):
    Image.fromarray(RAMP).save(tmp_path / "vast.png")
    data = bytearray((tmp_path / "vast.png").read_bytes())
    data[16:24] = struct.pack(">II", 10_000, 10_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "vast.png").write_bytes(data)
    with pytest.raises(InputError, match="million pixels"):
        read_grey_image(tmp_path / "vast.png")
