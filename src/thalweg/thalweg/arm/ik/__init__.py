"""Inverse kinematics: closed forms, and iteration for every other arm."""
