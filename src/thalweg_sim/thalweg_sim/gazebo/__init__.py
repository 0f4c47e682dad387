"""A trial as the files that Gazebo Harmonic and its bridge read. Nothing here needs Gazebo or ROS."""
