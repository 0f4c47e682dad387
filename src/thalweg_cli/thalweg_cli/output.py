"""What commands print: results on stdout, everything else on stderr."""

import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from time import monotonic
from typing import Annotated, Any

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on stdout.")]


def new_app() -> typer.Typer:
    """A subcommand. Its function returns the exit status, or raises a ThalwegError."""
    return typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def emit_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(_plain(result), allow_nan=False))


def _plain(value: Any) -> Any:
    """Arrays become lists, and numbers that JSON cannot hold become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress(title: str, *, animated: bool = True) -> Iterator[Callable[[str], None]]:
    """Gives a function that shows how far long work has come: live on a terminal, else a line every 10 s.

    The animation has a thread, which work that forks cannot have.
    """
    if sys.stderr.isatty() and not animated:
        try:
            yield lambda note: print(f"\r\033[K{title}: {note}", end="", file=sys.stderr, flush=True)
        finally:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
        return
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status(Text(title)) as status:
            yield lambda note: status.update(Text(f"{title}: {note}"))
        return
    shown = monotonic()

    def show(note: str) -> None:
        nonlocal shown
        if monotonic() - shown > 10:
            shown = monotonic()
            print(f"{title}: {note}", file=sys.stderr, flush=True)

    yield show
