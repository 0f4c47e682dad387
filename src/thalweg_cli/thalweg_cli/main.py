"""The entry point: finds the subcommand, and turns errors into one line and an exit status."""

import gc
import sys
import warnings
from importlib import import_module
from typing import Any, NoReturn

from thalweg import __version__
from thalweg.errors import InputError, TaskError, ThalwegError, suggest
from thalweg_cli.output import emit_json

# Only the module of the command that runs is imported, which keeps start-up short.
COMMANDS: dict[str, str] = {
    "run": "Run a scenario, or drive to a goal, in the embedded simulator.",
    "ui": "Watch a robot live in the browser, send it places, and edit its map and zones.",
    "init": "Write a robot file from a URDF.",
    "check": "Compare a running robot, or a bag, with its robot file.",
    "plan": "Plan a path on a map.",
    "identify": "Fit a base's gain, lag, delay and dead band to a log.",
    "map": "Build a map from the scans and odometry in a bag.",
    "scenarios": "List the bundled scenarios.",
    "detect": "Find markers in an image, and their poses.",
    "marker": "Write a marker, or a calibration board, that prints at true size.",
    "calibrate": "Calibrate a camera from views of a board.",
    "teach": "Teach a running robot the dock that it stands on.",
    "ik": "Find the joints that put an arm's tip at a pose.",
    "reach": "Plan an arm's motion round obstacles.",
    "compile": "Compile every hot loop now, so that nothing has to later.",
    "doctor": "Check this installation, and say how to mend it.",
    "bench": "Measure speed and accuracy beside peers.",
}
_OPTIONAL = {"mujoco": "the simulator; run: pip install mujoco", "thalweg_bench": "the package thalweg_bench; build it"}
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main() -> NoReturn:
    # Looking for garbage among the objects of numba and SciPy is a fifth of a short command: at imports, and at exit.
    gc.set_threshold(50_000)
    status = execute(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def execute(arguments: list[str]) -> int:
    """Run `thalweg ARGUMENTS` and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _dispatch(arguments)
    except ThalwegError as error:
        print(f"thalweg: {error}", file=sys.stderr)
        if "--json" in arguments:
            code = {"error_code": int(error.code)} if isinstance(error, TaskError) else {}
            emit_json({"success": False, "reason": str(error), **code})
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except ModuleNotFoundError as error:
        if error.name not in _OPTIONAL:
            raise
        print(f"thalweg: this needs {_OPTIONAL[error.name]}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("thalweg: interrupted", file=sys.stderr)
        return INTERRUPTED


def _dispatch(arguments: list[str]) -> int:
    name, *rest = arguments or ["--help"]
    if name in ("-h", "--help", "help"):
        listing = "\n".join(f"  {command:<11}{summary}" for command, summary in COMMANDS.items())
        print(f"Usage: thalweg COMMAND [ARGS]\n\n{listing}\n\n'thalweg COMMAND --help' describes one.")
        return 0
    if name == "--version":
        print(f"thalweg {__version__}")
        return 0
    if name not in COMMANDS:
        raise InputError(name, "", f"unknown command; {suggest(name, COMMANDS)}")
    app = import_module(f"thalweg_cli.commands.{name}").app
    try:
        status = app(rest, prog_name=f"thalweg {name}", standalone_mode=False, help_option_names=["-h", "--help"])
    except Exception as error:
        # Typer raises click's usage errors or, in newer releases, its own copies of them.
        if hasattr(error, "format_message"):
            raise InputError(name, "", f"{error.format_message()} See 'thalweg {name} --help'.") from None
        if isinstance(error.__cause__, KeyboardInterrupt):
            raise error.__cause__ from None
        raise
    return int(status or 0)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"thalweg: warning: {message}", file=sys.stderr)
