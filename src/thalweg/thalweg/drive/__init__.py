"""Wheel kinematics, odometry and motion limits."""
