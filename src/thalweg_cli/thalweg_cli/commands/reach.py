"""`thalweg reach`"""

from pathlib import Path
from typing import Annotated

import typer

from thalweg.errors import InputError, TaskError
from thalweg_cli.numbers import TakingLists, numbers, read_pose, read_target
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress

app = new_app()
Triple = tuple[float, float, float]
_AT = "X Y Z [QX QY QZ QW]"


@app.command(cls=TakingLists)
def reach(
    urdf: Annotated[Path, typer.Argument(metavar="URDF", help="A URDF or xacro file.")],
    start: Annotated[str, typer.Option(metavar="Q...", help="The joints, from base to tip (rad or m).")],
    goal: Annotated[str | None, typer.Option(metavar="Q...", help="The joints to go to.")] = None,
    pose: Annotated[str | None, typer.Option(metavar=_AT, help="Or where the tip goes, in the base link (m).")] = None,
    direction: Annotated[Triple | None, typer.Option(metavar="X Y Z", help="Where the tip's axis must point.")] = None,
    axis: Annotated[Triple, typer.Option(metavar="X Y Z", help="That axis, in the tip's frame.")] = (0, 0, 1),
    straight: Annotated[bool, typer.Option("--straight", help="Carry the tip along a straight line.")] = False,
    tip: Annotated[str | None, typer.Option(metavar="LINK", help="The link to place.")] = None,
    base: Annotated[str | None, typer.Option(metavar="LINK", help="Default: the root link.")] = None,
    srdf: Annotated[Path | None, typer.Option(metavar="F.srdf", help="Which links may touch.")] = None,
    link_radius: Annotated[float | None, typer.Option(metavar="R", help="Of rods for missing meshes (m).")] = None,
    box: Annotated[list[str] | None, typer.Option(metavar=f"L W H {_AT}", help="An obstacle; may be repeated.")] = None,
    cylinder: Annotated[list[str] | None, typer.Option(metavar=f"R L {_AT}", help="The same, about its z.")] = None,
    sphere: Annotated[list[str] | None, typer.Option(metavar="R X Y Z", help="The same.")] = None,
    scene: Annotated[Path | None, typer.Option(metavar="F.yaml", help="A MoveIt planning scene.")] = None,
    points: Annotated[Path | None, typer.Option(metavar="F.csv", help="A point cloud: columns x, y and z.")] = None,
    point_radius: Annotated[float, typer.Option(metavar="R", help="Of each point (m).")] = 0.005,
    speed: Annotated[float | None, typer.Option(help="Of any joint (rad/s). Default: the URDF's.")] = None,
    acceleration: Annotated[float | None, typer.Option(help="In rad/s^2. Default: top speed in 0.5 s.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same path.")] = 0,
    plot: Annotated[Path | None, typer.Option(metavar="F.png", help="Draw the motion, or what blocks it.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Plan an arm's motion round obstacles."""
    import numpy as np

    from thalweg.arm.planning.obstacles import Box, Cylinder, Obstacle, Sphere
    from thalweg.arm.planning.planner import ArmPlanner
    from thalweg.arm.planning.scene_file import load_points, load_scene
    from thalweg_cli.plots import check_plot_name
    from thalweg_cli.plots.reach import save_reach_plot

    if (goal is None) == (pose is None):
        raise InputError("--goal", "", "give either it or --pose")
    if pose is None and (straight or direction):
        raise InputError("--straight" if straight else "--direction", "", "goes with --pose; give that, not --goal")
    if plot is not None:
        check_plot_name(plot)
    first, last = numbers(start), None if goal is None else numbers(goal)
    target = None if pose is None else read_target(pose, direction)
    obstacles: list[Obstacle] = [Box(*read_pose("--box", text, ("L", "W", "H"))) for text in box or ()]
    for sizes, where in (read_pose("--cylinder", text, ("R", "L")) for text in cylinder or ()):
        obstacles.append(Cylinder(sizes[0], sizes[1], where))
    obstacles += [Sphere(sizes[0], where) for sizes, where in (read_pose("--sphere", s, ("R",)) for s in sphere or ())]
    obstacles += [load_points(points, point_radius)] if points else []
    with progress("reach") as show:
        show("fitting spheres to the links, once for each arm; the first use on a machine also compiles the planner")
        planner = ArmPlanner.from_urdf(urdf, base, tip, srdf, link_radius=link_radius)
        obstacles += load_scene(scene, [planner.chain.base.lstrip("/")]) if scene else []
        show("searching")
        try:
            if target is None:
                path = planner.plan(first, last or (), obstacles, seed=seed)
            elif straight:
                path = planner.plan_straight(first, target, obstacles, direction=direction, axis=axis)
            else:
                path = planner.plan_to(first, target, obstacles, direction=direction, axis=axis, seed=seed)
        except TaskError as failure:
            if plot is not None:
                if target is not None:
                    last = planner.chain.attempt(target, first, direction=direction, axis=axis).joints.tolist()
                save_reach_plot(plot, planner, obstacles, np.array([first, last]), failure)
            raise
        trajectory = planner.time(path, obstacles, speed=speed, acceleration=acceleration)
    if plot is not None:
        save_reach_plot(plot, planner, obstacles, path, trajectory)
    length = float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
    if as_json:
        timed = {"times": trajectory.times, "positions": trajectory.positions, "velocities": trajectory.velocities}
        figures = {"length": length, "duration": trajectory.duration}
        emit_json({"success": True, "joint_names": planner.joint_names, "path": path, "trajectory": timed, **figures})
        return
    widths = [max(len(name), 9) for name in planner.joint_names]
    print(*(name.rjust(width) for name, width in zip(planner.joint_names, widths, strict=True)))
    for row in path:
        print(*(f"{value:{width}.5f}" for value, width in zip(row, widths, strict=True)))
    print(f"{length:.2f} rad in {trajectory.duration:.2f} s.")
