"""The embedded simulator, the files for Gazebo, and the scenarios that run in both."""
