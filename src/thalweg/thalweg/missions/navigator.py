"""What Nav2's navigator and waypoint follower do, and whole missions: requests that run a tree."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from py_trees.common import Status

from thalweg.codes import NavigateCode, WaypointCode
from thalweg.errors import InputError
from thalweg.geometry.path import Path, nearest_index
from thalweg.geometry.pose import Pose
from thalweg.mapping.correction import MapCorrection
from thalweg.missions.node_kind import NodeKind
from thalweg.missions.ports import Blackboard, Context, PortError
from thalweg.missions.tree_file import TreeFile
from thalweg.sensing.observation import Battery, Observation
from thalweg.skills.requests import FollowWaypoints, NavigateThroughPoses, NavigateToPose, RunMission
from thalweg.skills.skill import Finished, Outcome, Servers, Skill, Task

_CAUSES = ("ComputePathToPose", "ComputePathThroughPoses", "FollowPath")


class TreeRun(Skill):
    """One run of a tree, ticked once a step."""

    def __init__(self, tree: TreeFile, context: Context) -> None:
        self.path, self.board, self._context = tree.path, Blackboard(), context
        self._root = tree.build(context, self.board)
        self._started: float | None = None
        self.goal_given_at: float | None = None
        self.is_running = True

    @property
    def activity(self) -> str:
        """The names of the leaves that are running."""
        return ", ".join(n.name for n in self._root.iterate() if n.status == Status.RUNNING and not n.children)

    def step(self, observation: Observation) -> Outcome | None:
        self._context.observation = observation
        if self._started is None:
            self._started = observation.time
        if self.goal_given_at is None:
            self.goal_given_at = observation.time
        try:
            self._root.tick_once()
        except PortError as error:
            self.cancel()
            return Outcome(NavigateCode.UNKNOWN, str(error))
        if self._root.status == Status.RUNNING:
            return None
        succeeded = self._root.status == Status.SUCCESS
        self.cancel()
        return Outcome() if succeeded else self._cause()

    def cancel(self) -> None:
        self.is_running = False
        for node in self._root.iterate():
            if node.status == Status.RUNNING:
                node.stop(Status.INVALID)

    def feedback(self) -> Mapping[str, Any]:
        observation, path = self._context.observation, self.board.get("path")
        pose, distance = observation.map_pose or Pose(), 0.0
        if isinstance(path, Path) and len(path.points):
            distance = path.length - float(path.distances[nearest_index(path, pose)])
        speed = observation.odometry.velocity.speed if observation.odometry else 0.0
        return {
            "activity": self.activity,
            "current_pose": pose,
            "navigation_time": max(0.0, observation.time - (self._started or 0.0)),
            "estimated_time_remaining": distance / speed if speed > 0.01 else 0.0,
            "number_of_recoveries": min(self._context.recoveries, 32767),
            "distance_remaining": distance,
            "number_of_poses_remaining": len(self.board.get("goals") or ()),
        }

    def _cause(self) -> Outcome:
        """As in Nav2, the lowest code of planner and controller; failing that, whatever failed last."""
        failures = self._context.failures
        if causes := [failures[kind] for kind in _CAUSES if kind in failures]:
            return min(causes, key=lambda outcome: outcome.code)
        last = next(reversed(failures.values()), Outcome(NavigateCode.UNKNOWN, f"the tree {self.path.name} failed"))
        return Outcome(last.code, last.reason)


class WaypointRun(Skill):
    """Navigates to each pose in turn, passing over those that cannot be reached."""

    def __init__(self, request: FollowWaypoints, servers: Servers) -> None:
        self._request, self._servers = request, servers
        self._index, self._loops = request.goal_index, 0
        self._task: Task | None = None
        self._missed: list[tuple[int, Pose, int]] = []
        self._started: float | None = None

    def move_goals(self, correction: MapCorrection) -> None:
        if self._started is not None:
            poses = tuple(correction.apply(pose, self._started) for pose in self._request.poses)
            self._request = replace(self._request, poses=poses)

    def step(self, observation: Observation) -> Outcome | None:
        poses, self._started = self._request.poses, observation.time if self._started is None else self._started
        if self._task is not None:
            if (outcome := self._task.outcome) is None:
                return None
            if not outcome.succeeded:
                self._missed.append((self._index, poses[self._index], outcome.code or WaypointCode.UNKNOWN))
            self._task, self._index = None, self._index + 1
        if self._index >= len(poses):
            self._index, self._loops = 0, self._loops + 1
            if self._loops > self._request.number_of_loops or not poses:
                return Outcome(values={"missed_waypoints": tuple(self._missed)})
        self._task = self._servers.start(NavigateToPose(poses[self._index]))
        return None

    def feedback(self) -> Mapping[str, Any]:
        return {"current_waypoint": self._index}

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()


class Navigator:
    """Serves navigation requests by running behaviour trees.

    `to_pose` and `through_poses` are the trees for requests that name none.

    `selected` takes the ids that Nav2's selector topics choose, under the names in `SELECTABLE`.
    """

    def __init__(
        self, servers: Servers, to_pose: str = "navigate_to_pose", through_poses: str = "navigate_through_poses"
    ) -> None:
        self._servers = servers
        self._defaults = {NavigateToPose: TreeFile(to_pose), NavigateThroughPoses: TreeFile(through_poses)}
        self._navigation: TreeRun | None = None
        self._waypoints: WaypointRun | None = None
        self._contexts: dict[bool, Context] = {}  # of the mission, and of the navigation
        self.selected: dict[str, str] = {}
        self.leaves: dict[str, NodeKind] | None = None
        """The only leaves of the user's that a request's tree may use; None for any."""
        self.has_transform: Callable[[str, str], bool] = lambda _parent, _child: False
        self.battery_on: Callable[[str], Battery | None] = lambda _topic: None

    def update_goal(self, pose: Pose) -> None:
        """What GoalUpdater gives from now on, until there is a new goal."""
        for context in self._contexts.values():
            context.updated_goal = pose

    def _new_run(self, tree: TreeFile, *, is_mission: bool) -> TreeRun:
        self._contexts[is_mission] = Context(self._servers, self.selected, self.has_transform, self.battery_on)
        return TreeRun(tree, self._contexts[is_mission])

    def move_goals(self, correction: MapCorrection) -> None:
        """A loop closure has moved the map under the goals that are being driven to."""
        if self._waypoints:
            self._waypoints.move_goals(correction)
        if (run := self._navigation) and (given_at := run.goal_given_at) is not None:
            if isinstance(goal := run.board.get("goal"), Pose):
                run.board.set("goal", correction.apply(goal, given_at))
            if isinstance(goals := run.board.get("goals"), tuple | list):
                run.board.set("goals", tuple(correction.apply(goal, given_at) for goal in goals))

    def start(self, request: NavigateToPose | NavigateThroughPoses | FollowWaypoints | RunMission) -> Skill:
        """A new goal for the tree that is running returns the same skill, which drives on; do not cancel it."""
        if isinstance(request, FollowWaypoints):
            if 0 < len(request.poses) <= request.goal_index:
                reason = f"goal_index is {request.goal_index}; give one from 0 to {len(request.poses) - 1}"
                return Finished(Outcome(WaypointCode.UNKNOWN, reason))
            self._waypoints = WaypointRun(request, self._servers)
            return self._waypoints
        try:
            named = request.behavior_tree or isinstance(request, RunMission)
            tree = TreeFile(request.behavior_tree, None, self.leaves) if named else self._defaults[type(request)]
        except InputError as error:
            return Finished(Outcome(NavigateCode.FAILED_TO_LOAD_BEHAVIOR_TREE, str(error)))
        if isinstance(request, RunMission):
            return self._new_run(tree, is_mission=True)
        run = self._navigation
        if run is None or not run.is_running or run.path != tree.path:
            run = self._navigation = self._new_run(tree, is_mission=False)
        run.goal_given_at = self._contexts[False].updated_goal = None
        if isinstance(request, NavigateToPose):
            run.board.set("goal", request.pose)
            run.board.set("goals", (request.pose,))  # so that a tree for several poses serves for one
        else:
            run.board.set("goals", request.poses)
        return run
