"""Calibrating a camera from images of a board."""
