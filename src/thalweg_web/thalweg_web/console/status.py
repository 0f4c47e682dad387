"""What the robot is doing, or why it is not moving, in one sentence."""

from typing import Literal

import numpy as np

from thalweg_web.console.dispatcher import Dispatcher
from thalweg_web.console.link import RobotView

Tone = Literal["moving", "idle", "warn", "stop"]
_MOVING, _TURNING = 0.02, 0.05  # m/s, rad/s
_CHARGING = 0.1  # A


def is_charging(view: RobotView) -> bool:
    return view.battery is not None and (view.battery.says_charging or view.battery.current > _CHARGING)


def status_of(dispatcher: Dispatcher) -> tuple[Tone, str]:
    view, assignment = dispatcher.link.view, dispatcher.assignment
    is_moving = view.velocity.speed > _MOVING or abs(view.velocity.wz) > _TURNING
    is_busy = bool(assignment or view.is_busy or dispatcher.is_driven)
    if not view.is_heard:
        return "warn", "Nothing is heard from the robot: check that it runs, and its ROS_DOMAIN_ID and namespace."
    if dispatcher.is_stopped:
        return (
            "stop",
            "Stop was pressed, and the robot is still moving." if is_moving else "Not moving: stop was pressed.",
        )
    if view.held_by and not is_moving:
        return "warn", f"Not moving: {view.held_by}."
    if dispatcher.is_driven:
        return "moving", "Driven by hand."
    if view.pose is None:
        return "warn", "The robot does not know where it is on the map: set its pose."
    if not is_moving and (broken := next((node for node in view.nodes if node.level == "error"), None)):
        return "warn", f"Not moving: {broken.name} has a fault ({broken.message})."
    if is_busy:
        doing = assignment.doing if assignment else "On a goal from elsewhere"
        if is_moving:
            return "moving", f"{doing}{_to_go(view)}."
        return "moving", f"{doing}: not moving, at the step {view.activity}." if view.activity else f"{doing}."
    if dispatcher.ending:
        return "warn" if dispatcher.has_failed else "idle", dispatcher.ending
    if is_moving:
        return "moving", "Moving, with no goal."
    return "idle", "Not moving: it is charging." if is_charging(view) else "Not moving: it has no goal."


def _to_go(view: RobotView) -> str:
    plan, pose = view.plan, view.pose
    if pose is None or len(plan) < 2:
        return ""
    ahead = plan[np.hypot(*(plan - pose[:2]).T).argmin() :]
    return f", {np.hypot(*np.diff(ahead, axis=0).T).sum():.1f} m to go"
