"""The Python half of the plugins in `thalweg_nav2`."""
