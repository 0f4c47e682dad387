"""Markers in real photographs, as taken and spoilt. The folder is PhotonVision's `test-resources`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.errors import InputError
from thalweg.files.images import read_grey_image
from thalweg.perception.markers.pattern_fit import side_lengths
from thalweg_bench import Options
from thalweg_bench.marker_peers import Finder, Found, apriltag, opencv, ours
from thalweg_bench.stopwatch import timed

TAGS = "DICT_APRILTAG_36h11"
WITH_TAGS = ("testimages/2024", "testimages/apriltag")
WITHOUT_MARKERS = ("testimages/2019", "testimages/2020", "testimages/2022", "calibrationSquaresImg/lifecam")
EASILY_MISREAD = ("4X4_50", "4X4_1000", "5X5_1000", "ARUCO_ORIGINAL", "APRILTAG_16h5", "APRILTAG_36h11")
Rows = list[dict[str, Any]]
Spoil = Callable[[Pixels, Found, np.random.Generator], Pixels]


def photographs(options: Options, *folders: str) -> list[Pixels]:
    assert options.data is not None
    paths: list[Path] = [path for folder in folders for path in sorted((options.data / folder).rglob("*"))]
    pictures = [path for path in paths if path.suffix.lower() in (".jpg", ".png") and "stress" not in path.name]
    if not pictures:
        raise InputError(options.data, "--data", f"has no pictures in {folders[0]}; name PhotonVision's test-resources")
    return [read_grey_image(path) for path in pictures]


def _dimmed(noise: float) -> Spoil:
    return lambda image, _, random: np.rint(random.normal(0.1 * image, noise)).clip(0, 255).astype(np.uint8)


def _smeared(image: Pixels, _: Found, random: np.random.Generator) -> Pixels:
    kernel, angle = np.zeros((15, 15), np.float32), random.uniform(0, math.pi)
    for step in np.linspace(-4.5, 4.5, 40):
        kernel[round(7 + step * math.sin(angle)), round(7 + step * math.cos(angle))] += 1 / 40
    return np.asarray(cv2.filter2D(image, -1, kernel))


def _covered(share: float) -> Spoil:
    """A disc of any shade over one corner of each tag, whose radius is a `share` of the side."""

    def cover(image: Pixels, tags: Found, random: np.random.Generator) -> Pixels:
        image = image.copy()
        for _, corners in tags:
            x, y, radius = (
                round(16 * part) for part in (*corners[random.integers(4)], share * side_lengths(corners).mean())
            )
            cv2.circle(image, (x, y), radius, random.uniform(0, 255), -1, cv2.LINE_AA, 4)
        return image

    return cover


SPOILINGS: dict[str, Spoil] = {
    "as taken": lambda image, *_: image,
    "a tenth of the light": _dimmed(0.0),
    "that, and noise of 2 levels": _dimmed(2.0),
    "out of focus by 2.5 px": lambda image, *_: np.asarray(cv2.GaussianBlur(image, (0, 0), 2.5)),
    "smeared over 9 px": _smeared,
    "a corner covered, 15 % of the side": _covered(0.15),
    "a corner covered, 30 %": _covered(0.3),
}


def spoilt(options: Options) -> Rows:
    """A tag counts if any detector finds it in the photograph as taken. Each corner is compared with its own there."""
    images, rows = photographs(options, *WITH_TAGS), []
    finders: dict[str, Finder] = {
        "ours": ours(TAGS),
        "AprilTag 3": apriltag(TAGS),
        "AprilTag 3, halved": apriltag(TAGS, 2.0),
        "OpenCV": opencv(TAGS),
    }
    clean = {name: [find(image) for image in images] for name, find in finders.items()}
    known: list[Found] = [[] for _ in images]
    for by_image in clean.values():
        for tags, more in zip(known, by_image, strict=True):
            tags += [tag for tag in more if _match(tag, tags) is None]
    for title, spoil in SPOILINGS.items():
        options.progress(title)
        random = np.random.default_rng(options.seed)
        changed = [spoil(image, tags, random) for image, tags in zip(images, known, strict=True)]
        row: dict[str, Any] = {"photographs": title, "tags": sum(map(len, known))}
        for name, find in finders.items():
            right, wrong, shifts, milliseconds = 0, 0, [0.0], 0.0
            for image, tags, before in zip(changed, known, clean[name], strict=True):
                found, spent = timed(find, image)
                matched = sum(_match(tag, tags) is not None for tag in found)
                right, wrong, milliseconds = right + matched, wrong + len(found) - matched, milliseconds + spent
                pairs = ((tag[1], _match(tag, before)) for tag in found)
                shifts += [float(np.hypot(*(new - old).T).max()) for new, old in pairs if old is not None]
            others = f" (+{wrong})" if wrong else ""
            row[name] = f"{right}{others} / {np.percentile(shifts, 95):.1f} / {milliseconds / len(images):.1f}"
        rows.append(row)
    return rows


def false_ids(options: Options) -> Rows:
    images, rows = photographs(options, *WITHOUT_MARKERS), []
    for dictionary in (f"DICT_{name}" for name in EASILY_MISREAD):
        options.progress(dictionary)
        finders = {"ours": ours(dictionary), "OpenCV": opencv(dictionary, cv2.aruco.CORNER_REFINE_NONE)}
        finders |= {"AprilTag 3": apriltag(dictionary)} if "APRILTAG" in dictionary else {}
        row: dict[str, Any] = {"dictionary": dictionary, "photographs": len(images)}
        for name, find in finders.items():
            calls = [timed(find, image) for image in images]
            row[name] = f"{sum(len(found) for found, _ in calls)} / {np.mean([spent for _, spent in calls]):.1f}"
        rows.append(row)
    return rows


def _match(tag: tuple[int, Floats], others: Found) -> Floats | None:
    marker_id, corners = tag
    near = 0.5 * side_lengths(corners).max()
    same = (one for other_id, one in others if other_id == marker_id and np.hypot(*(one - corners).mean(axis=0)) < near)
    return next(same, None)
