"""What a planner server adds to any planner: goal tolerance, goals off the map, and keeping to a route."""
