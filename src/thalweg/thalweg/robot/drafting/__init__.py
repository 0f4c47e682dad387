"""Drafting a robot file from a URDF, and from the parameter files that go with it."""
