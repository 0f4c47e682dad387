"""What is remembered for each plugin that calls."""

from collections.abc import Callable
from typing import Generic, TypeVar

MOST = 16
State = TypeVar("State")


class Callers(Generic[State]):
    """A state for each name, made on first use. One that was forgotten is simply asked to send everything again."""

    def __init__(self, make: Callable[[], State]) -> None:
        self._make = make
        self._states: dict[str, State] = {}

    def __getitem__(self, name: str) -> State:
        state = self._states[name] = self._states.pop(name, None) or self._make()
        if len(self._states) > MOST:
            del self._states[next(iter(self._states))]
        return state
