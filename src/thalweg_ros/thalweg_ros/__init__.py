"""Lifecycle nodes that step Thalweg's skills against topics."""
