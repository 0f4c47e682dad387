"""Where the robot has been, and the leads that it has seen but not followed. All is in the map frame."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled

SPACING = 0.25  # m between landmarks
WIDEST_COVER = 1.2  # m
LEAD_SPACING = 0.3  # m
_LINKS = 10


class Landmarks:
    """A landmark covers the free disc about it, and is linked to those that the robot can go straight to.

    A lead is the end of a rollout that no landmark covers. Both lists are rings of `capacity` places.
    """

    def __init__(self, capacity: int) -> None:
        self.places, self._covers, self._stamps = np.zeros((capacity, 2)), np.zeros(capacity), np.zeros(capacity)
        self._links = np.full((capacity, _LINKS), -1, np.int64)
        self.leads, self.vantages = np.zeros((capacity, 2)), np.zeros(capacity, np.int64)
        self.is_open, self.is_dead_end = np.zeros(capacity, np.bool_), np.zeros(capacity, np.bool_)
        self.clear()

    def clear(self) -> None:
        self.is_open[:] = False
        self._added, self._leads_added = 0, 0
        self.here = -1

    def __len__(self) -> int:
        return min(self._added, len(self.places))

    def visit(self, place: Floats, room: float, time: float) -> None:
        """The robot is at `place`, `room` (m) from the nearest obstacle."""
        count, cover, last = len(self), min(room, WIDEST_COVER), self.here
        distances = np.hypot(*(self.places[:count] - place).T)
        if count and distances.min() < min(SPACING, cover):
            self.here = int(distances.argmin())
        else:
            self.here = self._added % len(self.places)
            self._added += 1
            if self._added > len(self.places):
                self._links[self._links == self.here] = -1
                self.is_open &= self.vantages != self.here
            self.places[self.here], self._covers[self.here], self._links[self.here] = place, cover, -1
        self._stamps[self.here] = time
        self._link(last, self.here)
        # Where the trail comes back to itself, it closes a loop.
        for other in np.flatnonzero(distances < min(cover, 2 * SPACING))[:2]:
            self._link(int(other), self.here)
        open_leads = np.flatnonzero(self.is_open)
        self.is_open[open_leads] = np.hypot(*(self.leads[open_leads] - place).T) > cover

    def add_leads(self, ends: Floats, is_dead_end: Bools) -> None:
        """Keep the ends (N, 2) that lie on new ground. A closed lead keeps its place from being offered again."""
        for index in np.flatnonzero(~_covered(self.places[: len(self)], self._covers, ends)):
            count = min(self._leads_added, len(self.leads))
            known = _first_within(self.leads[:count], ends[index], LEAD_SPACING)
            if known < 0:
                known, self._leads_added = self._leads_added % len(self.leads), self._leads_added + 1
                self.leads[known], self.vantages[known] = ends[index], self.here
                self.is_open[known] = self.is_dead_end[known] = True
            self.is_dead_end[known] &= is_dead_end[index]

    def crowding(self, points: Floats, time: float, width: float, decay: float) -> Floats:
        """How much of the trail lies about each point (N, 2), from 0 to 1. Each landmark fades at `decay` (1/s)."""
        weights = np.exp(-decay * np.maximum(time - self._stamps[: len(self)], 0.0))
        return _crowding(self.places, weights, points, width)

    def ways_back(self) -> tuple[Floats, Ints]:
        """For each landmark, the distance (m) to it along the trail, and the one before it on that way."""
        return _ways(self.places[: len(self)], self._links, self.here)

    def unlink(self, one: int, other: int) -> None:
        for start, end in ((one, other), (other, one)):
            self._links[start, self._links[start] == end] = -1

    def _link(self, one: int, other: int) -> None:
        for start, end in ((one, other), (other, one)):
            if min(start, end) >= 0 and start != end and end not in self._links[start] and -1 in self._links[start]:
                self._links[start, self._links[start].argmin()] = end


@compiled
def _covered(places: Floats, covers: Floats, points: Floats) -> Bools:
    covered = np.zeros(len(points), np.bool_)
    for index in range(len(points)):
        for at in range(len(places)):
            squared = (places[at, 0] - points[index, 0]) ** 2 + (places[at, 1] - points[index, 1]) ** 2
            covered[index] |= squared <= covers[at] ** 2
    return covered


@compiled
def _first_within(places: Floats, point: Floats, distance: float) -> int:
    for at in range(len(places)):
        if (places[at, 0] - point[0]) ** 2 + (places[at, 1] - point[1]) ** 2 < distance**2:
            return at
    return -1


@compiled
def _crowding(places: Floats, weights: Floats, points: Floats, width: float) -> Floats:
    crowding = np.zeros(len(points))
    for index in range(len(points)):
        for at in range(len(weights)):
            squared = (places[at, 0] - points[index, 0]) ** 2 + (places[at, 1] - points[index, 1]) ** 2
            if squared < 9 * width**2:
                crowding[index] = max(crowding[index], weights[at] * math.exp(-squared / (2 * width**2)))
    return crowding


@compiled
def _ways(places: Floats, links: Ints, start: int) -> tuple[Floats, Ints]:
    """Shortest ways by relaxing from a queue, which is near linear on a trail."""
    count = len(places)
    distances, before = np.full(count, np.inf), np.full(count, -1, np.int64)
    queue, is_queued = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    distances[start], queue[0], head, tail = 0.0, start, 0, 1
    while head < tail:
        at, head = queue[head % count], head + 1
        is_queued[at] = False
        for slot in range(links.shape[1]):
            other = links[at, slot]
            if other >= 0:
                distance = distances[at] + math.hypot(
                    places[other, 0] - places[at, 0], places[other, 1] - places[at, 1]
                )
                if distance < distances[other]:
                    distances[other], before[other] = distance, at
                    if not is_queued[other]:
                        queue[tail % count], is_queued[other], tail = other, True, tail + 1
    return distances, before
