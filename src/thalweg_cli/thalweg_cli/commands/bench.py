"""`thalweg bench`"""

from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from thalweg.errors import InputError, suggest
from thalweg_bench import ROS_SUITES, SUITES, Options, Results
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress
from thalweg_cli.ros import import_ros

app = new_app()
PUBLIC_DATA = Path("../shared/data")


@app.command(epilog="\b\nSuites:\n" + "\n".join(f"  {name:<10}{summary}" for name, summary in SUITES.items()))
def bench(
    suite: Annotated[str, typer.Argument(metavar="SUITE")],
    data: Annotated[
        Path | None, typer.Option(help=f"Folder searched for maps, worlds or arms (default: {PUBLIC_DATA}).")
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, help="Seeds or samples for each case.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="The first seed.")] = 0,
    only: Annotated[list[str] | None, typer.Option(help="Run this case alone; may be repeated.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure speed and accuracy beside peers."""
    if suite not in SUITES:
        raise InputError(suite, "", f"unknown suite; {suggest(suite, SUITES)}")
    if data is not None and not data.is_dir():
        raise InputError(data, "--data", "no such folder; check the path")
    folder = data or (PUBLIC_DATA if PUBLIC_DATA.is_dir() else None)
    module = (
        import_ros(f"thalweg_bench.ros.{suite}", suite)
        if suite in ROS_SUITES
        else import_module(f"thalweg_bench.{suite}")
    )
    with progress(f"bench {suite}") as show:
        options = Options(folder, count, seed, tuple(only or ()), show)
        results: Results = module.run(options)
    if as_json:
        emit_json(results)
    else:
        print("\n\n".join(_table(title, rows) for title, rows in results.items() if rows))


def _table(title: str, rows: list[dict[str, Any]]) -> str:
    """Markdown, so that it reads in a terminal and pastes into a page."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, *([_cell(row.get(column, "")) for column in columns] for row in rows)]
    widths = [max(len(line[index]) for line in lines) for index in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    body = ("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
    return "\n".join([title, "", *body])


def _cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
