"""Choosing where to look next on a map that is still being made."""
