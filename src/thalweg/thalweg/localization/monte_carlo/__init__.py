"""Localization on a known map: a particle filter, and a search of the whole map when it has no pose."""

from thalweg.localization.monte_carlo.filter import MonteCarloLocalizer, MonteCarloParameters

__all__ = ["MonteCarloLocalizer", "MonteCarloParameters"]
