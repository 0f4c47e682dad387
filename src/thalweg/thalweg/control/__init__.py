"""Controllers, which follow a path."""
