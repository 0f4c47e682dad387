"""Zones: where a robot may not go, must slow down, or had better not drive."""
