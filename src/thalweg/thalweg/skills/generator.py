"""Skills that are written as generators, so that a sequence of moves reads from top to bottom."""

import math
from abc import abstractmethod
from collections.abc import Generator, Mapping
from typing import Any

from thalweg.control.command import Command
from thalweg.errors import TaskError
from thalweg.sensing.observation import Observation
from thalweg.skills.skill import Outcome, Skill


class GeneratorSkill(Skill):
    """A skill whose steps are a generator.

    `_run` yields once a cycle. It succeeds by returning, with the outcome's values if it has any, and fails by
    raising a TaskError. `_advance` takes in the observation, and resumes it with `next(self._steps)`.
    """

    def __init__(self) -> None:
        self.observation = Observation(-math.inf)
        self.period = 0.0
        """Seconds since the last cycle. It is 0 in the first, and after the clock has jumped back."""
        self._elapsed = 0.0  # s, the sum of the periods, so that a clock that jumps back harms no timeout
        self._steps, self._success = self._run(), ""
        self._outcome: Outcome | None = None

    @abstractmethod
    def _run(self) -> Generator[Any, None, Mapping[str, Any] | None]: ...

    @abstractmethod
    def _advance(self) -> Command | None: ...

    def _results(self) -> Mapping[str, Any]:
        """Values for the outcome, however the skill ends."""
        return {}

    def step(self, observation: Observation) -> Command | Outcome | None:
        if self._outcome is None:
            since = observation.time - self.observation.time
            self.observation, self.period = observation, since if 0 < since < math.inf else 0.0
            self._elapsed += self.period
            try:
                return self._advance()
            except StopIteration as done:
                self._outcome = Outcome(0, self._success, {**self._results(), **(done.value or {})})
            except TaskError as error:
                self._outcome = Outcome(error.code, error.reason, self._results())
                self.cancel()
        return self._outcome
