"""The choice that the explorative policies make: which lead to follow, and by which rollout."""

import math

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.control.napvig.landmarks import LEAD_SPACING, Landmarks
from thalweg.control.napvig.landscape import Landscape, clearance
from thalweg.control.napvig.parameters import NapvigParameters
from thalweg.control.napvig.rollouts import ARRIVED, COLLIDED, aimed_rollout, fan, in_view, settled
from thalweg.geometry.pose import Pose

_NARROW = 0.25  # m beside the robot that a rollout seeks when it is looking for a way through
_ROOMY = 0.4  # m beside the robot that a chosen way is widened to, where there is as much
_LOYALTY = 0.6  # m by which another lead must beat the one being followed
_TRIES = 6  # leads tried in one cycle
_WELL_SEEN = 1.2  # m within which the robot sees all that it would from a vantage
_PATIENCE = 6.0  # s for which a lead is followed without coming nearer


class LeadSearch:
    """Chooses which valley of the landscape to explore next.

    Rollouts are samples (N, 2) in the robot's frame, for a disc of `radius` (m).
    """

    def __init__(self, settings: NapvigParameters, radius: float) -> None:
        self._settings, self._radius = settings, radius
        self.landmarks = Landmarks(settings.landmarks or settings.fan_size + 1)
        self.forget()

    def forget(self) -> None:
        self.landmarks.clear()
        self._lead, self._nearest, self._nearer_at = -1, math.inf, 0.0
        self._fans = 0

    @property
    def is_exhausted(self) -> bool:
        return not self.landmarks.is_open.any()

    def visit(self, landscape: Landscape, map_from_base: Pose, time: float) -> None:
        if not self._settings.landmarks:
            self.landmarks.clear()
        self.landmarks.visit(np.array(map_from_base[:2]), clearance(landscape, 0.0, 0.0), time)

    def towards(self, landscape: Landscape, x: float, y: float, near: float) -> Floats | None:
        """A rollout that reaches a point: by the middle of the way if it can, and otherwise more directly."""
        for widest in (self._settings.widest, self._radius + _NARROW, self._radius + 0.05):
            samples, ending = aimed_rollout(landscape, x, y, near, self._settings.step, self._radius, widest)
            if ending == ARRIVED:
                return settled(landscape, samples, self._radius + _ROOMY)
        return None

    def explore(self, landscape: Landscape, map_from_base: Pose, goal: Floats | None, time: float) -> Floats | None:
        """A rollout to the cheapest lead, or back along the trail towards it. `goal` is in the robot's frame."""
        landmarks, base_from_map = self.landmarks, map_from_base.inverse()
        rollouts = self._spread(landscape, map_from_base, goal)
        trail_distances, before = landmarks.ways_back()
        indices = np.flatnonzero(landmarks.is_open)
        leads = base_from_map.apply(landmarks.leads[indices])
        travel = self._travel(landscape, indices, leads, trail_distances)
        # The lead being followed never grows dearer on the way to it, or two could take turns for ever.
        travel[indices == self._lead] = np.minimum(travel[indices == self._lead], self._nearest)
        costs = travel + self._costs(indices, leads, goal, time)
        for choice in np.argsort(costs, kind="stable")[:_TRIES]:
            lead, point = int(indices[choice]), leads[choice]
            vantage = int(landmarks.vantages[lead])
            if math.isfinite(costs[choice]) and self._is_getting_nearer(lead, float(travel[choice]), time):
                rollout = self._direct(landscape, point, rollouts)
                if rollout is not None:
                    landmarks.vantages[lead] = landmarks.here
                elif not self._is_phantom(landscape, base_from_map.apply(landmarks.places[vantage]), point):
                    rollout = self._back_along_trail(landscape, base_from_map, vantage, before)
                if rollout is not None:
                    return rollout
            landmarks.is_open[lead] = False
        return None

    def _spread(self, landscape: Landscape, map_from_base: Pose, goal: Floats | None) -> list[Floats]:
        """Run a fan, and note its leads. Each fan is turned a little from the last, so that no door stays between."""
        settings, self._fans = self._settings, self._fans + 1
        headings = (np.arange(settings.fan_size) + self._fans * 0.382 % 1) * math.tau / settings.fan_size
        if goal is not None:
            headings = np.append(math.atan2(goal[1], goal[0]), headings)
        samples, lasts, endings = self._fan(landscape, np.zeros(2), headings)
        ends = map_from_base.apply(samples[np.arange(len(lasts)), lasts])
        self.landmarks.add_leads(ends[lasts > 0], endings[lasts > 0] == COLLIDED)
        return [rollout[: last + 1] for rollout, last in zip(samples, lasts, strict=True)]

    def _fan(self, landscape: Landscape, start: Floats, headings: Floats) -> tuple[Floats, Ints, Ints]:
        settings = self._settings
        return fan(landscape, start, headings, settings.fan_length, settings.step, self._radius, self._radius + _NARROW)

    def _is_phantom(self, landscape: Landscape, vantage: Floats, point: Floats) -> bool:
        """Whether a lead lay in what was unseen and has proved solid: no rollout from its vantage gets there now."""
        if math.hypot(*vantage) > _WELL_SEEN:
            return False
        bearing = math.atan2(point[1] - vantage[1], point[0] - vantage[0])
        samples, lasts, _ = self._fan(landscape, vantage, bearing + np.linspace(-1.6, 1.6, 13))
        reached = np.arange(samples.shape[1]) <= lasts[:, None]
        return bool(np.hypot(*(samples[reached] - point).T).min() > LEAD_SPACING)

    def _travel(self, landscape: Landscape, indices: Ints, leads: Floats, trail_distances: Floats) -> Floats:
        """Metres to each lead: straight if it is in view, and otherwise by the landmark with the best view of it."""
        landmarks, straight = self.landmarks, np.hypot(*leads.T)
        visible = in_view(landscape, leads, self._radius)
        last_leg = np.hypot(*(landmarks.leads[indices] - landmarks.places[landmarks.vantages[indices]]).T)
        by_trail = trail_distances[landmarks.vantages[indices]] + last_leg
        landmarks.vantages[indices[visible & (straight < last_leg)]] = landmarks.here
        return np.where(visible, straight, np.maximum(by_trail, straight))

    def _costs(self, indices: Ints, leads: Floats, goal: Floats | None, time: float) -> Floats:
        """In metres of driving. The goal's pull is the same at any distance from it."""
        settings, landmarks = self._settings, self.landmarks
        places = landmarks.leads[indices]
        costs = settings.turn_cost * np.abs(np.arctan2(leads[:, 1], leads[:, 0]))
        costs += settings.dead_end_cost * landmarks.is_dead_end[indices] - _LOYALTY * (indices == self._lead)
        crowding = landmarks.crowding(places, time, settings.landmark_width, settings.landmark_decay)
        costs += settings.landmark_cost * crowding
        return np.asarray(costs if goal is None else costs + settings.goal_weight * np.hypot(*(leads - goal).T))

    def _is_getting_nearer(self, lead: int, travel: float, time: float) -> bool:
        if not self._settings.landmarks:
            return True
        if lead != self._lead or travel < self._nearest - 0.1:
            self._lead, self._nearest, self._nearer_at = lead, travel, time
        return time - self._nearer_at < _PATIENCE

    def _direct(self, landscape: Landscape, point: Floats, rollouts: list[Floats]) -> Floats | None:
        if math.hypot(*point) > self._settings.fan_length + LEAD_SPACING:
            return None
        rollout = self.towards(landscape, float(point[0]), float(point[1]), self._settings.free_space)
        if rollout is not None:
            return rollout
        nearest = min(rollouts, key=lambda samples: math.dist(samples[-1], point))
        return nearest if len(nearest) > 1 and math.dist(nearest[-1], point) < LEAD_SPACING else None

    def _back_along_trail(self, landscape: Landscape, base_from_map: Pose, vantage: int, before: Ints) -> Floats | None:
        way = [vantage]
        while before[way[-1]] >= 0:
            way.append(int(before[way[-1]]))
        places = base_from_map.apply(self.landmarks.places[way[-2:-9:-1]])
        for x, y in places[::-1].tolist():
            if (rollout := self.towards(landscape, x, y, self._settings.free_space)) is not None:
                return rollout
        return None
