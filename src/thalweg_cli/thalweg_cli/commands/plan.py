"""`thalweg plan`"""

from pathlib import Path
from time import perf_counter
from typing import Annotated

import typer

from thalweg.errors import TaskError
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress

app = new_app()


@app.command()
def plan(
    map_file: Annotated[Path, typer.Argument(metavar="MAP.yaml", help="A map as ROS saves it.")],
    start: Annotated[tuple[float, float], typer.Option(metavar="X Y", help="In the map frame (m).")],
    goal: Annotated[tuple[float, float], typer.Option(metavar="X Y", help="In the map frame (m).")],
    radius: Annotated[float, typer.Option(metavar="R", help="The robot's radius (m).")],
    planner: Annotated[str, typer.Option(metavar="NAME", help="voronoi, astar, or module:Class.")] = "voronoi",
    allow_unknown: Annotated[bool, typer.Option("--allow-unknown", help="Let the path cross unknown space.")] = False,
    zones: Annotated[Path | None, typer.Option(metavar="F.yaml", help="A zone file, or a keep-out mask.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="F.png", help="Draw the map and the outcome.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Plan a path on a map."""
    from thalweg.geometry.pose import Pose
    from thalweg.mapping.clearance import ClearanceField
    from thalweg.mapping.map_file import load_map
    from thalweg.mapping.zones.zone_file import load_zones
    from thalweg.planning.planner import find_planner
    from thalweg.planning.voronoi.field_planner import FieldPlanner
    from thalweg.planning.zone_layer import ZoneLayer
    from thalweg_cli.plots import check_plot_name
    from thalweg_cli.plots.plan import save_plan_plot

    if plot is not None:
        check_plot_name(plot)
    planner_class, grid = find_planner(planner), load_map(map_file)
    layer = ZoneLayer(load_zones(zones)) if zones else ZoneLayer()
    with progress("plan") as show:
        show("preparing the map; the first use on a machine also compiles the planner")
        began = perf_counter()
        instance = planner_class(layer.paint(grid), radius, allow_unknown=allow_unknown)
        built = perf_counter()
        show("searching; the first use on a machine also compiles the planner")
        try:
            layer.check_goal(Pose(*goal))
            path = layer.plan(lambda one, other: instance.plan(one[:2], other[:2]), instance, Pose(*start), Pose(*goal))
        except TaskError as failure:
            if plot is not None:
                save_plan_plot(plot, instance, start, goal, failure)
            raise
        seconds = perf_counter() - built

    if isinstance(instance, FieldPlanner) and not zones:
        measure = instance.clearance
    else:
        measure = ClearanceField(grid, allow_unknown=allow_unknown).at
    least = float(min(measure(points).min() for points in (path.points, path.resampled(grid.resolution / 4).points)))
    if plot is not None:
        save_plan_plot(plot, instance, start, goal, path)
    if as_json:
        figures = {"length": path.length, "min_clearance": least, "seconds": seconds, "build_seconds": built - began}
        emit_json({"success": True, "path": path.points, "headings": path.headings, **figures})
    else:
        print(f"{path.length:.2f} m in {len(path.points)} points, with at least {least:.2f} m of clearance.")
