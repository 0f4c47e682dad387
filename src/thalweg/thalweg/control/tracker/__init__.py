"""`tracker`, the default controller."""

from thalweg.control.tracker.tracker import Tracker, TrackerParameters

__all__ = ["Tracker", "TrackerParameters"]
