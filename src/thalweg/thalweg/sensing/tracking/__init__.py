"""Following the things that move in a lidar's view."""
