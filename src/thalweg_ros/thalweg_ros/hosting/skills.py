"""Stepping skills against topics, one at a time, on behalf of action goals."""

from collections.abc import Callable
from typing import Any, TypeVar

from thalweg.control.command import Command
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import Request
from thalweg.skills.skill import Outcome, Skill
from thalweg_ros.hosting.commands import CommandPublisher
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.goals import Goal, GoalServer
from thalweg_ros.hosting.node import CONTROL_PERIOD, ManagedNode

Kind = TypeVar("Kind", bound=Request)


class SkillHost:
    """Runs the skill of the newest goal. Every way of ending one sends a zero velocity, except being replaced.

    host = SkillHost(self, senses.frames, CommandPublisher(self, "cmd_vel_dock", robot.base_frame))
    host.serve(DockRobot, docker.dock)   # in configure
    host.step(senses.observe())          # in tick; then set the node's period by `host.busy`
    """

    def __init__(self, node: ManagedNode[Any], frames: Frames, commands: CommandPublisher | None = None) -> None:
        self._node, self._frames, self._commands = node, frames, commands
        self._running: tuple[Goal, Skill] | None = None
        node.when_stopping.append(self.abort)

    @property
    def busy(self) -> bool:
        return self._running is not None

    @property
    def skill(self) -> Skill | None:
        return self._running[1] if self._running else None

    def serve(self, kind: type[Kind], make_skill: Callable[[Kind], Skill]) -> None:
        """Serve the action of a request type. `make_skill` may raise a TaskError to refuse."""
        GoalServer(self._node, self._frames, kind, lambda goal: self._begin(goal, make_skill))

    def step(self, observation: Observation) -> None:
        if self._running is None or not observation.time:  # time is 0 until /clock is heard, and then jumps
            return
        goal, skill = self._running
        try:
            answer = skill.step(observation)
            goal.report(observation.time, skill.feedback())
        except Exception as error:
            goal.fail(error)
            self._cancel()
            return
        if isinstance(answer, Command) and self._commands:
            self._commands.send(answer)
            return
        self._stop_driving()
        if isinstance(answer, Outcome):
            self._running = None
            goal.finish(answer)

    def _begin(self, goal: Goal, make_skill: Callable[[Any], Skill]) -> None:
        # The new skill is made first, since it may carry on from the old one, or be the old one.
        skill = make_skill(goal.request)
        replaced, self._running = self._running, (goal, skill)
        if replaced:
            replaced[0].abort("replaced by a newer goal")
            if replaced[1] is not skill:
                replaced[1].cancel()
        goal.on_cancel = self._cancel
        self._node.period = min(self._node.period, CONTROL_PERIOD)

    def abort(self, reason: str) -> None:
        """End the running goal, if there is one."""
        if self._running:
            self._running[0].abort(reason)
        self._cancel()

    def _cancel(self) -> None:
        running, self._running = self._running, None
        self._stop_driving()
        if running:
            running[1].cancel()

    def _stop_driving(self) -> None:
        if self._commands:
            self._commands.stop()
