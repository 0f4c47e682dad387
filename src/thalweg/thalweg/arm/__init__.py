"""Arm kinematics and control."""
