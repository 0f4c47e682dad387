"""Laying lidar scans on one another and on a grid, for localization and for SLAM."""
