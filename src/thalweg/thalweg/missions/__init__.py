"""Behaviour trees whose leaves call skills."""
