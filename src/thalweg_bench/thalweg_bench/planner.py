"""The Voronoi planner beside scikit-image's optimal route, pyastar2d's C++ A* and OpenCV's distance transform."""

import math
import re
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

import cv2
import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from thalweg.arrays import Floats, Ints
from thalweg.errors import InputError, TaskError, ThalwegError
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_yaml
from thalweg.geometry.path import Path
from thalweg.mapping.grid import FREE, OCCUPIED, Grid
from thalweg.mapping.map_file import load_map
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg_bench import Options, Results
from thalweg_bench.stopwatch import one_opencv_thread, timed

Row = dict[str, Any]
RADIUS = 0.25  # m
PAIRS = 40
SCALING_SIDES = (750, 1500, 3000, 6000)
_MASK_NAME = re.compile("speed|limit|keepout|mask")  # filter masks are saved like maps, but are no floor plans


def run(options: Options) -> Results:
    floors = dict(_floors(options))
    options.check_only([*floors, "scaling"])
    queries, builds, scaling = [], [], []
    with one_opencv_thread():
        VoronoiPlanner.warm_up()
        for name, load in floors.items():
            if name in options.only or not (options.only or _MASK_NAME.search(name)):
                grid, random = load(), np.random.default_rng(options.seed)
                label = {"map": name, "Mcells": round(grid.cells.size / 1e6, 2)}
                show = partial(lambda name, note: options.progress(f"{name}, {note}"), name)
                queries.append(label | _measure_queries(grid, options.count or PAIRS, random, show))
                builds.append(label | _measure_build(grid, random))
        for side in SCALING_SIDES if not options.only or "scaling" in options.only else ():
            options.progress(f"{side} x {side} cells")
            scaling.append({"side": side} | _measure_scaling(offices(side, options.seed)))
    tables = {f"Queries, radius {RADIUS} m": queries, "Build and repair": builds, "Scaling": scaling}
    return {title: rows for title, rows in tables.items() if rows}


def offices(side: int, seed: int) -> Grid:
    """A floor of 5 cm cells: blocks of furnished rooms between corridors 1.2 m wide."""
    random = np.random.default_rng(seed)
    cells = np.zeros((side, side), dtype=np.int8)
    for row in range(24, side - 123, 124):
        for column in range(24, side - 123, 124):
            block = cells[row : row + 100, column : column + 100]
            block[:] = OCCUPIED
            block[3:-3, 3:-3] = FREE
            for y, x in random.integers(20, 65, (2, 2)):
                block[y : y + 12, x : x + 16] = OCCUPIED
            door = random.integers(5, 77)
            np.rot90(block, int(random.integers(4)))[:3, door : door + 18] = FREE
    return Grid(cells, 0.05)


def corridors(side: int, seed: int) -> Grid:
    """A floor of 5 cm cells that is nothing but corridors 1 m wide, a fifth of them walled off."""
    random = np.random.default_rng(seed)
    cells = np.full((side, side), OCCUPIED, dtype=np.int8)
    for row in range(10, side - 120, 100):
        for column in range(10, side - 120, 100):
            for height, width in ((20, 120), (120, 20)):
                if random.random() < 0.8:
                    cells[row : row + height, column : column + width] = FREE
    return Grid(cells, 0.05)


def _floors(options: Options) -> Iterator[tuple[str, Callable[[], Grid]]]:
    files = sorted(options.data.rglob("*.y*ml")) if options.data else []
    maps = [file for file in files if _is_map(file)]
    for file in maps:
        alone = sum(other.parent == file.parent for other in maps) == 1 and file.parent != options.data
        folder = "" if file.parent == options.data else f"{file.parent.name}/"
        yield (file.parent.name if alone else folder + file.stem), partial(_load_quietly, file)
    yield "generated_offices", partial(offices, 1200, options.seed)
    yield "generated_corridors", partial(corridors, 1200, options.seed)


def _is_map(file: FileName) -> bool:
    try:
        return {"image", "resolution"} <= {key.lower() for key in read_yaml(file)}
    except InputError:
        return False


def _load_quietly(file: FileName) -> Grid:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return load_map(file)


def _peer(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ThalwegError("this benchmark needs its peers; run 'pip install scikit-image pyastar2d'") from None


def _solvable_pairs(room: Floats, resolution: float, count: int, random: np.random.Generator) -> list[Ints]:
    """Pairs of (row, column) that a disc can travel between with one and a half cells to spare."""
    regions = ndimage.label(room >= RADIUS + 1.5 * resolution)[0].ravel()
    cells = np.flatnonzero(regions)
    pairs: list[Ints] = []
    for start in random.choice(cells, count) if len(cells) else ():
        goal = random.choice(cells[regions[cells] == regions[start]])
        if goal != start:
            pairs.append(np.column_stack(np.unravel_index([start, goal], room.shape)))
    return pairs


def _measure_queries(grid: Grid, count: int, random: np.random.Generator, show: Callable[[str], None]) -> Row:
    """Every path is judged by a k-d tree of the blocked cells, not by the planner's own distance field."""
    optimal_route, astar = _peer("skimage.graph").route_through_array, _peer("pyastar2d").astar_path
    blocked = np.pad(grid.blocked(), 1, constant_values=True)
    room = ndimage.distance_transform_edt(~blocked)[1:-1, 1:-1] * grid.resolution
    costs = np.where(room >= RADIUS, 1 + 3 * np.exp(-3 * (room - RADIUS)), np.inf)
    costs32 = costs.astype(np.float32)
    walls = KDTree(grid.from_cell_units(np.argwhere(blocked & ndimage.binary_dilation(~blocked))[:, ::-1] - 1))
    planner = VoronoiPlanner(grid, RADIUS)
    pairs, samples = _solvable_pairs(room, grid.resolution, count, random), []
    for index, pair in enumerate(pairs):
        show(f"pair {index + 1} of {len(pairs)}")
        start, goal = map(tuple, pair.tolist())
        try:
            path, ours_ms = timed(planner.plan, *grid.from_cell_units(pair[:, ::-1]).tolist())
        except TaskError:
            continue
        astar_ms = timed(astar, costs32, start, goal, allow_diagonal=True)[1]
        (cells, _), optimal_ms = timed(optimal_route, costs, start, goal)
        optimal = Path.through(grid.from_cell_units(np.array(cells)[:, ::-1]))
        ours, theirs = (walls.query(each.resampled(grid.resolution / 4).points)[0] for each in (path, optimal))
        safe = ours.min() >= RADIUS - grid.resolution / 2
        clearances = np.minimum(ours, 1).mean(), np.minimum(theirs, 1).mean()
        samples.append((safe, *clearances, path.length / optimal.length, ours_ms, astar_ms, optimal_ms))
    if not samples:
        return {"found and safe": f"0/{len(pairs)}"}
    table = np.array(samples)
    length_ratio, ours_ms, astar_ms, optimal_ms = np.median(table[:, 3:], axis=0).tolist()
    return {
        "found and safe": f"{int(table[:, 0].sum())}/{len(pairs)}",
        "clearance m": float(table[:, 1].mean()),
        "skimage's m": float(table[:, 2].mean()),
        "length ratio": round(length_ratio, 3),
        "query ms": round(ours_ms, 2),
        "pyastar2d ms": round(astar_ms, 2),
        "skimage ms": round(optimal_ms),
        "times faster": round(astar_ms / ours_ms, 1),
    }


def _measure_build(grid: Grid, random: np.random.Generator) -> Row:
    """Medians of interleaved runs. The planner is not told where each 1 m box appears."""
    free = np.flatnonzero(~grid.blocked())
    image = (~grid.blocked()).astype(np.uint8)
    half, times = math.ceil(0.5 / grid.resolution), []
    for cell in random.choice(free, 15) if len(free) else (0,):
        opencv_ms = timed(cv2.distanceTransform, image, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[1]
        planner, build_ms = timed(VoronoiPlanner, grid, RADIUS)
        row, column = divmod(int(cell), grid.cells.shape[1])
        changed = grid.cells.copy()
        changed[max(0, row - half) : row + half, max(0, column - half) : column + half] = OCCUPIED
        times.append((build_ms, opencv_ms, timed(planner.update, Grid(changed, grid.resolution, grid.origin))[1]))
    build_ms, opencv_ms, repair_ms = np.median(times, axis=0).tolist()
    return {
        "build ms": round(build_ms, 2),
        "OpenCV ms": round(opencv_ms, 2),
        "build / OpenCV": round(build_ms / opencv_ms, 2),
        "repair ms": round(repair_ms, 2),
        "build / repair": round(build_ms / repair_ms, 1),
    }


def _measure_scaling(grid: Grid) -> Row:
    """Memory is the peak of a build and a query from corner to corner."""
    ends = (0.5, 0.5), (len(grid.cells) * grid.resolution - 0.5,) * 2
    build_ms = min(timed(VoronoiPlanner, grid, RADIUS)[1] for _ in range(3))
    tracemalloc.start()
    try:
        planner = VoronoiPlanner(grid, RADIUS)
        planner.plan(*ends)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    return {
        "build ms": round(build_ms),
        "build ns/cell": round(1e6 * build_ms / grid.cells.size, 1),
        "bytes/cell": round(peak / grid.cells.size, 1),
        "corner to corner ms": round(timed(planner.plan, *ends)[1], 1),
    }
