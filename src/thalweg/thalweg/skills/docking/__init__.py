"""Docking on a marker, and undocking."""

from thalweg.skills.docking.database import Dock, Docks, DockType
from thalweg.skills.docking.database_file import load_docks
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.server import Docking

__all__ = ["Dock", "DockType", "Docking", "DockingParameters", "Docks", "load_docks"]
