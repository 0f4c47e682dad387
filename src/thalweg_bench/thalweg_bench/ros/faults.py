"""Faults injected at random moments into missions that run through ROS, each node in a process of its own."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from thalweg.errors import InputError, ThalwegError, suggest
from thalweg.skills.requests import DockRobot, NavigateToPose, Request, UndockRobot
from thalweg.skills.skill import Outcome
from thalweg_bench import Options, Results
from thalweg_bench.ros.deployment import Deployment
from thalweg_bench.ros.fault_injector import LOCALIZER_TF, FaultInjector
from thalweg_bench.ros.injections import FAULTS, FreeSpots, InjectionContext, StopTiming
from thalweg_bench.ros.scripted import Script, directing, play
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

SPEED_UP = 3.0
_TO_RESUME = 90.0  # s in which a mission must go on or end
_PROGRESS = 0.25  # m that show that it has gone on
_MOST_FAILURES = 6  # missions in a row


@dataclass
class Injection:
    """`ending` is "resumed", "failed cleanly", or else what went wrong. Contacts count until the next injection."""

    fault: str
    detail: str = ""
    halt: StopTiming | None = None
    ending: str = "resumed"
    cause: str = ""
    contacts: int = 0


class Campaign:
    """Keeps the robot driving about the flat, or docking when the camera is to fail, and injects `faults` in turn."""

    def __init__(self, scene: InjectionContext, faults: list[str], progress: Callable[[str], None]) -> None:
        self._scene, self._robot, self._waiting, self._progress = scene, scene.robot, faults, progress
        self._request: Request | None = None
        self._failures = self._contacts = 0
        self.injections: list[Injection] = []

    def run(self) -> Script:
        scene, robot = self._scene, self._robot
        yield from robot.wait_for_stack()
        robot.held = False
        yield from robot.wait(1.0)
        while self._waiting:
            if scene.task is None:
                self._start_mission()
            if not (yield from robot.wait(4 * _TO_RESUME, lambda: self._outcome or self._next_fault())):
                raise ThalwegError(f"{self._request} neither ends nor moves, after {self.injections[-1:]}")
            yield from robot.wait(scene.random.uniform(0.0, 0.6), lambda: self._outcome)
            if not self._outcome and (fault := self._next_fault()):
                yield from self._inject(fault)
            if outcome := self._outcome:
                yield from self._close_mission(outcome)
        self._count_contacts()

    @property
    def _outcome(self) -> Outcome | None:
        return self._scene.task.outcome if self._scene.task else None

    def _start_mission(self) -> None:
        robot = self._robot
        if robot.simulator.battery.state.current > 0 and not self._failures:
            self._request = UndockRobot()
        elif self._waiting[0].startswith("camera"):
            self._request = DockRobot(next(iter(robot.trial.docks.docks)))
        else:
            self._request = NavigateToPose(self._scene.places.away_from(robot.pose, 4.0))
        self._scene.task = robot.servers.start(self._request)

    def _next_fault(self) -> str | None:
        """The first that suits what the robot is doing, if it is moving."""
        robot = self._robot
        if not robot.is_driven:
            return None
        if robot.simulator.camera_on:
            return next((fault for fault in self._waiting if fault.startswith(("camera", "scan", "odometry"))), None)
        if "follow_path" not in robot.running_goals:
            return None
        barred = ("camera", "burst") if isinstance(self._request, DockRobot) else ("camera",)
        return next((fault for fault in self._waiting if not fault.startswith(barred)), None)

    def _inject(self, fault: str) -> Script:
        scene, robot = self._scene, self._robot
        self._count_contacts()
        self._waiting.remove(fault)
        self.injections.append(injection := Injection(fault))
        self._progress(f"{len(self.injections)} of {len(self.injections) + len(self._waiting)}: {fault}")
        scene.detail = ""
        injection.halt = (yield from FAULTS[fault](scene)) or None
        injection.detail = scene.detail
        if crashed := scene.stack.crashed:
            raise ThalwegError(f"{', '.join(crashed)} crashed on '{fault}'")
        if scene.detail:
            yield from robot.wait_for_stack(*{scene.detail} - {"manager"})
        here = robot.pose
        if (yield from robot.wait(_TO_RESUME, lambda: self._outcome or here.distance_to(robot.pose) > _PROGRESS)):
            self._failures *= bool(self._outcome)
        else:
            injection.ending = "hung"
            assert scene.task is not None
            scene.task.cancel()

    def _close_mission(self, outcome: Outcome) -> Script:
        robot, self._scene.task = self._robot, None
        self._failures = 0 if outcome.succeeded else self._failures + 1
        if self._failures > _MOST_FAILURES or (self._failures and not self.injections):
            raise ThalwegError(f"missions keep failing with '{outcome.reason}', after {self.injections[-1:]}")
        if outcome.succeeded or self.injections[-1].ending not in ("resumed", "failed cleanly"):
            return
        yield from robot.wait_for_stack()
        injection = self.injections[-1]
        injection.ending, injection.cause = "failed cleanly", injection.cause or f"{outcome.code}: {outcome.reason}"
        if not (outcome.code and outcome.reason):
            injection.ending = "failed without a code and a cause"
        elif not (yield from robot.wait(15.0, lambda: robot.is_idle)):
            injection.ending = f"left {', '.join(robot.running_goals) or 'the robot'} running"

    def _count_contacts(self) -> None:
        contacts = self._robot.simulator.contacts
        if self.injections:
            self.injections[-1].contacts, self._contacts = contacts - self._contacts, contacts


def inject(faults: list[str], seed: int, progress: Callable[[str], None] = lambda _: None) -> list[Injection]:
    """Each of `faults` once, in the demo's flat. The seed fixes what is drawn, but not how DDS orders messages."""
    trial, random = prepare_trial(load_scenario("demo"), seed), np.random.default_rng([seed, 3])
    with directing(partial(FaultInjector, trial, SPEED_UP, random)) as (processes, (robot,)):
        stack = Deployment(processes, trial, remaps={"localization": [f"tf:={LOCALIZER_TF}"]})
        stack.start()
        scene = InjectionContext(robot, stack, FreeSpots(trial, random), random)
        campaign = Campaign(scene, random.permutation(faults).tolist(), progress)
        play((robot, campaign.run()))
    return campaign.injections


def run(options: Options) -> Results:
    kinds = [kind for kind in FAULTS if not options.only or any(word in kind for word in options.only)]
    if not kinds:
        raise InputError("--only", "", f"no fault is called that; {suggest(options.only[0], FAULTS)}")
    faults = [kinds[index % len(kinds)] for index in range(options.count or 500)]
    injections = inject(faults, options.seed, options.progress)
    groups = {kind: [one for one in injections if one.fault == kind] for kind in kinds} | {"all": injections}
    causes = Counter((one.fault, one.ending, one.cause) for one in injections if one.ending != "resumed")
    return {
        "Faults injected into running missions": [_row(kind, group) for kind, group in groups.items() if group],
        "Missions that did not resume": [
            {"fault": fault, "ending": ending, "times": times, "code and cause": cause}
            for (fault, ending, cause), times in sorted(causes.items())
        ],
    }


def _row(kind: str, injections: list[Injection]) -> dict[str, Any]:
    endings, halts = Counter(one.ending for one in injections), [one.halt for one in injections if one.halt]
    row: dict[str, Any] = {"fault": kind, "injected": len(injections)}
    row |= {"contacts": sum(one.contacts for one in injections)}
    row |= {ending: endings.pop(ending, 0) for ending in ("resumed", "failed cleanly")} | {"neither": endings.total()}
    if halts:
        worst = max(halts, key=lambda halt: halt.took - halt.allowed)
        row |= {"stopped in time": f"{sum(halt.took <= halt.allowed + 1e-6 for halt in halts)}/{len(halts)}"}
        row |= {"worst stop (ms)": round(1e3 * worst.took), "allowed (ms)": round(1e3 * worst.allowed)}
    return row
