"""`astar` and `straight`, the planners that need no roadmap."""
