"""What a check finds."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Finding(NamedTuple):
    """`subject` is the key or the input at fault. `changes` are the robot-file keys that mend it, where some do."""

    subject: str
    problem: str
    fix: str
    changes: dict[str, Any]


@dataclass
class Report:
    """`measured` holds figures by name, right or wrong, and `notes` says what could not be checked."""

    findings: list[Finding] = field(default_factory=list)
    measured: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, subject: str, problem: str, fix: str, changes: dict[str, Any] | None = None) -> None:
        self.findings.append(Finding(subject, problem, fix, changes or {}))

    def correct(self, key: str, problem: str, value: Any) -> None:
        """A fault that one key mends."""
        self.add(key, problem, f"set {key} to {str(value).lower() if isinstance(value, bool) else value}", {key: value})

    def names(self, subject: str) -> bool:
        return any(finding.subject == subject for finding in self.findings)

    @property
    def changes(self) -> dict[str, Any]:
        return {key: value for finding in self.findings for key, value in finding.changes.items()}


def figure(value: float) -> float:
    """To the three digits that a measurement is good for."""
    return float(f"{value:.3g}")
