"""The console attached to a robot over ROS. Nothing outside this folder imports ROS."""
