"""Collision models of arms, and paths that avoid obstacles."""
