"""The pictures in a folder, or the frames of a video."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from thalweg.arrays import Pixels
from thalweg.errors import InputError
from thalweg.files.images import read_grey_image
from thalweg.files.text import is_file, is_folder

PICTURES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".webp")
MAX_FRAMES = 300  # that are taken from a video, evenly


def read_footage(path: Path) -> Iterator[tuple[str, Pixels]]:
    """Grey images, each with a name for errors. Photographs are as the sensor took them, however it was held."""
    if is_folder(path):
        files = sorted(one for one in path.iterdir() if one.suffix.lower() in PICTURES and not one.name.startswith("."))
        if not files:
            raise InputError(path, "", "holds no pictures; name the folder that they are in")
        for file in files:
            yield str(file), read_grey_image(file, as_stored=True)
        return
    if not is_file(path):
        raise InputError(path, "", "does not exist; name a folder of pictures or a video")
    if path.suffix.lower() in PICTURES:
        raise InputError(path, "", "is a single picture; name a folder of them, or a video")
    video, count = cv2.VideoCapture(str(path.absolute())), 0
    try:
        step = max(1, int(video.get(cv2.CAP_PROP_FRAME_COUNT)) // MAX_FRAMES)
        while video.grab():
            if count % step == 0 and (frame := video.retrieve()[1]) is not None:
                yield f"{path}, frame {count}", np.asarray(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY))
            count += 1
    finally:
        video.release()
    if not count:
        raise InputError(path, "", "is no video that can be read; save it as MP4 or AVI, or as a folder of pictures")
