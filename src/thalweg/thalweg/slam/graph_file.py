"""The `.graph` file beside a map: its pose graph and scans, from which it can be extended. It is a NumPy `.npz`."""

import io
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thalweg.errors import InputError
from thalweg.files.atomic import write_together
from thalweg.files.text import FileName, is_file
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.mapping.map_file import GRAPH_SUFFIX, load_map, map_checksum, map_files
from thalweg.scan_matching.submap import Keyframe, Submap
from thalweg.slam.pose_graph import Edge, PoseGraph

VERSION = 1
_COLUMNS = {"submaps": 11, "keyframes": 5, "surfels": 4, "beams": 3, "edges": 15}
_FARTHEST = 1e7  # m


class StoredGraph(NamedTuple):
    """A map's pose graph and submaps. Submap n is node n of the graph."""

    graph: PoseGraph
    submaps: list[Submap]


def save_with_graph(grid: Grid, stored: StoredGraph, path: FileName, others: dict[FileName, str] | None = None) -> None:
    """Write a map, its graph and any other files, all or none."""
    files = map_files(grid, path)
    graph, keyframes = stored.graph, [keyframe for submap in stored.submaps for keyframe in submap.keyframes]
    submaps = [
        (
            *pose,
            *(own.onward or Pose()),
            own.onward is not None,
            own.is_lost,
            own.travel,
            len(own.keyframes),
            len(own.surfels),
        )
        for pose, own in zip(graph.poses, stored.submaps, strict=True)
    ]
    archive = io.BytesIO()
    np.savez_compressed(
        archive,
        version=VERSION,
        checksum=map_checksum(grid),
        submaps=np.array(submaps, float),
        keyframes=np.array([(*keyframe.sensor, keyframe.travel, len(keyframe.hits)) for keyframe in keyframes]),
        surfels=np.vstack([submap.surfels for submap in stored.submaps], dtype=np.float32),
        beams=np.hstack([np.array(keyframe[2:], np.float32) for keyframe in keyframes]).T,
        edges=np.column_stack([graph.ends, graph.is_loop, graph.offsets, graph.information.reshape(-1, 9)]),
    )
    write_together({Path(path).with_suffix(GRAPH_SUFFIX): archive.getvalue(), **files, **(others or {})})


def load_with_graph(path: FileName) -> tuple[Grid, StoredGraph]:
    """The map that a YAML file names, and the graph beside it."""
    grid, file = load_map(path), Path(path).with_suffix(GRAPH_SUFFIX)
    if not is_file(file):
        raise InputError(
            path, "", f"has no {file.name} beside it; only a map that Thalweg saved with one can be extended"
        )
    try:
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            if (version := int(archive["version"])) != VERSION:
                raise InputError(file, "version", f"is {version}, and this release reads {VERSION}; upgrade Thalweg")
            checksum, stored = int(archive["checksum"]), _unpack({name: archive[name] for name in _COLUMNS})
    except InputError:
        raise
    except Exception:  # an archive that is damaged fails anywhere in zipfile, zlib or NumPy
        raise InputError(file, "", "is damaged, or no graph of a map; restore it, or make the map again") from None
    if checksum != map_checksum(grid):
        problem = f"differs from the map that {file.name} was saved with; it is drawn from the graph, without the edits"
        warnings.warn(f"{path}: {problem}", stacklevel=2)
    return grid, stored


def _unpack(tables: dict[str, Any]) -> StoredGraph:
    for name, table in tables.items():
        if table.shape[1:] != (_COLUMNS[name],) or not (np.abs(table) < _FARTHEST).all():
            raise ValueError(name)
    beams = _split(tables["beams"], tables["keyframes"][:, 4])
    keyframes = [
        Keyframe(Pose(*row[:3]), row[3], own[:, 0].astype(np.float32), own[:, 1].astype(np.float32), own[:, 2] > 0)
        for row, own in zip(tables["keyframes"].tolist(), beams, strict=True)
    ]
    rows = tables["submaps"]
    parts = zip(rows.tolist(), _split(keyframes, rows[:, 9]), _split(tables["surfels"], rows[:, 10]), strict=True)
    submaps = [
        Submap(own, surfels.astype(float), row[8], Pose(*row[3:6]) if row[6] else None, bool(row[7]))
        for row, own, surfels in parts
    ]
    ends = tables["edges"][:, :2]
    if not submaps or ((ends < 0) | (ends >= len(submaps))).any():
        raise ValueError("edges")
    graph = PoseGraph()
    graph.poses = rows[:, :3].astype(float)
    graph.add_edges(
        [
            Edge(int(row[0]), int(row[1]), Pose(*row[3:6]), np.reshape(row[6:], (3, 3)), bool(row[2]))
            for row in tables["edges"].tolist()
        ]
    )
    return StoredGraph(graph, submaps)


def _split(rows: Any, counts: Any) -> list[Any]:
    stops = np.cumsum(counts).astype(int)
    if (counts < 0).any() or stops[-1] != len(rows):
        raise ValueError("counts")
    return [rows[stop - int(count) : stop] for stop, count in zip(stops, counts, strict=True)]
