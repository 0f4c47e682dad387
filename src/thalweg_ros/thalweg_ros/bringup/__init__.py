"""The parts that the launch files share. Only `actions` needs ROS's launch packages."""
