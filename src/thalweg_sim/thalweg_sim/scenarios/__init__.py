"""Scenario files, and the trials that a seed draws from them."""
