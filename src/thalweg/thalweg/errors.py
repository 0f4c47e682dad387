"""Every error that Thalweg raises on purpose."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class ThalwegError(Exception):
    """The base of all our errors. Its text is one line, written for the user."""


class InputError(ThalwegError):
    """A file, argument or parameter is wrong. `problem` ends with the fix."""

    def __init__(self, source: str | PathLike[str], field: str, problem: str) -> None:
        super().__init__(source, field, problem)
        self.source, self.field, self.problem = str(source), field, problem

    def __str__(self) -> str:
        line = ": ".join(part for part in (self.source, self.field, self.problem) if part)
        return re.sub(r"(\S{200})\S{20,}", r"\1…", " ".join(line.splitlines()))  # a value may be of any length


class TaskError(ThalwegError):
    """The input was sound but the task cannot be done. `code` is Nav2's (`thalweg.codes`)."""

    def __init__(self, code: int, reason: str) -> None:
        super().__init__(code, reason)
        self.code, self.reason = code, reason

    def __str__(self) -> str:
        return self.reason


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """The fix for a mistyped name: the nearest valid one, and the list."""
    names = sorted(choices)
    by_lower_case = {name.lower(): name for name in names}
    nearest = get_close_matches(wrong.lower(), by_lower_case, n=1)
    listing = f"choose from {', '.join(names)}" if names else "there are none to choose from"
    return f"did you mean '{by_lower_case[nearest[0]]}'? ({listing})" if nearest else listing
