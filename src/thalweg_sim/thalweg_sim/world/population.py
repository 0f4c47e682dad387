"""Where an SDF <population> puts its copies of a model, by Gazebo Classic's rules."""

from pathlib import Path

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.xml_file import Element
from thalweg_sim.world.sdf_frames import numbers, own_pose

DISTRIBUTIONS = ("random", "uniform", "grid", "linear-x", "linear-y", "linear-z")
MAX_COPIES = 5000
_SAMPLES = 50  # for each copy, which are clustered to spread the copies evenly


def population_places(population: Element, path: Path) -> Floats:
    """Positions (N, 3) in the world. Random ones depend on the file alone, so that its map stays true."""
    field, kind = f"line {population.sourceline}: population", (population.findtext("distribution/type") or "").strip()
    if kind not in DISTRIBUTIONS:
        raise InputError(path, field, f"unknown distribution '{kind}'; {suggest(kind, DISTRIBUTIONS)}")
    keys = ("distribution/rows", "distribution/cols") if kind == "grid" else ("model_count",)
    counts = [int(numbers(population, key, 1, path, "1")[0]) for key in keys]
    if min(counts) < 1 or np.prod(counts, dtype=float) > MAX_COPIES:
        raise InputError(path, field, f"give from 1 to {MAX_COPIES} copies")
    pose, count, centre = own_pose(population, path), counts[0], np.zeros(3)
    random = np.random.default_rng(population.sourceline)
    if kind == "grid":
        step = np.array(numbers(population, "distribution/step", 3, path, "0.5 0.5 0"))
        offsets = np.array([(column, row, 0) for row in range(count) for column in range(counts[1])]) * step
        centre = offsets[-1] / 2
    elif population.find("box") is not None:
        size = np.array(numbers(population, "box/size", 3, path, "1 1 1"))
        centre = size / 2
        if kind.startswith("linear"):
            offsets, axis = np.tile(centre, (count, 1)), "xyz".index(kind[-1])
            offsets[:, axis] = size[axis] * np.arange(count) / count
        else:
            offsets = _chosen(random.random((count * _SAMPLES, 3)) * size, count, kind)
    elif population.find("cylinder") is not None and not kind.startswith("linear"):
        radius, length = (numbers(population, f"cylinder/{key}", 1, path, "1")[0] for key in ("radius", "length"))
        turn, outwards, upwards = random.random((3, count * _SAMPLES))
        flat = radius * np.sqrt(outwards) * np.exp(2j * np.pi * turn)
        offsets = _chosen(np.column_stack([flat.real, flat.imag, upwards * length]), count, kind)
    else:
        raise InputError(path, field, f"a {kind} distribution has no region here; add a <box>")
    return np.asarray(offsets @ pose[:3, :3].T + pose[:3, 3] - centre)


def _chosen(samples: Floats, count: int, kind: str) -> Floats:
    from scipy.cluster.vq import kmeans2

    return np.asarray(kmeans2(samples, samples[:count], minit="matrix")[0] if kind == "uniform" else samples[:count])
