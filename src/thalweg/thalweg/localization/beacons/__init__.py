"""Localization by ranges to beacons."""
