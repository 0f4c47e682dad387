"""Grids, map files and distance fields."""
