"""Ranges to beacons, and the file that says where the beacons are."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_versioned_yaml
from thalweg.parameters import parameters, parse, setting

VERSION = 1
_OFF_THE_LINE = 0.2  # m; with all beacons nearer to one line than this, a place and its mirror image fit alike


class Ranges(NamedTuple):
    """Distances (m) from the receiver, by the beacon's name. Those that were not heard are left out."""

    stamp: float
    distances: Mapping[str, float]


@parameters
class BeaconFile:
    beacons: dict[str, tuple[float, float, float]] = setting(..., "m", "Each antenna's x, y and z in the map frame.")

    def __post_init__(self) -> None:
        places = np.array(list(self.beacons.values())).reshape(-1, 3)[:, :2]
        if len(places) < 3 or np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1] < _OFF_THE_LINE:
            raise ValueError("beacons: a position needs three or more that are not on one line; add or move one")


def load_beacons(path: FileName) -> dict[str, Floats]:
    return check_beacons(read_versioned_yaml(path, "beacon file", VERSION), path)


def check_beacons(values: object, source: FileName) -> dict[str, Floats]:
    """Each beacon's place (3,) from the plain data of a beacon file."""
    return {name: np.array(place) for name, place in parse(BeaconFile, values, source).beacons.items()}
