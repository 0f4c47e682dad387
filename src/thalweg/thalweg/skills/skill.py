"""What a skill is, and how skills and trees ask one another for work."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from thalweg.control.command import Command
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import Request


@dataclass(frozen=True)
class Outcome:
    """How a task ended: Nav2's `code` (0 is success), a readable `reason`, and results by their Nav2 field names."""

    code: int = 0
    reason: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def succeeded(self) -> bool:
        return self.code == 0


class Skill(ABC):
    """One task, stepped at the control rate. It reads no clock, topic or simulator."""

    @abstractmethod
    def step(self, observation: Observation) -> Command | Outcome | None:
        """A command to drive, the outcome once finished, or None while something else drives."""

    def feedback(self) -> Mapping[str, Any]:
        """Progress, by the field names of the action's feedback."""
        return {}

    def cancel(self) -> None:  # noqa: B027 (most skills have nothing to cancel)
        """Cancel whatever this skill has started. The host stops the robot."""


class Task(Protocol):
    """A request that is being served."""

    @property
    def outcome(self) -> Outcome | None:
        """None while it runs."""

    def cancel(self) -> None: ...


class Servers(Protocol):
    """Whoever serves requests: the other skills in this process, or ROS actions and services."""

    def start(self, request: Request) -> Task:
        """Never blocks. A request replaces a running one of its kind, without a stop in between."""


class Finished(Skill):
    """A skill or task whose outcome is known from the start."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome

    def step(self, observation: Observation) -> Outcome:
        return self.outcome
