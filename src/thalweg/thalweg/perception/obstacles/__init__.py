"""Moving obstacles."""
