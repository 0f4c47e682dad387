"""The console's part of the robot's cycle: it carries out what was ordered, and never waits for a viewer."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeVar

from thalweg.errors import ThalwegError
from thalweg.geometry.pose import STOP, Pose
from thalweg.skills.requests import Request
from thalweg.skills.skill import Outcome, Task
from thalweg_web.console.joystick import Joystick
from thalweg_web.console.link import RobotLink

T = TypeVar("T")
_CANCEL_AGAIN = 0.5  # s; while the robot is stopped, others may still send it goals


class Assignment(NamedTuple):
    """A task in words, such as "Docking" and "Docked", with the pose that it leads to."""

    doing: str
    done: str
    goal: Pose | None = None


class Dispatcher:
    """`call`, `finish` and the `joystick` are for the server's thread; all else runs on the robot's.

    `assignment` is the console's task while that runs, and `ending` says in a sentence how the last one ended.
    """

    def __init__(self, link: RobotLink) -> None:
        self.link, self.joystick = link, Joystick()
        self.assignment: Assignment | None = None
        self.ending, self.has_failed = "", False
        self.is_stopped = self.is_driven = False
        self._task: Task | None = None
        self._calls: deque[tuple[Callable[[], Any], Future[Any], bool]] = deque()
        self._awaited: list[tuple[Task, Future[Outcome]]] = []
        self._cancelled_at = 0.0

    def call(self, function: Callable[[], T]) -> Future[T]:
        """Have the next cycle call a function."""
        self._calls.append((function, future := Future[T](), False))
        return future

    def finish(self, begin: Callable[[], Task]) -> Future[Outcome]:
        """The same for a function that begins a task, whose outcome is given."""
        self._calls.append((begin, future := Future[Outcome](), True))
        return future

    def step(self, now: float) -> None:
        """`now` (s) is on the joystick's clock."""
        while self._calls:
            self._run(*self._calls.popleft())
        twist = None if self.is_stopped else self.joystick.twist(now, self.link.limits)
        if twist and not self.is_driven:
            self.cancel()  # or the robot would drive off again when the stick is let go
        self.is_driven = twist is not None
        self.link.drive(STOP if self.is_stopped else twist)
        if self.is_stopped and abs(now - self._cancelled_at) > _CANCEL_AGAIN:
            self._cancelled_at = now
            self.link.cancel_all()
        if self._task and self.assignment and (outcome := self._task.outcome):
            self.ending, self.has_failed = _ending(self.assignment, outcome), not outcome.succeeded
            self._task = self.assignment = None
        for task, future in self._awaited:
            if outcome := task.outcome:
                future.set_result(outcome)
        self._awaited = [entry for entry in self._awaited if not entry[1].done()]

    def assign(self, assignment: Assignment, request: Request) -> None:
        if self.is_stopped:
            raise ThalwegError("the robot is stopped; release it first")
        if self.is_driven:
            raise ThalwegError("the robot is being driven by hand")
        # A goal replaces a goal without a stop in between. Any other task would fight the new one.
        if not (assignment.goal and self.assignment and self.assignment.goal):
            self.abandon()
        self._task, self.assignment, self.ending = self.link.start(request), assignment, ""

    def abandon(self) -> None:
        """Cancel the console's own task."""
        if self._task:
            self._task.cancel()
        self._task, self.assignment, self.ending, self.has_failed = None, None, "", False

    def cancel(self) -> None:
        self.abandon()
        self.link.cancel_all()

    def set_stop(self, is_on: bool) -> None:
        """Only the console's own stop is released."""
        if is_on or self.is_stopped:
            self.is_stopped = is_on
            self.link.set_stop(is_on)
            self.cancel()

    def _run(self, function: Callable[[], Any], future: Future[Any], begins_task: bool) -> None:
        if not future.set_running_or_notify_cancel():
            return
        try:
            result = function()
        except Exception as error:
            future.set_exception(error)
        else:
            if begins_task:
                self._awaited.append((result, future))
            else:
                future.set_result(result)


def _ending(assignment: Assignment, outcome: Outcome) -> str:
    if not outcome.succeeded:
        return f"{assignment.doing} failed: {outcome.reason}."
    if missed := outcome.values.get("missed_waypoints"):
        return f"{assignment.done}, but {len(missed)} of its stops could not be reached."
    return f"{assignment.done}: {summary}." if (summary := outcome.values.get("summary")) else f"{assignment.done}."
