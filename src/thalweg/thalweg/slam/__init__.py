"""Making maps: loop closure in a pose graph, and drawing."""
