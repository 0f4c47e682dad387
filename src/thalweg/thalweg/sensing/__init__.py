"""Sensor readings, and the observation that they add up to."""
