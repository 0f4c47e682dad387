"""`thalweg compile`"""

import os
from time import monotonic
from typing import Annotated

import typer

from thalweg.errors import ThalwegError
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress

app = new_app()
_MOST_JOBS = 8  # each takes about 300 MB


@app.command("compile")
def compile_loops(
    jobs: Annotated[
        int | None, typer.Option(min=1, help=f"Processes to use (default: one a core, up to {_MOST_JOBS}).")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Compile every hot loop now, so that no command or node has to."""
    from thalweg.compiled.ahead import compile_all

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    began = monotonic()
    with progress("compile", animated=False) as show:
        report = compile_all(jobs or min(cores, _MOST_JOBS), lambda done, total: show(f"{done} of {total} loops"))
    seconds = monotonic() - began
    if report.failures:
        fix = "they compile on first use; after changing one, run its tests and then scripts/signatures.py"
        raise ThalwegError("\n  ".join([f"{len(report.failures)} loops are not as listed, so {fix}", *report.failures]))
    if as_json:
        emit_json({"success": True, "compiled": report.compiled, "cached": report.cached, "seconds": seconds})
    else:
        print(f"{report.compiled} loops compiled and {report.cached} already cached, in {seconds:.0f} s")
