"""`voronoi`, the default planner."""

from thalweg.planning.voronoi.planner import VoronoiParameters, VoronoiPlanner

__all__ = ["VoronoiParameters", "VoronoiPlanner"]
