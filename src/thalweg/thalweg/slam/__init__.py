"""Making maps: scan matching, loop closure in a pose graph, and drawing."""
