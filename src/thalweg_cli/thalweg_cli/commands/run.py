"""`thalweg run`"""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from thalweg.errors import InputError
from thalweg.files.atomic import check_writable
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress
from thalweg_cli.ros import import_ros

app = new_app()


@app.command()
def run(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A bundled scenario (default: demo) or a YAML file.")
    ] = None,
    world: Annotated[str | None, typer.Option(metavar="F", help="An SDF world, or a map YAML.")] = None,
    robot: Annotated[str | None, typer.Option(metavar="NAME", help="A bundled robot, or a robot file.")] = None,
    start: Annotated[tuple[float, float, float] | None, typer.Option(metavar="X Y YAW", help="Start here.")] = None,
    goal: Annotated[
        tuple[float, float] | None, typer.Option(metavar="X Y", help="Drive here; with no scenario, without a map.")
    ] = None,
    controller: Annotated[str | None, typer.Option(metavar="NAME", help="A controller, or module:Class.")] = None,
    planner: Annotated[str | None, typer.Option(metavar="NAME", help="A planner, or module:Class.")] = None,
    zones: Annotated[str | None, typer.Option(metavar="F.yaml", help="A zone file, or a keep-out mask.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the start, the noise and whatever else varies.")] = 0,
    ros: Annotated[bool, typer.Option("--ros", help="Run through lifecycle nodes, in real time.")] = False,
    report: Annotated[Path | None, typer.Option(metavar="F.html", help="Write a page that replays the run.")] = None,
    record: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a ROS 2 bag (MCAP) of the run.")] = None,
    visit: Annotated[
        tuple[Path, str] | None,
        typer.Option(metavar="F.yaml NAME", help="Drive to a place, or along a route, of a places file."),
    ] = None,
    as_json: JsonFlag = False,
) -> int:
    """Run a scenario, or drive to a goal, in the embedded simulator."""
    # Each part is imported once the input before it has passed, so that a refusal comes quickly.
    if report:
        check_writable(report)
    if visit and goal:
        raise InputError("--visit", "", "cannot go with --goal; keep one task")
    from thalweg.mapping.places import load_places
    from thalweg_sim.scenarios.overrides import Overrides, choose_scenario

    stops = load_places(visit[0]).stops(visit[1]) if visit else ()
    chosen = choose_scenario(scenario, Overrides(world, robot, start, goal, controller, planner, stops, zones))
    from thalweg_sim.scenarios.trial import prepare_trial

    with progress(chosen.name) as show, ExitStack() as cleanup:
        trial, runner = prepare_trial(chosen, seed), _runner(ros)
        if record:
            from thalweg_sim.recording.bag import recording_bag

            trial = replace(trial, tap=cleanup.enter_context(recording_bag(record, trial.robot)).add)
        result = runner(trial, detailed=report is not None, progress=show)
    if report:
        from thalweg_web.report import write_report

        write_report(result, report)
        typer.echo(f"Report: {report.absolute()}", err=True)
    summary = result.summary()
    if as_json:
        emit_json(summary)
    elif result.success:
        print(f"{chosen.name}: {result.reason} after {summary['sim_seconds']:.1f} s ({result.wall_seconds:.1f} s real)")
        print("\n".join(f"  {name:<20}{value:.4g}" for name, value in result.metrics.items()))
    for advice in summary["advice"]:
        typer.echo(f"thalweg: note: {advice}", err=True)
    if not result.success:
        typer.echo(f"thalweg: {chosen.name} failed after {summary['sim_seconds']:.1f} s: {result.reason}", err=True)
    return 0 if result.success else 1


def _runner(ros: bool) -> Callable[..., Any]:
    if not ros:
        from thalweg_sim.running import runner

        return runner.run_trial
    run_through_ros: Callable[..., Any] = import_ros("thalweg_ros.nodes.simulator.runner", "--ros").run_trial
    return run_through_ros
