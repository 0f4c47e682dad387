"""Logs of a run: for judging, for the report, and as a bag."""
