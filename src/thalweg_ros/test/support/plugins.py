"""Planners and controllers with faults."""

import time

from thalweg import Controller, Path, Planner, Twist


class Slow(Planner):
    """Computes in Python for as many seconds as the goal's y is above 10."""

    def plan(self, start, goal):
        end = time.monotonic() + goal[1] - 10
        while time.monotonic() < end:
            pass
        if goal[1] < -10:
            raise ZeroDivisionError("a bug")
        return Path.through([start[:2], goal[:2]])


class Heedless(Controller):
    def step(self, situation):
        return Twist(0.5)
