"""Pages that draw a run."""
