"""Poses, transforms, paths and footprints."""
