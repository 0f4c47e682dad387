"""Exploring a building that has no map yet, and searching it for a marker."""
