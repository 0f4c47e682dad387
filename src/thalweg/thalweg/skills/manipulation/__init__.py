"""Surveying tables, and picking and placing on them."""

from thalweg.skills.manipulation.parameters import ManipulationParameters
from thalweg.skills.manipulation.server import Manipulation, ManipulationRequest

__all__ = ["Manipulation", "ManipulationParameters", "ManipulationRequest"]
