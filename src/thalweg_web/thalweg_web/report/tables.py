"""The tables, their objects and the robot's looks at them, as plain data for the page's script."""

import math
from typing import Any

import numpy as np

from thalweg_sim.judging.judge import Result
from thalweg_sim.world.floor_plan import outlines
from thalweg_sim.world.table_setting import TableSurface

_MOST_MOMENTS = 1000


def table_data(result: Result) -> dict[str, Any] | None:
    """Lengths are in metres, in the map frame. An object that never moves has one place."""
    laid, log = result.trial.laid, result.recording.objects
    if laid is None or log is None:
        return None
    moments = [*log.moments[: -1 : 1 + len(log.moments) // _MOST_MOMENTS], log.moments[-1]]
    positions, turns = (np.array([getattr(at, part) for at in moments]) for part in ("positions", "turns"))
    objects = []
    for index, prop in enumerate(log.props):
        places = np.column_stack([positions[:, index, :2], np.arctan2(turns[:, index, 1, 0], turns[:, index, 0, 0])])
        objects.append(
            {
                "outlines": [(outline - prop.pose[:2, 3]).round(4).tolist() for outline in outlines([prop], math.inf)],
                "colour": "#" + bytes(round(255 * min(max(part, 0), 1)) for part in prop.shapes[0].colour[:3]).hex(),
                "places": (places if np.ptp(places, axis=0).max() > 0.002 else places[:1]).round(3).tolist(),
            }
        )
    tables = []
    for table in filter(lambda table: outlines([table], math.inf), result.trial.world.tables):
        role = "to clear" if table is laid.source else "to fill" if table is laid.target else "to leave alone"
        tables.append({"title": f"{table.name}, {role}", "outline": TableSurface.of(table).outline.round(3).tolist()})
    return {
        "times": [round(at.time, 2) for at in moments],
        "hand": [at.tool[:2].round(3).tolist() for at in moments if at.tool is not None],
        "tables": tables,
        "objects": objects,
        "looks": [
            (time, [prism.outline.round(3).tolist() for prism in (seen.table, *(item.prism for item in seen.items))])
            for time, seen in result.recording.looks
        ],
    }
