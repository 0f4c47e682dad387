"""A crowd: upright cylinders that replay recorded tracks."""

import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from thalweg.errors import InputError
from thalweg.files.assets import resolve
from thalweg.files.table import Table, read_table
from thalweg.files.text import FileName
from thalweg.geometry.transforms import from_rpy
from thalweg.parameters import parameters, setting
from thalweg_sim.world.model import Prop, Shape, Timetable

_COLUMNS = {"t": ("t", "time"), "id": ("id",), "x": ("x",), "y": ("y",)}
_COLOUR = (0.2, 0.35, 0.55, 1.0)
_MOST_PEOPLE, _FARTHEST = 2000, 1e7  # in one run; m


@parameters
class CrowdSetup:
    tracks: str = setting(..., "", "A CSV file with the columns t, id, x and y (s, m). Each id is one person.")
    radius: float = setting(0.2, "m", "Of each person.", gt=0, le=5)
    height: float = setting(1.7, "m", "Of each person.", gt=0.02, le=2.9)
    start: float = setting(0.0, "s", "The time in the file at which the run begins.")


def load_crowd(setup: CrowdSetup, scenario: Path, duration: float) -> tuple[Prop, ...]:
    """Those who are present at any time in a run of `duration` (s)."""
    path = resolve(setup.tracks, scenario, "crowd.tracks")
    tracks = read_tracks(path)
    crowd = tuple(
        person(f"person {name}", Timetable(tuple(time - setup.start for time in one.times), one.points), setup)
        for name, one in tracks.items()
        if one.times[0] <= setup.start + duration and one.times[-1] >= setup.start
    )
    if not crowd:
        first, last = min(one.times[0] for one in tracks.values()), max(one.times[-1] for one in tracks.values())
        problem = f"nobody is there during the run: {path.name} covers {first:.10g} to {last:.10g} s; start within that"
        raise InputError(scenario, "crowd.start", problem)
    if len(crowd) > _MOST_PEOPLE:
        raise InputError(scenario, "time_limit", f"{len(crowd)} people come in that time; keep it to {_MOST_PEOPLE}")
    return crowd


def person(name: str, timetable: Timetable, setup: CrowdSetup) -> Prop:
    half_size = setup.radius, setup.radius, setup.height / 2
    body = Shape("cylinder", half_size, from_rpy((0.0, 0.0, setup.height / 2)), colour=_COLOUR)
    return Prop(name, from_rpy((*timetable.points[0], 0.0)), (body,), route=timetable)


def read_tracks(path: FileName) -> dict[str, Timetable]:
    """By id. Rows may come in any order."""
    table = read_table(path)
    columns = {name: _column(table, name) for name in _COLUMNS}
    if others := [name for index, name in enumerate(table.headers) if name and index not in columns.values()]:
        warnings.warn(f"{path}: {', '.join(others)}: not used; only t, id, x and y are", stacklevel=2)
    numbers = np.column_stack([table.numbers(columns[name]) for name in "txy"])
    places: dict[str, dict[float, tuple[float, float]]] = defaultdict(dict)
    for line, row, (time, x, y) in zip(table.lines, table.rows, numbers.tolist(), strict=True):
        name = row[columns["id"]] if columns["id"] < len(row) else ""
        if not (name and abs(x) + abs(y) + 0 * time < _FARTHEST):
            raise InputError(
                path, f"line {line}", "needs a time, an id, and x and y in metres; fill it in or delete it"
            )
        if places[name].setdefault(time, (x, y)) != (x, y):
            raise InputError(path, f"line {line}", f"'{name}' is in two places at {time:g} s; give each person an id")
    return {
        name: Timetable(tuple(sorted(one)), tuple(map(one.__getitem__, sorted(one)))) for name, one in places.items()
    }


def _column(table: Table, name: str) -> int:
    words = [header.lower().replace("[", "(").partition("(")[0].strip() for header in table.headers]
    found = [index for index, word in enumerate(words) if word in _COLUMNS[name]]
    if len(found) != 1:
        raise InputError(table.source, name, "there must be one such column; name the columns t, id, x and y")
    unit = table.headers[found[0]].lower().replace("[", "(").partition("(")[2].strip(" )]")
    if unit not in ("", "s" if name == "t" else "m"):
        raise InputError(table.source, table.headers[found[0]], "is in other units; give seconds and metres")
    return found[0]
