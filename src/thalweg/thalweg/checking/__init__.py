"""Comparing what a robot publishes with what its file says."""
