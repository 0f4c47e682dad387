"""Metrics from simulator truth, and whether a run succeeded."""
