"""What stands in the world, and the files that it is read from."""
