"""The robot's place on a path, and who drives the stretch that it is on."""

import numpy as np

from thalweg.control.controller import Controller, Situation
from thalweg.control.manoeuvre import ManoeuvreDriver, can_drive
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, Twist
from thalweg.geometry.stretches import PathStretch, poses_of, split

_SEARCH_AHEAD = 2.0  # m of path in which the robot is looked for, so that a loop is not skipped
_HAND_OVER = 0.05  # m from a manoeuvre's first pose


class PathCursor:
    """Keeps the robot's place on a path, and gives what remains of it."""

    def __init__(self, path: Path) -> None:
        self._path, self._index = path, -1
        self._points = path.points[:, 0] + 1j * path.points[:, 1]  # as complex numbers, which halves the work
        self._steps = self._points[1:] - self._points[:-1]
        self._projections = self._steps.conj() / np.maximum(np.abs(self._steps) ** 2, 1e-12)

    def remaining(self, pose: Pose) -> Path:
        """The path from its point nearest `pose`, which is in the path's frame."""
        path, first = self._path, max(self._index, 0)
        if len(path.points) == 1:
            return path
        last = max(first + 1, int(path.distances.searchsorted(path.distances[first] + _SEARCH_AHEAD)))
        foot, index, gap = self._nearest(pose, first, last)
        if self._index < 0 and gap > 0.5:  # a stored path may be joined anywhere
            foot, index, gap = self._nearest(pose, 0, len(path.points))
        self._index = index
        points = path.points[index:].astype(float)
        points[0] = foot.real, foot.imag
        return Path(points, path.headings[index:])

    def _nearest(self, pose: Pose, first: int, last: int) -> tuple[complex, int, float]:
        steps, place = self._steps[first:last], complex(pose.x, pose.y)
        starts = self._points[first : first + len(steps)]
        shares = ((place - starts) * self._projections[first:last]).real
        feet = starts + steps * np.minimum(np.maximum(shares, 0.0), 1.0)
        gaps = np.abs(feet - place)
        # Where a path doubles back on itself, the earlier pass comes first.
        nearest = int((gaps + 0.05 * self._path.distances[first : first + len(gaps)]).argmin())
        return feet[nearest], first + nearest, float(gaps[nearest])


class Itinerary:
    """Takes a path a stretch at a time: the controller drives the routes, and a ManoeuvreDriver the manoeuvres.

    A manoeuvre that the `earlier` itinerary has begun is carried on. `steps_done` counts its legs and the stretches.
    """

    def __init__(self, path: Path, controller: Controller, earlier: "Itinerary | None" = None) -> None:
        self.controller, self._stretches = controller, split(path)
        if not all(can_drive(part, controller.robot) for part, is_manoeuvre, _ in self._stretches if is_manoeuvre):
            self._stretches = [PathStretch(path, False)]  # someone else's path, which only happens to repeat a pose
        self.steps_done: int = earlier.steps_done if earlier else 0
        self._index = 0
        self._driver: ManoeuvreDriver | None = None
        self._begin(0)
        if earlier:
            self._carry_on(earlier)

    @property
    def is_on_last_stretch(self) -> bool:
        return self._index == len(self._stretches) - 1

    @property
    def is_manoeuvring(self) -> bool:
        return self._driver is not None and not self._driver.is_done

    @property
    def length_beyond(self) -> float:
        """Of the stretches after this one (m)."""
        return sum(stretch.path.length for stretch in self._stretches[self._index + 1 :])

    def remaining(self, pose: Pose) -> Path:
        """What is left of the stretch that the robot is on. `pose` is in the path's frame."""
        rest = self._driver.remaining() if self._driver else self._cursor.remaining(pose)
        is_near = rest.length < 2 * _HAND_OVER and pose.distance_to(rest.end) < _HAND_OVER
        if self.is_on_last_stretch or not (self._driver.is_done if self._driver else is_near):
            return rest
        self.steps_done += 1
        self.controller.reset()
        self._begin(self._index + 1)
        return self.remaining(pose)

    def step(self, situation: Situation) -> Twist:
        if self._driver is None:
            return Twist(*map(float, self.controller.step(situation)))
        before, twist = self._driver.legs_done, self._driver.step(situation)
        self.steps_done += self._driver.legs_done - before
        return twist

    def _begin(self, index: int) -> None:
        path, is_manoeuvre, _ = self._stretches[index]
        self._index, self._cursor = index, PathCursor(path)
        self._driver = ManoeuvreDriver(path, self.controller.robot) if is_manoeuvre else None

    def _carry_on(self, earlier: "Itinerary") -> None:
        """Plans come late, so this one may still hold the stretch before, or a manoeuvre that is already done."""
        begun = [index for index in (earlier._index, earlier._index - 1) if index >= 0]
        theirs = next((index for index in begun if earlier._stretches[index].is_manoeuvre), None)
        if theirs is None:
            return
        poses = poses_of(earlier._stretches[theirs].path)
        for index, (path, is_manoeuvre, _) in enumerate(self._stretches[:2]):
            if is_manoeuvre and len(path.points) == len(poses) and np.allclose(poses_of(path), poses, 0, 1e-6):
                if theirs == earlier._index:
                    self._index, self._driver = index, earlier._driver
                elif index + 1 < len(self._stretches):
                    self._begin(index + 1)
