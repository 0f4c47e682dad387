"""The whole stack in one process: what the lifecycle nodes are together, without ROS."""

from collections.abc import Callable, Iterator

from thalweg import codes
from thalweg.control.command import Command
from thalweg.geometry.pose import STOP
from thalweg.localization.beacons.filter import BeaconFilter
from thalweg.mapping.correction import MapCorrection
from thalweg.mapping.grid import Grid
from thalweg.mapping.zones.zones import NO_ZONES, Zones
from thalweg.missions.navigator import Navigator, TreeRun
from thalweg.robot.robot_file import Robot
from thalweg.safety.guard import Guard, Verdict
from thalweg.sensing.observation import Observation
from thalweg.skills import requests
from thalweg.skills.beacon_fix import BeaconFix
from thalweg.skills.docking import Docking, Docks
from thalweg.skills.exploring.server import Exploring, keep_map
from thalweg.skills.following import Following
from thalweg.skills.manipulation import Manipulation, ManipulationRequest
from thalweg.skills.pilot import Pilot, PilotRequest
from thalweg.skills.requests import Request
from thalweg.skills.router import Router, RouterRequest
from thalweg.skills.skill import Finished, Outcome, Skill, Task

# One job of each kind runs at a time, and they are stepped in this order: callers before what they call.
# Manipulation takes turns with docking. The code ends a job that is cut short.
_KINDS: dict[type[Request], tuple[str, int]] = {
    requests.RunMission: ("mission", codes.NavigateCode.UNKNOWN),
    requests.Explore: ("exploring", codes.ExploreCode.UNKNOWN),
    requests.SearchTarget: ("exploring", codes.ExploreCode.UNKNOWN),
    requests.LocalizeByBeacons: ("beacons", codes.ExploreCode.UNKNOWN),
    requests.FollowWaypoints: ("waypoints", codes.WaypointCode.UNKNOWN),
    requests.DockRobot: ("docking", codes.DockCode.UNKNOWN),
    requests.UndockRobot: ("docking", codes.DockCode.UNKNOWN),
    requests.TeachDock: ("docking", codes.DockCode.UNKNOWN),
    requests.SurveyTables: ("docking", codes.PickCode.UNKNOWN),
    requests.PickObject: ("docking", codes.PickCode.UNKNOWN),
    requests.PlaceObject: ("docking", codes.PickCode.UNKNOWN),
    requests.FoldArm: ("docking", codes.PickCode.UNKNOWN),
    requests.FollowTarget: ("following", codes.TargetCode.UNKNOWN),
    requests.NavigateToPose: ("navigation", codes.NavigateCode.UNKNOWN),
    requests.NavigateThroughPoses: ("navigation", codes.NavigateCode.UNKNOWN),
    requests.Wait: ("wait", codes.WaitCode.UNKNOWN),
    requests.Spin: ("recovery", codes.SpinCode.UNKNOWN),
    requests.BackUp: ("recovery", codes.BackUpCode.UNKNOWN),
    requests.DriveOnHeading: ("recovery", codes.DriveOnHeadingCode.UNKNOWN),
    requests.AssistedTeleop: ("recovery", codes.TeleopCode.UNKNOWN),
    requests.FollowPath: ("controller", codes.FollowCode.UNKNOWN),
}
_ORDER = tuple(dict.fromkeys(kind for kind, _ in _KINDS.values()))


class Job:
    """A running skill, as the one who asked for it sees it."""

    def __init__(self, request: Request, skill: Skill, guard: Guard) -> None:
        self.request, self.skill, self._guard = request, skill, guard
        self.kind, self._cut_short = _KINDS[type(request)]
        self.source = "manipulation" if isinstance(request, ManipulationRequest) else self.kind
        self.outcome: Outcome | None = None

    def step(self, observation: Observation) -> None:
        result = self.skill.step(observation)
        if isinstance(result, Command):
            self._guard.offer(self.source, result, observation.time)
        else:
            self._guard.withdraw(self.source)
            self.outcome = result

    def give_way_to(self, newer: "Job") -> None:
        """Its last command stands, so that the robot does not stop in between."""
        self.outcome = Outcome(self._cut_short, "replaced by a newer request")
        if self.skill is not newer.skill:
            self.skill.cancel()
        if self.source != newer.source:
            self._guard.withdraw(self.source)

    def cancel(self) -> None:
        if self.outcome is None:
            self.outcome = Outcome(self._cut_short, "cancelled")
            self.skill.cancel()
            self._guard.withdraw(self.source)


class Stack:
    """Serves every request. `grid` is the prior map, if there is one."""

    def __init__(
        self,
        robot: Robot,
        grid: Grid | None,
        docks: Docks | None = None,
        *,
        controller: str = "tracker",
        planner: str = "voronoi",
        beacons: BeaconFilter | None = None,
    ) -> None:
        self.router, self.pilot, self.guard = Router(robot, grid, planner), Pilot(robot, controller), Guard(robot)
        self.exploring, self._beacons = Exploring(robot, self, grid), beacons
        self.navigator, self.docking = Navigator(self), Docking(robot, docks or Docks(), self)
        self.following = Following(robot, self)
        self.manipulation = Manipulation(robot, self, lambda: self.router.map)
        self.joint_targets: dict[str, float] = {}
        """What the last step asks of the arm (rad or m); empty if nothing."""
        self.save_map: Callable[[str], None] | None = None
        """How a map that is being made is saved."""
        self.search_for_pose: Callable[[], None] | None = None
        """How the localizer is made to search the whole map."""
        self.navigator.has_transform = self._has_transform
        self.zones = NO_ZONES
        """Those in force; see `set_zones`."""
        self._jobs: list[Job] = []
        self._robot = robot
        self._held_joints: dict[str, float] | None = None
        self._observation = Observation(0.0)

    @property
    def jobs(self) -> Iterator[Job]:
        """What is running."""
        return (job for job in self._jobs if job.outcome is None)

    @property
    def wants_markers(self) -> bool:
        """Whether any running skill needs camera images."""
        return any(getattr(job.skill, "wants_markers", False) for job in self.jobs)

    @property
    def wants_depth(self) -> bool:
        return any(getattr(job.skill, "wants_depth", False) for job in self.jobs)

    @property
    def activity(self) -> str:
        """What the outermost tree is doing, for people to read."""
        return next((job.skill.activity for job in self.jobs if isinstance(job.skill, TreeRun)), "")

    def set_map(self, grid: Grid) -> None:
        """Take the next version of a map that is being made."""
        self.router.set_map(grid)
        self.exploring.grid, self.router.is_map_growing = grid, True

    def set_zones(self, zones: Zones) -> None:
        """Replace all zones, from the next step on. Call it between steps."""
        self.zones = zones
        for part in (self.router, self.pilot, self.guard, self.exploring):
            part.set_zones(zones)

    def move_with_map(self, correction: MapCorrection) -> None:
        """A loop has been closed: move the goals and docks, and forget where obstacles were seen."""
        self.navigator.move_goals(correction)
        self.docking.docks = self.docking.docks.moved(correction, 0.0)
        self.router.clear()

    def start(self, request: Request) -> Task:
        if isinstance(request, RouterRequest):
            return Finished(self.router.serve(request, self._observation))
        if isinstance(request, requests.ClearCostmap):
            (self.pilot if request.local else self.router).clear(request.region)
            return Finished(Outcome())
        if isinstance(request, requests.CancelGoals):
            for job in self.jobs:
                if isinstance(job.request, request.kind):
                    job.cancel()
            return Finished(Outcome())
        if isinstance(request, requests.ReinitializeGlobalLocalization):
            if self.search_for_pose is None:
                return Finished(Outcome(codes.NavigateCode.UNKNOWN, "the robot is not localized by lidar on a map"))
            self.search_for_pose()
            return Finished(Outcome())
        if isinstance(request, requests.SaveMap):
            return keep_map(request, self.exploring.grid, self.save_map)
        job = Job(request, self._skill_for(request), self.guard)
        for earlier in list(self.jobs):
            if earlier.kind == job.kind != "wait":
                earlier.give_way_to(job)
        self._jobs.append(job)
        return job

    def step(self, observation: Observation) -> Verdict:
        """One control cycle. The verdict's twist is for the base."""
        self._observation = observation
        self.router.observe(observation)
        self.pilot.observe(observation)
        self.docking.observe(observation)
        self.joint_targets = self.following.move_arm(observation)
        for kind in _ORDER:
            for job in list(self.jobs):
                if job.kind == kind and job.outcome is None:
                    job.step(observation)
        self._jobs = list(self.jobs)
        self.joint_targets |= self.manipulation.take_targets()
        is_served = any(isinstance(job.request, ManipulationRequest) for job in self._jobs)
        if not is_served and self.manipulation.holds_base(observation):
            self.guard.offer("manipulation", Command(STOP), observation.time)
        if observation.stops:
            self.joint_targets = self._held_arm(observation)
        else:
            self._held_joints = None
        verdict = self.guard.step(observation)
        observation.commands.add(self.guard.sent)
        return verdict

    def _has_transform(self, parent: str, child: str) -> bool:
        known = {*self._robot.body.links}
        if self._observation.odometry:
            known |= {"odom", "map"} if self._observation.map_from_odom else {"odom"}
        return {parent.lstrip("/"), child.lstrip("/")} <= known

    def _held_arm(self, observation: Observation) -> dict[str, float]:
        """Where the joints were when a stop began. The skills that move them end by themselves."""
        if self._held_joints is None and observation.joints:
            fingers = self._robot.gripper.joint if self._robot.gripper else ""  # they keep their grip
            positions = observation.joints.positions
            self._held_joints = {
                name: positions[name] for name in self._robot.posture.keys() & positions if name != fingers
            }
        return dict(self._held_joints or {})

    def _skill_for(self, request: Request) -> Skill:
        if isinstance(request, PilotRequest):
            return self.pilot.start(request)
        if isinstance(request, requests.DockRobot | requests.UndockRobot | requests.TeachDock):
            return self.docking.start(request)
        if isinstance(request, ManipulationRequest):
            return self.manipulation.start(request)
        if isinstance(request, requests.FollowTarget):
            return self.following.start(request)
        if isinstance(request, requests.Explore | requests.SearchTarget):
            return self.exploring.start(request)
        if isinstance(request, requests.LocalizeByBeacons):
            return BeaconFix(request, self._beacons, self)
        assert isinstance(
            request,
            requests.NavigateToPose | requests.NavigateThroughPoses | requests.FollowWaypoints | requests.RunMission,
        )
        return self.navigator.start(request)
